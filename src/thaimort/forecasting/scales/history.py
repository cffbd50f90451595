"""The past of a scale: two-dimensional P-splines fitted to the deaths.

The model is ln m(x, t) = a(x) + f(x, t). Each age group of the data has its own level a, so the
shape of mortality over age costs no smoothness. The change f is a cubic spline over single ages
and years, 0 in the first year, and is averaged over a group. The penalties are Whittaker and
Henderson's, on the improvement itself: the yearly steps of f.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import block_diag
from scipy.sparse.linalg import spsolve

from thaimort.actuarial.closure.kannisto import EARLIEST_START, LATEST_START, MARGIN
from thaimort.actuarial.graduation import spline_basis
from thaimort.data.errors import DataError, Message, Remedy, some, warn
from thaimort.data.mortality import MortalityData, surface
from thaimort.data.shocks import Judgement, in_pandemic
from thaimort.forecasting.long_term import TAPER

LAST_OF_SCALE = 120
# The penalties on the second differences of improvement over age, and on its changes over time.
SMOOTHING = (3e6, 5e3)
# The years between knots, over age and over time: close enough to leave the smoothing to those.
KNOTS = (4, 2)
# However many die, a rate strays from its trend by about this much: epidemics, weather, errors.
SCATTER = 0.03
# Where deaths are few, improvement levels off within about this many years of age.
LEVELLING = 20
# The penalty on the gap between infants and one-year-olds, as a share of that over age.
INFANT_TIE = 1e-4
# The standard deviation of a population's improvement about the long-term rate.
OWN_TREND = 0.008
# A smoother is unsteady at its edge, so the scale's past stops this many years of data earlier.
STEP_BACK = 2


@dataclass(frozen=True)
class History:
    """Smoothed yearly falls in q, the death rates behind them, and what was done to get them.

    ``credibility`` is the weight that they deserve against a long-term rate, from 0 to 1.
    """

    rates: pd.DataFrame
    data: MortalityData
    fitted: pd.DataFrame
    record: dict[str, str]
    credibility: float


def smooth_history(
    data: MortalityData,
    judged: Judgement,
    smoothing: tuple[float, float],
    exclude: list[int],
    pandemic: bool,
) -> History:
    """Estimate one population's improvement, up to the year from which it is to converge."""
    values = np.asarray(smoothing)
    if values.shape != (2,) or values.dtype.kind not in "iuf" or not (values > 0).all():
        raise DataError(f"Give smoothing as two positive numbers, (age, year), not {smoothing!r}.")
    if not ((values >= 1e-3) & (values <= 1e3)).all():
        raise DataError(f"Smoothing is a multiple of the default, 0.001 to 1000, not {smoothing}.")
    cautions: list[str] = [*judged.warnings]
    data, record = _credible_ages(data, cautions)
    deaths, exposure = _counts(data)
    used, left_out = _usable_years(data, judged, exclude, pandemic, cautions)
    first, last = data.years[used][[0, -1]]
    span = (data.years >= first) & (data.years <= last)
    years = np.arange(first, last + data.step)
    ages = np.arange(data.ages[0], data.ages[-1] + int(data.widths[-1]))
    over_ages = _means(data.ages, ages)
    over_years = _means(data.years[span], years)
    counts = (deaths * used)[:, span], (exposure * used)[:, span]
    infants = int(data.ages[0] == 0 and data.widths[0] == 1)
    level, change = _fit(*counts, over_ages, over_years, values, infants)
    fitted = np.exp(level[:, None] + over_ages @ change @ over_years.T)
    q = -np.expm1(-np.exp(np.interp(ages, data._middles, level)[:, None] + change))
    rates = surface(1 - q[:, 1:] / q[:, :-1], ages, years[1:])
    older = np.arange(ages[-1] + 1, LAST_OF_SCALE + 1)
    beyond = np.outer(np.interp(older, (ages[-1], TAPER[1]), (1, 0)), rates.iloc[-1])
    rates = pd.concat([rates, surface(beyond, older, years[1:])])
    start = data.years[used][-1 - STEP_BACK] if data.step == 1 else years[-1] - STEP_BACK
    record |= {
        "years used": f"{first}-{years[-1]}",
        "years without weight": left_out or "none",
        "smoothing": f"P-splines, {values[0]:g} times the default over age and "
        f"{values[1]:g} times over years" + ("" if data.has_counts else "; cells weighted equally"),
    }
    oldest, younger = rates.loc[ages[-1], start], rates.loc[60:69, start].mean()
    if ages[-1] >= 80 and oldest > max(younger + 0.01, 0.02):
        cause = (
            f"Improvement in {start} is {oldest:.1%} at age {ages[-1]} and {younger:.1%} at 60-69, "
            "though it usually slows with age. A population count that keeps the dead has this "
            "effect."
        )
        advice = Remedy(
            "Compare the scale from {}.", python="data.select(ages=(0, 74))", ages="0-74"
        )
        cautions.append(Message(cause, advice, code="fast at old ages"))
    for caution in cautions:
        warn(caution)
    record |= {"cautions": " ".join(cautions)} if cautions else {}
    if (credibility := _credibility(data.years[used], deaths.sum(axis=0)[used])) < 1:
        record["credibility"] = f"{credibility:.0%}; the long-term rate has the rest of the weight"
    fitted = surface(fitted, data.ages, data.years[span])
    return History(rates.loc[:, :start], data, fitted, record, credibility)


