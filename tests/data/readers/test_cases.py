"""Made-up files in the layouts of statistical offices, read as a user would read them."""

import io
import re
import shlex
from pathlib import Path

import click
import pandas as pd
import pytest
from click.testing import CliRunner

import thaimort as tm
from thaimort.cli import main
from thaimort.cli.advice import as_flags
from thaimort.data.errors import Remedy
from thaimort.data.readers import read_population, read_table

CASES = Path(__file__).parent / "cases"


def follow(arguments, answers=(), choice=0):
    """Run `check`, adding the flags that each refusal prints, until the file reads.

    A refusal's first advice is taken, or the one numbered `choice` if it has so many. Only the
    words in capitals, which stand for what the user alone can know, come from `answers`.
    """
    arguments, answers = list(map(str, arguments)), list(answers)
    for _ in range(5):
        try:
            result = CliRunner().invoke(
                main, ["check", *arguments, "--csv"], catch_exceptions=False, standalone_mode=False
            )
        except click.ClickException as error:
            with click.Context(main.commands["check"]):
                advice = [r for r in error.__cause__.message.remedies if isinstance(r, Remedy)]
                runs = list(filter(None, map(as_flags, advice)))
            flags = runs[choice if choice < len(runs) else 0]
            assert flags in error.message
            for word in shlex.split(flags):
                blank = re.search(r"(^|=)(AGE|SEX|YEAR|NAME|NEW|FILE)$", word)
                arguments.append(word[: blank.start(2)] + str(answers.pop(0)) if blank else word)
        else:
            assert not answers
            return pd.read_csv(io.StringIO(result.stdout)), result.stderr
    raise AssertionError(arguments)


def value(frame, **cell):
    (row,) = frame.query(" and ".join(f"{k} == {v!r}" for k, v in cell.items())).to_dict("records")
    return row


@pytest.mark.parametrize(
    ("files", "cell", "right"),
    [
        ("eurostat_excel_deaths.xlsx eurostat_excel_population.xlsx", (2019, 85), (30000, 150000)),
        ("infoshare_deaths.csv infoshare_mean_population.csv", (2019, 60), (492, 54000)),
        ("estat_demo_magec_linear.csv estat_demo_pjan_linear.csv", (2018, 0), (54, 101000)),
        ("estat_demo_magec_flags.tsv estat_demo_pjan.tsv", (2019, 2), (53, 98400)),
        ("who_list_UE1.csv who_pop.csv", (2005, 95), (6899, 24000)),
        ("bilingual_deaths.xlsx population_60_65.csv", (2019, 60), (492, 52000)),
        ("bilingual_deaths.xlsx bilingual_population.xlsx", (2019, 60), (492, 52000)),
        ("wonder_five_year_groups.txt", (2019, 50), (238, 60000)),
        ("hmd_Mx_1x1.txt hmd_Exposures_1x1.txt", (2019, 60), (492.232, 52000)),
        ("abs_sdmx_labels.csv population_50_74.csv", (2019, 50), (238, 60000)),
        ("r_deaths_X_years.csv r_exposure_X_years.csv", (2019, 60), (492, 52000)),
        ("old_excel.xls", (2019, 0), (4, 2000.125)),
    ],
)
def test_counts_read_with_no_option_and_no_warning(files, cell, right):
    deaths, *people = (CASES / name for name in files.split())
    data = tm.read(deaths, exposure=people or None)
    assert len(data.regions) < 2 and not [n for n in data.notes if n.startswith("Warning")]
    men = data.select(sex="male") if data.sexes else data
    assert (men.deaths[cell[0]][cell[1]], men.exposure[cell[0]][cell[1]]) == pytest.approx(right)


