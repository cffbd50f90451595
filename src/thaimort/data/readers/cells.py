"""Turn a table into one record for each number.

What a number is comes from its row's keys, its column's headings, the section it is in, the
table's title, the sheet's name and the file's name, in that order.
"""

import re

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.data.readers import ages as labels
from thaimort.data.readers.ages import plain
from thaimort.data.readers.columns import classify
from thaimort.data.readers.layout import Rename, Table, at, find_tables
from thaimort.data.readers.numbers import is_number, parse_numbers
from thaimort.data.readers.reading import FIELDS, SERIES, Reading, Sheet, gregorian, option
from thaimort.data.readers.rows import holds_data, read_rows, wanted_rows
from thaimort.data.readers.words import Facts, describe, gist, key_of

RATES = ("rate", "m", "q")
COUNTS = ("deaths", "exposure", "population", "")
BLANK = {"measure": "", "region": "", "sex": "", "side": "", "date": "", "unit": 0.0, "per": 0.0}
BLANK |= {"year": 0, "last": 0, "low": -9, "high": -9}


def sheet_records(sheet: Sheet, reading: Reading) -> list[pd.DataFrame]:
    """The records of each table on a sheet."""
    renamed = {plain(old): (old, new) for old, new in (reading.columns or {}).items()}

    def rename(heading: str) -> str:
        if not renamed or plain(heading) not in renamed:
            return heading
        old, new = renamed[plain(heading)]
        reading.used.add(old)
        return new

    if sheet.name and rename("sheet") == "region":
        sheet.region = sheet.name
    tables = find_tables(sheet, rename)
    number, found = reading.register(sheet), []
    for table in tables:
        own = [sheet.name] if len(tables) == 1 and "rest" not in describe(sheet.name) else []
        context = [*own, *table.titles, sheet.name, *tables[0].titles, *sheet.about]
        records = _table_records(sheet, table, context, rename, reading)
        if records is not None:
            found.append(records.assign(sheet=number)[FIELDS])
    read = {r for table in tables for r in range(table.header.start, table.body.stop)}
    if found and (
        rest := [r + 1 for r, row in enumerate(sheet.rows) if r not in read and any(row)]
    ):
        reading.note(f"{sheet.place}: rows taken as titles or footnotes: {some(rest, 8)}.")
        if lost := [r for r in rest if sum(map(is_number, sheet.rows[r - 1])) > 1]:
            reading.warn(f"{sheet.place}: rows of numbers outside any table: {some(lost)}.")
    return found


def _table_records(
    sheet: Sheet, table: Table, context: list[str], rename: Rename, reading: Reading
) -> pd.DataFrame | None:
    body = wanted_rows(sheet, table, reading)
    data = [r for r in body if holds_data(sheet.rows[r], table)]
    columns = classify(sheet, table, data, rename, reading)
    if not columns.values:
        return None
    kept, by_row = read_rows(sheet, table, body, columns, reading)
    if not kept:
        return None
    # Lay the row facts and the column facts over one another, a cell to a record.
    n, k = len(kept), len(columns.values)
    down, across = _frame(by_row), _frame(list(columns.values.values()))
    frame = pd.DataFrame({"row": np.repeat(kept, k), "column": np.tile(list(columns.values), n)})
    for name, blank in BLANK.items():
        a, b = np.repeat(down[name], k), np.tile(across[name], n)
        frame[name] = (
            np.where(b != blank, b, a) if name == "measure" else np.where(a != blank, a, b)
        )
    frame.loc[frame["region"] == "", "region"] = sheet.region
    _add_context(frame, context, sheet, reading)
    other = ~frame["measure"].isin([*COUNTS, *RATES])
    if other.all():
        raise DataError(
            f"{sheet.place} holds {frame['measure'].iloc[0]}, not deaths, population or death "
            "rates. If that is wrong, head the columns 'deaths' or 'population'."
        )
    if other.any():
        reading.note(f"{sheet.place}: not used: {some(frame['measure'][other].unique())}.")
        frame = frame[~other].reset_index(drop=True)
    _add_values(frame, sheet, reading)
    _close_ages(frame, sheet, reading)
    if (frame["year"] >= 2400).any():
        reading.note(f"{sheet.place}: Buddhist-era years were made Gregorian by taking off 543.")
        for name in ("year", "last"):
            frame[name] = frame[name].map({y: gregorian(y) for y in frame[name].unique()})
    keys = [
        f"{key} from {columns.headings[c]!r}"
        for c, key in columns.keys.items()
        if columns.headings[c]
    ]
    values = some((repr(columns.headings[c]) for c in columns.values), 6)
    reading.note(
        f"{sheet.place}, rows {kept[0] + 1}-{kept[-1] + 1}: {''.join(f'{key}; ' for key in keys)}"
        f"{' and '.join(m or 'values' for m in frame['measure'].unique())} from {values}."
    )
    return frame


def _frame(rows: list[Facts]) -> dict[str, np.ndarray]:
    found = {name: [facts.get(name, blank) for facts in rows] for name, blank in BLANK.items()}
    found["year"], found["last"] = map(
        list, zip(*(f.get("year", (0, 0)) for f in rows), strict=True)
    )
    found["low"], found["high"] = map(list, zip(*map(_age, rows), strict=True))
    return {
        name: np.array(values, object if BLANK[name] == "" else None)
        for name, values in found.items()
    }


def _age(facts: Facts) -> tuple[int, int]:
    low, high = facts.get("age", (-9, -9))
    if high == labels.BARE and (width := facts.get("width")):
        high = low + int(width) if 0 < width <= labels.OLDEST else labels.OPEN
    return low, high


