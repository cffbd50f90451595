"""A fitted model takes its first and last years as they are, and says when it should not."""

import numpy as np
import pandas as pd
import pytest

import thaimort as tm


def series(first, excess):
    frame = pd.MultiIndex.from_product([range(first, 2026), range(55, 90)], names=["year", "age"])
    frame = frame.to_frame(index=False).assign(exposure=200_000.0)
    m = 3e-5 * np.exp(0.095 * frame["age"] - 0.012 * (frame["year"] - 2000))
    m *= 1 + frame["year"].map(excess).fillna(0)
    return tm.MortalityData.from_frame(frame.assign(deaths=m * frame["exposure"]))


@pytest.mark.parametrize("model", [tm.LeeCarter(), tm.CBD()], ids=repr)
@pytest.mark.parametrize(
    ("first", "excess", "code"),
    [
        (2005, {2024: 0.2, 2025: 0.15}, "ends in a shock"),
        (2005, {2025: -0.5}, "incomplete year"),
        (2015, {2015: 0.25, 2016: 0.12}, "starts in a shock"),
    ],
)
def test_the_warning_names_the_years_and_leaving_them_out_gives_the_trend(
    model, first, excess, code
):
    data = series(first, excess)
    with pytest.warns(tm.FitWarning) as caught:
        model.fit(data).forecast(10)
    (warning,) = (found.message for found in caught)
    assert (warning.code, warning.fields["years"]) == (code, tuple(excess))
    mended = model.fit(data.exclude(years=excess)).forecast(10).rates
    np.testing.assert_allclose(mended, model.fit(series(first, {})).forecast(10).rates, rtol=1e-3)


def test_a_year_without_weight_is_not_warned_of():
    data = series(2005, {2025: 0.2})
    weights = np.broadcast_to(data.years < 2025, data.rates.shape)
    found = tm.LeeCarter().fit(data, weights=weights).forecast(1).rates
    np.testing.assert_allclose(found[2026], series(2005, {}).rates[2025] * np.exp(-0.012))
