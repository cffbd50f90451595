# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Improvement scales and annuities
#
# An insurer has a table of its own, and wants from the population only its trend. How is that trend
# carried over, and what does it add to the cost of a pension?

# %% [markdown] tags=["book-only"]
# ```{admonition} Aims
# - Value a pension on a cohort's rates, from any age and in any year, with an interval.
# - Build an improvement scale, and measure how much its long-term rate matters.
# - Compare a table of insured lives with the deaths, improve it, and measure its risk.
#
# **Prerequisites:** {doc}`project` and {doc}`/notebooks/course/improvement`.
# ```

# %%
import numpy as np
import pandas as pd
from openpyxl.utils import get_column_letter

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.experience import actual_to_expected, expected_deaths
from thaimort.update import (
    by_name,
    flat_scale,
    forecast_with,
    insured_annuities,
    insured_table,
    load_table,
    prepare,
    tidy,
)

plots.use_style()
page.show_warnings()

# %% tags=["parameters"]
source = tm.load("thailand")  # or tm.read("deaths.xlsx", exposure="people.xlsx")
ages = None  # such as (0, 89); None is all
years = None  # such as (2005, 2024); None chooses them
exclude = []  # years to leave out, such as [2020, 2021]
close_at = None  # the age from which a law replaces the data; None chooses it
model = "recommended"  # or "lee-carter", "cbd" ..., or a model such as tm.APC()
long_term = None  # a yearly fall in mortality, such as 0.01; None is the usual
excess = "fades"  # or "stays": the fate of excess deaths in the last year
horizon = 30  # years to project
annuity_age = None  # such as 55; None is 60, where the data has that age
valuation_year = None  # such as 2026; None is the first projected year
interest = 0.03
base_table = load_table("TMO2008")  # q by age, with a column for each sex
base_year = 2008  # the year that the base table describes
multiple = 1.0  # of the base table's q, such as 0.8
rating = 0  # years added to each age on the base table, such as -2
guaranteed = 0  # years for which its annuities are paid even after death

# %% tags=["prepare"]
chosen = prepare(source, ages=ages, years=years, exclude=exclude, close_at=close_at)
data, closure = chosen.data, chosen.closure

# %% [markdown]
# ## What does a pension cost?
#
# An annuity pays 1 at the start of each year while its holder lives. With interest $i$, and
# ${}_kp_x$ the chance that someone aged $x$ lives $k$ more years, it is worth
#
# $$
# \ddot a_x = \sum_{k \ge 0} \frac{{}_kp_x}{(1 + i)^k}
# $$
#
# The **period** value freezes the rates of the valuation year. The **cohort** value follows the
# holder through the years ahead, and is the one that has to be paid for. Its interval comes from
# simulated futures: it is the risk that pooling more lives cannot remove. Both values are for the
# whole population, on {doc}`the projection <project>`.

# %% the annuities tags=["shared"]
first_year = data.years[-1] + data.step
year = valuation_year or first_year
every_age = chosen.annuity_ages(annuity_age, every=True)
# The forecast must last until the youngest pensioners reach the end of the table.
years_needed = year - first_year + chosen.ages[-1] - every_age[0] + 10
lifetime = forecast_with(
    model, data, years_needed, long_term=long_term, excess=excess
)
pensions = lifetime.annuity_interval(
    every_age, interest, valuation_year=year, closure=closure
)

# %% the annuities
period = year - (year - first_year) % data.step  # the period that holds that year
annuities = pensions.rename(columns={"value": "cohort"})
annuities.insert(
    0, "period", lifetime.annuity(every_age, interest, year=period, closure=closure)
)

# %% the annuities tags=["hide-input"]
few = chosen.annuity_ages(annuity_age)
values = {name: table.loc[few] for name, table in by_name(data, annuities).items()}
values = pd.concat(values, names=["population"])
values["improvement adds"] = values["cohort"] / values["period"] - 1
term = chosen.ex.removeprefix("ex").replace("_to_", " up to age ")
basis = f"1 a year in advance{term}, from {year}, at {100 * interest:g}% interest"
page.table(
    values,
    f"Annuities of {basis}. The limits are those of the cohort value's 95% interval.",
    formats=dict.fromkeys(values, ".2f") | {"improvement adds": "+.1%"},
)
added = values.xs(few[0], level="age")["improvement adds"]
changes = " and ".join(f"{change:+.1%} ({name})" for name, change in added.items())
page.say(
    f"Future improvement changes the cost of an annuity at {few[0]} by {changes}."
)
page.download(
    tidy(data, annuities),
    "annuities.csv",
    f"Annuities of {basis}, with 95% limits for the cohort value.",
)

