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
# three numbers? {cite:t}`aro2011` did so for Finland. Trying their method on Thailand was the main
# aim of {cite:t}`srithongdee2012`.
#
# ```{admonition} Aims
# - Write a year's mortality as a mix of fixed curves, and fit it by maximum likelihood.
# - See how the choice of curves decides the fit.
# - Tell central exposure from initial exposure, and see what confusing them costs.
#
# **Prerequisites:** {doc}`lee_carter`; the binomial distribution.
# ```

# %% tags=["hide-input"]
import textwrap

import numpy as np
import pandas as pd
from scipy.special import expit

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.conversions import m_to_q
from thaimort.studies.show import show_errata, show_ledger
from thaimort.studies.srithongdee_2012 import adjusted_data
from thaimort.studies.srithongdee_2012.figures import (
    forecast_panels,
    published_forecasts,
)
from thaimort.studies.srithongdee_2012.models import (
    fit_model,
    risk_factors,
    thesis_model,
)

plots.use_style()
STUDY = "srithongdee-2012"

# %% [markdown]
# ## How few numbers can describe a year?
#
# Let $p = 1 - q$ be the chance of surviving the year. Its **logit**, $\ln(p/q)$, can be any real
# number, so we may model it with a sum and never get an impossible probability:
#
# $$
# \operatorname{logit} p_{x,t} = \sum_i v_i(t)\,\phi_i(x)
# $$ (logistic-model)
#
# The **basis** $\phi_1, \phi_2, \dots$ is a set of curves over age that we fix in advance. Only
# the coefficients $v_i(t)$, which the thesis calls risk factors, are estimated. They play the part
# of Lee-Carter's index.
#
# A simple basis is three tents, which peak at ages 0, 50.5 and 101. Each is 1 at its own peak, and
# falls in a straight line to 0 at the next. Any mix of them is two straight lines joined in the
# middle, and each coefficient is the logit of survival at its peak.

# %%
data = adjusted_data().select(years=(1999, 2009))
men = data.select(sex="male")
x = pd.Series(men.ages / 50.5, men.ages)
tents = pd.DataFrame({1: 1 - x, 2: 1 - abs(x - 1), 3: x - 1}).clip(lower=0)

# %% [markdown]
# ## How is it fitted?
#
# Of $n_x$ people who start the year, the deaths $D_x$ are binomial. Our exposure $E_x$ is the
# mid-year population, and half of those who die are gone by then, so the **initial exposure** is
# $n_x = E_x + D_x/2$. The log-likelihood of one year and its slope are
#
# $$
# \ell = \sum_x \left[(n_x - D_x)\ln p_x + D_x \ln q_x\right], \qquad
# \frac{\partial \ell}{\partial v_i} = \sum_x \phi_i(x)\,(n_x q_x - D_x)
# $$ (logistic-likelihood)
#
# So at the maximum, expected deaths equal actual deaths when weighted by each curve. The
# log-likelihood is concave, with second derivatives $-\sum_x \phi_i \phi_j\, n_x p_x q_x$, and
# Newton's method finds its one peak in a few steps. Each step is the slope divided by the
# curvature. In the code, `expit` turns a logit back into a probability.

# %%
D = men.deaths[2009].to_numpy()
n = men.exposure[2009].to_numpy() + D / 2
phi, v = tents.to_numpy(), np.zeros(3)
for _ in range(15):
    q = expit(-phi @ v)
    slope = phi.T @ (n * q - D)
    curvature = phi.T * (n * q * (1 - q)) @ phi
    v += np.linalg.solve(curvature, slope)
print("v =", v.round(3))

# %% [markdown]
# So a man at the middle peak has odds of $e^{v_2}$, about {eval}`f"{np.exp(v[1]):.0f}"` to 1, of
# surviving the year. The library fits every year at once. It models the logit of $q$, so its signs
# are reversed.

