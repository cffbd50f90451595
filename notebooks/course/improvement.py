# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Improvement scales and longevity risk
#
# A fund promises a pension for life to a Thai woman who is 65 in 2026. The fund's life table
# describes 2009, and the last payments may be made after 2060. How much should the fund hold, and
# how much more in case its members live longer than it expects?
#
# ```{admonition} Aims
# - Define an improvement rate, and project a base table with an improvement scale.
# - Estimate past improvement by smoothing over age and year together.
# - Join past improvement to a long-term rate, as published scales do.
# - Build a generational table, and value an annuity in any year.
# - Separate the risk that a large fund can diversify from the risk that it cannot.
#
# **Prerequisites:** {doc}`/notebooks/course/life_tables`, Whittaker-Henderson graduation from
# {doc}`/notebooks/course/graduation`, and simulation from {doc}`/notebooks/course/uncertainty`.
# ```

# %%
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

import thaimort as tm
from thaimort import page, plots

plots.use_style()

# %% [markdown]
# ## What is an improvement scale?
#
# An insurer seldom has enough deaths of its own to estimate a trend. So actuaries make two separate
# assumptions. The **base table** gives the level of mortality in one year, the **base year** $b$,
# and comes from lives like those insured. The trend comes from the national population.
#
# The **improvement rate** $r_{x,t}$ is the fraction by which the probability of dying at age $x$
# falls from year $t-1$ to year $t$:
#
# $$
# r_{x,t} = 1 - \frac{q_{x,t}}{q_{x,t-1}}
# $$ (c12-rate)
#
# A negative rate means that mortality rose. An **improvement scale** is a table of these rates, by
# age and year. Write {eq}`c12-rate` as $q_{x,t} = q_{x,t-1}(1 - r_{x,t})$, and apply it once for
# each year after the base year:
#
# $$
# q_{x,t} = q_{x,b} \prod_{s=b+1}^{t} (1 - r_{x,s})
# $$ (c12-project)
#
# For example, let $q_{65} = 0.02$ in the base year, and let the next two rates be 2% and 1%. Two
# years later $q_{65} = 0.02 \times 0.98 \times 0.99$, which is {eval}`f"{0.02 * 0.98 * 0.99:.6f}"`.
#
# The product in {eq}`c12-project` is called a **reduction factor**. A rate is near 0 and a
# reduction factor is near 1. Some published tables hold rates and others hold factors, so always
# check which you have.
#
# ## How fast did mortality improve?
#
# We need a scale for Thai women, who have eleven usable years. Danish women show what a longer
# series reveals. With a constant force of mortality within each year of age, $q = 1 - e^{-m}$.

# %%
women = tm.load("thailand").select(sex="female", ages=(20, 84), years=(1999, 2009))
danish = tm.load("denmark").select(sex="female", ages=(40, 89))


def improvement_rates(m):
    q = 1 - np.exp(-m)
    return (1 - q / q.shift(axis=1)).iloc[:, 1:]


crude = improvement_rates(danish.rates)

