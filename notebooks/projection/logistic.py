# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Logistic models
#
# Lee-Carter lets the data choose how each age responds to time, and needs two hundred parameters
# to do it. Could we choose the shapes ourselves, and describe a whole year's mortality with two or
# three numbers? {cite:t}`aro2011` did so for Finland. {cite:t}`srithongdee2012` tried their method
# on Thailand, and adapted it.
#
# ```{admonition} Aims
# - Write a year's mortality as a mix of fixed curves, and fit it by maximum likelihood.
# - See how the choice of curves decides the fit.
# - Tell central exposure from initial exposure, and see what confusing them costs.
#
# **Prerequisites:** {doc}`/notebooks/course/likelihood`, {doc}`/notebooks/course/cbd` and
# {doc}`lee_carter`.
# ```

# %%
import numpy as np
import pandas as pd
from scipy.special import expit

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.conversions import m_to_q
from thaimort.studies.findings import require_own_data
from thaimort.studies.show import show_errata, show_ledger
from thaimort.studies.srithongdee_2012 import adjusted_data
from thaimort.studies.srithongdee_2012.figures import (
    forecast_panels,
    published_forecasts,
)
from thaimort.studies.srithongdee_2012.models import (
    NAMES,
    fit_model,
    risk_factors,
    thesis_model,
)

plots.use_style()
STUDY, SEXES = "srithongdee-2012", ("male", "female")

# %% [markdown]
# ## What did the author do?
#
# Let $p = 1 - q$ be the chance of surviving the year. Its **logit**, $\ln(p/q)$, can be any real
# number, so we may model it with a sum and never get an impossible probability:
#
# $$
# \operatorname{logit} p_{x,t} = \sum_i v_i(t)\,B_i(x)
# $$ (logistic-model)
#
# The **basis** $B_1, B_2, \dots$ is a set of curves over age that we fix in advance. Only
# the coefficients $v_i(t)$, which the thesis calls risk factors, are estimated. They have the role
# of Lee-Carter's index. The thesis writes the curves as $\phi_i$.
#
# One basis, adapted from the Finnish study, is three **linear B-splines**, with peaks at ages 0,
# 50.5 and 101. Each is 1 at its own peak, and falls in a straight line to 0 at the next. Any mix of
# them is a broken line: two straight lines joined in the middle. Each coefficient is the logit of
# survival at its peak.

# %% tags=["data"]
data = adjusted_data().select(years=(1999, 2009))

# %%
require_own_data(data, adjusted_data().select(years=(1999, 2009)), "projection")
men = data.select(sex="male")
x = pd.Series(men.ages / 50.5, men.ages)
splines = pd.DataFrame({1: 1 - x, 2: 1 - abs(x - 1), 3: x - 1}).clip(lower=0)

# %% [markdown]
# For each year this is a binomial **generalised linear model** (GLM) with a logit link, as in
# {doc}`/notebooks/course/cbd`. The number at risk is the **initial exposure** $n_x = E_x + D_x/2$,
# since $E_x$ is the mid-year population and half of those who die have died by then. At the maximum
# of the likelihood, expected and actual deaths agree when weighted by each curve:
#
# $$
# \sum_x B_i(x)\,(n_x q_x - D_x) = 0
# $$ (logistic-likelihood)
#
# `tm.Logistic` fits every year. It models the logit of $q$, so its signs are reversed. In the code,
# `expit` turns a logit back into a probability.

# %%
fit = tm.Logistic(splines).fit(men)
v = -fit.kt.loc[2009]
D, q = men.deaths[2009], expit(-splines @ v)
n = men.exposure[2009] + D / 2
assert np.allclose(splines.T @ (n * q), splines.T @ D)

# %% [markdown]
# In 2009 a man at the middle peak has fitted odds of $e^{v_2}$, about
# {eval}`f"{np.exp(v[2]):.0f}"` to 1, of surviving the year.
#
# ## As published
#
# The thesis begins with this broken line, and with a single straight line. The Finnish study used
# them from age 18. The thesis applies them from birth, and finds that neither suits the Thai data.
# It points to the oldest ages, where the recorded rates fall while the lines go on rising.

# %% tags=["hide-input"]
line = pd.DataFrame({1: 1 - x / 2, 2: x / 2})
fig, ax = plots.panels()
observed = m_to_q(men.rates)
ax.plot(
    observed[2009],
    "o",
    color=plots.COLOURS["observed"],
    ms=2.5,
    label="from the data",
)
for label, curves, colour in [("one line", line, 5), ("broken line", splines, 6)]:
    fitted = expit(-curves @ risk_factors(curves, men).loc[2009])
    ax.plot(fitted, color=plots.PALETTE[colour], label=label)
