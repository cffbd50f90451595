"""What a notebook puts on the page: captioned figures, tables, downloads and computed sentences.

Each is plain HTML, so it looks the same in the book and in JupyterLab. All text is escaped.
"""

import base64
import io
import json
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import Any, Protocol

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from thaimort.data import output
from thaimort.data.errors import DataError, FitWarning

__all__ = [
    "answer",
    "attempt",
    "bullets",
    "check",
    "download",
    "figure",
    "say",
    "show_warnings",
    "table",
]

DPI = 140
LEFT_OUT, CAUTION = "report-left-out", "report-caution"


class Collector(Protocol):
    """What takes the page's place while a chapter runs outside a notebook."""

    def wants_figures(self) -> bool: ...

    def html(self, markup: str) -> None: ...

    def download(self, frame: pd.DataFrame, filename: str, description: str) -> str:
        """Keep the table, and return the address at which it will be found."""

    def conclusion(self, text: str) -> None: ...

    def leave_out(self, step: str, reason: str) -> None: ...


_COLLECTOR = ContextVar[Collector | None]("collector", default=None)


@contextmanager
def collecting(collector: Collector) -> Iterator[None]:
    """Hand everything that would be shown to ``collector``."""
    token = _COLLECTOR.set(collector)
    try:
        yield
    finally:
        _COLLECTOR.reset(token)


def figure(fig: Figure, caption: str, *, alt: str) -> None:
    """Show a figure and close it. The caption says what to see, and ``alt`` what is drawn."""
    if (collector := _COLLECTOR.get()) and not collector.wants_figures():
        return plt.close(fig)
    image = io.BytesIO()
    fig.savefig(image, format="png", dpi=DPI, facecolor="white")
    plt.close(fig)
    html(
        f'<figure class="book-figure"><img src="{_embed("image/png", image.getvalue())}" '
        f'alt="{escape(alt)}" width="{fig.get_figwidth() * 100:.0f}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>",
        caption,
    )


def table(
    frame: pd.DataFrame | pd.Series,
    caption: str = "",
    *,
    formats: str | Mapping[Any, str] = ",.4g",
    index: bool = True,
    links: Mapping[str, str] | None = None,
) -> None:
    """Show a table. ``formats`` is a format specification for every float, or one by column.

    ``links`` leads from a cell's text to a page, such as ``"notebooks/update/fit#summary"``.
    """
    frame = pd.DataFrame(frame)
    default = formats if isinstance(formats, str) else ",.4g"
    chosen = {} if isinstance(formats, str) else formats

    def text(value: Any, column: Any) -> str:
        if pd.isna(value):
            return ""
        if isinstance(value, str) or not (column in chosen or pd.api.types.is_float(value)):
            return str(value)
        whole = column not in chosen and default == ",.4g" and abs(value) >= 9999.5
        return format(value, ",.0f" if whole else chosen.get(column, default))

    shown = pd.DataFrame(
        {i: [text(v, name) for v in column] for i, (name, column) in enumerate(frame.items())},
        index=frame.index,
    ).set_axis(frame.columns, axis=1)
    worded = [any(isinstance(value, str) for value in column) for _, column in frame.items()]
    heading = f'<p class="book-caption">{escape(caption)}</p>' if caption else ""
    markup = _table_markup(shown, worded, index, links or {})
    html(f'{heading}<div class="book-table">{markup}</div>', shown.to_string(index=index))


def download(frame: pd.DataFrame, filename: str, description: str) -> None:
    """Offer the columns of a tidy frame as a CSV file."""
    if collector := _COLLECTOR.get():
        address = collector.download(frame, filename, description)
    else:
        address = _embed("text/csv", output.csv(frame))
    html(
        f'<p>Download <a href="{escape(address)}" download="{escape(filename)}">'
        f"{escape(filename)}</a> ({len(frame):,} rows): {escape(description)}</p>",
        f"{filename}: {description}",
    )


def say(text: str) -> None:
    """Show a computed paragraph, for conclusions that depend on the data."""
    if collector := _COLLECTOR.get():
        collector.conclusion(text)
    html(f"<p>{escape(text)}</p>", text)


def bullets(items: Iterable[str]) -> None:
    """Show computed sentences as a list."""
    if listed := list(items):
        markup = "".join(f"<li>{escape(item)}</li>" for item in listed)
        html(f"<ul>{markup}</ul>", "\n".join(f"- {item}" for item in listed))


@dataclass
class _Outcome:
    reason: str = ""


@contextmanager
def attempt(step: str, *, quiet: bool = False) -> Iterator[_Outcome]:
    """A step that the data may not support. If so it is left out, and the chapter goes on.

    The page gives the reason, unless ``quiet``. So does the ``reason`` of what ``with`` returns,
    which is empty if the step was done. Any error that is not the data's is raised as usual.

    >>> with attempt("the fit", quiet=True) as step:
    ...     raise DataError("There are no deaths.")
    >>> step.reason
    'There are no deaths.'
    """
    outcome, figures = _Outcome(), set(plt.get_fignums())
    try:
        yield outcome
    except DataError as error:
        outcome.reason = str(error)
    except np.linalg.LinAlgError as error:
        outcome.reason = f"Its equations have no single solution on this data ({error})."
    if not outcome.reason:
        return
    for unfinished in set(plt.get_fignums()) - figures:
        plt.close(unfinished)
    if not quiet:
        note(f"Left out: {step}.", outcome.reason, LEFT_OUT)
        if collector := _COLLECTOR.get():
            collector.leave_out(step, outcome.reason)