@pytest.mark.parametrize(
    ("name", "answers", "cell", "rate"),
    [
        ("wonder_single_ages.txt", [], {"year": 2019, "age": 80}, 2176 / 36000),
        ("ons_three_year_sheets.xlsx", [], {"year": 2019, "age": 0, "sex": "male"}, 0.000535),
        ("hmd_Mx_5x5.txt", [], {"year": 2000, "age": 65, "sex": "male"}, 0.021708),
        ("singstat_rates.csv", [], {"year": 2019, "age": 60, "sex": "male"}, 0.0113),
        ("kosis_korean_labels.xlsx", [], {"year": 2019, "age": 85}, 0.096894),
        ("unstated_units.csv", [], {"year": 2019, "age": 60}, 0.00947),
        (
            "no_heading_row.csv",
            ["female", "male", "total"],
            {"year": 2019, "age": 0, "sex": "male"},
            0.00053,
        ),
    ],
)
def test_rates_read_by_following_the_messages(name, answers, cell, rate):
    row = value(follow([CASES / name], answers)[0], **cell)
    assert (row["rate"] if "rate" in row else row["deaths"] / row["exposure"]) == pytest.approx(
        rate
    )


def test_german_labels_by_following_the_messages(write):
    people = write(
        [["year", "sex", "age", "pop"], *([2019, s, x, 9e4] for s in "mf" for x in range(6))]
    )
    frame, _ = follow([CASES / "genesis_deaths.csv", "--exposure", people], ["male", "female"], -1)
    assert frame.groupby("sex")["deaths"].first().to_dict() == {"male": 53, "female": 37}
    assert frame["age"].tolist() == [*range(6)] * 2


HEAD, GOOD = "year,age,deaths,population\n", "2019,0-59,4,2000\n2019,60+,9,300\n"


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        (HEAD + GOOD + "2019,60+,9,300", []),
        (HEAD + GOOD + "2019,Total,130,2300", []),
        (HEAD + GOOD + "2019,,1,1", ["ignore"]),
        (HEAD + GOOD + "2019,50-64,1,100", []),
        (HEAD + GOOD + "2020,60+,x,300\n2020,0-59,-1,300", []),
        (HEAD + GOOD + "2020,60+,3,0", []),
        (HEAD + GOOD + '2020,60+,"3,5', []),
        (HEAD + GOOD.replace("4,", "4 (E),"), []),
        (HEAD + GOOD.replace("2019", "2019년"), []),
        (HEAD + GOOD.replace("2019", "19"), [2019]),
        (HEAD + GOOD.replace("0-59", "jung"), ["0-59"]),
        ("year,age,population,deaths\n" + GOOD, []),
        (HEAD + GOOD.replace("00\n", "00,7\n"), []),
        ("age,deaths,population\n" + GOOD.replace("2019,", ""), [2019]),
        ("year,plan,age,deaths,population\n2019,a,0-59,4,2000\n2019,a,60+,9,300\n"
         "2019,b,0-59,1,20\n2019,b,60+,1,30", []),
        ("year,age,deaths,Tote,deaths,pop\n2019,0-59,4,1,5,2000\n2019,60+,9,1,8,300", []),
        ("year,plan,age,deaths,deaths,pop\n2019,a,0-59,4,5,2000\n2019,a,60+,9,8,300\n"
         "2019,b,0-59,1,1,20\n2019,b,60+,1,1,30", []),
        ("year;age;deaths;population\n2019;0-59;4;2.000\n2019;60+;9;300", []),
        ("year age deaths pop\n2019 0-59 4 2000\n2019 60+ 9 300\n2020 0-59 4\n2018 60+ 1 90", []),
        (GOOD + "2018,0,1,90\n2018,1,1,90\n2018,2,1,90", ["age", "deaths", "population"]),
    ],
)  # fmt: skip
def test_the_printed_options_overcome_a_refusal(write, text, answers):
    with pytest.raises(tm.DataError):
        tm.read(path := write(text))
    frame, _ = follow([path], answers)
    assert value(frame, year=2019, age=0)["deaths"] == 4
    assert value(frame, year=2019, age=60)["exposure"] == 300


