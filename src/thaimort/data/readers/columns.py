"""Decide what each column of a table is: a key, a column of values, or neither.

One that is neither is refused, warned of or noted, by what it may hold.
"""

import re

from thaimort.data.errors import Remedy, some
from thaimort.data.readers import headings
from thaimort.data.readers.ages import BARE, OPEN, REST, TOTAL, UNKNOWN, is_date, parse_age, plain
from thaimort.data.readers.headings import Columns
from thaimort.data.readers.labels import column_name, not_understood
from thaimort.data.readers.layout import Table
from thaimort.data.readers.numbers import DASHES, MISSING, is_number
from thaimort.data.readers.reading import IGNORE, Reading, Sheet, at, letters
from thaimort.data.readers.words import describe, key_of
from thaimort.data.vocabulary import LISTS


def classify(sheet: Sheet, table: Table, body: list[int], reading: Reading) -> Columns:
    """Sort the columns, looking at their headings and at what the rows in ``body`` hold."""
    stacks = headings.stacked(sheet, table)
    labels: dict[int, list[str]] = {c: [] for c in stacks}
    found = Columns({c: " ".join(dict.fromkeys(filter(None, stacks[c]))) for c in stacks}, labels)
    for r in body:
        for c, cell in enumerate(sheet.rows[r]):
            if cell and c in labels:
                labels[c].append(cell)
    candidates: dict[str, list[int]] = {}
    derived = headings.life_table(stacks)
    for c, stack in stacks.items():
        cells = labels[c] = list(dict.fromkeys(labels[c]))
        levels = [text for text in stack if text]
        key = "age" if c == table.age_column else _key(levels, table)
        if levels in (["t"], ["T"]) and found.holds_years(c):
            key = "year"
        facts = headings.column_facts(levels)
        if table.age_column is not None and facts.get("age", UNKNOWN) != UNKNOWN:
            facts["rest"] = str(facts.pop("age"))  # as in "Year1": the ages are elsewhere
        numeric = sum(map(is_number, cells[:50])) * 2 >= len(
            [cell for cell in cells[:50] if cell.lower() not in MISSING | DASHES]
        )
        if table.age_column is None and levels and is_date(levels[-1]) and "year" not in facts:
            days = [text for text in sheet.rows[table.header[-1]] if is_date(text)]
            raise not_understood("age", (sheet, table.header[-1], c), days, days)
        if not cells and not levels:
            continue
        if derived.get(c) and IGNORE not in levels:
            found.values[c] = facts | {"measure": derived[c]}
        elif IGNORE in levels or (c in derived and c != table.age_column):
            found.drop(c, known=True)
        elif levels[-1:] == ["sum"] and "sum" in (reading.columns or {}).values():
            found.keys[c] = "sum"
        elif key:
            candidates.setdefault(key, []).append(c)
        elif (
            not (numeric or facts.keys() & {"age", "year"})
            and _are_labels(cells)
            and at(sheet.rows[body[0]], c)
        ):
            found.keys[c] = "label"
        elif levels and (
            (facts.keys() - {"rest"} and (numeric or "rest" not in facts))
            or (numeric and cells and not facts)
        ):
            found.values[c] = facts
        elif numeric and any(map(is_number, cells)):
            found.unknown.append(c)
        else:
            found.ignored.append(c)
    _choose_keys(found, candidates)
    for c, key in list(found.keys.items()) if found.years_across() else ():
        if key == "label" and "year" in describe(labels[c][0]):  # not the year of the counts
            del found.keys[c]
            found.drop(c)
    _find_year(table, found)
    _place_unknown(sheet, table, body, found)
    _check_years(sheet, table, found)
    headings.find_regions(table, found, stacks)
    headings.settle_headings(table, found)
    _account(sheet, table, found, len(body), reading)
    rates = {facts.get("measure") for facts in found.values.values()} & {"rate", "m", "q"}
    if derived and rates == {"rate"} and not reading.values and reading.kind == "counts":
        text = f"{sheet.place}: the rates of this life table were taken as central rates."
        reading.warn(text, Remedy("If they are probabilities, give {}.", values="q"))
    if any(plain(found.headings[c]) == "region" for c in found.keys):
        reading.headed["region"] = "region"  # so even a single one is a key
    for c, facts in found.values.items():
        if "measure" in facts:
            reading.headed[facts["measure"]] = found.headings[c]
        elif facts.keys() <= {"rest", "region"}:
            reading.unread.append(found.headings[c])
    return found


def _key(levels: list[str], table: Table) -> str | None:
    # A corner such as "GEO/TIME" names its own column first, and then the row of headings.
    key = key_of(re.split(r"[/\\]", levels[-1])[0]) or key_of(levels[-1]) if levels else None
    if key is None and levels and not describe(levels[-1]).keys() - {"rest"}:
        key = key_of(levels[0])  # a heading over its unit or its translation
    return None if key == "age" and table.age_column is None else key


