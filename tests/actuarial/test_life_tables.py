import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thaimort import DataError, FitWarning, life_table
from thaimort.actuarial.closure import CoaleKisker
from thaimort.actuarial.conversions import q_to_m
from thaimort.actuarial.life_tables import cohort_rates, columns, life_expectancy

SINGLE, ABRIDGED = np.arange(101), np.r_[0, 1, 5:101:5]


def gompertz(ages):
    return pd.Series(2e-4 + 4e-5 * 1.1**ages, ages)


@pytest.mark.parametrize("year", [1961, 2011])
def test_every_column_matches_the_demography_package(england, reference, year):
    expected = pd.read_csv(reference / "england-wales" / "life_tables.csv", index_col=[0, 1])
    table = life_table(england.rates[year], sex="male")
    np.testing.assert_allclose(table[expected.columns], expected.loc[year], rtol=1e-9)


@pytest.mark.parametrize("age", [0, 65])
def test_life_expectancy_matches_the_demography_package(england, reference, age):
    expected = pd.read_csv(reference / "england-wales" / "life_expectancy.csv", index_col=0)
    found = life_expectancy(england.rates, age, sex="male")
    pd.testing.assert_series_equal(found, expected[f"e{age}"], rtol=1e-9)


@pytest.mark.parametrize("ages", [SINGLE, ABRIDGED, np.array([60])])
@pytest.mark.parametrize("rate", [0.02, 0.5])
def test_a_constant_rate_gives_its_reciprocal_at_every_age(ages, rate):
    np.testing.assert_allclose(
        life_table(pd.Series(rate, ages), closure="constant")["ex"], 1 / rate
    )


def test_de_moivres_law_is_exact():
    ages = np.arange(20, 100)
    table = life_table(pd.Series(1 / (99.5 - ages), ages))
    np.testing.assert_allclose(table["ex"], (100 - ages) / 2)
    np.testing.assert_allclose(table["dx"], 1 / 80)


@given(st.lists(st.floats(1e-6, 0.9), min_size=22, max_size=22), st.booleans())
def test_the_columns_agree_with_each_other(rates, abridged):
    ages = ABRIDGED if abridged else SINGLE[:22]
    table = life_table(pd.Series(rates, ages), radix=100_000, closure="constant")
    assert table["lx"].iloc[0] == 100_000 and table["dx"].sum() == pytest.approx(100_000)
    assert table["qx"].between(0, 1).all() and table["qx"].iloc[-1] == 1
    np.testing.assert_allclose(table["dx"] / table["Lx"], rates)
    np.testing.assert_allclose(table["Lx"][::-1].cumsum()[::-1] / table["lx"], table["ex"])
    np.testing.assert_allclose(table["Tx"] / table["lx"], table["ex"])


@pytest.mark.parametrize("ages", [SINGLE, ABRIDGED])
def test_a_table_is_rebuilt_from_its_own_q(ages):
    table = life_table(gompertz(ages))
    rates = q_to_m(table["qx"], width=np.append(np.diff(ages), 1), a=table["ax"])
    np.testing.assert_allclose(life_table(rates)["ex"], table["ex"])


@pytest.mark.parametrize(
    ("options", "m0", "a0"),
    [
        ({"sex": "male"}, 0.02, 0.045 + 2.684 * 0.02),
        ({"sex": "F"}, 0.02, 0.053 + 2.8 * 0.02),
        ({"sex": "male"}, 0.2, 0.33),
        ({"sex": "male", "a0": 0.1}, 0.02, 0.1),
    ],
)
def test_infants(options, m0, a0):
    table = life_table(pd.Series([m0, 0.001, 0.1]), closure="constant", **options)
    assert table["ax"].tolist() == pytest.approx([a0, 0.5, 10])
    assert table.loc[0, "qx"] == pytest.approx(m0 / (1 + (1 - a0) * m0))
    assert table.attrs["a0"] == pytest.approx(a0)


@pytest.mark.parametrize("start", [1, 20, 60])
def test_a_table_may_start_at_any_age(start):
    whole, part = life_table(gompertz(SINGLE)), life_table(gompertz(SINGLE[start:]), sex="male")
    np.testing.assert_allclose(part["ex"], whole.loc[start:, "ex"])
    assert part.loc[start, "ax"] == 0.5 and part.attrs["a0"] is None
    assert life_expectancy(part[["mx"]]).name == f"e{start}"


def test_the_open_group_keeps_its_rate_and_the_closure_is_stated():
    rates = gompertz(np.arange(60, 126))
    table = life_table(rates)
    assert table["mx"].tolist() == rates.tolist() and "open at age 125" in table.attrs["closure"]
    assert (table["lx"] > 0).all()  # although the last rates are far above 2
    closed = life_table(rates.where(rates.index < 95), closure=CoaleKisker())
    assert "CoaleKisker" in closed.attrs["closure"] and closed.index[-1] == 110


