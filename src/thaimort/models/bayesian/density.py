"""The posterior density, with its derivatives in ax, bx and kt.

``theta`` holds ax, bx and kt side by side, with a row for each chain. ``extra`` is the negative
binomial's extra coefficient of variation w, so that deaths have variance mu + (w mu)^2, or None
for Poisson deaths. A cell without weight has no deaths and no exposure, and so adds nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space, solve_triangular
from scipy.special import gammaln, xlogy

from thaimort.models.bayesian.priors import Hyper, Priors, innovations
from thaimort.models.likelihoods import Poisson

# The prior of w stops here: below it the log-gamma terms cancel and lose their precision.
LEAST_EXTRA = 1e-4


@dataclass(frozen=True)
class Density:
    """One data set under one set of priors. ``deaths`` may have a leading axis of chains."""

    deaths: np.ndarray
    exposure: np.ndarray
    priors: Priors

    def split(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        n = len(self.exposure)
        return theta[..., :n], theta[..., n : 2 * n], theta[..., 2 * n :]

    def predictor(self, theta: np.ndarray) -> np.ndarray:
        """ax + bx kt, as chain by age by year."""
        n = len(self.exposure)
        indices = np.ones((len(theta), 2, self.priors.n_years))
        indices[:, 1] = theta[:, 2 * n :]
        return theta[:, : 2 * n].reshape(-1, 2, n).mT @ indices

    def value(self, theta: np.ndarray, hyper: Hyper, extra: np.ndarray | None) -> np.ndarray:
        """The joint log density, up to terms in ``extra`` alone."""
        eta = self.predictor(theta)
        cost = self.exposure * np.exp(eta)
        if extra is not None:
            size = extra[:, None, None] ** -2
            cost = (self.deaths + size) * np.log(1 + cost / size)
        likelihood = (self.deaths * eta - cost).sum(axis=(1, 2))
        return likelihood + self.priors.log_density(*self.split(theta), hyper)

    def gradient(self, theta: np.ndarray, hyper: Hyper, extra: np.ndarray | None) -> np.ndarray:
        """Of :meth:`value`, with respect to ``theta``."""
        priors, (a, b, k) = self.priors, self.split(theta)
        mu = self.exposure * np.exp(self.predictor(theta))
        score = self.deaths - mu
        if extra is not None:
            score /= 1 + mu * extra[:, None, None] ** 2
        pull = innovations(k - hyper.trend @ priors.x.T, hyper.rho) / hyper.k_variance[:, None]
        by_a = score @ priors.x[:, 0] + priors.a_shape - priors.a_rate * np.exp(a)
        by_b = (score @ k[..., None])[..., 0] - b / hyper.b_variance[:, None]
        by_k = (b[:, None] @ score)[:, 0] - pull
        by_k[:, :-1] += hyper.rho[:, None] * pull[:, 1:]
        return np.concatenate([by_a, by_b, by_k], axis=1)

    def of_extra(self, mu: np.ndarray, extra: np.ndarray) -> np.ndarray:
        """The log density of w given the expected deaths, up to a constant."""
        cells = _size_terms(self.deaths, mu, extra[:, None, None] ** -2)
        return cells.sum(axis=(1, 2)) - (extra / self.priors.extra_scale) ** 2 / 2

    def geometry(
        self, theta: np.ndarray, hyper: Hyper, extra: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Directions to move in, and each age's share of the variance of bx.

        The directions are columns that keep both constraints and whiten Fisher's information plus
        the prior precision, averaged over the rows given.
        """
        (n, n_years), (_, b, k) = self.exposure.shape, self.split(theta)
        w = self.exposure * np.exp(self.predictor(theta))
        if extra is not None:
            w /= 1 + w * extra[:, None, None] ** 2
        b, k = b[:, :, None], k[:, None]
        a_at, b_at, k_at = self.split(np.arange(theta.shape[1]))
        h = np.zeros((theta.shape[1],) * 2)
        h[a_at, b_at] = (w * k).sum(axis=2).mean(axis=0)
        h[:n, 2 * n :] = (w * b).mean(axis=0)
        h[n : 2 * n, 2 * n :] = (w * b * k).mean(axis=0)
        h += h.T
        h[a_at, a_at] = w.sum(axis=2).mean(axis=0) + self.priors.a_shape
        h[b_at, b_at] = (w * k**2).sum(axis=2).mean(axis=0) + np.mean(1 / hyper.b_variance)
        h[k_at, k_at] = (w * b**2).sum(axis=1).mean(axis=0)
        differences = np.eye(n_years) - hyper.rho.mean() * np.eye(n_years, k=-1)
        h[2 * n :, 2 * n :] += differences.T @ differences * np.mean(1 / hyper.k_variance)

        constraints = np.zeros((2, len(h)))
        constraints[0, b_at], constraints[1, k_at] = 1, self.exposure.any(axis=0)
        # Scaling first keeps the factorisation accurate when the curvatures differ widely.
        scale = h.diagonal() ** -0.5
        scaled = constraints * scale
        basis = scale[:, None] * null_space(scaled / np.linalg.norm(scaled, axis=1)[:, None])
        root, variance = np.linalg.cholesky(basis.T @ h @ basis), scale[b_at] ** 2
        return solve_triangular(root, basis.T, lower=True).T, variance / variance.sum()


@dataclass(frozen=True)
class NegativeBinomial(Poisson):
    """The likelihood by which an overdispersed fit is measured."""

    extra: float

    def variance(self, response: np.ndarray) -> np.ndarray:
        return self.size * response * (1 + self.extra**2 * self.size * response)

    def deviances(self, response: np.ndarray) -> np.ndarray:
        return 2 * (self.log_densities(self.deaths / self.size) - self.log_densities(response))

    def log_densities(self, response: np.ndarray) -> np.ndarray:
        deaths, mu = self.deaths, self.size * response
        return xlogy(deaths, mu) - gammaln(deaths + 1) + _size_terms(deaths, mu, self.extra**-2)


def draw_deaths(rng: np.random.Generator, mu: np.ndarray, extra: np.ndarray | None) -> np.ndarray:
    """Counts with mean ``mu``. A negative binomial is a Poisson whose mean is gamma."""
    return rng.poisson(mu if extra is None else mu * rng.gamma(extra**-2, extra**2, mu.shape))


def _size_terms(deaths: np.ndarray, mu: np.ndarray, size: np.ndarray | float) -> np.ndarray:
    total = deaths + size
    return gammaln(total) - gammaln(size) - deaths * np.log(size) - total * np.log1p(mu / size)
