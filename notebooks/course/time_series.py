# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Time series for a mortality index
#
# Death rates fall, but not by the same amount each year. Where might they be twenty years from now,
# and how wrong could our answer be? Most mortality forecasts reduce the rates of each year to one
# number, an **index**, and then forecast that number. We do so for Denmark, which has 39 years of
# good records, and for Thailand, which has eleven usable years.
#
# ```{admonition} Aims
# - Forecast a random walk with drift, with an interval that allows for estimation error.
# - Define stationarity, and write out AR, MA and ARIMA models.
# - Calculate and read the autocorrelation and partial autocorrelation functions.
# - Choose and check a model with the KPSS test, AICc and the Ljung-Box test.
# - Know what a short series cannot tell you.
#
# **Prerequisites:** {doc}`likelihood`, linear regression, and Student's $t$ distribution.
# ```

# %%
import warnings

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

import thaimort as tm
from thaimort import page, plots
from thaimort.models.indexes import RandomWalk

plots.use_style()

# %% [markdown]
# ## An index of mortality
#
# A **time series** is a sequence of observations in order of time. Our series $\kappa_t$ is the
# mean of the log death rates of men at ages 55 to 84, in year $t$. A fall of 0.01 in this
# index means that a typical rate fell by about 1%. The next chapter builds a better index, and
# forecasts it in the same way.

# %%
denmark = tm.load("denmark").select(ages=(55, 84))
thailand = tm.load("thailand").select(ages=(55, 84), years=(1999, 2009))
kappa = np.log(denmark.select(sex="male").rates).mean()
thai = np.log(thailand.select(sex="male").rates).mean()
steps = kappa.diff().dropna()
print("the last Danish steps:", steps.tail(8).round(3).tolist())

# %% [markdown]
# ## The random walk with drift
#
# The yearly steps $\Delta\kappa_t = \kappa_t - \kappa_{t-1}$ are mostly negative, and they vary.
# The simplest model makes each step a constant plus a random **shock**:
#
# $$
# \kappa_t = \kappa_{t-1} + \delta + \varepsilon_t
# $$ (c7-walk)
#
# This is a **random walk with drift**. The **drift** $\delta$ is the mean step. The shocks
# $\varepsilon_t$ are **white noise**: they are uncorrelated, with mean 0 and variance $\sigma^2$.
# We also assume that they are normal. The $n$ steps are then an ordinary random sample, and we
# estimate $\delta$ and $\sigma$ by their mean and their standard deviation. (The drift is often
# written $d$, but this chapter needs that letter for another purpose.)
#
# Let $t_0$ be the last year. In the sum of the steps, every middle value cancels:
#
# $$
# \hat\delta = \frac{\kappa_{t_0} - \kappa_{t_0-n}}{n}
# $$ (c7-drift)
#
# So the estimated drift depends only on the first and the last year. Its standard error is
# $\sigma/\sqrt n$.

# %%
n, drift, sigma = len(steps), steps.mean(), steps.std(ddof=1)
library = RandomWalk().fit(kappa).parameters
assert np.allclose([drift, sigma / np.sqrt(n)], library[["drift", "drift_se"]])
print(
    f"drift {drift:.4f}, standard error {sigma / np.sqrt(n):.4f}, sigma {sigma:.4f}"
)

# %% [markdown]
# ### The forecast and its error
#
# The **horizon** $h$ is the number of years ahead. Apply {eq}`c7-walk` $h$ times:
#
# $$
# \kappa_{t_0+h} = \kappa_{t_0} + h\delta + \sum_{j=1}^h \varepsilon_{t_0+j}
# $$ (c7-future)
#
# Future shocks have mean 0, so the forecast is $\hat\kappa_{t_0+h} = \kappa_{t_0} + h\hat\delta$.
# Subtract it from {eq}`c7-future`. The forecast error has two parts.
#
# - The sum of $h$ future shocks has variance $h\sigma^2$.
# - The error in the drift, $h(\delta - \hat\delta)$, has variance $h^2\sigma^2/n$.
#
# The second part depends only on past shocks, so the parts are independent and their variances add.
# The standard error of the forecast is
#
# $$
# \text{se}_h = \hat\sigma\sqrt{h + h^2/n}
# $$ (c7-error)
#
# When $h > n$, the error in the drift is the larger part.
#
# We also estimated $\sigma$. So the forecast error divided by $\text{se}_h$ has Student's $t$
# distribution with $n - 1$ degrees of freedom. A 95% **prediction interval**, which should contain
# the future value with probability 0.95, is the forecast plus or minus $t^* \text{se}_h$. The
# multiplier $t^*$ is the upper 2.5% point. With ten steps it is 2.26, not the normal 1.96.
#
# For example, let $\hat\sigma = 0.02$, $n = 10$ and $h = 20$. The shocks alone give
# $\pm 1.96 \times 0.02\sqrt{20} = \pm 0.175$. With both corrections, the interval is
# $\pm 2.26 \times 0.02\sqrt{60} = \pm 0.350$, which is twice as wide.


