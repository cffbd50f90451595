import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.actuarial import laws
from thaimort.actuarial.closure import CoaleKisker, KannistoClosure, LawClosure
from thaimort.actuarial.life_tables import life_expectancy
from thaimort.actuarial.pareto import GeneralisedPareto
from thaimort.data.cleaning import group_ages, pool_years

NAMES = sorted(set(laws.__all__) - {"Law", "LawFit"})
BY_LAW = [LawClosure(law) for law in [*(getattr(laws, n)() for n in NAMES), GeneralisedPareto(70)]]
every_closure = pytest.mark.parametrize("closure", [CoaleKisker(), *BY_LAW], ids=repr)


def kannisto(ages):
    odds = 1e-5 * np.exp(0.11 * (np.asarray(ages) + 0.5))
    return pd.Series(odds / (1 + odds), ages)


def bends(rates):
    return np.log(rates).diff().diff().abs()


@pytest.fixture(scope="module")
def women(thailand):
    return pool_years(thailand.select(sex="female", years=(2004, 2008)))


def test_coale_kisker_continues_an_exponential_that_meets_its_end_rate():
    exact = pd.Series(np.exp(0.1 * (np.arange(60, 111) - 110)), range(60, 111))
    assert np.allclose(CoaleKisker()(exact.loc[:90]), exact)


def test_coale_kisker_growth_changes_linearly_to_the_end_rate(women):
    rates = women.rates[2004]
    closed = CoaleKisker(start=84, end=115, end_rate=0.8)(rates)
    growth = np.diff(np.log(closed.loc[83:]))
    assert growth[0] == pytest.approx(np.log(rates[84] / rates[79]) / 5)
    assert np.allclose(np.diff(growth, 2), 0) and closed[115] == pytest.approx(0.8)


@every_closure
def test_the_join_is_smooth_and_younger_ages_are_untouched(closure, women):
    rates = women.rates[2004]
    closed = closure(rates)
    assert closed.loc[:79].equals(rates.loc[:79]) and closed.name == 2004
    assert closed.index.tolist() == list(range(111))
    # The join bends no more sharply than the data before it and the curve after it can explain.
    assert bends(closed).loc[80:86].max() < bends(rates).loc[60:84].max() + bends(closed)[87]
    assert repr(closure) in tm.life_table(rates, closure=closure).attrs["closure"]


@every_closure
def test_neighbouring_years_give_neighbouring_life_expectancies(closure, women):
    rates = women.rates[2004]
    improvement = np.linspace(0.025, 0.005, len(rates))
    years = pd.DataFrame({t: rates * np.exp(-improvement * t) for t in range(20)})
    gains = life_expectancy(years, 80, closure=closure).diff().dropna()
    assert gains.between(0, 0.2).all() and gains.diff().abs().max() < 0.02


def test_a_law_that_holds_is_continued_through_gaps():
    rates = kannisto(range(60, 85))
    rates[83] = np.nan
    assert np.allclose(LawClosure()(rates).loc[:109], kannisto(range(60, 110)), rtol=1e-6)


def test_blending_removes_the_step_where_a_law_misfits(women):
    abrupt, blended = (LawClosure(laws.Weibull(), blend=n)(women.rates[2004]) for n in (0, 5))
    assert bends(blended).loc[80:86].max() < bends(abrupt).loc[80:86].max() / 2


def test_zero_rates_are_accepted():
    rates = kannisto(range(60, 90))
    rates[[72, 84]] = 0
    assert (LawClosure()(rates).loc[80:] > 0).all()


@pytest.mark.parametrize("closure", BY_LAW, ids=repr)
def test_an_abridged_table_closes_like_the_complete_one(closure, women):
    abridged = group_ages(women, [0, 1, *range(5, 90, 5)]).rates[2004]
    short, full = (tm.life_table(m, closure=closure) for m in (abridged, women.rates[2004]))
    assert short.index[-7:].tolist() == list(range(80, 111, 5))
    # Both are put in groups, so that the rule for ax does not enter the comparison.
    groups = full.groupby(short.index[short.index.searchsorted(full.index, side="right") - 1])
    regrouped = (groups["dx"].sum() / groups["Lx"].sum()).dropna()
    full = tm.life_table(regrouped, closure="constant")
    assert short.loc[60, "ex"] == pytest.approx(full.loc[60, "ex"], abs=0.2)
    abridged[85] = 9.0
    assert tm.life_table(abridged, closure=closure).equals(short)


