"""Index models against statsmodels' regressions, closed forms and simulation."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import thaimort as tm

K = pd.Series([5.0, 3.4, 3.1, 1.2, 1.3, 0.1, -0.2, -1.4, -1.1, -1.9], range(2000, 2010))


def test_ar1_is_least_squares_iterated_from_the_last_value():
    ols = sm.OLS(K.to_numpy()[1:], sm.add_constant(K.to_numpy()[:-1])).fit()
    fit = tm.AR1().fit(K)
    np.testing.assert_allclose(fit.parameters, [*ols.params, ols.scale, ols.rsquared_adj])
    np.testing.assert_allclose(fit.fitted[1:], ols.fittedvalues)
    first = ols.get_prediction([1, K[2009]])
    assert fit.forecast(2)[2011] == pytest.approx(ols.params @ [1, first.predicted_mean[0]])
    assert fit.interval(1)[1][2010] == pytest.approx(
        first.predicted_mean[0] + 1.959964 * first.se_obs[0]
    )


def test_an_explosive_ar1_warns():
    with pytest.warns(tm.FitWarning, match="explodes"):
        tm.AR1().fit(pd.Series(1.2 ** np.arange(8) + [0, 0.01] * 4, range(2000, 2008)))


def test_linear_trend_is_least_squares_on_the_calendar():
    k = K.drop(2004)
    ols = sm.OLS(k.to_numpy(), sm.add_constant(k.index - 1999)).fit()
    fit, later = tm.LinearTrend().fit(k), ols.get_prediction([1, 15])
    np.testing.assert_allclose(fit.parameters[["intercept", "slope"]], ols.params)
    assert fit.interval(5)[0][2014] == pytest.approx(
        later.predicted_mean[0] - 1.959964 * later.se_obs[0]
    )


def test_random_walk_has_the_textbook_variance():
    fit, variance = tm.RandomWalk().fit(K), K.diff().var()
    reach = fit.interval(6)[1] - fit.forecast(6)
    assert reach[2015] == pytest.approx(1.959964 * np.sqrt(6 * variance + 36 * variance / 9))


@pytest.mark.parametrize("model", [tm.RandomWalk(), tm.ARIMA((0, 1, 0))])
def test_drift_is_per_calendar_year_whatever_is_missing(model):
    for k in (K.drop([2003, 2004]), K[::3], K.reindex(range(1998, 2012))):
        fit = model.fit(k)
        assert fit.parameters["drift"] == pytest.approx(-6.9 / 9, rel=1e-4)
        assert fit.forecast(6)[2015] == pytest.approx(-1.9 - 6 * 6.9 / 9, rel=1e-4)


def test_automatic_order_finds_a_simulated_process():
    noise = np.random.default_rng(0).standard_normal(300)
    k = pd.Series(
        np.cumsum(
            -1 + sm.tsa.ArmaProcess([1, -0.6]).generate_sample(300, distrvs=lambda size: noise)
        )
    )
    found = tm.ARIMA(d=1, max_order=1).fit(k).parameters
    assert found[["p", "d", "q"]].tolist() == [1, 1, 0]
    assert found["ar1"] == pytest.approx(0.6, abs=3 * found["ar1_se"])


def test_a_search_that_stops_early_is_finished_without_gradients(monkeypatch):
    expected, fit = tm.ARIMA((1, 1, 0)).fit(K).parameters, sm.tsa.SARIMAX.fit

    def cut_short(model, *start, **options):
        return fit(model, *start, **options | ({} if start else {"maxiter": 1}))

    monkeypatch.setattr(sm.tsa.SARIMAX, "fit", cut_short)
    np.testing.assert_allclose(tm.ARIMA((1, 1, 0)).fit(K).parameters, expected, atol=1e-3)


@pytest.mark.slow
def test_arima_matches_r(reference, reference_fit):
    for key, results in json.loads((reference / "england-wales/arima.json").read_text()).items():
        name, term = key.split(":")
        k = reference_fit(name).gc.dropna() if term == "gc" else reference_fit(name).kt[1]
        automatic = {"auto": tm.ARIMA(), "auto_d1_exhaustive": tm.ARIMA(d=1)}
        for label, r in results.items():
            fit = automatic.get(label, tm.ARIMA(tuple(r["order"]))).fit(k)
            assert fit.parameters[["p", "d", "q"]].tolist() == r["order"]
            assert fit.parameters["aicc"] == pytest.approx(r["aicc"], abs=1e-3)
            assert fit.parameters["variance"] == pytest.approx(r["sigma2"], rel=1e-4)
            for coefficient, error in r["se"].items():
                assert fit.parameters[f"{coefficient}_se"] == pytest.approx(error, rel=0.01)
            # Both optimisers stop within 1e-4 of the maximum, which moves a limit this much.
            found = np.array([fit.forecast(20), *fit.interval(20)])
            width = np.subtract(r["upper95"], r["lower95"])
            assert (abs(found - [r["mean"], r["lower95"], r["upper95"]]) / width).max() < 1e-3


def test_too_short_a_series_is_refused():
    with pytest.raises(tm.DataError, match="at least 3 years"):
        tm.RandomWalk().fit(K[:2])
    with pytest.raises(tm.DataError, match="too many coefficients"):
        tm.ARIMA((2, 1, 2)).fit(K[:5])


def test_a_fitted_index_can_be_pickled():
    fit = tm.RandomWalk().fit(K)
    assert pickle.loads(pickle.dumps(fit)).forecast(3).equals(fit.forecast(3))
