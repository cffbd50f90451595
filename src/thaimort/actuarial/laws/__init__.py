"""Laws of mortality: the force of mortality as a formula in age, with a few parameters.

A law is defined once, by its cumulative hazard H(x). Survival is exp(-H), the force mu(x) is the
derivative of H, and q(x) = 1 - exp(H(x) - H(x + 1)). The central rate of a single age is
mu(x + 1/2). Parameters always refer to real ages, though a fit works on a better scale.
"""

from typing import Any

import numpy as np

from thaimort.actuarial.laws.cells import Cells, Guess
from thaimort.actuarial.laws.fit import LawFit
from thaimort.actuarial.laws.law import FREE, POSITIVE, Law, Working
from thaimort.data.errors import DataError

__all__ = [
    "Beard",
    "Gompertz",
    "HeligmanPollard",
    "InverseMakeham",
    "Kannisto",
    "Law",
    "LawFit",
    "Makeham",
    "Perks",
    "Weibull",
]


def log1p_ratio(k: float, y: Any) -> Any:
    """ln(1 + k y) / k, which is y at k = 0."""
    return y if abs(k) < 1e-100 else np.log1p(k * y) / k


class _Logistic(Law):
    """Perks's law and its special cases, fitted by the level and slope at the middle age."""

    def _starts(self, guess: Guess) -> list[list[Working]]:
        extra = [(0.1, *POSITIVE)] * (len(self.parameter_names) - 2)
        return [[(0.0, *FREE), (10 * guess.slope, *FREE), *extra]]

    def _natural(self, working: np.ndarray, guess: Guess) -> tuple[float, ...]:
        b = working[1] / 10
        a = guess.level * np.exp(working[0] - b * guess.age)
        scales = {"c": guess.lowest, "k": a}
        extra = zip(self.parameter_names[2:], working[2:], strict=True)
        return (a, b, *(scales.get(name, 1) * value for name, value in extra))


def _perks(x: Any, a: float, b: float, c: float, k: float) -> Any:
    growth = np.expm1(b * x) / b if b else x
    return c * x + (a - c * k) * log1p_ratio(k * b, growth / (1 + k))


class Gompertz(_Logistic, analytic=True):
    """mu(x) = a exp(b x): the force of mortality grows by the same factor at every age."""

    name, formula = "Gompertz", "mu(x) = a exp(b x)"

    def cumulative_hazard(self, x: Any, a: float, b: float) -> Any:
        return _perks(x, a, b, 0, 0)


class Makeham(_Logistic, analytic=True):
    """mu(x) = c + a exp(b x): Gompertz's law, and a risk c >= 0 that does not depend on age."""

    name, formula = "Makeham", "mu(x) = c + a exp(b x)"

    def cumulative_hazard(self, x: Any, a: float, b: float, c: float) -> Any:
        return _perks(x, a, b, c, 0)


class Perks(_Logistic, analytic=True):
    """mu(x) = (c + a exp(b x)) / (1 + k exp(b x)): Makeham's law, levelling off at a / k."""

    name, formula = "Perks", "mu(x) = (c + a exp(b x)) / (1 + k exp(b x))"

    def cumulative_hazard(self, x: Any, a: float, b: float, c: float, k: float) -> Any:
        return _perks(x, a, b, c, k)


class Beard(_Logistic, analytic=True):
    """mu(x) = a exp(b x) / (1 + k exp(b x)): Gompertz's law, levelling off at a / k."""

    name, formula = "Beard", "mu(x) = a exp(b x) / (1 + k exp(b x))"

    def cumulative_hazard(self, x: Any, a: float, b: float, k: float) -> Any:
        return _perks(x, a, b, 0, k)


class Kannisto(_Logistic, analytic=True):
    """mu(x) = a exp(b x) / (1 + a exp(b x)): a law for the oldest ages, levelling off at 1."""

    name, formula = "Kannisto", "mu(x) = a exp(b x) / (1 + a exp(b x))"

    def cumulative_hazard(self, x: Any, a: float, b: float) -> Any:
        return _perks(x, a, b, 0, a)


