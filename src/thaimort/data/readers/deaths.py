"""``thaimort.read``: deaths and exposure, or rates, by age and year."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.data.grid import MOST_CELLS
from thaimort.data.mortality import MortalityData
from thaimort.data.readers import pairing
from thaimort.data.readers.ages import OPEN
from thaimort.data.readers.pairing import CELL
from thaimort.data.readers.population import population_records
from thaimort.data.readers.reading import VALUES, Paths, Reading, as_paths, names, option
from thaimort.data.readers.sources import apply_year, gather, keep_years, spans
from thaimort.data.readers.tables import apply_per
from thaimort.data.readers.totals import settle

# From this age the Human Mortality Database, among others, has deaths with no exposure.
SPARSE = 100


def read(
    path: Paths,
    *,
    exposure: Paths | None = None,
    sheet: str | Iterable[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    year: int | tuple[int, int] | None = None,
    sex: str | None = None,
    values: str | None = None,
    per: float | None = None,
    population_date: str | None = None,
    open_ended: bool = False,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
) -> MortalityData:
    """Read deaths and population, or death rates, from CSV, text or .xlsx files.

    ``path`` holds the deaths, and the population too unless ``exposure`` names its file. Either
    may be a list of files. The format, encoding and layout are detected, and the result's
    ``notes`` say how the files were read and all that was done to them. What is ambiguous or
    wrong raises ``DataError``, which names the cell and, where one helps, one of these options:

    - ``sheet``: the sheet or sheets of a workbook to read, in place of all.
    - ``encoding``, such as ``"cp874"``, and ``decimal``, ``"."`` or ``","``.
    - ``year`` and ``sex``: those of a file that does not say, or those to keep of one that does.
      ``year`` may be ``(first, last)``.
    - ``values``: ``"deaths"``, ``"rate"`` or ``"q"``, for numbers that no heading explains.
    - ``per``: 1000 for rates per 1,000.
    - ``population_date``: ``"mid-year"``, ``"year-start"`` or ``"year-end"``. With the last two,
      exposure is the mean of the counts that open and close the year.
    - ``open_ended``: the last age includes everyone older, though it has no +.
    - ``columns``: other names for headings, such as ``{"Alter": "age", "IBNR": "ignore"}``.
    - ``where``: keep the rows with these values, such as ``{"country": "Thailand"}``.

    >>> import pathlib, tempfile
    >>> import thaimort as tm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "data.csv")
    ...     _ = file.write_text("Year;Age;Deaths;Population\\n2562;0-59;4;2000\\n2562;60+;9;300")
    ...     tm.read(file).rates[2019].to_dict()
    {0: 0.002, 60: 0.03}
    """
    reading = Reading(sheet, encoding, decimal, year, sex, per, population_date, columns, where)
    if values not in (None, *VALUES):
        raise DataError(f"values must be one of {VALUES}, not {values!r}.")
    paths = as_paths(path)
    others = [] if exposure is None else as_paths(exposure)
    records = gather(paths, reading)
    people = population_records(gather(others, reading), reading) if others else None
    reading.finish(names([*paths, *others]))
    main, people = _choose(records, people, values, reading)
    main = settle(keep_years(apply_year(main, reading), reading), reading)
    if people is None:
        if others:
            raise DataError(
                f"{names(paths)} holds rates and no deaths, so {names(others)} cannot be used. "
                f"Leave it out, or if the numbers are deaths, give {option('values', 'deaths')}."
            )
        (main,) = pairing.match_ages([main], open_ended, reading)
        edges = pairing.common_groups([main], reading)
        frame = _rates(main, edges, reading)
    else:
        if per is not None:
            raise DataError(f"{names(paths)} holds counts, so {option('per')} does not apply.")
        people = settle(apply_year(people, reading), reading)
        frame, edges = _counts(main, people, open_ended, reading)
    step = _step(main, reading)
    frame = _complete(frame, edges, step, reading)
    notes = reading.finish(names(paths))
    return MortalityData.from_frame(frame, step=step, name=names([*paths, *others]), notes=notes)


def _choose(
    records: pd.DataFrame, people: pd.DataFrame | None, values: str | None, reading: Reading
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The deaths and the population if there are both, or else the rates."""
    places, measure = reading.places(records["sheet"]), records["measure"]
    counted = measure.isin(["exposure", "population"])
    if values and measure[~counted].nunique() == 1:
        measure = measure.where(counted, values)
    elif values or ((people is not None or counted.any()) and not (measure == "deaths").any()):
        if (measure == "").any():
            reading.note(
                f"{places}: numbers with no other label were taken as {values or 'deaths'}."
            )
        measure = measure.replace("", values or "deaths")
    records, present = records.assign(measure=measure), set(measure)
    if people is None and counted.any():
        people = population_records(records[counted], reading)
    elif counted.any():
        reading.note(f"{places}: its population was not used, since another file gives that.")
    order = ["deaths"] * (people is not None) + ["m", "rate", "q"]
    chosen = (
        values if values in present & set(order) else next((m for m in order if m in present), None)
    )
    if chosen is None:
        if reading.unread:
            places += f" (where {some(map(repr, reading.unread))} was not understood)"
        if "deaths" in present:
            raise DataError(
                f"{places} has deaths but no population. Give its file with "
                f"{option('exposure', 'FILE')}, or head its column or sheet 'population'; "
                f"{option('columns', 'HEADING=population')} renames a heading."
            )
        if "" not in present:
            raise DataError(
                f"{places} has population but no deaths. Give the deaths first and this file with "
                f"{option('exposure', 'FILE')}, or name the column of deaths with "
                f"{option('columns', 'HEADING=deaths')}."
            )
        raise DataError(
            f"{places}: nothing says what the numbers are. If they are deaths, give the population "
            f"with {option('exposure', 'FILE')}; if rates, give {option('values', 'rate')}, or q "
            f"for probabilities; or rename a heading with {option('columns', 'HEADING=deaths')}."
        )
    if unused := present - {chosen} - ({"exposure", "population"} if chosen == "deaths" else set()):
        say = reading.warn if unused & {"", "deaths"} else reading.note
        others = some(name or "unlabelled numbers" for name in sorted(unused))
        why = " Deaths need a population beside them." * ("deaths" in unused and people is None)
        say(f"{places}: {chosen} was used, and not {others}.{why}")
    return records[measure == chosen], people if chosen == "deaths" else None


