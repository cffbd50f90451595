"""The priors of Czado, Delwarde and Denuit, as Phongkasem and Khoployklang (2020) set them.

With t = 1, 2, ... and gamma distributions given by shape and rate::

    exp(ax) ~ Gamma(a_shape, a_rate)
    bx ~ N(0, b_variance)                       1 / b_variance ~ Gamma(shape, b_rate)
    kt = trend[0] + trend[1] t + r(t)           trend ~ N(trend_mean, inverse of trend_precision)
    r(t) = rho r(t-1) + N(0, k_variance)        1 / k_variance ~ Gamma(shape, k_rate)
    r(0) = 0                                    rho ~ N(0, 1) on (-1, 1)

Every array that is sampled has chains on its first axis.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import ndtr, ndtri

# Just above 2, so that each variance has a prior with a finite, but very large, variance.
SHAPE = 2.1
A_RATE = 0.001


class Hyper(NamedTuple):
    """The parameters of the priors of bx and kt."""

    trend: np.ndarray
    rho: np.ndarray
    k_variance: np.ndarray
    b_variance: np.ndarray


@dataclass(frozen=True)
class Priors:
    """The constants of the priors, and the conditional distributions that they lead to."""

    n_years: int
    a_shape: np.ndarray
    b_rate: float
    k_rate: float
    trend_mean: np.ndarray
    trend_precision: np.ndarray
    rho_start: float = 0.0
    a_rate: float = A_RATE
    shape: float = SHAPE
    # The scale of the half-normal prior of the negative binomial's extra variation.
    extra_scale: float = 0.5

    @classmethod
    def centred_on(cls, a: np.ndarray, b: np.ndarray, k: np.ndarray) -> "Priors":
        """Priors whose means are maximum-likelihood estimates. ``k`` is NaN in missing years."""
        seen = np.flatnonzero(np.isfinite(k))
        x = design(len(k))[seen]
        trend = np.linalg.lstsq(x, k[seen])[0]
        residuals = k[seen] - x @ trend
        # The floors keep the priors proper where the index is a straight line or bx is flat.
        floor = 1e-6 * np.var(k[seen]) + 1e-12
        rho, variance = _autoregression(seen, residuals, floor)
        return cls(
            n_years=len(k),
            a_shape=A_RATE * np.exp(a),
            b_rate=(SHAPE - 1) * max(np.var(b, ddof=1), 1e-6 * np.mean(b**2)),
            k_rate=(SHAPE - 1) * variance,
            trend_mean=trend,
            trend_precision=x.T @ x / max(residuals @ residuals / (len(seen) - 2), floor),
            rho_start=rho,
        )

    @cached_property
    def x(self) -> np.ndarray:
        return design(self.n_years)

    def start(self, chains: int) -> Hyper:
        """The values that the priors are centred on."""
        values = (self.rho_start, self.k_rate / (self.shape - 1), self.b_rate / (self.shape - 1))
        return Hyper(np.tile(self.trend_mean, (chains, 1)), *(np.full(chains, v) for v in values))

    def log_density(self, a: np.ndarray, b: np.ndarray, k: np.ndarray, hyper: Hyper) -> np.ndarray:
        """Of all the parameters together, up to a constant."""
        gap, e = hyper.trend - self.trend_mean, innovations(k - hyper.trend @ self.x.T, hyper.rho)
        total = a @ self.a_shape - self.a_rate * np.exp(a).sum(axis=1)
        total -= (np.vecdot(gap @ self.trend_precision, gap) + hyper.rho**2) / 2
        normals = ((b, self.b_rate, hyper.b_variance), (e, self.k_rate, hyper.k_variance))
        for errors, rate, variance in normals:
            total -= (self.shape + 1 + errors.shape[1] / 2) * np.log(variance)
            total -= (rate + np.vecdot(errors, errors) / 2) / variance
        return total

    def update(self, rng: np.random.Generator, b: np.ndarray, k: np.ndarray, old: Hyper) -> Hyper:
        """One Gibbs step for each hyperparameter."""
        trend = self.draw_trend(rng, k, old.rho, old.k_variance)
        r = k - trend @ self.x.T
        b_variance = self.draw_variance(rng, self.b_rate, b)
        k_variance = self.draw_variance(rng, self.k_rate, innovations(r, old.rho))
        rho = truncated_normal(rng, *rho_conditional(r, k_variance))
        return Hyper(trend, rho, k_variance, b_variance)

    def draw_trend(
        self, rng: np.random.Generator, k: np.ndarray, rho: np.ndarray, variance: np.ndarray
    ) -> np.ndarray:
        """The regression of the index on time, with AR(1) errors and a normal prior."""
        x = np.repeat(self.x[None], len(k), axis=0)
        x[:, 1:] -= rho[:, None, None] * self.x[:-1]
        weighted = x.mT / variance[:, None, None]
        precision = weighted @ x + self.trend_precision
        shift = weighted @ innovations(k, rho)[..., None]
        shift += (self.trend_precision @ self.trend_mean)[:, None]
        shift += np.linalg.cholesky(precision) @ rng.standard_normal((len(k), 2, 1))
        return np.linalg.solve(precision, shift)[..., 0]

    def draw_variance(self, rng: np.random.Generator, rate: float, e: np.ndarray) -> np.ndarray:
        """The variance of the normal errors ``e``, whose inverse has a gamma prior."""
        shape = self.shape + e.shape[1] / 2
        return (rate + np.vecdot(e, e) / 2) / rng.standard_gamma(shape, len(e))


def design(n_years: int) -> np.ndarray:
    """The columns 1 and t."""
    return np.column_stack([np.ones(n_years), np.arange(1, n_years + 1)])


def innovations(r: np.ndarray, rho: np.ndarray) -> np.ndarray:
    """r(t) - rho r(t-1), from r(0) = 0."""
    e = r.copy()
    e[:, 1:] -= rho[:, None] * r[:, :-1]
    return e


def rho_conditional(r: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and standard deviation of rho given the residuals, before truncation."""
    spread = np.vecdot(r[:, :-1], r[:, :-1]) + variance
    return np.vecdot(r[:, 1:], r[:, :-1]) / spread, np.sqrt(variance / spread)


