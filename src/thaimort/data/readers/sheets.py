"""From a file's bytes to sheets of text: limits, encodings, delimiters and workbooks."""

import codecs
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

from thaimort.data.errors import DataError, some
from thaimort.data.readers.reading import Exact, Reading, Sheet, option

MOST_BYTES = 100_000_000
MOST_UNPACKED = 250_000_000
MOST_CELLS = 10_000_000

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
RESAVE = "Open it in a spreadsheet program and save it as .xlsx or CSV."
FOREIGN = {
    b"\xd0\xcf\x11\xe0": f"an old Excel (.xls) file or a workbook with a password. {RESAVE}",
    b"%PDF": "a PDF. Copy its table into a spreadsheet and save that as .xlsx or CSV.",
    b"\x1f\x8b": "a gzip archive. Unpack it first.",
}
# Thai digits, full-width letters, and the invisible characters that come with copied text.
PLAIN = str.maketrans("๐๑๒๓๔๕๖๗๘๙", "0123456789", "\ufeff\u200b\u200e\u200f\x1a\xad")
PLAIN |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
THAI = "อายุ|ปี|ชาย|หญิง|ตาย|ประชากร|รวม|ที่มา|ภาค|เหนือ|กลาง|ใต้|กรุงเทพ|นคร|บุรี|เชียง|ธานี|ตาราง"


def contents(path: Path) -> bytes:
    """The bytes of a file that is within the size limit."""
    try:
        with path.open("rb") as file:
            large = path.stat().st_size > MOST_BYTES
            raw = b"" if large else file.read(MOST_BYTES + 1)
    except OSError as error:
        raise DataError(f"{path}: cannot be opened ({error.strerror}).") from error
    if large or len(raw) > MOST_BYTES:
        raise _too_large(path.name, f"{MOST_BYTES // 10**6} MB")
    return raw


