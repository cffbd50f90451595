"""Decide what each row of a table is: data, a section's heading, a grand total or a footnote."""

import re
import unicodedata
from typing import Any

from thaimort.data.errors import DataError, some
from thaimort.data.readers.ages import TOTAL, is_date, parse_age, plain
from thaimort.data.readers.columns import DATE_ERROR, Columns
from thaimort.data.readers.layout import Table, at
from thaimort.data.readers.numbers import is_number
from thaimort.data.readers.reading import Reading, Sheet
from thaimort.data.readers.words import NOTE, WHOLE, Facts, describe, gist, parse_sex

FORMS = {
    "age": "Write it like 0, 1-4, 85+, Total or Unknown",
    "year": "Write it like 2019, 2562 or 2015-2019",
    "sex": "Write male, female or total (ชาย, หญิง, รวม)",
    "width": "Give the number of years in the age group",
    "label": "Write a sex, a year, deaths or population",
}


def wanted_rows(sheet: Sheet, table: Table, reading: Reading) -> list[int]:
    """The rows of the body that are not empty and that pass the ``where`` option."""
    span = slice(table.columns.start, table.columns.stop)
    body = [r for r in table.body if any(sheet.rows[r][span])]
    for heading, value in (reading.where or {}).items():
        for c in table.columns:
            if any(plain(at(sheet.rows[r], c)) == plain(heading) for r in table.header):
                cells, last = [], ""
                for r in body:
                    cells.append(last := at(sheet.rows[r], c) or last)
                same = {cell for cell in set(cells) if plain(cell) == plain(str(value))}
                if not same:
                    raise DataError(
                        f"{sheet.place}: no row has {value!r} under {heading!r}. "
                        f"It holds {some(map(repr, dict.fromkeys(cells)), 8)}."
                    )
                body = [r for r, cell in zip(body, cells, strict=True) if cell in same]
                reading.used.add(heading)
                reading.note(
                    f"{sheet.place}: only rows with {value!r} under {heading!r} were read."
                )
                break
    return body


def holds_data(row: list[str], table: Table) -> bool:
    if table.age_column is not None and parse_age(at(row, table.age_column)):
        return True
    cells = [cell for cell in row[table.columns.start : table.columns.stop] if cell]
    return any(map(is_number, cells[1:])) and not NOTE.match(plain(cells[0]))


def _label(key: str, cell: str) -> Facts | None:
    """What a cell of a key column says, or None if it makes no sense there."""
    if key == "age":
        return {"age": age} if (age := parse_age(cell)) else None
    if key == "region":
        return {"region": unicodedata.normalize("NFC", " ".join(cell.split()))}
    if key == "sex":
        return {"sex": sex} if (sex := parse_sex(cell)) else None
    if key == "width":
        return {"width": float(cell)} if re.fullmatch(r"(?i)-?\d+(\.0*)?|inf", cell) else None
    if key == "year" and re.fullmatch(r"\d{4}[-+]", cell):
        return {"year": (int(cell[:4]),) * 2, "side": cell[4]}
    if re.fullmatch(r"\d\.\d{3}0*[eE]\+?0*3", cell):
        cell = f"{float(cell):.0f}"
    facts = describe(re.sub(r"(?<=^\d)[,.\s](?=\d{3}$)|[ T]00:00(:00)?$", "", cell))
    if key == "label":
        return {"sex": "total"} if facts == {"total": True} else None if "rest" in facts else facts
    if facts == {"total": True}:
        return facts
    return facts if "year" in facts and not facts.keys() & {"rest", "age"} else None


