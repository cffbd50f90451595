# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The Lee-Carter model
#
# What will the death rate of a Thai woman of 26 be in 2029? And of a man of 70, and every other
# age? Forecasting a hundred series one by one would give a hundred unrelated answers.
# {cite:t}`lee1992` saw that the ages move together, so that a single series is enough. This chapter
# builds their model, and then the three versions of it in the thesis of {cite:t}`srithongdee2012`.
#
# ```{admonition} Aims
# - Fit the Lee-Carter model in five lines, and read its parameters.
# - Forecast its index by a random walk, a trend and an AR(1), and see how much the choice matters.
# - Reproduce the thesis's models 1-3.
#
# **Prerequisites:** {doc}`data`; least squares; a little matrix algebra.
# ```

# %% tags=["hide-input"]
import warnings

import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.closure import CoaleKisker
from thaimort.actuarial.conversions import m_to_q
from thaimort.actuarial.graduation import regression_spline
from thaimort.studies.show import show_errata, show_ledger
from thaimort.studies.srithongdee_2012 import adjusted_data
from thaimort.studies.srithongdee_2012.figures import (
    MODEL_COLOURS,
    forecast_panels,
    published_forecasts,
)
from thaimort.studies.srithongdee_2012.models import close, thesis_model
from thaimort.studies.srithongdee_2012.smoothing import (
    LOADING_KNOTS,
    signed_weights,
)

plots.use_style()
STUDY = "srithongdee-2012"

# %% [markdown]
# ## Do the ages move together?
#
# Take the logs of the women's rates, and subtract from each age its own average over the years.
# What is left is the change over time.

# %%
data = adjusted_data().select(years=(1999, 2009))
women = data.select(sex="female")
log_m = np.log(women.rates)
change = log_m.sub(log_m.mean(axis=1), axis=0)

# %% tags=["hide-input"]
fig, ax = plots.panels()
for age, colour in zip([26, 33, 55, 75], plots.PALETTE[2:], strict=False):
    ax.plot(change.loc[age], "o-", color=colour, label=f"age {age}")
plots.year_axis(ax)
ax.set_ylabel("ln m, less its mean at that age")
ax.legend()
page.figure(
    fig,
    "Thai females. Each age follows roughly the same downward path, but some travel much further "
    "along it than others.",
    alt="Four lines over 1999-2009. Ages 26 and 33 fall steeply, and ages 55 and 75 only slightly.",
)

# %% [markdown]
# One path, stretched by a different amount at each age: that is the whole model.
#
# $$
# \ln m_{x,t} = \alpha_x + \beta_x \kappa_t + \varepsilon_{x,t}
# $$ (lee-carter)
#
# The **level** $\alpha_x$ is the average log rate at age $x$. The **index** $\kappa_t$ is the
# common path. The **loading** $\beta_x$ says how strongly age $x$ responds to it. The thesis
# writes them $a_x$, $b_x$ and $k_t$.
#
# Doubling every $\beta_x$ and halving every $\kappa_t$ changes no rate. Nor does adding 1 to every
# $\kappa_t$ and taking $\beta_x$ from $\alpha_x$. So we need two **constraints** to pick one
# answer. The thesis takes $\sum_t \kappa_t = 0$ and $\sum_x \beta_x^2 = 1$, with the sign that
# makes the index fall. The library's default is the more usual $\sum_x \beta_x = 1$. The choice
# rescales the parameters and leaves the rates alone.
#
# ## How is it fitted?
#
# This is not a regression, since nothing on the right of {eq}`lee-carter` is observed. But
# $\beta_x \kappa_t$ is a column times a row, and the product of that kind that comes closest to a
# matrix, in least squares, is the first term of its **singular value decomposition** (SVD). The SVD
# writes any matrix as a sum of such products, largest first: a column of `U`, times a singular
# value in `S`, times a row of `Vt`. We keep the first, and leave the rest as noise.

