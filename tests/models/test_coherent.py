import numpy as np
import pytest

import thaimort as tm
from thaimort.data.cleaning import group_ages


@pytest.fixture(scope="module")
def fit(thailand):
    data = group_ages(thailand.select(ages=(20, 84), years=(1999, 2009)), range(20, 85, 5))
    return tm.CommonFactor().fit(data)


def log_ratio(forecast):
    return np.log(forecast["male"].rates / forecast["female"].rates)


def test_the_sex_ratio_returns_to_its_average(fit):
    average = fit.ax["male"] - fit.ax["female"]
    assert log_ratio(fit.forecast(300))[2309].to_numpy() == pytest.approx(average, abs=1e-4)
    drifting = log_ratio(fit.forecast(300, departures=tm.RandomWalk()))[2309]
    assert (drifting - average).abs().max() > 1


def test_random_walks_give_the_closed_form(fit):
    walk = tm.RandomWalk(drift_uncertainty=False)
    forecast = fit.forecast(7, index=walk, departures=walk)["male"]
    b, k = fit.bx[["common", "male"]], fit.kt[["common", "male"]]
    centre = fit.ax["male"] + b @ (k.iloc[-1] + 7 * k.diff().mean())
    upper = centre + 1.959964 * np.sqrt(7 * b**2 @ k.diff().var())
    assert np.log(forecast.rates[2016]).to_numpy() == pytest.approx(centre)
    assert np.log(forecast.interval()[1][2016]).to_numpy() == pytest.approx(upper)


def test_paths_match_the_intervals(fit):
    forecast = fit.forecast(10)
    simulated = forecast.simulate(20_000, seed=1)["female"].interval(0.9)
    for exact, drawn in zip(forecast["female"].interval(0.9), simulated, strict=True):
        assert np.log(drawn / exact).abs().max().max() < 0.02


def test_populations_share_the_common_index_on_every_path(fit):
    bare = tm.CommonFactor(tiers=[]).fit(fit.data)
    futures = bare.forecast(10).simulate(50)
    ratio = futures["male"].paths / futures["female"].paths
    assert ratio.std(axis=0).max() < 1e-12 < futures["male"].paths.std(axis=0).min()


def test_a_missing_last_year_stays_on_the_calendar(fit):
    gap = tm.CommonFactor().fit(fit.data.exclude(years=[2009])).forecast(3).rates
    short = tm.CommonFactor().fit(fit.data.select(years=(1999, 2008))).forecast(4).rates
    assert gap.to_numpy() == pytest.approx(short.loc[:, 2010:].to_numpy(), rel=1e-5)


def test_a_sample_of_joint_paths_keeps_them_paired(fit):
    paths = fit.forecast(2).simulate(50, seed=1)
    sample = paths.simulate(5, seed=2)
    drawn = [
        [paths[sex].paths[:, 0, 0].tolist().index(m) for m in sample[sex].paths[:, 0, 0]]
        for sex in ("male", "female")
    ]
    assert drawn[0] == drawn[1]
