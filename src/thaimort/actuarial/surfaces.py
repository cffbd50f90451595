"""Life tables and annuities in one call from anything that holds rates by age and year."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from thaimort.actuarial import life_tables
from thaimort.actuarial.annuities import Interest, ages_of, annuities, several
from thaimort.actuarial.closure.cautions import crossing
from thaimort.actuarial.closure.protocol import Closed, Closure, ClosureLike
from thaimort.actuarial.closure.rule import Source, as_closure, caution, closure_for
from thaimort.actuarial.cohorts import observed_past
from thaimort.actuarial.inputs import confirm, stated_ax
from thaimort.actuarial.intervals import columns
from thaimort.actuarial.life_tables import infant_sex
from thaimort.data.errors import DataError, Remedy, some, warn
from thaimort.data.mortality import Key, MortalityData, surface
from thaimort.data.populations import OnePopulation, for_each
from thaimort.data.schedule import Schedule
from thaimort.data.shocks import judge_years


class RateSurface(OnePopulation):
    """What fits and forecasts share. The sex and the age groups come from their data.

    Unless ``closure`` says otherwise, Kannisto's law continues the ages to 110: from where they
    stop, or within their open group, whose rate it agrees with. In a forecast the law's
    improvement fades with age. A doubtful ending gives a ``FitWarning``.
    """

    data: MortalityData
    _source: ClassVar[Source] = "modelled"

    @property
    def rates(self) -> pd.DataFrame:
        """Central death rates, age by year."""
        raise NotImplementedError

    def closed_rates(self, *, closure: ClosureLike | None = None) -> pd.DataFrame:
        """The rates by age and year as life tables use them, with the oldest ages closed."""
        used = self._closure(closure)
        closed = self._closed(used)
        return closed[closed.index < used._stops_at]

    def _closed(self, closure: Closure) -> pd.DataFrame:
        rates = self.rates
        ages, m = closure._apply(self.data.ages, rates.to_numpy())
        closed = surface(m, ages, rates.columns.to_numpy())
        closed.attrs["closure"] = closure._record(ages)
        return closed

    def life_table(
        self,
        year: int | None = None,
        *,
        cohort: int | None = None,
        age: int | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """The period table of a ``year``, or the table of those born in the year ``cohort``.

        A cohort's table starts at the first age that these years cover. It reaches back into the
        observed years for a younger ``age``, and by itself where they follow the cohort from the
        first age; the radix then stays at the first forecast age. ``options`` are those of
        ``thaimort.life_table``.
        """
        self._confirm(options.pop("widths", None))
        check_choice(self._years, year, cohort)
        used, m = self._closure(options.pop("closure", None), year), self.rates.to_numpy()[:, None]
        closed = self._tables(used, m, year, {cohort: np.inf})[cohort]
        ages, m, before = self._from_age(*closed, cohort, age)
        if np.isnan(m).all():
            raise DataError(f"No rates for {year or cohort}: the data is missing or excluded.")
        sex, a0 = options.pop("sex", infant_sex(self.data.sex)), options.pop("a0", None)
        ax, radix = stated_ax(options.pop("ax", None), self.data.ages), options.pop("radix", 1.0)
        if options:
            raise TypeError(f"life_table() has no option {some(options)}.")
        table = life_tables.tabulate(ages, m[:, 0], used, sex, a0, ax, radix)
        table[["lx", "dx", "Lx", "Tx"]] *= radix / table["lx"].iloc[before if age is None else 0]
        table.attrs |= {} if cohort is None else {"cohort": cohort}
        return table

    def life_expectancy(self, age: int | None = None, **options: Any) -> pd.Series:
        """Period life expectancy in each year, at ``age`` or the first age."""
        self._confirm(options.pop("widths", None))
        closed = self._closed(self._closure(options.pop("closure", None)))
        options.setdefault("sex", infant_sex(self.data.sex))
        values = life_tables.expectancies(closed, age, self.data.ages, **options)
        values.attrs = closed.attrs
        return values

    def annuity(
        self,
        age: int | Iterable[int],
        interest: Interest,
        *,
        year: int | None = None,
        cohort: int | None = None,
        **options: Any,
    ) -> Any:
        """The value of 1 a year from ``age``, on one ``year``'s or one ``cohort``'s table.

        With ``valuation_year=`` in place of either, each age follows the cohort that has that age
        in that year. The other ``options`` are ``closure`` and those of
        ``thaimort.actuarial.annuities.annuity``.
        """
        rates = self.rates.to_numpy()[:, None]
        values = self._annuities(rates, age, interest, year, cohort, **options)
        if not several(age):
            return float(values.iloc[0, 0])
        return values.iloc[0].rename("annuity")

    @staticmethod
    def _together(members: Mapping[Key, Any], name: str, options: dict[str, Any]) -> Any:
        """Each population's options, where the sexes of a region share their closure."""
        own = dict.fromkeys(members, options)
        closure = as_closure(options.get("closure") or "constant")
        for region in {member.data.regions for member in members.values()}:
            group = {key: one for key, one in members.items() if one.data.regions == region}
            if closure._shared:
                shared = closure._fit([one.data._schedule for one in group.values()])
                own |= dict.fromkeys(group, {**options, "closure": shared})
            elif name in ("life_table", "closed_rates"):
                _compare_sexes({one.data.sex: one for one in group.values()}, options)
        return own

    @property
    def _years(self) -> np.ndarray:
        return self.rates.columns.to_numpy()

    def _confirm(self, widths: Any) -> None:
        """The data knows its widths, so any that are given can only agree with them."""
        if widths is not None and not np.array_equal(widths, self.data.widths[-len(widths) :]):
            confirm(self.data.ages, widths)

    def _closure(
        self, given: ClosureLike | None, year: int | None = None, until: float = np.inf
    ) -> Closure:
        """The closure to use, after a warning if the ages below ``until`` end doubtfully."""
        data = self.data._schedule
        closure = self._projected(closure_for(data, given, self._source, year))
        if until > min(closure._replaces_from, data.end):
            near = min(year or np.inf, data.years[-1])
            if problem := caution(data, given, closure, near, self._schedule.typical(near)):
                warn(problem)
        return closure

    def _projected(self, closure: Closure) -> Closure:
        """A forecast tells its closure where it begins."""
        return closure

    @property
    def _schedule(self) -> Schedule:
        rates = self.rates
        years, m = rates.columns.to_numpy(), rates.to_numpy()
        return replace(self.data._schedule, years=years, rates=m, exposure=None)

    def _tables(
        self, closure: Closure, m: np.ndarray, year: int | None, cohorts: dict[Any, float]
    ) -> dict[Any, Closed]:
        """The closed table of a ``year``, or of each cohort, from ``m``: age by path by year."""
        if year is None:
            return closure._follow(self._schedule, m, cohorts)
        return {None: closure._apply(self.data.ages, m[:, :, self._years.tolist().index(year)])}

    def _from_age(
        self, ages: np.ndarray, m: np.ndarray, cohort: int | None, age: int | None
    ) -> tuple[np.ndarray, np.ndarray, int]:
        """A closed table from ``age`` on, and how many first ages come from the observed years."""
        before = 0
        if cohort is not None and len(past := observed_past(self.data, cohort, ages[0], age)):
            before, ages = len(past), np.append(past.index, ages)
            m = np.concatenate([np.repeat(past.to_numpy()[:, None], m.shape[1], axis=1), m])
        if age is None:
            return ages, m, before
        if not ages[0] <= age <= ages[-1]:
            whose = "The table" if cohort is None else f"The cohort of {cohort}"
            raise DataError(f"{whose} has rates for ages {ages[0]} to {ages[-1]}, not for {age}.")
        row = int(np.searchsorted(ages, age, side="right")) - 1
        return ages[row:], m[row:], before

    def _annuities(
        self,
        m: np.ndarray,
        age: Any,
        interest: Interest,
        year: int | None,
        cohort: int | None,
        *,
        valuation_year: int | None = None,
        closure: ClosureLike | None = None,
        term: int | None = None,
        deferred: int = 0,
        due: bool = True,
        frequency: int = 1,
        escalation: float = 0.0,
        guaranteed: int = 0,
    ) -> pd.DataFrame:
        """Values by path and age, from ``m``: age by path by year."""
        wanted = ages_of(age)
        if valuation_year is None:
            check_choice(self._years, year, cohort)
        elif (year, cohort) != (None, None):
            raise DataError("Give one of year=, cohort= and valuation_year=.")
        else:
            check_year(valuation_year, "valuation_year", self._years)
        paid = deferred + (np.inf if term is None else term)
        used = self._closure(closure, year, max(wanted) + paid)
        payments: dict[str, Any] = {"due": due, "frequency": frequency, "escalation": escalation}
        payments["guaranteed"] = guaranteed
        born = {x: cohort if valuation_year is None else valuation_year - x for x in wanted}
        tables = self._tables(used, m, year, {born[x]: x + paid for x in sorted(wanted)})
        values = []
        for x in wanted:
            ages, own, _ = self._from_age(*tables[born[x]], born[x], x)
            q, a, _ = self._columns(own, ages, None)
            values.append(annuities(q, own, ages, x, interest, term, deferred, a=a, **payments))
        frame = pd.DataFrame(np.transpose(values), columns=pd.Index(wanted, name="age"))
        frame.attrs["closure"] = used._record(ages)
        return frame

    def _columns(self, m: np.ndarray, ages: np.ndarray, a0: float | None) -> Any:
        bad = ~np.isfinite(m).reshape(len(ages), -1).all(axis=1)
        bad[-1] |= (m[-1] == 0).any()
        if bad.any():
            raise DataError(
                f"There is no usable rate at age {some(ages[bad])}. Pass a closure or, on paths, "
                "simulate without the noise of observed deaths (forecast.underlying)."
            )
        return columns(m, ages, infant_sex(self.data.sex), a0)