# %%
alpha = log_m.mean(axis=1)
U, S, Vt = np.linalg.svd(log_m.sub(alpha, axis=0))
sign = np.sign(Vt[0, 0] - Vt[0, -1])
beta = pd.Series(sign * U[:, 0], log_m.index)
kappa = pd.Series(sign * S[0] * Vt[0], log_m.columns)

# %% [markdown]
# The squared singular values split up the variation in the matrix, and the first term carries
# {eval}`f"{S[0] ** 2 / (S**2).sum():.1%}"` of it. The library agrees, and fits both sexes in one
# call. Some models have several terms, so it numbers them: `bx[1]` and `kt[1]` are our $\beta_x$
# and $\kappa_t$.

# %%
model = tm.LeeCarter(method="svd", normalise="squares")
fits = model.fit(data)
fit = fits["female"]
assert np.allclose(fit.bx[1], beta) and np.allclose(fit.kt[1], kappa)

# %% tags=["hide-input"]
fig, (level, loading, index) = plots.panels(3, height=3)
for sex, one in fits.items():
    level.plot(one.ax, color=plots.COLOURS[sex], label=sex)
    loading.plot(one.bx[1], color=plots.COLOURS[sex])
    index.plot(one.kt[1], "o-", color=plots.COLOURS[sex])
loading.axhline(0, color="0.4", lw=0.8)
level.set(xlabel="Age", ylabel=r"Level $\alpha_x$")
loading.set(xlabel="Age", ylabel=r"Loading $\beta_x$")
index.set_ylabel(r"Index $\kappa_t$")
plots.year_axis(index)
level.legend()
page.figure(
    fig,
    "The fitted parameters (the left panel is the thesis's Figure 4.3). The index falls steadily. "
    "Young adults respond to it most, and the oldest ages move against it.",
    alt="Three panels: the level by age, the loading by age and the index by year, for each sex.",
)
drift = (kappa[2009] - kappa[1999]) / 10

# %% [markdown]
# The female index falls by {eval}`f"{-drift:.2f}"` a year. At 26 the loading is
# {eval}`f"{beta[26]:.3f}"`, so the log rate falls by their product, and the rate by
# {eval}`f"{1 - np.exp(beta[26] * drift):.1%}"` a year. At 70 it falls by
# {eval}`f"{1 - np.exp(beta[70] * drift):.1%}"`. The spike in the loading at age 1 is less to be
# trusted: {doc}`../foundations/restored_data` found that age suspect.
#
# ## Where does the index go next?
#
# The model holds $\alpha_x$ and $\beta_x$ fixed for ever, so a forecast of $\kappa_t$ is a forecast
# of every rate. Here are three ways to make one, each with independent noise $\varepsilon_t$.
#
# - A **random walk with drift**, $\kappa_t = \kappa_{t-1} + d + \varepsilon_t$. Each shock is
#   permanent, and the forecast is a straight line from the last value.
# - A **linear trend**, $\kappa_t = c_0 + c_1 t + \varepsilon_t$. Each shock is forgotten, and the
#   forecast is the line through all the values.
# - An **AR(1)**, or autoregression, $\kappa_t = c_0 + c_1 \kappa_{t-1} + \varepsilon_t$.
#   Each forecast step is $c_1$ times the one before, so the curve levels off if the **slope** $c_1$
#   is between 0 and 1, and steepens if it is above 1.
#
# The random walk is the standard choice. Its drift $d$ is estimated by the mean of the $n$ yearly
# steps. From the last year $T$, the forecast $h$ years ahead and the variance of its error are
#
# $$
# \hat\kappa_{T+h} = \kappa_T + h\,\hat d, \qquad
# \operatorname{Var}(\hat\kappa_{T+h} - \kappa_{T+h}) = h\,\sigma^2 + h^2\,\frac{\sigma^2}{n}
# $$ (random-walk)
#
# where $\sigma^2$ is the variance of a step. In the variance, the first term is the $h$ shocks
# still to come. The second is our error in $d$, repeated $h$ times.

