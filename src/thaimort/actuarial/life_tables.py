"""Period and cohort life tables, for single or grouped ages.

With n the width of a group and a the years lived in it by those who die there,

    q = n m / (1 + (n - a) m),   l(x + n) = l (1 - q),   L = n l - (n - a) d,   e = T / l.

The last group is open: q = 1 and L = l / m.
"""

from collections.abc import Container
from typing import Any

import numpy as np
import pandas as pd

from thaimort.actuarial import inputs
from thaimort.actuarial.closure.protocol import Closure, ClosureLike, Constant
from thaimort.actuarial.closure.rule import Source, caution, closure_for
from thaimort.actuarial.cohorts import diagonal
from thaimort.actuarial.intervals import INFANT_RULE, by_age, columns, has_infants, rates_of
from thaimort.data.errors import DataError, some, warn
from thaimort.data.schedule import Schedule

__all__ = ["cohort_rates", "life_expectancy", "life_table"]


def life_table(
    rates: pd.Series | None = None,
    *,
    qx: pd.Series | None = None,
    sex: str | None = None,
    a0: float | None = None,
    ax: Any = None,
    closure: ClosureLike | None = None,
    radix: float = 1.0,
    widths: np.ndarray | None = None,
) -> pd.DataFrame:
    """The table ``mx qx ax lx dx Lx Tx ex`` from central death ``rates`` or from ``qx``, by age.

    Those who die in a group live half of it, or less where the rate is very high. At ages 0 and
    1-4 they live Coale and Demeny's values for ``sex``. ``a0`` sets the value for infants, and
    ``ax`` any others, in years: one for each age, or a Series for some ages.

    A Series does not say whether its last age is an open group. It is taken as one, with L = l / m,
    unless it is a single age whose rate is too low for that: Kannisto's law then continues it,
    with a warning. So it does a ``qx`` that stops short of 1. ``closure`` decides instead:
    ``"kannisto"``, ``"constant"`` or one of :mod:`thaimort.actuarial.closure`.

    ``widths``, one for each age, is needed only to confirm age groups so irregular that they look
    like gaps. The table's ``attrs`` record these choices.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male")
    >>> table = tm.life_table(men.rates[2008], sex="male", closure="kannisto")
    >>> round(float(table.loc[0, "ex"]))
    71
    >>> tm.life_table(qx=pd.Series([0.5, 1.0], index=[98, 99]))["ex"].tolist()
    [1.0, 0.5]
    """
    if (rates is None) == (qx is None):
        raise DataError("Give either central death rates, or probabilities of dying as qx=.")
    given = rates if qx is None else qx
    if not isinstance(given, pd.Series) or isinstance(given.index, pd.MultiIndex):
        raise DataError(
            "A life table takes one population's rates for one year, as a Series indexed by age: "
            "data.select(sex='male').rates[2009], for example. Or call data.life_table(2009)."
        )
    table = inputs.read_rates(given.to_frame(), widths)
    stated = inputs.stated_ax(ax, table.ages)
    is_q = qx is not None
    if closure != "constant" and ax is None and (problem := inputs.wrong_column(given, is_q)):
        warn(problem)
    inputs.confirm_kind(given, is_q)
    if is_q:
        ages, m, a, used = _from_q(table.ages, table.rates[:, 0], sex, a0, stated, closure)
        return tabulate(ages, m, used, sex, None, a, radix)
    # Improvement flattens a cohort's rates, so that many of it may well reach 100.
    unsaid = ["implausible survival"] * ("cohort" in given.attrs)
    used = _closure(table, closure, "observed", unsaid)
    return tabulate(*used._apply(table.ages, table.rates[:, 0]), used, sex, a0, stated, radix)


def life_expectancy(rates: pd.DataFrame, age: int | None = None, **options: Any) -> pd.Series:
    """Period life expectancy in each year of an age-by-year table, at ``age`` or the first age.

    A wholly missing year gives NaN. ``options`` are those of :func:`life_table`.

    >>> import thaimort as tm
    >>> women = tm.load("thailand").select(sex="female", ages=(60, 89))
    >>> life_expectancy(women.rates, sex="female", closure="kannisto").name
    'e60'
    """
    inputs.require_table(rates)
    table = inputs.read_rates(rates, options.pop("widths", None))
    if (table.rates[-1] == 1).all():
        inputs.confirm_kind(rates.iloc[:, 0], False)
    used = _closure(table, options.pop("closure", None), "observed")
    ages, m = used._apply(table.ages, table.rates)
    return expectancies(pd.DataFrame(m, ages, rates.columns), age, table.ages, **options)


