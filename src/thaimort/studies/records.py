"""The two records kept of every study: ledger entries and errata."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from thaimort.data.files import data_dir

Status = Literal["reproduced", "replayed", "unavailable"]
Weight = Literal["major", "moderate", "minor"]


@dataclass(frozen=True)
class Entry:
    """How one published table compares with its recomputation.

    ``table`` is its file name under ``data/<study>``. Errors are absolute, in the units of the
    file, unless the note says otherwise. Where cells differ in tolerance, this is the widest.
    """

    study: str
    table: str
    status: Status
    cells: int
    failed: int
    max_error: float | None
    tolerance: float | None
    note: str


@dataclass(frozen=True)
class Erratum:
    """What a study printed, what is right, and the size of the effect, with computed figures.

    A ``major`` one changes a conclusion, a ``moderate`` one changes results, and a ``minor`` one
    changes neither. ``where`` is the place in the study, and ``chapter`` the notebook that shows
    it, such as ``"projection/data"``.
    """

    study: str
    title: str
    weight: Weight
    where: str
    printed: str
    correct: str
    effect: str
    chapter: str


def read(study: str, name: str, root: Path | None = None) -> pd.DataFrame:
    """A bundled table, such as ``read("srithongdee-2012", "inputs/deaths")``."""
    return pd.read_csv((root or data_dir()) / study / f"{name}.csv")


def compare(
    study: str,
    table: str,
    published: pd.Series,
    computed: pd.Series,
    tolerance: float | pd.Series,
    *,
    status: Status = "reproduced",
    note: str = "",
) -> Entry:
    """Check each published cell against the computed cell with the same index.

    Empty published cells are not counted. A cell that was not computed, or has no tolerance,
    fails, so that a slip in the keys cannot pass unseen.
    """
    published = published.dropna()
    if published.empty:
        raise ValueError(f"{study} {table}: there are no published cells to compare.")
    printed = published.to_numpy(float)
    error = np.abs(_aligned(computed, published) - printed)
    allowed = _aligned(tolerance, published) if isinstance(tolerance, pd.Series) else tolerance
    # The slack is floating-point error alone: a value on a rounding tie must pass either way.
    passed = error <= allowed + 1e-12 * np.abs(printed)
    finite = error[np.isfinite(error)]
    worst = float(finite.max()) if len(finite) else None
    widest = float(np.nanmax(allowed))
    return Entry(study, table, status, len(error), int((~passed).sum()), worst, widest, note)


def unavailable(study: str, table: str, note: str) -> Entry:
    """The entry for a table that cannot be recomputed. The note says what is missing."""
    return Entry(study, table, "unavailable", 0, 0, None, None, note)


def _aligned(values: pd.Series, like: pd.Series) -> np.ndarray:
    names = list(like.index.names)
    if values.index.nlevels > 1 and None not in names and set(values.index.names) == set(names):
        values = values.reorder_levels(names)
    return values.reindex(like.index).to_numpy(float)
