"""The thesis's comparison of four models, for any data with several populations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, warn
from thaimort.data.mortality import MortalityData, require_data
from thaimort.data.options import count
from thaimort.data.populations import for_each
from thaimort.forecasting.accuracy import mape, mse
from thaimort.models.common_factor import CommonFactor
from thaimort.models.family import LeeCarter
from thaimort.models.fit import Fit
from thaimort.models.indexes import IndexModel
from thaimort.models.joint import poisson_cells
from thaimort.models.likelihoods import Poisson
from thaimort.models.populations import Fits
from thaimort.models.response_surface import ResponseSurface
from thaimort.studies.chulanutrakul_2018.printed import FACTOR, MLE, SURFACE, SVD

SAMPLES = ("in_sample", "out_of_sample")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What :func:`compare` returns. ``fits`` and ``forecasts`` are keyed by model.

    So is ``left_out``, which holds the reason of each model that could not be fitted or forecast.

    >>> import thaimort as tm
    >>> result = compare(tm.load("thailand").select(ages=(40, 79)))
    >>> result.overall.shape, int(result.wins["in_sample", "mse"].sum())
    ((4, 4), 2)
    """

    fits: Mapping[str, Any]
    forecasts: Mapping[str, Any]
    left_out: Mapping[str, str]
    _errors: pd.DataFrame
    _cells: Poisson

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
        cells, rows = self._cells, {}
        for name, fit in self.fits.items():
            m = np.where(cells.weights > 0, fit.rates.to_numpy().reshape(cells.deaths.shape), 1)
            deviance = np.vdot(cells.weights, cells.deviances(m))
            loglik, p = np.vdot(cells.weights, cells.log_densities(m)), np.sum(fit.n_parameters)
            penalties = np.array([2, np.log(cells.weights.sum())]) * p
            rows[name] = (int(p), deviance, *(penalties - 2 * loglik))
        columns = ["parameters", "deviance", "aic", "bic"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("model")

    def __repr__(self) -> str:
        missing = (f"Left out: {name}. {reason}" for name, reason in self.left_out.items())
        return "\n".join([self.overall.to_string(), *missing])


def compare(
    data: MortalityData,
    holdout: int = 2,
    *,
    index: IndexModel | None = None,
    horizon: int | None = None,
    closed_form: bool = False,
    ages: pd.DataFrame | None = None,
    zero_deaths: float = 0,
) -> Comparison:
    """Fit the four models to all but the last ``holdout`` years, and score them on both parts.

    The forecasts run for ``horizon`` years, by default those held out. A model that the data
    cannot support is left out with a warning. The two that take logs need deaths in every cell,
    and Poisson Lee-Carter may have no maximum without. So the fits can count a cell with none as
    ``zero_deaths``, such as 0.5. It is still scored as none, and no MAPE covers it.

    Three options follow the thesis where the defaults correct it. ``index=ARIMA(max_order=1)``
    chooses an order for every index. ``closed_form`` takes the SVD's index from equation 4.7,
    which matches the mean log rate, and not from the total deaths as it intended. ``ages`` gives
    the response surface each cell's mean age at death.

    >>> import thaimort as tm
    >>> list(compare(tm.load("thailand").select(ages=(40, 79))).criteria.index)
    ['Lee-Carter (SVD)', 'Lee-Carter', 'Response surface', 'Common factor']
    """
    require_data(data)
    if data.n_populations < 2:
        raise DataError("The comparison needs several sexes or regions.", code="one_population")
    last = data.years[-1] - count("holdout", holdout, int(horizon is None))
    horizon = count("horizon", holdout if horizon is None else horizon, max(holdout, 1))
    if (data.years <= last).sum() < 4:
        raise DataError(f"Holding out {holdout} years leaves fewer than 4 periods to fit.")
    past = data.select(years=(data.years[0], last))
    observed = [past.rates, data.rates.loc[:, last + 1 :]][: 1 + (holdout > 0)]
    if holdout and observed[1].isna().all(axis=None):
        raise DataError(f"The last {holdout} years have no data to score. Hold out more.")
    cells, past = poisson_cells(past), _without_zeros(past, zero_deaths)
    svd = equation_4_7 if closed_form else LeeCarter(method="svd", adjust="deaths").fit
    recipes: dict[str, Any] = {
        SVD: (lambda: for_each(past, svd, Fits), {"index": index}),
        MLE: (lambda: LeeCarter().fit(past), {"index": index}),
        SURFACE: (lambda: ResponseSurface().fit(past, ages=ages), {}),
        FACTOR: (lambda: CommonFactor().fit(past), {"index": index, "departures": index}),
    }
    fits, forecasts, errors, left_out = {}, {}, {}, {}
    for name, (estimate, options) in recipes.items():
        try:
            fit = estimate()
            with np.errstate(over="ignore"):
                forecast = fit.forecast(horizon, **options)
                if np.isinf(forecast.rates).any(axis=None):
                    raise DataError("Its estimates run away, and its forecast is infinite.")
            errors[name] = _errors(observed, (fit.rates, forecast.rates), data.keys)
            fits[name], forecasts[name] = fit, forecast
        except DataError as error:  # its advice is about a call that the user did not make
            left_out[name] = error.message.cause
        except np.linalg.LinAlgError:
            left_out[name] = "Its equations have no single solution on this data."
    reasons = {name: f"{name} is left out. {reason}" for name, reason in left_out.items()}
    if not fits:
        raise DataError(" ".join(reasons.values()), code="no_model")
    for name, reason in reasons.items():
        warn(reason, code="model_left_out", model=name)
    table = pd.DataFrame(errors).rename_axis(columns="model").sort_index()
    results = (MappingProxyType(fits), MappingProxyType(forecasts), MappingProxyType(left_out))
    return Comparison(*results, table, cells)


def equation_4_7(data: MortalityData) -> Fit:
    """The SVD with equation 4.7: with loadings that sum to 1, k is the sum of ln m - a."""
    fit: Any = LeeCarter(method="svd").fit(data)
    k = np.log(data.rates).sub(fit.ax, axis=0).sum(skipna=False).to_numpy()[None]
    estimate = replace(fit._estimate, parameters=fit._estimate.parameters._replace(k=k))
    return replace(fit, constraints=(fit.constraints[0], "equation 4.7"), _estimate=estimate)


def _without_zeros(data: MortalityData, deaths: float) -> MortalityData:
    counts = data._grid.values
    filled = np.where((counts["deaths"] == 0) & (counts["exposure"] > 0), deaths, counts["deaths"])
    return replace(data, _grid=replace(data._grid, values=counts | {"deaths": filled}))


def _errors(observed: list[pd.DataFrame], predicted: Any, keys: tuple[str, ...]) -> pd.Series:
    """One model's errors, by sample, metric and population."""
    errors = {}
    for sample, actual, rates in zip(SAMPLES, observed, predicted, strict=False):
        for key, m in actual.groupby(list(keys), sort=False):
            own = rates.loc[m.index, m.columns]
            errors[sample, "mse", *key] = mse(m, own)
            errors[sample, "mape", *key] = mape(m.where(m > 0), own) / 100
    return pd.Series(errors).rename_axis(["sample", "metric", *keys])


def overall(errors: pd.DataFrame) -> pd.DataFrame:
    return errors.groupby(["sample", "metric"]).mean().T


def wins(errors: pd.DataFrame) -> pd.DataFrame:
    """A tie counts for each model in it."""
    return errors.eq(errors.min(axis=1), axis=0).groupby(["sample", "metric"]).sum().T
