"""Scales written by the command or by ``write_scale``, and read back."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner
from pymort import MortXML

import thaimort as tm
from thaimort.cli import main
from thaimort.data.readers import read_improvement_scale
from thaimort.forecasting.scales import write_scale


@pytest.fixture(scope="module")
def scales(thailand):
    return tm.improvement(thailand.select(ages=(60, 84), years=(1999, 2009)), period_years=15)


def run(*arguments):
    given = ["scale", "thailand", "--ages", "60-84", "--years", "1999-2009", *map(str, arguments)]
    return CliRunner().invoke(main, given)


@pytest.mark.parametrize("name", ["scale.csv", "scale.xlsx", "scale.xml"])
def test_a_scale_is_read_back(scales, tmp_path, name):
    file = write_scale(scales, tmp_path / name)[-1]
    back = tm.ImprovementScale(file, sex="female")
    pd.testing.assert_frame_equal(back.rates, scales["female"].rates, atol=1e-8, rtol=0)
    if name != "scale.csv":
        expected = scales["female"].converge(0.02).rates
        np.testing.assert_allclose(back.converge(0.02).rates, expected, atol=1e-8)
    with pytest.raises(tm.DataError, match="Choose one with sex="):
        tm.ImprovementScale(file, sex="male" if name == "scale.xml" else None)


@pytest.mark.parametrize("name", ["scale.csv", "scale.xlsx", "scale.xml"])
def test_a_scale_by_age_alone_is_read_back(tmp_path, name):
    scale = tm.ImprovementScale(pd.Series({60: 0.016, 61: -0.001}), region="=ภาค/1")
    (file,) = write_scale(scale, tmp_path / name)
    assert tm.ImprovementScale(file).rates.to_dict() == {60: 0.016, 61: -0.001}
    if name == "scale.xlsx":
        assert openpyxl.load_workbook(file).active["B1"].data_type == "s"


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # pymort's own use of pandas
def test_xtbml_opens_in_pymort_and_in_the_reader(scales, tmp_path):
    men, women = write_scale(scales, tmp_path / "thai.xml")
    assert (men.name, women.name) == ("thai-male.xml", "thai-female.xml")
    values = MortXML(men.read_text()).Tables[0].Values["vals"].unstack()
    for table in (values, read_improvement_scale(men)):
        np.testing.assert_allclose(table, scales["male"].rates, atol=1e-8)


def test_a_sheet_headed_as_the_society_of_actuaries_does(tmp_path):
    (file := tmp_path / "mp female.csv").write_text(
        "Improvement rates,,\n,2035,2036+\n≤ 20,1.30%,1.35%\n21,-0.001,0.0135\n", "utf-8"
    )
    scale = tm.ImprovementScale(file)
    assert scale.sex == "female"
    np.testing.assert_allclose(
        scale.rates.loc[20:21, 2035:2036], [[0.013, 0.0135], [-1e-3, 0.0135]]
    )
    file.write_text("age,qx\n60,0.01\n")
    with pytest.raises(tm.DataError, match="not an improvement scale"):
        tm.ImprovementScale(file)


def test_the_command_projects_a_base_table(tmp_path):
    (table := tmp_path / "base.csv").write_text("age,male,female\n60,0.01,0.005\n61,1,1\n")
    result = run("--long-term", "2%", "--base-table", table, "--base-year", 2560)
    assert "2% to age 85" in result.stderr
    rows = pd.read_csv(io.StringIO(result.stdout)).set_index(["sex", "age", "year"]).sort_index()
    assert rows.loc[("female", 60, 2017), "qx"] == 0.005
    later = rows.loc[("male", 60)]
    assert later.loc[2050, "improvement"] == 0.02
    assert later.loc[2030, "qx"] == pytest.approx(
        0.01 * (1 - later.loc[2018:2030, "improvement"]).prod()
    )
    result = run("--base-table", table, "--sex", "male", "--out", book := tmp_path / "scale.xlsx")
    assert "taken to describe 2009" in result.stderr
    assert openpyxl.load_workbook(book).sheetnames == ["male", "q male"]
    assert tm.ImprovementScale(book).start == 2007


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--long-term", "1.5"], "like 1.5% or 0.015"),
        (["--base-year", "2017"], "goes with --base-table"),
        (["--out", "scale.xls"], ".csv, .xlsx or .xml"),
    ],
)
def test_the_command_names_a_mistake(arguments, message):
    result = run(*arguments)
    assert result.exit_code
    assert message in result.stderr
