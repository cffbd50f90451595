# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Which model is best?
#
# We have six forecasts, and an insurer can price with only one. {cite:t}`srithongdee2012` chose
# the model that came closest to the years it was fitted to. Would the same model win on years that
# it had never seen?
#
# ```{admonition} Aims
# - Measure error by the mean absolute percentage error, and know its quirks.
# - Reproduce the thesis's ranking.
# - Run a hold-out test, against a forecast that needs no model at all.
#
# **Prerequisites:** {doc}`lee_carter` and {doc}`logistic`.
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.conversions import m_to_q
from thaimort.forecasting.accuracy import log_error, mape
from thaimort.forecasting.backtests import last_year
from thaimort.studies.show import show_errata, show_ledger
from thaimort.studies.srithongdee_2012 import adjusted_data
from thaimort.studies.srithongdee_2012.comparison import (
    CONTESTS,
    forecasters,
    score,
    scores,
)
from thaimort.studies.srithongdee_2012.figures import MODEL_COLOURS
from thaimort.studies.srithongdee_2012.models import fit_model, thesis_model

plots.use_style()
STUDY = "srithongdee-2012"

# %% [markdown]
# ## How far out is a model?
#
# An error of 0.001 is trivial at age 90 and larger than the whole rate at age 12. To give every
# age a say, divide each error by what was observed. Over $T$ years, the **mean absolute percentage
# error** at age $x$ is
#
# $$
# \text{MAPE}_x = \frac{100}{T} \sum_t \frac{\lvert \hat q_{x,t} - q_{x,t} \rvert}{q_{x,t}}
# $$ (mape)
#
# To get $\hat q$ we need a value of the index in each year. The thesis does not use the one
# estimated from that year's deaths, but the **path** that its index model predicts. For an AR(1)
# that is the prediction from the year before, and for a trend it is the line. Here is model 1 for
# men.

# %%
data = adjusted_data().select(years=(1999, 2009))
men = data.select(sex="male")
first = thesis_model(1, "male")
q, q_hat = m_to_q(men.rates), m_to_q(first.rates(first.path()))
by_age = 100 * (abs(q_hat - q) / q).mean(axis=1)
assert np.allclose(by_age, mape(q, q_hat, axis=1))

# %% [markdown]
# The plain mean over the 102 ages, {eval}`f"{by_age.mean():.2f}"`%, is model 1's score for men.
# It counts age 12, with few deaths and much noise, as heavily as age 70.
#
# ## As published
#
# `scores` does the same for all six models. Recall that 1 to 3 are Lee-Carter: plain, smoothed and
# refitted. Models 4 to 6 are logistic, on one average curve, two average curves and three tents.

# %%
errors = {sex: scores(sex) for sex in data.sexes}
means = pd.DataFrame({sex: table.mean() for sex, table in errors.items()}).T
page.table(means, "Mean MAPE of q over 1999-2009, in per cent.", formats=".2f")

# %% tags=["hide-input"]
fig, axes = plots.panels(2, 2, sharex=True, sharey="row")
panels = [(sex, group) for group in ([1, 2, 3], [4, 5, 6]) for sex in data.sexes]
for ax, (sex, group) in zip(axes, panels, strict=True):
    for n in group:
        ax.plot(errors[sex][n], color=MODEL_COLOURS[n], lw=1.2, label=f"model {n}")
    ax.set(title=f"{sex.capitalize()}, models {group[0]}-{group[-1]}", xlabel="Age")
for ax in axes:
    plots.log_axis(ax, "MAPE, %")
    ax.label_outer()
for ax in axes[::2]:
    ax.legend(ncols=3, loc="upper center", columnspacing=1, handlelength=1.2)
axes[0].set_ylim(top=70)
axes[2].set_ylim(top=2500)
page.figure(
    fig,
    "The error at each age (the thesis's Figures 6.1-6.4). The better models do best in middle "
    "and later life. Model 6 is far behind at most ages.",
    alt="Four panels of MAPE by age on a log scale, for Lee-Carter and logistic models by sex.",
)
tidy = pd.concat(errors, names=["sex"]).stack().rename("mape_percent").reset_index()
page.download(tidy, "mape-by-age.csv", "every model, sex and age.")

# %% [markdown]
# The thesis also counts the ages at which each model wins: first within each family, and then
# between the two champions.

