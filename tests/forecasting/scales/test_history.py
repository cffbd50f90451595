"""The estimated past, against populations whose improvement is known."""

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.data.cleaning import group_ages


def steady(age, year):
    return 0.03 - 0.00025 * age + 0 * year


def population(fall=steady, years=(2000, 2019), size=1e6, ages=(20, 99), extra=None, seed=None):
    """Deaths at the probabilities that ``fall`` gives, with the force multiplied by ``extra``."""
    x, t = np.arange(ages[0], ages[1] + 1)[:, None], np.arange(years[0], years[1] + 1)
    q = (1 - np.exp(-2e-4 - 4e-5 * 1.1**x)) * np.cumprod(1 - fall(x, t), axis=1)
    deaths = -size * np.log1p(-q) * (extra(x, t) if extra else 1)
    deaths = deaths if seed is None else np.random.default_rng(seed).poisson(deaths)
    frame = pd.DataFrame(deaths, x[:, 0], t).rename_axis(index="age", columns="year").stack()
    return tm.MortalityData.from_frame(frame.rename("deaths").reset_index().assign(exposure=size))


def error(scale, fall=steady, ages=(25, 92)):
    past = scale.rates.loc[ages[0] : ages[1], : scale.start]
    truth = fall(past.index.to_numpy()[:, None], past.columns.to_numpy())
    return np.abs(past.to_numpy() - truth).max()


def test_the_falls_are_in_q_and_not_in_m():
    scale = tm.improvement(population(lambda x, t: 0.02 + 0 * x * t))
    assert error(scale, lambda x, t: 0.02) < 3e-4  # at 92, m falls by 0.0225


def test_a_change_of_pace_is_dated_rightly():
    def fall(age, year):
        return 0.02 + 0.01 * np.tanh((year - 2009) / 4) + 0 * age

    scale = tm.improvement(population(fall))
    assert scale.rates.loc[70, 2009] == pytest.approx(0.02, abs=3e-4)
    assert error(scale, fall, (55, 85)) < 0.002
    stiff = tm.improvement(population(fall), smoothing=(1, 1000))
    assert np.ptp(stiff.rates.loc[70, :2017]) < 0.2 * np.ptp(scale.rates.loc[70, :2017])


def test_ten_noisy_years_in_groups_give_smooth_single_ages():
    data = group_ages(population(years=(2010, 2019), size=3e5, seed=1), range(20, 100, 5))
    scale = tm.improvement(data)
    assert list(scale.rates.index) == list(range(20, 121))
    assert (scale.start, scale.rates.columns[0]) == (2017, 2011)
    assert scale.rates.columns[-1] >= 2119
    assert error(scale, ages=(50, 90)) < 0.004
    assert scale.rates.loc[20:89].diff().diff().abs().mean().max() < 4e-4
    assert (scale.rates.loc[110:] == 0).all(axis=None)
    assert np.log(scale.actual / scale.fitted).mean(axis=None) == pytest.approx(0, abs=0.002)


@pytest.mark.parametrize("last", [2021, 2022, 2023])
def test_the_pandemic_sets_no_rate(last):
    def waves(age, year):
        return 1 + 0.06 * np.isin(year, [2020, 2021, 2022])

    data = population(years=(2000, last), extra=waves)
    scale = tm.improvement(data)
    pd.testing.assert_frame_equal(scale.rates, tm.improvement(population(years=(2000, last))).rates)
    assert scale.start < 2020
    assert "(pandemic)" in scale.assumptions["years without weight"]
    assert error(tm.improvement(data, pandemic=True)) > 0.005


def test_an_excluded_or_missing_year_has_no_weight():
    data = population(extra=lambda age, year: 1 + 0.06 * (year == 2015))
    assert error(tm.improvement(data)) > 0.002
    for scale in (tm.improvement(data, exclude=[2015]), tm.improvement(data.exclude(years=[2015]))):
        assert error(scale) < 4e-4


def test_a_disaster_is_left_out_and_a_break_is_reported():
    scale = tm.improvement(population(extra=lambda age, year: 1 + 0.4 * (year == 2016)))
    assert scale.assumptions["years without weight"] == "2016 (passing shock)"
    assert error(scale) < 4e-4
    with pytest.warns(tm.FitWarning, match="jumps in 2014"):
        scale = tm.improvement(population(extra=lambda age, year: 1 + 0.3 * (year >= 2014)))
    assert "jumps in 2014" in scale.assumptions["cautions"]
    old = tm.improvement(population(extra=lambda age, year: 1 + 0.3 * (year >= 2005)))
    assert "cautions" not in old.assumptions  # it no longer touches the starting rates


