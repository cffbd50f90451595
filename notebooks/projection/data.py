# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The data behind the forecast
#
# A forecast can only extend what it is given. {cite:t}`srithongdee2012` raised the registered
# deaths to allow for those that nobody reported, set three years aside, and replaced the rates at
# the oldest ages by a formula. What did each step do?
#
# ```{admonition} Aims
# - Read a chart of death rates for signs of trouble.
# - Derive the Coale-Kisker closure and code it.
# - Measure what a correction for under-registration did, age by age.
#
# **Prerequisites:** {doc}`../foundations/life_tables` and {doc}`../foundations/restored_data`.
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.closure import CoaleKisker
from thaimort.actuarial.conversions import m_to_q
from thaimort.data.cleaning import correct_under_registration
from thaimort.studies.records import read
from thaimort.studies.show import show_errata, show_ledger
from thaimort.studies.srithongdee_2012 import adjusted_data

plots.use_style()
STUDY = "srithongdee-2012"

# %% [markdown]
# ## What did the thesis start from?
#
# Deaths came from the Ministry of Public Health, and year-end populations from the Ministry of
# Interior's register. The thesis prepared them in three steps.
#
# 1. Deaths were raised for **under-registration**, using the completeness found by two national
#    surveys.
# 2. People and deaths of unknown age were shared out in proportion to the known ages.
# 3. The populations at the two ends of each year were averaged, to give the exposure.
#
# The raw counts by age are not printed, so we cannot repeat those steps. Their result is printed in
# full, for 1996-2009 (B.E. 2539-2552), and this whole part runs on it.

# %%
data = adjusted_data()
data

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True)
for ax, (sex, one) in zip(axes, data.split().items(), strict=True):
    plots.age_curves(ax, one.rates.loc[:, 1997::2])
    ax.set_title(sex.capitalize())
    ax.label_outer()
page.figure(
    fig,
    "The thesis's death rates in every second year (its Figures 3.1-3.2). Look for three things: "
    "a step down at age 10, a hump in young adults that shrinks over time, and a fall in the "
    "nineties.",
    alt="Death rates by age for males and females in seven years from 1997 to 2009.",
)

# %% [markdown]
# The shrinking hump is the main trend that the models will pick up. It coincides with the retreat
# of Thailand's AIDS epidemic, though these tables give no causes of death. If that is the cause,
# the fall cannot go on for long. The other two features are faults in the data, and we come to each
# below.
#
# ## Which years can be trusted?
#
# The registration of deaths moved to an electronic system in 1996, and the totals around then
# swing more than mortality plausibly could.

# %% tags=["hide-input"]
totals = read(STUDY, "inputs/registered-death-totals")
totals = totals.pivot(index="sex", columns="year")["registered_deaths"]
totals = totals.astype(float).rename_axis(index=None, columns=None)
page.table(totals, "Registered deaths (the thesis's Table 3.2).", formats=",.0f")

# %% [markdown]
# Male deaths fall by {eval}`f"{1 - totals.loc['male', 1997] / totals.loc['male', 1996]:.0%}"` in
# 1997 and rise by {eval}`f"{totals.loc['male', 1999] / totals.loc['male', 1998] - 1:.0%}"` in
# 1999. The thesis drops 1996-1998, which leaves eleven years from which to forecast twenty.

# %%
men = data.select(sex="male", years=(1999, 2009))
m = men.rates[2009]

# %% [markdown]
# ## What should replace the oldest rates?
#
# In 2009 the male rate is {eval}`f"{m[93]:.3f}"` at age 93 and only {eval}`f"{m[101]:.3f}"` at 101
# and over, lower than at {eval}`f"{(m.loc[40:] > m[101]).idxmax()}"`. The thesis replaces the
# rates from 85 on by the **Coale-Kisker closure**.
#
# On a log scale the rates climb by nearly equal steps, and the closure lets those steps change
# steadily so as to land on a chosen last rate. Start from the growth of the rate between ages 84
# and 85, $g = \ln(m_{85}/m_{84})$, and let that growth change by the same amount $s$ at each later
# age:
#
# $$
# \ln m_x = \ln m_{x-1} + g + (x - 85)\,s, \qquad x = 85, \dots, 105
# $$ (projection-closure)
#
# As $0 + 1 + \dots + 20 = 210$, adding up the 21 steps gives
# $\ln m_{105} = \ln m_{84} + 21g + 210s$, so choosing the last rate fixes $s$. The thesis's tables
# end at $q_{105} = 1$. It converts with $q = m/(1 + m/2)$ at every age, so that means
# $m_{105} = 2$.

# %%
g = np.log(m[85] / m[84])
s = (np.log(2 / m[84]) - 21 * g) / 210
tail = m[84] * np.exp(np.cumsum(g + s * np.arange(21)))

