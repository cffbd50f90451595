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
LAYERS = {
    "Data": ["data"],
    "Life tables and actuarial tools": ["actuarial"],
    "Models": ["models"],
    "Forecasting": ["forecasting", "update"],
    "Figures, pages and the ledger": ["plots", "page", "studies", "report"],
}
CHAPTER = re.compile(
    r"\b(?:course|thai_data|projection|old_ages|regions|bayes|estimators|looking_back|update)/\w+"
)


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


def _describe(names: dict[str, Any], public: dict[str, Any]) -> Iterator[str]:
    for name, value in names.items():
        if inspect.isclass(value):
            listed = ", ".join(members(value, public))
            yield f".. autoclass:: {name}" + (f"\n   :members: {listed}\n" if listed else "\n")
        elif callable(value):
            yield f".. autofunction:: {name}\n"
        else:
            yield f".. py:data:: {name}\n"


def library(root: Path) -> Iterator[str]:
    """Layer by layer: the top level's names first, and then each module's."""
    public = public_names()
    for title, layers in LAYERS.items():
        yield f"(library-{layers[0]})=\n## {title}\n"
        top = {n: v for n, v in public["thaimort"].items() if v.__module__.split(".")[1] in layers}
        if top:
            yield "```{eval-rst}\n.. currentmodule:: thaimort\n"
            yield from _describe(top, public)
            yield "```\n"
        for module, names in list(public.items())[1:]:
            if module.split(".")[1] in layers and not module.startswith("thaimort.studies."):
                yield f"### `{module}`\n\n```{{eval-rst}}\n.. automodule:: {module}\n"
                yield from _describe(names, public)
                yield "```\n"


def concordance(root: Path) -> Iterator[str]:
    for study, title in STUDIES.items():
        yield f"## {title}\n\n| In the study | Subject | In this book |\n|---|---|---|"
        with (root / "data" / study / "concordance.csv").open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                note = f"({row['note']})" if row["chapter"] and row["note"] else row["note"]
                cells = (row["item"], row["subject"], f"{row['chapter']} {note}")
                line = " | ".join(re.sub(r"([|*<])", r"\\\1", cell) for cell in cells)
                yield "| " + CHAPTER.sub(r"{doc}`/notebooks/\g<0>`", line) + " |"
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
