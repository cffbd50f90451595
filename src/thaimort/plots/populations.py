"""Figures of several populations, whose names come from a user's file."""

import re
from collections.abc import Iterable, Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thaimort.data.output import printable
from thaimort.plots.axes import panels, year_axis
from thaimort.plots.fits import band
from thaimort.plots.style import COLOURS, PALETTE

__all__ = ["named_panels", "plot_expectancy", "plot_populations"]

LONGEST_LABEL = 32


def label(text: str) -> str:
    """Text short enough for a figure, which matplotlib will neither read as maths nor hide."""
    text = printable(text)
    text = text if len(text) <= LONGEST_LABEL else f"{text[:20]}…{text[-11:]}"
    return re.sub("^_", " _", text).replace("$", r"\$")


def colour_of(name: str, position: int) -> str:
    """The colour of the sex that a name ends with, or one by position."""
    return COLOURS.get(name.rpartition(", ")[2], PALETTE[position % len(PALETTE)])


def named_panels(
    names: Iterable[str], rows: int = 1, *, height: float | None = None
) -> tuple[Figure, list[tuple[str, str, list[Axes]]]]:
    """A titled column of panels for each population, and each one's name, colour and axes.

    >>> import matplotlib.pyplot as plt
    >>> figure, columns = named_panels(["male", "female"])
    >>> [name for name, colour, axes in columns], plt.close(figure)
    (['male', 'female'], None)
    """
    names = list(names)
    figure, _ = panels(len(names), rows, height=height, sharey="row")
    columns = [(n, colour_of(n, i), figure.axes[i :: len(names)]) for i, n in enumerate(names)]
    for name, _, axes in columns:
        axes[0].set_title(label(name))
    return figure, columns


def plot_expectancy(
    past: Mapping[str, pd.Series], future: Mapping[str, pd.DataFrame], titles: Mapping[int, str]
) -> Figure:
    """Observed life expectancy as dots and its projection in a band, with a panel for each age.

    ``past`` and ``future`` are by population's name, and their rows are by age and year.
    ``future`` has ``value, lower, upper``. ``titles`` names the ages to draw.

    >>> import matplotlib.pyplot as plt
    >>> future = pd.DataFrame({(60, 2030): {"value": 20, "lower": 19, "upper": 21}}).T
    >>> past = pd.Series({(60, 2020): 19.0})
    >>> plt.close(plot_expectancy({"male": past}, {"male": future}, {60: "At 60"}))
    """
    figure, _ = panels(len(titles))
    colours = [colour_of(name, i) for i, name in enumerate(future)]
    colours = colours if len(set(colours)) == len(colours) else list(PALETTE)
    for ax, (age, title) in zip(figure.axes, titles.items(), strict=True):
        for (name, table), colour in zip(future.items(), colours, strict=False):
            ahead = table.loc[age]
            band(ax, ahead["value"], ahead["lower"], ahead["upper"], colour, label(name))
            if len(past[name]):
                ax.plot(past[name].loc[age], "o", color=colour, markersize=2.5)
        ax.set(title=title, ylabel="Years")
        year_axis(ax)
    figure.axes[0].legend()
    return figure


def plot_populations(
    frame: pd.DataFrame, column: str, measure: str, *, projected_from: float | None = None
) -> Figure:
    """A line over the years for each population of a tidy frame, labelled ``measure``.

    Regions get a panel for each sex, and up to eight are named.

    >>> import matplotlib.pyplot as plt
    >>> frame = pd.DataFrame({"sex": "male", "year": [2020, 2021], "rate": [5.0, 4.9]})
    >>> plt.close(plot_populations(frame, "rate", "Deaths per 1,000"))
    """
    frame = frame.assign(**{key: "" for key in ("sex", "region") if key not in frame})
    regions = list(frame["region"].unique())
    sexes = sorted(frame["sex"].unique(), key=lambda sex: sex != "male") if regions[1:] else []
    figure, _ = panels(len(sexes) or 1, sharey=True, height=3.8)
    named, lines = len(regions) <= len(PALETTE), {}
    for (sex, region), rows in frame.groupby(["sex", "region"], sort=False):
        ax = figure.axes[sexes.index(sex) if sexes else 0]
        key, colour = sex, COLOURS.get(sex, PALETTE[0])
        if sexes:
            ax.set_title(label(sex))
            key, colour = region, PALETTE[regions.index(region)] if named else colour
        style = {"marker": ".", "markersize": 3} if named else {"linewidth": 0.7, "alpha": 0.4}
        (lines[key],) = ax.plot(rows["year"], rows[column], color=colour, **style)
    for ax in figure.axes:
        year_axis(ax)
        if projected_from is not None:
            ax.axvline(projected_from, color="0.6", linewidth=0.8)
    figure.axes[0].set_ylabel(measure)
    if named:
        columns = min(len(lines), 4)
        figure.legend(lines.values(), map(label, lines), loc="outside lower center", ncols=columns)
    return figure
