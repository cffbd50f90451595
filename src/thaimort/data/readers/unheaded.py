"""Sheets on which no heading names the ages: find them by their cells, or say what to give."""

import re
from typing import Any

from thaimort.data.errors import Remedy, some
from thaimort.data.readers.ages import is_run, parse_age, plain
from thaimort.data.readers.labels import FORMS, column_name, head_column, heading_row, propose
from thaimort.data.readers.layout import first_data_row, is_data
from thaimort.data.readers.numbers import is_number
from thaimort.data.readers.reading import NoTable, Reading, Sheet, at, letters
from thaimort.data.readers.words import EXPECTANCY, IMPROVEMENT, KEYS, describe, gist, key_of

MEANINGS = "year, sex, region, deaths, population, rate, qx, male, female, total or ignore"


def _is_axis(cells: list[str]) -> bool:
    """Whether the numbers in some labels run like ages, whatever the words around them."""
    found = [re.search(r"\d+", cell) for cell in cells if not re.search(r"\d[.,]\d|\d{4}", cell)]
    starts = [str(n) for n in sorted({int(match[0]) for match in found if match})]
    return len(found) > 0.9 * len(cells) and (is_run(starts) or is_run(starts[1:]))


def _age_column(sheet: Sheet) -> tuple[int, str, list[str]] | None:
    """The column that is most like ages, with its heading and its cells."""
    start, top = first_data_row(sheet.rows), heading_row(sheet)
    body = [row for row in sheet.rows[start:][:3000] if is_data(row)] if start is not None else []
    found = []
    for c in range(min(max(map(len, body), default=1) - 1, 40)):
        cells = [at(row, c) for row in body if at(row, c)]
        heading = "" if top is None else at(sheet.rows[top], c)
        taken = key_of(heading) not in (None, "age") or heading == "ignore"
        if cells and not taken and _is_axis(distinct := list(dict.fromkeys(cells))):
            worded = sum(not is_number(cell) for cell in distinct) > len(distinct) / 2
            counting = cells[:200] == [str(i + 1) for i in range(len(cells[:200]))]
            merit = (worded, bool(KEYS["age"].search(plain(heading))), not counting, -c)
            found.append((merit, (c, heading, distinct)))
    return max(found)[1] if found else None


def find_ages(sheet: Sheet, reading: Reading) -> bool:
    """Head the column of ages, if its labels or its heading leave no doubt that it is one."""
    if heading_row(sheet) is None or not (found := _age_column(sheet)):
        return False
    c, heading, cells = found
    worded = [cell for cell in cells if not is_number(cell) and parse_age(cell)]
    if len(worded) < len(cells) / 2 and not KEYS["age"].search(plain(heading)):
        return False
    sheet.about.insert(0, heading)
    reading.note(f"{sheet.place}: column {letters(c)} ({heading!r}) was taken as the ages.")
    return head_column(sheet, c, "age")


def no_table(sheets: list[Sheet], kind: str) -> NoTable:
    """Why nothing could be read from a file, and the options with which something could."""
    sheet = max(sheets, key=lambda sheet: sum(map(is_data, sheet.rows[:200])))
    start, top = first_data_row(sheet.rows), heading_row(sheet)
    if start is None:
        widest = max(sheet.rows[:30], key=lambda row: sum(map(bool, row)), default=[])
        cause = f"{sheet.place}: no rows with an age and a number: {_shown(widest)}."
        return NoTable(cause, code="no-rows")
    row, headings = sheet.rows[start], [] if top is None else sheet.rows[top]
    found = _age_column(sheet)
    if top is None:
        body = [line for line in sheet.rows[start:][:50] if is_data(line)]
        years = [c for c in range(len(row)) if all("year" in describe(at(x, c)) for x in body)]
        named = dict.fromkeys(years[:1], "year") | ({found[0]: "age"} if found else {})
        filled = [c for c, cell in enumerate(row) if cell][:12]
        pairs = {letters(c) + sheet.scope: named.get(c, "NAME") for c in filled}
        cause = f"the row of headings is absent, for row {sheet.row(start)} is data: {_shown(row)}."
        text = f"Name the columns with {{}}, where each NAME is one of age, {MEANINGS}."
        return NoTable(f"{sheet.place}: {cause}", Remedy(text, columns=pairs), code="no-headings")
    measure = gist(" ".join(sheet.about)).get("measure", "")
    other = measure in ("births", EXPECTANCY, IMPROVEMENT) and kind != "scale"
    lead = f"{sheet.place}: {f'its name says that it holds {measure}, and ' * other}"
    options: dict[str, Any] = {}
    if found:
        c, heading, cells = found
        cause = f"column {letters(c)} ({heading or 'no heading'}) holds {_shown(cells)}"
        if key_of(heading) != "age":
            options["columns"] = {column_name(sheet, heading, c): "age"}
        if unknown := [cell for cell in cells if not parse_age(cell)]:
            options["labels"] = propose("age", cells, unknown)
    for line in sheet.rows[: start + 1]:
        cells = [cell for cell in line if cell]
        unknown = [cell for cell in cells if re.search(r"\d", cell) and not parse_age(cell)]
        if unknown and not options and _is_axis(cells):
            cause = f"the headings {_shown(unknown)} are not understood"
            options["labels"] = propose("age", cells, unknown)
    if not options:
        cause = f"the headings are {_shown(headings)}, and the first data is {_shown(row)}"
        options["columns"] = {"HEADING": "age"}
    text = "If those hold the ages, and that is what they mean, give {}."
    text += f" AGE may be {FORMS['age']}." * ("AGE" in options.get("labels", {}).values())
    cause = f"{lead}no ages such as 0, 1-4 or 85+ were found: {cause}."
    return NoTable(cause, Remedy(text, **options), code="no-ages")


def _shown(cells: list[str]) -> str:
    return some((repr(cell[:30]) for cell in cells if cell), 8) or "nothing"
