import jupytext
import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.data.cleaning import group_ages
from thaimort.report import Analysis, chapters

data_of = tm.MortalityData.from_frame


def cells(name):
    return jupytext.read(chapters.folder() / f"{name}.py", fmt="py:percent").cells


def test_every_chapter_has_the_same_one_settings_cell():
    settings = [
        [c.source for c in cells(name) if "parameters" in c.metadata.get("tags", [])]
        for name in chapters.NAMES
    ]
    assert len(settings[0]) == 1 and all(found == settings[0] for found in settings)
    assert {path.stem for path in chapters.folder().glob("*.py")} == set(chapters.NAMES)


def test_links_lead_to_the_report_or_become_text():
    text = chapters.prose("{doc}`the fit <fit>` and {doc}`laws\n<../old_ages/laws>`, $a<b$")
    assert '<a href="fit.html">the fit</a> and laws, ' in text and r"\(a&lt;b\)" in text
    with pytest.raises(ValueError, match="book-only"):
        chapters.prose("{eval}`x`")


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


@pytest.mark.parametrize(
    ("data", "empty"),
    [
        (short, {"compare", "regions"}),
        (one_year, {"fit", "compare", "annuities", "regions"}),
        (young, {"old_ages", "regions"}),
        (rates_by_region, set()),
        (sparse_regions, set()),
        (periods_open_at_55, {"old_ages", "regions"}),
    ],
)
def test_what_the_data_cannot_support_is_left_out_and_the_rest_goes_on(kannisto, data, empty):
    run = Analysis(data(kannisto), horizon=10)
    ran = [chapters.run_chapter(name, run) for name in chapters.NAMES[1:]]
    assert {c.name for c in ran if c.empty} >= empty - {"fit"}
    assert not {c.name for c in ran if c.empty} - empty
    assert all(c.left_out for c in ran if c.name in empty)
    assert "nan" not in " ".join(text for c in ran for text in c.conclusions)
    for name in {"projected_rates", "annuities", "observed_life_tables"} & set(run._tables):
        numbers = run._tables[name].frame.drop(columns="width", errors="ignore")
        assert np.isfinite(numbers.select_dtypes("number")).all(axis=None)


def test_the_plain_calls_shown_in_the_book_give_the_reports_annuities(kannisto, capsys):
    run = Analysis(group_ages(data_of(kannisto(seed=1)), range(50, 100, 5)), horizon=10)
    namespace = {"run": run}
    for cell in cells("annuities"):
        if cell.cell_type == "code" and "parameters" not in cell.metadata.get("tags", []):
            exec(cell.source, namespace)
    printed, values = capsys.readouterr().out, run.shown[0].annuities.loc[60]
    assert all(f"60, {kind}: {values[kind]:.2f}" in printed for kind in ("period", "cohort"))
    assert "the example" not in dict(run._left_out)
