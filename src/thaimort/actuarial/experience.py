"""Actual deaths against those that a standard expects: exposure times its force of mortality."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import gammaincinv

from thaimort.actuarial.inputs import require_q
from thaimort.actuarial.intervals import CERTAIN_RATE
from thaimort.data.errors import DataError, Remedy, some, warn
from thaimort.data.mortality import MortalityData, require_data
from thaimort.data.options import count, tails
from thaimort.data.records.lives import Records

__all__ = ["actual_to_expected", "expected_deaths"]

FULL_CREDIBILITY = 1082  # deaths, which put a multiple within 5% nine times in ten


def expected_deaths(
    source: Records | MortalityData,
    standard: pd.DataFrame | pd.Series | MortalityData,
    *,
    scale: Any = None,
    base_year: int | None = None,
    by: str | None = None,
    amounts: bool = False,
) -> pd.DataFrame:
    """A row for each cell: any keys, then ``year, age, deaths, exposure, expected``.

    ``standard`` is a population's data, or a table of q with a column for each sex, whose force is
    -ln(1 - q). A ``scale`` carries the table from ``base_year``. Within an age group the standard's
    own survivors weight its ages. Where it has no rate, ``expected`` is missing, with a warning.
    ``by`` and ``amounts`` are those of ``Records.exposure``; amounts add the column ``variance``.
    """
    data = source.exposure(by, amounts=amounts) if isinstance(source, Records) else source
    require_data(data)
    if data is source and (by or amounts or not data.has_counts):
        raise DataError("Counts need deaths and exposure, and only records have amounts or by=.")
    if scale is not None and (base_year is None or isinstance(standard, MortalityData)):
        advice = Remedy("Give the year that the table describes, as in {}.", base_year=2017)
        raise DataError("A scale goes with a base table and its year.", advice)
    forces = [_force(part, standard, scale, base_year).T for part in data.split().values()]
    cells = data.to_frame().drop(columns="width", errors="ignore")
    force = np.where(cells["exposure"] == 0, 0, np.ravel(forces))
    cells["expected"] = cells["exposure"] * force
    if amounts and isinstance(source, Records):
        cells["variance"] = source._tabulate(by, 2).to_frame()["exposure"] * force
    apart = cells[cells["expected"].isna() & (cells["exposure"] > 0)]
    if not cells["expected"].sum() > 0:
        dated = [] if data.years[0] else [Remedy("Date the records, as with {}.", year=2019)]
        sexed = [] if data.sexes else [Remedy("If the data is of one sex, give {}.", sex="SEX")]
        raise DataError("The standard shares no sex, age and year with the data.", *dated, *sexed)
    if len(apart):
        keys, rated = [*data.keys, "year", "age"], cells[force > 0]
        rest = {key: set(apart[key]) - set(rated[key]) for key in keys}
        where = [f"{key} {some(sorted(own))}" for key, own in rest.items() if own]
        warn(
            f"The standard has no rate for {apart['deaths'].sum():,.0f} of the deaths and "
            f"{apart['exposure'].sum() / cells['exposure'].sum():.2%} of the exposure, which are "
            f"left out of the comparison: {'; '.join(where) or 'a few cells'}.",
            code="no-standard-rate",
        )
    return cells.rename(columns={"region": by} if by else {})


def actual_to_expected(
    cells: pd.DataFrame,
    by: str | Iterable[str] | None = None,
    *,
    band: int = 10,
    level: float = 0.95,
) -> pd.DataFrame:
    """The ``ratio`` of deaths to those expected, its exact Poisson limits, and a ``multiple``.

    ``cells`` are from :func:`expected_deaths`, and ``by`` names their columns; by default the rows
    are for all, and then for each key, ``band`` of ages and year. By amounts the deaths count as
    fewer, n = deaths x expected / variance. The ``weighted`` ratio moves from 1 towards the ratio
    by the ``credibility``, the square root of n / 1,082, or 1 if that is less. It is a ratio of
    forces. The ``multiple`` of q that expects as many deaths is a little nearer to 1.

    >>> cells = pd.DataFrame({"year": [2020], "age": 60, "deaths": 10, "expected": 8.0})
    >>> actual_to_expected(cells).loc[("all", "all"), "ratio":"upper"].round(3).tolist()
    [1.25, 0.599, 2.299]
    """
    low, high = tails(level)
    known = cells[cells["expected"].notna() & (cells[["deaths", "expected"]].sum(axis=1) > 0)]
    first = known["age"] // count("band", band) * band
    known = known.assign(age=first, all="all", variance=known.get("variance", known["expected"]))
    if by is None:
        keys = [*cells.columns[: cells.columns.get_loc("year")], "age", "year"]
        keys = ["all", *(key for key in keys if known[key].nunique() > 1)]
        parts = {key: actual_to_expected(known, key, band=band, level=level) for key in keys}
        table = pd.concat({k: v.rename(str) for k, v in parts.items()}, names=["by", "group"])
        table.loc[table.index.isin(["age", "year"], "by"), "credibility":] = np.nan
        return table
    sums = known.groupby([by] if isinstance(by, str) else list(by))
    table = sums[["deaths", "expected", "variance"]].sum()
    size = table.pop("variance") / table["expected"]  # of a death
    n, unit = table["deaths"] / size, size / table["expected"]
    table["ratio"] = table["deaths"] / table["expected"]
    table["lower"] = gammaincinv(n, low).where(n > 0, 0) * unit
    table["upper"] = gammaincinv(n + 1, high) * unit
    table["credibility"] = np.sqrt(n / FULL_CREDIBILITY).clip(upper=1)
    table["weighted"] = 1 + table["credibility"] * (table["ratio"] - 1)
    if "exposure" in cells:
        table["multiple"] = list(map(_multiple, dict(list(sums)).values(), table["weighted"]))
    if "age" in table.index.names and band > 1:
        table = table.rename(lambda age: f"{age}-{age + band - 1}", level="age")
    return table


def _multiple(cells: pd.DataFrame, ratio: float) -> float:
    """The multiple of the standard's q that expects ``ratio`` times its deaths, if one does."""
    exposure, expected = cells.loc[cells["exposure"] > 0, ["exposure", "expected"]].to_numpy().T
    q, certain = -np.expm1(-expected / exposure), -np.expm1(-CERTAIN_RATE)

    def excess(multiple: float) -> float:
        return -exposure @ np.log1p(-np.minimum(multiple * q, certain)) - ratio * expected.sum()

    return brentq(excess, 0, 1e4) if excess(1e4) > 0 else np.nan


