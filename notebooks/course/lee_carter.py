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
# What will the death rate of a Danish man of 70 be in 2032? A life table needs the same forecast at
# every age, and a separate time series for each would give unrelated answers. {cite:t}`lee1992`
# proposed a model in which all ages follow one series. Most later models of mortality start from
# theirs.
#
# ```{admonition} Aims
# - State the Lee-Carter model, and explain why its parameters need constraints.
# - Fit it by least squares, with the singular value decomposition.
# - Fit it by Poisson maximum likelihood, with your own Newton updates.
# - Find its faults in a plot of residuals.
# - Forecast death rates, and measure the jump-off error.
#
# **Prerequisites:** {doc}`/notebooks/course/likelihood`, the random walk from
# {doc}`/notebooks/course/time_series`, and eigenvectors.
# ```

# %%
import numpy as np
import pandas as pd
from scipy import stats

import thaimort as tm
from thaimort import page, plots

plots.use_style()

# %% [markdown]
# ## Do the ages move together?
#
# We use Danish men aged 20 to 84, in 1974-2012, and later compare Thai men in 1999-2009. Take the
# logarithm of each death rate, and subtract from each age its own mean over the years. The result
# is a matrix $Z$, with a row for each age, that holds only the change over time.

# %%
denmark = tm.load("denmark").select(ages=(20, 84))
men = denmark.select(sex="male")
thai_men = tm.load("thailand").select(sex="male", ages=(20, 84), years=(1999, 2009))
log_m = np.log(men.rates)
Z = log_m.sub(log_m.mean(axis=1), axis=0)

# %% tags=["hide-input"]
fig, ax = plots.panels()
for age, colour in zip([45, 65, 83], plots.PALETTE[2:], strict=False):
    ax.plot(Z.loc[age], ".-", color=colour, label=f"age {age}")
plots.year_axis(ax)
ax.set_ylabel("ln m, minus its mean at that age")
ax.legend()
page.figure(
    fig,
    "Three rows of Z for Danish men. The rows have a similar shape, flat and then falling, but "
    "different sizes.",
    alt="Three lines over 1974-2012. Ages 45 and 65 fall steeply after 1995, and age 83 slowly.",
)

# %% [markdown]
# The **Lee-Carter model** says that every row is one common path, multiplied by a number that
# depends on the age:
#
# $$
# \ln m_{x,t} = \alpha_x + \beta_x \kappa_t
# $$ (c8-model)
#
# - The **level** $\alpha_x$ is the average log rate at age $x$.
# - The **period index** $\kappa_t$, or just the index, is the common path.
# - The **loading** $\beta_x$ says how strongly age $x$ responds to the index. When the index falls
#   by 1, the log rate at age $x$ falls by $\beta_x$.
#
# ## Can the data determine the parameters?
#
# A model is **identifiable** if different parameter values always give different distributions of
# the data. Lee-Carter is not identifiable. Choose any number $a$ and any $b \ne 0$, and put
#
# $$
# \begin{aligned}
# \alpha'_x &= \alpha_x + a\,\beta_x \\
# \beta'_x &= \beta_x / b \\
# \kappa'_t &= b\,(\kappa_t - a)
# \end{aligned}
# $$ (c8-invariance)
#
# Then $\beta'_x \kappa'_t = \beta_x\kappa_t - a\beta_x$, and the new level adds $a\beta_x$ back.
# Every rate is unchanged, so no quantity of data can choose $a$ or $b$. We choose them ourselves,
# by two **identifiability constraints**:
#
# $$
# \begin{aligned}
# \textstyle\sum_t \kappa_t &= 0 \\
# \textstyle\sum_x \beta_x &= 1
# \end{aligned}
# $$ (c8-constraints)
#
# Any set of parameters meets these constraints after {eq}`c8-invariance`, if $a$ is the mean of the
# $\kappa_t$ and $b$ is the sum of the $\beta_x$.


# %%
def constrain(alpha, beta, kappa):
    a, b = kappa.mean(), beta.sum()
    return alpha + a * beta, beta / b, b * (kappa - a)


