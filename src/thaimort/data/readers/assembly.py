"""From settled records to ``MortalityData``."""

import datetime

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.grid import MOST_CELLS
from thaimort.data.mortality import MortalityData
from thaimort.data.readers import pairing, periods
from thaimort.data.readers.ages import OPEN
from thaimort.data.readers.cells import RATES
from thaimort.data.readers.filling import fill_population
from thaimort.data.readers.groups import CELL, common_groups, match_ages, regroup
from thaimort.data.readers.reading import Reading, spans
from thaimort.data.readers.tables import apply_per, from_survivors, too_high
from thaimort.data.readers.totals import settle

# From this age the Human Mortality Database, among others, has deaths with no exposure.
SPARSE_AGE = 100


def assemble(
    main: pd.DataFrame, people: pd.DataFrame | None, files: str, reading: Reading
) -> MortalityData:
    """Put the settled deaths or rates, and any population, on one grid."""
    if main["measure"].iloc[0] in RATES:
        main = _checked(main, reading)
    elif reading.per is not None:
        remedy = Remedy("Leave out {}.", python="per", per=None)
        raise DataError(f"{files} holds counts, not rates.", remedy, code="unit")
    frame, noted = None, len(reading.notes)
    try:
        if people is not None:
            frame, edges = _counts(main, periods.apply_year(people, reading), reading)
    except DataError as error:
        if reading.paired or main["measure"].iloc[0] not in RATES:
            raise
        del reading.notes[noted:]
        reading.warn(f"The rates were read without the population beside them. {error}")
    if frame is None:
        main = _central_rates(match_ages([main], reading)[0], reading)
        edges = common_groups([main], reading)
        frame = regroup(main, edges).rename(columns={"value": "rate"})[[*CELL, "rate"]]
    step, middle = periods.calendar(main, reading)
    if main["year"].max() > datetime.date.today().year:
        past = Remedy("Keep those observed with {}.", year=(min(main["year"].tolist()), "YEAR"))
        reading.warn(f"The years run to {main['last'].max()}, so some are projections.", past)
    frame = _complete(frame.assign(year=frame["year"] + middle), edges, step, reading)
    return MortalityData.from_frame(frame, step=step, name=files, notes=reading.finish(files))


