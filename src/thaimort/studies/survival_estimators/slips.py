"""The slips in the chapter as we read it, each with what following it to the letter would give."""

from functools import cache

from thaimort.actuarial.survival import estimator_b
from thaimort.studies.records import Erratum

STUDY = "survival-estimators"


def errata() -> list[Erratum]:
    """Four slips. All are minor: the chapter's four final formulas are right."""
    return list(_errata())


@cache
def _errata() -> tuple[Erratum, ...]:
    s, d, w, first = 70, 10, 17, 3
    example = f"With s, d, w, d′ = {s}, {d}, {w}, {first}"
    p = estimator_b(s, d, w, first)["p"]
    # Were everyone followed to the end, the leavers would die at the full year's rate.
    followed = estimator_b(63, 7, 27, 3)["p"]
    slips = [
        (
            "p(½) is defined as a chance of dying",
            "Definition of p(½)",
            "The chance that a life due to withdraw dies within the year.",
            "The chance that it survives until withdrawal, as (2.2) and (2.7) have it.",
            f"None on the formulas. {example}, exchanging the two outcomes would take "
            f"estimator B from {p:.4f} to {estimator_b(s, d, first, w)['p']:.4f}.",
        ),
        (
            "The definitions classify withdrawals at the end of the year",
            "Definitions of w and d′",
            "They count the leavers who are alive, or dead, at age x + 1.",
            "The formulas need those alive, or dead, at the time of withdrawal.",
            "If p = 0.9 and 30% are due to withdraw, the expected counts at the end of the year "
            f"would give estimator B the value {followed:.4f}.",
        ),
        (
            "Three small marks are missing from our copy",
            "The likelihood, equations 2.3, 2.4 and 2.8, and the density before 2.11",
            "d as the last exponent; (1 − p) / ln p; and p^j. The OCR could be at fault for all.",
            "d′; −(1 − p) / ln p; and p^t, with t the time of death j. Equations 2.5, 2.9 and "
            "2.11 follow from the right forms.",
            f"None on the final formulas. {example}, programming (2.8) without the prime would "
            f"take estimator B from {p:.4f} to {estimator_b(s, d, w, d)['p']:.4f}.",
        ),
        (
            "Two log-likelihoods take the logarithm of a negative number",
            "Equations 2.5 and 2.13, from 2.4 and 2.11",
            "Logarithms of ln p and of (1 − p) + ln p.",
            "Logarithms of −ln p and of −ln p − (1 − p).",
            "The two equations cannot be evaluated as printed. Only a constant factor of 1 or −1 "
            "is missing from each likelihood, so the derivatives (2.6) and (2.14) are right.",
        ),
    ]
    chapter = "estimators/withdrawals"
    return tuple(
        Erratum(STUDY, title, "minor", where, printed, correct, effect, chapter, kind="slip")
        for title, where, printed, correct, effect in slips
    )