# %% [markdown]
# These crude rates are mostly noise. The logarithm of a death rate based on $D$ deaths has a
# variance of about $1/D$. An improvement rate is close to the difference of two such logarithms, so
# its standard error is about $\sqrt{2/D}$. At age 65 there were
# {eval}`f"{danish.deaths.loc[65, 2012]:,.0f}"` Danish deaths in 2012, which gives a standard error
# of {eval}`f"{(2 / danish.deaths.loc[65, 2012]) ** 0.5:.0%}"`. The rate that we want to measure is
# several times smaller.
#
# So we graduate, over age and year together. Let $y_{x,t} = \ln m_{x,t}$ be the observed log rates
# and $g_{x,t}$ the graduated ones. Write $\Delta_x$ for a difference between neighbouring ages and
# $\Delta_t$ for a difference between neighbouring years. Then $-\Delta_t g$ is close to the
# improvement rate. **Two-dimensional Whittaker-Henderson graduation** chooses $g$ to minimise
#
# $$
# \begin{aligned}
# &\sum w\,(y - g)^2 \\
# &\quad + \lambda_x \sum (\Delta_x^2 \Delta_t\, g)^2 \\
# &\quad + \lambda_t \sum (\Delta_t^2\, g)^2
# \end{aligned}
# $$ (c12-whittaker)
#
# The first sum measures the fit, with weights $w$. The second sum is small when improvement is a
# smooth curve over age. The third sum is small when improvement changes slowly from year to year.
# The **smoothing parameters** $\lambda_x$ and $\lambda_t$ say how much each kind of smoothness
# matters. Their values are a choice, and we test that choice later.
#
# A weight is one over the variance of $y$. We take that variance as $1/D + 0.03^2$, because weather
# and epidemics move a rate by a few per cent, even in a very large population.
#
# Put all the cells in one long vector, and the weights on the diagonal of a matrix $W$. The two
# sets of differences are then $Ag$ and $Bg$, for two matrices $A$ and $B$. Setting the derivative
# of {eq}`c12-whittaker` to zero gives a linear system:
#
# $$
# (W + \lambda_x A^\top A + \lambda_t B^\top B)\,g = W y
# $$ (c12-system)
#
# In the code, the **Kronecker product** `sparse.kron(P, Q)` is the matrix that applies `P` over
# ages and `Q` over years.


# %%
def differences(n, order):
    return sparse.csr_array(np.diff(np.eye(n), order, axis=0))


def graduate(data, lambda_x, lambda_t):
    n_ages, n_years = data.rates.shape
    y = np.log(data.rates).to_numpy().ravel()
    W = sparse.diags_array(1 / (1 / data.deaths.to_numpy().ravel() + 0.03**2))
    A = sparse.kron(differences(n_ages, 2), differences(n_years, 1), "csr")
    B = sparse.kron(sparse.eye_array(n_ages), differences(n_years, 2), "csr")
    g = spsolve((W + lambda_x * A.T @ A + lambda_t * B.T @ B).tocsc(), W @ y)
    return pd.DataFrame(np.exp(g).reshape(n_ages, n_years), data.ages, data.years)


past = improvement_rates(graduate(women, lambda_x=3e6, lambda_t=5e3))
long_past = improvement_rates(graduate(danish, lambda_x=3e6, lambda_t=5e3))

# %% tags=["hide-input"]
fig, axes = plots.panels(3, width_ratios=[3, 3, 1.6])
maps = {"Denmark, crude": crude, "Denmark, graduated": long_past, "Thailand": past}
for ax, (title, table) in zip(axes, maps.items(), strict=True):
    plots.heatmap(ax, 100 * table, "Improvement rate, %", limit=6)
    ax.set_title(title)
for ax in axes[:2]:
    ax.collections[0].colorbar.remove()  # the three share a scale
axes[2].set_xticks([2000, 2008])
page.figure(
    fig,
    "Improvement rates of women. Red is a fall in mortality, and blue a rise. Graduation removes "
    "the noise. The Thai rates are graduated too, and start at age 20.",
    alt="Three heat maps by age and year. The first is speckled. The second has a blue diagonal "
    "band until 1995, and is red afterwards. The third is dark red below age 40.",
)

# %% [markdown]
# The Danish map shows both kinds of change. The blue diagonal is the generation of
# {doc}`/notebooks/course/cbd`, raising mortality at each age as it arrives. The change to red after
# 1995 happens at all ages together. The Thai map is too narrow to show which kind we are seeing.
#
# At age 30 the Thai rate reaches {eval}`f"{past.loc[30].max():.1%}"` a year. Deaths from AIDS among
# young adults fell quickly in these years. Such a fall must end when few of those deaths
# remain, so it would be a serious error to continue it for fifty years.
#
# The library's `tm.improvement` uses these smoothing parameters by default. It fits P-splines to
# the counts of deaths, so that it also works with age groups and with cells that have no deaths.

# %%
scale = tm.improvement(women, long_term=0.015)
gap = (scale.rates.loc[20:84, :2007] - past.loc[:, :2007]).abs()

