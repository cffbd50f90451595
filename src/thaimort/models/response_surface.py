"""Regression of log death rates on year, age, sex and region, one age band at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from thaimort.actuarial.measures import RESIDUALS
from thaimort.data.errors import DataError, Remedy
from thaimort.data.mortality import MortalityData, require_data
from thaimort.data.options import choose
from thaimort.models.forecast import Forecast
from thaimort.models.indexes import future_years
from thaimort.models.joint import JointSurface, reject_cells
from thaimort.models.populations import Forecasts
from thaimort.models.projection import normal_multiple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["ResponseSurface", "ResponseSurfaceFit"]

# How far each cell's age is from the middle of its group, as population by age by year.
Shifts = np.ndarray | None


@dataclass(frozen=True, kw_only=True)
class ResponseSurface:
    """Least squares for ln m on a quadratic in year and age, with effects of sex and region.

    The terms are year, age, a dummy for each sex and region but the first, the squares of year and
    age, and the product of every two variables. Year and age (the middle of each group) are
    centred. ``bands`` lists the ages at which a separate regression starts.

    Backward elimination drops the square or product with the largest p-value until all are below
    ``significance``; 1 keeps them all. Linear terms always stay, so centring does not affect the
    choice. The p-values that remain do not allow for it.

    >>> import thaimort as tm
    >>> fit = ResponseSurface(bands=[60]).fit(tm.load("thailand").select(ages=(40, 79)))
    >>> list(fit.bands.index), fit.forecast(5)["male"].rates.shape
    (['40-59', '60-79'], (40, 5))
    """

    bands: Sequence[int] = (20, 40, 60, 80)
    significance: float = 0.05
    name = "Response surface"

    def __post_init__(self) -> None:
        if np.ndim(self.bands) != 1 or (np.diff(self.bands) <= 0).any():
            raise DataError(f"bands must be a list of increasing ages, not {self.bands!r}.")
        if not 0 <= self.significance <= 1:
            raise DataError(f"significance must be from 0 to 1, not {self.significance}.")
        object.__setattr__(self, "bands", tuple(self.bands))

    def fit(self, data: MortalityData, *, ages: pd.DataFrame | None = None) -> ResponseSurfaceFit:
        """Fit all the populations together. Missing cells are left out.

        ``ages``, laid out like ``data.rates``, gives each cell an age other than the middle of its
        group, such as the mean age at death. The middle serves where it has none, and in forecasts.
        """
        require_data(data)
        rates = data._rates()
        remedy = Remedy("Group the ages, or use a Poisson model: {}.", python="CommonFactor()")
        reject_cells(data, rates == 0, "There is no log of the zero rate", remedy)
        shifts = np.zeros(rates.shape)
        if ages is not None:
            given = ages.reindex_like(data.rates).to_numpy(float).reshape(rates.shape)
            shifts = np.nan_to_num(given - data._middles[:, None])
        if np.isfinite(rates).any(axis=(0, 1)).sum() < 3:
            raise DataError("A quadratic in time needs at least 3 years.")
        band = np.searchsorted(self.bands, data.ages, side="right")
        fitted = [self._band(data, np.flatnonzero(band == i), shifts) for i in np.unique(band)]
        return ResponseSurfaceFit(self, data, tuple(fitted), shifts)

    def _band(self, data: MortalityData, rows: np.ndarray, shifts: np.ndarray) -> Band:
        from statsmodels.regression.linear_model import OLS

        first, end = data.ages[rows[0]], data.ages[rows[-1]] + data.widths[rows[-1]]
        name = f"{first}+" if np.isinf(end) else f"{first}-{end - 1:.0f}"
        logs = np.log(data._rates()[:, rows]).ravel()
        seen = np.isfinite(logs)
        x, logs = design(data, rows, data.years, shifts)[seen], logs[seen]
        if len(x) <= x.shape[1] or np.linalg.matrix_rank(x) < x.shape[1]:
            raise DataError(
                f"The {len(x)} cells at ages {name} cannot determine {x.shape[1]} coefficients. "
                "Widen the band, and check that every region has both sexes."
            )
        kept = _eliminate(OLS(logs, x).fit(), self.significance)
        return Band(name, rows, OLS(logs, x[kept]).fit())


def _eliminate(full: Any, significance: float) -> pd.Index:
    """The terms that backward elimination keeps.

    Each is swept out of the inverse of X'X. Refitting would take minutes on many regions.
    """
    names, squares, df = full.params.index, full.ssr, full.df_resid
    b, inverse = np.array(full.params), np.array(full.normalized_cov_params)
    optional, dropped = np.flatnonzero(names.str.contains(r"\*|\^2$")).tolist(), []
    while optional:
        losses = b[optional] ** 2 / inverse.diagonal()[optional]
        if not fdtrc(1, df, losses.min() * df / max(squares, 1e-300)) > significance:
            break
        dropped.append(j := optional.pop(losses.argmin()))
        column, squares, df = inverse[j] / inverse[j, j], squares + losses.min(), df + 1
        b, inverse = b - column * b[j], inverse - np.outer(column, inverse[j])
    return names.delete(dropped)


@dataclass(frozen=True)
class Band:
    """One regression: the positions of its ages, and statsmodels' result."""

    name: str
    rows: np.ndarray
    result: Any

    def regressors(
        self, data: MortalityData, years: np.ndarray, shifts: Shifts = None
    ) -> np.ndarray:
        """The terms kept, as population by age by year by term."""
        x = design(data, self.rows, years, shifts)[self.result.params.index].to_numpy()
        return x.reshape(data.n_populations, len(self.rows), len(years), -1)


