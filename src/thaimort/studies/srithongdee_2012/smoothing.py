"""The thesis's spline, with the knots that reproduce its tables. It does not print them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from thaimort.actuarial.graduation import spline_basis

LOADING_KNOTS = {"male": (1, 14, 30, 46), "female": (1, 13, 26, 36)}
LINK_KNOTS = {
    (1, "male"): (16, 20, 40, 85),
    (1, "female"): (15, 58, 90),
    (5, "male"): (17, 47, 83),
    (5, "female"): (20, 44, 63),
}


def signed_weights(values: pd.Series) -> pd.Series:
    """1 / (u (1 - u)): the weight of a probability, which is negative outside 0 to 1."""
    return 1 / (values * (1 - values))


def signed_spline(values: pd.Series, knots: Sequence[float]) -> pd.Series:
    """Solve X'WXc = X'Wu with :func:`signed_weights`. The curve is not a least-squares fit.

    A value of zero has infinite weight, which holds the curve at zero there. Knots outside the
    series are passed over.
    """
    inner = [knot for knot in knots if values.index[0] < knot < values.index[-1]]
    basis = spline_basis(values.index, inner).to_numpy()
    pinned = values.abs().to_numpy() < 1e-9
    free, held = basis[~pinned], basis[pinned]
    weighted = free.T * signed_weights(values[~pinned]).to_numpy()
    system = np.block([[weighted @ free, held.T], [held, np.zeros((len(held), len(held)))]])
    target = np.append(weighted @ values[~pinned].to_numpy(), np.zeros(len(held)))
    return pd.Series(basis @ np.linalg.solve(system, target)[: basis.shape[1]], values.index)


def index_knot(years: pd.Index) -> float:
    """The seventh of eleven years, and the same share of the way through any other span."""
    return years[0] + 0.6 * (years[-1] - years[0])
