"""A closure, with the members that the released notebooks ask of it."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import pandas as pd

from thaimort.actuarial.closure import KannistoClosure, StopAt
from thaimort.update import recent_rates as recent_rates


@dataclass(frozen=True)
class Ending:
    """From ``start`` on, rates follow ``law``. Without one, the table is ``open`` or ``stops``."""

    closure: Any
    start: int
    last_year: int

    @property
    def law(self) -> SimpleNamespace | None:
        if not isinstance(self.closure, KannistoClosure):
            return None
        return SimpleNamespace(b=self.closure.slope, parameters={"b": self.closure.slope})

    @property
    def open(self) -> bool:
        return self.closure == "constant"

    @property
    def stops(self) -> bool:
        return isinstance(self.closure, StopAt)

    def __call__(self, rates: pd.Series) -> pd.Series:
        return self.closure(rates) if self.law else rates

    def close(self, rates: pd.DataFrame) -> pd.DataFrame:
        if self.law is None or rates.index[-1] == self.closure.end:
            return rates
        law, m = self.closure, rates.to_numpy()
        if rates.columns.dtype.kind in "iu" and rates.columns[0] > self.last_year:
            law = law._projected(m[:, 0])
        ages, m = law._apply(rates.index.to_numpy(), m)
        return pd.DataFrame(m, pd.Index(ages, name="age"), rates.columns)
