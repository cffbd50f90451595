"""From any data set to the tables of a report: the choices to make, and tidy results."""

from thaimort.forecasting.methods import forecast_with
from thaimort.update.changes import (
    arriaga,
    excess_deaths,
    projection_errors,
    unusual_years,
)
from thaimort.update.choices import (
    abridged,
    pension_ages,
    recent_rates,
    without_zeros,
)
from thaimort.update.expectancy import observed_expectancy, recent_expectancy
from thaimort.update.frames import by_name, period_tables, projected_rates, tidy
from thaimort.update.insured import flat_scale, insured_annuities, insured_table, load_table
from thaimort.update.methods import TwoCurveLogistic, backtest_plan, fit_scores
from thaimort.update.prepared import Prepared, prepare

__all__ = [
    "Prepared",
    "TwoCurveLogistic",
    "abridged",
    "arriaga",
    "backtest_plan",
    "by_name",
    "excess_deaths",
    "fit_scores",
    "flat_scale",
    "forecast_with",
    "insured_annuities",
    "insured_table",
    "load_table",
    "observed_expectancy",
    "pension_ages",
    "period_tables",
    "prepare",
    "projected_rates",
    "projection_errors",
    "recent_expectancy",
    "recent_rates",
    "tidy",
    "unusual_years",
    "without_zeros",
]
