# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Rates and life tables
#
# How long could a Thai man of 60 expect to live in 2008, and what would it cost to pay him a
# pension? A register holds only two things: how many people there were, and how many died. This
# chapter gets from those counts to both answers.
#
# ```{admonition} Aims
# - Turn deaths and exposure into a death rate $m$ and a probability of dying $q$.
# - Relate both to the force of mortality $\mu$.
# - Build a life table, and see how much its ending matters.
# - Tell a period table from a cohort table, and value an annuity.
#
# **Prerequisites:** elementary probability, and a little pandas.
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.annuities import annuity, assurance
from thaimort.actuarial.closure import CoaleKisker

plots.use_style()

# %% [markdown]
# ## How fast do people die?
#
# The book's library, imported as `tm` in the folded cell above, comes with one national data set.
# {doc}`restored_data` explains where it comes from, and the notes printed with it.

# %%
data = tm.load("thailand")
data

# %% [markdown]
# Let $D_{x,t}$ be the deaths at age $x$ in year $t$. The **central exposure** $E_{x,t}$, or just
# exposure, is the number of years lived at that age during that year, which the mid-year population
# approximates. Their ratio is the **central death rate**:
#
# $$
# m_{x,t} = \frac{D_{x,t}}{E_{x,t}}
# $$ (central-rate)

# %%
men = data.select(sex="male")
m = men.deaths[2008] / men.exposure[2008]
page.table(m[[0, 10, 20, 40, 60, 80]].to_frame("m").T, formats=".4f")

# %% tags=["hide-input"]
fig, ax = plots.panels()
for sex, population in data.split().items():
    ax.plot(population.rates[2008], color=plots.COLOURS[sex], label=sex)
ax.axvspan(90, 101, color="0.92", zorder=0)
ax.set_xlabel("Age")
ax.legend()
plots.log_axis(ax)
page.figure(
    fig,
    "Registered death rates, Thailand, 2008. From middle age they climb along a nearly straight "
    "line. The fall in the shaded ages is a fault of the register.",
    alt="Death rates by age for each sex: high in infancy, lowest in childhood, then rising.",
)

# %% [markdown]
# A man of 80 dies at {eval}`f"{m[80] / m[10]:.0f}"` times the rate of a boy of 10, which is why
# rates are drawn, and modelled, on a log scale.
#
# ## What is the chance of dying within a year?
#
# A rate is not a probability. Of $l$ people who reach age $x$, suppose that $d$ die before
# $x + 1$, having lived a fraction $a_x$ of the year on average. The group lives $l - (1 - a_x)d$
# years in all, so $m_x = d / (l - (1 - a_x)d)$. Solving for the **probability of dying**
# $q_x = d / l$ gives
#
# $$
# q_x = \frac{m_x}{1 + (1 - a_x)\,m_x}
# $$ (m-to-q)
#
# Deaths are spread almost evenly over a year of age, so $a_x = 1/2$. Infants are the exception,
# as most who die do so in their first weeks. For them we use a standard approximation, the
# Coale-Demeny rule, which for boys is $a_0 = 0.045 + 2.684\,m_0$.

# %%
a = pd.Series(0.5, index=m.index)
a[0] = 0.045 + 2.684 * m[0]
q = m / (1 + (1 - a) * m)

