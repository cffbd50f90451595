"""A chapter's lines of the ledger and of the errata, laid out for the page."""

import re
from html import escape

import pandas as pd

from thaimort import page, studies
from thaimort.studies.records import headline

__all__ = ["show_errata", "show_ledger"]

# For each kind of erratum: its name on the page, and the headings of its two sides.
ERRATUM_KINDS = {
    "slip": ("a slip", "Printed", "Right"),
    "choice": ("a choice", "The study's choice", "What we would do"),
    "data": ("a limit of the data", "The limit", "What can be done"),
}


def show_ledger(study: str, *tables: str) -> None:
    """Sum up, in a sentence, the entries whose table names start with any of ``tables``.

    With no ``tables``, list all of the study's entries, with their notes.
    """
    entries = studies.ledger(study, tables=tables or "")
    entries["table"] = entries["table"].map(_in_words)
    if not tables:
        _list(study, entries)
        return
    labels = entries["table"].str.split(":").str[0]
    numbered = labels.str.contains(r"^[A-Z]").all() and labels.nunique() <= 4
    text = f"The study's {'; '.join(labels.unique())}. " if numbered else ""
    text += headline(entries) if entries["cells"].any() else "We cannot recompute these results."
    if len(wrong := labels[entries["result"].isin(["does not match", "FAILED"])].unique()):
        text += f" The main figures do not match in {'; '.join(wrong)}."
    link = page.link(f"notebooks/reference/ledger#ledger-{study}", "The ledger")
    page.html(f'<p class="book-caption">{escape(text)} {link} has the details.</p>', text)


def show_errata(study: str, chapter: str | None = None) -> None:
    """Show a study's errata: all, or those of one chapter."""
    found = studies.errata(study)
    if chapter is not None:
        found = found[found["chapter"] == chapter]
    if found.empty:
        page.say(f"No erratum of {study} belongs to {chapter}.")
        return
    heading = '<p class="book-caption">From the errata; open a line to read it.</p>'
    items = "".join(erratum_html(row) for _, row in found.iterrows())
    page.html(heading + items, "\n".join(found["title"]))


def erratum_html(erratum: pd.Series, link: str = "") -> str:
    """One erratum, folded under its title. ``link`` is HTML that leads to its chapter."""
    text = erratum.map(escape)
    kind, theirs, ours = ERRATUM_KINDS[erratum["kind"]]
    seen = f"<p><b>The study notes this</b>: {text['disclosed']}</p>" if text["disclosed"] else ""
    return (
        f'<details class="book-notes"><summary>{text["title"]} ({kind}, {text["weight"]})</summary>'
        f"{seen}<p><b>{theirs}</b> ({text['where']}): {text['printed']}</p>"
        f"<p><b>{ours}</b>: {text['correct']}</p><p><b>Effect</b>: {text['effect']}</p>"
        f"{link}</details>"
    )


def _list(study: str, entries: pd.DataFrame) -> None:
    lines = pd.DataFrame(
        {
            "in the study": entries["table"],
            "result": entries["result"] + entries["status"].map(" ({})".format),
            "to rounding": entries["within_rounding"],
            "more loosely": entries["cells"] - entries["failed"] - entries["within_rounding"],
            "not matched": entries["missed"] + entries["failed"],
            "left out": entries["not_counted"] - entries["missed"],
            "largest error": entries["max_error"].astype(float),
            "tolerance": entries["tolerance"].astype(float),
        }
    )
    formats = dict.fromkeys(lines.columns[2:6], ",") | dict.fromkeys(lines.columns[6:], ".2g")
    page.html(f'<span id="ledger-{escape(study)}"></span>', "")
    page.table(lines, headline(entries), formats=formats, index=False)
    noted = entries[entries["note"] != ""].groupby("note", sort=False)["table"].agg("; ".join)
    if len(noted):
        items = "".join(
            f"<li><b>{escape(names)}</b>: {escape(note)}</li>" for note, names in noted.items()
        )
        summary = "<summary>Notes on these entries</summary>"
        page.html(f'<details class="book-notes">{summary}<ul>{items}</ul></details>', "Notes")


def _in_words(name: str) -> str:
    """A file name such as ``table-4-2-4-3-lee-carter-bx``, as the study numbers it."""
    found = re.fullmatch(r"(table|figure|section|appendix)((?:-(?:to|[a-z]?\d*))+)(-\w.*)?", name)
    if found is None:
        return name.replace("-", " ")
    kind, number, subject = found.groups("")
    number = re.sub(r"(\w+)-(\d+)", r"\1.\2", number[1:].replace("-to-", " to "))
    label = f"{kind.title()} {number.upper().replace('TO', 'to').replace('-', ', ')}"
    return f"{label}:{subject.replace('-', ' ')}" if subject else label
