"""Forecasts, simulation and the bootstrap, against each other and against known truth."""

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.closure import CoaleKisker
from thaimort.actuarial.life_tables import cohort_rates


@pytest.mark.parametrize("jump_off", ["fitted", "observed"])
@pytest.mark.parametrize("model", [tm.LeeCarter, tm.CBD, tm.M7, tm.RenshawHaberman])
def test_simulated_paths_fill_the_analytic_intervals(synthetic, model, jump_off):
    forecast = model().fit(synthetic(), clip=2).forecast(8, jump_off=jump_off)
    paths, (lower, upper) = forecast.simulate(4000, seed=1).paths, forecast.interval(0.8)
    for limit, share in ((lower, 0.1), (forecast.rates, 0.5), (upper, 0.9)):
        below = (paths < limit.to_numpy()).mean(axis=0)
        assert np.abs(below - share).max() < 4 * np.sqrt(share * (1 - share) / 4000)


def test_a_simulation_records_the_seed_that_repeats_it(synthetic):
    forecast = tm.LeeCarter().fit(synthetic()).forecast(5)
    first = forecast.simulate(10)
    np.testing.assert_array_equal(first.paths, forecast.simulate(10, seed=first.seed).paths)
    assert not np.array_equal(first.paths, forecast.simulate(10).paths)


@pytest.mark.parametrize("method", ["likelihood", "svd"])
def test_excluded_years_stay_on_the_calendar(synthetic, method):
    data = synthetic(seed=None)
    model = tm.LeeCarter(method=method)
    forecast = model.fit(data.exclude(years=[2005, 2014, 2015])).forecast(5)
    pace = np.log(data.rates[2013] / data.rates[2000]) / 13
    np.testing.assert_allclose(forecast.rates[2020], data.rates[2013] * np.exp(7 * pace), rtol=1e-6)


def test_age_groups_and_five_year_periods_reach_the_life_table(synthetic):
    data = synthetic([0, 1, *range(5, 90, 5)], range(1970, 2010, 5), seed=None)
    forecast = tm.LeeCarter().fit(data).forecast(20)
    assert list(forecast.rates) == [2010, 2015, 2020, 2025]
    pace = np.log(data.rates[2005] / data.rates[1970]) / 35
    np.testing.assert_allclose(
        forecast.rates[2025], data.rates[2005] * np.exp(20 * pace), rtol=1e-6
    )
    m, q = forecast.life_table(2025).loc[60, ["mx", "qx"]]
    assert q == pytest.approx(5 * m / (1 + 2.5 * m))


def test_a_cohort_table_follows_the_diagonal_or_says_how_much_is_missing(synthetic):
    fit = tm.LeeCarter().fit(synthetic())
    forecast = fit.forecast(16)
    assert (
        forecast.life_table(cohort=1956, closure="constant").loc[70, "mx"]
        == forecast.rates.loc[70, 2026]
    )
    with pytest.raises(tm.DataError, match="Forecast 6 more years"):
        fit.forecast(10).life_table(cohort=1956, closure="constant")


@pytest.mark.parametrize("closure", ["constant", CoaleKisker(start=72)])
def test_values_on_paths_equal_those_of_single_tables(synthetic, closure):
    futures = tm.LeeCarter().fit(synthetic()).forecast(51).simulate(3, seed=1)
    ages, path = futures.data.ages, futures.paths[2]
    period = tm.life_table(pd.Series(path[:, 4], ages), closure=closure)
    # Each year is closed, and the cohort then passes through them.
    years = pd.DataFrame(path, ages, futures.years)
    years = years if closure == "constant" else years.apply(closure)
    cohort = tm.life_table(cohort_rates(years, 1956), closure="constant")
    assert futures.life_expectancies(65, closure=closure).loc[2, 2020] == pytest.approx(
        period.loc[65, "ex"]
    )
    for table, which in ((period, {"year": 2020}), (cohort, {"cohort": 1956})):
        values = futures.annuities(60, 0.03, closure=closure, **which)
        assert values[2] == pytest.approx(annuity(table, 60, 0.03))


def test_annuities_on_paths_follow_the_table_in_steep_age_groups(synthetic):
    futures = tm.LeeCarter().fit(synthetic(range(70, 115, 5))).forecast(2).simulate(2, seed=1)
    table = tm.life_table(pd.Series(futures.paths[1, :, 0], futures.data.ages))
    assert 5 * table.loc[105, "mx"] > 2
    assert futures.annuities(100, 0.03, year=2016)[1] == pytest.approx(annuity(table, 100, 0.03))


def test_an_observed_jump_off_does_not_freeze_a_zero(synthetic):
    def zero(frame):
        frame.iloc[0, -1] = 0

    fit = tm.LeeCarter().fit(synthetic(exposure=500, edit=zero))
    with pytest.warns(tm.FitWarning, match="in 2015 at age 60"):
        rates = fit.forecast(3, jump_off="observed").rates
    np.testing.assert_allclose(rates.loc[60], fit.forecast(3).rates.loc[60])


