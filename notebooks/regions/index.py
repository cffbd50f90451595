# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Region and sex
#
# Does it matter where in Thailand you live? {cite:t}`chulanutrakul2018` set out to forecast Thai
# mortality by year, age, sex and region, so that insurers could set premiums and reserves. The
# thesis uses the deaths of seven regions from 2007 to 2016 (B.E. 2550-2559). It proposes two models
# that cover all fourteen populations together: a regression that we call the **response surface**,
# and a **common factor model**. It tests them against two kinds of Lee-Carter model, fitted to each
# population separately, and forecasts to 2023.

# %%
from thaimort import page, plots
from thaimort.studies.chulanutrakul_2018 import second_look

plots.use_style()
life = second_look.expectancies("Lee-Carter")[2016].unstack("sex")

# %% tags=["hide-input"]
life = life.loc[life.mean(axis=1).sort_values().index]
fig, ax = plots.panels(height=3)
ax.hlines(life.index, life["male"], life["female"], color="0.8", zorder=1)
for sex in ("male", "female"):
    ax.plot(life[sex], life.index, "o", color=plots.COLOURS[sex], ms=8, label=sex)
ax.set_xlabel("Life expectancy at age 1 (years)")
ax.margins(y=0.1)
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
page.figure(
    fig,
    "Life expectancy in 2016, which we computed from the thesis's fitted Lee-Carter rates. Sex "
    "makes more difference than region.",
    alt="Male and female life expectancy in seven regions, highest in the South.",
)
by_sex, by_region = (life["female"] - life["male"]).mean(), life.mean(axis=1)

# %% [markdown]
# In these rates women outlive men by {eval}`f"{by_sex:.1f}"` years in the average region. The
# highest and lowest regions are {eval}`f"{by_region.max() - by_region.min():.1f}"` years apart.
#
# ## What can be checked
#
# The thesis prints its parameters and 5,600 forecasts, but not its counts, and **we have no
# regional counts of our own**. So every verdict below rests on the thesis's own tables and fitted
# rates. A verdict of "holds" means that the claim follows from them, not that other data confirm
# it. The chapters also try the methods on synthetic deaths, and on the bundled national counts,
# which have two sexes but no regions.
#
# ## What the thesis concluded, and what still holds
#
# **Region, sex, age and year all affect mortality.** *Holds, in the
# {doc}`printed analysis of variance <anova>`.* Regions differ mainly in their pattern by age, and
# little in their trends.
#
# **Poisson Lee-Carter has the least mean squared error (MSE), both on the years fitted and on two
# years held out. The least percentage error (MAPE) is the common factor model's on the years
# fitted, and that of Lee-Carter by SVD on the years held out.** *Holds, in the
# {doc}`printed errors <comparison>`* of the fourteen populations. So do the thesis's counts of
# populations won, in which the common factor model leads or ties on the years fitted, and Poisson
# Lee-Carter leads or ties on the years held out. On that evidence its section 4.3 prefers Poisson
# Lee-Carter for forecasting. But by {doc}`our test <rerun>` no winner beats all three of its rivals
# by more than the noise, and the thesis itself warns that two years are too few.
#
# **By AIC and BIC, the response surface is the better of the two least-squares models, and
# Lee-Carter is the better of the two Poisson models.** *Holds, in the
# {doc}`printed log-likelihoods <comparison>`,* by BIC, which is the thesis's deciding measure. Most
# of the response surface's lead in AIC seems to come from logarithms to base 10. (This is how the
# thesis's last chapter puts the result. Its English abstract names one winner in sample and the
# other out of sample.)
#
# **The response surface is simple and suits the Central region. The common factor model suits
# Bangkok, the South and the Northeast.** *Holds in part, in the
# {doc}`printed errors <comparison>`.* Each is true of the years fitted, by MSE or by MAPE. On the
# two years held out, the common factor model leads in Bangkok and the Northeast only by MAPE. The
# thesis chose Bangkok by MSE, and by that measure Lee-Carter is then ahead. In the Central region
# the response surface does worst of the four.
#
# **The mean forecast rate falls over time and rises steeply with age. It is highest under
# Lee-Carter by SVD and lowest under the response surface.** *Holds, in the
# {doc}`rates rebuilt from the parameters <forecasts>`.* The fall is an average: half of the
# separate Lee-Carter forecasts {doc}`are flat <common_factor>`.
#
# **Men's mortality is higher than women's.** *Holds, in the {doc}`fitted rates <forecasts>`,*
# except at the oldest ages, as the thesis also reports.
#
# **Mortality is highest in the North, then the Northeast and the Central region, and lowest in the
# South.** *Holds in part, in the {doc}`fitted rates <forecasts>`.* That is the order by the
# thesis's measure, a plain mean of the rates. The two ends stand: an age-standardised rate also
# puts the North highest and the South lowest. But by that rate, and by life expectancy, the East is
# about level with the North, and the Northeast is in the middle.
#
# **So premiums should fall over time, rise with age, and be higher for men. They should be highest
# in the North and lowest in the South.** *Holds in part, in the {doc}`forecast rates <forecasts>`.*
# The thesis draws this from its mean rates, and computes no premium. The order of the regions
# changes with age, as its chapter 5 reports, so the dearest region depends on the age insured.
#
# The thesis ends with its own limits. Ten years are few for forecasting an index, and the
# populations come only in five-year age groups. It also suggests comparing the errors by age band,
# {doc}`which we do <comparison>` on the national counts.
#
# ## The chapters
#
# - {doc}`anova` splits the variation in death rates among age, year, sex and region.
# - {doc}`response_surface` fits one regression to all the populations.
# - {doc}`common_factor` gives the populations a shared trend.
# - {doc}`comparison` tests both models against Lee-Carter.
# - {doc}`forecasts` rebuilds the forecasts and ranks the regions.
# - {doc}`rerun` takes every step on synthetic counts, or on your own.
#
# For a short course, read {doc}`common_factor` and {doc}`forecasts`.
