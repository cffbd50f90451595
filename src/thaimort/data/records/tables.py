"""Files of lives as tables of cells. A long text file is judged by its opening, then read whole."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import pandas as pd

from thaimort.data.errors import DataError, Remedy, some, warn
from thaimort.data.readers import files, sheets, workbooks
from thaimort.data.readers.numbers import MISSING
from thaimort.data.readers.reading import IGNORE, Inputs, NoTable, Reading, Sheet, as_paths, letters
from thaimort.data.readers.words import gist
from thaimort.data.records.headings import role_of
from thaimort.data.records.values import rows as listed

OPENING = 1 << 16
NOT_PLAIN = re.compile(rb"PK\x03|\xd0\xcf|.{0,9}<|.{0,3}\x00")  # workbooks, web pages and UTF-16
PERSONAL = re.compile(r"(?i)name|id$|no\.?$|num|ref|addr|phone|mail|member|person|patient|ชื่อ|เลข")
NEEDED = {
    "birth": ("birth", "entry_age", "age", "entry"),
    "exit": ("exit", "exit_age", "duration", "death", "death_age"),
    "died": ("died", "death", "death_age"),
}


def naming(role: str) -> Remedy:
    return Remedy("Name a column by its heading or letter, as in {}.", columns={"HEADING": role})


def read_cells(given: Inputs, reading: Reading) -> pd.DataFrame:
    """The cells of every table of lives, by row number, less personal columns that have no role."""
    found, faults = {}, []
    for sheet, whole in _sheets(given, reading):
        try:
            found[sheet.place] = _table(sheet, whole, reading)
        except NoTable as fault:
            faults.append(fault)
    if not sum(map(len, found.values())):
        asked = "".join(f" with that value of {name!r}" for name in reading.where or ())
        raise faults[0] if faults and not found else DataError(f"No life was found{asked}.")
    for passed in faults:
        reading.lose(f"Not used: {passed.message.cause}")
    return pd.concat(found) if len(found) > 1 else found.popitem()[1]


def _sheets(given: Inputs, reading: Reading) -> Iterator[tuple[Sheet, bytes]]:
    """Each sheet that has rows. Of a long text file, that is its opening, beside all its bytes."""
    sources = (
        [files.Source("the DataFrame", io.BytesIO(given.to_csv(index=False).encode()))]
        if isinstance(given, pd.DataFrame)
        else (one for path in as_paths(given) for one in files.inside(path, reading))
    )
    for source in sources:
        long = len(source.head) > OPENING and not NOT_PLAIN.match(source.head)
        if whole := b"".join(source.blocks()) if long else b"":
            # The first lines, and the rest of the first later line that shows the encoding.
            cut = whole.rfind(b"\n", 0, OPENING) + 1 or whole.rfind(b"\r", 0, OPENING) + 1
            late = not whole.isascii() and re.compile(rb"[\x80-\xff][^\r\n]*").search(whole, cut)
            opening = whole[:cut].splitlines() + ([late[0]] if late else [])
            source = files.Source(source.name, io.BytesIO(b"\n".join(opening)))
        try:
            loaded = sheets.load(source, reading)
        except DataError as error:
            advice = Remedy("Name its code page, as with {}.", encoding="cp874")
            unquoted = DataError(f"{source.name} is not in UTF-8.", advice)
            raise (unquoted if error.code == "encoding" else error) from None
        yield from ((one, whole) for one in loaded if any(map(any, one.rows[1:])))


def _table(sheet: Sheet, whole: bytes, reading: Reading) -> pd.DataFrame:
    """The rows of one sheet, without footnotes, totals and repeated headings."""
    top, headings = _headings(sheet.rows, reading)
    roles = {name: role for name in headings if (role := role_of(name))}
    if lacking := [name for name in NEEDED if not {*NEEDED[name]} & {*roles.values()}]:
        seen = f" Its columns include {some(headings, 20)}." * (len(roles) > 1)
        cause = f"{sheet.place} has no column of {' or '.join(NEEDED[lacking[0]])}.{seen}"
        counts = "If it holds counts by age, `thaimort report` compares them with a base table."
        raise NoTable(cause, naming(lacking[0]), *[counts] * ("age" in roles.values()))
    cells = pd.DataFrame(dict(enumerate(zip_longest(*sheet.rows[top + 1 :], fillvalue=""))))
    names = {}
    for c, name in enumerate(headings):
        distinct, filled = cells[c].nunique(), (cells[c] != "").sum()
        personal = distinct > filled / 2 and (distinct > 10 or PERSONAL.search(name))
        if name != IGNORE and (name in roles or not personal):
            names[c] = name
    if len({*names.values()}) < len(names):
        raise DataError(f"{sheet.place}: two columns have one heading.", naming(IGNORE))
    cells = _whole(sheet, whole, top, cells, names) if whole else cells
    cells = pd.DataFrame({name: _cleaned(cells[c], name, reading) for c, name in names.items()})
    cells.index += top + 2
    for name in names.values():
        if wanted := reading.asked(reading.where, name.casefold()):
            cells = cells[cells[name].astype(str).str.casefold() == wanted.casefold()]
    telling = cells[[name for name in roles if roles[name] not in ("id", "name", "amount")]]
    filled = sum(one.notna() & (one != "") & (one != name) for name, one in telling.items())
    if len(notes := cells[filled == 1]):
        reading.lose(f"{sheet.place}: taken as notes, and not lives: {listed(notes)}.")
    named = reading.sex or gist(sheet.name or "".join(sheet.about)).get("sex")
    return (cells.assign(sex=named) if named and "sex" not in roles.values() else cells)[filled > 1]


def _headings(rows: list[list[str]], reading: Reading) -> tuple[int, list[str]]:
    """The row of headings or -1, and each column's name. They lie above the first life."""

    def renamed(text: str) -> str:
        return reading.asked(reading.columns, text.casefold()) or text

    top, best = -1, 0
    for r, row in enumerate(rows[:30]):
        if sum(bool(re.match(r"\d|.*\d{4}$", cell)) for cell in row) > 1:
            break
        best, top = max((best, top), (sum(bool(role_of(renamed(cell))) for cell in row), r))
    found = [*rows[top] * (top >= 0), *[""] * max(map(len, rows))]
    return top, [
        reading.asked(reading.columns, letters(c).lower()) or renamed(found[c] or letters(c))
        for c in range(max(map(len, rows[top + 1 :]), default=0))
    ]