# %%
def margins(sigma, n, h):
    normal, student = stats.norm.ppf(0.975), stats.t.ppf(0.975, n - 1)
    return {
        "shocks only": normal * sigma * np.sqrt(h),
        "with the drift's error": normal * sigma * np.sqrt(h + h**2 / n),
        "with Student's t too": student * sigma * np.sqrt(h + h**2 / n),
    }


h = np.arange(21)
margin = margins(sigma, n, h)["with Student's t too"]

# %% [markdown]
# We can check this with statsmodels. Regress the steps on a constant, and predict the mean of 20
# new steps. That mean has the variance $\sigma^2/20$, which we state by `weights=20`. Multiply its
# limits by 20 to get limits for the total change.

# %%
regression = sm.OLS(steps.to_numpy(), np.ones(n)).fit()
change = 20 * regression.get_prediction([1], weights=20).conf_int(obs=True)[0]
print("ours       ", np.round(20 * drift + np.array([-1, 1]) * margin[20], 4))
print("statsmodels", change.round(4))

# %% tags=["hide-input"]
ink, blue = plots.COLOURS["observed"], plots.COLOURS["male"]
green, wine = plots.PALETTE[2], plots.PALETTE[6]
fig, axes = plots.panels(2, sharey=True)
countries = {"Denmark": kappa, "Thailand": thai}
for ax, (country, series) in zip(axes, countries.items(), strict=True):
    moves, years = series.diff().dropna(), series.index[-1] + h
    centre = series.iloc[-1] + h * moves.mean()
    ax.plot(series, "o-", color=ink, ms=2)
    ax.plot(years, centre, color=blue)
    halves = margins(moves.std(), len(moves), h)
    for (name, half), style in zip(halves.items(), [":", "--", "-"], strict=True):
        ax.plot(years, centre + half, style, color=blue, lw=1, label=name)
        ax.plot(years, centre - half, style, color=blue, lw=1)
    ax.set(title=country, xlim=(1972, 2034))
    plots.year_axis(ax)
axes[0].set_ylabel("Mean log death rate")
axes[0].legend(loc="lower left")
page.figure(
    fig,
    "Men aged 55-84: a random walk with drift, and three 95% intervals. Only the widest allows for "
    "both estimated parameters. The corrections matter much more for the short series.",
    alt="Two falling indices, each continued by a straight line inside three pairs of limits.",
)
fall = 1 - np.exp(change)

# %% [markdown]
# The model says that a typical Danish rate falls by {eval}`f"{1 - np.exp(20 * drift):.0%}"` from
# 2012 to 2032, with limits of {eval}`f"{fall[1]:.0%}"` and {eval}`f"{fall[0]:.0%}"`.
#
# Do we need the widest interval? We **simulate** 20,000 random walks, fit each to as many steps as
# one country has, and count how often each interval contains the value 20 years later. That share
# is the interval's **coverage**.

# %%
covered = {}
for known in (38, 10):
    walks = np.random.default_rng(1).normal(drift, sigma, size=(20_000, known + 20))
    past, future = walks[:, :known], walks[:, known:]
    error = np.abs(future.sum(axis=1) - 20 * past.mean(axis=1))
    halves = margins(past.std(axis=1, ddof=1), known, 20)
    covered[f"{known} steps"] = {k: np.mean(error < v) for k, v in halves.items()}
