# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Run it again: maximum likelihood against Bayes
#
# Phongkasem and Khoployklang (2020) fitted Lee-Carter to twenty years of Thai deaths, by maximum
# likelihood and by Bayesian simulation, and found that the two forecast the next three years
# equally well. Is that true of other data? This page takes each of their steps in turn, first as
# their programs did and then with the known slips corrected. It ends with their findings, then and
# now.

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Repeat the whole study on any deaths and exposures.
# - Find how much of a gap between two forecasts comes from the estimator.
#
# **Prerequisites:** {doc}`sampler` and {doc}`comparison`.
# ```
#
# Here the data is Denmark's, which the study did not use. For your own, change the settings below,
# or run `thaimort rerun bayes DATA --out DIR`.

# %%
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import thaimort as tm
from thaimort import page, plots
from thaimort.forecasting.accuracy import mape
from thaimort.forecasting.backtests import last_year
from thaimort.plots.populations import named_panels
from thaimort.studies.findings import Findings, beyond_noise
from thaimort.studies.phongkasem_2020 import metropolis, replay
from thaimort.update import abridged, prepare

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
source = tm.load("denmark")  # or tm.read("your-file.csv")
ages = None  # such as (0, 85); None is the study's 0 to 100
years = None  # such as (1997, 2019); None is the latest 23
exclude = []  # years to leave out, such as [2020, 2021]

# %% [markdown]
# ## The data
#
# The study takes each sex at single ages from 0 to 100. It fits twenty years, and holds out the
# next three for the test.

# %% tags=["prepare"]
if not source.has_counts:
    raise tm.DataError(
        "The Bayesian study needs deaths and exposure, and the data has only rates."
    )
kept = prepare(source, ages=ages or (0, 100), years=years, exclude=exclude).recorded
if len(kept.regions) > 1:
    raise tm.DataError(
        "The Bayesian study takes one country, and these regions lack too many "
        "cells to be added together. Give the data of one region."
    )
observed = kept.rates.dropna(axis=1, how="all").columns
observed = observed if years else observed[-23:]
if len(observed) < 8 or len(kept.ages) < 3:
    raise tm.DataError(
        "The Bayesian study needs at least 3 ages and 8 years, 5 to fit and 3 to "
        f"test. The data has {len(kept.ages)} and {len(observed)}."
    )
fitted_years, test_years = observed[:-3], observed[-3:]
data = abridged(kept.select(years=(observed[0], observed[-1])), tolerated=0.02)

# %% the data
sexes = {one.sex or "both": one for one in data.split().values()}
span = (fitted_years[0], fitted_years[-1])
past = {sex: one.select(years=span) for sex, one in sexes.items()}
actual = {sex: one.rates[test_years] for sex, one in sexes.items()}
horizon = int(test_years[-1] - span[1])
findings = Findings()

# %% the data tags=["hide-input"]
top = data.ages[-1] + data.widths[-1] - 1
top = f"{data.ages[-1]}+" if data.open_ended else f"{top:.0f}"
page.say(
    f"The fits use ages {data.ages[0]} to {top} in {span[0]}-{span[1]}, and the "
    f"test uses {', '.join(map(str, test_years))}."
)
missing = ", ".join(map(str, np.setdiff1d(data.years, observed)))
holes = data.rates[observed].isna().to_numpy().sum()
zeros = (data.rates[test_years] == 0).to_numpy().sum()
recorded = source.rates.dropna(axis=1, how="all").columns.difference(exclude)
regrouped = len(data.ages) < len(kept.ages)
adaptations = {
    "The regions are taken together, as one country.": len(source.regions) > 1,
    f"The fits have {len(fitted_years)} years, where the study's had 20.": (
        len(fitted_years) != 20
    ),
    f"The years before {span[0]} are left out, because the rates or the population "
    "jump from one year to the next. To keep them, give the years in the settings.": (
        not years and len(observed) < 23 and recorded[0] < span[0]
    ),
    f"A year stands for the {data.step} years that it begins.": data.step > 1,
    f"Missing or excluded: {missing}. Such a year keeps its place on the calendar, "
    "and has no weight.": missing,
    "Over 2% of the cells have no deaths, so the ages are put into five-year "
    "groups.": regrouped,
    "The ages come in groups, and each group counts as one age.": (
        not regrouped and (data.widths[:-1] > 1).any()
    ),
    f"The open group, {top}, counts as one age.": data.open_ended,
    f"Cells with no rate have no weight: {holes}.": holes,
    "A cell with no deaths has no percentage error. Such cells are fitted, but "
    f"those in the test are not scored: {zeros}.": zeros,
    "The data does not have each sex apart, so only part of the study can be "
    "repeated.": not {"male", "female"} <= set(sexes),
    "The test includes the pandemic of 2020-2022, which no trend could forecast. "
    "To test ordinary years, exclude those.": any(
        2020 <= t <= 2022 for t in test_years
    ),
    "The fits include the pandemic of 2020-2022, and take it into their trend.": any(
        2020 <= t <= 2022 for t in fitted_years
    ),
}
for sentence, applies in adaptations.items():
    if applies:
        page.say(sentence)

