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
# forecast, what stops them from drifting apart? These are the questions of Chulanutrakul (2018).

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Compare populations free of their age structure.
# - Measure how much region and sex explain.
# - Forecast several populations so that they stay together.
#
# **Prerequisites:** {doc}`project` and {doc}`../regions/common_factor`.
# ```

# %% tags=["hide-input"]

import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.standardisation import standardised_rates
from thaimort.forecasting.accuracy import log_error
from thaimort.models.anova import anova
from thaimort.models.response_surface import ResponseSurface
from thaimort.report import Analysis, choices, figures
from thaimort.report.choices import name_of
from thaimort.report.models import abridged, trial, without_zeros

plots.use_style()

# %% tags=["parameters"]
run = Analysis(
    file=None,  # such as "deaths.xlsx"; None is the bundled Thai data
    exposure=None,  # the population's file, if it is separate
    ages=None,  # such as (0, 89); None is all
    years=None,  # such as (2005, 2024); None chooses them
    exclude=[],  # years to leave out, such as [2020, 2021]
    horizon=30,  # years to project
    close_at=None,  # the age from which a law replaces the data; None chooses it
    base_table=None,  # the file of an insured table to project
    base_year=None,  # the year that this table describes
    interest=0.03,
)

# %% [markdown]
# ## How far apart are they?
#
# A region of pensioners has more deaths than a region of students, however healthy it is. A
# **standardised** rate removes that. It is a weighted mean of a population's rates over the ages,
# with the same weights for every population, and `standardised_rates(data)` computes it.

# %% tags=["hide-input"]
first = run.populations[0]
data = abridged(run.parts.select(ages=(first.data.ages[0], first.data.ages[-1])))
parts = {name_of(part): part for part in data.split().values()}
several = (
    len(parts) > 1,
    "The data has one population, so there is nothing to compare.",
)

with run.step("the standardised rates"):
    run.require(*several)
    if len(data.regions) < 2:
        page.say(
            "The data is not divided by region, so this chapter compares the sexes."
        )
    if len(data.ages) < len(first.data.ages):
        page.say(
            "Some cells have no deaths, so this chapter puts the ages in five-year groups."
        )
    standard = (
        None
        if data.has_counts
        else pd.Series(np.minimum(data.widths, 5), data.ages)
    )
    rates = 1000 * standardised_rates(data, standard).set_axis(list(parts))
    latest = rates.dropna(axis=1, how="all").iloc[:, -5:].mean(axis=1).dropna()
    run.require(len(latest) > 1, "Too few populations have a rate at every age.")
    figures.by_population(
        rates,
        parts,
        "Deaths per 1,000, standardised",
        f"Rates at ages {choices.age_span(data)}, standardised to "
        + (
            "the ages of all the populations together."
            if data.has_counts
            else "an even spread."
        ),
    )
    sexes = [
        parts[name].sex if len(data.regions) > 1 else None for name in latest.index
    ]
    for _, alike in latest.groupby(
        pd.Series(sexes, latest.index).fillna(""), sort=False
    ):
        run.conclude(
            f"In the latest years the standardised rate runs from {alike.min():.2f} per 1,000 "
            f"({alike.idxmin()}) to {alike.max():.2f} ({alike.idxmax()})."
        )
    tidy = (standardised_rates(data, standard).stack()).rename("rate").reset_index()
    run.offer(
        tidy,
        "standardised_rates",
        "Each population's standardised rate per person-year.",
    )

# %% [markdown]
# ## What explains the differences?
#
# An analysis of variance splits the variation of the log rates among age, year, sex, region and
# their pairs. Age usually takes nearly all of it, so the table gives shares of the rest. Among
# many cells even a small effect can be significant, so its share says more than its $p$-value.

# %% [markdown] tags=["book-only"]
# The call is `anova(data, order=2)`, as in {doc}`../regions/anova`.

# %% tags=["hide-input"]
with run.step("the analysis of variance"):
    run.require(*several)
    positive = without_zeros(data)
    factors = sum(
        len(v) > 1 for v in (positive.years, data.ages, data.sexes, data.regions)
    )
    table = anova(positive, order=min(factors - 1, 2)).drop(
        ["age", "total"], errors="ignore"
    )
    table["share"] = table["ss"] / table["ss"].sum()
    table = table.sort_values("share", ascending=False)
    table.index = table.index.str.replace("*", " by ").str.replace(
        "error", "unexplained"
    )
    table["p"] = [
        f"{p:.3f}" if p >= 0.001 else "< 0.001" if p >= 0 else ""
        for p in table["p"]
    ]
    names = {"share": "share", "df": "degrees of freedom", "f": "F", "p": "p-value"}
    page.table(
        table[list(names)].rename(columns=names),
        f"Log rates at ages {choices.age_span(positive)}. A pair such as age by sex measures how "
        "much the effect of one depends on the other.",
        formats={"share": ".1%", "F": ",.1f"},
    )

