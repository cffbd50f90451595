# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The four estimators compared
#
# In {doc}`withdrawals` we found four estimates of the chance of surviving a year, each resting on
# assumptions that are never quite true. Which should an actuary use, and is it worth recording
# the date of every exit? Real data cannot say, since the true answer is unknown. A simulation can.
#
# The source {cite:p}`survivalchapter` announces a comparison under Weibull and Gompertz lifetimes,
# and uniform and beta withdrawal times. The chapter that we have gives no parameters or results.
# **The design below is ours, and all its data is simulated.**
#
# ```{admonition} Aims
# - Simulate lifetimes and withdrawals, and measure an estimator's bias and error.
# - Find which assumption matters, and at what size of sample.
# - Check a simulation against a calculation that has no randomness in it.
#
# **Prerequisites:** {doc}`/notebooks/course/censoring` and {doc}`withdrawals`.
# ```

# %%
import numpy as np
import pandas as pd
from scipy import stats
from scipy.integrate import quad

from thaimort import page, plots
from thaimort.studies.survival_estimators.simulation import Design, estimate

plots.use_style()

# %% [markdown]
# ## How do we simulate a year?
#
# The chance of living to time $t$ is $e^{-H(t)}$, with the cumulative hazard $H$ counted from the
# start of the year. We fix the true $p = 0.9$, so that $H(1) = -\ln 0.9$, and use two laws within
# the year. Under Gompertz's law the force of mortality grows exponentially:
#
# $$
# \frac{H(t)}{H(1)} = \frac{1.1^t - 1}{0.1}
# $$ (estimators-gompertz)
#
# Under Weibull's law it grows as a power of age, here from age 70:
#
# $$
# \frac{H(t)}{H(1)} = \frac{(70 + t)^7 - 70^7}{71^7 - 70^7}
# $$ (estimators-hazards)
#
# Under both the force rises by about a tenth in the year, as it does in old age. Each life has a
# 30% chance of being due to withdraw, at a time that is **uniform**, **early** or **late**. The
# last two have the densities $3(1 - t)^2$ and $3t^2$, which are Beta(1, 3) and Beta(3, 1).

# %% tags=["hide-input"]
colours = dict(zip(["Actuarial", "A", "B", "C"], plots.PALETTE[4:], strict=False))
markers = dict(zip(colours, "os^D", strict=True))
fig, (left, right) = plots.panels(2, height=3)
t = np.linspace(0, 1, 101)
for law, style in [("Gompertz", "-"), ("Weibull", "--"), ("constant", ":")]:
    force = np.gradient(-np.log(Design(law).survival(t)), t, edge_order=2)
    left.plot(t, force, style, color="0.2", label=law)
for timing, a, b, style in [
    ("uniform", 1, 1, "-"),
    ("early", 1, 3, "--"),
    ("late", 3, 1, ":"),
]:
    right.plot(t, stats.beta(a, b).pdf(t), style, color="0.2", label=timing)
left.set(
    title="Force of mortality", ylabel="Deaths per person-year", ylim=(0.09, 0.12)
)
right.set(title="Time of withdrawal", ylabel="Density", ylim=0)
for ax in (left, right):
    ax.set_xlabel("Time in the year")
    ax.legend(loc="upper center")
page.figure(
    fig,
    "The design. The two laws are nearly alike within one year, and both stay within 5% of a "
    "constant force. The three timings of withdrawal are far apart.",
    alt="Two panels: three nearly equal forces of mortality, and three densities of withdrawal.",
)

# %% [markdown]
# We draw a lifetime by **inverse-transform sampling**: draw $Z$ from the exponential distribution
# with mean 1, and solve $H(t) = Z$ for $t$. The chance of being alive at $t$ is then
# $P(Z > H(t)) = e^{-H(t)}$, as it should be. A life is censored if observation ends before the
# death. Here is one study of 1,000 lives, with Gompertz lifetimes and early withdrawals.

# %%
rng = np.random.default_rng(1)
Z = rng.exponential(size=1000)
lifetime = np.log(1 + 0.1 * Z / -np.log(0.9)) / np.log(1.1)
due = rng.random(1000) < 0.3
end = np.where(due, rng.beta(1, 3, size=1000), 1)
dies = lifetime < end