# %%
steps, h = kappa.diff().dropna(), 20
centre = kappa[2009] + h * steps.mean()
error = steps.std() * np.sqrt(h + h**2 / len(steps))
print(f"2029: {centre:.2f} ± {1.96 * error:.2f}, with 95% probability")

# %% [markdown]
# The library does the same, and puts the index back into {eq}`lee-carter` to give rates.

# %%
walk = tm.RandomWalk().fit(kappa)
assert np.isclose(walk.interval(20)[0][2029], centre - 1.96 * error, atol=1e-3)
forecast = fit.forecast(20, index=tm.RandomWalk())
assert np.allclose(forecast.rates[2029], np.exp(alpha + beta * centre))

# %% [markdown]
# These limits cover the index alone. They assume that the model is right and its loadings are
# known, so they are too narrow: see {doc}`../beyond/uncertainty`.
#
# ## As published
#
# The thesis fits before closing the table, and leaves out 1996-1998. It justifies both choices by
# showing what the index does otherwise.

# %% tags=["hide-input"]
fig, (left, right) = plots.panels(2, height=2.8)
for sex, one in data.split().items():
    closed = close(one.rates).stack().rename("rate").reset_index()
    closed_first = model.fit(tm.MortalityData.from_frame(closed)).kt[1]
    left.plot(closed_first, "o-", color=plots.COLOURS[sex], label=sex)
    from_1996 = model.fit(adjusted_data().select(sex=sex)).kt[1]
    right.plot(from_1996, "o-", color=plots.COLOURS[sex])
left.set(title="Closing the table before fitting", ylabel=r"Index $\kappa_t$")
left.set_ylim(top=4)
right.set_title("Fitting from 1996")
right.axvspan(1995.5, 1998.5, color="0.92", zorder=0)
left.legend(ncols=2, loc="upper center")
for ax in (left, right):
    plots.year_axis(ax)
page.figure(
    fig,
    "The thesis's Figures 4.1-4.2. Left: the closure's noise takes over the index. Right: with "
    "the shaded years included, the fall is interrupted in 1999.",
    alt="A zigzag index on the left, and on the right one whose fall pauses in 1999.",
)

# %% [markdown]
# It then builds three versions of the model.
#
# | Model | Loading | Index | Index forecast |
# |---|---|---|---|
# | 1 | From the SVD | From the SVD | AR(1) |
# | 2 | Smoothed by a cubic spline | Smoothed by a cubic spline | AR(1) |
# | 3 | From the SVD | Refitted to each year's deaths | Linear trend |
#
# Splines are explained in {doc}`../foundations/graduation`. Model 3 answers a weakness of the SVD,
# which gives an age with a hundred deaths the same say as one with five thousand. The fitted deaths
# then need not add up to those observed. So a **second stage** keeps $\alpha_x$ and $\beta_x$, and
# finds in each year the $\kappa_t$ at which they do:
#
# $$
# \sum_x E_{x,t}\, e^{\alpha_x + \beta_x \kappa_t} = \sum_x D_{x,t}
# $$ (second-stage)

# %%
two_stage = tm.LeeCarter(method="svd", normalise="squares", adjust="deaths")
refitted = two_stage.fit(women)
assert np.allclose((women.exposure * refitted.rates).sum(), women.deaths.sum())

# %% [markdown]
# `thesis_model` puts these pieces together as the thesis did.

# %%
models = {(n, sex): thesis_model(n, sex) for n in (1, 2, 3) for sex in data.sexes}
forecasts = published_forecasts([1, 2, 3])

# %% tags=["hide-input"]
fig, axes = plots.panels(2, 2, sharey="row", height=5)
for past, future, sex in zip(axes[:2], axes[2:], data.sexes, strict=True):
    for n in (1, 2, 3):
        one = models[n, sex]
        past.plot(one.indices[1], "o-", color=MODEL_COLOURS[n], label=f"model {n}")
        future.plot(one.regression.forecast(20)[1], color=MODEL_COLOURS[n])
    past.set_title(f"{sex.capitalize()}, estimated")
    future.set_title(f"{sex.capitalize()}, forecast")