def _are_labels(cells: list[str]) -> bool:
    """Whether a column, whatever its heading, holds labels such as sexes or measures."""
    said = [describe(cell) for cell in cells[:200]]
    if not cells or any(not facts or facts.keys() & {"rest", "age"} for facts in said):
        return False
    # Single letters are as likely to be flags, and "Total" alone could be a total of anything.
    letters = {cell.lower() for cell in cells if len(cell) == 1}
    if letters and not (letters >= {"m", "f"} or letters >= {"ช", "ญ"}):
        return False
    return any(facts.keys() != {"total"} for facts in said)


def _choose_keys(found: Columns, candidates: dict[str, list[int]]) -> None:
    """Of several columns for one key, take the one that says most."""
    labels = found.labels

    def merit(c: int) -> tuple[int, ...]:
        words = sum(not is_number(cell) for cell in labels[c])
        if key == "age":
            ages = set(filter(None, map(parse_age, labels[c])))
            ranges = sum(high != BARE for _, high in ages) + sum(map(is_date, labels[c]))
            known = len(ages) + sum(map(is_date, labels[c]))
            return plain(found.headings[c]) != "x", known, ranges, -c  # R calls row numbers X
        if key == "year":
            return sum("year" in describe(cell) for cell in labels[c][:500]), -c
        return len(labels[c]), words, -c

    for key, columns in candidates.items():
        best = max(columns, key=merit)
        if labels[best] or key == "age":
            found.keys[best] = key
        for c in columns:
            if c not in found.keys:
                found.drop(c, known=key != "region")


def _find_year(table: Table, found: Columns) -> None:
    """If no heading gives the year, take a column of years that comes before the values."""
    dates = [c for c, facts in found.values.items() if facts.keys() - {"rest"} == {"date"}]
    ages = 1 if table.age_column is None else len(found.labels[table.age_column])
    first = min(found.values.keys() - dates, default=table.columns.stop - 1)
    for c in sorted([*found.unknown, *dates]):
        other = LISTS["other-year"].search(plain(found.headings[c]))
        born = other or len(found.labels[c]) * ages > 10 * len(table.body)  # in any language
        if c < first and not born and not found.dated() and found.holds_years(c):
            found.keys[c] = "year"
            found.values.pop(c, None)
            found.unknown = [k for k in found.unknown if k != c]


def _place_unknown(sheet: Sheet, table: Table, body: list[int], found: Columns) -> None:
    """Columns of numbers whose headings mean nothing are the values, if nothing else is."""
    for c in found.unknown:
        if not found.headings[c] and c > min([*found.keys, *found.values], default=0):
            r = next(r for r in body if is_number(at(sheet.rows[r], c)))
            cause = f"{sheet.rows[r][c]!r} is in a column with no heading."
            hint = "A number that holds the delimiter, as 1,234 may, needs quotation marks."
            text = "Otherwise give {}, or in place of ignore, what the column holds."
            remedy = Remedy(text, columns={column_name(sheet, "", c): IGNORE})
            raise sheet.refusal(r, c, cause, hint, remedy)
    last_key = max((c for c, key in found.keys.items() if key == "age"), default=-1)
    named = [c for c in found.unknown if found.headings[c] and c > last_key]
    if table.age_column is not None and (
        not found.values
        or (len(named) > 1 and all(f == {"total": True} for f in found.values.values()))
    ):
        found.values |= {c: {"rest": found.headings[c]} for c in named}
    found.ignored += [c for c in found.unknown if c not in found.values]


def _account(sheet: Sheet, table: Table, found: Columns, rows: int, reading: Reading) -> None:
    """List the unused columns, and keep those that a later refusal may need to name."""
    labels = found.labels
    if found.values:
        _check_unused(sheet, table, found, reading)
    if named := [c for c in sorted(found.ignored) if found.headings[c] or labels[c]]:
        shown = (found.headings[c] or f"{letters(c)} (no heading)" for c in named)
        reading.note(f"{sheet.place}: columns not used: {some(map(repr, shown), 12)}.")
        for c in set(named) - found.known:
            name = column_name(sheet, found.headings[c], c)
            if c in found.unknown and not LISTS["clerical"].search(plain(name)):
                reading.unread.append(name)
            if len(labels[c]) <= rows / 2 or (table.age_column is None and c not in found.unknown):
                reading.varying[name] = labels[c]


def _check_unused(sheet: Sheet, table: Table, found: Columns, reading: Reading) -> None:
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


def _check_years(sheet: Sheet, table: Table, found: Columns) -> None:
    """Where years run across, refuse the values under a heading that is nearly a year."""
    for r in table.header if found.years_across() else ():
        cells = {c: at(sheet.rows[r], c) for c in found.values if "year" not in found.values[c]}
        if bad := {c: cell for c, cell in cells.items() if re.match(r"[12]\d{3}", cell)}:
            raise not_understood("year", (sheet, r, min(bad)), [], list(bad.values()))
