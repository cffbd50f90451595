# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own portfolio
#
# A pension fund or an insurer knows when each of its members was born, joined and left. Do they die
# faster or more slowly than a standard table says, and on what table should their pensions be
# valued?

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Turn a file of lives into deaths and exposure.
# - Compare the deaths with those that a standard expects, with limits.
# - Choose a multiple of the standard, and value a pension on it.
#
# **Prerequisites:** {doc}`/notebooks/course/exposure` and {doc}`annuities`.
# ```
#
# The lives here are the residents of Channing House, a retirement centre in California, in
# 1964-1975 {cite:p}`hyde1980`. The file gives only their ages, in months. The standard is Denmark's
# table of 1974, the nearest in time that the library has. One command runs this chapter on your own
# file:
#
# ```sh
# thaimort experience members.csv --end 2024-12-31 --base-table table.csv --out experience
# ```

# %%
import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.experience import actual_to_expected, expected_deaths
from thaimort.data.files import data_dir
from thaimort.update import insured_annuities, insured_table

plots.use_style()
page.show_warnings()


def table_of(population, year):
    """A population's probabilities of dying in one year, with a column for each sex."""
    rows = population.life_table(year, closure="kannisto").reset_index()
    rows["sex"] = rows.get("sex", population.sex or "total")
    m = rows.pivot(index="age", columns="sex", values="mx")
    m = m.reindex(
        range(m.index[0], m.index[-1] + 1)
    ).ffill()  # groups to single ages
    m.iloc[-1] = np.inf
    return 1 - np.exp(-m)


# %% tags=["parameters"]
file = data_dir() / "lives" / "channing.csv"
lives = tm.read_records(file, year=(1964, 1975), drop="invalid")
standard = table_of(tm.load("denmark"), 1974)  # or a population's data itself
scale = None  # an improvement scale for the table, such as tm.improvement(data)
base_year = None  # the year that the table describes, if there is a scale
by = None  # a column to split by, such as "plan"
amounts = False  # True counts each life as its amount
annuity_age = 65
interest = 0.03

# %% [markdown]
# ## How were the records read?
#
# A record that cannot be true, such as an exit before entry, stops the reading until it is
# corrected or you ask to drop it. Names and identifiers are not kept.

# %% the records tags=["hide-input"]
page.bullets(lives.notes)

# %% [markdown]
# ## Who was at risk, and who died?
#
# Each life adds **exposure** from its entry to its exit, to the age last birthday and the calendar
# year in which that time was lived. Time before entry does not count: nobody who died then could
# have joined. The deaths divided by the exposure are the **crude rate**.

# %% the exposure
data = lives.exposure()
counts = data.to_frame()
counts["sex"] = counts.get("sex", "total")
# Against a rate of 1, the ratio is the crude rate and its limits are the rate's.
crude = actual_to_expected(
    counts.assign(expected=counts["exposure"]), ["sex", "age"], band=5
)

# %% the exposure tags=["hide-input"]
fig, (left, right) = plots.panels(2)
for i, (sex, part) in enumerate(counts.groupby("sex")):
    colour = plots.COLOURS.get(sex, "grey")
    left.plot(part.groupby("age")["exposure"].sum(), color=colour, label=sex)
    seen = crude.loc[sex].query("deaths > 0")
    middle = [int(band.split("-")[0]) + 2.2 + 0.6 * i for band in seen.index]
    right.vlines(middle, seen["lower"], seen["upper"], color=colour)
    right.plot(middle, seen["ratio"], "o", color=colour)
left.set(xlabel="Age", ylabel="Person-years")
right.set(xlabel="Age")
if counts["deaths"].any():
    plots.log_axis(right)
left.legend()
page.figure(
    fig,
    "Exposure by age, and crude rates in five-year bands with exact 95% limits. The limits are "
    "wide where deaths are few, and a band with none is not drawn.",
    alt="Exposure against age for each sex, and death rates with error bars on a log scale.",
)
page.say(
    f"There are {counts['deaths'].sum():,.0f} deaths in {counts['exposure'].sum():,.0f} "
    f"person-years, at ages {data.ages[0]} to {data.ages[-1]}."
)

