# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Graduation
#
# Death rates worked out age by age are jagged, and nobody wants to explain why life cover costs
# less at one age than at the age before. **Graduation** replaces them with a smooth curve, on the
# belief that neighbouring ages have nearly the same mortality. How do we remove the noise without
# removing the facts?
#
# ```{admonition} Aims
# - Graduate rates with a regression spline and by the Whittaker-Henderson method.
# - Let the data choose the amount of smoothing, and test the result.
# - Graduate a small portfolio, in which some ages have no deaths.
#
# **Prerequisites:** {doc}`life_tables`, and least squares in matrix form.
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.graduation import (
    graduate_rates,
    regression_spline,
    whittaker_henderson,
)

plots.use_style()
DOTS = {
    "marker": ".",
    "ls": "",
    "color": plots.COLOURS["observed"],
    "label": "crude",
}

# %% [markdown]
# ## Which rates deserve most trust?
#
# We take Thai males in 2008. Infants are left out, as their rate is no smooth continuation of
# anything, and we stop at 84, well short of the doubtful ages of {doc}`restored_data`.

# %%
men = tm.load("thailand").select(sex="male", ages=(1, 84))
deaths, exposure = men.deaths[2008], men.exposure[2008]
y = np.log(deaths / exposure)

# %% [markdown]
# A Poisson count of $D_x$ deaths has a standard deviation of about $\sqrt{D_x}$, a relative error
# of $1/\sqrt{D_x}$. So the log of this **crude** rate has a variance of about $1/D_x$. The
# {eval}`f"{deaths[10]:,.0f}"` deaths at age 10 fix their rate to a standard error of
# {eval}`f"{deaths[10] ** -0.5:.0%}"`, and the {eval}`f"{deaths[75]:,.0f}"` at 75 fix theirs to
# {eval}`f"{deaths[75] ** -0.5:.1%}"`. We therefore smooth $y_x = \ln(D_x/E_x)$ with weights
# $w_x = D_x$, and call the graduated value $g_x$.
#
# ## Can a few cubics follow the curve?
#
# A **cubic spline** is a chain of cubics that join smoothly at chosen ages $k_j$, the **knots**.
# With $(u)_+ = \max(u, 0)$, it is
#
# $$
# g_x = c_0 + c_1 x + c_2 x^2 + c_3 x^3 + \sum_j c_{3+j}\,(x - k_j)_+^3
# $$ (graduation-spline)
#
# Each term of the sum is zero up to its knot, and lets the curve bend afresh beyond it. The whole
# is linear in the coefficients $c$, so weighted least squares fits it: a **regression spline**.
# Knots belong where the curve bends, which here is in the teens.

# %%
x, knots = y.index.to_numpy(float), [10, 14, 18, 30, 50]
cubes = [np.maximum(x - k, 0) ** 3 for k in knots]
X = np.column_stack([x**0, x, x**2, x**3, *cubes])
root = np.sqrt(deaths.to_numpy())
c = np.linalg.lstsq(X * root[:, None], y * root)[0]

spline = regression_spline(y, knots, weights=deaths)
assert np.allclose(spline, X @ c)

# %% tags=["hide-input"]
even = regression_spline(y, [14, 28, 42, 56, 70], weights=deaths)
fig, axes = plots.panels(2)
for ax, last in zip(axes, [84, 30], strict=True):
    ax.plot(np.exp(y.loc[:last]), **DOTS)
    ax.plot(np.exp(spline.loc[:last]), label="knots at the bends")
    ax.plot(
        np.exp(even.loc[:last]),
        "--",
        c=plots.PALETTE[4],
        label="evenly spaced knots",
    )
    ax.set(xlabel="Age", title=f"Ages 1 to {last}")
    plots.log_axis(ax)
axes[0].legend()
page.figure(
    fig,
    "Thai males, 2008: two splines with five knots each. Evenly spaced knots put the trough too "
    "early, and flatten the teenage rise. Knots at the bends do better, but still round it off.",
    alt="Crude death rates with two fitted splines, for all ages and enlarged for ages 1 to 30.",
)

# %% [markdown]
# The columns of `X` are nearly collinear, so the library builds the same curves from another set of
# columns, called B-splines, which suffer less from round-off. The real weakness is the one in the
# figure: the answer depends on someone's choice of knots.
#
# ## Can we do without knots?
#
# The **Whittaker-Henderson** method gives every age its own value, and charges for roughness. With
# $\Delta g_x = g_{x+1} - g_x$, it minimises
#
# $$
# \sum_x w_x\,(y_x - g_x)^2 + \lambda \sum_x (\Delta^z g_x)^2
# $$ (graduation-whittaker)
#
# The first sum measures fit and the second roughness. We use the **order** $z = 2$, and
# $\Delta^2 g_x = g_{x+2} - 2g_{x+1} + g_x$ is the change in slope, so a straight line costs
# nothing. Let $W$ hold the weights on its diagonal, and let $K$ be the matrix that takes the
# differences. Setting the derivative to zero gives
#
# $$
# (W + \lambda K^\top K)\,g = W y
# $$ (graduation-solution)