# %% [markdown]
# The two methods differ by {eval}`f"{100 * gap.mean(axis=None):.2f}"` percentage points on average,
# and by {eval}`f"{100 * gap.max(axis=None):.2f}"` at most.
#
# Why does the comparison stop at 2007? A graduated value in the last year has neighbours on one
# side only, so one unusual year can change it greatly. The usual remedy is to discard the graduated
# rates of the last two years. The rates of {eval}`f"{scale.start}"` are therefore the **initial
# rates**, from which the future starts. In `scale`, even the rates of 2008 and 2009 are assumed.
#
# ## What should we assume about the future?
#
# Recent rates are good evidence about the next few years, and weak evidence about 2060. For the
# distant future the actuary chooses a **long-term rate** $r^\infty_x$. This is a judgement. It is
# based on long series from many countries, and on views about medicine and behaviour. Danish women
# aged 60 to 84 averaged {eval}`f"{long_past.loc[60:84, :1995].mean(axis=None):.1%}"` a year until
# 1995, and {eval}`f"{long_past.loc[60:84, 1996:].mean(axis=None):.1%}"` afterwards, so even twenty
# years can mislead. We take 1.5% a year up to age 85. Improvement has been slower at the oldest
# ages, so the long-term rate **tapers** (falls in a straight line) to 0 at 110. (The default of
# `tm.forecast` is a different judgement.)
#
# **Convergence** is the gradual change from the initial rates $r_x$ to the long-term rates. Let $u$
# be the fraction of the convergence period that has passed, and $f(u)$ the fraction of the change
# that has been made. We want $f(0) = 0$ and $f(1) = 1$, with zero slope at both ends so that the
# path has no corner. These four conditions fix the four coefficients of a cubic:
#
# $$
# f(u) = 3u^2 - 2u^3
# $$ (c12-cubic)
#
# For $u > 1$ we put $f(u) = 1$. There are two ways to use {eq}`c12-cubic`. If the cause of
# improvement belongs to an age, as a new treatment does, each age keeps its own initial rate. With
# a convergence period of 10 years, this **age path** gives, $h$ years after the start,
#
# $$
# r_x + (r^\infty_x - r_x)\, f(h/10)
# $$ (c12-age-path)
#
# If the cause belongs to a generation, as a habit of smoking does, the initial rate moves with the
# cohort. This is the **cohort path**. People aged $x$ after $h$ years were aged $x - h$ at the
# start. With a period of 20 years, they are aged $z = x + 20 - h$ when convergence ends, and their
# rate is
#
# $$
# r_{x-h} + (r^\infty_z - r_{x-h})\, f(h/20)
# $$ (c12-cohort-path)
#
# After 20 years, $z = x$. The Society of Actuaries' scale MP-2020 {cite:p}`soa2020` is the mean of
# these two paths.


# %%
def f(u):
    u = min(u, 1)
    return 3 * u**2 - 2 * u**3


def long_term(x):
    return np.interp(x, [85, 110], [0.015, 0])


def future_rate(r, x, h):
    along_age = r[x] + (long_term(x) - r[x]) * f(h / 10)
    z = x + max(20 - h, 0)
    along_cohort = r[x - h] + (long_term(z) - r[x - h]) * f(h / 20)
    return (along_age + along_cohort) / 2


initial = scale.rates[2007]
by_hand = pd.Series({2007 + h: future_rate(initial, 80, h) for h in range(1, 31)})
difference = (by_hand - scale.rates.loc[80]).abs().max()

# %% [markdown]
# At age 80 our function and the library differ by at most {eval}`f"{difference:.6f}"`. At younger
# ages the library adds one rule: it gives no weight to the cohort path of people aged 40 or less at
# the start, and full weight only from 60. Otherwise the fall in AIDS deaths at 30 would reappear as
# fast improvement at 40 and 45, where there is no reason to expect it.

# %% tags=["hide-input"]
page.figure(
    scale.plot(),
    "The whole scale. Left of the dashed line the rates are estimated, and right of it they are "
    "assumed. Ages above 84 are assumed in every year. The last panel checks the graduation "
    "against the observed death rates, each age divided by its first fitted rate.",
    alt="A heat map of improvement by age and year, which becomes uniform by 2027. Below it, rates "
    "at four ages meet at 1.5 per cent, and fitted death rates pass through the observed ones.",
)

