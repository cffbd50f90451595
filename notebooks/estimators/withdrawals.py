# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Survival with withdrawals
#
# An insurer covers 100 people on their 85th birthdays. Within a year 13 have died, and 17
# have let their policies lapse and are never heard of again. What is the chance of surviving the
# year? To answer 87 in 100 assumes that all 17 lived. To answer 70 in 83 forgets the months that
# they did live.
#
# The 17 lives are **right-censored**: we know only that each was alive on leaving. One chapter of a
# Chulalongkorn University thesis {cite:p}`survivalchapter` derives four estimators that allow for
# this. It prints no data, so the examples and standard errors here are ours.
#
# ```{admonition} Aims
# - Write the likelihood of a year's experience with censored lives.
# - Derive the source's four estimators, and say what each assumes.
# - Relate them to the Kaplan-Meier estimator, and give each a standard error.
#
# **Prerequisites:** {doc}`/notebooks/course/life_tables`, {doc}`/notebooks/course/censoring` and
# {doc}`/notebooks/course/likelihood`.
# ```

# %%
import itertools

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from thaimort import page, plots
from thaimort.actuarial.survival import (
    actuarial_estimator,
    estimator_a,
    estimator_b,
    estimator_c,
)
from thaimort.studies.show import show_errata

plots.use_style()

# %% [markdown]
# ## What the author did
#
# ### Four counts
#
# Let $p$ be the chance of surviving the year and $q = 1 - p$. The $N$ lives fall into two groups.
# Some can be followed all year. The others are **due to withdraw** at some time within it, and
# we never learn what happens to them afterwards. That gives four counts. We define them as the
# source's formulas use them; its wording differs, as the notes before the summary explain.

# %% tags=["hide-input"]
fig, ax = plots.panels(height=2.5)
lives = [
    ("s: survives the year", 1.0, 1.0),
    ("d: dies", 0.55, 1.0),
    ("w: withdraws alive", 0.4, 0.4),
    ("d′: dies before withdrawing", 0.3, 0.75),
]
for row, (_, seen, due) in enumerate(lives):
    ax.plot([0, seen], [row, row], color=plots.COLOURS["observed"])
    ax.plot([seen, due], [row, row], ":", color="0.5")
    ax.plot(
        due, row, "o", color=plots.COLOURS["observed"], mfc="white", ms=8, mew=1.5
    )
    if seen < due:
        ax.plot(seen, row, "X", color=plots.COLOURS["observed"], ms=10)
ax.set_yticks(range(4), [name for name, *_ in lives])
ax.set(xlabel="Years since the birthday", xlim=(0, 1.03), ylim=(3.6, -0.6))
ax.grid(False, axis="y")
page.figure(
    fig,
    "The four kinds of life. A solid line is time observed, a cross is a death, and a circle is "
    "the time at which observation was due to end.",
    alt="Four timelines: a survivor, a death, a withdrawal, and a death before a withdrawal.",
)

# %% [markdown]
# Write $n = w + d'$ for the number due to withdraw and $D = d + d'$ for all the deaths. Suppose
# that three of our 13 deaths were of people due to withdraw. In code, $d'$ is `d1`.

# %%
s, d, w, d1 = 70, 10, 17, 3
N, n, D = s + d + w + d1, w + d1, d + d1

# %% [markdown]
# Telling $d$ from $d'$ is easy when withdrawal is scheduled, as when a study closes on a fixed
# date. It is impossible with lapses, since nobody knows whether the dead would have lapsed. Only
# estimators A and B need the two counts apart.
#
# Each group is a binomial experiment. If $g$ is the chance that a life due to withdraw survives
# until it does, the likelihood is
#
# $$
# L = p^s\,q^d\,g^w\,(1 - g)^{d'}
# $$ (withdrawals-likelihood)
#
# We add a condition that all four estimators need, **non-informative censoring**: withdrawing
# says nothing about a person's risk of death.
#
# ### The actuarial estimator
#
# The source supposes that withdrawals happen at mid-year, and counts each as half a life:
#
# $$
# \hat p = 1 - \frac{D}{N - w/2}
# $$ (withdrawals-actuarial)
#
# Textbooks justify the formula by the **Balducci assumption**:
# a life who is alive at time $t$ dies in the rest of the year with probability $(1 - t)\,q$.
# Of the $Nq$ expected deaths, $wq/2$ then come
# after withdrawal and are not seen, so $D$ estimates $(N - w/2)\,q$.

