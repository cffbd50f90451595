"""Two layouts whose ages are known only by position: the WHO's and the Thai registry's (DOPA)."""

import re
from collections.abc import Callable
from itertools import pairwise

import pandas as pd

from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.readers.ages import OPEN, TOTAL, UNKNOWN, plain
from thaimort.data.readers.reading import FIELDS, IGNORE, NoTable, Reading, Sheet, at, gregorian
from thaimort.data.readers.selection import wanted, wanted_rows
from thaimort.data.vocabulary import CODES

WHO_FORMATS = {int(layout): starts for layout, starts in CODES["who"]["formats"].items()}
DOPA, DOPA_FIELDS = "the Thai registry", 220
# Until about 2013: 102 male ages, 102 female ages, four pairs with no age and two totals.
DOPA_FIXED = re.compile(r"(.*?)[\s|,;]*(\d{1712})")


def is_dopa(sheet: Sheet) -> bool:
    first = next((row for row in sheet.rows if any(row)), [])
    if any(len(cell) >= 1712 and DOPA_FIXED.fullmatch(cell) for cell in first):
        return True
    named = sheet.delimiter == "|" or bool(re.search(r"(?i)\d{4}cc", sheet.file))
    return named and len(first) > 200 and first[1].replace(",", "").isdecimal()


def _count(sheet: Sheet, r: int, c: int) -> float:
    text = at(sheet.rows[r], c).replace("missing", "")
    if text and not re.fullmatch(r"(\d+|\d{1,3}(,\d{3})+)(\.\d*)?([eE]\+?\d\d?)?", text):
        raise sheet.refusal(r, c, f"{text[:40]!r} is not a count.", sheet.fix(r, c, "missing"))
    return float(text.replace(",", "") or "nan")


def _is_total(listing: str, cause: str) -> bool:
    return cause == CODES["who"]["all-causes"].get(listing, "AAA")


def _all_causes(reading: Reading) -> bool:
    return not any("cause" in want.headings for want in wanted(reading))


def who_sift(heading: list[str], reading: Reading) -> Callable[[list[str]], bool] | None:
    """Keep the rows for all causes, and one more for each year, to show a year that has none."""
    seen: dict[tuple[str, ...], list[str]] = {}

    def keep(row: list[str]) -> bool:
        return _is_total(at(row, 4), at(row, 5)) or seen.setdefault(tuple(row[:5]), row) is row

    return keep if heading[4:6] == ["List", "Cause"] and _all_causes(reading) else None


def who_records(sheet: Sheet, reading: Reading) -> list[pd.DataFrame]:
    """Deaths from all causes, or mid-year population, from the WHO Mortality Database."""
    column = {cell.lower(): c for c, cell in enumerate(sheet.rows[0])}
    prefix, measure = ("pop", "population") if "pop26" in column else ("deaths", "deaths")
    needed = ["country", "year", "sex", "frmat", *(f"{prefix}{i}" for i in range(1, 27))]
    if absent := [name for name in needed if name not in column]:
        raise DataError(f"{sheet.place}: the WHO layout needs the columns {some(absent)}.")
    number, records, ageless = reading.register(sheet), [], []
    for r, cell in _who_rows(sheet, column, reading).items():
        year, code, layout = (_count(sheet, r, column[name]) for name in ("year", "sex", "frmat"))
        if code not in (1, 2, 9) or layout not in range(10) or year not in range(1900, 2200):
            cause = "the row's Year, Sex (1, 2 or 9) or Frmat (00 to 09) is not one of the WHO's."
            raise sheet.refusal(r, 0, cause, sheet.fix(r, 0, IGNORE))
        if layout == 9:
            ageless += [r] * (_count(sheet, r, column[f"{prefix}1"]) > 0)
            continue
        starts = WHO_FORMATS[int(layout)]
        groups = {WHO_FORMATS[0].index(a) + 2: (a, b) for a, b in pairwise([*starts, OPEN])}
        groups |= {1: TOTAL, 26: UNKNOWN}
        sex = {1: "male", 2: "female", 9: "unknown"}[int(code)]
        for i in range(1, 27):
            c = column[f"{prefix}{i}"]
            value = _count(sheet, r, c)
            if i in groups:
                series = (measure, _region(cell), sex, int(year), "", int(year), "mid-year")
                records.append((*series, *groups[i], value, 1.0, number, r, c))
            elif value > 0:
                cause = f"age format {cell['frmat']} has no such column, but it holds {value:g}."
                raise sheet.refusal(r, c, cause, sheet.fix(r, 0, IGNORE))
    if rows := sheet.listed(ageless):
        reading.lose(f"{sheet.place}: rows without ages (format 09) were not used: {rows}.")
    if not records:
        cause = f"{sheet.place}: no row gives ages for all causes (Cause AAA, or 1000 in list 101)."
        one = Remedy("To read one cause give {}.", where={"Cause": "CODE"})
        reading.passed.append(NoTable(cause, one, code="no-such-row"))
        return []
    reading.note(f"{sheet.place}: {measure} from the WHO, in the age groups of each row's Frmat.")
    return [pd.DataFrame(records, columns=FIELDS)]