# %%
fit = tm.Logistic(tents).fit(men)
assert np.allclose(-fit.kt.loc[2009], v)

# %% [markdown]
# ## As published
#
# The thesis begins with these tents, and with a single straight line. Neither suits the Thai data.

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
for label, curves, colour in [("one line", line, 5), ("three tents", tents, 6)]:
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
# averaged over some of the years.
#
# | Model | Basis | Forecast of each coefficient |
# |---|---|---|
# | 4 | The average curve of 1999-2009, entered twice | Linear trend |
# | 5 | The average curves of 1999-2004 and of 2004-2009 | AR(1) |
# | 6 | The three tents | AR(1) |

# %%
models = {(k, sex): thesis_model(k, sex) for k in (4, 5, 6) for sex in data.sexes}
forecasts = published_forecasts([4, 5, 6])

# %% tags=["hide-input"]
STYLES = {1: "-", 2: "--", 3: ":"}
fig, axes = plots.panels(3, 2, height=5.6)
for k, top, bottom in zip((4, 5, 6), axes[:3], axes[3:], strict=True):
    for sex in data.sexes:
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
    top.set(title=f"Model {k}", xlabel="Age")
    plots.year_axis(bottom)
axes[0].set_ylabel(r"Basis $\phi_i(x)$")
axes[3].set_ylabel(r"Coefficient $v_i(t)$")
axes[0].legend()
page.figure(
    fig,
    "Each model's curves and coefficients (the thesis's Figures 5.2-5.4). A model's first curve "
    "and coefficient are solid, its second dashed and its third dotted. In model 5 the weight "
    "passes from the early curve to the late one.",
    alt="Six panels: the basis by age above, and its coefficients by year below, for models 4-6.",
)
v5 = models[5, "male"].indices
total = v5.sum(axis=1)

# %% [markdown]
# Model 5 is more familiar than it looks. Its two male coefficients add up to between
# {eval}`f"{total.min():.3f}"` and {eval}`f"{total.max():.3f}"`. Put $v_1 = 1 - v_2$ in
# {eq}`logistic-model` and it becomes $\phi_1 + (\phi_2 - \phi_1)\,v_2(t)$: a level, plus a loading
# times an index. That is Lee-Carter on the logit scale, with the loading measured as the change
# between two halves of the data. It is no smaller either, since its two curves hold 204 numbers
# taken from that data.

# %% tags=["hide-input"]
page.figure(
    forecast_panels(forecasts),
    "The forecast probability of dying, closed from 85 (the thesis's Figure 5.5). Model 4 lowers "
    "the whole curve, model 5 resembles Lee-Carter, and model 6 collapses for women.",
    alt="Six panels of q by age in 2010, 2019 and 2029. Female model 6 forms a deep V at age 50.",
)
page.download(
    forecasts, "logistic-forecasts.csv", "models 4-6, 2010-2029, ages 0-105."
)

# %% [markdown]
# The estimates agree with the printed ones to about three decimals. For model 6 ours have the
# higher likelihood, which suggests that the thesis's optimiser stopped just short.

# %% tags=["hide-input"]
show_ledger(STUDY, "table-5", "section-5", "appendix-g", "appendix-h", "appendix-i")

# %% [markdown]
# ## On a second look
#
# ### The number at risk is too small
#
# The thesis writes its likelihood with next year's count of the same cohort as the survivors. That
# cannot work on a register, in which a cohort can grow.

# %%
people = men.exposure.loc[:100].to_numpy()
grown = (people[1:, 1:] > people[:-1, :-1]).sum()

# %% [markdown]
# Male cohorts grow in {eval}`f"{grown}"` of {eval}`f"{people[1:, 1:].size:,}"` cases, each of which
# would mean a negative number of deaths. What does reproduce the printed tables is
# {eq}`logistic-likelihood` with $n = E$, where it should be $E + D/2$. The model then fits $D/E$,
# which is the rate $m$, and reports it as $q$.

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
    "Model 5 for males, averaged over 1999-2009. The wrong exposure leaves the fitted q too high "
    "at most ages, and by most at the oldest.",
    alt="The published error is mostly above zero, while the corrected error stays near it.",
)

