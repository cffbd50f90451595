import hashlib
import json
import re
import shutil
import sys
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import thaimort as tm
from thaimort.cli import main
from thaimort.data import output
from thaimort.data.cleaning import group_ages
from thaimort.data.readers import read_table
from thaimort.report import build, spreadsheets

LABELS = ["<script>alert(1)</script>", "{eval}`6*7`", r"$x$ $\bad{$", "=1+1", "ภาคเหนือ"]


def invoke(*arguments):
    return CliRunner().invoke(main, ["report", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture(scope="module")
def source(tmp_path_factory, kannisto):
    path = tmp_path_factory.mktemp("input") / "deaths & $x$.csv"
    options = {"ages": range(60, 90), "exposure": 2e4, "sex": "female"}
    frames = [kannisto(seed=i, region=label, **options) for i, label in enumerate(LABELS)]
    pd.concat(frames).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def out(source):
    table, folder = source.with_name("table.csv"), source.with_name("report")
    ages = np.arange(50, 101)
    pd.DataFrame({"age": ages, "qx": np.minimum(0.003 * 1.125 ** (ages - 50), 1)}).to_csv(
        table, index=False
    )
    flags = "--horizon 12 --exclude 2003,2005 --years 2001-2011 --ages 60-84 --interest 2%"
    result = invoke(source, "--out", folder, "--base-table", table, *flags.split())
    assert result.exit_code == 0, result.output
    assert result.stdout.strip() == str(folder / "index.html")
    assert "[6/10] Closing the old ages" in result.stderr
    return folder


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.links, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.links += [v for k, v in attributes if k in ("href", "src") and v != "data:,"]

    def handle_data(self, text):
        self.text += text


@pytest.mark.slow
def test_the_record(out, source):
    record = json.loads((out / "record.json").read_text())
    digest = hashlib.sha256(source.read_bytes()).hexdigest()
    assert (record["format"], record["version"]) == (1, tm.__version__)
    assert [file["role"] for file in record["inputs"]] == ["data", "base table"]
    assert record["inputs"][0]["sha256"] == digest and digest in Page(out / "index.html").text
    assert record["settings"] == {
        "ages": [60, 84],
        "years": [2001, 2011],
        "exclude": [2003, 2005],
        "horizon": 12,
        "close_at": None,
        "base_year": None,
        "interest": 0.02,
        "model": "recommended",
        "annuity_age": None,
        "valuation_year": None,
        "long_term": None,
        "excess": "fades",
        "multiple": 1.0,
        "rating": 0,
        "guaranteed": 0,
    }
    assert str(source.parent) not in "".join(p.read_text("utf-8") for p in out.glob("*.[hj]*"))


@pytest.mark.slow
def test_the_projection_holds_the_true_rates(out, kannisto):
    rates = pd.read_csv(out / "projected_rates.csv").set_index(["year", "age"])
    truth = kannisto(ages=range(60, 111), years=range(2012, 2024), exposure=1)["deaths"].to_numpy()
    inside = (rates["underlying_lower"] < truth) & (truth < rates["underlying_upper"])
    assert inside[rates["source"] == "forecast"].all()
    # This truth improves as fast at 110 as at 60, whereas the law lets improvement fade.
    falls = 1 - rates.loc[2023, "rate"] / rates.loc[2012, "rate"]
    assert falls.loc[85:].is_monotonic_decreasing and falls[110] < 0.01 < 0.1 < falls[85]
    np.testing.assert_allclose(rates.loc[2012, "rate"], truth[:51], rtol=0.05)
    assert (rates["lower"] < rates["rate"]).all() and (rates["rate"] < rates["upper"]).all()
    assert rates.loc[2012, "source"].value_counts().to_dict() == {"law": 26, "forecast": 25}


@pytest.mark.slow
def test_the_tables_agree_with_each_other(out):
    def wide(name, column):
        return pd.read_csv(out / f"{name}.csv").pivot(index="age", columns="year", values=column)

    rates, ratios = wide("projected_rates", "rate"), wide("improvement_ratios", "ratio")
    np.testing.assert_allclose(ratios, rates.div(rates[2012], axis=0))
    falls = wide("annual_improvement", "improvement")
    np.testing.assert_allclose((1 - falls).cumprod(axis=1), ratios.loc[:, 2013:])
    np.testing.assert_allclose(wide("projected_life_tables", "mx"), rates)
    expectancy = wide("projected_life_tables", "ex").loc[65]
    np.testing.assert_allclose(wide("life_expectancy", "ex").loc[65], expectancy)
    sheets = pd.read_excel(out / "report.xlsx", sheet_name=None, engine="openpyxl")
    assert set(sheets) == {"about", *(path.stem for path in out.glob("*.csv"))}
    np.testing.assert_allclose(sheets["improvement_ratios"].loc[:, 2012:], ratios)
    assert wide("insured_table", "qx").loc[60, 2012] == pytest.approx(0.003 * 1.125**10)


@pytest.mark.slow
def test_pages_have_no_dead_link_raw_role_or_exercise(out):
    pages = {path.name: Page(path) for path in out.glob("*.html")}
    assert len(pages) == 9
    for page in pages.values():
        for file, _, place in (link.partition("#") for link in page.links):
            assert (out / file).is_file()
            assert not place or f'id="{place}"' in (out / file).read_text("utf-8")
        text = page.text.replace(LABELS[1], "")
        assert not re.search(r"\{(doc|eval|cite|eq)|```|Exercises|Aims|\bnan\b", text)
    assert {path.name for path in out.glob("*.csv")} <= set(pages["index.html"].links)


@pytest.mark.slow
def test_each_headline_is_in_its_file_and_on_the_page_that_it_leads_to(out):
    first = (out / "index.html").read_text("utf-8")
    headlines = pd.read_excel(out / "report.xlsx", engine="openpyxl")  # the first sheet
    assert len(headlines) == 5
    for row in headlines.itertuples():
        found = re.search(
            rf'href="(\w+.html)#[^"]+">{row.result}</a></td><td[^>]*>([\d.]+)<', first
        )
        assert float(found[2]) == pytest.approx(row.value, abs=0.05)
        assert re.search(rf">{found[2]}<| {found[2]} ", (out / found[1]).read_text("utf-8"))
        assert np.isclose(pd.read_csv(out / row.file).select_dtypes(float), row.value).any()


@pytest.mark.slow
def test_labels_stay_text(out):
    text = Page(out / "check.html").text
    assert all(label in text for label in LABELS)
    assert not any("<script>alert" in path.read_text("utf-8") for path in out.glob("*.html"))
    regions = pd.read_csv(out / "standardised_rates.csv")["region"].unique()
    assert set(regions) == {*LABELS, "'=1+1"} - {"=1+1"}
    book = openpyxl.load_workbook(out / "report.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.parent.title for cell in cells if cell.data_type not in "sn"} == {"annuity_audit"}
    assert not any(cell.data_type == "f" and cell.value in LABELS for cell in cells)
    assert set(LABELS) <= {cell.value for cell in cells}


def test_control_codes_and_every_formula_sign_are_made_harmless():
    frame = pd.DataFrame({"region": ["+1", "-A", "@b", "\t=c", "a\x07"], "x": -1.0})
    lines = output.csv(frame).decode().split("\n")
    assert lines[1:6] == ["'+1,-1", "'-A,-1", "'@b,-1", "' =c,-1", "a ,-1"]
    assert spreadsheets.workbook([], {"t": spreadsheets.Table(frame, "")}).startswith(b"PK")


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not on PATH")
@pytest.mark.slow
def test_a_browser_sets_the_maths_and_asks_nothing_of_the_network(out):
    from playwright.sync_api import sync_playwright

    requests, troubles = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        tab = browser.new_page(viewport={"width": 400, "height": 800}, offline=True)
        tab.on("request", lambda request: requests.append(request.url))
        for event in ("requestfailed", "pageerror", "dialog"):
            tab.on(event, lambda trouble: troubles.append(trouble))
        for path in out.glob("*.html"):
            tab.goto(path.as_uri())
            if maths := tab.locator(".math").count():
                tab.evaluate("MathJax.startup.promise")
            assert tab.locator("mjx-container").count() == maths
            assert not tab.locator("[data-mjx-error]").count()
            assert tab.evaluate("document.documentElement.scrollWidth") <= 400, path.name
        browser.close()
    assert not troubles and all(url.startswith(out.as_uri()) for url in requests)


@pytest.mark.slow
def test_a_folder_in_use_is_refused(out, source):
    before = {path: path.stat().st_mtime_ns for path in out.rglob("*")}
    result = invoke(source, "--out", out)
    assert result.exit_code == 1 and "is not empty" in result.stderr
    assert {path: path.stat().st_mtime_ns for path in out.rglob("*")} == before


def test_an_interrupt_between_chapters_leaves_nothing(source, tmp_path, monkeypatch):
    real = build.run_chapter

    def interrupted(name, run):
        if name == "fit":
            raise KeyboardInterrupt
        return real(name, run)

    monkeypatch.setattr(build, "run_chapter", interrupted)
    result = invoke(source, "--out", tmp_path / "deep" / "report")
    assert result.exit_code == 1 and not list(tmp_path.iterdir())


def test_without_the_extra_it_says_how_to_install_it(source, tmp_path, monkeypatch):
    monkeypatch.setattr(sys.modules["thaimort.cli.report"], "find_spec", lambda name: None)
    result = invoke(source, "--out", tmp_path / "report")
    assert result.exit_code == 1 and 'pip install ".[book]"' in result.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--ages 89-0", "like 0-89"),
        ("--years recent", "like 2005-2024"),
        ("--exclude 2011-2009", "2020-2022"),
        ("--interest three", "0.03 or 3%"),
        ("--base-per 1000", "goes with --base-table"),
        ("--interest 3", "as a fraction"),
        ("--years 1950-1960", "No years"),
        ("--model oracle", "lee-carter"),
        ("--annuity-age 55", "from 60 to 100"),
        ("--valuation-year 2005", "from 2012 to"),
        ("--long-term 1.5", "like 1.5%"),
    ],
)
def test_bad_flags(source, tmp_path, flags, message):
    result = invoke(source, "--out", tmp_path / "report", *flags.split())
    assert result.exit_code and message in result.stderr and not list(tmp_path.iterdir())


def test_a_workbook_of_several_tables_asks_for_the_sheet(source, tmp_path):
    book = tmp_path / "tables.xlsx"
    with pd.ExcelWriter(book) as writer:
        for name, q in {"ordinary": 0.01, "industrial": 0.02}.items():
            frame = pd.DataFrame({"age": range(60, 70), "qx": q})
            frame.to_excel(writer, sheet_name=name, index=False)
    message = invoke(source, "--out", tmp_path / "report", "--base-table", book).stderr
    assert "--base-sheet" in message and "--sheet" not in message
    assert read_table(book, sheet="industrial")["total"].tolist() == [0.02] * 10


@pytest.mark.slow
def test_a_base_table_has_its_own_reading_options_and_a_pension_its_own_terms(kannisto, tmp_path):
    data, table, out = tmp_path / "data.csv", tmp_path / "table.csv", tmp_path / "report"
    frame = kannisto(ages=range(60, 90), years=range(2000, 2007), seed=1)
    group_ages(tm.MortalityData.from_frame(frame), range(60, 90, 5)).to_frame().to_csv(data)
    rows = [f"{name},{age},{q}" for name, q in (("A", 20), ("B", 30)) for age in range(60, 90)]
    table.write_text("\n".join(["plan,age,qx", *rows]))
    flags = [data, "--out", out, "--horizon", 3, "--base-table", table, "--base-where", "plan=B"]
    assert invoke(*flags).stderr.strip().endswith("give --base-per 1000.")
    own = ["--model=cbd", "--annuity-age=67", "--valuation-year=2552", "--long-term=1%"]
    assert invoke(*flags, "--base-per", 1000, *own).exit_code == 0
    pension = pd.read_csv(out / "annuities.csv").set_index("age").loc[67, "cohort"]
    forecast = tm.CBD().fit(tm.read(data)).forecast(50)
    assert pension == pytest.approx(forecast.annuity(67, 0.03, valuation_year=2009), rel=0.005)
    assert pd.read_csv(out / "improvement_scale.csv").query("age == 70").iloc[-1, -1] == 0.01
    assert pd.read_csv(out / "insured_table.csv")["qx"][0] == pytest.approx(0.03)
    first_page = Page(out / "index.html").text
    assert "base per 1000; base where plan=B" in first_page
    assert "Left out: APC, M7, Plat." in first_page
    assert "M7 has a cohort effect, which needs" in Page(out / "compare.html").text


@pytest.mark.slow
def test_recent_thai_data_works_as_it_is(reference, tmp_path):
    file = reference / "thailand" / "deaths_population_2010_2019.csv"
    assert invoke(file, "--out", tmp_path, "--horizon", 5).exit_code == 0
    table = pd.read_csv(tmp_path / "observed_life_tables.csv").query("year == 2019 & sex == 'male'")
    counts = pd.read_csv(file).query("year == 2019 & sex == 'male' & age_start < 85")
    np.testing.assert_allclose(table["mx"][: len(counts)], counts["deaths"] / counts["population"])
    assert table["width"].tolist()[:3] == [1, 4, 5] and table["age"].max() == 110
    assert json.loads((tmp_path / "record.json").read_text())["modelled"]["law_from"] == 85
