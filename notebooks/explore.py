# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Explore by eye
#
# Five figures to play with before the theory. Choose from the menus, point at a line to read its
# values, and drag to zoom; a double click zooms out again. A **death rate** here is deaths in a
# year for each 1,000 people of that age. The chapters give rates per person, a thousandth of these.

# %% tags=["hide-input"]
import base64
import json
from html import escape

import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

import thaimort as tm
from thaimort import page, plots
from thaimort.actuarial import laws
from thaimort.data.cleaning import pool_years
from thaimort.studies.chulanutrakul_2018 import replayed_rates

SCRIPT = """(function start(id, views, layout) {
  const box = document.getElementById(id);
  if (!window.Plotly || !box) return setTimeout(start, 100, id, views, layout);
  const menus = [...box.querySelectorAll("select")];
  const draw = () => Plotly.react(
    box.querySelector(".plotly-graph-div"), views[menus.map(m => m.value).join("|")],
    structuredClone(layout), {responsive: true, displayModeBar: false});
  menus.forEach(menu => menu.addEventListener("change", draw));
  draw();
})"""
LOG_RATE = {
    "title": {"text": "Deaths per 1,000 (log scale)"},
    "type": "log",
    "tickvals": [a * 10**b for b in range(-2, 4) for a in (1, 2, 3, 5, 7)],
}


def explorer(name, menus, views, x, y, alt):
    """Menus above a plotly figure. `views` holds the traces for each set of choices."""
    controls = ""
    for i, menu in enumerate(menus):
        choices = dict.fromkeys(str(key[i]) for key in views)
        options = "".join(
            f"<option>{escape(choice)}</option>" for choice in choices
        )
        controls += f"<label>{menu} <select>{options}</select></label> "
    layout = {
        "xaxis": {"title": {"text": x}, "automargin": True},
        "yaxis": {**y, "automargin": True},
        "legend": {
            "orientation": "h",
            "y": 1.02,
            "yanchor": "bottom",
            "font": {"size": 10},
        },
        "margin": {"l": 10, "r": 10, "t": 20, "b": 10},
        "height": 420,
    }
    keyed = {"|".join(map(str, key)): traces for key, traces in views.items()}
    page.html(
        f'<div class="book-explorer" id="{name}" role="group" aria-label="{alt}">'
        f'{controls}<div class="plotly-graph-div"></div></div>'
        f"<script>{SCRIPT}(...{json.dumps([name, keyed, layout])})</script>",
        alt,
    )


def line(values, name, colour, scale=1000, **style):
    """A trace for a series, to four significant digits."""
    y = [float(f"{value:.4g}") for value in scale * values]
    look = {"mode": "lines", "line": {"color": colour}, "marker": {"color": colour}}
    return {"x": values.index.tolist(), "y": y, "name": name, **look, **style}


library = base64.b64encode(get_plotlyjs().encode()).decode()
page.html(
    f'<script src="data:text/javascript;base64,{library}"></script>', "plotly.js"
)
thailand = tm.load("thailand")

# %% [markdown]
# ## The mortality surface
#
# Every death rate in the book's Thai data, by age and year. The rates themselves show little
# but the rise with age, so the first view divides each by its age's average over 1999-2009. Look
# for the fall among young adults, and for the odd years before 1999.
# {doc}`thai_data/restored_data` says where these rates come from.

# %% tags=["hide-input"]
views = {}
for sex, population in thailand.split().items():
    rates = population.rates
    ratio = rates.div(rates.loc[:, 1999:].mean(axis=1), axis=0)
    for view, table, ticks, colours in [
        ("relative to the age's average", ratio, [0.5, 0.7, 1, 1.4, 2], "RdBu"),
        ("deaths per 1,000", 1000 * rates, [0.2, 1, 10, 100, 300], "Viridis"),
    ]:
        marks = np.log(ticks).tolist()
        heatmap = {
            "type": "heatmap",
            "x": table.columns.tolist(),
            "y": table.index.tolist(),
            "z": np.log(table).round(3).to_numpy().tolist(),
            "text": table.round(2).to_numpy().tolist(),
            "hovertemplate": "Age %{y} in %{x}: %{text}<extra></extra>",
            "colorscale": colours,
            "zmin": marks[0],
            "zmax": marks[-1],
            "colorbar": {"tickvals": marks, "ticktext": ticks, "thickness": 12},
        }
        views[sex, view] = [heatmap]
alt = "A heat map of Thai death rates by age and year, 1996 to 2009."
explorer("surface", ["Sex", "Show"], views, "Year", {"title": {"text": "Age"}}, alt)

# %% [markdown]
# ## How much to smooth
#
# **Graduation** replaces noisy rates by a smooth curve. One number, the smoothing parameter
# $\lambda$, decides how smooth. These deaths are **synthetic**: we drew them for a small town with
# the national male rates of 2008. A small $\lambda$ follows the noise, and a large one loses the
# rise in the late teens. {doc}`course/graduation` shows how to choose.

