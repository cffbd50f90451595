"""A column's cells as times, amounts, sexes or deaths. Each distinct cell is read once.

A date is its year plus the share of that year that passed before the day began. A blank is NaN,
and what cannot be read is infinite.
"""

import calendar
import re
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, Remedy, some, warn
from thaimort.data.readers.numbers import is_number, parse_numbers
from thaimort.data.readers.reading import Reading
from thaimort.data.readers.words import parse_sex
from thaimort.data.records.headings import role_of
from thaimort.data.vocabulary import LISTS, WORDS, any_of

ORDERS = ("day-first", "month-first")
LENGTHS = np.array([365 + calendar.isleap(year) for year in range(400)])
IN_A_YEAR = {"month|เดือน": 12, "week|สัปดาห์": 365.25 / 7, "day|วัน": 365.25, "year|yr|ปี": 1}
MONTH_NAMES = any_of(f"({month})" for month in WORDS["lists"]["month-in-date"])
CLOCK = re.compile(r",?[ t:]\d\d?:\d\d.*|^=?['\"]|\"$")
YEAR_FIRST = re.compile(r"(\d{4})(?:\D+(\d\d?)\D+(\d\d?)\D?|(0\d|1[012])(\d\d))")
YEAR_LAST = re.compile(r"(?:(\d\d?)\D+(\d\d?)\D+|(\d\d?)(\d\d))(\d{4})")
DEAD, ALIVE, GONE = (LISTS[status].pattern for status in ("dead", "alive", "gone"))


def distinct(cells: pd.Series) -> tuple[pd.Index, np.ndarray]:
    """The texts in a column, and the position of each cell's among them."""
    codes, texts = pd.factorize(cells)
    return pd.Index([*map(str, np.asarray(texts)), ""], dtype=object), codes


def numbers(cells: pd.Series, reading: Reading, whole: bool = False) -> np.ndarray:
    """The numbers in a column. ``whole`` says that 12,000 is likelier than three decimals."""
    if cells.dtype.kind == "f":
        return cells.to_numpy()
    texts, codes = distinct(cells)
    texts = texts.str.strip("฿$£€ ")
    good, values = texts.map(is_number).to_numpy(bool), np.where(texts == "", np.nan, np.inf)
    counts = np.full(good.sum(), whole)
    values[good] = parse_numbers(texts[good], counts, "", lambda _: str(cells.name), reading)[0]
    return values[codes]


def times(cells: pd.DataFrame, order: str | None, reading: Reading) -> dict[str, tuple[str, Any]]:
    """For each column, its kind, ``"dates"``, ``"years"`` or ``"span"``, and its times in years."""
    texts = {name: distinct(one) for name, one in cells.items() if one.dtype.kind != "f"}
    parts = {name: np.array([_date(text) for text in texts[name][0]]) for name in texts}
    order = order or _day_order(np.vstack([np.zeros((1, 4), int), *parts.values()]))
    found = {}
    for name, column in cells.items():
        own, codes = parts.get(name, np.zeros((1, 4), int)), texts.get(name, (0, 0))[1]
        dated = (own[:, 0] > 0)[codes]
        rest = ~dated if dated.any() else slice(None)
        x = np.full(len(column), np.nan)
        x[rest] = numbers(column.iloc[rest], reading)
        known = np.isfinite(x)
        usual = np.median(x[known][:9999]) if known.any() else 0
        unit = next((n for words, n in IN_A_YEAR.items() if re.search(words, name.lower())), 0)
        if unit and re.search("age|duration", role_of(name) or ""):
            found[name] = "span", x / unit
        elif dated.any() or usual > 2700 or np.isinf(x).sum() > known.sum():
            # A number among dates is a spreadsheet's count of days.
            days = np.datetime64("1899-12-30") + np.clip(x[known], 0, 3e6).astype(int)
            year, month = np.divmod(days.astype("M8[M]").astype(int), 12)
            day = (days - days.astype("M8[M]")).astype(int) + 1
            x = np.where(dated, _years(own.T, order)[codes], x)
            x[known] = _years((year + 1970, month + 1, day * (x[known] > 0), 0), order)
            found[name] = "dates", x
        elif usual > 1600:  # a bare year of birth is, on average, its middle
            bare = (unit == 1 or name.lower() == "yob") and not (x[known] % 1).any()
            found[name] = "years", x - 543 * (x >= 2400) + 0.5 * bare
        else:
            found[name] = "span", x / (unit or 1)
    return found


def _date(text: str) -> tuple[int, int, int, int]:
    """Year, month, day, and 1 if day and month may be the other way round. Zeros if no date."""
    text = CLOCK.sub("", text.lower())
    if found := YEAR_FIRST.fullmatch(text):
        return int(found[1]), int(found[2] or found[4]), int(found[3] or found[5]), 0
    if found := YEAR_LAST.fullmatch(text):
        return int(found[5]), int(found[2] or found[4]), int(found[1] or found[3]), 1
    day, year = re.findall(r"(?<!\d)\d\d?(?!\d)", text), re.findall(r"\d{4}", text)
    if len(day) == len(year) == 1 and (month := MONTH_NAMES.search(text)):
        return int(year[0]), month.lastindex or 0, int(day[0]), 0
    return 0, 0, 0, 0