# %%
p_actuarial = 1 - D / (N - w / 2)
print(f"{p_actuarial:.6f}")

# %% [markdown]
# Only the $w$ who leave alive are halved. Anyone who dies counts in full.
#
# The other three estimators maximise a likelihood. The source credits them to {cite:t}`chiang1961`,
# and A and B also to {cite:t}`drolette1975`. To write $g$ in terms of $p$, take the force of
# mortality $\mu$ as constant over the year, so that the chance of living to time $t$ is
# $e^{-\mu t} = p^t$, with
# $\mu = -\ln p$. What remains is to say when people withdraw.
#
# ### Estimator A: uniform withdrawals
#
# If all times are equally likely, $g$ is the average of $p^t$ over the year:
# $g = \int_0^1 p^t\,dt = q/\mu$. Then $1 - g = (\mu - q)/\mu$, and
#
# $$
# \begin{aligned}
# \ln L = {} & s \ln p + (d + w)\ln q \\
# & - n \ln\mu + d' \ln(\mu - q)
# \end{aligned}
# $$ (withdrawals-a-likelihood)
#
# Its derivative, the **score**, is zero at the estimate. Since $d\mu/dp = -1/p$,
#
# $$
# \begin{aligned}
# 0 = {} & \frac{s}{p} - \frac{d + w}{q} \\
# & + \frac{n}{p\,\mu} - \frac{d'\,q}{p\,(\mu - q)}
# \end{aligned}
# $$ (withdrawals-a)
#
# This has no closed form, so we search for the root with SciPy's `brentq`.


# %%
def score(p, s, d, w, d1):
    q, mu = 1 - p, -np.log(p)
    return s / p - (d + w) / q + (w + d1) / (p * mu) - d1 * q / (p * (mu - q))


p_a = brentq(score, 0.01, 0.99, args=(s, d, w, d1))
print(f"{p_a:.6f}")

# %% [markdown]
# ### Estimator B: mid-year withdrawals
#
# If everyone who withdraws does so at $t = 1/2$, then $g = \sqrt p$ and
# $\ln L = (s + w/2)\ln p + d \ln q + d'\ln(1 - \sqrt p)$. Set the derivative to zero and multiply
# by $pq$. Because $q = (1 - \sqrt p)(1 + \sqrt p)$, what is left is a quadratic in $\sqrt p$:
#
# $$
# \left(N - \frac n2\right) p + \frac{d'}{2}\sqrt p = s + \frac w2
# $$ (withdrawals-b)
#
# The estimate is the square of its positive root.

# %%
p_b = np.roots([N - n / 2, d1 / 2, -(s + w / 2)]).max() ** 2
print(f"{p_b:.6f}")

# %% [markdown]
# ### Estimator C: exact times
#
# With the date of every exit there is no need to guess. A survivor contributes $p$ to the
# likelihood, a withdrawal at time $\tau_i$ contributes $p^{\tau_i}$, and a death at $t_j$ the
# density $\mu\,p^{t_j}$. The exponents add up to the exposure $E$, the total time observed:
#
# $$
# \begin{aligned}
# E &= s + \sum_i \tau_i + \sum_j t_j \\
# L &= \mu^D e^{-\mu E} \\
# \hat p &= e^{-D/E}
# \end{aligned}
# $$ (withdrawals-c)
#
# So C is the standard **maximum likelihood estimator under a constant force**: $\hat\mu = D/E$ is
# the central death rate. The four counts do not give $E$, so we make up the times. The withdrawals
# and ten of the deaths are spread evenly over the year, and the other three deaths over its first
# half.


# %%
def evenly(count, end=1.0):
    return end * (np.arange(count) + 0.5) / count


left_at = evenly(w)
died_at = np.sort(np.append(evenly(d), evenly(d1, end=0.5)))
E = s + left_at.sum() + died_at.sum()
p_c = np.exp(-D / E)
print(f"{p_c:.6f}")

