# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Run it again: six projection models
#
# Srithongdee (2012) fitted six models to eleven years of Thai deaths. Plain Lee-Carter fitted best,
# and all six forecast falling rates. Is that true of other data? This page takes each of the
# thesis's steps in turn, as published and with its two main slips corrected. It ends with the
# findings, then and now.

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Repeat the whole study on any deaths and exposures.
# - Tell a gap between two models from chance.
#
# **Prerequisites:** {doc}`comparison` and {doc}`improvement_scales`.
# ```
#
# Here the data is the {doc}`restored Thai counts <../thai_data/restored_data>`, without the deaths
# that the thesis added to childhood. For your own, change the settings below, or run
# `thaimort rerun projection DATA --out DIR`, with `--base-table FILE` for the insured scale.

# %%
from itertools import product

import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.conversions import m_to_q
from thaimort.data.cleaning import group_ages
from thaimort.plots.populations import named_panels
from thaimort.studies.findings import Findings, beyond_noise
from thaimort.studies.records import read
from thaimort.studies.srithongdee_2012 import improvement_scales, result_tables
from thaimort.studies.srithongdee_2012.figures import MODEL_COLOURS
from thaimort.studies.srithongdee_2012.models import NAMES, fit_model
from thaimort.update import abridged, load_table, prepare

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
source = tm.load("thailand")  # or tm.read("your-file.csv")
ages = None  # such as (0, 89); None is all
years = None  # such as (2009, 2019); None is all, less any breaks at the start
exclude = []  # years to leave out, such as [2020, 2021]
# The same country's insured lives: None, a table of q by age and sex, or several
# tables, each under the year from which it is in force.
base_table = {1997: load_table("TMO1997"), 2008: load_table("TMO2008")}
base_year = None  # the year that one table describes; None is the last but one

# %% [markdown]
# ## The data
#
# The thesis takes each sex at single ages from 0 to 100, and treats the open group, 101 and over,
# as one more age. Its models need deaths in every cell, and a rate below 1.

# %% tags=["prepare"]
if not source.has_counts:
    raise tm.DataError(
        "The projection study needs deaths and exposure, and the data has only rates."
    )
whole = prepare(source, ages=ages, years=years, exclude=exclude).recorded
if len(whole.regions) > 1:
    raise tm.DataError(
        "The projection study takes one country, and these regions lack too many "
        "cells to be added together. Give the data of one region."
    )
observed = whole.rates.dropna(axis=1, how="all").columns
if len(observed) < 6 or len(whole.ages) < 6:
    raise tm.DataError(
        "The projection study needs at least 6 years and 6 ages or age groups. "
        f"The data has {len(observed)} and {len(whole.ages)}."
    )

merged = whole = whole.select(years=(observed[0], observed[-1]))
for top in whole.ages[(whole.ages >= 80) & (whole.ages <= 101)][::-1]:
    merged = group_ages(whole, whole.ages[whole.ages <= top])
    oldest = merged.to_frame().query("age >= 80")
    if not oldest.eval("deaths == 0 or deaths >= exposure").any():
        break
data = abridged(merged, tolerated=0.02)


# %% the data
def filled(one):
    """Half a death where there is none, and a missing cell from those beside it."""
    seen = one.rates.notna()
    counts = {"deaths": one.deaths.replace(0, 0.5), "exposure": one.exposure}
    frame = one.to_frame()
    for name, table in counts.items():
        table = table.where(seen).interpolate(axis=1, limit_direction="both")
        table = table.interpolate(
            limit_direction="both"
        )  # an age missing throughout
        frame[name] = table.mul(seen.any().replace(False, np.nan)).unstack().values
    return tm.MortalityData.from_frame(frame)


sexes = {one.sex or "total": one for one in data.split().values()}
inputs = {sex: filled(one) for sex, one in sexes.items()}
first, last = observed[0], observed[-1]

