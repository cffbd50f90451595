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
# A forecast is certain to be wrong, and the useful question is by how much. None of the five
# studies gives an interval for a forecast death rate. Here we build one for Lee-Carter, a source
# of error at a time, and then check whether a 95% interval holds 95% of what happens.
#
# ```{admonition} Aims
# - Weigh a random walk's shocks against the doubt about its drift.
# - Use the bootstrap for parameter error, and simulated paths for an annuity.
# - Measure an interval's coverage, and name what it leaves out.
#
# **Prerequisites:** {doc}`../projection/lee_carter`, and annuities from
# {doc}`../foundations/life_tables`.
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots

plots.use_style()

# %% [markdown]
# ## Where will the index go?
#
# We fit Lee-Carter by Poisson likelihood to Thai women, at the ages where the register is sound.

# %%
women = tm.load("thailand").select(sex="female", ages=(0, 84), years=(1999, 2009))
fit = tm.LeeCarter().fit(women)

# %% [markdown]
# In {doc}`../projection/lee_carter` the error of a random walk, $h$ years ahead, had two parts:
# the $h$ shocks still to come, and the error of a drift estimated from $n$ past changes.
#
# $$
# \operatorname{Var}(\kappa_{T+h} - \hat\kappa_{T+h})
#   = \underbrace{h\,\sigma^2}_{\text{shocks}}
#   + \underbrace{h^2\sigma^2/n}_{\text{drift}}
# $$ (uncertainty-walk)
#
# The textbook interval keeps only the first. How much does that leave out?

# %%
h, n = 20, len(women.years) - 1
forecast = fit.forecast(h)
known = fit.forecast(h, index=tm.RandomWalk(drift_uncertainty=False))

# %% tags=["hide-input"]
fig, (left, right) = plots.panels(2)
colour = plots.COLOURS["female"]
left.plot(fit.kt[1], "o", color=plots.COLOURS["observed"])
right.plot(women.rates.loc[70], "o", color=plots.COLOURS["observed"])
for shown in (forecast, known):
    limits = [limit[1] for limit in shown.index.interval(h)]
    plots.band(left, shown.index.forecast(h)[1], *limits, colour)
    limits = [limit.loc[70] for limit in shown.interval()]
    plots.band(right, shown.rates.loc[70], *limits, colour)
left.set(title="The index", ylabel=r"$\kappa_t$")
right.set_title("The rate at age 70")
plots.log_axis(right)
for ax in (left, right):
    plots.year_axis(ax)
page.figure(
    fig,
    "Thai females: 95% intervals from the shocks alone (inner band) and with the drift's error "
    "too (outer band).",
    alt="Two fan charts to 2029, for the period index and for the death rate at 70.",
)

# %% [markdown]
# The two terms are equal when $h = n$. With only {eval}`f"{n}"` changes to learn from, the drift
# is {eval}`f"{h / (h + n):.0%}"` of the variance after twenty years. The library includes it
# unless told not to.
#
# ## How well do we know each age's pace?
#
# Since $\ln m = \alpha_x + \beta_x\kappa$, the interval for a log rate is the index's, scaled by
# $\beta_x$. Where $\beta_x$ is near zero the model claims to know the future almost exactly. Yet
# $\beta_x$ is itself an estimate. The **bootstrap** measures its error: draw new deaths for every
# cell from a Poisson distribution around those observed, refit, and repeat. Each refit is a
# **replicate**, and the replicates scatter much as estimates from fresh data would.

# %%
rng = np.random.default_rng(1)
cells = women.to_frame()
redrawn = cells.assign(deaths=rng.poisson(cells["deaths"]))
once = tm.LeeCarter().fit(tm.MortalityData.from_frame(redrawn))
print(f"loading at 70: {fit.bx.loc[70, 1]:.4f}")
print(f"in a replicate: {once.bx.loc[70, 1]:.4f}")

