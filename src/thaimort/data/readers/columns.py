"""Decide what each column of a table is: a key, a column of values, or neither."""

import re
from collections import Counter
from dataclasses import dataclass, field

from thaimort.data.errors import DataError, some
from thaimort.data.readers.ages import BARE, TOTAL, is_date, parse_age, plain
from thaimort.data.readers.layout import Rename, Table, at
from thaimort.data.readers.numbers import DASHES, MISSING, is_number
from thaimort.data.readers.reading import Reading, Sheet, option
from thaimort.data.readers.words import WHOLE, Facts, describe, key_of

IGNORE = "ignore"
DATE_ERROR = (
    "{}: {!r} is a date where an age group should be. Excel turns groups such as 1-4 and 10-14 "
    "into dates. Format the cells as text and type the groups again."
)


@dataclass
class Columns:
    """Key columns by what they give, and value columns with what their headings say."""

    headings: dict[int, str]
    keys: dict[int, str] = field(default_factory=dict)
    values: dict[int, Facts] = field(default_factory=dict)
    ignored: list[int] = field(default_factory=list)


def classify(
    sheet: Sheet, table: Table, body: list[int], rename: Rename, reading: Reading
) -> Columns:
    """Sort the columns, looking at their headings and at what the rows in ``body`` hold."""
    stacks = _stacks(sheet, table, rename)
    found = Columns({c: " ".join(dict.fromkeys(filter(None, stacks[c]))) for c in stacks})
    labels: dict[int, list[str]] = {c: [] for c in stacks}
    for r in body:
        for c, cell in enumerate(sheet.rows[r]):
            if cell and c in labels:
                labels[c].append(cell)
    candidates: dict[str, list[int]] = {}
    unknown = []
    life_table = any(plain(text) == "lx" for stack in stacks.values() for text in stack)
    for c, stack in stacks.items():
        cells = labels[c] = list(dict.fromkeys(labels[c]))
        levels = [text for text in stack if text]
        key = "age" if c == table.age_column else _key(levels, table)
        if (
            levels in (["t"], ["T"])
            and cells
            and all("year" in describe(cell) for cell in cells[:9])
        ):
            key = "year"
        facts = _facts(levels)
        numeric = sum(map(is_number, cells[:50])) * 2 >= len(
            [cell for cell in cells[:50] if cell.lower() not in MISSING | DASHES]
        )
        if table.age_column is None and levels and is_date(levels[-1]) and "year" not in facts:
            raise DataError(DATE_ERROR.format(sheet.cell(table.header[-1], c), levels[-1]))
        if not cells and not levels:
            continue
        if IGNORE in levels or (life_table and plain(found.headings[c]) in ("dx", "ex")):
            found.ignored.append(c)
        elif (
            table.age_column is None
            and numeric
            and cells
            and levels
            and key_of(levels[-1]) == "age"
        ):
            unknown.append(c)  # a corner such as "Year / Age"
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
            unknown.append(c)
        else:
            found.ignored.append(c)
    _choose_keys(found, candidates, labels)
    if any("year" in facts for facts in found.values.values()):
        # With years across, a column of dates is not the year of the counts.
        dates = [
            c
            for c, key in found.keys.items()
            if key == "label" and "year" in describe(labels[c][0])
        ]
        found.keys = {c: key for c, key in found.keys.items() if c not in dates}
        found.ignored += dates
    _place_unknown(sheet, table, body, found, unknown, labels)
    _find_regions(table, found, stacks)
    _settle_headings(table, found)
    doubtful = [c for c, facts in found.values.items() if "rest" in facts and "measure" in facts]
    if doubtful and (others := [c for c in unknown if c in found.ignored and found.headings[c]]):
        reading.warn(
            f"{sheet.place}: {found.headings[doubtful[0]]!r} was read, and not "
            f"{some(repr(found.headings[c]) for c in others)}. "
            f"If that is wrong, see {option('columns')}."
        )
    if any(plain(found.headings[c]) == "region" for c in found.keys):
        reading.has_region = True
    if named := [c for c in sorted(found.ignored) if found.headings[c] or labels[c]]:
        shown = {c: found.headings[c] or "(no heading)" for c in named}
        reading.note(f"{sheet.place}: columns not used: {some(map(repr, shown.values()), 12)}.")
        reading.unread += [shown[c] for c in named if c in unknown]
        reading.varying |= {
            shown[c]: labels[c][:6] for c in named if 1 < len(labels[c]) <= len(body) / 2
        }
    return found


def _stacks(sheet: Sheet, table: Table, rename: Rename) -> dict[int, list[str]]:
    """Each column's headings from the top down, with merged cells spread to the right."""
    rows = [sheet.rows[r] for r in table.header]
    stacks: dict[int, list[str]] = {}
    for c in table.columns:
        own = [rename(at(row, c)) for row in rows]
        left = stacks.get(c - 1)
        if left and c - 1 != table.age_column and any(own):
            # The headings above a column's first own heading are those of its neighbour.
            first = next(i for i, text in enumerate(own) if text)
            own[:first] = ["" if key_of(text) else text for text in left[:first]]
        stacks[c] = own
    return stacks


