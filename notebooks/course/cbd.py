# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # CBD and cohort models
#
# A pension fund needs mortality only at the older ages, and there the log rates lie close to a
# straight line. Can two numbers describe each year? And does the year in which a pensioner was born
# matter, once we know the age and the calendar year?
#
# ```{admonition} Aims
# - Fit a binomial model with a logit link, on the initial exposure.
# - Fit the Cairns-Blake-Dowd (CBD) model, and forecast its two indices together.
# - Recognise a cohort effect, and explain which part of it is identifiable.
# - Describe and compare the APC, Renshaw-Haberman, M6, M7 and Plat models.
# - Judge whether a cohort effect is real, and measure what it does to an annuity.
#
# **Prerequisites:** {doc}`/notebooks/course/likelihood`, {doc}`/notebooks/course/time_series` and
# {doc}`/notebooks/course/lee_carter`.
# ```

# %%
import numpy as np
import pandas as pd
from scipy.special import expit, logit

import thaimort as tm
from thaimort import page, plots

plots.use_style()

# %% [markdown]
# ## How do we model a probability of dying?
#
# Lee-Carter models the death rate $m$. This chapter starts from the probability of dying $q$. If
# $E^0$ people start a year of age, and each dies independently with probability $q$, then the
# deaths $D$ are binomial. The number $E^0$ is the **initial exposure**. Our data hold the central
# exposure $E$, in which a person who dies counts for half a year on average. Adding the other half
# gives
#
# $$
# E^0 \approx E + D/2
# $$ (c9-initial)
#
# The difference matters at old ages. With $E = 1000$ and $D = 100$, the rate is $m = 0.1$, but
# $q = 100/1050 = 0.095$. A binomial model that is given the central exposure by mistake overstates
# $q$ by the fraction $m/2$, here 5%.
#
# A probability must lie between 0 and 1. Its **logit**, the logarithm of the odds, can be any real
# number. So we model the logit, which we call $\eta$:
#
# $$
# \begin{aligned}
# \eta &= \operatorname{logit} q = \ln \frac{q}{1 - q} \\
# q &= \frac{e^\eta}{1 + e^\eta}
# \end{aligned}
# $$ (c9-logit)
#
# SciPy calls the second function `expit`. When $q$ is small, $\operatorname{logit} q$ is close to
# $\ln m$. So a straight line in the logit is close to Gompertz's law.
#
# ## The CBD model
#
# The **CBD model** of {cite:t}`cairns2006` is one straight line for each year. Let
# $z = x - \bar x$, where $\bar x$ is the mean of the ages in the data. Then
#
# $$
# \operatorname{logit} q_{x,t} = \kappa^{(1)}_t + z\,\kappa^{(2)}_t
# $$ (c9-cbd)
#
# The first index is the height of the line at the mean age, and the second is its slope. If the
# first index falls, mortality improves at all ages. If the second index rises, the younger ages
# improve faster than the older ages.
#
# For example, let $q_{60} = 0.015$ and $q_{80} = 0.075$, with $\bar x = 70$. The logits are
# $-4.185$ and $-2.512$. So $\kappa^{(1)}$ is their mean, $-3.348$, and $\kappa^{(2)}$ is their
# difference divided by 20, $0.0836$.
#
# In Lee-Carter the loadings are estimated. Here they are fixed in advance, as 1 and $z$. Two
# different lines never give the same probabilities, so CBD is identifiable and needs no
# constraints. But CBD suits only ages at which mortality is nearly linear.
#
# ### Fitting one year
#
# Each year is a separate **generalised linear model** (GLM), with binomial deaths and a logit link.
# Apart from a constant, the log-likelihood of one age is $D \ln q + (E^0 - D)\ln(1 - q)$. By
# {eq}`c9-logit`, the sum over ages is
#
# $$
# \ell = \sum_x \big[ D_x \eta_x - E^0_x \ln(1 + e^{\eta_x}) \big]
# $$ (c9-loglik)
#
# The derivative of $\ln(1 + e^\eta)$ is $q$, and the derivative of $q$ is $q(1 - q)$. Write
# $\eta = X\kappa$, where the matrix $X$ has a row $(1, z)$ for each age. Then
#
# $$
# \begin{aligned}
# \frac{\partial \ell}{\partial \kappa} &= X^\top (D - E^0 q) \\
# \frac{\partial^2 \ell}{\partial \kappa\, \partial \kappa^\top} &= -X^\top W X
# \end{aligned}
# $$ (c9-derivatives)
#
# where $W$ is diagonal, with the binomial variances $E^0 q(1 - q)$. Each step of Newton's method
# adds to $\kappa$ the matrix $(X^\top W X)^{-1}$ times the first derivative. We start from the
# least-squares line through the logits of $D/E^0$, and fit Danish women aged 55 to 84.

