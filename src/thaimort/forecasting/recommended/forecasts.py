"""Carry the estimated level, trends and cohort effects forward, with their uncertainty."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, Remedy, some, warn
from thaimort.data.mortality import Key, MortalityData, require_data
from thaimort.data.options import seeded, tails
from thaimort.data.populations import OnePopulation, for_each
from thaimort.data.shocks import FEWEST_PERIODS, Excess, Judgement, check_excess, judge_years
from thaimort.forecasting.long_term import long_term_rates
from thaimort.forecasting.recommended import together
from thaimort.forecasting.recommended.counts import count_quantile, implied_exposure
from thaimort.forecasting.recommended.estimation import Estimate, estimate
from thaimort.forecasting.recommended.kalman import sandwich
from thaimort.forecasting.recommended.structure import Structure, root, typical_improvement
from thaimort.models.forecast import Forecast, Simulation
from thaimort.models.indexes import future_years
from thaimort.models.populations import Forecasts
from thaimort.models.projection import normal_multiple

# Earlier years say next to nothing about today's trend, and their wars would widen the intervals.
LONGEST_MEMORY = 50
LONGEST_HORIZON = 200
# A handful of deaths from this age on can suggest a rate above 1, which is then held at 1.
HELD_FROM = 100
# A last year is named if it moves the log rates by this much, and by so many standard deviations.
INFLUENTIAL = (0.08, 2.5)
# The share of an excess that is left a year later, if it fades.
EXCESS_KEPT = 0.5


def forecast(
    data: MortalityData,
    horizon: int,
    *,
    exclude: Iterable[int] = (),
    long_term: float | pd.Series | None = None,
    excess: Excess = "fades",
) -> "RecommendedForecast | Forecasts[RecommendedForecast]":
    """The recommended forecast of the next ``horizon`` years.

    The log of each death rate is a level, plus a cohort effect, a passing shock and noise. The
    level moves by a trend and by random steps. A Kalman filter estimates them all, so each age
    borrows from its neighbours and from earlier years as far as its own deaths are too few. Ahead,
    the trend fades to a typical improvement: 1.5% a year at ages 25 to 70, more for children, and
    none at 110.

    A shock such as an epidemic, and the recovery from it, are kept out of the trend. If the data
    ends in one, the ``excess`` that remains ``"fades"``, by half each year, or ``"stays"``. A last
    year that looks incomplete is left out, with a warning.

    ``long_term`` replaces that typical improvement, and is read as in ``thaimort.improvement``: a
    yearly fall such as 0.01, in full to age 85 and none at 110, or a Series by age. It changes the
    future only, and takes over gradually: by 72% in the tenth year, and 92% in the twentieth.

    It takes single or grouped ages, periods of any length, empty cells, and rates without counts.
    The years in ``exclude`` are left out. The result is a ``RecommendedForecast``, or one for each
    population. Populations share one judgement of each year, their paths move together as their
    past did, and women's rates stay below men's wherever the latest years have them so.

    >>> import thaimort as tm
    >>> forecast = tm.forecast(tm.load("thailand").select(sex="male", years=(1999, 2009)), 20)
    >>> lower, upper = forecast.interval(0.95)
    >>> bool(lower.loc[60, 2029] < forecast.rates.loc[60, 2029] < upper.loc[60, 2029])
    True
    >>> slower = tm.forecast(forecast.data, 20, long_term=0.005)
    >>> bool(slower.rates.loc[60, 2029] > forecast.rates.loc[60, 2029])
    True
    """
    require_data(data)
    check_excess(excess)
    data = data.exclude(years=exclude)
    judged = judge_years(data)

    def one(part: MortalityData) -> RecommendedForecast:
        return _forecast(part, judged[tuple(part._population.values())], horizon, long_term, excess)

    return for_each(data, one, _linked)


@dataclass(frozen=True, eq=False, repr=False)
class _Underlying(Forecast):
    """The rates before the chance of who dies and the noise of recording them."""

    _estimate: Estimate
    _skipped: int  # periods between the last one observed and the end of the calendar
    _logs: np.ndarray  # the mean of the log rates, age by year
    _loadings: tuple[float, ...] = ()  # on the chance that it shares with other populations
    _position: int = 0  # among those populations

    @cached_property
    def _deviation(self) -> np.ndarray:
        """The standard deviation of the log rates."""
        found, model = self._estimate, self._estimate.structure
        variance, variances = found.variance, []
        for _ in range(self._skipped + len(self.years)):
            variance = sandwich(model.transition, variance) + found.change
            variances.append(sandwich(model.loading, variance).diagonal() + found.shock.diagonal())
        return np.sqrt(variances)[self._skipped :].T

    def _central(self) -> np.ndarray:
        return np.exp(self._logs)

    def _limits(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        logs, margin = self._logs, normal_multiple(level) * self._deviation
        return np.exp(logs - margin), np.exp(logs + margin)

    def _draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        found, model = self._estimate, self._estimate.structure
        start, change, shock = map(root, (found.variance, found.change, found.shock))
        *shared, own = self._streams(rng)
        alone = np.sqrt(max(1 - np.sum(np.square(self._loadings)), 0))

        def normal(factor: np.ndarray) -> np.ndarray:
            shape = (len(factor), n)
            draws = alone * own.standard_normal(shape)
            for loading, stream in zip(self._loadings, shared, strict=True):
                draws += loading * stream.standard_normal(shape)
            return factor @ draws

        state, errors = normal(start), []
        for _ in range(self._skipped):  # populations may differ in these, so none is shared
            state = model.transition @ state + change @ own.standard_normal(state.shape)
        for _ in self.years:
            state = model.transition @ state + normal(change)
            errors.append(model.loading @ state + normal(shock))
        return np.exp(np.stack(errors, axis=2) + self._logs[:, None])

    def _streams(self, rng: np.random.Generator) -> list[np.random.Generator]:
        """Those that the same seed gives to every linked population, and then this one's own."""
        if not self._loadings:
            return [rng]
        return [*rng.spawn(len(self._loadings)), rng.spawn(self._position + 1)[-1]]


