# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lifetimes and life tables
#
# How long could a Thai man of 60 expect to live in 2008, and what would it cost to pay him a
# pension? A country's official records, its **register**, give only two counts: how many people
# there were, and how many died. This chapter calculates both answers from those counts.
#
# ```{admonition} Aims
# - Describe a future lifetime by its survival function and its force of mortality.
# - Distinguish a death rate $m$ from a probability of dying $q$, and convert one to the other.
# - Find probabilities at fractional ages, under three standard assumptions.
# - Build a life table, with its complete and curtate expectations of life.
# - Distinguish a period table from a cohort table, and value an annuity.
#
# **Prerequisites:** conditional probability, integration, and a little pandas.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.closure import KannistoClosure

plots.use_style()

# %% [markdown]
# ## The Thai data
#
# The book's library, `thaimort`, includes Thailand's registered deaths and mid-year population, by
# sex, age and year. The counts end in 2009. Age means completed years, so "age 60" runs from the
# 60th birthday to the 61st. An **exact age** is one moment, such as 60.0 or 60.25.

# %%
data = tm.load("thailand")
data

# %% [markdown]
# Remember three limits of this data.
#
# - The deaths of 2004-2008 are published counts. Those of the other years are close estimates,
#   which {doc}`/notebooks/thai_data/restored_data` explains. Some deaths were never registered,
#   and they are missing in every year.
# - The years 1996-1998 are unreliable, so our models use 1999-2009.
# - The recorded population is too large at the oldest ages. The fault is clear above 90, and in
#   some years it starts earlier, so our models use ages up to 84.
#
# Let $D_{x,t}$ be the deaths at age $x$ in year $t$. The **central exposure** $E_{x,t}$, or just
# exposure, is the total time that people lived at that age in that year. Its unit is the
# **person-year**, and the mid-year population is a good approximation to it. Deaths divided by
# exposure give the **central death rate**:
#
# $$
# m_{x,t} = \frac{D_{x,t}}{E_{x,t}}
# $$ (c1-rate)
#
# `select` chooses a population. Its `deaths`, `exposure` and `rates` are tables with a row for each
# age and a column for each year. We work with 2008, and drop the subscript $t$.

# %%
men = data.select(sex="male")
m = men.deaths[2008] / men.exposure[2008]
print(m.loc[[0, 10, 60, 80]].round(5).to_dict())

# %% tags=["hide-input"]
fig, ax = plots.panels()
for sex in ("male", "female"):
    ax.plot(data.select(sex=sex).rates[2008], color=plots.COLOURS[sex], label=sex)
ax.axvspan(85, 101, color="0.92", zorder=0)
ax.set_xlabel("Age")
ax.legend(loc="upper left")
plots.log_axis(ax)
page.figure(
    fig,
    "Registered death rates, Thailand, 2008. From middle age they rise along a nearly straight "
    "line. In the shaded ages they stop rising and then fall, which is a fault of the register.",
    alt="Death rates by age for each sex: high in infancy, lowest in childhood, then rising.",
)