def _credibility(years: np.ndarray, deaths: np.ndarray) -> float:
    """Bühlmann's weight for the Poisson trend of the last twenty years' deaths."""
    deaths = deaths * (years > years[-1] - 20)
    precision = deaths @ (years - np.average(years, weights=deaths)) ** 2
    return round(float(precision / (precision + OWN_TREND**-2)), 2)


def _counts(data: MortalityData) -> tuple[np.ndarray, np.ndarray]:
    """Deaths and exposure, 0 where missing. Bare rates count as those of a large population."""
    if data.has_counts:
        return data._schedule.counts
    rates = data.rates.where(data.rates > 0).to_numpy()
    return 1e4 * np.isfinite(rates), np.nan_to_num(1e4 / rates)


def _credible_ages(
    data: MortalityData, cautions: list[str]
) -> tuple[MortalityData, dict[str, str]]:
    """Leave out an open group, whose ages shift, and the old ages of a table whose rates fall."""
    kept = (data.ages <= LATEST_START) & (data.ages + data.widths <= LATEST_START + 5)
    why = ""
    if fall := data._schedule.old_age_fall():
        age = data.ages[fall.rows[0]]
        kept &= data.ages < max((age - MARGIN) // 5 * 5, EARLIEST_START)
        why = f", since death rates have fallen by age {age}"
    kept &= _counts(data)[1].any(axis=1)
    if kept.sum() < 3:
        raise DataError(
            f"A scale needs three or more closed age groups up to age {LATEST_START}, and the data "
            f"has {kept.sum()}. For one rate at each age, use ImprovementScale(rates)."
        )
    data = data.select(ages=tuple(data.ages[kept][[0, -1]]))
    top = data.ages[-1] + int(data.widths[-1]) - 1
    if top < 74:
        cautions.append(
            f"The scale rests on ages up to {top}. Older ages only taper from that age, which "
            "is no evidence about pensioners. Give data to age 84 or more."
        )
    return data, {"ages used": f"{data.ages[0]}-{top}{why}; older ages taper to 0 at 110"}


def _usable_years(
    data: MortalityData, judged: Judgement, exclude: list[int], pandemic: bool, cautions: list[str]
) -> tuple[np.ndarray, str]:
    """Which periods get weight, and why the others do not."""
    years, covid = data.years, in_pandemic(data.years, data.step)
    reasons = {
        "incomplete": np.isin(years, judged.years("incomplete")),
        "missing": ~_counts(data)[0].any(axis=0),
        "excluded": np.isin(years, exclude),
        "pandemic": covid & (not pandemic),
    }
    used = ~np.any(list(reasons.values()), axis=0)
    least = 5 if data.step == 1 else 3
    if used.sum() < least:
        weigh = [Remedy("Nor do 2020-2022, without {}.", pandemic=True)]
        raise DataError(
            f"A scale needs deaths in {least} or more periods, better ten years, and there are "
            f"{used.sum()}. Excluded and incomplete years do not count.",
            *(weigh if reasons["pandemic"].any() else []),
        )
    shocks = np.isin(years, judged.unusual) & used & ~covid
    if (used & ~shocks).sum() >= least:
        reasons["passing shock"], used = shocks, used & ~shocks
    else:
        cautions.append(f"The shock of {some(years[shocks])} is in the trend: too few other years.")
    first, last = years[used][[0, -1]]
    if breaks := [year for year in judged.years("break") if year > last - 10]:
        cause = (
            f"Mortality jumps in {some(breaks)} and stays there, and the scale takes the jump for "
            "a trend. If the records changed then, select the years from that one on."
        )
        cautions.append(Message(cause, code="break in a scale", years=breaks))
    if last + data.step - first < 10 and years[-1] + data.step - years[0] < 10:
        cautions.append(
            f"The scale rests on {first}-{last} only. Starting rates need ten years of data."
        )
    told = np.zeros(len(years), bool)
    parts = []
    for reason, mask in reasons.items():
        if (mask & ~told).any():
            parts.append(f"{some(years[mask & ~told], 20)} ({reason})")
        told |= mask
    return used, "; ".join(parts)


def _means(starts: np.ndarray, singles: np.ndarray) -> sparse.csr_array:
    """The matrix that averages single ages or years over their groups."""
    group = np.searchsorted(starts, singles, "right") - 1
    return sparse.csr_array((1 / np.bincount(group)[group], (group, np.arange(len(singles)))))


def _basis(n: int, spacing: int) -> np.ndarray:
    """Cubic B-splines at n points, or one parameter for each point where they are few."""
    if n < 8:
        return np.eye(n)
    knots = np.linspace(0, n - 1, (n - 1) // spacing + 1)[1:-1]
    return spline_basis(range(n), knots.tolist()).to_numpy()


def _fit(
    deaths: np.ndarray,
    exposure: np.ndarray,
    over_ages: sparse.csr_array,
    over_years: sparse.csr_array,
    smoothing: np.ndarray,
    infants: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The levels a and the changes f, by penalised scoring of a negative binomial likelihood."""
    (n_groups, n_ages), (n_periods, n_years) = over_ages.shape, over_years.shape
    # Infants die of other causes than children do, so their rate is not on the children's curve.
    ages = block_diag(np.eye(infants), _basis(n_ages - infants, KNOTS[0]))
    years = _basis(n_years, KNOTS[1])[:, 1:]

    def squares(basis: np.ndarray, order: int) -> sparse.csr_array:
        differences = sparse.csr_array(np.diff(basis, order, axis=0))
        return differences.T @ differences

    by_age, by_year = smoothing * SMOOTHING
    bends = squares(ages[infants:], 2) + squares(ages[infants:], 1) / LEVELLING**2
    bends += infants * INFANT_TIE * squares(ages[:2], 1)
    rough = by_age * sparse.kron(bends, squares(years, 1))
    rough += by_year * sparse.kron(squares(ages, 0), squares(years, 2))
    # The slight pull on the levels keeps that of an age without deaths finite.
    penalty = sparse.block_diag([1e-3 * sparse.eye_array(n_groups), rough], "csr")
    levels = sparse.kron(sparse.eye_array(n_groups), np.ones((n_periods, 1)))
    changes = sparse.kron(sparse.csr_array(over_ages @ ages), over_years @ years, "csr")
    design = sparse.hstack([levels, changes], "csr")
    pooled = np.log((deaths.sum(axis=1) + 0.5) / (exposure.sum(axis=1) + 0.5))
    # A group counts as its single ages and years would, so that grouping does not smooth more.
    cells = np.outer(np.diff(over_ages.indptr), np.diff(over_years.indptr)).ravel()
    d, base = deaths.ravel(), (exposure * np.exp(pooled)[:, None]).ravel()
    theta = np.zeros(design.shape[1])
    for _ in range(100):
        expected = base * np.exp(design @ theta)
        spread = 1 + expected * SCATTER**2 / cells
        curvature = expected * (1 + d * SCATTER**2 / cells) / spread**2
        information = design.T @ sparse.diags_array(curvature) @ design + penalty
        score = design.T @ ((d - expected) / spread) - penalty @ theta
        step = spsolve(information.tocsc(), score, permc_spec="MMD_AT_PLUS_A")
        theta += step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-4:  # Newton's next step would be near the square of this
            change = ages @ theta[n_groups:].reshape(ages.shape[1], -1) @ years.T
            return pooled + theta[:n_groups], change
    raise DataError(f"The smoothing of {d.sum():,.0f} deaths did not converge. Give more data.")
