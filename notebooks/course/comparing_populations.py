# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Comparing populations
#
# In 2009 a larger share of Danish men than of Thai men died. Yet Danish men live longer. How can
# both be true? A demographer compares two countries, two years, or a year with what was expected of
# it. Each comparison needs care with ages, and each assumes that the deaths were all counted. This
# chapter makes the comparisons, and then tests that assumption.
#
# ```{admonition} Aims
# - Standardise death rates, directly and indirectly, and split a gap between two crude rates.
# - Find which ages cause a difference in life expectancy, by Arriaga's decomposition.
# - Estimate excess deaths, with a prediction interval.
# - Estimate the completeness of a register by the growth balance method, and state its assumptions.
#
# **Prerequisites:** {doc}`life_tables`, {doc}`exposure`, and linear regression.
# ```

# %%
import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

import thaimort as tm
from thaimort import page, plots

plots.use_style()

# %% [markdown]
# ## Which country has the higher mortality?
#
# We use single ages, and join the ages from 85 into one open group, because the Thai register is
# unreliable at the highest ages. The **crude death rate** is all deaths divided by all exposure.

# %%
denmark, thailand = tm.load("denmark"), tm.load("thailand")


def counts(country, sex):
    """Deaths and exposure, by age and year."""
    one = country.select(sex=sex)
    ages = np.minimum(one.ages, 85)
    return one.deaths.groupby(ages).sum(), one.exposure.groupby(ages).sum()


men = {"Denmark": counts(denmark, "male"), "Thailand": counts(thailand, "male")}
D = pd.DataFrame({name: both[0][2009] for name, both in men.items()})
E = pd.DataFrame({name: both[1][2009] for name, both in men.items()})
m, share = D / E, E / E.sum()
crude = 1000 * D.sum() / E.sum()

# %% tags=["hide-input"]
blue, black = plots.COLOURS["male"], plots.COLOURS["observed"]
fig, (left, right) = plots.panels(2)
for name, colour, style in [("Denmark", blue, "-"), ("Thailand", black, "--")]:
    left.plot(m[name].where(m[name] > 0), style, color=colour, label=name)
    right.plot(100 * share[name], style, color=colour)
plots.log_axis(left)
left.set(xlabel="Age", title="Death rates")
left.legend()
right.set(xlabel="Age", ylabel="Share of all men, %", title="Ages", ylim=0)
page.figure(
    fig,
    "Men in 2009. Thai rates are higher until old age, but Denmark has far more old men. The last "
    "point of each line is the open group, 85+.",
    alt="Left: two curves of death rates by age, with Thailand above until the seventies. Right: "
    "two age distributions, with Denmark above from the fifties.",
)

# %% [markdown]
# The crude rates are {eval}`f"{crude['Denmark']:.1f}"` per 1,000 in Denmark and
# {eval}`f"{crude['Thailand']:.1f}"` in Thailand. Let $c_x$ be the share of the exposure at age $x$.
# A crude rate is the weighted mean $\sum_x c_x m_x$, and each country uses its own weights. So a
# crude rate mixes mortality with **age structure**.
#
# **Direct standardisation** gives every population the weights $c^s_x$ of one **standard
# population**. The result is the **age-standardised death rate**:
#
# $$
# \text{ASDR} = \sum_x c^s_x\, m_x
# $$ (c14-direct)
#
# The deaths are Poisson, so its variance is $\sum_x (c^s_x)^2 D_x / E_x^2$.

# %%
standards = {f"{name}'s ages": share[name] for name in share}
standards["mean of the two"] = share.mean(axis=1)
asdr = pd.DataFrame({name: 1000 * c @ m for name, c in standards.items()}).T
asdr["ratio"] = asdr["Thailand"] / asdr["Denmark"]
se = 1000 * np.sqrt(standards["mean of the two"] ** 2 @ (D / E**2))

# %% tags=["hide-input"]
page.table(
    asdr.rename_axis("standard"),
    "Age-standardised deaths per 1,000 men in 2009, and Thailand's rate divided by Denmark's.",
    formats=".2f",
)

