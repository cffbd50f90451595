"""A fitted common factor model, and its forecast, in which the populations move together."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, concerning, some
from thaimort.data.mortality import MortalityData
from thaimort.data.options import seeded
from thaimort.models.arima import ARIMA
from thaimort.models.extrapolation import check_trend
from thaimort.models.forecast import Forecast, Simulation
from thaimort.models.indexes import IndexModel, RandomWalk, future_years, index_model
from thaimort.models.joint import JointSurface
from thaimort.models.likelihoods import Poisson
from thaimort.models.populations import Forecasts
from thaimort.models.projection import Projection, normal_multiple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from thaimort.models.common_factor.model import CommonFactor

F = TypeVar("F", bound=Forecast)

# Exact maximum likelihood keeps the coefficient inside (-1, 1), which least squares does not.
STATIONARY = ARIMA((1, 0, 0), constant=False)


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
        return _by_term({term.name: term.b for term in self._terms}, self.data.ages, "age")

    @property
    def kt(self) -> pd.DataFrame:
        """The indices by year, with the columns of :attr:`bx`; NaN where a group has no data."""
        return _by_term({term.name: term.k for term in self._terms}, self.data.years, "year")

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
        lines = {
            "model": repr(self.model),
            "populations": self.data.n_populations,
            "terms by tier": " + ".join(map(str, np.bincount([t.depth for t in self._terms]))),
            **self._extent(self.constraints),
            "converged": self.converged,
            "cells": self.n_cells,
            "cells without weight": self._cells.weights.size - self.n_cells,
            "loadings fixed at 0": sum(int((term.b == 0).sum()) for term in self._terms),
            "parameters": self.n_parameters,
            "likelihood": Poisson.description,
        }
        return pd.Series(lines | self._measures(), name=self.model.name)

    def forecast(
        self,
        horizon: int,
        *,
        index: IndexModel | None = None,
        departures: IndexModel | None = None,
    ) -> JointForecasts[MemberForecast]:
        """Each population's forecast for ``horizon`` calendar years, from the fitted rates.

        ``index`` models the common index, by default as a random walk with drift. ``departures``
        models each of the others, by default as a stationary AR(1) about zero. That makes the
        forecast coherent: the ratio of two populations' rates returns to its past average. The
        intervals cover the indices only, and take them as independent.
        """
        data, index = self.data, index_model(index or RandomWalk())
        departures = index_model(departures or STATIONARY)
        if (unseen := np.isnan(self._levels).any(axis=0)).any():
            raise DataError(
                f"A population has no data at age {some(data.ages[unseen])}. Leave those ages out."
            )
        years = future_years(data.years[-1], data.step, horizon)
        models = [departures if term.depth else index for term in self._terms]
        pairs = zip(self._terms, models, strict=True)
        futures = [_project(term, model, data.step, len(years)) for term, model in pairs]
        method = f"{self.model!r}; common index by {index!r}"
        method += f"; departures by {departures!r}" * (len(self._terms) > 1)
        forecasts = {}
        for p, (key, one) in enumerate(data.split().items()):
            terms = {i: (t, futures[i]) for i, t in enumerate(self._terms) if p in t.members}
            forecasts[key] = MemberForecast(one, years, method, self._levels[p], terms)
            with concerning(", ".join(one._population.values())):
                check_trend(one, years, forecasts[key]._central()[:, -1])
        return JointForecasts(forecasts, data.keys)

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


@dataclass(frozen=True, eq=False, repr=False)
class MemberForecast(Forecast):
    """One population's forecast. Its terms are keyed by their position in the fit."""

    _level: np.ndarray
    _terms: dict[int, tuple[Term, Projection]]

    @property
    def kt(self) -> pd.DataFrame:
        """The expected future of each index that acts on this population."""
        means = {term.name: future.mean[0] for term, future in self._terms.values()}
        return _by_term(means, self.years, "year")

    def _central(self) -> np.ndarray:
        changes = sum(np.outer(term.b, future.mean[0]) for term, future in self._terms.values())
        return np.exp(self._level[:, None] + changes)

    def _limits(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        variance = sum(np.outer(t.b, f.deviation()[0]) ** 2 for t, f in self._terms.values())
        factor = np.exp(normal_multiple(level) * np.sqrt(variance))
        return self._central() / factor, self._central() * factor

    def _draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        # Each term has its own stream, so populations given one seed share the terms they share.
        root = int(rng.integers(2**63))
        k = [f.draw(n, np.random.default_rng([root, i]))[0] for i, (_, f) in self._terms.items()]
        eta = np.tensordot(np.column_stack([t.b for t, _ in self._terms.values()]), k, 1)
        eta += self._level[:, None, None]
        return np.exp(eta, out=eta)


class JointForecasts(Forecasts[F]):
    """Forecasts that are simulated together."""

    def simulate(self, n: int = 1000, *, seed: int | None = None) -> Forecasts[Simulation]:
        """``n`` futures. A path number means the same future in every population."""
        seed = seeded(seed)[0]
        paths = {key: forecast.simulate(n, seed=seed) for key, forecast in self.items()}
        return JointForecasts(paths, self._names)


def _project(term: Term, model: IndexModel, step: int, steps: int) -> Projection:
    if not term.b.any():
        return Projection(np.zeros((1, steps)), np.zeros((1, steps, 1)), np.eye(1))
    try:
        return model._project(term.k[None], step, steps)
    except DataError as error:
        raise DataError(f"The index {term.name!r}: {error}") from error


def _by_term(columns: dict[str, np.ndarray], rows: np.ndarray, axis: str) -> pd.DataFrame:
    return pd.DataFrame(columns, pd.Index(rows, name=axis)).rename_axis(columns="term")
