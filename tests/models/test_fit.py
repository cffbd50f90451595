"""What a user sees of a fit: its inputs, its record of itself and its errors."""

import dataclasses
import pickle
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import thaimort as tm


def test_importing_the_package_loads_no_heavy_library():
    heavy = "{'matplotlib', 'statsmodels', 'IPython', 'arviz', 'seaborn'}"
    code = f"import sys, thaimort; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_fit_is_deterministic_immutable_and_can_be_pickled(synthetic):
    fit, again = (tm.RenshawHaberman().fit(synthetic()) for _ in range(2))
    rates, kt = fit.rates, fit.kt
    rates.iloc[0, 0] = kt.iloc[0, 0] = 99
    pd.testing.assert_frame_equal(fit.rates, again.rates, check_exact=True)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).kt, again.kt)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.converged = False


def test_printed_parameters_give_the_fitted_rates(synthetic):
    fit = tm.M7().fit(synthetic())
    logit = fit.bx.loc[65] @ fit.kt.loc[2010] + fit.gc[1945]
    q = 1 / (1 + np.exp(-logit))
    assert fit.rates.loc[65, 2010] == pytest.approx(q / (1 - q / 2))
    assert "sum(c^2 gc) = 0" in repr(fit)
    assert "initial exposure" in repr(fit)


def test_missing_cells_get_no_weight_and_are_reported(synthetic):
    def blank(frame):
        frame.iloc[2, 3] = np.nan

    fit = tm.LeeCarter().fit(synthetic(edit=blank))
    assert fit.summary()["cells without weight"] == 1
    assert np.isnan(fit.residuals().iloc[2, 3])
    assert fit.rates.iloc[2, 3] == pytest.approx(synthetic(seed=None).rates.iloc[2, 3], rel=0.05)


def test_svd_names_cells_without_deaths(synthetic):
    def zero(frame):
        frame.iloc[2, 3] = 0

    with pytest.raises(tm.DataError, match="age 62 in 2003. The Poisson fit"):
        tm.LeeCarter(method="svd").fit(synthetic(edit=zero))


def test_svd_normalisation_changes_no_rate_and_the_second_stage_is_stated(synthetic):
    data = synthetic()
    fit = tm.LeeCarter(method="svd", normalise="squares", adjust="deaths").fit(data)
    assert (fit.bx[1] ** 2).sum() == pytest.approx(1)
    assert fit.constraints == ("sum(bx[1]^2) = 1", "kt[1] refitted to deaths")
    np.testing.assert_allclose((fit.rates * data.exposure).sum(), data.deaths.sum())
    np.testing.assert_allclose(
        fit.rates, tm.LeeCarter(method="svd", adjust="deaths").fit(data).rates
    )


def test_rates_alone_serve_the_svd_but_not_a_likelihood(synthetic):
    frame = synthetic().to_frame().eval("rate = deaths / exposure")
    data = tm.MortalityData.from_frame(frame[["year", "age", "rate"]])
    fit = tm.LeeCarter(method="svd", adjust="life_expectancy").fit(data)
    assert fit.life_expectancy(closure="constant")[2005] == pytest.approx(
        tm.life_table(data.rates[2005], closure="constant").loc[60, "ex"]
    )
    assert "variance explained" in repr(fit)
    with pytest.raises(tm.DataError, match="needs deaths and exposure"):
        tm.LeeCarter().fit(data)


def test_many_populations_fit_in_one_call(thailand):
    data = thailand.select(ages=(0, 89), years=(1999, 2009))
    fits, alone = tm.LeeCarter().fit(data), tm.LeeCarter().fit(data.select(sex="female"))
    assert fits.deviance["female"] == alone.deviance
    pd.testing.assert_frame_equal(fits.rates.loc["female"], alone.rates)
    pd.testing.assert_frame_equal(
        fits.forecast(3).interval()[0].loc["female"], alone.forecast(3).interval()[0]
    )
    assert fits.forecast(3).to_frame().groupby("sex").size().to_dict() == {
        "female": 270,
        "male": 270,
    }
    assert fits.bootstrap(2, seed=1).seed.nunique() == 2
    with pytest.raises(tm.DataError, match="^male: .*parameters for 180 cells"):
        tm.LeeCarter().fit(data.select(years=(2008, 2009)))


def test_hardly_more_cells_than_parameters_warns(synthetic):
    with pytest.warns(tm.FitWarning, match="mostly fits noise"):
        tm.APC().fit(synthetic(range(60, 64), range(2000, 2003)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: tm.LeeCarter(link="probit"), "link must be one of"),
        (lambda d: tm.LeeCarter(adjust="deaths"), "adjust with method='svd'"),
        (lambda d: tm.LeeCarter().fit(d, weights=np.ones((2, 2))), "ages by years"),
        (lambda d: tm.LeeCarter().fit(d, weights=-d.deaths), "negative at age 60 in 2000"),
        (lambda d: tm.LeeCarter().fit(d, clip=50), "No cell has weight"),
        (lambda d: tm.Logistic(pd.DataFrame(1.0, d.ages, ["a", "b"])).fit(d), "linearly dependent"),
        (lambda d: tm.Logistic(pd.DataFrame(1.0, d.ages[1:], ["a"])).fit(d), "no value at age 60"),
        (lambda d: tm.LeeCarter().fit(d).life_table(1990), "they cover 2000 to 2015"),
    ],
)
def test_bad_requests_name_their_cause(synthetic, call, message):
    with pytest.raises(tm.DataError, match=message):
        call(synthetic())


def test_cohorts_need_ages_and_years_on_the_same_step(synthetic):
    with pytest.raises(tm.DataError, match="as wide as the step"):
        tm.APC().fit(synthetic(range(40, 90, 5)))
    fit = tm.APC().fit(synthetic(range(40, 90, 5), range(1970, 2010, 5)))
    assert list(fit.gc.index) == list(range(1885, 1970, 5))


def test_more_deaths_than_lives_is_refused_by_the_binomial(synthetic):
    def too_many(frame):
        frame.iloc[-1, 0] = 3e5

    with pytest.raises(tm.DataError, match="exceed the initial exposure .* age 75 in 2000"):
        tm.CBD().fit(synthetic(edit=too_many))


@pytest.mark.parametrize(("model", "panels"), [(tm.LeeCarter, 3), (tm.CBD, 2), (tm.Plat, 4)])
def test_plot_draws_each_estimated_term(synthetic, model, panels):
    figure = model().fit(synthetic()).plot()
    assert len(figure.axes) == panels
    plt.close(figure)
