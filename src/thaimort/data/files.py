"""Where the bundled tables are."""

from pathlib import Path

__all__ = ["data_dir"]


def data_dir() -> Path:
    """The bundled tables' folder: inside the package in a wheel, beside ``src`` in a checkout.

    >>> (data_dir() / "denmark" / "counts.csv").is_file()
    True
    """
    package = Path(__file__).resolve().parents[1]
    packaged = package / "_data"
    return packaged if packaged.is_dir() else package.parents[1] / "data"
