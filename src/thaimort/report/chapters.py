"""Run the book's chapters on a user's data, and keep what they put on the page.

A chapter's cell tagged ``parameters`` gives way to the user's settings. Cells tagged ``book-only``,
and everything from the exercises on, are left out. The text is rendered before any result is joined
to it, so nothing from the user's file is ever read as Markdown.
"""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from pathlib import Path

import jupytext
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from thaimort.page import LEFT_OUT
from thaimort.report.cells import Notebook, Run

# The report's chapters in the order run, and the progress shown for each. The first page comes
# last, so that a warning appears in the chapter that it belongs to.
CHAPTERS = {
    "check": "Checking the data",
    "changes": "Finding what changed",
    "fit": "Fitting the models",
    "compare": "Comparing their forecasts",
    "project": "Projecting the rates",
    "old_ages": "Closing the old ages",
    "annuities": "Valuing scales and annuities",
    "regions": "Comparing regions and sexes",
    "index": "Gathering the headlines",
}
DOC_LINK = re.compile(r"\{doc\}`([^`<]+?)\s*<([^`>]+)>`")
MYST = re.compile(r"\{[\w:-]+\}`[^`]*`|```\{[\w:-]+\}")
MARKDOWN = (
    MarkdownIt("commonmark", {"html": False})
    .enable("table")
    .use(
        dollarmath_plugin,
        renderer=lambda tex, how: (r"\[{}\]" if how["display_mode"] else r"\({}\)").format(
            tex.replace("&", "&amp;").replace("<", "&lt;")
        ),
    )
)


@dataclass
class Section:
    """A heading, and under it prose and results in order, all as HTML."""

    heading: str
    blocks: list[str] = field(default_factory=list)
    results: list[str] = field(default_factory=list)
    slot: str = ""

    @property
    def left_out(self) -> bool:
        return bool(self.results) and all(f'class="{LEFT_OUT}"' in r for r in self.results)


@dataclass
class Chapter:
    """A chapter that has been run."""

    name: str
    sections: list[Section]
    conclusions: list[str]
    left_out: list[tuple[str, str]]
    cautions: list[str]

    @property
    def title(self) -> str:
        return self.sections[0].heading

    @property
    def empty(self) -> bool:
        """Whether the data supported none of it."""
        return all(section.left_out for section in self.sections if section.results)


def folder(part: str = "update") -> Path:
    """A part's chapters: inside the package in a wheel, under ``notebooks`` in a checkout."""
    packaged = Path(__file__).resolve().with_name("_chapters")
    return (packaged if packaged.is_dir() else packaged.parents[3] / "notebooks") / part


def run_chapter(
    name: str, run: Run, part: str = "update", progress: Callable[[str], None] | None = None
) -> Chapter:
    """Execute one chapter in this process. ``progress`` is told of each section as it begins."""
    path = folder(part) / f"{name}.py"
    notebook, sections = Notebook(run), list[Section]()
    pages, announced = CHAPTERS if run.chosen else (), None
    for number, cell in enumerate(jupytext.read(path, fmt="py:percent").cells, 1):
        tags = cell.metadata.get("tags", [])
        if cell.cell_type == "markdown" and cell.source.startswith("## Exercises"):
            break
        if slots := [tag for tag in tags if tag.startswith("report-")]:
            sections.append(Section("", slot=slots[0]))
        elif "book-only" in tags:
            continue
        elif cell.cell_type == "markdown":
            for text in re.split(r"^(?=##? )", cell.source, flags=re.MULTILINE):
                if heading := re.match(r"##? (.*)", text):
                    sections.append(Section(heading[1]))
                    text = text[heading.end() :]
                if text.strip():
                    sections[-1].blocks.append(prose(text, pages))
        else:
            if progress and len(sections) > 1 and sections[-1] is not announced:
                progress((announced := sections[-1]).heading)
            step = cell.metadata.get("title", "")
            shown = notebook.execute(cell.source, step, tags, f"<{path.name}, cell {number}>")
            if sections[-1].left_out and Section("", results=shown).left_out:
                continue  # one reason is enough for a section
            sections[-1].blocks += shown
            sections[-1].results += shown
    return Chapter(name, sections, notebook.conclusions, notebook.left_out, [*notebook.cautions])


def prose(text: str, pages: Container[str] = CHAPTERS) -> str:
    """Markdown as HTML. A link to any but the site's ``pages`` becomes its text."""
    text = DOC_LINK.sub(lambda m: f"[{m[1]}]({m[2]}.html)" if m[2] in pages else m[1], text)
    if found := MYST.search(text):
        raise ValueError(f"A report cannot show {found[0]}. Put it in a cell tagged book-only.")
    return MARKDOWN.render(text)
