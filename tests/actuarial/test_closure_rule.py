"""How tables from data, fits, forecasts and paths end, against a known law of mortality."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thaimort as tm
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.closure import CoaleKisker, KannistoClosure, LawClosure, closing_age
from thaimort.actuarial.life_tables import cohort_rates, life_expectancy
from thaimort.data.cleaning import group_ages

YEARS = np.arange(2005, 2020)
ABRIDGED = [0, 1, *range(5, 90, 5)]


def law(age, year, slope=0.115, level=0.05):
    """Kannisto's law, with odds of ``level`` at 80 in 2019 that fall by 1.5% a year."""
    odds = level * np.exp(slope * (age - 80) - 0.015 * (year - 2019))
    return odds / (1 + odds)


def frame_of(last=110, **shape):
    age, year = (grid.ravel() for grid in np.meshgrid(np.arange(last + 1), YEARS))
    m = law(age, year, **shape).reshape(len(YEARS), -1)
    lived = 1e6 * np.exp(m / 2 - m.cumsum(axis=1))
    cells = {"year": year, "age": age, "deaths": (m * lived).ravel(), "exposure": lived.ravel()}
    return pd.DataFrame(cells)


def data_of(last=110, **shape):
    return tm.MortalityData.from_frame(frame_of(last, **shape))


def true_table(year=None, cohort=None, first=0):
    ages = np.arange(first, 111)
    return tm.life_table(pd.Series(law(ages, year or cohort + ages), ages))


@pytest.fixture(scope="module")
def forecast():
    return tm.LeeCarter().fit(data_of(84).select(ages=(50, 84))).forecast(30)


@pytest.fixture(scope="module")
def sexes():
    men, women = frame_of(84, slope=0.1, level=0.07), frame_of(84, slope=0.14, level=0.05)
    frame = pd.concat([men.assign(sex="male"), women.assign(sex="female")])
    return tm.MortalityData.from_frame(frame).select(ages=(60, 84))


@pytest.mark.parametrize("last", [79, 84, 89, 99])
@pytest.mark.parametrize("year", [2005, 2019])
def test_ages_that_stop_short_are_continued_by_the_law(last, year):
    table = data_of(last).life_table(year)
    # The slope comes from five years added together, which follow the law only nearly.
    np.testing.assert_allclose(table[["mx", "ex"]], true_table(year)[["mx", "ex"]], rtol=1e-3)
    assert f"KannistoClosure(start={last + 1}, slope=0.11" in table.attrs["closure"]


