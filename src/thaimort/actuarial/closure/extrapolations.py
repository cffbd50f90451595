"""Closures that extrapolate each table alone: Coale and Kisker's, and any law of mortality."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd

from thaimort.actuarial.closure.cautions import built_on_open_group
from thaimort.actuarial.closure.protocol import Closed, Closure, Function
from thaimort.actuarial.laws import Kannisto, Law
from thaimort.actuarial.laws.cells import Cells, central_rates
from thaimort.actuarial.laws.fit import maximise
from thaimort.data.errors import DataError, Message, some, warn
from thaimort.data.schedule import Schedule


@dataclass(frozen=True, kw_only=True)
class CoaleKisker(Closure):
    """Coale and Kisker's closure: the growth of the rate with age changes linearly.

    From ``start`` on, m(x) = m(x - 1) exp(g + (x - start) s), with s set so that the rate at
    ``end`` is ``end_rate``. The growth g is the mean over the ``span`` years of age up to
    ``start``; a single year's ratio is noisy. The rate at ``start`` is used, so that age must not
    be an open group. The method is a recursion on single ages: for age groups, or for rates with
    zeros, use :class:`LawClosure`.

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

    def _misuse(self, table: Schedule) -> Message | None:
        return built_on_open_group(self, table, 1) if self.start == table.ages[-1] else None

    def _tables(self, ages: np.ndarray, m: np.ndarray) -> Closed:
        rows = pd.Index(ages).get_indexer([self.start - self.span, self.start - 1, self.start])
        if (rows < 0).any() or not (m[rows] > 0)[:, np.isfinite(m).any(axis=0)].all():
            raise DataError(
                f"The Coale-Kisker closure needs positive rates at the single ages "
                f"{self.start - self.span} to {self.start}. Choose another start or, for age "
                "groups and sparse data, a LawClosure."
            )
        first, before, last = np.log(m[rows])
        growth, n = (last - first) / self.span, self.end - self.start + 1
        slope = (np.log(self.end_rate) - before - n * growth) / (n * (n - 1) / 2)
        tail = np.exp(before + np.cumsum(growth + slope * np.arange(n)[:, None], axis=0))
        kept = ages < self.start
        return np.append(ages[kept], self.start + np.arange(n)), np.concatenate([m[kept], tail])


@dataclass(frozen=True)
class LawClosure(Closure):
    """Close a table with a law of mortality or a Pareto tail, fitted to the rates below ``start``.

    The law is fitted to the ``span`` years of age before ``start``: by default 15, 20 or 25 for a
    law of two, three or four parameters, all ages for Heligman-Pollard, and for a Pareto tail the
    ages from its threshold. There are no counts, so each rate is weighted by the years lived at
    its age in the table itself, as in a Poisson fit; zeros count and missing rates do not.

    Over the last ``blend`` years the rates pass linearly into the law's. From ``start`` on they are
    the law's alone, in groups as wide as the last one kept, up to an open group at ``end``.
    Past a Pareto tail's end point the rate is 40, which makes q equal to 1.

    >>> import thaimort as tm
    >>> rates = tm.load("thailand").select(sex="female").rates[2008]
    >>> table = tm.life_table(rates, sex="female", closure=LawClosure(Kannisto(), start=85))
    >>> int(table.index[-1]), table.loc[60:, "ex"].is_monotonic_decreasing
    (110, True)
    """

    law: Law = Kannisto()
    _: KW_ONLY
    start: int = 85
    end: int = 110
    span: int | None = None
    blend: int = 5

    def __post_init__(self) -> None:
        if not isinstance(self.law, Law):
            raise DataError(f"Expected a law such as Kannisto(), with brackets, not {self.law!r}.")
        spans = self.span is None or self.span >= 1
        if not (self.end >= self.start and spans and self.blend >= 0):
            raise DataError(f"{self!r} needs end >= start, span >= 1 and blend >= 0.")

    def _tables(self, ages: np.ndarray, m: np.ndarray) -> Closed:
        return Function(self._table)._tables(ages, m)

    def _table(self, rates: pd.Series) -> pd.Series:
        kept = rates[rates.index < self.start]
        ages, m = kept.index.to_numpy(), kept.to_numpy(float)
        single = ages[-2:].tolist() == [self.start - 2, self.start - 1]
        if not len(ages) or not (single or self.start in rates.index):
            raise DataError(
                f"The closure starts at {self.start}, which must begin an age group above the "
                f"first. The oldest groups begin at {some(rates.index[-4:])}, and the last of "
                "them may be open. Choose one of those as the start."
            )
        widths = np.diff(ages, append=self.start).astype(float)
        parameters, first = self._estimate(ages, widths, m)

        step = int(widths[-1])
        tail = np.arange(self.start, self.end + 1, step)
        joined = ages >= max(self.start - self.blend, first)
        modelled = central_rates(
            self.law,
            np.append(ages[joined], tail),
            np.concatenate([widths[joined], np.full(len(tail) - 1, step), [np.inf]]),
            parameters,
        )
        n = int(joined.sum())
        weight = np.where(np.isnan(m[joined]), 1, np.arange(1, n + 1) / (n + 1))
        modelled[:n] = weight * modelled[:n] + (1 - weight) * np.nan_to_num(m[joined])
        index = pd.Index(np.append(ages, tail), name="age")
        return pd.Series(np.append(m[~joined], modelled), index, name=rates.name)

    def _estimate(
        self, ages: np.ndarray, widths: np.ndarray, m: np.ndarray
    ) -> tuple[dict[str, float], int]:
        """The law's parameters, and the first age that they were fitted to."""
        span = self.span or self.law._span(self.start)
        used = (ages >= self.start - span) & ~np.isnan(m)
        ages, widths, m = ages[used], widths[used], m[used]
        if (bad := (m < 0) | np.isinf(m)).any():
            raise DataError(f"The rate is negative or infinite at age {some(ages[bad])}.")
        if len(m) and np.median(m) > 1:
            raise DataError("Most rates exceed 1. Give them per person-year, not per 1,000.")
        lived = 1000 * widths * np.exp(widths * m / 2 - np.cumsum(widths * m))
        try:
            optimum = maximise(self.law, Cells(ages, widths, m * lived, lived, "poisson"))
        except DataError as error:
            raise DataError(f"{self!r} cannot be fitted to its span. {error}") from None
        if not optimum.converged:
            warn(f"{self!r} did not converge. Widen the span, or choose a simpler law.")
        first = optimum.cells.ages[0]
        before, after = self.law.hazard([self.start - 1, self.start], **optimum.parameters)
        if after < before * (1 - 1e-9):
            warn(
                f"The rates fall with age between {first} and {self.start}, and so does "
                f"{self!r}. Start at a younger age, or pool more deaths."
            )
        return optimum.parameters, first
