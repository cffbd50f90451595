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
# Maximum likelihood gives one Lee-Carter surface, the one that fits best. How many others fit
# almost as well, and how different are they? A Bayesian fit answers with thousands of surfaces,
# each drawn in proportion to its plausibility. This chapter shows how they are drawn, and how to
# tell whether to trust them.
#
# ```{admonition} Aims
# - State the priors that turn Lee-Carter into a Bayesian model.
# - Write a Gibbs step and a Metropolis step, and see how the study chained them together.
# - Check a sampler with R-hat, effective sample size and data whose truth is known.
# - Allow for deaths that vary more than a Poisson count.
#
# **Prerequisites:** {doc}`../projection/lee_carter`, and Bayes' theorem.
# ```

# %% tags=["hide-input"]
import numpy as np

import thaimort as tm
from thaimort import page, plots
from thaimort.studies.phongkasem_2020 import metropolis, replay
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()
BAYES, ML = plots.COLOURS["Bayesian Lee-Carter"], plots.COLOURS["Lee-Carter"]

# %% [markdown]
# ## What do we believe before seeing the deaths?
#
# The likelihood is that of Poisson Lee-Carter, with its usual constraints:
#
# $$
# D_{x,t} \sim \text{Poisson}\big(E_{x,t}\,e^{\alpha_x + \beta_x \kappa_t}\big), \qquad
# \sum_x \beta_x = 1, \quad \sum_t \kappa_t = 0
# $$ (bayes-likelihood)
#
# A **prior** gives each parameter a distribution too. {cite:t}`phongkasem2020` take theirs from
# {cite:t}`czado2004`. The index wanders about a straight line, the loadings are of modest size,
# and the levels are almost free:
#
# $$
# \begin{gathered}
# \kappa_t = c_0 + c_1 t + r_t, \qquad r_t = \rho\,r_{t-1} + \varepsilon_t, \qquad
# \varepsilon_t \sim N(0, \sigma_\kappa^2), \\
# \beta_x \sim N(0, \sigma_\beta^2), \qquad e^{\alpha_x} \sim \text{Gamma}(u_x, v)
# \end{gathered}
# $$ (bayes-priors)
#
# The gap $r_t$ from the line is an AR(1): a share $\rho$ of it persists to the next year. The
# gamma distribution is given by its shape and rate, so its mean is $u_x / v$.
#
# The five new unknowns, called **hyperparameters**, get priors of their own: normal for $c_0$,
# $c_1$ and $\rho$, and gamma for $1/\sigma_\kappa^2$ and $1/\sigma_\beta^2$.
# Prior times likelihood is, up to a constant, the **posterior**: what we believe afterwards.
#
# The study centres its priors on the maximum-likelihood fit. For instance, the gamma's rate is
# $v = 0.001$ and its shape is $u_x = v\,e^{\hat\alpha_x}$. That uses the data twice, so it will be
# no surprise if the two methods agree. The study prints no counts, so we use the bundled ones.

# %%
men = tm.load("thailand").select(sex="male", ages=(0, 89), years=(1999, 2009))
ml = tm.LeeCarter().fit(men)
D, E = men.deaths, men.exposure
alpha, beta, kappa = ml.ax, ml.bx[1], ml.kt[1]

# %% [markdown]
# ## How do we draw from a posterior?
#
# No formula gives draws of some two hundred parameters at once. **Markov chain Monte Carlo**
# changes a few at a time, holding the rest still, in such a way that the values visited follow
# the posterior in the long run.
#
# ### A Gibbs step
#
# Sometimes the distribution of one parameter given all the others is a familiar one, and we just
# draw from it. A gamma prior times a Poisson likelihood is another gamma:
#
# $$
# e^{\alpha_x} \mid \text{the rest} \sim
# \text{Gamma}\Big(u_x + \sum_t D_{x,t},\ v + \sum_t E_{x,t}\,e^{\beta_x \kappa_t}\Big)
# $$ (bayes-gibbs)

# %%
rng = np.random.default_rng(1)
shape = 0.001 * np.exp(alpha[60]) + D.loc[60].sum()
rate = 0.001 + (E.loc[60] * np.exp(beta[60] * kappa)).sum()
alpha_60 = np.log(rng.gamma(shape, 1 / rate, size=4000))

