"""The figures that several chapters share, and one style. Importing this loads matplotlib."""

from thaimort.plots.axes import log_axis, panels, year_axis
from thaimort.plots.fits import band, fan
from thaimort.plots.style import COLOURS, PALETTE, use_style
from thaimort.plots.surfaces import age_curves, heatmap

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
