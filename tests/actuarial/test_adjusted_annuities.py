"""Multiples, age ratings, guarantees and the risk of an insured table, against sums by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import thaimort as tm
from thaimort.actuarial.annuities import annuity
from thaimort.models.forecast import Simulation
from thaimort.update import insured_annuities, insured_risk, insured_table, load_table

TMO = load_table("TMO2008")[["male"]]
Q = TMO["male"].where(TMO.index < 99, 1.0).rename("qx")
TABLE = tm.life_table(qx=Q)
SCALE = tm.ImprovementScale(pd.Series(0.01, range(121)), sex="male")
TERMS = {"year": 2020, "ages": [65], "interest": 0.03}


def by_hand(q, guaranteed=0):
    alive = np.cumprod([1, *(1 - np.asarray(q)[:-1])])
    alive[:guaranteed] = 1
    return (alive / 1.03 ** np.arange(len(alive))).sum()


def cohort(age):
    return Q.loc[age:] * np.append(0.99 ** np.arange(12, 12 + 99 - age), 1)


@pytest.mark.parametrize("multiple", [0.5, 0.8, 1.15, 3])
def test_a_multiple_is_of_the_force_and_keeps_the_tables_end(multiple):
    value = annuity(TABLE, 65, 0.03, multiple=multiple)
    assert value == pytest.approx(by_hand(1 - (1 - Q.loc[65:]) ** multiple))
    assert annuity(TABLE, 99, 0.03, multiple=multiple) == 1


def test_a_multiple_of_an_open_group_and_a_per_cent_refused():
    table = tm.life_table(pd.Series([0.5, 0.5], [100, 101]), closure="constant")
    assert annuity(table, 101, 0, multiple=0.4) == pytest.approx(1 / (1 - np.exp(-0.2)))
    with pytest.raises(tm.DataError, match="0.8 for 80%"):
        annuity(TABLE, 65, 0.03, multiple=80)


@pytest.mark.parametrize("options", [{}, {"due": False}, {"frequency": 12, "due": False}])
@pytest.mark.parametrize("age, deferred", [(65, 0), (55, 10), (95, 0)])
def test_a_guarantee_is_an_annuity_certain_and_then_a_deferred_one(age, deferred, options):
    parts, late = options.get("frequency", 1), not options.get("due", True)
    certain = (1.03 ** -(deferred + (np.arange(10 * parts) + late) / parts)).sum() / parts
    reached = TABLE["lx"][age + deferred] / TABLE["lx"][age]
    after = annuity(TABLE, age, 0.03, deferred=deferred + 10, **options)
    value = annuity(TABLE, age, 0.03, deferred=deferred, guaranteed=10, **options)
    assert value == pytest.approx(reached * certain + after)


@pytest.mark.parametrize("rating", [-3, 2])
def test_the_options_of_an_insured_table(rating):
    options = {"multiple": 0.8, "rating": rating}
    q = 1 - (1 - cohort(65 + rating)) ** 0.8
    row = insured_annuities(SCALE, TMO, 2008, **TERMS, **options, guaranteed=5).iloc[0]
    assert row["improved"] == pytest.approx(by_hand(q, 5))
    assert row["expectancy"] == pytest.approx(np.cumprod(1 - q).sum() + 0.5)
    assert row["base table"] == pytest.approx(by_hand(1 - (1 - Q.loc[65 + rating :]) ** 0.8, 5))
    assert row["last payment at"] == 99 - rating
    table = insured_table(SCALE, TMO, 2008, years=[2020], **options).set_index("age")
    assert table.loc[65, "qx"] == pytest.approx(q.iloc[0])


def test_risk_follows_known_paths_and_its_simulation_error_is_its_spread(thailand):
    """Each path is a lognormal multiple, so the value's quantiles are those of the multiple."""
    data, rng = thailand.select(sex="male", ages=(60, 62)), np.random.default_rng(1)

    def risk(years=40):
        paths = np.full((3, 1, years), 0.01) * rng.lognormal(0, 0.1, (2000, 1))
        made = Simulation(data, np.arange(2010, 2010 + years), "known", paths, 0)
        return insured_risk(SCALE, TMO, 2008, made, **TERMS).iloc[0]

    found, q = pd.DataFrame([risk() for _ in range(25)]), cohort(65)
    for name, p in {"lower": 0.975, "upper": 0.025, "1 in 200": 0.005}.items():
        right = by_hand(1 - (1 - q) ** np.exp(0.1 * stats.norm.ppf(p)))
        assert found[name].mean() == pytest.approx(right, abs=0.7 * found[name].std())
    assert found["simulation error"].mean() == pytest.approx(found["1 in 200"].std(), rel=0.35)
    stressed = found.iloc[0][["value", "20% lighter", "15% heavier"]].tolist()
    assert stressed == pytest.approx([by_hand(k * q) for k in (1, 0.8, 1.15)])
    with pytest.raises(tm.DataError, match="too soon"):
        risk(years=15)