# %% [markdown]
# These draws of $\alpha_{60}$ have mean {eval}`f"{alpha_60.mean():.3f}"` and standard deviation
# {eval}`f"{alpha_60.std():.4f}"`. The prior hardly counts: it adds a tiny fraction of one death
# to {eval}`f"{D.loc[60].sum():,.0f}"` real ones. The hyperparameters have Gibbs steps as well.
#
# ### A Metropolis step
#
# For $\kappa_t$ and $\beta_x$ there is no familiar form, but we can compute the posterior density
# $p$ up to a constant. That is enough, because the constant cancels in a ratio. Propose a random
# jump from $\kappa$ to $\kappa'$, and accept it with probability
#
# $$
# \min\{1,\ p(\kappa') / p(\kappa)\}
# $$ (bayes-metropolis)
#
# Otherwise stay put, and count the old value again. A move uphill is always taken and a move
# downhill only sometimes, so the chain spends time at each value in proportion to its density.
#
# Here is the step for the index of 2009. With a flat prior, to keep it short, $\ln p$ is the part
# of the Poisson log-likelihood that involves $\kappa$, which is
# $\sum_x (D_x \beta_x \kappa - E_x e^{\alpha_x + \beta_x \kappa})$.

# %%
d, e, a, b = (series.to_numpy() for series in (D[2009], E[2009], alpha, beta))


def log_p(k):
    return np.sum(d * b * k - e * np.exp(a + b * k))


def walk(step, n=2000):
    chain = [kappa[2009]]
    for _ in range(n):
        proposal = chain[-1] + step * rng.normal()
        accepted = np.log(rng.random()) < log_p(proposal) - log_p(chain[-1])
        chain.append(proposal if accepted else chain[-1])
    return np.array(chain)


# %% tags=["hide-input"]
fig, axes = plots.panels(3, height=2.7, sharey=True)
for ax, step in zip(axes, (0.02, 0.5, 10), strict=True):
    chain = walk(step)
    ax.plot(chain[:400], color=BAYES, linewidth=1)
    ax.set(
        xlabel="Proposal",
        title=f"Step {step}: {np.mean(np.diff(chain) != 0):.0%} accepted",
    )
axes[0].set_ylabel(r"$\kappa_{2009}$")
page.figure(
    fig,
    "Three Metropolis chains for one parameter. Small steps are accepted but travel slowly, "
    "and large ones are refused. The middle size, the study's for men, explores best.",
    alt="Three traces: one drifts slowly, one is a dense band, one is flat with rare jumps.",
)

# %% [markdown]
# ## As published
#
# The study joins these steps into a **Metropolis-within-Gibbs** sampler. One **sweep** is:
#
# 1. Draw the line $(c_0, c_1)$, $\sigma_\beta$, $\sigma_\kappa$ and $\rho$ by Gibbs steps.
# 2. Move each $\kappa_t$ by a Metropolis step, and after each recentre so that $\sum \kappa_t = 0$.
# 3. Move each $\beta_x$ by a Metropolis step, and after each rescale so that $\sum \beta_x = 1$.
# 4. Draw every $\alpha_x$ by {eq}`bayes-gibbs`.
#
# It runs one chain for 20,000 sweeps, drops the first half as **burn-in**, keeps every tenth of
# the rest and prints their means. We cannot recompute those means without the counts. We can run
# our own version of its program, more briefly, on the bundled men.

# %%
coded = metropolis.run(men, 1500, as_coded=True)

# %% [markdown]
# It accepts {eval}`f"{coded.acceptance['kt']:.0%}"` of the proposals for $\kappa$ and
# {eval}`f"{coded.acceptance['bx']:.0%}"` of those for $\beta$, inside the 20% to 50% that the
# authors aimed for.

# %% tags=["hide-input"]
show_ledger("phongkasem-2020", "table-a")

# %% [markdown]
# ## On a second look
#
# ### Is the sampler exact?
#
# Rule {eq}`bayes-metropolis` is right only if the point accepted is the point that was judged.
# The study judges one point and then moves to another, by recentring or rescaling. That leaves
# the rates alone but changes the prior density, so the chain does not quite follow the posterior.
#
# The library's sampler never leaves the constraints. It uses **Hamiltonian Monte Carlo**, which
# follows the slope of the log posterior to propose a long move of every $\alpha$, $\beta$ and
# $\kappa$ at once, and then applies the same accept-or-stay rule.

# %%
fit = tm.BayesianLeeCarter().fit(men)
fit

# %% [markdown]
# Two of these lines say whether the chains can be trusted, and the study reports neither.
# **R-hat** compares chains started apart: it is near 1 when they have all found the same
# distribution. Successive draws are correlated, so the **effective sample size** (ESS) gives the
# number of independent draws that would be as informative.
# Both come from the ArviZ package. The fit warns unless every R-hat is at most 1.01 and every ESS
# at least 400.