# %%
thailand = tm.load("thailand").select(ages=(55, 84), years=(1999, 2009))
denmark = tm.load("denmark").select(ages=(55, 84))
women, thai_men = denmark.select(sex="female"), thailand.select(sex="male")
initial = women.exposure + women.deaths / 2
z = women.ages - women.ages.mean()
X = np.column_stack([np.ones(len(z)), z])


def fit_year(D, E0):
    kappa = np.linalg.lstsq(X, logit(D / E0))[0]
    for _ in range(8):
        q = expit(X @ kappa)
        W = np.diag(E0 * q * (1 - q))
        kappa += np.linalg.solve(X.T @ W @ X, X.T @ (D - E0 * q))
    return kappa


lines = [fit_year(women.deaths[t], initial[t]) for t in women.years]
kappa = pd.DataFrame(lines, index=women.years, columns=[1, 2])

cbd = tm.CBD().fit(women)
print("same indices as the library:", np.allclose(kappa, cbd.kt))

# %% tags=["hide-input"]
colour, black = plots.COLOURS["female"], plots.COLOURS["observed"]
fig, (line, gap, height, slope) = plots.panels(2, 2)
crude = logit(women.deaths / initial)
line.plot(crude[2012], "o", color=black, label="observed, 2012")
line.plot(women.ages, X @ kappa.loc[2012], color=colour, label="CBD")
line.set(xlabel="Age", ylabel="logit q")
line.legend()
gap.plot((crude - X @ kappa.T.to_numpy()).mean(axis=1), "o-", color=colour)
gap.axhline(0, color="0.4", linewidth=0.8)
gap.set(xlabel="Age", ylabel="Observed minus fitted logit,\nmean of all years")
height.plot(kappa[1], ".-", color=colour)
height.set_ylabel(r"Height $\kappa^{(1)}_t$")
slope.plot(kappa[2], ".-", color=colour)
slope.set_ylabel(r"Slope $\kappa^{(2)}_t$")
plots.year_axis(height)
plots.year_axis(slope)
page.figure(
    fig,
    "CBD for Danish women. Top: the line is close to the data, but its errors form a curve over "
    "age. Bottom: the height falls only after 1995. The slope first falls, and then rises.",
    alt="Four panels: logits by age on a straight line, the mean error of the line by age, a "
    "first index that is flat and then falls, and a second index shaped like a U.",
)

# %% [markdown]
# ### Forecasting two indices
#
# An epidemic or a new treatment can change the height and the slope together. So we forecast the
# vector $\kappa_t = (\kappa^{(1)}_t, \kappa^{(2)}_t)^\top$ by a **bivariate random walk with
# drift**:
#
# $$
# \begin{aligned}
# \kappa_t &= \kappa_{t-1} + \delta + \varepsilon_t \\
# \varepsilon_t &\sim N(0, \Sigma)
# \end{aligned}
# $$ (c9-walk)
#
# The drift $\delta$ has two elements, and $\Sigma$ is the $2 \times 2$ covariance matrix of a step.
# Steps in different years are independent. We estimate $\delta$ and $\Sigma$ by the mean and the
# covariance matrix of the $n$ past steps.
#
# At one age, the logit is $w^\top\kappa_t$, with $w = (1, z)^\top$. This is an ordinary random
# walk, with drift $w^\top \delta$ and step variance
#
# $$
# w^\top \Sigma\, w = \Sigma_{11} + 2z\,\Sigma_{12} + z^2\,\Sigma_{22}
# $$ (c9-variance)
#
# As for Lee-Carter, the variance of the forecast error after $h$ years is $h + h^2/n$ times the
# step variance. Here is the forecast at age 80 in 2032. Like the library, we use the normal
# multiplier 1.96, and not the larger one from Student's $t$. The library reports central rates for
# every model, so we convert by $m = q / (1 - q/2)$, which follows from {eq}`c9-initial`.

