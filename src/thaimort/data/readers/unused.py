"""Columns that were not read: refuse them, warn of them, or note them."""

import re

from thaimort.data.errors import Remedy, some
from thaimort.data.readers.ages import OPEN, REST, TOTAL, plain
from thaimort.data.readers.headings import Columns
from thaimort.data.readers.labels import column_name, not_understood
from thaimort.data.readers.layout import Table
from thaimort.data.readers.numbers import is_number
from thaimort.data.readers.reading import Reading, Sheet, at, letters
from thaimort.data.readers.words import describe, key_of
from thaimort.data.vocabulary import LISTS


def account(sheet: Sheet, table: Table, found: Columns, rows: int, reading: Reading) -> None:
    """List the unused columns, and keep those that a later refusal may need to name."""
    labels = found.labels
    if found.values:
        _check(sheet, table, found, reading)
    if named := [c for c in sorted(found.ignored) if found.headings[c] or labels[c]]:
        shown = (found.headings[c] or f"{letters(c)} (no heading)" for c in named)
        reading.note(f"{sheet.place}: columns not used: {some(map(repr, shown), 12)}.")
        for c in set(named) - found.known:
            name = column_name(sheet, found.headings[c], c)
            if c in found.unknown and not LISTS["clerical"].search(plain(name)):
                reading.unread.append(name)
            if len(labels[c]) <= rows / 2 or (table.age_column is None and c not in found.unknown):
                reading.varying[name] = labels[c]


def _check(sheet: Sheet, table: Table, found: Columns, reading: Reading) -> None:
    """Refuse or warn of each unused column that may hold people, deaths or the year."""
    labels = found.labels
    unused = [c for c in sorted(set(found.ignored) - found.known) if labels[c]]
    # A year that was told by its cells alone may be the wrong one of two such columns.
    guessed = [
        labels[c]
        for c, key in found.keys.items()
        if key == "year" and not key_of(found.headings[c])
    ]
    for c in unused if reading.kind == "counts" and (guessed or not found.dated()) else ():
        if (
            found.holds_years(c)
            and labels[c] not in guessed
            and not re.search(r"\d{5}", labels[c][0])
        ):
            name = column_name(sheet, found.headings[c], c)
            remedy = Remedy("If it is the year of the data, give {}.", columns={name: "year"})
            reading.lose(f"{sheet.place}: {name!r} holds years, and was not used.", remedy)
    said = list(found.values.values())
    axis = "age" if table.age_column is None else "year" if found.years_across() else ""
    first, last = min(found.values), max(found.values)
    ages = [facts["age"] for facts in said if facts.get("age", TOTAL) != TOTAL]
    young = axis == "age" and all(low for low, _ in ages)  # so the youngest may be to the left
    odd = [
        c
        for c in unused
        if c > (first - 1 - young if axis == "age" else table.age_column or 0)
        and found.headings[c]
        and sum(map(is_number, labels[c])) * 2 > len(labels[c])
        and not LISTS["clerical"].search(plain(found.headings[c]))
    ]
    if axis:
        closed = axis == "age" and not any(
            high >= OPEN or (low, high) == REST for low, high in ages
        )
        bad = [
            c
            for c in odd
            if re.search(r"\d" if axis == "age" else r"\d.*\d", found.headings[c])
            or reading.kind == "scale"  # whose last column stands for all later years
            or (axis == "age" and (c < last or (closed and c == last + 1)))
        ]
        if bad:
            rows = [sheet.rows[r] for r in table.header]
            row = max(rows, key=lambda row: sum(axis in describe(cell) for cell in row if cell))
            unknown = [at(row, c) or found.headings[c] for c in bad]
            cells = [cell for cell in row[min(first, bad[0]) :] if cell]
            raise not_understood(axis, (sheet, table.header[-1], bad[0]), cells, unknown)
    sure = {facts.get("measure") for facts in said if "rest" not in facts}
    if odd and (axis or not ("deaths" in sure and sure & {"population", "exposure"})):
        names = some(repr(found.headings[c]) for c in odd)
        text = f"{sheet.place}: columns of numbers that were not understood, and not used: {names}."
        reading.lose(text, Remedy("To use one give {}.", columns={found.headings[odd[0]]: "NAME"}))


def check_years(sheet: Sheet, table: Table, found: Columns) -> None:
    """Where years run across, refuse the values under a heading that is nearly a year."""
    for r in table.header if found.years_across() else ():
        cells = {c: at(sheet.rows[r], c) for c in found.values if "year" not in found.values[c]}
        if bad := {c: cell for c, cell in cells.items() if re.match(r"[12]\d{3}", cell)}:
            raise not_understood("year", (sheet, r, min(bad)), [], list(bad.values()))
