"""The ledger: each published table against its recomputation."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from thaimort.studies.records import Entry, compare, read, unavailable
from thaimort.studies.srithongdee_2012.inputs import STUDY
from thaimort.studies.srithongdee_2012.tables import Tables, recompute
from thaimort.studies.srithongdee_2012.tolerances import AFTERWARDS, LOOSE, Tolerance, tolerances

EXTRACT = "table-3-3-population-example"
MAPE, NEAR_TIES = "table-6-1-6-2-mape", "table-6-3-6-4-best-lee-carter"
# Printed cells that we copy or assign, and so do not recompute: a key, its values, and the reason.
GIVEN = {
    "table-3-4-male-2009-rates": ("column", ["deaths", "population"], "The counts are inputs"),
    "table-7-1-brass-parameters": ("age", [105], "At 105 there is no regression to repeat"),
    "appendix-k-smoothed-h2": ("age", [105], "The curve is held at zero at 105"),
}
# The printed curves from which we inferred the spline's knots.
KNOTS_FROM = {
    "table-4-2-4-3-lee-carter-bx": "b_smoothed",
    "table-4-4-lee-carter-kt": "k_smoothed",
    "appendix-k-smoothed-h2": "h2_smoothed",
}


@cache
def ledger(root: Path | None = None) -> tuple[Entry, ...]:
    """The 30 tables of Srithongdee (2012), against a recomputation from its input data.

    ``root`` stands in for the bundled ``data`` folder.

    >>> len(ledger()), sum(entry.failed for entry in ledger())
    (30, 0)
    """
    tables, suspects = recompute(root), read(STUDY, "suspect-cells", root)
    extract = unavailable(
        STUDY,
        EXTRACT,
        "An extract of Appendix B. The year-end counts behind it are not printed.",
        left_out=len(read(STUDY, f"published/{EXTRACT}", root)),
    )
    return extract, *(_entry(n, rule, tables, suspects, root) for n, rule in tolerances().items())


def _entry(
    name: str, rule: Tolerance, tables: Tables, suspects: pd.DataFrame, root: Path | None
) -> Entry:
    suspects = suspects[suspects["file"] == f"published/{name}.csv"]
    printed = printed_cells(name, list(tables[name].index.names), suspects, root)
    level = printed.index.get_level_values
    left_out, notes = len(suspects), [rule.note]
    if rule.wider and not rule.derived:
        notes.append(AFTERWARDS)
    if len(suspects):
        notes.append("Cells that look misread or misprinted (suspect-cells.csv) are left out.")
    if name.startswith(("appendix", "table-7-2")) and level("age").max() < 105:
        notes.append("Our copy lacks the oldest ages, which are in none of the counts.")
    if name in GIVEN:
        key, values, reason = GIVEN[name]
        given = level(key).isin(values)
        printed, left_out = printed[~given], left_out + given.sum()
        notes.append(f"{reason}, so those cells are left out.")
    if name == "table-5-1-basis-functions":
        # The thesis prints model 6's curves once, and the file repeats them for each sex.
        printed = printed[~(level("column").str.startswith("m6") & (level("sex") == "female"))]

    computed, known = cells(tables[name]).reindex(printed.index), rule.by_cell(printed)
    allowed = known.clip(upper=rule.rounding + LOOSE * printed.abs())
    if name in KNOTS_FROM:
        # Agreement is no evidence here, but a disagreement is, so those cells stay.
        used = printed.index.get_level_values("column") == KNOTS_FROM[name]
        used &= ((computed - printed).abs() <= allowed).to_numpy()
        printed, computed, known = printed[~used], computed[~used], known[~used]
        left_out += used.sum()
        notes.append("The smoothed values gave us the knots, so those that agree are left out.")
        if printed.empty:
            return unavailable(STUDY, name, " ".join(notes).strip(), left_out=left_out)
    if name == NEAR_TIES:
        misses = _near_ties(printed, tables[MAPE]["mape_percent"])
    else:
        # A cell beyond the known gap is not excused as a miss: it fails.
        misses = (computed - printed).abs() <= known
    return compare(
        STUDY,
        name,
        printed,
        computed,
        allowed,
        rounding=rule.rounding,
        note=" ".join(notes).strip(),
        misses=printed.index[misses & _far(printed, computed, rule.rounding)],
        left_out=left_out,
    )


def _far(printed: pd.Series, computed: pd.Series, rounding: float) -> pd.Series:
    return (computed - printed).abs() > rounding + LOOSE * printed.abs()


def cells(table: pd.DataFrame) -> pd.Series:
    """A table's numbers, with the column name as a last key."""
    return table.select_dtypes("number").rename_axis(columns="column").stack().dropna()


def printed_cells(
    name: str, keys: list[str], left_out: pd.DataFrame, root: Path | None = None
) -> pd.Series:
    """The cells of a published table, less those rows of the list of suspects."""
    printed = cells(read(STUDY, f"published/{name}", root).set_index(keys))
    dropped = []
    for key, column in zip(left_out["key"], left_out["column"], strict=True):
        parts = dict(part.split("=") for part in key.split(";"))
        dropped.append((*(int(parts[k]) if parts[k].isdigit() else parts[k] for k in keys), column))
    return printed[~printed.index.isin(dropped)] if dropped else printed


def _near_ties(printed: pd.Series, mape: pd.Series) -> np.ndarray:
    """Where the printed winner and ours differ by no more than the known gap in model 2's MAPE."""
    chosen = printed.droplevel("column")
    errors = mape.unstack("model")[[1, 2, 3]].reindex(chosen.index)
    of_chosen = errors.where(errors.columns.to_numpy() == chosen.to_numpy()[:, None]).max(axis=1)
    smoothed = (chosen == 2) | (errors.idxmin(axis=1) == 2)
    gap = tolerances()[MAPE].by_cell(mape).xs(2, level="model").reindex(chosen.index)
    return (smoothed & (of_chosen - errors.min(axis=1) <= gap)).to_numpy()
