"""The old-age study on its own inputs, on data built to a known answer, and on untidy data."""

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.actuarial.laws import InverseMakeham, Makeham
from thaimort.data.cleaning import group_ages
from thaimort.report import rerun
from thaimort.studies.saichonpitak_2010 import join, pool, recipe, register

AGES = np.arange(60, 90)
LOWEST = "Inverse Makeham has the lowest MAPE of the laws that pass ({})".format
HIGHEST = "Inverse Makeham passes the test to the highest age ({})".format
TAIL = "The tail fits better from 80 than from 75 or 70"
MEN = "Men's q is above women's at every age of the combined table"
S_CURVE = InverseMakeham().probabilities(AGES, D=-14.2, m=77.7, sigma=-7.4)
MAKEHAM = Makeham().probabilities(AGES, a=4e-5, b=0.1, c=0.01)


def counts(lives=2e5, **probabilities):
    """Deaths among a number of lives that begin each age, in each of five years."""
    rng, frames = np.random.default_rng(2), []
    for sex, q in probabilities.items():
        for year in range(2015, 2020):
            deaths = rng.binomial(np.int64(lives), q)
            cells = {"age": AGES, "deaths": deaths, "exposure": lives - deaths / 2}
            frames.append(pd.DataFrame(cells).assign(year=year, sex=sex))
    return tm.MortalityData.from_frame(pd.concat(frames))


def verdicts(tables):
    return tables["findings"].set_index(["finding", "population"])["verdict"].sort_index()


@pytest.mark.slow
def test_the_thesis_inputs_give_its_table_and_findings():
    tables = rerun.tables("old-ages", register.data())
    ours = tables["combined_table"].query("version == 'as published'")
    both = register.table("published/table-7-3").merge(ours, how="outer")
    np.testing.assert_allclose(both["q"], both["q_combined"], rtol=1e-3)
    found = verdicts(tables)
    assert set(found[[LOWEST("as published"), HIGHEST("as published"), TAIL, MEN]]) == {"holds"}
    assert found[HIGHEST("corrected"), "female"] == "does not hold"


@pytest.mark.slow
def test_findings_hold_where_they_are_true_and_not_where_they_are_false():
    found = verdicts(rerun.tables("old-ages", counts(male=S_CURVE, female=MAKEHAM)))
    for finding in (LOWEST("corrected"), HIGHEST("corrected")):
        assert found[finding].to_dict() == {"female": "does not hold", "male": "holds"}, finding
    assert found[MEN, "both"] == "does not hold"


@pytest.mark.slow
def test_a_tail_that_is_pareto_from_70_fits_no_better_from_80():
    uniform = 1 / (101 - AGES)
    assert verdicts(rerun.tables("old-ages", counts(male=uniform)))[TAIL, "male"] == "cannot tell"


@pytest.mark.slow
def test_groups_with_a_missing_year_give_the_law_and_cannot_judge_the_tail():
    lives = 1e6 * (1 - MAKEHAM).cumprod().shift(fill_value=1).to_numpy()
    data = group_ages(counts(lives, male=MAKEHAM), range(60, 90, 5), open_ended=True)
    tables = rerun.tables("old-ages", data, exclude=[2017])
    kept = data.deaths.drop(columns=2017).mean(axis=1)
    np.testing.assert_allclose(tables["pooled"]["mean_deaths"], kept)
    q = tables["combined_table"].query("version == 'corrected'").set_index("age")["q"]
    np.testing.assert_allclose(q.loc[:79], MAKEHAM.loc[:79], rtol=0.005)
    assert set(verdicts(tables)[[TAIL, MEN]]) == {"cannot tell"}


def test_data_without_old_ages_is_refused(thailand):
    with pytest.raises(tm.DataError, match="four or more ages"):
        rerun.tables("old-ages", thailand, ages=(0, 62))


def test_an_age_with_no_deaths_is_tested_but_not_scored():
    men = pool(counts(12, male=MAKEHAM))
    q = men.probabilities(men.fit(Makeham(), 89, initial=True))
    none = men.table["mean_deaths"] == 0
    assert none.any() and men.errors(q).isna().equals(none)
    assert (men.chi_square_terms(q) > 0).all()


def test_a_tail_with_no_end_point_still_gives_a_table():
    q = join(MAKEHAM, recipe.tail_q(80, sigma=10, xi=0.0))
    np.testing.assert_allclose(q.loc[81:119], 1 - np.exp(-0.1))
    assert q.index[-1] == 120 and q[120] == 1