# %% [markdown]
# ## Fit the model both ways
#
# Maximum likelihood comes first, and the priors are centred on its estimates. The study's own
# {doc}`sampler <sampler>` then runs as it was programmed, though for 600 sweeps and not 20,000. Its
# jumps are tuned to this data by the authors' rule, to accept 20% to 50% of them. The corrected
# Bayesian fit has the same priors and an exact sampler, which runs longer if its four chains have
# not mixed. Each Bayesian estimate is a posterior mean.

# %% the fits
ML, CODED, EXACT = "maximum likelihood", "Bayes, as programmed", "Bayes, exact"
estimates, accepted, mixing = {}, {}, {}
for sex, one in past.items():
    with page.attempt(f"{ML} ({sex})"):
        fit = tm.LeeCarter().fit(one)
        estimates[sex, ML] = (fit.ax, fit.bx[1], fit.kt[1][fitted_years])
    with page.attempt(f"{CODED} ({sex})"):
        chain = metropolis.run(one, 500, as_coded=True, tune=True)
        a, b, k = chain.means
        estimates[sex, CODED] = (a, b, k[fitted_years])
        accepted[sex] = chain.acceptance
    with page.attempt(f"{EXACT} ({sex})"):
        with warnings.catch_warnings(action="ignore"):  # it is checked below
            fit = tm.BayesianLeeCarter(draws=500, warmup=200).fit(one)
        if not fit.converged:
            fit = tm.BayesianLeeCarter(draws=2000).fit(one)
        estimates[sex, EXACT] = (fit.ax, fit.bx[1], fit.kt[1][fitted_years])
        mixing[sex] = fit.diagnostics


def estimate(sex, name):
    if (sex, name) not in estimates:
        raise tm.DataError(f"There is no fit by {name} ({sex}).")
    return estimates[sex, name]


def fitted_rates(sex, name):
    a, b, k = estimate(sex, name)
    return pd.DataFrame({t: np.exp(a + b * k[t]) for t in k.dropna().index})


# %% the parameters tags=["hide-input"]
if not estimates:
    raise tm.DataError("No model could be fitted.")
BAYES, LINE = plots.COLOURS["Bayesian Lee-Carter"], plots.COLOURS["Lee-Carter"]
labels = (r"Level $\alpha_x$", r"Loading $\beta_x$", r"Period index $\kappa_t$")
fig, columns = named_panels(sexes, 3, height=7)
for sex, _, axes in columns:
    for name, style, colour in [(ML, "-", LINE), (EXACT, ".", BAYES)]:
        for ax, values in zip(axes, estimates.get((sex, name), ()), strict=False):
            ax.plot(values, style, color=colour, label=name)
    axes[0].set_xlabel("Age")
    axes[1].set_xlabel("Age")
    plots.year_axis(axes[2])
for ax, label in zip(columns[0][2], labels, strict=True):
    ax.set_ylabel(label)