# %% the data tags=["hide-input"]
top = data.ages[-1] + data.widths[-1] - 1
top = f"{data.ages[-1]}+" if data.open_ended else f"{top:.0f}"
page.say(
    f"The models are fitted to ages {data.ages[0]} to {top} in {first}-{last}. "
    f"That is {len(observed) * data.step} years of data, where the thesis had 11."
)
missing = np.setdiff1d(data.years, observed).tolist()
missing = ", ".join(map(str, sorted({*missing, *exclude})))
earlier = source.rates.dropna(axis=1, how="all").columns.difference(exclude)
zeros = (data.rates == 0).to_numpy().sum()
holes = data.rates[observed].isna().to_numpy().sum()
ends = (data.ages + data.widths)[np.isfinite(data.widths)]
closes = ends[-1] >= 85 and data.ages[1] <= 85
adaptations = {
    "The regions are taken together, as one country.": len(source.regions) > 1,
    f"The years before {first} are left out, because the rates or the population "
    "jump from one year to the next. To keep them, choose the years yourself.": (
        not years and earlier[0] < first
    ),
    f"A year stands for the {data.step} years that it begins.": data.step > 1,
    f"Missing or excluded: {missing}. Such a year keeps its place on the calendar. "
    "An AR(1) uses only pairs of consecutive years, and starts again after a gap.": (
        missing
    ),
    f"The ages from {merged.ages[-1]} are added together, so that the last group "
    "begins by 101 and the oldest ages have deaths and rates below 1, if they can.": (
        len(merged.ages) < len(whole.ages)
    ),
    "Over 2% of the cells have no deaths, so the ages are put into five-year "
    "groups.": len(data.ages) < len(merged.ages),
    "Each age group counts as one age, and its q is the probability of dying within "
    "one year at the group's rate.": (data.widths[:-1] > 1).any(),
    f"The open group, {top}, counts as one age.": data.open_ended,
    f"Cells with no deaths: {zeros}. Each is fitted with half a death, since zero has "
    "no logarithm, and is not scored, since it has no percentage error.": zeros,
    f"Cells with no rate: {holes}. Each is fitted with counts interpolated from "
    "other years or ages, and is not scored.": holes,
    "The closure needs rates at the single ages 84 and 85. They are read from a line "
    "through the log rates of the last two closed groups that begin by 85.": (
        closes and not {84, 85} <= set(data.ages[data.widths == 1])
    ),
    "The closure starts from the rates at 84 and 85, which the data does not give, "
    "so no table is closed.": not closes,
    "The thesis's splines have knots for each sex. Both sexes together take the "
    "men's.": "total" in sexes,
    "The data includes the pandemic of 2020-2022. The thesis's method takes those "
    "years into its trend, and an AR(1) starts from the last of them. Exclude them "
    "and compare the results.": observed.isin(range(2020, 2023)).any(),
}
for sentence, applies in adaptations.items():
    if applies:
        page.say(sentence)

fig, columns = named_panels(sexes)
for sex, colour, (ax,) in columns:
    rates = sexes[sex].rates.replace(0, np.nan)
    ax.plot(rates[first], color="0.6", label=str(first))
    ax.plot(rates[last], color=colour, label=str(last))
    ax.set_xlabel("Age")
    ax.legend()
plots.log_axis(fig.axes[0])
page.figure(
    fig,
    "The observed rates in the first and last years (as the thesis's Figures 3.1-3.2).",
    alt="Death rates by age on a log scale, in two years.",
)

# %% [markdown]
# ## Fit the six models
#
# Models 1-3 are {doc}`Lee-Carter's <lee_carter>`, $\ln m_{x,t} = \alpha_x + \beta_x \kappa_t$:
# plain, smoothed by splines on the thesis's knots, and refitted to each year's deaths. Models 4-6
# are {doc}`logistic <logistic>`, and mix one, two or three fixed curves. The indices of models 3
# and 4 follow a straight line in time, and the others an AR(1).
#
# The thesis's logistic models take the mid-year population $E$ as the number at risk. The corrected
# ones take $E + D/2$.

# %% the models
models = {sex: {} for sex in sexes}
corrected = {sex: {} for sex in sexes}
for (sex, one), n in product(inputs.items(), NAMES):
    with page.attempt(f"Model {n}, {NAMES[n]} ({sex})"):
        model = fit_model(n, one)
        model.forecast(20)  # a model that cannot forecast is left out
        right = model if n <= 3 else fit_model(n, one, initial_exposure=True)
        models[sex][n], corrected[sex][n] = model, right
fitted = [sex for sex in sexes if models[sex]]
if not fitted:
    raise tm.DataError("None of the six models can be fitted.")
VERSIONS = {"as published": models, "corrected": corrected}

