# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Improvement scales and annuities
#
# An insurer has a table of its own, and wants from the population only its trend. How is that trend
# carried over, and what does it add to the cost of a pension?

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Turn a projection into an improvement scale, in both usual forms.
# - Value an annuity on a cohort's rates, with an interval.
# - Apply the scale to a table of insured lives.
#
# **Prerequisites:** {doc}`project` and {doc}`../projection/improvement_scales`.
# ```

# %% tags=["hide-input"]
from dataclasses import replace

import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.life_tables import cohort_rates
from thaimort.forecasting.improvement import (
    annual_improvement,
    apply_scale,
    improvement_scale,
)
from thaimort.report import Analysis, insured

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
# ## How fast do the rates fall?
#
# An improvement scale can be written as the **ratio** $\text{IS}$ of each year's rate to that of a
# base year $t_0$. It can also be written as the **annual rate** $r$ at which it falls:
#
# $$
# \text{IS}_{x,t} = \frac{m_{x,t}}{m_{x,t_0}}, \qquad r_{x,t} = 1 - \frac{m_{x,t}}{m_{x,t-1}}
# $$
#
# The base is the first projected year. An observed year would leave its noise in the whole scale.
#
# The projection gives each year of birth its own effect. A cohort that stands out may do so only
# because it was miscounted, and another table should not inherit that. So there is also a
# **smoothed** scale, which averages the changes over neighbouring ages and years.

# %%
ratios, annual, smooth = {}, {}, {}
with run.step("the improvement scales"):
    for one in run.populations:
        run.require(len(one.years) > 1, "The horizon is a single period.")
        ratios[one] = improvement_scale(one.rates, one.years[0])
        annual[one] = annual_improvement(one.rates)
        smooth[one] = annual_improvement(insured.smoothed(one.all_rates)[one.years])

# %% tags=["hide-input"]
with run.step("the tables of improvement"):
    run.require(len(run.shown[0].years) > 1, "The horizon is a single period.")
    fig, _ = plots.panels(len(run.shown), sharey=True)
    for ax, one in zip(fig.axes, run.shown, strict=True):
        plots.heatmap(
            ax, -100 * smooth[one], "Change in the rate (% a year)", limit=5
        )
        ax.set_title(one.title)
    page.figure(
        fig,
        "The smoothed scale. Blue is a falling rate and red a rising one. Any diagonals "
        "are cohorts, which carry an advantage or a handicap with them as they age.",
        alt="A heat map of projected annual improvement by age and year.",
    )
    run.offer(
        run.tidy(lambda one: one.cells(ratio=ratios[one])),
        "improvement_ratios",
        "The improvement scale as ratios to the first projected year.",
        wide=True,
    )
    run.offer(
        run.tidy(lambda one: one.cells(improvement=annual[one])),
        "annual_improvement",
        "The same scale as annual rates; 0.02 is a fall of 2% a year.",
        wide=True,
    )
    run.offer(
        run.tidy(lambda one: one.cells(improvement=smooth[one])),
        "smoothed_improvement",
        "The annual rates, smoothed over neighbouring ages and years.",
        wide=True,
    )

# %% [markdown]
# ## What does a pension cost?
#
# An annuity pays 1 at the start of each year while its holder lives. With interest $i$, and
# ${}_kp_x$ the chance that someone aged $x$ lives $k$ more years, it is worth
#
# $$
# \ddot a_x = \sum_{k \ge 0} \frac{{}_kp_x}{(1 + i)^k}
# $$
#
# The **period** value freezes the rates of the first projected year. The **cohort** value follows
# the holder through the years ahead, beyond the horizon if need be, and is the one that has to be
# paid for. Its interval comes from the simulated futures: it is the risk that pooling more lives
# cannot remove. Both values are on the projection itself, so they keep each cohort's effect.

# %% [markdown] tags=["book-only"]
# The two differ only in which rates go into the life table: a column of the projection, or a
# diagonal.

# %% tags=["book-only"]
first = run.shown[0]
with run.step("the example"):
    run.require(not first.ending.stops, "The table stops short of old age.")
    age, year = first.annuity_ages[0], first.years[0]
    rates = first.all_rates.loc[age:]  # tm.forecast, closed at the oldest ages
    diagonal = cohort_rates(rates, year - age, step=first.data.step)
    for kind, m in {"period": rates[year], "cohort": diagonal}.items():
        table = tm.life_table(m, widths=np.diff(m.index))
        value = annuity(table, age, run.interest)
        print(f"{first.name}, {age}, {kind}: {value:.2f}")

# %% tags=["hide-input"]
with run.step("the annuities"):
    first = run.shown[0]
    values = pd.concat(
        {one.name: one.annuities.loc[one.annuity_ages] for one in run.shown},
        names=["population"],
    )
    values["improvement adds"] = values["cohort"] / values["period"] - 1
    term = f" up to age {first.ending.start}" if first.ending.stops else ""
    basis = f"1 a year in advance{term}, from {first.years[0]}, at {100 * run.interest:g}% interest"
    page.table(
        values,
        f"Annuities of {basis}. The limits are those of the cohort value's 95% interval.",
        formats=dict.fromkeys(values, ".2f") | {"improvement adds": "+.1%"},
    )
    age = first.annuity_ages[0]
    added = values.xs(age, level="age")["improvement adds"]
    changes = "; ".join(f"{change:+.1%} ({name})" for name, change in added.items())
    run.conclude(
        f"Future improvement changes the cost of an annuity at {age} by {changes}."
    )
    run.offer(
        run.tidy(lambda one: one.annuities.reset_index()),
        "annuities",
        f"Annuities of {basis}, with 95% limits for the cohort value.",
    )

