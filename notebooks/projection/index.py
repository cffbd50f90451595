# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Projecting Thai mortality
#
# How will Thai death rates change over twenty years, and what does that mean for a life insurer?
# Jakkrit Srithongdee's master's thesis {cite:p}`srithongdee2012` had three aims:
#
# 1. To fit Lee-Carter and logistic regression models, and forecast death rates for 2010-2029.
# 2. To compare the models' rates with the observed rates.
# 3. To relate the forecast improvement to the Thai mortality tables for insured lives.
#
# The thesis prints its data in full. That is why it can be checked, and why this book has a
# Thai data set. It numbers its six models, and we also give them names.
#
# | Model | Our name | What is special about it |
# |---|---|---|
# | 1 | Plain Lee-Carter | Least squares on log rates |
# | 2 | Smoothed Lee-Carter | Parameters smoothed by splines |
# | 3 | Refitted Lee-Carter | Matches each year's total deaths |
# | 4 | One-curve logistic | Scales one average age curve |
# | 5 | Two-curve logistic | Mixes an early and a late age curve |
# | 6 | Broken-line logistic | Two straight lines, joined at 50.5 |

# %% tags=["hide-input"]
from itertools import product

import pandas as pd

from thaimort import page, plots, studies
from thaimort.actuarial.conversions import m_to_q
from thaimort.models.indexes import RandomWalk
from thaimort.studies.records import headline, read
from thaimort.studies.srithongdee_2012.comparison import score, scores
from thaimort.studies.srithongdee_2012.models import fit_model, thesis_model
from thaimort.studies.srithongdee_2012.scales import thesis_scales

plots.use_style()
STUDY, SEXES = "srithongdee-2012", ("male", "female")

fig, axes = plots.panels(2, sharey=True)
for ax, sex in zip(axes, SEXES, strict=True):
    model = thesis_model(1, sex)
    walk = model.rates(RandomWalk().fit(model.indices).forecast(20))
    for rates, key, label in [
        (model.data.rates[2009], "observed", "2009, the thesis's data"),
        (model.forecast(20)[2029], "published", "2029, as published"),
        (walk[2029], "corrected", "2029, by a random walk"),
    ]:
        ax.plot(
            1000 * m_to_q(rates.loc[:84]), color=plots.COLOURS[key], label=label
        )
    ax.set(title=sex.capitalize(), xlabel="Age")
plots.log_axis(axes[0], "Deaths per 1,000")
axes[0].legend(loc="lower right")
page.figure(
    fig,
    "The thesis's plain Lee-Carter forecast, and the same fit with the trend held at its past "
    "pace. Both extend a steep fall among young adults. The step at age 10 comes from an "
    "adjustment of the data.",
    alt="The probability of dying by age in 2009 and 2029, with a deep trough for women near 26.",
)

ahead = {
    (n, sex): thesis_model(n, sex).forecast(20).loc[:84]
    for n, sex in product(range(1, 7), SEXES)
}
falling = [(m[2029] < m[2010]).sum() for m in ahead.values()]
ratio = (ahead[1, "male"] / ahead[1, "female"])[2010].median()
male, female = (scores(sex).mean() for sex in SEXES)
right = {
    sex: score(
        fit_model(5, thesis_model(5, sex).data, initial_exposure=True)
    ).mean()
    for sex in SEXES
}
checked = headline(studies.ledger(STUDY))
counts = []
for n, sex in product((1, 5), SEXES):
    one = thesis_scales(n, sex)
    q = one.insured_q(corrected=True).loc[20:69]
    national = m_to_q(one.population.loc[20:69, 2023])
    counts.append([(q[2023] < q[2009]).sum(), (q[2023] > national).sum()])
counts = pd.DataFrame(counts, columns=["falling", "above"])
crossed = {}
for n in (1, 5):
    his, hers = (thesis_scales(n, sex) for sex in SEXES)
    crossed[n] = (hers.insured_q() > his.insured_q()).loc[20:104, 2023].sum()
    gap = his.insured_q(corrected=True) - hers.insured_q(corrected=True)
    assert (gap.loc[20:100] > 0).all(axis=None)
printed = read(STUDY, "published/table-7-2-7-3-insured-forecast")
printed = printed.query(
    "model == 1 and year == 2009 and sex == 'male' and age == 50"
)
printed = printed["q_per_1000"].item()
at_50 = 1000 * thesis_scales(1, "male").insured_q(corrected=True).loc[50, 2009]

