# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Thailand since the studies
#
# The book's Thai counts end in 2009. What happened in the next twelve years, and how did the
# studies' projections fare?
#
# ```{admonition} Aims
# - Say how Thai life expectancy changed in 2010-2021, and at which ages.
# - Judge an old projection fairly, against deaths that came after it.
#
# **Prerequisites:** none. {doc}`/notebooks/update/changes` explains the methods.
# ```
#
# We may not redistribute the later counts. So **the results on this page were made by a benchmark,
# and are not recomputed with the book**. To recompute them, download this notebook, run the next
# command in its folder, and then run the notebook. It uses that file if it finds it.
#
# ```sh
# thaimort fetch who --country Thailand --after thailand > thailand.csv
# ```

# %% tags=["hide-input"]
from pathlib import Path

import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.studies.phongkasem_2020 import replay
from thaimort.studies.records import read
from thaimort.studies.srithongdee_2012 import forecast_rates
from thaimort.update import (
    arriaga,
    excess_deaths,
    period_tables,
    prepare,
    projection_errors,
)

plots.use_style()
SEXES, BANDS = (
    ("male", "female"),
    {10: "10-19", 20: "20-34", 35: "35-59", 60: "60-84"},
)


def projections(sex):
    past = tm.load("thailand").select(sex=sex, ages=(0, 84), years=(1999, 2009))
    return {
        "2012 thesis, Lee-Carter": forecast_rates(1, sex, 10),
        "2012 thesis, logistic": forecast_rates(5, sex, 10),
        "2009 repeated": pd.DataFrame({2019: past.rates[2009]}),
        "ours, with hindsight": tm.forecast(past, 10).rates,
        "Bayesian study": replay.forecast(replay.parameters(sex), recycled=True),
    }


def errors_of(rates, one):
    """In 2019, by age group and by band: projected over observed deaths, less one."""
    deaths = projection_errors(rates.loc[10:84], one).query("year == 2019")
    deaths = deaths.set_index(deaths["age"].astype(str))[
        ["age", "observed", "projected"]
    ]
    band = pd.cut(
        deaths["age"], [*BANDS, 85], right=False, labels=[*BANDS.values()]
    )
    both = pd.concat([deaths, deaths.groupby(band.astype(str)).sum()])
    return (
        (both["projected"] / both["observed"] - 1)
        .rename_axis("ages")
        .rename("error")
    )


def compute(counts):
    chosen = prepare(counts, years=(1999, 2021), close_at=85)
    tables = {
        "law": period_tables(chosen.data, closure=chosen.closure),
        "plain": period_tables(chosen.recorded, closure="constant"),
    }
    tables = pd.concat(tables, names=["table"]).reset_index(0)
    tables = tables.set_index(["table", "sex", "year", "age"]).sort_index()
    change, errors = {}, {}
    for sex in SEXES:
        for kind in ("law", "plain"):
            parts = arriaga(*(tables.loc[kind, sex, year] for year in (2009, 2019)))
            change[kind, sex] = parts.groupby(
                parts.index.where(parts.index < 85, 85)
            ).sum()
        for name, rates in projections(sex).items():
            errors[name, sex] = errors_of(rates, chosen.recorded.select(sex=sex))
    deaths = excess_deaths(chosen.recorded, [2020, 2021]).set_index(["sex", "year"])
    above = {"excess": "expected", "lower": "upper", "upper": "lower"}
    excess = pd.DataFrame(
        {k: deaths["observed"] - deaths[v] for k, v in above.items()}
    )
    excess = excess.round(-2).assign(share=excess["excess"] / deaths["expected"])
    return {
        "expectancy": tables.query("age in (0, 60)")["ex"].reset_index(),
        "change": pd.concat(change, names=["table", "sex", "age"]).reset_index(),
        "excess": excess.reset_index(),
        "errors": pd.concat(errors, names=["projection", "sex"]).reset_index(),
    }


if Path("thailand.csv").is_file():
    results = compute(tm.read("thailand.csv"))
    page.say("Recomputed from thailand.csv.")
else:
    names = ("expectancy", "change", "excess", "errors")
    results = {name: read("thailand-since", name) for name in names}
    page.say("These are the benchmark's results.")
life = (
    results["expectancy"]
    .set_index(["table", "age", "sex", "year"])["ex"]
    .sort_index()
)
change = (
    results["change"]
    .set_index(["table", "sex", "age"])["contribution"]
    .sort_index()
)
excess = results["excess"].set_index(["sex", "year"])
errors = results["errors"].set_index(["projection", "sex", "ages"])["error"]

