"""Estimate today's level, trends and cohort effects, and how much each of them moves.

Poisson counts enter as in a generalised linear model: each pass filters the working log rates
``ln m + (D - E m) / (E m)``, whose variance is ``1 / (E m)``, so a zero needs no special care.
Between passes each source of randomness is resized by credibility: the movement seen against the
movement due, with the starting size worth a few observations.
"""

from dataclasses import dataclass

import numpy as np

from thaimort.data.shocks import LONGEST_SHOCK, PANDEMIC, YOUNG_ADULTS, Judgement
from thaimort.forecasting.recommended import kalman
from thaimort.forecasting.recommended.structure import Pattern, Structure

# More passes take longer and forecast about as well.
PASSES = 4
# The starting size of a source counts as this many observations of it.
PRIOR_WEIGHT = 3.0
# A cell further than this many standard deviations from what the others imply loses weight.
OUTLIER = 6.0
# The expected deaths of a cell that was not observed, which give it no weight.
NO_INFORMATION = 1e-9
# The standard deviation of what lasts, as a share of a rise. An epidemic leaves little. A small
# rise, or one among the young, may begin a lasting change, and an excess that has not ended may
# hide slower improvement.
LASTING_OF_LARGE, LASTING, UNFINISHED = 0.1, 0.4, 0.5
# A rise that has no known cause and has not begun to fade may as well last, up to this size.
UNEXPLAINED = 0.1
# Over decades all ages move together, which is what life expectancy feels. So this share of each
# future change is common to them, and more of it is put down to trends: future steps and cohort
# effects have only these shares of their variance.
COMMON, LATER_STEPS, LATER_COHORTS = 0.95, 0.8, 0.25


