"""Run every quality check on every population, and tabulate what is found."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from thaimort.data.mortality import MortalityData, require_data
from thaimort.data.quality.checks import CHECKS, Surface


class Finding(NamedTuple):
    """A row of :func:`check`, and the first age and the years that it concerns, as numbers."""

    population: str
    check: str
    ages: str
    years: str
    message: str
    first_age: int
    in_years: list[int]


def check(data: MortalityData) -> pd.DataFrame:
    """Run every quality check on every population; an empty frame means nothing was found.

    The columns are ``population, check, ages, years, message``, all text. The checks are
    ``"implausible level"``, ``"step between ages"``, ``"rates fall at old ages"``,
    ``"cohorts grow"``, ``"age heaping"``, ``"break between years"`` and ``"outlying cells"``; and
    what a life table or a forecast would warn of: ``"oldest group too low"``, ``"implausible
    survival"``, ``"unclear last age"``, ``"ages stop young"``, ``"incomplete year"`` and
    ``"starts in a shock"``.
    Infancy and the accident hump are allowed for. Without counts, the noise is judged from the
    scatter of the rates, and the checks that need the population are left out.

    >>> import thaimort as tm
    >>> findings = check(tm.load("thailand").select(sex="male", years=(1999, 2009)))
    >>> "rates fall at old ages" in set(findings["check"])
    True
    """
    return as_table(findings_in(data))


def as_table(found: list[Finding]) -> pd.DataFrame:
    """Findings as text."""
    return pd.DataFrame(
        [map(str, row[:5]) for row in found], columns=Finding._fields[:5], dtype=str
    )


def findings_in(data: MortalityData) -> list[Finding]:
    """What every check finds in every population."""
    require_data(data)
    rows = []
    for key, one in data.split().items():
        population = key if isinstance(key, str) else ", ".join(key) or "all"
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            s = Surface(one, *one._schedule.counts)
            for name, find in CHECKS.items():
                for x, t, message in find(s):
                    kind = getattr(message, "code", "") or name
                    facts = int(one.ages[min(x)]), one.years[t].tolist()
                    rows.append(Finding(population, kind, s.ages(x), s.years(t), message, *facts))
    return rows