def _key(levels: list[str], table: Table) -> str | None:
    key = key_of(levels[-1]) if levels else None
    if key is None and levels and not describe(levels[-1]).keys() - {"rest"}:
        key = key_of(levels[0])  # a heading over its unit or its translation
    return None if key == "age" and table.age_column is None else key


def _facts(levels: list[str]) -> Facts:
    facts: Facts = {}
    for text in levels:
        if not key_of(text):
            facts |= describe(text)
    return facts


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


def _choose_keys(
    found: Columns, candidates: dict[str, list[int]], labels: dict[int, list[str]]
) -> None:
    """Of several columns for one key, take the one that says most."""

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
        found.ignored += [c for c in columns if c not in found.keys]


def _place_unknown(
    sheet: Sheet,
    table: Table,
    body: list[int],
    found: Columns,
    unknown: list[int],
    labels: dict[int, list[str]],
) -> None:
    """Columns of numbers whose headings mean nothing: years, regions, the values, or clutter."""
    dated = "year" in found.keys.values() or any("year" in f for f in found.values.values())
    first = min(found.values, default=table.columns.stop - 1)
    for c in unknown[:]:
        other = re.search("cohort|birth|born|yob|issue|entry|เกิด", plain(found.headings[c]))
        if (
            not (dated or other)
            and c < first
            and all("year" in describe(cell) for cell in labels[c])
        ):
            found.keys[c], dated = "year", True
            unknown.remove(c)
        elif not found.headings[c] and c > min([*found.keys, *found.values], default=0):
            r = next(r for r in body if is_number(at(sheet.rows[r], c)))
            raise DataError(
                f"{sheet.cell(r, c)}: {sheet.rows[r][c]!r} is in a column with no heading. Give "
                "the column a heading or delete it. If a number holds the file's delimiter, as "
                "1,234 does, put it in quotation marks."
            )
    last_key = max((c for c, key in found.keys.items() if key == "age"), default=-1)
    named = [c for c in unknown if found.headings[c] and c > last_key]
    if table.age_column is None and found.values:
        if odd := [
            c for c in named if c > min(found.values) and any(map(str.isdigit, found.headings[c]))
        ]:
            raise DataError(
                f"{sheet.cell(table.header[-1], odd[0])}: {found.headings[odd[0]]!r} is not an "
                "age. Write it like 0, 1-4 or 85+."
            )
    elif any("year" in facts for facts in found.values.values()):
        if odd := [c for c in named if sum(map(str.isdigit, found.headings[c])) >= 2]:
            raise DataError(
                f"{sheet.cell(table.header[-1], odd[0])}: {found.headings[odd[0]]!r} is not a "
                "year, as the headings beside it are. Write it like 2019 or 2562."
            )
    elif not found.values or (
        len(named) > 1 and all(f == {"total": True} for f in found.values.values())
    ):
        found.values |= {c: {"rest": found.headings[c]} for c in named}
    found.ignored += [c for c in unknown if c not in found.values]


def _find_regions(table: Table, found: Columns, stacks: dict[int, list[str]]) -> None:
    """A heading row of several names that mean nothing else is a row of regions."""
    values = found.values
    for level in range(len(table.header)):
        texts = {c: stacks[c][level] for c in values}
        names = {text for text in texts.values() if describe(text).keys() == {"rest"}}
        others = {text for text in texts.values() if text not in names}
        spans = level < len(table.header) - 1 or all(
            f.keys() <= {"rest", "total"} for f in values.values()
        )
        if len(names) > 1 and spans and all(not t or WHOLE.fullmatch(plain(t)) for t in others):
            for c, text in texts.items():
                values[c] = _facts([t for t in stacks[c] if t and t != text]) | {"region": text}


def _settle_headings(table: Table, found: Columns) -> None:
    """Decide what each "Total" is the total of, and drop columns that only look like values."""
    values = found.values
    kinds = Counter(name for facts in values.values() for name in facts)
    sexes = {facts.get("sex") for facts in values.values()}
    people = sum(facts.get("measure") in ("exposure", "population") for facts in values.values())
    for c in list(values):
        heading = plain(found.headings[c])
        if heading == "m" and "female" not in sexes:
            values[c] = {"measure": "m"}
        elif heading in ("e", "ex", "exp") and people > 1:  # life expectancy, or expected deaths
            found.ignored.append(c)
            del values[c]
    for c, facts in list(values.items()):
        if "age" in facts and table.age_column is not None:
            facts["rest"] = facts.pop("age")
        if facts.pop("total", False):
            if table.age_column is None and "age" not in facts:
                facts["age"] = TOTAL
            elif kinds["year"] and "year" not in facts:
                found.ignored.append(c)
                del values[c]
            elif "sex" not in facts and "sex" not in found.keys.values():
                facts["sex"] = "total"
    # Beside "deaths", a column such as "covid deaths" is something else.
    clean = [facts for facts in values.values() if "rest" not in facts]
    measured = any("measure" in facts for facts in clean)
    for c, facts in list(values.items()):
        core = {name: value for name, value in facts.items() if name != "rest"}
        ageless = table.age_column is None and "age" not in facts
        if (
            ageless
            or ("rest" in facts and core in clean)
            or (measured and not facts and c < max(found.keys, default=0))
        ):
            found.ignored.append(c)
            del values[c]
