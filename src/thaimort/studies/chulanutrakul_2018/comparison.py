"""The thesis's comparison of four models, for any data with several populations."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData
from thaimort.data.options import count
from thaimort.forecasting.accuracy import mape, mse
from thaimort.models.common_factor import CommonFactor
from thaimort.models.family import LeeCarter
from thaimort.models.indexes import IndexModel
from thaimort.models.joint import reject_cells
from thaimort.models.likelihoods import Poisson
from thaimort.models.response_surface import ResponseSurface
from thaimort.studies.chulanutrakul_2018.printed import FACTOR, MLE, SURFACE, SVD

SAMPLES = ("in_sample", "out_of_sample")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What :func:`compare` returns. ``fits`` and ``forecasts`` are keyed by model.

    >>> import thaimort as tm
    >>> result = compare(tm.load("thailand").select(ages=(40, 79)))
    >>> result.overall.shape, int(result.wins["in_sample", "mse"].sum())
    ((4, 4), 2)
    """

    fits: Mapping[str, Any]
    forecasts: Mapping[str, Any]
    _errors: pd.DataFrame

    @property
    def errors(self) -> pd.DataFrame:
        """MSE and MAPE (a fraction) of the rates: sample, metric and population by model."""
        return self._errors.copy()

    @property
    def overall(self) -> pd.DataFrame:
        """The errors averaged over the populations: model by sample and metric."""
        return overall(self._errors)

    @property
    def wins(self) -> pd.DataFrame:
        """In how many populations each model has the least error, laid out like ``overall``."""
        return wins(self._errors)

    @property
    def criteria(self) -> pd.DataFrame:
        """Deviance, AIC and BIC on the years fitted, all from one Poisson likelihood.

        The two least-squares models do not maximise it, which counts slightly against them.
        """
        cells, rows = self.fits[FACTOR]._cells, {}
        for name, fit in self.fits.items():
            m = np.where(cells.weights > 0, fit.rates.to_numpy().reshape(cells.deaths.shape), 1)
            p, loglik = int(np.sum(fit.n_parameters)), _total(cells, cells.log_densities(m))
            penalties = np.array([2, np.log(cells.weights.sum())]) * p
            rows[name] = (p, _total(cells, cells.deviances(m)), *(penalties - 2 * loglik))
        columns = ["parameters", "deviance", "aic", "bic"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("model")

    def __repr__(self) -> str:
        return self.overall.to_string()


def compare(
    data: MortalityData, holdout: int = 2, *, index: IndexModel | None = None
) -> Comparison:
    """Fit the four models to all but the last ``holdout`` years, and score them on both parts.

    The SVD's index is refitted to total deaths, as the thesis intended. By default the forecasts
    are the library's; ``index=ARIMA(max_order=1)`` chooses an order for every index, as the thesis
    did. Two of the models take logs, so every cell needs deaths, though a year may be missing.

    >>> import thaimort as tm
    >>> list(compare(tm.load("thailand").select(ages=(40, 79))).criteria.index)
    ['Lee-Carter (SVD)', 'Lee-Carter', 'Response surface', 'Common factor']
    """
    m = data._rates()
    remedy = "Group the ages with group_ages, or leave some out."
    reject_cells(data, ~(m > 0) & np.isfinite(m).any(axis=1, keepdims=True), "No deaths", remedy)
    last = data.years[-1] - count("holdout", holdout)
    if (data.years <= last).sum() < 4:
        raise DataError(f"Holding out {holdout} years leaves fewer than 4 periods to fit.")
    past = data.select(years=(data.years[0], last))
    future = data.select(years=(last + 1, data.years[-1]))
    if future.rates.isna().all(axis=None):
        raise DataError(f"The last {holdout} years have no data to score. Hold out more.")
    factor = CommonFactor().fit(past)
    fits: dict[str, Any] = {
        SVD: LeeCarter(method="svd", adjust="deaths").fit(past),
        MLE: LeeCarter().fit(past),
        SURFACE: ResponseSurface().fit(past),
        FACTOR: factor,
    }
    choices = {SURFACE: {}, FACTOR: {"index": index, "departures": index}}
    forecasts = {
        name: fit.forecast(holdout, **choices.get(name, {"index": index}))
        for name, fit in fits.items()
    }
    errors = {}
    for sample, part, results in zip(SAMPLES, (past, future), (fits, forecasts), strict=True):
        predicted = {name: result.rates for name, result in results.items()}
        for key, observed in part.rates.groupby(list(data.keys), sort=False):
            own = {name: table.loc[observed.index] for name, table in predicted.items()}
            errors[sample, "mse", *key] = {n: mse(observed, v) for n, v in own.items()}
            errors[sample, "mape", *key] = {n: mape(observed, v) / 100 for n, v in own.items()}
    table = pd.DataFrame.from_dict(errors, "index").rename_axis(["sample", "metric", *data.keys])
    table = table.rename_axis(columns="model").sort_index()
    return Comparison(MappingProxyType(fits), MappingProxyType(forecasts), table)


def overall(errors: pd.DataFrame) -> pd.DataFrame:
    return errors.groupby(["sample", "metric"]).mean().T


def wins(errors: pd.DataFrame) -> pd.DataFrame:
    """A tie counts for each model in it."""
    return errors.eq(errors.min(axis=1), axis=0).groupby(["sample", "metric"]).sum().T


def _total(cells: Poisson, values: np.ndarray) -> float:
    return float(np.vdot(cells.weights, values))
