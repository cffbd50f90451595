# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Improvement scales for insured lives
#
# An insurer does not price on the nation's mortality. It has its own table, of people who chose to
# buy a policy and were accepted, and that table describes one period. How can it use the trend
# of a national forecast? {cite:t}`srithongdee2012` follows {cite:t}`hardy2010` in answering with
# an improvement scale.
#
# ```{admonition} Aims
# - Reproduce the thesis's national and insured scales.
# - Link insured to national mortality, and derive the insured scale.
# - Check a formula by trying it on a case whose answer you know.
#
# **Prerequisites:** {doc}`/notebooks/course/improvement` and {doc}`comparison`.
# ```

# %%
from itertools import product

import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.annuities import annuity, assurance
from thaimort.actuarial.conversions import m_to_q, q_to_m
from thaimort.forecasting.improvement import (
    annual_improvement,
    apply_scale,
    brass_link,
    improvement_scale,
    insured_scale,
)
from thaimort.studies.findings import require_own_data
from thaimort.studies.records import read
from thaimort.studies.show import show_errata, show_ledger
from thaimort.studies.srithongdee_2012.figures import MODEL_COLOURS
from thaimort.studies.srithongdee_2012.models import NAMES
from thaimort.studies.srithongdee_2012.scales import thesis_scales

plots.use_style()
STUDY, SEXES = "srithongdee-2012", ("male", "female")

# %% [markdown]
# ## What did the author do?
#
# The thesis's scale is a forecast rate over the observed rate of the base year, 2008:
#
# $$
# \text{IS}_{x,t} = \frac{\hat m_{x,t}}{m_{x,2008}}
# $$ (projection-scale)
#
# A scale of 0.8 means that the rate has fallen by 20%, and 1 that it has not changed. The thesis
# makes scales for 2009-2023 from the best model of each family, plain Lee-Carter (1) and the
# two-curve logistic model (5), closed to age 105. `thesis_scales` holds each step. Here is
# Lee-Carter for men: `population` has the model's national rates, and `base` the observed rates of
# 2008.

# %%
men = thesis_scales(1, "male")
scale = men.population.loc[:, 2009:].div(men.base, axis=0)
assert np.allclose(scale, improvement_scale(men.population.loc[:, 2009:], men.base))

# %% [markdown]
# To apply it to another table, multiply that table's force of mortality by the scale. Survival is
# $p = e^{-\mu}$, so this raises $p$ to a power, and the result is always a probability:
#
# $$
# q_{x,t} = 1 - (1 - q_{x,2008})^{\text{IS}_{x,t}}
# $$ (projection-apply-scale)
#
# The other table is TMO 2008, the Thai Mortality Ordinary table, made for life insurance. In our
# copy of the thesis it stops at age 69, so the older ages come from the Society of Actuaries'
# collection of tables.

# %%
tmo = men.table
at_50 = 1 - (1 - tmo[50]) ** scale.loc[50, 2023]
assert np.isclose(at_50, apply_scale(tmo, scale).loc[50, 2023])

# %% [markdown]
# At 50 the scale for 2023 is {eval}`f"{scale.loc[50, 2023]:.3f}"`, which takes the insured $q$ from
# {eval}`f"{1000 * tmo[50]:.2f}"` to {eval}`f"{1000 * at_50:.2f}"` per 1,000.
#
# ### The link to insured lives
#
# Insured mortality need not improve at the national pace. A **relational model** writes one
# population's mortality as a straight-line function of another's, on a transformed scale.
# {cite:t}`brass1971` did this with logits, so such a model is called Brass-type. The thesis uses
# logs, with an intercept $h_1$ and a slope $h_2$ at each age (its own letters, not a forecast
# horizon). For the insured rate $m^*$,
#
# $$
# \ln m^*_{x,t} = h_{1,x} + h_{2,x} \ln m_{x,t}
# $$ (projection-link)
#
# Write this for year $t$ and for 2008, and subtract. The intercept cancels, which leaves
# $\ln \text{IS}^* = h_2 \ln \text{IS}$. So the insured scale is
#
# $$
# \text{IS}^*_{x,t} = \left(\text{IS}_{x,t}\right)^{h_{2,x}}
# $$ (projection-insured)
#
# With $h_2 = 2$, a national fall of 1% is a fall of about 2% for the insured. The thesis estimates
# $h_2$ over 1999-2016, taking $m$ from the model. For $m^*$ it takes the older table, TMO 1997,
# until 2007, and TMO 2008 from then on. Here is the regression at age 50.

