# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Exposed to risk
#
# A retirement home has recorded its residents' deaths for eleven years. Do they have lower
# mortality than other people of their age, or could the difference be chance? A pension fund asks
# the same of its members. Counting the deaths is easy. Most of the work, and most of the mistakes,
# are in the denominator: the time for which the members were at risk.
#
# ```{admonition} Aims
# - Calculate exposure exactly from individual records, and approximately from censuses.
# - Match the definition of age in the deaths and in the exposure.
# - Compare actual with expected deaths, with exact confidence limits.
# - Give a confidence interval for an observed life expectancy.
#
# **Prerequisites:** {doc}`life_tables`, {doc}`censoring`, and the Poisson distribution.
# ```

# %%
import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.rates import confint_poisson

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.life_tables import life_expectancy
from thaimort.data.files import data_dir

plots.use_style()

# %% [markdown]
# ## Exposure from individual records
#
# In {doc}`censoring` we found that $D/E$ is the maximum likelihood estimate of a constant force of
# mortality. The force is nearly constant within one year of age, so we estimate it separately at
# each age $x$. The time $E_x$ that lives are observed at that age is the **central exposed to
# risk**. We also call it the central exposure, or just the exposure.
#
# One rule governs every calculation of exposure, the **principle of correspondence**. A life counts
# in $E_x$ at a given moment if, and only if, its death at that moment would count in $D_x$.
#
# A record needs three dates: birth, the start of observation and the end of observation.
# Observation starts when the study opens or the member joins, whichever is later. It ends at death,
# at withdrawal or when the study closes, whichever is first. We write dates as decimal years, so
# 2006.5 is the middle of 2006. Here are three made-up members, in a study from 2005.0 to 2009.0.

# %%
three = pd.DataFrame(
    {
        "born": [1943.5, 1946.25, 1944.75],
        "start": [2005.0, 2006.25, 2005.5],
        "end": [2006.75, 2009.0, 2007.25],
        "died": [True, False, False],
    },
    index=["A", "B", "C"],
)

# %% tags=["hide-input"]
fig, ax = plots.panels()
ink = plots.COLOURS["observed"]
ax.axhspan(61, 62, color="0.92", zorder=0)
for name, life in three.iterrows():
    dates = np.array([life["start"], life["end"]])
    ax.plot(dates, dates - life["born"], color=ink)
    marker, fill = ("X", ink) if life["died"] else ("o", "w")
    ax.plot(dates[1], dates[1] - life["born"], marker, color=ink, mfc=fill, ms=9)
    ax.text(dates[0] - 0.05, dates[0] - life["born"], name, ha="right", va="center")
ax.set(
    ylabel="Exact age", yticks=range(60, 65), ylim=(59.7, 64), xlim=(2004.7, 2009.2)
)
plots.year_axis(ax, "Date")
page.figure(
    fig,
    "A Lexis diagram shows each life as a line, by date and age. A dies, C withdraws, and B is "
    "alive when the study closes. The exposure at age 61 is the time spent in the shaded band.",
    alt="Three parallel diagonal lines that pass through a shaded band from age 61 to 62.",
)

# %% [markdown]
# Member A is observed from age 61.5 until he dies at 63.25. He contributes 0.5 years at age 61, one
# year at 62, and 0.25 years and one death at 63. Members B and C each contribute a whole year at
# 61, so $E_{61} = 2.5$.
#
# In general, let life $i$ be observed from exact age $u_i$ to exact age $w_i$. Its time at age $x$
# is the length of the overlap between that range and the range from $x$ to $x + 1$:
#
# $$
# \begin{aligned}
# E_x = \sum_i \max\{0,\ & \min(w_i, x+1) \\
# & - \max(u_i, x)\}
# \end{aligned}
# $$ (c3-exact)
#
# This one formula deals with both late entry and right censoring.


# %%
def experience(records, ages):
    u, w = records["u"], records["w"]
    rows = {}
    for x in ages:
        overlap = np.minimum(w, x + 1) - np.maximum(u, x)
        deaths = records["died"] & (x < w) & (w <= x + 1)
        rows[x] = {"D": deaths.sum(), "E": overlap.clip(lower=0).sum()}
    return pd.DataFrame(rows).T.rename_axis("age")