def _checked(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Rates or probabilities per person."""
    survivors = records["measure"].iloc[0] == "survivors"
    records = (from_survivors if survivors else apply_per)(records, reading)
    value, low = records["value"], records["low"]
    probability = records["measure"].iloc[0] == "q"
    # No population loses a tenth of its young adults each year, or more than itself before 80.
    young = value[low.between(5, 39)]
    high = (value > 1) & (probability | (low < 80) | (value.median() > 1))
    if high.any() or (young.count() and young.median() > (0.4 if probability else 0.1)):
        what = "probability" if probability else "death rate per person-year"
        raise too_high(records.assign(value=value.where(high | (low < 80))), what, reading)
    return records


def _central_rates(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    if records["measure"].iloc[0] != "q":
        return records
    reading.note(
        "Probabilities were turned into central rates by m = q / (n (1 - q/2)) for groups n "
        "years wide. An open group's rate is 1 / e(x) if that is given, and otherwise missing."
    )
    q, width = records["value"], records["high"] - records["low"]
    years = records.get("ex", q * np.nan).replace(0, np.nan)
    rates = q / (width * (1 - q / 2))
    return records.assign(value=rates.where(records["high"] < OPEN, 1 / years))


def _counts(
    deaths: pd.DataFrame, people: pd.DataFrame, reading: Reading
) -> tuple[pd.DataFrame, np.ndarray]:
    rates = deaths["measure"].iloc[0] in RATES
    if (near := people["year"].between(deaths["year"].min() - 1, deaths["year"].max() + 1)).any():
        if not near.all():  # whose faults then do not matter
            reading.note(f"Population of other years was left out: {spans(people['year'][~near])}.")
        people = people[near]
    people = pairing.match_populations(deaths, settle(people, reading), reading)
    date, kind = pairing.count_date(people, reading), people["measure"].iloc[0]
    if kind == "exposure" and date != "initial" and not reading.population_date:
        date = ""  # person-years belong to no one day
    deaths, people = pairing.match_years(deaths, people, date, reading)
    if (deaths["last"] > deaths["year"]).any() or (people["last"] > people["year"]).any():
        spanned = [set(zip(part["year"], part["last"], strict=True)) for part in (deaths, people)]
        if kind != "exposure" or spanned[0] != spanned[1]:
            title = reading.titled.get(("measure", people["sheet"].iloc[0]))
            old = title or reading.headed.get("population", "HEADING")
            remedy = Remedy("If that is what the population is, give {}.", labels={old: "exposure"})
            other = "The population is for other periods: add it up, or use yearly deaths."
            remedies = [remedy if spanned[0] == spanned[1] else other]
            if len(spanned[0]) == 1:
                remedies.append(Remedy("If it is for one year, give {}.", year="YEAR"))
            cause = "periods of several years need the person-years of the same periods."
            raise reading.refusal("period", people, cause, *remedies)
    deaths, people = match_ages([deaths, people], reading)
    deaths = _central_rates(deaths, reading)
    edges = common_groups([deaths, people], reading)
    people = pairing.exposure_from(regroup(people, edges), date, reading)
    if kind == "population" and date in ("", "mid-year"):
        reading.note("The population was taken as mid-year, and so as the exposure.")
    people = people[people["year"].isin(deaths["year"].unique())]
    frame = regroup(deaths, edges).merge(people, "outer", on=CELL, suffixes=("", "_e"))
    frame = frame.rename(columns={"value": "deaths", "value_e": "exposure"})
    if rates:
        half = frame["deaths"] / 2 * (date == "initial")
        frame["deaths"] *= frame["exposure"] / (1 + half)
        reading.note("Deaths are not counts: they were computed as the rate times the exposure.")
    if date == "initial":
        frame["exposure"] = (frame["exposure"] - frame["deaths"] / 2).clip(lower=0)
        reading.note("Initial exposure was made central by taking off half the deaths.")
    if reading.fill_population:
        frame = fill_population(frame, edges, reading)
    _check_counts(frame, reading.places(people["sheet"]), reading)
    order = {key: {v: i for i, v in enumerate(deaths[key].unique())} for key in ("region", "sex")}
    frame = frame.sort_values(list(order), key=lambda column: column.map(order[column.name]))
    return frame[[*CELL, "deaths", "exposure"]], edges


def _check_counts(frame: pd.DataFrame, source: str, reading: Reading) -> None:
    unexposed = (frame["deaths"] > 0) & ~(frame["exposure"] > 0)
    if len(wrong := frame[unexposed & (frame["exposure"] == 0) & (frame["low"] < SPARSE_AGE)]):
        cell = wrong.iloc[0]
        cause = f"{cell['deaths']:,.10g} deaths, but no population ({source}) for {_name(cell)}"
        other = Remedy("Or keep other ages with {}.", where={"ages": "FIRST-LAST"})
        cause += f"; cells like it: {len(wrong):,}."
        raise reading.refusal("no-exposure", cell, cause, reading.fix(cell, "missing"), other)
    if unexposed.any():
        cells = some(_name(cell) for cell in frame[unexposed].head(500).to_dict("records"))
        say = reading.lose if frame["low"][unexposed].min() < SPARSE_AGE else reading.warn
        left = round(frame["deaths"][unexposed].sum(), 2)
        say(f"{left:,.10g} deaths have no exposure, and were left out: {cells}.")
        frame.loc[unexposed, "deaths"] = np.nan


def _name(cell: pd.Series) -> str:
    return " ".join(f"{cell['region']} {cell['sex']} age {cell['low']} in {cell['year']}".split())


def _complete(frame: pd.DataFrame, edges: np.ndarray, step: int, reading: Reading) -> pd.DataFrame:
    """The tidy frame, with a row for every age group, and a note of what is missing."""
    populations = frame[["region", "sex"]].drop_duplicates()
    years = np.unique(frame["year"])
    places = reading.places(range(len(reading.sheets)))
    if len(populations) * len(edges) * (years[-1] - years[0] + 1) > MOST_CELLS / 10:
        cause = f"{len(populations):,} populations and the years {spans(set(years))} make more than"
        remedy = Remedy("Read a part, with {}.", country="NAME")
        raise DataError(f"{places}: {cause} {MOST_CELLS // 10:,} cells.", remedy, code="too-large")
    ages = pd.DataFrame(
        {"low": edges[:-1], "width": np.where(edges[1:] == OPEN, np.inf, np.diff(edges))}
    )
    grid = populations.merge(pd.DataFrame({"year": years}), "cross").merge(ages, "cross")
    frame = grid.merge(frame, "left", on=CELL)
    if frame["region"].nunique() == 1 and "region" not in reading.headed:
        if region := frame["region"].iloc[0]:
            reading.note(f"The data is for {region}.")
        frame["region"] = ""
    missing = frame[frame.isna().any(axis=1)]
    if len(missing) == len(frame):
        raise DataError(f"{places}: no cell has a value.", code="empty")
    if len(missing):
        first = ", ".join(_name(cell) for _, cell in missing.head(3).iterrows())
        first += " ..." * (len(missing) > 3)
        reading.warn(f"Cells that are empty or absent, and so missing: {len(missing):,} ({first}).")
    if absent := set(range(years[0], years[-1], step)) - set(years):
        reading.warn(f"Years that are absent, and so missing: {spans(absent)}.")
    unlabelled = [key for key in ("region", "sex") if (frame[key] == "").all()]
    return frame.drop(columns=unlabelled).rename(columns={"low": "age"})
