# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # What changed
#
# Before a new forecast, say what has happened. Do people live longer than they did, at which ages,
# and was the last projection right?

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Report a change in life expectancy with its limits, and split it by age.
# - Count the deaths above the trend.
# - Set an earlier projection against what happened.
#
# **Prerequisites:** {doc}`check` and {doc}`/notebooks/course/comparing_populations`.
# ```
#
# The bundled data ends in 2009. {doc}`/notebooks/looking_back/thailand_since` takes the same steps
# on the later years.

# %%
import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

import thaimort as tm
from thaimort import page, plots
from thaimort.plots.populations import named_panels
from thaimort.update import (
    arriaga,
    by_name,
    excess_deaths,
    forecast_with,
    observed_expectancy,
    period_tables,
    prepare,
    projection_errors,
    tidy,
    unusual_years,
)

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
source = tm.load("thailand")  # or tm.fetch("who", "Thailand", after="thailand")
ages = None  # such as (0, 89); None is all
years = None  # such as (2005, 2024); None chooses them
exclude = []  # years to leave out, such as [2020, 2021]
close_at = None  # the age from which a law replaces the data; None chooses it
previous = None  # the folder of an earlier report, such as "last-year"
# The rest are used only with an earlier report.
model = "recommended"  # or "lee-carter", "cbd" ..., or a model such as tm.APC()
long_term = None  # a yearly fall in mortality, such as 0.01; None is the usual
excess = "fades"  # or "stays": the fate of excess deaths in the last year
annuity_age = None  # such as 55; None is 60, where the data has that age
valuation_year = None  # such as 2026; None is the first projected year
interest = 0.03

# %% tags=["prepare"]
chosen = prepare(source, ages=ages, years=years, exclude=exclude, close_at=close_at)
data, closure = chosen.data, chosen.closure

# %% tags=["hide-input"]
brief, footnote, gains, first_age = [], [], {}, data.ages[0]


def each(texts):
    """A phrase from one text for each population."""
    if len(texts) == 1:
        return next(iter(texts.values()))
    return " and ".join(f"{text} ({name})" for name, text in texts.items())


def by_band(values):
    """Sums over broad bands of age, which start where the values' own groups do."""
    at = values.index.to_numpy()
    starts = np.unique(
        [at[0], *(at[at >= x][0] for x in (15, 45, 65) if x <= at[-1])]
    )
    names = [f"{a}-{b - 1}" for a, b in zip(starts, starts[1:], strict=False)]
    sums = values.groupby(np.searchsorted(starts, at, "right")).sum()
    return sums.set_axis(pd.Index([*names, f"{starts[-1]}+"], name="ages"))


# %% [markdown]
# ## How long do people live?
#
# Each figure is the mean length of life under one year's rates. Its 95% limits are Chiang's: they
# show how far the chance of who dies can move it. They do not cover missing deaths or wrong ages.
#
# A change is measured up to the last **ordinary** year, which is one outside 2020-2022, any other
# large shock, and any year that is only part reported. It starts ten years before, if the data
# allows.

# %% life expectancy by year
lives = observed_expectancy(data, chosen.expectancy_ages()[:2], closure=closure)
unusual = unusual_years(data)

# %% life expectancy by year tags=["hide-input"]
by_year = {
    name: table[table["age"] == first_age].set_index("year")
    for name, table in by_name(data, lives).items()
}
complete = sorted(set.intersection(*(set(t.index) for t in by_year.values())))
complete = [year for year in complete if unusual.get(year) != "incomplete"]
if not complete:
    raise tm.DataError("No full year has a life table for every population.")
ordinary = [year for year in complete if year not in unusual] or complete
end, latest = ordinary[-1], complete[-1]
start = min(ordinary[:-1] or ordinary, key=lambda year: abs(end - 10 - year))
marked = sorted({ordinary[0], start, end, *(y for y in complete[-3:] if y > end)})
values = pd.concat({name: t.loc[marked] for name, t in by_year.items()})
page.table(
    values.drop(columns="age").dropna(axis=1).rename_axis(["population", "year"]),
    f"{chosen.measure(first_age)}, in years.",
    formats=".1f",
)
page.download(
    lives,
    "observed_life_expectancy.csv",
    "Life expectancy in each observed year, with Chiang's 95% limits.",
)

moves, doubtful = {}, []
for name, table in by_year.items():
    a, b = table.loc[[start, end], chosen.ex]
    moves[name] = f"from {a:.1f} to {b:.1f}" if start < end else f"{b:.1f}"
    if start < end and abs(b - a) < np.hypot(
        *(table["upper"][[start, end]] - [a, b])
    ):
        doubtful.append(name)
