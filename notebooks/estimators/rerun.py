# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Run it again: four estimators on real lives
#
# The thesis derives four estimators of the chance $q$ of dying within a year of age, when some
# lives leave before the year ends. How far is each from the answer that exact times give?

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Run the four estimators on any file of lives.
# - Measure each against exact exposure and Kaplan-Meier, age by age.
#
# **Prerequisites:** {doc}`withdrawals` and {doc}`comparison`.
# ```
#
# Here the lives are the residents of Channing House, a retirement centre in California, in
# 1964-1975 {cite:p}`hyde1980`. Change the settings, or run the chapter on any
# {doc}`file of lives <../update/portfolio>` with one command:
#
# ```sh
# thaimort rerun estimators members.csv --out estimators
# ```

# %%
import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.duration.survfunc import SurvfuncRight

import thaimort as tm
from thaimort import page, plots
from thaimort.data.files import data_dir
from thaimort.studies.findings import Findings
from thaimort.studies.survival_estimators.simulation import estimate

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
lives = tm.read_records(data_dir() / "lives" / "channing.csv", drop="invalid")

# %% tags=["prepare"]
people = lives.to_frame()
people["sex"] = people.get("sex", "both")
# A death at the moment of entry is put just after it.
people["exit_age"] = np.maximum(people["exit_age"], people["entry_age"] + 1e-6)
if not (np.ceil(people["entry_age"]) < people["exit_age"]).any():
    raise tm.DataError(
        "No life is observed on a birthday, where the four estimators start."
    )

# %% the records tags=["hide-input"]
page.bullets(lives.notes)

# %% [markdown]
# ## Step 1: sort the lives of each year of age
#
# The thesis follows lives from their birthday. Those who could be followed all year **survived** or
# **died**. Those who were due to leave **withdrew** alive, or **died first**. For a life that died,
# the only exit that we know was due is the end of the study.

# %% the counts
dated = "exit" in people
people["due"] = people["exit_age"] + (
    people["exit"].max() - people["exit"] if dated else np.inf
)


def kaplan_meier(part, age):
    """q within one year of age. A life is at risk only after its entry."""
    if not (died := part["died"] & (part["exit_age"] <= age + 1)).any():
        return 0.0 if len(part) else np.nan
    entry = part["entry_age"].to_numpy() + 1e-8
    curve = SurvfuncRight(
        part["exit_age"].clip(upper=age + 1), died.astype(int), entry=entry
    )
    return 1 - curve.surv_prob[-1]


# %% the counts
rows = {}
for sex, group in people.groupby("sex", observed=True):
    for age in range(
        int(group["entry_age"].min()), int(np.ceil(group["exit_age"].max()))
    ):
        seen = group[(group["entry_age"] < age + 1) & (group["exit_age"] > age)]
        start = seen[seen["entry_age"] <= age]
        dies = start["died"] & (start["exit_age"] <= age + 1)
        leaves = np.where(dies, start["due"], start["exit_age"]) < age + 1
        rows[sex, age] = {
            "survived": (~dies & ~leaves).sum(),
            "died": (dies & ~leaves).sum(),
            "withdrew": (~dies & leaves).sum(),
            "died_first": (dies & leaves).sum(),
            "exposure": (start["exit_age"].clip(upper=age + 1) - age).sum(),
            "same lives": kaplan_meier(start, age),
            "all lives": kaplan_meier(seen, age),
        }
years = pd.DataFrame(
    list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["sex", "age"])
)
counts = years.loc[years["exposure"] > 0, :"exposure"]
starters = counts.loc[:, :"died_first"].sum(axis=1)

# %% the counts tags=["hide-input"]
page.table(
    counts.groupby("sex").sum(),
    "The years of age that began under observation, by how they ended, and their person-years.",
    formats=",.0f",
)
total, counted = people["died"].sum(), (counts["died"] + counts["died_first"]).sum()
page.say(
    f"The thesis has no place for a life that enters between birthdays, until its next one. That "
    f"leaves out {total - counted:,} of the {total:,} deaths."
    + " With only ages, the end of the study is unknown, so no death counts as dying first."
    * (not dated)
)

# %% [markdown]
# ## Step 2: estimate, age by age
#
# The actuarial estimator counts a withdrawal as half a life. A takes withdrawals as spread evenly
# over the year, and B puts them all at its middle. C uses their exact times. Beside them are two
# that use every life, late entrants too: the **exact exposure** $E$, with $q = 1 - e^{-D/E}$ for
# $D$ deaths, and **Kaplan-Meier**, which assumes nothing about the force within the year.

# %% the estimates
cells = lives.exposure().to_frame()
exact = cells.assign(sex=cells.get("sex", "both")).groupby(["sex", "age"]).sum()
exact = exact[exact["exposure"] > 0]

q = estimate(counts)["q"].reindex(exact.index)
q["Exact exposure"] = 1 - np.exp(-exact["deaths"] / exact["exposure"])
q["Kaplan-Meier"] = years["all lives"]

# %% the estimates tags=["hide-input"]
FOUR = ["Actuarial", "A", "B", "C"]
sexes = starters.index.unique("sex")
fig, axes = plots.panels(len(sexes), height=3.8, sharey=True, squeeze=False)
for ax, sex in zip(axes, sexes, strict=True):
    own = q.loc[sex].where(lambda values: values > 0)
    for name, marker in zip(q, "+x12os", strict=True):
        hollow = {"fillstyle": "none", "markersize": 8} if name not in FOUR else {}
        ax.plot(own[name], marker, label=name, **hollow)
    ax.set(title=sex, xlabel="Age")
