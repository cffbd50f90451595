import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.closure import StopAt
from thaimort.actuarial.life_tables import cohort_rates
from thaimort.data.cleaning import group_ages, pool_years
from thaimort.update import (
    TwoCurveLogistic,
    backtest_plan,
    by_name,
    fit_scores,
    forecast_with,
    insured_annuities,
    insured_table,
    period_tables,
    prepare,
    projected_rates,
    recent_expectancy,
    tidy,
    without_zeros,
)

data_of = tm.MortalityData.from_frame


@pytest.fixture(scope="module")
def men(thailand):
    return prepare(thailand.select(sex="male"), ages=(50, 101))


def test_the_bundled_faults_are_found_from_the_numbers_alone(thailand):
    chosen = prepare(data_of(thailand.to_frame().assign(year=lambda frame: frame["year"] - 30)))
    assert (chosen.data.years[0], chosen.closure.start) == (1969, 85)
    assert "1966-1968 is left out" in chosen.decisions[0]
    rates = chosen.data.closed_rates(closure=chosen.closure).query("age >= 85")
    assert (rates.loc["female"] < rates.loc["male"]).all(axis=None)


def test_chosen_years_are_kept_and_their_breaks_are_named(thailand):
    chosen = prepare(thailand, years=(2539, 2552))
    assert chosen.data.years[0] == 1996
    assert "1997, 1998, 1999" in chosen.cautions[0]


def test_a_late_break_stays_in_until_it_is_excluded(kannisto):
    frame = kannisto(seed=1)
    frame.loc[frame["year"] == 2009, "deaths"] *= 2
    chosen = prepare(data_of(frame))
    assert chosen.data.rates[2009].notna().all() and "2009" in chosen.cautions[0]
    assert not prepare(data_of(frame), exclude=[2009]).cautions


def test_a_last_year_of_pandemic_is_named_until_it_is_excluded(kannisto):
    frame = kannisto(years=range(2008, 2022))
    assert not prepare(data_of(frame)).cautions
    data = data_of(frame.assign(deaths=frame["deaths"] * np.where(frame["year"] < 2020, 1, 1.08)))
    (caution,) = prepare(data).cautions
    assert "ends in a shock" in caution and "exclude=[2020, 2021]" in caution
    assert not prepare(data, exclude=[2020, 2021]).cautions


@pytest.mark.parametrize(
    ("options", "start"),
    [({}, 95), ({"ages": range(50, 88)}, 88), ({"exposure": 4}, 80)],
    ids=["at the latest", "where the data ends", "few deaths"],
)
def test_where_the_law_takes_over(kannisto, options, start):
    assert prepare(data_of(kannisto(**options))).closure.start == start


@pytest.mark.parametrize("form", ["counts", "rates", "groups"])
def test_the_ending_recovers_a_known_law_in_every_year(kannisto, form):
    truth = data_of(kannisto(ages=range(50, 111))).rates
    frame = kannisto(ages=range(50, 85))
    if form == "rates":
        frame = frame[["year", "age"]].assign(rate=frame["deaths"] / frame["exposure"])
    if form == "groups":  # a group's rate presumes that its people thin out as the table does
        rate = frame["deaths"] / frame["exposure"]
        alive = np.exp(rate / 2 - rate.groupby(frame["year"]).cumsum())
        frame[["deaths", "exposure"]] = frame[["deaths", "exposure"]].mul(alive, axis=0)
    data = group_ages(data_of(frame), range(50, 85, 5)) if form == "groups" else data_of(frame)
    chosen = prepare(data)
    closed = chosen.data.closed_rates(closure=chosen.closure)
    np.testing.assert_allclose(closed.loc[85:], truth.loc[85:], rtol=0.005)


def test_annuities_at_every_age_are_those_of_closing_each_path(men):
    futures = tm.forecast(men.data, 55).underlying.simulate(5, seed=1)
    ages = [60, 84, 85, 100]
    values = futures.annuities(ages, 0.03, valuation_year=2012, closure=men.closure)
    fading = men.closure._projected(tm.forecast(men.data, 1).rates[2010].to_numpy())
    closed = pd.DataFrame(futures.paths[3], men.data.ages, futures.years).apply(fading)
    for age in ages:
        table = tm.life_table(cohort_rates(closed, 2012 - age), closure="constant")
        assert values.loc[3, age] == pytest.approx(annuity(table, age, 0.03))


def test_a_joint_fit_has_period_tables_too(thailand):
    fit = tm.CommonFactor().fit(thailand.select(ages=(60, 84), years=(1999, 2009)))
    tables = period_tables(fit, closure="coherent").set_index(["sex", "year", "age"]).sort_index()
    expected = fit.life_table(2005, closure="coherent").loc["male", "ex"]
    np.testing.assert_allclose(tables.loc["male", 2005]["ex"], expected)


