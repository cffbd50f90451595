"""The fits and forecasts of several populations, with the members of a single one."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from thaimort.actuarial.measures import Residual
from thaimort.data.errors import some
from thaimort.data.populations import ByPopulation
from thaimort.models.protocol import Contents

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from thaimort.models.bootstrap import Bootstrap  # noqa: F401 (named in a base class)
    from thaimort.models.forecast import Forecast, Simulation

__all__ = ["Fits", "Forecasts"]

T = TypeVar("T")


class Convergence(pd.Series):
    """Whether each population's fit converged. In an ``if``, whether they all did."""

    def __bool__(self) -> bool:
        return bool(self.all())


def _gathered(name: str, doc: str) -> Any:
    """The property ``name`` of every member, stacked by population."""
    return property(lambda self: self._gather(name), doc=doc)


class PopulationTables:
    """The life tables of several populations, whether they were fitted apart or together."""

    _stacked: Any

    def life_table(
        self, year: int | None = None, *, cohort: int | None = None, **options: Any
    ) -> pd.DataFrame:
        """The table of a ``year``, or of those born in the year ``cohort``, by population."""
        return self._stacked("life_table", year, cohort=cohort, **options)

    def life_expectancy(self, age: int | None = None, **options: Any) -> pd.Series:
        """Period life expectancy by population and year, at ``age`` or the first age."""
        return self._stacked("life_expectancy", age, **options)

    def annuity(self, age: int | Iterable[int], interest: Any, **options: Any) -> pd.Series:
        """The value of 1 a year from ``age``, by population: see a single forecast's."""
        return self._stacked("annuity", age, interest, **options)

    def closed_rates(self, **options: Any) -> pd.DataFrame:
        """The rates as life tables use them, with the oldest ages closed by any ``closure``."""
        return self._stacked("closed_rates", **options)


class Fits(PopulationTables, ByPopulation[T]):
    """What ``model.fit(data)`` returns for several populations: a separate fit of each.

    ``fits["male"]`` is one of them. Whatever else a single fit offers, such as ``draws``,
    is here too, stacked by population.

    >>> import thaimort as tm
    >>> fits = tm.LeeCarter().fit(tm.load("thailand").select(ages=(0, 89), years=(1999, 2009)))
    >>> bool(fits.converged), fits.n_parameters.to_dict()
    (True, {'male': 189, 'female': 189})
    >>> list(fits.to_frame().columns)
    ['sex', 'year', 'age', 'rate', 'observed', 'residual']
    """

    rates: pd.DataFrame = _gathered("rates", "Central death rates: population and age by year.")
    ax: pd.Series = _gathered("ax", "The static age term, by population and age.")
    bx: pd.DataFrame = _gathered("bx", "The age loadings: population and age by period term.")
    kt: pd.DataFrame = _gathered("kt", "The period indices: population and year by term.")
    gc: pd.Series = _gathered("gc", "Any cohort effect, by population and year of birth.")
    n_cells: pd.Series = _gathered("n_cells", "How many cells have weight, by population.")
    n_parameters: pd.Series = _gathered("n_parameters", "Each fit's count, net of the constraints.")
    deviance: pd.Series = _gathered("deviance", "Twice the log-likelihood lost to a perfect fit.")
    loglik: pd.Series = _gathered("loglik", "Each fit's log-likelihood, constants included.")
    aic: pd.Series = _gathered("aic", "2 n_parameters - 2 loglik, by population.")
    bic: pd.Series = _gathered("bic", "n_parameters ln(n_cells) - 2 loglik, by population.")
    dispersion: pd.Series = _gathered("dispersion", "Pearson's chi-square per degree of freedom.")

    @property
    def converged(self) -> Convergence:
        """A Series by population. ``if fits.converged`` asks whether they all converged."""
        return Convergence(self._gather("converged"))

    def residuals(self, kind: Residual = "deviance") -> pd.DataFrame:
        """The ``"deviance"`` or ``"pearson"`` residuals, laid out like :attr:`rates`."""
        return self._stacked("residuals", kind)

    def summary(self) -> pd.Series:
        """How each fit was made and how well it fits, by population and line."""
        return self._stacked("summary")

    def to_frame(self, what: Contents = "rates") -> pd.DataFrame:
        """The ``"rates"``, ``"parameters"`` or ``"measures"`` of all, as ``Fit.to_frame`` has."""
        return self._stacked("to_frame", what)

    def forecast(self, horizon: int, **options: Any) -> Forecasts[Any]:
        """Each fit carried ``horizon`` calendar years on, with the options of its own method."""
        return Forecasts(self._call("forecast", horizon, **options), self._names)

    def bootstrap(self, n: int = 1000, **options: Any) -> Bootstraps:
        """Each fit repeated on ``n`` sets of redrawn deaths: see ``Fit.bootstrap``."""
        return Bootstraps(self._call("bootstrap", n, **options), self._names)

    def plot(self) -> ByPopulation[Figure]:
        """A figure for each population."""
        return self._stacked("plot")

    def __repr__(self) -> str:
        table = self.to_frame("measures").drop(columns="model").set_index(list(self._names))
        lines = table.to_string(float_format="{:,.2f}".format, max_rows=20)
        return f"{super().__repr__()}\n{next(iter(self.model.values()))!r}\n{lines}"