for ax in axes:
    plots.year_axis(ax)
for ax in axes[::2]:
    ax.set_ylabel(r"Index $\kappa_t$")
axes[0].legend()
page.figure(
    fig,
    "The three indices (the thesis's Figure 4.6) and their forecasts (its Table 4.5). Refitting "
    "makes model 3's index rougher. The female forecasts of models 1 and 2 bend downwards.",
    alt="Three falling indices for each sex. The female forecasts of models 1 and 2 curve down.",
)

# %% tags=["hide-input"]
page.figure(
    forecast_panels(forecasts),
    "The forecast probability of dying, closed from 85 (the thesis's Figures 4.7-4.8). Nearly "
    "all the improvement goes to young children and to adults in their twenties and thirties.",
    alt="Six panels of q by age in 2010, 2019 and 2029, with a deepening trough near age 28.",
)
page.download(
    forecasts, "lee-carter-forecasts.csv", "models 1-3, 2010-2029, ages 0-105."
)

# %% [markdown]
# Models 1 and 3 match the printed tables to their rounding. Model 2 is close but not exact: the
# thesis does not print its knots, which had to be inferred, and its spline equations are so nearly
# singular that round-off is the likely cause of what is left. A few printed cells look misprinted
# or misread. The ledger leaves out these **suspect cells**, which are listed with the evidence
# beside the data.

# %% tags=["hide-input"]
show_ledger(STUDY, "table-4", "section-4", "appendix-d", "appendix-e", "appendix-f")

# %% [markdown]
# ## On a second look
#
# ### The AR(1) forecast explodes
#
# An AR(1) with a slope above 1 makes each year's fall larger than the last. The library warns of
# it.

# %%
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    ar1 = tm.AR1().fit(kappa)
print(caught[0].message)

# %% tags=["hide-input"]
published = models[1, "female"].forecast(20)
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
    "One fit and two index models. The AR(1) leaves the random walk's 95% interval.",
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
# {eval}`f"{centre:.1f}"`. For a woman of 26 that is a {eval}`f"{falls[0]:.0f}"`-fold fall in $q$
# from 2009, against a {eval}`f"{falls[1]:.0f}"`-fold one. Model 2 has the same trouble, with
# slopes of {eval}`f"{slopes[2, 'male']:.3f}"` for men and {eval}`f"{slopes[2, 'female']:.3f}"` for
# women. Even the random walk is bold, as it assumes that one remarkable decade will be repeated
# twice.
#
# ### The spline has negative weights
#
# The thesis weights each value $u$ in its spline by $1/[u(1 - u)]$. That suits a probability,
# whose variance is proportional to $u(1 - u)$. A loading is not a probability: one near zero gets
# an enormous weight, and one below zero a negative weight, which rewards the curve for missing it.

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
    "The loadings and model 2's spline (the thesis's Figures 4.4-4.5). Equal weights on the same "
    "knots come closer, though neither curve has enough knots to reach the peak.",
    alt="Loadings by age with two smooth curves, both below the peak near age 28.",
)

# %% [markdown]
# The weight is negative for {eval}`f"{negative['male']}"` male and
# {eval}`f"{negative['female']}"` female loadings. The male peak of {eval}`f"{b['male'].max():.3f}"`
# becomes {eval}`f"{models[2, 'male'].loadings[1].max():.3f}"`, against
# {eval}`f"{unweighted['male'].max():.3f}"` with equal weights.
#
# ### Some rates are forecast to rise
#
# When the index falls, an age with a negative loading gets worse.

# %% tags=["hide-input"]
rising = {sex: b[sex].index[b[sex] > 0][-1] + 1 for sex in b}
infants = 1000 * m_to_q(models[1, "male"].forecast(20).loc[0])

# %% [markdown]
# The loadings are negative at every age from {eval}`f"{rising['male']}"` for men and
# {eval}`f"{rising['female']}"` for women. Those are the ages at which the data is least credible,
# and a register that is getting better would look just like mortality that is getting worse. The
# male loading is also negative for infants and at some ages in the teens. So model 1 has male
# infant $q$ rising from {eval}`f"{infants[2010]:.1f}"` to {eval}`f"{infants[2029]:.1f}"` per 1,000
# over the forecast. Always look at the signs before carrying a fit forward.

