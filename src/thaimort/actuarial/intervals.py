"""What happens within an age group: how m, q and a follow from one another.

With n the width of a group and a the years lived in it by those who die there,

    q = n m / (1 + (n - a) m).

Arrays have age on the first axis, so that many tables are one call.
"""

import numpy as np

from thaimort.data.errors import DataError
from thaimort.data.grid import SEX_LABELS

# Coale and Demeny's a = intercept + slope * m0, constant once m0 reaches 0.107, for age 0 and
# for ages 1-4 (Preston, Heuveline and Guillot 2001, Table 3.3). "total" is the mean of the sexes.
INFANT_RULE = {
    "male": ((0.045, 2.684, 0.330), (1.651, -2.816, 1.352)),
    "female": ((0.053, 2.800, 0.350), (1.522, -1.518, 1.361)),
    "total": ((0.049, 2.742, 0.340), (1.5865, -2.167, 1.3565)),
}
# The rate of a single year of age at which q is 1, when deaths are spread evenly.
CERTAIN_RATE = 2.0
# A rate at which no time is lived. It marks the age at which a temporary table stops.
INSTANT_RATE = 1e12


def columns(
    m: np.ndarray, ages: np.ndarray, sex: str | None, a0: float | None, ax: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """q, a and e from rates. ``ax`` replaces the rules wherever it is not NaN."""
    n, closed = by_age(np.diff(ages), m), m[:-1]
    a, stated = _even(closed, n), _stated(m[0], ages[:3] if ax is None else ages, sex, a0, ax)
    rows = slice(len(stated))
    a[rows] = np.where(stated * closed[rows] < 1, stated, a[rows])  # NaN is not below 1
    q = np.concatenate([n * closed / (1 + (n - a) * closed), np.ones_like(m[-1:])])
    a = np.concatenate([a, 1 / m[-1:]])
    # Working back from the last age keeps e defined even where l underflows to zero.
    e = a.copy()
    for x in range(len(ages) - 2, -1, -1):
        e[x] = q[x] * a[x] + (1 - q[x]) * (n[x] + e[x + 1])
    return q, a, e


def rates_of(
    q: np.ndarray,
    ages: np.ndarray,
    n: np.ndarray,
    sex: str | None,
    a0: float | None,
    ax: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """m and a of one table's groups of width ``n``: the inverse of :func:`columns`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        knee, at_knee = _knee(n)
        hazard = -np.log1p(-q)
        z = np.where(hazard < 2, knee + (hazard - at_knee) * (2 - knee) / (2 - at_knee), hazard)
        steep = (hazard > at_knee) & (q < 1) & (n > 1)
        even = np.where(steep, n / z - n * (1 - q) / q, n / 2)
    edges, m = np.append(ages, ages[-1] + n[-1]), q
    # The infant rule depends on m0, which depends on the rule.
    for _ in range(20 if ages[0] == 0 else 1):
        stated = _stated(m[0], edges, sex, a0, np.append(ax, np.nan))
        a = np.where(np.isnan(stated), even, stated)
        m = q / (n - (n - a) * q)
    return m, a


def dead_by(fraction: np.ndarray, lived: np.ndarray) -> np.ndarray:
    """The share of a group's deaths that fall in its first ``fraction``, if a / n is ``lived``.

    Deaths thin out exponentially, with the decay that gives that mean. So they are even where a is
    n / 2, and follow a constant force where a is that of a constant force.
    """
    mean = np.clip(lived, 0.002, 0.998)
    if (even := np.abs(mean - 0.5) < 1e-5).all():
        return fraction + 0 * mean
    mean = np.where(even, 0.4, mean)
    low = np.minimum(mean, 1 - mean)
    decay = (1 - 2 * low) / low
    for _ in range(6):
        odds = 1 / np.expm1(decay)
        decay -= (1 / decay - odds - low) / (odds * (1 + odds) - 1 / decay**2)
    decay = np.where(mean < 0.5, decay, -decay)
    return np.where(even, fraction, np.expm1(-decay * fraction) / np.expm1(-decay))


def by_age(values: np.ndarray, like: np.ndarray) -> np.ndarray:
    """One value for each age, shaped to broadcast against ``like``."""
    return np.reshape(values, (-1, *[1] * (np.ndim(like) - 1)))


def has_infants(ages: np.ndarray) -> bool:
    return len(ages) > 1 and ages[0] == 0 and ages[1] == 1


def _stated(
    m0: np.ndarray, ages: np.ndarray, sex: str | None, a0: float | None, ax: np.ndarray | None
) -> np.ndarray:
    """a below the last age where the caller or the infant rule gives it, and otherwise NaN."""
    if sex is not None and str(sex).lower() not in SEX_LABELS:
        raise DataError(f"sex must be 'male', 'female', 'total' or None, not {sex!r}.")
    if a0 is not None and not 0 <= a0 <= 1:
        raise DataError(f"a0 is a fraction of the first year of life, not {a0}.")
    if a0 is not None and not has_infants(ages):
        raise DataError(
            "a0 is for infants, and this table has no age 0 of its own. Leave it out, or give "
            "the years lived in the first group with ax=."
        )
    if a0 is not None and ax is not None and not np.isnan(ax[0]):
        raise DataError("a0 and ax both give a value for age 0. Keep one.")
    a = np.full((len(ages) - 1, *np.shape(m0)), np.nan)
    if has_infants(ages):
        rules = INFANT_RULE[SEX_LABELS[(sex or "total").lower()]]
        abridged = len(ages) > 2 and ages[2] == 5
        for row, (intercept, slope, beyond) in enumerate(rules[: 1 + abridged]):
            a[row] = np.where(m0 < 0.107, intercept + slope * m0, beyond)
        if a0 is not None:
            a[0] = a0
    return a if ax is None else np.where(np.isnan(by_age(ax[:-1], a)), a, by_age(ax[:-1], a))


def _even(m: np.ndarray, n: np.ndarray) -> np.ndarray:
    """a = n / 2, giving way to a constant force before even deaths would leave nobody alive.

    From the knee to n m = 2 the group's hazard -ln(1 - q) runs in a straight line from that of
    even deaths to that of a constant force, so q is continuous and rises with m. A single age
    keeps even deaths almost to m = 2, where q is 1, and its hazard then grows as m does.
    """
    a = np.broadcast_to(n / 2, m.shape).copy()
    if (steep := n * m > _knee(n)[0]).any():
        width = np.broadcast_to(n, m.shape)[steep]
        z, (knee, at_knee) = width * m[steep], _knee(width)
        hazard = np.where(z < 2, at_knee + (2 - at_knee) * (z - knee) / (2 - knee), z)
        hazard = np.where(width > 1, hazard, at_knee + z - knee)
        a[steep] = width / z + width * np.exp(-hazard) / np.expm1(-hazard)
    return a


def _knee(n: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The n m up to which deaths are even, and the hazard there."""
    knee = np.where(n > 1, 1.0, 1.99)
    return knee, np.log((2 + knee) / (2 - knee))
