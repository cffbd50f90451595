"""The ledger: each published table against its recomputation, within ``tolerances.toml``."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from thaimort.studies.records import Entry, compare, limits, read, unavailable
from thaimort.studies.srithongdee_2012.inputs import STUDY
from thaimort.studies.srithongdee_2012.tables import Tables, recompute

EXTRACT = "table-3-3-population-example"
MAPE, NEAR_TIES = "table-6-1-6-2-mape", "table-6-3-6-4-best-lee-carter"
LOOSE = 0.01
AFTERWARDS = (
    "Limits wider than the rounding were set after seeing the errors. A cell that is out by more "
    f"than its rounding plus {LOOSE:.0%} of its value counts as not matched."
)


@dataclass(frozen=True)
class Tolerance:
    """A table's section of ``tolerances.toml``, whose head explains these fields."""

    decimals: int
    wider: Sequence[dict[str, Any]] = ()
    note: str = ""
    derived: bool = False  # The wider limit follows from the arithmetic, not from the errors.
    given: tuple[str, list[Any], str] | None = None
    knots_from: str = ""

    @property
    def rounding(self) -> float:
        """Half a unit of the last printed digit. Counts and model numbers are exact."""
        return 0.5 * 10.0**-self.decimals if self.decimals else 0.0

    def by_cell(self, printed: pd.Series) -> pd.Series:
        """The tolerance of each printed cell."""
        allowed = np.full(len(printed), self.rounding)
        for rule in self.wider:
            chosen, limit = np.ones(len(printed), bool), rule["most"]
            for key in rule.keys() - {"most", "share"}:
                chosen &= printed.index.get_level_values(key).isin(rule[key])
            if "share" in rule:  # so that a small cell is not excused by the error of a large one
                limit = np.minimum(limit, self.rounding + rule["share"] * printed.abs().to_numpy())
            allowed = np.where(chosen, limit, allowed)
        return pd.Series(allowed, printed.index)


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
    return extract, *(_entry(name, tables, suspects, root) for name in limits(STUDY))


def _entry(name: str, tables: Tables, suspects: pd.DataFrame, root: Path | None) -> Entry:
    rule = Tolerance(**limits(STUDY)[name])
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
    if rule.given:
        key, values, reason = rule.given
        given = level(key).isin(values)
        printed, left_out = printed[~given], left_out + given.sum()
        notes.append(f"{reason}, so those cells are left out.")
    if name == "table-5-1-basis-functions":
        # The thesis prints model 6's curves once, and the file repeats them for each sex.
        printed = printed[~(level("column").str.startswith("m6") & (level("sex") == "female"))]

    computed, known = cells(tables[name]).reindex(printed.index), rule.by_cell(printed)
    allowed = known.clip(upper=rule.rounding + LOOSE * printed.abs())
    if rule.knots_from:
        # Agreement is no evidence here, but a disagreement is, so those cells stay.
        used = printed.index.get_level_values("column") == rule.knots_from
        used &= ((computed - printed).abs() <= allowed).to_numpy()
        printed, computed, known = printed[~used], computed[~used], known[~used]
        left_out += used.sum()
        notes.append("The smoothed values gave us the knots, so those that agree are left out.")
        if printed.empty:
            return unavailable(STUDY, name, " ".join(notes).strip(), left_out=left_out)
    error = (computed - printed).abs()
    # A cell beyond the known gap is not excused as a miss: it fails.
    excused = error <= known
    if name == NEAR_TIES:
        excused = _near_ties(printed, tables[MAPE]["mape_percent"])
    misses = printed.index[excused & (error > rule.rounding + LOOSE * printed.abs())]
    return compare(
        STUDY,
        name,
        printed,
        computed,
        allowed,
        rounding=rule.rounding,
        note=" ".join(notes).strip(),
        misses=misses,
        left_out=left_out,
    )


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
    known = Tolerance(**limits(STUDY)[MAPE]).by_cell(mape)
    gap = known.xs(2, level="model").reindex(chosen.index)
    return (smoothed & (of_chosen - errors.min(axis=1) <= gap)).to_numpy()