# %% [markdown]
# The death rate of men of 80 is {eval}`f"{m[80] / m[10]:.0f}"` times that of boys of 10. That is
# why we draw rates, and model them, on a log scale.
#
# ## A model for one lifetime
#
# The **future lifetime** $T_x$ is the number of years that a person of exact age $x$ has still to
# live. $T_x$ is a continuous random variable, and $T_0$ is the age at death of a newborn child. The
# **survival function** is the probability of reaching age $x$:
#
# $$
# S(x) = P(T_0 > x)
# $$
#
# From here on, $t$ is a length of time, not a calendar year. Actuaries write ${}_tp_x$ for the
# probability that a person aged $x$ survives $t$ more years, and ${}_tq_x = 1 - {}_tp_x$ for the
# probability of dying within them. When $t = 1$ they write just $p_x$ and $q_x$. A person aged $x$
# is known to have $T_0 > x$, so ${}_tp_x$ is a conditional probability:
#
# $$
# {}_tp_x = P(T_x > t) = \frac{S(x+t)}{S(x)}
# $$ (c1-survive)
#
# It follows that survival probabilities multiply: ${}_{s+t}p_x = {}_sp_x \; {}_tp_{x+s}$. To
# survive $s + t$ years, you must survive $s$ years and then $t$ more.
#
# ### The force of mortality
#
# The **force of mortality** $\mu(x)$ is the death rate at the exact age $x$. Statisticians call it
# the **hazard**. Take the probability of dying in a short time $h$, divide by $h$, and let $h$ tend
# to zero:
#
# $$
# \begin{aligned}
# \mu(x) &= \lim_{h \to 0} \frac{{}_hq_x}{h} \\
# &= \lim_{h \to 0} \frac{S(x) - S(x+h)}{h\,S(x)} \\
# &= -\frac{S'(x)}{S(x)}
# \end{aligned}
# $$ (c1-force)
#
# So ${}_hq_x \approx h\,\mu(x)$ when $h$ is small. The force is a rate per year, not a probability,
# and it can exceed 1.
#
# The last line of {eq}`c1-force` is the derivative of $-\ln S(x)$. Integrate it from 0 to $x$, and
# use $S(0) = 1$. The result is $-\ln S(x) = H(x)$, where $H(x) = \int_0^x \mu(y)\,dy$ is the
# **cumulative hazard**. Therefore $S(x) = e^{-H(x)}$, and by {eq}`c1-survive`
#
# $$
# {}_tp_x = \exp\left(-\int_0^t \mu(x+s)\,ds\right)
# $$ (c1-integral)
#
# The density of $T_x$ is the derivative of $1 - {}_tp_x$ with respect to $t$:
#
# $$
# f_x(t) = {}_tp_x\;\mu(x+t)
# $$ (c1-density)
#
# In words: to die at time $t$, a person must survive until $t$ and then die at once.
#
# For example, let the force be 0.02 at every age. Then ${}_{10}p_x = e^{-0.2} = 0.819$, and $T_x$
# has an exponential distribution with mean $1/0.02 = 50$ years, whatever the age $x$.
#
# ### Two expectations of life
#
# The **complete expectation of life** $\mathring e_x$, or **life expectancy**, is the mean of
# $T_x$. Integrate by parts, using the fact that $f_x(t)$ is the derivative of $-{}_tp_x$:
#
# $$
# \mathring e_x = \int_0^\infty t\,f_x(t)\,dt = \int_0^\infty {}_tp_x\,dt
# $$ (c1-complete)
#
# The **curtate future lifetime** $K_x$ is $T_x$ rounded down to whole years. It equals $k$ with
# probability ${}_kp_x\,q_{x+k}$. Since $K_x$ counts the future birthdays that the person reaches,
# its mean is the sum of the probabilities of reaching each one. This is the **curtate expectation
# of life**:
#
# $$
# e_x = \sum_{k=1}^\infty {}_kp_x
# $$ (c1-curtate)
#
# People live about half of the year in which they die, so $\mathring e_x \approx e_x + \tfrac12$.
#
# ## What happens between birthdays?
#
# Data by whole ages says nothing about when in the year people die. We need a **fractional age
# assumption**. Three are standard. In each, $x$ is a whole age, $0 \le t \le 1$ and $q = q_x$.
#
# - The **uniform distribution of deaths (UDD)** makes every moment of the year equally likely as a
#   time of death: ${}_tq_x = t\,q$.
# - A **constant force** means that $\mu$ does not change within the year. By {eq}`c1-integral`,
#   $1 - q = e^{-\mu}$ and ${}_tp_x = (1 - q)^t$.
# - The **Balducci assumption** is about the rest of the year: ${}_{1-t}q_{x+t} = (1 - t)\,q$. To
#   find ${}_tp_x$, divide $p_x$ by ${}_{1-t}p_{x+t}$.
#
# In each case the force is the derivative of $-\ln {}_tp_x$.
#
# | Assumption | ${}_tp_x$ | $\mu(x+t)$ |
# |---|---|---|
# | UDD | $1 - tq$ | $\dfrac{q}{1 - tq}$ |
# | Constant force | $(1-q)^t$ | $-\ln(1-q)$ |
# | Balducci | $\dfrac{1-q}{1 - (1-t)q}$ | $\dfrac{q}{1 - (1-t)q}$ |


