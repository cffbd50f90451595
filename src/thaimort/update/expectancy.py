"""How long people live now, and how much of that figure is chance."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm

from thaimort.data.cleaning import pool_years
from thaimort.data.mortality import MortalityData
from thaimort.update import choices
from thaimort.update.frames import period_tables, tidy

# With fewer deaths, chance moves one year's life expectancy by more than pooling would date it.
FEWEST_DEATHS_ALONE = 1000
NUDGE = 0.001


def recent_expectancy(
    data: MortalityData, ages: Iterable[int], *, closure: Any = None
) -> pd.DataFrame:
    """Life expectancy in the last observed year: any keys, then ``years, age, ex, lower, upper``.

    If some population has fewer than 1,000 deaths in that year, the latest five are pooled. The
    95% limits are for the chance of who dies: each age adds (de / d ln m)² / deaths to the
    variance, with the closure's response included. Rates without counts have no limits.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(0, 84))
    >>> recent_expectancy(men, [60], closure="kannisto")["years"].tolist()
    ['2009']
    """
    members, ages = data.split().values(), list(ages)
    lasts = [_last_year(one) for one in members]
    few = data.has_counts and any(
        one.deaths.sum().sum() < FEWEST_DEATHS_ALONE or one.rates.isna().any(axis=None)
        for one in lasts
    )
    frames = []
    for one in map(choices.recent, members) if few else lasts:
        tables = period_tables(_nudged(pool_years(one)) if one.has_counts else one, closure=closure)
        ex = tables.columns[-1]
        e = tables.pivot(index="age", columns="year", values=ex).loc[ages]
        value, margin = e.iloc[:, 0], np.nan
        if one.has_counts:
            deaths = one.deaths.where(one.rates.notna()).sum(axis=1).to_numpy()
            slopes = e.iloc[:, 1:].sub(value, axis=0) / np.log1p(NUDGE)
            margin = norm.ppf(0.975) * np.sqrt(slopes**2 @ (1 / deaths[deaths > 0]))
        frame = pd.DataFrame({ex: value, "lower": value - margin, "upper": value + margin})
        frame = frame.reset_index()
        frame.insert(0, "years", choices.span(one.years, one.step))
        frames.append(tidy(one, frame))
    return pd.concat(frames, ignore_index=True)


def _last_year(one: MortalityData) -> MortalityData:
    """The latest year with a rate at every age, or failing that the latest with any."""
    complete = one.years[one.rates.notna().all().to_numpy()]
    year = (complete if len(complete) else choices.observed_years(one))[-1]
    return one.select(years=(year, year))


def _nudged(pooled: MortalityData) -> MortalityData:
    """One period, then a copy of it for each age with deaths, in which that age has a few more."""
    frame = pooled.to_frame(widths=True)
    more = np.eye(len(frame))[frame["deaths"] > 0]
    factors = 1 + NUDGE * np.vstack([np.zeros(len(frame)), more])
    copies = pd.concat([frame] * len(factors), ignore_index=True)
    copies["year"] += np.repeat(np.arange(len(factors)), len(frame))
    copies["deaths"] *= factors.ravel()
    return MortalityData.from_frame(copies, open_ended=pooled.open_ended, step=1)
