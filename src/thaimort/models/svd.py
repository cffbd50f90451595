"""Lee-Carter by singular value decomposition of the centred log rates."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.optimize import brentq

from thaimort.actuarial.life_tables import columns, infant_sex
from thaimort.data.errors import DataError, Remedy
from thaimort.data.mortality import MortalityData, name_cells
from thaimort.models.predictor import Parameters

SECOND_STAGES = ("deaths", "poisson", "life_expectancy")


def decompose(
    data: MortalityData, rates: np.ndarray, weights: np.ndarray
) -> tuple[Parameters, float]:
    """The first component, and its share of the sum of squares."""
    used = weights.sum(axis=0) > 0
    bad = ((weights != 1) | ~(rates > 0)) & used
    if bad.any():
        raise DataError(
            "The SVD needs a positive rate and a weight of 1 in every cell, which fails at "
            f"{name_cells(bad, data.ages, data.years)}.",
            *_ways_round(data, bad),
            code="svd_cells",
        )
    logs = np.log(rates[:, used])
    a = logs.mean(axis=1)
    left, values, right = np.linalg.svd(logs - a[:, None], full_matrices=False)
    k = np.zeros((1, len(used)))
    k[0, used] = values[0] * right[0]
    explained = float(values[0] ** 2 / (values @ values)) if values[0] else 1.0
    return Parameters(a, left[:, :1], k, np.ones_like(a), np.empty(0)), explained


def _ways_round(data: MortalityData, bad: np.ndarray) -> Iterator[Remedy]:
    """The Poisson fit if there are counts, and the longest run of ages with no bad cell."""
    if data.has_counts:
        yield Remedy("The Poisson fit, {}, takes such cells.", python="LeeCarter()")
    edges = np.r_[-1, np.flatnonzero(bad.any(axis=1)), len(bad)]
    run = data.ages[edges[(i := np.diff(edges).argmax())] + 1 : edges[i + 1]].tolist()
    if len(run) > 1:
        ages = (run[0], run[-1])
        yield Remedy("To leave them out, use {}.", python=f"data.select(ages={ages})", ages=ages)


def second_stage(
    p: Parameters, data: MortalityData, rates: np.ndarray, adjust: str | None
) -> Parameters:
    """Refit each year's index so that the fitted rates match the observed in one respect."""
    if adjust is None:
        return p
    b, k = p.b[:, 0], p.k.copy()

    def measure(m: np.ndarray, t: int) -> float:
        if adjust == "life_expectancy":
            return float(columns(m, data.ages, infant_sex(data.sex), None)[2][0])
        deaths = data.to_numpy()[1][:, t] * m
        return float(deaths.sum() if adjust == "deaths" else deaths @ b)

    for t in np.flatnonzero(~np.isnan(k[0])).tolist():
        target = measure(rates[:, t], t)

        def gap(index: float, t: int = t, target: float = target) -> float:
            return measure(np.exp(p.a + b * index), t) - target

        root = _nearest_root(gap, k[0, t], 0.01 / np.abs(b).max())
        if root is None:
            raise DataError(
                f"No index matches the {adjust} of {data.years[t]}, as can happen when bx has "
                "both signs.",
                Remedy("Use {}, which always has a solution.", python="adjust='poisson'"),
                code="no_second_stage",
                year=int(data.years[t]),
            )
        k[0, t] = root
    return p._replace(k=k)


def _nearest_root(gap: Callable[[float], float], start: float, unit: float) -> float | None:
    at_start = gap(start)
    for reach in unit * 1.5 ** np.arange(20):
        for end in (start - reach, start + reach):
            if gap(end) * at_start <= 0:
                return float(brentq(gap, start, end, xtol=1e-12))
    return None
