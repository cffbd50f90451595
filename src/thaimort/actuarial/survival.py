"""The chance p of surviving one year, when some lives leave observation during it.

Three of the four estimators take the same counts:

    s   survived     could be followed all year, and lived
    d   died         could be followed all year, and died
    w   withdrew     were due to withdraw, and were alive when they did
    d'  died_first   were due to withdraw, and died before they could

With m = s + d, n = w + d' and g the chance of living until withdrawal, the likelihood is

    L = p^s q^d g^w (1 - g)^d',      q = 1 - p,      mu = -ln p.

Numbers give a Series ``p, q, se``. Arrays or Series give a frame with those columns and one row
for each sample. The standard error is for large samples: it is 0 wherever p is 0 or 1, which shows
that the approximation has failed and not that the answer is certain.

Source: chapter 2 of a Chulalongkorn University thesis, which credits Chiang (1961) and Drolette
(1975). It gives no standard errors; those of A, B and C are from the Fisher information.
"""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize.elementwise import find_root
from scipy.special import gammainc

from thaimort.data.errors import DataError, some

__all__ = ["actuarial_estimator", "estimator_a", "estimator_b", "estimator_c"]

Estimate: TypeAlias = pd.Series | pd.DataFrame


def actuarial_estimator(
    survived: ArrayLike, died: ArrayLike, withdrew: ArrayLike, died_first: ArrayLike
) -> Estimate:
    """Count each withdrawal as half a life: q = (d + d') / (N - w/2), with N lives in all.

    The variance is the binomial p q / (N - w/2).

    >>> actuarial_estimator(70, 10, 17, 3).round(4).to_dict()
    {'p': 0.8579, 'q': 0.1421, 'se': 0.0365}
    """
    index, (s, d, w, first) = _counts(survived, died, withdrew, died_first)
    at_risk = s + d + first + w / 2
    p, q = (s + w / 2) / at_risk, (d + first) / at_risk
    return _estimate("actuarial", index, p, q, np.sqrt(p * q / at_risk))


def estimator_a(
    survived: ArrayLike, died: ArrayLike, withdrew: ArrayLike, died_first: ArrayLike
) -> Estimate:
    """Maximum likelihood with a constant force and uniform withdrawal times: g = q / mu.

    There is no closed form. The score falls as mu rises, so its one root is found in a bracket.

    >>> estimator_a(2, 3, 3, 2).round(4).to_dict()
    {'p': 0.3738, 'q': 0.6262, 'se': 0.1758}
    """
    index, counts = _counts(survived, died, withdrew, died_first)
    force, inside = _boundary(counts)
    s, d, w, first = counts[:, inside]
    deaths, alive = d + first, s + w
    bracket = np.log(deaths / (2 * (deaths + alive))), np.log(2 + 8 * deaths / alive)
    mu = np.exp(find_root(_uniform_score, bracket, args=(s, d, w, first)).x)
    q, gap = -np.expm1(-mu), gammainc(2, mu)
    per_leaver = (gap / mu) ** 2 / (q * (mu * q - gap))
    information = (s + d) * np.exp(-mu) / q + (w + first) * per_leaver
    force[inside] = mu
    return _from_force("A", index, force, inside, information)


def estimator_b(
    survived: ArrayLike, died: ArrayLike, withdrew: ArrayLike, died_first: ArrayLike
) -> Estimate:
    """Maximum likelihood with a constant force and withdrawal at mid-year: g = sqrt(p).

    With N lives in all, g is the positive root of (N - n/2) g^2 + (d'/2) g - (s + w/2).

    >>> estimator_b([0, 90], [0, 10], [8, 0], [2, 0])["p"].round(4).tolist()
    [0.64, 0.9]
    """
    index, counts = _counts(survived, died, withdrew, died_first)
    force, inside = _boundary(counts)
    s, d, w, first = counts[:, inside]
    square, linear, constant = s + d + (w + first) / 2, first / 2, s + w / 2
    # The same quadratic solved for 1/g - 1, which keeps its precision when deaths are rare.
    root = np.sqrt(linear**2 + 4 * square * constant)
    mu = 2 * np.log1p(2 * (d + first) / (2 * constant - linear + root))
    information = (s + d) / np.expm1(mu) + (w + first) / (4 * np.expm1(mu / 2))
    force[inside] = mu
    return _from_force("B", index, force, inside, information)


