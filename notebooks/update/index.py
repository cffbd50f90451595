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
# a pension fund's own members? The chapters of this part rerun their methods on any data, and every
# conclusion in them is computed. Here they run on the bundled Thai data, whose deaths are partly
# {doc}`restored <../thai_data/restored_data>`. There are three ways to use your own.
#
# 1. Run all the chapters with one command, which writes these pages, CSV files and a workbook. The
#    file needs no reformatting, and `thaimort check` says first how it will be read.
#
#    ```sh
#    thaimort report deaths.xlsx --exposure population.xlsx --out report
#    thaimort report thailand --model lee-carter --annuity-age 55 --out pension
#    ```
#
# 2. Download a chapter, and change its cell of settings.
# 3. For a question that no chapter asks, start from {doc}`own_question`.
#
# With no file yet, `thaimort fetch who --country Thailand --after thailand > thailand.csv` adds the
# later years. With a file of lives, go to {doc}`portfolio`.

# %%
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.plots.populations import plot_expectancy
from thaimort.update import (
    by_name,
    forecast_with,
    period_tables,
    prepare,
    recent_expectancy,
)

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
source = tm.load("thailand")  # or tm.read("deaths.xlsx", exposure="people.xlsx")
ages = None  # such as (0, 89); None is all
years = None  # such as (2005, 2024); None chooses them
exclude = []  # years to leave out, such as [2020, 2021]
close_at = None  # the age from which a law replaces the data; None chooses it
model = "recommended"  # or "lee-carter", "cbd" ..., or a model such as tm.APC()
long_term = None  # a yearly fall in mortality, such as 0.01; None is the usual
excess = "fades"  # or "stays": the fate of excess deaths in the last year
horizon = 30  # years to project
annuity_age = None  # such as 55; None is 60, where the data has that age
valuation_year = None  # such as 2026; None is the first projected year
interest = 0.03

# %% tags=["prepare"]
chosen = prepare(source, ages=ages, years=years, exclude=exclude, close_at=close_at)
data, closure = chosen.data, chosen.closure

# %% [markdown] tags=["report-lead"]
# A report's first page opens with the last section of {doc}`changes`, and then has these results.

# %% [markdown]
# ## The headline results

# %% [markdown] tags=["book-only"]
# `prepare` chooses the years and ages to model, and the `closure` that ends each life table. The
# next cells are those of {doc}`project` and {doc}`annuities`, which explain them.


# %% the latest life expectancy tags=["shared"]
latest = recent_expectancy(data, chosen.expectancy_ages()[:2], closure=closure)

# %% the observed life tables tags=["shared"]
observed = period_tables(data, closure=closure)

# %% the projection tags=["shared"]
forecast = forecast_with(model, data, horizon, long_term=long_term, excess=excess)

# %% the projected life expectancy tags=["shared"]
lives = forecast.life_expectancy_interval(chosen.expectancy_ages(), closure=closure)

# %% the annuities tags=["shared"]
first_year = data.years[-1] + data.step
year = valuation_year or first_year
every_age = chosen.annuity_ages(annuity_age, every=True)
# The forecast must last until the youngest pensioners reach the end of the table.
years_needed = year - first_year + chosen.ages[-1] - every_age[0] + 10
lifetime = forecast_with(
    model, data, years_needed, long_term=long_term, excess=excess
)
pensions = lifetime.annuity_interval(
    every_age, interest, valuation_year=year, closure=closure
)

# %% tags=["hide-input"]
rows, shown = {name: [] for name in by_name(data)}, chosen.expectancy_ages()[:2]
# Each file, the section that explains it, and the digits that both give.
SOURCES = {
    "recent_expectancy.csv": ("project#where-does-mortality-stand", 1),
    "life_expectancy.csv": ("project#how-long-will-people-live", 1),
    "annuities.csv": ("annuities#what-does-a-pension-cost", 2),
}

# %% the latest life expectancy tags=["hide-input"]
for name, table in by_name(data, latest).items():
    for when, age, *values in table.itertuples(index=False):
        what = f"{chosen.measure(age)} in {when}"
        rows[name].append((what, *values, "recent_expectancy.csv"))

# %% the projected life expectancy tags=["hide-input"]
for name, table in by_name(data, lives).items():
    for age in shown:
        what = f"{chosen.measure(age)}, projected to {table.loc[age].index[-1]}"
        rows[name].append((what, *table.loc[age].iloc[-1], "life_expectancy.csv"))

