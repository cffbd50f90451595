# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Forecasts by region
#
# Which region of Thailand has the highest mortality? The answer depends on how twenty rates are
# turned into one number. This case study follows chapter 5 and section 6.2 of
# {cite:t}`chulanutrakul2018`.
#
# ```{admonition} Aims
# - Rebuild the thesis's 5,600 forecasts from its parameters.
# - Compare populations by standardised rates and by life expectancy.
# - Put an interval round a regional forecast.
#
# **Prerequisites:** {doc}`/notebooks/course/life_tables`, {doc}`/notebooks/course/uncertainty`
# and {doc}`common_factor`.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.standardisation import standardised_rates
from thaimort.data.cleaning import group_ages
from thaimort.studies import chulanutrakul_2018 as study
from thaimort.studies.chulanutrakul_2018 import second_look
from thaimort.studies.findings import require_own_data
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()

# %% [markdown]
# ## What the author did
#
# The author refitted the four models to all ten years, and listed their rates for 2019-2023. The
# thesis then compares ages, sexes, regions and years by graphs and by means of the rates, and says
# what the differences imply for premiums.
#
# ## Turning twenty rates into one number
#
# A **plain mean** of the rates gives ages 95-99 the same weight as ages 20-24, although few people
# are that old and their rates are the least reliable. A crude rate, all deaths over all people, has
# the opposite fault: it makes a region with many old people look unhealthy. The **age-standardised
# rate** {cite:p}`preston2001` weights every region by the same standard population $w_x$:
#
# $$
# \bar m = \frac{\sum_x w_x m_x}{\sum_x w_x}
# $$ (standardised-rate)
#
# Our standard is the national population of 2009. The rates are the thesis's Lee-Carter fit,
# rebuilt from its parameters. None of them is an observation.

# %% tags=["data"]
data = tm.load("thailand")  # for the standard population alone
synthetic = study.synthetic("Common factor")  # for the last section

# %%
require_own_data(data, tm.load("thailand"), "regions")
require_own_data(synthetic, study.synthetic("Common factor"), "regions")
replayed = study.replayed_rates()
keys = ["model", "sex", "region", "age"]
rates = replayed.pivot(index=keys, columns="year", values="rate")
fitted = rates.loc["Lee-Carter"].loc[:, :2016]

national = group_ages(data.select(ages=(1, 99)), [1, *range(5, 100, 5)])
w = national.exposure[2009].groupby("age").sum()

standardised = standardised_rates(fitted, w)
by_hand = (w * fitted.loc["male", "East"][2016]).sum() / w.sum()
assert np.isclose(by_hand, standardised.loc[("male", "East"), 2016])

# %% [markdown]
# ## As published
#
# A forecast is the model's equation with the future indices put in. Here is the common factor
# model's for Bangkok women aged 60-64 in 2023, from the tables of the thesis's Appendix A.


# %%
def lookup(table):
    cell = {"sex": "female", "region": "Bangkok", "age": 60, "year": 2023}
    rows = study.published(f"table-{table}")
    return rows.merge(pd.DataFrame([cell]))["value"].item()


log_rate = (
    lookup("a-1")  # level
    + lookup("a-2") * lookup("a-6")  # everyone
    + lookup("a-3") * lookup("a-7")  # women
    + lookup("a-4") * lookup("a-8")  # Bangkok women
)
print(f"rebuilt {np.exp(log_rate):.6f}, printed {lookup('d-4'):.6f}")

# %% [markdown]
# `replayed_rates` does that for every model, cell and year.

# %% tags=["hide-input"]
latest = rates.loc["Common factor"][2023]
women = latest["female"].unstack("age")
fig, (left, right) = plots.panels(2, height=3.4, width_ratios=[2, 3])
for sex in ("male", "female"):
    left.plot(latest[sex, "Bangkok"], color=plots.COLOURS[sex], label=sex)
left.set(xlabel="Age", title="Bangkok, by sex")
left.legend()
plots.log_axis(left, "Rate")
gap = 100 * (women / np.exp(np.log(women).mean()) - 1)
mesh = right.pcolormesh(
    gap.columns, gap.index, gap, cmap="RdBu_r", vmin=-40, vmax=40
)
right.set(xlabel="Age", title="Women, by region")
fig.colorbar(mesh, label="Above the regions' average (%)", extend="both")
page.figure(
    fig,
    "The thesis's common factor forecast for 2023. As the thesis reports, men's rates are above "
    "women's except at the oldest ages, and the order of the regions changes with age.",
    alt="Forecast rates by age for each sex in Bangkok, and a heat map of each region's gap from "
    "the average by age.",
)

