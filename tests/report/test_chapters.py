import ast
import warnings
from dataclasses import fields
from inspect import ismodule
from pkgutil import resolve_name

import jupytext
import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort import page
from thaimort.data.cleaning import group_ages
from thaimort.report import chapters
from thaimort.report.cells import Notebook, Run
from thaimort.report.settings import Settings

data_of = tm.MortalityData.from_frame


def cells(name):
    return jupytext.read(chapters.folder() / f"{name}.py", fmt="py:percent").cells


def tagged(name, tag):
    return [cell.source for cell in cells(name) if tag in cell.metadata.get("tags", [])]


@pytest.mark.parametrize("name", [*chapters.CHAPTERS, "own_question"])
def test_a_chapter_imports_only_public_names_and_sets_only_what_it_uses(name):
    nodes = list(ast.walk(ast.parse((chapters.folder() / f"{name}.py").read_text("utf-8"))))
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("thaimort"):
            for alias in node.names:
                value = resolve_name(f"{node.module}.{alias.name}")
                assert ismodule(value) or alias.name in resolve_name(node.module).__all__
    if name != "own_question":
        (settings,) = tagged(name, "parameters")
        given = {line.targets[0].id for line in ast.parse(settings).body}
        read = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}
        assert given <= read & {field.name for field in fields(Settings)}
        assert tagged(name, "prepare") == tagged("index", "prepare")


def test_the_first_page_repeats_cells_of_the_chapters():
    assert set(tagged("index", "shared")) <= {
        *tagged("project", "shared"),
        *tagged("annuities", "shared"),
    }


def test_the_runner_leaves_out_a_cell_and_its_dependents_but_not_a_bug():
    notebook = Notebook(Run({"tm": tm, "page": page, "warnings": warnings}, None))

    def run(source, step):
        return "".join(notebook.execute(source, step, [], "<cell>"))

    run("def fail():\n    raise tm.DataError('Too few.')\nfits = {}\nfit = 1", "")
    loop = "for name, f in {'APC': fail, 'B': lambda: 2}.items():\n"
    loop += "    with page.attempt(name):\n        fits[name] = f()"
    assert "Left out: APC.</strong> Too few." in run(loop, "a")
    assert "Left out: b." in run("fit = fail()\nlater = 1", "b")
    assert "Left out: b." in run("page.say(str(fit))", "b")  # not the fit of an earlier step
    assert "Left out: c.</strong> Too few." in run("page.say(str(later))", "c")
    shown = run("warnings.warn('Doubtful.', tm.FitWarning)\npage.say(str(fits))", "d")
    assert "Caution: d.</strong> Doubtful." in shown
    assert list(notebook.run.warnings) == ["Doubtful."]
    assert notebook.conclusions == ["{'B': 2}"]
    assert notebook.left_out == [(step, "Too few.") for step in ("APC", "b", "c")]
    with pytest.raises(NameError):
        run("misspelt", "e")


def test_links_lead_to_the_report_or_become_text():
    text = chapters.prose("{doc}`the fit <fit>` and {doc}`laws\n<../old_ages/laws>`, $a<b$")
    assert '<a href="fit.html">the fit</a> and laws, ' in text and r"\(a&lt;b\)" in text
    with pytest.raises(ValueError, match="book-only"):
        chapters.prose("{eval}`x`")


@pytest.mark.slow
def test_an_excess_that_stays_makes_a_pension_cheaper_and_the_first_page_says_so(kannisto):
    frame = kannisto(ages=range(70, 90), years=range(2010, 2022), seed=1)
    frame["deaths"] *= np.where(frame["year"] == 2021, 1.2, 1)
    pensions = {}
    for excess, said in {"fades": "halve each year", "stays": "stay"}.items():
        settings = Settings(data_of(frame), horizon=3, excess=excess)
        run = Run(vars(settings), settings.prepare(), figures=False)
        sections = chapters.run_chapter("index", run).sections
        assert f"in 2021 is taken to {said}" in "".join(b for s in sections for b in s.blocks)
        pensions[excess] = run.tables["headlines"].frame["value"].iloc[-1]
    assert 0.9 < pensions["stays"] / pensions["fades"] < 0.98


def short(make):
    return data_of(make(years=range(2000, 2003), seed=1))


def one_year(make):
    return data_of(make(years=[2000], ages=range(80, 100)))


def young(make):
    return data_of(make(ages=range(30, 50), years=range(2000, 2007), seed=1))


def rates_by_region(make):
    frame = pd.concat(make(ages=range(70, 85), seed=i, region=f"R{i}") for i in range(4))
    return data_of(frame.assign(rate=frame.pop("deaths") / frame.pop("exposure")))


def sparse_regions(make):
    options = {"ages": range(60, 90), "years": range(2000, 2008), "exposure": 100}
    return data_of(pd.concat(make(seed=i, region=f"R{i}", **options) for i in range(10)))


def periods_open_at_55(make):
    frame = make(ages=range(20, 90), years=range(1980, 2015, 5), seed=1)
    return group_ages(data_of(frame), range(20, 60, 5), open_ended=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "empty"),
    [
        (short, {"compare", "regions"}),
        (one_year, {"fit", "compare", "regions"}),
        (young, {"old_ages", "regions"}),
        (rates_by_region, set()),
        (sparse_regions, set()),
        (periods_open_at_55, {"old_ages", "regions"}),
    ],
)
def test_what_the_data_cannot_support_is_left_out_and_the_rest_goes_on(kannisto, data, empty):
    settings = Settings(data(kannisto), horizon=10)
    run = Run(vars(settings), settings.prepare())
    ran = [chapters.run_chapter(name, run) for name in [*chapters.CHAPTERS][:-1]]
    assert not chapters.run_chapter("index", run).empty
    assert {c.name for c in ran if c.empty} >= empty - {"fit"}
    assert not {c.name for c in ran if c.empty} - empty
    assert all(c.left_out for c in ran if c.name in empty)
    assert "nan" not in " ".join(text for c in ran for text in c.conclusions)
    assert run.tables["headlines"].frame["value"].notna().all()
    for name in {"projected_rates", "annuities", "observed_life_tables"} & set(run.tables):
        numbers = run.tables[name].frame.drop(columns="width", errors="ignore")
        assert np.isfinite(numbers.select_dtypes("number")).all(axis=None)
