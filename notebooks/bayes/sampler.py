# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The Bayesian model and its sampler
#
# A Bayesian Lee-Carter model has more than two hundred unknowns. How can we draw them all from
# their posterior? {cite:t}`phongkasem2020` wrote their own sampler to do so. This case study
# follows their chapters 2 and 3, and builds the whole sampler from a few short functions.
#
# ```{admonition} Aims
# - State the priors that turn Lee-Carter into a Bayesian model.
# - Join Gibbs steps and Metropolis steps into one chain, as the study did.
# - Check the chain against a known truth and against an exact sampler.
#
# **Prerequisites:** {doc}`/notebooks/course/lee_carter`, and {doc}`/notebooks/course/uncertainty`
# for Markov chain Monte Carlo, R-hat and effective sample size.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.studies.findings import require_own_data
from thaimort.studies.phongkasem_2020 import metropolis, replay
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()

# %% [markdown]
# ## What the authors did
#
# ### Maximum likelihood first
#
# Both of the study's methods take deaths as Poisson, as in {cite:t}`brouhns2002`:
#
# $$
# \begin{gathered}
# D_{x,t} \sim \text{Poisson}(\hat D_{x,t}) \\
# \hat D_{x,t} = E_{x,t}\,e^{\alpha_x + \beta_x \kappa_t}
# \end{gathered}
# $$ (bayes-likelihood)
#
# The constraints are $\sum \beta_x = 1$ and $\sum \kappa_t = 0$. For maximum likelihood the study
# describes three Newton updates, which are repeated in turn until the estimates stop changing:
#
# $$
# \begin{aligned}
# \Delta\alpha_x &= \frac{\sum_t (D - \hat D)}{\sum_t \hat D} \\
# \Delta\kappa_t &= \frac{\sum_x (D - \hat D)\,\beta_x}{\sum_x \hat D\,\beta_x^2} \\
# \Delta\beta_x &= \frac{\sum_t (D - \hat D)\,\kappa_t}{\sum_t \hat D\,\kappa_t^2}
# \end{aligned}
# $$ (bayes-newton)
#
# {doc}`/notebooks/course/lee_carter` codes these updates. The authors used the R package StMoMo
# {cite:p}`villegas2018` for this fit, and we use the library.
#
# The study prints no counts. So we take its printed male parameters as the truth, and draw
# **synthetic** Poisson deaths from them, for its 101 ages and 20 years. Synthetic deaths are no
# evidence about Thailand, but they let us see whether the sampler finds the truth.

# %% tags=["data"]
data = replay.synthetic()
thailand = tm.load("thailand")  # for the second look

# %%
require_own_data(data, replay.synthetic(), "bayes")
require_own_data(thailand, tm.load("thailand"), "bayes")
truth = replay.parameters("male")
D, E = data.deaths.to_numpy(), data.exposure.to_numpy()
n_ages, n_years = D.shape

ml = tm.LeeCarter().fit(data)
a0, b0, k0 = ml.ax.to_numpy(), ml.bx[1].to_numpy(), ml.kt[1].to_numpy()

# %% [markdown]
# ### The priors
#
# The priors come from {cite:t}`czado2004`. The index stays near a straight line, the loadings are
# small, and the levels are almost free:
#
# $$
# \begin{aligned}
# \kappa_t &= g_0 + g_1 t + r_t \\
# r_t &= \rho\,r_{t-1} + \varepsilon_t \\
# \varepsilon_t &\sim N(0, \sigma_\kappa^2) \\
# \beta_x &\sim N(0, \sigma_\beta^2) \\
# e^{\alpha_x} &\sim \text{Gamma}(u_x, v)
# \end{aligned}
# $$ (bayes-priors)
#
# The gap $r_t$ from the line is an AR(1). We keep the study's symbol $\rho$ for its coefficient,
# which the course calls $\phi$. A gamma distribution is given by its shape and rate.
#
# The five new unknowns are **hyperparameters**, and they have priors too. The line $(g_0, g_1)$ is
# normal, and $\rho$ is standard normal cut to $(-1, 1)$. Each of $1/\sigma_\kappa^2$ and
# $1/\sigma_\beta^2$ is gamma, with shape 2.1.
#
# The study centres the priors on the maximum-likelihood fit, with $v = 0.001$ and
# $u_x = v\,e^{\hat\alpha_x}$. Taking priors from the data is called **empirical Bayes**.


# %%
def shocks(r, rho):
    """r(t) - rho r(t-1), with r(0) = 0."""
    return np.concatenate([r[:1], r[1:] - rho * r[:-1]])


