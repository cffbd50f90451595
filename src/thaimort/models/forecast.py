"""What every forecast offers, and forecasts that consist of simulated paths."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from thaimort.actuarial.annuities import Interest, ages_of, several
from thaimort.actuarial.closure.protocol import Closure, ClosureLike
from thaimort.actuarial.life_tables import row_of
from thaimort.actuarial.surfaces import RateSurface
from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData, surface
from thaimort.data.options import count, seeded, tails

__all__ = ["Forecast", "Simulation"]


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(RateSurface):
    """Future central death rates of one population, with their uncertainty.

    ``data`` is what it was made from, ``years`` what it covers, and ``method`` how it was made.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(0, 89), years=(1999, 2009))
    >>> forecast = tm.LeeCarter().fit(men).forecast(20)
    >>> list(forecast.to_frame().columns)
    ['sex', 'year', 'age', 'rate', 'lower', 'upper']
    """

    data: MortalityData
    years: np.ndarray
    method: str

    def __post_init__(self) -> None:
        self.years.flags.writeable = False

    @property
    def rates(self) -> pd.DataFrame:
        """The central forecast (the median) of the central death rates, age by year."""
        return self._table(self._central())

    def interval(self, level: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Lower and upper limits for each rate, laid out like :attr:`rates`."""
        lower, upper = self._limits(level)
        return self._table(lower), self._table(upper)

    def simulate(self, n: int = 1000, *, seed: int | None = None) -> "Simulation":
        """``n`` possible futures, each coherent across ages and years."""
        seed, rng = seeded(seed)
        paths = self._draw(count("n", n), rng)
        return Simulation(self.data, self.years, self.method, paths, seed, self._first_year)

    def life_expectancy_interval(
        self,
        age: int | Iterable[int] | None = None,
        *,
        level: float = 0.95,
        n: int = 1000,
        seed: int = 1,
        closure: ClosureLike | None = None,
    ) -> pd.DataFrame:
        """Period life expectancy by year: the central ``value``, with ``lower`` and ``upper``.

        The limits are quantiles over ``n`` paths of the underlying rates. They leave out the
        uncertainty of the closure. Several ages give rows by age and year.
        """
        used, paths = self._closure(closure), self._with_paths(n, seed)
        years = pd.Index(self.years, name="year")
        if not isinstance(age, Iterable):
            return _summary(self._expectancies(used, paths, age, None), level, years)
        ages, m = used._apply(self.data.ages, paths)
        e = self._columns(m, ages, None)[2]
        each = {x: _summary(e[row_of(x, ages)], level, years) for x in ages_of(age)}
        return pd.concat(each, names=["age"])

    def annuity_interval(
        self,
        age: int | Iterable[int],
        interest: Interest,
        *,
        year: int | None = None,
        cohort: int | None = None,
        level: float = 0.95,
        n: int = 1000,
        seed: int = 1,
        **options: Any,
    ) -> pd.DataFrame:
        """:meth:`annuity` by age, with limits as in :meth:`life_expectancy_interval`."""
        values = self._annuities(self._with_paths(n, seed), age, interest, year, cohort, **options)
        return _summary(values.to_numpy(), level, values.columns)

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each cell: any keys, then ``year, age, rate, lower, upper``."""
        ages, (lower, upper) = self.data.ages, self._limits(level)
        cells = {"year": np.repeat(self.years, len(ages)), "age": np.tile(ages, len(self.years))}
        tables = {"rate": self._central(), "lower": lower, "upper": upper}
        values = {name: table.T.ravel() for name, table in tables.items()}
        return pd.DataFrame({**self.data._population, **cells, **values})

    def __repr__(self) -> str:
        ages, years = self.data.ages, self.years
        span = f"ages {ages[0]} to {ages[-1]}, years {years[0]} to {years[-1]}"
        return f"Forecast for {span}\n  method: {self.method}"

    @property
    def _first_year(self) -> np.ndarray:
        """The central rates with which the forecast begins."""
        return self._central()[:, 0]

    def _projected(self, closure: Closure) -> Closure:
        return closure._projected(self._first_year)

    def _with_paths(self, n: int, seed: int) -> np.ndarray:
        """Age by path by year: the central forecast, then paths without the noise of deaths."""
        paths = getattr(self, "underlying", self)
        if not isinstance(paths, Simulation) or n < len(paths.paths):
            paths = paths.simulate(n, seed=seed)
        return np.concatenate([self._central()[:, None], paths._paths], axis=1)

    def _expectancies(
        self, closure: Closure, m: np.ndarray, age: int | None, a0: float | None
    ) -> np.ndarray:
        ages, m = closure._apply(self.data.ages, m)
        row = 0 if age is None else row_of(age, ages)
        first = 0 if a0 is not None or ages[row] < 5 else row
        return self._columns(m[first:], ages[first:], a0)[2][row - first]

    def _central(self) -> np.ndarray:
        """Age by year."""
        raise NotImplementedError

    def _limits(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        """Each age by year."""
        raise NotImplementedError

    def _draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """Age by path by year."""
        raise NotImplementedError

    def _table(self, values: np.ndarray) -> pd.DataFrame:
        return surface(values, self.data.ages, self.years)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Forecast):
    """A forecast held as simulated paths. Its rates and intervals are their quantiles.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(60, 84), years=(1999, 2009))
    >>> futures = tm.LeeCarter().fit(men).forecast(30).simulate(200, seed=1)
    >>> futures.paths.shape, futures.annuities(60, 0.03, cohort=1950).shape
    ((200, 25, 30), (200,))
    """

    _paths: np.ndarray
    seed: int
    _drawn_about: np.ndarray | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._paths.flags.writeable = False

    @property
    def paths(self) -> np.ndarray:
        """Central death rates as a read-only array: path by age by year."""
        return self._paths.transpose(1, 0, 2)

    def life_expectancies(
        self, age: int | None = None, *, a0: float | None = None, closure: ClosureLike | None = None
    ) -> pd.DataFrame:
        """Period life expectancy on every path (rows) in every year, at ``age`` or the first.

        All the tables are closed at once, except by a ``LawClosure``: that is fitted to each path
        in each year, which for a thousand paths takes minutes.
        """
        used = self._closure(closure)
        values = self._expectancies(used, self._paths, age, a0)
        frame = pd.DataFrame(values, self._numbers, pd.Index(self.years, name="year"))
        frame.attrs["closure"] = used._record(used._apply(self.data.ages, self._paths[:, 0, 0])[0])
        return frame

    def annuities(
        self,
        age: int | Iterable[int],
        interest: Interest,
        *,
        year: int | None = None,
        cohort: int | None = None,
        term: int | None = None,
        deferred: int = 0,
        closure: ClosureLike | None = None,
        **options: Any,
    ) -> Any:
        """On every path, the value that :meth:`annuity` gives. Several ages give a column each."""
        options |= {"term": term, "deferred": deferred, "closure": closure}
        values = self._annuities(self._paths, age, interest, year, cohort, **options)
        values.index = self._numbers
        return values if several(age) else values.iloc[:, 0].rename("annuity")

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n  paths: {len(self.paths):,}, seed {self.seed}"

    @property
    def _numbers(self) -> pd.Index:
        return pd.RangeIndex(len(self.paths), name="path")

    @property
    def _first_year(self) -> np.ndarray:
        return self._median[:, 0] if self._drawn_about is None else self._drawn_about

    @cached_property
    def _median(self) -> np.ndarray:
        return np.median(self._paths, axis=1)

    def _central(self) -> np.ndarray:
        return self._median

    def _limits(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = np.quantile(self._paths, tails(level), axis=1)
        return lower, upper

    def _draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        if n > len(self.paths):
            raise DataError(f"This forecast holds {len(self.paths):,} paths, fewer than {n:,}.")
        return self._paths[:, rng.choice(len(self.paths), n, replace=False)]


def _summary(values: np.ndarray, level: float, index: pd.Index) -> pd.DataFrame:
    """The first row as the value, and quantiles of the other rows as its limits."""
    lower, upper = np.quantile(values[1:], tails(level), axis=0)
    return pd.DataFrame({"value": values[0], "lower": lower, "upper": upper}, index)