# %%
W, K = np.diag(deaths), np.diff(np.eye(len(y)), n=2, axis=0)
g = np.linalg.solve(W + 1000 * K.T @ K, W @ y)
assert np.allclose(g, whittaker_henderson(y, weights=deaths, smoothing=1000))

# %% [markdown]
# The **smoothing** $\lambda$ runs from copying the data, at 0, to a straight line. A handier
# measure is the **effective number of parameters**, the trace of
# $(W + \lambda K^\top K)^{-1} W$, which falls from the number of ages to $z$.
#
# ## How much should we smooth?
#
# Read {eq}`graduation-whittaker` as a model. The data is the true curve plus noise, the second
# differences of the true curve are themselves random, and $\lambda$ is the first variance over the
# second: noisy data and a steady curve call for much smoothing. It can then be estimated like any
# other parameter. The library does so by default, using restricted maximum likelihood (REML).

# %%
chosen = whittaker_henderson(y, weights=deaths)
edf = chosen.attrs["edf"]
print(f"smoothing {chosen.attrs['smoothing']:,.0f}, {edf:.0f} effective parameters")

# %% tags=["hide-input"]
fig, axes = plots.panels(3, height=3.1, sharey=True)
for ax, smoothing in zip(axes, [1, None, 1_000_000], strict=True):
    fit = whittaker_henderson(y, weights=deaths, smoothing=smoothing)
    ax.plot(np.exp(y.loc[:40]), **DOTS)
    ax.plot(np.exp(fit.loc[:40]))
    name = "λ by REML" if smoothing is None else f"λ = {smoothing:,}"
    ax.set(
        xlabel="Age", title=f"{name}\n{fit.attrs['edf']:.0f} effective parameters"
    )
plots.log_axis(axes[0])
page.figure(
    fig,
    "Three graduations of ages 1 to 84, shown to age 40. The first keeps the noise, and the last "
    "erases the childhood trough and the teenage rise.",
    alt="Three panels of crude rates with a jagged, a smooth and an over-smoothed curve.",
)

# %% [markdown]
# ## Is the graduation faithful?
#
# Compare the actual deaths with those expected, $E_x e^{g_x}$. If only Poisson noise was removed,
# the **standardised deviations** are roughly standard normal, and their squares add up to about
# the number of ages less the effective parameters.
#
# $$
# r_x = \frac{D_x - E_x e^{g_x}}{\sqrt{E_x e^{g_x}}}
# $$ (graduation-deviations)


# %%
def deviations(year):
    actual, lived = men.deaths[year], men.exposure[year]
    curve = whittaker_henderson(np.log(actual / lived), weights=actual)
    expected = lived * np.exp(curve)
    return (actual - expected) / np.sqrt(expected)


now, before = deviations(2008), deviations(2007)
print(f"chi-square {(now**2).sum():.0f} on {len(y) - edf:.0f} degrees of freedom")

# %% [markdown]
# That is far too large. Something besides chance was smoothed away, and the previous year shows
# what. Noise would not repeat, but many of these deviations do, one year of age later.

# %% tags=["hide-input"]
fig, ax = plots.panels(height=3)
ax.axhspan(-2, 2, color="0.93", zorder=0)
ax.plot(now, ".-", lw=1, label="2008")
ax.plot(
    before.index + 1, before, ".--", c="0.3", lw=1, label="2007, same year of birth"
)
ax.set(xlabel="Age in 2008", ylabel="Standardised deviation", ylim=(-4.2, 3.7))
ax.legend(loc="upper left", ncols=2)
page.figure(
    fig,
    "Poisson noise would seldom leave the shaded band. The large deviations at old ages recur "
    "among the same people a year apart.",
    alt="Standardised deviations by age for two years, whose peaks coincide by year of birth.",
)

# %% [markdown]
# The two years' deviations have a correlation of {eval}`f"{now.corr(before.shift()):.2f}"` when
# matched by year of birth, and {eval}`f"{now.corr(before):.2f}"` when matched by age. Certain
# generations may really differ, or their numbers may be misrecorded. Either way the bumps of later
# life do not belong to an *age*, and a table by age is better without them. The dip near 12 is
# another matter: there the curve cuts a real corner. A failed test is a reason to look at the data
# before it is a reason to smooth less.
#
# ## What if some ages have no deaths?
#
# A small insurer sees no deaths at many ages, and $\ln 0$ cannot be smoothed. Giving those ages no
# weight throws away just the good news. The cure is to measure fit by the Poisson **deviance**,
# which is twice the log-likelihood lost against a perfect fit. Putting it in place of the sum of
# squares gives
#
# $$
# 2\sum_x \left[D_x \ln\frac{D_x}{E_x e^{g_x}} - (D_x - E_x e^{g_x})\right]
# + \lambda \sum_x (\Delta^z g_x)^2
# $$ (graduation-poisson)
#
# which `graduate_rates` minimises. An age with no deaths adds twice its expected deaths, and so
# pulls the curve down.
#
# To know the right answer we **simulate** a portfolio of 300 men at each age from 20, whose true
# rates are the graduated national ones.

