# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Extreme values and the end of life
#
# Is there an age that nobody can outlive? Extreme-value theory offers a way to estimate one, and
# {cite:t}`saichonpitak2010` used it to end the Thai table just short of 100. This chapter repeats
# the estimate, and asks what it really measures.
#
# ```{admonition} Aims
# - Fit a generalised Pareto tail to grouped, censored ages at death.
# - Find its end point, with an interval.
# - Check a threshold, and tell sampling error from error in the model.
#
# **Prerequisites:** {doc}`laws`, and {doc}`comparison` for the dispersion.
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import minimize

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.laws import Gompertz
from thaimort.actuarial.pareto import GeneralisedPareto, threshold_diagnostics
from thaimort.studies.saichonpitak_2010 import recipe, register
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()

# %% [markdown]
# ## What shape can a tail have?
#
# The central limit theorem says that averages look normal, almost whatever is averaged.
# Extreme-value theory has a like result for tails. For a very wide class of distributions, the
# excess over a high enough **threshold** $u$ is close to the **generalised Pareto distribution**
# {cite:p}`coles2001`. So we need not know the true law of mortality to describe its end.
#
# Here $u$ is the *first* age fitted, and no longer the last. For someone who reaches it, the chance
# of living $z$ more years and the force of mortality are
#
# $$
# S(z) = \left(1 + \frac{\xi z}{\sigma}\right)^{-1/\xi},
# \qquad \mu(u + z) = \frac{1}{\sigma + \xi z}
# $$ (pareto-survival)
#
# The **scale** $\sigma$ is in years, and the **shape** $\xi$ decides the ending. If $\xi = 0$ the
# force is constant, and if $\xi > 0$ it falls. If $\xi < 0$ it becomes infinite at the **end
# point** $\omega = u - \sigma/\xi$. The theory does not say how high is high enough.
#
# ## How is it fitted?
#
# Ages at death are known only to the whole year. Those above a **cut-off** $h$ are not to be
# trusted, so we use only the fact that $l_{h+1}$ people outlived it: they are **censored**. Each of
# the $d_x$ deaths contributes the chance of dying in that year of age, and each survivor the chance
# of getting past $h$:
#
# $$
# \ell = \sum_{x=u}^{h} d_x \ln\left[S(x - u) - S(x + 1 - u)\right] + l_{h+1} \ln S(h + 1 - u)
# $$ (pareto-likelihood)
#
# The thesis takes $d_x$ and $l_x$ from its synthetic cohort. Here are the men from 80 to 88.

# %%
cohort = register.pooled("male")
deaths, survivors = cohort.loc[80:88, "d"], cohort.loc[89, "l"]


def loss(p):
    sigma, xi = p
    S = (1 + xi * np.arange(10) / sigma) ** (-1 / xi)
    return -(deaths @ np.log(S[:-1] - S[1:]) + survivors * np.log(S[-1]))


sigma, xi = minimize(loss, [12, -0.5], method="Nelder-Mead").x
print(f"sigma = {sigma:.3f}, xi = {xi:.3f}, end point {80 - sigma / xi:.1f}")

# %% [markdown]
# The library agrees.

# %%
fit = GeneralisedPareto(80).fit_cohort(deaths, survivors=survivors)
assert np.allclose(fit.parameters, [sigma, xi], rtol=1e-4)

# %% [markdown]
# ## As published
#
# The thesis tries thresholds of 70, 75 and 80, and keeps 80. It sets the cut-off by judgement, at
# 88 for men and 93 for women. Fresh fits give its parameters to five figures.

# %% tags=["hide-input"]
tails = {
    (sex, u): recipe.tail(sex, u, h)
    for sex, h in recipe.CUT_OFF.items()
    for u in (70, 75, 80)
}
found = pd.DataFrame(
    {k: {**t.parameters, "end point": t.end_point} for k, t in tails.items()}
).T.rename(columns={"sigma": "scale σ", "xi": "shape ξ"})
page.table(
    found.rename_axis(["sex", "threshold"]),
    "The thesis's Tables 6.1 and 6.2, refitted, with the end points that they imply.",
    formats={"scale σ": ".3f", "shape ξ": ".4f", "end point": ".1f"},
)
fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, register.SEXES, strict=True):
    observed = register.pooled(sex).loc[70:100, "q"]
    ax.plot(
        observed,
        "o",
        color=plots.COLOURS["observed"],
        markersize=3,
        label="register",
    )
    for u, style in zip((70, 75, 80), (":", "--", "-"), strict=True):
        q = recipe.tail_q(u, **tails[sex, u].parameters)
        ax.plot(q, style, color=plots.COLOURS[sex], label=f"threshold {u}")
    ax.axvspan(recipe.CUT_OFF[sex] + 0.5, 101, color="0.94", zorder=0)
    ax.set(xlabel="Age", title=sex.title(), xlim=(69, 101))
    ax.legend()
