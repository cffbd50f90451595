"""What the headings of a file of lives say, in English and Thai, and how to know such a file."""

import re
from collections.abc import Sequence

from thaimort.data.errors import DataError, Remedy

_DEATH = "death|died|dead|deceased|ตาย|เสียชีวิต|มรณกรรม"
_EXIT = (
    "exit|end(ed)?|stop|out|left|leav(e|ing)|lapsed?|terminat(ion|ed)|term(?=da?t)|withdraw(al|n)"
    "|surrender|cancel(lation|led)?|cessation|ออก|ลาออก|สิ้นสุด|ขาดอายุ|เวนคืน|พ้นสภาพ"
)
_PERSON = "member|pol(icy)?|patient|person|employee|life|subject|client|customer|pensioner|insured"
_IDENTIFIER = "id|identifier|no|nr|num|number|ref|code"
# A heading has a role if it holds these words, and otherwise only those of _FILLER.
ROLES = {
    "id": f"id|pid|hn|ssn|nino|cpr|subject|({_PERSON}|national|citizen|record)({_IDENTIFIER})"
    "|(เลข|รหัส).*(บัตร|ประชาชน|สมาชิก|กรมธรรม์|ประจำตัว|พนักงาน).*",
    "name": f"({_PERSON})?(holder)?(full|first|last|given|family|sur|fore)?name|(ชื่อ|นามสกุล|สกุล)+",
    "sex": "(sex|gender)(code)?|เพศ",
    "amount": "(annual|monthly|face|pension|benefit)?(amount|amt|pension|annuity|benefit)"
    "|sum(assured|insured)|(จำนวน)?เงิน(เอาประกัน(ภัย)?|บำนาญ)?|ทุนประกัน(ภัย)?|บำนาญ",
    "birth": "birth|born|[dy]ob|dobth|bdate|เกิด",
    "died": f"(vital|fu|{_EXIT}|{_DEATH})?(stat(us)?|event|outcome|decrement)(code)?|สถานะ|สถานภาพ"
    f"|({_EXIT})(reason|type|cause|code|mode)|(reason|cause|mode)(for|of)({_EXIT})"
    f"|({_DEATH})(flag|ind|indicator)|is({_DEATH})|(สาเหตุ|เหตุ)(การ|ที่)?({_EXIT})",
    "duration": "(fu|surv|survival|followup)?time|followup|duration|survival|ระยะเวลา"
    f"|(year|month|week|day)sto({_EXIT}|{_DEATH})",
    "death": f"{_DEATH}|dod|dodth",
    "entry": "entry|enter(ed)?|in|start(ed)?|begin|issued?|join(ed|ing)?|commence(ment|d)|hired?"
    "|inception|effective|enroll?(ment|ed)|admission|accept|diag(nosis)?|doe|เข้า|เริ่ม(ต้น)?|สมัคร",
    "exit": f"{_EXIT}|dox|censor(ing)?(?=da?t)|last(seen|contact|followup)|fu(?=da?t)",
    "age": "age|อายุ",
    "year": "year|ปี",
}
_FILLER = (
    "(date|dat|dt|of|at|in|on|age|(year|month|week|day|yr)s?|time|policy|member|study|cover|obs"
    "|observation|วัน|ที่|เดือน|ปี|เมื่อ|อายุ|การ|พศ|คศ|สัญญา|คุ้มครอง|กรมธรรม์|สมาชิก|งาน)*"
)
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
