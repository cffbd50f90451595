"""Forecast a common factor model, so that its populations move together."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, concerning, some
from thaimort.data.options import seeded
from thaimort.models.arima import ARIMA
from thaimort.models.extrapolation import check_trend
from thaimort.models.forecast import Forecast, Simulation
from thaimort.models.indexes import IndexModel, RandomWalk, future_years, index_model
from thaimort.models.populations import Forecasts
from thaimort.models.projection import Projection, normal_multiple

if TYPE_CHECKING:
    from thaimort.models.common_factor.fit import CommonFactorFit, Term

F = TypeVar("F", bound=Forecast)

# Exact maximum likelihood keeps the coefficient inside (-1, 1), which least squares does not.
STATIONARY = ARIMA((1, 0, 0), constant=False)


@dataclass(frozen=True, eq=False, repr=False)
class MemberForecast(Forecast):
    """One population's forecast. Its terms are keyed by their position in the fit."""

    _level: np.ndarray
    _terms: dict[int, tuple[Term, Projection]]

    @property
    def kt(self) -> pd.DataFrame:
        """The expected future of each index that acts on this population."""
        means = {term.name: future.mean[0] for term, future in self._terms.values()}
        return pd.DataFrame(means, pd.Index(self.years, name="year")).rename_axis(columns="term")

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


def extrapolate(
    self: CommonFactorFit,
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
    futures = [
        _project(t, departures if t.depth else index, data.step, len(years)) for t in self._terms
    ]
    method = f"{self.model!r}; common index by {index!r}"
    method += f"; departures by {departures!r}" * (len(self._terms) > 1)
    forecasts = {}
    for p, (key, one) in enumerate(data.split().items()):
        terms = {i: (t, futures[i]) for i, t in enumerate(self._terms) if p in t.members}
        forecasts[key] = MemberForecast(one, years, method, self._levels[p], terms)
        with concerning(", ".join(one._population.values())):
            check_trend(one, years, forecasts[key]._central()[:, -1])
    return JointForecasts(forecasts, data.keys)


def _project(term: Term, model: IndexModel, step: int, steps: int) -> Projection:
    if not term.b.any():
        return Projection(np.zeros((1, steps)), np.zeros((1, steps, 1)), np.eye(1))
    try:
        return model._project(term.k[None], step, steps)
    except DataError as error:
        raise DataError(f"The index {term.name!r}: {error}") from error
