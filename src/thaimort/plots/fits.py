"""Pictures of fits and forecasts."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thaimort.actuarial.life_tables import row_of
from thaimort.actuarial.surfaces import RateSurface
from thaimort.plots.axes import log_axis, panels, year_axis
from thaimort.plots.style import BLACK, BLUE, COLOURS, PALETTE

if TYPE_CHECKING:
    from thaimort.models.bayesian.fit import BayesianFit
    from thaimort.models.common_factor.fit import CommonFactorFit
    from thaimort.models.forecast import Forecast
    from thaimort.models.populations import Forecasts

TERMS = {"ax": r"Level $\alpha_x$", "bx": r"Loading $\beta_x$", "kt": r"Period index $\kappa_t$"}


def parameters(fit: Any) -> Figure:
    """A panel for each estimated term of a fit."""
    predictor, many = fit._estimate.predictor, fit.kt.shape[1] > 1
    marks = {j: f"^{{({j})}}" if many else "" for j in fit.kt}
    terms = [(fit.ax, TERMS["ax"])] if predictor.static else []
    terms += [(fit.bx[j + 1], rf"Loading $\beta_x{marks[j + 1]}$") for j in predictor.free]
    terms += [(fit.kt[j], rf"Period index $\kappa_t{mark}$") for j, mark in marks.items()]
    terms += [(fit.b0x, r"Cohort loading $\beta_x^{(0)}$")] * predictor.free_cohort
    terms += [] if fit.gc is None else [(fit.gc, r"Cohort effect $\gamma_c$")]
    columns = 2 if len(terms) == 4 else min(len(terms), 3)
    rows = -(-len(terms) // columns)
    figure, _ = panels(columns, rows, height=2.7 * rows)
    for ax, (values, label) in zip(figure.axes, terms, strict=False):
        ax.plot(values, color=COLOURS.get(fit.data.sex, BLUE))
        ax.set_ylabel(label)
        year_axis(ax, {"age": "Age", "year": "Year", "cohort": "Year of birth"}[values.index.name])
    for ax in figure.axes[len(terms) :]:
        ax.remove()
    return figure


def posterior(fit: BayesianFit) -> Figure:
    """A panel for each term, with its posterior mean and 95% credible band."""
    figure, axes = panels(3, height=2.7)
    colour = COLOURS.get(fit.data.sex or "", BLUE)
    for ax, (name, label) in zip(axes, TERMS.items(), strict=True):
        draws = fit.draws(name)
        band(ax, draws.mean(), draws.quantile(0.025), draws.quantile(0.975), colour)
        ax.set_ylabel(label)
        year_axis(ax, draws.columns.name.title())
    return figure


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
        left.set(xlabel="Age", ylabel=TERMS["bx"], title=title)
        right.set_ylabel(r"Index $\kappa_t$")
        year_axis(right)
        if 1 < len(endings) <= len(PALETTE):
            right.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def band(
    ax: Axes, centre: pd.Series, lower: pd.Series, upper: pd.Series, colour: str, label: str = ""
) -> None:
    """A line inside a shaded interval."""
    ax.fill_between(lower.index, lower, upper, color=colour, alpha=0.18, linewidth=0)
    ax.plot(centre, color=colour, label=label or None)


def fan(
    ax: Axes,
    forecast: Forecast | Forecasts[Any],
    age: int,
    *,
    colour: str | None = None,
    label: str = "",
) -> None:
    """One age's observed rates as dots, then the forecast with its 80% and 95% intervals."""
    if not isinstance(forecast, RateSurface):
        raise TypeError("Expected one population's forecast, such as forecasts['male'].")
    row_of(age, forecast.data.ages)
    colour = colour or COLOURS.get(forecast.data.sex or "", BLUE)
    observed = forecast.data.rates.loc[age]
    ax.plot(observed.where(observed > 0), "o", color=COLOURS["observed"], markersize=2.5)
    for level, name in ((0.95, ""), (0.8, label)):
        lower, upper = forecast.interval(level)
        band(ax, forecast.rates.loc[age], lower.loc[age], upper.loc[age], colour, name)
    year_axis(ax)
    log_axis(ax)
