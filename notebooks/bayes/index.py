# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Bayesian Lee-Carter
#
# Does it matter how the Lee-Carter model is estimated? {cite:t}`phongkasem2020` asked this in a
# senior project in insurance, since premiums and reserves rest on forecasts of mortality. They had
# found no Bayesian fit of the model to Thai data, so they programmed the method that
# {cite:t}`czado2004` used for France, to see whether it suits Thailand. They had three aims:
#
# 1. to estimate Lee-Carter by maximum likelihood and by Bayesian simulation;
# 2. to compare how well the two methods perform;
# 3. to measure the future trend of Thai mortality.
#
# They fitted each sex to 1997-2016 (B.E. 2540-2559), and scored forecasts of 2017-2019 by the mean
# absolute percentage error (MAPE). **Their conclusion is that the two methods do not differ, and it
# holds on the book's data.**

# %%
from thaimort import page, plots
from thaimort.studies.phongkasem_2020 import replay

plots.use_style()
scores, by_age = replay.printed_mean_mape(), replay.printed_mape()
male = replay.parameters("male")

# %% tags=["hide-input"]
fig, ax = plots.panels()
for sex in by_age:
    ax.plot(100 * by_age[sex], color=plots.COLOURS[sex], label=sex)
ax.axvspan(85, 100, color="0.92", zorder=0)
ax.set(xlabel="Age", ylabel="MAPE (%)", ylim=0)
ax.legend(loc="upper center")
page.figure(
    fig,
    "Errors for 2017-2019 in the study's Tables B1 and B2, which we take to be the Bayesian ones. "
    "The female errors peak in childhood, and the male errors in the shaded ages, which the "
    "authors advise later work to leave out.",
    alt="Forecast error by age: spikes in childhood for both sexes, and a steep late rise for men.",
)
young = by_age.loc[:85].mean()
loadings = abs(male.beta)
varying = [loadings.loc[a:b].mean() for a, b in [(0, 15), (20, 40), (85, 100)]]
times = varying / loadings.loc[41:84].mean()

# %% [markdown]
# ## What can be checked
#
# The study prints its Bayesian parameters and its programs, but no deaths or population. It draws
# its other parameters and the observed rates in figures, and **our copy has no figures**. So we
# check its claims in two ways. We read its **printed tables**, and we repeat its comparison on the
# book's **bundled counts**. Those are different data, and they end in 2009.
#
# ## What the study concluded, and what still holds
#
# **The two methods give nearly the same parameters, and forecast about equally well.** *Holds, on
# the bundled counts.* With the same time-series model for the index, the two
# {doc}`forecasts of 2007-2009 <comparison>` have almost the same error.
#
# **Bayes has a slightly lower error for men, and maximum likelihood for women, above all at ages
# 20-40.** *Cannot be checked,* because we lack the observed rates. The study reports
# {eval}`f"{scores.loc['male', 'bayes']:.0%}"` by Bayes against
# {eval}`f"{scores.loc['male', 'mle']:.0%}"` for men, and
# {eval}`f"{scores.loc['female', 'bayes']:.0%}"` against
# {eval}`f"{scores.loc['female', 'mle']:.0%}"` for women. It does not rest its conclusion on these
# gaps. They {doc}`need not come from the estimators <comparison>`, since the program forecasts the
# two fits by different time-series models. The printed Bayesian forecast for women also uses the
# men's index.
#
# **The period index of mortality falls over the years.** *Holds, in the
# {doc}`printed male index <comparison>`,* which falls in every year from
# {eval}`f"{male.kappa.idxmax()}"` to {eval}`f"{male.kappa.idxmin()}"`. The
# table of the female index repeats the male one. For the future, the study gives rates for three
# years and draws no separate conclusion. From those for men, we infer that its maximum-likelihood
# index goes on falling, and that its Bayesian index rises a little.
#
# **The level of mortality is high at ages 0-5, falls over about 5-20 and then rises. The loadings
# fluctuate to age 40, and decline after it.** *Holds in part, in the
# {doc}`printed tables <comparison>`.* The shapes are broadly as described, but the level turns
# earlier, at age {eval}`f"{male.alpha.idxmin()}"`.
#
# **Women are forecast better than men, whose forecasts are much too high above 85.** *Holds, in the
# {doc}`printed Bayesian errors <comparison>`,* which give the size of a miss but not its sign. As
# the study says, the women's lead by Bayes comes at the old ages, and girls are forecast worse than
# boys. Up to 85 the error is {eval}`f"{young['male']:.0%}"` for men and
# {eval}`f"{young['female']:.0%}"` for women. By maximum likelihood it finds women ahead at almost
# every age, which we cannot check.
#
# **The fitted rates vary most from year to year at ages 0-15, 20-40 and from 85.** *Holds, in the
# {doc}`printed male loadings <comparison>`.* In those bands they are on average
# {eval}`f"{times.min():.1f}"` to {eval}`f"{times.max():.1f}"` times as large, ignoring sign, as at
# ages 41-84.
#
# **The data of 1997-2002 may be unreliable.** *Holds for 1997 and 1998, on the bundled counts,*
# where including either year {doc}`harms a forecast badly <comparison>`. Our test cannot settle
# 1999-2002. The authors suggest that rates were overstated while the records of deaths were being
# computerised, or were raised by epidemics or disasters. We cannot check the cause.
#
# ## What the study recommends
#
# The authors advise later work to use recent years, to fit ages 0 to 85 only, and to model older
# ages separately. Our comparison starts in 1999 and stops at 85. They also suggest a faster
# sampler, which the book's library provides. We have not taken up their other three suggestions:
# to adapt the priors to Thailand, to study the bias of the estimates, and
# to explain the changes in mortality by medicine and economics.
#
# ## The chapters
#
# - {doc}`sampler` writes out the study's whole sampler, and checks it on synthetic deaths.
# - {doc}`comparison` rebuilds the published forecast, and repeats the comparison.
# - {doc}`rerun` takes every step on Denmark's data, or on yours.
