"""One population as the quality checks see it: counts, real or implied, with their labels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thaimort.data.mortality import MortalityData


@dataclass(frozen=True)
class Surface:
    """One population, age by year. A missing cell has no deaths and no exposure."""

    data: MortalityData
    deaths: np.ndarray
    exposure: np.ndarray

    def age(self, x: int) -> str:
        low, width = self.data.ages[x], self.data.widths[x]
        return (
            f"{low}+"
            if np.isinf(width)
            else f"{low}-{low + width - 1:.0f}"
            if width > 1
            else f"{low}"
        )

    def ages(self, rows: Sequence[int]) -> str:
        first, last = min(rows), max(rows)
        if first == last:
            return self.age(first)
        return f"{self.data.ages[first]}-{self.age(last).split('-')[-1]}"

    def years(self, columns: Sequence[int]) -> str:
        first, last = self.data.years[[min(columns), max(columns)]]
        return f"{first}" if first == last else f"{first}-{last}"

    @property
    def all_years(self) -> list[int]:
        return list(np.flatnonzero(self.exposure.any(axis=0)))


def median(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """The median of the finite values, or NaN where there are none."""
    return np.ma.filled(np.ma.median(np.ma.masked_invalid(values), axis), np.nan)


def shift(values: np.ndarray, by: int, axis: int = 0) -> np.ndarray:
    """The value ``by`` places on, or NaN beyond the edge."""
    at = np.arange(values.shape[axis]) + by
    shifted = np.take(values, at, axis, mode="clip").astype(float)
    np.moveaxis(shifted, axis, 0)[(at < 0) | (at >= len(at))] = np.nan
    return shifted


def surface_of(data: MortalityData) -> Surface:
    rates = data.rates.to_numpy()
    exposure = data.exposure.to_numpy() if data.has_counts else _implied_exposure(rates)[:, None]
    exposure = np.nan_to_num(np.where(np.isnan(rates), 0, exposure), posinf=0)
    return Surface(data, np.nan_to_num(rates) * exposure, exposure)


def _implied_exposure(rates: np.ndarray) -> np.ndarray:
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
    return 1 / (np.maximum(1.5 * variance, 1e-4) * level)
