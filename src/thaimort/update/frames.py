"""Results as tidy frames, with the same columns for one population or many."""

from typing import Any

import numpy as np
import pandas as pd

from thaimort.actuarial.closure.protocol import Closure, ClosureLike
from thaimort.actuarial.intervals import columns
from thaimort.actuarial.life_tables import all_columns, infant_sex
from thaimort.actuarial.surfaces import observed
from thaimort.data.errors import DataError, some, warn
from thaimort.data.mortality import MortalityData, surface
from thaimort.update.choices import name_of

RADIX = 100_000


def tidy(data: MortalityData, table: Any = None, /, **surfaces: pd.DataFrame) -> pd.DataFrame:
    """A result of ``data`` as plain columns, beginning with any ``sex`` and ``region``.

    The index of ``table`` becomes columns. Or give tables of age by year, each by the name of its
    column, to get a row for each cell: ``year, age, width`` and the values. An open age group has
    no width.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male")
    >>> list(tidy(men, rate=men.rates))
    ['sex', 'year', 'age', 'width', 'rate']
    """
    if (table is None) == (not surfaces):
        raise DataError("Give either one table, or tables of age by year such as rate=data.rates.")
    frame = _cells(data, surfaces) if surfaces else pd.DataFrame(table)
    if any(frame.index.names):
        frame = frame.reset_index()
    alone = {key: label for key, label in data._population.items() if key not in frame}
    if alone and data.n_populations > 1:
        raise DataError(f"The table does not say which {some(alone)} each row is for.")
    frame = frame.assign(**alone)
    keys = [key for key in ("sex", "region") if key in frame]
    return frame[keys + [column for column in frame if column not in keys]]


def first_few(data: MortalityData) -> MortalityData:
    """The populations that get figures: at most two, the sexes before the regions."""
    if data.n_populations <= 2:
        return data
    one = next(iter(data.split().values()))
    sexes = [sex for sex in data.sexes if sex != "total"]
    if len(sexes) == 2:
        return data.select(sex=sexes, region=one.regions or None)
    return data.select(sex=one.sex, region=data.regions[:2] or None)


def by_name(data: MortalityData, result: Any = None) -> dict[str, Any]:
    """The first two populations by name, male before female, as a figure or a sentence wants them.

    The values are each one's data, or its part of ``result``: a fit, a forecast, a scale, or a
    table with the populations in its index or its columns.

    >>> import thaimort as tm
    >>> data = tm.load("thailand")
    >>> {name: rates.shape for name, rates in by_name(data, data.rates).items()}
    {'male': (102, 14), 'female': (102, 14)}
    """
    found = {}
    for key, one in sorted(first_few(data).split().items(), key=lambda p: p[1].sex != "male"):
        if result is None:
            part = one
        elif not isinstance(result, pd.DataFrame | pd.Series):
            part = result[key]
        else:
            part = result
            for level, label in one._population.items():
                if level in part.index.names:
                    part = part.xs(label, level=level if part.index.nlevels > 1 else None)
                elif isinstance(part, pd.DataFrame) and level in part:
                    part = part[part[level] == label].drop(columns=level)
        found[name_of(one)] = part
    return found


