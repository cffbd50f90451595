"""``thaimort scale``: an improvement scale, as CSV, a workbook or XTbML."""

from pathlib import Path
from typing import Any

import click
import pandas as pd

from thaimort.cli.forecast import excess_option
from thaimort.cli.inputs import base_table_input, data_input
from thaimort.cli.selection import long_term_rate, selection
from thaimort.data.errors import warn
from thaimort.data.mortality import MortalityData
from thaimort.data.readers.reading import gregorian
from thaimort.forecasting.scales import improvement, write_scale, writing


@click.command()
@click.option(
    "--long-term",
    default="1.5%",
    show_default=True,
    callback=long_term_rate,
    metavar="RATE",
    help="The yearly fall in q that the scale converges to. It tapers from age 85 to 0 at 110.",
)
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Write a .xlsx, .xml (XTbML, a file for each sex) or .csv file, instead of printing.",
)
@selection("all")
@click.option(
    "--smoothing",
    type=(float, float),
    default=(1, 1),
    metavar="AGE YEAR",
    help="Multiples of the default smoothing, such as 1 10.",
)
@click.option("--pandemic", is_flag=True, help="Give weight to 2020-2022.")
@excess_option
@click.option(
    "--base-year",
    type=int,
    metavar="YEAR",
    help="The year that the base table describes. By default the last year of DATA.",
)
@base_table_input
@data_input
def scale(
    data: MortalityData,
    out: Path | None,
    ages: tuple[int, int] | None,
    years: tuple[int, int] | None,
    base_table: pd.DataFrame | None,
    base_year: int | None,
    **options: Any,
) -> None:
    """Make an improvement scale from DATA, and print it as CSV.

    The columns are any of sex and region, then year, age and improvement: the fall in q since the
    year before, as a fraction. A base table adds the column qx, at the ages that both have. The
    scale's assumptions go to standard error.
    """
    data = data.select(ages=ages, years=years)
    if base_table is None and base_year is not None:
        raise click.UsageError("--base-year goes with --base-table.")
    if base_table is not None:
        if base_year is None:
            base_year = int(data.years[-1])
            warn(f"The base table was taken to describe {base_year}. If not, give --base-year.")
        base_year = gregorian(base_year)
    scales = improvement(data, **options)
    for one in scales.values():
        click.echo(repr(one), err=True)
    if out is None:
        click.echo(writing.csv(scales, base_table, base_year), nl=False)
        return
    for file in write_scale(scales, out, base_table=base_table, base_year=base_year):
        click.echo(f"Wrote {file}.", err=True)
