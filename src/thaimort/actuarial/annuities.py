"""Present values of life annuities and assurances, from a life table.

With v(t) the value of 1 due in t years and tp the chance of surviving t years,

    annuity = sum of payment v(t) tp,        assurance = sum of v(k + 1) (kp - (k + 1)p).

Survival follows the table's own assumptions: deaths are spread evenly over an age group, unless
its ``ax`` says otherwise. The open last group has a constant force, so payments go on beyond the
last age, except in a table that ends with certain death within a year.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from thaimort.actuarial.inputs import require_q
from thaimort.actuarial.intervals import CERTAIN_RATE, INSTANT_RATE, by_age, columns, dead_by
from thaimort.actuarial.life_tables import life_table
from thaimort.data.errors import DataError, some, warn

__all__ = ["annuity", "assurance"]

Interest: TypeAlias = float | pd.Series | Iterable[float]
LONGEST = 200
# Above this, a rate of interest or escalation is more likely a per cent or a discount factor.
HIGHEST = 0.25


def annuity(
    table: pd.DataFrame,
    age: int | Iterable[int],
    interest: Interest,
    *,
    term: int | None = None,
    deferred: int = 0,
    due: bool = True,
    frequency: int = 1,
    escalation: float = 0.0,
    guaranteed: int = 0,
    multiple: float = 1.0,
    rating: int = 0,
) -> Any:
    """The value at ``age`` of 1 a year while alive, paid in advance (``due``) or in arrears.

    Payments begin after ``deferred`` years and last at most ``term`` years. Each year's amount
    is paid in ``frequency`` equal parts, and is larger by ``escalation`` than the year's before.
    Once they have begun, the first ``guaranteed`` years are paid even after death. Every q is
    taken ``multiple`` times, up to 1, and a life as ``rating`` years older; a last q of 1 stays 1,
    so the table ends where it did. One age gives a float, and several a Series.

    ``interest`` is an annual effective rate, or a yield curve: spot rates for 1, 2, 3 ... years,
    or a Series of them by term. Rates are interpolated, and level beyond the curve's ends.

    >>> import thaimort as tm
    >>> x = np.arange(20, 131)
    >>> q = 1 - np.exp(-0.00022 - 2.7e-6 * 1.124**x * 0.124 / np.log(1.124))  # Makeham's law
    >>> table = tm.life_table(qx=pd.Series(q, x))
    >>> round(annuity(table, 65, 0.05), 4), round(annuity(table, 65, 0.05, frequency=12), 3)
    (13.5498, 13.086)
    """
    q, m, a, ages = _parts(multiplied(table, multiple))
    if "cohort" in table.attrs and (youngest := min(ages_of(age)) + rating) < ages[0]:
        raise DataError(
            f"This cohort's table starts at age {ages[0]}. To reach back into the observed years, "
            f"make it with life_table(cohort={table.attrs['cohort']}, age={youngest})."
        )
    options: dict[str, Any] = {"a": a, "due": due, "frequency": frequency, "escalation": escalation}
    options |= {"term": term, "deferred": deferred, "guaranteed": guaranteed}
    return _each(age, "annuity", lambda x: annuities(q, m, ages, x + rating, interest, **options))


def multiple_of(q: Any, multiple: float) -> Any:
    """Probabilities of dying times a multiple, up to 1. Where death was certain, it still is."""
    if np.ndim(multiple) or not 0 < multiple <= 10:
        raise DataError(f"Give the multiple as a number, such as 0.8 for 80%, not {multiple}.")
    return np.minimum(multiple * q + (q == 1), 1)


def multiplied(table: pd.DataFrame, multiple: float) -> pd.DataFrame:
    """A life table with that multiple of its q. In an open group, that is the q of one year."""
    if np.array_equal(multiple, 1):
        return table
    q, m, _, ages = _parts(table)
    yearly = multiple_of(-np.expm1(-m[-1]) if m[-1] < CERTAIN_RATE else 1, multiple)
    rate = -np.log1p(-yearly) if yearly < 1 else max(m[-1], CERTAIN_RATE)
    q, last = pd.Series(multiple_of(q, multiple), ages), pd.Series(1 / rate, ages[-1:])
    return life_table(qx=q, ax=last, sex=table.attrs.get("sex"), widths=np.diff(ages))


def assurance(
    table: pd.DataFrame,
    age: int | Iterable[int],
    interest: Interest,
    *,
    term: int | None = None,
    deferred: int = 0,
) -> Any:
    """The value at ``age`` of 1 paid at the end of the year of death.

    Cover begins after ``deferred`` years and lasts at most ``term`` years. ``age`` and
    ``interest`` are as for :func:`annuity`.

    >>> import thaimort as tm
    >>> table = tm.life_table(pd.Series([0.1, 0.2], index=[60, 61]))
    >>> round(assurance(table, 60, 0.0), 6)  # death is certain
    1.0
    """
    q, m, a, ages = _parts(table)
    options: dict[str, Any] = {"a": a, "term": term, "deferred": deferred, "on_death": True}
    return _each(age, "assurance", lambda x: annuities(q, m, ages, x, interest, **options))


def annuities(
    q: np.ndarray,
    m: np.ndarray,
    ages: np.ndarray,
    age: int,
    interest: Interest,
    term: int | None = None,
    deferred: int = 0,
    *,
    a: np.ndarray | None = None,
    due: bool = True,
    frequency: int = 1,
    escalation: float = 0.0,
    guaranteed: int = 0,
    on_death: bool = False,
) -> np.ndarray:
    """The library's one sum of present values, for tables with age on the first axis."""
    _check(ages, age, term, deferred, frequency, escalation)
    if not _whole(guaranteed, 0, LONGEST if term is None else term):
        raise DataError(f"A guarantee is whole years, and within the term, not {guaranteed}.")
    if np.any(m[-1] > INSTANT_RATE / 2):  # the table stops, so nothing later is paid or covered
        term = max(min(ages[-1] - age - deferred, LONGEST if term is None else term), guaranteed)
    terms, spot = _curve(interest)
    first, parts = int(deferred), int(frequency)
    # From this year on, each year's payments are worth a constant fraction of the year's before.
    steady = int(max(ages[-1] - age + 1, np.ceil(terms[-1]), first + guaranteed))
    count = steady + 1 - first if term is None else min(steady + 1 - first, int(term))
    times = first + np.arange(count * parts + 1) / parts
    a = columns(m, ages, None, None)[1] if a is None else a
    alive = _survival(q, m, a, ages, age, times)
    alive[: int(guaranteed) * parts + (not due)] = alive[0]
    discount = by_age((1 + np.interp(times, terms, spot)) ** -times, m)
    if on_death:
        paid = discount[1:] * (alive[:-1] - alive[1:])
    else:
        paid = (discount * alive)[:-1] if due else (discount * alive)[1:]
    yearly = paid.reshape(count, parts, *m.shape[1:]).mean(axis=1)
    yearly = yearly * by_age((1 + escalation) ** np.arange(count), m)
    if count == term:
        return yearly.sum(axis=0)
    ratio = np.exp(-m[-1]) * (m[-1] < CERTAIN_RATE) * (1 + escalation) / (1 + spot[-1])
    if term is not None:
        later = sum(ratio**k for k in range(1, int(term) - count + 1))
    elif np.any(ratio >= 1):
        raise DataError(
            "The value is infinite: negative interest or escalation outweighs the last death rate."
        )
    else:
        later = ratio / (1 - ratio)
    return yearly.sum(axis=0) + yearly[-1] * later