# %% [markdown]
# Some authors use $\sum \beta_x^2 = 1$, or put $\kappa_t = 0$ in the last year. Their parameters
# differ from ours, and their fitted rates are the same. So never compare the parameters of two
# fits until you know that the constraints and the ages are the same.
#
# Each constraint removes one free parameter. With 65 ages and 39 years, the model has
# $65 + 65 + 39 - 2 = 167$ free parameters for 2,535 rates.
#
# ## How is it fitted by least squares?
#
# Equation {eq}`c8-model` is not a linear regression, because $\beta_x$ and $\kappa_t$ are both
# unknown. We can still minimise the sum of squares
#
# $$
# \sum_{x,t} (\ln m_{x,t} - \alpha_x - \beta_x\kappa_t)^2
# $$ (c8-squares)
#
# Set the derivative for $\alpha_x$ to zero. The $\kappa_t$ add up to zero, so $\alpha_x$ is the
# mean of $\ln m_{x,t}$ over the years. What remains is to approximate $Z$ by $\beta\kappa^\top$, a
# column times a row. Such a matrix has **rank one**. Setting the other derivatives to zero gives
#
# $$
# \begin{aligned}
# \beta &= Z\kappa \,/\, (\kappa^\top\kappa) \\
# \kappa &= Z^\top\beta \,/\, (\beta^\top\beta)
# \end{aligned}
# $$ (c8-normal)
#
# Put the second equation into the first: $ZZ^\top\beta$ is a multiple of $\beta$. So $\beta$ is an
# eigenvector of $ZZ^\top$. The sum of squares is then $\sum Z_{x,t}^2$ minus the eigenvalue, so we
# want the largest eigenvalue.
#
# The **singular value decomposition** (SVD) finds all these eigenvectors. It writes any matrix as a
# sum of matrices of rank one:
#
# $$
# Z = s_1 u_1 v_1^\top + s_2 u_2 v_2^\top + \cdots
# $$ (c8-svd)
#
# The vectors $u_j$ have length 1 and are perpendicular to each other, and so are the $v_j$. The
# numbers $s_1 \ge s_2 \ge \dots \ge 0$ are the **singular values**. Each $u_j$ is an eigenvector of
# $ZZ^\top$, with eigenvalue $s_j^2$. So the first term is our $\beta\kappa^\top$, and it explains
# the fraction $s_1^2 / \sum s_j^2$ of the variation in $Z$. More generally, the first $k$ terms are
# the best approximation of rank $k$. This is the **Eckart-Young theorem** {cite:p}`eckart1936`.
#
# ### A small example
#
# Take these invented log rates, for two ages (the rows) and three years (the columns):
#
# $$
# \begin{pmatrix} -5.7 & -6.0 & -6.3 \\ -2.9 & -3.0 & -3.1 \end{pmatrix}
# $$
#
# The levels are the means of the rows, $\alpha = (-6, -3)$. The rows of $Z$ are $(0.3, 0, -0.3)$
# and $(0.1, 0, -0.1)$. One row is a multiple of the other, so $Z$ has rank one and the model fits
# exactly. The loadings add up to 1, so the sum of column $t$ of $Z$ is
# $\sum_x \beta_x\kappa_t = \kappa_t$. Therefore $\kappa = (0.4, 0, -0.4)$, and
# $\beta = (0.75, 0.25)$.
#
# ### The Danish men
#
# In NumPy's result, $u_1$ is the first column of `U`, and $v_1$ is the first row of `Vt`. The
# library calls the level `ax`. It numbers the other terms of a model, so its `bx[1]` and `kt[1]`
# are our $\beta_x$ and $\kappa_t$.

# %%
U, s, Vt = np.linalg.svd(Z)
alpha, beta, kappa = constrain(log_m.mean(axis=1), U[:, 0], s[0] * Vt[0])

svd = tm.LeeCarter(method="svd").fit(men)
print("same levels:  ", np.allclose(alpha, svd.ax))
print("same loadings:", np.allclose(beta, svd.bx[1]))
print("same index:   ", np.allclose(kappa, svd.kt[1]))

# %% tags=["hide-input"]
share = s**2 / (s**2).sum()
colour, black = plots.COLOURS["male"], plots.COLOURS["observed"]
thai_svd = tm.LeeCarter(method="svd").fit(thai_men)
fig, (level, loading, index, terms) = plots.panels(2, 2)
for one, style, ink, name in [
    (svd, "-", colour, "Denmark"),
    (thai_svd, "--", black, "Thailand"),
]:
    level.plot(one.ax, style, color=ink, label=name)
    loading.plot(one.bx[1], style, color=ink)
    index.plot(one.kt[1], style, color=ink)
