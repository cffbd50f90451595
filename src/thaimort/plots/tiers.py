"""The picture of a common factor fit."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from thaimort.plots.axes import panels, year_axis
from thaimort.plots.style import BLACK, COLOURS, PALETTE

if TYPE_CHECKING:
    from thaimort.models.common_factor.fit import CommonFactorFit


def tiers(fit: CommonFactorFit) -> Figure:
    """Loadings on the left and indices on the right, with a row for each tier."""
    rows = [list(terms) for _, terms in groupby(fit._terms, lambda term: term.depth)]
    figure, axes = panels(2, len(rows), height=2.4 * len(rows))
    for terms, left, right in zip(rows, axes[::2], axes[1::2], strict=True):
        # A term is coloured by the last part of its name, so a region looks alike in each sex.
        endings = list(dict.fromkeys(term.name.split(", ")[-1] for term in terms))
        named = set()
        for term in terms:
            *above, ending = term.name.split(", ")
            colour = COLOURS.get(ending, PALETTE[endings.index(ending) % len(PALETTE)])
            style = {"color": colour if term.depth else BLACK, "lw": 1 if above else 1.6}
            dashes = "--" if "male" in above else "-"
            left.plot(fit.data.ages, term.b, dashes, **style)
            label = None if ending in named else ending
            right.plot(fit.data.years, term.k, dashes, label=label, **style)
            named.add(ending)
        dashed = " (males dashed)" * any("male" in t.name.split(", ")[:-1] for t in terms)
        title = f"Tier {terms[0].depth}{dashed}" if terms[0].depth else "Common factor"
        left.set(xlabel="Age", ylabel=r"Loading $\beta_x$", title=title)
        right.set_ylabel(r"Index $\kappa_t$")
        year_axis(right)
        if 1 < len(endings) <= len(PALETTE):
            right.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure
