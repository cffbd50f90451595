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
# age, sex and region do the same job? That is the first proposal of
# {cite:t}`chulanutrakul2018`, in the thesis's section 3.1. The thesis calls the model nonlinear
# multiple regression, or NLMR.
#
# ```{admonition} Aims
# - Fit a quadratic response surface to log rates, and simplify it by backward elimination.
# - Measure collinearity, and reduce it by centring.
# - See what a quadratic in time does beyond the data.
#
# **Prerequisites:** multiple regression, {doc}`anova` and {doc}`/notebooks/course/backtests`.
# ```

# %%
import numpy as np
import pandas as pd
from statsmodels.formula.api import ols

import thaimort as tm
from thaimort import page, plots
from thaimort.data.cleaning import group_ages
from thaimort.models.response_surface import ResponseSurface
from thaimort.studies import chulanutrakul_2018 as study
from thaimort.studies.chulanutrakul_2018 import replay
from thaimort.studies.findings import require_own_data
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()

# %% [markdown]
# ## What the author did
#
# ### One regression
#
# Near any point, a smooth function is close to a quadratic. A **response surface**
# {cite:p}`box1951` is that quadratic, fitted by least squares.
# With year $t$, age $x$, and dummy variables $s$ for males and
# $r_1, \dots, r_6$ for the regions other than Bangkok,
#
# $$
# \begin{aligned}
# \ln m ={} & b_0 + b_1 t + b_2 x + b_3 s \\
#   &+ b_4 t^2 + b_5 x^2 \\
#   &+ b_6 tx + b_7 ts + b_8 xs \\
#   &+ \textstyle\sum_j r_j\,(b_{0j} + b_{1j} t \\
#   &\qquad + b_{2j} x + b_{3j} s) + \varepsilon
# \end{aligned}
# $$ (response-surface)
#
# The first three lines are Bangkok's surface. The sum gives each other region its own level, and
# its own slopes by year, age and sex. That is 33 coefficients. The model is linear in all of them,
# so one line of statsmodels fits it. In the formula, `(...) ** 2` means each variable and the
# product of each pair. We use the synthetic data of the last chapter at ages 40-59, and **centre**
# year and age by subtracting their means.

# %% tags=["data"]
data = study.synthetic()
thailand = tm.load("thailand")  # real counts by single age, but with no regions

# %%
require_own_data(data, study.synthetic(), "regions")
require_own_data(thailand, tm.load("thailand"), "regions")
cells = data.select(ages=(40, 59)).to_frame()
cells["y"] = np.log(cells["deaths"] / cells["exposure"])
cells["t"] = cells["year"] - cells["year"].mean()
cells["x"] = cells["age"] - cells["age"].mean()
by_hand = ols("y ~ (t + x + sex + region) ** 2 + I(t**2) + I(x**2)", cells).fit()

full = ResponseSurface(significance=1).fit(data)  # keep every term
print(f"R squared by hand {by_hand.rsquared:.6f}")
print(f"from the library  {full.bands.loc['40-59', 'r2']:.6f}")

# %% [markdown]
# ### The age of a group
#
# The thesis measures a group's age as the mean age of its deaths, $\sum a D_a / \sum D_a$ over the
# single ages $a$. Its Table 3.1 has 2.19 for ages 1-4. Our synthetic deaths have no single ages, so
# we try this on the national counts.

