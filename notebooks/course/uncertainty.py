# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Uncertainty
#
# A fund will pay a pension for 25 years to a Danish woman who is 60 in 2013. Lee-Carter gives one
# value for that pension. How far could the true value be from it? This chapter builds an interval,
# one source of error at a time, and then tests whether a 95% interval holds 95% of what happens.
#
# ```{admonition} Aims
# - Name the sources of error in a forecast, and say which ones matter for which quantity.
# - Simulate future rates, and value an annuity on each path.
# - Measure parameter error by the bootstrap.
# - Allow for extra variation in the deaths, with the negative binomial distribution.
# - Write a Bayesian sampler, and check it with R-hat and the effective sample size.
#
# **Prerequisites:** {doc}`/notebooks/course/lee_carter`, {doc}`/notebooks/course/time_series`,
# annuities from {doc}`/notebooks/course/life_tables`, and Bayes' theorem.
# ```

# %%
import numpy as np
import pandas as pd
from scipy import optimize, stats

import thaimort as tm
from thaimort import page, plots

plots.use_style()
rng = np.random.default_rng(1)

# %% [markdown]
# ## Why will the forecast be wrong?
#
# We fit Poisson Lee-Carter to Danish women, and continue its index by a random walk with drift. We
# do the same for Thai women, to see what a short series costs.

# %%
denmark = tm.load("denmark").select(ages=(0, 84))
thailand = tm.load("thailand").select(ages=(0, 84), years=(1999, 2009))
danish, women = denmark.select(sex="female"), thailand.select(sex="female")
long_fit, fit = tm.LeeCarter().fit(danish), tm.LeeCarter().fit(women)
alpha, beta = long_fit.ax.to_numpy(), long_fit.bx[1].to_numpy()
kappa = long_fit.kt[1].to_numpy()

# %% [markdown]
# The forecast has five sources of error.
#
# 1. **Process error.** The future steps of the index are random.
# 2. **Drift error.** We estimated the drift from a few past steps.
# 3. **Parameter error.** We estimated $\alpha_x$, $\beta_x$ and $\kappa_t$ from random counts.
# 4. **Observation noise.** Future deaths will vary at random about their expected number.
# 5. **Model error.** Lee-Carter, or the random walk, may be the wrong model.
#
# The first three concern the **underlying rate**, which determines the expected deaths. The fourth
# concerns only the **observed rate** $D/E$. Always say which of the two an interval is for.
#
# ## Where will the index go?
#
# Let the steps of the index have standard deviation $\sigma$. The estimated drift $\hat\delta$ is
# the mean of $n$ past steps, so its variance is $\sigma^2/n$. After $h$ years we have had $h$ new
# independent steps, and we have used the same wrong drift $h$ times. So the variance of the error
# in the index is
#
# $$
# \underbrace{h\,\sigma^2}_{\text{process}} + \underbrace{h^2\sigma^2/n}_{\text{drift}}
# $$ (c10-walk)
#
# The two terms are equal when $h = n$. After 20 years the drift gives a third of the variance
# for Denmark, where $n = 38$, and two thirds for Thailand, where $n = 10$. Some programs leave this
# term out. The library includes it, unless you pass `index=tm.RandomWalk(drift_uncertainty=False)`.
#
# An annuity depends on many ages and years, so no such simple formula gives its variance. We use
# **simulation**: draw many possible futures, called **paths**, and value the annuity on each. For
# each path we draw one drift, and then one step for each year. Like the library, we treat $\sigma$
# as known. With Student's $t$, as in {doc}`/notebooks/course/time_series`, a 95% interval would be
# a little wider.

# %%
steps = np.diff(kappa)
n, sigma = len(steps), steps.std(ddof=1)
drifts = rng.normal(steps.mean(), sigma / np.sqrt(n), size=(4000, 1))
paths = kappa[-1] + np.cumsum(rng.normal(drifts, sigma, size=(4000, 24)), axis=1)
print(f"standard deviation after 20 years: {paths[:, 19].std():.1f}")
print(f"by the formula: {sigma * np.sqrt(20 + 20**2 / n):.1f}")