# %%
x, y = np.log(men.population.loc[50, :2016]), np.log(men.insured.loc[50])
h2, h1 = np.polyfit(x, y, 1)
link = brass_link(men.insured.loc[:104], men.population)
assert np.allclose(link.loc[50, ["h1", "h2"]], [h1, h2])
print(f"h2 = {h2:.1f}")

# %% [markdown]
# ## As published
#
# The thesis goes through these steps for both models and both sexes. Its national scales are
# mostly below 1, and fall over time.

# %%
cases = {(n, sex): thesis_scales(n, sex) for n, sex in product((1, 5), SEXES)}


# %% tags=["hide-input"]
def by_age(axes, get, label):
    for (n, sex), one in cases.items():
        ax, colour = axes[SEXES.index(sex)], MODEL_COLOURS[n]
        ax.plot(get(one)[2009], ":", color=colour, label=f"{NAMES[n]}, 2009")
        ax.plot(get(one)[2023], color=colour, label=f"{NAMES[n]}, 2023")
        ax.set(title=sex.capitalize(), xlabel="Age")
    plots.log_axis(axes[0], label)


fig, axes = plots.panels(2, sharey=True)
by_age(axes, lambda one: one.scale, "National scale")
axes[0].legend(loc="lower right", fontsize=8)
page.figure(
    fig,
    "The national scale in its first and last years (from the thesis's Figures 7.1-7.4). It "
    "starts near 1, and falls fastest for young adults.",
    alt="Scales by age for each sex: near 1 in 2009, with a deep trough near age 28 in 2023.",
)

# %% [markdown]
# The thesis reads its slopes $h_2$ as above 1 overall for men, and between 0 and 1 for women:
# insured men improve faster than the nation, and insured women more slowly. Its section 7.4 then
# picks out four ranges of age, on which it finds the sexes and models alike.

# %% tags=["hide-input"]
readings = {
    (26, 34): ("between 0 and 1", 0, 1),
    (43, 52): ("above 1", 1, np.inf),
    (74, 80): ("between 0 and 1", 0, 1),
    (91, 104): ("below 0", -np.inf, 0),
}
slopes = pd.DataFrame({case: one.link["h2"] for case, one in cases.items()})
ranges = {}
for (first, last), (reading, low, high) in readings.items():
    part = slopes.loc[first:last].to_numpy()
    ranges[f"{first}-{last}"] = {
        "the thesis's reading": reading,
        "median": np.median(part),
        "slopes that agree": f"{((part > low) & (part < high)).sum()} of {part.size}",
    }
page.table(
    pd.DataFrame(ranges).T.rename_axis("ages"),
    "The slopes of both sexes and both models. Above 1, insured rates change faster than "
    "national ones. Below 0, the two move in opposite directions.",
    formats=".2f",
)

# %% [markdown]
# Every slope agrees with the thesis's reading. Those from 91 say little, since the national rates
# there come from the closure. Next the thesis smooths the slopes over age, by a spline with the
# weights that we met in {doc}`lee_carter`.

# %% tags=["hide-input"]
fig, axes = plots.panels(2, sharey=True, height=3)
for (n, sex), one in cases.items():
    ax = axes[SEXES.index(sex)]
    ax.plot(one.link["h2"], "o", color=MODEL_COLOURS[n], ms=2)
    ax.plot(one.h2, color=MODEL_COLOURS[n], label=NAMES[n])
    ax.set(title=sex.capitalize(), xlabel="Age", ylim=(-4, 8))
axes[0].set_ylabel("Slope $h_2$")
axes[0].legend()
outside = sum((~one.link["h2"].between(-4, 8)).sum() for one in cases.values())
page.figure(
    fig,
    "The slope at each age, and its spline (the thesis's Figures 7.7-7.8). "
    f"Another {outside} slopes lie off the chart.",
    alt="Scattered slopes by age, with smooth curves that wander between about -2 and 4.",
)

# %% [markdown]
# Then it forms the insured scale. Here the thesis prints, and uses, $e^{h_2} \times \text{IS}$ in
# place of {eq}`projection-insured`. Its main finding is that insured rates fall over time. It also
# observes that they lie above TMO 2008 in general, and above the national rates except in old age.
# The folded cell draws the remaining figures of the thesis's chapter.

