# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The response surface
#
# Fourteen Lee-Carter models need hundreds of parameters. Could one ordinary regression on year,
# age, sex and region do the same job? The thesis's first proposal is to try. It calls the model
# nonlinear multiple regression, or NLMR.
#
# ```{admonition} Aims
# - Fit a quadratic response surface to log rates, and prune it by backward elimination.
# - See why regressors should be centred.
# - See what a quadratic in time does beyond the data.
#
# **Prerequisites:** {doc}`anova`, and multiple regression.
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from statsmodels.formula.api import ols

import thaimort as tm
from thaimort import page, plots
from thaimort.data.cleaning import group_ages
from thaimort.models.response_surface import ResponseSurface
from thaimort.studies import chulanutrakul_2018 as study
from thaimort.studies.chulanutrakul_2018 import replay
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()
purple = plots.COLOURS["Response surface"]

# %% [markdown]
# ## What is a response surface?
#
# Near any point, a smooth function is close to a quadratic. A **response surface** is that
# quadratic, fitted by least squares. With year $t$, age $x$, and dummy variables $s$ for males and
# $r_1, \dots, r_6$ for the regions other than Bangkok,
#
# $$
# \begin{aligned}
# \ln m = \beta_0 &+ \beta_1 t + \beta_2 x + \beta_3 s + \beta_4 t^2 + \beta_5 x^2
#   + \beta_6 tx + \beta_7 ts + \beta_8 xs \\
#   &+ \sum_j r_j\,(\gamma_{0j} + \gamma_{1j} t + \gamma_{2j} x + \gamma_{3j} s) + \varepsilon
# \end{aligned}
# $$ (response-surface)
#
# That is 33 coefficients. The model is linear in all of them, so one line of statsmodels fits it.
# We use the synthetic data of the last chapter, and start with ages 40-59.

# %%
data = study.synthetic()
cells = (
    data.select(ages=(40, 59))
    .to_frame()
    .eval("t = year - 2011.5")
    .eval("x = age - 47.5")
)
formula = "np.log(deaths / exposure) ~ (t + x + sex + region) ** 2 + I(t ** 2) + I(x ** 2)"
by_hand = ols(formula, cells).fit()

full = ResponseSurface(significance=1).fit(data)
print(
    f"R squared by hand {by_hand.rsquared:.6f}, library {full.bands.loc['40-59', 'r2']:.6f}"
)

# %% [markdown]
# The thesis measures a group's age as the mean age of its deaths, such as 2.19 for ages 1-4 in its
# Table 3.1. That is unknown for a future year, so the library uses the middle of the group.
#
# ## Why five surfaces?
#
# One quadratic cannot follow log mortality from childhood to 99. The thesis saw that in its
# residuals, and fitted five age bands separately.

# %%
single = ResponseSurface(bands=[]).fit(data)
banded = ResponseSurface(bands=[20, 40, 60, 80]).fit(data)

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True)
for ax, fit, title in zip(
    axes, [single, banded], ["One surface", "Five bands"], strict=True
):
    residuals = fit.residuals().stack()
    ax.plot(
        residuals.index.get_level_values("age"),
        residuals,
        ".",
        color=purple,
        alpha=0.25,
    )
    ax.set(xlabel="Age", title=title)
axes[0].set_ylabel("Observed minus fitted log rate")
page.figure(
    fig,
    "Synthetic data. One surface misses whole age groups. Five bands remove most of the pattern, "
    "and leave a scatter that is widest among children.",
    alt="Residuals by age: wide waves for one surface, and a narrow strip for five bands.",
)

# %% [markdown]
# The single surface has $R^2$ = {eval}`f"{single.bands['r2'].iloc[0]:.1%}"` and is still badly
# wrong. Age explains so much that a high $R^2$ says little about a model of mortality.
#
# ## Which terms stay?
#
# **Backward elimination** drops the square or product with the largest p-value, refits, and stops
# when all are below 5%. The linear terms always stay. Both fits above were pruned that way.

# %% tags=["hide-input"]
kept = (
    study.published("table-3-3-nlmr-coefficients")
    .groupby("age_band")["retained"]
    .sum()
)
r2 = study.published("table-3-3-nlmr-r2").set_index("age_band")["r2_percent"]
both = {
    "terms, synthetic": banded.bands["terms"],
    "terms, Table 3.3": kept,
    "R² (%), synthetic": 100 * banded.bands["r2"],
    "R² (%), Table 3.3": r2,
}
page.table(
    pd.DataFrame(both), "The five regressions after elimination.", formats=".1f"
)

# %% [markdown]
# ## As published
#
# Table 3.3 prints the coefficients to four decimals, and Table D.3 prints the forecasts. The first
# should give the second. It does not, because age is not centred: its square reaches $97^2$, which
# multiplies the rounding of that coefficient.
#
# The forecasts hold more information than the coefficients do. Regressing their logs on the same
# terms recovers the missing digits. We solve from three of the five years and test on the other
# two, since a solution proves nothing about the cells that it came from.