text = f"In {end}, {chosen.measure(first_age).lower()} was {each(moves)}"
if start < end:
    text = f"Between {start} and {end}, {chosen.measure(first_age).lower()} went {each(moves)}"
text += f", a change within chance ({', '.join(doubtful)})" * bool(doubtful)
# One year of a small population is mostly chance.
precise = not any((t["upper"] - t["lower"]).max() > 2 for t in by_year.values())
if latest > end and precise:
    later = {name: f"{t.loc[latest, chosen.ex]:.1f}" for name, t in by_year.items()}
    text += f"; in {latest}, not an ordinary year, it was {each(later)}"
brief.append(f"{text}.")

# %% the plain life table tags=["hide-input"]
if chosen.recorded.open_ended and chosen.ex == "ex":
    plain, differs, quoted = {}, False, sorted({start, end, latest})
    with suppress(tm.DataError):  # the oldest ages are too sparse for such a table
        for name, one in by_name(chosen.recorded).items():
            ours = by_year[name].loc[quoted, "ex"]
            theirs = [
                one.life_table(y, closure="constant")["ex"].iloc[0] for y in quoted
            ]
            plain[name] = ", ".join(
                f"{value:.1f} in {y}"
                for y, value in zip(quoted, theirs, strict=True)
            )
            differs |= any(
                f"{a:.1f}" != f"{b:.1f}" for a, b in zip(theirs, ours, strict=True)
            )
    if differs and len(plain) == len(by_year):
        footnote.append(
            f"A plain life table, with the group {chosen.recorded.ages[-1]}+ at its recorded "
            f"rate, gives {each(plain)}. "
            f"In ours, {chosen.decisions[-1].replace('From age', 'from age')}"
        )
        page.bullets(footnote)

# %% [markdown]
# ## Which ages gave the change?
#
# Let $l_x$ be the share that reaches age $x$ in the earlier table, and $e_x$ and $e'_x$ the life
# expectancies in the two tables. Arriaga's decomposition gives each age group the part
#
# $$
# l_x\,(e'_x - e_x) - l_{x+n}\,(e'_{x+n} - e_{x+n})
# $$
#
# where $x + n$ starts the next group. The parts add up to the whole change. The last group takes
# all the older ages, including any that a law supplies.

# %% the observed life tables tags=["shared"]
observed = period_tables(data, closure=closure)

# %% the change by age
oldest = data.ages[-1] + (0 if data.open_ended else int(data.widths[-1]))


def split(before, after):
    tables = (
        t.set_index("age").rename(columns={chosen.ex: "ex"})
        for t in (before, after)
    )
    parts = arriaga(*tables)
    return parts.groupby(np.minimum(parts.index, oldest)).sum().rename_axis("age")


pairs = {(ordinary[0], end), (start, end), (end, latest)}
pairs = sorted((a, b) for a, b in pairs if a < b)
if not pairs:
    raise tm.DataError("A change needs life tables for two years.")
found = []
for one in data.split().values():
    own = observed.merge(one.to_frame()[[*data.keys, "year"]].drop_duplicates())
    tables = dict(list(own.groupby("year")))
    for a, b in (pair for pair in pairs if set(pair) <= set(tables)):
        parts = split(tables[a], tables[b]).to_frame()
        found.append(
            tidy(one, pd.concat({(a, b): parts}, names=["from_year", "to_year"]))
        )
change = pd.concat(found, ignore_index=True)

# %% the change by age tags=["hide-input"]
main = (start, end) if start < end else pairs[-1]
bands = {}
for name, table in by_name(data, change).items():
    for (a, b), rows in table.groupby(["from_year", "to_year"]):
        parts = rows.set_index("age")["contribution"]
        bands[name, f"{a} to {b}"] = by_band(parts)
        if (a, b) == main:
            gains[name] = parts
bands = pd.DataFrame(bands).T.rename_axis(
    index=["population", "years"], columns=None
)
page.table(
    bands.assign(all=bands.sum(axis=1)),
    "Years of life expectancy gained, by the ages that gave them.",
    formats="+.2f",
)
page.download(
    change,
    "life_expectancy_change.csv",
    "Each age's contribution to a change in life expectancy, in years.",
)
shown = bands.xs(f"{main[0]} to {main[1]}", level="years")
top = shown.abs().sum().idxmax()
shares = {
    n: f"{row[top]:+.1f} of {row.sum():+.1f} years" for n, row in shown.iterrows()
}
if len(doubtful) < len(by_year):
    brief.append(
        f"Ages {top} gave the largest part of that change: {each(shares)}."
    )

