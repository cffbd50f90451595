# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Laws of mortality and the oldest ages
#
# A pension is paid until death, so its price needs a death rate at every age, even at 105. But few
# people reach such ages, and their records are often wrong. What can the ages that we trust tell us
# about the older ages, and how much does the answer change the price?
#
# ```{admonition} Aims
# - Derive survival probabilities from the laws of Gompertz and Makeham.
# - Show how differences between people lead to the logistic laws.
# - Fit a law by maximum likelihood.
# - Recognise a faulty register, and close a life table in two ways.
# - Fit a Pareto tail, and find an interval from a profile likelihood.
#
# **Prerequisites:** {doc}`life_tables`, {doc}`likelihood`, and the gamma distribution.
# ```

# %%
import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.special import xlogy

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.closure import CoaleKisker, KannistoClosure, LawClosure
from thaimort.actuarial.laws import Gompertz, Kannisto, Makeham, Perks
from thaimort.actuarial.pareto import GeneralisedPareto
from thaimort.data.cleaning import pool_years

plots.use_style()

# %% [markdown]
# ## The laws of Gompertz and Makeham
#
# A **law of mortality** is a formula for the force of mortality $\mu(x)$. In 1825, Gompertz
# proposed that the force rises by the same percentage with each year of age. In 1860, Makeham added
# a constant $A$, for deaths that do not depend on age, such as accidents:
#
# $$
# \mu(x) = A + a e^{bx}
# $$ (c6-makeham)
#
# **Gompertz's law** has $A = 0$, and **Makeham's law** has $A > 0$. The parameter $a$ sets the
# level, and $b$ sets the slope. The Gompertz force doubles every $(\ln 2)/b$ years. Actuarial texts
# write the same law as $A + Bc^x$.
#
# Integrate the force from 0 to $x$ to get the cumulative hazard:
#
# $$
# H(x) = Ax + \frac{a}{b}\left(e^{bx} - 1\right)
# $$ (c6-cumulative)
#
# From {doc}`life_tables`, $S(x) = e^{-H(x)}$, and ${}_tp_x = S(x+t)/S(x)$. Therefore
#
# $$
# \ln {}_tp_x = -At - \frac{a e^{bx}}{b}\left(e^{bt} - 1\right)
# $$ (c6-survival)
#
# For example, take Gompertz's law with $\mu(70) = 0.03$ and $b = 0.1$. The force doubles every 6.9
# years. Then $\ln {}_{10}p_{70} = -0.3(e - 1) = -0.515$, so ${}_{10}p_{70} = 0.597$.
#
# ## Frailty and the logistic laws
#
# People of the same age are not equally healthy. Suppose that each person has a fixed **frailty**
# $Z$, and the force $Z\mu_0(x)$, where $\mu_0$ follows Gompertz's law and has the cumulative hazard
# $H_0$. We cannot observe $Z$. What force do we observe in the whole population?
#
# Let $Z$ at birth have a gamma distribution with mean 1 and variance $\sigma^2$. A person survives
# to $x$ with probability $e^{-Z H_0(x)}$. The population's survival function is the mean of that
# probability. For this gamma distribution, the mean of $e^{sZ}$ (the moment generating function) is
# $(1 - \sigma^2 s)^{-1/\sigma^2}$. Put $s = -H_0(x)$:
#
# $$
# S(x) = \left[1 + \sigma^2 H_0(x)\right]^{-1/\sigma^2}
# $$ (c6-frail-survival)
#
# The population's force is the derivative of $-\ln S(x)$:
#
# $$
# \mu(x) = \frac{\mu_0(x)}{1 + \sigma^2 H_0(x)}
# $$ (c6-frail-force)
#
# The factor $1/(1 + \sigma^2 H_0)$ is the mean frailty of the survivors. It falls with age, because
# frail people die first. We check the formula on **simulated** lives. A person dies when
# $Z H_0(x)$ reaches an exponential random number with mean 1. That number exceeds any $H$ with
# probability $e^{-H}$, so the person has the right probability of surviving to each age.

