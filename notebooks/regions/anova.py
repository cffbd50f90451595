# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Do region and sex matter?
#
# A Thai life insurer prices by age and sex. Should it also ask where the customer lives?
# {cite:t}`chulanutrakul2018` raises that question, because death rates determine an insurer's
# premiums and reserves. This case study follows the thesis's chapter 1, which splits the variation
# in death rates among its sources, to see whether region is one of them.
#
# ```{admonition} Aims
# - Read main effects and interactions from a table of log rates.
# - Carry out a factorial analysis of variance, by hand and with the library.
# - Tell an effect that is significant from one that is large.
#
# **Prerequisites:** {doc}`/notebooks/course/life_tables`, and the F test.
# ```

# %%
import numpy as np

import thaimort as tm
from thaimort import page, plots
from thaimort.data.cleaning import group_ages
from thaimort.models.anova import anova
from thaimort.studies import chulanutrakul_2018 as study
from thaimort.studies.findings import require_own_data
from thaimort.studies.records import read
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()

# %% [markdown]
# ## What the author did
#
# The thesis expects regions to differ because their terrain, climate and ways of life do. Cities
# have more pollution, for example, but better medical care. The author added up the Ministry of
# Public Health's deaths and populations for 2007-2016 (B.E. 2550-2559) into seven regions.
# "Bangkok" includes the provinces around it.

# %% tags=["hide-input"]
provinces = read("chulanutrakul-2018", "inputs/table-1-6-provinces")
provinces["region"] = provinces["region"].str.removesuffix("_vicinity").str.title()
page.table(
    provinces.groupby("region").size().to_frame("provinces").T,
    "The regions. One more province, Nakhon Pathom, has no region in the text that we read.",
)
page.download(provinces, "provinces.csv", "the provinces of each region.")

# %% [markdown]
# The thesis prints its models' parameters but not the counts. From the parameters we can rebuild
# its **fitted** rates. From those we draw **synthetic** deaths, which let us practise on data of
# the right shape whose truth we know. They are no evidence about Thailand.

# %% tags=["data"]
data = study.synthetic()
thailand = tm.load("thailand")  # for the second look

# %%
require_own_data(data, study.synthetic(), "regions")
require_own_data(thailand, tm.load("thailand"), "regions")
fitted = study.replayed_rates().query("model == 'Lee-Carter' and kind == 'fitted'")
data

# %% [markdown]
# ### Main effects and interactions
#
# A region's **main effect** is the gap between its mean log rate and that of all the regions. The
# region **interacts** with age if that gap changes from one age to another. Without interactions,
# each row of a panel below would have one colour.

# %% tags=["hide-input"]
logs = np.log(fitted["rate"])
average = logs.groupby([fitted["sex"], fitted["age"], fitted["year"]])
gaps = fitted.assign(gap=logs - average.transform("mean"))
fig, axes = plots.panels(2, 2, height=5, sharey=True, width_ratios=[2, 1])
scale = {"cmap": "RdBu_r", "vmin": -40, "vmax": 40}
for row, sex in zip(axes.reshape(2, 2), ["male", "female"], strict=True):
    for ax, x in zip(row, ["age", "year"], strict=True):
        mean = gaps[gaps["sex"] == sex].pivot_table("gap", "region", x)
        mesh = ax.pcolormesh(
            mean.columns, mean.index, 100 * np.expm1(mean), **scale
        )
        ax.set(xlabel=x.title(), title=f"{sex.title()}, by {x}")
    row[1].set_xticks([2008, 2012, 2016])
fig.colorbar(
    mesh, ax=axes, label="Rate above the regions' average (%)", extend="both"
)
page.figure(
    fig,
    "The thesis's fitted rates, not observed ones. A region's gap changes far more with age than "
    "with the year. The East is highest for the young, and the North and Northeast at 60-79.",
    alt="Heat maps of each region's gap from the average, by age and by year, for each sex.",
)