# %% [markdown]
# Our pensioner is 60 in 2013 and 61 in 2014, so each year of a path is used at a different age. The
# pension is 1 a year, paid at the ages 60 to 84, and the interest rate is 3%. The first payment is
# certain, so the 25 payments need only the 24 rates at ages 60 to 83. For the library, `cohort` is
# her year of birth and `term` is the number of payments.

# %%
ages = np.arange(60, 84)
m = np.exp(alpha[ages] + beta[ages] * paths)
survival = np.exp(-np.cumsum(m, axis=1))
values = 1 + survival @ 1.03 ** -np.arange(1, 25)

pension = {"age": 60, "interest": 0.03, "term": 25}
theirs = (
    long_fit.forecast(25).simulate(2000, seed=1).annuities(**pension, cohort=1953)
)
limits = [0.025, 0.5, 0.975]
print("by hand", np.quantile(values, limits).round(2))
print("library", np.quantile(theirs, limits).round(2))

# %% tags=["hide-input"]
colour, black = plots.COLOURS["female"], plots.COLOURS["observed"]
fig, (left, right) = plots.panels(2)
left.plot(long_fit.kt[1], ".", color=black)
left.plot(range(2013, 2037), paths[:25].T, color=colour, linewidth=0.7, alpha=0.7)
left.set_ylabel(r"Index $\kappa_t$")
plots.year_axis(left)
right.hist(values, bins=40, color=colour)
for limit in np.quantile(values, [0.025, 0.975]):
    right.axvline(limit, color=black, linestyle="--")
right.set(xlabel="Value of the pension", ylabel="Paths")
page.figure(
    fig,
    "Left: 25 of the 4,000 paths of the index. Right: the value of the pension on every path. The "
    "dashed lines enclose the middle 95%.",
    alt="Falling random paths that spread apart, and a bell-shaped histogram of values.",
)

# %% [markdown]
# Each printed line gives the lower limit, the median and the upper limit. The two lines differ a
# little because of **Monte Carlo error**, which falls as one over the square root of the number of
# paths. If the model is right, a fund that wants to be 97.5% sure must hold
# {eval}`f"{np.quantile(values, 0.975) / np.median(values) - 1:.1%}"` more than the median. This
# risk does not become smaller in a larger fund, because all members live through the same future.
#
# ## How well do we know the parameters?
#
# Parameter error is largest in a short series, so we turn to the Thai women and their `fit`. If we
# could observe 1999-2009 many times, we would get different deaths and different estimates
# each time. The **bootstrap** {cite:p}`efron1979` imitates this. Following {cite:t}`brouhns2005`:
#
# 1. In every cell, draw new deaths $D^*$ from a Poisson distribution with the observed $D$ as mean.
# 2. Fit the model to the new deaths. The result is one **replicate**.
# 3. Repeat many times. The spread of the replicates estimates the error of the original fit.
#
# This fit has a dispersion of $\phi =$ {eval}`f"{fit.dispersion:.1f}"`, so Poisson draws would vary
# too little. Instead we draw $N$ from a Poisson distribution with mean $D/\phi$, and put
# $D^* = \phi N$. The mean of $D^*$ is still $D$, and its variance is
# $\phi^2 \cdot D/\phi = \phi D$.


# %%
def redraw(mean, phi):
    return phi * rng.poisson(mean / phi)


cells = women.to_frame()
refits = []
for _ in range(40):
    new = cells.assign(deaths=redraw(cells["deaths"], fit.dispersion))
    refits.append(tm.LeeCarter().fit(tm.MortalityData.from_frame(new)).bx[1])

replicates = fit.bootstrap(1000, seed=1, overdispersed=True)
print("standard error of a loading, mean over the ages")
print(f"by hand {pd.DataFrame(refits).std().mean():.4f}")
print(f"library {replicates.bx[1].std().mean():.4f}")

# %% [markdown]
# Forty replicates are enough for this check. For the limits of an interval, use about 1,000. To
# combine the first three sources of error, estimate the random walk again in each replicate, and
# simulate one path from it. The library's `replicates.forecast` does this.

