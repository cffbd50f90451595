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
# A model fits a faulty register as easily as a sound one. So before any fitting: was the file read
# as it was meant, and which of its ages and years can be trusted?

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Confirm how a file was read.
# - Tell a fault of the data from a feature of mortality.
# - Choose the ages and years to model, and be able to say why.
#
# **Prerequisites:** {doc}`/notebooks/course/life_tables` and
# {doc}`/notebooks/course/exposure`.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.standardisation import standardised_rates
from thaimort.data import quality
from thaimort.plots.populations import named_panels
from thaimort.update import by_name, prepare

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
source = tm.load("thailand")  # or tm.read("deaths.xlsx", exposure="people.xlsx")
ages = None  # such as (0, 89); None is all
years = None  # such as (2005, 2024); None chooses them
exclude = []  # years to leave out, such as [2020, 2021]
close_at = None  # the age from which a law replaces the data; None chooses it

# %% [markdown]
# ## What was read?
#
# Compare the totals with the source. The file is read by `tm.read`, which checks total rows, shares
# out unknown ages and converts Buddhist years. Its notes, under the table, list each such step.

# %% tags=["hide-input"]
top = source.ages[-1] + source.widths[-1] - 1
top = f"{source.ages[-1]}+" if source.open_ended else f"{top:.0f}"
more = f" and {len(source.regions) - 8} more" if len(source.regions) > 8 else ""
read = {
    "Data": source.name,
    "Sexes": ", ".join(source.sexes) or "not given",
    "Regions": ", ".join(source.regions[:8]) + more or "not given",
    "Ages": f"{source.ages[0]}-{top}, in {len(source.ages)} groups",
    "Years": f"{source.years[0]} to {source.years[-1] + source.step - 1}",
    "Cells without a rate": f"{source.rates.isna().sum().sum():,} of {source.rates.size:,}",
}
if source.has_counts:
    read["Deaths"] = f"{source.deaths.sum().sum():,.0f}"
    read["Years lived"] = f"{source.exposure.sum().sum():,.0f}"
    read["Cells with no deaths"] = f"{(source.rates == 0).sum().sum():,}"
else:
    read["Deaths"] = "not given: there are rates alone"
page.table(pd.Series(read, name="As read"))
page.bullets(source.notes)

# %% [markdown]
# ## Does it look like mortality?
#
# Human death rates fall from birth to about age 10, jump in the late teens, and from middle age
# climb along a nearly straight line on a log scale. From one year to the next they move by a few
# per cent. Anything else needs an explanation.

# %% the figures of the rates
# Every age and year, with any regions added together.
pooled = prepare(source, years=(source.years[0], source.years[-1])).recorded
rates = pooled.rates.where(pooled.rates > 0)
change = np.log(rates).diff(axis=1).iloc[:, 1:]

# %% the figures of the rates tags=["hide-input"]
if rates.isna().all(axis=None):
    raise tm.DataError("There are no deaths.")
fig, columns = named_panels(by_name(pooled))
for name, _, (ax,) in columns:
    plots.age_curves(ax, by_name(pooled, rates)[name].dropna(axis=1, how="all"))
page.figure(
    fig,
    "The rates before any age or year is left out, one curve for each year. Look for steps, "
    "spikes, and a fall at the oldest ages.",
    alt="Death rates by age on a log scale, with a curve for each year.",
)
if len(pooled.years) > 2:
    fig, columns = named_panels(by_name(pooled))
    for name, _, (ax,) in columns:
        percent = 100 * by_name(pooled, change)[name]
        plots.heatmap(ax, percent, "Change in the log rate (%)", limit=40)
    page.figure(
        fig,
        "The change from the period before. A vertical stripe is an unusual year, a diagonal "
        "one is a cohort, and speckle is chance among few deaths.",
        alt="A heat map of the change in death rates, by age and year.",
    )

