"""Graduation: replace a rough series by a smooth one that stays close to it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize_scalar
from scipy.special import kl_div

from thaimort.data.errors import DataError, some

__all__ = ["graduate_rates", "regression_spline", "spline_basis", "whittaker_henderson"]


def spline_basis(x: Sequence[float] | pd.Index, knots: Sequence[float]) -> pd.DataFrame:
    """Cubic B-splines at ``x``, one in each column, with these interior knots.

    They span the same curves as 1, x, x^2, x^3 and the truncated cubes (x - knot)^3, without
    that basis's loss of precision.

    >>> spline_basis(range(11), knots=[5]).shape
    (11, 5)
    """
    points, inner = np.asarray(x, float), np.asarray(knots, float)
    low, high = points.min(), points.max()
    if (np.diff([low, *inner, high]) <= 0).any():
        raise DataError(f"The knots {some(knots)} must increase, strictly within {low:g}-{high:g}.")
    basis = BSpline.design_matrix(points, np.r_[[low] * 4, inner, [high] * 4], 3)
    return pd.DataFrame(basis.toarray(), index=x)


def regression_spline(
    values: pd.Series, knots: Sequence[float], *, weights: pd.Series | None = None
) -> pd.Series:
    """The weighted least-squares cubic spline through a series, over its index.

    Weights are inverse variances: deaths, for log rates. A missing value must have weight 0, and
    is then interpolated.

    >>> cubic = pd.Series(np.arange(8.0) ** 3)
    >>> bool(np.allclose(regression_spline(cubic, knots=[4]), cubic))
    True
    """
    y, w = _weighted(values, weights)
    basis = spline_basis(values.index, knots).to_numpy()
    root = np.sqrt(w)
    coefficients, _, rank, _ = np.linalg.lstsq(basis * root[:, None], y * root)
    if rank < basis.shape[1]:
        raise DataError(
            f"Too few weighted points between the knots {some(knots)} to fix a spline with "
            f"{basis.shape[1]} coefficients. Use fewer knots."
        )
    return pd.Series(basis @ coefficients, values.index, name=values.name)


def whittaker_henderson(
    values: pd.Series,
    *,
    weights: pd.Series | None = None,
    order: int = 2,
    smoothing: float | None = None,
) -> pd.Series:
    """The series g that minimises sum w (y - g)^2 + smoothing * sum (differences of g)^2.

    The differences are of the given ``order``, over an evenly spaced index, and heavy smoothing
    leads to a polynomial of degree ``order - 1``. By default ``smoothing`` maximises the
    restricted likelihood (REML), taking the weights as proportional to inverse variances. A
    missing value must have weight 0, and is then interpolated. The result's ``attrs`` hold
    ``order``, ``smoothing`` and ``edf``, the effective number of parameters.
    For death rates prefer :func:`graduate_rates`.

    >>> zigzag = pd.Series([0.0, 3.0, 0.0])
    >>> whittaker_henderson(zigzag, order=1, smoothing=1).round(2).tolist()
    [0.75, 1.5, 0.75]
    """
    y, w = _weighted(values, weights)
    penalty = _Penalty(values.index, w > 0, order, smoothing)

    def fit(strength: float) -> _Fit:
        curve, factor = penalty.solve(w, w * y, strength)
        return _Fit(curve, w, w @ (y - curve) ** 2 + strength * penalty.roughness(curve), factor)

    # Values on a polynomial leave only rounding error, which must not be read as a variance.
    floor = max(1e-24 * (w @ y**2), 1e-300)
    smoothing = penalty.choose(fit, w, floor) if smoothing is None else smoothing
    best = fit(smoothing)
    graduated = pd.Series(best.curve, values.index, name=values.name)
    edf = float(w @ penalty.variances(best))
    graduated.attrs = {"order": order, "smoothing": smoothing, "edf": edf}
    return graduated


def graduate_rates(
    deaths: pd.Series, exposure: pd.Series, *, order: int = 2, smoothing: float | None = None
) -> pd.DataFrame:
    """Whittaker-Henderson graduation of ln m, with the Poisson deviance as the measure of fit.

    Unlike least squares on log rates, this uses the ages at which nobody died, and the expected
    deaths add up to the actual. Ages with no exposure or missing deaths are interpolated. The
    columns are the central ``rate`` and its pointwise 95% limits, ``lower`` and ``upper``. By
    default ``smoothing`` maximises Laplace's approximation to the restricted likelihood. That and
    the limits allow for deaths that vary more than Poisson counts, by the factor ``dispersion``
    (at least 1). ``attrs`` hold it, with ``order``, ``smoothing`` and ``edf``. The limits take
    the smoothing as known, so they are too narrow when deaths are too few to reveal a real bend.

    >>> deaths = pd.Series([1, 0, 2, 1, 4, 3, 7], index=range(60, 67))
    >>> graduated = graduate_rates(deaths, pd.Series(100, deaths.index))
    >>> round(float(100 * graduated["rate"].sum()), 6)
    18.0
    """
    d, e = _counts(deaths, exposure)
    penalty = _Penalty(deaths.index, e > 0, order, smoothing)
    if (d > 0).sum() < order:
        raise DataError(f"Graduation of order {order} needs deaths at {order} or more ages.")
    latest = np.full(len(d), np.log(d.sum() / e.sum()))

    def expect(curve: np.ndarray) -> np.ndarray:
        return e * np.exp(np.minimum(curve, 300))  # a trial step may be wild

    def loss(curve: np.ndarray, strength: float) -> float:
        deviance = 2 * kl_div(d, expect(curve)).sum()
        return deviance + strength * penalty.roughness(curve)

    def fit(strength: float) -> _Fit:
        """Newton's method with step halving, from the previous fit."""
        nonlocal latest
        for _ in range(500):
            w, before = expect(latest), loss(latest, strength)
            target, factor = penalty.solve(w, w * latest + d - w, strength)
            step = target - latest
            if w @ step**2 + strength * penalty.roughness(step) < 1e-11 * (1 + d.sum()) ** 0.5:
                return _Fit(target, w, loss(target, strength), factor)
            while loss(latest + step, strength) > before + 1e-12 * d.sum():
                step /= 2
            latest = latest + step
        raise DataError(
            f"The graduation of {d.sum():,.0f} deaths did not converge with order {order} and "
            f"smoothing {strength:.3g}. Lower the order, or give a larger smoothing."
        )

    smoothing = penalty.choose(fit, d, 1.0) if smoothing is None else smoothing
    best = fit(smoothing)
    variances, dispersion = penalty.variances(best), penalty.dispersion(best, 1.0)
    margin = 1.959964 * np.sqrt(dispersion * variances)
    logs = {"rate": best.curve, "lower": best.curve - margin, "upper": best.curve + margin}
    with np.errstate(over="ignore"):  # far from any death, the upper limit may well be infinite
        graduated = np.exp(pd.DataFrame(logs, deaths.index))
    edf = float(best.weights @ variances)
    graduated.attrs = {"order": order, "smoothing": smoothing, "edf": edf, "dispersion": dispersion}
    return graduated


