"""The quality checks. Each takes one population's ``Surface`` and yields its findings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import kl_div

from thaimort.actuarial.closure.rule import caution, closure_for
from thaimort.data.errors import Message, some
from thaimort.data.mortality import MortalityData
from thaimort.data.plausibility import implausible
from thaimort.data.schedule import FEWEST_DEATHS, Z, median, shift
from thaimort.data.shocks import judge_years, span

# With fewer deaths than this, chance alone can make a life table end strangely.
BEYOND_CHANCE = 200

Found = tuple[list[Any], list[Any], str]  # positions of ages and of years, and the message


@dataclass(frozen=True)
class Surface:
    """One population, age by year. A missing cell has no deaths and no exposure."""

    data: MortalityData
    deaths: np.ndarray
    exposure: np.ndarray

    def age(self, x: int) -> str:
        low, width = self.data.ages[x], self.data.widths[x]
        if np.isinf(width):
            return f"{low}+"
        return f"{low}-{low + width - 1:.0f}" if width > 1 else f"{low}"

    def ages(self, rows: Sequence[int]) -> str:
        first, last = min(rows), max(rows)
        if first == last:
            return self.age(first)
        return f"{self.data.ages[first]}-{self.age(last).split('-')[-1]}"

    def years(self, columns: Sequence[int]) -> str:
        return span(self.data.years[sorted(columns)])

    @property
    def all_years(self) -> list[int]:
        return list(np.flatnonzero(self.exposure.any(axis=0)))


def _level(s: Surface) -> Iterator[Found]:
    for _, years, _, message in implausible(s.data._grid):
        yield [0, len(s.data.ages) - 1], years, message


def _age_slopes(s: Surface) -> tuple[np.ndarray, np.ndarray]:
    """The log ratio of each age's rate to the one before, over all years, and its variance."""
    # Mantel and Haenszel's ratio compares like years, so trends and missing cells do not bias it.
    both = np.where(s.exposure[1:] * s.exposure[:-1] > 0, s.exposure[1:] + s.exposure[:-1], np.inf)
    up = (s.deaths[1:] * s.exposure[:-1] / both).sum(axis=1)
    down = (s.deaths[:-1] * s.exposure[1:] / both).sum(axis=1)
    counts = np.array([(d * np.isfinite(both)).sum(axis=1) for d in (s.deaths[1:], s.deaths[:-1])])
    slope = np.where(counts.min(axis=0) >= FEWEST_DEATHS, np.log(up / down), np.nan)
    return slope, (1 / counts).sum(axis=0)


def _steps(s: Surface) -> Iterator[Found]:
    """A change from one age to the next that is far outside the changes on either side."""
    ages, widths = s.data.ages, s.data.widths
    change, variance = _age_slopes(s)
    apart = (widths[1:] + widths[:-1]) / 2
    slope = np.where(np.isfinite(apart), change / apart, np.nan)
    sides = np.array([shift(slope, -1), shift(slope, 1)]) * apart
    expected = np.clip(change, sides.min(axis=0), sides.max(axis=0))
    excess = change - expected
    noise = np.sqrt(2 * variance + np.maximum(shift(variance, -1), shift(variance, 1)))
    limit = np.where(apart > 1, 0.3, 0.18)
    # Accidents can double the rate within a year or two of the teens, and treble it between groups.
    hump = (ages[1:] > 10) & (ages[1:] <= 21) & (excess > 0)
    limit = np.where(hump, np.where(apart > 1, 1.6, 0.6), limit)
    # After the hump the rates of groups stall, and then climb again.
    limit = np.where((apart > 1) & (ages[1:] <= 35) & ~hump, 0.6, limit)
    large = (np.abs(excess) > np.maximum(limit, Z * noise)) & (ages[:-1] >= 4)
    steps = np.flatnonzero(large).tolist()
    if len(steps) > 4:
        message = (
            f"The rate jumps up or down at {len(steps)} ages "
            f"({some(s.age(x + 1) for x in steps)}). Look for misreported or mislabelled ages."
        )
        yield [x + 1 for x in steps], s.all_years, message
        return
    for x in steps:
        message = (
            f"From age {s.age(x)} to age {s.age(x + 1)} the rate changes by "
            f"{np.expm1(change[x]):+.0%}, where the neighbouring ages suggest "
            f"{np.expm1(expected[x]):+.0%}. Look for an adjustment, or a change of source, that "
            "applies on one side only."
        )
        yield [x + 1], s.all_years, message


