"""How a series ends, and the sexes together, on a steady trend whose truth is known."""

import warnings

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import thaimort as tm
from thaimort.cli import main
from thaimort.forecasting.scales import write_scale

BASE = pd.Series(np.minimum(5e-5 * np.exp(0.09 * np.arange(40, 112)), 1), range(40, 112))


def cells(excess=None, years=(2000, 2025), people=1.5e6, level=1.0, fall=0.012, seed=1):
    frame = pd.MultiIndex.from_product([range(years[0], years[1] + 1), range(40, 100, 5)])
    frame = frame.to_frame(index=False, name=["year", "age"])
    frame["exposure"] = people * np.exp(-((frame["age"] / 85) ** 6))
    rate = level * 3e-5 * np.exp(0.095 * frame["age"] - fall * (frame["year"] - 2000))
    rate *= 1 + frame["year"].map(excess or {}).fillna(0)
    return frame.assign(deaths=np.random.default_rng(seed).poisson(rate * frame["exposure"]))


def series(*arguments, **options):
    return tm.MortalityData.from_frame(cells(*arguments, **options))


def sexes(men, women):
    return tm.MortalityData.from_frame(
        pd.concat([men.assign(sex="male"), women.assign(sex="female")])
    )


def annuity(data, **options):
    return tm.forecast(data, 50, **options).annuity(65, 0.03, valuation_year=data.years[-1] + 1)


def scaled(data, **options):
    values = tm.improvement(data, **options).valuation(
        BASE, 2010, year=2026, ages=65, interest=0.03
    )
    return values.loc[65, "annuity"]


@pytest.fixture(scope="module")
def plain():
    return annuity(series())


@pytest.mark.parametrize("peak", [0.1, 0.25])
@pytest.mark.parametrize(("first", "length"), [(2023, 3), (2020, 6), (2016, 4), (2014, 6)])
def test_a_recovery_is_not_extrapolated(plain, peak, first, length):
    data = series({first + k: peak * (1 - k / length) for k in range(length)})
    assert -0.03 < annuity(data) / plain - 1 < 0.005
    assert scaled(data) == pytest.approx(scaled(series()), rel=0.01)


def test_the_excess_that_remains_halves_or_stays():
    data = series({2020: 0.25, 2021: 0.2}, (2000, 2021))
    none = tm.forecast(series(years=(2000, 2021)), 20).rates
    fades, stays = (tm.forecast(data, 20, excess=choice) for choice in ("fades", "stays"))
    assert fades.shocks == (2020, 2021) and "in 2021 is taken to halve" in fades.method
    assert "in 2021 is taken to stay" in stays.method
    assert np.allclose((stays.rates / none).mean(), 1.2, atol=0.02)
    ratio = np.log(fades.rates / none).mean()
    assert 0 < ratio[2041] < 0.06  # part of the excess may be slower improvement
    assert ratio[2023] - ratio[2041] == pytest.approx((ratio[2022] - ratio[2041]) / 2, abs=0.005)


def test_a_rise_of_unknown_cause_is_likelier_to_last_than_the_pandemic():
    def lasting(year):
        rates = [
            tm.forecast(series(rise, (year - 20, year)), 20).rates for rise in ({year: 0.08}, {})
        ]
        return np.log(rates[0] / rates[1]).iloc[:, -1].mean()

    assert lasting(2020) + 0.01 < lasting(2019) < 0.08


def test_without_an_excess_the_choice_changes_nothing():
    data = series({2015: 0.2})
    assert "excess" not in tm.forecast(data, 1).method
    assert annuity(data, excess="stays") == annuity(data)
    assert scaled(data, excess="stays") == scaled(data)


