import os
import subprocess
import sys
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import thaimort as tm
from thaimort.models.bayesian.diagnostics import arviz, mixing
from thaimort.models.bayesian.model import prepare
from thaimort.models.bayesian.priors import Priors, truncated_normal

BRIEF = tm.BayesianLeeCarter(chains=2, draws=100, warmup=100)
brief_chains = pytest.mark.filterwarnings("ignore:.*The chains have not mixed")


@pytest.fixture(scope="module")
def men(thailand):
    return thailand.select(sex="male", ages=(55, 79), years=(1999, 2009))


@pytest.fixture(scope="module")
def fit(men):
    return tm.BayesianLeeCarter().fit(men)


def edited(data, where, **values):
    frame = data.to_frame()
    frame.loc[frame.eval(where), list(values)] = list(values.values())
    return tm.MortalityData.from_frame(frame)


def test_with_national_counts_it_agrees_with_maximum_likelihood(men, fit):
    ml = tm.LeeCarter().fit(men)
    assert fit.converged and (fit.n_parameters, fit.n_cells) == (ml.n_parameters, ml.n_cells)
    lower, upper = fit.interval(0.95)
    assert ((lower < ml.rates) & (ml.rates < upper)).all(axis=None)
    assert 0 < fit.deviance - ml.deviance < 0.1 * ml.n_parameters
    for name, value in {"loglik": -0.5, "aic": 1, "bic": 1}.items():
        lost = getattr(fit, name) - getattr(ml, name)
        assert lost == pytest.approx(value * (fit.deviance - ml.deviance))
    assert (fit.residuals() ** 2).sum().sum() == pytest.approx(fit.deviance)
    assert fit.life_table(2009).loc[55, "ex"] == pytest.approx(ml.life_expectancy()[2009], rel=5e-3)
    assert fit.kt.columns.equals(ml.kt.columns) and fit.bx.index.equals(ml.bx.index)


def test_the_level_has_the_spread_of_a_log_gamma(men, fit):
    np.testing.assert_allclose(fit.draws("ax").std(), men.deaths.sum(axis=1) ** -0.5, rtol=0.06)


def test_every_draw_keeps_the_constraints(fit):
    np.testing.assert_allclose(fit.draws("bx").sum(axis=1), 1, atol=1e-10)
    np.testing.assert_allclose(fit.draws("kt").sum(axis=1), 0, atol=1e-10)


def test_the_negative_binomial_recovers_known_overdispersion(men):
    truth, size = tm.LeeCarter().fit(men).rates, 0.05**-2
    mean = (truth * men.exposure).to_numpy()
    deaths = np.random.default_rng(3).negative_binomial(size, size / (size + mean))
    data = tm.MortalityData.from_frame(men.to_frame().assign(deaths=deaths.T.ravel()))
    with pytest.warns(tm.FitWarning, match="not mixed"):
        fit = replace(BRIEF, likelihood="negative_binomial", draws=300).fit(data)
    w = fit.draws("w")
    assert w.quantile(0.005) < 0.05 < w.quantile(0.995) and w.std() < 0.005
    lower, upper = fit.interval()
    assert ((lower < truth) & (truth < upper)).mean(axis=None) > 0.9
    size, mean = w.mean() ** -2, (fit.rates * men.exposure).to_numpy()
    logs = [stats.nbinom.logpmf(deaths, size, size / (size + m)).sum() for m in (mean, deaths)]
    assert (fit.loglik, fit.deviance) == pytest.approx((logs[0], 2 * (logs[1] - logs[0])))


@pytest.mark.parametrize("extra", [None, np.array([0.05])])
def test_the_gradient_is_the_slope_of_the_density(men, extra):
    density, start, _ = prepare(men.exclude(years=[2003]))
    given, theta = (density.priors.start(1), extra), 1.001 * start[None]
    slopes = [
        (density.value(theta + step, *given) - density.value(theta - step, *given))[0] / 2e-5
        for step in 1e-5 * np.eye(len(start))
    ]
    np.testing.assert_allclose(density.gradient(theta, *given)[0], slopes, rtol=1e-5, atol=1e-3)


