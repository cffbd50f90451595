"""Replace the unreliable oldest rates of a table by an extrapolation.

A closure is called with one year's central rates, indexed by age, and returns the closed rates.
Pass it as ``closure=`` wherever a life table is made, or close every year with
``rates.apply(closure)``.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError

__all__ = ["CoaleKisker"]


@dataclass(frozen=True, kw_only=True)
class CoaleKisker:
    """Coale and Kisker's closure: the growth of the rate with age changes linearly.

    From ``start`` on, m(x) = m(x - 1) exp(g + (x - start) s), with s set so that the rate at
    ``end`` is ``end_rate``. The growth g is the mean over the ``span`` years of age up to
    ``start``; a single year's ratio is noisy.

    >>> rates = pd.Series(0.1 * 1.1 ** np.arange(-10, 6), index=range(75, 91))
    >>> round(float(CoaleKisker()(rates)[110]), 6)
    1.0
    """

    start: int = 85
    end: int = 110
    end_rate: float = 1.0
    span: int = 5

    def __post_init__(self) -> None:
        if not (self.end > self.start and self.end_rate > 0 and self.span >= 1):
            raise DataError(f"{self!r} needs end > start, end_rate > 0 and span >= 1.")

    def __call__(self, rates: pd.Series) -> pd.Series:
        anchors = rates.reindex([self.start - self.span, self.start - 1, self.start])
        if not (anchors > 0).all():
            raise DataError(
                f"The Coale-Kisker closure needs positive rates at the single ages "
                f"{self.start - self.span} to {self.start}. Choose another start."
            )
        first, before, last = np.log(anchors.to_numpy(float))
        growth, n = (last - first) / self.span, self.end - self.start + 1
        slope = (np.log(self.end_rate) - before - n * growth) / (n * (n - 1) / 2)
        tail = np.exp(before + np.cumsum(growth + slope * np.arange(n)))
        closed = [rates[rates.index < self.start], pd.Series(tail, range(self.start, self.end + 1))]
        return pd.concat(closed).rename(rates.name).rename_axis("age")
