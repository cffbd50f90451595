# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Fit the models
#
# Which description of the past suits this data? Here the models of the Thai studies, with their
# slips corrected, are fitted beside the standard ones. How well they forecast is a separate
# question, left to {doc}`the next chapter <compare>`.

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Fit several models to one data set, and score them on one footing.
# - Read Lee-Carter's parameters and residuals.
# - Judge whether cohort effects matter at pension ages.
#
# **Prerequisites:** {doc}`check`, {doc}`../projection/lee_carter` and
# {doc}`../beyond/cohort_models`.
# ```

# %% tags=["hide-input"]

import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.report import Analysis, choices
from thaimort.report.models import TwoCurveLogistic, goodness, older

plots.use_style()

# %% tags=["parameters"]
run = Analysis(
    file=None,  # such as "deaths.xlsx"; None is the bundled Thai data
    exposure=None,  # the population's file, if it is separate
    ages=None,  # such as (0, 89); None is all
    years=None,  # such as (2005, 2024); None chooses them
    exclude=[],  # years to leave out, such as [2020, 2021]
    horizon=30,  # years to project
    close_at=None,  # the age from which a law replaces the data; None chooses it
    base_table=None,  # the file of an insured table to project
    base_year=None,  # the year that this table describes
    interest=0.03,
)

# %% [markdown]
# ## Which model fits all ages best?
#
# Lee-Carter gives each age $x$ a level $\alpha_x$ and a loading $\beta_x$ on one index $\kappa_t$
# of the year:
#
# $$
# \ln m_{x,t} = \alpha_x + \beta_x \kappa_t
# $$
#
# It is estimated here in three ways, and has two rivals.
#
# | Model | Source | Idea |
# |---|---|---|
# | Lee-Carter (SVD) | Srithongdee (2012) | Least squares on log rates, which needs no counts |
# | Logistic | Srithongdee (2012) | Logit $q$ is a yearly mix of an early and a late curve |
# | Bayesian Lee-Carter | Phongkasem and Khoployklang (2020) | Poisson deaths, with priors |
# | Lee-Carter | Standard | Poisson deaths, so cells with more deaths weigh more |
# | Age-period-cohort (APC) | Standard | Age, year and year of birth each add an effect |

# %%
all_ages = {
    "Lee-Carter (SVD)": tm.LeeCarter(method="svd"),
    "Logistic": TwoCurveLogistic(),
    "Bayesian Lee-Carter": tm.BayesianLeeCarter(draws=700, warmup=300),
    "Lee-Carter": tm.LeeCarter(),
    "APC": tm.APC(),
}

# %% [markdown] tags=["book-only"]
# Each is fitted by `model.fit(data)`. Here is one of them, on one population.

# %% tags=["book-only"]
with run.step("the example"):
    fit = all_ages["Lee-Carter"].fit(run.shown[0].data)
    print(f"{fit.n_parameters} parameters, deviance {fit.deviance:,.0f}")


# %% tags=["hide-input"]
def fit_each(models, part=lambda data: data):
    """The fits by model and population. A model that cannot be fitted is left out."""
    fits = {}
    for name, model in models.items():
        with run.step(name):
            fits[name] = {
                p.name: model.fit(part(run.compared[p.name])) for p in run.shown
            }
    return fits


fits = fit_each(all_ages)

# %% [markdown]
# The models maximise different things, so each is scored afresh from its fitted rates. The
# **error** is the mean gap between fitted and observed log rates. With counts, the **dispersion**
# is the Poisson deviance per degree of freedom, near 1 if only chance is left. **BIC** adds to the
# deviance a penalty for each parameter, and is shown as the excess over the best.


# %% tags=["hide-input"]
def score(fits, ages):
    rows = {
        (population, name): goodness(fit)
        for name, by_population in fits.items()
        for population, fit in by_population.items()
    }
    run.require(rows, "No model could be fitted.")
    scores = pd.DataFrame(rows).T.rename_axis(["population", "model"])
    scores = scores.loc[[one.name for one in run.shown]]
    measure = "BIC" if "BIC" in scores else "error"
    by_population = scores[measure].groupby("population", sort=False)
    if measure == "BIC":
        scores["BIC"] -= by_population.transform("min")
    formats = {
        "parameters": ".0f",
        "error": ".1%",
        "dispersion": ".2f",
        "BIC over the best": ",.0f",
    }
    page.table(
        scores.rename(columns={"BIC": "BIC over the best"}),
        f"Fits to {ages}. Lower is better.",
        formats=formats,
    )
    if len(fits) > 1:
        winners = {}
        for name, model in by_population.idxmin():
            winners.setdefault(model, []).append(name)
        best = "; ".join(f"{m} ({' and '.join(who)})" for m, who in winners.items())
        run.conclude(f"At {ages}, the best fit by {measure} is {best}.")
    return scores.reset_index().assign(ages=ages.removeprefix("ages "))


scored = []
with run.step("the scores"):
    scored.append(score(fits, f"ages {choices.age_span(run.shown[0].data)}"))
    least = scored[0]["dispersion"].min() if "dispersion" in scored[0] else 0
    if least > 1.5:
        page.say(
            f"The least dispersion is {least:.1f}, so every model leaves more than chance. "
            "Intervals that took the deaths as Poisson would be too narrow."
        )

