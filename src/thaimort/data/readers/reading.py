"""One act of reading: the user's options, the notes taken, and where each number came from."""

import difflib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from thaimort.data.errors import DataError, Message, Remedy, runs, some, warn
from thaimort.data.options import choose

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
Inputs: TypeAlias = Paths | pd.DataFrame
Advice = Remedy | str

WARNING = "Warning: "
LOST = "left-out"  # the code of a warning that people or deaths were left out
IGNORE = "ignore"
DATES = ("mid-year", "year-start", "year-end")
VALUES = ("deaths", "rate", "q")
LATE = {"totals", "ages"}  # may stand for a heading in an option, and are looked at last
SEXES = ("male", "female", "total")
KINDS = {"counts": "deaths, population or rates", "records": "a file of lives"}
KINDS |= {"table": "a mortality table", "scale": "an improvement scale"}
AS_TABLE = Remedy("A mortality table is for {}.", python="read_table", base_table="FILE")

# One record for each number. Ages run from `low` up to but excluding `high`; a year of 0 and an
# empty label mean that the file does not say. `unit` is what a 1 in the file stood for.
SERIES = ["measure", "region", "sex", "year", "side"]
FIELDS = [*SERIES, "last", "date", "low", "high", "value", "unit", "sheet", "row", "column"]


class NoTable(DataError):
    """A file holds nothing to read. In a folder or an archive, that is no fault."""


@dataclass
class Sheet:
    """Rows of trimmed text. ``about`` holds what is known of them besides, such as a file name."""

    file: str
    rows: list[list[str]]
    name: str = ""
    about: list[str] = field(default_factory=list)
    delimiter: str = ""
    numbers: Sequence[int] = ()  # of the rows in the file, if some were left out or added
    region: str = ""
    scope: str = ""  # what follows a column's letter, if other files may be laid out otherwise
    flat: bool = False  # a publisher's file, in which every row stands alone
    shift: int = 0  # columns added by unpacking the first
    encoding: str = ""
    publisher: str = ""
    identity: dict[str, Any] = field(default_factory=dict)  # an XTbML table's name and id
    stated: dict[str, str] = field(default_factory=dict)  # a scale's labels and assumptions

    def __post_init__(self) -> None:
        self.place = f"{self.file}, sheet {self.name!r}" if self.name else self.file
        self.key = f"{self.file}:{self.name}" if self.name else self.file
        self.size = sum(len(row) + 1 for row in self.rows)
        self.given = list(self.rows)  # as they were before any cell was renamed

    def put(self, r: int, c: int, text: str) -> None:
        row = self.rows[r]
        self.rows[r] = [*row[:c], *[""] * (c - len(row)), text, *row[c + 1 :]]

    def row(self, r: int) -> int:
        """A row's number in the file."""
        return self.numbers[r] if r < len(self.numbers) else r + 1

    def listed(self, rows: Iterable[int]) -> str:
        return some(map(self.row, rows), 8)

    def cell(self, r: int, c: int) -> str:
        """A cell, named as a spreadsheet shows it."""
        return f"{self.place}, row {self.row(r)}, column {letters(max(c - self.shift, 0))}"

    def refusal(
        self, r: int, c: int, cause: str, *remedies: Advice, code: str = "cell"
    ) -> DataError:
        """The refusal of one cell."""
        fields = {"file": self.file, "sheet": self.name, "row": self.row(r), "column": letters(c)}
        return DataError(f"{self.cell(r, c)}: {cause}", *remedies, code=code, **fields)

    def fix(self, r: int, c: int, new: str) -> Remedy:
        """The advice to change one cell."""
        verb = {IGNORE: "Leave the row out", "missing": "Leave it out"}.get(new, "Fill it in")
        return Remedy(verb + " with {}.", labels={f"{letters(c)}{self.row(r)}@{self.key}": new})


