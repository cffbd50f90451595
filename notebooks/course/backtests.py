# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Back-tests and the recommended forecast
#
# Several models fit the same deaths, and each gives a different forecast. Which forecast
# should an actuary use, and can its interval be trusted? We first build a fair test. Then we write
# out the forecast that this book recommends, and give it the same test.
#
# ```{admonition} Aims
# - Test a forecast on years left out of the fit, from one origin and from several.
# - Judge an interval by its coverage and its interval score.
# - Write a state-space model, and code its Kalman filter.
# - Use `tm.forecast`, and know what it assumes.
#
# **Prerequisites:** {doc}`time_series`, {doc}`lee_carter`, {doc}`cbd`, {doc}`uncertainty`, and
# multiplying matrices.
# ```

# %%
from types import SimpleNamespace

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import thaimort as tm
from thaimort import page, plots
from thaimort.forecasting.backtests import last_year

plots.use_style()
denmark = tm.load("denmark").select(ages=(55, 84))
thailand = tm.load("thailand").select(ages=(0, 84), years=(1999, 2009))
women, thai_women = denmark.select(sex="female"), thailand.select(sex="female")

# %% [markdown]
# ## How wrong is the forecast?
#
# A good fit does not prove a good forecast, because the parameters were chosen to suit the years
# of the fit. In a **hold-out test** we fit the model to the earlier years only, and compare its
# forecast $\hat m$ with the later observed rates $m$. The last year of the fit is the **origin**,
# and the number of years after the origin is the **horizon**. The error of one cell is
#
# $$
# u_{x,t} = \ln \hat m_{x,t} - \ln m_{x,t}
# $$ (c11-error)
#
# An error of 0.05 means a forecast about 5% too high, at any age. The mean of $|u|$ is the **log
# error**. The mean of $u$ is the **bias**, which matters more to a pension fund: errors of opposite
# sign cancel in a valuation, and a bias does not. We test forecasts of ten years, for Danish women
# aged 55 to 84.


# %%
def errors(origin):
    past = women.select(years=(1974, origin))
    forecast = tm.LeeCarter().fit(past).forecast(10).rates
    return np.log(forecast / women.rates[forecast.columns])


early = women.select(years=(1974, 2002))
in_sample = np.log(tm.LeeCarter().fit(early).rates / early.rates)
held_out = errors(2002)

# %% [markdown]
# Lee-Carter's log error is {eval}`f"{in_sample.abs().mean(axis=None):.3f}"` in the fitted years
# 1974-2002, but {eval}`f"{held_out.abs().mean(axis=None):.3f}"` in 2003-2012.
#
# One origin can be lucky. A **rolling-origin test**, or **back-test**, repeats the hold-out test
# from several origins and averages the results. `tm.backtest` does the same. Its third argument is
# the horizon, and `by=[]` averages over all origins and horizons.

# %%
origins = [1985, 1995, 2002]
rolling = pd.concat({origin: errors(origin) for origin in origins}, axis=1)
library = tm.backtest(tm.LeeCarter(), women, 10, origins=origins, by=[])
print(f"by hand: {rolling.abs().mean(axis=None):.6f}")
print(f"library: {library['log_error'].item():.6f}")

# %% tags=["hide-input"]
fig, ax = plots.panels()
ax.plot(women.rates.loc[68], "o", color=plots.COLOURS["observed"], label="observed")
for origin, style in zip(origins, (":", "--", "-"), strict=True):
    made = (np.exp(rolling[origin]) * women.rates).loc[68].dropna()
    label = f"forecast from {origin}"
    ax.plot(made, style, color=plots.COLOURS["Lee-Carter"], label=label)
plots.year_axis(ax)
plots.log_axis(ax)
ax.legend()
page.figure(
    fig,
    "A rolling-origin test of Lee-Carter, for Danish women aged 68. Each forecast uses only the "
    "years up to its origin. The later two continue the rise that a single generation caused.",
    alt="Observed death rates that rise to 1995 and then fall, and three forecast lines.",
)

