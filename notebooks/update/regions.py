# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Regions and sexes
#
# Do the parts of a population differ enough to need their own tables? And if each gets its own
# forecast, what stops them from drifting apart? Chulanutrakul (2018) asks the first question.

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Compare populations free of their age structure.
# - Measure how much region and sex explain.
# - Forecast several populations so that they stay together.
#
# **Prerequisites:** {doc}`project` and {doc}`../regions/common_factor`.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.standardisation import standardised_rates
from thaimort.forecasting.accuracy import log_error
from thaimort.models.anova import anova
from thaimort.models.response_surface import ResponseSurface
from thaimort.plots.populations import plot_populations
from thaimort.update import (
    abridged,
    backtest_plan,
    period_tables,
    prepare,
    tidy,
    without_zeros,
)

plots.use_style()
page.show_warnings()

# %% [markdown] tags=["book-only"]
# The bundled data has no regions, so this page makes three **synthetic** ones. Each has a share of
# the Thai population, and random deaths at a fixed multiple of the Thai rates. They say nothing
# about any real place. Their true differences are known, so we can see whether the methods find
# them.

# %% tags=["book-only"]
thailand, rng = tm.load("thailand").to_frame(), np.random.default_rng(1)
share_and_level = {"A": (0.5, 0.85), "B": (0.3, 1.0), "C": (0.2, 1.25)}
synthetic = pd.concat(
    thailand.assign(
        region=f"Synthetic {name}",
        exposure=share * thailand["exposure"],
        deaths=rng.poisson(share * level * thailand["deaths"]),
    )
    for name, (share, level) in share_and_level.items()
)

# %% tags=["parameters"]
source = tm.MortalityData.from_frame(synthetic, open_ended=True)  # or tm.read(...)
ages = None  # such as (0, 89); None is all
years = None  # such as (2005, 2024); None chooses them
exclude = []  # years to leave out, such as [2020, 2021]
close_at = None  # the age from which a law replaces the data; None chooses it
horizon = 30  # years to project

# %% tags=["prepare"]
chosen = prepare(source, ages=ages, years=years, exclude=exclude, close_at=close_at)
data, closure = chosen.data, chosen.closure

# %% [markdown]
# ## How far apart are they?
#
# A region of pensioners has more deaths than a region of students, however healthy it is. A
# **standardised** rate removes that. It is a weighted mean of a population's rates over the ages,
# with the same weights for every population. Data without regions is compared by sex.

# %% the populations
if chosen.parts.n_populations < 2:
    raise tm.DataError(
        "The data has one population, so there is nothing to compare."
    )
# The regions one by one, in five-year age groups if some cells have no deaths.
parts = abridged(chosen.parts.select(ages=(data.ages[0], data.ages[-1])))

# %% the standardised rates
even = pd.Series(
    np.minimum(parts.widths, 5), parts.ages
)  # for rates without counts
rates = standardised_rates(parts, None if parts.has_counts else even)

# %% the standardised rates tags=["hide-input"]
recent = rates.dropna(axis=1, how="all").iloc[:, -5:]
latest = 1000 * recent.mean(axis=1).dropna()
if len(latest) < 2:
    raise tm.DataError("Too few populations have a rate at every age.")
when = f"{recent.columns[0]} to {recent.columns[-1] + parts.step - 1}"
table = tidy(parts, rates.stack().rename("rate"))
standard = (
    "the ages of all the populations together"
    if parts.has_counts
    else "an even spread of ages"
)
grouped = " Some cells have no deaths, so this chapter groups the ages."
page.figure(
    plot_populations(
        table.eval("rate = 1000 * rate"), "rate", "Deaths per 1,000, standardised"
    ),
    f"Each population's death rate at the modelled ages, standardised to {standard}."
    + grouped * (len(parts.ages) < len(chosen.data.ages)),
    alt="Standardised death rates by year, with a line for each population.",
)
by_sex = len(parts.regions) > 1 and parts.sexes
for sex in sorted(latest.index.unique("sex"), reverse=True) if by_sex else [""]:
    alike = latest[sex] if by_sex else latest.droplevel(list(parts.keys[1:]))
    page.say(
        f"Over {when} the {sex + ' ' * bool(sex)}standardised rate runs from "
        f"{alike.min():.2f} per 1,000 ({alike.idxmin()}) "
        f"to {alike.max():.2f} ({alike.idxmax()})."
    )
page.download(
    table,
    "standardised_rates.csv",
    "Each population's standardised rate per person-year.",
)

# %% [markdown] tags=["book-only"]
# The true ratio of region C's rates to region A's is {eval}`f"{1.25 / 0.85:.2f}"`, and the
# standardised rates of men give {eval}`f"{latest['male'].max() / latest['male'].min():.2f}"`.

# %% [markdown]
# ## What explains the differences?
#
# An {doc}`analysis of variance <../regions/anova>` splits the variation of the log rates among age,
# year, sex, region and their pairs. Age usually takes nearly all of it, so the table gives shares
# of the rest. Among many cells even a small effect can be significant, so its share says more than
# its $p$-value.

# %% the analysis of variance
positive = without_zeros(parts)  # a rate of zero has no logarithm
factors = sum(
    len(v) > 1 for v in (parts.years, parts.ages, parts.sexes, parts.regions)
)
variance = anova(positive, order=min(factors - 1, 2))

# %% the analysis of variance tags=["hide-input"]
table = variance.drop(["age", "total"], errors="ignore")
table["share"] = table["ss"] / table["ss"].sum()
table = table.sort_values("share", ascending=False)
table.index = table.index.str.replace("*", " by ").str.replace(
    "error", "unexplained"
)
table["p"] = [
    f"{p:.3f}" if p >= 0.001 else "< 0.001" if p >= 0 else "" for p in table["p"]
]
names = {"share": "share", "df": "degrees of freedom", "f": "F", "p": "p-value"}
page.table(
    table[list(names)].rename(columns=names),
    f"Log rates in the age groups that begin from {positive.ages[0]} to {positive.ages[-1]}. "
    "A pair such as age by sex measures how much the effect of one depends on the other.",
    formats={"share": ".1%", "F": ",.1f"},
)