# %% [markdown]
# Add up the four counts and the exposure, and `estimate` applies all four estimators to them.

# %%
each_life = {
    "survived": ~due & ~dies,
    "died": ~due & dies,
    "withdrew": due & ~dies,
    "died_first": due & dies,
    "exposure": np.minimum(lifetime, end),
}
study = pd.DataFrame(each_life).agg(["sum"])
page.table(
    estimate(study)["p"].set_axis(["p"]),
    "Estimates from one simulated study.",
    formats=".4f",
)

# %% [markdown]
# One study cannot tell bad luck from a bad estimator. `Design` repeats the steps above
# 10,000 times. All four estimators get the same samples, so that chance affects them alike.

# %%
samples = Design("Gompertz", "early").sample(lives=1000, replicates=10_000, seed=1)
estimates = estimate(samples)["p"]

# %% tags=["hide-input"]
fig, ax = plots.panels(height=3)
for name, values in estimates.items():
    bins = np.linspace(0.86, 0.95, 31)
    ax.hist(values, bins, histtype="step", color=colours[name], lw=1.5, label=name)
ax.axvline(0.9, color="0.2", ls="--", lw=1, label="true p")
ax.set(xlabel="Estimate of p", ylabel="Simulated studies")
ax.legend()
page.figure(
    fig,
    "Early withdrawals, 1,000 lives. C is centred on the truth. The other three nearly coincide, "
    "and are too high.",
    alt="Four histograms of simulated estimates: C around 0.90 and the others around 0.91.",
)

# %% [markdown]
# The first three count about half a year at risk for each withdrawal, but these people stayed for
# a quarter of a year on average. The exposure is overstated, so the estimate of $p$ is too high.
#
# ## Which assumption matters?
#
# The **bias** is the mean error. The **root mean squared error** adds the spread to it:
#
# $$
# \begin{aligned}
# \text{bias} &= \operatorname{E}[\hat p] - p \\
# \text{RMSE} &= \sqrt{\text{bias}^2 + \operatorname{Var}\hat p}
# \end{aligned}
# $$ (estimators-rmse)
#
# We also record the **coverage**: how often the interval $\hat p \pm 1.96$ standard errors holds
# the true $p$.


# %%
def score(design, lives, replicates=10_000, seed=1):
    found = estimate(design.sample(lives, replicates, seed=seed))
    error = found["p"] - (1 - design.q)
    measures = {
        "bias": error.mean(),
        "sd": error.std(),
        "rmse": np.sqrt((error**2).mean()),
        "coverage": (error.abs() <= 1.96 * found["se"]).mean(),
    }
    return pd.DataFrame(measures)


designs = {
    (law, timing): Design(law, timing)
    for timing in ("uniform", "early", "late")
    for law in ("Gompertz", "Weibull")
}
scores = {key: score(design, lives=1000) for key, design in designs.items()}
scores = pd.concat(scores, names=["lifetime", "withdrawal"])

# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=3.8, sharey=True)
for ax, measure in zip(axes, ["bias", "rmse"], strict=True):
    for i, name in enumerate(colours):
        values = 1000 * scores.xs(name, level="estimator")[measure]
        rows = np.arange(6) + 0.16 * (i - 1.5)
        ax.plot(values, rows, markers[name], color=colours[name], ms=5, label=name)
axes[0].axvline(0, color="0.2", lw=1)
axes[0].set_yticks(range(6), [f"{timing}, {law}" for law, timing in designs])
axes[0].set(xlabel="Bias in p, per 1,000", ylim=(5.6, -0.6))
axes[1].set(xlabel="RMSE of p, per 1,000", xlim=(0, 15))
axes[1].legend(loc="upper left")
page.figure(
    fig,
    "10,000 simulated studies of 1,000 lives in each row. The timing of withdrawals matters and "
    "the law does not. Only C is nearly unbiased throughout.",
    alt="Dot plots of bias and RMSE for four estimators under six designs.",
)
page.download(
    scores.reset_index(),
    "estimators.csv",
    "bias, error and coverage in each design.",
)
early = scores.loc["Gompertz"].loc["early"]

