"""ARIMA models of an index, fitted by statsmodels, with the order chosen if it is not given."""

import warnings
from dataclasses import KW_ONLY, dataclass
from itertools import product

import numpy as np

from thaimort.data.errors import DataError, warn
from thaimort.models.indexes import Dynamics, IndexModel
from thaimort.models.projection import accumulate, independent

__all__ = ["ARIMA"]

KPSS_5_PERCENT = 0.463
# Standard errors come from the Hessian; statsmodels' default is unreliable on short series.
SEARCH = {"disp": False, "maxiter": 200, "cov_type": "approx"}


@dataclass(frozen=True)
class ARIMA(IndexModel):
    """ARIMA(p, d, q) by exact maximum likelihood, for each index alone.

    ``constant`` is a mean when d = 0 and a drift when d = 1; with a given ``order`` it is included
    by default. Without an order, the index is differenced (at most twice, or ``d`` times) until a
    KPSS test at 5% accepts it as stationary. The least AICc then picks p and q, with p + q at most
    ``max_order``, and whether to have the constant. Models with a root within 1% of the unit
    circle are passed over.

    As in R's forecast package, the variance is corrected for the number of coefficients, and
    intervals take the coefficients as known.

    >>> import thaimort as tm
    >>> k = tm.LeeCarter().fit(tm.load("thailand").select(sex="male", years=(1999, 2009))).kt[1]
    >>> bool(ARIMA((1, 1, 0)).fit(k).parameters["drift"] < 0)
    True
    """

    order: tuple[int, int, int] | None = None
    _: KW_ONLY
    constant: bool | None = None
    d: int | None = None
    max_order: int = 5

    def __post_init__(self) -> None:
        if self.order is not None and (
            np.shape(self.order) != (3,) or any(n < 0 or n % 1 for n in self.order)
        ):
            raise DataError(
                f"The order is (p, d, q), each a whole number, zero or more, not {self.order!r}."
            )
        if self.order is not None and self.d is not None:
            raise DataError("Give either an order or d, not both.")
        if self.constant and (self.order[1] if self.order else self.d or 0) > 1:
            raise DataError("A constant with d above 1 would be a quadratic trend.")

    def _estimate(self, values: np.ndarray, present: np.ndarray, step: int) -> Dynamics:
        span = slice(present[0], present[-1] + 1)
        fits = [self._best(row[span]) for row in values]
        fitted = np.full_like(values, np.nan)
        fitted[:, span] = [fit.fitted for fit in fits]
        described = [fit.describe(step) for fit in fits]
        names = dict.fromkeys(name for row in described for name in row)
        parameters = {name: [row.get(name, np.nan) for row in described] for name in names}
        return Dynamics(parameters, fitted, lambda n: independent([f.project(n) for f in fits]))

    def _best(self, series: np.ndarray) -> "_Fitted":
        n = int(np.isfinite(series).sum())
        if self.order is not None:
            p, d, q = self.order
            constant = d < 2 if self.constant is None else self.constant
            if n - d <= p + q + constant:
                raise DataError(f"{self!r} has too many coefficients for {n} values.")
            fit = _Fitted(series, self.order, constant)
            if not fit.converged:
                warn(f"{self!r} did not converge.")
            return fit
        d = _differences(series) if self.d is None else self.d
        allowed = [True, False] if self.constant is None else [self.constant]
        constants = [False] if d > 1 else allowed
        lags = range(min(self.max_order, n // 3) + 1)
        fits = [
            _Fitted(series, (p, d, q), constant)
            for p, q, constant in product(lags, lags, constants)
            if p + q <= self.max_order and n - d > p + q + constant + 2
        ]
        usable = [fit for fit in fits if fit.converged and fit.smallest_root > 1.01]
        if not usable:
            raise DataError(f"{n} values are too few to choose an ARIMA order. Use RandomWalk().")
        return min(usable, key=lambda fit: fit.aicc)


def _differences(series: np.ndarray) -> int:
    """How often to difference, by KPSS tests with the short bandwidth that R's ndiffs uses."""
    from statsmodels.tsa.stattools import kpss

    for d in range(2):
        values = np.diff(series, d)
        values = values[np.isfinite(values)]
        if len(values) < 3 or np.ptp(values) <= 1e-12 * np.abs(values).max():
            return d
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the p-value's range, which is not used
            statistic = kpss(values, nlags=int(3 * np.sqrt(len(values)) / 13))[0]
        if statistic < KPSS_5_PERCENT:
            return d
    return 2


class _Fitted:
    """One series under one order."""

    def __init__(self, series: np.ndarray, order: tuple[int, int, int], constant: bool) -> None:
        from statsmodels.tsa.statespace.sarimax import SARIMAX

        self.order, self._constant, self._length = order, constant, len(series)
        p, d, q = order
        # The optimiser and the diffuse prior both assume values of about unit size near zero.
        self._origin = series[0] if d else 0.0
        self._unit = float(np.std(np.diff(series[np.isfinite(series)]))) or 1.0
        scaled = (series - self._origin) / self._unit
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # convergence is checked below
            model = SARIMAX(
                scaled, self._trend(0, len(series)), order=order, concentrate_scale=True
            )
            try:
                result = model.fit(**SEARCH) if model.k_params else model.filter([])
                if p + q and not result.mle_retvals["converged"]:
                    # L-BFGS gives up when rounding swamps its numerical gradient, often at the
                    # maximum itself. A search without gradients settles which it was.
                    result = model.fit(result.params, method="nm", **SEARCH)
            except np.linalg.LinAlgError as error:
                if p + q == 0:
                    raise DataError("ARIMA cannot be fitted to this index.") from error
                self.converged = False
                result = model.filter(np.zeros(model.k_params))
            else:
                self.converged = p + q == 0 or bool(result.mle_retvals["converged"])
            self._errors = np.asarray(result.bse) if model.k_params else np.empty(0)
        self._result = result
        n, k = int(np.isfinite(series).sum()) - d, p + q + constant + 1
        self._inflation = n / (n - k + 1)
        self.loglik = result.llf - n * np.log(self._unit)
        self.aic = 2 * k - 2 * self.loglik
        self.aicc = self.aic + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else np.inf
        self.smallest_root = np.abs([*result.arroots, *result.maroots, np.inf]).min()
        self.fitted = self._origin + self._unit * result.fittedvalues
        self.fitted[:d] = np.nan

    def _trend(self, start: int, n: int) -> np.ndarray | None:
        return np.arange(start, start + n, dtype=float) ** self.order[1] if self._constant else None

    def describe(self, step: int) -> dict[str, float]:
        p, d, q = self.order
        names = ["drift" if d else "mean"] * self._constant
        names += [f"ar{i + 1}" for i in range(p)] + [f"ma{i + 1}" for i in range(q)]
        described = {"p": float(p), "d": float(d), "q": float(q)}
        for name, value, error in zip(names, self._result.params, self._errors, strict=True):
            unit = {"drift": self._unit / step, "mean": self._unit}.get(name, 1.0)
            described |= {name: value * unit, f"{name}_se": error * unit}
        variance = self._result.scale * self._inflation * self._unit**2
        return described | dict(variance=variance, loglik=self.loglik, aic=self.aic, aicc=self.aicc)

    def project(self, steps: int) -> tuple[np.ndarray, np.ndarray]:
        from statsmodels.tsa.arima_process import arma2ma

        result = self._result
        future = result.get_forecast(steps, exog=self._trend(self._length, steps))
        ar = np.convolve(result.polynomial_ar, np.poly(np.ones(self.order[1])))
        responses = np.sqrt(result.scale) * accumulate(arma2ma(ar, result.polynomial_ma, steps))
        # What the shocks to come leave unexplained is uncertainty about the present state.
        state = np.sqrt(np.maximum(future.var_pred_mean - (responses**2).sum(axis=1), 0))
        scale = self._unit * np.sqrt(self._inflation)
        mean = self._origin + self._unit * future.predicted_mean
        return mean, scale * np.column_stack([responses, state])
