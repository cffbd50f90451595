import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.data.cleaning import group_ages
from thaimort.data.files import data_dir
from thaimort.report import rerun
from thaimort.studies import chulanutrakul_2018 as study
from thaimort.studies import records
from thaimort.studies.chulanutrakul_2018 import periods, second_look
from thaimort.studies.chulanutrakul_2018.printed import FACTOR, MLE, STUDY, SURFACE, SVD

FOLDER = data_dir() / STUDY


def test_every_published_table_has_an_entry_and_none_fails():
    entries = study.ledger()
    assert [e.table for e in entries] == sorted(p.stem for p in FOLDER.glob("published/*.csv"))
    assert not [e for e in entries if e.failed or not e.note]
    assert {e.status for e in entries} == {"replayed", "unavailable"}
    assert sum(e.cells for e in entries if e.table.startswith("table-d")) == 3777


def test_every_printed_result_is_counted_or_left_out():
    # From the thesis's designs: 14 populations, 20 ages, 17 years of index, 5 years of forecast.
    sizes = {"d-1": 1400, "d-3": 1400, "a-1": 280, "b-2": 280, "a-8": 14 * 17, "4-2": 15 * 2 * 4}
    sizes |= {"4-4": 16, "6-1": 16, "6-4": 100, "1-7": 14 * 5 + 3 + 2, "b-3": 14 * 5 + 6 * 2}
    entries = {e.table[6:9]: e for e in study.ledger()}
    assert {name: entries[name].cells + entries[name].not_counted for name in sizes} == sizes


def test_each_known_miss_does_miss():
    missed = {e.table[:9]: e.missed for e in study.ledger() if e.missed}
    told = records.limits(STUDY)
    assert missed == {name: len(told[name]["misses"]) for name in told if "misses" in told[name]}
    assert study.entries(("table-6-1",))[0].result == "does not match"


def test_each_entry_can_be_had_alone():
    for entry in study.ledger():
        assert study.entries((entry.table,)) == [entry]


def test_only_the_arima_tables_need_arima_fits(tmp_path, monkeypatch):
    shutil.copytree(FOLDER, tmp_path / STUDY)
    monkeypatch.setattr(periods, "refitted", lambda root: pytest.fail("refitted the indices"))
    assert len(study.entries(("table-1", "table-4", "table-b-4"), tmp_path)) == 6


@pytest.mark.slow
def test_altered_tables_fail_where_they_should(tmp_path):
    shutil.copytree(FOLDER, tmp_path / STUDY)
    for name, old, new in [
        ("table-b-1-lc-svd-a", "-7.465672", "-7.365672"),
        ("table-a-6-two-tacf-k-common", "-1.758432", "-1.768432"),
        ("table-4-4-normal-criteria", "641.23", "641.33"),
    ]:
        path = tmp_path / STUDY / "published" / f"{name}.csv"
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    failed = {e.table[6:9] for e in study.ledger(tmp_path) if e.failed}
    assert {"d-1", "d-4", "a-5", "a-6", "4-4", "6-4"} <= failed
    assert not failed & {"d-2", "d-3", "4-5", "c-3"}


def test_recovered_indices_sum_to_zero_though_nothing_imposed_it():
    sums = study.indices()["estimated"].groupby(periods.INDEX_KEYS).sum(min_count=10).dropna().abs()
    assert len(sums) == 41 and sums.max() < 4e-4
    # unresolved.csv lists the two series that hold a misread digit.
    assert set(sums[sums > 5e-6].index) == {(SVD, "male", "Bangkok"), (FACTOR, "female", "East")}


def test_all_orders_but_one_are_chosen_again():
    gains = periods.refitted(None)["aicc_gain"]
    assert gains[gains != 0].round(1).to_dict() == {(SVD, "female", "North"): 0.2}
    assert periods.refitted(None).loc[(FACTOR, "female", "all"), "ar1_se"].round(4) == 0.2124


def test_replayed_rates_give_all_5600_forecasts():
    rates = study.replayed_rates().set_index(["model", "sex", "region", "age", "year"])["rate"]
    assert rates.notna().all()
    for number, model in enumerate([SVD, MLE, SURFACE, FACTOR], 1):
        table = study.published(f"table-d-{number}").set_index(["sex", "region", "age", "year"])
        error = (rates[model].reindex(table.index) - table["value"]).abs()
        assert error.count() == 1400 and error[table["status"] != "suspect"].max() < 1e-6