# %% [markdown] tags=["book-only"]
# `data` is like any other data of the library, so a law or a model can be fitted to it. A small
# fund has too few deaths for that, and does better to borrow the shape of a standard table.

# %% the table of cells tags=["hide-input"]
split = (
    lives.exposure(by, amounts=amounts).to_frame().rename(columns={"region": by})
)
file = "experience.csv" if standard is None else "exposure.csv"
page.download(split, file, "Deaths and exposure by age and year.")

# %% [markdown]
# ## Do they die as the standard expects?
#
# With exposure $E$ and the standard's force of mortality $\mu = -\ln(1 - q)$, the **expected**
# deaths are $\sum E\mu$. The actual deaths $A$ are a Poisson count, which gives exact limits for
# the ratio of actual to expected. By amounts, a few large pensions decide the ratio, and its limits
# are wider.

# %% actual against expected
if standard is None:
    raise tm.DataError("No base table or population was given to compare with.")
basis = {"scale": scale, "base_year": base_year, "by": by}
cells = expected_deaths(lives, standard, **basis, amounts=amounts)
experience = actual_to_expected(cells)

# %% actual against expected tags=["hide-input"]
weight = "amounts" if amounts else "lives"
page.table(
    experience.loc[:, :"upper"],
    f"Actual against expected by {weight}, with 95% limits for the ratio.",
    formats=dict.fromkeys(experience, ".2f")
    | {"deaths": ",.0f", "expected": ",.1f"},
)
ratio, lower, upper = experience.iloc[0][["ratio", "lower", "upper"]]
verdict = (
    "lighter than"
    if upper < 1
    else "heavier than"
    if lower > 1
    else "within chance of"
)
page.say(
    f"By {weight}, the deaths are {ratio:.0%} of those expected ({lower:.0%} to {upper:.0%}): "
    f"mortality is {verdict} the standard's."
)
if "age" in experience.index:
    bands = experience.loc["age"]
    apart = bands.index[(bands["lower"] > ratio) | (bands["upper"] < ratio)]
    page.say(
        f"The limits at ages {', '.join(apart)} leave out that ratio, so one multiple may not "
        "suit every age."
        if len(apart)
        else "The limits of every age band hold that ratio, so one multiple can serve for all."
    )
page.download(
    cells, "experience.csv", f"Deaths, exposure and expected deaths, by {weight}."
)
page.download(
    experience.reset_index(), "actual_to_expected.csv", "The table, with multiples."
)

# %% the other weighting tags=["hide-input"]
if standard is not None and "amount" in lives.to_frame():
    other = actual_to_expected(
        expected_deaths(lives, standard, **basis, amounts=not amounts)
    )
    page.say(
        "By {} they are {:.0%} ({:.0%} to {:.0%}).".format(
            "lives" if amounts else "amounts",
            *other.iloc[0][["ratio", "lower", "upper"]],
        )
    )

# %% [markdown]
# ## Which table, and what does a pension cost on it?
#
# A ratio from few deaths is partly chance, so it is given a weight $Z$, its **credibility**, and
# the standard is given the rest. With 1,082 deaths a ratio is within 5% of the truth nine times in
# ten, and has full weight.
#
# $$
# Z = \min\left(1, \sqrt{A / 1082}\right)
# $$
#
# $$
# \text{weighted ratio} = Z \times \text{ratio} + (1 - Z)
# $$
#
# The table to use is a **multiple** of the standard: 0.8 means 80% of every $q$, except that a last
# $q$ of 1 stays 1. The multiple is chosen so that the table expects the weighted ratio of the
# standard's deaths. It is a little nearer to 1 than that ratio, since $q$ rises more slowly than
# the force. It leans on the standard when $Z$ is small, so choose one made for people like yours.

# %% the table to use
groups = actual_to_expected(cells.assign(sex=cells.get("sex", "total")), "sex")

# %% the table to use tags=["hide-input"]
page.table(groups.loc[:, "ratio":], "The multiple for each sex.", formats=".2f")
if len(outside := groups.query("weighted < lower or weighted > upper").index):
    page.say(
        f"The weighted ratio lies outside the ratio's own limits ({', '.join(outside)}). That is "
        "evidence against the standard: find a nearer one, or value on the ratio."
    )