class Forecasts(PopulationTables, ByPopulation[T]):
    """The forecasts of several populations. ``forecasts["male"]`` is one of them.

    Whatever else a single forecast offers, such as ``method``, is here too, stacked by population.

    >>> import thaimort as tm
    >>> data = tm.load("thailand").select(ages=(55, 84), years=(1999, 2009))
    >>> list(tm.CBD().fit(data).forecast(10).to_frame().columns)
    ['sex', 'year', 'age', 'rate', 'lower', 'upper']
    """

    rates: pd.DataFrame = _gathered("rates", "Central death rates: population and age by year.")

    @property
    def underlying(self) -> Forecasts[Forecast]:
        """For ``thaimort.forecast``: the same forecasts without the chance of who dies."""
        return Forecasts(self._gather("underlying"), self._names)

    def interval(self, level: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Lower and upper limits for each rate, laid out like :attr:`rates`."""
        return self._stacked("interval", level)

    def simulate(self, n: int = 1000, *, seed: int | None = None) -> Forecasts[Simulation]:
        """``n`` possible futures of each population. Those of separate fits are independent."""
        return Forecasts(self._call("simulate", n, seed=seed), self._names)

    def life_expectancy_interval(
        self, age: int | Iterable[int] | None = None, **options: Any
    ) -> pd.DataFrame:
        """Period life expectancy with its limits, by population: see a single forecast's."""
        return self._stacked("life_expectancy_interval", age, **options)

    def annuity_interval(
        self, age: int | Iterable[int], interest: Any, **options: Any
    ) -> pd.DataFrame:
        """The value of an annuity with its limits, by population: see a single forecast's."""
        return self._stacked("annuity_interval", age, interest, **options)

    def life_expectancies(self, age: int | None = None, **options: Any) -> pd.DataFrame:
        """For simulated paths: period life expectancy by population and path, in every year."""
        return self._stacked("life_expectancies", age, **options)

    def annuities(self, age: int | Iterable[int], interest: Any, **options: Any) -> Any:
        """For simulated paths: the value of an annuity, by population and path."""
        return self._stacked("annuities", age, interest, **options)

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """One row for each cell: the keys, then ``year, age, rate, lower, upper``."""
        return self._stacked("to_frame", level)

    def __repr__(self) -> str:
        years = next(iter(self.years.values()))
        return f"Forecasts of {years[0]} to {years[-1]} for {len(self)} populations: {some(self)}"


class Bootstraps(ByPopulation["Bootstrap"]):
    """The bootstrap replicates of several populations."""

    def forecast(self, horizon: int, **options: Any) -> Forecasts[Simulation]:
        """Futures simulated from each population's replicates: see ``Bootstrap.forecast``."""
        return Forecasts(self._call("forecast", horizon, **options), self._names)
