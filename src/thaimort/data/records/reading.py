"""From the columns of a file of lives to each life's birth, entry, exit and death."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.options import choose
from thaimort.data.readers.reading import IGNORE, Inputs, Reading, names
from thaimort.data.readers.words import gist
from thaimort.data.records import values
from thaimort.data.records.headings import role_of
from thaimort.data.records.lives import Records
from thaimort.data.records.tables import tables

DROPS = ("invalid", "repeated", "both")
LONGEST_LIFE = 125
UNITS = ("years", "months", "days")
NEEDED = {
    "birth": ("birth", "entry_age", "entry"),
    "exit": ("exit", "exit_age", "duration", "death", "death_age"),
    "died": ("died", "death", "death_age"),
}


def read_records(
    path: Inputs,
    *,
    start: object = None,
    end: object = None,
    dates: str | None = None,
    died: str | int | Iterable[str | int] | None = None,
    drop: str | None = None,
    sheet: str | Iterable[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    year: int | tuple[int, int] | None = None,
    sex: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    labels: Mapping[str, str] | None = None,
) -> Records:
    """Read files with a row for each life: birth, entry, exit, died; perhaps sex, amount and more.

    ``start`` and ``end`` are the study's first and last days, or decimal years; a life with no
    exit is alive at ``end``. ``year`` does the same by whole years, or dates a file of ages alone.
    ``dates`` is ``"day-first"`` or ``"month-first"``, and ``died`` the status codes for a death.
    Faulty rows are refused unless ``drop`` is ``"invalid"``, ``"repeated"`` or ``"both"``. The
    other options are those of ``thaimort.read``. Names and identifiers are not kept.

    >>> life = {"birth": "1950-07-02", "entry": "2015-01-01", "exit": "2016-01-01", "died": 0}
    >>> read_records(pd.DataFrame([life])).exposure().exposure[2015].round(3).to_dict()
    {64: 0.499, 65: 0.501}
    """
    shared: dict[str, Any] = {"sheet": sheet, "encoding": encoding, "decimal": decimal, "sex": sex}
    reading = Reading(
        **shared, kind="records", year=year, columns=columns, where=where, labels=labels
    )
    choose("dates", dates, (None, *values.ORDERS))
    choose("drop", drop, (None, *DROPS))
    lives, kind = _lives(_cells(path, reading), reading, dates, died)
    if kind == "span" and (start or end):
        raise DataError("The records have only ages, so a first or last day cannot be applied.")
    if kind != "span" and (years := reading.years):
        start, end = start or f"{years[0]}-01-01", end or f"{years[1]}-12-31"
    first = values.bound(start, dates)[0] if start else -np.inf
    last, stop = values.bound(end, dates) if end else (np.inf, np.inf)
    if not start and (lives["entry"] == -np.inf).any():
        advice = Remedy("If all were there from the first day, give {}.", start="YYYY-MM-DD")
        raise DataError("No column is for entry.", _naming("entry"), advice)
    staying = lives["exit"].isna() & ~lives["died"] & ~lives["_unread"]
    if staying.any() and not end and kind != "span":
        advice = Remedy("Give the last day of the study, with {}.", end="YYYY-MM-DD")
        raise DataError(f"Some lives have no exit: {values.rows(lives[staying])}.", advice)
    lives["exit"] = lives["exit"].mask(staying & bool(end), np.maximum(lives["entry"], stop))
    lives = _sound(lives, drop, stop, reading)

    entry, left = lives["entry"], lives["exit"]
    dead = lives["died"] & (left <= stop) & ((left > first) | (entry >= first))
    entry = np.maximum(entry, np.maximum(lives["birth"], first))
    lives = lives.assign(entry=entry, exit=left.where(dead | (left < last), stop), died=dead)
    if not (inside := dead | (lives["exit"] > entry)).any():
        raise DataError(f"{names(path)}: nobody is at risk in the period of the study.")
    reading.note(
        f"{inside.sum():,} of {len(lives):,} records are in the study; {dead.sum():,} died."
    )
    lives = lives.loc[inside.to_numpy(), [name for name in lives if name[0] != "_"]]
    return Records(lives, kind, reading.years or (0, 0), names(path), reading.finish(names(path)))


def _naming(role: str) -> Remedy:
    return Remedy("Name one by its heading or letter, with {}.", columns={"HEADING": role})


def _cells(path: Inputs, reading: Reading) -> pd.DataFrame:
    """The rows of every table of lives, without footnotes, totals and repeated headings."""
    found, faults = {}, []
    for sheet, cells in tables(path, reading):
        roles = {name: role for name in cells if (role := role_of(name))}
        if lacking := [name for name in NEEDED if not {*NEEDED[name]} & {*roles.values()}]:
            seen = f" Its columns include {some(cells, 20)}." * (len(roles) > 1)
            cause = f"{sheet.place} has no column of {' or '.join(NEEDED[lacking[0]])}.{seen}"
            faults.append(DataError(cause, _naming(lacking[0]), code="no-records"))
            continue
        if cells.columns.has_duplicates:
            raise DataError(f"{sheet.place}: two columns have one heading.", _naming(IGNORE))
        telling = cells[[name for name in roles if roles[name] not in ("id", "name", "amount")]]
        filled = sum(one.notna() & (one != "") & (one != name) for name, one in telling.items())
        if len(notes := cells[filled == 1]):
            reading.lose(f"{sheet.place}: taken as notes, and not lives: {values.rows(notes)}.")
        named = reading.sex or gist(sheet.name or "".join(sheet.about)).get("sex")
        cells = cells.assign(sex=named) if named and "sex" not in roles.values() else cells
        found[sheet.place] = cells[filled > 1]
    if not sum(map(len, found.values())):
        raise DataError(f"{names(path)}: no life was found.") if found or not faults else faults[0]
    for fault in faults:
        reading.lose(f"Not used: {fault.message.cause}")
    return pd.concat(found) if len(found) > 1 else found.popitem()[1]


def _lives(cells: pd.DataFrame, reading: Reading, order: str | None, codes: Any) -> tuple[Any, str]:
    """Every time in years, and the kind of the births: dates, years, or spans for ages alone."""
    roles = {name: role_of(name) for name in cells}
    there, columns = set(roles.values()), dict[str, str]()
    for name, role in roles.items():
        if role == "death":  # "died" may head dates, or yes and no
            texts = values.distinct(cells[name])[0]
            role = (
                "death" if texts.str.contains(r"\d{3}|[1-9]\d").any() or not any(texts) else "died"
            )
        elif role == "year":
            role = None if there & {"birth", "entry", "exit", "exit_age"} else "entry"
        roles[name] = role = None if role == "entry_age" and {"birth", "entry"} <= there else role
        if role and columns.setdefault(role, name) != name and role not in ("exit", "name", "id"):
            advice = Remedy("Leave one out, as with {}.", columns={name: IGNORE})
            raise DataError(f"Both {columns[role]!r} and {name!r} seem to be {role}.", advice)
    reading.note(f"Read {'; '.join(f'{role} from {x!r}' for x, role in roles.items() if role)}.")

    at, kinds, unread = dict[str, Any](), {}, np.zeros(len(cells), bool)
    clocks = [x for x, role in roles.items() if role in NEEDED["birth"] + NEEDED["exit"]]
    for name, (kind, x) in values.times(cells[clocks], order, reading).items():
        role, known = str(roles[name]), x[np.isfinite(x)]
        if kind == "span" and role in ("entry", "exit", "death") and len(known):
            role += "_age"
        vague = role == "duration" and not re.search("|".join(values.IN_A_YEAR), name.lower())
        if vague and there & {"exit", "exit_age"}:
            continue
        if vague or ("_age" in role and len(known) and np.median(known[:9999]) > LONGEST_LIFE):
            advice = [Remedy(f"If {u}, give {{}}.", columns={name: f"{role}_{u}"}) for u in UNITS]
            raise DataError(f"The column {name!r} does not say its unit.", *advice)
        if role == "entry_age" and not (known % 1).any():
            reading.warn("Whole ages were taken as exact. Ages last birthday are 0.5 too low.")
        unread |= np.isinf(x)
        at[role], kinds[role] = (
            np.fmin(at.get(role, np.nan), np.where(np.isinf(x), np.nan, x)),
            kind,
        )

    born = [
        at[role] - at[f"{role}_age"] for role in ("entry", "exit") if {role, f"{role}_age"} <= {*at}
    ]
    kind = kinds.get("birth", "years" if born else "span")
    if kind == "span" and ("birth" in at or {*kinds.values()} != {"span"}):
        raise DataError("No column has dates of birth, or ages at entry.", _naming("birth"))
    birth = at.get("birth", born[0] if born else 0.0)
    entry, left, death = (
        at.get(x, birth + at.get(f"{x}_age", np.nan)) for x in ("entry", "exit", "death")
    )
    entry = entry if at.keys() & {"entry", "entry_age"} else -np.inf
    left = np.where(np.isnan(left), entry + at.get("duration", np.nan), left)
    dead = np.isfinite(death) & ~(death > left)
    lives = pd.DataFrame(
        {"birth": birth, "entry": entry, "_unread": unread, "_odd": False}, cells.index
    )
    if "died" in columns:
        status = cells[columns["died"]]
        said = values.deaths(status, codes)
        lives["_odd"] = np.where(said, death > left, dead & (status != ""))
        dead = dead | said
    left = np.fmin(left, death) + np.zeros(len(lives))
    if "dates" in (kinds.get("exit"), kinds.get("death")):  # a death happens at noon
        left[dead] += 0.5 / values.days_in(np.nan_to_num(left[dead]))
    lives["exit"], lives["died"] = left, dead
    for name, role in roles.items():
        if role == "sex":
            lives["sex"] = values.sexes(cells[name])
        elif role == "amount":
            lives["amount"] = values.numbers(cells[name], reading, whole=True)
        elif role in ("id", "name"):
            lives[f"_{role} {name}"] = cells[name].mask(cells[name] == "")
        elif role is None and name not in lives:
            lives[name] = cells[name]
    return lives[lives["sex"] == reading.sex] if reading.sex else lives, kind


def _sound(lives: pd.DataFrame, drop: str | None, stop: float, reading: Reading) -> pd.DataFrame:
    """The records without their faults, if it was asked that those be dropped."""
    birth, entry, left, unread = (lives[name] for name in ("birth", "entry", "exit", "_unread"))
    faults = {
        "a date that cannot be read, or has a year of two digits": unread,
        "a missing birth, entry or exit": (birth.isna() | entry.isna() | left.isna()) & ~unread,
        "an exit before entry": left < entry,
        "a birth after entry": birth > entry.where(entry > -np.inf, left),
        f"an age over {LONGEST_LIFE}": np.minimum(left, stop) - birth > LONGEST_LIFE,
        "a status that contradicts the date of death": lives["_odd"],
    }
    found = {"invalid": [f"{x} in {values.rows(lives[y])}" for x, y in faults.items() if y.any()]}
    lives = lives[~np.any([*faults.values()], axis=0)]
    # One life may have several spells. Where they overlap, the one that lasts longest is kept.
    known = (
        lives.filter(regex="^_id ")
        if len(lives.filter(regex="^_id ").columns)
        else lives.filter(regex="^_name |^birth$")
    )
    found["repeated"] = []
    if list(known) != ["birth"]:
        again = lives[known.duplicated(keep=False) & known.notna().any(axis=1)]
        again = again.sort_values(["exit", "died"], ascending=False, kind="stable")
        life = again.groupby(list(known), dropna=False).ngroup()
        later = again["entry"].groupby(life).cummin().groupby(life).shift()
        repeated = (again["exit"] > later) | (later.notna() & again["died"])
        both = again[life.isin(life[repeated])].sort_index()
        found["repeated"] = [f"a repeated life in {values.rows(both)}"] * bool(len(both))
        lives = lives.drop(again.index[repeated]) if len(both) else lives
    if left_in := [kind for kind in found if found[kind] and drop not in (kind, "both")]:
        asked = "both" if all(found.values()) else left_in[0]
        advice = [Remedy("Correct them, or leave them out with {}.", drop=asked)]
        if found["repeated"]:
            ignored = dict.fromkeys((x.partition(" ")[2] for x in known if x != "birth"), IGNORE)
            advice.append(Remedy("To count each of a life's policies, give {}.", columns=ignored))
        listed = "; ".join(text for kind in left_in for text in found[kind])
        raise DataError(f"The records have {listed}.", *advice, code="faulty-records")
    if dropped := "; ".join(found["invalid"] + found["repeated"]):
        reading.warn(f"Dropped as asked: {dropped}.")
    return lives
