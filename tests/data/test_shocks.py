"""The judgement of years, on series whose shocks are known."""

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.data.shocks import judge_years


def frame(multiples=None, age=70, people=1e7, years=range(2000, 2020), seed=None):
    """Rates that fall by 2% a year, with the deaths at one ``age`` multiplied in some years."""
    cells = pd.MultiIndex.from_product([years, range(30, 80, 10)], names=["year", "age"])
    cells = cells.to_frame(index=False).assign(exposure=people)
    deaths = people * 6e-5 * np.exp(0.09 * cells["age"] - 0.02 * (cells["year"] - 2000))
    struck = (cells["age"] == 30) | (age != 30)
    deaths *= cells["year"].map(multiples or {}).where(struck).fillna(1)
    return cells.assign(deaths=np.random.default_rng(seed).poisson(deaths) if seed else deaths)


def judge(*arguments, **options):
    return judge_years(tm.MortalityData.from_frame(frame(*arguments, **options)))[()]


def run(first, *multiples):
    return dict(enumerate(multiples, first))


@pytest.mark.parametrize(
    ("multiples", "shocks", "breaks"),
    [
        ({2008: 1.02}, [], []),
        ({2008: 1.06}, [2008], []),
        ({2008: 0.8}, [2008], []),
        (run(2018, 1.15, 1.1), [2018, 2019], []),
        (run(2014, 1.15, 1.2, 1.12, 1.07, 1.04, 1.02), range(2014, 2020), []),
        (run(2008, 1.25, 1.2, 1.15, 1.1, 1.05), range(2008, 2013), []),
        (run(2008, 1.25, 1.15, *[1.08] * 10), [2008, 2009], []),
        (run(2010, *[1.2] * 10), [], [2010]),
        (run(2015, *[1.2] * 5), [], [2015]),
        (run(2010, *[0.8] * 10), [], [2010]),
        (run(2010, *[1.05] * 10), [], []),
        (run(2000, 1.2, 1.1, 1.05), [2000, 2001, 2002], []),
    ],
)
def test_shocks_are_told_from_breaks_and_from_ordinary_years(multiples, shocks, breaks):
    found = judge(multiples)
    assert (found.years("shock"), found.years("break")) == (tuple(shocks), tuple(breaks))
    assert not found.warnings


def test_a_bad_winter_is_not_part_of_the_epidemic_that_follows_it():
    found = judge(run(2015, 1.05, 1.05, 1.25, 1.1))
    assert found.years("shock") == (2015, 2016, 2017, 2018) and found.unusual == (2017, 2018)


def test_a_run_of_bad_winters_is_no_epidemic():
    assert judge(run(2015, 1.08, 1.06, 1.09, 1.06, 1.08)).unusual == ()
    assert not judge(run(2015, 1.08, 1.03, 1.1, 1.07, 1.08)).for_models
    found = judge(run(2017, 1.06, 1.06, 1.1))
    assert found.unusual == () and not found.for_models
    assert judge(run(2018, 1.15, 1.05)).for_models


def test_a_slight_rise_is_a_shock_only_when_the_pandemic_is_known():
    assert judge({2018: 1.035}).events == ()
    found = judge({2020: 1.035}, years=range(2001, 2021))
    assert found.unusual == (2020,) and found.unfinished.excess[0] == pytest.approx(0.035, abs=3e-3)


def test_a_shock_among_the_young_is_theirs_alone():
    (event,) = judge(run(2018, 2, 2), age=30).events
    assert (event.ages, event.years, event.large) == ("young", (2018, 2019), False)


def test_chance_in_a_small_portfolio_is_seldom_a_shock():
    found = [judge(people=1500, seed=seed) for seed in range(1, 41)]
    assert not any(event.ages == "young" for one in found for event in one.events)
    assert sum(bool(one.events) for one in found) <= 4 and not any(one.warnings for one in found)


@pytest.mark.parametrize(
    ("multiples", "words"),
    [({2019: 0.5}, "only 50%"), ({2019: 0}, "no deaths"), (run(2018, 0.85, 0.4), "2018-2019")],
)
def test_unreported_deaths_are_named(multiples, words):
    (message,) = judge(multiples).warnings
    assert message.code == "incomplete year" and message.fields["years"] == tuple(multiples)
    assert words in message and f"exclude={list(multiples)}" in message


def test_a_blank_last_year_is_named_and_an_excluded_one_is_not():
    cells = frame()
    assert not judge_years(tm.MortalityData.from_frame(cells).exclude(years=[2019]))[()].events
    cells.loc[cells["year"] == 2019, "deaths"] = np.nan
    assert judge_years(tm.MortalityData.from_frame(cells))[()].years("incomplete") == (2019,)


def test_a_recovery_is_not_an_unreported_year():
    found = judge(run(2017, 1.4, 1.4))
    assert found.unusual == (2017, 2018) and not found.warnings and not found.unfinished


def test_populations_share_their_shocks_and_keep_their_own_gaps_in_reporting():
    parts = {"a": frame({2010: 1.08}), "b": frame({2010: 1.03})}
    parts["c"] = frame({2005: 1.4, 2019: 0.5}, people=2e5)
    data = tm.MortalityData.from_frame(pd.concat(one.assign(region=k) for k, one in parts.items()))
    assert judge({2010: 1.03}).events == ()
    found = judge_years(data)
    assert {one.years("shock") for one in found.values()} == {(2005, 2010)}
    assert [one.unusual for one in found.values()] == [(), (), (2005, 2019)]