@pytest.mark.parametrize(
    ("people", "answers"),
    [
        ("age,2019\n0-4,90\n5-9,90", []),
        ("age,2019\n5-9,90\n10+,90", []),
        ("age,2019\n0-5,90\n6-9,90\n10+,90", None),
        ("Males\nage,2019\n0-4,90\n5-9,90\n10+,90", []),
        ("age,male,female\n0-4,45,45\n5-9,45,45\n10+,45,45", [2019]),
        ("Deaths\nage,2019\n0-4,90\n5-9,90\n10+,90", []),
        ("31 December\nage,2019\n0-4,90\n5-9,90\n10+,90", []),
        ("area,age,2019\nA,0+,90\nB,0+,70", []),
    ],
)
def test_the_printed_options_reconcile_two_files(write, people, answers):
    files = [write("age,2019\n0-4,1\n5-9,1\n10+,9", "a.csv"), "--exposure", write(people, "b.csv")]
    frame, _ = follow(files, answers or [], choice=int(answers is None))
    assert frame["exposure"].iloc[-1] == 90


def test_excel_dates_are_turned_back_into_ages(write):
    ages = ["0", "4-Jan", "2024-05-09", "Oct-14", "15+"]
    frame, _ = follow([write(HEAD + "\n".join(f"2019,{age},1,90" for age in ages))])
    assert frame["width"].tolist() == [1, 4, 5, 5, float("inf")]


def test_a_code_page_is_offered_with_what_it_would_read(write):
    text = "연도,0세,1세,2세,3세 이상\n2019,0.003,0.001,0.001,0.02"
    frame, _ = follow([write(text, encoding="cp949")])
    assert frame[["age", "rate"]].iloc[-1].tolist() == [3, 0.02] and frame["width"].iloc[-1] > 99


def test_what_is_missing_or_moved_is_said():
    wonder = tm.read(CASES / "wonder_single_ages.txt")
    assert wonder.rates[2019].isna().tolist() == [False] * 5 + [True] * 3
    assert any(n.startswith("Warning: 20,066 deaths have no exposure") for n in wonder.notes)
    ons = tm.read(CASES / "ons_three_year_sheets.xlsx")
    assert ons.years.tolist() == [2017, 2018, 2019] and "2018-2020 is 2019" in " ".join(ons.notes)
    insured = tm.read(CASES / "experience_qx_2012-16.csv", columns={"raw": "qx"})
    assert (insured.years.tolist(), insured.step) == ([2012], 5)
    with pytest.raises(tm.DataError, match="weekly"):
        tm.read(CASES / "hmd_stmf.csv")
    with pytest.raises(tm.DataError, match="row of headings is absent"):
        tm.read(CASES / "no_heading_row.csv")


def test_a_population_in_thousands(write):
    frame, _ = follow([write(HEAD + "2019,50-59,900,100.5\n2019,60-69,2000,80\n2019,70+,5000,60")])
    assert frame["exposure"].tolist() == [100_500, 80_000, 60_000]


def test_the_same_numbers_twice_are_refused():
    with pytest.raises(tm.DataError, match="given twice"):
        tm.read(
            CASES / "r_exposure_X_years.csv",
            exposure=CASES / "r_exposure_X_years.csv",
            values="deaths",
        )


def test_populations():
    un = read_population(CASES / "wpp_reference_date.csv").query("age == 0")
    assert un[["year", "population"]].to_numpy().tolist() == [
        [2000 + i, 500_000 + 1000 * i] for i in range(3)
    ]
    assert set(un["date"]) == {"mid-year"}
    old = read_population(CASES / "5512cc99.txt").query("age == 0")
    assert old[["sex", "year", "date", "population"]].to_numpy().tolist() == [
        ["male", 2012, "year-end", 5000],
        ["female", 2012, "year-end", 4900],
    ]


def test_a_blend_is_not_one_sex_and_a_lone_duration_is_no_axis():
    assert read_table(CASES / "xtbml_blend.xml").loc[60].to_dict() == {"total": 0.009466}
    assert read_table(CASES / "xtbml_single_duration.xml").loc[60].to_dict() == {"male": 0.009466}
