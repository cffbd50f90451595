"""Forecasts against StMoMo and R's forecast package, on England and Wales males."""

import json

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.actuarial.conversions import m_to_q

KNOWN_DRIFT = tm.RandomWalk(drift_uncertainty=False)


@pytest.fixture(scope="module")
def folder(reference):
    return reference / "england-wales"


@pytest.mark.parametrize(("jump_off", "column"), [("fitted", "fit"), ("observed", "actual")])
def test_rates_match_stmomo(folder, reference_fit, jump_off, column):
    for name, rows in pd.read_csv(folder / "forecast_rates.csv").groupby("fit"):
        expected = rows.pivot(index="age", columns="year", values=f"rate_jump_{column}").dropna()
        rates = reference_fit(name).forecast(20, jump_off=jump_off).rates.loc[expected.index]
        # A cohort forecast rests on an ARIMA fit, which R's optimiser finds to about 1e-4.
        rtol = 1e-6 if reference_fit(name).gc is None else 1e-4
        np.testing.assert_allclose(m_to_q(rates) if "logit" in name else rates, expected, rtol=rtol)


def test_index_limits_match_stmomo(folder, reference_fit):
    for (name, term), rows in pd.read_csv(folder / "forecast_indexes.csv").groupby(
        ["fit", "parameter"]
    ):
        forecast = reference_fit(name).forecast(20, index=KNOWN_DRIFT)
        if term == "gc":
            model = tm.ARIMA((1, 1, 0)).fit(forecast.fit.gc.dropna())
            pd.testing.assert_series_equal(model.parameters, forecast.cohort_index.parameters)
            found = [model.forecast(len(rows)), *model.interval(len(rows))]
        else:
            found = [
                k[int(term[2])] for k in (forecast.index.forecast(20), *forecast.index.interval(20))
            ]
        expected = rows.set_index("index")[["mean", "lower95", "upper95"]]
        tolerance = 1e-4 if term == "gc" else 1e-6
        np.testing.assert_allclose(
            pd.concat(found, axis=1).loc[expected.index], expected, atol=tolerance
        )


def test_random_walk_matches_stmomo(folder, reference_fit):
    for name, expected in json.loads((folder / "random_walk.json").read_text()).items():
        walk = KNOWN_DRIFT.fit(reference_fit(name).kt)
        np.testing.assert_allclose(walk.parameters.loc["drift"], expected["drift"], rtol=1e-6)
        covariance = walk._dynamics.project(1).covariance()[0]
        np.testing.assert_allclose(covariance, expected["covariance"], rtol=1e-6)