def _rates(records: pd.DataFrame, edges: np.ndarray, reading: Reading) -> pd.DataFrame:
    records = apply_per(records, reading)
    value, low = records["value"], records["low"]
    probability = records["measure"].iloc[0] == "q"
    # No population loses a tenth of its young adults each year, or more than itself before 80.
    young = value[low.between(5, 39)]
    high = (value > 1) & (probability | (low < 80) | (value.median() > 1))
    if high.any() or (young.count() and young.median() > (0.4 if probability else 0.1)):
        record = records.loc[(value[high] if high.any() else young).idxmax()]
        raise DataError(
            f"{reading.cell(record)}: {record['value']:g} at age {record['low']} is too high for a "
            f"{'probability' if probability else 'death rate per person-year'}. If the values are "
            f"per 1,000, give {option('per', '1000')}."
        )
    if probability:
        width = (records["high"] - low).where(records["high"] < OPEN)
        records = records.assign(value=value / (width * (1 - value / 2)))
        reading.note(
            "Probabilities were turned into central rates by m = q / (n (1 - q/2)) for groups n "
            "years wide. An open group has no such rate and is missing."
        )
    return pairing.regroup(records, edges).rename(columns={"value": "rate"})[[*CELL, "rate"]]


def _counts(
    deaths: pd.DataFrame, people: pd.DataFrame, open_ended: bool, reading: Reading
) -> tuple[pd.DataFrame, np.ndarray]:
    people = pairing.match_populations(deaths, people, reading)
    date, kind = pairing.count_date(people, reading), people["measure"].iloc[0]
    if kind == "exposure" and date != "initial" and not reading.population_date:
        date = ""  # person-years belong to no one day
    people = pairing.match_years(deaths, people, date, reading)
    if (deaths["last"] > deaths["year"]).any() or (people["last"] > people["year"]).any():
        periods = [set(zip(part["year"], part["last"], strict=True)) for part in (deaths, people)]
        if kind != "exposure" or periods[0] != periods[1]:
            raise DataError(
                f"{reading.places(people['sheet'])}: deaths over periods of several years need the "
                "person-years of the same periods. Give those, under the heading 'exposure'."
            )
    deaths, people = pairing.match_ages([deaths, people], open_ended, reading)
    edges = pairing.common_groups([deaths, people], reading)
    people = pairing.exposure_from(pairing.regroup(people, edges), date, reading)
    if kind == "population" and date in ("", "mid-year"):
        reading.note("The population was taken as mid-year, and so as the exposure.")
    people = people[people["year"].isin(deaths["year"].unique())]
    frame = pairing.regroup(deaths, edges).merge(people, "outer", on=CELL, suffixes=("", "_e"))
    frame = frame.rename(columns={"value": "deaths", "value_e": "exposure"})
    if date == "initial":
        frame["exposure"] = (frame["exposure"] - frame["deaths"] / 2).clip(lower=0)
        reading.note("Initial exposure was made central by taking off half the deaths.")
    _check_counts(frame, reading.places(people["sheet"]), reading)
    order = {key: {v: i for i, v in enumerate(deaths[key].unique())} for key in ("region", "sex")}
    frame = frame.sort_values(list(order), key=lambda column: column.map(order[column.name]))
    return frame[[*CELL, "deaths", "exposure"]], edges