# %% [markdown]
# ### The analysis of variance
#
# An **analysis of variance** measures such effects. Write $y = \ln m$. Let $\bar y$ be its mean
# over all cells, $\bar y_r$ its mean in region $r$, $\bar y_x$ at age $x$, and $\bar y_{xr}$ at
# that age in that region. The main effect of the region, and its interaction with age, are
#
# $$
# \begin{gathered}
# \bar y_r - \bar y \\
# \bar y_{xr} - \bar y_x - \bar y_r + \bar y
# \end{gathered}
# $$ (anova-effects)
#
# So the interaction is what remains of $\bar y_{xr} - \bar y$ once both main effects are taken out.
# A term's **sum of squares** adds its squared effect over all the cells. As every combination of
# the factors appears exactly once, the terms' sums of squares add up to the total.

# %%
y = np.log(data.rates.stack())
by_age = y.groupby("age").transform("mean")
by_region = y.groupby("region").transform("mean")
by_both = y.groupby(["age", "region"]).transform("mean")
interaction = by_both - by_age - by_region + y.mean()

table = anova(data)
print(f"by hand {(interaction**2).sum():.3f}")
print(f"library {table.loc['age*region', 'ss']:.3f}")

# %% [markdown]
# Dividing a sum of squares by its degrees of freedom gives a mean square. With one rate in each
# cell there is no repeated measurement to show the noise, so the interaction of all four factors
# stands in for it, as the **error**. A term's $F$ ratio is its mean square over the error's, and
# would be near 1 if the term were only noise.
#
# ## As published
#
# The thesis's Table 1.7 covers 22 age groups. Its models, and so our synthetic data, leave out
# infants and centenarians, so the two analyses can agree only in outline.

# %%
printed = study.published("table-1-7").set_index("source")
share = printed["adj_ss"] / printed.loc["total", "adj_ss"]

# %% tags=["hide-input"]
order = share.drop("total").sort_values().index
terms = order.str.replace("*", " × ")
orange = plots.COLOURS["published"]
fig, ax = plots.panels(height=4)
ax.plot(100 * share[order], terms, "o", color=orange, ms=7, label="thesis")
ax.plot(100 * table["share"][order], terms, "kx", ms=6, label="synthetic data")
ax.set(xscale="log", xlabel="Share of the variation in log rates (%, log scale)")
ax.xaxis.set_major_formatter("{x:g}")
ax.legend(loc="lower right")
page.figure(
    fig,
    "Age dominates. The next two terms involve sex, and the fourth is the way that regions differ "
    "by age.",
    alt="Shares of variation for the 14 terms and the error, from under 0.01% to over 90%.",
)

# %% [markdown]
# All 14 terms are significant at 5%: the largest p-value is
# {eval}`f"{printed['p_value'].max():.3f}"`. The thesis concludes that all four factors affect
# mortality, and shows the interactions of region in six plots. We can check the table's arithmetic,
# but not its sums of squares.

# %% tags=["hide-input"]
show_ledger("chulanutrakul-2018", "table-1-7")

# %% [markdown]
# ## On a second look
#
# **The national counts agree about sex.** The bundled series has no regions, but it has both sexes.
# Here is the same analysis of that series, in the thesis's age groups.

# %%
national = thailand.select(ages=(1, 99), years=(1999, 2009))
real = anova(group_ages(national, data.ages))

# %% tags=["hide-input"]
names = {
    "df": "degrees of freedom",
    "ss": "sum of squares",
    "share": "share",
    "f": "F",
}
page.table(
    real[list(names)]
    .rename(lambda term: term.replace("*", " × "))
    .rename(columns=names),
    "Analysis of variance of the national log rates, 1999-2009.",
    formats={"sum of squares": ",.2f", "share": ".2%", "F": ",.0f"},
)

