"""Life tables in one call from anything that holds rates by age and year."""

from typing import Any

import pandas as pd

from thaimort.actuarial.life_tables import cohort_rates, infant_sex, life_expectancy, life_table
from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData


class RateSurface:
    """What fits and forecasts share. The sex and the age groups come from their data."""

    data: MortalityData

    @property
    def rates(self) -> pd.DataFrame:
        """Central death rates, age by year."""
        raise NotImplementedError

    def life_table(
        self, year: int | None = None, *, cohort: int | None = None, **options: Any
    ) -> pd.DataFrame:
        """The period table of a ``year``, or the table of those born in the year ``cohort``.

        A cohort's table starts at the first age that these years cover. ``options`` are those of
        ``thaimort.life_table``.
        """
        rates = self.rates
        check_choice(rates.columns, year, cohort)
        chosen = rates[year] if cohort is None else cohort_rates(rates, cohort, step=self.data.step)
        return life_table(chosen, **self._with_defaults(options, len(chosen)))

    def life_expectancy(self, age: int | None = None, **options: Any) -> pd.Series:
        """Period life expectancy in each year, at ``age`` or the first age."""
        return life_expectancy(self.rates, age, **self._with_defaults(options, len(self.data.ages)))

    def _with_defaults(self, options: dict[str, Any], n_ages: int) -> dict[str, Any]:
        """The options for a table of the oldest ``n_ages`` groups."""
        return {"sex": infant_sex(self.data.sex), "widths": self.data.widths[-n_ages:], **options}


def check_choice(years: Any, year: int | None, cohort: int | None) -> None:
    """Require one of a year that is held, and a cohort."""
    if (year is None) == (cohort is None):
        raise DataError("Give either a year, for a period table, or cohort=, a year of birth.")
    if year is not None and year not in years:
        raise DataError(f"No rates for {year}: they cover {years[0]} to {years[-1]}.")