level.set(xlabel="Age", ylabel=r"Level $\alpha_x$")
level.legend()
loading.axhline(0, color="0.4", linewidth=0.8)
loading.set(xlabel="Age", ylabel=r"Loading $\beta_x$")
index.set_ylabel(r"Index $\kappa_t$")
plots.year_axis(index)
terms.bar(range(1, 7), 100 * share[:6], color=colour)
terms.set(xlabel="Term of the SVD, Denmark", ylabel="Variation explained, %")
page.figure(
    fig,
    "Lee-Carter by least squares, for men. The Danish index is nearly flat at first, and then "
    "falls. All Danish ages follow their index. In Thailand, the young adults dominate.",
    alt="Four panels: levels by age, loadings by age with a Thai peak near 30, two falling "
    "indices, and bars in which the first term is far larger than the rest.",
)

# %% [markdown]
# The first Danish term explains {eval}`f"{share[0]:.0%}"` of the variation, and the second only
# {eval}`f"{share[1]:.0%}"`. The Thai loadings are large at ages 25 to 35, where deaths from AIDS
# fell during these years. Loadings from a short series describe the events of its own few years.
#
# ## How is it fitted by maximum likelihood?
#
# Least squares gives the same weight to every cell, which is one age in one year. But the logarithm
# of a rate that is based on $D$ deaths has a variance of about $1/D$. In 2012,
# {eval}`f"{men.deaths.loc[20, 2012]:,.0f}"` Danish men died at age 20 and
# {eval}`f"{men.deaths.loc[80, 2012]:,.0f}"` at age 80, so the second rate is much more precise.
# Also, a cell with no deaths has no logarithm, and then the SVD cannot be used at all. That happens
# among Danish children, which is why we started at age 20.
#
# With least squares, the fitted deaths of a year do not add up to the observed deaths. Lee and
# Carter therefore added a **second stage**, which changes each $\kappa_t$ until the totals agree.
# You will code it in an exercise.
#
# {cite:t}`brouhns2002` model the counts instead. The deaths $D_{x,t}$ are independent Poisson
# variables with mean
#
# $$
# \hat D_{x,t} = E_{x,t}\, e^{\alpha_x + \beta_x\kappa_t}
# $$ (c8-mean)
#
# The log of a Poisson probability is $D \ln \hat D - \hat D - \ln D!$. Leaving out the terms with
# no parameter, the log-likelihood is
#
# $$
# \ell = \sum_{x,t} \big[ D_{x,t}(\alpha_x + \beta_x\kappa_t) - \hat D_{x,t} \big]
# $$ (c8-loglik)
#
# This is not a generalised linear model (GLM), because two parameters are multiplied together. But
# if we hold the loadings fixed, it is a GLM in the index, and the reverse is also true. So we
# improve one group of parameters at a time.
#
# Take $\kappa_t$. It appears only in the cells of year $t$, and the derivative of $\hat D_{x,t}$
# with respect to $\kappa_t$ is $\beta_x \hat D_{x,t}$. So
#
# $$
# \begin{aligned}
# \frac{\partial \ell}{\partial \kappa_t} &= \sum_x \beta_x (D_{x,t} - \hat D_{x,t}) \\
# \frac{\partial^2 \ell}{\partial \kappa_t^2} &= -\sum_x \beta_x^2\, \hat D_{x,t}
# \end{aligned}
# $$ (c8-derivatives)
#
# **Newton's method** subtracts from a parameter the first derivative divided by the second. The
# same steps for $\alpha_x$ and $\beta_x$ give three updates, in which we omit the subscripts of
# $D$ and $\hat D$. The arrow means "is replaced by".
#
# $$
# \begin{aligned}
# \alpha_x &\leftarrow \alpha_x + \frac{\sum_t (D - \hat D)}{\sum_t \hat D} \\
# \kappa_t &\leftarrow \kappa_t + \frac{\sum_x \beta_x (D - \hat D)}{\sum_x \beta_x^2 \hat D} \\
# \beta_x &\leftarrow \beta_x + \frac{\sum_t \kappa_t (D - \hat D)}{\sum_t \kappa_t^2 \hat D}
# \end{aligned}
# $$ (c8-updates)
#
# We start with equal loadings and an index of zero. We calculate $\hat D$ again after each update,
# and repeat all three updates until the log-likelihood stops rising. The constraints change no
# rate, so we apply them once, at the end. For a matrix $M$, the code `beta @ M` is the sum
# $\sum_x \beta_x M_{x,t}$, and `M @ kappa` is $\sum_t \kappa_t M_{x,t}$.