# %% [markdown]
# The outline is the same: age first, then sex and its interaction with age. The interaction of
# year and age is also large beside the main effect of year. That is why Lee-Carter gives each age
# its own rate of decline.
#
# **A significant effect need not be large.** In the thesis's table age accounts for
# {eval}`f"{share['age']:.1%}"` of the variation, the terms in sex for
# {eval}`f"{share.filter(like='sex').sum():.1%}"`, and the terms in region for
# {eval}`f"{share.filter(like='region').sum():.1%}"`. Most of the regional part is a fixed pattern
# by age. The terms that let regions change differently over time are significant, as the thesis
# says, but come to {eval}`f"{share.filter(regex='year.*region').sum():.2%}"`. So each region needs
# its own level at each age, while most of the trend can be shared. {doc}`common_factor` has that
# form.
#
# **The F test assumes equal noise in every cell.** The variance of a log rate is about $1/D$, and
# in the synthetic data $D$ runs from {eval}`f"{data.deaths.min(axis=None):,.0f}"` to
# {eval}`f"{data.deaths.max(axis=None):,.0f}"`. The large $F$ ratios are safe. The ratios near 1
# are less certain than their p-values suggest, as the second exercise shows.

# %% tags=["hide-input"]
show_errata("chulanutrakul-2018", "regions/anova")

# %% [markdown]
# ## Summary
#
# - In a balanced table, the variation in log rates splits exactly into effects and interactions.
# - Age matters most, then sex, then region.
# - Regions differ mainly in their pattern by age, and little in their trends.
#
# ## Exercises
#
# ```{exercise}
# :label: anova-by-hand
# The log rates of young women, young men, old women and old men are $-7$, $-6$, $-3$ and $-2.6$.
# By hand, find the sums of squares for age, sex and their interaction.
# ```
#
# ```{solution-start} anova-by-hand
# :class: dropdown
# ```
# The mean is $-4.65$. By {eq}`anova-effects` the effects are $\pm 1.85$ for age, $\pm 0.35$ for
# sex and $\pm 0.15$ for the interaction. Each is squared and counted four times.

# %%
cells = np.array([-7, -6, -3, -2.6])
for term, effect in {"age": 1.85, "sex": 0.35, "interaction": 0.15}.items():
    print(f"{term}: {4 * effect**2:.2f}")
print(f"total: {((cells - cells.mean()) ** 2).sum():.2f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: anova-false-alarms
# Give every region the same true rates, draw Poisson deaths, and repeat the analysis. How often is
# the interaction of year, age and region significant at 5%?
# ```
#
# ```{solution-start} anova-false-alarms
# :class: dropdown
# ```
# More often than it should be. A few noisy cells dominate both mean squares, so their ratio varies
# more than the F distribution allows.

# %%
null = data.to_frame()
pooled = null.groupby(["sex", "age", "year"])
rate = pooled["deaths"].transform("sum") / pooled["exposure"].transform("sum")
rng, alarms = np.random.default_rng(1), 0
for _ in range(80):
    null["deaths"] = rng.poisson(null["exposure"] * rate)
    p = anova(tm.MortalityData.from_frame(null))["p"]
    alarms += p["year*age*region"] < 0.05
print(f"significant in {alarms} of 80 data sets with no regional effect")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: anova-pricing
# Region has a tiny share of the variation. Does it follow that an insurer can ignore it? Compare
# the highest and lowest fitted rates of men in 2016, at a few ages. What else would you want to
# know before charging by address?
# ```
#
# ```{solution-start} anova-pricing
# :class: dropdown
# ```
# It does not follow. The share is small only because age, which is priced already, varies so much.
# But these are registered rates for the whole population. The insured may differ less,
# people move, and a regulator may not think an address a fair ground for a price.

# %%
men = fitted.query("sex == 'male' and year == 2016")
for age in (25, 45, 65):
    m = men[men["age"] == age].set_index("region")["rate"]
    gap = m.max() / m.min() - 1
    print(f"age {age}: {m.idxmax()} is {gap:.0%} above {m.idxmin()}")

# %% [markdown]
# ```{solution-end}
# ```
