"""Publishers whose files need more than their headings say: ``PUBLISHERS`` has a row for each.

Most are restated as ordinary tables that keep their rows, so that a message names the right cell.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from thaimort.data.readers import files, registers
from thaimort.data.readers.ages import plain
from thaimort.data.readers.cells import sheet_records
from thaimort.data.readers.reading import IGNORE, NoTable, Reading, Sheet, at
from thaimort.data.readers.selection import PACKED, Sift, fields
from thaimort.data.readers.words import EXPECTANCY, IMPROVEMENT
from thaimort.data.vocabulary import CODES

EUROSTAT_TABLES = {"magec": "deaths", "pjan|d2jan": "population, 1 January", "mlexpec": EXPECTANCY}
HMD, WPP = "the Human Mortality Database", "World Population Prospects"
HMD_TITLE = r"\A(?=.*,)(?=.*(Last\smodified:|(MPv|Methods\sProtocol:\sv)\d))"
HMD_FILES = "Use the yearly period files, such as Deaths_1x1.txt and Exposures_1x1.txt."
OWN_SCALE = r"\nrates\tq\(x, t\) = |\A(sex\t|region\t)*(year\t)?age\timprovement[\t\n]"
UN_TABLE = r"(?<![A-Za-z])mx([MFB])\d?(?![A-Za-z])"


class Publisher(NamedTuple):
    """How to know a publisher's file, and how to read it or why not to."""

    name: str
    # A test, or a pattern to find in the first rows (cells joined by tabs) and a line "file:NAME".
    mark: str | Callable[[Sheet], bool]
    restate: Callable[[Sheet], None] = lambda sheet: None  # spells out what the headings do not
    records: Callable[[Sheet, Reading], list[pd.DataFrame]] = sheet_records
    refusal: str = ""
    heading: str = ""  # how a flat file begins. Its rows stand alone, so are chosen as it streams
    sift: Sift = lambda heading, reading: None

    def made(self, sheet: Sheet, top: str) -> bool:
        return bool(self.mark(sheet) if callable(self.mark) else re.search(self.mark, top))


def _hmd(sheet: Sheet) -> None:
    title = " ".join(sheet.rows[0]).split("Last modified")[0].strip(" ,")
    sheet.region, *rest = re.split(r", (?=Death|Expos|Population size|Life|Birth)", title)
    what = re.sub(r"Total$", "both sexes", " ".join(rest) or title.partition(",")[2]).strip()
    sheet.about = [f"{what}, 1 January" if "Population size" in what else what]
    sheet.rows[0] = []


def _wonder(sheet: Sheet) -> None:
    sheet.rows = [[] if row[:1] == ["Total"] else row for row in sheet.rows]


def _un_bulk(sheet: Sheet) -> None:
    """These count in thousands, which no heading says."""
    names = [cell.lower().replace(" ", "") for cell in sheet.rows[0]]
    for c, name in enumerate(names):
        if match := re.fullmatch("(pop|death)(male|female|total)", name):
            sheet.put(0, c, f"{match[1]} {match[2]} (thousands)")
    if {"midperiod", "time"} <= set(names):
        middle, time = names.index("midperiod"), names.index("time")
        sheet.put(0, middle, IGNORE)
        if any(at(row, middle).removesuffix(".0") == at(row, time) for row in sheet.rows[1:2]):
            sheet.about.insert(0, "1 January")


def _un_table(sheet: Sheet) -> None:
    """The tables of the UN's R packages say what they hold only in their names."""
    sex = re.findall(UN_TABLE, sheet.about[-1])[0]
    sheet.about.insert(0, "mx, " + {"M": "male", "F": "female", "B": "both sexes"}[sex])


def _own_scale(sheet: Sheet) -> None:
    """Our own workbooks have the scale's labels and assumptions above it, in pairs of cells."""
    top = next((r + 1 for r, row in enumerate(sheet.rows[:20]) if row[:1] == ["rates"]), 0)
    sheet.stated = {row[0]: row[1] for row in sheet.rows[:top] if row[1:]}
    sheet.rows[:top] = [[IMPROVEMENT], *[[]] * (top - 1)][:top]


