"""Mortality modelling and forecasting, for any population, with Thailand as the bundled data."""

from thaimort.actuarial.life_tables import life_table
from thaimort.data.bundled import load
from thaimort.data.errors import DataError, FitWarning
from thaimort.data.fetching import fetch
from thaimort.data.mortality import MortalityData
from thaimort.data.readers import read
from thaimort.data.records.reading import read_records
from thaimort.forecasting.backtests import backtest
from thaimort.forecasting.recommended import forecast
from thaimort.forecasting.scales import ImprovementScale, improvement
from thaimort.models.arima import ARIMA
from thaimort.models.bayesian.model import BayesianLeeCarter
from thaimort.models.common_factor import CommonFactor
from thaimort.models.family import APC, CBD, M6, M7, LeeCarter, Logistic, Plat, RenshawHaberman
from thaimort.models.indexes import AR1, LinearTrend, RandomWalk
from thaimort.models.specification import AgePeriodCohort

from thaimort import _compat  # noqa: F401  # isort: skip

__version__ = "0.3.0"

__all__ = [
    "APC",
    "AR1",
    "ARIMA",
    "AgePeriodCohort",
    "BayesianLeeCarter",
    "CBD",
    "CommonFactor",
    "DataError",
    "FitWarning",
    "ImprovementScale",
    "LeeCarter",
    "LinearTrend",
    "Logistic",
    "M6",
    "M7",
    "MortalityData",
    "Plat",
    "RandomWalk",
    "RenshawHaberman",
    "backtest",
    "fetch",
    "forecast",
    "improvement",
    "life_table",
    "load",
    "read",
    "read_records",
]