def _old_age_fall(s: Surface) -> Iterator[Found]:
    """Rates from age 65 on that are well below those of a younger age."""
    if fall := s.data._schedule.old_age_fall():
        rates = s.deaths.sum(axis=1) / s.exposure.sum(axis=1)
        message = (
            f"The rate falls from {rates[fall.peak]:.3g} at age {s.age(fall.peak)} to "
            f"{rates[fall.low]:.3g} at age {s.age(fall.low)}. Ages may be overstated, or the dead "
            "left on the register. Fit to younger ages, and close the table with a law."
        )
        yield fall.rows, s.all_years, message


def _table_ending(s: Surface) -> Iterator[Found]:
    """Each warning that some year's default life table would give, as the last such year has it."""
    table = s.data._schedule
    if not s.all_years:
        return
    closure = closure_for(table, None, "observed")
    found: dict[str, tuple[Message, list[int]]] = {}
    for t in s.all_years:
        if not (problem := caution(table, None, closure, table.years[t])):
            continue
        older = table.ages + table.widths > problem.fields["age"]
        deaths = s.deaths[older][:, table.nearest(table.years[t])].sum()
        if deaths >= BEYOND_CHANCE or problem.code == "ages stop young":
            found[problem.code] = problem, [*found.get(problem.code, (None, []))[1], t]
    if table.old_age_fall():  # over all the years, which has its own finding
        found.pop("rates fall at old ages", None)
    for code, (problem, years) in found.items():
        row = int(np.searchsorted(table.ages, problem.fields["age"], "right")) - 1
        when = f"Around {table.years[years[-1]]}: " * (code != "ages stop young")
        drift = _drift(s) if code == "oldest group too low" else ""
        message = Message(f"{when}{problem.cause}{drift}", *problem.remedies, code=code)
        yield [row, len(table.ages) - 1], years, message


def _drift(s: Surface) -> str:
    """The open group's deepest fall in rate over the years, beside that of the group before."""
    rates = (s.deaths / s.exposure)[-2:]
    low = int(np.nan_to_num(rates[-1] / np.fmax.accumulate(rates[-1]), nan=1).argmin())
    peak = int(np.nan_to_num(rates[-1, : low + 1]).argmax())
    younger, oldest = (rates[:, low] / rates[:, peak] - 1)[[0, -1]]
    if not oldest < min(younger, -0.1) or s.deaths[-1, low] < 5 * BEYOND_CHANCE:
        return ""
    return (
        f" From {s.data.years[peak]} to {s.data.years[low]} its rate changes by {oldest:+.0%}, and "
        f"that at {s.age(-2)} by {younger:+.0%}."
    )