def design(
    data: MortalityData, rows: np.ndarray, years: np.ndarray, shifts: Shifts
) -> pd.DataFrame:
    """Every term, with a row for each population, age and year in that order."""
    middles = data._middles[rows]
    p, x, t = np.indices((data.n_populations, len(rows), len(years))).reshape(3, -1)
    year, age = years[t] - data.years.mean(), middles[x] - middles.mean()
    age += 0 if shifts is None else shifts[:, rows].ravel()
    variables = [{"year": year}, {"age": age} if len(rows) > 1 else {}]
    for i, key in enumerate(data.keys):
        labels = np.array([label[i] for label in data._grid.labels])[p]
        variables.append({f"{key}[{v}]": 1.0 * (labels == v) for v in data._levels(key)[1:]})
    terms = {"constant": np.ones(len(p))} | {n: v for vs in variables for n, v in vs.items()}
    terms |= {"year^2": year**2} | ({"age^2": age**2} if len(rows) > 2 else {})
    for left, right in combinations(variables, 2):
        terms |= {f"{a}*{b}": left[a] * right[b] for a in left for b in right}
    return pd.DataFrame(terms)


@dataclass(frozen=True, eq=False, repr=False)
class ResponseSurfaceFit(JointSurface):
    """What ``ResponseSurface().fit(data)`` returns. Its rates are laid out like ``data.rates``.

    The measures of fit take deaths as Poisson at those rates, so they compare with other models'.
    Least squares does not maximise that likelihood, and it always ``converged``.

    >>> import thaimort as tm
    >>> fit = ResponseSurface(significance=1).fit(tm.load("thailand").select(ages=(40, 79)))
    >>> fit.n_parameters, fit.coefficients.loc["40-59"].shape
    (18, (9, 3))
    """

    model: ResponseSurface
    data: MortalityData
    _bands: tuple[Band, ...]
    _shifts: np.ndarray

    converged = True

    @property
    def coefficients(self) -> pd.DataFrame:
        """The ``estimate``, standard error ``se`` and ``p`` of each term kept, by band."""
        tables = {
            name: pd.DataFrame({"estimate": r.params, "se": r.bse, "p": r.pvalues})
            for name, r in ((band.name, band.result) for band in self._bands)
        }
        return pd.concat(tables, names=["band", "term"])

    @property
    def bands(self) -> pd.DataFrame:
        """Each band's cells, terms kept, R squared and residual standard deviation of ln m."""
        rows = {
            name: (int(r.nobs), len(r.params), r.rsquared, np.sqrt(r.scale))
            for name, r in ((band.name, band.result) for band in self._bands)
        }
        columns = ["cells", "terms", "r2", "sd"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("band")

    @property
    def n_parameters(self) -> int:
        """How many coefficients were kept, over all the bands."""
        return int(self.bands["terms"].sum())

    def residuals(self, kind: Literal["log", "deviance", "pearson"] = "log") -> pd.DataFrame:
        """Observed minus fitted log rates, or the Poisson residuals of another ``kind``."""
        choose("kind", kind, ("log", *RESIDUALS))
        if kind == "log":
            return np.log(self.data.rates / self.rates)
        return super().residuals(kind)

    def summary(self) -> pd.Series:
        """How the fit was made."""
        lines = {
            "model": repr(self.model),
            "bands": ", ".join(self.bands.index),
            "cells": self.n_cells,
            "cells without weight": self._eta.size - self.n_cells,
            "parameters": self.n_parameters,
        }
        return pd.Series(lines, name=self.model.name)

    def forecast(self, horizon: int) -> RegressionForecast | Forecasts[RegressionForecast]:
        """The regressions carried ``horizon`` years on: a forecast, or one for each population.

        The intervals are normal prediction intervals, which take the quadratic as true. It is a
        local approximation, and soon leaves the plausible.
        """
        data = self.data
        years = future_years(data.years[-1], data.step, horizon)
        bands = [(band.regressors(data, years), band.result) for band in self._bands]
        forecasts = {}
        for p, (key, one) in enumerate(data.split().items()):
            own = tuple((x[p], result) for x, result in bands)
            forecasts[key] = RegressionForecast(one, years, repr(self.model), own)
        return Forecasts(forecasts, data.keys) if len(forecasts) > 1 else forecasts.popitem()[1]

    def plot(self) -> Figure:
        """The residuals of the log rates, against age."""
        cells = self.residuals().stack().rename("residual").reset_index()
        labels = {"xlabel": "Age", "ylabel": "Observed minus fitted ln m"}
        return cells.plot.scatter("age", "residual", s=4, alpha=0.4, **labels).figure

    def _estimates(self) -> dict[str, pd.Series]:
        return {"coefficient": self.coefficients["estimate"]}

    @cached_property
    def _eta(self) -> np.ndarray:
        cells = (self.data, self.data.years, self._shifts)
        parts = [b.regressors(*cells) @ b.result.params.to_numpy() for b in self._bands]
        return np.concatenate(parts, axis=1)


@dataclass(frozen=True, eq=False, repr=False)
class RegressionForecast(Forecast):
    """For each age band: the future regressors (age by year by term), and the regression."""

    _bands: tuple[tuple[np.ndarray, Any], ...]

    def _central(self) -> np.ndarray:
        return np.exp(np.concatenate([x @ r.params.to_numpy() for x, r in self._bands]))

    def _limits(self, level: float) -> tuple[np.ndarray, np.ndarray]:
        parts = [(x @ r.cov_params().to_numpy() * x).sum(axis=2) + r.scale for x, r in self._bands]
        factor = np.exp(normal_multiple(level) * np.sqrt(np.concatenate(parts)))
        return self._central() / factor, self._central() * factor

    def _draw(self, n: int, rng: np.random.Generator) -> np.ndarray:
        parts = []
        for x, r in self._bands:
            eta = rng.multivariate_normal(r.params, r.cov_params(), n) @ x.mT
            parts.append(rng.normal(eta, np.sqrt(r.scale)))
        return np.exp(np.concatenate(parts))