@dataclass(frozen=True, eq=False, repr=False)
class RecommendedForecast(Forecast, OnePopulation):
    """What ``thaimort.forecast`` returns. Its intervals and paths are for observed rates.

    They include the chance of who dies, in a population as large at each age as the latest one,
    so a lower limit is 0 where a year may well pass without a death. ``shocks`` are the years
    found to be passing jumps, and ``breaks`` those in which the level jumped for good.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(60, 89), years=(1999, 2009))
    >>> futures = tm.forecast(men, 30).underlying.simulate(200, seed=1)
    >>> futures.annuities(60, 0.03, cohort=1950).shape
    (200,)
    """

    shocks: tuple[int, ...]
    breaks: tuple[int, ...]
    _underlying: _Underlying
    _exposure: np.ndarray

    @property
    def underlying(self) -> Forecast:
        """The same forecast without that chance, or noise in the records.

        Use its intervals for the true rate, and its paths for life expectancies and annuities.
        """
        return self._underlying

    def _central(self) -> np.ndarray:
        return self._underlying._central()

    def _limits(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        rates, noise = self._central(), self._underlying._estimate.noise[:, None]
        deviation = np.sqrt(self._underlying._deviation**2 + noise)
        lower, upper = (
            count_quantile(rates * self._exposure, deviation, p) / self._exposure
            for p in tails(level)
        )
        return np.minimum(lower, rates), np.maximum(upper, rates)

    def _draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        paths, noise = self._underlying._draw(n, rng), self._underlying._estimate.noise
        rng = self._underlying._streams(rng)[-1]
        for row, exposure, variance in zip(paths, self._exposure, noise, strict=True):
            mean = exposure * row * rng.lognormal(0, np.sqrt(variance), row.shape)
            row[:] = rng.poisson(mean) / exposure
        return paths


class _Linked(Forecasts[Any]):
    """Forecasts whose paths are correlated if they are drawn from one seed."""

    @property
    def underlying(self) -> Forecasts[Forecast]:
        """The same forecasts without the chance of who dies."""
        return _Linked(super().underlying, self._names)

    def simulate(self, n: int = 1000, *, seed: int | None = None) -> Forecasts[Simulation]:
        """``n`` possible futures. The paths of the same number belong to the same future."""
        seed = seeded(seed)[0]
        return Forecasts(
            {key: one.simulate(n, seed=seed) for key, one in self.items()}, self._names
        )


def _linked(made: dict[Key, RecommendedForecast], names: tuple[str, ...]) -> _Linked:
    """The forecasts with common chance, and with women's rates kept below men's."""
    first = next(iter(made.values())).data
    recent = (first.years[-1] - max(LONGEST_MEMORY, FEWEST_PERIODS * first.step), first.years[-1])
    rows = together.loadings([one.data.select(years=recent) for one in made.values()])
    by_sex = {(one.data.sex, one.data.regions): one for one in made.values()}
    linked = {}
    for position, (key, one) in enumerate(made.items()):
        logs, note = one._underlying._logs, ""
        men, women = (by_sex.get((sex, one.data.regions)) for sex in ("male", "female"))
        if men and women and one in (men, women):
            gap = men._underlying._logs - women._underlying._logs
            lacking = np.maximum(together.least_gap(men.data, women.data)[:, None] - gap, 0)
            logs = logs + lacking / (2 if one is men else -2)
            logs = np.where((one.data.ages >= HELD_FROM)[:, None], np.minimum(logs, 0), logs)
            if (ages := one.data.ages[lacking.any(axis=1)]).size:
                note = f"; women's rates kept below men's at age {some(ages, 8)}"
        shared = tuple(rows[position])
        paths = replace(one._underlying, _logs=logs, _loadings=shared, _position=position)
        linked[key] = replace(one, method=one.method + note, _underlying=paths)
    return _Linked(linked, names)


def _forecast(
    data: MortalityData,
    judged: Judgement,
    horizon: int,
    long_term: float | pd.Series | None,
    excess: Excess,
) -> RecommendedForecast:
    years = future_years(data.years[-1], data.step, horizon)
    if horizon > LONGEST_HORIZON:
        raise DataError(
            f"The horizon is a number of years, at most {LONGEST_HORIZON}, not {horizon}."
        )
    for message in judged.warnings:
        warn(message)
    rates = data.exclude(years=judged.years("incomplete")).rates.to_numpy().T
    used = _periods_used(rates, data.step)
    rates, calendar = rates[used], data.years[used]
    if not (rates > 0).any():
        raise DataError(f"There are no deaths in {calendar[0]}-{calendar[-1]} to forecast from.")
    exposure = data.to_numpy()[1].T[used] if data.has_counts else implied_exposure(rates)
    exposure = np.where(np.isfinite(rates), exposure, 0)
    deaths = np.nan_to_num(rates) * exposure
    model = Structure(data.ages, data.widths, data.step)
    falls, assumed = _long_run(long_term, model.ages)
    found = estimate(model, calendar, deaths, exposure, judged)
    moved, usual = found.influence(deaths[-10:].sum(axis=0) + 1e-9)
    if abs(moved) > max(INFLUENTIAL[0], INFLUENTIAL[1] * usual):
        warn(
            f"The last year, {calendar[-1]}, moves the next twenty years' rates by "
            f"{np.expm1(moved):+.0%}. Check that its deaths and population are final.",
            Remedy("Compare the result with {}.", exclude=[int(calendar[-1])]),
            code="influential year",
            years=(int(calendar[-1]),),
        )
    skipped = len(data.years) - used.stop
    logs = _mean(found, skipped + len(years), falls)[:, skipped:]
    if judged.unfinished:
        kept = EXCESS_KEPT ** (years - calendar[-1]) if excess == "fades" else 1
        logs += found.excess[:, None] * kept
        size = deaths[-1].sum() / (deaths[-1] @ np.exp(-found.excess)) - 1
        fate = "halve each year" if excess == "fades" else "stay"
        assumed.append(f"an excess of {size:.1%} in {calendar[-1]} is taken to {fate}")
    logs, held = _at_most_one(logs, data.ages)

    shocks, breaks = (
        tuple(year for year in judged.years(kind) if year >= calendar[0])
        for kind in ("shock", "break")
    )
    remarks = {
        "left out": calendar[~exposure.any(axis=1)].tolist() + data.years[used.stop :].tolist(),
        "shocks in": shocks,
        "breaks in": breaks,
        "no data, so inferred from other ages, at": data.ages[~exposure.any(axis=0)].tolist(),
        "rates held at 1 at age": held,
    }
    method = "; ".join(
        [f"level, fading trend and cohort effects, from {calendar[0]}-{calendar[-1]}"]
        + assumed
        + ([] if data.has_counts else ["noise judged from the rates alone"])
        + [f"{remark} {some(items, 8)}" for remark, items in remarks.items() if items]
    )
    underlying = _Underlying(data, years, f"{method}; underlying rates", found, skipped, logs)
    latest = pd.DataFrame(exposure).where(exposure > 0).ffill().fillna(0).to_numpy()[-1]
    return RecommendedForecast(
        data, years, method, shocks, breaks, underlying, np.maximum(latest, 1)[:, None]
    )


def _long_run(
    long_term: float | pd.Series | None, ages: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """The long-run yearly fall in log rates, and a remark if the user chose it."""
    if long_term is None:
        return typical_improvement(ages), []
    falls = -np.log1p(-long_term_rates(long_term, ages))
    given = "given by age" if isinstance(long_term, pd.Series) else f"{100 * long_term:.4g}%"
    return falls, [f"long-term rate {given}"]


def _mean(found: Estimate, periods: int, falls: np.ndarray) -> np.ndarray:
    """Expected log rates, age by period."""
    model, states = found.structure, [found.mean]
    for _ in range(periods):
        states.append(model.transition @ states[-1])
    return model.loading @ np.transpose(states[1:]) + model.ahead(periods, falls).T


def _at_most_one(logs: np.ndarray, ages: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The log rates, and the ages at which they were held at 1. Younger ages are never altered."""
    above, oldest = logs > 0, ages >= HELD_FROM
    if (young := ages[above.any(axis=1) & ~oldest]).size:
        problem = f"The forecast exceeds one death per person-year at age {some(young)}."
        advice = "Check that exposure is in person-years, and that rates are per person."
        if above[:, 0].mean() > 0.5:
            raise DataError(f"{problem} {advice}")
        warn(f"{problem} {advice} If so, stop at a younger age or shorten the horizon.")
    held = above & oldest[:, None]
    return np.where(held, 0, logs), ages[held.any(axis=1)].tolist()


def _periods_used(rates: np.ndarray, step: int) -> slice:
    seen = np.flatnonzero(np.isfinite(rates).any(axis=1))
    if len(seen) < FEWEST_PERIODS:
        raise DataError(
            f"A forecast needs data for at least {FEWEST_PERIODS} years or periods, and there is "
            f"data for {len(seen)}."
        )
    return slice(seen[-max(LONGEST_MEMORY // step, FEWEST_PERIODS) :][0], seen[-1] + 1)
