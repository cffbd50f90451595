"""``thaimort.read``: deaths and exposure, or rates, by age and year."""

import os
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from thaimort.data.bundled import is_bundled, load
from thaimort.data.errors import DataError, some
from thaimort.data.joining import join
from thaimort.data.mortality import MortalityData
from thaimort.data.plausibility import ImplausibleRates
from thaimort.data.readers.assembly import assemble
from thaimort.data.readers.periods import apply_year, keep_years, regular
from thaimort.data.readers.population import population_records
from thaimort.data.readers.reading import Inputs, Reading, names, option, spans
from thaimort.data.readers.sources import gather
from thaimort.data.readers.totals import settle

NOT_OPTIONS = ("path", "exposure", "open_ended", "after")  # of a Reading
PEOPLE = ["exposure", "population"]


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
    reading, files = Reading(**options), names(path, exposure)
    if isinstance(after, MortalityData | None):
        earlier = after
    else:
        earlier = load(str(after).lower()) if is_bundled(after) else read(after)
    if isinstance(path, pd.DataFrame) and "last_group" in path.attrs and "age" in path:
        if not (any(options.values()) or open_ended or after or exposure is not None):
            return MortalityData.from_frame(path)  # made by to_frame, which remembers the widths
        open_ended = open_ended or path.attrs["last_group"] == (path["age"].max(), np.inf)
    reading.paired = exposure is not None
    records = gather(path, reading)
    reading.values = None  # it describes `path` alone
    people = None if exposure is None else population_records(gather(exposure, reading), reading)
    reading.check_options(files)
    main, people = _choose(records, people, values, reading)
    main = regular(keep_years(apply_year(main, reading), reading), reading)
    if earlier is not None:
        reading.joined_open = earlier.open_ended
        if 0 < (before := main["year"] < earlier.years[0]).mean() < 1:
            early = spans(main["year"][before])
            reading.warn(f"Years before the earlier series were left out: {early}.")
            main = main[~before]
    try:
        data = assemble(settle(main, reading), people, open_ended, files, reading)
    except ImplausibleRates as error:
        raise ImplausibleRates(f"{files}: {error}{_remedy(error, reading)}", error.cause) from None
    return data if earlier is None else _join(earlier, data)


def _join(earlier: MortalityData, later: MortalityData) -> MortalityData:
    try:
        return join(earlier, later)
    except DataError as error:
        remedy = f"leave out {option('after')}"
        if later.years[0] <= earlier.years[0] < earlier.years[-1] < later.years[-1]:
            remedy = f"give {option('year', f'{earlier.years[-1] + 1}-{later.years[-1]}')}"
        elif len(later.regions) == 1 and not earlier.regions:
            remedy = f"give {option('columns', 'region=ignore')}"
        elif earlier.sexes and not later.sexes:
            remedy = f"give {option('sex', 'total')}, or male or female"
        raise DataError(f"{later.name}: {error} Or {remedy}.") from None


def _remedy(error: ImplausibleRates, reading: Reading) -> str:
    if error.cause == "thousands":
        return f" If so, give {option('population_unit', 1000)}."
    if error.cause == "per":
        return f" Say which, as in {option('per', 1000)}."
    headings = [reading.headed.get(name) for name in ("deaths", *PEOPLE)]
    if error.cause == "swapped" and headings[0] and any(headings[1:]) and not reading.paired:
        swap = f"{headings[0]}=population", f"{headings[1] or headings[2]}=deaths"
        return f" If so, give {option('columns', *swap)}."
    return f" Give the deaths first, and the population with {option('exposure')}."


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
    order = ["deaths"] * bool(people is not None or counted.any()) + ["m", "rate", "q"]
    chosen = next((name for name in [values, *order] if name in present & set(order)), None)
    if chosen is None:
        raise _nothing_to_read(places, present, reading)
    if counted.any() and people is not None:
        own = set(records["sheet"][counted]) - set(records["sheet"][~counted])
        say = reading.lose if own else reading.note
        say(f"{reading.places(own) or places}: its population was not used, as another is given.")
    elif counted.any() and chosen == "deaths":
        people = population_records(records[counted], reading)
    elif counted.any() and chosen != "q" and not values:
        # Beside q, exposure may be initial or central. Rates that would lose cells stay alone.
        known = (records["value"][counted] > 0).sum() >= records["value"][measure == chosen].count()
        people = population_records(records[counted], reading) if known else None
    if unused := present - {chosen} - set(PEOPLE if people is not None else ()):
        say = reading.lose if unused & {"", "deaths"} else reading.note
        others = some(name or "unlabelled numbers" for name in sorted(unused))
        why = " Deaths need a population beside them." * (
            "deaths" in unused and people is None and not counted.any()
        )
        say(f"{places}: {chosen} was used, and not {others}.{why}")
    return records[measure == chosen], people


def _nothing_to_read(places: str, present: set[str], reading: Reading) -> DataError:
    if reading.unmatched:
        return DataError(reading.unmatched[0])
    unread = list(dict.fromkeys(filter(None, reading.unread)))
    if unread:
        places += f" (where {some(map(repr, unread))} was not understood)"
    heading = unread[-1] if unread else ""
    if "deaths" in present:
        name = f", or name its column with {option('columns', f'{heading}=population')}"
        return DataError(
            f"{places} has deaths but no population. Give its file with "
            f"{option('exposure', 'FILE')}{name * bool(unread)}. If the numbers are rates, give "
            f"{option('values', 'rate')}."
        )
    if "" not in present:
        return DataError(
            f"{places} has population but no deaths. Give the deaths first, and this file with "
            f"{option('exposure', 'FILE')}. "
            + (
                f"Or say what a column holds, as in {option('columns', f'{heading}=deaths')}, or "
                "rate or qx."
                if unread
                else f"If they are not people, give {option('values', 'rate')}, or q or deaths."
            )
        )
    return DataError(
        f"{places}: nothing says what the numbers are. If they are rates, give "
        f"{option('values', 'rate')}, or q for probabilities. If they are deaths, give the "
        f"population with {option('exposure', 'FILE')}"
        + f", or name its column with {option('columns', f'{heading}=population')}"
        * (len(unread) > 1)
        + "."
    )