# %%
diagnostics = fit.diagnostics

# %% tags=["hide-input"]
rows = {
    "ax[60]": "level α at 60",
    "bx[60]": "loading β at 60",
    "kt[2009]": "index κ in 2009",
    "slope": "slope of the line",
    "rho": "persistence ρ",
}
columns = {"sd": "standard deviation", "r_hat": "R-hat", "ess_bulk": "ESS"}
page.table(
    diagnostics.loc[list(rows)].rename(index=rows, columns=columns),
    "The posterior of five of the parameters.",
    formats={
        "mean": ".4f",
        "standard deviation": ".4f",
        "R-hat": ".3f",
        "ESS": ",.0f",
    },
)

# %% [markdown]
# The line for $\alpha_{60}$ agrees with our own Gibbs step. How far off is the study? We run its
# sampler twice: as its text describes it, and as its program codes it.

# %% tags=["hide-input"]
described = metropolis.run(men, 1500)
fig, axes = plots.panels(3, height=2.8)
labels = {
    "bx[30]": r"$\beta_{30}$",
    "kt[2009]": r"$\kappa_{2009}$",
    "rho": r"$\rho$",
}
exact = (fit.draws("bx")[30], fit.draws("kt")[2009], fit.draws("rho"))
for ax, (name, label), draws in zip(axes, labels.items(), exact, strict=True):
    bins = np.linspace(draws.min(), draws.max(), 22)
    ax.hist(
        draws, bins, density=True, color=BAYES, alpha=0.45, label="exact sampler"
    )
    style = {"density": True, "histtype": "step", "linewidth": 1.4}
    ax.hist(
        described.draws[name],
        bins,
        color="0.2",
        label="study, as described",
        **style,
    )
    ax.hist(
        coded.draws[name],
        bins,
        color=plots.COLOURS["published"],
        label="study, as coded",
        **style,
    )
    ax.set(xlabel=label, yticks=[])
    ax.locator_params(axis="x", nbins=4)
axes[0].axvline(beta[30], color=ML, label="maximum likelihood")
axes[1].axvline(kappa[2009], color=ML)
axes[0].set_ylabel("Posterior density")
fig.legend(
    *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4
)
page.figure(
    fig,
    "Posteriors for Thai males, 1999-2009. The three samplers agree on the centres. The study's "
    "program gives too narrow a posterior for the persistence, on the right.",
    alt="Histograms of three parameters from three samplers, overlapping except for rho.",
)
shifts = {
    name: ((chain.draws.mean() - diagnostics["mean"]) / diagnostics["sd"])
    .abs()
    .max()
    for name, chain in {"described": described, "coded": coded}.items()
}
spread = coded.draws.std() / diagnostics["sd"]

# %% [markdown]
# Not far. With so many deaths the prior matters little, and so does disturbing it: no mean from
# the sampler as described is more than {eval}`f"{shifts['described']:.1f}"` posterior standard
# deviations from the exact one, chance included. The program as coded has slips of its own, listed
# below. They make the spread of $\rho$ {eval}`f"{spread['rho']:.2f}"` times what it should be, and
# that of $\kappa$ up to {eval}`f"{spread.filter(like='kt').max():.2f}"` times. Its means, which
# are all that the study uses, stay within {eval}`f"{shifts['coded']:.1f}"` standard deviations.
#
# ### Does it recover a known truth?
#
# Agreement between samplers could be a shared mistake. So we take the study's printed male
# parameters as the truth, draw **synthetic** Poisson deaths from them, and fit those.

# %%
truth = replay.parameters("male")
recovered = tm.BayesianLeeCarter().fit(replay.synthetic())
draws = np.hstack([recovered.draws(name) for name in ("ax", "bx", "kt")])
lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
covered = (lower <= np.concatenate(truth)) & (np.concatenate(truth) <= upper)

# %% [markdown]
# The 95% **credible intervals**, which hold the middle 95% of the draws, cover
# {eval}`f"{covered.mean():.1%}"` of the {eval}`f"{len(covered)}"` true values. The library's tests
# go further, with thousands of tiny tables where the prior does matter. The exact sampler passes
# them, and renormalising after each move fails.
#
# ### Are the deaths Poisson?
#
# No sampler can mend a wrong model. The {doc}`dispersion <../old_ages/comparison>` printed above is
# {eval}`f"{fit.dispersion:.1f}"`, where Poisson deaths would give about 1: the deaths are
# **overdispersed**. The **negative binomial** likelihood lets the true rate of each cell stray from
# the surface at random, typically by a proportion $w$ that is estimated with everything else. With
# $\hat D$ the expected deaths, that adds a second term to the Poisson variance:
#
# $$
# \text{Var}(D) = \hat D + (w \hat D)^2
# $$ (bayes-overdispersion)