# %% [markdown]
# At 40 the two measures differ by {eval}`f"{1 - q[40] / m[40]:.1%}"`, and at 85 by
# {eval}`f"{1 - q[85] / m[85]:.1%}"`. Confusing them is harmless in youth and a real error in old
# age.
#
# Risk also changes within the year. The **force of mortality** $\mu(x)$ is the death rate at the
# exact age $x$, and its integral from birth is the **cumulative hazard** $H(x)$. The chance of
# living to $x$ is $e^{-H(x)}$, so
#
# $$
# q_x = 1 - e^{-[H(x+1) - H(x)]}, \qquad m_x \approx \mu(x + \tfrac12)
# $$ (force-of-mortality)
#
# If the force is constant over the year, it equals $m$, and the chance of surviving is
# $p = 1 - q = e^{-\mu}$.
#
# ## How long does a life last?
#
# A **life table** follows one imaginary birth, $l_0 = 1$, through the probabilities $q_x$. The
# chance $l_x$ of reaching age $x$ and the years $L_x$ lived at that age give the **life
# expectancy** $e_x$:
#
# $$
# l_{x+1} = l_x(1 - q_x), \qquad L_x = l_x\,[1 - (1 - a_x)\,q_x], \qquad
# e_x = \frac{1}{l_x}\sum_{y \ge x} L_y
# $$ (life-table)
#
# The last age group is **open**: it holds everyone from that age on. All of them die in it,
# after $1/m$ years on average, so there $L = l/m$.

# %%
alive = (1 - q).cumprod().shift(fill_value=1)
lived = alive * (1 - (1 - a) * q)
lived[101] = alive[101] / m[101]
expectancy = lived[::-1].cumsum()[::-1] / alive

# %% [markdown]
# The library does the same in one call. It adds $d_x = l_x q_x$, the share who die at age $x$, and
# $T_x$, the sum in {eq}`life-table`. Here and throughout the book, an `assert` line checks the
# library against our own working, and is silent if they agree.

# %%
table = tm.life_table(m, sex="male")
assert np.allclose(table["ex"], expectancy)

# %% tags=["hide-input"]
page.table(
    table.loc[[0, 1, 20, 60, 80, 90, 101]],
    "Thai males, 2008. The column mx is m at age x, and so on.",
    formats={
        name: ".2f" if name in ("ax", "Tx", "ex") else ".4f" for name in table
    },
)

# %% [markdown]
# ## Does the ending matter?
#
# Look at the last row. It gives a man of 101 another
# {eval}`f"{table.loc[101, 'ex']:.0f}"` years of life. The arithmetic is right and the data is
# wrong: the register seems to keep people who have died, which swells the exposure at the oldest
# ages. The usual remedy is a **closure**, which replaces the oldest rates with an extrapolation.
# The Coale-Kisker closure lets the rise seen just before 85 bend smoothly to $m = 1$ at 110.

# %%
closed = tm.life_table(m, sex="male", closure=CoaleKisker())

# %% tags=["hide-input"]
fig, (left, right) = plots.panels(2)
for shown, label, key in [
    (table, "as registered", "observed"),
    (closed, "closed", "corrected"),
]:
    left.plot(shown.loc[70:, "mx"], color=plots.COLOURS[key], label=label)
    right.plot(shown.loc[70:, "ex"], color=plots.COLOURS[key])
plots.log_axis(left)
left.set(xlabel="Age", title="Death rate")
right.set(xlabel="Age", ylabel="Years left", title="Life expectancy", ylim=0)
left.legend()
page.figure(
    fig,
    "Thai males, 2008. Taken as registered, life expectancy rises with age from the "
    "mid-eighties; the closure removes that.",
    alt="Two panels, death rate and life expectancy from age 70, with and without a closure.",
)

# %% [markdown]
# Closing the table takes life expectancy at 60 from {eval}`f"{table.loc[60, 'ex']:.1f}"` to
# {eval}`f"{closed.loc[60, 'ex']:.1f}"` years. The library never closes a table unless asked, so
# always look at the last rows. {doc}`../old_ages/index` compares closures in earnest.
#
# ## Whose life is it?
#
# Nobody lives every age in 2008. A **period** table, like those above, describes the conditions of
# one year. A **cohort** table follows people born in the same year, who are 60 in 2008, 61 in 2009
# and so on. It needs rates from the future, and so a forecast. Here we borrow one from a later
# chapter, {doc}`../projection/lee_carter`, and follow the men who turn 60 in 2010.

