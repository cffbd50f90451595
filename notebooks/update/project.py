# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Project the rates
#
# What will death rates and life expectancy be, and how wrong could that answer prove?

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Project rates with intervals, and read a fan chart.
# - Tell the uncertainty of an underlying rate from that of an observed one.
# - Get an interval for life expectancy from simulated futures.
#
# **Prerequisites:** {doc}`compare` and {doc}`/notebooks/course/uncertainty`.
# ```

# %%
import numpy as np

import thaimort as tm
from thaimort import page, plots
from thaimort.plots.populations import named_panels, plot_expectancy
from thaimort.update import (
    by_name,
    forecast_with,
    period_tables,
    prepare,
    projected_rates,
    recent_expectancy,
    tidy,
)

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
source = tm.load("thailand")  # or tm.read("deaths.xlsx", exposure="people.xlsx")
ages = None  # such as (0, 89); None is all
years = None  # such as (2005, 2024); None chooses them
exclude = []  # years to leave out, such as [2020, 2021]
close_at = None  # the age from which a law replaces the data; None chooses it
model = "recommended"  # or "lee-carter", "cbd" ..., or a model such as tm.APC()
long_term = None  # a yearly fall in mortality, such as 0.01; None is the usual
excess = "fades"  # or "stays": the fate of excess deaths in the last year
horizon = 30  # years to project

# %% tags=["prepare"]
chosen = prepare(source, ages=ages, years=years, exclude=exclude, close_at=close_at)
data, closure = chosen.data, chosen.closure

# %% [markdown]
# ## Where does mortality stand?
#
# A **period** {doc}`life table </notebooks/course/life_tables>` uses the rates of one year at every
# age. The tables here use the observed rates, except at the oldest ages, whose
# {doc}`ending <old_ages>` is the next chapter's subject.
#
# Even a full count of deaths owes something to chance, and the interval here shows how much. Where
# a population has under 1,000 deaths a year, the latest five years are pooled.

# %% the latest life expectancy tags=["shared"]
latest = recent_expectancy(data, chosen.expectancy_ages()[:2], closure=closure)

# %% the latest life expectancy tags=["hide-input"]
for age in latest["age"].unique():
    values = []
    for name, table in by_name(data, latest).items():
        when, value, lower, upper = table.set_index("age").loc[age]
        limits = f", 95% interval {lower:.1f} to {upper:.1f}" * data.has_counts
        values.append(f"{value:.1f} in {when} ({name}{limits})")
    page.say(
        f"{chosen.measure(age)}, on the observed rates, is {' and '.join(values)}."
    )
page.download(
    latest,
    "recent_expectancy.csv",
    "Life expectancy in the latest year or years, with 95% limits for chance.",
)

# %% the observed life tables tags=["shared"]
observed = period_tables(data, closure=closure)

# %% the observed life tables tags=["hide-input"]
page.download(
    observed,
    "observed_life_tables.csv",
    "A period life table for each observed year.",
)

# %% [markdown]
# ## Where are the rates going?
#
# {doc}`The recommended forecast </notebooks/course/backtests>` estimates each age's present level,
# its trend and the effects of cohorts. The recent trend fades towards a long-term rate of
# improvement, which is assumed and not estimated. The less data there is, the more that assumption
# counts. Any other model in the settings continues its own past trend instead.
#
# A **shock** is a year or a few years of unusual mortality, as in an epidemic. It is kept out of
# the trend, and so is the recovery. If the data ends in one, most of the excess that remains is
# taken to halve each year, unless the setting `excess` (`--excess`) says that it stays. A fitted
# model instead takes the shock into its trend, so leave those years out with `exclude`.
#
# There are two intervals. The **underlying** rate is the true risk, and matters to anyone who
# prices a large portfolio. The **observed** rate adds the chance variation of a population of this
# size, and next year's figures should be compared with that interval. Only the recommended forecast
# has the second.

# %% [markdown] tags=["book-only"]
# `forecast_with` calls `tm.forecast(data, horizon)` for the recommended forecast, and
# `model.fit(data).forecast(horizon)` for any other.

# %% the projection tags=["shared"]
forecast = forecast_with(model, data, horizon, long_term=long_term, excess=excess)

# %% the projection
rates = projected_rates(forecast, closure=closure)

# %% tags=["book-only"]
last = rates[rates["year"] == rates["year"].max()].query("age == 60")
last.set_index([*data.keys, "year"]).round(5).T

# %% the projection tags=["hide-input"]
future, recorded = by_name(data, rates), by_name(data, data.rates)
picked = np.unique(
    data.ages[np.searchsorted(data.ages, np.quantile(data.ages, [0.25, 0.65, 0.9]))]
)
fig, columns = named_panels(future, rows=len(picked), height=2.4 * len(picked))
for name, colour, axes in columns:
    for ax, age in zip(axes, picked, strict=True):
        one = future[name].query("age == @age").set_index("year")
        for kind in ("", "underlying_"):
            lower = one[f"{kind}lower"].clip(lower=one["rate"] / 20)
            plots.band(ax, one["rate"], lower, one[f"{kind}upper"], colour)
        seen = recorded[name].loc[age]
        ax.plot(
            seen.where(seen > 0),
            "o",
            color=plots.COLOURS["observed"],
            markersize=2.5,
        )
        ax.set_title(
            f"age {age}" if one["width"].eq(1).any() else f"the group from {age}",
            loc="right",
        )
        plots.year_axis(ax)