page.table(pd.DataFrame(covered), "Coverage of the 95% intervals.", formats=".1%")

# %% [markdown]
# Only the last interval has the coverage that it claims. Even that result assumes that the model is
# right. The rest of this chapter gives other models, and ways to choose between them.
#
# ## Stationary series
#
# A series $y_t$ is **stationary** if its mean and its variance are constant, and the correlation
# between $y_t$ and $y_{t-j}$ depends only on the **lag** $j$. That correlation, $\rho_j$, is the
# **autocorrelation**. A random walk is not stationary, because its variance grows with time. Its
# steps are stationary.
#
# ### Autoregression
#
# In an **autoregression** of order 1, or AR(1), a fraction $\phi$ of last year's distance from the
# mean $\delta$ remains this year. (This $\phi$ is not a dispersion.)
#
# $$
# y_t - \delta = \phi\,(y_{t-1} - \delta) + \varepsilon_t
# $$ (c7-ar)
#
# Substitute the same equation for $y_{t-1}$, then for $y_{t-2}$, and so on:
#
# $$
# y_t - \delta = \varepsilon_t + \phi\varepsilon_{t-1} + \phi^2\varepsilon_{t-2} + \cdots
# $$ (c7-ar-shocks)
#
# If $|\phi| < 1$, the effect of a shock decays, and the series is stationary. Its variance is the
# geometric sum $\sigma^2/(1 - \phi^2)$. Multiply {eq}`c7-ar` by $y_{t-j} - \delta$, take
# expectations, and divide by the variance. The shock $\varepsilon_t$ is uncorrelated with the past,
# so its term is zero. This gives $\rho_j = \phi\rho_{j-1}$, so $\rho_j = \phi^j$. The forecast
# $\delta + \phi^h(y_{t_0} - \delta)$ returns to the mean.
#
# If $\phi = 1$, the series is a random walk, and every shock is permanent. Such a series is said to
# have a **unit root**.


# %%
def autoregression(phi, shocks):
    y = shocks.copy()
    for t in range(1, len(y)):
        y[t] = phi * y[t - 1] + shocks[t]
    return y


# %% tags=["hide-input"]
noise = np.random.default_rng(3).normal(size=(6, 100))
fig, axes = plots.panels(2, height=3, sharey=True)
for ax, value, title in zip(axes, [0.6, 1], ["AR(1)", "Random walk"], strict=True):
    for row in noise[1:]:
        ax.plot(autoregression(value, row), color="0.7", lw=0.8)
    ax.plot(autoregression(value, noise[0]), color=green)
    ax.set(xlabel="Year", title=f"{title}, φ = {value}")
axes[0].set_ylabel("Simulated value")
page.figure(
    fig,
    "Six simulated paths, with the same shocks in both panels. The stationary paths stay near "
    "their mean. The random walks spread further apart.",
    alt="Six paths in a narrow band, and six paths that spread out.",
)

# %% [markdown]
# ### Moving averages and ARIMA
#
# In a **moving average** of order 1, or MA(1), a shock affects this year and next year only:
#
# $$
# y_t - \delta = \varepsilon_t + \theta\varepsilon_{t-1}
# $$ (c7-ma)
#
# The variance is $\sigma^2(1 + \theta^2)$, and neighbouring values share one shock. So
# $\rho_1 = \theta/(1 + \theta^2)$, and every later autocorrelation is 0.
#
# An **ARIMA($p$, $d$, $q$)** model, or autoregressive integrated moving average, combines these
# ideas. First take differences of the index $d$ times, to get a stationary series $y_t$. With
# $d = 1$, $y_t$ is the step $\Delta\kappa_t$. Then let $y_t$ depend on $p$ past values and $q$ past
# shocks:
#
# $$
# \begin{aligned}
# y_t - \delta ={}& \sum_{i=1}^p \phi_i\,(y_{t-i} - \delta) \\
# &+ \varepsilon_t + \sum_{j=1}^q \theta_j\,\varepsilon_{t-j}
# \end{aligned}
# $$ (c7-arima)
#
# The series $y_t$ is stationary if every root of $1 - \phi_1 z - \cdots - \phi_p z^p$, real or
# complex, has $|z| > 1$. For an AR(1) the root is $1/\phi$, so this is $|\phi| < 1$ again.
#
# | Model | Meaning for a mortality index |
# |---|---|
# | ARIMA(0, 1, 0) | The random walk with drift |
# | ARIMA(1, 1, 0) | With $\phi > 0$, a fast fall tends to follow a fast fall |
# | ARIMA(0, 1, 1) | With $\theta < 0$, part of each shock is temporary, as in an epidemic |
# | ARIMA(1, 0, 0) | The index returns to a fixed level. This can suit the gap between two regions |
#
# ## Choosing a model
#
# We first learn the method where we know the answer. We **simulate** an index with 200 steps from
# an ARIMA(1, 1, 0) model with $\phi = 0.6$, and try to discover that model from the data.

