"""Following a cohort through rates by age and year: before, within and beyond a forecast."""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from thaimort.data.errors import DataError, some
from thaimort.data.mortality import MortalityData

# The years over which improvement is measured, to continue it past the end of a forecast.
TREND_YEARS = 10


def diagonal(
    ages: np.ndarray, years: np.ndarray, cohort: int, step: int
) -> tuple[np.ndarray, np.ndarray]:
    """Row and column positions of a cohort's cells."""
    reached = cohort + ages + np.append(np.diff(ages) // 2, 0)
    require_years(ages, len(ages), years[-1] + step - 1, cohort)
    rows = np.flatnonzero(reached >= years[0])
    if not len(rows):
        raise DataError(f"The cohort of {cohort} passed age {ages[-1]} before {years[0]}.")
    found = np.searchsorted(years, reached[rows], side="right") - 1
    absent = reached[rows] >= years[found] + step
    if absent.any():
        raise DataError(f"No rates for {some(reached[rows][absent])} with periods of {step} years.")
    return rows, found


def require_years(
    ages: np.ndarray, kept: int, end: int, cohort: int, until: float = np.inf
) -> None:
    """The years must last until a cohort meets the first ``kept`` ages, or as many as it needs."""
    met = (ages + np.append(np.diff(ages) // 2, 0))[:kept][ages[:kept] < until]
    if len(met) and (short := cohort + met[-1] - end) > 0:
        raise DataError(
            f"The cohort of {cohort} reaches age {met[-1]} in {end + short}, but the rates end in "
            f"{end}. Forecast {short} more years."
        )


def extended(m: np.ndarray, rows: np.ndarray, when: np.ndarray, step: int) -> np.ndarray:
    """Cells of ``m``, age by path by year. Past its last year each age keeps its improvement."""
    last = m.shape[2] - 1
    back = min(max(TREND_YEARS // step, 1), last)
    # On the log odds a law's level moves evenly. A rate of 0, or of 1 or more, stays as it is.
    with np.errstate(invalid="ignore"):
        now, before = logit(m[rows, :, last]), logit(m[rows, :, last - back])
        later = now + (now - before) * (when - last)[:, None] / max(back, 1)
    moves = (when > last)[:, None] & np.isfinite(later)
    return np.where(moves, expit(later), m[rows, :, np.minimum(when, last)])


def observed_past(data: MortalityData, cohort: int, below: int, age: int | None) -> pd.Series:
    """The cohort's observed rates from ``age``, or the first age, up to ``below``."""
    if age is not None and age >= below:
        return pd.Series(dtype=float)
    first = data.ages[0] if age is None else data.ages[data.ages <= age].max(initial=-1)
    rows = np.flatnonzero((data.ages >= first) & (data.ages < below))
    reached = cohort + data.ages[rows] + np.append(np.diff(data.ages) // 2, 0)[rows]
    when = (reached - data.years[0]).astype(int) // data.step
    inside = (when >= 0) & (when < len(data.years))
    m = np.where(inside, data.rates.to_numpy()[rows, when * inside], np.nan)
    if np.isnan(m).any() and age is not None:
        raise DataError(
            f"The cohort of {cohort} has no observed rate at age "
            f"{some(data.ages[rows][np.isnan(m)])}. Start at an older age."
        )
    return pd.Series(m, data.ages[rows])[: 0 if np.isnan(m).any() else None]