# %% [markdown]
# ## Is it better to forecast them together?
#
# The {doc}`common factor model <../regions/common_factor>` gives all populations one trend. Each
# sex $s$, and each region $r$ within a sex, has a departure from it that is forecast to fade:
#
# $$
# \begin{aligned}
# \ln m_{x,t}^{s,r} = {} & \alpha_x^{s,r} + \beta_x \kappa_t \\
# & + \beta_x^s \kappa_t^s + \beta_x^{s,r} \kappa_t^{s,r}
# \end{aligned}
# $$
#
# Data with one sex, or with no regions, has one term fewer. The study's other model, the **response
# surface**, is a quadratic regression on year and age. Both are compared with a separate Lee-Carter
# model for each population, on years that none of them saw.

# %% the test of the joint models
positive = without_zeros(parts)
ahead, origins = backtest_plan(positive)
past = positive.select(years=(positive.years[0], origins[-1]))


def error(model):
    predicted = model.fit(past).forecast(ahead).rates
    return log_error(positive.rates.reindex_like(predicted), predicted)


# With many populations, a level of 1 keeps every term without testing it.
level = 0.05 if parts.n_populations <= 12 else 1
models = {
    "Common factor": tm.CommonFactor(),
    "Response surface": ResponseSurface(significance=level),
    "Separate Lee-Carter": tm.LeeCarter(),
}
errors = {}
for name, model in models.items():
    with page.attempt(name):
        errors[name] = error(model)

# %% the test of the joint models tags=["hide-input"]
if len(errors) < 2:
    raise tm.DataError("Fewer than two of the models could be fitted.")
ranking = pd.Series(errors, name="error").sort_values()
caption = (
    f"The mean error of log rates in the age groups that begin from {past.ages[0]} to "
    f"{past.ages[-1]}, in the years after a fit up to {origins[-1]}."
)
page.table(ranking, caption, formats=".1%")
page.say(
    f"In a back-test of these populations, the least error is "
    f"{ranking.iloc[0]:.1%} ({ranking.index[0]})."
)

# %% [markdown] tags=["book-only"]
# The synthetic regions share one trend by construction, so this test is no evidence about real
# ones.

# %% [markdown]
# ## Where is each heading?
#
# This is the common factor forecast. At each age, the ratio of two populations' rates returns to
# about its past average. Their gap in life expectancy can still narrow, as the same ratio costs
# fewer years when deaths are rarer.
#
# The method is not that of {doc}`the projection <project>`, so its levels will differ, and its
# intervals allow only for its indices. Use it for the differences between populations.

# %% the joint forecast
fit = tm.CommonFactor().fit(parts)
forecast = fit.forecast(horizon)
tables = pd.concat(
    [
        period_tables(parts, closure=closure).assign(source="observed"),
        period_tables(forecast, closure=closure).assign(source="forecast"),
    ]
)
lives = tables.loc[
    tables["age"] == parts.ages[0],
    [*parts.keys, "year", "age", chosen.ex, "source"],
]

# %% the joint forecast tags=["hide-input"]
lives = pd.concat(rows for _, rows in lives.groupby(list(parts.keys), sort=False))
measure = chosen.measure(parts.ages[0])
page.figure(
    plot_populations(
        lives, chosen.ex, measure, projected_from=parts.years[-1] + parts.step / 2
    ),
    f"{measure} of each population: from the data, then projected together after the line.",
    alt="Life expectancy by year, with a line for each population.",
)
page.download(
    forecast.to_frame(),
    "joint_rates.csv",
    "Each population's rates under the common factor model, with 95% limits for its indices.",
)
page.download(
    lives,
    "joint_life_expectancy.csv",
    "The life expectancies drawn from those rates.",
)

# %% [markdown]
# ## Summary
#
# - Compare populations by standardised rates, never by crude ones.
# - Small populations have noisy rates, so the highest and the lowest are partly there by chance.
# - Differences in registration look just like differences in mortality.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: update-regions-crude
# Two towns have the same rates: 2 per 1,000 below age 60 and 40 per 1,000 above. A tenth of one
# town is over 60, and three tenths of the other. Find their crude and standardised rates.
# ```
#
# ```{solution-start} update-regions-crude
# :class: dropdown
# ```
# The crude rates differ more than twofold. Any common standard gives the towns equal rates.

# %%
old_shares = {"young town": 0.1, "old town": 0.3, "both, standardised": 0.2}
for label, old_share in old_shares.items():
    print(f"{label}: {2 * (1 - old_share) + 40 * old_share:.1f} per 1,000")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-regions-drift
# Forecast the men of regions A and B for a century, separately and together. Over what range does
# the ratio of their rates run across the ages?
# ```
#
# ```{solution-start} update-regions-drift
# :class: dropdown
# ```
# Separate trends compound, so a small difference between them can end in ratios that were never
# observed. The joint forecast stays near the true ratio, which is 0.85 at every age.

# %%
men = parts.select(sex="male", region=["Synthetic A", "Synthetic B"])
for label, model in {
    "separately": tm.LeeCarter(),
    "together": tm.CommonFactor(),
}.items():
    a, b = (one.rates.iloc[:, -1] for one in model.fit(men).forecast(100).values())
    print(f"{label}: {(a / b).min():.2f} to {(a / b).max():.2f}")

# %% [markdown]
# ```{solution-end}
# ```
