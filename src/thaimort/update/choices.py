"""What to model when the user does not say: which populations, years and ages.

Each rule returns its choice and the sentences that explain it.
"""

from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.cleaning import TOTALS, group_ages, pool_populations, pool_years
from thaimort.data.errors import DataError, Message, Remedy, some, warn
from thaimort.data.mortality import MortalityData, observed_years
from thaimort.data.quality.findings import Finding
from thaimort.data.schedule import RECENT_YEARS
from thaimort.data.shocks import judge_years, span

FEWEST_KEPT = 6
PENSION_AGE, FEWEST_GROUPS = 55, 5


def recent(data: MortalityData) -> MortalityData:
    """The latest five years that were observed, or the latest period if that is longer."""
    years = observed_years(data)[-max(RECENT_YEARS // data.step, 1) :]
    if not len(years):
        raise DataError(f"There is no rate for {name_of(data)}.")
    return data.select(years=(years[0], years[-1]))


def recent_rates(data: MortalityData) -> pd.Series:
    """The rates by age of the latest five observed years together, for each population.

    >>> import thaimort as tm
    >>> round(float(recent_rates(tm.load("thailand"))["male", 60]), 3)
    0.016
    """
    latest = recent(data)
    return (pool_years(latest) if data.has_counts else latest).rates.mean(axis=1)


def name_of(data: MortalityData) -> str:
    """One population's region and sex."""
    return ", ".join([*data.regions, *data.sexes]) or "whole population"


def age_span(data: MortalityData) -> str:
    """Ages as ``0-84`` or ``0-85+``."""
    last = f"{data.ages[-1]}+" if data.open_ended else f"{data.ages[-1] + data.widths[-1] - 1:.0f}"
    return f"{data.ages[0]}-{last}"


def trim(data: MortalityData) -> tuple[MortalityData, list[str]]:
    """Drop the ages at either end, and the first years, that have no rate at all."""
    seen = data.rates.notna()
    if not seen.any(axis=None):
        raise DataError("No cell has a rate in the chosen ages and years.")
    ages = data.ages[seen.any(axis=1).groupby("age").any().to_numpy()]
    kept = data.select(ages=(ages[0], ages[-1]), years=(observed_years(data)[0], data.years[-1]))
    empty = np.setdiff1d(data.ages, kept.ages)
    return kept, [f"Age {some(empty)} has no rate in any year, and is left out."] * bool(len(empty))


def parts(data: MortalityData) -> MortalityData:
    """The data without any region or sex that is the sum of the others."""
    for key, levels in (("region", data.regions), ("sex", data.sexes)):
        kept = [level for level in levels if level.lower() not in TOTALS]
        if 1 < len(kept) < len(levels):
            data = data.select(region=kept) if key == "region" else data.select(sex=kept)
    return data


def pool_regions(data: MortalityData) -> tuple[MortalityData, list[str]]:
    """The regions as one, where they can be added up."""
    if len(data.regions) < 2:
        return data, []
    where = "The last chapter takes the regions one by one."
    if totals := [region for region in data.regions if region.lower() in TOTALS]:
        return data.select(region=totals[0]), [f"The region {totals[0]!r} is modelled. {where}"]
    try:
        pooled = pool_populations(data)
        if pooled.rates.notna().mean(axis=None) < data.rates.notna().mean(axis=None) / 2:
            raise DataError("Most cells are missing in one region or another.")
    except DataError as error:
        why = error if data.has_counts else "Rates without counts cannot be added up."
        return data, [f"Each of the {len(data.regions)} regions is projected alone. {why}"]
    added = f"The {len(data.regions)} regions are added together."
    if missing := int(pooled.deaths.isna().to_numpy().sum()):
        added += f" Sums left missing because a part is missing: {missing:,}."
    return pooled, [f"{added} {where}"]


def fully_reported(data: MortalityData) -> tuple[MortalityData, list[Message]]:
    """Exclude any last years that look incomplete, with a warning."""
    judged = judge_years(pool_regions(data)[0]).values()
    found = [w for one in judged for w in one.warnings if w.code == "incomplete year"]
    if not found:
        return data, []
    years = sorted({year for problem in found for year in problem.fields["years"]})
    advice = Remedy("Complete the data, or confirm that with {}.", exclude=years)
    cause = f"{found[0].cause} Here {span(years)} is left out of every step."
    warn(problem := Message(cause, advice, code=found[0].code, years=years))
    return data.exclude(years=years), [problem]


def breaks(findings: list[Finding]) -> list[Finding]:
    """The findings of a year that breaks with the year before."""
    return [found for found in findings if found.check == "break between years"]


def first_stable_year(data: MortalityData, findings: list[Finding]) -> tuple[int, list[str]]:
    """The first year to use: a series that opens with a run of breaks starts where they end."""
    years, first = observed_years(data), 0
    broken = {found.in_years[0] for found in breaks(findings)}
    for i in range(1, len(years)):
        # The run may pass over one year, which can look sound beside an equally faulty one.
        if years[i] in broken and i - first <= (2 if first else 1):
            first = i
    if not first or len(years) - first < FEWEST_KEPT:
        return int(data.years[0]), []
    cause = (
        f"The data of {span(years[:first], data.step)} is left out, because the rates or the "
        f"population jump from one year to the next until {years[first]}."
    )
    keep = Remedy("To keep those years, give {}.", years=(int(years[0]), int(years[-1])))
    return int(years[first]), [Message(cause, keep)]


def pension_ages(data: MortalityData) -> MortalityData:
    """The ages from 55, if there are enough of them for the models made for pensioners.

    >>> import thaimort as tm
    >>> int(pension_ages(tm.load("thailand")).ages[0])
    55
    """
    if (data.ages >= PENSION_AGE).sum() < FEWEST_GROUPS or data.ages[-1] < PENSION_AGE + 10:
        raise DataError(f"The data has too few ages from {PENSION_AGE} on.")
    return data.select(ages=(PENSION_AGE, data.ages[-1]))


def abridged(data: MortalityData, tolerated: float = 0) -> MortalityData:
    """Five-year age groups if more than a ``tolerated`` share of the cells have no deaths.

    >>> import thaimort as tm
    >>> len(abridged(tm.load("thailand")).ages)
    102
    """
    if not data.has_counts or (data.rates == 0).mean(axis=None) <= tolerated:
        return data
    starts = [a for a in data.ages if a % 5 == 0 or a in (1, data.ages[0])]
    return group_ages(data, starts) if 2 < len(starts) < len(data.ages) else data


def without_zeros(data: MortalityData) -> MortalityData:
    """The longest run of ages with a positive rate in every cell, as methods on logs need.

    >>> import thaimort as tm
    >>> int(without_zeros(tm.load("thailand")).ages[0])
    0
    """
    good = (data.rates[observed_years(data)] > 0).all(axis=1).groupby("age").all()
    runs = good[good].groupby((~good).cumsum()[good]).groups.values()
    ages: Any = max(runs, key=len, default=[])
    if len(ages) < min(3, len(data.ages)):
        raise DataError("Logarithms need a rate above zero in every cell, and few ages have one.")
    return data.select(ages=(ages[0], ages[-1]))
