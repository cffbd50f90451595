# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Which model fits best?
#
# {cite:t}`srithongdee2012` ranked six models by how closely they fit 1999-2009. Plain Lee-Carter
# came first by a small margin. The thesis adds that it cannot say which model will suit the future,
# and carries two forward. How firm is the ranking, and was that caution needed?
#
# ```{admonition} Aims
# - Measure fit as the thesis does, by the mean absolute percentage error.
# - Reproduce the thesis's ranking.
# - Compare that ranking with one on years left out of the fit.
#
# **Prerequisites:** {doc}`/notebooks/course/backtests`, {doc}`lee_carter` and {doc}`logistic`.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.conversions import m_to_q
from thaimort.forecasting.accuracy import mape
from thaimort.forecasting.backtests import last_year
from thaimort.studies.findings import require_own_data
from thaimort.studies.show import show_errata, show_ledger
from thaimort.studies.srithongdee_2012 import adjusted_data
from thaimort.studies.srithongdee_2012.comparison import (
    forecasters,
    score,
    scores,
)
from thaimort.studies.srithongdee_2012.figures import MODEL_COLOURS
from thaimort.studies.srithongdee_2012.models import NAMES, fit_model, thesis_model

plots.use_style()
STUDY, SEXES = "srithongdee-2012", ("male", "female")

# %% [markdown]
# ## What did the author do?
#
# An error of 0.001 is trivial at age 90 and larger than the whole rate at age 12. So the thesis
# divides each error by what was observed. Over $T$ years, the **mean absolute percentage
# error** (MAPE) at age $x$ is
#
# $$
# \text{MAPE}_x = \frac{100}{T} \sum_t \frac{\lvert \hat q_{x,t} - q_{x,t} \rvert}{q_{x,t}}
# $$ (projection-mape)
#
# To get $\hat q$ we need a value of the index in each year. The thesis does not say which it
# takes. Its tables are reproduced by the **path** that the index's regression predicts: for an
# AR(1) the prediction from the year before, and for a trend the line. Here is plain Lee-Carter for
# men.

# %% tags=["data"]
data = adjusted_data().select(years=(1999, 2009))

# %%
require_own_data(data, adjusted_data().select(years=(1999, 2009)), "projection")
men = data.select(sex="male")
first = thesis_model(1, "male")
q, q_hat = m_to_q(men.rates), m_to_q(first.rates(first.path()))
by_age = 100 * (abs(q_hat - q) / q).mean(axis=1)
assert np.allclose(by_age, mape(q, q_hat, axis=1))

# %% [markdown]
# The unweighted mean over the 102 ages, {eval}`f"{by_age.mean():.2f}"`%, is the model's score for
# men. It counts age 12, with few deaths and much noise, as heavily as age 70.
#
# ## As published
#
# `scores` does the same for all six models. The thesis also counts the ages at which each model
# has the lowest MAPE within its family.

# %%
errors = {sex: scores(sex) for sex in SEXES}
means = pd.DataFrame({sex: table.mean() for sex, table in errors.items()})
families = ([1, 2, 3], [4, 5, 6])
best = {
    sex: pd.concat(errors[sex][f].idxmin(axis=1) for f in families) for sex in SEXES
}
wins = pd.DataFrame({sex: best[sex].value_counts() for sex in SEXES})

# %% tags=["hide-input"]
labels = {n: f"{name} ({n})" for n, name in NAMES.items()}
summary = pd.concat({"mean MAPE, %": means, "ages best": wins}, axis=1)
page.table(
    summary.rename(labels).rename_axis(index=None),
    "The fit of q over 1999-2009, and the number of the 102 ages at which each model is the best "
    "of its family (from the thesis's Tables 6.1-6.6).",
    formats=".2f",
)
lower = {sex: (errors[sex][1] < errors[sex][5]).sum() for sex in SEXES}

