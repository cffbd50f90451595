# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How the studies' forecasts fared
#
# Three of the five studies forecast Thai death rates. Some of the years that they forecast have
# now passed. How close did the forecasts come?
#
# ```{admonition} Aims
# - Compare a published forecast with later estimates, when the two have different levels.
# - Say what one decade of errors shows about a model, and what it does not show.
#
# **Prerequisites:** {doc}`/notebooks/course/backtests`, for the method of testing, and
# {doc}`/notebooks/projection/comparison`.
# ```

# %%
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.studies.records import read
from thaimort.studies.srithongdee_2012 import forecast_rates
from thaimort.studies.srithongdee_2012.models import NAMES

plots.use_style()
SEXES = ("male", "female")

# %% [markdown]
# ## Which forecasts can we score?
#
# Srithongdee forecast 2010-2029 with six models {cite:p}`srithongdee2012`, and we can score the
# first decade. Chulanutrakul's forecasts are for regions {cite:p}`chulanutrakul2018`, and we have
# no later deaths by region and age. Phongkasem and Khoployklang scored their forecasts of 2017-2019
# themselves {cite:p}`phongkasem2020`: see {doc}`/notebooks/bayes/comparison`.
#
# So this chapter is about Srithongdee's models. The thesis had eleven years of data. It ranked the
# models by their fit, carried plain Lee-Carter and the two-curve logistic model forward, and said
# that it could not tell which would suit the future. It gave no intervals, so we score only the
# central forecasts. We start at age 10, because the thesis greatly raises the deaths of young
# children to allow for those not registered.
#
# ## Against the United Nations' estimates
#
# The United Nations has estimated Thai rates for 2010 and 2020 {cite:p}`wpp2024`. These are
# **modelled estimates**, and their level differs from the level of the thesis's data. A difference
# in level is not an error of forecasting. So we compare the *change* over the ten years: each
# five-year age group's rate in 2020, divided by its rate in 2010.

# %%
un = read("wpp-2024", "thailand-rates").set_index(["year", "sex", "age"])["rate"]
estimated = (un[2020] / un[2010]).unstack("sex").loc[10:80]
thailand = tm.load("thailand")


def change(rates, sex):
    """Each group's rate in 2020 over that in 2010, weighted as in 2009."""
    people = thailand.select(sex=sex).exposure.loc[10:84, 2009]
    deaths = rates.loc[10:84].mul(people, axis=0)
    grouped = deaths.groupby(deaths.index // 5 * 5).sum()
    return grouped[2020] / grouped[2010]


ratios, errors = {}, {}
for sex in SEXES:
    made = {
        name: change(forecast_rates(n, sex, 11), sex) for n, name in NAMES.items()
    }
    ratios[sex] = pd.DataFrame(made | {"no change": 1.0})
    errors[sex] = 100 * (ratios[sex].div(estimated[sex], axis=0) - 1).abs().mean()
errors = pd.DataFrame(errors)

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, SEXES, strict=True):
    ax.axhline(1, color="0.5", linewidth=0.8)
    for n, key in {1: "Lee-Carter (SVD)", 5: "Logistic"}.items():
        ax.plot(ratios[sex][NAMES[n]], color=plots.COLOURS[key], label=NAMES[n])
    black = plots.COLOURS["observed"]
    ax.plot(estimated[sex], "o", color=black, label="UN estimate (modelled)")
    ax.set(xlabel="First age of the group", title=sex.capitalize())
axes[0].set_ylabel("Rate in 2020 / rate in 2010")
fig.legend(
    *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3
)
page.figure(
    fig,
    "Ten years' change, as the thesis's two chosen models forecast it and as the UN later "
    "estimated it. A ratio below 1 is an improvement.",
    alt="For each sex, two forecast curves of the ratio by age, and the UN's ratios as dots.",
)
page.table(
    errors,
    "Mean absolute percentage error (MAPE) of the ten-year ratio against the UN's, ages 10-84.",
    formats=".1f",
)