# %%
shocks = np.random.default_rng(2).normal(0, 0.02, size=250)
# We drop the first 50 years, so that the starting value has no effect.
y = -0.02 + autoregression(0.6, shocks)[50:]
index = np.append(0, y.cumsum())

# %% [markdown]
# ### How many differences?
#
# The **KPSS test**, named after its four authors, has the null hypothesis that a series is
# stationary. Subtract the mean to get the deviations $e_t$, and form their running totals
# $C_t = e_1 + \cdots + e_t$. A stationary series crosses its mean often, so the totals stay small.
# A trend or a random walk stays on one side for long periods, so the totals become large. For $n$
# values, the statistic is
#
# $$
# \text{KPSS} = \frac{\sum_t C_t^2}{n^2 s^2}
# $$ (c7-kpss)
#
# Here $s^2$ is the **long-run variance**, which is $n$ times the variance of the series' mean. We
# estimate it from the **autocovariances** $c_j$ up to a lag $J$, with less weight on longer lags:
#
# $$
# \begin{aligned}
# c_j &= \frac1n \sum_t e_t\,e_{t-j} \\
# s^2 &= c_0 + 2\sum_{j=1}^J \left(1 - \frac{j}{J+1}\right) c_j
# \end{aligned}
# $$ (c7-long-run)
#
# We use $J = 4$. At the 5% level, we reject stationarity if the statistic exceeds 0.463. We then
# take differences and test again.


# %%
def autocovariances(y, lags):
    e, n = y - y.mean(), len(y)
    return np.array([e[j:] @ e[: n - j] / n for j in range(lags + 1)])


def kpss(y, lags):
    c, j = autocovariances(y, lags), np.arange(1, lags + 1)
    long_run = c[0] + 2 * np.sum((1 - j / (lags + 1)) * c[1:])
    return np.sum(np.cumsum(y - y.mean()) ** 2) / (len(y) ** 2 * long_run)


# statsmodels warns about its table of p-values. We use only the statistic.
with warnings.catch_warnings(action="ignore"):
    for name, series in [("index", index), ("steps", y)]:
        theirs = sm.tsa.kpss(series, nlags=4)[0]
        print(f"{name}: ours {kpss(series, 4):.3f}, statsmodels {theirs:.3f}")

# %% [markdown]
# We reject stationarity for the index, and not for its steps. So $d = 1$.
#
# ### Which lags matter?
#
# The **autocorrelation function (ACF)** estimates each $\rho_j$ by $r_j = c_j/c_0$. For example,
# the series 1, 2, 4, 5 has the deviations $-2, -1, 1, 2$. Their squares add up to 10, and the
# products of neighbours add up to $2 - 1 + 2 = 3$. So $r_1 = 0.3$.
#
# In an AR(1), $y_t$ is correlated with $y_{t-2}$, but only through $y_{t-1}$. The **partial
# autocorrelation function (PACF)** removes such indirect links. Its value at lag $j$ is the last
# coefficient in a regression of $y_t$ on its $j$ previous values. The normal equations of that
# regression contain only autocorrelations, and are called the **Yule-Walker equations**. With
# $r_0 = 1$, and for $i = 1, \ldots, j$, they are
#
# $$
# r_i = \phi_1 r_{|i-1|} + \cdots + \phi_j r_{|i-j|}
# $$ (c7-yule-walker)
#
# At lag 2, the solution is $\phi_2 = (r_2 - r_1^2)/(1 - r_1^2)$. It is zero when $r_2 = r_1^2$, as
# in an AR(1).


