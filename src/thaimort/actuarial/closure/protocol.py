"""What every closure can do: be fitted, be applied to tables, and follow a cohort through them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from tqdm import tqdm

from thaimort.actuarial.cohorts import diagonal, extended, require_years
from thaimort.actuarial.intervals import INSTANT_RATE
from thaimort.data.errors import DataError, Message, warn
from thaimort.data.schedule import Schedule

Closed = tuple[np.ndarray, np.ndarray]  # ages, and rates with age on the first axis
OneTable = Callable[[pd.Series], pd.Series]
ClosureLike = OneTable | Literal["constant", "kannisto", "coherent"]


class Closure:
    """A way to end a life table. A kind of closure supplies ``_tables``, and may refine the rest.

    This one keeps every rate, so that the last is an open group's, with L = l / m.
    """

    def __call__(self, rates: pd.Series) -> pd.Series:
        numbered = isinstance(rates, pd.Series) and rates.index.dtype.kind in "iuf"
        if not (numbered and (np.diff(rates.index) > 0).all()):
            raise DataError(
                "A closure takes one year's rates, as a Series indexed by increasing age. "
                "For a table of years use rates.apply(closure)."
            )
        table = Schedule.bare(rates.index.to_numpy(), rates.to_numpy(float)[:, None])
        if problem := self._misuse(table):
            warn(problem)
        ages, m = self._fit([table])._apply(table.ages, table.rates[:, 0])
        return pd.Series(m, pd.Index(ages, name="age"), name=rates.name)

    def _fit(self, populations: Sequence[Schedule]) -> "Closure":
        """With whatever was left open estimated from these populations."""
        return self

    def _apply(self, ages: np.ndarray, m: np.ndarray) -> Closed:
        """Close every table in an array that has age on its first axis."""
        ages, closed = self._tables(ages, m.reshape(len(ages), -1))
        return ages, closed.reshape(-1, *m.shape[1:])

    def _follow(
        self, table: Schedule, m: np.ndarray, cohorts: dict[int, float]
    ) -> dict[int, Closed]:
        """Each cohort's closed ages and its rates by path, from ``m``: age by path by year.

        Every year is closed across its ages, and the cohorts then pass through those years. They
        map to the age up to which they are needed: the years must reach that, or the last age that
        the closure keeps. Older ages go on at the improvement of the last ten years.
        """
        kept, years, step = table.ages[table.ages < self._replaces_from], table.years, table.step
        for cohort, until in cohorts.items():
            require_years(table.ages, len(kept), years[-1] + step - 1, cohort, until)
        used = years >= min(min(cohorts) + table.ages[0], years[-1] - 10) - step
        ages, closed = self._apply(table.ages, m[:, :, used])
        found = {}
        for cohort in cohorts:
            more = max(cohort + int(ages[-1]) - years[-1], 0) // step + 1
            calendar = years[used][0] + step * np.arange(used.sum() + more)
            rows, when = diagonal(ages, calendar, cohort, step)
            found[cohort] = ages[rows], extended(closed, rows, when, step)
        return found

    def _tables(self, ages: np.ndarray, m: np.ndarray) -> Closed:
        """The closed ages and rates, with a table in each column."""
        return ages, m

    def _projected(self, first_year: np.ndarray | None) -> "Closure":
        """For a forecast whose first year has these rates; with None, for each table alone."""
        return self

    def _misuse(self, table: Schedule) -> Message | None:
        """Why it should not be applied to these rates, if there is a reason."""
        return None

    def _record(self, ages: np.ndarray) -> str:
        """How a table with these closed ages ends, in words."""
        return f"{self!r}, then open at age {ages[-1]} with L = l / m"

    @property
    def _replaces_from(self) -> float:
        """The age from which the given rates are not kept."""
        return getattr(self, "start", None) or self._stops_at

    @property
    def _stops_at(self) -> float:
        """The age beyond which no life is counted."""
        return np.inf

    @property
    def _provisional(self) -> bool:
        """Whether the caller has left part of it to the library, which then checks the result."""
        return False

    @property
    def _shared(self) -> bool:
        """Whether it is fitted to the sexes together."""
        return False


class Constant(Closure):
    """The last rate holds for ever."""

    def _record(self, ages: np.ndarray) -> str:
        return f"open at age {ages[-1]} with L = l / m"


@dataclass(frozen=True)
class Function(Closure):
    """A user's own function of one year's rates."""

    close: OneTable

    def __repr__(self) -> str:
        return repr(self.close)

    def _tables(self, ages: np.ndarray, m: np.ndarray) -> Closed:
        index, seen = pd.Index(ages, name="age"), np.flatnonzero(np.isfinite(m).any(axis=0))
        if not len(seen):
            return ages, m
        each = tqdm(seen, desc="Closing tables", disable=None, delay=1, leave=False)
        frame = pd.DataFrame({i: self.close(pd.Series(m[:, i], index)) for i in each})
        return frame.index.to_numpy(), frame.reindex(columns=range(m.shape[1])).to_numpy()


@dataclass(frozen=True)
class StopAt(Closure):
    """Count no life beyond ``age``, so that expectancies and annuities are temporary ones.

    It suits data that ends too young for a law, such as a scheme's working members.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(20, 59))
    >>> round(float(men.life_expectancy(20, closure=StopAt(60))[2009]))
    37
    """

    age: int

    @property
    def _stops_at(self) -> float:
        return self.age

    def _tables(self, ages: np.ndarray, m: np.ndarray) -> Closed:
        if not ages[0] < self.age <= ages[-1] + np.diff(ages).max(initial=5 * (len(ages) == 1)):
            raise DataError(f"Cannot stop at {self.age}: the ages are {ages[0]} to {ages[-1]}.")
        kept = ages < self.age
        last = np.where(np.isnan(m).all(axis=0, keepdims=True), np.nan, INSTANT_RATE)
        return np.append(ages[kept], self.age), np.concatenate([m[kept], last])
