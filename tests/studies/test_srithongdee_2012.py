import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import thaimort as tm
from thaimort.actuarial.conversions import m_to_q
from thaimort.actuarial.graduation import regression_spline, spline_basis
from thaimort.data.files import data_dir
from thaimort.forecasting.improvement import apply_scale
from thaimort.studies.records import read
from thaimort.studies.srithongdee_2012 import adjusted_data, errata, forecast_rates, ledger
from thaimort.studies.srithongdee_2012.checks import cells, printed_cells
from thaimort.studies.srithongdee_2012.comparison import forecasters, hold_out, score
from thaimort.studies.srithongdee_2012.figures import published_forecasts
from thaimort.studies.srithongdee_2012.inputs import SEXES, STUDY, modelled
from thaimort.studies.srithongdee_2012.models import MODELS, fit_model, thesis_model
from thaimort.studies.srithongdee_2012.scales import thesis_scales
from thaimort.studies.srithongdee_2012.smoothing import LOADING_KNOTS, signed_spline
from thaimort.studies.srithongdee_2012.tables import recompute

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
SUSPECTS = read(STUDY, "suspect-cells")
both_sexes = pytest.mark.parametrize("sex", SEXES)


@pytest.fixture(scope="module")
def tables():
    return recompute()


def printed(name, *keys):
    """A published table without its suspect cells, with the last key or the columns across."""
    left_out = SUSPECTS[SUSPECTS["file"] == f"published/{name}.csv"]
    table = printed_cells(name, list(keys), left_out).unstack().sort_index()
    return table.iloc[:, 0].unstack() if table.shape[1] == 1 else table


def worst(difference):
    assert difference.notna().to_numpy().sum() > 50
    return np.nanmax(np.abs(difference.to_numpy()))


def outside(errors):
    """The ages and years at which an error, in units of its bound, is above 1."""
    errors = errors.stack().dropna()
    assert len(errors) > 1000
    return set(errors.index[errors.abs() > 1])


def failures_after(tmp_path, name, old, new):
    shutil.copytree(data_dir() / STUDY, tmp_path / STUDY)
    path = tmp_path / STUDY / f"{name}.csv"
    text = path.read_text()
    assert text.count(old) == 1
    path.write_text(text.replace(old, new))
    return {entry.table: entry.failed for entry in ledger(tmp_path) if entry.failed}


def test_every_printed_cell_is_counted_once():
    entries = {entry.table: entry for entry in ledger()}
    files = list((data_dir() / STUDY / "published").glob("*.csv"))
    assert sorted(entries) == sorted(path.stem for path in files)
    for path in files:
        values = pd.read_csv(path).drop(columns=["year", "age", "model"], errors="ignore")
        repeated = 3 * 102 if path.stem == "table-5-1-basis-functions" else 0
        entry = entries[path.stem]
        assert entry.failed == 0
        assert (
            entry.cells + entry.not_counted
            == values.select_dtypes("number").count().sum() - repeated
        )
        assert entry.note or entry.result == "matches"


def test_known_gaps_are_misses_and_copied_cells_are_left_out():
    entries = {entry.table: entry for entry in ledger()}
    assert entries["table-6-3-6-4-best-lee-carter"].missed == 4
    assert entries["section-6-win-counts"].missed == 4
    assert entries["appendix-m-insured-forecast"].result == "matches in part"
    assert entries["table-3-3-population-example"].cells == 0
    assert entries["table-3-4-male-2009-rates"].not_counted == 2 * 102
    for entry in entries.values():
        if entry.cells > entry.within_rounding and not entry.table.startswith("table-3-4"):
            assert "after seeing the errors" in entry.note


def test_the_cells_that_gave_the_knots_never_count_as_matches():
    entries = {entry.table: entry for entry in ledger()}
    loadings = entries["table-4-2-4-3-lee-carter-bx"]
    assert loadings.cells == loadings.within_rounding <= 2 * 102
    assert loadings.missed == 26
    assert entries["table-4-4-lee-carter-kt"].not_counted == 2 * 11
    assert entries["appendix-k-smoothed-h2"].cells == 0