# %% [markdown]
# ## As published
#
# The source's results are its equations (2.1), (2.6), (2.10) and (2.16). They are the same as our
# {eq}`withdrawals-actuarial`, {eq}`withdrawals-a`, the root of {eq}`withdrawals-b` and
# {eq}`withdrawals-c`, and all four are right. It prints no table of results, so it has no entry in
# the {doc}`ledger <../reference/ledger>`, our record of the tables that we recomputed.
#
# ## On a second look
#
# ### Standard errors, and Kaplan-Meier
#
# The source's chapter gives no variances. In a large sample, the variance of a maximum likelihood
# estimate is one over the Fisher information $I$. For A and B, each binomial group adds a term:
#
# $$
# I = \frac{s + d}{p\,q} + \frac{n}{g\,(1 - g)}\left(\frac{dg}{dp}\right)^2
# $$ (withdrawals-variance)
#
# The same argument gives C the variance $p^2 D / E^2$. The actuarial estimator uses the binomial
# variance, $pq/(N - w/2)$. The library returns each estimate with its standard error, `se`.

# %%
results = {
    "Actuarial": actuarial_estimator(s, d, w, d1),
    "A": estimator_a(s, d, w, d1),
    "B": estimator_b(s, d, w, d1),
    "C": estimator_c(D, E),
}
results = pd.DataFrame(results).T[["p", "se"]]
assert np.allclose(results["p"], [p_actuarial, p_a, p_b, p_c])

# %% [markdown]
# With exact times there is a fifth choice, the estimator of {cite:t}`kaplan1958`. It assumes
# nothing about the force within the year. At each death, it multiplies by the share of those at
# risk who survive. Its standard error comes from the formula of {cite:t}`greenwood1926`.

# %%
withdrawn = np.searchsorted(left_at, died_at)
at_risk = N - np.arange(D) - withdrawn
p_km = np.prod(1 - 1 / at_risk)
se_km = p_km * np.sqrt(np.sum(1 / (at_risk * (at_risk - 1))))
results.loc["Kaplan-Meier"] = p_km, se_km

# %% tags=["hide-input"]
shown = results.rename(columns={"se": "standard error"})
page.table(shown, "Five estimates for the 100 made-up lives.", formats=".4f")

# %% [markdown]
# The five lie within {eval}`f"{np.ptp(results['p']):.4f}"` of each other, against a standard error
# of {eval}`f"{results.loc['A', 'se']:.3f}"`. Here the choice hardly matters, and
# {doc}`comparison` shows when it does.
#
# ### Extreme samples
#
# The estimators differ more in small, extreme samples. Here are four, of ten lives each.

# %% tags=["hide-input"]
awkward = pd.DataFrame(
    {
        "Nobody dies": (7, 0, 3, 0),
        "Everybody dies": (0, 7, 0, 3),
        "Nobody is due to withdraw": (7, 3, 0, 0),
        "Everybody is due to withdraw": (0, 0, 8, 2),
    },
    index=["s", "d", "w", "d′"],
).T
counts = [awkward[name] for name in awkward]
awkward_p = {
    "Actuarial": actuarial_estimator(*counts)["p"],
    "A": estimator_a(*counts)["p"],
    "B": estimator_b(*counts)["p"],
    "C": estimator_c(awkward @ [0, 1, 0, 1], awkward @ [1, 0.5, 0.5, 0.25])["p"],
}
page.table(
    awkward.assign(**awkward_p),
    "Estimates of p, with C's mean times as before.",
    formats=".3f",
)

# %% [markdown]
# With no deaths all four give 1, and every standard error is 0. That is a failure of the
# large-sample formulas, not certainty. When everybody dies C alone stays above 0, because it
# counts the time that they lived.
#
# ### Solving for estimator A
#
# The source solves {eq}`withdrawals-a` by the Newton-Raphson method. That is quick, but a step
# can land outside $0 < p < 1$, where the score is undefined. The source gives no starting value, so
# we start from the actuarial estimate. We try every sample of ten lives in which some, but not all,
# die.