# %% [markdown]
# On every standard, Thailand has the higher mortality. The standard errors are at most
# {eval}`f"{se.max():.2f}"`, so the gap is not chance. But its size depends on the standard: a young
# standard gives more weight to the young ages, where Thai rates are furthest above Danish rates.
# Always name the standard, and compare only rates that share it.
#
# **Indirect standardisation** borrows the *rates* of a standard, and keeps the population's own
# ages. Its result is the standardised mortality ratio (SMR) of {doc}`exposure`: actual deaths
# divided by expected deaths. It needs only the total of the deaths, so it suits a small district.
# It is also the estimate of a Poisson regression with one constant, which gives us a check.

# %%
expected = E["Thailand"] * m["Denmark"]
smr = D["Thailand"].sum() / expected.sum()
glm = sm.GLM(D["Thailand"], np.ones(86), sm.families.Poisson(), exposure=expected)
print(f"SMR: ours {smr:.4f}, statsmodels {np.exp(glm.fit().params.iloc[0]):.4f}")

# %% [markdown]
# The SMR equals the ratio in the row for Thailand's ages. So each population's SMR uses different
# weights, and the SMRs of two districts should not be compared with each other.
#
# ### How much of the gap is age structure?
#
# Write $\Delta$ for Denmark's value minus Thailand's, and a bar for the mean of the two. For any
# product, $\Delta(cm) = \bar c\,\Delta m + \bar m\,\Delta c$ exactly. Adding over the ages gives
# the **decomposition** of {cite:t}`kitagawa1955`:
#
# $$
# \Delta\,\text{crude} = \underbrace{\sum_x \bar c_x\,\Delta m_x}_{\text{rates}}
# + \underbrace{\sum_x \bar m_x\,\Delta c_x}_{\text{structure}}
# $$ (c14-kitagawa)

# %%
of_rates = 1000 * share.mean(axis=1) @ (m["Denmark"] - m["Thailand"])
of_structure = 1000 * m.mean(axis=1) @ (share["Denmark"] - share["Thailand"])
assert np.isclose(of_rates + of_structure, crude["Denmark"] - crude["Thailand"])

# %% [markdown]
# Denmark's older men add {eval}`f"{of_structure:.1f}"` per 1,000 to the gap, and its lower rates
# take away {eval}`f"{-of_rates:.1f}"`. That answers our opening question.
#
# ## Which ages make the difference? Arriaga's decomposition
#
# Life expectancy needs no standard population. But a gap of some years does not say at which ages
# those years are lost. Take two life tables, A and B, each with $l_0 = 1$.
#
# Imagine a population that has the rates of A below age $x$, and the rates of B from $x$ on. A
# fraction $l^A_x$ reaches age $x$, and then expects $\mathring e^B_x$ more years in place of
# $\mathring e^A_x$. So its life expectancy at birth exceeds that of A by
#
# $$
# G_x = l^A_x\left(\mathring e^B_x - \mathring e^A_x\right)
# $$ (c14-gain)
#
# At $x = 0$ this is the whole gap. Moving the change from $x + 1$ to $x$ alters only the rate at
# age $x$. So the **contribution** of that age is
#
# $$
# C_x = G_x - G_{x+1}
# $$ (c14-arriaga)
#
# For the open group, $C_x = G_x$. In the sum of the contributions every middle term cancels, so
# they add up to the gap exactly. This is the decomposition of {cite:t}`arriaga1984`. Textbooks
# write it in two parts: the years gained within age $x$, and the later years of the extra
# survivors. The sum of those parts is our $C_x$.


# %%
def table(rates, sex):
    return tm.life_table(rates, sex=sex, closure="constant")


def arriaga(a, b):
    gain = a["lx"] * (b["ex"] - a["ex"])
    return gain - gain.shift(-1, fill_value=0)


thai, danish = table(m["Thailand"], "male"), table(m["Denmark"], "male")
gap = arriaga(thai, danish)

