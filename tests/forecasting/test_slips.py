"""Calls that a hurried user makes: each gives the right number, or says that it cannot."""

import io

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.actuarial.annuities import annuity, assurance
from thaimort.actuarial.closure import KannistoClosure, StopAt
from thaimort.data.errors import DataError, FitWarning
from thaimort.forecasting.improvement import annual_improvement, apply_scale, improvement_scale

AGES = pd.RangeIndex(55, 101, name="age")
M = pd.Series(0.008 * np.exp(0.09 * np.arange(46)), AGES)
TABLE = tm.life_table(M, sex="male", closure="constant")
Q = TABLE["qx"]
SCALE = tm.ImprovementScale(pd.Series(0.02, range(121)), sex="male")
FALLING = pd.DataFrame({year: M * 0.98 ** (year - 2020) for year in range(2020, 2200, 10)})


def saved(table):
    return pd.read_csv(io.StringIO(table.to_csv()))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tm.life_table(qx=TABLE["lx"]), "fall with adult age"),
        (lambda: apply_scale(1 - Q, FALLING.div(M, axis=0)), "fall with adult age"),
        (lambda: SCALE.project(1 - Q, 2020), "fall with adult age"),
        (lambda: tm.life_table(qx=saved(TABLE)["qx"]), "numbered from 0"),
        (lambda: SCALE.project(saved(TABLE)["qx"], 2020), "numbered from 0"),
        (lambda: tm.life_table(qx=Q[::5]), "one-year probabilities"),
        (lambda: annuity(TABLE, 60, 0.5), "50% a year"),
        (lambda: annuity(TABLE, 60, 0.03, term=9, escalation=0.5), "Escalation of 0.5"),
        (lambda: annuity(TABLE, 60, [0.97, 0.94]), "discount factor"),
        (lambda: annuity(TABLE.assign(mx=1.5 * M), 60, 0.03), "multiplied by 1.50"),
        (lambda: apply_scale(Q, pd.DataFrame(1.2, AGES, [2021, 2022])), "nothing compounds"),
        (lambda: apply_scale(Q, pd.DataFrame(0.988, AGES, [2021, 2022])), "nothing compounds"),
        (lambda: tm.life_table(qx=Q.loc[:79] / 3), "up to two years"),
    ],
)
def test_a_likely_slip_warns(call, message):
    with pytest.warns(FitWarning, match=message):
        call()


def test_a_table_loaded_through_q_and_a_frozen_scale_are_no_slips():
    loaded = TABLE.assign(qx=(1.5 * Q).clip(upper=1))
    assert annuity(loaded, 60, 0.03) < annuity(TABLE, 60, 0.03)
    frozen = pd.DataFrame({2021: 0.98, 2030: 0.8, 2040: 0.8}, AGES)
    assert apply_scale(Q, frozen).loc[60, 2040] == pytest.approx(1 - (1 - Q[60]) ** 0.8)
    assert apply_scale(Q, frozen.replace(0.98, 0.85))[2040].equals(apply_scale(Q, frozen)[2040])


@pytest.mark.parametrize("options", [{}, {"due": False}, {"frequency": 12}, {"deferred": 20}])
def test_a_table_that_stops_gives_temporary_values_by_every_route(options):
    term = max(15 - options.get("deferred", 0), 0)
    stopped, valued = tm.life_table(M, closure=StopAt(80)), {"year": 2026, "ages": 65}
    for table in (stopped, saved(stopped)):
        assert annuity(table, 65, 0.03, **options) == pytest.approx(
            annuity(TABLE, 65, 0.03, term=term, **options)
        )
        assert assurance(table, 65, 0.0) == pytest.approx(1 - (1 - Q.loc[65:79]).prod())
    one, other = (
        SCALE.valuation(Q, 2020, interest=0.03, **valued, **options, **ending).loc[65, "annuity"]
        for ending in ({"closure": StopAt(80)}, {"term": term})
    )
    assert one == pytest.approx(other)


def test_a_cohorts_table_is_not_improved_twice():
    with pytest.raises(DataError, match="already been improved"):
        SCALE.project(SCALE.life_table(Q, 2020, cohort=1965), 2020)


def test_long_lived_data_that_stops_at_79_warns_unless_the_law_is_accepted():
    data = tm.MortalityData.from_frame((M.loc[:79] / 3).reset_index(name="rate").assign(year=2020))
    with pytest.warns(FitWarning, match="up to two years"):
        table = data.life_table(2020)
    assert data.life_table(2020, closure=KannistoClosure()).equals(table)


