"""Nothing is dropped quietly; options outrank columns, titles and names; labels."""

from warnings import resetwarnings, simplefilter

import pandas as pd
import pytest
from click.testing import CliRunner

import thaimort as tm
from thaimort.cli import main
from thaimort.data.readers import read_population, read_table


def warnings(data):
    notes = data.attrs["notes"] if isinstance(data, pd.DataFrame) else data.notes
    return "\n".join(note for note in notes if note.startswith("Warning"))


@pytest.mark.parametrize(
    ("headings", "label"),
    [
        ("0,1,2,3,4,5,6,7,Älter", "Älter"),
        ("Babys,1,2,3,4,5,6,7,8+", "Babys"),
        ("0,1,2,3,4,5,sechs,7,8+", "sechs"),
        ("0,1,2,3,4,5,6,7,8 und mehr", "8 und mehr"),
    ],
)
def test_an_unknown_heading_among_ages_is_refused(write, headings, label):
    with pytest.raises(tm.DataError, match=f'labels=."{label}":'):
        read_population(write(f"Population\nyear,{headings}\n2019{',500' * 9}"))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("year,0,1,2+,Others\n2019,5,5,5,700", "'Others'"),
        ("year,age,male,female,divers\n2019,0+,500,500,7", "'divers'"),
        ("year,age,male,female,unknown\n2019,0+,500,500,7", "unknown sex, and left out: 7"),
        ("Population 2017\nage,pop,Stichtag\n0,500,2000\n1,500,2000", "'Stichtag' holds years"),
        ("From,To,age,pop\n2000,2004,0,500\n2000,2004,1,500", "'To' holds years"),
        ("year,age,pop\n2019,0,500\n*2019,one,700\n2019,2,500", "taken as footnotes: 3"),
        ("age,Männer,Frauen\n2019,,\n0,500,500\n1,500,500", "If they are sexes"),
    ],
)
def test_what_may_hold_people_or_the_year_is_warned_of(write, text, said):
    assert said in warnings(read_population(write(text)))


def test_a_sheet_of_numbers_that_is_not_used_is_warned_of(write):
    good = [["year", "age", "deaths", "pop"], [2019, 0, 1, 90]]
    other = [["Alter", "Tote"], *([f"{x} Jahre", 7] for x in range(5))]
    assert "'Frauen'" in warnings(tm.read(write({"male": good, "Frauen": other})))


def test_years_that_one_side_lacks_are_left_out_and_said(write):
    deaths = write("age,2017,2018,2019\n0+,1,2,3", "a.csv")
    data = tm.read(deaths, exposure=write("age,2016,2017,2019\n0+,90,90,90", "b.csv"))
    assert data.deaths.iloc[0].fillna(-1).to_dict() == {2017: 1, 2018: -1, 2019: 3}
    assert "no exposure were left out: 2018" in warnings(data)


def test_an_option_outranks_a_column_a_title_and_a_name(write):
    def year(name, title="", column="", **options):
        text = f"{title}\n{column and 'Jahr,'}age,mx\n{column}60,0.01\n{column}61,0.02"
        return tm.read(write(text, name), **options).years.tolist()

    assert year("m2001.csv") == year("m2001.csv", "Copyright 2017") == [2001]
    assert year("m2001.csv", "Rates in 2002 (updated 3 May 2004)") == [2002]
    assert year("m2001.csv", "Rates in 2002", "2003,") == [2003]
    assert year("m2001.csv", "Rates in 2002", year=2004) == [2004]
    assert year("m.csv", "Rates, 2000-2009", year=2004) == [2004]
    table = write("Thousands\nage,2019\n60,0.1", "Population tables, males.csv")
    data = tm.read(table, values="q", sex="female")
    assert data.sex == "female" and data.rates.iloc[0, 0] == pytest.approx(0.1 / 0.95)
    assert read_table(write("age,male\n60,0.1", "Population table.csv")).loc[60, "male"] == 0.1