# %%
def expected(E, alpha, beta, kappa):
    return E * np.exp(alpha[:, None] + np.outer(beta, kappa))


def poisson_lee_carter(D, E):
    alpha = np.log(D.sum(axis=1) / E.sum(axis=1))
    beta = np.full(len(D), 1 / len(D))
    kappa = np.zeros(D.shape[1])
    previous = -np.inf
    for cycle in range(1, 1001):
        D_hat = expected(E, alpha, beta, kappa)
        alpha += (D - D_hat).sum(axis=1) / D_hat.sum(axis=1)
        D_hat = expected(E, alpha, beta, kappa)
        kappa += beta @ (D - D_hat) / (beta**2 @ D_hat)
        D_hat = expected(E, alpha, beta, kappa)
        beta += (D - D_hat) @ kappa / (D_hat @ kappa**2)
        D_hat = expected(E, alpha, beta, kappa)
        loglik = np.sum(D * np.log(D_hat / E) - D_hat)
        if abs(loglik - previous) < 1e-6:
            return *constrain(alpha, beta, kappa), cycle
        previous = loglik
    raise RuntimeError("The updates did not converge.")


# %% [markdown]
# The Poisson fit is the library's default, so we can check our function against it.

# %%
D, E = men.deaths.to_numpy(), men.exposure.to_numpy()
alpha, beta, kappa, cycles = poisson_lee_carter(D, E)
D_hat = expected(E, alpha, beta, kappa)

fit = tm.LeeCarter().fit(men)
print(f"converged after {cycles} cycles")
print("same fitted rates:", np.allclose(D_hat / E, fit.rates, rtol=1e-5, atol=0))
print("same index:       ", np.allclose(kappa, fit.kt[1], atol=1e-4))

# %% [markdown]
# The deviance falls from {eval}`f"{svd.deviance:,.0f}"` for the SVD to
# {eval}`f"{fit.deviance:,.0f}"`. The choice matters even more for an insurer's data, where many
# cells have few deaths or none.
#
# The Poisson fit matches the total deaths at each *age*, because the update of $\alpha_x$ stops
# only then. It need not match the total of each *year*: for 2012 it differs by
# {eval}`f"{D_hat[:, -1].sum() / D[:, -1].sum() - 1:+.1%}"`. From here on, "Lee-Carter" means the
# Poisson fit.
#
# ## Does the model fit?
#
# If the model is right, the Pearson residuals $(D - \hat D)/\sqrt{\hat D}$ have a variance near 1
# and no pattern. The dispersion, which is their sum of squares per degree of freedom, is then
# near 1.

# %%
residuals = (men.deaths - D_hat) / np.sqrt(D_hat)
dispersion = (residuals**2).sum().sum() / (D.size - fit.n_parameters)
print(f"dispersion {dispersion:.2f}, library {fit.dispersion:.2f}")

# %% tags=["hide-input"]
thai_fit = tm.LeeCarter().fit(thai_men)
fig, (left, right) = plots.panels(2, height=4.4, width_ratios=[5, 2], sharey=True)
plots.heatmap(left, residuals, "Pearson residual", limit=6)
plots.heatmap(right, thai_fit.residuals("pearson"), "Pearson residual", limit=6)
left.collections[0].colorbar.remove()  # the two share a scale
left.set_title("Denmark")
right.set(title="Thailand", ylabel=None, xticks=[2000, 2005])
page.figure(
    fig,
    "Residuals of the Poisson fits, for men. Red cells had more deaths than the model expects.",
    alt="Two heat maps by age and year. The Danish one is pale, with faint patches. The Thai one "
    "has strong blocks at young adult ages and diagonal stripes at older ages.",
)

