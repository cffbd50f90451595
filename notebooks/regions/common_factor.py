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
# Forecast men and women separately and, sooner or later, the forecasts drift absurdly far apart or
# cross. People who share a country share most of their progress. How can a model say so, and still
# let each group differ?
#
# ```{admonition} Aims
# - Fit one trend to many populations, then tiers of departures from it.
# - Use ARIMA models to make the forecast coherent.
# - Recover the thesis's indices from the predictions that it printed.
#
# **Prerequisites:** {doc}`../projection/lee_carter` and {doc}`anova`
# ```

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.data.cleaning import group_ages
from thaimort.studies import chulanutrakul_2018 as study
from thaimort.studies.show import show_errata, show_ledger

plots.use_style()

# %% [markdown]
# ## How can populations share a trend?
#
# {cite:t}`li2005` give each population its own level, one Lee-Carter term that all share, and a
# second term for its departures. {cite:t}`chen2018` nest two **tiers** of departures and take
# deaths as Poisson. The thesis follows them, and calls the model the two-tier augmented common
# factor model, or 2-TACF. For sex $s$ and region $r$,
#
# $$
# \ln m_{x,t}^{s,r} = \alpha_x^{s,r} + \underbrace{\beta_x \kappa_t}_{\text{everyone}}
#   + \underbrace{\beta_x^s \kappa_t^s}_{\text{one sex}}
#   + \underbrace{\beta_x^{s,r} \kappa_t^{s,r}}_{\text{one sex and region}}
# $$ (common-factor)
#
# The terms are fitted from the top down, so that the common one takes all the trend it can. Here
# it is alone, on real counts: the two sexes of the bundled national series.

# %%
thailand = tm.load("thailand").select(ages=(0, 89), years=(1999, 2009))
national = group_ages(thailand, [0, 1, *range(5, 90, 5)])
common = tm.CommonFactor(tiers=[]).fit(national)

# %% [markdown]
# Each later step is a Lee-Carter fit in disguise. In place of a group's exposure, put the deaths
# that the terms above lead us to expect. Its "rates" are then ratios of actual to expected deaths,
# and Lee-Carter finds the pattern left in them. We do that for the men, and the library's one-tier
# model agrees.

# %%
expected = common.rates * national.exposure
cells = {"deaths": national.deaths.stack(), "exposure": expected.stack()}
ratios = tm.MortalityData.from_frame(pd.DataFrame(cells).reset_index())
departure = tm.LeeCarter().fit(ratios.select(sex="male"))
by_hand = common.rates.loc["male"] * departure.rates

fit = tm.CommonFactor().fit(national)
assert np.allclose(by_hand, fit.rates.loc["male"], rtol=1e-4)

# %% tags=["hide-input"]
page.figure(
    fit.plot(),
    "Registered deaths, 1999-2009. Above: the shared decline, steepest for small children and "
    "young adults. Below: what is left for each sex, with indices about a tenth the size.",
    alt="Loadings by age and indices by year, for the common factor and for each sex.",
)
removed = fit.terms["deviance removed"]

# %% [markdown]
# Each term improves the fit, as measured by the {doc}`deviance <../foundations/graduation>`,
# and the common one makes {eval}`f"{removed.iloc[0] / removed.sum():.0%}"` of the total gain.
# The {doc}`dispersion <../old_ages/comparison>` is still {eval}`f"{fit.dispersion:.0f}"`, so real
# deaths vary far more than Poisson ones.
#
# ## Does the fit find the truth?
#
# With regions, the default is the thesis's two tiers. We draw synthetic deaths from the thesis's
# own fitted model, and see whether its common term comes back.

# %%
regional = tm.CommonFactor().fit(study.synthetic("Common factor"))

# %% tags=["hide-input"]
indices = study.indices()
true_k = indices.loc["Common factor", "all", "all"]["estimated"].dropna()
true_b = study.published("table-a-2").set_index("age")["value"]
fig, (left, right) = plots.panels(2, height=3)
for ax, truth, found in [(left, true_b, regional.bx), (right, true_k, regional.kt)]:
    ax.plot(
        truth, color=plots.COLOURS["published"], label="the thesis (the truth here)"
    )
    ax.plot(
        found["common"], "o", color=plots.COLOURS["Common factor"], label="our fit"
    )
