"""The released way to improve an insured table, from the forecast and not from a scale.

It is kept because the notebook that calls it describes it. See ``thaimort.improvement``.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from thaimort._compat.report.population import Population
from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.life_tables import life_table
from thaimort.data.errors import DataError, some
from thaimort.forecasting.improvement import apply_scale, improvement_scale

BRIDGE_YEARS = 10
AGE_REACH, YEAR_REACH = 2.5, 1.5


class Projected(NamedTuple):
    """One column of the base table, as q by age and year under one population's improvement."""

    population: Population
    column: str
    q: pd.DataFrame

    @property
    def keys(self) -> dict[str, str]:
        """The population's keys, with the table's sex where the population has none."""
        return self.population.keys | ({} if self.column == "total" else {"sex": self.column})


def smoothed(rates: pd.DataFrame) -> pd.DataFrame:
    """Rates that start as these do, and then change by a local mean of their changes in logs.

    The mean is over neighbouring years and single ages; infants and age groups are kept apart. One
    year of birth often stands out through errors in the population count, which an insured table
    should not inherit.
    """

    def weights(at: np.ndarray, reach: float, mixed: np.ndarray | bool = True) -> np.ndarray:
        near = np.exp(-0.5 * (np.subtract.outer(at, at) / reach) ** 2)
        near = np.where(mixed, near, np.eye(len(at)))
        return near / near.sum(axis=1, keepdims=True)

    ages, logs = rates.index.to_numpy(), np.log(rates.to_numpy())
    single = (np.diff(ages, append=np.inf) == 1) & (ages > 0)
    single[-1] = single[-2:][0]
    over_ages = weights(ages, AGE_REACH, np.outer(single, single))
    changes = over_ages @ np.diff(logs) @ weights(rates.columns.to_numpy()[1:], YEAR_REACH).T
    logs = np.column_stack([logs[:, 0], changes]).cumsum(axis=1)
    return pd.DataFrame(np.exp(logs), rates.index, rates.columns)


def scale_from(population: Population, year: int | None) -> pd.DataFrame:
    """Smoothed ratios to ``year``. Before the forecast, its first ten years' trend is run back."""
    rates = smoothed(population.all_rates)
    logs = np.log(rates)
    years = logs.columns.to_numpy()
    year = years[0] if year is None else year
    if year < years[0]:
        later = years[min(max(BRIDGE_YEARS // population.data.step, 1), len(years) - 1)]
        slope = (logs[later] - logs[years[0]]) / (later - years[0])
        base = logs[years[0]] + slope * (year - years[0])
    else:
        base = logs.apply(lambda row: np.interp(year, years, row), axis=1)
    return improvement_scale(rates, np.exp(base))


def matched(
    populations: list[Population], table: pd.DataFrame, year: int | None
) -> list[Projected]:
    """Each population with the columns that suit its sex, at the ages that its forecast covers."""
    found = []
    for one in populations:
        sex, scale = one.data.sex, scale_from(one, year)
        columns = [sex] if sex in table else [c for c in table if "total" in (c, sex or "total")]
        for column in columns:
            q = table[column].dropna().loc[scale.index[0] :]
            q = q.loc[: one.ending.start - 1] if one.ending.stops else q
            if len(q):
                by_age = scale.reindex(q.index, method="ffill")
                found.append(Projected(one, str(column), apply_scale(q, by_age)))
    if not found:
        raise DataError(f"The base table ({some(table)}) shares no sex and age with the data.")
    return found


def to_frame(projected: list[Projected]) -> pd.DataFrame:
    """Any keys, then ``year, age, qx``, up to the horizon."""
    frames = []
    for each in projected:
        frame = each.q[each.population.years].T.stack().rename("qx").reset_index()
        frames.append(frame.assign(**each.keys)[[*each.keys, *frame]])
    return pd.concat(frames, ignore_index=True)


def annuities(projected: list[Projected], table: pd.DataFrame) -> pd.DataFrame:
    """Annuities-due up to the table's last age: on the base table, and on the cohort's rates."""
    rows = []
    for each in projected:
        one = each.population
        for age in each.q.index.intersection(one.annuity_ages):
            q = each.q.loc[age:]
            if (np.diff(q.index) != 1).any():
                raise DataError("Annuities need a base table with every single age.")
            passed = np.arange(len(q))
            # A table may run on past 110, and so past the forecast, whose last year then stands.
            cohort = q.to_numpy()[passed, np.minimum(passed // one.data.step, q.shape[1] - 1)]
            before, after = (
                annuity(_ended(dying, q.index), age, one.interest)
                for dying in (table.loc[q.index, each.column].to_numpy(), cohort)
            )
            values = {"base table": before, "improved": after, "change": after / before - 1}
            rows.append({**each.keys, "age": age, "last payment at": q.index[-1], **values})
    if not rows:
        raise DataError("The base table does not reach the ages at which annuities are valued.")
    return pd.DataFrame(rows)


def _ended(q: np.ndarray, ages: pd.Index) -> pd.DataFrame:
    """The life table in which everyone dies at the last age, so that payments stop there."""
    return life_table(qx=pd.Series(np.append(q[:-1], 1), ages), ax={ages[-1]: 0.5})
