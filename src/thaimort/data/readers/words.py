"""What headings, labels and titles say, in English and Thai."""

import re
from functools import lru_cache
from typing import Any

from thaimort.data.readers.ages import ALL, NOT_KNOWN, parse_age, plain

Facts = dict[str, Any]
IMPROVEMENT, EXPECTANCY = "improvement rates", "life expectancies"


def _words(english: str, thai: str = "") -> re.Pattern[str]:
    """English matches as whole words. Thai is written without spaces, so it matches anywhere."""
    return re.compile(f"(?<![a-z])(?:{english})(?![a-z])" + (f"|{thai}" if thai else ""))


def _per(english: str, thai: str) -> re.Pattern[str]:
    people = r"(?: (?:mid-?year )?(?:population|persons?|people|lives|residents))?"
    return _words(f"per ?(?:{english}){people}", f"ต่อ(?:ประชากร)? ?(?:{thai})")


MID_YEAR = _words(
    r"mid[- ]?year|1(?:st)? july?|july? 1(?:st)?|30 june?|\d{4}-0(?:7-01|6-30)|"
    r"(?<![\d.])(?:30\.0?6|0?1\.0?7)\.(?=\d{4})|mean year ended|"
    r"(?:mean|average)(?= (?:\w+ )?pop)",
    r"กลางปี|1 (?:กรกฎาคม|ก\.ค\.)",
)
YEAR_END = _words(
    r"year[- ]?end|end[- ](?:of[- ])?(?:the )?year|31(?:st|\.)? ?d[eé][cz](?:emb\w+)?|"
    r"dec(?:ember)?(?: 31(?:st)?)?|\d{4}-12-31|31[./]12[./](?=\d{4})",
    r"(?:สิ้น|ปลาย)ปี|(?:31 ?)?(?:ธันวาคม|ธ\.ค\.)",
)
YEAR_START = _words(
    r"year[- ]start|(?:start|beginning) of (?:the )?year|(?<!\d)1(?:st|er|\.)? ?jan[a-z]*|"
    r"jan(?:uary)? ?1(?:st)?(?!\d)|\d{4}-01-01|(?<![\d./])0?1[./]0?1[./](?=\d{4})",
    r"ต้นปี|(?<!\d)1 (?:มกราคม|ม\.ค\.)",
)
MEASURES = {
    EXPECTANCY: _words(
        "life expectanc(?:y|ies)(?: at birth)?|expectation of life", "อายุคาด(?:หมาย)?เฉลี่ย|อายุขัย"
    ),
    IMPROVEMENT: _words("(?:rates? of )?(?:mortality )?improvements?(?: rates?| factors?)?"),
    "survivors": _words(r"l ?\(?x\)?|survivors|surviving"),
    "expected deaths": _words("(?:expected|fitted) (?:number of )?deaths?"),
    "births": _words(
        "(?<!of )(?:live )?births?(?: rates?)?|fertility(?: rates?)?",
        "(?:อัตรา)?การเกิด|(?:คน|เด็ก|จำนวน)เกิด|เกิดมีชีพ",
    ),
    "q": _words(
        r"n?q ?\(?x(?:, ?n)?\)?|q|(?:death )?probabilit(?:y|ies)(?: of (?:death|dying))?",
        "ความน่าจะเป็น(?:ของ)?(?:การตาย)?",
    ),
    "m": _words(
        r"n?m ?\(?x(?:, ?n)?\)?|asdr|central (?:death |mortality )?rates?", "อัตรา(?:ตาย|มรณะ)กลาง"
    ),
    "rate": _words(
        "(?:age[- ]specific )?(?:death |mortality )?rates?", "อัตรา(?:การ)?(?:ตาย|มรณะ|เสียชีวิต)?"
    ),
    "shares": _words("percent(?:age)?s?|per cent|pct|share|ratio", "ร้อยละ|สัดส่วน|%"),
    "deaths": _words(
        "deaths?|dead|died|dth|dx|dxt|claims? count|number of claims", "(?:การ|คน|ผู้)?(?:ตาย|เสียชีวิต)"
    ),
    "exposure": _words(
        "expos(?:ures?|ed)(?:[- ]to[- ]risk)?|expo|(?:person|life)[- ]?years|etr", "ภาวะเสี่ยง"
    ),
    "population": _words("populations?|pop(?:estimate)?|popn|^(?:number of )?lives", "ประชากร"),
}
# Each phrase is taken out once it is found, so the longer ones come first.
PHRASES = [
    ("per", 1e5, _per("100[, .]?000|100k|(?:100|hundred) thousand", "แสน|100,?000")),
    ("per", 1e6, _per("1[, .]?000[, .]?000|million", "ล้าน")),
    ("per", 1e4, _per("10[, .]?000", "หมื่น|10,?000")),
    ("per", 1e3, _per("1[, .]?000|thousand|mille", "พัน|1,?000")),
    ("per", 1e3, re.compile(r"‰|(?<!\d)1,?000(?= ?\*? ?[qm] ?x?\b)")),
    ("unit", 1e3, _words(r"thousands?|(?<![\d,.])(?:['’]000s?|000s|x ?1,?000)", r"พันคน|\(000\)")),
    ("unit", 1e6, _words("millions?", "ล้านคน")),
    ("date", "mid-year", MID_YEAR),
    ("date", "year-end", YEAR_END),
    ("date", "year-start", YEAR_START),
    ("date", "initial", _words("initial(?= expos)")),
    *(("measure", name, pattern) for name, pattern in MEASURES.items()),
    ("sex", "total", _words("both(?: sexes)?|all sexes|unisex", "(?:รวม)?ทั้งสองเพศ|รวมเพศ")),
    ("sex", "female", _words("females?|wom[ae]n|girls", "(?:ผู้)?หญิง")),
    ("sex", "male", _words("males?|m[ae]n|boys", "(?:ผู้)?ชาย(?!แดน)")),
    ("total", True, _words("(?:grand )?totals?", "(?:ยอด)?รวม(?:ทั้งหมด|ทั้งสิ้น)?|ทั้งหมด")),
]
# Too short to trust inside a title or a file name.
LETTERS = {
    "m": ("sex", "male"),
    "f": ("sex", "female"),
    "t": ("total", True),
    "all": ("total", True),
    "sum": ("total", True),
    "ช": ("sex", "male"),
    "ญ": ("sex", "female"),
    "d": ("measure", "deaths"),
    "e": ("measure", "exposure"),
    "ex": ("measure", "exposure"),
    "ext": ("measure", "exposure"),
    "exp": ("measure", "exposure"),
}
FILLER = _words(
    "number|num|no|n|of|the|in|on|at|as|by|and|count|counts|persons?|people|values?|obs|data|"
    "observation|resident|estimated|registered|actual|observed|central|size|sex|gender|years?|yr|"
    "b\\.?e|c\\.?e|a\\.?d|all causes|unit",
    r"จำนวน|คน|ราย|เพศ|ปี|พ\.? ?ศ|ค\.? ?ศ|หน่วย|ณ|วันที่|ค่า",
)
KEYS = {
    "width": _words(r"(?:age ?)?(?:group |grp ?)?(?:width|span)|age ?int(?:erval \(n\))?"),
    "age": _words("ages?|age(?:group|grp|band)|x", "อายุ"),
    "year": _words("years?|yr|time|period", r"ปี|พ\.? ?ศ|ค\.? ?ศ"),
    "sex": _words("sex|gender", "เพศ"),
    "region": _words(
        "regions?|provinces?|country|area|geo|location|loc|state|district|zone",
        "จังหวัด|ภูมิภาค|ภาค|เขตสุขภาพ|พื้นที่|ประเทศ",
    ),
}
QUALIFIERS = _words(
    "groups?|grp|bands?|class|labels?|name|codes?|id|start|from|lower|range|interval|attained|"
    "single|one|five|ten|exact|at(?= +of death)|geopolitical entity|reporting|"
    "last|nearest|birthday|completed|calendar|reference|ref|(?:at|of) death|in|or|subregion|"
    "b\\.?e|c\\.?e|a\\.?d|t",
    "กลุ่ม|หมวด|ช่วง|ราย|ชื่อ|รหัส|(?:เมื่อ|ที่)(?:ตาย|เสียชีวิต)|พุทธศักราช",
)
NOTE = re.compile(
    r"[*†]|#(?![a-z]+[!?/])|\(?\d[)/] ?\D|"
    r"(sources?|notes?|remarks?|footnotes?|suggested citation|generated|"
    r"printed|exported|downloaded|prepared|created|updated|last (modified|updated?)|©|copyright)"
    r"(?![a-z])|ที่มา|แหล่ง|หมายเหตุ",
)
WHOLE = re.compile(
    f"{ALL}|whole (country|kingdom)|all regions|(รวม)?(ทั่วราชอาณาจักร|ทั้งประเทศ|ทั่วประเทศ)"
)
_YEAR = r"(?<!\d)(?<!\d[.,])(1[6-9]\d\d|2[0-6]\d\d)(?:[.,]0+)?(?!\d|[.,]\d)"

