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
# This chapter derives four better answers. It follows one chapter of a Chulalongkorn University
# thesis {cite:p}`survivalchapter`, which credits {cite:t}`chiang1961` and {cite:t}`drolette1975`.
# The text that we have gives no author, title or year, so its author is unknown to us. It prints no
# data either: the examples and standard errors here are ours.
#
# ```{admonition} Aims
# - Write the likelihood of a year's experience in which some lives withdraw.
# - Derive the actuarial estimator and estimators A, B and C, and say what each assumes.
# - Give each a standard error, and know when it fails.
#
# **Prerequisites:** {doc}`life_tables`, and maximum likelihood.
# ```

# %% tags=["hide-input"]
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
# ## What do we see of each life?
#
# Let $p$ be the chance of surviving the year and $q = 1 - p$. The $N$ lives fall into two groups.
# Some can be followed all year. The others are **due to withdraw** at some time within it, and
# we never learn what happens to them afterwards. That gives four counts.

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
    ax.plot(due, row, "o", color=plots.PALETTE[0], mfc="white", ms=8, mew=1.5)
    if seen < due:
        ax.plot(seen, row, "X", color=plots.PALETTE[1], ms=10)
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
# date. It is impossible with lapses, since nobody knows whether the dead would have lapsed. Keep
# an eye on which estimators need the split.
#
# Each group is a binomial experiment. If $g$ is the chance that a life due to withdraw survives
# until it does, the likelihood is
#
# $$
# L = p^s\,q^d\,g^w\,(1 - g)^{d'}
# $$ (withdrawals-likelihood)
#
# We assume throughout that withdrawing says nothing about a person's health.
#
# ## Can a withdrawal count as half a life?
#
# The **actuarial estimator** needs no likelihood. Someone who leaves was at risk for half the
# year on average, so count them as half a life:
#
# $$
# \hat p = 1 - \frac{D}{N - w/2}
# $$ (withdrawals-actuarial)

# %%
p_actuarial = 1 - D / (N - w / 2)
print(f"{p_actuarial:.6f}")

# %% [markdown]
# Only the $w$ who leave alive are halved. Anyone who dies counts in full.
#
# ## What does the likelihood say?
#
# To use {eq}`withdrawals-likelihood` we must tie $g$ to $p$. Take the force of mortality $\mu$ as
# constant over the year, so that the chance of living to time $t$ is $e^{-\mu t} = p^t$, with
# $\mu = -\ln p$. What remains is to say when people withdraw.
#
# ### Estimator A: at any time
#
# If all times are equally likely, $g$ is the average of $p^t$ over the year:
# $g = \int_0^1 p^t\,dt = q/\mu$. Then $1 - g = (\mu - q)/\mu$, and
#
# $$
# \ln L = s \ln p + (d + w)\ln q - n \ln\mu + d' \ln(\mu - q)
# $$ (withdrawals-a-likelihood)
#
# Its derivative, the **score**, is zero at the estimate. Since $d\mu/dp = -1/p$,
#
# $$
# \frac{s}{p} - \frac{d + w}{q} + \frac{n}{p\,\mu} - \frac{d'\,q}{p\,(\mu - q)} = 0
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
# ### Estimator B: at mid-year
#
# If everyone who withdraws does so at $t = 1/2$, then $g = \sqrt p$ and
# $\ln L = (s + w/2)\ln p + d \ln q + d'\ln(1 - \sqrt p)$. Set the derivative to zero and multiply
# by $pq$. Because $q = (1 - \sqrt p)(1 + \sqrt p)$, what is left is a quadratic in $\sqrt p$:
#
# $$
# \left(N - \frac n2\right) p + \frac{d'}{2}\sqrt p - \left(s + \frac w2\right) = 0
# $$ (withdrawals-b)
#
# The estimate is the square of its positive root.

# %%
p_b = np.roots([N - n / 2, d1 / 2, -(s + w / 2)]).max() ** 2
print(f"{p_b:.6f}")

# %% [markdown]
# ### Estimator C: at the times recorded
#
# With the date of every exit there is no need to guess. A survivor contributes $p$ to the
# likelihood, a withdrawal at time $\tau_i$ contributes $p^{\tau_i}$, and a death at $t_j$ the
# density $\mu\,p^{t_j}$. The exponents add up to the exposure $E$, the total time observed:
#
# $$
# E = s + \sum_i \tau_i + \sum_j t_j, \qquad L = \mu^D e^{-\mu E}, \qquad \hat p = e^{-D/E}
# $$ (withdrawals-c)
#
# The maximum is at $\hat\mu = D/E$, which is the central death rate of {doc}`life_tables`. The
# four counts do not give $E$, so let us invent the times: the withdrawals and the first ten
# deaths average half a year, and the other three deaths a quarter.

