"""What reading does to the numbers, and what it refuses."""

import datetime
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thaimort as tm
from thaimort.data.readers import files, workbooks

HEAD = "year,age,deaths,population\n"


def table(*rows, head=HEAD):
    return head + "\n".join(f"2019,{row}" for row in rows)


def notes(data):
    return "\n".join(data.notes)


def test_totals_and_subtotals_are_checked_and_unknown_ages_shared(write):
    rows = [
        "Total,110,4000",
        "0,10,1000",
        "1-4,30,1000",
        "0-4,40,2000",
        "5+,60,2000",
        "Unknown,10,",
    ]
    data = tm.read(write(table(*rows)))
    assert data.deaths[2019].to_dict() == {0: 11, 1: 33, 5: 66}
    assert data.exposure[2019].sum() == 4000
    assert "10 deaths of unknown age were shared" in notes(data)
    assert "over ages agree" in notes(data) and "within 0-4 agree" in notes(data)


def test_a_total_that_is_slightly_off_warns(write):
    data = tm.read(write(table("0-59,400,90000", "60+,600,9000", "รวม,1003,99000")))
    assert "Warning" in notes(data) and "row 4, column C gives 1,003" in notes(data)
    assert data.deaths[2019].sum() == 1000


def test_single_ages_are_added_up_to_the_groups_of_the_population(write):
    deaths = write("age,2019\n" + "\n".join(f"{x},{x}" for x in range(12)) + "\n12+,50", "d.csv")
    data = tm.read(deaths, exposure=write("age,2019\n0-4,500\n5-9,600\n10+,700", "p.csv"))
    assert data.deaths[2019].to_dict() == {0: 10, 5: 35, 10: 71}
    assert data.open_ended and "added up into 0-4, 5-9, 10+" in notes(data)


def test_a_group_with_a_missing_age_is_missing(write):
    deaths = write("age,2019\n0,1\n1,\n2,1\n3,1\n4,1\n5+,9", "d.csv")
    data = tm.read(deaths, exposure=write("age,2019\n0-4,500\n5+,600", "p.csv"))
    assert np.isnan(data.deaths.loc[0, 2019]) and data.deaths.loc[5, 2019] == 9


@pytest.mark.parametrize(
    ("title", "year"),
    [
        ("Population on 31 December", 2019),
        ("ประชากร ณ สิ้นปี", 2019),
        ("Population on 1 January", 2018),
    ],
)
def test_counts_at_the_turn_of_the_year_are_averaged(write, title, year):
    people = write(f"{title}\nage,2018,2019\n0-59,1000,1100\n60+,200,300", "p.csv")
    deaths = write(f"age,{year}\n0-59,2\n60+,9", "d.csv")
    data = tm.read(deaths, exposure=people)
    assert data.exposure[year].tolist() == [1050, 250]
    assert "mean of the counts" in notes(data)
    as_given = tm.read(deaths, exposure=people, population_date="mid-year")
    assert as_given.exposure.iloc[0, 0] == {2018: 1000, 2019: 1100}[year]


def test_opening_and_closing_counts_side_by_side(write):
    text = "year,age,deaths,pop_start,pop_end\n2018,60,1,100,120\n2019,60,1,150,160"
    assert tm.read(write(text)).exposure.loc[60].to_dict() == {2018: 110, 2019: 155}


@pytest.mark.parametrize(
    "text",
    [
        "X,year,age,deaths,exposure\n1,2019,0,5,100\n2,2019,1,2,100",
        "Year,Age,Age band,Deaths,Lives\n2019,0,0-4,5,100\n2019,1,0-4,2,100",
        "year,age,expected deaths,deaths,pop,ex,flag\n2019,0,4,5,100,70,e\n2019,1,3,2,100,69,",
        "year,cause,age,deaths,pop\n2019,All,[0],5,100\n2019,All,[1],2,100",
        "Age,0,1,2\nDeaths 2019,5,2,7\nPopulation 2019,100,100,200",
        "Age,Deaths,Pop\n2019 (final),,\n0,5,100\n1,2,100",
    ],
)
def test_columns_and_names_that_could_mislead(write, text):
    data = tm.read(write(text, "appendix_f.csv")).select(ages=(0, 1))
    assert data.keys == () and data.rates[2019].to_dict() == {0: 0.05, 1: 0.02}