# %% tags=["hide-input"]
names = {
    "lee-carter": "Lee-Carter",
    "logistic": "logistic",
    "1-and-5": "1 against 5",
}
wins = {
    (names[contest], sex): errors[sex][entrants].idxmin(axis=1).value_counts()
    for contest, entrants in CONTESTS.items()
    for sex in data.sexes
}
wins = pd.DataFrame(wins).sort_index().T
wins = wins.rename_axis(columns=None).add_prefix("model ")
page.table(wins.astype(float), "Ages won, out of 102.", formats=".0f")

# %% [markdown]
# Model 1 has the lowest mean for both sexes, and is the thesis's choice, though for women model 3
# wins at more ages. Model 5 is the best of the logistic models. All twelve means match the printed
# ones. A few ages are so nearly tied with model 2 that they change hands in our recomputation,
# which moves some Lee-Carter counts by one.

# %% tags=["hide-input"]
show_ledger(STUDY, "table-6", "section-6")

# %% [markdown]
# ## On a second look
#
# ### How firm is the ranking?
#
# For men, model 1 beats model 5 by {eval}`f"{means.loc['male', 5] - means.loc['male', 1]:.2f}"` of
# a percentage point. Two details could undo that. First, scoring along the path marks the index
# model as well as the fit, and unevenly, since an AR(1) is told last year's index and a trend line
# is not. Scoring every model at its estimated indices marks the fit alone. Second, the logistic
# models were fitted with the wrong exposure.

# %% tags=["hide-input"]
rows = {}
for sex, one in data.split().items():
    right = errors[sex].mean()
    for n in (4, 5, 6):
        right[n] = score(fit_model(n, one, initial_exposure=True)).mean()
    rows[sex, "as published"] = errors[sex].mean()
    rows[sex, "estimated indices"] = scores(sex, estimated=True).mean()
    rows[sex, "right exposure"] = right
variants = pd.DataFrame(rows).T.rename_axis(columns=None)
variants["best model"] = variants.idxmin(axis=1)
page.table(
    variants,
    "Mean MAPE of models 1-6, changing one detail at a time.",
    formats=".2f",
)

# %% [markdown]
# Either change makes model 5 the winner for men. Model 1 keeps its lead for women.
#
# ### What happens on years that the model has not seen?
#
# There is a deeper problem. All these scores are **in sample**: the model is marked on answers
# that it has already seen. A model with one parameter for each cell would score zero, and could
# forecast nothing.
#
# A **hold-out test** hides the last years, fits to the rest, and forecasts what was hidden.
# Everything must be made again without those years, model 5's curves included. The last year
# fitted is called the **origin**. From here on we score the rate $m$, as the rest of the book does.

# %%
past, hidden = men.select(years=(1999, 2006)), men.select(years=(2007, 2009))
by_hand = mape(hidden.rates, fit_model(1, past).forecast(3))

# %% [markdown]
# Model 1's error for men is now {eval}`f"{by_hand:.1f}"`%, about twice its score in sample. Is that
# good? We need something to beat, and the simplest forecast is that nothing changes. We also enter
# Lee-Carter with a random walk. `forecasters` gives the thesis's six models, and `tm.backtest` runs
# the test for them all.

# %%
entrants = forecasters()
entrants["Model 1, random walk"] = tm.LeeCarter(method="svd")
entrants["Last year repeated"] = last_year
held = tm.backtest(entrants, data, 3, origins=[2006], by="origin")
held = held.set_index(["model", "sex"])["mape"]
assert np.isclose(held["Model 1", "male"], by_hand)

# %% tags=["hide-input"]
shown = held.unstack().loc[list(entrants)].rename_axis(index=None, columns=None)
page.table(
    shown,
    "MAPE of m in 2007-2009, in per cent, fitted to 1999-2006.",
    formats=".1f",
)

# %% [markdown]
# Model 5 now beats model 1 for both sexes. More sobering, the best models are only about a point
# better than repeating 2006, and for women model 1 is worse. Models 2, 4 and 6 are far behind.
#
# ### Is one test enough?
#
# One split is one throw of the dice. So move the origin, and each time score up to three years
# ahead. We keep four contenders. Model 3 cannot join them: on the shortest female series there
# are years in which no value of its index gives the observed total of deaths.

# %%
kept = ["Model 1", "Model 5", "Model 1, random walk", "Last year repeated"]
contenders = {name: entrants[name] for name in kept}
rolling = tm.backtest(contenders, data, 3, origins=range(2004, 2009), by="origin")

