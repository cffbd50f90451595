import importlib.util
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thaimort as tm
from thaimort.data.cleaning import group_ages

ROOT = Path(__file__).resolve().parents[2]
ADULTS, YEARS = np.arange(50, 80), range(1990, 2020)


def truth(ages, years, fall=0.02):
    return 5e-5 * np.exp(0.09 * ages[:, None] - fall * (np.asarray(years) - 1990))


def make(deaths, exposure, ages, years, **options):
    cells = {
        "year": np.tile(years, len(ages)),
        "age": np.repeat(ages, len(years)),
        "deaths": np.ravel(deaths),
        "exposure": np.broadcast_to(exposure, np.shape(deaths)).ravel(),
    }
    return tm.MortalityData.from_frame(pd.DataFrame(cells), **options)


def country(people=2e5, ages=ADULTS, years=range(1990, 2020), fall=0.02, times=1.0, seed=1):
    deaths = np.random.default_rng(seed).poisson(people * times * truth(ages, years, fall))
    return make(deaths, people, ages, years)


def distance(rates, others):
    return np.abs(np.log(np.asarray(rates) / np.asarray(others))).mean()


def assert_usable(forecast):
    for one in (forecast, forecast.underlying):
        (lower, upper), (inner_lower, inner_upper) = one.interval(0.95), one.interval(0.5)
        ordered = np.array([0 * lower, lower, inner_lower, one.rates, inner_upper, upper])
        assert np.isfinite(ordered).all() and (np.diff(ordered, axis=0) >= 0).all()
        assert (ordered[3] > 0).all() and (ordered[3] <= 1).all()


@pytest.fixture(scope="module")
def plain():
    return tm.forecast(country(), 20)


