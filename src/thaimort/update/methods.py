"""Unlike models on one footing: the scores of their fits, and the plan of a back-test."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import kl_div, logit

from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData, observed_years
from thaimort.data.populations import for_each
from thaimort.forecasting.backtests import latest_origins
from thaimort.models.family import Logistic
from thaimort.models.populations import Fits
from thaimort.update.choices import name_of

FEWEST_TO_FIT, LONGEST_TEST, ORIGINS = 5, 10, 3


class TwoCurveLogistic:
    """Srithongdee's fifth model, corrected: each year mixes an early and a late curve of logit q.

    The curves are those of the first and second halves of the years, and E + D/2 are at risk.

    >>> import thaimort as tm
    >>> TwoCurveLogistic().fit(tm.load("thailand").select(sex="male", ages=(40, 80))).kt.shape
    (14, 2)
    """

    name = "Logistic"

    def fit(self, data: MortalityData) -> Any:
        """A ``Logistic`` fit for each population, on its own two curves."""
        return for_each(data, self._fit, Fits)

    def _fit(self, data: MortalityData) -> Any:
        years = observed_years(data)
        if len(years) < 4:
            raise DataError("Its two curves need at least 4 years of data.")
        deaths = data.deaths
        exposure = data.exposure.where(deaths.notna())
        curves = {}
        for name, half in zip(("early", "late"), np.array_split(years, 2), strict=True):
            d, e = deaths[half].sum(axis=1), exposure[half].sum(axis=1)
            curves[name] = logit(((d + 0.5) / (e + d / 2 + 1)).where(e > 0))
        return Logistic(pd.DataFrame(curves).interpolate(limit_direction="both")).fit(data)


def fit_scores(fits: Mapping[str, Any]) -> pd.DataFrame:
    """Fits by name, scored from their rates alone, so that unlike likelihoods can be compared.

    ``error`` is the mean absolute error of the log rates. With counts the deaths are taken as
    Poisson: ``dispersion`` is Pearson's chi-square per degree of freedom, and ``BIC`` is the
    deviance plus parameters times ln(cells), less that of the population's best fit.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(55, 84), years=(1999, 2009))
    >>> fit_scores({"CBD": tm.CBD().fit(men)})["parameters"].to_dict()
    {('male', 'CBD'): 22.0}
    """
    if not fits:
        raise DataError("No model could be fitted.")
    rows: dict[str, dict[str, Any]] = {}
    for model, fit in fits.items():
        for one in sorted(fit.values(), key=lambda one: one.data.sex != "male"):
            rows.setdefault(name_of(one.data), {})[model] = goodness(one)
    each = {name: pd.DataFrame(row).T for name, row in rows.items()}
    scores = pd.concat(each, names=["population", "model"])
    if "BIC" in scores:
        scores["BIC"] -= scores["BIC"].groupby("population").transform("min")
    return scores


def goodness(fit: Any) -> dict[str, float]:
    """One population's row of :func:`fit_scores`."""
    data, rates, parameters = fit.data, fit.rates, fit.n_parameters
    if fit.model.name == TwoCurveLogistic.name:
        parameters += 2 * len(data.ages) - 4  # its curves came from the data too
    observed = data.rates
    with np.errstate(divide="ignore"):
        error = np.log(rates / observed.where(observed > 0)).abs().mean(axis=None)
    scores = {"parameters": parameters, "error": float(error)}
    if not data.has_counts:
        return scores
    seen = observed.notna().to_numpy()
    deaths, due = data.deaths.to_numpy()[seen], (data.exposure * rates).to_numpy()[seen]
    free, squares = seen.sum() - parameters, (deaths - due) ** 2 / np.maximum(due, 1e-300)
    return scores | {
        "dispersion": squares.sum() / free if free > 0 else np.nan,
        "BIC": 2 * kl_div(deaths, due).sum() + parameters * np.log(seen.sum()),
    }


def backtest_plan(data: MortalityData) -> tuple[int, list[int]]:
    """How many years ahead a back-test can look, and the last years of its fits.

    It looks at most ten years ahead, from up to three origins, with five periods or more to fit.

    >>> import thaimort as tm
    >>> backtest_plan(tm.load("thailand").select(years=(1999, 2009)))
    (3, [2004, 2005, 2006])
    """
    years = observed_years(data)
    spare = len(years) - FEWEST_TO_FIT
    if spare < 1:
        raise DataError(
            f"A test needs {FEWEST_TO_FIT} periods to fit and one more to score, and the data has "
            f"{len(years)}."
        )
    ahead = min(max(spare // 2, 1), max(LONGEST_TEST // data.step, 1))
    origins = latest_origins(
        years, ahead * data.step, FEWEST_TO_FIT, ORIGINS, every=max(ahead // ORIGINS, 1)
    )
    if not origins:
        raise DataError("No observed year follows closely enough on the years to fit.")
    return ahead * data.step, origins