# %% [markdown]
# Three rules keep a back-test fair.
#
# 1. **Use nothing from after the origin**, even to smooth the data or to choose the model.
# 2. **Include a simple rival.** A model that cannot beat "repeat the last year" has no value.
# 3. **Count years, not cells.** All ages share a bad year, and two of the tests share years. So
#    these {eval}`f"{rolling.size}"` errors give much less evidence than their number suggests.
#
# ## Does the interval hold?
#
# The **coverage** of an interval is the share of observed values inside it. A 95% interval should
# have a coverage near 95%. But coverage alone is not enough, because a very wide interval always
# covers. The **interval score** of limits $L$ and $U$, for an observed log rate $y$, adds a penalty
# for a miss to the width:
#
# $$
# \begin{aligned}
# \text{score} = {} & (U - L) \\
# & + 40 \max(L - y,\ 0) \\
# & + 40 \max(y - U,\ 0)
# \end{aligned}
# $$ (c11-score)
#
# Lower is better. With $L = -4.7$ and $U = -4.5$, the value $y = -4.6$ scores 0.2, and $y = -4.45$
# scores $0.2 + 40 \times 0.05 = 2.2$.
#
# Why 40? Raise $U$ by a small amount. The width grows by that amount, and the penalty falls by 40
# times that amount whenever $y > U$. So the expected score has the derivative
#
# $$
# \frac{\partial\, \mathrm{E}[\text{score}]}{\partial U} = 1 - 40 \Pr(y > U)
# $$ (c11-proper)
#
# This is zero when $\Pr(y > U) = 1/40 = 2.5\%$, and the same holds for $L$. The true 95% limits
# have the best expected score. A score with this property is called **proper**.
#
# ### Which interval do we test?
#
# We test against *observed* rates, so the interval must be for an observed rate. The `interval` of
# a fitted model's forecast covers only the future of the index $\kappa_t$. The **full interval** of
# {doc}`uncertainty` adds parameter error, by the bootstrap, and the noise in the number of deaths.
# Dividing the exposure by the dispersion makes a Poisson draw as noisy as the real counts.
#
# In place of a model, `tm.backtest` accepts any function of `(past, horizon)` that returns a
# forecast. Here we build such a function.


