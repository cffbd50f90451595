# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Update the analysis

# %% [markdown] tags=["book-only"]
# The studies stop where their data stopped. What would they say about this year's deaths, or about
# a pension fund's own members? The seven chapters of this part rerun their methods on any data.
# Their text explains the method, and every conclusion in them is computed. Here they run on the
# bundled Thai data, whose deaths are partly {doc}`restored <../foundations/restored_data>`.
#
# To use your own, either change the one cell below, which opens every chapter, or run them all:
#
# ```sh
# thaimort report deaths.xlsx --exposure population.xlsx --out report
# ```
#
# That writes these pages for your data, with CSV files and a workbook. The file needs no
# reformatting, and `thaimort check` says first how it will be read.

# %% tags=["hide-input"]

import pandas as pd

from thaimort import page, plots
from thaimort.report import Analysis, figures

plots.use_style()

# %% tags=["parameters"]
run = Analysis(
    file=None,  # such as "deaths.xlsx"; None is the bundled Thai data
    exposure=None,  # the population's file, if it is separate
    ages=None,  # such as (0, 89); None is all
    years=None,  # such as (2005, 2024); None chooses them
    exclude=[],  # years to leave out, such as [2020, 2021]
    horizon=30,  # years to project
    close_at=None,  # the age from which a law replaces the data; None chooses it
    base_table=None,  # the file of an insured table to project
    base_year=None,  # the year that this table describes
    interest=0.03,
)

# %% [markdown]
# ## The headline results

# %% tags=["hide-input"]
rows = {one.name: [] for one in run.shown}
for one in run.shown:
    observed = one.expectancy(one.data.rates)
    for age in one.expectancy_ages:
        for year, value in observed.loc[age].dropna().tail(1).items():
            rows[one.name].append((f"{one.measure(age)} in {year}", value, ""))

with run.step("the projection"):
    for one in run.shown:
        first, last, age = one.years[0], one.years[-1], one.annuity_ages[0]
        term = f" to {one.ending.start}" if one.ending.stops else ""
        pension = f"Annuity from {age}{term}, in {first} at {100 * run.interest:g}%"
        results = {
            f"{one.measure(x)}, projected to {last}": one.expectancies.loc[
                (x, last)
            ]
            for x in one.expectancy_ages
        } | {pension: one.annuities.loc[age, ["cohort", "lower", "upper"]]}
        for what, (value, lower, upper) in results.items():
            rows[one.name].append((what, value, f"{lower:.1f} to {upper:.1f}"))

headline = [
    ("" if i else name, *row) for name in rows for i, row in enumerate(rows[name])
]
page.table(
    pd.DataFrame(
        headline, columns=["Population", "Result", "Value", "95% interval"]
    ),
    "Expectancies are in years, on the rates of the year named. An annuity pays 1 a year in "
    "advance, and allows for future improvement.",
    formats=".2f",
    index=False,
)
page.say(f"These rest on {run}.")
run.bullets([*run.decisions, *run.cautions])

# %% [markdown]
# ## The outlook

# %% tags=["hide-input"]
with run.step("the outlook"):
    figures.expectancy(run.shown)

# %% [markdown] tags=["report-downloads"]
# The chapters offer the full tables as downloads, and `thaimort report` gathers them.

# %% [markdown] tags=["report-chapters"]
# ## The chapters
#
# | Chapter | Question |
# |---|---|
# | {doc}`check` | Was the file read rightly, and which ages and years can be trusted? |
# | {doc}`fit` | How well do the studies' models and the standard ones describe the past? |
# | {doc}`compare` | Which would have forecast best? |
# | {doc}`project` | What will rates and life expectancy be, and how sure is that? |
# | {doc}`old_ages` | How much depends on the way the table ends? |
# | {doc}`annuities` | What does improvement do to an insured table and to the cost of a pension? |
# | {doc}`regions` | How do regions and sexes differ, and can they be forecast together? |
#
# The chapters use the library as the rest of the book does. The one new object is `run`, which
# holds the data, the settings and the choices made from them.
#
# | In the code | Is |
# |---|---|
# | `run.source` | The data as `tm.read` returned it |
# | `run.shown` | The populations that get figures, usually the two sexes |
# | `run.shown[0].data` | The first one's deaths and exposure, in the ages and years modelled |
# | `run.shown[0].ending` | What replaces its rates at the oldest ages |
# | `with run.step(...)` | A step that, if the data cannot support it, says why and is left out |
# | `run.require(...)` | A condition for such a step, with the reason to give if it fails |
