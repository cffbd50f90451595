"""The future of a scale: from the last estimated rates to a long-term rate.

The rule is that of the Society of Actuaries' scale MP-2020.
"""

from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError
from thaimort.data.options import count
from thaimort.forecasting.long_term import TAPER, long_term_rates

# The ages over which the cohort part of the convergence goes from no weight to its full weight.
COHORT_RAMP = 20
# The items of a saved scale's assumptions that hold its options, and the type of each.
SAVED: dict[str, tuple[str, Callable[[str], Any]]] = {
    "start": ("converges from", int),
    "period_years": ("period years", int),
    "cohort_years": ("cohort years", int),
    "cohort_weight": ("cohort weight", float),
    "cohort_ages": ("cohort ages", lambda text: tuple(map(int, text.split("-")))),
    "excess": ("excess that stays", float),
    "excess_year": ("excess added in", int),
}


class Convergence(NamedTuple):
    """The assumptions that take a scale on from its starting rates. The defaults are MP-2020's.

    ``excess`` is a rise in q that stays, which is added once, in ``excess_year``.
    """

    long_term: float | pd.Series
    start: int
    period_years: int = 10
    cohort_years: int = 20
    cohort_weight: float = 0.5
    cohort_ages: tuple[int, int] | None = None
    excess: float = 0.0
    excess_year: int | None = None

    def rates(self, initial: pd.Series, horizon: int) -> np.ndarray:
        """Rates for the ages of ``initial``, in each of the ``horizon`` years after the start."""
        if self.start == self.excess_year:
            raise DataError(f"The rates of {self.start} hold an excess. Start in another year.")
        period_years = count("period_years", self.period_years)
        cohort_years = count("cohort_years", self.cohort_years)
        if not (isinstance(self.cohort_weight, Real) and 0 <= self.cohort_weight <= 1):
            raise DataError(f"cohort_weight must be from 0 to 1, not {self.cohort_weight!r}.")
        x, h = initial.index.to_numpy()[:, None], np.arange(1, horizon + 1)

        def path(origin: np.ndarray, goal: np.ndarray, years: int) -> np.ndarray:
            first = np.interp(origin, initial.index, initial)
            return first + (long_term_rates(self.long_term, goal) - first) * _ease(h / years)

        along_age = path(x, x, period_years)
        along_cohort = path(x - h, x + np.maximum(cohort_years - h, 0), cohort_years)
        weight = np.asarray(self.cohort_weight)
        if self.cohort_ages is not None:
            if np.shape(self.cohort_ages) != (2,) or np.diff(self.cohort_ages) <= 0:
                raise DataError(f"Give cohort_ages as (first, last), not {self.cohort_ages!r}.")
            young, old = self.cohort_ages
            weight = weight * _ease((x - h - young) / COHORT_RAMP) * _ease((old - x) / COHORT_RAMP)
        rates = along_age + weight * (along_cohort - along_age)
        rise = np.interp(x, TAPER, (self.excess, 0)) * (self.start + h == self.excess_year)
        return rates - rise * (1 - rates)

    def record(self) -> dict[str, str]:
        """The assumptions as they are shown and saved."""
        if isinstance(self.long_term, pd.Series):
            given = self.long_term.astype(float).sort_index()
            slopes = np.diff(given) / np.diff(given.index)
            corners = given[np.abs(np.diff(slopes, prepend=np.inf, append=np.inf)) > 1e-9]
            goal = ", ".join(f"{100 * rate:.4g}% at {age:g}" for age, rate in corners.items())
        else:
            goal = f"{100 * self.long_term:.4g}% to age {TAPER[0]}, falling to 0 at {TAPER[1]}"
        ages = "{:g}-{:g}".format(*self.cohort_ages) if self.cohort_ages else "all"
        values = self._asdict() | {"cohort_weight": float(self.cohort_weight), "cohort_ages": ages}
        shown = (name for name in SAVED if self.excess or not name.startswith("excess"))
        return {"long-term rate": goal} | {SAVED[name][0]: str(values[name]) for name in shown}


def saved_options(record: dict[str, str]) -> dict[str, Any]:
    """The options of a convergence, as far as a file's assumptions hold them."""
    options = {}
    for name, (item, convert) in SAVED.items():
        with suppress(KeyError, ValueError):
            options[name] = convert(record[item])
    return options


def _ease(u: np.ndarray) -> np.ndarray:
    """The cubic that rises from 0 to 1 with no slope at either end."""
    u = np.clip(u, 0, 1)
    return 3 * u**2 - 2 * u**3
