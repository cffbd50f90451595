"""Improvement scales as the profession builds them: a smooth past, then a long-term rate."""

from thaimort.forecasting.scales.estimation import improvement
from thaimort.forecasting.scales.scale import ImprovementScale
from thaimort.forecasting.scales.writing import write_scale

__all__ = ["ImprovementScale", "improvement", "write_scale"]
