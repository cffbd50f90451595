# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Maximum likelihood against Bayes
#
# Does a Bayesian fit forecast better than maximum likelihood? {cite:t}`phongkasem2020` concluded
# that the two do not differ. This case study follows their chapter 4. It rebuilds their Bayesian
# forecast, and then repeats their comparison on other data.
#
# ```{admonition} Aims
# - Rebuild a published forecast from its printed parameters.
# - Separate the **estimator**, which fits the past, from the **time-series model**, which forecasts
#   the index.
# - Measure how much each of those choices, and the choice of years, changes the error.
#
# **Prerequisites:** {doc}`sampler`, {doc}`/notebooks/course/time_series` and
# {doc}`/notebooks/course/backtests`.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.forecasting.accuracy import mape
from thaimort.forecasting.backtests import last_year
from thaimort.studies.findings import require_own_data
from thaimort.studies.phongkasem_2020 import replay
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()

# %% [markdown]
# ## What the authors did
#
# They fitted each sex at ages 0 to 100 for 1997-2016 (B.E. 2540-2559), by both estimators. They
# then forecast the index to 2019, and put that forecast into the model with one value of each
# parameter, which for Bayes is the posterior mean. This is a **plug-in** forecast. They scored each
# age by its mean absolute percentage error (MAPE) over 2017-2019, and averaged over the ages.
#
# ## As published
#
# The study does not print its counts. It draws the observed rates in figures that our copy lacks,
# so we can only quote the scores.

# %% tags=["hide-input"]
scores = replay.printed_mean_mape()[["mle", "bayes"]].rename_axis(None)
scores.columns = ["maximum likelihood", "Bayes"]
page.table(
    scores,
    "Mean MAPE as published, 2017-2019. The authors judge the two columns to be very close.",
    formats=".0%",
)
by_age = replay.printed_mape()

# %% [markdown]
# The study does print the Bayesian posterior means.

# %%
male, female = replay.parameters("male"), replay.parameters("female")

# %% tags=["hide-input"]
COLOURS = plots.COLOURS
BAYES, ML = COLOURS["Bayesian Lee-Carter"], COLOURS["Lee-Carter"]
labels = (r"Level $\alpha_x$", r"Loading $\beta_x$", r"Period index $\kappa_t$")
fig, axes = plots.panels(2, 2)
for sex, printed, line in [("male", male, "-"), ("female", female, "--")]:
    for ax, values, label in zip(axes[:3], printed, labels, strict=True):
        ax.plot(values, line, color=COLOURS[sex], label=sex)
        ax.set(xlabel="Age", ylabel=label)
plots.year_axis(axes[2])
axes[0].legend()
fitted = male.rates(male.kappa)
for year, shade in [(1997, 0.25), (2006, 0.55), (2016, 1)]:
    axes[3].plot(fitted[year], color=COLOURS["male"], alpha=shade, label=year)
plots.log_axis(axes[3], "Male rate")
axes[3].set_xlabel("Age")
axes[3].legend()
page.figure(
    fig,
    "The posterior means in the study's Appendix A, and the male rates that they give. Mortality "
    "fell fastest in early childhood and around age 30. Its two tables of the index are the "
    "same, which we return to below.",
    alt="Level and loading by age and index by year, for each sex, and fitted male rates by age.",
)

# %% [markdown]
# For the Bayesian index the study's program chose ARIMA(1,1,0). Its table follows from that model
# with no drift, in which each year's change is a fraction $\phi$ of the change before:
#
# $$
# \begin{aligned}
# \hat\kappa_{t+1} &= \hat\kappa_t + \phi\,(\hat\kappa_t - \hat\kappa_{t-1}) \\
# \hat m_{x,t} &= e^{\alpha_x + \beta_x \hat\kappa_t}
# \end{aligned}
# $$ (bayes-plug-in)
#
# The program has a slip, which we must copy to get the study's Table 4.2. It multiplies a matrix
# of 101 ages and 3 years by the three forecast values of the index. R repeats a short vector down
# the columns of a matrix, so neighbouring ages get the index of different years. The option
# `recycled` does the same.

# %%
table = replay.printed_forecast("bayes", "male")  # every fifth age
as_printed = replay.forecast(male, recycled=True)
corrected = replay.forecast(male)
print(f"largest difference: {(as_printed - table).abs().max(axis=None):.7f}")