def _growing_cohorts(s: Surface) -> Iterator[Found]:
    """Cohorts that are larger than when they were younger, by more than migration explains."""
    data = s.data
    if not data.has_counts:
        return
    people = data.exposure.to_numpy()
    grown = []
    for x in range(len(data.ages) - 1):
        lag, rest = divmod(data.widths[x], data.step)
        if data.widths[x] != data.widths[x + 1] or rest or lag >= len(data.years):
            continue
        before, after = people[x, : -int(lag)], people[x + 1, int(lag) :]
        allowed = (0.02 if data.ages[x] >= 60 else 0.15) * np.sqrt(data.widths[x]) * before
        large = (before > 0) & (after - before > np.maximum(allowed, Z * np.sqrt(before + 1)))
        grown += [
            (after[t] / before[t], x, t, t + int(lag)) for t in np.flatnonzero(large).tolist()
        ]
    for old in (False, True):
        if cases := [case for case in grown if (data.ages[case[1]] >= 60) == old]:
            _, x, t, later = max(cases)
            cause = "Few migrate at these ages, so" if old else "Unless people joined or migrated,"
            others = f", one of {len(cases):,} such cases" if len(cases) > 1 else ""
            message = (
                f"{people[x, t]:,.0f} people aged {s.age(x)} in {data.years[t]} become "
                f"{people[x + 1, later]:,.0f} aged {s.age(x + 1)} in {data.years[later]}"
                f"{others}. {cause} one of the counts is wrong."
            )
            if x + 2 == len(data.ages):
                message += f" Or the last age is really {data.ages[-1]}+, and should be marked so."
            rows = [case[1] + i for case in cases for i in (0, 1)]
            yield rows, [year for case in cases for year in case[2:]], message


def _heaping(s: Surface) -> Iterator[Found]:
    """More deaths or people at ages ending in 0 or 5 than the ages on both sides imply."""
    ages = s.data.ages
    series = {"Deaths are": s.deaths.sum(axis=1), "The population is": s.exposure.sum(axis=1)}
    if not s.data.has_counts:
        series = {"Rates are": s.deaths.sum(axis=1) / s.exposure.sum(axis=1)}
    for what, counts in series.items():
        y = np.log(np.where((counts > 0) & (s.data.widths == 1), counts, np.nan))
        excess = y - (shift(y, -1) + shift(y, 1)) / 2
        excess -= median(np.array([shift(excess, -2), shift(excess, 2)]))  # the curvature
        usable = np.isfinite(excess) & (ages >= 25) & (ages <= 90)
        if s.data.has_counts:
            usable &= counts >= FEWEST_DEATHS
        for digits, every in [("0 or 5", 5), ("0", 10)]:
            rounded = np.flatnonzero(usable & (ages % every == 0))
            if len(rounded) < 4:
                continue
            weights = (counts if s.data.has_counts else s.deaths.sum(axis=1))[rounded]
            mean = np.average(excess[rounded], weights=weights)
            # Large and small cohorts also make bumps, but not at every fifth age.
            regular = np.mean(excess[rounded] > mean / 4) >= 0.8
            if regular and mean > max(0.04, Z * np.sqrt(2.5 / weights.sum())):
                message = (
                    f"{what} {np.expm1(mean):.0%} higher at ages ending in {digits} than at the "
                    "ages beside them, as when ages are rounded. Group or graduate the ages."
                )
                yield list(rounded), s.all_years, message
                break