X = np.column_stack([np.ones(n_years), np.arange(1, n_years + 1)])
g_mean = np.linalg.lstsq(X, k0)[0]  # the line through the fitted index
r0 = k0 - X @ g_mean
g_precision = X.T @ X / (r0 @ r0 / (n_years - 2))
rho0 = r0[1:] @ r0[:-1] / (r0[:-1] @ r0[:-1])
k_var0, b_var0 = np.mean(shocks(r0, rho0)[1:] ** 2), b0.var(ddof=1)
u, v = 0.001 * np.exp(a0), 0.001

# %% [markdown]
# ### Gibbs steps
#
# A **Gibbs step** draws one unknown from its distribution given all the others. For each
# hyperparameter that distribution is a familiar one. The line and $\rho$ are coefficients of
# normal regressions, so they are normal. Each inverse variance is gamma.

# %%
rng = np.random.default_rng(1)


def draw_variance(errors, prior_mean):
    rate = (2.1 - 1) * prior_mean + errors @ errors / 2
    return rate / rng.gamma(2.1 + len(errors) / 2)


def draw_hyperparameters(b, k, rho, k_var):
    Z, z = shocks(X, rho), shocks(k, rho)
    covariance = np.linalg.inv(Z.T @ Z / k_var + g_precision)
    mean = covariance @ (Z.T @ z / k_var + g_precision @ g_mean)
    line = X @ rng.multivariate_normal(mean, covariance)
    r = k - line
    b_var = draw_variance(b, b_var0)
    k_var = draw_variance(shocks(r, rho), k_var0)
    size, rho = r[:-1] @ r[:-1] + k_var, 1
    while abs(rho) >= 1:
        rho = rng.normal(r[1:] @ r[:-1] / size, np.sqrt(k_var / size))
    return line, rho, k_var, b_var


# %% [markdown]
# The levels have a Gibbs step too, because a gamma prior times a Poisson likelihood is another
# gamma. Given the other unknowns, $e^{\alpha_x}$ has
#
# $$
# \begin{aligned}
# \text{shape} &= u_x + \textstyle\sum_t D_{x,t} \\
# \text{rate} &= v + \textstyle\sum_t E_{x,t}\,e^{\beta_x \kappa_t}
# \end{aligned}
# $$ (bayes-gibbs)


# %%
def draw_levels(b, k):
    rate = v + (E * np.exp(np.outer(b, k))).sum(axis=1)
    return np.log(rng.gamma(u + D.sum(axis=1)) / rate)


# %% [markdown]
# ### Metropolis steps
#
# For $\kappa_t$ and $\beta_x$ there is no familiar distribution, but we can compute the posterior
# density $p$ up to a constant. A **Metropolis step** {cite:p}`metropolis1953` proposes a random
# jump, and accepts it with probability $p(\text{new}) / p(\text{old})$, or 1 if that is larger.
# Each $\ln p$ below is a Poisson log-likelihood plus a log prior, with only the terms that the jump
# changes.


# %%
def step(log_p, old, size, *given):
    new = old + size * rng.normal()
    gain = log_p(new, *given) - log_p(old, *given)
    return (new, True) if np.log(rng.random()) < gain else (old, False)


def log_p_index(value, t, a, b, k, line, rho, k_var):
    r = k - line
    r[t] = value - line[t]
    e = shocks(r, rho)
    log_m = a + b * value
    return D[:, t] @ log_m - E[:, t] @ np.exp(log_m) - e @ e / (2 * k_var)


def log_p_loading(value, x, a, k, b_var):
    log_m = a[x] + value * k
    return D[x] @ log_m - E[x] @ np.exp(log_m) - value**2 / (2 * b_var)


# %% [markdown]
# ### The whole chain
#
# One **sweep** updates every unknown once, and a sampler that mixes the two kinds of step is called
# **Metropolis-within-Gibbs**. After each Metropolis step the study restores the constraints, by a
# change that leaves the rates as they are. The sizes of the jumps are those of its program for men.


# %%
def chain(sweeps, k_jump=0.5):
    a, b, k, rho, k_var = a0.copy(), b0.copy(), k0.copy(), rho0, k_var0
    rows, k_moves, b_moves, b_jump = [], [], [], np.sqrt(b_var0 / 32)
    for _ in range(sweeps):
        line, rho, k_var, b_var = draw_hyperparameters(b, k, rho, k_var)
        for t in range(n_years):
            given = (t, a, b, k, line, rho, k_var)
            k[t], moved = step(log_p_index, k[t], k_jump, *given)
            shift = k.sum() / n_years
            a, k = a + b * shift, k - shift  # the index sums to 0 again
            k_moves.append(moved)
        for x in range(n_ages):
            b[x], moved = step(log_p_loading, b[x], b_jump, x, a, k, b_var)
            total = b.sum()
            b, k = b / total, k * total  # the loadings sum to 1 again
            b_moves.append(moved)
        a = draw_levels(b, k)
        rows.append(np.concatenate([a, b, k, [rho]]))
    return np.array(rows), np.mean(k_moves), np.mean(b_moves)