def _day_order(parts: np.ndarray) -> str:
    month, day = parts[parts[:, 3] == 1, 1:3].T
    first, second = (day > 12).any(), (month > 12).any()
    if first == second and (day != month).any():
        cause = "some have the day first, and some the month" if first else "no day is above 12"
        advice = [Remedy(f"If they are {order}, give {{}}.", dates=order) for order in ORDERS]
        raise DataError(f"The dates are ambiguous: {cause}.", *advice, code="ambiguous-dates")
    stored = parts[(parts[:, 3] == 0) & (parts[:, 0] > 0), 2]
    if min(len(day), len(stored)) > 9 and stored.max() <= 12 < np.maximum(day, month).min():
        raise DataError("A spreadsheet has swapped day and month wherever it could. Export again.")
    return ORDERS[int(second)]


def _years(parts: Any, order: str) -> np.ndarray:
    year, month, day, free = parts
    month, day = np.where(free & (order == ORDERS[1]), [day, month], [month, day])
    never, year = year >= 2999, np.where(year >= 2400, year - 543, year)  # 9999 stands for no exit
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1)
    real = (days.astype("M8[M]") == months) & (month >= 1) & (month <= 12) & (year >= 1600)
    passed = (days - days.astype("M8[Y]")).astype(int) / days_in(year)
    return np.where(never, np.nan, np.where(real, year + passed, np.inf))


def days_in(years: Any) -> np.ndarray:
    """The length of the calendar year in which each time falls."""
    return LENGTHS[np.asarray(years).astype(int) % 400]


def bound(given: object, order: str | None) -> tuple[float, float]:
    """The moments at which a day that is given as an option begins and ends."""
    cells = pd.DataFrame({"day": [str(given)]}, dtype=object)
    kind, (begins,) = times(cells, order, Reading(decimal="."))["day"]
    if kind == "span" or not np.isfinite(begins) or re.fullmatch(r"\d{4}", str(given)):
        raise DataError(f"Write a day like 2019-12-31, or a decimal year like 2020.0, not {given}.")
    return begins, round(begins + (kind == "dates") / days_in(begins), 11)


def statuses(cells: pd.Series, given: Any) -> tuple[np.ndarray, np.ndarray]:
    """Which cells say that the life died, and which that it left. ``given`` are codes for death."""
    texts, codes = distinct(cells)
    plain = texts.str.lower().str.replace(r"[.,]0+$", "", regex=True)
    if given is None:
        dead, unknown = plain.str.fullmatch(DEAD), ~plain.str.fullmatch(f"{DEAD}|{ALIVE}")
    else:
        dead = plain.isin(wanted := [str(code).lower() for code in np.atleast_1d(given)])
        unknown = ~dead & ~dead.any()
        if dead.any() and (absent := sorted({*wanted} - {*plain})):
            warn(f"No life has the status {some(map(repr, absent))}. Check the codes for a death.")
    advice = Remedy("Say which code means a death, with {}.", died="CODE")
    _require_known(cells, unknown[codes], "died or alive", advice)
    return np.asarray(dead)[codes], np.asarray(plain.str.fullmatch(GONE))[codes]


def sexes(cells: pd.Series) -> pd.Categorical:
    """``male``, ``female``, or ``unknown`` for a blank."""
    texts, codes = distinct(cells)
    read = pd.Categorical([parse_sex(text) if text else "unknown" for text in texts])[codes]
    advice = Remedy("Explain each code, as with {}.", labels={f"{cells.name}:CODE": "male"})
    _require_known(cells, read.isna(), "a sex", advice)
    return read


def _require_known(cells: pd.Series, unknown: np.ndarray, meaning: str, advice: Remedy) -> None:
    if unknown.any():  # a long text that occurs once may be a name that is out of place
        counts = cells.astype(str).value_counts()
        codes = [x for x, n in counts.items() if len(counts) < 20 and (len(x) < 4 or n > 2)]
        cause = f"The column {cells.name!r} cannot be read as {meaning}: {rows(cells[unknown])}."
        held = f" It holds {some(map(repr, codes), 12)}." * bool(codes)
        raise DataError(cause + held, advice, code="unknown-code")


def rows(part: pd.DataFrame | pd.Series) -> str:
    """Where some records are, as a spreadsheet numbers their rows."""
    places = (f"{x[1]} of {x[0]}" if isinstance(x, tuple) else x for x in part.index)
    return f"row{'s' * (len(part) > 1)} {some(places, 20)}"