# %%
index_only = fit.forecast(25).simulate(2000, seed=1)
with_parameters = replicates.forecast(25, seed=1)

# %% tags=["hide-input"]
low, high = replicates.bx[1].quantile(0.025), replicates.bx[1].quantile(0.975)
fig, ax = plots.panels(height=3)
plots.band(ax, fit.bx[1], low, high, colour)
ax.axhline(0, color="0.4", linewidth=0.8)
ax.set(xlabel="Age", ylabel=r"Loading $\beta_x$")
page.figure(
    fig,
    "The loadings with 95% bootstrap intervals. They are least certain in childhood, where deaths "
    "are few.",
    alt="The Lee-Carter loading by age, with peaks at 1 and in the twenties, in a shaded band.",
)


def half_width(draws):
    lower, median, upper = np.quantile(draws, limits)
    return 100 * (upper - lower) / 2 / median


widths = pd.DataFrame(
    {
        name: {
            "Rate at 14 in 2010": half_width(futures.paths[:, 14, 0]),
            "Rate at 83 in 2010": half_width(futures.paths[:, 83, 0]),
            "Rate at 83 in 2033": half_width(futures.paths[:, 83, 23]),
            "Pension from 60 in 2010": half_width(
                futures.annuities(**pension, cohort=1950)
            ),
        }
        for name, futures in [
            ("process and drift", index_only),
            ("with parameter error", with_parameters),
        ]
    }
)
page.table(
    widths,
    "Half the width of a 95% interval, as a percentage of the median. Thai women.",
    formats=".1f",
)

# %% [markdown]
# At {eval}`f"{((low < 0) & (high > 0)).sum()}"` of the 85 ages the interval for the loading
# includes zero, so we are not sure that mortality there is falling.
#
# The table shows that the importance of parameter error depends on the quantity. **For a single
# rate, it can be the largest source.** In a log rate, the error of the index is multiplied by
# $\beta_x$. So where $\beta_x$ is near zero, as at 14 and 83, the index alone gives an interval
# with almost no width. **For the pension, parameter error adds little.** The errors of the
# parameters are almost independent from age to age, and they mostly cancel in a sum over 25 ages.
# An error of the index moves all those ages in the same direction.
#
# ## How much do the deaths vary?
#
# A dispersion $\phi$ multiplies the variance of every cell by the same number. The **negative
# binomial** distribution is a different model of **overdispersion**, with a full likelihood.
# Suppose that the true rate of each cell is the model's rate times a random factor $u$, with mean 1
# and standard deviation $w$. Given $u$, the deaths are Poisson with mean $u\hat D$, where $\hat D$
# is the model's expected deaths. The **law of total variance** says that the variance of $D$ is the
# mean of its variance given $u$, plus the variance of its mean given $u$. Given $u$, both the
# variance and the mean are $u\hat D$, so
#
# $$
# \begin{aligned}
# \operatorname{Var}(D) &= \operatorname{E}[u\hat D] + \operatorname{Var}(u\hat D) \\
# &= \hat D + (w\hat D)^2
# \end{aligned}
# $$ (c10-variance)
#
# For example, let $w = 0.05$. A cell with $\hat D = 100$ has variance $100 + 25$, close to the
# Poisson variance. A cell with $\hat D = 4000$ has variance $4000 + 40000$, which is 11 times the
# Poisson variance. A large population removes Poisson noise from a rate, but it does not remove
# $w$.
#
# Give $u$ a gamma distribution with shape and rate both equal to $r = 1/w^2$. Multiply the Poisson
# probability by the gamma density, and integrate over $u$. With $p = r/(r + \hat D)$, the result is
#
# $$
# P(D = k) = \frac{\Gamma(r + k)}{\Gamma(r)\,k!}\; p^r (1 - p)^k
# $$ (c10-negative-binomial)
#
# We estimate $w$ by maximum likelihood. For simplicity we keep the fitted deaths fixed. They were
# fitted to these same deaths, so our $w$ is a little too small.

