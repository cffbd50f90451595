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
# At the oldest ages deaths are few, ages are misstated, and the dead may stay on a register. Yet
# a life table has to reach its end. What should replace the data there, and how much do the results
# depend on it?

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Extend a table with a law of mortality, and compare it with what was recorded.
# - Measure how far other endings would move life expectancy and annuity values.
#
# **Prerequisites:** {doc}`check` and {doc}`/notebooks/course/old_ages`.
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.closure import CoaleKisker, LawClosure
from thaimort.actuarial.laws import InverseMakeham, Makeham
from thaimort.actuarial.pareto import GeneralisedPareto
from thaimort.plots.populations import named_panels
from thaimort.update import by_name, prepare, recent_rates

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
source = tm.load("thailand")  # or tm.read("deaths.xlsx", exposure="people.xlsx")
ages = None  # such as (0, 89); None is all
years = None  # such as (2005, 2024); None chooses them
exclude = []  # years to leave out, such as [2020, 2021]
close_at = None  # the age from which a law replaces the data; None chooses it
annuity_age = None  # such as 55; None is 60, where the data has that age
interest = 0.03

# %% tags=["prepare"]
chosen = prepare(source, ages=ages, years=years, exclude=exclude, close_at=close_at)
data, closure = chosen.data, chosen.closure

# %% [markdown]
# ## How does the table end?
#
# In {doc}`Kannisto's law </notebooks/course/old_ages>` the force of mortality $\mu$ first grows
# exponentially and then levels off towards 1. It is a straight line in the log odds:
#
# $$
# \ln\frac{\mu(x)}{1 - \mu(x)} = \ln a + b\,x
# $$
#
# The slope $b$ is fitted once: to the latest five calendar years, at the oldest ten or more ages
# that are trusted. The sexes share that slope, so their rates cannot cross at ages that were never
# observed. The level $a$ is set afresh for each life table, observed or projected, so that the line
# meets that table's rates at the last five trusted ages. The line then runs on to an open group at
# 110. In a projection, improvement fades along that line, and is gone past 110.
#
# An open group such as 85+ is kept if the checks find no fault in it. The slope is then the usual
# 0.11, and the level is the one at which people live as long as the group's own rate implies.

# %% the law of old age
if not hasattr(closure, "start"):  # the data ends too young for a law
    raise tm.DataError(chosen.decisions[-1])