# %% the parameters tags=["hide-input"]
fig, columns = named_panels(fitted, 2)
for sex, _, (above, below) in columns:
    for n in sorted(models[sex].keys() & {1, 2, 3}):
        model, colour = models[sex][n], MODEL_COLOURS[n]
        if n < 3:
            above.plot(model.loadings[1], color=colour)
        below.plot(model.indices[1], ".", color=colour)
        below.plot(model.regression.forecast(20)[1], color=colour, label=NAMES[n])
    above.set_xlabel("Age")
    plots.year_axis(below)
_, _, (above, below) = columns[0]
above.set_ylabel(r"Loading $\beta_x$")
below.set_ylabel(r"Index $\kappa_t$")
if below.lines:
    below.legend()
page.figure(
    fig,
    "The Lee-Carter loadings, and each index (dots) with its forecast (as the "
    "thesis's Figures 4.4-4.6). The refitted model has the plain model's loadings.",
    alt="Loadings by age, above the indices by year and their forecasts.",
)

# %% [markdown]
# ## Compare their fit
#
# A model's score is the mean absolute percentage error (MAPE) of $q$ at each age, averaged over the
# ages. As in the thesis, the fitted $q$ follows the path that the index's regression predicts.

# %% the comparison
by_age = {
    (version, sex): pd.DataFrame(
        {
            n: model.errors(sexes[sex].rates).mean(axis=1)
            for n, model in fits[sex].items()
        }
    )
    for (version, fits), sex in product(VERSIONS.items(), fitted)
}
scores = pd.DataFrame({key: table.mean() for key, table in by_age.items()})

# %% the comparison tags=["hide-input"]
labels = {n: f"{name} ({n})" for n, name in NAMES.items()}
page.table(
    scores.rename(labels),
    f"Mean MAPE of q in {first}-{last}, in per cent (as the thesis's Tables 6.1-6.2). "
    "The correction changes only the logistic models.",
    formats=".2f",
)
for sex in fitted:
    before, after = (NAMES[scores[v, sex].idxmin()] for v in VERSIONS)
    then = (
        "and when corrected" if after == before else f"and {after} when corrected"
    )
    page.say(f"The lowest MAPE ({sex}) is that of {before} as published, {then}.")
fig, columns = named_panels(fitted)
for sex, _, (ax,) in columns:
    for n, curve in by_age["as published", sex].items():
        ax.plot(curve, color=MODEL_COLOURS[n], lw=1.2, label=NAMES[n])
    ax.set_xlabel("Age")
plots.log_axis(fig.axes[0], "MAPE, %")
key = {line.get_label(): line for ax in fig.axes for line in ax.lines}
fig.legend(key.values(), key, loc="outside upper center", ncols=3)
page.figure(
    fig,
    "The error at each age, as published (as the thesis's Figures 6.1-6.4).",
    alt="MAPE by age on a log scale, with a line for each model.",
)
for version, name in zip(VERSIONS, ("mape", "mape_corrected"), strict=True):
    tidy = scores[version].unstack().dropna().rename_axis(["sex", "model"])
    page.download(
        tidy.rename("mape").reset_index(),
        f"{name}.csv",
        f"Each model's mean MAPE of q in per cent, {version}.",
    )

# %% [markdown]
# ## Forecast twenty years
#
# Each model is carried forward as published. The thesis replaces the rates from age 85 by a
# {doc}`Coale-Kisker closure <data>`, which reaches $q = 1$ at 105, and it
# gives no intervals. An AR(1) slope beyond 1 in size makes a forecast explode, and one well below 1
# makes it level off.

# %% the forecasts
forecasts = {
    sex: {n: m_to_q(m.close(m.forecast(20))) for n, m in models[sex].items()}
    for sex in fitted
}


def change(q):
    """From the first year to the last, at the median of the ages below 85."""
    q = q.loc[: max(84, q.index[0])]
    return (q.iloc[:, -1] / q.iloc[:, 0]).median() - 1


changes = pd.DataFrame(
    {
        sex: {n: change(q) for n, q in each.items()}
        for sex, each in forecasts.items()
    }
)

