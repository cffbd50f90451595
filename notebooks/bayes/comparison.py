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
# Does a Bayesian fit forecast better than maximum likelihood? {cite:t}`phongkasem2020` found that
# it did for Thai men and did not for Thai women. This chapter rebuilds their forecast, finds that
# the contest changed two things at once, and runs it again changing one thing at a time.
#
# ```{admonition} Aims
# - Replay a published forecast from its printed parameters.
# - Separate the **estimator**, which fits the past, from the **forecaster**, which extends it.
# - Forecast with the whole posterior, and test the intervals on unseen years.
#
# **Prerequisites:** {doc}`sampler`, and ARIMA models of an index from
# {doc}`../regions/common_factor`.
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.forecasting.accuracy import mape
from thaimort.forecasting.backtests import last_year
from thaimort.studies.phongkasem_2020 import replay
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()
COLOURS = plots.COLOURS
BAYES, ML = COLOURS["Bayesian Lee-Carter"], COLOURS["Lee-Carter"]

# %% [markdown]
# ## As published
#
# The study fits each sex at ages 0 to 100 for 1997-2016 (B.E. 2540-2559), and forecasts 2017-2019.
# It scores each age by its {doc}`MAPE <../projection/comparison>` over the three years, and
# averages over ages. It prints neither its counts nor the rates observed, so we can only quote the
# scores.

# %% tags=["hide-input"]
scores = replay.printed_mean_mape()[["mle", "bayes"]]
scores.columns = ["maximum likelihood", "Bayes"]
page.table(scores, "Mean MAPE as published, 2017-2019.", formats=".0%")
by_age = replay.printed_mape()

# %% [markdown]
# It does print the Bayesian posterior means, and from those we can **replay** the Bayesian
# forecast.

# %%
male, female = replay.parameters("male"), replay.parameters("female")

# %% tags=["hide-input"]
fig, axes = plots.panels(3, height=2.8)
for sex, printed, line in [("male", male, "-"), ("female", female, "--")]:
    for ax, values in zip(axes, printed, strict=True):
        ax.plot(values, line, color=COLOURS[sex], label=sex)
labels = (r"Level $\alpha_x$", r"Loading $\beta_x$", r"Period index $\kappa_t$")
for ax, label in zip(axes, labels, strict=True):
    ax.set(xlabel="Age", ylabel=label)
plots.year_axis(axes[2])
axes[0].legend()
page.figure(
    fig,
    "The posterior means in the study's Appendix A. Mortality fell fastest in early childhood and "
    "around age 30. The two indices on the right coincide, which we return to below.",
    alt="Level and loading by age, and index by year, for each sex. The two index lines overlap.",
)

# %% [markdown]
# The study's program chose ARIMA(1,1,0) without drift for the index. Each year's change is a
# fraction $\phi$ of the one before, and the rates follow from the forecast index:
#
# $$
# \hat\kappa_{t+1} = \hat\kappa_t + \phi\,(\hat\kappa_t - \hat\kappa_{t-1}), \qquad
# \hat m_{x,t} = e^{\alpha_x + \beta_x \hat\kappa_t}
# $$ (bayes-plug-in)

# %%
arima = tm.ARIMA((1, 1, 0), constant=False)
k = arima.fit(male.kappa).forecast(3).to_numpy()
alpha, beta = male.alpha.to_numpy()[:, None], male.beta.to_numpy()[:, None]
right = np.exp(alpha + beta * k)

table = replay.printed_forecast("bayes", "male")  # the study's Table 4.2
miss = np.abs(right[table.index] - table)  # it lists every fifth age
print(f"largest difference: {miss.max(axis=None):.7f}")

# %% [markdown]
# That is too large for a table printed to six decimals. The program multiplies a matrix of 101
# ages by 3 years by the three values of the index. R **recycles** the short vector down the
# columns, so in 2017 age 0 gets the first year's index, age 1 the second's, age 2 the third's, and
# so on. Doing the same gives the printed table.

# %%
recycled = np.resize(k, (3, 101)).T
as_printed = np.exp(alpha + beta * recycled)
miss = np.abs(as_printed[table.index] - table)
print(f"largest difference: {miss.max(axis=None):.7f}")

# %% tags=["hide-input"]
show_ledger("phongkasem-2020", "table-4", "table-b", "section")