def estimator_c(deaths: ArrayLike, exposure: ArrayLike) -> Estimate:
    """Maximum likelihood with a constant force and exact times: p = exp(-D / E).

    The exposure E is the years for which all the lives were observed: 1 for each survivor, and
    the time of each death and withdrawal. The variance is p^2 D / E^2.

    >>> exposure = 2 + sum([0.25, 0.5, 0.75]) + sum([0.1, 0.3, 0.5, 0.6, 0.9])
    >>> estimator_c(5, exposure).round(4).to_dict()
    {'p': 0.4285, 'q': 0.5715, 'se': 0.1624}
    """
    index, (died, years) = _checked(deaths=deaths, exposure=exposure)
    _reject(years == 0, index, "There is no exposure, so survival cannot be estimated")
    p = np.exp(-died / years)
    return _estimate("C", index, p, -np.expm1(-died / years), p * np.sqrt(died) / years)


def _uniform_score(
    log_mu: np.ndarray, s: np.ndarray, d: np.ndarray, w: np.ndarray, first: np.ndarray
) -> np.ndarray:
    """The derivative of A's log-likelihood in ln mu."""
    mu = np.exp(log_mu)
    # gammainc(2, mu) is q - mu p, without the cancellation that ruins it for small mu.
    q, gap = -np.expm1(-mu), gammainc(2, mu)
    return d - (d + w) * gap / q - s * mu + first * gap / (mu * q - gap)


def _boundary(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The force where nobody or everybody dies, and which samples are neither."""
    s, d, w, first = counts
    return np.where(d + first > 0, np.inf, 0.0), (d + first > 0) & (s + w > 0)


def _from_force(
    name: str, index: pd.Index | None, force: np.ndarray, inside: np.ndarray, about_mu: np.ndarray
) -> Estimate:
    p, se = np.exp(-force), np.zeros(len(force))
    se[inside] = np.divide(p[inside], np.sqrt(about_mu), out=se[inside], where=about_mu > 0)
    return _estimate(name, index, p, -np.expm1(-force), se)


def _estimate(
    name: str, index: pd.Index | None, p: np.ndarray, q: np.ndarray, se: np.ndarray
) -> Estimate:
    frame = pd.DataFrame({"p": p, "q": q, "se": se}, index=index)
    frame.attrs = {"estimator": name}
    return frame.iloc[0].rename(name) if index is None else frame


def _counts(
    s: ArrayLike, d: ArrayLike, w: ArrayLike, first: ArrayLike
) -> tuple[pd.Index | None, np.ndarray]:
    index, counts = _checked(survived=s, died=d, withdrew=w, died_first=first)
    _reject(counts.sum(axis=0) == 0, index, "There are no lives, so survival cannot be estimated")
    return index, counts


def _checked(**given: ArrayLike) -> tuple[pd.Index | None, np.ndarray]:
    """The samples' labels (None for plain numbers), and one row for each argument."""
    try:
        values = np.array(np.broadcast_arrays(*(np.asarray(v, float) for v in given.values())))
    except (TypeError, ValueError):
        raise DataError(f"Give {some(given)} as numbers, or as arrays of one length.") from None
    if values.ndim > 2:
        raise DataError(f"Give {some(given)} with one value for each sample: stack a table first.")
    labels = [value.index for value in given.values() if isinstance(value, pd.Series)]
    if any(not other.equals(labels[0]) or len(other) != values.shape[1] for other in labels):
        raise DataError(f"Give {some(given)} the same index, in the same order.")
    index = labels[0] if labels else pd.RangeIndex(values.shape[1]) if values.ndim > 1 else None
    values = values.reshape(len(given), -1)
    for name, row in zip(given, values, strict=True):
        _reject(~np.isfinite(row) | (row < 0), index, f"'{name}' is negative, missing or infinite")
    return index, values


def _reject(bad: np.ndarray, index: pd.Index | None, problem: str) -> None:
    if bad.any():
        raise DataError(f"{problem}." if index is None else f"{problem} at {some(index[bad])}.")