# %%
steps, h = kappa.diff().dropna(), 20
delta, Sigma, n = steps.mean(), steps.cov(), len(steps)
w = np.array([1, 80 - women.ages.mean()])
centre = w @ (kappa.loc[2012] + h * delta)
se = np.sqrt((h + h**2 / n) * (w @ Sigma @ w))
q = expit(centre + 1.96 * se * np.array([-1, 0, 1]))

forecast = cbd.forecast(h)
lower, upper = forecast.interval(0.95)
library = [table.loc[80, 2032] for table in (lower, forecast.rates, upper)]
print("deaths per 1,000 at 80 in 2032: lower, central, upper")
print("by hand", np.round(1000 * q / (1 - q / 2), 1))
print("library", np.round(1000 * np.array(library), 1))

# %% [markdown]
# The odds of dying fall by {eval}`f"{-(delta[1] + z[0] * delta[2]):.1%}"` a year at age 55, and by
# {eval}`f"{-(delta[1] + z[-1] * delta[2]):.1%}"` at age 84. Unlike Lee-Carter's, the forecast is
# always smooth over age. Also, with one index all ages have perfectly correlated forecast errors.
# With two indices they do not: the steps at ages 55 and 84 have a correlation of
# {eval}`f"{np.corrcoef(X[[0, -1]] @ steps.T.to_numpy())[0, 1]:.2f}"`.
#
# ## Does the year of birth matter?
#
# A **cohort** is the people born in the same year, $c = t - x$. A **cohort effect** is a difference
# in mortality that stays with a cohort as it grows older. A cohort is one year older in each
# calendar year, so its effect appears as a diagonal stripe in a heat map of residuals.
#
# The simplest model with such a term is the **age-period-cohort** (APC) model. It has Poisson
# deaths, and one parameter $\gamma_c$ for each diagonal:
#
# $$
# \ln m_{x,t} = \alpha_x + \kappa_t + \gamma_{t-x}
# $$ (c9-apc)

# %%
lee_carter = tm.LeeCarter().fit(women)
apc = tm.APC().fit(women)

# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=3.4, sharey=True)
for ax, fit in zip(axes, (lee_carter, apc), strict=True):
    plots.heatmap(ax, fit.residuals("pearson"), "Pearson residual", limit=6)
    ax.set_title(fit.model.name)
axes[0].collections[0].colorbar.remove()  # the two share a scale
axes[1].set_ylabel(None)
page.figure(
    fig,
    "Residuals for Danish women. Red cells had more deaths than the model expects. Lee-Carter "
    "leaves broad diagonal bands. The cohort term of the APC model removes them.",
    alt="Two heat maps of residuals by age and year: banded on the left, faint on the right.",
)

# %% [markdown]
# The dispersion is {eval}`f"{cbd.dispersion:.1f}"` for CBD and
# {eval}`f"{lee_carter.dispersion:.1f}"` for Lee-Carter, but only
# {eval}`f"{apc.dispersion:.1f}"` for APC. Nearly all the variation that looked like extra noise is
# a pattern by year of birth.
#
# ### Which part of a cohort effect is identifiable?
#
# A constant can move from $\kappa_t$ to $\alpha_x$, or from $\gamma_c$ to $\alpha_x$, without
# changing a rate. There is also a third change. Since $x - t + c = 0$, for any number $s$ we can
# put
#
# $$
# \begin{aligned}
# \alpha'_x &= \alpha_x + s\,x \\
# \kappa'_t &= \kappa_t - s\,t \\
# \gamma'_c &= \gamma_c + s\,c
# \end{aligned}
# $$ (c9-invariance)

