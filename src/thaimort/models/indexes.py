"""Time-series models for the period and cohort indices of a fit.

Pass one as ``fit.forecast(20, index=...)``, or fit it to any series by year. A missing year stays
on the calendar.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, warn
from thaimort.data.options import count
from thaimort.models.projection import Projection, accumulate, independent, normal_multiple

__all__ = ["AR1", "IndexFit", "LinearTrend", "RandomWalk"]

# A horizon this long is a calendar year, given by mistake.
EARLIEST_YEAR = 1500


@dataclass(frozen=True)
class Dynamics:
    """An index model's estimates. ``project(n)`` covers n steps from the last value present."""

    parameters: dict[str, Any]
    fitted: np.ndarray
    project: Callable[[int], Projection]


class IndexModel:
    """What the index models share."""

    def fit(self, series: pd.Series | pd.DataFrame) -> "IndexFit":
        """Fit a series by year, or a frame with one in each column."""
        if not isinstance(series, pd.Series | pd.DataFrame):
            raise DataError(
                "Give the index as a Series by year, or a frame of them such as fit.kt."
            )
        years = series.index.to_numpy()
        if years.dtype.kind not in "iu" or len(years) < 2 or (np.diff(years) <= 0).any():
            raise DataError("An index must be labelled by several increasing whole years.")
        step = int(np.gcd.reduce(np.diff(years)))
        calendar = pd.Index(np.arange(years[0], years[-1] + 1, step), name=series.index.name)
        series = series.reindex(calendar)
        values = series.to_numpy(float).reshape(len(calendar), -1).T
        return IndexFit(self, series, step, self._dynamics(values, step))

    def _dynamics(self, values: np.ndarray, step: int) -> Dynamics:
        """Fit bare rows of values, ``step`` years apart, with NaN where a year is missing."""
        present = np.flatnonzero(np.isfinite(values).all(axis=0))
        if len(present) < 3:
            raise DataError(f"{self!r} needs at least 3 years of an index, and has {len(present)}.")
        return self._estimate(values, present, step)

    def _project(self, values: np.ndarray, step: int, steps: int) -> Projection:
        """Fit bare rows of values, and carry them ``steps`` periods past the calendar's end."""
        return _beyond(self._dynamics(values, step), values, steps)

    def _estimate(self, values: np.ndarray, present: np.ndarray, step: int) -> Dynamics:
        raise NotImplementedError


@dataclass(frozen=True, eq=False, repr=False)
class IndexFit:
    """A fitted index model. Its results are Series or frames, as its input was.

    >>> k = pd.Series([4.0, 2.0, 1.0, -2.0], index=range(2001, 2005))
    >>> RandomWalk().fit(k).forecast(2).to_dict()
    {2005: -4.0, 2006: -6.0}
    """

    model: IndexModel
    _series: pd.Series | pd.DataFrame
    _step: int
    _dynamics: Dynamics

    @property
    def parameters(self) -> pd.Series | pd.DataFrame:
        """The estimates by name. Drifts, slopes in time and their variances are per year."""
        named = self._dynamics.parameters
        return self._like(np.array(list(named.values())).T, pd.Index(named, name="parameter"))

    @property
    def fitted(self) -> pd.Series | pd.DataFrame:
        """The model's value for each year: one step ahead, or the trend line."""
        return self._like(self._dynamics.fitted, self._series.index)

    def forecast(self, horizon: int) -> pd.Series | pd.DataFrame:
        """The expected index over the next ``horizon`` years."""
        future, years = self._future(horizon)
        return self._like(future.mean, years)

    def interval(self, horizon: int, level: float = 0.95) -> tuple[Any, Any]:
        """Lower and upper limits, laid out like :meth:`forecast`."""
        future, years = self._future(horizon)
        reach = normal_multiple(level) * future.deviation()
        return self._like(future.mean - reach, years), self._like(future.mean + reach, years)

    def __repr__(self) -> str:
        return f"{self.model!r}\n{self.parameters.to_string()}"

    def __reduce__(self) -> tuple[Any, ...]:
        # The dynamics hold a local function, which cannot be pickled, so they are fitted again.
        return self.model.fit, (self._series,)

    def _future(self, horizon: int) -> tuple[Projection, pd.Index]:
        years = future_years(self._series.index[-1], self._step, horizon)
        values = self._series.to_numpy(float).reshape(len(self._series), -1).T
        labels = pd.Index(years, name=self._series.index.name)
        return _beyond(self._dynamics, values, len(years)), labels

    def _like(self, rows: np.ndarray, index: pd.Index) -> pd.Series | pd.DataFrame:
        if isinstance(self._series, pd.Series):
            return pd.Series(rows[0], index, name=self._series.name)
        return pd.DataFrame(rows.T, index, self._series.columns)