# %%
observed = women.deaths.to_numpy().ravel()
fitted = (women.exposure * fit.rates).to_numpy().ravel()


def minus_loglik(w):
    r = 1 / w**2
    return -stats.nbinom.logpmf(observed, r, r / (r + fitted)).sum()


best = optimize.minimize_scalar(minus_loglik, bounds=(0.001, 1))
w, gain = best.x, -best.fun - fit.loglik

# %% tags=["hide-input"]
squares = pd.DataFrame({"size": fitted, "ratio": (observed - fitted) ** 2 / fitted})
groups = squares.groupby(pd.qcut(fitted, 8, labels=False)).mean()
sizes = np.linspace(0, groups["size"].max() * 1.05)
fig, ax = plots.panels(height=3)
ax.plot(groups["size"], groups["ratio"], "o", color=black, label="observed")
ax.plot(sizes, 1 + w**2 * sizes, color=colour, label="negative binomial")
constant = squares["ratio"].mean()
ax.axhline(constant, color="0.4", linestyle="--", label="constant dispersion")
ax.axhline(1, color="0.4", linestyle=":", label="Poisson")
ax.set(xlabel="Expected deaths in a cell", ylabel="Variance divided by mean")
ax.legend(loc="upper left")
page.figure(
    fig,
    "The mean squared Pearson residual in eight groups of cells. Larger cells are more "
    "overdispersed, as the negative binomial distribution predicts. The dashed line is the mean "
    "of all cells. It is below the dispersion, which divides by the degrees of freedom.",
    alt="Eight points that rise with the expected deaths, near a rising line and above 1.",
)

# %% [markdown]
# The estimate is $w =$ {eval}`f"{w:.1%}"`, and this one parameter raises the log-likelihood by
# {eval}`f"{gain:,.0f}"`. But both corrections treat the cells as independent. Some of the extra
# variation is a pattern, such as the stripes of {doc}`/notebooks/course/cbd`, and a model of that
# pattern is better than a larger variance.
#
# ## Do the intervals hold?
#
# Fit the model to the earlier years, and count how many of the later observed rates lie inside
# their 95% intervals. That share is the **coverage**. We make four intervals, adding one source of
# error at a time. The last is the **full interval**: it adds observation noise, by drawing deaths
# on each path. Only the full interval is meant for observed rates. We score ages 30 to 84, where
# deaths are not rare. Thailand allows a test of three years, and Denmark a test of seventeen.


# %%
def coverage(data, last):
    early = tm.LeeCarter().fit(data.select(years=(data.years[0], last)))
    later = data.select(years=(last + 1, data.years[-1]))
    h = len(later.years)
    known_drift = tm.RandomWalk(drift_uncertainty=False)
    futures = early.bootstrap(500, seed=1, overdispersed=True).forecast(h, seed=1)
    exposure = later.exposure.to_numpy()
    noisy = redraw(exposure * futures.paths, early.dispersion) / exposure
    intervals = {
        "process": early.forecast(h, index=known_drift).interval(),
        "+ drift": early.forecast(h).interval(),
        "+ parameters": futures.interval(),
        "+ observation noise": np.quantile(noisy, [0.025, 0.975], axis=0),
    }
    return {
        name: ((later.rates >= lower) & (later.rates <= upper))
        .loc[30:]
        .mean(axis=None)
        for name, (lower, upper) in intervals.items()
    }


held = {"Thai women, from 2006": coverage(women, 2006)}
held["Danish women, from 1995"] = coverage(danish, 1995)

# %% tags=["hide-input"]
shares = pd.DataFrame(held)
fig, ax = plots.panels(height=3.2)
(100 * shares).plot.barh(ax=ax, color=["0.35", colour], width=0.75, legend=False)
for bars in ax.containers:
    ax.bar_label(bars, fmt="%.0f%%", label_type="center", color="white")
