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
# **Prerequisites:** {doc}`compare` and {doc}`../beyond/uncertainty`.
# ```

# %% tags=["hide-input"]
from itertools import product

import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.life_tables import life_expectancy
from thaimort.report import Analysis, figures

plots.use_style()

# %% tags=["parameters"]
run = Analysis(
    file=None,  # such as "deaths.xlsx"; None is the bundled Thai data
    exposure=None,  # the population's file, if it is separate
    ages=None,  # such as (0, 89); None is all
    years=None,  # such as (2005, 2024); None chooses them
    exclude=[],  # years to leave out, such as [2020, 2021]
    horizon=30,  # years to project
    close_at=None,  # the age from which a law replaces the data; None chooses it
    base_table=None,  # the file of an insured table to project
    base_year=None,  # the year that this table describes
    interest=0.03,
)

# %% [markdown]
# ## Where does mortality stand?
#
# A **period** life table chains together the rates of one year. The tables here use the observed
# rates, except at the oldest ages, whose {doc}`ending <old_ages>` is the next chapter's subject.

# %% tags=["hide-input"]
with run.step("the observed life tables"):
    tables = run.tidy(lambda one: one.life_tables(one.data.rates))
    latest = []
    for one in run.shown:
        age = one.expectancy_ages[0]
        past = one.expectancy(one.data.rates).loc[age].dropna()
        latest.append(f"{past.iloc[-1]:.1f} in {past.index[-1]} ({one.name})")
    run.conclude(f"{one.measure(age)}, on observed rates: {'; '.join(latest)}.")
    run.offer(
        tables,
        "observed_life_tables",
        "A period life table for each observed year.",
    )

# %% [markdown]
# ## Where are the rates going?
#
# {doc}`The recommended forecast <../beyond/forecast_accuracy>` estimates each age's present level,
# its trend and the effects of cohorts. It borrows strength from neighbouring ages, and lets the
# recent trend fade towards a long-run pace of improvement, which is assumed and not estimated. The
# less data there is, the more that assumption counts.
#
# There are two intervals. The **underlying** rate is the true risk, and matters to anyone who
# prices a large portfolio. The **observed** rate adds the chance variation of a population of this
# size, and is what next year's figures should be held against.

# %% tags=["book-only"]
first = run.shown[0]
with run.step("the example"):
    outlook = tm.forecast(first.data, run.horizon)
    age, year = first.annuity_ages[0], outlook.years[0]
    print(f"{first.name}, age {age}, {year}: {outlook.rates.loc[age, year]:.5f}")
    kinds = {"underlying": outlook.underlying, "observed": outlook}
    for kind, made in kinds.items():
        lower, upper = made.interval(0.95)
        print(f"{kind}: {lower.loc[age, year]:.5f} to {upper.loc[age, year]:.5f}")

# %% tags=["hide-input"]
with run.step("the projection"):
    ages = run.shown[0].data.ages
    picked = np.unique(
        ages[np.searchsorted(ages, np.quantile(ages, [0.25, 0.65, 0.9]))]
    )
    fig, _ = plots.panels(len(picked), len(run.shown), height=2.7 * len(run.shown))
    for ax, (one, age) in zip(fig.axes, product(run.shown, picked), strict=True):
        centre = one.rates.loc[age]
        for forecast in (one.forecast, one.forecast.underlying):
            lower, upper = (
                limit.loc[age, one.years] for limit in forecast.interval(0.95)
            )
            plots.band(ax, centre, lower.clip(lower=centre / 20), upper, one.colour)
        observed = one.data.rates.loc[age]
        ax.plot(
            observed.where(observed > 0),
            "o",
            color=plots.COLOURS["observed"],
            markersize=2.5,
        )
        width = one.data.widths[ages == age][0]
        ax.set_title(
            f"{one.title}\n{f'age {age}' if width == 1 else f'the group from {age}'}"
        )
        plots.year_axis(ax)
        plots.log_axis(ax, "Death rate" if age == picked[0] else None)
    page.figure(
        fig,
        "Observed rates (dots) and their projection. The band is the 95% interval for the "
        "underlying rate. Where deaths are few, a paler edge widens it to the rate that will be "
        "observed. Any ripples are cohorts passing through the age.",
        alt="Fan charts of death rates at three ages, widening into the future.",
    )
    run.offer(
        run.tidy(lambda one: one.projection()),
        "projected_rates",
        "Central death rates, with 95% limits for the observed and for the underlying rate.",
    )

