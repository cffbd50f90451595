"""The future of several indices as a mean plus linear responses to standard normal shocks.

Every index model reduces to this form, so intervals and simulation are written once.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from thaimort.data.options import tails


@dataclass(frozen=True)
class Projection:
    """Index i at step h is ``mean[i, h] + responses[i, h] @ shocks[i]``.

    The same shock is correlated across indices as ``correlation`` says.
    """

    mean: np.ndarray
    responses: np.ndarray
    correlation: np.ndarray

    def steps(self, positions: np.ndarray | slice) -> "Projection":
        return replace(self, mean=self.mean[:, positions], responses=self.responses[:, positions])

    def covariance(self) -> np.ndarray:
        """Between the indices, at each step."""
        return np.einsum("ihs,jhs->hij", self.responses, self.responses) * self.correlation

    def deviation(self) -> np.ndarray:
        """The standard deviation of each index at each step."""
        return np.linalg.norm(self.responses, axis=2)

    def draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Paths, as index by path by step."""
        n_indices, _, n_shocks = self.responses.shape
        shocks = rng.standard_normal((n_indices, n, n_shocks))
        if n_indices > 1:
            shocks = np.tensordot(root(self.correlation), shocks, 1)
        return self.mean[:, None] + shocks @ self.responses.mT


def root(variance: np.ndarray) -> np.ndarray:
    """The symmetric square root, which is unique, and exists even for a singular matrix."""
    values, vectors = np.linalg.eigh(variance)
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T


def independent(parts: list[tuple[np.ndarray, np.ndarray]]) -> Projection:
    """Unrelated indices, from the mean and the responses of each."""
    means, responses = zip(*parts, strict=True)
    return Projection(np.array(means), np.array(responses), np.eye(len(parts)))


def accumulate(weights: np.ndarray) -> np.ndarray:
    """Responses when a shock has the effect ``weights[lag]`` that many steps later."""
    lags = np.subtract.outer(np.arange(len(weights)), np.arange(len(weights)))
    return np.where(lags >= 0, weights[lags], 0.0)


def normal_multiple(level: float) -> float:
    """How many standard deviations a central interval reaches to each side."""
    return float(ndtri(tails(level)[1]))
