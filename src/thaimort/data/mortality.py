"""Deaths and exposures by age and year, for one population or many."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data import grid as grids
from thaimort.data.errors import DataError, some
from thaimort.data.plausibility import require_plausible
from thaimort.data.schedule import Schedule

Key = str | tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class MortalityData:
    """Deaths and central exposures (person-years) by age and year, and optionally sex and region.

    Make one with :meth:`from_frame`, ``thaimort.read`` or ``thaimort.load``. An age is the lower
    bound of its group and a year is the first of its period. The calendar has no gaps: a missing
    or excluded cell holds NaN, and fits give it no weight. ``name`` says what the data is and
    ``notes`` what was done to it.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(0, 89), years=(1999, 2009))
    >>> men.rates.shape
    (90, 11)
    """

    _grid: grids.Grid
    name: str = ""
    notes: tuple[str, ...] = ()

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        open_ended: bool | None = None,
        step: int | None = None,
        name: str = "",
        notes: Iterable[str] = (),
    ) -> MortalityData:
        """Check a tidy frame with one row for each cell.

        The columns are ``year``, ``age`` and either ``deaths`` and ``exposure`` or ``rate``;
        ``sex``, ``region`` and ``width`` (of the age group, in years) are optional.
        ``open_ended`` says that the last age group has no upper bound. ``step`` is the length of
        a period in years, by default the spacing of the years given. A frame made by
        :meth:`to_frame` remembers both. Rates that no people could have, as from exposure in
        thousands, are refused, or warned of if only some years have them.
        """
        remembered = getattr(frame, "attrs", {})
        step = remembered.get("step") if step is None else step
        grid = grids.build(frame, bool(open_ended), step)
        last, width = remembered.get("last_group", (None, 1.0))
        applies = last == grid.ages[-1] and "width" not in frame
        if applies and (open_ended is None or np.isinf(width) == open_ended):
            grid = replace(grid, widths=np.append(grid.widths[:-1], width))
        require_plausible(grid)
        return cls(grid, name, (notes,) if isinstance(notes, str) else tuple(notes))

    def to_frame(self, *, widths: bool = False) -> pd.DataFrame:
        """One row for each cell: any keys, then ``year, age`` and ``deaths, exposure`` or ``rate``.

        A ``width`` column is added where the ages alone would not give the widths. ``widths=True``
        always adds it, which a file needs if it is to keep an open last group.
        """
        grid = self._grid
        n_ages, n_years = len(grid.ages), len(grid.years)
        columns = {
            key: np.repeat([label[i] for label in grid.labels], n_ages * n_years)
            for i, key in enumerate(grid.keys)
        }
        columns["year"] = np.tile(np.repeat(grid.years, n_ages), len(grid.labels))
        columns["age"] = np.tile(grid.ages, n_years * len(grid.labels))
        if widths or len(grids.jumps(grid.ages)):
            columns["width"] = np.tile(grid.widths, n_years * len(grid.labels))
        columns |= {name: array.transpose(0, 2, 1).ravel() for name, array in grid.values.items()}
        frame = pd.DataFrame(columns)
        frame.attrs = {"step": grid.step, "last_group": (int(grid.ages[-1]), grid.widths.item(-1))}
        return frame

    def to_numpy(self) -> tuple[np.ndarray, np.ndarray]:
        """Read-only deaths and exposure of a single population, age by year."""
        if self.n_populations > 1:
            raise DataError(
                f"The data holds {self.n_populations} populations, and this needs one. "
                "Choose it with select(sex=..., region=...), or loop over split()."
            )
        return self._counts("deaths")[0], self._counts("exposure")[0]

    @property
    def ages(self) -> np.ndarray:
        """Lower bounds of the age groups."""
        return self._grid.ages

    @property
    def widths(self) -> np.ndarray:
        """Widths of the age groups in years; infinite for an open last group."""
        return self._grid.widths

    @property
    def open_ended(self) -> bool:
        """Whether the last age group holds everyone of that age or more."""
        return bool(np.isinf(self._grid.widths[-1]))

    @property
    def years(self) -> np.ndarray:
        """The calendar, from the first period to the last."""
        return self._grid.years

    @property
    def step(self) -> int:
        """Years from one period to the next."""
        return self._grid.step

    @property
    def keys(self) -> tuple[str, ...]:
        """Which of ``"sex"`` and ``"region"`` label the populations."""
        return self._grid.keys

    @property
    def n_populations(self) -> int:
        """How many combinations of sex and region there are."""
        return len(self._grid.labels)

    @property
    def sexes(self) -> tuple[str, ...]:
        """The sexes present; empty if the data does not say."""
        return self._levels("sex")

    @property
    def regions(self) -> tuple[str, ...]:
        """The regions present; empty if the data does not say."""
        return self._levels("region")

    @property
    def sex(self) -> str | None:
        """The sex, if there is exactly one."""
        return self.sexes[0] if len(self.sexes) == 1 else None

    @property
    def has_counts(self) -> bool:
        """Whether there are deaths and exposures, and not rates alone."""
        return "deaths" in self._grid.values

    @property
    def deaths(self) -> pd.DataFrame:
        """Deaths, age by year. With several populations the rows are keyed by them too."""
        return self._table(self._counts("deaths"))

    @property
    def exposure(self) -> pd.DataFrame:
        """Person-years lived, laid out like :attr:`deaths`."""
        return self._table(self._counts("exposure"))

    @property
    def rates(self) -> pd.DataFrame:
        """Central death rates per person-year, laid out like :attr:`deaths`."""
        return self._table(self._rates())

    def select(
        self,
        *,
        sex: str | Iterable[str] | None = None,
        region: str | Iterable[str] | None = None,
        ages: tuple[int, int] | None = None,
        years: tuple[int, int] | None = None,
    ) -> MortalityData:
        """A part of the data. Bounds are inclusive, and apply to the start of a group or period."""
        grid = self._grid
        kept = np.flatnonzero(self._matching("sex", sex) & self._matching("region", region))
        if not len(kept):
            raise DataError(f"No population has both sex {sex!r} and region {region!r}.")
        return self._take(kept, _span("ages", grid.ages, ages), _span("years", grid.years, years))

    def exclude(self, *, years: Iterable[int]) -> MortalityData:
        """Mark years as missing. They stay on the calendar, so a trend is still per year.

        ``years`` lists each of them; unlike in :meth:`select`, a pair is not a range.
        """
        if isinstance(years, str) or not isinstance(years, Iterable):
            raise DataError(f"Give the years to exclude as a list, such as [2020], not {years!r}.")
        years = sorted(set(years))
        if not years:
            return self
        if absent := [year for year in years if year not in self.years]:
            raise DataError(
                f"Cannot exclude {some(absent)}: the years are {self.years[0]}-{self.years[-1]}."
            )
        dropped = np.isin(self.years, years)
        values = {name: np.where(dropped, np.nan, v) for name, v in self._grid.values.items()}
        return self._changed(f"Excluded: {some(years, 20)}.", values=values)

    def split(self) -> dict[Key, MortalityData]:
        """Each population alone, keyed by sex, by region, or by ``(sex, region)``."""
        everything = slice(None)
        return {
            label[0] if len(label) == 1 else label: self._take([i], everything, everything)
            for i, label in enumerate(self._grid.labels)
        }

    def life_table(self, year: int | None = None, **options: Any) -> pd.DataFrame:
        """The life table of a ``year``'s observed rates, with the options of a fit's."""
        from thaimort.actuarial.surfaces import observed

        return observed(self).life_table(year, **options)

    def life_expectancy(self, age: int | None = None, **options: Any) -> pd.Series:
        """Observed period life expectancy in each year, at ``age`` or the first age."""
        from thaimort.actuarial.surfaces import observed

        return observed(self).life_expectancy(age, **options)

    def closed_rates(self, **options: Any) -> pd.DataFrame:
        """The observed rates with the oldest ages closed, as ``closure=`` or the default says."""
        from thaimort.actuarial.surfaces import observed

        return observed(self).closed_rates(**options)

    def __repr__(self) -> str:
        ages, years = self.ages, self.years
        top = f"{ages[-1]}+" if self.open_ended else f"{ages[-1] + self.widths[-1] - 1:.0f}"
        lines = [
            f"MortalityData: {self.name}" if self.name else "MortalityData",
            *(f"  {key}: {some(self._levels(key), 8)}" for key in self.keys),
            f"  ages: {ages[0]} to {top} ({len(ages)} groups)",
            f"  years: {years[0]} to {years[-1] + self.step - 1} ({len(years)} periods)",
            f"  deaths: {np.nansum(self._counts('deaths')):,.0f}"
            if self.has_counts
            else "  rates only, no counts",
        ]
        if missing := int(np.isnan(self._rates()).sum()):
            lines.append(f"  cells missing or without exposure: {missing:,}")
        return "\n".join([*lines, *(f"  note: {note}" for note in self.notes)])

    @property
    def _population(self) -> dict[str, str]:
        """A single population's label for each of the keys."""
        return dict(zip(self.keys, self._grid.labels[0], strict=True))

    @property
    def _schedule(self) -> Schedule:
        """The first population as plain arrays."""
        exposure = self._counts("exposure")[0] if self.has_counts else None
        rates = self._rates()[0]
        return Schedule(self.ages, self.widths, self.years, rates, exposure, self.sex, self.step)

    @property
    def _middles(self) -> np.ndarray:
        """The middle age of each group. An open group counts as wide as the one before."""
        widths = self.widths.copy()
        if self.open_ended:
            widths[-1] = widths[-2] if len(widths) > 1 else 1
        return self.ages + (widths - 1) / 2

    def _counts(self, name: str) -> np.ndarray:
        if not self.has_counts:
            raise DataError(
                "This needs deaths and exposure, which say how precise each rate is, and the data "
                "holds only rates. Life tables and LeeCarter(method='svd') work from rates alone."
            )
        return self._grid.values[name]

    def _rates(self) -> np.ndarray:
        values = self._grid.values
        if not self.has_counts:
            return values["rate"]
        return values["deaths"] / np.where(values["exposure"] > 0, values["exposure"], np.nan)

    def _levels(self, key: str) -> tuple[str, ...]:
        if key not in self.keys:
            return ()
        return tuple(dict.fromkeys(label[self.keys.index(key)] for label in self._grid.labels))

    def _matching(self, key: str, wanted: str | Iterable[str] | None) -> np.ndarray:
        if wanted is None:
            return np.ones(self.n_populations, bool)
        names = [wanted] if isinstance(wanted, str) else list(wanted)
        levels = self._levels(key)
        if not names or any(name not in levels for name in names):
            raise DataError(
                f"No {key} {wanted!r} in the data; it has {some(levels, 12) or 'none'}."
            )
        return np.array([label[self.keys.index(key)] in names for label in self._grid.labels])

    def _take(self, populations: Iterable[int], ages: slice, years: slice) -> MortalityData:
        grid, kept = self._grid, list(populations)
        part = replace(
            grid,
            labels=tuple(grid.labels[i] for i in kept),
            ages=grid.ages[ages],
            widths=grid.widths[ages],
            years=grid.years[years],
            values={name: v[kept, ages, years].copy() for name, v in grid.values.items()},
        )
        return replace(self, _grid=part)

    def _changed(self, note: str, **changes: Any) -> MortalityData:
        """The data with these parts of its grid replaced, and a note of what was done."""
        return replace(self, _grid=replace(self._grid, **changes), notes=(*self.notes, note))

    def _table(self, values: np.ndarray) -> pd.DataFrame:
        rows = pd.Index(self.ages, name="age")
        if self.n_populations > 1:
            cells = [(*label, age) for label in self._grid.labels for age in self.ages]
            rows = pd.MultiIndex.from_tuples(cells, names=[*self.keys, "age"])
        columns = pd.Index(self.years, name="year")
        return pd.DataFrame(values.reshape(len(rows), -1), index=rows, columns=columns, copy=True)


