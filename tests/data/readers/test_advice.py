"""Every piece of advice in the readers is followed, and leads to the right result.

Each case is a faulty file of the same numbers: 9 deaths among 300 people aged 60 in 2019.
"""

import ast
import inspect
import re
import sys
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import thaimort as tm
from thaimort.cli import main
from thaimort.data import readers
from thaimort.data.errors import Remedy
from thaimort.data.readers import (
    assembly,
    read_improvement_scale,
    read_population,
    read_table,
    workbooks,
)

pytestmark = pytest.mark.filterwarnings("ignore::thaimort.FitWarning")
SOURCE = Path(readers.__file__).parent
BLANK = re.compile("(AGE|SEX|YEAR|NAME|NEW|FILE|HEADING|VALUE|CODE|REGION|FIRST-LAST)$")


@dataclass
class Case:
    """A file, the number of the advice to take, and what the user writes for words in capitals."""

    content: object
    choice: int = 0
    answers: tuple = ()
    right: float = 0.03
    read: object = tm.read
    name: str | None = None
    encoding: str = "utf-8"
    limit: tuple = ()
    options: dict = field(default_factory=dict)


def case(content, choice=0, *answers, **rest):
    own = {key: rest.pop(key) for key in ("right", "read", "name", "limit") if key in rest}
    return Case(
        content, choice, answers, encoding=rest.pop("saved_as", "utf-8"), **own, options=rest
    )


def at_60(result):
    """The last population's rate, or a table's or scale's value, or the people over 10,000."""
    if isinstance(result, tm.MortalityData):
        return [one.rates.loc[60, 2019] for one in result.split().values()]
    if "population" in getattr(result, "columns", ()):
        return result.query("age == 60 and year == 2019")["population"] / 10_000
    return result.loc[60]