# %%
a, b, variance = 0.00005, 0.1, 0.2
rng = np.random.default_rng(1)
Z = rng.gamma(shape=1 / variance, scale=variance, size=200_000)
lifetimes = np.log(1 + rng.exponential(size=len(Z)) / Z * b / a) / b


def population_force(x, variance):
    H0 = a / b * (np.exp(b * x) - 1)
    return a * np.exp(b * x) / (1 + variance * H0)


# %% tags=["hide-input"]
ink, green = plots.COLOURS["observed"], plots.PALETTE[2]
purple, sky, wine = plots.PALETTE[4:7]
x, whole = np.linspace(60, 115, 111), np.arange(60, 108, 2)
seen = [
    ((lifetimes >= age) & (lifetimes < age + 2)).sum()
    / np.clip(lifetimes - age, 0, 2).sum()
    for age in whole
]
fig, ax = plots.panels()
for spread, style, colour in [
    (0, "--", wine),
    (0.2, "-", green),
    (0.5, ":", purple),
]:
    label = f"σ² = {spread}" + (" (Gompertz)" if spread == 0 else "")
    ax.plot(x, population_force(x, spread), style, color=colour, label=label)
ax.plot(whole + 1, seen, "o", color=ink, ms=3, label="simulated, σ² = 0.2")
ax.set_xlabel("Age")
plots.log_axis(ax)
ax.legend()
page.figure(
    fig,
    "Every simulated person follows Gompertz's law, but the population does not. The more that "
    "people differ, the earlier the population's force becomes flat.",
    alt="A straight line and two curves that bend towards a level, with points on one curve.",
)

# %% [markdown]
# Put Gompertz's $\mu_0$ and $H_0$ into {eq}`c6-frail-force`, and divide the numerator and the
# denominator by $1 - \sigma^2 a/b$. From now on, write $a$ for $a/(1 - \sigma^2 a/b)$, which is
# almost the same number. With this new $a$, put $k = \sigma^2 a/b$. The result is **Beard's law**:
#
# $$
# \mu(x) = \frac{a e^{bx}}{1 + k e^{bx}}
# $$ (c6-beard)
#
# This is a logistic curve. It rises towards a constant, the **plateau**, at $a/k = b/\sigma^2$. The
# numerator is a multiple of the derivative of the denominator, so the integral is a logarithm:
#
# $$
# H(x) = \frac{a}{kb}\ln\frac{1 + k e^{bx}}{1 + k}
# $$ (c6-beard-cumulative)
#
# **Perks's law** adds Makeham's constant to the numerator of {eq}`c6-beard`. **Kannisto's law**
# fixes $k = a$, so that the plateau is 1. It has only two parameters, and the logit of its force,
# $\ln[\mu/(1 - \mu)]$, is a straight line:
#
# $$
# \ln\frac{\mu(x)}{1 - \mu(x)} = \ln a + bx
# $$ (c6-kannisto)
#
# Frailty is one explanation of a force that bends. Rates alone cannot prove it, because identical
# people with a logistic force would give the same rates.
#
# ### A law for all ages
#
# These laws describe adults only. The **Heligman-Pollard** law covers the whole of life. It writes
# the odds of dying as a sum of three terms, with eight parameters of its own, $A$ to $H$:
#
# $$
# \begin{aligned}
# \frac{q_x}{1 - q_x} ={}& A^{(x+B)^C} \\
# &+ D e^{-E(\ln x - \ln F)^2} \\
# &+ G H^x
# \end{aligned}
# $$ (c6-heligman)
#
# The first term falls through childhood. The second is the **accident hump** of young adults, with
# its peak at age $F$. The third is Gompertz's law for the odds. Quite different sets of parameters
# can give nearly the same curve, so the estimates are unstable. The library calls this law
# `HeligmanPollard`.
#
# ## Fitting a law
#
# Deaths are few at old ages, so we add together the five years 2004-2008 for Thai men. The central
# rate at age $x$ is close to the force at $x + \tfrac12$. So we treat $D_x$ as Poisson with mean
#
# $$
# \hat D_x = E_x\,\mu(x + \tfrac12)
# $$ (c6-mean)
#
# Maximising the likelihood is the same as minimising the deviance. Makeham's law is not a GLM, so
# we use a general search method from SciPy. We search over the logarithms of the parameters. That
# keeps the parameters positive, and gives them similar scales.

