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
# A forecast depends on its data. {cite:t}`srithongdee2012` raised the registered
# deaths to allow for unreported ones, set three years aside, and replaced the rates at
# the oldest ages by a formula. What did each step do?
#
# ```{admonition} Aims
# - Read a chart of death rates for signs of trouble.
# - Repeat the thesis's version of the Coale-Kisker closure.
# - Measure what a correction for under-registration did to life expectancy.
#
# **Prerequisites:** {doc}`/notebooks/course/life_tables`, {doc}`/notebooks/course/old_ages` and
# {doc}`../thai_data/restored_data`.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.closure import CoaleKisker
from thaimort.actuarial.conversions import m_to_q
from thaimort.data.cleaning import correct_under_registration
from thaimort.studies.findings import require_own_data
from thaimort.studies.records import read
from thaimort.studies.show import show_errata, show_ledger
from thaimort.studies.srithongdee_2012 import adjusted_data, forecast_rates

plots.use_style()
STUDY = "srithongdee-2012"

# %% [markdown]
# ## What did the thesis start from?
#
# Deaths came from the Ministry of Public Health, and year-end populations from the Ministry of
# Interior's register. The thesis prepared them in three steps.
#
# 1. Deaths were raised for **under-registration**, using the completeness found by two national
#    surveys: 94.8%, and 95.7% for females from 2005 (the thesis's Table 3.1).
# 2. People and deaths of unknown age were shared out in proportion to the known ages.
# 3. The populations at the two ends of each year were averaged, to give the exposure. The
#    thesis notes that some cohorts grow from one year to the next, and leaves them so.
#
# The raw counts by age are not printed, so we cannot repeat those steps. Their result is printed in
# full, for 1996-2009 (B.E. 2539-2552), and this whole part runs on it.

# %% tags=["data"]
data = adjusted_data()
data

# %% tags=["hide-input"]
require_own_data(data, adjusted_data(), "projection")
fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, ("male", "female"), strict=True):
    plots.age_curves(ax, data.select(sex=sex).rates.loc[:, 1997::2])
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
# The shrinking hump is the main trend that the models will extend. It coincides with the decline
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
totals = totals.loc[["male", "female"]]
both = totals.sum()
page.table(totals, "Registered deaths (the thesis's Table 3.2).", formats=",.0f")

# %% [markdown]
# Deaths of both sexes fall by {eval}`f"{1 - both[1997] / both[1996]:.0%}"` in 1997 and rise by
# {eval}`f"{both[1999] / both[1998] - 1:.0%}"` in 1999. The thesis suggests the new system as the
# cause, and drops 1996-1998. That leaves eleven years from which to forecast twenty.

# %%
men = data.select(sex="male", years=(1999, 2009))
m = men.rates[2009]

# %% [markdown]
# ## What should replace the oldest rates?
#
# In 2009 the male rate is {eval}`f"{m[93]:.3f}"` at age 93 and only {eval}`f"{m[101]:.3f}"` at 101
# and over, lower than at {eval}`f"{(m.loc[40:] > m[101]).idxmax()}"`. The thesis puts this down
# to incomplete records, and replaces the rates from 85 on by the closure of {cite:t}`coale1990`.
#
# As {doc}`/notebooks/course/old_ages` explains, that closure starts from the growth of the rate
# near 85, and changes the growth steadily so as to reach a chosen last rate. The thesis measures
# the growth over one year of age, from 84 to 85 (`span=1`). Its table ends with $q_{105} = 1$. It
# converts by $q = m/(1 + m/2)$, which assumes a uniform distribution of deaths, so the last rate is
# $m_{105} = 2$.

# %%
closure = CoaleKisker(end=105, end_rate=2, span=1)
closed = closure(m)
assert np.isclose(closed[85], m[85]) and np.isclose(m_to_q(closed[105]), 1)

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
# The book's **ledger** compares each printed table with our recomputation.

# %% tags=["hide-input"]
show_ledger(STUDY, "table-3")

# %% [markdown]
# ## On a second look
#
# ### Where did the added deaths go?
#
# The thesis describes spreading the unregistered deaths evenly over the ages. In its appendix the
# spread is even only within four age bands, and most went to children under 10
# ({doc}`../thai_data/restored_data`). Infant deaths may well be the least completely registered,
# but the thesis gives no completeness by age. With one figure for all ages, we would divide every
# age's deaths by that figure. We try this on 2007, a year for which the registered deaths are
# printed.

# %%
completeness = 0.948
as_registered = tm.load("thailand").select(sex="male", years=(2007, 2007))
evenly = correct_under_registration(as_registered, completeness)

