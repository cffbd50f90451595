"""The rivals of the recommended forecast. Each is a function of one population and a horizon.

A rule gives a frame of rates. A model gives ``Paths`` for the rates that will be observed, so
that its interval holds what the recommended one holds: the future, parameter error and noise.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import thaimort as tm

PATHS, REPLICATES = 500, 50
LONG_TERM, TREND_YEARS, FADING_YEARS = 0.015, 15, 20
# The functional model: its components, and the share of its weight that a year loses each year.
COMPONENTS, FORGOTTEN = 6, 0.1


@dataclass
class Paths:
    """Central rates, age by year, and simulated ones, path by age by year."""

    rates: pd.DataFrame
    paths: np.ndarray

    def interval(self, level):
        limits = np.quantile(self.paths, [(1 - level) / 2, (1 + level) / 2], axis=0)
        return [pd.DataFrame(limit, self.rates.index, self.rates.columns) for limit in limits]


def recommended(data, horizon):
    made = tm.forecast(data, horizon)
    # With one seed for all, its draws would err the same way in every series.
    seed = int(np.nansum(data.deaths.to_numpy()))
    return Paths(made.rates, made.simulate(PATHS, seed=seed).paths)


def fading_trend(data, horizon):
    """The smoothed latest level, and each age's smoothed trend fading in a line to 1.5%."""
    recent = data.select(years=(data.years[-1] - TREND_YEARS + 1, data.years[-1]))
    logs, deaths = _logs(recent)
    own = -np.polyfit(recent.years, logs.T, 1)[0]
    near = np.exp(-0.5 * ((data.ages[:, None] - data.ages) / 5) ** 2)
    weights = near / (1 / deaths.mean(axis=1) + 0.03**2)
    trend = (weights @ own / weights.sum(axis=1))[:, None]
    faded = np.minimum(np.arange(horizon + 1) / FADING_YEARS, 1)
    return _from_level(data, trend + (-np.log1p(-LONG_TERM) - trend) * faded)


def flat(data, horizon):
    """The same level, falling by 1.5% a year at every age."""
    return _from_level(data, np.full((1, horizon + 1), -np.log1p(-LONG_TERM)))