ax.axvline(95, color="0.2", linestyle="--")
ax.invert_yaxis()
ax.set(xlabel="Observed rates inside the 95% interval, %", xlim=(0, 100))
fig.legend(loc="outside upper center", ncols=2)
page.figure(
    fig,
    "Each pair of bars adds one source of error to the pair above. The dashed line is the target.",
    alt="Four pairs of bars of rising coverage. The Thai bars end near 95%, and the Danish bars "
    "well below it.",
)
thai_held, danish_held = shares.iloc[-1]

# %% [markdown]
# Every source raises the coverage. (The size of each rise depends on the order in which we add
# them.) With all four, the interval holds {eval}`f"{thai_held:.0%}"` of the Thai rates, and we
# might be satisfied. But it holds only {eval}`f"{danish_held:.0%}"` of the Danish rates. A test
# of three years cannot show that a trend is wrong.
#
# The source that remains is model error, which no simulation from the model can show. Lee-Carter
# keeps each age's rate of improvement fixed, and the Danish rates of improvement changed.
# {doc}`/notebooks/course/backtests` repeats the test from several years.
#
# ## The Bayesian way
#
# The bootstrap is one way to describe parameter error. The other way is to give the parameters
# $\theta$ a probability distribution. The **prior** $p(\theta)$ describes them before we see the
# deaths. By Bayes' theorem, the **posterior** is proportional to the likelihood times the prior:
#
# $$
# p(\theta \mid D) \propto p(D \mid \theta)\, p(\theta)
# $$ (c10-bayes)
#
# A 95% **credible interval** holds the middle 95% of the posterior. We cannot calculate that
# distribution for Lee-Carter, but we can draw from it. **Markov chain Monte Carlo** (MCMC) changes
# a few parameters at a time, in such a way that the values visited follow the posterior in the long
# run. The sequence of values is a **chain**.
#
# We build a whole sampler for Thai women aged 20 to 39. The constraints of Lee-Carter are our
# choice, and it is simplest to fix two values of the index: $\kappa = 0.5$ in the first year and
# $-0.5$ in the last. Then $\beta_x$ is the whole fall in the log rate at age $x$. The priors are
# wide, and independent. Each $\beta_x$ and each other $\kappa_t$ is standard normal, and
# $e^{\alpha_x}$ is gamma with shape 1 and rate 1.
#
# ### A Gibbs step
#
# Write $\lambda = e^{\alpha_x}$ for one age, and $A = \sum_t E_{x,t}\, e^{\beta_x\kappa_t}$. With
# the other parameters fixed, the Poisson likelihood is proportional to
# $\lambda^{\sum_t D} e^{-\lambda A}$, and the prior density is $e^{-\lambda}$. Their product is
# another gamma density, with this shape and rate:
#
# $$
# \lambda \sim \text{Gamma}\Big(1 + \sum_t D_{x,t},\ 1 + A\Big)
# $$ (c10-gibbs)
#
# A **Gibbs step** draws a parameter directly from its distribution given all the others.
#
# ### A Metropolis step
#
# For $\beta_x$ and $\kappa_t$ that distribution has no standard form. But we can calculate its
# density $f$, apart from a constant. A **Metropolis step** {cite:p}`metropolis1953` proposes a new
# value $\theta'$, which is the old value plus a normal jump. It accepts the proposal with
# probability
#
# $$
# \min\{1,\ f(\theta') / f(\theta)\}
# $$ (c10-metropolis)
#
# The unknown constant cancels. If the proposal is rejected, the chain repeats the old value.
#
# Why does this work? Suppose that the chain's current value already has the density $f$. The jump
# is symmetric, so moves from $\theta$ to $\theta'$ happen at a rate proportional to $f(\theta)$
# times {eq}`c10-metropolis`. That product is $\min\{f(\theta), f(\theta')\}$, which is the same for
# the opposite move. Moves in the two directions are equally frequent, so the next value also has
# the density $f$.


# %%
def metropolis(theta, log_f, jump):
    proposal = theta + jump * rng.normal(size=theta.shape)
    accept = np.log(rng.random(theta.shape)) < log_f(proposal) - log_f(theta)
    return np.where(accept, proposal, theta)