# %%
def newton_fails(*counts):
    p = actuarial_estimator(*counts)["p"]
    for _ in range(20):
        slope = (score(p + 1e-7, *counts) - score(p, *counts)) / 1e-7
        p -= score(p, *counts) / slope
        if not 0 < p < 1:
            return True
    return False


samples = [c for c in itertools.product(range(11), repeat=4) if sum(c) == 10]
samples = [c for c in samples if 0 < c[1] + c[3] < 10]
deaths_in_failures = [c[1] + c[3] for c in samples if newton_fails(*c)]

# %% [markdown]
# A step leaves the interval in {eval}`f"{len(deaths_in_failures)}"` of the
# {eval}`f"{len(samples)}"` samples. In each of those, at least
# {eval}`f"{min(deaths_in_failures)}"` of the ten die, so the source's method failed only at
# extreme death rates. The score changes sign only once, so the library searches
# between two bounds, which works for extreme samples too.
#
# If you program the source's likelihoods as printed, read the notes below. None affects its four
# results. The equation numbers are the source's, and its $p(\tfrac12)$ is our $g$.

# %% tags=["hide-input"]
show_errata("survival-estimators", "estimators/withdrawals")

# %% [markdown]
# ## Summary
#
# | Estimator | Needs | Takes withdrawals to be | Solved by |
# |---|---|---|---|
# | Actuarial | $N$, $D$, $w$ | At mid-year | A ratio |
# | A | $s$, $d$, $w$, $d'$ | Uniform over the year | A search |
# | B | $s$, $d$, $w$, $d'$ | All at mid-year | A quadratic |
# | C | $D$ and every time of exit | As recorded | A ratio |
#
# A, B and C also assume a constant force of mortality within the year. Kaplan-Meier needs the same
# times as C, and does not assume it.
#
# ## Exercises
#
# ```{exercise}
# :label: withdrawals-by-hand
# Ten lives are all due to withdraw. Two die first and eight leave alive. By hand, find the
# actuarial estimate and estimate B.
# ```
#
# ```{solution-start} withdrawals-by-hand
# :class: dropdown
# ```
# The actuarial estimate is $1 - 2/(10 - 4) = 2/3$. For B, eight in ten survive half a year, so
# $\sqrt{\hat p} = 0.8$ and $\hat p = 0.64$.

# %%
for estimator in (actuarial_estimator, estimator_b):
    print(f"{estimator(0, 0, 8, 2)['p']:.4f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: withdrawals-information
# Use {eq}`withdrawals-variance` to show that, under B, a life due to withdraw carries
# $(1 + \sqrt p)/(4\sqrt p)$ times the information of a life followed all year. What is that when
# deaths are rare? Check it against the library's standard errors at $p = 0.81$.
# ```
#
# ```{solution-start} withdrawals-information
# :class: dropdown
# ```
# With $g = \sqrt p$, a life due to withdraw carries $1/[4p\sqrt p\,(1 - \sqrt p)]$. Divide by
# $1/(pq)$ and factorise $q$. As $p \to 1$ the ratio tends to $1/2$: the actuary's half a life.

# %%
followed, leaving = estimator_b(81, 19, 0, 0), estimator_b(0, 0, 90, 10)
ratio = (followed["se"] / leaving["se"]) ** 2
print(f"library {ratio:.4f}, formula {(1 + 0.9) / (4 * 0.9):.4f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: withdrawals-selective
# Healthy people are the likelier to let life insurance lapse, so the censoring is informative.
# Could the insurer's data reveal
# that? How far could it move the true share of the 100 who survive the year?
# ```
#
# ```{solution-start} withdrawals-selective
# :class: dropdown
# ```
# It could not: nothing is seen after a withdrawal. Suppose that the 17 leavers die, in their last
# half-year, at $k$ times the force of those who stay. If they are the healthier, $k < 1$ and the
# estimators understate the survival of the whole group. No sample size removes that error.

# %%
for k in (0, 0.5, 1, 2):
    print(f"k = {k:3}: {(s + w * p_c ** (k / 2)) / N:.3f}")

# %% [markdown]
# ```{solution-end}
# ```
