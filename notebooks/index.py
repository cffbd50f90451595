# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Modelling Thai mortality
#
# How long do people in Thailand live, and how will that change?
#
# {doc}`อ่านสรุปภาษาไทย (a summary in Thai) <thai>`

# %% [markdown]
# This book recomputes five studies from Chulalongkorn University, asks which of their conclusions
# hold, and teaches the methods. Its library runs the same analyses on your own data.
#
# ```{admonition} I want to know what was found
# [The verdicts](#verdicts) are on this page, with [how they fare in other countries](#elsewhere).
# Each study's part opens with a one-page account, and {doc}`explore` lets you look at the rates.
# {doc}`looking_back/thailand_since` says what happened next. You can skip all the code.
# ```
#
# ```{admonition} I have data to analyse
# With Python 3.11 or later, run `pip install ".[book]"` in a copy of the project. Then, with no
# code:
#
# - `thaimort report deaths.xlsx --out report` gives forecasts, life tables and annuities:
#   see {doc}`update/index`. `thaimort fetch` gets current data.
# - `thaimort rerun projection deaths.xlsx --out again` tests a study's findings on your data:
#   see {doc}`projection <projection/rerun>`, {doc}`old-ages <old_ages/rerun>`,
#   {doc}`regions <regions/rerun>` and {doc}`bayes <bayes/rerun>`.
# - `thaimort experience members.csv --out experience` starts from a file of lives: see
#   {doc}`update/portfolio`.
#
# In Python, start from {doc}`update/own_question`.
# ```
#
# ```{admonition} I teach or study the subject
# A course of fourteen chapters begins at {doc}`course/life_tables`. It needs first courses in
# probability and regression, and none of the studies. Each chapter has a student notebook that
# checks its own answers. The {doc}`/book/teaching` plans a term for actuaries or for demographers.
# ```
#
# ## How long do Thais live?

# %% tags=["hide-input"]
import pandas as pd

import thaimort as tm
from thaimort import page, plots, studies
from thaimort.actuarial.conversions import m_to_q
from thaimort.studies.chulanutrakul_2018.second_look import expectancies
from thaimort.studies.phongkasem_2020.replay import printed_mean_mape
from thaimort.studies.records import headline, read
from thaimort.studies.srithongdee_2012.scales import thesis_scales

plots.use_style()
rates = read("wpp-2024", "thailand-rates")
un = tm.MortalityData.from_frame(rates, open_ended=True).life_expectancy()
data = tm.load("thailand").select(ages=(0, 84), years=(1999, 2009))
register = data.life_expectancy(closure="coherent")
ours = tm.forecast(data, 41).life_expectancy_interval(level=0.8, closure="coherent")

fig, axes = plots.panels(2, height=3.9, sharey=True)
for ax, sex in zip(axes, ("male", "female"), strict=True):
    future, colour = ours.loc[sex], plots.COLOURS["Recommended"]
    ax.plot(un[sex].loc[:2020], "o-", color="0.5", label="UN estimate (modelled)")
    ax.plot(un[sex].loc[2020:], "--", color="0.5", label="UN projection (modelled)")
    ax.plot(register[sex], color="black", lw=2.6, label="from the register")
    ax.plot(future["value"], color=colour, label="our forecast, with its 80% band")
    ax.fill_between(
        future.index,
        future["lower"],
        future["upper"],
        color=colour,
        alpha=0.2,
        lw=0,
    )
    ax.set(
        title=f"{sex.capitalize()}s", xlabel="Year", xticks=range(1950, 2101, 50)
    )
axes[0].set_ylabel("Life expectancy at birth (years)")
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
page.figure(
    fig,
    "Life expectancy at birth in Thailand. The United Nations' figures are modelled, and "
    "drawn for every tenth year. The register is the official record of deaths and residents; "
    "we use its ages 0-84 and continue them by a formula. Our forecast starts from 2009.",
    alt="Life expectancy of males and females rises from about 45 years in 1950 to between 85 "
    "and 91 in 2100. The register and our forecast lie close to the United Nations' line.",
)

arithmetic = headline(studies.ledger())
insured = read("srithongdee-2012", "published/table-7-2-7-3-insured-forecast")
insured = insured.query(
    "model == 1 and year == 2009 and sex == 'male' and age == 50"
)
printed = insured["q_per_1000"].item()
right = 1000 * thesis_scales(1, "male").insured_q(corrected=True).loc[50, 2009]
above = []
for one in (thesis_scales(n, sex) for n in (1, 5) for sex in ("male", "female")):
    national = m_to_q(one.population.loc[20:69, 2023])
    above.append((one.insured_q(corrected=True).loc[20:69, 2023] > national).sum())
life = expectancies("Lee-Carter")[2016].unstack("sex")
by_sex, by_region = (life["female"] - life["male"]).mean(), life.mean(axis=1)
spread = by_region.max() - by_region.min()
mape = printed_mean_mape()
gaps = {s: f"{m['bayes']:.0%} against {m['mle']:.0%}" for s, m in mape.iterrows()}
men, women = ours.loc["male", 2050], ours.loc["female", 2050]

