"""The recommended forecast: a level, a fading trend and cohort effects, weighed by credibility."""

from thaimort.forecasting.recommended.forecasts import RecommendedForecast, forecast

__all__ = ["RecommendedForecast", "forecast"]
