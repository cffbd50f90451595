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
# Thailand's register says that a man of 100 is as likely to see his next birthday as a man of 80.
# Before fitting a curve to such figures, we need to know how they were made and at what age to stop
# believing them. We follow {cite:t}`saichonpitak2010` from the raw counts.
#
# ```{admonition} Aims
# - Share out deaths of unknown age, and turn year-end counts into exposure.
# - Pool years to steady the rates.
# - Test a register against itself, and find the age at which it fails.
#
# **Prerequisites:** {doc}`../foundations/life_tables`.
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.data import cleaning
from thaimort.studies.saichonpitak_2010 import register, second_look
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()

# %% [markdown]
# ## What if the age at death is unknown?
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
# Rounding each result would change the total. So we round down, and give the deaths left over to
# the ages with the **largest remainders**.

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
# ## How many years were lived?
#
# The register is counted on 31 December. If the number at an age changes steadily, the exposure
# is the mean of the counts $P$ at the two ends of the year:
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
    "From raw counts to rates: men, 2007.",
    formats={**dict.fromkeys(steps, ",.0f"), "exposure": ",.1f", "m": ".4f"},
)

# %% [markdown]
# ## As published
#
# The thesis does this for each sex in 2004-2008 (B.E. 2547-2551), rounding the exposure down. One
# year's rates are rough at high ages, so it **pools** the five: the sum of the deaths over the sum
# of the exposures. That is not the mean of five rates, as it gives more weight to a year with more
# people. The library labels a pooled period by its first year, so here and in the next chapters
# `[2004]` means all five.

# %%
data = register.data()
pooled = cleaning.pool_years(data)
m = pooled.rates[2004].unstack("sex")
q = m / (1 + m / 2)

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True)
for ax, (sex, population) in zip(axes, data.split().items(), strict=True):
    yearly = population.rates / (1 + population.rates / 2)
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
# **synthetic cohort**. Every printed digit of these tables can be recomputed.

# %% tags=["hide-input"]
examples = ["unknown", "year-end", "rates"]
in_full = ["central", "q-annual", "pooled", "synthetic"]
show_ledger("saichonpitak-2010", *examples, *in_full)

# %% [markdown]
# ## On a second look
#
# ### A pair of lost brackets
#
# Two of those tables can be recomputed only by a formula that the thesis did not intend. A
# probability of dying is always below its rate, yet the annual $q$ in the thesis's Appendix D is
# above it.

# %% tags=["hide-input"]
printed = register.table("inputs/q-annual-as-printed")
printed = printed.set_index(["sex", "age", "year"])
ratio = printed["q_printed"] / data.rates.stack()
page.table(
    ratio.groupby(["sex", "year"]).median().unstack(),
    "The printed q over m, as a median over the ages.",
    formats=".3f",
)

# %% [markdown]
# Typed without its brackets, $m/(1 + m/2)$ becomes $m/1 + m/2 = 1.5\,m$. The male column of 2008
# has the factor twice, as it was made from the column of 2007. The pooled tables use the right
# formula and everything later rests on them, so no conclusion is touched.
#
# ### Why the register fails above about 90
#
# The thesis itself warns that the rates from 90 are unrealistic. Three checks show how badly.

# %% tags=["hide-input"]
ages = range(60, 101)
gone = pd.DataFrame(
    [second_look.men_leaving_in_2007(x) for x in ages], ages, ["left", "died"]
)
people = pooled.exposure[2004].unstack("sex") / 5

fig, (shape, size, books) = plots.panels(3)
for sex in data.sexes:
    shape.plot(q.loc[80:, sex], color=plots.COLOURS[sex], label=sex)
    size.plot(people.loc[90:, sex] / 1000, "o-", color=plots.COLOURS[sex])
