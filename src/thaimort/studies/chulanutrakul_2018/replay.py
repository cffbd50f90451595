"""Rebuild the four models' rates from the printed parameters."""

from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from thaimort.data.options import choose
from thaimort.studies.chulanutrakul_2018.periods import recovered
from thaimort.studies.chulanutrakul_2018.printed import (
    CALENDAR,
    FACTOR,
    FITTED,
    FORECASTS,
    GROUPS,
    MLE,
    REGIONS,
    ROUNDING,
    ROW,
    SURFACE,
    SVD,
    TITLES,
    cells,
    published,
)

ROWS = pd.MultiIndex.from_product([("female", "male"), REGIONS.values(), GROUPS], names=ROW)
COLUMNS = pd.Index(CALENDAR, name="year")
LEVELS = {SVD: "table-b-1", MLE: "table-c-1", FACTOR: "table-a-1"}
LOADINGS = {SVD: ["table-b-2"], MLE: ["table-c-2"], FACTOR: ["table-a-2", "table-a-3", "table-a-4"]}
LISTED = tuple(range(2019, 2024))


def replayed_rates(*, index: Literal["estimated", "printed"] = "estimated") -> pd.DataFrame:
    """Fitted and forecast rates, not observed ones: ``model, sex, region, age, year, kind, rate``.

    ``kind`` is "fitted" for 2007-2016 and "forecast" for 2017-2023. The fitted years use the
    estimated period indices, or the one-step predictions that the thesis ``"printed"``. The
    response surface's coefficients, and a few other parameters lost to OCR, are solved from the
    printed forecasts. Two models' fitted years are approximate: the response surface's use the
    middle of each age group, and the common factor model's lack four small indices.

    >>> replayed_rates().groupby("kind").size().to_dict()
    {'fitted': 11200, 'forecast': 7840}
    """
    choose("index", index, ("estimated", "printed"))
    tables = {model: rates(model, index == "estimated", None).stack() for model in TITLES.values()}
    tidy = pd.concat(tables, names=["model"]).rename("rate").reset_index()
    tidy.insert(5, "kind", np.where(tidy["year"] <= FITTED[-1], "fitted", "forecast"))
    return tidy


@cache
def rates(model: str, estimated: bool, root: Path | None) -> pd.DataFrame:
    """One model's rates, population and age by year. The cached table must not be altered."""
    if model == SURFACE:
        return surface_rates(solved_coefficients(LISTED, root)["estimate"])
    a, b = parameters(model, root)
    logs = a[:, None] + np.einsum("jr,jrt->rt", b, _indices(model, estimated, root))
    return pd.DataFrame(np.exp(logs), ROWS, COLUMNS)


def inherited(model: str, root: Path | None) -> pd.DataFrame:
    """How far the rounding of the printed parameters can move each rate.

    ln m = a + sum(b k) inherits the rounding of a once, of each b by |k|, and of each k by |b|.
    A forecast k rests on three printed entries, which make its error up to 7/3 roundings. The
    response surface's solved coefficients have no such bound, and are allowed one rounding.
    """
    if model == SURFACE:
        return pd.DataFrame(ROUNDING, ROWS, COLUMNS)
    b, k = np.abs(parameters(model, root)[1]), np.abs(_indices(model, False, root))
    return ROUNDING * rates(model, False, root) * (1 + (k + 7 / 3 * b[..., None]).sum(axis=0))


@cache
def parameters(model: str, root: Path | None) -> tuple[np.ndarray, np.ndarray]:
    """For each row: a, and each term's b. A lost one is solved from that row's forecasts."""
    a = _by_row(cells(LEVELS[model], root))
    b = np.array([_by_row(cells(name, root)) for name in LOADINGS[model]])
    k = _indices(model, False, root)[:, :, -len(LISTED) :]
    b[np.isnan(b) & ~k.any(axis=2)] = 0  # a lost loading does no harm where its index is zero
    logs = np.log(cells(FORECASTS[model], root).unstack().reindex(ROWS).to_numpy())
    left = logs - np.nan_to_num(a)[:, None] - np.einsum("jr,jrt->rt", np.nan_to_num(b), k)
    for j, row in np.argwhere(np.isnan(b)):
        b[j, row] = left[row] @ k[j, row] / (k[j, row] @ k[j, row])
    return np.where(np.isnan(a), left.mean(axis=1), a), b


