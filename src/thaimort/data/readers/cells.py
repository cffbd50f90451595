"""Turn a table into one record for each number.

What a number is comes from its row's keys, its column's headings, the section it is in, the
table's title, the sheet's name and the file's name, in that order.
"""

import re
from collections.abc import Iterable
from itertools import chain

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.readers import ages as labels
from thaimort.data.readers.columns import classify
from thaimort.data.readers.labels import as_sexes, propose
from thaimort.data.readers.layout import Table, find_tables, is_data
from thaimort.data.readers.numbers import is_number, parse_numbers
from thaimort.data.readers.reading import FIELDS, KINDS, SERIES, NoTable, Reading, Sheet, at, spans
from thaimort.data.readers.rows import holds_data, read_rows
from thaimort.data.readers.selection import wanted_rows
from thaimort.data.readers.words import EXPECTANCY, IMPROVEMENT, MEASURES, Facts, describe, gist
from thaimort.data.records.headings import not_counts

RATES = ("rate", "m", "q", "survivors")  # which do not add up
COUNTS = ("deaths", "exposure", "population", "")
FEWEST_LIVES = 10  # that can be told from a table of few deaths
BLANK = {"measure": "", "region": "", "sex": "", "side": "", "date": "", "unit": 0.0, "per": 0.0}
BLANK |= {"year": 0, "last": 0, "low": -9, "high": -9}


def sheet_records(sheet: Sheet, reading: Reading) -> list[pd.DataFrame]:
    """The records of each table on a sheet."""
    tables = find_tables(sheet)
    number, found = reading.register(sheet), []
    for table in tables:
        own = [sheet.name] if len(tables) == 1 and "rest" not in describe(sheet.name) else []
        context = [*own, *table.titles, sheet.name, *tables[0].titles, *sheet.about]
        records = _table_records(sheet, table, context, reading)
        if records is not None:
            stated = {key: sheet.stated[key] for key in {"sex", "region"} & {*sheet.stated}}
            found.append(records.assign(sheet=number, **stated).filter([*FIELDS, "ex"]))
    read = {r for table in tables for r in range(table.header.start, table.body.stop)}
    if found and (rest := [r for r, row in enumerate(sheet.rows) if r not in read and any(row)]):
        reading.note(f"{sheet.place}: rows taken as titles or footnotes: {sheet.listed(rest)}.")
        # Above the first table, a line with one number is a title.
        below = {r for r in rest if r > min(read) and is_data(sheet.rows[r])}
        if lost := [r for r in rest if r in below or sum(map(is_number, sheet.rows[r])) > 1]:
            reading.lose(f"{sheet.place}: rows of numbers outside any table: {sheet.listed(lost)}.")
    return found


