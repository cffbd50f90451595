"""One act of reading: the user's options, the notes taken, and where each number came from."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from thaimort.data.errors import DataError, some

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

WARNING = "Warning: "
DATES = ("mid-year", "year-start", "year-end")
VALUES = ("deaths", "rate", "q")

# One record for each number. Ages run from `low` up to but excluding `high`; a year of 0 and an
# empty label mean that the file does not say. `unit` is what a 1 in the file stood for.
SERIES = ["measure", "region", "sex", "year", "side"]
FIELDS = [*SERIES, "last", "date", "low", "high", "value", "unit", "sheet", "row", "column"]


@dataclass
class Sheet:
    """Rows of trimmed text. ``about`` holds what is known of them besides, such as a file name."""

    place: str
    rows: list[list[str]]
    name: str = ""
    about: list[str] = field(default_factory=list)
    delimiter: str = ""
    region: str = ""
    shift: int = 0  # columns added by unpacking the first

    def cell(self, row: int, column: int) -> str:
        """A cell, named as a spreadsheet shows it."""
        letters, rest = "", max(column - self.shift, 0) + 1
        while rest:
            rest, last = divmod(rest - 1, 26)
            letters = chr(65 + last) + letters
        return f"{self.place}, row {row + 1}, column {letters}"


class Exact(str):
    """A number that a workbook stored as a number, so that its point is surely decimal."""


@dataclass
class Reading:
    """The options of ``read``, and what has been learnt so far."""

    sheet: str | Iterable[str] | None = None
    encoding: str | None = None
    decimal: str | None = None
    year: int | tuple[int, int] | None = None
    sex: str | None = None
    per: float | None = None
    population_date: str | None = None
    columns: Mapping[str, str] | None = None
    where: Mapping[str, object] | None = None

    notes: list[str] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # sheets and headings that an option named
    varying: dict[str, list[str]] = field(default_factory=dict)  # unread columns of labels
    unbounded: set[int] = field(default_factory=set)  # last ages given as a bare number
    unread: list[str] = field(default_factory=list)  # headings of unread columns of numbers
    undated: bool = False  # in a mortality table, a year in a title is only part of its name
    has_region: bool = False  # a column is called "region", so even a single one is a key
    registry: bool = False  # the population is from the Thai registry's provincial files

    def __post_init__(self) -> None:
        for name, allowed in [
            ("decimal", (".", ",")),
            ("sex", ("male", "female", "total")),
            ("population_date", DATES),
        ]:
            if getattr(self, name) not in (None, *allowed):
                raise DataError(f"{name} must be one of {allowed}, not {getattr(self, name)!r}.")
        if self.per is not None and not 0 < self.per < float("inf"):
            raise DataError(f"per must be a positive number such as 1000, not {self.per!r}.")
        self.wanted_sheets = [self.sheet] if isinstance(self.sheet, str) else [*(self.sheet or ())]
        self.years: tuple[int, int] | None = None
        if self.year is not None:
            span = tuple(self.year) if isinstance(self.year, Iterable) else (self.year,) * 2
            if len(span) != 2 or not all(str(y).isdigit() and int(y) > 0 for y in span):
                raise DataError(f"year must be a year or (first, last), not {self.year!r}.")
            self.years = (gregorian(int(span[0])), gregorian(int(span[1])))

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.notes.append(WARNING + text)

    def register(self, sheet: Sheet) -> int:
        """The number by which records refer to a sheet."""
        self.sheets.append(sheet)
        return len(self.sheets) - 1

    def cell(self, record: Mapping[str, int]) -> str:
        """Where a record came from."""
        return self.sheets[int(record["sheet"])].cell(int(record["row"]), int(record["column"]))

    def places(self, sheets: Iterable[int]) -> str:
        """The files or sheets that some records came from."""
        return some(dict.fromkeys(self.sheets[i].place for i in sorted(set(sheets))), 3)

    def finish(self, files: str) -> tuple[str, ...]:
        """The notes, each once. An option that named something absent is an error."""
        for kind, names in [
            ("sheet", self.wanted_sheets),
            ("column headed", [*(self.columns or ()), *(self.where or ())]),
        ]:
            if absent := [repr(name) for name in names if name not in self.used]:
                raise DataError(f"{files}: there is no {kind} {some(absent)}. Check the spelling.")
        return tuple(dict.fromkeys(self.notes))


def gregorian(year: int) -> int:
    """Years from 2400 on are of the Buddhist era, which is 543 ahead."""
    return year - 543 if year >= 2400 else year


def option(name: str, example: str = "") -> str:
    """An option, as the command line and Python spell it."""
    flag = "column" if name == "columns" else name.replace("_", "-")
    return f"--{flag}{' ' if example else ''}{example} ({name}= in Python)"


def as_paths(paths: Paths) -> list[Path]:
    """One path or several, as a list."""
    found = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]
    if not found:
        raise DataError("No file was given.")
    return [path.expanduser() for path in found]


def names(paths: Iterable[Path]) -> str:
    return some((path.name for path in paths), 3)