# %% [markdown]
# Scales in use differ in detail. Scale G2, for annuities in the United States, has one rate for
# each age and no years. The model of the Continuous Mortality Investigation (CMI), used in the
# United Kingdom, also converges to a long-term rate, and leaves that rate to its user.
# `tm.ImprovementScale` reads a published scale from a file.
#
# ## What is the pension worth?
#
# A Thai insurer would take an insured-lives table as its base table, such as the Thai Mortality
# Table 2017 (TMO 2017). That table does not come with this book, so we use the national life table
# of 2009, continued above age 84 by the Kannisto law of {doc}`/notebooks/course/old_ages`.
#
# A **period table** holds the probabilities of one calendar year. Our pensioner does not live
# through one calendar year at every age: she is 65 in 2026, 66 in 2027, and so on. Her
# **generational table**, or cohort table, is a diagonal of the projected probabilities. For a
# person aged $x$ in the **valuation year** $t$, the probability of surviving $k$ years is
#
# $$
# {}_kp_x = \prod_{j=0}^{k-1} (1 - q_{x+j,\,t+j})
# $$ (c12-survival)
#
# The pension is an **annuity-due**: 1 is paid at the start of each year while she is alive. At
# interest $i$, a payment in $k$ years is worth $v^k$ today, where $v = 1/(1+i)$. That payment is
# made with probability ${}_kp_x$, so the expected present value is
#
# $$
# \ddot a_x = \sum_{k \ge 0} v^k\, {}_kp_x
# $$ (c12-annuity)

# %%
base = tm.life_table(women.rates[2009], closure="kannisto")["qx"]
factors = (1 - scale.rates.loc[:, 2010:]).cumprod(axis=1)
projected = factors.loc[base.index].mul(base, axis=0)
hers = np.array([projected.loc[x, 2026 + x - 65] for x in base.loc[65:].index])


def annuity_due(q, interest=0.03):
    alive = np.append(1, np.cumprod(1 - q[:-1]))
    return alive @ (1 + interest) ** -np.arange(len(q))


value = annuity_due(hers)
library = scale.valuation(base, base_year=2009, year=2026, ages=[65], interest=0.03)

# %% [markdown]
# At 3% interest our sum is {eval}`f"{value:.3f}"`, and the library gives
# {eval}`f"{library.loc[65, 'annuity']:.3f}"`. The 2009 table with no improvement gives
# {eval}`f"{annuity_due(base.loc[65:].to_numpy()):.3f}"`, and the period table of 2026 gives
# {eval}`f"{annuity_due(projected.loc[65:, 2026].to_numpy()):.3f}"`. So it is not enough to bring
# the table up to the valuation year. Improvement after that year also has a cost.
#
# Which assumption matters most? A **sensitivity test** changes one assumption at a time.
# `scale.converge` keeps the past and replaces the future. Its `period_years` is the length of the
# age path, and `cohort_weight` is the weight of the cohort path in the mean. In `tm.improvement`,
# `smoothing` multiplies $\lambda_x$ and $\lambda_t$.

# %%
variants = {
    "Our scale": scale,
    "Long-term rate 1%": scale.converge(0.01),
    "Long-term rate 2%": scale.converge(0.02),
    "Age path over 20 years": scale.converge(0.015, period_years=20),
    "Age path only": scale.converge(0.015, cohort_weight=0),
    "Cohort path only": scale.converge(0.015, cohort_weight=1),
    "Ten times the smoothing": tm.improvement(women, 0.015, smoothing=(10, 10)),
}
values = pd.DataFrame(
    {
        name: one.valuation(base, 2009, year=2026, ages=[65], interest=0.03).loc[65]
        for name, one in variants.items()
    }
).T
values["change"] = values["annuity"] / values.loc["Our scale", "annuity"] - 1

# %% tags=["hide-input"]
page.table(
    values.set_axis(["Life expectancy", "Annuity", "Change in annuity"], axis=1),
    "Cohort life expectancy and annuity-due at 3%, for a woman aged 65 in 2026.",
    formats={
        "Life expectancy": ".1f",
        "Annuity": ".2f",
        "Change in annuity": "+.1%",
    },
)

