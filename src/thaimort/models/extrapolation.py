"""Forecast a fitted model by carrying its period and cohort indices forward."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from thaimort.data.errors import DataError, Remedy, some, warn
from thaimort.data.mortality import MortalityData
from thaimort.data.options import choose
from thaimort.data.shocks import judge_years
from thaimort.models.arima import ARIMA
from thaimort.models.forecast import Forecast
from thaimort.models.indexes import IndexFit, IndexModel, RandomWalk, future_years, index_model
from thaimort.models.likelihoods import LINKS
from thaimort.models.predictor import Parameters
from thaimort.models.projection import Projection, normal_multiple

if TYPE_CHECKING:
    from thaimort.models.fit import Fit

__all__ = ["ModelForecast"]

RUNAWAY = 10


@dataclass(frozen=True)
class Future:
    """One set of parameters with its indices projected. All arrays have age on the first axis.

    ``cohorts`` covers the cohorts of the future cells, oldest first. ``ratio`` is the observed
    over the fitted value at the jump-off.
    """

    link: str
    p: Parameters
    period: Projection
    cohorts: Projection | None
    ratio: np.ndarray | None = None

    def central(self, multiple: float = 0.0) -> np.ndarray:
        """Rates with the predictor ``multiple`` standard deviations from its mean."""
        p, eta = self.p, self.p.a[:, None] + self.p.b @ self.period.mean
        variance = np.einsum("xi,hij,xj->xh", p.b, self.period.covariance(), p.b)
        if self.cohorts is not None:
            cells = np.arange(eta.shape[1]) + np.arange(len(eta))[::-1, None]
            eta += p.b0[:, None] * self.cohorts.mean[0, cells]
            variance += (p.b0[:, None] * self.cohorts.deviation()[0, cells]) ** 2
        return self._rates(eta + multiple * np.sqrt(np.maximum(variance, 0)))

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Rates on ``n`` paths: age by path by year."""
        p, k = self.p, self.period.draw(n, rng)
        # One matrix product writes the whole array, the static term included.
        indices = np.concatenate([np.ones_like(k[:1]), k])
        eta = np.tensordot(np.column_stack([p.a, p.b]), indices, 1)
        if self.cohorts is not None:
            g, steps = self.cohorts.draw(n, rng)[0], k.shape[2]
            for first, (row, loading) in enumerate(zip(eta[::-1], p.b0[::-1], strict=True)):
                row += loading * g[:, first : first + steps]
        return self._rates(eta)

    def _rates(self, eta: np.ndarray) -> np.ndarray:
        if self.ratio is None:
            return LINKS[self.link].central_rate(eta)
        scaled = (LINKS[self.link].response(eta).T * self.ratio).T
        return scaled if self.link == "log" else 1 / (1 / np.minimum(scaled, 1) - 0.5)


