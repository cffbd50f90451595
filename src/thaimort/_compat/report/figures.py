"""The figures that the released notebooks share."""

from collections.abc import Mapping

import pandas as pd

from thaimort import page
from thaimort._compat.report.population import Population
from thaimort.data.mortality import MortalityData
from thaimort.plots.populations import label, plot_expectancy, plot_populations
from thaimort.update.choices import name_of


def title(data: MortalityData) -> str:
    return label(name_of(data))


def expectancy(populations: list[Population]) -> None:
    past = {one.name: one.expectancy(one.data.rates).stack() for one in populations}
    future = {one.name: one.expectancies for one in populations}
    titles = {age: populations[0].measure(age) for age in populations[0].expectancy_ages}
    page.figure(
        plot_expectancy(past, future, titles),
        "Period life expectancy on the observed rates (dots), and projected with its 95% interval.",
        alt="Life expectancy by year, observed and then projected inside a widening band.",
    )


def by_population(
    table: pd.DataFrame,
    parts: Mapping[str, MortalityData],
    measure: str,
    caption: str,
    *,
    projected_from: float | None = None,
) -> None:
    rows = ((table.loc[name].to_numpy(), one._population) for name, one in parts.items())
    frame = pd.concat(pd.DataFrame({"year": table.columns, "value": v, **keys}) for v, keys in rows)
    figure = plot_populations(frame, "value", measure, projected_from=projected_from)
    page.figure(figure, caption, alt=f"{measure}, by year, with a line for each population.")
