"""Run every study again on other countries: which findings hold, and how long does it take?

    python benchmarks/rerun.py findings REFERENCE [--cache FOLDER]
    python benchmarks/rerun.py defaults REFERENCE [--cache FOLDER]
    python benchmarks/rerun.py times REFERENCE

REFERENCE has panel/, with a tidy CSV file for each country, and thailand/. `findings` renews
data/reruns/findings.csv, which the front page shows. `defaults` gives each file whole, with no
setting, and fails if a run crashes. `times` measures the commands, pages included. With a cache,
a run that was stopped goes on from where it was.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import matplotlib
import pandas as pd

import thaimort as tm
from thaimort.cli.rerun import STUDIES
from thaimort.data import output
from thaimort.report import rerun
from thaimort.studies.findings import VERDICTS

RESULTS = Path(__file__).resolve().parents[1] / "data/reruns/findings.csv"
# A country's years stop before the pandemic. The projection gets as many as its thesis had, and
# the other studies choose their own.
LAST_YEAR, PROJECTION_YEARS = 2019, 11
KEYS = ["study", "finding", "population"]


def thailand(reference):
    """The register in 2010-2021, in five-year groups to 85+. It has no population for 2020."""
    names = {"age_start": "age", "population": "exposure"}
    files = ("deaths_population_2010_2019.csv", "deaths_population_2021.csv")
    frames = [pd.read_csv(reference / "thailand" / file).rename(columns=names) for file in files]
    frame = pd.concat(frames)[["year", "sex", "age", "deaths", "exposure"]]
    return tm.MortalityData.from_frame(frame, open_ended=True)


def sources(reference):
    for file in sorted((reference / "panel").glob("*.csv")):
        yield file.stem, tm.MortalityData.from_frame(pd.read_csv(file), open_ended=True)
    yield "thailand", thailand(reference)


def before_the_pandemic(name, data, study):
    if name == "thailand":
        return data
    last = min(data.years[-1], LAST_YEAR)
    first = last - PROJECTION_YEARS + 1 if study == "projection" else data.years[0]
    return data.select(years=(first, last))


def run(study, data, cached):
    """The findings, or why the data was refused, or the crash. A crash is not cached."""
    if cached and cached.exists():
        return json.loads(cached.read_text())
    start = time.process_time()
    try:
        result = {"findings": rerun.tables(study, data)["findings"].to_dict("records")}
    except tm.DataError as error:
        result = {"refused": str(error)}
    except Exception:
        return {"crashed": traceback.format_exc(limit=-4), "seconds": 0}
    result["seconds"] = time.process_time() - start
    if cached:
        cached.parent.mkdir(parents=True, exist_ok=True)
        cached.write_text(json.dumps(result))
    return result


def run_all(reference, cache, choose):
    """Every verdict of every study on every source. Exits after them all if one crashed."""
    rows, crashes = [], 0
    for name, data in sources(reference):
        for study in STUDIES:
            result = run(study, choose(name, data, study), cache and cache / f"{study}-{name}.json")
            found = result.get("findings", [])
            rows += [{"study": study, "source": name, **row} for row in found]
            crashes += "crashed" in result
            outcome = result.get("crashed") or result.get("refused") or f"{len(found)} verdicts"
            print(f"{name}, {study}, {result['seconds']:.0f} s: {outcome}", flush=True)
    if crashes:
        sys.exit(f"{crashes} runs crashed.")
    return pd.DataFrame(rows)


def tally(verdicts):
    """The countries with each verdict, and the verdicts of Thailand and of Australia's states."""
    apart = verdicts["source"].isin(["thailand", "australia_states"])
    order = pd.MultiIndex.from_frame(verdicts[KEYS].drop_duplicates())
    counts = verdicts[~apart].groupby([*KEYS, "verdict"]).size().unstack()
    counts = counts.reindex(index=order, columns=list(VERDICTS.values())).fillna(0).astype(int)
    alone = verdicts[apart].set_index([*KEYS, "source"])["verdict"].unstack()
    return counts.join(alone[["thailand", "australia_states"]]).reset_index()


def times(reference):
    """Processor time of each command on two sexes, 101 ages and 20 years."""
    for study in STUDIES:
        name = "australia_states" if study == "regions" else "france"
        frame = pd.read_csv(reference / f"panel/{name}.csv").query("2000 <= year <= 2019")
        with tempfile.TemporaryDirectory() as folder:
            frame.to_csv(f"{folder}/data.csv", index=False)
            flags = ["--open-ended", "--years", "2000-2019", "--quiet", "--out", f"{folder}/out"]
            command = [sys.executable, "-m", "thaimort", "rerun", study, f"{folder}/data.csv"]
            before = os.times()
            subprocess.run([*command, *flags], check=True, capture_output=True)
            seconds = sum(os.times()[2:4]) - sum(before[2:4])
        print(f"{study}, on {name}: {seconds:.0f} s", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("task", choices=["findings", "defaults", "times"])
    parser.add_argument("reference", type=Path)
    parser.add_argument("--cache", type=Path)
    given = parser.parse_args()
    matplotlib.use("Agg")
    warnings.simplefilter("ignore", tm.FitWarning)
    cache = given.cache and given.cache / given.task
    if given.task == "times":
        times(given.reference)
    elif given.task == "defaults":
        run_all(given.reference, cache, lambda name, data, study: data)
    else:
        table = tally(run_all(given.reference, cache, before_the_pandemic))
        output.write({RESULTS: output.csv(table)})


if __name__ == "__main__":
    main()