# %%
s = 0.02
moved_alpha = apc.ax + s * apc.ax.index
moved_kappa = apc.kt[1] - s * apc.kt.index
moved_gamma = apc.gc + s * apc.gc.index
moved = np.exp(moved_alpha[70] + moved_kappa[2005] + moved_gamma[1935])
print(f"age 70 in 2005: {moved:.8f}, before {apc.rates.loc[70, 2005]:.8f}")

# %% [markdown]
# So no data can say whether a steady fall in mortality comes from better years or from healthier
# generations. Three changes need three constraints. The library uses $\sum \kappa_t = 0$,
# $\sum \gamma_c = 0$ and $\sum c\,\gamma_c = 0$, and `apc.constraints` lists them. The last
# constraint removes the slope from the cohort effect, and gives the whole trend to the period
# index.
#
# The second differences $\gamma_{c+1} - 2\gamma_c + \gamma_{c-1}$ do not change under
# {eq}`c9-invariance`, so they are identifiable. You may interpret the peaks and troughs of a cohort
# effect, but never its slope.
#
# ## Four more models
#
# The **Renshaw-Haberman model** {cite:p}`renshaw2006` adds a cohort term to Lee-Carter, so that
# each age improves at its own rate. We use the form in which the cohort term has no loading:
#
# $$
# \ln m_{x,t} = \alpha_x + \beta_x\kappa_t + \gamma_c
# $$ (c9-rh)
#
# This model is hard to fit. When $\kappa_t$ is nearly a straight line, a trend can *almost* move
# between the period and the cohort terms. Very different parameters then fit almost equally well,
# and the likelihood often has several maxima. The library tries four starting points, and you
# should always check `converged`. The option `cohort_trend=False` adds the constraint of
# {cite:t}`hunt2015`, which gives the cohort effect no slope and makes the fit a little worse.
#
# {cite:t}`cairns2009` compared eight models and numbered them M1 to M8. Lee-Carter is M1, APC is
# M3 and CBD is M5. Two of the others are still known by their numbers. **M6** is CBD with a cohort
# term:
#
# $$
# \operatorname{logit} q_{x,t} = \kappa^{(1)}_t + z\,\kappa^{(2)}_t + \gamma_c
# $$ (c9-m6)
#
# We saw that the errors of CBD form a curve over age. **M7** adds a third index, which bends the
# line into a parabola. Here $\overline{z^2}$ is the mean of $z^2$ over the ages:
#
# $$
# \begin{aligned}
# \operatorname{logit} q_{x,t} = {}& \kappa^{(1)}_t + z\,\kappa^{(2)}_t \\
# &+ (z^2 - \overline{z^2})\,\kappa^{(3)}_t + \gamma_c
# \end{aligned}
# $$ (c9-m7)
#
# The **Plat model** {cite:p}`plat2009` combines Lee-Carter and CBD. It has a free level for each
# age, as Lee-Carter does, and fixed loadings, as CBD does. Its full form has a third index for
# young ages. In the form for older ages, the minus sign only reverses the sign of the second index:
#
# $$
# \ln m_{x,t} = \alpha_x + \kappa^{(1)}_t - z\,\kappa^{(2)}_t + \gamma_c
# $$ (c9-plat)
#
# The more flexible the other terms are, the less of $\gamma_c$ is identifiable. In any one year, a
# straight line in $c = t - x$ is a straight line in age, which the two indices of M6 can replace.
# So M6 needs $\sum \gamma_c = \sum c\,\gamma_c = 0$. M7 and Plat can also replace the parabola
# $c^2 = t^2 - 2tx + x^2$. The first index takes $t^2$, the second takes $-2tx$, and $x^2$ goes into
# M7's third index or Plat's $\alpha_x$. So they need $\sum c^2\gamma_c = 0$ as well.
#
# All seven models belong to one family {cite:p}`villegas2018`, in which each loading is either
# estimated or fixed:
#
# $$
# \eta_{x,t} = \alpha_x + \sum_j \beta^{(j)}_x \kappa^{(j)}_t + \beta^{(0)}_x \gamma_c
# $$ (c9-family)
#
# You can define any member by its loadings. Here is M6, with the log link so that $\eta = \ln m$.
# The option `static=False` leaves out $\alpha_x$. The list `period` holds the loading of each
# index, as a number or a function of age, and `cohort` is the loading $\beta^{(0)}_x$.