# %% tags=["hide-input"]
own = tm.load("thailand").select(sex="male", years=(2007, 2007))
require_own_data(as_registered, own, "projection")
versions = {
    "registered": as_registered.rates[2007],
    "divided by completeness": evenly.rates[2007],
    "as adjusted in the thesis": men.rates[2007],
}
exposure = men.exposure[2007]
effects = {
    label: {
        "all deaths": (rates * exposure).sum(),
        "under 10": (rates * exposure).loc[:9].sum(),
        "life expectancy": tm.life_table(
            rates, sex="male", closure=CoaleKisker()
        ).loc[0, "ex"],
    }
    for label, rates in versions.items()
}
page.table(
    pd.DataFrame(effects).T,
    "Males in 2007: deaths, and life expectancy at birth in years.",
    formats={"all deaths": ",.0f", "under 10": ",.0f", "life expectancy": ".1f"},
)
factor = men.deaths[2007].sum() / as_registered.deaths[2007].sum()

# %% [markdown]
# The two corrections add almost the same number of deaths. The thesis multiplies the total by
# {eval}`f"{factor:.4f}"`, a little short of $1/0.948$ = {eval}`f"{1 / completeness:.4f}"`. But a
# death in childhood costs many more years of life, so life expectancy from the adjusted rates is
# lower.
#
# This part keeps the adjusted deaths, since its first job is to reproduce the thesis. Do not use
# its rates below age 10.
#
# ### How sensitive is the closure?
#
# The growth from 84 to 85 is a ratio of two rates, and observed rates are noisy. The thesis mostly
# closes forecasts, which change smoothly over time. We close both kinds of rate, first as the
# thesis does and then with the growth averaged over five years of age.

# %%
averaged = CoaleKisker(end=105, end_rate=2, span=5)
rates = men.rates.join(forecast_rates(1, "male", 20))  # plain Lee-Carter
one_age = m_to_q(rates.apply(closure)).loc[95]
five_ages = m_to_q(rates.apply(averaged)).loc[95]

# %% tags=["hide-input"]
fig, ax = plots.panels(height=2.8)
for q, key, label in [
    (one_age, "published", "growth from 84 to 85"),
    (five_ages, "corrected", "mean growth, 80 to 85"),
]:
    ax.plot(q.loc[:2009], "o:", color=plots.COLOURS[key])
    ax.plot(q.loc[2010:], color=plots.COLOURS[key], label=label)
ax.set(ylabel="q at age 95", ylim=(0, 0.7))
plots.year_axis(ax)
ax.legend(ncols=2)
page.figure(
    fig,
    "The closed male q at 95, from observed rates (dots) and from the thesis's plain Lee-Carter "
    "forecast (lines). The choice matters for a single observed year, and little for the forecast.",
    alt="Two series that jump about over 1999-2009, and run smoothly and close together after it.",
)

# %% [markdown]
# In the forecast for 2029 the two versions give {eval}`f"{one_age[2029]:.2f}"` and
# {eval}`f"{five_ages[2029]:.2f}"`, so the thesis's choice does little harm there. To close one
# observed year, use the average.
#
# Each second look ends with its **errata**. An erratum is a slip, a choice that we would make
# otherwise, or a limit of the data.

# %% tags=["hide-input"]
show_errata(STUDY, "projection/data")

# %% [markdown]
# ## Summary
#
# - The forecasts rest on eleven years, 1999-2009, at ages 0 to 101+.
# - The correction for under-registration fell almost wholly on children, and left a false step at
#   age 10. Adult rates are close to the registered ones.
# - The rates above 90 are not credible. The thesis sees this, and closes its forecasts from 85.
#
# ## Exercises
#
# ```{exercise}
# :label: projection-data-completeness
# A register holds 800 deaths and is thought to be 80% complete. One analyst adds 20%, and another
# divides by 0.8. Who is right? How does the gap between them depend on the completeness $r$?
# ```
#
# ```{solution-start} projection-data-completeness
# :class: dropdown
# ```
# The missing 20% is a share of the true total, so the second is right. The first recovers only
# $r\,(2 - r) = 1 - (1 - r)^2$ of the deaths, which matters little when $r$ is near 1.

# %%
print(f"{800 * 1.2:.0f} against {800 / 0.8:.0f}")
print(f"at r = 0.948 the gap is {(1 - 0.948) ** 2:.2%}")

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
# sharp change at a round age, in every year, suggests an adjustment.

# %%
for sex in ("male", "female"):
    one = data.select(sex=sex, years=(1999, 2009))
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
# A pension fund has used the thesis's adjusted rates for 2007. How wrong is its life expectancy
# at 60, against the even correction, and in which direction? Does it matter?
# ```
#
# ```{solution-start} projection-data-pension
# :class: dropdown
# ```
# The children's deaths do not enter $e_{60}$. What matters is that the old received almost none
# of the correction, so they seem to live longer. The fund would hold slightly too large a reserve,
# if deaths of the old really are as incomplete as the average.

# %%
for label, one in {"thesis": men, "even": evenly}.items():
    table = tm.life_table(one.rates[2007], sex="male", closure=CoaleKisker())
    print(f"{label}: {table.loc[60, 'ex']:.2f} years")

# %% [markdown]
# ```{solution-end}
# ```