class _Fit(NamedTuple):
    curve: np.ndarray
    weights: np.ndarray
    loss: float
    factor: tuple[np.ndarray, bool]


class _Penalty:
    """The sum of squared differences, in the basis that makes it diagonal.

    There the polynomials have a penalty of exactly zero, so heavy smoothing loses no precision.
    """

    def __init__(self, index: pd.Index, used: np.ndarray, order: int, smoothing: float | None):
        if not isinstance(order, int | np.integer) or order < 1:
            raise DataError(f"The order must be a whole number, 1 or more, not {order!r}.")
        if smoothing is not None and not 0 < smoothing < np.inf:
            raise DataError(f"The smoothing must be positive and finite, not {smoothing}.")
        needed = order + (2 if smoothing is None else 1)
        if used.sum() < needed:
            raise DataError(f"Order {order} needs {needed} usable points; there are {used.sum()}.")
        gaps = np.diff(index) if index.dtype.kind in "iuf" else np.zeros(1)
        if not (gaps[0] > 0 and np.allclose(gaps, gaps[0])):
            raise DataError(
                "The index must be numbers that rise in equal steps. Add absent ages with no "
                "weight or exposure, or use regression_spline for uneven groups."
            )
        _, singular, rows = np.linalg.svd(np.diff(np.eye(len(index)), order, axis=0))
        self.basis, self.rough = rows.T, singular**2
        self.diagonal = np.append(self.rough, np.zeros(order))
        self.freedom = int(used.sum()) - order

    def solve(
        self, w: np.ndarray, wy: np.ndarray, strength: float
    ) -> tuple[np.ndarray, tuple[np.ndarray, bool]]:
        """The graduated curve, and the Cholesky factor of the normal equations."""
        factor = cho_factor((self.basis.T * w) @ self.basis + np.diag(strength * self.diagonal))
        return self.basis @ cho_solve(factor, self.basis.T @ wy), factor

    def roughness(self, curve: np.ndarray) -> float:
        return self.diagonal @ (curve @ self.basis) ** 2

    def variances(self, fit: _Fit) -> np.ndarray:
        """Posterior variances of the curve, for a dispersion of 1."""
        return np.einsum("ij,ji->i", self.basis, cho_solve(fit.factor, self.basis.T))

    def dispersion(self, fit: _Fit, floor: float) -> float:
        return float(max(fit.loss / self.freedom, floor))

    def choose(self, fit: Callable[[float], _Fit], w: np.ndarray, floor: float) -> float:
        """The smoothing with the highest restricted likelihood, the dispersion profiled out."""

        def criterion(log_strength: float) -> float:
            trial = fit(np.exp(log_strength))
            scale = self.dispersion(trial, floor)
            volume = 2 * np.log(np.diag(trial.factor[0])).sum() - len(self.rough) * log_strength
            return trial.loss / scale + self.freedom * np.log(scale) + volume

        # There can be several local minima, so scan from all but a polynomial to all but no
        # smoothing. Sparse deaths send a light graduation to zero: stop once it is hopeless.
        heavy, light = 1e4 * w.max() / self.rough[-1], 1e-2 * np.median(w[w > 0]) / self.rough[0]
        scores: dict[float, float] = {}
        for point in np.arange(np.log(heavy), np.log(light), -1.0):
            scores[point] = criterion(point)
            if scores[point] > min(scores.values()) + 40:
                break
        best = min(scores, key=scores.__getitem__)
        found = minimize_scalar(criterion, bounds=(best - 1, best + 1), method="bounded")
        return float(np.exp(found.x))