plots.log_axis(axes[0], "Probability of dying")
page.figure(
    fig,
    "The thesis's Figures 6.1 and 6.2, redrawn; the shaded ages are censored. On a log scale "
    "every tail bends upwards, while the register bends down.",
    alt="Three Pareto curves for each sex that shoot up in the nineties, against the register.",
)

# %% tags=["hide-input"]
show_ledger("saichonpitak-2010", "table-6")

# %% [markdown]
# ## On a second look
#
# ### How sure is the end point?
#
# The synthetic cohort starts from an arbitrary 100,000, so its likelihood cannot give standard
# errors. The real deaths and exposures can. The interval below is a **profile likelihood**
# interval: fix the end point, fit the other parameter, and keep every end point whose
# log-likelihood is within 1.92 of the best. That is half the 95% point of chi-square on one degree
# of freedom.

# %%
real = GeneralisedPareto(80).fit(register.totals("male").select(ages=(80, 88)))
lower, upper = real.end_point_interval(0.95)
real

# %% [markdown]
# The 95% interval is {eval}`f"{lower:.1f}"` to {eval}`f"{upper:.1f}"`. It is narrow, and it is
# valid only if the tail is Pareto, which the chi-square test, not made in the thesis, firmly
# rejects. Allowing for the dispersion, as {doc}`comparison` advised, gives an interval from
# {eval}`"{:.1f} to {:.1f}".format(*real.end_point_interval(dispersion=real.dispersion))`.
#
# ### Is the threshold high enough?
#
# If the tail is Pareto above one threshold, it is Pareto above every higher one, with the same
# shape and end point. So we raise the threshold, and look for the estimates to settle.

# %%
drift = {}
for sex, h in recipe.CUT_OFF.items():
    counts = register.totals(sex).select(ages=(70, h))
    drift[sex] = threshold_diagnostics(counts, range(70, 85, 2))

# %% tags=["hide-input"]
fig, (left, right) = plots.panels(2)
for sex, d in drift.items():
    style = {
        "color": plots.COLOURS[sex],
        "marker": "o",
        "markersize": 3,
        "capsize": 2,
    }
    left.errorbar(d.index, d["xi"], 1.96 * d["xi_error"], label=sex, **style)
    bars = [d["end_point"] - d["lower"], d["upper"] - d["end_point"]]
    right.errorbar(d.index, d["end_point"], bars, **style)
left.set(xlabel="Threshold (age)", ylabel="Shape ξ", title="Shape", xticks=d.index)
right.set(xlabel="Threshold (age)", ylabel="Age", title="End point", xticks=d.index)
left.legend()
page.figure(
    fig,
    "Estimates from the real counts, with 95% intervals. Neither settles: each step up in the "
    "threshold moves them the same way.",
    alt="Shape and end point both rise steadily with the threshold, for each sex.",
)

# %% [markdown]
# No stable tail has been reached. That is no surprise, as
# {eval}`f"{cohort.loc[80, 'l'] / 100_000:.0%}"` of the men in the cohort reach 80, which is hardly
# extreme. Shapes below $-1/2$ are a further warning. With uncensored data they would break the
# usual theory of maximum likelihood, though censoring well short of the end point spares us that.
#
# ### The end point follows the cut-off
#
# Now hold the threshold at 80, and move the last age used, as the thesis might have done.

# %%
ends = pd.DataFrame(index=range(85, 100))
for sex in register.SEXES:
    ends[sex] = [recipe.tail(sex, 80, h).end_point for h in ends.index]

# %% tags=["hide-input"]
fig, ax = plots.panels()
for sex, h in recipe.CUT_OFF.items():
    ax.plot(ends[sex], color=plots.COLOURS[sex], label=sex)
    chosen = ax.plot(
        h, ends.loc[h, sex], "D", color=plots.COLOURS["published"], markersize=7
    )
