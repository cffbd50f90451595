# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Thailand's data, restored
#
# Were Thai children of nine really three times as likely to die as children of ten? The only long
# series by single age in the five studies says so, in every year. The cause is an adjustment made
# to the registered deaths, and with the help of a second thesis it can be undone. The result is
# `tm.load("thailand")`, the Thai data of the course. This chapter opens the case studies by showing
# where that data comes from. Both theses have their own parts later, and you need not know them
# yet.
#
# ```{admonition} Aims
# - Recognise the mark of an adjustment in published data.
# - Undo it, and test the repair on years left out.
# - Know which parts of the bundled data are printed, which estimated, and which not to be trusted.
#
# **Prerequisites:** {doc}`/notebooks/course/life_tables` and {doc}`/notebooks/course/exposure`.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.closure import CoaleKisker
from thaimort.data.thailand import sources
from thaimort.studies.findings import require_own_data

plots.use_style()

# %% [markdown]
# ## Why do two theses disagree?
#
# Both print deaths from the Ministry of Public Health, by sex and single age. Their tables are
# machine-transcribed here from scanned pages read by optical character recognition (OCR). The
# theses count years in the Buddhist era (B.E.), which is 543 ahead.
#
# - {cite:t}`srithongdee2012` prints **adjusted** deaths for 1996-2009 (B.E. 2539-2552). They have
#   been raised, because some deaths are never registered.
# - {cite:t}`saichonpitak2010` prints **registered** deaths for 2004-2008 (B.E. 2547-2551), with
#   those of unknown age shared out.
#
# In the five years that both cover, subtracting one from the other shows what was added. `sources`
# holds both tables for one sex.

# %%
men, women = sources("male"), sources("female")
added = (men.adjusted - men.registered).dropna(axis="columns")
some = added.loc[[0, 1, 9, 10, 59, 60, 100]]
page.table(some, "Male deaths added.", formats=",.0f")

# %% tags=["hide-input"]
look = {
    "adjusted": {"color": plots.COLOURS["published"], "label": "adjusted"},
    "registered": {"color": plots.COLOURS["observed"], "label": "registered"},
    "restored": {"color": plots.COLOURS["corrected"], "label": "restored"},
}
fig, (left, right) = plots.panels(2)
left.plot(men.adjusted.loc[:25, 2007], ".-", **look["adjusted"])
left.plot(men.registered.loc[:25, 2007], ".-", **look["registered"])
left.set(xlabel="Age", title="Deaths in 2007")
plots.log_axis(left, "Deaths")
left.legend()
plots.age_curves(right, added, "Deaths added")
right.set_title("Adjusted less registered")
page.figure(
    fig,
    "Thai males. The step between ages 9 and 10 is not in the register. The deaths added take "
    "four levels, nearly the same in every year.",
    alt="Left: adjusted deaths lie far above registered deaths below age 10. Right: deaths added "
    "by age, with steps down at ages 1, 10 and 60.",
)

# %% [markdown]
# Correcting for under-registration is a sound aim. But of the male deaths added in 2007,
# {eval}`f"{added.loc[:9, 2007].sum() / added[2007].sum():.0%}"` went to children under ten,
# which took infant deaths from
# {eval}`f"{men.registered.loc[0, 2007]:,.0f}"` to {eval}`f"{men.adjusted.loc[0, 2007]:,.0f}"`.
# {doc}`../projection/data` looks at what that did to the thesis.
#
# ## How can it be undone?
#
# The regular pattern lets us reverse the adjustment. If each age $x$ always received the same share
# $s_x$ of the year's added total $G_t$, then
#
# $$
# D^{\text{restored}}_{x,t} = D^{\text{adjusted}}_{x,t} - G_t\,s_x
# $$ (restored-deaths)
#
# The five common years give the shares. For the totals, Srithongdee also prints the registered
# deaths of 1996-2001, summed over ages. That leaves 2002, 2003 and 2009, and the **factor**,
# adjusted over registered deaths, is steady enough to fill them.

# %%
factors = pd.DataFrame({"male": men.factors(), "female": women.factors()})
page.table(factors, "Adjusted over registered deaths, all ages.", formats=".4f")

