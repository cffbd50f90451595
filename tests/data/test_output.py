from pathlib import Path

import pandas as pd
import pytest

import thaimort as tm
from thaimort.data import output

FILES = {"index.html": b"first", "a.csv": b"1", "static/b.css": b"2"}


def contents(root):
    return sorted(path.relative_to(root).as_posix() for path in root.rglob("*"))


def test_a_new_folder_and_its_parents_are_made(tmp_path):
    output.write_folder(tmp_path / "deep" / "out", FILES)
    assert contents(tmp_path / "deep") == [
        f"out{name}" for name in ("", "/a.csv", "/index.html", "/static", "/static/b.css")
    ]


def test_the_current_folder_is_filled_and_not_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output.write_folder(Path(), FILES)
    assert Path("index.html").read_bytes() == b"first" and len(contents(tmp_path)) == 4


@pytest.mark.parametrize("out", [".", "mine.txt", "mine.txt/inside"])
def test_nothing_that_exists_is_touched(tmp_path, out):
    (tmp_path / "mine.txt").write_text("keep")
    with pytest.raises(tm.DataError):
        output.write_folder(tmp_path / out, FILES)
    assert contents(tmp_path) == ["mine.txt"] and (tmp_path / "mine.txt").read_text() == "keep"


def interrupt(monkeypatch, method, call, *, after=False):
    real, count = getattr(Path, method), iter(range(1, 99))

    def interrupted(*arguments):
        if next(count) != call:
            return real(*arguments)
        if after:
            real(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, method, interrupted)


@pytest.mark.parametrize(
    ("out", "method", "call"), [("new", "open", 2), (".", "open", 2), (".", "rename", 3)]
)
def test_an_interrupt_while_writing_leaves_nothing(tmp_path, monkeypatch, out, method, call):
    interrupt(monkeypatch, method, call)
    with pytest.raises(KeyboardInterrupt):
        output.write_folder(tmp_path / out, FILES)
    assert contents(tmp_path) == []


@pytest.mark.parametrize("before", [[], ["a"], ["a", "b"]])
@pytest.mark.parametrize(
    ("method", "call", "after"),
    [("open", 2, False), ("replace", 1, True), ("replace", 2, False), ("replace", 2, True)],
)
def test_an_interrupted_pair_is_as_it_was(tmp_path, monkeypatch, before, method, call, after):
    for name in before:
        (tmp_path / name).write_text(name)
    interrupt(monkeypatch, method, call, after=after)
    with pytest.raises(KeyboardInterrupt):
        output.write({tmp_path / "a": b"new", tmp_path / "b": b"new"})
    monkeypatch.undo()
    assert contents(tmp_path) == [(tmp_path / name).read_text() for name in before]


def test_a_replaced_file_keeps_its_link_and_its_permissions(tmp_path):
    (real := tmp_path / "real").write_text("old")
    real.chmod(0o600)
    (link := tmp_path / "link").symlink_to(real)
    output.write({link: b"new"})
    assert link.is_symlink() and real.read_text() == "new" and real.stat().st_mode & 0o777 == 0o600
    assert contents(tmp_path) == ["link", "real"]


@pytest.mark.parametrize("label", ["=1+1", "-North", " @a", "'=1", "''+", "'tis", "North", "a-b"])
def test_a_label_is_never_a_formula_and_comes_back_the_same(label):
    frame = pd.DataFrame({label: [label], "kind": pd.Categorical([label]), "x": [-1.5]})
    header, row = (line.split(",") for line in output.csv(frame).decode().splitlines())
    assert row[2] == "-1.5"
    for text in (header[0], *row[:2]):
        assert text.strip()[0] not in "=+-@" and output.unguarded(text) == label