def test_the_extracts_agree_with_the_inputs():
    frame = adjusted_data().to_frame()
    for name in ("table-3-3-population-example", "table-3-4-male-2009-rates"):
        rows = read(STUDY, f"published/{name}")
        both = rows.merge(frame.rename(columns={"exposure": "population"}))
        assert len(both) == len(rows) > 20


@pytest.mark.slow
def test_one_more_death_turns_checks_red(tmp_path):
    deaths = int(modelled("male").deaths.loc[12, 2003])
    row = "\n2003,male,12,{}\n".format
    failed = failures_after(tmp_path, "inputs/deaths", row(deaths), row(deaths + 1))
    assert {
        "table-4-1-lee-carter-ax",
        "appendix-d-model-1-forecast",
        "appendix-h-model-5-forecast",
        "table-6-1-6-2-mape",
        "appendix-j-improvement-scales",
    } <= set(failed)
    assert not any(entry.failed for entry in ledger())


@pytest.mark.parametrize(
    ("table", "old", "new"),
    [
        ("appendix-d-model-1-forecast", "2010,male,0,25.9252", "2010,male,0,25.9254"),
        # Far inside the widest tolerance of the table, but not inside that of this small cell.
        ("appendix-e-model-2-forecast", "2010,male,1,2.5230", "2010,male,1,2.5430"),
        ("table-6-3-6-4-best-lee-carter", "\nmale,1,1\n", "\nmale,1,2\n"),
        ("table-6-3-6-4-best-lee-carter", "\nmale,1,1\n", "\nmale,1,3\n"),
        ("appendix-k-smoothed-h2", "\n1,male,0,3.60\n", "\n1,male,0,3.70\n"),
        ("table-6-5-6-6-best-logistic", "\nmale,1,5\n", "\nmale,1,4\n"),
    ],
)
@pytest.mark.slow
def test_one_altered_result_fails_alone(tmp_path, table, old, new):
    assert failures_after(tmp_path, f"published/{table}", old, new) == {table: 1}


def test_each_suspect_cell_is_nearer_the_value_expected_than_the_one_read(tables):
    for row in SUSPECTS.itertuples():
        name = Path(row.file).stem
        # These are judged against the thesis's own neighbouring cells, which share its round-off.
        if "smooth offset" in row.evidence or name.startswith("appendix-m"):
            continue
        parts = dict(part.split("=") for part in row.key.split(";"))
        key = [int(parts[k]) if parts[k].isdigit() else parts[k] for k in tables[name].index.names]
        ours = cells(tables[name]).to_dict()[(*key, row.column)]
        assert abs(ours - row.expected) < abs(ours - row.as_read) / 2


def test_the_counts_agree_with_the_printed_rates_and_totals():
    frame = adjusted_data().to_frame().merge(read(STUDY, "inputs/central-rates"))
    assert len(frame) == 2856
    assert (frame["deaths"] / frame["exposure"] - frame["central_rate"]).abs().max() < 5.0001e-6
    totals = read(STUDY, "inputs/death-totals").set_index(["year", "sex"])["adjusted_deaths"]
    assert frame.groupby(["year", "sex"])["deaths"].sum().to_dict() == totals.to_dict()


@both_sexes
def test_model_2_is_much_closer_from_the_printed_spline(sex):
    model = thesis_model(2, sex)
    b = printed("table-4-2-4-3-lee-carter-bx", "sex", "age").loc[sex, "b_smoothed"]
    log_m = (b.to_frame(1) @ model.regression.forecast(20).T).add(model.level, axis=0)
    q = printed("appendix-e-model-2-forecast", "sex", "age", "year").loc[sex]
    # Half a unit in the fourth decimal of b, times the index, plus the rounding of q itself.
    allowed = 5e-5 * (q * model.regression.forecast(20)[1].abs() + 1.01)
    # Two lone cells end in 6 where their neighbours call for 8.
    misread = {(20, 2018), (27, 2026)} if sex == "female" else set()
    assert outside((1000 * m_to_q(np.exp(log_m)) - q) / allowed) == misread