def several(age: Any) -> bool:
    """Whether this is a collection and not one number."""
    return np.ndim(age) > 0


def ages_of(age: Any) -> list[Any]:
    """One age or several, as a list."""
    if not np.size(age):
        raise DataError("Give at least one age.")
    return list(age) if several(age) else [age]


def _survival(
    q: np.ndarray, m: np.ndarray, a: np.ndarray, ages: np.ndarray, age: int, times: np.ndarray
) -> np.ndarray:
    """The chance of living from ``age`` for each of ``times`` years."""
    own = slice(int(np.searchsorted(ages, age, side="right")) - 1, None)
    q, m, a, ages = q[own], m[own], a[own], ages[own]
    at = age + np.append(0, times)
    row = np.searchsorted(ages, at, side="right") - 1
    elapsed, width = by_age(at - ages[row], m), by_age(np.append(np.diff(ages), 1)[row], m)
    last = by_age(row == len(ages) - 1, m)
    lived = np.where(last, 0.5, a[row] / width)
    within = 1 - q[row] * dead_by(np.minimum(elapsed / width, 1), lived)
    certain = np.maximum(1 - elapsed * m[-1] / CERTAIN_RATE, 0)
    beyond = np.where(m[-1] < CERTAIN_RATE, np.exp(-m[-1] * elapsed), certain)
    alive = np.cumprod(np.concatenate([np.ones_like(q[:1]), 1 - q[:-1]]), axis=0)[row]
    alive = alive * np.where(last, beyond, within)
    return alive[1:] / alive[0]


def _each(age: Any, name: str, value: Callable[[int], np.ndarray]) -> float | pd.Series:
    if not several(age):
        return float(value(age))
    ages = ages_of(age)
    return pd.Series([float(value(x)) for x in ages], pd.Index(ages, name="age"), float, name)


def _check(
    ages: np.ndarray, age: int, term: int | None, deferred: int, frequency: int, escalation: float
) -> None:
    if age not in range(int(ages[0]), int(ages[-1]) + 1):
        raise DataError(f"Age {age} is not a whole age of the table, {ages[0]} to {ages[-1]}.")
    if term is not None and not _whole(term, 0, np.inf):
        raise DataError(f"The term must be a whole number of years, zero or more, not {term}.")
    if not _whole(deferred, 0, LONGEST):
        raise DataError(f"The deferment must be whole years, from 0 to {LONGEST}, not {deferred}.")
    if not _whole(frequency, 1, 366):
        raise DataError(f"frequency is the payments in a year, such as 12, not {frequency!r}.")
    if np.ndim(escalation) or not -1 < escalation < 1:
        raise DataError(f"Give escalation as a fraction, such as 0.02 for 2%, not {escalation}.")
    if escalation > HIGHEST:
        warn(f"Escalation of {escalation:g} is {escalation:.0%} a year. Give 0.005 for 0.5%.")


