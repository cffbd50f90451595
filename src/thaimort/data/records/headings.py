"""What the headings of a file of lives say, in English and Thai, and how to know such a file."""

import re
from collections.abc import Sequence

from thaimort.data.errors import DataError, Remedy
from thaimort.data.vocabulary import LISTS, WORDS, any_of

ROLES = {role: any_of(words).pattern for role, words in WORDS["roles"].items()}
_FILLER = f"({LISTS['role-filler'].pattern})*"
_DATED = re.compile(r"\b(\d{4})-\d\d-\d\d|\b\d\d?[-/.]\w{1,3}[-/.](\d{4})\b")
_TOTALLED = re.compile(r"(?i)deaths|expos|pop|person.?years|count(?!r|y)|value|rate|\b[mq]x\b")


def role_of(heading: str) -> str | None:
    """What a column holds: a key of ``ROLES``, or ``entry_age``, ``exit_age`` or ``death_age``."""
    text = re.sub(r"\(.*\)|[^a-zก-๛]", "", heading[:80].lower())
    for role, words in ROLES.items():
        filler = "(years?|yrs?)?" if role == "age" else "" if role == "year" else _FILLER
        if re.fullmatch(f"{filler}({words}){filler}", text):
            aged = role in ("entry", "exit", "death") and re.search("age|(?<!ขาด)อายุ", text)
            return f"{role}_age" if aged else role
    return None


def refuse_records(place: str, rows: Sequence[Sequence[str]]) -> None:
    """Stop a file of lives from being read as counts. The message quotes none of its cells."""
    lines = [",".join(row[:200]) for row in rows[:9]]
    years = [sorted(int(a or b) for a, b in _DATED.findall(line)) for line in lines]
    # Whatever the headings, dates a decade apart in most rows are those of birth and entry.
    lives = sum(found[-1] - found[0] > 9 for found in years if found) > len(lines) / 2
    if lives and not any(map(_TOTALLED.search, lines)):
        raise not_counts(place)
    for r, row in enumerate(rows[:30]):
        roles = {role_of(cell): c for c, cell in enumerate(row[:200]) if not cell[:1].isdigit()}
        ends = roles.keys() & {"exit", "exit_age", "death", "death_age", "duration"}
        flagged = any(
            {"1"} <= {x[c] for x in rows[r + 1 : r + 200] if x[c:]} - {""} <= {"0", "1", "2"}
            for c, cell in enumerate(row[:200])
            if c in (roles.get("died"), roles.get("death")) or cell.lower().startswith("cens")
        )
        dated = "birth" in roles and roles.keys() & {"entry", "died", "id", "name"}
        aged = roles.keys() & {"entry", "entry_age", "age"} and (
            flagged and ends - {"death"} or "died" in roles and ends - {"duration", "death"}
        )
        if ends and (dated or aged and not any(map(_TOTALLED.search, row))):
            raise not_counts(place)


def not_counts(place: str) -> DataError:
    """The refusal of a file of lives, which points to the way to read it."""
    return DataError(
        f"{place} has a row for each life, not deaths and exposure by age. "
        "The command `thaimort experience` makes those from it.",
        Remedy("So does {}.", python="thaimort.read_records(FILE).exposure()"),
        code="records",
    )