columns[0][2][0].legend()
page.figure(
    fig,
    "The parameters by both methods, as in the study's Figures 4.15 to 4.17. Where "
    "the methods agree, the dots lie on the lines.",
    alt="Level and loading by age and index by year, by each method.",
)
page.bullets(
    [
        f"The study's sampler ({sex}) accepts {shares['kt']:.0%} of its jumps in the "
        f"index and {shares['bx']:.0%} in the loadings."
        for sex, shares in accepted.items()
    ]
    + [
        f"The exact sampler ({sex}) has a largest R-hat of {table['r_hat'].max():.3f} "
        f"and a smallest effective sample size of {table['ess_bulk'].min():,.0f}."
        for sex, table in mixing.items()
    ]
)
parameters = {
    (*key, term): values.rename_axis("age_or_year")
    for key, terms in estimates.items()
    for term, values in zip(("alpha", "beta", "kappa"), terms, strict=True)
}
page.download(
    pd.concat(parameters, names=["sex", "method", "parameter"]).reset_index(
        name="value"
    ),
    "parameters.csv",
    "The parameters by each method, as in the study's Appendix A.",
)

# %% [markdown]
# ## Forecast the three years
#
# The study's programs forecast the maximum-likelihood index by a random walk with drift, and the
# Bayesian index by an ARIMA model that a search chooses, here with up to two lags. They also mix up
# the three years of the Bayesian forecast. We {doc}`correct these slips <comparison>` one after
# another, so that the last version differs from maximum likelihood in its estimator alone.

# %% the forecasts
PUBLISHED, CORRECTED = "Bayes, as published", "Bayes, corrected"
walk, chosen, forecasts = tm.RandomWalk(), {}, {}
for sex, one in past.items():
    versions = {ML: (ML, walk, False)}  # the fit, its index's model, years mixed up
    if (sex, CODED) in estimates:
        with page.attempt(f"The search for an ARIMA model ({sex})"):
            found = tm.ARIMA(max_order=2).fit(estimates[sex, CODED][2]).parameters
            order = tuple(int(found[letter]) for letter in "pdq")
            constant = "drift" in found or "mean" in found
            chosen[sex] = tm.ARIMA(order, constant=constant)
            versions[PUBLISHED] = (CODED, chosen[sex], True)
            versions["with the years in order"] = (CODED, chosen[sex], False)
        versions["and with a random walk"] = (CODED, walk, False)
    versions[CORRECTED] = (EXACT, walk, False)
    for name, (method, index, mixed) in versions.items():
        with page.attempt(f"The forecast by {name} ({sex})"):
            forecasts[sex, name] = replay.forecast(
                estimate(sex, method), index=index, recycled=mixed, years=test_years
            )
    forecasts[sex, "last year repeated"] = last_year(one, horizon)[test_years]

# %% the forecasts tags=["hide-input"]
tables = {key: rates.stack() for key, rates in forecasts.items()}
page.download(
    pd.concat(tables, names=["sex", "method"]).reset_index(name="rate"),
    "forecasts.csv",
    "The forecast rates, as in the study's Tables 4.1 and 4.2.",
)
page.bullets(
    "The search ({}) chooses ARIMA({},{},{}) ".format(sex, *model.order)
    + ("with" if model.constant else "without")
    + (" drift." if model.order[1] else " a mean.")
    for sex, model in chosen.items()
)

# %% [markdown]
# ## Score the forecasts
#
# The score at an age is the mean absolute percentage error (MAPE) over the three years. The study
# compares the means of those scores over all ages, and notes that its two methods part at ages
# 20 to 40. Repeating the last year's rates is our addition: a score that any model should beat.

# %% the scores
by_age = {}
for (sex, name), rates in forecasts.items():
    scored = actual[sex].where((actual[sex] > 0) & rates.notna())
    by_age[sex, name] = mape(scored, rates, axis=1).dropna()


def errors(sex, name, first=0, last=np.inf):
    if (sex, name) not in by_age:
        raise tm.DataError(f"There is no forecast by {name} ({sex}).")
    if by_age[sex, name].loc[first:last].empty:
        raise tm.DataError("No rate at these ages can be scored.")
    return by_age[sex, name].loc[first:last]


