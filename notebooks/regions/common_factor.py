# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The common factor model
#
# Separate forecasts for men and women can cross, or move further apart than is believable. People
# who share a country share most of their progress. How can a model say so, and still let each group
# differ? This case study follows the second proposal of {cite:t}`chulanutrakul2018`, in the
# thesis's section 3.2. The thesis takes up the model to bring sex and region into one forecast.
# Whether the forecasts stay together over decades is our question.
#
# ```{admonition} Aims
# - Fit one trend to many populations, then tiers of departures from it.
# - Say which time-series models keep the forecasts together.
# - Recover the thesis's indices from the predictions that it printed.
#
# **Prerequisites:** {doc}`/notebooks/course/lee_carter`, {doc}`/notebooks/course/time_series`
# and {doc}`anova`.
# ```

# %%
import numpy as np
import pandas as pd
from statsmodels.tsa.stattools import acf, pacf

import thaimort as tm
from thaimort import page, plots
from thaimort.data.cleaning import group_ages
from thaimort.studies import chulanutrakul_2018 as study
from thaimort.studies.findings import require_own_data
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()

# %% [markdown]
# ## What the author did
#
# ### One trend, and tiers of departures
#
# {cite:t}`li2005` give each population its own level, one Lee-Carter term that all share, and a
# second term for its departures. {cite:t}`chen2018` nest two **tiers** of departures and take
# deaths as Poisson. The thesis applies their two-tier augmented common factor model, or 2-TACF, to
# Thailand. For sex $s$ and region $r$,
#
# $$
# \begin{aligned}
# \ln m_{x,t}^{s,r} ={} & \alpha_x^{s,r} + \beta_x \kappa_t \\
#   &+ \beta_x^s \kappa_t^s \\
#   &+ \beta_x^{s,r} \kappa_t^{s,r}
# \end{aligned}
# $$ (common-factor)
#
# The first product is common to everyone, the second belongs to one sex, and the third to one sex
# in one region. The terms are fitted in that order, so the common term takes all the trend that it
# can.
#
# Each term is fitted by the three Newton updates of Poisson Lee-Carter. The only change is that the
# sums for $\beta_x$ and $\kappa_t$ also run over all the populations that share the term.


# %%
def fit_term(D, E):
    """Fitted deaths E exp(a + b k), for arrays of population by age by year."""
    a = np.log(D.sum(2, keepdims=True) / E.sum(2, keepdims=True))
    b, k = np.full((D.shape[1], 1), 1 / D.shape[1]), np.zeros(D.shape[2])
    for _ in range(500):
        fitted = E * np.exp(a + b * k)
        k += ((D - fitted) * b).sum((0, 1)) / (fitted * b**2).sum((0, 1))
        fitted = E * np.exp(a + b * k)
        b[:, 0] += ((D - fitted) * k).sum((0, 2)) / (fitted * k**2).sum((0, 2))
        fitted = E * np.exp(a + b * k)
        a += (D - fitted).sum(2, keepdims=True) / fitted.sum(2, keepdims=True)
    return E * np.exp(a + b * k)


# %% [markdown]
# We try this on real counts, the two sexes of the bundled national series. The common term is
# fitted to both sexes. For the next tier, the deaths fitted so far take the place of the exposure,
# so that the new term explains only what is left. The library agrees. (The thesis keeps
# $\alpha$ fixed after the first term; we and the library adjust it with each term.)

# %% tags=["data"]
data = tm.load("thailand")
synthetic = study.synthetic("Common factor")  # with regions, for later

# %%
require_own_data(data, tm.load("thailand"), "regions")
require_own_data(synthetic, study.synthetic("Common factor"), "regions")
national = data.select(ages=(0, 89), years=(1999, 2009))
national = group_ages(national, [0, 1, *range(5, 90, 5)])
sexes = ["male", "female"]
D = np.array([national.deaths.loc[sex] for sex in sexes], float)
E = np.array([national.exposure.loc[sex] for sex in sexes], float)

common = fit_term(D, E)
by_hand = np.concatenate([fit_term(D[[i]], common[[i]]) for i in (0, 1)]) / E

fit = tm.CommonFactor().fit(national)
assert np.allclose(by_hand, [fit.rates.loc[sex] for sex in sexes], rtol=1e-4)