# %%
E = s + w * 0.5 + d * 0.5 + d1 * 0.25
p_c = np.exp(-D / E)
print(f"{p_c:.6f}")

# %% [markdown]
# ## How sure are we?
#
# In a large sample, the variance of a maximum likelihood estimate is one over the Fisher
# information, which measures how sharply the log-likelihood peaks. The two binomial groups each add
# their share, so for A and B
#
# $$
# \frac{1}{\operatorname{Var}\hat p} \approx \frac{s + d}{p\,q}
# + \frac{n}{g\,(1 - g)}\left(\frac{dg}{dp}\right)^2
# $$ (withdrawals-variance)
#
# The same argument gives C the variance $p^2 D / E^2$. The actuarial estimator borrows the
# binomial's, $pq/(N - w/2)$. The library returns each estimate with its standard error, `se`.

# %%
results = {
    "Actuarial": actuarial_estimator(s, d, w, d1),
    "A": estimator_a(s, d, w, d1),
    "B": estimator_b(s, d, w, d1),
    "C": estimator_c(D, E),
}
results = pd.DataFrame(results).T
assert np.allclose(results["p"], [p_actuarial, p_a, p_b, p_c])

# %% tags=["hide-input"]
shown = results.rename(columns={"se": "standard error"})
page.table(shown, "The four estimates for the 100 lives.", formats=".4f")

# %% [markdown]
# The four lie within {eval}`f"{np.ptp(results['p']):.4f}"` of each other, against a standard error
# of {eval}`f"{results.loc['A', 'se']:.3f}"`. Here the choice hardly matters, and
# {doc}`estimators` finds out when it does.
#
# ## What if nobody dies?
#
# The estimators take arrays, so we can try several awkward samples of ten lives at once.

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
    "Estimates of p, with C's times as before.",
    formats=".3f",
)

# %% [markdown]
# With no deaths all four give 1, and every standard error is 0. That is a failure of the
# large-sample formulas, not certainty. When everybody dies C alone stays above 0, because it
# knows that they took some time to do so. With no lives at all the library raises an error.
#
# ## As published
#
# The source's results are its equations (2.1), (2.6), (2.10) and (2.16). They are the same as our
# {eq}`withdrawals-actuarial`, {eq}`withdrawals-a`, the root of {eq}`withdrawals-b` and
# {eq}`withdrawals-c`, and all four are right. It prints no table of results, so it has no entry in
# the {doc}`ledger <../reference/ledger>`, our record of the tables that we recomputed.
#
# ## On a second look
#
# The source solves {eq}`withdrawals-a` by the Newton-Raphson method. That is quick, but a step
# can land outside $0 < p < 1$, where the score is undefined. We try it on every possible sample
# of ten lives in which some die and some do not, starting from the actuarial estimate.


# %%
def newton_escapes(*counts):
    p = actuarial_estimator(*counts)["p"]
    for _ in range(20):
        slope = (score(p + 1e-7, *counts) - score(p, *counts)) / 1e-7
        p -= score(p, *counts) / slope
        if not 0 < p < 1:
            return True
    return False


samples = [c for c in itertools.product(range(11), repeat=4) if sum(c) == 10]
escapes = [newton_escapes(*c) for c in samples if 0 < c[1] + c[3] < 10]

# %% [markdown]
# It escapes in {eval}`f"{sum(escapes)}"` of the {eval}`f"{len(escapes)}"` samples. The score
# changes sign only once, so the library traps the root between two bounds instead.
#
# The steps that lead to the four results have some slips, none of which reaches the results
# themselves. They matter to anyone who programs the likelihoods as printed. We read the chapter as
# OCR text, so a lost prime, sign or subscript may not be the author's. In the list below the
# equation numbers are the source's, and its $p(\tfrac12)$ is our $g$.

# %% tags=["hide-input"]
show_errata("survival-estimators", "foundations/withdrawals")

# %% [markdown]
# ## Summary
#
# | Estimator | Needs | Takes withdrawals to be | Solved by |
# |---|---|---|---|
# | Actuarial | $N$, $D$, $w$ | At mid-year on average | A ratio |
# | A | $s$, $d$, $w$, $d'$ | Uniform over the year | A search |
# | B | $s$, $d$, $w$, $d'$ | All at mid-year | A quadratic |
# | C | $D$ and every time of exit | As recorded | A ratio |
#
# A, B and C also assume a constant force of mortality within the year.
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
# Healthy people are the likelier to let life insurance lapse. Could the insurer's data reveal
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