def test_numbers_that_cannot_be_used_are_warned_of(write):
    text = "2017,0,1,90\n" + table("0,1,90", "1,1,90") + "\n2020,Total,2,180"
    said = notes(tm.read(write(text)))
    assert "Warning: file.csv: rows of numbers outside any table: 1." in said
    assert "Warning: Totals with no ages under them were left out: 1, the first at" in said


def test_sheets_as_regions(write):
    rows = [["year", "age", "deaths", "pop"], [2019, 0, 1, 90]]
    data = tm.read(write({"North": rows, "South": rows}), columns={"sheet": "region"})
    assert data.regions == ("North", "South")


def test_another_code_page_is_asked_for(write):
    path = write("region,year,age,deaths,pop\nСевер,2019,0,1,90", encoding="cp1251")
    with pytest.raises(tm.DataError, match="row 2: .*encoding="):
        tm.read(path)
    assert tm.read(path, encoding="cp1251").regions == ("Север",)


def test_units_in_headings(write):
    head = "year,age,deaths,population ('000)\n"
    assert tm.read(write(table("0+,7,1.5", head=head))).exposure.iloc[0, 0] == 1500
    head = "year,age,deaths,initial exposure\n"
    assert tm.read(write(table("60,10,1000", head=head))).exposure.iloc[0, 0] == 995
    for heading, rate in [
        ("rate per 1000", 0.0025),
        ("อัตราตายต่อประชากรแสนคน", 0.000025),
        ("rate (%)", 0.025),
    ]:
        data = tm.read(write(table("60,2.5", head=f"year,age,{heading}\n")))
        assert data.rates.iloc[0, 0] == pytest.approx(rate)


def test_rates_alone_serve_a_life_table_but_not_a_likelihood(write):
    data = tm.read(write(table("60,20.5", "61+,50", head="year,age,mx\n")), per=1000)
    assert tm.life_table(data.rates[2019]).loc[61, "ex"] == pytest.approx(20)
    with pytest.raises(tm.DataError, match="only rates"):
        data.to_numpy()


def test_probabilities_become_rates(write):
    data = tm.read(write(table("60,0.1", "61-64,0.4", "65+,1", head="year,age,qx\n")))
    np.testing.assert_allclose(data.rates[2019], [0.1 / 0.95, 0.4 / 3.2, np.nan])


def test_an_absent_age_or_year_stays_on_the_grid(write):
    rows = [f"{y},{x},5,900" for y in (2015, 2017) for x in (60, 61, 62, 64)]
    data = tm.read(write(HEAD + "\n".join(rows)))
    assert data.rates.shape == (5, 3) and data.rates.isna().sum().tolist() == [1, 5, 1]
    assert "age 63 in 2015" in notes(data) and "so missing: 2016" in notes(data)


def test_a_dash_is_nil_unless_the_year_has_nothing_else(write):
    data = tm.read(write(table("0-59,-,900", "60+,4,100") + "\n2020,0-59,-,900\n2020,60+,-,100"))
    assert data.deaths[2019].tolist() == [0, 4] and data.deaths[2020].isna().all()
    assert "dash was read as zero" in notes(data)


def test_deaths_without_exposure_past_100_are_left_out_and_said(write):
    data = tm.read(write(table("108,3,4.5", "109,0,0", "110+,1,0")))
    assert data.rates[2019].isna().tolist() == [False, True, True]
    assert "1 deaths have no exposure" in notes(data)