# %% mystnb={"code_prompt_show": "Show the figure"} tags=["hide-cell"]
fig, axes = plots.panels(2, 3, sharey="row")
by_age(axes[:2], lambda one: apply_scale(m_to_q(one.base), one.scale), "National q")
by_age(axes[2:4], lambda one: one.printed_scale, "Insured scale")
by_age(axes[4:], lambda one: one.insured_q(), "Insured q")
axes[0].legend(fontsize=8)
page.figure(
    fig,
    "As published, in 2009 and 2023. Top: the national table projected by the scale, which nearly "
    "gives back the models' forecasts (the thesis's Figures 7.5-7.6). Middle: the insured scale "
    "(its Figures 7.9-7.12). Bottom: TMO 2008 projected by that scale (its Figures 7.13-7.14).",
    alt="Six panels by age. The insured scale and insured q have large waves, even in 2009.",
)

# %% tags=["hide-input"]
show_ledger(
    STUDY, "table-7", "appendix-j", "appendix-k", "appendix-l", "appendix-m"
)

# %% [markdown]
# ## On a second look
#
# ### A slip in the insured scale
#
# Try the formula on a case whose answer you know. If national mortality does not change, then
# $\text{IS} = 1$ and insured mortality should not change either. Equation {eq}`projection-insured`
# gives exactly that, but the printed formula gives $e^{h_2}$. For men of 50 the smoothed slope is
# {eval}`f"{men.h2[50]:.1f}"`, so their rate would be multiplied by
# {eval}`f"{np.exp(men.h2[50]):.0f}"` with no national change. The thesis has the right equation in
# logs one line earlier. The printed formula has $e^{h_2} e^{\ln \text{IS}}$ in place of
# $e^{h_2 \ln \text{IS}}$. We have not read the paper that the thesis follows, and cannot say where
# the slip began.

# %%
as_published = apply_scale(tmo, scale.mul(np.exp(men.h2), axis=0))
corrected = apply_scale(tmo, insured_scale(scale, men.h2))

# %% tags=["hide-input"]
fig, ax = plots.panels()
ax.plot(1000 * tmo, "o", color=plots.COLOURS["observed"], ms=2.5, label="TMO 2008")
ax.plot(
    1000 * as_published[2009],
    color=plots.COLOURS["published"],
    label="2009, as published",
)
ax.plot(
    1000 * corrected[2009],
    color=plots.COLOURS["corrected"],
    label="2009, corrected",
)
ax.set_xlabel("Age")
plots.log_axis(ax, "Deaths per 1,000")
ax.legend()
page.figure(
    fig,
    "Insured men, by plain Lee-Carter. One year after 2008 the table should hardly have moved, "
    "and with the corrected formula it has not.",
    alt="The corrected curve lies on TMO 2008, and the published one swings far above and below.",
)
printed = read(STUDY, "published/table-7-2-7-3-insured-forecast")
printed = printed.query("model == 1 and year == 2009 and sex == 'male'")
printed = printed.set_index("age")["q_per_1000"]
counts = {}
for label, fixed in {"as published": False, "corrected": True}.items():
    for (n, sex), one in cases.items():
        q = one.insured_q(corrected=fixed).loc[20:69]
        counts[label, f"{sex}, {NAMES[n].split()[1]}"] = {
            "below 2009": (q[2023] < q[2009]).sum(),
            "above TMO 2008": (q[2023] > one.table.loc[20:69]).sum(),
            "above national": (
                q[2023] > m_to_q(one.population.loc[20:69, 2023])
            ).sum(),
        }

# %% [markdown]
# For a man of 50, TMO 2008 has {eval}`f"{1000 * tmo[50]:.2f}"` deaths per 1,000. The thesis prints
# {eval}`f"{printed[50]:.2f}"` for 2009, and the corrected formula gives
# {eval}`f"{1000 * corrected.loc[50, 2009]:.2f}"`. (Our rerun of the printed formula gives
# {eval}`f"{1000 * as_published.loc[50, 2009]:.2f}"`, the gap coming from the spline.) Which
# findings depend on the slip?

# %% tags=["hide-input"]
page.table(
    pd.DataFrame(counts).T,
    "Of the 50 ages from 20 to 69, the number at which the insured q of 2023 is below its value in "
    "2009, above TMO 2008, and above the national forecast.",
)

