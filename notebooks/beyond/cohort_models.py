# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Cohort models
#
# Does the year in which you were born affect your chance of dying, beyond your age and the year
# it is now? The models so far assume not. This chapter finds a birth-year pattern in the Thai
# data, fits the standard models that allow for one, and then asks whether to believe it.
#
# ```{admonition} Aims
# - Recognise a cohort effect in a plot of residuals.
# - See seven well-known models as one family, and explain why they need constraints.
# - Compare them in and out of sample, and define one of your own.
#
# **Prerequisites:** {doc}`../projection/lee_carter`, and ARIMA models and BIC from
# {doc}`../regions/common_factor`.
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.forecasting.backtests import last_year

plots.use_style()

# %% [markdown]
# ## What does Lee-Carter miss?
#
# Cohort models were made for pensions, so we take men aged 55 to 84. Treat the deaths as Poisson
# with mean $\hat D = E\,\hat m$. If the model is right, $(D - \hat D)/\sqrt{\hat D}$ has a variance
# near 1 and no pattern. This is the standardised deviation of {doc}`../foundations/graduation`,
# better known in modelling as the **Pearson residual**.

# %%
thailand = tm.load("thailand").select(ages=(55, 84), years=(1999, 2009))
men = thailand.select(sex="male")
lee_carter = tm.LeeCarter().fit(men)

expected = men.exposure * lee_carter.rates
residuals = (men.deaths - expected) / np.sqrt(expected)
assert np.allclose(residuals, lee_carter.residuals("pearson"))

# %% [markdown]
# The {doc}`dispersion <../old_ages/comparison>` is {eval}`f"{lee_carter.dispersion:.1f}"`, not 1,
# and the picture below shows why. A cohort, the people born in the year $c = t - x$, is one
# year older each year, so it moves up a diagonal. The
# **age-period-cohort** (APC) model gives each diagonal a parameter:
#
# $$
# \ln m_{x,t} = \alpha_x + \kappa_t + \gamma_{t-x}
# $$ (cohort-apc)

# %%
apc = tm.APC().fit(men)

# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=4.8, sharey=True)
fig.set_figwidth(4.8)
for ax, fit in zip(axes, (lee_carter, apc), strict=True):
    plots.heatmap(ax, fit.residuals("pearson"), "Pearson residual", limit=6)
    ax.set(title=fit.model.name, aspect="equal")
axes[0].collections[0].colorbar.remove()  # the two share a scale
axes[1].set_ylabel(None)
page.figure(
    fig,
    "Thai males. Red cells had more deaths than fitted. Lee-Carter leaves diagonal stripes, one "
    "for each year of birth; the cohort term removes them.",
    alt="Two heat maps of residuals by age and year: striped on the left, faint on the right.",
)

# %% [markdown]
# The dispersion falls to {eval}`f"{apc.dispersion:.1f}"`. At these ages, nearly all that looked
# like extra noise was a pattern by year of birth.
#
# ## One family
#
# Both models are cases of one predictor, with loadings $\beta_x$ that are either estimated
# or fixed in advance:
#
# $$
# \eta_{x,t} = \alpha_x + \sum_j \beta_x^{(j)}\kappa_t^{(j)} + \gamma_{t-x}
# $$ (cohort-family)
#
# Here $\eta$ is $\ln m$ with Poisson deaths, or $\operatorname{logit} q$ with binomial deaths.
# With $z$ for age minus the mean age, the usual choices are:
#
# | Model | Predictor | Idea |
# |---|---|---|
# | Lee-Carter | $\alpha_x + \beta_x\kappa_t$ | Each age improves at its own pace |
# | CBD | $\kappa_t^{(1)} + z\kappa_t^{(2)}$ | A straight line in age, each year |
# | APC | $\alpha_x + \kappa_t + \gamma_c$ | All ages improve alike; cohorts differ |
# | Renshaw-Haberman | Lee-Carter $+\,\gamma_c$ | Own pace, and cohorts |
# | M6 | CBD $+\,\gamma_c$ | A line, and cohorts |
# | M7 | M6 $+\,(z^2 - \overline{z^2})\,\kappa_t^{(3)}$ | A parabola, and cohorts |
# | Plat | APC $-\,z\kappa_t^{(2)}$ | A free age pattern that can tilt |
#
# CBD is short for Cairns, Blake and Dowd, and this is the form of Plat's model for older ages. To
# compare likelihoods we take $\eta = \ln m$ for all of them, which is called the **log link**. We
# also **clip**, or leave out, the three oldest and three youngest cohorts. They lie in the corners
# of the table, and are seen in too few cells to estimate well.

