"""The counts that a law is fitted to, and what the law expects of them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.data.mortality import MortalityData
from thaimort.data.options import choose

if TYPE_CHECKING:
    from thaimort.actuarial.laws.law import Law

# The rate that stands for certain death, as past an end point: exp(-40) is zero beside 1.
CERTAIN = 40.0
# An open group is followed for this many years.
OPEN_YEARS = 60


@dataclass(frozen=True)
class Guess:
    """A rough straight line through the log rates, which sets the scale of a fit."""

    age: float
    level: float
    slope: float
    lowest: float


@dataclass(frozen=True)
class Cells:
    """Deaths by age group. The exposure is in person-years (Poisson) or lives (binomial)."""

    ages: np.ndarray
    widths: np.ndarray
    deaths: np.ndarray
    exposure: np.ndarray
    likelihood: str
    notes: tuple[str, ...] = ()

    def without(self, dropped: np.ndarray, why: str) -> Cells:
        """Leave cells out, and note it."""
        if not dropped.any():
            return self
        arrays = (a[~dropped] for a in (self.ages, self.widths, self.deaths, self.exposure))
        note = f"Left out, {why}: age {some(self.ages[dropped])}."
        ages, widths, deaths, exposure = arrays
        return Cells(ages, widths, deaths, exposure, self.likelihood, (*self.notes, note))

    def guess(self) -> Guess:
        some_deaths = self.deaths > 0
        years = self.exposure * (self.widths if self.likelihood == "binomial" else 1)
        x, deaths = (self.ages + self.widths / 2)[some_deaths], self.deaths[some_deaths]
        rates = deaths / years[some_deaths]
        middle = np.average(x, weights=deaths)
        slope, level = np.polyfit(x - middle, np.log(rates), 1, w=np.sqrt(deaths))
        return Guess(middle, np.exp(level), np.clip(slope, -0.5, 0.5), rates.min())

    def expected(self, law: Law, parameters: dict[str, float]) -> np.ndarray:
        if self.likelihood == "binomial":
            share = np.nan_to_num(law._q(self.ages, self.widths, parameters), nan=1)
            most = np.where(self.deaths < self.exposure, 1, 1 - 1e-15)
            return self.exposure * np.clip(share, 1e-100, most)
        return self.exposure * central_rates(law, self.ages, self.widths, parameters, 1e100)

    def variance(self, expected: np.ndarray) -> np.ndarray:
        binomial = self.likelihood == "binomial"
        return expected * (1 - expected / self.exposure) if binomial else expected

    def residuals(self, expected: np.ndarray) -> np.ndarray:
        """Signed roots of each cell's deviance."""
        deviance = _deviance(self.deaths, expected)
        if self.likelihood == "binomial":
            deviance += _deviance(self.exposure - self.deaths, self.exposure - expected)
        return np.sign(self.deaths - expected) * np.sqrt(np.maximum(deviance, 0))


def central_rates(
    law: Law,
    ages: np.ndarray,
    widths: np.ndarray,
    parameters: dict[str, float],
    most: float = CERTAIN,
) -> np.ndarray:
    """mu(x + 1/2) at a single age; in a group, the mean of those, weighted by the years lived."""
    widths = np.where(np.isinf(widths), OPEN_YEARS, widths)[:, None]
    offsets = np.arange(widths.max())
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        force = law.hazard(ages[:, None] + np.minimum(offsets, widths - 1) + 0.5, **parameters)
    force = np.maximum(np.fmin(force, most), 1e-100)
    if len(offsets) == 1:
        return force[:, 0]
    alive = np.exp(-np.pad(force[:, :-1], ((0, 0), (1, 0))).cumsum(1))
    dying = alive * -np.expm1(-force) * (offsets < widths)
    return dying.sum(1) / (dying / force).sum(1)


def from_data(data: MortalityData, likelihood: str) -> Cells:
    choose("likelihood", likelihood, ("poisson", "binomial"))
    if not isinstance(data, MortalityData):
        raise DataError(
            f"A law is fitted to MortalityData, not to a {type(data).__name__}. "
            "To extend rates that have no counts, use a LawClosure."
        )
    deaths, exposure = data.to_numpy()
    if len(data.years) > 1:
        raise DataError(
            f"A law describes one period, and the data has {len(data.years)}. Choose one with "
            "select(years=...), or add them up with cleaning.pool_years."
        )
    cells = Cells(data.ages, data.widths, deaths[:, 0], exposure[:, 0], likelihood)
    cells = _observed(cells.without(np.isinf(cells.widths), "as the group is open"))
    if likelihood == "poisson":
        return cells
    lives = cells.exposure / cells.widths + cells.deaths / 2
    return _possible(replace(cells, exposure=lives), "Use likelihood='poisson', or stop earlier.")


def from_lives(deaths: pd.Series, lives: pd.Series) -> Cells:
    if not (isinstance(deaths, pd.Series) and isinstance(lives, pd.Series)):
        raise DataError("Give the deaths and the lives as two Series indexed by age.")
    ages = deaths.index.to_numpy()
    if ages.dtype.kind not in "iuf" or (np.diff(ages) <= 0).any():
        raise DataError("The deaths must be indexed by increasing ages, as numbers.")
    if not deaths.index.equals(lives.index):
        raise DataError("The deaths and the lives must be indexed by the same ages.")
    if len(ages) > 1 and np.diff(ages).min() != 1:
        raise DataError("These counts must be by single years of age. For groups use fit(data).")
    counts = np.array([deaths, lives], float)
    if (bad := ((counts < 0) | np.isinf(counts)).any(0)).any():
        raise DataError(f"A count is negative or infinite at age {some(ages[bad])}.")
    cells = Cells(ages, np.ones(len(ages)), counts[0], counts[1], "binomial")
    return _observed(_possible(cells, "Count the lives at the start of each age."))


def _observed(cells: Cells) -> Cells:
    unseen = np.isnan(cells.deaths) | ~(cells.exposure > 0)
    return cells.without(unseen, "as missing or without exposure")


def _possible(cells: Cells, remedy: str) -> Cells:
    if (excess := cells.deaths > cells.exposure).any():
        raise DataError(f"More deaths than lives at age {some(cells.ages[excess])}. {remedy}")
    return cells


def _deviance(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    # Written in the ratio, this keeps its precision when the fit is close.
    ratio = np.maximum(expected, 1e-100) / np.where(observed > 0, observed, 1)
    deviance = 2 * np.where(observed > 0, observed * (ratio - 1 - np.log(ratio)), expected)
    return np.where((observed > 0) & (expected <= 0), 1e100, deviance)