three["u"], three["w"] = (
    three["start"] - three["born"],
    three["end"] - three["born"],
)
page.table(
    experience(three, range(60, 64)), "Deaths and exposure of the three lives."
)

# %% [markdown]
# The **initial exposed to risk** $E^0_x$ is the denominator for $q_x$, as $E_x$ is for $m_x$. It
# counts each life that dies as exposed until the next birthday, so member A adds 1 to $E^0_{63}$,
# not 0.25. On average, deaths happen halfway between birthdays, so
#
# $$
# E^0_x \approx E_x + \tfrac12 D_x
# $$ (c3-initial)
#
# With this approximation, $D_x / E^0_x$ equals $m_x / (1 + m_x/2)$, the formula for $q_x$ under
# UDD.
#
# ### Channing House
#
# We return to the retirement home of {doc}`censoring`. Its records give $u$ and $w$ in months. With
# real records, first look for dates in the wrong order, and for people who appear twice. Close the
# study some months before you collect the data, because recent deaths may not yet be reported.

# %%
home = pd.read_csv(data_dir() / "lives" / "channing.csv")
home["u"], home["w"] = home["entry_age_months"] / 12, home["exit_age_months"] / 12
home["died"] = home["died"] == 1
print(home.loc[home["w"] <= home["u"], ["sex", "u", "w", "died"]].round(2))

# %% [markdown]
# Four residents leave in the month of their entry, and add no exposure. One dies before entering,
# which is impossible. We cannot ask for the right ages, so we drop all five, and say so. After
# tabulating, always check that the totals by age agree with the totals of the records.

# %%
home = home[home["w"] > home["u"]]
ages = np.arange(61, 101)
by_sex = {sex: experience(lives, ages) for sex, lives in home.groupby("sex")}
total = by_sex["female"] + by_sex["male"]
assert total["D"].sum() == home["died"].sum()
assert np.isclose(total["E"].sum(), (home["w"] - home["u"]).sum())
print(f"{total['D'].sum():,.0f} deaths in {total['E'].sum():,.0f} person-years")

women = by_sex["female"]
to_80 = np.exp(-(women["D"] / women["E"]).loc[68:79].sum())
from_61 = (home["w"] - 61).sum()

# %% [markdown]
# The women's rates give a probability of {eval}`f"{to_80:.3f}"` of surviving from 68 to 80, close
# to the Kaplan-Meier estimate of 0.745. Late entry matters greatly. If we counted every resident
# from age 61, the exposure would be {eval}`f"{from_61 / total['E'].sum():.1f}"` times too large.
#
# Rounded ages need one more rule. Here
# {eval}`f"{(home['died'] & (home['w'] % 1 == 0)).sum()}"` deaths are recorded exactly on a
# birthday. We count them at the age just completed, where their exposure is, as R does. Some
# programs use the new age, so check this rule before you compare two tables. The library's
# `tm.read_records` agrees with us: {doc}`/notebooks/update/portfolio` uses it on these records.

# %%
recorded = home[["sex", "entry_age_months", "exit_age_months", "died"]]
theirs = (
    tm.read_records(recorded, year=(1964, 1975)).exposure().select(sex="female")
)
assert np.allclose(theirs.deaths.sum(axis=1).loc[65:99], women.loc[65:99, "D"])
assert np.allclose(theirs.exposure.sum(axis=1).loc[65:99], women.loc[65:99, "E"])

# %% [markdown]
# ## Exposure from censuses
#
# Often there are no individual records, only counts of the people present on certain dates. Each
# count is called a **census**. Let $P_x(t)$ be the number of lives aged $x$ at date $t$. In a short
# time $dt$ they live $P_x(t)\,dt$ years, so the exposure is the integral of $P_x(t)$ over the
# study.
#
# Suppose that there is a census on each 1 January, and that $P_x(t)$ follows a straight line
# between censuses. The integral over one year is then the mean of the two counts. Adding over the
# years $t$ of the study gives the **census approximation**:
#
# $$
# E_x \approx \sum_t \frac{P_x(t) + P_x(t+1)}{2}
# $$ (c3-census)
#
# For example, counts of 400, 440 and 460 on 1 January of three successive years give
# $420 + 450 = 870$ person-years. On a straight line, the mean of the two ends equals the value in
# the middle. That is why the Thai data can use the mid-year population as the exposure.
#
# How good is the approximation? The Channing records have no dates, so for this test we **invent**
# them. Each resident keeps the real ages, and gets a random date of entry that fits the stay inside
# the study.

