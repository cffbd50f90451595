"""The library's advice, in the flags of the command that is running."""

import shlex
from typing import Any

import click

from thaimort.data.errors import Remedy, runs


def as_flags(remedy: Remedy, prefix: str = "") -> str | None:
    """The remedy's options as they would be typed, or None if the command lacks one of them."""
    flags = {p.name: p.opts[0] for p in click.get_current_context().command.params}
    wanted = {prefix + name: value for name, value in remedy.options.items()}
    if not wanted or not wanted.keys() <= flags.keys():
        return None
    return " ".join(_typed(flags[name], value) for name, value in wanted.items())


def _typed(flag: str, value: Any) -> str:
    if value is True or value is None:
        return flag
    if isinstance(value, dict):
        return " ".join(_typed(flag, f"{key}={item}") for key, item in value.items())
    if isinstance(value, tuple):  # a first and a last
        value = f"{value[0]}-{value[1]}"
    elif isinstance(value, list):  # years
        value = ",".join(runs(value))
    return f"{flag} {shlex.quote(str(value))}"