@dataclass(frozen=True)
class Observed(RateSurface):
    """One population's rates as they were recorded. An open group keeps L = l / m."""

    data: MortalityData
    _source: ClassVar[Source] = "observed"

    @property
    def rates(self) -> pd.DataFrame:
        return self.data.rates

    def _closure(
        self, given: ClosureLike | None, year: int | None = None, until: float = np.inf
    ) -> Closure:
        if year in self.data.years[-2:]:
            (judged,) = judge_years(self.data).values()
            for problem in judged.warnings:
                if problem.code == "incomplete year" and year in problem.fields["years"]:
                    warn(problem.cause, "Take an earlier year.", code=problem.code, years=(year,))
        return super()._closure(given, year, until)


def observed(data: MortalityData) -> Any:
    """The recorded rates of each population, as something that makes life tables."""
    return for_each(data, Observed)


def check_choice(years: Any, year: int | None, cohort: int | None) -> None:
    """Require one of a year that is held, and a cohort."""
    if (year is None) == (cohort is None):
        raise DataError("Give either a year, for a period table, or cohort=, a year of birth.")
    if several(year) or several(cohort):
        raise DataError("Give one year or one cohort at a time.")
    if year is not None and year not in years:
        raise DataError(f"No rates for {year}: they cover {years[0]} to {years[-1]}.")
    if cohort is not None:
        check_year(cohort, "cohort", years)


