"""The default closure: Kannisto's law, ln(m / (1 - m)) = level + slope * age.

The slope is fitted once, to the latest years. In every table the level is set so that the law
matches that table's last five years of age, or its open group. So the oldest rates move smoothly
with the younger ones, and a thousand paths cost no more fits than one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from thaimort.actuarial.closure.protocol import Closed, Closure
from thaimort.actuarial.intervals import by_age, columns
from thaimort.data.errors import DataError, some, warn
from thaimort.data.options import count
from thaimort.data.schedule import Schedule

ANCHOR_YEARS = 5
SPAN, WIDEST_SPAN, DEATHS_FOR_A_SLOPE = 10, 35, 2000
# About the median slope at ages 75-84 in the Human Mortality Database's countries.
USUAL_SLOPE, LEAST_SLOPE = 0.11, 0.04
EARLIEST_START, SAFE_START, LATEST_START = 75, 80, 95
# Where tables end, and past which a forecast's improvement has faded to nothing.
TABLE_END = 110
# Rates are too low well before they begin to fall.
MARGIN, THIN_DEATHS = 10, 100


@dataclass(frozen=True, kw_only=True)
class KannistoClosure(Closure):
    """Kannisto's law from ``start`` to ``end``, joined to the five years of age before ``start``.

    By default ``start`` is :func:`closing_age`, and ``slope`` is fitted to the ten years of age
    before it in the latest five years. With ``coherent=True`` the sexes of each region share
    one start and one slope, so their rates cannot cross beyond ``start``: pass it to a result
    that holds both. The words ``"kannisto"`` and ``"coherent"`` stand for these two defaults.
    The law's age groups are ``width`` years wide, by default as wide as the last one before them.

    In a forecast, improvement fades from ``start`` to nothing past 110. A ``slope`` that you give
    holds in every year instead.

    >>> import thaimort as tm
    >>> both = tm.load("thailand").select(years=(1999, 2009))
    >>> m = both.life_table(2009, closure=KannistoClosure(start=85, coherent=True))["mx"]
    >>> bool((m["female"] < m["male"]).loc[85:].all())
    True
    """

    start: int | None = None
    slope: float | None = None
    end: int = 110
    coherent: bool = False
    width: int | None = None

    def __post_init__(self) -> None:
        if self.width is not None:
            count("The width", self.width)
        if self.slope is not None and not 0 < self.slope < 0.5:
            raise DataError(f"The slope is for one year of age, about 0.1, not {self.slope}.")
        if self.start is not None and self.start > self.end:
            raise DataError(f"The closure cannot start at {self.start} and end at {self.end}.")

    def __repr__(self) -> str:
        slope = self.slope and round(self.slope, 4)
        shared = ", coherent=True" * self.coherent + f", width={self.width}" * bool(self.width)
        return f"KannistoClosure(start={self.start}, slope={slope}, end={self.end}{shared})"

    @property
    def _provisional(self) -> bool:
        return self.slope is None or self.coherent

    @property
    def _shared(self) -> bool:
        return self.coherent

    def _fit(self, populations: Sequence[Schedule]) -> "KannistoClosure":
        start = self.start or min(explained_start(one)[0] for one in populations)
        if self.slope is not None:
            return replace(self, start=start)
        if self.coherent and not {"male", "female"} <= {one.sex for one in populations}:
            raise DataError(
                "A coherent closure takes its slope from both sexes. Pass it to the data, fit or "
                "forecast that holds both, and pick the sex afterwards."
            )
        _kept(populations[0].ages, start)
        slope = shared_slope(populations, start)
        if not slope >= LEAST_SLOPE:
            warn(
                f"The rates below age {start} do not rise as a law of old age needs, so the "
                f"closure takes the usual slope, {USUAL_SLOPE}. Start it at another age."
            )
            slope = USUAL_SLOPE
        return FadingLaw(**asdict(replace(self, start=start, slope=slope)))

    def _tables(self, ages: np.ndarray, m: np.ndarray) -> Closed:
        assert self.start is not None
        kept = _kept(ages, self.start)
        edges = self._edges(ages)
        tail = group_rates(self._odds(ages, m, np.arange(edges[-1] - self.start)), edges)
        return np.append(ages[kept], edges[:-1]), np.concatenate([m[kept], tail])

    def _edges(self, ages: np.ndarray) -> np.ndarray:
        """Where the law's groups begin, and where the last of them ends."""
        assert self.start is not None
        step = self.width or int(self.start - ages[ages < self.start][-1])
        return np.arange(self.start, self.end + step + 1, step)

    def _odds(self, ages: np.ndarray, m: np.ndarray, beyond: np.ndarray) -> np.ndarray:
        """Each table's m / (1 - m) at single ages, so many years ``beyond`` the start."""
        return np.multiply.outer(np.exp(self.slope * beyond), self._level(ages, m))

    def _level(self, ages: np.ndarray, m: np.ndarray, span: int = ANCHOR_YEARS) -> np.ndarray:
        """Each table's odds at ``start``, from the ages below: more of them if they lack deaths."""
        assert self.start is not None and self.slope is not None
        below = ages < self.start
        ends = np.append(ages[below][1:], self.start)
        near = np.flatnonzero(ends > self.start - span)
        seen = np.isfinite(m[near])
        with np.errstate(invalid="ignore", divide="ignore"):
            mean = np.minimum(np.where(seen, m[near], 0).sum(axis=0) / seen.sum(axis=0), 0.99)
            at = _centre(by_age(ages[near], m), by_age(ends[near] - ages[near], m), mean)
            growth = np.exp(self.slope * (at - self.start))
            odds = wanted = mean / (1 - mean)
            for _ in range(4):
                fitted = (seen * (1 - 1 / (1 + odds * growth))).sum(axis=0) / seen.sum(axis=0)
                odds = odds * wanted * (1 - fitted) / fitted
        odds = np.where(mean == 0, 0, odds)
        if span < WIDEST_SPAN and not (odds > 0).all():
            return np.where(odds > 0, odds, KannistoClosure._level(self, ages, m, 2 * span))
        return odds


