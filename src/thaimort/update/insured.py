"""A base table of insured lives, carried forward by each population's improvement scale."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from thaimort.actuarial.annuities import Interest, annuity, multiple_of
from thaimort.actuarial.life_tables import life_table
from thaimort.data.errors import DataError, some, warn
from thaimort.data.files import data_dir
from thaimort.data.mortality import MortalityData
from thaimort.data.populations import for_each
from thaimort.forecasting.long_term import long_term_rates
from thaimort.forecasting.scales import ImprovementScale

TMO_TABLES = ("TMO1997", "TMO2008")


def load_table(name: str) -> pd.DataFrame:
    """q by age and sex in a Thai table of ordinary insured lives: ``"TMO1997"`` or ``"TMO2008"``.

    Ages 0-69 are as printed by Srithongdee (2012), and 70-99 are from the Society of Actuaries.

    >>> load_table("TMO2008").shape
    (100, 2)
    """
    if name not in TMO_TABLES:
        raise DataError(f"The bundled tables are {some(TMO_TABLES)}. For a file use read_table.")
    folder = data_dir() / "srithongdee-2012/inputs"
    files = ("insured-tmo.csv", "insured-tmo-old-ages-external.csv")
    rows = pd.concat(pd.read_csv(folder / file) for file in files)
    table = rows[rows["table"] == name].pivot(index="age", columns="sex", values="q_per_1000")
    return table[["male", "female"]] / 1000


def flat_scale(data: MortalityData, long_term: float) -> Any:
    """For each population, a scale that is ``long_term`` in every year, with a warning.

    It stands in for ``thaimort.improvement`` where the data has too few years to show a trend.

    >>> import warnings, thaimort as tm
    >>> with warnings.catch_warnings(action="ignore"):
    ...     scale = flat_scale(tm.load("thailand"), 0.01)["male"]
    >>> scale.rates.loc[[60, 110], 2012].round(4).tolist()
    [0.01, 0.0]
    """
    warn("The scale is the long-term rate in every year. It takes no trend from the data.")
    ages = pd.RangeIndex(121, name="age")
    rates, last = pd.Series(long_term_rates(long_term, ages.to_numpy()), ages), int(data.years[-1])
    return for_each(
        data,
        lambda one: ImprovementScale(rates, sign=None, **one._population).converge(
            long_term, start=last, cohort_weight=0
        ),
    )


def insured_table(
    scale: Any,
    table: pd.DataFrame,
    base_year: int,
    *,
    years: Iterable[int],
    multiple: float = 1.0,
    rating: int = 0,
) -> pd.DataFrame:
    """``scale.project`` for each population, as a tidy frame: any keys, then ``year, age, qx``.

    ``table`` has a column of q for each sex, as ``read_table`` gives it. A scale takes the column
    for its sex, or ``"total"``; a scale for both sexes together takes each column in turn. Ages
    below the scale's first are left out. ``multiple`` and ``rating`` are those of ``annuity``.

    >>> import thaimort as tm
    >>> scale = tm.ImprovementScale(pd.Series(0.01, range(121)), sex="male")
    >>> insured_table(scale, load_table("TMO2008"), 2008, years=[2020, 2030]).shape
    (200, 4)
    """
    frames, years = [], list(years)
    for keys, one, q in _matched(scale, table):
        q = multiple_of(one.project(q, base_year, years=years), multiple)
        frame = q.set_axis(q.index - rating).loc[0:].T.stack().rename("qx").reset_index()
        frames.append(frame.assign(**keys)[[*keys, *frame]])
    return pd.concat(frames, ignore_index=True)


def insured_annuities(
    scale: Any,
    table: pd.DataFrame,
    base_year: int,
    *,
    year: int,
    ages: Iterable[int],
    interest: Interest,
    **options: Any,
) -> pd.DataFrame:
    """Annuities-due in ``year``, on the ``base table`` as it is and ``improved`` by the scale.

    ``expectancy`` is the cohort life expectancy with improvement. Everyone dies at the table's
    last age. Populations and columns are matched as in :func:`insured_table`. ``options``, such
    as ``multiple``, ``rating`` and ``guaranteed``, are those of ``annuity``.

    >>> import thaimort as tm
    >>> scale = tm.ImprovementScale(pd.Series(0.0, range(121)), sex="male")
    >>> table = load_table("TMO2008")
    >>> insured_annuities(scale, table, 2008, year=2030, ages=[60], interest=0.03)["change"].item()
    0.0
    """
    rows, ages, rating = [], list(ages), options.get("rating", 0)
    for keys, one, q in _matched(scale, table):
        last = q.index[-1] - rating
        for age in (age for age in ages if q.index[0] - rating <= age < last):
            rest = q.where(q.index < q.index[-1], 1.0).loc[age + rating :]
            if len(rest) != last - age + 1:
                raise DataError("Annuities need a base table with every single age.")
            terms = {"interest": interest, **options}
            lived, after = one.valuation(rest, base_year, year=year, ages=age, **terms).iloc[0]
            before = annuity(life_table(qx=rest), age, **terms)
            values = {"base table": before, "improved": after, "change": after / before - 1}
            rows.append(keys | {"age": age, "last payment at": last, **values, "expectancy": lived})
    if not rows:
        raise DataError("The base table does not reach the ages at which annuities are valued.")
    return pd.DataFrame(rows)


def _matched(scale: Any, table: pd.DataFrame) -> Iterator[tuple[dict[str, str], Any, pd.Series]]:
    """The keys of a result, a scale, and a column of the table that suits its sex."""
    found = False
    for one in scale.values():
        sex = one.sex or "total"
        for column in [sex] if sex in table else [c for c in table if "total" in (c, sex)]:
            if len(q := table[column].dropna().loc[one.rates.index[0] :]):
                found, keys = True, one._keys | ({} if column == "total" else {"sex": column})
                yield dict(sorted(keys.items(), reverse=True)), one, q.rename("qx")
    if not found:
        raise DataError(f"The base table ({some(table)}) shares no sex and age with the data.")