def test_the_constants_of_the_priors_match_statsmodels(men):
    import statsmodels.api as sm

    ml = tm.LeeCarter().fit(men.exclude(years=[2003]))
    k = ml.kt[1].to_numpy()
    priors = Priors.centred_on(ml.ax.to_numpy(), ml.bx[1].to_numpy(), k)
    line = sm.OLS(k, priors.x, missing="drop").fit()
    np.testing.assert_allclose(priors.trend_mean, line.params)
    np.testing.assert_allclose(np.linalg.inv(priors.trend_precision), line.cov_params())
    _, rho, variance = sm.tsa.ARIMA(k - priors.x @ line.params, order=(1, 0, 0)).fit().params
    assert (priors.rho_start, priors.k_rate) == pytest.approx((rho, 1.1 * variance), abs=1e-3)


@pytest.mark.parametrize(("mean", "sd"), [(0.3, 0.5), (-1.5, 0.05), (2, 0.1)])
def test_the_truncated_normal_matches_scipy(mean, sd):
    drawn = truncated_normal(np.random.default_rng(1), np.full(5000, mean), np.full(5000, sd))
    exact = stats.truncnorm((-1 - mean) / sd, (1 - mean) / sd, mean, sd)
    assert stats.kstest(drawn, exact.cdf).pvalue > 0.01


@brief_chains
def test_seeds_are_recorded_and_each_population_has_its_own_stream(thailand, men):
    both = BRIEF.fit(thailand.select(ages=(55, 79), years=(1999, 2009)))
    assert both["male"].draws("kt").equals(BRIEF.fit(men).draws("kt"))
    assert abs(both["male"].draws("ax")[60].corr(both["female"].draws("ax")[60])) < 0.3
    assert both.rates.shape == (50, 11) and both.forecast(2).rates.shape == (50, 2)
    fresh = replace(BRIEF, seed=None).fit(men)
    assert not fresh.rates.equals(both["male"].rates)
    assert fresh.rates.equals(replace(BRIEF, seed=fresh.seed).fit(men).rates)


def test_poor_mixing_warns_at_the_callers_line(men):
    with pytest.warns(tm.FitWarning, match="The chains have not mixed") as caught:
        fit = tm.BayesianLeeCarter(draws=20, warmup=0).fit(men)
    assert not fit.converged and caught[0].filename == __file__


@brief_chains
def test_zero_and_missing_cells_and_years(men):
    data = edited(men, "age == 60 and year == 2001", deaths=np.nan).exclude(years=[2004, 2009])
    data = edited(data, "age == 61 and year == 2002", deaths=0, exposure=0)
    data = edited(data, "age == 62 and year == 2002", deaths=0, exposure=30)
    fit, ml = BRIEF.fit(data), tm.LeeCarter().fit(data)
    assert fit.weights.equals(ml.weights) and fit.n_parameters == ml.n_parameters
    assert fit.residuals().isna().equals(ml.weights == 0)
    assert fit.rates.notna().all(axis=None) and (fit.rates / ml.rates - 1).abs().max().max() < 0.02
    assert fit.kt[1].drop([2004, 2009]).sum() == pytest.approx(0, abs=1e-9)
    assert fit.draws("kt").std().nlargest(2).index.isin([2004, 2009]).all()


@brief_chains
def test_an_age_without_data_is_left_out(men):
    fit = BRIEF.fit(edited(men, "age == 60", deaths=np.nan))
    assert fit.rates.isna().all(axis=1).tolist() == (men.ages == 60).tolist()
    assert "ax[60]" not in fit.diagnostics.index and fit.bx[1].sum() == pytest.approx(1)
    with pytest.raises(tm.DataError, match="No data at age 60"):
        fit.forecast(1)


@brief_chains
def test_an_age_without_deaths_warns_and_keeps_a_positive_rate(men):
    with pytest.warns(tm.FitWarning, match="no deaths at age 55"):
        fit = BRIEF.fit(edited(men, "age == 55", deaths=0, exposure=10))
    assert fit.rates.loc[55].between(1e-4, 0.5 / 110).all()


