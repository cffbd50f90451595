"""Each check finds the fault planted in simulated data, and nothing in data without one."""

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.data.cleaning import group_ages
from thaimort.data.files import data_dir
from thaimort.data.quality import check

X, T = np.arange(101)[:, None], np.arange(20)
GROUPS = [0, 1, *range(5, 90, 5)]


def simulate(seed=0, births=400_000, rates=1.0, people=1.0, counts=True):
    """Infant mortality, an accident hump and Gompertz ageing, improving by 1.5% a year."""
    m = 0.012 * np.exp(-2.2 * np.sqrt(X)) + 1e-4 + 3e-5 * np.exp(0.095 * X)
    m = m + 1.2e-3 * np.exp(-12 * np.log((X + 0.5) / 21) ** 2)
    exposure = births * np.exp(-np.cumsum(m, axis=0)) * 1.005**T
    deaths = np.random.default_rng(seed).poisson(m * 0.985**T * rates * exposure)
    cells = {"age": X, "year": 2000 + T, "deaths": deaths, "exposure": exposure * people}
    frame = pd.DataFrame({k: np.broadcast_to(v, deaths.shape).ravel() for k, v in cells.items()})
    if not counts:
        frame["rate"] = frame.pop("deaths") / frame.pop("exposure")
    return tm.MortalityData.from_frame(frame, open_ended=True)


def found(data):
    return [tuple(row) for row in check(data)[["check", "ages", "years"]].to_numpy()]


@pytest.mark.parametrize("births", [50, 2_000, 50_000, 5_000_000])
@pytest.mark.parametrize("seed", range(4))
def test_clean_data_gives_no_findings(seed, births):
    data = simulate(seed, births)
    parts = [data.select(years=(2000, last)) for last in (2000, 2001, 2004)]
    for one in [data, *parts, group_ages(data, GROUPS), data.exclude(years=[2003, 2004])]:
        assert found(one) == []
    assert found(simulate(seed, births, counts=False)) == []


@pytest.mark.parametrize("counts", [True, False])
def test_a_step(counts):
    data = simulate(rates=np.where(X < 50, 1, 1.3), counts=counts)
    assert found(data) == [("step between ages", "50", "2000-2019")]


def test_a_step_between_groups():
    data = group_ages(simulate(rates=np.where(X < 60, 1, 0.6)), GROUPS)
    # The people at 85+ are then younger than the rates would leave them, which is found too.
    assert [row[:2] for row in found(data)] == [
        ("step between ages", "60-64"),
        ("oldest group too low", "85+"),
    ]


def test_rates_that_fall():
    data = simulate(rates=np.exp(-0.2 * np.maximum(X - 92, 0)))
    assert ("rates fall at old ages", "94-100+", "2000-2019") in found(data)


def test_an_open_group_that_is_too_low():
    data = group_ages(simulate(people=np.where(X >= 85, 1.7, 1)), GROUPS)
    assert found(data) == [("oldest group too low", "85+", "2000-2019")]


def test_an_open_group_that_drifts_is_found_in_the_years_whose_tables_warn():
    data = group_ages(simulate(people=np.where(X >= 85, 1.03**T, 1)), GROUPS)
    (row,) = check(data).itertuples()
    first, last = map(int, row.years.split("-"))
    assert (row.check, last) == ("oldest group too low", 2019)
    assert "From 2000 to 2019 its rate changes by -57%, and that at 80-84 by -25%" in row.message
    data.life_table(first - 1)
    with pytest.warns(tm.FitWarning, match="doubtful"):
        data.life_table(first)


def test_ages_that_stop_too_young_for_a_table():
    assert found(simulate().select(ages=(20, 59))) == [("ages stop young", "59", "2000-2019")]


def test_a_cohort_that_grows():
    more = np.where((X - T == 60) & (T >= 10), 1.2, 1)
    assert found(simulate(rates=more, people=more)) == [("cohorts grow", "69-70", "2009-2010")]


def test_heaping():
    findings = check(simulate(rates=np.where(X % 5 == 0, 1.08, 0.98)))
    assert findings["check"].tolist() == ["age heaping"]
    assert findings["message"][0].startswith("Deaths are 10% higher")


def test_strong_heaping_is_not_a_wall_of_steps():
    assert len(check(simulate(rates=np.where(X % 10 == 0, 2.0, 1)))) <= 3


def test_breaks():
    assert found(simulate(rates=np.where(T >= 12, 1.25, 1)))[0][::2] == (
        "break between years",
        "2012",
    )
    fewer = np.where(T >= 5, 0.95, 1)
    assert "population changes by -4.5%" in check(simulate(rates=fewer, people=fewer))["message"][0]


def test_a_last_year_that_is_part_reported():
    assert ("incomplete year", "0-100+", "2019") in found(simulate(rates=np.where(T < 19, 1, 0.5)))


def test_a_slipped_digit():
    data = simulate(rates=np.where((X == 40) & (T == 7), 0.1, 1))
    assert found(data) == [("outlying cells", "40", "2007")]


def test_the_step_at_ten_is_in_the_adjusted_deaths_only(thailand):
    inputs = data_dir() / "srithongdee-2012" / "inputs"
    adjusted = check(tm.read(inputs / "deaths.csv", exposure=inputs / "population.csv"))
    steps = adjusted[adjusted["check"] == "step between ages"]
    assert steps[["population", "ages"]].to_numpy().tolist() == [["male", "10"], ["female", "10"]]
    assert "step between ages" not in set(check(thailand)["check"])


def test_england_has_no_faults_of_age(england):
    assert set(check(england)["check"]) <= {"break between years"}


def test_one_cell_and_no_deaths():
    frame = pd.DataFrame({"year": [2000], "age": [5], "deaths": [0], "exposure": [0]})
    findings = check(tm.MortalityData.from_frame(frame))
    assert findings.empty and list(findings) == ["population", "check", "ages", "years", "message"]