# %% [markdown]
# ## What it concluded, and what still holds
#
# These are the conclusions of the abstract and of chapter 8, in our words. We checked each on the
# thesis's own data for 1999-2009. A verdict on a forecast says whether the forecast follows from
# that data, not whether it came true. The error measure is the mean absolute percentage error
# (MAPE). To ask the same questions of other data, {doc}`run the study again <rerun>`.
#
# ### The forecasts
#
# **All six models forecast that death rates will fall overall.** *Holds.* From 2010 to 2029 the
# rate falls at {eval}`f"{min(falling)}"` to {eval}`f"{max(falling)}"` of the 85 ages below 85,
# depending on the model and sex. The pace is less certain: in several of the forecasts for women,
# the fall grows every year.
# Evidence: {doc}`lee_carter` and {doc}`logistic`.
#
# **Forecast rates drop after infancy (except in the broken-line model), dip at some young ages, and
# then climb steeply with age.** *Holds.* One of the dips, at age 10, comes from a correction for
# unregistered deaths that went mostly to children. The rates below age 10 should not be used.
# Evidence: {doc}`lee_carter` and {doc}`data`.
#
# **Male rates are slightly higher than female rates.** *Holds in part.* They are higher, but by a
# large ratio. In the plain Lee-Carter forecast for 2010, the male rate is
# {eval}`f"{ratio:.1f}"` times the female rate at the median of the ages below 85.
# Evidence: {doc}`lee_carter`.
#
# **Forecast rates rise over time at the oldest ages.** *Cannot be checked* as a statement about
# mortality. We reproduce the rise. As the thesis says, the records at those ages are unreliable,
# and the rise comes through the formula that replaces the rates above 85.
# Evidence: {doc}`lee_carter`.
#
# ### The comparison
#
# **Plain Lee-Carter fits best of the Lee-Carter models, and the two-curve model best of the
# logistic models.** *Holds.* Smoothing and refitting did not lower the mean MAPE.
# Evidence: {doc}`comparison`.
#
# **Plain Lee-Carter fits 1999-2009 slightly better than the two-curve logistic model, for both
# sexes.** *Holds in part.* We reproduce the MAPEs: {eval}`f"{male[1]:.2f}"`% against
# {eval}`f"{male[5]:.2f}"`% for men, and {eval}`f"{female[1]:.2f}"`% against
# {eval}`f"{female[5]:.2f}"`% for women. With its number at risk corrected, the logistic model has
# {eval}`f"{right['male']:.2f}"`% and {eval}`f"{right['female']:.2f}"`%. The order then reverses for
# men, and narrowly stands for women. Either way the two are close, as the thesis says.
# Evidence: {doc}`comparison`.
#
# **The study cannot say which model will suit the future.** *Holds.* The thesis carries both models
# forward. In our tests on years left out of the fit, their order depends on the ages and years
# used.
# Evidence: {doc}`comparison`.
#
# **The straight-line curves that suited Finland do not suit the Thai data.** *Holds.* The
# broken-line model has a MAPE of {eval}`f"{male[6]:.0f}"`% for men. The thesis points to the
# faulty records of old age. The lines also miss infancy and childhood.
# Evidence: {doc}`logistic`.
#
# **The results agree with two earlier Thai studies.** *Cannot be checked*: we have not seen them.
# As section 8.2 reports them, both forecast falling rates with Lee-Carter, one from the data of
# 1960-2004 and one from 1997-2008. The second also found that Lee-Carter had the lowest MAPE of
# three methods.
#
# ### Insured lives
#
# **Improvement scales applied to the national table give back the models' forecasts, with small
# differences in old age.** *Holds.* This follows from the definition of the scale.
# Evidence: {doc}`improvement_scales`.
#
# **Insured death rates rise with age and, overall, fall over time.** *Holds.* The formula for the
# insured scale has a slip in algebra. After correcting it, rates still fall from 2009 to 2023 at
# {eval}`f"{counts['falling'].min()}"` to {eval}`f"{counts['falling'].max()}"` of the 50 ages from
# 20 to 69. But the printed levels should not be used. For a man of 50 in 2009 the thesis prints
# {eval}`f"{printed:.2f}"` deaths per 1,000, where the corrected formula gives
# {eval}`f"{at_50:.2f}"`.
# Evidence: {doc}`improvement_scales`.
#
# **Insured rates are above the national rates, except in old age.** *Does not hold* in general.
# After the correction, this is so in 2023 at only {eval}`f"{counts['above'].min()}"` to
# {eval}`f"{counts['above'].max()}"` of the same 50 ages.
# Evidence: {doc}`improvement_scales`.
#
# **Insured men have higher rates than insured women, except at the oldest ages.** *Holds in part.*
# With the printed formula, women have the higher rate in 2023 at {eval}`f"{crossed[1]}"` of
# the oldest ages by Lee-Carter, and {eval}`f"{crossed[5]}"` by the logistic model. After the
# correction, men have the higher rate at every age from 20 to 100.
# Evidence: {doc}`improvement_scales`.
#
# ## What it recommended
#
# Section 8.3 makes six recommendations. This book takes up some of them.
#
# | Recommendation | In this book |
# |---|---|
# | Try cohort, expert or cause-of-death models | Only the first: {doc}`/notebooks/course/cbd` |
# | Allow for the data's faults, and improve the data | {doc}`../thai_data/restored_data` |
# | Use more than eleven years, if records permit | {doc}`../update/index` |
# | Study other models for the oldest ages | {doc}`/notebooks/course/old_ages` |
# | Try other curves in the logistic model | An exercise in {doc}`logistic` |
# | Use insurers' actual experience | We have none, but {doc}`../update/portfolio` shows how |
#
# ## The chapters
#
# | Chapter | Its question | In the thesis |
# |---|---|---|
# | {doc}`data` | What did adjusting and closing do to the rates? | Chapter 3 |
# | {doc}`lee_carter` | How do three versions of Lee-Carter differ? | Chapter 4 |
# | {doc}`logistic` | Can a few fixed curves describe a year? | Chapter 5 |
# | {doc}`comparison` | How firm is the ranking? | Chapter 6 |
# | {doc}`improvement_scales` | How is a trend carried to an insurer's table? | Chapter 7 |
# | {doc}`Run it again <rerun>` | Do the findings hold on other data? | Chapters 3-7 |
#
# Each of the first five says what the author did, repeats it under **As published**, and examines
# it under **On a second look**. The full forecasts and scales are downloads in their chapters.
#
# {eval}`f"{checked}"` The {doc}`ledger <../reference/ledger>` has the details.