# %% tags=["hide-input"]
show_errata(STUDY, "projection/lee_carter")

# %% [markdown]
# ## What would we fit today?
#
# {cite:t}`brouhns2002` keep the model and change the fitting. They treat the deaths as counts,
#
# $$
# D_{x,t} \sim \text{Poisson}\left(E_{x,t}\, e^{\alpha_x + \beta_x \kappa_t}\right)
# $$ (poisson-lee-carter)
#
# and maximise the likelihood. Each cell then has the weight that its deaths deserve, a cell with
# no deaths does no harm, and no second stage is needed. This is the library's default. Here it is
# on the restored deaths, without the doubtful ages, and with a random walk.

# %%
restored = tm.load("thailand").select(ages=(0, 85), years=(1999, 2009))
today = tm.LeeCarter().fit(restored.select(sex="female")).forecast(20)
e0 = today.life_expectancy(closure=CoaleKisker())

# %% [markdown]
# It takes female life expectancy at birth from {eval}`f"{e0[2010]:.1f}"` in 2010 to
# {eval}`f"{e0[2029]:.1f}"` in 2029. {doc}`../beyond/forecast_accuracy` asks how such forecasts
# fared, and arrives at the method that we recommend.
#
# ## Summary
#
# - Lee-Carter reduces a table of rates to a level and a loading for each age, and one index.
# - The SVD fits it by least squares on log rates. The constraints are a matter of convention.
# - The index model is not a detail. On one fit, two choices differ tenfold in a rate for 2029.
# - The thesis's tables reproduce, but its AR(1) forecasts for women should not be used.
#
# ## Exercises
#
# ```{exercise}
# :label: lee-carter-by-hand
# At some age $\alpha_x = -6$ and $\beta_x = 0.1$. The index was 2 in 1999 and $-2$ in 2009. By
# hand, forecast the rate in 2029 with a random walk. Why do you not need the index in the years
# between?
# ```
#
# ```{solution-start} lee-carter-by-hand
# :class: dropdown
# ```
# The yearly steps add up to the last value less the first, so the drift is $-4/10$ whatever
# happened between. That also makes it sensitive to an odd first or last year.

# %%
in_2029 = -2 + 20 * -0.4
print(f"index {in_2029:.0f}, rate {np.exp(-6 + 0.1 * in_2029):.6f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: lee-carter-constraints
# Refit the women with $\sum_x \beta_x = 1$. Predict how the index changes, and check that the
# forecast rates do not.
# ```
#
# ```{solution-start} lee-carter-constraints
# :class: dropdown
# ```
# The loadings are divided by their old sum, so the index is multiplied by it.

# %%
other = tm.LeeCarter(method="svd", normalise="sum").fit(women)
print("index as predicted:", np.allclose(other.kt[1], kappa * beta.sum()))
print("same forecast:", np.allclose(other.forecast(20).rates, forecast.rates))

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: lee-carter-slope
# Is a slope of 1.048 evidence that the fall in mortality was speeding up? Simulate eleven-year
# random walks with the women's drift and variance, whose true slope is 1, and fit an AR(1) to each.
# ```
#
# ```{solution-start} lee-carter-slope
# :class: dropdown
# ```
# A slope that large turns up quite often by chance. Ten steps cannot tell 1 from 1.05, and yet
# over twenty years the two give very different forecasts. That is the case for fixing it at 1.

# %%
rng = np.random.default_rng(1)
paths = rng.normal(steps.mean(), steps.std(), (2000, 11)).cumsum(axis=1)
found = np.array([np.polyfit(path[:-1], path[1:], 1)[0] for path in paths])
for slope in (1, 1.048):
    print(f"above {slope}: {(found > slope).mean():.0%}")

# %% [markdown]
# ```{solution-end}
# ```