# %% [markdown]
# ## How long will people live?
#
# The limits of the rates cannot simply be put into a life table, since the ages will not all be at
# their limits together. So a thousand futures of the underlying rates are simulated, each gets its
# own life table, and the interval holds the middle 95% of the results.

# %% [markdown] tags=["book-only"]
# Here are those steps for the last projected year, with fewer futures, so that the limits will
# differ by chance from the ones under the figure.

# %% tags=["book-only"]
with run.step("the example"):
    run.require(not first.ending.stops, "The table stops short of old age.")
    futures = first.forecast.underlying.simulate(200, seed=1)
    last = futures.paths[:, :, len(first.years) - 1]  # future by age
    rates = first.ending.close(pd.DataFrame(last.T, index=first.data.ages))
    lives = life_expectancy(rates, widths=np.diff(rates.index))
    low, high = lives.quantile([0.025, 0.975])
    print(f"{first.name}, {first.years[-1]}: from {low:.1f} to {high:.1f}")

# %% tags=["hide-input"]
with run.step("the projection of life expectancy"):
    figures.expectancy(run.shown)
    for age in run.shown[0].expectancy_ages:
        ends = []
        for one in run.shown:
            value, lower, upper = one.expectancies.loc[(age, one.years[-1])]
            ends.append(
                f"{value:.1f}, from {lower:.1f} to {upper:.1f} ({one.name})"
            )
        run.conclude(f"{one.measure(age)} in {one.years[-1]}: {'; '.join(ends)}.")
    name = f"ex_to_{one.ending.start}" if one.ending.stops else "ex"
    run.offer(
        run.tidy(
            lambda one: one.expectancies.rename(
                columns={"value": name}
            ).reset_index()
        ),
        "life_expectancy",
        "Projected period life expectancy at a few ages, with 95% limits.",
    )
    run.offer(
        run.tidy(lambda one: one.life_tables(one.rates)),
        "projected_life_tables",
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
# Put the lower and the upper limits of the last projected year's rates into life tables. How does
# the range compare with the simulated interval?
# ```
#
# ```{solution-start} update-project-limits
# :class: dropdown
# ```
# It is wider, because it assumes that every age errs in the same direction and by the full amount.

# %%
with run.step("the comparison"):
    first = run.shown[0]
    cell = (first.expectancy_ages[0], first.years[-1])
    high, low = (
        first.expectancy(m).loc[cell]
        for m in first.forecast.underlying.interval(0.95)
    )
    simulated = first.expectancies.loc[cell]
    print(f"from the limits: {low:.1f} to {high:.1f}")
    print(f"simulated:       {simulated['lower']:.1f} to {simulated['upper']:.1f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-project-lee-carter
# Project the same life expectancy with Lee-Carter. Is the difference between the two methods
# small beside the recommended forecast's interval?
# ```
#
# ```{solution-start} update-project-lee-carter
# :class: dropdown
# ```
# No model's interval includes the chance that another model is the right one, so a second method
# is a cheap check on the first.

# %%
with run.step("Lee-Carter"):
    first = run.shown[0]
    cell = (first.expectancy_ages[0], first.years[-1])
    rival = tm.LeeCarter().fit(first.data).forecast(run.horizon)
    value, lower, upper = first.expectancies.loc[cell]
    print(f"Lee-Carter {first.expectancy(rival.rates).loc[cell]:.1f}")
    print(f"recommended {value:.1f} ({lower:.1f} to {upper:.1f})")

# %% [markdown]
# ```{solution-end}
# ```
