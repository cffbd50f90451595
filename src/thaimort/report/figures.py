"""Figures that more than one update chapter draws, and labels that are safe to draw."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from thaimort import page, plots
from thaimort.data.mortality import MortalityData
from thaimort.report.choices import name_of
from thaimort.report.spreadsheets import printable

if TYPE_CHECKING:
    from thaimort.report.population import Population

LONGEST_LABEL = 32


def label(text: str) -> str:
    """Text short enough for a figure, which matplotlib will neither read as maths nor hide."""
    text = printable(text)
    text = text if len(text) <= LONGEST_LABEL else f"{text[:20]}…{text[-11:]}"
    return re.sub("^_", " _", text).replace("$", r"\$")


def title(data: MortalityData) -> str:
    """One population's name, for a figure."""
    return label(name_of(data))


def expectancy(populations: list[Population]) -> None:
    """Observed and projected life expectancy, with a panel for each of the usual ages."""
    ages = populations[0].expectancy_ages
    fig, _ = plots.panels(len(ages))
    for ax, age in zip(fig.axes, ages, strict=True):
        for one in populations:
            future = one.expectancies.loc[age]
            plots.band(ax, future["value"], future["lower"], future["upper"], one.colour, one.title)
            ax.plot(one.expectancy(one.data.rates).loc[age], "o", color=one.colour, markersize=2.5)
        ax.set(title=populations[0].measure(age), ylabel="Years")
        plots.year_axis(ax)
    fig.axes[0].legend()
    page.figure(
        fig,
        "Period life expectancy on the observed rates (dots), and projected with its 95% interval.",
        alt="Life expectancy by year, observed and then projected inside a widening band.",
    )


def by_population(
    table: pd.DataFrame,
    parts: Mapping[str, MortalityData],
    measure: str,
    caption: str,
    *,
    projected_from: float | None = None,
) -> None:
    """A line over the years for each row. Regions get a panel for each sex, and a colour if few."""
    regions = list(dict.fromkeys(region for part in parts.values() for region in part.regions))
    sexes = list(dict.fromkeys(part.sex for part in parts.values())) if len(regions) > 1 else []
    fig, _ = plots.panels(len(sexes) or 1, sharey=True, height=3.8)
    named, lines = len(regions) <= len(plots.PALETTE), {}
    for name, part in parts.items():
        ax = fig.axes[sexes.index(part.sex) if sexes else 0]
        key, colour = part.sex or "", plots.COLOURS.get(part.sex or "", plots.PALETTE[0])
        if sexes:
            ax.set_title(label(key))
            key = part.regions[0]
            colour = plots.PALETTE[regions.index(key)] if named else colour
        style = {"marker": ".", "markersize": 3} if named else {"linewidth": 0.7, "alpha": 0.4}
        (lines[key],) = ax.plot(table.loc[name], color=colour, **style)
    for ax in fig.axes:
        plots.year_axis(ax)
        if projected_from is not None:
            ax.axvline(projected_from, color="0.6", linewidth=0.8)
    fig.axes[0].set_ylabel(measure)
    if named:
        fig.legend(lines.values(), map(label, lines), loc="outside lower center", ncols=3)
    else:
        caption += f" Each line is one of the {len(regions)} regions."
    page.figure(fig, caption, alt=f"{measure}, by year, with a line for each population.")