# %% [markdown]
# Half a percentage point on the long-term rate changes the annuity by
# {eval}`f"{values.loc['Long-term rate 2%', 'change']:.1%}"`. No other change in the table moves it
# by more than {eval}`f"{values['change'].iloc[3:].abs().max():.1%}"`. The most important assumption
# is the one that the data cannot supply, so a valuation must always state its long-term rate.
#
# In {doc}`/notebooks/course/cbd` we saw that an estimated cohort effect may come from faults in the
# records. Our scale has no term $\gamma_c$, and the graduation removes any zigzag. Only a smooth
# pattern follows the cohorts, along the cohort path. Removing that path changes the annuity by
# {eval}`f"{values.loc['Age path only', 'change']:+.1%}"`.
#
# ## How wrong could the value be?
#
# **Longevity risk** is the risk that pensioners live longer than was assumed. Let $Y$ be the
# present value of the payments to one pensioner, and $\bar Y$ the mean of $Y$ over a fund of $n$
# similar pensioners. Let $Z$ stand for the future path of mortality, which they all share. Given
# $Z$ their lifetimes are independent, so the law of total variance, from
# {doc}`/notebooks/course/uncertainty`, gives
#
# $$
# \begin{aligned}
# \operatorname{Var}(\bar Y) = {}& \frac{1}{n}\operatorname{E}[\operatorname{Var}(Y \mid Z)] \\
# &+ \operatorname{Var}(\operatorname{E}[Y \mid Z])
# \end{aligned}
# $$ (c12-variance)
#
# The first term is **individual risk**, also called idiosyncratic risk: some people die early and
# others late. It is divided by $n$, so a large fund **diversifies** it. The second term is
# **systematic risk**: the trend may differ from the scale. The size of the fund does not reduce it.
#
# To measure systematic risk we need a model for $Z$. We multiply the projected probabilities $h$
# years after 2009 by $e^{Z_h}$, where $Z_h$ is a random walk with an unknown drift, as in
# {doc}`/notebooks/course/time_series`. Its yearly standard deviation $\sigma$ is estimated from the
# ten yearly changes in the mean log rate at ages 60 to 84. A drift estimated from ten changes has a
# standard error of $\sigma/\sqrt{10}$, so each path draws its drift with mean 0 and that standard
# deviation. The mean is 0 because the scale already contains the expected improvement.

# %%
sigma = np.log(women.rates.loc[60:]).mean().diff().std()
rng = np.random.default_rng(12)
n_paths, waited = 10_000, 2026 - 2009  # the walk starts in the base year
drift = rng.normal(0, sigma / np.sqrt(10), (n_paths, 1))
steps = drift + rng.normal(0, sigma, (n_paths, waited - 1 + len(hers)))
Z = steps.cumsum(axis=1)[:, waited - 1 :]
q = np.minimum(hers * np.exp(Z), 1)
q[:, -1] = 1  # nobody survives the last age of the table

# %% [markdown]
# On each path, the pensioner dies in year $k$ with probability ${}_kp_x\, q_{x+k}$. She has then
# received $k + 1$ payments, whose present value is $1 + v + \dots + v^k$. This gives the mean and
# the variance of $Y$ on that path.

# %%
alive = np.column_stack([np.ones(n_paths), np.cumprod(1 - q[:, :-1], axis=1)])
paid = np.cumsum(1.03 ** -np.arange(len(hers)))
mean = (alive * q) @ paid
individual = ((alive * q) @ paid**2 - mean**2).mean()
systematic = mean.var()

# %% tags=["hide-input"]
sizes = np.geomspace(1, 1e5, 100)
fig, ax = plots.panels()
ax.plot(
    sizes,
    100 * np.sqrt(individual / sizes + systematic) / value,
    label="Both risks",
)
ax.plot(
    sizes,
    100 * np.sqrt(individual / sizes) / value,
    "--",
    label="Individual risk alone",
)
ax.set(xscale="log", xlabel="Pensioners in the fund (log scale)")
ax.xaxis.set_major_formatter("{x:,.0f}")
ax.set_ylabel("Standard deviation, % of the value")
ax.set_ylim(bottom=0)
ax.legend()
page.figure(
    fig,
    "Risk per pensioner, from the simulation. Individual risk falls towards zero as the fund "
    "grows. Systematic risk remains.",
    alt="Two falling curves against the size of the fund. One falls to zero, and the other levels "
    "off above zero.",
)

