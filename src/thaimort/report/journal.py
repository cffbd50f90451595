"""What the chapters say and offer as they run, kept so that a report can gather it."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from thaimort import page
from thaimort.data.errors import DataError, FitWarning
from thaimort.report.spreadsheets import Table, inert, printable

LEFT_OUT = "report-left-out"
MOST_CAUTIONS = 2


@dataclass(eq=False, repr=False)
class Journal:
    """The tables offered, conclusions drawn and steps left out so far."""

    _tables: dict[str, Table] = field(default_factory=dict, init=False)
    _conclusions: list[str] = field(default_factory=list, init=False)
    _left_out: list[tuple[str, str]] = field(default_factory=list, init=False)
    _last_reason: str = field(default="", init=False)

    @contextmanager
    def step(self, what: str) -> Iterator[None]:
        """Run a block. If the data cannot support it, say why on the page and go on.

        Any ``FitWarning`` from the block is put on the page too.
        """
        figures = set(plt.get_fignums())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            warnings.simplefilter("always", RuntimeWarning)
            try:
                yield
            except (DataError, np.linalg.LinAlgError) as error:
                for number in set(plt.get_fignums()) - figures:
                    plt.close(number)
                # The step is named already, and a back-test's origin is of no use to a reader.
                reason = re.sub(r"^[^:]*, to \d{4}: ", "", str(error))
                reason = re.sub(rf"^{re.escape(what)}(?= (has|needs) )", "It", reason)
                said = "The reason is the same." if reason == self._last_reason else reason
                self._left_out.append((what, reason))
                self._last_reason = reason
                _note(f"Left out: {what}.", said, LEFT_OUT)
        cautions: dict[str, None] = {}
        for w in caught:
            if issubclass(w.category, FitWarning):
                cautions[str(w.message)] = None
            elif issubclass(w.category, RuntimeWarning):
                cautions["Some values were too large or too small to compute."] = None
            elif "missing from font" in str(w.message) or "does not support" in str(w.message):
                cautions["The figure's font lacks some letters of a label."] = None
            else:
                warnings.warn_explicit(w.message, w.category, w.filename, w.lineno)
        if cautions:
            more = len(cautions) - MOST_CAUTIONS
            listed = [*cautions][:MOST_CAUTIONS] + [f"Further warnings: {more}."] * (more > 0)
            _note(f"Caution: {what}.", " ".join(listed), "report-caution")

    def require(self, condition: object, reason: str) -> None:
        """Leave the current step, for this reason, unless the condition holds."""
        if not condition:
            raise DataError(reason)

    def conclude(self, text: str) -> None:
        """Show a computed conclusion, which a report repeats on its first page."""
        self._conclusions.append(text)
        page.say(text)

    def bullets(self, items: Iterable[str]) -> None:
        """Show computed sentences as a list."""
        listed = [printable(item) for item in items]
        markup = "".join(f"<li>{escape(item)}</li>" for item in listed)
        if listed:
            page.html(f"<ul>{markup}</ul>", "\n".join(f"- {item}" for item in listed))

    def offer(
        self, frame: pd.DataFrame, name: str, description: str, *, wide: bool = False
    ) -> None:
        """Offer a tidy frame as ``name.csv``. A report also puts it in the workbook.

        There, ``wide`` spreads the last column over the years.
        """
        self._tables[name] = Table(frame, description, wide)
        page.download(inert(frame), f"{name}.csv", description)


def _note(heading: str, text: str, kind: str) -> None:
    markup = f'<p class="{kind}"><strong>{escape(heading)}</strong> {escape(text)}</p>'
    page.html(markup, f"{heading} {text}")
