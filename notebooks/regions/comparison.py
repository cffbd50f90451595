# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Four models compared
#
# Is it better to model fourteen populations together or one at a time? {cite:t}`chulanutrakul2018`
# fitted the two joint models and two Lee-Carter benchmarks to 2007-2014, and tested them on 2015
# and 2016. This case study follows the thesis's chapter 4 and section 6.1.
#
# ```{admonition} Aims
# - Compare models on the years fitted and on years held out.
# - See how the measure of error decides the winner.
# - Compare the errors by age band, as the thesis recommends.
#
# **Prerequisites:** {doc}`/notebooks/course/likelihood`, {doc}`/notebooks/course/backtests`,
# {doc}`response_surface` and {doc}`common_factor`.
# ```

# %%
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.data.cleaning import group_ages
from thaimort.studies import chulanutrakul_2018 as study
from thaimort.studies.chulanutrakul_2018 import second_look
from thaimort.studies.chulanutrakul_2018.printed import printed_errors
from thaimort.studies.findings import require_own_data
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()


def show(overall, caption):
    """A table of errors, in units that are easy to read."""
    units = {"mape": ("MAPE (%)", 100), "mse": ("MSE (millionths)", 1e6)}
    columns = {
        (sample.replace("_", " "), units[metric][0]): units[metric][1] * values
        for (sample, metric), values in overall.items()
    }
    page.table(pd.DataFrame(columns).rename_axis(None), caption, formats=".1f")


# %% [markdown]
# ## What the author did
#
# | In this book | In the thesis | Fitted by | Populations |
# |---|---|---|---|
# | Lee-Carter (SVD) | LC-SVD | Least squares on log rates | One at a time |
# | Lee-Carter | LC-MLE | Poisson likelihood | One at a time |
# | Response surface | NLMR | Least squares on log rates | Together |
# | Common factor | 2-TACF | Poisson likelihood | Together |
#
# The benchmarks are those of {cite:t}`lee1992` and {cite:t}`brouhns2002`. Each model is scored in
# each of the 14 populations (two sexes in seven regions), both **in sample**, on the years fitted,
# and **out of sample**, on the two years held out. One measure is the mean absolute percentage
# error (MAPE). The other is the **mean squared error** (MSE), the mean of $(\hat m - m)^2$. MAPE
# treats all ages alike. MSE depends almost wholly on the oldest, whose rates are hundreds of times
# larger than children's.
#
# ## As published
#
# Without the counts we cannot recompute the errors of each population, so we quote them and
# take their means.

# %%
errors = printed_errors()  # the thesis's Tables 4.2 and 4.3
means = errors.groupby(["sample", "metric"]).mean().T
show(means, "Means over the 14 populations, as in the thesis's Table 6.1.")

# %% tags=["hide-input"]
held_out = 100 * errors.loc["out_of_sample", "mape"]
fig, axes = plots.panels(2, sharex=True, sharey=True)
for ax, sex in zip(axes, ["male", "female"], strict=True):
    for (model, values), marker in zip(
        held_out.loc[sex].items(), "oXsP", strict=True
    ):
        colour = plots.COLOURS[model]
        ax.plot(values, values.index, marker, color=colour, ms=7, label=model)
    ax.set(title=sex.title(), xlabel="MAPE in 2015-2016 (%)")
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
page.figure(
    fig,
    "The thesis's Table 4.3. The response surface is usually worst, and no model is best "
    "everywhere.",
    alt="Out-of-sample MAPE of four models in each region, for each sex.",
)
page.download(
    errors.reset_index(), "published-errors.csv", "the thesis's Tables 4.2 and 4.3."
)

# %% [markdown]
# Poisson Lee-Carter has the least MSE in both periods. The least MAPE is the common factor model's
# in sample and the SVD's out of sample. The thesis reports that its benchmarks beat both of its
# proposals on the years held out, and concludes in section 4.3 that Poisson Lee-Carter suits
# forecasting. It also notes that in sample, by MAPE, the common factor model mostly does better for
# women, and Poisson Lee-Carter for men.
#
# The thesis also compares AIC and BIC. As it explains, these can only rank models that share a
# likelihood, so it makes two pairs. Least squares assumes normal errors in the log rates, and the
# response surface wins that pair. Lee-Carter wins the Poisson pair.