def test_labels(write):
    text = "J,sex,age,deaths,pop\n" + "\n".join(
        f"2019,{sex},{age},{n},900"
        for sex in (0, 1)
        for age, n in [("0 bis unter 5", 0), ("5 bis unter 10", "k.A."), ("10이상", 1), ("?", 8)]
    )
    labels = {"sex:0": "male", "sex:1": "female", "# bis unter #": "[#,#)", "이상": "+"}
    labels |= {"k.A.": "missing", "?": "ignore", "D8@file.csv": "3", "Greis": "85+"}
    data = tm.read(write(text), labels=labels)
    assert data.widths.tolist() == [5, 5, float("inf")]
    assert data.deaths[2019].fillna(-1).tolist() == [0, -1, 1, 0, -1, 3]
    assert "no cell holds 'Greis'" in warnings(data)


def test_a_letter_does_not_rename_the_other_files_own_heading(write):
    deaths = write(",,2019\nm,Toplam-Total,3\nm,0,1\nm,1+,2", "a.csv")
    people = write("year,sex,age,pop\n2019,m,0,90\n2019,m,1+,80", "b.csv")
    data = tm.read(deaths, exposure=people, columns={"A": "sex", "B": "age"})
    assert data.rates[2019].tolist() == [1 / 90, 2 / 80]


def test_rows_and_sexes_are_added_up_only_when_asked(write):
    rows = [[2019, s, c, "0+", n] for s in "mf" for c, n in [("a", 1), ("b", 2), ("Total", 3)]]
    deaths = write([["year", "sex", "cause", "age", "deaths"], *rows], "a.csv")
    people = write("age,2019\n0+,900", "b.csv")
    data = tm.read(deaths, exposure=people, columns={"cause": "sum"}, sex="total")
    assert data.deaths.to_numpy().tolist() == [[6]]


@pytest.mark.parametrize(
    "headings",
    [
        "x,q(x),l(x),d(x),L(x),T(x),e(x),D(x),M(x),N(x)",
        "Age (x),q(x;n),Number of survivors l(x),Number of deaths d(x;n),"
        "Number of person-years lived L(x;n),T(x),Expectation of life e(x),px,Sx,ax",
    ],
)
def test_a_life_tables_own_deaths_and_person_years_are_not_data(write, headings):
    rows = [
        [h.replace(";", ",") for h in headings.split(",")],
        *([x, 0.1, *[500] * 8] for x in (60, 61)),
    ]
    data = tm.read(write({"2019": rows}))
    assert not data.has_counts and not warnings(data)
    assert data.rates[2019].tolist() == pytest.approx([0.1 / 0.95] * 2)


def test_rates_with_exposure_in_one_file_give_deaths(write):
    data = tm.read(write("year,age,mx,exposure\n2019,60,0.01,500\n2019,61,0.02,400"))
    assert data.deaths[2019].tolist() == [5, 8] and "are not counts" in " ".join(data.notes)
    alone = tm.read(write("year,age,mx,pop 31 December\n2019,60,0.01,500\n2019,61,0.02,400"))
    assert not alone.has_counts and "without the population" in warnings(alone)


def test_files_that_name_and_end_their_columns_differently(write):
    first = write("year,age,deaths,population\n2019,80-84,5,90\n2019,85+,9,70", "a.csv")
    second = write("year,age,deaths,exposure\n2021,80,6,95\n2021,85,8,75", "b.csv")
    data = tm.read([first, second])
    assert data.open_ended and data.exposure.loc[85].dropna().to_dict() == {2019: 70, 2021: 75}