# %% [markdown]
# With uniform withdrawals the four are about equally good. With early ones the
# actuarial estimate of $p$ is too high by {eval}`f"{early.loc['Actuarial', 'bias']:.4f}"`. That
# looks small, but it understates $q$, and so the cost of a year's life cover, by
# {eval}`f"{early.loc['Actuarial', 'bias'] / 0.1:.0%}"`. Late withdrawals give the opposite bias.
#
# ## Can we trust the simulation?
#
# As a study grows, its counts and exposure per life approach their expected values, which are
# integrals. Putting those into an estimator gives its **limiting bias**, which no amount of data
# removes. Let $S(t)$ be the chance of being alive at time $t$, and let the withdrawal time have the
# density $f$ and the distribution function $F$. A life due to withdraw survives until withdrawal
# with probability $g$, and the expected exposure of any life is $E$:
#
# $$
# \begin{aligned}
# g &= \int_0^1 S(t)\,f(t)\,dt \\
# E &= \int_0^1 S(t)\,\big[1 - 0.3\,F(t)\big]\,dt
# \end{aligned}
# $$ (estimators-expected)


# %%
def S(t):
    return 0.9 ** ((1.1**t - 1) / 0.1)


leaving = stats.beta(1, 3)
g = quad(lambda t: S(t) * leaving.pdf(t), 0, 1)[0]
expected = {
    "survived": 0.7 * 0.9,
    "died": 0.7 * 0.1,
    "withdrew": 0.3 * g,
    "died_first": 0.3 * (1 - g),
    "exposure": quad(lambda t: S(t) * (1 - 0.3 * leaving.cdf(t)), 0, 1)[0],
}
limit = estimate(pd.DataFrame([expected]))["p"].iloc[0] - 0.9

# %% [markdown]
# A `Design` has these steps as two methods, `expected` and `limiting_bias`.

# %%
design = Design("Gompertz", "early")
assert np.allclose(design.expected(), list(expected.values()))
assert np.allclose(design.limiting_bias(), limit)

# %% tags=["hide-input"]
check = {
    "limiting bias": limit,
    "simulated bias": early["bias"],
    "its standard error": early["sd"] / np.sqrt(10_000),
}
check = 1000 * pd.DataFrame(check).T
page.table(
    check, "Gompertz lifetimes and early withdrawals, per 1,000.", formats=".2f"
)

# %% [markdown]
# The two agree to within the simulation's own noise. Even C keeps a small bias, since the force
# is not quite constant.
#
# ## Does more data help?
#
# More lives reduce the spread, but not the bias. We follow the RMSE and the coverage as the study
# grows.

# %%
sizes = [30, 100, 300, 1000, 3000, 10_000]
growing = {n: score(design, n, replicates=2000, seed=2) for n in sizes}
growing = pd.concat(growing).unstack()

# %% tags=["hide-input"]
fig, (left, right) = plots.panels(2)
for name in colours:
    look = {"color": colours[name], "marker": markers[name], "label": name}
    left.plot(1000 * growing["rmse", name], **look)
    right.plot(100 * growing["coverage", name], **look)
plots.log_axis(left, "RMSE of p, per 1,000")
right.axhline(95, color="0.2", ls="--", lw=1)
right.set(ylabel="Coverage of the 95% interval, %", ylim=(0, 100))
for ax in (left, right):
    ax.set(xscale="log", xlabel="Lives (log scale)")
    ax.set_xticks(sizes, [f"{n:,}" for n in sizes])
    ax.minorticks_off()
left.legend()
page.figure(
    fig,
    "Early withdrawals, 2,000 simulated studies of each size. Only C keeps improving. The "
    "intervals of the others become narrow around a wrong value.",
    alt="RMSE and coverage against the number of lives: C improves, the other three level off "
    "in error and lose coverage.",
)

# %% [markdown]
# With 100 lives the spread is much larger than the bias, and C is slightly the *worst*: its RMSE is
# {eval}`f"{1000 * growing.loc[100, ('rmse', 'C')]:.1f}"` per 1,000 against the actuarial
# estimator's {eval}`f"{1000 * growing.loc[100, ('rmse', 'Actuarial')]:.1f}"`. Overstating the
# exposure also reduces the spread. With 10,000 lives the actuarial interval holds the truth only
# {eval}`f"{growing.loc[10_000, ('coverage', 'Actuarial')]:.0%}"` of the time.
#
# ## Where does C fail?
#
# Return to uniform withdrawals, and test the other assumptions. In one design $q = 0.4$, as near
# age 100. In another the force rises steeply from zero, with $H(t) = H(1)\,t^2$.

