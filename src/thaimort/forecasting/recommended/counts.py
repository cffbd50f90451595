"""What the number of deaths adds to the uncertainty of a rate."""

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, ndtri

# Counts at which quantiles are tabulated: from none to more than any population has.
DEATHS_GRID = np.geomspace(0.5, 1e12, 1500) - 0.5
# Rates that never vary are taken to rest on this many deaths.
MOST_DEATHS = 1e6


def count_quantile(expected: np.ndarray, deviation: np.ndarray, probability: float) -> np.ndarray:
    """A quantile of Poisson deaths whose mean is lognormal, with the median ``expected``.

    There are at most k deaths when a gamma variable of shape k + 1 exceeds the mean. The distances
    of the two from their medians are added in squares on the log scale, which is exact if either
    is negligible. Each count is spread over k - 1/2 to k + 1/2, so that small counts are covered
    about as often as stated, not more.
    """
    middle = np.log(gammaincinv(DEATHS_GRID + 0.5, 0.5))
    offset = np.log(gammaincinv(DEATHS_GRID + 0.5, 1 - probability)) - middle
    z, target = ndtri(probability), np.log(expected)
    low, high = np.full_like(target, middle[0]), np.full_like(target, middle[-1])
    for _ in range(32):
        trial = (low + high) / 2
        distance = np.hypot(np.interp(trial, middle, offset), z * deviation)
        above = trial - np.sign(z) * distance > target
        low, high = np.where(above, low, trial), np.where(above, trial, high)
    return np.interp(np.exp(low), np.exp(middle), DEATHS_GRID) * (low > middle[0])


def implied_exposure(rates: np.ndarray) -> np.ndarray:
    """For rates without counts (period by age): the exposure that would make them so erratic.

    A rate based on D deaths has a relative variance of 1 / D. Each rate is compared with those
    of the periods on either side, after taking out what all ages did in that period.
    """
    table = pd.DataFrame(rates).dropna(how="all")
    local = table.rolling(7, center=True, min_periods=1).mean()
    local = local.where(local > 0)
    bend = table.diff().diff().shift(-1) / local
    if bend.shape[1] >= 5:
        bend = bend.sub(bend.median(axis=1), axis=0)
    per_exposure = ((bend**2 / 6).clip(lower=1 / MOST_DEATHS) * local).tail(20).mean()
    pooled = per_exposure.rolling(3, center=True, min_periods=1).median().ffill().bfill()
    return 1 / pooled.fillna(np.nanmean(rates) / 100).to_numpy()
