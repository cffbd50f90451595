# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Compare the forecasts
#
# The model that fits the past best need not forecast best. The fair test, a
# {doc}`back-test </notebooks/course/backtests>`, hides the last years, forecasts them, and then
# compares the forecasts with what was observed.

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Back-test several methods on the same cells.
# - See that a model's score depends on the ages to which it was fitted.
# - Know how little a short back-test proves.
#
# **Prerequisites:** {doc}`fit` and {doc}`/notebooks/course/backtests`.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.forecasting.backtests import last_year
from thaimort.update import (
    TwoCurveLogistic,
    backtest_plan,
    pension_ages,
    prepare,
)

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
source = tm.load("thailand")  # or tm.read("deaths.xlsx", exposure="people.xlsx")
ages = None  # such as (0, 89); None is all
years = None  # such as (2005, 2024); None chooses them
exclude = []  # years to leave out, such as [2020, 2021]
close_at = None  # the age from which a law replaces the data; None chooses it

# %% tags=["prepare"]
chosen = prepare(source, ages=ages, years=years, exclude=exclude, close_at=close_at)
data, closure = chosen.data, chosen.closure

# %% [markdown]
# ## How is the test run?
#
# Each method sees the data up to an **origin**, and forecasts the years after it. The fitted models
# continue their indices as a random walk with drift. Two more methods take part. One repeats the
# last year, and is the forecast to beat. The other is the **recommended** forecast, which
# {doc}`the projection <project>` uses by default. The Bayesian model is left out, as it is slow to
# refit.

# %% the back-test
data = chosen.compared  # the same data, in five-year age groups if deaths are few
ahead, origins = backtest_plan(data)  # to suit the length of the series


def test_each(methods, data):
    """One row of scores for each forecast cell, for each method that suits the data."""
    tests, by = {}, ["origin", "horizon", "age"]
    for name, method in methods.items():
        with page.attempt(name):
            tests[name] = tm.backtest(method, data, ahead, origins=origins, by=by)
    return tests


# A method is a name, a model, or a function of (data, horizon).
methods = {
    "Recommended": "recommended",
    "Last year repeated": last_year,
    "Lee-Carter": "lee-carter",
    "Lee-Carter (SVD)": "lee-carter-svd",
    "Logistic": TwoCurveLogistic(),
    "APC": "apc",
}
tests = test_each(methods, data)

# %% the back-test tags=["hide-input"]
listed = " and ".join(", ".join(map(str, origins)).rsplit(", ", 1))
page.say(
    f"Every method forecasts {ahead} year{'s' * (ahead > 1)} ahead, from {listed}."
)

# %% [markdown]
# ## Which came closest?
#
# The **error** is the mean of $|\ln(\hat m / m)|$ over the cells that had deaths, where $\hat m$ is
# the forecast and $m$ the rate observed. The **bias** keeps the sign, so it is positive if the
# forecasts were too high. **Coverage** is the share of observed rates inside the 95% interval.
# Coverage near 100% suggests that the intervals are too wide.
#
# Only the recommended forecast has an interval for the observed rate, so only its coverage is
# shown. A fitted model's interval allows for the path of its indices, and leaves out chance and
# what the model misses. The download has that narrower interval's coverage, which is no fair test
# of a model.


# %% the ranking
def rank(tests):
    """Each method's mean scores, best first."""
    if len(tests) < 2:
        raise tm.DataError("Fewer than two methods could be tested.")
    cells = pd.concat(tests, names=["method"]).rename(
        columns={"log_error": "error"}
    )
    means = cells.groupby("method")[["error", "bias", "coverage"]].mean()
    return means.sort_values("error")


ranking = rank(tests)


# %% the ranking tags=["hide-input"]
def show(ranking, data):
    """Show the table and name its best method. Return its rows for the download."""
    top = data.ages[-1] + data.widths[-1] - 1
    span = f"{data.ages[0]}-" + (
        f"{data.ages[-1]}+" if data.open_ended else f"{top:.0f}"
    )
    full = ranking["coverage"].where(ranking.index == "Recommended")
    page.table(
        ranking.assign(coverage=full),
        f"Fitted and scored at ages {span}, best first. Scores are means over every origin, year "
        "ahead and population.",
        formats={"error": ".1%", "bias": "+.1%", "coverage": ".0%"},
    )
    best, least = ranking.index[0], ranking["error"].iloc[0]
    text = (
        f"In the back-test at ages {span}, the least error is {least:.1%} ({best})."
    )
    if "Recommended" in ranking.index:
        ours = ranking.loc["Recommended"]
        if best != "Recommended":
            text += f" The recommended forecast has {ours['error']:.1%}."
        text += (
            f" Its 95% intervals held {ours['coverage']:.0%} of the observed rates."
        )
    page.say(text)
    return ranking.reset_index().assign(ages=span)