def _check_counts(frame: pd.DataFrame, source: str, reading: Reading) -> None:
    unexposed = (frame["deaths"] > 0) & ~(frame["exposure"] > 0)
    sparse = unexposed & (frame["low"] >= SPARSE)
    if (unexposed & ~sparse).any():
        cell = frame[unexposed & ~sparse].iloc[0]
        raise DataError(
            f"{reading.cell(cell)}: {cell['deaths']:,.10g} deaths, but no population ({source}) "
            f"for {_name(cell)}; cells like it: {(unexposed & ~sparse).sum():,}. Supply the "
            "population, or leave the deaths empty to mark the cell as missing."
        )
    if sparse.any():
        cells = some(_name(cell) for cell in frame[sparse].to_dict("records"))
        reading.warn(
            f"{frame['deaths'][sparse].sum():,.6g} deaths at ages from {SPARSE} have no exposure, "
            f"and were left out: {cells}."
        )
        frame.loc[sparse, "deaths"] = np.nan
    older = frame[frame["low"] >= 60].dropna(subset=["deaths", "exposure"])
    if 2e-4 * older["exposure"].sum() > max(older["deaths"].sum(), 5):
        reading.warn("Fewer than 2 in 10,000 die at ages from 60. Check the units of the counts.")
    younger = frame[(frame["low"] < 90) & (frame["deaths"] > 0)]
    over = younger[younger["deaths"] > younger["exposure"]]
    if len(over) > 0.2 * len(younger):
        cell = over.iloc[0]
        raise DataError(
            f"{reading.cell(cell)}: {cell['deaths']:,.10g} deaths in a population of "
            f"{cell['exposure']:,.10g} ({source}), and deaths pass the population in {len(over):,} "
            "cells. Check that the two are not swapped. If the population is in thousands, head "
            "it 'population (thousands)'."
        )


def _name(cell: pd.Series) -> str:
    return " ".join(
        filter(None, [cell["region"], cell["sex"], f"age {cell['low']} in {cell['year']}"])
    )


def _step(records: pd.DataFrame, reading: Reading) -> int:
    """The length of a period, in years."""
    periods = records.drop_duplicates(["year", "last"]).sort_values("year")
    starts, lengths = periods["year"].to_numpy(), (periods["last"] - periods["year"]).to_numpy()
    if not lengths.any():
        if (gap := int(np.gcd.reduce(np.diff(starts)))) in (5, 10):
            reading.note(f"Years {gap} apart were taken as the first of periods that long.")
            return gap
        return 1
    # The UN's 1950-1955 runs from mid-year to mid-year; the HMD's 1950-1954 is as long.
    touching = set(periods["last"]) & set(starts) or lengths[0] % 5 == 0
    step = int(np.median(lengths)) + (not touching)
    odd = (
        (lengths != np.median(lengths))
        | (lengths < 0)
        | ((starts - starts[len(starts) // 2]) % max(step, 1) != 0)
    )
    if odd.any():
        record = periods[odd].iloc[0]
        raise DataError(
            f"{reading.cell(record)}: the period {record['year']}-{record['last']} is not as long "
            f"as the others, or overlaps them. Leave it out with {option('year', 'FIRST-LAST')}."
        )
    return step


def _complete(frame: pd.DataFrame, edges: np.ndarray, step: int, reading: Reading) -> pd.DataFrame:
    """The tidy frame, with a row for every age group, and a note of what is missing."""
    populations = frame[["region", "sex"]].drop_duplicates()
    years = np.unique(frame["year"])
    places = reading.places(range(len(reading.sheets)))
    if len(populations) * len(edges) * (years[-1] - years[0] + 1) > MOST_CELLS / 10:
        raise DataError(
            f"{places}: {len(populations):,} populations and the years {spans(set(years))} make "
            f"more than {MOST_CELLS // 10:,} cells. Check the labels, or read a part."
        )
    ages = pd.DataFrame(
        {"low": edges[:-1], "width": np.where(edges[1:] == OPEN, np.inf, np.diff(edges))}
    )
    grid = populations.merge(pd.DataFrame({"year": years}), "cross").merge(ages, "cross")
    frame = grid.merge(frame, "left", on=CELL)
    if frame["region"].nunique() == 1 and not reading.has_region:
        if region := frame["region"].iloc[0]:
            reading.note(f"The data is for {region}.")
        frame["region"] = ""
    missing = frame[frame.isna().any(axis=1)]
    if len(missing) == len(frame):
        raise DataError(f"{places}: no cell has a value.")
    if len(missing):
        first = ", ".join(_name(cell) for _, cell in missing.head(3).iterrows())
        first += " ..." * (len(missing) > 3)
        reading.warn(f"Cells that are empty or absent, and so missing: {len(missing):,} ({first}).")
    if absent := set(range(years[0], years[-1], step)) - set(years):
        reading.warn(f"Years that are absent, and so missing: {spans(absent)}.")
    unlabelled = [key for key in ("region", "sex") if (frame[key] == "").all()]
    return frame.drop(columns=unlabelled).rename(columns={"low": "age"})