def _whole(
    sheet: Sheet, whole: bytes, top: int, opening: pd.DataFrame, names: dict[int, str]
) -> pd.DataFrame:
    """All of a long file. Few dates are distinct, so as categories each is parsed only once."""
    kinds: dict[int, Any] = {}
    for c, name in names.items():
        number = r"\d{1,15}" if role_of(name) == "id" else r"\d+\.(\d\d?|\d{4,})"
        if not (role_of(name) and opening[c].str.fullmatch(number).mean() > 0.5):
            kinds[c] = object if role_of(name) in ("id", "name") else "category"
    options = {"skiprows": top + 1, "skip_blank_lines": False, "encoding_errors": "replace"}
    options |= {"sep": sheet.delimiter.replace(" ", r"\s+"), "encoding": sheet.encoding}
    options["low_memory"] = opening.shape[1] > 12  # which takes twice as long
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            cells = pd.read_csv(
                io.BytesIO(whole), names=opening.columns, usecols=[*names], dtype=kinds, **options
            )
    except ValueError:
        raise DataError(f"{sheet.place}: a quotation mark is not closed.") from None
    if names and (lost := whole.count(b"\n") - top - 1 - len(cells)) > 0:
        warn(f"{sheet.place}: {lost:,} lines are inside quotation marks, so are not read as lives.")
    for c in (c for c in names if c not in kinds and cells[c].dtype == object):
        cells[c] = cells[c].map(str, na_action="ignore")  # text among numbers, such as a total
    return cells


def _cleaned(cells: pd.Series, name: str, reading: Reading) -> pd.Series:
    """Categories of plain text, changed as ``labels`` asks, in which a missing value is ``""``."""
    role = role_of(name)
    if cells.dtype.kind in "fi" or role in ("id", "name"):
        return cells
    cells, texts = cells.astype("category"), []
    for cell in map(str, [*cells.cat.categories.tolist(), ""]):
        text = (cell if cell.isascii() else cell.translate(workbooks.PLAIN)).strip()
        for old in (f"{name}:{text}", text) if reading.labels else ():
            text = reading.asked(reading.labels, old.casefold()) or text
        texts.append("" if role and (text.lower() in MISSING or text == "-") else text)
    codes, found = pd.factorize(pd.Series(texts, dtype=object))
    return pd.Series(pd.Categorical.from_codes(codes[cells.cat.codes], found))
