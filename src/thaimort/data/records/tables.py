"""Files of lives as tables of cells. A long text file is judged by its opening, then read whole."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import pandas as pd

from thaimort.data.errors import DataError, Remedy, warn
from thaimort.data.readers import files, sheets, workbooks
from thaimort.data.readers.numbers import MISSING
from thaimort.data.readers.reading import IGNORE, Inputs, Reading, Sheet, as_paths, letters
from thaimort.data.records.headings import role_of

OPENING = 1 << 16
NOT_PLAIN = re.compile(rb"PK\x03|\xd0\xcf|.{0,9}<|.{0,3}\x00")  # workbooks, web pages and UTF-16
PERSONAL = re.compile(r"(?i)name|id$|no\.?$|num|ref|addr|phone|mail|member|person|patient|ชื่อ|เลข")


def tables(given: Inputs, reading: Reading) -> Iterator[tuple[Sheet, pd.DataFrame]]:
    """Each sheet and its cells by row number, less personal columns that have no role."""
    sources = (
        [files.Source("the DataFrame", io.BytesIO(given.to_csv(index=False).encode()))]
        if isinstance(given, pd.DataFrame)
        else (one for path in as_paths(given) for one in files.inside(path, reading))
    )
    for source in sources:
        long = len(source.head) > OPENING and not NOT_PLAIN.match(source.head)
        if whole := b"".join(source.blocks()) if long else b"":
            # The first lines, and those around the first later byte that shows the encoding.
            late = not whole.isascii() and re.compile(rb"[\x80-\xff].*").search(whole, OPENING)
            opening = whole[:OPENING].splitlines()[:-1] + ([late[0]] if late else [])
            source = files.Source(source.name, io.BytesIO(b"\n".join(opening)))
        try:
            loaded = sheets.load(source, reading)
        except DataError as error:
            advice = Remedy("Name its code page, as with {}.", encoding="cp874")
            unquoted = DataError(f"{source.name} is not in UTF-8.", advice)
            raise (unquoted if error.code == "encoding" else error) from None
        yield from (_table(one, whole, reading) for one in loaded if any(map(any, one.rows[1:])))


def _table(sheet: Sheet, whole: bytes, reading: Reading) -> tuple[Sheet, pd.DataFrame]:
    def renamed(text: str) -> str:
        return reading.asked(reading.columns, text.casefold()) or text

    # Headings are sought above the first row that has two numbers, so they are never a person's.
    rows, top, best = sheet.rows, -1, 0
    for r, row in enumerate(rows[:30]):
        if sum(bool(re.match(r"\d|.*\d{4}$", cell)) for cell in row) > 1:
            break
        best, top = max((best, top), (sum(bool(role_of(renamed(cell))) for cell in row), r))
    cells, names = pd.DataFrame(dict(enumerate(zip_longest(*rows[top + 1 :], fillvalue="")))), {}
    for c, heading in enumerate((rows[top] * (top >= 0) + [""] * cells.shape[1])[: cells.shape[1]]):
        name = reading.asked(reading.columns, letters(c).lower()) or renamed(heading or letters(c))
        distinct, filled = cells[c].nunique(), (cells[c] != "").sum()
        personal = distinct > filled / 2 and (distinct > 10 or PERSONAL.search(name))
        if name != IGNORE and (role_of(name) or not personal):
            names[c] = name
    cells = _whole(sheet, whole, top, cells, names) if whole else cells
    cells = pd.DataFrame({c: _cleaned(cells[c], name, reading) for c, name in names.items()})
    cells = cells.set_axis(names.values(), axis=1).set_axis(cells.index + top + 2)
    for name in names.values():
        if wanted := reading.asked(reading.where, name.casefold()):
            cells = cells[cells[name].astype(str).str.casefold() == wanted.casefold()]
    return sheet, cells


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