# %%
rng = np.random.default_rng(3)
stay = home["w"] - home["u"]
start = rng.uniform(1964, 1975.5 - stay)


def census(date):
    age = home["u"] + (date - start)
    present = age[(home["u"] <= age) & (age < home["w"])].astype(int)
    return present.value_counts().reindex(ages, fill_value=0)


P = {t: census(t) for t in range(1964, 1977)}
by_census = sum((P[t] + P[t + 1]) / 2 for t in range(1964, 1976))
error = (by_census / total["E"] - 1).loc[70:89]

# %% [markdown]
# The total differs from the exact exposure by
# {eval}`f"{by_census.sum() / total['E'].sum() - 1:+.1%}"`, and single ages from 70 to 89 by at most
# {eval}`f"{error.abs().max():.1%}"`. The approximation is much worse when the numbers change
# suddenly between censuses, as when a large employer joins a fund in February.
#
# ### Rate intervals
#
# So far "age $x$" has meant completed years, which actuaries call **age last birthday**. Records
# may use other definitions. The **rate interval** is the year during which a life keeps the label
# $x$. The ratio $D_x/E_x$ estimates the force at the middle of the rate interval. The ratio
# $D_x/E^0_x$ estimates $q$ at its start.
#
# | Definition of age $x$ | Exact ages | $D_x/E_x$ estimates | $D_x/E^0_x$ estimates |
# |---|---|---|---|
# | Last birthday | $x$ to $x+1$ | $\mu(x + \frac12)$ | $q_x$ |
# | Nearest birthday | $x - \frac12$ to $x + \frac12$ | $\mu(x)$ | $q_{x-1/2}$ |
# | Next birthday | $x-1$ to $x$ | $\mu(x - \frac12)$ | $q_{x-1}$ |
#
# In these three the label changes at a fixed age. The label can also change on 1 January, or on the
# anniversary of a policy. These give **calendar-year** and **policy-year** rate intervals. We then
# need an assumption, such as evenly spread birthdays, to find the mean age in the interval.
#
# If the deaths and the censuses use different definitions, keep the deaths as they are and adjust
# the censuses. Suppose that deaths are by age nearest birthday, and censuses by age last birthday.
# The lives aged $x$ nearest birthday are the older half of those aged $x - 1$ last birthday, and
# the younger half of those aged $x$. With evenly spread birthdays, their number is
#
# $$
# P^{\text{nearest}}_x(t) \approx \frac{P_{x-1}(t) + P_x(t)}{2}
# $$ (c3-nearest)
#
# The second exercise measures the error of forgetting this step.
#
# ## How precise is a death rate?
#
# The likelihood of a constant force is $\mu^D e^{-\mu E}$. As a function of $\mu$, this is
# proportional to the probability that a Poisson variable with mean $\mu E$ equals $D$. So we use
# the **Poisson model**:
#
# $$
# D_x \sim \text{Poisson}(m_x E_x)
# $$ (c3-poisson)
#
# The model is an approximation, because a death shortens the exposure, so $E_x$ is not really
# fixed. The approximation is good when only a small fraction of the lives die in the year.
#
# A Poisson variable's variance equals its mean. So $\hat m = D/E$ has the standard error
# $\sqrt D / E$, which is $\hat m / \sqrt D$. **The relative error depends only on the number of
# deaths.** It is 10% with 100 deaths, and 1% with 10,000.
#
# With few deaths, the normal limits $D \pm 1.96\sqrt D$ for the mean are poor. With no deaths, they
# claim that the mean is exactly 0. **Exact limits** use the Poisson distribution itself. The upper
# 95% limit is the mean at which $D$ or fewer deaths have probability 2.5%. The lower limit is the
# mean at which $D$ or more have probability 2.5%. For $D = 0$ the upper limit $\lambda$ solves
# $e^{-\lambda} = 0.025$, so it is 3.69.
#
# In general, think of the deaths as events that arrive at random, at a rate of one per unit of
# time. There are $D$ or more by time $\lambda$ exactly when event number $D$ arrives by then. That
# arrival time is a sum of $D$ exponential times, so it has a gamma distribution with shape $D$. Let
# $G_D(p)$ be that distribution's quantile at probability $p$. Then $D$ or more deaths have
# probability 2.5% when $\lambda = G_D(0.025)$. At the upper limit, $D + 1$ or more deaths must have
# probability 97.5%. So the limits are
#
# $$
# \begin{aligned}
# \text{lower} &= G_D(0.025) \\
# \text{upper} &= G_{D+1}(0.975)
# \end{aligned}
# $$ (c3-limits)
#
# The lower limit is 0 when $D = 0$. Divide both limits by $E$ to get limits for the rate. These
# limits contain the true mean in at least 95% of samples. The share is usually a little higher,
# because counts are whole numbers.