def future_years(last: int, step: int, horizon: int) -> np.ndarray:
    """The periods that cover ``horizon`` calendar years after the period starting in ``last``."""
    if count("The horizon", horizon) >= EARLIEST_YEAR and last >= EARLIEST_YEAR:
        end = last + step - 1
        # A year five centuries ahead is one of the Buddhist era.
        ahead = horizon - end - 543 * (horizon - end > 500)
        advice = f" To reach {horizon} from {end}, give {ahead}." if 0 < ahead <= 500 else ""
        raise DataError(f"The horizon is a number of years, not a year such as {horizon}.{advice}")
    return last + step * np.arange(1, -(-horizon // step) + 1)


def index_model(model: IndexModel) -> IndexModel:
    """Require an index model."""
    if not isinstance(model, IndexModel):
        raise TypeError(f"Expected an index model such as RandomWalk(), not {model!r}.")
    return model


def _beyond(dynamics: Dynamics, values: np.ndarray, steps: int) -> Projection:
    """The steps after the calendar's end, which is past the last value if years are missing."""
    missing = int(np.argmax(np.isfinite(values).all(axis=0)[::-1]))
    return dynamics.project(missing + steps).steps(slice(missing, None))


@dataclass(frozen=True, kw_only=True)
class RandomWalk(IndexModel):
    """k(t) = k(t-1) + drift + noise, with the noise correlated across indices.

    The drift is the change from the first value to the last, per year. Intervals include its
    standard error unless ``drift_uncertainty`` is false.
    """

    drift_uncertainty: bool = True

    def _estimate(self, values: np.ndarray, present: np.ndarray, step: int) -> Dynamics:
        gaps, changes = np.diff(present), np.diff(values[:, present])
        drift = changes.sum(axis=1) / gaps.sum()
        noise = (changes - drift[:, None] * gaps) / np.sqrt(gaps)
        covariance = noise @ noise.T / (len(gaps) - 1)
        sigma = np.sqrt(covariance.diagonal())
        divisor = np.where(sigma > 0, sigma, 1)
        correlation = covariance / divisor / divisor[:, None]
        np.fill_diagonal(correlation, 1)
        fitted = np.full_like(values, np.nan)
        fitted[:, present[1:]] = values[:, present[:-1]] + drift[:, None] * gaps

        def project(steps: int) -> Projection:
            ahead = np.arange(1.0, steps + 1)
            unknown = ahead * self.drift_uncertainty / np.sqrt(gaps.sum())
            responses = sigma[:, None, None] * np.column_stack([np.tri(steps), unknown])
            mean = values[:, present[-1:]] + drift[:, None] * ahead
            return Projection(mean, responses, correlation)

        parameters = {
            "drift": drift / step,
            "drift_se": sigma / np.sqrt(gaps.sum()) / step,
            "variance": sigma**2 / step,
        }
        return Dynamics(parameters, fitted, project)


@dataclass(frozen=True)
class AR1(IndexModel):
    """k(t) = intercept + slope k(t-1) + noise, by least squares, for each index alone.

    A slope beyond 1 in size makes the forecast explode, and warns. Intervals include the error of
    the coefficients, to first order.
    """

    def _estimate(self, values: np.ndarray, present: np.ndarray, step: int) -> Dynamics:
        before = present[:-1][np.diff(present) == 1]
        lines = [_Line(row[before], row[before + 1], self) for row in values]
        for line in lines:
            if abs(line.slope) > 1:
                message = f"The AR(1) slope is {line.slope:.4f}, so the forecast explodes."
                warn(f"{message} RandomWalk() does not.")
        fitted = np.full_like(values, np.nan)
        fitted[:, 1:] = [line.at(row[:-1]) for line, row in zip(lines, values, strict=True)]

        def one(line: _Line, last: float, steps: int) -> tuple[np.ndarray, np.ndarray]:
            carried = accumulate(line.slope ** np.arange(steps))
            path = line.slope ** np.arange(1, steps + 1) * last + line.intercept * carried.sum(1)
            errors = np.column_stack([np.eye(steps), line.error(np.append(last, path[:-1]))])
            return path, line.sigma * carried @ errors

        def project(steps: int) -> Projection:
            ends = values[:, present[-1]]
            return independent([one(*pair, steps) for pair in zip(lines, ends, strict=True)])

        return Dynamics(_Line.table(lines), fitted, project)


@dataclass(frozen=True)
class LinearTrend(IndexModel):
    """k(t) = intercept + slope t + noise, by least squares, with t = 1 in the first year."""

    def _estimate(self, values: np.ndarray, present: np.ndarray, step: int) -> Dynamics:
        lines = [_Line(1.0 + step * present, row[present], self) for row in values]
        fitted = np.array([line.at(1.0 + step * np.arange(values.shape[1])) for line in lines])

        def project(steps: int) -> Projection:
            t = 1.0 + step * (present[-1] + np.arange(1, steps + 1))
            errors = np.column_stack([np.eye(steps), lines[0].error(t)])
            return independent([(line.at(t), line.sigma * errors) for line in lines])

        return Dynamics(_Line.table(lines), fitted, project)


class _Line:
    """Ordinary least squares on one regressor."""

    def __init__(self, x: np.ndarray, y: np.ndarray, model: IndexModel) -> None:
        if len(x) < 3 or np.ptp(x) == 0:
            raise DataError(
                f"{model!r} needs at least 4 consecutive years of an index that varies."
            )
        self._n, self._centre, self._spread = len(x), x.mean(), x.var() * len(x)
        self.slope = (x - self._centre) @ y / self._spread
        self.intercept = y.mean() - self.slope * self._centre
        self.variance = ((y - self.at(x)) ** 2).sum() / (len(x) - 2)
        self.sigma = np.sqrt(self.variance)
        self.adjusted_r2 = 1 - self.variance / y.var(ddof=1) if np.ptp(y) else np.nan

    def at(self, x: np.ndarray) -> np.ndarray:
        return self.intercept + self.slope * x

    def error(self, x: np.ndarray) -> np.ndarray:
        """How the line at ``x`` responds to its two independent errors, in units of sigma."""
        level = np.full(len(x), self._n**-0.5)
        return np.column_stack([level, (x - self._centre) / np.sqrt(self._spread)])

    @staticmethod
    def table(lines: "list[_Line]") -> dict[str, list[float]]:
        names = ("intercept", "slope", "variance", "adjusted_r2")
        return {name: [getattr(line, name) for line in lines] for name in names}