# %% [markdown]
# That is one model in one year. Following a few ages through time shows where the four disagree.

# %% tags=["hide-input"]
fig, axes = plots.panels(2, 3, height=6, sharex=True)
for ax, (sex, age) in zip(
    axes, [(s, x) for x in (25, 60, 85) for s in ("male", "female")], strict=True
):
    for model, line in rates.xs((sex, "Bangkok", age), level=[1, 2, 3]).iterrows():
        ax.plot(1000 * line, color=plots.COLOURS[model], label=model)
    ax.axvspan(2016.5, 2023, color="0.94", zorder=0)
    ax.set_title(f"{sex.title()}, {age}-{age + 4}")
    plots.year_axis(ax, "Year" if age == 85 else "")
fig.supylabel("Deaths per 1,000 person-years", fontsize=10)
fig.legend(
    *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4
)
page.figure(
    fig,
    "Bangkok: fitted rates and forecasts (shaded). Three models broadly agree, and the response "
    "surface curves away from them.",
    alt="Rates from 2007 to 2023 under four models, for each sex at three ages.",
)
page.download(
    replayed, "replayed-rates.csv", "fitted and forecast rates, not observed ones."
)

# %% [markdown]
# The thesis sums up with plain means of the rates, by year, age, region and sex. By that measure
# mortality falls over time under all four models, and men's is above women's. The North is highest,
# the Northeast and the Central region come next, and the South is lowest.

# %% tags=["hide-input"]
means = study.published("table-6-5").pivot(
    index="region", columns="model", values="value"
)
means = 1000 * means.sort_values("Actual", ascending=False).rename_axis(
    index=None, columns=None
)
caption = (
    "The thesis's Table 6.5: mean rate per 1,000. "
    "Actual covers 2007-2016, and the models 2007-2023."
)
page.table(means, caption, formats=".1f")
summaries = pd.concat(study.published(f"table-6-{n}") for n in range(3, 7))
page.download(
    summaries.convert_dtypes()[["year", "age", "region", "sex", "model", "value"]],
    "published-means.csv",
    "the thesis's Tables 6.3 to 6.6.",
)
show_ledger(
    "chulanutrakul-2018",
    "table-d",
    "table-6-3",
    "table-6-4",
    "table-6-5",
    "table-6-6",
)

# %% [markdown]
# ## On a second look
#
# ### How should regions be ranked?
#
# We compare the plain mean with the standardised rate of {eq}`standardised-rate`, and with life
# expectancy, which needs no standard population. The thesis leaves out infants, so we take life
# expectancy at age 1, and keep the rate of 95-99 for all later ages.

# %%
ranking = second_look.ranking("Lee-Carter").sort_values(
    "plain mean", ascending=False
)

# %% tags=["hide-input"]
names = ["plain mean, per 1,000", "standardised, per 1,000", "life expectancy at 1"]
page.table(
    (ranking * [1000, 1000, 1]).set_axis(names, axis=1),
    "The thesis's fitted rates, averaged over 2007-2016 and the sexes, in the order of their plain "
    "mean. By the other two measures the East joins the North, and the Northeast is in the middle.",
    formats=dict(zip(names, [".1f", ".2f", ".1f"], strict=True)),
)
e1 = ranking["e1"]

# %% [markdown]
# The South is best by every measure, with {eval}`f"{e1['South'] - e1.min():.1f}"` more years of
# life than the worst region. The North is still highest by the standardised rate, so both ends of
# the thesis's ranking stand. But the East, in the middle of that ranking, is about level with the
# North: its life expectancy is {eval}`f"{e1['North'] - e1['East']:.1f}"` years below the North's.
# The thesis's chapter 5 reports the East's high rates among the young, but those ages hardly affect
# a plain mean. All of this describes registered deaths: a region that registers fewer of them will
# look healthier.
#
# ### Where would life insurance cost most?
#
# From its means, the thesis concludes that premiums would be highest in the North and lowest in the
# South. A policy covers only some ages. Ignoring interest and expenses, the cost of 20 years of
# cover is the chance of dying in them, $1 - e^{-5 \sum m}$, where the sum is over four age groups.

# %%
m = rates.loc["Lee-Carter"][2019].unstack("age")
cover = {f"{x} to {x + 20}": m.loc[:, x : x + 15].sum(axis=1) for x in (20, 40, 60)}
cost = 1 - np.exp(-5 * pd.DataFrame(cover))

