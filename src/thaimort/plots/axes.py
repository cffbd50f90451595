"""Panels and axes as the book draws them, and the pictures of an age-by-year table."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter


def panels(
    columns: int = 1, rows: int = 1, *, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the page, and its one axes or a flat array of them.

    ``height`` is in inches, and ``options`` go to ``pyplot.subplots``.
    """
    height = height or (3.4 if rows == 1 else 2.7 * rows)
    figure, axes = plt.subplots(rows, columns, figsize=(8, height), layout="constrained", **options)
    return figure, axes.ravel() if isinstance(axes, np.ndarray) else axes


def log_axis(ax: Axes, label: str | None = "Deaths per person-year") -> None:
    """Make the y axis logarithmic, labelled in plain decimals. Call it after drawing."""
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    if high / low < 4:
        ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    elif high / low < 100:
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_major_formatter(FuncFormatter(_plain))
    ax.yaxis.set_minor_formatter(NullFormatter())
    if label is not None:
        ax.set_ylabel(f"{label} (log scale)")


def year_axis(ax: Axes, label: str = "Year") -> None:
    """Put a few whole years on the x axis."""
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    ax.set_xlabel(label)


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


def _plain(value: float, position: int) -> str:
    return f"{value:.6f}".rstrip("0") if 1e-6 <= value < 1e-4 else f"{value:,.10g}"