# %%
own = tm.AgePeriodCohort(
    link="log", static=False, period=[1, lambda x: x - x.mean()], cohort=1
)
m6 = tm.M6(link="log").fit(women)
print("same rates as M6:", np.allclose(own.fit(women).rates, m6.rates))

# %% [markdown]
# ## Which model is best?
#
# A fair comparison of likelihoods needs the same distribution and the same cells. So we give every
# model Poisson deaths and the log link. The three oldest and the three youngest cohorts appear in
# only one to three cells each, which is too few for an estimate. The option `clip=3` gives those
# cells **zero weight**, in every model.
#
# Deviance and BIC measure only the fit to the past. So we also fit each model up to 1995, and again
# up to 2002, and forecast the next ten years. The measure is the mean absolute percentage error
# (MAPE) of the rates. {doc}`/notebooks/course/backtests` develops this kind of test.
#
# In a forecast, the period indices follow {eq}`c9-walk`. A forecast also needs $\gamma_c$ for later
# years of birth, which have no estimate. The library uses ARIMA(1,1,0) with drift, in which each
# step from one cohort to the next is regressed on the step before.

# %%
family = [tm.LeeCarter, tm.CBD, tm.APC, tm.RenshawHaberman, tm.M6, tm.M7, tm.Plat]
models = [model(link="log") for model in family]


def mape(model, data, last, horizon):
    past = data.select(years=(data.years[0], last))
    rates = model.fit(past, clip=3).forecast(horizon).rates
    return 100 * abs(rates / data.rates[rates.columns] - 1).mean(axis=None)


fits = {model.name: model.fit(women, clip=3) for model in models}
errors = {
    f"MAPE from {last}": {one.name: mape(one, women, last, 10) for one in models}
    for last in (1995, 2002)
}
forecasts = {name: fit.forecast(20) for name, fit in fits.items()}
pensions = {
    name: forecast.annuity(65, 0.03, cohort=1948, term=20)
    for name, forecast in forecasts.items()
}
print("all converged:", all(fit.converged for fit in fits.values()))

# %% tags=["hide-input"]
measures = {"parameters": "n_parameters", "deviance": "deviance", "BIC": "bic"}
scores = pd.DataFrame(
    {
        label: {name: getattr(fit, measure) for name, fit in fits.items()}
        for label, measure in measures.items()
    }
    | errors
    | {"annuity": pensions}
)
page.table(
    scores,
    "Seven models for Danish women aged 55-84. Lower is better for deviance, BIC and MAPE (in per "
    "cent). The annuity pays 1 a year for 20 years to a woman who is 65 in 2013, at 3% interest.",
    formats={"deviance": ",.0f", "BIC": ",.0f", "annuity": ".2f"}
    | dict.fromkeys(errors, ".1f"),
)
with_cohorts = [name for name, fit in fits.items() if fit.gc is not None]
at_70 = pd.DataFrame(
    {name: 1000 * f.rates.loc[70] for name, f in forecasts.items()}
)

# %% [markdown]
# Every model with a cohort term fits far better than both models without one.
# {eval}`f"{scores['deviance'].idxmin()}"` has the lowest deviance, and
# {eval}`f"{scores['BIC'].idxmin()}"` the lowest BIC. From 2002, most of the cohort models also
# forecast better. But from 1995 every model has an error of at least
# {eval}`f"{scores['MAPE from 1995'].min():.0f}"`%. After that year mortality fell faster at all
# these ages at once, and for men too. No cohort term could foresee that. The figure shows how much
# the choice of model matters for the future.