# %%
older = men.select(ages=(60, 89), years=(1999, 2009))
forecast = tm.LeeCarter().fit(older).forecast(30)
period = forecast.life_table(2010, closure=CoaleKisker())
cohort = forecast.life_table(cohort=1950, closure=CoaleKisker())

# %% [markdown]
# Their life expectancy is {eval}`f"{period.loc[60, 'ex']:.1f}"` years on the period table and
# {eval}`f"{cohort.loc[60, 'ex']:.1f}"` on the cohort table. The second is the one that a pension
# fund has to pay for. It is also the less certain, as it stretches eleven years of data over
# thirty.
#
# ## What does a pension cost?
#
# An **annuity** pays 1 at the start of each year while its holder lives. An **assurance** pays 1
# at the end of the year in which they die. With interest $i$ and $v = 1/(1+i)$, their expected
# present values are
#
# $$
# \ddot a_x = \sum_{k \ge 0} v^k\,\frac{l_{x+k}}{l_x}, \qquad
# A_x = \sum_{k \ge 0} v^{k+1}\,\frac{d_{x+k}}{l_x}
# $$ (annuity)

# %%
survival = closed.loc[60:, "lx"] / closed.loc[60, "lx"]
by_hand = (survival / 1.03 ** np.arange(len(survival))).sum()
print(f"by hand {by_hand:.4f}, library {annuity(closed, 60, interest=0.03):.4f}")

# %% [markdown]
# On the closed 2008 table at 3% interest, each baht of yearly pension from 60 costs
# {eval}`f"{by_hand:.2f}"` baht.
#
# ## Summary
#
# - A rate $m$ is deaths per year lived. A probability $q$ is deaths per person at the start.
# - A life table chains the probabilities together, and is only as good as its oldest rates.
# - Period tables describe a year. Cohort tables describe people, and need a forecast.
#
# ## Exercises
#
# ```{exercise}
# :label: life-tables-by-hand
# In one year 120 people die at age 85, out of a mid-year population of 1,000. By hand, find $m$,
# $q$ and the number who began the year.
# ```
#
# ```{solution-start} life-tables-by-hand
# :class: dropdown
# ```
# Half of those who die are gone by mid-year, so $1000 + 120/2$ began it. Dividing the deaths by
# that number gives the same $q$ as {eq}`m-to-q`.

# %%
rate = 120 / 1000
print(f"m = {rate}, q = {rate / (1 + rate / 2):.4f} = {120 / 1060:.4f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: life-tables-identity
# Show from {eq}`annuity` that $A_x = 1 - (1 - v)\,\ddot a_x$, and check it at age 60.
# ```
#
# ```{solution-start} life-tables-identity
# :class: dropdown
# ```
# Put $d_{x+k} = l_{x+k} - l_{x+k+1}$, which splits $A_x$ into two sums. The first is $v\,\ddot a_x$
# and the second is $\ddot a_x - 1$.

# %%
v = 1 / 1.03
print(f"directly         {assurance(closed, 60, 0.03):.6f}")
print(f"from the annuity {1 - (1 - v) * annuity(closed, 60, 0.03):.6f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: life-tables-ending
# The closure's last rate, $m = 1$ at 110, is an assumption. Who should worry about it: someone
# who quotes life expectancy at birth, or someone who sells annuities to people of 90?
# ```
#
# ```{solution-start} life-tables-ending
# :class: dropdown
# ```
# Try other endings, and compare the relative changes. Few births reach the ages affected; every
# annuitant of 90 is already there.

# %%
endings = {}
for end_rate in (0.5, 1.0, 2.0):
    ended = tm.life_table(m, sex="male", closure=CoaleKisker(end_rate=end_rate))
    endings[end_rate] = {
        "life expectancy at birth": ended.loc[0, "ex"],
        "annuity at 90": annuity(ended, 90, 0.03),
    }
page.table(pd.DataFrame(endings).rename_axis(columns="m at 110"), formats=".2f")

# %% [markdown]
# ```{solution-end}
# ```