# %% tags=["hide-input"]
colours = [
    MODEL_COLOURS[1],
    MODEL_COLOURS[5],
    plots.COLOURS["corrected"],
    plots.COLOURS[kept[3]],
]
by_origin = rolling.pivot(index=["sex", "origin"], columns="model", values="mape")
fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, data.sexes, strict=True):
    for name, colour in zip(kept, colours, strict=True):
        ax.plot(by_origin.loc[sex, name], "o-", color=colour, label=name)
    ax.set(title=sex.capitalize(), ylim=(0, 23))
    plots.year_axis(ax, "Origin (last year fitted)")
axes[0].set_ylabel("MAPE of m after the origin, %")
axes[1].legend()
page.figure(
    fig,
    "The ranking depends on the origin. On six or seven years of data the two AR(1) models go "
    "badly wrong, and the random walk does not. The last two origins have fewer years to score.",
    alt="MAPE by origin for four forecasts. Models 1 and 5 start much higher and then converge.",
)
overall = by_origin.mean()

# %% [markdown]
# Averaged over the five origins and both sexes, the error is {eval}`f"{overall[kept[0]]:.1f}"`% for
# model 1, {eval}`f"{overall[kept[1]]:.1f}"`% for model 5, {eval}`f"{overall[kept[2]]:.1f}"`% with
# the random walk and {eval}`f"{overall[kept[3]]:.1f}"`% for repeating the last year. The choice of
# index model mattered more than the choice between Lee-Carter and logistic, which was the
# thesis's question.
#
# These tests overlap, and look only three years ahead, which gives a trend little time to show.
# They cannot vouch for a twenty-year forecast, and the thesis too declines to say which model will
# suit the future. {doc}`../beyond/forecast_accuracy` takes the test further.
#
# The errata also list a few numbers in the thesis's text that differ from its own tables. We agree
# with the tables.

# %% tags=["hide-input"]
show_errata(STUDY, "projection/comparison")

# %% [markdown]
# ## Summary
#
# - The thesis's scores reproduce, and models 1, 3 and 5 do fit far better than models 4 and 6.
# - Its choice of model 1 over model 5 fails a hold-out test and, for men, either of two small
#   corrections.
# - Judge a forecast on years it has not seen, from several origins, and against no change at all.
#
# ## Exercises
#
# ```{exercise}
# :label: comparison-by-hand
# The observed rate is 0.010. One forecast is twice that, and another half. By hand, find the MAPE
# of each. Which way does MAPE push a forecaster who wants a good score?
# ```
#
# ```{solution-start} comparison-by-hand
# :class: dropdown
# ```
# They score 100% and 50%. A forecast that is too low can never lose more than 100%, so MAPE
# favours low forecasts. The absolute error in the log treats the two alike.

# %%
seen = pd.Series([0.010])
for guess in (2 * seen, seen / 2):
    print(f"MAPE {mape(seen, guess):.0f}, in logs {log_error(seen, guess):.3f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: comparison-floor
# Even the true rates would not score zero, because deaths are random. Take model 1's male rates
# as the truth, simulate Poisson deaths, and score the truth against them.
# ```
#
# ```{solution-start} comparison-floor
# :class: dropdown
# ```
# Chance alone accounts for about half of the in-sample score. No model can be expected to get
# below this floor on new data.

# %%
truth = first.rates(first.indices)
deaths = np.random.default_rng(1).poisson(truth * men.exposure)
print(f"MAPE of the true rates: {mape(deaths / men.exposure, truth):.2f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: comparison-pension
# A pension fund cares only about ages 60-84. Fit the four contenders to those ages of the restored
# deaths, and repeat the rolling test. What would you advise, and how sure would you be?
# ```
#
# ```{solution-start} comparison-pension
# :class: dropdown
# ```
# The random walk is narrowly best, and model 5 now loses to model 1. All are close to repeating
# the last year: a test this short says little about the slow trend that a pension fund has to pay
# for. Prefer the random walk, as the simplest, and carry a wide interval.

# %%
old = tm.load("thailand").select(ages=(60, 84), years=(1999, 2009))
result = tm.backtest(contenders, old, 3, origins=range(2004, 2009), by="origin")
for name, error in result.groupby("model")["mape"].mean().items():
    print(f"{name}: {error:.1f}%")

# %% [markdown]
# ```{solution-end}
# ```
