"""Regression values: the library's own results, stored so that none changes unnoticed.

They are no evidence that a result is right. After a change that is meant, renew them with
``python tests/forecasting/test_regression.py``, and read the difference.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import thaimort as tm
from thaimort.data.cleaning import group_ages

STORED = Path(__file__).with_name("regression_values.json")
GROUPS, AGES = [0, 1, *range(5, 90, 5)], [0, 10, 30, 70]


def thai_men():
    return tm.load("thailand").select(sex="male", ages=(0, 84), years=(1999, 2009))


def denmark(excess=None, share=1.0):
    frame = group_ages(tm.load("denmark"), GROUPS).to_frame()
    frame["deaths"] *= 1 + frame["year"].map(excess or {}).fillna(0)
    frame[["deaths", "exposure"]] *= share
    return tm.MortalityData.from_frame(frame)


def periods():
    """Rates alone, in five-year periods."""
    frame = denmark().select(sex="male", years=(1975, 2009)).to_frame().eval("year = year // 5 * 5")
    sums = frame.groupby(["year", "age"]).sum(numeric_only=True)
    rates = sums.eval("deaths / exposure").rename("rate").reset_index()
    return tm.MortalityData.from_frame(rates, step=5)


def limits(forecast):
    return [table.loc[AGES].iloc[:, [0, -1]] for table in (forecast.rates, *forecast.interval())]


def sexes():
    made = tm.forecast(denmark({2000: 0.2, 2001: 0.1, 2010: 0.2, 2011: 0.15, 2012: 0.1}), 50)
    values = made.underlying.simulate(100, seed=1).annuities(65, 0.03, valuation_year=2013)
    return [*limits(made["female"]), values.groupby("sex").std(), values.unstack("sex").corr()]


def scale(data, **options):
    made, base = tm.improvement(data, **options), group_ages(data, GROUPS[:-1]).life_table(2009)
    values = made.valuation(base, 2009, year=2020, ages=60, interest=0.03)
    return [made.rates.loc[[*AGES, 95], [2005, 2011, 2015]], values]


CASES = {
    "Thai men": lambda: limits(tm.forecast(thai_men(), 20)),
    "Thai men, long-term 1%": lambda: limits(tm.forecast(thai_men(), 20, long_term=0.01)),
    "Thai women from 1996": lambda: limits(
        tm.forecast(tm.load("thailand").select(sex="female"), 20)
    ),
    "Denmark with made-up shocks, the sexes together": sexes,
    "Danish periods": lambda: [
        *limits(tm.forecast(periods(), 20, long_term=0.01)),
        tm.improvement(periods()).rates.loc[AGES, 2010],
    ],
    "Scale of Thai men": lambda: scale(thai_men()),
    "Scale of a hundredth of Danish men, with a made-up excess that stays": lambda: scale(
        denmark({2011: 0.5, 2012: 0.3}, 0.01).select(sex="male", years=(2000, 2012)), excess="stays"
    ),
}


def results(name):
    with warnings.catch_warnings(action="ignore", category=tm.FitWarning):
        return [float(f"{value:.7g}") for part in CASES[name]() for value in np.ravel(part)]


@pytest.mark.parametrize("name", CASES)
def test_results_are_as_they_were(name):
    stored = json.loads(STORED.read_text(encoding="utf-8"))[name]
    assert results(name) == pytest.approx(stored, rel=1e-4, abs=1e-8)


if __name__ == "__main__":
    lines = [f'  "{name}": {results(name)}' for name in CASES]
    label = '  "These are": "regression values, made by test_regression.py, and not a reference"'
    STORED.write_text("{\n" + ",\n".join([label, *lines]) + "\n}\n", encoding="utf-8")
