"""Actual against expected: closed forms, simulation, and R's figures."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import thaimort as tm
from thaimort.actuarial.experience import actual_to_expected, expected_deaths

AGES = pd.RangeIndex(60, 70, name="age")
TABLE = pd.DataFrame({"male": np.linspace(0.1, 0.4, 10), "female": 0.05}, AGES)


def counts(ages=(60, 61), **options):
    cells = [(sex, year, age) for sex in TABLE for year in (2020, 2021) for age in ages]
    frame = pd.DataFrame(cells, columns=["sex", "year", "age"]).assign(deaths=9, exposure=100)
    return tm.MortalityData.from_frame(frame, **options)


def test_expected_deaths_use_the_force_and_the_scale():
    scale = tm.ImprovementScale(pd.Series(0.02, range(121)))
    for options, fall in [({}, 1), ({"scale": scale, "base_year": 2018}, 0.98**3)]:
        cells = expected_deaths(counts(), TABLE, **options).set_index(["sex", "year", "age"])
        assert cells.loc[("male", 2021, 60), "expected"] == pytest.approx(
            -100 * np.log(1 - 0.1 * fall)
        )
        assert cells.loc[("female", 2021, 61), "expected"] == pytest.approx(
            -100 * np.log(1 - 0.05 * fall)
        )
    with pytest.raises(tm.DataError, match="base_year"):
        expected_deaths(counts(), TABLE, scale=scale)


def test_an_age_group_takes_the_tables_central_rate_and_an_open_one_is_left_out():
    with pytest.warns(tm.FitWarning, match="36 of the deaths.*age 65"):
        cells = expected_deaths(counts((60, 65), open_ended=True), TABLE)
    alive = np.cumprod([1, *(1 - TABLE["male"].iloc[:5])])
    lived = (np.diff(alive) / np.diff(np.log(alive))).sum()
    assert cells["expected"].iloc[0] == pytest.approx(100 * (1 - alive[-1]) / lived, rel=1e-3)
    assert actual_to_expected(cells).loc[("all", "all"), "deaths"] == 36


def test_an_abridged_table_gives_its_force_to_each_age():
    cells = expected_deaths(counts(), pd.Series({60: 0.2, 65: 0.3}))
    np.testing.assert_allclose(cells["expected"], -100 * np.log(0.8) / 5)


def test_a_population_against_itself_is_one_in_every_group(thailand):
    table = actual_to_expected(expected_deaths(thailand, thailand))
    np.testing.assert_allclose(table["ratio"], 1)
    assert list(table.index.unique("by")) == ["all", "sex", "age", "year"]


def test_one_sex_is_not_compared_with_the_other():
    with pytest.raises(tm.DataError, match="shares no sex"):
        expected_deaths(counts().select(sex="female"), TABLE[["male"]])


def test_limits_are_exact_and_credibility_grows_with_deaths():
    cells = pd.DataFrame({"year": [1, 2, 3], "age": 60, "deaths": [0, 270.5, 5000]})
    table = actual_to_expected(cells.assign(expected=[2, 541, 4000]), "year")
    assert table.loc[1, ["lower", "upper"]].tolist() == pytest.approx([0, -np.log(0.025) / 2])
    assert stats.poisson.sf(4999, 4000 * table.loc[3, "lower"]) == pytest.approx(0.025)
    assert stats.poisson.cdf(5000, 4000 * table.loc[3, "upper"]) == pytest.approx(0.025)
    assert table["weighted"].tolist() == pytest.approx([1, 0.75, 1.25])


@pytest.mark.parametrize("deaths", [800, 4000])
def test_the_multiple_of_q_expects_the_deaths_that_were_seen(deaths):
    frame = counts().to_frame().assign(deaths=deaths, exposure=20_000).query("sex == 'male'")
    data = tm.MortalityData.from_frame(frame)
    first = actual_to_expected(expected_deaths(data, TABLE)).iloc[0]
    again = expected_deaths(data, first["multiple"] * TABLE)
    assert first["credibility"] == 1 and again["expected"].sum() == pytest.approx(4 * deaths)


def test_limits_by_amounts_cover_at_their_level():
    rng, n, funds = np.random.default_rng(1), 300, 200
    lifetime = rng.exponential(1 / (1.5 * 0.2), n * funds)
    frame = pd.DataFrame({"birth": 1950.0, "entry": 2010.0, "died": (lifetime < 1).astype(int)})
    frame["exit"] = (2010 + lifetime.clip(max=1)).round(3)
    frame["amount"] = rng.lognormal(4, 1, len(frame)).round()
    records = tm.read_records(frame.assign(fund=np.arange(len(frame)) % funds))
    cells = expected_deaths(records, pd.Series({60: 1 - np.exp(-0.2)}), by="fund", amounts=True)
    table = actual_to_expected(cells, "fund")
    assert 0.93 < ((table["lower"] < 1.5) & (table["upper"] > 1.5)).mean() < 0.99
    error = (table["upper"] - table["lower"]).mean() / (2 * 1.96)
    assert table["ratio"].std() == pytest.approx(error, rel=0.15)


def test_the_diabetes_register_against_denmark(reference):
    records = tm.read_records(reference / "records" / "diabetes.csv")
    table = actual_to_expected(expected_deaths(records, tm.load("denmark")), "sex")
    assert table["expected"].round(2).to_dict() == {"female": 749.52, "male": 797.40}
    assert table.loc["male", "ratio":"upper"].round(2).tolist() == [1.69, 1.60, 1.78]
