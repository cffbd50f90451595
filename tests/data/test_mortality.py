from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thaimort import DataError, MortalityData

make = MortalityData.from_frame


def tidy(ages=(60, 61, 62), years=(2000, 2001, 2002), **keys):
    """Every cell has its own number of deaths, so a misplaced one shows."""
    levels = {**keys, "year": years, "age": ages}
    frame = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    return frame.assign(deaths=np.arange(len(frame)) + 1.0, exposure=1000.0)


def changed(row, **values):
    frame = tidy().astype(dict.fromkeys(values, object))
    frame.loc[row, list(values)] = list(values.values())
    return frame


@given(st.integers(0, 1000))
def test_each_row_lands_in_its_cell_whatever_the_order(seed):
    frame = tidy(sex=["male", "female"], region=["North", "South"])
    data = make(frame.sample(frac=1, random_state=seed))
    expected = frame.set_index(["sex", "region", "age", "year"])["deaths"].to_dict()
    assert data.deaths.stack().to_dict() == expected
    assert data.to_frame().set_index(["sex", "region", "age", "year"])["deaths"].to_dict() == (
        expected
    )
    assert np.allclose(data.rates, data.deaths / 1000)


def test_the_frames_own_index_is_ignored():
    frame = tidy().assign(width=1).set_index("age", drop=False)
    assert make(frame).deaths.equals(make(tidy()).deaths)


def test_no_deaths_is_a_rate_of_zero_and_no_exposure_is_reported():
    assert make(changed(0, deaths=0)).rates.loc[60, 2000] == 0
    for frame in (changed(0, deaths=0, exposure=0), changed(0, deaths=None), tidy().drop(0)):
        data = make(frame)
        assert data.rates.isna().sum().sum() == 1 and np.isnan(data.rates.loc[60, 2000])
        assert "missing or without exposure: 1" in repr(data)


def test_a_missing_or_excluded_year_stays_on_the_calendar():
    whole = make(tidy(years=range(2000, 2004)))
    for data in (make(tidy(years=[2000, 2001, 2003])), whole.exclude(years=[2002])):
        assert list(data.years) == [2000, 2001, 2002, 2003] and data.step == 1
        assert data.rates.isna().all().tolist() == [False, False, True, False]
    assert whole.exclude(years=[2002]).notes == ("Excluded: 2002.",)
    assert whole.rates.notna().all(axis=None)
    with pytest.raises(DataError, match="Cannot exclude 1990"):
        whole.exclude(years=[1990])


def test_abridged_ages_and_five_year_periods():
    data = make(tidy([0, 1, 5, 10, 15], [1990, 1995, 2005]), open_ended=True)
    assert list(data.widths) == [1, 4, 5, 5, np.inf]
    assert data.step == 5 and list(data.years) == [1990, 1995, 2000, 2005]
    assert "0 to 15+" in repr(data) and "1990 to 2009" in repr(data)
    young = data.select(ages=(0, 5), years=(1990, 1990))
    assert list(young.widths) == [1, 4, 5] and not young.open_ended and young.step == 5
    assert "0 to 9 " in repr(young)


@pytest.mark.parametrize(
    "data",
    [
        make(tidy([0, 1, 5, 10], [1990, 1995]), open_ended=True).select(years=(1990, 1990)),
        make(tidy([0, 1, 5, 10]), open_ended=True).select(ages=(0, 5)),
        make(tidy([0, 10, 15]).assign(width=[10, 5, 5] * 3)),
        make(tidy([0, 1, 3]).assign(width=[1, 2, 7] * 3)),
        make(tidy(sex=["f", "m"])).exclude(years=[2002]),
        make(tidy().assign(rate=0.01).drop(columns=["deaths", "exposure"])),
    ],
)
def test_to_frame_loses_nothing(data):
    again = make(data.to_frame())
    assert again.rates.equals(data.rates) and again.has_counts == data.has_counts
    assert list(again.widths) == list(data.widths) and again.step == data.step


