"""The ``labels`` and ``columns`` options, applied to a sheet's cells and proposed for them."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import cache

from thaimort.data.errors import DataError, Remedy
from thaimort.data.readers.ages import is_date, parse_age, plain
from thaimort.data.readers.layout import first_data_row, is_data
from thaimort.data.readers.reading import Exact, Reading, Sheet, at, column_number, letters
from thaimort.data.readers.words import describe, key_of
from thaimort.data.vocabulary import LISTS, WORDS

NUMBER = r"\d+(?:[.,]\d+)*"
MOST_PROPOSED = 12
LATER = re.compile(
    r"(after|post|beyond|>)[ -]?(?P<after>\d{4})|(?P<from>\d{4})? ?(and|or|&)? ?"
    f"({LISTS['later-years'].pattern})( years| improvement)?( rates?)?"
)
FORMS = {
    "age": "like 0, 1-4, 85+, Total or Unknown",
    "year": "like 2019, 2562 or 2015-2019",
    "sex": "male, female, total or unknown",
    "width": "the number of years in the age group",
    "label": "a sex, a year, deaths or population",
}


def relabel(sheet: Sheet, reading: Reading) -> None:
    """Change cells as ``labels`` asks, and then headings as ``columns`` asks."""
    labels = {old: str(new) for old, new in (reading.labels or {}).items()}
    literal = {plain(str(old)): old for old in labels}
    patterns = {
        old: re.compile(re.escape(text).replace(r"\#", f"({NUMBER})"))
        for text, old in literal.items()
        if "#" in text
    }

    @cache
    def new(cell: str, scope: str = "") -> str | None:
        text = plain(f"{scope}:{cell}" if scope else cell)
        if (old := literal.get(text)) is not None:
            reading.used.add(old)
            return labels[old]
        for old, pattern in patterns.items():
            if match := pattern.fullmatch(text):
                reading.used.add(old)
                numbers = list(match.groups())
                return re.sub("#", lambda _: numbers.pop(0) if numbers else "", labels[old])  # noqa: B023
        for part, old in literal.items():  # words beside a number, such as 이상 in 85이상
            rest = text.replace(part, "")
            if re.search(r"[^\W\d]", part) and re.fullmatch(r"\W*\d[\d\W]*", rest):
                reading.used.add(old)
                return text.replace(part, labels[old]).strip()
        return None

    if labels:
        scopes = {text.rpartition(":")[0] for text in literal} - {""}
        under = {c: letters(c) for c in range(52) if plain(letters(c)) in scopes}
        for r, row in enumerate(sheet.rows):
            for c, cell in enumerate(row):
                text = new(cell, under[c]) if cell and c in under else None
                if cell and (text := new(cell) if text is None else text) is not None:
                    sheet.put(r, c, text)
                if scopes and (named := {plain(cell), key_of(cell)} & scopes):
                    under[c] = str(min(named, key=str))
        rows = {sheet.row(r): r for r in range(len(sheet.rows))}
        for old in labels:
            if (found := _address(str(old), sheet)) and found[1] in rows:
                sheet.put(rows[found[1]], found[0], labels[old])
                reading.used.add(old)
        sheet.name, *sheet.about = [new(text) or text for text in (sheet.name, *sheet.about)]
    before = list(sheet.rows)  # so that two headings can change places
    for old, name in (reading.columns or {}).items():
        if _rename(sheet, before, str(old), name):
            reading.used.add(old)
    if reading.asked(reading.columns, "sheet") == "region":
        sheet.region = sheet.name or sheet.about[-1]
    if reading.kind == "scale":
        _name_last_year(sheet, reading)


def _name_last_year(sheet: Sheet, reading: Reading) -> None:
    """In a scale, give its year to a label such as "2022 and later", "After 2021" or "Ultimate"."""
    for r, row in enumerate(sheet.rows):
        for c, cell in enumerate(row):
            if match := not isinstance(cell, Exact) and LATER.fullmatch(plain(cell)):
                above = [at(other, c) for other in sheet.rows[:r]] if is_data(row) else []
                before = [match["after"] or "", *row[:c] * (not above), *above]
                years = [int(x[:4]) + 1 for x in before if re.fullmatch(r"[12]\d{3}(\.0)?", x)]
                if year := match["from"] or max(years, default=0):
                    sheet.put(r, c, f"{year}+")
                    reading.note(f"{sheet.place}: {cell!r} was taken as {year} and later years.")


def _address(text: str, sheet: Sheet) -> tuple[int, int] | None:
    """The column and row number in ``B7@file.csv``, or the column in ``B`` or ``B@file.csv``."""
    match = re.fullmatch(r"([A-Z]{1,3})(?:(\d*)@(.+))?", text)
    if not match or match[3] not in (None, sheet.key, sheet.file, sheet.name):
        return None
    return column_number(match[1]), int(match[2] or 0)


def _rename(sheet: Sheet, before: list[list[str]], old: str, name: str) -> bool:
    before = before if len(before) == len(sheet.rows) else sheet.rows
    same = cache(lambda cell: plain(cell) == plain(old))
    hits = [
        (r, c)
        for r, (row, given) in enumerate(zip(before, sheet.given, strict=True))
        for c, cell in enumerate(row)
        if cell and (same(cell) or same(at(given, c)))
    ]
    for r, c in [hit for hit in hits if not is_data(sheet.rows[hit[0]])] or hits[:1]:
        sheet.put(r, c, name)
    found = None if hits else _address(old, sheet)
    if found and sheet.scope and "@" not in old and (top := heading_row(sheet)) is not None:
        heading = at(sheet.rows[top], found[0])
        if key_of(heading) or (heading and "rest" not in describe(heading)):
            return False  # the letter was meant for another file
    if found and found[0] < max(map(len, sheet.rows), default=0):
        return head_column(sheet, found[0], name)
    return bool(hits)


def heading_row(sheet: Sheet) -> int | None:
    """The row of headings just above the first data, if there is one."""
    start = first_data_row(sheet.rows) or 0
    above = range(start - 1, max(start - 5, -1), -1)
    rows = (r for r in above if not is_data(["label", *sheet.rows[r][1:]]))
    return next((r for r in rows if any(sheet.rows[r][1:]) or not sheet.row(r)), None)


def head_column(sheet: Sheet, c: int, name: str) -> bool:
    """Give a column a heading, adding a row of headings if the sheet has none."""
    if (start := first_data_row(sheet.rows)) is None:
        return False
    if (r := heading_row(sheet)) is None:
        r, numbers = start, [*map(sheet.row, range(len(sheet.rows)))]
        sheet.numbers = [*numbers[:r], 0, *numbers[r:]]
        sheet.rows.insert(r, [])
        sheet.given.insert(r, [])
    sheet.put(r, c, name)
    return True


def column_name(sheet: Sheet, heading: str, c: int) -> str:
    """What the options can call a column."""
    return heading or letters(c) + sheet.scope


def not_understood(
    key: str, cell: tuple[Sheet, int, int], cells: list[str], unknown: list[str], scope: str = ""
) -> DataError:
    """The refusal of some labels, with the options that would explain them."""
    cause = f"is not understood as the {key}"
    if key == "age" and is_date(unknown[0]):
        cause = "is a date, as Excel makes of age groups such as 1-4 and 10-14"
    text = f"Give {{}}, if that is meant. {key.upper()} may be {FORMS[key]}, or ignore."
    remedy = Remedy(text, labels=propose(key, cells, unknown, scope))
    return Sheet.refusal(*cell, f"{unknown[0][:40]!r} {cause}.", remedy, code="label")


def as_sexes(names: list[str], scope: str = "") -> Remedy:
    """The advice for labels that may be sexes in another language."""
    text = "If they are sexes, give {}, where SEX is male, female or total."
    return Remedy(text, labels=propose("sex", [], names, scope))


def propose(
    key: str, cells: Iterable[str], unknown: Iterable[str], scope: str = ""
) -> dict[str, str]:
    """The labels that would make sense of ``unknown``, among all the ``cells`` of one axis.

    The numbers in a label and its place among the others are all that is used, so the message
    must ask the user to check. Where they do not tell, the new label is a word in capitals.
    """
    cells, unknown = list(dict.fromkeys(cells)), list(dict.fromkeys(unknown))
    shape = {cell: re.sub(NUMBER, "#", cell) for cell in [*cells, *unknown]}
    shapes = Counter(shape[cell] for cell in cells if "#" in shape[cell])
    numbers = {cell: [int(n) for n in re.findall(r"\d{1,9}", cell)] for cell in shape}
    starts = [numbers[cell][0] for cell in cells if numbers[cell]]
    proposed = {}
    for cell in unknown:
        own, like = numbers[cell], [c for c in shape if shape[c] == shape[cell]]
        new = {"value": "missing"}.get(key, key.upper())
        if key == "age" and is_date(cell):
            months = enumerate(WORDS["lists"]["month"], 1)
            parts = {n % 100 for n in own} | {i for i, month in months if month in plain(cell)}
            new = next((f"{a}-{b}" for a, b in [(10, 14), (5, 9), (1, 4)] if {a, b} <= parts), new)
        elif key == "age" and own and not re.search(r"(?i)month|week|day|เดือน|วัน|\d[.,]\d|#", cell):
            usual = shapes[shape[cell]] == max(shapes.values(), default=0) > 1
            if len(own) == 2 and own[0] < own[1] <= 130:
                new = "#-#"
            elif len(set(own)) == 1 and own[0] <= 130:  # perhaps after its code
                top = not usual and max(numbers[c][0] for c in like) >= max(starts, default=0)
                first = own[0] and starts[:1] == own and min(starts[1:], default=0) == own[0]
                new = "#+" if top else "<#" if first and not usual and len(like) == 1 else "#"
        elif key == "year" and len(own) == 1 and 1600 < own[0] < 2700:
            new = "#"
        elif key == "value" and re.fullmatch(r"#[^#%-]+", shape[cell]):
            marked = len(like) > 1 or not shape[cell][1].isalpha()  # and not mistyped
            new = "#" if marked else new
        old = shape[cell] if "#" in new and len(like) > 1 else cell
        if old == cell:
            for number in re.findall(NUMBER, cell):
                new = new.replace("#", number, 1)
        vague = scope and (len(cell) < 3 or parse_age(cell))
        proposed[f"{scope}:{old}" if vague else old] = new
    return dict([*proposed.items()][:MOST_PROPOSED])