def period_tables(result: Any, *, closure: ClosureLike | None = None) -> pd.DataFrame:
    """A life table of 100,000 lives for each population and year of data, a fit or a forecast.

    A year that lacks a rate is left out, with a warning. With ``closure=StopAt(60)`` there is no
    ``Tx``, and ``ex`` is headed ``ex_to_60``.

    >>> import thaimort as tm
    >>> tables = period_tables(tm.load("thailand").select(ages=(0, 84)), closure="coherent")
    >>> tables.query("year == 2009 and age == 0")["ex"].round().tolist()
    [71.0, 78.0]
    """
    members = observed(result) if isinstance(result, MortalityData) else result
    frames, lost = [], []
    for one, used in _closures(members, closure):
        closed = one._closed(used)
        usable = closed.notna().all() & (closed.iloc[-1] > 0)
        if len(years := closed.columns[~usable & one.rates.notna().any()]):
            lost.append(f"{some(years)} ({name_of(one.data)})")
        ages, m = closed.index.to_numpy(), closed.loc[:, usable].to_numpy()
        values = all_columns(ages, m, *columns(m, ages, infant_sex(one.data.sex), None), RADIX)
        if ages[-1] == used._stops_at:
            values[f"ex_to_{ages[-1]}"], _ = values.pop("ex"), values.pop("Tx")
        rows, kept = ages < used._stops_at, closed.columns[usable]
        if usable.any():
            tables = {name: surface(v[rows], ages[rows], kept) for name, v in values.items()}
            frames.append(tidy(one.data, **tables))
    problem = f"There is no life table for {some(lost, 4)}, for want of a rate at some age."
    if not frames:
        raise DataError(problem)
    if lost:
        warn(problem)
    return pd.concat(frames, ignore_index=True)


def projected_rates(forecast: Any, *, closure: ClosureLike | None = None) -> pd.DataFrame:
    """A forecast's closed ``rate`` with two 95% intervals, for each population, year and age.

    ``underlying_lower`` and ``underlying_upper`` are for the true rate. ``lower`` and ``upper``
    are for the rate that will be observed, and are empty for a model's own forecast, which has no
    such interval. ``source`` is ``"forecast"`` or ``"law"``.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(60, 84), years=(1999, 2009))
    >>> projected_rates(tm.forecast(men, 1))["source"].value_counts().to_dict()
    {'law': 26, 'forecast': 25}
    """
    frames = []
    for one, used in _closures(forecast, closure):
        true = getattr(one, "underlying", one)
        limits = (*one.interval(0.95), *true.interval(0.95))
        names = ("rate", "lower", "upper", "underlying_lower", "underlying_upper")
        # Improvement fades with age, but a rate's uncertainty does not.
        ages, m = used._projected(None)._apply(one.data.ages, np.stack([one.rates, *limits], 2))
        faded = used._apply(one.data.ages, one.rates.to_numpy())[1][..., None]
        m = np.where(faded == m[..., :1], m, faded * (m / np.maximum(m[..., :1], 1e-300)))
        rows = ages < used._stops_at
        tables = {n: surface(m[rows, :, i], ages[rows], one.years) for i, n in enumerate(names)}
        frame = tidy(one.data, **tables)
        if true is one:
            frame[["lower", "upper"]] = np.nan
        own = frame["age"].isin(one.data.ages) & (frame["age"] < used._replaces_from)
        frames.append(frame.assign(source=np.where(own, "forecast", "law")))
    return pd.concat(frames, ignore_index=True)


def _closures(result: Any, closure: ClosureLike | None) -> list[tuple[Any, Closure]]:
    """Each population's result and its closure, which the sexes may share."""
    members = dict((getattr(result, "_members", result)).items())
    own = next(iter(members.values()))._together(members, "life_table", {"closure": closure})
    return [(one, one._closure(own[key]["closure"])) for key, one in members.items()]


def _cells(data: MortalityData, surfaces: dict[str, pd.DataFrame]) -> pd.DataFrame:
    first = next(iter(surfaces.values()))
    ages, years = first.index.get_level_values(-1).unique(), first.columns
    shape = (-1, len(ages), len(years))
    rows = np.tile(np.arange(len(first)).reshape(-1, 1, len(ages)), (1, len(years), 1)).ravel()
    frame = first.index.to_frame(index=False).iloc[rows].reset_index(drop=True)
    frame.columns = [*first.index.names[:-1], "age"]
    year = np.tile(np.repeat(years, len(ages)), len(first) // len(ages))
    frame.insert(frame.shape[1] - 1, "year", year)
    last = data.widths[-1] if ages[-1] == data.ages[-1] and not data.open_ended else None
    frame["width"] = frame["age"].map(pd.Series([*np.diff(ages), last], ages, dtype="Int64"))
    for name, table in surfaces.items():
        frame[name] = table.reindex_like(first).to_numpy().reshape(shape).mT.ravel()
    return frame
