"""What has changed: by which ages, how far above the trend, and against an earlier projection."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import stats

from thaimort.data.errors import DataError, some
from thaimort.data.mortality import MortalityData
from thaimort.data.shocks import PANDEMIC, Judgement, judge_years
from thaimort.data.ungrouping import ungroup_ages
from thaimort.update.frames import tidy

# The ordinary periods of a baseline: at most, and at least. And the fewest deaths in each.
BASELINE, SHORTEST_BASELINE, BASELINE_DEATHS = 10, 4, 10


def arriaga(before: pd.DataFrame, after: pd.DataFrame) -> pd.Series:
    """Each age's contribution to the change in life expectancy between two life tables.

    With G(x) = l(x) (e'(x) - e(x)) / l(0), it is G(x) less G of the next age (Arriaga, 1984). The
    parts add up exactly, the open group included. The tables need ``lx`` and ``ex`` by age.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(0, 84))
    >>> a, b = (men.life_table(year, closure="kannisto") for year in (1999, 2009))
    >>> bool(np.isclose(arriaga(a, b).sum(), b.loc[0, "ex"] - a.loc[0, "ex"]))
    True
    """
    if not before.index.equals(after.index):
        raise DataError("The two life tables must have the same ages.")
    gain = before["lx"] / before["lx"].iloc[0] * (after["ex"] - before["ex"])
    return (gain - gain.shift(-1, fill_value=0)).rename("contribution")


def unusual_years(data: MortalityData) -> dict[int, str]:
    """The years that show no trend: a large ``"shock"``, as 2020-2022 are, or ``"incomplete"``.

    >>> import thaimort as tm
    >>> unusual_years(tm.load("denmark"))
    {}
    """
    return _unusual(data, [*judge_years(data).values()])


def _unusual(data: MortalityData, judged: list[Judgement]) -> dict[int, str]:
    years = {*(y for one in judged for y in one.unusual), *(y for y in PANDEMIC if y in data.years)}
    partial = {year for one in judged for year in one.years("incomplete")}
    return {year: "incomplete" if year in partial else "shock" for year in sorted(years)}


def excess_deaths(data: MortalityData, years: Iterable[int] | None = None) -> pd.DataFrame:
    """Deaths against the trend: any keys, then ``year, observed, expected, lower, upper``.

    ``years`` are by default those from 2020 on and of any large shock, if fully reported. A run
    of them has one baseline: the ten ordinary years before it, of which four are needed. Their log
    standardised mortality ratio is fitted by a line, plus noise and a random walk of like size. The
    limits are that model's 95% prediction interval, for the deaths with no shock.

    >>> import thaimort as tm
    >>> row = excess_deaths(tm.load("denmark").select(sex="female"), [1993]).iloc[0]
    >>> int(row["observed"]), bool(row["observed"] > row["upper"])
    (31536, True)
    """
    judged, frames = [*judge_years(data).values()], []
    unusual = _unusual(data, judged)
    asked = None if years is None else {*years}
    if asked and (absent := asked - {*data.years}):
        raise DataError(f"The data has no year {some(sorted(absent))}.")
    for one, judgement in zip(data.split().values(), judged, strict=True):
        deaths, exposure = one.deaths.where(one.rates.notna()), one.exposure
        seen = [year for year in judgement.observed if year not in judgement.years("incomplete")]
        usual = {*unusual, *(year for year in seen if year >= PANDEMIC[0])}
        wanted = sorted((usual if asked is None else asked) & {*seen})
        rows = []
        for year in wanted:
            past = [y for y in seen if y < year and y not in {*wanted, *unusual}][-BASELINE:]
            limits = [np.nan] * 3
            if len(past) >= SHORTEST_BASELINE and deaths[past].sum().min() >= BASELINE_DEATHS:
                lived = exposure.where(deaths.notna(), 0)
                due = (deaths[past].sum(axis=1) / lived[past].sum(axis=1)).fillna(0) @ lived
                limits = due[year] * _predict(deaths[past].sum(), due[past], year, due[year])
            rows.append((year, deaths[year].sum(), *limits))
        columns = ["year", "observed", "expected", "lower", "upper"]
        frames.append(tidy(one, pd.DataFrame(rows, columns=columns, dtype=float)))
    return pd.concat(frames, ignore_index=True).astype({"year": int})


def _predict(deaths: pd.Series, due: pd.Series, year: int, due_then: float) -> np.ndarray:
    """The ratio of deaths to those due, with its limits, by generalised least squares."""
    t, n = np.append(deaths.index, year) - deaths.index[0], len(deaths)
    # Half a death removes the bias of a small count's logarithm.
    line, y = np.column_stack([t**0, t]), np.log((deaths + 0.5) / due).to_numpy()
    covariance = np.eye(n + 1) + np.minimum.outer(t, t)
    inverse = np.linalg.inv(covariance[:n, :n])
    hat = np.linalg.solve(line[:n].T @ inverse @ line[:n], line[:n].T @ inverse)
    rest = np.eye(n) - line[:n] @ hat
    weights = line[n] @ hat + covariance[n, :n] @ inverse @ rest
    error, variance = np.append(weights, -1), (rest @ y) @ inverse @ (rest @ y) / (n - 2)
    spread = np.sqrt(variance * error @ covariance @ error)
    # However smooth the past was, the interval is no narrower than the chance of who dies.
    half = max(stats.t.ppf(0.975, n - 2) * spread, 1.96 / np.sqrt(due_then * np.exp(weights @ y)))
    return np.exp(weights @ y + half * np.array([0, -1, 1]))


def projection_errors(rates: pd.DataFrame, data: MortalityData) -> pd.DataFrame:
    """Projected ``rates``, age by year, against one population: ``year, age, observed, projected``.

    Both are deaths, in the closed age groups that the two share, so that their sums over any ages
    can be compared. Where the data's groups are the wider, their exposure is split smoothly.

    >>> import thaimort as tm
    >>> men = tm.load("denmark").select(sex="male", ages=(60, 84))
    >>> made = tm.LeeCarter().fit(men.select(years=(1974, 1995))).forecast(17).rates
    >>> last = projection_errors(made, men).query("year == 2012")
    >>> round(float(last["projected"].sum() / last["observed"].sum()), 1)
    1.5
    """
    ages, years = rates.index.to_numpy(), rates.columns.intersection(data.years)
    ends = np.append(data.ages, data.ages[-1] + data.widths[-1])
    edges = np.intersect1d(np.append(ages, 2 * ages[-1] - ages[-2]), ends).astype(int)
    if len(edges) < 2 or data.rates[years].isna().all(axis=None):
        span = f"{rates.columns[0]}-{rates.columns[-1]}"
        raise DataError(f"The data has none of the ages and years of the projection, {span}.")
    single = ungroup_ages(data.select(years=(years[0], years[-1])))
    observed = single.deaths.loc[edges[0] : edges[-1] - 1, years]
    projected = rates.reindex(observed.index, method="ffill") * single.exposure
    cells = pd.DataFrame({"observed": observed.unstack(), "projected": projected.unstack()})
    cells = cells.dropna().rename_axis(["year", "age"]).reset_index()
    cells["age"] = edges[np.searchsorted(edges, cells["age"], "right") - 1]
    return cells.groupby(["year", "age"], as_index=False).sum()