def read_rows(
    sheet: Sheet, table: Table, body: list[int], columns: Columns, reading: Reading
) -> tuple[list[int], list[Facts]]:
    """The rows that hold values, and the facts that their keys and their section give."""
    kept, found, skipped, filled, sums = [], [], [], [], []
    section: Facts = {}
    above: dict[int, Facts] = {}
    known: dict[tuple[str, str], Facts | None] = {}
    keys = sorted(columns.keys.items(), key=lambda item: item[1] != "label")  # named keys win
    width = max(len(sheet.rows[r]) for r in table.header)
    for r in body:
        row = sheet.rows[r]
        own: dict[int, Facts | None] = {}
        for c, key in keys:
            if cell := at(row, c):
                if (key, cell) not in known:
                    known[key, cell] = _label(key, cell)
                own[c] = known[key, cell]
        aged = any(facts and "age" in facts for facts in own.values())
        cells = [cell for cell in row[table.columns.start : table.columns.stop] if cell]
        numbers = (aged and len(cells) > 1) or any(is_number(at(row, c)) for c in columns.values)
        if not aged and (not numbers or NOTE.match(plain(cells[0]))):
            text = " ".join(cells)
            facts: Facts = {"sex": "total"} if describe(text) == {"total": True} else describe(text)
            if facts and "rest" not in facts:
                section |= facts
                above |= {c: said for c, said in own.items() if said and "region" not in said}
            elif len(cells) == 1 and len(text.split()) < 6 and (named := _section(text, columns)):
                section |= named
                reading.note(f"{sheet.place}, row {r + 1}: {text!r} was taken as a heading.")
            elif len(cells) == 1 and facts.keys() == {"rest"} and not NOTE.match(plain(text)):
                section["heading"] = text
                skipped.append(r + 1)
            else:
                skipped.append(r + 1)
            continue
        if (
            r == body[-1]
            and not aged
            and WHOLE.fullmatch(plain(cells[0]))
            and len(keys) > 1
            and table.age_column is not None
        ):
            sums.append(r + 1)  # a closing total, which may have added up the ages too
            continue
        if sheet.delimiter == " " and len(row) != width:
            raise DataError(
                f"{sheet.place}, row {r + 1}: {len(row)} fields, where the heading has {width}. "
                "In a file separated by spaces, mark a missing value with a full stop."
            )
        facts = {}
        for c, key in keys:
            said = own.get(c)
            if c not in own:
                if key not in ("age", "width") and c in above:
                    facts |= above[c]
                    filled.append(r + 1)
            elif said is not None:
                facts |= said
                above[c] = said
            elif key == "age" and describe(row[c]).keys() in ({"sex"}, {"year"}, {"sex", "total"}):
                section |= {k: v for k, v in describe(row[c]).items() if k != "total"}
                facts["age"] = TOTAL  # a section's heading, with its totals beside it
            elif key == "age" and is_date(row[c]):
                raise DataError(DATE_ERROR.format(sheet.cell(r, c), row[c]))
            else:
                raise DataError(
                    f"{sheet.cell(r, c)}: {row[c][:40]!r} is not understood as the {key}. "
                    f"{FORMS[key]}, or delete the row."
                )
        if "total" in facts:
            sums.append(r + 1)
            continue
        if table.age_column is not None and "age" not in facts:
            if not any(WHOLE.fullmatch(plain(cell)) or "total" in describe(cell) for cell in cells):
                raise DataError(
                    f"{sheet.cell(r, table.age_column)}: the row has numbers but no age. "
                    f"{FORMS['age']}, or delete the row."
                )
            if len(keys) > 1:
                sums.append(r + 1)
                continue
            facts["age"] = TOTAL
        kept.append(r)
        found.append(section | facts)
    _sections_as_regions(found)
    for what, rows in [
        ("rows without data, not used", skipped),
        ("rows of totals over years or populations, not used", sums),
        ("an empty label was taken from the row above in rows", sorted(set(filled))),
    ]:
        if rows:
            reading.note(f"{sheet.place}: {what}: {some(rows)}.")
    return kept, found


def _section(text: str, columns: Columns) -> Facts:
    """What a heading such as "Females (provisional)" says that the columns do not."""
    given = {*columns.keys.values(), *(name for facts in columns.values.values() for name in facts)}
    return {k: v for k, v in gist(text).items() if k in {"sex", "year", "measure"} - given}


def _sections_as_regions(rows: list[Facts]) -> None:
    """Headings that each stand over the same ages again name regions."""
    ages: dict[str, set[Any]] = {}
    for facts in rows:
        if "region" in facts or "heading" not in facts:
            return
        ages.setdefault(facts["heading"], set()).add(facts.get("age"))
    if len(ages) > 1 and len({frozenset(group) for group in ages.values()}) == 1:
        for facts in rows:
            facts["region"] = facts["heading"]