def filled(value, answers):
    if isinstance(value, dict):
        return {filled(key, answers): filled(item, answers) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(filled(item, answers) for item in value)
    if not isinstance(value, str) or not (blank := BLANK.search(value)):
        return value
    return f"{value[: blank.start()]}{answers.pop(0)}" if blank.start() else answers.pop(0)


def advice(read, path, options):
    """The result, and the remedies that were shown: a refusal's, or else the warnings'."""
    try:
        result = read(path, **options)
        notes = result.notes if isinstance(result, tm.MortalityData) else result.attrs["notes"]
        messages = [note for note in notes if note.startswith("Warning")]
    except tm.DataError as error:
        result, messages = None, [error.message]
        assert error.code
    shown = [
        remedy
        for message in messages
        for remedy in getattr(message, "remedies", ())
        if isinstance(remedy, Remedy) and remedy.options and str(remedy) in message
    ]
    return result, [
        r for r in shown if r.options.keys() <= inspect.signature(read).parameters.keys()
    ]


def follow(read, path, options, choice, answers):
    """Take the chosen advice, then the first of each refusal. Gives the result and the advice."""
    _, remedies = advice(read, path, options)
    taken = remedy = remedies[choice]
    for _ in range(3):
        for name, value in filled(remedy.options, answers).items():
            options[name] = options.get(name, {}) | value if isinstance(value, dict) else value
        result, remedies = advice(read, path, options)
        if result is not None:
            assert not answers
            return result, taken
        remedy = remedies[0]
    raise AssertionError(options)


def who(rows, deaths=False):
    """The WHO's format 02, with 9 deaths or 300 people in every group."""
    prefix, n = ("Deaths", 9) if deaths else ("Pop", 300)
    groups = [n * 19, n, n, "", "", "", *[n] * 17, "", "", 0]
    heading = f"Country,Admin1,SubDiv,Year,{'List,Cause,' * deaths}Sex,Frmat,"
    heading += ",".join(f"{prefix}{i}" for i in range(1, 27))
    return "\n".join([heading, *(f"{row},{','.join(map(str, groups))}" for row in rows)]) + "\n"


def dopa(total=102 * 300):
    return "|".join(map(str, ["A", *[300] * 204, *[0] * 12, total, total, 2 * total, ""]))


def xtbml(number):
    return (Path(find_spec("pymort").origin).parent / f"table_xml/t{number}.xml").read_text("utf-8")


def series(years, **keys):
    rows = [(y, a, d, e) for y in years for a, d, e in [(0, 4, 2000), (60, 9, 300)]]
    frame = pd.DataFrame(rows, columns=["year", "age", "deaths", "exposure"]).assign(**keys)
    return tm.MortalityData.from_frame(frame.assign(width=frame["age"].map({0: 60, 60: 1e999})))


HEAD, YOUNG, OLD = "year,age,deaths,population\n", "2019,0-59,4,2000\n", "2019,60+,9,300\n"
GOOD, DEATHS, PEOPLE = HEAD + YOUNG + OLD, "age,2019\n0-59,4\n60+,9", "age,2019\n0-59,2000\n60+,300"
SHEET = [line.split(",") for line in GOOD.split()]
OTHER = [*SHEET[:2], [2019, "60+", 1, 300]]
PLANS = (
    "year,plan,age,deaths,pop\n2019,a,0-59,4,2000\n2019,a,60+,9,300\n2019,c,0-59,1,20\n2019,c,60+,"
)
SEXED = "year,sex,age,pop\n" + "".join(f"2019,{s},0-59,1000\n2019,{s},60+,150\n" for s in "mf")
AREAS = "area,age,2019\n{0},0-59,2000\n{0},60+,300\n{1},0-59,2000\n{1},60+,{2}"
COUNTRIES = "year,country,age,deaths,pop\n2019,A,0-59,4,2000\n2019,A,60+,9,300\n"
FEW, MANY = (COUNTRIES + "".join(f"2018,{i},60+,4,2000\n" for i in range(n)) for n in (90, 50_000))
LOW_Q, WHO_POP = 0.03 / 0.985, who(["1234,,,2019,1,02"])
POPULATION, TABLE = {"read": read_population}, {"read": read_table}
SCALE = {"read": read_improvement_scale}
CASES = [
    # files
    case(GOOD.replace("year,", "год,"), 2, saved_as="cp1251", year=2019),
    case("\x81\x98\x8d \n" + GOOD, 0, "latin-1", saved_as="latin-1"),
    case(MANY, 0, "country", "A", limit=(workbooks, "MOST_KEPT", 700)),
    case(MANY, 1, "A", limit=(workbooks, "MOST_KEPT", 700)),
    case({"a": SHEET, "b": [[1] * 295]}, 0, "a", limit=(workbooks, "MOST_KEPT", 300)),
    case(FEW, 0, "A", limit=(assembly, "MOST_CELLS", 500)),
    case("hidden"),
    # labels and numbers
    case(GOOD.replace("0-59", "jung"), 0, "0-59"),
    case(GOOD.replace("60+", ""), 0, "60+"),
    case(GOOD.replace(",9,", ",9 (E),")),
    case(GOOD.replace("00\n", "00,7\n")),
    case("year;age;mx\n2019;0-59;0.002\n2019;60+;0,03"),
    case("year;age;deaths;pop\n2019;0-59;4;2.000\n2019;60+;9;300"),
    case("year;age;deaths;pop\n2019;0-59;4;2000\n2019;60+;9.000;300", 1),
    case("year age deaths pop\n2019 0-59 4 2000\n2019 60+ 9 300\n2020 0-59 4\n2018 60+ 1 90"),
    case(GOOD.replace(",9,", ",-,"), right=float("nan")),
    case(GOOD.replace(",9,", ",Suppressed,"), right=4.5 / 300),
    case("".join(f"2019,{x},9,300\n" for x in (60, 61, 62)), 0, "deaths", "population"),
    case("year,Alter,deaths,pop\n" + "".join(f"2019,{x} Jahre,9,300\n" for x in (60, 61, 62))),
    case("year,Alter,deaths,pop\n2019,60,9,300\n2019,70,9,300", 0, "Alter"),
    # measures and units
    case(GOOD, per=1000),
    case("Births\n" + DEATHS, exposure=PEOPLE),
    case("Deaths\n" + DEATHS, 0, PEOPLE),
    case("age,2019\n0-59,0.002\n60+,0.03"),
    case(GOOD.replace("population", "Einwohner"), 2),
    case(GOOD.replace("deaths", "Tote")),
    case("year,age,male,weiblich\n2019,60+,1,300", 0, "female", **POPULATION),
    case("year,age,population,deaths\n" + YOUNG + OLD),
    case(HEAD + "2019,50-59,900,100\n2019,60-69,2400,80\n2019,70+,5000,60"),
    case("year,age,mx\n2019,30,1\n2019,60,30"),
    case("year,age,mx\n2019,49,2\n" + "".join(f"2019,{x},0.03\n" for x in range(50, 70))),
    case("qx\nRates\nage,2019\n60,0.03\n61,0.03"),
    case("year,age,rate,survivors\n2019,60,0.03,100", right=LOW_Q),
    case(DEATHS, exposure="Deaths\n" + PEOPLE),
    case(GOOD + "2020,60+,3,0"),
    case(HEAD + "2019,0-59,4,0\n" + OLD, 1, "60+"),
    # years
    case("age,deaths,pop\n60+,9,300", 0, 2019),
    case("age,deaths,pop,t0\n60+,9,300,2019", 1, "t0"),
    case("Population 2017\nage,pop,Stichtag\n60,300,2019\n61,300,2019", **POPULATION),
    case(GOOD, year=2001),
    case(GOOD + "2150,0-59,1,1\n2150,60+,1,1", 0, 2019),
    case(GOOD.replace("2019", "2019-2015"), 0, "2019"),
    case(GOOD.replace("2019", "2019-2023")),
    case("2015-2019\nage,deaths,pop\n60+,9,300", 1, 2019),
    case(DEATHS, exposure="31 December\n" + PEOPLE),
    case(DEATHS, exposure="year,age,pop\n2019 mid-year,0-59,2000\n2019 year-end,60+,300"),
    case(DEATHS, exposure="year,age,pop\n2019+,0-59,9\n2019+,60+,200\n2020-,0-59,9\n2020-,60+,400"),
    case(GOOD + "2017,0-59,4,2000\n2017,60+,9,300", after=series([2017, 2018])),
    case("region," + GOOD.replace("\n2", "\nA,2"), after=series([2018])),
    case(GOOD, after=series([2018], sex="total")),
    # ages
    case("age,2019\n50,4\n55,4\n60,9", exposure="age,2019\n50,300\n55,300\n60,200\n65,100"),
    case("age,2019\n50,4\n55,4\n60,9", 1, exposure="age,2019\n50,300\n55,300\n60,300\n65,100"),
    case(DEATHS, exposure="age,2019\n0-59,2000\n60-69,300"),
    case(DEATHS, exposure="age,2019\n60+,300"),
    case("age,2019\n0-29,1\n30-59,1\n60+,9", exposure="age,2019\n0-19,9\n20-59,9\n60+,300"),
    case("year,age,mx\n2018,60+,0.1\n2019,60-69,0.03\n2019,70+,0.1"),
    case(GOOD + "2019,70-79,1,100"),
    case(GOOD + "2019,Total,130,2300"),
    case(GOOD + "2018,Unknown,3,0\n2018,60+,0,50"),
    # repeated cells
    case(GOOD + OLD),
    case({"a": SHEET, "b": OTHER}),
    case({"a": OTHER, "b": SHEET}, 1, "male", "female"),
    case({"a": OTHER, "b": SHEET}, 2),
    case("year,age,deaths,deaths,pop\n2019,60+,9,8,300"),
    case(PLANS + "1,30"),
    case(PLANS + "3,30", 1, right=0.1),
    case(PLANS + "24,30", 2, right=0.1),
    case(PLANS + "3,30", 3, "male", "female", right=0.1),
    case("age,2019\nMales\n60,1\n61,1\nFrauen\n60,300\n61,1", 0, "female", **POPULATION),
    case("year,age,male pop,Frauen pop\n2019,60+,1,300", 0, "female", **POPULATION),
    case({"male": OTHER, "Frauen": SHEET}, 0, "female"),
    case({"a": [["region", *SHEET[0]], ["A", *OTHER[2]]], "b": SHEET}),
    # sexes and regions
    case(DEATHS, exposure=SEXED),
    case(DEATHS, 1, exposure=SEXED, right=0.06),
    case("sex,age,2019\nm,60+,9", exposure="sex,age,2019\nm,60+,300", sex="female"),
    case(DEATHS, exposure=AREAS.format("A", "B", 1)),
    case(DEATHS, exposure=AREAS.format("A", "B", 9) + "\nAll,0-59,4000\nAll,60+,309", right=9/309),
    case("area,age,2019\nNord,60+,9", exposure=AREAS.format("North", "South", 1)),
    case("area,year,age,mx\nTotal,2019,60,.03\nTotal,2018,60,.1\nA,2018,60,.1\nB,2018,60,.1"),
    case(PLANS + "1,30", where={"plan": "aa"}),
    # As many enter age 60 as before, and half a year's deaths at that age come off them.
    case("year,age,deaths,population\n2018,60,9,300\n2018,61,9,300\n2019,60,9,\n2019,61,9,",
         right=9 / 295.5),
    # publishers
    case(WHO_POP, 0, "1234", country="Utopia", **POPULATION),
    case(WHO_POP, country="utopa", name="listed", **POPULATION),
    case(WHO_POP + who(["1234,,,2018,7,02"]).split("\n")[1], **POPULATION),
    case(WHO_POP + who(["1234,,,2018,1,06"]).split("\n")[1], **POPULATION),
    case(WHO_POP.replace("5700", "x"), **POPULATION),
    case(who(["1234,,,2019,104,C50,1,02"], deaths=True), 0, "C50", exposure=WHO_POP),
    case(dopa(), name="6212cc99.txt", where={"area": "B"}, **POPULATION),
    case(dopa(1), name="6212cc99.txt", **POPULATION),
    case(dopa(), 0, 2019, **POPULATION),
    case(dopa(), name="6203cc99.txt", **POPULATION),
    # tables and scales
    case("age,mx\n60,0.03", **TABLE),
    case("year,age,qx\n2018,60,0.1\n2019,60,0.03", **TABLE),
    case(["age,qx\n60,0.1", "age,qx\n60,0.03"], 0, "male", "female", **TABLE),
    case(xtbml(3123), right=0.004688, **TABLE),
    case(xtbml(1).replace("Factor>0", "Factor>3").replace('"60">0.02321', '"60">30'), **TABLE),
    case("age,male,female\n60,0.03,0.01", **SCALE),
    case("age,2019\n60,3\n61,3", **SCALE),
    case("age,2019\n60,-0.03", **SCALE),
    case("age,2019\n60,-0.03", 1, right=-0.03, **SCALE),
    case("age,improvement (%)\n60,0.03", **SCALE),
    case("age,2018,improvement\n60,0.01,0.03", 0, "2019", **SCALE),
    case({"MP": [["age", 2019], *([x, 0.03] for x in (59, 60, 61))],
          "Old scale": [["age", 2019], *([x, 0.01] for x in (59, 60, 61))]}, **SCALE),
]  # fmt: skip


def prepared(case, write):
    """The file or files, and the options with any text among them saved as a file."""

    def saved(value):
        return write(value, "people.csv") if isinstance(value, str) and "\n" in value else value

    if case.content == "hidden":
        book = openpyxl.load_workbook(path := write({"a": SHEET, "b": []}))
        book["a"].sheet_state = "hidden"
        book.create_chartsheet("chart"), book.remove(book["b"])
        book.active = 1
        book.save(path)
    elif isinstance(case.content, list):
        path = [write(text, f"{i}.csv") for i, text in enumerate(case.content)]
    else:
        path = write(case.content, case.name, case.encoding)
    if case.name == "listed":
        write("country,name\n1234,Utopia", "mort_country_codes.csv")
    return path, {k: saved(v) for k, v in case.options.items()}, list(map(saved, case.answers))


@pytest.mark.slow
def test_all_advice_is_followed_and_leads_to_the_right_result(write, monkeypatch):
    def sited(self, *arguments, **options):
        made(self, *arguments, **options)
        frame = sys._getframe(1)
        while frame.f_code.co_name == "fix":
            frame = frame.f_back
        self.site = Path(frame.f_code.co_filename).name, frame.f_lineno

    made, followed, wrong = Remedy.__init__, set(), []
    monkeypatch.setattr(Remedy, "__init__", sited)
    for case in CASES:
        with monkeypatch.context() as patch:
            if case.limit:
                patch.setattr(*case.limit)
            path, options, answers = prepared(case, write)
            try:
                result, remedy = follow(case.read, path, options, case.choice, answers)
                value = pd.Series(at_60(result)).iloc[-1]
                assert value == pytest.approx(case.right, nan_ok=True), remedy
                followed.add(remedy.site)
            except (AssertionError, LookupError) as error:
                wrong.append(f"{str(case.content)[:90]!r}, {options}: {error!r}")
    assert not wrong, "\n".join(wrong)
    sites = {
        (file.name, node.lineno)
        for file in SOURCE.glob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and re.fullmatch(r"Remedy|(sheet|reading)\.fix", ast.unparse(node.func))
        and "python" not in [keyword.arg for keyword in node.keywords]  # those name another call
        and file.name != "reading.py"
    }
    assert sorted(sites - followed) == []


def test_advice_is_worded_for_where_the_user_stands(write):
    table = write("age,qx\n30,1.5\n60,30", "table.csv")
    with pytest.raises(tm.DataError, match=r"give per=1000\.$") as refusal:
        read_table(table)
    assert refusal.value.code == "too-high"
    assert refusal.value.fields == {"file": "table.csv", "sheet": "", "row": 3, "column": "B"}
    said = CliRunner().invoke(main, ["scale", "thailand", "--base-table", str(table)]).stderr
    assert "The base table: table.csv" in said and said.endswith("give --base-per 1000.\n")
    said = CliRunner().invoke(main, ["check", str(table), "--year", "2019"]).stderr
    assert said.endswith("give --per 1000.\n")


def test_no_advice_names_an_option_that_the_call_lacks(write):
    births = write("Births\n" + DEATHS)
    for read in (tm.read, read_table, read_population):
        with pytest.raises(tm.DataError, match="holds births") as refusal:
            read(births)
        assert ("values=" in str(refusal.value)) == (read is tm.read)
    table = write("age,qx\n60,0.1")
    for command, flags in [("check", ["--year"]), ("scale", ["--year", "--base-table"])]:
        said = CliRunner().invoke(main, [command, str(table)]).stderr
        assert [flag for flag in ("--year", "--base-table") if flag in said] == flags
    with pytest.raises(tm.DataError, match=r"which year this is for\.$"):
        tm.read(write(GOOD, "later.csv"), after=table)
