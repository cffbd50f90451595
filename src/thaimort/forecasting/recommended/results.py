"""The recommended forecast of one population: its intervals and its simulated paths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thaimort.data.options import tails
from thaimort.data.populations import OnePopulation
from thaimort.forecasting.recommended.counts import count_quantile
from thaimort.forecasting.recommended.estimation import Estimate
from thaimort.forecasting.recommended.kalman import sandwich
from thaimort.models.forecast import Forecast
from thaimort.models.projection import normal_multiple, root


@dataclass(frozen=True, eq=False, repr=False)
class Underlying(Forecast):
    """The rates before the chance of who dies and the noise of recording them."""

    _estimate: Estimate
    _skipped: int  # periods between the last one observed and the end of the calendar
    _logs: np.ndarray  # the mean of the log rates, age by year
    _loadings: tuple[float, ...] = ()  # on the chance that it shares with other populations
    _position: int = 0  # among those populations

    @cached_property
    def _deviation(self) -> np.ndarray:
        """The standard deviation of the log rates."""
        found, model = self._estimate, self._estimate.structure
        variance, variances = found.variance, []
        for _ in range(self._skipped + len(self.years)):
            variance = sandwich(model.transition, variance) + found.change
            variances.append(sandwich(model.loading, variance).diagonal() + found.shock.diagonal())
        return np.sqrt(variances)[self._skipped :].T

    def _central(self) -> np.ndarray:
        return np.exp(self._logs)

    def _limits(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        logs, margin = self._logs, normal_multiple(level) * self._deviation
        return np.exp(logs - margin), np.exp(logs + margin)

    def _draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        found, model = self._estimate, self._estimate.structure
        start, change, shock = map(root, (found.variance, found.change, found.shock))
        *shared, own = self._streams(rng)
        alone = np.sqrt(max(1 - np.sum(np.square(self._loadings)), 0))

        def normal(factor: np.ndarray) -> np.ndarray:
            shape = (len(factor), n)
            draws = alone * own.standard_normal(shape)
            for loading, stream in zip(self._loadings, shared, strict=True):
                draws += loading * stream.standard_normal(shape)
            return factor @ draws

        state, errors = normal(start), []
        for _ in range(self._skipped):  # populations may differ in these, so none is shared
            state = model.transition @ state + change @ own.standard_normal(state.shape)
        for _ in self.years:
            state = model.transition @ state + normal(change)
            errors.append(model.loading @ state + normal(shock))
        return np.exp(np.stack(errors, axis=2) + self._logs[:, None])

    def _streams(self, rng: np.random.Generator) -> list[np.random.Generator]:
        """Those that the same seed gives to every linked population, and then this one's own."""
        if not self._loadings:
            return [rng]
        return [*rng.spawn(len(self._loadings)), rng.spawn(self._position + 1)[-1]]


@dataclass(frozen=True, eq=False, repr=False)
class RecommendedForecast(Forecast, OnePopulation):
    """What ``thaimort.forecast`` returns. Its intervals and paths are for observed rates.

    They include the chance of who dies, in a population as large at each age as the latest one,
    so a lower limit is 0 where a year may well pass without a death. ``shocks`` are the years
    found to be passing jumps, and ``breaks`` those in which the level jumped for good.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(60, 89), years=(1999, 2009))
    >>> futures = tm.forecast(men, 30).underlying.simulate(200, seed=1)
    >>> futures.annuities(60, 0.03, cohort=1950).shape
    (200,)
    """

    shocks: tuple[int, ...]
    breaks: tuple[int, ...]
    _underlying: Underlying
    _exposure: np.ndarray

    @property
    def underlying(self) -> Forecast:
        """The same forecast without that chance, or noise in the records.

        Use its intervals for the true rate, and its paths for life expectancies and annuities.
        """
        return self._underlying

    def _central(self) -> np.ndarray:
        return self._underlying._central()

    def _limits(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        rates, noise = self._central(), self._underlying._estimate.noise[:, None]
        deviation = np.sqrt(self._underlying._deviation**2 + noise)
        lower, upper = (
            count_quantile(rates * self._exposure, deviation, p) / self._exposure
            for p in tails(level)
        )
        return np.minimum(lower, rates), np.maximum(upper, rates)

    def _draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        paths, noise = self._underlying._draw(n, rng), self._underlying._estimate.noise
        rng = self._underlying._streams(rng)[-1]
        for row, exposure, variance in zip(paths, self._exposure, noise, strict=True):
            mean = exposure * row * rng.lognormal(0, np.sqrt(variance), row.shape)
            row[:] = rng.poisson(mean) / exposure
        return paths
