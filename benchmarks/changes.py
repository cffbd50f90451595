"""What happened in Thailand after 2009, and do the limits of excess deaths hold?

    python benchmarks/changes.py thailand REFERENCE
    python benchmarks/changes.py coverage REFERENCE

REFERENCE has thailand/ and panel/. `thailand` runs the page "Thailand since the studies" on the
later counts, and renews its results in data/thailand-since/. `coverage` treats ordinary years of
each country in 1980-2019 as if they were a shock, and counts how often the limits hold the deaths.
"""

import argparse
import contextlib
import runpy
import tempfile
from pathlib import Path

import matplotlib
import pandas as pd

import thaimort as tm
from thaimort.data import output
from thaimort.update import excess_deaths

ROOT = Path(__file__).resolve().parents[1]


def thailand(reference):
    def counts(name):
        frame = pd.read_csv(reference / "thailand" / f"{name}.csv")
        frame = frame.rename(columns={"age_start": "age", "population": "exposure"})
        return frame.drop(columns="age_group", errors="ignore")

    deaths_alone = counts("registered_deaths_2010_2021").query("year == 2020")
    both = [counts(f"deaths_population_{years}") for years in ("2010_2019", "2021")]
    later = pd.concat([*both, deaths_alone])
    data = tm.read(later, open_ended=True, fill_population=True, after="thailand")
    matplotlib.use("Agg")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        data.to_frame(widths=True).to_csv("thailand.csv", index=False)
        results = runpy.run_path(ROOT / "notebooks/looking_back/thailand_since.py")["results"]
    folder = ROOT / "data/thailand-since"
    output.write({folder / f"{name}.csv": output.csv(t, 6) for name, t in results.items()})


def coverage(reference):
    rows = []
    for file in sorted(reference.glob("panel/*.csv")):
        if file.stem == "australia_states":
            continue
        frame = pd.read_csv(file).query("1970 <= year <= 2019")
        for first in range(frame["year"].min() + 10, frame["year"].max() - 1, 5):
            data = tm.MortalityData.from_frame(frame.query("year < @first + 3"))
            found = excess_deaths(data, [y for y in data.years if y >= first]).dropna()
            held = found["observed"].between(found["lower"], found["upper"])
            rows.append(pd.DataFrame({"ahead": found["year"] - first + 1, "held": held}))
    print(pd.concat(rows).groupby("ahead")["held"].agg(["mean", "size"]).round(3))


if __name__ == "__main__":
    tasks = {"thailand": thailand, "coverage": coverage}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("task", choices=tasks)
    parser.add_argument("reference", type=Path)
    arguments = parser.parse_args()
    tasks[arguments.task](arguments.reference)
