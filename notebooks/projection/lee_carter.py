# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Three Lee-Carter forecasts
#
# What will the death rate of a Thai woman of 26 be in 2029? Two earlier Thai studies had used the
# model of {cite:t}`lee1992`, so {cite:t}`srithongdee2012` took it as the standard for comparison.
# The thesis adds two variants, and has to forecast twenty years from eleven.
#
# ```{admonition} Aims
# - Reproduce the thesis's plain, smoothed and refitted Lee-Carter models.
# - Measure how much the time-series model for the index changes a forecast.
# - Recognise faults of the data in the fitted parameters.
#
# **Prerequisites:** {doc}`/notebooks/course/lee_carter`, {doc}`/notebooks/course/time_series` and
# {doc}`data`.
# ```

# %%
import textwrap
import warnings

import numpy as np

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.conversions import m_to_q
from thaimort.actuarial.graduation import regression_spline
from thaimort.studies.findings import require_own_data
from thaimort.studies.show import show_errata, show_ledger
from thaimort.studies.srithongdee_2012 import adjusted_data
from thaimort.studies.srithongdee_2012.figures import (
    MODEL_COLOURS,
    forecast_panels,
    published_forecasts,
)
from thaimort.studies.srithongdee_2012.models import NAMES, close, thesis_model
from thaimort.studies.srithongdee_2012.smoothing import (
    LOADING_KNOTS,
    signed_weights,
)

plots.use_style()
STUDY, SEXES = "srithongdee-2012", ("male", "female")

# %% [markdown]
# ## What did the author do?
#
# Recall the model from {doc}`/notebooks/course/lee_carter`:
#
# $$
# \ln m_{x,t} = \alpha_x + \beta_x \kappa_t + \varepsilon_{x,t}
# $$ (projection-lee-carter)
#
# Here $\alpha_x$ is the level at age $x$, $\kappa_t$ is the index of year $t$, and the loading
# $\beta_x$ says how strongly the age follows the index. The thesis writes $a_x$, $k_t$ and $b_x$.
# It fits them by the singular value decomposition (SVD), whose first term is the least-squares fit
# by the theorem of {cite:t}`eckart1936`.
#
# For identifiability it sets $\sum_t \kappa_t = 0$ and $\sum_x \beta_x^2 = 1$. The course uses
# $\sum_x \beta_x = 1$, which rescales the parameters and changes no rate. We use the thesis's
# adjusted deaths at all ages, because our purpose here is to reproduce it.

# %% tags=["data"]
data = adjusted_data().select(years=(1999, 2009))

# %%
require_own_data(data, adjusted_data().select(years=(1999, 2009)), "projection")
model = tm.LeeCarter(method="svd", normalise="squares")
fits = {sex: model.fit(data.select(sex=sex)) for sex in SEXES}

women, fit = data.select(sex="female"), fits["female"]
alpha, beta, kappa = fit.ax, fit.bx[1], fit.kt[1]  # [1]: the model's only term

# %% [markdown]
# The thesis builds three versions.
#
# | Model | Loading | Index | Index forecast |
# |---|---|---|---|
# | Plain (1) | From the SVD | From the SVD | AR(1) |
# | Smoothed (2) | Cubic spline | Cubic spline | AR(1) |
# | Refitted (3) | From the SVD | Second stage | Linear trend |
#
# The SVD gives an age with few deaths the same weight as an age with many, so the fitted deaths
# need not add up to the observed deaths. The **second stage**, which the thesis says earlier
# studies had left out, keeps $\alpha_x$ and $\beta_x$ and solves in each year for the $\kappa_t$ at
# which they do:
#
# $$
# \sum_x E_{x,t}\, e^{\alpha_x + \beta_x \kappa_t} = \sum_x D_{x,t}
# $$ (second-stage)

# %%
two_stage = tm.LeeCarter(method="svd", normalise="squares", adjust="deaths")
refitted = two_stage.fit(women)
assert np.allclose((women.exposure * refitted.rates).sum(), women.deaths.sum())

# %% [markdown]
# Lee and Carter forecast the index by a random walk with drift. The thesis says so, and prefers a
# regression because it has only eleven years. Its first-order autoregression, or **AR(1)**, is
#
# $$
# \kappa_t = \theta + \phi\,\kappa_{t-1} + \varepsilon_t
# $$ (projection-ar1)
#
# For the refitted index this gave impossible rates, so the thesis fits a straight line in time
# there. Here is the whole plain forecast for women.

