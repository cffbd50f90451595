"""The judgement of years: which hold a passing shock, a lasting break or too few reported deaths.

Each year's deaths are set against those expected on one standard table. The log of that ratio is
taken to be a line, plus a random walk, plus noise, and is predicted from the ordinary years
before it. The forecast, the scale and the checks all use this one judgement.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, Message, Remedy
from thaimort.data.mortality import MortalityData
from thaimort.data.schedule import FEWEST_DEATHS

Excess = Literal["fades", "stays"]
Kind = Literal["shock", "break", "incomplete"]

PANDEMIC = (2020, 2021, 2022)
# In standard deviations: a rise that starts a shock; the same in the pandemic, when one is
# expected, and the distance within which a small shock is over; and a fall or a break, which are
# rarer and so need more evidence.
SUDDEN, SLIGHT, RARER = 2.5, 1.5, 4.5
# A shock that raises the log of deaths by less than this is a bad winter, and not an epidemic.
# A last year that falls short by more, and beyond doubt, is taken to be part reported.
LARGE = 0.07
# A run of bad winters, or slower improvement after a mild one, can start with this much excess.
BAD_WINTERS = 0.1
# The most years that a small shock lasts, and a large one.
DURATIONS = SHORT_SHOCK, LONGEST_SHOCK = 3, 6
# A large rise is a break, and no shock, if after three years it keeps this share of its peak.
UNFADED = 0.85
# A war or a new disease can strike these ages and hardly move the total.
YOUNG_ADULTS = (15, 45)
# The usual standard deviation of a year's change in log deaths, counting noise aside.
USUAL_CHANGE = {"all": 0.018, "young": 0.045}
# The line is fitted to this many ordinary periods, and leans on this slope where they say little.
TREND_PERIODS, USUAL_TREND = 15, -0.015
# No year can be judged, and no forecast made, from fewer.
FEWEST_PERIODS = 3


class Event(NamedTuple):
    """``excess`` is the log of actual over expected deaths, at ``ages``, in each of ``years``."""

    kind: Kind
    years: tuple[int, ...]
    excess: tuple[float, ...]
    ages: str = "all"

    @property
    def size(self) -> float:
        return max(map(abs, self.excess))

    @property
    def large(self) -> bool:
        """Whether it is a shock at all ages, and more than a bad winter."""
        severe = max(map(abs, self.excess[:2])) >= LARGE or self.years[0] in PANDEMIC
        return self.kind == "shock" and self.ages == "all" and severe


@dataclass(frozen=True)
class Judgement:
    """The events of one population, whose observed periods start in the ``observed`` years."""

    observed: tuple[int, ...]
    events: tuple[Event, ...]

    def years(self, kind: Kind) -> tuple[int, ...]:
        """The years of one kind of event."""
        return tuple(sorted({year for e in self.events if e.kind == kind for year in e.years}))

    @property
    def unusual(self) -> tuple[int, ...]:
        """The years to keep out of any trend: those of large shocks, and those part reported."""
        large = (year for e in self.events if e.large for year in e.years)
        return tuple(sorted({*large, *self.years("incomplete")}))

    @property
    def unfinished(self) -> Event | None:
        """The rise in deaths at all ages, if any, that had not passed when the data ends."""
        last = [year for year in self.observed if year not in self.years("incomplete")][-1:]
        rises = (e for e in self.events if e.kind == "shock" and e.ages == "all")
        return next((e for e in rises if set(last) & set(e.years) and e.excess[-1] > 0), None)

    @property
    def warnings(self) -> list[Message]:
        """What a user must be told of how the series starts and ends."""
        found = []
        for kind, years, excess, _ in (e for e in self.events if e.ages == "all" and e.size):
            later = sum(year > years[-1] for year in self.observed)
            if kind == "incomplete":
                share = np.exp(min(excess))
                amount = "no deaths" if share == 0 else f"only {share:.0%} of the deaths expected"
                cause = (
                    f"The data has {amount} in {span(years)}, which looks incomplete. The "
                    "recommended forecast and the scale give that no weight."
                )
                advice = Remedy("Complete the data, or leave it out with {}.", exclude=[*years])
                found.append(Message(cause, advice, code="incomplete year", years=years))
            elif kind == "shock" and set(self.observed[:1]) & set(years) and later < TREND_PERIODS:
                cause = (
                    f"The data starts in a shock: deaths in {span(years)} are up to "
                    f"{np.expm1(max(excess)):.0%} above the line of the later years, and a "
                    "recovery is not a trend."
                )
                advice = Remedy("Or leave it out with {}.", exclude=[*years])
                remedies = ("Add earlier years.", advice if later >= FEWEST_PERIODS else "")
                found.append(Message(cause, *remedies, code="starts in a shock", years=years))
        return found

    @property
    def for_models(self) -> list[Message]:
        """What the user of a model must be told as well, since it takes the last year as it is."""
        if not (rise := self.unfinished):
            return []
        if rise.years[0] not in PANDEMIC and max(rise.excess[:2]) < BAD_WINTERS:
            return []
        cause = (
            f"The data ends in a shock, a passing rise in deaths in {span(rise.years)}. The "
            "recommended forecast and the scale allow for that, but a fitted model starts from it "
            "and takes it into its trend."
        )
        advice = Remedy("For a model, leave it out with {}.", exclude=[*rise.years])
        return [Message(cause, advice, code="ends in a shock", years=rise.years)]


def judge_years(data: MortalityData) -> dict[tuple[str, ...], Judgement]:
    """A judgement for each population, keyed by its labels, with the same shocks and breaks.

    The populations are judged as one. An event that is beyond doubt in only some of them counts
    for the others too, with a size of 0; a year that only some have not reported does not.
    """
    parts = {tuple(one._population.values()): one for one in data.split().values()}
    totals = {key: standardised(one) for key, one in parts.items()}
    shared = _events(data, np.sum([*totals.values()], axis=0), SUDDEN)
    own = {key: _events(data, totals[key], RARER) if len(parts) > 1 else [] for key in parts}
    known = {(year, e.ages) for e in shared for year in e.years}
    own = {
        key: [e for e in events if e.kind == "incomplete" or (e.years[0], e.ages) not in known]
        for key, events in own.items()
    }
    others = {
        e._replace(excess=(0.0,) * len(e.years))
        for events in own.values()
        for e in events
        if e.kind != "incomplete"
    }
    judged = {}
    for key, one in parts.items():
        events = list(dict.fromkeys([*own[key], *shared, *sorted(others)]))
        if sum(e.kind == "incomplete" for e in events) > 1:
            events = [e for e in events if e.kind != "incomplete" or e in own[key]]
        observed = tuple(data.years[totals[key][0, 1] > 0].tolist())
        judged[key] = Judgement(observed, (*events, *_blank(one)))
    return judged


def check_excess(excess: str) -> None:
    """Refuse anything but the two assumptions about an excess that remains."""
    if excess not in ("fades", "stays"):
        raise DataError(f'excess must be "fades" or "stays", not {excess!r}.')


def in_pandemic(years: np.ndarray, step: int) -> np.ndarray:
    """Which of the periods that start in these years overlap 2020-2022."""
    return (years + step > PANDEMIC[0]) & (years <= PANDEMIC[-1])


def span(values: Sequence[int] | np.ndarray, step: int = 1) -> str:
    """A run of years, or of periods of ``step`` years, as ``2020-2022``."""
    first, last = values[0], values[-1] + step - 1
    return f"{first}" if first == last else f"{first}-{last}"


def standardised(data: MortalityData) -> np.ndarray:
    """At all ages and among young adults: actual and expected deaths in each period."""
    deaths, exposure = (counts.T for counts in data._schedule.counts)
    expected = exposure * deaths.sum(axis=0) / np.maximum(exposure.sum(axis=0), 1e-300)
    young = (data.ages >= YOUNG_ADULTS[0]) & (data.ages < YOUNG_ADULTS[1])
    return np.array([[deaths @ ages, expected @ ages] for ages in (young | True, young)])


def _blank(data: MortalityData) -> list[Event]:
    """Last years that have a population and no count of deaths. Excluded years have neither."""
    if not data.has_counts:
        return []
    deaths, exposure = data.to_numpy()
    later = np.isnan(deaths).all(axis=0)[::-1].cumprod()[::-1] > 0
    years = tuple(data.years[later & (exposure > 0).any(axis=0)].tolist())
    return [Event("incomplete", years, (-np.inf,) * len(years))] if years else []


def _events(data: MortalityData, totals: np.ndarray, rise: float) -> list[Event]:
    events: list[Event] = []
    for ages, (deaths, expected) in zip(USUAL_CHANGE, totals, strict=True):
        # A year that lacks deaths at all ages is no measure for the young.
        gone = [year for e in events if e.kind != "break" and e.excess[0] < 0 for year in e.years]
        seen = (expected > 0) & ~np.isin(data.years, gone)
        if seen.sum() >= FEWEST_PERIODS and deaths[seen].mean() >= FEWEST_DEATHS:
            events += _Series(data.years[seen], data.step, deaths[seen], expected[seen], ages, rise)
    # The young share in a shock at all ages, however long it lasts.
    shocks = {year for e in events if e.large for year in e.years}
    return [e for e in events if e.kind != "break" or e.years[0] not in shocks]


class _Series:
    """The log ratio of actual to expected deaths, at some ages. Iterating finds its events."""

    def __init__(
        self,
        years: np.ndarray,
        step: int,
        deaths: np.ndarray,
        expected: np.ndarray,
        ages: str,
        rise: float,
    ) -> None:
        self.years, self.step, self.deaths, self.ages = years, step, deaths, ages
        self.logs = np.log((deaths + 0.5) / (expected + 0.5))
        level = pd.Series(self.logs).rolling(11, center=True, min_periods=1).median().to_numpy()
        self.counting = 1 / ((expected + 0.5) * np.exp(level))
        usual, gaps = USUAL_CHANGE[ages], np.diff(years)[-50:]
        changes = np.diff(self.logs)[-50:] / gaps
        own = 1.4826 * np.median(np.abs(changes - np.median(changes)) * gaps**0.5)
        # Shocks swell a short series' own spread, so it is only half believed. A year's change is
        # one step of the walk and two years' noise, and the three are taken to be alike in size.
        self.variance = usual * max(own, usual) / 3
        self.pandemic = in_pandemic(years, step)
        self.rise = np.where(self.pandemic & (ages == "all") & (rise == SUDDEN), SLIGHT, rise)

    def __iter__(self) -> Iterator[Event]:
        opening = self._opening()
        yield from opening
        start = sum(len(event.years) for event in opening)
        ordinary, start = [start], start + 1
        while start < len(self.years):
            event, left = self._event_at(start, ordinary[-TREND_PERIODS:])
            if event:
                yield event
                start += len(event.years) * (event.kind != "break")
            if left or not event:  # what outlasts an event is the new level
                self.logs[start:] -= left
                ordinary.append(start)
                start += 1

    def _excess(self, wanted: np.ndarray, known: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """How far the ``wanted`` periods lie above the ``known``: in logs, and in deviations."""
        at, n = np.concatenate([known, wanted]), len(known)
        t = self.years[at] - self.years[known[-1]]
        y = self.logs[at] - self.logs[known[-1]] - USUAL_TREND * t
        walk = -self.variance * np.abs(t[:, None] - t) / 2
        covariance = 100 + USUAL_CHANGE[self.ages] ** 2 * np.outer(t, t) + walk
        covariance += np.diag(self.variance + self.counting[at])
        weights = np.linalg.solve(covariance[:n, :n], covariance[:n, n:])
        excess = y[n:] - y[:n] @ weights
        variance = (covariance[n:, n:] - covariance[n:, :n] @ weights).diagonal()
        # On the scale of square roots even a few deaths are nearly normal.
        return excess, 2 * np.expm1(excess / 2) / np.sqrt(variance)

    def _event(self, kind: Kind, start: int, excess: np.ndarray) -> Event:
        years = self.years[start : start + len(excess)]
        return Event(kind, tuple(years.tolist()), tuple(excess.tolist()), self.ages)

    def _opening(self) -> list[Event]:
        """A shock under way in the first year, measured back from the years after it."""
        # Those years stop before a later shock, or a last year that may be incomplete.
        changes = np.diff(self.logs)
        rises = changes > LARGE + 2 * np.sqrt(self.counting[1:])
        end = 1 + _first(rises & (self.years[1:] > self.years[0] + LONGEST_SHOCK))
        end = min(end, len(self.years) - int(changes[-1] < -2 * LARGE))
        longest = min((self.years < self.years[0] + LONGEST_SHOCK).sum(), end - 1)
        tries = [
            self._excess(np.arange(n), range(n, min(n + TREND_PERIODS, end)))
            for n in range(1, longest + 1)
        ]
        needed = SLIGHT if self.rise[0] == SLIGHT else RARER
        excess = tries[-1][0]
        fall = min(excess[0], self._excess(np.arange(1), [longest])[0][0])
        breaks = (changes[SHORT_SHOCK:longest] < -2 * LARGE).any()  # it ends at once, and late
        if self.ages != "all" or breaks or fall < LARGE or max(z[0] for _, z in tries) < needed:
            return []
        return [self._event("shock", 0, excess[: max(_first(excess < self._faded(0)), 1)])]

    def _faded(self, start: int) -> float:
        """An excess that is lost in one year's noise."""
        return float(np.sqrt(self.variance + self.counting[start]))

    def _event_at(self, start: int, known: Sequence[int]) -> tuple[Event | None, float]:
        """Any event that begins in this period, and how far it moves the level for good."""
        later = np.arange(start, len(self.years))[: LONGEST_SHOCK + 1]
        excess, z = self._excess(later, known)
        everyone, elapsed = self.ages == "all", self.years[later] - self.years[start]
        # A few more deaths than usual among the young must be far beyond chance as well.
        chance = not everyone and excess[0] ** 2 < RARER**2 * self.counting[start]
        if chance or -RARER < z[0] < self.rise[start]:
            return None, 0
        if everyone and len(later) <= 2 and (excess < -LARGE).all():
            lacking = np.where(self.deaths[later], excess, -np.inf)
            return self._event("incomplete", start, lacking), 0
        short, longest = (max((elapsed + self.step <= n).sum(), 1) for n in DURATIONS)
        onset = excess[elapsed < 2].max()
        # Such a run, unlike an epidemic, is as high at the end of the series as at its start.
        stalled = onset < BAD_WINTERS and len(later) <= longest and excess[-1] > UNFADED * onset
        if everyone and z[0] > 0 and ((onset >= LARGE and not stalled) or self.pandemic[start]):
            n = _first(excess[1:] < self._faded(start)) + 1
            peak = int(excess[:n][:longest].argmax())
            after = excess[peak : longest + 1]
            if n <= short or after.min() < UNFADED * after[0]:
                if n <= longest:
                    return self._event("shock", start, excess[:n]), 0
                # It has not all passed in time, so the shock ends where the fading does.
                n = peak + max(_first(after < after.min() + self._faded(start)), 1)
                return self._event("shock", start, excess[:n]), excess[n]
        else:
            back = excess[1:] > excess[0] / 2
            if z[0] > 0:  # a bad winter also ends where an epidemic begins
                back = (z[1:] < SLIGHT) | everyone & (np.diff(excess) >= LARGE)
            n = _first(back) + 1
            if n <= short:
                return self._event("shock", start, excess[:n]), 0
        if abs(z[0]) < RARER:
            return None, 0
        return self._event("break", start, excess[:1]), excess[0]


def _first(flags: np.ndarray) -> int:
    """The position of the first true flag, or their number if none is."""
    return int(np.append(flags, True).argmax())