class Exact(str):
    """A number that a workbook stored as a number, so that its point is surely decimal."""


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What is read and with which options, and then what has been learnt so far."""

    kind: str = "counts"  # one of KINDS. Only counts take a year from a title
    paired: bool = False  # the population has files of its own
    joined_open: bool = False  # the data continues a series whose last age group is open
    open_ended: bool = False
    fill_population: bool = False
    sheet: str | Iterable[str] | None = None
    encoding: str | None = None
    decimal: str | None = None
    year: int | tuple[int, int] | None = None
    sex: str | None = None
    values: str | None = None
    per: float | None = None
    population_date: str | None = None
    population_unit: float | None = None
    country: str | int | None = None
    columns: Mapping[str, str] | None = None
    where: Mapping[str, object] | None = None
    labels: Mapping[str, str] | None = None

    notes: list[Message] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # sheets, headings and labels that an option named
    countries: set[str] = field(default_factory=set)  # the names and codes of `country`
    listed: list[str] = field(default_factory=list)  # the countries on the WHO's list
    titled: dict[tuple[str, int], str] = field(default_factory=dict)  # by fact and sheet, its title
    headed: dict[str, str] = field(default_factory=dict)  # by measure or key, its heading
    varying: dict[str, list[str]] = field(default_factory=dict)  # unread columns of labels
    unread: list[str] = field(default_factory=list)  # headings that gave numbers no measure
    passed: list[NoTable] = field(default_factory=list)  # why tables were passed over
    unmatched: list[NoTable] = field(default_factory=list)  # tables with no wanted row
    totals: list[str] = field(default_factory=list)  # regions left out as the total of the others
    sample: list[str] = field(default_factory=list)  # labels of rows that streaming left out
    unbounded: set[int] = field(default_factory=set)  # last ages given as a bare number

    def __post_init__(self) -> None:
        choices = {"decimal": (".", ","), "sex": SEXES, "values": VALUES, "population_date": DATES}
        for name, allowed in choices.items():
            if (given := getattr(self, name)) is not None:
                choose(name, given, allowed)
        for name in ("per", "population_unit"):
            if (size := getattr(self, name)) is not None and not 0 < size < float("inf"):
                raise DataError(f"{name} must be a positive number such as 1000, not {size!r}.")

    @cached_property
    def wanted_sheets(self) -> list[str]:
        one = isinstance(self.sheet, str | int)
        return [str(name) for name in ([self.sheet] if one else self.sheet or ())]

    @cached_property
    def years(self) -> tuple[int, int] | None:
        if self.year is None:
            return None
        span = tuple(self.year) if isinstance(self.year, Iterable) else (self.year,) * 2
        if len(span) != 2 or not all(str(y).isdigit() and int(y) > 0 for y in span):
            raise DataError(f"year must be a year or (first, last), not {self.year!r}.")
        return gregorian(int(span[0])), gregorian(int(span[1]))

    def note(self, text: str, *remedies: Advice) -> None:
        self.notes.append(Message(text, *remedies))

    def warn(self, text: str, *remedies: Advice) -> None:
        self.note(WARNING + text, *remedies)

    def lose(self, text: str, *remedies: Advice) -> None:
        """Warn that people or deaths may have been left out. Python issues this warning too."""
        self.notes.append(Message(WARNING + text, *remedies, code=LOST))

    def asked(self, given: Mapping[str, object] | None, name: str) -> str:
        """What an option says of a word that need not be a heading, such as ``sheet=region``."""
        keys = [key for key in given or () if str(key).casefold() == name]
        self.used.update(keys)
        return str(given[keys[0]]) if given and keys else ""

    def outranks(self, fact: str, value: object, sheets: Iterable[int]) -> bool:
        """Whether an option may replace the year or sex of some sheets, as no column gave it."""
        titles = [self.titled.get((fact, sheet)) for sheet in sorted(set(sheets))]
        if all(titles):
            self.warn(f"The {fact} was taken as {value}, as asked, and not from {titles[0]!r}.")
        return all(titles)

    def register(self, sheet: Sheet) -> int:
        """The number by which records refer to a sheet."""
        self.sheets.append(sheet)
        return len(self.sheets) - 1

    def locate(self, record: Mapping[str, int]) -> tuple[Sheet, int, int]:
        """The sheet, row and column that a record came from."""
        return self.sheets[int(record["sheet"])], int(record["row"]), int(record["column"])

    def cell(self, record: Mapping[str, int]) -> str:
        return Sheet.cell(*self.locate(record))

    def fix(self, record: Mapping[str, int], new: str) -> Remedy:
        return Sheet.fix(*self.locate(record), new)

    def refusal(self, code: str, records: Any, cause: str, *remedies: Advice) -> DataError:
        """The refusal of one record, which names its cell, or of many, which names their files."""
        if records.ndim == 1:
            return Sheet.refusal(*self.locate(records), cause, *remedies, code=code)
        places = self.places(records["sheet"])
        return DataError(f"{places}: {cause}", *remedies, code=code, file=places)

    def places(self, sheets: Iterable[int]) -> str:
        """The files or sheets that some records came from."""
        return some(dict.fromkeys(self.sheets[i].place for i in sorted(set(sheets))), 3)

    def check_options(self, files: str) -> None:
        """An option that named something absent is an error."""
        cells = [cell for sheet in self.sheets for row in sheet.given[:30] for cell in row[:200]]
        for kind, names, there in [
            ("sheet", self.wanted_sheets, [sheet.name or sheet.file for sheet in self.sheets]),
            ("column headed", [*(self.columns or ()), *(self.where or ())], cells),
        ]:
            if absent := [str(name) for name in names if name not in self.used | LATE]:
                near = difflib.get_close_matches(absent[0], set(there) - {""}, 4, 0.1)
                text = f"{files}: there is no {kind} {some(map(repr, absent))}. The nearest are"
                raise DataError(f"{text} {some(map(repr, near)) or 'none'}.", code="absent-name")
        if absent := [repr(old) for old in self.labels or () if old not in self.used]:
            self.warn(f"{files}: no cell holds {some(absent)}, so that label changed nothing.")

    def finish(self, files: str) -> tuple[str, ...]:
        """The notes, each once. Those of a loss are also issued as one ``FitWarning``."""
        self.check_options(files)
        notes = tuple(dict.fromkeys(self.notes))
        if lost := [note.removeprefix(WARNING) for note in notes if note.code == LOST]:
            warn("Not everything was read.", *lost, code=LOST)
        return notes


def gregorian(year: int) -> int:
    """Years from 2400 on are of the Buddhist era, which is 543 ahead."""
    return year - 543 if year >= 2400 else year


def at(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


@cache
def column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters))) - 1


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def as_paths(paths: Paths) -> list[Path]:
    """One path or several, as a list."""
    found = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not found:
        raise DataError("No file was given.")
    return [Path(path).expanduser() for path in found]


def names(*inputs: Inputs | None) -> str:
    """What to call some files, or a frame."""
    found: list[str] = []
    for one in inputs:
        if isinstance(one, pd.DataFrame):
            found.append("a DataFrame")
        elif one is not None:
            found += [path.name or str(path) for path in as_paths(one)]
    return some(found, 3)


def spans(years: Iterable[int]) -> str:
    """Years as runs, such as 1994, 2002-2009."""
    return some(runs(years), 8)
