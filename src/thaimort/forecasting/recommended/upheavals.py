"""Find the epidemics and the breaks in a series, so that neither is taken for a trend."""

from typing import NamedTuple

import numpy as np
import pandas as pd

# In standard deviations: a rise that starts a shock, a fall or a break (which are rarer, and so
# need more evidence), and the distance within which a shock is over.
RISE, RARER, BACK = 2.5, 4.5, 1.5
# The ages watched, and the usual standard deviation of a year's change in the log of their deaths,
# counting noise aside. A war or a new disease can strike the young and hardly move the total.
WATCHED = {(0, np.inf): 0.018, (15, 45): 0.045}
# The trend that a jump is measured from is the median change over this many periods.
TREND_PERIODS = 21
# A jump that outlasts this many years is a break.
LONGEST_SHOCK = 3
# The variance of what a shock leaves behind for good, as a share of the shock's square.
LASTING = 0.15


class Upheavals(NamedTuple):
    """Extra variance in each period, for that period alone and for the level from then on."""

    passing: np.ndarray
    lasting: np.ndarray

    @property
    def shocks(self) -> np.ndarray:
        return self.passing > 0

    @property
    def breaks(self) -> np.ndarray:
        return (self.lasting > 0) & ~self.shocks


def find_upheavals(
    ages: np.ndarray, deaths: np.ndarray, expected: np.ndarray, step: int
) -> Upheavals:
    """From actual deaths and those expected on a standard table: period by age, 0 if missing."""
    found = []
    for (first, end), usual in WATCHED.items():
        inside = (ages >= first) & (ages < end)
        found.append(_jumps(deaths @ inside, expected @ inside, step, usual * step**0.5))
    return Upheavals(*np.max(found, axis=0))


def _jumps(deaths: np.ndarray, expected: np.ndarray, step: int, usual: float) -> Upheavals:
    found = Upheavals(np.zeros(len(deaths)), np.zeros(len(deaths)))
    times = np.flatnonzero(expected > 0)
    if len(times) < 3:
        return found
    index, gaps = np.log((deaths + 0.5) / (expected + 0.5))[times], np.diff(times)
    changes = pd.Series(np.diff(index) / gaps).rolling(TREND_PERIODS, center=True, min_periods=1)
    index[1:] -= np.cumsum(gaps * changes.median().to_numpy())
    own = 1.4826 * np.median(np.abs(np.diff(index)) / gaps**0.5)
    # The upheavals themselves swell a short series' own spread, so it is only half believed.
    spread = np.sqrt(usual * max(own, usual))
    counting = 1 / (deaths[times] + 0.5)

    def away(i: int, calm: int) -> float:
        """Standard deviations from the last calm period."""
        variance = spread**2 * (times[i] - times[calm]) + counting[i] + counting[calm]
        return (index[i] - index[calm]) / np.sqrt(variance)

    start = 1
    while start < len(times):
        calm, end = start - 1, start + 1
        jump = away(start, calm)
        if jump > RISE or jump < -RARER:
            longest = max(LONGEST_SHOCK // step, 1)
            while end < len(times) and end - start <= longest:
                if away(end, calm) * np.sign(jump) < BACK:
                    break
                end += 1
            squared = np.max((index[start:end] - index[calm]) ** 2)
            if end - start > longest:
                found.lasting[times[start]], end = squared * (abs(jump) > RARER), start
            else:
                found.lasting[times[start]] = LASTING * squared
                found.passing[times[start:end]] = squared
            end += 1
        start = end
    return found
