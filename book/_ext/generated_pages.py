"""Fill in the pages made from the project itself: the library reference and the concordance."""

import csv
import inspect
import pkgutil
import re
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

import thaimort

STUDIES = {
    "srithongdee-2012": "Srithongdee (2012)",
    "saichonpitak-2010": "Saichonpitak (2010)",
    "chulanutrakul-2018": "Chulanutrakul (2018)",
    "phongkasem-2020": "Phongkasem and Khoployklang (2020)",
    "survival-estimators": "The chapter on survival estimators",
}


def public_names() -> dict[str, dict[str, Any]]:
    """Everything that a module lists in ``__all__``, under the shortest path that offers it."""
    found = pkgutil.walk_packages(thaimort.__path__, "thaimort.")
    modules = ["thaimort", *sorted(m.name for m in found if not m.name.endswith("__main__"))]
    public: dict[str, dict[str, Any]] = {}
    seen = set()
    for module in map(import_module, modules):
        for name in getattr(module, "__all__", ()):
            value = getattr(module, name)
            if id(value) not in seen:
                seen.add(id(value))
                public.setdefault(module.__name__, {})[name] = value
    return public


def members(cls: type, public: dict[str, dict[str, Any]]) -> list[str]:
    """A class's own methods and properties, and those it gets from an internal base."""
    listed = {id(value) for names in public.values() for value in names.values()}
    names: list[str] = []
    for base in cls.__mro__:
        if not base.__module__.startswith("thaimort") or (base is not cls and id(base) in listed):
            break
        for name, member in vars(base).items():
            offered = inspect.isroutine(member) or isinstance(member, property)
            if offered and not name.startswith("_") and name not in names:
                names.append(name)
    return names


def library(root: Path) -> Iterator[str]:
    public = public_names()
    for module, names in public.items():
        if module.startswith("thaimort.studies."):
            continue
        yield f"## `{module}`\n\n```{{eval-rst}}\n.. automodule:: {module}\n"
        for name, value in names.items():
            if inspect.isclass(value):
                listed = ", ".join(members(value, public))
                yield f".. autoclass:: {name}" + (f"\n   :members: {listed}\n" if listed else "\n")
            elif callable(value):
                yield f".. autofunction:: {name}\n"
            else:
                yield f".. py:data:: {name}\n"
        yield "```\n"


def concordance(root: Path) -> Iterator[str]:
    for study, title in STUDIES.items():
        yield f"## {title}\n\n| In the study | Subject | In this book |\n|---|---|---|"
        with (root / "data" / study / "concordance.csv").open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                row = {key: re.sub(r"([|*_<])", r"\\\1", text) for key, text in row.items()}
                chapter = row["chapter"].replace("\\", "")
                link = f"{{doc}}`/notebooks/{chapter}`" if chapter else ""
                place = ". ".join(filter(None, [link, row["note"]]))
                yield f"| {row['item']} | {row['subject']} | {place} |"
        yield ""


def fill(app: Sphinx, page: str, source: list[str]) -> None:
    for section in (library, concordance):
        marker = f"<!-- {section.__name__} -->"
        if marker in source[0]:
            source[0] = source[0].replace(marker, "\n".join(section(Path(app.srcdir))))


def hide_internals(app: Sphinx, what: str, name: str, obj: Any, *rest: Any) -> Any:
    """Results are made by the library, so their constructors are not part of the reference."""
    signature = rest[1]
    return ("", None) if what == "class" and re.search(r"[( ]_\w", signature or "") else None


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("source-read", fill)
    app.connect("autodoc-process-signature", hide_internals)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