# The year of a publication, which is not that of its data.
_MONTH_DAY = r"(\d\d?(st|nd|rd|th)? )?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = rf"(?<![a-z\d]){_MONTH_DAY}( \d\d?)?,? \d{{4}}"
_PUBLISHED = (
    r".*(©|copyright).*|\d{4} (revision|edition|release)|(publi(shed|cation)|released?|edition|wpp|"
    r"version|extracted|accessed|revised|retrieved|downloaded|updated|issued|yearbook|prospects)"
    rf"(((?!\d{{4}}).){{0,50}}?{_DATE}|( date)?[ :]*((on|in|at) )?(\d\d? )?([a-z]{{3,9}} )?"
    r"(\d\d?[,./] ?)*\d{4})"
)
_DAY = r"(?<![\d-])3?1(?!\d)|year|ปี|initial"
# Without such words, a date in a title is that of the publication too.
_COUNTED = f"{_DAY}|30 jun|pop|death|expos|census|period|end(ed|ing)|as (at|of)| to "


def _spaced(text: str) -> str:
    text = re.sub(r"(?<![A-Za-z])L(?= ?\(?x\b)", "nL", text[:500])  # L(x) is not l(x)
    return plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Za-z])\.(?=[A-Za-z]{2})", " ", text))


@lru_cache(maxsize=4096)
def key_of(heading: str) -> str | None:
    """Which key a heading names, if it names nothing else."""
    if not heading or heading[0].isdigit() or len(heading) > 80:
        return None
    for text in (_spaced(heading), plain(heading)):
        text = re.sub(r"[(\[][^()]*=[^()]*[)\]]", "", text)  # a legend, as in "sex (1=male)"
        found = [key for key, pattern in KEYS.items() if pattern.search(text)]
        for pattern in (*KEYS.values(), QUALIFIERS):
            text = pattern.sub(" ", text)
        if found and not re.search(r"[^\W_]", text):
            return found[0]
    return None


