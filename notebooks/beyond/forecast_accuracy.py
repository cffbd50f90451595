# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How the forecasts fared
#
# The book has fitted many models. Which forecast should an actuary sign? This chapter builds the
# one that we recommend, out of an idea that actuaries already know: credibility. Then it tests
# that forecast, and the published ones, on years that they did not see.
#
# ```{admonition} Aims
# - Update a level and a trend by credibility, which is the Kalman filter.
# - Use `tm.forecast`, and know what it assumes.
# - Judge forecasts by a rolling back-test, and intervals by a score that width cannot win.
#
# **Prerequisites:** {doc}`uncertainty`, and multiplying matrices.
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.annuities import annuity
from thaimort.forecasting.backtests import last_year
from thaimort.models.response_surface import ResponseSurface
from thaimort.studies.records import read
from thaimort.studies.srithongdee_2012 import forecast_rates

plots.use_style()

# %% [markdown]
# ## How much should we believe the latest year?
#
# Repeating the latest rate believes that year entirely, noise and all. Fitting a straight line
# believes it no more than the first year, however much has changed since. **Credibility** lies
# between. If we expected a log rate of $\hat\theta$ and observe $y$, we move a share $Z$ of the
# way:
#
# $$
# \hat\theta_{\text{new}} = \hat\theta + Z\,(y - \hat\theta), \qquad Z = \frac{P}{P + 1/D + s^2}
# $$ (accuracy-credibility)
#
# Here $P$ is the variance of our expectation. A log rate based on $D$ deaths has a variance of
# about $1/D$, and $s^2$ is for passing shocks such as a bad winter. Many deaths earn high
# credibility, and few earn little.
#
# The true log rate $\theta$, which we call the **level**, does not stand still. Each year it falls
# by a long-run pace $g$, moves by a **trend** $r$, and takes a random step. The trend is how far
# the present pace is from the long-run one. It changes at random too, and with $\phi < 1$ it fades:
#
# $$
# \theta_{t+1} = \theta_t - g + r_t + \text{step}, \qquad r_{t+1} = \phi\,r_t + \text{change}
# $$ (accuracy-motion)
#
# The **Kalman filter** takes these two equations in turn. It *advances* our belief a year by
# {eq}`accuracy-motion`, which makes us less sure. Then it *updates* the belief with that year's
# deaths by {eq}`accuracy-credibility`, which makes us surer.
#
# In the code, the `state` is the pair $(\theta, r)$, so $P$ becomes a $2 \times 2$ covariance
# matrix and $Z$ a pair of shares. We never observe the trend. But a rate below what we expected
# hints that the fall has quickened, and the second share corrects the trend for that.

# %%
g, phi, s = 0.015, 0.9, 0.025
move = np.array([[1, 1], [0, phi]])
added = np.diag([0.011**2, 0.005**2])  # variances of the step and the change


def advance(state, P):
    return move @ state - [g, 0], move @ P @ move.T + added


def update(state, P, y, deaths):
    Z = P[0] / (P[0, 0] + 1 / deaths + s**2)
    return state + Z * (y - state[0]), P - np.outer(Z, P[0])


# %% [markdown]
# Follow Thai women aged 65 through eleven years, starting from ignorance of the level, which
# is a huge variance. Where the data ends, we simply keep advancing.

# %%
data = tm.load("thailand").select(years=(1999, 2009))
women = data.select(sex="female", ages=(0, 84))
logs, deaths = np.log(women.rates.loc[65]), women.deaths.loc[65]

state, P, track = np.zeros(2), np.diag([100, 0.012**2]), {}
for year in range(1999, 2030):
    state, P = advance(state, P)
    if year <= 2009:
        state, P = update(state, P, logs[year], deaths[year])
    level, reach = state[0], 1.96 * np.sqrt(P[0, 0])
    track[year] = np.exp([level, level - reach, level + reach])

# %% [markdown]
# The library runs the same filter on all ages at once.