# %%
def acf(y, lags):
    c = autocovariances(y, lags)
    return c / c[0]


def pacf(y, lags):
    r, partial = acf(y, lags), [1.0]
    for j in range(1, lags + 1):
        distance = np.abs(np.arange(j)[:, None] - np.arange(j))
        partial.append(np.linalg.solve(r[distance], r[1 : j + 1])[-1])
    return np.array(partial)


assert np.allclose(acf(y, 10), sm.tsa.acf(y, nlags=10))
assert np.allclose(pacf(y, 10), sm.tsa.pacf(y, nlags=10, method="ywm"))

# %% [markdown]
# For white noise, about 95% of the values of either function lie within $\pm 1.96/\sqrt n$. The
# patterns outside that band suggest a model.
#
# | Model | ACF | PACF |
# |---|---|---|
# | AR($p$) | Decays gradually | Zero after lag $p$ |
# | MA($q$) | Zero after lag $q$ | Decays gradually |
# | Both parts | Decays gradually | Decays gradually |

# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=3, sharey=True)
lags = np.arange(1, 11)
theory = {"ACF": 0.6**lags, "PACF": 0.6 * (lags == 1)}
for ax, name, function in zip(axes, theory, [acf, pacf], strict=True):
    ax.axhspan(
        -1.96 / np.sqrt(len(y)), 1.96 / np.sqrt(len(y)), color="0.92", zorder=0
    )
    ax.bar(lags, function(y, 10)[1:], width=0.4, color=ink, label="estimated")
    ax.plot(lags, theory[name], "o", color=green, label="true")
    ax.set(xlabel="Lag (years)", title=name, xticks=lags)
axes[0].set_ylabel("Correlation")
axes[1].legend()
page.figure(
    fig,
    "The 200 simulated steps. The ACF decays, and the PACF is large only at lag 1. That suggests "
    "an AR(1). White noise would seldom leave the shaded band. The negative values are "
    "sampling error, which is alike at neighbouring lags.",
    alt="Two bar charts by lag: bars that decay, and one tall bar followed by short ones.",
)

# %% [markdown]
# ### Estimate, and compare by AICc
#
# Given the past, each value is normal around its forecast from one year before. The likelihood is
# the product of those normal densities. For an autoregression, maximising it is nearly the same as
# regressing each value on the previous values. The only difference is that the regression does not
# model the first values. We fit the steps with $d = 0$, which is the same as fitting the index with
# $d = 1$.

# %%
slope = np.polyfit(y[:-1], y[1:], 1)[0]
orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1)]
fits = {(p, q): sm.tsa.ARIMA(100 * y, order=(p, 0, q)).fit() for p, q in orders}
print(f"phi: regression {slope:.3f}, statsmodels {fits[1, 0].arparams[0]:.3f}")

# %% [markdown]
# We multiplied the steps by 100, because the search for the maximum is more reliable when the
# variance is not tiny.
#
# In a short series, AIC chooses too many parameters. The corrected criterion **AICc** adds a term
# that is large when $n$ is small. With $k$ parameters, counting $\delta$ and $\sigma^2$,
#
# $$
# \text{AICc} = -2\ell + 2k + \frac{2k(k+1)}{n - k - 1}
# $$ (c7-aicc)
#
# Compare only models with the same $d$, because differencing changes the data.
#
# ### Check the residuals
#
# The **residuals** are the errors of the forecasts one year ahead. If the model is right, they are
# white noise. Each of their autocorrelations $r_j$ then has a variance of about
# $(n - j)/[n(n + 2)]$. The **Ljung-Box test** adds the squares of the first $J$, each divided by
# its variance:
#
# $$
# Q = n(n + 2)\sum_{j=1}^J \frac{r_j^2}{n - j}
# $$ (c7-ljung-box)
#
# We compare $Q$ with a chi-square distribution on $J - p - q$ degrees of freedom. We use $J = 10$.
# A small p-value means that the model has missed some autocorrelation.