def _unusual(change: np.ndarray, least: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Yearly changes less the usual one, and which of them stand out."""
    enough = np.isfinite(change).sum() >= 3
    excess = change - (median(change) if enough else 0)
    spread = 1.48 * median(np.abs(excess)) if np.isfinite(change).sum() >= 6 else 0
    return excess, np.abs(excess) > np.maximum(least, Z * spread)


def _breaks(s: Surface) -> Iterator[Found]:
    """A year whose rates, in a band of ages, or whose population jump from those before."""
    ages, years = s.data.ages, s.data.years
    seen = np.array(s.all_years, int)
    if len(seen) < 2:
        return
    deaths, exposure, apart = s.deaths[:, seen], s.exposure[:, seen], np.diff(years[seen])
    shared = exposure[:, 1:] * exposure[:, :-1] > 0
    both = np.where(shared, exposure[:, 1:] + exposure[:, :-1], np.inf)
    up, down = deaths[:, 1:] * exposure[:, :-1] / both, deaths[:, :-1] * exposure[:, 1:] / both
    band = np.digitize(ages, [1, 15, 45, 65, 85])
    found: dict[int, list[tuple[list[int], float]]] = {}
    for rows in (np.flatnonzero(band == b) for b in np.unique(band)):
        ratio = (up[rows].sum(axis=0) + 0.25) / (down[rows].sum(axis=0) + 0.25)
        counts = [(d * shared[rows]).sum(axis=0) for d in (deaths[rows, 1:], deaths[rows, :-1])]
        change = np.where(sum(counts) >= 2 * FEWEST_DEATHS, np.log(ratio), np.nan)
        noise = np.sqrt(sum(1 / (count + 0.5) for count in counts))
        _, odd = _unusual(change / apart, np.maximum(0.1 * np.sqrt(apart), Z * noise) / apart)
        for t in np.flatnonzero(odd).tolist():
            found.setdefault(t, []).append((list(rows), change[t]))
    for t, bands in sorted(found.items()):
        moves = ", ".join(f"{np.expm1(c):+.0%} at age {s.ages(rows)}" for rows, c in bands)
        message = Message(
            f"From {years[seen[t]]} to {years[seen[t + 1]]} rates change by {moves}, far from the "
            "usual change.",
            "Look for an epidemic, a change in registration or an incomplete year.",
        )
        yield [x for rows, _ in bands for x in rows], [seen[t + 1]], message
    if s.data.has_counts:
        after, before = ((e * shared).sum(axis=0) for e in (exposure[:, 1:], exposure[:, :-1]))
        least = np.maximum(0.025, Z * np.sqrt(2 / before))
        _, odd = _unusual(np.log(after / before) / apart, least if len(apart) > 2 else least + 0.1)
        for t in np.flatnonzero(odd).tolist():
            message = Message(
                f"From {years[seen[t]]} to {years[seen[t + 1]]} the population changes by "
                f"{after[t] / before[t] - 1:+.1%}, far from the usual change.",
                "Look for a change of coverage or a clean-up of the register.",
            )
            yield [0, len(ages) - 1], [seen[t + 1]], message


def _series_ends(s: Surface) -> Iterator[Found]:
    """What a forecast would warn of: a start in a shock, and last years that look incomplete."""
    for judged in judge_years(s.data).values():
        for problem in judged.warnings:
            years = np.searchsorted(s.data.years, problem.fields["years"]).tolist()
            yield [0, len(s.data.ages) - 1], years, problem


def _outliers(s: Surface) -> Iterator[Found]:
    """Single cells, such as typing slips, that neither their age nor their year accounts for."""
    if min(s.deaths.shape) < 3:
        return
    y = np.log(np.where(s.exposure > 0, (s.deaths + 0.5) / s.exposure, np.nan))
    by_age = median(np.array([shift(y, by, axis=1) for by in (-3, -2, -1, 1, 2, 3)]))
    by_year = median(np.array([shift(y - by_age, by) for by in (-3, -2, -1, 1, 2, 3)]))
    odd = np.ones(y.shape, bool)
    for fitted in (by_age, by_age + by_year):
        due = np.exp(fitted) * s.exposure
        deviance = 2 * kl_div(s.deaths, due)
        # Twice the Poisson variance, because the neighbours are noisy too.
        odd &= (np.abs(y - fitted) > np.log(2)) & (deviance > 2 * Z**2)
    if odd.any():
        rows, columns = np.nonzero(odd)
        order = np.argsort(-deviance[odd])
        cells = (
            f"age {s.age(x)} in {s.data.years[t]} ({s.deaths[x, t] / due[x, t]:.2g} times)"
            for x, t in zip(rows[order], columns[order], strict=True)
        )
        message = (
            f"The rate is far from what the ages and years around it suggest at {some(cells, 3)}. "
            "Compare these cells with the source."
        )
        yield list(rows), list(columns), message


CHECKS = {
    "implausible level": _level,
    "step between ages": _steps,
    "rates fall at old ages": _old_age_fall,
    "how a life table ends": _table_ending,
    "cohorts grow": _growing_cohorts,
    "age heaping": _heaping,
    "break between years": _breaks,
    "how the series starts and ends": _series_ends,
    "outlying cells": _outliers,
}