# %% [markdown]
# The model fits Danish men fairly well. For Thai men the dispersion is
# {eval}`f"{thai_fit.dispersion:.1f}"`. Part of the reason is size: the same percentage error gives
# a larger residual in a larger population. Look for three kinds of pattern.
#
# - **Blocks**, as at Thai ages 20 to 40. Mortality did not fall at the same time at all these ages,
#   and one index cannot describe that. A second term $\beta^{(2)}_x \kappa^{(2)}_t$ would help.
# - **Diagonals**, which rise by one age each year, like the thin Thai stripes above age 55. People
#   born in the same year move along a diagonal, so this is an effect of the year of birth.
#   {doc}`/notebooks/course/cbd` adds a term for it.
# - **Columns** of one colour at older ages. Where the loadings are small, the index cannot follow
#   one good or bad year at those ages alone.
#
# A model with a high dispersion can still describe the trend well. But standard errors that assume
# Poisson deaths are too small, and {doc}`/notebooks/course/uncertainty` corrects them.
#
# ## How does it forecast?
#
# We keep $\alpha_x$ and $\beta_x$ fixed, so a forecast of the index is a forecast of every rate.
# The usual model for the index is a random walk with drift $\delta$, whose steps have variance
# $\sigma^2$. Let $t_0$ be the last year of data, and $n$ the number of past steps. From
# {doc}`/notebooks/course/time_series`, the forecast $h$ years ahead and its standard error are
#
# $$
# \begin{aligned}
# \hat\kappa_{t_0+h} &= \kappa_{t_0} + h\,\hat\delta \\
# \text{se} &= \hat\sigma \sqrt{h + h^2/n}
# \end{aligned}
# $$ (c8-walk)
#
# Here $\hat\delta$ and $\hat\sigma$ are the mean and the standard deviation of the past steps. We
# have $n = 38$ steps, and take the multiplier of a 95% interval from Student's $t$ distribution,
# with $n - 1$ degrees of freedom.

# %%
steps, h = np.diff(kappa), 20
n, drift = len(steps), steps.mean()
centre = kappa[-1] + h * drift
se = steps.std(ddof=1) * np.sqrt(h + h**2 / n)
multiplier = stats.t.ppf(0.975, n - 1)
index_2032 = centre + multiplier * se * np.array([-1, 0, 1])
alpha, beta = pd.Series(alpha, men.ages), pd.Series(beta, men.ages)
m_70 = np.exp(alpha[70] + beta[70] * index_2032)

forecast = fit.forecast(h)
lower, upper = forecast.interval(0.95)
library = [table.loc[70, 2032] for table in (lower, forecast.rates, upper)]
print("deaths per 1,000 at 70 in 2032: lower, central, upper")
print("by hand", np.round(1000 * m_70, 1))
print("library", np.round(1000 * np.array(library), 1))

# %% [markdown]
# The central forecasts agree, and they answer our opening question:
# {eval}`f"{1000 * m_70[1]:.1f}"` deaths per 1,000, against
# {eval}`f"{1000 * men.rates.loc[70, 2012]:.1f}"` in 2012. The library's interval is a little
# narrower, because it uses the normal multiplier 1.96 where we used {eval}`f"{multiplier:.2f}"`.
# Both intervals treat $\alpha_x$ and $\beta_x$ as exact.
#
# Put {eq}`c8-walk` into {eq}`c8-model`, and write $\hat m_{x,t_0}$ for the last fitted rate:
#
# $$
# \hat m_{x,t_0+h} = \hat m_{x,t_0}\; e^{h \beta_x \hat\delta}
# $$ (c8-forecast)
#
# So each death rate falls by its own constant percentage every year, for ever. (It rises if the
# loading is negative.) This **improvement** is {eval}`f"{1 - np.exp(beta[70] * drift):.1%}"` a year
# at age 70, and {eval}`f"{1 - np.exp(beta[26] * drift):.1%}"` a year at age 26. The constraints do
# not matter here: {eq}`c8-invariance` divides $\beta_x$ by $b$, and multiplies $\hat\delta$ by $b$.
#
# ### Where should the forecast start?
#
# The last year of data is the **jump-off year**. Equation {eq}`c8-forecast` starts from that year's
# fitted rate, which differs from its observed rate. The difference is the **jump-off error**, and
# it stays in the forecast for every later year. The alternative, associated with {cite:t}`lee2001`,
# is to put the observed rate in place of $\hat m_{x,t_0}$.