# %% tags=["hide-input"]
fig, axes = plots.panels(2, 2, sharex=True, sharey="row")
panels = [(sex, group) for group in ([1, 2, 3], [4, 5, 6]) for sex in SEXES]
for ax, (sex, group) in zip(axes, panels, strict=True):
    for n in group:
        ax.plot(
            errors[sex][n],
            color=MODEL_COLOURS[n],
            lw=1.2,
            label=NAMES[n].split()[0],
        )
    ax.set(title=f"{sex.capitalize()}, {NAMES[n].split()[1]}", xlabel="Age")
for ax in axes:
    plots.log_axis(ax, "MAPE, %")
    ax.label_outer()
for ax in axes[::2]:
    ax.legend(ncols=3, loc="upper center", columnspacing=0.7, handlelength=1)
axes[0].set_ylim(top=70)
axes[2].set_ylim(top=2500)
page.figure(
    fig,
    "The error at each age (the thesis's Figures 6.1-6.4). The better models do best in middle "
    "and later life. The broken line fits worst at most ages.",
    alt="Four panels of MAPE by age on a log scale, for Lee-Carter and logistic models by sex.",
)
tidy = pd.concat(errors, names=["sex"]).stack().rename("mape_percent").reset_index()
page.download(tidy, "mape-by-age.csv", "every model, sex and age.")

# %% [markdown]
# Plain Lee-Carter has the lowest mean for both sexes. The thesis notes that for women the refitted
# model is best at slightly more ages. The two-curve model is the best logistic model. Plain
# Lee-Carter fits better than it at {eval}`f"{lower['male']}"` ages for men and
# {eval}`f"{lower['female']}"` for women (the thesis's Tables 6.7-6.8).
#
# All twelve means match the printed ones. A few ages are near ties with the smoothed model, so some
# of our Lee-Carter counts differ from the thesis's by one.

# %% tags=["hide-input"]
show_ledger(STUDY, "table-6", "section-6")

# %% [markdown]
# ## On a second look
#
# ### How firm is the ranking?
#
# For men, the best models of the two families differ by
# {eval}`f"{means.loc[5, 'male'] - means.loc[1, 'male']:.2f}"` of a percentage point, a gap that the
# thesis calls small. Two details could reverse it. First, a score along the path measures the
# index's regression as well as the fit. A score at the estimated indices measures the fit alone.
# Second, the logistic models' number at risk should be $E + D/2$.

# %%
variants = {}
for sex in SEXES:
    plain, logistic = thesis_model(1, sex), thesis_model(5, sex)
    corrected = fit_model(5, logistic.data, initial_exposure=True)
    for label, rival, estimated in [
        ("as published", logistic, False),
        ("estimated indices", logistic, True),
        ("initial exposure", corrected, False),
        ("both changes", corrected, True),
    ]:
        variants[sex, label] = [
            score(m, estimated=estimated) for m in (plain, rival)
        ]

# %% tags=["hide-input"]
rows = {key: [one.mean() for one in pair] for key, pair in variants.items()}
page.table(
    pd.DataFrame(rows, index=[NAMES[1], NAMES[5]]).T,
    "Mean MAPE in per cent, as published and with each change.",
    formats=".2f",
)

# %% [markdown]
# Either change puts the logistic model first for men. For women it comes first only with both.
#
# ### What happens on years left out of the fit?
#
# A close fit does not show that a model forecasts well. So we add a **hold-out test**
# ({doc}`/notebooks/course/backtests`): fit to 1999-2006, and score the forecast of the rate $m$ in
# 2007-2009. `forecasters` gives the six models in a form that `tm.backtest` can refit, the logistic
# curves included. We add Lee-Carter with a random walk, and a forecast of no change.

# %%
entrants = dict(zip(NAMES.values(), forecasters().values(), strict=True))
entrants["Lee-Carter, random walk"] = tm.LeeCarter(method="svd")
entrants["last year repeated"] = last_year
held = tm.backtest(entrants, data, 3, origins=[2006], by="origin")