ax.set_xlabel("Age")
plots.log_axis(ax, "Probability of dying, q")
ax.legend()
page.figure(
    fig,
    "Males in 2009 (the thesis's Figure 5.1). Straight lines follow the ages at which most deaths "
    "occur, and miss infancy, childhood and the oldest ages.",
    alt="Observed q by age with a straight and a once-bent line, both far below the infant rate.",
)

# %% [markdown]
# Its remedy is to take the curves from the data: the observed logit of survival at each age,
# averaged over some of the years. It keeps the broken line for comparison.
#
# | Model | Basis | Forecast of each coefficient |
# |---|---|---|
# | One-curve (4) | The average curve of 1999-2009, entered twice | Linear trend |
# | Two-curve (5) | The average curves of 1999-2004 and of 2004-2009 | AR(1) |
# | Broken-line (6) | The three linear B-splines | AR(1) |

# %%
models = {(k, sex): thesis_model(k, sex) for k in (4, 5, 6) for sex in SEXES}
forecasts = published_forecasts([4, 5, 6])

# %% tags=["hide-input"]
STYLES = {1: "-", 2: "--", 3: ":"}
fig, axes = plots.panels(2, 3, height=7)
for k, top, bottom in zip((4, 5, 6), axes[::2], axes[1::2], strict=True):
    for sex in SEXES:
        one, colour = models[k, sex], plots.COLOURS[sex]
        for i in one.indices:
            label = sex if k == 4 else None
            top.plot(
                one.loadings[i],
                STYLES[i],
                c="0.3" if k == 6 else colour,
                lw=1.2,
                label=label,
            )
            bottom.plot(one.indices[i], STYLES[i], color=colour)
    top.set(title=NAMES[k].capitalize(), xlabel="Age", ylabel="Basis $B_i(x)$")
    bottom.set_ylabel("Coefficient $v_i(t)$")
    plots.year_axis(bottom)
axes[0].legend()
page.figure(
    fig,
    "Each model's curves and coefficients (the thesis's Figures 5.2-5.4). A model's first curve "
    "and coefficient are solid, its second dashed and its third dotted. In the two-curve model "
    "the weight passes from the early curve to the late one.",
    alt="Six panels: for each model, the basis by age and its coefficients by year.",
)
v5 = models[5, "male"].indices
total = v5.sum(axis=1)

# %% [markdown]
# The two-curve model is close to Lee-Carter. Its two male coefficients add up to between
# {eval}`f"{total.min():.3f}"` and {eval}`f"{total.max():.3f}"`. Put $v_1 = 1 - v_2$ in
# {eq}`logistic-model` and it becomes $B_1 + (B_2 - B_1)\,v_2(t)$: a level, plus a loading
# times an index. That is Lee-Carter on the logit scale, with the loading measured as the change
# between two halves of the data. Its two curves hold 204 numbers taken from that data, so the
# two models are also of similar size.

# %% tags=["hide-input"]
page.figure(
    forecast_panels(forecasts),
    "The forecast probability of dying, closed from 85 (the thesis's Figure 5.5). The one-curve "
    "model lowers the whole curve, and the two-curve model resembles Lee-Carter. The thesis "
    "itself calls the broken-line forecast for women unrealistic.",
    alt="Six panels of q by age in 2010, 2019 and 2029. The last forms a deep V at age 50.",
)
page.download(
    forecasts, "logistic-forecasts.csv", "models 4-6, 2010-2029, ages 0-105."
)

# %% [markdown]
# The estimates agree with the printed ones to about three decimals. For the broken line ours have
# a slightly higher likelihood, which suggests that the thesis's optimiser stopped just before the
# maximum. The forecasts magnify that gap.

# %% tags=["hide-input"]
show_ledger(STUDY, "table-5", "section-5", "appendix-g", "appendix-h", "appendix-i")

# %% [markdown]
# ## On a second look
#
# ### The number at risk is too small
#
# The thesis writes the Finnish study's likelihood, in which the survivors are next year's count of
# the same cohort. Thai cohorts sometimes grow, as its Table 3.3 shows, and it estimates the models
# from deaths and mid-year populations. We reproduce its tables by {eq}`logistic-likelihood` with
# $n = E$ in place of $E + D/2$. The model then fits $D/E$, which is the rate $m$, and the result is
# reported as $q$.

# %%
as_published = models[5, "male"]
corrected = fit_model(5, men, initial_exposure=True)

# %% tags=["hide-input"]
fig, ax = plots.panels()
bias = {}
for key, one in {"published": as_published, "corrected": corrected}.items():
    bias[key] = (m_to_q(one.rates(one.indices)) / observed - 1).mean(axis=1)
    label = "at risk: E, as published" if key == "published" else "at risk: E + D/2"
    ax.plot(100 * bias[key], color=plots.COLOURS[key], label=label)