def test_options_settle_what_a_file_leaves_open(write):
    text = "Alter;Art;Tote;Leute\n60;a;12;1.500\n61;a;14;1.400\n60;b;1;2\n61;b;1;2"
    data = tm.read(
        write(text),
        columns={"Alter": "age", "Tote": "deaths", "Leute": "population"},
        where={"art": "A"},
        decimal=",",
        year=2562,
        sex="female",
        open_ended=True,
    )
    assert (data.sex, data.open_ended) == ("female", True)
    assert data.exposure[2019].tolist() == [1500, 1400]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEAD, "no rows with an age"),
        ("<html><table></table></html>", "web page"),
        ("%PDF-1.7", "a PDF"),
        (table("0,1,90", "1,2,90", "0,1,90"), r"row 4, column C: a duplicate of .*row 2, column C"),
        (table("0,1,90", "1,-2,90"), r"row 3, column C: '-2' is negative"),
        (table("0,1,90", "1,2O,90"), r"row 3, column C: '2O' is not a number"),
        (table("0,1,90", "1,#REF!,90"), r"'#REF!' is not a number"),
        (table("0,1,90", "1,2,0"), "row 3, column C: 2 deaths, but no population"),
        (table("0,1,90", "1,2,90,000"), "row 3, column E: .* no heading"),
        (table("0,1,90", ",2,90"), "row 3, column B: the row has numbers but no age"),
        (table("0,1,90", "old,2,90"), "row 3, column B: 'old' is not understood as the age"),
        (table("0,1,90", "4-Jan,2,90"), "row 3, column B: '4-Jan' is a date"),
        (table("0,1,90", "43469,2,90"), "'43469' is a date"),
        (table("0-4,1,90", "3-9,2,90"), "3-9 overlaps 0-4"),
        (table("0-4,1,90", "5+,20,90", "Total,40,180"), "gives 40 .* add up to 21"),
        (table("60,900,5", "61,800,6"), "swapped"),
        (table('0,"1,90', *["1,2,90"] * 9), "row 2, column C: '\"1' is not a number"),
        (HEAD + "19,0,1,90", "'19' is not understood as the year"),
        (table("0,0,1,90", head="year,age,sex,deaths,pop\n"), "'0' is not understood as the sex"),
        (table("20,0.9", "60,12.5", head="year,age,rate\n"), "row 3, column C: 12.5 .* per=1000"),
        (table("20,0.9", "21,0.8", head="year,age,qx\n"), "per=1000"),
        (table("0,1", head="year,age,deaths\n"), "no population.*exposure="),
        (table("0,1", head="year,age,value\n"), "nothing says what the numbers are"),
        (table("15-19,100", head="year,age,births\n"), "holds births"),
        (table("0,71.2", head="year,age,life expectancy\n"), "holds life expectancies"),
        ("cohort,age,deaths,pop\n1950,60,1,90", "which year"),
        ("age,deaths,population\n0,1,90", "which year.*year="),
        ("year;age;deaths;population\n2019;0;1;1.500", "'1.500' could have a decimal.*decimal="),
        ("year;age;deaths;population\n2019;0;1,5;90.5", "needs a decimal comma, but '90.5'"),
        ("Rates\nage,2018,2O19\n0,0.1,0.1", "'2O19' is not understood as the year"),
        (
            "Rates\nyear,0,4-Jan,9-May,14-Oct,15-19,20-24,25+\n2019,.1,.1,.1,.1,.1,.1,.1",
            "is a date",
        ),
        (
            "year age deaths pop\n2019 0 1 90\n2019 1 90\n2019 2 1 90\n2019 3 1 90",
            "row 3.*3 fields",
        ),
        (
            table(
                "0,a,1,90", "0,b,1,90", "1,a,1,90", "1,b,1,90", head="year,age,plan,deaths,pop\n"
            ),
            'where={"plan": "a"}',
        ),
    ],
)
def test_a_wrong_or_ambiguous_file_is_refused(write, text, message):
    with pytest.raises(tm.DataError, match=message) as error:
        tm.read(write(text))
    assert "file.csv" in str(error.value)


@pytest.mark.parametrize(
    ("people", "message"),
    [
        ("age,2018\n0-4,90\n5-9,90\n10+,90", "years differ.*for 2019 .*for 2018"),
        ("31 December\nage,2019\n0-4,90\n5-9,90\n10+,90", "Add the population for 2018"),
        ("age,2019\n0-4,90\n5-9,90", "ages differ"),
        ("age,2019\n0-5,90\n6-9,90\n10+,90", "do not fit into one another"),
        ("Males\nage,2019\n0-4,90\n5-9,90\n10+,90", "no stated sex.*male"),
        ("Deaths\nage,2019\n0-4,90\n5-9,90\n10+,90", "should hold population"),
    ],
)
def test_grids_that_differ_are_refused(write, people, message):
    with pytest.raises(tm.DataError, match=message):
        tm.read(write("age,2019\n0-4,1\n5-9,1\n10+,9", "a.csv"), exposure=write(people, "b.csv"))