# %%
men = tm.load("thailand").select(sex="male")
pooled = pool_years(men.select(years=(2004, 2008)))
D, E = pooled.deaths.squeeze(), pooled.exposure.squeeze()  # one column to a Series
m = D / E


def makeham(x, a, b, A):
    return A + a * np.exp(b * x)


def fit_law(force, start, D, E):
    x, D, E = D.index.to_numpy(), D.to_numpy(), E.to_numpy()

    def deviance(logs):
        fitted = E * force(x + 0.5, *np.exp(logs))
        return 2 * np.sum(xlogy(D, D / fitted) - (D - fitted))

    best = optimize.minimize(
        deviance, np.log(start), method="Nelder-Mead", tol=1e-8
    )
    assert best.success
    return np.exp(best.x)


ours = fit_law(makeham, [0.00005, 0.1, 0.001], D.loc[60:84], E.loc[60:84])
library = Makeham().fit(pooled.select(ages=(60, 84))).parameters.to_numpy()
assert np.allclose(ours, library, rtol=1e-4)
for name, estimates in [("ours", ours), ("library", library)]:
    print("{:8} a = {:.7f}, b = {:.5f}, A = {:.5f}".format(name, *estimates))

# %% [markdown]
# The library agrees, and needs no starting values. (It names Makeham's constant `c`.) We use it to
# fit four laws to two ranges of ages, and to **extrapolate** each law beyond those ages.

# %%
fits = {
    (f"{first}-84", law.name): law.fit(pooled.select(ages=(first, 84)))
    for first in (60, 70)
    for law in (Gompertz(), Makeham(), Kannisto(), Perks())
}

# %% tags=["hide-input"]
looks = {
    "Gompertz": ("--", wine),
    "Makeham": ("-.", sky),
    "Kannisto": ("-", green),
    "Perks": (":", purple),
}
fig, ax = plots.panels()
ax.axvspan(84.5, 110, color="0.94", zorder=0)
ax.plot(m.loc[60:100], "o", color=ink, ms=3, label="registered")
for name, (style, colour) in looks.items():
    ax.plot(
        fits["60-84", name].rates(range(60, 111)), style, color=colour, label=name
    )
ax.set_xlabel("Age")
plots.log_axis(ax)
ax.legend()
page.figure(
    fig,
    "Thai males, 2004-2008. Four laws fitted to ages 60-84 are close at those ages, and far apart "
    "in the shaded ages. The registered rates fall below all four.",
    alt="Four curves that pass through the observed rates up to 84 and then separate.",
)
summary = pd.DataFrame(
    {
        key: {
            "deviance": fit.deviance,
            "dispersion": fit.dispersion,
            "AIC": fit.aic,
            "rate at 100": fit.rates([100]).iloc[0],
        }
        for key, fit in fits.items()
    }
).T.rename_axis(["ages", "law"])
page.table(
    summary,
    "Four laws fitted to Thai males in 2004-2008. Compare AIC only within one range of ages.",
    formats={
        "deviance": ".0f",
        "dispersion": ".1f",
        "AIC": ".0f",
        "rate at 100": ".2f",
    },
)
at_100 = summary["rate at 100"]

