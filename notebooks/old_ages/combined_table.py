# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The combined table
#
# A pension actuary needs one number for each age from 60 to the end of life.
# {cite:t}`saichonpitak2010` got them by joining a law to a Pareto tail. How does that table compare
# with those that Thai insurers used, and what table would we defend from the same data?
#
# ```{admonition} Aims
# - Join two curves into one table, and check the join.
# - Compare tables by their ratios and by what they cost.
# - Close a table, and measure how much the choice of closure matters.
#
# **Prerequisites:** {doc}`comparison` and {doc}`extreme_values`.
# ```

# %% tags=["hide-input"]
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.closure import CoaleKisker, LawClosure
from thaimort.actuarial.conversions import q_to_m
from thaimort.actuarial.laws import Kannisto, Makeham, Perks
from thaimort.actuarial.pareto import GeneralisedPareto
from thaimort.data.cleaning import correct_under_registration, group_ages
from thaimort.studies.saichonpitak_2010 import recipe, register, second_look
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()
SEXES = register.SEXES

# %% [markdown]
# ## As published
#
# The table takes inverse Makeham to age 79, the Pareto tail from 81, and their mean at 80. It sets
# $q = 1$ in the year of age that holds the end point.

# %%
law = recipe.printed_q("inverse_makeham", "male", 85)
tail = recipe.tail_q(80, **recipe.printed_tail("male", 80))
q = pd.concat([law.loc[:79], (law.loc[80:80] + tail.loc[80:80]) / 2, tail.loc[81:]])
q[98] = 1.0

thesis = {sex: recipe.combined(sex)["q_combined"].dropna() for sex in SEXES}
assert q.equals(thesis["male"])

# %% tags=["hide-input"]
fig, axes = plots.panels(3, sharey=True)
for ax, sex in zip(axes, SEXES, strict=False):
    observed = register.pooled(sex).loc[60:100, "q"]
    ax.plot(
        observed,
        "o",
        color=plots.COLOURS["observed"],
        markersize=2,
        label="register",
    )
    ax.plot(thesis[sex], color=plots.COLOURS[sex], label="combined")
    axes[2].plot(thesis[sex], color=plots.COLOURS[sex], label=sex)
for ax, title in zip(axes, ["Male", "Female", "Both"], strict=True):
    ax.set(xlabel="Age", title=title)
    ax.legend()
plots.log_axis(axes[0], "Probability of dying")
page.figure(
    fig,
    "The thesis's Figures 7.1 to 7.3, redrawn. The combined table follows the register to about "
    "90, then climbs to certain death within ten years.",
    alt="The combined table against the register for each sex, and the two sexes together.",
)

# %% [markdown]
# The thesis sets this beside the Thai Mortality Ordinary table of 1997 (TMO 1997), made for life
# insurance, and the Thai pension table of 2009. It finds it close to the first up to the early
# eighties, and to the second up to the early nineties.

# %% tags=["hide-input"]
STANDARDS = {"TMO 1997": "tmo97", "Pension 2009": "pension-table-2009"}
standard = {
    (k, sex): recipe.standard(file, sex)
    for k, file in STANDARDS.items()
    for sex in SEXES
}
styles = {"TMO 1997": "--", "Pension 2009": ":"}
fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, SEXES, strict=True):
    ax.plot(thesis[sex], color=plots.COLOURS[sex], label="combined")
    for name, style in styles.items():
        ax.plot(
            standard[name, sex], style, color=plots.COLOURS["observed"], label=name
        )
    ax.set(xlabel="Age", title=sex.title())
    ax.legend()
axes[0].set_ylabel("Probability of dying")
page.figure(
    fig,
    "The thesis's Figures 7.4 to 7.7, redrawn. On a scale that runs to 1, all three tables look "
    "alike below 80.",
    alt="The combined table, TMO 1997 and the pension table on a linear scale, for each sex.",
)

# %% tags=["hide-input"]
show_ledger("saichonpitak-2010", "table-7")

# %% [markdown]
# ## On a second look
#
# ### How close is close?
#
# A linear scale hides differences between small numbers. Ratios show them. The growth of $q$ from
# one age to the next does the same for a join.

# %% tags=["hide-input"]
ratio = {
    (name, sex): (thesis[sex] / table).loc[:95]
    for (name, sex), table in standard.items()
}
growth = {sex: thesis[sex].pct_change().loc[70:90] for sex in SEXES}

fig, axes = plots.panels(3)
for ax, name in zip(axes, STANDARDS, strict=False):
    ax.axhline(1, color=plots.COLOURS["observed"], linewidth=0.8)
    for sex in SEXES:
        ax.plot(ratio[name, sex], color=plots.COLOURS[sex], label=sex)
    ax.set(
        xlabel="Age", ylabel="Ratio of q", title=f"Against {name}", ylim=(0.5, 1.7)
    )