start = closure.start
recorded = chosen.recorded  # with the ages that the law replaces
latest = by_name(recorded, recent_rates(recorded))  # the last five years together
seen = recorded.rates.dropna(axis=1, how="all").columns[-max(5 // data.step, 1) :]
when = f"{seen[0]} to {seen[-1] + data.step - 1}"
closed = {name: closure(rates) for name, rates in latest.items()}

# %% the law of old age tags=["hide-input"]
fig, columns = named_panels(closed)
middles = (
    recorded.ages + np.where(np.isinf(recorded.widths), 1, recorded.widths) / 2
)
for name, colour, (ax,) in columns:
    points = (
        latest[name].where(latest[name] > 0).set_axis(middles).loc[start - 25 :]
    )
    ax.plot(
        points, "o", color=plots.COLOURS["observed"], markersize=3, label="recorded"
    )
    law = closed[name].loc[start:]
    ax.plot(law.index + 0.5, law, color=colour, label="Kannisto's law")
    ax.axvline(start, color="0.6", linewidth=0.8)
    ax.set_xlabel("Age")
    ax.legend(loc="upper left")
plots.log_axis(fig.axes[0])
last_dot = (
    " The last age is an open group, drawn where it begins." * recorded.open_ended
)
page.say(chosen.decisions[-1])
page.figure(
    fig,
    f"The pooled rates of {when}, and the law that takes over to the right of the line. Rates "
    f"far below the law point to overstated ages or unrecorded deaths.{last_dot}",
    alt="Recorded death rates at old ages, and the law that continues them to age 110.",
)

# %% [markdown]
# ## Would another ending change the answer?
#
# Saichonpitak (2010) tried three others. Makeham's law never levels off, the inverse Makeham law
# can level off early, and a Pareto tail can put a limit on life. Srithongdee (2012) used the
# Coale-Kisker closure, here set to reach a rate of 1 at 110. Each is fitted to the latest
# five calendar years of one population, and takes over at the same age as Kannisto's law. A Pareto
# tail is meant for the extreme ages: fitted below 90, it ends all life a few years past the last
# age used, so its row is no serious rival.


# %% the other endings
def values(closure):
    """Life expectancy and an annuity, at the pension age and where the law begins."""
    rows = {name: {} for name in latest}
    for name, rates in latest.items():
        table = tm.life_table(rates, closure=closure, widths=recorded.widths)
        for age in table.index.intersection([pension_age, start]):
            rows[name][f"e at {age}"] = table.loc[age, "ex"]
            rows[name][f"annuity at {age}"] = annuity(table, age, interest)
    return pd.DataFrame(rows).T


pension_age = data.ages[data.ages <= chosen.annuity_ages(annuity_age)[0]][-1]
below = data.ages[data.ages < start]
threshold = int(min(start - 5, below[-3:][0]))  # five ages, or three groups

rivals = {
    "Makeham": LawClosure(Makeham(), start=start),
    "Inverse Makeham": LawClosure(InverseMakeham(), start=start),
    "Pareto tail": LawClosure(GeneralisedPareto(threshold), start=start),
}
if start - 1 in data.ages:  # it needs single years of age
    rivals["Coale-Kisker"] = CoaleKisker(start=start - 1, end=max(110, start))
if recorded.open_ended:
    rivals["As recorded"] = "constant"
endings = {"Kannisto (used)": values(closure)}
for name, rival in rivals.items():
    with page.attempt(name):
        endings[name] = values(rival)

# %% the other endings tags=["hide-input"]
table = (
    pd.concat(endings, names=["ending", "population"]).swaplevel().loc[list(latest)]
)
page.table(
    table.rename(columns=lambda name: name.replace("e at", "years at")),
    "Years of life expected, and annuities of 1 a year in advance at "
    f"{100 * interest:g}%, with no improvement. The rates are those of {when} "
    "pooled, so these values differ from those of any one year.",
    formats=".2f",
)
gaps = table.div(endings["Kannisto (used)"], level="population") - 1
largest = gaps.filter(like="annuity").abs().groupby("ending").max()
apart = ["Kannisto (used)", "Pareto tail", "As recorded"]
laws = largest.drop(apart, errors="ignore").dropna(axis=1, how="all")
if laws.size:
    moves = " and ".join(
        f"the {c} by {laws[c].max():.1%} ({laws[c].idxmax()})" for c in laws
    )
    page.say(f"The Pareto tail apart, another law moves {moves} at most.")
if "As recorded" in largest.index:
    moves = " and ".join(
        f"the {c} by {v:.1%}"
        for c, v in largest.loc["As recorded"].dropna().items()
    )
    page.say(f"Ending with the recorded rates moves {moves} at most.")
page.download(
    table.reset_index(),
    "old_age_endings.csv",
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
print(f"{np.log(2) / closure.slope:.1f} years")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-old-ages-start
# Let the law take over five and ten years earlier, and five and ten years later. How does men's
# life expectancy at 60 move, and what would a rise with the starting age mean?
# ```
#
# ```{solution-start} update-old-ages-start
# :class: dropdown
# ```
# It moves by less than half a year: it is highest at the earliest start, and rises a little again
# after 85. An early start leans on a law that was fitted to younger ages, and may err either way. A
# late one trusts more of the recorded rates. If life expectancy rises at the later starts, those
# rates are sinking below the law: the mark of faulty data, or of a law that is too steep.

# %%
for age in range(start - 10, start + 11, 5):
    table = tm.life_table(latest["male"], closure=LawClosure(start=age))
    print(f"law from {age}: {table.loc[60, 'ex']:.2f} years")

# %% [markdown]
# ```{solution-end}
# ```