# %% [markdown]
# With $\sigma$ = {eval}`f"{sigma:.3f}"`, the standard deviation of systematic risk is
# {eval}`f"{systematic**0.5 / value:.1%}"` of the value. The two risks are equal in a fund of about
# {eval}`f"{round(individual / systematic, -1):.0f}"` pensioners.
#
# This systematic risk is much larger than the risk of the pension in
# {doc}`/notebooks/course/uncertainty`. This pension lasts for life, and its drift comes from only
# ten changes. The risk also includes the years from 2009 to 2026, which newer data would remove.
#
# The value from the scale is the **best estimate**. An insurer also holds **capital**, which is
# extra money for bad outcomes. There are three common ways to set it.
#
# 1. **Run-off.** Hold enough to pay every pension on 99.5% of the paths. For a very large fund, our
#    simulation asks for {eval}`f"{np.quantile(mean, 0.995) / value - 1:.1%}"` more than the best
#    estimate.
# 2. **A stress test.** Value the pensions again with lower mortality. The standard formula of the
#    European rules, Solvency II, lowers every $q$ by 20%. That costs
#    {eval}`f"{annuity_due(0.8 * hers) / value - 1:.1%}"` more.
# 3. **One-year value at risk.** Simulate one more year of data, estimate the trend again, and take
#    the 99.5% quantile of the new best estimate. We do not compute it here.
#
# The run-off figure is larger, but that does not show that the stress test is too weak. Our
# simulation starts in 2009, and its random walk treats every yearly change as permanent, even one
# caused by an epidemic. Both make the run-off figure larger.
#
# The simulation also leaves out three risks. **Model risk**, or model error, is the risk that a
# random walk is the wrong model; ten yearly changes cannot test it. **Level risk** is the risk that
# the base table is wrong. **Basis risk** is the risk that pensioners improve at a different rate
# from the nation.
#
# Where an insurer has a long series of its own rates $m^*$, a **relational model** can measure the
# difference. It is a regression of one population's mortality on another's, and is also called a
# Brass-type model. If $\ln m^*$ is a straight line in $\ln m$ with slope $\theta$, then
# $\Delta_t \ln m^* = \theta\, \Delta_t \ln m$, so the insured lives improve $\theta$ times as fast
# as the nation. With a short series the slope is very uncertain, and $\theta = 1$ is the usual
# choice.
#
# ## Summary
#
# - A base table gives the level of mortality, and an improvement scale gives its yearly falls.
# - Crude improvement rates are mostly noise. Graduate them over age and year, and discard the
#   last two years.
# - The future converges from the initial rates to a long-term rate. That rate is a judgement, and
#   here it matters more than the other choices.
# - Value an annuity on a generational table. A period table leaves out future improvement.
# - A large fund diversifies individual risk. It needs capital for systematic risk.
#
# ## Further reading
#
# {cite:t}`soa2020` is the report on scale MP-2020. {cite:t}`currie2004` is the source for smoothing
# mortality over age and year with P-splines, and {cite:t}`brass1971` for relational models.
# {cite:t}`dickson2020` teach annuities. {cite:t}`pitacco2009` is a textbook on longevity risk, and
# {cite:t}`richards2014` is the source for the one-year value at risk.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: c12-by-hand
# A base table for 2020 has $q_{70} = 0.020$ and $q_{71} = 0.022$. The improvement rate at both ages
# is 2% in 2021 and 1% in every later year. A woman is 70 in 2022. By hand, find the probability
# that she dies within two years, and put it in `dies`, with at least five decimal places.
# ```
#
# ```{solution-start} c12-by-hand
# :class: dropdown
# ```
# She is 70 in 2022, so $q_{70}$ improves for two years. She is 71 in 2023, so $q_{71}$ improves for
# three years. She dies within two years unless she survives both ages.