books.plot(gone["left"] / gone["died"], color=plots.COLOURS["male"])
books.axhline(1, color=plots.COLOURS["observed"], linewidth=0.8)
shape.set(xlabel="Age", ylabel="Probability of dying", title="Risk falls", ylim=0)
size.set(xlabel="Age", ylabel="People (thousands)", title="People pile up", ylim=0)
books.set(
    xlabel="Age and over",
    ylabel="Exits per registered death",
    title="Exits exceed deaths",
)
books.set_ylim(0)
shape.legend(loc="lower left")
page.figure(
    fig,
    "Three signs of one fault. The last point in the first two panels is the open group, 101 and "
    "over. The third panel is for men in 2007, and should lie on the black line.",
    alt="Probability of dying falls after 94; the population jumps at 101 and over; and exits from "
    "the register exceed registered deaths more and more after 85.",
)

# %% [markdown]
# **Risk falls with age.** Men's $q$ peaks at {eval}`f"{q['male'].max():.3f}"` at age
# {eval}`f"{q['male'].idxmax()}"`, and is {eval}`f"{q.loc[101, 'male']:.3f}"` in the open group,
# the risk of a man of {eval}`f"{(q.loc[40:80, 'male'] - q.loc[101, 'male']).abs().idxmin()}"`.
# Women's risk is below men's at every adult age until
# {eval}`f"{(q.loc[20:, 'female'] > q.loc[20:, 'male']).idxmax()}"`, and above it from then on.
#
# **People pile up.** The register holds {eval}`f"{people.loc[101].sum():,.0f}"` people over 100,
# {eval}`f"{people.loc[101].sum() / people.loc[100].sum():.0f}"` times the number aged 100. If
# about half of them died each year, the two numbers would be roughly equal.
#
# **The books do not balance.** The very old rarely emigrate, so they should leave the register
# only by dying. Of the men aged 90 or more at the end of 2006,
# {eval}`f"{gone.loc[90, 'left']:,.0f}"` were gone a year later, against about
# {eval}`f"{round(gone.loc[90, 'died'], -2):,.0f}"` registered deaths.
#
# All three would follow if some deaths went unrecorded, and the dead stayed on the register until
# it was purged. They would swell the exposure and never add to the deaths, and their share would
# grow with age as the living die out. We cannot prove that from these tables.
#
# The gap between exits and deaths widens from the mid-eighties, so we shall use the rates to 84 and
# extrapolate from there. Even those may be too low: over all ages from 60 there were
# {eval}`f"{gone.loc[60, 'left'] / gone.loc[60, 'died']:.2f}"` exits for each death, though one
# year's purge may clear many years' backlog. The thorough cure, rebuilding each cohort's exposure
# from its later deaths, needs decades of deaths and not five years.

# %% tags=["hide-input"]
show_errata("saichonpitak-2010", "old_ages/cleaning")

# %% [markdown]
# ## Summary
#
# - Unknown ages are shared out with the total preserved, and exposure is the mean of two counts.
# - The thesis's annual $q$ is $1.5\,m$, but its pooled tables are right.
# - Above about 90 the register contradicts itself. Pooling removes noise, and not this fault.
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
# The thesis quotes an estimate that 94.8% of deaths are registered, and makes no correction. Apply
# it at every age. What happens to men's life expectancy at 60, and does it cure the oldest ages?
# ```
#
# ```{solution-start} cleaning-completeness
# :class: dropdown
# ```
# Every rate rises by the same factor, so life expectancy falls and the shape stays as it was. A man
# of 100 still seems to have far longer to live than a man of 60.

# %%
men = pooled.select(sex="male")
raised = cleaning.correct_under_registration(men, 0.948)
for label, counted in [("before", men), ("after", raised)]:
    e = tm.life_table(counted.rates[2004], sex="male")["ex"]
    print(f"{label}: {e[60]:.1f} years at 60, and {e[100]:.1f} at 100")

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
# enough to turn the curve over in the nineties. That makes the explanation possible, and no more:
# people who overstate their age would lower the oldest rates too. Tracing a sample of the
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