# %%
family = [tm.LeeCarter, tm.CBD, tm.APC, tm.RenshawHaberman, tm.M6, tm.M7, tm.Plat]
models = [model(link="log") for model in family]
fits = {model.name: model.fit(men, clip=3) for model in models}
assert all(fit.converged for fit in fits.values())

# %% [markdown]
# We compare the fits by {doc}`deviance <../foundations/graduation>` and by BIC, and lower is better
# for both. Neither can say how a model forecasts, so we also
# {doc}`back-test <../projection/comparison>` each from 2005 and from 2006, three years ahead.

# %%
scores = tm.backtest([*models, last_year], men, 3, origins=[2005, 2006], by=[])
mape = scores.set_index("model")["mape"]

# %% tags=["hide-input"]
measures = {"parameters": "n_parameters", "deviance": "deviance", "BIC": "bic"}
table = pd.DataFrame(
    {
        label: {n: getattr(fit, name) for n, fit in fits.items()}
        for label, name in measures.items()
    }
).assign(**{"forecast MAPE, %": mape})
page.table(
    table,
    "Thai males, 55-84.",
    formats={"deviance": ",.0f", "BIC": ",.0f", "forecast MAPE, %": ".1f"},
)
with_cohorts = [name for name, fit in fits.items() if fit.gc is not None]

# %% [markdown]
# On all three measures, every model with a cohort term beats both without one. Their forecast
# errors run from
# {eval}`f"{mape[with_cohorts].min():.1f}"` to {eval}`f"{mape[with_cohorts].max():.1f}"`%, against
# {eval}`f"{mape['Lee-Carter']:.1f}"`% for Lee-Carter and {eval}`f"{mape['last_year']:.1f}"`% for
# repeating the last year. Renshaw-Haberman has the least deviance, but
# {eval}`f"{table['BIC'].idxmin()}"` the least BIC.
#
# ## Whose trend is it?
#
# Since $c = t - x$, a straight line can be moved between the three terms of {eq}`cohort-apc`
# without changing any rate. Add $s\,c$ to the cohort effect, take $s\,t$ from the period index
# and add $s\,x$ to the age term:

# %%
s = 0.02
alpha = apc.ax + s * apc.ax.index
kappa = apc.kt[1] - s * apc.kt.index
gamma = apc.gc + s * apc.gc.index
moved = np.exp(alpha[70] + kappa[2005] + gamma[1935])
print(f"moved {moved:.8f}, as fitted {apc.rates.loc[70, 2005]:.8f}")

# %% [markdown]
# No data can say whether mortality falls because times improve or because later generations are
# healthier. A constraint settles it by decree, and each fit states its own. The last of these,
# $\sum_c c\,\gamma_c = 0$, leaves no slope in the cohort effect:

# %%
print(*apc.constraints, sep="\n")

# %% [markdown]
# So read the bumps of a cohort effect, never its slope. In Renshaw-Haberman the line can *almost*
# be moved, which is worse. Very different trends then fit almost equally well, so the likelihood
# has a long, nearly flat ridge, and often several maxima.
# The library searches from four fixed starts, and reports `converged` only at a maximum.
# `RenshawHaberman(cohort_trend=False)` forbids the line, at some cost in fit.
#
# ## Is the effect real?
#
# What shapes a generation's health, such as diet or smoking, changes gradually. A real cohort
# effect should be fairly smooth. Here is the Thai one, estimated for each sex separately.

# %%
effects = tm.APC().fit(thailand, clip=3).gc.unstack("sex").dropna()
steps = effects.diff().dropna()

# %% tags=["hide-input"]
fig, ax = plots.panels()
for sex, effect in effects.items():
    ax.plot(100 * np.expm1(effect), "o-", color=plots.COLOURS[sex], label=sex)
ax.axhline(0, color="0.5", linewidth=0.8)
ax.set(xlabel="Year of birth (year minus age)", ylabel="Excess mortality, %")
ax.legend()
page.figure(
    fig,
    "The cohort effect of the APC model. It zigzags from one birth year to the next, and in step "
    "for the two sexes.",
    alt="Two jagged lines, male and female, of excess mortality by year of birth.",
)