# %% the scores tags=["hide-input"]
scores = pd.concat(by_age, names=["sex", "method"]).rename("mape")
ages_of = scores.index.get_level_values("age")
bands = {
    "all ages": scores,
    "ages 20-40": scores[(ages_of >= 20) & (ages_of <= 40)],
}
means = pd.DataFrame(
    {
        band: rows.groupby(["sex", "method"], sort=False).mean()
        for band, rows in bands.items()
        if len(rows)
    }
)
rows = max((means.loc[sex].index for sex in means.index.unique("sex")), key=len)
page.table(
    means.unstack("sex").loc[rows].rename_axis(index=None, columns=[None, None]),
    "MAPE (%) in the years held out. The Bayesian rows correct one slip after "
    "another.",
    formats=".2f",
)
fig, columns = named_panels(sexes, 2, height=5.6)
for sex, _, (upper, lower) in columns:
    seen = actual[sex][test_years[-1]]
    upper.plot(seen.where(seen > 0), ".", color="0.2", label="observed")
    for name, style, colour in [
        (ML, "-", LINE),
        (PUBLISHED, "-", plots.COLOURS["published"]),
        (CORRECTED, "--", BAYES),
    ]:
        if (sex, name) in forecasts:
            last = forecasts[sex, name][test_years[-1]]
            upper.plot(last, style, color=colour, lw=1.1, label=name)
            lower.plot(by_age[sex, name], style, color=colour, lw=1.1)
    plots.log_axis(upper, f"Rate in {test_years[-1]}")
    lower.set(xlabel="Age", ylabel="MAPE (%)")
fig.legend(*upper.get_legend_handles_labels(), loc="outside lower center", ncols=4)
page.figure(
    fig,
    "The forecasts of the last year against the observed rates, and the errors by "
    "age, as in the study's Figures 4.20 to 4.27.",
    alt="Observed and forecast rates by age, and the error of each forecast by age.",
)
page.download(
    scores.reset_index(),
    "mape_by_age.csv",
    "Each forecast's MAPE (%) at each age, as in the study's Appendix B.",
)
page.download(
    means.rename_axis(columns="ages").stack().dropna().reset_index(name="mape"),
    "mean_mape.csv",
    "Their means, as in the study's section 4.4.",
)
for sex in means.index.unique("sex"):
    listed = "; ".join(
        f"{name}: {value:.2f}%"
        for name, value in means.loc[sex, "all ages"].items()
        if name in (ML, PUBLISHED, CORRECTED, "last year repeated")
    )
    page.say(f"MAPE in the test ({sex}). By {listed}.")

# %% [markdown]
# The study's printed forecast for women also uses the men's index, although its program does not.
# Where the data has both sexes, we can see what that slip would cost.

# %% the men's index for women
if {"male", "female"} <= set(chosen):
    a, b, _ = estimates["female", CODED]
    borrowed = replay.forecast(
        (a, b, estimates["male", CODED][2]),
        index=chosen["male"],
        recycled=True,
        years=test_years,
    )
    scored = actual["female"].where((actual["female"] > 0) & borrowed.notna())
    page.bullets(
        [
            "With the men's index, the women's MAPE as published would be "
            f"{mape(scored, borrowed, axis=1).mean():.2f}%, and not "
            f"{errors('female', PUBLISHED).mean():.2f}%."
        ]
    )

# %% [markdown]
# ## The findings, then and now
#
# The study judged by eye, so the thresholds and the tests are the book's. ML is maximum likelihood.
#
# - **The same fit** means that the fitted rates differ by under 2% on average.
# - **Alike** means that the Bayesian MAPE is between 0.85 and 1.15 times the other. The study
#   called 15% and 17% alike, which is a ratio of 0.88.
# - **A gap in MAPE**, to name a winner or to deny that two are alike, must pass a paired $t$ test
#   at 5%, with one gap for each five years of age. If it does not, we cannot tell. The test speaks
#   only of these three years.
# - **The index falls** if the straight line through it slopes down, by a $t$ test at 5%.

# %% the findings
printed = replay.printed_mean_mape().map("{:.0%}".format)
then = ("Bayes " + printed["bayes"] + ", ML " + printed["mle"]).to_dict()