def _whole(value: Any, least: float, most: float) -> bool:
    number = isinstance(value, int | float | np.number)
    return bool(number and least <= value <= most and float(value).is_integer())


def _curve(interest: Any) -> tuple[np.ndarray, np.ndarray]:
    """Increasing terms in years, and the spot rate for each."""
    try:
        curve = pd.Series(interest, dtype=float)
        terms, spot = curve.index.to_numpy(float), curve.to_numpy()
    except (TypeError, ValueError):
        raise DataError("Give interest as a number, or as spot rates by term in years.") from None
    if not len(spot) or not (np.abs(spot) < 1).all():
        raise DataError(f"Give interest as a fraction, such as 0.03 for 3%, not {some(spot, 3)}.")
    if spot.max() > HIGHEST:
        warn(
            f"Interest of {spot.max():g} is {spot.max():.0%} a year. Give a fraction, such as "
            "0.005 for 0.5%, and not a per cent or a discount factor."
        )
    if (spot == spot[0]).all():
        return np.zeros(1), spot[:1]
    if not isinstance(interest, pd.Series | dict):
        terms = terms + 1
    if not (terms[0] > 0 and (np.diff(terms) > 0).all() and terms[-1] <= LONGEST):
        raise DataError(
            "A yield curve is indexed by increasing terms in years, above 0, not by "
            f"{some(curve.index, 3)}. Set the index, or pass a list of rates for 1, 2 ... years."
        )
    return terms, spot


def _parts(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, np.ndarray]:
    """q, m, a and the ages of one life table, which may have been saved and read back."""
    if absent := [name for name in ("mx", "qx") if name not in getattr(table, "columns", ())]:
        raise DataError(
            f"Expected a table made by life_table; this has no column {some(absent)}. "
            "From probabilities of dying, make one with life_table(qx=...)."
        )
    ages = _ages(table)
    q, m = (pd.to_numeric(table[name], errors="coerce").to_numpy(float) for name in ("qx", "mx"))
    require_q(pd.Series(q, ages), "qx")
    if q[-1] != 1:
        raise DataError("The table does not end with q = 1. Pass it whole, and use term= to stop.")
    if not m[-1] > 0:
        raise DataError(f"The open group {ages[-1]}+ needs a positive rate mx, not {m[-1]}.")
    n = np.diff(ages)
    # m / q is near 1 / n, so rows that were dropped from a table of single ages show in it.
    if (gap := (n > 1) & (2.5 * q[:-1] < -np.expm1(-n * m[:-1]) * 1.5)).any():
        raise DataError(f"Rows seem to be missing after age {some(ages[:-1][gap])}. Pass them all.")
    if {"dx", "Lx"} <= set(table.columns):
        d, lived = (pd.to_numeric(table[name], errors="coerce") for name in ("dx", "Lx"))
        change = (m * lived / d)[(d > 0) & (q > 0.01)].median()
        if abs(change - 1) > 0.02 and np.allclose(q[0] * table.get("lx", d).iloc[0], d.iloc[0]):
            warn(
                f"The table's mx has been multiplied by {change:.2f}, but values follow its qx. "
                "Make a new table from the changed rates: life_table(table['mx'])."
            )
    a = pd.to_numeric(table["ax"], errors="coerce").to_numpy(float) if "ax" in table else None
    return q, m, None if a is None or np.isnan(a[:-1]).any() else a, ages


def _ages(table: pd.DataFrame) -> np.ndarray:
    named = [name for name in table.columns if str(name).lower() == "age"]
    infants = "ax" in table and table["ax"].iloc[:2].between(0, 0.4).tolist() == [True, False]
    infants = infants and table["ax"].iloc[1] == 0.5
    if named:
        ages = table[named[0]].to_numpy()
    elif "age" in table.index.names:
        ages = table.index.get_level_values("age").to_numpy()
    elif isinstance(table.index, pd.RangeIndex) and table.index.start == 0 and not infants:
        raise DataError("The table's rows are numbered, not labelled by age. Add an 'age' column.")
    else:
        ages = table.index.to_numpy()
    if not len(ages) or ages.dtype.kind not in "iuf" or (ages % 1 != 0).any():
        raise DataError("The table needs whole ages as numbers, in its index or an 'age' column.")
    if len(np.unique(ages)) < len(ages):
        raise DataError(
            "Ages repeat, so this is several tables. Pick one population and year, as in "
            "table.loc['male'], or value them all with forecast.annuity(age, interest, year=...)."
        )
    if (np.diff(ages) < 0).any():
        raise DataError("The ages must increase. Sort the table first.")
    return ages