for ax in columns[0][2]:
    plots.log_axis(ax, "Death rate")
page.figure(
    fig,
    "Observed rates (dots) and their projection. The band is the 95% interval for the "
    "underlying rate. Where deaths are few, a paler edge widens it to the rate that will be "
    "observed. Any ripples are cohorts passing through the age.",
    alt="Fan charts of death rates at three ages, widening into the future.",
)
page.bullets(
    f"Method ({name}): {one.method}."
    for name, one in by_name(data, forecast).items()
)
if (rates["source"] == "law").any():
    page.bullets(
        [
            "At the ages that come from the law, improvement fades with age. The limits there "
            "take the law as true, so they do not show how little is known."
        ]
    )
page.download(
    rates,
    "projected_rates.csv",
    "Central death rates, with 95% limits for the observed and for the underlying rate.",
)

# %% [markdown]
# ## How long will people live?
#
# The limits of the rates cannot simply be put into a life table, since the ages will not all be at
# their limits together. So a thousand futures of the underlying rates are
# {doc}`simulated </notebooks/course/uncertainty>`, each gets its own life table, and the interval
# holds the middle 95% of the results.

# %% the projected life expectancy tags=["shared"]
lives = forecast.life_expectancy_interval(chosen.expectancy_ages(), closure=closure)

# %% the projected life expectancy
tables = period_tables(forecast, closure=closure)

# %% the projected life expectancy tags=["hide-input"]
past = {
    name: table.set_index(["age", "year"])[chosen.ex]
    for name, table in by_name(data, observed).items()
}
titles = {age: chosen.measure(age) for age in chosen.expectancy_ages()[:2]}
page.figure(
    plot_expectancy(past, by_name(data, lives), titles),
    "Period life expectancy on the observed rates (dots), and projected with its 95% interval.",
    alt="Life expectancy by year, observed and then projected inside a widening band.",
)
for age, title in titles.items():
    ends = {name: t.loc[age].iloc[-1] for name, t in by_name(data, lives).items()}
    values = " and ".join(
        f"{end['value']:.1f} ({name}, 95% interval {end['lower']:.1f} to {end['upper']:.1f})"
        for name, end in ends.items()
    )
    page.say(f"{title} in {tables['year'].max()} is projected to be {values}.")
below = []
for name, table in by_name(data, lives).items():
    seen, lower = (
        past[name].get(data.ages[0]),
        table.loc[data.ages[0], "lower"].iloc[-1],
    )
    if seen is not None and (gap := seen.iloc[-1] - lower) > 0.5:
        below.append(
            f"{gap:.1f} years below the value of {seen.index[-1]} ({name})"
        )
if below:
    page.bullets(
        [
            f"At age {data.ages[0]}, the lower limit is {' and '.join(below)}. The simulated "
            "trend may turn upwards as well as downwards, and in some futures death rates rise "
            "for decades. The interval is wide where the series is short or its past changes "
            "were large."
        ]
    )
page.download(
    tidy(data, lives.rename(columns={"value": chosen.ex})),
    "life_expectancy.csv",
    "Projected period life expectancy at a few ages, with 95% limits.",
)
page.download(
    tables,
    "projected_life_tables.csv",
    "A period life table for each projected year, on the central rates.",
)

# %% [markdown]
# ## Summary
#
# - The central projection is a median: mortality is as likely to be above it as below.
# - The intervals take the future to be about as changeable as the past. They do not cover deaths
#   that were never registered, or a wrong ending to the table.
# - Period life expectancy describes a year. What a person can expect, and what
#   {doc}`a pension costs <annuities>`, depends on the years still to come.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: update-project-limits
# Put the lower and the upper limits of men's rates in the last projected year into life tables. How
# does the range of life expectancy at birth compare with the simulated interval?
# ```
#
# ```{solution-start} update-project-limits
# :class: dropdown
# ```
# It is wider, because it assumes that every age errs in the same direction and by the full amount.

# %%
men = rates[(rates["sex"] == "male") & (rates["year"] == 2039)].set_index("age")
for limit, side in {
    "underlying_upper": "lower",
    "underlying_lower": "upper",
}.items():
    e0 = tm.life_table(men[limit], closure="constant").loc[0, "ex"]
    print(
        f"{side}: {e0:.1f} from the limits, {lives.loc[('male', 0, 2039), side]:.1f} simulated"
    )

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-project-lee-carter
# Project men's life expectancy at birth with Lee-Carter. Is the difference between the two methods
# small beside the recommended forecast's interval?
# ```
#
# ```{solution-start} update-project-lee-carter
# :class: dropdown
# ```
# Yes: Lee-Carter's value lies well inside that interval. Lee-Carter's own interval is much
# narrower, since it allows only for one index. No model's interval includes the chance that another
# model is the right one, so a second method is a cheap check on the first.

# %%
rival = tm.LeeCarter().fit(data).forecast(horizon)
for name, made in {"Lee-Carter": rival, "recommended": forecast}.items():
    value, lower, upper = (
        made["male"].life_expectancy_interval(0, closure=closure).iloc[-1]
    )
    print(f"{name}: {value:.1f} ({lower:.1f} to {upper:.1f})")

# %% [markdown]
# ```{solution-end}
# ```