def test_a_date_in_a_workbook_is_named(write):
    rows = [
        ["year", "age", "deaths", "pop"],
        [2019, 0, 1, 90],
        [2019, datetime.date(2024, 1, 4), 1, 90],
    ]
    with pytest.raises(tm.DataError, match="sheet 'S', row 3, column B: '2024-01-04' is a date"):
        tm.read(write({"S": rows}))


def test_sheets_that_repeat_each_other_need_a_choice(write):
    book = write(
        {
            name: [["year", "age", "deaths", "pop"], [2019, 0, n, 90.125]]
            for name, n in [("old", 1), ("new", 2)]
        }
    )
    with pytest.raises(tm.DataError, match="sheet="):
        tm.read(book)
    with pytest.raises(tm.DataError, match="no sheet 'newer'"):
        tm.read(book, sheet="newer")
    assert tm.read(book, sheet="new").rates.iloc[0, 0] == 2 / 90.125


def test_size_limits(write, tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(files.MOST_BYTES + 1)
    with pytest.raises(tm.DataError, match="limit of 100 MB"):
        tm.read(tmp_path / "big.csv")
    book = write({"S": [["year", "age", "deaths", "pop"], *[[2019, 0, 1, 90]] * 9]})
    monkeypatch.setattr(workbooks, "MOST_KEPT", 20)
    for path in (book, write(table(*["0,1,90"] * 9))):
        with pytest.raises(tm.DataError, match="limit of 20 cells"):
            tm.read(path)
    monkeypatch.setattr(workbooks, "MOST_WORKBOOK", 10**6)
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 10**6)
    with pytest.raises(tm.DataError, match="unpacked"):
        tm.read(book)


def test_a_damaged_or_absent_file(write, tmp_path):
    book = write({"S": [["age"]]})
    book.write_bytes(book.read_bytes()[:900])
    with pytest.raises(tm.DataError, match="damaged workbook"):
        tm.read(book)
    with pytest.raises(tm.DataError, match="cannot be opened"):
        tm.read(tmp_path / "absent.csv")


WORDS = ["", "age", "year", "sex", "region", "deaths", "pop", "rate", "male", "female", "total"]
WORDS += [
    "unknown",
    "0",
    "1",
    "2",
    "1-4",
    "5-9",
    "5+",
    "2019",
    "2020",
    "2015-2019",
    "0.01",
    "-",
    "x y",
]


@given(
    st.lists(st.tuples(st.integers(0, 6), st.integers(0, 5), st.sampled_from(WORDS)), max_size=6)
)
def test_any_edit_gives_data_or_a_data_error(tmp_path_factory, edits):
    rows = [["year", "sex", "age", "deaths", "pop", ""]]
    rows += [["2019", s, a, "2", "90", ""] for s in ("male", "female") for a in ("0", "1-4", "5+")]
    for r, c, word in edits:
        rows[r][c] = word
    path = tmp_path_factory.mktemp("edit") / "file.csv"
    path.write_text("\n".join(map(",".join, rows)))
    try:
        assert tm.read(path).notes
    except tm.DataError as error:
        assert "file.csv" in str(error)


@pytest.mark.parametrize(
    ("rows", "width", "note"),
    [
        (("98,30,100", "99,25,70", "100,60,400"), np.inf, "The last age was taken as 100+"),
        (("98,30,100", "99,25,70", "100,20,80"), 1, "The last age was taken as 100."),
        (("98,30,100", "99,25,70", "100-100,60,400"), 1, ""),
        (("98,3,10", "99,1,2", "100,2,5"), 1, "The last age was taken as 100."),
        (("18,1,100", "19,1,200", "20,1,900"), 1, "The last age was taken as 20."),
        (("75,9,200", "80,9,100", "85,9,80"), 5, "Warning: The last age was taken as 85-89"),
    ],
)
def test_a_bare_last_age_is_open_only_if_people_pile_up_in_it(write, rows, width, note):
    data = tm.read(write(table(*rows)))
    assert data.widths[-1] == width and any(said.startswith(note) for said in data.notes)