# %% [markdown]
# ## Is it better to forecast them together?
#
# The {doc}`common factor model <../regions/common_factor>` gives all populations one trend. Each
# sex $s$, and each region $r$ within a sex, has a departure from it that is forecast to fade:
#
# $$
# \ln m_{x,t}^{s,r} = \alpha_x^{s,r} + \beta_x \kappa_t + \beta_x^s \kappa_t^s
#   + \beta_x^{s,r} \kappa_t^{s,r}
# $$
#
# Data with one sex, or with no regions, has one term fewer. The study's other model, the **response
# surface**, is a quadratic regression on year and age. Both are set against a separate Lee-Carter
# model for each population, on years that none of them saw.

# %%
models = {
    "Common factor": tm.CommonFactor(),
    # With many populations, a level of 1 keeps every term without testing it.
    "Response surface": ResponseSurface(
        significance=0.05 if len(parts) <= 12 else 1
    ),
    "Separate Lee-Carter": tm.LeeCarter(),
}

# %% tags=["hide-input"]
with run.step("the test of the joint models"):
    run.require(*several)
    positive = without_zeros(data)
    ahead, origins = trial(positive)
    past = positive.select(years=(positive.years[0], origins[-1]))
    errors = {}
    for name, model in models.items():
        with run.step(name):
            predicted = model.fit(past).forecast(ahead).rates
            observed = positive.rates.reindex_like(predicted)
            errors[name] = log_error(observed, predicted)
    run.require(len(errors) > 1, "Fewer than two of the models could be fitted.")
    errors = pd.Series(errors, name="error").sort_values()
    caption = (
        f"The mean error of log rates at ages {choices.age_span(positive)}, in the years after a "
        f"fit up to {origins[-1]}."
    )
    page.table(errors, caption, formats=".1%")
    run.conclude(
        "In a back-test of these populations, the least error is "
        f"{errors.iloc[0]:.1%} ({errors.index[0]})."
    )

# %% [markdown]
# ## Where is each heading?
#
# This is the common factor forecast, `tm.CommonFactor().fit(data).forecast(horizon)`. At each age,
# the ratio of two populations' rates returns to about its past average. Their gap in life
# expectancy can still narrow, as the same ratio costs fewer years when deaths are rarer.
#
# The method is not that of {doc}`the projection <project>`, so its levels will differ, and its
# intervals allow only for its indices. Use it for the differences between populations.

# %% tags=["hide-input"]
with run.step("the joint forecast"):
    run.require(*several)
    forecasts = tm.CommonFactor().fit(data).forecast(run.horizon)
    age, lives, frames = first.expectancy_ages[0], {}, []
    for name, forecast in zip(parts, forecasts.values(), strict=True):
        alike = next(
            (one for one in run.populations if one.data.sex == forecast.data.sex),
            first,
        )
        lives[name] = alike.expectancy(
            pd.concat([parts[name].rates, forecast.rates], axis=1)
        ).loc[age]
    lives = pd.DataFrame(lives).T
    figures.by_population(
        lives,
        parts,
        first.measure(age),
        f"{first.measure(age)}: observed, and to the right of the line projected together.",
        projected_from=data.years[-1] + data.step / 2,
    )
    run.offer(
        forecasts.to_frame(),
        "joint_rates",
        "Each population's rates under the common factor model, with 95% limits for its indices.",
    )
    tidy = (
        lives.set_axis(data.rates.index.droplevel("age").unique()).stack().dropna()
    )
    name = f"ex_to_{first.ending.start}" if first.ending.stops else "ex"
    tidy = tidy.rename(name).reset_index()
    tidy.insert(len(data.keys) + 1, "age", age)
    tidy["source"] = np.where(tidy["year"] > data.years[-1], "forecast", "observed")
    run.offer(
        tidy,
        "joint_life_expectancy",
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
for label, old_share in {
    "young town": 0.1,
    "old town": 0.3,
    "both, standardised": 0.2,
}.items():
    print(f"{label}: {2 * (1 - old_share) + 40 * old_share:.1f} per 1,000")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-regions-drift
# Forecast the first two populations for a century, separately and together. Over what range does
# the ratio of their rates run across the ages?
# ```
#
# ```{solution-start} update-regions-drift
# :class: dropdown
# ```
# Separate trends compound, so a small difference between them can end in ratios that were never
# observed. The joint forecast stays near the past.

# %%
with run.step("the comparison"):
    run.require(*several)
    ways = {"separately": tm.LeeCarter(), "together": tm.CommonFactor()}
    for label, model in ways.items():
        one, other, *_ = (
            f.rates.iloc[:, -1] for f in model.fit(data).forecast(100).values()
        )
        print(f"{label}: {(one / other).min():.2f} to {(one / other).max():.2f}")

# %% [markdown]
# ```{solution-end}
# ```