def test_the_limits_of_a_rate_stay_wide_where_its_improvement_fades(men):
    rates = projected_rates(tm.forecast(men.data, 20), closure=men.closure).query("year == 2029")
    width = np.log(rates["upper"] / rates["lower"]).set_axis(rates["age"])
    assert width[110] > width[85] / 3


def test_the_tidy_tables_are_the_librarys_own(thailand):
    chosen = prepare(group_ages(thailand, [0, 1, *range(5, 90, 5)]), years=(1999, 2009))
    forecast, closure = tm.forecast(chosen.data, 3), chosen.closure
    tables = period_tables(forecast, closure=closure).set_index(["sex", "year", "age"])
    expected = forecast["female"].life_table(2011, closure=closure, radix=1e5)
    found = tables.sort_index().loc["female", 2011]
    np.testing.assert_allclose(found[expected.columns], expected)
    assert found["width"].loc[[0, 1, 80, 85]].tolist() == [1, 4, 5, 1]
    rates = projected_rates(forecast, closure=closure)
    np.testing.assert_allclose(rates["rate"], tables["mx"])
    assert (rates["source"] == "law").equals(rates["age"] >= 85)
    lives = forecast.life_expectancy_interval([0, 60], n=50, closure=closure)
    alone = forecast["female"].life_expectancy_interval(60, n=50, closure=closure)
    np.testing.assert_allclose(lives.sort_index().loc["female", 60], alone)
    assert lives.loc[("female", 0, 2011), "value"] == pytest.approx(expected.loc[0, "ex"])


def test_one_population_keeps_its_keys_and_names_put_men_first(kannisto):
    both = data_of(pd.concat(kannisto(sex=sex, seed=len(sex)) for sex in ("female", "male")))
    men = both.select(sex="male")
    frame = tidy(both, rate=both.rates)
    assert frame.query("sex == 'male'").reset_index(drop=True).equals(tidy(men, rate=men.rates))
    np.testing.assert_allclose(frame["rate"], both.to_frame().eval("deaths / exposure"))
    assert list(by_name(both)) == ["male", "female"]
    assert by_name(both, both.rates)["male"].equals(men.rates)
    with pytest.raises(tm.DataError, match="which sex"):
        tidy(both, men.rates[2000])


def test_a_model_by_name_has_no_interval_for_observed_rates(men, thailand):
    forecast = forecast_with("lee-carter", men.data, 5)
    assert forecast.rates.equals(tm.LeeCarter().fit(men.data).forecast(5).rates)
    rates = projected_rates(forecast)
    assert rates["lower"].isna().all() and (rates["underlying_lower"] < rates["rate"]).all()
    with pytest.raises(tm.DataError, match="made for older ages"):
        forecast_with("cbd", thailand, 5)
    with pytest.raises(tm.DataError, match="choose recommended, lee-carter"):
        forecast_with("lc", men.data, 5)


def test_a_function_is_a_method_too(men, thailand):
    made = forecast_with(tm.forecast, men.data, 3, long_term=0.03)
    assert made.rates.equals(tm.forecast(men.data, 3, long_term=0.03).rates)
    both = thailand.select(ages=(60, 84))
    made = forecast_with(lambda one, years: tm.CBD().fit(one).forecast(years), both, 3)
    assert made.to_frame().equals(forecast_with("cbd", both, 3).to_frame())


def test_data_without_old_ages_gives_temporary_values(thailand):
    chosen = prepare(thailand.select(sex="male"), ages=(20, 60))
    forecast, closure = tm.forecast(chosen.data, 5), chosen.closure
    m = forecast.rates[2010].to_numpy()
    alive = np.append(1, np.cumprod((1 - m / 2) / (1 + m / 2)))
    assert closure == StopAt(61) and chosen.measure(20) == "Years lived from 20 to 61"
    assert forecast.life_expectancy(20, closure=closure)[2010] == pytest.approx(np.trapezoid(alive))
    value = forecast.annuity(20, 0.03, year=2010, closure=closure)
    assert value == pytest.approx(alive[:-1] @ 1.03 ** -np.arange(41))
    table = period_tables(forecast, closure=closure)
    assert "ex_to_61" in table and table["age"].max() == 60 and table["qx"].max() < 0.1


def test_a_year_with_a_missing_cell_has_no_life_table(kannisto):
    frame = kannisto()
    frame.loc[(frame["year"] == 2005) & (frame["age"] == 60), "deaths"] = np.nan
    with pytest.warns(tm.FitWarning, match="no life table for 2005"):
        assert period_tables(data_of(frame))["year"].nunique() == 11


def test_a_large_population_stands_on_its_last_year(kannisto):
    chosen = prepare(data_of(kannisto(seed=1)))
    row = recent_expectancy(chosen.data, [60], closure=chosen.closure).iloc[0]
    expected = chosen.data.life_table(2011, closure=chosen.closure).loc[60, "ex"]
    assert (row["years"], row["ex"]) == ("2011", pytest.approx(expected))


