"""One series from an earlier and a later source."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from thaimort.data.cleaning import group_ages, pool_populations
from thaimort.data.errors import DataError, some, warn
from thaimort.data.mortality import MortalityData, observed_years, require_data
from thaimort.data.quality import check

__all__ = ["join"]

BREAK = "break-at-join"  # the code of a warning


def join(earlier: MortalityData, *later: MortalityData) -> MortalityData:
    """Carry a series of deaths and exposures on with later years, from one source or several.

    The result has the later source's populations, in the finest age groups that the sources share.
    Where both hold a year, the later source's counts are used. Years that neither holds stay on
    the calendar as missing. The notes say all this, and a ``FitWarning`` is issued if the rates or
    the population jump at the join, or the sources disagree by 5% on the years that both hold.

    >>> import thaimort as tm
    >>> data = tm.load("thailand").select(ages=(0, 84))
    >>> both = join(data.select(years=(2000, 2004)), data.select(years=(2006, 2009)))
    >>> both.deaths.columns[both.deaths.isna().all()].tolist()
    [2005]
    """
    return reduce(_join, later, earlier)


def _join(earlier: MortalityData, later: MortalityData) -> MortalityData:
    for data in (earlier, later):
        require_data(data)
        if not data.has_counts:
            raise DataError("Only deaths and exposures can be joined, and one series has rates.")
    if earlier.step != later.step or (later.years[0] - earlier.years[0]) % later.step:
        raise DataError(
            f"The periods differ: {earlier.step} years long from {earlier.years[0]}, and "
            f"{later.step} years long from {later.years[0]}."
        )
    new = observed_years(later)
    if not len(new) or not (observed_years(earlier) < new[0]).any():
        raise DataError(
            f"The later series starts in {later.years[0]}, and the earlier one, which starts in "
            f"{earlier.years[0]}, adds no year before that. Give the earlier one first."
        )
    notes = [*earlier.notes, *(note for note in later.notes if note not in earlier.notes)]
    (old, recent), ages = _same_ages(_same_populations(earlier, later), later)
    before, after = old.to_frame(), recent.to_frame()
    # Population by population, so that a year which one of them lacks is not lost.
    keys = [*recent.keys, "year"]
    after = after[after.groupby(keys)["deaths"].transform("count") > 0]
    replaced = pd.MultiIndex.from_frame(before[keys]).isin(pd.MultiIndex.from_frame(after[keys]))
    frame = pd.concat([after, before[~replaced]], ignore_index=True)
    frame["width"] = frame["age"].map(dict(zip(recent.ages, recent.widths, strict=True)))
    name = " and ".join(filter(None, [earlier.name, later.name]))
    joined = MortalityData.from_frame(frame, step=later.step, name=name)

    notes += [f"Joined: the later source from {new[0]}, the earlier one before that.", *ages]
    if len(gaps := np.setdiff1d(joined.years, observed_years(joined))):
        lead = "Warning: " * any(earlier.years[-1] < year < later.years[0] for year in gaps)
        notes.append(f"{lead}Neither source has {some(gaps, 12)}: left on the calendar as missing.")
    problems = _breaks(joined, new[0])
    if len(shared := np.intersect1d(observed_years(old), new)):
        gap = _change(before[before["year"].isin(shared)], after, [*keys, "age"])
        notes.append(
            f"Both sources have {some(shared)}: the later one is used, and its rates differ from "
            f"the earlier one's by {gap:+.1%}."
        )
        problems += [notes[-1]] if abs(gap) > 0.05 else []
    if problems:
        warn(message := " ".join(["The series breaks at the join.", *problems]), code=BREAK)
        notes.append(f"Warning: {message}")
    return replace(joined, notes=tuple(notes))


def _same_populations(earlier: MortalityData, later: MortalityData) -> MortalityData:
    if later.sexes == ("total",) and set(earlier.sexes) == {"male", "female"}:
        earlier = pool_populations(earlier, over="sex")
    if earlier.keys != later.keys or not later.split().keys() <= earlier.split().keys():
        first, second = (some(d.split()) if d.keys else "no labels" for d in (earlier, later))
        raise DataError(
            f"The later series has {second}, and the earlier one {first}. Label the sexes and "
            "regions alike, or select those that both have."
        )
    labels = earlier._grid.labels
    return earlier._take(map(labels.index, later._grid.labels), slice(None), slice(None))


def _same_ages(*both: MortalityData) -> tuple[list[MortalityData], list[str]]:
    """Both in the groups that they share, and notes of what that changed."""
    first, second = (np.append(d.ages, d.ages[-1] + d.widths[-1]) for d in both)
    edges = np.intersect1d(first, second)
    if len(edges) < 2:
        raise DataError("The two series have no age group in common.")
    cut = [d.select(ages=(edges[0], edges[-1] - 1)) for d in both]
    grouped = [group_ages(d, edges[:-1].astype(int)) for d in cut]
    notes = [
        f"Left out of the {which} source, since the other lacks them: the ages from "
        f"{some(np.setdiff1d(source.ages, part.ages))}."
        for which, source, part in zip(("earlier", "later"), both, cut, strict=True)
        if len(part.ages) < len(source.ages)
    ]
    notes += [g.notes[-1] for g, d in zip(grouped, cut, strict=True) if len(g.ages) < len(d.ages)]
    return grouped, list(dict.fromkeys(notes))


def _change(before: pd.DataFrame, after: pd.DataFrame, keys: list[str]) -> float:
    """Later deaths against those expected at the earlier rates, less one."""
    cells = after.merge(before, on=keys, suffixes=("", "_before")).dropna()
    cells = cells[cells["exposure_before"] > 0]
    expected = cells["exposure"] * cells["deaths_before"] / cells["exposure_before"]
    return float(cells["deaths"].sum() / max(expected.sum(), 1e-9) - 1)


def _breaks(joined: MortalityData, year: int) -> list[str]:
    """The quality checks' breaks in that year, or a smaller step that all ages take together."""
    found = check(joined)
    found = found[(found["check"] == "break between years") & (found["years"] == str(year))]
    who = found["population"].map("{}: ".format) if joined.n_populations > 1 else ""
    if len(found):
        return list(who + found["message"])
    frame, years = joined.to_frame(), observed_years(joined)
    parts = [frame[frame["year"] == t] for t in years]
    keys = [*joined.keys, "age"]
    changes = np.log1p([_change(a, b, keys) for a, b in zip(parts, parts[1:], strict=False)])
    at, apart = years.tolist().index(year) - 1, np.diff(years)
    others = np.delete(changes / apart, at)[max(at - 6, 0) : at + 6]
    usual = np.median(others) if len(others) else 0
    spread = 1.48 * np.median(np.abs(others - usual)) if len(others) else 0
    noise = np.sqrt(sum(1 / max(part["deaths"].sum(), 1) for part in parts[at : at + 2]))
    limit = max(max(0.05, 3 * spread) * np.sqrt(apart[at]), 4.5 * noise)
    if abs(changes[at] - usual * apart[at]) <= limit:
        return []
    return [
        f"From {years[at]} to {year} rates change by {np.expm1(changes[at]):+.1%}, where "
        f"{np.expm1(usual * apart[at]):+.1%} is usual. Look for an epidemic, or a difference in "
        "how the sources count."
    ]
