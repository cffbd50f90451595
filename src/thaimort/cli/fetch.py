"""``thaimort fetch``: a publisher's current data, as CSV."""

from typing import Any

import click

from thaimort.cli.inputs import OPTIONS
from thaimort.data import fetching, output


@click.command()
@click.argument("publisher", type=click.Choice(list(fetching.SERVICES), case_sensitive=False))
@click.option("--country", required=True, **OPTIONS["--country"])
@click.option("--after", **OPTIONS["--after"])
@click.option(
    "--year", callback=OPTIONS["--year"]["callback"], help="The years, such as 2010-2019."
)
@click.option("--fill-population", **OPTIONS["--fill-population"])
@click.option("--refresh", is_flag=True, help="Download the files again.")
def fetch(**options: Any) -> None:
    """Get a country's deaths and population from a publisher, and print them as tidy CSV.

    The files are kept in your cache folder, or in THAIMORT_CACHE, and later runs need no network.
    Their sources, and how they were read, go to standard error.
    """
    data = fetching.fetch(**options)
    click.echo("\n".join(map(output.printable, data.notes)), err=True)
    click.echo(output.csv(data.to_frame(widths=True), 12), nl=False)