# %% [markdown]
# ## On a second look
#
# ### What do the right horizons change?
#
# Our first calculation gave every age the index of the year being forecast, as the authors
# intended. `replay.forecast` does the same.

# %%
corrected = replay.forecast(male)
assert np.allclose(corrected, right)

# %% tags=["hide-input"]
both = pd.concat(
    {"as printed": table, "horizons put right": corrected.loc[table.index]}, axis=1
)
page.table(
    1000 * both.loc[[5, 25, 30, 35, 60, 100]].rename_axis(columns=[None, None]),
    "The study's Table 4.2 for men at six ages, in deaths per 1,000 person-years.",
    formats=".3f",
)
every = {
    sex: pd.DataFrame(
        {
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
    "every age, as printed and corrected. The female rates still rest on the male index.",
)

# %% [markdown]
# The printed rows have their years shuffled and the corrected ones move steadily, but no male rate
# changes by more than {eval}`f"{np.abs(as_printed / right - 1).max():.1%}"`.
#
# ### Are the female tables female?
#
# Two of the study's tables for women repeat those for men: the maximum-likelihood forecast (its
# Table 4.1) and the Bayesian index (its Table A6).

# %%
ml_male = replay.printed_forecast("mle", "male")
ml_female = replay.printed_forecast("mle", "female")
apart = (ml_male - ml_female).abs().max(axis=None)
print(f"the forecasts differ by at most {apart:.7f}")
print(f"the indices are identical: {male.kappa.equals(female.kappa)}")

# %% [markdown]
# A table can be pasted in the wrong place without harming the results. To see whether the index
# did harm, we solve {eq}`bayes-plug-in` backwards for the index behind the female forecast.

# %%
implied = replay.implied_index(female, replay.printed_forecast("bayes", "female"))
indices = pd.DataFrame({"behind the female forecast": implied, "male forecast": k})
page.table(indices.T, "The forecast index.", formats=".3f")

# %% [markdown]
# The women were forecast with the men's index. Their Bayesian score presumably inherits the
# slip, so the female ranking cannot be relied on.
#
# ### Was it the estimator that won?
#
# The study says that both indices were forecast by ARIMA(1,1,0). But the logs of its Table 4.1 are
# straight lines in time, the mark of a random walk with drift, and that is what the
# maximum-likelihood program uses. Give both forecasters the same printed index:

# %%
walk = tm.RandomWalk()
drifting = replay.forecast(male, index=walk)
gap = (corrected / drifting - 1).abs()

# %% tags=["hide-input"]
fig, (left, right_ax) = plots.panels(2, height=3.2)
left.plot(
    male.kappa.loc[2007:], "o-", color=COLOURS["published"], label="printed index"
)
for model, label, colour in [
    (arima, "ARIMA, given to Bayes", BAYES),
    (walk, "random walk", ML),
]:
    path = pd.concat([male.kappa.tail(1), model.fit(male.kappa).forecast(3)])
    left.plot(path, "--", color=colour, label=label)
left.set(ylabel=r"$\kappa_t$", title="One index, two forecasts")
plots.year_axis(left)
left.legend()
right_ax.plot(100 * (corrected / drifting - 1)[2019], color=COLOURS["male"])
right_ax.axhline(0, color="0.4", linewidth=0.8)
right_ax.set(
    xlabel="Age", ylabel="ARIMA above random walk (%)", title="Male rates in 2019"
)
page.figure(
    fig,
    "The index turned up in its last year. ARIMA without drift carries that rise on, while the "
    "random walk resumes the long fall.",
    alt="Left: the index forks into a rising and a falling forecast. Right: the gap by age.",
)
behind = replay.index_behind_mle()
misses = [
    (ml_male / replay.forecast(printed, index=walk) - 1).abs().max(axis=None)
    for printed in (male, male._replace(kappa=behind))
]

# %% [markdown]
# With no change of estimator at all, the rates differ by {eval}`f"{gap.mean(axis=None):.1%}"` on
# average and by up to {eval}`f"{gap.max(axis=None):.0%}"`. That is room enough to explain the
# published gap between the male scores.
#
# One puzzle remains. A random walk on the Bayesian parameters should nearly give Table 4.1, and
# misses it by up to {eval}`f"{misses[0]:.1%}"`. Changing the index of 2016 alone, from
# {eval}`f"{male.kappa[2016]:.1f}"` to {eval}`f"{behind[2016]:.1f}"`, cuts that to
# {eval}`f"{misses[1]:.1%}"`. So part of it seems to be a disagreement about the very year that
# both forecasts start from. The printed tables cannot settle it.
#
# The score has a weakness too. The male Bayesian MAPE is
# {eval}`f"{by_age.loc[:85, 'male'].mean():.0%}"` up to age 85 and
# {eval}`f"{by_age.loc[86:, 'male'].mean():.0%}"` above it, where the register is unreliable.

# %% tags=["hide-input"]
show_errata("phongkasem-2020", "bayes/comparison")

# %% [markdown]
# ## A fair comparison
#
# We now use **different data**, the bundled counts, so these scores are no check on the published
# ones. We fit ages 0 to 89 in 1999-2006 and keep 2007-2009 for the test.

# %%
data = tm.load("thailand").select(ages=(0, 89))
past = data.select(years=(1999, 2006))
future = data.select(years=(2007, 2009)).split()
ml = tm.LeeCarter().fit(past)
bayes = tm.BayesianLeeCarter().fit(past)

# %% tags=["hide-input"]
fig, axes = plots.panels(3, height=2.8)
for fits, label, colour, line in [
    (ml, "maximum likelihood", ML, "-"),
    (bayes, "Bayes", BAYES, ":"),
]:
    fit = fits["male"]
    for ax, values in zip(axes, (fit.ax, fit.bx[1], fit.kt[1]), strict=True):
        ax.plot(
            values,
            line,
            color=colour,
            label=label,
            linewidth=2 if line == ":" else 1.2,
        )
for ax, label in zip(axes, labels, strict=True):
    ax.set(xlabel="Age", ylabel=label)
plots.year_axis(axes[2])
fig.legend(
    *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2
)
page.figure(
    fig,
    "Thai males, 1999-2006, by both estimators. As the study found, they are hard to tell apart.",
    alt="Level, loading and index, each drawn twice with the two lines almost coinciding.",
)

# %% [markdown]
# Now pair each estimator with each forecaster, which makes four forecasts. As the study does, we
# **plug in** one value of each parameter, the posterior mean for Bayes, and ignore its uncertainty.
# Repeating the last year's rates sets the score to beat.


# %%
def plug_in(fit, forecaster):
    k = forecaster.fit(fit.kt[1]).forecast(3)
    return pd.DataFrame({t: np.exp(fit.ax + fit.bx[1] * k[t]) for t in k.index})


def score(fits, forecaster):
    rates = {sex: plug_in(fit, forecaster) for sex, fit in fits.items()}
    return {sex: mape(future[sex].rates, rates[sex]) for sex in rates}


results = {
    (name, estimator): score(fits, forecaster)
    for name, forecaster in {"random walk": walk, "ARIMA": arima}.items()
    for estimator, fits in {"maximum likelihood": ml, "Bayes": bayes}.items()
}

# %% tags=["hide-input"]
crossed = pd.DataFrame(results).T.rename_axis(["forecaster", "estimator"])
naive = {
    sex: mape(future[sex].rates, last_year(one, 3))
    for sex, one in past.split().items()
}
shown = pd.DataFrame(results | {("last year repeated", "none"): naive}).T
page.table(
    shown.rename_axis(crossed.index.names).reset_index(),
    "MAPE (%) in 2007-2009, on the bundled data.",
    formats=".2f",
    index=False,
)
effect = {
    changed: crossed.groupby(level=held).agg(np.ptp).max(axis=None)
    for changed, held in [("estimator", "forecaster"), ("forecaster", "estimator")]
}
longer = score(tm.LeeCarter().fit(data.select(years=(1997, 2006))), walk)

# %% [markdown]
# Changing the estimator moves the score by at most {eval}`f"{effect['estimator']:.2f}"` of a
# point, and changing the forecaster by up to {eval}`f"{effect['forecaster']:.2f}"`. The years
# fitted matter more than either. Start in 1997, as the study does, and the unreliable first two
# years take maximum likelihood with a random walk to {eval}`f"{longer['male']:.1f}%"` for men and
# {eval}`f"{longer['female']:.1f}%"` for women, worse than repeating the last year.
#
# ## What is the posterior good for?
#
# Keeping only the posterior means throws away the reason for sampling. `forecast` instead extends
# every draw. Each has its own line, persistence and variance for the index, and so makes its own
# random future. The spread of those futures holds our doubt about the parameters as well as the
# shocks to come. An observed rate also depends on the chance of who dies, which `noise=True` adds.
# The test of an interval is its {doc}`coverage <../foundations/estimators>`, here the share of the
# later rates that it holds.

# %%
overdispersed = tm.BayesianLeeCarter(likelihood="negative_binomial").fit(past)


def predict(fits, sex):
    return fits[sex].forecast(3, noise=True, exposure=future[sex].exposure)


def inside(forecast, sex):
    lower, upper = forecast.interval(0.95)
    return (lower <= future[sex].rates) & (future[sex].rates <= upper)


# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=3.3, sharey=True)
for ax, sex in zip(axes, future, strict=True):
    centre = predict(overdispersed, sex).rates[2009]
    for fits, label, colour in [
        (overdispersed, "negative binomial", "0.6"),
        (bayes, "Poisson", BAYES),
    ]:
        low, high = (
            100 * (limit[2009] / centre - 1)
            for limit in predict(fits, sex).interval()
        )
        ax.fill_between(
            low.index, low, high, color=colour, alpha=0.4, linewidth=0, label=label
        )
    errors = 100 * (future[sex].rates[2009] / centre - 1)
    ax.plot(
        errors, "o", color=COLOURS["observed"], markersize=2.5, label="observed"
    )
    ax.set(xlabel="Age", title=sex.title())
axes[0].set_ylabel("Above the central forecast (%)")
fig.legend(
    *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3
)
page.figure(
    fig,
    "Rates in 2009 against 95% intervals made in 2006, as percentages of the negative binomial's "
    "median. From middle age the Poisson band is far too thin.",
    alt="For each sex, observed rates by age scattered about a narrow and a wide band.",
)
candidates = {
    "maximum likelihood, index only": lambda sex: ml[sex].forecast(3),
    "Poisson posterior": lambda sex: bayes[sex].forecast(3),
    "Poisson posterior with noise": lambda sex: predict(bayes, sex),
    "negative binomial posterior with noise": lambda sex: predict(
        overdispersed, sex
    ),
}
coverage = pd.DataFrame(
    {
        sex: {
            name: inside(make(sex), sex).mean(axis=None)
            for name, make in candidates.items()
        }
        for sex in future
    }
)
page.table(
    coverage,
    "Share of the rates of 2007-2009 inside the 95% interval.",
    formats=".0%",
)
poisson, best = coverage.iloc[2], coverage.iloc[3]

# %% [markdown]
# Even with noise, the Poisson intervals cover {eval}`f"{poisson['male']:.0%}"` of the male rates
# and {eval}`f"{poisson['female']:.0%}"` of the female. The negative binomial reaches
# {eval}`f"{best['male']:.0%}"` and {eval}`f"{best['female']:.0%}"`. That is much better, and still
# short for men: the model cannot foresee a change in the age pattern of improvement, such as the
# fall among teenagers in the left panel. It is also one test, on three years whose errors are
# related. {doc}`../beyond/uncertainty` takes the question further.
#
# ## Summary
#
# - The Bayesian forecast replays from the printed parameters, once its mixed horizons are copied.
# - The published ranking says nothing about the estimators: the forecasters differed, and the
#   women were given the men's index.
# - With national counts the two estimators forecast alike. The forecaster and the years fitted
#   matter more.
# - What Bayes adds is an interval, which is only as honest as the likelihood.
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
# :label: bayes-comparison-long-run
# The model's own index always returns to a straight line, and a random walk never does. With the
# negative binomial fit for women, compare their 95% intervals for the rate at 30 in 2036. Which
# would you use to set capital?
# ```
#
# ```{solution-start} bayes-comparison-long-run
# :class: dropdown
# ```
# Pass `index=` to fit another forecaster to each draw. The random walk's interval is the wider.
# Eight years cannot show that shocks die away, so it is the more prudent choice.

# %%
for name, index in {"own trend": None, "random walk": walk}.items():
    forecast = overdispersed["female"].forecast(30, index=index, n=1000)
    low, high = (1000 * m.loc[30, 2036] for m in forecast.interval(0.95))
    print(f"{name}: {low:.2f} to {high:.2f} per 1,000")

# %% [markdown]
# ```{solution-end}
# ```