# %% the annuities tags=["hide-input"]
for name, table in by_name(data, pensions).items():
    age = chosen.annuity_ages(annuity_age)[0]
    term = chosen.ex.removeprefix("ex").replace("_", " ")
    what = f"Annuity from {age}{term}, in {year} at {100 * interest:g}%"
    rows[name].append((what, *table.loc[age], "annuities.csv"))

# %% the headlines tags=["hide-input"]
headlines = pd.DataFrame(
    [(name, *row) for name in rows for row in rows[name]],
    columns=["population", "result", "value", "lower", "upper", "file"],
)
printed, links = [], {}
for name, what, value, lower, upper, file in headlines.itertuples(index=False):
    section, digits = SOURCES[file]
    limits = f"{lower:.{digits}f}\xa0to\xa0{upper:.{digits}f}" * pd.notna(lower)
    first = what == rows[name][0][0]
    printed.append((name * first, what, f"{value:.{digits}f}", limits, file))
    links[what] = f"notebooks/update/{section}"
page.table(
    pd.DataFrame(
        printed, columns=["Population", "Result", "Value", "95% interval", "File"]
    ),
    "Expectancies are in years, on the rates of the years named. For past years the interval is "
    "that of chance alone. An annuity pays 1 a year in advance, and allows for future "
    "improvement. Each result leads to the page that explains it.",
    index=False,
    links=links,
)
page.download(headlines, "headlines.csv", "The headline results, unrounded.")
method = "the recommended forecast."
if model != "recommended":
    method = (
        f"the model {model}. It continues its own trend, whatever the long-term rate, and its "
        "intervals allow only for its indices, so they are likely to be too narrow."
    )
page.say(f"The headlines rest on {chosen}, and on {method}")

# %% the projection tags=["hide-input"]
page.bullets(
    f"Method ({name}): {one.method}."
    for name, one in by_name(data, forecast).items()
)
shocks = (getattr(one, "shocks", ()) for one in by_name(data, forecast).values())
if any(data.years[-1] in found for found in shocks):
    page.say(
        "A method's excess is only the part that it expects to pass, at the modelled ages, so it "
        "differs from the count of all deaths above the trend."
    )

# %% [markdown]
# ## The outlook

# %% the outlook tags=["hide-input"]
past = {
    name: table.set_index(["age", "year"])[chosen.ex]
    for name, table in by_name(data, observed).items()
}
titles = {age: chosen.measure(age) for age in chosen.expectancy_ages()[:2]}
page.figure(
    plot_expectancy(past, by_name(data, lives), titles),
    "Period life expectancy on the observed rates (dots), and projected with its 95% interval.",
    alt="Life expectancy by year, observed and then projected inside a widening band.",
)

# %% [markdown]
# ## What was chosen, and what is in doubt
#
# {doc}`Check and clean <check>` gives the findings behind these, and `quality_findings.csv` lists
# them all. A shock is a year or a few years of unusual mortality, as in an epidemic. Excess deaths
# that remain at the end of the data fade, unless the setting `excess` (`--excess`) says `stays`.

# %% tags=["hide-input"]
page.bullets([*chosen.decisions, *chosen.cautions])

# %% [markdown] tags=["report-chapters"]
# ## The chapters
#
# | Chapter | Question |
# |---|---|
# | {doc}`check` | Was the file read rightly, and which ages and years can be trusted? |
# | {doc}`changes` | What has happened to life expectancy, and was the last projection right? |
# | {doc}`fit` | How well do the studies' models and the standard ones describe the past? |
# | {doc}`compare` | Which would have forecast best? |
# | {doc}`project` | What will rates and life expectancy be, and how sure is that? |
# | {doc}`old_ages` | How much depends on the way the table ends? |
# | {doc}`annuities` | What does improvement do to an insured table and to the cost of a pension? |
# | {doc}`regions` | How do regions and sexes differ, and can they be forecast together? |
# | {doc}`portfolio` | Do my own members die as a table expects, and what should I value them on? |
# | {doc}`own_question` | How do I get from a file to an answer of my own? |
#
# If your data cannot support a step, the library raises a `DataError` that says why. A block under
# `with page.attempt(...)` is then left out, with that reason. The command treats every cell so; in
# a notebook, skip the cell.

# %% [markdown] tags=["report-downloads"]
# The chapters offer the full tables as downloads, and `thaimort report` gathers them.