# %%
def limits(deaths):
    lower = np.where(deaths > 0, stats.gamma.ppf(0.025, deaths), 0)
    return np.array([lower, stats.gamma.ppf(0.975, deaths + 1)])


print("ours       ", limits(5).round(3))
print("statsmodels", np.round(confint_poisson(5, 1, method="exact-c"), 3))

# %% [markdown]
# With what should we compare the residents? The book has no American table, so we use a rich
# country at about the same time: Denmark in 1974. Its last group, 99+, serves for age 100 too.

# %%
denmark = tm.load("denmark")
standard = {
    sex: denmark.select(sex=sex).rates[1974].reindex(ages).ffill() for sex in by_sex
}

# %% tags=["hide-input"]
fig, ax = plots.panels()
shown = women.loc[68:95]
rate = shown["D"] / shown["E"]
low, high = limits(shown["D"]) / shown["E"].to_numpy()
bars = [rate - low, high - rate]
ax.errorbar(shown.index, rate, bars, fmt="o", color=ink, lw=1, label="residents")
danish = standard["female"].loc[68:95]
ax.plot(danish, color=plots.COLOURS["female"], label="Danish women, 1974")
ax.set(xlabel="Age", ylabel="Deaths per person-year", ylim=(-0.01, 0.7))
ax.legend(loc="upper left")
page.figure(
    fig,
    "Death rates of the women of Channing House, with exact 95% limits. The limits are wide, and "
    "most include the Danish rate. The widest runs off the top of the figure.",
    alt="Death rates with wide error bars, rising with age and mostly below a line.",
)

# %% [markdown]
# ## Actual against expected
#
# One age has too few deaths to answer our question, so we combine the ages. The total deaths
# divided by the total exposure is the **crude death rate**. But a crude rate depends strongly on
# how old the members are, so it cannot be compared with another population's.
#
# Instead, choose a **standard table** with rates $m^s_x$. The **expected deaths** are those that
# the members would have at the standard rates. The **actual-to-expected ratio** (A/E) is
#
# $$
# \text{A/E} = \frac{\sum_x D_x}{\sum_x E_x\,m^s_x}
# $$ (c3-ae)
#
# Demographers call it the **standardised mortality ratio**, and the method **indirect
# standardisation**. If the standard table gives $q$, multiply by $E^0_x$, not by $E_x$.
#
# A sum of independent Poisson variables is Poisson, and we treat the expected deaths as fixed. So
# we get limits for A/E by applying {eq}`c3-limits` to the total deaths.

# %%
rows = {}
for sex, first, last in [
    ("female", 61, 79),
    ("female", 80, 100),
    ("female", 61, 100),
    ("male", 61, 100),
]:
    band = by_sex[sex].loc[first:last]
    actual, due = band["D"].sum(), (band["E"] * standard[sex]).sum()
    ratios = np.array([actual, *limits(actual)]) / due
    rows[f"{sex}, {first}-{last}"] = [actual, due, *ratios]
ae = pd.DataFrame(rows, ["actual", "expected", "A/E", "lower", "upper"]).T

# %% tags=["hide-input"]
page.table(
    ae,
    "Channing House against Denmark in 1974, with exact 95% limits for A/E.",
    formats={
        name: ",.0f" if name in ("actual", "expected") else ".2f" for name in ae
    },
)
overall = ae.loc["female, 61-100"]