# %% [markdown]
# At ages 60-84, {eval}`f"{summary.loc['60-84', 'AIC'].idxmin()}"` has the lowest AIC, and Kannisto
# has the highest. At ages 70-84, {eval}`f"{summary.loc['70-84', 'AIC'].idxmin()}"` has the lowest,
# and Makeham's constant is estimated as zero. The rate at 100 ranges from
# {eval}`f"{at_100.min():.2f}"` to {eval}`f"{at_100.max():.2f}"`. So the best law depends on the
# ages that we fit, and a good fit below 85 says little about age 100. For extrapolation,
# fit a simple law to the oldest ages that you trust.
#
# ## Why not use the registered rates?
#
# The registered rates are highest at age {eval}`f"{m.idxmax()}"`, and then fall. Gamma frailty can
# make a force flat, but a fall is more probably an error. Two errors are common. Old people may
# overstate their ages. And if a death is never reported, the dead person stays in the population
# register and grows older there.
#
# The second error can be small and still ruin the oldest rates. Take an **imaginary** cohort that
# follows the fitted Kannisto law from 60, and let 2% of its deaths go unreported.

# %%
true_q = fits["70-84", "Kannisto"].probabilities(range(60, 131))
alive = (1 - true_q).cumprod().shift(fill_value=1)
reported = 0.98 * alive * true_q
on_register = 1 - reported.cumsum().shift(fill_value=0)
register_q = reported / on_register

# %% [markdown]
# At 100, only {eval}`f"{alive[100] / on_register[100]:.0%}"` of the people on this register are
# alive. The **extinct-cohort method** avoids the register's population completely. When every
# member of a cohort has died, the number who reached age $x$ is the number who died at $x$ or
# later. With $d_x$ for the cohort's reported deaths, and no migration,
#
# $$
# \hat q_x = \frac{d_x}{d_x + d_{x+1} + \cdots}
# $$ (c6-extinct)
#
# If the same share of deaths is unreported at every age, that share cancels.

# %%
extinct_q = reported / reported[::-1].cumsum()[::-1]
assert np.allclose(extinct_q.loc[:110], true_q.loc[:110], rtol=1e-4)

# %% tags=["hide-input"]
fig, ax = plots.panels(height=3)
ax.plot(true_q.loc[70:105], color=green, label="true")
ax.plot(
    extinct_q.loc[70:105:2], "o", color=green, ms=4, label="extinct-cohort method"
)
ax.plot(register_q.loc[70:105], "--", color=ink, label="from the register")
ax.set(xlabel="Age", ylabel="Probability of dying, q")
ax.legend()
page.figure(
    fig,
    "An imaginary cohort with 2% of its deaths unreported. The register's probabilities rise and "
    "then fall, like the Thai rates. The deaths alone give the true values.",
    alt="A rising true curve with points on it, and a dashed curve that turns down after age 90.",
)

# %% [markdown]
# The method does not correct overstated ages at death, and it needs decades of deaths by single
# age. The Thai series is short, and puts all ages above 100 in one group. So we need an assumption
# instead.
#
# ## Closing a life table
#
# To **close** a table is to replace its oldest rates by an extrapolation, called a **closure**.
#
# ### The Coale-Kisker closure
#
# Let $g_x = \ln(m_x/m_{x-1})$ be the growth of the rate with age. Under Gompertz's law it is
# constant. The **Coale-Kisker** closure lets it change by the same amount $s$ at each age from 85:
#
# $$
# g_x = g_{85} + (x - 85)\,s
# $$ (c6-growth)
#
# We choose a last rate, usually $m_{110} = 1$ for men and 0.8 for women. The 26 growths from 85 to
# 110 must add up to $\ln(m_{110}/m_{84})$. Since $0 + 1 + \cdots + 25 = 325$,
#
# $$
# s = \frac{\ln(m_{110}/m_{84}) - 26\,g_{85}}{325}
# $$ (c6-slope)
#
# The growth at one age is noisy, so we estimate $g_{85}$ by the mean growth from 80 to 85.

