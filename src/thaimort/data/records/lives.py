"""Individual lives, and their exact exposure by age last birthday and calendar year.

A life is at risk from the start of its day of entry to the start of its day of exit, or to noon
on its day of death. So a death on a birthday has the new age, and one on the day of entry counts.
A life born on 29 February ages on 1 March in a common year. Decimal years and ages are exact
moments, and a death exactly on a birthday then ends the year of age before, as in R's ``pyears``.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.data.grid import MOST_CELLS, Grid
from thaimort.data.mortality import MortalityData
from thaimort.data.records.values import days_in, rows

__all__ = ["Records"]

MOMENT = 1e-9  # of a year: less than this is rounding
AT_ONCE = 16_000  # lives, so that their arrays stay in the processor's cache
OWN = ("birth", "entry", "exit", "died", "amount")


@dataclass(frozen=True, eq=False, repr=False)
class Records:
    """The lives of a study, made by ``thaimort.read_records``. ``notes`` say how they were read."""

    _lives: pd.DataFrame
    _kind: str  # of the births: "dates", decimal "years", or "span" where there are only ages
    _period: tuple[int, int]  # for ages alone
    name: str
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row for each life, as the study sees it, with exact ages and any decimal years."""
        frame = self._lives.copy()
        for name in ("entry", "exit"):
            year = frame[name].to_numpy().astype(int)
            birthday = year + np.where(days_in(year) == 366, *self._birthdays())
            frame[f"{name}_age"] = (year - frame["birth"] // 1 + frame[name] - birthday).round(9)
        return frame.drop(columns=["birth", "entry", "exit"] if self._kind == "span" else [])

    def exposure(self, by: str | None = None, *, amounts: bool = False) -> MortalityData:
        """Deaths and person-years by sex, age last birthday and calendar year.

        The values of the column ``by`` become the data's regions. With ``amounts`` each life
        counts as its amount. Records of ages alone have the year 0, unless they were given one.
        """
        return self._tabulate(by, int(amounts))

    def __repr__(self) -> str:
        return "\n  ".join([f"Records: {self.name}", *self.notes])

    def _birthdays(self) -> tuple[np.ndarray, np.ndarray]:
        """The share of a leap year, and of a common year, that passes before each birthday."""
        birth = self._lives["birth"].to_numpy()
        share = birth - np.floor(birth)
        if self._kind != "dates":
            return share, share
        leap = days_in(birth) == 366
        day = np.round(share * (365 + leap))
        return (day + (~leap & (day >= 59))) / 366, (day - (leap & (day >= 60))) / 365

    def _tabulate(self, by: str | None, power: int) -> MortalityData:
        """With each life weighted by a power of its amount."""
        lives, others = self._lives, [name for name in self._lives if name not in OWN]
        if by is not None and by not in others:
            raise DataError(
                f"The records cannot be split by {by!r}, only by: {some(others, 20) or 'nothing'}. "
                "A column that may identify someone is not kept."
            )
        if power and "amount" not in lives:
            raise DataError("The records have no column of amounts.")
        if power and len(odd := lives[~lives["amount"].between(0, np.inf, inclusive="left")]):
            raise DataError(f"The amount is missing, negative or no number in {rows(odd)}.")
        weight = lives["amount"].to_numpy() ** power if power else np.ones(len(lives))
        keys = {"sex": "sex"} if "sex" in lives else {}
        keys |= {"region": by} if by and by != "sex" else {}
        group, labels = np.zeros(len(lives), int), [tuple[Any, ...]()]
        for name in keys.values():
            filled = lives[name].astype("category").map(lambda x: x or "unknown")
            codes, found = pd.factorize(filled, sort=True)
            group, labels = group * len(found) + codes, [(*a, b) for a in labels for b in found]

        born, entry, left = (lives[name].to_numpy() for name in OWN[:3])
        first, span = int(entry.min()), int(left.max()) - int(entry.min()) + 1
        shape = (len(labels), int((left - born).max()) + 3, span)
        if (size := int(np.prod(shape))) > MOST_CELLS:
            raise DataError(f"{len(labels):,} groups and {span} years make too many cells.")
        # `cell` is where a life is after its birthday in `year`. Before it, it is an age lower.
        leap, common = self._birthdays()
        long_year = days_in(first + np.arange(span)) == 366
        origin = (group * shape[1] + first - born.astype(int) + 1) * span
        entry, left, dead = entry - first, left - first, lives["died"].to_numpy()
        lived = np.zeros(size)
        for active in np.array_split(np.arange(len(lives)), len(lives) // AT_ONCE + 1):
            begins = entry[active]
            while len(active):  # a turn for each calendar year of the longest spell
                year = begins.astype(int)
                ends, cell = np.minimum(left[active], year + 1), origin[active] + year * (span + 1)
                birthday = year + np.where(long_year[year], leap[active], common[active])
                birthday = birthday.clip(begins, ends)
                for cells, time in ((cell - span, birthday - begins), (cell, ends - birthday)):
                    np.add.at(lived, cells, time * (time > MOMENT) * weight[active])
                going = left[active] > ends
                active, begins = active[going], ends[going]
        moment = np.maximum(left[dead] - MOMENT, entry[dead] + MOMENT)
        year = moment.astype(int)
        younger = moment < year + np.where(long_year[year], leap[dead], common[dead])
        died = np.bincount(origin[dead] + year * (span + 1) - span * younger, weight[dead], size)
        # A death at the moment of entry, alone in its cell, gets half a day so that it has a rate.
        lived = np.where(lived > 0, lived, died / 730)

        counts, step = np.stack([died, lived]).reshape(2, *shape), 1
        if self._kind == "span":
            counts, (first, last) = counts.sum(axis=3, keepdims=True), self._period
            step = last - first + 1
        held, ages, years = (np.flatnonzero(counts[1].any(x)) for x in ((1, 2), (0, 2), (0, 1)))
        ages, years = np.arange(ages[0], ages[-1] + 1), np.arange(years[0], years[-1] + 1)
        cut = np.ix_(held, ages, years)
        both = {"deaths": counts[0][cut], "exposure": counts[1][cut]}
        named = tuple(labels[i] for i in held)
        grid = Grid(tuple(keys), named, ages - 1, np.ones(len(ages)), years + first, step, both)
        weighted = ("Weighted by amounts, so the deaths are not Poisson counts.",) * bool(power)
        return MortalityData(grid, self.name, self.notes + weighted)