# %% the gap between the sexes tags=["hide-input"]
if data.keys == ("sex",) and {"male", "female"} <= set(data.sexes):
    sexes = dict(list(observed.groupby(["sex", "year"])))
    gaps = {
        year: split(sexes["male", year], sexes["female", year])
        for year in sorted({start, end})
    }
    table = pd.DataFrame({year: by_band(gap) for year, gap in gaps.items()}).T
    page.table(
        table.assign(all=table.sum(axis=1)).rename_axis(index="year", columns=None),
        "Women's life expectancy less men's, by the ages that give the gap.",
        formats="+.2f",
    )
    top = table.loc[end].abs().idxmax()
    page.say(
        f"In {end} women's life expectancy less men's was {table.loc[end].sum():.1f} years, of "
        f"which ages {top} gave {table.loc[end, top]:.1f}."
    )
    page.download(
        pd.concat(gaps, names=["year"]).reset_index(),
        "sex_gap.csv",
        "Each age's contribution to women's life expectancy less men's.",
    )

# %% [markdown]
# ## How many died above the trend?
#
# We look at each year from 2020, and at any other year with a large shock. The **expected**
# deaths continue the trend of the ten ordinary years before, on that year's own population. The 95%
# limits allow for chance, for ordinary good and bad years, and for error in the trend, so they
# widen with each year. Deaths between the limits show no excess.

# %% the excess deaths
counts = chosen.recorded
if any(year >= 2020 for year in exclude):  # left out of the models, but wanted here
    earlier = [year for year in exclude if year < 2020]
    counts = prepare(source, ages=ages, years=years, exclude=earlier).recorded
above = excess_deaths(counts)

# %% the excess deaths tags=["hide-input"]
page.download(
    above,
    "excess_deaths.csv",
    "Deaths in each unusual year, and those expected from the trend, with 95% limits.",
)
known = above.dropna()
if len(known) < len(above):
    lacking = sorted({*above.loc[above["expected"].isna(), "year"]})
    page.say(
        f"No deaths can be expected for {', '.join(map(str, lacking))}: that needs four ordinary "
        "years before, each with ten deaths."
    )
if above.empty:
    page.say("No year has a large shock, and none is as late as 2020.")
if len(known):
    tables = {
        n: t.set_index("year") for n, t in by_name(counts, known).items() if len(t)
    }
    table = pd.concat(
        {n: t.tail(6) for n, t in tables.items()}, names=["population"]
    )
    table["excess"] = table["observed"] - table["expected"]
    page.table(
        table.assign(share=table["excess"] / table["expected"]),
        "Deaths, the deaths expected with their 95% limits, and the excess.",
        formats=dict.fromkeys(table, ",.0f") | {"share": "+.1%"},
    )
    sums = table.groupby("year").sum().loc[min(known["year"].max(), start) :]
    worst, counted = (sums["excess"] / sums["expected"]).idxmax(), []
    for name, row in table.xs(worst, level="year").iterrows():
        low, high = row["observed"] - row[["upper", "lower"]]
        limits = f"95% limits {low:,.0f} to {high:,.0f}" + ", so perhaps none" * (
            low < 0
        )
        counted.append(f"{row['excess']:,.0f} ({name}, {limits})")
    text = f"In {worst}, the worst year, the deaths above the trend were {' and '.join(counted)}."
    if (table["observed"] <= table["upper"]).all():
        text = (
            "No year's deaths are above the trend by more than ordinary variation."
        )
    if worst < start:
        page.say(text)
    else:
        brief.append(text)

# %% [markdown]
# ## Was the last projection right?
#
# Given an earlier report, we apply its projected rates to the people who were really there, and
# compare the deaths. Then we move from its annuity to today's in four steps, each of which keeps
# the steps before: today's library, the new valuation year, the new data, and the new assumptions.
# Another order would divide the same total a little differently.


# %% the earlier report tags=["hide-input"]
def read_report(folder):
    """The record, data, rates and annuities that a report of any release stores."""
    # A report writes an apostrophe before a label that looks like a formula.
    labels = {"region": lambda text: text.removeprefix("'")}
    try:
        record = json.loads((folder / "record.json").read_text("utf-8"))
        modelled = record["modelled"]
        cells, rates, values = (
            pd.read_csv(folder / f"{name}.csv", converters=labels)
            for name in ("data", "projected_rates", "annuities")
        )
    except (OSError, ValueError, KeyError):
        raise tm.DataError(
            "A file of the earlier report is missing or damaged."
        ) from None
    # The first releases did not write down an open group, but replaced it by the law.
    is_open = (
        modelled["ages"].endswith("+") or modelled["law_from"] == cells["age"].max()
    )
    return record, tm.read(folder / "data.csv", open_ended=is_open), rates, values