# %% the annuities tags=["hide-input"]
# The year after the study. With ages alone, any year will do.
year = int(data.years[-1] + data.step) if data.years[-1] else 2000
table, described = standard, year if scale else (data.years[0] + year) // 2
if isinstance(standard, tm.MortalityData):
    described = max(t for t in standard.years if t < year)
    table = table_of(standard, described)
trend = scale or tm.ImprovementScale(pd.Series(0.0, range(131)))
terms = {"year": year, "ages": [annuity_age], "interest": interest}

# %% the annuities
values, used = {}, {}
for sex, group in groups.iterrows():
    q = table.get(sex, table.get("total", table.iloc[:, 0])).to_frame(sex)
    multiple, dated = group["multiple"], base_year or year
    used[sex] = insured_table(trend, q, dated, years=[year], multiple=multiple)
    bases = {
        "the standard": (q, 1),
        "the table to use": (q, multiple),
        "20% lighter": (q, 0.8 * multiple),
        "15% heavier": (q, 1.15 * multiple),
        "the ratio itself": (1 - (1 - q) ** group["ratio"], 1),
        "its lower limit": (1 - (1 - q) ** group["lower"], 1),
        "its upper limit": (1 - (1 - q) ** group["upper"], 1),
    }
    values[sex] = {
        name: insured_annuities(trend, own, dated, **terms, multiple=k)["improved"][
            0
        ]
        for name, (own, k) in bases.items()
        if own.loc[annuity_age:].iloc[:-1].any(axis=None)
        or own is q  # no deaths, no ratio
    }

# %% the annuities tags=["hide-input"]
pensions = pd.DataFrame(values).rename_axis(index="basis")
future = (
    f"from {year}, improved by the scale" if scale else "with no future improvement"
)
page.table(
    pensions,
    f"An annuity of 1 a year in advance at {annuity_age}, at {100 * interest:g}% interest, {future}"
    ". The stresses change every q of the table to use.",
    formats=".2f",
)
change = pensions.loc["the table to use"] / pensions.loc["the standard"] - 1
changes = " and ".join(f"{x:+z.1%} ({sex})" for sex, x in change.items())
page.say(
    f"The experience changes the annuity at {annuity_age} by {changes}."
    + " With no scale, these values are too low for as long as mortality falls."
    * (not scale)
)
tables = {sex: one.set_index("age")["qx"] for sex, one in used.items()}
page.download(
    pd.concat(tables, names=["sex"]).reset_index(),
    "table.csv",
    "The table to use." + f" It describes {described}." * bool(data.years[0]),
)
page.download(pensions.reset_index(), "annuities.csv", "The annuities.")

# %% [markdown]
# To add a population's improvement, a guaranteed period and a 1-in-200 value, give `table.csv` to
# `thaimort report` as its `--base-table`, with the year that it describes as `--base-year`.
#
# ## Summary
#
# - Exposure runs from entry to exit, and is split by age and year.
# - A ratio of actual to expected deaths needs its limits, and a look at whether it changes with
#   age.
# - A small portfolio moves a standard table only part of the way to its own experience.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: update-portfolio-late-entry
# Suppose that every resident were counted from age 60, and not from entry. What would the ratio of
# actual to expected deaths become?
# ```
#
# ```{solution-start} update-portfolio-late-entry
# :class: dropdown
# ```
# Much too low. The years before entry add exposure, but can add no death.

# %%
too_early = tm.read_records(lives.to_frame().assign(entry_age=60.0))
wrong = actual_to_expected(expected_deaths(too_early, standard))
print(f"{wrong['ratio'].iloc[0]:.2f}, and not {ratio:.2f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-portfolio-rating
# An **age rating** values a life as if it were some years older or younger. Which rating of the
# standard makes the women's ratio nearest to 1?
# ```
#
# ```{solution-start} update-portfolio-rating
# :class: dropdown
# ```
# Mortality rises by about a tenth with each year of age, so each year of rating moves the ratio by
# about that much. `annuity` takes the answer as `rating=`.

# %%
for rating in (-1, -2, -3, -4):
    rated = standard.set_axis(standard.index - rating)
    women = actual_to_expected(expected_deaths(lives, rated), "sex").loc["female"]
    print(f"{rating:+d} years: {women['ratio']:.2f}")

# %% [markdown]
# ```{solution-end}
# ```
