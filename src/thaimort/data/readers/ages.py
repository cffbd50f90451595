"""Age labels in English and Thai, as intervals ``(low, high)`` with ``high`` excluded."""

import html
import re
from collections.abc import Callable, Collection
from functools import lru_cache

import numpy as np

from thaimort.data.vocabulary import LISTS, WORDS, any_of

Age = tuple[int, int]

# In place of `high`: a bare number, whose width its neighbours give; "85+"; and "over 85".
BARE, OPEN, OVER = 0, 1000, 1001
# Rows that are not an age group. REST is an open group that starts where the others end.
TOTAL, UNKNOWN, REST = (-1, -1), (-2, -2), (-3, -3)
GREATEST = 140  # at which a published table ends

_NAMED = {"total": TOTAL, "unknown": UNKNOWN, "rest": REST, "infant": (0, 1)}
_FORMS = {form: any_of(items) for form, items in WORDS["ages"].items()}
_INTERVALS: dict[str, Callable[..., Age]] = {
    "single": lambda a: (a, BARE),
    "from-to": lambda a, b: (a, b + 1),
    "from-to-under": lambda a, b: (a, b),
    "under": lambda a: (0, a),
    "at-most": lambda a: (0, a + 1),
    "at-least": lambda a: (a, OPEN),
    "over": lambda a: (a, OVER),
}
_MONTH = any_of(["<month>", r"[ก-๛]{1,3}\. ?[ก-๛]\."])


def plain(text: str) -> str:
    """Lower case, with one kind of space and dash, and Thai's two spellings of ำ made one."""
    text = re.sub("[‐-―−~]", "-", text.casefold().replace("_", " ").replace("ํา", "ำ"))
    return " ".join(text.split())


@lru_cache(maxsize=4096)
def parse_age(label: str) -> Age | None:
    """The interval that a label names, or None."""
    if len(label) > 80:
        return None
    text = re.sub(r'^="(.*)"$|^\'', r"\1", plain(html.unescape(label)))
    text = re.sub(r"^\[(.*)\]$", r"\1", text)
    text = re.sub(r"[.…]{2,}[.… ]*$|[*†¹²³]+$|(?<=\D)[:.]$", "", text)
    text = " ".join(LISTS["age-unit"].sub(" ", text).replace("( )", "").split())
    if found := _form(text):
        return found
    # A label given in both languages, such as "ต่ำกว่า 1 (under 1)".
    if not re.search("[ก-๛]", label):
        return None
    for gap in re.finditer("[ (/]", text):
        first, second = (
            _form(half.strip(" ()/")) for half in (text[: gap.end()], text[gap.end() :])
        )
        if first and first == second:
            return first
    return None


def _form(text: str) -> Age | None:
    for name, age in _NAMED.items():
        if LISTS[name].fullmatch(text):
            return age
    for form, pattern in _FORMS.items():
        if match := pattern.fullmatch(text):
            numbers = [int(number) for number in match.groups() if number]
            low, high = _INTERVALS[form](*numbers)
            if len(numbers) == 2 and numbers[1] == 999:
                return low, OPEN
            if max(numbers) <= GREATEST and (high > low or form == "single"):
                return low, high
    return None


def is_date(label: str) -> bool:
    """Whether a label looks like what Excel makes of an age group such as 1-4 or 10-14."""
    text = plain(label)
    return bool(
        re.fullmatch(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ t].*)?|[34]\d{4}(\.0)?", text)
        or (len(text) < 20 and _MONTH.search(text) and re.search(r"\d", text))
    )


def is_run(labels: list[str]) -> bool:
    """Whether labels begin like the age axis of a table, and unlike a row of counts."""
    ages = [age for age in map(parse_age, labels[:8]) if age is None or age[0] >= 0][:5]
    known = [age for age in ages if age]
    if known[1:] and ages[0] and re.search("[≤≦<a-z]", labels[0]) and ages[0][1] == known[1][0]:
        return True  # as in "≤ 20", 21
    if len(known) < 3 or ages[0] is None:
        return False
    if sum(high != BARE for _, high in known) >= 2:
        return True
    gaps = tuple(np.diff([low or max(high - 1, 0) * (high > 10) for low, high in known]))
    return len(known) == len(ages) and (set(gaps) in ({1}, {5}, {10}) or gaps[:2] == (1, 4))


def resolve(ages: Collection[Age]) -> dict[Age, Age]:
    """Give every label of one table its upper bound, in the light of the others."""
    real = sorted(age for age in ages if age[0] >= 0)
    ranges = [(low, high) for low, high in real if low + 1 < high < OPEN]
    found = {age: age for age in ages}
    starts = {low for low, _ in real}
    # In "0-1, 1-5, 5-10" each group ends at the birthday on which the next begins.
    if len(ranges) > 1 and all(high - 1 in starts for _, high in ranges[:-1]):
        ends = {high for _, high in ranges[:-1]}
        if not any(high == BARE and low in ends for low, high in real):
            found |= {(low, high): (low, high - 1) for low, high in ranges}
    bare = [low for low, high in real if high == BARE]
    widths = {} if ranges else _widths(sorted(starts))
    found |= {(low, BARE): (low, low + widths.get(low, 1)) for low in bare}
    for low, high in real:
        if high == OVER:
            taken = any(a <= low < b < OPEN for a, b in found.values())
            found[low, high] = (low + taken, OPEN)
    if ranges and bare and bare[-1] == max(starts) == ranges[-1][1]:
        found[bare[-1], BARE] = (bare[-1], 2 * bare[-1] - ranges[-1][0])  # "80-84, 85"
    return found


def _widths(starts: list[int]) -> dict[int, int]:
    """Bare numbers start groups if they fall in a usual pattern; otherwise ages are single."""
    gaps = [int(gap) for gap in np.diff(starts)]
    wide = [(low, gap) for low, gap in zip(starts, gaps, strict=False) if gap > 1]
    usual = all((low % 5 == 0 or low == 1) and (low + gap) % 5 == 0 for low, gap in wide)
    if not wide or (gaps[-1] == 1) or not (usual or len(set(gaps)) == 1):
        return {}
    widths = dict(zip(starts, [*gaps, gaps[-1]], strict=True))
    if gaps != sorted(gaps) or (gaps.count(gaps[-1]) == 1 and 5 in gaps[:-1]):
        # One wide gap among five-year groups is a group left out.
        return {low: min(width, 5) for low, width in widths.items()}
    return widths


def name_age(low: int, high: int) -> str:
    """An interval as people write it."""
    if low < 0:
        return "total" if low == TOTAL[0] else "unknown"
    return f"{low}+" if high >= OPEN else f"{low}-{high - 1}" if high > low + 1 else str(low)