def require_data(data: object) -> None:
    """Refuse anything but ``MortalityData``, such as its table of rates."""
    if not isinstance(data, MortalityData):
        raise TypeError(
            f"Expected MortalityData, not {type(data).__name__}. "
            "Make one with thaimort.read or MortalityData.from_frame."
        )


def observed_years(data: MortalityData) -> np.ndarray:
    """The years in which some cell has a rate."""
    return data.years[data.rates.notna().any().to_numpy()]


def surface(values: np.ndarray, ages: np.ndarray, years: np.ndarray) -> pd.DataFrame:
    """Label an age-by-year array."""
    return pd.DataFrame(values, pd.Index(ages, name="age"), pd.Index(years, name="year"), copy=True)


def name_cells(mask: np.ndarray, ages: np.ndarray, years: np.ndarray) -> str:
    """The first few true cells of an age-by-year mask, for a message."""
    return some(f"age {ages[x]} in {years[t]}" for x, t in np.argwhere(mask))


def _span(name: str, values: np.ndarray, bounds: tuple[int, int] | None) -> slice:
    if bounds is None:
        return slice(None)
    if np.shape(bounds) != (2,) or not all(isinstance(bound, Real) for bound in bounds):
        raise DataError(f"Give {name} as (first, last), not {bounds!r}.")
    inside = np.flatnonzero((values >= bounds[0]) & (values <= bounds[1]))
    if not len(inside):
        raise DataError(
            f"No {name} from {bounds[0]} to {bounds[1]}: the data has {values[0]} to {values[-1]}."
        )
    return slice(inside[0], inside[-1] + 1)