# %%
forecast = tm.forecast(women, 20)
forecast

# %% tags=["hide-input"]
by_hand = pd.DataFrame(track).T
fig, ax = plots.panels()
plots.band(
    ax,
    *(by_hand[i] for i in by_hand),
    plots.COLOURS["female"],
    "by hand, this age alone",
)
ours = plots.COLOURS["Recommended"]
ax.plot(forecast.rates.loc[65], color=ours, label="library, all ages")
for limit in forecast.underlying.interval():
    ax.plot(limit.loc[65], color=ours, linestyle=":")
ax.plot(women.rates.loc[65], "o", color=plots.COLOURS["observed"], label="observed")
plots.year_axis(ax)
plots.log_axis(ax)
ax.legend(loc="lower left")
page.figure(
    fig,
    "Thai females aged 65, with 95% intervals for the underlying rate. The filter follows the "
    "data without chasing each point, and its interval widens once the data stops.",
    alt="Observed rates to 2009, a filtered line through them, and two similar forecasts to 2029.",
)
gap = (forecast.rates.loc[65] / by_hand[0] - 1).abs().max()

# %% [markdown]
# The two forecasts are never more than {eval}`f"{gap:.0%}"` apart. The library's wiggles are
# single cohorts, with rates a little high or low in the register, passing through age 65.
#
# ## What does the full method add?
#
# `tm.forecast` adds four things to our filter.
#
# 1. **Neighbouring ages move together.** Their steps and trends are correlated, so each age
#    borrows from those around it. That is what lets a small population be forecast at all.
# 2. **Cohorts carry their past.** A generation with unusual mortality takes it into older ages,
#    as in {doc}`cohort_models`, and the effect slowly fades.
# 3. **The variances are learnt**, by credibility again. Each starts at a standard size and moves
#    towards what the data shows around that age.
# 4. **A jump is not a trend.** A sudden rise in deaths counts as a shock, and a lasting one as a
#    break in the level.
#
# It also splits the trend in two: a quick part that halves in about five years, and a slow part
# that halves in about thirty-five. Compare the yearly improvement that results with Lee-Carter's.

# %%
long_run = tm.forecast(women, 50)
lee_carter = tm.LeeCarter().fit(women).forecast(50)


# %% tags=["hide-input"]
def improvement(made, start):
    """The average yearly fall over ten years, in percent."""
    return 100 * np.log(made.rates[start] / made.rates[start + 10]) / 10


fig, ax = plots.panels()
ax.plot(
    improvement(lee_carter, 2010),
    color=plots.COLOURS["Lee-Carter"],
    label="Lee-Carter, always",
)
for start, style in {2010: "-", 2049: ":"}.items():
    label = f"recommended, {start}-{start + 10}"
    ax.plot(improvement(long_run, start), style, color=ours, label=label)
ax.axhline(0, color="0.5", linewidth=0.8)
ax.set(xlabel="Age", ylabel="Fall in the death rate, % a year")
ax.legend()
page.figure(
    fig,
    "Thai females. Lee-Carter repeats the pattern of 1999-2009 for ever. In the recommended "
    "forecast the fast fall among young adults moves up with their cohorts, and fades.",
    alt="Improvement by age: a Lee-Carter line with high peaks at 1 and 26, and two flatter lines.",
)
half_century = {
    name: made.rates.loc[27, 2059] / women.rates.loc[27, 2009]
    for name, made in {"ours": long_run, "Lee-Carter": lee_carter}.items()
}

# %% [markdown]
# Lee-Carter takes the death rate at 27 down to {eval}`f"{half_century['Lee-Carter']:.1%}"` of its
# 2009 value by 2059. The recommended forecast takes it to {eval}`f"{half_century['ours']:.0%}"`.
#
# The pace that it settles to is an **assumption**: 1.5% a year for adults to age 70, more for
# children, and tapering to nothing at 110. Eleven years cannot tell us the pace of the 2050s. Every
# long forecast assumes one, and Lee-Carter's is that the past pace never changes.
#
# ## Which interval do we need?
#
# `forecast.interval()` is for the rate that will be **observed**, so it includes the chance of who
# dies. Use it to check next year's figures. For prices and reserves use `forecast.underlying`,
# which leaves that chance out, and simulate it as in {doc}`uncertainty`.

