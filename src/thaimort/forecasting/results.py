"""What every forecast offers, and forecasts that consist of simulated paths."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from thaimort.actuarial import life_tables
from thaimort.actuarial.annuities import annuities, deferment
from thaimort.actuarial.closure import close_all
from thaimort.actuarial.life_tables import Closure
from thaimort.actuarial.surfaces import RateSurface, check_choice
from thaimort.data.errors import DataError, some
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
        return Simulation(self.data, self.years, self.method, self._draw(count("n", n), rng), seed)

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each cell: any keys, then ``year, age, rate, lower, upper``."""
        data = self.data
        values = zip(
            ("rate", "lower", "upper"), (self._central(), *self._limits(level)), strict=True
        )
        return pd.DataFrame(
            {
                **data._population,
                "year": np.repeat(self.years, len(data.ages)),
                "age": np.tile(data.ages, len(self.years)),
                **{name: array.T.ravel() for name, array in values},
            }
        )

    def __repr__(self) -> str:
        ages, years = self.data.ages, self.years
        span = f"ages {ages[0]} to {ages[-1]}, years {years[0]} to {years[-1]}"
        return f"Forecast for {span}\n  method: {self.method}"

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

    def __post_init__(self) -> None:
        super().__post_init__()
        self._paths.flags.writeable = False

    @property
    def paths(self) -> np.ndarray:
        """Central death rates as a read-only array: path by age by year."""
        return self._paths.transpose(1, 0, 2)

    def life_expectancies(
        self, age: int | None = None, *, a0: float | None = None, closure: Closure | None = None
    ) -> pd.DataFrame:
        """Period life expectancy on every path (rows) in every year, at ``age`` or the first.

        ``CoaleKisker`` closes all the tables at once. A ``LawClosure`` is fitted to each path in
        each year, which for a thousand paths takes minutes.
        """
        ages, m = close_all(closure, self.data.ages, self._paths)
        row = 0 if age is None else life_tables.row_of(age, ages)
        expectancy = self._columns(m, ages, a0)[2][row]
        return pd.DataFrame(expectancy, self._numbers, pd.Index(self.years, name="year"))

    def annuities(
        self,
        age: int,
        interest: float,
        *,
        year: int | None = None,
        cohort: int | None = None,
        term: int | None = None,
        deferred: int = 0,
        closure: Closure | None = None,
    ) -> pd.Series:
        """On every path, the value of an annuity-due on one ``year``'s or ``cohort``'s table."""
        check_choice(self.years, year, cohort)
        ages = self.data.ages
        if cohort is None:
            m = self._paths[:, :, self.years.tolist().index(year)]
        else:
            rows, years = life_tables.diagonal(ages, self.years, cohort, self.data.step)
            ages, m = ages[rows], self._paths[rows, :, years]
        ages, m = close_all(closure, ages, m)
        values = annuities(
            self._columns(m, ages, None)[0], m, ages, age, interest, term, deferment(deferred)
        )
        return pd.Series(values, self._numbers, name="annuity")

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n  paths: {len(self.paths):,}, seed {self.seed}"

    @property
    def _numbers(self) -> pd.Index:
        return pd.RangeIndex(len(self.paths), name="path")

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

    def _columns(self, m: np.ndarray, ages: np.ndarray, a0: float | None) -> Any:
        bad = ~np.isfinite(m).reshape(len(ages), -1).all(axis=1)
        bad[-1] |= (m[-1] == 0).any()
        if bad.any():
            raise DataError(
                f"Some paths have no usable rate at age {some(ages[bad])}. Pass a closure, or "
                "simulate without the noise of observed deaths (forecast.underlying)."
            )
        return life_tables.columns(m, ages, life_tables.infant_sex(self.data.sex), a0)