# %%
def survive(t, q):
    return {
        "UDD": 1 - t * q,
        "constant force": (1 - q) ** t,
        "Balducci": (1 - q) / (1 - (1 - t) * q),
    }


for name, p in survive(t=0.5, q=0.2).items():
    print(f"{name:15} {p:.4f}")

# %% tags=["hide-input"]
fig, (left, right) = plots.panels(2, height=3)
t = np.linspace(0, 1, 101)
for (name, p), style in zip(survive(t, 0.2).items(), ["-", "--", ":"], strict=True):
    left.plot(t, p, style, color="0.2", label=name)
    right.plot(t, np.gradient(-np.log(p), t, edge_order=2), style, color="0.2")
left.set(title="Survival", ylabel="Probability", xlabel="Years since the birthday")
right.set(
    title="Force of mortality",
    ylabel="Deaths per person-year",
    xlabel="Years since the birthday",
)
left.legend()
page.figure(
    fig,
    "The three assumptions when q = 0.2. The survival probabilities are close. The force rises "
    "through the year under UDD, and falls under Balducci.",
    alt="Two panels: three nearly equal survival curves, and a rising, a flat and a falling force.",
)

# %% [markdown]
# The true force rises with age in adults, so Balducci's assumption has the wrong direction. It is
# worth knowing because it gives a simple estimator, which we meet in {doc}`censoring`.
#
# ### From a rate to a probability
#
# A rate $m$ is deaths per year lived. A probability $q$ is deaths per person alive at the start.
# Suppose that $l$ people reach age $x$, and $d$ of them die before $x + 1$. Those who die live a
# fraction $a_x$ of the year, on average. The group then lives $l - (1 - a_x)\,d$ years, and $m_x$
# is $d$ divided by that time. Put $d = l\,q_x$ and solve for $q_x$:
#
# $$
# q_x = \frac{m_x}{1 + (1 - a_x)\,m_x}
# $$ (c1-m-to-q)
#
# Under UDD, $a_x = 1/2$. Under a constant force, $m_x$ equals the force, so $q_x = 1 - e^{-m_x}$.
# In general $m_x$ is an average of the force over the year, and $m_x \approx \mu(x + \tfrac12)$.
#
# We use UDD at every age except 0. Most infants who die do so in their first weeks, so $a_0$ is far
# below $1/2$. For boys, the rule of {cite:t}`coale1983` gives $a_0 = 0.045 + 2.684\,m_0$, unless
# $m_0$ is very high.

# %%
a = pd.Series(0.5, index=m.index)
a[0] = 0.045 + 2.684 * m[0]
q = m / (1 + (1 - a) * m)

# %% [markdown]
# At 40, $q$ is {eval}`f"{1 - q[40] / m[40]:.1%}"` below $m$. At 84 it is
# {eval}`f"{1 - q[84] / m[84]:.1%}"` below. So confusing the two is a serious error in old age. The
# choice between UDD and a constant force matters much less: it changes $q_{84}$ by
# {eval}`f"{1 - (1 - np.exp(-m[84])) / q[84]:.1%}"`.
#
# ## The life table
#
# A **life table** follows an imaginary group of births through the probabilities $q_x$. The size of
# the group, $l_0$, is the **radix**. Printed tables often use 100,000. We use 1, so that
# $l_x = S(x)$. Of the $l_x$ who reach age $x$, $d_x$ die at that age, and together the $l_x$ live
# $L_x$ years at that age:
#
# $$
# \begin{aligned}
# d_x &= l_x\,q_x \\
# l_{x+1} &= l_x - d_x \\
# L_x &= l_{x+1} + a_x\,d_x
# \end{aligned}
# $$ (c1-table)
#
# Then ${}_kp_x = l_{x+k} / l_x$, and the integral in {eq}`c1-complete` becomes a sum:
#
# $$
# \mathring e_x = \frac{L_x + L_{x+1} + \cdots}{l_x}
# $$ (c1-expectancy)
#
# Here is a small example under UDD. Let $q$ be 0.2, 0.5 and 1 at three successive ages. Then $l$ is
# 1, 0.8 and 0.4, and $L$ is 0.9, 0.6 and 0.2. At the first age the complete expectation is
# $0.9 + 0.6 + 0.2 = 1.7$, and the curtate expectation is $0.8 + 0.4 = 1.2$ years.
#
# The last Thai age group, 101 and over, is **open**: it has no upper limit. Everyone who reaches
# this group dies in it, so $q = 1$ and $d = l$. Since $m = d/L$, that group has $L = l/m$.