def _table_records(
    sheet: Sheet, table: Table, context: list[str], reading: Reading
) -> pd.DataFrame | None:
    body = [r for r in table.body if any(sheet.rows[r][table.columns.start : table.columns.stop])]
    body = wanted_rows(sheet, table.header, body, table.columns, reading)
    data = [r for r in body if holds_data(sheet.rows[r], table)]
    if not data or not (columns := classify(sheet, table, data, reading)).values:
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
        # A heading's measure comes first, unless it is "rate" and the row says which rate.
        first = (b == blank) | ((b == "rate") & (a == "q")) if name == "measure" else a != blank
        frame[name] = np.where(first, a, b)
    frame.loc[frame["region"] == "", "region"] = sheet.region
    names = [] if "region" in columns.keys.values() else list(frame["region"].unique())
    if 1 < len(names) < 4 and (frame["sex"] == "").all():
        text = f"{sheet.place}: {some(map(repr, names))} were taken as regions."
        reading.warn(text, as_sexes(names))
    headings = columns.headings
    dates = [headings[c] for c, key in columns.keys.items() if key == "year"]
    # A label that rows were chosen by, such as an indicator's long name, is as good as a title.
    chosen = [str(v) for k, v in (reading.where or {}).items() if k in headings.values()]
    chosen = [text for text in chosen if "measure" in gist(text)]
    # In a table of men, "Total exposed" is not the total of the sexes.
    said = {gist(text).get("sex") for text in [*context, *headings.values()]} - {None}
    if said and "total" not in said and not any(down["sex"]) and {*frame["sex"]} <= {"", "total"}:
        frame["sex"] = ""
    _add_context(frame, [*dates, *chosen, *context], sheet, reading)
    named = (columns.labels[c] for c, key in columns.keys.items() if key == "label")
    _find_expectancy(frame, chain(headings.values(), *named), sheet)
    present = set(frame["measure"])
    other = ~frame["measure"].isin([*COUNTS, *RATES]) & (reading.kind != "scale")
    if other.all() and reading.values:
        frame["measure"], other = "", ~other
    elif other.all():
        cause = f"{sheet.place} holds {frame['measure'].iloc[0]}, not {KINDS[reading.kind]}."
        remedy = Remedy("If that is wrong, give {}, or rate or q.", values="deaths")
        reading.passed.append(NoTable(cause, remedy, code="wrong-table"))
        return None
    elif "deaths" in present and present & {"population", "exposure"} and reading.kind == "counts":
        other |= frame["measure"].isin(RATES) & (reading.values in (None, "deaths"))
    if other.any():
        reading.note(f"{sheet.place}: not used: {some(frame['measure'][other].unique())}.")
    # An open group's rate is 1 / e(x), which its q of 1 does not tell.
    other &= (frame["measure"] != EXPECTANCY) | (frame["low"] < frame["low"].max())
    frame = frame[~other].reset_index(drop=True)
    _add_values(frame, sheet, reading)
    if reading.kind != "scale" and (aside := frame["measure"] == EXPECTANCY).any():
        years = frame[aside].groupby(cell := [*SERIES[1:], "low"])["value"].first().rename("ex")
        frame = frame[~aside].join(years, on=cell)
    if _are_lives(frame):
        raise not_counts(sheet.place)
    if "sum" in columns.keys.values():
        frame = _sum_rows(frame, sheet, reading)
    _close_ages(frame, reading)
    if (frame["year"] >= 2400).any():
        reading.note(f"{sheet.place}: Buddhist-era years were made Gregorian by taking off 543.")
        frame[["year", "last"]] -= 543 * (frame[["year", "last"]] >= 2400)
    keys = "".join(f"{key} from {h!r}; " for c, key in columns.keys.items() if (h := headings[c]))
    measures = " and ".join(measure or "values" for measure in frame["measure"].unique())
    place = f"{sheet.place}, rows {sheet.row(kept[0])}-{sheet.row(kept[-1])}"
    values = some((repr(headings[c]) for c in columns.values), 6)
    reading.note(f"{place}: {keys}{measures} from {values}.")
    return frame


def _find_expectancy(frame: pd.DataFrame, texts: Iterable[str], sheet: Sheet) -> None:
    """Beside rates, numbers under 100 that only "ex" calls exposure are life expectancy."""
    own, present, text = frame["measure"] == "exposure", set(frame["measure"]), " ".join(texts)
    spelt = MEASURES["exposure"].search(labels.plain(text))
    lower = "deaths" not in present or re.search(r"\be.?x(?!p)", text)  # Ex may be exposure
    if present & {*RATES} and lower and not spelt:
        cells = (at(sheet.rows[r], c) for r, c in frame.loc[own, ["row", "column"]].to_numpy())
        if all(re.fullmatch(r"\D*|\d\d?(\.\d+|,\d\d?)?", cell) for cell in cells):
            frame.loc[own, "measure"] = EXPECTANCY


def _are_lives(frame: pd.DataFrame) -> bool:
    """Whether a column says only who died, in rows that repeat a cell or each have a name."""
    return (frame["value"] == 1).any() and any(
        part.duplicated([*SERIES, "low"]).any() or part["region"].nunique() > len(part) / 2
        for _, part in frame.groupby("column")
        if len(part) >= FEWEST_LIVES and set(part["value"].dropna()) in ({0, 1}, {1, 2})
    )


