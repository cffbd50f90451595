"""What the update chapters need in order to set unlike models side by side on any data."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logit, xlogy

from thaimort.data.cleaning import group_ages
from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData
from thaimort.models.family import Logistic
from thaimort.report.choices import observed_years

OLDER = 55
FEWEST_OLDER_GROUPS = 5
FEWEST_TO_FIT, LONGEST_TEST, ORIGINS = 5, 10, 3


class TwoCurveLogistic:
    """Srithongdee's fifth model, corrected: each year mixes an early and a late curve of logit q.

    The curves are those of the first and second halves of the years, and E + D/2 are at risk.
    """

    name = "Logistic"

    def fit(self, data: MortalityData) -> Any:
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


def older(data: MortalityData) -> MortalityData:
    """The ages from 55, for the models that were made for pensioners."""
    if (data.ages >= OLDER).sum() < FEWEST_OLDER_GROUPS or data.ages[-1] < OLDER + 10:
        raise DataError(f"The data has too few ages from {OLDER} on.")
    return data.select(ages=(OLDER, data.ages[-1]))


def goodness(fit: Any) -> dict[str, float]:
    """Any fit, on one footing: the error of its log rates, and their Poisson deviance."""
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
    deviance = 2 * float((xlogy(deaths, deaths) - xlogy(deaths, due) - deaths + due).sum())
    free = seen.sum() - parameters
    return scores | {
        "dispersion": deviance / free if free > 0 else np.nan,
        "BIC": deviance + parameters * np.log(seen.sum()),
    }


def trial(data: MortalityData) -> tuple[int, list[int]]:
    """How many years ahead a back-test can look, and the last years of its fits."""
    years = observed_years(data)
    spare = len(years) - FEWEST_TO_FIT
    if spare < 1:
        raise DataError(
            f"A test needs {FEWEST_TO_FIT} periods to fit and one more to score, and the data has "
            f"{len(years)}."
        )
    ahead = min(max(spare // 2, 1), max(LONGEST_TEST // data.step, 1))
    last = years[FEWEST_TO_FIT - 1 : -ahead][:: -max(ahead // ORIGINS, 1)][:ORIGINS]
    origins = [int(y) for y in last[::-1] if ((years > y) & (years <= y + ahead * data.step)).any()]
    if not origins:
        raise DataError("No observed year follows closely enough on the years to fit.")
    return ahead * data.step, origins


def abridged(data: MortalityData, tolerated: float = 0) -> MortalityData:
    """Five-year age groups if more than a ``tolerated`` share of the cells have no deaths."""
    if not data.has_counts or (data.rates == 0).mean(axis=None) <= tolerated:
        return data
    starts = [a for a in data.ages if a % 5 == 0 or a in (1, data.ages[0])]
    return group_ages(data, starts) if 2 < len(starts) < len(data.ages) else data


def without_zeros(data: MortalityData) -> MortalityData:
    """The longest run of ages with a positive rate in every cell, as methods on logs need."""
    good = (data.rates[observed_years(data)] > 0).all(axis=1).groupby("age").all()
    runs = good[good].groupby((~good).cumsum()[good]).groups.values()
    ages: Any = max(runs, key=len, default=[])
    if len(ages) < min(3, len(data.ages)):
        raise DataError("Logarithms need a rate above zero in every cell, and few ages have one.")
    return data.select(ages=(ages[0], ages[-1]))