def _force(part: MortalityData, standard: Any, scale: Any, base_year: int | None) -> np.ndarray:
    """The standard's rate for each of one population's ages and years."""
    own, ages = part._population, np.arange(max(131, part.ages[-1] + 1))
    years = np.arange(part.years[0], part.years[-1] + part.step)
    rates, end = pd.DataFrame(columns=years), 0  # by the first age of each group; none from `end`
    if isinstance(standard, MortalityData):
        for one in _suited(own, standard.split().values(), lambda one: one._population):
            rates = one.rates.reindex(columns=years - (years - one.years[0]) % one.step)
            end = one.ages[-1] + one.widths[-1]
    else:
        table = pd.DataFrame(standard)
        if not {"male", "female", "total"} & {*table}:
            table = pd.DataFrame({"total": table.get("qx", table.squeeze(axis=1))})
        for sex in _suited(own, table, lambda sex: {"sex": sex}):
            require_q(q := table[sex].dropna().rename("qx"), "The base table")
            widths = table.index.to_series().diff().shift(-1).ffill().fillna(1)
            by_year = pd.DataFrame(dict.fromkeys(years, q if scale is None else np.nan), q.index)
            dated = scale.values() if scale is not None and years[0] else ()
            for one in _suited(own, dated, lambda one: one._keys):
                by_year = one.project(q.loc[one.rates.index[0] :], base_year, years=years)
            rates = -np.log1p(-by_year.where(by_year < 1)).div(widths, axis=0)
            end = table.index[-1] + widths.iloc[-1]
    single = rates.reindex(ages[ages < end], method="ffill").reindex(ages).to_numpy(float)
    single, grouped = single.reshape(len(ages), -1, part.step).mean(axis=2), []
    for age, width in zip(part.ages, part.widths, strict=True):
        mu = single[age : int(min(age + width, len(ages)))]
        lived = np.exp(mu / 2 - mu.cumsum(axis=0))
        # The ages within an open group are unknown, so only one rate for them all can serve.
        usable = np.isfinite(width) | (mu == mu[0]).all(axis=0)
        grouped.append(np.where(usable, (mu * lived).sum(axis=0) / lived.sum(axis=0), np.nan))
    return np.array(grouped)


def _suited(own: dict[str, str], candidates: Iterable[Any], labels: Any) -> list[Any]:
    """The one candidate for a population, if there is one: its own sex, or else both sexes."""
    found = list(candidates)
    for key in ("region", "sex"):
        held = [labels(one).get(key, "total") for one in found]
        wanted = own.get(key, "total") if own.get(key) in held else "total"
        if len(set(held)) > 1 or (key == "sex" and key in own):
            found = [one for one, label in zip(found, held, strict=True) if label == wanted]
    return found[:1]
