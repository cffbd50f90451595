"""Restate the files of the HMD, Eurostat and the UN as ordinary tables, keeping their rows."""

import re

from thaimort.data.errors import DataError
from thaimort.data.readers.reading import Reading, Sheet

EUROSTAT = {
    "magec": "deaths",
    "pjan": "population on 1 January",
    "mlexpec": "life expectancy",
}


def restate(sheet: Sheet, reading: Reading) -> None:
    """Spell out what a publisher leaves to its documentation."""
    first = " ".join(sheet.rows[0]) if sheet.rows else ""
    if re.search(r"Last modified:|(MPv|Methods Protocol: v)\d", first) and "," in first:
        _hmd(sheet, first, reading)
    elif sheet.delimiter == "\t" and re.match(r"(\w+,)+\w+\\time", first, re.IGNORECASE):
        _eurostat(sheet, reading)
    elif sheet.rows and "LocID" in sheet.rows[0] and "AgeGrp" in sheet.rows[0]:
        # The bulk files count in thousands, which no heading says.
        sheet.rows[0] = [
            f"{cell} (thousands)" if re.fullmatch("(Pop|Death)(Male|Female|Total)", cell) else cell
            for cell in sheet.rows[0]
        ]
        if "MidPeriod" in sheet.rows[0]:
            at, time = sheet.rows[0].index("MidPeriod"), sheet.rows[0].index("Time")
            sheet.rows[0][at] = "ignore"
            if any(row[at : at + 1] == row[time : time + 1] for row in sheet.rows[1:2]):
                sheet.about.insert(0, "1 January")
        reading.note(f"{sheet.place}: a World Population Prospects file.")
    elif match := re.search(r"(?<![A-Za-z])(mx|pop)([MFB])\d?(?![A-Za-z])", " ".join(sheet.about)):
        # The tables of the UN's R packages say what they hold only in their names.
        sex = {"M": "male", "F": "female", "B": "both sexes"}[match[2]]
        if match[1] == "mx":
            sheet.about.insert(0, f"{match[0]}: mx, {sex}")


def _hmd(sheet: Sheet, title: str, reading: Reading) -> None:
    title = re.split(r"Last modified", title)[0].strip(" ,")
    if re.search(r"\(cohort|Lexis", title):
        raise DataError(
            f"{sheet.place}: this Human Mortality Database file is by year of birth ({title}). "
            "Use the period files, such as Deaths_1x1.txt and Exposures_1x1.txt."
        )
    reading.note(f"{sheet.place}: a Human Mortality Database file, {title!r}.")
    what = re.sub(r"Total$", "both sexes", title.partition(",")[2]).strip()
    sheet.about = [f"{what}, 1 January" if "Population size" in what else what]
    sheet.rows[0] = []
    sheet.region = re.split(r", (?=Death|Expos|Popul|Life|Birth)", title)[0]


def _eurostat(sheet: Sheet, reading: Reading) -> None:
    names = sheet.rows[0][0].split("\\")[0].split(",")
    for r, row in enumerate(sheet.rows):
        if row:
            keys = names if r == 0 else row[0].split(",")
            sheet.rows[r] = [re.sub(r"^Y_?(?=\d|LT|GE|OPEN)", "", key) for key in keys] + row[1:]
    what = [what for code, what in EUROSTAT.items() if code in sheet.place.lower()]
    if "unit" in names and any(row[names.index("unit") :][:1] == ["YR"] for row in sheet.rows[1:2]):
        what = [EUROSTAT["mlexpec"]]
    sheet.about = what
    sheet.shift = len(names) - 1
    reading.note(f"{sheet.place}: a Eurostat file.")