# %% tags=["hide-input"]
page.figure(
    fit.plot(),
    "Registered deaths, 1999-2009. Above: the shared decline, steepest for small children and "
    "young adults. Below: what is left for each sex, with indices about a tenth the size.",
    alt="Loadings by age and indices by year, for the common factor and for each sex.",
)
removed = fit.terms["deviance removed"]

# %% [markdown]
# Each term lowers the {doc}`deviance </notebooks/course/likelihood>`, and the common term makes
# {eval}`f"{removed.iloc[0] / removed.sum():.0%}"` of the total gain.
#
# With regions, the library fits the thesis's two tiers. To test that fit we draw synthetic deaths
# from the thesis's own fitted model, and see whether its common term comes back.

# %%
regional = tm.CommonFactor().fit(synthetic)

# %% tags=["hide-input"]
indices = study.indices()
true_k = indices.loc["Common factor", "all", "all"]["estimated"].dropna()
true_b = study.published("table-a-2").set_index("age")["value"]
fig, (left, right) = plots.panels(2, height=3)
for ax, truth, found in [(left, true_b, regional.bx), (right, true_k, regional.kt)]:
    ax.plot(truth, color=plots.COLOURS["published"], label="the thesis's term")
    ax.plot(
        found["common"], "o", color=plots.COLOURS["Common factor"], label="our fit"
    )
left.set(xlabel="Age", ylabel=r"Loading $\beta_x$")
right.set_ylabel(r"Index $\kappa_t$")
plots.year_axis(right)
right.legend(loc="lower left")
page.figure(
    fig,
    "Synthetic data. The fit comes close to the thesis's common term, from which we drew the "
    "deaths.",
    alt="True and estimated common loadings and index, which lie close together.",
)
true_m = study.replayed_rates().query(
    "model == 'Common factor' and kind == 'fitted'"
)
true_m = true_m.set_index(["sex", "region", "age", "year"])["rate"]
miss, noise = (
    (r.rates.stack() / true_m - 1).abs().mean() for r in (regional, regional.data)
)

# %% [markdown]
# The match is not exact, because the common term also takes any trend that the departures happen
# to share. So trust the sum of the terms more than any one of them. The fitted rates miss the true
# ones by {eval}`f"{miss:.1%}"` on average, where the raw rates miss by {eval}`f"{noise:.1%}"`.
#
# ### Forecasts that stay together
#
# Each index now needs a {doc}`time-series model </notebooks/course/time_series>`. In the ratio of
# two populations' rates the common term cancels, so only the lower indices matter to that ratio. A
# forecast is **coherent** if the ratios settle to constants. There are three cases.
#
# | A lower index is | Its forecast | The forecast ratio |
# |---|---|---|
# | Stationary, such as an AR(1) | Returns to zero | Returns to its past average |
# | A random walk without drift | Stays at its last value | Stays at its last value |
# | A series with a trend | Goes on rising or falling | Changes without limit |
#
# The first two cases give coherent central forecasts. Only the first also keeps the intervals for
# the ratio from widening for ever, and it is the library's default.

# %%
coherent = fit.forecast(40)
separate = tm.LeeCarter().fit(national).forecast(40)

# %% tags=["hide-input"]
fig, axes = plots.panels(2)
for ax, age in zip(axes, [30, 70], strict=True):
    for source, colour, style, label in [
        (national, "observed", "o", "registered"),
        (separate, "Lee-Carter", "-", "separate Lee-Carter"),
        (coherent, "Common factor", "-", "common factor"),
    ]:
        ratio = source.rates.loc["male", age] / source.rates.loc["female", age]
        ax.plot(ratio, style, color=plots.COLOURS[colour], label=label)
    ax.set(title=f"Ages {age}-{age + 4}", ylabel="Male rate over female rate")
    plots.year_axis(ax)
axes[0].legend()
page.figure(
    fig,
    "Thailand. Separate forecasts move the sex ratio without limit. The coherent forecast returns "
    "it to its average.",
    alt="The ratio of male to female rates at two ages, observed and under two forecasts.",
)

