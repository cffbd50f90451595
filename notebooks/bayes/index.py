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
# Does it matter how the Lee-Carter model is estimated? In a senior project in insurance,
# {cite:t}`phongkasem2020` fit it to Thai deaths of 1997-2016 in two ways, by maximum likelihood
# and by Bayesian simulation with a sampler that they programmed themselves. They judge the two by
# forecasts of 2017-2019.

# %% tags=["hide-input"]
from thaimort import page, plots
from thaimort.studies.phongkasem_2020 import replay

plots.use_style()
scores, by_age = replay.printed_mean_mape(), replay.printed_mape()

fig, ax = plots.panels()
for sex in by_age:
    ax.plot(100 * by_age[sex], color=plots.COLOURS[sex], label=sex)
ax.axvspan(85, 100, color="0.92", zorder=0)
ax.set(xlabel="Age", ylabel="MAPE (%)", ylim=0)
ax.legend(loc="upper center")
page.figure(
    fig,
    "Errors for 2017-2019 in the study's Tables B1 and B2, whose means match its Bayesian scores. "
    "The female errors peak in childhood, and the male errors in the shaded ages, which the "
    "authors advise later work to leave out.",
    alt="Forecast error by age: spikes in childhood for both sexes, and a steep late rise for men.",
)

# %% [markdown]
# ## What the study found, and what still holds
#
# Its mean errors were {eval}`f"{scores.loc['male', 'mle']:.0%}"` by maximum likelihood and
# {eval}`f"{scores.loc['male', 'bayes']:.0%}"` by Bayes for men, and
# {eval}`f"{scores.loc['female', 'mle']:.0%}"` and {eval}`f"{scores.loc['female', 'bayes']:.0%}"`
# for women.
#
# - **The two methods give nearly the same parameters.** This holds on the book's data too.
# - **Bayes forecasts men a little better.** This is not shown, because the two fits were extended
#   by different time-series models. Given the same one, they score alike on the book's data.
# - **Maximum likelihood forecasts women a little better.** This is not shown either: the Bayesian
#   forecast for women used the men's index.
# - **The earliest years and the oldest ages are unreliable.** This holds. Fitting from 1997 instead
#   of 1999 harms a forecast far more than the choice of estimator can.
#
# ## What can be checked
#
# The study prints its Bayesian parameters and its programs, but no deaths or population. So the
# chapters do three things, and say which is which. They **replay** the Bayesian forecast from the
# printed parameters. They test our sampler on **synthetic** deaths whose truth is known. And they
# rerun the comparison on the book's **bundled data**, which ends in 2009. Numbered tables and
# appendices, such as Table 4.2, are always the study's.
#
# - {doc}`sampler` builds the priors and the sampler, checks them, and allows for deaths that vary
#   more than a Poisson count.
# - {doc}`comparison` replays the published contest, runs a fair one, and tests the intervals.
