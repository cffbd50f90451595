import numpy as np
import pandas as pd
import pytest
from scipy import stats

import thaimort as tm
from thaimort.models.forecast import Simulation


@pytest.fixture(scope="module")
def men(thailand):
    return thailand.select(sex="male", ages=(25, 39), years=(1999, 2009))


@pytest.fixture(scope="module")
def fit(men):
    return tm.BayesianLeeCarter(likelihood="negative_binomial").fit(men)


def index_of(fit, forecast):
    """Each path's index, solved from its own draw of ax and bx at the first age."""
    a, b = (fit.draws(name).to_numpy()[:, :1] for name in ("ax", "bx"))
    return (np.log(forecast.paths[:, 0]) - a) / b


def test_each_path_continues_its_own_draw_by_the_ar1_formulas(fit):
    forecast = fit.forecast(6)
    assert isinstance(forecast, Simulation) and forecast.paths.shape == (4000, 15, 6)
    start, slope, rho, sigma = map(fit.draws, ("intercept", "slope", "rho", "sigma_k"))
    for h in (1, 6):
        mean = start + slope * (11 + h) + rho**h * (fit.draws("kt")[2009] - start - slope * 11)
        sd = sigma * np.sqrt(sum(rho ** (2 * lag) for lag in range(h)))
        assert stats.kstest((index_of(fit, forecast)[:, h - 1] - mean) / sd, "norm").pvalue > 0.01


def test_a_random_walk_is_fitted_to_each_draw(fit):
    k = fit.draws("kt").to_numpy()
    mean, sd = k[:, -1] + 5 * np.diff(k).mean(axis=1), np.diff(k).std(axis=1, ddof=1)
    drawn = index_of(fit, fit.forecast(5, index=tm.RandomWalk()))[:, -1]
    assert stats.kstest((drawn - mean) / (sd * np.sqrt(5 + 25 / 10)), "norm").pvalue > 0.01


def test_noise_is_negative_binomial_on_the_given_exposure(men, fit):
    exposure = pd.Series(2e5, men.ages)
    mean = 2e5 * fit.forecast(2).paths
    deaths = 2e5 * fit.forecast(2, noise=True, exposure=exposure).paths
    np.testing.assert_allclose(deaths, deaths.round())
    z = (deaths - mean) / np.sqrt(mean + (fit.draws("w").to_numpy()[:, None, None] * mean) ** 2)
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.01)
    latest = fit.forecast(2, noise=True, exposure=men.exposure[2009])
    np.testing.assert_array_equal(fit.forecast(2, noise=True).paths, latest.paths)


def test_an_observed_jump_off_scales_each_draw(men, fit):
    a, b = (fit.draws(name).to_numpy() for name in ("ax", "bx"))
    ratio = men.rates[2009].to_numpy() / np.exp(a + b * fit.draws("kt").to_numpy()[:, -1:])
    observed = fit.forecast(2, jump_off="observed")
    np.testing.assert_allclose(observed.paths, fit.forecast(2).paths * ratio[..., None])


def test_seeds_and_the_number_of_paths(fit):
    assert fit.forecast(2).rates.equals(fit.forecast(2, seed=fit.seed).rates)
    other = fit.forecast(2, seed=7)
    assert other.seed == 7 and not other.rates.equals(fit.forecast(2).rates)
    assert [len(fit.forecast(1, n=n).paths) for n in (10, 5000)] == [10, 5000]


@pytest.mark.filterwarnings("ignore:.*The chains have not mixed")
def test_a_missing_last_year_stays_on_the_calendar_and_backtests_run(men):
    model, data = tm.BayesianLeeCarter(chains=2, draws=200, warmup=100), men.exclude(years=[2009])
    ours = model.fit(data).forecast(3, index=tm.RandomWalk()).rates
    theirs = tm.LeeCarter().fit(data).forecast(3).rates
    pd.testing.assert_frame_equal(ours, theirs, rtol=0.04)
    assert tm.backtest(model, men, 2, origins=[2007])["cells"].tolist() == [15, 15]


def test_bad_options_are_named(men, fit):
    for message, options in {
        "age 39 in 2010": {"noise": True, "exposure": men.exposure[2009].iloc[:-1]},
        "Series by age": {"noise": True, "exposure": 1000},
        "noise=True": {"exposure": men.exposure[2009]},
        "jump_off": {"jump_off": "last"},
        "n must": {"n": 0},
    }.items():
        with pytest.raises(tm.DataError, match=message):
            fit.forecast(1, **options)
    with pytest.raises(TypeError, match="index model"):
        fit.forecast(1, index="walk")