# %%
def aicc(loglik, k, n):
    return -2 * loglik + 2 * k + 2 * k * (k + 1) / (n - k - 1)


def ljung_box(residuals, lags, fitted):
    n, j = len(residuals), np.arange(1, lags + 1)
    Q = n * (n + 2) * np.sum(acf(residuals, lags)[1:] ** 2 / (n - j))
    return stats.chi2.sf(Q, lags - fitted)


rows = {}
for (p, q), fit in fits.items():
    score = aicc(fit.llf, p + q + 2, len(y))
    p_value = ljung_box(fit.resid, 10, p + q)
    rows[f"ARIMA({p}, 1, {q})"] = {"AICc": score, "Ljung-Box p-value": p_value}
    theirs = sm.stats.acorr_ljungbox(fit.resid, lags=[10], model_df=p + q)
    assert np.allclose([score, p_value], [fit.aicc, theirs.loc[10, "lb_pvalue"]])

# %% tags=["hide-input"]
comparison = pd.DataFrame(rows).T
page.table(
    comparison,
    "Five models for the simulated index, each with a drift.",
    formats={"AICc": ".1f", "Ljung-Box p-value": ".3f"},
)

# %% [markdown]
# The lowest AICc belongs to {eval}`f"{comparison['AICc'].idxmin()}"`, the true model, and its
# residuals pass the test. The random walk fails the test. The larger models are close in AICc, and
# another simulated series can prefer one of them. The library's `ARIMA()`, in
# `thaimort.models.arima`, makes such a choice automatically: $d$ by KPSS tests, and then $p$
# and $q$ by AICc.
#
# ## Forecasting with ARIMA
#
# To forecast, run the model's equation forward with the future shocks set to zero. For
# ARIMA(1, 1, 0), the step $j$ years ahead is forecast as $\delta + \phi^j(y_{t_0} - \delta)$. Add
# the steps to the last value of the index.
#
# By {eq}`c7-ar-shocks`, a shock of 1 changes the steps by $1, \phi, \phi^2, \ldots$. So $j$ years
# later it has changed the index by $\psi_j = 1 + \phi + \cdots + \phi^j$. The future shocks are
# independent, so the variance of the forecast error is
#
# $$
# \sigma^2\left(\psi_0^2 + \psi_1^2 + \cdots + \psi_{h-1}^2\right)
# $$ (c7-psi)
#
# For a random walk, every $\psi_j$ is 1, and we get $h\sigma^2$ again. For ARIMA(0, 1, 1), a shock
# changes only two steps, by 1 and $\theta$. So $\psi_0 = 1$, and every later $\psi_j$ is
# $1 + \theta$.
#
# To check our ARIMA(1, 1, 0) forecast, we give statsmodels the index and the same estimates. Its
# option `trend="t"` adds the drift.

# %%
mean, phi, variance = fits[1, 0].params / [100, 1, 100**2]
ahead = np.arange(1, 21)
forecast = index[-1] + np.cumsum(mean + phi**ahead * (y[-1] - mean))
psi = np.cumsum(phi ** (ahead - 1))
se = np.sqrt(variance * np.cumsum(psi**2))

model = sm.tsa.ARIMA(index, order=(1, 1, 0), trend="t")
theirs = model.filter([mean, phi, variance]).get_forecast(20)
assert np.allclose([forecast, se], [theirs.predicted_mean, theirs.se_mean])

# %% [markdown]
# At 20 years, the standard error is {eval}`f"{se[-1]:.2f}"`. A random walk fitted to the same steps
# gives only {eval}`f"{y.std(ddof=1) * np.sqrt(20):.2f}"` from its shocks. Positive autocorrelation
# makes shocks accumulate, so ignoring it gives intervals that are too narrow. Note that
# {eq}`c7-psi`, like most software, treats the estimates as exact. It corresponds to the narrowest
# interval of our first figure.
#
# ## What can a real series tell us?
#
# Return to the two countries, and test their steps. The series are short, so we use only $J = 2$
# lags. We also ask how often the Ljung-Box test would find the strong autocorrelation of our
# simulated model, in a series of each length. That probability is the test's **power**.

