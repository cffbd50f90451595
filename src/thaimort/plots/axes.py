"""Panels and axes as the book draws them."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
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


def _plain(value: float, position: int) -> str:
    return f"{value:.6f}".rstrip("0") if 1e-6 <= value < 1e-4 else f"{value:,.10g}"
