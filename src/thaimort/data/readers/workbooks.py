"""Workbooks, web pages saved as workbooks, and DataFrames, as sheets of text."""

import csv
import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from html.parser import HTMLParser

import pandas as pd
import python_calamine as calamine

from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.readers import files
from thaimort.data.readers.reading import Exact, NoTable, Reading, Sheet, column_number

MOST_WORKBOOK = 250_000_000
MOST_KEPT = 10_000_000
AS_CSV = "A sheet that is saved as CSV can be read in part."
# Thai digits, full-width letters, and the invisible characters that come with copied text.
PLAIN = str.maketrans("๐๑๒๓๔๕๖๗๘๙", "0123456789", "\ufeff\u200b\u200e\u200f\x1a\xad")
PLAIN |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def check_cells(name: str, cells: int, *remedies: Remedy | str) -> None:
    if cells > MOST_KEPT:
        raise files.too_large(name, f"{MOST_KEPT:,} cells", *remedies)


def workbook(name: str, raw: bytes, reading: Reading) -> list[Sheet]:
    """The wanted or else the visible sheets of an .xlsx, .xlsb, .xls or .ods file."""
    try:
        if raw.startswith(files.ZIP):
            raw = _package(name, raw)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        found = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        wanted = {title.strip().casefold(): title for title in reading.wanted_sheets}
        chosen = [s.name for s in found if s.name.strip().casefold() in wanted]
        reading.used.update(wanted[title.strip().casefold()] for title in chosen)
        chosen = chosen or [s.name for s in found if s.visible == calamine.SheetVisibleEnum.Visible]
        if not chosen:
            remedy = Remedy("Give {}.", sheet=found[0].name)
            raise NoTable(f"{name} has no visible sheet.", remedy, code="no-rows")
        sheets, cells, one = [], 0, Remedy("Choose a sheet with {}.", sheet="NAME")
        for title in chosen:
            sheet = book.get_sheet_by_name(title)
            bottom, right = sheet.end or (0, 0)
            check_cells(name, cells := cells + (bottom + 1) * (right + 1), one, AS_CSV)
            rows = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            for row in rows:
                while row and not row[-1]:
                    row.pop()
            sheets.append(Sheet(name, rows, title.translate(PLAIN)))
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is not an Exception
        cause = f"{name} is a damaged workbook, has a password, or is no workbook ({error})."
        raise NoTable(cause, "Open it and save it as .xlsx or CSV.", code="damaged") from error
    left = some(repr(s.name) for s in found if s.name not in chosen)
    reading.note(f"{name}: a workbook{left and f'; hidden or unwanted sheets: {left}'}.")
    return sheets


def _package(name: str, raw: bytes) -> bytes:
    """A zipped workbook that is within the limits, with errors such as #REF! made text."""
    archive, mended = zipfile.ZipFile(io.BytesIO(raw)), {}
    if not files.is_workbook(archive):
        raise nested(name)
    if sum(part.file_size for part in archive.infolist()) > MOST_WORKBOOK:
        cause = f"{name} is over the limit of {MOST_WORKBOOK // 10**6} MB for an unpacked workbook."
        raise DataError(cause, AS_CSV, code="too-large")
    # calamine sets aside memory for every cell up to the furthest that has a value.
    for part in archive.namelist():
        if part == "content.xml" or ("worksheets/" in part and part.endswith(".xml")):
            xml, rows, width = archive.read(part), 0, 0
            for r, c in (_ods_cells if part == "content.xml" else _xlsx_cells)(xml):
                rows, width = max(rows, r), max(width, c)
            check_cells(name, rows * width, AS_CSV)
            if b' t="e"' in xml:  # which calamine would read as an empty cell
                mended[part] = xml.replace(b' t="e"', b' t="str"')
    if not mended:
        return raw
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as package:
        for part in set(archive.namelist()):
            package.writestr(part, mended.get(part) or archive.read(part))
    return copy.getvalue()


def _xlsx_cells(xml: bytes) -> Iterator[tuple[int, int]]:
    pattern = rb'<(?:\w+:)?c [^>]*?\br=["\']([A-Z]{1,3})(\d{1,9})[^>]*(?<!/)>'
    for cell in re.finditer(pattern, xml):
        yield int(cell[2]), column_number(cell[1].decode()) + 1


def _ods_cells(xml: bytes) -> Iterator[tuple[int, int]]:
    """Rows are counted through all the sheets, less the empty ones that end each."""
    r = c = last = 0
    for tag in re.finditer(rb"<table:(?:covered-)?table(-row|-cell)?(?![\w-])([^>]*)", xml):
        repeats = int((re.search(rb"repeated=.(\d{1,12})", tag[2]) or "11")[1])
        if tag[1] == b"-cell":
            c += repeats
            if b"value" in tag[2]:
                yield (last := r), c
        else:
            r, c = r + repeats if tag[1] else last, 0


def nested(name: str) -> DataError:
    return DataError(f"{name} is an archive nested in an archive. Unpack the outer one first.")


def _text(value: object) -> str:
    if isinstance(value, float):
        return Exact(int(value) if value.is_integer() else value)
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    return str(value).translate(PLAIN).strip()


def from_frame(frame: pd.DataFrame) -> Sheet:
    """A frame as ``to_csv`` lays it out. An index that only numbers the rows is left out."""
    numbered = frame.index.names == [None] and any(
        re.search("(?i)age|อายุ", str(name)) for name in frame.columns
    )
    rows = csv.reader(io.StringIO(frame.to_csv(index=not numbered)))
    exact = re.compile(r"\d+\.\d+(e[-+]\d+)?").fullmatch
    cells = [[_text(float(cell) if exact(cell) else cell) for cell in row] for row in rows]
    return Sheet("the DataFrame", cells, about=["frame"])


class Page(HTMLParser):
    """The rows of a web page's tables, or of Excel's XML. Either is often named .xls."""

    def __init__(self, name: str, text: str) -> None:
        super().__init__()
        self.name, self.cells = name, 0
        self.rows: list[list[str]] = []
        self.spanned: dict[int, int] = {}  # by column, the last row under a merged cell
        self.open: int | None = None  # the column of the cell being read
        self.feed(text)
        self.rows = [[_text(" ".join(cell.split())) for cell in row] for row in self.rows]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        sizes = {key.removeprefix("ss:"): int(v) for key, v in attrs if v and v.isdecimal()}
        if tag in ("tr", "row", "caption"):
            self.rows.append([""] * (tag == "caption"))
            self.open = 0 if tag == "caption" else None
        elif tag in ("td", "th", "cell") and self.rows:
            row, r = self.rows[-1], len(self.rows)
            c = max(len(row), sizes.get("index", 1) - 1)
            while self.spanned.get(c, 0) >= r:
                c += 1
            end = c + max(sizes.get("colspan", sizes.get("mergeacross", 0) + 1), 1)
            self.cells += end - len(row)
            check_cells(self.name, self.cells)
            row += [""] * (end - len(row))
            last = r + sizes.get("rowspan", sizes.get("mergedown", 0) + 1) - 1
            self.spanned |= dict.fromkeys(range(c, end), last)
            self.open = c
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "cell", "caption", "table"):
            self.open = None

    def handle_data(self, data: str) -> None:
        if self.open is not None:
            self.rows[-1][self.open] += data
