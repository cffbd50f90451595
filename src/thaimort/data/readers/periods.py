"""The calendar: the ``year`` option, and periods of several years."""

import numpy as np
import pandas as pd

from thaimort.data.errors import Remedy, some
from thaimort.data.readers.reading import AS_TABLE, Reading, spans


def apply_year(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Give the ``year`` option to records that no column dates. All must then have a year."""
    undated, (first, last) = records["year"] == 0, reading.years or (0, 0)
    one = first == last > 0 and not undated.any() and records["year"].nunique() == 1
    one = one and not records["year"].min() == records["last"].min() == first
    one = one and reading.outranks("year", first, records["sheet"])
    if not one and not undated.any():
        return records
    if not first or (first < last and not undated.all()):
        remedies = [Remedy("Give {}.", year="YEAR")]
        remedies += [Remedy("Or name a column of years with {}.", columns={"HEADING": "year"})]
        remedies += [AS_TABLE] if (records["measure"] == "q").all() else []
        cause = "nothing says which year this is for."
        raise reading.refusal("no-year", records[undated].iloc[0], cause, *remedies)
    records = records.copy()
    records.loc[undated | one, ["year", "last"]] = first, last
    reading.note(f"The year was given as {spans(range(first, last + 1))}.")
    return records


def keep_years(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The records within the ``year`` option."""
    if reading.years is None:
        return records
    inside = records["year"].between(*reading.years)
    if not inside.any():
        cause = "no year from {} to {}; it has {}.".format(*reading.years, spans(records["year"]))
        remedy = Remedy("Give {}.", year=(int(records["year"].min()), int(records["year"].max())))
        raise reading.refusal("no-year", records, cause, remedy)
    if not inside.all():
        reading.note(f"Years left out as asked: {spans(records['year'][~inside])}.")
    return records[inside]


def regular(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The records without any period of an unusual length, such as the HMD's short last one."""
    periods = records.drop_duplicates(["year", "last"]).sort_values("year")
    lengths = periods["last"] - periods["year"]
    usual = lengths.value_counts(sort=False).idxmax()
    if (lengths < 0).any():
        record = periods[lengths < 0].iloc[0]
        period = f"{record['year']}-{record['last']}"
        remedy = Remedy("Correct it with {}.", labels={period: "YEAR"})
        raise reading.refusal("period", record, f"the period {period} runs backwards.", remedy)
    if len(odd := periods[lengths != usual]):
        named = some(spans(range(a, b + 1)) for a, b in zip(odd["year"], odd["last"], strict=True))
        reading.lose(f"Periods not as long as the others were left out: {named}.")
    return records[records["last"] - records["year"] == usual]


def calendar(records: pd.DataFrame, reading: Reading) -> tuple[int, int]:
    """The years from one period to the next, and how far its label is from its first year."""
    starts = np.unique(records["year"])
    length = int((records["last"] - records["year"]).iloc[0])
    gap = int(np.gcd.reduce(np.diff(starts)))
    if not length:
        if gap in (5, 10):
            reading.note(f"Years {gap} apart were taken as the first of periods that long.")
        return gap if gap in (5, 10) else 1, 0
    # The UN's 1950-1955 runs from mid-year to mid-year; the HMD's 1950-1954 is as long.
    step = length if gap == length > 2 or length % 5 == 0 or gap == length == 1 else length + 1
    if gap % step == 0:
        return step, 0
    middle = length // 2
    reading.warn(
        f"The periods overlap or are uneven, so each was put at its middle year: "
        f"{starts[-1]}-{starts[-1] + length} is {starts[-1] + middle}. Years that share deaths are "
        "smoother than single years, so a forecast's intervals will be too narrow."
    )
    return 1, middle