# %% [markdown]
# For all the women the ratio is {eval}`f"{overall['A/E']:.2f}"`, with limits
# {eval}`f"{overall['lower']:.2f}"` and {eval}`f"{overall['upper']:.2f}"`. The limits exclude 1, so
# chance does not explain their lower mortality. But the ratio does not give its cause: the home's
# care, the kind of people who move in, or the difference between two countries. Always look at
# bands of age too, because one ratio can hide mortality that is high at some ages and low at
# others. {doc}`comparing_populations` gives other ways to compare.
#
# ## How precise is a life expectancy?
#
# A life expectancy calculated from observed rates is an estimate too. Let us find the variance of
# $\mathring e_{70}$ by the delta method of {doc}`censoring`, in three steps.
#
# **First, the effect of one $q_y$.** A fraction ${}_{y-70}p_{70} = l_y/l_{70}$ of the lives reach
# age $y$. Under UDD, a life that dies at that age loses the second half of that year on average,
# and also the $\mathring e_{y+1}$ years that would have followed. So a small rise in $q_y$ lowers
# $\mathring e_{70}$ by that rise times
#
# $$
# g_y = \frac{l_y}{l_{70}}\left(\tfrac12 + \mathring e_{y+1}\right)
# $$
#
# **Second, the variance of $\hat q_y$.** Under UDD, $q = m/(1 + m/2)$ has the derivative
# $1/(1 + m/2)^2$. The variance of $\hat m$ is $D/E^2$. So $\hat q$ has the variance
# $D/[E^2(1 + m/2)^4]$. {cite:t}`chiang1984` uses the binomial variance $q^2(1 - q)/D$, which is
# almost the same.
#
# **Third, the open group**, which starts at age $\omega$. Its life expectancy is $1/\hat m$, with a
# relative error of $1/\sqrt{D_\omega}$. The estimates at different ages are uncorrelated, so their
# contributions add:
#
# $$
# \begin{aligned}
# \operatorname{Var}\mathring e_{70} \approx {} & \sum_{y < \omega} g_y^2 \operatorname{Var}\hat q_y
# \\ & + \left(\frac{l_\omega}{l_{70}}\right)^2 \frac{\mathring e_\omega^2}{D_\omega}
# \end{aligned}
# $$ (c3-variance)
#
# The home has few very old women, so we join ages 90 and over into one open group.

# %%
grouped = women.groupby(np.minimum(ages, 90)).sum().loc[70:]
m = grouped["D"] / grouped["E"]
table = tm.life_table(m, closure="constant")
lx, ex = table["lx"], table["ex"]  # the table starts at 70, with lx = 1

g = lx * (0.5 + ex.shift(-1))
var_q = grouped["D"] / (grouped["E"] ** 2 * (1 + m / 2) ** 4)
open_group = (lx[90] * ex[90]) ** 2 / grouped.loc[90, "D"]
se = np.sqrt((g**2 * var_q).loc[:89].sum() + open_group)

# %% [markdown]
# A simulation checks the formula. We draw new deaths from the Poisson model 5,000 times, and
# calculate the life expectancy each time. The library's `life_expectancy` does so for every column
# of a table of rates.

# %%
draws = rng.poisson(grouped["D"], size=(5000, len(grouped)))
rates = pd.DataFrame(draws.T, grouped.index).div(grouped["E"], axis=0)
simulated = life_expectancy(rates, closure="constant")
print(f"standard error: formula {se:.3f}, simulation {simulated.std():.3f}")
national = tm.life_table(standard["female"].loc[70:], closure="constant")

