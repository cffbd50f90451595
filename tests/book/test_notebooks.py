"""The chapters as sources, and as the notebooks that readers download."""

import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import jupytext
import nbformat
import pytest
from nbclient import NotebookClient


def download(site, name):
    return nbformat.read(site / "_sources" / f"{name}.ipynb", as_version=4)


@pytest.fixture
def colab(root, tmp_path_factory, monkeypatch):
    """Python with Colab's packages. Its kernel, "colab", has loaded them before the first cell."""
    task = runpy.run_path(str(root / "run.py"))
    home = task["COLAB"]
    if not home.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("run.py test makes .venv/colab")
    python = str(home / task["SCRIPTS"].name / "python")
    loaded = "--IPKernelApp.exec_lines=import matplotlib.pyplot, pandas; del matplotlib, pandas"
    command = [python, "-m", "ipykernel_launcher", "-f", "{connection_file}", loaded]
    (kernel := tmp_path_factory.mktemp("jupyter") / "kernels/colab").mkdir(parents=True)
    (kernel / "kernel.json").write_text(json.dumps({"argv": command, "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(kernel.parents[1]))
    return python


def run(notebook, folder, kernel="python3"):
    """Execute in an empty folder, and return what each cell showed as text."""
    options = {"resources": {"metadata": {"path": folder}}, "coalesce_streams": True}
    NotebookClient(notebook, timeout=300, kernel_name=kernel, **options).execute()
    assert list(folder.iterdir()) == []
    return shown(notebook)


def shown(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    return "".join(o.get("text") or o.get("data", {}).get("text/plain", "") for o in outputs)


def code(notebook):
    return [cell.source for cell in notebook.cells if cell.cell_type == "code"]


def prose(notebook):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def test_every_notebook_is_in_the_contents(root):
    contents = (root / "_toc.yml").read_text()
    sources = [path.relative_to(root) for path in root.glob("notebooks/**/*.py")]
    pages = [s.with_suffix("").as_posix() for s in sources if ".ipynb_checkpoints" not in s.parts]
    assert pages and [page for page in pages if f" {page}\n" not in contents] == []


def test_every_released_page_is_in_the_contents_or_has_moved_there(root):
    contents = (root / "_toc.yml").read_text()
    moved = runpy.run_path(str(root / "book/_ext/moved_pages.py"))["MOVED"]
    released = Path(__file__).with_name("released_pages.txt").read_text().split()
    assert [page for page in released if f" {moved.get(page, page)}\n" not in contents] == []
    assert set(moved) <= set(released)


def test_chapter_is_ready_to_teach(root, chapter):
    source = Path(root, f"{chapter}.py").read_text(encoding="utf-8")
    for part in ("{admonition} Aims", "**Prerequisites:**", "## Summary", "## Exercises"):
        assert part in source
    solutions = re.findall(r"\{solution-start\}(.*?)\{solution-end\}", source, re.S)
    assert len(solutions) == source.count("{exercise}") - source.count(":class: unsolved") >= 2
    assert all(":class: dropdown" in solution for solution in solutions)
    assert sum("\n# %%" in solution for solution in solutions) >= 2


def test_lesson_needs_no_study_and_has_checks_and_an_open_problem(root, lesson):
    source = Path(root, f"{lesson}.py").read_text(encoding="utf-8")
    assert not re.search(r"thaimort\.studies|import .*studies", source)
    assert "## Further reading" in source and ":class: unsolved" in source
    names = re.findall(r'page\.answer\(\s*"(\w+)"', source)
    tasks = "".join(re.findall(r"\{exercise\}(.*?)```\n", source, re.S))
    assert names and [name for name in names if f"`{name}" not in tasks] == []


def test_download_is_plain_and_has_the_code_that_the_build_ran(root, site, notebook):
    whole = download(site, notebook)
    assert not re.search(r"\{[a-z:-]+\}`|```\{|^:\w+:|\$\$ \(", prose(whole), re.M)
    assert code(whole) == code(jupytext.read(root / f"{notebook}.py")) and shown(whole)


def test_student_copy_uses_no_name_from_a_solution(site, chapter):
    student = download(site, f"{chapter}_student")
    assert prose(student).count("### Exercise") == code(student).count("# Your answer") >= 2
    assert "**Solution**" not in prose(student) and shown(student) == ""
    undefined = ["-m", "ruff", "check", "--isolated", "--select", "F821", "--quiet", "-"]
    script = "\n".join(code(student)).encode()
    found = subprocess.run([sys.executable, *undefined], input=script, capture_output=True)
    assert (found.returncode, found.stdout) == (0, b"")


def test_student_copy_runs_on_colab_and_passes_our_solutions(site, lesson, colab, tmp_path):
    whole, student = download(site, lesson), download(site, f"{lesson}_student")
    checks = [cell for cell in student.cells if cell.source.startswith("page.check(")]
    solutions = [source for source in code(whole) if source not in code(student)]
    for source in solutions:
        student.cells.append(nbformat.v4.new_code_cell(source))
        names = re.findall(r'page\.answer\(\s*"(\w+)"', source)
        asked = [cell.source for cell in checks if cell.source.split('"')[1] in names]
        student.cells += map(nbformat.v4.new_code_cell, asked)
    loaded = "import sys; assert 'matplotlib.pyplot' in sys.modules and 'colab' in sys.prefix"
    student.cells.insert(0, nbformat.v4.new_code_cell(loaded))
    text = run(student, tmp_path, "colab")
    assert len(re.findall(r"Right: \w+ is within", text)) == len(checks) > 0
    assert all(shown(nbformat.v4.new_notebook(cells=[c])).startswith("No") for c in checks)


def test_colab_has_what_any_student_copy_imports(site, colab):
    copies = [nbformat.read(path, 4) for path in site.glob("_sources/**/*_student.ipynb")]
    source = "\n".join(cell for copy in copies for cell in code(copy))
    lines = set(re.findall(r"^(?:from \S+ )?import (?:\([^)]*\)|.*)", source, re.M))
    assert "import thaimort as tm" in lines
    subprocess.run([colab, "-c", "\n".join(sorted(lines))], check=True)


@pytest.mark.site
def test_results_are_immutable_on_colab(root, colab):
    options = ["-q", "--noconftest", "-p", "no:cacheprovider", "-W", "ignore::DeprecationWarning"]
    subprocess.run([colab, "-m", "pytest", *options, root / "tests/test_immutable.py"], check=True)


@pytest.mark.parametrize("page", ["index", "bayes/sampler", "update/project"])
def test_download_gives_the_same_numbers_in_an_empty_folder(site, page, tmp_path):
    whole = download(site, f"notebooks/{page}")
    built = shown(whole)
    assert run(whole, tmp_path) == built
