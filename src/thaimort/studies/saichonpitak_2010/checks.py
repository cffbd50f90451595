"""The ledger: every printed table, recomputed."""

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
from thaimort.studies.records import Entry, Status, compare
from thaimort.studies.saichonpitak_2010 import recipe, register, second_look
from thaimort.studies.saichonpitak_2010.recipe import CUT_OFF, LAWS, THRESHOLDS
from thaimort.studies.saichonpitak_2010.register import SEXES, STUDY, table

# Five significant figures. This was chosen after seeing the errors, and the entries say so.
STOPPING = 1e-5
# R printed each fitted q to eight decimals, and the thesis worked on from those.
DECIMALS = 8
Q_ROUNDING = 5e-9
# The cells of Tables 4.1 to 4.3 and E3 that are known not to match, besides the parameters.
OTHER_MISSES = [
    ("kannisto", "female", 75, "last_fitted_age"),
    ("makeham", "male", 75, "last_fitted_age"),
    ("makeham", "female", 71, "last_fitted_age"),
    ("inverse_makeham", "male", 85, "chi_square"),
    ("inverse_makeham", "female", 83, "chi_square"),
]


@cache
def ledger(root: Path | None = None) -> tuple[Entry, ...]:
    """One entry for each table of chapter 3 and its appendices, and each table of results."""
    parts = (_cleaning, _laws, _comparison, _tail, _combined, _listings)
    return tuple(entry for part in parts for entry in part(root))


def _check(
    path: str,
    root: Path | None,
    computed: pd.DataFrame,
    tolerance: float | dict[str, float] | pd.DataFrame,
    status: Status,
    note: str,
    *,
    wider: bool = False,
    **options: Any,
) -> Entry:
    """Compare the columns of ``computed`` with the file's, matching rows by the index's names.

    Each cell is held to its printed rounding, and to ``tolerance`` too, since the thesis drops
    final zeros. With ``wider`` it is held to ``tolerance`` alone, and the note gives the reason.
    """
    keys = list(computed.index.names)
    file = (root or data_dir()) / STUDY / f"{path}.csv"
    text = pd.read_csv(file, dtype=dict.fromkeys(set(computed) - set(keys), str))
    digits = text.set_index(keys, drop=False)[list(computed)].stack().dropna().astype(str)
    digits = digits[~digits.index.duplicated()]
    rounding = digits.map(lambda cell: 10.0 ** int(Decimal(cell).as_tuple().exponent) / 2)
    allowed = pd.DataFrame(tolerance, index=computed.index, columns=computed.columns).stack()
    if not wider:
        allowed = allowed.reindex(rounding.index).clip(upper=rounding)
    cells, name = digits.astype(float), path.split("/")[1]
    return compare(
        STUDY, name, cells, computed.stack(), allowed,
        rounding=rounding, status=status, note=note, **options,
    )  # fmt: skip


def _by_sex(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, names=["sex"])