left.set(xlabel="Age", ylabel=r"Loading $\beta_x$")
right.set_ylabel(r"Index $\kappa_t$")
plots.year_axis(right)
right.legend(loc="lower left")
page.figure(
    fig,
    "Synthetic data. The fit comes close to the common term that generated the deaths.",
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
# ones by {eval}`f"{miss:.1%}"` on average, where the raw rates miss by {eval}`f"{noise:.1%}"`. The
# dispersion is now {eval}`f"{regional.dispersion:.2f}"`, as it should be for Poisson deaths.
#
# With real data we would not know how many tiers to use. {doc}`AIC <../old_ages/comparison>` can
# choose, by adding 2 for each parameter to $-2\ell$. **BIC** is stricter: with $n$ cells, it adds
# $\ln n$ for each. For both, lower is better. The second exercise tries them.
#
# ## What makes a forecast coherent?
#
# Each index now needs a time-series model, and the usual family is **ARIMA**. It regresses a series
# on its own past. A model's **order** is three counts: the past values that it uses, the times that
# the series is first differenced, and the past shocks that it uses. We have met two cases already,
# in {doc}`../projection/lee_carter`:
#
# $$
# \kappa_t = \kappa_{t-1} + d + \varepsilon_t \qquad\text{and}\qquad
# \kappa_t = \phi\,\kappa_{t-1} + \varepsilon_t, \quad |\phi| < 1
# $$ (arima-cases)
#
# The first, ARIMA(0,1,0), is the random walk with drift $d$: it never forgets a shock. The second,
# ARIMA(1,0,0), is an AR(1) that is **stationary**: its forecast decays to zero.
#
# Now take the ratio of two populations' rates. The common term cancels. If all the other indices
# are stationary they fade, and the ratio settles at its past average while both rates go on
# falling. Such a forecast is **coherent**, and it is the library's default.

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
# Coherence is an assumption. If one sex really is gaining on the other, it will be wrong for as
# long as that lasts.
#
# ## As published
#
# The thesis chose an ARIMA order for each of its 45 indices: 17 here, and 14 in each of two
# Lee-Carter benchmarks. Its appendices print them for 2007-2023.
#
# Something is odd about the common index. Its forecast has a downward drift, yet it starts by
# rising from 2016 to 2017. The explanation is that the values up to 2016 are not estimates. They
# are the ARIMA model's predictions from the year before, $\kappa_{t-1} + d$. To undo that, move
# each back a year and subtract the drift.

# %%
printed = study.published("table-a-6").set_index("year")["value"]
drift = (printed[2017] - printed[2008]) / 9
k = printed.shift(-1).loc[:2016] - drift
print(f"sum as printed {printed.loc[:2016].sum():.5f}")
print(f"as recovered {k.sum():z.5f}")

# %% [markdown]
# True estimates must sum to zero, by the model's constraint. The printed values miss by more than
# their six decimals allow. Ours do not, though nothing in our arithmetic forced it, and that
# confirms the reading.
#
# Now we can repeat the choice of order. Given none, `tm.ARIMA` differences the series until a test
# (KPSS) accepts it as stationary. It then picks the rest of the order, and whether to keep a drift,
# by AICc, a form of AIC for short series. It finds the random walk of the thesis's Table A.5.

# %%
chosen = tm.ARIMA(max_order=1).fit(k).parameters
print("ARIMA({p:.0f},{d:.0f},{q:.0f})".format(**chosen))
print("drift {drift:.4f}, standard error {drift_se:.4f}".format(**chosen))

# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=3)
shown = {"Common index": ("Common factor", "all", "all")}
shown["Lee-Carter, Bangkok women"] = ("Lee-Carter", "female", "Bangkok")
for ax, (title, key) in zip(axes, shown.items(), strict=True):
    ax.plot(
        indices.loc[key]["printed"],
        "o-",
        color=plots.COLOURS["published"],
        label="printed",
    )
    ax.plot(
        indices.loc[key]["estimated"],
        "o-",
        color=plots.COLOURS["corrected"],
        label="recovered",
    )
    ax.axvspan(2016.5, 2023, color="0.94", zorder=0)
    ax.set(title=title, ylabel=r"Index $\kappa_t$")
    plots.year_axis(ax)
axes[0].legend()
page.figure(
    fig,
    "The printed indices repeat each turn of the estimates one year late. Forecasts are shaded.",
    alt="Printed and recovered indices: the same zigzag, shifted by a year.",
)
page.download(
    indices.reset_index(), "indices.csv", "all 45 indices, printed and recovered."
)

# %% [markdown]
# We recover {eval}`f"{indices['estimated'].count() // 10}"` of the 45 indices, and choose the
# printed order again for all but one of them.

# %% tags=["hide-input"]
tables = ["table-a", "table-b-3", "table-b-4", "table-c-3", "table-c-4"]
show_ledger("chulanutrakul-2018", *tables)

# %% [markdown]
# ## On a second look
#
# Ten points are too few to choose an order. Where the drift is not clearly different from zero the
# search drops it, and the forecast is that mortality never improves again.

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

# %% [markdown]
# Only {eval}`f"{counts['stationary'].sum()}"` of the 16 lower indices are stationary, so the
# published forecast gives up the coherence that the model exists for. On a short series it is safer
# to decide the form of each index from what it means.

# %% tags=["hide-input"]
show_errata("chulanutrakul-2018", "regions/common_factor")

# %% [markdown]
# ## Summary
#
# - A common factor model is a stack of Lee-Carter terms, each shared by a smaller group.
# - Drift in the common index and stationary indices below it make the forecast coherent.
# - The thesis's printed indices are one-step predictions. The estimates can be recovered.
#
# ## Exercises
#
# ```{exercise}
# :label: common-factor-half-life
# A departure follows the stationary model in {eq}`arima-cases` with $\phi = 0.9$. By hand, how long
# does half of it take to fade? Find the same for the national male index.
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
# The thesis splits by sex and then by region. Fit other nestings to the synthetic data. Which does
# AIC prefer, and which BIC?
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
    "each population": [("sex", "region")],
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