# %% [markdown]
# The direction was right at most ages: mortality fell. The models that gave young adults their own
# fast trend carried it too far. For women aged 25-29, plain Lee-Carter forecast a fall of
# {eval}`f"{1 - ratios['female'].loc[25, NAMES[1]]:.0%}"`, and the UN estimates
# {eval}`f"{1 - estimated.loc[25, 'female']:.0%}"`. The fall of 1999-2009 came as deaths from AIDS
# declined, and it did not continue at that speed. The {eval}`f"{errors.mean(axis=1).idxmin()}"`
# model, whose improvement varies least with age, came closest. No model forecast the rise that the
# UN estimates for men aged 40 to 59.
#
# This comparison rests on two single years, and 2020 was the first year of COVID-19.
#
# ## Against registered deaths
#
# A more direct test uses the deaths registered in each year of 2010-2019. We may not redistribute
# them, so **the next table is copied from the project's benchmark, and is not computed when the
# book is built**. {doc}`/book/accuracy` gives the command.
#
# The thesis forecast rates that were adjusted for unregistered deaths. So that the adjustment is
# not counted as an error, we also refit each model to the registered deaths of 1999-2009. Each cell
# is the MAPE in per cent, male / female, over the five-year groups of ages 10-84.
#
# | Model | On the thesis's data | On registered deaths |
# |---|---|---|
# | plain Lee-Carter | 12.0 / 14.3 | 11.8 / 14.4 |
# | smoothed Lee-Carter | 13.2 / 13.7 | 12.6 / 12.6 |
# | refitted Lee-Carter | 14.1 / 13.0 | 13.8 / 13.1 |
# | one-curve logistic | 11.8 / 13.4 | 12.2 / 12.9 |
# | two-curve logistic | 11.0 / 19.3 | 11.0 / 19.9 |
# | broken-line logistic | 37.3 / 59.2 | 19.3 / 26.8 |
# | no change | | 8.5 / 13.9 |
#
# The adjustment matters only for the broken-line model, which the thesis itself rejected. Of the
# thesis's two chosen models, the logistic model did a little better for men, and Lee-Carter did
# better for women. For men, no model beat repeating the rates of 2009. For women, the best models
# beat it narrowly.
#
# These errors do not come from mistakes in the thesis. Our own Poisson Lee-Carter forecast, from
# the same years, has errors of about the same size.
#
# {doc}`/book/accuracy` shows smaller errors for this book's recommended forecast. **That comparison
# favours us**, for three reasons:
#
# - We chose our method after seeing 2010-2019, and kept changes that scored well on those years.
#   The thesis is from 2012, so its forecast was a true one.
# - We tuned our method on long series from other countries. The thesis had eleven Thai years.
# - The test is against registered deaths, which our method forecasts directly. The thesis set out
#   to forecast all deaths, registered or not.
#
# ## Summary
#
# - Srithongdee's models were right that mortality would fall at most ages.
# - Most of them continued the fast fall among young adults, which slowed.
# - The best fit was not the best forecast, and neither chosen model won for both sexes on the
#   registered deaths. The thesis was right not to name one model for the future.
# - One decade in one country is one test. It does not rank the models for other data.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: accuracy-level
# Suppose that a model's rates are 10% too low in every year, because deaths are missing from the
# register. What error does that cause in the ten-year ratio? What if registration improves from
# 90% complete in 2010 to 95% in 2020, and we score the model against the register?
# ```
#
# ```{solution-start} accuracy-level
# :class: dropdown
# ```
# A constant factor cancels in the ratio, so it causes no error. Better registration multiplies the
# register's ratio by $0.95 / 0.90$, about 1.056. A correct forecast of the true change would then
# seem about 5% too low.

# %%
registered_rise = 0.95 / 0.90
print(f"apparent error of a correct forecast: {1 / registered_rise - 1:.1%}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: accuracy-pension-ages
# A pension fund cares about ages 60 and over. Repeat the comparison with the UN for those ages.
# Which of the thesis's two chosen models is closer?
# ```
#
# ```{solution-start} accuracy-pension-ages
# :class: dropdown
# ```
# At these ages the two models are almost equally close, for both sexes. Lee-Carter's lead over all
# ages came from younger people. So score a model at the ages where you will use it.

# %%
older = {
    sex: 100 * (ratios[sex].div(estimated[sex], axis=0) - 1).loc[60:].abs().mean()
    for sex in SEXES
}
page.table(pd.DataFrame(older), "MAPE of the ratio at ages 60-84.", formats=".1f")

# %% [markdown]
# ```{solution-end}
# ```