# %% the forecasts tags=["hide-input"]
slopes = {
    sex: {
        n: max(model.regression.parameters.loc["slope"], key=abs)
        for n, model in models[sex].items()
        if n not in (3, 4)
    }
    for sex in fitted
}
shown = pd.concat(
    {"change in q": changes, "AR(1) slope": pd.DataFrame(slopes)}, axis=1
)
ahead = next(iter(forecasts[fitted[0]].values())).columns
page.table(
    shown.sort_index().rename(labels),
    f"The change from {ahead[0]} to {ahead[-1]} at the median of the ages below 85, "
    "and each model's largest AR(1) slope.",
    formats={c: "+.0%" if c[0] == "change in q" else ".3f" for c in shown},
)
fig, columns = named_panels(fitted)
for sex, _, (ax,) in columns:
    seen = m_to_q(sexes[sex].rates[last].replace(0, np.nan))
    ax.plot(seen, "o", color="0.3", ms=2, label=f"observed in {last}")
    for n, q in forecasts[sex].items():
        ax.plot(q[ahead[-1]], color=MODEL_COLOURS[n], lw=1.2, label=NAMES[n])
    ax.set_xlabel("Age")
plots.log_axis(fig.axes[0], "Probability of dying")
fig.axes[0].set_ylim(max(fig.axes[0].get_ylim()[0], 1e-7), 1.5)
key = {line.get_label(): line for ax in fig.axes for line in ax.lines}
fig.legend(key.values(), key, loc="outside upper center", ncols=3)
page.figure(
    fig,
    f"Each model's forecast for {ahead[-1]} (as the thesis's Figures 4.8 and 5.5).",
    alt="The forecast probability of dying by age, with a line for each model.",
)

# %% [markdown]
# ## Carry the trend to insured lives
#
# The thesis makes {doc}`improvement scales <improvement_scales>` from models 1 and 5. The national
# scale IS is the model's rate over that of a base year. At each age, $h_2$ is the slope of the log
# insured rate on the log national rate. The thesis multiplies the insured table's force of
# mortality by $e^{h_2}\,\text{IS}$, which is a slip. The corrected scale is $\text{IS}^{h_2}$.

# %% the scales
in_force = {} if base_table is None else base_table
if isinstance(base_table, pd.DataFrame):
    in_force = {base_year or observed[-2]: base_table}
scales = {sex: {} for sex in fitted}
for sex in fitted:
    column = sex if all(sex in t for t in in_force.values()) else "total"
    q = {year: t[column] for year, t in in_force.items() if column in t}
    if in_force and not q:
        page.say(f"The insured table has no column for the sex {sex}.")
    for n in sorted(models[sex].keys() & {1, 5}):
        with page.attempt(f"The scales of model {n} ({sex})"):
            scales[sex][n] = improvement_scales(models[sex][n], {}, base_year)
        if q and n in scales[sex]:
            with page.attempt(f"The insured scale of model {n} ({sex})"):
                scales[sex][n] = improvement_scales(models[sex][n], q, base_year)
cases = {(sex, n): one for sex in fitted for n, one in scales[sex].items()}
insured = {case: one for case, one in cases.items() if len(one.insured)}

# %% the scales tags=["hide-input"]
if not in_force:
    page.say("No insured table was given, so only the national scales are made.")
if len(in_force) == 1:
    page.say(
        f"The insured table is taken to describe {base_year or min(in_force)}"
        + ", since no base year was given"
        * (base_year is None and not isinstance(base_table, dict))
        + ". One "
        "table cannot give a slope, so h2 is 1: the insured improve as the nation "
        "does. The published formula then multiplies every force of mortality by e."
    )
if cases:
    fig, columns = named_panels(fitted, 2 if insured else 1)
    for sex, _, axes in columns:
        for n, one in scales[sex].items():
            style = {"color": MODEL_COLOURS[n], "lw": 1.2}
            year = one.scale.columns[-1]
            axes[0].plot(one.scale[year], label=NAMES[n], **style)
            if (sex, n) in insured:
                axes[1].plot(one.table, "o", color="0.3", ms=1.5)
                axes[1].plot(one.insured_q()[year], ":", **style)
                axes[1].plot(one.insured_q(corrected=True)[year], **style)
        axes[-1].set_xlabel("Age")
    for ax, name in zip(
        columns[0][2], ("National scale", "Insured q"), strict=False
    ):
        plots.log_axis(ax, name)
    key = {
        line.get_label(): line
        for ax in fig.axes[: len(fitted)]
        for line in ax.lines
    }
    fig.legend(key.values(), key, loc="outside upper center", ncols=2)
    base = one.scale.columns[0] - data.step
    page.figure(
        fig,
        f"The national scale for {year}, as a ratio to {base}."
        + bool(insured)
        * f" Below it, the insured table (dots) and its projection to {year}, as "
        "published (dotted lines) and corrected (solid lines).",
        alt="Improvement scales by age, for two models.",
    )