def test_select_is_inclusive_and_split_gives_each_population():
    frame = tidy(sex=["M", " Female"], region=["North", "South"])
    data = make(frame, name="test", notes="One note.")
    assert (data.sexes, data.regions, data.sex) == (("male", "female"), ("North", "South"), None)
    part = data.select(sex="female", region="South", ages=(61, 62), years=(2000, 2001))
    assert part.deaths.to_numpy().tolist() == [[29, 32], [30, 33]]
    assert (part.sex, part.name, part.notes) == ("female", "test", ("One note.",))
    assert data.split()["female", "South"].deaths.loc[61, 2000] == 29
    assert data.select(region=["North"]).n_populations == 2
    assert list(make(tidy(sex=["m", "f"])).split()) == ["male", "female"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sex": "total"}, "it has male, female"),
        ({"region": "North"}, "it has none"),
        ({"sex": []}, "No sex"),
        ({"ages": (0, 10)}, "60 to 62"),
        ({"years": (2002, 2000)}, "No years"),
        ({"years": 2000}, r"\(first, last\)"),
    ],
)
def test_an_empty_selection_says_what_there_is(options, message):
    with pytest.raises(DataError, match=message):
        make(tidy(sex=["m", "f"])).select(**options)


def test_nothing_handed_in_or_out_can_change_the_data():
    frame = tidy()
    data = make(frame)
    frame.loc[0, "deaths"] = 99
    for table in (data.deaths, data.rates, data.to_frame()):
        table.iloc[0] = 99
    for array in (*data.to_numpy(), *data.select(ages=(60, 61)).to_numpy(), data.ages, data.widths):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 99
    with pytest.raises(FrozenInstanceError):
        data.name = "other"
    assert data.deaths.loc[60, 2000] == 1


def test_counts_need_one_population_and_are_never_invented():
    with pytest.raises(DataError, match="2 populations"):
        make(tidy(sex=["m", "f"])).to_numpy()
    rates = make(tidy().assign(rate=0.01).drop(columns=["deaths", "exposure"]))
    assert (rates.rates == 0.01).all(axis=None) and "rates only" in repr(rates)
    with pytest.raises(DataError, match="only rates"):
        rates.to_numpy()


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (changed(4, exposure=0), "Deaths without exposure: age 61 in 2001"),
        (changed(4, exposure=None), "Deaths without exposure: age 61 in 2001"),
        (changed(4, deaths=-1), "Negative or infinite deaths: age 61 in 2001"),
        (changed(4, exposure=np.inf), "infinite exposure: age 61 in 2001"),
        (changed(4, deaths="1,200"), "'1,200' in row 4"),
        (changed(4, age="85+"), "'age' must hold numbers"),
        (changed(4, age=60.5), "whole numbers"),
        (changed(4, year=None), "whole numbers"),
        (changed(4, age=60).assign(sex="m"), "More than one row for a cell: male age 60 in 2001"),
        (tidy().assign(sex=[None] + ["m"] * 8), "empty labels"),
        (tidy().drop(columns="exposure"), "No column named exposure"),
        (pd.concat([tidy(), tidy()["age"]], axis=1), "Repeated column: age"),
        (tidy().iloc[:0], "no rows"),
        (tidy([60, 61, 63, 64]), "from 61 to 63"),
        (tidy([60, 61, 62, 64]), "from 62 to 64"),
        (tidy().assign(width=5), "width at age 60, 61"),
        (tidy(range(60), [0, 1, 999_999]), "Check the year and age columns"),
    ],
)
def test_bad_frames_name_the_cause(frame, message):
    with pytest.raises(DataError, match=message):
        make(frame)


@pytest.mark.parametrize("step", [0, 2, 2.5])
def test_the_step_must_fit_the_years(step):
    with pytest.raises(DataError, match="steps of"):
        make(tidy(years=[2000, 2005]), step=step)


def test_years_and_bounds_in_the_wrong_form_are_named():
    with pytest.raises(DataError, match="as a list"):
        make(tidy()).exclude(years=2001)
    with pytest.raises(DataError, match="first, last"):
        make(tidy()).select(ages=(61, None))
