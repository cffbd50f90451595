"""The slips in the chapter as we read it, each with what following it to the letter would give."""

from functools import cache

import numpy as np

from thaimort.actuarial.survival import estimator_b, estimator_c
from thaimort.studies.records import Erratum

STUDY = "survival-estimators"
OCR = " The fault may be the OCR's and not the author's."


def errata() -> list[Erratum]:
    """Seven slips. All are minor: the chapter's four final formulas are right."""
    return list(_errata())


@cache
def _errata() -> tuple[Erratum, ...]:
    s, d, w, first = 70, 10, 17, 3
    example = f"With s, d, w, d′ = {s}, {d}, {w}, {first}"
    p = estimator_b(s, d, w, first)["p"]
    mu = -np.log(p)
    # Were everyone followed to the end, the leavers would die at the full year's rate.
    followed = estimator_b(63, 7, 27, 3)["p"]
    deaths, others = d + first, s + w / 2
    by_time = estimator_c(deaths, others + d / 2 + first / 4)["p"]
    by_number = estimator_c(deaths, others + sum(range(1, deaths + 1)))["p"]
    slips = [
        (
            "p(½) is defined as a chance of dying",
            "Definition of p(½)",
            "The chance that a life due to withdraw dies within the year.",
            "The chance that it survives until withdrawal, as (2.2) and (2.7) have it.",
            f"{example}, exchanging the two outcomes would take estimator B from {p:.4f} to "
            f"{estimator_b(s, d, first, w)['p']:.4f}.",
        ),
        (
            "Withdrawals are classified at the end of the year",
            "Definitions of w and d′",
            "They count the leavers who are alive, or dead, at age x + 1.",
            "They count those alive, or dead, at the time of withdrawal. Nothing later is seen.",
            "If p = 0.9 and 30% are due to withdraw, the expected counts at the end of the year "
            f"would give estimator B the value {followed:.4f}.",
        ),
        (
            "A prime is missing from the last exponent",
            "Distribution of w, the general likelihood, equations 2.4 and 2.8",
            "The exponent is d." + OCR,
            "It is d′, as in (2.5) and (2.9).",
            f"{example}, estimator B would fall from {p:.4f} to "
            f"{estimator_b(s, d, w, d)['p']:.4f}.",
        ),
        (
            "The chance of reaching withdrawal has lost its sign",
            "Equation 2.3, last line",
            "(1 − p) / ln p.",
            "−(1 − p) / ln p.",
            f"At p = {p:.4f} the probability would be {(1 - p) / np.log(p):.4f}. "
            "The equation for estimator A, (2.6), is unaffected.",
        ),
        (
            "Estimator A's likelihood takes logarithms of negative numbers",
            "Equations 2.4 and 2.5",
            "Powers and logarithms of ln p and of (1 − p) + ln p.",
            "The same of −ln p and of −ln p − (1 − p).",
            f"At p = {p:.4f} the two printed terms are {-mu:.4f} and {1 - p - mu:.4f}, so (2.5) "
            "cannot be evaluated. The signs cancel in its derivative, and (2.6) is right.",
        ),
        (
            "The density of a death time has the wrong exponent",
            "Density of a death time, before equation 2.11",
            "−p^j ln p, where j numbers the deaths." + OCR,
            "−p^t ln p, where t is the time of death j, as in (2.11).",
            f"{example}, the d′ deaths at time ¼ and the other exits at ½, estimator C would "
            f"rise from {by_time:.4f} to {by_number:.4f}.",
        ),
        (
            "Estimator C's likelihood has lost a sign",
            "Equations 2.11 and 2.13",
            "(ln p)^D and D ln(ln p).",
            "(−ln p)^D and D ln(−ln p).",
            f"At p = {p:.4f}, ln p is {-mu:.4f}, so the likelihood is negative for an odd number "
            "of deaths and (2.13) cannot be evaluated. Equations (2.14) to (2.16) are right.",
        ),
    ]
    return tuple(
        Erratum(STUDY, title, "minor", where, printed, correct, effect, "foundations/withdrawals")
        for title, where, printed, correct, effect in slips
    )