def check_year(year: Any, name: str, years: Any) -> None:
    """Require a whole calendar year, and catch one of the Buddhist era."""
    if not isinstance(year, int | float | np.number) or float(year) % 1 != 0:
        raise DataError(f"{name} must be one whole year, such as {years[0]}, not {year!r}.")
    if year > years[-1] + 300:
        raise DataError(f"{name} must be a Gregorian year. The Buddhist {year} is {year - 543}.")


def _compare_sexes(by_sex: Mapping[str | None, RateSurface], options: dict[str, Any]) -> None:
    """Warn where closing each sex by its own slope has women dying faster than men."""
    closure = options.get("closure")
    if not {"male", "female"} <= set(by_sex) or closure not in (None, "kannisto"):
        return
    closed, start = [], np.inf
    for one in (by_sex["male"], by_sex["female"]):
        law = closure_for(one.data._schedule, closure, "observed")
        ages, m = law._apply(one.data.ages, one._schedule.typical(one.data.years[-1]))
        closed.append(pd.Series(m, ages))
        start = law._replaces_from
    male, female = closed[0].align(closed[1], join="inner")
    if age := crossing(male.index.to_numpy(), male.to_numpy(), female.to_numpy(), start):
        warn(
            f"Each sex is closed by its own slope, so women die faster than men from age {age}.",
            Remedy("Pass {} to give them one slope.", closure="coherent"),
            code="sexes cross",
            age=age,
        )
