"""From a register's raw counts to deaths and exposure that can be modelled.

The functions on ``MortalityData`` return new data, with a note that says what was done and what
became of any missing cells.
"""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.data.mortality import MortalityData, require_data

__all__ = [
    "correct_under_registration",
    "group_ages",
    "midyear_population",
    "pool_populations",
    "pool_years",
    "share_unknown",
]

TOTALS = {"total", "all", "whole country", "whole kingdom"}


def share_unknown(counts: pd.Series, unknown: float, *, whole: bool = False) -> pd.Series:
    """Share out people of unknown age pro rata: D(x) (1 + unknown / sum of D).

    The total is preserved. With ``whole`` each result is rounded down, and the units left over go
    to the largest remainders (to the first, in a tie). A missing count stays missing.

    >>> share_unknown(pd.Series([10, 20, 70]), 4, whole=True).tolist()
    [10.0, 21.0, 73.0]
    """
    values = counts.to_numpy(float)
    if (bad := (values < 0) | np.isinf(values)).any():
        raise DataError(f"The count is negative or infinite at {some(counts.index[bad])}.")
    if not 0 <= unknown < np.inf:
        raise DataError(f"The number of unknown age must be zero or more, not {unknown}.")
    known = np.nan_to_num(values)
    if unknown and not known.sum():
        raise DataError(f"Nobody is of known age, so there is no pattern to share {unknown} by.")
    total = known.sum() or 1.0
    if whole:
        if (known % 1).any() or unknown % 1:
            raise DataError("whole=True needs whole counts, and these have fractions.")
        added, remainders = np.divmod(known * unknown, total)
        added[np.argsort(-remainders, kind="stable")[: round(unknown - added.sum())]] += 1
    else:
        added = known * unknown / total
    return pd.Series(values + added, counts.index, name=counts.name)


def midyear_population(
    counts: pd.DataFrame, *, counted: Literal["end", "start"] = "end"
) -> pd.DataFrame:
    """The mean of the counts at the two ends of each year, with years as the columns.

    ``counted`` is ``"end"`` for counts on 31 December, so that E(t) = (P(t - 1) + P(t)) / 2, and
    ``"start"`` for 1 January. There is one year fewer than was given, and a year that lacks
    either of its counts is missing.

    >>> midyear_population(pd.DataFrame({2006: [100], 2007: [111]})).to_dict("list")
    {2007: [105.5]}
    """
    if counted not in ("end", "start"):
        raise DataError(f"counted must be 'end' or 'start' (of the year), not {counted!r}.")
    years = counts.columns
    if years.dtype.kind not in "iu" or years.has_duplicates:
        raise DataError(f"The columns must be different years, as whole numbers: {some(years)}.")
    if not np.isin(years + 1, years).any():
        raise DataError(f"A mid-year count needs two consecutive years; found {some(years)}.")
    if (negative := (counts < 0).any(axis=1)).any():
        raise DataError(f"The population is negative at {some(counts.index[negative])}.")
    calendar = np.arange(years.min(), years.max() + 1)
    values = counts.reindex(columns=calendar).to_numpy(float)
    labels = pd.Index(calendar[1:] if counted == "end" else calendar[:-1], name="year")
    return pd.DataFrame((values[:, :-1] + values[:, 1:]) / 2, counts.index, labels)


def correct_under_registration(
    data: MortalityData, completeness: float | pd.Series | pd.DataFrame
) -> MortalityData:
    """Divide the deaths (or rates) at each age by the share of them that is registered.

    ``completeness`` is one fraction, a Series by age, or a table of age by year. Each of its ages
    starts a band that lasts until the next. It applies to every population in ``data``. The added
    deaths were never observed, so standard errors from the result are a little too small.

    >>> import thaimort as tm
    >>> corrected = correct_under_registration(tm.load("thailand"), pd.Series({0: 0.8, 5: 0.95}))
    >>> corrected.notes[-1]
    'Corrected for under-registration, with completeness 80.0% to 95.0%.'
    """
    require_data(data)
    if isinstance(completeness, pd.Series | pd.DataFrame):
        if completeness.index.has_duplicates or completeness.index.dtype.kind not in "iuf":
            raise DataError("Index the completeness by the first age of each band, once each.")
        table = completeness.sort_index().reindex(data.ages, method="ffill")
        if isinstance(table, pd.DataFrame):
            table = table.reindex(columns=data.years)
        share = table.to_numpy(float).reshape(len(data.ages), -1)
        if np.isnan(share).any():
            raise DataError(
                f"The completeness must cover every age from {data.ages[0]} and, if it is by "
                f"year, every year from {data.years[0]} to {data.years[-1]}."
            )
    else:
        share = np.array(float(completeness))
    if not ((share > 0) & (share <= 1)).all():
        raise DataError("Completeness is a fraction above 0 and at most 1, such as 0.95 for 95%.")
    name = "deaths" if data.has_counts else "rate"
    values = data._grid.values | {name: data._grid.values[name] / share}
    span = " to ".join(dict.fromkeys(f"{value:.1%}" for value in (share.min(), share.max())))
    note = f"Corrected for under-registration, with completeness {span}."
    return data._changed(note, values=values)