# %%
jump_off_error = fit.rates[2012] / men.rates[2012] - 1
by_hand = men.rates[2012] * np.exp(h * beta * drift)
from_observed = fit.forecast(h, jump_off="observed")
print("same rates:", np.allclose(by_hand, from_observed.rates[2032], rtol=1e-4))

# %% tags=["hide-input"]
model_colour, thai_2029 = (
    plots.COLOURS["Lee-Carter"],
    thai_fit.forecast(h).rates[2029],
)
fig, (left, right) = plots.panels(2, height=3.6)
left.plot(1000 * men.rates.loc[70], ".", color=black, label="observed")
path = pd.concat([fit.rates.loc[70], forecast.rates.loc[70]])
left.plot(1000 * path, color=model_colour, label="from the fitted rate")
path = pd.concat([men.rates.loc[70, [2012]], from_observed.rates.loc[70]])
left.plot(1000 * path, "--", color=black, label="from the observed rate")
left.set(title="Danish men aged 70", ylabel="Deaths per 1,000 person-years")
plots.year_axis(left)
left.legend()
right.plot(thai_men.rates[2009], ".", color=black, label="2009, observed")
right.plot(thai_2029, color=model_colour, label="2029, forecast")
right.set(title="Thai men", xlabel="Age")
plots.log_axis(right)
right.legend()
page.figure(
    fig,
    "Left: the two starting points give different forecasts for every year. Right: loadings from "
    "eleven years, kept for twenty more, give an age pattern that is hard to believe.",
    alt="Left: two falling lines, one above the other. Right: a forecast curve with a deep "
    "trough at ages 25 to 35, far below the rates of 2009.",
)

# %% [markdown]
# At age 70 the jump-off error is {eval}`f"{jump_off_error[70]:+.1%}"`, which equals
# {eval}`f"{abs(np.log1p(jump_off_error[70]) / (beta[70] * drift)):.1f}"` years of improvement. At
# age 20, where deaths are few, it is {eval}`f"{jump_off_error[20]:+.0%}"`.
#
# Neither choice is always better. The observed rates remove a lasting fault of the model, but they
# carry one year's noise into every future year. Use them when deaths are many and the last year was
# a normal one. Use the fitted rates for a small population, or after an epidemic.
#
# ### When should we not believe it?
#
# The right panel shows the main weakness of the model. In the Thai forecast for 2029, a man of 20
# has {eval}`f"{thai_2029[20] / thai_2029[30]:.0f}"` times the death rate of a man of 30. The model
# has continued the fall in deaths from AIDS, although that fall must end when few such deaths
# remain. The loadings are also irregular from age to age, so the forecast becomes less smooth every
# year.
#
# Always draw the last forecast year against age. If the curve is not believable, fit only the ages
# that you need, use a longer period, or graduate the loadings.
# {doc}`/notebooks/course/backtests` builds a forecast in which fast improvement slows down.
#
# ## Summary
#
# - Lee-Carter describes log rates by a level and a loading for each age, and an index for each
#   year.
# - The parameters are not identifiable. Two constraints choose one set, and change no rate.
# - The first term of the SVD is the least-squares fit. The Poisson fit gives each cell its proper
#   weight, and accepts cells with no deaths.
# - With a random walk for the index, each age improves at a constant rate for ever.
# - Check the residuals, the jump-off error and the age pattern of the forecast. A short series
#   gives loadings that should not be kept for long.
#
# ## Further reading
#
# The model is from {cite:t}`lee1992`, and its Poisson form from {cite:t}`brouhns2002`.
# {cite:t}`lee2001` is the source of a widely used variant. {cite:t}`hyndman2007` extend the model
# to several smooth terms, and {cite:t}`li2005` to several populations. {cite:t}`pitacco2009` is a
# textbook for actuaries. For a Thai case study, see {doc}`/notebooks/projection/lee_carter`.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: c8-by-hand
# A paper reports a fit to two ages and three years, with $\alpha = (-5, -3)$, $\beta = (3, 1)$ and
# $\kappa = (0.2, 0.12, 0)$. By hand, convert these parameters to the constraints
# {eq}`c8-constraints`. Then forecast the death rate at the first age, five years after the last
# year, by a random walk with drift. Put that rate, with three significant figures, in `m_ahead`.
# ```
#
# ```{solution-start} c8-by-hand
# :class: dropdown
# ```
# Here $a = 0.32/3$ and $b = 4$. So $\alpha' = (-4.68, -2.893)$, $\beta' = (0.75, 0.25)$ and
# $\kappa' = (0.373, 0.053, -0.427)$. The drift is $-0.4$, so the forecast index is $-2.427$, and
# the log rate is $-4.68 - 0.75 \times 2.427 = -6.5$. The paper's own parameters give the same
# answer: $-5 + 3 \times (-0.5) = -6.5$.

