# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Fit the models
#
# Which description of the past suits this data? Here the models of the Thai studies, with their
# slips corrected, are fitted beside the standard ones. How well they forecast is a separate
# question, left to {doc}`the next chapter <compare>`.

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Fit several models to one data set, and score them on one footing.
# - Read Lee-Carter's parameters and residuals.
# - Judge whether cohort effects matter at pension ages.
#
# **Prerequisites:** {doc}`check`, {doc}`/notebooks/course/likelihood`,
# {doc}`/notebooks/course/lee_carter` and {doc}`/notebooks/course/cbd`.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.plots.populations import named_panels
from thaimort.update import (
    TwoCurveLogistic,
    by_name,
    fit_scores,
    pension_ages,
    prepare,
)

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
source = tm.load("thailand")  # or tm.read("deaths.xlsx", exposure="people.xlsx")
ages = None  # such as (0, 89); None is all
years = None  # such as (2005, 2024); None chooses them
exclude = []  # years to leave out, such as [2020, 2021]
close_at = None  # the age from which a law replaces the data; None chooses it

# %% tags=["prepare"]
chosen = prepare(source, ages=ages, years=years, exclude=exclude, close_at=close_at)
data, closure = chosen.data, chosen.closure

# %% [markdown]
# ## Which model fits all ages best?
#
# {doc}`Lee-Carter </notebooks/course/lee_carter>` gives each age $x$ a level $\alpha_x$ and a
# loading $\beta_x$ on one index $\kappa_t$ of the year:
#
# $$
# \ln m_{x,t} = \alpha_x + \beta_x \kappa_t
# $$
#
# It is estimated here in three ways, and has two rivals.
#
# | Model | Source | Idea |
# |---|---|---|
# | Lee-Carter (SVD) | Srithongdee (2012) | Least squares on log rates, which needs no counts |
# | Logistic | Srithongdee (2012) | Logit $q$ is a yearly mix of an early and a late curve |
# | Bayesian Lee-Carter | Phongkasem and Khoployklang (2020) | Poisson deaths, with priors |
# | Lee-Carter | Standard | Poisson deaths, so cells with more deaths weigh more |
# | Age-period-cohort (APC) | Standard | Age, year and year of birth each add an effect |
#
# The models maximise different things, so each is scored afresh from its fitted rates. The
# **error** is the mean gap between fitted and observed log rates. With counts, the **dispersion**
# is Pearson's $\chi^2$ per degree of freedom, which is near 1 if only chance is left. **BIC** adds
# to the Poisson deviance a penalty for each parameter, and is shown as the excess over the best.


# %% the fits
def fit_each(models, data):
    """A model that the data cannot support is left out, and the page says why."""
    fits = {}
    for name, model in models.items():
        with page.attempt(name):
            fits[name] = model.fit(data)
    return fits


data = chosen.compared  # the same data, in five-year age groups if deaths are few
models = {
    "Lee-Carter (SVD)": tm.LeeCarter(method="svd"),
    "Logistic": TwoCurveLogistic(),
    "Bayesian Lee-Carter": tm.BayesianLeeCarter(draws=700, warmup=300),
    "Lee-Carter": tm.LeeCarter(),
    "APC": tm.APC(),
}
fits = fit_each(models, data)

# %% the scores
scores = fit_scores(fits)


# %% the scores tags=["hide-input"]
def show(scores, data):
    """Show the table and name its best models. Return its rows for the download."""
    top = data.ages[-1] + data.widths[-1] - 1
    span = f"{data.ages[0]}-" + (
        f"{data.ages[-1]}+" if data.open_ended else f"{top:.0f}"
    )
    formats = {
        "parameters": ".0f",
        "error": ".1%",
        "dispersion": ".2f",
        "BIC": ",.0f",
    }
    page.table(
        scores,
        f"Fits to ages {span}. Lower is better, and BIC is the excess over the best.",
        formats=formats,
    )
    measure = "BIC" if "BIC" in scores else "error"
    best = dict(scores[measure].groupby("population", sort=False).idxmin().tolist())
    each = " and ".join(f"{model} ({name})" for name, model in best.items())
    if len(scores) > len(best):
        winner = each if len(set(best.values())) > 1 else next(iter(best.values()))
        page.say(f"At ages {span}, the best fit by {measure} is {winner}.")
    return scores.reset_index().assign(ages=span)


scored = [show(scores, data)]
if "dispersion" in scores and (least := scores["dispersion"].min()) > 1.5:
    page.say(
        f"The least dispersion is {least:.1f}, so every model leaves more than chance. "
        "Intervals that took the deaths as Poisson would be too narrow."
    )

# %% [markdown]
# ## Where has mortality changed?
#
# Lee-Carter is the easiest of them to read. A falling $\kappa_t$ is improvement, and $\beta_x$ says
# which ages had it. An age with negative $\beta_x$ moved against the rest, and this model would
# continue that movement for ever.

