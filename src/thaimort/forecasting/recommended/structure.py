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
    same at all ages. The rest has a Matérn correlation over ``length_scale`` years of age, or none.
    """

    size: float
    length_scale: float = 0.0
    common: float = 0.0

    def variance(self, ages: np.ndarray) -> np.ndarray:
        if not self.length_scale:
            return self.size**2 * np.eye(len(ages))
        distance = np.sqrt(3) * np.abs(ages[:, None] - ages) / self.length_scale
        matern = (1 + distance) * np.exp(-distance)
        return self.size**2 * (self.common + (1 - self.common) * matern)


PATTERNS = {
    "quick trend": Pattern(0.010, 18, 0.3),
    "slow trend": Pattern(0.008, 40, 0.5),
    "step": Pattern(0.011, 20, 0.5),
    "step at one age": Pattern(0.005),
    "generation": Pattern(0.06, 10),
    "one cohort": Pattern(0.012),
    "shock": Pattern(0.02, 30, 0.5),
    "noise": Pattern(0.015),
    "first bends": Pattern(0.2, 6),
    "first kinks": Pattern(0.03),
}
# Ages within about this many years share their evidence on the size of a pattern. A trend gives
# little evidence, so it is pooled more widely.
NEIGHBOURHOOD, WIDER = 12, {"quick trend": 25, "slow trend": 100}
# The share of each effect that is left after a year.
KEPT = {"quick trend": 0.88, "slow trend": 0.97, "cohort": 0.985}
# What marks out a young cohort, such as AIDS or road deaths, seldom follows it into old age. Up to
# the first of these ages only this share is kept each year, and from the second the usual share.
YOUNG_AGES, KEPT_WHILE_YOUNG = (30, 50), 0.92
# How far the first year's curve may lie from the typical one: so far that the data decides.
FIRST_CURVE = Pattern(2.2, 40, 0.9)
# The age pattern of an epidemic or a break, for each unit of its size.
JUMP = Pattern(1, 20, 0.5)


def typical_rates(ages: np.ndarray) -> np.ndarray:
    """A rough human curve, which shapes the forecast only where there are almost no deaths."""
    senescent = 1.2e-5 * np.exp(0.11 * ages)
    return 0.02 * np.exp(-3 * np.sqrt(ages)) + 4e-4 + senescent / (1 + senescent)


def typical_improvement(ages: np.ndarray) -> np.ndarray:
    """The yearly fall in log rates that is assumed for the long run."""
    adult = np.cos(np.interp(ages, [70, 110], [0, np.pi / 2])) ** 2
    child = np.cos(np.interp(ages, [5, 25], [0, np.pi / 2])) ** 2
    return 0.015 * adult + 0.01 * child


@dataclass(frozen=True)
class Source:
    """One kind of randomness, with an element for each of ``ages``.

    It moves ``states``, or if there are none it lasts for one period only. Its ``variance`` is
    multiplied by ``at_first`` in the first period and by ``later`` in the others.
    """

    states: slice | None
    ages: np.ndarray
    variance: np.ndarray
    at_first: float = 1.0
    later: float = 1.0


class Structure:
    """The model in state-space form, for these age groups and periods of ``step`` years.

    The state holds the level of each group, the two trends at a few ages between which they are
    interpolated, and the cohort effect at each single age, which moves up with its cohort.
    """

    def __init__(self, ages: np.ndarray, widths: np.ndarray, step: int) -> None:
        widths = np.where(np.isinf(widths), widths[-2] if len(ages) > 1 else 1, widths)
        self.ages = middle = ages + (widths - 1) / 2
        self.step, self.jump = step, JUMP.variance(_stretched(middle))
        self.first_curve = FIRST_CURVE.variance(_stretched(middle))
        single = np.arange(ages[0], ages[-1] + widths[-1])
        knots = {name: _knots(middle, PATTERNS[name]) for name in ("quick trend", "slow trend")}
        edges = np.cumsum([0, len(ages), *map(len, knots.values()), len(single)])
        self.level, *trends, cohort = map(slice, edges[:-1], edges[1:])

        transition, self.sources = np.eye(edges[-1]), {}
        for (name, chosen), states in zip(knots.items(), trends, strict=True):
            full, kept = _changeable(PATTERNS[name], middle), KEPT[name]
            steady = full[np.ix_(chosen, chosen)]
            interpolation = np.linalg.solve(steady, full[chosen]).T
            transition[self.level, states] = interpolation * (kept ** np.arange(step)).sum()
            transition[states, states] *= kept**step
            self.sources[name] = Source(states, middle[chosen], steady, 1, 1 - kept ** (2 * step))
        kept = KEPT["cohort"] ** step
        by_age = np.interp(single, YOUNG_AGES, [KEPT_WHILE_YOUNG, KEPT["cohort"]]) ** step
        transition[cohort, cohort] = by_age[:, None] * np.eye(len(single), k=-step)
        for name in ("generation", "one cohort"):
            steady = PATTERNS[name].variance(single)
            self.sources[name] = Source(cohort, single, steady, 1, 1 - kept**2)
        for name in ("step", "step at one age"):
            yearly = _changeable(PATTERNS[name], middle)
            self.sources[name] = Source(self.level, middle, yearly, 0, step)
        for name in ("first bends", "first kinks"):
            bends = PATTERNS[name].variance(_stretched(middle))
            self.sources[name] = Source(self.level, middle, bends, 1, 0)
        for name in ("shock", "noise"):
            yearly = PATTERNS[name].variance(_stretched(middle))
            self.sources[name] = Source(None, middle, yearly / step)

        loading = np.eye(len(ages), edges[-1])
        inside = (single >= ages[:, None]) & (single < (ages + widths)[:, None])
        # Cohort effects show less in childhood.
        loading[:, cohort] = inside / widths[:, None] * np.interp(single, [0, 30], [0.3, 1])
        self.transition, self.loading = sparse.csr_array(transition), sparse.csr_array(loading)

    def pooling(self, name: str) -> np.ndarray:
        """The weight that each age of a source gives to the evidence from each other."""
        ages = self.sources[name].ages
        return np.exp(-0.5 * ((ages[:, None] - ages) / WIDER.get(name, NEIGHBOURHOOD)) ** 2)

    def typical(self, periods: np.ndarray) -> np.ndarray:
        """Typical log rates, period by age. Period 0 is the last one observed."""
        fall = np.outer(periods * self.step, typical_improvement(self.ages))
        return np.log(typical_rates(self.ages)) - fall

    def ahead(self, n: int, long_term: np.ndarray) -> np.ndarray:
        """The same for the next ``n`` periods, with ``long_term`` for the typical improvement.

        The new rate takes over as fast as the quick trend fades, and the past is left as it is.
        """
        taken = np.cumsum(1 - KEPT["quick trend"] ** np.arange(1, n * self.step + 1))
        extra = long_term - typical_improvement(self.ages)
        return self.typical(np.arange(1, n + 1)) - np.outer(
            taken[self.step - 1 :: self.step], extra
        )


def _stretched(ages: np.ndarray) -> np.ndarray:
    """A scale on which a year of childhood counts for more than a year of adult life."""
    return ages + 10 * np.log1p(ages)


def _changeable(pattern: Pattern, ages: np.ndarray) -> np.ndarray:
    """The variance of a lasting change, which is greatest in the young and least in the oldest."""
    size = np.interp(ages, [35, 60, 80, 105], [1.5, 1, 1, 0.5])
    return pattern.variance(_stretched(ages)) * np.outer(size, size)


def _knots(ages: np.ndarray, pattern: Pattern) -> np.ndarray:
    """The positions of enough of the ages to draw a pattern through."""
    scale = _stretched(ages)
    wanted = np.linspace(scale[0], scale[-1], 2 + int(2.5 * np.ptp(scale) / pattern.length_scale))
    return np.unique(np.abs(scale[:, None] - wanted).argmin(axis=0))