# %%
g85 = np.log(m[85] / m[80]) / 5
s = (np.log(1.0 / m[84]) - 26 * g85) / 325
tail = m[84] * np.exp(np.cumsum(g85 + s * np.arange(26)))
assert np.allclose(tail, CoaleKisker(start=85, end_rate=1.0)(m).loc[85:])
print(f"g85 = {g85:.4f}, s = {s:.5f}, rate at 100 = {tail[15]:.3f}")

# %% [markdown]
# Here $s$ is almost zero, so this closure is close to Gompertz's law. A lower last rate would make
# $s$ negative, and the curve would bend downwards.
#
# ### The Kannisto closure
#
# The **Kannisto closure** continues the straight line {eq}`c6-kannisto`. It needs no chosen last
# rate, and it estimates its slope from many ages. `KannistoClosure(start=85)` fits the slope to the
# ten ages below 85, and matches the level to the last five. The library uses this closure by
# default when the data stops at 84. `LawClosure` closes a table with any other law.
#
# ### What does the choice cost?
#
# We close the men's table in five ways, and value an annuity-due at three ages. For comparison,
# `closure="constant"` replaces no rate. It only continues the last rate for ever.

# %%
closures = {
    "none (as registered)": "constant",
    "Kannisto": KannistoClosure(start=85),
    "Coale-Kisker, last rate 1": CoaleKisker(start=85, end_rate=1.0),
    "Coale-Kisker, last rate 0.6": CoaleKisker(start=85, end_rate=0.6),
    "Gompertz": LawClosure(Gompertz(), start=85),
    "Perks": LawClosure(Perks(), start=85),
}
values = {}
for name, closure in closures.items():
    table = tm.life_table(m, sex="male", closure=closure)
    values[name] = {age: annuity(table, age, interest=0.03) for age in (60, 80, 90)}
values = pd.DataFrame(values).T.rename_axis("closure")

# %% tags=["hide-input"]
page.table(
    values.add_prefix("at "),
    "The value of an annuity-due of 1 a year at 3%, for Thai males in 2004-2008.",
    formats=".2f",
)
gap = values.iloc[1:].max() / values.iloc[1:].min() - 1
excess = values.iloc[0] / values.loc["Kannisto"] - 1

# %% [markdown]
# At 60, the five closures differ by at most {eval}`f"{gap[60]:.1%}"`. Few men of 60 reach the
# oldest ages, and those payments are heavily discounted. At 90 the closures differ by
# {eval}`f"{gap[90]:.0%}"`, and the registered rates give a value
# {eval}`f"{excess[90]:.0%}"` above Kannisto's. So always close a faulty table. For very old
# pensioners, report the value under more than one closure.
#
# ## Is there a highest age?
#
# Every law above gives some chance of reaching any age. **Extreme-value theory** lets us study the
# oldest ages without choosing a law. Take a high age $u$, the **threshold**. For a person who
# reaches it, the **excess** is the remaining lifetime $T_u$.
#
# The **Pickands-Balkema-de Haan theorem** applies to nearly all the usual continuous distributions.
# It says that, as $u$ rises, the distribution of the excess approaches a **generalised Pareto
# distribution**:
#
# $$
# P(T_u > z) = \left(1 + \frac{\xi z}{\sigma}\right)^{-1/\xi}
# $$ (c6-pareto)
#
# The theorem does for tails what the central limit theorem does for means. We do not prove it. Here
# $\xi$ is the **shape**. The **scale** $\sigma$ depends on $u$, and is unrelated to frailty.
#
# The derivative of minus the logarithm of {eq}`c6-pareto` gives the force, $1/(\sigma + \xi z)$. So
# there are three cases.
#
# - If $\xi > 0$, the force falls with age.
# - If $\xi = 0$, taken as a limit, the force is constant, as on a plateau.
# - If $\xi < 0$, the force becomes infinite at the **end point** $\omega = u - \sigma/\xi$. Nobody
#   lives beyond that age.
#
# ### Choosing the threshold
#
# The **mean excess** is the life expectancy at the threshold. For $\xi < 1$, integrating
# {eq}`c6-pareto` gives $\sigma/(1 - \xi)$. The survivors to $u + z$ have the same distribution,
# with $\sigma + \xi z$ in place of $\sigma$. So the mean excess is a straight line in age:
#
# $$
# \mathring e_{u+z} = \frac{\sigma + \xi z}{1 - \xi}
# $$ (c6-mean-excess)
#
# So we plot the mean excess, and choose a threshold above which the plot is straight. A low
# threshold makes the theorem a poor approximation, and a high threshold leaves little data. We
# cannot trust the Thai records at these ages. Instead we **simulate** 100,000 lives from the
# Gompertz law that we fitted at ages 70-84. This law has no end point.