# %% tags=["hide-input"]
fig, ax = plots.panels()
ax.plot(1000 * women.rates.loc[70], ".", color=black, label="observed")
for name, path in at_70.items():
    dashes = "-" if name in with_cohorts else "--"
    ax.plot(path, dashes, color=plots.COLOURS[name], label=name)
ax.set_ylabel("Deaths per 1,000 person-years")
plots.year_axis(ax)
fig.legend(loc="outside right upper")
page.figure(
    fig,
    "Danish women aged 70. Their mortality did not fall until those born around 1930 had passed "
    "this age. Solid lines are models with a cohort term.",
    alt="Death rates at 70 up to 2012, and seven forecasts to 2032 that spread apart.",
)

# %% [markdown]
# In 2032 the forecasts run from {eval}`f"{at_70.loc[2032].min():.0f}"` to
# {eval}`f"{at_70.loc[2032].max():.0f}"` deaths per 1,000. Some even rise, as the youngest cohorts
# reach this age; the effects of those cohorts rest on few cells. Models that fit the past about
# equally well disagree about the future. This is **model error**, and no single model's interval
# includes it.
#
# ## Is a cohort effect real?
#
# The things that shape a generation's health, such as diet and smoking, change gradually. A real
# cohort effect should therefore be smooth, except around an event such as a famine. Here are the
# effects in both countries, estimated for each sex separately.

# %%
effects = {
    country: pd.DataFrame(
        {
            sex: tm.APC().fit(data.select(sex=sex), clip=3).gc.dropna()
            for sex in ("male", "female")
        }
    )
    for country, data in {"Denmark": denmark, "Thailand": thailand}.items()
}
danish, changes = effects["Denmark"]["female"], effects["Thailand"].diff().dropna()

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True, width_ratios=[3, 2])
for ax, (country, both) in zip(axes, effects.items(), strict=True):
    for sex, effect in both.items():
        ax.plot(100 * np.expm1(effect), ".-", color=plots.COLOURS[sex], label=sex)
    ax.axhline(0, color="0.4", linewidth=0.8)
    ax.set(title=country, xlabel="Year of birth (year minus age)")
axes[0].set_ylabel("Excess mortality, %")
axes[0].legend()
page.figure(
    fig,
    "Cohort effects of the APC model. The Danish effects are long waves, which differ between the "
    "sexes. The Thai effect is a zigzag, which is the same for both sexes.",
    alt="Left: two slow waves, with the women's peak near 1930. Right: two jagged lines.",
)

# %% [markdown]
# The Danish women's wave peaks with those born in {eval}`f"{danish.idxmax()}"`. It has a known
# cause: {cite:t}`lindahl2016` attribute the stalled life expectancy of Danish women mainly to
# smoking in the generations born between the two world wars. We can see the wave because we follow
# these women for thirty years. Eleven years could hardly separate it from the effect of age.
#
# For Thai men, neighbouring cohorts differ by {eval}`f"{changes['male'].abs().mean():.0%}"` on
# average. A rise is usually followed by a fall: successive changes have a correlation of
# {eval}`f"{changes['male'].autocorr():.2f}"`. The changes are not sampling noise, because those of
# men and women have a correlation of {eval}`f"{changes['male'].corr(changes['female']):.2f}"`. But
# health does not alternate from one year of birth to the next. **The zigzag looks like a fault of
# the records.**
#
# Here is one way in which such a fault can arise. Suppose that one cohort is 10% larger than its
# neighbours, and that all have the same true mortality. Suppose also that deaths are counted by
# year of birth, while the exposure at each age is the mean of two neighbouring cohorts. On one
# diagonal the deaths are 10% higher and the exposure 5% higher, so the rate is about 5% too high.
# On the next diagonal only the exposure is higher, so the rate is about 5% too low. Both errors
# follow the cohort for life. Our data cannot show whether this is the cause in Thailand.
#
# ### What does the zigzag do to a value?
#
# A lasting fault helps to forecast the *recorded* rates, so even a good MAPE would not show that
# an effect is real. A fund pays real people, so the fault must not enter its prices.
# We smooth the effect, and see how much a value changes. A moving average with weights
# $\tfrac14, \tfrac12, \tfrac14$ removes an exact zigzag, and leaves a straight line unchanged.
#
# Let $r_c$ be $\gamma_c$ minus its moving average. Removing the zigzag multiplies every rate of
# cohort $c$ by $e^{-r_c}$. For each cohort we value a pension of 1 a year, from 2010 to age 84, at
# 3% interest.

