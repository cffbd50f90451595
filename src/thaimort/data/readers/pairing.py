"""Pair deaths with the population of the same regions, sexes and years."""

from collections.abc import Iterator

import pandas as pd

from thaimort.data.cleaning import midyear_population
from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.readers.cells import add_up
from thaimort.data.readers.groups import CELL
from thaimort.data.readers.labels import as_sexes
from thaimort.data.readers.reading import Reading, spans
from thaimort.data.readers.registers import DOPA

PROVINCES = 76  # before Bueng Kan was made the 77th in 2011


def match_populations(deaths: pd.DataFrame, people: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The population records of the sexes and regions that have deaths."""
    registry = reading.sheets[int(people["sheet"].iloc[0])].publisher == DOPA
    for key in ("region", "sex"):
        wanted, given = list(deaths[key].unique()), list(people[key].unique())
        if key == "region" and len(wanted) == len(given) == 1 and wanted != given:
            if all(name and not name.isdigit() for name in (*wanted, *given)):
                reading.warn(f"The deaths are for {wanted[0]!r}, the population for {given[0]!r}.")
            people = people.assign(region=wanted[0])
        elif (key == "sex" and wanted == ["total"] and set(given) == {"male", "female"}) or (
            key == "region" and len(wanted) == 1 and wanted[0] not in given
            and registry and len(given) >= PROVINCES
        ):  # fmt: skip
            people = add_up(people.assign(**{key: wanted[0]}))
            reading.note(f"The population was added up over {some(given, 3)}.")
        elif key == "sex" and {*wanted, *given} == {"", "total"}:
            people = people.assign(sex=wanted[0])
        elif not set(wanted) <= set(given):
            told = [some(filter(None, names)) or f"no stated {key}" for names in (wanted, given)]
            sexless = not (people if wanted == [""] else deaths)["sex"].any()
            raise DataError(
                f"The deaths ({reading.places(deaths['sheet'])}) are for {told[0]}, but the "
                f"population ({reading.places(people['sheet'])}) is for {told[1]}.",
                *_reconcile(key, wanted, given, sexless, reading),
                code="populations-differ",
            )
        elif extra := [name for name in given if name not in wanted]:
            reading.warn(f"Population with no deaths to match was left out: {some(extra)}.")
            people = people[people[key].isin(wanted)]
    return people


def _reconcile(
    key: str, wanted: list[str], given: list[str], sexless: bool, reading: Reading
) -> Iterator[Remedy]:
    """How to choose a sex or region that the deaths and the population share."""
    shared = sorted((name for name in wanted if name in given), key="3380".__ne__)
    named, choose = [*filter(None, given + wanted)], f"Choose one {key}, as with {{}}."
    if key == "sex":
        if {"male", "female"} in (set(wanted), set(given)) and not shared:
            yield Remedy("Add the sexes up with {}.", sex="total")
        yield Remedy(choose, sex=(shared or named)[0])
    elif shared or [""] in (wanted, given):
        one = (shared or reading.totals or named)[0]
        yield Remedy(choose, country=one) if one.isdigit() else Remedy(choose, where={key: one})
        if len(named) == 2 and not shared and sexless:
            yield as_sexes(named)
    else:
        yield Remedy("Label them alike, as with {}.", labels={given[0]: wanted[0]})


def count_date(people: pd.DataFrame, reading: Reading) -> str:
    """When in the year the population was counted, or "" if nothing says."""
    dates = [reading.population_date] if reading.population_date else people["date"].unique()
    if len(dates) > 1:
        cause = f"the population is counted at {some(date or 'no stated date' for date in dates)}."
        remedy = Remedy("Say what all stand for, as in {}.", population_date="mid-year")
        raise reading.refusal("count-date", people, cause, remedy)
    return str(dates[0])


def match_years(
    deaths: pd.DataFrame, people: pd.DataFrame, date: str, reading: Reading
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The deaths and the population of the years that both cover."""
    years = set(deaths["year"][deaths["value"].notna()])
    given = set(people["year"][people["value"].notna()])
    other = {"year-end": -1, "year-start": 1}.get(date, 0)
    usable = {year for year in years if {year, year + other} <= given}
    absent = spans({year + shift for year in years for shift in (0, other)} - given)
    why = f" A year's exposure is the mean of two {date} counts, a year apart." * bool(other)
    if not usable:
        as_given = Remedy("Or use the counts as they are with {}.", population_date="mid-year")
        raise DataError(
            f"The years differ: the deaths ({reading.places(deaths['sheet'])}) are for "
            f"{spans(years)} and the population ({reading.places(people['sheet'])}) for "
            f"{spans(given)}.{why} Add the population for {absent}.",
            as_given if years & given else "",
            code="years-differ",
        )
    if years - usable and not reading.fill_population:
        fill = Remedy("Estimate it along cohorts with {}.", fill_population=True)
        reading.lose(
            f"Years with deaths but no exposure were left out: {spans(years - usable)}. There is "
            f"no population for {absent}.{why}",
            fill if max(years - usable) > min(usable) else "",
        )
        deaths = deaths[deaths["year"].isin(usable)]
    needed = {year + shift for year in set(deaths["year"]) for shift in (0, other)}
    if given - needed:
        reading.note(f"Population that is not needed was left out: {spans(given - needed)}.")
    return deaths, people[people["year"].isin(needed)]


def exposure_from(people: pd.DataFrame, date: str, reading: Reading) -> pd.DataFrame:
    """Mid-year population, from counts at the start or the end of each year."""
    if date not in ("year-start", "year-end"):
        if len(marked := people[people["side"] != ""]):
            cause = "a year marked - or + is a count on 1 January."
            remedy = Remedy("Give {}.", population_date="year-start")
            raise reading.refusal("count-date", marked.iloc[0], cause, remedy)
        return people
    # Where coverage changed, "2011-" closes the year before and "2011+" opens the next.
    keys = {"index": ["region", "sex", "low"], "columns": "year", "values": "value"}
    opening, closing = (people[people["side"] != side].pivot(**keys) for side in "-+")
    means = []
    for year in opening.columns.intersection(closing.columns - 1):
        ends = pd.DataFrame({year: opening[year], year + 1: closing[year + 1]})
        means.append(midyear_population(ends, counted="end" if date == "year-end" else "start"))
    if not means:
        raise reading.refusal("count-date", people, "no year has an opening and a closing count.")
    reading.note(
        f"The population is counted at {date}: each year's exposure is the mean of the counts "
        "that open and close it."
    )
    values = pd.concat(means, axis=1).stack(future_stack=True).rename("value").reset_index()
    return values.merge(people.drop(columns="value").drop_duplicates(CELL), on=CELL)
