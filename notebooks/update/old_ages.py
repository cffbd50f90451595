# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Close the old ages
#
# At the oldest ages deaths are few, ages are misstated, and the dead may linger on a register. Yet
# a life table has to reach its end. What should replace the data there, and how much do the results
# depend on it?

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Extend a table with a law of mortality, and compare it with what was recorded.
# - Measure how far other endings would move life expectancy and annuity values.
#
# **Prerequisites:** {doc}`check` and {doc}`../old_ages/laws`.
# ```

# %% tags=["hide-input"]

import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.closure import CoaleKisker, LawClosure
from thaimort.actuarial.laws import InverseMakeham, Kannisto, Makeham
from thaimort.actuarial.pareto import GeneralisedPareto
from thaimort.report import Analysis
from thaimort.report.ending import recent_rates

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
# ## How does the table end?
#
# In Kannisto's law the force of mortality $\mu$ first grows exponentially and then levels off
# towards 1. It is a straight line in the log odds:
#
# $$
# \ln\frac{\mu(x)}{1 - \mu(x)} = \ln a + b\,x
# $$
#
# The slope $b$ is fitted once: to the latest five calendar years, at the oldest ages that are
# trusted, a span of 15 years or more. The level $a$ is set afresh for each life table, observed or
# projected, so that the line meets that table's rates at the last five trusted ages. The line then
# runs on to an open group at 110.
#
# So when rates fall just below the join, they fall above it too, but more slowly as they near 1.

# %% tags=["hide-input"]
start = run.shown[0].ending.start
with run.step("the law of old age"):
    run.require(run.shown[0].ending.law, run.decisions[-1])
    run.conclude(run.decisions[-1])
    fig, _ = plots.panels(len(run.shown), sharey=True)
    for ax, one in zip(fig.axes, run.shown, strict=True):
        recorded = recent_rates(one.recorded)
        middles = (
            recorded.index
            + np.where(np.isinf(one.recorded.widths), 1, one.recorded.widths) / 2
        )
        points = recorded.where(recorded > 0).set_axis(middles).loc[start - 25 :]
        ax.plot(
            points,
            "o",
            color=plots.COLOURS["observed"],
            markersize=3,
            label="recorded",
        )
        law = one.ending(recorded).loc[start:]
        ax.plot(law.index + 0.5, law, color=one.colour, label="Kannisto's law")
        ax.axvline(start, color="0.6", linewidth=0.8)
        ax.set(xlabel="Age", title=one.title)
        ax.legend(loc="upper left")
    plots.log_axis(fig.axes[0])
    last_dot = (
        " The last age is an open group, drawn where it begins."
        * run.data.open_ended
    )
    page.figure(
        fig,
        "The latest years' rates, and the law that replaces them to the right of the line. Any "
        f"that sag well below it point to overstated ages or unrecorded deaths.{last_dot}",
        alt="Recorded death rates at old ages, and the law that continues them to age 110.",
    )

# %% [markdown] tags=["book-only"]
# For a single table, the library's `LawClosure` does much the same. It fits both $a$ and $b$ to the
# rates that it is given, so its answer is close to the first row of the table below.

# %% tags=["book-only"]
with run.step("the example"):
    first = run.shown[0]
    run.require(first.ending.law, "No law is used for this data.")
    rates = recent_rates(first.recorded)  # the latest five years, pooled
    table = tm.life_table(rates, closure=LawClosure(Kannisto(), start=start))
    age = first.annuity_ages[0]
    print(f"{first.name}: life expectancy at {age} is {table.loc[age, 'ex']:.2f}")

# %% [markdown]
# ## Would another ending change the answer?
#
# Saichonpitak (2010) tried three others. Makeham's law never levels off, the inverse Makeham law
# can level off early, and a Pareto tail can put a limit on life. Srithongdee (2012) used the
# Coale-Kisker closure, here set to reach a rate of 1 at 110. Each is fitted to the latest
# five calendar years, and takes over at the same age as Kannisto's law.

