"""A fitted age-period-cohort model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from thaimort.actuarial.surfaces import RateSurface
from thaimort.data.mortality import MortalityData
from thaimort.models.bootstrap import Bootstrap, resample
from thaimort.models.extrapolation import Extrapolation, ModelForecast, check_trend
from thaimort.models.likelihoods import LINKS, Likelihood
from thaimort.models.predictor import Parameters, Predictor
from thaimort.models.protocol import Tidy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from thaimort.models.constraints import Constraints
    from thaimort.models.indexes import IndexModel
    from thaimort.models.specification import AgePeriodCohort

__all__ = ["Fit"]

# None if the model lacks the term. Any in its place spares a check where the model is known.
Term: TypeAlias = pd.Series | Any


@dataclass(frozen=True)
class Estimate:
    """The arrays behind a fit, for the layers that forecast and resample it."""

    predictor: Predictor
    parameters: Parameters
    weights: np.ndarray
    constraints: Constraints
    # Cohorts with a finite estimate, which are the ones a time series can be fitted to.
    finite_cohorts: np.ndarray

    def __post_init__(self) -> None:
        for array in (*self.parameters, self.weights):
            array.flags.writeable = False


@dataclass(frozen=True, eq=False, repr=False)
class Fit(RateSurface, Tidy):
    """What ``model.fit(data)`` returns: parameters, fitted rates and measures of fit.

    ``converged`` is true only if the search ended at a maximum. ``n_parameters`` is net of the
    constraints. An age, year or cohort with no weighted cell has NaN for its parameters.
    ``variance_explained`` is the first component's share in a fit by SVD, and otherwise None.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(0, 89), years=(1999, 2009))
    >>> fit = tm.LeeCarter().fit(men)
    >>> fit.converged, fit.n_parameters, fit.constraints
    (True, 189, ('sum(bx[1]) = 1', 'sum(kt[1]) = 0'))
    """

    model: AgePeriodCohort
    data: MortalityData
    n_parameters: int
    converged: bool
    iterations: int
    constraints: tuple[str, ...]
    _estimate: Estimate
    variance_explained: float | None = None

    @property
    def ax(self) -> Term:
        """The static age term, or None if the model has none."""
        static = self._estimate.predictor.static
        a = self._estimate.parameters.a
        return pd.Series(a, self._ages, name="ax", copy=True) if static else None

    @property
    def bx(self) -> pd.DataFrame:
        """The age loadings, with the period terms numbered from 1 across."""
        return pd.DataFrame(self._estimate.parameters.b, self._ages, self._terms, copy=True)

    @property
    def kt(self) -> pd.DataFrame:
        """The period indices, by year, with the terms numbered from 1 across."""
        years = pd.Index(self.data.years, name="year")
        return pd.DataFrame(self._estimate.parameters.k.T, years, self._terms, copy=True)

    @property
    def b0x(self) -> Term:
        """The age loading of the cohort effect, or None if the model has no such effect."""
        p = self._estimate.parameters
        return pd.Series(p.b0, self._ages, name="b0x", copy=True) if p.g.size else None

    @property
    def gc(self) -> Term:
        """The cohort effect by year of birth (year minus age), or None if there is none."""
        data, g = self.data, self._estimate.parameters.g
        born = data.years[0] - data.ages[-1] + data.step * np.arange(g.size)
        return pd.Series(g, pd.Index(born, name="cohort"), name="gc", copy=True) if g.size else None

    @property
    def rates(self) -> pd.DataFrame:
        """Fitted central death rates, age by year, whatever the link."""
        return self.data._table(LINKS[self.model.link].central_rate(self._eta.copy()))

    @property
    def weights(self) -> pd.DataFrame:
        """The weight of each cell: zero where it is missing, clipped or has no exposure."""
        return self.data._table(self._estimate.weights)

    @property
    def n_cells(self) -> int:
        """How many cells have weight."""
        return int(np.count_nonzero(self._estimate.weights))

    def summary(self) -> pd.Series:
        """How the fit was made and how well it fits."""
        lines = {
            "model": repr(self.model),
            **self._extent(self.constraints),
            "converged": self.converged,
            "cells": self.n_cells,
            "cells without weight": self._eta.size - self.n_cells,
            "parameters": self.n_parameters,
        }
        if self.variance_explained is not None:
            lines["variance explained"] = self.variance_explained
        if self.data.has_counts:
            lines["likelihood"] = LINKS[self.model.link].description
            lines |= self._measures()
        return pd.Series(lines, name=self.model.name)

    def forecast(
        self,
        horizon: int,
        *,
        index: IndexModel | None = None,
        cohort_index: IndexModel | None = None,
        jump_off: Literal["fitted", "observed"] = "fitted",
    ) -> ModelForecast:
        """Carry the indices ``horizon`` calendar years past the data.

        ``index`` models the period indices, by default as a multivariate random walk with drift,
        and ``cohort_index`` the cohort effect, by default as ARIMA(1,1,0) with drift. An observed
        ``jump_off`` scales each age by its observed over fitted value in the last year. The
        intervals cover the indices only: see :meth:`bootstrap` and ``thaimort.forecast``.
        """
        choices = Extrapolation(self, horizon, index, cohort_index, jump_off)
        future = choices(self._estimate.parameters)
        check_trend(choices.weighted, choices.years, future.central()[:, -1])
        return ModelForecast(self.data, choices.years, choices.method, self, choices, future)

    def bootstrap(
        self, n: int = 1000, *, seed: int | None = None, overdispersed: bool = False
    ) -> Bootstrap:
        """Refit to ``n`` sets of deaths drawn around the observed ones.

        ``overdispersed`` multiplies the variance of the draws by :attr:`dispersion`.
        """
        return resample(self, n, seed=seed, overdispersed=overdispersed)

    def plot(self) -> Figure:
        """A panel for each estimated term."""
        from thaimort.plots.fits import parameters

        return parameters(self)

    @cached_property
    def _eta(self) -> np.ndarray:
        return self._estimate.predictor(self._estimate.parameters)

    @cached_property
    def _cells(self) -> Likelihood:
        return self.model._cells(self.data, self._estimate.weights)

    @property
    def _ages(self) -> pd.Index:
        return pd.Index(self.data.ages, name="age")

    @property
    def _terms(self) -> pd.Index:
        return pd.RangeIndex(1, len(self._estimate.parameters.k) + 1, name="term")
