"""One small data set, laid out in many ways, must always read as the same numbers."""

from itertools import product

import pandas as pd
import pytest

import thaimort as tm

YEARS, SEXES = (2018, 2019, 2020), ("male", "female")
AGES = {"0": 0, "1-4": 1, "5-9": 5, "10-14": 10, "15+": 15}
THAI = {"male": "ชาย", "female": "หญิง", "0": "ต่ำกว่า 1", "15+": "15 ปีขึ้นไป"}
_ = None


def d(year, sex, age):
    return 300 + 17 * AGES[age] + 3 * (year - 2018) + 1000 * (sex == "male")


def p(year, sex, age):
    return 91_000 + 7 * d(year, sex, age)


BOTH = {"Deaths": d, "Population": p}
CELLS = list(product(YEARS, SEXES, AGES))
PAIRS = list(product(YEARS, SEXES))
LONG = [["year", "sex", "age", "deaths", "population"], *([*c, d(*c), p(*c)] for c in CELLS)]


def matrix(f, sex, corner="Age"):
    return [[corner, *YEARS], *([a, *(f(y, sex, a) for y in YEARS)] for a in AGES)]


def two_rows(f):
    return [
        ["Age", 2018, _, 2019, _, 2020, _],
        [_, *["Male", "Female"] * 3],
        *([a, *(f(y, s, a) for y, s in PAIRS)] for a in AGES),
    ]


def beside(left, right):
    return [[*a, _, *b] for a, b in zip(left, right, strict=True)]


def yearbook(f, title):
    """Buddhist years over total, male and female, with the total row first."""

    def row(ages):
        sums = [[sum(f(y, s, a) for a in ages) for s in SEXES] for y in YEARS]
        return [n for pair in sums for n in (sum(pair), *pair)]

    return [
        [f"ตารางที่ 2.3 {title} จำแนกตามกลุ่มอายุและเพศ พ.ศ. 2561 - 2563"],
        [],
        ["กลุ่มอายุ (ปี)\nAge group (years)", *(c for y in YEARS for c in (f"{y + 543} ({y})", _, _))],
        [_, *["รวม", "ชาย", "หญิง"] * 3],
        [_, *["Total", "Male", "Female"] * 3],
        ["รวมยอด", *row(AGES)],
        *([THAI.get(a, a), *row([a])] for a in AGES),
        [],
        ["ที่มา: สำนักงานตัวอย่าง", 2564],
    ]


def sections(f, totals):
    rows = [["Age", *YEARS]]
    for s in SEXES:
        sums = [sum(f(y, s, a) for a in AGES) for y in YEARS] * totals
        rows += [[s.title(), *sums], *matrix(f, s)[1:]]
    return rows