# %%
level, slope = fits["70-84", "Gompertz"].parameters
draws = np.random.default_rng(2).exponential(size=100_000)
ages_at_death = np.log(1 + draws * slope / level) / slope


def excesses(u):
    return ages_at_death[ages_at_death > u] - u


mean_excess = pd.Series({u: excesses(u).mean() for u in range(70, 106)})

# %% [markdown]
# ### The profile likelihood
#
# We want an interval for $\omega$. For $\xi < 0$, write $r = \omega - u$ and $\theta = -1/\xi$.
# Then {eq}`c6-pareto` is $(1 - z/r)^\theta$, and the density is
# $(\theta/r)(1 - z/r)^{\theta - 1}$. For $n$ excesses, the log-likelihood is
#
# $$
# \begin{aligned}
# \ell &= n\ln(\theta/r) + (\theta - 1)\,L \\
# L &= \textstyle\sum_i \ln(1 - z_i/r)
# \end{aligned}
# $$ (c6-loglik)
#
# Hold $\omega$ fixed. The derivative of $\ell$ with respect to $\theta$ is $n/\theta + L$, so the
# best $\theta$ is $-n/L$. Putting that value back gives a function of $\omega$ alone, the **profile
# log-likelihood**. Its peak is the maximum likelihood estimate. As in {doc}`likelihood`, the values
# within 1.92 of the peak form a 95% interval. That rule needs $\xi > -1/2$, which holds here.


# %%
def profile(omega, u):
    z, r = excesses(u), omega - u
    L = np.log(1 - z / r).sum()
    theta = -len(z) / L
    return len(z) * np.log(theta / r) + (theta - 1) * L


grid = ages_at_death.max() + np.geomspace(0.01, 200, 400)
profiles = {
    u: pd.Series([profile(w, u) for w in grid], grid) for u in (90, 95, 100)
}

xi, _, sigma = stats.genpareto.fit(excesses(95), floc=0)
print(f"end point: ours {profiles[95].idxmax():.1f}, SciPy {95 - sigma / xi:.1f}")

# %% tags=["hide-input"]
fig, (left, right) = plots.panels(2)
left.plot(mean_excess, "o", color=ink, ms=3, label="simulated")
above = np.array([0, 10])
left.plot(
    95 + above, (sigma + xi * above) / (1 - xi), color=green, label="Pareto from 95"
)
left.set(xlabel="Threshold age", ylabel="Years", title="Mean excess", ylim=0)
left.legend()
ordered = np.sort(excesses(95))
shares = (np.arange(len(ordered)) + 0.5) / len(ordered)
right.plot(
    95 + stats.genpareto.ppf(shares, xi, 0, sigma), 95 + ordered, ".", color=ink
)
right.axline((95, 95), slope=1, color=green)
right.set(
    xlabel="Fitted age at death", ylabel="Simulated age at death", title="Q-Q plot"
)
page.figure(
    fig,
    "Two checks of a Pareto tail from 95, on simulated lives. The mean excess is nearly straight "
    "from there. The Q-Q plot sets the sorted ages at death against the fitted quantiles, and a "
    "good fit lies along the line.",
    alt="A falling, flattening mean excess with a fitted line, and points along a diagonal.",
)
fig, ax = plots.panels(height=3)
rows = {}
styles = [("--", wine), ("-", green), (":", purple)]
for (u, curve), (style, colour) in zip(profiles.items(), styles, strict=True):
    ax.plot(curve - curve.max(), style, color=colour, label=f"threshold {u}")
    inside = grid[curve > curve.max() - 1.92]
    assert inside[-1] < grid[-1]
    rows[u] = len(excesses(u)), curve.idxmax(), inside[0], inside[-1]
