import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from thaimort import DataError
from thaimort.actuarial.survival import actuarial_estimator, estimator_a, estimator_b, estimator_c

COUNTED = [actuarial_estimator, estimator_a, estimator_b]
REACH = {estimator_a: lambda p: quad(lambda t: p**t, 0, 1)[0], estimator_b: np.sqrt}
EXAMPLES = {
    (70, 10, 17, 3): [(157 / 183, 0.036498), (0.85681921, 0.036919), (0.85679502, 0.036841)],
    (800, 50, 140, 10): [(29 / 31, 0.008056), (0.93531499, 0.008087), (0.93531289, 0.008082)],
    (2, 3, 3, 2): [(7 / 17, 0.168807), (0.37376554, 0.175760), (0.38403884, 0.169156)],
    (0, 0, 8, 2): [(2 / 3, 0.192450), (0.62862980, 0.215396), (0.64, 0.202386)],
    (90, 10, 0, 0): [(0.9, 0.03)] * 3,
}
count = st.integers(0, 200)


@pytest.mark.parametrize(("counts", "expected"), EXAMPLES.items())
def test_worked_examples(counts, expected):
    for estimator, (p, se) in zip(COUNTED, expected, strict=True):
        result = estimator(*counts)
        assert result["p"] == pytest.approx(p, abs=1e-8)
        assert result["q"] == pytest.approx(1 - p, abs=1e-8)
        assert result["se"] == pytest.approx(se, abs=5e-7)


def test_worked_examples_with_exact_times():
    result = estimator_c([5, 13], [5.9, 84.25])
    assert result["p"].tolist() == pytest.approx([0.42850296, 0.85701259], abs=1e-8)
    assert result["se"].tolist() == pytest.approx([0.162400, 0.036677], abs=5e-7)


@pytest.mark.parametrize("estimator", REACH)
@given(s=count, d=count, w=st.integers(1, 200), first=st.integers(1, 200))
def test_a_and_b_maximise_their_likelihoods(estimator, s, d, w, first):
    def loss(p):
        g = REACH[estimator](p)
        return -(s * np.log(p) + d * np.log(1 - p) + w * np.log(g) + first * np.log(1 - g))

    best = minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": 1e-10})
    assert estimator(s, d, w, first)["p"] == pytest.approx(best.x, abs=1e-6)


def test_a_solves_its_printed_equation_in_every_table_of_ten_lives():
    tables = np.array([c for c in itertools.product(range(11), repeat=4) if sum(c) == 10])
    s, d, w, first = tables[(tables[:, [0, 2]].sum(axis=1) % 10) > 0].T
    p = estimator_a(s, d, w, first)["p"].to_numpy()
    q, log = 1 - p, np.log(p)
    assert len(p) == 264
    score_times_p = s - p * (d + w) / q - (w + first) / log + first * q / (q + log)
    assert np.abs(score_times_p).max() < 1e-10


@pytest.mark.parametrize("estimator", COUNTED)
def test_boundaries_mix_with_ordinary_samples(estimator):
    samples = [(5, 0, 3, 0), (0, 0, 3, 0), (0, 4, 0, 2), (0, 4, 0, 0), (0, 0, 0, 2), (9, 1, 0, 0)]
    result = estimator(*np.transpose(samples))
    assert result["p"].tolist()[:5] == [1, 1, 0, 0, 0]
    assert result["se"].tolist()[:5] == [0] * 5
    assert result.loc[5, "p"] == pytest.approx(0.9)
    assert estimator(5, 0, 3, 0).tolist() == [1, 0, 0]


def test_c_at_the_boundaries():
    assert estimator_c(0, 7.5).tolist() == [1, 0, 0]
    assert estimator_c(2, 0.25 + 0.75)["p"] == pytest.approx(np.exp(-2))  # though both died


def test_the_three_differ_when_those_due_to_withdraw_all_die_first():
    found = [estimator(8, 1, 0, 1)["p"] for estimator in COUNTED]
    assert found[0] == pytest.approx(0.8) and np.diff(np.sort(found)).min() > 1e-4


@pytest.mark.parametrize("estimator", COUNTED)
def test_extreme_samples_keep_their_precision(estimator):
    assert estimator(1e12, 1, 2e12, 1)["q"] == pytest.approx(1e-12, rel=1e-9, abs=0)
    nearly_all_die = estimator(0, 0, 1, 1e6)
    assert 0 <= nearly_all_die["p"] < 1e-6 and 0 <= nearly_all_die["se"] < 1e-5


def test_labels_are_kept_and_the_estimator_is_named():
    survived = pd.Series([70, 2], pd.Index([60, 61], name="age"))
    result = estimator_a(survived, [10, 3], np.array([17, 3]), 3)
    assert result.index.equals(survived.index) and result.attrs == {"estimator": "A"}
    assert result.loc[60].tolist() == pytest.approx(estimator_a(70, 10, 17, 3).tolist())
    assert estimator_b(70, 10, 17, 3).name == "B"


@pytest.mark.parametrize("estimator", COUNTED)
@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ((0, 0, 0, 0), "no lives"),
        ((pd.Series([1, 0], [60, 61]), 0, 0, 0), "no lives.* at 61"),
        ((5, -1, 0, 0), "'died' is negative"),
        ((5, 1, [0, np.nan], 0), "'withdrew' .* at 1"),
        (([1, 2], [1, 2, 3], 0, 0), "one length"),
        (("many", 1, 0, 0), "as numbers"),
        ((np.ones((2, 2)), 1, 0, 0), "one value for each sample"),
        ((pd.Series([1, 2], [60, 61]), pd.Series([1, 2], [61, 60]), 0, 0), "same index"),
    ],
)
def test_bad_counts_are_named(estimator, counts, message):
    with pytest.raises(DataError, match=message):
        estimator(*counts)


def test_c_needs_exposure():
    with pytest.raises(DataError, match="no exposure"):
        estimator_c(1, 0)
