"""The two records kept of every study: ledger entries and errata."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from thaimort.data.files import data_dir, read_toml

__all__ = ["headline", "read", "tally"]

Status = Literal["reproduced", "replayed", "unavailable"]
Result = Literal[
    "matches", "matches loosely", "matches in part", "does not match", "not checked", "FAILED"
]
Weight = Literal["major", "moderate", "minor"]
Kind = Literal["slip", "choice", "data"]
Figures = Mapping[str, Any]


@dataclass(frozen=True)
class Entry:
    """How one published table compares with its recomputation.

    ``table`` is its file name under ``data/<study>``. ``status`` says what it was recomputed from,
    and ``result`` how that came out. Every printed result is in ``cells`` or in ``not_counted``.
    Of the ``cells``, ``within_rounding`` match to the printed rounding, ``failed`` are outside the
    tolerance, and the rest match more loosely. Of those not counted, ``missed`` were recomputed
    and are known not to match; the rest could not be checked.

    Errors are those of the counted cells: absolute, and in the units of the file, unless the note
    says otherwise. Where cells differ in tolerance, this is the widest.
    """

    study: str
    table: str
    status: Status
    cells: int
    failed: int
    max_error: float | None
    tolerance: float | None
    note: str
    within_rounding: int
    not_counted: int
    missed: int
    result: Result


@dataclass(frozen=True)
class Erratum:
    """A place where we differ from a study, with its effect in computed figures.

    A ``slip`` is an error: ``printed`` is what the study has, and ``correct`` what is right. For a
    ``choice`` they are what the study chose, and what we would do. For ``data`` they are the limit
    of the source, and what can be done about it. ``disclosed`` says what the author wrote of the
    matter, and in which section; it is empty if we found nothing.

    A ``major`` one changes a conclusion or a main result, a ``moderate`` one changes other results,
    and a ``minor`` one neither. ``where`` is the place in the study, and ``chapter`` the notebook
    that shows it, such as ``"projection/data"``.
    """

    study: str
    title: str
    weight: Weight
    where: str
    printed: str
    correct: str
    effect: str
    chapter: str
    kind: Kind
    disclosed: str = ""


def read(study: str, name: str, root: Path | None = None) -> pd.DataFrame:
    """A bundled table, such as ``read("srithongdee-2012", "inputs/deaths")``."""
    return pd.read_csv((root or data_dir()) / study / f"{name}.csv")


def worded(study: str, figures: Mapping[str, Figures]) -> tuple[Erratum, ...]:
    """The study's ``errata.toml``, in order. ``figures`` fills the braces of each chapter."""
    return tuple(
        Erratum(study, chapter=name, **{k: v.format_map(figures[name]) for k, v in fields.items()})
        for name, errata in read_toml(f"{study}/errata").items()
        for fields in errata
    )


def limits(study: str) -> dict[str, dict[str, Any]]:
    """The sections of the study's ``tolerances.toml``, with its ``reasons`` put into each note."""
    sections = read_toml(f"{study}/tolerances")
    reasons = sections.pop("reasons")
    return {
        name: fields | {"note": fields.get("note", "").format_map(reasons)}
        for name, fields in sections.items()
    }


def compare(
    study: str,
    table: str,
    published: pd.Series,
    computed: pd.Series,
    tolerance: float | pd.Series,
    *,
    rounding: float | pd.Series,
    status: Status = "reproduced",
    note: str = "",
    misses: Iterable[Hashable] = (),
    main: Iterable[Hashable] = (),
    left_out: int = 0,
) -> Entry:
    """Check each published cell against the computed cell with the same index.

    ``rounding`` is half a unit of the last printed digit. ``misses`` labels the cells that are
    known not to match, and ``main`` those that the table exists to give: if one of these misses,
    or most cells do, the table does not match. ``left_out`` counts printed results that are not
    in ``published``. Empty cells hold no result. A cell that was not computed, or has no
    tolerance, fails, so that a slip in the keys cannot pass unseen.
    """
    published = published.dropna()
    if published.empty:
        raise ValueError(f"{study} {table}: there are no published cells to compare.")
    printed = published.to_numpy(float)
    # The slack is floating-point error alone: a value on a rounding tie must pass either way.
    error, slack = np.abs(_aligned(computed, published) - printed), 1e-12 * np.abs(printed)
    allowed = _aligned(tolerance, published)
    passed = error <= allowed + slack
    missed = _among(misses, published) & ~passed & np.isfinite(error)
    exact = passed & (error <= _aligned(rounding, published) + slack)
    failed, finite = ~passed & ~missed, error[~missed & np.isfinite(error)]

    result: Result = "matches" if exact.all() else "matches loosely"
    if failed.any():
        result = "FAILED"
    elif (missed & _among(main, published)).any() or missed.mean() >= 0.5:
        result = "does not match"
    elif missed.any() or left_out:
        result = "matches in part"
    return Entry(
        study,
        table,
        status,
        cells=int((~missed).sum()),
        failed=int(failed.sum()),
        max_error=float(finite.max()) if len(finite) else None,
        tolerance=float(np.nanmax(allowed)),
        note=note,
        within_rounding=int(exact.sum()),
        not_counted=int(missed.sum()) + int(left_out),
        missed=int(missed.sum()),
        result=result,
    )


def unavailable(study: str, table: str, note: str, *, left_out: int) -> Entry:
    """The entry for a table of ``left_out`` results that cannot be recomputed, and why not."""
    return Entry(
        study, table, "unavailable", 0, 0, None, None, note, 0, int(left_out), 0, "not checked"
    )


def tally(ledger: pd.DataFrame) -> pd.Series:
    """The three figures of every headline, which add up to all the printed results."""
    total = ledger[["cells", "failed", "within_rounding", "not_counted"]].sum()
    return pd.Series(
        {
            "to the printed rounding": total["within_rounding"],
            "more loosely": total["cells"] - total["failed"] - total["within_rounding"],
            "not matched or left out": total["failed"] + total["not_counted"],
        }
    )


def headline(ledger: pd.DataFrame) -> str:
    """The tally as a sentence."""
    exact, loose, rest = tally(ledger)
    wrong = ledger["missed"].sum() + ledger["failed"].sum()
    split = f" ({wrong:,} not matched, {rest - wrong:,} left out)"
    parts = split if rest else " not matched or left out"
    return (
        f"Of {exact + loose + rest:,} printed results, we match {exact:,} to the printed rounding "
        f"and {loose:,} more loosely, which leaves {rest:,}{parts}."
    )


def _among(labels: Iterable[Hashable], published: pd.Series) -> np.ndarray:
    labels = list(labels)
    if unknown := [label for label in labels if label not in published.index]:
        raise ValueError(f"No published cell is labelled {unknown[0]!r}.")
    return published.index.isin(labels) if labels else np.zeros(len(published), bool)


def _aligned(values: float | pd.Series, like: pd.Series) -> np.ndarray:
    if not isinstance(values, pd.Series):
        return np.full(len(like), values)
    names = list(like.index.names)
    if values.index.nlevels > 1 and None not in names and set(values.index.names) == set(names):
        values = values.reorder_levels(names)
    return values.reindex(like.index).to_numpy(float)