# %%
long_series = autoregression(0.6, np.random.default_rng(4).normal(size=38_000))
tests = {}
for country, series in {"Denmark": kappa, "Thailand": thai}.items():
    moves = np.diff(series)
    pieces = long_series.reshape(-1, len(moves))[:1000]
    tests[country] = {
        "r1": acf(moves, 1)[1],
        "Ljung-Box p-value": ljung_box(moves, 2, 0),
        "its power": np.mean([ljung_box(one, 2, 0) < 0.05 for one in pieces]),
        "KPSS": kpss(moves, 2),
    }
page.table(pd.DataFrame(tests).T, "Tests of the yearly steps.", formats=".2f")

# %% [markdown]
# The Thai steps pass both tests. But with ten steps the Ljung-Box test usually misses even
# $\phi = 0.6$, so passing is weak evidence.
#
# The Danish series is long enough to fail a test: KPSS is above 0.463, so the *steps* are not
# stationary. Their mean is {eval}`f"{steps.loc[:1995].mean():.3f}"` up to 1995, and
# {eval}`f"{steps.loc[1996:].mean():.3f}"` afterwards. The drift has changed, and no interval above
# allows for that. A second difference, $d = 2$, would let the drift wander, but its intervals widen
# very fast. {doc}`backtests` builds a model between the two. In practice:
#
# - **With a short series, use the random walk with drift.** It has the fewest parameters. Include
#   the drift's error and Student's $t$.
# - **Try other fitting periods.** The drift depends on two years only. Danish periods of eleven
#   years give drifts from {eval}`f"{steps.rolling(10).mean().max():.3f}"` to
#   {eval}`f"{steps.rolling(10).mean().min():.3f}"`. The whole Thai series is that short.
# - **Look for unusual years.** An epidemic in the last year changes both the drift and the starting
#   point. In a middle year it leaves the drift unchanged, but increases $\hat\sigma$.
# - **Do not use the interval of a regression on time.** That model treats every shock as temporary.
#   If shocks are permanent, its interval is far too narrow.
# - **Test the forecast on later years**, as in {doc}`backtests`.
#
# ## Summary
#
# - A random walk with drift forecasts a straight line from the last value. The standard error is
#   $\hat\sigma\sqrt{h + h^2/n}$, and the multiplier comes from Student's $t$.
# - An ARIMA model takes differences until the series is stationary, and then uses past values and
#   past shocks.
# - Choose $d$ by KPSS tests. Choose $p$ and $q$ by the ACF, the PACF and AICc. Check the residuals
#   with the Ljung-Box test.
# - These tools need a long series. With ten steps they can seldom tell the models apart.
# - Over decades, the drift itself can change.
#
# ## Further reading
#
# {cite:t}`box1970` is the source of the ARIMA method, and {cite:t}`hyndman2021` is an introductory
# textbook. The tests come from {cite:t}`kwiatkowski1992` and {cite:t}`ljung1978`, and AICc from
# {cite:t}`hurvich1989`. {cite:t}`hyndman2008` describe the automatic choice of a model.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: c7-by-hand
# An index has the values 10, 9, 6, 5 and 2 in five successive years. By hand, fit a random walk
# with drift, and find a 95% prediction interval for the value four years after the last. The upper
# 2.5% point of Student's $t$ on 3 degrees of freedom is 3.182. Put the lower and the upper limit,
# to three decimal places, in the list `limits`. Can we be confident that the index will fall?
# ```
#
# ```{solution-start} c7-by-hand
# :class: dropdown
# ```
# The steps are $-1, -3, -1, -3$. So $\hat\delta = -2$ and $\hat\sigma^2 = 4/3$, and the forecast is
# $2 - 8 = -6$. By {eq}`c7-error`, the standard error is $\sqrt{(4/3)(4 + 16/4)} = 3.266$. The
# limits are $-6 \pm 10.39$. The upper limit is above the last value, 2. So the interval includes a
# rise, although the index fell in every year.