# %% [markdown]
# The library's closure has other defaults, but gives the same rates with these settings. Its `span`
# is the number of years of age over which $g$ is measured.

# %%
closure = CoaleKisker(end=105, end_rate=2, span=1)
closed = closure(m)
assert np.allclose(closed.loc[85:], tail)

# %% [markdown]
# ## As published
#
# The thesis illustrates the closure with these same rates.

# %% tags=["hide-input"]
fig, ax = plots.panels()
ax.plot(
    m_to_q(m.loc[75:]), "o", color=plots.COLOURS["observed"], label="from the data"
)
ax.plot(m_to_q(closed.loc[84:]), color=plots.COLOURS["published"], label="closed")
ax.set(xlabel="Age", ylabel="Probability of dying, q", ylim=0)
ax.legend()
page.figure(
    fig,
    "Males in 2009 (the thesis's Figure 3.3). The closure leaves the data at 85 and climbs to "
    "q = 1 at 105.",
    alt="Observed q levels off near 0.15 and then falls, while the closed curve rises to 1.",
)

# %% [markdown]
# The thesis closes its forecasts in this way, but fits its models to the rates as they stand.
#
# Each chapter of this part ends its reproduction with lines from the book's **ledger**. A line
# takes one printed table, recomputes every cell from the data above, and counts the cells that
# differ by more than the tolerance. That is the printed rounding, unless a note says why not.

# %% tags=["hide-input"]
show_ledger(STUDY, "table-3")

# %% [markdown]
# ## On a second look
#
# ### Where did the added deaths go?
#
# The thesis describes spreading the unregistered deaths evenly over the ages. But in
# {doc}`../foundations/restored_data` we saw that they went mostly to children. Here is the size of
# that in 2007, a year for which the registered deaths are printed.

# %%
registered = tm.load("thailand").select(years=(2007, 2007))
added = data.deaths[2007] - registered.deaths[2007]
boys = added["male"].loc[:9].sum() / added["male"].sum()
girls = added["female"].loc[:9].sum() / added["female"].sum()

# %% tags=["hide-input"]
bands = pd.cut(men.ages, [-1, 0, 9, 59, 101], labels=["0", "1-9", "10-59", "60+"])
counts = pd.DataFrame(
    {"registered": registered.deaths[2007]["male"], "added": added["male"]}
)
counts = counts.groupby(bands, observed=True).sum().rename_axis(columns="age")
counts["share of those added"] = counts["added"] / counts["added"].sum()
of_registered = counts["registered"].iloc[:2].sum() / counts["registered"].sum()
counts["raised by"] = counts["added"] / counts["registered"]
page.table(
    counts,
    "Male deaths in 2007.",
    formats=dict(zip(counts, [",.0f", ",.0f", ".1%", ".1%"], strict=True)),
)

# %% [markdown]
# Children under 10 have {eval}`f"{of_registered:.0%}"`
# of the registered male deaths, and receive {eval}`f"{boys:.0%}"` of those added. For girls
# the share is {eval}`f"{girls:.0%}"`. Infant deaths may well be the least completely registered,
# but the thesis gives no completeness by age, and no such figure would drop so abruptly on a
# child's tenth birthday.
#
# The survey found 94.8% of male deaths registered. With one such figure for all ages, the natural
# correction is to divide every age's deaths by it.

# %%
completeness = 0.948
as_registered = registered.select(sex="male")
evenly = correct_under_registration(as_registered, completeness)

# %% tags=["hide-input"]
versions = {
    "registered": (as_registered.rates[2007], "observed"),
    "as adjusted in the thesis": (men.rates[2007], "published"),
    "divided by completeness": (evenly.rates[2007], "corrected"),
}
fig, ax = plots.panels()
for label, (rates, key) in versions.items():
    ax.plot(
        rates.loc[:25],
        "o" if key == "observed" else "-",
        c=plots.COLOURS[key],
        label=label,
    )
plots.log_axis(ax)
ax.set_xlabel("Age")
ax.legend()
page.figure(
    fig,
    "Males in 2007. The step at age 10 is made by the adjustment, and is not in the register.",
    alt="Adjusted death rates lie far above the registered ones until age 9, then join them.",
)
e0 = {
    key: tm.life_table(rates, sex="male", closure=CoaleKisker()).loc[0, "ex"]
    for rates, key in versions.values()
}
factor = men.deaths[2007].sum() / as_registered.deaths[2007].sum()

# %% [markdown]
# The two corrections add almost the same number of deaths. The thesis multiplies the total by
# {eval}`f"{factor:.4f}"`, a little short of $1/0.948$ = {eval}`f"{1 / completeness:.4f}"`. But a
# death in childhood costs many more years. Male life expectancy at birth is
# {eval}`f"{e0['observed']:.1f}"` as registered, {eval}`f"{e0['corrected']:.1f}"` with the even
# correction, and {eval}`f"{e0['published']:.1f}"` with the thesis's.
#
# This part keeps the adjusted deaths, since its first job is to reproduce the thesis. Do not use
# its rates below age 10.
#
# ### How steady is the closure?
#
# Everything in {eq}`projection-closure` hangs on $g$, the ratio of two noisy rates. Close each
# year in turn, first as the thesis does and then with $g$ averaged over five years of age.

