"""Estimate the population of a year that has only deaths, by following its cohorts.

Those aged a and over at mid-year were aged a - 1 and over a year before, less their deaths. Counts
within an age group are spread by a monotone cubic, and as many enter the first age as last year.
If a later year has a count, the gap to it is shared over the years between, which takes in births
and migration.
"""

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from thaimort.data.readers.ages import OPEN
from thaimort.data.readers.reading import Reading, spans


def fill_population(frame: pd.DataFrame, edges: np.ndarray, reading: Reading) -> pd.DataFrame:
    """The cells, with an ``exposure`` for each such year that follows a complete one."""
    frame, filled = frame.sort_values(["year", "low"]), set()
    for _, own in frame.groupby(["region", "sex"]):
        deaths, people = (
            own.pivot(index="low", columns="year", values=name).reindex(edges[:-1])
            for name in ("deaths", "exposure")
        )
        run: list[int] = []
        for year in deaths.columns[1:]:
            if year - 1 not in people or deaths[[year - 1, year]].isna().any(axis=None):
                run = []
            elif people[year].isna().all() and people[year - 1].notna().all():
                people[year] = _aged(people[year - 1], deaths[year - 1], deaths[year], edges)
                run.append(year)
                filled.add(year)
            elif run:
                gap = people[year] - _aged(people[year - 1], deaths[year - 1], deaths[year], edges)
                people[run] += np.outer(gap, np.arange(1, len(run) + 1) / (len(run) + 1))
                run = []
        cells = pd.MultiIndex.from_frame(own[["year", "low"]])
        frame.loc[own.index, "exposure"] = people.unstack().clip(lower=0)[cells].to_numpy()
    if filled:
        reading.warn(f"The population of {spans(filled)} is an estimate, filled along cohorts.")
    return frame


def _aged(people: pd.Series, earlier: pd.Series, later: pd.Series, edges: np.ndarray) -> np.ndarray:
    """Next year's mid-year population, from this year's and the deaths of both."""
    at = edges[edges < OPEN].astype(float)

    def below(counts: pd.Series, ages: np.ndarray) -> np.ndarray:
        return PchipInterpolator(at, np.append(0, counts.cumsum())[: len(at)])(ages.clip(at[0]))

    died = (below(earlier, at - 0.75) + below(later, at - 0.25)) / 2
    younger = np.append(-below(people, at[:1] + 1), below(people, at[1:] - 1)) - died
    everyone = people.sum() - (earlier.sum() + later.sum()) / 2
    return np.diff(np.append(younger, everyone))[: len(people)]
