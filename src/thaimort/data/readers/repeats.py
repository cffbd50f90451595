"""Refuse records that cannot be told apart, with the options that would tell them apart."""

import re
from collections.abc import Iterator

import pandas as pd

from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.readers.ages import TOTAL, name_age, parse_age
from thaimort.data.readers.cells import RATES
from thaimort.data.readers.labels import as_sexes
from thaimort.data.readers.numbers import is_number
from thaimort.data.readers.reading import IGNORE, SERIES, Advice, Reading, at, letters
from thaimort.data.readers.words import WHOLE, gist, parse_sex

AGES = ["low", "high"]


def name_record(record: pd.Series) -> str:
    """Whom a record is about."""
    who = " ".join(filter(None, [record["region"], record["sex"], record["measure"]]))
    age = "all ages" if record["low"] == TOTAL[0] else f"age {name_age(*record[AGES])}"
    when = f" in {record['year']}" if record["year"] else ""
    return f"{who or 'the value'} at {age}{when}"


def refuse_repeats(records: pd.DataFrame, reading: Reading) -> None:
    cell = [*SERIES, *AGES]
    repeated = records.duplicated(cell) & (records["low"] != TOTAL[0])
    if not repeated.any():
        return
    second = records[repeated].iloc[0]
    same = records[(records[cell] == second[cell]).all(axis=1)]
    first, count = same.iloc[0], f"repeated cells: {repeated.sum():,}"
    cause = f"a duplicate of {reading.cell(first)}. Both give {name_record(second)} ({count})."
    remedies = _tell_apart(same, second, repeated.mean() > 0.2, reading)
    raise reading.refusal("duplicate", second, cause, *remedies)


def _tell_apart(
    same: pd.DataFrame, second: pd.Series, many: bool, reading: Reading
) -> Iterator[Advice]:
    """How to tell apart, or choose among, the records of one cell."""
    first = same.iloc[0]
    a, b = (reading.sheets[record["sheet"]] for record in (first, second))
    varying = [(heading, cells) for heading, cells in reading.varying.items() if len(cells) > 1]
    if a is not b:
        own = (a.name, b.name) if a.file == b.file else (a.about[-1], b.about[-1])
        one = Remedy("Choose, as in {}.", sheet=a.name or a.file.split("/")[-1])
        yield one if a.file == b.file or "/" in a.file else "Give only one of the files."
        text = "Or say what each is for, such as male or 2019, with {}."
        yield Remedy(text, labels=dict.fromkeys(own, "NEW"))
        yield Remedy("If they are regions, give {}.", columns={"sheet": "region"})
    elif first["row"] == second["row"]:
        same = same[(same["sheet"] == second["sheet"]) & (same["row"] == second["row"])]
        names = [_heading(record, reading) for _, record in same.head(8).iterrows()]
        if len(set(names)) < len(names):
            names = [letters(c) + a.scope for c in same["column"].head(8)]
        text = "Keep one column with {}, or in place of ignore say what each holds, such as male."
        yield Remedy(text, columns=dict.fromkeys(names[1:], IGNORE))
    elif varying and many:
        heading, values = min(
            varying,
            key=lambda item: (len(item[1]), item[1][0].isupper() * 2 + item[1][0][-1].isdigit()),
        )
        keep = max(values, key=lambda v: (bool(WHOLE.match(v.casefold())), _suits(v, reading)))
        yield f"The column {heading!r} holds {some(map(repr, values), 4)}."
        # One part of a year would pass for the whole year.
        if not re.search("(?i)week|month|quarter|เดือน", heading) or WHOLE.match(keep.casefold()):
            if not re.fullmatch("[A-Z](@.*)?", heading):
                yield Remedy("Keep one with {}.", where={heading: keep})
            yield Remedy("Keep them apart with {}.", columns={heading: "region"})
        if second["measure"] not in RATES and reading.kind == "counts":
            yield Remedy("Add them up with {}.", columns={heading: "sum"})
        unknown = [value for value in values if not parse_sex(value)]
        if unknown and len(values) < 4 and second["sex"] in ("", "total"):
            yield as_sexes(unknown, heading.split("@")[0])
    else:
        between = [[*filter(None, row)] for row in a.given[first["row"] : second["row"]]]
        lines = [row[-1] for row in between if 0 < len(row) < 3 and not is_number(row[-1])]
        if lines and many:
            before = {cell for row in a.given[: first["row"]] for cell in row}
            line = next((text for text in lines[::-1] if text not in before), lines[-1])
            text = f"If {line[:60]!r} starts another table, say whose, as female, with {{}}."
            yield Remedy(text, labels={line: "NEW"})
        absent = "A column that tells the rows apart, such as the sex, may be absent."
        yield absent if many and len(between) > 1 else reading.fix(second, IGNORE)


def _suits(label: str, reading: Reading) -> bool:
    """Counts suit a population that is given beside them, and otherwise only rates will do."""
    return (gist(label).get("measure") in RATES) != reading.paired


def _heading(record: pd.Series, reading: Reading) -> str:
    """The nearest text above a record's cell."""
    sheet = reading.sheets[record["sheet"]]
    above = (at(row, record["column"]) for row in sheet.given[record["row"] :: -1])
    return next((cell for cell in above if re.search(r"[^\W\d]{2}", cell)), "")


def unlabelled(records: pd.DataFrame, key: str, reading: Reading) -> DataError:
    record = records[records[key] == ""].iloc[0]
    sheet = reading.sheets[record["sheet"]]
    remedy = Remedy("Say so with {}.", columns={"sheet": "region"})
    if key == "year" or records[records["sheet"] == record["sheet"]][key].nunique() > 1:
        old = _heading(record, reading)
        remedy = Remedy(remedy.text, labels={old: f"{old} " * (key != "region") + key.upper()})
    elif key == "sex":
        remedy = Remedy(remedy.text, labels={sheet.name or sheet.about[-1]: "SEX"})
    cause = f"nothing says which {key} this is for, though other values have one."
    return reading.refusal(f"no-{key}", record, cause, remedy)


def _age_label(record: pd.Series, reading: Reading) -> str:
    """The address or the text of the label that gave a record its age."""
    sheet, r, c = reading.sheets[record["sheet"]], record["row"], record["column"]
    for i, k in [*((r, k) for k in range(c)), *((i, c) for i in range(r))]:
        cell = at(sheet.rows[i], k)
        if (parse_age(cell) or TOTAL)[0] == record["low"]:
            plain = cell.isdecimal() or cell != at(sheet.given[i], k)
            return f"{letters(k)}{sheet.row(i)}@{sheet.key}" if plain else cell
    return name_age(*record[AGES])


def refuse_overlaps(records: pd.DataFrame, reading: Reading) -> None:
    ordered = records[records["low"] >= 0].sort_values([*SERIES, *AGES])
    clash = (ordered["low"] < ordered.groupby(SERIES)["high"].shift()).to_numpy()
    if clash.any():
        first, second = ordered.iloc[clash.argmax() - 1], ordered.iloc[clash.argmax()]
        cause = f"the age group {name_age(*second[AGES])} overlaps {name_age(*first[AGES])}"
        text = "Leave one out with {}, or in place of ignore give the right ages."
        remedy = Remedy(text, labels={_age_label(second, reading): IGNORE})
        raise reading.refusal("overlap", second, f"{cause} ({reading.cell(first)}).", remedy)
