"""The six models: Lee-Carter (1-3) and logistic (4-6), as the thesis computed them."""

import warnings
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from thaimort.actuarial.closure import CoaleKisker
from thaimort.actuarial.conversions import m_to_q, q_to_m
from thaimort.data.errors import DataError, FitWarning
from thaimort.data.mortality import MortalityData
from thaimort.models.family import LeeCarter, Logistic
from thaimort.models.indexes import AR1, IndexFit, IndexModel, LinearTrend
from thaimort.studies.srithongdee_2012.inputs import modelled
from thaimort.studies.srithongdee_2012.smoothing import LOADING_KNOTS, index_knot, signed_spline

__all__ = ["NAMES"]

MODELS = (1, 2, 3, 4, 5, 6)
# The thesis numbers its models; the names are ours.
NAMES = {
    1: "plain Lee-Carter",
    2: "smoothed Lee-Carter",
    3: "refitted Lee-Carter",
    4: "one-curve logistic",
    5: "two-curve logistic",
    6: "broken-line logistic",
}
CLOSURE = CoaleKisker(end=105, end_rate=2, span=1)


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted model, whose predictor is ``level + loadings @ indices``.

    The predictor is ln m in models 1-3, and the logit of survival in models 4-6.
    """

    number: int
    data: MortalityData
    level: pd.Series
    loadings: pd.DataFrame
    indices: pd.DataFrame
    index_model: IndexModel

    @cached_property
    def regression(self) -> IndexFit:
        """The AR(1) or trend of each index."""
        with warnings.catch_warnings():
            # Explosive slopes are part of what is being reproduced.
            warnings.filterwarnings("ignore", "The AR.1. slope", FitWarning)
            return self.index_model.fit(self.indices)

    def path(self, horizon: int = 0) -> pd.DataFrame:
        """The regressions' fitted values, then their forecasts. An AR(1) starts at the estimate."""
        past = self.regression.fitted.fillna(self.indices)
        return pd.concat([past, self.regression.forecast(horizon)]) if horizon else past

    def rates(self, indices: pd.DataFrame) -> pd.DataFrame:
        """Central death rates, age by year, at these values of the indices."""
        predictor = (self.loadings @ indices.T).add(self.level, axis=0)
        return np.exp(predictor.clip(upper=700)) if self.number <= 3 else q_to_m(expit(-predictor))

    def forecast(self, horizon: int) -> pd.DataFrame:
        """Central death rates after the last year, without the closure."""
        return self.rates(self.regression.forecast(horizon))

    def errors(self, observed: pd.DataFrame, *, estimated: bool = False) -> pd.DataFrame:
        """Absolute percentage errors in q against ``observed`` rates, in the cells with deaths."""
        fitted = self.rates(self.indices if estimated else self.path()).clip(upper=2)
        return 100 * abs(m_to_q(fitted) / m_to_q(observed.where(observed > 0)) - 1)

    def close(self, rates: pd.DataFrame) -> pd.DataFrame:
        """The thesis's closure of rates at this model's ages, which are kept between 0 and 2.

        The closure starts from the rates at 84 and 85. Where the data has groups, or ends at 85+,
        those are read from a line through the log rates of the last two closed groups that begin
        by 85. If the closed groups do not reach 84, nothing is closed.
        """
        data, rates = self.data, rates.clip(1e-12, CLOSURE.end_rate)
        anchors = np.flatnonzero((data.ages <= CLOSURE.start) & np.isfinite(data.widths))[-2:]
        if len(anchors) < 2 or (data.ages + data.widths)[anchors[1]] < CLOSURE.start:
            return rates
        (x0, x1), (m0, m1) = data._middles[anchors], rates.to_numpy()[anchors]
        line = {x: m0 ** ((x1 - x) / (x1 - x0)) * m1 ** ((x - x0) / (x1 - x0)) for x in (84, 85)}
        top = close(pd.DataFrame(line, rates.columns).T).loc[CLOSURE.start :]
        return pd.concat([rates.loc[: CLOSURE.start - 1], top.clip(upper=CLOSURE.end_rate)])


