"""The picture of a Bayesian fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from thaimort.plots.axes import panels, year_axis
from thaimort.plots.fits import band
from thaimort.plots.style import BLUE, COLOURS

if TYPE_CHECKING:
    from thaimort.models.bayesian.fit import BayesianFit

LABELS = {"ax": r"Level $\alpha_x$", "bx": r"Loading $\beta_x$", "kt": r"Period index $\kappa_t$"}


def parameters(fit: BayesianFit) -> Figure:
    """A panel for each term, with its posterior mean and 95% credible band."""
    figure, axes = panels(3, height=2.7)
    colour = COLOURS.get(fit.data.sex or "", BLUE)
    for ax, (name, label) in zip(axes, LABELS.items(), strict=True):
        draws = fit.draws(name)
        band(ax, draws.mean(), draws.quantile(0.025), draws.quantile(0.975), colour)
        ax.set_ylabel(label)
        year_axis(ax, draws.columns.name.title())
    return figure
