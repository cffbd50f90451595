"""Between the central death rate m and the probability of dying q.

In a group of width n, where those who die live a years of it on average,

    q = n m / (1 + (n - a) m)        m = q / (n - (n - a) q).
"""

from typing import Any

import numpy as np

from thaimort.data.errors import DataError

__all__ = ["m_to_q", "q_to_m"]


def m_to_q(m: Any, *, width: Any = 1, a: Any = None) -> Any:
    """Probabilities from rates, in the shape given. ``a`` is half the width by default.

    >>> round(m_to_q(0.1), 5)
    0.09524
    """
    a = width / 2 if a is None else a
    if np.any(np.asarray(m) < 0) or np.any(np.asarray(a * m) > 1 + 1e-9):
        raise DataError(
            "A rate is negative, or so high (above 1/a) that q would pass 1. Give rates per "
            "person-year, not per 1,000, and a smaller a at the very oldest ages."
        )
    return width * m / (1 + (width - a) * m)


def q_to_m(q: Any, *, width: Any = 1, a: Any = None) -> Any:
    """Rates from probabilities: the inverse of :func:`m_to_q`.

    >>> q_to_m(1.0)
    2.0
    """
    a = width / 2 if a is None else a
    if np.any(np.asarray(q) < 0) or np.any(np.asarray(q) > 1 + 1e-9):
        raise DataError("A probability is outside 0 to 1. Divide values per 1,000 by 1,000.")
    return q / (width - (width - a) * q)
