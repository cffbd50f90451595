"""Signs that a life table ends wrongly. Most compare its oldest rates with Kannisto's law."""

import numpy as np
import pandas as pd

from thaimort.actuarial.closure import kannisto
from thaimort.actuarial.closure.kannisto import SAFE_START, USUAL_SLOPE, KannistoClosure
from thaimort.actuarial.intervals import CERTAIN_RATE, columns
from thaimort.data.errors import Message, Remedy
from thaimort.data.schedule import Schedule

REMEDIES = (
    Remedy("Pass {} to let a law take over.", closure="kannisto"),
    Remedy("To keep the rates, pass {}.", closure="constant"),
)
# A fault is passed over unless it moves life expectancy at 60 by this many years.
MATERIAL = 0.1
# How many times the life, or the survivors, that sound rates would give.
FALL_EXCESS, OPEN_EXCESS, SURVIVAL_EXCESS = 1.15, 1.2, 2.2
# Where more than this share of those aged 60 reach 80, a law from 80 is out by about a year.
MOST_ALIVE = 0.7


def fault(
    given: Schedule, ages: np.ndarray, m: np.ndarray, start: float, by_default: bool
) -> Message | None:
    """The first fault of one table, whose ``given`` rates a law has replaced from ``start``."""
    if not _usable(m):
        return None
    alive, own = _survivors(ages, m), given.rates[:, 0]
    # The default agrees with an open group's rate, and so shares any fault of it.
    grouped = given.is_open is not False and start >= given.ages[-1] and by_default
    grouped = grouped and (given.is_open or np.isinf(start)) and _usable(own)
    return (
        _falling(given.below(start + grouped), ages, m, alive)
        or (_open_group(given.ages, own, given.is_open) if grouped else None)
        or _survival(ages, m, alive)
    )


def too_young(given: Schedule, start: float, by_default: bool) -> Message | None:
    """A law takes over where most people are still alive."""
    term = Remedy(f"Or value only up to {start} with {{}}.", python="term=")
    if given.is_open and start == given.ages[-1] and by_default:
        if start >= SAFE_START:
            return None
        cause = f"The open group begins at {start}, too young to close a life table: a law"
        cause += " spreads its one rate over the ages, and life expectancy may be out by years."
        remedy = f"Find data whose open group begins at {SAFE_START} or later."
        return Message(cause, remedy, term, code="ages stop young", age=start)
    if start < SAFE_START:
        cause = f"The rates stop at age {start}, too young to close a life table: a law supplies"
        cause += " the rest, and life expectancy may be out by years."
        wanted, chosen = SAFE_START - 1, Remedy("Or choose the ending with {}.", python="closure=")
    else:
        m = pd.Series(given.rates[:, 0], given.ages)
        m = m.reindex(range(60, int(min(start, SAFE_START + 5))), method="ffill").bfill()
        if start >= SAFE_START + 5 or not (alive := np.exp(-m.sum(skipna=False))) > MOST_ALIVE:
            return None
        cause = f"The rates stop at age {start}, which {alive:.0%} of people aged 60 reach: a law"
        cause += " supplies the rest, and may overstate life expectancy by up to two years."
        wanted = SAFE_START + 4
        chosen = Remedy("Or accept the law with {}.", python="closure=KannistoClosure()")
    remedy = f"Include ages up to {wanted} or more."
    return Message(cause, remedy, term, chosen, code="ages stop young", age=start)


def unclear_last_age(given: Schedule, start: float) -> Message | None:
    """A law continues a last age that may hold everyone older."""
    last = given.ages[-1]
    if not last < start < np.inf:
        return None
    if given.is_open is None:
        return Message(
            f"Bare rates do not say whether their last age, {last}, is an open group. Its rate is "
            "too low for one, so a law continues it"
            + (", though from so young an age it may be out by years." if start < 80 else "."),
            Remedy("If it does include everyone older, pass {}.", closure="constant"),
            Remedy("To accept the law, pass {}.", python=f"closure=KannistoClosure({start=})"),
            code="unclear last age",
            age=last,
        )
    if not seems_open(given.ages, given.rates[:, 0]):
        return None
    return Message(
        f"The rate at the last age, {last}, looks like that of an open group, which the data does "
        "not declare, so a law continues it.",
        Remedy("If it includes everyone older, read the data with {}.", open_ended=True),
        code="unclear last age",
        age=last,
    )


def built_on_open_group(closure: object, table: Schedule, lower: int = 0) -> Message | None:
    """For a closure that reads the last rate as a closed group's: a sign that it is an open one."""
    last, is_open = table.ages[-1], table.is_open
    if not (seems_open(table.ages, table.typical(), 0.3) if is_open is None else is_open):
        return None
    return Message(
        f"{closure!r} builds on the rate at age {last}, which {'is' if is_open else 'seems to be'} "
        f"that of an open group, so the closed rates are too high. Use start={last - lower}.",
        code="built on an open group",
    )


def cannot_be_open(table: Schedule) -> bool:
    """Whether bare rates end with a single age whose rate is too low for an open group.

    Age groups are given the benefit of the doubt, since an abridged table ends with an open one.
    """
    if table.is_open is not None or len(table.ages) < 2 or table.widths[-2] != 1:
        return False
    return _usable(m := table.typical()) and bool(_open_group(table.ages, m, None))


