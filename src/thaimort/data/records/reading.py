"""From the columns of a file of lives to each life's birth, entry, exit and death."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, Remedy, own_advice, warn
from thaimort.data.options import choose
from thaimort.data.readers.reading import IGNORE, Inputs, Reading, names
from thaimort.data.records import values
from thaimort.data.records.headings import role_of
from thaimort.data.records.lives import Records
from thaimort.data.records.tables import NEEDED, naming, read_cells

DROPS = ("invalid", "repeated", "both")
LONGEST_LIFE = 125
UNITS = ("years", "months", "days")


@own_advice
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
    shared |= {"year": year, "columns": columns, "where": where, "labels": labels}
    reading = Reading(kind="records", **shared)
    choose("dates", dates, (None, *values.ORDERS))
    choose("drop", drop, (None, *DROPS))
    lives, kind = _lives(read_cells(path, reading), reading, dates, died)
    if kind == "span" and (start or end):
        raise DataError("The records have only ages, so a first or last day cannot be applied.")
    first = values.bound(start, dates)[0] if start else -np.inf
    last, stop = values.bound(end, dates) if end else (np.inf, np.inf)
    if kind != "span" and (years := reading.years):
        first = max(first, years[0])
        last, stop = min((last, stop), values.bound(f"{years[1]}-12-31", None))
    if first == -np.inf and (lives["entry"] == -np.inf).any():
        advice = Remedy("If all were there from the first day, give {}.", start="YYYY-MM-DD")
        raise DataError("No column is for entry.", naming("entry"), advice)
    staying = lives["exit"].isna() & ~lives["died"] & ~lives["_unread"] & ~lives["_gone"]
    if staying.any() and stop == np.inf and kind != "span":
        advice = Remedy("Give the last day of the study, with {}.", end="YYYY-MM-DD")
        raise DataError(f"Some lives have no exit: {values.rows(lives[staying])}.", advice)
    lives["exit"] = lives["exit"].mask(staying & (stop < np.inf), np.maximum(lives["entry"], stop))
    lives = _sound(lives, drop, stop, reading)

    entry, left = lives["entry"], lives["exit"]
    dead = lives["died"] & (left <= stop) & ((left > first) | (entry >= first))
    entry = np.maximum(entry, np.maximum(lives["birth"], first))
    lives = lives.assign(entry=entry, exit=left.where(dead | (left < last), stop), died=dead)
    if not (inside := dead | (lives["exit"] > entry)).any():
        raise DataError(f"{names(path)}: nobody is at risk in the period of the study.")
    reading.note(f"Of {len(lives):,} lives, {inside.sum():,} were at risk; {dead.sum():,} died.")
    lives = lives.loc[inside.to_numpy(), [name for name in lives if name[0] != "_"]]
    if kind != "span":
        _doubt_the_end(lives["entry"], lives["exit"], lives["exit"][lives["died"]])
    return Records(lives, kind, reading.years or (0, 0), names(path), reading.finish(names(path)))


def _doubt_the_end(entry: pd.Series, left: pd.Series, deaths: pd.Series) -> None:
    """Warn if ten more deaths were due after the last, as when the exits are dates of maturity."""
    if (last := deaths.max()) < left.max() - 0.25:
        after = (left - entry.clip(lower=last)).clip(lower=0).sum()
        if deaths.nunique() * after > 10 * ((left - entry).sum() - after):
            cause = f"The last death is in {int(last)}, yet {after:,.0f} person-years follow it."
            warn(cause, Remedy("If the study ended sooner, give {}.", end="YYYY-MM-DD"))


def _roles(cells: pd.DataFrame) -> dict[str, Any]:
    """Each column's role or None, with what its heading alone leaves open settled."""
    roles = {name: role_of(name) for name in cells}
    there, first = set(roles.values()), dict[str, str]()
    for name, role in roles.items():
        if role == "death" and any(texts := values.distinct(cells[name])[0]):
            role = role if texts.str.contains(r"[1-9]\d").any() else "died"  # dates, or yes and no
        elif role == "year":
            role = None if there & {"birth", "entry", "exit", "exit_age"} else "entry"
        elif role == "age":
            role = None if there & {"birth", "entry_age"} else "entry_age"
        elif role == "duration" and there & {"exit", "exit_age"}:
            role = None
        if role and first.setdefault(role, name) != name and role not in ("exit", "name", "id"):
            advice = Remedy("Leave one out, as with {}.", columns={name: IGNORE})
            raise DataError(f"Both {first[role]!r} and {name!r} seem to be {role}.", advice)
        roles[name] = role
    return roles