# %% [markdown]
# ## How fast do the projected rates fall?
#
# The projection can be written as the **ratio** of each year's rate to that of the first projected
# year, or as the **annual rate** at which each rate falls. Both keep the effect of every single
# cohort, even an effect that comes from a miscount. So they describe the projection, and another
# table should be improved by the smooth scale of the next section.

# %% the projection tags=["shared"]
forecast = forecast_with(model, data, horizon, long_term=long_term, excess=excess)

# %% the projected improvement
rates = forecast.closed_rates(closure=closure)
if rates.shape[1] < 2:
    raise tm.DataError("The horizon is a single period.")
ratios = rates.div(rates.iloc[:, 0], axis=0)
annual = 1 - (rates / rates.shift(axis=1)).iloc[:, 1:] ** (1 / data.step)

# %% the projected improvement tags=["hide-input"]
page.download(
    tidy(data, ratio=ratios),
    "improvement_ratios.csv",
    "The projected rates as ratios to the first projected year.",
)
page.download(
    tidy(data, improvement=annual),
    "annual_improvement.csv",
    "The same as annual rates; 0.02 is a fall of 2% a year.",
)

# %% [markdown]
# ## Which improvement scale?
#
# An {doc}`improvement scale </notebooks/course/improvement>` gives the yearly fall in the
# probability of dying $q$, at each age and in each year. Its past is the data, smoothed over age
# and year. Its future moves from the latest smoothed rates to a **long-term rate**, which is a
# judgement that no data can supply. That rate applies in full up to age 85, and falls to 0 at 110.
#
# Before you use the scale, check two things in its picture. The fitted lines should follow the
# dots. And the rates at the dashed line, from which the future starts, should be ones that you
# expect to last for some years.

# %% the improvement scale
rate = 0.015 if long_term is None else long_term
if data.step > 1 or data.rates.notna().any().sum() >= 5:
    scale = tm.improvement(data, long_term=rate, excess=excess)
else:  # too few years to show a trend
    scale = flat_scale(data, rate)

# %% the improvement scale tags=["hide-input"]
for name, one in by_name(data, scale).items():
    fig = one.plot()
    fig.axes[0].set_title(one.sex or "", parse_math=False)
    page.figure(
        fig,
        f"The scale ({name}), past and future. In the heat map red is falling mortality and blue "
        "is rising. Below are its rates at a few ages, and any death rates that it was fitted to.",
        alt="A heat map of improvement by age and year, improvement at four ages, and actual "
        "against fitted death rates.",
    )
start = max(one.start for one in scale.values())
page.say(
    f"The scale moves from the rates of {start} to a long-term rate of {100 * rate:g}% a year."
)
for name, one in by_name(data, scale).items():
    if remaining := one.assumptions.get("remaining excess"):
        page.bullets(
            [f"Excess deaths, as the scale measures them ({name}): {remaining}."]
        )
smooth = scale.rates.query("@chosen.ages[0] <= age <= @chosen.ages[-1]")
page.download(
    tidy(
        data,
        improvement=smooth.loc[
            :, first_year + 1 : first_year + max(horizon - 1, 1)
        ],
    ),
    "smoothed_improvement.csv",
    "The scale's yearly falls in q, at single ages, in the projected years.",
)
page.download(
    tidy(data, scale.to_frame().query("year <= @start + 21")),
    "improvement_scale.csv",
    "The whole scale, past and future. Its last year's rates continue.",
)
page.download(
    tidy(data, scale.assumptions),
    "scale_assumptions.csv",
    "How the scale was made.",
)

# %% [markdown]
# ## How much does the long-term rate matter?
#
# Here the scale improves the population's own table of the first projected year, with the
# long-term rate half a point lower and higher. The scale is not the projection, so the middle
# values differ a little from the cohort values above.

# %% the other long-term rates
if chosen.ex != "ex":
    raise tm.DataError("Whole-life values need rates up to old age.")