# %%
# The Pareto tail is fitted to the last five ages, or the last three groups.
threshold = int(min(start - 5, run.shown[0].data.ages[-3:][0]))
endings = {
    "Makeham": LawClosure(Makeham(), start=start),
    "Inverse Makeham": LawClosure(InverseMakeham(), start=start),
    "Pareto tail": LawClosure(GeneralisedPareto(threshold), start=start),
    "Coale-Kisker": CoaleKisker(start=start - 1, end=max(110, start)),
}
if run.data.open_ended:
    endings["As recorded"] = None


# %% tags=["hide-input"]
def results(one, closure):
    """Life expectancy and the annuity value, at a pension age and where the ending begins."""
    rates = recent_rates(one.recorded)
    table = tm.life_table(rates, closure=closure, widths=one.recorded.widths)
    values = {}
    for age in (one.annuity_ages[0], start):
        run.require(age in table.index, f"The table does not reach age {age}.")
        values[f"e at {age}"] = table.loc[age, "ex"]
        values[f"annuity at {age}"] = annuity(table, age, run.interest)
    return values


with run.step("the other endings"):
    run.require(run.shown[0].ending.law, run.decisions[-1])
    rows = {
        (one.name, "Kannisto (used)"): results(one, one.ending) for one in run.shown
    }
    for name, closure in endings.items():
        with run.step(name):
            single = start - 1 in run.data.ages
            run.require(
                single or name != "Coale-Kisker", "It needs single years of age."
            )
            rows |= {(one.name, name): results(one, closure) for one in run.shown}
    values = pd.DataFrame(rows).T.rename_axis(["population", "ending"])
    values = values.loc[[one.name for one in run.shown]]
    page.table(
        values.rename(columns=lambda name: name.replace("e at", "years at")),
        "Years of life expected, and annuities of 1 a year in advance at "
        f"{100 * run.interest:g}%, on the latest years' rates with no improvement.",
        formats=".2f",
    )
    used = values.xs("Kannisto (used)", level="ending")
    gaps = (values.div(used, level="population") - 1).filter(like="annuity")
    largest = gaps.abs().groupby("ending").max()
    laws = largest.drop(["Kannisto (used)", "As recorded"], errors="ignore")
    if len(laws):
        moves = " and ".join(
            f"the {c} by {laws[c].max():.1%} ({laws[c].idxmax()})" for c in laws
        )
        run.conclude(f"At most, another law moves {moves}.")
    if "As recorded" in largest.index:
        moves = " and ".join(
            f"the {c} by {v:.1%}" for c, v in largest.loc["As recorded"].items()
        )
        run.conclude(f"Trusting the recorded rates moves {moves} at most.")
    run.offer(
        values.reset_index(),
        "old_age_endings",
        "Results under each ending of the table.",
    )

# %% [markdown]
# ## Summary
#
# - Beyond the last trusted age, a life table is an assumption.
# - The ending matters more the older the person, since more of their future lies in it.
# - The intervals in the other chapters hold the ending's slope fixed, so the spread here comes on
#   top of them.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: update-old-ages-doubling
# While $\mu$ is small, Kannisto's law is close to $a e^{bx}$. In how many years of age does the
# fitted force of mortality double?
# ```
#
# ```{solution-start} update-old-ages-doubling
# :class: dropdown
# ```
# It doubles when $e^{bx}$ does, every $\ln 2 / b$ years.

# %%
for each in run.shown:
    if each.ending.law:
        b = each.ending.law.parameters["b"]
        print(f"{each.name}: {np.log(2) / b:.1f} years")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-old-ages-start
# Let the law take over five and ten years earlier, and five and ten years later where the data
# allows. How does life expectancy move, and what would a rise with the starting age mean?
# ```
#
# ```{solution-start} update-old-ages-start
# :class: dropdown
# ```
# An early start leans on a law that was fitted to younger ages, and may err either way. A late one
# trusts more of the recorded rates. If life expectancy rises at the later starts, those rates are
# sinking below the law: the mark of faulty data, or of a law that is too steep.

# %%
each = run.shown[0]
pension_age = each.annuity_ages[0]
for age in range(start - 10, start + 11, 5):
    with run.step(f"a start at {age}"):
        table = tm.life_table(
            recent_rates(each.recorded), closure=LawClosure(start=age)
        )
        left = table.loc[pension_age, "ex"]
        print(f"law from {age}: {left:.2f} years at age {pension_age}")

# %% [markdown]
# ```{solution-end}
# ```