# %%
harder = {
    "Gompertz, q = 0.1": Design(),
    "Gompertz, q = 0.4": Design(q=0.4),
    "Steep force, q = 0.1": Design("steep"),
}
limits = {name: design.limiting_bias() for name, design in harder.items()}
page.table(1000 * pd.DataFrame(limits).T, "Limiting bias per 1,000.", formats=".1f")

# %% [markdown]
# High mortality biases the actuarial estimator most, and A least. A steep force biases all four,
# and C most. Withdrawals remove exposure from the late part of the year, when the force is high,
# so the average force observed is too low.
#
# The Kaplan-Meier estimator does not assume a constant force, so it should have no such bias. We
# try it on one study with the steep force, of so many lives that the sampling error is small.

# %%
size = 2_000_000
lifetime = np.sqrt(rng.exponential(size=size) / -np.log(0.9))
end = np.where(rng.random(size) < 0.3, rng.random(size), 1)
seen = np.minimum(lifetime, end)
died_at = np.sort(lifetime[lifetime < end])
at_risk = size - np.searchsorted(np.sort(seen), died_at)
print(f"Kaplan-Meier: {np.prod(1 - 1 / at_risk):.3f}")
print(f"C:            {np.exp(-len(died_at) / seen.sum()):.3f}")

# %% [markdown]
# Kaplan-Meier gives the true value, 0.9, and C does not.
#
# ## Summary
#
# - With withdrawals spread evenly and moderate mortality, the four are as good as each other.
# - The timing of withdrawals matters far more than the choice between two realistic laws.
# - Use C when the dates are known. With uneven timing its advantage grows with the study.
# - None of the four allows for a force that changes steeply within the year. Use Kaplan-Meier
#   then, or split the year into shorter intervals.
#
# ## Exercises
#
# ```{exercise}
# :label: estimators-by-hand
# Of all lives, 30% withdraw after a quarter of a year on average, and the actuarial estimator
# counts half a year for them. Ignoring the time lost to deaths, by what share does it understate
# $q$?
# ```
#
# ```{solution-start} estimators-by-hand
# :class: dropdown
# ```
# The true exposure per life is $0.7 + 0.3/4$ and the assumed one is $0.7 + 0.3/2$. The estimate of
# $q$ is too low in that ratio, which is close to the exact limit.

# %%
exact = Design("Gompertz", "early").limiting_bias()["Actuarial"] / 0.1
print(f"by hand {1 - (0.7 + 0.3 / 4) / (0.7 + 0.3 / 2):.1%}, exact {exact:.1%}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: estimators-no-deaths
# With $q = 0.01$ and 100 lives, many studies see no death, and report $\hat p = 1$ with a standard
# error of 0. A colleague proposes to discard them. What would that do?
# ```
#
# ```{solution-start} estimators-no-deaths
# :class: dropdown
# ```
# It would keep only the unlucky studies, and greatly overstate $q$. The estimate is sound on
# average as it stands. It is the interval that fails, and needs an exact binomial or Poisson one
# in its place.

# %%
rare = 1 - estimate(Design(q=0.01).sample(100, seed=3))["p"]["C"]
print(f"no deaths in {(rare == 0).mean():.0%} of studies")
print(f"mean q with them {rare.mean():.4f}")
print(f"mean q without them {rare[rare > 0].mean():.4f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: estimators-worth-it
# Recording dates costs money. With early withdrawals, how large must a study be before the
# actuarial estimator's bias exceeds its standard error? Try 5%, 30% and 60% due to withdraw. Whom
# would you advise to record them?
# ```
#
# ```{solution-start} estimators-worth-it
# :class: dropdown
# ```
# The standard error for $N$ lives is that for one life over $\sqrt N$, so the two are equal at
# $N = (\text{se}/\text{bias})^2$. Where few withdraw, only a large study needs the dates.

# %%
for share in (0.05, 0.3, 0.6):
    design = Design("Gompertz", "early", due=share)
    ratio = estimate(design.expected())["se"].iloc[0] / design.limiting_bias()
    print(f"{share:.0%}: about {round(ratio['Actuarial'] ** 2, -2):,.0f} lives")

# %% [markdown]
# ```{solution-end}
# ```
