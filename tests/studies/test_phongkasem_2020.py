import shutil

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.data.files import data_dir
from thaimort.models.bayesian import priors
from thaimort.report import rerun
from thaimort.studies.phongkasem_2020 import errata, ledger, metropolis, replay

FOLDER = data_dir() / replay.STUDY


def test_every_published_table_has_an_entry_and_table_4_2_replays():
    entries = ledger()
    assert [e.table for e in entries] == sorted(p.stem for p in FOLDER.glob("published/*.csv"))
    checked = [(e.table, e.cells, e.failed) for e in entries if e.status != "unavailable"]
    assert checked == [("section-4-4-mean-mape", 2, 0), ("table-4-2-bayes-forecast", 126, 0)]
    assert all(e.note for e in entries) and entries[0].result == "matches in part"
    # Four means, two forecasts, six tables by age and two by year.
    assert sum(e.cells + e.not_counted for e in entries) == 4 + 2 * 126 + 6 * 101 + 2 * 20


@pytest.mark.parametrize(
    ("table", "column"),
    [("table-4-2-bayes-forecast", "rate"), ("table-a3-bayes-kappa-male", "kappa")],
)
def test_an_altered_table_fails(tmp_path, table, column):
    path = shutil.copytree(FOLDER, tmp_path / replay.STUDY) / "published" / f"{table}.csv"
    frame = pd.read_csv(path)
    frame.loc[frame.index[-1], column] *= 1.001
    frame.to_csv(path, index=False)
    assert sum(entry.failed for entry in ledger(tmp_path)) > 0


def test_the_right_horizons_do_not_give_the_printed_table():
    printed = replay.printed_forecast("bayes", "male")
    right = replay.forecast(replay.parameters("male")).loc[printed.index]
    assert (right - printed).abs().max(axis=None) > 1e-3
    np.testing.assert_allclose(np.sort(right), np.sort(printed), atol=1.5e-6)


def test_the_female_forecast_implies_the_male_index():
    female, male = replay.parameters("female"), replay.parameters("male")
    implied = replay.implied_index(female, replay.printed_forecast("bayes", "female"))
    np.testing.assert_allclose(implied, replay.FORECASTER.fit(male.kappa).forecast(3), atol=1e-3)


def test_errata_carry_computed_figures():
    text = " ".join(f"{e.printed} {e.correct} {e.effect}" for e in errata())
    for figure in ("63 of 63", "20 of 20", "2.0% (male)", "0.097", "0.510"):
        assert figure in text
    assert "nan" not in text.split()


def test_the_library_uses_the_studys_constants():
    assert replay.setting("shape_precision_beta") == priors.SHAPE
    assert replay.setting("shape_precision_kappa") == priors.SHAPE
    assert replay.setting("rate_exp_alpha") == priors.A_RATE


@pytest.fixture(scope="module")
def exact():
    return tm.BayesianLeeCarter().fit(replay.synthetic())


@pytest.mark.slow
def test_the_exact_sampler_recovers_the_printed_parameters_from_synthetic_deaths(exact):
    truth, table = np.concatenate(replay.parameters("male")), exact.diagnostics.iloc[:222]
    z = (table["mean"] - truth) / table["sd"]
    # Three standard errors of the mean square of 222 standard normals.
    assert exact.converged and (z**2).mean() == pytest.approx(1, abs=3 * np.sqrt(2 / 222))


@pytest.mark.parametrize(("as_coded", "rho_spread"), [(False, (0.8, 1.2)), (True, (0, 0.6))])
@pytest.mark.slow
def test_the_studys_sampler_finds_the_same_means(exact, as_coded, rho_spread):
    chain, table = metropolis.run(exact.data, 700, as_coded=as_coded), exact.diagnostics
    assert chain.draws.columns.tolist() == table.index.tolist()
    assert ((chain.draws.mean() - table["mean"]) / table["sd"]).abs().max() < 0.5
    assert rho_spread[0] < chain.draws["rho"].std() / table.loc["rho", "sd"] < rho_spread[1]
    assert chain.acceptance.between(0.2, 0.5).all()


