"""Offer each notebook as an .ipynb in plain Markdown, whole and as a student copy.

JupyterLab knows no MyST, so each role and directive is replaced by what the book shows for it.
"""

import copy
import os
import re
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from myst_nb.ext.eval import EvalRoleAny
from sphinx.application import Sphinx
from sphinx.util import docname_join, logging

ROLE = re.compile(r"\{([a-z:]+)\}`([^`]+)`")
DIRECTIVE = re.compile(r"^```\{([a-z-]+)\} *([^\n]*)\n(?::[^\n]*\n)*(.*?)^```$", re.M | re.S)
EQUATION_END = re.compile(r"\s*\$\$ \(([\w-]+)\)$", re.M)
SOLUTION_EDGE = re.compile(r"(^```\{solution-(?:start|end)\}.*?^```$)", re.M | re.S)
ANSWER = re.compile(r'data-answer="(.*?)" data-key="(.*?)"')
EXERCISE_END = re.compile(r"(^```\{exercise\}\n(?::.*\n)*:class: unsolved\n(?s:.*?)^```$)", re.M)
INSTALL = """\
# Installs the book's library, unless it is there already.
import importlib.util
import subprocess
import sys

SOURCE = "{}"  # the project's address, or the folder that holds a copy of it
if importlib.util.find_spec("thaimort") is None:
    assert SOURCE, "Set SOURCE to the folder that holds a copy of the project."
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", SOURCE], check=True)"""
# The publishing workflow puts the notebooks on this branch, since Colab opens only what is in git.
LAUNCHERS = {
    "Colab": "https://colab.research.google.com/github/{}/blob/notebooks/{}.ipynb",
    "Binder": "https://mybinder.org/v2/gh/{}/notebooks?labpath={}.ipynb",
}


def evaluated(env: Any, page: str) -> dict[str, list[str]]:
    """What each {eval} role of a page showed, by expression and in order.

    Sphinx collects a page's metadata from the process that read it.
    """
    return env.metadata[page].setdefault("evaluated", {})


class RecordedEval(EvalRoleAny):
    def run(self) -> Any:
        nodes, messages = super().run()
        env = self.document.settings.env
        text = "".join(node.astext() for node in nodes)
        evaluated(env, env.docname).setdefault(self.text, []).append(text)
        return nodes, messages


@dataclass
class Translator:
    """Turns one page's MyST into Markdown. Call it on the page's text in order."""

    app: Sphinx
    page: str
    equations: list[str]
    exercises: list[str] = field(default_factory=list)

    def __call__(self, text: str) -> str:
        text = EQUATION_END.sub(
            lambda m: f" \\tag{{{self._number(self.equations, m[1])}}}\n$$", text
        )
        return DIRECTIVE.sub(self._directive, ROLE.sub(self._role, text)).strip()

    def _number(self, labels: list[str], label: str) -> str:
        chapter = self.app.env.toc_secnumbers.get(self.page, {}).get("") or ()
        return ".".join(map(str, [*chapter[:1], labels.index(label) + 1]))

    def _role(self, match: re.Match[str]) -> str:
        role, target = match.groups()
        if role == "eval":
            values = evaluated(self.app.env, self.page).get(target)
            return re.sub(r"([*_$<])", r"\\\1", values.pop(0)) if values else ""
        if role == "doc":
            return f"*{target.split('<')[0].strip() if '<' in target else self._title(target)}*"
        if role == "eq" and target in self.equations:
            return f"({self._number(self.equations, target)})"
        if role == "eq":
            page = self.app.env.get_domain("math").data["objects"].get(target, [self.page])[0]
            return f"the equation in *{self._title(f'/{page}')}*"
        if role in ("cite:t", "cite:p"):
            works = [self._work(key.strip()) for key in target.split(",")]
            if role == "cite:t":
                return ", ".join(f"{authors} ({year})" for authors, year in works)
            return f"({'; '.join(f'{authors}, {year}' for authors, year in works)})"
        return self._unknown(match)

    def _directive(self, match: re.Match[str]) -> str:
        kind, argument, body = match.groups()
        if kind == "admonition":
            return re.sub(r"(?m)^", "> ", f"**{argument}**\n\n{body.strip()}")
        if kind == "exercise":
            self.exercises.append(match[0])
            return f"### Exercise {self._number(self.exercises, match[0])}\n\n{body.strip()}"
        if kind in ("solution-start", "solution-end"):
            return "**Solution**\n" if kind == "solution-start" else ""
        return self._unknown(match)

    def _title(self, target: str) -> str:
        title = self.app.env.titles.get(docname_join(self.page, target))
        return target if title is None else title.astext()

    def _work(self, key: str) -> tuple[str, str]:
        entries = self.app.env.get_domain("cite").data["bibdata"].data.entries
        if key not in entries:  # the bibliography has warned already
            return key, ""
        names = [" ".join(p.last_names).strip("{}") for p in entries[key].persons["author"]]
        authors = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
        return authors, entries[key].fields.get("year", "n.d.")

    def _unknown(self, match: re.Match[str]) -> str:
        message = f"{{{match[1]}}} has no plain Markdown form for the downloadable notebook"
        logging.getLogger(__name__).warning(message, location=self.page)
        return match[0]