def test_a_scale_adds_an_excess_that_stays_once(tmp_path):
    data = series({2014: 0.25, 2015: 0.2, 2016: 0.15, 2017: 0.1}, (2000, 2017), fall=0.015)
    fades, stays = (tm.improvement(data, excess=choice) for choice in ("fades", "stays"))
    assert fades.assumptions["years without weight"] == "2014, 2015, 2016, 2017 (passing shock)"
    assert "in 2017, taken to fade" in fades.assumptions["remaining excess"]
    ratio = (stays.project(BASE, 2010) / fades.project(BASE, 2010)).loc[70]
    assert (ratio.loc[:2013] == 1).all() and np.allclose(ratio.loc[2014:], 1.1, atol=0.01)
    assert np.allclose(
        stays.project(BASE, 2017).loc[:, 2017:], fades.project(BASE, 2017).loc[:, 2017:]
    )
    (file,) = write_scale(stays, tmp_path / "scale.xlsx")
    assert np.allclose(
        tm.ImprovementScale(file).converge(0.02).rates, stays.converge(0.02).rates, atol=1e-5
    )
    with pytest.raises(tm.DataError, match="hold an excess"):
        stays.converge(0.02, start=2014)


@pytest.mark.parametrize("value", [annuity, scaled])
@pytest.mark.parametrize("share", [0.0, 0.5, 0.88])
def test_an_incomplete_last_year_is_named_and_left_out(value, share):
    data = series({2025: share - 1})
    with pytest.warns(tm.FitWarning, match=r"in 2025, which looks incomplete.*exclude=\[2025\]"):
        found = value(data)
    assert found == pytest.approx(value(data, exclude=[2025]), rel=1e-9)


def test_a_series_that_starts_in_a_shock_says_so(plain):
    with pytest.warns(tm.FitWarning, match="starts in a shock: deaths in 2021-2023") as caught:
        found = annuity(series({2021: 0.2, 2022: 0.12, 2023: 0.05}, (2021, 2025)))
    assert found == pytest.approx(plain, rel=0.015)
    assert "exclude" not in str(caught[0].message)  # that would leave too few years
    data = series({2008: 0.25, 2009: 0.12}, (2008, 2019))
    with pytest.warns(tm.FitWarning, match=r"exclude=\[2008, 2009\]"):
        assert annuity(data) == pytest.approx(annuity(data, exclude=[2008, 2009]), rel=0.003)


def test_a_last_year_that_moves_the_answer_much_is_named():
    data = series({2019: -0.068}, (2000, 2019))
    with pytest.warns(tm.FitWarning, match=r"The last year, 2019, moves.*exclude=\[2019\]"):
        moved = annuity(data)
    assert moved > 1.015 * annuity(data, exclude=[2019])


def test_a_shock_among_the_young_leaves_the_old_their_evidence():
    frame = cells({2018: -0.02, 2019: -0.04}, (2000, 2019))
    war = frame.assign(
        deaths=frame["deaths"] * np.where(frame.eval("age == 40 & year > 2017"), 2, 1)
    )
    struck, spared = (tm.forecast(tm.MortalityData.from_frame(one), 5) for one in (war, frame))
    assert struck.shocks == (2018, 2019)
    assert np.allclose(struck.rates.loc[70:], spared.rates.loc[70:], rtol=0.01)


@pytest.mark.parametrize("command", ["forecast", "scale"])
def test_the_commands_take_the_choice_and_name_their_flag(command, tmp_path):
    cells({2020: 0.25, 2021: 0.2, 2022: -0.5}, (2000, 2022)).to_csv(tmp_path / "a.csv", index=False)
    with warnings.catch_warnings(action="always"):
        result = CliRunner().invoke(main, [command, str(tmp_path / "a.csv"), "--excess", "stays"])
    assert result.exit_code == 0
    assert "taken to stay" in result.stderr and "--exclude 2022" in result.stderr


@pytest.mark.parametrize("call", [annuity, scaled])
def test_an_unknown_choice_is_refused(call):
    with pytest.raises(tm.DataError, match='"fades" or "stays"'):
        call(series(), excess="stay")


def test_the_sexes_get_one_judgement():
    men, women = cells({2019: 0.07}, (2000, 2019)), cells({2019: 0.03}, (2000, 2019), level=0.6)
    assert tm.forecast(tm.MortalityData.from_frame(women), 1).shocks == ()
    assert [one.shocks for one in tm.forecast(sexes(men, women), 1).values()] == [(2019,)] * 2


