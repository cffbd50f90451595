"""Recover the estimated period indices from the one-step predictions that the thesis prints.

Its tables of k hold what R's ARIMA routines call fitted values. For a random walk with drift c,
the entry for year t + 1 is k(t) + c, so k can be read off with a lag. An autoregressive term mixes
two years into each entry, and is undone by least squares.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular, toeplitz
from scipy.optimize import minimize_scalar

from thaimort.models.arima import ARIMA
from thaimort.studies.chulanutrakul_2018.printed import (
    CALENDAR,
    FACTOR,
    FITTED,
    MLE,
    SVD,
    published,
)

ORDERS = {SVD: "table-b-3", MLE: "table-c-3", FACTOR: "table-a-5"}
FACTOR_TABLES = {"common": "table-a-6", "sex": "table-a-7", "region": "table-a-8"}
INDEX_KEYS = ["model", "sex", "region"]
# R's prior variance for the values before the series starts.
DIFFUSE = 1e6


@dataclass(frozen=True)
class Index:
    """One printed series and its ARIMA order. ``sex`` and ``region`` are "all" if it is shared.

    ``k`` is the estimate, all NaN if it is lost. ``replayed`` is the printed series rebuilt from
    it, and ``used`` lists the years whose entries it was found from.
    """

    model: str
    sex: str
    region: str
    table: str
    order: tuple[int, int, int]
    drift: bool
    printed: np.ndarray
    k: np.ndarray
    replayed: np.ndarray
    used: range

    @property
    def key(self) -> tuple[str, str, str]:
        return self.model, self.sex, self.region


def indices() -> pd.DataFrame:
    """The thesis's 45 period indices, by ``model, sex, region, year``.

    ``printed`` holds its one-step predictions to 2016 and its forecasts after that. ``estimated``
    is the index recovered from them, to 2016. Four of the common factor model's are lost: three
    are printed as zeros, and the OCR text lacks the other.

    >>> k = indices().loc[("Common factor", "all", "all"), "estimated"]
    >>> bool(abs(k.sum()) < 1e-5)
    True
    """
    frames = {
        index.key: pd.DataFrame(
            {
                "printed": pd.Series(index.printed, CALENDAR),
                "estimated": pd.Series(index.k, FITTED),
            }
        )
        for index in recovered(None)
    }
    return pd.concat(frames, names=[*INDEX_KEYS, "year"]).sort_index()


@cache
def recovered(root: Path | None) -> tuple[Index, ...]:
    found = []
    for model, name in ORDERS.items():
        for row in published(name, root).fillna({"sex": "all", "region": "all"}).to_dict("records"):
            table = {SVD: "table-b-4", MLE: "table-c-4"}.get(model) or FACTOR_TABLES[row["index"]]
            series = published(table, root)
            for key in {"sex", "region"} & set(series):
                series = series[series[key] == row[key]]
            printed = series.set_index("year")["value"].reindex(CALENDAR).to_numpy()
            order, drift = (row["p"], row["d"], row["q"]), row["with_drift"]
            solved = _solve(printed, order[0], order[1], drift)
            found.append(
                Index(model, row["sex"], row["region"], table, order, drift, printed, *solved)
            )
    return tuple(found)


def _solve(
    printed: np.ndarray, p: int, d: int, drift: bool
) -> tuple[np.ndarray, np.ndarray, range]:
    n = len(FITTED)
    if d == 0 or np.isnan(printed).any():
        return np.full(n, np.nan), np.full(len(CALENDAR), np.nan), CALENDAR
    c = drift * (printed[n] - printed[1]) / (n - 1)
    k = printed[1 : n + 1] - c
    if p == 0:
        return k, one_step(k, d, 0.0, c), range(2008, 2018)

    used = range(2007, 2021)

    def given(ar: float) -> tuple[np.ndarray, np.ndarray]:
        """With the coefficient fixed, the printed series is linear in k and the drift."""
        basis = np.array([one_step(e[:n], d, ar, drift * e[-1]) for e in np.eye(n + drift)]).T
        unknown = np.linalg.lstsq(basis[: len(used)], printed[: len(used)])[0]
        return unknown[:n], basis @ unknown

    def misfit(ar: float) -> float:
        return float(np.sum((given(ar)[1] - printed)[: len(used)] ** 2))

    near = min(np.linspace(-0.9, 0.9, 19), key=misfit)
    best = minimize_scalar(misfit, bounds=(near - 0.09, near + 0.09), options={"xatol": 1e-9})
    return *given(best.x), used


def one_step(k: np.ndarray, d: int, ar: float, drift: float) -> np.ndarray:
    """R's fitted values for ARIMA(1, d, 0), followed by its forecasts.

    A fitted value is the observation less its standardised innovation, and the Cholesky factor of
    the covariance turns the one into the other.
    """
    n, t = len(k), np.arange(1, len(CALENDAR) + 1)
    sums = np.linalg.matrix_power(np.tri(len(t)), d)
    before = np.ones((len(t), 1)) if d == 1 else np.column_stack([t + 1, -t])
    covariance = sums @ toeplitz(ar ** (t - 1)) @ sums.T / (1 - ar**2)
    root = np.linalg.cholesky(covariance + DIFFUSE * before @ before.T)
    innovations = solve_triangular(root[:n, :n], k - drift * t[:n], lower=True)
    return np.r_[k - innovations, drift * t[n:] + root[n:, :n] @ innovations]


@cache
def refitted(root: Path | None) -> pd.DataFrame:
    """For each index recovered: the order chosen afresh, and the printed order's coefficients."""
    rows = {}
    for index in recovered(root):
        if np.isnan(index.k).all():
            continue
        k = pd.Series(index.k, FITTED)
        chosen = fitted = ARIMA(max_order=1).fit(k).parameters
        order = (*chosen[["p", "d", "q"]], "drift" in chosen)
        if order != (*index.order, index.drift):
            fitted = ARIMA(index.order, constant=index.drift).fit(k).parameters
        rows[index.key] = fitted.rename({"variance": "sigma2"}).to_dict() | {
            **dict(zip(["p", "d", "q", "with_drift"], order, strict=True)),
            "aicc_gain": fitted["aicc"] - chosen["aicc"],
        }
    return pd.DataFrame.from_dict(rows, "index").rename_axis(INDEX_KEYS)
