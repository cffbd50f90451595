"""The workbook's formulas give the library's annuities, and follow a change to their inputs."""

import io
import re
import shutil
import subprocess

import pytest
from openpyxl import load_workbook

import thaimort as tm
from thaimort.report import chapters, spreadsheets
from thaimort.report.cells import Run
from thaimort.report.settings import Settings
from thaimort.update import load_table

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def tables(kannisto):
    data = tm.MortalityData.from_frame(kannisto(sex="female"))
    terms = {"multiple": 0.8, "rating": -2, "guaranteed": 5, "valuation_year": 2015}
    settings = Settings(data, horizon=3, base_table=load_table("TMO2008"), **terms)
    run = Run(vars(settings), settings.prepare(), figures=False)
    assert not chapters.run_chapter("annuities", run).left_out
    return run.tables


@pytest.fixture
def book(tables):
    wanted = {name: tables[name] for name in ("insured_table", "annuity_audit")}
    return load_workbook(io.BytesIO(spreadsheets.workbook([], wanted)))


def worked_out(book, cell, sheet="annuity_audit"):
    """A cell's value, for the arithmetic that the sheet uses."""
    text = book[sheet][cell].value
    if not str(text).startswith("="):
        return text
    if span := re.fullmatch(r"=SUM\((.*)\)", text):
        return sum(worked_out(book, one.coordinate) for (one,) in book[sheet][span[1]])

    def value(found):
        return repr(worked_out(book, found[2], found[1] or sheet))

    text = re.sub(r"(?:(\w+)!)?([A-Z]+\d+)", value, text[1:].replace("$", ""))
    return eval(text.replace("^", "**"))


def library(tables):
    """The first row of each cohort, and its annuity as the report's other tables give it."""
    rows = tables["annuity_audit"].frame.dropna().index + 2
    values = [("annuities", "cohort"), ("insured_annuities", "improved")]
    at_60 = [tables[name].frame.set_index("age").loc[60, column] for name, column in values]
    return dict(zip(rows, at_60, strict=True))


def test_the_formulas_give_the_annuities_and_are_live(tables, book):
    for row, value in library(tables).items():
        assert worked_out(book, f"J{row}") == pytest.approx(value, rel=1e-9)
    book["annuity_audit"][f"E{row}"] = 0
    sheet, cell = book["annuity_audit"][f"F{row + 4}"].value[1:].split("!")
    book[sheet][cell] = 1
    assert worked_out(book, f"J{row}") == 5  # the guarantee alone


def test_the_risk_is_about_the_insured_annuity(tables):
    risk, values = tables["insured_risk"].frame, tables["insured_annuities"].frame
    assert risk["value"].tolist() == pytest.approx(values["improved"].tolist())
    assert risk.eval("lower < value < upper <= `1 in 200`").all()


def test_the_insured_table_runs_as_far_as_the_annuity_needs(tables):
    last = tables["insured_table"].frame.iloc[-1]
    assert (last["year"], last["age"]) == (2015 + 101 - 60, 101)
    assert {"actual_to_expected", "insured_risk"} <= tables.keys()


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_agrees(tables, book, tmp_path):
    book.save(tmp_path / "report.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "again"]
    subprocess.run([*command, "report.xlsx"], cwd=tmp_path, check=True, timeout=300)
    sheet = load_workbook(tmp_path / "again" / "report.xlsx", data_only=True)["annuity_audit"]
    for row, value in library(tables).items():
        assert sheet[f"J{row}"].value == pytest.approx(value, rel=1e-9)


def test_data_of_both_sexes_is_compared_with_a_mix_of_the_tables(kannisto):
    data, men = tm.MortalityData.from_frame(kannisto()), load_table("TMO2008")["male"]
    settings = Settings(data, horizon=3, base_table=men.to_frame().assign(female=men))
    run = Run(vars(settings), settings.prepare(), figures=False)
    assert not chapters.run_chapter("annuities", run).left_out
    assert run.tables["actual_to_expected"].frame["expected"].gt(0).all()
