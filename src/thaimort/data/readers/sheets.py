"""From a file's bytes to sheets of text: encodings, delimiters, and rows chosen while streaming."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import PurePosixPath

from thaimort.data.errors import DataError, Remedy
from thaimort.data.output import unguarded
from thaimort.data.readers import files, publishers, selection, workbooks, xtbml
from thaimort.data.readers.files import Source
from thaimort.data.readers.reading import NoTable, Reading, Sheet
from thaimort.data.records.headings import refuse_records
from thaimort.data.vocabulary import WORDS

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def load(source: Source, reading: Reading) -> list[Sheet]:
    """The sheets of a workbook, or a text file as one sheet."""
    name, head = source.name, source.head
    if head.startswith(files.GZIP) or head[257:262] == b"ustar":
        raise workbooks.nested(name)
    if b"<XTbML" in head[:4000].replace(b"\0", b""):
        return [xtbml.load(source, reading)]
    if re.match(rb'(\xef\xbb\xbf)?\s*(CHARSET=|AXIS-VERSION=|\[?\s*\{\s*")', head):
        raise NoTable(f"{name} is JSON or PC-Axis. Download the table as CSV or a workbook.")
    if head.startswith(b"%PDF"):
        raise NoTable(f"{name} is a PDF. Copy its table into a spreadsheet, and read that.")
    if head.startswith((files.ZIP, b"\xd0\xcf\x11\xe0")):
        sheets = workbooks.workbook(name, source.contents(), reading)
    else:
        sheets = [_text(source, reading)]
    for sheet in sheets:
        sheet.about = [PurePosixPath(name.removesuffix(".gz")).stem]
    return sheets


def _text(source: Source, reading: Reading) -> Sheet:
    name = source.name
    raw, numbers = _stream(source, reading) or (source.contents(), [])
    text, codec = _decode(name, raw, reading.encoding)
    text = re.sub(r"\r+\n?", "\n", text.translate(workbooks.PLAIN))
    if not text.strip():
        raise NoTable(f"{name} is empty.")
    shown = {"cp874": "TIS-620 (Windows Thai)", "cp1252": "Windows-1252"}.get(codec, codec.upper())
    if re.match(r"\s*<(!doctype|!--|html|body|table|meta|head|style|div|\?xml)", text, re.I):
        reading.note(f"{name}: a web page or XML in {shown}, whose tables were read.")
        sheet = Sheet(name, workbooks.Page(name, text).rows)
        if not sheet.rows:
            raise NoTable(f"{name} is a web page or XML with no table in it. Download it again.")
        return sheet
    if declared := re.match(r'"?sep=([\t;|,])"?\n', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text)
    gaps = text.count(delimiter) - (delimiter == " ") * 2 * text.count("  ")  # near enough
    workbooks.check_cells(name, text.count("\n") + gaps)
    reading.note(f"{name}: {shown} text, separated by {DELIMITERS[delimiter]}.")
    rows = _split(text, delimiter)
    rows = [[*map(unguarded, row)] for row in rows] if "'" in text else rows
    # R's write.table quotes the rows' names, and gives them no heading.
    named = [row[0] for row in rows[1:] if len(row) == len(rows[0]) + 1 > 2]
    if re.match(r'".*\n"', text) and len(set(named)) == sum(map(bool, rows[1:])):
        rows[0].insert(0, "")
    return Sheet(name, rows, delimiter=delimiter, numbers=numbers, encoding=codec)


def _stream(source: Source, reading: Reading) -> tuple[bytes, list[int]] | None:
    """The lines that may be wanted and their numbers, if lines can be judged one at a time."""
    head = source.head[: source.head.rfind(b"\n") + 1]
    trials = _encodings(head, reading.encoding)
    valid = (e for e in trials if "\ufffd" not in head[:-1].decode(e, "replace")[:-1])
    encoding = next(valid, trials[0])
    errors = "replace" if re.search("16|32", encoding) else "surrogateescape"
    opening = head.decode(encoding, errors).translate(workbooks.PLAIN)
    if len(source.head) == files.BLOCK and reading.kind != "records":  # before it meets a limit
        refuse_records(source.name, _split(opening[:100_000], _delimiter(opening)))
    large, publisher = len(source.head) == files.BLOCK, publishers.flat(opening.partition("\n")[0])
    sift = publisher and publisher.sift
    sieve = selection.sieve(opening, _delimiter(opening), large, sift, reading)
    if sieve is None:
        return None
    kept, numbers, size, done = [], [], 0, 0
    for text in _whole_lines(source, encoding, errors):
        for i, line in sieve(text, done):
            kept.append(line)
            numbers.append(done + i + 1)
            size += len(line)
        done += text.count("\n")
        if size > files.MOST_BYTES:
            raise files.too_large(source.name, f"{files.MOST_BYTES // 10**6} MB")
    if len(kept) == 1:  # a row that is not wanted still lets the table be found, and explained
        kept, numbers = opening.split("\n", 2)[:2], []
    return "\n".join(kept).encode(encoding, errors), numbers


def _whole_lines(source: Source, encoding: str, errors: str) -> Iterator[str]:
    rest = ""
    for text in codecs.iterdecode(source.blocks(), encoding, errors):
        text, end, rest = (rest + text).rpartition("\n")
        if len(rest) > 2 * files.BLOCK:
            raise DataError(f"{source.name} is inflated or damaged: a line runs to over 2 MB.")
        yield text + end
    yield rest


def _encodings(raw: bytes, given: str | None) -> list[str]:
    """The encodings to try, in order."""
    if stated := next((encoding for mark, encoding in MARKS if raw.startswith(mark)), given):
        try:
            b"a".decode(stated, "replace")
        except LookupError:
            raise DataError(f"{stated!r} is not an encoding. Try utf-8, cp874 or cp1252.") from None
        return [stated]
    if raw[:400].count(0) > len(raw[:400]) / 10:
        return ["utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"]
    if raw.isascii():
        return ["utf-8"]
    if named := re.search(rb"<[^>]*(?:charset|encoding)=[\"']?(euc-kr|shift_jis|gbk)", raw[:2000]):
        return ["utf-8", named[1].decode()]
    if any(word.encode("cp874") in raw for word in WORDS["lists"]["thai"]):
        return ["utf-8", "cp874"]
    # Western accents stand alone. Runs of high bytes are another script, or damaged UTF-8.
    other = re.search(rb"[\x80-\x9f\xa1-\xff]{3}|\xc3[\x80-\xbf]", raw)
    return ["utf-8"] if other else ["utf-8", "cp1252"]


def _decode(name: str, raw: bytes, given: str | None) -> tuple[str, str]:
    for trial in _encodings(raw, given):
        try:
            text = raw.decode(trial)
        except UnicodeError as error:
            line = raw.count(b"\n", 0, getattr(error, "start", 0))
            continue
        if "\0" in text:
            break
        return text, trial
    if b"\0" in raw:
        raise NoTable(f"{name} is neither text nor a workbook. Save its table as CSV or .xlsx.")
    found = re.sub(rb"^[\0-\x7f]*([\0-\x7f]{8})", rb"\1", raw.split(b"\n", line + 1)[line])
    guesses: dict[str, str] = {}
    for page in ("cp949", "cp932", "gbk", "cp874", "cp1252", "cp1250", "cp1251", "cp1254"):
        foreign = re.sub(r"[\0-\x7f]", "", raw[:20_000].decode(page, "replace")[:-1])
        letters = sum(unicodedata.category(char)[0] in "LM" for char in foreign)
        if "\ufffd" not in foreign and letters >= 0.9 * len(foreign):
            guesses.setdefault(found[:40].strip().decode(page, "ignore"), page)
    choices = [Remedy(f"If it reads {x!r}, give {{}}.", encoding=p) for x, p in guesses.items()]
    choices = choices or [Remedy("Name its code page with {}.", encoding="NAME")]
    cause = f"{name}, row {line + 1}: the text is not valid {trial}."
    raise DataError(cause, *choices, code="encoding")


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


def _split(text: str, delimiter: str) -> list[list[str]]:
    if delimiter == " ":
        words = (re.findall(r'"[^"]*"|\S+', line) for line in text.split("\n"))
        return [[cell.strip('"') for cell in row] for row in words]
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
        swallowed = ("\n" in cell and _runs_on(cell, delimiter) for row in rows for cell in row)
        if text.count('"') % 2 or any(swallowed):
            raise csv.Error
    except csv.Error:  # a quotation mark is never closed, and must spoil only its own cell
        rows = [selection.fields(line, delimiter) for line in text.split("\n")]
    return [[cell.strip() for cell in row] for row in rows]


def _runs_on(cell: str, delimiter: str) -> bool:
    """Whether a quoted cell has swallowed rows."""
    return any(
        line.count(delimiter) and re.search(r"\d\W*$", line) for line in cell.split("\n")[1:]
    )
