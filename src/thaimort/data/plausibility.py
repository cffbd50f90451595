"""Whether rates are of a size that people can have: the test for wrong units and swapped columns.

Each year's deaths, over all ages, are compared with those of two schedules that no population
on record has come near, so that a war or a handful of lives passes.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from thaimort.data.errors import DataError, some, warn
from thaimort.data.grid import Grid

Cause = Literal["same", "swapped", "thousands", "per", "low"]
CAUSES: dict[Cause, str] = {
    "same": "Deaths and exposure are nearly the same numbers: was one file or column given twice?",
    "swapped": "Deaths and exposure seem to be swapped.",
    "thousands": "The exposure may be in thousands; it must be in person-years.",
    "per": "They may be per 100, 1,000 or 100,000 people; they must be per person.",
    "low": "Deaths may be in thousands or of one cause, or exposure in days or of more people.",
}


class ImplausibleRates(DataError):
    """The data cannot be deaths of people. Its code names the likeliest cause."""


def require_plausible(grid: Grid) -> None:
    """Refuse data that is impossible throughout, and warn of any other implausible year."""
    found = list(implausible(grid))
    if not found:
        return
    _, _, cause, message = found[0]
    deaths, exposure = _counts(grid)
    held = (exposure > 0).any(axis=1)
    beyond = deaths.sum(axis=1) > 2 * (exposure * np.maximum(_highest(grid), 1)).sum(axis=1)
    twins = (deaths == exposure).all(axis=1) & ("deaths" in grid.values)
    if (beyond | twins)[held].mean() > 0.5:
        raise ImplausibleRates(message, code=f"rates-{cause}")
    who = some(", ".join(grid.labels[i]) for i in dict.fromkeys(row[0] for row in found))
    warn(f"{message} ({who})" if who else message)


def implausible(grid: Grid) -> Iterator[tuple[int, list[int], Cause, str]]:
    """For each population with such rates: its position, the years', the cause and a message."""
    deaths, exposure = _counts(grid)
    died, counted = deaths.sum(axis=1), "deaths" in grid.values
    lowest = 1e-5 + 5e-7 * np.exp(0.1 * np.minimum(grid.ages, 100))[:, None]
    most, least = (exposure * _highest(grid)).sum(axis=1), (exposure * lowest).sum(axis=1)
    # Poisson noise, which counts show. A few rates, or any zeros, may be of a few lives.
    if counted:
        high, low = died > most + 5 * np.sqrt(most + 1), died < least - 5 * np.sqrt(least)
    else:
        enough = (deaths > 0).sum(axis=1) >= max(len(grid.ages), 5)
        high, low = died > most, (died < least) & enough
    for wrong in (high, low & (died > 0)):
        for i in np.flatnonzero(wrong.any(axis=1)).tolist():
            d, e = deaths[i][:, wrong[i]], exposure[i][:, wrong[i]]
            cause = "low" if wrong is not high else _cause(grid, d, e) if counted else "per"
            years = grid.years[wrong[i]]
            message = (
                f"In {some(years, 3)} the rates average {d.sum() / e.sum():.3g} deaths per "
                f"person-year, far too {'low' if cause == 'low' else 'high'} for these ages. "
                f"{CAUSES[cause]}"
            )
            yield i, np.flatnonzero(wrong[i]).tolist(), cause, message


def _highest(grid: Grid) -> np.ndarray:
    ages = grid.ages[:, None] + np.where(np.isinf(grid.widths), 5, 0)[:, None]
    return 0.12 + 0.5 * (ages < 5) + 0.8 * np.exp(0.06 * (np.minimum(ages, 115) - 90))


def _counts(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Population by age by year, with missing cells empty. A rate stands for one person-year."""
    deaths = grid.values.get("deaths", grid.values.get("rate"))
    assert deaths is not None
    exposure = grid.values.get("exposure", np.ones(deaths.shape))
    held = np.isfinite(deaths) & (exposure > 0)
    return np.where(held, deaths, 0), np.where(held, exposure, 0)


def _cause(grid: Grid, deaths: np.ndarray, exposure: np.ndarray) -> Cause:
    d, e = deaths.sum(axis=1), exposure.sum(axis=1)
    held = (d > 0) & (e > 0)
    rates, ages = d[held] / e[held], grid.ages[held]
    if np.median(np.abs(np.log(rates))) < 0.2:
        return "same"
    # Real rates rise through adult life, in any unit. Their reciprocals fall, and all exceed 1.
    adult = rates[(ages >= 10) & (ages < 90)]
    falling = len(adult) < 2 or adult[-1] < adult[0]
    return "swapped" if falling and np.median(rates) > 1 else "thousands"