ax.axhline(-1.92, color="0.5", lw=1)
ax.set(xlabel="End point ω (age)", ylabel="Profile minus its maximum")
ax.set(xlim=(108, 130), ylim=(-5, 0.3))
ax.legend()
page.figure(
    fig,
    "Profile log-likelihoods of the end point, from simulated lives. The part of a curve above "
    "the horizontal line is a 95% interval. A higher threshold gives a later, less certain end.",
    alt="Three peaked curves, each wider and further to the right than the one before.",
)
ends = pd.DataFrame(rows, index=["lives", "estimate", "lower", "upper"]).T

# %% [markdown]
# From the threshold 95, the estimate is {eval}`f"{ends.loc[95, 'estimate']:.1f}"`, with limits of
# {eval}`f"{ends.loc[95, 'lower']:.1f}"` and {eval}`f"{ends.loc[95, 'upper']:.1f}"`. The curves are
# not symmetric, so an estimate plus or minus two standard errors would be misleading.
#
# But the true law has **no** end point. For Gompertz's law, the theorem's limit is $\xi = 0$, and
# the approach to that limit is slow. At any real threshold the force is still rising, and a Pareto
# tail can have a rising force only if it has an end point. The warning sign is an estimate that
# rises with the threshold. The interval allows for chance, and not for a threshold that is too low.
#
# The error is much larger at the ages that we trust in the Thai data. The library fits the tail to
# deaths and exposures by age.

# %%
too_low = GeneralisedPareto(75).fit(pooled.select(ages=(75, 84)))
print(f"end point {too_low.end_point:.1f}")
print(f"registered deaths at 95 and over: {D.loc[95:].sum():,.0f}")

# %% [markdown]
# Thousands of men are recorded as dying after this "end point". A Pareto tail needs verified ages
# at death, up to 100 and beyond. Without them, use a closure, and call it an assumption.
#
# ## Summary
#
# - Gompertz's force rises exponentially, and Makeham's adds a constant. Integrating the force gives
#   every survival probability.
# - Gamma frailty turns Gompertz's law into a logistic law, with a plateau. Kannisto's law is the
#   version with two parameters.
# - Laws that agree at the fitted ages can differ greatly at 100.
# - Rates that fall at the oldest ages suggest a faulty register. Use extinct cohorts if you can,
#   and otherwise close the table.
# - The closure matters little for an annuity at 60, and much more at 90.
# - A Pareto end point is credible only if it stays the same as the threshold rises.
#
# ## Further reading
#
# The laws come from {cite:t}`gompertz1825`, {cite:t}`makeham1860`, {cite:t}`perks1932`,
# {cite:t}`beard1959` and {cite:t}`heligman1980`. {cite:t}`vaupel1979` is the source of the frailty
# model. {cite:t}`thatcher1998` compare laws at the oldest ages, including Kannisto's, and
# {cite:t}`coale1990` give their closure. The theorem on tails is due to {cite:t}`balkema1974` and
# {cite:t}`pickands1975`, and {cite:t}`coles2001` is a textbook on its use.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: c6-by-hand
# Under Gompertz's law, $\mu(70) = 0.02$ and $\mu(80) = 0.05$. By hand, find $b$, $\mu(100)$ and
# ${}_{20}p_{80}$. Then find $\mu(100)$ under the Kannisto law that passes through the same two
# values. Put the four numbers, in that order and with four significant figures, in the list
# `by_hand`.
# ```
#
# ```{solution-start} c6-by-hand
# :class: dropdown
# ```
# The force is multiplied by 2.5 in ten years, so $b = (\ln 2.5)/10 = 0.09163$, and
# $\mu(100) = 0.05 \times 2.5^2 = 0.3125$. By {eq}`c6-survival`,
# $\ln {}_{20}p_{80} = -(0.3125 - 0.05)/b$, so ${}_{20}p_{80} = 0.05699$.
#
# Under Kannisto's law, $\mu/(1 - \mu)$ grows exponentially instead. It is $1/49$ at 70 and $1/19$
# at 80, so at 100 it is $(1/19)(49/19)^2 = 0.3501$. Then $\mu(100) = 0.2593$, which is lower than
# Gompertz's value.