chosen[0].set_label("the thesis's choice")
ax.set(xlabel="Cut-off: the last age used", ylabel="Estimated end point (age)")
ax.legend()
page.figure(
    fig,
    "The end of life recedes as the cut-off advances. At any one cut-off men have the later end "
    "point, and only the choice of different cut-offs puts them the other way round.",
    alt="Estimated end point rising with the cut-off for each sex, with men above women.",
)
older = sum(
    register.pooled(sex).loc[int(ends.loc[h, sex]) + 1 :, "mean_deaths"].sum()
    for sex, h in recipe.CUT_OFF.items()
)

# %% [markdown]
# For men the end point runs from {eval}`f"{ends['male'].min():.1f}"` to
# {eval}`f"{ends['male'].max():.1f}"`, many times the width of its interval. The later cut-offs
# take in the faulty ages, but the drift is there before 90 too. It describes the analyst's choice
# more than the human lifespan. Meanwhile about {eval}`f"{round(older, -2):,.0f}"` deaths a year
# are registered at ages that the chosen tails say nobody reaches.

# %% tags=["hide-input"]
show_errata("saichonpitak-2010", "old_ages/extreme_values")

# %% [markdown]
# ## Summary
#
# - The thesis's Pareto fits reproduce from its data.
# - Their end points move with both the threshold and the cut-off, so they are not estimates of a
#   limit to life. The method needs reliable ages at death far beyond 90.
# - A narrow interval measures chance alone. It says nothing about a wrong model.
#
# ## Exercises
#
# ```{exercise}
# :label: pareto-uniform
# With the threshold at 70 the men's shape is almost exactly $-1$. What distribution is that? Find
# $q_{80}$ by hand, taking $\sigma = 24.2$.
# ```
#
# ```{solution-start} pareto-uniform
# :class: dropdown
# ```
# $S(z) = 1 - z/\sigma$, so deaths are uniform up to the end point, which is De Moivre's law. Then
# $q_{80} = 1/(24.2 - 10)$.

# %%
q = GeneralisedPareto(70).probabilities(80, sigma=24.2, xi=-1)
print(f"by hand {1 / 14.2:.4f}, library {q[80]:.4f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: pareto-coverage
# Does the method work when its assumption holds? Simulate 20,000 Pareto lifetimes from 90 with
# $\sigma = 5$ and $\xi = -0.25$, so that the end point is 110, and fit them with cut-offs of 95,
# 100 and 105.
# ```
#
# ```{solution-start} pareto-coverage
# :class: dropdown
# ```
# On this synthetic data the estimate stays near 110, and a later cut-off narrows the interval.
# One interval just misses the truth, as one in twenty will.

# %%
tail = stats.genpareto(-0.25, loc=90, scale=5)
counts = pd.Series(np.bincount(tail.rvs(20_000, random_state=1).astype(int)))
for h in (95, 100, 105):
    died, outlived = counts.loc[90:h], counts.loc[h + 1 :].sum()
    trial = GeneralisedPareto(90).fit_cohort(died, survivors=outlived)
    low, high = trial.end_point_interval()
    print(f"cut-off {h}: {trial.end_point:.1f} ({low:.1f} to {high:.1f})")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: pareto-gompertz
# Gompertz's law has no end point. Make flawless data from it, and fit a Pareto tail from 80 with
# several cut-offs. What do you find, and what would persuade you that life does have a limit?
# ```
#
# ```{solution-start} pareto-gompertz
# :class: dropdown
# ```
# The tail finds an end point that is not there, and it follows the cut-off just as in Thailand. By
# {eq}`pareto-survival`, $1/\mu$ is a straight line that reaches zero at $\omega$. Under Gompertz's
# law $1/\mu$ is a curve that never does, and we are fitting a line to part of it. A real limit
# would show as an end point that stays put as the threshold and cut-off move, in data whose ages
# have been verified.

# %%
ages = np.arange(80, 100)
lived = 100_000 * Gompertz().survival(ages + 0.5, a=1e-4, b=0.083)
died = lived * Gompertz().hazard(ages + 0.5, a=1e-4, b=0.083)
columns = {"year": 2000, "age": ages, "deaths": died, "exposure": lived}
flawless = tm.MortalityData.from_frame(pd.DataFrame(columns))
for h in (85, 92, 99):
    trial = GeneralisedPareto(80).fit(flawless.select(ages=(80, h)))
    print(f"cut-off {h}: {trial.end_point:.1f}")

# %% [markdown]
# ```{solution-end}
# ```
