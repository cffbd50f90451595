"""Two layouts whose ages are known only by position: the WHO's and the Thai registry's (DOPA)."""

import re

import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.data.readers.ages import OPEN, TOTAL, UNKNOWN, plain
from thaimort.data.readers.reading import FIELDS, Reading, Sheet, gregorian, option

# The age at which each of the WHO's columns 2 to 25 starts, and the ages that each format uses.
WHO_AGES = [0, 1, 2, 3, 4, *range(5, 100, 5)]
WHO_FORMATS = {
    0: WHO_AGES,
    1: [0, 1, 2, 3, 4, *range(5, 90, 5)],
    2: [0, 1, *range(5, 90, 5)],
    3: [0, 1, 2, 3, 4, *range(5, 80, 5)],
    4: [0, 1, *range(5, 80, 5)],
    5: [0, 1, *range(5, 75, 5)],
    6: [0, 1, *range(5, 70, 5)],
    7: [0, 1, *range(5, 80, 10)],
    8: [0, 1, *range(5, 70, 10)],
}
# The code for all causes in each list of causes. In other lists the same codes are diseases.
ALL_CAUSES = {"07A": "A000", "08A": "A000", "07B": "B000", "08B": "B000", "09C": "C001"}
ALL_CAUSES |= {"09A": "B00", "09B": "B00", "09N": "B00", "101": "1000"}
DOPA_FIELDS = 220


def is_who(sheet: Sheet) -> bool:
    heading = {cell.lower() for row in sheet.rows[:1] for cell in row}
    return {"country", "year", "sex", "frmat"} <= heading and bool({"pop26", "deaths26"} & heading)


def is_dopa(sheet: Sheet) -> bool:
    first = next((row for row in sheet.rows if any(row)), [])
    return sheet.delimiter == "|" and len(first) > 200 and first[1].replace(",", "").isdecimal()


def _count(sheet: Sheet, r: int, c: int) -> float:
    text = sheet.rows[r][c] if c < len(sheet.rows[r]) else ""
    if text and not re.fullmatch(r"(\d+|\d{1,3}(,\d{3})+)(\.\d*)?([eE]\+?\d\d?)?", text):
        raise DataError(f"{sheet.cell(r, c)}: {text[:40]!r} is not a count. Correct it.")
    return float(text.replace(",", "") or "nan")


def who_records(sheet: Sheet, reading: Reading) -> pd.DataFrame:
    """Deaths from all causes, or mid-year population, from the WHO Mortality Database."""
    at = {cell.lower(): c for c, cell in enumerate(sheet.rows[0])}
    prefix, measure = ("pop", "population") if "pop26" in at else ("deaths", "deaths")
    if absent := [f"{prefix}{i}" for i in range(1, 27) if f"{prefix}{i}" not in at]:
        raise DataError(f"{sheet.place}: the WHO layout needs the columns {some(absent)}.")
    where = {key: value for key, value in (reading.where or {}).items() if key.lower() in at}
    reading.used.update(where)
    wanted = {key.lower(): str(value) for key, value in where.items()}
    number, records, skipped = reading.register(sheet), [], []
    for r, row in enumerate(sheet.rows[1:], 1):
        cell = {name: row[c] if c < len(row) else "" for name, c in at.items()}
        if not any(row) or any(cell[key] != value for key, value in wanted.items()):
            continue
        everything = ALL_CAUSES.get(cell.get("list", ""), "AAA")
        if "cause" not in wanted and cell.get("cause", everything) != everything:
            continue
        year, code, layout = (_count(sheet, r, at[name]) for name in ("year", "sex", "frmat"))
        if code not in (1, 2, 9) or layout not in range(10) or year not in range(1900, 2200):
            raise DataError(
                f"{sheet.place}, row {r + 1}: Year, Sex (1, 2 or 9) or Frmat (00 to 09) is not "
                "one of the WHO's. Correct it, or delete the row."
            )
        if layout == 9:
            skipped.append(r + 1)
            continue
        starts = WHO_FORMATS[int(layout)]
        groups = {
            WHO_AGES.index(a) + 2: (a, b) for a, b in zip(starts, [*starts[1:], OPEN], strict=True)
        }
        groups |= {1: TOTAL, 26: UNKNOWN}
        region = " ".join(filter(None, (cell.get(n) for n in ("country", "admin1", "subdiv"))))
        sex = {1: "male", 2: "female", 9: "unknown"}[int(code)]
        for i in range(1, 27):
            c = at[f"{prefix}{i}"]
            value = _count(sheet, r, c)
            if i in groups:
                series = (measure, region, sex, int(year), "", int(year), "mid-year")
                records.append((*series, *groups[i], value, 1.0, number, r, c))
            elif value > 0:
                raise DataError(
                    f"{sheet.cell(r, c)}: age format {cell['frmat']} leaves this column empty, "
                    f"but it holds {value:g}. Correct the Frmat."
                )
    if not records:
        raise DataError(
            f"{sheet.place}: no row gives ages for all causes (Cause AAA, or 1000 in list 101)"
            f"{' with ' + some(f'{k}={v}' for k, v in where.items()) if where else ''}. "
            "Keep those rows when you cut the WHO's file down."
        )
    every_cause = "cause" in at and "cause" not in wanted
    reading.note(
        f"{sheet.place}: {measure} from the WHO Mortality Database, with age groups by each row's "
        f"Frmat{'; rows for single causes were not used' * every_cause}."
    )
    if skipped:
        reading.warn(
            f"{sheet.place}: rows without ages (format 09) were not used: {some(skipped)}."
        )
    return pd.DataFrame(records, columns=FIELDS)


