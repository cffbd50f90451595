# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Four estimators of survival
#
# Some people leave a mortality study before the year ends. How should we estimate the chance of
# surviving that year? This part follows chapter 2 of a Chulalongkorn University thesis
# {cite:p}`survivalchapter`. We have only that chapter, as OCR text that gives no author, title or
# year, so its author is unknown to us.
#
# ## What the study sets out to do
#
# Its aim is to study four estimators of the chance $p$ of surviving one year of age. They are the
# actuarial estimator and three maximum likelihood estimators, called A, B and C, for which it cites
# {cite:t}`chiang1961` and {cite:t}`drolette1975`. It plans to compare them under Weibull and
# Gompertz lifetimes, with uniform and beta times of withdrawal.
#
# ## What holds
#
# **The four formulas: hold.** We {doc}`derived each again <withdrawals>`. A few steps before them
# have {doc}`small slips </notebooks/reference/errata>`, some of which may come from the OCR, and
# none changes a result.
#
# **Its comparison and conclusions: cannot be checked.** They are not in the chapter that we have,
# and it prints no data or results.
#
# ## What we add
#
# We made {doc}`our own comparison <comparison>`, with the same families of distributions. It is not
# the author's, and all its data is simulated or calculated from a model.

# %%
import pandas as pd

from thaimort import page
from thaimort.studies.survival_estimators.simulation import Design

timings = ["uniform", "early", "late"]
bias = pd.DataFrame({t: Design("Gompertz", t).limiting_bias() for t in timings})

# %% tags=["hide-input"]
page.table(
    (-bias / Design().q).rename_axis(index="estimator", columns="withdrawals"),
    "Relative error in the probability of dying, in a very large study. The true probability is "
    "0.1, lifetimes follow Gompertz's law, and 30% of lives are due to withdraw.",
    formats="+.1%",
)

# %% [markdown]
# When withdrawals are spread evenly over the year, all four are nearly right. When they come early
# or late, only C is, because it uses the exact time of each exit. {doc}`Run it again <rerun>` sets
# all four beside Kaplan-Meier on real lives.
#
# ## The chapters
#
# | Case study | Its question | In the source |
# |---|---|---|
# | {doc}`withdrawals` | What does each estimator assume? | Equations 2.1 to 2.16 |
# | {doc}`comparison` | When does the choice matter? | Announced only |
# | {doc}`rerun` | How far is each from the exact answer, on real lives or on yours? | Not there |
#
# Censoring and the Kaplan-Meier estimator are taught in {doc}`/notebooks/course/censoring`.