def test_estimators_recover_the_truth_behind_the_synthetic_data():
    data = study.synthetic(FACTOR)
    assert "SYNTHETIC" in repr(data)
    fit, truth = tm.CommonFactor().fit(data), study.indices()["estimated"]
    assert fit.converged and fit.dispersion == pytest.approx(1, abs=0.1)
    assert fit.kt["common"].corr(truth[FACTOR, "all", "all"]) > 0.995
    fits = tm.LeeCarter().fit(study.synthetic())
    assert min(f.kt[1].corr(truth[MLE, *key]) for key, f in fits.items()) > 0.95


@pytest.mark.parametrize("truth", [MLE, SURFACE, FACTOR])
@pytest.mark.slow
def test_aic_finds_the_model_that_made_the_data(truth):
    assert study.compare(study.synthetic(truth)).criteria["aic"].idxmin() == truth


def test_the_comparison_on_real_counts_matches_a_calculation_by_hand(thailand):
    data = thailand.select(ages=(40, 79)).exclude(years=[1998])
    result = study.compare(data, 3, index=tm.LinearTrend())
    men = data.select(sex="male")
    fit = tm.LeeCarter().fit(men.select(years=(1996, 2006)))
    ratio = fit.forecast(3, index=tm.LinearTrend()).rates / men.rates.loc[:, 2007:]
    expected = np.abs(ratio - 1).mean(axis=None)
    assert result.errors.loc[("out_of_sample", "mape", "male"), MLE] == pytest.approx(expected)
    assert result.criteria.loc[MLE, "aic"] == pytest.approx(result.fits[MLE].aic.sum())
    assert result.criteria.loc[FACTOR, "bic"] == pytest.approx(result.fits[FACTOR].bic)


def test_a_model_that_fails_is_left_out_and_the_rest_are_ranked(thailand):
    frame = thailand.select(ages=(40, 79), years=(2000, 2009)).to_frame()
    frame.loc[0, ["deaths", "exposure"]] = 0, 100
    data = tm.MortalityData.from_frame(frame)
    with pytest.warns(tm.FitWarning) as caught:
        result = study.compare(data)
    assert [w.message.fields["model"] for w in caught] == list(result.left_out) == [SVD, SURFACE]
    assert all("age 40 in 2000" in why and "(" not in why[-4:] for why in result.left_out.values())
    assert list(result.overall.index) == list(result.criteria.index) == [MLE, FACTOR]
    assert np.isfinite(result.errors).all(axis=None) and "Left out" in repr(result)
    halves = study.compare(data, zero_deaths=0.5)
    assert not halves.left_out and list(halves.overall.index) == [SVD, MLE, SURFACE, FACTOR]
    fitted, seen = halves.fits[SVD].rates.loc["male"], data.rates.loc["male"].loc[:, :2007]
    by_hand = (fitted / seen[seen > 0] - 1).abs().mean(axis=None)
    assert halves.errors.loc[("in_sample", "mape", "male"), SVD] == pytest.approx(by_hand)


@pytest.mark.reference
@pytest.mark.filterwarnings("ignore::thaimort.FitWarning")
def test_australias_states_are_ranked_in_every_window(reference):
    states = tm.read(reference / "panel/australia_states.csv")
    states = states.select(ages=(15, 99), region=["NSW", "VIC", "QLD", "SA", "WA"])
    for first in (1995, 2000, 2005, 2010):
        data = group_ages(states.select(years=(first, first + 9)), range(15, 100, 5))
        result = study.compare(data)
        assert list(result.left_out) == [SVD] * (first > 1995)
        assert len(result.overall) == 4 - len(result.left_out) and "adjust" not in repr(result)


def test_the_closed_form_matches_the_mean_log_rate_and_the_default_the_deaths(thailand):
    data = thailand.select(ages=(40, 79), years=(1999, 2009))
    closed, intended = (
        study.compare(data, 0, horizon=1, closed_form=form).fits[SVD].rates.loc["male"]
        for form in (True, False)
    )
    men = data.select(sex="male")
    np.testing.assert_allclose(np.log(closed).mean(), np.log(men.rates).mean())
    np.testing.assert_allclose((intended * men.exposure).sum(), men.deaths.sum())


def simulated(levels, trend, sexes, ages=range(40, 80)):
    """Poisson deaths in ten years, with each region's and each sex's level of log mortality."""
    cells = pd.MultiIndex.from_product(
        [list(sexes), list(levels), range(2001, 2011), ages], names=["sex", "region", "year", "age"]
    ).to_frame(index=False)
    logs = -10 + 0.09 * cells["age"] + trend * (cells["year"] - 2001)
    logs += cells["region"].map(levels) + cells["sex"].map(sexes)
    deaths = np.random.default_rng(1).poisson(2e5 * np.exp(logs))
    return tm.MortalityData.from_frame(cells.assign(deaths=deaths, exposure=2e5))


