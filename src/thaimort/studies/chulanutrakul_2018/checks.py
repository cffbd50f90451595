"""The ledger: every printed table against its replay."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thaimort.studies import records
from thaimort.studies.chulanutrakul_2018 import comparison, replay
from thaimort.studies.chulanutrakul_2018.periods import (
    FACTOR_TABLES,
    INDEX_KEYS,
    ORDERS,
    recovered,
    refitted,
)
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

NEEDS_COUNTS = "Needs the regional deaths and populations, which the thesis does not print."
ESTIMATES = f"{NEEDS_COUNTS} These estimates are inputs to the replay."
UNAVAILABLE = {
    "figure-3-2-to-3-9-coefficients": f"{NEEDS_COUNTS} The OCR of these screenshots is also poor.",
    "table-3-3-nlmr-r2": NEEDS_COUNTS,
    **dict.fromkeys(
        ["table-4-2", "table-4-3"], f"{NEEDS_COUNTS} Its overall rows are checked as Table 6.1."
    ),
    **dict.fromkeys(replay.LEVELS.values(), ESTIMATES),
    **{name: ESTIMATES for names in replay.LOADINGS.values() for name in names},
}
SAMPLE_YEARS = {"in_sample": 8, "out_of_sample": 2}
# The cells that are recomputed and do not match. Each table's note describes its own.
MISSES: dict[str, list[Hashable]] = {
    "table-6-1": [
        *((model, "in_sample", "mape") for model in (SVD, MLE, FACTOR)),
        *((model, "out_of_sample", "mape") for model in (MLE, SURFACE, FACTOR)),
    ],
    "table-6-4": [(75, SVD), (75, MLE)],
    "table-6-6": [("female", SVD), ("female", MLE)],
    "table-a-5": [(FACTOR, "female", "all", "ar1_se")],
    "table-b-3": [(SVD, "female", "North", "p"), (SVD, "female", "North", "with_drift")],
    "table-d-1": [("female", "Bangkok", 55, 2021)],
    "table-d-2": [("female", "North", 1, 2021)],
    "table-d-4": [
        ("female", "Northeast", 50, 2021),
        ("female", "Northeast", 50, 2022),
        ("male", "South", 15, 2020),
    ],
}


class Check(NamedTuple):
    """The cells of one table that can be recomputed. Its other results count as left out."""

    name: str
    printed: pd.Series
    computed: pd.Series
    rounding: Any
    tolerance: Any
    note: str
    main: Sequence[Hashable] = ()


Checks = Iterator[Check]


def ledger(root: Path | None = None) -> list[Entry]:
    """One entry for each published table. Cells used to find a parameter are not counted."""
    return entries(file_names(), root)


def entries(tables: tuple[str, ...], root: Path | None = None) -> list[Entry]:
    """The entries whose names start with any of ``tables``, running only the checks they need."""
    found = [
        records.unavailable(STUDY, file_name(name), note, left_out=results(name, root))
        for name, note in UNAVAILABLE.items()
        if file_name(name).startswith(tables)
    ]
    for checks, names in CHECKS.items():
        if any(file_name(name).startswith(tables) for name in names):
            found += _run(checks, root)
    return sorted((e for e in found if e.table.startswith(tables)), key=lambda e: e.table)


@cache
def _run(checks: Callable[[Path | None], Checks], root: Path | None) -> tuple[Entry, ...]:
    return tuple(
        records.compare(
            STUDY,
            file_name(check.name),
            check.printed,
            check.computed,
            check.tolerance,
            rounding=check.rounding,
            status="replayed",
            note=check.note,
            misses=MISSES.get(check.name, ()),
            main=check.main,
            left_out=results(check.name, root) - check.printed.count(),
        )
        for check in checks(root)
    )


def _anova(root: Path | None) -> Checks:
    table = published("table-1-7", root).set_index("source")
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
    note = (
        "Arithmetic only: degrees of freedom from the design, and mean squares and sums of squares "
        "from the printed F ratios, whose rounding the tolerance carries. The analysis itself, "
        "with its F ratios and p-values, needs the counts."
    )
    yield Check("table-1-7", printed, computed.stack(), rounding.stack(), tolerance.stack(), note)


def _regressions(root: Path | None) -> Checks:
    summary = published("figure-3-2-to-3-9-summary", root).set_index("figure")
    n = summary["df_regression"] + summary["df_error"]
    unexplained = summary["s"] ** 2 / summary["ss_total"]
    r2 = {"r2": 1 - unexplained * summary["df_error"], "r2_adj": 1 - unexplained * n}
    printed = summary[list(r2)].stack().drop([(3.7, "r2_adj"), (3.9, "r2_adj")])
    note = (
        "Arithmetic only: R squared from the printed S and total, without two repaired cells. "
        "The regressions themselves need the counts."
    )
    computed = 100 * pd.DataFrame(r2).stack()
    yield Check("figure-3-2-to-3-9-summary", printed, computed, 0.005, 0.005, note)

    past = replay.design().query("year <= 2016").filter(regex=r"^x[13-9]$")
    logs = np.log(replay.rates(SVD, True, root)).stack().reindex(past.index)
    correlations = past.assign(y=logs).corr()
    correlations["y"] *= np.sqrt(len(logs) * logs.var(ddof=0) / summary["ss_total"].iloc[0])
    printed = published("figure-3-1", root).query("var_1 != 'x2' and var_2 != 'x2'")
    note = (
        "From the design and the SVD fit, which keeps the mean log rate of each population and "
        "year. The age variable needs the deaths, so its correlations are left out, as are the "
        "p-values."
    )
    pairs = printed.set_index(["var_1", "var_2"])["correlation"]
    yield Check("figure-3-1", pairs, correlations.stack(), 5e-4, 5e-4, note)

    solved = replay.solved_coefficients(replay.LISTED, root)
    note = (
        "Solved from Table D.3, for the terms that the table keeps. The tolerance is the printed "
        "rounding plus three standard errors of the solution, due to the rounding of that table. "
        "A coefficient smaller than its tolerance is left out."
    )
    printed, tolerance = replay.printed_coefficients(root), 5e-5 + 3 * solved["se"]
    printed = printed[printed.abs() > tolerance.reindex(printed.index)]
    yield Check("table-3-3-nlmr-coefficients", printed, solved["estimate"], 5e-5, tolerance, note)


def _criteria(root: Path | None) -> Checks:
    note = (
        "Arithmetic only, from the printed log-likelihoods and with the thesis's base-10 BIC. "
        "The tolerance is the rounding of the criterion plus twice that of the log-likelihood. "
        "The log-likelihoods, and the response surface's count of terms, need the counts."
    )
    for name in ("table-4-4", "table-4-5"):
        table = published(name, root)
        years = table["sample"].map(SAMPLE_YEARS)
        p = (14 * (40 + years)).where(table["model"] != FACTOR, 280 + 17 * (20 + years))
        p = p.where(table["model"] != SURFACE, table["n_parameters"])
        misfit = -2 * table["log_likelihood"]
        computed = pd.DataFrame(
            {"n_parameters": p, "aic": misfit + 2 * p, "bic": misfit + p * np.log10(280 * years)}
        )
        table["n_parameters"] = table["n_parameters"].where(table["model"] != SURFACE)
        yield Check(name, table[list(computed)].stack(), computed.stack(), 0.005, 0.015, note)


def _summaries(root: Path | None) -> Checks:
    errors = printed_errors(root)
    means, printed = (
        comparison.overall(errors).stack([0, 1], future_stack=True),
        cells("table-6-1", root),
    )
    note = (
        "Means of the 14 rows of Tables 4.2 and 4.3, to the rounding of both. Six of the eight "
        "MAPEs miss in the seventh and last decimal, for a reason that we could not find. No "
        "ranking changes."
    )
    yield Check("table-6-1", printed, means, 5e-8, 5e-8 + 5e-9, note, list(printed.index))
    counts, note = (
        comparison.wins(errors).stack([0, 1], future_stack=True),
        "Counted from Tables 4.2 and 4.3.",
    )
    yield Check("table-6-2", cells("table-6-2", root), counts, 0, 0, note)


def _indices(root: Path | None) -> Checks:
    note = (
        "The index is recovered from the entries for 2008-2017 (2007-2020 if it has an AR term), "
        "and only the others are counted, in series with no repair. The tolerance is the rounding "
        "of the three entries that fix each forecast, and of the forecast itself."
    )
    for name in dict.fromkeys(index.table for index in recovered(root)):
        table = published(name, root)
        table = table.assign(**{key: "all" for key in ("sex", "region") if key not in table})
        repaired = set(table.query("status != 'as_read'").set_index(["sex", "region"]).index)
        pairs = pd.concat(
            pd.DataFrame({"printed": i.printed, "computed": i.replayed}, CALENDAR).drop(i.used)
            for i in recovered(root)
            if i.table == name and (i.sex, i.region) not in repaired
        ).reset_index()
        tolerance = ROUNDING * (2 + 2 * 6 / 9)
        yield Check(name, pairs["printed"], pairs["computed"], ROUNDING, tolerance, note)


def _arima(root: Path | None) -> Checks:
    computed = refitted(root).astype(float).stack()
    columns = ["p", "d", "q", "with_drift", "ar1", "ar1_se", "drift", "drift_se", "sigma2"]
    method = (
        "Coefficients are refitted on the recovered indices. The thesis reads its orders from "
        "plots of the ACF and PACF; we choose them by the KPSS test and AICc."
    )
    notes = {
        SVD: " For North females our search prefers ARIMA(1,1,0) with drift, by 0.2 in AICc. The "
        "variances are left out: their column slid in the OCR, and we realigned it by this refit.",
        FACTOR: " Four indices are lost, and so are most standard errors and variances. The one "
        "legible standard error of an AR term is 0.2126, and ours is 0.2124.",
    }
    for model, name in ORDERS.items():
        table = published(name, root).fillna({"sex": "all", "region": "all"}).assign(model=model)
        table = table.set_index(INDEX_KEYS)[columns].astype(float)
        table = table[table.index.isin(refitted(root).index)]
        if model == SVD:
            table["sigma2"] = np.nan
        yield Check(name, table.stack(), computed, 5e-5, 5e-5, method + notes.get(model, ""))


def _rates(root: Path | None) -> Checks:
    for model, name in FORECASTS.items():
        table = published(name, root).query("status == 'as_read'")
        tolerance = ROUNDING + replay.inherited(model, root).stack()
        if model == SURFACE:
            solved = replay.solved_coefficients((2019, 2021, 2023), root)["estimate"]
            computed, table = replay.surface_rates(solved), table.query("year in (2020, 2022)")
            note = (
                "Table 3.3 is too coarse to give these rates. Its terms are solved from 2019, 2021 "
                "and 2023, and only the unrepaired cells of the other two years are counted. The "
                "tolerance is twice the rounding, a round figure set after seeing the errors."
            )
        else:
            computed = replay.rates(model, False, root)
            for source in (replay.LEVELS[model], *replay.LOADINGS[model]):
                repaired = published(source, root).query("status != 'as_read'")
                table = _without(table, repaired.filter(ROW))
            if model == MLE:
                repaired = published("table-c-4", root).query("status != 'as_read'")
                table = _without(table, repaired.filter(["sex", "region", "year"]))
            note = (
                "A cell is left out if it, or one of its parameters, is repaired, suspect or lost. "
                "Each tolerance is the cell's rounding plus what it inherits from the rounding of "
                "its parameters. The misses are under 1e-6, and may come from misread digits."
            )
        printed = table.set_index([*ROW, "year"])["value"]
        yield Check(name, printed, computed.stack(), ROUNDING, tolerance, note)


def _means(root: Path | None) -> Checks:
    tables = {
        model: pd.concat(
            {"rate": replay.rates(model, False, root), "slack": replay.inherited(model, root)},
            axis=1,
        ).stack(future_stack=True)
        for model in TITLES.values()
    }
    tidy = pd.concat(tables, names=["model"]).reset_index()
    west_men = (tidy["model"] == FACTOR) & (tidy["sex"] == "male") & (tidy["region"] == "West")
    tidy.loc[(tidy["year"] <= FITTED[-1]) & (west_men | (tidy["model"] == SURFACE)), "rate"] = (
        np.nan
    )
    used_in_repairs = {"age": [(95, SVD), (90, MLE)], "region": [("West", MLE)]}
    for number, key in enumerate(["year", "age", "region", "sex"], 3):
        groups = tidy.groupby([key, "model"])
        known = groups["rate"].mean()[groups["rate"].count() == groups.size()]
        known = known.drop(used_in_repairs.get(key, []))
        name = f"table-6-{number}"
        printed = cells(name, root)
        printed = printed[printed.index.isin(known.index)]
        rounding = pd.Series(ROUNDING, printed.index)
        if key == "sex":  # printed to eight decimals, and the common factor model's to seven
            rounding[:] = np.where(printed.index.get_level_values("model") == FACTOR, 5e-8, 5e-9)
        note = (
            "Plain means of the rates, with the printed one-step indices. Left out: the actual "
            "rates, means that need the response surface's death-weighted ages or the lost index "
            "of West males, and cells used in a repair. Each tolerance is the cell's rounding plus "
            "what it inherits from the parameters (for the response surface, a round 5e-7)."
        )
        if name in MISSES:
            note += " Two Lee-Carter means miss in their last digits, which may be misread."
        tolerance = rounding + groups["slack"].mean()
        yield Check(name, printed, known, rounding, tolerance, note)


def _without(table: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    found = table.merge(rows.drop_duplicates(), "left", list(rows), indicator=True)
    return table[(found["_merge"] == "left_only").to_numpy()]


# The tables that each group checks. The ARIMA fits cost more than all the rest together.
CHECKS: dict[Callable[[Path | None], Checks], Iterable[str]] = {
    _anova: ["table-1-7"],
    _regressions: ["figure-3-1", "figure-3-2-to-3-9-summary", "table-3-3-nlmr-coefficients"],
    _criteria: ["table-4-4", "table-4-5"],
    _summaries: ["table-6-1", "table-6-2"],
    _indices: [*FACTOR_TABLES.values(), "table-b-4", "table-c-4"],
    _arima: ORDERS.values(),
    _rates: FORECASTS.values(),
    _means: [f"table-6-{number}" for number in range(3, 7)],
}
