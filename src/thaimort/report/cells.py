"""Execute a chapter's cells. What the data cannot support is left out, with the reason.

A ``DataError`` ends its cell, and later cells that need a name from it are left out for the same
reason. A line such as ``fits["APC"] = ...`` is left out alone. A cell tagged ``shared`` runs once
for all the chapters that have it, and the one tagged ``prepare`` has been run already.
"""

import ast
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from thaimort import page
from thaimort.data.errors import DataError, FitWarning
from thaimort.report.spreadsheets import Table, printable
from thaimort.update import Prepared

LEFT_OUT, CAUTION = "report-left-out", "report-caution"
FAILURES = (DataError, np.linalg.LinAlgError)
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
    """What the chapters of one report have in common."""

    settings: Mapping[str, Any]
    chosen: Prepared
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
        self._missing: dict[str, str] = {}

    def html(self, markup: str) -> None:
        self._shown.append(f'<div class="mathjax_ignore">{printable(markup)}</div>')

    def download(self, frame: pd.DataFrame, filename: str, description: str) -> str:
        name = filename.removesuffix(".csv")
        self.run.tables[name] = Table(frame, description, name in WIDE)
        return filename

    def conclusion(self, text: str) -> None:
        self.conclusions.append(text)

    def leave_out(self, step: str, reason: str) -> None:
        self.left_out.append((step, reason))

    def execute(self, source: str, step: str, tags: list[str], place: str) -> list[str]:
        """Run a cell, whose title is ``step``, and return what it shows."""
        self._shown, chosen = [], self.run.chosen
        if "prepare" in tags:
            self.variables |= {"chosen": chosen, "data": chosen.data, "closure": chosen.closure}
        elif source in self.run.shared:
            self.variables |= self.run.shared[source]
        else:
            statements = ast.parse(source, place).body
            with page.collecting(self), cautions_shown(step) as cautions:
                finished = self._execute(statements, step, place)
            self.cautions |= cautions
            self.run.warnings |= cautions
            if finished and "shared" in tags:
                made = _assigned(statements) & self.variables.keys()
                self.run.shared[source] = {name: self.variables[name] for name in made}
        return self._shown

    def _execute(self, statements: list[ast.stmt], step: str, place: str) -> bool:
        for i, statement in enumerate(statements):
            entry = _entry(statement)
            try:
                exec(compile(ast.Module([statement], []), place, "exec"), self.variables)
                continue
            except FAILURES as error:
                reason = reason_for(entry or step, error)
                if entry:
                    self._leave_out(entry, reason)
                    continue
            except NameError as error:
                if error.name not in self._missing:
                    raise
                reason = self._missing[error.name]
            self._leave_out(step, reason)
            for name in _assigned(statements[i:]):
                self.variables.pop(name, None)
                self._missing[name] = reason
            return False
        return True

    def _leave_out(self, step: str, reason: str) -> None:
        repeated = bool(self.left_out) and self.left_out[-1][1] == reason
        if (step, reason) not in self.left_out:
            self.left_out.append((step, reason))
            note(f"Left out: {step}.", "The reason is the same." if repeated else reason)


def reason_for(step: str, error: Exception) -> str:
    """The step is named already, and a back-test's origin is of no use to a reader."""
    reason = re.sub(r"^[^:]*, to \d{4}: ", "", str(error))
    return re.sub(rf"^([^:]*: )?{re.escape(step)}(?= (has|needs) )", "It", reason)


def note(heading: str, text: str, kind: str = LEFT_OUT) -> None:
    markup = f'<p class="{kind}"><strong>{escape(heading)}</strong> {escape(text)}</p>'
    page.html(markup, f"{heading} {text}")


@contextmanager
def cautions_shown(step: str) -> Iterator[dict[str, None]]:
    """Put a block's warnings on the page, and close any figure that it leaves open."""
    figures, doubts, faults = set(plt.get_fignums()), dict[str, None](), dict[str, None]()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        yield doubts
    for number in set(plt.get_fignums()) - figures:
        plt.close(number)
    for w in caught:
        if issubclass(w.category, FitWarning):
            doubts[str(w.message)] = None
        elif issubclass(w.category, RuntimeWarning):
            faults["Some values were too large or too small to compute."] = None
        elif "missing from font" in str(w.message) or "does not support" in str(w.message):
            faults["The figure's font lacks some letters of a label."] = None
        else:
            warnings.warn_explicit(w.message, w.category, w.filename, w.lineno)
    if listed := [*doubts, *faults]:
        more = len(listed) - MOST_CAUTIONS
        listed = listed[:MOST_CAUTIONS] + [f"Further warnings: {more}."] * (more > 0)
        note(f"Caution: {step}.", " ".join(listed), CAUTION)


def _entry(statement: ast.stmt) -> str:
    """The key of a line that fills one entry of a dict."""
    match statement:
        case ast.Assign([ast.Subscript(slice=ast.Constant(str(key)))], ast.Call()):
            return key
    return ""


def _assigned(statements: list[ast.stmt]) -> set[str]:
    """The variables that these statements set."""
    names, nodes = set(), list[ast.AST](statements)
    while nodes:
        node = nodes.pop()
        if isinstance(node, ast.FunctionDef):
            names.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            names.add(node.id)
        elif not isinstance(node, ast.comprehension):
            nodes += ast.iter_child_nodes(node)
    return names