# %% tags=["hide-input"]
both = pd.concat(
    {"as printed": table, "corrected": corrected.loc[table.index]}, axis=1
)
page.table(
    1000 * both.loc[[5, 30, 60]].rename_axis(columns=[None, None]),
    "The study's Table 4.2 for men at three ages, in deaths per 1,000 person-years.",
    formats=".3f",
)
every = {
    sex: pd.DataFrame(
        {
            "published_mle": replay.printed_forecast("mle", sex).stack(),
            "published": replay.printed_forecast("bayes", sex).stack(),
            "replayed": replay.forecast(printed, recycled=True).stack(),
            "horizons_corrected": replay.forecast(printed).stack(),
        }
    ).sort_index()
    for sex, printed in {"male": male, "female": female}.items()
}
page.download(
    pd.concat(every, names=["sex"]).reset_index(),
    "bayes-forecast-2017-2019.csv",
    "the study's Tables 4.1 and 4.2, and the Bayesian forecast at every age. Do not use the female "
    "rates: Table 4.1 repeats the male ones, and the rest use the male index.",
)

# %% [markdown]
# Correcting the slip changes no male rate by more than
# {eval}`f"{(as_printed / corrected - 1).abs().max(axis=None):.1%}"`.
#
# The Bayesian scores agree with the
# errors by age in Appendix B. Over ages 0-99, the range that the study's section 3.1 gives, those
# average {eval}`f"{by_age.loc[:99, 'male'].mean():.1%}"` for men and
# {eval}`f"{by_age.loc[:99, 'female'].mean():.1%}"` for women. The tables also list age 100, which
# would raise the male mean to {eval}`f"{by_age['male'].mean():.1%}"`.

# %% tags=["hide-input"]
show_ledger("phongkasem-2020", "table-4", "table-b", "section")

# %% [markdown]
# ## On a second look
#
# ### What do the small gaps in the scores mean?
#
# The authors make little of the gaps, and two things support that caution.
#
# **The female forecast uses the male index.** The study's Table A6, the Bayesian index for women,
# repeats the table for men. Solving {eq}`bayes-plug-in` backwards shows that the printed Bayesian
# forecast for women was made with it. We cannot tell whether the female score was too.

# %%
arima, walk = tm.ARIMA((1, 1, 0), constant=False), tm.RandomWalk()
implied = replay.implied_index(female, replay.printed_forecast("bayes", "female"))
print("behind the female forecast", implied.round(2).tolist())
print(
    "forecast of the male index",
    arima.fit(male.kappa).forecast(3).round(2).tolist(),
)

# %% [markdown]
# **The two fits have different time-series models.** The text gives ARIMA(1,1,0) for both. But the
# maximum-likelihood program uses a random walk with drift, and so does the study's Table 4.1. We
# give both models the same printed index.

# %%
gap = corrected / replay.forecast(male, index=walk) - 1

# %% tags=["hide-input"]
fig, (left, right) = plots.panels(2, height=3.2)
left.plot(
    male.kappa.loc[2007:], "o-", color=COLOURS["published"], label="printed index"
)
for model, label, colour in [(arima, "ARIMA", BAYES), (walk, "random walk", ML)]:
    path = pd.concat([male.kappa.tail(1), model.fit(male.kappa).forecast(3)])
    left.plot(path, "--", color=colour, label=label)
left.set(ylabel=r"$\kappa_t$", title="One index, two forecasts")
plots.year_axis(left)
left.legend()
right.plot(100 * gap[2019], color=COLOURS["male"])
right.axhline(0, color="0.4", linewidth=0.8)
right.set(
    xlabel="Age", ylabel="ARIMA above random walk (%)", title="Male rates in 2019"
)
page.figure(
    fig,
    "The index rose in its last year. ARIMA without drift continues that rise, while the random "
    "walk returns to the long fall.",
    alt="Left: the index forks into a rising and a falling forecast. Right: the gap by age.",
)
ml_table, behind = replay.printed_forecast("mle", "male"), replay.index_behind_mle()
misses = [
    (ml_table / replay.forecast(printed, index=walk) - 1).abs().max(axis=None)
    for printed in (male, male._replace(kappa=behind))
]

# %% [markdown]
# With no change of estimator, the rates differ by {eval}`f"{gap.abs().mean(axis=None):.1%}"` on
# average. That need not change the MAPE by as much, because some rates move towards the observed
# ones and others away. Without the observed rates we cannot say how much of the published gap comes
# from the time-series model.
#
# ```{admonition} An unexplained difference
# :class: dropdown
# A random walk on the Bayesian parameters should nearly give the study's Table 4.1, but misses it
# by up to {eval}`f"{misses[0]:.1%}"`. Changing the index of 2016 from
# {eval}`f"{male.kappa[2016]:.1f}"` to {eval}`f"{behind[2016]:.1f}"` cuts that to
# {eval}`f"{misses[1]:.1%}"`. We lack the figures that show the maximum-likelihood parameters,
# so we cannot tell why.
# ```
#
# ### Does the conclusion hold on other data?
#
# We now use the book's bundled counts, so these scores are no check on the published ones. As the
# authors advise, we stop at age 85. We fit 1999-2006, and keep 2007-2009 for the test.