# %% [markdown]
# ## As published
#
# The study runs one chain for 20,000 sweeps. It drops the first half as **burn-in**, keeps every
# tenth sweep of the rest, and prints their means. Our chain starts at the same place, the
# maximum-likelihood fit, and is much shorter, so that the page runs quickly.

# %%
rows, k_accepted, b_accepted = chain(600)
names = [f"{name}[{x}]" for name in ("ax", "bx") for x in data.ages]
names += [f"kt[{t}]" for t in data.years]
draws = pd.DataFrame(rows[100:], columns=[*names, "rho"])

true = pd.Series(np.concatenate(truth), names)
lower, upper = draws[names].quantile(0.025), draws[names].quantile(0.975)
covered = true.between(lower, upper).mean()

# %% tags=["hide-input"]
BAYES, ML = plots.COLOURS["Bayesian Lee-Carter"], plots.COLOURS["Lee-Carter"]
shown = {"ax[30]": (r"$\alpha_{30}$", a0[30]), "bx[30]": (r"$\beta_{30}$", b0[30])}
fig, axes = plots.panels(2, 2, height=4.8, sharey="row", width_ratios=[2, 1])
for (trace, bars), (name, (label, best)) in zip(
    axes.reshape(2, 2), shown.items(), strict=True
):
    trace.plot(draws.index + 100, draws[name], color=BAYES, lw=0.8, label="draws")
    bars.hist(draws[name], 18, orientation="horizontal", color=BAYES, alpha=0.6)
    for ax in (trace, bars):
        ax.axhline(best, color=ML, label="maximum likelihood")
        ax.axhline(true[name], color="0.1", ls="--", label="truth")
    trace.set(xlabel="Sweep", ylabel=label)
    bars.set_xlabel("Draws")
fig.legend(
    *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3
)
page.figure(
    fig,
    "Synthetic data: the level and the loading at age 30. As the study says of its Figures 4.5 "
    "and 4.6, the draws gather round the maximum-likelihood estimate.",
    alt="A trace and a histogram for each of two parameters, centred on a horizontal line.",
)

# %% [markdown]
# The chain accepts {eval}`f"{k_accepted:.0%}"` of the jumps in $\kappa$ and
# {eval}`f"{b_accepted:.0%}"` of those in $\beta$. The authors aimed for 20% to 50%, so their jump
# sizes suit counts of this size. The middle 95% of the draws make a **credible interval**, and
# these intervals hold {eval}`f"{covered:.0%}"` of the {eval}`f"{len(true)}"` true values.
#
# Without the study's counts, we cannot recompute the posterior means that it prints.

# %% tags=["hide-input"]
show_ledger("phongkasem-2020", "table-a")

# %% [markdown]
# ## On a second look
#
# **The chain is not quite exact.** That is a property of the method, and no slip of the authors.
# A Metropolis step judges one point, and restoring the
# constraints then moves to another point, with the same rates but a different prior density. The
# library's sampler avoids that. It uses **Hamiltonian Monte Carlo** {cite:p}`duane1987`. This
# method gives all the parameters a random velocity, and lets the slope of $\ln p$ bend their path
# for a few steps. The end of the path is a distant proposal that is usually accepted, and the
# library keeps the whole path inside the constraints.
#
# The authors checked their chain by its acceptance rates, traces and histograms. The library also
# runs four chains, and warns unless every R-hat is at most 1.01 and every effective sample size at
# least 400 {cite:p}`vehtari2021`.
#
# **The study's program also differs from its text** in three small ways, listed below.
# `metropolis.run` can copy those differences. We compare both versions with the exact sampler.

# %%
exact = tm.BayesianLeeCarter().fit(data).diagnostics
coded = metropolis.run(data, 500, as_coded=True).draws
versions = {"as described": draws, "as programmed": coded}

gaps = {}
for name, version in versions.items():
    shift = (version.mean() - exact["mean"]) / exact["sd"]
    spread = version.std() / exact["sd"]
    gaps[name] = {
        "typical shift of a mean": shift[names].abs().median(),
        "largest shift of a mean": shift[names].abs().max(),
        "typical spread": spread[names].median(),
        "spread of ρ": spread["rho"],
    }