# %%
gamma = effects["Thailand"]["male"]
zigzag = gamma - (gamma.shift(1) + 2 * gamma + gamma.shift(-1)) / 4
thai = tm.APC().fit(thai_men, clip=3).forecast(25)
future = thai.rates


def pension(c, multiplier=1):
    m = multiplier * np.array([future.loc[x, c + x] for x in range(2010 - c, 84)])
    survival = np.exp(-np.cumsum([0, *m]))
    return np.sum(survival / 1.03 ** np.arange(len(survival)))


mispricing = pd.Series(
    {c: pension(c) / pension(c, np.exp(-zigzag[c])) - 1 for c in range(1930, 1951)}
)
theirs = thai.annuity(65, 0.03, cohort=1945, term=20)
print(f"born 1945: by hand {pension(1945):.2f}, library {theirs:.2f}")

# %% tags=["hide-input"]
fig, ax = plots.panels(height=2.8)
ax.bar(mispricing.index, 100 * mispricing, color=plots.COLOURS["male"])
ax.axhline(0, color="0.4", linewidth=0.8)
ax.set_ylabel("Change in value, %")
plots.year_axis(ax, "Year of birth")
page.figure(
    fig,
    "The value of a pension to age 84 with the estimated cohort effect, compared with its value "
    "with the smoothed effect. Thai men, APC model.",
    alt="Bars by year of birth, above and below zero in turn, all smaller than 1%.",
)

# %% [markdown]
# The zigzag changes one cohort's value by up to {eval}`f"{mispricing.abs().max():.1%}"`. The change
# is {eval}`f"{mispricing[1943]:+.1%}"` for a man born in 1943, and
# {eval}`f"{mispricing[1944]:+.1%}"` for a man born one year later. Over all these cohorts the
# changes nearly cancel, with a mean of {eval}`f"{mispricing.mean():+.2%}"`. So the zigzag matters
# little for a fund with members of many ages. For the price of one person's pension, or for a
# published table, smooth the cohort effect first. The same advice holds for any forecast that has a
# cohort term, including the one in {doc}`/notebooks/course/backtests`.
#
# ## Summary
#
# - A logit model takes deaths as binomial on the initial exposure $E + D/2$.
# - CBD is a straight line in age for each year. Its height and slope follow a bivariate random
#   walk.
# - Diagonal stripes in the residuals show a cohort effect. Its slope is not identifiable.
# - The standard models differ only in their terms. They can fit equally well, and still forecast
#   differently.
# - The Danish women's cohort effect is real. The Thai one looks like a fault of the records, so
#   smooth it before you price with it.
#
# ## Further reading
#
# CBD is from {cite:t}`cairns2006`, and M6 and M7 are from the comparison of {cite:t}`cairns2009`.
# {cite:t}`villegas2018` present the whole family, with the R package StMoMo. {cite:t}`aro2011`
# replace CBD's straight line by other fixed curves, which lets a logit model cover more ages.
# {doc}`/notebooks/projection/logistic` applies that idea to Thailand.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: c9-by-hand
# A CBD model has $\bar x = 70$. In its last year the indices are $(-3.4, 0.08)$, and the drift is
# $(-0.015, 0.0005)$. By hand, forecast the probability of dying at age 80, ten years later, and put
# it in `q_80`. Above which age does this model forecast that mortality will rise?
# ```
#
# ```{solution-start} c9-by-hand
# :class: dropdown
# ```
# After ten years the indices are $(-3.55, 0.085)$, so the logit at 80 is $-3.55 + 0.85 = -2.7$. The
# logit changes by $-0.015 + 0.0005z$ a year, which is positive for $z > 30$. So mortality rises
# above age 100. A rising slope always gives such an age, so take care when you extend CBD beyond
# the ages of the data.