# %% tags=["data"]
data = tm.load("thailand")

# %%
require_own_data(data, tm.load("thailand"), "bayes")
data = data.select(ages=(0, 85))
past = data.select(years=(1999, 2006))
actual = data.select(years=(2007, 2009)).rates
ml = tm.LeeCarter().fit(past)
bayes = tm.BayesianLeeCarter().fit(past)


def plug_in(fit, model):
    k = model.fit(fit.kt[1]).forecast(3)
    return pd.DataFrame({t: np.exp(fit.ax + fit.bx[1] * k[t]) for t in k.index})


def score(fits, model):
    sexes = ("male", "female")
    return {sex: mape(actual.loc[sex], plug_in(fits[sex], model)) for sex in sexes}


# %% tags=["hide-input"]
fig, axes = plots.panels(2, 3, height=7.4)
for sex in ("male", "female"):
    for fit, name, style in [
        (ml[sex], "maximum likelihood", "-"),
        (bayes[sex], "Bayes", "."),
    ]:
        rates = plug_in(fit, walk)
        errors = 100 * (rates / actual.loc[sex] - 1).abs().mean(axis=1)
        curves = (fit.ax, fit.bx[1], fit.kt[1], errors)
        for ax, values in zip(axes[:4], curves, strict=True):
            ax.plot(
                values,
                style,
                color=COLOURS[sex],
                lw=0.9,
                ms=4,
                label=f"{sex}, {name}",
            )
        axes[4 + (sex == "female")].plot(
            rates[2009], style, color=COLOURS[sex], lw=0.9, ms=4
        )
for ax, label in zip(axes[:4], (*labels, "MAPE in 2007-2009 (%)"), strict=True):
    ax.set(xlabel="Age", ylabel=label)
plots.year_axis(axes[2])
for ax, sex in zip(axes[4:], ("male", "female"), strict=True):
    ax.plot(
        actual.loc[sex][2009], color=COLOURS["observed"], lw=0.8, label="observed"
    )
    ax.set(xlabel="Age", title=f"{sex.title()} forecast of 2009")
    plots.log_axis(ax, "Rate")
    ax.legend()
fig.legend(
    *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2
)
page.figure(
    fig,
    "Bundled counts, fitted to 1999-2006 and forecast by a random walk. As the study reports, the "
    "Bayesian results (dots) lie on the maximum-likelihood ones (lines).",
    alt="Parameters, errors and forecasts for each sex, with dots lying on lines in every panel.",
)

# %% [markdown]
# Now we pair each estimator with each time-series model, so that only one thing changes at a time.
# Repeating the last year's rates gives a score to beat.

# %%
results = {
    (name, estimator): score(fits, model)
    for name, model in {"random walk": walk, "ARIMA": arima}.items()
    for estimator, fits in {"maximum likelihood": ml, "Bayes": bayes}.items()
}
naive = {
    sex: mape(actual.loc[sex], last_year(one, 3))
    for sex, one in past.split().items()
}

# %% tags=["hide-input"]
crossed = pd.DataFrame(results).T.rename_axis(["time-series model", "estimator"])
shown = pd.DataFrame(results | {("last year repeated", "none"): naive}).T
page.table(
    shown[["male", "female"]].rename_axis(crossed.index.names).reset_index(),
    "MAPE (%) in 2007-2009, on the bundled counts.",
    formats=".2f",
    index=False,
)
by_estimator, by_model = (
    crossed.groupby(level=held).agg(np.ptp).max(axis=None) for held in (0, 1)
)

# %% [markdown]
# Changing the estimator moves the score by at most {eval}`f"{by_estimator:.2f}"` of a percentage
# point. So the study's conclusion holds here. Changing the time-series model moves the score by at
# most {eval}`f"{by_model:.2f}"`, which is also small. Our index does not turn up at its end, as the
# study's does, so this test says nothing about the published gaps.
#
# ### Do the methods part at ages 20 to 40?
#
# The study's section 4.4 finds the two curves of error close, except at ages 20 to 40 and for men
# over 85. At 20 to 40 Bayes has the higher error for women and the lower for men. We score those
# ages alone.

