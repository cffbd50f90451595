"""Saichonpitak (2010): three laws and an extreme-value tail for Thai old-age mortality.

``steps`` is the thesis's method, for any data. ``register`` runs it on the thesis's counts for its
chapter 3, and ``recipe`` for its chapters 4 to 7. ``second_look`` holds the corrected analysis.
"""

from thaimort.studies.saichonpitak_2010.checks import ledger
from thaimort.studies.saichonpitak_2010.slips import errata
from thaimort.studies.saichonpitak_2010.steps import join, pool

__all__ = ["errata", "join", "ledger", "pool"]