# %% tags=["hide-input"]
page.table(
    pd.DataFrame(gaps),
    "Synthetic data: the study's sampler against the exact one, in units of the exact posterior's "
    "standard deviation. A perfect sampler has shifts of 0 and spreads of 1. Our chains are short, "
    "so the shifts include chance.",
    formats=".2f",
)
men = thailand.select(sex="male", ages=(0, 85), years=(1999, 2009))
dispersion = tm.LeeCarter().fit(men).dispersion

# %% [markdown]
# The exact fit has a largest R-hat of {eval}`f"{exact['r_hat'].max():.3f}"` and a smallest
# effective sample size of {eval}`f"{exact['ess_bulk'].min():,.0f}"`, so it is a sound standard.
# In our rewriting of the program, the posterior for $\rho$ is too narrow.
# The study's forecasts use only the
# means of $\alpha$, $\beta$ and $\kappa$, and both versions find those. With so many deaths the
# prior matters little, and so does disturbing the prior.
#
# **Real deaths vary more than Poisson deaths.** For the book's bundled counts of men in 1999-2009,
# the {doc}`dispersion </notebooks/course/likelihood>` is {eval}`f"{dispersion:.1f}"`, where Poisson
# deaths would give about 1. That hardly affects the study, whose conclusions use no intervals.
# If you need intervals, use `tm.BayesianLeeCarter(likelihood="negative_binomial")`.

# %% tags=["hide-input"]
show_errata("phongkasem-2020", "bayes/sampler")

# %% [markdown]
# ## Summary
#
# - The study draws the hyperparameters and the levels by Gibbs steps, and the index and the
#   loadings by Metropolis steps.
# - Its priors are centred on the maximum-likelihood fit.
# - The sampler is not exact, but on synthetic counts of national size its posterior means are
#   sound.
#
# ## Exercises
#
# ```{exercise}
# :label: bayes-sampler-by-hand
# A rate has the prior Gamma(2, 100), by shape and rate. You see 30 deaths in 1,000 person-years.
# By hand, find the posterior mean, and write it as a weighted average of the prior mean and the
# observed rate.
# ```
#
# ```{solution-start} bayes-sampler-by-hand
# :class: dropdown
# ```
# As in {eq}`bayes-gibbs`, the posterior is Gamma(32, 1100). The prior acts as 100 person-years of
# earlier experience, so the data's weight is 1000/1100. Actuaries call it the credibility factor.

# %%
weight = 1000 / 1100
print(f"{32 / 1100:.5f} = {weight * 30 / 1000 + (1 - weight) * 2 / 100:.5f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: bayes-sampler-step
# Run short chains with jumps in $\kappa$ of 0.02, 0.5 and 10. For each, find the share accepted and
# the mean squared change of the index from one sweep to the next. Which jump explores best?
# ```
#
# ```{solution-start} bayes-sampler-step
# :class: dropdown
# ```
# The middle size, which is the study's. Small jumps are nearly always accepted but move slowly, and
# large jumps are nearly always refused. So a high acceptance rate is no sign of a good chain. We
# give every draw of the index the same spread, to remove the changes that rescaling makes.

# %%
for jump in (0.02, 0.5, 10):
    short, accepted, _ = chain(30, jump)
    index = short[:, 2 * n_ages : -1]
    index *= k0.std() / index.std(axis=1, keepdims=True)
    change = np.mean(np.diff(index, axis=0) ** 2)
    print(f"jump {jump}: {accepted:.0%} accepted, change {change:.4f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: bayes-sampler-improvement
# Mortality at age $x$ fell between 1997 and 2016 if $\beta_x(\kappa_{2016} - \kappa_{1997}) < 0$.
# At how many ages is the posterior probability of a fall above 97.5%? At how many did the true
# rate fall?
# ```
#
# ```{solution-start} bayes-sampler-improvement
# :class: dropdown
# ```
# Compute the change on every draw, and count. The posterior is unsure only where the true loading
# is near zero.

# %%
change = draws["kt[2016]"] - draws["kt[1997]"]
fell = draws.filter(like="bx").mul(change, axis=0) < 0
truly = truth.beta * (truth.kappa[2016] - truth.kappa[1997]) < 0
print(
    f"sure of a fall at {(fell.mean() > 0.975).sum()} ages; true at {truly.sum()}"
)

# %% [markdown]
# ```{solution-end}
# ```
