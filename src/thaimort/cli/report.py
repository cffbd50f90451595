"""``thaimort report``: the update chapters, run on a user's data."""

import re
import signal
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click
import pandas as pd

from thaimort.cli.inputs import FILE, data_input, read_arguments
from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData
from thaimort.data.readers import read_table

BOOK_EXTRA = ("jupytext", "mdit_py_plugins", "sphinx-mathjax-offline", "fontpkg_sarabun")


def _span(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*(\d{1,4})\s*[-:]\s*(\d{1,4})\+?\s*", text)
    if not match or int(match[1]) > int(match[2]):
        example = "0-89" if param.name == "ages" else "2005-2024"
        raise click.BadParameter(f"give the first and the last, like {example}.")
    return int(match[1]), int(match[2])


def _years(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[int]:
    years: list[int] = []
    for part in (part for text in texts for part in text.split(",")):
        match = re.fullmatch(r"\s*(\d{4})(?:-(\d{4}))?\s*", part)
        if not match or match[1] > (match[2] or match[1]):
            raise click.BadParameter("write it like 2020, 2020-2022 or 2004,2020.")
        years += range(int(match[1]), int(match[2] or match[1]) + 1)
    return years


def _interest(ctx: click.Context, param: click.Parameter, text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise click.BadParameter("write it like 0.03 or 3%.") from None


def _needs_book(ctx: click.Context, param: click.Parameter, out: Path) -> Path:
    """Runs before the data is read, so that nobody waits to be told this."""
    if not all(find_spec(name) for name in BOOK_EXTRA):
        raise click.ClickException(
            "A report needs the extra [book]. Install thaimort again from the same place with "
            'it, as in: pip install ".[book]" or pip install "thaimort[book] @ git+URL". '
            "The commands check and forecast work without it."
        )
    return out


def _base_table(paths: tuple[Path, ...], sheet: str | None) -> pd.DataFrame | None:
    if not paths:
        if sheet:
            raise click.UsageError("--base-sheet goes with --base-table.")
        return None
    try:
        return read_table(paths, sheet=sheet)
    except DataError as error:
        # The reader's remedies name its own options, and here those are for DATA.
        cause, *remedy = re.split(r"(?<=\.) (?=[A-Z][^.]*--[a-z])", str(error), maxsplit=1)
        advice = "Save it alone, with the columns age, sex and qx, as probabilities."
        if remedy and "--sheet" in remedy[0]:
            advice = "Choose its sheet with --base-sheet NAME."
        raise DataError(f"The base table: {cause} {advice * bool(remedy)}".strip()) from None


@click.command()
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    callback=_needs_book,
    metavar="DIR",
    help="A new or empty folder for the report.",
)
@click.option("--ages", callback=_span, metavar="FIRST-LAST", help="The ages to use, such as 0-89.")
@click.option(
    "--years",
    callback=_span,
    metavar="FIRST-LAST",
    help="The years to use. By default all, less any run of breaks at the start.",
)
@click.option(
    "--exclude",
    multiple=True,
    callback=_years,
    metavar="YEARS",
    help="Years to leave out, such as 2020-2022. May be repeated.",
)
@click.option("--horizon", type=int, default=30, show_default=True, help="Years to project.")
@click.option(
    "--close-at",
    type=int,
    metavar="AGE",
    help="The age from which a law replaces the data. By default chosen from the data.",
)
@click.option(
    "--base-table",
    type=FILE,
    multiple=True,
    help="An insured table to project: CSV, .xlsx or XTbML. May be repeated, one for each sex.",
)
@click.option("--base-sheet", metavar="NAME", help="The sheet that holds the base table.")
@click.option(
    "--base-year",
    type=int,
    metavar="YEAR",
    help="The year that the base table describes. By default the first projected year.",
)
@click.option(
    "--interest",
    default="0.03",
    show_default=True,
    callback=_interest,
    metavar="RATE",
    help="Yearly interest for annuities, such as 0.03 or 3%.",
)
@click.option("--quiet", is_flag=True, help="Show no progress.")
@data_input
def report(
    data: MortalityData,
    out: Path,
    base_table: tuple[Path, ...],
    base_sheet: str | None,
    quiet: bool,
    **settings: Any,
) -> None:
    """Run the book's analysis on DATA, and write a site, CSV files and a workbook.

    Open DIR/index.html afterwards. A step that the data cannot support is left out, with the
    reason. Nothing is written until the whole report is ready.
    """
    import matplotlib

    matplotlib.use("Agg")
    from thaimort.report import Analysis, build, folder

    def progress(text: str) -> None:
        if not quiet:
            click.echo(text, err=True)

    folder.check(out)
    reading = read_arguments()
    roles = {"data": [reading.pop("path")], "exposure": reading.pop("exposure", [])}
    roles["base table"] = list(base_table)
    inputs = [build.fingerprint(path, role) for role, paths in roles.items() for path in paths]
    reading |= {"base_sheet": base_sheet} if base_sheet else {}
    run = Analysis(data, base_table=_base_table(base_table, base_sheet), **settings)
    files = build.build(run, inputs, reading, progress)
    # Being told to stop must tidy up, as Ctrl-C does.
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        folder.write(out, files)
    finally:
        signal.signal(signal.SIGTERM, before)
    click.echo(click.format_filename(out / folder.FIRST_PAGE))
