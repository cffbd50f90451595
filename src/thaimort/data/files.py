"""Where the bundled tables are."""

import tomllib
from pathlib import Path
from typing import Any

__all__ = ["data_dir"]


def data_dir() -> Path:
    """The bundled tables' folder: inside the package in a wheel, beside ``src`` in a checkout.

    >>> (data_dir() / "denmark" / "counts.csv").is_file()
    True
    """
    package = Path(__file__).resolve().parents[1]
    packaged = package / "_data"
    return packaged if packaged.is_dir() else package.parents[1] / "data"


def read_toml(name: str) -> dict[str, Any]:
    """A bundled TOML file, such as ``"vocabulary/codes"``."""
    return tomllib.loads((data_dir() / f"{name}.toml").read_text(encoding="utf-8"))