def _scan(text: str) -> tuple[dict[str, set[Any]], str]:
    found: dict[str, set[Any]] = {}
    for name, value, pattern in PHRASES:
        # A date such as 2019-12-31 leaves its year behind.
        text, count = pattern.subn(
            lambda m: f" {m[0][:4] if m[0][4:5] == '-' and m[0][:4].isdigit() else ''} ", text
        )
        if count:
            found.setdefault(name, set()).add(value)
    if "per" in found and found.get("measure") == {"deaths"}:
        found["measure"] = {"rate"}
    if (
        found.get("measure", set()) & {"q", "m", "rate", IMPROVEMENT}
        and "shares" in found["measure"]
    ):
        found["measure"].remove("shares")
        found["per"] = {100.0}
    for vague, exact in [("rate", "q"), ("rate", "m"), ("population", "exposure")]:
        if exact in found.get("measure", ()):
            found["measure"].discard(vague)
    if period := re.search(f"{_YEAR} ?(?:[-/]|to) ?{_YEAR}", text):
        first, last = int(period[1]), int(period[2])
        twice = abs(last - first) == 543  # "2562/2019"
        found["year"] = {(max(first, last),) * 2 if twice else (first, last)}
        return found, text.replace(period[0], " ")
    if short := re.search(rf"{_YEAR}[-/](\d\d)(?![-/\d])", text):  # 2012-16, but no month
        first, last = int(short[1]), int(short[1]) // 100 * 100 + int(short[2])
        if 0 < last - first <= 2 or (last > first and int(short[2]) > 12):
            found["year"] = {(first, last)}
            return found, text.replace(short[0], " ")
    years = sorted({int(year) for year in re.findall(_YEAR, text)})
    if years and years[-1] - years[0] == 543:  # "2562 (2019)"
        years = years[1:]
    if years:
        found["year"] = {(year, year) for year in years}
    return found, re.sub(_YEAR, " ", text)


