# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Cleaning the register
#
# In Thailand's register, a man of 100 is about as likely to reach his next birthday as a man of 80.
# Before fitting a curve to such figures, we need to know how they were made, and up to what age
# they can be trusted. We follow chapter 3 of {cite:t}`saichonpitak2010` from the raw counts.
#
# ```{admonition} Aims
# - Share out deaths of unknown age, and turn year-end counts into exposure.
# - Pool years to steady the rates.
# - Test a register against itself, and find the age at which it fails.
#
# **Prerequisites:** {doc}`/notebooks/course/life_tables` and {doc}`/notebooks/course/exposure`.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.data import cleaning
from thaimort.studies.findings import require_own_data
from thaimort.studies.saichonpitak_2010 import register, second_look
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()

# %% [markdown]
# ## What the author did
#
# ### Deaths of unknown age
#
# Deaths come from the Ministry of Public Health, and the population from the Ministry of Interior.
# The thesis prints the raw counts for one case, men in 2007, and `register.table` reads its tables.

# %%
by_age = register.table("inputs/unknown-age-example").set_index("age")
totals = register.table("inputs/unknown-age-example-totals")
known, unknown = by_age["deaths_known_age"], totals.loc[0, "deaths_unknown_age"]
print(f"{known.sum():,} deaths of known age, and {unknown} of unknown age")

# %% [markdown]
# Dropping the $U$ deaths of unknown age would make every rate too low. If a missing age has
# nothing to do with age itself, they can be shared out in proportion:
#
# $$
# D_x = D^{\text{known}}_x \left(1 + \frac{U}{\sum_y D^{\text{known}}_y}\right)
# $$ (cleaning-share)
#
# The thesis's section 8.3 warns that most of these deaths are probably of old people.
#
# Rounding each result could change the total, so the thesis adjusts the rounding until the total is
# right. We get its figures by rounding down, and giving the deaths left over to the ages with the
# **largest remainders**.

# %%
exact = known * (1 + unknown / known.sum())
whole = np.floor(exact)
left_over = round(exact.sum() - whole.sum())
whole[(exact - whole).nlargest(left_over).index] += 1
assert whole.equals(cleaning.share_unknown(known, unknown, whole=True))

# %% [markdown]
# Plain rounding would have differed at {eval}`f"{(exact.round() != whole).sum()}"` ages, and given
# {eval}`f"{exact.round().sum():,.0f}"` deaths in place of {eval}`f"{whole.sum():,.0f}"`.
#
# ### Exposure
#
# The register is counted on 31 December. The thesis takes the central exposure, or mid-year
# population, to be the mean of the counts $P$ at the two ends of year $t$:
#
# $$
# E_{x,t} = \frac{P_{x,t-1} + P_{x,t}}{2}
# $$ (cleaning-midyear)

# %%
ends = register.table("inputs/year-end-population-example").set_index("age")
counts = pd.DataFrame({t: ends[f"population_end_{t}"] for t in (2006, 2007)})
exposure = (counts[2006] + counts[2007]) / 2
assert np.allclose(exposure, cleaning.midyear_population(counts)[2007])

# %% tags=["hide-input"]
steps = counts.rename(columns="end of {}".format).assign(
    exposure=exposure, deaths=whole
)
page.table(
    steps.assign(m=whole / exposure).loc[[60, 70, 80, 90, 100]],
    "From raw counts to rates: men, 2007. These are rows of the thesis's Tables 3.1 and 3.2.",
    formats={**dict.fromkeys(steps, ",.0f"), "exposure": ",.1f", "m": ".4f"},
)

# %% [markdown]
# ## As published
#
# The thesis does this for each sex in 2004-2008 (B.E. 2547-2551), rounding the exposure down. The
# rates of single years fluctuate, so it **pools** the five years: it divides the mean deaths by the
# mean exposure. It converts $m$ to $q$ by assuming that deaths are uniform over the year of age.

# %% tags=["data"]
data = register.data()

