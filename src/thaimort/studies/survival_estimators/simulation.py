"""Our design for comparing the four estimators. The thesis names the families and no parameters.

A lifetime has the cumulative hazard H(t) = -ln(1 - q) shape(t) on 0 <= t <= 1. Each life may be due
to withdraw at an independent time, and a death is seen only if it comes first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.integrate import quad
from tqdm import tqdm

from thaimort.actuarial.survival import actuarial_estimator, estimator_a, estimator_b, estimator_c
from thaimort.data.errors import DataError, some


class Curve(NamedTuple):
    """A curve that rises from (0, 0) to (1, 1), and its inverse."""

    at: Callable
    inverse: Callable


RISE = 71.0**7 - 70.0**7
#: The share of the year's cumulative hazard that has passed by time t.
LIFETIMES = {
    "Gompertz": Curve(lambda t: (1.1**t - 1) / 0.1, lambda u: np.log1p(0.1 * u) / np.log(1.1)),
    "Weibull": Curve(
        lambda t: ((70 + t) ** 7 - 70.0**7) / RISE, lambda u: (70.0**7 + RISE * u) ** (1 / 7) - 70
    ),
    "constant": Curve(lambda t: t, lambda u: u),
    "steep": Curve(np.square, np.sqrt),
}
#: Distribution functions of the withdrawal time: Beta(1, 1), Beta(1, 3) and Beta(3, 1).
WITHDRAWALS = {
    "uniform": Curve(lambda t: t, lambda u: u),
    "early": Curve(lambda t: 1 - (1 - t) ** 3, lambda u: 1 - np.cbrt(1 - u)),
    "late": Curve(lambda t: t**3, np.cbrt),
}
LIVES_AT_ONCE = 500_000


@dataclass(frozen=True)
class Design:
    """A true probability of dying ``q``, and a share ``due`` of lives who are due to withdraw."""

    lifetime: str = "Gompertz"
    withdrawal: str = "uniform"
    q: float = 0.1
    due: float = 0.3

    def __post_init__(self) -> None:
        for name, known in ((self.lifetime, LIFETIMES), (self.withdrawal, WITHDRAWALS)):
            if name not in known:
                raise DataError(f"No distribution named {name!r}; there are {some(known)}.")
        if not (0 < self.q < 1 and 0 <= self.due <= 1):
            raise DataError(f"{self!r} needs 0 < q < 1 and 0 <= due <= 1.")

    def survival(self, t: float | np.ndarray) -> float | np.ndarray:
        """The chance of being alive at time ``t`` of the year."""
        return (1 - self.q) ** LIFETIMES[self.lifetime].at(t)

    def sample(self, lives: int, replicates: int = 20_000, *, seed: int) -> pd.DataFrame:
        """The four counts and the exposure of each simulated study of ``lives`` people."""
        if not all(size >= 1 and size == int(size) for size in (lives, replicates)):
            raise DataError(f"Lives and replicates must be 1 or more, not {lives}, {replicates}.")
        rng, block = np.random.default_rng(seed), max(1, LIVES_AT_ONCE // int(lives))
        starts = tqdm(range(0, int(replicates), block), disable=None, delay=1, leave=False)
        blocks = [self._draw(rng, int(lives), min(block, int(replicates) - i)) for i in starts]
        samples = pd.DataFrame(
            {name: np.concatenate([part[name] for part in blocks]) for name in blocks[0]}
        )
        samples.attrs = {"design": repr(self), "seed": seed}
        return samples

    def expected(self) -> pd.DataFrame:
        """The expected counts and exposure of one life, by quadrature, as a single sample."""
        leaving = WITHDRAWALS[self.withdrawal]
        reach = quad(lambda u: self.survival(leaving.inverse(u)), 0, 1, epsabs=1e-12)[0]
        exposure = quad(lambda t: self.survival(t) * (1 - self.due * leaving.at(t)), 0, 1)[0]
        counts = {
            "survived": (1 - self.due) * (1 - self.q),
            "died": (1 - self.due) * self.q,
            "withdrew": self.due * reach,
            "died_first": self.due * (1 - reach),
        }
        return pd.DataFrame([counts | {"exposure": exposure}])

    def limiting_bias(self) -> pd.Series:
        """Each estimator's error in p as the number of lives grows without limit."""
        return (estimate(self.expected())["p"].iloc[0] - (1 - self.q)).rename("limiting bias")

    def _draw(self, rng: np.random.Generator, lives: int, size: int) -> dict[str, np.ndarray]:
        # Most lives neither die nor withdraw. Counting the four kinds first means drawing
        # times for the others alone, with the same joint distribution as drawing for everyone.
        def dying(n: int) -> np.ndarray:
            share = np.log1p(-self.q * rng.random(n)) / np.log1p(-self.q)
            return LIFETIMES[self.lifetime].inverse(share)

        def leaving(n: int) -> np.ndarray:
            return WITHDRAWALS[self.withdrawal].inverse(rng.random(n))

        chances = np.outer([1 - self.due, self.due], [1 - self.q, self.q]).ravel()
        neither, die, leave, both = rng.multinomial(lives, chances, size).T
        death, withdrawal = dying(both.sum()), leaving(both.sum())
        first = _totals(death < withdrawal, both).astype(int)
        exposure = (
            neither
            + _totals(dying(die.sum()), die)
            + _totals(leaving(leave.sum()), leave)
            + _totals(np.minimum(death, withdrawal), both)
        )
        counts = {"survived": neither, "died": die, "withdrew": leave + both - first}
        return counts | {"died_first": first, "exposure": exposure}


def estimate(samples: pd.DataFrame) -> pd.DataFrame:
    """All four estimators on the same samples. ``["p"]`` and ``["se"]`` have a column for each."""
    counts = [samples[name] for name in ("survived", "died", "withdrew", "died_first")]
    estimates = {
        "Actuarial": actuarial_estimator(*counts),
        "A": estimator_a(*counts),
        "B": estimator_b(*counts),
        "C": estimator_c(samples["died"] + samples["died_first"], samples["exposure"]),
    }
    return pd.concat(estimates, axis=1, names=["estimator", None]).swaplevel(axis=1)


def score(design: Design, lives: int, replicates: int = 20_000, *, seed: int) -> pd.DataFrame:
    """Each estimator's bias, spread and error in p, and the coverage of p +/- 1.96 se."""
    estimates = estimate(design.sample(lives, replicates, seed=seed))
    error, se = estimates["p"] - (1 - design.q), estimates["se"]
    return pd.DataFrame(
        {
            "bias": error.mean(),
            "sd": error.std(),
            "rmse": (error**2).mean() ** 0.5,
            "mean se": se.mean(),
            "coverage": (error.abs() <= 1.96 * se).mean(),
        }
    )


def _totals(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Sums of consecutive runs of ``values``, any of which may be empty."""
    return np.diff(np.append(0.0, np.cumsum(values))[np.append(0, np.cumsum(sizes))])
