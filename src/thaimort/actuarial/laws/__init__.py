"""Laws of mortality: the force of mortality as a formula in age, with a few parameters.

A law is defined once, by its cumulative hazard H(x). Survival is exp(-H), the force mu(x) is the
derivative of H, and q(x) = 1 - exp(H(x) - H(x + 1)). The central rate of a single age is
mu(x + 1/2). Parameters always refer to real ages, though a fit works on a better scale.
"""

from thaimort.actuarial.laws.fit import LawFit
from thaimort.actuarial.laws.formulas import (
    Beard,
    Gompertz,
    HeligmanPollard,
    InverseMakeham,
    Kannisto,
    Makeham,
    Perks,
    Weibull,
)
from thaimort.actuarial.laws.law import Law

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
