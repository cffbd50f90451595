"""The one writer: files arrive whole or not at all, never over an input, with labels as text."""

import os
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from contextvars import ContextVar
from pathlib import Path

import pandas as pd

from thaimort.data.errors import DataError, setting

FIRST_PAGE = "index.html"
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# What a spreadsheet would run. A label's own apostrophes count, so that one can always come off.
FORMULA = re.compile(r"'*\s*[=+\-@]")
_INPUTS = ContextVar[tuple[Path, ...]]("inputs", default=())


def printable(text: str) -> str:
    """Text without control codes, which neither a page nor a workbook can hold."""
    return CONTROL.sub(" ", text)


def guarded(value: object) -> object:
    """An apostrophe before any text that a spreadsheet would take for a formula."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """The label that :func:`guarded` was given."""
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def inert(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its headings and labels guarded."""
    frame = frame.copy()
    for name, column in frame.items():
        if column.dtype.kind == "O":
            frame[name] = column.map({label: guarded(label) for label in column.dropna().unique()})
    return frame.rename(columns=guarded)


def csv(frame: pd.DataFrame, digits: int = 8, *, for_excel: bool = False) -> bytes:
    """The columns, guarded, as UTF-8. Excel needs a byte-order mark if any letter is not ASCII."""
    text = inert(frame).to_csv(index=False, float_format=f"%.{digits}g", lineterminator="\n")
    return text.encode("utf-8-sig" if for_excel and not text.isascii() else "utf-8")


def protecting(inputs: Iterable[Path]) -> AbstractContextManager[None]:
    """A block in which these files cannot be replaced, under any name or link."""
    return setting(_INPUTS, (*_INPUTS.get(), *inputs))


def check_file(path: Path) -> None:
    """Require a file that is no input, and that can be written."""
    if same := [file for file in _INPUTS.get() if path.exists() and path.samefile(file)]:
        other = "" if path == same[0] else f" ({same[0]}, under another name)"
        cause = f"{path} is an input{other}, and an input is never replaced. Name another file."
        raise DataError(cause, code="output is input", path=path)
    folder = path.resolve().parent
    if not folder.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: there is no folder {folder}.")
    if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
        raise PermissionError(f"Cannot write {path}: it is read-only, or is not a plain file.")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise PermissionError(f"Cannot write {path}: its folder is read-only.")


def write(files: Mapping[Path, bytes]) -> None:
    """Write each file beside its place, and then put all in place, or leave all as they were."""
    for path in files:
        check_file(path)
    places = [path.resolve() for path in files]  # a link stays, and its target is replaced
    drafts = {place: _aside(place.parent) for place in places}
    earlier = {place: _aside(place.parent) for place in places if place.exists()}
    started = []
    try:
        for place, content in zip(places, files.values(), strict=True):
            _store(drafts[place], content)
            if place in earlier:
                shutil.copymode(place, drafts[place])
                shutil.copy2(place, earlier[place])
        for place in places:
            started.append(place)
            drafts[place].replace(place)
    except BaseException:
        for place in (place for place in started if not drafts[place].exists()):
            if place in earlier:
                earlier[place].replace(place)
            else:
                place.unlink()
        raise
    finally:
        for spare in (*drafts.values(), *earlier.values()):
            spare.unlink(missing_ok=True)


def check_folder(out: Path) -> None:
    """Require a folder that is new or empty, and that can be written."""
    if os.path.lexists(out) and not out.is_dir():
        raise DataError(f"{out} is not a folder. Name a new or empty folder.")
    if out.is_dir() and any(out.iterdir()):
        raise DataError(
            f"The folder {out} is not empty, and a report never replaces files. "
            "Name a new folder, or remove this one first."
        )
    nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise DataError(f"Cannot write to {nearest}. Name a folder somewhere else.")


def write_folder(out: Path, files: Mapping[str, bytes]) -> None:
    """Write into a hidden folder, and then move the files into a new or empty one."""
    check_folder(out)
    # An empty folder that exists is filled, not replaced: it may be a mount, or the current folder.
    existing = out.is_dir()
    draft = _aside(out if existing else out.parent)
    moved = []
    try:
        for name, content in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            _store(draft / name, content)
        if not existing:
            draft.rename(out)
            return
        for path in sorted(draft.iterdir(), key=lambda path: path.name == FIRST_PAGE):
            moved.append(path.name)
            path.rename(out / path.name)
    except BaseException:
        for name in moved:
            if not (draft / name).exists():
                (out / name).rename(draft / name)
        raise
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _aside(folder: Path) -> Path:
    return folder / f".thaimort-{uuid.uuid4().hex[:8]}"


def _store(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file