# %% tags=["hide-input"]
page.table(
    pd.concat({sex: cost.loc[sex] for sex in ("male", "female")}, axis=1),
    "The chance of dying between two ages, at the thesis's Lee-Carter rates for 2019.",
    formats=".1%",
)
dearest = cost.loc["male"].idxmax()

# %% [markdown]
# Cover costs more for men than for women in every region, and the cost rises steeply with age, as
# the thesis says. The South is the cheapest region for men, but the most expensive depends on the
# age. For a man of 20 the cost is highest in the {eval}`f"{dearest['20 to 40']}"`, and for a man of
# 60 in the {eval}`f"{dearest['60 to 80']}"`.
#
# ### How sure is a forecast?
#
# The thesis gives no intervals. To see their likely size, we fit the common factor model to
# synthetic deaths, and simulate a thousand paths of its coherent forecast. A path is the same
# future in every population, so it also gives the difference between two regions.

# %%
forecast = tm.CommonFactor().fit(synthetic).forecast(7)
futures = forecast.simulate(1000, seed=1)
south = futures["male", "South"].life_expectancies(1, closure="constant")
east = futures["male", "East"].life_expectancies(1, closure="constant")

# %% tags=["hide-input"]
fig, (left, right) = plots.panels(2, height=3)
for ax, paths, colour, label in [
    (left, south, plots.PALETTE[5], "South"),
    (left, east, plots.PALETTE[2], "East"),
    (right, south - east, "0.3", ""),
]:
    plots.band(
        ax,
        paths.median(),
        paths.quantile(0.025),
        paths.quantile(0.975),
        colour,
        label,
    )
    plots.year_axis(ax)
left.set(title="Male life expectancy at 1", ylabel="Years")
right.set(title="South minus East", ylabel="Years")
right.set_ylim(0, np.ptp(left.get_ylim()))  # the same scale as on the left
left.legend(loc="upper left")
page.figure(
    fig,
    "Synthetic data, with 95% intervals. The two regions share most of their risk, so the gap "
    "between them is far more certain than either level.",
    alt="Widening bands for life expectancy in two regions, and a narrow band for the difference.",
)
reach = (east[2023].quantile(0.975) - east[2023].quantile(0.025)) / 2

# %% [markdown]
# By 2023 the interval for the East is about $\pm${eval}`f"{reach:.1f}"` years, and that counts the
# indices alone. If regions do share a trend, as this model assumes, an insurer cannot escape the
# risk by selling in several of them.

# %% tags=["hide-input"]
show_errata("chulanutrakul-2018", "regions/forecasts")

# %% [markdown]
# ## Summary
#
# - The thesis's forecasts follow from its parameters, to about the printed precision.
# - Compare populations by a standardised rate or by life expectancy, not by a plain mean.
# - In the thesis's fitted rates the South has the lowest mortality, and the North and the East
#   have the highest.
# - Under a common factor, regions rise and fall together.
#
# ## Exercises
#
# ```{exercise}
# :label: regions-standardise
# Town A has 100 young people and 900 old, with death rates of 1% and 4%. Town B has 900 young and
# 100 old, with rates of 2% and 5%. By hand, find each crude rate, and each rate standardised to the
# two towns together.
# ```
#
# ```{solution-start} regions-standardise
# :class: dropdown
# ```
# The standard is half young and half old. Town A has the higher crude rate, though it is safer at
# every age.

# %%
towns = {"A": ([0.01, 0.04], [100, 900]), "B": ([0.02, 0.05], [900, 100])}
for town, (m, people) in towns.items():
    crude = np.average(m, weights=people)
    print(f"{town}: crude {crude:.1%}, standardised {np.mean(m):.1%}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: regions-gains
# With `tm.life_table(rates, closure="constant")`, find the gain in life expectancy that each model
# forecasts for men in each region between 2016 and 2023. Would you believe the differences between
# regions?
# ```
#
# ```{solution-start} regions-gains
# :class: dropdown
# ```
# The zeros are the Lee-Carter indices that have no drift. Ten years are few for finding a drift, as
# the thesis warns, so a zero is no evidence that progress in those regions has stopped.

# %%
gains = {}
for key, m in rates.xs("male", level="sex").groupby(["region", "model"]):
    m = m.droplevel(["region", "model"])
    before, after = (
        tm.life_table(m[year], closure="constant")["ex"][1] for year in (2016, 2023)
    )
    gains[key] = after - before
page.table(pd.Series(gains).unstack(), "Gain in years at age 1.", formats="z.1f")

# %% [markdown]
# ```{solution-end}
# ```
