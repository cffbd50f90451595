"""Thailand's registered deaths, 1996-2009, restored from the tables of two theses.

Srithongdee (2012) prints deaths raised for under-registration, and Saichonpitak (2010) prints the
registered deaths of 2004-2008. The deaths added follow the same shares by age every year, so

    restored(x) = adjusted(x) - added total * share(x).
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError
from thaimort.data.files import data_dir
from thaimort.data.mortality import MortalityData

# The adjustment of female deaths follows a newer completeness survey from this year on.
NEW_FEMALE_SURVEY = 2005
# The female total of this year was raised by a factor that fits neither survey.
ODD_FEMALE_YEAR = 2004


@dataclass(frozen=True)
class Sources:
    """The printed tables for one sex, age by year, and the printed registered totals by year."""

    sex: str
    adjusted: pd.DataFrame
    registered: pd.DataFrame
    population: pd.DataFrame
    registered_totals: pd.Series

    def alike(self, year: int, years: Iterable[int]) -> list[int]:
        """Those of ``years`` that were adjusted by the same rule as ``year``."""
        recent = year >= NEW_FEMALE_SURVEY
        return [y for y in years if self.sex == "male" or (y >= NEW_FEMALE_SURVEY) == recent]

    def shares(self, years: Iterable[int]) -> pd.Series:
        """Each age's share of the added deaths, averaged over years that both theses print."""
        added = (self.adjusted - self.registered)[list(years)]
        return (added / added.sum()).mean(axis=1)

    def factors(self) -> pd.Series:
        """Adjusted over registered deaths, in the years whose registered total is printed."""
        return (self.adjusted.sum() / self.registered_totals).dropna()

    def added_total(self, year: int) -> float:
        """Deaths added in a year; without a registered total, by the mean factor of like years."""
        total = self.adjusted[year].sum()
        if year in self.registered_totals.index:
            return float(total - self.registered_totals[year])
        factors = self.factors()
        if self.sex == "female":
            factors = factors.drop(ODD_FEMALE_YEAR, errors="ignore")
        return float(total * (1 - 1 / factors[self.alike(year, factors.index)].mean()))

    def estimate(self, year: int) -> pd.Series:
        """Registered deaths in a year, unrounded.

        Where they are printed by age, neither they nor their total is used, so that comparing
        the two is a fair test of the method.
        """
        if year in self.registered:
            unseen = replace(
                self,
                registered=self.registered.drop(columns=year),
                registered_totals=self.registered_totals.drop(year),
            )
            return unseen.estimate(year)
        others = self.alike(year, self.registered.columns)
        if not others:
            raise DataError(f"No other year gives the {self.sex} age shares of {year}.")
        return self.adjusted[year] - self.added_total(year) * self.shares(others)

    def restored(self) -> pd.DataFrame:
        """Registered deaths: as printed where they are, and elsewhere estimated and rounded."""
        columns = {
            year: self.registered[year] if year in self.registered else _whole(self.estimate(year))
            for year in self.adjusted
        }
        return pd.DataFrame(columns).rename_axis(columns="year")


def _whole(deaths: pd.Series) -> pd.Series:
    """Round down, then up at the largest remainders, so that the total is kept."""
    whole, remainders = np.divmod(deaths.to_numpy(), 1)
    # Remainders that are equal but for floating-point error go by age, on every machine.
    whole[np.argsort(-remainders.round(9), kind="stable")[: round(remainders.sum())]] += 1
    return pd.Series(whole, deaths.index)


def sources(sex: str) -> Sources:
    """Read the tables that the restoration rests on."""

    def read(study: str, name: str) -> pd.DataFrame:
        frame = pd.read_csv(data_dir() / study / "inputs" / f"{name}.csv")
        return frame[frame["sex"] == sex]

    def by_age(study: str, name: str) -> pd.DataFrame:
        return read(study, name).pivot(index="age", columns="year", values=name).astype(float)

    if sex not in ("male", "female"):
        raise DataError(f"sex must be 'male' or 'female', not {sex!r}.")
    registered = by_age("saichonpitak-2010", "deaths")
    totals = read("srithongdee-2012", "registered-death-totals").set_index("year")
    return Sources(
        sex,
        adjusted=by_age("srithongdee-2012", "deaths"),
        registered=registered,
        population=by_age("srithongdee-2012", "population"),
        registered_totals=pd.concat([totals["registered_deaths"], registered.sum()]),
    )


def restored() -> MortalityData:
    """The series that ``load("thailand")`` gives."""
    frames = []
    for sex in ("male", "female"):
        tables = sources(sex)
        counts = {"deaths": tables.restored().stack(), "exposure": tables.population.stack()}
        frames.append(pd.DataFrame(counts).reset_index().assign(sex=sex))
    return MortalityData.from_frame(
        pd.concat(frames, ignore_index=True),
        open_ended=True,
        name="Thailand, registered deaths (restored)",
        notes=[
            "Deaths outside 2004-2008 are estimates of the registered counts.",
            "1996-1998 are unreliable: model from 1999.",
            "The population is not credible above about age 90.",
        ],
    )