@both_sexes
def test_the_gap_to_the_printed_spline_is_a_spline_on_the_same_knots(sex):
    b = printed("table-4-2-4-3-lee-carter-bx", "sex", "age").loc[sex, "b_smoothed"]
    gap = b - thesis_model(2, sex).loadings[1]
    rest = gap - regression_spline(gap, LOADING_KNOTS[sex])
    assert rest.std() < 1e-4 / np.sqrt(12) * 1.1


@both_sexes
def test_model_6_is_much_closer_from_the_printed_coefficients(sex):
    v = printed("table-5-4-5-5-risk-factor-forecast", "sex", "year").loc[sex].filter(like="m6")
    ours = 1000 * m_to_q(thesis_model(6, sex).rates(v.set_axis([1, 2, 3], axis=1)))
    q = printed("appendix-i-model-6-forecast", "sex", "age", "year").loc[sex]
    assert worst((ours - q) / (5.1e-5 * (q + 1))) <= 1


@both_sexes
def test_our_model_6_has_at_least_the_likelihood_of_the_printed_one(sex):
    model = thesis_model(6, sex)
    v = printed("table-5-2-5-3-risk-factors", "sex", "year").loc[sex].filter(like="m6")

    def loglik(indices):
        p, deaths = expit(model.loadings @ indices.T), model.data.deaths
        return ((model.data.exposure - deaths) * np.log(p) + deaths * np.log1p(-p)).sum()

    gain = loglik(model.indices) - loglik(v.set_axis([1, 2, 3], axis=1))
    assert gain.between(0, 0.03).all()


@both_sexes
@pytest.mark.parametrize("number", [1, 5])
def test_the_insured_tables_differ_from_ours_only_through_the_smoothed_slope(number, sex):
    keys, ours = ("model", "sex", "age", "year"), thesis_scales(number, sex)
    scale = printed("appendix-l-insured-improvement-scales", *keys).loc[number, sex]
    national = ours.scale.loc[scale.index]
    factor = scale.sum(axis=1) / national.sum(axis=1)
    # One factor for each age leaves the rounding, and for model 5 the error in its national scale.
    allowed = 1e-4 + factor * (2e-6 if number == 1 else 1.1e-4)
    assert worst((scale - national.mul(factor, axis=0)).div(allowed, axis=0)) <= 1
    h2 = read(STUDY, "published/appendix-k-smoothed-h2").set_index(["model", "sex", "age"])
    assert worst(np.log(factor) - h2.sort_index().loc[number, sex]["h2_smoothed"]) < 0.0052

    q = printed("appendix-m-insured-forecast", *keys).loc[number, sex]
    table = ours.table.loc[scale.index]
    gap = 1000 * apply_scale(table, scale) - q
    # Two lone cells are out in their last digit, while the other years of their ages agree.
    misread = {(1, "male"): {(8, 2015)}, (5, "male"): {(52, 2021)}}.get((number, sex), set())
    assert outside(gap.div(5.1e-5 * (1000 * table + 1), axis=0)) == misread


def test_the_signed_spline_solves_its_normal_equations_and_is_held_at_a_zero():
    values = pd.Series(np.sin(np.arange(30) / 4) + 0.3)
    basis = spline_basis(values.index, [10, 20])
    miss = (values - signed_spline(values, [10, 20])) / (values * (1 - values))
    np.testing.assert_allclose(basis.T @ miss, 0, atol=1e-9)
    nearly = signed_spline(values.where(values.index < 29, 1e-8), [10, 20])
    pinned = signed_spline(values.where(values.index < 29, 0), [10, 20])
    np.testing.assert_allclose(pinned, nearly, atol=1e-5)