for sex in SEXES:
    axes[2].plot(100 * growth[sex], "o-", color=plots.COLOURS[sex], markersize=3)
axes[2].set(
    xlabel="Age",
    ylabel="Rise in q from a year younger (%)",
    title="The join",
    ylim=0,
)
axes[0].legend()
page.figure(
    fig,
    "The combined table is well below TMO 1997 and, at first, well above the pension table. Its "
    "growth lurches where the two curves meet at 80.",
    alt="Ratios of the combined table to two standard tables, and its growth with age.",
)

# %% [markdown]
# At 65 a man's $q$ is {eval}`f"{ratio['TMO 1997', 'male'][65]:.0%}"` of TMO 1997, and at 60 it is
# {eval}`f"{ratio['Pension 2009', 'male'][60]:.0%}"` of the pension table, though the two
# are much nearer from 70 to 90. As the thesis notes, the tables need not agree.
# They describe other people at other dates, and an insurer's margins
# push a life-insurance table up and a pension table down.

# %% tags=["hide-input"]
show_errata("saichonpitak-2010", "old_ages/combined_table")

# %% [markdown]
# ## The table that we would defend
#
# The earlier chapters suggest three rules.
#
# 1. **Use ages 60-84 only**, with all five years of deaths and a Poisson likelihood.
# 2. **Smooth them with Perks's law**, which fitted best for men and tied for women.
# 3. **Extend them with Kannisto's law**, fitted to ages 70-84. It has no end point, and its
#    plateau is fixed, so it need not be estimated from below. Of the closures that we try it gives
#    the longest life, which is the safe side for a pension.
#
# A `LawClosure` does the third step. It blends into the law over the five years before `start`, so
# that the join has no step. It needs only rates, not deaths and exposures, and so can also close
# each year of a forecast.

# %%
closure = LawClosure(Kannisto(), start=85)
smooth, ours = {}, {}
for sex in SEXES:
    trusted = register.totals(sex).select(ages=(60, 84))
    smooth[sex] = Perks().fit(trusted).rates()
    ours[sex] = tm.life_table(smooth[sex], closure=closure)

# %% [markdown]
# The third rule is a judgement that this register cannot test. Just below 85, Makeham's law
# predicts women's rates better, as an exercise in {doc}`comparison` shows. So we try other closures
# on the same rates, and report the spread.

# %%
closures = {
    "Kannisto (ours)": closure,
    "Makeham": LawClosure(Makeham()),
    "Coale-Kisker": CoaleKisker(start=84),
    "Pareto from 75": LawClosure(GeneralisedPareto(75)),
}
tables = {
    (name, sex): tm.life_table(smooth[sex], closure=each)
    for name, each in closures.items()
    for sex in SEXES
}

# %% tags=["hide-input"]
assert all(ours[sex].equals(second_look.defended(sex)) for sex in SEXES)
colours = [plots.COLOURS["corrected"], *(plots.PALETTE[i] for i in (5, 7, 6))]
fig, axes = plots.panels(2, sharey=True, height=3.9)
for ax, sex in zip(axes, SEXES, strict=True):
    observed = register.pooled(sex).loc[75:100, "q"]
    ax.plot(
        observed,
        "o",
        color=plots.COLOURS["observed"],
        markersize=2.5,
        label="register",
    )
    ax.plot(
        thesis[sex].loc[75:], color=plots.COLOURS["published"], label="the thesis"
    )
    for name, colour in zip(closures, colours, strict=True):
        width = 2.6 if "ours" in name else 1.1
        q = tables[name, sex].loc[75:109, "qx"]
        reached = q.shift(fill_value=0) < 0.999
        ax.plot(q[reached], color=colour, linewidth=width, label=name)
    ax.set(xlabel="Age", title=sex.title())
plots.log_axis(axes[0], "Probability of dying")
fig.legend(
    *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3
)
page.figure(
    fig,
    "Four closures of the same rates from 85, with the thesis's table. The two Pareto tails end "
    "life before 100; the other three stay together until the early nineties.",
    alt="Probability of dying from 75 to 109 under four closures, fanning out after 90.",
)

for sex in SEXES:
    tables["The thesis", sex] = tm.life_table(q_to_m(thesis[sex]))
    for name in STANDARDS:
        tables[name, sex] = tm.life_table(q_to_m(standard[name, sex]))
    tables["Register, unclosed", sex] = tm.life_table(
        register.pooled(sex).loc[60:, "m"]
    )