# %%
phi, theta = np.polyfit(kappa.iloc[:-1], kappa.iloc[1:], 1)
k = kappa[2009]
for _ in range(20):
    k = theta + phi * k
m_2029 = np.exp(alpha + beta * k)

# %% [markdown]
# `thesis_model(number, sex)` does these steps for any of the thesis's models. Its result holds the
# `level`, `loadings` and `indices`, and the `regression` that forecasts the indices.
# `published_forecasts` runs the models to 2029 and closes each year from age 85.

# %%
models = {(n, sex): thesis_model(n, sex) for n in (1, 2, 3) for sex in SEXES}
published = models[1, "female"].forecast(20)
assert np.allclose(published[2029], m_2029)
forecasts = published_forecasts([1, 2, 3])

# %% [markdown]
# ## As published
#
# The thesis fits before closing the table, and leaves out 1996-1998. It supports both choices by
# showing what the index does otherwise.

# %% tags=["hide-input"]
fig, (left, right, level, loading) = plots.panels(2, 2, height=5.4)
for sex, one in fits.items():
    colour = plots.COLOURS[sex]
    closed = close(data.select(sex=sex).rates).stack().rename("rate").reset_index()
    closed_first = model.fit(tm.MortalityData.from_frame(closed)).kt[1]
    left.plot(closed_first, "o-", color=colour)
    right.plot(model.fit(adjusted_data().select(sex=sex)).kt[1], "o-", color=colour)
    level.plot(one.ax, color=colour, label=sex)
    loading.plot(one.bx[1], color=colour)
left.set(title="If closed before fitting", ylabel=r"Index $\kappa_t$")
right.set(title="If fitted from 1996", ylabel=r"Index $\kappa_t$")
right.axvspan(1995.5, 1998.5, color="0.92", zorder=0)
for ax in (left, right):
    plots.year_axis(ax)
level.set(title="The chosen fit", xlabel="Age", ylabel=r"Level $\alpha_x$")
loading.set(xlabel="Age", ylabel=r"Loading $\beta_x$")
loading.axhline(0, color="0.4", lw=0.8)
level.legend()
page.figure(
    fig,
    "Above, two fits that the thesis rejects (its Figures 4.1-4.2): one index is irregular, and "
    "the other rises in 1999. Below, the fit that it uses (the level is its Figure 4.3). "
    "The peak in the loading near 28 is the fall among young adults. The step in the level at 10 "
    "comes from the adjustment, and the negative loadings near 100 from unreliable records.",
    alt="Four panels: two irregular indices by year, then the level and the loading by age.",
)

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, SEXES, strict=True):
    for n in (1, 2, 3):
        one, colour = models[n, sex], MODEL_COLOURS[n]
        ax.plot(one.indices[1], ".", color=colour)
        ax.plot(one.regression.forecast(20)[1], color=colour, label=NAMES[n])
    ax.set_title(sex.capitalize())
    plots.year_axis(ax)
axes[0].set_ylabel(r"Index $\kappa_t$")
axes[0].legend(loc="lower left")
page.figure(
    fig,
    "The three indices (dots; the thesis's Figure 4.6) and their forecasts (lines; its Table 4.5). "
    "For women, the plain and smoothed forecasts bend downwards.",
    alt="Three falling indices for each sex. Two of the female forecasts curve down.",
)

# %% tags=["hide-input"]
page.figure(
    forecast_panels(forecasts),
    "The forecast probability of dying, closed from 85 (the thesis's Figures 4.7-4.8). The "
    "largest falls are for young children and for adults in their twenties and thirties.",
    alt="Six panels of q by age in 2010, 2019 and 2029, with a deepening trough near age 28.",
)
page.download(
    forecasts, "lee-carter-forecasts.csv", "models 1-3, 2010-2029, ages 0-105."
)

# %% [markdown]
# The thesis finds that rates fall overall, except at the oldest ages. Our plain and refitted
# forecasts agree with its tables, apart from a few cells that look misread or misprinted. The
# smoothed forecast agrees less closely: the knots of its spline are not printed, and we inferred
# them.

# %% tags=["hide-input"]
show_ledger(STUDY, "table-4", "section-4", "appendix-d", "appendix-e", "appendix-f")