def load(path: Path, raw: bytes, reading: Reading) -> list[Sheet]:
    """The sheets of a workbook, or a text file as one sheet."""
    for start, what in FOREIGN.items():
        if raw.startswith(start):
            raise DataError(f"{path.name} is {what}")
    if raw.startswith(b"PK\x03\x04"):
        return _workbook(path, raw, reading)
    text, encoding = _decode(path.name, raw, reading.encoding)
    text = re.sub(r"\r+\n?", "\n", text.translate(PLAIN))
    if not text.strip():
        raise DataError(f"{path.name} is empty.")
    if re.match(r"\s*<(!doctype|html|table|meta|head|style|div|\?xml)", text, re.IGNORECASE):
        raise DataError(f"{path.name} is a web page or XML, whatever its name says. {RESAVE}")
    if declared := re.match(r'"?sep=([\t;|,])"?\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text)
    if text.count("\n") + (delimiter != " ") * text.count(delimiter) > MOST_CELLS:
        raise _too_large(path.name, f"{MOST_CELLS:,} cells")
    reading.note(f"{path.name}: {encoding} text, separated by {DELIMITERS[delimiter]}.")
    rows = _split(path.name, text, delimiter)
    return [Sheet(path.name, rows, about=[path.stem], delimiter=delimiter)]


def _too_large(name: str, limit: str) -> DataError:
    return DataError(
        f"{name} is over the limit of {limit}. Keep only the countries, years and columns you need."
    )


def _decode(name: str, raw: bytes, given: str | None) -> tuple[str, str]:
    encoding = next((encoding for mark, encoding in MARKS if raw.startswith(mark)), given)
    if encoding is None and raw[:400].count(0) > len(raw[:400]) / 10:
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    problem = ""
    for trial in [encoding] if encoding else ["utf-8", *_code_page(raw)]:
        try:
            text = raw.decode(trial)
        except LookupError:
            raise DataError(f"{trial!r} is not an encoding. Try utf-8, cp874 or cp1252.") from None
        except UnicodeError as error:
            line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
            problem = f"{name}, row {line}: the text is not valid {trial}."
            continue
        if "\0" in text:
            raise DataError(f"{name} is not a text file or an .xlsx workbook. {RESAVE}")
        known = {"cp874": "TIS-620 (Windows Thai)", "cp1252": "Windows-1252"}
        return text, known.get(trial, trial.upper())
    raise DataError(
        f"{problem} Save it as UTF-8, or name its code page, as in {option('encoding', 'cp874')}."
    )


def _code_page(raw: bytes) -> list[str]:
    """The code page of text that is not UTF-8, where it can be told."""
    if any(word.encode("cp874") in raw for word in THAI.split("|")):
        return ["cp874"]
    # Western accents stand alone. Runs of high bytes are another script, or damaged UTF-8.
    return [] if re.search(rb"[\x80-\x9f\xa1-\xff]{3}|\xc3[\x80-\xbf]", raw) else ["cp1252"]


def _delimiter(text: str) -> str:
    """The delimiter that splits most of the opening lines into equally many fields."""
    lines = [re.sub(r'"[^"]*"', "x", line) for line in text[:500_000].split("\n", 300)[:300]]

    def score(delimiter: str) -> int:
        if delimiter == " ":
            counts = Counter(len(line.split()) - 1 for line in lines)
            return max((n for fields, n in counts.items() if fields > 0), default=0) - 1
        # The rarer delimiters need not be regular: few files hold them for another reason.
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return max(counts.values(), default=0) if delimiter == "," else counts.total()

    scores = {delimiter: score(delimiter) for delimiter in DELIMITERS}
    return next((d for d in scores if scores[d] >= max(0.6 * max(scores.values()), 1)), ",")


def _split(name: str, text: str, delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        rows = [[cell.strip('"') for cell in line.split()] for line in text.split("\n")]
        if sum(map(len, rows)) > MOST_CELLS:
            raise _too_large(name, f"{MOST_CELLS:,} cells")
        return rows
    rows = []
    try:
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True):
            if any(_runs_on(cell, delimiter) for cell in row if "\n" in cell):
                raise csv.Error
            rows.append([cell.strip() for cell in row])
    except csv.Error:
        raise DataError(
            f"{name}, row {len(rows) + 1}: a cell runs on into the rows below. "
            'Remove the quotation mark (") that is never closed.'
        ) from None
    return rows


def _runs_on(cell: str, delimiter: str) -> bool:
    """Whether a quoted cell has swallowed rows, for want of a closing quotation mark."""
    return any(
        line.count(delimiter) and re.search(r"\d\s*$", line) for line in cell.split("\n")[1:]
    )


def _workbook(path: Path, raw: bytes, reading: Reading) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            parts = archive.infolist()
        if sum(part.file_size for part in parts) > MOST_UNPACKED:
            raise _too_large(path.name, f"{MOST_UNPACKED // 10**6} MB when unpacked")
        if not any(part.filename.endswith("workbook.xml") for part in parts):
            raise DataError(
                f"{path.name} is a zip archive and not an .xlsx workbook. Unpack it, or if it is "
                "another kind of spreadsheet, save it as .xlsx or CSV."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return _worksheets(path, book.worksheets, reading)
    except DataError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise DataError(f"{path.name} is a damaged workbook ({error}). {RESAVE}") from error


def _worksheets(path: Path, found: list[Any], reading: Reading) -> list[Sheet]:
    wanted = {name.strip().casefold(): name for name in reading.wanted_sheets}
    chosen = [sheet for sheet in found if sheet.title.strip().casefold() in wanted]
    reading.used.update(wanted[sheet.title.strip().casefold()] for sheet in chosen)
    if not chosen:
        chosen = [sheet for sheet in found if sheet.sheet_state == "visible"]
    left = some(repr(sheet.title) for sheet in found if sheet not in chosen)
    reading.note(f"{path.name}: a workbook{left and f'; hidden or unwanted sheets: {left}'}.")
    sheets, cells = [], 0
    for sheet in chosen:
        sheet.reset_dimensions()  # the stated size is often wrong
        rows = []
        for values in sheet.iter_rows(values_only=True):
            cells += len(values) + 1
            if cells > MOST_CELLS:
                raise _too_large(path.name, f"{MOST_CELLS:,} cells")
            rows.append([_text(value) for value in values])
        place = f"{path.name}, sheet {sheet.title!r}"
        sheets.append(Sheet(place, rows, sheet.title.translate(PLAIN), [path.stem]))
    return sheets


def _text(value: object) -> str:
    if isinstance(value, float):
        return Exact(int(value) if value.is_integer() else value)
    if isinstance(value, datetime.date):
        return f"{value:%Y-%m-%d}"
    return "" if value is None else str(value).translate(PLAIN).strip()