def test_groups_are_continued_in_groups():
    table = group_ages(data_of(84), ABRIDGED[:-1]).life_table(2019)
    truth = true_table(2019).groupby(np.arange(111) // 5 * 5).sum()
    np.testing.assert_allclose(
        table.loc[85:105, "mx"], (truth.dx / truth.Lx).loc[85:105], rtol=0.003
    )
    np.testing.assert_allclose(tm.life_table(table["mx"]), table)


def test_the_constant_rate_can_be_asked_for_and_an_open_group_keeps_its_own():
    assert data_of(84).life_table(2019, closure="constant").loc[84, "ex"] == 1 / law(84, 2019)
    table = group_ages(data_of(), ABRIDGED, open_ended=True).life_table(2019)
    assert table.index[-1] == 85
    assert table.loc[85, "ex"] == pytest.approx(true_table(2019).loc[85, "ex"], abs=0.02)


def test_every_value_of_a_forecast_is_closed(forecast):
    period, cohort = true_table(2030, first=50), true_table(cohort=1960, first=60)
    same = {"closure": KannistoClosure(start=85, slope=0.115)}  # whose improvement does not fade
    e65 = forecast.life_expectancy(65, **same)[2030]
    assert e65 == pytest.approx(period.loc[65, "ex"], abs=0.02)
    value = forecast.annuity(65, 0.03, year=2030, **same)
    assert value == pytest.approx(annuity(period, 65, 0.03), 1e-3)
    # This cohort is 89 when the forecast ends, so its later years follow the law's trend.
    found = forecast.life_table(cohort=1960, **same).loc[60:, "mx"]
    np.testing.assert_allclose(found, cohort["mx"], 0.02)
    by_age = forecast.annuity([60, 90], 0.03, valuation_year=2020, **same)
    truth = [annuity(true_table(cohort=2020 - x, first=x), x, 0.03) for x in (60, 90)]
    np.testing.assert_allclose(by_age, truth, rtol=2e-3)


@pytest.mark.parametrize("top", [85, 80])
@pytest.mark.parametrize("grouped", [False, True])
def test_a_modelled_open_group_is_continued_at_its_own_rate(top, grouped):
    starts = range(50, top + 1, 5 if grouped else 1)
    fit = tm.LeeCarter().fit(group_ages(data_of().select(ages=(50, 110)), starts, open_ended=True))
    np.testing.assert_allclose(fit.life_expectancy(top), 1 / fit.rates.loc[top])
    table = fit.life_table(2019)
    assert table.index[-1] == 110 and "open group's own rate" in table.attrs["closure"]
    assert table.loc[90, "lx"] == pytest.approx(true_table(2019, first=50).loc[90, "lx"], rel=0.03)
    future = fit.forecast(30)
    assert future.life_expectancy(top)[2020] == pytest.approx(1 / future.rates.loc[top, 2020])


@pytest.mark.parametrize("open_ended", [False, True])
def test_in_a_forecast_the_laws_improvement_fades_to_none_past_110(open_ended):
    data = group_ages(data_of().select(ages=(50, 110)), range(50, 86), open_ended=True)
    future = tm.LeeCarter().fit(data if open_ended else data.select(ages=(50, 84))).forecast(30)
    m = future.closed_rates().loc[85:]
    fall = np.log(m[2020] / (1 - m[2020])) - np.log(m[2049] / (1 - m[2049]))
    np.testing.assert_allclose(fall, np.linspace(fall[85], 0, 27)[:-1], atol=1e-9)
    first, last = future.rates.loc[85 if open_ended else 82, [2020, 2049]]
    ratio = first / last if open_ended else first / (1 - first) / (last / (1 - last))
    assert fall[85] == pytest.approx(np.log(ratio), rel=0.005)


def test_a_modelled_open_group_that_begins_too_young_warns():
    data = group_ages(data_of().select(ages=(50, 110)), range(50, 76, 5), open_ended=True)
    assert data.life_table(2019).index[-1] == 75
    with pytest.warns(tm.FitWarning, match="open group begins at 75, too young"):
        tm.LeeCarter().fit(data).forecast(5).life_table(2020)


@pytest.mark.parametrize("closure", [KannistoClosure(start=85, slope=0.1), CoaleKisker(start=84)])
def test_a_closure_inside_a_function_gives_the_same_cohort(forecast, closure):
    bare, wrapped = (
        forecast.life_table(cohort=1955, closure=c) for c in (closure, lambda m: closure(m))
    )
    np.testing.assert_allclose(wrapped, bare, rtol=1e-12)


def test_ages_with_nobody_at_risk_take_the_law_and_the_table_says_so():
    frame = frame_of()
    gone = (frame["year"] == 2010) & frame["age"].isin([104, 107, 108, 109, 110])
    frame.loc[gone, ["deaths", "exposure"]] = 0
    frame.loc[(frame["year"] == 2011) & (frame["age"] == 110), "deaths"] = 0
    data = tm.MortalityData.from_frame(frame, open_ended=True)
    for table in (data.life_table(2010), tm.life_table(data.rates[2010])):
        np.testing.assert_allclose(table["mx"][:-1], true_table(2010)["mx"][:-1], rtol=0.005)
        assert "at age 104, 107, 108, 109, 110, for want of anyone" in table.attrs["closure"]
    assert "at age 110, " in data.life_table(2011).attrs["closure"]
    assert data.life_table(2012).attrs["closure"] == "open at age 110 with L = l / m"
    np.testing.assert_allclose(data.life_expectancy(), data_of().life_expectancy(), atol=1e-3)


def test_a_small_portfolio_keeps_its_own_rates_while_deaths_remain():
    frame = frame_of().query("age >= 55 and year >= 2015")
    frame[["deaths", "exposure"]] *= 3000 / frame["deaths"].sum()
    start = closing_age(tm.MortalityData.from_frame(frame))
    assert frame.query("age == 80")["deaths"].sum() < 100 and start == 95


def test_a_missing_rate_among_others_is_still_refused():
    rates = data_of().rates[2019]
    with pytest.raises(tm.DataError, match="missing or negative at age 88"):
        tm.life_table(rates.where(rates.index != 88))


def pension(frame, **options):
    """A cohort annuity from the recommended forecast, and whether anything was warned of."""
    with warnings.catch_warnings(record=True, action="always", category=tm.FitWarning) as caught:
        data = tm.MortalityData.from_frame(frame, **options)
        value = tm.forecast(data, 50).annuity(65, 0.03, valuation_year=2020)
    return value, bool(caught)


@pytest.fixture(scope="module")
def pensioners():
    frame = frame_of().query("age >= 50")
    frame = frame.assign(deaths=np.random.default_rng(1).poisson(frame["deaths"]))
    value, warned = pension(frame, open_ended=True)
    assert not warned
    return frame, value


@settings(max_examples=20)
@given(
    width=st.sampled_from([1, 5]),
    top=st.sampled_from([70, 75, 80, 85, 90, 100]),
    ending=st.sampled_from(["grouped", "cut", "padded"]),
    shock=st.tuples(st.integers(2010, 2017), st.integers(1, 5), st.sampled_from([0, 0.1, 0.25])),
)
def test_the_form_of_the_data_leaves_an_annuity_near_its_value_or_warns(
    pensioners, width, top, ending, shock
):
    frame, expected = pensioners
    first, length, size = shock
    left = (1 - (frame["year"] - first) / length).clip(0).where(frame["year"] >= first, 0)
    frame = frame.assign(deaths=frame["deaths"] * (1 + size * left))
    frame["age"] = frame["age"] // width * width
    if ending == "grouped":
        frame["age"] = frame["age"].clip(upper=top)
    elif ending == "cut":
        frame = frame[frame["age"] < top]
    else:
        frame.loc[frame["age"] >= top, ["deaths", "exposure"]] = 0
    frame = frame.groupby(["year", "age"], as_index=False).sum()
    value, warned = pension(frame, open_ended=ending != "cut")
    assert warned or value == pytest.approx(expected, rel=0.02)
    assert not warned or top < 85 or size


def test_every_year_of_a_downloaded_file_has_a_table(reference):
    deaths, people = (reference / f"formats/hmd_uk_{n}_1x1.txt" for n in ("Deaths", "Exposures"))
    men = tm.read(deaths, exposure=people).select(sex="male")
    e = [men.life_table(year).loc[0, "ex"] for year in men.years]
    np.testing.assert_allclose(e, men.select(ages=(0, 99)).life_expectancy(), atol=0.01)


def test_one_cohort_equals_its_diagonal_of_the_closed_rates(forecast):
    expected = cohort_rates(forecast.closed_rates(), 1935)
    np.testing.assert_allclose(forecast.life_table(cohort=1935)["mx"], expected)


def test_a_cohort_reaches_back_into_the_observed_years(forecast):
    table = forecast.life_table(cohort=1960)
    assert table.index[0] == 50 and table.loc[60, "lx"] == pytest.approx(1)
    assert table.loc[55, "mx"] == pytest.approx(law(55, 2015))
    asked = forecast.life_table(cohort=1950, age=60)
    assert asked.loc[60, ["mx", "lx"]].tolist() == pytest.approx([law(60, 2010), 1])
    with pytest.raises(tm.DataError, match="cohort=1950, age=60"):
        annuity(forecast.life_table(cohort=1950), 60, 0.03)
    with pytest.raises(tm.DataError, match="no observed rate at age 50"):
        forecast.life_table(cohort=1950, age=50)
    with pytest.raises(tm.DataError, match="Forecast 5 more years"):
        forecast.life_table(cohort=1970)


def test_a_temporary_annuity_needs_only_its_own_ages_and_years():
    short = tm.LeeCarter().fit(data_of(69).select(ages=(50, 69))).forecast(10)
    truth = annuity(true_table(cohort=1970, first=50), 50, 0.03, term=10)
    assert short.annuity(50, 0.03, cohort=1970, term=10) == pytest.approx(truth, rel=1e-5)
    with pytest.raises(tm.DataError, match="more years"):
        short.annuity(50, 0.03, cohort=1970, term=12)


def test_paths_are_closed_as_single_tables_are(thailand):
    men = thailand.select(sex="male", ages=(60, 84), years=(1999, 2009))
    central = tm.LeeCarter().fit(men).forecast(51)
    paths = central.simulate(20, seed=1)
    closure = KannistoClosure(start=85, slope=0.1)
    closed = pd.DataFrame(paths.paths[3], men.ages, paths.years).apply(closure)
    lives = paths.life_expectancies(65, closure=closure)
    np.testing.assert_allclose(lives.loc[3], life_expectancy(closed, 65, closure="constant"))
    terms = {"frequency": 4, "escalation": 0.02, "due": False, "deferred": 2}
    values = paths.annuities([60, 70], [0.01, 0.03], cohort=1950, closure=closure, **terms)
    table = tm.life_table(cohort_rates(closed, 1950), closure="constant")
    np.testing.assert_allclose(values.loc[3], annuity(table, [60, 70], [0.01, 0.03], **terms))

    limits = central.life_expectancy_interval(65, level=0.8, n=20, closure=closure)
    np.testing.assert_allclose(limits[["lower", "upper"]].T, lives.quantile([0.1, 0.9]))
    np.testing.assert_allclose(limits["value"], central.life_expectancy(65, closure=closure))
    each = paths.annuities(60, 0.03, cohort=1950)
    found = central.annuity_interval(60, 0.03, valuation_year=2010, n=20).loc[60]
    expected = [central.annuity(60, 0.03, cohort=1950), *each.quantile([0.025, 0.975])]
    np.testing.assert_allclose(found, expected)


def test_the_sexes_can_share_a_slope(sexes):
    with pytest.warns(tm.FitWarning, match='faster than men from age 89.*"coherent"'):
        alone = sexes.life_table(2019)
    np.testing.assert_allclose(alone.loc["female"], sexes.select(sex="female").life_table(2019))
    m = tm.LeeCarter().fit(sexes).closed_rates(closure="coherent")[2019].unstack(0).loc[85:]
    slopes = np.log(m / (1 - m)).diff().dropna().to_numpy()
    assert np.ptp(slopes) < 1e-9 and 0.11 < slopes[0, 0] < 0.13
    assert (m["female"] < m["male"]).all()
    with pytest.raises(tm.DataError, match="both sexes"):
        sexes.select(sex="male").life_table(2019, closure="coherent")


@pytest.mark.parametrize(
    "call",
    [
        lambda f: f.life_table(2020),
        lambda f: f.life_expectancy(),
        lambda f: f.annuity(55, 0.03, year=2020),
        lambda f: f.simulate(2, seed=1).life_expectancies(),
        lambda f: f.simulate(2, seed=1).annuities(55, 0.03, cohort=1965, term=10),
        lambda f: f.data.life_table(2019),
    ],
)
def test_data_that_ends_too_young_says_so(call):
    with pytest.warns(tm.FitWarning, match="stop at age 60, too young.*closure="):
        call(tm.LeeCarter().fit(data_of(59).select(ages=(50, 59))).forecast(10))


@pytest.mark.parametrize("last", [30, 59, 84, 89])
def test_bare_rates_whose_last_age_cannot_be_open_end_as_their_data_does(last):
    data = data_of(last)
    rates = data.rates
    with pytest.warns(
        tm.FitWarning, match=f"do not say whether their last age, {last}, is an open"
    ):
        bare = tm.life_table(rates[2019])
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_allclose(bare["ex"], data.life_table(2019)["ex"], rtol=1e-3)
    with pytest.warns(tm.FitWarning) as caught:
        life_expectancy(rates)
    assert len(caught) == 1


def test_rates_that_fall_at_old_ages_warn_and_the_remedy_works(thailand):
    men = thailand.select(sex="male", years=(1999, 2009))
    for call in (
        lambda **o: men.life_table(2009, **o),
        lambda **o: tm.life_table(men.rates[2009], **o),
    ):
        with pytest.warns(tm.FitWarning, match='fall at old ages.*closure="kannisto"'):
            call()
    assert closing_age(men) == 85
    assert men.life_table(2009, closure="kannisto").loc[60:, "ex"].is_monotonic_decreasing


def test_an_open_group_is_judged_against_the_younger_ages():
    sound = group_ages(data_of(), ABRIDGED, open_ended=True)
    tm.life_table(sound.rates[2019])
    frame = sound.to_frame()
    with pytest.warns(tm.FitWarning, match="open_ended=True"):
        tm.MortalityData.from_frame(frame, open_ended=False).life_table(2019)
    frame.loc[frame["age"] == 85, "exposure"] *= 1.3
    with pytest.warns(tm.FitWarning, match=r"open group 85\+ is doubtful"):
        tm.MortalityData.from_frame(frame).life_expectancy()


def test_too_many_centenarians_warn():
    with pytest.warns(tm.FitWarning, match="implausible"):
        data_of(84, slope=0.06, level=0.065).life_table(2019)


@pytest.mark.parametrize(("closure", "lower"), [(CoaleKisker(), 84), (LawClosure(start=86), 85)])
def test_a_closure_built_on_an_open_group_warns(closure, lower):
    data = group_ages(data_of(), range(86), open_ended=True)
    with pytest.warns(tm.FitWarning, match=f"which is that of an open group.*start={lower}"):
        data.life_table(2019, closure=closure)
    with pytest.warns(tm.FitWarning, match="seems to be that of an open group"):
        tm.life_table(data.rates[2019], closure=closure)
    tm.life_table(data_of(85).rates[2019], closure=closure)


def test_an_excluded_year_has_no_table():
    data = data_of(84).exclude(years=[2018])
    assert data.life_expectancy().isna().tolist() == list(YEARS == 2018)
    with pytest.raises(tm.DataError, match="No rates for 2018"):
        data.life_table(2018)


@pytest.mark.parametrize("country", ["england_wales", "france", "usa", "poland"])
@pytest.mark.parametrize("sex", ["male", "female"])
def test_real_tables_cut_at_85_are_near_the_whole_and_raise_no_alarm(reference, country, sex):
    frame = pd.read_csv(reference / "panel" / f"{country}.csv").query("sex == @sex and year < 2020")
    data = tm.MortalityData.from_frame(frame, open_ended=True)
    assert (data.select(ages=(0, 84)).life_expectancy() - data.life_expectancy()).abs().max() < 0.5


@pytest.fixture
def danes():
    return tm.load("denmark").select(sex="male", years=(2000, 2012)).to_frame()


def test_a_part_reported_year_warns_in_its_table_and_in_a_model(danes):
    danes.loc[danes["year"] == 2012, "deaths"] *= 0.8
    data = tm.MortalityData.from_frame(danes)
    data.life_table(2011)
    with pytest.warns(tm.FitWarning, match="in 2012, which looks incomplete"):
        data.life_table(2012)
    with pytest.warns(tm.FitWarning, match=r"with data\.exclude\(years=\[2012\]\)"):
        tm.LeeCarter().fit(data).forecast(5)
    tm.LeeCarter().fit(data.exclude(years=[2012])).forecast(5)


def test_empty_first_ages_get_advice_that_leads_to_a_table(danes):
    data = tm.MortalityData.from_frame(danes)
    danes.loc[danes["age"] < 55, ["deaths", "exposure"]] = 0
    padded = tm.MortalityData.from_frame(danes)
    with pytest.raises(tm.DataError, match="Select the ages from 55"):
        padded.life_table(2010)
    table = padded.select(ages=(55, 110)).life_table(2010)
    assert table["ex"][55] == pytest.approx(data.life_table(2010)["ex"][55])
