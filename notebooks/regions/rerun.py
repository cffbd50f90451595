# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Run it again: region and sex
#
# Chulanutrakul (2018) found that region and sex both affect Thai mortality, and that no one of four
# models is best by every measure. Is that true of other regions and years? This page takes each of
# the thesis's steps in turn, first as published and then with the known slips corrected. It ends
# with the findings, then and now.

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Repeat the whole study on any deaths and exposures by region.
# - Tell a ranking of models from the noise.
#
# **Prerequisites:** {doc}`anova`, {doc}`comparison` and {doc}`forecasts`.
# ```
#
# We have no regional counts, so here the deaths are **synthetic**. They are drawn from the thesis's
# own Poisson Lee-Carter fit, so they are no evidence about Thailand or about the models. For real
# counts, change the settings below, or run `thaimort rerun regions DATA --out DIR`.

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.standardisation import standardised_rates
from thaimort.data.cleaning import group_ages
from thaimort.models.anova import anova
from thaimort.models.response_surface import ResponseSurface
from thaimort.plots.populations import plot_populations
from thaimort.studies import chulanutrakul_2018 as study
from thaimort.studies.chulanutrakul_2018.printed import printed_errors
from thaimort.studies.findings import Findings, beyond_noise
from thaimort.update import prepare

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
source = study.synthetic()  # or tm.read("your-file.csv"), with a column of regions
ages = None  # such as (15, 84); None is every age
years = None  # such as (2007, 2016); None is the latest 10
exclude = []  # years to leave out, such as [2020, 2021]

# %% [markdown]
# ## The data
#
# The thesis takes ten years, in the age groups 0, 1-4, 5-9 and so on to 100 and over. Its models
# leave out the first and last of those groups. They are fitted to eight years, and tested on the
# last two. The tables that a download names are the thesis's.

# %% tags=["prepare"]
if len(source.regions) < 2:
    raise tm.DataError(
        "The regional study needs two regions or more, and the data has "
        f"{len(source.regions) or 'none'}. Give a file with a column of regions."
    )
if not source.has_counts:
    raise tm.DataError(
        "The regional study needs deaths and exposure, and the data has only rates."
    )
span = years or (source.years[0], source.years[-1])
kept = prepare(source, ages=ages, years=span, exclude=exclude).parts
observed = kept.rates.dropna(axis=1, how="all").columns
observed = observed if years else observed[-10:]
kept = kept.select(years=(observed[0], observed[-1]))

# Group the ages, and keep those that have a rate wherever their population has one.
first, wide = kept.ages[0], kept.ages[(kept.widths >= 5) & (kept.widths < np.inf)]
starts = [x for x in kept.ages if x in (first, 1, *range(5, 101, 5), *wide)]
grouped = group_ages(kept, starts)
seen = grouped.rates.notna()
lacking = ~seen & seen.groupby(list(kept.keys)).transform("any")
complete = ~lacking.any(axis=1).groupby("age").any()
usable = complete.index[complete]
modelled = usable[(usable >= (1 in starts)) & (usable < 100)]
if len(observed) < 6 or len(modelled) < 3:
    raise tm.DataError(
        "The regional study needs at least 6 years, 4 to fit and 2 to test, and 3 age "
        f"groups with a rate in every region. The data has {len(observed)} and "
        f"{len(modelled)}."
    )
every_age = grouped.select(ages=(usable[0], usable[-1]))
data = grouped.select(ages=(modelled[0], modelled[-1]))

# %% the data
keys, holdout = list(data.keys), int(observed[-1] - observed[-3])
both_sexes = {"male", "female"} <= set(data.sexes)
named = source.name or "Unnamed data"
findings = Findings()

