"""The thesis's steps, for any population: pool the years, fit laws and a tail, and join them.

Its laws are binomial, with the yearly mean of the mid-year population as the number of lives.
Its chi-square divides by the expected deaths, and has u - 60 degrees of freedom on ages 60 to u.
"""

import warnings
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from thaimort.actuarial.conversions import m_to_q
from thaimort.actuarial.laws import Law, LawFit
from thaimort.actuarial.pareto import GeneralisedPareto, ParetoFit
from thaimort.data.cleaning import pool_years
from thaimort.data.errors import DataError, FitWarning
from thaimort.data.mortality import MortalityData

FIRST_AGE, JOIN = 60, 80
# A tail with no end point, or a distant one, is followed no further than this age.
TAIL_LIMIT = 120


@dataclass(frozen=True, eq=False)
class Pooled:
    """One population's yearly means. ``table`` is laid out as the thesis's Tables 3.4 to 3.7.

    In an age group, q is the probability of dying within one year at the group's rate, and a last
    age is the age at which the last group begins.
    """

    table: pd.DataFrame
    widths: pd.Series
    _fits: dict[tuple[Law, int, bool], LawFit] = field(default_factory=dict)

    @property
    def ages(self) -> pd.Index:
        """The ages to which a law can be fitted: from 60, with a rate, and not an open group."""
        usable = np.isfinite(self.widths) & self.table["m"].notna()
        return usable[usable].loc[FIRST_AGE:].index

    def fit(self, law: Law, last: int, *, initial: bool = False) -> LawFit:
        """The thesis's likelihood, maximised. ``initial`` adds half the deaths to the lives."""
        if (key := (law, last, initial)) not in self._fits:
            deaths = self.table.loc[self.ages[self.ages <= last], "mean_deaths"]
            lives = self._lives(initial)[deaths.index]
            self._fits[key] = (
                law.fit(self._groups(deaths, lives - deaths / 2))
                if self._grouped
                else law.fit_lives(deaths, lives)
            )
        return self._fits[key]

    def probabilities(self, fit: LawFit) -> pd.Series:
        """A fit's q at the ages fitted, to set against the q of ``table``."""
        return m_to_q(fit.rates().clip(upper=2)) if self._grouped else fit.probabilities()

    def errors(self, q: pd.Series) -> pd.Series:
        """Relative errors, at the ages with deaths. The mean of their sizes is the MAPE."""
        observed = self.table.loc[q.index, "q"]
        return q / observed.where(observed > 0) - 1

    def chi_square_terms(self, q: pd.Series, *, initial: bool = False) -> pd.Series:
        """Each age's part of the thesis's chi-square."""
        expected = self._lives(initial)[q.index] * q
        return (self.table.loc[q.index, "mean_deaths"] - expected) ** 2 / expected

    def reach(
        self, law: Law, top: int, *, deduct: bool = False, initial: bool = False, years: int = 1
    ) -> int | None:
        """The highest last age, from ``top`` down, at which a law passes the test; None if none.

        A range has at least four ages, and goes to 65. ``deduct`` takes a degree of freedom for
        each parameter, and ``years=5`` tests the deaths of five years in place of their mean.
        """
        lost, lasts = len(law.parameter_names) if deduct else 1, self.ages[3:]
        for last in lasts[(lasts >= 65) & (lasts <= top)][::-1].tolist():
            # A range that cannot be fitted does not pass, and a poor fit shows in its statistic.
            with suppress(DataError), warnings.catch_warnings(action="ignore", category=FitWarning):
                q = self.probabilities(self.fit(law, last, initial=initial))
                statistic = years * self.chi_square_terms(q, initial=initial).sum()
                if statistic < critical(len(q) - lost):
                    return last
        return None

    def tail(self, threshold: int, cut_off: int) -> ParetoFit:
        """A Pareto tail fitted to the synthetic cohort, censored after the age ``cut_off``."""
        cohort = self.table.loc[self.ages].loc[threshold:cut_off]
        if len(cohort) < 3 or cohort.index[0] != threshold:
            raise DataError(
                f"A tail from {threshold} needs that age and two more ages or closed groups, up "
                f"to {cut_off}. The data has {len(cohort)}.",
                code="too-few-ages",
            )
        law, deaths = GeneralisedPareto(threshold), cohort["d"]
        if self._grouped:
            return law.fit(self._groups(deaths, deaths / cohort["m"]))
        return law.fit_cohort(deaths, survivors=cohort["l"].iloc[-1] - deaths.iloc[-1])

    @property
    def _grouped(self) -> bool:
        return bool((self.widths[self.ages] > 1).any())

    def _lives(self, initial: bool) -> pd.Series:
        return self.table["mean_population"] + (self.table["mean_deaths"] / 2 if initial else 0)

    def _groups(self, deaths: pd.Series, exposure: pd.Series) -> MortalityData:
        """Groups have no count of lives at each age, so they are fitted by Poisson likelihood."""
        counts = pd.DataFrame({"deaths": deaths, "exposure": exposure}).join(self.widths)
        return MortalityData.from_frame(counts.reset_index().assign(year=2000))


def pool(data: MortalityData) -> Pooled:
    """Average one population's deaths and exposure over its years, as Saichonpitak (2010) does.

    The result has the thesis's later steps as methods: ``fit``, ``reach`` and ``tail``.

    >>> import thaimort as tm
    >>> from thaimort.actuarial.laws import InverseMakeham
    >>> men = pool(tm.load("thailand").select(sex="male", years=(2004, 2008)))
    >>> men.reach(InverseMakeham(), top=87)
    85
    """
    years = data.step * (data.deaths + data.exposure).count(axis=1)
    deaths, population = (total[:, 0] / years for total in pool_years(data).to_numpy())
    m = deaths / population.where(population > 0)
    q = m_to_q(m.clip(upper=2))
    widths = pd.Series(data.widths, m.index, name="width")
    dying = q.where((widths == 1) | np.isinf(widths), 1 - (1 - q) ** widths)
    alive = 100_000 * (1 - dying.fillna(0)).cumprod().shift(fill_value=1)
    means = {"mean_deaths": deaths, "mean_population": population}
    return Pooled(pd.DataFrame({**means, "m": m, "q": q, "l": alive, "d": alive * dying}), widths)


def critical(degrees: int) -> float:
    """The 95% point of chi-square."""
    return float(special.chdtri(degrees, 0.05))


def tail_q(threshold: int, sigma: float, xi: float) -> pd.Series:
    """q from the threshold, for as long as the whole year of age lies below the end point."""
    end = min(threshold - sigma / xi, TAIL_LIMIT) if xi < 0 else TAIL_LIMIT
    ages = np.arange(threshold, int(end))
    return GeneralisedPareto(threshold).probabilities(ages, sigma=sigma, xi=xi)


def join(law: pd.Series, tail: pd.Series) -> pd.Series:
    """The thesis's combined q: the law to 79, the tail from 81, their mean at 80, and then 1.

    >>> law, tail = pd.Series({79: 0.1, 80: 0.2}), pd.Series({80: 0.3, 81: 0.6})
    >>> join(law, tail).to_dict()
    {79: 0.1, 80: 0.25, 81: 0.6, 82: 1.0}
    """
    if JOIN not in law.index or JOIN not in tail.index:
        raise DataError(f"The law and the tail must both have a q at {JOIN}.", code="too-few-ages")
    q = pd.concat([law.loc[: JOIN - 1], tail.loc[JOIN:]])
    q[JOIN] = (law[JOIN] + tail[JOIN]) / 2
    q[q.index[-1] + 1] = 1.0
    return q