age, rows = chosen.annuity_ages(annuity_age)[0], {}
scales, first = (
    by_name(data, scale),
    forecast.closed_rates(closure=closure)[first_year],
)
for name, m in by_name(data, first).items():
    m = m.reindex(range(age, 111), method="ffill")  # single ages
    q = tm.life_table(m, closure="constant")["qx"]
    for other in (rate - 0.005, rate, rate + 0.005):
        moved = scales[name].converge(other)
        value = moved.valuation(
            q, first_year, year=year, ages=age, interest=interest
        )
        rows[name, round(other, 6), age] = value.loc[age]
sensitivity = pd.DataFrame(rows).T.rename_axis(["population", "long_term", "age"])

# %% the other long-term rates tags=["hide-input"]
shown = sensitivity.droplevel("age").rename(
    lambda r: f"{100 * r:g}%", level="long_term"
)
page.table(
    shown.rename_axis(["population", "long-term rate"]),
    f"Cohort life expectancy in years, and an annuity at {100 * interest:g}%, "
    f"at age {age} in {year}.",
    formats=".2f",
)
low, middle, high = (sensitivity.iloc[i::3].to_numpy() for i in range(3))
gain, cost = (
    np.mean(high - low, axis=0)[0] / 2,
    np.mean((high - low) / middle, axis=0)[1] / 2,
)
page.say(
    f"Half a point more of long-term rate adds about {gain:.1f} years to cohort life expectancy "
    f"at {age}, and {cost:.1%} to the annuity."
)
page.download(
    sensitivity.reset_index(),
    "long_term_sensitivity.csv",
    "Cohort life expectancy and annuities under three long-term rates.",
)

# %% [markdown]
# ## What becomes of an insured table?
#
# Insured people are selected, and their rates differ from those of the population. If they improve
# at the same pace, the scale $r$ carries their base table forward from its own year, one year at a
# time:
#
# $$
# q_{x,t} = q_{x,t-1}\,(1 - r_{x,t})
# $$
#
# The values are only as suitable as the base table. A table made for life insurance may hold a
# margin of extra deaths, and then it understates the cost of a pension.

# %% [markdown] tags=["book-only"]
# The base table here is TMO 2008, the Thai table for ordinary life insurance, which ends at age 99.
# For a table in a file, use `read_table` from `thaimort.data.readers`.

# %% the insured table
if base_table is None:
    raise tm.DataError("No base table was given in the settings.")
base = base_year or first_year
starts = chosen.annuity_ages(annuity_age)
# The table runs until the youngest pensioners have reached its last age.
last_year = year + base_table.index[-1] - rating - min(starts)
projected_years = range(first_year, max(first_year + horizon, last_year + 1))
adjusted = {"multiple": multiple, "rating": rating}
insured = insured_table(scale, base_table, base, years=projected_years, **adjusted)

# %% the insured table tags=["hide-input"]
assumed = "" if base_year else ", as no base year was given"
rated = f", at {100 * multiple:g}% of its q" * (multiple != 1)
rated += f", with ages rated by {rating:+d} years" * bool(rating)
page.download(
    insured,
    "insured_table.csv",
    f"The base table's probabilities q, projected from {base}{rated}.",
)
page.say(f"The base table is taken to describe {base}{assumed}.")
if rated:
    page.say(f"It is used{rated[1:]}.")
page.bullets(base_table.attrs.get("notes", ()))

# %% the insured annuities
terms = {"year": year, "ages": starts, "interest": interest, **adjusted}
terms["guaranteed"] = guaranteed
lower, central, higher = (
    insured_annuities(scale.converge(other), base_table, base, **terms)
    for other in (rate - 0.005, rate, rate + 0.005)
)

