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
# Is it better to model fourteen populations together or one at a time? The thesis fitted its two
# joint models and two Lee-Carter benchmarks to 2007-2014, and tested them on 2015 and 2016.
#
# ```{admonition} Aims
# - Compare models on the years fitted and on years held out.
# - See how the measure of error decides the winner.
# - Run the whole comparison on any data with several populations.
#
# **Prerequisites:** {doc}`response_surface` and {doc}`common_factor`.
# ```

# %% tags=["hide-input"]
import pandas as pd
import seaborn as sns

import thaimort as tm
from thaimort import page, plots
from thaimort.data.cleaning import group_ages
from thaimort.studies import chulanutrakul_2018 as study
from thaimort.studies.chulanutrakul_2018 import second_look
from thaimort.studies.chulanutrakul_2018.printed import printed_errors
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
# ## What is compared?
#
# | In this book | In the thesis | Fitted by | Populations |
# |---|---|---|---|
# | Lee-Carter (SVD) | LC-SVD | Least squares on log rates | One at a time |
# | Lee-Carter | LC-MLE | Poisson likelihood | One at a time |
# | Response surface | NLMR | Least squares on log rates | Together |
# | Common factor | 2-TACF | Poisson likelihood | Together |
#
# Each is scored in each population, both in sample and on the two years held out.
# One measure is the {doc}`MAPE <../projection/comparison>`. The other is the **mean squared error**
# (MSE), the mean of $(\hat m - m)^2$. MAPE treats all ages alike. MSE attends almost wholly to the
# oldest, whose rates are hundreds of times larger than children's.
#
# ## As published
#
# Without the counts we cannot recompute the errors of each population, so we quote them. The
# thesis's summaries follow from them.

# %%
errors = printed_errors()  # the thesis's Tables 4.2 and 4.3
means = errors.groupby(["sample", "metric"]).mean().T
show(means, "Means over the 14 populations, as in the thesis's Table 6.1.")

# %% tags=["hide-input"]
held_out = 100 * errors.loc["out_of_sample", "mape"]
style = {"hue": "model", "style": "model", "palette": plots.COLOURS, "s": 60}
fig, axes = plots.panels(2, sharex=True, sharey=True)
for ax, sex in zip(axes, ["female", "male"], strict=True):
    tidy = held_out.loc[sex].stack().reset_index(name="mape")
    sns.scatterplot(tidy, x="mape", y="region", **style, ax=ax)
    ax.set(title=sex.title(), xlabel="MAPE in 2015-2016 (%)", ylabel=None)
    ax.get_legend().remove()
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
page.figure(
    fig,
    "The thesis's Table 4.3. The response surface is usually worst, and the other three take "
    "turns to be best.",
    alt="Out-of-sample MAPE of four models in each region, for each sex.",
)
page.download(
    errors.reset_index(), "published-errors.csv", "the thesis's Tables 4.2 and 4.3."
)

# %% [markdown]
# Poisson Lee-Carter has the least MSE in both periods. The least MAPE is the common factor model's
# in sample and the SVD's out of sample. So neither joint model beat the benchmarks on the years
# held out.
#
# The thesis also compares AIC and {doc}`BIC <common_factor>`. These can only rank models that share
# a likelihood, so it makes two pairs. Least squares assumes normal errors in the log rates, and the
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
levels_and_loadings = [f"table-{name}" for name in ("b-1", "b-2", "c-1", "c-2")]
show_ledger(
    "chulanutrakul-2018", "table-4", "table-6-1", "table-6-2", *levels_and_loadings
)

# %% [markdown]
# ## How is the comparison run?
#
# One call fits the four models, forecasts the years held out and scores them. It takes any data
# with several populations, so a reader who holds the Ministry's counts can pass those instead.

# %%
result = study.compare(study.synthetic("Lee-Carter"), holdout=2)
show(result.overall, "Synthetic data drawn from the thesis's Lee-Carter fit.")

# %% [markdown]
# Synthetic data favours the model that made it, so this neither confirms nor refutes the thesis.
# It does show what the method can detect. Lee-Carter is the truth here, and yet the common factor
# model forecasts better: two years of errors need not identify the right model.
#
# AIC does better at that. The result's `criteria` scores all four models by one Poisson likelihood,
# which makes them comparable. We let three of them take a turn as the truth.

# %%
results = {"Lee-Carter": result}
for truth in ("Response surface", "Common factor"):
    results[truth] = study.compare(study.synthetic(truth))
aic = pd.DataFrame({truth: r.criteria["aic"] for truth, r in results.items()})

# %% tags=["hide-input"]
page.table(
    (aic - aic.min()).rename_axis(index="fitted", columns="true model"),
    "Synthetic data: AIC above the best in each column. The true model wins each time.",
    formats=",.0f",
)

# %% [markdown]
# ## What do real counts say?
#
# The same call runs on the two sexes of the national series, fitted to 1999-2007.

# %%
national = tm.load("thailand").select(ages=(1, 99), years=(1999, 2009))
national = group_ages(national, [1, *range(5, 100, 5)])
real = study.compare(national)
show(real.overall, "Registered deaths, with 2008 and 2009 held out.")

# %% [markdown]
# The two Poisson models lead. The common factor model fits more closely, and separate Lee-Carter
# forecasts a little better, much as in the thesis. One split of one short series settles little;
# {doc}`../beyond/forecast_accuracy` uses several.
#
# ## On a second look
#
# **The response surface's lead in AIC may be an artefact.** The thesis's BIC uses logarithms
# to base 10, and its normal log-likelihood seems to as well. That is an inference. A normal
# log-likelihood depends only on the standard deviation (s.d.) of the residuals, so we can work back
# to that. The thesis's own regressions have an s.d. of {eval}`f"{second_look.pooled_sd():.3f}"`,
# and only base 10 comes close.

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
# Converted to natural logarithms, the lead all but vanishes. The thesis also charges Lee-Carter for
# two parameters in each population that its constraints fix. Without that charge, the lead
# reverses.
#
# **Two regions may be swapped.** Errors in sample are mostly noise, so a large region should have
# smaller ones than a small region. The Northeast has twice the North's provinces. Its error is
# smaller under the common factor model, yet larger under both Lee-Carter fits.

# %% tags=["hide-input"]
north = (
    errors.loc["in_sample", "mape"]
    .groupby("region")
    .mean()
    .loc[["North", "Northeast"]]
)
page.table(
    north.rename_axis(index=None, columns=None),
    "MAPE in sample, from the thesis's Table 4.2.",
    formats=".1%",
)
show_errata("chulanutrakul-2018", "regions/comparison")

# %% [markdown]
# ## Summary
#
# - In the thesis's test, separate Lee-Carter models forecast at least as well as the joint ones.
# - The response surface forecast worst, despite its favourable AIC.
# - The other three are close in MAPE, and two years cannot rank them. The case for a common factor
#   is coherence over decades, which such a test does not measure.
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
# its Table 6.2. What changes if North and Northeast are swapped in the Lee-Carter columns?
# ```
#
# ```{solution-start} regions-wins
# :class: dropdown
# ```
# Counts of wins ignore the size of each win, so a small change can move them.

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
# The thesis chose an ARIMA order for every index. Does that help on the national series? With
# how many years of data would you let a search decide?
# ```
#
# ```{solution-start} regions-arima
# :class: dropdown
# ```
# Pass the search as `index`. It helps none of the three models that have one. For the second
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