# %% [markdown]
# ## What becomes of an insured table?
#
# Insured people are selected, and usually die at lower rates than the population. If they improve
# at the same pace, the scale multiplies their force of mortality, and their base table $q_x$
# becomes
#
# $$
# q_{x,t} = 1 - (1 - q_x)^{\text{IS}_{x,t}}
# $$
#
# Here $\text{IS}$ is the smoothed scale, with the table's own year as its base. A table may be
# older than the first projected year. Rates are then taken to have fallen in between at the mean
# pace of the first ten projected years.

# %% tags=["hide-input"]
with run.step("the insured table"):
    run.require(run.insured is not None, "No base table was given in the settings.")
    projected = insured.matched(run.populations, run.insured, run.base_year)
    year = run.base_year or run.shown[0].years[0]
    assumed = "" if run.base_year else ", as no base year was given"
    page.say(f"The base table is taken to describe {year}{assumed}.")
    run.bullets(run.insured.attrs.get("notes", ()))
    run.offer(
        insured.to_frame(projected),
        "insured_table",
        f"The base table's probabilities q, projected from {year}.",
        wide=True,
    )
    values = insured.annuities(
        [p for p in projected if p[0] in run.shown], run.insured
    )
    page.table(
        values,
        f"Annuities of 1 a year in advance at {100 * run.interest:g}%, from "
        f"{run.shown[0].years[0]}: on the base table as it is, and with improvement.",
        formats=dict.fromkeys(["base table", "improved"], ".2f")
        | {"change": "+.1%"},
        index=False,
    )
    low, high = values["change"].agg(["min", "max"])
    run.conclude(
        f"On the base table, improvement changes annuity values by {low:+.1%} to {high:+.1%}."
    )
    run.offer(
        values,
        "insured_annuities",
        "Annuities on the base table, with improvement.",
    )

# %% [markdown] tags=["book-only"]
# The formula is `apply_scale`. To see it work without a base table, make up a probability for each
# pension age, and apply the unsmoothed ratios from above.

# %% tags=["book-only"]
with run.step("the example"):
    run.require(ratios, "There is no scale.")
    ages = first.annuity_ages
    q = pd.Series([0.01, 0.02, 0.03, 0.08][: len(ages)], index=ages)
    improved = apply_scale(q, ratios[first].loc[ages])
    decades = improved.iloc[:, :: max(10 // first.data.step, 1)].rename_axis("age")
    page.table(
        decades, f"Made-up probabilities, improved ({first.name}).", formats=".4f"
    )

# %% [markdown]
# ## Summary
#
# - Ratios and annual rates are one scale in two forms. A ratio means nothing without its base year.
# - Where rates are falling, a period table underprices a pension.
# - That insured lives improve as the population does is an assumption, which these data cannot
#   test.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: update-annuities-by-hand
# A rate falls by 2% a year. What is its ratio after 20 years, and what does that make of a base
# probability of 0.30?
# ```
#
# ```{solution-start} update-annuities-by-hand
# :class: dropdown
# ```
# Multiplying $q$ itself by the ratio is a fair shortcut only while $q$ is small.

# %%
ratio = 0.98**20
print(f"ratio {ratio:.3f}, q {1 - 0.7**ratio:.3f}, shortcut {0.3 * ratio:.3f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-annuities-select
# Make up an insured table at 70% of the first projected year's probabilities, and improve it. Does
# improvement add more to its annuities than to the population's, or less?
# ```
#
# ```{solution-start} update-annuities-select
# :class: dropdown
# ```
# Two effects pull against each other. Lighter mortality leaves fewer deaths to put off, but longer
# lives reach further into the improved years. Both lines use the smoothed scale, so the first may
# differ a little from the table of annuities.

# %%
with run.step("the made-up table"):
    base = run.shown[0]
    q = base.life_tables(base.rates.iloc[:, :1]).set_index("age")["qx"]
    for share in (1.0, 0.7):
        made_up = pd.DataFrame({"total": share * q})
        improved = insured.matched([base], made_up, None)  # apply_scale, smoothed
        change = insured.annuities(improved, made_up)["change"].iloc[0]
        print(f"{share:.0%} of the population's q: {change:+.2%}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-annuities-interest
# Which is the greater risk to a pension fund: mortality at the costly end of its interval, or
# interest one point lower?
# ```
#
# ```{solution-start} update-annuities-interest
# :class: dropdown
# ```
# Value the same annuity again at the lower rate. A fund can hedge interest with bonds, whereas
# longevity is much harder to pass on.

# %%
with run.step("the comparison"):
    base = run.shown[0]
    cheaper_money = replace(base, interest=run.interest - 0.01)
    now, then = (
        p.annuities.loc[base.annuity_ages[0]] for p in (base, cheaper_money)
    )
    print(f"longer lives:   {now['upper'] / now['cohort'] - 1:+.1%}")
    print(f"lower interest: {then['cohort'] / now['cohort'] - 1:+.1%}")

# %% [markdown]
# ```{solution-end}
# ```
