"""What headings, labels and titles say, in English and Thai."""

import re
from functools import lru_cache
from typing import Any

from thaimort.data.readers.ages import parse_age, plain
from thaimort.data.vocabulary import LISTS, WORDS, phrase

Facts = dict[str, Any]
IMPROVEMENT, EXPECTANCY = "improvement rates", "life expectancies"

PHRASES = [(entry["fact"], entry["value"], phrase(entry)) for entry in WORDS["phrases"]]
MEASURES = {value: pattern for fact, value, pattern in PHRASES if fact == "measure"}
KEYS = {key: phrase(entry) for key, entry in WORDS["keys"].items()}
QUALIFIERS, FILLER = phrase(WORDS["qualifiers"]), phrase(WORDS["filler"])
NOTE, WHOLE = LISTS["footnote"], LISTS["all-regions"]
_YEAR = r"(?<!\d)(?<!\d[.,])(1[6-9]\d\d|2[0-6]\d\d)(?:[.,]0+)?(?!\d|[.,]\d)"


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
        name, value = WORDS["letters"].get(word, ("", None))
        if name and name not in facts:
            facts[name] = value
        elif (name, value) != ("measure", facts.get("measure")):
            rest.append(word)
    return facts | ({"rest": " ".join(rest)} if rest else {})


def gist(title: str) -> Facts:
    """What a title, a sheet's name or a file's name says without doubt."""
    text = LISTS["published"].sub(" ", _spaced(title))
    text = text if LISTS["counted"].search(text) else LISTS["date"].sub(" ", text)
    if NOTE.match(text.lstrip("# ")):
        return {}
    numbered = r"\d{1,2}/\d{1,2}/\d{4}|((?<!life )table|ตาราง(ที่)?) ?\d[\d.]*"
    found, _ = _scan(re.sub(numbered, " ", text))
    if re.search(r"\d{4}-\d\d-\d\d", text):  # more likely the day of an export than of a count
        found.pop("year", None)
    if "population" not in found.get("measure", ()) and not LISTS["day"].search(text):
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
    if re.fullmatch(f"({LISTS['unknown'].pattern})(เพศ| sex)?|9|u", text):
        return "unknown"
    if text in ("1", "2", "b", "persons"):
        return {"1": "male", "2": "female"}.get(text, "total")
    facts = describe(label)
    return None if "rest" in facts else facts.get("sex", "total" if "total" in facts else None)