# %%
q_80 = expit(-3.4 - 10 * 0.015 + (80 - 70) * (0.08 + 10 * 0.0005))
print(f"{q_80:.4f}")
page.answer("q_80", q_80)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c9-fit-apc
# Show that at the maximum of the APC likelihood, the fitted deaths equal the observed deaths in
# total for each age, for each year and for each cohort. Use this to write a function
# `fit_apc(D, E)` that returns the fitted deaths. Start from $\hat D = E$. Multiply each row by the
# number that makes its total right, then each column, then each diagonal, and repeat 500 times.
# Apply the function to `women`, and put the fitted rate at age 70 in 2005 in `apc_rate`. Why does
# the function need no constraints? (Hint: `np.bincount(labels, values)` adds the values that have
# the same label, where the labels are 0, 1, 2 and so on.)
# ```
#
# ```{solution-start} c9-fit-apc
# :class: dropdown
# ```
# The derivative of the Poisson log-likelihood for $\gamma_c$ is $\sum (D - \hat D)$ over the cells
# of cohort $c$, and it is zero at the maximum. The same holds for $\alpha_x$ and $\kappa_t$.
# Multiplying a diagonal by a number adds its logarithm to $\gamma_c$, so $\hat D$ always has the
# form of the model. We calculate only fitted deaths, which are identifiable, so we need no
# constraints.


# %%
def fit_apc(D, E):
    row, column = np.indices(D.shape).reshape(2, -1)
    diagonal = column - row + len(D) - 1
    D_hat = E.flatten()
    for _ in range(500):
        for group in (row, column, diagonal):
            ratio = np.bincount(group, D.flatten()) / np.bincount(group, D_hat)
            D_hat = D_hat * ratio[group]
    return D_hat.reshape(D.shape)


apc_rates = (
    fit_apc(women.deaths.to_numpy(), women.exposure.to_numpy()) / women.exposure
)
apc_rate = apc_rates.loc[70, 2005]
print(f"by hand {apc_rate:.6f}, library {apc.rates.loc[70, 2005]:.6f}")
page.answer("apc_rate", apc_rate)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c9-women
# Compare the seven `models` on a short series, the women in `thailand`. Find each deviance with
# `clip=3`, and use `mape` to score three years from 2005. Put in `chosen_mape` the MAPE, in per
# cent, of the model with the lowest deviance. Was the deviance a good guide?
# ```
#
# ```{solution-start} c9-women
# :class: dropdown
# ```
# No. Renshaw-Haberman has the lowest deviance, and the highest forecast error. The likely cause is
# that seven years are too few to divide the trend between period and cohort.

# %%
short = thailand.select(sex="female")
rows = {
    m.name: [m.fit(short, clip=3).deviance, mape(m, short, 2005, 3)] for m in models
}
again = pd.DataFrame(rows, index=["deviance", "MAPE, %"]).T
chosen_mape = again.loc[again["deviance"].idxmin(), "MAPE, %"]
page.table(again, "Seven models for Thai women aged 55-84.", formats=",.1f")
page.answer("chosen_mape", chosen_mape, tolerance=0.02)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c9-m8
# :class: unsolved
# Perhaps a cohort effect becomes weaker with age. The model M8 is CBD plus $(x_0 - x)\gamma_c$, for
# a fixed age $x_0$. Define it with `tm.AgePeriodCohort`, giving `cohort` a function of age. Use the
# log link and `clip=3`. Fit it to `women` and to `thai_men` for several values of $x_0$ from 90 to
# 200, and draw the deviance against $x_0$. Does each prefer an effect that weakens quickly, or
# slowly? Would a fault of the records become weaker with age? (Even with a very large $x_0$, M8 is
# not quite M6, because M8 has one more identifiable parameter.) Write a paragraph for a fund's
# managers that says which model you would use, and why.
# ```