def verdicts(data, **settings):
    tables = rerun.tables("regions", data, **settings)
    return tables["findings"].set_index("finding")["verdict"], tables


@pytest.mark.slow
def test_the_rerun_finds_the_thesiss_findings_in_deaths_from_its_own_fit():
    found, tables = verdicts(study.synthetic())
    held = found.filter(regex="affects|better BIC|falls under|above women|lowest in the South")
    assert len(held) == 12 and (held == "holds").all()
    rows = tables["findings"].set_index("finding")
    assert (rows.filter(like="highest in the North", axis=0)["now"] == "North").all()
    then = rows.filter(like="has the least", axis=0)["then"].iloc[::2]
    assert then.str.extract(r"(.*?) \d")[0].tolist() == [MLE, MLE, FACTOR, SVD]
    counts = tables["criteria"].query("version == 'as published'").set_index("model")["parameters"]
    assert counts[[SVD, MLE, FACTOR]].tolist() == [672, 672, 756]  # Tables 4.4 and 4.5
    pairs = tables["correlations"].set_index("variable")["log rate"]
    assert pairs[["year", "mean age", "sex: male"]].tolist() == pytest.approx(
        [-0.031, 0.972, 0.145], abs=0.002
    )  # Figure 3.1


@pytest.mark.slow
def test_the_rerun_where_the_findings_are_false():
    data = simulated({"North": -0.1, "South": 0.1}, 0.02, {"male": 0, "female": 0})
    found, tables = verdicts(data, exclude=[2004])
    assert found["Region affects the level of mortality"] == "holds"
    false = found.filter(regex="Sex affects|falls under|in the North|in the South")
    assert len(false) == 7 and (false == "does not hold").all()
    assert (found.filter(like="above women") == "cannot tell").all()
    # The truth is a plane, which the surface fits with the fewest terms.
    assert (found.filter(like="surface has a better BIC") == "holds").all()
    # Mean ages at death are above the middles, so a slope of 0.09 in single ages comes back.
    slopes = tables["coefficients"].query("term == 'age'")["estimate"]
    assert slopes.tolist() == pytest.approx([0.09] * 3, abs=0.001)


@pytest.mark.slow
def test_the_rerun_with_one_sex_and_regions_that_are_alike():
    found, _ = verdicts(simulated(dict.fromkeys("ABC", 0), -0.02, {"male": 0}, range(40, 80, 5)))
    assert found["Region affects the level of mortality"] == "does not hold"
    assert (found.filter(regex="Sex affects|women|North|South") == "cannot tell").all()
    assert (found.filter(like="falls under") == "holds").all()


def test_the_rerun_refuses_data_without_regions(thailand):
    with pytest.raises(tm.DataError, match="needs two regions or more, and the data has none"):
        rerun.tables("regions", thailand)


def test_bad_input(thailand):
    for call, message in [
        (lambda: study.compare(thailand, 12), "fewer than 4"),
        (lambda: study.compare(thailand.select(sex="male")), "several sexes or regions"),
        (lambda: study.published("table-6"), "must name one table"),
        (lambda: study.synthetic("observed"), "truth must be one of"),
    ]:
        with pytest.raises(tm.DataError, match=message):
            call()


def test_the_claims_in_the_errata():
    assert len({e.title for e in study.errata()}) == len(study.errata())
    assert Counter(e.kind for e in study.errata()) == {"slip": 7, "choice": 7, "data": 1}
    for model in (SVD, MLE, SURFACE, FACTOR):
        table = second_look.ranking(model)
        assert (table["plain mean"].idxmax(), table["e1"].idxmin()) == ("North", "East")
        assert table["standardised"].idxmax() == "North"
        assert table["standardised"].idxmin() == table["e1"].idxmax() == "South"
    criteria = second_look.normal_criteria()
    assert (criteria["converted"].idxmin(), criteria["net"].idxmin()) == (SURFACE, SVD)
    # By hand from Table 4.4: 2 ln(10) times the gap in log-likelihood, against 521 parameters.
    by_hand = 521 * np.log(2240) - 2 * np.log(10) * (641.23 - 409.74)
    assert second_look.bic_lead() == pytest.approx(by_hand)


def test_the_repair_lists_name_files_that_exist():
    for name in ("repairs", "unresolved"):
        assert all(
            (FOLDER / file).is_file() for file in pd.read_csv(FOLDER / f"{name}.csv")["file"]
        )


def test_overall_errors_are_the_means_that_the_ledger_says():
    for name in ("table-4-2", "table-4-3"):
        table = study.published(name).set_index(["metric", "model"])
        means = table.query("sex != 'all'").groupby(["metric", "model"])["value"].mean()
        assert (means - table.query("sex == 'all'")["value"]).abs().max() < 1.4e-7
