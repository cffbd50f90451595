"""The library's error and warning: what is wrong, as data, and advice in the user's own terms."""

import functools
import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, Self, TypeVar


class Remedy:
    """A sentence of advice. Its ``{}`` stands for the ``options``, as the user would write them.

    ``Remedy("Leave it out with {}.", exclude=[2025])`` names ``exclude=[2025]`` in Python and
    ``--exclude 2025`` in a command, and a command that lacks the flag does not give it. ``python``
    is what to write where that is not a keyword of the call, or ``""`` if Python has no such thing.
    """

    def __init__(self, text: str, /, *, python: str | None = None, **options: Any) -> None:
        keywords = ", ".join(f"{name}={value!r}" for name, value in options.items())
        keywords = keywords if '"' in keywords else keywords.replace("'", '"')
        self.text, self.options, self.is_keyword = text, options, python is None
        self.python = keywords if python is None else python

    def __str__(self) -> str:
        written = _SPELLING.get()(self)
        return self.text.replace("{}", written) if written else ""


_P = ParamSpec("_P")
_R = TypeVar("_R")
Spelling = Callable[[Remedy], str | None]
_SPELLING = ContextVar[Spelling]("spelling", default=lambda remedy: remedy.python)
_POPULATION = ContextVar("population", default="")


class Message(str):
    """Words for people, which keep their facts for programs: never parse the words.

    ``code`` names the kind of problem, ``fields`` hold its ages, years and sizes, and ``cause``
    is the message without its ``remedies``.
    """

    code: str
    fields: dict[str, Any]
    cause: str
    remedies: tuple[Remedy | str, ...]

    def __new__(
        cls, cause: object = "", *remedies: Remedy | str, code: str = "", **fields: Any
    ) -> Self:
        if isinstance(cause, Message):
            code, fields = code or cause.code, cause.fields | fields
            remedies, cause = (*cause.remedies, *remedies), cause.cause
        self = super().__new__(cls, " ".join(filter(None, map(str, (cause, *remedies)))))
        self.code, self.fields, self.cause, self.remedies = code, fields, str(cause), remedies
        return self

    def about(self, subject: str) -> "Message":
        """The same message, led by what it concerns."""
        return Message(f"{subject}: {self.cause}", *self.remedies, code=self.code, **self.fields)


class _Problem(Exception):
    def __init__(self, *message: Any, **facts: Any) -> None:
        self.message = Message(*message, **facts)
        self.code, self.fields = self.message.code, self.message.fields
        super().__init__(self.message)


class DataError(_Problem, ValueError):
    """The data cannot be used as asked. The message names the cause and, if known, the remedy.

    Where a program may want to act on it, ``code`` names the kind of problem and ``fields`` hold
    the particulars.
    """


class FitWarning(_Problem, UserWarning):
    """A result was returned but should not be trusted as it stands. The message says why.

    It has a ``code`` and ``fields``, as a ``DataError`` has.
    """


def warn(cause: str, *remedies: Remedy | str, **facts: Any) -> None:
    """Issue a ``FitWarning`` that points at the caller's line, however deep the library is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("thaimort.", "functools")):
        frame, level = frame.f_back, level + 1
    if population := _POPULATION.get():  # at the end, since filters match the beginning
        remedies, facts = (*remedies, f"({population})"), {"population": population, **facts}
    warnings.warn(FitWarning(cause, *remedies, **facts), stacklevel=level)


@contextmanager
def setting(variable: ContextVar[Any], value: object) -> Iterator[None]:
    """A block in which a context variable has this value."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def concerning(population: str) -> Any:
    """A block in which each warning names the population."""
    return setting(_POPULATION, population)


def advising(spelling: Spelling) -> Any:
    """A block in which ``spelling`` writes each remedy's options, or gives None to withhold it."""
    return setting(_SPELLING, spelling)


def own_advice(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Within a call of ``function``, withhold each remedy that names a keyword which it lacks."""
    offered = inspect.signature(function).parameters.keys()

    @functools.wraps(function)
    def call(*arguments: _P.args, **options: _P.kwargs) -> _R:
        spell = _SPELLING.get()
        with advising(lambda r: None if r.is_keyword and r.options.keys() - offered else spell(r)):
            return function(*arguments, **options)

    return call


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    listed = [str(item) for item in items]
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


def runs(years: Iterable[int]) -> list[str]:
    """Years as runs, such as 1994 and 2002-2009."""
    ends: list[list[int]] = []
    for year in sorted(set(years)):
        if ends and ends[-1][-1] == year - 1:
            ends[-1][1:] = [year]
        else:
            ends.append([year])
    return ["-".join(map(str, run)) for run in ends]