# %% tags=["hide-input"]
pairs = {"normal": "table-4-4", "Poisson": "table-4-5"}
quoted = pd.concat({pair: study.published(name) for pair, name in pairs.items()})
quoted = (
    quoted.query("sample == 'in_sample'")
    .droplevel(1)
    .reset_index(names="likelihood")
)
names = {"n_parameters": "parameters", "aic": "AIC", "bic": "BIC"}
page.table(
    quoted[["likelihood", "model", *names]].rename(columns=names),
    "The thesis's Tables 4.4 and 4.5, in sample. Lower is better, within a pair.",
    formats=",.0f",
    index=False,
)
show_ledger("chulanutrakul-2018", "table-4", "table-6-1", "table-6-2")

# %% [markdown]
# That mismatch is tiny: our means differ from Table 6.1 only in its seventh decimal, and no ranking
# changes.
#
# ## On a second look
#
# ### Which model suits which region?
#
# The thesis recommends the response surface for the Central region, and the common factor model for
# Bangkok, the South and the Northeast. In each of those regions the model has the least MSE or MAPE
# for both sexes, in sample. Here are the best models out of sample, with the two sexes averaged.

# %%
later = errors.loc["out_of_sample"].groupby(["metric", "region"]).mean()
best = later.idxmin(axis=1).unstack("metric").rename(columns=str.upper)

# %% tags=["hide-input"]
page.table(
    best,
    "The model with the least error in 2015-2016, from the thesis's Table 4.3.",
)
bangkok = 1e6 * later.loc["mse", "Bangkok"]

# %% [markdown]
# By MAPE these years support the advice for Bangkok and the Northeast, but not by MSE. The thesis
# chose Bangkok by MSE, and there the common factor model now has
# {eval}`f"{bangkok['Common factor']:.1f}"` millionths against Poisson Lee-Carter's
# {eval}`f"{bangkok['Lee-Carter']:.1f}"`. In the South it has the least MAPE for men only. In the
# Central region the response surface is the worst of the four by both measures. But two years are a
# weak test, as the thesis says.
#
# ### Does the response surface win its pair?
#
# Yes, by BIC. The thesis computes BIC with logarithms to base 10, where the formula needs natural
# logarithms. Its normal log-likelihood seems to use base 10 too. That is our inference: a normal
# log-likelihood depends only on the standard deviation (s.d.) of the residuals, so we can work back
# to the s.d. The thesis's own regressions have an s.d. of
# {eval}`f"{second_look.pooled_sd():.3f}"`, and only base 10 comes close.

# %% tags=["hide-input"]
criteria = second_look.normal_criteria().rename_axis(None)
criteria.columns = [
    "s.d., base e",
    "s.d., base 10",
    "AIC, printed",
    "converted",
    "less constraints",
]
page.table(
    criteria,
    "The residual s.d. that each base implies, and the AIC after each of two corrections.",
    formats=dict(
        zip(criteria, [".3f", ".3f", ",.0f", ",.0f", ",.0f"], strict=True)
    ),
)

# %% [markdown]
# If we are right, natural logarithms would remove almost all of the lead in AIC. It reverses if we
# do not count the two parameters in each population that Lee-Carter's constraints fix. But BIC
# charges more for each parameter, and after both changes the response surface still leads by
# {eval}`f"{second_look.bic_lead():,.0f}"`. The thesis says that BIC decides when the two disagree,
# so its choice stands.
#
# ### What happens on other data?
#
# One call fits the four models, forecasts the years held out and scores them. We use the two sexes
# of the national series, fitted to 1999-2007. For regional counts of your own, see {doc}`rerun`.

# %% tags=["data"]
data = tm.load("thailand")

# %%
require_own_data(data, tm.load("thailand"), "regions")
national = data.select(ages=(1, 99), years=(1999, 2009))
national = group_ages(national, [1, *range(5, 100, 5)])
real = study.compare(national, holdout=2)
show(real.overall, "National counts, with 2008 and 2009 held out.")

plain = tm.LeeCarter(method="svd").fit(national.select(years=(1999, 2007)))
plain_error = plain.forecast(2).rates / national.rates.loc[:, 2008:] - 1
closed = study.compare(national, closed_form=True)  # with equation 4.7
closed_error = closed.overall.loc["Lee-Carter (SVD)", ("out_of_sample", "mape")]

