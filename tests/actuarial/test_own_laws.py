import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.actuarial import laws
from thaimort.actuarial.laws import Law

AGES = np.arange(40, 90)


class Absolute(Law):
    def cumulative_hazard(self, x, A, B, c):
        return A * np.abs(x) + B * (c ** np.maximum(x, 0) - 1) / np.log(c)


class Modal(Law):
    def cumulative_hazard(self, x, mode=80, b=0.1):
        return np.exp(b * (x - mode)) - np.exp(-b * mode)


def counts(force):
    frame = pd.DataFrame({"year": 2020, "age": AGES, "deaths": 1e6 * force, "exposure": 1e6})
    return tm.MortalityData.from_frame(frame)


def test_a_formula_that_is_not_analytic_has_its_force():
    x = np.array([0, 0.5, 80])
    found = Absolute().hazard(x, A=2e-4, B=3e-6, c=1.12)
    np.testing.assert_allclose(found, 2e-4 + 3e-6 * 1.12**x, rtol=1e-6)


@pytest.mark.parametrize(
    ("law", "force", "truth"),
    [
        (Absolute(), 2e-4 + 3e-6 * 1.12 ** (AGES + 0.5), [2e-4, 3e-6, 1.12]),
        (Modal(), 0.12 * np.exp(0.12 * (AGES + 0.5 - 88)), [88, 0.12]),
    ],
    ids=["without starting values", "with them"],
)
def test_a_cumulative_hazard_is_all_that_a_fit_needs(law, force, truth):
    fit = law.fit(counts(force))
    np.testing.assert_allclose(fit.parameters, truth, rtol=1e-4)
    assert fit.converged and type(law).__name__ in repr(fit)


def test_a_subclass_of_a_named_law_may_have_any_formula_and_parameters(thailand):
    class Frailty(laws.Gompertz):
        def cumulative_hazard(self, x, a, b, gamma):
            return np.log1p(np.abs(gamma * a / b * np.expm1(b * x))) / gamma

    a, b, gamma = 5e-5, 0.1, 0.2
    force = a * np.exp(b * 90) / (1 + gamma * a / b * np.expm1(b * 90))
    assert Frailty().hazard(90, a=a, b=b, gamma=gamma) == pytest.approx(force)
    women = thailand.select(sex="female", ages=(70, 95), years=(2008, 2008))
    assert Frailty().fit(women).deviance == pytest.approx(laws.Beard().fit(women).deviance, 1e-4)