def test_the_corrected_insured_scale_is_one_where_the_national_scale_is():
    men = thesis_scales(1, "male")
    assert men.scale.loc[105].to_numpy() == pytest.approx(1)
    assert men.corrected_scale.loc[105].to_numpy() == pytest.approx(1)
    assert 1000 * men.insured_q(corrected=True).loc[50, 2009] == pytest.approx(6.86, abs=0.005)


def test_the_right_exposure_matches_expected_to_actual_deaths():
    model = fit_model(5, modelled("male"), initial_exposure=True)
    deaths, exposure = model.data.deaths, model.data.exposure
    expected = m_to_q(model.rates(model.indices)) * (exposure + deaths / 2)
    np.testing.assert_allclose(model.loadings.T @ expected, model.loadings.T @ deaths, rtol=1e-7)
    assert score(model).mean() < score(thesis_model(1, "male")).mean()


@pytest.mark.parametrize("number", MODELS)
def test_forecast_rates_takes_other_data(number, thailand):
    data = thailand.select(ages=(0, 89), years=(2000, 2009))
    rates = forecast_rates(number, "male", 3, data=data)
    assert (list(rates.index), list(rates.columns)) == (list(range(90)), [2010, 2011, 2012])
    ratio = rates.loc[60:80, 2010] / data.select(sex="male").rates.loc[60:80, 2009]
    assert ratio.median() == pytest.approx(1, abs=0.15)


def test_the_download_is_complete_and_holds_the_printed_forecast():
    q = published_forecasts([3]).set_index(["sex", "age", "year"])["q"].unstack()
    assert q.shape == (2 * 106, 20) and q.notna().all(axis=None)
    assert worst(1000 * q - printed("appendix-f-model-3-forecast", "sex", "age", "year")) < 5.1e-5


def test_a_closed_forecast_ends_at_q_of_one_and_is_unchanged_below_85():
    closed = forecast_rates(5, "female", 20, closed=True)
    assert m_to_q(closed.loc[105]).to_numpy() == pytest.approx(1)
    pd.testing.assert_frame_equal(closed.loc[:84], forecast_rates(5, "female", 20).loc[:84])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((7, "male", 5), "1 to 6"), ((1, "men", 5), "No sex"), ((1, "male", 0), "horizon")],
)
def test_a_bad_request_is_named(arguments, message):
    with pytest.raises(tm.DataError, match=message):
        forecast_rates(*arguments)


def test_the_hold_out_test_does_not_see_the_held_out_years():
    men = modelled("male")
    rates = forecasters()["Model 5"](men.select(years=(1999, 2006)), 3)
    error = 100 * (rates / men.rates[[2007, 2008, 2009]] - 1).abs().to_numpy().mean()
    assert hold_out().loc["Model 5", "male"] == pytest.approx(error)
    assert (hold_out().loc["Model 5"] < hold_out().loc["Model 1"]).all()


def test_the_errata_give_their_figures_and_each_has_a_chapter():
    text = " ".join(f"{e.printed} {e.correct} {e.effect}" for e in errata())
    for figure in ("11,553", "92%", "65.98", "6.86", "-20.4", "-11.0", "3.81", "-265", "0.157"):
        assert figure in text
    for erratum in errata():
        assert erratum.disclosed or erratum.kind != "data"
        source = (NOTEBOOKS / f"{erratum.chapter}.py").read_text(encoding="utf-8")
        assert f'show_errata(STUDY, "{erratum.chapter}")' in source


def test_the_concordance_places_every_item():
    rows = read(STUDY, "concordance")
    assert rows["item"].is_unique
    assert all((NOTEBOOKS / f"{chapter}.py").is_file() for chapter in rows["chapter"])
    kinds = rows["item"].str.split().str[0].value_counts().to_dict()
    assert kinds == {"Chapter": 8, "Table": 26, "Figure": 34, "Appendix": 13}
