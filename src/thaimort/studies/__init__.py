"""Each study's recipe, quirks included, and the ledger that checks it against the printed tables.

A study is a subpackage named for its first author and year, with two functions:
``ledger(root=None)`` and ``errata()``. ``root`` stands in for the bundled ``data`` folder.
One with slow checks also offers ``entries(tables)``, which computes only the tables asked for.
"""

import pkgutil
from collections.abc import Iterable
from dataclasses import asdict, fields
from importlib import import_module
from types import ModuleType

import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.studies.records import Entry, Erratum

__all__ = ["errata", "ledger"]


def ledger(study: str | None = None, *, tables: str | Iterable[str] = "") -> pd.DataFrame:
    """Recompute the published tables of one study, or of all, with one row for each table.

    ``tables`` keeps those whose names start with it, or with any of several.

    >>> ledger("chulanutrakul-2018", tables="table-1")[["table", "failed"]]
                 table  failed
    0  table-1-7-anova       0
    """
    starts = (tables,) if isinstance(tables, str) else tuple(tables)
    entries = [entry for module in _studies(study) for entry in _entries(module, starts)]
    for start in starts:
        if start and not any(entry.table.startswith(start) for entry in entries):
            raise DataError(f"{study or 'The ledger'} has no table starting {start!r}.")
    return pd.DataFrame(map(asdict, entries), columns=[field.name for field in fields(Entry)])


def errata(study: str | None = None) -> pd.DataFrame:
    """The errata of one study, or of all, with their figures computed afresh."""
    records = [erratum for module in _studies(study) for erratum in module.errata()]
    return pd.DataFrame(map(asdict, records), columns=[field.name for field in fields(Erratum)])


def _entries(module: ModuleType, starts: tuple[str, ...]) -> list[Entry]:
    if hasattr(module, "entries"):
        return module.entries(starts)
    return [entry for entry in module.ledger() if entry.table.startswith(starts)]


def _studies(study: str | None) -> list[ModuleType]:
    found = {m.name.replace("_", "-"): m.name for m in pkgutil.iter_modules(__path__) if m.ispkg}
    if study is not None and study not in found:
        raise DataError(f"No study named {study!r}; there are {some(found)}.")
    return [import_module(f"{__name__}.{found[name]}") for name in ([study] if study else found)]