# %% Lee-Carter
fit = tm.LeeCarter(method="likelihood" if data.has_counts else "svd").fit(data)

# %% the parameters tags=["hide-input"]
members = by_name(data, fit)
fig, columns = named_panels(members, rows=3, height=6.6)
for name, colour, (level, loading, index) in columns:
    one = members[name]
    level.plot(one.ax.where(one.ax > -15), color=colour)
    loading.plot(one.bx[1], color=colour)
    loading.axhline(0, color="0.5", linewidth=0.8)
    index.plot(one.kt[1], color=colour, marker=".")
    level.set(xlabel="Age", ylabel=r"Level $\alpha_x$")
    loading.set(xlabel="Age", ylabel=r"Loading $\beta_x$")
    index.set_ylabel(r"Index $\kappa_t$")
    plots.year_axis(index)
page.figure(
    fig,
    "Lee-Carter's parameters. The loadings add to 1 and the index to 0.",
    alt="Three rows of panels: the level by age, the loading by age and the index by year.",
)

# %% [markdown]
# ## What does Lee-Carter miss?
#
# A **deviance residual** is the square root of one cell's share of the deviance, with the sign of
# observed minus fitted deaths. If the model is right, the residuals look like noise and most lie
# between -2 and 2. Diagonal stripes are cohort effects, and blocks are ages whose trend has
# changed.

# %% the residuals
if data.has_counts:
    residuals, unit, limit = fit.residuals("deviance"), "Deviance residual", 5
else:
    residuals, unit, limit = (
        100 * np.log(data.rates / fit.rates),
        "Log error (%)",
        20,
    )

# %% the residuals tags=["hide-input"]
tables = by_name(data, residuals)
fig, columns = named_panels(tables)
for name, _, (ax,) in columns:
    plots.heatmap(ax, tables[name], unit, limit=limit)
page.figure(
    fig,
    "Lee-Carter's residuals. Red cells had higher mortality than was fitted, and blue lower.",
    alt="A heat map of residuals by age and year.",
)

# %% [markdown]
# ## Do cohorts matter at pension ages?
#
# From 55 on, logit $q$ is almost a straight line in age, and the
# {doc}`Cairns-Blake-Dowd model </notebooks/course/cbd>` (CBD) fits one such line to each year. M7
# adds a curve and an effect $\gamma_c$ for each year of birth. Plat's model has a level for each
# age, two indices and a cohort effect, and Renshaw-Haberman is Lee-Carter with a cohort effect.
# Cohort models need age groups as wide as the step between years.
#
# If a cohort model wins, the effect need not be one of health: a year of birth that was miscounted
# also stands out at every age.

# %% the models for pension ages
if not data.has_counts:
    raise tm.DataError("They need counts, and the data has only rates.")
older = pension_ages(data)  # from 55 on
older_models = {
    "Lee-Carter": tm.LeeCarter(),
    "CBD": tm.CBD(),
    "M7": tm.M7(),
    "Plat": tm.Plat(),
    "Renshaw-Haberman": tm.RenshawHaberman(cohort_trend=False),
}
older_scores = fit_scores(fit_each(older_models, older))

# %% the models for pension ages tags=["hide-input"]
scored.append(show(older_scores, older))

# %% the table of scores tags=["hide-input"]
page.download(
    pd.concat(scored), "model_fits.csv", "How well each model fits the past."
)

# %% [markdown]
# ## Summary
#
# - Models estimated in different ways can be compared only by scoring their rates in one way.
# - Patterns in the residuals show what a model lacks.
# - More parameters give a closer fit to the past, which is no promise about the future.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: update-fit-parameters
# Count Lee-Carter's parameters by hand from the numbers of ages and years, and check the table.
# ```
#
# ```{solution-start} update-fit-parameters
# :class: dropdown
# ```
# There are two for each age and one for each year, less the two constraints.

# %%
print(2 * len(data.ages) + len(data.years) - 2)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-fit-second
# Give Lee-Carter a second product $\beta^{(2)}_x \kappa^{(2)}_t$. Does BIC favour it for men?
# ```
#
# ```{solution-start} update-fit-second
# :class: dropdown
# ```
# Yes: BIC falls by hundreds. The dispersion stays well above 1, and BIC then leans towards the
# larger model, so only a large fall such as this one counts. The second term fits the past better.
# Whether it forecasts better is a question for a back-test.

# %%
for terms in (1, 2):
    larger = tm.AgePeriodCohort(period=["free"] * terms).fit(
        data.select(sex="male")
    )
    print(
        f"{terms}-term: BIC {larger.bic:,.0f}, dispersion {larger.dispersion:.2f}"
    )

# %% [markdown]
# ```{solution-end}
# ```
