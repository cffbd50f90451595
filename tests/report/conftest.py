import numpy as np
import pandas as pd
import pytest

import thaimort as tm


@pytest.fixture(scope="session")
def kannisto():
    """Deaths from a known Kannisto law whose level falls by 2% a year."""

    def make(ages=range(50, 100), years=range(2000, 2012), exposure=1e5, seed=None, **labels):
        frame = pd.MultiIndex.from_product([years, ages], names=["year", "age"]).to_frame(False)
        odds = 2e-5 * np.exp(0.105 * (frame["age"] + 0.5) - 0.02 * (frame["year"] - 2000))
        mean = exposure * odds / (1 + odds)
        deaths = mean if seed is None else np.random.default_rng(seed).poisson(mean)
        return frame.assign(deaths=deaths, exposure=exposure, **labels)

    return make


@pytest.fixture(scope="session")
def smooth(kannisto):
    return tm.MortalityData.from_frame(kannisto())
