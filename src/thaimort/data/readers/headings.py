"""What the rows of headings say of each column, alone and beside its neighbours."""

from collections import Counter
from dataclasses import dataclass, field

from thaimort.data.readers.ages import TOTAL, plain
from thaimort.data.readers.layout import Table
from thaimort.data.readers.reading import Sheet, at
from thaimort.data.readers.words import EXPECTANCY, WHOLE, Facts, describe, key_of
from thaimort.data.vocabulary import LISTS


@dataclass
class Columns:
    """Key columns by what they give, and value columns with what their headings say."""

    headings: dict[int, str]
    labels: dict[int, list[str]]  # what each column holds, without repeats
    keys: dict[int, str] = field(default_factory=dict)
    values: dict[int, Facts] = field(default_factory=dict)
    ignored: list[int] = field(default_factory=list)
    unknown: list[int] = field(default_factory=list)  # numbers under a heading that means nothing
    known: set[int] = field(default_factory=set)  # ignored columns whose meaning is not in doubt

    def drop(self, c: int, known: bool = False) -> None:
        self.values.pop(c, None)
        self.ignored.append(c)
        if known:
            self.known.add(c)

    def holds_years(self, c: int) -> bool:
        return bool(self.labels[c]) and all("year" in describe(x) for x in self.labels[c][:300])

    def years_across(self) -> bool:
        return any("year" in facts for facts in self.values.values())

    def dated(self) -> bool:
        keys = self.keys.items()
        down = any(key == "year" or (key == "label" and self.holds_years(c)) for c, key in keys)
        return down or self.years_across()


def life_table(stacks: dict[int, list[str]]) -> dict[int, str]:
    """The columns of a life table beside its ages and rates, and the measure of any in use."""
    texts = [(c, text) for c, stack in stacks.items() for text in stack if text]
    if not any(LISTS["survivors"].search(plain(text)) for _, text in texts):
        return {}
    rates = {c for c, text in texts if describe(text).get("measure") in ("q", "m")}
    if any(text in ("Nx", "N(x)") for _, text in texts):  # then M(x) is a commutation function
        rates -= {c for c, text in texts if text in ("Mx", "M(x)")}
        texts += [(c, "dx") for c, text in texts if text in ("Mx", "M(x)")]
    derived = {c for c, text in texts if LISTS["life-table"].search(plain(text))} - rates
    years = {c for c, text in texts if LISTS["years-left"].search(plain(text))}
    used = {c: EXPECTANCY if c in years else "" for c in derived}
    said = {c: column_facts(stack).get("measure") for c, stack in stacks.items()}
    alone = not rates and "rate" not in said.values()
    return used | {c: "survivors" for c in used if alone and said[c] == "survivors"}


def stacked(sheet: Sheet, table: Table) -> dict[int, list[str]]:
    """Each column's headings from the top down, with merged cells spread to the right."""
    rows = [sheet.rows[r] for r in table.header]
    stacks: dict[int, list[str]] = {}
    for c in table.columns:
        own = [at(row, c) for row in rows]
        left = stacks.get(c - 1)
        if left and c - 1 != table.age_column and any(own):
            # The headings above a column's first own heading are those of its neighbour.
            first = next(i for i, text in enumerate(own) if text)
            own[:first] = ["" if key_of(text) else text for text in left[:first]]
        stacks[c] = own
    return stacks


def column_facts(levels: list[str]) -> Facts:
    facts: Facts = {}
    for text in levels:
        # "rate" under "qx" is only its unit.
        unit = describe(text) == {"measure": "rate"} and facts.get("measure") == "q"
        if not (key_of(text) or unit):
            facts |= describe(text)
    return facts


def find_regions(table: Table, found: Columns, stacks: dict[int, list[str]]) -> None:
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
            rest = {c: column_facts([t for t in stacks[c] if t and t != texts[c]]) for c in texts}
            # If the other rows tell the columns apart already, this one is their translation.
            apart = len({str(sorted(facts.items())) for facts in rest.values()}) == len(rest)
            for c, text in texts.items():
                values[c] = rest[c] if apart else rest[c] | {"region": text}


def settle_headings(table: Table, found: Columns) -> None:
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
            found.drop(c, known=True)
    for c, facts in list(values.items()):
        if table.age_column is not None and facts.pop("age", None):
            facts |= {"sex": "unknown"} if "male" in sexes else {"rest": "unknown"}
        if facts.pop("total", False):
            if table.age_column is None and "age" not in facts:
                facts["age"] = TOTAL
            elif kinds["year"] and "year" not in facts:
                found.drop(c, known=True)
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
            found.drop(c, known=facts.get("measure") not in (None, "deaths", "population"))
