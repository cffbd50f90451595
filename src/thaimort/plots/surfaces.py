"""Pictures of an age-by-year table."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from thaimort.plots.axes import log_axis, year_axis


def age_curves(ax: Axes, rates: pd.DataFrame, label: str | None = "Deaths per person-year") -> None:
    """One curve over age for each year, dark to light, on a log scale. Zeros leave gaps.

    The legend names every year if there are at most six, and otherwise the first and the last.
    """
    colours = colormaps["viridis"](np.linspace(0, 0.85, rates.shape[1]))
    for (year, curve), colour in zip(rates.where(rates > 0).items(), colours, strict=True):
        named = rates.shape[1] <= 6 or year in rates.columns[[0, -1]]
        ax.plot(curve.index, curve, color=colour, lw=1.2, label=str(year) if named else None)
    ax.set_xlabel("Age")
    log_axis(ax, label)
    ax.legend()


def heatmap(ax: Axes, table: pd.DataFrame, label: str, *, limit: float | None = None) -> None:
    """Colour each cell. With ``limit``, the colours diverge from zero and saturate there."""
    mesh = ax.pcolormesh(
        table.columns.to_numpy(),
        table.index.to_numpy(),
        table.to_numpy(float),
        cmap="viridis" if limit is None else "RdBu_r",
        vmin=None if limit is None else -limit,
        vmax=limit,
        shading="nearest",
    )
    ax.grid(False)
    ax.set_ylabel("Age")
    year_axis(ax)
    ax.figure.colorbar(mesh, ax=ax, label=label)
