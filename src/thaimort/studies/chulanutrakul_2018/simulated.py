"""Synthetic counts that stand in for the regional data, which the thesis does not print."""

from functools import cache

import numpy as np
import pandas as pd

from thaimort.data.bundled import load
from thaimort.data.cleaning import group_ages
from thaimort.data.mortality import MortalityData
from thaimort.data.options import choose
from thaimort.studies.chulanutrakul_2018.printed import FITTED, GROUPS, MLE, REGIONS, TITLES
from thaimort.studies.chulanutrakul_2018.replay import rates

# Assumed round shares of the population, in the order of REGIONS. They are not statistics.
SHARES = dict(zip(REGIONS.values(), (0.16, 0.15, 0.07, 0.10, 0.33, 0.14, 0.05), strict=True))


@cache
def synthetic(truth: str = MLE, *, seed: int = 2018) -> MortalityData:
    """Synthetic data for 2 sexes, 7 regions, 20 age groups and 2007-2016. It is not observed.

    Deaths are Poisson draws from the rates that :func:`replayed_rates` gives for the model
    ``truth``. The exposure is an assumption: the national population of 2009 in every year, split
    among the regions in fixed round shares.

    >>> data = synthetic()
    >>> data.n_populations, data.rates.shape
    (14, (280, 10))
    """
    choose("truth", truth, TITLES.values())
    cells = rates(truth, True, None)[list(FITTED)].stack().rename("rate").reset_index()
    national = standard().reindex(pd.MultiIndex.from_frame(cells[["sex", "age"]]))
    cells["exposure"] = national.to_numpy() * cells["region"].map(SHARES)
    cells["deaths"] = np.random.default_rng(seed).poisson(cells["exposure"] * cells.pop("rate"))
    notes = [
        f"Not observed: Poisson deaths from the thesis's fitted {truth} rates, seed {seed}.",
        "Assumed exposure: the national population of 2009, in fixed regional shares.",
    ]
    return MortalityData.from_frame(cells, name="SYNTHETIC Thai regions", notes=notes)


@cache
def standard() -> pd.Series:
    """The bundled national exposure of 2009, by sex and the thesis's age groups."""
    return group_ages(load("thailand").select(ages=(1, 99)), GROUPS).exposure[2009]
