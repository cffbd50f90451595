"""The figures in the errata: what following each slip to the letter would give."""

from thaimort.actuarial.survival import estimator_b
from thaimort.studies.records import Erratum, worded


def errata() -> list[Erratum]:
    """Four slips. All are minor: the chapter's four final formulas are right."""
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
