"""The figures in the errata, each computed from the printed tables or the synthetic deaths."""

from functools import cache

import numpy as np

from thaimort.studies.chulanutrakul_2018 import replay, second_look
from thaimort.studies.chulanutrakul_2018.comparison import equation_4_7
from thaimort.studies.chulanutrakul_2018.periods import recovered
from thaimort.studies.chulanutrakul_2018.printed import (
    FACTOR,
    FITTED,
    MLE,
    STUDY,
    SURFACE,
    SVD,
    cells,
    printed_errors,
    published,
)
from thaimort.studies.chulanutrakul_2018.simulated import synthetic
from thaimort.studies.records import Erratum, Figures, read, worded


def errata() -> list[Erratum]:
    """The thesis's errata, in the order of the book's chapters."""
    chapters = (_anova, _response_surface, _common_factor, _comparison, _forecasts)
    return list(worded(STUDY, {f"regions/{one.__name__[1:]}": one() for one in chapters}))


def _anova() -> Figures:
    income = read(STUDY, "inputs/table-1-1-life-insurance-accounts").query("side == 'income'")
    return {"share": income["thousand_baht"].iloc[0] / income["thousand_baht"].sum()}


def _response_surface() -> Figures:
    printed, coefficients = cells("table-d-3"), replay.printed_coefficients()
    error = (replay.surface_rates(coefficients).stack().reindex(printed.index) / printed - 1).abs()
    oldest = {m: cells(name)["female", "Bangkok", 95, 2023] for m, name in replay.FORECASTS.items()}
    m = replay.rates(SURFACE, True, None)
    ratio = (printed["male"] / printed["female"]).to_frame("ratio").query("20 <= age < 60")
    s = published("figure-3-2-to-3-9-summary").set_index("age_band")["s"]["1-19"]
    return {
        "mean_miss": error.mean(),
        "largest_miss": error.max(),
        "rising": (m[2023] > m[2022]).to_frame("up").query("20 <= age < 60")["up"].mean(),
        "own": oldest.pop(SURFACE),
        "lowest_other": min(oldest.values()),
        "highest_other": max(oldest.values()),
        "least_ratio": ratio["ratio"].min(),
        "central": coefficients["1-19", "x4"],
        # No regression estimates a region's gap from Bangkok better than two means of 80 cells do.
        "least_se": s * np.sqrt(2 / 80),
    }


def _common_factor() -> Figures:
    lag = np.log(replay.rates(MLE, False, None) / replay.rates(MLE, True, None))[list(FITTED)]
    lower = [i for i in recovered(None) if i.model == FACTOR and i.sex != "all"]
    flat = [i.model for i in recovered(None) if not i.drift]
    return {
        "lag": np.sqrt((lag**2).mean(axis=None)),
        "flat_svd": flat.count(SVD),
        "flat_poisson": flat.count(MLE),
        "trending": sum(i.drift or i.order[1] == 2 for i in lower),
        "lower": len(lower),
    }


@cache
def _comparison() -> Figures:
    fits = map(equation_4_7, synthetic().split().values())
    misses = [abs((f.rates * f.data.exposure).sum() / f.data.deaths.sum() - 1).max() for f in fits]
    fixed, normal = second_look.normal_criteria(), published("table-4-4")
    later = printed_errors().loc["out_of_sample"].groupby(["metric", "region"]).mean()
    best = later.idxmin(axis=1) == FACTOR
    return {
        "sums": cells("table-b-2").dropna().groupby(["sex", "region"]).sum().agg(["min", "max"]),
        "missed_deaths": max(misses),
        "lead": fixed.loc[SVD] - fixed.loc[SURFACE],
        "printed_bic_lead": normal["bic"][0] - normal["bic"][1],
        "surface": fixed.loc[SURFACE],
        "pooled_sd": second_look.pooled_sd(),
        "bic_lead": second_look.bic_lead(),
        "charged": normal["n_parameters"][2],
        "central": later.loc[("mse", "Central"), SURFACE] / later.loc[("mse", "Central"), MLE],
        "by_mape": " and the ".join(best["mape"].loc[lambda won: won].index),
        "by_mse": best["mse"].sum(),
    }


@cache
def _forecasts() -> Figures:
    by_age, by_region = cells("table-6-4").unstack()["Actual"], cells("table-6-5").unstack()
    table, men = second_look.ranking(MLE), np.exp(cells("table-c-1")["male"]).unstack()
    three = by_region.loc[["East", "Bangkok", "West"]].drop(columns="Actual")
    return {
        "old_share": by_age.loc[80:].sum() / by_age.sum(),
        "before": table["plain mean"].rank(ascending=False),
        "after": table["e1"].rank(),
        "east_gap": table["e1"]["North"] - table["e1"]["East"],
        "falling": (men[95] < men[90]).sum(),
        "fall": 1 - (men[95] / men[90]).mean(),
        "ordered": (three.diff().max() < 0).sum(),
        "years": published("table-d-1")["year"].agg(["min", "max"]),
        "groups": len(by_age),
    }