@pytest.fixture(scope="module")
def accuracy():
    spec = importlib.util.spec_from_file_location("accuracy", ROOT / "benchmarks" / "accuracy.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="module")
def uk(reference):
    files = reference / "formats"
    return tm.read(files / "hmd_uk_Deaths_1x1.txt", exposure=files / "hmd_uk_Exposures_1x1.txt")


@pytest.mark.parametrize("fall", [0.0, 0.02, 0.035])
def test_a_steady_trend_is_followed_and_the_truth_is_inside_the_interval(fall):
    forecast = tm.forecast(country(fall=fall), 5)
    true = truth(ADULTS, forecast.years, fall)
    lower, upper = forecast.underlying.interval()
    assert distance(forecast.rates, true) < 0.02
    assert ((lower < true) & (true < upper)).all(axis=None)


def test_the_trend_fades_to_the_stated_long_run_rate():
    rates = tm.forecast(country(fall=0.04), 200).rates.loc[60]
    falls = -np.log(rates).diff().dropna()
    assert (0.04 + 0.015) / 2 < falls.iloc[0] < 0.04  # nearer the data than the assumption
    assert falls.iloc[-1] == pytest.approx(0.015, abs=0.001)


@pytest.mark.parametrize("long_term", [0.0, 0.025, pd.Series({0: 0.03, 120: 0.0})])
def test_a_long_term_rate_is_the_one_that_the_scale_reaches(long_term):
    data = country(ages=np.arange(70, 100), years=range(2005, 2020))
    chosen, usual = tm.forecast(data, 200, long_term=long_term), tm.forecast(data, 1)
    scale = tm.improvement(data, long_term=long_term).rates.iloc[:, -1].loc[70:99]
    falls = 1 - chosen.rates[2219] / chosen.rates[2218]
    assert np.allclose(falls, scale, atol=1e-4) and "long-term rate" in chosen.method
    assert distance(chosen.rates[2020], usual.rates[2020]) < 0.003


def test_a_long_term_rate_is_yearly_in_five_year_periods():
    data = country(5e6, np.arange(40, 80, 5), range(1970, 2020, 5))
    rates = tm.forecast(data, 200, long_term=0.01).rates
    assert np.allclose(rates[2215] / rates[2210], 0.99**5, atol=1e-3)


def test_what_marks_a_young_cohort_is_not_carried_into_old_age():
    ages, years = np.arange(15, 70), np.arange(2010, 2020)
    marked = np.where(np.isin(years - ages[:, None], [1970, 1994]), 1.3, 1)
    rates = tm.forecast(country(5e6, ages, years, times=marked), 40).rates
    bumps = rates / np.sqrt(rates.shift(1) * rates.shift(-1)) - 1
    # Of the 30%, the usual 98.5% a year would leave 0.19 at age 60. The faster fading leaves 0.07.
    assert bumps.loc[26, 2020] > 0.15 and bumps.loc[60, 1994 + 60] < 0.1
    assert bumps.loc[60, 1970 + 60] > 0.15


def test_a_rate_above_one_is_never_clipped_in_silence():
    with pytest.warns(tm.FitWarning, match="exceeds one death"):
        rising = tm.forecast(country(), 150, long_term=-0.05)
    assert rising.rates.max(axis=None) > 1
    ages, years = np.arange(100, 111), range(2000, 2020)
    deaths = np.outer(np.linspace(40, 130, 11), np.ones(20)).round()
    oldest = tm.forecast(make(deaths, 100, ages, years), 1)
    assert oldest.rates.max(axis=None) == 1 and "held at 1 at age 107, 108" in oldest.method
    with pytest.warns(UserWarning, match="far too high"):
        wrong = make(np.full((3, 20), 130), 100, ages[:3] - 30, years)
    with pytest.raises(tm.DataError, match="person-years"):
        tm.forecast(wrong, 3)


def test_it_is_deterministic_and_does_not_depend_on_the_horizon(plain):
    assert tm.forecast(country(), 5).to_frame().equals(plain.to_frame().query("year < 2025"))


def test_a_cohort_effect_moves_up_with_its_cohort():
    born = np.arange(1990, 2020) - ADULTS[:, None]
    rates = tm.forecast(country(times=np.where(born == 1955, 1.2, 1)), 10).rates[2025]
    bumps = rates / np.sqrt(rates.shift(1) * rates.shift(-1))
    assert bumps.idxmax() == 2025 - 1955
    assert 1.1 < bumps.max() < 1.2  # most of it is kept, as it fades only slowly


def test_a_break_moves_the_level_and_not_the_trend(plain):
    broken = tm.forecast(country(times=np.where(np.arange(30) >= 24, 1.25, 1)), 20)
    assert broken.breaks == (2014,)
    assert distance(broken.rates, 1.25 * plain.rates) < 0.02


def log_width(forecast, age, year):
    lower, upper = forecast.interval()
    return np.log(upper.loc[age, year] / lower.loc[age, year])


def test_a_spell_of_fast_change_is_not_expected_to_last():
    """As when deaths from AIDS rose and fell among the young."""
    wave = np.exp(0.9 * np.sin(np.arange(30) / 4) * np.exp(-(((ADULTS[:, None] - 55) / 8) ** 2)))
    erratic, steady = (tm.forecast(country(2e6, times=t), 20).underlying for t in (wave, 1))
    assert 1 < log_width(erratic, 55, 2039) / log_width(steady, 55, 2039) < 3


def test_a_quiet_past_does_not_rule_out_a_turn(plain):
    # On the panel of countries, twenty years' error at these ages is 0.15 or more in logs.
    assert log_width(plain.underlying, 70, 2039) / (2 * 1.96) > 0.15


def test_the_ages_move_together_over_decades(plain):
    logs = np.log(plain.underlying.simulate(500, seed=1).paths[:, :, -1])
    assert 0.8 < np.corrcoef(logs[:, 0], logs[:, -1])[0, 1] < 0.99


def test_the_interval_holds_noise_in_the_records():
    noise = np.random.default_rng(2).lognormal(0, 0.08, (30, 31))
    data = country(1e8, years=range(1990, 2021), times=noise)
    forecast, later = tm.forecast(data.select(years=(1990, 2019)), 1), data.rates[[2020]]
    (lower, upper), paths = forecast.interval(), forecast.simulate(400, seed=1).paths
    assert ((lower < later) & (later < upper)).mean(axis=None) >= 0.9
    assert log_width(forecast, 65, 2020) == pytest.approx(2 * 1.96 * 0.08, rel=0.2)
    assert np.log(paths).std(axis=0).mean() == pytest.approx(0.08, rel=0.2)


def test_the_chance_of_dying_is_that_of_the_latest_population():
    people = np.geomspace(1e6, 2e3, 30)
    forecast = tm.forecast(make(people * truth(ADULTS, YEARS), people, ADULTS, YEARS), 1)
    deaths = 2e3 * forecast.rates.loc[79, 2020]
    assert log_width(forecast, 79, 2020) == pytest.approx(2 * 1.96 / np.sqrt(deaths), rel=0.1)


def test_years_beyond_the_last_fifty_are_forgotten():
    data = country(ages=ADULTS[::5], years=range(1950, 2020), times=1 + (np.arange(70) == 9))
    forecast = tm.forecast(data, 5)
    assert "from 1970-2019" in forecast.method and forecast.shocks == ()
    assert distance(forecast.rates, tm.forecast(data.select(years=(1970, 2019)), 5).rates) < 1e-9


def test_one_mistyped_cell_is_ignored(plain):
    times = np.ones((30, 30))
    times[10, -1] = 10
    assert distance(tm.forecast(country(times=times), 20).rates.loc[60], plain.rates.loc[60]) < 0.02


def test_excluded_last_years_stay_on_the_calendar():
    excluded = tm.forecast(country(), 3, exclude=[2018, 2019])
    earlier = tm.forecast(country().select(years=(1990, 2017)), 5)
    assert excluded.years.tolist() == [2020, 2021, 2022]
    assert np.allclose(excluded.to_frame(), earlier.to_frame().query("year >= 2020"))
    paths = excluded.underlying.simulate(2000, seed=1)
    assert distance(paths.interval()[1], excluded.underlying.interval()[1]) < 0.01


def test_paths_agree_with_the_intervals(plain):
    for forecast in (plain, plain.underlying):
        paths, (lower, upper) = forecast.simulate(1000, seed=1).paths, forecast.interval(0.9)
        inside = (lower.to_numpy() <= paths) & (paths <= upper.to_numpy())
        assert inside.mean() == pytest.approx(0.9, abs=0.015)
    assert (plain.interval()[1] > plain.underlying.interval()[1]).all(axis=None)


def test_paths_are_coherent_across_ages_and_years(plain):
    logs = np.log(plain.underlying.simulate(500, seed=1).paths)
    assert np.corrcoef(logs[:, 10, 15], logs[:, 11, 15])[0, 1] > 0.9
    assert np.corrcoef(logs[:, 10, 15], logs[:, 10, 16])[0, 1] > 0.9


def test_a_small_population_with_zero_cells_is_unbiased_and_covered():
    ages, years = np.arange(20, 80), range(1990, 2020)
    ratios, hits = [], []
    for seed in range(5):
        data = country(400, ages, years, seed=seed)
        assert (data.deaths == 0).mean(axis=None) > 0.25
        forecast = tm.forecast(data.select(years=(1990, 2009)), 10)
        (lower, upper), later = forecast.interval(), data.select(years=(2010, 2019)).rates
        ratios.append(np.log(forecast.rates / truth(ages, forecast.years)).mean(axis=None))
        hits.append(((lower <= later) & (later <= upper)).mean(axis=None))
    assert abs(np.mean(ratios)) < 0.08
    assert 0.94 < np.mean(hits) < 0.985


def test_five_year_periods_and_groups_keep_the_yearly_pace():
    ages, years = np.arange(40, 80, 5), range(1970, 2020, 5)
    forecast = tm.forecast(country(5e6, ages, years), 10)
    assert forecast.years.tolist() == [2020, 2025]
    assert distance(forecast.rates, truth(ages, forecast.years)) < 0.02


def test_rates_without_counts_give_nearly_the_same_forecast():
    data = country(2e4)
    frame = data.to_frame().eval("rate = deaths / exposure")[["year", "age", "rate"]]
    bare, counted = tm.forecast(tm.MortalityData.from_frame(frame), 10), tm.forecast(data, 10)
    assert "rates alone" in bare.method
    assert distance(bare.rates, counted.rates) < 0.02
    assert distance(bare.interval()[1], counted.interval()[1]) < 0.04


def test_empty_first_ages_warn():
    frame = country().to_frame()
    frame.loc[frame["age"] < 60, ["deaths", "exposure"]] = 0
    with pytest.warns(tm.FitWarning, match="no data below age 60"):
        tm.forecast(tm.MortalityData.from_frame(frame), 3)


def test_an_age_with_no_data_is_inferred_and_named():
    frame = country().to_frame()
    frame.loc[frame["age"] == 60, ["deaths", "exposure"]] = 0
    forecast = tm.forecast(tm.MortalityData.from_frame(frame), 3)
    assert forecast.method.endswith("inferred from other ages, at 60")
    assert distance(forecast.rates.loc[[60]], truth(np.array([60]), forecast.years)) < 0.05


@pytest.mark.filterwarnings("ignore::thaimort.FitWarning", "ignore:.*far too (low|high)")
@given(
    seed=st.integers(0, 999),
    first=st.sampled_from([0, 20, 60, 95]),
    n_ages=st.integers(1, 6),
    width=st.sampled_from([1, 5]),
    n_years=st.integers(5, 12),
    step=st.sampled_from([1, 5]),
    people=st.sampled_from([0.5, 30, 1e4, 1e9]),
    open_ended=st.booleans(),
)
def test_any_small_table_gives_finite_ordered_limits(
    seed, first, n_ages, width, n_years, step, people, open_ended
):
    rng, ages = np.random.default_rng(seed), first + width * np.arange(n_ages)
    exposure = people * (rng.random((n_ages, n_years)) > 0.2)
    exposure[0] = people
    deaths = rng.poisson(exposure * rng.lognormal(-4, 1, exposure.shape))
    deaths[0, 0] += 1
    years = 1950 + step * np.arange(n_years)
    assert_usable(tm.forecast(make(deaths, exposure, ages, years, open_ended=open_ended), 30))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tm.forecast(country(), 0), "1 or more"),
        (lambda: tm.forecast(country(), 2050), "number of years"),
        (lambda: tm.forecast(country(), 5, exclude=2019), "as a list"),
        (lambda: tm.forecast(country(), 5, exclude=[1900]), "Cannot exclude 1900"),
        (lambda: tm.forecast(country(years=[2000, 2001]), 5), "at least 3"),
        (lambda: tm.forecast(country(), 5, long_term=1.5), "as a fraction"),
        (lambda: tm.forecast(country(times=0), 5), "no deaths"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(tm.DataError, match=message):
        call()


def test_thailand_as_loaded_is_sane_for_a_century(thailand):
    forecasts = tm.forecast(thailand, 100)
    sound = tm.forecast(thailand.select(ages=(0, 84), years=(1999, 2009)), 10)
    for sex, forecast in forecasts.items():
        assert_usable(forecast)
        assert forecast.shocks == (1997, 1998)
        assert distance(forecast.rates.loc[:84, :2019], sound[sex].rates) < 0.05
        assert (forecast.rates.loc[45:85:5].diff().iloc[1:] > 0).all(axis=None)
    assert (forecasts["male"].rates > forecasts["female"].rates).loc[:80].all(axis=None)


def test_grouping_before_or_after_makes_little_difference(thailand, accuracy):
    men = thailand.select(sex="male", ages=(0, 84), years=(1999, 2009))
    starts = np.array([0, 1, *range(5, 85, 5)])
    after = accuracy.group(tm.forecast(men, 10).rates, men.exposure[2009], starts)
    assert distance(tm.forecast(group_ages(men, starts), 10).rates, after) < 0.03


@pytest.mark.slow
def test_the_pandemic_hardly_moves_the_uk_forecast(uk):
    forecasts, before = tm.forecast(uk, 50), tm.forecast(uk, 50, exclude=[2020, 2021, 2022])
    for sex in ("male", "female"):
        assert_usable(forecasts[sex])
        assert forecasts[sex].shocks == (2020, 2021, 2022)
        change = forecasts[sex].life_expectancy() - before[sex].life_expectancy()
        assert change.between(-0.5, 0).all()
        paths = forecasts[sex].underlying.simulate(100, seed=1)
        assert paths.life_expectancies()[2072].between(70, 100).all()
    assert (forecasts["male"].rates > forecasts["female"].rates).loc[15:90].all(axis=None)


@pytest.mark.slow
def test_it_beats_lee_carter_on_england_and_wales(england, accuracy):
    scores = accuracy.series(england, 30, 10)[0].set_index("model")
    ours, textbook = scores.loc["Recommended"], scores.loc["Lee-Carter"]
    assert ours["log_error"] < scores.loc["Fading trend", "log_error"]
    assert ours["log_error"] < 0.85 * textbook["log_error"]
    assert ours["interval_score"] < textbook["interval_score"]
    assert 0.90 <= ours["coverage"] <= 0.98


@pytest.mark.slow
def test_the_documented_thai_scores_are_current(reference, accuracy):
    later = tm.read(reference / "thailand" / "deaths_population_2010_2019.csv")
    scores, thesis = accuracy.thailand(later)
    mape = scores.set_index(["model", "sex"])["mape"]
    assert (mape["Recommended"] <= 8).all()
    assert mape["Last year repeated"][["male", "female"]].round(1).tolist() == [10.7, 14.4]
    # The last two columns rest on simulated paths, which differ between linear algebra libraries.
    manual = (ROOT / "docs" / "accuracy.md").read_text(encoding="utf-8")
    for line in accuracy.markdown(scores, "").splitlines()[4:]:
        assert "|".join(line.split("|")[:5]) in manual
    chapter = (ROOT / "notebooks" / "looking_back" / "forecast_accuracy.py").read_text(
        encoding="utf-8"
    )
    for line in accuracy.markdown(thesis, "").splitlines()[4:]:
        name, cell = line.split("|")[1:3]
        assert re.search(rf"\|{name.split(',')[0].rstrip()} \|.*{cell}\|", chapter)


def test_the_panels_measures_match_closed_forms(accuracy):
    panel, data, rates = accuracy.accuracy_panel, country(), np.full((30, 10), 0.05)
    assert np.allclose(panel.expectancy(rates, data, 60), (1 - np.exp(-0.05 * 20)) / 0.05)
    v = np.exp(-0.05) / 1.03
    assert panel.annuities(rates, data)[-1] == pytest.approx(v * (1 - v**10) / (1 - v))


@pytest.mark.slow
def test_every_rival_follows_a_steady_fall_and_its_full_interval_holds(accuracy, tmp_path):
    data = country(2e5, np.arange(90), range(1995, 2020), fall=0.015)
    data.to_frame().to_csv(tmp_path / "steady.csv", index=False)
    panel = accuracy.accuracy_panel
    scores = panel.run(tmp_path).query("measure == '60-89' and origin == 2009")
    assert len(scores) == 7 and (scores["error"] < 0.025).all()
    assert scores["coverage"].count() == 4 and scores["coverage"].min() > 0.9