def continued(table: pd.DataFrame) -> pd.DataFrame:
    """A table whose open group is spread over older ages as a model's is, ready to be improved."""
    rates = Schedule.bare(table.index.to_numpy(), table[["mx"]].to_numpy(), np.inf)
    used, ax = _closure(rates, None, "modelled"), table["ax"].iloc[:-1]
    ages, m = used._apply(rates.ages, rates.rates[:, 0])
    return tabulate(ages, m, used, table.attrs["sex"], None, ax, table["lx"].iloc[0])


def tabulate(
    ages: np.ndarray,
    m: np.ndarray,
    closure: Closure,
    sex: str | None,
    a0: float | None,
    ax: pd.Series,
    radix: float,
) -> pd.DataFrame:
    """The table of rates that ``closure`` has closed."""
    if not 0 < radix < np.inf:
        raise DataError(f"The radix must be positive, not {radix}.")
    values = all_columns(ages, m, *_columns(ages, m, sex, a0, ax), radix)
    table = pd.DataFrame(values, pd.Index(ages, name="age"))
    infants = float(values["ax"][0]) if has_infants(ages) else None
    table.attrs = {"sex": sex, "a0": infants, "closure": closure._record(ages)}
    return table


def all_columns(
    ages: np.ndarray, m: np.ndarray, q: np.ndarray, a: np.ndarray, e: np.ndarray, radix: float
) -> dict[str, np.ndarray]:
    """Every column by name, for one table or for many with age on the first axis."""
    alive = radix * np.cumprod(np.concatenate([np.ones_like(q[:1]), 1 - q[:-1]]), axis=0)
    dying = alive * q
    lived = by_age(np.append(np.diff(ages), 0), m) * alive * (1 - q) + a * dying
    values = {"mx": m, "qx": q, "ax": a, "lx": alive, "dx": dying, "Lx": lived}
    return values | {"Tx": alive * e, "ex": e}


def expectancies(
    closed: pd.DataFrame,
    age: int | None,
    given: np.ndarray,
    *,
    sex: str | None = None,
    a0: float | None = None,
    ax: Any = None,
    radix: float = 1.0,
) -> pd.Series:
    """Life expectancy by year from closed rates, whose ages before closing were ``given``."""
    ages, m, years = closed.index.to_numpy(), closed.to_numpy(), closed.columns
    row = 0 if age is None else row_of(age, ages)
    values, stated = np.full(len(years), np.nan), inputs.stated_ax(ax, given)
    for t in np.flatnonzero(~np.isnan(m).all(axis=0)):
        try:
            values[t] = _columns(ages, m[:, t], sex, a0, stated)[2][row]
        except DataError as error:
            raise DataError(f"In {years[t]}: {error}") from None
    return pd.Series(values, years, name=f"e{ages[row]}")


def cohort_rates(rates: pd.DataFrame, cohort: int, *, step: int = 1) -> pd.Series:
    """The diagonal of an age-by-year table: age x in the year ``cohort + x``.

    It starts at the first age that the table's years cover and must reach the last age. An age
    group takes its rate from the year in which the cohort is in the middle of it. ``step`` is the
    length of a period.

    >>> rates = pd.DataFrame([[0.1, 0.2], [0.3, 0.4]], index=[60, 61], columns=[2020, 2021])
    >>> cohort_rates(rates, 1960).to_dict()
    {60: 0.1, 61: 0.4}
    """
    inputs.require_table(rates)
    if not (rates.index.is_monotonic_increasing and rates.columns.is_monotonic_increasing):
        raise DataError("The ages and the years must both increase. Sort the table first.")
    ages = rates.index.to_numpy()
    rows, years = diagonal(ages, rates.columns.to_numpy(), cohort, step)
    values = pd.Series(rates.to_numpy()[rows, years], rates.index[rows], name=cohort)
    values.attrs["cohort"] = cohort
    return values


def infant_sex(sex: str | None) -> str | None:
    """A data set's label for sex, if the infant rule knows it."""
    return sex if sex in INFANT_RULE else None


