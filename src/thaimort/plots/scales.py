"""Pictures of an improvement scale."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thaimort.plots.axes import heatmap, log_axis, panels, year_axis
from thaimort.plots.style import BLACK, BLUE, COLOURS, PALETTE

if TYPE_CHECKING:
    from thaimort.forecasting.scales import ImprovementScale

FALL = "Yearly fall in q, %"
AGES_DRAWN = (30, 50, 65, 80)
# Years of future to draw: the convergence, and enough after it to show that the rates stay.
YEARS_DRAWN = 30
# One range of colours for every scale, so that two pictures can be compared.
COLOUR_LIMIT = 5


def plot_scale(scale: ImprovementScale) -> Figure:
    """The heat map; then rates at a few ages, beside actual and fitted death rates if known."""
    rates, title = 100 * scale.rates, scale.rates.attrs["name"]
    if rates.ndim == 1:
        figure, ax = panels()
        ax.plot(rates, color=COLOURS.get(scale.sex or "", BLUE))
        ax.set(xlabel="Age", ylabel=FALL, title=title)
        return figure
    rates = rates.loc[:, : None if scale.start is None else scale.start + YEARS_DRAWN]
    figure, top = panels(height=6.6)
    grid = figure.add_gridspec(2, 1 if scale._history is None else 2)
    top.set_subplotspec(grid[0, :])
    heatmap(top, rates, f"{FALL} (colours stop at ±{COLOUR_LIMIT})", limit=COLOUR_LIMIT)
    top.set_title(title)
    lines = figure.add_subplot(grid[1, 0])
    ages = _nearest(rates.index if scale._history is None else scale.actual.index)
    for age, colour in zip(ages, PALETTE, strict=False):
        lines.plot(rates.loc[age], color=colour, label=f"Age {age}")
    lines.axhline(0, color=BLACK, lw=0.6)
    lines.set_ylabel(FALL)
    year_axis(lines)
    figure.legend(loc="outside lower center", ncols=len(AGES_DRAWN))
    if scale.start is not None:
        for ax in (top, lines):
            ax.axvline(scale.start + 0.5, color=BLACK, lw=1, ls="--")
        top.set_title(f"Converges from {scale.start}", loc="right", fontsize=9)
    if scale._history is not None:
        _against(figure.add_subplot(grid[1, 1]), scale)
    return figure


def _against(ax: Axes, scale: ImprovementScale) -> None:
    """Each age as a share of its first fitted rate, since the ages' levels would hide the fit."""
    actual, fitted = scale.actual, scale.fitted
    for age, colour in zip(_nearest(actual.index), PALETTE, strict=False):
        first = fitted.loc[age].dropna().iloc[0]
        seen = actual.loc[age] / first
        ax.plot(seen.where(seen > 0), "o", color=colour, markersize=2.5)
        ax.plot(fitted.loc[age] / first, color=colour)
    ax.set_title("Actual (dots) and fitted")
    year_axis(ax)
    log_axis(ax, "Relative death rate")


def _nearest(ages: pd.Index) -> pd.Index:
    return ages[ages.get_indexer(AGES_DRAWN, method="nearest")].unique()