@brief_chains
def test_grouped_ages_in_four_five_year_periods():
    cells = pd.MultiIndex.from_product([range(1990, 2010, 5), [0, 1, *range(5, 90, 5)]])
    frame = cells.to_frame(index=False, name=["year", "age"]).assign(exposure=1e7)
    # No noise, an exactly straight index and flat loadings: the priors must still be proper.
    frame["deaths"] = 1e7 * np.exp(-8 + 0.07 * frame["age"] - 0.02 * (frame["year"] - 1990))
    data = tm.MortalityData.from_frame(frame, open_ended=True)
    rates = BRIEF.fit(data).forecast(10).rates
    assert list(rates.columns) == [2010, 2015]
    np.testing.assert_allclose(rates[2015], data.rates[2005] * np.exp(-0.2), rtol=0.01)


def test_unusable_input_is_named(men, fit):
    rates = men.to_frame().eval("rate = deaths / exposure")[["year", "age", "rate"]]
    for message, action in {
        "4 years": lambda: BRIEF.fit(men.select(years=(2007, 2009))),
        "only rates": lambda: BRIEF.fit(tm.MortalityData.from_frame(rates)),
        "no deaths": lambda: BRIEF.fit(edited(men, "age > 0", deaths=0)),
        "likelihood must": lambda: tm.BayesianLeeCarter(likelihood="normal"),
        "chains must": lambda: tm.BayesianLeeCarter(chains=1),
        "seed must": lambda: tm.BayesianLeeCarter(seed=-1),
        "No parameter 'w'": lambda: fit.draws("w"),
        "between 0 and 1": lambda: fit.interval(95),
    }.items():
        with pytest.raises(tm.DataError, match=message):
            action()


def test_the_export_is_labelled_and_arviz_reads_it(fit):
    exported = fit.to_arviz()
    last = exported.posterior["kt"].sel(year=2009)
    assert last.dims == ("chain", "draw")
    np.testing.assert_array_equal(last.to_numpy().ravel(), fit.draws("kt")[2009])
    ess = arviz().ess(exported, var_names=["rho"])["rho"]
    assert float(ess) == pytest.approx(fit.diagnostics.loc["rho", "ess_bulk"])


@pytest.mark.parametrize("n", [10, 13, 301])
def test_r_hat_and_ess_are_those_of_arviz(n):
    rng = np.random.default_rng(n)
    draws = rng.standard_normal((3, n, 8))
    for t in range(1, n):
        draws[:, t] += draws[:, t - 1] * [-0.9, -0.3, 0, 0, 0.5, 0.5, 0.95, 1]
    draws[0, :, 2] *= 3  # only the folded R-hat sees a wider chain
    draws[..., 4] = draws[..., 4].round()  # ties, as when a move is rejected
    each = [(arviz().rhat(x), arviz().ess(x, method="bulk")) for x in draws.transpose(2, 0, 1)]
    np.testing.assert_allclose(mixing(draws), np.transpose(each), rtol=1e-9)
    assert np.isnan(mixing(np.ones((2, n, 1)))[0]).all()


def test_it_prints_and_plots(fit):
    assert "largest R-hat" in repr(fit) and fit.summary()["seed"] == 0
    figure = fit.plot()
    np.testing.assert_allclose(figure.axes[2].lines[0].get_ydata(), fit.kt[1])
    plt.close(figure)


@pytest.mark.slow
def test_arviz_loads_late_and_silently_on_a_fresh_machine(tmp_path):
    import matplotlib

    code = (
        "import sys, thaimort; assert 'arviz' not in sys.modules;"
        "from thaimort.models.bayesian.diagnostics import arviz; arviz()"
    )
    fresh = {"XDG_CACHE_HOME": str(tmp_path), "MPLCONFIGDIR": matplotlib.get_cachedir()}
    run = subprocess.run(
        [sys.executable, "-W", "error", "-c", code], env=os.environ | fresh, capture_output=True
    )
    assert (run.returncode, run.stdout, run.stderr) == (0, b"", b"")