ranges = [(26, 34), (43, 52), (74, 80), (91, 104)]
links = {
    (sex, labels[n]): {
        f"{a}-{b}": one.link["h2"].loc[a:b].median() for a, b in ranges
    }
    for (sex, n), one in insured.items()
    if len(one.link)
}
if links:
    page.table(
        pd.DataFrame(links).T,
        "The median slope h2 at the ages that the thesis's section 7.4 picks out. It found "
        "slopes above 1 at 43-52, below 0 at 91-104, and between elsewhere. Above 1, "
        "insured rates change faster than national ones.",
        formats=".2f",
    )

# %% [markdown]
# ## The thesis's tables
#
# These files come from the code that reproduces the printed tables, so they keep the thesis's
# slips, unless they say otherwise.

# %% the tables
tables = {
    sex: result_tables(sexes[sex], models[sex], scales[sex]) for sex in fitted
}

# %% the tables tags=["hide-input"]
FILES = {
    "table-3-4": ("rates", "Table 3.4 and Appendices A-C: the counts, m and q"),
    "table-3-5": ("closure", "Table 3.5: the last year's q, and its closure"),
    "table-4-1": ("lee_carter_levels", "Table 4.1: the level a"),
    "table-4-2": ("lee_carter_loadings", "Tables 4.2-4.3: the loading b"),
    "table-4-4": ("lee_carter_indices", "Table 4.4: the index k"),
    "section-4": ("lee_carter_regressions", "Section 4.4: the regressions of k"),
    "table-4-5": ("lee_carter_index_forecasts", "Table 4.5: the forecasts of k"),
    "table-5-1": ("logistic_curves", "Table 5.1: the logistic models' curves"),
    "table-5-2": ("logistic_indices", "Tables 5.2-5.3: their coefficients v"),
    "section-5": ("logistic_regressions", "Section 5.4: the regressions of v"),
    "table-5-4": ("logistic_index_forecasts", "Tables 5.4-5.5: the forecasts of v"),
    "table-6-1": ("mape_by_age", "Tables 6.1-6.2: the MAPE at each age"),
    "table-6-3": ("best_lee_carter", "Tables 6.3-6.4: the best of models 1-3"),
    "table-6-5": ("best_logistic", "Tables 6.5-6.6: the best of models 4-6"),
    "table-6-7": ("best_of_1_and_5", "Tables 6.7-6.8: the better of 1 and 5"),
    "section-6": ("ages_won", "Chapter 6: how many ages each model wins"),
    **{
        f"appendix-{letter}": (
            f"forecast_model_{n}",
            f"Appendix {letter.upper()}: 1,000 q by the {NAMES[n]} model",
        )
        for n, letter in zip(NAMES, "defghi", strict=True)
    },
    "appendix-j": ("national_scale", "Appendix J: the national scale, a ratio"),
    "table-7-1": ("insured_link", "Table 7.1: h1 and h2"),
    "appendix-k": ("insured_link_smoothed", "Appendix K: the smoothed h2"),
    "appendix-l": ("insured_scale", "Appendix L: the insured scale, with its slip"),
    "appendix-m": (
        "insured_forecast",
        "Tables 7.2-7.3 and Appendix M: 1,000 q for the insured, with the slip",
    ),
}
for start, (file, description) in FILES.items():
    parts = {}
    for sex, named in tables.items():
        for name in (name for name in named if name.startswith(start)):
            parts.setdefault(sex, named[name])
    if parts:
        frame = pd.concat(parts, names=["sex"]).reset_index()
        page.download(frame, f"{file}.csv", f"{description}.")
if insured:
    right = {
        case: pd.DataFrame(
            {
                "scale": one.corrected_scale.unstack(),
                "q_per_1000": 1000 * one.insured_q(corrected=True).unstack(),
            }
        )
        for case, one in insured.items()
    }
    page.download(
        pd.concat(right, names=["sex", "model"]).reset_index(),
        "insured_corrected.csv",
        "The insured scale and 1,000 q, with the algebra corrected.",
    )

