"""Present values of life annuities and assurances, from a life table.

With v = 1 / (1 + i) and kp the chance of surviving k years,

    annuity-due = sum of v^k kp,        assurance = sum of v^(k + 1) (kp - (k + 1)p).

Survival follows the table's own assumptions: deaths are spread evenly over an age group, unless
the table took its force of mortality as constant. The open last group has a constant force, so
payments go on beyond the last age.
"""

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, some

__all__ = ["annuity", "assurance"]


def annuity(
    table: pd.DataFrame,
    age: int,
    interest: float,
    *,
    term: int | None = None,
    deferred: int = 0,
    due: bool = True,
) -> float:
    """The value at ``age`` of 1 a year while alive, paid in advance (``due``) or in arrears.

    Payments begin after ``deferred`` years and last at most ``term`` years.

    >>> import thaimort as tm
    >>> table = tm.life_table(pd.Series(0.1, index=[60]))
    >>> round(annuity(table, 60, 0.0), 3)  # 1 / (1 - exp(-0.1))
    10.508
    """
    q, m, ages = _parts(table)
    return float(annuities(q, m, ages, age, interest, term, deferment(deferred) + (not due)))


def assurance(
    table: pd.DataFrame, age: int, interest: float, *, term: int | None = None, deferred: int = 0
) -> float:
    """The value at ``age`` of 1 paid at the end of the year of death.

    Cover begins after ``deferred`` years and lasts at most ``term`` years.

    >>> import thaimort as tm
    >>> table = tm.life_table(pd.Series([0.1, 0.2], index=[60, 61]))
    >>> round(assurance(table, 60, 0.0), 6)  # death is certain
    1.0
    """
    q, m, ages = _parts(table)
    advance = annuities(q, m, ages, age, interest, term, deferment(deferred))
    arrears = annuities(q, m, ages, age, interest, term, deferment(deferred) + 1)
    return float(advance / (1 + interest) - arrears)


def annuities(
    q: np.ndarray,
    m: np.ndarray,
    ages: np.ndarray,
    age: int,
    interest: float,
    term: int | None,
    first: int,
) -> np.ndarray:
    """Sum of v^k kp from k = ``first``, for probabilities and rates with age on the first axis."""
    if age not in range(int(ages[0]), int(ages[-1]) + 1):
        raise DataError(f"Age {age} is not a whole age of the table, {ages[0]} to {ages[-1]}.")
    if not -1 < interest < 1:
        raise DataError(f"Give interest as a fraction, such as 0.03 for 3%, not {interest}.")
    if term is not None and not (term >= 0 and float(term).is_integer()):
        raise DataError(f"The term must be a whole number of years, zero or more, not {term}.")
    n = np.diff(ages).astype(int)
    each_year, elapsed = np.repeat(q[:-1].T / n, n, axis=-1), _elapsed(n)
    constant = np.repeat((1 - q[:-1].T) ** (1 / n), n, axis=-1)
    steep = np.repeat(n * m[:-1].T >= 2, n, axis=-1)
    yearly = np.where(steep, constant, 1 - each_year / (1 - elapsed * each_year))
    yearly = yearly.T[int(age - ages[0]) :]
    value = np.cumprod(np.concatenate([np.ones_like(q[:1]), yearly / (1 + interest)]), axis=0)
    # From the last age on, each payment is worth a constant fraction of the one before.
    reach, ratio = len(value) - 1, np.exp(-m[-1]) / (1 + interest)
    stop = None if term is None else first + int(term)
    inside = value[:reach][first:stop].sum(axis=0)
    start = max(first - reach, 0)
    if stop is not None:
        return inside + value[-1] * sum(ratio**k for k in range(start, stop - reach))
    if np.any(ratio >= 1):
        raise DataError("The value is infinite: negative interest outweighs the last death rate.")
    return inside + value[-1] * ratio**start / (1 - ratio)


def deferment(deferred: int) -> int:
    """Require whole years, zero or more."""
    if not (deferred >= 0 and float(deferred).is_integer()):
        raise DataError(f"The deferment must be whole years, zero or more, not {deferred}.")
    return int(deferred)


def _parts(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if absent := [name for name in ("mx", "qx") if name not in getattr(table, "columns", ())]:
        raise DataError(f"Expected a table made by life_table; this has no column {some(absent)}.")
    if table["qx"].iloc[-1] != 1:
        raise DataError("The table does not end with q = 1. Pass it whole, and use term= to stop.")
    return table["qx"].to_numpy(), table["mx"].to_numpy(), table.index.to_numpy()


def _elapsed(widths: np.ndarray) -> np.ndarray:
    """For each single year of age, the whole years since its group began."""
    return np.arange(widths.sum()) - np.repeat(np.cumsum(widths) - widths, widths)