@dataclass(frozen=True)
class Estimate:
    """The last period's state, and the variances of what each later period adds.

    ``excess`` is the part of the last period's log rates that was put down to a shock, and
    ``last`` is what that period told the filter.
    """

    structure: Structure
    mean: np.ndarray
    variance: np.ndarray
    change: np.ndarray
    shock: np.ndarray
    noise: np.ndarray
    excess: np.ndarray
    last: kalman.Update

    def influence(self, deaths: np.ndarray) -> tuple[float, float]:
        """How far the last period moved the log of such ``deaths`` over the next twenty years.

        The second value is the standard deviation of that move, before the period was seen.
        """
        model = self.structure
        weights = [deaths / deaths.sum() @ model.loading]
        for _ in range(max(20 // model.step, 1)):
            weights.append(weights[-1] @ model.transition)
        gain = np.mean(weights[1:], axis=0) @ self.last.gain
        usual = gain @ np.linalg.solve(self.last.precision, gain)
        return float(gain @ self.last.innovation), float(np.sqrt(usual))


def estimate(
    model: Structure, years: np.ndarray, deaths: np.ndarray, exposure: np.ndarray, judged: Judgement
) -> Estimate:
    """``deaths`` and ``exposure`` are period by age, and zero where nothing was observed."""
    typical = model.typical(np.arange(1 - len(deaths), 1))
    ratio = _standardised(model.ages, deaths, exposure * np.exp(typical))
    expected = exposure * np.exp(typical) * ratio
    logs = typical + np.log(ratio * (deaths + 5) / (expected + 5))
    sizes = _Sizes(model, *_jumps(model.ages, years, judged))
    for remaining in reversed(range(PASSES)):
        expected = np.maximum(exposure * np.exp(logs), NO_INFORMATION)
        working = logs + np.where(exposure > 0, deaths / expected - 1, 0)
        sizes.counting = 1 / expected
        mean, variance, updates = kalman.forwards(
            model.transition, model.loading, working - typical, sizes.change, sizes.error
        )
        if remaining:
            logs += np.clip(working - sizes.learn(updates) - logs, -2, 2)
    shock, noise = sizes.variances["shock"], np.diag(sizes.variances["noise"])
    last, passing = updates[-1], sizes.jump(sizes.passing[-1])
    excess = (passing + np.diag(passing.diagonal()) / 10) @ last.precision @ last.innovation
    return Estimate(model, mean, variance, sizes.future_change(), shock, noise, excess, last)


def _jumps(ages: np.ndarray, years: np.ndarray, judged: Judgement) -> np.ndarray:
    """The sizes, period by age, of what passes in that period and of what lasts from then on."""
    sizes = np.zeros((2, len(years), len(ages)))
    low, high = YOUNG_ADULTS
    young = np.interp(ages, [low - 15, low, high, high + 15], [0, 1, 1, 0])
    for event in (e for e in judged.events if e.kind != "incomplete"):
        passing, lasting = one = np.zeros((2, len(years)))
        first, inside = years == event.years[0], np.isin(years, event.years)
        if event.kind == "break":
            lasting[first] = event.size
        elif event is judged.unfinished:
            # As a shock ages less can be left of it, so its later years say more of the level.
            most = event.size * (1 - (years[inside] - event.years[0]) / LONGEST_SHOCK)
            excess = np.abs(np.interp(years[inside], event.years, event.excess))
            passing[inside] = np.minimum(3 * excess, most)
            if excess[-1] == event.size and event.years[0] not in PANDEMIC:
                lasting[inside] = np.minimum(excess, UNEXPLAINED)
            lasting[-1] = max(lasting[-1], UNFINISHED * passing[-1])
        else:  # the years of a large shock that is over say next to nothing
            passing[inside] = event.size * (2 if event.large else 1)
            lasting[first] = event.size * (LASTING_OF_LARGE if event.large else LASTING)
        sizes = np.maximum(sizes, one[:, :, None] * (young if event.ages == "young" else 1))
    return sizes


class _Sizes:
    """The variances of one pass of the filter, and how the next pass's are learnt from it."""

    def __init__(self, model: Structure, passing: np.ndarray, lasting: np.ndarray) -> None:
        self.model, self.passing, self.lasting = model, passing, lasting
        self.scales = {name: np.ones(len(s.variance)) for name, s in model.sources.items()}
        self.variances = {name: source.variance for name, source in model.sources.items()}
        self.counting, self.outlying = np.zeros(passing.shape), np.zeros(passing.shape)

    def jump(self, sizes: np.ndarray) -> np.ndarray:
        return np.outer(sizes, sizes) * self.model.jump

    def change(self, t: int) -> np.ndarray:
        model, total = self.model, np.zeros(self.model.transition.shape)
        for name, source in model.sources.items():
            if source.states is not None:
                multiple = source.later if t else source.at_first
                total[source.states, source.states] += multiple * self.variances[name]
        total[model.level, model.level] += self.jump(self.lasting[t]) if t else model.first_curve
        return total

    def error(self, t: int) -> np.ndarray:
        passing = self.jump(self.passing[t])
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

    def future_change(self) -> np.ndarray:
        """The variance of what each later period adds to the state.

        A quiet past does not rule out a turn, so trends go back to their starting size. A spell of
        large steps or cohort effects is expected to ease half way.
        """
        total = np.zeros(self.model.transition.shape)
        for name, source in self.model.sources.items():
            if source.states is not None:
                scale = self.scales[name]
                self._resize(name, scale**0 if "trend" in name else np.minimum(scale, scale**0.5))
                sizes = np.sqrt(self.variances[name].diagonal())
                mixed = COMMON * np.outer(sizes, sizes) + (1 - COMMON) * self.variances[name]
                share = 1 if "trend" in name else LATER_STEPS if "step" in name else LATER_COHORTS
                total[source.states, source.states] += source.later * share * mixed
        return total

    def _resize(self, name: str, scale: np.ndarray) -> None:
        self.scales[name] = scale
        self.variances[name] = self.model.sources[name].variance * np.sqrt(np.outer(scale, scale))


def _standardised(ages: np.ndarray, deaths: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Actual over expected deaths at each age, leaning on its neighbours where deaths are few."""
    actual, due = deaths.sum(axis=0), expected.sum(axis=0)
    ratio = (actual.sum() + 0.5) / min(due.sum() + 0.5, 2 * due.sum())
    for near in (Pattern(1, 3).variance(ages), np.eye(len(ages))):
        ratio = (near @ actual + 5) / (near @ due + 5 / ratio)
    return ratio
