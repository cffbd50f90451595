# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own question
#
# A fund promises a pension from age 55. What does it cost, and how much does the answer depend on
# the model? This page goes from a file to that answer with `tm` alone. Download it, put in your own
# file, and change any line.

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Go from a file of deaths to the value of a pension, with an interval.
# - Ask one question of two models, and read the difference.
#
# **Prerequisites:** {doc}`/notebooks/course/lee_carter` and
# {doc}`/notebooks/course/improvement`.
# ```

# %%
from tempfile import TemporaryDirectory

import pandas as pd

import thaimort as tm

# %% [markdown]
# ## Read the file
#
# `tm.read` takes a workbook or a text file, with Thai or English headings. So that this page runs
# anywhere, it first writes the bundled Thai data to a temporary file. With a file of your own, the
# whole cell is `source = tm.read("deaths.xlsx")`.

# %%
with TemporaryDirectory() as folder:
    file = f"{folder}/deaths.csv"
    tm.load("thailand").to_frame().to_csv(file, index=False)
    source = tm.read(file, open_ended=True)

# %% [markdown]
# ## Choose the ages and years
#
# {doc}`check` found that the years before 1999 and the ages from 85 cannot be trusted. A pension
# from 55 needs no younger ages, so we leave them out too.

# %%
data = source.select(ages=(55, 84), years=(1999, 2009))
age, year, interest = 55, 2026, 0.03

# %% [markdown]
# ## Forecast with two models
#
# The forecast must last until those who are 55 in the valuation year have passed the data's last
# age. Above that age, {doc}`Kannisto's law <old_ages>` continues the rates.

# %%
horizon = year - data.years[-1] + data.ages[-1] - age + 5
fit = tm.LeeCarter().fit(data)
forecasts = {
    "Lee-Carter": fit.forecast(horizon),
    "Recommended": tm.forecast(data, horizon),
}

# %% [markdown]
# ## Value the pension
#
# The pension is 1 a year, paid monthly in advance. `valuation_year` makes each value follow the
# cohort that has that age in that year. `closure="coherent"` gives the law one slope for both
# sexes; leave it out if your data has one. The limits are those of a 95% interval.

# %%
terms = {"valuation_year": year, "frequency": 12, "closure": "coherent"}
values = pd.concat(
    {
        name: one.annuity_interval(age, interest, **terms)
        for name, one in forecasts.items()
    },
    names=["model"],
)
values.round(2)

# %%
by_model = values["value"].unstack("model").droplevel("age")
gap = by_model["Lee-Carter"] / by_model["Recommended"] - 1
width = (values["upper"] - values["lower"]).groupby("model").mean()

# %% [markdown]
# Lee-Carter's value differs from the recommended one by {eval}`f"{gap['male']:+.1%}"` for men and
# by {eval}`f"{gap['female']:+.1%}"` for women. Lee-Carter continues the trend of these years for
# ever, whereas the recommended forecast lets it fade to a long-term rate.
#
# The intervals are on average {eval}`f"{width['Lee-Carter']:.1f}"` wide under Lee-Carter and
# {eval}`f"{width['Recommended']:.1f}"` under the recommended forecast. A narrower interval is not
# better knowledge: Lee-Carter's interval allows only for the path of one index. These values are
# for the whole population, on data that ends in 2009. A fund needs later years, and its own
# {doc}`base table <annuities>`.
#
# ## Summary
#
# - The steps are always the same: `tm.read`, `select`, a forecast, and a value.
# - Every forecast has the same methods, so a second model is one more line.
# - Report the model beside the value, since no model's interval allows for the choice of model.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: update-own-escalation
# The pension is to rise by 2% each year. How much more does it cost, under the recommended
# forecast?
# ```
#
# ```{solution-start} update-own-escalation
# :class: dropdown
# ```
# About a third more. The rise undoes most of the discounting, so the later payments weigh more.
# Women live to receive more of them, and their cost rises further.

# %%
forecast = forecasts["Recommended"]
rising = forecast.annuity(age, interest, escalation=0.02, **terms)
(rising / forecast.annuity(age, interest, **terms) - 1).round(3)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-own-long-term
# A regulator asks for a long-term rate of improvement of 1% a year, and then of 2%. How far apart
# are the two values?
# ```
#
# ```{solution-start} update-own-long-term
# :class: dropdown
# ```
# They are about 6% apart. The valuation year is long after the data, so nearly all the
# improvement in these pensioners' lives is assumed and not observed.

# %%
slow, fast = (
    tm.forecast(data, horizon, long_term=rate).annuity(age, interest, **terms)
    for rate in (0.01, 0.02)
)
(fast / slow - 1).round(3)

# %% [markdown]
# ```{solution-end}
# ```