def _add_context(frame: pd.DataFrame, context: list[str], sheet: Sheet, reading: Reading) -> None:
    """Fill in from titles and names what neither the rows nor the columns say."""
    said = [(text, gist(text)) for text in context if text]
    for text in (sheet.name, *sheet.about):  # as in "deaths_F"
        letter = re.search(r"(?i)(?:^|[ _(-])([mf])\)?$", text)
        if letter and (text == sheet.name == letter[1] or "measure" in gist(text)):
            said.append((text, {"sex": describe(letter[1])["sex"]}))
    for name in ("measure", "sex", "year", "date", "unit", "per"):
        if name == "year" and reading.undated:
            continue
        absent = frame[name] == BLANK[name]
        text, facts = next(((t, f) for t, f in said if name in f), ("", {}))
        if name in ("date", "unit"):  # of the population, unless the title is about deaths alone
            alone = not frame["measure"].isin(["exposure", "population"]).any()
            about = name == "unit" and (facts.get("measure") == "deaths" or alone)
            absent &= frame["measure"].isin(["deaths", ""] if about else COUNTS[1:])
        elif name == "per":
            absent &= frame["measure"].isin([*RATES, ""])
        elif name != "measure" and not absent.all():
            continue
        if not facts or not absent.any():
            continue
        value = facts[name][0] if name == "year" else facts[name]
        frame.loc[absent, [name, "last"] if name == "year" else name] = value
        shown = f"{value:,.0f}" if isinstance(value, float) else value
        word = {"per": "rates per", "unit": "units of", "date": "counted at"}.get(name, name)
        reading.note(f"{sheet.place}: {word} {shown}, from {text[:80]!r}.")


def _add_values(frame: pd.DataFrame, sheet: Sheet, reading: Reading) -> None:
    rows, columns = frame["row"].tolist(), frame["column"].tolist()
    cells = [at(sheet.rows[r], c) for r, c in zip(rows, columns, strict=True)]
    rates = frame["measure"].isin(RATES).to_numpy() | (frame["per"] > 0).to_numpy()

    def name(i: int) -> str:
        return sheet.cell(rows[i], columns[i])

    fractions = rates | (frame["unit"] > 0).to_numpy()  # where decimals are to be expected
    values, dashes = parse_numbers(cells, ~fractions, sheet.delimiter, name, reading)
    if dashes.any():
        # Statistical offices print a dash for nil, but a whole year of dashes is missing.
        nil = dashes & ~rates
        nil &= frame.assign(x=np.isfinite(values)).groupby(SERIES)["x"].transform("any").to_numpy()
        values[nil] = 0
        if nil.any():
            reading.warn(
                f"A dash was read as zero in {nil.sum():,} cells, the first at "
                f"{name(int(nil.argmax()))}. Leave a cell empty if its value is missing."
            )
    if (bad := (values < 0) | np.isinf(values)).any():
        i = int(bad.argmax())
        raise DataError(
            f"{name(i)}: {cells[i]!r} is {'negative' if values[i] < 0 else 'too large'}. "
            "Correct it, or leave the cell empty if the value is missing."
        )
    frame.loc[rates & (frame["measure"] == ""), "measure"] = "rate"
    per, unit = frame["per"].to_numpy(), frame["unit"].to_numpy()
    frame["value"] = values / np.where(per > 0, per, 1) * np.where(~rates & (unit > 0), unit, 1)
    frame["unit"] = np.where(
        per > 0, 1 / np.maximum(per, 1), np.where(~rates & (unit > 0), unit, 1)
    )
    for size in frame["unit"].unique():
        if size != 1:
            how = f"multiplied by {size:,.0f}" if size > 1 else f"divided by {1 / size:,.0f}"
            reading.note(f"{sheet.place}: values were {how}, as the headings or title say.")


def _close_ages(frame: pd.DataFrame, sheet: Sheet, reading: Reading) -> None:
    """Replace the ages as labelled by intervals."""
    codes, given = pd.factorize(pd.MultiIndex.from_frame(frame[["low", "high"]]))
    ages = [(int(low), int(high)) for low, high in given]
    resolved = labels.resolve(ages)
    frame[["low", "high"]] = np.array([resolved[age] for age in ages])[codes]
    if max(ages)[1] == labels.BARE:
        reading.unbounded.add(max(ages)[0])


def no_table(sheets: list[Sheet]) -> DataError:
    """Why nothing could be read from a file."""
    rows = [row for sheet in sheets for row in sheet.rows[:30]]
    headed = [row for row in rows if any(map(key_of, row))] or rows
    heading = max(
        headed, key=lambda row: sum(bool(c) and not is_number(c) for c in row), default=[]
    )
    place = sheets[0].place.split(", sheet ")[0]
    shown = some((repr(cell[:30]) for cell in heading if cell), 8) or "nothing"
    measure = gist(" ".join(sheets[0].about)).get("measure", "")
    if "age" in map(key_of, heading):
        return DataError(
            f"{place}: no rows with an age and a number were found under the headings {shown}. "
            f"Ages are written like 0, 1-4 or 85+. To rename a heading use {option('columns')}."
        )
    cause = f"its name says that it holds {measure}, and " * (measure not in (*COUNTS, *RATES))
    return DataError(
        f"{place}: {cause}it has no ages. Its headings are {shown}. Deaths and population are "
        f"needed by age: head that column 'age' or 'อายุ', or name it with "
        f"{option('columns', 'HEADING=age')}."
    )