# %%
alive = (1 - q).cumprod().shift(fill_value=1)  # l: multiply p at all younger ages
lived = alive * (1 - (1 - a) * q)  # L
lived[101] = alive[101] / m[101]
expectancy = lived[::-1].cumsum()[::-1] / alive  # add L from the oldest age down

# %% [markdown]
# The library builds the table in one call. The option `sex` chooses the rule for $a_0$. The option
# `closure="constant"` keeps the last rate for all older ages, as we did. Without that option, the
# library warns about these rates, for a reason that we see below. Throughout the book, an `assert`
# line compares two calculations. It stops with an error if they differ, and prints nothing if they
# agree.

# %%
table = tm.life_table(m, sex="male", closure="constant")
assert np.allclose(table["ex"], expectancy)
print(f"at birth: ours {expectancy[0]:.4f}, library {table.loc[0, 'ex']:.4f}")

# %% tags=["hide-input"]
page.table(
    table.loc[[0, 1, 20, 60, 80, 90, 101]],
    "The life table of Thai males in 2008, from the rates as registered. The column mx is m at "
    "age x, and so on.",
    formats={
        name: ".2f" if name in ("ax", "Tx", "ex") else ".4f" for name in table
    },
)

# %% [markdown]
# The column names are those of demography, and three of them can mislead an actuary. The column
# `ex` is the **complete** expectation $\mathring e_x$. The column `Tx` is the sum
# $L_x + L_{x+1} + \cdots$, not the random lifetime. The column `ax` is the fraction of a year in
# {eq}`c1-m-to-q`, not an annuity; in the open group it is $1/m$ years.
#
# ### Check the last rows
#
# This table gives a man of 101 another {eval}`f"{table.loc[101, 'ex']:.0f}"` years of life. The
# arithmetic is right and the data is wrong. The register seems to keep some people who have died,
# which makes the exposure too large and the rate too low.
#
# The usual remedy is to **close** the table: replace the oldest rates by a curve that continues the
# rise of the younger rates. {doc}`old_ages` explains such curves. Here we use one of them,
# Kannisto's, from age 85. The closed table has a new open group, 110 and over.

# %%
closed = tm.life_table(m, sex="male", closure=KannistoClosure(start=85))
complete = closed.loc[60, "ex"]
curtate = closed.loc[61:, "lx"].sum() / closed.loc[60, "lx"]
print(f"at 60: complete {complete:.2f}, curtate {curtate:.2f}")

# %% tags=["hide-input"]
fig, (left, right) = plots.panels(2)
for shown, label, key, style in [
    (table, "as registered", "observed", "-"),
    (closed, "closed", "male", "--"),
]:
    left.plot(shown.loc[70:, "mx"], style, color=plots.COLOURS[key], label=label)
    right.plot(shown.loc[70:, "ex"], style, color=plots.COLOURS[key])
plots.log_axis(left)
left.set(xlabel="Age", title="Death rate")
right.set(xlabel="Age", ylabel="Years left", title="Life expectancy", ylim=0)
left.legend()
page.figure(
    fig,
    "Thai males, 2008. With the registered rates, life expectancy rises with age from the "
    "mid-eighties. In the closed table it falls at every age shown.",
    alt="Two panels, death rate and life expectancy from age 70, with and without a closure.",
)