# %% [markdown]
# ## On a second look
#
# ### The AR(1) makes the fall speed up
#
# Each forecast step of {eq}`projection-ar1` is $\phi$ times the step before. For women $\phi$ is
# {eval}`f"{phi:.3f}"`, so each year's fall is larger than the last. The library warns of this. A
# random walk with drift fixes $\phi = 1$, and has one parameter fewer to estimate from ten steps.

# %%
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    ar1 = tm.AR1().fit(kappa)
print(textwrap.fill(str(caught[0].message), 70))

walk = tm.RandomWalk().fit(kappa)
forecast = fit.forecast(20, index=tm.RandomWalk())

# %% tags=["hide-input"]
fig, (left, right) = plots.panels(2)
left.plot(kappa, "o", color=plots.COLOURS["observed"], ms=2.5)
plots.band(
    left,
    walk.forecast(20),
    *walk.interval(20),
    plots.COLOURS["corrected"],
    "random walk",
)
left.plot(
    ar1.forecast(20), color=plots.COLOURS["published"], label="AR(1), as published"
)
left.set(title="The female index", ylabel=r"Index $\kappa_t$")
plots.year_axis(left)
left.legend()
right.plot(women.rates.loc[26], "o", color=plots.COLOURS["observed"], ms=2.5)
lower, upper = (limit.loc[26] for limit in forecast.interval(0.95))
plots.band(right, forecast.rates.loc[26], lower, upper, plots.COLOURS["corrected"])
right.plot(published.loc[26], color=plots.COLOURS["published"])
right.set_title("Women aged 26")
plots.log_axis(right)
plots.year_axis(right)
page.figure(
    fig,
    "One fit and two index models. The AR(1) ends outside the random walk's 95% interval. That "
    "interval treats the variance of a step as known, so with ten steps it is too narrow.",
    alt="The AR(1) forecast bends down and away from the straight random-walk forecast.",
)
q_2009 = m_to_q(women.rates.loc[26, 2009])
falls = [
    q_2009 / m_to_q(rates.loc[26, 2029]) for rates in (published, forecast.rates)
]
slopes = {
    key: one.regression.parameters.loc["slope", 1] for key, one in models.items()
}

# %% [markdown]
# By 2029 the AR(1) reaches {eval}`f"{ar1.forecast(20)[2029]:.1f}"` and the random walk
# {eval}`f"{walk.forecast(20)[2029]:.1f}"`. For a woman of 26 that is a
# {eval}`f"{falls[0]:.0f}"`-fold fall in $q$ from 2009, against a {eval}`f"{falls[1]:.0f}"`-fold
# one. The smoothed model has slopes of {eval}`f"{slopes[2, 'male']:.3f}"` for men and
# {eval}`f"{slopes[2, 'female']:.3f}"` for women. Even the random walk assumes that an unusual
# decade will be repeated twice.
#
# Both forecasts start from the fitted rates of 2009. The gap between those and the observed rates
# is the **jump-off error** {cite:p}`lee2001`. For women it is
# {eval}`f"{(fit.rates[2009] / women.rates[2009] - 1).abs().median():.1%}"` at the median age.
#
# ### The spline's weights are meant for probabilities
#
# The thesis weights each value $u$ in its spline by $n/[u(1 - u)]$, where $n$ is a sample size.
# Its tables imply that $n$ is the same for every value. Such a weight suits a probability,
# whose variance is proportional to $u(1 - u)$. A loading is not a probability. A loading near zero
# gets a very large weight, and a loading below zero gets a negative weight. We come closest to
# the printed curves by keeping that sign.

# %% tags=["hide-input"]
b = {sex: one.bx[1] for sex, one in fits.items()}
negative = {sex: (signed_weights(b[sex]) < 0).sum() for sex in b}
unweighted = {sex: regression_spline(b[sex], LOADING_KNOTS[sex]) for sex in b}

fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, b, strict=True):
    ax.axhline(0, color="0.4", lw=0.8)
    ax.plot(
        b[sex], "o", color=plots.COLOURS["observed"], ms=2, label="from the SVD"
    )
    ax.plot(
        models[2, sex].loadings[1],
        color=plots.COLOURS["published"],
        label="as published",
    )
    ax.plot(
        unweighted[sex], color=plots.COLOURS["corrected"], label="equal weights"
    )
    ax.set(title=sex.capitalize(), xlabel="Age")
