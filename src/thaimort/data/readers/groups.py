"""Put deaths and population in the same age groups, and settle where the ages end."""

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.readers.ages import OPEN, name_age
from thaimort.data.readers.reading import Reading, spans

CELL = ["region", "sex", "year", "low"]
SOURCE = {"sheet": "first", "row": "first", "column": "first"}
# At old ages a cohort is seldom larger than the next younger one, and hardly ever twice as large.
OLD, PILE, FEWEST_TO_JUDGE = 70, 2, 20


def _open_top(records: pd.DataFrame) -> pd.DataFrame:
    return records.assign(high=records["high"].mask(records["low"] == records["low"].max(), OPEN))


def _open_alike(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """A bare last age is open if other years end with an open group that starts there."""
    top = records["high"][records["low"] == records["low"].max()]
    if records["low"].max() not in reading.unbounded or not top.min() < top.max() == OPEN:
        return records
    reading.note(f"The last age was taken as {records['low'].max()}+, as in the other years.")
    return _open_top(records)


def _piled_up(people: pd.DataFrame) -> bool:
    """Whether the last age is an old one with too many people to be as narrow as the one before."""
    counts = people.groupby("low")["value"].mean()
    if len(counts) < 2 or counts.index[-1] < OLD or counts.iloc[-2] < FEWEST_TO_JUDGE:
        return False
    return bool(counts.iloc[-1] > PILE * counts.iloc[-2])


def match_ages(parts: list[pd.DataFrame], reading: Reading) -> list[pd.DataFrame]:
    """Settle where the ages end, and cut the population (the second part) to the deaths' ages."""
    parts = [_open_alike(part, reading) for part in parts]
    deaths, people = parts[0], parts[-1]
    top, last = deaths["low"].max(), people["low"].max()
    bare = deaths["high"].max() < OPEN and top in reading.unbounded
    group = f"{top}-{deaths['high'].max() - 1}"
    closed = Remedy("If it is not open, give {}.", labels={f"age:{top}": group})
    ended = bare and ((people["low"] == top) & (people["high"] == OPEN)).any()
    q = deaths["value"][(deaths["low"] == top) & (deaths["measure"] == "q")]
    known = reading.open_ended or ended or np.isclose(q.min(), 1)  # nobody outlives the group
    # A table in age groups that reaches old age nearly always ends with an open one.
    wide = deaths["high"].max() > top + 1
    joined = bare and reading.joined_open and top >= OLD and wide
    if known or joined or (bare and len(parts) == 2 and last == top and _piled_up(people)):
        deaths = _open_top(deaths)
        why = "as in the earlier series" if joined else "as it far outnumbers the one before"
        say = reading.warn if joined and not known else reading.note
        say(f"The last age was taken as {top}+{f', {why}' * (not known)}.", "" if known else closed)
    elif bare:
        group = name_age(top, deaths["high"].max())
        remedy = Remedy(f"If it is {top}+, give {{}}.", open_ended=True)
        if wide and last >= deaths["high"].max():
            cause = f"the last age could be {group} or {top}+: the population goes on to {last}."
            raise reading.refusal("last-age", deaths, cause, remedy, closed)
        say = reading.warn if last > top or (top >= OLD and wide) else reading.note
        say(f"The last age was taken as {group}.", remedy)
    if len(parts) == 1:
        return [deaths]
    low, high = deaths["low"].min(), deaths["high"].max()
    plausible = last in reading.unbounded and (last == top or last >= 99)
    if high == OPEN > people["high"].max() and (reading.open_ended or (last >= top and plausible)):
        people = _open_top(people)
        reading.note(f"The population's last age was taken as {last}+.")
    inside = (people["high"] > low) & (people["low"] < high)
    ends = (people["low"][inside].min(), people["high"][inside].max())
    if ends != (low, high):
        told = [
            f"({reading.places(part['sheet'])}) from {name_age(*part[['low', 'high']].min())} "
            f"to {name_age(*part[['low', 'high']].max())}"
            for part in (deaths, people)
        ]
        shared = [{*part["low"], *part["high"]} for part in (deaths, people)]
        edges = sorted(shared[0] & shared[1]) or [0]
        span = f"{edges[0]}+" if edges[-1] == OPEN else f"{edges[0]}-{edges[-1] - 1}"
        both = Remedy("If both end with everyone older, give {}.", open_ended=True)
        keep = Remedy("Keep the ages that both have with {}.", where={"ages": span})
        remedies = [both] * int(ends[1] != high) + [keep] * (len(edges) > 1)
        cause = f"The ages differ: the deaths run {told[0]} and the population {told[1]}."
        raise DataError(cause, *remedies, code="ages-differ")
    if outside := spans(people["low"][~inside]):
        reading.note(f"Population at ages with no deaths was left out: {outside}.")
    return [deaths, people[inside]]


def common_groups(parts: list[pd.DataFrame], reading: Reading) -> np.ndarray:
    """The edges of the finest age groups into which every part and year can be added up."""
    records, main = pd.concat(parts), parts[0]
    groups, own = (set(zip(part["low"], part["high"], strict=True)) for part in (records, main))
    edges = sorted({edge for group in groups for edge in group})
    edges = [edge for edge in edges if not any(low < edge < high for low, high in groups)]
    places, merged = reading.places(records["sheet"]), []
    for low, high in zip(edges, edges[1:], strict=False):
        inside = {group for group in groups if low <= group[0] < high}
        if inside and (low, high) not in groups:
            rest = f"{high}+" if high < edges[-1] else f"{edges[0]}-{low - 1}"
            named = some(name_age(*group) for group in sorted(inside))
            cause = f"the age groups differ and do not fit into one another ({named})."
            remedy = Remedy("Correct a label, or keep other ages with {}.", where={"ages": rest})
            raise reading.refusal("ages-differ", records, cause, remedy)
        if (inside & own) - {(low, high)} and main["measure"].iloc[0] != "deaths":
            if (low, high) not in own:
                cause = "the population is in wider age groups than the rates."
                raise reading.refusal("ages-differ", records, cause, "Read the rates alone.")
            layouts = main.groupby("year")["low"].agg(frozenset)
            years = layouts.index[(layouts != layouts.shift()).to_numpy()][-1], layouts.index[-1]
            cause = f"the age groups change at {name_age(low, high)}, and rates cannot be added up."
            remedy = Remedy("Keep years that are alike with {}.", year=tuple(map(int, years)))
            raise reading.refusal("ages-differ", records, cause, remedy)
        merged += [name_age(low, high)] * (len(inside) > 1)
    if len(merged) > 4:
        merged[3:-1] = ["..."]
    if merged:
        reading.warn(
            f"{places}: the age groups differ between years or between deaths and population, so "
            f"finer ones were added up into {', '.join(merged)}."
        )
    return np.array(edges)


def regroup(records: pd.DataFrame, edges: np.ndarray) -> pd.DataFrame:
    """Add up within ``edges``. A group that is not wholly covered is missing."""
    at = np.searchsorted(edges, records["low"], side="right") - 1
    covered = (records["high"] - records["low"]).where(records["value"].notna(), 0)
    sums = (
        records.assign(low=edges[at], covered=covered, width=np.diff(edges)[at])
        .groupby([*CELL, "side"], sort=False)
        .agg(SOURCE | {"value": "sum", "covered": "sum", "width": "first"})
    )
    sums["value"] = sums["value"].where(sums["covered"] == sums["width"])
    return sums.reset_index().drop(columns=["covered", "width"])