# %% [markdown]
# ### The whole sampler
#
# One **sweep** updates every parameter. Given the index, the ages are independent, so one call
# updates all the loadings. In the same way one call updates the index in all years, and a jump of
# zero keeps its two ends fixed.
#
# Very small jumps move slowly, and very large jumps are nearly always rejected. A good size is two
# or three standard deviations of $f$, and an exercise compares some sizes. We run four chains from
# different starting points. In the code, `a`, `b` and `k` are $\alpha$, $\beta$ and $\kappa$. Their
# first axis is the chain, the second is age and the third is year.

# %%
young = women.select(ages=(20, 39))
D, E = young.deaths.to_numpy(), young.exposure.to_numpy()
a = np.zeros((4, 20, 1))
b = rng.uniform(0, 2, size=(4, 1, 1)) * np.ones((4, 20, 1))
k = np.linspace(0.5, -0.5, 11) * np.ones((4, 1, 11))
k_jump = np.array([0] + [0.02] * 9 + [0])


def loglik(a, b, k):
    return D * (a + b * k) - E * np.exp(a + b * k)


def log_f_b(b):
    return loglik(a, b, k).sum(axis=2, keepdims=True) - b**2 / 2


def log_f_k(k):
    return loglik(a, b, k).sum(axis=1, keepdims=True) - k**2 / 2


draws = []
for _ in range(4000):
    A = (E * np.exp(b * k)).sum(axis=2, keepdims=True)
    # NumPy asks for the scale of a gamma distribution, which is 1 / rate.
    a = np.log(rng.gamma(1 + D.sum(axis=1, keepdims=True), 1 / (1 + A)))
    b = metropolis(b, log_f_b, 0.05)
    k = metropolis(k, log_f_k, k_jump)
    draws.append(b[:, 6, 0])  # the loading at age 26, in each chain
draws = np.array(draws)
kept = draws[500:]

# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=3)
axes[0].plot(draws[:100], linewidth=1)
axes[1].plot(range(500, 1000), kept[:500], linewidth=0.6)
for ax, title in zip(axes, ("The start", "After the burn-in"), strict=True):
    ax.set(title=title, xlabel="Sweep", ylabel=r"$\beta_{26}$")
page.figure(
    fig,
    "Trace plots of four chains. They start far apart, and then all move about the same value.",
    alt="Left: four lines that come together. Right: four overlapping noisy lines.",
)

# %% [markdown]
# The early draws depend on the starting point, so we discard the first 500 as **burn-in**.
#
# ### Can we trust the chains?
#
# Suppose that we have several chains, each of $N$ draws. Let $W$ be the mean of the variances
# within the chains, and $B$ the variance of the chains' means. If the chains have not yet met, $B$
# is large compared with $W$. The statistic **R-hat** {cite:p}`gelman1992` compares the total
# variance with the variance within a chain:
#
# $$
# \hat R = \sqrt{\frac{(1 - 1/N)\,W + B}{W}}
# $$ (c10-r-hat)
#
# Successive draws are also correlated, so they hold less information than independent draws. Let
# $\rho_j$ be the autocorrelation at lag $j$. The variance of the mean of $M$ draws is then
# $1 + 2\sum_j \rho_j$ times as large as for independent draws. The **effective sample size** (ESS)
# is the number of independent draws that would be equally precise:
#
# $$
# \text{ESS} = \frac{M}{1 + 2\sum_{j \ge 1} \rho_j}
# $$ (c10-ess)
#
# Here $M$ counts the draws of all chains. At long lags the estimates of $\rho_j$ are only noise, so
# we stop the sum at the first negative one. In the code, `chains` has one column for each chain.


# %%
def r_hat(chains):
    W, B = chains.var(axis=0, ddof=1).mean(), chains.mean(axis=0).var(ddof=1)
    return np.sqrt(((1 - 1 / len(chains)) * W + B) / W)


def ess(chains):
    x, total = chains - chains.mean(), 0
    for j in range(1, len(x)):
        rho = np.mean(x[j:] * x[:-j]) / x.var()
        if rho < 0:
            break
        total += rho
    return x.size / (1 + 2 * total)