def _by_row(values: pd.Series) -> np.ndarray:
    keys = list(values.index.names)
    joined = ROWS.to_frame(index=False).merge(values.reset_index(), "left", keys)
    return joined["value"].to_numpy(float, copy=True)


def _indices(model: str, estimated: bool, root: Path | None) -> np.ndarray:
    """Term by row by year. A lost index counts as zero.

    For West males that is exact in the forecasts: their own index is flat from 2016, so it
    becomes part of their level, which is lost too and is solved for.
    """
    series = {}
    for index in recovered(root):
        past = index.k if estimated else index.printed[: len(FITTED)]
        series[index.key] = np.nan_to_num(np.r_[past, index.replayed[len(FITTED) :]])
    terms = [[series[model, sex, region] for sex, region, _ in ROWS]]
    if model == FACTOR:
        common = [series[model, "all", "all"]] * len(ROWS)
        terms = [common, [series[model, sex, "all"] for sex, _, _ in ROWS], *terms]
    return np.array(terms)


@cache
def design() -> pd.DataFrame:
    """The thesis's 33 regressors for every cell, uncentred, with each group at its middle age."""
    keys = ROWS.to_frame(index=False).merge(COLUMNS.to_frame(index=False), "cross")
    x = {
        "x1": keys["year"] - 2006,
        "x2": np.where(keys["age"] == 1, 2.5, keys["age"] + 2),
        "x3": keys["sex"] == "male",
        **{f"x{i}": keys["region"] == name for i, name in enumerate([*REGIONS.values()][1:], 4)},
    }
    terms = pd.DataFrame({"const": 1, **x}).astype(float)
    products = {f"x{i}^2": terms[f"x{i}"] ** 2 for i in (1, 2)} | {
        f"x{i}*x{j}": terms[f"x{i}"] * terms[f"x{j}"] for i in (1, 2, 3) for j in range(i + 1, 10)
    }
    return terms.assign(**products).set_index(pd.MultiIndex.from_frame(keys))


def in_band(band: str) -> np.ndarray:
    """Which rows of the design belong to a band such as "20-39"."""
    first, last = map(int, band.split("-"))
    ages = design().index.get_level_values("age")
    return (ages >= first) & (ages <= last)


def printed_coefficients(root: Path | None = None) -> pd.Series:
    """The terms that Table 3.3 keeps, by age band and term."""
    table = published("table-3-3-nlmr-coefficients", root)
    return table.set_index(["age_band", "term"])["value"].dropna()


def surface_rates(coefficients: pd.Series) -> pd.DataFrame:
    """The response surface's rates for coefficients by age band and term."""
    logs = pd.Series(np.nan, design().index)
    for band, values in coefficients.groupby("age_band"):
        terms = values.index.get_level_values("term")
        logs[in_band(band)] = design().loc[in_band(band), terms].to_numpy() @ values.to_numpy()
    return np.exp(logs).unstack().reindex(ROWS)


@cache
def solved_coefficients(years: tuple[int, ...], root: Path | None = None) -> pd.DataFrame:
    """Table 3.3's terms, solved from Table D.3's unrepaired cells in ``years``.

    Rounding a rate m moves its log by up to 5e-7 / m, which gives the weights and ``se``.
    """
    table = published("table-d-3", root).query("status == 'as_read' and year in @years")
    m = table.set_index([*ROW, "year"])["value"].reindex(design().index)
    solved = {}
    for band, printed in printed_coefficients(root).groupby("age_band", sort=False):
        terms, used = printed.index.get_level_values("term"), in_band(band) & m.notna()
        weights = m[used].to_numpy() / (ROUNDING / np.sqrt(3))
        inverse = np.linalg.pinv(design().loc[used, terms].to_numpy() * weights[:, None])
        estimate = inverse @ (weights * np.log(m[used].to_numpy()))
        se = np.linalg.norm(inverse, axis=1)
        solved[band] = pd.DataFrame({"estimate": estimate, "se": se}, terms)
    return pd.concat(solved, names=["age_band"])