def test_nobody_outlives_the_pareto_end_point():
    ages = np.arange(70, 90)
    rates = pd.Series(1 / (15 - 0.5 * (ages + 0.5 - 70)), ages)
    table = tm.life_table(rates, closure=LawClosure(GeneralisedPareto(70), start=90))
    assert table.loc[100, "qx"] == 1 and table.loc[101, "lx"] == 0
    assert table.loc[70, "ex"] == pytest.approx(15 / 1.5, abs=0.01)


def test_rates_that_fall_with_age_are_flagged(women):
    with pytest.warns(tm.FitWarning, match="fall with age"):
        LawClosure(start=101, span=7)(women.rates[2004])


def test_bad_input_is_named(women):
    abridged = group_ages(women, [0, 1, *range(5, 85, 5)]).rates[2004]
    for call, message in [
        (lambda: CoaleKisker()(abridged), "LawClosure"),
        (lambda: CoaleKisker(end=80), "end > start"),
        (lambda: CoaleKisker()(women.rates), "rates.apply"),
        (lambda: LawClosure()(abridged), "may be open"),
        (lambda: LawClosure(start=80, span=5)(abridged), "needs more than 2 ages"),
        (lambda: LawClosure(start=80)(1000 * abridged), "per 1,000"),
        (lambda: LawClosure(laws.Gompertz), "brackets"),
    ]:
        with pytest.raises(tm.DataError, match=message):
            call()


@pytest.mark.parametrize("closure", [CoaleKisker(), LawClosure()], ids=repr)
def test_a_forecast_closes_year_by_year(closure, thailand):
    men = thailand.select(sex="male", ages=(60, 89), years=(1999, 2009))
    forecast = tm.LeeCarter().fit(men).forecast(15)
    closed = forecast.rates.apply(closure)
    assert closed.shape == (51, 15) and closed.notna().all().all()
    assert life_expectancy(closed, 85).diff().abs().max() < 0.05
    assert forecast.life_table(2020, closure=closure)["mx"].tolist() == closed[2020].tolist()


@pytest.mark.parametrize("closure", [CoaleKisker(), LawClosure()], ids=repr)
def test_an_array_of_tables_is_closed_as_each_would_be_alone(closure):
    ages = np.arange(60, 90)
    m = 1e-5 * np.exp(
        0.11 * ages[:, None, None] + np.random.default_rng(1).normal(0, 0.05, (30, 2, 3))
    )
    closed_ages, closed = closure._apply(ages, m)
    for path, year in np.ndindex(2, 3):
        alone = closure(pd.Series(m[:, path, year], ages))
        np.testing.assert_array_equal(closed_ages, alone.index)
        np.testing.assert_allclose(closed[:, path, year], alone, rtol=1e-12)


def test_one_zero_among_many_tables_stops_coale_kisker():
    m = np.full((30, 4), 0.1)
    m[25, 3] = 0
    with pytest.raises(tm.DataError, match="positive rates"):
        CoaleKisker()._apply(np.arange(60, 90), m)


@pytest.mark.parametrize("slip", [CoaleKisker, laws.Kannisto()])
def test_a_class_or_a_bare_law_is_not_a_closure(slip):
    with pytest.raises(tm.DataError, match="with brackets"):
        tm.life_table(pd.Series(0.1, range(60, 90)), closure=slip)


def test_the_law_is_anchored_on_five_ages_so_that_one_heaped_age_counts_for_a_fifth():
    rates = pd.Series(0.1 * np.exp(0.1 * np.arange(-25, 0)), range(60, 85))
    heaped = rates * np.where(rates.index == 82, 1.1, 1)
    law = KannistoClosure(start=85, slope=0.1)
    assert law(heaped)[85] / law(rates)[85] == pytest.approx(1.1**0.2, abs=0.003)
