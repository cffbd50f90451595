"""The real settings and build command, on a tiny book."""

import importlib.util
import shutil
import sys
from pathlib import Path

import nbformat
import pytest

CHAPTER = """\
# ---
# jupyter:
#   kernelspec: {{display_name: Python 3, language: python, name: python3}}
# ---

# %% [markdown]
# # Tiny
# {prose}

# %%
{code}
"""


@pytest.fixture
def build(root, tmp_path):
    for folder in ("_ext", "_static", "references"):
        shutil.copytree(root / "book" / folder, tmp_path / "book" / folder)
    for file in ("run.py", "_config.yml"):
        shutil.copy(root / file, tmp_path)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: notebooks/tiny\n")
    (tmp_path / "notebooks").mkdir()
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    run = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(run)
    run.SCRIPTS = Path(sys.executable).parent

    def build_with(code, prose=""):
        (tmp_path / "notebooks/tiny.py").write_text(CHAPTER.format(code=code, prose=prose))
        run.build_book()
        return tmp_path / "_build/html/notebooks/tiny.html"

    return build_with


@pytest.mark.parametrize(
    ("code", "cause"),
    [("1 / 0", "ZeroDivisionError"), ("import warnings; warnings.warn('doubt')", "stderr")],
)
def test_a_failing_or_warning_cell_fails_the_build(build, capfd, code, cause):
    with pytest.raises(SystemExit) as stopped:
        build(code)
    assert stopped.value.code != 0
    assert cause in "".join(capfd.readouterr())


def test_changed_data_changes_the_page(build, tmp_path):
    for deaths in ("31415", "27182"):
        (tmp_path / "deaths.txt").write_text(deaths)
        assert deaths in build("print(open('../deaths.txt').read())").read_text(encoding="utf-8")


def test_slowly_printed_lines_appear_once_and_together(build, tmp_path):
    page = build("import time\nprint(31415)\ntime.sleep(0.5)\nprint(27182)")
    assert "31415\n27182" in page.read_text(encoding="utf-8")
    notebook = nbformat.read(tmp_path / "_build/html/_sources/notebooks/tiny.ipynb", as_version=4)
    assert [output.text for output in notebook.cells[-1].outputs] == ["31415\n27182\n"]


def test_the_browser_check_sees_an_undefined_macro(build, visit):
    page = build("x = 1", r"$\nosuchmacro{x}$")
    assert any("nosuchmacro" in fault for fault in visit(page.as_uri())[1])