def truncated_normal(rng: np.random.Generator, mean: np.ndarray, sd: np.ndarray) -> np.ndarray:
    """Draws on (-1, 1). SciPy's truncnorm would cost more than the rest of a sweep."""
    # By symmetry the mean is taken as positive, which keeps a far interval in the precise tail.
    size = np.abs(mean)
    low, high = ndtr((-1 - size) / sd), ndtr((1 - size) / sd)
    drawn = size + sd * ndtri(high - rng.random(len(mean)) * (high - low))
    # Where the tail underflows, all the probability is at the near end.
    return np.copysign(1, mean) * np.where(np.abs(drawn) < 1, drawn, 1.0)


def _autoregression(times: np.ndarray, values: np.ndarray, floor: float) -> tuple[float, float]:
    """The slope and innovation variance of an AR(1) with a mean, by exact likelihood with gaps."""
    columns = np.column_stack([np.ones(len(values)), values])

    def profile(rho: float) -> tuple[float, float]:
        carried = np.append(0, rho ** np.diff(times))
        scale = (1 - carried**2) / (1 - rho**2)
        one, y = (columns - carried[:, None] * np.roll(columns, 1, axis=0)).T / np.sqrt(scale)
        variance = max(np.mean((y - one * (one @ y) / (one @ one)) ** 2), floor)
        return len(y) * np.log(variance) + np.log(scale).sum(), variance

    rho = minimize_scalar(lambda rho: profile(rho)[0], bounds=(-0.99, 0.99)).x
    return float(rho), profile(rho)[1]