# %% tags=["hide-input"]
shown = held.pivot(index="model", columns="sex", values="mape")
page.table(
    shown.loc[list(entrants), list(SEXES)].rename_axis(index=None, columns=None),
    "MAPE of m in 2007-2009, in per cent, fitted to 1999-2006.",
    formats=".1f",
)

# %% [markdown]
# On these years the two-curve logistic model forecasts better than plain Lee-Carter, for both
# sexes. The best models are only about one point better than repeating 2006.
#
# ### Is one test enough?
#
# One result may be chance. So we move the **origin**, the last year fitted, and each time score up
# to three years ahead. We keep four forecasts. The refitted model cannot be among them: on the
# shortest female series its second stage has no solution in some years.

# %%
kept = [NAMES[1], NAMES[5], "Lee-Carter, random walk", "last year repeated"]
contenders = {name: entrants[name] for name in kept}
rolling = tm.backtest(contenders, data, 3, origins=range(2004, 2009), by="origin")

# %% tags=["hide-input"]
colours = [
    MODEL_COLOURS[1],
    MODEL_COLOURS[5],
    plots.COLOURS["Lee-Carter"],
    plots.COLOURS["Last year repeated"],
]
by_origin = rolling.pivot(index=["sex", "origin"], columns="model", values="mape")
fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, SEXES, strict=True):
    for name, colour in zip(kept, colours, strict=True):
        ax.plot(by_origin.loc[sex, name], "o-", color=colour, label=name)
    ax.set(title=sex.capitalize(), ylim=(0, 23))
    plots.year_axis(ax, "Origin (last year fitted)")
axes[0].set_ylabel("MAPE of m after the origin, %")
axes[0].legend()
page.figure(
    fig,
    "The ranking depends on the origin. On six or seven years of data the two AR(1) models have "
    "large errors, and the random walk does not. The last two origins have fewer years to score.",
    alt="MAPE by origin for four forecasts. The two AR(1) models start higher and then converge.",
)
overall = by_origin.mean()

# %% [markdown]
# Over the five origins and both sexes, the mean error is {eval}`f"{overall[kept[0]]:.1f}"`% for
# plain Lee-Carter and {eval}`f"{overall[kept[1]]:.1f}"`% for the two-curve model. It is
# {eval}`f"{overall[kept[2]]:.1f}"`% with the random walk, and {eval}`f"{overall[kept[3]]:.1f}"`%
# for no change. Here the index model mattered more than the choice between Lee-Carter and logistic.
#
# These tests overlap, look only three years ahead, and give the models fewer years than the thesis
# had. They cannot judge a twenty-year forecast. They do support the thesis's caution.

# %% tags=["hide-input"]
show_errata(STUDY, "projection/comparison")

# %% [markdown]
# ## Summary
#
# - The thesis's mean scores reproduce. The best models of the two families fit almost equally well.
# - Their order reverses for men after either of two small changes, and for women after both.
# - A ranking by fit need not be a ranking of forecasts. The thesis names no model for the future.
#
# ## Exercises
#
# ```{exercise}
# :label: comparison-by-hand
# The observed rate is 0.010. One forecast is twice that, and another half. By hand, find the MAPE
# of each. Does MAPE favour high or low forecasts?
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
    print(
        f"MAPE {mape(seen, guess):.0f}, in logs {abs(np.log(guess / seen)[0]):.3f}"
    )

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: comparison-floor
# Even the true rates would not score zero, because deaths are random. Take the plain Lee-Carter
# rates for men as the truth, simulate Poisson deaths, and score the truth against them.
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
# The random walk is narrowly best, and Lee-Carter beats the logistic model. All are close to
# repeating the last year: a test this short says little about the slow trend that a pension fund
# has to pay for. Prefer the random walk, as the simplest, and report a wide interval.

# %%
old = tm.load("thailand").select(ages=(60, 84), years=(1999, 2009))
result = tm.backtest(contenders, old, 3, origins=range(2004, 2009), by="origin")
for name, error in result.groupby("model")["mape"].mean().items():
    print(f"{name}: {error:.1f}%")

# %% [markdown]
# ```{solution-end}
# ```