# %% [markdown]
# Coherence is an assumption. If one sex really is gaining on the other, a coherent forecast will be
# wrong for as long as that lasts.
#
# ## As published
#
# The author chose an ARIMA order for each of 45 indices: 17 here, and 14 in each of two Lee-Carter
# benchmarks. The method was to difference an index until its plot looked stationary, and then to
# read the autocorrelations (ACF) and partial autocorrelations (PACF) of the differences.
#
# The appendices print each index for 2007-2023. The values up to 2016 turn out to be the ARIMA
# model's predictions from the year before, not the estimates. A random walk's prediction is
# last year's estimate plus the drift. To recover the estimates, we move each value back a year and
# subtract the drift.

# %%
printed = study.published("table-a-6").set_index("year")["value"]
drift = (printed[2017] - printed[2008]) / 9
k = printed.shift(-1).loc[:2016] - drift
print(f"sum as printed {printed.loc[:2016].sum():.5f}")
print(f"as recovered {k.sum():z.5f}")

# %% [markdown]
# The estimates must sum to zero, by the model's constraint. The printed values do not. Ours do,
# although nothing in our arithmetic forced that, which confirms our reading.
#
# We cannot repeat a judgement made by eye, so we choose the order by a different method, the
# automatic search of {cite:t}`hyndman2008`. The search finds the thesis's random walk with drift.
# The drift is that of its Table A.5, for all ten years; its equation 3.17 is for the first eight.

# %%
chosen = tm.ARIMA(max_order=1).fit(k).parameters
print("ARIMA({p:.0f},{d:.0f},{q:.0f})".format(**chosen))
print("drift {drift:.4f}, standard error {drift_se:.4f}".format(**chosen))

# %% tags=["hide-input"]
shown = {
    "Common index": ("Common factor", "all", "all"),
    "SVD index, Bangkok women": ("Lee-Carter (SVD)", "female", "Bangkok"),
}
ours = plots.COLOURS["corrected"]
fig, axes = plots.panels(2, 3, height=6.2, height_ratios=[3, 2, 2])
for (top, middle, bottom), (title, key) in zip(
    axes.reshape(3, 2).T, shown.items(), strict=True
):
    index = indices.loc[key]
    top.plot(
        index["printed"], "o-", color=plots.COLOURS["published"], label="printed"
    )
    top.plot(index["estimated"], "o-", color=ours, label="recovered")
    top.axvspan(2016.5, 2023, color="0.94", zorder=0)
    top.set(title=title, ylabel=r"Index $\kappa_t$")
    steps = index["estimated"].diff().dropna()
    middle.plot(steps, "o-", color=ours)
    middle.set_ylabel("Yearly change")
    plots.year_axis(top)
    plots.year_axis(middle)
    lags, limit = np.arange(1, 5), 1.96 / np.sqrt(len(steps))
    bottom.axhspan(-limit, limit, color="0.94", zorder=0)
    bottom.bar(lags - 0.15, acf(steps, nlags=4)[1:], 0.3, color=ours, label="ACF")
    partial = pacf(steps, nlags=4, method="ywm")[1:]
    bottom.bar(lags + 0.15, partial, 0.3, color="0.4", label="PACF")
    bottom.set(
        xlabel="Lag (years)", ylabel="Correlation", xticks=lags, ylim=(-1, 1)
    )
axes[0].legend()
axes[4].legend(ncols=2, loc="upper right")
page.figure(
    fig,
    "The thesis's method, on two of its ten-year indices. The printed values repeat each turn of "
    "the estimates one year late. No correlation of the changes leaves its 95% band, so each index "
    "is taken as a random walk. The SVD's index rises because its loadings are negative.",
    alt="For two indices: the printed and recovered values, their yearly changes, and the ACF "
    "and PACF of the changes.",
)
page.download(
    indices.reset_index(), "indices.csv", "all 45 indices, printed and recovered."
)

# %% [markdown]
# We recover {eval}`f"{indices['estimated'].count() // 10}"` of the 45 indices in this way. The
# ledger also repeats the choice of order and the fit for each of them.

# %% tags=["hide-input"]
tables = ["table-a-6", "table-a-7", "table-a-8", "table-b-4", "table-c-4"]
show_ledger("chulanutrakul-2018", *tables)

# %% [markdown]
# ## On a second look
#
# The thesis warns that ten years are few for forecasting an index. That may be why half of its
# Lee-Carter indices have no drift. Their forecast is that mortality stops improving.

