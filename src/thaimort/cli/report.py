"""``thaimort report``: the update chapters, run on a user's data."""

from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from thaimort.cli.forecast import excess_option
from thaimort.cli.inputs import Command, base_table_input, data_input, input_files, read_arguments
from thaimort.cli.selection import long_term_rate, selection
from thaimort.data import output
from thaimort.data.mortality import MortalityData
from thaimort.forecasting.methods import METHODS, RECOMMENDED

BOOK_EXTRA = (
    "jupytext",
    "mdit_py_plugins",
    "sphinx-mathjax-offline",
    "fontpkg_sarabun",
    "threadpoolctl",
)


def _interest(ctx: click.Context, param: click.Parameter, text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise click.BadParameter("write it like 0.03 or 3%.") from None


def _needs_book(ctx: click.Context, param: click.Parameter, out: Path | None) -> Path | None:
    """Runs before the data is read, so that nobody waits to be told this."""
    if out and not all(find_spec(name) for name in BOOK_EXTRA):
        raise click.ClickException(
            "A report needs the extra [book]. Install thaimort again from the same place with "
            'it, as in: pip install ".[book]" or pip install "thaimort[book] @ git+URL". '
            "The commands check and forecast work without it."
        )
    return out


def out_option(*, required: bool = True) -> Callable[[Command], Command]:
    """Add ``--out`` and ``--quiet``, for a command that ends with :func:`publish`."""
    out = click.option(
        "--out",
        required=required,
        type=click.Path(path_type=Path),
        callback=_needs_book,
        metavar="DIR",
        help="A new or empty folder for the pages and tables.",
    )
    quiet = click.option("--quiet", is_flag=True, help="Show no progress.")
    return lambda command: out(quiet(command))


def publish(out: Path, quiet: bool, make: Callable[..., dict[str, bytes]], *given: Any) -> None:
    """Write the files that ``make(*given, request)`` returns, and print the first page's path."""
    import matplotlib

    matplotlib.use("Agg")
    from thaimort.report import build

    def progress(text: str) -> None:
        if not quiet:
            click.echo(text, err=True)

    output.check_folder(out)
    roles = input_files()
    inputs = [build.fingerprint(path, role) for role, paths in roles.items() for path in paths]
    output.write_folder(out, make(*given, build.Request(inputs, read_arguments(), progress)))
    click.echo(click.format_filename(out / output.FIRST_PAGE))


@click.command()
@out_option()
@selection("all, less any run of breaks at the start")
@click.option("--horizon", type=int, default=30, show_default=True, help="Years to project.")
@click.option(
    "--close-at",
    type=int,
    metavar="AGE",
    help="The age from which a law replaces the data. By default chosen from the data.",
)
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
@click.option(
    "--model",
    type=click.Choice(list(METHODS), case_sensitive=False),
    default=RECOMMENDED,
    show_default=True,
    help="The forecast behind the projection and the population's annuities.",
)
@click.option(
    "--annuity-age", type=int, metavar="AGE", help="The age at which a pension starts. Usually 60."
)
@click.option(
    "--valuation-year",
    type=int,
    metavar="YEAR",
    help="The year in which annuities are valued. By default the first projected year.",
)
@click.option(
    "--long-term",
    callback=long_term_rate,
    metavar="RATE",
    help="The long-term yearly fall in mortality, such as 1.5%, for the improvement scale and "
    "the recommended forecast. By default the scale takes 1.5% and the forecast its own rate.",
)
@excess_option
@click.option("--multiple", default=1.0, help="Value on this multiple of the base table's q.")
@click.option("--rating", default=0, help="Value on the base table as if this many years older.")
@click.option("--guaranteed", default=0, help="Years guaranteed in the base table's annuities.")
@click.option(
    "--previous",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="DIR",
    help="An earlier report, to set against what has happened since.",
)
@data_input
@base_table_input
def report(data: MortalityData, out: Path, quiet: bool, **settings: Any) -> None:
    """Run the book's analysis on DATA, and write a site, CSV files and a workbook.

    Open DIR/index.html afterwards. A step that the data cannot support is left out, with the
    reason. Nothing is written until the whole report is ready.
    """
    from thaimort.report import build
    from thaimort.report.settings import Settings

    publish(out, quiet, build.report, Settings(data, **settings))