# %% [markdown]
# By the estimates of the {cite:t}`wpp2024`, life expectancy at birth was
# {eval}`f"{un['male', 2020]:.0f}"` years for males and {eval}`f"{un['female', 2020]:.0f}"` for
# females in 2020. In 1950 it was {eval}`f"{un['male', 1950]:.0f}"` and
# {eval}`f"{un['female', 1950]:.0f}"`. They project {eval}`f"{un['male', 2050]:.0f}"` and
# {eval}`f"{un['female', 2050]:.0f}"` for 2050, and {eval}`f"{un['male', 2100]:.0f}"` and
# {eval}`f"{un['female', 2100]:.0f}"` for 2100. Each figure is the mean length of life under the
# death rates of that one year.
#
# **The Thai counts in this book end in 2009.** They give
# {eval}`f"{register['male', 2009]:.1f}"` and {eval}`f"{register['female', 2009]:.1f}"` years for
# that year, with no correction for deaths that were never registered. From them we forecast
# {eval}`f"{men['value']:.0f}"` for males in 2050, with an 80% band from
# {eval}`f"{men['lower']:.0f} to {men['upper']:.0f}"`, and {eval}`f"{women['value']:.0f}"` for
# females, from {eval}`f"{women['lower']:.0f} to {women['upper']:.0f}"`. The bands are wide because
# eleven years of data say little about the next forty. {doc}`looking_back/thailand_since` follows
# the register to 2021.
#
# (verdicts)=
# ## What the studies found, and what still holds
#
# These are each study's main conclusions. Its own page lists all of them, with the evidence.
#
# | The study's claim | Verdict | Reason |
# |---|---|---|
# | **{doc}`Projection <projection/index>`**, {cite:t}`srithongdee2012` | | *Checked on its own data, 1999-2009* |
# | Death rates will fall over 2010-2029 | Holds | All six of its models give a fall at most ages under 85 |
# | Lee-Carter fits the past slightly better than the logistic model. The study does not say which will forecast better | Holds in part | True for women. For men the gap is small, and {doc}`reverses <projection/comparison>` when the logistic model's exposure is corrected |
# | The death rates of insured people will fall too | Holds | The fall survives a slip in algebra, but the printed level does not: {eval}`f"{printed:.0f}"` deaths per 1,000 for a man of 50 should be {eval}`f"{right:.1f}"` |
# | Insured rates are above the national rates, except in old age | Does not hold | With {doc}`that slip <projection/improvement_scales>` corrected, they are above in 2023 at only {eval}`f"{min(above)} to {max(above)}"` of the 50 ages from 20 to 69, by sex and model |
# | **{doc}`Old ages <old_ages/index>`**, {cite:t}`saichonpitak2010` | | *Checked on its own data, 2004-2008* |
# | The inverse Makeham law fits best of three laws | Holds in part | It fits well. Makeham's law {doc}`nearly ties <old_ages/comparison>` with it, once both are fitted to convergence |
# | An extreme-value tail fits better as it starts at a higher age | Holds | The errors fall as the study says, but that is {doc}`nearly automatic <old_ages/extreme_values>`: two parameters have fewer ages to fit. The register cannot show whether the tail is right at the highest ages |
# | Its table is close to the insurers' table of 1997 and the pension table of 2009, over stated ages | Holds in part | It is well below the first; the study notes that it is lower. It is {doc}`nearer the second <old_ages/combined_table>`, which comes from annuitants abroad, at 70-90, but well above it at 60 |
# | **{doc}`Region and sex <regions/index>`**, {cite:t}`chulanutrakul2018` | | *Checked only on its own tables and fitted rates: we have no regional counts* |
# | Region and sex both affect mortality, and men's is higher | Holds | The sexes are {eval}`f"{by_sex:.1f}"` years of life expectancy apart, and the regions up to {eval}`f"{spread:.1f}"` |
# | Mortality is highest in the North and lowest in the South | Holds | True of its mean rate, and of an age-standardised one. The order in between depends on the measure: by life expectancy the East is level with the North |
# | Its regression suits the Central region, and its common factor model Bangkok, the South and the Northeast | Holds in part | True of the years fitted. In {doc}`two years held out <regions/comparison>`, the regression is the worst of four models in the Central region. The common factor model leads in Bangkok and the Northeast only by percentage error: by squared error, on which the study chose Bangkok, it loses there to Lee-Carter |
# | Of four models, the two forms of Lee-Carter forecast the years held out best | Holds | They do in the printed errors, which we cannot recompute without the counts. Neither form beats all its rivals by more than the noise |
# | **{doc}`Bayes <bayes/index>`**, {cite:t}`phongkasem2020` | | *Checked on its tables, and on other data: the book's, 1999-2009* |
# | Bayesian estimation and maximum likelihood do not differ | Holds | On our data the two forecasts have almost the same error |
# | The Bayesian error is a little lower for men ({eval}`f"{gaps['male']}"`) and higher for women ({eval}`f"{gaps['female']}"`) | Cannot be checked | The observed rates are only drawn, in figures that our copy lacks. The authors do not rest their conclusion on these gaps |
# | The index of mortality falls over time | Holds | It does in the printed index for men |
# | **{doc}`Survival estimators <estimators/index>`**, author unknown to us | | *One chapter, with formulas and no results* |
# | Four formulas estimate survival when some people leave a study early | Holds | We derived all four again. The comparison that the chapter announces is not in our copy |
#
# **The arithmetic.** {eval}`f"{arithmetic}"` Most of those left out need data that the
# studies do not print. The {doc}`ledger <reference/ledger>` lists every table. The
# {doc}`errata <reference/errata>` separate the studies' slips from choices that we would make
# differently, and from limits of their data. We could check all this because the authors published
# so much.
#
# (elsewhere)=
# ## Do the findings hold in other countries?
#
# We ran each study's own steps on 27 other countries, up to 2019, and on Thailand's later years.
# **This table was made by a benchmark**, `benchmarks/rerun.py`, on data that we may not
# redistribute, and is not recomputed with the book. "Cannot tell" means a gap within the noise, or
# data that cannot answer. Each study's "Run it again" chapter states the tests.

