"""``thaimort.read``: deaths and exposure, or rates, by age and year."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.bundled import is_bundled, load
from thaimort.data.errors import DataError, Remedy, advising, own_advice, some
from thaimort.data.joining import join
from thaimort.data.mortality import MortalityData
from thaimort.data.plausibility import ImplausibleRates
from thaimort.data.readers.assembly import assemble
from thaimort.data.readers.periods import apply_year, keep_years, regular
from thaimort.data.readers.population import population_records
from thaimort.data.readers.reading import Inputs, Reading, names, spans
from thaimort.data.readers.sources import gather
from thaimort.data.readers.totals import settle

NOT_OPTIONS = ("path", "exposure", "after")  # of a Reading
PEOPLE = ["exposure", "population"]


@own_advice
def read(
    path: Inputs,
    *,
    exposure: Inputs | None = None,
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
    labels: Mapping[str, str] | None = None,
    country: str | int | None = None,
    population_unit: float | None = None,
    after: str | os.PathLike[str] | MortalityData | None = None,
    fill_population: bool = False,
) -> MortalityData:
    """Read deaths and population, or death rates, from text files, workbooks or a DataFrame.

    ``path`` holds the deaths, and the population too unless ``exposure`` names its file. Either
    may be a folder, a .zip or .gz archive, a list of files, or a DataFrame. The format, encoding
    and layout are detected, and the result's ``notes`` say how the files were read and all that
    was done to them. An option outranks a column, a column a title, and a title a file's name.
    If people or deaths had to be left out, a ``FitWarning`` says which.
    What is ambiguous or wrong raises ``DataError``, which names the cell and one of these options:

    - ``country``: the one to keep, by name or code, as in the files of the WHO, UN and Eurostat.
    - ``after``: earlier years to join the data to, as ``thaimort.data.joining.join`` does:
      ``"thailand"`` for the bundled series, or other data or its file.
    - ``sheet``: the sheets of a workbook, or the files of an archive, to read in place of all.
    - ``encoding``, such as ``"cp874"``, and ``decimal``, ``"."`` or ``","``.
    - ``year`` and ``sex``: those of a file that does not say, or those to keep of one that does.
      ``year`` may be ``(first, last)``.
    - ``values``: ``"deaths"``, ``"rate"`` or ``"q"``, for numbers that no heading explains.
    - ``per``: 1000 for rates per 1,000.
    - ``population_date``: ``"mid-year"``, ``"year-start"`` or ``"year-end"``. With the last two,
      exposure is the mean of the counts that open and close the year.
    - ``population_unit``: 1000 for a population in thousands.
    - ``fill_population``: estimate, along cohorts, the population of a year that has only deaths.
    - ``open_ended``: the last age includes everyone older, though it has no +.
    - ``columns``: other names for headings, such as ``{"Alter": "age", "IBNR": "ignore"}``.
    - ``where``: keep the rows with these values, such as ``{"Variant": "Medium"}``.
    - ``labels``: other contents for cells, such as ``{"Männer": "male", "x": "missing"}``. In
      ``{"# Jahre": "#"}``, ``#`` stands for any number.

    >>> import pathlib, tempfile
    >>> import thaimort as tm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "data.csv")
    ...     _ = file.write_text("Year;Age;Deaths;Population\\n2562;0-59;4;2000\\n2562;60+;9;300")
    ...     tm.read(file).rates[2019].to_dict()
    {0: 0.002, 60: 0.03}
    """
    options = {name: value for name, value in locals().items() if name not in NOT_OPTIONS}
    with advising(lambda remedy: None):  # the options are not for the earlier years
        if isinstance(after, str | os.PathLike):
            after = load(str(after).lower()) if is_bundled(after) else read(after)
    if isinstance(path, pd.DataFrame) and "last_group" in path.attrs and "age" in path:
        if not any(options.values()) and after is None and exposure is None:
            return MortalityData.from_frame(path)  # made by to_frame, which remembers the widths
        options["open_ended"] |= path.attrs["last_group"] == (path["age"].max(), np.inf)
    joined_open, files = after is not None and after.open_ended, names(path, exposure)
    reading = Reading(**options, paired=exposure is not None, joined_open=joined_open)
    records = gather(path, reading)
    reading = replace(reading, values=None)  # which describes `path` alone
    people = None if exposure is None else population_records(gather(exposure, reading), reading)
    reading.check_options(files)
    main, people = _choose(records, people, values, reading)
    main = regular(keep_years(apply_year(main, reading), reading), reading)
    if after is not None and 0 < (before := main["year"] < after.years[0]).mean() < 1:
        early, main = spans(main["year"][before]), main[~before]
        reading.warn(f"Years before the earlier series were left out: {early}.")
    try:
        data = assemble(settle(main, reading), people, files, reading)
    except ImplausibleRates as error:
        raise ImplausibleRates(error.message.about(files), _remedy(error.code, reading)) from None
    return data if after is None else _join(after, data)


def _join(earlier: MortalityData, later: MortalityData) -> MortalityData:
    try:
        return join(earlier, later)
    except DataError as error:
        remedy: Remedy | str = "Or read the file alone."
        if later.years[0] <= earlier.years[0] < earlier.years[-1] < later.years[-1]:
            remedy = Remedy("Or give {}.", year=(int(earlier.years[-1]) + 1, int(later.years[-1])))
        elif len(later.regions) == 1 and not earlier.regions:
            remedy = Remedy("Or give {}.", columns={"region": "ignore"})
        elif earlier.sexes and not later.sexes:
            remedy = Remedy("Or give {}, or male or female.", sex="total")
        raise DataError(error.message.about(later.name), remedy, code="join") from None


def _remedy(code: str, reading: Reading) -> Remedy | str:
    """The option that mends rates of an impossible size."""
    died, *people = (reading.headed.get(name) for name in ("deaths", *PEOPLE))
    options: Any = {"rates-thousands": {"population_unit": 1000}, "rates-per": {"per": 1000}}
    if died and any(people) and not reading.paired:
        swap = {died: "population", people[0] or people[1]: "deaths"}
        options["rates-swapped"] = {"columns": swap}
    order = "Give the deaths first, and then the population."
    return Remedy("If so, give {}.", **options[code]) if code in options else order


def _choose(
    records: pd.DataFrame, people: pd.DataFrame | None, values: str | None, reading: Reading
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The deaths, or else the rates, and any population that goes with them."""
    places, measure = reading.places(records["sheet"]), records["measure"]
    counted = measure.isin(PEOPLE) & (not values or measure.nunique() != 1)
    if values and measure[~counted].nunique() == 1:
        if values != "deaths":  # "thousands" in a title is of people
            size = records["unit"].clip(lower=1).where(~counted, 1)
            records = records.assign(value=records["value"] / size, unit=records["unit"] / size)
        if values == "rate" and (measure == "q").any():
            reading.warn(f"{places}: probabilities were taken as central rates, as asked.")
        measure = measure.where(counted, values)
    elif values or ((people is not None or counted.any()) and not (measure == "deaths").any()):
        if (measure == "").any():
            reading.note(f"{places}: unlabelled numbers were taken as {values or 'deaths'}.")
        measure = measure.replace("", values or "deaths")
    records, present = records.assign(measure=measure), set(measure)
    order = ["deaths"] * bool(people is not None or counted.any()) + ["m", "rate", "q", "survivors"]
    chosen = next((name for name in [values, *order] if name in present & set(order)), None)
    if chosen is None:
        raise _nothing_to_read(places, present, reading)
    if counted.any() and people is not None:
        own = set(records["sheet"][counted]) - set(records["sheet"][~counted])
        say = reading.lose if own else reading.note
        say(f"{reading.places(own) or places}: its population was not used, as another is given.")
    elif counted.any() and chosen == "deaths":
        people = population_records(records[counted], reading)
    elif counted.any() and chosen in ("m", "rate") and not values:
        # Beside q, exposure may be initial or central. Rates that would lose cells stay alone.
        known = (records["value"][counted] > 0).sum() >= records["value"][measure == chosen].count()
        people = population_records(records[counted], reading) if known else None
    if unused := present - {chosen} - set(PEOPLE if people is not None else ()):
        say = reading.lose if unused & {"", "deaths"} else reading.note
        others = some(name or "unlabelled numbers" for name in sorted(unused))
        alone = "deaths" in unused and people is None and not counted.any()
        say(f"{places}: {chosen} was used, and not {others}.", "Deaths need a population." * alone)
    return records[measure == chosen], people


def _nothing_to_read(places: str, present: set[str], reading: Reading) -> DataError:
    if reading.unmatched:
        return reading.unmatched[0]
    if unread := list(dict.fromkeys(filter(None, reading.unread))):
        places += f" (where {some(map(repr, unread))} was not understood)"
    rates = Remedy("If the numbers are rates, give {}, or q for probabilities.", values="rate")
    people = Remedy("If they are deaths, give the population with {}.", exposure="FILE")
    lacking = "population" if present & {"deaths", ""} else "deaths"
    named = [Remedy("Or name a column, as in {}.", columns={name: lacking}) for name in unread[-1:]]
    if "deaths" in present:
        cause, remedies = " has deaths but no population.", [people, rates, *named]
    elif "" in present:
        cause = ": nothing says what the numbers are."
        remedies = [rates, people, *named[: len(unread) - 1]]
    else:
        cause, remedies = " has population but no deaths. Give the deaths first.", named or [rates]
    return DataError(places + cause, *remedies, code=f"no-{lacking}")