# %% [markdown]
# The factor comes from surveys of **completeness**, the share of deaths that are registered.
# Srithongdee uses a newer figure for females from 2005, so we treat their years before and after
# that separately. The female factor of 2004 fits neither period, and we leave it out of the
# average. Here is {eq}`restored-deaths` for males in 2009.

# %%
share = (added / added.sum()).mean(axis="columns")
total = men.adjusted[2009].sum() * (1 - 1 / factors["male"].mean())
restored = men.adjusted[2009] - total * share

# %% tags=["data"]
data = tm.load("thailand")

# %%
require_own_data(data, tm.load("thailand"), "projection")
assert np.allclose(data.select(sex="male").deaths[2009], restored, atol=1, rtol=0)

# %% [markdown]
# The library does this for each sex and year, and rounds to whole deaths with the total kept.
# For 2004-2008 it uses the printed registered deaths themselves. The exposure is Srithongdee's
# mid-year population, unchanged.
#
# ## Does it work?
#
# To test the method, we leave out one of the common years, restore it from the others,
# and compare the result with what was registered.

# %%
errors = {}
for year in range(2004, 2009):
    errors["male", year] = men.estimate(year) / men.registered[year] - 1
for year in range(2005, 2009):
    errors["female", year] = women.estimate(year) / women.registered[year] - 1
errors = pd.DataFrame(errors)

# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=3, sharey=True)
for ax, sex in zip(axes, ("male", "female"), strict=True):
    ax.plot(100 * errors[sex], ".", color=plots.COLOURS[sex], ms=3)
    ax.set(xlabel="Age", title=f"{sex.capitalize()}", ylim=(-1, 1))
axes[0].set_ylabel("Error in restored deaths, %")
page.figure(
    fig,
    "Each dot is one age in a year that was left out. No error reaches 1%.",
    alt="Two panels of errors by age, scattered closely around zero and widest in childhood.",
)

# %% [markdown]
# The largest error is {eval}`f"{errors['male'].abs().max(axis=None):.2%}"` for males and
# {eval}`f"{errors['female'].abs().max(axis=None):.2%}"` for females. For comparison, chance alone
# moves a count of 200 deaths by about {eval}`f"{200**-0.5:.0%}"`.
#
# That test covers only the common years. For the others we use the step at 10. Nothing in
# {eq}`restored-deaths` forces it to vanish, so if another rule had been used in some year, part
# of it should remain. This check is rougher, and says nothing direct about infants.

# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=3, sharey=True)
for ax, tables in zip(axes, [men, women], strict=True):
    series = {
        "adjusted": tables.adjusted,
        "restored": data.select(sex=tables.sex).deaths,
    }
    for name, deaths in series.items():
        ax.plot(deaths.loc[9] / deaths.loc[10], "o-", **look[name])
    ax.plot(
        tables.registered.loc[9] / tables.registered.loc[10],
        "o",
        **look["registered"],
    )
    ax.set(title=f"{tables.sex.capitalize()}", ylim=(0, 3.7))
    plots.year_axis(ax)
axes[0].set_ylabel("Deaths at 9 over deaths at 10")
axes[0].legend(loc="lower left", ncols=3, columnspacing=1)
page.figure(
    fig,
    "The step disappears in every year. The restored ratios are near 1, like the registered ones.",
    alt="Ratios by year for each sex: about 3 in the adjusted deaths, about 1 once restored.",
)

# %% [markdown]
# ## What can it not repair?
#
# The restoration recovers what the register said, faults included. Two of those are plain to see.

# %% tags=["hide-input"]
rates = data.select(sex="male").rates
fig, (left, right) = plots.panels(2)
for age, colour in zip([0, 1, 2], plots.PALETTE[2:], strict=False):
    left.plot(rates.loc[age], ".-", color=colour, label=f"age {age}")
left.axvspan(1995.6, 1998.5, color="0.92", zorder=0)
left.set(title="The youngest ages", xlim=(1995.6, 2009.4))
plots.log_axis(left)
plots.year_axis(left)
left.legend(loc="center right")
plots.age_curves(right, rates.loc[70:, [1999, 2004, 2009]])
right.axvspan(90, 101, color="0.92", zorder=0)
right.set_title("The oldest ages")
page.figure(
    fig,
    "Thai males, with the doubtful parts shaded. In 1998 one-year-olds seem to die faster than "
    "infants, and in every year shown mortality seems to fall at the highest ages.",
    alt="Left: rates at ages 0 to 2 by year, with a spike at age 1 in 1998. Right: rates from age "
    "70, which turn down in the nineties or before.",
)
both = data.deaths.sum()

