"""Carry the estimated level, trends and cohort effects forward, with their uncertainty."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, some, warn
from thaimort.data.mortality import MortalityData
from thaimort.data.options import tails
from thaimort.data.populations import OnePopulation, for_each
from thaimort.forecasting.long_term import long_term_rates
from thaimort.forecasting.recommended.counts import count_quantile, implied_exposure
from thaimort.forecasting.recommended.estimation import Estimate, estimate
from thaimort.forecasting.recommended.kalman import sandwich
from thaimort.forecasting.recommended.structure import Structure, root, typical_improvement
from thaimort.models.forecast import Forecast
from thaimort.models.indexes import future_years
from thaimort.models.populations import Forecasts
from thaimort.models.projection import normal_multiple

FEWEST_PERIODS = 3
# Earlier years say next to nothing about today's trend, and their wars would widen the intervals.
LONGEST_MEMORY = 50
LONGEST_HORIZON = 200
# A handful of deaths from this age on can suggest a rate above 1, which is then held at 1.
OLDEST = 100


def forecast(
    data: MortalityData,
    horizon: int,
    *,
    exclude: Iterable[int] = (),
    long_term: float | pd.Series | None = None,
) -> "RecommendedForecast | Forecasts[RecommendedForecast]":
    """The recommended forecast of the next ``horizon`` years.

    The log of each death rate is a level, plus a cohort effect, a passing shock and noise. The
    level moves by a trend and by random steps. A Kalman filter estimates them all, so each age
    borrows from its neighbours and from earlier years as far as its own deaths are too few. Ahead,
    the trend fades to a typical improvement: 1.5% a year at ages 25 to 70, more for children, and
    none at 110. A jump in the series, such as an epidemic, is kept out of the trend.

    ``long_term`` replaces that typical improvement, and is read as in ``thaimort.improvement``: a
    yearly fall such as 0.01, in full to age 85 and none at 110, or a Series by age. It changes the
    future only, and takes over gradually: by 72% in the tenth year, and 92% in the twentieth.

    It takes single or grouped ages, periods of any length, empty cells, and rates without counts.
    The years in ``exclude`` are left out. The result is a ``RecommendedForecast``, or one for each
    population, each made from its own data alone.

    >>> import thaimort as tm
    >>> forecast = tm.forecast(tm.load("thailand").select(sex="male", years=(1999, 2009)), 20)
    >>> lower, upper = forecast.interval(0.95)
    >>> bool(lower.loc[60, 2029] < forecast.rates.loc[60, 2029] < upper.loc[60, 2029])
    True
    >>> slower = tm.forecast(forecast.data, 20, long_term=0.005)
    >>> bool(slower.rates.loc[60, 2029] > forecast.rates.loc[60, 2029])
    True
    """
    if isinstance(exclude, str) or not isinstance(exclude, Iterable):
        raise DataError(f"Give exclude as a list of years, such as [2020, 2021], not {exclude!r}.")
    years = list(exclude)
    return for_each(
        data, lambda one: _forecast(one.exclude(years=years), horizon, long_term), Forecasts
    )


@dataclass(frozen=True, eq=False, repr=False)
class _Underlying(Forecast):
    """The rates before the chance of who dies and the noise of recording them."""

    _estimate: Estimate
    _skipped: int  # periods between the last one observed and the end of the calendar
    _logs: np.ndarray  # the mean of the log rates, age by year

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

        def normal(factor: np.ndarray) -> np.ndarray:
            return factor @ rng.standard_normal((factor.shape[1], n))

        state, errors = normal(start), []
        for _ in range(self._skipped + len(self.years)):
            state = model.transition @ state + normal(change)
            errors.append(model.loading @ state + normal(shock))
        return np.exp(np.stack(errors[self._skipped :], axis=2) + self._logs[:, None])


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
        for row, exposure, variance in zip(paths, self._exposure, noise, strict=True):
            mean = exposure * row * rng.lognormal(0, np.sqrt(variance), row.shape)
            row[:] = rng.poisson(mean) / exposure
        return paths


def _forecast(
    data: MortalityData, horizon: int, long_term: float | pd.Series | None
) -> RecommendedForecast:
    years = future_years(data.years[-1], data.step, horizon)
    if horizon > LONGEST_HORIZON:
        raise DataError(
            f"The horizon is a number of years, at most {LONGEST_HORIZON}, not {horizon}."
        )
    rates = data.rates.to_numpy().T
    used = _periods_used(rates, data.step)
    rates, calendar = rates[used], data.years[used]
    if not (rates > 0).any():
        raise DataError(f"There are no deaths in {calendar[0]}-{calendar[-1]} to forecast from.")
    exposure = data.to_numpy()[1].T[used] if data.has_counts else implied_exposure(rates)
    exposure = np.where(np.isfinite(rates), exposure, 0)
    model = Structure(data.ages, data.widths, data.step)
    falls, assumed = _long_run(long_term, model.ages)
    found = estimate(model, np.nan_to_num(rates) * exposure, exposure)
    skipped = len(data.years) - used.stop
    logs, held = _at_most_one(_mean(found, skipped + len(years), falls)[:, skipped:], data.ages)

    shocks = tuple(calendar[found.upheavals.shocks].tolist())
    breaks = tuple(calendar[found.upheavals.breaks].tolist())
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
    above, oldest = logs > 0, ages >= OLDEST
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
