"""Find the epidemics and the breaks in a series, so that neither is taken for a trend."""

from typing import NamedTuple

import numpy as np

# A jump is a change of this many standard deviations, and it is over once back within the second.
JUMP, BACK = 3.5, 2.0
# The least standard deviation of a year's change in the log of all deaths, counting noise aside.
CALMEST = 0.018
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


def find_upheavals(deaths: np.ndarray, expected: np.ndarray, step: int) -> Upheavals:
    """From each period's actual deaths, and those expected on a fixed table (0 if missing)."""
    found = Upheavals(np.zeros(len(deaths)), np.zeros(len(deaths)))
    times = np.flatnonzero(expected > 0)
    index, gaps = np.log((deaths + 0.5) / (expected + 0.5))[times], np.diff(times)
    index -= times * np.median(np.diff(index) / gaps)
    spread = max(1.4826 * np.median(np.abs(np.diff(index)) / gaps**0.5), CALMEST * step**0.5)
    counting = 1 / (deaths[times] + 0.5)

    def away(i: int, calm: int) -> float:
        """Standard deviations from the last calm period."""
        variance = spread**2 * (times[i] - times[calm]) + counting[i] + counting[calm]
        return (index[i] - index[calm]) / np.sqrt(variance)

    start = 1
    while start < len(times):
        calm, end = start - 1, start + 1
        jump = away(start, calm)
        if abs(jump) > JUMP:
            longest = max(LONGEST_SHOCK // step, 1)
            while end < len(times) and end - start <= longest:
                if away(end, calm) * np.sign(jump) < BACK:
                    break
                end += 1
            squared = np.max((index[start:end] - index[calm]) ** 2)
            if end - start > longest:
                found.lasting[times[start]], end = squared, start
            else:
                found.lasting[times[start]] = LASTING * squared
                found.passing[times[start:end]] = squared
            end += 1
        start = end
    return found
