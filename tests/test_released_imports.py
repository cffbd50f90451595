"""Every import in a released notebook, by the path that the notebook gives, still works."""

from operator import attrgetter
from pathlib import Path


def test_the_released_notebooks_imports_resolve():
    lines, gone = Path(__file__).with_name("released_imports.txt").read_text().split(), []
    for line in lines:
        module, name = line.split(":")
        try:
            attrgetter(name)(__import__(module, fromlist=name.split(".")[:1]))
        except (ImportError, AttributeError):
            gone.append(line)
    assert lines and gone == []
