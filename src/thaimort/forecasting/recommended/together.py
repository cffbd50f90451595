"""What populations that are forecast in one call share: their chance, and the sexes' order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.errors import some
from thaimort.data.mortality import Key, MortalityData
from thaimort.data.options import seeded
from thaimort.data.shocks import USUAL_CHANGE, standardised
from thaimort.forecasting.recommended.results import RecommendedForecast
from thaimort.models.forecast import Forecast, Simulation
from thaimort.models.populations import Forecasts

# The correlation assumed of two populations' yearly changes, and how many years it counts for.
USUAL_CORRELATION, PRIOR_YEARS = 0.8, 2
# Common factors enough for four populations exactly, and for many at a cost that stays linear.
FACTORS = 3
# The share of today's gap between the sexes' log rates that always remains.
LEAST_GAP = 0.1


class _Linked(Forecasts[Any]):
    """Forecasts whose paths are correlated if they are drawn from one seed."""

    @property
    def underlying(self) -> Forecasts[Forecast]:
        """The same forecasts without the chance of who dies."""
        return _Linked(super().underlying, self._names)

    def simulate(self, n: int = 1000, *, seed: int | None = None) -> Forecasts[Simulation]:
        """``n`` possible futures. The paths of the same number belong to the same future."""
        seed = seeded(seed)[0]
        return Forecasts(
            {key: one.simulate(n, seed=seed) for key, one in self.items()}, self._names
        )


def linked(made: dict[Key, RecommendedForecast], names: tuple[str, ...]) -> _Linked:
    """The forecasts with common chance, and with women's rates kept below men's."""
    rows = _loadings([one.data for one in made.values()])
    by_sex = {(one.data.sex, one.data.regions): one for one in made.values()}
    joined = {}
    for position, (key, one) in enumerate(made.items()):
        logs, note = one._underlying._logs, ""
        men, women = (by_sex.get((sex, one.data.regions)) for sex in ("male", "female"))
        if men and women and one in (men, women):
            gap = men._underlying._logs - women._underlying._logs
            lacking = np.maximum(_least_gap(men.data, women.data)[:, None] - gap, 0)
            # Each goes half way, but men's rates are not raised past 1.
            rise = np.minimum(lacking / 2, np.maximum(-men._underlying._logs, 0))
            logs = logs + (rise if one is men else rise - lacking)
            if (ages := one.data.ages[lacking.any(axis=1)]).size:
                note = f"; women's rates kept below men's at age {some(ages, 8)}"
        shared = tuple(rows[position])
        paths = replace(one._underlying, _logs=logs, _loadings=shared, _position=position)
        joined[key] = replace(one, method=one.method + note, _underlying=paths)
    return _Linked(joined, names)


def _loadings(populations: Sequence[MortalityData]) -> np.ndarray:
    """Population by common factor. The product of two rows is the correlation of their changes.

    That is estimated from 30 periods of standardised deaths, net of counting noise, and reduced to
    factors by probabilistic principal components.
    """
    deaths, expected = np.transpose([standardised(one)[0] for one in populations], (1, 2, 0))
    seen = np.where(expected > 0, 1, np.nan)
    changes = pd.DataFrame(np.log((deaths + 0.5) / (expected + 0.5)) * seen).diff().tail(30)
    usual = USUAL_CHANGE["all"] ** 2
    counting, total = pd.DataFrame(2 * seen / (deaths + 0.5)).tail(30).mean(), changes.var()
    own = np.maximum(total - counting, np.minimum(total, usual / 2))
    found = (changes.corr() * np.sqrt(np.outer(total / own, total / own))).clip(-0.95, 0.95)
    informative = np.sqrt(changes.count()) * usual / (usual + counting)
    years = np.nan_to_num(np.outer(informative, informative)) * found.notna().to_numpy()
    weight = years / (years + PRIOR_YEARS)
    correlation = weight * found.fillna(0).to_numpy() + (1 - weight) * USUAL_CORRELATION
    np.fill_diagonal(correlation, 1)
    values, vectors = np.linalg.eigh(correlation)
    k = min(FACTORS, len(values) - 1)
    rows = vectors[:, -k:] * np.sqrt(np.maximum(values[-k:] - max(values[:-k].mean(), 0), 0))
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1)


def _least_gap(men: MortalityData, women: MortalityData) -> np.ndarray:
    """By age, the least by which men's log rates exceed women's, or -inf if women's are higher.

    They are taken to be higher where the last five years show it at that age, and either at the
    ages around it too or by more than chance.
    """
    (d1, e1), (d2, e2) = (one._schedule.pooled().counts for one in (men, women))
    d1, e1, d2, e2 = (counts[:, 0] for counts in (d1, e1, d2, e2))
    share = np.divide(e1, e1 + e2, out=np.zeros(len(e1)), where=e1 + e2 > 0)
    # The score and information of the log ratio of the rates, at a ratio of 1.
    score, information = d1 - (d1 + d2) * share, (d1 + d2) * share * (1 - share)
    near = np.exp(-0.5 * ((men.ages[:, None] - men.ages) / 5) ** 2)
    gap = near @ score / (near @ information + 1)
    higher = (score < 0) & ((gap < 0) | (score**2 > 4 * information))
    return np.where(higher, -np.inf, LEAST_GAP * np.maximum(gap, 0.01))
