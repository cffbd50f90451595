"""A fitted common factor model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from thaimort.actuarial.measures import extent
from thaimort.data.mortality import MortalityData
from thaimort.models.common_factor.forecast import extrapolate
from thaimort.models.joint import JointSurface
from thaimort.models.likelihoods import Poisson

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from thaimort.models.common_factor.model import CommonFactor


@dataclass(frozen=True)
class Term:
    """One group's loading by age and index by year. The common term has depth 0."""

    name: str
    depth: int
    members: tuple[int, ...]
    b: np.ndarray
    k: np.ndarray
    n_parameters: int
    converged: bool


@dataclass(frozen=True, eq=False, repr=False)
class CommonFactorFit(JointSurface):
    """What ``CommonFactor().fit(data)`` returns. Tables are laid out like ``data.rates``.

    The measures of fit cover all the populations together. As the terms are fitted in turn,
    ``loglik`` is a little below the joint maximum, and ``aic`` and ``bic`` a little above theirs.
    ``dispersion`` is below 1 if some terms have only noise to fit.

    >>> import thaimort as tm
    >>> fit = tm.CommonFactor().fit(tm.load("thailand").select(ages=(0, 89), years=(1999, 2009)))
    >>> fit.rates.loc["male"].shape, fit.n_parameters
    ((90, 11), 477)
    """

    model: CommonFactor
    data: MortalityData
    _levels: np.ndarray
    _terms: tuple[Term, ...]

    @property
    def ax(self) -> pd.Series:
        """The static age term, by population and age."""
        return pd.Series(self._levels.flatten(), self.data.rates.index, name="ax")

    @property
    def bx(self) -> pd.DataFrame:
        """The age loadings, with a column for ``"common"`` and one for each group."""
        loadings = {term.name: term.b for term in self._terms}
        return pd.DataFrame(loadings, pd.Index(self.data.ages, name="age")).rename_axis(
            columns="term"
        )

    @property
    def kt(self) -> pd.DataFrame:
        """The indices by year, with the columns of :attr:`bx`; NaN where a group has no data."""
        indices = {term.name: term.k for term in self._terms}
        return pd.DataFrame(indices, pd.Index(self.data.years, name="year")).rename_axis(
            columns="term"
        )

    @property
    def terms(self) -> pd.DataFrame:
        """Each term's tier, parameters and convergence, and the deviance that it removes."""
        cells, rows = self._cells, {}
        eta = np.zeros(cells.deaths.shape)

        def deviance() -> float:
            expected = cells.weights * cells.size * cells.response(eta)
            total = expected.sum(axis=2, keepdims=True)
            level = cells.deaths.sum(axis=2, keepdims=True) / np.where(total > 0, total, 1)
            return float(np.vdot(cells.weights, cells.deviances(level * cells.response(eta))))

        left = deviance()
        for term in self._terms:
            eta[list(term.members)] += np.nan_to_num(np.outer(term.b, term.k))
            before, left = left, deviance()
            rows[term.name] = (term.depth, term.n_parameters, term.converged, before - left)
        columns = ["tier", "parameters", "converged", "deviance removed"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("term")

    @property
    def constraints(self) -> tuple[str, ...]:
        """How the loadings are scaled and the indices centred."""
        unit = np.isclose(self._terms[0].b.sum(), 1)
        common = "sum(bx['common']) = 1" if unit else "sum(bx['common']^2) = 1"
        return (common, *["sum(bx^2) = 1 below it"] * (len(self._terms) > 1), "sum(kt) = 0")

    @property
    def converged(self) -> bool:
        """Whether the search for every term ended at a finite maximum."""
        return all(term.converged for term in self._terms)

    @property
    def n_parameters(self) -> int:
        """How many parameters there are, net of the constraints."""
        return int((~np.isnan(self._levels)).sum()) + sum(t.n_parameters for t in self._terms)

    def summary(self) -> pd.Series:
        """How the fit was made and how well it fits."""
        data = self.data
        lines = {
            "model": repr(self.model),
            "populations": data.n_populations,
            "terms by tier": " + ".join(map(str, np.bincount([t.depth for t in self._terms]))),
            **extent(data),
            "constraints": ", ".join(self.constraints),
            "converged": self.converged,
            "cells": self.n_cells,
            "cells without weight": self._cells.weights.size - self.n_cells,
            "loadings fixed at 0": sum(int((term.b == 0).sum()) for term in self._terms),
            "parameters": self.n_parameters,
            "likelihood": Poisson.description,
        }
        lines |= self._measures()
        return pd.Series(lines, name=self.model.name)

    forecast = extrapolate

    def plot(self) -> Figure:
        """The loadings and indices, with a row of panels for each tier."""
        from thaimort.plots.fits import tiers

        return tiers(self)

    @cached_property
    def _eta(self) -> np.ndarray:
        eta = np.repeat(self._levels[:, :, None], len(self.data.years), axis=2)
        for term in self._terms:
            eta[list(term.members)] += np.outer(term.b, term.k)
        return eta
