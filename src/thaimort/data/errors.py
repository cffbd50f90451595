"""The library's error and warning, and the wording that points at offending cells."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ENDING = ContextVar("ending", default="")


class DataError(ValueError):
    """The data cannot be used as asked. The message names the cause and, if known, the remedy."""


class FitWarning(UserWarning):
    """A result was returned but should not be trusted as it stands. The message says why."""


def warn(message: str) -> None:
    """Issue a ``FitWarning`` that points at the caller's line, however deep the library is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("thaimort.", "functools")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message + _ENDING.get(), FitWarning, stacklevel=level)


@contextmanager
def concerning(population: str) -> Iterator[None]:
    """Name the population in each warning: at the end, since filters match the beginning."""
    token = _ENDING.set(f" ({population})")
    try:
        yield
    finally:
        _ENDING.reset(token)


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    listed = [str(item) for item in items]
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