# %%
single_ages = thailand.select(ages=(1, 89), years=(1999, 2009))
national = group_ages(single_ages, [1, *range(5, 90, 5)])
rows = single_ages.to_frame().eval("product = age * deaths")
rows["age"] = np.maximum(rows["age"] // 5 * 5, 1)
sums = rows.groupby(["sex", "age", "year"])[["product", "deaths"]].sum()
death_ages = (sums["product"] / sums["deaths"]).unstack()

by_middle = ResponseSurface().fit(national)
by_deaths = ResponseSurface().fit(national, ages=death_ages)
change = (by_deaths.rates / by_middle.rates - 1).abs().mean(axis=None)

# %% [markdown]
# The mean age of the deaths at 1-4 is
# {eval}`f"{death_ages.xs(1, level='age').mean(axis=None):.2f}"` here, where the middle is 2.5.
# Using such ages moves the fitted rates by {eval}`f"{change:.1%}"` on average. They are unknown for
# a future year, so the library takes the middle by default.
#
# ### Correlations
#
# The thesis's Figure 3.1 is the correlation matrix of the log rate and the regressors. Every
# population has every age and year, so year, age and sex are uncorrelated with the other
# regressors. What matters is the column of the log rate.

# %%
rows = data.to_frame()
dummies = pd.get_dummies(rows[["sex", "region"]], "", "", drop_first=True)
regressors = rows[["year", "age"]].join(dummies)
ours = regressors.corrwith(np.log(rows["deaths"] / rows["exposure"]))

# %% tags=["hide-input"]
theirs = study.published("figure-3-1").query("var_2 == 'y'")["correlation"]
page.table(
    pd.DataFrame({"synthetic": ours, "thesis": theirs.to_numpy()}),
    "The correlation of each regressor with the log rate. Age dominates, and then sex.",
    formats="z.3f",
)

# %% [markdown]
# ### Collinearity
#
# Some regressors, such as $t$ and $t^2$, nearly repeat each other. This **collinearity** makes
# their separate coefficients uncertain. The **variance inflation factor** (VIF) says how many times
# larger a coefficient's variance is than it would be with unrelated regressors. The VIFs are the
# diagonal of the inverse of the regressors' correlation matrix, so they need no deaths. The thesis
# does not centre its regressors. We compute its VIFs for all ages, and then centre.


# %%
def vif(t, x):
    design = data.to_frame().assign(t=t, x=x)
    X = ols("deaths ~ (t + x + sex + region) ** 2 + I(t**2) + I(x**2)", design).exog
    return np.diag(np.linalg.inv(np.corrcoef(X[:, 1:].T)))


t, x = rows["year"] - 2006, np.maximum(rows["age"] + 2, 2.5)
plain, centred = vif(t, x), vif(t - t.mean(), x - x.mean())

# %% [markdown]
# Our VIFs run from {eval}`f"{plain.min():.2f}"` to {eval}`f"{plain.max():.2f}"`, which is the range
# that the thesis's section 3.1 reports. The author judged them high, and answered by removing
# terms. Centring alone brings the largest down to {eval}`f"{centred.max():.1f}"`, and changes no
# fitted rate.
#
# ### Five age bands
#
# One quadratic cannot follow log mortality from childhood to 99. The thesis saw that in its
# residuals, and fitted five age bands separately. It then plotted each band's residuals, and judged
# them normal, independent and of constant variance. We cannot repeat that check without the counts.

# %%
single = ResponseSurface(bands=[]).fit(data)
banded = ResponseSurface(bands=[20, 40, 60, 80]).fit(data)

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True)
for ax, fit, title in zip(
    axes, [single, banded], ["One surface", "Five bands"], strict=True
):
    residuals = fit.residuals().stack().reset_index(name="residual")
    ax.plot(
        "age",
        "residual",
        ".",
        data=residuals,
        color=plots.COLOURS["Response surface"],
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
# On these data the single surface has $R^2$ = {eval}`f"{single.bands['r2'].iloc[0]:.1%}"` and still
# fits badly. Age explains so much that a high $R^2$ says little about a model of mortality, and the
# thesis was right to go by the residuals.
#
# ### Fewer terms
#
# **Backward elimination** drops the square or product with the largest p-value, refits, and stops
# when all are below 5%. The linear terms always stay. Both fits above were simplified that way.

# %% tags=["hide-input"]
kept = (
    study.published("table-3-3-nlmr-coefficients")
    .groupby("age_band")["retained"]
    .sum()
)
r2 = study.published("table-3-3-nlmr-r2").set_index("age_band")["r2_percent"]
both = {
    "terms, synthetic": banded.bands["terms"],
    "terms, thesis": kept,
    "R² (%), synthetic": 100 * banded.bands["r2"],
    "R² (%), thesis": r2,
}
page.table(
    pd.DataFrame(both).rename_axis("ages"),
    "The five regressions after elimination: ours, and those of the thesis's Table 3.3.",
    formats=".1f",
)

# %% [markdown]
# ## As published
#
# The thesis prints the coefficients to four decimals in its Table 3.3, and the forecasts in its
# Table D.3. Four decimals are too few to rebuild the forecasts, because the square of age
# multiplies the rounding of its coefficient by up to $97^2$. So we solve for the missing digits
# from three years of the forecasts, and test them on the other two years.

# %%
rounded = replay.printed_coefficients()
solved = replay.solved_coefficients((2019, 2021, 2023))["estimate"]
rebuilt = {
    "printed coefficients": replay.surface_rates(rounded),
    "solved coefficients": replay.surface_rates(solved),
}

# %% tags=["hide-input"]
printed = study.published("table-d-3").query("status == 'as_read'")
printed = printed.query("year in (2020, 2022)")
printed = printed.set_index(["sex", "region", "age", "year"])["value"]
errors = pd.DataFrame(
    {name: m.stack() / printed - 1 for name, m in rebuilt.items()}
)
bands = pd.cut(
    errors.index.get_level_values("age"),
    range(0, 101, 20),
    right=False,
    labels=r2.index,
)
page.table(
    errors.abs().groupby(bands, observed=True).mean().T,
    "How far the rebuilt forecasts for 2020 and 2022 are from those printed: MAPE by age band.",
    formats=".2%",
)
show_ledger("chulanutrakul-2018", "figure-3", "table-3-3", "table-d-3")

# %% [markdown]
# So the thesis's forecasts do follow its model. It does not say what age it gave each group in the
# future; the match shows that the middle age serves.
#
# ## On a second look
#
# A quadratic describes the years that it was fitted to. Beyond them, any curve in those years grows
# quickly. The thesis reports the result in its chapter 5: this model's rates rise at working ages,
# and move further from the other models' each year.

# %% tags=["hide-input"]
women = study.replayed_rates().query("sex == 'female' and region == 'Bangkok'")
women = women[women["model"].isin(["Lee-Carter", "Response surface"])]
women = women.assign(rate=1000 * women["rate"])
fig, axes = plots.panels(2)
for ax, age in zip(axes, [25, 95], strict=True):
    rows = women.query("age == @age")
    for model, line in rows.groupby("model"):
        ax.plot(line["year"], line["rate"], color=plots.COLOURS[model], label=model)
    ax.axvspan(2016.5, 2023, color="0.94", zorder=0)
    ax.set(title=f"Ages {age}-{age + 4}", ylabel="Deaths per 1,000 person-years")
    ax.set_ylim(0, 1.1 * rows["rate"].max())
    plots.year_axis(ax)
axes[0].legend()
page.figure(
    fig,
    "The thesis's fitted rates and forecasts (shaded) for Bangkok women. The surface turns upward "
    "for young adults and falls steeply for the very old.",
    alt="Rates at two ages: the response surface curves away from Lee-Carter's steady decline.",
)

# %% [markdown]
# The thesis found that this model forecast 2015-2016 worst. For a second test we fit the national
# counts of 1999-2005, which are earlier and have no regions, and forecast the next four years.

# %%
past, actual = national.select(years=(1999, 2005)), national.rates.loc[:, 2006:]
misses = {
    model.name: (model.fit(past).forecast(4).rates / actual - 1).abs().mean()
    for model in (ResponseSurface(), tm.LeeCarter())
}
caption = "National counts: mean absolute percentage error of the forecast rates."
page.table(pd.DataFrame(misses).T, caption, formats=".1%")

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
# - Centring reduces collinearity, and makes coefficients safe to round.
# - A quadratic in time summarises the past in few numbers, but its errors grow quickly in a
#   forecast.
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
for name, x in {"uncentred": 97, "centred": 97 - 89.5}.items():
    print(f"{name}: {np.expm1(0.00005 * x**2):.1%}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: surface-turning
# The thesis's coefficients are in `rounded`, where `x1` is the year less 2006. In which year does
# the fitted rate of Bangkok women aged 20-39 stop falling?
# ```
#
# ```{solution-start} surface-turning
# :class: dropdown
# ```
# For them the dummies are zero, and this band keeps no product of year and age. The trend is
# $b_1 t + b_4 t^2$, which turns at $t = -b_1/(2 b_4)$. That is before 2019, the first year for
# which the thesis lists a forecast.

# %%
band = rounded["20-39"]
print(f"{2006 - band['x1'] / (2 * band['x1^2']):.1f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: surface-intervals
# A forecast's `interval(0.95)` gives lower and upper prediction limits. On the national data, what
# share of the rates of 2006-2009 fall between the surface's limits, and why? How would you change
# the model for forecasting?
# ```
#
# ```{solution-start} surface-intervals
# :class: dropdown
# ```
# Too few. The intervals allow for noise and for error in the coefficients, but they take the
# quadratic itself as true. Dropping $t^2$ would stop the forecasts from bending. Letting the trend
# wander at random, as Lee-Carter's index does, would make the intervals widen for that doubt too.

# %%
lower, upper = ResponseSurface().fit(past).forecast(4).interval(0.95)
print(f"{((lower <= actual) & (actual <= upper)).mean(axis=None):.0%}")

# %% [markdown]
# ```{solution-end}
# ```