# %% [markdown]
# ## What do the checks find?
#
# The checks look for an implausible level, a step between neighbouring ages, rates that fall or are
# too low at the oldest ages, cohorts that grow, heaping on round ages, a break between years, and
# outlying cells. A finding has to be both large and well beyond chance. It is a reason to look at
# the source, and no proof of a fault: an epidemic is a break between years too.

# %% the quality checks
findings = quality.check(source)
kinds = findings["check"].value_counts(sort=False)

# %% the quality checks tags=["hide-input"]
if findings.empty:
    page.say("The quality checks find nothing.")
else:
    counted = ", ".join(f"{kind} ({count})" for kind, count in kinds.items())
    page.say(f"The quality checks find: {counted}.")
    examples = findings.groupby("check", sort=False).head(max(4 // len(kinds), 1))
    page.bullets(
        f"{row.check.capitalize()} ({row.population}). {row.message}"
        for row in examples.itertuples()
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

# %% [markdown] tags=["book-only"]
# `prepare` applies these rules, and every chapter of this part begins with it. `data` is what
# `source.select(ages=..., years=...)` would give, and `closure` is the law.

# %% tags=["prepare"]
chosen = prepare(source, ages=ages, years=years, exclude=exclude, close_at=close_at)
data, closure = chosen.data, chosen.closure

# %%
page.say(f"Modelled: {chosen}.")
page.bullets([*chosen.decisions, *chosen.cautions])
page.download(
    chosen.parts.to_frame(widths=True),
    "data.csv",
    "The data in the chosen ages and years, as it was read.",
)

# %% [markdown]
# ## What remains in the chosen data?
#
# A fault is judged against the rest of the data, so one that larger faults hid can show once they
# are gone. Here the checks run again on the chosen years, with any regions added together. These
# are the findings behind the cautions above.

# %% the checks of the chosen data
remaining = quality.check(chosen.recorded)

# %% the checks of the chosen data tags=["hide-input"]
listed = remaining.groupby("check", sort=False).head(8)
page.bullets(
    f"{row.check.capitalize()} ({row.population}). {row.message}"
    for row in listed.itertuples()
)
if len(listed) < len(remaining):
    page.bullets([f"The download has {len(remaining) - len(listed)} more."])
if remaining.empty:
    page.say("In the chosen data the checks find nothing.")

# %% the table of findings tags=["hide-input"]
both = [findings.assign(found_in="file"), remaining.assign(found_in="chosen data")]
both = pd.concat([table for table in both if len(table)] or both[:1])
page.download(
    both.drop_duplicates(["check", "population", "ages", "years"]),
    "quality_findings.csv",
    "Everything that the quality checks found, in the file or only in the chosen data.",
)

# %% [markdown]
# ## Summary
#
# - Totals and reading notes come first: a misread file cannot be mended later.
# - A break between years bends a trend, and faulty old ages overstate life expectancy.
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
# Yes. Neither the ages beside the cell nor the years around it account for a tenfold rate.

# %%
frame = data.select(sex="male").to_frame()
frame.loc[(frame["age"] == 42) & (frame["year"] == 2004), "deaths"] *= 10
found = quality.check(tm.MortalityData.from_frame(frame))
page.bullets(found.loc[found["check"] == "outlying cells", "message"])

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-check-years
# How much does the choice of years matter? Estimate the yearly fall in men's age-standardised rate,
# which weights every year's rates with the same ages. Use first every year in the file, and then
# the years chosen above.
# ```
#
# ```{solution-start} update-check-years
# :class: dropdown
# ```
# The fall is minus the slope of the log rate. Years at either end of a series have the most pull
# on a slope, so a few faulty ones there can hide a trend or invent one. Here they hide about a
# third of it.

# %%
every = source.select(ages=(data.ages[0], data.ages[-1]))
for label, part in {"every year": every, "years chosen": data}.items():
    logs = np.log(standardised_rates(part.select(sex="male")))
    print(f"{label}: {-np.polyfit(logs.index, logs, 1)[0]:.1%} a year")

# %% [markdown]
# ```{solution-end}
# ```
