"""Decide what each column of a table is: a key, a column of values, or neither."""

import re

from thaimort.data.errors import Remedy
from thaimort.data.readers.ages import BARE, UNKNOWN, is_date, parse_age, plain
from thaimort.data.readers.headings import (
    Columns,
    column_facts,
    find_regions,
    life_table,
    settle_headings,
    stacked,
)
from thaimort.data.readers.labels import column_name, not_understood
from thaimort.data.readers.layout import Table
from thaimort.data.readers.numbers import DASHES, MISSING, is_number
from thaimort.data.readers.reading import IGNORE, Reading, Sheet, at
from thaimort.data.readers.unused import account, check_years
from thaimort.data.readers.words import describe, key_of
from thaimort.data.vocabulary import LISTS


def classify(sheet: Sheet, table: Table, body: list[int], reading: Reading) -> Columns:
    """Sort the columns, looking at their headings and at what the rows in ``body`` hold."""
    stacks = stacked(sheet, table)
    labels: dict[int, list[str]] = {c: [] for c in stacks}
    found = Columns({c: " ".join(dict.fromkeys(filter(None, stacks[c]))) for c in stacks}, labels)
    for r in body:
        for c, cell in enumerate(sheet.rows[r]):
            if cell and c in labels:
                labels[c].append(cell)
    candidates: dict[str, list[int]] = {}
    derived = life_table(stacks)
    for c, stack in stacks.items():
        cells = labels[c] = list(dict.fromkeys(labels[c]))
        levels = [text for text in stack if text]
        key = "age" if c == table.age_column else _key(levels, table)
        if levels in (["t"], ["T"]) and found.holds_years(c):
            key = "year"
        facts = column_facts(levels)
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
    check_years(sheet, table, found)
    find_regions(table, found, stacks)
    settle_headings(table, found)
    account(sheet, table, found, len(body), reading)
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
