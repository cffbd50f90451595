"""The ledger: each published table against its recomputation."""

from functools import cache
from pathlib import Path

import pandas as pd

from thaimort.studies.records import Entry, compare, read
from thaimort.studies.srithongdee_2012.inputs import STUDY
from thaimort.studies.srithongdee_2012.tables import recompute
from thaimort.studies.srithongdee_2012.tolerances import MODEL_2_MAPE, TOLERANCES

NEAR_TIES = "table-6-3-6-4-best-lee-carter"


@cache
def ledger(root: Path | None = None) -> tuple[Entry, ...]:
    """The 30 tables of Srithongdee (2012), each recomputed from the thesis's input data.

    ``root`` stands in for the bundled ``data`` folder.

    >>> len(ledger()), sum(entry.failed for entry in ledger())
    (30, 0)
    """
    tables, suspects = recompute(root), read(STUDY, "suspect-cells", root)
    entries = []
    for name, tolerance in TOLERANCES.items():
        left_out = suspects[suspects["file"] == f"published/{name}.csv"]
        printed = printed_cells(name, list(tables[name].index.names), left_out, root)
        note = tolerance.note
        if len(left_out):
            note = f"{note} Its cells in suspect-cells.csv are left out.".strip()
        if name == NEAR_TIES:
            entries.append(_winners(printed, tables["table-6-1-6-2-mape"]["mape_percent"], note))
        else:
            allowed = tolerance.by_cell(printed)
            entries.append(compare(STUDY, name, printed, cells(tables[name]), allowed, note=note))
    return tuple(entries)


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


def _winners(printed: pd.Series, mape: pd.Series, note: str) -> Entry:
    """Judge a printed winner by its distance from the best, since a near tie can go either way."""
    chosen = printed.droplevel("column")
    errors = mape.unstack("model")[[1, 2, 3]].reindex(chosen.index)
    of_chosen = errors.where(errors.columns.to_numpy() == chosen.to_numpy()[:, None]).max(axis=1)
    smoothed = (chosen == 2) | (errors.idxmin(axis=1) == 2)
    allowed = smoothed * chosen.index.get_level_values("sex").map(MODEL_2_MAPE).to_numpy(float)
    return compare(STUDY, NEAR_TIES, errors.min(axis=1), of_chosen, allowed, note=note)