def lower(first, second):
    """Whether the first errors are lower than the second, or None within noise."""
    gaps = (second - first).dropna()
    return beyond_noise(gaps.groupby(gaps.index // 5).sum())


def alike(bayes, ml):
    if 0.85 <= bayes.mean() / ml.mean() <= 1.15:
        return True
    return None if lower(bayes, ml) is None else False


def against(bayes, ml):
    return f"Bayes {bayes.mean():.2f}%, ML {ml.mean():.2f}%"


# %% the findings tags=["hide-input"]
for sex in sexes:
    same = "Bayes and maximum likelihood give the same fit"
    with findings.ask(same, sex, then="Alike, by eye") as answer:
        gap = (fitted_rates(sex, EXACT) / fitted_rates(sex, ML) - 1).abs()
        gap = gap.mean(axis=None)
        answer(f"Rates {gap:.2%} apart", bool(gap < 0.02))
for name, how in {
    PUBLISHED: "as published",
    CORRECTED: "with the slips corrected",
}.items():
    for sex in sexes:
        finding = f"Their mean MAPEs are alike, {how}"
        with findings.ask(
            finding, sex, then=then.get(sex, "Not studied")
        ) as answer:
            pair = errors(sex, name), errors(sex, ML)
            answer(against(*pair), alike(*pair))
for finding, band, told in [
    ("Bayes wins for men and loses for women, as published", (), then),
    (
        "Bayes wins for men and loses for women at ages 20-40, as published",
        (20, 40),
        {"male": "Bayes lower, by eye", "female": "ML lower, by eye"},
    ),
]:
    for sex in sexes:
        with findings.ask(
            finding, sex, then=told.get(sex, "Not studied")
        ) as answer:
            if sex not in told:
                raise tm.DataError("The finding is about each sex alone.")
            pair = errors(sex, PUBLISHED, *band), errors(sex, ML, *band)
            winner, loser = pair if sex == "male" else reversed(pair)
            answer(against(*pair), lower(winner, loser))
for sex in sexes:
    with findings.ask("The period index falls", sex, then="Falls") as answer:
        k = estimate(sex, EXACT)[2]
        line = stats.linregress(k.index, k)
        falls = bool(line.slope < 0) if line.pvalue < 0.05 else None
        way = "Falls" if line.slope < 0 else "Rises"
        answer(f"{way} by {abs(line.slope):.2f} a year", falls)
finding = "Women are forecast better than men, as published"
told = "Women {female}, men {male}".format(**printed["bayes"])
with findings.ask(finding, "both", then=told) as answer:
    if not {"male", "female"} <= set(sexes):
        raise tm.DataError("The finding needs both sexes.")
    women, men = errors("female", PUBLISHED), errors("male", PUBLISHED)
    answer(f"Women {women.mean():.2f}%, men {men.mean():.2f}%", lower(women, men))

# %% the findings
findings.show()

# %% [markdown] tags=["book-only"]
# ## Summary
#
# - Only the corrected comparison tests the estimator. The published one also changes the model of
#   the index.
# - Read a gap between two errors beside the noise, and beside the error of repeating the last year.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: bayes-rerun-noise
# Both methods may have a large MAPE only because few people die at some ages. Suppose that the
# corrected forecast were exactly right. Draw Poisson deaths from it, and find its MAPE.
# ```
#
# ```{solution-start} bayes-rerun-noise
# :class: dropdown
# ```
# Even the true rates miss the observed ones. No estimator can remove that part of the error, so
# two estimators look more alike in a small country than their forecasts are.

# %%
rng = np.random.default_rng(1)
for sex, one in sexes.items():
    true, lived = forecasts[sex, CORRECTED], one.exposure[test_years]
    drawn = rng.poisson((true * lived).fillna(0)) / lived
    floor = mape(drawn.where(drawn > 0), true, axis=1).mean()
    print(f"{sex}: {floor:.1f}%, against {errors(sex, CORRECTED).mean():.1f}%")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: bayes-rerun-window
# Fit maximum likelihood to only the last half of the years fitted. Does that move its MAPE more
# than the change of estimator does?
# ```
#
# ```{solution-start} bayes-rerun-window
# :class: dropdown
# ```
# Compare the two changes, which are in percentage points.

# %%
for sex, one in past.items():
    half = one.select(years=(fitted_years[len(fitted_years) // 2], span[1]))
    short = tm.LeeCarter().fit(half).forecast(horizon)
    positive = actual[sex].where(actual[sex] > 0)
    by_window = mape(positive, short.rates[test_years], axis=1).mean()
    usual, by_estimator = (errors(sex, name).mean() for name in (ML, CORRECTED))
    print(
        f"{sex}: years {by_window - usual:+.2f}, "
        f"estimator {by_estimator - usual:+.2f}"
    )

# %% [markdown]
# ```{solution-end}
# ```
