"""The released modules ``choices``, ``ending`` and ``models``, whose names live on elsewhere."""

# ruff: noqa: F401
from thaimort.update import TwoCurveLogistic, abridged, backtest_plan, recent_rates, without_zeros
from thaimort.update.choices import age_span, name_of, pension_ages, pool_regions, span
from thaimort.update.methods import goodness

older, trial, whole = pension_ages, backtest_plan, pool_regions
