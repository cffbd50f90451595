"""What has been released keeps working: its names, arguments and flags are pinned.

To release something new, run this file with python, which adds it to public_interface.txt. A line
may be removed from that file only if a longer signature, accepting every old call, replaces it.
"""

import ast
import dataclasses
import inspect
import runpy
from importlib import import_module
from pathlib import Path

from thaimort.cli import main

ROOT = Path(__file__).resolve().parents[1]
PINNED = Path(__file__).with_name("public_interface.txt")
REFERENCE = runpy.run_path(str(ROOT / "book/_ext/generated_pages.py"))


def arguments(value):
    try:
        signature = inspect.signature(value)
    except (TypeError, ValueError):
        return ""
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    if any(p.name.startswith("_") for p in bare):  # a result, which only the library makes
        return ""
    return str(inspect.Signature(bare))


def used_by_chapters():
    """Downloaded notebooks are users' programs too."""
    for path in ROOT.glob("notebooks/**/*.py"):
        nodes, modules = list(ast.walk(ast.parse(path.read_text(encoding="utf-8")))), {}
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("thaimort"):
                for alias in node.names:
                    value = getattr(__import__(node.module, fromlist=[alias.name]), alias.name)
                    if inspect.ismodule(value):
                        modules[alias.asname or alias.name] = value.__name__
                    else:
                        yield node.module, alias.name
        for node in nodes:
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in modules:
                yield modules[node.value.id], node.attr


def interface():
    public = REFERENCE["public_names"]()
    names = {(module, name) for module in public for name in public[module]}
    for module, name in names | set(used_by_chapters()):
        value = getattr(import_module(module), name)
        yield f"{module}.{name}{arguments(value)}"
        if inspect.isclass(value) and (module, name) in names:
            for member in REFERENCE["members"](value, public):
                yield f"{module}.{name}.{member}{arguments(getattr(value, member))}"
            if dataclasses.is_dataclass(value) and not arguments(value):
                fields = (field.name for field in dataclasses.fields(value))
                yield from (f"{module}.{name}.{f}" for f in fields if not f.startswith("_"))
    for name, command in main.commands.items():
        yield from (f"thaimort {name} {flag}" for option in command.params for flag in option.opts)


def test_the_public_interface_is_the_pinned_one():
    pinned, found = set(PINNED.read_text(encoding="utf-8").splitlines()), set(interface())
    assert pinned - found == set(), "released, and now changed or gone"
    assert found - pinned == set(), "public, and not yet pinned"


if __name__ == "__main__":
    lines = {*PINNED.read_text(encoding="utf-8").splitlines(), *interface()}
    PINNED.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