# %% [markdown]
# The Poisson distribution is too tame here. The fit's {doc}`dispersion <../old_ages/comparison>` is
# {eval}`f"{fit.dispersion:.1f}"`, so we multiply the variance of the draws by that.

# %%
replicates = fit.bootstrap(1000, seed=1, overdispersed=True)
loadings = replicates.bx[1]

# %% tags=["hide-input"]
fig, ax = plots.panels()
plots.band(
    ax, fit.bx[1], loadings.quantile(0.025), loadings.quantile(0.975), colour
)
ax.axhline(0, color="0.5", linewidth=0.8)
ax.set(xlabel="Age", ylabel=r"Loading $\beta_x$")
page.figure(
    fig,
    "The loadings with 95% bootstrap intervals. They are least certain in childhood, where deaths "
    "are few.",
    alt="The Lee-Carter loading by age, peaking at 1 and in the twenties, in a shaded band.",
)
unsure = int(
    ((loadings.quantile(0.025) < 0) & (loadings.quantile(0.975) > 0)).sum()
)

# %% [markdown]
# At {eval}`f"{unsure}"` of the {eval}`f"{len(women.ages)}"` ages the interval includes zero, so
# we cannot even be sure that mortality there is falling.
#
# ## What does it mean for a pension?
#
# An annuity depends on many ages and years at once. Their errors move together, so we cannot
# combine the limits of single rates. Instead we simulate whole futures and value the annuity
# in each. Take a pension of 1 a year for 25 years, for a woman who is 60 in 2010, at 3% interest.

# %%
futures = {
    "index only": fit.forecast(25).simulate(1000, seed=1),
    "index and parameters": replicates.forecast(25, seed=1),
}
values = pd.DataFrame()
for name, paths in futures.items():
    values[name] = paths.annuities(60, 0.03, cohort=1950, term=25)

# %% tags=["hide-input"]
spread = (
    values.quantile([0.025, 0.5, 0.975]).set_axis(["2.5%", "median", "97.5%"]).T
)
page.table(spread, "The value of the pension on 1,000 paths.", formats=".2f")
full = spread.loc["index and parameters"]

# %% [markdown]
# Parameter error adds little here, since the loadings' errors partly cancel over 25 ages.
# A fund that wanted to be 97.5% sure would hold {eval}`f"{full['97.5%'] / full['median'] - 1:.1%}"`
# more than the median. This risk does not shrink as the fund grows, since all its members live
# through the same future. It is only as good as the model, though, so we had better test that.
#
# ## Do the intervals hold?
#
# Fit up to 2006, and count how many of the rates of 2007-2009 fall inside their 95% intervals.
# That share is their {doc}`coverage <../foundations/estimators>`.
#
# So far we have forecast the **underlying** rate. An observed rate has one more source of error:
# the chance in the count itself. We add it by drawing deaths on each path. Dividing the exposure by
# the dispersion makes a Poisson draw as noisy as the real counts.


# %%
def inside(population):
    """For each kind of interval, which of the later rates it holds."""
    early = tm.LeeCarter().fit(population.select(years=(1999, 2006)))
    later = population.select(years=(2007, 2009))
    paths = early.bootstrap(1000, seed=1, overdispersed=True).forecast(3, seed=1)
    size = later.exposure.to_numpy() / early.dispersion
    counted = rng.poisson(paths.paths * size) / size
    known_drift = tm.RandomWalk(drift_uncertainty=False)
    intervals = {
        "shocks": early.forecast(3, index=known_drift).interval(),
        "+ drift": early.forecast(3).interval(),
        "+ parameters": paths.interval(),
        "+ noise in the count": np.quantile(counted, [0.025, 0.975], axis=0),
    }
    seen = later.rates
    return {name: (seen >= a) & (seen <= b) for name, (a, b) in intervals.items()}


# %%
both = tm.load("thailand").select(ages=(0, 84)).split()
hits = {sex: inside(population) for sex, population in both.items()}

