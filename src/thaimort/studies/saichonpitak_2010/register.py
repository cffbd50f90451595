"""Chapter 3: the registered counts of 2004-2008, and the tables made from them."""

from functools import cache
from pathlib import Path

import pandas as pd

from thaimort.data.cleaning import pool_years
from thaimort.data.mortality import MortalityData
from thaimort.studies.records import read
from thaimort.studies.saichonpitak_2010.steps import Pooled, pool

STUDY = "saichonpitak-2010"
SEXES = ("male", "female")


def table(name: str, root: Path | None = None) -> pd.DataFrame:
    """One of the study's files, such as ``"published/table-4-1"``."""
    return read(STUDY, name, root)


@cache
def data(root: Path | None = None) -> MortalityData:
    """Registered deaths and mid-year population, as printed in Appendices A and B."""
    counts = table("inputs/deaths", root).merge(table("inputs/population-midyear", root))
    return MortalityData.from_frame(
        counts.rename(columns={"population": "exposure"}),
        open_ended=True,
        name="Thailand, 2004-2008, from Saichonpitak (2010)",
    )


def totals(sex: str, root: Path | None = None) -> MortalityData:
    """The five years added up, which is what was observed."""
    return pool_years(data(root).select(sex=sex))


def pooled(sex: str, root: Path | None = None) -> pd.DataFrame:
    """Tables 3.4 to 3.7: the five-year means, their rates, and a synthetic cohort of 100,000."""
    return means(sex, root).table.copy()


@cache
def means(sex: str, root: Path | None) -> Pooled:
    """The thesis's first step on its own counts. It is shared between callers: do not alter it."""
    return pool(data(root).select(sex=sex))


def annual_q_as_printed(root: Path | None = None) -> pd.Series:
    """Appendix D: m / 1 + m / 2, with the male column of 2008 made so from that of 2007."""
    q = 1.5 * data(root).rates
    q.loc["male", 2008] = 1.5 * q.loc["male", 2007].to_numpy()
    return q.stack()