# %%
printed = study.published("table-d-3").query(
    "status == 'as_read' and year in (2020, 2022)"
)
printed = printed.set_index(["sex", "region", "age", "year"])["value"]
coefficients = {
    "from Table 3.3": replay.printed_coefficients(),
    "from the solved coefficients": replay.solved_coefficients((2019, 2021, 2023))[
        "estimate"
    ],
}
errors = pd.DataFrame(
    {
        name: replay.surface_rates(c).stack() / printed - 1
        for name, c in coefficients.items()
    }
)

# %% tags=["hide-input"]
bands = pd.cut(
    errors.index.get_level_values("age"),
    range(0, 101, 20),
    right=False,
    labels=r2.index,
)
page.table(
    errors.abs().groupby(bands, observed=True).mean().T,
    "Mean error in the thesis's forecasts for 2020 and 2022, by age band.",
    formats=".2%",
)
show_ledger("chulanutrakul-2018", "figure-3", "table-3-3", "table-d-3")

# %% [markdown]
# So the thesis's forecasts do follow its model, and only the table is too coarse. The library
# centres year and age, which leaves the fitted rates alone and makes the coefficients safe to
# round.
#
# ## On a second look
#
# A quadratic is a local approximation, and a forecast leaves the locality. Whatever curvature the
# ten years happened to show, the forecast exaggerates.

# %% tags=["hide-input"]
women = study.replayed_rates().query("sex == 'female' and region == 'Bangkok'")
fig, axes = plots.panels(2)
for ax, age in zip(axes, [25, 95], strict=True):
    for model, colour in [
        ("Lee-Carter", plots.COLOURS["Lee-Carter"]),
        ("Response surface", purple),
    ]:
        line = women.query("model == @model and age == @age")
        ax.plot(line["year"], 1000 * line["rate"], color=colour, label=model)
    ax.axvspan(2016.5, 2023, color="0.94", zorder=0)
    ax.set(
        title=f"Ages {age}-{age + 4}",
        ylabel="Deaths per 1,000 person-years",
        ylim=0,
    )
    plots.year_axis(ax)
axes[0].legend()
page.figure(
    fig,
    "The thesis's fitted rates and forecasts (shaded) for Bangkok women. The surface turns upward "
    "for young adults and plunges for the very old.",
    alt="Rates at two ages: the response surface curves away from Lee-Carter's steady decline.",
)

# %% [markdown]
# Real counts show the cost. We fit the national series to 2005 and forecast the next four years.

# %%
national = group_ages(
    tm.load("thailand").select(ages=(1, 89), years=(1999, 2009)), data.ages[:-2]
)
past, actual = national.select(years=(1999, 2005)), national.rates.loc[:, 2006:]
misses = {
    model.name: (model.fit(past).forecast(4).rates / actual - 1).abs().mean()
    for model in (ResponseSurface(), tm.LeeCarter())
}
page.table(
    pd.DataFrame(misses).T, "Mean error of the forecast rates.", formats=".1%"
)

# %% [markdown]
# The surface is worse in every year. By the fourth its error is
# {eval}`f"{misses['Response surface'][2009] / misses['Lee-Carter'][2009]:.1f}"` times Lee-Carter's.

# %% tags=["hide-input"]
show_errata("chulanutrakul-2018", "regions/response_surface")

# %% [markdown]
# ## Summary
#
# - Five quadratic surfaces describe 2,800 rates with {eval}`f"{kept.sum()}"` coefficients.
# - Judge such a fit by its residuals, not by $R^2$.
# - Centre the regressors before printing coefficients.
# - A quadratic in time can summarise the past. It should not be used to forecast.
#
# ## Exercises
#
# ```{exercise}
# :label: surface-rounding
# A coefficient of $x^2$ is rounded to four decimals. By hand, how wrong can that make a rate at
# age 97? What if age is measured from 89.5, the centre of the band?
# ```
#
# ```{solution-start} surface-rounding
# :class: dropdown
# ```
# The coefficient is out by up to $0.00005$, and the log rate by that times $x^2$.

# %%
print(
    f"{np.expm1(0.00005 * 97**2):.0%} uncentred, {np.expm1(0.00005 * 7.5**2):.1%} centred"
)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: surface-turning
# In Table 3.3, `x1` is the year less 2006. In which year does the fitted rate of Bangkok women aged
# 20-39 stop falling?
# ```
#
# ```{solution-start} surface-turning
# :class: dropdown
# ```
# For them the dummies are zero, and this band keeps no product of year and age. The trend is
# $bt + ct^2$, which turns at $t = -b/2c$, before the first year that the thesis lists a forecast.

# %%
band = replay.printed_coefficients()["20-39"]
print(f"{2006 - band['x1'] / (2 * band['x1^2']):.1f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: surface-intervals
# The regression gives prediction intervals. On the national data, what share of the rates of
# 2006-2009 fall inside the 95% ones, and why?
# ```
#
# ```{solution-start} surface-intervals
# :class: dropdown
# ```
# Too few. The intervals allow for noise and for error in the coefficients, but they take the
# quadratic itself as true.

# %%
lower, upper = ResponseSurface().fit(past).forecast(4).interval(0.95)
print(f"{((lower <= actual) & (actual <= upper)).mean(axis=None):.0%}")

# %% [markdown]
# ```{solution-end}
# ```
