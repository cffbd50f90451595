"""Decide what each row of a table is: data, a section's heading, a grand total or a footnote."""

import re
import unicodedata
from functools import cache, partial
from typing import Any

from thaimort.data.readers.ages import TOTAL, parse_age, plain
from thaimort.data.readers.headings import Columns
from thaimort.data.readers.labels import FORMS, not_understood
from thaimort.data.readers.layout import Table
from thaimort.data.readers.numbers import is_number
from thaimort.data.readers.reading import IGNORE, Reading, Sheet, at, letters
from thaimort.data.readers.words import NOTE, WHOLE, Facts, describe, gist, parse_sex


def holds_data(row: list[str], table: Table) -> bool:
    if table.age_column is not None and parse_age(at(row, table.age_column)):
        return True
    cells = [cell for cell in row[table.columns.start : table.columns.stop] if cell]
    return any(map(is_number, cells[1:])) and not NOTE.match(plain(cells[0]))


def _label(key: str, cell: str) -> Facts | None:
    """What a cell of a key column says, or None if it makes no sense there."""
    if key == "age":
        # "Toplam-Total": the English half will do for a total or an unknown age, in any language.
        english = re.fullmatch(r"(?is)[^\W\d]+\s*[-/\n]\s*(total|unknown)", cell)
        return {"age": age} if (age := parse_age(english[1] if english else cell)) else None
    if key == "region":
        return {"region": unicodedata.normalize("NFC", " ".join(cell.split()))}
    if key == "sum":
        return {"total": True} if WHOLE.fullmatch(plain(cell)) else {}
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
    sexed = cache(partial(_sexed, sheet, body))
    kept, found, skipped, filled, sums, lost = [], [], [], [], [], []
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
            lost += [r] if numbers else []
            facts: Facts = describe(text)
            if facts == {"total": True} or ("sex" in section and plain(text) == "persons"):
                facts = {"sex": "total"}
            if facts and "rest" not in facts:
                section |= facts
                above |= {c: said for c, said in own.items() if said and "region" not in said}
            elif len(cells) == 1 and len(text.split()) < 6 and (named := _section(text, columns)):
                section |= named
                reading.note(f"{sheet.place}, row {sheet.row(r)}: {text!r} was taken as a heading.")
            else:
                if len(cells) == 1 and facts.keys() == {"rest"} and not NOTE.match(plain(text)):
                    section["heading"] = text
                skipped.append(r)
            continue
        closing = r == body[-1] and not aged and WHOLE.fullmatch(plain(cells[0]))
        if closing and len(keys) > 1 and table.age_column is not None:
            sums.append(r)  # a closing total, which may have added up the ages too
            continue
        if sheet.delimiter == " " and len(row) != width:
            cause = f"the row has {len(row)} fields, and the heading {width}."
            hint = "In a file separated by spaces, a missing value needs a full stop."
            raise sheet.refusal(r, 0, cause, hint, sheet.fix(r, 0, IGNORE))
        facts = {}
        for c, key in keys:
            said = own.get(c)
            if c not in own:
                if key not in ("age", "width") and c in above:
                    facts |= above[c]
                    filled.append(r)
            elif said is not None:
                facts |= said
                above[c] = said
            elif key == "age" and _heads(row[c]):
                said = dict(describe(row[c]))
                # "Total deaths" is both sexes only where rows like it name the others.
                if said.pop("total", False) and "year" not in said and sexed(c):
                    said.setdefault("sex", "total")
                section |= said
                facts["age"] = TOTAL
            else:
                seen = [*dict.fromkeys(at(sheet.rows[i], c) for i in body[body.index(r) :] + body)]
                odd = [x for x in seen if x and _label(key, x) is None and _among(x, key)]
                if key == "sex" and row[c].isdecimal():  # then 1 need not be male
                    odd = [cell for cell in seen if cell.isdecimal()]
                cells = [at(sheet.rows[i], c) for i in body]
                scope = next(filter(None, (at(sheet.given[i], c) for i in table.header[::-1])), "")
                odd = [row[c], *odd]
                raise not_understood(key, (sheet, r, c), cells, odd, scope or letters(c))
        if "total" in facts:
            sums.append(r)
            continue
        if table.age_column is not None and "age" not in facts:
            if not any(WHOLE.fullmatch(plain(cell)) or "total" in describe(cell) for cell in cells):
                remedy = sheet.fix(r, c := table.age_column, "AGE")
                forms = f"AGE may be {FORMS['age']}, or ignore."
                raise sheet.refusal(r, c, "the row has numbers but no age.", remedy, forms)
            if len(keys) > 1:
                sums.append(r)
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
            reading.note(f"{sheet.place}: {what}: {sheet.listed(rows)}.")
    if lost:
        reading.lose(f"{sheet.place}: rows of numbers taken as footnotes: {sheet.listed(lost)}.")
    return kept, found


def _heads(label: str) -> bool:
    """Whether a label among the ages heads a section, and has its totals beside it."""
    said = describe(label).keys()
    return bool(said & {"sex", "year", "total"}) and not said & {"rest", "age"}


def _sexed(sheet: Sheet, body: list[int], c: int) -> bool:
    rows = (sheet.rows[r] for r in body)
    return any("sex" in describe(at(row, c)) and any(map(is_number, row)) for row in rows)


def _among(label: str, key: str) -> bool:
    """Whether a label that is not understood needs explaining."""
    return not NOTE.match(plain(label)) and not (key == "age" and _heads(label))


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
