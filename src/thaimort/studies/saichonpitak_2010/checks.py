"""The ledger: every printed table, recomputed."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import pandas as pd

from thaimort.actuarial.pareto import GeneralisedPareto
from thaimort.data.cleaning import midyear_population, share_unknown
from thaimort.studies.records import Entry, Status, compare
from thaimort.studies.saichonpitak_2010 import recipe, register
from thaimort.studies.saichonpitak_2010.recipe import CUT_OFF, LAWS, THRESHOLDS
from thaimort.studies.saichonpitak_2010.register import SEXES, STUDY, table

# These two printed statistics do not follow from the printed parameters. They are an erratum.
UNEXPLAINED = [("inverse_makeham", "male", 85), ("inverse_makeham", "female", 83)]
# The thesis's optimiser was asked for about six figures; its tail parameters are held to five.
STOPPING = 1e-5
Q_ROUNDING = 5e-9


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
    skip: tuple[tuple[object, ...], ...] = (),
) -> Entry:
    """Compare the columns of ``computed`` with the file's, matching rows by the index's names."""
    published = table(path, root).set_index(list(computed.index.names))[list(computed)]
    cells = published.stack()
    cells = cells[~cells.index.duplicated() & ~cells.index.isin(skip)]
    allowed = pd.DataFrame(tolerance, index=computed.index, columns=computed.columns).stack()
    name = path.split("/")[1]
    return compare(STUDY, name, cells, computed.stack(), allowed, status=status, note=note)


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
    for chapter in "4e":
        for number, law in enumerate(LAWS, 1):
            rows = {
                (sex, last): {
                    "chi_square": recipe.chi_square_terms(
                        recipe.printed_q(law, sex, last, root), sex, root
                    ).sum(),
                    "chi_square_critical": recipe.critical(last - 60),
                }
                for name, sex, last in recipe.printed(root)
                if name == law
            }
            computed = pd.DataFrame(rows).T.rename_axis(["sex", "last_fitted_age"])
            skip = tuple((s, u, "chi_square") for name, s, u in UNEXPLAINED if name == law)
            note = (
                "Chi-square from the printed parameters, which are not counted and are not exact "
                "maxima. It is held to four decimals, the fewest printed, and the critical values "
                "to one."
            )
            if skip:
                note += " The two statistics on the longest ranges differ: see the errata."
            path = f"published/table-{chapter}-{number}"
            tolerance = {"chi_square": 5e-5, "chi_square_critical": 0.05}
            yield _check(path, root, computed, tolerance, "replayed", note, skip)


def _comparison(root: Path | None) -> Iterator[Entry]:
    def check(number: int, computed: pd.DataFrame, tolerance: float | dict, note: str) -> Entry:
        return _check(f"published/table-5-{number}", root, computed, tolerance, "replayed", note)

    def side_by_side(sex: str, last: int) -> pd.DataFrame:
        laws = [law for law in LAWS if (law, sex, last) in recipe.printed(root)]
        columns = {f"q_{law}": recipe.printed_q(law, sex, last, root) for law in laws}
        return pd.DataFrame(columns).assign(q_registry=register.pooled(sex, root)["q"])

    def mapes(sex: str) -> pd.DataFrame:
        found = {
            (last, law): recipe.errors(recipe.printed_q(law, sex, last, root), sex, root)
            .abs()
            .mean()
            for law, fitted_sex, last in recipe.printed(root)
            if fitted_sex == sex
        }
        return pd.Series(found).rename_axis(["last_fitted_age", "model"]).to_frame("mape")

    plain = "The laws' q is from the printed parameters, and the register's from the counts."
    divided = "The tolerance is the rounding of q, to eight decimals, divided by a q of 0.01."
    for number, law in enumerate(reversed(LAWS), 1):
        own = {s: side_by_side(s, recipe.last_age(law, s, root))[[f"q_{law}"]] for s in SEXES}
        yield check(number, _by_sex(own), Q_ROUNDING, plain)
    worked = side_by_side("male", 74)[["q_kannisto", "q_registry"]]
    worked["abs_relative_error"] = recipe.errors(worked["q_kannisto"], "male", root).abs()
    rounding = dict.fromkeys(worked, Q_ROUNDING) | {"abs_relative_error": Q_ROUNDING / 0.01}
    yield check(4, worked, rounding, divided)
    for number, sex, shorter in [(5, "male", 74), (8, "female", 71)]:
        yield check(number, mapes(sex), Q_ROUNDING / 0.01, divided)
        yield check(number + 1, side_by_side(sex, shorter), Q_ROUNDING, plain)
        yield check(number + 2, side_by_side(sex, 75), Q_ROUNDING, plain)


def _tail(root: Path | None) -> Iterator[Entry]:
    fits = {}
    for sex in SEXES:
        fresh = [recipe.tail(sex, u, CUT_OFF[sex], root).parameters for u in THRESHOLDS]
        fits[sex] = pd.DataFrame(fresh, pd.Index(THRESHOLDS, name="threshold_age"))
    note = (
        "Fitted afresh from the counts. Parameters are held to one part in 100,000, since the "
        "thesis's optimiser stopped at about six figures, and each q to what that implies."
    )
    for number, found in enumerate(fits.values(), 1):
        path = f"published/table-6-{number}"
        yield _check(path, root, found, STOPPING * found.abs(), "reproduced", note)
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
        yield _check(f"published/table-6-{number}", root, q, allowed, "reproduced", note)


def _combined(root: Path | None) -> Iterator[Entry]:
    tables = {sex: recipe.combined(sex, root) for sex in SEXES}
    both = _by_sex(tables)[["q_combined"]]
    note = "From the printed parameters. Columns quoted from insurers' tables are not counted."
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
    note = "The objective at the printed estimates. The optimiser's own path is not counted."
    yield _check("published/appendix-f-optimiser", root, minima, 0.05, "replayed", note)
    by_age = pd.concat(terms, names=["listing"]).to_frame("chi_square_term")
    note = "From the printed estimates, to the seven figures of the shortest listing."
    yield _check("published/appendix-f-chi-square-terms", root, by_age, 5e-7, "replayed", note)
