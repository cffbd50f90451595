"""Chulanutrakul (2018): four models of Thai mortality by sex and region, 2007-2016.

The thesis prints parameters and forecasts but not its counts. So its results are replayed from
the parameters, and the methods are shown on labelled synthetic data.
"""

from thaimort.studies.chulanutrakul_2018.checks import entries as entries
from thaimort.studies.chulanutrakul_2018.checks import ledger
from thaimort.studies.chulanutrakul_2018.comparison import Comparison, compare
from thaimort.studies.chulanutrakul_2018.periods import indices
from thaimort.studies.chulanutrakul_2018.printed import published
from thaimort.studies.chulanutrakul_2018.replay import replayed_rates
from thaimort.studies.chulanutrakul_2018.simulated import synthetic
from thaimort.studies.chulanutrakul_2018.slips import errata

__all__ = [
    "Comparison",
    "compare",
    "errata",
    "indices",
    "ledger",
    "published",
    "replayed_rates",
    "synthetic",
]