for name, chains in {"first 50 sweeps": draws[:50], "after burn-in": kept}.items():
    print(f"{name}: R-hat {r_hat(chains):.3f}, ESS {ess(chains):.0f}")

# %% [markdown]
# A common rule asks for $\hat R \le 1.01$ and an ESS of at least 400, for every parameter. If a
# chain fails, run it for longer or improve its steps. We have checked only $\beta_{26}$, and its
# {eval}`f"{kept.size:,}"` draws are worth about {eval}`f"{ess(kept):,.0f}"` independent
# draws.
#
# The library's sampler uses **Hamiltonian Monte Carlo** {cite:p}`duane1987`. That method follows
# the derivatives of the log posterior to propose a long move of all parameters together, and then
# accepts or rejects the move as in {eq}`c10-metropolis`. The library checks R-hat and the ESS for
# every parameter, and warns if they fail. Its constraints and priors differ from ours, so we
# compare a quantity that does not depend on the constraints: the whole fall in the log rate at age
# 26.


# %%
def fall(bx, kt):
    return bx[26] * (kt[1999] - kt[2009])


bootstrap = tm.LeeCarter().fit(young).bootstrap(1000, seed=1)
bayes = tm.BayesianLeeCarter(likelihood="negative_binomial", draws=500).fit(young)
falls = {
    "Poisson, our sampler": kept.ravel(),
    "Poisson, bootstrap": fall(bootstrap.bx[1], bootstrap.kt[1]),
    "Negative binomial, library": fall(bayes.draws("bx"), bayes.draws("kt")),
}

# %% tags=["hide-input"]
summary = pd.DataFrame(
    [[np.mean(x), *np.quantile(x, [0.025, 0.975])] for x in falls.values()],
    index=falls.keys(),
    columns=["mean", "2.5%", "97.5%"],
)
page.table(
    summary,
    "The fall in the fitted log death rate of Thai women aged 26, from 1999 to 2009.",
    formats=".3f",
)
spread = summary["97.5%"] - summary["2.5%"]

# %% [markdown]
# Our sampler and the bootstrap agree, because with so many deaths the prior has almost no effect.
# The negative binomial likelihood makes the interval
# {eval}`f"{spread.iloc[2] / spread.iloc[0]:.1f}"` times as wide. So the choice of likelihood
# matters more here than the choice between Bayes and the bootstrap. A good R-hat shows only that
# the chains agree. It does not show that the model is right.
#
# To forecast from a posterior, simulate one path from each draw, as we did from each replicate.
#
# ## Summary
#
# - With a short series, drift error soon becomes larger than process error.
# - Simulation carries every source of error into an annuity, or into any other function of rates.
# - Parameter error can dominate the interval for one rate, and still add little for an annuity.
# - Real deaths are overdispersed. Scale the bootstrap, or use the negative binomial likelihood.
# - MCMC joins Gibbs and Metropolis steps. Check R-hat and the ESS before you use the draws.
# - No interval from one model includes model error, so test its coverage on later years.
#
# ## Further reading
#
# {cite:t}`brouhns2005` is the source of the bootstrap for Lee-Carter, and {cite:t}`czado2004` of
# its Bayesian Poisson form. {cite:t}`hastings1970` extends the Metropolis step to jumps that are
# not symmetric. {cite:t}`vehtari2021` give the improved R-hat and ESS that the library reports.
# {doc}`/notebooks/bayes/sampler` follows a Thai study that wrote its own sampler.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: c10-longer
# Use {eq}`c10-walk`, by hand. Suppose that we had 50 past steps in place of 10, with the same
# $\sigma$. Put in `width_ratio` the new width of the 20-year interval for the index, divided by the
# old width. What would the ratio be with an infinitely long history?
# ```
#
# ```{solution-start} c10-longer
# :class: dropdown
# ```
# The width is proportional to $\sqrt{h + h^2/n}$, so the ratio is $\sqrt{28/60}$. With an infinite
# history it is $\sqrt{20/60}$. More data remove the drift error, but never the process error.

