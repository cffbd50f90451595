"""How far tables that end early are from those of all ages, now and in a forecast; and the speed.

python benchmarks/closure.py ../shared/reference
"""

import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import thaimort as tm
from thaimort.actuarial.closure import KannistoClosure
from thaimort.data.cleaning import group_ages

HORIZON = 30


def countries(folder: Path) -> Iterator[tm.MortalityData]:
    """The last thirty years before 2020 of each country that has single ages to 100."""
    for file in sorted(folder.glob("*.csv")):
        frame = pd.read_csv(file).query("year < 2020")
        if "region" not in frame and frame["age"].max() >= 100:
            recent = frame[frame["year"] > frame["year"].max() - 30]
            yield tm.MortalityData.from_frame(recent, open_ended=True, name=file.stem)


def observed_errors(data: tm.MortalityData) -> Iterator[tuple]:
    """Life expectancy at birth from ages that stop short, less that from all ages."""
    year = data.years[-1]
    data = data.select(years=(year - 4, year))
    truth = data.life_expectancy().xs(year, level="year")
    for last in (59, 74, 79, 84, 89):
        shared = KannistoClosure(start=last + 1, coherent=True)
        for name, closure in {"default": None, "shared": shared, "frozen": "constant"}.items():
            found = data.select(ages=(0, last)).life_expectancy(closure=closure)
            for sex, error in (found.xs(year, level="year") - truth).items():
                yield name, last, sex, error


def forecast_errors(data: tm.MortalityData) -> Iterator[tuple]:
    """Life expectancy at 65 thirty years on, less that of the same method on all ages."""
    methods = {
        "recommended": lambda one: tm.forecast(one, HORIZON),
        "Lee-Carter": lambda one: tm.LeeCarter().fit(one).forecast(HORIZON),
    }
    for one in data.split().values():
        forms = {
            f"groups to {top}+": group_ages(one, [0, 1, *range(5, top + 1, 5)], open_ended=True)
            for top in (85, 80, 75)
        }
        forms["ages 0-84"] = one.select(ages=(0, 84))
        for name, method in methods.items():
            truth = method(one).life_expectancy(65).iloc[-1]
            for form, part in forms.items():
                made = method(part)
                with warnings.catch_warnings(record=True, action="always") as caught:
                    error = made.life_expectancy(65).iloc[-1] - truth
                frozen = made.life_expectancy(65, closure="constant").iloc[-1] - truth
                yield name, form, error, abs(error), abs(frozen), bool(caught)


def refused_years(folder: Path) -> None:
    """Every year of the Human Mortality Database's files, as downloaded, must have a table."""
    for deaths in sorted(folder.glob("hmd_*Deaths_1x1.txt")):
        data = tm.read(deaths, exposure=str(deaths).replace("Deaths", "Exposures"))
        tables = [one.life_table(year) for one in data.split().values() for year in one.years]
        filled = sum("for want of" in table.attrs["closure"] for table in tables)
        print(f"{deaths.name}: {len(tables)} tables, {filled} with the law at empty ages")


def speed() -> None:
    men = tm.load("thailand").select(sex="male", ages=(0, 84), years=(1999, 2009))
    paths = tm.LeeCarter().fit(men).forecast(50).simulate(1000, seed=1)
    for name, call in {
        "life expectancies": paths.life_expectancies,
        "monthly cohort annuities": lambda: paths.annuities(60, 0.03, cohort=1950, frequency=12),
    }.items():
        start = time.process_time()
        call()
        print(f"{name} on 1,000 paths of 50 years: {time.process_time() - start:.2f} s")


def main() -> None:
    warnings.simplefilter("ignore", tm.FitWarning)
    reference = Path(sys.argv[1])
    panel = list(countries(reference / "panel"))
    print(len(panel), "countries")
    rows = [row for data in panel for row in observed_errors(data)]
    found = pd.DataFrame(rows, columns=["closure", "last age", "sex", "error"])
    summary = found.groupby(["closure", "last age", "sex"])["error"].agg(
        mean="mean", worst=lambda error: error.abs().max()
    )
    print(summary.unstack().round(2).to_string())
    rows = [row for data in panel for row in forecast_errors(data)]
    names = ["method", "data", "bias", "mean error", "mean error, frozen", "warned"]
    found = pd.DataFrame(rows, columns=names).groupby(["method", "data"])
    print(found.mean().assign(worst=found["mean error"].max()).round(2).to_string())
    refused_years(reference / "formats")
    speed()


if __name__ == "__main__":
    main()
