"""How the forecast and the scale bear the ways in which a series can end.

    python benchmarks/endings.py FOLDER [--last 2019]

FOLDER holds one CSV a country: year, sex, age, deaths and exposure, with the last age open. It
prints Markdown tables, which docs/accuracy.md explains.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import thaimort as tm
from thaimort.data.cleaning import group_ages

FITTED, FEWEST, GROUPS = 30, 15, [0, 1, *range(5, 90, 5)]
# Each year's excess as a share of the peak. The data ends with the last of them.
SHAPES = {
    "Three years, in a line": [1, 0.67, 0.33],
    "Four years, by halves": [1, 0.5, 0.25, 0.12],
    "Five years, peak in the second": [0.3, 1, 0.7, 0.4, 0.15],
    "Six years, in a line": [1, 0.83, 0.67, 0.5, 0.33, 0.17],
    "Six years, peak in the second": [0.75, 1, 0.6, 0.35, 0.2, 0.1],
    "Four years, then two of none": [1, 0.75, 0.5, 0.25, 0, 0],
    "Six years, then three of none": [1, 0.83, 0.67, 0.5, 0.33, 0.17, 0, 0, 0],
}
PEAKS, ALLOWED = (0.1, 0.25), (-3, 1)
ENDINGS = {"incomplete year", "starts in a shock", "influential year"}


def annuity(data):
    """At 3%, for a life aged 65 at the start of the forecast, by sex."""
    return tm.forecast(data, 50).annuity(65, 0.03, valuation_year=data.years[-1] + 1)


def with_excess(data, excess):
    frame = data.to_frame()
    by_year = dict(zip(data.years[-len(excess) :], excess, strict=True))
    frame["deaths"] *= 1 + frame["year"].map(by_year).fillna(0)
    return tm.MortalityData.from_frame(frame)


def fading_excess(data):
    """The change in each sex's annuity, in per cent, under each shape and peak of excess."""
    plain = annuity(data)
    return [
        {"shape": name, "change": change}
        for name, shape in SHAPES.items()
        for peak in PEAKS
        for change in 100 * (annuity(with_excess(data, peak * np.array(shape))) / plain - 1)
    ]


def untouched(data):
    """Any warnings about how the series starts or ends, and how the sexes move at age 70."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tm.FitWarning)
        made = tm.forecast(data, 20)
        tm.improvement(data)
    row = list(data.ages).index(70)
    paths = [np.log(one.paths[:, row, -1]) for one in made.simulate(300, seed=1).values()]
    past = np.log(data.rates.xs(70, level="age")).diff(axis=1).T.corr().iloc[0, 1]
    codes = {getattr(warning.message, "code", "") for warning in caught} & ENDINGS
    return {"Warnings": ", ".join(codes), "Past": past, "Paths": np.corrcoef(paths)[0, 1]}


def show(title, table):
    table = table.round(2).astype(str).reset_index(names="")
    lines = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    print(f"{title}:\n", *(f"| {' | '.join(line)} |" for line in lines), "", sep="\n")


def main(folder, last):
    changes, countries = [], {}
    for file in tqdm(sorted(folder.glob("*.csv")), "Countries", disable=None, leave=False):
        frame = pd.read_csv(file).query(f"year <= {last}")
        if "region" in frame or frame["year"].nunique() < FEWEST:
            continue
        frame = frame[frame["year"] > frame["year"].max() - FITTED]
        data = tm.MortalityData.from_frame(frame, open_ended=True)
        countries[file.stem] = untouched(data)
        changes += fading_excess(group_ages(data, GROUPS) if len(data.ages) > 30 else data)
    table = pd.DataFrame(changes)
    table = pd.concat([table, table.assign(shape="All")]).groupby("shape", sort=False)["change"]
    summary = table.agg(["size", "mean", "min", "max"]).rename(columns=str.capitalize)
    summary["Within -3 to +1, %"] = table.agg(lambda change: 100 * change.between(*ALLOWED).mean())
    show("Change in the annuity, %, in five-year groups to 85+", summary)
    show("As they are, with the sexes' correlation", pd.DataFrame.from_dict(countries, "index"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--last", type=int, default=2019, help="the last year to use")
    warnings.simplefilter("ignore", tm.FitWarning)
    with threadpool_limits(1):
        main(**vars(parser.parse_args()))
