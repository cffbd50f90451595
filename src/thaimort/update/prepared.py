"""Choose the populations, years and ages to model and how life tables end, and say why."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thaimort.actuarial.closure import kannisto
from thaimort.actuarial.closure.cautions import fault
from thaimort.actuarial.closure.kannisto import TABLE_END, FadingLaw, OpenGroupLaw
from thaimort.actuarial.closure.protocol import Closure, ClosureLike, StopAt
from thaimort.actuarial.closure.rule import as_closure, caution
from thaimort.data.errors import DataError, Message, Remedy, some
from thaimort.data.mortality import MortalityData, observed_years, require_data
from thaimort.data.quality.findings import Finding, findings_in
from thaimort.data.readers.reading import WARNING, gregorian
from thaimort.data.shocks import judge_years
from thaimort.update import choices
from thaimort.update.frames import first_few

# A law fitted to younger ages is still better than one rate for everyone in so wide a group.
EARLIEST_OPEN_CLOSURE = 60
OLDEST_ANNUITANT = 100
SHORT_SERIES = 10
# The share of cells without deaths beyond which errors in log rates mislead.
SPARSE = 0.02
# Findings that have a caution of their own, or that the choice of a closure answers.
SAID_ELSEWHERE = {
    "break between years",
    "ages stop young",
    "implausible survival",
    "incomplete year",
    "starts in a shock",
}


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    """What :func:`prepare` chose. ``data`` is to be modelled, and ``closure`` ends its tables.

    ``recorded`` is ``data`` with the ages that the closure replaces, and ``parts`` is ``recorded``
    region by region. ``compared`` is the data on which to compare models: the first two
    populations if there are many, in five-year groups if deaths are few. ``decisions`` are
    sentences on what was chosen and why; the last is on the closure.

    >>> import thaimort as tm
    >>> chosen = prepare(tm.load("thailand"))
    >>> chosen.annuity_ages(55), chosen.measure(0)
    ([55, 60, 65, 70, 80], 'Life expectancy at birth')
    """

    data: MortalityData
    closure: ClosureLike
    recorded: MortalityData
    parts: MortalityData
    compared: MortalityData
    decisions: list[str]
    _findings: list[Finding]
    _unfinished: list[Message]

    @property
    def ages(self) -> np.ndarray:
        """The ages of the closed rates."""
        ages = self._closure._apply(self.data.ages, np.full(len(self.data.ages), 0.1))[0]
        return ages[ages < self._closure._stops_at]

    @property
    def ex(self) -> str:
        """The heading of life expectancy in a table: ``"ex"``, or ``"ex_to_60"`` if it stops."""
        stop = self._closure._stops_at
        return "ex" if np.isinf(stop) else f"ex_to_{stop}"

    def measure(self, age: int) -> str:
        """What the life expectancy at an age should be called."""
        if np.isinf(stop := self._closure._stops_at):
            return f"Life expectancy at {age or 'birth'}"
        return f"Years lived from {age} to {stop}"

    def expectancy_ages(self) -> list[int]:
        """The first age, and those of 60, 65 and 80 that the data follows for five more years."""
        return sorted({int(self.data.ages[0]), *self._among(60, 65, 80)})

    def annuity_ages(self, first: int | None = None, *, every: bool = False) -> list[int]:
        """``first``, then usual ages at which pensions begin, or younger ones if the data stops.

        With ``every``, they are in order, and the table's other ages up to 100 are among them.
        """
        ages, stop = self.ages, self._closure._stops_at
        usual = self._among(60, 65, 70, 80) or self._among(20, 30, 40, 50) or [int(ages[0])]
        top = min(ages[-1], OLDEST_ANNUITANT) if np.isinf(stop) else int(stop) - 1
        if first is not None and first not in range(ages[0], top + 1):
            raise DataError(f"The annuity age must be from {ages[0]} to {top}, not {first}.")
        few = list(dict.fromkeys(usual if first is None else [first, *usual]))
        closed = ages[(ages >= min(few)) & (ages <= min(top, OLDEST_ANNUITANT))]
        return sorted({*few, *closed.tolist()}) if every else few

    @cached_property
    def cautions(self) -> list[str]:
        """Sentences on what remains doubtful in the data that is modelled."""
        data, findings, law = self.data, self._findings, self._closure
        notes = [n.removeprefix(WARNING) for n in self.recorded.notes if n.startswith(WARNING)]
        notes += self._unfinished
        if broken := choices.breaks(findings):
            years = sorted({found.in_years[0] for found in broken})
            latest = [found for found in broken if found.in_years[0] == years[-1]]
            what = " ".join(
                _named(found.population, Message(found.message).cause) for found in latest[:2]
            )
            cause = f"The rates or the population jump in {some(years, 8)}, and this affects the"
            advice = "If the cause will not recur, compare the results with {}."
            notes.append(Message(f"{cause} forecast. {what}", Remedy(advice, exclude=years[-1:])))
        judged = judge_years(first_few(data)).values()
        ends = (problem for one in judged for problem in one.warnings + one.for_models)
        notes += {problem.code: problem for problem in ends}.values()
        if law._replaces_from < min(kannisto.SAFE_START, law._stops_at):
            notes.append(
                f"Many people live past {law._replaces_from}, so life expectancies and annuities "
                "rest heavily on the law, and the intervals do not show that."
            )
        for one in self.recorded.split().values() if np.isinf(law._stops_at) else ():
            notes += self._old_age_cautions(one)
        within = {found.check for found in findings if found.first_age <= data.ages[-1]}
        if kinds := sorted(within - SAID_ELSEWHERE):
            notes.append(f"The modelled ages still show: {', '.join(kinds)}.")
        if 2 < (periods := len(observed_years(data))) < SHORT_SERIES:
            notes.append(
                f"The data covers only {periods} periods, which says little "
                "about a trend. The forecast leans on the improvement that its method assumes."
            )
        return notes

    def __repr__(self) -> str:
        data = self.data
        years = choices.span(data.years, data.step)
        return f"ages {choices.age_span(data)} in {years} of {data.name or 'the data'}"

    @property
    def _closure(self) -> Closure:
        return as_closure(self.closure)

    def _among(self, *wanted: int) -> list[int]:
        return [x for x in wanted if x in self.data.ages and x + 5 <= self.data._schedule.end]

    def _old_age_cautions(self, one: MortalityData) -> list[str]:
        name, table, law, notes = choices.name_of(one), one._schedule, self._closure, []
        m, start = table.typical(), law._replaces_from
        if problem := fault(table.pooled(), *law._apply(one.ages, m), start, np.isinf(start)):
            notes.append(_named(name, problem.cause))
        replaced = start == one.ages[-1] > self.data.ages[-1] and one.open_ended
        if replaced and (problem := caution(table, None, as_closure("constant"))):
            also = "The law replaces that group, but the ages below it may share the fault."
            notes.append(f"{_named(name, problem.cause)} {also}")
        return notes


def prepare(
    source: MortalityData,
    *,
    ages: tuple[int, int] | None = None,
    years: tuple[int, int] | None = None,
    exclude: Iterable[int] = (),
    close_at: int | None = None,
) -> Prepared:
    """Choose what to model, by rules that each argument overrules. No count is altered.

    Regions are added together where they can be. Without ``years``, a series that opens with a
    run of breaks starts where they end. ``exclude`` lists years to leave out, and last years that
    are only part reported join them, with a warning. Kannisto's law continues a sound open group
    at its own rate. Otherwise, with one slope for all the populations, it replaces the rates from
    ``close_at``, by default ``closing_age(data)``. If the data ends too young for a law, its open
    group keeps its own rate, or its tables stop.

    >>> import thaimort as tm
    >>> chosen = prepare(tm.load("thailand"))
    >>> int(chosen.data.years[0]), int(chosen.data.ages[-1]), chosen.closure.start
    (1999, 84, 85)
    """
    require_data(source)
    listed = exclude if isinstance(exclude, Iterable) else [exclude]
    exclude = sorted({gregorian(year) for year in listed})
    if isinstance(years, tuple | list) and len(years) == 2:
        years = (gregorian(years[0]), gregorian(years[1]))
    picked, trimmed = choices.trim(source.exclude(years=exclude).select(ages=ages, years=years))
    picked, unfinished = choices.fully_reported(picked)
    nation, pooled = choices.pool_regions(picked)
    findings = findings_in(nation)
    first, dropped = (0, []) if years else choices.first_stable_year(nation, findings)
    kept = (first, picked.years[-1])
    recorded = nation.select(years=kept)
    findings = findings_in(recorded) if dropped else findings
    closure, end, closed = _closure(recorded, findings, close_at)
    data = recorded.select(ages=(0, end - 1))
    few = first_few(data)
    compared = choices.abridged(few, SPARSE)

    decisions = [*trimmed, *pooled, *dropped]
    if exclude:
        decisions.append(f"Excluded, as asked: {some(exclude, 20)}.")
    if compared is not few:
        decisions.append(
            "Many cells have no deaths, so models are compared on five-year age groups."
        )
    if data.step > 1:
        decisions.append(f"A year stands for the {data.step} years that it begins.")
    if few is not data:
        names = " and ".join(map(choices.name_of, few.split().values()))
        decisions.append(f"Figures and model comparisons cover only {names}.")
    parts = choices.parts(picked).select(years=kept)
    decisions.append(closed)
    return Prepared(data, closure, recorded, parts, compared, decisions, findings, unfinished)


def _named(population: str, text: str) -> str:
    return text if population == "all" else f"{population[0].upper()}{population[1:]}: {text}"


def _closure(
    data: MortalityData, findings: list[Finding], close_at: int | None
) -> tuple[ClosureLike, int, str]:
    """One closure for all the populations, the age below which their rates are used, and why."""
    tables = [one._schedule for one in data.split().values()]
    end = tables[0].end
    start, why = min(map(kannisto.explained_start, tables), key=lambda pair: pair[0])
    if data.open_ended and EARLIEST_OPEN_CLOSURE <= start == end and close_at is None:
        if any(found.check == "oldest group too low" for found in findings):
            why = "the open group's rate is too low to be believed"
        elif all((table.rates[-1, table.observed] > 0).all() for table in tables):
            said = f"Kannisto's law continues the group {end}+, at that group's own rate."
            return OpenGroupLaw(start=end, width=1), end + 1, said
    if close_at is not None:
        start, why = close_at, "the settings say so"
        if start not in [*data.ages[1:], end]:
            raise DataError(
                f"Cannot close the table at {start}: it must be an age at which a group "
                f"begins, above {data.ages[0]} and at most {end}."
            )
    earliest = EARLIEST_OPEN_CLOSURE if data.open_ended else kannisto.EARLIEST_START
    if start < earliest and close_at is None:
        problem = f"A law of old age needs rates up to age {earliest}."
    elif (slope := kannisto.shared_slope(tables, start)) >= kannisto.LEAST_SLOPE:
        law = FadingLaw(start=start, slope=slope, end=max(TABLE_END, start), width=1)
        return law, start, f"From age {start} Kannisto's law replaces the data, because {why}."
    else:
        problem = f"The rates below age {start} do not rise as a law of old age needs."
    if close_at is not None:
        raise DataError(f"Cannot close the table at {start}. {problem}")
    if data.open_ended:
        rough = f"Life tables end with the group {end}+ at its own rate, which is a rough ending."
        return "constant", end + 1, f"{rough} {problem}"
    stop = f"Life tables stop at age {end}, so expectancies and annuities are temporary."
    return StopAt(end), end, f"{stop} {problem}"
