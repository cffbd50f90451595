"""Files of population alone."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.errors import Remedy, own_advice, some
from thaimort.data.readers.ages import OPEN
from thaimort.data.readers.periods import apply_year, keep_years
from thaimort.data.readers.reading import Inputs, Reading, names
from thaimort.data.readers.sources import gather
from thaimort.data.readers.totals import settle


@own_advice
def read_population(
    path: Inputs,
    *,
    sheet: str | Iterable[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    year: int | tuple[int, int] | None = None,
    sex: str | None = None,
    population_date: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    labels: Mapping[str, str] | None = None,
    country: str | int | None = None,
    population_unit: float | None = None,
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
    reading = Reading(**{name: value for name, value in locals().items() if name != "path"})
    records = population_records(gather(path, reading), reading)
    records = settle(keep_years(apply_year(records, reading), reading), reading)
    date = records["date"].replace("", "not stated")
    date = date.mask(records["measure"] == "exposure", "person-years")
    date = date if population_date is None else date.map(lambda _: population_date)
    old = records["side"] == "-"
    frame = records.assign(
        year=records["year"] - old,
        date=date.mask(old, "year-end"),
        age=records["low"],
        width=np.where(records["high"] < OPEN, records["high"] - records["low"], np.inf),
        population=records["value"],
    )
    keys = [key for key in ("region", "sex") if (frame[key] != "").any()]
    frame = frame[[*keys, "year", "date", "age", "width", "population"]].reset_index(drop=True)
    frame.attrs["notes"] = reading.finish(names(path))
    return frame


def population_records(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Those records that count people. For each year, exposure comes before population."""
    places, present = reading.places(records["sheet"]), set(records["measure"])
    rank = records["measure"].map({"exposure": 0, "population": 1, "": 2})
    if rank.isna().all():
        sheet = int(records["sheet"].iloc[0])
        title = reading.titled.get(("measure", sheet))
        if len(present) > 1 or title not in reading.sheets[sheet].about[-1:]:
            heading = reading.headed.get(min(present), "HEADING")
            text = "Check the order of the files, or give {}."
            option: Any = {"labels" if title else "columns": {title or heading: "population"}}
            cause = f"it should hold population, but is labelled as {some(sorted(present))}."
            raise reading.refusal("no-population", records, cause, Remedy(text, **option))
        reading.warn(f"{places} was taken as population, though its name says {some(present)}.")
        records, rank, present = records.assign(measure=""), rank.fillna(2), {""}
    # One file's exposure must not displace another's population, nor its closing counts.
    best = rank.groupby(records["sheet"]).transform("min")
    best = np.minimum(
        best, rank.groupby([records[k] for k in ("sex", "region", "year")]).transform("min")
    )
    records = records[rank == best]
    used = set(records["measure"])
    if present - used:
        others = some(name or "unlabelled numbers" for name in sorted(present - used))
        say = reading.lose if "" in present - used else reading.note
        say(f"{places}: {some(name or 'population' for name in used)} was used, and not {others}.")
    if "exposure" in used and len(used) > 1:  # person-years stand beside mid-year counts
        records = records.assign(date=records["date"].mask(records["measure"] == "exposure", ""))
    records = records.assign(measure="exposure" if used == {"exposure"} else "population")
    if set(records["date"]) == {"", "mid-year"}:
        records = records.assign(date="mid-year")
    if unit := reading.population_unit:
        records = records.assign(value=records["value"] / records["unit"] * unit, unit=unit)
        reading.note(f"The population was taken in units of {unit:,.10g}, as asked.")
    if set(records["date"]) == {"year-start", "year-end"} and not reading.population_date:
        # A year's closing count is kept beside the next year's opening one, as the HMD does.
        end = (records["date"] == "year-end") & (records["year"] > 0)
        if end.any():
            years = {name: records[name] + end for name in ("year", "last")}
            return records.assign(**years, side=np.where(end, "-", "+"), date="year-start")
    return records
