"""``thaimort forecast``: the recommended forecast, as CSV."""

from typing import Any

import click

from thaimort.cli.inputs import data_input
from thaimort.cli.selection import long_term_rate, selection
from thaimort.data import output
from thaimort.data.mortality import MortalityData
from thaimort.data.options import tails
from thaimort.forecasting import recommended

excess_option = click.option(
    "--excess",
    type=click.Choice(["fades", "stays"]),
    default="fades",
    show_default=True,
    help="What becomes of the excess deaths that remain, if the data ends in a shock.",
)


@click.command()
@click.option("--horizon", type=int, default=30, show_default=True, help="Years to forecast.")
@selection("all")
@click.option(
    "--level", type=float, default=0.95, show_default=True, help="The intervals' probability."
)
@click.option(
    "--long-term",
    callback=long_term_rate,
    metavar="RATE",
    help="The yearly fall in rates to converge to, such as 1.5%. By default the method's own.",
)
@excess_option
@data_input
def forecast(
    data: MortalityData,
    horizon: int,
    ages: tuple[int, int] | None,
    years: tuple[int, int] | None,
    level: float,
    **options: Any,
) -> None:
    """Forecast the death rates in DATA, and print them as CSV.

    The columns are any of sex and region, then year, age, rate, lower and upper. Rates are deaths
    per person-year, and the interval is for the rate that will be observed. What the forecast
    used, and any shocks that it found, go to standard error.
    """
    tails(level)
    data = data.select(ages=ages, years=years)
    made = recommended.forecast(data, horizon, **options)
    table = made.to_frame(level)
    for one in made.values():
        label = ", ".join(one.data._population.values()) or "Forecast"
        click.echo(output.printable(f"{label}: {one.method}."), err=True)
    click.echo(output.csv(table), nl=False)