def _sdmx(sheet: Sheet) -> None:
    """Eurostat's TSV, whose first column packs the keys, and anybody's SDMX-CSV."""
    if PACKED.match(first := sheet.rows[0][0]):
        sheet.rows[0][0] = first.split("\\")[0]
        sheet.given = [[*row[0].split(","), *row[1:]] if row else row for row in sheet.rows]
        sheet.shift = first.count(",")
    # Of a cell such as "A50: 50-54" the label is read, but the standard's own headings are codes.
    coded = re.compile(r"^[A-Z\d_][\w.+-]*: ?(?=\S)")
    sheet.rows = [
        [coded.sub("", cell) if ":" in cell else cell for cell in row] for row in sheet.given
    ]
    heading, row = [cell.split(":")[0].upper() for cell in sheet.given[0]], [*sheet.given, []][1]
    said = dict(zip(heading, row, strict=False))
    flow = " ".join(said.get(name, "") for name in ("DATAFLOW", "STRUCTURE_ID", "STRUCTURE_NAME"))
    texts = flow.lower(), sheet.file.lower()
    what = [what for x in texts for code, what in EUROSTAT_TABLES.items() if re.search(code, x)]
    if said.get("UNIT") == "YR":
        what = [EXPECTANCY]
    sheet.about = what[:1] or [re.sub(r"\(.*?\)", "", flow).strip(), *sheet.about]
    if "OBS_VALUE" in heading:
        thousands = " (thousands)" * (said.get("UNIT_MULT", "")[:1] == "3")
        sheet.put(0, heading.index("OBS_VALUE"), f"OBS_VALUE{thousands}")
    for c, name in enumerate(heading):
        if name in ("DATAFLOW", "STRUCTURE_ID", "STRUCTURE_NAME", "LAST UPDATE", "UNIT_MULT"):
            sheet.put(0, c, IGNORE)


# The first whose mark is found is taken.
PUBLISHERS = [
    Publisher(HMD, HMD_TITLE + r".*(\(cohort|Lexis)", refusal=f"It is by cohort. {HMD_FILES}"),
    Publisher(HMD, r"\tWeek\t.*\bD0_14\t", refusal=f"It is the weekly series. {HMD_FILES}"),
    Publisher(HMD, HMD_TITLE, _hmd),
    Publisher(
        "Eurostat",
        r"(?i)(demo.|\nfile:(.*[^a-z])?)mager|deaths by year of birth \(age reached",
        refusal="It is demo_mager, by age reached in the year. Use demo_magec, by age at death.",
    ),
    Publisher(
        "Eurostat, or in its format (SDMX)",
        r"(?i)\A((\w+,)+\w+\\time|.*obs[_ ]value)",
        _sdmx,
        heading=r"(dataflow|structure).*obs.value|(\w+,)+\w+\\time",
    ),
    Publisher("CDC WONDER, less its rows of totals", r"\ANotes\t(.*\t)?Deaths[\t\n]", _wonder),
    Publisher(WPP, r"(?i)\A(?=.*loc ?id\b).*age ?grp\b", _un_bulk, heading=r"(sortorder|locid)\W"),
    Publisher(WPP, rf"\nfile:.*{UN_TABLE}", _un_table),
    Publisher(
        "the WHO Mortality Database",
        r"(?i)\A(?=.*\bfrmat\b).*\b(pop|deaths)26\b",
        records=registers.who_records,
        heading=r"country\W+admin1\W",
        sift=registers.who_sift,
    ),
    Publisher("thaimort", OWN_SCALE, _own_scale),
    Publisher(registers.DOPA, registers.is_dopa, records=registers.dopa_records),
]


def flat(line: str) -> Publisher | None:
    """The publisher whose flat files begin with this line."""
    known = (one for one in PUBLISHERS if one.heading)
    return next((one for one in known if re.match(rf"(?i)\W*({one.heading})", line)), None)


def restate(sheet: Sheet, reading: Reading) -> Publisher:
    """Spell out what a publisher leaves to its documentation."""
    tops = [r for r, row in enumerate(sheet.rows[:30]) if flat(",".join(row))]
    if tops and tops[-1]:  # lines that somebody put above the publisher's headings
        reading.note(f"{sheet.place}: rows taken as titles: {sheet.listed(range(tops[-1]))}.")
        sheet.numbers = [*map(sheet.row, range(tops[-1], len(sheet.rows)))]
        sheet.rows, sheet.given = sheet.rows[tops[-1] :], sheet.given[tops[-1] :]
    sheet.flat = bool(tops)
    lines = ["\t".join(row)[:5000] for row in sheet.rows[:20]]
    top = "\n".join([*lines, f"file:{sheet.about[-1]}"])
    one = next((one for one in PUBLISHERS if one.made(sheet, top)), Publisher("", ""))
    if one.refusal:
        raise NoTable(f"{sheet.place} is from {one.name}. {one.refusal}", code="wrong-table")
    if one.name:
        reading.note(f"{sheet.place}: a file from {one.name}.")
        sheet.publisher = one.name
    one.restate(sheet)
    return one


def country_names(paths: list[Path], reading: Reading) -> set[str]:
    """Every name and code of the country. The WHO's come from its own list, if that is near."""
    synonyms = [{*map(plain, names)} for names in CODES["countries"]]
    near = {file for path in paths for file in path.parent.glob("*country_codes*")}
    for file in sorted(file for file in near if file.is_file()):
        for source in files.sources(file, Reading()):
            lines = source.head.decode(errors="replace").splitlines()
            rows = [fields(line, ",") for line in lines if re.match(r"\d{4},", line)]
            reading.listed.extend(row[1] for row in rows)
            synonyms += [{*map(plain, row[:2])} for row in rows]
    found = {plain(str(reading.country))}
    for _ in range(3):  # a name, its code, its other name, and another publisher's code
        found = found.union(*(names for names in synonyms if names & found))
    return found