def fit_model(number: int, data: MortalityData, *, initial_exposure: bool = False) -> Model:
    """Fit one of the six to one population.

    The thesis's logistic models take the mid-year population E as the number at risk.
    ``initial_exposure`` corrects that to E + D/2. Model 2 takes those of the thesis's knots that
    lie within the ages, and the men's for a population of both sexes.
    """
    if number not in MODELS:
        raise DataError(f"The thesis's models are numbered 1 to 6, not {number!r}.")
    index_model = LinearTrend() if number in (3, 4) else AR1()
    if number >= 4:
        curves = basis(number, data)
        v = risk_factors(curves, data, initial_exposure=initial_exposure)
        return Model(number, data, pd.Series(0.0, curves.index), curves, v, index_model)
    spec = LeeCarter(method="svd", normalise="squares", adjust="deaths" if number == 3 else None)
    fit = spec.fit(data)
    b, k = fit.bx, fit.kt
    if number == 2:
        knots = LOADING_KNOTS["female" if data.sex == "female" else "male"]
        b = b.apply(signed_spline, knots=knots)
        seen = k.dropna()
        k = seen.apply(signed_spline, knots=[index_knot(seen.index)]).reindex(k.index)
    return Model(number, data, fit.ax, b, k, index_model)


@cache
def thesis_model(number: int, sex: str, root: Path | None = None) -> Model:
    """One of the six on the thesis's own data. It is shared between callers: do not alter it."""
    return fit_model(number, modelled(sex, root))


def basis(number: int, data: MortalityData) -> pd.DataFrame:
    """The age curves of a logistic model. Model 4 has its one distinct curve."""
    survival = -logit(m_to_q(data.rates.dropna(axis=1, how="all")))
    if number == 6:
        ages = data._middles - data._middles[0]
        middle = ages[-1] / 2
        x = ages / middle
        # The thesis starts the third curve one age early, where it is slightly negative.
        old = np.where(ages >= int(middle), x - 1, 0)
        curves = {1: np.maximum(1 - x, 0), 2: 1 - abs(x - 1), 3: old}
    elif number == 5:
        half = survival.shape[1] // 2 + 1
        curves = {1: survival.iloc[:, :half].mean(axis=1), 2: survival.iloc[:, -half:].mean(axis=1)}
    else:
        curves = {1: survival.mean(axis=1)}
    return pd.DataFrame(curves, survival.index).rename_axis(columns="term")


def risk_factors(
    curves: pd.DataFrame, data: MortalityData, *, initial_exposure: bool = False
) -> pd.DataFrame:
    """Each year's coefficients v in logit p = curves @ v."""
    if not initial_exposure:
        # The library adds D/2 to the exposure, so this leaves it with E at risk.
        frame = data.to_frame()
        frame["exposure"] -= frame["deaths"] / 2
        data = MortalityData.from_frame(frame)
    return -Logistic(curves).fit(data).kt


def close(rates: pd.DataFrame) -> pd.DataFrame:
    """The thesis's Coale-Kisker closure of each year, which reaches q = 1 at 105."""
    return rates.apply(CLOSURE)


def forecast_rates(
    model: int, sex: str, horizon: int, *, data: MortalityData | None = None, closed: bool = False
) -> pd.DataFrame:
    """Central death rates, age by year, forecast by one of Srithongdee's six models.

    ``model`` is 1 to 6, with every quirk of the thesis kept. It is fitted to the thesis's adjusted
    deaths of 1999-2009, or to all the years and ages that ``data`` has for that sex. ``closed``
    replaces ages 85 and over by the thesis's closure to 105, as in its printed forecasts.

    >>> m = forecast_rates(1, "male", 20).loc[0, 2010]
    >>> round(float(1000 * m / (1 + m / 2)), 4)
    25.9252
    """
    fitted = thesis_model(model, sex) if data is None else fit_model(model, data.select(sex=sex))
    rates = fitted.forecast(horizon)
    return fitted.close(rates) if closed else rates
