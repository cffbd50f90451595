"""The figures that several chapters share, and one style. Importing this loads matplotlib."""

from thaimort.plots.axes import age_curves, heatmap, log_axis, panels, year_axis
from thaimort.plots.fits import band, fan
from thaimort.plots.style import COLOURS, PALETTE, use_style

__all__ = [
    "COLOURS",
    "PALETTE",
    "age_curves",
    "band",
    "fan",
    "heatmap",
    "log_axis",
    "panels",
    "use_style",
    "year_axis",
]
