"""The projection study on its own inputs, on data built to a known answer, and on untidy data."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import thaimort as tm
from thaimort.data.cleaning import group_ages
from thaimort.report import rerun
from thaimort.studies.records import read
from thaimort.studies.srithongdee_2012 import adjusted_data, improvement_scales
from thaimort.studies.srithongdee_2012.models import fit_model
from thaimort.update import load_table

AGES, YEARS = np.arange(0, 90, 3), np.arange(2000, 2012)
LOWEST, MOST_AGES = (
    "Plain Lee-Carter has the lowest MAPE",
    "Plain Lee-Carter fits better than model 5 at most ages",
)
FALL, INSURED = "Every model forecasts that rates will fall overall", "Insured rates fall over time"
MEN = "Men's forecast rates are above women's at most ages"
ABOVE = "Insured rates are above national rates at most ages"


def counts(exposure=1e8, **rates):
    rng, frames = np.random.default_rng(3), []
    for sex, m in rates.items():
        index = pd.MultiIndex.from_product([AGES, YEARS], names=["age", "year"])
        cells = {"deaths": rng.poisson(exposure * m).ravel(), "exposure": exposure, "sex": sex}
        frames.append(pd.DataFrame(cells, index).reset_index())
    return tm.MortalityData.from_frame(pd.concat(frames))


def lee_carter(index):
    loading = 0.02 + 0.015 * np.sin(AGES)
    return np.exp((-8.5 + 0.075 * AGES + np.cos(AGES / 9))[:, None] + np.outer(loading, index))


def verdicts(tables):
    return tables["findings"].set_index(["finding", "population"])["verdict"].sort_index()


@pytest.mark.slow
def test_the_thesis_inputs_give_its_tables_and_findings():
    both = {1997: load_table("TMO1997"), 2008: load_table("TMO2008")}
    tables = rerun.tables("projection", adjusted_data(), base_table=both)
    printed = read("srithongdee-2012", "published/table-6-1-6-2-mape-mean").merge(tables["mape"])
    assert len(printed) == 12 and (printed["mape"].round(2) == printed["mape_percent"]).all()
    printed = read("srithongdee-2012", "published/appendix-m-insured-forecast")
    printed = printed.merge(tables["insured_forecast"], on=["sex", "model", "age", "year"])
    assert (printed["q_per_1000_y"] / printed["q_per_1000_x"] - 1).abs().median() < 1e-3

    found = verdicts(tables)
    assert set(found[[LOWEST, FALL, INSURED, MEN, ABOVE]]) == {"holds"}
    assert found[MOST_AGES].to_dict() == {"female": "holds", "male": "cannot tell"}  # 57 of 102
    assert found[f"{LOWEST} (number at risk corrected)", "male"] == "does not hold"
    assert found[f"{ABOVE} (scale corrected)", "male"] == "does not hold"


@pytest.mark.slow
def test_findings_hold_where_they_are_true_and_not_where_they_are_false():
    t = np.arange(len(YEARS))
    falling = lee_carter(40 * 0.88**t)
    # A rising broken line, whose three corners move at different speeds.
    corners = [-5 + 0.04 * t, -4.5 + 0.6 * (1 - 0.7**t), -2.5 + 0.1 * 1.15**t]
    hats = np.array([np.interp(AGES, [0, 43.5, 87], row) for row in np.eye(3)])
    rising = expit(hats.T @ np.array(corners))
    data = counts(male=falling / 2, female=rising)
    found = verdicts(rerun.tables("projection", data, base_table=load_table("TMO2008")))
    for finding in (LOWEST, FALL, INSURED, f"{INSURED} (scale corrected)"):
        assert found[finding].to_dict() == {"female": "does not hold", "male": "holds"}, finding
    assert found[MOST_AGES, "male"] == "holds" and found[MEN, "both"] == "does not hold"


@pytest.mark.slow
def test_a_small_population_with_no_trend_cannot_tell():
    data = counts(2e3, male=lee_carter(np.zeros(len(YEARS)))).exclude(years=[2006])
    # An insured table that cannot be used does not cost the national scale.
    tables = rerun.tables("projection", data, base_table=load_table("TMO2008").iloc[:50:5])
    assert "national_scale" in tables and "insured_scale" not in tables
    found = verdicts(tables)
    assert (data.deaths == 0).any(axis=None) and {1, 5} <= set(tables["mape"]["model"])
    assert np.isfinite(tables["mape"]["mape"]).all()
    assert set(found[[LOWEST, FALL, INSURED, MEN]]) == {"cannot tell"}
    assert tables["rates"]["deaths"].sum() == np.nansum(data.deaths)
    assert "insured_forecast" not in tables


def test_models_that_fail_are_left_out_and_the_rest_go_on():
    data = counts(male=lee_carter(-np.arange(len(YEARS))))
    tables = rerun.tables("projection", data, exclude=YEARS[1:-1:2].tolist())
    assert tables["mape"]["model"].tolist() == [3, 4]  # an AR(1) needs consecutive years
    assert "forecast_model_4" in tables and verdicts(tables)[LOWEST, "male"] == "cannot tell"


def test_data_that_cannot_serve_is_refused(thailand):
    with pytest.raises(tm.DataError, match="at least 6 years"):
        rerun.tables("projection", thailand, years=(2005, 2009))
    rates = thailand.rates.stack().rename("rate").reset_index()
    with pytest.raises(tm.DataError, match="only rates"):
        rerun.tables("projection", tm.MortalityData.from_frame(rates))


def test_groups_are_closed_as_the_single_ages_behind_them_are():
    ages = np.arange(40, 95)
    rows = [(t, x, 1e3 * np.exp(0.1 * (x - 60) - t / 50), 1e5) for t in range(8) for x in ages]
    frame = pd.DataFrame(rows, columns=["year", "age", "deaths", "exposure"])
    single = tm.MortalityData.from_frame(frame.assign(year=frame["year"] + 2000))
    models = [
        fit_model(3, d) for d in (single, group_ages(single, range(40, 90, 5), open_ended=True))
    ]
    by_age, by_group = (model.close(model.forecast(5)).loc[85:] for model in models)
    # The mean of five rates that grow by 10% is 1% above the middle one.
    np.testing.assert_allclose(by_group, by_age, rtol=0.0101)


def test_one_insured_table_improves_as_the_nation_does(thailand):
    model = fit_model(1, thailand.select(sex="male", ages=(20, 79), years=(1999, 2009)))
    table = load_table("TMO2008")["male"]
    scales = improvement_scales(model, {2005: table})
    ratio = model.forecast(14)[2023] / model.data.rates[2005]
    np.testing.assert_allclose(
        scales.insured_q(corrected=True)[2023], 1 - (1 - table.loc[20:79]) ** ratio
    )
    with pytest.raises(tm.DataError, match="base year, 1990"):
        improvement_scales(model, {1990: table})
