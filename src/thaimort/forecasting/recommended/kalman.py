"""The Kalman filter and disturbance smoother for a linear Gaussian model.

state(t) = transition @ state(t-1) + change(t)
observed(t) = loading @ state(t) + error(t)
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array


class Update(NamedTuple):
    """One period of the filter: its innovation, the inverse of its variance, and the gain."""

    innovation: np.ndarray
    precision: np.ndarray
    gain: np.ndarray


class Evidence(NamedTuple):
    """What all the data says of a disturbance whose variance was taken to be Q.

    Its posterior mean is ``Q @ score`` and its variance ``Q - Q @ information @ Q``.
    """

    score: np.ndarray
    information: np.ndarray


def sandwich(outer: csr_array, symmetric: np.ndarray) -> np.ndarray:
    """``outer @ symmetric @ outer.T``."""
    return outer @ np.ascontiguousarray((outer @ symmetric).T)


def forwards(
    transition: csr_array,
    loading: csr_array,
    observed: np.ndarray,
    change: Callable[[int], np.ndarray],
    error: Callable[[int], np.ndarray],
) -> tuple[np.ndarray, np.ndarray, list[Update]]:
    """The mean and variance of the last state, and each period's update.

    ``change`` and ``error`` give a period's variances; ``change(0)`` is that of the first state.
    """
    size = transition.shape[0]
    mean, variance, updates = np.zeros(size), np.zeros((size, size)), []
    for t, values in enumerate(observed):
        mean, variance = transition @ mean, sandwich(transition, variance) + change(t)
        shared = loading @ variance
        root = lapack.dtrtri(np.linalg.cholesky(loading @ shared.T + error(t)), lower=1)[0]
        whitened = root @ shared
        update = Update(values - loading @ mean, root.T @ root, whitened.T @ root)
        mean, variance = mean + update.gain @ update.innovation, variance - whitened.T @ whitened
        updates.append(update)
    return mean, variance, updates


def backwards(
    transition: csr_array, loading: csr_array, updates: list[Update]
) -> Iterator[tuple[int, Evidence, Evidence]]:
    """From the last period to the first: its number, and the evidence on its change and error."""
    size, back, spread = transition.shape[0], transition.T.tocsr(), loading.T.tocsr()
    score, information = np.zeros(size), np.zeros((size, size))
    for t, (innovation, precision, gain) in reversed(list(enumerate(updates))):
        score, information = back @ score, sandwich(back, information)
        carried = gain.T @ information
        error = Evidence(precision @ innovation - score @ gain, precision + carried @ gain)
        half = spread @ ((spread @ error.information).T / 2 - carried)
        score, information = score + spread @ error.score, information + half + half.T
        yield t, Evidence(score, information), error
