"""Where the bundled tables are."""

from pathlib import Path


def data_dir() -> Path:
    """The ``data`` folder: inside the package in a wheel, beside ``src`` in a checkout."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "_data"
    return packaged if packaged.is_dir() else package.parents[1] / "data"