def test_frames(thailand):
    men = thailand.select(sex="male", years=(2008, 2009))
    pd.testing.assert_frame_equal(tm.read(men.to_frame()).to_frame(), men.to_frame())
    assert tm.read(men.to_frame(), year=2009).open_ended
    pd.testing.assert_frame_equal(tm.read(men.deaths, exposure=men.exposure).rates, men.rates)
    frame = pd.DataFrame({"ปี": 2562, "Age": ["0-59", "60+"], "Deaths": [1.125, 9], "Pop": 900})
    assert tm.read(frame.iloc[::-1]).deaths[2019].to_dict() == {0: 1.125, 60: 9}


HEAD = "year,age,deaths,population\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEAD + "2019,0,1,90\n2019,1,7,", "7 deaths have no exposure"),
        (HEAD + "2019,0+,1,90\n2020,0+,7,", "no exposure were left out: 2020"),
        ("year,age,mx\n2000-2004,0,.1\n2005-2009,0,.1\n2010-2011,0,.1", "left out: 2010-2011"),
        (
            "area,year,age,mx\nTotal,2018,0,.1\nTotal,2019,0,.1\nA,2019,0,.1\nB,2019,0,.1",
            "only for all regions together were left out: 2018",
        ),
    ],
)
def test_python_warns_once_of_what_is_left_out_and_so_does_a_command(write, text, said):
    with pytest.warns(tm.FitWarning, match=said) as issued:
        tm.read(path := write(text))
    assert [warning.filename for warning in issued] == [__file__]
    resetwarnings()
    simplefilter("error")
    result = CliRunner().invoke(main, ["check", str(path)], catch_exceptions=False)
    assert result.output.count(said) == 1


@pytest.mark.parametrize("column", range(4))
def test_an_error_in_a_workbook_is_not_an_empty_cell(write, column):
    rows = [["age", "year", "deaths", "population"], [0, 2019, 1, 90], [1, 2019, 2, 90]]
    rows[2][column] = "#REF!"
    with pytest.raises(tm.DataError, match="row 3.*#REF!"):
        tm.read(path := write({"data": rows}))
    mended = tm.read(path, labels={"#REF!": ["1", "2019", "2", "90"][column]})
    assert mended.rates[2019].tolist() == [1 / 90, 2 / 90]


def test_rates_go_with_a_population_in_finer_groups_but_not_in_wider(write):
    rates = write("year,age,mx\n2019,60-61,0.01\n2019,62+,0.1", "a.csv")
    data = tm.read(rates, exposure=write("age,2019\n60,100\n61,200\n62+,50", "b.csv"))
    assert data.deaths[2019].tolist() == pytest.approx([3, 5])
    with pytest.raises(tm.DataError, match="wider age groups than the rates"):
        tm.read(rates, exposure=write("age,2019\n60+,350", "c.csv"))


def test_weeks_are_added_up_and_not_chosen_from(write):
    rows = "".join(f"2019,{week},{age},3\n" for week in (1, 2) for age in ("0", "1+"))
    deaths = write("year,week,age,deaths\n" + rows, "a.csv")
    with pytest.raises(tm.DataError, match="'2'. Add them up with columns=..week.: .sum..\\.$"):
        tm.read(deaths, exposure=write("age,2019\n0,90\n1+,90", "b.csv"))


def test_a_month_among_the_years_is_quoted_and_the_name_gives_no_year(write):
    years = ",".join(year for year in ("2024.06", "2022", "2023") for _ in range(3))
    path = write(f"Item,{years}\nItem{',0-4,5-9,10+' * 3}\nPopulation{',700' * 9}", "pop_2011.csv")
    with pytest.raises(tm.DataError, match='labels={"2024.06": "YEAR"}'):
        read_population(path)
    assert set(read_population(path, labels={"2024.06": "ignore"})["year"]) == {2022, 2023}


def test_short_periods_before_2013_are_not_months(write):
    data = tm.read(write("age,2009/11,2010/12,2011/13\n60,.01,.02,.03"), values="rate")
    assert data.rates.loc[60].to_dict() == {2010: 0.01, 2011: 0.02, 2012: 0.03}