# %% [markdown]
# ## Where has mortality changed?
#
# Lee-Carter is the easiest of them to read. A falling $\kappa_t$ is improvement, and $\beta_x$ says
# which ages had it. An age with negative $\beta_x$ moved against the rest, and this model would
# carry that on for ever.

# %% tags=["hide-input"]
lee_carter = fits.get("Lee-Carter") or fits.get("Lee-Carter (SVD)")
with run.step("the parameters"):
    run.require(lee_carter, "Lee-Carter could not be fitted.")
    fig, (level, loading, index) = plots.panels(3, height=2.9)
    for one in run.shown:
        fit = lee_carter[one.name]
        level.plot(fit.ax.where(fit.ax > -15), color=one.colour, label=one.title)
        loading.plot(fit.bx[1], color=one.colour)
        index.plot(fit.kt[1], color=one.colour, marker=".")
    level.set(xlabel="Age", ylabel=r"Level $\alpha_x$")
    loading.set(xlabel="Age", ylabel=r"Loading $\beta_x$")
    loading.axhline(0, color="0.5", linewidth=0.8)
    index.set_ylabel(r"Index $\kappa_t$")
    plots.year_axis(index)
    level.legend()
    page.figure(
        fig,
        "Lee-Carter's parameters. The loadings add to 1 and the index to 0.",
        alt="Three panels: the level by age, the loading by age and the index by year.",
    )

# %% [markdown]
# ## What does Lee-Carter miss?
#
# If a model has caught the pattern, its residuals look like noise. Diagonal stripes are cohort
# effects, and blocks are ages whose trend changed pace.

# %% tags=["hide-input"]
with run.step("the residuals"):
    run.require(lee_carter, "Lee-Carter could not be fitted.")
    fig, _ = plots.panels(len(run.shown), sharey=True)
    for ax, one in zip(fig.axes, run.shown, strict=True):
        fit = lee_carter[one.name]
        if one.data.has_counts:
            plots.heatmap(ax, fit.residuals(), "Deviance residual", limit=5)
        else:
            plots.heatmap(
                ax,
                100 * np.log(fit.data.rates / fit.rates),
                "Log error (%)",
                limit=20,
            )
        ax.set_title(one.title)
    page.figure(
        fig,
        "Lee-Carter's residuals. Red cells had higher mortality than was fitted, and blue lower.",
        alt="A heat map of residuals by age and year.",
    )

# %% [markdown]
# ## Do cohorts matter at pension ages?
#
# From 55 on, logit $q$ is almost a straight line in age, and the Cairns-Blake-Dowd model (CBD) fits
# one such line to each year. M7 adds a curve and an effect $\gamma_c$ for each year of birth.
# Plat's model has a level for each age, two indices and a cohort effect, and Renshaw-Haberman is
# Lee-Carter with a cohort effect. Cohort models need age groups as wide as the step between years.

# %%
pension_ages = {
    "Lee-Carter": tm.LeeCarter(),
    "CBD": tm.CBD(),
    "M7": tm.M7(),
    "Plat": tm.Plat(),
    "Renshaw-Haberman": tm.RenshawHaberman(cohort_trend=False),
}

# %% tags=["hide-input"]
with run.step("the models for pension ages"):
    run.require(
        run.data.has_counts, "They need counts, and the data has only rates."
    )
    ages = choices.age_span(older(run.compared[run.shown[0].name]))
    scored.append(score(fit_each(pension_ages, older), f"ages {ages}"))
    bic = scored[-1].pivot(index="population", columns="model", values="BIC")
    if (
        0
        < len(plain := bic.columns.intersection(["Lee-Carter", "CBD"]))
        < bic.shape[1]
    ):
        helped = bic.index[bic[plain].min(axis=1) > 0]
        page.say(
            f"So a model with a cohort effect wins{' for some' * (len(helped) < len(bic))}. "
            "The effect need not be one of health: a year of birth that was miscounted also "
            "stands out at every age."
            if len(helped)
            else "So the cohort effects do not earn their parameters here."
        )
if scored:
    run.offer(pd.concat(scored), "model_fits", "How well each model fits the past.")

# %% [markdown]
# ## Summary
#
# - Models estimated in different ways can be compared only by scoring their rates in one way.
# - Patterns in the residuals show what a model lacks.
# - More parameters buy a closer fit to the past, which is no promise about the future.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: update-fit-parameters
# Count Lee-Carter's parameters by hand from the numbers of ages and years, and check the table.
# ```
#
# ```{solution-start} update-fit-parameters
# :class: dropdown
# ```
# There are two for each age and one for each year observed, less the two constraints.

# %%
modelled = run.compared[run.shown[0].name]
print(2 * len(modelled.ages) + modelled.rates.notna().any().sum() - 2)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-fit-second
# Give Lee-Carter a second product $\beta^{(2)}_x \kappa^{(2)}_t$. Does it earn its parameters?
# ```
#
# ```{solution-start} update-fit-second
# :class: dropdown
# ```
# It does if BIC falls. With a dispersion well above 1, BIC leans towards the larger model, so a
# narrow win is not enough.

# %%
with run.step("the second term"):
    for terms in (1, 2):
        larger = tm.AgePeriodCohort(period=["free"] * terms).fit(run.shown[0].data)
        bic, spread = larger.bic, larger.dispersion
        print(f"{terms}-term: BIC {bic:,.0f}, dispersion {spread:.2f}")

# %% [markdown]
# ```{solution-end}
# ```
