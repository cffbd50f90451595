"""The records of some files, whatever their formats."""

import re

import pandas as pd

from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.readers import files, publishers, sheets, workbooks
from thaimort.data.readers.ages import plain
from thaimort.data.readers.cells import sheet_records
from thaimort.data.readers.labels import relabel
from thaimort.data.readers.layout import is_data
from thaimort.data.readers.numbers import is_number
from thaimort.data.readers.reading import Inputs, NoTable, Reading, Sheet, as_paths
from thaimort.data.readers.selection import BY_COUNTRY
from thaimort.data.readers.unheaded import find_ages, no_table
from thaimort.data.readers.words import WHOLE
from thaimort.data.records.headings import refuse_records


def gather(given: Inputs, reading: Reading) -> pd.DataFrame:
    """One record for each number in some files, folders and archives, or in a frame."""
    paths = [] if isinstance(given, pd.DataFrame) else as_paths(given)
    if reading.country is not None:
        near = [file for path in paths for file in files.expand(path)]
        reading.countries.update(publishers.country_names(near, reading))
    frames = [] if paths else _records([workbooks.from_frame(given)], reading)
    spare: list[tuple[NoTable, bool]] = []  # files that gave nothing, and if they hold numbers
    for path in paths:
        before, tried = (len(frames), len(reading.unmatched)), len(spare)
        for source in files.inside(path, reading):
            loaded: list[Sheet] = []
            try:
                loaded = sheets.load(source, reading)
                frames += _records(loaded, reading)
            except NoTable as error:
                spare.append((error, any(map(_has_numbers, loaded))))
                if not loaded and source.name == path.name:
                    raise
        faults = [error for error, numbers in spare[tried:] if numbers]
        if faults and before == (len(frames), len(reading.unmatched)):
            raise faults[0]
    if not frames:
        raise reading.unmatched[-1] if reading.unmatched else spare[0][0]
    for reason, numbers in spare:
        mild = reading.note if reason.code == "no-rows" else reading.warn
        (reading.lose if numbers else mild)(f"Not used: {reason.message.cause}")
    records = pd.concat(frames, ignore_index=True)
    # "north" and "North" are one region, spelt as it first was, and so are "TH" and "Thailand".
    spelling = dict.fromkeys(reading.countries, str(reading.country))
    regions = {
        name: spelling.setdefault("total" if WHOLE.fullmatch(plain(name)) else plain(name), name)
        for name in records["region"].unique()
    }
    records["region"] = records["region"].map(regions)
    if reading.countries and set(records["region"]) == {"", str(reading.country)}:
        records["region"] = str(reading.country)  # a file of one's own beside a publisher's
    country = str(reading.country) if reading.countries and BY_COUNTRY not in reading.used else ""
    reading.used.discard(BY_COUNTRY)
    for name in filter(None, [country, reading.asked(reading.where, "region")]):
        if (own := records["region"].str.casefold() == name.casefold()).any():
            reading.note(f"Only {name} was kept, as asked.")
            records = records[own].reset_index(drop=True)
        else:
            say = reading.warn if records["region"].any() else reading.note
            say(f"{reading.places(records['sheet'])}: nothing names {name!r}, so all was read.")
    return records


def _has_numbers(sheet: Sheet) -> bool:
    return sum(is_data(row) and is_number([*filter(None, row)][-1]) for row in sheet.rows[:60]) > 2


def _scale_sheets(loaded: list[Sheet], reading: Reading) -> list[Sheet]:
    """If a scale is wanted and the names of some sheets say that they are one, those alone."""
    said = [len({*re.findall("improv|scale", s.name.lower())}) * _has_numbers(s) for s in loaded]
    if reading.kind != "scale" or reading.wanted_sheets or min(said) == max(said):
        return loaded
    rest = [sheet for sheet, words in zip(loaded, said, strict=True) if words < max(said)]
    say = reading.warn if max(said) < 2 and any(map(_has_numbers, rest)) else reading.note
    text = f"{rest[0].file}: sheets not used: {some((repr(sheet.name) for sheet in rest), 30)}."
    say(text, Remedy("To read one, give {}.", sheet=rest[0].name))
    return [sheet for sheet, words in zip(loaded, said, strict=True) if words == max(said)]


def _records(loaded: list[Sheet], reading: Reading) -> list[pd.DataFrame]:
    """The records of each table in one file."""
    file, before, passed = loaded[0].file, len(reading.unmatched), len(reading.passed)
    held = [sheet for sheet in reading.sheets if sheet.file.startswith(file.split("/")[0] + "/")]
    workbooks.check_cells(file, sum(sheet.size for sheet in held + loaded))  # of a whole archive
    found = []
    for sheet in (loaded := _scale_sheets(loaded, reading)):
        sheet.scope = f"@{sheet.key}" * (reading.paired or len(loaded) > 1)
        refuse_records(sheet.place, sheet.rows)
        publisher = publishers.restate(sheet, reading)
        relabel(sheet, reading)
        refuse_records(sheet.place, sheet.rows)
        found.append(publisher.records(sheet, reading))
    if not (any(found) or reading.unmatched[before:] or reading.passed[passed:]):
        found = [sheet_records(s, reading) if find_ages(s, reading) else [] for s in loaded]
    unmatched = reading.unmatched[before:]
    for error in unmatched:
        (reading.note if reading.country else reading.warn)(error.message.cause)
    tables = [table for tables in found for table in tables]
    if not tables and not unmatched:
        raise (reading.passed[passed:] or [no_table(loaded, reading.kind)])[0]
    if tables and all(table["value"].isna().all() for table in tables):
        remedy = "If they are formulas, open the workbook and save it, to store their results."
        raise DataError(f"{file}: every value is empty.", remedy, code="empty")
    empty = [s for s, own in zip(loaded, found, strict=True) if not own and any(map(any, s.rows))]
    if empty and not unmatched:
        say = reading.lose if any(map(_has_numbers, empty)) else reading.note
        names = some(repr(sheet.name) for sheet in empty)
        say(f"{file}: sheets with no table by age that could be used: {names}.")
    return tables