# %% [markdown]
# ## The findings, then and now
#
# The thesis makes no test, so these are the book's, each at 5%. A gap that a test cannot tell from
# chance gets "cannot tell", even on the thesis's own data.
#
# - **Two models' errors.** We redraw the deaths 19 times, as Poisson counts, and fit again. A gap
#   counts if no redrawing moves it far enough to change its sign. A rival with over twice the MAPE
#   of plain Lee-Carter is taken as worse.
# - **Falling rates.** The data must have a trend, by Student's test of each year of its first half
#   against the matching year of its second.
# - **Higher at most ages.** Student's test of the sign of the gap, age by age.


# %% the test of chance
def redrawn(sex, rng):
    """The MAPE by age of the closer models, on deaths drawn afresh."""
    frame = sexes[sex].to_frame()
    frame["deaths"] = rng.poisson(frame["deaths"].fillna(0)) + 0 * frame["deaths"]
    one = tm.MortalityData.from_frame(frame)
    whole, found = filled(one), {}
    for version in VERSIONS:
        score = scores[version, sex]
        for n in score.index[(score <= 2 * score.get(1, 0)) | (score.index == 5)]:
            if n <= 3 and ("as published", n) in found:
                found[version, n] = found["as published", n]
                continue
            with page.attempt("a refit", quiet=True):
                model = fit_model(n, whole, initial_exposure=version == "corrected")
                found[version, n] = model.errors(one.rates).mean(axis=1)
    return pd.DataFrame(found)


def beyond_chance(gap, again):
    """The sign of a gap, unless a redrawing moves it far enough to change that."""
    moves = again - again.median()
    return (
        True if gap + moves.min() > 0 else False if gap + moves.max() < 0 else None
    )


rng = np.random.default_rng(1)
draws = {
    sex: pd.concat({i: redrawn(sex, rng) for i in range(19)}) for sex in fitted
}

# %% the findings tags=["hide-input"]
STUDY = "srithongdee-2012"
printed = read(STUDY, "published/table-6-1-6-2-mape-mean")
printed = printed.set_index(["sex", "model"])["mape_percent"]
won = read(STUDY, "published/section-6-win-counts")
won = won.query("comparison == '1-and-5' and model == 1").set_index("sex")[
    "ages_won"
]
findings = Findings()


def need(available, *numbers):
    if lacking := [str(n) for n in numbers if n not in available]:
        raise tm.DataError(f"Model {' and '.join(lacking)} could not be used.")


def every(verdicts):
    """False if any is false, true if all are true, and otherwise no verdict."""
    verdicts = set(verdicts)
    return False if False in verdicts else None if None in verdicts else True


def has_trend(one):
    level = np.log(one.rates.loc[: max(84, one.ages[0])]).mean().dropna().to_numpy()
    half = len(level) // 2
    return beyond_noise(level[:half] - level[-half:]) is not None


def falls(changes, one):
    """What the changes say, and whether all are falls."""
    now = (
        f"The median change is {min(changes):+.0%} to {max(changes):+.0%}, by model"
    )
    if not has_trend(one):
        return f"{now}, but the data shows no trend beyond chance", None
    return now, bool(max(changes) < 0)


# %% the findings tags=["hide-input"]
for version, sex in product(VERSIONS, sexes):
    suffix = " (number at risk corrected)" * (version == "corrected")
    mean, wins = (
        "The thesis takes each sex apart",
        "The thesis takes each sex apart",
    )
    if sex in won:
        mean = f"{printed[sex, 1]:.2f}%, against {printed[sex, 5]:.2f}% for model 5"
        wins = f"At {won[sex]} of 102 ages"

    finding = f"Plain Lee-Carter has the lowest MAPE{suffix}"
    with findings.ask(finding, sex, mean) as answer:
        need(models[sex], 1, 5)
        score, again = (
            scores[version, sex].dropna(),
            draws[sex][version].groupby(level=0).mean(),
        )
        rivals = score.drop(1).sort_values().index
        now = f"{score[1]:.2f}%, against " + " and ".join(
            f"{score[n]:.2f}% for model {n}" for n in dict.fromkeys([rivals[0], 5])
        )
        now += f", of the {len(score)} models fitted" * (len(score) < 6)
        close = rivals.intersection(again.columns)
        answer(
            now,
            every(
                beyond_chance(score[n] - score[1], again[n] - again[1])
                for n in close
            ),
        )

    finding = f"Plain Lee-Carter fits better than model 5 at most ages{suffix}"
    with findings.ask(finding, sex, wins) as answer:
        need(models[sex], 1, 5)
        gap = (by_age[version, sex][5] - by_age[version, sex][1]).dropna()
        again = np.sign(draws[sex][version, 5] - draws[sex][version, 1])
        holds = beyond_chance(np.sign(gap).sum(), again.groupby(level=0).sum())
        answer(f"At {(gap > 0).sum()} of {len(gap)} ages", holds)