# %%
limits = (
    -6 + np.array([-1, 1]) * margins(np.sqrt(4 / 3), 4, 4)["with Student's t too"]
)
print(limits.round(2))
page.answer("limits", limits)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c7-implement
# Write a function `ar1_forecast(series, h)` for a stationary AR(1). Estimate $\delta$ by the mean,
# $\phi$ by $r_1$, and $\sigma^2$ by $c_0(1 - r_1^2)$. Return the forecast $h$ years ahead and its
# standard error, treating the estimates as exact. You will need to derive the standard error from
# {eq}`c7-ar-shocks`. Apply the function to the simulated steps `y` with $h = 3$, and put the two
# numbers in `third_step`. What happens as $h$ grows?
# ```
#
# ```{solution-start} c7-implement
# :class: dropdown
# ```
# The error is the sum of $h$ future shocks, with the weights $1, \phi, \ldots, \phi^{h-1}$. Its
# variance is $\sigma^2(1 - \phi^{2h})/(1 - \phi^2)$. As $h$ grows, the forecast tends to the mean,
# and the standard error tends to the standard deviation of the series. So the interval stops
# widening, unlike that of a random walk.


# %%
def ar1_forecast(series, h):
    c0, c1 = autocovariances(series, 1)
    mean, phi = series.mean(), c1 / c0
    return mean + phi**h * (series[-1] - mean), np.sqrt(c0 * (1 - phi ** (2 * h)))


third_step = ar1_forecast(y, 3)
print(np.round(third_step, 5), np.round(ar1_forecast(y, 50), 5))
page.answer("third_step", third_step)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c7-epidemic
# Suppose that an epidemic had raised every death rate by 15% in one year only. Add $\ln 1.15$ to
# the Thai index `thai` in 2004, and refit the random walk. Then start again, and add it in 2009
# instead. Put the two forecasts of the index for 2029 in the list `shocked`. Compare the forecasts
# and the values of $\hat\sigma$ with the original ones.
# ```
#
# ```{solution-start} c7-epidemic
# :class: dropdown
# ```
# The epidemic of 2004 does not change the forecast, but it makes $\hat\sigma$ much larger.
# The epidemic of 2009 raises the starting point by $\ln 1.15$, and the drift by a tenth of that. So
# the forecast for 2029 rises by $3\ln 1.15$, and the forecast rates by a factor of
# $1.15^3 = 1.52$. If you know that a last year is exceptional, end the fit before that year.

# %%
shocked = []
usual = thai[2009] + 20 * thai.diff().mean()
print(f"none: forecast {usual:.3f}, sigma {thai.diff().std():.3f}")
for year in (2004, 2009):
    changed = thai + np.log(1.15) * (thai.index == year)
    shocked.append(changed[2009] + 20 * changed.diff().mean())
    print(f"{year}: forecast {shocked[-1]:.3f}, sigma {changed.diff().std():.3f}")
page.answer("shocked", shocked)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c7-1995
# It is 1995. Build the same index for Danish *women*, fit a random walk with drift to 1974-1995,
# and forecast 2012 with the widest interval. Put the lower limit, the upper limit and the value
# that was later observed in the list `from_1995`. Draw the whole index. What went wrong?
# ```
#
# ```{solution-start} c7-1995
# :class: dropdown
# ```
# The index hardly moved for twenty years, so the drift was near zero. Then it fell fast, and 2012
# is below even the lower limit. The next two chapters look for the cause.

# %%
women = np.log(denmark.select(sex="female").rates).mean()
early = women.loc[:1995].diff().dropna()
half = margins(early.std(), len(early), 17)["with Student's t too"]
middle = women[1995] + 17 * early.mean()
from_1995 = [middle - half, middle + half, women[2012]]
print(f"drift {early.mean():.4f}", np.round(from_1995, 3))
page.answer("from_1995", from_1995)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c7-wrong-model
# :class: unsolved
# How much does a wrong model matter? Simulate 2,000 indices from ARIMA(1, 1, 0) with $\phi = 0.6$,
# and 2,000 from ARIMA(0, 1, 1) with $\theta = -0.6$. Fit a random walk with drift to the first ten
# steps of each. Find the coverage of its widest 95% interval at horizons of 1 and 20 years. Repeat
# with 50 steps. Use the weights $\psi_j$ to explain why the coverage is too low for one model and
# too high for the other. Which is more dangerous for a pension fund?
# ```
