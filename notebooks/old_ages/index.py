# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Old ages
#
# A pension is paid until death, so its cost depends on death rates at ages where the data is at its
# worst. Sayhumpooh Saichonpitak's master's thesis {cite:p}`saichonpitak2010` set out to build a
# Thai table from age 60 to the end of life, using the registered deaths of 2004-2008.
#
# It fitted three laws of mortality, which are formulas for how the death rate rises with age, and
# preferred the one called inverse Makeham. At age 80 it joined that law to a tail from
# extreme-value theory, which gives life an upper limit. It concluded that the result was close to
# the tables of Thai insurers. It also printed its data and its R output, which is why every step
# can be checked.

# %% tags=["hide-input"]
import thaimort as tm
from thaimort import page, plots, studies
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.conversions import q_to_m
from thaimort.studies.saichonpitak_2010 import recipe, register, second_look

plots.use_style()
thesis = {
    sex: recipe.combined(sex)["q_combined"].dropna() for sex in register.SEXES
}
ours = {sex: second_look.defended(sex) for sex in register.SEXES}

fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, register.SEXES, strict=True):
    observed = register.pooled(sex).loc[60:100, "q"]
    ax.plot(
        observed,
        "o",
        color=plots.COLOURS["observed"],
        markersize=2.5,
        label="register",
    )
    ax.plot(thesis[sex], color=plots.COLOURS["published"], label="the thesis")
    ax.plot(
        ours[sex].loc[:109, "qx"],
        color=plots.COLOURS["corrected"],
        label="this book",
    )
    ax.set(xlabel="Age", title=sex.title())
axes[0].legend()
plots.log_axis(axes[0], "Probability of dying")
page.figure(
    fig,
    "Thailand, 2004-2008. Up to about 90 the register and both fitted tables agree. Beyond it the "
    "register falls, which cannot be right, and each table rests on an assumption.",
    alt="Probability of dying from 60: the register turns down after 93, the thesis's table "
    "shoots up to 1, and this book's continues smoothly.",
)

ledger = studies.ledger("saichonpitak-2010")
status = ledger["status"].value_counts()
theirs = tm.life_table(q_to_m(thesis["male"]))
gap = {
    age: annuity(theirs, age, 0.03) / annuity(ours["male"], age, 0.03) - 1
    for age in (60, 90)
}
reach = [second_look.reach("makeham", sex) for sex in register.SEXES]
declared = [recipe.last_age("inverse_makeham", sex) for sex in register.SEXES]
ends = [recipe.tail("male", 80, cut_off).end_point for cut_off in (85, 99)]

# %% [markdown]
# ## What still holds
#
# **The arithmetic.** Of {eval}`f"{len(ledger)}"` tables, {eval}`f"{status['reproduced']}"` are
# *reproduced* from the data. The other {eval}`f"{status['replayed']}"` are *replayed*: they follow
# from the printed parameters, which a fresh fit does not give.
#
# **The warning about the register.** The thesis was right to distrust the rates above 90.
#
# **The table, for a new pensioner.** Its annuity for a man of 60 is within
# {eval}`f"{abs(gap[60]):.1%}"` of ours.
#
# ## What does not
#
# **The choice of law.** The fits of two of the three laws stopped short of their maximum
# likelihood. Fitted to convergence, Makeham's law passes the thesis's own test to ages
# {eval}`f"{reach[0]}"` for men and {eval}`f"{reach[1]}"` for women, against
# {eval}`f"{declared[0]}"` and {eval}`f"{declared[1]}"` for the declared winner.
#
# **The end of life before 100.** The estimated limit follows the last age used, from
# {eval}`f"{ends[0]:.1f}"` to {eval}`f"{ends[1]:.1f}"` for men. For a man of 90, the early ending
# makes an annuity {eval}`f"{-gap[90]:.0%}"` cheaper than ours.
#
# **The likeness to insurers' tables.** Compared by ratio, the rates are far below those of the
# life-insurance table, and at 60 far above those of the pension table.
#
# ## The chapters
#
# | Chapter | You will learn | In the thesis |
# |---|---|---|
# | {doc}`cleaning` | How counts become rates, and where a register fails | Its chapter 3 |
# | {doc}`laws` | How to fit a law, and check that it has converged | Its chapter 4 |
# | {doc}`comparison` | How to choose between laws | Its chapter 5 |
# | {doc}`extreme_values` | How to fit a tail, and test its end point | Its chapter 6 |
# | {doc}`combined_table` | How to close a table, and price the choice | Its chapter 7 |
#
# To close a table of your own, see {doc}`../update/old_ages`.
