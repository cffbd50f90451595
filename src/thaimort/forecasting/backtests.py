"""Score forecasts on years that they did not see."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, product
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from thaimort.data.errors import DataError, some
from thaimort.data.mortality import Key, MortalityData, require_data
from thaimort.data.options import count, tails
from thaimort.forecasting.methods import forecast_with, resolve
from thaimort.models.indexes import EARLIEST_YEAR, future_years

__all__ = ["backtest", "last_year"]

SCORES = ["mape", "log_error", "bias", "coverage", "interval_score"]
FEWEST_FITTED, MOST_ORIGINS = 6, 5


def backtest(
    models: Any,
    data: MortalityData,
    horizon: int,
    *,
    origins: Iterable[int] | None = None,
    window: int | None = None,
    level: float = 0.95,
    by: str | Sequence[str] = ("origin", "horizon"),
) -> pd.DataFrame:
    """Fit up to each origin, forecast ``horizon`` years, and compare with what was observed.

    ``models`` is a method, a list of them, or a dict by name. A method is a name such as
    ``"recommended"`` or ``"lee-carter"``, a model such as ``LeeCarter()``, or a function of
    ``(data, horizon)`` that returns one population's forecast or frame of rates. An origin is the
    last year fitted; the default is the latest five that leave a full horizon and six periods to
    fit. ``window`` limits each fit to that many years.

    There is a row for each model, population and value of ``by``, which may hold ``"origin"``,
    ``"horizon"``, ``"year"`` and ``"age"``. Its columns are means over ``cells`` observed cells:

    - ``mape``, in percent; ``log_error``, the absolute log of forecast over observed; and
      ``bias``, the same with its sign;
    - ``coverage``, the share inside the interval at ``level``; and ``interval_score``, its width
      in logs plus 2 / (1 - level) times any miss, so that width alone cannot win.

    The ``zero_cells`` with no deaths have no log, and count towards coverage alone. For the
    same reason a limit of zero is scored as half a death.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(0, 84), years=(1999, 2009))
    >>> tm.backtest(["lee-carter", last_year], men, 3, by="horizon")["cells"].tolist()
    [255, 255, 255, 255, 255, 255]
    """
    require_data(data)
    by = [by] if isinstance(by, str) else list(by)
    if unknown := set(by) - {"origin", "horizon", "year", "age"}:
        raise DataError(f"Cannot group by {some(unknown)}: use origin, horizon, year or age.")
    tails(level)
    future_years(data.years[-1], data.step, horizon)
    origins = _origins(data, horizon, origins, window)
    named = _named(models, data)
    runs = list(product(named.items(), origins))
    scored: dict[tuple[str, Key], list[pd.DataFrame]] = {}
    for (name, model), origin in tqdm(runs, "Back-test", disable=None, delay=1, leave=False):
        first = data.years[0] if window is None else origin + data.step - window
        later = data.select(years=(origin + 1, origin + horizon))
        try:
            made = forecast_with(model, data.select(years=(first, origin)), horizon)
            for key, one in later.split().items():
                cells = _score(made[key] if data.n_populations > 1 else made, one, level)
                cells = cells.assign(model=name, **one._population)
                cells = cells.assign(origin=origin, horizon=cells["year"] - origin)
                scored.setdefault((name, key), []).append(cells)
        except DataError as error:
            fit = f"{name}, to {origin}" if len(named) > 1 else f"In the fit to {origin}"
            raise DataError(error.message.about(fit)) from error
    every = pd.concat(chain.from_iterable(scored.values()))
    if every.empty:
        raise DataError(f"Nothing was observed in the {horizon} years after {some(origins)}.")
    groups = every.groupby(["model", *data.keys, *by], sort=False)
    counts = {"cells": groups.size(), "zero_cells": groups["zero"].sum()}
    return groups[SCORES].mean().assign(**counts).reset_index()


def last_year(data: MortalityData, horizon: int) -> pd.DataFrame:
    """The forecast to beat: each age's latest positive rate, repeated, with no interval.

    >>> import thaimort as tm
    >>> list(last_year(tm.load("thailand").select(sex="male"), 2).columns)
    [2010, 2011]
    """
    require_data(data)
    latest = data.rates.where(data.rates > 0).ffill(axis=1).iloc[:, -1]
    years = future_years(data.years[-1], data.step, horizon).tolist()
    return pd.DataFrame(dict.fromkeys(years, latest)).rename_axis(columns="year")


def latest_origins(
    years: np.ndarray, horizon: int, fewest: int, most: int, *, every: int = 1
) -> list[int]:
    """Up to ``most`` origins, ``every`` periods apart, with ``fewest`` to fit and a horizon."""
    possible = years[fewest - 1 :]
    latest = possible[possible + horizon <= years[-1]][::-every][:most]
    return [int(year) for year in latest[::-1] if years[years > year][0] <= year + horizon]


def _named(models: Any, data: MortalityData) -> Mapping[str, Any]:
    if not isinstance(models, Mapping):
        many = isinstance(models, Iterable) and not isinstance(models, str)
        listed = list(models) if many else [models]
        named = {getattr(m, "name", None) or getattr(m, "__name__", str(m)): m for m in listed}
        models = named if len(named) == len(listed) else {}
    if not models:
        raise DataError("Give at least one model, and a dict by name if two share a name.")
    return {name: resolve(model, data) for name, model in models.items()}


def _origins(
    data: MortalityData, horizon: int, origins: Iterable[int] | None, window: int | None
) -> list[int]:
    years = data.years
    fewest = FEWEST_FITTED if window is None else max(count("The window", window) // data.step, 1)
    if window is not None and window >= EARLIEST_YEAR:
        raise DataError(f"The window is a number of years to fit, not a year such as {window}.")
    if not isinstance(origins, Iterable | None):
        raise DataError(f"Give the origins as a list of years, such as [{origins}].")
    if horizon < data.step:
        raise DataError(f"The horizon must cover at least one period of {data.step} years.")
    if origins is None and not (origins := latest_origins(years, horizon, fewest, MOST_ORIGINS)):
        raise DataError(
            f"{years[0]}-{years[-1]} is too short to fit {fewest} periods and score {horizon} "
            "more years. Shorten the horizon, or give origins."
        )
    origins = sorted({int(origin) for origin in origins})
    if not origins or any(origin not in years[:-1] for origin in origins):
        raise DataError(f"Origins must be years of the data before the last, not {origins}.")
    return origins


def _score(forecast: Any, later: MortalityData, level: float) -> pd.DataFrame:
    """One row for each observed cell."""
    observed = later.rates

    def flat(table: pd.DataFrame) -> np.ndarray:
        return table.reindex_like(observed).to_numpy(float).T.ravel()

    bare, actual = isinstance(forecast, pd.DataFrame), flat(observed)
    predicted = flat(forecast if bare else forecast.rates)
    if (~(predicted >= 0) & ~np.isnan(actual)).any():
        raise DataError("The forecast has no rate for some of the observed cells.")
    lower, upper = [np.nan * actual] * 2 if bare else map(flat, forecast.interval(level))
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(np.where(actual > 0, actual, np.nan))
        error, low, high = np.log(predicted) - logs, np.log(lower), np.log(upper)
        if later.has_counts:
            half = np.log(0.5 / flat(later.exposure))
            high = np.where(upper == 0, half, high)
            low = np.where(lower == 0, np.minimum(half, high), low)
        width = np.where(lower == upper, 0, high - low)
        miss = np.maximum(low - logs, 0) + np.maximum(logs - high, 0)
    cells = {
        "year": np.repeat(observed.columns, len(observed)),
        "age": np.tile(observed.index, observed.shape[1]),
        "mape": 100 * np.abs(np.expm1(error)),
        "log_error": np.abs(error),
        "bias": error,
        "coverage": np.nan if bare else 1.0 * ((lower <= actual) & (actual <= upper)),
        "interval_score": width + 2 / (1 - level) * miss,
        "zero": actual == 0,
    }
    return pd.DataFrame(cells)[~np.isnan(actual)]
