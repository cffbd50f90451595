"""What has been released keeps working: its names, arguments and flags are pinned.

To release something new, run this file with python. It adds to public_interface.txt, and replaces
a line only by a signature that accepts every old call. notebook_interface.txt is never added to.
"""

import ast
import dataclasses
import inspect
import pkgutil
import runpy
from importlib import import_module
from pathlib import Path

import pytest

from thaimort._compat import MOVED
from thaimort.cli import main

ROOT = Path(__file__).resolve().parents[1]
PINNED = Path(__file__).with_name("public_interface.txt")
KEPT = Path(__file__).with_name("notebook_interface.txt")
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
    for module, name in names:
        value = getattr(import_module(module), name)
        yield f"{module}.{name}{arguments(value)}"
        if inspect.isclass(value):
            for member in REFERENCE["members"](value, public):
                yield f"{module}.{name}.{member}{arguments(getattr(value, member))}"
            if dataclasses.is_dataclass(value) and not arguments(value):
                fields = (field.name for field in dataclasses.fields(value))
                yield from (f"{module}.{name}.{f}" for f in fields if not f.startswith("_"))
    yield from flags("thaimort", main)


def flags(prefix, group):
    for name, command in group.commands.items():
        yield from (f"{prefix} {name} {flag}" for option in command.params for flag in option.opts)
        if hasattr(command, "commands"):
            yield from flags(f"{prefix} {name}", command)


def by_name(lines):
    return {line.partition("(")[0]: "".join(line.partition("(")[1:]) for line in lines}


def pinned(path):
    return by_name(path.read_text(encoding="utf-8").splitlines())


def today(name):
    """A released name, under the module that now holds it."""
    old = next((old for old in MOVED if name.startswith(f"{old}.")), None)
    return name.replace(old, MOVED[old], 1) if old else name


def accepts(new, old):
    """Whether every call that fits the signature `old` fits `new`, with the same defaults."""
    if new == old or not old or not new:
        return new == old or not old
    (before, was), (after, now) = (parameters(text) for text in (old, new))
    return (
        after[: len(before)] == before
        and all(name in now and default in (None, now[name]) for name, default in was.items())
        and all(default is not None for name, default in now.items() if name not in was)
    )


def parameters(signature):
    """The positional names, and each name's default as text; None where it is required."""
    found = ast.parse(f"def f{signature}: pass").body[0].args
    order = [a.arg for a in found.args]
    defaults = [None] * (len(order) - len(found.defaults)) + found.defaults + found.kw_defaults
    names = order + [a.arg for a in found.kwonlyargs]
    rest = {star: "" for star, a in (("*", found.vararg), ("**", found.kwarg)) if a}
    return order, {n: d and ast.unparse(d) for n, d in zip(names, defaults, strict=True)} | rest


def broken(found):
    released = {today(name): old for name, old in pinned(PINNED).items()}
    return [n for n, old in released.items() if n not in found or not accepts(found[n], old)]


@pytest.mark.parametrize(
    ("new", "right"),
    [
        ("(a, b=1, *, c=2, d=3)", True),
        ("(a=None, b=1, e=0, *, c=2, **more)", True),
        ("(a, *, b=1, c=2)", False),
        ("(a, b=2, *, c=2)", False),
        ("(a, b=1)", False),
        ("(a, b=1, *, c=2, d)", False),
    ],
)
def test_only_a_wider_signature_accepts_the_old_calls(new, right):
    assert accepts(new, "(a, b=1, *, c=2)") == right


def test_the_public_interface_is_the_pinned_one():
    found = by_name(interface())
    assert broken(found) == [], "released, and now changed or gone"
    assert found == {today(n): s for n, s in pinned(PINNED).items()}, "public, and not yet pinned"


@pytest.mark.parametrize("old", MOVED)
def test_a_module_that_has_moved_is_the_same_under_its_released_name(old):
    package, _, name = old.rpartition(".")
    assert import_module(old) is import_module(MOVED[old]) is getattr(import_module(package), name)


def test_what_released_notebooks_use_is_still_there():
    for name, old in pinned(KEPT).items():
        assert accepts(arguments(pkgutil.resolve_name(name)), old), name


def test_chapters_import_only_what_we_mean_to_support():
    names = {
        f"{module}.{name}"
        for module, name in used_by_chapters()
        if name not in getattr(import_module(module), "__all__", ())
    }
    assert sorted(names - set(pinned(KEPT))) == []


if __name__ == "__main__":
    found = by_name(interface())
    assert not broken(found), broken(found)
    released = {today(name): name for name in pinned(PINNED)}
    lines = sorted(f"{released.get(n, n)}{s}\n" for n, s in found.items())
    PINNED.write_text("".join(lines), encoding="utf-8")