def _frame(rows: list[Facts]) -> dict[str, np.ndarray]:
    pairs = np.array([(*facts.get("year", (0, 0)), *_age(facts)) for facts in rows]).T
    return dict(zip(("year", "last", "low", "high"), pairs, strict=True)) | {
        name: np.array([facts.get(name, blank) for facts in rows], object if blank == "" else None)
        for name, blank in BLANK.items()
        if not isinstance(blank, int)
    }


def _age(facts: Facts) -> tuple[int, int]:
    low, high = facts.get("age", (-9, -9))
    if high == labels.BARE and (width := facts.get("width")):
        high = low + int(width) if 0 < width <= labels.GREATEST - low else labels.OPEN
    return low, high


def _add_context(frame: pd.DataFrame, context: list[str], sheet: Sheet, reading: Reading) -> None:
    """Fill in from titles and names what neither the rows nor the columns say."""
    said = [(text, gist(text)) for text in context if text]
    for text in (sheet.name, *sheet.about):  # as in "deaths_F"
        letter = re.search(r"(?i)(?:^|[ _(-])([mf])\)?$", text)
        if letter and (text == sheet.name == letter[1] or "measure" in gist(text)):
            said.append((text, {"sex": describe(letter[1])["sex"]}))
    # A span of years may be that of the whole book, so a single year within it comes before it.
    titles = [(t, f) for t, f in said if t not in sheet.about and "year" in f]
    low, high = next((f["year"] for _, f in titles if len(set(f["year"])) > 1), (0, 9999))
    for name in ("measure", "sex", "year", "date", "unit", "per"):
        if name == "year" and reading.kind != "counts":
            continue
        absent = frame[name] == BLANK[name]
        first = [(t, f) for t, f in titles if low <= f["year"][0] == f["year"][1] <= high]
        first *= name == "year"
        text, facts = next(((t, f) for t, f in [*first, *said] if name in f), ("", {}))
        if name in ("date", "unit"):  # of the population, unless the title is about deaths alone
            alone = not frame["measure"].isin(["exposure", "population"]).any()
            about = name == "unit" and (facts.get("measure") == "deaths" or alone)
            absent &= frame["measure"].isin(["deaths", ""] if about else COUNTS[1:])
        elif name == "per":
            absent &= frame["measure"].isin([*RATES, IMPROVEMENT, ""])
        elif name != "measure" and not absent.all():
            continue
        if not facts or not absent.any():
            continue
        value = facts[name]
        exact = [t for t, f in said if f.get("measure") == "q" and t not in sheet.about]
        if value == "rate" and exact and not reading.values:  # as actuaries call q
            value, text = "q", exact[0]
            taken = f"{sheet.place}: the rates were taken as probabilities, from {text[:80]!r}."
            reading.warn(taken, Remedy("If they are central rates, give {}.", values="rate"))
        frame.loc[absent, [name, "last"] if name == "year" else name] = value
        if absent.all():
            reading.titled[name, len(reading.sheets) - 1] = text
        shown = f"{value:,.0f}" if isinstance(value, float) else value
        shown = "-".join(map(str, dict.fromkeys(value))) if name == "year" else shown
        word = {"per": "rates per", "unit": "units of", "date": "counted at"}.get(name, name)
        reading.note(f"{sheet.place}: {word} {shown}, from {text[:80]!r}.")