# %%
def with_full_interval(model, refits=40):
    def run(past, horizon):
        fit = model.fit(past)
        replicates = fit.bootstrap(refits, seed=1, overdispersed=True)
        paths = replicates.forecast(horizon, paths_each=1000 // refits).paths
        size = past.exposure.to_numpy()[:, -1:] / max(fit.dispersion, 1)
        observed = np.random.default_rng(1).poisson(paths * size) / size
        rates = fit.forecast(horizon).rates

        def interval(level):
            limits = np.quantile(
                observed, [(1 - level) / 2, (1 + level) / 2], axis=0
            )
            return [pd.DataFrame(v, rates.index, rates.columns) for v in limits]

        return SimpleNamespace(rates=rates, interval=interval)

    return run


# %% [markdown]
# Score that interval by hand for 2003-2012, and then let the library score both kinds.

# %%
lower, upper = with_full_interval(tm.LeeCarter())(early, 10).interval(0.95)
L, U, y = np.log(lower), np.log(upper), np.log(women.rates[lower.columns])
coverage = ((y >= L) & (y <= U)).mean(axis=None)
miss = np.maximum(L - y, 0) + np.maximum(y - U, 0)
score = (U - L + 40 * miss).mean(axis=None)

kinds = {"index only": tm.LeeCarter(), "full": with_full_interval(tm.LeeCarter())}
both = tm.backtest(kinds, women, 10, origins=[2002], by=[]).set_index("model")
print(f"by hand, full: coverage {coverage:.3f}, score {score:.3f}")
print(both[["coverage", "interval_score"]].round(3))

# %% [markdown]
# The same model covers {eval}`f"{both.loc['index only', 'coverage']:.0%}"` or
# {eval}`f"{coverage:.0%}"` of the rates, depending on what its interval includes. To compare the
# first figure with another model's full interval would be unfair to Lee-Carter.
#
# ## A state-space model for one age
#
# Repeating the last year trusts that year completely, including its noise. A straight line trusts
# the last year no more than the first. A **state-space model** lies between the two. It has a
# **state**, which we cannot see and which changes at random, and a noisy observation of the state.
#
# Our state has two parts. The **level** $\theta_t$ is the underlying log rate. The level falls each
# year by a **long-term rate** $g$. The **trend** $r_t$ is the present departure from that rate, and
# is an AR(1) series, so it fades towards zero. The observed log rate is $y_t$:
#
# $$
# \begin{aligned}
# y_t &= \theta_t + \varepsilon_t \\
# \theta_t &= \theta_{t-1} - g + r_{t-1} + \eta_t \\
# r_t &= \phi\, r_{t-1} + \zeta_t
# \end{aligned}
# $$ (c11-model)
#
# Without $r_t$, the level is a random walk with drift $\delta = -g$. A positive $r_t$ makes the
# fall slower, so $r_t$ is not the improvement rate of {doc}`improvement`.
#
# The terms $\varepsilon_t$, $\eta_t$ and $\zeta_t$ are independent and normal, with mean zero. The
# log of a Poisson count $D_t$ has a variance of about $1/D_t$, and temporary causes such as
# influenza add to it. We take the constants from the full method below.
#
# | Constant | Value | Meaning |
# |---|---|---|
# | $g$ | 0.015 | In the long run, the rate falls by 1.5% a year |
# | $\phi$ | 0.88 | Half of a trend is gone in about five years |
# | Variance of $\eta_t$ | $0.011^2$ | The level takes a lasting step of about 1.1% a year |
# | Variance of $\zeta_t$ | $0.01^2 (1 - \phi^2)$ | The trend has a standard deviation of 1% |
# | Variance of $\varepsilon_t$ | $1/D_t + 0.025^2$ | Poisson noise, and 2.5% for temporary causes |
#
# ### The Kalman filter
#
# The **Kalman filter** carries an estimate $\mathbf z$ of the state $(\theta, r)$, and the
# $2 \times 2$ covariance matrix $P$ of its error. Each year has two steps. First, **predict** with
# the last two lines of {eq}`c11-model`:
#
# $$
# \begin{aligned}
# \mathbf z &\leftarrow A \mathbf z - (g, 0)^\top \\
# P &\leftarrow A P A^\top + Q
# \end{aligned}
# $$ (c11-predict)
#
# Here $A$ has the rows $(1, 1)$ and $(0, \phi)$, and the diagonal matrix $Q$ holds the variances
# of $\eta_t$ and $\zeta_t$.
#
# Second, **update** with the observation. The prediction error $v = y_t - z_1$ has the variance
# $F = P_{11} + \operatorname{Var}(\varepsilon_t)$. Its covariance with the state is $\mathbf p$,
# the first column of $P$. For normal variables the conditional mean is a linear regression, whose
# slope is the covariance divided by the variance. So
#
# $$
# \begin{aligned}
# \mathbf z &\leftarrow \mathbf z + \mathbf p\, v / F \\
# P &\leftarrow P - \mathbf p\, \mathbf p^\top / F
# \end{aligned}
# $$ (c11-update)
#
# The slope $\mathbf p / F$ is the **Kalman gain**. Its first element, $Z = P_{11} / F$, is the
# actuary's **credibility factor**: the new level is $Z y_t + (1 - Z) z_1$. For example, with
# $P_{11} = 0.02^2$ and 1,000 deaths, $F = 0.0004 + 0.001 + 0.000625$ and $Z = 0.20$. The second
# element corrects the trend: a rate lower than predicted suggests that the fall has become faster.
#
# The code starts with a prediction for the first year. So its loop updates first, and then
# predicts the next year.

# %%
g, phi = 0.015, 0.88
A = np.array([[1, 1], [0, phi]])
Q = np.diag([0.011**2, 0.01**2 * (1 - phi**2)])
start = np.diag([100, 0.01**2])  # a huge variance: the first level is unknown


def kalman(logs, noise):
    """The level and its variance in each year. A missing year has no update."""
    z, P, track = np.zeros(2), start, {}
    for year in logs.index:
        if not np.isnan(logs[year]):
            v, F, p = logs[year] - z[0], P[0, 0] + noise[year], P[:, 0]
            z, P = z + p * v / F, P - np.outer(p, p) / F
        track[year] = {"level": z[0], "variance": P[0, 0]}
        z, P = A @ z - [g, 0], A @ P @ A.T + Q
    return pd.DataFrame(track).T


# %% [markdown]
# To forecast, we treat the future years as missing. Follow Danish women aged 65, and check the
# result against the filter in statsmodels.

# %%
logs = np.log(women.rates.loc[65]).reindex(range(1974, 2033))
noise = (1 / women.deaths.loc[65] + 0.025**2).reindex(logs.index, fill_value=0)
track = kalman(logs, noise)

check = KalmanFilter(k_endog=1, k_states=2)
check.bind(logs.to_numpy().copy())
check["transition"], check["state_intercept"] = A, [-g, 0]
check["selection"], check["state_cov"] = np.eye(2), Q
check["design"], check["obs_cov"] = [[1, 0]], noise.to_numpy().reshape(1, 1, -1)
check.initialize_known(np.zeros(2), start)
theirs = check.filter()
level, variance = theirs.filtered_state[0], theirs.filtered_state_cov[0, 0]
print("levels agree:", np.allclose(track["level"], level))
print("variances agree:", np.allclose(track["variance"], variance))

# %% [markdown]
# ## The recommended forecast
#
# `tm.forecast` runs such a filter on all ages together. **The method is this book's own.** Its
# parts are standard, but it has not been published or reviewed elsewhere, so its only support is
# its back-tests. Deaths are Poisson with mean $E_{x,t}\, m_{x,t}$, and
#
# $$
# \begin{aligned}
# \ln m_{x,t} = {} & \theta_{x,t} + \gamma_{t-x,t} + \varepsilon_{x,t} \\
# \theta_{x,t} = {} & \theta_{x,t-1} - g_x + \eta_{x,t} \\
# & + r_{x,t-1} + r'_{x,t-1} \\
# r_{x,t} = {} & 0.88\, r_{x,t-1} + \zeta_{x,t} \\
# r'_{x,t} = {} & 0.97\, r'_{x,t-1} + \zeta'_{x,t} \\
# \gamma_{c,t} = {} & \rho_x\, \gamma_{c,t-1} + \omega_{c,t}
# \end{aligned}
# $$ (c11-full)
#
# There are now two trends: $r$ halves in about 5 years, and $r'$ in about 23. The cohort effect
# $\gamma$ moves up in age with the people born in year $c$. Each year it takes a random change
# $\omega$ and keeps a share $\rho_x$: 0.92 up to age 30, rising to 0.985 from age 50. Causes that
# affect a young cohort, such as AIDS, seldom follow it into old age.
#
# Here $\varepsilon$ is for temporary causes alone, since the Poisson model supplies the noise of
# counting. Each random term is correlated between nearby ages. So an age with few deaths borrows
# information from its neighbours.
#
# | Term | Starting standard deviation | Correlated over about |
# |---|---|---|
# | Quick trend $r$ | 1% a year | 18 ages |
# | Slow trend $r'$ | 0.8% a year | 40 ages |
# | Step $\eta$ | 1.1%, and 0.5% at each age alone | 20 ages |
# | Cohort effect $\gamma$ | 6%, and 1.2% for each cohort alone | 10 cohorts |
# | Temporary term $\varepsilon$ | 2%, and 1.5% at each age alone | 30 ages |
#
# Trends and steps start 1.5 times as large below age 35, where mortality changes most, and smaller
# above 80. These constants were chosen by back-tests, and do not come from theory. They are only
# starting values: each variance moves towards what the data shows, again by credibility. A sudden
# jump in deaths, such as an epidemic, gets a large variance of its own, so the filter does not read
# the jump as a trend. Future changes are mostly shared by all ages, which widens the intervals for
# life expectancy. {doc}`/book/accuracy` lists the rules for jumps.

# %%
forecast = tm.forecast(women, 20)
forecast

# %% tags=["hide-input"]
ours, reach = plots.COLOURS["Recommended"], 1.96 * np.sqrt(track["variance"])
fig, ax = plots.panels()
by_hand = [np.exp(track["level"] + side * reach) for side in (0, -1, 1)]
plots.band(ax, *by_hand, plots.COLOURS["total"], "by hand, this age alone")
ax.plot(forecast.rates.loc[65], color=ours, label="recommended, all ages")
for limit in forecast.underlying.interval():
    ax.plot(limit.loc[65], color=ours, linestyle=":")
ax.plot(women.rates.loc[65], "o", color=plots.COLOURS["observed"], label="observed")
plots.year_axis(ax)
plots.log_axis(ax)
ax.legend(loc="lower left")
page.figure(
    fig,
    "Danish women aged 65, with 95% intervals for the underlying rate. The filter smooths "
    "the observations, and its interval widens after the data ends.",
    alt="Observed rates to 2012, a filtered line through them, and two forecasts to 2032.",
)

# %% [markdown]
# `forecast.interval()` is a full interval, for the rate that will be observed. For prices and
# reserves use `forecast.underlying`, drawn here, which leaves out the noise of counting deaths.
#
# ### What does it assume?
#
# **The long-term rate $g_x$ is an assumption**: 2.5% a year for young children, 1.5% at ages 25 to
# 70, 1% at 85 and zero at 110. No data can tell us the rate of the 2050s. Lee-Carter also
# makes an assumption, which is that each age keeps its past rate for ever. The two differ most
# after a short series, so we turn to Thai women.

# %%
forecast = tm.forecast(thai_women, 50)
lee_carter = tm.LeeCarter().fit(thai_women).forecast(50)


def yearly_fall(made, first):
    """The mean yearly fall in log rates over ten years, in per cent."""
    return 100 * np.log(made.rates[first] / made.rates[first + 10]) / 10


late = yearly_fall(forecast, 2049).loc[60:]

# %% tags=["hide-input"]
fig, ax = plots.panels()
green = plots.COLOURS["Lee-Carter"]
ax.plot(yearly_fall(lee_carter, 2010), color=green, label="Lee-Carter, always")
for first, style in {2010: "-", 2049: ":"}.items():
    label = f"recommended, {first}-{first + 10}"
    ax.plot(yearly_fall(forecast, first), style, color=ours, label=label)
ax.axhline(0, color="0.5", linewidth=0.8)
ax.set(xlabel="Age", ylabel="Fall in the death rate, % a year")
ax.legend()
page.figure(
    fig,
    "Thai women. Lee-Carter repeats the pattern of 1999-2009 for ever. The recommended forecast "
    "moves slowly towards its long-term rate.",
    alt="Improvement by age: a Lee-Carter line with a high peak near 27, and two flatter lines.",
)

# %% [markdown]
# Deaths of young women fell very fast in 1999-2009, when deaths from AIDS were falling. The filter
# reads part of that fall as a cohort effect, and a trace remains fifty years later: the dotted line
# reaches {eval}`f"{late.max():.1f}"`% at age {eval}`f"{late.idxmax()}"`. This is a weakness of the
# method, since there is no reason to expect that gain in old age.
#
# The small zigzags in the recommended lines are single cohorts whose registered rates are a little
# high or low, probably because of faults in the records. Do they matter for a price? We smooth each
# year's log rates over five ages, and value a pension of 1 a year, paid at the start of each year
# for 20 years from age 60, at 3%. We also try another long-term rate, with `long_term`.


# %%
def pension(rates, first=2010):
    """For a woman aged 60 at the start of the year `first`."""
    m = np.array([rates.loc[60 + k, first + k] for k in range(19)])
    return 1 + (np.exp(-m.cumsum()) / 1.03 ** np.arange(1, 20)).sum()


smooth = np.exp(np.log(forecast.rates).rolling(5, center=True).mean())
starts = range(2010, 2030)
zigzag = [pension(forecast.rates, t) / pension(smooth, t) - 1 for t in starts]
no_gain = pension(tm.forecast(thai_women, 20, long_term=0).rates)
value = forecast.annuity_interval(60, 0.03, cohort=1950, term=20, n=500).loc[60]

# %% [markdown]
# The pension that starts in 2010 is worth {eval}`f"{pension(forecast.rates):.2f}"`, with a 95%
# interval from {eval}`f"{value['lower']:.2f}"` to {eval}`f"{value['upper']:.2f}"`. With a long-term
# rate of zero it is worth {eval}`f"{no_gain:.2f}"`. Smoothing changes the value by at most
# {eval}`f"{np.abs(zigzag).max():.1%}"` for any of twenty cohorts, so the zigzags matter little
# here. They would matter in a published table of yearly improvement, and {doc}`improvement` builds
# a smooth one.
#
# ## Which model forecasts best?
#
# Every model gets the same origins, both sexes and its full interval. Repeating the last year gives
# no interval. Denmark allows a test of ten years, and Thailand only three. We score the Thai
# forecasts twice: at all ages, and at the Danish test's ages.

# %%
models = {"Recommended": tm.forecast, "Last year repeated": last_year}
models["Lee-Carter"] = with_full_interval(tm.LeeCarter())
models["APC"] = with_full_interval(tm.APC(), refits=10)  # slow to forecast
thai = tm.backtest(models, thailand, 3, origins=[2004, 2005, 2006], by="age")
tests = {
    "Denmark, 55-84": tm.backtest(
        models, denmark, 10, origins=origins, by="origin"
    ),
    "Thailand, 0-84": thai,
    "Thailand, 55-84": thai[thai["age"] >= 55],
}
measures = ["log_error", "bias", "coverage", "interval_score"]
every = pd.concat(tests, names=["test"])
means = every.groupby(["test", "model"], sort=False)[measures].mean()

# %% tags=["hide-input"]
formats = {"Log error": ".3f", "Bias": "+.3f", "Coverage": ".0%", "Score": ".2f"}
page.table(
    means.set_axis(list(formats), axis=1)
    .rename_axis(["Test", "Model"])
    .reset_index(),
    "Denmark up to ten years ahead, and Thailand up to three. The last two columns judge full 95% "
    "intervals.",
    formats=formats,
    index=False,
)
best = means["log_error"].groupby(level=0).idxmin().str[1]
held = means.loc[(slice(None), "Lee-Carter"), "coverage"].droplevel(1)
in_1995 = (
    tests["Denmark, 55-84"].query("origin == 1995").groupby("model")["bias"].mean()
)

# %% [markdown]
# The winners of the three tests, by log error, are {eval}`f"{', '.join(best)}"`. Lee-Carter's full
# interval covers {eval}`f"{held['Thailand, 0-84']:.0%}"` of the Thai rates, but only
# {eval}`f"{held['Denmark, 55-84']:.0%}"` of the Danish rates, where its trend had time to go wrong.
#
# No method foresaw the Danish fall after 1995. From that origin the bias runs from
# {eval}`f"{in_1995.min():+.2f}"` to {eval}`f"{in_1995.max():+.2f}"`, and is
# {eval}`f"{in_1995['Recommended']:+.2f}"` for the recommended forecast. A pension fund would have
# held too little on any of them. Rankings can change with the ages and the origins, so
# state both, and do not trust a small difference.
#
# This test favours the recommended forecast. Both countries helped to choose its constants, which
# breaks our first rule. The page {doc}`/book/accuracy` has longer tests in many countries,
# including countries that played no part in that choice. There the advantage over a careful simple
# rule is smaller in the second decade, and the intervals are too narrow for countries with violent
# changes in mortality.
#
# ## Summary
#
# - Judge a forecast on years that the fit did not use, from several origins, beside a simple rival.
# - Judge an interval by its coverage and by a proper score. Against observed rates, give every
#   model its full interval.
# - The Kalman filter predicts the state, then updates it with a credibility factor.
# - The recommended forecast is a state-space model whose trends fade to an assumed long-term rate.
#
# ## Further reading
#
# {cite:t}`hyndman2021` teach hold-out and rolling-origin tests, and {cite:t}`dowd2010` back-test
# mortality models. {cite:t}`gneiting2007` are the source for proper scores and the interval score.
# The filter is due to {cite:t}`kalman1960`, and {cite:t}`durbin2012` is a textbook on state-space
# models.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: c11-by-hand
# You predict a rate of 0.010, with $P_{11} = 0.03^2$, and observe 0.012. The variance of the
# observed log rate is $1/D + 0.025^2$. By hand, use {eq}`c11-update` to find the updated rate when
# $D = 12$, and when $D = 12{,}000$. Put the two rates, with at least five decimal places, in the
# list `updated`.
# ```
#
# ```{solution-start} c11-by-hand
# :class: dropdown
# ```
# The log rate moves by $Z \ln 1.2$, so the rate is $0.010 \times 1.2^Z$. Twelve deaths have almost
# no credibility. Even 12,000 deaths do not have full credibility, because the year may be unusual.

# %%
Z = 0.03**2 / (0.03**2 + 1 / np.array([12, 12_000]) + 0.025**2)
updated = 0.010 * 1.2**Z
print("Z:", Z.round(3), "rates:", updated.round(5))
page.answer("updated", updated)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c11-implement
# Write a function `interval_score(L, U, y, level)` for any level. Use the argument of
# {eq}`c11-proper` to find the number that replaces 40. Score the 80% interval of
# `tm.forecast(early, 10)` against the log rates of `women` in 2003-2012, and put the mean in
# `score_80`. Check it with `tm.backtest(..., level=0.8)`.
# ```
#
# ```{solution-start} c11-implement
# :class: dropdown
# ```
# Each tail of an 80% interval has the probability 0.1, so the penalty is $1/0.1 = 10$. In general
# it is $2/(1 - \text{level})$. The two results agree.


# %%
def interval_score(L, U, y, level):
    return U - L + 2 / (1 - level) * (np.maximum(L - y, 0) + np.maximum(y - U, 0))


low, high = map(np.log, tm.forecast(early, 10).interval(0.8))
seen = np.log(women.rates[low.columns])
score_80 = interval_score(low, high, seen, 0.8).mean(axis=None)
test_80 = tm.backtest(tm.forecast, women, 10, origins=[2002], level=0.8, by=[])
print(f"by hand: {score_80:.4f}, library: {test_80['interval_score'].item():.4f}")
page.answer("score_80", score_80, tolerance=0.01)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c11-epidemic
# Simulate an epidemic: add 0.2 to the values of `logs` for 2011 and 2012. Run `kalman` on the new
# series, with the same `noise`. Put the rise in the level for 2012 and for 2032 in the list `rise`.
# Why do the two differ, and what should you do with such years?
# ```
#
# ```{solution-start} c11-epidemic
# :class: dropdown
# ```
# Our small filter takes part of the epidemic into the level. It also reads the epidemic
# as a worse trend, so the error grows with the horizon. Mark such years as missing, or give them a
# large variance. `tm.forecast` does the first for the years in its option `exclude`, and the second
# when it finds a jump.

# %%
epidemic = logs + 0.2 * logs.index.isin([2011, 2012])
rise = (kalman(epidemic, noise) - track).loc[[2012, 2032], "level"].tolist()
print(np.round(rise, 3))
page.answer("rise", rise)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c11-problem
# :class: unsolved
# Turn `kalman` into a function of `(past, horizon)` that forecasts each age separately and returns
# a table of rates. Back-test it on `denmark` against `tm.forecast` and `last_year`. At which ages
# does it lose most, and why? Then try $\phi$ = 0.5, 0.88 and 0.99, building `A` and `Q` again for
# each, and choose the value with the smallest ten-year log error from the origins 1985 and 1995.
# Explain why the origin 2002 is not an independent test of your choice, and design a better test.
# ```