SHEETS = {
    "long": LONG,
    "shuffled": [LONG[0][::-1], *(row[::-1] for row in LONG[:0:-1])],
    "index column": [[_, *LONG[0]], *([i, *row] for i, row in enumerate(LONG[1:]))],
    "offset, with titles": [
        [_, "Deaths and population, 2018-2020"],
        [_, "Country", "Thailand"],
        [],
        *([_, *row] for row in LONG),
        [],
        [_, "* provisional"],
        [_, "Source: the register", 2021],
    ],
    "metadata touching the header": [["Prepared by", "Planning"], ["Version", 2024], *LONG],
    "unit row": [LONG[0], [_, _, "(years)", "(persons)", "(persons)"], *LONG[1:]],
    "repeated header": [*LONG[:11], LONG[0], *LONG[11:]],
    "merged keys": [
        LONG[0],
        *(
            [y if (s, a) == ("male", "0") else _, s if a == "0" else _, a, d(y, s, a), p(y, s, a)]
            for y, s, a in CELLS
        ),
    ],
    "other columns": [
        [
            "no",
            *LONG[0],
            "death rate per 1,000".replace(",", ""),
            "covid deaths",
            "% of deaths",
            "remark",
        ],
        *([i, *r, 1000 * r[3] / r[4], 2, 1.5, "ok"] for i, r in enumerate(LONG[1:])),
    ],
    "terse headings": [
        ["t", "Gender", "x", "Dx", "Ex"],
        *([r[0], r[1][0].upper(), *r[2:]] for r in LONG[1:]),
    ],
    "wordy headings": [
        ["Year of death", "SEX", "Age at death", "Number of deaths", "Mid-year population"],
        *LONG[1:],
    ],
    "Thai": [
        ["ปี พ.ศ.", "เพศ", "อายุ", "จำนวนการตาย (คน)", "ประชากรกลางปี"],
        *([y + 543, THAI[s], THAI.get(a, f"{a} ปี"), *n] for y, s, a, *n in LONG[1:]),
    ],
    "measure column": [
        ["indicator", "year", "sex", "age", "value"],
        *([m, *c, f(*c)] for m, f in BOTH.items() for c in CELLS),
    ],
    "sexes across": [
        ["year", "age", "male_deaths", "DeathsFemale", "pop_m", "Pop.Female"],
        *([y, a, *(f(y, s, a) for f in (d, p) for s in SEXES)] for y in YEARS for a in AGES),
    ],
    "measure over sex": [
        [_, _, "Deaths", _, "Population", _],
        ["Year", "Age", *SEXES, *SEXES],
        *([y, a, *(f(y, s, a) for f in (d, p) for s in SEXES)] for y in YEARS for a in AGES),
    ],
    "sex over measure": [
        ["Year", "Age", "Male", _, "Female", _],
        [_, _, *BOTH, *BOTH],
        *([y, a, *(f(y, s, a) for s in SEXES for f in (d, p))] for y in YEARS for a in AGES),
    ],
    "years across": [
        ["measure", "sex", "age", *YEARS, "Total"],
        *(
            [m, s, *row, sum(row[1:])]
            for (m, f), s in product(BOTH.items(), SEXES)
            for row in matrix(f, s)[1:]
        ),
    ],
    "years in the headings": [
        ["sex", "age", *(f"{m}_{y}" for m in BOTH for y in YEARS)],
        *([s, a, *(f(y, s, a) for f in (d, p) for y in YEARS)] for s in SEXES for a in AGES),
    ],
    "three heading rows": [
        ["Age", "Deaths", *[_] * 5, "Population"],
        [_, *two_rows(d)[0][1:] * 2],
        [_, *SEXES * 6],
        *([a, *(f(y, s, a) for f in (d, p) for y, s in PAIRS)] for a in AGES),
    ],
    "pandas columns": [
        ["measure", *(m for m in BOTH for _ in PAIRS)],
        ["year", *(y for y, s in PAIRS * 2)],
        ["sex", *SEXES * 6],
        ["age", *[_] * 12],
        *([a, *(f(y, s, a) for f in (d, p) for y, s in PAIRS)] for a in AGES),
    ],
    "ages across": [
        ["series", "year", "sex", "Total", *AGES],
        *(
            [m, y, s, sum(f(y, s, a) for a in AGES), *(f(y, s, a) for a in AGES)]
            for m, f in BOTH.items()
            for y, s in PAIRS
        ),
    ],
    "ages across, under a heading": [
        ["Item", "Year", "Sex", "Age group"],
        [_, _, _, *AGES],
        *([m, y, s, *(f(y, s, a) for a in AGES)] for m, f in BOTH.items() for y, s in PAIRS),
    ],
    "ages across, twice": [
        [_, _, "Deaths", *[_] * 4, "Population"],
        ["Year", "Sex", *AGES, *AGES],
        *([y, s, *(f(y, s, a) for f in (d, p) for a in AGES)] for y, s in PAIRS),
    ],
    "ages across, stacked": [
        row
        for m, f in BOTH.items()
        for row in [
            [m],
            ["Year", "Sex", *AGES],
            *([y, s, *(f(y, s, a) for a in AGES)] for y, s in PAIRS),
            [],
        ]
    ],
    "stacked": [
        row
        for (m, f), s in product(BOTH.items(), SEXES)
        for row in [[f"{m}, {s}s".replace(",", ":")], *matrix(f, s), []]
    ],
    "stacked, touching": [["Deaths"], *two_rows(d), ["Population"], *two_rows(p)],
    "stacked, empty corners": [
        row
        for (m, f), s in product(BOTH.items(), SEXES)
        for row in [[f"{m} {s}"], *matrix(f, s, _), []]
    ],
    "stacked, named corners": [
        row for (m, f), s in product(BOTH.items(), SEXES) for row in [*matrix(f, s, f"{s} {m}"), []]
    ],
    "side by side": [["Deaths", *[_] * 7, "Population"], *beside(two_rows(d), two_rows(p))],
    "long, side by side": beside([r[:4] for r in LONG], [[*r[:3], r[4]] for r in LONG]),
    "four side by side": [
        ["Male deaths", *[_] * 4, "Male population"],
        *beside(matrix(d, "male"), matrix(p, "male")),
        [],
        ["Female deaths", *[_] * 4, "Female population"],
        *beside(matrix(d, "female"), matrix(p, "female")),
    ],
}
BOOKS = {
    "two sheets": {"Read me": [["About these data"]], "Deaths": two_rows(d), "Pop": two_rows(p)},
    "yearbook": {"T1": yearbook(d, "จำนวนการตาย"), "T2": yearbook(p, "ประชากรกลางปี")},
    "sections": {"ตาย": sections(d, False), "ประชากร": sections(p, False)},
    "sections with totals": {"deaths": sections(d, True), "exposure": sections(p, True)},
    "four sheets": {f"{m}_{s[0].upper()}": matrix(f, s, _) for m, f in BOTH.items() for s in SEXES},
    "four sheets, more words": {
        f"Thai {m} {s[0].upper()}": matrix(f, s) for m, f in BOTH.items() for s in SEXES
    },
    "a sheet a year": {
        str(y + 543): [
            ["age", "sex", *BOTH],
            *([a, s, d(y, s, a), p(y, s, a)] for s in SEXES for a in AGES),
        ]
        for y in YEARS
    },
    "a sheet a sex": {
        s[0].upper(): [
            ["year", "age", *BOTH],
            *([y, a, d(y, s, a), p(y, s, a)] for y in YEARS for a in AGES),
        ]
        for s in SEXES
    },
}