# %% the data tags=["hide-input"]
top = data.ages[-1] + data.widths[-1] - 1
top = f"{data.ages[-1]}+" if data.open_ended else f"{top:.0f}"
page.say(
    f"{named}: {data.n_populations} populations in "
    f"{len(data.regions)} regions. The models cover ages {data.ages[0]} to {top} in "
    f"{observed[0]}-{observed[-3]}, and are tested on {observed[-2]} and {observed[-1]}."
)
missing = ", ".join(map(str, np.setdiff1d(data.years, observed)))
dropped = ", ".join(map(str, np.setdiff1d(grouped.ages, every_age.ages)))
totals = ", ".join(
    np.setdiff1d([*source.regions, *source.sexes], [*data.regions, *data.sexes])
)
holes = data.rates[observed].isna().to_numpy().sum()
zeros = (every_age.rates == 0).to_numpy().sum()
adaptations = {
    f"Left out, as the sum of the others: {totals}.": totals,
    f"There are {len(observed)} years, where the thesis had 10.": len(observed)
    != 10,
    f"A year stands for the {data.step} years that it begins.": data.step > 1,
    f"Missing or excluded: {missing}. Such a year keeps its place on the calendar, "
    "and has no weight.": missing,
    f"The age groups that begin at {dropped} are left out, because a region has no "
    "rate there in some year.": dropped,
    "The ages come in groups, so a group's mean age at death is taken as its "
    "middle.": len(kept.ages) == len(grouped.ages),
    f"The open group, {top}, counts as one age group.": data.open_ended,
    f"Cells with no rate have no weight: {holes}. The analysis of variance leaves "
    "out their years.": holes,
    f"Cells with no deaths: {zeros}. The fits count each as half a "
    "death, and no percentage error covers them.": zeros,
    "The data does not have each sex apart, so the models have terms for region "
    "alone.": not both_sexes,
    "The years include the pandemic of 2020-2022, which no trend could forecast. To "
    "test ordinary years, exclude those.": any(2020 <= t <= 2022 for t in observed),
}
for sentence, applies in adaptations.items():
    if applies:
        page.say(sentence)

# %% the crude rates tags=["hide-input"]
cells = every_age.to_frame().dropna(subset=["deaths", "exposure"])
sums = cells.groupby([*keys, "year"])[["deaths", "exposure"]].sum()
crude = (1000 * sums["deaths"] / sums["exposure"]).reset_index(name="rate")
page.figure(
    plot_populations(crude, "rate", "Deaths per 1,000 person-years"),
    f"{named}: crude death rates, as in the thesis's Figures 1.6 to 1.9. A region with many "
    "old people has a high crude rate, however healthy it is.",
    alt="The crude death rate of each population by year.",
)

# %% [markdown]
# ## Do region and sex matter?
#
# The {doc}`analysis of variance <anova>` splits the variation in log rates among year, age, region
# and sex. The interaction of all the factors stands in for the error.

# %% the analysis of variance
complete = every_age.rates.dropna(axis=1).columns
cells = every_age.to_frame().query("year in @complete")
cells = cells.assign(deaths=cells["deaths"].replace(0, 0.5))
logs = cells.assign(y=np.log(cells["deaths"] / cells["exposure"]))
with page.attempt("The analysis of variance") as analysis:
    if len(complete) < 2:
        raise tm.DataError("Fewer than two years have a rate in every cell.")
    sources = anova(tm.MortalityData.from_frame(cells))

# %% the analysis of variance tags=["hide-input"]
if not analysis.reason:
    page.table(
        sources[["df", "share", "f", "p"]]
        .rename(lambda term: term.replace("*", " × "))
        .rename(columns={"df": "degrees of freedom", "f": "F"}),
        "Each term's share of the variation in log rates, and its test.",
        formats={"share": ".2%", "F": ",.1f", "p": ".3f"},
    )
    page.download(
        sources.reset_index(),
        "anova.csv",
        "The analysis of variance, as in Table 1.7.",
    )
    gaps = logs["y"] - logs.groupby("age")["y"].transform("mean")
    page.download(
        gaps.groupby([logs[key] for key in (*keys, "age")])
        .mean()
        .reset_index(name="gap"),
        "interactions.csv",
        "How far each population's log rate is above the average, by age.",
    )