@dataclass(frozen=True, kw_only=True, repr=False)
class FadingLaw(KannistoClosure):
    """The law as the library fits it. In a forecast, older ages take less of each change.

    ``base`` is the forecast's first year, from which the changes are measured.
    """

    base: tuple[float, ...] | None = None

    def _projected(self, first_year: np.ndarray | None) -> Closure:
        return replace(self, base=None if first_year is None else tuple(first_year))

    def _odds(self, ages: np.ndarray, m: np.ndarray, beyond: np.ndarray) -> np.ndarray:
        if self.base is None:
            return super()._odds(ages, m, beyond)
        assert self.start is not None
        base = np.array(self.base)[:, None]
        share = np.clip(1 - beyond / max(TABLE_END + 1 - self.start, 1), 0, 1)
        return super()._odds(ages, base, beyond) * self._change(ages, m, base) ** share[:, None]

    def _change(self, ages: np.ndarray, m: np.ndarray, base: np.ndarray) -> np.ndarray:
        """Each table's level at ``start``, as a multiple of the first year's."""
        return self._level(ages, m) / self._level(ages, base)

    def _record(self, ages: np.ndarray) -> str:
        fades = f"; its improvement fades to none past {TABLE_END}" * (self.base is not None)
        return super()._record(ages) + fades


@dataclass(frozen=True, kw_only=True, repr=False)
class OpenGroupLaw(FadingLaw):
    """The law within the open group that begins at ``start``, at the level that gives e = 1 / m.

    The group's rate fixes the years lived in it, so the slope matters little and is not fitted.
    """

    slope: float | None = USUAL_SLOPE

    def __repr__(self) -> str:
        return f"{super().__repr__()} at the open group's own rate"

    def _tables(self, ages: np.ndarray, m: np.ndarray) -> Closed:
        if ages[-1] != self.start:
            raise DataError(f"This closure is for rates that end with the group {self.start}+.")
        return super()._tables(ages, m)

    def _level(self, ages: np.ndarray, m: np.ndarray, span: int = ANCHOR_YEARS) -> np.ndarray:
        edges = self._edges(ages)
        growth = np.exp(self.slope * np.arange(edges[-1] - edges[0]))
        low, high = np.full(m.shape[1], -25.0), np.full(m.shape[1], 15.0)
        for _ in range(45):  # bisection on the log odds
            middle = (low + high) / 2
            tail = group_rates(np.multiply.outer(growth, np.exp(middle)), edges)
            longer = columns(tail, edges[:-1], None, None)[2][0] * m[-1] > 1
            low, high = np.where(longer, middle, low), np.where(longer, high, middle)
        # A group without a death has no rate to agree with, and follows the younger ages.
        return np.where(m[-1] > 0, np.exp(middle), super()._level(ages, m, span))

    def _change(self, ages: np.ndarray, m: np.ndarray, base: np.ndarray) -> np.ndarray:
        return m[-1] / base[-1]