def test_small_ratios_are_accepted_from_improvement_scale_but_not_their_complements():
    ratios = improvement_scale(FALLING, 2020)
    assert apply_scale(Q, ratios[[2190]]).loc[60, 2190] == pytest.approx(
        1 - (1 - Q[60]) ** 0.98**170
    )
    with pytest.raises(DataError, match="yearly falls"):
        apply_scale(Q, 1 - improvement_scale(FALLING[[2020, 2030]] ** 0.1, 2020)[[2030]])


def test_rates_and_ratios_read_back_from_a_file():
    ratios = improvement_scale(saved(FALLING), 2020)
    np.testing.assert_allclose(ratios["2030"], 0.98**10)
    np.testing.assert_allclose(annual_improvement(saved(FALLING)), 0.02)
    np.testing.assert_allclose(apply_scale(Q, saved(ratios)), apply_scale(Q, ratios))


def test_a_base_tables_open_group_is_continued_before_it_is_improved():
    odds = pd.Series(0.008 * np.exp(0.11 * np.arange(56)), range(55, 111))
    whole = tm.life_table(odds / (1 + odds), closure="constant")
    rates = whole["mx"].loc[:85].mask(lambda m: m.index == 85, 1 / whole.loc[85, "ex"])
    short, terms = tm.life_table(rates, closure="constant"), {"year": 2030, "ages": 65}
    true = SCALE.valuation(whole, 2020, interest=0, **terms)
    law = SCALE.valuation(short, 2020, interest=0, **terms)
    kept = SCALE.valuation(short, 2020, interest=0, closure="constant", **terms)
    np.testing.assert_allclose(law, true, atol=0.01)
    assert (abs(kept - true) > 0.5).all(axis=None)


@pytest.mark.parametrize("rates", [M, M.loc[:85], M.loc[:85:5]], ids=["100+", "85+", "groups"])
@pytest.mark.filterwarnings("ignore:The open group 85")
def test_a_scale_gives_back_the_base_table_in_the_base_year(rates):
    table = tm.life_table(rates, closure="constant")
    for base in (table, saved(table)):
        found = SCALE.life_table(base, 2020, year=2020)
        np.testing.assert_allclose(found.loc[:84], table.loc[:84])
        np.testing.assert_allclose(found.loc[table.index, "ex"], table["ex"])
    later = SCALE.life_table(table, 2020, year=2030)
    assert later["mx"].iloc[-1] == pytest.approx(found["mx"].iloc[-1] * 0.98**10)


@pytest.mark.filterwarnings("ignore:The open group 85")
def test_a_cohort_meets_an_age_group_in_its_middle_year():
    table = tm.life_table(M.loc[:85:5], closure="constant")
    cohort = SCALE.life_table(table, 2020, cohort=1960, age=60)
    yearly = (1 - (1 - table.loc[60, "qx"]) ** 0.2) * 0.98**2
    assert cohort["qx"].iloc[0] == pytest.approx(1 - (1 - yearly) ** 5)


def test_a_short_base_table_has_one_ending_for_every_age_valued():
    still = tm.ImprovementScale(pd.Series(0.0, range(55, 85)))
    values = still.valuation(Q.loc[:84], 2020, year=2026, ages=[65, 84], interest=0.03)
    np.testing.assert_allclose(values["expectancy"], tm.life_table(qx=Q.loc[:84])["ex"][[65, 84]])


@pytest.mark.parametrize(
    "table", [saved(Q).assign(sex="female"), tm.life_table(M, sex="female", closure="constant")]
)
def test_the_other_sexs_table_is_refused_in_any_layout(table):
    with pytest.raises(DataError, match="table is female"):
        SCALE.project(table, 2020)


@pytest.mark.parametrize(
    ("choice", "message"),
    [({"cohort": 2500}, "is 1957"), ({"valuation_year": 2020.5}, "one whole year")],
)
def test_a_year_must_be_whole_and_gregorian(synthetic, choice, message):
    with pytest.raises(DataError, match=message):
        tm.LeeCarter().fit(synthetic()).forecast(30).annuity(60, 0.03, term=5, **choice)


def test_bootstrap_and_common_factor_forecasts_say_when_they_run_away(thailand):
    data = thailand.select(ages=(80, 101), years=(1999, 2009))
    with pytest.warns(FitWarning, match="runs away"):
        tm.CommonFactor().fit(data).forecast(80)
    with pytest.warns(FitWarning, match="runs away"):
        tm.LeeCarter().fit(data.select(sex="male")).bootstrap(5, seed=1).forecast(80)