# %% [markdown]
# ## The response surface
#
# The {doc}`regression <response_surface>` takes the age of a group to be its mean age at death. The
# thesis looks at the correlations of the regressors, fits one surface to all ages, and then fits
# one to each band of twenty years.

# %% the mean ages at death
middles = kept.ages + (np.nan_to_num(kept.widths, posinf=5) - 1) / 2
rows = kept.deaths.index.to_frame()
group = np.searchsorted(starts, rows["age"], side="right") - 1
age_sums = kept.deaths.mul(middles[np.searchsorted(kept.ages, rows["age"])], axis=0)
age_sums = age_sums.groupby(
    [*keys, pd.Index(np.take(starts, group), name="age")]
).sum()
death_ages = (age_sums / grouped.deaths).reindex_like(data.rates)

# %% the correlations
cells = pd.DataFrame({"rate": data.rates.stack(), "mean age": death_ages.stack()})
cells = cells[cells["rate"] > 0].reset_index()
dummies = pd.get_dummies(cells[keys], prefix_sep=": ", drop_first=True)
variables = cells[["year", "mean age"]].join(dummies)
correlations = variables.assign(**{"log rate": np.log(cells["rate"])}).corr()

# %% the correlations tags=["hide-input"]
strongest = correlations["log rate"].drop("log rate").sort_values(key=abs)[::-1]
page.table(
    strongest.head(9).rename("correlation"),
    "The regressors that are most correlated with the log rate.",
    formats="z.3f",
)
page.download(
    correlations.rename_axis("variable").reset_index(),
    "correlations.csv",
    "The whole matrix, as in Figure 3.1.",
)

# %% the regressions
cells = data.to_frame()
cells["deaths"] = cells["deaths"].replace(0, 0.5)
positive = tm.MortalityData.from_frame(cells)
regressions = {}
for name, bands in {"one surface": [], "by band": [20, 40, 60, 80]}.items():
    with page.attempt(f"The regression, {name}"):
        fit = ResponseSurface(bands=bands).fit(positive, ages=death_ages)
        regressions[name] = fit

# %% the regressions tags=["hide-input"]
if regressions:
    names = {"r2": "R²", "sd": "residual s.d."}
    page.table(
        pd.concat({name: fit.bands for name, fit in regressions.items()})
        .rename_axis([None, "ages"])
        .rename(columns=names),
        "The regressions after backward elimination. Judge them by the residuals.",
        formats={"R²": ".1%", "residual s.d.": ".3f"},
    )
    tables = {name: fit.coefficients for name, fit in regressions.items()}
    page.download(
        pd.concat(tables, names=["regression"]).reset_index(),
        "coefficients.csv",
        "The terms kept, as in Table 3.3, but with year and age centred.",
    )

# %% [markdown]
# ## Test the four models
#
# We run the {doc}`comparison <comparison>` twice.
#
# | | As published | Corrected |
# |---|---|---|
# | The SVD's index | Matches the mean log rate | Matches the total deaths, as intended |
# | An index's future | Its own ARIMA order | A drift in the main index, and no trend below it |
# | A group's age | The mean age at death | The middle, as in any forecast |
# | Logarithms in AIC and BIC | To base 10 | Natural |
#
# The thesis chose each order by eye, and we choose it by a search with up to one lag.

# %% the comparison
SVD, MLE = "Lee-Carter (SVD)", "Lee-Carter"
SURFACE, FACTOR = "Response surface", "Common factor"
MODELS = [SVD, MLE, SURFACE, FACTOR]
PUBLISHED, CORRECTED = "as published", "corrected"
search = tm.ARIMA(max_order=1)
recipes = {
    PUBLISHED: {"index": search, "closed_form": True, "ages": death_ages},
    CORRECTED: {},
}
tests = {}
for how, options in recipes.items():
    with page.attempt(f"The comparison, {how}"):
        tests[how] = study.compare(data, holdout, zero_deaths=0.5, **options)

