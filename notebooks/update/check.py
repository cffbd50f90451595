# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Check and clean
#
# A model will fit a faulty register as willingly as a sound one. So before any fitting: was the
# file read as it was meant, and which of its ages and years can be trusted?

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Confirm how a file was read.
# - Tell a fault of the data from a feature of mortality.
# - Choose the ages and years to model, and be able to say why.
#
# **Prerequisites:** {doc}`../foundations/life_tables`.
# ```
#
# Every chapter of this part opens with the same settings, and is run again by changing them.

# %% tags=["hide-input"]

import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.standardisation import standardised_rates
from thaimort.data import quality
from thaimort.data.errors import some
from thaimort.report import Analysis, choices, figures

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
# ## What was read?
#
# Compare the totals with the source. The file is read by `tm.read`, which checks total rows, shares
# out unknown ages and converts Buddhist years. Its notes, under the table, list each such step.

# %% tags=["hide-input"]
source = run.source
read = {
    "Data": source.name,
    "Sexes": some(source.sexes) or "not given",
    "Regions": some(source.regions, 8) or "not given",
    "Ages": f"{choices.age_span(source)}, in {len(source.ages)} groups",
    "Years": choices.span(source.years, source.step),
    "Cells without a rate": f"{source.rates.isna().sum(axis=None):,} of {source.rates.size:,}",
}
if source.has_counts:
    read["Deaths"] = f"{source.deaths.sum(axis=None):,.0f}"
    read["Years lived"] = f"{source.exposure.sum(axis=None):,.0f}"
    read["Cells with no deaths"] = f"{(source.rates == 0).sum(axis=None):,}"
else:
    read["Deaths"] = "not given: there are rates alone"
page.table(pd.Series(read, name="As read"))
run.bullets(source.notes)

# %% [markdown]
# ## Does it look like mortality?
#
# Human death rates fall from birth to about age 10, jump in the late teens, and from middle age
# climb along a nearly straight line on a log scale. From one year to the next they move by a few
# per cent. Anything else needs an explanation.

# %% tags=["hide-input"]
seen = choices.whole(source)[0].split().values()
with run.step("the figures of the rates"):
    shown = list(seen)[: len(run.shown)]
    fig, _ = plots.panels(len(shown), sharey=True)
    for ax, data in zip(fig.axes, shown, strict=True):
        run.require((data.rates > 0).any(axis=None), "There are no deaths.")
        plots.age_curves(ax, data.rates.dropna(axis=1, how="all"))
        ax.set_title(figures.title(data))
    page.figure(
        fig,
        "The rates before any age or year is left out, one curve for each year. Look for steps, "
        "spikes, and a fall at the oldest ages.",
        alt="Death rates by age on a log scale, with a curve for each year.",
    )
    if len(source.years) > 2:
        fig, _ = plots.panels(len(shown), sharey=True)
        for ax, data in zip(fig.axes, shown, strict=True):
            change = (
                100
                * np.log(data.rates.where(data.rates > 0)).diff(axis=1).iloc[:, 1:]
            )
            plots.heatmap(ax, change, "Change in the log rate (%)", limit=40)
            ax.set_title(figures.title(data))
        page.figure(
            fig,
            "The change from the period before. A vertical stripe is an unusual year, a diagonal "
            "one is a cohort, and speckle is chance among few deaths.",
            alt="A heat map of the change in death rates, by age and year.",
        )

# %% [markdown]
# ## What do the checks find?
#
# Six checks look for a step between neighbouring ages, rates that fall at the oldest ages, cohorts
# that grow, heaping on round ages, a break between years, and outlying cells. A finding has to be
# both large and well beyond chance. It is a reason to look at the source, and no proof of a fault:
# an epidemic is a break between years too.

# %%
findings = quality.check(run.source)

# %% tags=["hide-input"]
if findings.empty:
    run.conclude("The quality checks find nothing.")
else:
    kinds = findings["check"].value_counts(sort=False)
    counted = ", ".join(f"{kind} ({count})" for kind, count in kinds.items())
    run.conclude(f"The quality checks find: {counted}.")
    examples = findings.groupby("check", sort=False).head(max(4 // len(kinds), 1))
    if len(examples) < len(findings):
        page.say("Here is a sample, with every kind in it.")
    run.bullets(
        f"{row.check.capitalize()} ({row.population}). {row.message}"
        for row in examples.itertuples()
    )
    run.offer(
        findings, "quality_findings", "Everything that the quality checks found."
    )

# %% [markdown]
# ## What will be modelled?
#
# No count is altered. Cleaning here means choosing what to leave out, by rules that the settings
# can overrule.
#
# - **Years.** A new register may take some years to settle. So if the series opens with a run of
#   breaks, modelling starts where they end, provided that enough years remain. A later break may be
#   real, and stays in unless it is excluded. An excluded year keeps its place on the calendar.
# - **Ages.** The oldest rates give way to {doc}`a law of mortality <old_ages>`, from 95 at the
#   latest. The law starts earlier at an open age group, where deaths become few, or well before the
#   recorded rates are seen to fall.

# %% tags=["hide-input"]
run.conclude(f"Modelled: {run}.")
run.bullets([*run.decisions, *run.cautions])
tidy = run.parts.to_frame()
run.offer(tidy, "data", "The data in the chosen ages and years, as it was read.")

# %% [markdown] tags=["book-only"]
# Without `run`, the same choice is one call to `select`, and `exclude` blanks single years.

# %% tags=["book-only"]
kept = run.shown[0].data
run.source.exclude(years=run.exclude).select(
    ages=(kept.ages[0], kept.ages[-1]), years=(kept.years[0], kept.years[-1])
)

# %% [markdown]
# ## Summary
#
# - Totals and reading notes come first: a misread file cannot be mended later.
# - A break between years bends a trend, and faulty old ages flatter life expectancy.
# - Every choice made here is listed, and can be changed in the settings.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: update-check-slip
# A clerk types an extra zero in one count of deaths. Plant that slip in the middle of the data. Do
# the checks find it?
# ```
#
# ```{solution-start} update-check-slip
# :class: dropdown
# ```
# Neither the ages beside the cell nor the years around it account for a tenfold rate.

# %%
sound = run.populations[0].data
frame = sound.to_frame()
age, year = sound.ages[len(sound.ages) // 2], sound.years[len(sound.years) // 2]
cell = (frame["age"] == age) & (frame["year"] == year)
frame.loc[cell, "deaths" if sound.has_counts else "rate"] *= 10
found = quality.check(tm.MortalityData.from_frame(frame))
run.bullets(found.loc[found["check"] == "outlying cells", "message"])

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-check-years
# How much does the choice of years matter? Estimate the yearly fall in the age-standardised rate,
# which weights every year's rates with the same ages. Use first every year in the file, and then
# the years chosen above.
# ```
#
# ```{solution-start} update-check-years
# :class: dropdown
# ```
# The fall is minus the slope of the log rate. Years at either end of a series have the most pull
# on a slope, so a few faulty ones there can hide a trend or invent one.

# %%
with run.step("the comparison"):
    chosen = run.populations[0].data
    every = next(iter(seen)).select(ages=(chosen.ages[0], chosen.ages[-1]))
    for label, data in {"every year": every, "years chosen": chosen}.items():
        logs = np.log(standardised_rates(data).dropna())
        print(f"{label}: {-np.polyfit(logs.index, logs, 1)[0]:.1%} a year")

# %% [markdown]
# ```{solution-end}
# ```
