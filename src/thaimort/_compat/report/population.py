"""One population of an ``Analysis``, and its closure as the released notebooks know it."""

from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from thaimort.actuarial.closure import KannistoClosure, StopAt
from thaimort.actuarial.intervals import columns
from thaimort.actuarial.life_tables import infant_sex
from thaimort.actuarial.surfaces import Observed
from thaimort.data.mortality import MortalityData, surface
from thaimort.forecasting.recommended import forecast
from thaimort.plots.populations import colour_of, label
from thaimort.update import Prepared, period_tables, projected_rates, tidy
from thaimort.update.choices import name_of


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
        return rates.apply(self.closure) if self.ending.stops else self.ending.close(rates)

    def _bare(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.drop(columns=list(self.keys))
