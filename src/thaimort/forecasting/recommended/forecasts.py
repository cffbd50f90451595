"""Carry the estimated level, trends and cohort effects forward, and say what was assumed."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, Remedy, some, warn
from thaimort.data.mortality import MortalityData, require_data
from thaimort.data.populations import for_each
from thaimort.data.shocks import FEWEST_PERIODS, Excess, Judgement, check_excess, judge_years
from thaimort.forecasting.long_term import long_term_rates
from thaimort.forecasting.recommended import together
from thaimort.forecasting.recommended.counts import implied_exposure
from thaimort.forecasting.recommended.estimation import Estimate, estimate
from thaimort.forecasting.recommended.results import RecommendedForecast, Underlying
from thaimort.forecasting.recommended.structure import Structure, typical_improvement
from thaimort.models.indexes import future_years
from thaimort.models.populations import Forecasts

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
) -> RecommendedForecast | Forecasts[RecommendedForecast]:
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

    return for_each(data, one, together.linked)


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
    data = data.exclude(years=judged.years("incomplete"))
    rates = data.rates.to_numpy().T
    used = _periods_used(rates, data.step)
    rates, calendar = rates[used], data.years[used]
    if not (rates > 0).any():
        raise DataError(f"There are no deaths in {calendar[0]}-{calendar[-1]} to forecast from.")
    exposure = data.to_numpy()[1].T[used] if data.has_counts else implied_exposure(rates)
    exposure = np.where(np.isfinite(rates), exposure, 0)
    if (first := data.ages[exposure.any(axis=0).argmax()]) > data.ages[0]:
        cause = f"There is no data below age {first}, so the forecast there is a guess."
        warn(cause, f"Select the ages from {first}.", code="no young ages", age=int(first))
    deaths = np.nan_to_num(rates) * exposure
    model = Structure(data.ages, data.widths, data.step)
    falls, assumed = _long_run(long_term, model.ages)
    found = estimate(model, calendar, deaths, exposure, judged)
    _warn_if_influential(found, deaths[-10:].sum(axis=0), int(calendar[-1]))
    skipped = len(data.years) - used.stop
    logs = _mean(found, skipped + len(years), falls)[:, skipped:]
    size = deaths[-1].sum() / max(deaths[-1] @ np.exp(-found.excess), 1e-9) - 1
    if judged.unfinished and size >= 0.001:
        kept = EXCESS_KEPT ** (years - calendar[-1]) if excess == "fades" else 1
        logs += found.excess[:, None] * kept
        fate = "halve each year" if excess == "fades" else "stay"
        assumed.append(f"an excess of {size:.1%} in {calendar[-1]} is taken to {fate}")
    logs, held = _at_most_one(logs, data.ages)

    shocks = tuple(year for year in judged.years("shock") if year in calendar)
    breaks = tuple(year for year in judged.years("break") if year in calendar)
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
    underlying = Underlying(data, years, f"{method}; underlying rates", found, skipped, logs)
    latest = pd.DataFrame(exposure).where(exposure > 0).ffill().fillna(0).to_numpy()[-1]
    return RecommendedForecast(
        data, years, method, shocks, breaks, underlying, np.maximum(latest, 1)[:, None]
    )


def _warn_if_influential(found: Estimate, deaths: np.ndarray, year: int) -> None:
    moved, usual = found.influence(deaths + 1e-9)
    if abs(moved) > max(INFLUENTIAL[0], INFLUENTIAL[1] * usual):
        warn(
            f"The last year, {year}, moves the next twenty years' rates by {np.expm1(moved):+.0%}. "
            "Check that its deaths and population are final.",
            Remedy("Compare the result with {}.", exclude=[year]),
            code="influential year",
            years=(year,),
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
            raise DataError(problem, advice, code="rate above 1", ages=young.tolist())
        shorten = "If so, stop at a younger age or shorten the horizon."
        warn(problem, advice, shorten, code="rate above 1", ages=young.tolist())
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