def assert_right(data):
    found = data.to_frame().set_index(["year", "sex", "age"])
    expected = {(y, s, AGES[a]): [d(y, s, a), p(y, s, a)] for y, s, a in CELLS}
    assert dict(zip(found.index, found.to_numpy().tolist(), strict=True)) == expected
    assert data.widths.tolist() == [1, 4, 5, 5, float("inf")]
    assert not [note for note in data.notes if note.startswith("Warning")]


@pytest.mark.parametrize("layout", SHEETS)
@pytest.mark.parametrize("workbook", [False, True])
def test_a_layout(write, layout, workbook):
    rows = SHEETS[layout]
    assert_right(tm.read(write({"Sheet1": rows} if workbook else rows)))


@pytest.mark.parametrize("layout", BOOKS)
def test_a_workbook(write, layout):
    assert_right(tm.read(write(BOOKS[layout])))


def test_merged_cells(write):
    sheets = {"deaths": two_rows(d), "population": two_rows(p)}
    assert_right(tm.read(write(sheets, merged=["A1:A2", "B1:C1", "D1:E1", "F1:G1"])))


def test_two_unlabelled_files_in_different_layouts(write):
    people = [["year", "sex", "age", "n"], *([*c, p(*c)] for c in CELLS)]
    assert_right(tm.read(write(two_rows(d), "a.csv"), exposure=write(people, "b.csv")))