def pool_years(data: MortalityData) -> MortalityData:
    """Add up deaths and exposure over the years, as one period labelled by its first year.

    A cell that lacks either count is left out of both sums, so each rate is that of the years
    observed at its age.

    >>> import thaimort as tm
    >>> pooled = pool_years(tm.load("thailand").select(years=(2004, 2008)))
    >>> pooled.years.tolist(), pooled.step
    ([2004], 5)
    """
    require_data(data)
    counts = _paired(data)
    missing = np.isnan(counts[0])
    sums = np.where(missing.all(2, keepdims=True), np.nan, np.nansum(counts, 3, keepdims=True))
    span = len(data.years) * data.step
    note = f"Pooled over {data.years[0]}-{data.years[0] + span - 1}."
    if missing.any():
        note += f" Missing cells left out: {missing.sum():,}."
    return data._changed(note, values=_named(sums), years=data.years[:1], step=span)


def group_ages(
    data: MortalityData, starts: Iterable[int], *, open_ended: bool = False
) -> MortalityData:
    """Add up deaths and exposure in the age groups that begin at ``starts``.

    The last group takes all the remaining ages. It is open if the data's last group is, or if
    ``open_ended`` says that nobody is older. A group with a missing age is missing, because the
    rate of its other ages would be biased.

    >>> import thaimort as tm
    >>> grouped = group_ages(tm.load("thailand"), [0, 1, *range(5, 90, 5)])
    >>> grouped.widths[[0, 1, 2, -1]].tolist()
    [1.0, 4.0, 5.0, inf]
    """
    require_data(data)
    starts = list(starts)
    if absent := [age for age in starts if age not in data.ages]:
        raise DataError(f"No age group starts at {some(absent)}, and groups cannot be split.")
    if not starts or starts[0] != data.ages[0] or (np.diff(starts) <= 0).any():
        raise DataError(
            f"The starts must increase from the first age, {data.ages[0]}. "
            "To leave ages out, use select(ages=...) first."
        )
    rows = np.searchsorted(data.ages, starts)
    sums = np.add.reduceat(_paired(data), rows, axis=2)
    widths = np.add.reduceat(data.widths, rows)
    if open_ended:
        widths[-1] = np.inf
    top = f"{starts[-1]}+" if np.isinf(widths[-1]) else f"from {starts[-1]}"
    note = f"Ages put into {len(starts)} groups, the last {top}.{_still_missing(sums)}"
    return data._changed(note, values=_named(sums), ages=data.ages[rows], widths=widths)


def pool_populations(
    data: MortalityData, over: Literal["region", "sex"] = "region"
) -> MortalityData:
    """Add up deaths and exposure over the regions, or over the sexes (to the sex ``"total"``).

    A cell that is missing in any of the parts is missing in the sum.

    >>> import thaimort as tm
    >>> pool_populations(tm.load("thailand"), over="sex").sexes
    ('total',)
    """
    require_data(data)
    if over not in data.keys:
        raise DataError(f"Cannot pool over {over!r}: the keys are {some(data.keys) or 'none'}.")
    levels = data.sexes if over == "sex" else data.regions
    if len(levels) > 1 and (totals := [name for name in levels if name.lower() in TOTALS]):
        raise DataError(
            f"The {over} {totals[0]!r} is already a sum, and pooling would count people twice. "
            "Select either it or the others."
        )
    at = data.keys.index(over)
    kept = () if over == "region" else ("total",) if len(levels) > 1 else levels
    parts: dict[tuple[str, ...], list[int]] = {}
    for i, label in enumerate(data._grid.labels):
        parts.setdefault((*label[:at], *kept, *label[at + 1 :]), []).append(i)
    if short := [" ".join(label) for label, rows in parts.items() if len(rows) < len(levels)]:
        raise DataError(
            f"Not every {over} is present for {some(short)}, so the sums would not be alike. "
            "Select the populations that are complete."
        )
    counts = _paired(data)
    sums = np.stack([counts[:, rows].sum(1) for rows in parts.values()], axis=1)
    keys = tuple(key for key in data.keys if key != over or kept)
    note = f"Pooled over {over}: {some(levels)}.{_still_missing(sums)}"
    return data._changed(note, values=_named(sums), keys=keys, labels=tuple(parts))


def _paired(data: MortalityData) -> np.ndarray:
    """Deaths and exposure stacked, and missing together. Where nobody lived, nobody died."""
    exposure = data._counts("exposure")
    counts = np.stack([np.where(exposure == 0, 0, data._counts("deaths")), exposure])
    return np.where(np.isnan(counts).any(0), np.nan, counts)


def _named(counts: np.ndarray) -> dict[str, np.ndarray]:
    return {"deaths": counts[0], "exposure": counts[1]}


def _still_missing(sums: np.ndarray) -> str:
    missing = int(np.isnan(sums[0]).sum())
    return f" Sums left missing because a part is missing: {missing:,}." if missing else ""