def test_neighbouring_rates_give_neighbouring_expectancies_where_the_force_turns_constant():
    below, above = (life_table(pd.Series([0.2, m, 0.5], [90, 95, 100])) for m in (0.3999, 0.4001))
    assert above.loc[95, "qx"] == pytest.approx(1 - np.exp(-5 * 0.4001))
    assert 0 < below.loc[90, "ex"] - above.loc[90, "ex"] < 0.03


def test_many_tables_at_once_equal_each_alone():
    rates = np.outer(gompertz(ABRIDGED), [0.5, 1, 3])
    together = columns(rates, ABRIDGED, "female", None)[2]
    alone = [life_table(pd.Series(m, ABRIDGED), sex="female")["ex"] for m in rates.T]
    np.testing.assert_allclose(together.T, alone)


def test_a_missing_year_is_nan_and_a_missing_cell_is_named():
    rates = pd.DataFrame({2000: [0.1, 0.1], 2001: np.nan, 2002: [np.nan, 0.1]}, [60, 61])
    np.testing.assert_allclose(life_expectancy(rates[[2000, 2001]]), [10, np.nan])
    with pytest.raises(DataError, match="In 2002: .* age 60"):
        life_expectancy(rates)
    with pytest.raises(DataError, match="No age group starts at 0"):
        life_expectancy(rates, 0)


def stamped(ages, years):
    """Each cell holds its own year."""
    return pd.DataFrame([list(years)] * len(ages), ages, years)


def test_a_cohort_follows_the_diagonal():
    rates = stamped(range(60, 64), range(2020, 2024))
    assert cohort_rates(rates, 1960).to_dict() == {60: 2020, 61: 2021, 62: 2022, 63: 2023}
    assert cohort_rates(rates, 1958).to_dict() == {62: 2020, 63: 2021}
    grouped = stamped([60, 65, 70], [2020, 2025, 2030])
    assert cohort_rates(grouped, 1960, step=5).tolist() == [2020, 2025, 2030]


@pytest.mark.parametrize(
    ("years", "cohort", "message"),
    [
        (range(2020, 2024), 1962, "Forecast 2 more years"),
        (range(2020, 2024), 1900, "passed age 63"),
        ([2020, 2021, 2023], 1960, "No rates for 2022"),
        ([2021, 2020, 2022, 2023], 1960, "must both increase"),
    ],
)
def test_a_cohort_that_the_years_do_not_cover_is_refused(years, cohort, message):
    with pytest.raises(DataError, match=message):
        cohort_rates(stamped(range(60, 64), years), cohort)


def test_tables_take_one_population(thailand):
    for rates in (thailand.rates, thailand.rates[2009], [0.1, 0.2]):
        for function in (life_table, life_expectancy, lambda rates: cohort_rates(rates, 1900)):
            with pytest.raises(DataError, match="one population"):
                function(rates)


@pytest.mark.parametrize(
    ("rates", "options", "message"),
    [
        (pd.Series([0.1, -0.1, 0.1]), {}, "negative at age 1"),
        (pd.Series([0.1, 0.0]), {}, "live for ever"),
        (1000 * gompertz(SINGLE), {}, "per 1,000"),
        (gompertz(SINGLE)[::-1], {}, "increasing ages"),
        (pd.Series([0.1, 0.2], ["80-84", "85+"]), {}, "as numbers"),
        (gompertz(SINGLE).drop(50), {}, "from 49 to 51"),
        (gompertz(SINGLE).drop(99), {}, "from 98 to 100"),
        (gompertz(SINGLE), {"sex": "boy"}, "sex must be"),
        (gompertz(SINGLE), {"a0": 30}, "fraction"),
        (gompertz(SINGLE), {"radix": 0}, "radix"),
    ],
)
def test_bad_input_names_the_cause(rates, options, message):
    with pytest.raises(DataError, match=message):
        life_table(rates, **options)


def test_irregular_groups_can_be_confirmed():
    table = life_table(
        pd.Series(0.02, [40, 50, 55]), widths=np.array([10, 5, np.inf]), closure="constant"
    )
    assert table["ax"].tolist() == [5, 2.5, 50]


@pytest.mark.parametrize(
    "widths, message",
    [([10, 5, 5, 5], "4 widths for 3"), ([5, 5, 5], "width at age 40"), ([10, np.nan], "age 50")],
)
def test_widths_must_agree_with_the_ages(widths, message):
    with pytest.raises(DataError, match=message):
        life_table(pd.Series(0.02, [40, 50, 55]), widths=widths)


