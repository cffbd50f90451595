"""The ledger: every printed table against its replay. ``tolerances.toml`` has the notes."""

from collections.abc import Callable, Hashable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thaimort.studies import records
from thaimort.studies.chulanutrakul_2018 import comparison, periods, replay
from thaimort.studies.chulanutrakul_2018.printed import (
    CALENDAR,
    FACTOR,
    FITTED,
    FORECASTS,
    MLE,
    ROUNDING,
    ROW,
    STUDY,
    SURFACE,
    SVD,
    TITLES,
    cells,
    file_name,
    file_names,
    printed_errors,
    published,
    results,
)
from thaimort.studies.records import Entry

SAMPLE_YEARS = {"in_sample": 8, "out_of_sample": 2}
MODELS = {name: model for tables in (periods.ORDERS, FORECASTS) for model, name in tables.items()}


class Check(NamedTuple):
    """The cells of one table that can be recomputed. Its other results count as left out."""

    published: pd.Series
    computed: pd.Series
    rounding: Any
    tolerance: Any
    main: Sequence[Hashable] = ()


def ledger(root: Path | None = None) -> list[Entry]:
    """One entry for each published table. Cells used to find a parameter are not counted."""
    return entries(file_names(), root)


def entries(tables: tuple[str, ...], root: Path | None = None) -> list[Entry]:
    """The entries whose names start with any of ``tables``, running only the checks they need."""
    names = sorted(records.limits(STUDY), key=file_name)
    return [_entry(name, root) for name in names if file_name(name).startswith(tables)]


@cache
def _entry(name: str, root: Path | None) -> Entry:
    told, size = records.limits(STUDY)[name], results(name, root)
    if name not in CHECKS:
        return records.unavailable(STUDY, file_name(name), told["note"], left_out=size)
    check = CHECKS[name](name, root)
    return records.compare(
        STUDY,
        file_name(name),
        **check._asdict(),
        status="replayed",
        note=told["note"],
        misses=map(tuple, told.get("misses", ())),
        left_out=size - check.published.count(),
    )


def _anova(name: str, root: Path | None) -> Check:
    table = published(name, root).set_index("source")
    levels = {"year": 10, "age": 22, "region": 7, "sex": 2}
    terms = table.drop("total").index
    df = pd.Series(
        [np.prod([n - 1 for k, n in levels.items() if k in t or t == "error"]) for t in terms],
        terms,
    )
    error_ms = table.loc["age", "adj_ss"] / df["age"] / table.loc["age", "f_value"]
    ms = table["f_value"].fillna(1)[terms] * error_ms
    computed = pd.DataFrame({"df": df, "adj_ms": ms, "adj_ss": ms * df})
    computed.loc["total"] = computed.sum()
    slack = 0.005 * error_ms  # the rounding of F
    tolerance = pd.DataFrame(
        {"df": 0, "adj_ms": 5e-4 + slack + 5e-6 * ms, "adj_ss": 0.05 + slack * computed["df"]}
    )
    tolerance["adj_ss"] += 5e-6 * computed["adj_ss"]  # the rounding of the age row
    printed = table[list(computed)].stack().drop([("age", "adj_ss")])
    rounding = pd.DataFrame({"df": 0, "adj_ms": 5e-4, "adj_ss": 0.05}, table.index)
    return Check(printed, computed.stack(), rounding.stack(), tolerance.stack())


def _r_squared(name: str, root: Path | None) -> Check:
    summary = published(name, root).set_index("figure")
    n = summary["df_regression"] + summary["df_error"]
    unexplained = summary["s"] ** 2 / summary["ss_total"]
    r2 = {"r2": 1 - unexplained * summary["df_error"], "r2_adj": 1 - unexplained * n}
    printed = summary[list(r2)].stack().drop([(3.7, "r2_adj"), (3.9, "r2_adj")])
    return Check(printed, 100 * pd.DataFrame(r2).stack(), 0.005, 0.005)


def _correlations(name: str, root: Path | None) -> Check:
    past = replay.design().query("year <= 2016").filter(regex=r"^x[13-9]$")
    logs = np.log(replay.rates(SVD, True, root)).stack().reindex(past.index)
    total = published("figure-3-2-to-3-9-summary", root)["ss_total"].iloc[0]
    correlations = past.assign(y=logs).corr()
    correlations["y"] *= np.sqrt(len(logs) * logs.var(ddof=0) / total)
    pairs = published(name, root).query("var_1 != 'x2' and var_2 != 'x2'")
    printed = pairs.set_index(["var_1", "var_2"])["correlation"]
    return Check(printed, correlations.stack(), 5e-4, 5e-4)


def _coefficients(name: str, root: Path | None) -> Check:
    solved = replay.solved_coefficients(replay.LISTED, root)
    printed, tolerance = replay.printed_coefficients(root), 5e-5 + 3 * solved["se"]
    printed = printed[printed.abs() > tolerance.reindex(printed.index)]
    return Check(printed, solved["estimate"], 5e-5, tolerance)


def _criteria(name: str, root: Path | None) -> Check:
    table = published(name, root)
    years = table["sample"].map(SAMPLE_YEARS)
    p = (14 * (40 + years)).where(table["model"] != FACTOR, 280 + 17 * (20 + years))
    p = p.where(table["model"] != SURFACE, table["n_parameters"])
    misfit = -2 * table["log_likelihood"]
    computed = pd.DataFrame(
        {"n_parameters": p, "aic": misfit + 2 * p, "bic": misfit + p * np.log10(280 * years)}
    )
    table["n_parameters"] = table["n_parameters"].where(table["model"] != SURFACE)
    return Check(table[list(computed)].stack(), computed.stack(), 0.005, 0.015)