# %%
truth = np.exp(chosen.loc[20:])
lives = pd.Series(300, truth.index)
claims = pd.Series(np.random.default_rng(1).poisson(lives * truth), truth.index)

poisson = graduate_rates(claims, lives)
crude = claims.where(claims > 0) / lives
logs = np.exp(whittaker_henderson(np.log(crude), weights=claims))

# %% tags=["hide-input"]
fig, ax = plots.panels()
green = plots.COLOURS["corrected"]
ax.fill_between(
    truth.index, poisson["lower"], poisson["upper"], color=green, alpha=0.15, lw=0
)
ax.plot(crude, **DOTS)
ax.plot(truth, ":", color="0.3", label="truth")
ax.plot(logs, "--", color=plots.PALETTE[4], label="least squares on log rates")
ax.plot(poisson["rate"], color=green, label="Poisson, with 95% limits")
none = claims.index[claims == 0]
ax.plot(
    none, [0.03] * len(none), "|", color="0.2", transform=ax.get_xaxis_transform()
)
ax.set_xlabel("Age")
plots.log_axis(ax)
ax.legend()
page.figure(
    fig,
    "A simulated portfolio. Ticks along the bottom mark ages without a death. Least squares cannot "
    "see them, and runs too high at young ages.",
    alt="Sparse crude rates, the true curve, a Poisson graduation near it and a least-squares "
    "graduation above it.",
)
covered = truth.between(poisson["lower"], poisson["upper"])
apart = (graduate_rates(deaths, exposure)["rate"] / np.exp(chosen) - 1).abs().max()

# %% [markdown]
# The portfolio had {eval}`f"{claims.sum():,}"` deaths. The least-squares table expects
# {eval}`f"{logs @ lives:,.0f}"`, and the Poisson table {eval}`f"{poisson['rate'] @ lives:,.0f}"`: a
# Poisson graduation always matches the total. On the national counts the two methods differ by at
# most {eval}`f"{apart:.1%}"`, so for rates `graduate_rates` is the safe choice.
#
# Do not lean too hard on its limits. This sample does not reveal the true curve's gentle bend,
# so REML chooses a straight line, and the limits take that choice as certain. Here they miss the
# truth at {eval}`f"{(~covered).sum()}"` of the {eval}`f"{len(covered)}"` ages.
#
# ## Summary
#
# - Graduate log rates, and weight each by its precision.
# - A regression spline needs well-placed knots. Whittaker-Henderson needs one number, which the
#   data can choose.
# - Look at the deviations afterwards: they show what was smoothed away.
# - Where deaths are few, graduate the counts and not their logarithms.
#
# ## Exercises
#
# ```{exercise}
# :label: graduation-by-hand
# By hand, graduate the three values 0, 3, 0 with equal weights of 1, $z = 1$ and $\lambda = 1$.
# ```
#
# ```{solution-start} graduation-by-hand
# :class: dropdown
# ```
# By symmetry the answer is $a, b, a$, and minimises $2a^2 + (3 - b)^2 + 2(b - a)^2$. The two
# derivatives give $b = 2a$ and $3b - 2a = 3$. The total is still 3.

# %%
zigzag = pd.Series([0, 3, 0])
print(whittaker_henderson(zigzag, order=1, smoothing=1).round(2).tolist())

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: graduation-limit
# Show that as $\lambda \to \infty$ with $z = 2$ the graduated rates follow Gompertz's law,
# $m_x = a e^{bx}$. Find $b$ for ages 50 to 84.
# ```
#
# ```{solution-start} graduation-limit
# :class: dropdown
# ```
# The penalty forces every second difference to zero, so $g_x = \ln m_x$ is a straight line,
# $\ln a + bx$. Every first difference is then $b$.

# %%
stiff = graduate_rates(deaths.loc[50:], exposure.loc[50:], smoothing=1e14)
slopes = np.log(stiff["rate"]).diff()
print(f"b lies between {slopes.min():.5f} and {slopes.max():.5f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: graduation-premiums
# One $\lambda$ has to serve both the teenage rise and the straight run of later life. Does the
# chosen graduation give a rate that grows steadily from 50 on? What would you do for a premium
# scale?
# ```
#
# ```{solution-start} graduation-premiums
# :class: dropdown
# ```
# The bend in the teens holds $\lambda$ down, so the growth from one age to the next still wanders.
# Graduating only the ages needed lets the method choose a much stiffer curve.

# %%
older = whittaker_henderson(y.loc[50:], weights=deaths)
for name, curve in [("ages 1-84", chosen), ("ages 50-84", older)]:
    growth = np.expm1(curve.loc[50:].diff())
    print(f"{name}: λ = {curve.attrs['smoothing']:,.0f}, ", end="")
    print(f"growth from {growth.min():.1%} to {growth.max():.1%} a year of age")

# %% [markdown]
# ```{solution-end}
# ```
