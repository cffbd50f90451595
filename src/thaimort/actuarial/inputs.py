"""Read and check what a caller gives a life table: its rates, ``widths`` and ``ax``."""

from typing import Any

import numpy as np
import pandas as pd

from thaimort.actuarial.conversions import Q_NAME
from thaimort.data.errors import DataError, some, warn
from thaimort.data.grid import infer_widths
from thaimort.data.schedule import Schedule


def require_table(rates: pd.DataFrame) -> None:
    if not isinstance(rates, pd.DataFrame) or isinstance(rates.index, pd.MultiIndex) or rates.empty:
        raise DataError(
            "This takes one population's rates as a table of age by year: "
            "data.select(sex='male').rates, for example."
        )


def read_rates(table: pd.DataFrame, widths: Any) -> Schedule:
    """The values by age and year. Only ``widths`` can say that the last group is open."""
    ages = table.index.to_numpy()
    if not len(ages) or ages.dtype.kind not in "iuf" or (np.diff(ages) <= 0).any():
        raise DataError("The rates must be indexed by increasing ages, as numbers.")
    try:
        values = table.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        raise DataError("The rates must be numbers. Convert them with pd.to_numeric.") from None
    if (values > 1).sum() > np.isfinite(values).sum() / 2:
        raise DataError("Most rates exceed 1. Give them per person-year, not per 1,000.")
    if widths is None:
        infer_widths(ages, "Supply their rates, or confirm the groups with widths=.")
        return Schedule.bare(ages, values)
    confirm(ages, widths)
    return Schedule.bare(ages, values, np.inf if np.inf in list(widths) else np.nan)


def confirm(ages: np.ndarray, widths: np.ndarray) -> None:
    """Each width must reach the next age. The last group's may be left out."""
    given, gaps = np.asarray(widths, float), np.diff(ages)
    if given.shape not in (ages.shape, gaps.shape):
        raise DataError(f"There are {given.size} widths for {len(ages)} age groups.")
    if (wrong := ~np.isclose(given[: len(gaps)], gaps)).any():
        raise DataError(
            f"The width at age {some(ages[:-1][wrong])} must reach the next age group. "
            "Correct it, or supply the rates of the ages between."
        )


def stated_ax(ax: Any, ages: np.ndarray) -> pd.Series:
    """The caller's ``ax`` by age, without the ages that it leaves to the rules."""
    if ax is None:
        return pd.Series(dtype=float)
    if not isinstance(ax, pd.Series | dict):
        if np.shape(ax) not in (ages.shape, ages[1:].shape):
            raise DataError(f"Give ax for each of the {len(ages)} ages, or as a Series by age.")
        ax = pd.Series(np.asarray(ax, float), ages[: len(ax)])
    ax = pd.Series(ax, dtype=float).dropna()
    if len(strange := ax.index.difference(ages)):
        raise DataError(f"ax has a value for age {some(strange)}, at which no group starts.")
    widths = pd.Series(np.append(np.diff(ages), np.inf), ages)[ax.index]
    if (bad := (ax < 0) | (ax > widths)).any():
        raise DataError(
            f"ax is the years lived in a group, from 0 to its width: see age {some(ax.index[bad])}."
        )
    return ax


def require_q(q: pd.Series, what: str) -> None:
    """Refuse values that cannot be probabilities, with the advice that their size calls for."""
    if (bad := ~q.between(0, 1 + 1e-9)).any():
        if not q.max() > 1 + 1e-9:
            remedy = "Drop the empty ages, or supply them."
        elif q.max() < 10 and (q > 1).mean() < 0.5:
            remedy = "If it is a multiple of a table, cap it with .clip(upper=1)."
        else:
            remedy = "Divide values per 1,000 by 1,000."
        cause = f"{what} is missing or outside 0 to 1 at age {some(q.index[bad])}."
        raise DataError(cause, remedy, code="not probabilities")


def signs_of_q(values: pd.Series) -> tuple[bool | None, str]:
    """Whether values look like probabilities of dying (True) or central rates (False), and why.

    Small numbers do not show which they are, and arithmetic keeps a name, so no sign is proof.
    """
    if values.name in ("m", "mx", "rate"):
        return False, f"is named {values.name!r}"
    if Q_NAME.fullmatch(str(values.name)):
        return True, f"is named {values.name!r}"
    last = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)[-5:]
    if not len(last) or last[-1] != 1 or not (np.diff(last) >= 0).all():
        return None, ""
    # Coale and Kisker's rates also end at 1, but creep up to it at a great age.
    aged = values.index.dtype.kind in "iuf" and values.index[-1] >= 105
    creeps = aged and len(last) > 1 and last[-2] > 0.8
    return (None, "") if creeps else (True, "ends with exactly 1")


def confirm_kind(values: pd.Series, is_q: bool) -> None:
    """Warn of probabilities given as rates, and of rates given as probabilities."""
    seems_q, sign = signs_of_q(values)
    if seems_q and not is_q:
        warn(
            f"This Series {sign}, like a table of q, but is read as central rates. Pass "
            "probabilities of dying as life_table(qx=...). If these are central rates, name the "
            "Series 'mx'."
        )
    elif is_q and seems_q is False:
        warn(f"This Series {sign}, like central rates, but is read as q.")


def wrong_column(values: pd.Series, is_q: bool) -> str | None:
    """A sign that bare values by age are another column of a table, or are under the wrong ages."""
    ages, v = values.index.to_numpy(), values.to_numpy(float, na_value=np.nan)
    if ages.dtype.kind not in "iuf" or len(v) < 4:
        return None
    adult = values.loc[(ages >= 40) & (v > 0)].sort_index()
    if len(adult) > 3 and adult.index[-1] - adult.index[0] >= 20:
        younger, older = map(np.median, np.array_split(adult.to_numpy(float), 2))
        if older < 0.98 * younger:
            return (
                "These values fall with adult age, and mortality rises. They may be survivors "
                "(lx), chances of surviving (px) or yearly improvement. Check the column."
            )
    numbered = values.index.name is None and np.array_equal(ages, np.arange(len(v)))
    no_infants = len(v) >= 20 and v[1] > 0.8 * v[0] and (np.diff(v) > 0).mean() > 0.7
    if numbered and no_infants and v[:60][-1] > max(0.03, 5 * v[0]):
        return (
            "The rows are numbered from 0, and are read as ages, but the values are those of older "
            "people. Index them by age, as with table.set_index('age')."
        )
    last = int(np.flatnonzero(v < 1).max(initial=0))
    grouped = ages[last] >= 95 and ages[last] - ages[last - 1] >= 5
    if is_q and grouped and v[last] < 0.35 + 0.01 * (ages[last] - 95):
        return (
            f"Each q is read as the chance of dying before the next age listed, and {v[last]:.2f} "
            f"is too low for five years from {ages[last]}. If these are one-year probabilities, "
            "interpolate them to every age."
        )
    return None