# %%
growth, odds = np.log(2.5) / 10, (49 / 19) ** 2 / 19
by_hand = [growth, 0.3125, np.exp(-0.2625 / growth), odds / (1 + odds)]
print(np.round(by_hand, 5))
page.answer("by_hand", by_hand)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c6-implement
# Write a function `close_kannisto(D, E)`. It should fit Kannisto's law to ages 75 to 84 with
# `fit_law`, and return the observed rates up to 84 followed by the law's central rates,
# $\mu(x + \tfrac12)$, at ages 85 to 110. Return one Series, indexed by age. Apply it to the men's
# `D` and `E`, and make a life table with `sex="male"` and `closure="constant"`. Put the value of an
# annuity-due at 90, at 3%, in `annuity_90`. Compare it with the library's closure.
# ```
#
# ```{solution-start} c6-implement
# :class: dropdown
# ```
# The two values are close. They are not equal, because the library also matches the level of the
# curve to the last five ages.


# %%
def close_kannisto(D, E):
    def kannisto(x, a, b):
        return a * np.exp(b * x) / (1 + a * np.exp(b * x))

    estimates = fit_law(kannisto, [0.00005, 0.1], D.loc[75:84], E.loc[75:84])
    old = np.arange(85, 111)
    return pd.concat(
        [(D / E).loc[:84], pd.Series(kannisto(old + 0.5, *estimates), old)]
    )


own_table = tm.life_table(close_kannisto(D, E), sex="male", closure="constant")
annuity_90 = annuity(own_table, 90, interest=0.03)
print(f"ours {annuity_90:.3f}, library {values.loc['Kannisto', 90]:.3f}")
page.answer("annuity_90", annuity_90)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c6-frailty
# Two populations have the Gompertz law of the frailty section, with `a = 0.00005` and `b = 0.1`,
# and the frailty variance 0.2. Each person in the second population smokes, which doubles that
# person's force at every age. Use {eq}`c6-frail-force` to find the smokers' population force
# divided by the non-smokers', at ages 40, 80 and 100, and put the three ratios in the list
# `ratios`. Does smoking become less harmful with age?
# ```
#
# ```{solution-start} c6-frailty
# :class: dropdown
# ```
# For the smokers, both $\mu_0$ and $H_0$ are doubled. So the ratio is
# $2(1 + \sigma^2 H_0)/(1 + 2\sigma^2 H_0)$, which falls from 2 towards 1. Smoking is as harmful as
# before for each person. But frail smokers die sooner, so the surviving smokers are less frail than
# the surviving non-smokers.

# %%
H0 = a / b * (np.exp(b * np.array([40, 80, 100])) - 1)
ratios = 2 * (1 + 0.2 * H0) / (1 + 2 * 0.2 * H0)
print(ratios.round(3))
page.answer("ratios", ratios)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c6-women
# :class: unsolved
# Close the tables of Thai women and men in 2004-2008 with each of the five closures in `closures`.
# The closed rates are in the column `mx` of the life table. Below 85, women have lower rates than
# men. Under which closures do the women's rates rise above the men's, and at what age? Would you
# believe such a crossing? Propose a closure that prevents it, and find its effect on a woman's
# annuity at 60 and at 90.
# ```