# %% [markdown]
# Closing the table lowers life expectancy at 60 from {eval}`f"{table.loc[60, 'ex']:.1f}"` to
# {eval}`f"{complete:.1f}"` years. The second number answers our first question. Always read the
# last rows of a life table before you use the first rows.
#
# ## Period, cohort and select tables
#
# Nobody lives through every age in 2008. A **period table**, like those above, uses the rates of
# one calendar year. A **cohort** is a group of people born in the same year. A **cohort table**
# follows them as they grow older: it uses $m_{60,2008}$, then $m_{61,2009}$, and so on.
#
# For people who are still alive, a cohort table needs future rates. The second half of this course
# forecasts them. For now, simply assume that the rate at every age falls by 1.5% a year.

# %%
period_rates = closed.loc[60:, "mx"]
years_ahead = period_rates.index - 60
cohort = tm.life_table(period_rates * 0.985**years_ahead, closure="constant")

# %% [markdown]
# On that assumption, men who were 60 in 2008 live another
# {eval}`f"{cohort.loc[60, 'ex']:.1f}"` years on average, not {eval}`f"{complete:.1f}"`. A pension
# fund pays for the cohort's years, so a period table understates the cost when mortality is
# falling.
#
# Insurers also use **select tables**. People who have just passed a medical check die less often
# than others of their age. So a select table gives $q_{[x]+k}$, the probability of dying at age
# $x + k$ for a person accepted at age $x$. After a few years, called the select period, the
# difference is ignored and one **ultimate** table by age applies.
#
# ## What does a pension cost?
#
# An **annuity-due** pays 1 at the start of each year while a person is alive. With yearly interest
# $i$, a payment of 1 in $k$ years is worth $v^k$ today, where $v = 1/(1+i)$. That payment is made
# with probability ${}_kp_x$. So the **expected present value** of all the payments is
#
# $$
# \ddot a_x = \sum_{k=0}^\infty v^k\;{}_kp_x
# $$ (c1-annuity)

# %%
survival = closed.loc[60:, "lx"] / closed.loc[60, "lx"]
k = np.arange(len(survival))
cost = (survival / 1.03**k).sum()
print(f"ours {cost:.3f}, library {annuity(closed, 60, interest=0.03):.3f}")

# %% [markdown]
# At 3% interest, a pension of one baht a year from age 60 costs {eval}`f"{cost:.2f}"` baht on the
# period table. On our cohort table it costs {eval}`f"{annuity(cohort, 60, 0.03):.2f}"` baht.
#
# Our sum stops at the last row of the table. The library's `annuity` also counts the later payments
# to people in the open group. The difference is tiny here, because almost nobody reaches 110.
#
# An **assurance** pays 1 at the end of the year of death, at time $K_x + 1$. Its expected present
# value is $A_x = \sum_k v^{k+1}\,{}_kp_x\,q_{x+k}$. Put ${}_kp_x\,q_{x+k} = {}_kp_x - {}_{k+1}p_x$,
# and the sum splits into $v\,\ddot a_x$ and $\ddot a_x - 1$. So $A_x = 1 - (1 - v)\,\ddot a_x$:
# longer lives make annuities more expensive and assurances cheaper.
#
# ## Summary
#
# - The force of mortality is $\mu = -S'/S$. It determines every survival probability, through
#   $S = e^{-H}$.
# - A rate $m$ is deaths per year lived, and a probability $q$ is deaths per person at the start. To
#   convert one to the other, we need an assumption such as UDD.
# - The complete expectation of life is about half a year more than the curtate expectation.
# - A life table multiplies one-year survival probabilities. Faulty rates at the oldest ages change
#   the life expectancy at every age.
# - A period table describes a year. A cohort table describes people, and needs a forecast.
#
# ## Further reading
#
# {cite:t}`dickson2020` and {cite:t}`bowers1997` are the standard actuarial textbooks on lifetimes,
# fractional ages, select tables and annuities. {cite:t}`preston2001` present the life table as
# demographers use it, with grouped ages.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: c1-by-hand
# In one year 120 people die at age 85, and the exposure is 1,000 person-years. By hand, find
# $q_{85}$ under UDD. Then, with that $q_{85}$, find the probability that a person of exact age 85.5
# dies before 86, under each of the three assumptions. Put the three probabilities, to four decimal
# places, in the list `second_half`, in the order UDD, constant force, Balducci.
# ```
#
# ```{solution-start} c1-by-hand
# :class: dropdown
# ```
# The rate is 0.12, so $q = 0.12/1.06 = 0.1132$. Survival probabilities multiply, so the answer is
# $1 - p_{85}/{}_{0.5}p_{85}$. That is $0.5q/(1 - 0.5q)$ under UDD, $1 - \sqrt{1-q}$ under a
# constant force, and $0.5q$ under Balducci. UDD gives the largest value, because its force is
# highest in the second half of the year.