# %%
require_own_data(data, register.data(), "old-ages")
mean_deaths = data.deaths.mean(axis="columns").unstack("sex")
people = data.exposure.mean(axis="columns").unstack("sex")
m = mean_deaths / people
q = m / (1 + m / 2)

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True)
each_year = data.rates / (1 + data.rates / 2)
for ax, sex in zip(axes, register.SEXES, strict=True):
    yearly = each_year.loc[sex]
    lines = ax.plot(yearly, color=plots.COLOURS[sex], linewidth=0.7, alpha=0.7)
    lines[0].set_label("each year")
    ax.plot(q[sex], color=plots.COLOURS["observed"], linewidth=1, label="pooled")
    ax.set(xlabel="Age", title=sex.title())
    ax.legend()
plots.log_axis(axes[0], "Probability of dying")
page.figure(
    fig,
    "The thesis's Figures 3.1 and 3.2, redrawn from the counts. The five years agree closely, "
    "even on the fall after the early nineties, so that fall is not chance.",
    alt="Probability of dying by age for each sex in five years, with a drop at the oldest ages.",
)

# %% [markdown]
# The pooled $q$ is the "register" against which the later chapters judge every curve. The thesis
# also runs 100,000 imaginary births through it, and fits its extreme-value tail to that
# **synthetic cohort**.

# %% tags=["hide-input"]
annual = {
    "deaths": data.deaths,
    "exposure": data.exposure,
    "m": data.rates,
    "q": each_year,
}
page.download(
    pd.DataFrame(
        {name: table.stack() for name, table in annual.items()}
    ).reset_index(),
    "old-ages-annual.csv",
    "the thesis's Table 3.3 and Appendices A to D, with q by the formula above.",
)
pooled = {sex: register.pooled(sex) for sex in register.SEXES}
page.download(
    pd.concat(pooled, names=["sex"]).reset_index(),
    "old-ages-pooled.csv",
    "the thesis's Tables 3.4 to 3.7, recomputed. The columns l and d are synthetic.",
)
examples = ["unknown", "year-end", "rates"]
show_ledger(
    "saichonpitak-2010", *examples, "central", "q-annual", "pooled", "synthetic"
)

# %% [markdown]
# ## On a second look
#
# ### The annual probabilities
#
# The annual $q$ in the thesis's Table 3.3 and Appendix D is $1.5\,m$, and the ledger matches it
# only with that formula. It is what $m/(1 + m/2)$ gives when the brackets are left out. The male
# column of 2008 in Appendix D is 1.5 times the column of 2007. The pooled tables use the right
# formula, and all the fits use the pooled tables, so no conclusion changes.
#
# ### Why the register fails above about 90
#
# The thesis warns that the rates from about 90 are unrealistic. Three checks support the warning.

# %% tags=["hide-input"]
ages = range(60, 101)
gone = pd.DataFrame(
    [second_look.men_leaving_in_2007(x) for x in ages], ages, ["left", "died"]
)

fig, (size, balance) = plots.panels(2)
for sex in register.SEXES:
    size.plot(
        people.loc[90:, sex] / 1000, "o-", color=plots.COLOURS[sex], label=sex
    )
balance.plot(gone["left"] / gone["died"], color=plots.COLOURS["male"])
balance.axhline(1, color=plots.COLOURS["observed"], linewidth=0.8)
size.set(
    xlabel="Age", ylabel="People (thousands)", title="The oldest people", ylim=0
)
balance.set(
    xlabel="This age and over",
    ylabel="Exits for each registered death",
    title="Men leaving the register, 2007",
    ylim=0,
)
size.legend(loc="lower left")
page.figure(
    fig,
    "The last point on the left is the open group, 101 and over, which is far too large. The curve "
    "on the right would lie on the black line if every exit were a registered death.",
    alt="The population jumps at 101 and over; and exits from the register exceed registered "
    "deaths more and more after 85.",
)

