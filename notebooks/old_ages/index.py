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
# A pension is paid until death, so its cost depends on death rates at the ages where the data is
# worst. Sayhumpooh Saichonpitak's master's thesis {cite:p}`saichonpitak2010` estimates the
# probability of dying, $q$, for Thais aged 60 and over, from the registered deaths of 2004-2008.
# It has three aims:
#
# 1. To fit and compare three **laws of mortality**, which are formulas for the death rate by age:
#    Kannisto's, Makeham's and the inverse Makeham law.
# 2. To estimate $q$ at the highest ages with extreme-value theory.
# 3. To combine the results in one table, which it compares with two tables of Thai insurers.
#
# The thesis reviews ten studies from abroad and two from Thailand (its Tables 2.1 and 2.2). One
# Thai study had used Kannisto's law, and the other extreme-value theory. The thesis prints its data
# and its R output, so we could check each step on the same data.

# %%
import pandas as pd

import thaimort as tm
from thaimort import page, plots, studies
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.conversions import q_to_m
from thaimort.studies.saichonpitak_2010 import recipe, register, second_look

plots.use_style()
SEXES = register.SEXES
thesis = {sex: recipe.combined(sex)["q_combined"].dropna() for sex in SEXES}
ours = {sex: second_look.defended(sex) for sex in SEXES}

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, SEXES, strict=True):
    observed = register.pooled(sex).loc[60:100, "q"]
    ax.plot(
        observed, "o", color=plots.COLOURS["observed"], ms=2.5, label="register"
    )
    ax.plot(thesis[sex], color=plots.COLOURS["published"], label="the thesis")
    ax.plot(
        ours[sex].loc[:109, "qx"],
        color=plots.COLOURS["corrected"],
        label="our table",
    )
    ax.set(xlabel="Age", title=sex.title())
axes[0].legend()
plots.log_axis(axes[0], "Probability of dying")
page.figure(
    fig,
    "Thailand, 2004-2008. The register and both fitted tables are close until the late eighties. "
    "In the nineties the register falls, which cannot be right, and each table rests on an "
    "assumption.",
    alt="Probability of dying from 60: the register turns down after 93, the thesis's table "
    "rises steeply to 1, and our table continues smoothly.",
)


def mape(q, sex):
    return recipe.errors(q, sex).abs().mean()


ranges = [(sex, u) for law, sex, u in recipe.printed() if law == "inverse_makeham"]
lead = pd.Series(
    mape(recipe.refit("inverse_makeham", sex, u).probabilities(), sex)
    - mape(recipe.refit("makeham", sex, u).probabilities(), sex)
    for sex, u in ranges
)
reach = [second_look.reach("makeham", sex) for sex in SEXES]
tails = {u: recipe.tail_q(u, **recipe.printed_tail("male", u)) for u in (70, 80)}
tail_error = {u: mape(q.loc[80:88], "male") for u, q in tails.items()}
ordinary = pd.concat(
    (thesis[sex] / recipe.standard("tmo97", sex)).loc[:last]
    for sex, last in [("male", 82), ("female", 85)]
)
pension = pd.DataFrame(
    {sex: thesis[sex] / recipe.standard("pension-table-2009", sex) for sex in SEXES}
)
middle = (pension.loc[70:90] - 1).abs().max()
theirs = tm.life_table(q_to_m(thesis["male"]))
gap = {
    x: annuity(theirs, x, 0.03) / annuity(ours["male"], x, 0.03) - 1
    for x in (60, 90)
}
women_at_90 = annuity(tm.life_table(q_to_m(thesis["female"])), 90, 0.03)
women_gap = women_at_90 / annuity(ours["female"], 90, 0.03) - 1
insurers = tm.life_table(q_to_m(recipe.standard("pension-table-2009", "male")))
cheaper = 1 - annuity(theirs, 60, 0.03) / annuity(insurers, 60, 0.03)
ledger = studies.ledger("saichonpitak-2010").sum(numeric_only=True)

