"""The recommended forecast: a level, a fading trend and cohort effects, weighed by credibility."""

from thaimort.forecasting.recommended.forecasts import forecast
from thaimort.forecasting.recommended.results import RecommendedForecast

__all__ = ["RecommendedForecast", "forecast"]