# %% the errors tags=["hide-input"]
SAMPLES = {"in_sample": "years fitted", "out_of_sample": "years held out"}
UNITS = {"mape": ("MAPE (%)", 100), "mse": ("MSE (millionths)", 1e6)}


def stacked(tables, *names):
    """One table from the tables of each version of the method."""
    if not tables:
        raise tm.DataError("No model could be fitted.")
    return pd.concat(tables, names=["version", *names])


errors = stacked({how: test.errors for how, test in tests.items()})
overall = stacked({how: test.overall for how, test in tests.items()})
wins = stacked({how: test.wins for how, test in tests.items()})
shown = {
    (SAMPLES[sample], UNITS[metric][0]): UNITS[metric][1] * values
    for (sample, metric), values in overall.items()
}
page.table(
    pd.DataFrame(shown).rename_axis([None, None]),
    "The errors of the rates, averaged over the populations.",
    formats=",.2f",
)
for how, test in tests.items():
    for model, reason in test.left_out.items():
        page.say(f"The test, {how}, leaves out {model}. {reason}")
    best = test.overall["out_of_sample"].idxmin()
    page.say(
        f"The least error in the years held out, {how}: {best['mse']} by MSE, and "
        f"{best['mape']} by MAPE."
    )
page.download(
    errors.stack().dropna().reset_index(name="error"),
    "errors.csv",
    "Each population's MSE and MAPE (a fraction), as in Tables 4.2 and 4.3.",
)
summary = {"error": overall.unstack([0, 1]), "wins": wins.unstack([0, 1])}
page.download(
    pd.DataFrame(summary).dropna().astype({"wins": int}).reset_index(),
    "overall_errors.csv",
    "Their means, and the populations that each model wins, as in Tables 6.1 and 6.2.",
)
by_region = errors.groupby(["version", "sample", "metric", "region"]).mean()
page.download(
    by_region.dropna(how="all").idxmin(axis=1).reset_index(name="model"),
    "best_by_region.csv",
    "The model with the least error in each region, as in section 6.1.",
)

# %% [markdown]
# The thesis suggests that later work should also compare the errors by age band.

