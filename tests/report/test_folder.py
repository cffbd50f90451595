from pathlib import Path

import pytest

import thaimort as tm
from thaimort.report import folder

FILES = {"index.html": b"first", "a.csv": b"1", "static/b.css": b"2"}


def contents(root):
    return sorted(path.relative_to(root).as_posix() for path in root.rglob("*"))


def test_a_new_folder_and_its_parents_are_made(tmp_path):
    folder.write(tmp_path / "deep" / "out", FILES)
    assert contents(tmp_path / "deep") == [
        f"out{name}" for name in ("", "/a.csv", "/index.html", "/static", "/static/b.css")
    ]


def test_the_current_folder_is_filled_and_not_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder.write(Path(), FILES)
    assert Path("index.html").read_bytes() == b"first" and len(contents(tmp_path)) == 4


@pytest.mark.parametrize("out", [".", "mine.txt", "mine.txt/inside"])
def test_nothing_that_exists_is_touched(tmp_path, out):
    (tmp_path / "mine.txt").write_text("keep")
    with pytest.raises(tm.DataError):
        folder.write(tmp_path / out, FILES)
    assert contents(tmp_path) == ["mine.txt"] and (tmp_path / "mine.txt").read_text() == "keep"


@pytest.mark.parametrize(
    ("out", "method", "calls"),
    [("new", "write_bytes", 2), (".", "write_bytes", 2), (".", "rename", 3)],
)
def test_an_interrupt_while_writing_leaves_nothing(tmp_path, monkeypatch, out, method, calls):
    real, count = getattr(Path, method), iter(range(1, 99))

    def interrupted(*arguments):
        if next(count) == calls:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(Path, method, interrupted)
    with pytest.raises(KeyboardInterrupt):
        folder.write(tmp_path / out, FILES)
    assert contents(tmp_path) == []
