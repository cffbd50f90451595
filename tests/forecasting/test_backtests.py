"""Back-tests and error measures against arithmetic done in the open."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.forecasting.accuracy import log_error, mape, mse
from thaimort.forecasting.backtests import last_year


def test_scores_equal_those_worked_directly(synthetic):
    data = synthetic()
    row = tm.backtest(tm.LeeCarter(), data, 4, origins=[2009], window=8, level=0.8, by=[]).iloc[0]
    forecast = tm.LeeCarter().fit(data.select(years=(2002, 2009))).forecast(4)
    seen, (low, high) = data.rates.loc[:, 2010:2013], forecast.interval(0.8)
    miss = np.log(np.maximum(low / seen, 1) * np.maximum(seen / high, 1))
    assert row["cells"] == 64
    assert row["mape"] == pytest.approx(mape(seen, forecast.rates))
    assert row["log_error"] == pytest.approx(log_error(seen, forecast.rates))
    assert row["coverage"] == pytest.approx((miss == 0).mean(axis=None))
    assert row["interval_score"] == pytest.approx((np.log(high / low) + 10 * miss).mean(axis=None))


def test_a_model_never_sees_past_its_origin(thailand):
    seen = []

    def spy(data, horizon):
        seen.append((data.sex, data.years[-1]))
        return last_year(data, horizon)

    scores = tm.backtest({"spy": spy}, thailand, 6, by="age")
    assert seen == [(sex, year) for year in (2001, 2002, 2003) for sex in ("male", "female")]
    assert len(scores) == 2 * 102
    assert scores["coverage"].isna().all()


def test_a_joint_model_is_fitted_to_all_populations_together(thailand):
    data = thailand.select(ages=(40, 80), years=(1999, 2009))
    scores = tm.backtest(tm.CommonFactor(), data, 2, origins=[2007], by=[]).set_index("sex")
    joint = tm.CommonFactor().fit(data.select(years=(1999, 2007))).forecast(2)["female"]
    seen = data.select(sex="female", years=(2008, 2009)).rates
    assert scores.loc["female", "mape"] == pytest.approx(mape(seen, joint.rates))


def test_cells_without_deaths_are_counted_apart(synthetic):
    data = synthetic(exposure=150)
    row = tm.backtest(tm.CBD(), data, 3, origins=[2012], by=[]).iloc[0]
    assert row["zero_cells"] == (data.deaths.loc[:, 2013:] == 0).sum().sum() > 0
    assert np.isfinite(row["mape"])


def test_a_lower_limit_of_zero_leaves_the_interval_score_finite(synthetic):
    data = synthetic(exposure=150)
    assert (tm.forecast(data.select(years=(2000, 2012)), 3).interval()[0] == 0).any(axis=None)
    assert np.isfinite(tm.backtest(tm.forecast, data, 3, origins=[2012])["interval_score"]).all()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_an_interval_from_zero_to_zero_is_charged_for_every_death(synthetic):
    def certain(past, horizon):
        rates = last_year(past, horizon)
        return SimpleNamespace(rates=rates, interval=lambda level: (0 * rates, 0 * rates))

    data = synthetic(exposure=150)
    row = tm.backtest(certain, data, 3, origins=[2012], by=[]).iloc[0]
    deaths = data.deaths.loc[:, 2013:2015].to_numpy()
    assert row["zero_cells"] > 0 and row["coverage"] == pytest.approx((deaths == 0).mean())
    assert row["interval_score"] == pytest.approx(40 * np.log(deaths[deaths > 0] / 0.5).mean())


def test_failures_say_where(synthetic):
    with pytest.raises(tm.DataError, match="too short"):
        tm.backtest(tm.LeeCarter(), synthetic(), 12)
    with pytest.raises(tm.DataError, match="^Lee-Carter, to 2001: "):
        tm.backtest([last_year, tm.LeeCarter()], synthetic(), 2, origins=[2001])


def test_measures_refuse_what_they_cannot_score():
    observed = pd.DataFrame([[0.0, 2.0], [1.0, np.nan]])
    assert mse(observed, observed.fillna(9) + 2, axis=1).tolist() == [4, 4]
    with pytest.raises(tm.DataError, match="observed value is zero"):
        mape(observed, observed + 1)
    with pytest.raises(tm.DataError, match="same ages and years"):
        mse(observed, observed.iloc[:1])


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda data: tm.backtest(tm.LeeCarter, data, 2), "with brackets"),
        (lambda data: tm.backtest(last_year, data, 2, origins=2010), "list of years"),
        (lambda data: tm.backtest(last_year, data, 2, origins=[2010], window=0), "The window"),
        (
            lambda data: tm.backtest(last_year, data.exclude(years=[2015]), 1, origins=[2014]),
            "Nothing was observed",
        ),
        (lambda data: last_year(data, 0), "The horizon"),
    ],
)
def test_a_slip_in_the_call_is_named(synthetic, call, message):
    with pytest.raises(tm.DataError, match=message):
        call(synthetic())


def test_a_name_a_model_and_a_function_are_one_method(synthetic):
    def by_hand(past, horizon):
        return tm.LeeCarter().fit(past).forecast(horizon)

    scores = tm.backtest(["lee-carter", tm.LeeCarter(), by_hand], synthetic(), 2, by=[])
    assert scores["model"].tolist() == ["lee-carter", "Lee-Carter", "by_hand"]
    assert scores["log_error"].nunique() == 1
    with pytest.raises(tm.DataError, match="choose recommended, lee-carter"):
        tm.backtest("lc", synthetic(), 2)