class Extrapolation:
    """The checked choices for a forecast of one fit, to apply to it or to its replicates."""

    def __init__(
        self,
        fit: Fit,
        horizon: int,
        index: IndexModel | None,
        cohort_index: IndexModel | None,
        jump_off: str,
    ) -> None:
        choose("jump_off", jump_off, ("fitted", "observed"))
        self._fit, estimate = fit, fit._estimate
        self.years = future_years(fit.data.years[-1], fit.data.step, horizon)
        self.index = index_model(index or RandomWalk())
        self.cohort = index_model(cohort_index or ARIMA((1, 1, 0)))
        self.method = f"{fit.model!r}; period indices by {self.index!r}"
        if estimate.predictor.cohorts is not None:
            self.method += f"; cohort effect by {self.cohort!r}"
        elif cohort_index is not None:
            raise DataError(f"{fit.model.name} has no cohort effect to forecast.")
        self.method += f"; from the {jump_off} rates"
        unseen = ~estimate.weights.any(axis=1)
        if unseen.any() and (estimate.predictor.static or estimate.predictor.bilinear):
            raise DataError(f"No data at age {some(fit.data.ages[unseen])}. Leave those ages out.")
        self.weighted = fit.data.exclude(years=fit.data.years[~estimate.weights.any(axis=0)])
        self._last = int(np.flatnonzero(estimate.weights.any(axis=0))[-1])
        m = last_observed(fit.data, self._last) if jump_off == "observed" else None
        self._observed = m if m is None or fit.model.link == "log" else m / (1 + m / 2)

    def __call__(self, p: Parameters) -> Future:
        fit, steps = self._fit, len(self.years)
        period = self.index._project(p.k, fit.data.step, steps)
        future, g = Future(fit.model.link, p, period, None), p.g
        if g.size:
            every = self._cohorts(p.g, steps)
            future = replace(future, cohorts=every.steps(slice(len(fit.data.years), None)))
            g = every.mean[0, : g.size]
        if self._observed is None:
            return future
        eta = fit._estimate.predictor(p._replace(g=g))
        fitted = LINKS[future.link].response(eta[:, self._last])
        return replace(future, ratio=np.where(self._observed > 0, self._observed / fitted, 1))

    def _cohorts(self, g: np.ndarray, steps: int) -> Projection:
        """Every cohort from the oldest: known up to the last one estimated, then projected."""
        values = np.where(self._fit._estimate.finite_cohorts, g, np.nan)[None]
        dynamics = self.cohort._dynamics(values, self._fit.data.step)
        seen = np.flatnonzero(np.isfinite(values[0]))
        known = np.interp(np.arange(seen[-1] + 1), seen, g[seen])
        ahead = dynamics.project(len(g) - len(known) + steps)
        return Projection(
            np.append(known, ahead.mean)[None],
            np.pad(ahead.responses, ((0, 0), (len(known), 0), (0, 0))),
            ahead.correlation,
        )


def last_observed(data: MortalityData, last: int) -> np.ndarray:
    """The rates of the jump-off period, with a warning of any that cannot be started from."""
    m = data.rates.to_numpy()[:, last]
    if not (m > 0).all():
        warn(
            f"No observed deaths in {data.years[last]} at age {some(data.ages[~(m > 0)])}, "
            "so the forecast starts from the fitted rate there."
        )
    return m


def check_trend(data: MortalityData, years: np.ndarray, last: np.ndarray) -> None:
    """Warn if a model's trend rests on unusual years, or takes its ``last`` rates far too high."""
    (judged,) = judge_years(data).values()
    for problem in judged.warnings + judged.for_models:
        # A model has no such argument as exclude=.
        call = f"data.exclude(years={list(problem.fields['years'])})"
        advice = [
            Remedy(one.text, python=call, **one.options) if isinstance(one, Remedy) else one
            for one in problem.remedies
        ]
        warn(problem.cause, *advice, code=problem.code, **problem.fields)
    highest = np.fmax.reduce(data._rates()[0], axis=1)
    wild = (last > RUNAWAY * highest) & (highest > 0)
    if wild.any():
        warn(
            f"The forecast runs away: in {years[-1]} the rate at age {some(data.ages[wild])} is "
            f"over {RUNAWAY} times the highest observed there. Shorten the horizon, leave out "
            "unreliable ages, or use thaimort.forecast."
        )


@dataclass(frozen=True, eq=False, repr=False)
class ModelForecast(Forecast):
    """What ``fit.forecast`` returns: a ``Forecast`` whose intervals are exact for its indices.

    They leave out the error in the fitted parameters, the noise in observed deaths, and the
    chance that the model is wrong.
    """

    fit: Fit
    _choices: Extrapolation
    _future: Future

    @property
    def index(self) -> IndexFit:
        """The model of the period indices, with its parameters, forecast and intervals."""
        return self._choices.index.fit(self.fit.kt)

    @property
    def cohort_index(self) -> IndexFit | None:
        """The same for the cohort effect, if there is one."""
        g, finite = self.fit.gc, self.fit._estimate.finite_cohorts
        return None if g is None else self._choices.cohort.fit(g.where(finite))

    def _central(self) -> np.ndarray:
        return self._future.central()

    def _limits(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        multiple = normal_multiple(level)
        return self._future.central(-multiple), self._future.central(multiple)

    def _draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        return self._future.draw(n, rng)