# %% [markdown]
# The main finding survives: insured rates fall over time at most ages. The two findings about their
# level do not hold in general.
#
# ### Two tables are too few to estimate the slope
#
# The thesis had only two insured tables, and itself recommends using insurers' actual experience.
# The points behind the regression show why.

# %% tags=["hide-input"]
fig, axes = plots.panels(2, height=3)
for ax, age in zip(axes, (50, 17), strict=True):
    national, insured = (
        1000 * men.population.loc[age, :2016],
        1000 * men.insured.loc[age],
    )
    fitted = 1000 * np.exp(
        link.loc[age, "h1"] + link.loc[age, "h2"] * np.log(national / 1000)
    )
    ax.plot(national, insured, "o", color=plots.COLOURS["observed"])
    ax.plot(national, fitted, color=plots.COLOURS["published"])
    ax.set(
        title=f"Age {age}: slope {link.loc[age, 'h2']:.1f}",
        xlabel="National rate per 1,000",
    )
    ax.locator_params(axis="x", nbins=4)
    ax.ticklabel_format(useOffset=False)
axes[0].set_ylabel("Insured rate per 1,000")
page.figure(
    fig,
    "The eighteen points behind two of the male slopes. The insured rate takes just two values. "
    "At 17 the national rate barely moves: look at the horizontal scale.",
    alt="Two panels, each with two flat rows of nine points and a fitted curve through them.",
)

# %% [markdown]
# The eighteen years are two tables, each repeated nine times, and seven of the national rates are
# forecasts. The slope is in effect the change between the two tables divided by the national
# change. Where the national change is nearly zero the slope is unstable: before smoothing it is
# {eval}`f"{link.loc[17, 'h2']:.0f}"` at 17. Estimating $h_2$ needs an insurer's experience year by
# year. Without that, $h_2 = 1$ is the simplest assumption.
#
# ### The base is an observed year
#
# Equation {eq}`projection-scale` divides a fitted rate by an observed one. If by chance 2008
# had few deaths at some age, that age's scale is too high in every later year.

# %%
misfit = (men.population[2008] / men.base - 1).loc[:84].abs()

# %% [markdown]
# Below 85 the gap between the fitted and observed rates of 2008 is {eval}`f"{misfit.median():.1%}"`
# at the median age, and reaches {eval}`f"{misfit.max():.0%}"` at {eval}`f"{misfit.idxmax()}"`.
# Dividing by the model's own rate for 2008 removes it.

# %% tags=["hide-input"]
show_errata(STUDY, "projection/improvement_scales")

# %% tags=["hide-input"]
steps = {
    case: pd.DataFrame(
        {
            "national_scale": one.scale.unstack(),
            "insured_scale_as_published": one.printed_scale.unstack(),
            "insured_scale_corrected": one.corrected_scale.unstack(),
            "insured_q_as_published": one.insured_q().unstack(),
            "insured_q_corrected": one.insured_q(corrected=True).unstack(),
        }
    )
    for case, one in cases.items()
}
links = {
    case: one.link[["h1", "h2"]].assign(h2_smoothed=one.h2)
    for case, one in cases.items()
}
page.download(
    pd.concat(steps, names=["model", "sex"]).reset_index(),
    "improvement-scales.csv",
    "models 1 and 5, 2009-2023, ages 0-105. The corrected columns change only the algebra.",
)
page.download(
    pd.concat(links, names=["model", "sex"]).reset_index(),
    "brass-link.csv",
    "the link at each age.",
)

# %% [markdown]
# ## What would we do today?
#
# For a **simple scale**, fit the restored deaths at the credible ages, forecast with a random walk,
# divide by the fitted base year, and take $h_2 = 1$. Above 84 we know too little, and assume no
# change.

# %% tags=["data"]
data = tm.load("thailand")

# %%
require_own_data(data, tm.load("thailand"), "projection")
restored = data.select(sex="male", ages=(0, 84), years=(1999, 2009))
fit = tm.LeeCarter().fit(restored)
simple = improvement_scale(fit.forecast(14).rates, fit.rates[2008])
yearly = annual_improvement(simple)[2023]
projected = apply_scale(tmo, simple.reindex(tmo.index, fill_value=1))

