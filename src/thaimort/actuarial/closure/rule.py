"""The one rule for how a table ends, whether its rates are bare, observed, fitted or forecast."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from thaimort.actuarial.closure import cautions, kannisto
from thaimort.actuarial.closure.kannisto import LATEST_START, SAFE_START, TABLE_END, KannistoClosure
from thaimort.actuarial.closure.protocol import Closed, Closure, ClosureLike, Constant, Function
from thaimort.data.errors import DataError, Message, some
from thaimort.data.mortality import MortalityData, require_data
from thaimort.data.schedule import Schedule

NAMED = {
    "constant": Constant(),
    "kannisto": KannistoClosure(),
    "coherent": KannistoClosure(coherent=True),
}
# From here on so few are left that the last rate serves as well as a law.
OLD_ENOUGH = 100
# Rates that were recorded; rates that a model or a scale makes from them; or a table of q.
Source = Literal["observed", "modelled", "probabilities"]


def closure_for(
    data: Schedule, given: ClosureLike | None, source: Source, year: float | None = None
) -> Closure:
    """The caller's closure, fitted to the data, or the default for it.

    If only one ``year`` is wanted, the record names that year's empty ages alone.
    """
    closure = default(data, source) if given is None else as_closure(given)._fit([data])
    if source != "observed" or not (given is None or as_closure(given)._provisional):
        return closure
    ages, empty = data.ages, _empty(data.ages, data.rates, closure)
    # Lower down, a rate that is missing between others is a hole in the data, and is refused.
    top = np.logical_and.accumulate(~(data.rates > 0)[::-1])[::-1] | (ages >= LATEST_START)[:, None]
    top = empty & (top if data.exposure is None else top | (data.exposure == 0))
    top &= (ages >= SAFE_START)[:, None] & (ages > ages[0])[:, None]
    wanted = slice(None) if year is None else data.years == year
    if not top[:, wanted].any():
        return closure
    start = int(min(max(kannisto.explained_start(data)[0], SAFE_START), ages[top.any(axis=1)][0]))
    filled = ages[empty[:, wanted].any(axis=1) & (ages >= start)]
    return Filled(law_from(data, start), closure, tuple(filled))


def default(data: Schedule, source: Source) -> Closure:
    """A law where the ages stop short, and within a modelled open group. Otherwise L = l / m."""
    data = _without_empty_top(data)
    last = int(data.ages[-1])
    if last >= OLD_ENOUGH and source != "probabilities":
        return Constant()
    if data.is_open is False:
        return law_from(data, data.end)
    if cautions.cannot_be_open(data):
        return law_from(data, last + 1)
    if source == "modelled" and len(data.ages) > 1:
        return kannisto.OpenGroupLaw(start=last)
    return Constant()


def law_from(data: Schedule, start: int) -> KannistoClosure:
    """Kannisto's law from an age, at the usual slope where the data cannot give one."""
    slope = kannisto.shared_slope([data], start) if start >= kannisto.EARLIEST_START else np.nan
    slope = slope if slope >= kannisto.LEAST_SLOPE else kannisto.USUAL_SLOPE
    return kannisto.FadingLaw(start=start, slope=slope, end=max(start, TABLE_END))


def caution(
    data: Schedule,
    given: ClosureLike | None,
    closure: Closure,
    year: float = np.inf,
    m: np.ndarray | None = None,
) -> Message | None:
    """What is wrong with how the tables near ``year`` end, if their rates are the data's or ``m``.

    A closure that the caller has set out in full is the caller's decision.
    """
    start = closure._replaces_from
    if given is not None:
        builds = data.ages[-1] < start < closure._stops_at
        problem = cautions.built_on_open_group(closure, data) if builds else closure._misuse(data)
        if problem or not as_closure(given)._provisional:
            return problem
    near = data.pooled(year)
    near = near if m is None else replace(near, rates=m[:, None])
    closed, near = closure._apply(data.ages, near.rates[:, 0]), _without_empty_top(near)
    by_default, named = given is None, isinstance(given, str)
    return (
        (by_default and cautions.unclear_last_age(near, start))
        or ((by_default or named) and cautions.too_young(near, start, by_default))
        or cautions.fault(near, *closed, start, by_default)
    )


def as_closure(given: ClosureLike) -> Closure:
    """What a word or a function stands for. A closure's class, and a bare law, are refused."""
    if isinstance(given, str) and given in NAMED:
        return NAMED[given]
    if isinstance(given, type | str) or not callable(given):
        raise DataError(
            "Expected a closure such as CoaleKisker() or LawClosure(Kannisto()), with brackets, "
            f'or "kannisto", "coherent" or "constant", not {given!r}.'
        )
    ours = type(given).__call__ is Closure.__call__  # a subclass may have a rule of its own
    return given if ours else Function(given)  # type: ignore[return-value]


def closing_age(data: MortalityData) -> int:
    """The age from which a law should take over from the data.

    It is the youngest of: where the data ends or its open group begins; 95; ten years before
    the rates are found to fall with age; and, from 80 on, where the latest five years have fewer
    than 100 deaths left. The last two are rounded down to a multiple of five.

    >>> import thaimort as tm
    >>> closing_age(tm.load("thailand"))
    85
    """
    require_data(data)
    return min(kannisto.explained_start(one._schedule)[0] for one in data.split().values())


@dataclass(frozen=True)
class Filled(Closure):
    """The ``law`` at old ages with nobody at risk, and in a last group with no death."""

    law: KannistoClosure
    then: Closure
    ages: tuple[int, ...]

    @property
    def _replaces_from(self) -> float:
        return self.then._replaces_from

    def _tables(self, ages: np.ndarray, m: np.ndarray) -> Closed:
        old = (ages >= self.law.start) & (ages < self._replaces_from)
        edges = np.append(ages[old], int(min(self._replaces_from, max(ages[-1], TABLE_END) + 20)))
        odds = self.law._odds(ages, m, np.arange(edges[-1] - edges[0]))
        filled = m.copy()
        filled[old] = np.where(
            _empty(ages, m, self.then)[old], kannisto.group_rates(odds, edges), m[old]
        )
        return self.then._tables(ages, filled)

    def _record(self, ages: np.ndarray) -> str:
        where = f"at age {some(self.ages, 12)}, for want of anyone at risk or of a last death"
        return f"{self.law!r} {where}; {self.then._record(ages)}"


def _empty(ages: np.ndarray, m: np.ndarray, closure: Closure) -> np.ndarray:
    """The cells that a closure would keep and that have no usable rate, in tables with some."""
    empty = np.isnan(m)
    empty[-1] |= (m[-1] == 0) & np.isinf(closure._replaces_from)
    return empty & np.isfinite(m).any(axis=0) & (ages < closure._replaces_from)[:, None]


def _without_empty_top(data: Schedule) -> Schedule:
    """Ages at the top that never have anyone at risk say no more than ages that are absent."""
    seen = np.flatnonzero(np.isfinite(data.rates).any(axis=1))
    return data.below(data.ages[seen[-1]] + 1) if len(seen) else data