def scale(data, horizon):
    """The same level, under ``tm.improvement`` with a long-term rate of 1.5%."""
    last, middle = data.years[-1], data.ages + (data.widths // 2).astype(int)
    base = pd.Series(-np.expm1(-np.exp(_level(data))), middle)
    years = range(last + 1, last + horizon + 1)
    q = tm.improvement(data, long_term=LONG_TERM).project(base, last - 1, years=years)
    return _frame(data, -np.log1p(-q.to_numpy()))


def lee_carter(data, horizon):
    """Poisson Lee-Carter, with an overdispersed bootstrap and overdispersed future deaths."""
    fit = tm.LeeCarter().fit(data)
    replicates = fit.bootstrap(REPLICATES, seed=1, overdispersed=True)
    # Where an age has almost no deaths, a replicate's loading there can be arbitrarily large.
    with np.errstate(over="ignore"):
        paths = replicates.forecast(horizon, paths_each=PATHS // REPLICATES).paths
    size = data.exposure.ffill(axis=1).to_numpy()[:, -1:] / max(fit.dispersion, 1)
    deaths = np.random.default_rng(1).poisson(np.minimum(paths, 10) * size)
    return Paths(fit.forecast(horizon).rates, deaths / size)


def lee_miller(data, horizon):
    """The SVD fit, its index matched to life expectancy, from the last observed rates.

    To the paths of the index it adds the error of each loading, and two years' residuals: one
    for the noise of the year forecast, and one for that of the jump-off.
    """
    frame, rng = data.to_frame(), np.random.default_rng(1)
    frame["deaths"] = frame["deaths"].clip(lower=0.5)
    data = tm.MortalityData.from_frame(frame)
    try:
        fit = tm.LeeCarter(method="svd", adjust="life_expectancy").fit(data)
    except tm.DataError:  # where some ages worsen as others improve, no index may match
        fit = tm.LeeCarter(method="svd", adjust="poisson").fit(data)
    made = fit.forecast(horizon, jump_off="observed")
    residuals, index = np.log(data.rates / fit.rates).to_numpy(), fit.kt[1].to_numpy()
    moved = np.diff(index).mean() * np.arange(1, horizon + 1)
    loading_error = residuals.std(axis=1) / np.linalg.norm(index - index.mean())
    errors = rng.normal(0, loading_error, (PATHS, len(data.ages)))[:, :, None] * moved
    errors += _resampled(residuals, horizon, rng) - _resampled(residuals, 1, rng)
    return Paths(made.rates, made.simulate(PATHS, seed=1).paths * np.exp(errors))


def functional(data, horizon):
    """Weighted principal components of smoothed log rates, after Hyndman and Ullah (2007).

    Every score is a random walk with a drift, weighted likewise. The paths add the errors of the
    drifts and of the mean curve, and a year's residuals.
    """
    (logs, deaths), rng = _logs(data), np.random.default_rng(1)
    smooth = np.transpose([_smooth(data, *year) for year in zip(logs.T, deaths.T, strict=True)])
    weights = (1 - FORGOTTEN) ** np.arange(len(data.years))[::-1]
    weights /= weights.sum()
    mean = (smooth @ weights)[:, None]
    basis = np.linalg.svd((smooth - mean) * np.sqrt(weights))[0][:, :COMPONENTS]
    scores = basis.T @ (smooth - mean)
    steps, recent = np.diff(scores), weights[1:] / weights[1:].sum()
    drift = steps @ recent
    spread = np.sqrt((steps - drift[:, None]) ** 2 @ recent)
    ahead = np.arange(1, horizon + 1)
    central = mean + basis @ (scores[:, -1:] + np.outer(drift, ahead))
    walks = rng.normal(0, spread[:, None], (PATHS, COMPONENTS, horizon)).cumsum(axis=2)
    walks += rng.normal(0, spread[:, None] * np.linalg.norm(recent), (PATHS, COMPONENTS, 1)) * ahead
    residuals = logs - mean - basis @ scores
    errors = basis @ walks + _resampled(residuals, horizon, rng)
    errors += _resampled(residuals, 1, rng) * np.linalg.norm(weights)
    return Paths(_frame(data, np.exp(central)), np.exp(central + errors))


METHODS = {
    "Recommended": recommended,
    "Fading trend": fading_trend,
    "Flat 1.5%": flat,
    "Improvement scale": scale,
    "Lee-Carter": lee_carter,
    "Lee-Miller": lee_miller,
    "Functional": functional,
}


def _logs(data):
    """Log rates and deaths, age by year. No deaths count as half a death."""
    deaths = np.maximum(data.deaths.to_numpy(), 0.5)
    return np.log(deaths / data.exposure.to_numpy()), deaths


def _smooth(data, logs, deaths):
    """Whittaker-Henderson graduation, weighted by deaths, which leaves infancy free to bend."""
    bends = np.diff(np.eye(len(logs)), 2, axis=0)
    penalty = 1000 / data.widths[1:-1] ** 3 * np.minimum(data.ages[:-2] / 25, 1) ** 2
    return np.linalg.solve(np.diag(deaths) + bends.T * penalty @ bends, deaths * logs)


def _level(data):
    """Graduated log rates of the last three years together, which stand for the middle one."""
    deaths, exposure = (t.to_numpy()[:, -3:].sum(axis=1) for t in (data.deaths, data.exposure))
    logs = _smooth(data, np.log((deaths + 0.5) / exposure), deaths + 0.5)
    for _ in range(3):  # Poisson scoring, since the log of a small count is biased
        expected = exposure * np.exp(logs)
        logs = _smooth(data, logs + deaths / expected - 1, expected)
    return logs


def _from_level(data, falls):
    """``falls`` in log rates are for the last year fitted and each year after it."""
    return _frame(data, np.exp(_level(data)[:, None] - falls.cumsum(axis=1))[:, 1:])


def _resampled(residuals, horizon, rng):
    """Whole years of residuals, which keeps their correlation over age: path by age by year."""
    years = rng.integers(residuals.shape[1], size=(PATHS, horizon))
    return residuals[:, years].transpose(1, 0, 2)


def _frame(data, rates):
    return pd.DataFrame(rates, data.ages, data.years[-1] + 1 + np.arange(rates.shape[1]))