# %% tags=["hide-input"]
coverage = pd.DataFrame(
    {
        sex: {kind: hit.mean(axis=None) for kind, hit in hits[sex].items()}
        for sex in hits
    }
)
fig, ax = plots.panels(height=3)
(100 * coverage).plot.barh(ax=ax, color=plots.COLOURS, width=0.75, legend=False)
for bars in ax.containers:
    ax.bar_label(bars, fmt="%.0f%%", label_type="center", color="white")
ax.axvline(95, color="0.2", linestyle="--")
ax.invert_yaxis()
ax.set(xlabel="Observed rates inside the 95% interval, %", xlim=(0, 100))
fig.legend(loc="outside right upper")
page.figure(
    fig,
    "Thailand, 2007-2009. Each pair of bars adds a source of error to the pair above. The dashed "
    "line is what the intervals promise.",
    alt="Four pairs of bars of rising coverage, the first two far short of 95%.",
)
first, last = coverage.iloc[0], coverage.iloc[-1]

# %% [markdown]
# The textbook interval holds {eval}`f"{first['male']:.0%}"` of the men's rates and
# {eval}`f"{first['female']:.0%}"` of the women's. With everything that the model can account for
# it holds {eval}`f"{last['male']:.0%}"` and {eval}`f"{last['female']:.0%}"`: enough for women, but
# not for men, only three years ahead. One error remains that no resampling can reveal: the model
# itself may be wrong. Lee-Carter keeps each age's pace fixed for ever, and real paces change.
# {doc}`forecast_accuracy` builds a forecast that allows for this.
#
# ## Summary
#
# - On a short series, doubt about the drift soon outweighs the shocks.
# - The bootstrap adds parameter error; simulation carries it all into annuities.
# - Say whether an interval is for the underlying rate or for the one that will be observed.
# - Check coverage on years that the fit did not see. Lee-Carter's own intervals are too narrow.
#
# ## Exercises
#
# ```{exercise}
# :label: uncertainty-longer
# By hand, from {eq}`uncertainty-walk`: how much narrower would the 20-year interval be with 50 past
# changes in place of 10, and with infinitely many?
# ```
#
# ```{solution-start} uncertainty-longer
# :class: dropdown
# ```
# The width is proportional to $\sqrt{h + h^2/n}$, and the shocks remain however much we know.

# %%
for longer in (50, np.inf):
    ratio = np.sqrt((20 + 400 / longer) / (20 + 400 / 10))
    print(f"n = {longer}: {1 - ratio:.0%} narrower")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: uncertainty-ages
# At which ages do the intervals from the index alone fail? Compare their coverage with the size
# of $\beta_x$.
# ```
#
# ```{solution-start} uncertainty-ages
# :class: dropdown
# ```
# They fail most where the loading is small, because there they have almost no width.

# %%
loading = tm.LeeCarter().fit(women.select(years=(1999, 2006))).bx[1].abs()
third = pd.qcut(loading, 3, labels=["small", "middling", "large"])
by_age = hits["female"]["+ drift"].mean(axis=1).rename("coverage")
page.table(by_age.groupby(third.rename("loading")).mean(), formats=".0%")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: uncertainty-models
# Value the same pension under other models fitted to ages 55-84. How does the spread between
# models compare with the interval above, and which would you show to a fund's trustees?
# ```
#
# ```{solution-start} uncertainty-models
# :class: dropdown
# ```
# All four medians lie near the top of that interval or above it. Even Lee-Carter moves, because its
# index now follows the old ages alone. Each interval takes its own model and ages as right, so a
# fair report shows the spread between models as well.

# %%
older = women.select(ages=(55, 84))
for model in (tm.LeeCarter(), tm.CBD(), tm.APC(), tm.M7()):
    paths = model.fit(older, clip=3).forecast(25).simulate(500, seed=1)
    value = paths.annuities(60, 0.03, cohort=1950, term=25)
    print(f"{model.name}: {value.median():.2f}")

# %% [markdown]
# ```{solution-end}
# ```