# %%
q85 = 0.12 / 1.06
second_half = [1 - (1 - q85) / half for half in survive(0.5, q85).values()]
print(np.round(second_half, 4))
page.answer("second_half", second_half, tolerance=0.002)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c1-recursion
# Show from {eq}`c1-annuity` that $\ddot a_x = 1 + v\,p_x\,\ddot a_{x+1}$. Use this recursion to
# write a function `annuity_due(qx, interest)`, which works back from the last age of a column of
# probabilities that ends with 1. Apply the function to `closed.loc[65:, "qx"]` at 3% and at 0%, and
# put the two values in the list `values`. How is the second value related to the curtate
# expectation $e_{65}$?
# ```
#
# ```{solution-start} c1-recursion
# :class: dropdown
# ```
# The first term of the sum is 1. In every later term, ${}_kp_x = p_x\;{}_{k-1}p_{x+1}$, so those
# terms add up to $v\,p_x\,\ddot a_{x+1}$. Without interest the annuity counts the payments: one
# today, and one on each birthday reached. So the second value is $1 + e_{65}$.


# %%
def annuity_due(qx, interest):
    value = 0.0
    for dying in qx.to_numpy()[::-1]:
        value = 1 + (1 - dying) * value / (1 + interest)
    return value


values = [annuity_due(closed.loc[65:, "qx"], i) for i in (0.03, 0)]
e65 = closed.loc[66:, "lx"].sum() / closed.loc[65, "lx"]
print(f"{values[0]:.3f} and {values[1]:.3f}; the curtate expectation is {e65:.3f}")
page.answer("values", values)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c1-ending
# Which is changed more by the faulty oldest rates: life expectancy at birth, or the cost of an
# annuity at 85? Divide $\mathring e_0$ in `table` by $\mathring e_0$ in `closed`, and do the same
# for $\ddot a_{85}$ at 3%. Use the library's `annuity`, and put the two ratios in the list
# `ratios`. Why would your `annuity_due` give a smaller second ratio?
# ```
#
# ```{solution-start} c1-ending
# :class: dropdown
# ```
# The annuity is changed much more. Only a minority of births reach the faulty ages, and those ages
# are a small part of their lives. Every payment to a man of 85, after the first, depends on the
# faulty rates.
#
# The function `annuity_due` makes its last payment at 101. But `table` gives the men of that age
# decades more of life, and those payments are most of the error.

# %%
ratios = [
    table.loc[0, "ex"] / closed.loc[0, "ex"],
    annuity(table, 85, 0.03) / annuity(closed, 85, 0.03),
]
print(f"life expectancy at birth {ratios[0]:.3f}, annuity at 85 {ratios[1]:.3f}")
stopped = [annuity_due(each.loc[85:, "qx"], 0.03) for each in (table, closed)]
print(f"with annuity_due {stopped[0] / stopped[1]:.3f}")
page.answer("ratios", ratios)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c1-gap
# :class: unsolved
# Build the closed life table of Thai females in 2008, and find the gap between female and male life
# expectancy at birth. Which ages cause the gap? Replace the male rates by the female rates in one
# range of ages at a time: 0-14, 15-39, 40-64, and 65 and over. Each time, build the closed table
# again and find the gain in male life expectancy at birth. Do the four gains add up to the gap?
# Explain why, or why not.
# ```
