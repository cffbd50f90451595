"""What the models that fit several populations at once have in common."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from thaimort.actuarial.measures import as_text
from thaimort.actuarial.surfaces import RateSurface
from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.mortality import MortalityData, surface
from thaimort.data.populations import ByPopulation
from thaimort.models.likelihoods import Poisson


class JointSurface:
    """Fitted log rates ``_eta``, population by age by year, and what follows from them."""

    data: MortalityData

    @property
    def _eta(self) -> np.ndarray:
        raise NotImplementedError

    @property
    def rates(self) -> pd.DataFrame:
        """Fitted central death rates, laid out like ``data.rates``."""
        return self.data._table(np.exp(self._eta))

    def life_table(
        self, year: int | None = None, *, cohort: int | None = None, **options: Any
    ) -> pd.DataFrame:
        """Each population's table for a ``year``, or for those born in the year ``cohort``."""
        return self._members.life_table(year, cohort=cohort, **options)

    def life_expectancy(self, age: int | None = None, **options: Any) -> pd.Series:
        """Period life expectancy by population and year, at ``age`` or the first age."""
        return self._members.life_expectancy(age, **options)

    def annuity(self, age: int | Iterable[int], interest: Any, **options: Any) -> pd.Series:
        """The value of 1 a year from ``age`` in each population, as a single fit gives it."""
        return self._members.annuity(age, interest, **options)

    def closed_rates(self, **options: Any) -> pd.DataFrame:
        """The rates as life tables use them, with the oldest ages closed by any ``closure``."""
        return self._members.closed_rates(**options)

    def summary(self) -> pd.Series:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self.summary())

    @property
    def _members(self) -> Any:
        parts = zip(self.data.split().items(), self._eta, strict=True)
        members = {key: _Member(one, eta) for (key, one), eta in parts}
        if len(members) == 1:
            return next(iter(members.values()))
        return ByPopulation(members, self.data.keys)


@dataclass(frozen=True)
class _Member(RateSurface):
    data: MortalityData
    eta: np.ndarray

    @property
    def rates(self) -> pd.DataFrame:
        return surface(np.exp(self.eta), self.data.ages, self.data.years)


def poisson_cells(data: MortalityData) -> Poisson:
    """The likelihood of all the populations. Missing cells have no weight."""
    deaths, exposure = data._counts("deaths"), data._counts("exposure")
    seen = (exposure > 0) & (deaths >= 0)
    return Poisson(np.where(seen, deaths, 0), np.where(seen, exposure, 1), seen.astype(float))


def reject_cells(data: MortalityData, bad: np.ndarray, problem: str, remedy: Remedy | str) -> None:
    """Raise an error that names the true cells of a population-by-age-by-year mask, if any."""
    if bad.any():
        labels = [f" ({', '.join(label)})" if label else "" for label in data._grid.labels]
        cells = (
            f"age {data.ages[x]} in {data.years[t]}{labels[p]}" for p, x, t in np.argwhere(bad)
        )
        raise DataError(f"{problem} at {some(cells, 3)}.", remedy, code="no_log_rate")