# %%
at_70 = 0.020 * 0.98 * 0.99
at_71 = 0.022 * 0.98 * 0.99**2
dies = 1 - (1 - at_70) * (1 - at_71)
print(f"q70 = {at_70:.6f}, q71 = {at_71:.6f}, within two years {dies:.6f}")
page.answer("dies", dies)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c12-implement
# Write a function `project(q, rates, base_year, year)` that returns the period table of `year`. It
# must also work when `year` is before the base year: derive that case from {eq}`c12-rate`. Apply it
# to `base` and `scale.rates`. Put $q_{70}$ for 2002 and for 2040, in that order, in the list `q70`.
# ```
#
# ```{solution-start} c12-implement
# :class: dropdown
# ```
# One step back is $q_{x,t-1} = q_{x,t} / (1 - r_{x,t})$. So to go back, divide by the product of
# the same factors that lead from the earlier year to the later year. In both directions the product
# leaves out the earlier year's own rate. The library's `scale.project` agrees.


# %%
def project(q, rates, base_year, year):
    earlier, later = sorted([base_year, year])
    factor = (1 - rates.loc[q.index, earlier + 1 : later]).prod(axis=1)
    return q * factor if year >= base_year else q / factor


q70 = [project(base, scale.rates, 2009, year)[70] for year in (2002, 2040)]
print("ours   ", np.round(q70, 6))
print(
    "library", scale.project(base, 2009).loc[70, [2002, 2040]].round(6).to_numpy()
)
page.answer("q70", q70)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c12-stress
# For women aged 55, 70 and 85 in 2026, find the proportional rise in the annuity-due at 3% when
# every probability in the generational table falls by 20%. Use `projected` and `annuity_due`, and
# put the three rises in the list `stress`, as fractions (0.05 for 5%). Why do they differ?
# ```
#
# ```{solution-start} c12-stress
# :class: dropdown
# ```
# The stress costs most at the oldest age. At 55, the early payments are almost certain on either
# table, and the uncertain payments are heavily discounted. At 85, even next year's payment depends
# strongly on $q$. Yet the trend has the least time to go wrong for the oldest pensioners, so one
# stress for all ages is a rough measure of trend risk.

# %%
stress = []
for age in (55, 70, 85):
    diagonal = np.array(
        [projected.loc[x, 2026 + x - age] for x in base.loc[age:].index]
    )
    stress.append(annuity_due(0.8 * diagonal) / annuity_due(diagonal) - 1)
    print(f"age {age}: {stress[-1]:.1%}")
page.answer("stress", stress)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c12-1995
# It is 1995. Build a scale from the `danish` data up to that year, with a long-term rate of 1.5%.
# Project the observed $q$ of 1995 at ages 60 to 84 to 2012, and divide by the $q$ that was observed
# then. Put the mean ratio in `too_high`. Would a long-term rate of 2% have been enough?
# ```
#
# ```{solution-start} c12-1995
# :class: dropdown
# ```
# No. The initial rates were near zero, and convergence takes years, so both projections are far too
# high. A sensitivity test of half a point does not show how wrong a scale can be.

# %%
old_scale = tm.improvement(danish.select(years=(1974, 1995)), long_term=0.015)
seen, ratios = 1 - np.exp(-danish.rates.loc[60:84]), []
for one in (old_scale, old_scale.converge(0.02)):
    reduction = (1 - one.rates.loc[60:84, 1996:2012]).prod(axis=1)
    ratios.append((seen[1995] * reduction / seen[2012]).mean())
too_high = ratios[0]
print(np.round(ratios, 2))
page.answer("too_high", too_high, tolerance=0.01)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: c12-memo
# :class: unsolved
# A fund has 2,000 male pensioners, all aged 60 in 2026. Build a scale for Thai men, and check its
# graduation against the observed rates with its method `plot`. Choose a long-term rate. Then write
# one page for the fund's board. Give the best estimate, its sensitivity to your choices, and the
# capital that you advise. Say which results rest on data and which rest on your judgement.
# ```