def _overall(name: str, root: Path | None) -> Check:
    means = comparison.overall(printed_errors(root)).stack([0, 1], future_stack=True)
    printed = cells(name, root)
    return Check(printed, means, 5e-8, 5e-8 + 5e-9, main=list(printed.index))


def _wins(name: str, root: Path | None) -> Check:
    counts = comparison.wins(printed_errors(root)).stack([0, 1], future_stack=True)
    return Check(cells(name, root), counts, 0, 0)


def _indices(name: str, root: Path | None) -> Check:
    table = published(name, root)
    table = table.assign(**{key: "all" for key in ("sex", "region") if key not in table})
    repaired = set(table.query("status != 'as_read'").set_index(["sex", "region"]).index)
    pairs = pd.concat(
        pd.DataFrame({"printed": i.printed, "computed": i.replayed}, CALENDAR).drop(i.used)
        for i in periods.recovered(root)
        if i.table == name and (i.sex, i.region) not in repaired
    ).reset_index()
    return Check(pairs["printed"], pairs["computed"], ROUNDING, ROUNDING * (2 + 2 * 6 / 9))


def _arima(name: str, root: Path | None) -> Check:
    model, computed = MODELS[name], periods.refitted(root)
    columns = ["p", "d", "q", "with_drift", "ar1", "ar1_se", "drift", "drift_se", "sigma2"]
    table = published(name, root).fillna({"sex": "all", "region": "all"}).assign(model=model)
    table = table.set_index(periods.INDEX_KEYS)[columns].astype(float)
    table = table[table.index.isin(computed.index)]
    if model == SVD:
        table["sigma2"] = np.nan
    return Check(table.stack(), computed.astype(float).stack(), 5e-5, 5e-5)


def _rates(name: str, root: Path | None) -> Check:
    model, table = MODELS[name], published(name, root).query("status == 'as_read'")
    if model == SURFACE:
        solved = replay.solved_coefficients((2019, 2021, 2023), root)["estimate"]
        computed, table = replay.surface_rates(solved), table.query("year in (2020, 2022)")
    else:
        computed = replay.rates(model, False, root)
        for source in (replay.LEVELS[model], *replay.LOADINGS[model]):
            repaired = published(source, root).query("status != 'as_read'")
            table = _without(table, repaired.filter(ROW))
    if model == MLE:
        repaired = published("table-c-4", root).query("status != 'as_read'")
        table = _without(table, repaired.filter(["sex", "region", "year"]))
    tolerance = ROUNDING + replay.inherited(model, root).stack()
    return Check(table.set_index([*ROW, "year"])["value"], computed.stack(), ROUNDING, tolerance)


def _means(name: str, root: Path | None) -> Check:
    tables = {
        model: pd.concat(
            {"rate": replay.rates(model, False, root), "slack": replay.inherited(model, root)},
            axis=1,
        ).stack(future_stack=True)
        for model in TITLES.values()
    }
    tidy = pd.concat(tables, names=["model"]).reset_index()
    west_men = (tidy["model"] == FACTOR) & (tidy["sex"] == "male") & (tidy["region"] == "West")
    lost = (tidy["year"] <= FITTED[-1]) & (west_men | (tidy["model"] == SURFACE))
    tidy.loc[lost, "rate"] = np.nan
    printed = cells(name, root)
    key = printed.index.names[0]  # year, age, region or sex
    groups = tidy.groupby([key, "model"])
    known = groups["rate"].mean()[groups["rate"].count() == groups.size()]
    used_in_repairs = {"age": [(95, SVD), (90, MLE)], "region": [("West", MLE)]}
    known = known.drop(used_in_repairs.get(key, []))
    printed = printed[printed.index.isin(known.index)]
    rounding = pd.Series(ROUNDING, printed.index)
    if key == "sex":  # printed to eight decimals, and the common factor model's to seven
        rounding[:] = np.where(printed.index.get_level_values("model") == FACTOR, 5e-8, 5e-9)
    return Check(printed, known, rounding, rounding + groups["slack"].mean())


def _without(table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    found = table.merge(rows.drop_duplicates(), "left", list(rows), indicator=True)
    return table[(found["_merge"] == "left_only").to_numpy()]


# A table that is not here cannot be checked. The ARIMA fits cost more than all the rest together.
CHECKS: dict[str, Callable[[str, Path | None], Check]] = {
    "table-1-7": _anova,
    "figure-3-1": _correlations,
    "figure-3-2-to-3-9-summary": _r_squared,
    "table-3-3-nlmr-coefficients": _coefficients,
    **dict.fromkeys(["table-4-4", "table-4-5"], _criteria),
    "table-6-1": _overall,
    "table-6-2": _wins,
    **dict.fromkeys(["table-6-3", "table-6-4", "table-6-5", "table-6-6"], _means),
    **dict.fromkeys([*periods.FACTOR_TABLES.values(), "table-b-4", "table-c-4"], _indices),
    **dict.fromkeys(periods.ORDERS.values(), _arima),
    **dict.fromkeys(FORECASTS.values(), _rates),
}