def test_tuned_jumps_suit_other_data_with_a_missing_year():
    data = tm.load("denmark").select(sex="male", ages=(60, 79), years=(2000, 2012))
    data = data.exclude(years=[2005])
    chain, best = metropolis.run(data, 200, as_coded=True, tune=True), tm.LeeCarter().fit(data)
    assert chain.acceptance.between(0.2, 0.5).all()
    gap = chain.means.rates(chain.means.kappa) / best.rates - 1
    assert gap.abs().mean(axis=None) < 0.01


def test_the_forecast_takes_any_estimates_and_years():
    a, b = pd.Series([-3.0, -2.0], [60, 70]), pd.Series([0.25, 0.75], [60, 70])
    k, years = pd.Series([1.0, 0.0, -1.0], [2001, 2002, 2003]), [2004, 2006]
    rates = replay.forecast((a, b, k), index=tm.RandomWalk(), years=years)
    np.testing.assert_allclose(np.log(rates), [[-3.5, -4], [-3.5, -5]])
    dealt = replay.forecast((a, b, k), index=tm.RandomWalk(), years=years, recycled=True)
    np.testing.assert_allclose(np.log(dealt), [[-3.5, -3.5], [-5, -5]])


def simulated(kappa, sexes=("male",), size=1e5):
    """Poisson deaths from Lee-Carter in twelve age groups, with `kappa` from 2000 on."""
    cells = pd.MultiIndex.from_product(
        [sexes, range(2000, 2000 + len(kappa)), range(20, 80, 5)], names=["sex", "year", "age"]
    ).to_frame(index=False)
    logs = -9 + 0.08 * cells["age"] + np.take(kappa, cells["year"] - 2000) / 12
    deaths = np.random.default_rng(1).poisson(size * np.exp(logs))
    return tm.MortalityData.from_frame(cells.assign(deaths=deaths, exposure=size))


def verdicts(data, **settings):
    tables = rerun.tables("bayes", data, **settings)
    return tables["findings"].set_index(["finding", "population"])["verdict"], tables


ALIKE, FALLS = "Their mean MAPEs are alike, ", "The period index falls"
WINS = "Bayes wins for men and loses for women, as published"


@pytest.mark.slow
def test_the_rerun_finds_the_studys_findings_in_deaths_from_its_own_parameters():
    found, tables = verdicts(replay.synthetic(), ages=(0, 60))
    assert found["Bayes and maximum likelihood give the same fit", "male"] == "holds"
    assert found[ALIKE + "with the slips corrected", "male"] == found[FALLS, "male"] == "holds"
    assert found["Women are forecast better than men, as published", "both"] == "cannot tell"
    assert {"parameters", "forecasts", "mape_by_age", "mean_mape"} < set(tables)


@pytest.mark.slow
def test_the_rerun_on_an_index_that_rises_and_then_stalls():
    """A search follows the stall, and a random walk goes on rising. So as published Bayes wins."""
    kappa = np.r_[0.6 * np.arange(12), 6.6 + np.cumsum([0.45, 0.3, 0.15, 0.05, 0, 0, 0, 0, 0])]
    data = simulated(kappa, ("male", "female"), 1e6)
    found, tables = verdicts(data, years=(2000, 2020), exclude=[2003])
    assert (found[FALLS] == "does not hold").all()
    assert found[WINS].to_dict() == {"male": "holds", "female": "does not hold"}
    assert (found[ALIKE + "as published"] == "does not hold").all()
    assert (found[ALIKE + "with the slips corrected"] == "holds").all()

    men = data.select(sex="male").exclude(years=[2003])
    rates = tm.LeeCarter().fit(men.select(years=(2000, 2017))).forecast(3).rates
    by_hand = 100 * (rates / men.rates.loc[:, 2018:] - 1).abs().mean(axis=None)
    means = tables["mean_mape"].set_index(["sex", "method", "ages"])["mape"]
    assert means["male", "maximum likelihood", "all ages"] == pytest.approx(by_hand)


def test_the_rerun_refuses_too_few_years():
    with pytest.raises(tm.DataError, match="at least 3 ages and 8 years"):
        rerun.tables("bayes", simulated(-np.arange(7.0)))