# %% the insured annuities tags=["hide-input"]
values = central.drop(columns="expectancy")
sure = f", guaranteed for {guaranteed} years" * bool(guaranteed)
wider = values.assign(
    **{
        "half a point less": lower["improved"],
        "half a point more": higher["improved"],
    }
)
wider = (
    wider.sort_values("sex", ascending=False, kind="stable")
    if "sex" in wider
    else wider
)
page.table(
    wider.drop(columns="last payment at").head(12),
    f"Annuities of 1 a year in advance at {100 * interest:g}%, from {year} up to age "
    f"{values['last payment at'].max()}{sure}: on the base table with no improvement, with "
    "improvement, and with other long-term rates.",
    formats=dict.fromkeys(wider.select_dtypes(float), ".2f") | {"change": "+.1%"},
    index=False,
)
least, most = values["change"].agg(["min", "max"])
page.say(
    f"On the base table, improvement from {base} on changes annuity values by {least:+.1%} to "
    f"{most:+.1%}."
)
page.download(
    values,
    "insured_annuities.csv",
    "Annuities on the base table, with improvement.",
)
three = {rate - 0.005: lower, rate: central, rate + 0.005: higher}
page.download(
    pd.concat(table.assign(long_term=round(r, 6)) for r, table in three.items()),
    "insured_sensitivity.csv",
    "The same, with cohort life expectancy, under three long-term rates.",
)

# %% the insured annuities tags=["hide-input"]
both = central.merge(tidy(data, annuities.loc[:, ["cohort"]]))
both = both[both["age"] == few[0]]
if (shortfall := 1 - (both["improved"] / both["cohort"]).mean()) > 0.05:
    page.say(
        f"Even so, its annuity at {few[0]} averages {shortfall:.0%} less than the population's. "
        "Either the base table is too heavy for pensions, or the data records too few deaths."
    )

# %% [markdown]
# ### Does the base table fit the deaths?
#
# The **expected** deaths at each age are the exposure times the table's force of mortality,
# $-\ln(1 - q)$, once the scale has carried the table to that year. A ratio of actual to expected
# deaths above 1 means that the table is too light for these people.

# %% actual against expected
if base_table is None:
    raise tm.DataError("No base table was given in the settings.")
first, last = base_table.index[[0, -1]]
held = data.ages[(data.ages >= first) & (data.ages + data.widths <= last)]
if not len(held):
    raise tm.DataError("No age group of the data lies within the base table.")
compared = data.select(ages=(held[0], held[-1]))
standard, each_sex = base_table, {"male", "female"}
if set(base_table) == each_sex and not each_sex & set(data.sexes):
    alive = (1 - base_table).cumprod().shift(fill_value=1)
    standard = (alive * base_table).sum(axis=1) / alive.sum(axis=1)
    page.say(
        "The data does not separate the sexes, so the table's are mixed: evenly at its first age, "
        "and then as they survive. If yours are mixed otherwise, the ratios will mislead."
    )
cells = expected_deaths(
    compared, standard, scale=scale, base_year=base_year or first_year
)
experience = actual_to_expected(cells)

# %% actual against expected tags=["hide-input"]
span = f"ages {held[0]}-{held[-1] + compared.widths[-1] - 1:.0f}"
shown = experience.drop(["year", "region"], level="by", errors="ignore")
page.table(
    shown.loc[:, :"upper"],
    f"Deaths at {span} against those that the base table expects, with no multiple or rating. "
    "The 95% limits of the ratio allow for chance alone.",
    formats=dict.fromkeys(shown, ".3f") | {"deaths": ",.0f", "expected": ",.0f"},
)
bands = experience.loc["age", "ratio"] if "age" in experience.index else [1]
page.say(
    f"At {span} the deaths are {experience['ratio'].iloc[0]:.0%} of those that the base table "
    "expects."
    + f" By age that runs from {min(bands):.0%} to {max(bands):.0%}."
    * (len(bands) > 1)
)
page.download(
    experience.reset_index(),
    "actual_to_expected.csv",
    "The same, also by year, with a multiple of q weighted by credibility.",
)

# %% [markdown]
# ### How much more might the pensions cost?
#
# The base table has no uncertainty of its own, so it borrows that of the population. On each
# simulated future, its force of mortality moves by the same proportion as the population's rate.
# The **1 in 200** value is exceeded on one future in 200, over the whole life of the pension. Few
# futures lie so far out, so it has a **simulation error**: another seed would move it by about
# that much. Beside it are two fixed stresses, which change every $q$ for ever. None of these
# allows for a base table that is wrong today, or for chance in a small fund.