def group_rates(odds: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """From odds at single ages to each group's rate, which is the mean over its own survivors."""
    m = odds / (1 + odds)
    if len(m) == len(edges) - 1:
        return m
    lived, firsts = np.exp(m / 2 - m.cumsum(axis=0)), (edges[:-1] - edges[0]).astype(int)
    return np.add.reduceat(m * lived, firsts) / np.add.reduceat(lived, firsts)


def explained_start(table: Schedule) -> tuple[int, str]:
    """The age from which a law should take over, and why there."""
    edges = np.unique([*table.ages, table.end])
    last = "the data ends there" if table.is_open is False else "the open age group begins there"
    limits = [(edges[-1], last), (LATEST_START, "older ages are seldom recorded well")]
    if found := table.old_age_fall():
        fall = table.ages[found.rows[0]]
        why = f"the recorded rates have fallen by age {fall}, and would be too low well before it"
        limits.append((max((fall - MARGIN) // 5 * 5, EARLIEST_START), why))
    if table.exposure is not None:
        deaths = table.counts[0][:, table.nearest()].sum(axis=1)[::-1].cumsum()[::-1]
        if len(thin := table.ages[(table.ages >= SAFE_START) & (deaths < THIN_DEATHS)]):
            why = f"the latest years have fewer than {THIN_DEATHS} deaths from age {thin[0]}"
            limits.append((thin[0] // 5 * 5, why))
    limit, why = min(limits, key=lambda pair: pair[0])
    return int(edges[edges <= limit].max(initial=edges[0])), why


def shared_slope(populations: Iterable[Schedule], start: int) -> float:
    """The slope below ``start`` in the latest years, with a level for each population."""
    groups = []
    for one in populations:
        if one.exposure is None:
            deaths, exposure = table_counts(one.ages, one.typical())
        else:
            deaths, exposure = (counts[:, one.nearest()].sum(axis=1) for counts in one.counts)
        widths = one.widths.copy()
        if one.is_open is None and start > one.ages[-1]:
            widths[-1] = start - one.ages[-1]
        below = (one.ages < min(start, LATEST_START)) & np.isfinite(widths) & (exposure > 0)
        if below.sum() < 2:
            return np.nan
        ages, top = one.ages[below], (one.ages + widths)[below][-1]
        enough = ages[deaths[below][::-1].cumsum()[::-1] >= DEATHS_FOR_A_SLOPE].max(initial=0)
        used = below & (one.ages >= min(top - SPAN, ages[-2], max(enough, top - WIDEST_SPAN)))
        centres = _centre(one.ages[used], widths[used], deaths[used] / exposure[used])
        groups.append((centres, deaths[used], exposure[used]))
    return fit_slope(groups)


def table_counts(ages: np.ndarray, m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Deaths and years lived in the rates' own table, to weight rates that have no counts."""
    widths = np.append(np.diff(ages), 1)
    hazard = widths * np.nan_to_num(m)
    lived = 1e9 * widths * np.exp(hazard / 2 - hazard.cumsum()) * np.isfinite(m)
    return np.nan_to_num(m) * lived, lived


def fit_slope(groups: list[tuple[np.ndarray, np.ndarray, np.ndarray]]) -> float:
    """Poisson maximum likelihood for each group's ages, deaths and exposure. NaN if it fails."""
    ages, deaths, exposure = (np.concatenate(parts) for parts in zip(*groups, strict=True))
    which = np.repeat(np.eye(len(groups)), [len(group[0]) for group in groups], axis=0)
    design = np.column_stack([which, ages - ages.mean()])
    with np.errstate(all="ignore"):
        crude = (deaths @ which) / (exposure @ which)
        beta = np.append(np.log(crude / (1 - crude)), 0.1)
        for _ in range(50):
            m = 1 / (1 + np.exp(-design @ beta))
            if not ((m > 0) & (m < 1)).all():
                break
            information = design.T @ (design * (exposure * m * (1 - m) ** 2)[:, None])
            step = np.linalg.pinv(information) @ design.T @ ((deaths - exposure * m) * (1 - m))
            beta += step
            if np.abs(step).max() < 1e-10:
                return float(beta[-1]) if beta[-1] < 0.5 else np.nan
    return np.nan


def _centre(ages: np.ndarray, widths: np.ndarray, m: np.ndarray) -> np.ndarray:
    """The single age whose rate is a group's: rates curve upwards, and its people thin out."""
    m = np.minimum(m, 0.5)
    return ages + (widths - 1) / 2 + (widths**2 - 1) / 12 * (USUAL_SLOPE * (0.5 - m) - m)


def _kept(ages: np.ndarray, start: int) -> np.ndarray:
    """The ages below ``start``, which must begin a group or follow the last."""
    widest = max(np.diff(ages).max(initial=1), 1 if len(ages) > 1 and ages[-1] > 5 else np.inf)
    if start <= ages[0] or not (start in ages or 0 < start - ages[-1] <= widest):
        raise DataError(
            f"The closure starts at {start}, which must begin an age group above the first. "
            f"The oldest groups begin at {some(ages[-4:])}."
        )
    return ages < start
