"""Mortality modelling and forecasting, for any population, with Thailand as the bundled data."""

from thaimort.actuarial.life_tables import life_table
from thaimort.data.errors import DataError, FitWarning
from thaimort.data.mortality import MortalityData
from thaimort.data.thailand import load

__version__ = "0.1.0"

__all__ = ["DataError", "FitWarning", "MortalityData", "life_table", "load"]
