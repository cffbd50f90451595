"""How the commands write: in any script, with warnings as plain lines, and never over an input."""

import functools
import io
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click

from thaimort.data import output
from thaimort.data.errors import DataError, FitWarning


@contextmanager
def plain_output() -> Iterator[None]:
    """Files and pipes get UTF-8. A terminal keeps its code page, and escapes what that lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", FitWarning)
        warnings.showwarning = lambda text, *rest: click.echo(f"Warning: {text}", err=True)
        yield


def sparing_inputs(command: Callable[..., Any]) -> Callable[..., Any]:
    """Protect every file that an argument but ``out`` names, and those in a folder that it names.

    ``--out`` and standard output are checked before any work is done.
    """

    @functools.wraps(command)
    def run(**arguments: Any) -> Any:
        inputs = [*_files([value for name, value in arguments.items() if name != "out"])]
        if printed := [file for file in inputs if _is_standard_output(file)]:
            emptied = "" if printed[0].stat().st_size else " The shell has emptied it, as > does."
            raise DataError(f"{printed[0]} is both an input and the output.{emptied}")
        # Being told to stop must tidy up, as Ctrl-C does.
        before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        try:
            with output.protecting(inputs):
                if arguments.get("out") and os.path.isfile(arguments["out"]):
                    output.check_file(Path(arguments["out"]))
                return command(**arguments)
        finally:
            signal.signal(signal.SIGTERM, before)

    return run


def _files(value: object) -> Iterator[Path]:
    if isinstance(value, list | tuple):
        yield from (file for item in value for file in _files(item))
    elif value and isinstance(value, str | Path):
        path = Path(os.path.expanduser(value))
        yield from filter(os.path.isfile, path.iterdir() if os.path.isdir(path) else [path])


def _is_standard_output(file: Path) -> bool:
    with suppress(OSError):
        return os.path.samestat(os.fstat(sys.stdout.fileno()), file.stat())
    return False