def test_a_small_portfolio_is_pooled_and_its_interval_is_as_wide_as_chance(kannisto):
    options = {"ages": range(60, 90), "years": range(2000, 2007), "exposure": 150}
    truth = prepare(data_of(kannisto(**options)), close_at=90)
    row = recent_expectancy(truth.data, [60], closure=truth.closure).iloc[0]
    assert row["years"] == "2002-2006"
    pooled = pool_years(truth.data.select(years=(2002, 2006))).to_frame()
    samples = pd.concat(pooled.assign(year=year) for year in range(1600, 2000))
    samples["deaths"] = np.random.default_rng(1).poisson(samples["deaths"])
    simulated = data_of(samples, step=1).life_expectancy(60, closure=truth.closure)
    assert row["upper"] - row["ex"] == pytest.approx(1.96 * simulated.std(), rel=0.1)
    assert row["ex"] == pytest.approx(simulated.mean(), abs=0.1)


def test_regions_are_added_unless_one_is_their_total(kannisto):
    frames = [kannisto(region=name) for name in ("North", "South")]
    assert prepare(data_of(pd.concat(frames))).data.exposure.iloc[0, 0] == 2e5
    chosen = prepare(data_of(pd.concat([*frames, kannisto(region="Total", exposure=2e5)])))
    assert chosen.data.exposure.iloc[0, 0] == 2e5 and chosen.parts.regions == ("North", "South")


def test_a_base_table_is_improved_from_its_own_year():
    table = pd.DataFrame({"male": 0.01, "female": 0.005}, pd.RangeIndex(20, 121, name="age"))
    scale = tm.ImprovementScale(pd.Series(0.02, range(50, 121)))
    q = insured_table(scale, table, 2002, years=[2012]).groupby("sex")
    assert q["age"].min().tolist() == [50, 50]
    np.testing.assert_allclose(q["qx"].max(), np.array([0.005, 0.01]) * 0.98**10)
    values = insured_annuities(scale, table, 2002, year=2012, ages=[60], interest=0.03).iloc[0]
    alive = np.append(1, np.cumprod(1 - 0.01 * 0.98 ** np.arange(10, 70)))
    assert values["base table"] == pytest.approx(((0.99 / 1.03) ** np.arange(61)).sum())
    assert values["improved"] == pytest.approx(alive @ 1.03 ** -np.arange(61))
    men = tm.ImprovementScale(scale.rates, sex="male")
    with pytest.raises(tm.DataError, match="shares no sex"):
        insured_table(men, table[["female"]], 2002, years=[2012])


def test_scores_match_the_poisson_fits_and_count_the_logistic_curves(men):
    fits = {m.name: m.fit(men.data) for m in (tm.LeeCarter(), tm.APC(), TwoCurveLogistic())}
    scores, plain = fit_scores(fits).loc["male"], fits["Lee-Carter"]
    assert scores.loc["Lee-Carter", "dispersion"] == pytest.approx(plain.dispersion)
    gap = scores.loc["Lee-Carter", "BIC"] - scores.loc["APC", "BIC"]
    assert gap == pytest.approx(plain.bic - fits["APC"].bic)
    assert scores.loc["Logistic", "parameters"] == 2 * 35 + 2 * 11 - 4


def test_a_plan_scores_only_observed_years(smooth):
    assert backtest_plan(smooth) == (3, [2006, 2007, 2008])
    assert backtest_plan(smooth.exclude(years=[2010, 2011])) == (2, [2005, 2006, 2007])
    with pytest.raises(tm.DataError, match="the data has 5"):
        backtest_plan(smooth.select(years=(2000, 2004)))


def test_the_longest_run_of_ages_without_zeros(kannisto):
    frame = kannisto()
    frame.loc[(frame["year"] == 2003) & frame["age"].isin([55, 90]), "deaths"] = 0
    assert without_zeros(data_of(frame)).ages[[0, -1]].tolist() == [56, 89]


@pytest.mark.parametrize("share", [0.5, 0, np.nan])
def test_a_last_year_that_is_part_reported_is_left_out(kannisto, share):
    frame = kannisto(ages=range(60, 90), years=range(2005, 2016))
    whole = prepare(data_of(frame), exclude=[2015])
    frame["deaths"] *= np.where(frame["year"] == 2015, share, 1)
    with pytest.warns(tm.FitWarning, match=r"2015 is left out.*exclude=\[2015\]"):
        chosen = prepare(data_of(frame))
    pd.testing.assert_frame_equal(chosen.data.rates, whole.data.rates)
    assert chosen.cautions[0].code == "incomplete year"
    assert chosen.cautions[1:] == whole.cautions
