"""How a table of rates ends: by a law of mortality, with an open group, or short of old age."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from thaimort.actuarial.laws import Kannisto, LawFit
from thaimort.data.cleaning import pool_years
from thaimort.data.errors import DataError, FitWarning
from thaimort.data.mortality import MortalityData
from thaimort.report.choices import recent

LAST_AGE = 110
SPAN, WIDEST_SPAN, FEWEST_GROUPS, ENOUGH_DEATHS = 15, 35, 4, 2000
ANCHOR_YEARS = 5
LEAST_SLOPE = 0.04
# A rate at which no time is lived, so that a life expectancy stops at that age.
SUDDEN = 1e12


@dataclass(frozen=True)
class Ending:
    """From ``start`` on, rates follow ``law``. Without one, the table is ``open`` or stops there.

    The law is Kannisto's, a straight line in ln(m / (1 - m)). Its slope is fitted once, and in
    every table its level is moved to match that table's last five years of age. So the oldest
    rates move smoothly with the younger ones, and a thousand paths cost no more fits than one.
    """

    start: int
    law: LawFit | None = None
    open: bool = False

    @property
    def stops(self) -> bool:
        """Whether life after ``start`` is unknown, so that values are temporary ones."""
        return self.law is None and not self.open

    def __call__(self, rates: pd.Series) -> pd.Series:
        """One year's rates, closed. It can be given as ``closure=`` to a life table."""
        return self.close(rates.to_frame()).iloc[:, 0].rename(rates.name)

    def close(self, rates: pd.DataFrame) -> pd.DataFrame:
        """A table of age by year, with the law's ages in place of the data's."""
        if self.law is None:
            return rates
        ages, m = self.extend(rates.index.to_numpy(), rates.to_numpy())
        return pd.DataFrame(m, pd.Index(ages, name="age"), rates.columns)

    def extend(self, ages: np.ndarray, m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rates with age on the first axis, made ready for a life table, whose last age is open."""
        if self.open:
            return ages, m
        ages, m = ages[ages < self.start], m[ages < self.start]
        if self.law is None:
            return np.append(ages, self.start), np.concatenate([m, np.full_like(m[:1], SUDDEN)])
        widths = np.diff(ages, append=self.start)
        near = ages + widths > self.start - ANCHOR_YEARS
        fitted = self.law.rates(ages[near], width=widths[near]).mean()
        level = _odds(np.minimum(m[near].mean(axis=0), 0.99)) / _odds(fitted)
        old = np.arange(self.start, max(LAST_AGE, self.start) + 1)
        odds = np.multiply.outer(_odds(self.law.rates(old).to_numpy()), level)
        return np.append(ages, old), np.concatenate([m, odds / (1 + odds)])


def _odds(m: np.ndarray) -> np.ndarray:
    return m / (1 - m)


def recent_rates(data: MortalityData) -> pd.Series:
    """One population's rates by age, over its latest years together."""
    latest = recent(data)
    return (pool_years(latest) if data.has_counts else latest).rates.mean(axis=1)


def fit_ending(data: MortalityData, start: int) -> Ending:
    """Kannisto's law for one population, from its latest years and the ages below ``start``."""
    below = data.select(ages=(data.ages[0], start - 1))
    if data.has_counts:
        pooled = pool_years(recent(below))
    else:
        # Without counts, each rate is weighted by the years lived at its age in the table itself.
        m = recent_rates(below)
        lived = 1e9 * below.widths * np.exp(-(below.widths * m.fillna(0)).cumsum())
        frame = pd.DataFrame({"deaths": m * lived, "exposure": lived, "width": below.widths})
        pooled = MortalityData.from_frame(frame.reset_index().assign(year=below.years[-1]))
    ages = pooled.ages
    deaths_from = pooled.deaths.sum(axis=1)[::-1].cumsum()
    enough = max(deaths_from.index[deaths_from >= ENOUGH_DEATHS], default=ages[0])
    first = min(start - SPAN, ages[-FEWEST_GROUPS:][0], max(enough, start - WIDEST_SPAN))
    with warnings.catch_warnings(action="ignore", category=FitWarning):  # judged just below
        law = Kannisto().fit(pooled.select(ages=(first, start - 1)))
    if not (law.converged and law.parameters["b"] >= LEAST_SLOPE):
        raise DataError(f"The rates below age {start} do not rise as a law of old age needs.")
    return Ending(start, law)