# %% [markdown]
# The deaths are those registered, with no correction for any that were missed. They and the
# population are from the WHO Mortality Database, except for 2020, which the WHO lacks. For that
# year the benchmark took the deaths from the UN's Demographic Yearbook, and **estimated the
# population** along cohorts. Your own run will have no 2020, and may have revised counts.
#
# ## How long do people live now?

# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=3.2)
for ax, age in zip(axes, (0, 60), strict=True):
    for sex in SEXES:
        colour = plots.COLOURS[sex]
        for kind, style in {"law": ".-", "plain": ":"}.items():
            values = life[kind, age, sex].reindex(range(1999, 2022))
            label = sex + ", plain table" * (kind == "plain")
            ax.plot(values, style, color=colour, label=label)
    ax.axvline(2009.5, color="0.5", linewidth=0.8)
    ax.set_ylabel(f"Life expectancy at {age or 'birth'}, years")
    plots.year_axis(ax)
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=4)
page.figure(
    fig,
    "From the benchmark. The book's own data ends at the vertical line. The solid lines use a "
    "law from age 85, and the dotted lines take the register's group 85+ as it is.",
    alt="Life expectancy of both sexes rises until 2020 and falls in 2021. The dotted lines move "
    "further above the solid ones after 2012.",
)
birth = life.xs(0, level="age").round(1).astype(str)
older = change.loc["law", :, 65:].groupby("sex").sum()
oldest = change.xs(85, level="age")

# %% [markdown]
# From 2009 to 2019, life expectancy at birth rose from {eval}`birth["law", "male", 2009]` to
# {eval}`birth["law", "male", 2019]` years for men, and from {eval}`birth["law", "female", 2009]`
# to {eval}`birth["law", "female", 2019]` for women. In 2021, during the pandemic, it was
# {eval}`birth["law", "male", 2021]` and {eval}`birth["law", "female", 2021]`.
# The later counts come in five-year groups, so we group 2009 too. That is why its figures differ a
# little from those of the other pages.
#
# **The register's group 85+ is doubtful.** Its population grew very fast while its death rate fell,
# as would happen if people who have died stayed on the register. So our figures replace that group
# by Kannisto's law. A plain table, which keeps the group, gives
# {eval}`birth["plain", "male", 2019]` and {eval}`birth["plain", "female", 2019]` for 2019. The same
# fault may reach the ages below 85.
#
# ## Which ages gave the gain?

# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=3, sharey=True)
for ax, sex in zip(axes, SEXES, strict=True):
    parts = change["law", sex]
    parts = parts.groupby(parts.index // 5 * 5).sum()
    ax.bar(parts.index, parts, 4.4, align="edge", color=plots.COLOURS[sex])
    ax.plot(
        87.2,
        oldest["plain", sex],
        "x",
        color="black",
        label="85+ in the plain table",
    )
    ax.axhline(0, color="0.4", linewidth=0.8)
    ax.set(title=sex.capitalize(), xlabel="Age")
axes[0].set_ylabel("Years gained, 2009-2019")
axes[0].legend(loc="upper left", frameon=True)
page.figure(
    fig,
    "From the benchmark. Each age group's part of the gain in life expectancy at birth. Men in "
    "their forties and early fifties lost a little.",
    alt="Bars by age for each sex. They are high in infancy and from 60, and near zero or "
    "negative for men of 40 to 59.",
)
worst = excess.xs(2021, level="year")

# %% [markdown]
# Ages 65 and over gave {eval}`f"{older['male']:.1f}"` of the men's
# {eval}`f"{change['law', 'male'].sum():.1f}"` years, and {eval}`f"{older['female']:.1f}"` of the
# women's {eval}`f"{change['law', 'female'].sum():.1f}"`. So most of the gain came at the ages of
# pensions, where the register is also the least certain.
#
# ## How many died in the pandemic?

# %% tags=["hide-input"]
page.table(
    excess,
    "From the benchmark. Deaths from all causes above the trend of 2010-2019, with 95% limits.",
    formats=dict.fromkeys(excess, ",.0f") | {"share": "+.1%"},
)

# %% [markdown]
# In 2020 there is no sign of an excess. In 2021 there were about
# {eval}`f"{round(worst['excess'].sum(), -3):,.0f}"` more deaths than the trend gives, or
# {eval}`f"{worst['share'].mean():.0%}"`. The limits are wide, because the trend
# itself is uncertain. The data ends before the pandemic did.
#
# ## How did the projections fare?
#
# {cite:t}`srithongdee2012` projected 2010-2029 from eleven years, and carried two models forward.
# We apply each projection for 2019, the last year before the pandemic, to that year's population.
# We start at age 10, because the thesis raises children's deaths for under-registration, and stop
# at 84.

# %% tags=["hide-input"]
by_group = errors[errors.index.get_level_values("ages").str.isdigit()]
by_group = by_group.rename(int, level="ages").sort_index()
lines = {
    "2012 thesis, Lee-Carter": ("Lee-Carter (SVD)", "-"),
    "2012 thesis, logistic": ("Logistic", "-"),
    "ours, with hindsight": ("Recommended", "--"),
}
fig, axes = plots.panels(2, height=3.3, sharey=True)
for ax, sex in zip(axes, SEXES, strict=True):
    for name, (key, style) in lines.items():
        ax.plot(
            100 * by_group[name, sex], style, color=plots.COLOURS[key], label=name
        )
    ax.axhline(0, color="0.4", linewidth=0.8)
    ax.set(title=sex.capitalize(), xlabel="First age of the group")
axes[0].set_ylabel("Projected above observed, %")
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
page.figure(
    fig,
    "From the benchmark. Errors in the deaths projected for 2019. Every projection is too low from "
    "age 20 to the fifties, and most are too high in old age.",
    alt="Three curves for each sex, below zero from about 20 to 55 and mostly above zero from 70.",
)
bands = errors.unstack("ages")[[*BANDS.values()]].loc[
    errors.index.unique("projection")
]
page.table(
    bands.rename_axis(columns=None),
    "From the benchmark. Projected deaths against those registered in 2019, by age. The Bayesian "
    "study looked three years ahead, and the others ten.",
    formats="+.0%",
)
thesis = bands.loc[["2012 thesis, Lee-Carter", "2012 thesis, logistic"]]
chosen_two = [thesis.loc[name] for name in thesis.index.unique("projection")]
lee_carter, logistic = chosen_two
ours, bayes = bands.loc["ours, with hindsight"], bands.loc["Bayesian study"]


def extent(values):
    return f"{values.abs().min():.0%} to {values.abs().max():.0%}"


# %% [markdown]
# **The thesis was right that mortality would fall, but not about the ages.** Its Lee-Carter model
# was {eval}`extent(lee_carter["60-84"])` too high at 60-84, so a pension valued on it would have
# been too cheap. At 20-34 it was {eval}`extent(lee_carter["20-34"])` too low. The logistic model
# came closer at 60-84, with errors of {eval}`f"{logistic.loc['male', '60-84']:+.0%}"` for men and
# {eval}`f"{logistic.loc['female', '60-84']:+.0%}"` for women, but was
# {eval}`extent(logistic["20-34"])` too low at 20-34. Both continued the fast fall of 1999-2009,
# when deaths from AIDS were declining, and that fall slowed.
#
# **Our own forecast is no fair rival.** It was {eval}`extent(ours["60-84"])` too high at 60-84, and
# {eval}`extent(ours["20-34"])` too low at 20-34. But we chose its method after seeing these years,
# and the thesis could not. Some of the error at old ages may also be the register's.
#
# **The Bayesian study** of {cite:t}`phongkasem2020` fitted 1997-2016, and itself scored its
# forecast of 2017-2019. We rebuilt that forecast from its printed parameters. For 2019 it is
# {eval}`extent(bayes["60-84"])` too high at 60-84. The women's row is that of the printed forecast,
# which {doc}`uses the men's index </notebooks/bayes/comparison>`. We have no later deaths by
# region, so cannot score the regional study. {doc}`forecast_accuracy` ranks all six models of the
# thesis.
#
# ## Summary
#
# - Life expectancy rose until the pandemic, more for women than for men, and mostly at old ages.
# - 2021 had a large excess of deaths, and 2020 shows none.
# - The thesis's projections continued the fall among young adults too far, and its Lee-Carter model
#   missed part of the fall among the old. Ours erred the same way, although it had hindsight.
#
# ## Exercises
#
# ```{exercise}
# :label: since-open-group
# How much of each sex's gain in 2009-2019 depends on believing the group 85+? Use `change`.
# ```
#
# ```{solution-start} since-open-group
# :class: dropdown
# ```
# The plain table gains some tenths of a year more. That is far more than chance could explain, so
# the doubt about the register matters more than any confidence interval.

# %%
gains = change.groupby(["table", "sex"]).sum()
print((gains["plain"] - gains["law"]).round(2).to_dict())

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: since-no-change
# Use `bands` to compare the thesis's projections with repeating the rates of 2009. At which ages
# did projecting help?
# ```
#
# ```{solution-start} since-no-change
# :class: dropdown
# ```
# It helped at 60-84, for both models and both sexes. At 20-34 it did harm.

# %%
better = thesis.abs().lt(bands.loc["2009 repeated"].abs(), level="sex")
print("of four projections, better than no change:", better.sum().to_dict())

# %% [markdown]
# ```{solution-end}
# ```
