"""Measures of how far fitted or forecast values are from observed ones.

Each takes two Series or two frames with the same labels. It averages over every cell, or with
``axis=1`` over the years at each age, or with ``axis=0`` over the ages in each year. Cells with
no observation are left out.
"""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError

__all__ = ["log_error", "mape", "mse"]

Table: TypeAlias = pd.Series | pd.DataFrame


def mape(observed: Table, predicted: Table, *, axis: int | None = None) -> Any:
    """The mean of ``abs(predicted - observed) / observed``, in percent.

    >>> mape(pd.Series([2.0, 4.0]), pd.Series([1.0, 5.0]))
    37.5
    """
    _check(observed, predicted, positive=True)
    return _mean(100 * abs(predicted / observed - 1), axis)


def mse(observed: Table, predicted: Table, *, axis: int | None = None) -> Any:
    """The mean squared error. For death rates the oldest ages dominate it.

    >>> mse(pd.Series([2.0, 4.0]), pd.Series([1.0, 7.0]))
    5.0
    """
    _check(observed, predicted, positive=False)
    return _mean((predicted - observed) ** 2, axis)


def log_error(observed: Table, predicted: Table, *, axis: int | None = None) -> Any:
    """The mean of ``abs(ln(predicted / observed))``, which treats halving and doubling alike.

    >>> round(log_error(pd.Series([2.0, 4.0]), pd.Series([1.0, 8.0])), 4)
    0.6931
    """
    _check(observed, predicted, positive=True)
    return _mean(abs(np.log(predicted / observed)), axis)


def _check(observed: Table, predicted: Table, positive: bool) -> None:
    same = observed.ndim == predicted.ndim and all(
        a.equals(b) for a, b in zip(observed.axes, predicted.axes, strict=True)
    )
    if not same:
        raise DataError("The observed and predicted values must have the same ages and years.")
    if (predicted.isna() & observed.notna()).to_numpy().any():
        raise DataError("Some observed cells have no predicted value.")
    if positive and (observed <= 0).to_numpy().any():
        raise DataError(
            "A relative error is undefined where the observed value is zero. Group the ages, or "
            "leave those cells out with observed.where(observed > 0)."
        )


def _mean(errors: Table, axis: int | None) -> Any:
    return float(errors.mean(axis=None)) if axis is None else errors.mean(axis=axis)
