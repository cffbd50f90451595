"""Scales in the layouts that others publish, and those that an earlier release saved."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.data.readers import read_improvement_scale
from thaimort.report import spreadsheets

CASES = Path(__file__).parents[2] / "data/readers/cases"
RELEASED = Path(__file__).with_name("released")  # written by c0e1628, and never to be rewritten
WOMEN = {2018: 0.01, 2019: 0.011, 2020: 0.012, 2021: 0.013}


def scale(tmp_path, text, **options):
    (file := tmp_path / "a.csv").write_text(text, "utf-8")
    return tm.ImprovementScale(file, **options)


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("and_later.csv", {}, {2019: 0.002, 2020: 0.003, 2021: 0.004, 2022: 0.012}),
        ("ultimate_female.csv", {"sex": "female"}, {2020: 0.003, 2021: 0.004, 2022: 0.012}),
        ("negative_is_better.csv", {"sign": -1}, {2026: 0.02}),
        ("ages_in_column_b.xlsx", {"sex": "female"}, WOMEN),
        ("ages_in_column_b.xlsx", {"sheet": "Female"}, WOMEN),
        ("sex_then_age.xlsx", {"sex": "female"}, WOMEN),
        ("among_other_sheets.xlsx", {"sex": "F"}, WOMEN),
    ],
)
def test_a_published_layout(name, options, right):
    rates = tm.ImprovementScale(CASES / f"scale_{name}", **options).rates
    assert rates.loc[20].to_dict() == right and rates.index.tolist() == [*range(20, 121)]


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"Age,2020,{last}\n20.0,0.01,0.02\n21.0,-0.001,0.02"
            for last in (
                "2021+",
                "2021 & later",
                "2021 onwards",
                "After 2020",
                "Long-term improvement rate",
                "≥ 2021",
            )
        ),
        "Males,2020,2021 and later\n≤ 20,1%,2.0%\n21,(0.10%),2%",
        "Improvement (%)\n;Age;2020;Ultimate\n;20 and under;1,0;2,0\n;21;-0,1;2,0",
        "gender,year,age,MI\nM,2020,20,.01\nM,2020,21,-.001\nM,Ultimate,20,.02\nM,Ultimate,21,.02",
        ",2020,2021+\nAge,,\n≤ 20,0.01,0.02\n21,-0.001,0.02\n22,0,0",
        "Year,≤ 20,21,22\n2020,0.01,-0.001,0\nThereafter,0.02,0.02,0",
    ],
)
def test_the_last_year_and_first_age_in_other_words(tmp_path, text):
    rates = scale(tmp_path, text).rates
    assert rates.columns.tolist() == [2020, 2021] and rates.index[0] == 20
    np.testing.assert_allclose(rates.iloc[:2], [[0.01, 0.02], [-0.001, 0.02]])


def test_a_last_column_that_is_not_understood_is_refused(tmp_path):
    with pytest.raises(tm.DataError, match="'Danach' is not understood as the year"):
        scale(tmp_path, "age,2020,2021,Danach\n20,0.01,0.01,0.02")


def test_an_empty_last_year_is_refused_and_a_dash_is_zero(tmp_path):
    with pytest.raises(tm.DataError, match="no rate at age 20 in 2021"):
        scale(tmp_path, "age,2020,2021+\n20,0.01,\n21,0.01,")
    with pytest.warns(tm.FitWarning, match="A dash was read as zero"):
        assert scale(tmp_path, "age,2020\n20,0.01\n21,-").rates.loc[21, 2020] == 0


def test_a_column_for_each_sex():
    women = tm.ImprovementScale(CASES / "scale_column_per_sex.csv", sex="female")
    assert (women.sex, women.rates[0]) == ("female", 0.01)


def test_the_other_sign_stops_a_file_and_is_warned_of_in_a_frame():
    australia = Path(find_spec("pymort").origin).parent / "table_xml/t1441.xml"
    with pytest.raises(tm.DataError, match="sign=-1"):
        tm.ImprovementScale(australia)
    given = read_improvement_scale(australia, sign=1)
    assert given[65] < 0 and tm.ImprovementScale(australia, sign=-1).rates[65] == -given[65]
    with pytest.warns(tm.FitWarning, match="sign=-1"):
        assert tm.ImprovementScale(given).rates[65] == given[65]
    assert tm.ImprovementScale(given, sign=-1).rates[65] == -given[65]


@pytest.mark.parametrize("name", ["two.csv", "two.xlsx", "women.xml"])
def test_what_a_release_saved_opens_whole(name):
    back = tm.ImprovementScale(RELEASED / name, sex="female", region="-North")
    assert back.rates.shape == (3, 6) and back.rates.loc[61, 2010] == 0.0203364
    assert back.rates.loc[60, 2005] == pytest.approx(0.009009, abs=5e-7)
    assert back.assumptions[["sex", "region", "source"]].tolist() == ["female", "-North", name]
    if name != "two.csv":
        assert back.start == 2007 and back.assumptions["period years"] == "15"
        assert len(back.assumptions) >= 14


@pytest.mark.filterwarnings("ignore:worsening.csv has mortality rising")
@pytest.mark.parametrize("kind", ["csv", "xlsx", "xml"])
def test_a_saved_scale_that_worsens_opens_as_it_was(kind):
    back = tm.ImprovementScale(RELEASED / f"worsening.{kind}")
    assert back.rates.to_dict() == {60: -0.016, 61: -0.001, 62: 0}
    assert back.assumptions["region"] == "=1+1"


def test_the_scale_of_a_report_is_found_among_its_sheets(tmp_path):
    rates = pd.DataFrame({2020: 0.01, 2021: 0.02}, pd.RangeIndex(60, 64))
    frame = pd.concat(tm.ImprovementScale(rates, sex=s).to_frame() for s in ("male", "female"))
    sheets = {"smoothed_improvement": frame.assign(improvement=0.03), "improvement_scale": frame}
    sheets["projected_rates"] = frame.rename(columns={"improvement": "rate"})
    tables = {name: spreadsheets.Table(one, "", wide=True) for name, one in sheets.items()}
    (file := tmp_path / "report.xlsx").write_bytes(spreadsheets.workbook([], tables))
    np.testing.assert_array_equal(tm.ImprovementScale(file, sex="female").rates, rates)
    other = tm.ImprovementScale(file, sex="male", sheet="smoothed_improvement")
    assert other.rates.loc[60, 2020] == 0.03
