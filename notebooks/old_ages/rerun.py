# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Run it again: three laws and a tail
#
# Saichonpitak (2010) fitted three laws of mortality to Thais aged 60 and over, chose the inverse
# Makeham law, and joined it to an extreme-value tail. Would other data lead to the same choices?
# This page takes each of the thesis's steps in turn, as published and with its slips corrected. It
# ends with the findings, then and now.

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Repeat the whole study on any deaths and exposures.
# - Find what a register with sound oldest ages says of the laws and of the tail.
#
# **Prerequisites:** {doc}`comparison` and {doc}`combined_table`.
# ```
#
# Here the data is Denmark's, which the thesis did not use. For your own, change the settings below,
# or run `thaimort rerun old-ages DATA --out DIR`.

# %%
import warnings
from itertools import product
from operator import methodcaller

import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.laws import Gompertz, InverseMakeham, Kannisto, Makeham
from thaimort.plots.populations import named_panels
from thaimort.studies.findings import Findings, beyond_noise
from thaimort.studies.saichonpitak_2010 import join, pool, recipe
from thaimort.update import prepare

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
source = tm.load("denmark")  # or tm.read("your-file.csv")
ages = None  # such as (60, 94); None is all, and the laws start at 60
years = None  # the years to pool, such as (2015, 2019); None is the latest five
exclude = []  # years to leave out, such as [2020, 2021]
cut_off = {"male": 88, "female": 93, "total": 88}  # the tail's last age, as then

# %% [markdown]
# ## Pool the years
#
# The thesis averages five years of deaths and of mid-year population at each single age. It turns
# the rate into a probability by $q = m/(1 + m/2)$, and runs a synthetic cohort of 100,000 through
# those probabilities.

# %% tags=["prepare"]
if not source.has_counts:
    raise tm.DataError(
        "The old-age study needs deaths and exposure, and the data has only rates."
    )
everything = (source.years[0], source.years[-1])
whole = prepare(
    source, ages=ages, years=years or everything, exclude=exclude
).recorded
if len(whole.regions) > 1:
    raise tm.DataError(
        "The old-age study takes one country, and these regions lack too many "
        "cells to be added together. Give the data of one region."
    )
