"""One population's rates as plain arrays: what closures are fitted to, and what checks look at."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

RECENT_YEARS = 5
# Standard errors that make a finding. High, because a data set offers thousands of comparisons.
Z = 4.5
FEWEST_DEATHS = 10


class Fall(NamedTuple):
    """The positions of the ages whose rates have fallen, and of the deepest fall's two ends."""

    rows: list[int]
    peak: int
    low: int


@dataclass(frozen=True, eq=False)
class Schedule:
    """Central ``rates``, age by year, with their ``exposure`` if it is known.

    The last of ``widths`` is infinite for an open group, and NaN where nothing says if it is one.
    """

    ages: np.ndarray
    widths: np.ndarray
    years: np.ndarray
    rates: np.ndarray
    exposure: np.ndarray | None = None
    sex: str | None = None
    step: int = 1

    @classmethod
    def bare(cls, ages: np.ndarray, rates: np.ndarray, last_width: float = np.nan) -> Self:
        """From rates alone, with a table in each column."""
        return cls(ages, np.append(np.diff(ages), last_width), np.arange(rates.shape[1]), rates)

    @property
    def is_open(self) -> bool | None:
        """Whether the last age holds everyone older, if that is known."""
        return None if np.isnan(self.widths[-1]) else bool(np.isinf(self.widths[-1]))

    @property
    def end(self) -> int:
        """The age at which the rates stop, or at which a group that may be open begins."""
        return int(self.ages[-1] + (self.widths[-1] if self.is_open is False else 0))

    @cached_property
    def observed(self) -> np.ndarray:
        """The positions of the years that have a rate."""
        return np.flatnonzero(np.isfinite(self.rates).any(axis=0))

    @cached_property
    def counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Deaths and exposure, 0 where missing: the real ones, or those that the noise implies."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            people = implied_exposure(self.rates) if self.exposure is None else self.exposure
        people = np.nan_to_num(np.where(np.isfinite(self.rates), people, 0), posinf=0)
        return np.nan_to_num(self.rates, posinf=0) * people, people

    def nearest(self, year: float = np.inf) -> np.ndarray:
        """The positions of the five observed years nearest to ``year``, by default the latest."""
        distance = np.abs(self.years[self.observed] - min(year, self.years[-1]))
        kept = np.argsort(distance, kind="stable")[: max(RECENT_YEARS // self.step, 1)]
        return self.observed[np.sort(kept)]

    def typical(self, year: float = np.inf) -> np.ndarray:
        """The mean rates of those years, on which chance has less hold than on one year's."""
        rates = self.rates[:, self.nearest(year)]
        with np.errstate(invalid="ignore"):
            return np.nansum(rates, axis=1) / np.isfinite(rates).sum(axis=1)

    def pooled(self, year: float = np.inf) -> Self:
        """Those years as one."""
        people = self.counts[1][:, self.nearest(year)].sum(axis=1, keepdims=True)
        return replace(self, years=np.zeros(1), rates=self.typical(year)[:, None], exposure=people)

    def below(self, age: float) -> Self:
        """Without the groups that begin at ``age`` or later."""
        kept = self.ages < age
        people = None if self.exposure is None else self.exposure[kept]
        ages, widths, rates = self.ages[kept], self.widths[kept], self.rates[kept]
        return replace(self, ages=ages, widths=widths, rates=rates, exposure=people)

    def old_age_fall(self) -> Fall | None:
        """Rates from age 65 on that are a tenth below a younger age's, and not by chance."""
        old = np.flatnonzero(self.ages >= 65)
        deaths, exposure = (counts[old] for counts in self.counts)
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = deaths.sum(axis=1) / exposure.sum(axis=1)
            ratio = rates[:, None] / rates
            share = np.nan_to_num(exposure[:, None] / (exposure[:, None] + exposure))
        # Given a year's deaths at two ages, are too few at the older? Rows are the older ages.
        both = deaths[:, None] + deaths
        due = (both * share).sum(axis=2)
        noise = np.sqrt(np.abs(both * share * (1 - share)).sum(axis=2))
        fallen = (due - deaths.sum(axis=1)[:, None] > Z * noise) & (due >= FEWEST_DEATHS)
        fallen = np.tril(fallen & (ratio < 0.9), -1)
        if not fallen.any():
            return None
        low, peak = divmod(int(np.where(fallen, ratio, np.inf).argmin()), len(old))
        return Fall(old[fallen.any(axis=1)].tolist(), int(old[peak]), int(old[low]))


def median(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """The median of the finite values, or NaN where there are none."""
    return np.ma.filled(np.ma.median(np.ma.masked_invalid(values), axis), np.nan)


def shift(values: np.ndarray, by: int, axis: int = 0) -> np.ndarray:
    """The value ``by`` places on, or NaN beyond the edge."""
    at = np.arange(values.shape[axis]) + by
    shifted = np.take(values, at, axis, mode="clip").astype(float)
    np.moveaxis(shifted, axis, 0)[(at < 0) | (at >= len(at))] = np.nan
    return shifted


def implied_exposure(rates: np.ndarray) -> np.ndarray:
    """The exposure at each age whose Poisson noise would match the scatter of the rates."""
    level = np.nansum(rates, axis=1) / np.isfinite(rates).sum(axis=1)
    relative = rates / level[:, None]
    if np.isfinite(rates).any(axis=0).sum() >= 6:
        change = np.diff(relative, axis=1)
        change -= median(change, axis=1)[:, None]
        variance = (1.48 * median(np.abs(change), axis=1)) ** 2 / 2
    else:
        # Too few years: judge by how ragged the curve is over the ages nearby.
        y = np.log(rates)
        bend = median(np.abs(shift(y, -1) - 2 * y + shift(y, 1)), axis=1)
        variance = (1.48 * median(np.array([shift(bend, by) for by in range(-5, 6)]))) ** 2 / 6
        variance = np.fmax(variance, 0.03**2)
    # With d deaths expected, a share exp(-d) of the rates are zero, and the variance is 1 / d.
    zeros = (rates == 0).sum(axis=1) / (np.isfinite(rates).sum(axis=1) + 1e-9)
    variance = np.fmax(variance, np.where(level > 0, -1 / np.log(zeros), 1))
    variance = np.fmax.reduce([shift(variance, by) for by in range(-2, 3)])
    return 1 / (np.maximum(1.5 * variance, 1e-4) * level)[:, None]