ranked = [show(ranking, data)]

fig, (left, right) = plots.panels(2, height=3.8)
taken = []
for name, cells in tests.items():
    # A method has the book's colour for it, or else the first that is free.
    choices = [plots.COLOURS.get(name), *plots.PALETTE]
    taken.append(next((c for c in choices if c and c not in taken), "black"))
    style = {
        "color": taken[-1],
        "marker": "o",
        "lw": 2.6 if name == "Recommended" else 1.2,
    }
    errors = 100 * cells["log_error"]
    left.plot(errors.groupby(cells["horizon"]).mean(), label=name, **style)
    right.plot(errors.groupby(cells["age"] // 10 * 10).mean(), **style)
left.set(ylabel="Error (%)", ylim=0)
plots.year_axis(left, "Years ahead")
right.set(xlabel="Ten-year age band, by its first age", ylabel="Error (%)", ylim=0)
fig.legend(loc="outside lower center", ncols=3)
page.figure(
    fig,
    "Errors in the back-test. Where deaths are few, chance sets a floor that no method can beat.",
    alt="Two panels: each method's error by years ahead, and by age.",
)

# %% [markdown]
# ## And at pension ages?
#
# CBD, M7 and Plat's model are made for older ages, and are fitted from 55 on. To compare like with
# like, the other methods are fitted again to those ages alone.

# %% the test at pension ages
older = pension_ages(data)
for_pensioners = {"CBD": "cbd", "M7": "m7", "Plat": "plat"}
older_ranking = rank(test_each(methods | for_pensioners, older))

# %% the test at pension ages tags=["hide-input"]
ranked.append(show(older_ranking, older))

# %% [markdown]
# ## Do the fitted ages matter?
#
# A model that is fitted to all ages shares one index between young and old. So its forecast for
# pensioners differs from that of the same model fitted to pensioners alone. Two back-tests that
# score the same ages can therefore rank the methods differently.

# %% the two fits
same_cells = {
    name: cells[cells["age"] >= older.ages[0]] for name, cells in tests.items()
}
errors = {
    "all ages fitted": rank(same_cells)["error"],
    "55 and over fitted": older_ranking["error"],
}
page.table(
    pd.DataFrame(errors).dropna(),
    "Errors in the same cells, from age 55 on.",
    formats=".1%",
)

# %% the table of scores tags=["hide-input"]
page.download(
    pd.concat(ranked),
    "backtest.csv",
    "Each method's error, bias and coverage, as fractions.",
)

# %% [markdown] tags=["book-only"]
# On the bundled data the contest favours the recommended method, as these years were among those
# used to design it. {doc}`/notebooks/course/backtests` tests it more widely, and builds a full
# interval for a fitted model.

# %% [markdown]
# ## Summary
#
# - A forecast is judged on years that it did not see, against the last year repeated.
# - The origins share their test years, so one unusual year moves every score. A narrow lead means
#   little, and the projection uses the model in its settings whichever comes first here.
# - A test over a few years says nothing sure about a forecast over decades.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: update-compare-floor
# A cell expects $D$ deaths. Even with the true rate as its forecast, what error should it show?
# Work it out for 25 deaths and for 2,500.
# ```
#
# ```{solution-start} update-compare-floor
# :class: dropdown
# ```
# The log of a Poisson count is nearly normal with variance $1/D$, and the mean size of such an
# error is $\sqrt{2 / (\pi D)}$.

# %%
for expected in (25, 2500):
    print(f"{expected:,} deaths: {np.sqrt(2 / (np.pi * expected)):.1%}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-compare-jump-off
# Lee-Carter starts from its fitted rates. Does it do better from the last observed ones?
# ```
#
# ```{solution-start} update-compare-jump-off
# :class: dropdown
# ```
# Here it does. Observed rates remove the model's misfit in the last year, and bring in that year's
# noise. They tend to win where deaths are many.


# %%
def from_observed(data, horizon):
    return tm.LeeCarter().fit(data).forecast(horizon, jump_off="observed")


starts = {"fitted": tm.LeeCarter(), "observed": from_observed}
for start, cells in test_each(starts, data).items():
    print(f"{start}: {cells['log_error'].mean():.1%}")

# %% [markdown]
# ```{solution-end}
# ```
