"""How long people live now, and how much of that figure is chance."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import norm

from thaimort.data.cleaning import pool_years
from thaimort.data.mortality import MortalityData, observed_years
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
    parts = map(choices.recent, members) if few else lasts
    return pd.concat([_with_limits(one, ages, closure) for one in parts], ignore_index=True)


def observed_expectancy(
    data: MortalityData, ages: Iterable[int], *, closure: Any = None
) -> pd.DataFrame:
    """Life expectancy in each observed year: any keys, then ``year, age, ex, lower, upper``.

    The 95% limits are Chiang's, as in :func:`recent_expectancy`.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(0, 84), years=(2008, 2009))
    >>> observed_expectancy(men, [0], closure="kannisto")["year"].tolist()
    [2008, 2009]
    """
    tables, ages = period_tables(data, closure=closure), list(ages)
    table = tables.loc[tables["age"].isin(ages), [*data.keys, "year", "age", tables.columns[-1]]]
    margins = []
    for *labels, year in table[[*data.keys, "year"]].drop_duplicates().itertuples(index=False):
        one = data.select(**dict(zip(data.keys, labels, strict=True)), years=(year, year))
        limits = _with_limits(one, sorted(ages), closure)
        margins += [*(limits["upper"] - limits["lower"]) / 2]
    value = table.iloc[:, -1]
    return table.assign(lower=value - margins, upper=value + margins).reset_index(drop=True)


def _with_limits(one: MortalityData, ages: list[int], closure: Any) -> pd.DataFrame:
    """The life expectancy of one population's years together."""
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
    return tidy(one, frame)


def _last_year(one: MortalityData) -> MortalityData:
    """The latest year with a rate at every age, or failing that the latest with any."""
    complete = one.years[one.rates.notna().all().to_numpy()]
    year = (complete if len(complete) else observed_years(one))[-1]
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