def seems_open(ages: np.ndarray, m: np.ndarray, share: float = 0.5) -> bool:
    """Whether the last rate stands above the trend by ``share`` of what an open group's would."""
    if ages[-1] % 5 or (expected := _expected(ages, m)) is None or not m[-1] > 0:
        return False
    as_closed, as_open = expected
    return bool(m[-1] > as_closed * max((as_open / as_closed) ** share, 1.12))


def crossing(ages: np.ndarray, male: np.ndarray, female: np.ndarray, start: float) -> int | None:
    """The age below 100 from which a closure has put women's rates above men's, if any."""
    above = (female > male) & (ages >= start)
    before = (ages < start) & (ages >= start - 5)
    clearly = (female > 1.05 * male)[above & (ages <= 100)].any()
    return int(ages[above][0]) if clearly and female[before].sum() < male[before].sum() else None


def _usable(m: np.ndarray) -> bool:
    return bool(np.isfinite(m).all() and (m >= 0).all() and m[-1] > 0)


def _survivors(ages: np.ndarray, m: np.ndarray) -> np.ndarray:
    """The share of those aged 60 who reach each age."""
    q = columns(m, ages, None, None)[0]
    return np.cumprod(np.append(1, np.where(ages[1:] > 60, 1 - q[:-1], 1)))


def _falling(given: Schedule, ages: np.ndarray, m: np.ndarray, alive: np.ndarray) -> Message | None:
    """The data's fall at old ages, if it is deep enough to make the older outlive the younger."""
    e, old = columns(m, ages, None, None)[2], ages >= 70
    least = np.minimum.accumulate(e[old])
    risen = (e[old] > FALL_EXCESS * least) & (alive[old] * (e[old] - least) > MATERIAL / 2)
    if not (risen.any() and (fall := given.old_age_fall())):
        return None
    return Message(
        f"The rates fall at old ages, from {m[fall.peak]:.3g} at {ages[fall.peak]} to "
        f"{given.rates[fall.low, 0]:.3g} at {ages[fall.low]}, which lengthens life. Ages may be "
        "overstated, or the dead left on the register.",
        *REMEDIES,
        code="rates fall at old ages",
        age=ages[fall.rows[0]],
    )


def _open_group(ages: np.ndarray, m: np.ndarray, is_open: bool | None) -> Message | None:
    """A last group whose rate gives more life than the ages before it allow."""
    age, lived = ages[-1], 1 / m[-1]
    if m[-1] >= CERTAIN_RATE:
        return None
    expected = _expected(ages, m)
    if expected is None:
        if age + lived < 110 or lived < 10:
            return None
        by_law = ""
    else:
        as_closed, as_open = expected
        on_trend = not is_open and m[-1] < as_closed ** (2 / 3) * as_open ** (1 / 3)
        least = MATERIAL / 10 if on_trend and age < 95 else MATERIAL
        gained = _survivors(ages, m)[-1] * (lived - 1 / as_open)
        if not (on_trend or lived * as_open > OPEN_EXCESS) or gained < least:
            return None
        by_law = f", where the younger ages point to {1 / as_open:.1f}"
    if is_open:
        cause = (
            f"The open group {age}+ is doubtful: at its rate people live {lived:.1f} more "
            f"years{by_law}. Its population may be overstated, or unusually young."
        )
    else:
        cause = (
            f"Bare rates do not say whether their last age, {age}, is an open group. It is taken "
            f"as one, and its rate is too low for that: people would live {lived:.1f} more "
            f"years{by_law}."
        )
    return Message(cause, *REMEDIES, code="oldest group too low", age=age)


def _survival(ages: np.ndarray, m: np.ndarray, alive: np.ndarray) -> Message | None:
    """Far more centenarians than the rates of ages 75-79 would give at the usual slope."""
    if ages[0] > 75 or 80 not in ages or 100 not in ages:
        return None
    at, usual = KannistoClosure(start=80, slope=USUAL_SLOPE, width=1)._apply(ages, m)
    found = float(alive[ages == 100][0])
    expected = alive[ages == 80][0] * np.exp(-usual[(at >= 80) & (at < 100)].sum())
    if found < max(0.02, SURVIVAL_EXCESS * expected):
        return None
    usual_law = f"closure=KannistoClosure(start=80, slope={USUAL_SLOPE})"
    return Message(
        f"Survival to old age is implausible: {found:.1%} of those alive at {max(ages[0], 60)} "
        f"reach 100, where the rates at 75-79 point to {expected:.1%}. Deaths may be missing at "
        "old ages.",
        Remedy("Pass {} to see the effect.", python=usual_law),
        code="implausible survival",
        age=80,
    )


def _expected(ages: np.ndarray, m: np.ndarray) -> tuple[float, float] | None:
    """The last rate by the law of the 15 years before: as one more group, and as an open one."""
    last = int(ages[-1])
    used = np.flatnonzero((ages >= last - 15) & (ages < last) & np.isfinite(m))
    if len(used) < 2 or not 0 < m[used].mean() < 1:
        return None
    deaths, exposure = kannisto.table_counts(ages, m)
    slope = kannisto.fit_slope([((ages[used] + ages[used + 1]) / 2, deaths[used], exposure[used])])
    slope = float(np.clip(np.nan_to_num(slope, nan=USUAL_SLOPE), 0.07, 0.16))
    law = KannistoClosure(start=last, slope=slope, end=max(last, 130), width=1)
    tail = law._apply(ages, m)[1][len(ages) - 1 :]
    if not tail[0] > 0:
        return None
    lived, width = np.exp(tail / 2 - tail.cumsum()), int(last - ages[-2])
    return np.average(tail[:width], weights=lived[:width]), np.average(tail, weights=lived)