def dopa_records(sheet: Sheet, reading: Reading) -> pd.DataFrame:
    """Thai nationals in a house register, by sex and single age, for one area of the file."""
    areas = {r: row[0] for r, row in enumerate(sheet.rows) if any(row)}
    r = next(iter(areas))
    for key, value in (reading.where or {}).items():
        if key.lower() == "area":
            reading.used.add(key)
            matches = [r for r, area in areas.items() if plain(area) == plain(str(value))]
            if len(matches) != 1:
                raise DataError(
                    f"{sheet.place}: {len(matches)} rows are for the area {value!r}, and one is "
                    f"needed. The areas are {some(areas.values())}."
                )
            r = matches[0]
    row = sheet.rows[r]
    if len(row) - (not row[-1]) != DOPA_FIELDS or not all(row[:DOPA_FIELDS]):
        raise DataError(
            f"{sheet.place}, row {r + 1}: a registry file has {DOPA_FIELDS} fields, and this row "
            f"has {sum(map(bool, row))}. Download it again."
        )
    year, date = _dopa_date(sheet, reading)
    number, records, ageless = reading.register(sheet), [], 0.0
    for offset, sex in enumerate(("male", "female")):
        columns = range(1 + offset, 205, 2)
        counts = [_count(sheet, r, c) for c in columns]
        others = sum(_count(sheet, r, c) for c in range(205 + offset, 217, 3))
        total = _count(sheet, r, 217 + offset)
        if not sum(counts) or sum(counts) + others != total:
            raise DataError(
                f"{sheet.cell(r, 217 + offset)}: the {sex} total is {total:,.0f}, but the ages "
                f"hold {sum(counts):,.0f} and the other groups {others:,.0f}. The file is damaged "
                "or has no ages: download it again, or leave this year out."
            )
        ageless += others
        for age, (c, count) in enumerate(zip(columns, counts, strict=True)):
            series = ("population", row[0], sex, year, "", year, date)
            records.append(
                (*series, age, age + 1 if age <= 100 else OPEN, count, 1.0, number, r, c)
            )
    reading.registry = True
    reading.note(
        f"{sheet.place}: registry population of {row[0]}, {date} {year}; totals agree. Not used: "
        f"{len(areas) - 1:,} rows for other areas, and {ageless:,.0f} people given no age (lunar "
        "birth year, central register, not Thai, or moving)."
    )
    return pd.DataFrame(records, columns=FIELDS)


def _dopa_date(sheet: Sheet, reading: Reading) -> tuple[int, str]:
    named = re.search(r"(?<!\d)(\d\d)(0[1-9]|1[0-2])cc", sheet.place, re.IGNORECASE)
    if named:
        year = gregorian(2500 + int(named[1]))
    elif reading.years and reading.years[0] == reading.years[1]:
        year = reading.years[0]
    else:
        raise DataError(
            f"{sheet.place}: a registry file has its date only in its name, such as 6812cc10.txt "
            f"for December 2568. Restore the name, or give {option('year')}."
        )
    date = reading.population_date or {"12": "year-end", "06": "mid-year"}.get(
        named[2] if named else ""
    )
    if date is None:
        raise DataError(
            f"{sheet.place}: the name does not show a count for June or December. Use the file of "
            f"one of those months, or say what it stands for with {option('population_date')}."
        )
    return year, date
