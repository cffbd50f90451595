"""Write a finished report, whole or not at all, and never over anything."""

import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path

from thaimort.data.errors import DataError

FIRST_PAGE = "index.html"


def check(out: Path) -> None:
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


def write(out: Path, files: Mapping[str, bytes]) -> None:
    """Write into a hidden folder, and then move the files into place."""
    check(out)
    # An empty folder that exists is filled, not replaced: it may be a mount, or the current folder.
    existing = out.is_dir()
    draft = (out if existing else out.parent) / f".thaimort-{uuid.uuid4().hex[:8]}"
    moved = []
    try:
        for name, content in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(content)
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
