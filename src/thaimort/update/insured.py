"""A base table of insured lives, carried forward by each population's improvement scale."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from thaimort.actuarial.annuities import Interest, annuities, annuity, multiplied
from thaimort.actuarial.experience import suited
from thaimort.actuarial.life_tables import life_table
from thaimort.data.errors import DataError, some, warn
from thaimort.data.files import data_dir
from thaimort.data.mortality import MortalityData
from thaimort.data.options import tails
from thaimort.data.populations import for_each
from thaimort.forecasting.long_term import long_term_rates
from thaimort.forecasting.scales import ImprovementScale

TMO_TABLES = ("TMO1997", "TMO2008")
STRESSES = {"20% lighter": 0.8, "15% heavier": 1.15}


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
        q = 1 - (1 - one.project(q, base_year, years=years)) ** multiple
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
    rows, rating = [], options.get("rating", 0)
    for keys, one, q, age in _valued(scale, table, ages, rating):
        improved = one.valuation(q, base_year, year=year, ages=age, interest=interest, **options)
        (lived, after), before = (
            improved.iloc[0],
            annuity(life_table(qx=q), age, interest, **options),
        )
        values = {"base table": before, "improved": after, "change": after / before - 1}
        last = q.index[-1] - rating
        rows.append({**keys, "age": age, "last payment at": last, **values, "expectancy": lived})
    return pd.DataFrame(rows)


def insured_risk(
    scale: Any,
    table: pd.DataFrame,
    base_year: int,
    forecast: Any = None,
    *,
    year: int,
    ages: Iterable[int],
    interest: Interest,
    n: int = 2000,
    seed: int = 1,
    **options: Any,
) -> pd.DataFrame:
    """The improved ``value`` of :func:`insured_annuities`, and with every q lighter or heavier.

    With the population's ``forecast``, each of ``n`` paths moves the table's force by the ratio of
    its rates to the central ones. That gives 95% limits, the value exceeded ``1 in 200`` times, and
    its ``simulation error``, from the values two binomial standard deviations of rank away.
    """
    rows, multiple, rating = [], options.pop("multiple", 1), options.pop("rating", 0)
    paths = lru_cache(1)(lambda made: made._with_paths(n, seed))
    for keys, one, q, age in _valued(scale, table, ages, rating):
        cohort = one.life_table(q, base_year, cohort=year - age - rating, age=age + rating)
        q = multiplied(cohort, multiple)["qx"].to_numpy()[:, None]
        k = np.arange(len(q))
        tables = [np.where(q < 1, np.minimum(q * [1, *STRESSES.values()], 1), 1)]
        for made in suited(
            keys, forecast.values() if forecast else (), lambda f: f.data._population
        ):
            if made.years[-1] + made.data.step < year + min(len(q), 90 - age):
                raise DataError(f"The forecast ends in {made.years[-1]}, too soon for age {age}.")
            row = np.searchsorted(made.data.ages, age + k, "right").clip(1) - 1
            m = paths(made)[row, :, np.searchsorted(made.years, year + k, "right").clip(1) - 1]
            tables.append(1 - (1 - q) ** (m[:, 1:] / m[:, :1]))
        q = np.hstack(tables)
        value = annuities(q, q / (1 - q / 2), age + k, age, interest, a=0 * q + 0.5, **options)
        rows.append({**keys, "age": age, **dict(zip(["value", *STRESSES], value, strict=False))})
        if len(drawn := value[1 + len(STRESSES) :]):
            spread = np.sqrt(0.005 * 0.995 / len(drawn)) * np.array([-2, 0, 2])
            low, high, *top = np.quantile(drawn, np.append(tails(0.95), 0.995 + spread).clip(0, 1))
            rows[-1] |= {"lower": low, "upper": high, "1 in 200": top[1]}
            rows[-1]["simulation error"] = (top[2] - top[0]) / 4
    return pd.DataFrame(rows)


def _valued(scale: Any, table: pd.DataFrame, ages: Iterable[int], rating: int) -> list[Any]:
    """As :func:`_matched`, for each age that the table holds, and with its last q made 1."""
    found, ages = [], list(ages)
    for keys, one, q in _matched(scale, table):
        q = q.where(q.index < q.index[-1], 1.0)
        for age in (age for age in ages if q.index[0] <= age + rating < q.index[-1]):
            if len(rest := q.loc[age + rating :]) != q.index[-1] - age - rating + 1:
                raise DataError("Annuities need a base table with every single age.")
            found.append((keys, one, rest, age))
    if not found:
        raise DataError("The base table does not reach the ages at which annuities are valued.")
    return found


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