observed = whole.rates.dropna(axis=1, how="all").columns
observed = observed if years else observed[-max(5 // whole.step, 1) :]
data = whole.select(years=(observed[0], observed[-1]))

sexes = {one.sex or "total": one for one in data.split().values()}
pooled = {sex: pool(one) for sex, one in sexes.items()}
for sex, one in pooled.items():
    usable = (one.table.loc[one.ages, "mean_deaths"].loc[:99] > 0).sum()
    if usable < 4:
        raise tm.DataError(
            "The old-age study needs deaths at four or more ages or closed age groups "
            f"from 60 to 99. The data has {usable} ({sex})."
        )

# %% the pooled years tags=["hide-input"]
last_age = pd.Series(data.ages + data.widths - 1, data.ages)
old = data.ages >= 60
first = data.ages[old][0]
span = f"{observed[0]}-{observed[-1] + data.step - 1}"
n_years = len(observed) * data.step
page.say(
    f"The years pooled are {span}. The laws can be fitted from age {first} to "
    f"{last_age[np.isfinite(last_age)].loc[:99].max():.0f}."
)
missing = np.setdiff1d(data.years, observed).tolist()
missing = ", ".join(map(str, sorted({*missing, *exclude})))
above = pd.concat(one.table.loc[60:99, "m"] for one in pooled.values())
grouped = (data.widths[old & np.isfinite(data.widths)] > 1).any()
adaptations = {
    "The regions are taken together, as one country.": len(source.regions) > 1,
    f"The means are of {n_years} years, where the thesis's were of five.": n_years
    != 5,
    f"Missing or excluded, and so not in the means: {missing}.": missing,
    "The ages come in groups. A law or a tail is fitted to the groups by Poisson "
    "likelihood, and each group counts as one age in the test and the MAPE. A group's "
    "q is the probability of dying within one year at its rate. The combined table is "
    "by single ages, from the fitted curves.": grouped,
    f"The open group, {data.ages[-1]}+, has no q by age, and is in no fit.": (
        data.open_ended
    ),
    f"Ages with no deaths: {(above == 0).sum()}. They are fitted and tested, but have "
    "no percentage error.": (above == 0).any(),
    f"Ages with no rate, which are left out: {above.isna().sum()}.": above.isna().any(),
    "The years include the pandemic of 2020-2022, which may change both the level and "
    "the shape of the rates. Exclude those years and compare the results.": (
        observed.isin(range(2020, 2023)).any()
    ),
}
for sentence, applies in adaptations.items():
    if applies:
        page.say(sentence)
page.download(
    pd.concat(
        {s: one.table for s, one in pooled.items()}, names=["sex"]
    ).reset_index(),
    "pooled.csv",
    "Tables 3.4-3.7: the yearly means, m and q. The columns l and d are synthetic.",
)

# %% [markdown]
# ## Fit and test three laws
#
# The thesis fits each {doc}`law <laws>` from age 60, to the highest age at which it passes a
# chi-square test at 5%. The thesis has two slips here, so there are three versions.
#
# | Version | Makeham's law | Number of lives |
# |---|---|---|
# | As published | Stopped early | $E$ |
# | Converged | At its maximum | $E$ |
# | Corrected | At its maximum | $E + D/2$ |
#
# The thesis's optimiser left Makeham's slope where it started, and its constant at or just below
# zero. The starts were chosen by hand, so that accident cannot be repeated exactly. We imitate it
# by holding the constant at zero, which gives Gompertz's law.

# %% the laws
LAWS = {
    "Kannisto": Kannisto(),
    "Makeham": Makeham(),
    "inverse Makeham": InverseMakeham(),
}
VERSIONS = {
    "as published": (LAWS | {"Makeham": Gompertz()}, False),
    "converged": (LAWS, False),
    "corrected": (LAWS, True),
}
reach = {
    (version, sex): {
        name: one.reach(law, 99, initial=initial) for name, law in laws.items()
    }
    for (version, (laws, initial)), (sex, one) in product(
        VERSIONS.items(), pooled.items()
    )
}

# %% the laws tags=["hide-input"]
ends = {
    key: {
        name: "none" if u is None else f"{last_age[u]:.0f}"
        for name, u in each.items()
    }
    for key, each in reach.items()
}
page.table(
    pd.DataFrame(ends).T,
    "The highest last age at which each law passes (as the thesis's Tables 4.1-4.3). "
    "The shortest range tried has four ages or groups, and goes to 65 at least.",
)

# %% [markdown]
# ## Compare the laws
#
# The thesis refits the laws on each of those ranges, and ranks the ones that pass by their mean
# absolute percentage error (MAPE) against the pooled $q$.

# %% the comparison
fits, curves, rows = {}, {}, {}
for (version, sex), each in reach.items():
    one, (laws, initial) = pooled[sex], VERSIONS[version]
    lasts = sorted(set(each.values()) - {None}) or [one.ages[3]]
    for u, name in product(lasts, laws):
        key = version, sex, u, name
        with page.attempt(f"{name} to {last_age[u]:.0f} ({sex}, {version})"):
            fits[key] = one.fit(laws[name], u, initial=initial)
            q = curves[key] = one.probabilities(fits[key])
            rows[key] = {
                "chi_square": one.chi_square_terms(q, initial=initial).sum(),
                "limit": recipe.critical(len(q) - 1),
                "mape": 100 * one.errors(q).abs().mean(),
                **fits[key].parameters,
            }
KEYS = ["version", "sex", "last_age", "law"]
scores = pd.DataFrame(rows).T.rename_axis(KEYS).sort_index()
scores.insert(2, "passes", scores["chi_square"] < scores["limit"])

# %% the comparison tags=["hide-input"]
by_end = {u: int(last_age[u]) for u in scores.index.unique("last_age")}
shown = scores["mape"].map("{:.2f}".format)
shown = shown.where(scores["passes"], "(" + shown + ")").unstack()
shown = shown.loc[["as published", "corrected"]].reindex(columns=list(LAWS))
page.table(
    shown.rename(by_end, level="last_age").rename_axis(
        index=["version", "sex", "last age"], columns=None
    ),
    f"MAPE in per cent from age {first} (as the thesis's Tables 5.5 and 5.8). A law "
    "that fails the test on a range is in brackets.",
)
COLOURS = dict(zip(LAWS, plots.PALETTE[4:], strict=False))
fig, columns = named_panels(pooled)
for sex, _, (ax,) in columns:
    ax.axhline(0, color="0.3", lw=0.8)
    u = scores.loc["corrected", sex].index.unique("last_age").max()
    for name in scores.loc["corrected", sex, u].index:
        gap = 100 * pooled[sex].errors(curves["corrected", sex, u, name])
        ax.plot(gap, "o-", color=COLOURS[name], ms=2.5, lw=1.2, label=name)
    ax.set_xlabel("Age")
fig.axes[0].set_ylabel("Fitted q above the observed (%)")
fig.axes[0].legend()
page.figure(
    fig,
    "The errors of the corrected fits, on the longest range in the table (as the "
    "thesis's Figures 5.2-5.5). Long runs of one sign show a law's misfit.",
    alt="Relative errors by age, with a line for each of three laws.",
)
page.download(
    scores.rename(by_end, level="last_age").reset_index(),
    "laws.csv",
    "Tables 4.1-4.3, 5.5, 5.8 and E1-E3: each fit's test, MAPE in per cent and parameters.",
)
tidy = pd.concat(curves, names=KEYS).rename(by_end, level="last_age")
page.download(
    tidy.rename("q").reset_index(),
    "law_probabilities.csv",
    "Tables 5.1-5.4, 5.6, 5.7, 5.9 and 5.10: each fit's q.",
)

# %% [markdown]
# ## Fit the Pareto tail
#
# A {doc}`generalised Pareto tail <extreme_values>` is fitted to the synthetic cohort from each of
# three thresholds. Those who outlive a cut-off are censored. The thesis chose its cut-offs by
# judgement, for the Thai register, and the end point depends on them.

# %% the tails
tails = {sex: {} for sex in pooled}
for (sex, one), threshold in product(pooled.items(), (70, 75, 80)):
    with page.attempt(f"The tail from {threshold} ({sex})"):
        tails[sex][threshold] = one.tail(threshold, cut_off[sex])

# %% the tails tags=["hide-input"]
found, tail_q = {}, {}
for sex, each in tails.items():
    for threshold, tail in each.items():
        tail_q[sex, threshold] = recipe.tail_q(threshold, **tail.parameters)
        errors = pooled[sex].errors(pooled[sex].probabilities(tail))
        found[sex, threshold] = {
            "cut_off": last_age[tail.rates().index[-1]],
            **tail.parameters,
            "end_point": tail.end_point,
            "mape": 100 * errors.loc[80:].abs().mean(),
        }
if found:
    found = pd.DataFrame(found).T.rename_axis(["sex", "threshold"])
    headings = ["cut-off", "scale σ", "shape ξ", "end point", "MAPE, %"]
    page.table(
        found.set_axis(headings, axis=1),
        "The tails (as the thesis's Tables 6.1-6.2). The MAPE is from 80 to the "
        "cut-off. An end point is where the curve stops, and not a limit to life.",
        formats=dict(
            zip(headings, (".0f", ".2f", ".3f", ".1f", ".1f"), strict=True)
        ),
    )
    page.download(found.reset_index(), "tails.csv", "Tables 6.1-6.2: the tails.")
    page.download(
        pd.concat(tail_q, names=["sex", "threshold"]).rename("q").reset_index(),
        "tail_probabilities.csv",
        "Tables 6.3-6.4: each tail's q.",
    )

# %% [markdown]
# ## Join them in one table
#
# The thesis takes the law that passes to the highest age, up to 79, and the tail from the highest
# threshold, from 81. It takes their mean at 80, and ends with $q = 1$. Laws that pass to the same
# age are ranked by MAPE.

# %% the combined table
combined, made = {}, {}
for version, sex in product(("as published", "corrected"), pooled):
    with page.attempt(f"The combined table ({sex}, {version})"):
        if not tails[sex]:
            raise tm.DataError("No tail could be fitted.")
        one, (laws, initial) = pooled[sex], VERSIONS[version]
        ranked = scores.loc[version, sex].reset_index()
        order = {
            "by": ["passes", "last_age", "mape"],
            "ascending": [False, False, True],
        }
        best = ranked.sort_values(**order).iloc[0]
        u = max(best["last_age"], one.ages[one.ages <= 80][-1])
        law = one.fit(laws[best["law"]], u, initial=initial)
        threshold = max(tails[sex])
        tail = recipe.tail_q(threshold, **tails[sex][threshold].parameters)
        combined[version, sex] = join(law.probabilities(range(first, 81)), tail)
        made[version, sex] = {
            "law": best["law"],
            "fitted to": int(last_age[u]),
            "passes there": "yes"
            if best["passes"] and u == best["last_age"]
            else "no",
            "tail from": threshold,
            "q = 1 at": combined[version, sex].index[-1],
        }

# %% the combined table tags=["hide-input"]
if combined:
    page.table(pd.DataFrame(made).T, "What each combined table is made of.")
    fig, columns = named_panels(pooled)
    for sex, _, (ax,) in columns:
        seen = pooled[sex].table.loc[pooled[sex].ages, "q"].replace(0, np.nan)
        middle = (seen.index + last_age[seen.index]) / 2
        ax.plot(
            middle,
            seen,
            "o",
            color=plots.COLOURS["observed"],
            ms=2.5,
            label="observed",
        )
        for version, width in {"as published": 3, "corrected": 1.2}.items():
            colour = plots.COLOURS[version.removeprefix("as ")]
            q = combined.get((version, sex), [])
            ax.plot(q, color=colour, lw=width, label=version)
        ax.set_xlabel("Age")
    plots.log_axis(fig.axes[0], "Probability of dying")
    fig.axes[0].legend()
    page.figure(
        fig,
        f"The combined tables and the pooled q of {span} (as the thesis's Figures "
        "7.1-7.3). Past the cut-off, a table is an extrapolation.",
        alt="The probability of dying by age: observed, and in two fitted tables.",
    )
    for sex, end in {sex: q.index[-1] for (_, sex), q in combined.items()}.items():
        deaths = pooled[sex].table["mean_deaths"].loc[60:]
        older = deaths.loc[min(end + 1, deaths.index[-1]) :].sum() / deaths.sum()
        bound = "up to " * int(end >= deaths.index[-1])
        if older > 0.01 and (data.open_ended or not bound):
            warnings.warn(
                f"The combined table ({sex}) lets nobody outlive the age of {end}, yet "
                f"{bound}{older:.0%} of the deaths from 60 are at higher ages. It repeats "
                "the thesis's method, and is not fit for valuing pensions. The command "
                "thaimort report makes a table that is.",
                tm.FitWarning,
                stacklevel=1,
            )
    tidy = pd.concat(combined, names=["version", "sex", "age"])
    page.download(
        tidy.rename("q").reset_index(),
        "combined_table.csv",
        "Tables 7.1-7.3: the combined q, fitted and extrapolated. It may end too early.",
    )

# %% [markdown]
# The thesis's last step sets its table beside two tables of Thai insurers: the life-insurance table
# of 1997 and the pension table of 2009, which comes from annuitants abroad. They are fixed
# yardsticks, whatever the data. The thesis has no measure of closeness, so we give ratios and no
# verdict.

# %% the insurers' tables tags=["hide-input"]
STANDARDS = {"TMO 1997": "tmo97", "Pension 2009": "pension-table-2009"}
ratios = {
    (name, sex): (q / recipe.standard(file, sex)).dropna()
    for (name, file), ((version, sex), q) in product(
        STANDARDS.items(), combined.items()
    )
    if version == "as published" and sex != "total"
}
with page.attempt("The comparison with the Thai tables"):
    if not ratios:
        raise tm.DataError("It needs a combined table for men or for women.")
    ratios = pd.concat(ratios, names=["table", "sex", "age"])
    page.table(
        ratios.unstack(sort=False)
        .filter([60, 70, 80, 90])
        .rename_axis(index=[None, None]),
        "The combined q, as published, over the q of each Thai table.",
        formats=".2f",
    )
    page.download(
        ratios.rename("ratio").reset_index(),
        "ratios_to_thai_tables.csv",
        "Tables 7.4-7.5, as ratios of the combined q to the Thai insurers' q.",
    )

# %% [markdown]
# ## The findings, then and now
#
# The thesis tests each law, but not the gap between two. So these tests are the book's, each at 5%,
# and a gap that they cannot tell from chance gets "cannot tell".
#
# - **Two MAPEs.** We redraw the deaths 19 times, as Poisson counts, and fit again. A gap counts if
#   no redrawing moves it far enough to change its sign. The laws are compared on inverse Makeham's
#   range.
# - **The highest age.** On the longer of two laws' ranges, their chi-squares must differ by 3.84,
#   the 5% point for one parameter.
# - **The sexes.** Student's test of the gap in the observed $q$: where the two tables cross, or at
#   all ages if they do not.
#
# The tail's finding is nearly automatic, since a higher threshold leaves two parameters fewer ages
# to fit.


# %% the test of chance
def redrawn(one, rng):
    frame = one.to_frame()
    frame["deaths"] = rng.poisson(frame["deaths"].fillna(0)) + 0 * frame["deaths"]
    return pool(tm.MortalityData.from_frame(frame))


def again(sex, fit, start=60):
    """The MAPE from age `start` of the curve that `fit` makes of each redrawing."""
    found = pd.Series(np.nan, range(19))
    for i, one in enumerate(draws[sex]):
        with (
            page.attempt("a refit", quiet=True),
            warnings.catch_warnings(action="ignore"),
        ):
            found[i] = (
                one.errors(one.probabilities(fit(one))).abs().loc[start:].mean()
            )
    return 100 * found


def beyond_chance(gap, again):
    """The sign of a gap, unless a redrawing moves it far enough to change that."""
    moves = again - again.median()
    return (
        True if gap + moves.min() > 0 else False if gap + moves.max() < 0 else None
    )


rng = np.random.default_rng(1)
draws = {sex: [redrawn(one, rng) for _ in range(19)] for sex, one in sexes.items()}

# %% the findings tags=["hide-input"]
INVERSE, findings = "inverse Makeham", Findings()
RIVALS = [name for name in LAWS if name != INVERSE]


def every(verdicts):
    """False if any is false, true if all are true, and otherwise no verdict."""
    verdicts = set(verdicts)
    return False if False in verdicts else None if None in verdicts else True


def named(law, version):
    return (
        "Makeham stopped early"
        if (law, version) == ("Makeham", "as published")
        else law
    )


def lowest_mape(version, sex):
    if (u := reach[version, sex][INVERSE]) is None:
        return "It passes on no range", False
    table = scores.loc[version, sex, u].query("passes")["mape"]
    rivals = table.drop(INVERSE)
    against = " and ".join(
        f"{mape:.2f}% for {named(name, version)}" for name, mape in rivals.items()
    )
    against = f"against {against}" if against else "where no other law passes"
    now = f"{table[INVERSE]:.2f}% on {first}-{last_age[u]:.0f}, {against}"
    laws, initial = VERSIONS[version]
    redone = {
        name: again(sex, methodcaller("fit", laws[name], u, initial=initial))
        for name in table.index
        if len(rivals)
    }
    gaps = {
        name: (rivals[name] - table[INVERSE], redone[name] - redone[INVERSE])
        for name in rivals.index
    }
    return now, every(beyond_chance(*pair) for pair in gaps.values())


def highest_age(version, sex):
    lasts, end, verdicts = reach[version, sex], ends[version, sex], []
    for rival in RIVALS:
        ours, theirs = lasts[INVERSE] or 0, lasts[rival] or 0
        if ours == theirs:
            verdicts.append(None)
            continue
        both = scores.loc[version, sex, max(ours, theirs)]["chi_square"]
        gap = abs(both.get(rival, np.inf) - both.get(INVERSE, np.inf))
        verdicts.append(ours > theirs if gap > recipe.critical(1) else None)
    against = " and ".join(
        f"{end[name]} for {named(name, version)}" for name in RIVALS
    )
    return f"Last age {end[INVERSE]}, against {against}", every(verdicts)


for version, sex in product(("as published", "corrected"), pooled):
    lowest = highest = "The thesis takes each sex apart"
    if sex != "total":
        k, m, u = (recipe.last_age(law, sex) for law in recipe.LAWS)
        lowest = f"On every range; on 60-{u} no other law passes"
        highest = f"Last age {u}, against {k} for Kannisto and {m} for Makeham"
    for finding, then, judge in [
        ("has the lowest MAPE of the laws that pass", lowest, lowest_mape),
        ("passes the test to the highest age", highest, highest_age),
    ]:
        with findings.ask(
            f"Inverse Makeham {finding} ({version})", sex, then
        ) as answer:
            if not any(reach[version, sex].values()):
                mape = scores.loc[version, sex]["mape"].droplevel("last_age")
                raise tm.DataError(
                    "No law passes the test on any range. On the shortest, "
                    f"{named(mape.idxmin(), version)} has the lowest MAPE, {mape.min():.2f}%."
                )
            answer(*judge(version, sex))

# %% the findings tags=["hide-input"]
for sex in pooled:
    finding = "The tail fits better from 80 than from 75 or 70"
    with findings.ask(
        finding, sex, "It comes closer as the threshold rises"
    ) as answer:
        if lacking := [str(u) for u in (70, 75, 80) if u not in tails[sex]]:
            raise tm.DataError(
                f"No tail can be fitted from {' or '.join(lacking)}."
            )
        mape = found.loc[sex, "mape"]
        redone = {
            u: again(sex, methodcaller("tail", u, cut_off[sex]), 80)
            for u in mape.index
        }
        gaps = [(mape[u] - mape[80], redone[u] - redone[80]) for u in (75, 70)]
        now = "MAPE " + ", ".join(f"{mape[u]:.1f}% from {u}" for u in (80, 75, 70))
        answer(now, every(beyond_chance(*pair) for pair in gaps))

finding = "Men's q is above women's at every age of the combined table"
with findings.ask(finding, "both", "At every age from 60") as answer:
    if not {("as published", "male"), ("as published", "female")} <= set(combined):
        raise tm.DataError("There is not a combined table for each sex.")
    men, women = (
        combined["as published", sex].iloc[:-1] for sex in ("male", "female")
    )
    gap = (men - women).dropna()
    seen = pooled["male"].table["q"] / pooled["female"].table["q"].replace(
        0, np.nan
    )
    seen = np.log(seen.replace(0, np.nan)).reindex(pooled["male"].ages)
    now = f"At {(gap > 0).sum()} of the {len(gap)} ages from {first} to {gap.index[-1]}"
    if (gap > 0).all():
        answer(now, beyond_noise(seen.loc[: gap.index[-1]]))
    elif beyond_noise(seen.reindex(gap.index[gap <= 0])) is False:
        answer(now, False)
    else:
        answer(f"{now}. The tables cross, but the data does not show that", None)

findings.show()

# %% [markdown] tags=["book-only"]
# ## Summary
#
# - The thesis's recipe runs on other data, and the page says how it was adapted.
# - Judge the laws by the corrected verdicts. Those as published handicap Makeham's law.
# - The combined table repeats a method. Check where it ends before you use it.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: old-rerun-totals
# The thesis tests the mean deaths of a year. Test the deaths of all the pooled years, and deduct a
# degree of freedom for each parameter. To what age does each law pass?
# ```
#
# ```{solution-start} old-rerun-totals
# :class: dropdown
# ```
# The test is harder to pass, so no law can reach a higher age than before.

# %%
for (sex, one), (name, law) in product(pooled.items(), LAWS.items()):
    u = one.reach(law, 99, initial=True, deduct=True, years=n_years)
    print(f"{sex}, {name}: {'none' if u is None else int(last_age[u])}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: old-rerun-cut-off
# The cut-offs were chosen for the Thai register. Try 85, 90 and 95 on this data. Does the tail's
# end point stay in one place, as a limit to life would?
# ```
#
# ```{solution-start} old-rerun-cut-off
# :class: dropdown
# ```
# An end point that follows the cut-off comes from the method: see {doc}`extreme_values`.

# %%
for sex, one in pooled.items():
    with page.attempt(f"The end points ({sex})"):
        points = [one.tail(80, h).end_point for h in (85, 90, 95)]
        print(f"{sex}:", *(f"{point:.1f}" for point in points))

# %% [markdown]
# ```{solution-end}
# ```