@lru_cache(maxsize=4096)
def describe(label: str) -> Facts:
    """The facts in a heading or a label. Words that mean nothing here are left under ``rest``."""
    if age := parse_age(label):
        vague = age[0] == -1 and not KEYS["age"].search(plain(label))
        return {"total": True} if vague else {"age": age}
    # R writes X2024, and a letter after a year marks it as provisional, estimated or revised.
    marks = r"^x(?=\d{4})|(?<=\d{4})(?:[per]| ?\((?:[per]|provisional)\))$"
    found, text = _scan(re.sub(marks, "", _spaced(label)))
    if any(len(values) > 1 for values in found.values()):
        return {"rest": label}
    facts = {name: values.pop() for name, values in found.items()}
    if age := parse_age(text.strip(" .:()")):
        return facts | ({"age": age} if age[0] != -1 else {"total": True})
    if facts.get("measure") == "population" and (when := re.search(r"\b(start|end)\b", text)):
        facts["date"], text = f"year-{when[1]}", text.replace(when[1], "")
    rest = []
    for word in re.findall(r"[^\W_][\wก-๛]*(?:['’]\w+)?", FILLER.sub(" ", text)):
        name, value = LETTERS.get(word, ("", None))
        if name and name not in facts:
            facts[name] = value
        elif (name, value) != ("measure", facts.get("measure")):
            rest.append(word)
    return facts | ({"rest": " ".join(rest)} if rest else {})


def gist(title: str) -> Facts:
    """What a title, a sheet's name or a file's name says without doubt."""
    text = re.sub(_PUBLISHED, " ", _spaced(title))
    text = text if re.search(_COUNTED, text) else re.sub(_DATE, " ", text)
    if NOTE.match(text.lstrip("# ")):
        return {}
    numbered = r"\d{1,2}/\d{1,2}/\d{4}|((?<!life )table|ตาราง(ที่)?) ?\d[\d.]*"
    found, _ = _scan(re.sub(numbered, " ", text))
    if re.search(r"\d{4}-\d\d-\d\d", text):  # more likely the day of an export than of a count
        found.pop("year", None)
    if "population" not in found.get("measure", ()) and not re.search(_DAY, text):
        found.pop("date", None)  # as in "Report, December 2024"
    if found.get("measure") == {"deaths"}:
        found.pop("date", None)
    facts = {name: values.pop() for name, values in found.items() if len(values) == 1}
    facts.pop("total", None)
    if facts.get("measure") == "shares":
        del facts["measure"]
    return facts


@lru_cache(maxsize=256)
def parse_sex(label: str) -> str | None:
    """``male``, ``female``, ``total`` or ``unknown``. Codes 1 and 2 follow ISO 5218."""
    text = re.sub(r"[.,]0+$", "", plain(label))
    if re.fullmatch(f"({NOT_KNOWN})(เพศ| sex)?|9|u", text):
        return "unknown"
    if text in ("1", "2", "b", "persons"):
        return {"1": "male", "2": "female"}.get(text, "total")
    facts = describe(label)
    return None if "rest" in facts else facts.get("sex", "total" if "total" in facts else None)