# %% [markdown]
# ## What the thesis concludes, and what holds
#
# Every verdict below was checked on the thesis's own counts for 2004-2008. To ask the same
# questions of other data, {doc}`run the study again <rerun>`.
#
# ### Claim 1: inverse Makeham is the best of the three laws
#
# The thesis finds that this law has the lowest mean absolute percentage error (MAPE), and that it
# agrees with the register up to age 85 for men and 83 for women.
#
# **Holds in part.** The law passes the thesis's test to those ages, and has a lower MAPE than
# Kannisto's. But the fits of Makeham's law had stopped short of their maximum likelihood. Fitted
# to convergence, the two laws nearly tie: Makeham has the lower MAPE on
# {eval}`f"{(lead > 0).sum()}"` of the {eval}`f"{len(lead)}"` ranges of age, and the gap is at most
# {eval}`f"{100 * lead.abs().max():.2f}"` of a percentage point. Inverse Makeham is still the lower
# for men aged 60-85. Makeham's law passes the test
# to higher ages, {eval}`f"{reach[0]}"` for men and {eval}`f"{reach[1]}"` for women.
# Evidence: {doc}`laws` and {doc}`comparison`.
#
# ### Claim 2: the tail fits better from a higher age
#
# The extreme-value tail is a generalised Pareto distribution, fitted above an age called the
# threshold. The thesis finds that the tail comes closer to the register as the threshold rises. It
# infers that mortality at the highest ages tends towards this distribution.
#
# **The finding holds; the inference cannot be checked.** For men aged 80-88 the MAPE falls from
# {eval}`f"{tail_error[70]:.1%}"` with the threshold 70 to {eval}`f"{tail_error[80]:.1%}"` with 80,
# and it falls for women too. But that is nearly automatic: a higher threshold leaves the tail's two
# parameters fewer ages to fit. And the estimates are still changing at the highest thresholds that
# this register allows.
# Evidence: {doc}`extreme_values`.
#
# ### Claim 3: the table is close to the life-insurance table
#
# The thesis calls its table very similar to the Thai Mortality Ordinary table of 1997 (TMO 1997),
# at ages 60-82 for men and 60-85 for women. It adds that its own rates are the lower ones.
#
# **Holds in part.** The rates are lower, and the curves have a similar shape. But at those ages
# $q$ is only {eval}`f"{ordinary.min():.0%}"` to {eval}`f"{ordinary.max():.0%}"` of TMO 1997, which
# is a large difference for a premium.
# Evidence: {doc}`combined_table`.
#
# ### Claim 4: the table is close to the pension table
#
# The thesis calls its table near the Thai pension table of 2009, at ages 60-92 for men and 60-93
# for women. That table is adapted from the experience of annuitants abroad, so closeness to it says
# little about Thai pensioners. The thesis's rates are mostly the higher ones, as it expects: people
# who buy annuities tend to live longer.
#
# **Holds in part.** From 70 to 90 the tables are within {eval}`f"{middle['male']:.0%}"` for men and
# {eval}`f"{middle['female']:.0%}"` for women. At 60 the thesis's $q$ is higher by
# {eval}`f"{pension.loc[60, 'male'] - 1:.0%}"` and {eval}`f"{pension.loc[60, 'female'] - 1:.0%}"`.
# Even so, a man's annuity at 60 costs only {eval}`f"{cheaper:.0%}"` less on the thesis's table.
# Evidence: {doc}`combined_table`.
#
# ### Other findings
#
# **The register is unreliable from about age 90: holds.** The rates fall with age, and the counts
# of people do not agree with the deaths.
# Evidence: {doc}`cleaning`.
#
# **From 90, the tail is nearer to the truth than the register is: cannot be checked.** The tail
# rises with age, as it should, but we have no reliable rates at those ages to compare it with.
# Evidence: {doc}`extreme_values`.
#
# **Men have the higher $q$ at every age from 60: holds** in the combined table, and in the register
# below 90.
# Evidence: {doc}`combined_table`.
#
# **The results agree with studies of the Philippines and Canada: not checked.** We do not have
# the data of those studies.
#
# ## The limits that the thesis states
#
# The thesis's section 8.3 makes six points.
#
# 1. Many ages at death are unknown, probably those of old people for the most part. People whose
#    deaths are not reported stay on the register. The records should be improved.
# 2. Five years are too few to follow a cohort.
# 3. The tail was fitted to a synthetic cohort, with no test of fit. A longer series would help,
#    although older records are less complete.
# 4. The faulty ages affect the three laws less than they affect the tail.
# 5. More laws should be tried, such as Gompertz's, the logistic and Weibull's. We try them in
#    {doc}`comparison`.
# 6. Insurers adjust their tables, and TMO 1997 describes other years. A comparison with insured
#    lives of the same period is needed.
#
# ## Can the table be used?
#
# For a new pensioner, yes, as a table of the whole population in 2004-2008. At 3% interest its
# annuity for a man of 60 is within {eval}`f"{abs(gap[60]):.1%}"` of the annuity on our table. The
# thesis's table stops at 98 for men and 99 for women, to keep $q$ at most 1; it does not claim a
# limit to life. At 90 its annuity is {eval}`f"{-gap[90]:.0%}"` cheaper than ours for a man and
# {eval}`f"{-women_gap:.0%}"` for a woman, but our ending is an assumption too.
#
# Of the thesis's printed results, {eval}`f"{ledger['within_rounding']:,.0f}"` match our
# recomputation to the printed rounding,
# {eval}`f"{ledger['cells'] - ledger['failed'] - ledger['within_rounding']:,.0f}"` match more
# loosely, and {eval}`f"{ledger['not_counted'] + ledger['failed']:,.0f}"` are not matched or are
# left out. The laws' rates are recomputed from their printed parameters. The parameters are most
# of the results that do not match: see the {doc}`ledger <../reference/ledger>`.
#
# ## The chapters
#
# | Case study | Its question | In the thesis |
# |---|---|---|
# | {doc}`cleaning` | Up to what age can the register be trusted? | Chapter 3 |
# | {doc}`laws` | Has the optimiser found the best fit? | Chapters 2 and 4 |
# | {doc}`comparison` | Does the ranking of the laws hold? | Chapter 5 |
# | {doc}`extreme_values` | What decides where the tail ends? | Chapter 6 |
# | {doc}`combined_table` | How much do the differences between tables cost? | Chapter 7 |
# | {doc}`Run it again <rerun>` | Do the findings hold on other data? | Chapters 3-7 |
#
# The methods are taught in {doc}`/notebooks/course/old_ages`. To close a table of your own, see
# {doc}`../update/old_ages`.
