"""Estimate today's level, trends and cohort effects, and how much each of them moves.

Poisson counts enter as in a generalised linear model: each pass filters the working log rates
``ln m + (D - E m) / (E m)``, whose variance is ``1 / (E m)``, so a zero needs no special care.
Between passes each source of randomness is resized by credibility: the movement seen against the
movement due, with the starting size worth a few observations.
"""

from dataclasses import dataclass

import numpy as np

from thaimort.forecasting.recommended import kalman
from thaimort.forecasting.recommended.structure import Pattern, Structure
from thaimort.forecasting.recommended.upheavals import Upheavals, find_upheavals

# More passes take longer and forecast about as well.
PASSES = 4
# The starting size of a source counts as this many observations of it.
PRIOR_WEIGHT = 3.0
# A cell further than this many standard deviations from what the others imply loses weight.
OUTLIER = 6.0
# The expected deaths of a cell that was not observed, which give it no weight.
NO_INFORMATION = 1e-9


@dataclass(frozen=True)
class Estimate:
    """The last period's state, and the variances of what each later period adds."""

    structure: Structure
    mean: np.ndarray
    variance: np.ndarray
    change: np.ndarray
    shock: np.ndarray
    noise: np.ndarray
    upheavals: Upheavals


def estimate(model: Structure, deaths: np.ndarray, exposure: np.ndarray) -> Estimate:
    """``deaths`` and ``exposure`` are period by age, and zero where nothing was observed."""
    typical = model.typical(np.arange(1 - len(deaths), 1))
    ratio = _standardised(model.ages, deaths, exposure * np.exp(typical))
    expected = exposure * np.exp(typical) * ratio
    upheavals = find_upheavals(model.ages, deaths, expected, model.step)
    logs = typical + np.log(ratio * (deaths + 5) / (expected + 5))
    sizes = _Sizes(model, upheavals, exposure.shape)
    for remaining in reversed(range(PASSES)):
        expected = np.maximum(exposure * np.exp(logs), NO_INFORMATION)
        working = logs + np.where(exposure > 0, deaths / expected - 1, 0)
        sizes.counting = 1 / expected
        mean, variance, updates = kalman.forwards(
            model.transition, model.loading, working - typical, sizes.change, sizes.error
        )
        if remaining:
            logs += np.clip(working - sizes.learn(updates) - logs, -2, 2)
    sizes.shrink()
    shock, noise = sizes.variances["shock"], np.diag(sizes.variances["noise"])
    return Estimate(model, mean, variance, sizes.ordinary_change(), shock, noise, upheavals)


class _Sizes:
    """The variances of one pass of the filter, and how the next pass's are learnt from it."""

    def __init__(self, model: Structure, upheavals: Upheavals, shape: tuple[int, ...]) -> None:
        self.model, self.upheavals = model, upheavals
        self.scales = {name: np.ones(len(s.variance)) for name, s in model.sources.items()}
        self.variances = {name: source.variance for name, source in model.sources.items()}
        self.counting, self.outlying = np.zeros(shape), np.zeros(shape)

    def ordinary_change(self, first: bool = False) -> np.ndarray:
        total = np.zeros(self.model.transition.shape)
        for name, source in self.model.sources.items():
            if source.states is not None:
                multiple = source.at_first if first else source.later
                total[source.states, source.states] += multiple * self.variances[name]
        return total

    def change(self, t: int) -> np.ndarray:
        model, total = self.model, self.ordinary_change(t == 0)
        extra = self.upheavals.lasting[t] * model.jump if t else model.first_curve
        total[model.level, model.level] += extra
        return total

    def error(self, t: int) -> np.ndarray:
        passing = self.upheavals.passing[t] * self.model.jump
        cells = np.diag(self.counting[t] + self.outlying[t] + passing.diagonal() / 10)
        return self.variances["shock"] + self.variances["noise"] + passing + cells

    def learn(self, updates: list[kalman.Update]) -> np.ndarray:
        """Resize every source, and return the part of each working rate that is Poisson noise."""
        model, chance = self.model, np.zeros_like(self.counting)
        evidence = {name: np.zeros((2, len(scale))) for name, scale in self.scales.items()}
        for t, changes, errors in kalman.backwards(model.transition, model.loading, updates):
            chance[t] = errors.score * self.counting[t]
            # A cell's distance from what all the others imply, and the ordinary variance of that.
            precision = np.diag(errors.information)
            distance, ordinary = errors.score / precision, 1 / precision - self.outlying[t]
            self.outlying[t] = np.maximum(distance**2 - OUTLIER**2 * ordinary, 0)
            for name, source in model.sources.items():
                score, information = errors if source.states is None else changes
                part, variance = source.states or slice(None), self.variances[name]
                seen = score[part] * (variance @ score[part])
                due = np.einsum("ij,ij->i", information[part, part], variance)
                evidence[name] += np.array([seen, due]) * (source.later if t else source.at_first)
        for name, scale in self.scales.items():
            seen, due = np.maximum(evidence[name] @ model.pooling(name), 0)
            self._resize(name, (PRIOR_WEIGHT + scale * seen) / (PRIOR_WEIGHT + due))
        return chance

    def shrink(self) -> None:
        """For the future: a spell of unusually large lasting changes is expected to ease.

        Trends go back to their starting size, and steps and cohort effects go half way.
        """
        for name, scale in self.scales.items():
            if self.model.sources[name].states is not None:
                most = 1 if name.endswith("trend") else np.sqrt(scale)
                self._resize(name, np.minimum(scale, most))

    def _resize(self, name: str, scale: np.ndarray) -> None:
        self.scales[name] = scale
        self.variances[name] = self.model.sources[name].variance * np.sqrt(np.outer(scale, scale))


def _standardised(ages: np.ndarray, deaths: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Actual over expected deaths at each age, leaning on its neighbours where deaths are few."""
    actual, due = deaths.sum(axis=0), expected.sum(axis=0)
    ratio = (actual.sum() + 0.5) / (due.sum() + 0.5)
    for near in (Pattern(1, 3).variance(ages), np.eye(len(ages))):
        ratio = (near @ actual + 5) / (near @ due + 5 / ratio)
    return ratio