# %% tags=["hide-input"]
names = {
    "Lee-Carter (SVD)": "b-3",
    "Lee-Carter": "c-3",
    "Common factor, lower tiers": "a-5",
}
orders = pd.concat(
    {name: study.published(f"table-{n}") for name, n in names.items()}
)
orders = orders.query("index != 'common'")
kinds = np.select(
    [orders["d"] == 0, orders["with_drift"] | (orders["d"] == 2)],
    ["stationary", "trending"],
    "flat",
)
counts = pd.crosstab(orders.index.get_level_values(0), kinds).rename_axis(
    index=None, columns=None
)
page.table(
    counts,
    "The thesis's indices, counted by kind of model. A flat one is a random walk without drift.",
)
lower = counts.loc["Common factor, lower tiers"]

# %% [markdown]
# Of the common factor model's {eval}`f"{lower.sum()}"` lower indices,
# {eval}`f"{lower['stationary'] + lower['flat']}"` are stationary or flat, and so add no trend to
# the forecast ratios. The other {eval}`f"{lower['trending']}"` have a trend, which moves their
# populations away from the rest. The thesis forecasts only seven years, and does not claim
# coherence. For a longer forecast we would keep the drift in every main index, and allow no trend
# below it.

# %% tags=["hide-input"]
show_errata("chulanutrakul-2018", "regions/common_factor")

# %% [markdown]
# ## Summary
#
# - A common factor model is a stack of Lee-Carter terms, each shared by a smaller group.
# - The forecast is coherent if no index below the common one has a trend.
# - The thesis's printed indices are one-step predictions. The estimates can be recovered.
#
# ## Exercises
#
# ```{exercise}
# :label: common-factor-half-life
# A departure is an AR(1) with $\phi = 0.9$. By hand, how many years pass before its forecast is
# half its present size? Find the same for the national male index, `fit.kt["male"]`.
# ```
#
# ```{solution-start} common-factor-half-life
# :class: dropdown
# ```
# After $h$ years a share $\phi^h$ is left, so $h = \ln 0.5 / \ln \phi$.

# %%
male = tm.ARIMA((1, 0, 0), constant=False).fit(fit.kt["male"])
for phi in (0.9, male.parameters["ar1"]):
    print(f"phi {phi:.2f}: {np.log(0.5) / np.log(phi):.1f} years")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: common-factor-nesting
# The thesis splits by sex and then by region, which is `tm.CommonFactor(tiers=["sex", "region"])`.
# Fit fewer tiers, and the other order, to the synthetic data. Which does AIC prefer, and which BIC?
# ```
#
# ```{solution-start} common-factor-nesting
# :class: dropdown
# ```
# AIC prefers the nesting that made the data. BIC charges more for each parameter, and prefers a
# model without the 14 terms of the lowest tier.

# %%
nestings = {
    "common term alone": [],
    "sex": ["sex"],
    "region, then sex": ["region", "sex"],
    "sex, then region": ["sex", "region"],
}
scores = pd.DataFrame(index=["parameters", "AIC", "BIC"])
for name, tiers in nestings.items():
    one = tm.CommonFactor(tiers=tiers).fit(regional.data)
    scores[name] = one.n_parameters, one.aic, one.bic
page.table(scores.T, "Synthetic data.", formats=",.0f")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: common-factor-ratio
# Find the largest ratio of male to female rates in 2009, and in 2049 under each of the two national
# forecasts. Which would you accept in a pricing basis? What evidence would persuade you to give up
# coherence?
# ```
#
# ```{solution-start} common-factor-ratio
# :class: dropdown
# ```
# The separate forecasts turn eleven years of unequal progress into a gap far beyond any in the
# data. A known cause, such as a change in one sex's smoking, would be better grounds for a lasting
# divergence, and would also suggest when it should stop.

# %%
cases = {"2009": national, "separate": separate, "coherent": coherent}
for name, case in cases.items():
    last = case.rates.iloc[:, -1]
    ratio = last["male"] / last["female"]
    print(f"{name}: {ratio.max():.1f}, in the group from age {ratio.idxmax()}")

# %% [markdown]
# ```{solution-end}
# ```