# %% [markdown]
# The formula is a little low, because the open group has few deaths. The women's life expectancy at
# 70 is {eval}`f"{ex[70]:.1f}"` years. The 95% interval, 1.96 standard errors on each side, runs
# from {eval}`f"{ex[70] - 1.96 * se:.1f}"` to {eval}`f"{ex[70] + 1.96 * se:.1f}"`. The Danish figure
# is {eval}`f"{national.loc[70, 'ex']:.1f}"`.
#
# These limits measure only the chance variation in the deaths. They leave out unregistered deaths,
# wrong ages, and any error in the way that the table ends. In a whole country the chance variation
# is tiny, and those other errors matter more.
#
# ## Summary
#
# - Deaths and exposure must correspond: the same lives, the same dates and the same definition of
#   age.
# - Individual records give the exposure exactly. Censuses give it by the mean of successive counts.
# - A death rate based on $D$ deaths has a relative standard error of $1/\sqrt D$.
# - A/E compares a population with a standard table, and corrects for the ages of its members.
# - The delta method gives limits for an observed life expectancy. They cover chance, not faults in
#   the data.
#
# ## Further reading
#
# {cite:t}`benjamin1980` is the classical text on exposed to risk, and {cite:t}`macdonald2018` a
# modern one. The exact Poisson limits are due to {cite:t}`garwood1936`. {cite:t}`chiang1984` treats
# the sampling errors of a life table, and {cite:t}`preston2001` explain standardisation.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: c3-by-hand
# A study runs from 2005.0 to 2007.0. By hand, find the central exposure and the exact initial
# exposure at age 70 last birthday from these three lives. Put the two numbers in the list `at_70`.
#
# - Born 1934.25, a member since 2000.0, and alive in 2007.0.
# - Born 1935.5, joined in 2005.75, and died in 2006.25.
# - Born 1936.5, a member since 2000.0, and died in 2007.25.
# ```
#
# ```{solution-start} c3-by-hand
# :class: dropdown
# ```
# The first life is 70.75 when the study opens, and contributes 0.25 years. The second is observed
# from 70.25 to 70.75, which is 0.5 years. The third is observed from his 70th birthday until the
# study closes, which is 0.5 years; his death is outside the study and does not count. So
# $E_{70} = 1.25$. The initial exposure continues the second life to age 71, so $E^0_{70} = 1.5$.

# %%
lives = pd.DataFrame(
    {
        "u": [70.75, 70.25, 68.5],
        "w": [72.75, 70.75, 70.5],
        "died": [False, True, False],
    }
)
central = experience(lives, [70]).loc[70, "E"]
at_70 = [central, central + (71 - 70.75)]
print(np.round(at_70, 2))
page.answer("at_70", at_70)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c3-mismatch
# Suppose that the home records its deaths by age nearest birthday. Write a function
# `nearest_exposure(P)` that takes the chapter's censuses `P`, applies {eq}`c3-nearest` and
# {eq}`c3-census`, and returns the exposure by age nearest birthday.
#
# Add up that exposure over ages 80 to 99. An analyst has the right deaths for those ages, but
# wrongly divides them by the total of `by_census`. Put the analyst's death rate divided by the
# correct death rate in `mismatch`. Would more data remove the error?
# ```
#
# ```{solution-start} c3-mismatch
# :class: dropdown
# ```
# Both rates have the same deaths, so their ratio is the correct exposure divided by the wrong one.
# The wrong exposure belongs to lives half a year older, and there are fewer of those lives. So the
# analyst's rate is too high. This is a bias, and more data would not remove it.


# %%
def nearest_exposure(P):
    nearest = {t: (counts.shift(1) + counts) / 2 for t, counts in P.items()}
    return sum((nearest[t] + nearest[t + 1]) / 2 for t in sorted(P)[:-1])


mismatch = nearest_exposure(P).loc[80:99].sum() / by_census.loc[80:99].sum()
print(f"The analyst's rate is {mismatch:.3f} times the correct rate.")
page.answer("mismatch", mismatch)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c3-small-fund
# A small fund has 12 deaths where the standard table expects 20. Put the exact 95% limits of its
# A/E in the list `small_fund`. Has the fund shown that its mortality is below the standard? About
# how many deaths are needed for the limits to be within 5% of the estimate?
# ```
#
# ```{solution-start} c3-small-fund
# :class: dropdown
# ```
# The ratio is 0.6, but the exact limits include 1, so the fund has not shown a difference at this
# level of confidence. The normal limits exclude 1, and would mislead us. With many deaths the
# normal limits are good enough. For limits within 5% we then need $1.96/\sqrt D = 0.05$, which is
# about 1,540 deaths.

# %%
small_fund = limits(12) / 20
normal = (12 + np.array([-1.96, 1.96]) * np.sqrt(12)) / 20
print("exact", small_fund.round(3), "normal", normal.round(3))
page.answer("small_fund", small_fund, tolerance=0.002)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c3-coverage
# :class: unsolved
# How large must a fund be to estimate its own life expectancy? Treat the rates `m` as true.
# Multiply the exposures in `grouped` by 10, 1 and 0.1. For each size, simulate 200 sets of Poisson
# deaths. Count the sets in which the open group has no deaths, and explain why they give no
# estimate. For the other sets, find the median width of the 95% interval from {eq}`c3-variance`,
# and how often the interval contains the true value, `ex[70]`. What advice would you give to a
# small fund?
# ```
