"""Convergence, projection and values, against published scales and sums done by hand."""

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.data.readers import read_table

AGES = pd.RangeIndex(20, 121)
FLAT = pd.DataFrame(0.01, AGES, range(2001, 2021))
Q = pd.Series(0.0002 * 1.09 ** np.arange(91), range(20, 111))
Q[110] = 1


@pytest.mark.reference
def test_mp_2020_is_rebuilt_from_its_2016_column(reference):
    published = tm.ImprovementScale(reference / "scales/t3610_mp2020_male.xml")
    rates = published.rates
    rebuilt = tm.ImprovementScale(rates.loc[:, :2016]).converge(
        long_term=rates[2036], period_years=10, cohort_years=20, cohort_weight=0.5
    )
    assert (rebuilt.rates.loc[:, :2036] - rates).loc[45:95].abs().max(axis=None) < 1e-4
    assert published.sex == "male"
    assert published.converge(rates[2036], start=2016).rates.equals(rebuilt.rates)


@pytest.mark.reference
def test_the_2012_iam_table_with_scale_g2(reference):
    table = read_table(reference / "scales/t2585_iam2012_male.xml")
    q = tm.ImprovementScale(reference / "scales/t2583_g2_male.xml").project(table, base_year=2012)
    assert (1000 * q.loc[30, 2012:2014]).round(3).tolist() == [0.741, 0.734, 0.726]
    assert q.loc[115].nunique() == 1  # past the scale's last age


def test_convergence_by_hand():
    start = pd.DataFrame({2020: 0.0004 * AGES}, AGES)
    rates = tm.ImprovementScale(start).converge(0.015).rates
    along_age = 0.032 + (0.015 - 0.032) * 0.5
    # The cohort was 75, and will be 95 after twenty years, where the long-term rate is 0.009.
    along_cohort = 0.030 + (0.009 - 0.030) * (3 / 16 - 2 / 64)
    assert rates.loc[80, 2025] == pytest.approx((along_age + along_cohort) / 2)
    assert rates.loc[[85, 100, 110], 2040].tolist() == pytest.approx([0.015, 0.006, 0])
    only_age = tm.ImprovementScale(start).converge(0.015, cohort_weight=0, period_years=20)
    assert only_age.rates.loc[80, 2030] == pytest.approx(along_age)
    by_age = only_age.converge(pd.Series({60: 0.02, 80: 0.01}))
    assert by_age.rates.loc[[20, 70, 120], 2040].tolist() == pytest.approx([0.02, 0.015, 0.01])
    assert by_age.assumptions[["long-term rate", "period years"]].tolist() == [
        "2% at 60, 1% at 80",
        "20",
    ]


def test_converging_a_finished_table_again_is_pointed_out():
    finished = tm.ImprovementScale(tm.ImprovementScale(FLAT).converge(0.015).rates)
    with pytest.warns(tm.FitWarning, match="give start="):
        finished.converge(0.02)


def test_a_rate_takes_q_from_the_year_before_to_its_own():
    scale = tm.ImprovementScale(pd.DataFrame({2011: [0.01], 2012: [0.02], 2013: [-0.03]}, [60]))
    q = scale.project(pd.Series({60: 0.01}), base_year=2011).loc[60]
    expected = [1 / 0.99, 1, 0.98, 0.98 * 1.03, 0.98 * 1.03**2]
    assert q.loc[:2014].tolist() == pytest.approx(0.01 * np.array(expected))
    with pytest.warns(tm.FitWarning, match="also used for 2009-2010"):
        early = scale.project(pd.Series({60: 0.01}), base_year=2008, years=[2011])
    assert early.loc[60, 2011] == pytest.approx(0.01 * 0.99**3)


def test_the_ends_of_a_base_table():
    table = pd.Series({0: 0.002, 20: 0.001, 119: 0.95, 120: 1.0})
    q = tm.ImprovementScale(FLAT).project(table, 2020, years=[2000, 2030])
    assert q[2030].tolist() == pytest.approx([*(table[:3] * 0.99**10), 1])
    assert q[2000].tolist()[2:] == [1, 1]
    closed = tm.ImprovementScale(FLAT.loc[:109]).project(Q, 2020)  # q = 1 needs no rate
    assert (closed.loc[110] == 1).all()


def test_each_sex_takes_its_own_column():
    women = tm.ImprovementScale(FLAT, sex="female")
    wide = pd.DataFrame({"male": Q, "female": Q / 2})
    tidy = wide.rename_axis(index="age", columns="sex").stack().rename("qx").reset_index()
    for table in (wide, tidy):
        assert women.project(table, 2010)[2010].tolist() == (Q / 2).tolist()
    with pytest.raises(tm.DataError, match="table is male and the scale is female"):
        women.project(wide["male"], 2010)


