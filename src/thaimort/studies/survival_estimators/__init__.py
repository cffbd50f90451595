"""Four estimators of one-year survival: chapter 2 of a thesis whose author is unknown to us.

The chapter derives the estimators and announces a simulation, but prints no data or results.
"""

from pathlib import Path

from thaimort.studies.records import Entry
from thaimort.studies.survival_estimators.slips import errata

__all__ = ["errata", "ledger"]


def ledger(root: Path | None = None) -> list[Entry]:
    """Empty, since the chapter prints no table of results."""
    return []
