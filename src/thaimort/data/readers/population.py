"""Files of population alone."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.data.readers.ages import OPEN
from thaimort.data.readers.reading import Paths, Reading, as_paths, names, option
from thaimort.data.readers.sources import apply_year, gather, keep_years
from thaimort.data.readers.totals import settle


def read_population(
    path: Paths,
    *,
    sheet: str | Iterable[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    year: int | tuple[int, int] | None = None,
    sex: str | None = None,
    population_date: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Read counts of people as a tidy frame, in the file's own age groups and at its own dates.

    The columns are any of ``region`` and ``sex``, then ``year, date, age, width, population``.
    ``date`` is ``"year-start"``, ``"mid-year"``, ``"year-end"``, ``"person-years"`` or
    ``"not stated"``. Where coverage changed on 1 January, the count on the old basis is given as
    the year-end count of the year before. Nothing is turned into exposure: ``thaimort.read`` does
    that when it is given the file as ``exposure``. The options are those of ``read``, and
    ``attrs["notes"]`` says how the file was read.

    >>> from thaimort.data.files import data_dir
    >>> people = read_population(data_dir() / "srithongdee-2012/inputs/population.csv")
    >>> list(people.columns)
    ['sex', 'year', 'date', 'age', 'width', 'population']
    """
    reading = Reading(sheet, encoding, decimal, year, sex, None, population_date, columns, where)
    paths = as_paths(path)
    records = population_records(gather(paths, reading), reading)
    records = settle(keep_years(apply_year(records, reading), reading), reading)
    date = records["date"].replace("", "not stated")
    date = date.mask(records["measure"] == "exposure", "person-years")
    old = records["side"] == "-"
    frame = records.assign(
        year=records["year"] - old,
        date=(date if population_date is None else date.map(lambda _: population_date)).mask(
            old, "year-end"
        ),
        age=records["low"],
        width=(records["high"] - records["low"]).where(records["high"] < OPEN, np.inf),
        population=records["value"],
    )
    keys = [key for key in ("region", "sex") if (frame[key] != "").any()]
    frame = frame[[*keys, "year", "date", "age", "width", "population"]].reset_index(drop=True)
    frame.attrs["notes"] = reading.finish(names(paths))
    return frame


def population_records(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Those records that count people: exposure for preference, then population."""
    places, present = reading.places(records["sheet"]), set(records["measure"])
    measure = next((name for name in ("exposure", "population", "") if name in present), None)
    if measure is None:
        raise DataError(
            f"{places} should hold population, but is labelled as {some(sorted(present))}. Check "
            "the order of the files, or rename a heading with "
            f"{option('columns', 'HEADING=population')}."
        )
    if present - {measure}:
        others = some(name or "unlabelled numbers" for name in sorted(present - {measure}))
        reading.note(f"{places}: {measure or 'population'} was used, and not {others}.")
    records = records[records["measure"] == measure].assign(measure=measure or "population")
    if set(records["date"]) == {"year-start", "year-end"} and not reading.population_date:
        # A year's closing count is kept beside the next year's opening one, as the HMD does.
        end = (records["date"] == "year-end") & (records["year"] > 0)
        if end.any():
            years = {name: records[name] + end for name in ("year", "last")}
            return records.assign(**years, side=np.where(end, "-", "+"), date="year-start")
    return records