def _counts(deaths: pd.Series, exposure: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Deaths and exposure, both zero at the ages that carry no information."""
    both = isinstance(deaths, pd.Series) and isinstance(exposure, pd.Series)
    if not (both and deaths.index.equals(exposure.index)):
        raise DataError("Give deaths and exposure as two Series with the same ages.")
    d, e = deaths.to_numpy(float), exposure.to_numpy(float)
    for bad, problem in (
        ((d < 0) | (e < 0) | np.isinf(d) | np.isinf(e), "Negative or infinite deaths or exposure"),
        ((d > 0) & ~(e > 0), "Deaths without exposure"),
    ):
        if bad.any():
            raise DataError(f"{problem} at {some(deaths.index[bad])}.")
    used = (e > 0) & ~np.isnan(d)
    return np.where(used, d, 0.0), np.where(used, e, 0.0)


def _weighted(values: pd.Series, weights: pd.Series | None) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(values, pd.Series) or not isinstance(weights, pd.Series | None):
        raise DataError("Give the values, and any weights, as a Series indexed by age or year.")
    y = values.to_numpy(float)
    w = np.ones(len(y)) if weights is None else weights.reindex(values.index).to_numpy(float)
    bad = ~(np.isfinite(w) & (w >= 0))
    if bad.any():
        raise DataError(f"The weight is negative or missing at {some(values.index[bad])}.")
    bad = ~np.isfinite(y) & (w > 0)
    if bad.any():
        raise DataError(
            f"The value is missing or infinite at {some(values.index[bad])}. Give it weight 0."
        )
    return np.where(w > 0, y, 0.0), w
