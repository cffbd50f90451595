"""Four estimators of one-year survival: chapter 2 of a thesis whose author is unknown to us.

The chapter derives the estimators and announces a simulation, but prints no data or results.
"""

from pathlib import Path

from thaimort.actuarial.survival import estimator_b
from thaimort.studies.records import Entry, Erratum, worded

__all__ = ["errata", "ledger"]


def ledger(root: Path | None = None) -> list[Entry]:
    """Empty, since the chapter prints no table of results."""
    return []


def errata() -> list[Erratum]:
    """Four minor slips, with what following each would give. The final formulas are right."""
    s, d, w, first = 70, 10, 17, 3
    figures = {
        "example": f"{s}, {d}, {w}, {first}",
        "right": estimator_b(s, d, w, first)["p"],
        "exchanged": estimator_b(s, d, first, w)["p"],
        "unprimed": estimator_b(s, d, w, d)["p"],
        # Were everyone followed to the end, the leavers would die at the full year's rate.
        "followed": estimator_b(63, 7, 27, 3)["p"],
    }
    return list(worded("survival-estimators", {"estimators/withdrawals": figures}))