# %% [markdown]
# We check the formula by building those imagined populations, with the library's life table.


# %%
def mixed(x):
    rates = m["Thailand"].where(m.index < x, m["Denmark"])
    return table(rates, "male").loc[0, "ex"]


print(f"all ages:   {gap.sum():.4f} and {mixed(0) - mixed(86):.4f}")
print(f"ages 15-44: {gap.loc[15:44].sum():.4f} and {mixed(15) - mixed(45):.4f}")

# %% [markdown]
# The same function compares two years. We apply it to Danish women, before and after 1995.

# %%
deaths, exposure = counts(denmark, "female")
tables = {t: table(deaths[t] / exposure[t], "female") for t in (1974, 1995, 2012)}
before = arriaga(tables[1974], tables[1995])
after = arriaga(tables[1995], tables[2012])

# %% tags=["hide-input"]
fig, axes = plots.panels(3, height=3, sharey=True)
shown = {
    "Men, 2009: Denmark\nminus Thailand": (gap, blue),
    "Danish women,\n1974 to 1995": (before, plots.COLOURS["female"]),
    "Danish women,\n1995 to 2012": (after, plots.COLOURS["female"]),
}
for ax, (title, (parts, colour)) in zip(axes, shown.items(), strict=True):
    grouped = parts.groupby(parts.index // 5 * 5).sum()
    ax.bar(grouped.index, grouped, 4.4, align="edge", color=colour)
    ax.axhline(0, color="0.4", linewidth=0.8)
    ax.set(title=title, xlabel="Age")
axes[0].set_ylabel("Contribution, years")
page.figure(
    fig,
    "Contributions to a difference in life expectancy at birth, in five-year groups. The last bar "
    "is 85+. The bars of each panel add up to the whole difference.",
    alt="Three bar charts by age. The first is high at young adult ages and negative at 85+. The "
    "second is small, and negative around 65. The third is high from 50 to 80.",
)

# %% [markdown]
# Danish men lead by {eval}`f"{gap.sum():.1f}"` years, and ages 15 to 44 give
# {eval}`f"{gap.loc[15:44].sum():.1f}"` of them. The open group gives
# {eval}`f"{gap[85]:.1f}"`: by the register, old Thai men die *less* often than old
# Danish men. Missing deaths or overstated ages would have the same effect, so do not accept that
# result until the data has been checked.
#
# Danish women gained only {eval}`f"{before.sum():.1f}"` years in the 21 years to 1995, and ages 55
# to 74 contributed {eval}`f"{before.loc[55:74].sum():+.1f}"`. In the next 17 years they gained
# {eval}`f"{after.sum():.1f}"`, with {eval}`f"{after.loc[55:74].sum():.1f}"` from the same ages.
# {doc}`cbd` finds the generation that was passing through those ages in 1995.
#
# ## How many more died than usual? Excess deaths
#
# In an epidemic, many of its deaths are recorded under other causes. **Excess deaths** avoid that
# problem. They are the deaths from all causes, minus the deaths expected without the event.
#
# The expected deaths are a forecast, called the **baseline**. It must allow for the size of the
# population, for its ages, and for the trend in its rates. We use the ten years before the event.
#
# 1. Pool those years into standard rates $m^s_x$, and find the SMR of each year against them.
# 2. Fit a straight line to $\ln \text{SMR}$, and continue it to the year $t$ of the event.
# 3. Multiply that SMR by $\sum_x E_{x,t}\,m^s_x$.
#
# Ordinary years differ from the line too, because of influenza and weather as well as chance. So we
# need the **prediction interval** of the regression. Let $s$ be the standard deviation of its
# residuals, from $n$ years $t_i$ with mean $\bar t$. The standard error of a new log SMR is
#
# $$
# s\,\sqrt{1 + \frac1n + \frac{(t - \bar t)^2}{\sum_i (t_i - \bar t)^2}}
# $$ (c14-prediction)
#
# The 1 is the new year's own variation, and the other terms are the error of the line. The
# multiplier comes from Student's $t$ on $n - 2$ degrees of freedom.


# %%
def baseline(D, E, year, n=10):
    """Expected deaths in `year`, with 95% limits, from the n years before it."""
    past = np.arange(year - n, year)
    at_standard = (D[past].sum(axis=1) / E[past].sum(axis=1)) @ E
    y, t = np.log(D.sum() / at_standard)[past], past - past.mean()
    slope, ahead = t @ y / (t @ t), year - past.mean()
    s = np.sqrt(((y - y.mean() - slope * t) ** 2).sum() / (n - 2))
    se = s * np.sqrt(1 + 1 / n + ahead**2 / (t @ t))
    line = y.mean() + slope * ahead + se * stats.t.ppf([0.5, 0.025, 0.975], n - 2)
    return at_standard[year] * np.exp(line)


# %% [markdown]
# We try it on Danish women in 1993, and check the regression with statsmodels.

# %%
centre, lower, upper = baseline(deaths, exposure, 1993)

past = np.arange(1983, 1993)
due = (deaths[past].sum(axis=1) / exposure[past].sum(axis=1)) @ exposure
ols = sm.OLS(np.log(deaths.sum() / due)[past], sm.add_constant(past)).fit()
theirs = due[1993] * np.exp(ols.get_prediction([1, 1993]).conf_int(obs=True)[0])
assert np.allclose([lower, upper], theirs)
seen = deaths[1993].sum()

# %% [markdown]
# We expected {eval}`f"{centre:,.0f}"` deaths, and there were {eval}`f"{seen:,.0f}"`. The excess is
# {eval}`f"{seen - centre:,.0f}"`, with limits of {eval}`f"{seen - upper:,.0f}"` and
# {eval}`f"{seen - lower:,.0f}"`. As a share of the expected deaths, called the **P-score**, it is
# {eval}`f"{seen / centre - 1:.1%}"`. Poisson limits alone would be only
# {eval}`f"±{1.96 * np.sqrt(centre):,.0f}"`.
#
# But we chose 1993 because it looked high. A fair test of the method treats every year in the same
# way.

# %%
rows = {year: baseline(deaths, exposure, year) for year in range(1984, 2013)}
each = pd.DataFrame(rows, ["expected", "lower", "upper"]).T
each["observed"] = deaths.sum()
inside = each["observed"].between(each["lower"], each["upper"])
by_poisson = (each["observed"] - each["expected"]).abs() < 1.96 * each[
    "expected"
] ** 0.5

# %% tags=["hide-input"]
score = 100 * (each.div(each["expected"], axis=0) - 1)
fig, ax = plots.panels(height=3)
ax.fill_between(
    score.index, score["lower"], score["upper"], step="mid", color="0.88", lw=0
)
ax.bar(score.index, score["observed"], 0.6, color=plots.COLOURS["female"])
ax.axhline(0, color="0.4", linewidth=0.8)
ax.set_ylabel("Deaths above the baseline, %")
plots.year_axis(ax)
page.figure(
    fig,
    "Danish women: each year against its own baseline, with the 95% prediction interval in grey. "
    "After 1995 mortality fell faster than before, so most baselines were too high.",
    alt="Bars by year in a grey band. They are mostly positive until 1995 and mostly negative "
    "afterwards.",
)

# %% [markdown]
# The interval holds {eval}`f"{inside.sum()}"` of the {eval}`f"{len(inside)}"` years, and the
# Poisson limits hold only {eval}`f"{by_poisson.sum()}"`. An excess of two or three per cent is
# therefore an ordinary year. The figure also shows the main weakness of any baseline: a change of
# trend looks like an excess, or a deficit. That error grows with each further year after the
# baseline ends, which matters in a long epidemic.
#
# ## Were all the deaths counted? The growth balance method
#
# The **completeness** $c$ of a register is the share of deaths that it records. We can estimate it
# without a survey, because an unregistered death still removes a person from the population.
#
# Consider the people aged $x$ and over. If nobody migrates, a person joins this group only by a
# birthday, and leaves it only by death. Divide each flow in some period by the group's
# person-years. This gives an entry rate $b_x$, a death rate $d_x$ and a growth rate $r_x$, and they
# must balance: $b_x - r_x = d_x$.
#
# The register gives the death rate $d^*_x = c\,d_x$. Suppose also that the population counts at the
# two ends of the period are not equally complete. That adds the same error $a$ to the growth rate
# of every group. So
#
# $$
# b_x - r_x = a + \frac{1}{c}\,d^*_x
# $$ (c14-balance)
#
# Each age $x$ gives one point, and the points should lie on a straight line with slope $1/c$. The
# **growth balance method** is due to {cite:t}`brass1975`. This general form, which takes the growth
# rates from two counts, is due to {cite:t}`hill1987`. It makes four assumptions.
#
# 1. **There is no migration** at the ages that we use.
# 2. **Deaths are equally complete at all those ages.** So the method says nothing about infants.
# 3. **Each population count is equally complete at all ages.**
# 4. **Ages are stated correctly**, in the deaths and in the population.
#
# Our exposure serves as a count at mid-year. So the period runs from the middle of its first year
# to the middle of its last, and those two years have half weight. The number of birthdays at age
# $x$ is about the mean of the person-years at ages $x - 1$ and $x$.


# %%
def and_over(values):
    return values[::-1].cumsum()[::-1]


def balance(D, E, first, last):
    weight = pd.Series(1.0, range(first, last + 1))
    weight[[first, last]] = 0.5
    lived, died = E[weight.index] @ weight, D[weight.index] @ weight
    birthdays = (lived.shift(1) + lived) / 2
    growth = and_over(E[last] - E[first])
    flows = pd.DataFrame({"b - r": birthdays - growth, "d": and_over(died)})
    return flows.div(and_over(lived), axis=0).loc[1:84]


def completeness(points, youngest=40, oldest=75):
    """The completeness c and the intercept a."""
    used = points.loc[youngest:oldest]
    slope, intercept = np.polyfit(used["d"], used["b - r"], 1)
    return 1 / slope, intercept


# %% [markdown]
# ### First, where we know the answer
#
# We take the Danish register as complete. To test the method, we **remove deaths on purpose**: each
# is kept with probability 0.8. We fit the line at ages 40 to 75, because younger people migrate
# more, and older people's ages are more often wrong.

# %%
D_dk, E_dk = men["Denmark"]
kept = np.random.default_rng(14).binomial(D_dk.astype(int), 0.8)
damaged = pd.DataFrame(kept, D_dk.index, D_dk.columns)
points = {
    "Denmark": balance(D_dk, E_dk, 1999, 2009),
    "Denmark, 20% removed": balance(damaged, E_dk, 1999, 2009),
    "Thailand": balance(*men["Thailand"], 1999, 2009),
}
for name, one in points.items():
    print("{:21} c = {:.3f}, a = {:+.4f}".format(name, *completeness(one)))

# %% tags=["hide-input"]
fig, axes = plots.panels(3, height=3.1, sharex=True, sharey=True)
for ax, (name, one) in zip(axes, points.items(), strict=True):
    c, a = completeness(one)
    ax.axline((0, 0), slope=1, color="0.5", linestyle=":", label="complete")
    ax.plot(one.loc[40:75, "d"], one.loc[40:75, "b - r"], "o", color=blue, ms=3)
    ax.axline((0, a), slope=1 / c, color=black, linewidth=0.9, label="fitted")
    ax.set(title=name, xlabel="Registered death rate d*")
axes[0].set_ylabel("Entry rate minus growth rate")
axes[0].legend()
page.figure(
    fig,
    "Men, 1999-2009, with a point for each age from 40 to 75. Missing deaths make the line "
    "steeper. The Thai line is steeper than the dotted one, and also starts above it.",
    alt="Three scatter plots with fitted lines. The first lies on the diagonal, and the other two "
    "rise above it.",
)
thai_c, thai_a = completeness(points["Thailand"])

# %% [markdown]
# The method finds both Danish answers, 1 and 0.8.
#
# ### Then Thailand
#
# For Thai men the estimate is {eval}`f"{thai_c:.0%}"`. The intercept says that the count of 2009 is
# about {eval}`f"{10 * thai_a:.0%}"` lower than the count of 1999 and the deaths can explain.
# Emigration would do that, and so would the removal of duplicate or dead people from the register.
# The method cannot tell these apart.
#
# A straight line proves little, because neighbouring points share nearly all their data. For the
# same reason the regression's standard error is far too small. It is more useful to see how the
# estimate changes with our choices.

# %%
choices = {}
for name, country in {"Denmark": denmark, "Thailand": thailand}.items():
    for sex in ("male", "female"):
        one = balance(*counts(country, sex), 1999, 2009)
        choices[f"{name}, {sex}"] = {
            f"{youngest}-{oldest}": completeness(one, youngest, oldest)[0]
            for youngest, oldest in [(15, 55), (30, 65), (40, 75), (50, 80)]
        }
choices = pd.DataFrame(choices).T

# %% tags=["hide-input"]
page.table(
    choices,
    "Estimated completeness in 1999-2009, by the ages used for the line.",
    formats=".0%",
)
span = {n: f"{row.min():.0%} to {row.max():.0%}" for n, row in choices.iterrows()}

# %% [markdown]
# At ages 15 to 55 the method finds missing deaths even in Denmark. The likely cause is young
# immigrants, who join the population without a birthday. So a broken assumption can move the
# estimate by as much as the fault that we are looking for.
#
# The Thai estimates run from {eval}`f"{span['Thailand, male']}"` for men, and from
# {eval}`f"{span['Thailand, female']}"` for women. The surveys that {cite:t}`srithongdee2012` cites
# give about 95% for both sexes, at all ages together. But there are three reasons for doubt.
#
# - Thais migrate for work, and we have no counts of migrants.
# - The population comes from the same civil register as the deaths. If a death is never reported,
#   the person may stay in the population too, and then **the method cannot see that death**. A
#   census is a better test, because it is independent.
# - The register's oldest ages are not credible, and the deaths of 1999-2003 and 2009 are estimates:
#   see {doc}`/notebooks/thai_data/restored_data`.
#
# So the data suggests that most adult deaths are registered, perhaps nine in ten or more. It does
# not support a correction to the nearest per cent.
#
# ## Summary
#
# - A crude rate mixes mortality with age structure. Standardise it, and name the standard.
# - Kitagawa splits a gap in crude rates into rates and structure. Arriaga splits a gap in life
#   expectancy by age. In both, the parts add up exactly.
# - Excess deaths are measured against a forecast. Its interval must include the variation of
#   ordinary years, which is larger than Poisson variation.
# - The growth balance method compares registered deaths with the change in the population. Try
#   several ranges of age, and state its assumptions with its result.
#
# ## Further reading
#
# {cite:t}`preston2001` is a textbook on standardisation, decomposition and the checking of
# registers. {doc}`/notebooks/update/changes` applies such comparisons to your own data.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: c14-by-hand
# In town A, 80% of the people are young, with a death rate of 4 per 1,000, and the rest are old,
# with a rate of 50. In town B, 60% are young, and the two rates are 3 and 40. By hand, split B's
# crude rate minus A's by {eq}`c14-kitagawa`. Put the part due to rates and the part due to
# structure, per 1,000, in the list `two_parts`. Which town is healthier?
# ```
#
# ```{solution-start} c14-by-hand
# :class: dropdown
# ```
# The crude rates are 13.2 in A and 17.8 in B. The rates give
# $0.7 \times (-1) + 0.3 \times (-10) = -3.7$. The structure gives
# $3.5 \times (-0.2) + 45 \times 0.2 = 8.3$. Town B has the higher crude rate, but the lower
# mortality at both ages.

# %%
shares, rates = np.array([[0.8, 0.2], [0.6, 0.4]]), np.array([[4, 50], [3, 40]])
two_parts = [
    shares.mean(axis=0) @ (rates[1] - rates[0]),
    rates.mean(axis=0) @ (shares[1] - shares[0]),
]
print(np.round(two_parts, 2))
page.answer("two_parts", two_parts)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c14-sexes
# Decompose the lead of Thai women over Thai men in 2009, with the men as table A. Then exchange the
# tables, and reverse the sign of the result. Put the two contributions of ages 15 to 44 in the list
# `young_adults`. Why do they differ, when the totals agree?
# ```
#
# ```{solution-start} c14-sexes
# :class: dropdown
# ```
# A life saved at 30 is worth the years that follow. The first calculation counts those years by the
# women's table, and the second by the men's. So the first gives more to the young ages, and less to
# the old. Neither is the right one, and many authors report the mean of the two.

# %%
D_women, E_women = counts(thailand, "female")
thai_women = table(D_women[2009] / E_women[2009], "female")
both_ways = [arriaga(thai, thai_women), -arriaga(thai_women, thai)]
young_adults = [parts.loc[15:44].sum() for parts in both_ways]
print(np.round(young_adults, 3), "of", np.round([p.sum() for p in both_ways], 3))
page.answer("young_adults", young_adults, tolerance=0.005)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c14-epidemic
# Simulate an epidemic: multiply the `deaths` of Danish women in 2012 by 1.1. Estimate the excess
# with `baseline`. Estimate it again as newspapers often do, against the mean number of deaths in
# the five years before. Put the two estimates in the list `excesses`, and compare them with the
# number that you added.
# ```
#
# ```{solution-start} c14-epidemic
# :class: dropdown
# ```
# The mean of five years misses much of the epidemic, because deaths were falling. In a population
# that is ageing quickly, as Thailand's is, deaths can rise from year to year. The same shortcut
# then finds an excess where there is none.

# %%
total = 1.1 * deaths[2012].sum()
excesses = [
    total - baseline(deaths, exposure, 2012)[0],
    total - deaths.loc[:, 2007:2011].sum().mean(),
]
print(np.round(excesses), f"added {0.1 * deaths[2012].sum():.0f}")
page.answer("excesses", excesses, tolerance=0.005)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c14-broken
# Break two assumptions, one at a time, for Danish men in 1999-2009. First multiply the deaths
# `D_dk` by 0.8 at ages 70 and over only. Then start again, keep all the deaths, and multiply the
# exposure `E_dk` by a factor that falls in a straight line from 1 in 1999 to 0.97 in 2009. Put the
# two estimates of completeness, from ages 40 to 75, in the list `broken`. Which fault does the
# method survive?
# ```
#
# ```{solution-start} c14-broken
# :class: dropdown
# ```
# It survives the second: a change in the coverage of the population goes into the intercept. The
# estimate is a little above 1, because the deaths are more complete than the population. With the
# first fault, the estimate is below the true share at every age. It describes the old ages at best,
# and using it to correct the deaths of younger men would be wrong.

# %%
fewer = D_dk.mul(np.where(D_dk.index >= 70, 0.8, 1), axis=0)
fading = E_dk * np.interp(E_dk.columns, [1999, 2009], [1, 0.97])
results = [
    completeness(balance(fewer, E_dk, 1999, 2009)),
    completeness(balance(D_dk, fading, 1999, 2009)),
]
broken = [c for c, _ in results]
print(np.round(results, 4))
page.answer("broken", broken, tolerance=0.003)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c14-briefing
# :class: unsolved
# A newspaper reports that Thai women over 65 now live longer than Danish women. Check this for
# 2009, with a standardised rate and with life expectancy at 65. Decompose the gap by age. Estimate
# the completeness of the Thai women's deaths, for several periods and ranges of age. Then find the
# completeness at ages 65 and over that would remove the gap. Write one page for the editor: is the
# claim true, false, or beyond this data? What further data would you ask for?
# ```