def _lives(cells: pd.DataFrame, reading: Reading, order: str | None, codes: Any) -> tuple[Any, str]:
    """Every time in years, and the kind of the births: dates, years, or spans for ages alone."""
    roles, at, kinds = _roles(cells), dict[str, Any](), {}
    reading.note(f"Read {'; '.join(f'{role} from {x!r}' for x, role in roles.items() if role)}.")
    lives = pd.DataFrame({"_unread": False, "_odd": False, "_gone": False}, cells.index)
    clocks = [x for x, role in roles.items() if role in NEEDED["birth"] + NEEDED["exit"]]
    for name, (kind, x) in values.times(cells[clocks], order, reading).items():
        role, known = roles[name], x[np.isfinite(x)][:9999]
        if kind == "span" and role in ("entry", "exit", "death") and len(known):
            role += "_age"
        if role in at and role != "exit":
            raise DataError(f"{name!r} seems to be a second {role}.", naming(IGNORE))
        vague = role == "duration" and not re.search("|".join(values.IN_A_YEAR), name.lower())
        if vague or ("_age" in role and (known > LONGEST_LIFE).sum() > len(known) / 2):
            advice = [Remedy(f"If {u}, give {{}}.", columns={name: f"{role}_{u}"}) for u in UNITS]
            raise DataError(f"The column {name!r} does not say its unit.", *advice)
        if role in ("birth", "entry_age") and kind != "dates" and not (known % 1).any():
            reading.warn(f"The whole years of {name!r} were taken as exact, and not as mid-year.")
        lives["_unread"] |= np.isinf(x)
        at[role] = np.fmin(at.get(role, np.nan), np.where(np.isinf(x), np.nan, x))
        kinds[role] = kind

    born = [at[x] - at[f"{x}_age"] for x in ("entry", "exit") if {x, f"{x}_age"} <= at.keys()]
    kind = kinds.get("birth", "years" if born else "span")
    if kind == "span" and ("birth" in at or {*kinds.values()} != {"span"}):
        raise DataError("No column has dates of birth, or ages at entry.", naming("birth"))
    if not at.keys() & NEEDED["exit"]:
        raise DataError("No column says when each life left.", naming("exit"))
    lives["birth"] = birth = at.get("birth", born[0] if born else np.zeros(len(lives)))
    left, death = (at.get(x, birth + at.get(f"{x}_age", np.nan)) for x in ("exit", "death"))
    lives["entry"] = entry = at.get("entry", birth + at.get("entry_age", -np.inf))
    left = entry + at["duration"] if "duration" in at else left
    dead = np.isfinite(death) & ~(death > left)
    for status in (cells[name] for name, role in roles.items() if role == "died"):
        said, lives["_gone"] = values.statuses(status, codes)
        lives["_odd"] = np.where(said, death > left, dead & (status != ""))
        dead = dead | said
    left = np.fmin(left, death)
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
        "a date that cannot be read (it needs a day, a month and a year of four digits)": unread,
        "a missing birth, entry or exit": (birth.isna() | entry.isna() | left.isna()) & ~unread,
        "an exit before entry": left < entry,
        "a birth after entry": birth > entry.where(entry > -np.inf, left),
        f"an age over {LONGEST_LIFE}": np.minimum(left, stop) - birth > LONGEST_LIFE,
        "a status that contradicts the date of death": lives["_odd"],
    }
    found = {"invalid": [f"{x} in {values.rows(lives[y])}" for x, y in faults.items() if y.any()]}
    if (lives := lives[~np.any([*faults.values()], axis=0)]).empty and found["invalid"]:
        raise DataError(f"No record can be used. They have {'; '.join(found['invalid'])}.")
    known = [x for x in lives if x[:4] == "_id "] or list(lives.filter(regex="^_name |^birth$"))
    if anonymous := known == ["birth"]:  # only a row that is the same throughout can be a repeat
        known = [x for x in lives if x[0] != "_"]
        sums = (lives["birth"] * np.pi + lives["entry"].clip(0)) * np.e + lives["exit"]
        again = lives[sums.duplicated(keep=False) & (lives["birth"] > 0)]  # ages alone often agree
    else:
        again = lives[lives.duplicated(known, keep=False) & lives[known].notna().any(axis=1)]
    # One life may have several spells. Where they overlap, the one that ends last is kept.
    again = again.sort_values(["exit", "died"], ascending=False, kind="stable")
    life = again.groupby(known, dropna=False, observed=True).ngroup()
    later = again["entry"].groupby(life).cummin().groupby(life).shift()
    repeated = (again["exit"] > later) | (later.notna() & again["died"])
    both = values.rows(again[life.isin(life[repeated])].sort_index())
    found["repeated"] = [f"a repeated life in {both}"] * bool(repeated.any())
    if anonymous and repeated.any() and drop not in ("repeated", "both"):
        once = Remedy("If they are not different people, give {}.", drop="repeated")
        reading.warn(f"Records that are the same in every column were all kept: {both}.", once)
        found["repeated"] = []
    if left_in := [kind for kind in found if found[kind] and drop not in (kind, "both")]:
        asked = "both" if all(found.values()) else left_in[0]
        advice = [Remedy("Correct them, or leave them out with {}.", drop=asked)]
        if found["repeated"] and not anonymous:
            ignored = dict.fromkeys((x.partition(" ")[2] for x in known if x != "birth"), IGNORE)
            advice.append(Remedy("To count each of a life's policies, give {}.", columns=ignored))
        listed = "; ".join(text for kind in left_in for text in found[kind])
        raise DataError(f"The records have {listed}.", *advice, code="faulty-records")
    if dropped := "; ".join(found["invalid"] + found["repeated"]):
        reading.warn(f"Dropped as asked: {dropped}.")
    return lives.drop(again.index[repeated]) if found["repeated"] else lives