# %% the insured annuities' risk
def risk_of(q, ratios):
    """A cohort's annuity: as it is, stressed, and with its force moved by each row of `ratios`."""
    k, stresses = np.arange(len(q)), np.array([[1], [0.8], [1.15]])
    stressed = np.where(q < 1, np.minimum(stresses * q, 1), 1)
    p = np.vstack([1 - stressed, (1 - q) ** ratios])
    alive = np.cumprod(np.insert(p[:, :-1], 0, 1, axis=1), axis=1)
    values = np.where(k < guaranteed, 1, alive) @ (1.0 + interest) ** -k
    # Another seed would move the quantile's rank by a binomial standard deviation.
    step = 2 * np.sqrt(0.005 * 0.995 / len(ratios))
    levels = np.clip([0.025, 0.975, 0.995, 0.995 - step, 0.995 + step], 0, 1)
    *limits, below, above = np.quantile(values[3:], levels)
    names = ["value", "20% lighter", "15% heavier", "lower", "upper", "1 in 200"]
    found = dict(zip(names, [*values[:3], *limits], strict=True))
    return found | {"simulation error": (above - below) / 4}


# %% the insured annuities' risk tags=["hide-input"]
keys = [*insured.columns[: insured.columns.get_loc("year")]]
lookup = insured.set_index([*keys, "year", "age"])["qx"]


def cohort_q(row):
    """The q that a row of `central` meets year by year, to the end of its table or guarantee."""
    k = range(int(row["last payment at"] - row["age"]))
    q = [lookup[*row[keys], year + i, row["age"] + i] for i in k]
    return np.array(q + [1] * max(1, guaranteed - len(q)))


rows = []
for one in lifetime.values():
    futures = getattr(one, "underlying", one)  # without the chance of who dies
    if not hasattr(futures, "paths"):
        futures = futures.simulate(2000, seed=1)
    for _, row in central.iterrows():
        if one.data.sex not in (None, "total", row.get("sex")):
            continue
        if "region" in keys and row["region"] not in one.data.regions:
            continue
        k = np.arange(len(q := cohort_q(row)))
        x = np.searchsorted(one.data.ages, row["age"] + k, "right").clip(1) - 1
        t = np.searchsorted(one.years, year + k, "right") - 1
        moves = futures.paths[:, x, t] / one.rates.to_numpy()[x, t]
        rows.append({**row[[*keys, "age"]], **risk_of(q, moves)})
risk = pd.DataFrame(rows)

# %% the insured annuities' risk tags=["hide-input"]
youngest = risk[risk["age"] == risk["age"].iloc[0]]
page.table(
    youngest.set_index([*risk.columns[: risk.columns.get_loc("value")]]).head(6).T,
    "Annuities on the improved base table. The lower and upper limits are those of a 95% "
    "interval.",
    formats=".3f",
)
extra = youngest[["1 in 200", "20% lighter"]].div(youngest["value"], axis=0).mean()
page.say(
    f"On the base table, the 1-in-200 annuity at {risk['age'].iloc[0]} costs "
    f"{extra['1 in 200'] - 1:.1%} more than the central one, and mortality 20% lighter "
    f"{extra['20% lighter'] - 1:.1%} more"
    + (", on average." if len(youngest) > 1 else ".")
)
page.download(risk, "insured_risk.csv", "The same, at each age.")

# %% [markdown]
# ## Can the value be checked by hand?
#
# Follow one cohort from year to year. Multiply the chance of being alive by the discount, and add
# up. In the report's workbook the sheet `annuity_audit` does so in formulas, which take an insured
# life's $q$ from the sheet `insured_table`. Change a $q$ or the interest there, and the value
# follows.


# %% the audit tags=["hide-input"]
def follow(name, basis, q, library, certain=0, cells=()):
    """Add a cohort's rows to `blocks`, and the formulas of their cells to `formulas`."""
    k, top = np.arange(len(q)), 2 + sum(map(len, blocks))
    block = pd.DataFrame({"population": name, "basis": basis, "age": start + k})
    block = block.assign(year=year + k, interest=pd.Series([interest]), q=q)
    block["alive"] = np.cumprod([1, *(1 - q[:-1])])
    block["discount"] = (1.0 + interest) ** -k
    block["paid"] = block["discount"] * block["alive"].where(k >= certain, 1)
    block["annuity"] = pd.Series([block["paid"].sum()])
    blocks.append(block.assign(library=pd.Series([library])))
    for r in top + k:
        formulas[f"G{r}"] = f"=G{r - 1}*(1-F{r - 1})" if r > top else None
        formulas[f"H{r}"] = f"=(1+$E${top})^-(D{r}-$D${top})"
        formulas[f"I{r}"] = f"=G{r}*H{r}" if r >= top + certain else f"=H{r}"
    formulas[f"J{top}"] = f"=SUM(I{top}:I{r})"
    formulas.update({f"F{r}": cell for r, cell in enumerate(cells, top)})


