"""Execute a chapter's cells. What the data cannot support is left out, with the reason.

The cells of one title are a step, as a block of ``page.attempt`` is: a ``DataError`` ends it. A
later cell that needs a variable which the step never set is left out for the same reason. An error
in the cell tagged ``prepare`` is not caught, since it means that the data cannot serve at all. A
cell tagged ``shared`` runs once for all the chapters that have it.
"""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import CodeType
from typing import Any

import pandas as pd

from thaimort import page
from thaimort.data.errors import DataError, FitWarning
from thaimort.data.output import printable
from thaimort.report.spreadsheets import Table
from thaimort.update import Prepared

MOST_CAUTIONS = 4
# The tables that the workbook spreads over the years.
WIDE = (
    "improvement_ratios",
    "annual_improvement",
    "smoothed_improvement",
    "improvement_scale",
    "insured_table",
)


@dataclass
class Run:
    """What the chapters of one site have in common.

    With ``chosen``, no chapter runs its own cells of parameters and preparation. Without it, the
    ``settings`` overwrite the parameters.
    """

    settings: Mapping[str, Any]
    chosen: Prepared | None = None
    figures: bool = True
    tables: dict[str, Table] = field(default_factory=dict)
    #: The library's warnings, for the record.
    warnings: dict[str, None] = field(default_factory=dict)
    shared: dict[str, dict[str, Any]] = field(default_factory=dict)


class Notebook:
    """One chapter's variables, and what its cells have said. It is a ``page.Collector``."""

    def __init__(self, run: Run) -> None:
        self.run, self.variables = run, {"__name__": "__main__", **run.settings}
        self.conclusions: list[str] = []
        self.cautions: dict[str, None] = {}
        self.left_out: list[tuple[str, str]] = []
        self._shown: list[str] = []
        # Why each step was left out, and each variable was never set.
        self._failed: dict[str, str] = {}
        self._missing: dict[str, str] = {}

    def wants_figures(self) -> bool:
        return self.run.figures

    def html(self, markup: str) -> None:
        self._shown.append(f'<div class="mathjax_ignore">{printable(markup)}</div>')

    def download(self, frame: pd.DataFrame, filename: str, description: str) -> str:
        name = filename.removesuffix(".csv")
        self.run.tables[name] = Table(frame, description, name in WIDE)
        return filename

    def conclusion(self, text: str) -> None:
        self.conclusions.append(text)

    def leave_out(self, step: str, reason: str) -> None:
        if (step, reason) not in self.left_out:
            self.left_out.append((step, reason))

    def execute(self, source: str, step: str, tags: list[str], place: str) -> list[str]:
        """Run a cell, whose title is ``step``, and return what it shows."""
        self._shown, chosen = [], self.run.chosen
        if chosen and "prepare" in tags:
            self.variables |= {"chosen": chosen, "data": chosen.data, "closure": chosen.closure}
        elif source in self.run.shared:
            self.variables |= self.run.shared[source]
        elif not (chosen and "parameters" in tags):
            code, before = compile(source, place, "exec"), dict(self.variables)
            with page.collecting(self), cautions_shown(step) as cautions:
                if "prepare" in tags or "parameters" in tags:
                    exec(code, self.variables)
                elif self._attempt(code, step) and "shared" in tags:
                    self.run.shared[source] = {
                        name: value
                        for name, value in self.variables.items()
                        if name not in before or value is not before[name]
                    }
            self.cautions |= cautions
            self.run.warnings |= cautions
        if "parameters" in tags:
            self.variables |= self.run.settings
        return self._shown

    def _attempt(self, code: CodeType, step: str) -> bool:
        earlier = len(self.left_out)
        with page.attempt(step or "one step") as outcome:
            if step in self._failed:
                raise DataError(self._failed[step])
            try:
                exec(code, self.variables)
            except NameError as error:
                if error.name not in self._missing:
                    raise
                raise DataError(self._missing[error.name]) from None
        if outcome.reason and step:
            self._failed[step] = outcome.reason
        if outcome.reason or len(self.left_out) > earlier:
            reason = outcome.reason or self.left_out[-1][1]
            self._missing = dict.fromkeys(code.co_names, reason) | self._missing
        return not outcome.reason


@contextmanager
def cautions_shown(step: str) -> Iterator[dict[str, None]]:
    """Put a block's warnings on the page. The library's own are also left in the dict."""
    ours, others = dict[str, None](), dict[str, None]()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        yield ours
    for w in caught:
        if issubclass(w.category, FitWarning):
            ours[str(w.message)] = None
        elif issubclass(w.category, RuntimeWarning):
            others["Some values were too large or too small to compute."] = None
        elif "missing from font" in str(w.message) or "does not support" in str(w.message):
            others["The figure's font lacks some letters of a label."] = None
        else:
            warnings.warn_explicit(w.message, w.category, w.filename, w.lineno)
    if listed := [*ours, *others]:
        more = len(listed) - MOST_CAUTIONS
        listed = listed[:MOST_CAUTIONS] + [f"record.json has {more} more."] * (more > 0)
        page.note(f"Caution: {step}." if step else "Caution.", " ".join(listed), page.CAUTION)
