"""One population of an ``Analysis``."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from thaimort._compat.report.ending import Ending
from thaimort.actuarial.closure.rule import as_closure
from thaimort.actuarial.intervals import columns
from thaimort.actuarial.life_tables import infant_sex
from thaimort.actuarial.surfaces import Observed
from thaimort.data.mortality import MortalityData, surface
from thaimort.forecasting.recommended import forecast
from thaimort.plots.populations import colour_of, label
from thaimort.update import Prepared, period_tables, projected_rates, tidy
from thaimort.update.choices import name_of


@dataclass(frozen=True)
class _Rates(Observed):
    closed: pd.DataFrame

    @property
    def rates(self) -> pd.DataFrame:
        return self.closed.reindex(self.data.ages)

    def _closed(self, closure: Any) -> pd.DataFrame:
        return self.closed


@dataclass(eq=False)
class Population:
    """``recorded`` has every chosen age, and ``data`` only those that are modelled."""

    recorded: MortalityData
    data: MortalityData
    chosen: Prepared
    horizon: int
    interest: float

    def __post_init__(self) -> None:
        self.closure, self.measure = self.chosen.closure, self.chosen.measure
        self.ending = Ending(self.closure, self.data._schedule.end, self.data.years[-1])
        self.keys, self.name = self.data._population, name_of(self.data)
        self.title, self.colour = label(self.name), colour_of(self.name, 0)
        self.expectancy_ages = self.chosen.expectancy_ages()[:2]
        self.annuity_ages = self.chosen.annuity_ages()

    @cached_property
    def forecast(self) -> Any:
        lifetime = int(self.chosen.ages[-1]) - self.annuity_ages[0] + 5 + self.data.step
        return forecast(self.data, max(self.horizon, lifetime))

    @property
    def years(self) -> np.ndarray:
        return self.forecast.years[: -(-self.horizon // self.data.step)]

    @cached_property
    def all_rates(self) -> pd.DataFrame:
        return self.ending.close(self.forecast.rates)

    @property
    def rates(self) -> pd.DataFrame:
        return self.all_rates[self.years]

    def projection(self) -> pd.DataFrame:
        frame = projected_rates(self.forecast, closure=self.closure)
        return self._bare(frame[frame["year"] <= self.years[-1]].reset_index(drop=True))

    def cells(self, **tables: pd.DataFrame) -> pd.DataFrame:
        return self._bare(tidy(self.data, **tables))

    def expectancy(self, rates: pd.DataFrame) -> pd.DataFrame:
        closed = self._close(rates)
        ages, m = closed.index.to_numpy(), closed.to_numpy()
        m = np.concatenate([m[:-1], np.where(m[-1:] > 0, m[-1:], np.nan)])
        e = columns(m, ages, infant_sex(self.data.sex), None)[2]
        return surface(e, ages, rates.columns.to_numpy())

    def life_tables(self, rates: pd.DataFrame) -> pd.DataFrame:
        given = _Rates(self.data, self._close(rates))
        return self._bare(period_tables(given, closure=self.closure))

    @cached_property
    def expectancies(self) -> pd.DataFrame:
        ages = self.chosen.expectancy_ages()
        table = self.forecast.life_expectancy_interval(ages, closure=self.closure)
        return table[table.index.isin(self.years, "year")]

    @cached_property
    def annuities(self) -> pd.DataFrame:
        given, year = (self.chosen.annuity_ages(every=True), self.interest), self.years[0]
        values = self.forecast.annuity_interval(*given, valuation_year=year, closure=self.closure)
        values.insert(0, "period", self.forecast.annuity(*given, year=year, closure=self.closure))
        return values.rename(columns={"value": "cohort"})

    def _close(self, rates: pd.DataFrame) -> pd.DataFrame:
        return (
            rates.apply(as_closure(self.closure)) if self.ending.stops else self.ending.close(rates)
        )

    def _bare(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.drop(columns=list(self.keys))