# %%
young = {
    (name, estimator): {
        sex: mape(actual.loc[sex].loc[20:40], plug_in(fits[sex], model).loc[20:40])
        for sex in ("male", "female")
    }
    for name, model in {"random walk": walk, "ARIMA": arima}.items()
    for estimator, fits in {"maximum likelihood": ml, "Bayes": bayes}.items()
}

# %% tags=["hide-input"]
young = pd.DataFrame(young).T.rename_axis(crossed.index.names)
page.table(
    young.reset_index(),
    "MAPE (%) at ages 20-40 in 2007-2009, on the bundled counts.",
    formats=".2f",
    index=False,
)
young_by = [young.groupby(level=held).agg(np.ptp).max(axis=None) for held in (0, 1)]

# %% [markdown]
# Here the estimator moves the score by at most {eval}`f"{young_by[0]:.2f}"` of a point, and the
# time-series model by up to {eval}`f"{young_by[1]:.2f}"`. The loadings are large at these ages, so
# any difference between two forecasts of the index shows there. That may be what the authors saw.
#
# ### Are the early years unreliable?
#
# The authors doubt the data of 1997-2002. We move the first year fitted, and keep the same test.

# %%
by_start = {
    first: score(tm.LeeCarter().fit(data.select(years=(first, 2006))), walk)
    for first in range(1997, 2004)
}

# %% tags=["hide-input"]
page.table(
    pd.DataFrame(by_start),
    "MAPE (%) in 2007-2009 by the first year fitted: maximum likelihood and a random walk.",
    formats=".1f",
)
deaths, rates = data.deaths.sum(), data.rates.loc["male"]

# %% [markdown]
# Our counts bear out the authors' doubt about 1997 and 1998. Those two years harm the forecast far
# more than the choice of estimator does. Leaving out 1999-2002 as well helps a little for men and
# not for women, but it leaves only four years to fit, so this test cannot settle whether those
# years are sound.
#
# The authors suspect that the early rates are too high. In our counts the fault runs both ways. The
# rate of boys aged 1 in 1998 is {eval}`f"{rates.loc[1, 1998] / rates.loc[1, 1999]:.1f}"` times that
# of 1999, but the year has {eval}`f"{1 - deaths[1998] / deaths[1999]:.0%}"` fewer deaths in all.

# %% tags=["hide-input"]
show_errata("phongkasem-2020", "bayes/comparison")

# %% [markdown]
# ## Summary
#
# - The study concludes that the two estimators do not differ. That holds on our counts.
# - Its Bayesian forecast can be rebuilt from its printed parameters.
# - The small published gaps need not come from the estimators.
# - On our counts the early years, which the authors doubt, matter much more than the estimator.
# - {doc}`rerun` repeats the whole study on other data.
#
# ## Exercises
#
# ```{exercise}
# :label: bayes-comparison-by-hand
# The printed index is $9.245$ in 1997, $-9.540$ in 2015 and $-9.131$ in 2016. By hand, forecast
# 2017 by {eq}`bayes-plug-in` with $\phi = 0.732$, and by a random walk with drift. At age 30, where
# $\beta = 0.051$, how far apart are the two rates?
# ```
#
# ```{solution-start} bayes-comparison-by-hand
# :class: dropdown
# ```
# The drift is the whole change divided by 19 steps. The level $\alpha_x$ cancels in the ratio.

# %%
by_arima = -9.131 + 0.732 * (-9.131 + 9.540)
by_walk = -9.131 + (-9.131 - 9.245) / 19
ratio = np.exp(0.051 * (by_arima - by_walk))
print(f"{by_arima:.2f} and {by_walk:.2f}: {ratio - 1:.1%} apart")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: bayes-comparison-intervals
# A plug-in forecast ignores the spread of the posterior. `bayes["male"].forecast(3, noise=True)`
# forecasts from every draw and adds Poisson noise, and the result's `interval(0.95)` gives lower
# and upper limits. What share of the observed rates lie between them? Why is it not 95%?
# ```
#
# ```{solution-start} bayes-comparison-intervals
# :class: dropdown
# ```
# Too few. Real deaths vary more than Poisson deaths, so the intervals are too narrow. The negative
# binomial likelihood of {doc}`/notebooks/course/uncertainty` allows for that variation.

# %%
for sex in ("male", "female"):
    lower, upper = bayes[sex].forecast(3, noise=True).interval(0.95)
    inside = (lower <= actual.loc[sex]) & (actual.loc[sex] <= upper)
    print(f"{sex}: {inside.mean(axis=None):.0%}")

# %% [markdown]
# ```{solution-end}
# ```