# %%
width_ratio = np.sqrt((20 + 400 / 50) / (20 + 400 / 10))
print(f"50 steps: {width_ratio:.3f}; infinitely many: {np.sqrt(20 / 60):.3f}")
page.answer("width_ratio", width_ratio, tolerance=0.005)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c10-sampler
# A small scheme has 7 deaths in 500 person-years. The national rate is 0.02, so take a normal prior
# for $\theta = \ln m$, with mean $\ln 0.02$ and standard deviation 0.3. Write a function
# `sample(jump)` that runs four Metropolis chains of 5,000 steps for $\theta$, and discards a
# burn-in. Compare the ESS for jumps of 0.02, 0.5 and 10. From the best run, put the posterior mean
# of $m$ in `posterior_m`, with at least four decimal places. Why does it differ from the crude
# rate?
# ```
#
# ```{solution-start} c10-sampler
# :class: dropdown
# ```
# The log-likelihood is $7\theta - 500e^\theta$, and we add the log of the prior. The middle jump
# gives by far the largest ESS. The posterior mean lies between the crude rate, 0.014, and the
# national rate. Seven deaths are weak evidence, so here the prior matters. Actuaries know this kind
# of compromise as **credibility**. Take $e^\theta$ before the mean, and not after it. With only one
# parameter, we can check the chains by a sum over a grid.


# %%
def log_posterior(theta):
    prior = -(((theta - np.log(0.02)) / 0.3) ** 2) / 2
    return 7 * theta - 500 * np.exp(theta) + prior


def sample(jump):
    chain = [np.log([0.005, 0.01, 0.02, 0.04])]
    for _ in range(5000):
        chain.append(metropolis(chain[-1], log_posterior, jump))
    return np.array(chain[500:])


runs = {jump: sample(jump) for jump in (0.02, 0.5, 10)}
for jump, run in runs.items():
    print(f"jump {jump}: ESS {ess(run):,.0f}")
posterior_m = np.exp(runs[0.5]).mean()
grid = np.linspace(-7, -1, 601)
exact = np.average(np.exp(grid), weights=np.exp(log_posterior(grid)))
print(f"posterior mean: chains {posterior_m:.4f}, grid {exact:.4f}")
page.answer("posterior_m", exact, tolerance=0.015)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c10-models
# Fit `tm.LeeCarter()` and `tm.M6()` to the `danish` women aged 55 to 84. For each model, simulate
# 2,000 paths and value the chapter's first pension. Put the two medians, in that order, in the list
# `medians`. Compare the two 95% intervals with the chapter's. What would you tell the fund?
# ```
#
# ```{solution-start} c10-models
# :class: dropdown
# ```
# The medians and the limits all differ from the chapter's. Even Lee-Carter changes, because its
# index now follows the old ages alone. Each interval assumes that its own
# model and range of ages are right. So the managers should see the results of several models, and
# not only the interval of one.

# %%
medians = []
for model in (tm.LeeCarter(), tm.M6()):
    older = model.fit(danish.select(ages=(55, 84))).forecast(25)
    value = older.simulate(2000, seed=1).annuities(**pension, cohort=1953)
    medians.append(value.median())
    print(model.name, np.quantile(value, limits).round(2))
page.answer("medians", medians, tolerance=0.003)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c10-extend
# :class: unsolved
# Change the chapter's sampler to the negative binomial likelihood
# {eq}`c10-negative-binomial`. Choose a prior for $\ln w$, and give it a Metropolis step. Explain
# why {eq}`c10-gibbs` is no longer valid, and replace that step. Report the largest R-hat and the
# smallest ESS over all parameters, and compare your interval for $\beta_{26}$ with the library's.
# (Hint: a step for $\alpha_x$ needs the prior density of $\alpha_x$, not of $\lambda$. Its
# logarithm is $\alpha_x - e^{\alpha_x}$. Start each $\alpha_x$ at the log of that age's crude
# rate.)
# ```