class Weibull(Law, analytic=True):
    """mu(x) = a x^b: the force of mortality is a power of age."""

    name, formula = "Weibull", "mu(x) = a x^b"

    def cumulative_hazard(self, x: Any, a: float, b: float) -> Any:
        return a * x ** (b + 1) / (b + 1)

    def _starts(self, guess: Guess) -> list[list[Working]]:
        return [[(0.0, *FREE), (max(guess.slope * guess.age, 0), -0.999, np.inf)]]

    def _natural(self, working: np.ndarray, guess: Guess) -> tuple[float, ...]:
        return guess.level * np.exp(working[0]) / guess.age ** working[1], working[1]


class InverseMakeham(Law, analytic=True):
    """mu(x) = (w / sigma) / (exp(w) - 1) + exp(-D / sigma), with w = exp(-(x - m) / sigma).

    This is the form of Saichonpitak (2010). It is an S-curve for either sign of ``sigma``, and a
    fit tries both. It climbs by 1 / abs(sigma) in all and then stays level, often at a rate far
    too low for the oldest ages, so look at it before using it to extrapolate.
    """

    name = "Inverse Makeham"
    formula = "mu(x) = (w / sigma) / (exp(w) - 1) + exp(-D / sigma), w = exp(-(x - m) / sigma)"

    def cumulative_hazard(self, x: Any, D: float, m: float, sigma: float) -> Any:
        def log_alive(age: Any) -> Any:
            return np.log(-np.expm1(-np.exp((m - age) / sigma)))

        return log_alive(0) - log_alive(x) + x * np.exp(-D / sigma)

    def _starts(self, guess: Guess) -> list[list[Working]]:
        middle = guess.age + np.log(0.06 / guess.level) / max(guess.slope, 0.03)
        signs = [(-1.25, -10.0, -0.01), (1.0, 0.01, 10.0)]
        return [[(0.5, 1e-9, np.inf), (middle / 10, *FREE), sign] for sign in signs]

    def _natural(self, working: np.ndarray, guess: Guess) -> tuple[float, ...]:
        # The first working parameter is the force at young ages, which must not be negative.
        sigma = 10 / working[2]
        constant = working[0] * guess.lowest + max(-1 / sigma, 0)
        return -sigma * np.log(constant), 10 * working[1], sigma


class HeligmanPollard(Law, analytic=True):
    """q / (1 - q) = A^((x + B)^C) + D exp(-E ln(x / F)^2) + G H^x, at whole ages x.

    The terms are childhood, the accident hump and ageing, so a fit needs all three periods of
    life. The force of mortality is constant within each year of age.
    """

    name = "Heligman-Pollard"
    formula = "q / (1 - q) = A^((x + B)^C) + D exp(-E ln(x / F)^2) + G H^x"

    def cumulative_hazard(
        self, x: Any, A: float, B: float, C: float, D: float, E: float, F: float, G: float, H: float
    ) -> Any:
        whole = np.floor(np.real(x)).astype(int)
        ages = np.arange(np.max(whole) + 1.0)
        hump = np.append(0, D * np.exp(-E * np.log(ages[1:] / F) ** 2))
        force = np.log1p(A ** ((ages + B) ** C) + hump + G * H**ages)
        return (np.cumsum(force) - force)[whole] + (x - whole) * force[whole]

    def _usable(self, cells: Cells) -> Cells:
        if len(cells.ages) and (cells.ages[0] > 0 or cells.ages[-1] < 50):
            raise DataError(
                "Heligman-Pollard describes the whole of life, so it needs ages from 0 to at "
                f"least 50, and these are {cells.ages[0]} to {cells.ages[-1]}. Widen the ages "
                "(in a closure, the span), or choose another law."
            )
        return cells

    def _span(self, start: int) -> int:
        return start

    def _starts(self, guess: Guess) -> list[list[Working]]:
        low = min(guess.lowest, 0.01)
        boxes = np.log([
            (2 * low, 1e-8, 0.9), (0.02, 1e-6, 5), (0.1, 1e-3, 2), (2 * low, 1e-8, 0.5),
            (8, 0.1, 100), (22, 10, 60), (0.02, 1e-6, 2), (1.1, 1, 1.5),
        ])  # fmt: skip
        broad = boxes.copy()
        broad[4:6, 0] = np.log([2, 35])
        return [boxes.tolist(), broad.tolist()]

    def _natural(self, working: np.ndarray, guess: Guess) -> tuple[float, ...]:
        *first, odds_at_65, growth = np.exp(working)
        return (*first, odds_at_65 / growth**65, growth)