blocks, formulas, start = [], {}, chosen.annuity_ages(annuity_age)[0]
for name, one in list(by_name(data, lifetime).items())[:2]:
    table = one.life_table(cohort=year - start, age=start, closure=closure)
    alive = [1.0]  # found year by year, since the table may have age groups
    while alive[-1] > 1e-9 and len(alive) < 200:
        alive.append(annuity(table, start, 0, deferred=len(alive), term=1))
    value = by_name(data, pensions)[name].loc[start, "value"]
    follow(name, "population", -np.diff(alive) / alive[:-1], value)

# %% the insured audit tags=["hide-input"]
if base_table is not None:
    wide = insured[insured["year"] == first_year].reset_index(drop=True)
    for _, row in central[central["age"] == start].head(2).iterrows():
        own = wide.index[
            (wide[keys] == row[keys]).all(axis=1) & (wide["age"] == start)
        ]
        k = range(int(row["last payment at"]) - start)
        column = len(keys) + 2 + year - first_year
        linked = [
            f"=insured_table!{get_column_letter(column + i)}{own[0] + 2 + i}"
            for i in k
        ]
        name = ", ".join(row[keys]) or "all"
        kept = len(insured) <= 100_000  # or the workbook has no such sheet
        follow(
            name,
            "base table",
            cohort_q(row),
            row["improved"],
            guaranteed,
            linked * kept,
        )

# %% the audit tags=["hide-input"]
audit = pd.concat(blocks, ignore_index=True)
audit.attrs["formulas"] = formulas
totals = audit.dropna()[["population", "basis", "annuity", "library"]]
page.table(
    totals.rename(columns={"annuity": "added up by hand"}),
    f"The annuity at {start} in {year}, twice.",
    formats=".6f",
    index=False,
)
page.download(
    audit,
    "annuity_audit.csv",
    "Those annuities year by year; formulas in the workbook.",
)

# %% [markdown]
# ## Summary
#
# - Where rates are falling, a period table underprices a pension.
# - A scale's past is estimated, and its long-term rate is chosen. Report what other choices give.
# - That insured lives improve as the population does is an assumption, which these data cannot
#   test.
# - Before you value on a table, compare it with the deaths. For your own members' records, see
#   {doc}`your own portfolio <portfolio>`.

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: update-annuities-by-hand
# A base table of 2008 has $q_{70} = 0.030$. The scale at age 70 is 2% in every year. What is
# $q_{70}$ in 2028?
# ```
#
# ```{solution-start} update-annuities-by-hand
# :class: dropdown
# ```
# It improves twenty times, so about a third of it goes.

# %%
print(f"{0.030 * 0.98**20:.4f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-annuities-select
# Suppose that male pensioners die at 70% of the base table's $q$. Does improvement add
# more to their annuity at 60 than to the base table's, or less?
# ```
#
# ```{solution-start} update-annuities-select
# :class: dropdown
# ```
# A little less. Two effects pull against each other. Lighter mortality leaves fewer deaths to put
# off, but longer lives reach further into the improved years. The first effect is the larger.

# %%
for share in (1.0, 0.7):
    given = terms | {"multiple": share}
    change = insured_annuities(scale, base_table, base, **given)["change"].iloc[0]
    print(f"{share:.0%} of the base table: {change:+.2%}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: update-annuities-interest
# Which is the greater risk to a fund that pays men from 60: mortality at the costly end of its
# interval, or interest one point lower?
# ```
#
# ```{solution-start} update-annuities-interest
# :class: dropdown
# ```
# Interest one point lower costs more. But a fund can hedge interest with bonds, whereas the risk of
# longer lives is much harder to pass on.

# %%
now = annuities.loc["male", 60]
then = lifetime["male"].annuity(
    60, interest - 0.01, valuation_year=year, closure=closure
)
print(f"longer lives:   {now['upper'] / now['cohort'] - 1:+.1%}")
print(f"lower interest: {then / now['cohort'] - 1:+.1%}")

# %% [markdown]
# ```{solution-end}
# ```
