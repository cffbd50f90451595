import numpy as np
import pytest

import thaimort as tm
from thaimort.data.cleaning import group_ages


def without_population(data, years):
    frame = data.to_frame(widths=True)
    frame.attrs = {}
    return frame.assign(exposure=frame["exposure"].mask(frame["year"].isin(years)))


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("years", [[2005], [2005, 2006], [2008]])
def test_a_hidden_danish_population_is_found_again(grouped, years):
    data = tm.load("denmark").select(ages=(40, 99), years=(2003, 2008))
    data = group_ages(data, range(40, 86, 5 if grouped else 1))
    filled = tm.read(without_population(data, years), fill_population=True)
    error = (filled.exposure / data.exposure - 1).abs()
    repeated = (data.exposure[years[0] - 1] / data.exposure[years[-1]] - 1).abs()
    # Groups hide the sizes of single cohorts, unless a later count corrects for them.
    share = 2 / 3 if grouped and years == [2008] else 1 / 4
    assert error[years[-1]].mean() < share * repeated.mean()
    assert (error.drop(columns=years) == 0).all(axis=None)
    np.testing.assert_array_equal(filled.deaths, data.deaths)
    assert any("is an estimate, filled along cohorts" in note for note in filled.notes)


def test_it_is_offered_and_never_assumed_or_run_backwards():
    data = tm.load("denmark").select(ages=(60, 69), years=(2003, 2008))
    with pytest.warns(tm.FitWarning, match="fill_population=True"):
        assert tm.read(without_population(data, [2005])).rates[2005].isna().all()
    with pytest.warns(tm.FitWarning, match="no exposure"):
        first = tm.read(without_population(data, [2003]), fill_population=True)
    assert first.rates[2003].isna().all()
