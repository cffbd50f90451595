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
# The model that fits the past best need not forecast best. The fair test is to hide the last
# years, forecast them, and then look.

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Back-test several methods on the same cells.
# - Judge an interval as well as a central forecast.
# - Know how little a short back-test proves.
#
# **Prerequisites:** {doc}`fit` and {doc}`../beyond/forecast_accuracy`.
# ```

# %% tags=["hide-input"]

import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.forecasting.backtests import last_year
from thaimort.report import Analysis, choices
from thaimort.report.models import TwoCurveLogistic, older, trial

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
# ## How is the test run?
#
# Each method sees the data up to an **origin**, and forecasts the years after it. The fitted models
# carry their indices on as a random walk with drift. Two more methods take part. One repeats the
# last year, and is the forecast to beat. The other is the **recommended** forecast, which
# {doc}`the projection <project>` uses. The Bayesian model sits out, as it is slow to refit.

# %%
methods = {
    "Recommended": tm.forecast,
    "Last year repeated": last_year,
    "Lee-Carter": tm.LeeCarter(),
    "Lee-Carter (SVD)": tm.LeeCarter(method="svd"),
    "Logistic": TwoCurveLogistic(),
    "APC": tm.APC(),
}

# %% [markdown] tags=["book-only"]
# `tm.backtest` runs the test, here for one method and one population. It needs the years to look
# ahead and the origins, which `trial` chooses to suit the length of the series.

# %% tags=["book-only"]
with run.step("the example"):
    ahead, origins = trial(run.data)
    test = tm.backtest(tm.LeeCarter(), run.shown[0].data, ahead, origins=origins)
    print(f"Lee-Carter, {run.shown[0].name}: error {test['log_error'].mean():.1%}")


# %% tags=["hide-input"]
def test_each(methods, part=lambda data: data):
    """Scores by method, population, horizon and age. A method that fails is left out."""
    ahead, origins = trial(run.data)
    options = {"origins": origins, "by": ["horizon", "age"]}
    scores = {}
    for name, method in methods.items():
        with run.step(name):
            tests = {
                p.name: tm.backtest(
                    method, part(run.compared[p.name]), ahead, **options
                )
                for p in run.shown
            }
            scores[name] = pd.concat(tests, names=["population"])
    return scores


scores = {}
with run.step("the back-test"):
    ahead, origins = trial(run.data)
    page.say(
        f"Every method forecasts {ahead} year{'s' * (ahead > 1)} ahead, "
        f"from {' and from '.join(map(str, origins))}."
    )
    scores = test_each(methods)

# %% [markdown]
# ## Which came closest?
#
# The **error** is the mean of $|\ln(\hat m / m)|$ over the cells that had deaths, where $\hat m$ is
# the forecast and $m$ the rate observed. The **bias** keeps the sign, so it is positive if the
# forecasts were too high. **Coverage** is the share of observed rates inside the 95% interval.
#
# Expect the fitted models to cover too little, since their intervals allow only for the path of
# their indices. An observed rate also varies by chance and by what a model misses. Only the
# recommended forecast allows for both. Coverage near 100% suggests intervals that are too wide.


# %% tags=["hide-input"]
def average(cells):
    with_deaths = cells["cells"] - cells["zero_cells"]
    return pd.Series(
        {
            "error": (cells["log_error"] * with_deaths).sum()
            / max(with_deaths.sum(), 1),
            "bias": (cells["bias"] * with_deaths).sum() / max(with_deaths.sum(), 1),
            "coverage": (cells["coverage"] * cells["cells"]).sum(min_count=1)
            / cells["cells"].sum(),
        }
    )


def rank(scores, ages):
    run.require(len(scores) > 1, "Fewer than two methods could be tested.")
    table = pd.DataFrame({name: average(cells) for name, cells in scores.items()}).T
    table = table.sort_values("error").rename_axis("method")
    page.table(
        table,
        f"Ages {ages}, best first. Scores are means over every origin, year ahead and population.",
        formats={"error": ".1%", "bias": "+.1%", "coverage": ".0%"},
    )
    best = table.index[0]
    least = table.loc[best, "error"]
    text = f"Out of sample at ages {ages}, the least error is {least:.1%} ({best})."
    if "Recommended" in table.index:
        ours = table.loc["Recommended"]
        if best != "Recommended":
            text += f" The recommended forecast has {ours['error']:.1%}."
        text += (
            f" Its 95% intervals held {ours['coverage']:.0%} of the observed rates."
        )
    run.conclude(text)
    return table.reset_index().assign(ages=ages)


ranked = []
with run.step("the ranking"):
    ranked.append(rank(scores, choices.age_span(run.shown[0].data)))

# %% tags=["hide-input"]
with run.step("the figure of errors"):
    run.require(len(scores) > 1, "Fewer than two methods could be tested.")
    fig, (left, right) = plots.panels(2, height=3.8)
    colours = plots.COLOURS | {"APC": plots.COLOURS["CBD"]}
    for name, cells in scores.items():
        style = {
            "color": colours[name],
            "marker": "o",
            "lw": 2.6 if name == "Recommended" else 1.2,
        }
        by_horizon = cells.groupby("horizon").apply(average)
        by_age = cells.groupby(cells["age"] // 10 * 10).apply(average)
        left.plot(100 * by_horizon["error"], label=name, **style)
        right.plot(100 * by_age["error"], **style)
    left.set(ylabel="Error (%)", ylim=0)
    plots.year_axis(left, "Years ahead")
    right.set(
        xlabel="Ten-year age band, by its first age", ylabel="Error (%)", ylim=0
    )
    fig.legend(loc="outside lower center", ncols=3)
    page.figure(
        fig,
        "Errors out of sample. Where deaths are few, chance sets a floor that no method can beat.",
        alt="Two panels: each method's error by years ahead, and by age.",
    )

# %% [markdown]
# ## And at pension ages?
#
# The models made for older ages are fitted from 55 on. The other methods are scored again on those
# ages alone.

# %%
pension_ages = {"CBD": tm.CBD(), "M7": tm.M7(), "Plat": tm.Plat()}

# %% tags=["hide-input"]
with run.step("the test at pension ages"):
    old = older(run.compared[run.shown[0].name])
    again = {
        name: cells[cells["age"] >= old.ages[0]] for name, cells in scores.items()
    }
    ranked.append(
        rank(again | test_each(pension_ages, older), choices.age_span(old))
    )
if ranked:
    run.offer(
        pd.concat(ranked),
        "backtest",
        "Each method's error, bias and coverage, as fractions.",
    )

# %% [markdown] tags=["book-only"]
# On the bundled data the contest favours the recommended method, as these years were
# {doc}`among those used to design it <../beyond/forecast_accuracy>`.

# %% [markdown]
# ## Summary
#
# - A forecast is judged on years that it did not see, against the last year repeated.
# - The origins share their test years, so one unusual year moves every score. A narrow lead means
#   little, and the projection keeps to the recommended method whichever comes first here.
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
# Observed rates remove the model's misfit in the last year, and bring in that year's noise. They
# tend to win where deaths are many.


# %%
def from_observed(data, horizon):
    return tm.LeeCarter().fit(data).forecast(horizon, jump_off="observed")


with run.step("the two starts"):
    starts = {"fitted": tm.LeeCarter(), "observed": from_observed}
    for start, cells in test_each(starts).items():
        print(f"{start}: {average(cells)['error']:.1%}")

# %% [markdown]
# ```{solution-end}
# ```