# %%
wide = tm.BayesianLeeCarter(likelihood="negative_binomial").fit(men)
w = wide.draws("w").mean()

# %% tags=["hide-input"]
widening = (wide.diagnostics["sd"] / diagnostics["sd"]).filter(like="bx").median()
fig, (left, right) = plots.panels(2, height=3.2)
for result, label, colour in [
    (wide, "negative binomial", "0.25"),
    (fit, "Poisson", BAYES),
]:
    loading = result.draws("bx").loc[:, 45:]
    plots.band(
        left,
        loading.mean(),
        loading.quantile(0.025),
        loading.quantile(0.975),
        colour,
    )
    low, high = result.interval(0.95)
    plots.band(
        right, result.rates.loc[70], low.loc[70], high.loc[70], colour, label
    )
right.plot(
    men.rates.loc[70], "o", color=plots.COLOURS["observed"], label="observed"
)
left.set(xlabel="Age", ylabel=r"$\beta_x$", title="Loading, from age 45")
right.set(ylabel="Deaths per person-year", title="Fitted rate at 70")
plots.year_axis(right)
fig.legend(loc="outside upper center", ncols=3)
page.figure(
    fig,
    "Posterior means and 95% credible bands, Thai males. The two likelihoods give nearly the same "
    "centre, but the Poisson claims much more precision.",
    alt="Two panels, each with a narrow Poisson band inside a wider negative binomial band.",
)

# %% [markdown]
# Cells stray from the surface by about {eval}`f"{w:.1%}"`. Allowing for that brings the dispersion
# to {eval}`f"{wide.dispersion:.2f}"`, lowers AIC by {eval}`f"{fit.aic - wide.aic:,.0f}"`, and
# makes the typical interval for $\beta_x$ {eval}`f"{widening:.1f}"` times as wide. The choice of
# likelihood matters far more than the choice of sampler. {doc}`comparison` tests both likelihoods
# on years that they have not seen.

# %% tags=["hide-input"]
show_errata("phongkasem-2020", "bayes/sampler")

# %% [markdown]
# ## Summary
#
# - A Bayesian fit is a set of draws. Any quantity computed on each draw gets an interval.
# - Gibbs steps draw from known conditionals. Metropolis steps propose, then accept or stay.
# - Run several chains, and read R-hat and the effective sample size before anything else.
# - The study's sampler is not exact, but on national data its means are sound.
# - Thai deaths are overdispersed, so use the negative binomial when intervals matter.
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
z = 1000 / 1100
print(f"{32 / 1100:.5f} = {z * 30 / 1000 + (1 - z) * 2 / 100:.5f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: bayes-sampler-step
# Use `walk` to find the step size that gives the largest mean squared jump. What share of its
# proposals is accepted?
# ```
#
# ```{solution-start} bayes-sampler-step
# :class: dropdown
# ```
# The best steps are refused more often than not, so a high acceptance rate is no sign of health.
# The peak is broad, and rough tuning is enough.

# %%
for step in (0.05, 0.2, 0.4, 0.8, 2.0):
    jumps = np.diff(walk(step, 5000))
    squared, share = np.mean(jumps**2), np.mean(jumps != 0)
    print(f"step {step:.2f}: squared jump {squared:.4f}, {share:.0%} accepted")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: bayes-sampler-improvement
# Mortality at age $x$ fell between 1999 and 2009 if $\beta_x(\kappa_{2009} - \kappa_{1999}) < 0$.
# At how many ages is the posterior probability of a fall above 97.5%? Which likelihood's answer
# would you report?
# ```
#
# ```{solution-start} bayes-sampler-improvement
# :class: dropdown
# ```
# Compute the change on every draw and count. Report the negative binomial's answer: the Poisson
# model mistakes some year-to-year noise for a trend.

# %%
for result in (fit, wide):
    index = result.draws("kt")
    fell = result.draws("bx").mul(index[2009] - index[1999], axis=0) < 0
    print(f"{result.model}: {(fell.mean() > 0.975).sum()} ages")

# %% [markdown]
# ```{solution-end}
# ```
