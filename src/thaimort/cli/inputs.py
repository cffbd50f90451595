"""``DATA``, a base table, and the options for reading them, shared by the commands."""

import functools
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from thaimort.cli.advice import as_flags
from thaimort.data.bundled import is_bundled, load
from thaimort.data.errors import DataError, advising
from thaimort.data.joining import BREAK
from thaimort.data.mortality import MortalityData
from thaimort.data.readers import read, read_table
from thaimort.data.readers.files import expand
from thaimort.data.readers.reading import DATES, LOST, SEXES, VALUES, WARNING, Reading

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
PLACE = click.Path(exists=True, path_type=Path)
Command = Callable[..., Any]


def _data(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> Any:
    if len(texts) == 1 and is_bundled(texts[0]):
        return texts[0].lower()
    if named := [text for text in texts if is_bundled(text) and not Path(text).exists()]:
        raise click.BadParameter(f"to join files to the bundled series, give --after {named[0]}.")
    return [PLACE.convert(text, param, ctx) for text in texts]


def _year(ctx: click.Context, param: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    if not (match := re.fullmatch(r"(\d{4})(?:-(\d{4}))?", text)):
        raise click.BadParameter("write it like 2019 or 2010-2019.")
    return (int(match[1]), int(match[2])) if match[2] else int(match[1])


def _pairs(metavar: str, text: str, split: Callable[..., list[str]] = str.rsplit) -> dict[str, Any]:
    def parse(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
        if not all("=" in text for text in texts):
            raise click.BadParameter(f"write it like {metavar}.")
        return {old: new for old, new in (split(text, "=", 1) for text in texts)}

    return {"multiple": True, "callback": parse, "metavar": metavar, "help": text}


OPTIONS: dict[str, dict[str, Any]] = {
    "--exposure": {
        "type": PLACE,
        "multiple": True,
        "metavar": "FILE",
        "help": "The population, if DATA does not hold it. May be repeated, or be a folder.",
    },
    "--after": {
        "metavar": "thailand|FILE",
        "help": "Earlier years to join: the bundled series, or a file that needs no option.",
    },
    "--country": {"metavar": "NAME", "help": "Read only this country, by its name or code."},
    "--sheet": {
        "multiple": True,
        "metavar": "NAME",
        "help": "Read this sheet, file in an archive, or XTbML table. May be repeated.",
    },
    "--encoding": {"metavar": "NAME", "help": "The text encoding, such as cp874."},
    "--decimal": {"type": click.Choice([".", ","]), "help": "The decimal mark."},
    "--year": {
        "callback": _year,
        "metavar": "YEAR[-YEAR]",
        "help": "The year of a file with no column of years, or the years to read of one with.",
    },
    "--sex": {
        "type": click.Choice(SEXES, case_sensitive=False),
        "help": "The sex of a file that does not say, or the one to read.",
    },
    "--values": {"type": click.Choice(VALUES), "help": "What the numbers in DATA are."},
    "--per": {"type": float, "metavar": "N", "help": "Rates are per N people, such as 1000."},
    "--population-date": {"type": click.Choice(DATES), "help": "When the population was counted."},
    "--population-unit": {
        "type": float,
        "metavar": "N",
        "help": "The population is in units of N people, such as 1000.",
    },
    "--fill-population": {
        "is_flag": True,
        "help": "Estimate, along cohorts, the population of a year that has only deaths.",
    },
    "--open-ended": {"is_flag": True, "help": "The last age includes everyone older."},
    "--column": _pairs(
        "HEADING=NAME",
        "Read a heading, or a column's letter, as age, year, sex, region, deaths, population, "
        "rate, qx, sum or ignore.",
    ),
    "--where": _pairs("HEADING=VALUE", "Read only the rows with this value.", str.split),
    "--label": _pairs(
        "OLD=NEW", "Read cells that hold OLD as NEW, such as male, 85+ or missing. # is any number."
    ),
}
NAMES = {flag: flag[2:].replace("-", "_") for flag in OPTIONS}
NAMES |= {"--column": "columns", "--label": "labels"}
# Those that a base table has too, each as --base-NAME.
BASE = ("sheet", "per", "sex", "column", "where", "label", "country", "encoding", "decimal")


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: v for name, v in options.items() if v or (v == 0 and v is not False)}


def _record() -> dict[str, dict[str, Any]]:
    return click.get_current_context().meta.setdefault(__name__, {"options": {}, "files": {}})


def _bundled(series: str, sex: str | None = None, year: Any = None, **others: Any) -> MortalityData:
    if others:
        flag = next(flag for flag, name in NAMES.items() if name in others)
        raise click.UsageError(f"{flag} is for files, and {series} is the bundled series.")
    return load(series).select(sex=sex, years=Reading(year=year).years)


def _quietly(reader: Command, path: object, **options: Any) -> Any:
    """Read without the Python warnings that are among the notes too."""
    with warnings.catch_warnings(record=True, action="always") as issued:
        result = reader(path, **options)
    for one in issued:
        if getattr(one.message, "code", "") not in (BREAK, LOST):
            warnings.warn(one.message, stacklevel=1)
    return result


def _warn(notes: tuple[str, ...]) -> None:
    if click.get_current_context().command.name != "check":  # which prints every note itself
        for note in notes:
            if note.startswith(WARNING):
                click.echo(note, err=True)


def data_input(command: Command) -> Command:
    """Add DATA and the reading options to a command, which gets a ``MortalityData`` as ``data``.

    The reader's warnings go to standard error. :func:`read_arguments` gives what was asked for.
    """

    @functools.wraps(command)
    def run(path: list[Path] | str, **rest: Any) -> Any:
        options = _given({name: rest.pop(name) for name in NAMES.values()})
        data = (
            _bundled(path, **options) if isinstance(path, str) else _quietly(read, path, **options)
        )
        files = {
            "data": [] if isinstance(path, str) else path,
            "exposure": options.pop("exposure", []),
        }
        if "after" in options and not is_bundled(options["after"]):
            files["earlier years"] = [Path(options.pop("after"))]
        _record()["files"] |= files
        _record()["options"] |= options
        _warn(data.notes)
        return command(data=data, **rest)

    for flag in reversed(OPTIONS):
        run = click.option(flag, NAMES[flag], **OPTIONS[flag])(run)
    return click.argument("path", metavar="DATA...", nargs=-1, required=True, callback=_data)(run)


def base_table_input(command: Command) -> Command:
    """Add ``--base-table`` and its reading options. The command gets a frame of q, or None."""

    @functools.wraps(command)
    def run(base_table: tuple[Path, ...], **rest: Any) -> Any:
        given = _given({flag: rest.pop(f"base_{NAMES[f'--{flag}']}") for flag in BASE})
        if given and not base_table:
            raise click.UsageError(f"--base-{next(iter(given))} goes with --base-table.")
        _record()["files"]["base table"] = base_table
        _record()["options"] |= {f"base_{flag}": value for flag, value in given.items()}
        options = {NAMES[f"--{flag}"]: value for flag, value in given.items()}
        with advising(functools.partial(as_flags, prefix="base_")):
            try:
                table = _quietly(read_table, base_table, **options) if base_table else None
            except DataError as error:
                raise DataError(error.message.about("The base table")) from None
        _warn(() if table is None else table.attrs["notes"])
        return command(base_table=table, **rest)

    for name in reversed(BASE):
        like: dict[str, Any] = OPTIONS[f"--{name}"] | {"help": f"As --{name}, for the base table."}
        run = click.option(f"--base-{name}", f"base_{NAMES[f'--{name}']}", **like)(run)
    text = (
        "An insured table to project: CSV, a workbook or XTbML. May be repeated, one for each sex."
    )
    return click.option("--base-table", type=FILE, multiple=True, help=text)(run)


def read_arguments() -> dict[str, Any]:
    """The reading options that the running command was given, by their names in Python."""
    return dict(_record()["options"])


def input_files() -> dict[str, list[Path]]:
    """The files that the running command read, by role. The bundled series has none."""
    given = _record()["files"]
    return {role: [file for path in given[role] for file in expand(path)] for role in given}
