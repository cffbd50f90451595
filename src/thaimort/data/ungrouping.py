"""Age groups into single ages, smoothly, keeping each group's deaths and exposure."""

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData, require_data

__all__ = ["ungroup_ages"]

# Passes that bring a curve's group totals to the data's. What is then left is shared pro rata.
CURVE_PASSES = 30


def ungroup_ages(data: MortalityData) -> MortalityData:
    """Split each age group into single ages. The result is an estimate, and its notes say so.

    In each year the logs of exposure, and then of the death rate, are piecewise cubics (Akima's,
    which do not overshoot) through the middles of the groups, moved until every group has its own
    exposure and deaths. Nothing is smoothed between groups. Infants and an open last group stay as
    they are. A fit to the result would take its cells for observations, so fit to the groups.

    >>> import thaimort as tm
    >>> from thaimort.data.cleaning import group_ages
    >>> men = group_ages(tm.load("thailand").select(sex="male", ages=(60, 84)), range(60, 85, 5))
    >>> single = ungroup_ages(men)
    >>> bool(np.isclose(single.deaths.loc[60:64, 2009].sum(), men.deaths.loc[60, 2009]))
    True
    """
    require_data(data)
    deaths, exposure = data._counts("deaths"), data._counts("exposure")
    widths = np.where(np.isinf(data.widths), 1, data.widths).astype(int)
    if (widths == 1).all():
        return data
    group = np.repeat(np.arange(len(widths)), widths)
    ages = data.ages[0] + np.arange(len(group))
    on_curve = np.isfinite(data.widths) & (data.ages + widths > 1)
    if on_curve.sum() < 3:
        raise DataError("Ungrouping needs three or more closed age groups, besides infants.")
    shape = (data.n_populations, len(ages), len(data.years))
    values = {"deaths": np.empty(shape), "exposure": np.empty(shape)}
    for i, t in np.ndindex(shape[0], shape[2]):
        lived = _spread(exposure[i, :, t], np.ones(len(ages)), group, on_curve)
        values["exposure"][i, :, t] = lived
        values["deaths"][i, :, t] = _spread(deaths[i, :, t], lived, group, on_curve)
    singles = np.where(np.isinf(data.widths), np.inf, 1.0)[group]
    note = "Single ages are estimates, split from age groups; each group keeps its totals."
    return data._changed(note, ages=ages, widths=singles, values=values)


def _spread(
    totals: np.ndarray, base: np.ndarray, group: np.ndarray, on_curve: np.ndarray
) -> np.ndarray:
    """Share each group's total among its ages, as ``base`` times a smooth curve."""
    x, size = np.arange(len(group)), np.bincount(group)
    known = on_curve & (totals > 0) & (np.bincount(group, base) > 0)
    shares = base
    if known.sum() >= 3:
        middles, logs = (np.bincount(group, x) / size)[known], np.zeros(known.sum())
        inside = np.clip(x, middles[0], middles[-1])
        for _ in range(CURVE_PASSES):
            logs += np.log(totals[known] / np.bincount(group, shares)[known])
            curve = Akima1DInterpolator(middles, logs)
            # Beyond the outer middles the curve goes on straight, for half a group at most.
            beyond = np.clip(x - inside, -size[known][0] / 2, size[known][-1] / 2)
            shares = base * np.exp(curve(inside) + curve(inside, 1) * beyond)
    sums = np.bincount(group, shares)[group]
    return totals[group] * np.divide(shares, sums, out=1 / size[group], where=sums > 0)