# %% [markdown]
# **The first three years are unreliable.** Registration changed in 1996. Deaths of both sexes fall
# by {eval}`f"{1 - both[1997] / both[1996]:.0%}"` in 1997, then rise by
# {eval}`f"{both[1999] / both[1998] - 1:.0%}"` in 1999. Like Srithongdee, we model from 1999. Even
# then age 1 is suspect: its male rate in 1999 is
# {eval}`f"{rates.loc[1, 1999] / rates.loc[1, 2005]:.1f}"` times that of 2005, while the infant rate
# *rises* between the same years. Part of that may be a change in how ages were recorded.
#
# **The rates are not credible above about 90**, as both theses note. In 1999 men aged 101 or more
# have the death rate of men of
# {eval}`f"{(rates.loc[30:85, 1999] - rates.loc[101, 1999]).abs().idxmin()}"`. The fault shrinks
# over the years, which can make old-age mortality seem to worsen, and in 1999 it already flattens
# the late eighties. {doc}`../old_ages/index` returns to it.
#
# Three more limits do not show in a picture.
#
# - **Unregistered deaths are still missing.** The surveys that Srithongdee cites put them at 4 to
#   5% of all deaths. If infants are missed more often than adults, their rates suffer most.
# - **Female deaths before 2004 are the least certain.** Their shares come from 2004 alone, the
#   year with the odd factor, and no second year can check them.
# - **Nine of the fourteen years are estimates**, however close. Quote them as restored, not as
#   official counts.
#
# For a model, then, this is a reasonable selection:

# %%
data.select(ages=(0, 89), years=(1999, 2009))

# %% tags=["hide-input"]
tidy = data.to_frame()
tidy["deaths_are"] = np.where(
    tidy["year"].isin(men.registered.columns), "printed", "restored"
)
page.download(
    tidy,
    "thailand.csv",
    "deaths and exposure by sex, year and age; age 101 is 101+.",
)

# %% [markdown]
# ## Summary
#
# - The adjusted deaths put nearly all of a 4 to 5% correction on children under ten.
# - The additions follow fixed shares by age, so they can be subtracted. Where that can be tested,
#   the error is under 1% at every age.
# - The bundled data estimates *registered* deaths. Use it from 1999 and below age 90.
#
# ## Exercises
#
# ```{exercise}
# :label: restored-by-hand
# In some year the adjusted deaths total 210,400, of which 9,000 are infants. The factor is 1.052
# and the infants' share is 0.568. By hand, restore the infant deaths. What if the share were 0.558?
# ```
#
# ```{solution-start} restored-by-hand
# :class: dropdown
# ```
# The registered total is $210{,}400/1.052 = 200{,}000$, so 10,400 deaths were added. The answer is
# a small difference of large numbers, and 0.01 on the share moves it by about 3%. That is why
# the unchecked female shares matter most for infants.

# %%
for infant_share in (0.568, 0.558):
    print(f"share {infant_share}: {9000 - 10_400 * infant_share:,.0f} deaths")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: restored-expectancy
# Find male life expectancy in 2009, at birth and at 60, from the adjusted and the restored deaths,
# closing each table. Add a third version, which divides the restored deaths at every age by the
# surveys' male completeness of 94.8%. Which would you use to price a pension?
# ```
#
# ```{solution-start} restored-expectancy
# :class: dropdown
# ```
# The adjustment takes about two years off life expectancy at birth and barely touches it at 60.
# Spreading much the same number of deaths in proportion costs less at birth and more at 60. No
# table here says at which ages deaths really go unregistered. For a pension the restored deaths
# are the cautious choice, as they give the longest lives.

# %%
versions = pd.DataFrame({"adjusted": men.adjusted[2009], "restored": restored})
versions["scaled"] = restored / 0.948
for name, deaths in versions.items():
    m = deaths / data.select(sex="male").exposure[2009]
    e = tm.life_table(m, sex="male", closure=CoaleKisker())["ex"]
    print(f"{name:8}  at birth {e[0]:.2f}, at 60 {e[60]:.2f}")

# %% [markdown]
# ```{solution-end}
# ```