# %%
futures = long_run.underlying.simulate(1000, seed=1)
pension = futures.annuities(60, 0.03, cohort=1950, term=25)
low, middle, high = pension.quantile([0.025, 0.5, 0.975])

# %% tags=["hide-input"]
before = lee_carter.simulate(1000, seed=1).annuities(60, 0.03, cohort=1950, term=25)
wider = (high - low) / (before.quantile(0.975) - before.quantile(0.025))

# %% [markdown]
# That chapter's pension, for 25 years from age 60, is now worth {eval}`f"{middle:.2f}"`, with a
# 95% interval from {eval}`f"{low:.2f}"` to {eval}`f"{high:.2f}"`. That is
# {eval}`f"{wider:.1f}"` times as wide as the one from Lee-Carter's index.
#
# ## Which model forecasts best?
#
# One test can be luck, so we run a rolling {doc}`back-test <../projection/comparison>`. Its origins
# are 2004, 2005 and 2006, and it scores the next three years for both sexes.
#
# Coverage alone cannot judge an interval, as a huge one always covers. The **interval score**
# charges for the width of a 95% interval $(L, U)$, and forty times over for any miss. Forty is
# $1/0.025$, which makes the true 2.5% and 97.5% points the limits that score best in the long run.
# We take it on log rates $y$, and lower is better:
#
# $$
# S = (U - L) + 40\,\max(L - y,\; 0,\; y - U)
# $$ (accuracy-score)

# %%
fitted = [tm.LeeCarter(), tm.LeeCarter(method="svd"), tm.APC(), tm.Plat()]
joint = [tm.CommonFactor(), ResponseSurface()]
all_ages = {"Recommended": tm.forecast, "Last year repeated": last_year}
all_ages |= {model.name: model for model in fitted + joint}
older = {m.name: m for m in (tm.RenshawHaberman(), tm.CBD(), tm.M6(), tm.M7())}

tests = {
    "Ages 0-84": tm.backtest(all_ages, data.select(ages=(0, 84)), 3),
    "Ages 55-84": tm.backtest(all_ages | older, data.select(ages=(55, 84)), 3),
}

# %% tags=["hide-input"]
measures = {"mape": "MAPE, %", "coverage": "Coverage, %", "interval_score": "Score"}
means = {
    ages: (test.groupby("model", sort=False)[list(measures)].mean() * [1, 100, 1])
    for ages, test in tests.items()
}
shown = pd.concat(
    {ages: m.rename(columns=measures) for ages, m in means.items()}, axis=1
)
digits = dict(zip(measures.values(), (".1f", ".0f", ".2f"), strict=True))
page.table(
    shown.rename_axis(None),
    "Thailand, one to three years ahead, with 95% intervals. The last four models are fitted to "
    "the older ages only.",
    formats={column: digits[column[1]] for column in shown},
)
wide, old = means.values()
rival = old["mape"].drop("Recommended").idxmin()
for result in (wide, old):
    assert (result[["mape", "interval_score"]].idxmin() == "Recommended").all()
    assert result["coverage"].drop("Recommended").max() < 95

# %% [markdown]
# Over all ages the recommended forecast is out by {eval}`f"{wide.loc['Recommended', 'mape']:.1f}"`%
# on average, against {eval}`f"{wide.loc['Lee-Carter', 'mape']:.1f}"`% for Lee-Carter. At the
# older ages the {eval}`f"{rival}"` model comes close. The larger difference is in the intervals.
# The recommended ones hold more than they promise, so they are somewhat too wide, yet they have
# the best score. All the others are too narrow.
#
# A model can be any function of the data and the horizon, so
# {doc}`Srithongdee's models <../projection/comparison>` can take the same test. They give no
# intervals. Model 3 is missing because on one of these short series its equation for
# the index has no solution. We leave out the Bayesian Lee-Carter model, which is slow to refit.