def library_source(app: Sphinx) -> str:
    """What pip should install: the commit that is being built, if the book has an address."""
    if not (repository := os.environ.get("THAIMORT_REPOSITORY")):
        return ""
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=app.srcdir, text=True)
    return f"git+https://github.com/{repository}@{commit.strip()}"


def plain_copies(app: Sphinx, page: str, executed: Any) -> tuple[Any, Any]:
    """The notebook with its outputs and solutions, and a student's copy with checks instead."""
    prose = "\n".join(cell.source for cell in executed.cells if cell.cell_type == "markdown")
    translate = Translator(app, page, EQUATION_END.findall(prose))
    install = nbformat.v4.new_code_cell(INSTALL.format(library_source(app)))
    whole, student, solving = [], [install], False
    for cell in executed.cells:
        if cell.cell_type == "code":
            folded = "hide-input" in cell.metadata.get("tags", [])
            cell.metadata = {"jupyter": {"source_hidden": True}} if folded else {}
            whole.append(cell)
            if not solving:
                student.append(nbformat.v4.new_code_cell(cell.source, metadata=cell.metadata))
            for output in cell.outputs:
                for name, key in ANSWER.findall(output.get("data", {}).get("text/html", "")):
                    check = f'page.check("{name}", globals(), "{key}")'
                    student.append(nbformat.v4.new_code_cell(check))
            continue
        for part in (p for x in SOLUTION_EDGE.split(cell.source) for p in EXERCISE_END.split(x)):
            if part.startswith("```{solution-start}"):
                student.append(nbformat.v4.new_code_cell("# Your answer"))
            solving ^= part.startswith("```{solution-")
            if text := translate(part):
                whole.append(nbformat.v4.new_markdown_cell(text))
                if not solving:
                    student.append(copy.deepcopy(whole[-1]))
            if EXERCISE_END.fullmatch(part):
                student.append(nbformat.v4.new_code_cell("# Your answer"))
    copies = []
    for cells in (whole, student):
        for number, cell in enumerate(cells):
            cell.id = f"cell-{number}"
        metadata = {"kernelspec": executed.metadata["kernelspec"]}
        copies.append(nbformat.v4.new_notebook(cells=cells, metadata=metadata))
    return copies[0], copies[1]


def offer(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    executed = Path(app.outdir).parent / "jupyter_execute" / f"{page}.ipynb"
    if not executed.exists():
        return
    whole, student = plain_copies(app, page, nbformat.read(executed, as_version=4))
    copies = {"the notebook": (page, whole)}
    if any(cell.source == "# Your answer" for cell in student.cells):
        copies["a student copy without solutions"] = (f"{page}_student", student)
    links = []
    for label, (name, notebook) in copies.items():
        target = Path(app.outdir) / "_sources" / f"{name}.ipynb"
        target.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, target)
        address = context["pathto"](f"_sources/{name}.ipynb", 1)
        filename = "_".join(name.split("/")[1:])
        links.append(f'<a href="{address}" download="{filename}.ipynb">{label}</a>')
    context["ipynb_source"] = f"{page}.ipynb"  # the theme's own download menu
    if pdf := os.environ.get("THAIMORT_PDF"):
        links.append(f'<a href="{context["pathto"](pdf, 1)}">the whole book as a PDF</a>')
    line = f'</h1><p class="book-caption book-downloads">Download {" or ".join(links)}.'
    if (repository := os.environ.get("THAIMORT_REPOSITORY")) and len(copies) > 1:
        for service, address in LAUNCHERS.items():
            address = address.format(repository, f"{page}_student")
            line += f' <a class="book-launch" href="{address}">Open in {service}</a>'
    line += "</p>"
    context["body"] = context["body"].replace("</h1>", line, 1)


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("myst_nb")
    app.add_role("eval", RecordedEval(), override=True)
    app.connect("html-page-context", offer, priority=400)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
