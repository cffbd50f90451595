"""The common factor model: one trend for all populations, and tiers of departures from it."""

from thaimort.models.common_factor.fit import CommonFactorFit
from thaimort.models.common_factor.model import CommonFactor

__all__ = ["CommonFactor", "CommonFactorFit"]