# %% [markdown]
# **Risk falls with age.** Men's $q$ peaks at {eval}`f"{q['male'].max():.3f}"` at age
# {eval}`f"{q['male'].idxmax()}"`, and is {eval}`f"{q.loc[101, 'male']:.3f}"` in the open group,
# the risk of a man of {eval}`f"{(q.loc[40:80, 'male'] - q.loc[101, 'male']).abs().idxmin()}"`.
# Women's risk is below men's at every adult age until
# {eval}`f"{(q.loc[20:, 'female'] > q.loc[20:, 'male']).idxmax()}"`, and above it from then on.
#
# **The open group is too large.** The register holds {eval}`f"{people.loc[101].sum():,.0f}"` people
# over 100, {eval}`f"{people.loc[101].sum() / people.loc[100].sum():.0f}"` times the number aged
# 100. If about half of them died each year, the two numbers would be roughly equal.
#
# **Exits exceed deaths.** The very old rarely emigrate, so they should leave the register
# only by dying. Of the men aged 90 or more at the end of 2006,
# {eval}`f"{gone.loc[90, 'left']:,.0f}"` were gone a year later, against about
# {eval}`f"{round(gone.loc[90, 'died'], -2):,.0f}"` registered deaths.
#
# The thesis's explanation (its section 8.3) is that people whose deaths are not reported stay on
# the register. They add to the exposure and never to the deaths, and their share grows with age.
# That would produce all three signs, if such records are removed from time to time. These tables
# cannot prove it.
#
# The gap between exits and deaths widens from the mid-eighties, so our own fits stop at 84. Even
# those rates may be too low: over all ages from 60 there were
# {eval}`f"{gone.loc[60, 'left'] / gone.loc[60, 'died']:.2f}"` exits for each death, although one
# year's removals may include the unreported deaths of many years. The usual remedy is the
# **extinct-cohort method**, which finds the number alive in a cohort by adding up its later deaths.
# It needs decades of deaths, and the thesis had five years.

# %% tags=["hide-input"]
show_errata("saichonpitak-2010", "old_ages/cleaning")

# %% [markdown]
# ## Summary
#
# - Unknown ages are shared out with the total preserved, and exposure is the mean of two counts.
# - The thesis's annual $q$ is $1.5\,m$, but its pooled tables are right.
# - Above about 90 the register is unreliable, as the thesis says. Pooling does not remove this
# fault.
#
# ## Exercises
#
# ```{exercise}
# :label: cleaning-by-hand
# Three ages have 14, 34 and 52 deaths, and 10 more deaths have no age. Share them out by hand in
# whole numbers. What goes wrong with plain rounding?
# ```
#
# ```{solution-start} cleaning-by-hand
# :class: dropdown
# ```
# The exact results are 15.4, 37.4 and 57.2, which round to 109 deaths in place of 110. The one
# left over goes to the largest remainder. Two are tied, and the library takes the first.

# %%
cleaning.share_unknown(pd.Series([14, 34, 52]), 10, whole=True).tolist()

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: cleaning-completeness
# The thesis quotes a survey's estimate that 94.8% of deaths are registered, with no detail by age.
# Apply it at every age. What happens to men's $m$ at 80 and at 100? Does it mend the oldest ages?
# ```
#
# ```{solution-start} cleaning-completeness
# :class: dropdown
# ```
# Every rate rises by the same factor, so the shape does not change. The rate at 100 is still close
# to the rate at 80.

# %%
for age in (80, 100):
    rate = m.loc[age, "male"]
    print(f"age {age}: from {rate:.3f} to {rate / 0.948:.3f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: cleaning-ghosts
# Suppose that the true rate is $0.016\,e^{0.09(x - 60)}$, and that 1% of those who die after 60
# stay on the register. At what age does the registered rate peak? Does that settle what is wrong
# with the register, and what evidence would?
# ```
#
# ```{solution-start} cleaning-ghosts
# :class: dropdown
# ```
# Follow a synthetic cohort, adding its unrecorded dead to the exposure. One death in a hundred is
# enough to make the rate fall in the nineties. That makes the explanation possible, and no more:
# people who overstate their age would lower the oldest rates too, and the thesis's section 1.1
# names misreported ages as a second problem. Tracing a sample of the
# registered centenarians would tell the two apart.

# %%
true = pd.Series(0.016 * np.exp(0.09 * np.arange(51)), range(60, 111))
cohort = tm.life_table(true)
seen = 0.99 * cohort["dx"] / (cohort["Lx"] + 0.01 * (1 - cohort["lx"]))
print(f"the registered rate peaks at {seen.idxmax()}")
print(f"at 100 it is {seen[100]:.2f}, and the true rate {true[100]:.2f}")

# %% [markdown]
# ```{solution-end}
# ```