# %%
paper = np.array([-5, -3]), np.array([3, 1]), np.array([0.2, 0.12, 0])
new_alpha, new_beta, new_kappa = constrain(*paper)
ahead = new_kappa[-1] + 5 * np.diff(new_kappa).mean()
m_ahead = np.exp(new_alpha[0] + new_beta[0] * ahead)
print(f"{m_ahead:.6f}")
page.answer("m_ahead", m_ahead, tolerance=0.005)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c8-second-stage
# Write a function `second_stage(D, E, alpha, beta, kappa)` that keeps the levels and the loadings,
# and changes each $\kappa_t$ until $\sum_x \hat D_{x,t} = \sum_x D_{x,t}$. Use Newton's method for
# the root of an equation, $\kappa \leftarrow \kappa - f(\kappa)/f'(\kappa)$. Apply the function to
# the parameters of `svd`, as NumPy arrays. Put the new index of 2012 in `kappa_2012`, without
# applying the constraints again. Why does the index move?
# ```
#
# ```{solution-start} c8-second-stage
# :class: dropdown
# ```
# Here $f = \sum_x (\hat D - D)$, so $f' = \sum_x \beta_x \hat D$. The SVD gives the same weight to
# every age, so its index follows the young ages as much as the old. But most deaths are at old
# ages, so the new index follows those.


# %%
def second_stage(D, E, alpha, beta, kappa):
    for _ in range(20):
        D_hat = expected(E, alpha, beta, kappa)
        kappa = kappa - (D_hat - D).sum(axis=0) / (beta @ D_hat)
    return kappa


first = svd.ax.to_numpy(), svd.bx[1].to_numpy(), svd.kt[1].to_numpy()
kappa_2012 = second_stage(D, E, *first)[-1]
excess = expected(E, *first)[:, -1].sum() / D[:, -1].sum() - 1
print(f"the SVD's total for 2012 is wrong by {excess:+.1%}")
print(f"the index moves from {first[2][-1]:.2f} to {kappa_2012:.2f}")
page.answer("kappa_2012", kappa_2012)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c8-women
# Fit the Poisson model to the women in `denmark`, and draw the heat map of its residuals. Average
# the Pearson residuals by year of birth (year minus age). Among the years 1900 to 1960, put the one
# with the highest mean in `worst_born`. How old were those women in 1995?
# ```
#
# ```{solution-start} c8-women
# :class: dropdown
# ```
# A broad red diagonal crosses the map. Women born around 1930 had higher mortality than the model
# expects, for decade after decade. In 1995 they were in their sixties. So the stalled progress of
# Danish women belongs partly to a generation, and Lee-Carter has no term for that.

# %%
women = denmark.select(sex="female")
left_over = tm.LeeCarter().fit(women).residuals("pearson")
by_birth = left_over.stack().groupby(lambda cell: cell[1] - cell[0]).mean()
worst_born = by_birth.loc[1900:1960].idxmax()
fig, ax = plots.panels()
plots.heatmap(ax, left_over, "Pearson residual", limit=6)
page.figure(
    fig,
    f"Danish women. The mean residual is highest for those born in {worst_born}.",
    alt="A heat map with a red diagonal band from age 55 in 1985 to age 75 in 2005.",
)
page.answer("worst_born", worst_born, tolerance=0.0002)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c8-two-terms
# :class: unsolved
# Keep the first two terms of {eq}`c8-svd` for `thai_men`. Draw the second loading and the second
# index, and the Pearson residuals of the new fitted rates. Which pattern in the residuals has
# become weaker, and which remains? Is a random walk with drift a sensible model for the second
# index? Finally, let each term meet {eq}`c8-constraints`, and replace $\beta^{(1)}$ by the mean of
# $\beta^{(1)}$ and $\beta^{(2)}$. Find two new indices that give the same rates as before. Are the
# constraints enough to make this model identifiable?
# ```
