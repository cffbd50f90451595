"""The model behind the recommended forecast, and what it assumes before it sees any data.

    ln m(x, t) = typical(x, t) + level(x, t) + cohort(t - x) + shock(x, t) + noise(x, t)
    level(x, t) = level(x, t-1) + quick trend(x, t) + slow trend(x, t) + a random step

The trends and the cohort effects fade, so in the end every population improves at the typical
rate. docs/accuracy.md says how the constants were chosen.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse


class Pattern(NamedTuple):
    """Something random that differs by age.

    ``size`` is its standard deviation in log rates. The share ``common`` of its variance is the
    same at all ages, and the rest is alike over about ``reach`` years of age, or not at all.
    """

    size: float
    reach: float = 0.0
    common: float = 0.0

    def variance(self, ages: np.ndarray) -> np.ndarray:
        if not self.reach:
            return self.size**2 * np.eye(len(ages))
        distance = np.sqrt(3) * np.abs(ages[:, None] - ages) / self.reach
        matern = (1 + distance) * np.exp(-distance)
        return self.size**2 * (self.common + (1 - self.common) * matern)


PATTERNS = {
    "quick trend": Pattern(0.010, 18, 0.3),
    "slow trend": Pattern(0.006, 40, 0.5),
    "step": Pattern(0.010, 20, 0.3),
    "step at one age": Pattern(0.005),
    "generation": Pattern(0.05, 10),
    "one cohort": Pattern(0.012),
    "shock": Pattern(0.02, 30, 0.5),
    "noise": Pattern(0.015),
}
# The share of each effect that is left after a year.
KEPT = {"quick trend": 0.88, "slow trend": 0.98, "cohort": 0.985}
# How far the first year's curve may lie from the typical one: so far that the data decides.
FIRST_CURVE = (Pattern(2.2, 40, 0.8), Pattern(0.15, 5), Pattern(0.02))
# Ages within about this many years share their evidence on how volatile they are.
NEIGHBOURHOOD = 12.0
# A trend is held in the few age patterns that carry all but this share of its variance.
NEGLIGIBLE = 0.003


def typical_rates(ages: np.ndarray) -> np.ndarray:
    """A rough human curve, which shapes the forecast only where there are almost no deaths."""
    senescent = 3e-5 * np.exp(0.098 * ages)
    return 0.02 * np.exp(-3 * np.sqrt(ages)) + 4e-4 + senescent / (1 + senescent)


def typical_improvement(ages: np.ndarray) -> np.ndarray:
    """The yearly fall in log rates that is assumed for the long run."""
    return np.interp(ages, [10, 20, 75, 110], [0.025, 0.015, 0.015, 0.0])


def root(variance: np.ndarray, lost: float = 1e-9) -> np.ndarray:
    """Few columns R such that ``R @ R.T`` lacks at most the share ``lost`` of the variance."""
    values, vectors = np.linalg.eigh(variance)
    kept = np.cumsum(np.maximum(values, 0)) > lost * values.sum()
    return vectors[:, kept] * np.sqrt(values[kept])


@dataclass(frozen=True)
class Source:
    """One kind of randomness: its variance in a period, and the states that it moves.

    With no ``states`` it lasts for that period only. ``at_first`` multiplies its variance in the
    first period, and ``pooling`` weighs the evidence on its size, element by element.
    """

    states: slice | None
    variance: np.ndarray
    at_first: float
    pooling: np.ndarray


class Structure:
    """The model in state-space form, for these age groups and periods of ``step`` years.

    The state holds the level of each group, the two trends, and the cohort effect at each single
    age, which moves up with its cohort.
    """

    def __init__(self, ages: np.ndarray, widths: np.ndarray, step: int) -> None:
        widths = np.where(np.isinf(widths), widths[-2] if len(ages) > 1 else 1, widths)
        self.ages, self.step = ages + (widths - 1) / 2, step
        single = np.arange(ages[0], ages[-1] + widths[-1])
        # A year of age matters more in childhood, and the young have the more changeable rates.
        stretched = self.ages + 10 * np.log1p(self.ages)
        size = np.interp(self.ages, [35, 60, 80, 105], [1.5, 1, 1, 0.5])
        by_age = {name: pattern.variance(stretched) for name, pattern in PATTERNS.items()}
        for name in ("quick trend", "slow trend", "step"):
            by_age[name] *= np.outer(size, size)
        self.first_curve = sum(pattern.variance(stretched) for pattern in FIRST_CURVE)
        self.upheaval = Pattern(1, 20, 0.5).variance(stretched)

        bases = {name: root(by_age[name], NEGLIGIBLE) for name in ("quick trend", "slow trend")}
        edges = np.cumsum([0, len(ages), *(b.shape[1] for b in bases.values()), len(single)])
        self.level, *trends, cohort = map(slice, edges[:-1], edges[1:])
        transition, self.sources = np.eye(edges[-1]), {}
        for (name, basis), states in zip(bases.items(), trends, strict=True):
            transition[self.level, states] = basis * (KEPT[name] ** np.arange(step)).sum()
            transition[states, states] *= KEPT[name] ** step
            self.sources[name] = _fading(states, np.eye(basis.shape[1]), KEPT[name] ** step)
        kept = KEPT["cohort"] ** step
        transition[cohort, cohort] = kept * np.eye(len(single), k=-step)
        for name in ("generation", "one cohort"):
            self.sources[name] = _fading(cohort, PATTERNS[name].variance(single), kept)
        near = np.exp(-0.5 * ((self.ages[:, None] - self.ages) / NEIGHBOURHOOD) ** 2)
        for name in ("step", "step at one age"):
            self.sources[name] = Source(self.level, by_age[name] * step, 0, near)
        for name in ("shock", "noise"):
            self.sources[name] = Source(None, by_age[name] / step, 1, near)

        loading = np.eye(len(ages), edges[-1])
        inside = (single >= ages[:, None]) & (single < (ages + widths)[:, None])
        # What a cohort's childhood says of its later life is small.
        loading[:, cohort] = inside / widths[:, None] * np.interp(single, [0, 30], [0.3, 1])
        self.transition, self.loading = sparse.csr_array(transition), sparse.csr_array(loading)

    def typical(self, periods: np.ndarray) -> np.ndarray:
        """Typical log rates, period by age. Period 0 is the last one observed."""
        fall = np.outer(periods * self.step, typical_improvement(self.ages))
        return np.log(typical_rates(self.ages)) - fall


def _fading(states: slice, steady: np.ndarray, kept: float) -> Source:
    """An effect that is renewed as fast as it fades, so that its variance stays ``steady``."""
    renewed = 1 - kept**2
    return Source(states, renewed * steady, 1 / renewed, np.ones_like(steady))
