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
import numpy as np
import pandas as pd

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
# Each is scored in each population by the mean squared error and the mean absolute percentage
# error of its rates $\hat m$:
#
# $$
# \text{MSE} = \operatorname{mean}\,(\hat m - m)^2, \qquad
# \text{MAPE} = \operatorname{mean}\,\frac{|\hat m - m|}{m}
# $$ (regions-errors)
#
# MAPE treats all ages alike. MSE attends almost wholly to the oldest, whose rates are hundreds of
# times larger than children's.
#
# ## As published
#
# Without the counts we cannot recompute the errors of each population, so we quote them. The
# thesis's summaries follow from them.

# %%
errors = printed_errors()  # Tables 4.2 and 4.3
show(errors.groupby(["sample", "metric"]).mean().T, "Mean errors, as in Table 6.1.")

# %% tags=["hide-input"]
held_out = 100 * errors.loc["out_of_sample", "mape"]
fig, axes = plots.panels(2, sharex=True, sharey=True)
for ax, sex in zip(axes, ["female", "male"], strict=True):
    for (model, values), marker in zip(
        held_out.loc[sex].items(), "sD^o", strict=True
    ):
        colour = plots.COLOURS[model]
        ax.plot(
            values,
            values.index,
            marker,
            color=colour,
            ms=6,
            alpha=0.85,
            label=model,
        )
    ax.set(title=sex.title(), xlabel="MAPE in 2015-2016 (%)")
axes[0].invert_yaxis()
fig.legend(
    *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4
)
page.figure(
    fig,
    "Table 4.3, as published. The response surface is usually worst, and the other three take "
    "turns to be best.",
    alt="Out-of-sample MAPE of four models in each region, for each sex.",
)
page.download(errors.reset_index(), "published-errors.csv", "Tables 4.2 and 4.3.")

# %% [markdown]
# Poisson Lee-Carter has the least MSE in both periods. The least MAPE is the common factor model's
# in sample and the SVD's out of sample. So neither joint model beat the benchmarks on the years
# held out. The thesis also compares AIC and BIC, within each pair of models that share a
# likelihood, and there the response surface and Poisson Lee-Carter win.

# %% tags=["hide-input"]
tables = [
    "table-4",
    "table-6-1",
    "table-6-2",
    "table-b-1",
    "table-b-2",
    "table-c-1",
    "table-c-2",
]
show_ledger("chulanutrakul-2018", *tables)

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
# AIC does better at that. `criteria` scores all four models by one Poisson likelihood, which makes
# them comparable. We let three of them take a turn as the truth.

# %%
results = {"Lee-Carter": result}
for truth in ("Response surface", "Common factor"):
    results[truth] = study.compare(study.synthetic(truth))
aic = pd.DataFrame({truth: r.criteria["aic"] for truth, r in results.items()})
page.table(
    (aic - aic.min()).rename_axis(index=None, columns="truth"),
    "Synthetic data: AIC above the best. The true model wins each time.",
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
# {doc}`../beyond/forecast_accuracy` uses many.
#
# ## On a second look
#
# **The normal pair is closer than it looks.** The thesis's BIC uses logarithms to base 10, and its
# normal log-likelihood seems to as well. Read with natural logarithms, it would imply residuals far
# larger than the {eval}`f"{second_look.pooled_sd():.3f}"` of the thesis's own regressions.

# %% tags=["hide-input"]
criteria = second_look.normal_criteria().rename_axis(None)
criteria.columns = [
    "s.d. if ln",
    "s.d. if log10",
    "AIC printed",
    "AIC in ln",
    "net of constraints",
]
page.table(
    criteria,
    "Table 4.4, in sample: the residual standard deviation that each reading implies, and AIC.",
    formats=dict(
        zip(criteria, [".3f", ".3f", ",.0f", ",.0f", ",.0f"], strict=True)
    ),
)

# %% [markdown]
# On that reading the response surface's lead all but vanishes. It reverses once Lee-Carter is not
# charged for the two constraints in each population.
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
    "MAPE in sample, Table 4.2.",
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
# A model is 10% too high at every age. Using the actual mean rates of Table 6.4, what share of its
# MSE comes from ages 80 and over? What share of its MAPE?
# ```
#
# ```{solution-start} regions-mse
# :class: dropdown
# ```
# Each squared error is $(0.1\,m)^2$. Each of the 20 groups counts equally in the MAPE.

# %%
m = (
    study.published("table-6-4")
    .query("model == 'Actual'")
    .set_index("age")["value"]
)
print(
    f"MSE {(m.loc[80:] ** 2).sum() / (m**2).sum():.0%}, MAPE {np.mean(m.index >= 80):.0%}"
)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: regions-wins
# Count the populations in which each model has the least MAPE out of sample, as Table 6.2 does.
# What changes if North and Northeast are swapped in the Lee-Carter columns?
# ```
#
# ```{solution-start} regions-wins
# :class: dropdown
# ```
# Counts of wins ignore the size of each win, so a small change can move them.

# %%
versions = {"as printed": errors, "swapped": second_look.swapped_errors()}
wins = {
    n: e.loc["out_of_sample", "mape"].idxmin(axis=1).value_counts()
    for n, e in versions.items()
}
page.table(pd.DataFrame(wins).fillna(0).astype(int))

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: regions-arima
# The thesis chose an ARIMA order for every index. Does that help on the national series?
# ```
#
# ```{solution-start} regions-arima
# :class: dropdown
# ```
# Pass the search as `index`. It helps none of the three models that have one.

# %%
searched = study.compare(national, index=tm.ARIMA(max_order=1)).overall[
    "out_of_sample", "mape"
]
both = pd.DataFrame(
    {"default": real.overall["out_of_sample", "mape"], "orders chosen": searched}
)
page.table(both, "MAPE in 2008-2009.", formats=".1%")

# %% [markdown]
# ```{solution-end}
# ```