if people["died"].any():
    plots.log_axis(axes[0], "Probability of dying")
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=6)
page.figure(
    fig,
    "Six estimates at each age that has a death. Where the marks of an age lie together, the "
    "choice of estimator does not matter.",
    alt="Six estimates of the probability of dying against age, on a log scale, for each sex.",
)
busiest = counts["died"].groupby("sex").sum().idxmax()
ages = exact.loc[busiest, "deaths"].nlargest(8).index.sort_values()
page.table(
    q.loc[busiest].loc[ages],
    f"The estimates of q at the ages with most deaths ({busiest}).",
    formats=".4f",
)
whole = counts.reindex(q.index, fill_value=0).join(q)
whole["Kaplan-Meier, same lives"] = years["same lives"]
page.download(
    whole.reset_index(),
    "estimators.csv",
    "The counts and every estimate of q, by age.",
)

# %% [markdown]
# ## Step 3: how far is each from the exact answer?
#
# Weight each age's $q$ by the lives that began it, and add up. The fair test of an estimator is
# Kaplan-Meier on **the same lives**, since only the treatment of withdrawals then differs. The
# comparisons with all lives also show what leaving out the late entrants does.

# %% the gaps
answers = {
    "Kaplan-Meier, same lives": years["same lives"],
    "Kaplan-Meier, all lives": q["Kaplan-Meier"],
    "Exact exposure, all lives": q["Exact exposure"],
}
implied = q[FOUR].mul(starters, axis=0).dropna()
gaps = {
    name: implied.groupby("sex")
    .sum()
    .div((answer * starters).groupby("sex").sum(), axis=0)
    - 1
    for name, answer in answers.items()
}

# %% the gaps tags=["hide-input"]
gap_table = (
    pd.concat(gaps, names=["against"])
    .swaplevel()
    .sort_index(level=0, sort_remaining=False)
)
page.table(
    gap_table,
    "Each estimator's deaths, above or below an exact answer's.",
    formats="+.1%",
)
page.download(
    gap_table.reset_index(), "gaps.csv", "Each estimator's gap, unrounded."
)

# %% [markdown]
# ## The findings, then and now
#
# Our copy of the thesis ends before its comparison, so the question and its threshold are the
# book's: is each estimator within 5% of Kaplan-Meier on the same lives? The ages err apart from one
# another, and their scatter gives a 95% interval for the gap, by Student's $t$. The finding holds
# if the whole interval is within 5%, and does not if it is all outside. With deaths at fewer than
# three ages, the data cannot tell.

# %% the findings tags=["hide-input"]
findings = Findings()
for name in FOUR:
    finding = (
        "The actuarial estimator" if name == "Actuarial" else f"Estimator {name}"
    )
    for sex in sexes:
        with findings.ask(
            f"{finding} is within 5% of Kaplan-Meier", sex, "Not in our copy"
        ) as answer:
            right = (
                (years["same lives"] * starters)
                .loc[sex]
                .loc[lambda deaths: deaths > 0]
            )
            if (n := len(right)) < 3:
                raise tm.DataError("Fewer than three ages have a death.")
            gap = gaps["Kaplan-Meier, same lives"].loc[sex, name]
            scatter = (implied.loc[sex, name] - (1 + gap) * right).std()
            noise = stats.t.isf(0.025, n - 1) * scatter * np.sqrt(n) / right.sum()
            within, outside = abs(gap) + noise < 0.05, abs(gap) - noise > 0.05
            answer(
                f"A gap of {gap:+.1%} ({gap - noise:+.1%} to {gap + noise:+.1%})",
                True if within else False if outside else None,
            )
findings.show()

# %% [markdown]
# ## Summary
#
# - The four estimators follow lives from a birthday, so they lose a late entrant's first months.
# - Test an estimator against Kaplan-Meier on the same lives, or the gap has two causes.
# - With exact times, use the exact exposure or Kaplan-Meier. Both keep every death.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: estimators-rerun-weights
# The actuarial estimator counts a withdrawal as half a life. Count it as a whole life, and then as
# none. How far do the implied deaths move from the actuarial estimator's?
# ```
#
# ```{solution-start} estimators-rerun-weights
# :class: dropdown
# ```
# They move by several per cent each way, far more than the four estimators differ. Allowing for
# withdrawals matters more than the way in which it is done.

# %%
deaths = counts["died"] + counts["died_first"]
totals = {
    share: (starters * deaths / (starters - (1 - share) * counts["withdrew"])).sum()
    for share in (1, 0.5, 0)
}
for share in (1, 0):
    print(f"counted as {share}: {totals[share] / totals[0.5] - 1:+.1%}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: estimators-rerun-chance
# A rate from $D$ deaths has a relative standard error of about $1/\sqrt D$. For each sex, compare
# that with the largest gap from Kaplan-Meier on the same lives. Which should worry the home more?
# ```
#
# ```{solution-start} estimators-rerun-chance
# :class: dropdown
# ```
# Chance is several times as large. A small study needs more lives before a better estimator.

# %%
for sex, count in deaths.groupby("sex").sum().items():
    largest = gaps["Kaplan-Meier, same lives"].loc[sex].abs().max()
    print(f"{sex}: chance {1 / np.sqrt(count):.1%}, largest gap {largest:.1%}")

# %% [markdown]
# ```{solution-end}
# ```
