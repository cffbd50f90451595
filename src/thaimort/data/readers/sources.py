"""The records of some files, whatever their formats."""

from pathlib import Path

import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.data.readers import publishers, registers, sheets, xtbml
from thaimort.data.readers.cells import no_table, sheet_records
from thaimort.data.readers.reading import Reading, option
from thaimort.data.readers.words import WHOLE


def gather(paths: list[Path], reading: Reading) -> pd.DataFrame:
    """One record for each number in the files."""
    frames = []
    for path in paths:
        raw = sheets.contents(path)
        if xtbml.is_xtbml(raw):
            raise DataError(
                f"{path.name} is an XTbML table, with no deaths or population by year. Read it "
                "with read_table or read_improvement_scale, from thaimort.data.readers."
            )
        found, empty = [], []
        loaded = sheets.load(path, raw, reading)
        for sheet in loaded:
            if registers.is_who(sheet):
                tables = [registers.who_records(sheet, reading)]
            elif registers.is_dopa(sheet):
                tables = [registers.dopa_records(sheet, reading)]
            else:
                publishers.restate(sheet, reading)
                tables = sheet_records(sheet, reading)
            found += tables
            if not tables and any(map(any, sheet.rows)):
                empty.append(repr(sheet.name))
        if not loaded:
            raise DataError(f"{path.name} has no visible sheet. Name one with {option('sheet')}.")
        if not found:
            raise no_table(loaded)
        if all(table["value"].isna().all() for table in found):
            raise DataError(
                f"{path.name}: every value is empty. If the cells hold formulas, open the "
                "workbook in a spreadsheet program and save it, so that their results are stored."
            )
        if empty:
            reading.note(f"{path.name}: sheets with no table by age, not used: {some(empty)}.")
        frames += found
    records = pd.concat(frames, ignore_index=True)
    # "north" and "North" are one region, spelt as it first was.
    spelling: dict[str, str] = {}
    regions = {
        name: spelling.setdefault(
            "total" if WHOLE.fullmatch(name.casefold()) else name.casefold(), name
        )
        for name in records["region"].unique()
    }
    return records.assign(region=records["region"].map(regions))


def apply_year(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Give undated records the year of the ``year`` option. All must then have one."""
    undated = records["year"] == 0
    if undated.any():
        if not reading.years or reading.years[0] != reading.years[1]:
            raise DataError(
                f"{reading.cell(records[undated].iloc[0])}: nothing says which year this is for. "
                f"Add a 'year' column, or give {option('year', '2019')}. A table of q by age "
                "alone is read by read_table, from thaimort.data.readers."
            )
        records = records.copy()
        records.loc[undated, ["year", "last"]] = reading.years[0]
        reading.note(f"The year was given as {reading.years[0]}.")
    return records


def keep_years(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The records within the ``year`` option."""
    if reading.years is None:
        return records
    inside = records["year"].between(*reading.years)
    if not inside.any():
        raise DataError(
            f"{reading.places(records['sheet'])}: no year from {reading.years[0]} to "
            f"{reading.years[1]}; it has {spans(records['year'])}."
        )
    if not inside.all():
        reading.note(f"Years left out as asked: {spans(records['year'][~inside])}.")
    return records[inside]


def spans(years: "pd.Series | set[int] | list[int]") -> str:
    """Years as runs, such as 1994, 2002-2009."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and runs[-1][-1] == year - 1:
            runs[-1][1:] = [year]
        else:
            runs.append([year])
    return some(("-".join(map(str, run)) for run in runs), 8)