def test_the_last_width_may_be_left_out():
    assert life_table(pd.Series(0.02, [40, 50, 55]), widths=[10, 5], closure="constant")[
        "ax"
    ].tolist() == [5, 2.5, 50]


def test_life_expectancy_is_at_the_ages_of_the_closed_table():
    rates, closure = gompertz(np.arange(60, 90)).to_frame(2020), CoaleKisker()
    assert life_expectancy(rates, 110, closure=closure)[2020] == pytest.approx(1)
    with pytest.raises(DataError, match="No age group starts at 88"):
        life_expectancy(rates, 88, closure=CoaleKisker(start=80, end=85))


@pytest.mark.parametrize("width", [1, 4, 5, 10])
def test_q_is_continuous_and_rises_with_m(width):
    m = np.linspace(0.001, 4 / width, 4000)
    q = columns(np.array([m, m]), np.array([90, 90 + width]), None, None)[0][0]
    assert np.diff(q).min() > 0 and np.diff(q).max() < 0.0011 and q[-1] < 1


@pytest.mark.parametrize(
    ("sex", "m0", "expected"),
    [("male", 0.03, 1.56652), ("female", 0.03, 1.47646), ("male", 0.2, 1.352)],
)
def test_ages_one_to_four_follow_coale_and_demeny(sex, m0, expected):
    table = life_table(pd.Series([m0, 0.007, 0.1], [0, 1, 5]), sex=sex, closure="constant")
    assert table.loc[1, "ax"] == pytest.approx(expected)


def test_ax_can_be_given_for_some_ages_or_all():
    rates = pd.Series([0.1, 0.2, 0.4], [85, 90, 95])
    for ax in ({90: 2.0}, [2.5, 2.0], pd.Series([np.nan, 2.0, 2.5], rates.index)):
        assert life_table(rates, ax=ax)["qx"].tolist() == pytest.approx([0.4, 1 / 1.6, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"a0": 0.1}, "no age 0"),
        ({"ax": {86: 1}}, "age 86"),
        ({"ax": {85: 6}}, "its width"),
        ({"ax": {90: 5}}, "q passes 1"),
        ({"ax": {95: 4}}, "1 / m"),
        ({"ax": 2.5}, "each of the 3"),
        ({"closure": "gompertz"}, '"kannisto"'),
        ({"qx": pd.Series([1.0])}, "either"),
    ],
)
def test_no_argument_is_ignored(options, message):
    with pytest.raises(DataError, match=message):
        life_table(pd.Series([0.1, 0.2, 0.4], [85, 90, 95]), **options)


@pytest.mark.parametrize("ages", [SINGLE, ABRIDGED])
def test_a_table_of_q_gives_back_the_table_it_came_from(ages):
    table = life_table(gompertz(ages) + 0.03 * (ages == 0), sex="male")
    again = life_table(qx=table["qx"], sex="male", ax=table["ax"].iloc[-1:])
    np.testing.assert_allclose(again, table)


def test_a_table_of_q_ends_at_its_first_one_or_by_the_law():
    q = pd.Series(1 / (100.0 - np.arange(20, 100)), range(20, 100))
    table = life_table(qx=pd.concat([q, pd.Series([1.0], [100])]))
    np.testing.assert_allclose(table["ex"], (100 - q.index) / 2)
    odds = 0.05 * np.exp(0.12 * (np.arange(60, 111) - 80))
    whole = life_table(pd.Series(odds / (1 + odds), range(60, 111)))
    np.testing.assert_allclose(life_table(qx=whole.loc[:84, "qx"]), whole, rtol=1e-4)
    with pytest.warns(FitWarning, match="too young"):
        life_table(qx=whole.loc[:69, "qx"])
    with pytest.warns(FitWarning, match="jumps from 0.07 to 1 at age 85"):
        life_table(qx=whole.loc[:85, "qx"].where(lambda q: q.index < 85, 1))
    with pytest.warns(FitWarning, match="jumps from 0.40 to 0.80 at its last age, 99"):
        life_table(qx=0.8 * q)
    with pytest.raises(DataError, match=r"outside 0 to 1 at age 110.*clip\(upper=1\)"):
        life_table(qx=1.1 * whole["qx"])


def test_q_given_as_rates_is_noticed_by_its_name_or_its_closing_one():
    q = life_table(gompertz(SINGLE))["qx"]
    for values, sign in ((q, "named 'qx'"), (q.rename("male"), "ends with exactly 1")):
        with pytest.warns(FitWarning, match=f"{sign}.*qx="):
            life_table(values)
        assert life_table(q_to_m(values), a0=0.5)["qx"].tolist() == pytest.approx(q.tolist())