def test_a_file_for_each_sex(write):
    files = {f: [write(matrix(f, s), f"{f.__name__}_{s}.csv") for s in SEXES] for f in (d, p)}
    assert_right(tm.read(files[d], exposure=files[p]))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "tis-620", "cp874"]
)
@pytest.mark.parametrize(("delimiter", "ending"), [(",", "\r\n"), (";", "\r"), ("\t", "\n")])
def test_thai_text_with_thai_digits(write, encoding, delimiter, ending):
    text = ending.join(delimiter.join(map(str, row)) for row in SHEETS["Thai"])
    text = text.translate(str.maketrans("0123456789", "๐๑๒๓๔๕๖๗๘๙"))
    assert_right(tm.read(write(text, encoding=encoding)))


@pytest.mark.parametrize(
    ("delimiter", "group", "mark"),
    [(",", ",", "."), (";", ".", ","), (";", "\xa0", ","), ("\t", "'", "."), (",", " ", ",")],
)
def test_separators_in_numbers(write, delimiter, group, mark):
    def text(n):
        return '"' + f"{n:,.1f}".translate(str.maketrans(",.", group + mark)) + '"'

    rows = [LONG[0], *([*map(str, r[:3]), text(r[3]), text(r[4])] for r in LONG[1:])]
    assert_right(tm.read(write("\n".join(map(delimiter.join, rows)), encoding="cp1252")))


@pytest.mark.parametrize("how", ["column", "headings", "sections"])
def test_regions_are_kept_apart_from_their_total(write, how):
    sizes = {"North": 1, "South": 2, "Whole Kingdom": 3}
    counts = {r: [[a, 10 * k + AGES[a] * k, 900 * k] for a in AGES] for r, k in sizes.items()}
    rows = {
        "column": [["province", "age", *BOTH], *([r, *row] for r in sizes for row in counts[r])],
        "headings": [
            ["age", *(c for r in sizes for c in (r, _))],
            [_, *[*BOTH] * 3],
            *([a, *(n for r in sizes for n in counts[r][i][1:])] for i, a in enumerate(AGES)),
        ],
        "sections": [["age", *BOTH], *(row for r in sizes for row in [[r], *counts[r]])],
    }[how]
    data = tm.read(write(rows), year=2019)
    assert data.regions == ("North", "South")
    assert data.deaths.loc[("South", 5), 2019] == 30


def test_a_frame_written_as_csv_reads_back(tmp_path, thailand):
    data = thailand.exclude(years=[2000])
    for index in (False, True):
        data.to_frame().to_csv(tmp_path / "out.csv", index=index)
        back = tm.read(tmp_path / "out.csv")
        pd.testing.assert_frame_equal(back.to_frame(), data.to_frame())
        assert back.open_ended


@pytest.mark.parametrize("ages", [[0, 1, 5, 10], [20, 30, 40], [60, 62, 64], [0, 15, 20, 21], [7]])
@pytest.mark.parametrize("years", [[2000], [1990, 1995, 2000], [1990, 1995]])
def test_groups_periods_and_rates_read_back(tmp_path, ages, years):
    widths = dict(zip(ages, [*pd.Series(ages).diff()[1:], 1], strict=True))
    frame = pd.DataFrame(product(["East"], years, ages), columns=["region", "year", "age"])
    frame["rate"] = 0.001 + frame.index / 1e4
    if ages[-1] == 21:
        frame["width"] = frame["age"].map(widths)
    data = tm.MortalityData.from_frame(frame)
    data.to_frame().to_csv(tmp_path / "out.csv", index=False)
    back = tm.read(tmp_path / "out.csv")
    pd.testing.assert_frame_equal(back.to_frame(), data.to_frame())
    assert (back.step, back.widths.tolist()) == (data.step, data.widths.tolist())