def test_chance_and_a_bad_winter_are_not_shocks():
    winter = population(extra=lambda age, year: 1 + 0.07 * (year == 2019))
    for data in (winter, population(size=1000, seed=3)):
        assert tm.improvement(data).assumptions["years without weight"] == "none"


def test_bends_over_age_are_kept_if_wide_and_smoothed_if_narrow():
    def kept(period):
        def fall(age, year):
            return 0.015 + 0.005 * np.cos(2 * np.pi * (age - 60) / period) + 0 * year

        rates = tm.improvement(population(fall, years=(2008, 2019), size=1e5)).rates[2014]
        return (rates[60] - rates[60 + period // 2]) / 0.01

    assert kept(50) > 0.9 and kept(16) < 0.25


def test_few_deaths_lean_on_the_long_term_rate():
    def fast(age, year):
        return 0.04 + 0 * age * year

    sizes = (3, 30, 1e5)
    scales = [tm.improvement(population(fast, (2010, 2019), n), 0.01) for n in sizes]
    few, more, many = (scale.rates.loc[70, 2015] for scale in scales)
    assert 0.01 < few < 0.013 < more < 0.025 and many == pytest.approx(0.04, abs=1e-3)
    assert "credibility" in scales[0].assumptions and "credibility" not in scales[2].assumptions
    again = tm.improvement(population(fast, (2010, 2019), 3), 0.02)
    pd.testing.assert_frame_equal(scales[0].converge(0.02).rates, again.rates)


def test_an_event_among_the_young_does_not_follow_their_cohort():
    def fall(age, year):
        return 0.015 + 0.06 * np.exp(-(((age - 30) / 6) ** 2)) * (year > 2005)

    rates = tm.improvement(population(fall)).rates
    assert rates.loc[30, 2017] > 3 * 0.015
    np.testing.assert_allclose(rates.loc[:50, 2027:], 0.015, atol=1e-12)


def test_infants_do_not_bend_the_rates_of_children():
    def fall(age, year):
        return np.where(age == 0, -0.02, 0.03) + 0 * year

    rates = tm.improvement(population(fall, ages=(0, 89), size=1e7)).rates[2010]
    assert rates[0] < -0.015
    assert rates[3] == pytest.approx(0.03, abs=0.002)


def test_rates_alone_in_five_year_periods_will_do():
    rates = population(years=(1980, 2019)).rates
    means = np.exp(np.log(rates).T.groupby(rates.columns // 5 * 5).mean())
    frame = means.stack().rename("rate").reset_index()
    assert error(tm.improvement(tm.MortalityData.from_frame(frame))) < 5e-4


def test_a_tiny_population_gives_finite_rates():
    scale = tm.improvement(population(size=300, seed=2, ages=(0, 99)), smoothing=(10, 10))
    assert error(scale, ages=(0, 90)) < 0.05


def test_the_bundled_series_as_loaded(thailand):
    scales = tm.improvement(thailand, long_term=0.015)
    women = scales["female"]
    assert women.rates.loc[18:, 2025:].max(axis=None) <= 0.025
    assert women.assumptions["years without weight"] == "1997, 1998 (passing shock)"
    assert scales.rates.loc[("male", slice(80, None)), :].min(axis=None) > -0.02
    assert scales["male"].assumptions["ages used"].startswith("0-84, since death rates have fallen")
    assert list(scales.to_frame().columns) == ["sex", "year", "age", "improvement"]
    again = tm.improvement(thailand.select(sex="female"), long_term=0.02)
    pd.testing.assert_frame_equal(women.converge(0.02).rates, again["female"].rates)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (population(ages=(20, 59)), "ages up to 59"),
        (population(years=(2012, 2019)), "ten years"),
        (population(lambda x, t: 0.0008 * np.maximum(x - 55, 0) + 0 * t), "slows with age"),
    ],
)
def test_weak_evidence_is_named(data, message):
    with pytest.warns(tm.FitWarning, match=message):
        tm.improvement(data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"long_term": 1.5}, "150% a year"),
        ({"long_term": "1.5%"}, "must be a number"),
        ({"long_term": pd.Series({60: np.nan})}, "missing at age 60"),
        ({"smoothing": 10}, "two positive numbers"),
        ({"smoothing": (1e7, 1)}, "multiple of the default"),
        ({"exclude": 2004}, "as a list"),
        ({"exclude": [1990]}, "Cannot exclude 1990"),
        ({"exclude": range(2002, 2018)}, "there are 4"),
        ({"cohort_weight": 50}, "from 0 to 1"),
        ({"period_years": 0}, "period_years"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(tm.DataError, match=message):
        tm.improvement(population(), **options)