def _add_values(frame: pd.DataFrame, sheet: Sheet, reading: Reading) -> None:
    rows, columns = frame["row"].tolist(), frame["column"].tolist()
    cells = [at(sheet.rows[r], c) for r, c in zip(rows, columns, strict=True)]
    scale, counted = reading.kind == "scale", frame["measure"].isin(COUNTS[:3]).to_numpy()
    cents = np.array(["%" in cell for cell in cells]) & (scale | ~counted)
    cells = [x.replace("%", "") if cent else x for x, cent in zip(cells, cents, strict=True)]
    frame.loc[cents, "per"] = 100.0
    rates = frame["measure"].isin(RATES).to_numpy() | (frame["per"] > 0).to_numpy() | scale

    def name(i: int) -> str:
        return sheet.cell(rows[i], columns[i])

    fractions = rates & (frame["measure"] != "survivors").to_numpy()
    fractions |= (frame["unit"] > 0).to_numpy()  # where decimals are to be expected
    fractions |= (frame["measure"] == "").to_numpy() & (reading.values in RATES)
    values, dashes, odd = parse_numbers(cells, ~fractions, sheet.delimiter, name, reading)
    if odd := odd or np.flatnonzero((values < 0) & (not scale) | np.isinf(values)).tolist():
        i = odd[0]
        cause = "negative" if values[i] < 0 else "too large" if values[i] > 0 else "not a number"
        if is_number(cells[i]) and np.isnan(values[i]) and reading.decimal:
            cause += f" with the decimal mark {reading.decimal!r}"
        text = "Give {}, if that is meant. A label may be changed to a number, or to missing."
        remedy = Remedy(text, labels=propose("value", [], (cells[i] for i in odd)))
        raise sheet.refusal(rows[i], columns[i], f"{cells[i][:40]!r} is {cause}.", remedy)
    if hidden := [i for i, cell in enumerate(cells) if cell.lower() == "suppressed"]:
        text = f"{len(hidden):,} cells are 'Suppressed', the first at {name(hidden[0])}."
        text += " That means 0 to 9 deaths. They were left missing, so low rates are overstated."
        middle = {"Deaths:Suppressed": "4.5"}
        reading.lose(text, Remedy("Use wider groups, or take the middle with {}.", labels=middle))
    if dashes.any():
        # Statistical offices print a dash for nil, but a whole year of dashes is missing.
        nil = dashes & (~rates | scale) & (reading.values not in RATES)
        nil &= frame.assign(x=np.isfinite(values)).groupby(SERIES)["x"].transform("any").to_numpy()
        values[nil] = 0
        for i in np.flatnonzero(nil)[:1]:
            text = f"A dash was read as zero in {nil.sum():,} cells, the first at {name(i)}."
            reading.warn(text, Remedy("If not, give {}.", labels={cells[i]: "missing"}))
    frame.loc[rates & (frame["measure"] == ""), "measure"] = "rate"
    per, unit = frame["per"].to_numpy(), frame["unit"].to_numpy()
    per, unit = per.clip(1), np.where(rates, 1, unit.clip(1))
    frame["value"], frame["unit"] = values / per * unit, unit / per
    for size in frame["unit"].unique():
        if size != 1:
            how = f"multiplied by {size:,.0f}" if size > 1 else f"divided by {1 / size:,.0f}"
            reading.note(f"{sheet.place}: values were {how}, as the headings or title say.")


def add_up(records: pd.DataFrame) -> pd.DataFrame:
    """Add the records of each cell. A sum with a missing part is missing."""
    groups = records.groupby([*SERIES, "low", "high", "date", "last"], as_index=False, sort=False)
    sums = groups[[name for name in ("unit", "sheet", "row", "column") if name in records]].first()
    sums["parts"] = groups.size()["size"]
    complete = groups["value"].count()["value"] == sums["parts"]
    return sums.assign(value=groups["value"].sum()["value"].where(complete))


def _sum_rows(frame: pd.DataFrame, sheet: Sheet, reading: Reading) -> pd.DataFrame:
    """Add up the rows that differ only in the columns named ``sum``."""
    frame = frame[~frame["measure"].isin(RATES)]
    if frame.empty or reading.values in RATES:
        raise DataError(f"{sheet.place} holds rates, which cannot be added up.", code="sum")
    frame = add_up(frame)
    say = reading.note if frame["parts"].nunique() == 1 else reading.warn
    say(f"{sheet.place}: each value is the sum of {spans(frame['parts'])} rows, as asked.")
    return frame


def _close_ages(frame: pd.DataFrame, reading: Reading) -> None:
    """Replace the ages as labelled by intervals."""
    codes, given = pd.factorize(pd.MultiIndex.from_frame(frame[["low", "high"]]))
    ages = [(int(low), int(high)) for low, high in given]
    resolved = labels.resolve(ages)
    frame[["low", "high"]] = np.array([resolved[age] for age in ages])[codes]
    if max(ages)[1] == labels.BARE:
        reading.unbounded.add(max(ages)[0])
