"""What the user sets. Each field is a variable in the first cell of the chapters that use it."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

import pandas as pd

from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData
from thaimort.data.options import count
from thaimort.data.readers.reading import gregorian
from thaimort.forecasting.methods import FOR_OLDER_AGES, RECOMMENDED, USUAL_FIRST_AGE
from thaimort.update import Prepared, prepare

LONGEST_PROJECTION, OLDEST_TABLE, LATEST_VALUATION = 100, 50, 50


@dataclass(eq=False)
class Settings:
    """The command's flags. Bad ones are refused before any chapter runs."""

    source: MortalityData
    _: KW_ONLY
    ages: tuple[int, int] | None = None
    years: tuple[int, int] | None = None
    exclude: Iterable[int] = ()
    horizon: int = 30
    close_at: int | None = None
    base_table: pd.DataFrame | None = None
    base_year: int | None = None
    interest: float = 0.03
    model: str = RECOMMENDED
    annuity_age: int | None = None
    valuation_year: int | None = None
    long_term: float | None = None
    excess: str = "fades"
    multiple: float = 1.0
    rating: int = 0
    guaranteed: int = 0
    previous: Path | None = None

    def __post_init__(self) -> None:
        if count("The horizon", self.horizon) > LONGEST_PROJECTION:
            raise DataError(
                f"The horizon is at most {LONGEST_PROJECTION} years, not {self.horizon}."
            )
        if not -0.1 <= self.interest < 0.5:
            raise DataError(f"Give interest as a fraction, such as 0.03, not {self.interest}.")
        if self.previous and not (self.previous / "projected_rates.csv").is_file():
            raise DataError(f"{self.previous} is not the folder of a report with a projection.")
        if self.base_year is not None and self.base_table is None:
            raise DataError("A base year is the year of a base table, and no table was given.")
        if self.base_table is None and (self.multiple, self.rating, self.guaranteed) != (1, 0, 0):
            raise DataError(
                "A multiple, rating or guarantee is for a base table, and none was given."
            )
        if not (0 < self.multiple <= 10 and self.guaranteed >= 0):
            raise DataError(
                "Give a multiple such as 0.8 for 80%, and a guarantee of 0 years or more."
            )
        years = self.exclude if isinstance(self.exclude, Iterable) else [self.exclude]
        self.exclude = tuple(sorted({gregorian(year) for year in years}))
        self.base_year = self.base_year and gregorian(self.base_year)
        self.valuation_year = self.valuation_year and gregorian(self.valuation_year)
        if self.model in FOR_OLDER_AGES and self.ages is None:
            first = min(USUAL_FIRST_AGE, (self.annuity_age or USUAL_FIRST_AGE) // 5 * 5)
            self.ages = (max(first, int(self.source.ages[0])), int(self.source.ages[-1]))

    def prepare(self) -> Prepared:
        """The choice of data, with the settings that depend on it checked."""
        chosen = prepare(
            self.source,
            ages=self.ages,
            years=self.years,
            exclude=self.exclude,
            close_at=self.close_at,
        )
        chosen.annuity_ages(self.annuity_age)
        last, step = chosen.data.years[-1], chosen.data.step
        for what, year, first, final in (
            ("base year", self.base_year, last - OLDEST_TABLE, last + self.horizon),
            ("valuation year", self.valuation_year, last + step, last + LATEST_VALUATION),
        ):
            if year is not None and not first <= year <= final:
                raise DataError(f"The {what} must be from {first} to {final}, not {year}.")
        return chosen