# %% [markdown]
# The gap between $m$ and $q$ is large only in old age, but each coefficient acts on every age, so
# raising the old ages to $m$ moves the young ones too. Over all ages the fitted $q$ is too high by
# {eval}`f"{bias['published'].mean():.1%}"`, against {eval}`f"{bias['corrected'].mean():.1%}"` after
# the correction. That is enough to change the winner for men in the next chapter.
#
# ### Model 4 has one coefficient, not two
#
# With $\phi_1 = \phi_2$, the model is $(v_1 + v_2)\,\phi_1$. Every pair with the same sum has the
# same likelihood, so the pair is **not identified**. The library refuses to fit it.

# %%
curve = models[4, "male"].loadings[1]
try:
    tm.Logistic(pd.DataFrame({1: curve, 2: curve})).fit(men)
except tm.DataError as error:
    print(textwrap.fill(str(error), 80))
c = models[4, "male"].indices.loc[2009, 1]

# %% [markdown]
# We fitted the one coefficient, which for men in 2009 is {eval}`f"{c:.4f}"`. The thesis prints
# {eval}`f"{(c - 1) / 2:.4f}"` and {eval}`f"{(c + 1) / 2:.4f}"`. Its pairs always differ by 1, as
# they would if the optimiser began at 0 and 1 and moved both alike. The rates are not affected.
#
# ### Model 6's forecast explodes
#
# The deep V in the female forecast is the AR(1) trouble of {doc}`lee_carter` again.

# %%
sixth = models[6, "female"]
walk = tm.RandomWalk().fit(sixth.indices).forecast(20)
per_million = 1e6 * m_to_q(sixth.forecast(20).loc[50, 2029])
with_walk = 1e6 * m_to_q(sixth.rates(walk).loc[50, 2029])

# %% [markdown]
# The women's middle coefficient has an AR(1) slope of
# {eval}`f"{sixth.regression.parameters.loc['slope', 2]:.3f}"`. By 2029 it gives a woman of 50 a
# chance of dying of {eval}`f"{per_million:.2f}"` in a million, where a random walk gives
# {eval}`f"{with_walk:,.0f}"`. The thesis itself remarks that this forecast cannot be right.
#
# Its third tent also starts one age early, with the value
# {eval}`f"{sixth.loadings.loc[50, 3]:.4f}"` at 50 in place of 0. We keep that to match the tables,
# and it makes no practical difference.

# %% tags=["hide-input"]
show_errata(STUDY, "projection/logistic")

# %% [markdown]
# ## Summary
#
# - A logistic model mixes fixed curves, and each year's fit is an ordinary logistic regression.
# - Straight lines cannot describe a whole life. Curves taken from the data can, but then the model
#   is close to Lee-Carter.
# - A binomial model needs the initial exposure $E + D/2$, and a Poisson model the central $E$.
#
# ## Exercises
#
# ```{exercise}
# :label: logistic-by-hand
# With the three tents, suppose that $v = (6, 5, 1)$. By hand, find $q$ at ages 0 and 101, and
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
# If model 5 is Lee-Carter in disguise, $\phi_2 - \phi_1$ should look like $\beta_x$ and $v_2$ like
# $-\kappa_t$. Check this for men.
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
print(f"indices {v5[2].corr(-first.indices[1]):.3f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: logistic-own-basis
# Was it the method that failed in model 6, or the tents? Place peaks of your own, at ages where the
# curve of mortality bends, and compare the deviance, the measure of misfit in
# {doc}`../foundations/graduation`.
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
    print(f"{len(peaks)} tents: deviance {deviance:,.0f}")

# %% [markdown]
# ```{solution-end}
# ```