# %% [markdown]
# Scales are often quoted as a yearly fall, which `annual_improvement` gives. This one is
# {eval}`f"{yearly[30]:.1%}"` a year at 30 and
# {eval}`f"{yearly[60]:.1%}"` at 60. The first is too fast to rely on for long, and an actuary
# would reduce it over time. Here is what each version does to two prices.

# %% tags=["hide-input"]
versions = {
    "TMO 2008": tmo,
    "2023, as published": as_published[2023],
    "2023, algebra corrected": corrected[2023],
    "2023, simple scale": projected[2023],
}
prices = {}
for name, q in versions.items():
    table = tm.life_table(q_to_m(q), sex="male")
    prices[name] = {
        "assurance of 1,000 at 50": 1000 * assurance(table, 50, 0.03),
        "annuity of 1 at 60": annuity(table, 60, 0.03),
    }
prices = pd.DataFrame(prices).T
cheap = 1 - prices.iloc[1, 1] / prices.iloc[0, 1]
page.table(prices, "Insured men: period tables at 3% interest.", formats=".1f")

# %% [markdown]
# The last two versions nearly agree, and move each price by a few per cent. The published
# one values the annuity {eval}`f"{cheap:.0%}"` below TMO 2008.
#
# Scales used in practice, such as the Society of Actuaries' MP scales {cite:p}`soa2020` and the
# model of the UK's Continuous Mortality Investigation (CMI), move from the recent pace to a
# long-term rate: see {doc}`/notebooks/course/improvement`. Thailand replaced TMO 2008 by a new
# table in 2017, which this book does not hold. {doc}`../update/annuities` applies a scale to a
# table of your own.
#
# ## Summary
#
# - A scale is a forecast divided by its base year. It carries a trend from one table to another.
# - The Brass-type link gives $\text{IS}^* = \text{IS}^{h_2}$. The thesis's insured rates use
#   another formula. Their fall over time survives the correction, but their level does not.
# - Two published tables cannot tell how fast insured lives improve from year to year.
#
# ## Exercises
#
# ```{exercise}
# :label: scales-by-hand
# The national rate falls by 10%, $h_2 = 1.5$, and the insured table has $q = 0.02$. By hand, find
# the insured scale and the new $q$ under each formula.
# ```
#
# ```{solution-start} scales-by-hand
# :class: dropdown
# ```
# The right scale is $0.9^{1.5}$, a fall of nearly 15%. The printed one is $0.9\,e^{1.5}$, which
# turns an improvement into a fourfold rise.

# %%
for ratio in (0.9**1.5, 0.9 * np.exp(1.5)):
    print(f"scale {ratio:.3f}, q {1 - 0.98**ratio:.4f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: scales-significance
# `link` holds the standard error of each slope. Divide the slopes by their errors at ages 17, 30
# and 50. Are they significant? Why is the answer so alike at every age?
# ```
#
# ```{solution-start} scales-significance
# :class: dropdown
# ```
# They look highly significant. But below the closure the response is a step in 2008, and the
# regressor is $\alpha_x + \beta_x \kappa_t$. Shifting or stretching either leaves the size of a
# $t$-ratio unchanged. So it only measures how well $\kappa_t$ tracks a step, and says nothing about
# insured lives.

# %%
ratios = link["h2"] / link["h2_se"]
for age in (17, 30, 50):
    print(f"age {age}: {ratios[age]:+.2f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: scales-sensitivity
# Since $h_2$ is unknown, an actuary should show how much it matters. Value the annuity at 60 and
# the assurance at 50 on the 2023 table with the simple scale and $h_2$ of 0, 1 and 2. Which is
# prudent for an annuity, and which for an assurance?
# ```
#
# ```{solution-start} scales-sensitivity
# :class: dropdown
# ```
# Faster improvement makes annuities dearer and assurances cheaper, so no one value is prudent for
# both.

# %%
for slope in (0, 1, 2):
    carried = insured_scale(simple, slope).reindex(tmo.index, fill_value=1)
    table = tm.life_table(q_to_m(apply_scale(tmo, carried)[2023]), sex="male")
    pension, cover = annuity(table, 60, 0.03), 1000 * assurance(table, 50, 0.03)
    print(f"h2 = {slope}: annuity {pension:.2f}, assurance {cover:.0f}")

# %% [markdown]
# ```{solution-end}
# ```