# %% tags=["hide-input"]
men = thailand.select(sex="male", ages=(5, 84))
people, truth = men.exposure[2008] / 100, men.rates[2008]
crude = np.random.default_rng(1).poisson(people * truth) / people
roughness = np.diff(np.eye(len(truth)), 2, axis=0)
weights = np.diag(crude * people)
logs = np.log(crude.where(crude > 0, 1))
views = {}
for smoothing in (0.1, 10, 1_000, 100_000):
    system = weights + smoothing * roughness.T @ roughness
    smooth = np.exp(np.linalg.solve(system, weights @ logs))
    views[(f"{smoothing:,}",)] = [
        line(crude[crude > 0], "the town", "#222", mode="markers"),
        line(truth, "true rates", "#aaa"),
        line(pd.Series(smooth, truth.index), "graduated", plots.COLOURS["male"]),
    ]
alt = "Noisy death rates by age, with the true rates and a graduated curve."
explorer("smoothing", ["λ"], views, "Age", LOG_RATE, alt)

# %% [markdown]
# ## Forecasts and their bands
#
# Each model is fitted to 1999-2009, and shown with its default 95% interval. These intervals are
# not alike. The recommended forecast's is for the rate that will be observed, and the others cover
# only the future of the trend. For men of 60, Lee-Carter's band is narrower than the scatter of the
# data. {doc}`course/uncertainty` adds what such a band leaves out.

# %% tags=["hide-input"]
views = {}
for sex, population in (
    thailand.select(ages=(0, 89), years=(1999, 2009)).split().items()
):
    forecasts = {"Recommended": tm.forecast(population, 20)}
    for model in (tm.LeeCarter(), tm.LeeCarter(method="svd"), tm.APC()):
        forecasts[model.name] = model.fit(population).forecast(20)
    for name, forecast in forecasts.items():
        (lower, upper), colour = forecast.interval(), plots.COLOURS[name]
        shade = {"fill": "tonexty", "fillcolor": f"{colour}33"}
        for age in range(0, 90, 5):
            views[sex, age, name] = [
                line(lower.loc[age], "lower", "rgba(0,0,0,0)", showlegend=False),
                line(upper.loc[age], "95% interval", "rgba(0,0,0,0)", **shade),
                line(forecast.rates.loc[age], "forecast", colour),
                line(population.rates.loc[age], "data", "#222", mode="markers"),
            ]
alt = "Death rates at one age to 2009, and a forecast to 2029 inside its interval."
explorer("forecasts", ["Sex", "Age", "Model"], views, "Year", LOG_RATE, alt)

# %% [markdown]
# ## Laws for old age
#
# A **law** is a formula for the death rate by age. These are fitted to 2004-2008, from age 60 up
# to the age that you choose. They agree where the data is good and part company beyond it. Fit up
# to 99 and see how the faulty register pulls them down. {doc}`old_ages/index` takes up the story.

# %% tags=["hide-input"]
views = {}
pooled = pool_years(thailand.select(years=(2004, 2008)))
chosen = [laws.Gompertz(), laws.Makeham(), laws.Kannisto(), laws.Weibull()]
for sex, population in pooled.split().items():
    observed = population.rates.iloc[:, 0].loc[60:100]
    for last in (84, 89, 99):
        fits = [law.fit(population.select(ages=(60, last))) for law in chosen]
        views[sex, last] = [
            line(observed.loc[:last], "register, fitted", "#222", mode="markers"),
            line(
                observed.loc[last + 1 :],
                "register, not fitted",
                "#aaa",
                mode="markers",
            ),
        ] + [
            line(fit.rates(range(60, 111)), law.name, colour)
            for fit, law, colour in zip(
                fits, chosen, plots.PALETTE[2:], strict=False
            )
        ]
alt = "Registered death rates from age 60, with four fitted laws extended to 110."
explorer("laws", ["Sex", "Fit up to age"], views, "Age", LOG_RATE, alt)

# %% [markdown]
# ## The regions
#
# Each region's rate divided by the average of the seven. These are **fitted and forecast** rates,
# rebuilt from the Lee-Carter parameters that {cite:t}`chulanutrakul2018` prints; the regional
# counts are not available. Click a name in the legend to hide its line.
# {doc}`regions/index` asks how much region matters.

# %% tags=["hide-input"]
views = {}
regional = replayed_rates().query(
    "model == 'Lee-Carter' and year in (2007, 2016, 2023)"
)
for (sex, year, kind), rows in regional.groupby(["sex", "year", "kind"]):
    rates = rows.pivot(index="age", columns="region", values="rate")
    ratio = rates.div(rates.mean(axis=1), axis=0)
    views[sex, f"{year} ({kind})"] = [
        line(ratio[region], region, colour, scale=1)
        for region, colour in zip(ratio, plots.PALETTE, strict=False)
    ]
alt = "Seven lines by age group: each region's death rate relative to the average."
axis = {"title": {"text": "Ratio to the average region"}}
explorer("regions", ["Sex", "Year"], views, "Start of the age group", axis, alt)