def row_of(age: int, ages: np.ndarray) -> int:
    """The position of the group that starts at ``age``."""
    if np.ndim(age):
        raise DataError("Give one age. A life table has the life expectancy at every age.")
    if age not in ages:
        raise DataError(f"No age group starts at {age}; they start at {some(ages)}.")
    return int(np.searchsorted(ages, age))


def _closure(
    table: Schedule, given: ClosureLike | None, source: Source, unsaid: Container[str] = ()
) -> Closure:
    """The closure for bare values, after any warning whose code is not ``unsaid``."""
    closure = closure_for(table, given, source)
    if (problem := caution(table, given, closure)) and problem.code not in unsaid:
        warn(problem)
    return closure


def _from_q(
    ages: np.ndarray,
    q: np.ndarray,
    sex: str | None,
    a0: float | None,
    ax: pd.Series,
    closure: ClosureLike | None,
) -> tuple[np.ndarray, np.ndarray, pd.Series, Closure]:
    """The closed rates that give these probabilities, and the ``ax`` that goes with them."""
    inputs.require_q(pd.Series(q, ages), "qx")
    q = np.minimum(q, 1)
    n = np.append(np.diff(ages), np.diff(ages)[-1:] if len(ages) > 1 else 1)
    kept = slice(int(np.append(q, 1).argmax()) + 1)  # nobody outlives the first q of 1
    ages, q, n = ages[kept], q[kept], n[kept]
    m, a = rates_of(q, ages, n, sex, a0, ax.reindex(ages).to_numpy())
    exact = pd.Series(a, ages)
    if closure is None and q[-1] == 1 and (n[-1] == 1 or ages[-1] in ax.index):
        if ages[-1] not in ax.index and ages[-1] < 95 and len(q) > 1 and q[-2] < 0.25:
            warn(
                f"qx jumps from {q[-2]:.2f} to 1 at age {ages[-1]}, so everyone dies within that "
                'year. If the age is an open group, give its ax, or pass closure="kannisto".'
            )
        return ages, m, exact[:-1], Constant()
    if closure is None and len(q) > 1 and n[-1] == 1 and max(1.3 * q[-2], 0.4) < q[-1] < 1:
        warn(
            f"qx jumps from {q[-2]:.2f} to {q[-1]:.2f} at its last age, {ages[-1]}, as a multiple "
            "of a table that ended with 1 does, and a law continues it. To keep the table's end, "
            "set its last q back to 1, or value the table itself with annuity(..., multiple=)."
        )
    if q[-1] == 1 and len(q) > 1:  # an open group, whose q says nothing of its rate
        ages, m, n = ages[:-1], m[:-1], n[:-1]
    # Each q is that of a closed group, and is the table's own: none is doubted or replaced.
    given = None if isinstance(closure, str) and closure == "kannisto" else closure
    unsaid = ("unclear last age", "rates fall at old ages", "implausible survival")
    used = _closure(Schedule.bare(ages, m[:, None], n[-1]), given, "probabilities", unsaid)
    at, closed = used._apply(ages, m)
    unchanged = pd.Series(closed[:-1], at[:-1]).reindex(ages).to_numpy() == m
    return at, closed, exact[ages[unchanged]], used


def _columns(
    ages: np.ndarray, m: np.ndarray, sex: str | None, a0: float | None, ax: pd.Series
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """q, a and e of one table, once its rates are found usable."""
    if (bad := ~np.isfinite(m) | (m < 0)).any():
        advice = "Stop at a lower age, group the ages, or pass a closure that replaces them."
        if bad[0] and not bad.all():
            advice = f"Select the ages from {ages[bad.argmin()]}, or group them."
        raise DataError(f"The rate is missing or negative at age {some(ages[bad])}.", advice)
    if m[-1] == 0:
        raise DataError(
            f"The rate at the last age, {ages[-1]}, is zero, so the open group would live for "
            'ever. Stop at a lower age, group the oldest ages, or pass closure="kannisto".'
        )
    if not len(ax):
        return columns(m, ages, sex, a0)
    a = ax.reindex(ages).to_numpy()
    if (bad := a[:-1] * m[:-1] >= 1).any():
        raise DataError(f"ax is too large for the rate at age {some(ages[:-1][bad])}: q passes 1.")
    if abs(a[-1] * m[-1] - 1) > 0.02:
        raise DataError(
            f"ax in the open group {ages[-1]}+ must be 1 / m = {1 / m[-1]:.2f}, not {a[-1]:g}. "
            "Leave that age out of ax."
        )
    return columns(m, ages, sex, a0, a)
