"""The two likelihoods, each with its canonical link.

==========  ========  ===================  =========
link        deaths    size                 predictor
==========  ========  ===================  =========
``log``     Poisson   central exposure E   ln m
``logit``   binomial  initial, E + D / 2   logit q
==========  ========  ===================  =========

Arrays are age by year, and ``deaths`` may have a leading axis of bootstrap replicates. A cell
without weight holds zero deaths and a size of one, so that it never yields NaN.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammaln, xlogy

from thaimort.actuarial.measures import RESIDUALS
from thaimort.data.options import choose

# Predictors are capped here so that a wild trial step gives a bad fit, not an overflow.
LARGEST = 50.0


@dataclass(frozen=True)
class Poisson:
    """Deaths are Poisson with mean size * exp(predictor)."""

    deaths: np.ndarray
    size: np.ndarray
    weights: np.ndarray

    description = "Poisson deaths, central exposure, log link"

    @staticmethod
    def response(eta: np.ndarray) -> np.ndarray:
        """Expected deaths per unit of size."""
        capped = np.minimum(eta, LARGEST)
        return np.exp(capped, out=capped)

    @staticmethod
    def central_rate(eta: np.ndarray) -> np.ndarray:
        """The rate m. It overwrites ``eta``, which for simulated paths is large."""
        return np.exp(eta, out=eta)

    def variance(self, response: np.ndarray) -> np.ndarray:
        return self.size * response

    def empirical(self) -> tuple[np.ndarray, np.ndarray]:
        """The link of the observed rates, kept finite at zero deaths, and its precision."""
        deaths = self.deaths + 0.5
        return np.log(deaths / self.size), self.weights * deaths

    def loss(self, eta: np.ndarray, response: np.ndarray) -> float:
        """The deviance, up to a constant."""
        return 2 * float(np.vdot(self.weights, self.size * response - self.deaths * eta))

    def deviances(self, response: np.ndarray) -> np.ndarray:
        fitted = self.size * response
        return 2 * (_divergence(self.deaths, fitted) - self.deaths + fitted)

    def log_densities(self, response: np.ndarray) -> np.ndarray:
        fitted = self.size * response
        return xlogy(self.deaths, fitted) - fitted - gammaln(self.deaths + 1)

    def residuals(self, response: np.ndarray, kind: str) -> np.ndarray:
        """Deviance or Pearson residuals, NaN where a cell has no weight."""
        choose("kind", kind, RESIDUALS)
        excess = self.deaths - self.size * response
        if kind == "deviance":
            values = np.sign(excess) * np.sqrt(np.maximum(self.deviances(response), 0))
        else:
            values = excess / np.sqrt(np.maximum(self.variance(response), np.finfo(float).tiny))
        return np.where(self.weights > 0, np.sqrt(self.weights) * values, np.nan)

    def resample(self, rng: np.random.Generator, n: int, dispersion: float) -> np.ndarray:
        """New deaths around the observed ones, with ``dispersion`` times the usual variance."""
        return dispersion * rng.poisson(self.deaths / dispersion, (n, *self.deaths.shape))


@dataclass(frozen=True)
class Binomial(Poisson):
    """Deaths are binomial out of size, with probability expit(predictor)."""

    description = "binomial deaths, initial exposure E + D/2, logit link"

    @staticmethod
    def response(eta: np.ndarray) -> np.ndarray:
        return expit(eta)

    @staticmethod
    def central_rate(eta: np.ndarray) -> np.ndarray:
        # m = q / (1 - q/2) = 1 / (exp(-eta) + 1/2)
        np.exp(np.negative(eta, out=eta), out=eta)
        eta += 0.5
        return np.reciprocal(eta, out=eta)

    def variance(self, response: np.ndarray) -> np.ndarray:
        return self.size * response * (1 - response)

    def empirical(self) -> tuple[np.ndarray, np.ndarray]:
        deaths, survivors = self.deaths + 0.5, self.size - self.deaths + 0.5
        return np.log(deaths / survivors), self.weights * deaths * survivors / (self.size + 1)

    def loss(self, eta: np.ndarray, response: np.ndarray) -> float:
        softplus = np.maximum(eta, 0) + np.log1p(np.exp(-np.abs(eta)))
        return 2 * float(np.vdot(self.weights, self.size * softplus - self.deaths * eta))

    def deviances(self, response: np.ndarray) -> np.ndarray:
        dying = _divergence(self.deaths, self.size * response)
        return 2 * (dying + _divergence(self.size - self.deaths, self.size * (1 - response)))

    def log_densities(self, response: np.ndarray) -> np.ndarray:
        # The coefficient is of rounded counts, as in StMoMo, so that AIC and BIC agree with it.
        n, d = np.round(self.size), np.round(self.deaths)
        ways = gammaln(n + 1) - gammaln(d + 1) - gammaln(n - d + 1)
        return xlogy(self.deaths, response) + xlogy(self.size - self.deaths, 1 - response) + ways

    def resample(self, rng: np.random.Generator, n: int, dispersion: float) -> np.ndarray:
        trials = np.maximum(np.round(self.size / dispersion), 1).astype(np.int64)
        drawn = rng.binomial(trials, self.deaths / self.size, (n, *self.deaths.shape))
        return drawn / trials * self.size


Likelihood = Poisson
LINKS: dict[str, type[Likelihood]] = {"log": Poisson, "logit": Binomial}


def _divergence(observed: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    ratio = np.divide(observed, fitted, out=np.ones_like(fitted), where=observed > 0)
    return observed * np.log(ratio)