@pytest.mark.parametrize(
    "model", [tm.LeeCarter(), tm.LeeCarter(method="svd"), tm.CBD(), tm.APC()], ids=repr
)
def test_bootstrap_spread_is_the_sampling_spread(synthetic, model):
    spread = model.fit(synthetic()).bootstrap(400, seed=1).kt[1].std()
    truth = pd.DataFrame([model.fit(synthetic(seed=s)).kt[1] for s in range(100)]).std()
    assert (spread / truth).mean() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("model", "exposure"),
    [
        (tm.LeeCarter(), 1e5),
        (tm.LeeCarter(), 400),
        (tm.Plat(), 1e4),
        (tm.RenshawHaberman(cohort_trend=False), 1e5),
    ],
    ids=repr,
)
def test_each_replicate_is_the_fit_to_its_own_deaths(synthetic, model, exposure):
    data = synthetic(exposure=exposure)
    replicates = model.fit(data).bootstrap(4, seed=7)
    drawn = np.random.default_rng(7).poisson(data.deaths, (4, 16, 16))
    frame = data.to_frame().assign(deaths=drawn[3].T.ravel())
    alone = model.fit(tm.MortalityData.from_frame(frame))
    error = (replicates.kt.loc[3] - alone.kt.unstack()) / replicates.kt.std()
    assert error.abs().max() < 0.01, f"{replicates}\n{alone}\n{error.to_string()}"


def test_overdispersion_widens_the_bootstrap_by_its_root(thailand):
    fit = tm.LeeCarter().fit(thailand.select(sex="male", ages=(40, 80), years=(1999, 2009)))
    plain, wide = (fit.bootstrap(300, seed=1, overdispersed=o).ax.std() for o in (False, True))
    assert (wide / plain).mean() == pytest.approx(np.sqrt(fit.dispersion), rel=0.05)


@pytest.mark.parametrize("model", [tm.LeeCarter(), tm.APC()], ids=repr)
def test_the_bootstrap_feeds_the_simulation(synthetic, model):
    fit = model.fit(synthetic(exposure=1e7), clip=1)
    futures = fit.bootstrap(10, seed=1).forecast(6, paths_each=200)
    assert futures.paths.shape == (2000, 16, 6)
    # With so many deaths the parameters are all but known, and the index is the only doubt.
    np.testing.assert_allclose(futures.interval(0.8), fit.forecast(6).interval(0.8), rtol=0.03)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.forecast(0), "horizon must be a whole number"),
        (lambda fit: fit.forecast(5).interval(95), "between 0 and 1"),
        (lambda fit: fit.forecast(5, jump_off="actual"), "'fitted', 'observed'"),
        (lambda fit: fit.forecast(5, cohort_index=tm.AR1()), "no cohort effect"),
        (lambda fit: fit.forecast(5).life_table(), "either a year"),
        (lambda fit: fit.bootstrap(0), "n must be a whole number"),
    ],
)
def test_bad_requests_name_their_cause(synthetic, call, message):
    with pytest.raises(tm.DataError, match=message):
        call(tm.LeeCarter().fit(synthetic()))


def test_a_deferment_on_paths_is_checked_as_on_one_table(synthetic):
    futures = tm.LeeCarter().fit(synthetic()).forecast(2).simulate(2, seed=1)
    table = tm.life_table(pd.Series(futures.paths[0, :, 0], futures.data.ages), closure="constant")
    values = futures.annuities(60, 0.03, year=2016, deferred=5.0, closure="constant")
    assert values[0] == pytest.approx(annuity(table, 60, 0.03, deferred=5))
    for deferred in (-1, 0.5):
        with pytest.raises(tm.DataError, match="deferment"):
            futures.annuities(60, 0.03, year=2016, deferred=deferred, closure="constant")


def test_a_cohort_that_starts_late_takes_the_widths_of_its_own_groups(synthetic):
    forecast = tm.LeeCarter().fit(synthetic([0, 1, *range(5, 90, 5)])).forecast(20)
    assert forecast.life_table(cohort=1945).index.tolist() == list(range(70, 111, 5))


def test_each_population_has_a_warning_of_its_own(synthetic):
    frame = synthetic(years=range(2000, 2003), ages=range(60, 63)).to_frame()
    both = tm.MortalityData.from_frame(pd.concat(frame.assign(sex=sex) for sex in "mf"))
    with pytest.warns(tm.FitWarning) as caught:
        tm.LeeCarter().fit(both, weights=np.array([[0, 1, 1], [1, 1, 1], [1, 1, 1]]))
        tm.AR1().fit(pd.Series(2.0 ** np.arange(6), range(2000, 2006)))
    endings = [str(warning.message).split()[-1] for warning in caught]
    assert endings == ["(male)", "(female)", "not."]


@pytest.mark.parametrize("seed", [-1, 1.5])
def test_a_seed_must_be_one_that_can_be_recorded(synthetic, seed):
    with pytest.raises(tm.DataError, match="seed must be a whole number"):
        tm.LeeCarter().fit(synthetic()).forecast(2).simulate(2, seed=seed)