def note(heading: str, text: str, kind: str) -> None:
    """Show a remark that is set apart, as ``LEFT_OUT`` or as a ``CAUTION``."""
    markup = f'<p class="{kind}"><strong>{escape(heading)}</strong> {escape(text)}</p>'
    html(markup, f"{heading} {text}")


def show_warnings() -> None:
    """From here on, show each ``FitWarning`` on the page as a caution, and not as an error."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, FitWarning):
            note("Caution.", str(message), CAUTION)
        else:
            usual(message, category, *where, **more)

    warnings.showwarning = show


def answer(name: str, value: Any, *, tolerance: float = 0.001) -> None:
    """Record the answer to an exercise, which the student is to put in the variable ``name``.

    It shows nothing. The book turns it into a ``check`` in the student's copy of the notebook.
    ``tolerance`` is relative.
    """
    record = json.dumps([np.ravel(value).astype(float).tolist(), tolerance], allow_nan=False)
    key = base64.b64encode(record.encode()).decode()
    html(f'<span data-answer="{escape(name)}" data-key="{key}"></span>', "")


def check(name: str, variables: Mapping[str, Any], key: str) -> None:
    """Tell a student whether the variable ``name`` holds the answer that ``key`` encodes."""
    right, tolerance = json.loads(base64.b64decode(key))
    if name not in variables:
        return say(f"No answer yet: put yours in the variable {name}, and run this cell again.")
    try:
        given = np.ravel(variables[name]).astype(float)
    except (TypeError, ValueError):
        return say(f"Not yet: {name} should hold numbers.")
    if len(given) != len(right):
        return say(f"Not yet: {name} should hold {len(right)} number(s), and holds {len(given)}.")
    wrong = ~np.isclose(given, right, rtol=tolerance, atol=1e-9)
    if not wrong.any():
        return say(f"Right: {name} is within {100 * tolerance:g}% of our answer.")
    if len(right) > 1:
        return say(f"Not yet: {wrong.sum()} of the {len(right)} numbers in {name} are wrong.")
    fault = "too high" if given > right else "too low" if given < right else "not a number"
    say(f"Not yet: {name} is {fault}.")


def link(target: str, text: str) -> str:
    """Markup that the book or a report turns into a link to one of its pages, if it has it."""
    return f'<span data-page="{escape(target)}">{escape(text)}</span>'


def _table_markup(
    shown: pd.DataFrame, worded: list[bool], index: bool, links: Mapping[str, str]
) -> str:
    """Words to the left and numbers to the right, under one header row for each column level."""

    def cell(tag: str, value: Any, align: str, span: int = 1) -> str:
        content = "" if value is None else escape(str(value))
        content = link(links[value], value) if value in links else content
        wide = f' colspan="{span}"' if span > 1 else ""
        return f'<{tag}{wide} style="text-align: {align}">{content}</{tag}>'

    sides = ["left" if words else "right" for words in worded]
    nested = shown.index.nlevels > 1
    keys = [(key if nested else (key,)) if index else () for key in shown.index]
    names, columns, head = list(shown.index.names) if index else [], shown.columns, []
    for level in range(columns.nlevels - 1):
        groups = groupby(columns, key=lambda label: label[: level + 1])
        spans = [cell("th", label[-1], "center", len(list(run))) for label, run in groups]
        head.append([cell("th", None, "left")] * len(names) + spans)
    if names and columns.names[-1]:
        names[-1] = " / ".join(str(name) for name in (names[-1], columns.names[-1]) if name)
    labels = zip(columns.get_level_values(-1), sides, strict=True)
    head.append([cell("th", n, "left") for n in names] + [cell("th", *pair) for pair in labels])
    body = [
        [cell("th", key, "left") for key in row_keys]
        + [cell("td", *pair) for pair in zip(row, sides, strict=True)]
        for row_keys, row in zip(keys, shown.to_numpy(), strict=True)
    ]
    top, rest = ("".join(f"<tr>{''.join(row)}</tr>" for row in rows) for rows in (head, body))
    return f'<table class="dataframe"><thead>{top}</thead><tbody>{rest}</tbody></table>'


def _embed(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def html(markup: str, plain: str) -> None:
    """Show markup whose text the caller has escaped, or ``plain`` where HTML cannot be shown."""
    if collector := _COLLECTOR.get():
        return collector.html(markup)
    from IPython.display import display  # only a notebook has, or needs, IPython

    # The two classes keep MathJax from reading a dollar sign or a backslash in a label as maths.
    wrapped = f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'
    display({"text/html": wrapped, "text/plain": plain}, raw=True)
