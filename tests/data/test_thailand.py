from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.data.thailand import sources
from thaimort.studies.records import read

SEXES = ["male", "female"]


def printed(study, name, sex):
    frame = read(study, f"inputs/{name}").query("sex == @sex")
    return frame.pivot(index="age", columns="year", values=name)


def children(deaths):
    return [deaths[0], deaths.loc[1:4].sum(), deaths.loc[5:9].sum()]


def test_the_data_is_complete_and_says_that_it_is_restored(thailand):
    assert thailand.sexes == ("male", "female")
    assert list(thailand.ages) == list(range(102)) and thailand.open_ended
    assert list(thailand.years) == list(range(1996, 2010))
    deaths = thailand.deaths.to_numpy()
    assert (deaths > 0).all() and (deaths % 1 == 0).all()
    assert "restored" in repr(thailand) and "estimates" in repr(thailand)


@pytest.mark.parametrize("sex", SEXES)
def test_printed_counts_are_passed_on_unchanged(thailand, sex):
    one = thailand.select(sex=sex)
    assert (one.deaths.loc[:, 2004:2008] == printed("saichonpitak-2010", "deaths", sex)).all(
        axis=None
    )
    assert (one.exposure == printed("srithongdee-2012", "population", sex)).all(axis=None)


@pytest.mark.parametrize("sex", SEXES)
def test_totals_equal_the_printed_registered_totals(thailand, sex):
    totals = read("srithongdee-2012", "inputs/registered-death-totals")
    totals = totals.query("sex == @sex and year >= 1996").set_index("year")["registered_deaths"]
    assert thailand.select(sex=sex).deaths.sum().loc[:2001].to_dict() == totals.to_dict()


@pytest.mark.parametrize(
    ("sex", "year", "factor", "rounding"),
    [("male", year, 1.052, 5e-5) for year in (2002, 2003, 2009)]
    + [("female", 2002, 1.052, 5e-5), ("female", 2003, 1.052, 5e-5), ("female", 2009, 1.043, 5e-4)],
)
def test_other_totals_follow_the_factor(thailand, sex, year, factor, rounding):
    adjusted = printed("srithongdee-2012", "deaths", sex)[year].sum()
    restored = thailand.select(sex=sex).deaths[year].sum()
    assert adjusted / restored == pytest.approx(factor, abs=rounding)


@pytest.mark.parametrize("sex", SEXES)
def test_rounding_moves_no_cell_by_a_whole_death(sex):
    tables = sources(sex)
    restored = tables.restored()
    for year in restored.columns.difference(tables.registered.columns):
        assert (restored[year] - tables.estimate(year)).abs().max() < 1


@pytest.mark.parametrize(("sex", "first", "worst"), [("male", 2004, 0.61), ("female", 2005, 0.90)])
def test_a_year_left_out_is_recovered_within_one_per_cent(sex, first, worst):
    tables = sources(sex)
    errors = [tables.estimate(year) / tables.registered[year] - 1 for year in range(first, 2009)]
    assert 100 * np.abs(errors).max() == pytest.approx(worst, abs=0.005)


def test_a_year_left_out_is_not_looked_at():
    tables = sources("female")
    registered, totals = tables.registered.copy(), tables.registered_totals.copy()
    registered[2007], totals[2007] = 0.0, 1.0
    spoilt = replace(tables, registered=registered, registered_totals=totals)
    pd.testing.assert_series_equal(spoilt.estimate(2007), tables.estimate(2007))


def test_the_female_shares_of_2004_cannot_be_cross_checked():
    with pytest.raises(tm.DataError, match="No other year"):
        sources("female").estimate(2004)


@pytest.mark.parametrize(
    ("sex", "expected"), [("male", [3011, 1212, 1057]), ("female", [2389, 840, 619])]
)
def test_child_deaths_in_2009(sex, expected):
    assert children(sources(sex).estimate(2009).round()) == expected


@pytest.mark.parametrize("sex", SEXES)
def test_the_cliff_between_ages_9_and_10_goes_in_every_year(thailand, sex):
    before, after = printed("srithongdee-2012", "deaths", sex), thailand.select(sex=sex).deaths
    assert (before.loc[9] / before.loc[10] > 2.5).all()
    # Equal Poisson counts of about 180 have a log ratio with a standard deviation of 0.1.
    assert (np.log(after.loc[9] / after.loc[10]).abs() < 0.3).all()


@pytest.mark.parametrize("sex", SEXES)
def test_2009_joins_the_registered_deaths_of_2010(thailand, reference, sex):
    who = pd.read_csv(reference / "thailand" / "registered_deaths_2010_2021.csv")
    following = who.query("sex == @sex and year == 2010").set_index("age_start")["deaths"]
    following = following[[0, 1, 5]].to_numpy()
    restored = np.array(children(thailand.select(sex=sex).deaths[2009]))
    adjusted = np.array(children(printed("srithongdee-2012", "deaths", sex)[2009]))
    assert (np.abs(restored - following) < 2 * np.sqrt(restored + following)).all()
    assert (adjusted > 2 * following).all()


def test_unknown_names_are_refused():
    with pytest.raises(tm.DataError, match="'thailand'"):
        tm.load("laos")
    with pytest.raises(tm.DataError, match="'male' or 'female'"):
        sources("total")