# %% [markdown]
# Neighbouring birth years differ by {eval}`f"{steps['male'].abs().mean():.0%}"` on average for
# men. The steps are not sampling noise, since those of men and women have a correlation of
# {eval}`f"{steps['male'].corr(steps['female']):.2f}"`. But health does not alternate from year to
# year either. A likelier cause is in the records: if deaths and population assign people to birth
# years differently, or if a mid-year count misses the exposure of an unusually large or small
# cohort, the error travels up the diagonal with them. These data cannot settle the cause. Such an
# effect helps to forecast *the register*. Before letting it move the price of a pension, smooth
# it over neighbouring birth years, or check that it is too small to matter.
#
# ## What follows for a forecast?
#
# The period indices continue as a random walk with drift. The cohorts not yet seen need a time
# series too, by default ARIMA(1,1,0) with drift: each step from one cohort to the next is
# regressed on the step before.

# %%
forecasts = {name: fit.forecast(20) for name, fit in fits.items()}
at_70 = pd.DataFrame({name: f.rates.loc[70] for name, f in forecasts.items()})

# %% tags=["hide-input"]
fig, ax = plots.panels()
ax.plot(
    1000 * men.rates.loc[70], "o", color=plots.COLOURS["observed"], label="observed"
)
for name, path in at_70.items():
    dashes = "-" if name in with_cohorts else "--"
    ax.plot(1000 * path, dashes, color=plots.COLOURS[name], label=name)
ax.set_ylabel("Deaths per 1,000 person-years")
plots.year_axis(ax)
fig.legend(loc="outside right upper")
page.figure(
    fig,
    "Thai men aged 70. The cohort models (solid) zigzag together as the same cohorts pass "
    "through this age, but their trends part.",
    alt="Death rates at 70 to 2009 and seven forecasts to 2029 that spread apart.",
)

# %% [markdown]
# By 2029 the forecasts run from {eval}`f"{1000 * at_70.loc[2029].min():.0f}"` to
# {eval}`f"{1000 * at_70.loc[2029].max():.0f}"` deaths per 1,000. Models that fit the past about
# equally well disagree about the future. That is **model error**, and no one model's interval
# includes it. {doc}`uncertainty` counts the errors that an interval can include.
#
# ## Summary
#
# - Diagonal stripes in the residuals call for a cohort term.
# - The standard models differ only in their terms, and one engine fits them all.
# - A linear trend cannot be assigned to period or to cohort; constraints only choose.
# - The Thai cohort effect is strong and improves short forecasts, but looks like a feature of
#   the records.
#
# ## Exercises
#
# ```{exercise}
# :label: cohort-count
# With 30 ages and 11 years, how many cohorts are there? Count the free parameters of the APC
# model by hand.
# ```
#
# ```{solution-start} cohort-count
# :class: dropdown
# ```
# There are $30 + 11 - 1$ cohorts. Three changes leave every rate alone: a constant moved from
# $\kappa$ to $\alpha$, one moved from $\gamma$ to $\alpha$, and the line.

# %%
print(f"by hand {30 + 11 + 40 - 3}, library {apc.n_parameters}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: cohort-own
# Perhaps the effect of birth year changes with age. Define CBD plus a cohort term with the
# loading $110 - x$, a model known as M8. Then try $x - 30$, which grows with age. Which do the
# data prefer?
# ```
#
# ```{solution-start} cohort-own
# :class: dropdown
# ```
# A model is a list of loadings, and `static=False` leaves out $\alpha_x$. The two have the same
# number of parameters, so compare deviances. They are almost equal: the data have no preference.

# %%
line = [1, lambda x: x - x.mean()]
loadings = {"110 - x": lambda x: 110 - x, "x - 30": lambda x: x - 30}
for name, loading in loadings.items():
    own = tm.AgePeriodCohort(static=False, period=line, cohort=loading)
    print(f"{name}: deviance {own.fit(men, clip=3).deviance:.0f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: cohort-women
# Repeat the back-test for women. Would you have chosen a model by its deviance?
# ```
#
# ```{solution-start} cohort-women
# :class: dropdown
# ```
# Renshaw-Haberman again fits best, and now forecasts worst. Seven or eight years are too few to
# fix its place on the ridge, and so to split the trend between period and cohort.

# %%
women = thailand.select(sex="female")
again = tm.backtest(models, women, 3, origins=[2005, 2006], by=[])
again["deviance"] = [model.fit(women, clip=3).deviance for model in models]
again = again.set_index("model")[["deviance", "mape"]]
page.table(again.rename(columns={"mape": "MAPE, %"}), formats=",.1f")

# %% [markdown]
# ```{solution-end}
# ```
