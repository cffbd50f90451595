"""The chapters as sources, and as the notebooks that readers download."""

import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient


def download(site, name):
    return nbformat.read(site / "_sources" / f"{name}.ipynb", as_version=4)


def run(notebook, folder):
    """Execute in an empty folder, and return what each cell showed as text."""
    resources = {"metadata": {"path": folder}}
    NotebookClient(notebook, timeout=300, resources=resources, coalesce_streams=True).execute()
    assert list(folder.iterdir()) == []
    return shown(notebook)


def shown(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    return "".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs)


def prose(notebook):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def test_every_notebook_is_in_the_contents(root):
    contents = (root / "_toc.yml").read_text()
    sources = [path.relative_to(root) for path in root.glob("notebooks/**/*.py")]
    pages = [s.with_suffix("").as_posix() for s in sources if ".ipynb_checkpoints" not in s.parts]
    assert pages and [page for page in pages if f" {page}\n" not in contents] == []


def test_chapter_is_ready_to_teach(root, chapter):
    source = Path(root, f"{chapter}.py").read_text(encoding="utf-8")
    for part in ("{admonition} Aims", "**Prerequisites:**", "## Summary", "## Exercises"):
        assert part in source
    solutions = re.findall(r"\{solution-start\}(.*?)\{solution-end\}", source, re.S)
    assert len(solutions) == source.count("{exercise}") >= 2
    assert all(":class: dropdown" in solution for solution in solutions)
    assert sum("\n# %%" in solution for solution in solutions) >= 2


@pytest.mark.site
def test_download_is_plain_and_gives_the_same_numbers_again(site, notebook, tmp_path):
    whole = download(site, notebook)
    assert not re.search(r"\{[a-z:-]+\}`|```\{|^:\w+:|\$\$ \(", prose(whole), re.M)
    built = shown(whole)
    assert run(whole, tmp_path) == built


@pytest.mark.site
def test_student_copy_runs_without_the_solutions(site, chapter, tmp_path):
    whole, student = download(site, chapter), download(site, f"{chapter}_student")
    assert prose(student).count("### Exercise") == prose(whole).count("**Solution**") >= 2
    assert "**Solution**" not in prose(student) and shown(student) == ""
    assert shown(whole).startswith(run(student, tmp_path))