def _cleaning(root: Path | None) -> Iterator[Entry]:
    def check(name: str, computed: pd.DataFrame, tolerance: float | dict, note: str) -> Entry:
        return _check(f"inputs/{name}", root, computed, tolerance, "reproduced", note)

    known = table("inputs/unknown-age-example", root).set_index("age")["deaths_known_age"]
    unknown = table("inputs/unknown-age-example-totals", root).loc[0, "deaths_unknown_age"]
    shared = {
        "weight": known / known.sum(),
        "deaths_adjusted": share_unknown(known, unknown),
        "deaths_adjusted_integer": share_unknown(known, unknown, whole=True),
    }
    rounding = {"weight": 5e-10, "deaths_adjusted": 5e-7, "deaths_adjusted_integer": 0}
    yield check("unknown-age-example", pd.DataFrame(shared), rounding, "Table 3.1.")
    sums = {"deaths_known_age": known.sum(), "deaths_total": known.sum() + unknown}
    totals = pd.DataFrame(sums, pd.Index([2007], name="year"))
    yield check("unknown-age-example-totals", totals, 0, "The totals of Table 3.1.")

    ends = table("inputs/year-end-population-example", root).set_index("age")
    middle = midyear_population(
        pd.DataFrame({y: ends[f"population_end_{y}"] for y in (2006, 2007)})
    )
    floored = (middle[2007] // 1).to_frame("population_midyear_2007")
    yield check("year-end-population-example", floored, 0, "Table 3.2. Halves are rounded down.")

    rates = register.data(root).rates
    m = rates.loc["male", 2008]
    slip = "The printed q follows 1.5 m, not the stated formula: see the errata."
    example = pd.DataFrame({"m": m, "q_printed": 1.5 * m})
    yield check("rates-example", example, 5e-10, f"Table 3.3. {slip}")
    yield check("central-rates", rates.stack().to_frame("m"), 5e-7, "Appendix C.")
    annual = register.annual_q_as_printed(root).to_frame("q_printed")
    yield check("q-annual-as-printed", annual, 5e-10, f"Appendix D. {slip}")

    pooled = _by_sex({sex: register.pooled(sex, root) for sex in SEXES})
    means = pooled[["mean_deaths", "mean_population", "m", "q"]]
    yield check("pooled-2004-2008", means, 5e-10, "Tables 3.4 and 3.5.")
    rounding = {"q": 5e-10, "l": 5e-6, "d": 5e-7}
    yield check("synthetic-cohort", pooled[["q", "l", "d"]], rounding, "Tables 3.6 and 3.7.")


def _laws(root: Path | None) -> Iterator[Entry]:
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
        misses = main + [(*row, name) for (key, *row, name) in OTHER_MISSES if key == law]
        note = (
            f"The parameters{' and last ages' * (chapter == '4')} are compared with converged "
            f"fits of the same likelihood, whose q differs by up to {change:.1%}. Chi-square is "
            "from the printed parameters."
        )
        if law == "inverse_makeham":
            note += (
                " On the longest ranges it differs from the second or third decimal, for no "
                "cause that we found; both fits still pass the test."
            )
        tolerance = dict.fromkeys(computed, 0.05) | {"chi_square": 5e-5}
        known = [cell for cell in misses if cell[-1] in computed]
        yield _check(path, root, computed, tolerance, "replayed", note, misses=known, main=main)


def _comparison(root: Path | None) -> Iterator[Entry]:
    def check(number: int, computed: pd.DataFrame, note: str, wider: float = 0) -> Entry:
        path, tolerance = f"published/table-5-{number}", wider or Q_ROUNDING
        return _check(path, root, computed, tolerance, "replayed", note, wider=bool(wider))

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

    plain = "The laws' q is from the printed parameters, and the register's from the counts."
    rounded = f"{plain} Errors are taken after rounding the laws' q to eight decimals, as printed."
    divided = f"{rounded} The tolerance is that rounding, divided by a q of 0.01."
    for number, law in enumerate(reversed(LAWS), 1):
        own = {s: side_by_side(s, recipe.last_age(law, s, root))[[f"q_{law}"]] for s in SEXES}
        yield check(number, _by_sex(own), plain)
    worked = side_by_side("male", 74)[["q_kannisto", "q_registry"]]
    worked["abs_relative_error"] = error(worked["q_kannisto"], "male")
    yield check(4, worked, rounded)
    for number, sex, shorter in [(5, "male", 74), (8, "female", 71)]:
        yield check(number, mapes(sex), divided, wider=Q_ROUNDING / 0.01)
        yield check(number + 1, side_by_side(sex, shorter), plain)
        yield check(number + 2, side_by_side(sex, 75), plain)


def _tail(root: Path | None) -> Iterator[Entry]:
    fits = {}
    for sex in SEXES:
        fresh = [recipe.tail(sex, u, CUT_OFF[sex], root).parameters for u in THRESHOLDS]
        fits[sex] = pd.DataFrame(fresh, pd.Index(THRESHOLDS, name="threshold_age"))
    note = (
        "Fitted afresh from the counts. Two optimisers stop at slightly different points, so the "
        "parameters are held to one part in 100,000, and each q to what that implies. This "
        "tolerance was set after seeing the errors."
    )
    for number, found in enumerate(fits.values(), 1):
        path = f"published/table-6-{number}"
        yield _check(path, root, found, STOPPING * found.abs(), "reproduced", note, wider=True)
    for number, found in enumerate(fits.values(), 3):
        q, moved = (
            pd.concat(
                {
                    u: recipe.tail_q(u, s * (1 + by), xi * (1 - by))
                    for u, s, xi in found.itertuples()
                },
                names=["threshold_age"],
            ).to_frame("q_gpd")
            for by in (0, STOPPING)
        )
        allowed = (q - moved).abs() + Q_ROUNDING
        yield _check(
            f"published/table-6-{number}", root, q, allowed, "reproduced", note, wider=True
        )


def _combined(root: Path | None) -> Iterator[Entry]:
    tables = {sex: recipe.combined(sex, root) for sex in SEXES}
    for frame in tables.values():
        fitted = ["q_inverse_makeham", "q_gpd", "q_combined"]
        frame[fitted] = frame[fitted].round(DECIMALS)
        frame.loc[recipe.JOIN, "q_combined"] = frame.loc[recipe.JOIN, fitted[:2]].mean()
    both = _by_sex(tables)[["q_combined"]]
    note = (
        "From the printed parameters, with fitted q rounded to eight decimals: the ninth printed "
        "is a padding zero. Columns quoted from insurers' tables are inputs, not results."
    )
    for number, computed in enumerate([*tables.values(), both, both, both], 1):
        yield _check(f"published/table-7-{number}", root, computed, Q_ROUNDING, "replayed", note)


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
    note = (
        "The objective at the printed estimates. Left out are those estimates, which Tables 6.1, "
        "6.2 and E1 to E3 repeat, and the optimiser's gradients, exit codes and iterations."
    )
    left = runs[["estimate", "gradient"]].count().sum()
    left += runs.drop_duplicates("listing")[["exit_code", "iterations"]].count().sum()
    path = "published/appendix-f-optimiser"
    yield _check(path, root, minima, 0.05, "replayed", note, left_out=left)
    by_age = pd.concat(terms, names=["listing"]).to_frame("chi_square_term")
    note = "From the printed estimates."
    yield _check("published/appendix-f-chi-square-terms", root, by_age, 5e-7, "replayed", note)