# %% the errors by age band
by_band = {}
for how, test in tests.items():
    for sample, results in zip(SAMPLES, (test.fits, test.forecasts), strict=True):
        for model, result in results.items():
            m = data.rates.reindex_like(result.rates)
            miss = {
                "mse": (result.rates - m) ** 2,
                "mape": abs(result.rates / m[m > 0] - 1),
            }
            cells = pd.DataFrame(
                {name: table.stack() for name, table in miss.items()}
            )
            band = np.minimum(cells.index.get_level_values("age") // 20 * 20, 80)
            by_band[how, sample, model] = cells.groupby(band).mean()

# %% the errors by age band tags=["hide-input"]
by_band = stacked(by_band, "sample", "model", "age")
shown = 100 * by_band.xs("out_of_sample", level="sample")["mape"].unstack(
    sort=False
)
page.table(
    shown.rename(columns="from {}".format).rename_axis(
        index=[None, None], columns=None
    ),
    "MAPE (%) in the years held out, by age band.",
    formats=".1f",
)
page.download(
    by_band.reset_index(),
    "errors_by_age.csv",
    "Both errors in each band of twenty years, from the age given.",
)

# %% [markdown]
# AIC and BIC can only rank models that share a likelihood. So the thesis makes two pairs: normal
# errors in the log rates, and Poisson deaths. It counts the parameters that the constraints fix,
# and our corrected version does not. We give no criteria for the years held out, since nothing was
# fitted to them.

# %% AIC and BIC
criteria = {}
for how, test in tests.items():
    log = np.log10 if how == PUBLISHED else np.log
    for model, row in test.criteria.iterrows():
        fit, p = test.fits[model], row["parameters"]
        m = data.rates.reindex_like(fit.rates)
        n, likelihood, misfit = m.count().sum(), "Poisson", row["aic"] - 2 * p
        if model in (SVD, SURFACE):
            variance = np.nanmean(np.log(m[m > 0] / fit.rates) ** 2)
            likelihood, misfit = "normal", n * (log(2 * np.pi * variance) + 1)
        if how == PUBLISHED and model != SURFACE:
            p += 2 * (len(fit.terms) if model == FACTOR else data.n_populations)
        criteria[how, likelihood, model] = pd.Series(
            {"parameters": p, "AIC": misfit + 2 * p, "BIC": misfit + p * log(n)}
        )

# %% AIC and BIC tags=["hide-input"]
criteria = stacked(criteria, "likelihood", "model").unstack(sort=False)
criteria = criteria.sort_index(level=[0, 1], sort_remaining=False)
page.table(
    criteria.rename_axis([None, None, None]),
    "The years fitted. Lower is better, within a pair.",
    formats=",.0f",
)
page.download(
    criteria.reset_index(), "criteria.csv", "AIC and BIC, as in Tables 4.4 and 4.5."
)

# %% [markdown]
# ## Forecast seven years
#
# The four models are now fitted to all the years, and carried seven years on. The thesis sums up by
# plain means of the rates, which the oldest ages dominate. The corrected summary is the
# {doc}`age-standardised rate <forecasts>`, with the whole data's exposure as the standard.

# %% the forecasts
finals, futures, rates = {}, {}, {}
for how, options in recipes.items():
    with page.attempt(f"The forecasts, {how}"):
        finals[how] = study.compare(data, 0, horizon=7, zero_deaths=0.5, **options)
        rates[how, "Actual"] = data.rates[observed]
        for model, fit in finals[how].fits.items():
            futures[how, model] = finals[how].forecasts[model].rates
            rates[how, model] = fit.rates[observed].join(futures[how, model])

standard = data.exposure.sum(axis=1).groupby("age").sum()
measures = {
    PUBLISHED: lambda m: m.groupby(keys).mean(),
    CORRECTED: lambda m: standardised_rates(m, standard),
}
levels = {key: measures[key[0]](table) for key, table in rates.items()}

# %% the forecasts tags=["hide-input"]
for how, final in finals.items():
    for model, reason in final.left_out.items():
        page.say(f"The forecasts, {how}, leave out {model}. {reason}")
means = stacked(levels, "model")
titles = {
    PUBLISHED: "As published: plain mean",
    CORRECTED: "Corrected: standardised",
}
fig, _ = plots.panels(len(finals), height=3.4)
lines = {}
for ax, how in zip(fig.axes, finals, strict=True):
    for model, line in (
        1000 * means.loc[how].groupby("model", sort=False).mean()
    ).iterrows():
        style, colour = ("o", "observed") if model == "Actual" else ("-", model)
        (lines[model],) = ax.plot(line, style, color=plots.COLOURS[colour])
    ax.axvspan(observed[-1] + 0.5, means.columns.max(), color="0.94", zorder=0)
    ax.set(title=titles[how], ylabel="Deaths per 1,000 person-years")
    plots.year_axis(ax)
fig.legend(lines.values(), lines, loc="outside lower center", ncols=3)
page.figure(
    fig,
    f"{named}: the average population's rate, actual, fitted and forecast (shaded).",
    alt="The mean rate by year under each model, as published and corrected.",
)
actual = means.xs("Actual", level="model").mean(axis=1)
ranked = 1000 * actual.groupby(["region", "version"]).mean().unstack()
page.table(
    ranked.sort_values(ranked.columns[0], ascending=False)
    .rename(columns=titles)
    .rename_axis(columns=None),
    "Each region's actual rate per 1,000, averaged over the years and the sexes.",
    formats=".2f",
)
page.download(
    stacked(futures, "model").stack().reset_index(name="rate"),
    "forecasts.csv",
    "Every forecast rate, as in Appendix D.",
)
cells = stacked(rates, "model").stack().dropna()
plain = {
    by: cells.groupby(["version", "model", by])
    .mean()
    .rename_axis(["version", "model", "group"])
    for by in ("year", "age", *keys)
}
page.download(
    pd.concat(plain, names=["by"]).reset_index(name="rate"),
    "mean_rates.csv",
    "Plain means by year, age, region and sex, as in Tables 6.3 to 6.6.",
)
page.download(
    means.loc[CORRECTED].stack().dropna().reset_index(name="rate"),
    "standardised_rates.csv",
    "The standardised rate of each population and year.",
)

# %% the parameters tags=["hide-input"]
parameters = {
    (how, model): fit.to_frame("parameters").astype({"term": "string"})
    for how, final in finals.items()
    for model, fit in final.fits.items()
    if model != SURFACE
}
parameters = stacked(parameters, "model").droplevel(-1).reset_index()
page.download(
    parameters,
    "parameters.csv",
    "The levels, loadings and indices, as in Appendices A to C.",
)

# %% the ARIMA orders tags=["hide-input"]
indices = parameters.query("version == @PUBLISHED and parameter == 'kt'")
orders = {}
for key, rows in indices.groupby(
    ["model", *keys, "term"], dropna=False, sort=False
):
    k = pd.Series(rows["value"].to_numpy(), rows["year"].to_numpy(int))
    if k.abs().max() > 0:  # a term that was fixed at zero has no model
        name = key[-1] if key[0] == FACTOR else ", ".join(key[1:-1])
        orders[key[0], name] = search.fit(k).parameters
if orders:
    orders = pd.DataFrame(orders).T.rename_axis(["model", "index"])
    trends = orders.reindex(columns=["drift"])["drift"].notna() | (orders["d"] == 2)
    page.bullets(
        f"As published, {found.sum()} of the {len(found)} indices of {model} have a trend."
        for model, found in trends.groupby("model", sort=False)
    )
    page.download(
        orders.reset_index(),
        "arima.csv",
        "Each index's order and coefficients, as in Tables A.5, B.3 and C.3.",
    )

# %% [markdown]
# ## The findings, then and now
#
# The thesis tests only its analysis of variance. The other tests and the thresholds are the book's.
#
# - **A factor matters** if its main effect passes the $F$ test at 5%, and two of its levels differ
#   by over 2%. Otherwise it does not matter if their gap is under 5% even at its 95% limit.
# - **A model is best** if it beats each of the others, by a paired $t$ test at 5% on the
#   populations' log errors. It is not best if one of them beats it so. The test speaks only of
#   these years. Forecast rates are compared in the same way.
# - **Regions and sexes** are compared by that test too, with one gap for each year.
# - **A lead in BIC** must be over 10.
#
# In any other case we cannot tell.


# %% the findings
def above(high, low):
    """Whether the first values are higher than the second, or None within noise."""
    verdict = beyond_noise(np.log(high / low).round(10))
    return verdict if verdict == (high.mean() > low.mean()) else None


def all_of(verdicts):
    return min(verdicts, key=[False, None, True].index)


def least(table, name, rivals):
    """Whether the column `name` is the lowest. A missing rival might have been."""
    if name not in table:
        raise tm.DataError(f"{name} is left out.")
    others = [other for other in rivals if other != name]
    return all_of(
        above(table[o], table[name]) if o in table else None for o in others
    )


def made(results, how):
    if how not in results:
        raise tm.DataError("The models could not be fitted.")
    return results[how]


# %% the findings on region and sex tags=["hide-input"]
printed = study.published("table-1-7").set_index("source")["f_value"]
for factor in ("region", "sex"):
    finding = f"{factor.title()} affects the level of mortality"
    with findings.ask(finding, "both", f"F = {printed[factor]:,.0f}") as answer:
        if factor == "sex" and not both_sexes:
            raise tm.DataError("The finding needs both sexes.")
        if analysis.reason:
            raise tm.DataError(analysis.reason)
        effects, row = logs.groupby(factor)["y"].mean(), sources.loc[factor]
        gap = effects.max() - effects.min()
        noise = 1.96 * np.sqrt(
            2 * sources.loc["error", "ms"] * len(effects) / len(logs)
        )
        matters = row["p"] < 0.05 and gap > np.log(1.02)
        answer(
            f"F = {row['f']:,.1f}; gaps of up to {np.expm1(gap):.1%}",
            True if matters else False if gap + noise < np.log(1.05) else None,
        )


# %% the findings on the models tags=["hide-input"]
def leaders(table, metric):
    scale, best = UNITS[metric][1], table.mean().nsmallest(2)
    sign = "%" if metric == "mape" else ""
    return ", then ".join(f"{m} {scale * v:,.2f}{sign}" for m, v in best.items())


for claim, model, sample, metric in [
    ("Poisson Lee-Carter has the least MSE", MLE, "in_sample", "mse"),
    ("Poisson Lee-Carter has the least MSE", MLE, "out_of_sample", "mse"),
    ("The common factor model has the least MAPE", FACTOR, "in_sample", "mape"),
    ("Lee-Carter by SVD has the least MAPE", SVD, "out_of_sample", "mape"),
]:
    printed = printed_errors().sort_index().loc[sample, metric]
    then = leaders(printed, metric)
    then += "" if least(printed, model, MODELS) else "; within the noise"
    for how in recipes:
        finding = f"{claim} in the {SAMPLES[sample]}, {how}"
        with findings.ask(finding, "both", then) as answer:
            table = made(tests, how).errors.loc[sample, metric]
            absent = "".join(f"; {m} is left out" for m in tests[how].left_out)
            answer(leaders(table, metric) + absent, least(table, model, MODELS))

printed = pd.concat(map(study.published, ["table-4-4", "table-4-5"]))
printed = printed.query("sample == 'in_sample'").set_index("model")["bic"]
for claim, model, rival in [
    ("The response surface has a better BIC than the SVD", SURFACE, SVD),
    (
        "Poisson Lee-Carter has a better BIC than the common factor model",
        MLE,
        FACTOR,
    ),
]:
    for how in recipes:
        then = f"Leads by {printed[rival] - printed[model]:,.0f}"
        with findings.ask(f"{claim}, {how}", "both", then) as answer:
            if absent := {model, rival} & set(made(tests, how).left_out):
                raise tm.DataError(f"{min(absent)} is left out.")
            bic = criteria.loc[how, "BIC"].droplevel("likelihood")
            lead = bic[rival] - bic[model]
            answer(
                f"{'Leads' if lead > 0 else 'Trails'} by {abs(lead):,.0f}",
                bool(lead > 0) if abs(lead) > 10 else None,
            )

# %% the findings on the rates tags=["hide-input"]
printed = study.published("table-6-3").pivot(
    index="year", columns="model", values="value"
)
then = f"Falls under {(printed.loc[2023] < printed.loc[2016]).sum()} of 4"
for how in recipes:
    finding = f"The mean forecast rate falls under every model, {how}"
    with findings.ask(finding, "both", then) as answer:
        ends = {
            model: (
                levels[how, model][observed[-1]],
                levels[how, model].iloc[:, -1],
            )
            for model in made(finals, how).fits
        }
        falls = sum(
            now.mean() > later.mean() * (1 + 1e-9) for now, later in ends.values()
        )
        verdicts = (above(*ends[m]) if m in ends else None for m in MODELS)
        answer(f"Falls under {falls} of {len(ends)}", all_of(verdicts))

finding = "The SVD forecasts highest and the response surface lowest, as published"
then = printed.loc[2017:, MODELS].mean()
with findings.ask(
    finding, "both", f"{then.idxmax()} highest, {then.idxmin()} lowest"
) as answer:
    table = pd.DataFrame(
        {
            model: futures[PUBLISHED, model].mean(axis=1).groupby(keys).mean()
            for model in made(finals, PUBLISHED).fits
        }
    )
    answer(
        f"{table.mean().idxmax()} highest, {table.mean().idxmin()} lowest",
        all_of([least(1 / table, SVD, MODELS), least(table, SURFACE, MODELS)]),
    )

printed = (
    study.published("table-6-6")
    .query("model == 'Actual'")
    .set_index("sex")["value"]
)
for how, measure in measures.items():
    then = f"{printed['male'] / printed['female']:.2f} times, by the plain mean"
    with findings.ask(
        f"Men's mortality is above women's, {how}", "both", then
    ) as answer:
        if not both_sexes:
            raise tm.DataError("The finding needs both sexes.")
        table = measure(data.rates).stack().unstack("sex").dropna()
        table = table.groupby("year").mean()
        answer(
            f"{table['male'].mean() / table['female'].mean():.2f} times",
            above(table["male"], table["female"]),
        )

printed = (
    study.published("table-6-5")
    .query("model == 'Actual'")
    .set_index("region")["value"]
)
THAI = {
    "North": ("north", "northern", "เหนือ"),
    "South": ("south", "southern", "ใต้"),
}
sides = {
    side: region
    for side, names in THAI.items()
    for region in data.regions
    if region.lower().removeprefix("ภาค").removesuffix(" region") in names
}
for how, measure in measures.items():
    table = measure(data.rates).dropna(axis=1).groupby("region").mean().T
    for side, end, values, then in [
        ("North", "highest", 1 / table, printed.idxmax()),
        ("South", "lowest", table, printed.idxmin()),
    ]:
        finding = f"Mortality is {end} in the {side}, {how}"
        with findings.ask(finding, "both", then) as answer:
            if table.empty:
                raise tm.DataError("No year has a rate in every population.")
            now = (
                table.mean().idxmax() if end == "highest" else table.mean().idxmin()
            )
            if len(sides) < 2:
                answer(f"{now}; the regions are not the thesis's", None)
            else:
                answer(now, least(values, sides[side], data.regions))

# %% the findings
findings.show()

# %% [markdown]
# Each MSE is in millionths.

# %% [markdown] tags=["book-only"]
# ## Summary
#
# - The thesis's questions can be put to any country's regions, except which of its own is highest.
# - A model with the least mean error need not be better than the next by more than the noise.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: regions-rerun-truth
# Draw synthetic deaths from the thesis's common factor model instead, with
# `study.synthetic("Common factor")`. Does the comparison find the model that made them?
# ```
#
# ```{solution-start} regions-rerun-truth
# :class: dropdown
# ```
# Compare the errors in the years held out with AIC. The forecasts rest on eight values of each
# index, so even the true model can miss them.

# %%
other = study.compare(study.synthetic(FACTOR))
print(other.overall["out_of_sample"].idxmin().to_dict())
print("AIC:", other.criteria["aic"].idxmin())

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: regions-rerun-noise
# Apply this page's test to the thesis's own errors, `printed_errors()`. In each of its four
# rankings, which models does the winner beat by more than the noise?
# ```
#
# ```{solution-start} regions-rerun-noise
# :class: dropdown
# ```
# A winner needs all three of its rivals in its list.

# %%
for (sample, metric), table in printed_errors().groupby(["sample", "metric"]):
    winner = table.mean().idxmin()
    beaten = [model for model in table if above(table[model], table[winner])]
    print(f"{SAMPLES[sample]}, {metric.upper()}: {winner} beats {beaten}")

# %% [markdown]
# ```{solution-end}
# ```
