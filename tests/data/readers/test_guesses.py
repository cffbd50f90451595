"""Files that invite a wrong guess are read rightly, or refused; and we read what we write."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import thaimort as tm
from thaimort.cli import main
from thaimort.data.readers import read_improvement_scale, read_population, read_table, workbooks

CASES = Path(__file__).parent / "cases"


@pytest.mark.filterwarnings("ignore::thaimort.FitWarning")
@pytest.mark.parametrize("read", [tm.read, read_table, read_improvement_scale])
@pytest.mark.parametrize("place", range(1, 4))
def test_a_row_or_column_of_numbers_is_used_or_named(write, read, place):
    years = read is not read_table
    rows = [["age", *([2018, 2019] if years else ["male", "female"])]]
    rows += [[age, 0.01, 0.02] for age in (60, 61, 62)]
    column = [[*row[:place], 0.05 if r else "Odd", *row[place:]] for r, row in enumerate(rows)]
    for table in (column, [*rows[: place + 1], ["Odd", 0.05, 0.05], *rows[place + 1 :]]):
        try:
            result = read(write(table), **{"values": "rate"} if read is tm.read else {})
            said = result.notes if read is tm.read else result.attrs["notes"]
            assert any("'Odd'" in note for note in said if note.startswith("Warning"))
        except tm.DataError as error:
            assert "'Odd'" in str(error)


@pytest.mark.parametrize(
    "line",
    [
        "Released at 9:00 am (local time) Tue 6 Nov 2018",
        "Release date: 6 November 2016",
        "Tuesday 6 December 2016",
        "Date of publication: 23/09/2016",
        "Issued September 2016",
        "Statistical yearbook 2019",
    ],
)
def test_a_release_date_is_not_the_year(write, line):
    for titles in ([line, "Life tables 2015-2017"], ["Life tables 2015-2017", line]):
        data = tm.read(write({"a": [*([title] for title in titles), ["age", "mx"], [60, 0.01]]}))
        assert (data.years.tolist(), data.step) == ([2015], 3)
    assert tm.read(CASES / "release_date_above_period.xlsx").years.tolist() == [2015]


def test_the_date_of_a_count_is_its_year(write):
    people = read_population(write("Population, 1 April 2010\nage,male\n60,5"))
    assert people["year"].tolist() == [2010]


def test_life_expectancy_is_not_exposure(write):
    assert not tm.read(CASES / "mx_with_ex_in_years_2021.csv").has_counts
    assert not tm.read(write("year,age,what,value\n2019,60,mx,0.01\n2019,60,ex,21")).has_counts
    with pytest.warns(tm.FitWarning, match="Deaths need a population"):
        assert not tm.read(write("year,age,deaths,mx,ex\n2019,60,1,0.01,21")).has_counts
    assert tm.read(write("year,age,D,E,rate\n2019,60,1,20,0.05")).has_counts
    for heading, people in [("exposure", 20), ("Ex", 2000)]:
        data = tm.read(write(f"year,age,mx,{heading}\n2019,60,0.1,{people}"))
        assert data.deaths.loc[60, 2019] == people / 10


@pytest.mark.parametrize("open_ended", [True, False])
def test_q_of_1_ends_an_open_group_and_is_no_rate(write, open_ended):
    file = CASES / "abridged_q_bare_last_age_2021.csv"
    data = tm.read(file, open_ended=open_ended, sex="male")
    assert data.open_ended and np.isnan(data.rates.loc[85, 2021])
    assert data.rates.loc[80, 2021] == pytest.approx(0.32889 / (5 * (1 - 0.32889 / 2)))
    for heading in ("qx,ex,lx", "qx,e(x),ignore", "nqx,Life expectancy,ignore"):
        file = write(f"year,age,{heading}\n2021,80,0.3,8,1000\n2021,85,1,5,700")
        assert tm.read(file, open_ended=open_ended).rates.loc[85, 2021] == 1 / 5


def test_deaths_by_age_reached_are_refused(write):
    title = "Dataset:,Deaths by year of birth (age reached) and sex\nage,2019\n0,1\n1,1"
    packed = "freq,unit,sex,age,geo\\TIME_PERIOD\t2019\nA,NR,F,Y1,XX\t5"
    for file in (CASES / "estat_demo_mager.csv", write(title), write(packed, "demo_mager.tsv")):
        with pytest.raises(tm.DataError, match="Use demo_magec"):
            tm.read(file, exposure=write("age,2019\n0,90\n1,90", "b.csv"))


@pytest.mark.parametrize(
    "text",
    [
        'age,lx\n60,"100,000"\n61,"90,000"\n62,"72,000"',
        "x,l(x),d(x),L(x),e(x)\n60,1000,100,950,9\n61,900,180,810,8\n62,720,99,670,7",
        "Number of survivors\nage,male\n60,1000\n61,900\n62,720",
    ],
)
def test_survivors_alone_give_q(write, text):
    assert read_table(write(text)).iloc[:, 0].to_dict() == pytest.approx({60: 0.1, 61: 0.2})
    assert tm.read(write(text), year=2019).rates.loc[61, 2019] == pytest.approx(0.2 / 0.9)


def test_survivors_end_and_fall(write):
    assert read_table(CASES / "survivors_only.xlsx").loc[0, "male"] == pytest.approx(0.00044)
    assert read_table(write("age,lx\n80-84,1000\n85+,400"))["total"].tolist() == [0.6, 1]
    assert read_table(write("age,lx\n98,10\n99,4\n100,0"))["total"].tolist() == [0.6, 1]
    with pytest.raises(tm.DataError, match="row 3.*must fall"):
        read_table(write("age,lx\n60,1000\n61,900\n62,950"))
    with pytest.raises(tm.DataError):
        read_table(write("age,Lx\n60,1000\n61,900\n62,850"))


def test_titles_that_hold_other_words():
    assert tm.read(CASES / "experience_sex_on_its_own_line.xlsx").sex == "male"
    data = tm.read(CASES / "hmd_total_population_Mx_1x1.txt", sex="male")
    assert data.rates.loc[60, 2018] == 0.008


def test_suppressed_deaths_and_a_part_of_a_country_are_said(write):
    with pytest.warns(tm.FitWarning, match="1 cells are 'Suppressed'.*0 to 9 deaths"):
        tm.read(write("year,age,deaths,population\n2019,0,20,900\n2019,1,Suppressed,900"))
    heading = ["Country", "Admin1", "SubDiv", "Year", "Sex", "Frmat"]
    rows = [
        [*heading, *(f"Pop{i}" for i in range(1, 27))],
        [7, "", "A30", 2019, 1, 0, 24, *[1] * 24, 0],
    ]
    with pytest.warns(tm.FitWarning, match=r"only a part of a country \(Admin1 or SubDiv: 7 A30"):
        read_population(write(rows), country=7)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"columns": {"Nr": "sum"}},
        {"columns": {"Nr": "region"}},
        {"columns": {"Nr": "region", "tot": "rate", "Zeit": "ignore"}},
    ],
)
def test_lives_are_never_read_as_counts(write, options):
    rows = [[f"P{i}", 2019, 60 + i % 7, int(i % 5 == 0), 1.5 + i] for i in range(40)]
    known = {"tot": "deaths", "Zeit": "exposure"} | options.get("columns", {})
    with pytest.raises(tm.DataError, match="thaimort experience"):
        tm.read(write([["Nr", "year", "age", "tot", "Zeit"], *rows]), columns=known)
    few = [["year", "age", "deaths", "exposure"], *([2019, x, x % 2, 90] for x in range(60, 90))]
    assert tm.read(write(few)).deaths[2019].sum() == 15


def test_lives_are_known_before_a_limit_is_met(write, monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_KEPT", 100)
    with pytest.raises(tm.DataError, match="thaimort experience"):
        tm.read(write("birth,entry,exit,died\n" + "1950-01-01,2010-01-01,2015-01-01,1\n" * 40_000))


def test_labels_and_the_open_group_are_read_back_as_written(write):
    labels = ["=1+1", "-North", "'-South", "'s-Hertogenbosch", "@home", "+66", "NA", "ภาค, ใต้"]
    rows = [[x, 2019, age, 9, 300] for x in labels for age in ("0-59", "60+")]
    file = write({"a": [["region", "year", "age", "deaths", "pop"], *rows[2:]]})
    frame = pd.DataFrame(rows, columns=["region", "year", "age", "deaths", "pop"])
    assert tm.read(file).regions == tuple(labels[1:])
    text = (
        CliRunner()
        .invoke(
            main, ["check", str(write(frame.to_csv(index=False).replace("'-", "''-"))), "--csv"]
        )
        .stdout
    )
    assert "\n'=1+1," in text and pd.read_csv(io.StringIO(text))["width"].iloc[-1] == np.inf
    back = tm.read(write(text))
    assert back.regions == tuple(labels) and back.open_ended
    assert tm.read(write(text), where={"region": "-North"}).regions == ("-North",)