values = pd.DataFrame(
    {
        key: {
            "e₆₀": table.loc[60, "ex"],
            "annuity at 60": annuity(table, 60, 0.03),
            "annuity at 90": annuity(table, 90, 0.03),
        }
        for key, table in tables.items()
    }
).T
page.table(
    pd.concat({sex: values.xs(sex, level=1) for sex in SEXES}, axis=1),
    "Life expectancy at 60, and the cost of 1 a year in advance at 3% interest.",
    formats=".2f",
)
men = values.xs("male", level=1)
spread = men.loc[list(closures)].max() / men.loc[list(closures)].min() - 1
endless = men.loc[list(closures)[:3], "annuity at 90"]
gap = men.loc["The thesis"] / men.loc["Kannisto (ours)"] - 1
crossing = (ours["female"]["mx"] > ours["male"]["mx"]).idxmax()

# %% [markdown]
# For a man of 60 the closure hardly matters: the four annuities span
# {eval}`f"{spread['annuity at 60']:.1%}"`, and the thesis's is within
# {eval}`f"{abs(gap['annuity at 60']):.1%}"` of ours. For all its slips, its table prices a new
# pension well. For a man of 90 the closure matters much more. The three closures without an end
# point span {eval}`f"{endless.max() / endless.min() - 1:.0%}"`, the thesis's annuity is
# {eval}`f"{-gap['annuity at 90']:.0%}"` below ours, and the Pareto tail from 75 is far lower still.

# %% tags=["hide-input"]
shown = {
    sex: ours[sex].loc[[*range(60, 101, 5), 105], ["qx", "lx", "ex"]]
    for sex in SEXES
}
shown = pd.concat(shown, axis=1)
page.table(
    shown,
    "Our table for Thailand, 2004-2008: fitted to 84 and extrapolated from 85.",
    formats={column: ".1f" if column[1] == "ex" else ".4f" for column in shown},
)
page.download(
    pd.concat(ours, names=["sex"]).reset_index(),
    "thai-old-age-table-2004-2008.csv",
    "the fitted and extrapolated table, ages 60 to 110 and over.",
)

# %% [markdown]
# Use it with its limits in mind. It is a period table of the whole population, with no margin, no
# future improvement and no correction for the unregistered deaths that {doc}`cleaning` suspects.
# The sexes are fitted apart, and women's rates pass men's at {eval}`f"{crossing}"`. That comes from
# extending their steeper slope, and is not a finding.
#
# ## Summary
#
# - The combined table replays exactly. It has a rough join and ends too early. It is far below
#   TMO 1997, and near the pension table only from about 70 to 90.
# - Fit where the data is sound, extend by a stated rule, and show the alternatives.
# - The closure matters little at 60 and a great deal at 90.
#
# ## Exercises
#
# ```{exercise}
# :label: combined-last-years
# The thesis gives men $q_{96} = 0.518$, $q_{97} = 0.760$ and $q_{98} = 1$. By hand, what does a
# pension of 1 a year in advance cost at 96, with no interest? What does our table say?
# ```
#
# ```{solution-start} combined-last-years
# :class: dropdown
# ```
# Add up the chances of being alive for each payment.

# %%
by_hand = 1 + (1 - 0.518) + (1 - 0.518) * (1 - 0.760)
print(f"the thesis {by_hand:.2f}, ours {annuity(ours['male'], 96, 0.0):.2f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: combined-abridged
# Many countries publish only five-year groups that end at "85 and over". Group the men's data so,
# close it with the same closure, and compare life expectancy at 60 and 85. Why would Coale-Kisker
# not do?
# ```
#
# ```{solution-start} combined-abridged
# :class: dropdown
# ```
# Little is lost. A law gives a rate for a group of any width, whereas Coale-Kisker steps from one
# single age to the next.

# %%
single = register.totals("male").select(ages=(60, 101))
grouped = group_ages(single, range(60, 90, 5))
abridged = tm.life_table(grouped.rates[2004], closure=closure)
both = pd.DataFrame({"grouped": abridged["ex"], "single": ours["male"]["ex"]})
page.table(both.loc[[60, 85]], "Life expectancy.", formats=".2f")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: combined-completeness
# Suppose that only 94.8% of deaths are registered. For a man's annuity at 60, is that a larger
# worry than the choice of closure? Would you adjust a pension table for it?
# ```
#
# ```{solution-start} combined-completeness
# :class: dropdown
# ```
# It is the larger worry, even counting the Pareto closure. It touches every year of the pension,
# and the closure only the distant ones. But the correction makes pensions cheaper, and nobody knows
# that the figure applies to the old, so a prudent actuary might leave it out and say so.

# %%
trusted = register.totals("male").select(ages=(60, 84))
complete = correct_under_registration(trusted, 0.948)
raised = tm.life_table(Perks().fit(complete).rates(), closure=closure)
change = annuity(raised, 60, 0.03) / annuity(ours["male"], 60, 0.03) - 1
print(f"completeness: {change:+.1%}")
print(f"spread of the closures: {spread['annuity at 60']:.1%}")

# %% [markdown]
# ```{solution-end}
# ```
