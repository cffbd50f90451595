"""The library's error and warning, and the wording that points at offending cells."""

from collections.abc import Iterable


class DataError(ValueError):
    """The data cannot be used as asked. The message names the cause and, if known, the remedy."""


class FitWarning(UserWarning):
    """A result was returned but should not be trusted as it stands. The message says why."""


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    listed = [str(item) for item in items]
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
