"""Period and cohort life tables, for single or grouped ages.

With n the width of a group and a the years lived in it by those who die there,

    q = n m / (1 + (n - a) m),   l(x + n) = l (1 - q),   L = n l - (n - a) d,   e = T / l.

The last group is open: q = 1 and L = l / m.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.data.grid import SEXES, infer_widths

__all__ = ["cohort_rates", "life_expectancy", "life_table"]

Closure = Callable[[pd.Series], pd.Series]

# Coale and Demeny's a0 = intercept + slope * m0, constant once m0 reaches 0.107.
INFANT_RULE = {
    "male": (0.045, 2.684, 0.330),
    "female": (0.053, 2.800, 0.350),
    "total": (0.049, 2.742, 0.340),
}


def life_table(
    rates: pd.Series,
    *,
    sex: str | None = None,
    a0: float | None = None,
    closure: Closure | None = None,
    radix: float = 1.0,
    widths: np.ndarray | None = None,
) -> pd.DataFrame:
    """The table ``mx qx ax lx dx Lx Tx ex`` for central death rates indexed by age.

    Infants who die live ``a0`` of their year, by default Coale and Demeny's value for ``sex``.
    At other ages ``ax`` is half the width; where that would leave no survivors (n m >= 2) the
    force of mortality is taken as constant instead. ``closure`` replaces the oldest rates first:
    see :mod:`thaimort.actuarial.closure`. The last age is then open at its own rate. ``widths``,
    one for each of ``rates``, is needed only to confirm age groups so irregular that they look like
    gaps; the last is not used. The table's ``attrs`` record these choices.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(0, 89))
    >>> table = tm.life_table(men.rates[2008], sex="male")
    >>> round(float(table.loc[0, "ex"]))
    71
    """
    if not isinstance(rates, pd.Series) or isinstance(rates.index, pd.MultiIndex):
        raise DataError(
            "A life table takes one population's rates for one year, as a Series indexed by age: "
            "data.select(sex='male').rates[2009], for example."
        )
    if not 0 < radix < np.inf:
        raise DataError(f"The radix must be positive, not {radix}.")
    if (pd.to_numeric(rates, errors="coerce") > 1).mean() > 0.5:
        raise DataError("Most rates exceed 1. Give them per person-year, not per 1,000.")
    if widths is not None:
        _confirm(_ages(rates), widths)
    if closure is not None:
        check_closure(closure)
        rates = closure(rates)
    ages, m = _checked(rates, confirmed=widths is not None)
    n = np.diff(ages)
    q, a, e = columns(m, ages, sex, a0)
    alive = radix * np.cumprod(np.append(1, 1 - q[:-1]))
    dying = alive * q
    lived = np.append(n * alive[1:], 0) + a * dying
    table = pd.DataFrame(
        {
            "mx": m,
            "qx": q,
            "ax": a,
            "lx": alive,
            "dx": dying,
            "Lx": lived,
            "Tx": alive * e,
            "ex": e,
        },
        index=pd.Index(ages, name="age"),
    )
    closed_by = "" if closure is None else f"{closure!r}, then "
    table.attrs = {
        "sex": sex,
        "a0": float(a[0]) if _has_infants(ages) else None,
        "closure": f"{closed_by}open at age {ages[-1]} with L = l / m",
    }
    return table


def life_expectancy(rates: pd.DataFrame, age: int | None = None, **options: Any) -> pd.Series:
    """Period life expectancy in each year of an age-by-year table, at ``age`` or the first age.

    A wholly missing year gives NaN. ``options`` are those of :func:`life_table`.

    >>> import thaimort as tm
    >>> women = tm.load("thailand").select(sex="female", ages=(60, 89))
    >>> life_expectancy(women.rates, sex="female").name
    'e60'
    """
    _require_table(rates)
    age = rates.index[0] if age is None else age

    def expectancy(year: Any, column: pd.Series) -> float:
        if column.isna().all():
            return np.nan
        try:
            table = life_table(column, **options)
        except DataError as error:
            raise DataError(f"In {year}: {error}") from None
        return table["ex"].iloc[row_of(age, table.index.to_numpy())]

    return pd.Series([expectancy(*item) for item in rates.items()], rates.columns, name=f"e{age}")


def cohort_rates(rates: pd.DataFrame, cohort: int, *, step: int = 1) -> pd.Series:
    """The diagonal of an age-by-year table: age x in the year ``cohort + x``.

    It starts at the first age that the table's years cover and must reach the last age. An age
    group takes its rate from the year in which the cohort is in the middle of it. ``step`` is the
    length of a period.

    >>> rates = pd.DataFrame([[0.1, 0.2], [0.3, 0.4]], index=[60, 61], columns=[2020, 2021])
    >>> cohort_rates(rates, 1960).to_dict()
    {60: 0.1, 61: 0.4}
    """
    _require_table(rates)
    if not (rates.index.is_monotonic_increasing and rates.columns.is_monotonic_increasing):
        raise DataError("The ages and the years must both increase. Sort the table first.")
    ages = rates.index.to_numpy()
    rows, years = diagonal(ages, rates.columns.to_numpy(), cohort, step)
    return pd.Series(rates.to_numpy()[rows, years], rates.index[rows], name=cohort)


def diagonal(
    ages: np.ndarray, years: np.ndarray, cohort: int, step: int
) -> tuple[np.ndarray, np.ndarray]:
    """Row and column positions of a cohort's cells."""
    reached = cohort + ages + np.append(np.diff(ages) // 2, 0)
    end = years[-1] + step - 1
    if reached[-1] > end:
        raise DataError(
            f"The cohort of {cohort} reaches age {ages[-1]} in {reached[-1]}, but the rates end in "
            f"{end}. Forecast {reached[-1] - end} more years."
        )
    rows = np.flatnonzero(reached >= years[0])
    if not len(rows):
        raise DataError(f"The cohort of {cohort} passed age {ages[-1]} before {years[0]}.")
    found = np.searchsorted(years, reached[rows], side="right") - 1
    absent = reached[rows] >= years[found] + step
    if absent.any():
        raise DataError(f"No rates for {some(reached[rows][absent])} with periods of {step} years.")
    return rows, found


def columns(
    m: np.ndarray, ages: np.ndarray, sex: str | None, a0: float | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """q, a and e for rates with age on the first axis, so that many tables are one call."""
    if sex is not None and str(sex).lower() not in SEXES:
        raise DataError(f"sex must be 'male', 'female', 'total' or None, not {sex!r}.")
    if a0 is not None and not 0 <= a0 <= 1:
        raise DataError(f"a0 is a fraction of the first year of life, not {a0}.")
    n = np.diff(ages).reshape(-1, *[1] * (m.ndim - 1))
    closed = m[:-1]
    a = np.broadcast_to(n / 2, closed.shape).copy()
    if _has_infants(ages):
        intercept, slope, ceiling = INFANT_RULE[SEXES[(sex or "total").lower()]]
        a[0] = np.where(m[0] < 0.107, intercept + slope * m[0], ceiling) if a0 is None else a0
    steep = a * closed >= 1
    if steep.any():
        width, rate = np.broadcast_to(n, closed.shape)[steep], closed[steep]
        a[steep] = 1 / rate + width * np.exp(-width * rate) / np.expm1(-width * rate)
    q = np.concatenate([n * closed / (1 + (n - a) * closed), np.ones_like(m[-1:])])
    a = np.concatenate([a, 1 / m[-1:]])
    # Working back from the last age keeps e defined even where l underflows to zero.
    e = a.copy()
    for x in range(len(ages) - 2, -1, -1):
        e[x] = q[x] * a[x] + (1 - q[x]) * (n[x] + e[x + 1])
    return q, a, e


def infant_sex(sex: str | None) -> str | None:
    """A data set's label for sex, if the infant rule knows it."""
    return sex if sex in INFANT_RULE else None


def row_of(age: int, ages: np.ndarray) -> int:
    """The position of the group that starts at ``age``."""
    if age not in ages:
        raise DataError(f"No age group starts at {age}; they start at {some(ages)}.")
    return int(np.searchsorted(ages, age))


def check_closure(closure: object) -> None:
    """Refuse the likely slips: a closure's class, and a bare law."""
    if isinstance(closure, type) or not callable(closure):
        raise DataError(
            "Expected a closure such as CoaleKisker() or LawClosure(Kannisto()), with brackets, "
            f"not {closure!r}."
        )


def _require_table(rates: pd.DataFrame) -> None:
    if not isinstance(rates, pd.DataFrame) or isinstance(rates.index, pd.MultiIndex) or rates.empty:
        raise DataError(
            "This takes one population's rates as a table of age by year: "
            "data.select(sex='male').rates, for example."
        )


def _has_infants(ages: np.ndarray) -> bool:
    return len(ages) > 1 and ages[0] == 0 and ages[1] == 1


def _ages(rates: pd.Series) -> np.ndarray:
    ages = rates.index.to_numpy()
    if not len(ages) or ages.dtype.kind not in "iuf" or (np.diff(ages) <= 0).any():
        raise DataError("The rates must be indexed by increasing ages, as numbers.")
    return ages


def _confirm(ages: np.ndarray, widths: np.ndarray) -> None:
    """Each width must reach the next age. The last group's may be left out."""
    given, gaps = np.asarray(widths, float), np.diff(ages)
    if given.shape not in (ages.shape, gaps.shape):
        raise DataError(f"There are {given.size} widths for {len(ages)} age groups.")
    if (wrong := ~np.isclose(given[: len(gaps)], gaps)).any():
        raise DataError(
            f"The width at age {some(ages[:-1][wrong])} must reach the next age group. "
            "Correct it, or supply the rates of the ages between."
        )


def _checked(rates: pd.Series, confirmed: bool) -> tuple[np.ndarray, np.ndarray]:
    ages, m = _ages(rates), rates.to_numpy(float)
    if not confirmed:
        infer_widths(ages, "Supply their rates, or confirm the groups with widths=.")
    bad = ~np.isfinite(m) | (m < 0)
    if bad.any():
        raise DataError(
            f"The rate is missing or negative at age {some(ages[bad])}. Stop at a lower age, "
            "group the ages, or pass a closure that replaces them."
        )
    if m[-1] == 0:
        raise DataError(
            f"The rate at the last age, {ages[-1]}, is zero, so the open group would live for "
            "ever. Stop at a lower age, group the oldest ages, or pass a closure."
        )
    return ages, m