def test_generational_tables_and_values_by_hand():
    scale = tm.ImprovementScale(FLAT)
    q = Q.loc[65:] * 0.99 ** (2026 - 2017 + np.arange(46))
    alive = np.append(1, np.cumprod(1 - q.to_numpy()[:-1]))
    table = scale.life_table(Q, 2017, cohort=1961)
    assert table.index[0] == 2000 - 1961
    assert table.loc[65:109, "qx"].tolist() == pytest.approx(q.tolist()[:-1])
    values = scale.valuation(Q, 2017, year=2026, ages=[60, 65], interest=0.03)
    assert values.loc[65, "annuity"] == pytest.approx(alive @ 1.03 ** -np.arange(46))
    assert values.loc[65, "expectancy"] == pytest.approx(alive.sum() - 0.5, abs=1e-3)
    monthly = scale.valuation(Q, 2017, year=2026, ages=65, interest=0.03, frequency=12)
    assert (values - monthly).loc[65, "annuity"] == pytest.approx(11 / 24, abs=0.01)
    assert scale.life_table(Q, 2017, year=2019).loc[65, "qx"] == pytest.approx(Q[65] * 0.99**2)


def test_a_cohort_meets_an_age_group_in_its_middle_year():
    scale, base = tm.ImprovementScale(2 * FLAT), tm.life_table(qx=Q)
    grouped = 1 - (base["lx"].shift(-5) / base["lx"]).loc[:105:5].rename("qx")
    table = scale.life_table(pd.concat([grouped, Q.loc[110:]]), 2020, cohort=1960, age=60)
    single = scale.life_table(Q, 2020, cohort=1960, age=60)["lx"]
    for age in (60, 90):
        assert table.loc[age, "qx"] == pytest.approx(1 - single[age + 5] / single[age], rel=0.01)


def test_improvement_fades_with_age_within_a_wide_open_group():
    whole = tm.life_table(qx=Q)
    cut = whole.loc[:85].copy()
    cut.loc[85, ["qx", "ax"]] = 1, whole.loc[85, "ex"]
    falls = pd.Series(np.interp(AGES, (85, 110), (0.02, 0)), AGES)

    def expectancy(rates, table):
        return tm.ImprovementScale(rates).life_table(table, 2020, year=2060).loc[65, "ex"]

    right, held = expectancy(falls, whole), expectancy(0 * falls + 0.02, whole)
    assert held > right + 1
    for rates in (falls, falls.loc[:85]):
        assert expectancy(rates, cut) == pytest.approx(right, abs=0.3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tm.ImprovementScale(150 * FLAT), "Divide per cents"),
        (lambda: tm.ImprovementScale((1 - FLAT).cumprod(axis=1)), "annual_improvement"),
        (lambda: tm.ImprovementScale(Q.loc[:90]), "rise with age"),
        (lambda: tm.ImprovementScale(FLAT.T), "whole ages"),
        (lambda: tm.ImprovementScale(FLAT.loc[::5]), "every age once"),
        (lambda: tm.ImprovementScale(FLAT.drop(columns=2005)), "every year once"),
        (lambda: tm.ImprovementScale(FLAT.mask(FLAT > 0)), "no rate at age 20 in 2001"),
        (lambda: tm.ImprovementScale(0.015), "one flat rate"),
        (lambda: tm.ImprovementScale(FLAT).project(1000 * Q, 2010), "per 1,000"),
        (lambda: tm.ImprovementScale(FLAT).project(Q.rename("mx"), 2010), "central death rates"),
        (lambda: tm.ImprovementScale(FLAT).project(Q, 2560), "Gregorian"),
        (lambda: tm.ImprovementScale(FLAT.loc[60:]).project(Q, 2010), r"q.loc\[60:\]"),
        (lambda: tm.ImprovementScale(FLAT.loc[:80]).project(Q, 2010), "ends at age 80"),
        (lambda: tm.ImprovementScale(FLAT).life_table(Q, 2010), "either year="),
        (lambda: tm.ImprovementScale(FLAT).converge(0.015, start=1990), "2001 to 2020"),
        (lambda: tm.ImprovementScale(FLAT[2001]).converge(0.015), "Give start="),
        (lambda: tm.ImprovementScale(FLAT).fitted, "data behind it"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(tm.DataError, match=message):
        call()


def test_the_picture_holds_the_rates_in_per_cent(thailand):
    import matplotlib.pyplot as plt

    scale = tm.improvement(thailand.select(sex="male", years=(1999, 2009)))
    drawn = scale.plot().axes[0].collections[0].get_array()
    np.testing.assert_allclose(drawn, 100 * scale.rates.loc[:, :2037])
    assert tm.ImprovementScale(FLAT[2001]).plot().axes[0].lines[0].get_ydata()[0] == 1
    plt.close("all")
