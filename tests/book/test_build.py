"""The real settings and build command, on a tiny book."""

import importlib.util
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

pytestmark = pytest.mark.slow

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
    (tmp_path / "notebooks").mkdir()
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    run = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(run)
    run.SCRIPTS = Path(sys.executable).parent

    def build_with(**others):
        pages = {"tiny": (CODE, PROSE)} | {name: (code, "") for name, code in others.items()}
        for name, (code, prose) in pages.items():
            (tmp_path / f"notebooks/{name}.py").write_text(CHAPTER.format(code=code, prose=prose))
        chapters = [{"file": f"notebooks/{name}"} for name in others]
        contents = {"root": "notebooks/tiny"} | ({"chapters": chapters} if others else {})
        (tmp_path / "_toc.yml").write_text(json.dumps({"format": "jb-book", **contents}))
        run.build_book(pdf=False)

    return build_with


PROSE = r"""$\nosuchmacro{x}$
#
# ```{exercise}
# :label: count
# Put the count in `n`.
# ```
#
# ```{solution-start} count
# ```"""
CODE = """import time
from thaimort import page
n = int(open("../deaths.txt").read())
print(n)
time.sleep(0.5)
print("deaths")
page.answer("n", n)

# %% [markdown]
# ```{solution-end}
# ```"""


def test_a_tiny_book_fails_on_a_bad_cell_and_follows_its_data_and_its_address(
    build, visit, tmp_path, monkeypatch, capfd
):
    page = tmp_path / "_build/html/notebooks/tiny.html"
    (tmp_path / "deaths.txt").write_text("31415")
    monkeypatch.delenv("THAIMORT_REPOSITORY", raising=False)
    with pytest.raises(SystemExit) as stopped:
        build(failing="1 / 0", warning="import warnings; warnings.warn('doubt')")
    printed = "".join(capfd.readouterr())
    assert stopped.value.code != 0 and "ZeroDivisionError" in printed
    assert re.search(r"failing\.py.*(WARNING|ERROR)", printed)
    assert re.search(r"warning\.py.*(WARNING|ERROR).*stderr", printed)
    text = page.read_text(encoding="utf-8")
    assert "31415" in text and "colab.research" not in text

    (tmp_path / "deaths.txt").write_text("27182")
    monkeypatch.setenv("THAIMORT_REPOSITORY", "owner/book")
    git = ["git", "-C", tmp_path, "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in ("init -q", "commit -q --allow-empty --no-gpg-sign -m tiny", "rev-parse HEAD"):
        commit = subprocess.check_output([*git, *step.split()], text=True).strip()
    build()
    text = page.read_text(encoding="utf-8")
    assert "27182\ndeaths" in text  # lines that were printed slowly appear once, and together
    assert "/github/owner/book/blob/notebooks/notebooks/tiny_student.ipynb" in text
    assert "/v2/gh/owner/book/notebooks?labpath=notebooks/tiny_student.ipynb" in text
    assert "TCP" not in "".join(capfd.readouterr())

    sources = tmp_path / "_build/html/_sources/notebooks"
    whole, student = (nbformat.read(sources / f"tiny{x}.ipynb", 4) for x in ("", "_student"))
    assert whole.cells[-1].outputs[0].text == "27182\ndeaths\n"
    assert f'"git+https://github.com/owner/book@{commit}"' in student.cells[0].source
    assert student.cells[-1].source.startswith('page.check("n", ')
    assert any("nosuchmacro" in fault for fault in visit(page.as_uri())[1])