axes[0].set_ylabel(r"Loading $\beta_x$")
axes[0].legend()
page.figure(
    fig,
    "The loadings and the smoothed model's spline (the thesis's Figures 4.4-4.5). Equal weights "
    "on the same knots come closer, though neither curve has enough knots to reach the peak.",
    alt="Loadings by age with two smooth curves, both below the peak near age 28.",
)

# %% [markdown]
# The weight is negative for {eval}`f"{negative['male']}"` male and
# {eval}`f"{negative['female']}"` female loadings. The smoothed male loadings peak at
# {eval}`f"{models[2, 'male'].loadings[1].max():.3f}"`, against
# {eval}`f"{unweighted['male'].max():.3f}"` with equal weights.
#
# ### Some rates are forecast to rise
#
# When the index falls, the rate rises at any age with a negative loading. The thesis reports
# such rises among the old, and for male infants and some teenage boys.

# %% tags=["hide-input"]
rising = {sex: b[sex].index[b[sex] > 0][-1] + 1 for sex in b}
infants = 1000 * m_to_q(models[1, "male"].forecast(20).loc[0])

# %% [markdown]
# The loadings are negative at every age from {eval}`f"{rising['male']}"` for men and
# {eval}`f"{rising['female']}"` for women. Those are the ages at which the data is least credible,
# and more complete registration would look the same as rising mortality. The printed forecasts do
# not use the loadings above 85. Their rise at those ages comes through the closure, as the thesis
# says: the closure extends the ratio of the rates at 85 and 84, and that ratio grows over time.
#
# The male loading is also negative for infants and at some ages in the teens. So the plain model
# has male infant $q$ rising from {eval}`f"{infants[2010]:.1f}"` to {eval}`f"{infants[2029]:.1f}"`
# per 1,000 over the forecast. Check the signs of the loadings before you forecast.

# %% tags=["hide-input"]
show_errata(STUDY, "projection/lee_carter")

# %% [markdown]
# Today we would fit the Poisson version {cite:p}`brouhns2002` to the restored deaths below age 85,
# as {doc}`/notebooks/course/lee_carter` does. It needs no second stage.
#
# ## Summary
#
# - The thesis's three Lee-Carter models all forecast falling rates, most of all for young adults.
# - The index model matters. On one fit, two choices differ tenfold in a rate for 2029.
# - For women the AR(1) slope is above 1, so we would not use that forecast far ahead.
#
# ## Exercises
#
# ```{exercise}
# :label: projection-ar1-by-hand
# An index falls by 0.5 in the first forecast year. By hand, find its fall in the twentieth year,
# and its total fall, if the AR(1) slope is 0.95, 1 or 1.05.
# ```
#
# ```{solution-start} projection-ar1-by-hand
# :class: dropdown
# ```
# The falls form a geometric series, whose twentieth term is $0.5\,\phi^{19}$. A change of 0.1 in
# the slope more than doubles the total.

# %%
for slope in (0.95, 1, 1.05):
    yearly = 0.5 * slope ** np.arange(20)
    print(f"slope {slope}: last {yearly[-1]:.2f}, total {yearly.sum():.1f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: projection-constraints
# Refit the women with the default, $\sum_x \beta_x = 1$. Predict how the index changes,
# and check that the forecast rates do not.
# ```
#
# ```{solution-start} projection-constraints
# :class: dropdown
# ```
# The loadings are divided by their old sum, so the index is multiplied by it.

# %%
other = tm.LeeCarter(method="svd").fit(women)
print("index as predicted:", np.allclose(other.kt[1], kappa * beta.sum()))
print("same forecast:", np.allclose(other.forecast(20).rates, forecast.rates))

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: projection-slope
# Is a slope of 1.048 evidence that the fall in mortality was speeding up? Simulate eleven-year
# random walks with the women's drift and variance, whose true slope is 1, and fit an AR(1) to each.
# ```
#
# ```{solution-start} projection-slope
# :class: dropdown
# ```
# A slope that large occurs quite often by chance. Ten steps cannot tell 1 from 1.05, and yet
# over twenty years the two give very different forecasts. That is a reason to fix it at 1.

# %%
steps = kappa.diff().dropna()
rng = np.random.default_rng(1)
paths = rng.normal(steps.mean(), steps.std(), (2000, 11)).cumsum(axis=1)
found = np.array([np.polyfit(path[:-1], path[1:], 1)[0] for path in paths])
for slope in (1, 1.048):
    print(f"above {slope}: {(found > slope).mean():.0%}")

# %% [markdown]
# ```{solution-end}
# ```
