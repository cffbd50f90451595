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
