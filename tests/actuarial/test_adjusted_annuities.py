"""Multiples, age ratings, guarantees and the risk of an insured table, against sums by hand."""

import ast
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import thaimort as tm
from thaimort.actuarial.annuities import annuity
from thaimort.update import insured_annuities, insured_table, load_table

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
def test_a_multiple_is_of_q_and_keeps_the_tables_end(multiple):
    value = annuity(TABLE, 65, 0.03, multiple=multiple)
    assert value == pytest.approx(by_hand((multiple * Q.loc[65:]).clip(upper=1)))


def test_a_multiple_of_an_open_group_and_a_per_cent_refused():
    table = tm.life_table(pd.Series([0.5, 0.5], [100, 101]), closure="constant")
    assert annuity(table, 101, 0, multiple=0.4) == pytest.approx(1 / (0.4 * (1 - np.exp(-0.5))))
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
    q = 0.8 * cohort(65 + rating)
    q[99] = 1
    row = insured_annuities(SCALE, TMO, 2008, **TERMS, **options, guaranteed=5).iloc[0]
    assert row["improved"] == pytest.approx(by_hand(q, 5))
    assert row["expectancy"] == pytest.approx(np.cumprod(1 - q).sum() + 0.5)
    assert row["base table"] == pytest.approx(by_hand(0.8 * Q.loc[65 + rating :], 5))
    assert row["last payment at"] == 99 - rating
    table = insured_table(SCALE, TMO, 2008, years=[2020], **options).set_index("age")
    assert table.loc[65, "qx"] == pytest.approx(q.iloc[0])


def test_risk_follows_known_paths_and_its_simulation_error_is_its_spread():
    """Each path is a lognormal multiple, so the value's quantiles are those of the multiple."""
    chapter = ast.parse((Path(__file__).parents[2] / "notebooks/update/annuities.py").read_text())
    (function,) = (x for x in chapter.body if getattr(x, "name", "") == "risk_of")
    exec(ast.unparse(function), names := {"np": np, "guaranteed": 0, "interest": 0.03})
    q, draws = cohort(65).to_numpy(), np.random.default_rng(1).lognormal(0, 0.1, (25, 2000, 1))
    found = pd.DataFrame([names["risk_of"](q, ratios) for ratios in draws])
    for name, p in {"lower": 0.975, "upper": 0.025, "1 in 200": 0.005}.items():
        right = by_hand(1 - (1 - q) ** np.exp(0.1 * stats.norm.ppf(p)))
        assert found[name].mean() == pytest.approx(right, abs=0.7 * found[name].std())
    assert found["simulation error"].mean() == pytest.approx(found["1 in 200"].std(), rel=0.35)
    stressed = found.iloc[0][["value", "20% lighter", "15% heavier"]].tolist()
    assert stressed == pytest.approx([by_hand(k * q) for k in (1, 0.8, 1.15)])
