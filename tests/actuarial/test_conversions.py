import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thaimort import DataError
from thaimort.actuarial.conversions import m_to_q, q_to_m


@given(dying=st.integers(0, 1000), width=st.sampled_from([1, 4, 5]), share=st.floats(0.05, 0.95))
def test_against_counting_a_cohort(dying, width, share):
    a = share * width
    m, q = dying / ((1000 - dying) * width + dying * a), dying / 1000
    assert m_to_q(m, width=width, a=a) == pytest.approx(q)
    assert q_to_m(q, width=width, a=a) == pytest.approx(m)


def test_deaths_are_half_way_by_default():
    assert m_to_q(0.12) == pytest.approx(120 / 1060)
    assert q_to_m(0.4, width=5) == pytest.approx(0.1)


def test_labels_and_missing_values_pass_through():
    rates = pd.Series([0.5, np.nan], [60, 61], name=2009)
    pd.testing.assert_series_equal(m_to_q(rates), pd.Series([0.4, np.nan], [60, 61], name=2009))
    assert m_to_q([0.5, 2]).tolist() == [0.4, 1]


@pytest.mark.parametrize("width", [[1, 4], np.array([[1], [4]]), pd.Series([4, 1], [1, 0])])
def test_widths_go_with_the_ages_of_a_table_and_not_its_years(width):
    rates = pd.DataFrame(0.1, [0, 1], [2000, 2001])
    q = m_to_q(rates, width=width)
    np.testing.assert_allclose(q, [[0.1 / 1.05] * 2, [0.4 / 1.2] * 2])
    pd.testing.assert_frame_equal(q_to_m(q, width=width), rates)


@pytest.mark.parametrize(
    ("function", "value", "options", "message"),
    [
        (m_to_q, -0.1, {}, "negative"),
        (m_to_q, 12.5, {}, "per 1,000"),
        (m_to_q, 0.5, {"width": 5}, "pass 1"),
        (m_to_q, 0.1, {"width": np.inf}, "open age group"),
        (m_to_q, 0.1, {"a": -1}, "not negative"),
        (m_to_q, pd.Series([0.1, 0.2]), {"a": pd.Series([0.1])}, "each of the 2 ages"),
        (q_to_m, 12.5, {}, "outside 0 to 1"),
        (q_to_m, 0.1, {"width": 0}, "positive"),
    ],
)
def test_bad_input_names_the_cause(function, value, options, message):
    with pytest.raises(DataError, match=message):
        function(value, **options)