# %% [markdown]
# Two results agree with the thesis. The common factor model has the least MAPE in sample, and
# Poisson Lee-Carter has the least MSE out of sample. One differs: the SVD, which has the thesis's
# least MAPE out of sample, comes last on these other years and populations.
#
# The cause is the SVD's second stage. We refit its index to match each year's total deaths, as the
# thesis intends in its equation 4.6. Without that stage the SVD's MAPE out of sample is
# {eval}`f"{plain_error.abs().mean(axis=None):.1%}"`, level with the best. The thesis's equation 4.7
# matches the mean log rate instead of the deaths, and gives {eval}`f"{closed_error:.1%}"`.
# One test on one short series cannot rank such close models, and says nothing against the thesis's
# result on its own data.
#
# ### Does the best model depend on the age?
#
# The thesis's last suggestion is to compare the errors in the response surface's five age bands.
# It prints no errors by age, so we use the national test again.

# %%
by_band = {}
for model, forecast in real.forecasts.items():
    miss = (forecast.rates / national.rates.loc[:, 2008:] - 1).abs().mean(axis=1)
    by_band[model] = miss.groupby(miss.index.get_level_values("age") // 20).mean()

# %% tags=["hide-input"]
bands = ["1-19", "20-39", "40-59", "60-79", "80-99"]
by_band = pd.DataFrame(by_band).set_axis(bands)
page.table(by_band.T, "National counts: MAPE in 2008-2009, by age.", formats=".1%")

# %% [markdown]
# In this test it does: each of the four models is best in some band. Two years are weak evidence,
# but an insurer of one range of ages should judge a model at those ages.

# %% tags=["hide-input"]
show_errata("chulanutrakul-2018", "regions/comparison")

# %% [markdown]
# ## Summary
#
# - In the thesis's test, separate Lee-Carter models forecast at least as well as the joint ones.
# - The response surface has the better BIC of its pair, but the largest errors out of sample.
# - The other three are close in MAPE, and two years cannot rank them. Our own case for a common
#   factor is coherence over decades, which such a test does not measure.
#
# ## Exercises
#
# ```{exercise}
# :label: regions-mse
# The true rates at two ages are 0.001 and 0.1. Model A says 0.002 and 0.1, and model B says 0.001
# and 0.11. By hand, which has the lower MSE, and which the lower MAPE? Which would you rather use
# for a child's insurance, and which for a pension?
# ```
#
# ```{solution-start} regions-mse
# :class: dropdown
# ```
# A wins on MSE although it doubles the child's rate, and B wins on MAPE. B suits the child's
# policy and A the pension. Choose the measure, and the ages, for the use.

# %%
true = pd.Series([0.001, 0.1])
for name, m in {"A": [0.002, 0.1], "B": [0.001, 0.11]}.items():
    mse, mape = ((m - true) ** 2).mean(), (m / true - 1).abs().mean()
    print(f"{name}: MSE {1e6 * mse:.1f} millionths, MAPE {mape:.0%}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: regions-wins
# Count the populations in which each model has the least MAPE out of sample, as the thesis does in
# its Table 6.2. How firm are the counts? To see, count again with `second_look.swapped_errors()`,
# which exchanges North and Northeast in the Lee-Carter columns.
# ```
#
# ```{solution-start} regions-wins
# :class: dropdown
# ```
# Counts of wins ignore the size of each win, so a small change can move them. We chose this change
# because of a puzzle. In sample, the large Northeast has a smaller MAPE than the North under the
# common factor model, but a larger one under Lee-Carter. Exchanged rows would explain that, but
# this is only a conjecture, and the book keeps the printed order.

# %%
versions = {"as printed": errors, "swapped": second_look.swapped_errors()}
wins = {}
for name, version in versions.items():
    best = version.loc["out_of_sample", "mape"].idxmin(axis=1)
    wins[name] = best.value_counts()
page.table(pd.DataFrame(wins).fillna(0), "Populations won.", formats=".0f")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: regions-arima
# The thesis chose an ARIMA order for every index. Pass `index=tm.ARIMA(max_order=1)` to
# `study.compare` to do that by a search. Does it help on the national series? With how many years
# of data would you let a search decide?
# ```
#
# ```{solution-start} regions-arima
# :class: dropdown
# ```
# The search helps none of the three models that have an index. For the second
# question, a random walk's drift over $n$ steps has a standard error of $\sigma/\sqrt{n}$. So a
# drift half the size of $\sigma$ needs 16 steps just to stand two standard errors from zero.

# %%
searched = study.compare(national, index=tm.ARIMA(max_order=1))
score = ("out_of_sample", "mape")
both = {"default": real.overall[score], "searched": searched.overall[score]}
page.table(pd.DataFrame(both), "MAPE in 2008-2009.", formats=".1%")

# %% [markdown]
# ```{solution-end}
# ```
