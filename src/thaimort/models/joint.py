"""What the models that fit several populations at once have in common."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from thaimort.actuarial.surfaces import RateSurface
from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.mortality import MortalityData
from thaimort.data.populations import ByPopulation
from thaimort.models.likelihoods import Poisson
from thaimort.models.populations import PopulationTables
from thaimort.models.protocol import Tidy


class JointSurface(PopulationTables, Tidy):
    """Fitted log rates ``_eta``, population by age by year, and what follows from them."""

    @property
    def rates(self) -> pd.DataFrame:
        """Fitted central death rates, laid out like ``data.rates``."""
        return self.data._table(np.exp(self._eta))

    @cached_property
    def _cells(self) -> Poisson:
        return poisson_cells(self.data)

    @property
    def _members(self) -> Any:
        parts = zip(self.data.split().items(), self._eta, strict=True)
        members = {key: _Member(one, eta) for (key, one), eta in parts}
        return ByPopulation(members, self.data.keys) if len(members) > 1 else members.popitem()[1]

    def _stacked(self, name: str, /, *arguments: Any, **options: Any) -> Any:
        return getattr(self._members, name)(*arguments, **options)


@dataclass(frozen=True)
class _Member(RateSurface):
    data: MortalityData
    eta: np.ndarray

    @property
    def rates(self) -> pd.DataFrame:
        return self.data._table(np.exp(self.eta))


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
