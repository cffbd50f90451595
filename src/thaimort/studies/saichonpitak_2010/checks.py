"""The ledger: every printed table, recomputed. ``tolerances.toml`` has the limits and notes."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from thaimort.actuarial.pareto import GeneralisedPareto
from thaimort.data.cleaning import midyear_population, share_unknown
from thaimort.data.files import data_dir
from thaimort.studies.records import Entry, compare, limits
from thaimort.studies.saichonpitak_2010 import recipe, register, second_look
from thaimort.studies.saichonpitak_2010.recipe import CUT_OFF, LAWS, THRESHOLDS
from thaimort.studies.saichonpitak_2010.register import SEXES, STUDY, table

# R printed each fitted q to eight decimals, and the thesis worked on from those.
DECIMALS, Q_ROUNDING = 8, 5e-9


@cache
def ledger(root: Path | None = None) -> tuple[Entry, ...]:
    """One entry for each table of chapter 3 and its appendices, and each table of results."""
    parts = (_cleaning, _laws, _comparison, _tail, _combined, _listings)
    return tuple(entry for part in parts for entry in part(root))


def _check(
    path: str, root: Path | None, computed: pd.DataFrame, kind: str = "", **options: Any
) -> Entry:
    """Compare the columns of ``computed`` with the file's, matching rows by the index's names.

    ``kind`` is its section of ``tolerances.toml``, by default the file's name. ``options`` overrule
    that section's tolerance and note, or go to ``compare``.
    """
    name = path.split("/")[1]
    rule = limits(STUDY)[kind or name]
    tolerance = options.pop("tolerance", rule["tolerance"])
    options = {"status": rule.get("status", "reproduced"), "note": rule["note"]} | options
    keys = list(computed.index.names)
    file = (root or data_dir()) / STUDY / f"{path}.csv"
    text = pd.read_csv(file, dtype=dict.fromkeys(set(computed) - set(keys), str))
    digits = text.set_index(keys, drop=False)[list(computed)].stack().dropna().astype(str)
    digits = digits[~digits.index.duplicated()]
    rounding = digits.map(lambda cell: 10.0 ** int(Decimal(cell).as_tuple().exponent) / 2)
    allowed = pd.DataFrame(tolerance, index=computed.index, columns=computed.columns).stack()
    if not rule.get("wider"):
        allowed = allowed.reindex(rounding.index).clip(upper=rounding)
    cells = digits.astype(float)
    return compare(STUDY, name, cells, computed.stack(), allowed, rounding=rounding, **options)


def _by_sex(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, names=["sex"])


def _cleaning(root: Path | None) -> Iterator[Entry]:
    known = table("inputs/unknown-age-example", root).set_index("age")["deaths_known_age"]
    unknown = table("inputs/unknown-age-example-totals", root).loc[0, "deaths_unknown_age"]
    shared = {
        "weight": known / known.sum(),
        "deaths_adjusted": share_unknown(known, unknown),
        "deaths_adjusted_integer": share_unknown(known, unknown, whole=True),
    }
    sums = {"deaths_known_age": known.sum(), "deaths_total": known.sum() + unknown}
    ends = table("inputs/year-end-population-example", root).set_index("age")
    counts = pd.DataFrame({year: ends[f"population_end_{year}"] for year in (2006, 2007)})
    floored = midyear_population(counts)[2007] // 1
    rates = register.data(root).rates
    m = rates.loc["male", 2008]
    pooled = _by_sex({sex: register.pooled(sex, root) for sex in SEXES})
    tables = {
        "unknown-age-example": pd.DataFrame(shared),
        "unknown-age-example-totals": pd.DataFrame(sums, pd.Index([2007], name="year")),
        "year-end-population-example": floored.to_frame("population_midyear_2007"),
        "rates-example": pd.DataFrame({"m": m, "q_printed": 1.5 * m}),
        "central-rates": rates.stack().to_frame("m"),
        "q-annual-as-printed": register.annual_q_as_printed(root).to_frame("q_printed"),
        "pooled-2004-2008": pooled[["mean_deaths", "mean_population", "m", "q"]],
        "synthetic-cohort": pooled[["q", "l", "d"]],
    }
    return (_check(f"inputs/{name}", root, computed) for name, computed in tables.items())


def _laws(root: Path | None) -> Iterator[Entry]:
    rule = limits(STUDY)["laws"]
    for chapter, (number, law) in product("4e", enumerate(LAWS, 1)):
        path = f"published/table-{chapter}-{number}"
        printed = table(path, root)
        names = [name for name in recipe.NAMES if name in printed]
        rows, change = {}, 0.0
        for sex, last in zip(printed["sex"], printed["last_fitted_age"], strict=True):
            q, fit = recipe.printed_q(law, sex, last, root), recipe.refit(law, sex, last, root=root)
            change = max(change, (q / fit.probabilities() - 1).abs().max())
            rows[sex, last] = {name: fit.parameters[recipe.NAMES[name]] for name in names} | {
                "chi_square": recipe.chi_square_terms(q, sex, root).sum(),
                "chi_square_critical": recipe.critical(last - 60),
            }
            if chapter == "4":
                rows[sex, last]["last_fitted_age"] = second_look.reach(law, sex, root=root)
        computed = pd.DataFrame(rows).T.rename_axis(["sex", "last_fitted_age"])
        main = [(*row, name) for row in rows for name in names]
        misses = main + [tuple(cell) for key, *cell in rule["other_misses"] if key == law]
        known = [cell for cell in misses if cell[-1] in computed]
        compared = "parameters and last ages" if chapter == "4" else "parameters"
        note = rule["note"].format(compared=compared, change=change) + rule.get(law, "")
        most = dict.fromkeys(computed, rule["tolerance"])
        most["chi_square"] = rule["chi_square_tolerance"]
        options = {"tolerance": most, "note": note, "misses": known, "main": main}
        yield _check(path, root, computed, "laws", **options)


def _comparison(root: Path | None) -> Iterator[Entry]:
    def check(number: int, computed: pd.DataFrame, kind: str = "fitted-q") -> Entry:
        return _check(f"published/table-5-{number}", root, computed, kind)

    def side_by_side(sex: str, last: int) -> pd.DataFrame:
        laws = [law for law in LAWS if (law, sex, last) in recipe.printed(root)]
        columns = {f"q_{law}": recipe.printed_q(law, sex, last, root) for law in laws}
        return pd.DataFrame(columns).assign(q_registry=register.pooled(sex, root)["q"])

    def error(q: pd.Series, sex: str) -> pd.Series:
        return recipe.errors(q.round(DECIMALS), sex, root).abs()

    def mapes(sex: str) -> pd.DataFrame:
        found = {
            (last, law): error(recipe.printed_q(law, sex, last, root), sex).mean()
            for law, fitted_sex, last in recipe.printed(root)
            if fitted_sex == sex
        }
        return pd.Series(found).rename_axis(["last_fitted_age", "model"]).to_frame("mape")

    for number, law in enumerate(reversed(LAWS), 1):
        own = {s: side_by_side(s, recipe.last_age(law, s, root))[[f"q_{law}"]] for s in SEXES}
        yield check(number, _by_sex(own))
    worked = side_by_side("male", 74)[["q_kannisto", "q_registry"]]
    worked["abs_relative_error"] = error(worked["q_kannisto"], "male")
    yield check(4, worked, "errors")
    for number, sex, shorter in [(5, "male", 74), (8, "female", 71)]:
        yield check(number, mapes(sex), "mape")
        yield check(number + 1, side_by_side(sex, shorter))
        yield check(number + 2, side_by_side(sex, 75))


def _tail(root: Path | None) -> Iterator[Entry]:
    def check(number: int, computed: pd.DataFrame, allowed: pd.DataFrame) -> Entry:
        return _check(f"published/table-6-{number}", root, computed, "tail", tolerance=allowed)

    def q(fits: pd.DataFrame) -> pd.DataFrame:
        tails = {u: recipe.tail_q(u, sigma, xi) for u, sigma, xi in fits.itertuples()}
        return pd.concat(tails, names=["threshold_age"]).to_frame("q_gpd")

    share, by_sex = limits(STUDY)["tail"]["tolerance"], []
    for number, sex in enumerate(SEXES, 1):
        fresh = [recipe.tail(sex, u, CUT_OFF[sex], root).parameters for u in THRESHOLDS]
        by_sex.append(fits := pd.DataFrame(fresh, pd.Index(THRESHOLDS, name="threshold_age")))
        yield check(number, fits, share * fits.abs())
    for number, fits in enumerate(by_sex, 3):
        moved = q(fits * [1 + share, 1 - share])
        yield check(number, q(fits), (q(fits) - moved).abs() + Q_ROUNDING)


def _combined(root: Path | None) -> Iterator[Entry]:
    tables = {sex: recipe.combined(sex, root) for sex in SEXES}
    for frame in tables.values():
        fitted = ["q_inverse_makeham", "q_gpd", "q_combined"]
        frame[fitted] = frame[fitted].round(DECIMALS)
        frame.loc[recipe.JOIN, "q_combined"] = frame.loc[recipe.JOIN, fitted[:2]].mean()
    both = _by_sex(tables)[["q_combined"]]
    for number, computed in enumerate([*tables.values(), both, both, both], 1):
        yield _check(f"published/table-7-{number}", root, computed, "combined")


def _listings(root: Path | None) -> Iterator[Entry]:
    runs = table("published/appendix-f-optimiser", root)
    objective, terms = {}, {}
    for (listing, model, sex, first, last), rows in runs.groupby(list(runs.columns[:5])):
        names = [recipe.NAMES.get(name, name) for name in rows["parameter"]]
        values = dict(zip(names, rows["estimate"], strict=True))
        law = GeneralisedPareto(first) if model == "gpd" else LAWS[model]
        q = law.probabilities(range(first, last + 1), **values)
        if model == "gpd":
            cohort = register.pooled(sex, root).loc[q.index]
            objective[listing] = recipe.binomial_loss(q, cohort["d"], cohort["l"])
        else:
            objective[listing] = recipe.negative_loglik(q, sex, root)
            terms[listing] = recipe.chi_square_terms(q, sex, root)
    minima = pd.Series(objective).rename_axis("listing").to_frame("negative_log_likelihood")
    left = runs[["estimate", "gradient"]].count().sum()
    left += runs.drop_duplicates("listing")[["exit_code", "iterations"]].count().sum()
    yield _check("published/appendix-f-optimiser", root, minima, left_out=left)
    by_age = pd.concat(terms, names=["listing"]).to_frame("chi_square_term")
    yield _check("published/appendix-f-chi-square-terms", root, by_age)