# %%
one_ratio = m_to_q(men.rates.apply(closure))
averaged = m_to_q(men.rates.apply(CoaleKisker(end=105, end_rate=2, span=5)))

# %% tags=["hide-input"]
fig, ax = plots.panels(height=2.8)
ax.plot(
    one_ratio.loc[95],
    "o-",
    color=plots.COLOURS["published"],
    label="growth from 84 to 85",
)
ax.plot(
    averaged.loc[95],
    "o-",
    color=plots.COLOURS["corrected"],
    label="mean growth, 80 to 85",
)
ax.set(ylabel="q at age 95", ylim=(0, 0.7))
plots.year_axis(ax)
ax.legend(ncols=2)
page.figure(
    fig,
    "The closed male q at 95. With a single ratio it jumps about from year to year.",
    alt="Two lines over 1999-2009: a jagged one from one ratio and a steadier one from five.",
)

# %% [markdown]
# With one ratio, a man of 95 has a chance of dying as low as
# {eval}`f"{one_ratio.loc[95].min():.2f}"` in one year and as high as
# {eval}`f"{one_ratio.loc[95].max():.2f}"` in another. Averaging narrows that to between
# {eval}`f"{averaged.loc[95].min():.2f}"` and {eval}`f"{averaged.loc[95].max():.2f}"`.
#
# One last slip is harmless. The printed female population tables end with the male totals: for
# 2009 the female ages add to {eval}`f"{data.exposure[2009]['female'].sum():,.0f}"` and the male to
# {eval}`f"{men.exposure[2009].sum():,.0f}"`.
#
# Each second look ends with its **errata**. Unfold one to see what the thesis printed and where,
# what is right, and how much it matters.

# %% tags=["hide-input"]
show_errata(STUDY, "projection/data")

# %% [markdown]
# ## Summary
#
# - The forecasts rest on eleven years, 1999-2009, at ages 0 to 101+.
# - The correction for under-registration fell almost wholly on children, and left a false step at
#   age 10. Adult rates are close to the registered ones.
# - The rates above 90 are not credible. The closure hides that, but adds noise of its own.
#
# ## Exercises
#
# ```{exercise}
# :label: projection-data-completeness
# A register holds 800 deaths and is thought to be 80% complete. One analyst adds 20%, and another
# divides by 0.8. Who is right? How does the gap between them depend on the completeness $c$?
# ```
#
# ```{solution-start} projection-data-completeness
# :class: dropdown
# ```
# The missing 20% is a share of the true total, so the second is right. The first recovers only
# $c\,(2 - c) = 1 - (1 - c)^2$ of the deaths, which matters little when $c$ is near 1.

# %%
print(f"{800 * 1.2:.0f} against {800 / 0.8:.0f}")
print(f"at c = 0.948 the gap is {(1 - 0.948) ** 2:.2%}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: projection-data-step
# Suppose that you had no registered deaths to compare with. Find the step from the thesis's data
# alone: for each sex, list the ages from 2 to 89 at which the rate most differs from that of the
# age before.
# ```
#
# ```{solution-start} projection-data-step
# :class: dropdown
# ```
# Pool the years, so that chance plays little part. Age 10 comes first for both sexes. A
# sharp change at a round age, in every year, points to a rule that someone applied.

# %%
for sex, one in data.select(years=(1999, 2009)).split().items():
    pooled = one.deaths.sum(axis=1) / one.exposure.sum(axis=1)
    ratio = (pooled / pooled.shift()).loc[2:89]
    for age in np.log(ratio).abs().nlargest(3).index:
        print(f"{sex}, age {age}: {ratio[age]:.2f} times the rate before")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: projection-data-pension
# A pension fund has used the thesis's adjusted rates for 2007. How far out is its life expectancy
# at 60, against the even correction, and in which direction? Would the fund mind?
# ```
#
# ```{solution-start} projection-data-pension
# :class: dropdown
# ```
# The children's deaths do not enter $e_{60}$. What matters is that the old received almost none
# of the correction, so they seem to live longer. The fund would hold somewhat too much, provided
# that deaths of the old really are as incomplete as the average.

# %%
for label, one in {"thesis": men, "even": evenly}.items():
    table = tm.life_table(one.rates[2007], sex="male", closure=CoaleKisker())
    print(f"{label}: {table.loc[60, 'ex']:.2f} years")

# %% [markdown]
# ```{solution-end}
# ```
