"""Exposure from records, against a count of days and against R."""

import calendar
from collections import Counter
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thaimort as tm
from thaimort.data.files import data_dir


def lives(*rows, **options):
    names = ["birth", "entry", "exit", "died", "amount", "plan"][: len(rows[0])]
    return tm.read_records(pd.DataFrame(rows, columns=names), **options)


def cells(data):
    frame = data.to_frame().query("exposure > 0")
    return {(row.year, row.age): (row.deaths, row.exposure) for row in frame.itertuples()}


def day_by_day(rows, start=date.min, end=date.max):
    deaths, years = Counter(), Counter()
    for born, day, left, died in rows:
        while day < left or (day == left and (died or left == end)):
            cell = day.year, day.year - born.year - ((day.month, day.day) < (born.month, born.day))
            if start <= day <= end:
                dies = died and day == left
                years[cell] += (0.5 if dies else 1) / (365 + calendar.isleap(day.year))
                deaths[cell] += dies
            day += timedelta(1)
    return {cell: (deaths[cell], pytest.approx(years[cell], abs=1e-9)) for cell in years}


def days(first, last):
    edges = [(1, 1), (2, 28), (3, 1), (12, 31)]
    near = [date(year, *day) for year in range(first, last + 1) for day in edges]
    near += [date(year, 2, 29) for year in range(first, last + 1) if calendar.isleap(year)]
    return st.sampled_from(near) | st.dates(date(first, 1, 1), date(last, 12, 31))


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(days(1947, 1949), days(2015, 2017), days(2015, 2017), st.booleans()), max_size=12
    ),
    st.sampled_from([{}, {"start": date(2015, 3, 1), "end": date(2016, 12, 31)}]),
)
def test_exposure_is_a_count_of_days(drawn, window):
    rows = [(born, min(a, b), max(a, b), died) for born, a, b, died in drawn]
    rows.append((date(1948, 2, 29), date(2015, 1, 1), date(2017, 3, 1), True))
    assert cells(lives(*rows, **window).exposure()) == day_by_day(rows, **window)


@pytest.mark.parametrize(
    "born, death, cell",
    [
        ("1950-06-15", "2015-06-15", (2015, 65)),
        ("1950-06-15", "2015-06-14", (2015, 64)),
        ("1951-03-01", "2016-02-29", (2016, 64)),
        ("1952-02-29", "2015-02-28", (2015, 62)),
        ("1952-02-29", "2015-03-01", (2015, 63)),
        ("1952-02-29", "2016-02-29", (2016, 64)),
        ("1950-06-15", "2016-01-01", (2016, 65)),
        ("1950-06-15", "2014-01-01", (2014, 63)),  # the day of entry
        ("1950-06-15", "2016-12-31", (2016, 66)),  # the last day
        ("1950-06-15", "2017-01-01", None),
    ],
)
def test_where_a_death_falls(born, death, cell):
    records = lives((born, "2014-01-01", death, 1), end="2016-12-31")
    found = cells(records.exposure())
    assert [key for key, (deaths, _) in found.items() if deaths] == ([cell] if cell else [])
    assert not cell or records.to_frame()["exit_age"].item() // 1 == cell[1]


def test_exact_moments_close_the_year_of_age_before():
    found = cells(lives((1950.25, 2014.5, 2015.25, 1)).exposure())
    assert found == {(2014, 64): (0, 0.5), (2015, 64): (1, 0.25)}


def test_a_death_at_the_moment_of_entry_has_a_rate():
    assert cells(lives((1950.25, 2015.5, 2015.5, 1)).exposure()) == {(2015, 65): (1, 1 / 730)}


def test_by_amounts_and_by_a_column():
    rows = [(1950.0, 2010.0, 2010.5, 1, 100, "A"), (1950.0, 2010.0, 2011.0, 0, 300, "B")]
    records = lives(*rows, (1950.0, 2010.0, 2011.0, 0, 50, None))
    assert cells(records.exposure(amounts=True)) == {(2010, 60): (100, 400)}
    split = records.exposure("plan").split()
    assert {plan: part.exposure.loc[60, 2010] for plan, part in split.items()} == {
        "A": 0.5,
        "B": 1,
        "unknown": 1,
    }
    with pytest.raises(tm.DataError, match="amount is missing.*row 4"):
        lives(*rows, (1950.0, 2010.0, 2011.0, 0, None, "A")).exposure(amounts=True)


def test_ages_alone_are_one_period():
    file = data_dir() / "lives" / "channing.csv"
    data = tm.read_records(file, drop="invalid", year=(1964, 1975)).exposure()
    rows = pd.read_csv(file).query("exit_age_months > entry_age_months and sex == 'male'")
    entry, left = rows["entry_age_months"] / 12, rows["exit_age_months"] / 12
    men = data.select(sex="male")
    assert (list(men.years), men.step) == ([1964], 12)
    for age in men.ages:
        lived = (left.clip(age, age + 1) - entry.clip(age, age + 1)).sum()
        assert men.exposure.loc[age, 1964] == pytest.approx(lived)
        assert men.deaths.loc[age, 1964] == rows["died"][np.ceil(left) == age + 1].sum()


def test_matches_pyears(reference):
    ours = tm.read_records(reference / "records" / "diabetes.csv").exposure().to_frame()
    theirs = pd.read_csv(reference / "records" / "diabetes_pyears.csv")
    both = ours.merge(theirs, "outer", ["sex", "year", "age"]).fillna(0)
    assert (both["deaths_x"] == both["deaths_y"]).all()
    np.testing.assert_allclose(both["exposure_x"], both["exposure_y"], atol=1e-6)