if previous is None:
    page.bullets(
        ["No earlier report was given. The command takes its folder as --previous."]
    )
else:
    record, old, old_rates, old_values = read_report(Path(previous).expanduser())
    if old.keys != data.keys or not set(by_name(data)) <= set(by_name(old)):
        raise tm.DataError(
            f"The earlier report is of {' and '.join(by_name(old))}, and this one of "
            f"{' and '.join(by_name(data))}."
        )
    comparable = True
    if old.has_counts and data.has_counts:
        sizes = []
        for one in (
            by_name(d)[next(iter(by_name(data)))] for d in (old, chosen.recorded)
        ):
            people = one.exposure.loc[max(old.ages[0], first_age) :].sum()
            people = people[people > 0]
            sizes.append(people.iloc[abs(people.index - old.years[-1]).argmin()])
        if not 2 / 3 < sizes[1] / sizes[0] < 3 / 2:
            page.say(
                f"The earlier report has {sizes[0]:,.0f} people where this data has "
                f"{sizes[1]:,.0f}: check that the two are of the same population."
            )

# %% the earlier projection
if previous is not None and comparable:
    made = old_rates.query("source == 'forecast' and width > 0")
    errors = []
    for name, one in by_name(chosen.recorded).items():
        rates = by_name(old, made)[name].pivot(
            index="age", columns="year", values="rate"
        )
        errors.append(tidy(one, projection_errors(rates, one)))
    errors = pd.concat(errors, ignore_index=True)

# %% the earlier projection tags=["hide-input"]
if previous is not None:
    rows, overall = {}, {}
    for name, table in by_name(data, errors).items():
        when = sorted({*table["year"]})
        usual = [year for year in when if year not in unusual] or when
        for year in sorted({when[0], usual[-1], when[-1]}):
            sums = by_band(table[table["year"] == year].set_index("age"))
            sums.loc["all"] = sums.sum()
            rows[name, year] = sums["projected"] / sums["observed"] - 1
        overall[name] = f"{rows[name, usual[-1]]['all']:+.1%}"
    page.table(
        pd.DataFrame(rows).T.rename_axis(
            index=["population", "year"], columns=None
        ),
        "Projected deaths against observed deaths, by age, below the earlier report's law. A plus "
        "sign means that the projection was too high.",
        formats="+.1%",
    )
    page.say(
        f"The report of {record['created'][:10]}, on data of "
        f"{record['modelled']['years']}, gives deaths for {usual[-1]} that differ "
        f"from those observed by {each(overall)}."
    )
    page.download(
        errors,
        "previous_projection.csv",
        "Observed deaths, and those that the earlier report's rates give.",
    )

# %% the change in the annuity
if previous is not None and comparable:
    was = record["settings"]
    then = {
        "model": was.get("model", "recommended"),
        "long_term": was.get("long_term"),
        "excess": was.get("excess", "fades"),
        "interest": was["interest"],
    }
    now = dict(model=model, long_term=long_term, excess=excess, interest=interest)
    before = prepare(
        old, years=(old.years[0], old.years[-1]), close_at=was["close_at"]
    )
    age = chosen.annuity_ages(annuity_age)[0]
    year_then = was.get("valuation_year") or old_rates["year"].min()
    year_now = valuation_year or data.years[-1] + data.step
    printed = by_name(old, old_values.query("age == @age"))
    if old.years[-1] > data.years[-1]:
        raise tm.DataError("The earlier report has later data than this one.")
    if set(by_name(data)) - set(printed) or any(t.empty for t in printed.values()):
        raise tm.DataError(
            f"The earlier report has no annuity at {age} for these people."
        )

    def value(basis, year, model, interest, **assumed):
        horizon = year - basis.data.years[-1] + basis.ages[-1] - age + 10
        made = forecast_with(model, basis.data, horizon, **assumed)
        terms = {"valuation_year": year, "closure": basis.closure}
        values = made.annuity([age], interest, **terms)
        return {n: v.iloc[0] for n, v in by_name(basis.data, values).items()}

    steps = {
        "as reported": {name: t["cohort"].iloc[0] for name, t in printed.items()},
        "library": value(before, year_then, **then),
        "valuation year": value(before, year_now, **then),
        "new data": value(chosen, year_now, **then),
    }
    same = now == then
    steps["new assumptions"] = (
        steps["new data"] if same else value(chosen, year_now, **now)
    )