@pytest.mark.parametrize(("shared", "low", "high"), [(1, 0.75, 1), (0, -0.35, 0.35)])
def test_paths_move_together_as_their_past_did(shared, low, high):
    first, second = np.random.default_rng(3).normal(0, 0.01, (2, 30)).cumsum(axis=1)
    men, women = (
        cells(dict(enumerate(steps, 1990)), (1990, 2019), level=level, seed=seed)
        for steps, level, seed in ((first, 1, 1), (first if shared else second, 0.6, 2))
    )
    made = tm.forecast(sexes(men, women), 20)
    for paths in (made.simulate(600), made.underlying.simulate(600, seed=1))[not shared :]:
        logs = [np.log(one.paths[:, 6, -1]) for one in paths.values()]
        assert low < np.corrcoef(logs)[0, 1] < high
    alone = tm.forecast(tm.MortalityData.from_frame(women), 20)
    assert made["female"].to_frame().drop(columns="sex").equals(alone.to_frame())
    lower, upper = alone.underlying.interval()
    assert logs[1].std() == pytest.approx(np.log(upper / lower).iloc[6, -1] / 3.92, rel=0.08)


def test_a_population_may_have_only_some_years_of_a_shared_shock():
    shock = {2020: 0.25, 2021: 0.2, 2022: 0.15, 2023: 0.1, 2024: 0.08}
    men, women = cells(shock, (2000, 2024)), cells(shock, (2000, 2024), level=0.6, people=1e5)
    women.loc[~women["year"].between(2021, 2023), ["deaths", "exposure"]] = np.nan
    with pytest.warns(tm.FitWarning, match="starts in a shock"):
        made = tm.forecast(sexes(men, women), 5)
    assert "in 2024 is taken to halve" in made["male"].method
    assert np.isfinite(made.simulate(5, seed=1)["female"].paths).all()


def test_the_chance_of_who_dies_is_not_shared():
    few = cells(people=3e3)
    men, women = (
        one.paths[:, 0, 0] for one in tm.forecast(sexes(few, few), 1).simulate(500, seed=1).values()
    )
    assert abs(np.corrcoef(men, women)[0, 1]) < 0.2


def test_counting_noise_does_not_hide_a_shared_past():
    years = dict(enumerate(np.random.default_rng(4).normal(0, 0.02, 30), 1990))
    pair = [cells(years, (1990, 2019), people=1.2e4, level=x, seed=int(10 * x)) for x in (1, 0.8)]
    changes = [np.log(one.groupby("year")["deaths"].sum()).diff() for one in pair]
    paths = tm.forecast(sexes(*pair), 20).underlying.simulate(600, seed=1)
    found = np.corrcoef([np.log(one.paths[:, 6, -1]) for one in paths.values()])[0, 1]
    assert found > changes[0].corr(changes[1]) + 0.15


def test_women_may_be_higher_at_one_age():
    women = cells(level=0.6, seed=2)
    women.loc[women["age"] == 40, "deaths"] *= 2
    made = tm.forecast(sexes(cells(), women), 5)
    assert (made["female"].rates > made["male"].rates)[2030].tolist() == [True] + [False] * 11


def test_women_overtake_men_only_if_the_data_says_so():
    men, women = cells(fall=0.03), cells(level=0.5, fall=0.005, seed=2)
    apart = [tm.forecast(tm.MortalityData.from_frame(one), 40).rates for one in (men, women)]
    made = tm.forecast(sexes(men, women), 40)
    assert (apart[0] < apart[1]).any(axis=None) and "kept below men's" in made["female"].method
    assert (made["male"].rates > made["female"].rates).all(axis=None)
    assert np.allclose(made["male"].rates * made["female"].rates, apart[0] * apart[1])
    made = tm.forecast(sexes(cells(), cells(level=1.2, seed=2)), 40)
    assert (made["male"].rates < made["female"].rates).all(axis=None)