# %% tags=["hide-input"]
tally = read("reruns", "findings")
by_finding = tally.set_index(["finding", "population"]).sort_index(ascending=False)
asked = {
    "Projection": {
        "Plain Lee-Carter has the lowest MAPE": "Lee-Carter fits best of six models",
        "Plain Lee-Carter has the lowest MAPE (number at risk corrected)": (
            "The same, with the slip corrected"
        ),
        "Plain Lee-Carter fits better than model 5 at most ages": (
            "It beats the two-curve logistic model at most ages"
        ),
        "Plain Lee-Carter fits better than model 5 at most ages (number at risk corrected)": (
            "The same, with the slip corrected"
        ),
        "Every model forecasts that rates will fall overall": "All six models forecast a fall",
        "Men's forecast rates are above women's at most ages": "Men's rates stay above women's",
    },
    "Old ages": {
        "Inverse Makeham has the lowest MAPE of the laws that pass (as published)": (
            "Inverse Makeham fits best"
        ),
        "Inverse Makeham has the lowest MAPE of the laws that pass (corrected)": (
            "The same, with its rivals fitted to convergence"
        ),
        "The tail fits better from 80 than from 75 or 70": "The tail fits better from 80",
        "Men's q is above women's at every age of the combined table": (
            "Men's rates are higher at every age"
        ),
    },
    "Bayes": {
        "Their mean MAPEs are alike, as published": "The two methods' errors are alike",
        "Their mean MAPEs are alike, with the slips corrected": (
            "The same, with the slips corrected"
        ),
        "Bayes wins for men and loses for women, as published": (
            "Bayes wins for men, and loses for women"
        ),
        "The period index falls": "The index of mortality falls",
    },
}
columns = {
    "holds": "Holds",
    "does not hold": "Does not hold",
    "cannot tell": "Cannot tell",
    "thailand": "Thailand, 2010-2021",
}
rows = []
for study, labels in asked.items():
    for i, (finding, label) in enumerate(labels.items()):
        found = by_finding.loc[finding, list(columns)]
        *counts, later = (" / ".join(map(str, found[name])) for name in columns)
        counts = [pair.replace(" ", "\xa0") for pair in counts]
        rows.append([study * (i == 0), label, *counts, later])
page.table(
    pd.DataFrame(rows, columns=["Study", "Finding", *columns.values()]),
    "In how many of 27 countries each finding holds. A pair is for men, then women.",
    index=False,
)
states = tally.loc[tally["study"] == "regions", "australia_states"].value_counts()
page.say(
    "The regional study needs regions, which these countries' data lacks. On Australia's states, "
    f"of its {states.sum()} verdicts, as published and corrected, {states.get('holds', 0)} are "
    f'"holds", {states.get("does not hold", 0)} "does not hold" and '
    f'{states.get("cannot tell", 0)} "cannot tell". The findings on insured lives need each '
    "country's own insured table, and were not tested."
)
page.download(tally, "findings_elsewhere.csv", "The counts for every finding.")

# %% [markdown]
# Almost everywhere men's rates are higher, the index of mortality falls, and Bayesian estimation
# agrees with maximum likelihood. The rankings of models travel less well: most of Lee-Carter's
# lead, and nearly all of the inverse Makeham law's, goes when the rivals are fitted rightly. "All
# six models forecast a fall" fails if even one model, fitted to only eleven years, does not.

# %% [markdown]
# ## About this book
#
# **The book is model-written: a language model wrote its text and code, and made its checks. The
# studies' authors have not reviewed it.** We read the studies in machine-scanned text, so a slip
# may be the scanner's. The chapters are computed each time that the book is built. Results that
# come from a benchmark, as on the page {doc}`/book/accuracy`, are not, and say so.