# %% the change in the annuity tags=["hide-input"]
if previous is not None:
    levels = pd.DataFrame(steps).loc[list(by_name(data))]
    moved = levels.diff(axis=1).fillna(levels).assign(now=levels["new assumptions"])
    altered = [
        f"{k.replace('_', ' ')} from {then[k]} to {now[k]}"
        for k in now
        if now[k] != then[k]
    ]
    page.table(
        moved.T,
        f"The annuity from {age}: as reported for {year_then}, each step's change, and its value "
        f"for {year_now}. Assumptions changed: {'; '.join(altered) or 'none'}. The step for new "
        "data includes the choice of its ages, years and law.",
        formats=".3f",
    )
    parts = {
        step: each(
            {
                n: f"{v:+.1%}"
                for n, v in (moved[step] / moved["as reported"]).items()
            }
        )
        for step in ("new data", "new assumptions")
    }
    rest = f"new assumptions by {parts['new assumptions']}"
    rest = "no assumption has changed" if same else rest
    page.say(
        f"New data changes the annuity from {age} by {parts['new data']}, and {rest}."
    )
    page.download(
        moved.rename_axis("population")
        .assign(age=age)
        .set_index("age", append=True)
        .reset_index(),
        "annuity_change.csv",
        "The earlier annuity, the change that each step makes, and today's annuity.",
    )

# %% [markdown]
# ## What changed, in brief

# %% life expectancy by year tags=["hide-input"]
page.bullets(brief + footnote)
fig, columns = named_panels(
    by_year, rows=1 + bool(gains), height=2.5 + 2.3 * bool(gains)
)
for name, colour, axes in columns:
    table = by_year[name].reindex(data.years)
    plots.band(axes[0], table[chosen.ex], table["lower"], table["upper"], colour)
    axes[0].plot(table[chosen.ex], "o", color=colour, markersize=2.5)
    plots.year_axis(axes[0])
    if gains:
        fives = gains[name].groupby(gains[name].index // 5 * 5).sum()
        widths = np.append(np.diff(fives.index), 5)
        axes[1].bar(fives.index, fives, 0.9 * widths, align="edge", color=colour)
        axes[1].axhline(0, color="0.4", linewidth=0.8)
        axes[1].set_xlabel("Age")
columns[0][2][0].set_ylabel(chosen.measure(first_age))
if gains:
    columns[0][2][1].set_ylabel(f"Years gained, {main[0]}-{main[1]}")
page.figure(
    fig,
    "Observed life expectancy in years, with any 95% limits for chance."
    + " Below is each age group's part of the change; the last bar has all the older ages."
    * bool(gains),
    alt="Life expectancy by year, and bars of its change by age.",
)

# %% [markdown]
# ## Summary
#
# - Measure a trend between ordinary years, and report a shock apart from it.
# - A gain at the oldest ages is only as good as the counts of the very old.
# - Excess deaths are measured against a forecast, so quote them with their limits.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: update-changes-epidemic
# Invent an epidemic: raise every death count of 2009 by 20%. Is the year found, and do the limits
# hold the deaths that were really recorded?
# ```
#
# ```{solution-start} update-changes-epidemic
# :class: dropdown
# ```
# The year is found, and the limits hold them. The expected deaths are a little too high, since 2009
# was a good year.

# %%
cells = data.to_frame()
cells["deaths"] *= np.where(cells["year"] == 2009, 1.2, 1)
invented = excess_deaths(tm.MortalityData.from_frame(cells))
page.table(
    invented.assign(recorded=invented["observed"] / 1.2),
    formats=",.0f",
    index=False,
)

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-changes-projection
# Fit Lee-Carter to the men up to 2004, and set its projection against 2009 with
# `projection_errors`. Does the total hide errors by age?
# ```
#
# ```{solution-start} update-changes-projection
# :class: dropdown
# ```
# Yes. The bands have very different errors, and the total follows the old ages, where most deaths
# are.

# %%
men = data.select(sex="male")
projected = tm.LeeCarter().fit(men.select(years=(1999, 2004))).forecast(5).rates
sums = by_band(
    projection_errors(projected, men).query("year == 2009").set_index("age")
)
sums.loc["all"] = sums.sum()
page.table(
    (sums["projected"] / sums["observed"] - 1).rename("error"), formats="+.1%"
)

# %% [markdown]
# ```{solution-end}
# ```
