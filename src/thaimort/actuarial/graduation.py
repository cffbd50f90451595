"""Graduation: replace a rough series by a smooth one that stays close to it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline

from thaimort.data.errors import DataError, some

__all__ = ["regression_spline", "spline_basis"]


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


def _weighted(values: pd.Series, weights: pd.Series | None) -> tuple[np.ndarray, np.ndarray]:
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