ax.axhline(0, color="0.4", lw=0.8)
ax.set(xlabel="Age", ylabel="Fitted over observed q, less 1 (%)")
ax.legend()
page.figure(
    fig,
    "The two-curve model for males, averaged over 1999-2009. With E at risk, the fitted q is "
    "too high at most ages, especially the oldest.",
    alt="The published error is mostly above zero, while the corrected error stays near it.",
)

# %% [markdown]
# The gap between $m$ and $q$ is large only in old age, but each coefficient acts on every age, so
# raising the old ages to $m$ moves the young ones too. Over all ages the fitted $q$ is too high by
# {eval}`f"{bias['published'].mean():.1%}"`, against {eval}`f"{bias['corrected'].mean():.1%}"` after
# the correction. That is enough to change the close ranking for men in {doc}`comparison`.
#
# ### The one-curve model has one coefficient
#
# With $B_1 = B_2$, the model is $(v_1 + v_2)\,B_1$. Every pair with the same sum has the same
# likelihood, so the pair is **not identifiable**. We fit the sum alone, which for men in 2009 is
# {eval}`f"{models[4, 'male'].indices.loc[2009, 1]:.4f}"`. The thesis prints two values with that
# sum, so its rates are not affected.
#
# ### Why does the broken-line forecast fall so far?
#
# The thesis traces the deep V in the female forecast to the growth of the middle coefficient. The
# cause of that growth is an AR(1) slope above 1, as in {doc}`lee_carter`.

# %%
broken = models[6, "female"]
walk = tm.RandomWalk().fit(broken.indices).forecast(20)
per_million = 1e6 * m_to_q(broken.forecast(20).loc[50, 2029])
with_walk = 1e6 * m_to_q(broken.rates(walk).loc[50, 2029])

# %% [markdown]
# The slope is {eval}`f"{broken.regression.parameters.loc['slope', 2]:.3f}"`. By 2029 it gives a
# woman of 50 a chance of dying of {eval}`f"{per_million:.2f}"` in a million, where a random walk
# gives {eval}`f"{with_walk:,.0f}"`.

# %% tags=["hide-input"]
show_errata(STUDY, "projection/logistic")

# %% [markdown]
# ## Summary
#
# - A logistic model mixes fixed curves, and each year's fit is a binomial GLM.
# - Straight lines cannot describe a whole life. Curves taken from the data can, but then the model
#   is close to Lee-Carter.
# - A binomial model needs the initial exposure $E + D/2$, and a Poisson model the central $E$.
#
# ## Exercises
#
# ```{exercise}
# :label: logistic-by-hand
# In the broken-line model, suppose that $v = (6, 5, 1)$. By hand, find $q$ at ages 0 and 101, and
# halfway between the last two peaks. Why can no $v$ fit ages 0, 10 and 40 at once?
# ```
#
# ```{solution-start} logistic-by-hand
# :class: dropdown
# ```
# The logits of survival are 6, 1 and $(5 + 1)/2$, and
# $q = 1/(1 + e^{\text{logit}})$. From 0 to 50 the logit is one straight line, so it cannot rise
# through childhood and then fall.

# %%
for age, logit in [(0, 6), (101, 1), (75.75, 3)]:
    print(f"age {age}: q = {1 / (1 + np.exp(logit)):.4f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: logistic-disguise
# If the two-curve model is close to Lee-Carter, $B_2 - B_1$ should look like $\beta_x$, and
# $v_2$ like $-\kappa_t$. Check this for men.
# ```
#
# ```{solution-start} logistic-disguise
# :class: dropdown
# ```
# Both correlations are close to 1. Expect the two models to score much alike.

# %%
first = thesis_model(1, "male")
change = as_published.loadings[2] - as_published.loadings[1]
print(f"loadings {change.corr(first.loadings[1]):.3f}")
print(f"indices {as_published.indices[2].corr(-first.indices[1]):.3f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: logistic-own-basis
# The thesis recommends trying other bases. Place linear B-splines of your own, with peaks at ages
# where the curve of mortality bends. Compare the deviance ({doc}`/notebooks/course/likelihood`)
# with that of the broken line.
# ```
#
# ```{solution-start} logistic-own-basis
# :class: dropdown
# ```
# Here is one choice. A few well-placed peaks remove most of the deviance, and each coefficient
# keeps its meaning. The price is more series to forecast.

# %%
for peaks in ([0, 50.5, 101], [0, 1, 11, 18, 50, 92, 101]):
    own = [np.interp(men.ages, peaks, row) for row in np.eye(len(peaks))]
    own = pd.DataFrame(own, columns=men.ages).T
    deviance = tm.Logistic(own).fit(men).deviance
    print(f"{len(peaks)} peaks: deviance {deviance:,.0f}")

# %% [markdown]
# ```{solution-end}
# ```