# %%
def thesis(number):
    def run(past, horizon):
        every_age = data.select(years=(1999, past.years[-1]))
        return forecast_rates(number, past.sex, horizon, data=every_age)

    return run


models = {f"Model {number}": thesis(number) for number in (1, 2, 4, 5, 6)}
theirs = tm.backtest(models, data.select(ages=(0, 84)), 3)

# %% tags=["hide-input"]
theirs = theirs.groupby("model")["mape"].mean().rename_axis(None)
page.table(
    theirs.to_frame("MAPE, %").T, "The same test at ages 0-84.", formats=".1f"
)

# %% [markdown]
# This contest is not quite fair. Srithongdee's models were designed for eleven years of data, not
# six to eight, and these years were among those used to design the recommended method. We need
# later ones.
#
# ## What came of the published forecasts?
#
# Srithongdee's forecasts run from 2010 to 2029. The United Nations has since estimated Thai rates
# for 2010 and 2020 {cite:p}`wpp2024`. They are **modelled estimates**, not registered rates, and
# their level differs from the register's. So we compare the change over those ten years, in
# five-year age groups. We start at age 10, above the thesis's adjustment of child deaths.

# %%
un = read("wpp-2024", "thailand-rates").set_index(["year", "sex", "age"])["rate"]


def change(rates, sex):
    """Each age group's rate in 2020 over its rate in 2010."""
    people = data.select(sex=sex).exposure.loc[10:84, 2009]
    deaths = rates.loc[10:84].mul(people, axis=0)
    expected = deaths.groupby(deaths.index // 5 * 5).sum()
    return expected[2020] / expected[2010]


# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True)
errors = {}
for ax, (sex, population) in zip(
    axes, data.select(ages=(0, 84)).split().items(), strict=True
):
    later = (un[2020] / un[2010])[sex].loc[10:80]
    made = {f"Model {n}": forecast_rates(n, sex, 11) for n in range(1, 7)}
    made["Recommended"] = tm.forecast(population, 11).rates
    ratios = pd.DataFrame(
        {name: change(rates, sex) for name, rates in made.items()}
    )
    errors[sex] = (
        100
        * (ratios.assign(**{"No change": 1}).div(later, axis=0) - 1).abs().mean()
    )
    ax.axhline(1, color="0.5", linewidth=0.8)
    for name, key in {
        "Model 1": "published",
        "Model 5": "Logistic",
        "Recommended": None,
    }.items():
        ax.plot(ratios[name], color=plots.COLOURS[key or name], label=name)
    ax.plot(
        later, "o", color=plots.COLOURS["observed"], label="UN estimate (modelled)"
    )
    ax.set(xlabel="First age of the group", title=f"{sex.capitalize()}s")
axes[0].set_ylabel("Rate in 2020 / rate in 2010")
axes[0].legend(loc="lower right")
page.figure(
    fig,
    "Ten years' change, as forecast from data to 2009 and as the UN later estimated it. Below 1 "
    "is an improvement.",
    alt="For each sex, three forecast curves of the ratio by age, and the UN's ratios as dots.",
)
errors = pd.DataFrame(errors)
page.table(
    errors,
    "MAPE of the ten-year ratio against the UN's, ages 10-84, %.",
    formats=".1f",
)

# %% [markdown]
# Models 1 and 5 carried forward the steep fall among young adults, and it did not last.
# The best of the six is {eval}`f"{errors.filter(like='Model', axis=0).mean(axis=1).idxmin()}"`,
# and the recommended forecast is closer still. But it too missed the rise that the UN finds among
# men aged 40 to 59. A method that extends the past cannot foresee a turn, which is why it needs
# wide intervals.
#
# The other two studies that forecast cannot be scored this way. Chulanutrakul's forecasts are for
# regions, and those of Phongkasem and Khoployklang end in 2019.
#
# The better test is against the deaths that were registered in 2010-2019. We may not redistribute
# them, so the scores are on the page {doc}`/book/accuracy`, along with tests on
# British data and on simulated countries. Read them with two cautions.
#
# - The Thai score is not blind. The method was fixed before it was scored, but its target and
#   the ideas to try were set after a rough look at those years.
# - The score on a long series comes from one series, the men of England and Wales, which also
#   helped to choose the method. Expect a smaller gain elsewhere.
#
# With a file of the Thai deaths and population of 2010-2019, one command repeats the test:
#
# ```sh
# python benchmarks/accuracy.py thailand FILE
# ```
#
# ## Summary
#
# - Credibility decides how far each year's data moves the level and the trend.
# - The recommended forecast borrows across ages, follows cohorts, and lets its trend fade to an
#   assumed long-run pace.
# - Use its own interval for observed rates, and `underlying` for prices and reserves.
# - Judge a forecast on years that it did not see, and an interval by its score.
#
# ## Exercises
#
# ```{exercise}
# :label: accuracy-by-hand
# You expect a rate of 0.010, with a standard deviation of 3% ($P = 0.03^2$), and observe 0.012.
# Take $s = 0.025$. By hand, from {eq}`accuracy-credibility`, what do you now believe if that rate
# rests on 12 deaths? And on 12,000?
# ```
#
# ```{solution-start} accuracy-by-hand
# :class: dropdown
# ```
# Twelve deaths hardly move us. Even 12,000 do not earn full credibility, because the year itself
# may be unusual.

# %%
for count in (12, 12_000):
    Z = 0.03**2 / (0.03**2 + 1 / count + 0.025**2)
    print(f"{count} deaths: Z = {Z:.2f}, rate = {0.010 * 1.2**Z:.5f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: accuracy-epidemic
# Invent an epidemic: raise the women's deaths by 20% in 2008 and 2009. Compared with leaving
# those years out, how much does it move the rate at age 70 in 2010 and in 2029, under Lee-Carter
# and under `tm.forecast`?
# ```
#
# ```{solution-start} accuracy-epidemic
# :class: dropdown
# ```
# The recommended forecast recognises the shock and keeps a part of it, in case it lasts.
# Lee-Carter takes it into the trend, so its error grows with the years.

# %%
cells = women.to_frame()
cells["deaths"] = cells["deaths"] * np.where(cells["year"] >= 2008, 1.2, 1)
invented = tm.MortalityData.from_frame(cells)
without = invented.exclude(years=[2008, 2009])
methods = {
    "Recommended": lambda d: tm.forecast(d, 20).rates,
    "Lee-Carter": lambda d: tm.LeeCarter().fit(d).forecast(20).rates,
}
moved = {k: (f(invented) / f(without) - 1).loc[70] for k, f in methods.items()}
page.table(pd.DataFrame(moved).loc[[2010, 2029]], formats="+.0%")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: accuracy-assumption
# Find a 95% interval for the same pension on the period table of 2059. Then suppose that the
# long-run pace were half a point a year slower than assumed. Does the interval allow for that?
# ```
#
# ```{solution-start} accuracy-assumption
# :class: dropdown
# ```
# Fifty years at half a point slower multiplies every rate by $e^{0.25}$. That overstates the
# effect, as the early years follow the data. Even so the value is inside the interval. A named
# scenario like this is often easier to explain to a board than a quantile.

# %%
values = futures.annuities(60, 0.03, year=2059, term=25)
slower = tm.life_table(long_run.rates[2059] * np.exp(0.25), sex="female")
print("interval: {:.2f} to {:.2f}".format(*values.quantile([0.025, 0.975])))
print(f"slower pace: {annuity(slower, 60, 0.03, term=25):.2f}")

# %% [markdown]
# ```{solution-end}
# ```
