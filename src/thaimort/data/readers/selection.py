"""Choosing rows by ``country`` and ``where``: roughly in a stream, then exactly in a table."""

import csv
import difflib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from thaimort.data.errors import Remedy, some
from thaimort.data.readers.ages import plain
from thaimort.data.readers.reading import IGNORE, NoTable, Reading, Sheet, at
from thaimort.data.readers.workbooks import PLAIN
from thaimort.data.vocabulary import LISTS

BY_COUNTRY = "="  # among the used names, that a column gave the country
PACKED = re.compile(r"(?i)(\w+,)+\w+\\time")  # a first column that packs several keys

Sieve = Callable[[str, int], Iterator[tuple[int, str]]]
# From a flat file's headings, the test of each row that its publisher needs, if any.
Sift = Callable[[list[str], Reading], Callable[[list[str]], bool] | None]


@dataclass
class Wanted:
    """The values that a row must have under some heading. No heading stands for the country."""

    heading: str | None
    value: str
    values: set[str]
    headings: set[str]

    def columns(self, row: list[str]) -> list[int]:
        if self.heading is None:
            return [c for c, cell in enumerate(row) if LISTS["country"].fullmatch(plain(cell))]
        return [c for c, cell in enumerate(row) if cell and _halves(cell) & self.headings]

    def matches(self, cell: str) -> bool:
        return not self.values.isdisjoint(_halves(cell))


def _halves(cell: str) -> set[str]:
    """A cell such as ``TH: Thailand`` goes by its code, its label or both."""
    return {
        plain(cell),
        plain(cell).removesuffix(".0").lstrip("'"),
        *map(plain, cell.split(":", 1)),
    }


def wanted(reading: Reading) -> list[Wanted]:
    def spellings(new: object) -> set[str]:
        renamed = [*(reading.labels or {}).items(), *(reading.columns or {}).items()]
        return {plain(str(new)), *(plain(str(old)) for old, to in renamed if to == new)}

    found = [
        Wanted(heading, str(value), spellings(value), spellings(heading))
        for heading, value in (reading.where or {}).items()
    ]
    country = Wanted(None, str(reading.country), reading.countries, set())
    return [country, *found] if reading.countries else found


def fields(line: str, delimiter: str) -> list[str]:
    if '"' not in line or line.count('"') % 2 or len(line) > 100_000:
        return line.split(delimiter)
    return next(csv.reader([line.replace("\r", "")], delimiter=delimiter, skipinitialspace=True))


def sieve(
    opening: str, delimiter: str, large: bool, published: Sift | None, reading: Reading
) -> Sieve | None:
    """A function that yields every wanted line of a block of text, and hardly any other.

    Only a flat table can be sifted: a publisher's file, or a large one with every label filled in.
    """
    lines = opening.split("\n", 200)[:200]
    packed = PACKED.match(lines[0])
    if delimiter == " " or not (published or large):
        return None

    def split(line: str) -> list[str]:
        return fields(line.replace(",", "\t") if packed else line, delimiter)

    tests, top = [], 1 if published else 100  # lines kept whatever they hold, for the headings
    rows = [split(re.sub(r"(?i)\\time\w*", "", line) if packed else line) for line in lines]
    for want in wanted(reading):
        columns = next(filter(None, map(want.columns, rows[:top])), [])
        if columns and (published or all(any(at(r, c) for c in columns) for r in rows[top:-1])):
            tests.append((want, columns))
    own = published(rows[0], reading) if published else None
    if not tests and not own:
        return None
    # A search for the first word of each value passes over most blocks and lines unparsed.
    words = [re.search(r"[^\W_]+|$", value) for value in tests[0][0].values] if tests else []
    finders = [
        re.compile(word and rf"{word}(?<![^\W_]{word})(?<!\d\.{word})(?![^\W_])").search
        for word in {match[0] for match in words if match} or {""}
    ]
    verdicts: dict[tuple[str, ...], bool] = {}
    looked_at = [c for _, columns in tests for c in columns]

    def keep(row: list[str]) -> bool:
        if own and not own(row):
            return False
        if (cells := tuple(at(row, c) for c in looked_at)) not in verdicts:
            if len(verdicts) > 10_000:
                verdicts.clear()
            verdicts[cells] = all(any(w.matches(at(row, c)) for c in cs) for w, cs in tests)
        return verdicts[cells]

    def sift(text: str, done: int) -> Iterator[tuple[int, str]]:
        text = text if large else text.translate(PLAIN)  # which is slow
        lower = text.casefold()
        present = [find for find in finders if find(lower)]
        if present or done < top:
            pairs = zip(text.split("\n"), lower.split("\n"), strict=True)
            for i, (line, low) in enumerate(pairs):
                if done + i < top or (
                    line and any(find(low) for find in present) and keep(split(line))
                ):
                    yield i, line
        if not done and tests:  # for the message, if nothing is found
            reading.sample[:] = [at(split(x), tests[0][1][-1]) for x in text.split("\n")[top:]]

    return sift


def wanted_rows(
    sheet: Sheet, header: range, body: list[int], span: range, reading: Reading
) -> list[int]:
    """The rows of a table's body that the options ask for."""
    for want in wanted(reading):
        columns = [c for r in header for c in want.columns(sheet.given[r]) if c in span]
        if not columns:
            continue
        kept, seen, last = [], {}, [""]
        for r in body:
            cells = [at(sheet.given[r], c) for c in columns]
            # An empty label repeats the one above, except in a publisher's flat file.
            last = cells if any(cells) or sheet.flat else last
            if (label := tuple(last)) not in seen:
                seen[label] = any(map(want.matches, label))
            if seen[label]:
                kept.append(r)
        heading = want.heading or at(sheet.given[header[-1]], columns[-1]) or "country"
        reading.used.add(want.heading or BY_COUNTRY)
        if not kept:
            there = [cell for cell in [*(s[-1] for s in seen), *reading.sample] if cell]
            cause = f"{sheet.place}: no row has {want.value!r} under {heading!r}."
            advice = _nearest(heading, want, [*dict.fromkeys(there)], reading)
            reading.unmatched.append(NoTable(cause, advice, code="no-such-row"))
            return []
        body = kept
        reading.note(f"{sheet.place}: only rows with {want.value!r} under {heading!r} were read.")
    if left := [r for r in body if IGNORE in sheet.rows[r][span.start : span.stop]]:
        reading.note(f"{sheet.place}: rows left out as asked: {sheet.listed(left)}.")
    return sorted(set(body) - set(left))


def _nearest(heading: str, want: Wanted, there: list[str], reading: Reading) -> Remedy | str:
    """What to ask for in place of a value that no row has."""
    coded = want.heading is None and all(map(str.isdigit, there))
    if not there or (coded and any(map(str.isdigit, want.values))):
        return ""
    if not coded:
        value = (difflib.get_close_matches(want.value, there[:2000], 1, 0.6) or there)[0]
        text = f"Its values include {some(map(repr, there), 8)}. Give one, as in {{}}."
        return Remedy(text, where={heading: value}) if want.heading else Remedy(text, country=value)
    if near := difflib.get_close_matches(want.value.title(), reading.listed, 1, 0.3):
        return Remedy("The WHO's nearest name gives {}.", country=near[0])
    names = "For the WHO's names, download mort_country_codes.zip too, into the same folder."
    return Remedy("It holds codes: give one with {}. " + names, country="CODE")
