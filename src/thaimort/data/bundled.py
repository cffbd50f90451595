"""The data sets that come with the library."""

from pathlib import Path

import pandas as pd

from thaimort.data import thailand
from thaimort.data.errors import DataError, some
from thaimort.data.files import data_dir
from thaimort.data.mortality import MortalityData

BUNDLED = ("thailand", "denmark")


def is_bundled(name: object) -> bool:
    """Whether a word given in place of a file means a bundled series."""
    return isinstance(name, str) and name.lower() in BUNDLED and not Path(name).is_file()


def load(name: str) -> MortalityData:
    """A bundled data set by name: deaths and exposure by sex, single age and year.

    ``"thailand"`` holds registered deaths and mid-year population for ages 0 to 101+ and the years
    1996-2009. Deaths in 2004-2008 are as printed by Saichonpitak (2010); the other years are
    estimates, restored from the adjusted deaths of Srithongdee (2012).

    ``"denmark"`` holds Statistics Denmark's deaths and person-years for ages 0 to 99+ and the
    years 1974-2012, as compiled by B. Carstensen.

    >>> import thaimort as tm
    >>> tm.load("thailand").sexes
    ('male', 'female')
    """
    if name not in BUNDLED:
        raise DataError(
            f"No bundled data named {name!r}; there is {some(map(repr, BUNDLED))}. "
            "For a file use read."
        )
    if name == "thailand":
        return thailand.restored()
    counts = pd.read_csv(data_dir() / name / "counts.csv")
    return MortalityData.from_frame(counts, open_ended=True, name=name.title())
