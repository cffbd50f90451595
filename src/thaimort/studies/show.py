"""A chapter's lines of the ledger and of the errata, laid out for the page."""

import re
from html import escape

import pandas as pd

from thaimort import page, studies

__all__ = ["show_errata", "show_ledger"]


def show_ledger(study: str, *tables: str) -> None:
    """Show the entries whose table names start with any of ``tables``, or all of the study's."""
    entries = studies.ledger(study, tables=tables or "")
    entries["table"] = entries["table"].map(_in_words)
    entries[["cells", "failed"]] = entries[["cells", "failed"]].where(entries["cells"] > 0)
    headings = {"table": "in the study", "max_error": "largest error"}
    lines = entries.drop(columns=["study", "note"]).rename(columns=headings)
    formats = {"cells": ",.0f", "failed": ",.0f", "largest error": ".2g", "tolerance": ".2g"}
    page.table(
        lines,
        "From the ledger: printed cells against our recomputation.",
        formats=formats,
        index=False,
    )
    noted = entries[entries["note"] != ""].groupby("note", sort=False)["table"].agg("; ".join)
    if len(noted):
        items = "".join(
            f"<li><b>{escape(names)}</b>: {escape(note)}</li>" for note, names in noted.items()
        )
        summary = "<summary>Notes on these entries</summary>"
        page.html(f'<details class="book-notes">{summary}<ul>{items}</ul></details>', "Notes")


def show_errata(study: str, chapter: str | None = None) -> None:
    """Show a study's errata: all, or those of one chapter."""
    found = studies.errata(study)
    if chapter is not None:
        found = found[found["chapter"] == chapter]
    if found.empty:
        raise ValueError(f"{study} has no errata with chapter {chapter!r}.")
    heading = '<p class="book-caption">From the errata; open a line to read it.</p>'
    items = "".join(erratum_html(row) for _, row in found.iterrows())
    page.html(heading + items, "\n".join(found["title"]))


def erratum_html(erratum: pd.Series, link: str = "") -> str:
    """One erratum, folded under its title. ``link`` is HTML that leads to its chapter."""
    text = erratum.map(escape)
    return (
        f'<details class="book-notes"><summary>{text["title"]} ({text["weight"]})</summary>'
        f"<p><b>Printed</b> in the study ({text['where']}): {text['printed']}</p>"
        f"<p><b>Right</b>: {text['correct']}</p><p><b>Effect</b>: {text['effect']}</p>"
        f"{link}</details>"
    )


def _in_words(name: str) -> str:
    """A file name such as ``table-4-2-4-3-lee-carter-bx``, as the study numbers it."""
    found = re.fullmatch(r"(table|figure|section|appendix)((?:-(?:to|[a-z]?\d*))+)(-\w.*)?", name)
    if found is None:
        return name.replace("-", " ")
    kind, number, subject = found.groups("")
    number = re.sub(r"(\w+)-(\d+)", r"\1.\2", number[1:].replace("-to-", " to "))
    label = f"{kind.title()} {number.upper().replace('TO', 'to').replace('-', ', ')}"
    return f"{label}:{subject.replace('-', ' ')}" if subject else label