for sex in sexes:
    finding = "Every model forecasts that rates will fall overall"
    with findings.ask(finding, sex, "All six do, over 20 years") as answer:
        need(models[sex], 1)
        each = changes[sex].dropna()
        now, holds = falls(each, inputs[sex])
        answer(f"{(each < 0).sum()} of {len(each)} do. {now}", holds)

finding = "Men's forecast rates are above women's at most ages"
with findings.ask(finding, "both", "Slightly above") as answer:
    if not {"male", "female"} <= set(sexes):
        raise tm.DataError("The data does not have both sexes.")
    need(models["male"].keys() & models["female"].keys(), 1)
    ratio = forecasts["male"][1] / forecasts["female"][1]
    ratio = ratio.loc[: data.ages[-1], ahead[0]].loc[: max(84, data.ages[0])]
    now = f"{ratio.median():.1f} times as high at the median, by model 1 in {ahead[0]}"
    answer(now, beyond_noise(np.sign(ratio - 1)))


# %% the findings tags=["hide-input"]
def insured_q(sex, version):
    """For models 1 and 5, the insured and national q of the last 15 years."""
    if not in_force:
        raise tm.DataError("No insured table was given.")
    if not (used := [one for (s, _), one in insured.items() if s == sex]):
        raise tm.DataError("The insured table could not be projected.")
    for one in used:
        q = one.insured_q(corrected=version == "corrected").loc[:, last:]
        national = m_to_q(one.population).reindex(q.index, method="ffill")
        yield q, national[q.columns]


for version, sex in product(VERSIONS, sexes):
    suffix = " (scale corrected)" * (version == "corrected")
    finding = f"Insured rates fall over time{suffix}"
    with findings.ask(finding, sex, "They do overall, over 15 years") as answer:
        answer(*falls([change(q) for q, _ in insured_q(sex, version)], inputs[sex]))

    finding = f"Insured rates are above national rates at most ages{suffix}"
    with findings.ask(finding, sex, "They are, except in old age") as answer:
        gaps = [(q - m).iloc[:, -1].loc[20:69] for q, m in insured_q(sex, version)]
        counts = " and ".join(f"{(gap > 0).sum()}" for gap in gaps)
        now = f"At {counts} of {len(gaps[0])} ages from 20 to 69, by model, in the last year"
        answer(now, every(beyond_noise(np.sign(gap)) for gap in gaps))

findings.show()

# %% [markdown] tags=["book-only"]
# ## Summary
#
# - The thesis's recipe runs on other data, and the page says how it was adapted.
# - A verdict on a forecast says what the model forecasts, not whether that will come true.
# - Read each verdict as published beside the corrected one.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: projection-rerun-pensioners
# A pension fund cares only about ages 60-84. Rank the corrected models by their mean MAPE at those
# ages. Is the order the same as at all ages?
# ```
#
# ```{solution-start} projection-rerun-pensioners
# :class: dropdown
# ```
# The young have few deaths and large percentage errors, so they can decide the overall score.

# %%
for sex in fitted:
    errors = by_age["corrected", sex]
    for label, part in {"all ages": errors, "60-84": errors.loc[60:84]}.items():
        print(f"{sex}, {label}: models", *part.mean().dropna().sort_values().index)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: projection-rerun-walk
# Forecast each model's indices by a random walk with drift. How much of the change in the rates
# came from the thesis's index models?
# ```
#
# ```{solution-start} projection-rerun-walk
# :class: dropdown
# ```
# Compare the two figures in each line. They tend to differ most where an AR(1) slope is far from 1.

# %%
for sex in fitted:
    for n, model in models[sex].items():
        walk = model.rates(tm.RandomWalk().fit(model.indices).forecast(20))
        other = change(m_to_q(model.close(walk)))
        print(f"{sex}, model {n}: {changes[sex][n]:+.0%}, by the walk {other:+.0%}")

# %% [markdown]
# ```{solution-end}
# ```
