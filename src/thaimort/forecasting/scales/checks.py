"""Tell yearly improvement, ratios, death rates and probabilities apart, and name the right call."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from thaimort.actuarial.closure.rule import OLD_ENOUGH
from thaimort.actuarial.inputs import require_q, signs_of_q, wrong_column
from thaimort.actuarial.life_tables import continued, infant_sex, life_table
from thaimort.data.errors import DataError, some, warn
from thaimort.data.mortality import name_cells
from thaimort.data.readers.scales import signed

ByAge: TypeAlias = pd.Series | pd.DataFrame

# The Society of Actuaries' scales start at this age, and its rate stands for younger ages.
YOUNGEST_PUBLISHED = 20


def labelled(table: ByAge) -> ByAge:
    """A table read back from a file has its ages in a column."""
    return table.set_index("age") if "age" in getattr(table, "columns", ()) else table


def by_age(values: ByAge, subject: str) -> ByAge:
    """Numbers under whole ages in order, taken from an ``age`` column if there is one."""
    values = labelled(values)
    if values.index.nlevels > 1 or values.index.has_duplicates:
        raise DataError(f"{subject} repeats an age. Give one population at a time.")
    ages = integers(values.index, f"{subject} must be indexed by whole ages", 0, 150)
    try:
        return values.set_axis(ages.rename("age")).astype(float).sort_index()
    except (TypeError, ValueError) as error:
        raise DataError(f"{subject} must hold numbers only ({error}).") from None


def integers(labels: pd.Index, demand: str, low: int, high: int) -> pd.Index:
    """Labels as integers. Digits read from a file as text will do."""
    numbers = pd.to_numeric(pd.Series(list(labels), dtype=object), errors="coerce")
    bad = (~numbers.between(low, high) | (numbers % 1 != 0)).to_numpy()
    if bad.any() or labels.empty:
        raise DataError(f"{demand}, {low} to {high}, not {some(labels[bad]) or 'nothing'}.")
    return pd.Index(numbers.to_numpy(int))


def one_year(year: Any, demand: str = "Give a Gregorian year") -> int:
    return int(integers(pd.Index([year]), demand, 1500, 2399)[0])


def improvement_rates(rates: ByAge, sign: int | None) -> ByAge:
    """A whole table of yearly falls in q, by single age and, in a frame, by single year."""
    rates = by_age(rates, "The scale")
    if isinstance(rates, pd.DataFrame):
        years = integers(rates.columns, "The scale's columns must be Gregorian years", 1500, 2399)
        rates = rates.set_axis(years.rename("year"), axis=1).sort_index(axis=1)
    for labels, remedy in zip(rates.axes, ("interpolate()", "bfill(axis=1)"), strict=False):
        if len(gaps := labels[1:][np.diff(labels) != 1]):
            raise DataError(
                f"The scale must have every {labels.name} once, which fails before {some(gaps)}. "
                f"Fill it in, as with .reindex(...).{remedy}."
            )
    if (bad := ~np.isfinite((table := pd.DataFrame(rates)).to_numpy())).any():
        cells = name_cells(bad, table.index, table.columns) if rates.ndim == 2 else None
        raise DataError(
            f"The scale has no rate at {cells or f'age {some(table.index[bad[:, 0]])}'}."
        )
    rates = signed(rates, sign, "The scale", stop=False)
    rates = rates.rename("improvement") if rates.ndim == 1 else rates
    rates.attrs = {}
    return rates


def base_table(q: ByAge, sex: str | None) -> pd.Series:
    """Probabilities by age: a Series, a life table, or the column for ``sex`` of a table."""
    stated = None
    if isinstance(q, pd.DataFrame):
        if "cohort" in q.attrs:
            raise DataError(
                "This is a cohort's table, whose rates have already been improved. The base table "
                "must describe one year: make it with life_table(year)."
            )
        q = own_rows(q, sex)
        stated = q["sex"].iloc[0] if "sex" in q.columns else q.attrs.get("sex")
        names = [name for name in (sex, "qx", "total") if name in q.columns]
        if not names and q.shape[1] != 1:
            raise DataError(
                f"The base table has the columns {some(q.columns)}. Give the one that holds q."
            )
        q = q[(names or q.columns)[0]]
    if not isinstance(q, pd.Series):
        raise DataError("The base table must be a Series of probabilities by age.")
    refuse_misnamed(q)
    stated = stated if isinstance(stated, str) else q.name
    if {stated, sex} == {"male", "female"}:
        raise DataError(
            f"The base table is {stated} and the scale is {sex}. Give the table of both sexes or, "
            "if that is meant, its q alone as a Series named 'qx'."
        )
    if problem := wrong_column(q, False):
        warn(problem)
    q = by_age(q, "The base table")
    q = q.loc[q.first_valid_index() : q.last_valid_index()]  # the other sex may run further
    require_q(q, "The base table")
    return q.clip(upper=1)


def closed_table(q: ByAge, sex: str | None, options: dict[str, Any]) -> pd.DataFrame:
    """The base year's life table, with the q that were ``given``. A life table keeps its ``ax``."""
    given, options = base_table(q, sex).rename("qx"), {"sex": infant_sex(sex), **options}
    whole_table = isinstance(q, pd.DataFrame) and {"qx", "ax"} <= set(q.columns)
    if whole_table and all(options.get(name) is None for name in ("closure", "ax", "a0")):
        options["ax"] = by_age(own_rows(q, sex)["ax"], "The base table").loc[given.index]
    table = life_table(qx=given, **options)
    if options.get("closure") is None and table["ax"].iloc[-1] > 1 and table.index[-1] < OLD_ENOUGH:
        table = continued(table)
    table["given"] = given
    table.attrs["options"] = {name: options[name] for name in ("sex", "radix") if name in options}
    return table


def require_ages(q: pd.Series, rates: ByAge) -> None:
    """A scale must have a rate, or an end that can stand for one, at each age of a base table."""
    first, last = rates.index[[0, -1]]
    ages = q.index[q < 1]
    if first > YOUNGEST_PUBLISHED and (ages < first).any():
        raise DataError(
            f"The scale starts at age {first} and the base table at {ages[0]}. Give the table "
            f"from that age on, as q.loc[{first}:]."
        )
    if (ages > last).any() and np.abs(rates.loc[last]).max() > 1e-3:
        raise DataError(
            f"The scale ends at age {last}, where mortality still changes, and the base table "
            f"has ages {some(ages[ages > last], 3)}. Extend the scale's rates to those ages, "
            "usually falling to 0 by 110."
        )


def own_rows(table: pd.DataFrame, sex: str | None) -> pd.DataFrame:
    """A table by age, without the rows of another sex if it has some for this one."""
    table = table.reset_index("sex") if "sex" in table.index.names else table
    if "sex" in table.columns and sex in set(table["sex"]):
        table = table[table["sex"] == sex]
    return labelled(table)


def refuse_misnamed(q: pd.Series) -> None:
    """Small numbers do not show whether they are probabilities, but a column's name may."""
    seems_q, sign = signs_of_q(q)
    if seems_q is False:
        cause = f"The base table {sign}, so it holds central death rates."
        raise DataError(cause, "Give probabilities, such as thaimort.life_table(rates)['qx'].")
    if q.name == "improvement":
        raise DataError("The base table holds improvement rates. Give probabilities of dying.")