def _who_rows(sheet: Sheet, column: dict[str, int], reading: Reading) -> dict[int, dict[str, str]]:
    """The rows for all causes and for whole countries, unless the options ask for others."""
    body = [r for r, row in enumerate(sheet.rows) if r and any(row)]
    body = wanted_rows(sheet, range(1), body, range(len(column)), reading)
    keys = {name: c for name, c in column.items() if not name[-1:].isdigit() or name == "admin1"}
    rows = {r: {name: at(sheet.rows[r], c) for name, c in keys.items()} for r in body}
    if "cause" in column and _all_causes(reading):
        years = {(cell["country"], cell["year"]) for cell in rows.values()}
        rows = {r: x for r, x in rows.items() if _is_total(x.get("list", ""), x["cause"])}
        if lost := years - {(cell["country"], cell["year"]) for cell in rows.values()}:
            named = some(map(" ".join, sorted(lost)))
            reading.lose(f"{sheet.place}: years with no row for all causes were left out: {named}.")
        reading.varying["List"] = list(dict.fromkeys(x.get("list", "") for x in rows.values()))
    parts = [r for r, cell in rows.items() if cell.get("admin1") or cell.get("subdiv")]
    left = reading.countries and len(parts) < len(rows)
    if codes := some(dict.fromkeys(_region(rows[r]) for r in parts)):
        text = f"{sheet.place}: rows for only a part of a country (Admin1 or SubDiv: {codes})"
        say, fate = (reading.warn, "left out") if left else (reading.lose, "read")
        say(f"{text} were {fate}. They are not for its whole territory and people.")
    return {r: cell for r, cell in rows.items() if not (left and r in parts)}


def _region(row: dict[str, str]) -> str:
    return " ".join(filter(None, map(row.get, ("country", "admin1", "subdiv"))))


def dopa_records(sheet: Sheet, reading: Reading) -> list[pd.DataFrame]:
    """Thai nationals in a house register, by sex and single age, for one area of the file."""
    for r, row in enumerate(sheet.rows):
        if len(row) < 200 and (fixed := DOPA_FIXED.fullmatch(" ".join(filter(None, row)))):
            n = [int(fixed[2][i : i + 8]) for i in range(0, 1712, 8)]
            ages = [count for pair in zip(n[:102], n[102:204], strict=True) for count in pair]
            rest = [x for i in range(204, 214, 2) for x in (n[i], n[i + 1], n[i] + n[i + 1])]
            sheet.rows[r] = [fixed[1], *map(str, ages + rest)]
    areas = {r: row[0] for r, row in enumerate(sheet.rows) if any(row)}
    r = next(iter(areas))
    if value := reading.asked(reading.where, "area"):
        matches = [r for r, area in areas.items() if plain(area) == plain(value)]
        if len(matches) != 1:
            cause = f"{sheet.place}: {len(matches)} rows are for the area {value!r}, not one."
            text = f"The areas are {some(areas.values())}. Give one, as in {{}}."
            raise DataError(cause, Remedy(text, where={"area": areas[r]}), code="no-such-row")
        r = matches[0]
    row = sheet.rows[r]
    if len(row) - (not row[-1]) != DOPA_FIELDS or not all(row[:DOPA_FIELDS]):
        cause = f"a registry file has {DOPA_FIELDS} fields, and this row has {sum(map(bool, row))}."
        raise sheet.refusal(r, 0, cause, "Download it again.", code="damaged")
    year, date = _dopa_date(sheet, reading)
    excused = reading.asked(reading.columns, "totals") == "ignore"
    number, records, ageless = reading.register(sheet), [], 0.0
    for offset, sex in enumerate(("male", "female")):
        columns = range(1 + offset, 205, 2)
        counts = [_count(sheet, r, c) for c in columns]
        others = sum(_count(sheet, r, c) for c in range(205 + offset, 217, 3))
        total = _count(sheet, r, 217 + offset)
        if not sum(counts) or (sum(counts) + others != total and not excused):
            cause = (
                f"the {sex} total is {total:,.0f}, but the ages hold {sum(counts):,.0f} and the "
                f"other groups {others:,.0f}. The file is damaged or has no ages: leave it out."
            )
            excuse = Remedy("Or give {}.", columns={"totals": IGNORE}) if sum(counts) else ""
            raise sheet.refusal(r, 217 + offset, cause, excuse, code="totals")
        ageless += others
        series = ("population", row[0], sex, year, "", year, date)
        for group, c, count in zip(pairwise([*range(102), OPEN]), columns, counts, strict=True):
            records.append((*series, *group, count, 1.0, number, r, c))
    reading.note(
        f"{sheet.place}: registry population of {row[0]}, {date} {year}. Not used: "
        f"{len(areas) - 1:,} rows for other areas, and {ageless:,.0f} people given no age (lunar "
        "birth year, central register, not Thai, or moving)."
    )
    return [pd.DataFrame(records, columns=FIELDS)]


def _dopa_date(sheet: Sheet, reading: Reading) -> tuple[int, str]:
    named = re.search(r"(?<!\d)(\d\d)(0[1-9]|1[0-2])cc", sheet.place, re.IGNORECASE)
    if named:
        year = gregorian(2500 + int(named[1]))
        reading.titled["year", len(reading.sheets)] = sheet.file
    elif reading.years and reading.years[0] == reading.years[1]:
        year = reading.years[0]
    else:
        cause = "a registry file has its date only in its name, as 6812cc10.txt for December 2568."
        remedy = Remedy("Restore the name, or give {}.", year="YEAR")
        raise DataError(f"{sheet.place}: {cause}", remedy, code="no-year")
    month = named[2] if named else ""
    if date := reading.population_date or {"12": "year-end", "06": "mid-year"}.get(month):
        return year, date
    cause = f"{sheet.place}: the name does not show a count for June or December."
    remedy = Remedy("Say what it stands for, as in {}.", population_date="mid-year")
    raise DataError(cause, remedy, code="count-date")
