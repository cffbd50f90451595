"""Nothing that is handed to a result, or by it, can change it.

Pandas 3 copies by itself, so tests/book/test_notebooks.py also runs this file on Colab's pandas.
"""

import copy
import inspect
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import thaimort as tm
from thaimort.actuarial.laws import Gompertz
from thaimort.models.response_surface import ResponseSurface
from thaimort.update import prepare

pytestmark = pytest.mark.filterwarnings("ignore::thaimort.FitWarning")
BOTH = tm.load("thailand").select(ages=(60, 79), years=(1999, 2009))
MEN = BOTH.select(sex="male")
BAYES = tm.BayesianLeeCarter(chains=2, draws=10, warmup=10, seed=1)
LEFT_OUT = ("plot", "to_arviz", "simulate", "bootstrap")  # not tables, or random
RESULTS = {
    "data": lambda: MEN,
    "two sexes": lambda: BOTH,
    "rates": lambda: tm.MortalityData.from_frame(MEN.rates.unstack().rename("rate").reset_index()),
    "fit": lambda: tm.RenshawHaberman().fit(MEN),
    "fits": lambda: tm.LeeCarter().fit(BOTH),
    "bootstrap": lambda: tm.APC().fit(MEN).bootstrap(3, seed=1),
    "forecast": lambda: tm.APC().fit(MEN).forecast(3),
    "simulation": lambda: tm.LeeCarter().fit(MEN).forecast(3).simulate(5, seed=1),
    "recommended": lambda: tm.forecast(MEN, 3),
    "bayesian": lambda: BAYES.fit(MEN),
    "common factor": lambda: tm.CommonFactor().fit(BOTH),
    "response surface": lambda: ResponseSurface().fit(MEN),
    "law": lambda: Gompertz().fit(MEN.select(years=(2009, 2009))),
    "scale": lambda: tm.improvement(MEN),
    "prepared": lambda: prepare(BOTH),
}


def handed_out(value, name="", depth=2):
    """Every table and array that a result's attributes, and its calls with no argument, give."""
    if isinstance(value, pd.DataFrame | pd.Series | np.ndarray):
        yield name, value
    elif isinstance(value, tuple | list | dict):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from handed_out(item, f"{name}[{key}]", depth)
    elif depth and type(value).__module__.startswith("thaimort") and not isinstance(value, str):
        for member in (m for m in dir(value) if m[0] != "_" and m not in LEFT_OUT):
            with suppress(tm.DataError):
                found = getattr(value, member)
                if inspect.isroutine(found):
                    try:
                        inspect.signature(found).bind()
                    except TypeError:
                        continue
                    found = found()
                yield from handed_out(found, f"{name}.{member}", depth - 1)


def scribble(value):
    """Change every number. An array may be read-only instead, but a table is the user's own."""
    if isinstance(value, np.ndarray):
        if value.flags.writeable and value.dtype.kind in "fi":
            value[...] = 7
    elif isinstance(value, pd.Series):
        if value.dtype.kind in "fi":
            value.iloc[:] = 7
    else:
        for j in np.flatnonzero([kind.kind in "fi" for kind in value.dtypes]):
            value.iloc[:, j] = 7


def faults(result, change):
    before = copy.deepcopy(dict(handed_out(result)))
    assert before
    found = change() or []
    for name, value in handed_out(result):
        if not pd.DataFrame(np.ravel(value)).equals(pd.DataFrame(np.ravel(before[name]))):
            found.append(f"{name} changed")
    return found


@pytest.mark.parametrize("kind", RESULTS)
def test_changing_what_a_result_gave_leaves_the_result_alone(kind):
    result = RESULTS[kind]()

    def change():
        refused = []
        for name, value in list(handed_out(result)):
            try:
                scribble(value)
            except ValueError:
                refused.append(f"{name} is read-only")
        return refused

    assert faults(result, change) == []


@pytest.mark.parametrize(
    ("given", "make"),
    [
        (MEN.to_frame(), tm.MortalityData.from_frame),
        (MEN.rates, tm.ImprovementScale),
        (MEN.rates[2009], tm.ImprovementScale),
        (MEN.rates[2009] / 4, lambda rate: tm.improvement(MEN, long_term=rate)),
        (MEN.rates[2009] / 4, lambda rate: tm.forecast(MEN, 3, long_term=rate)),
        (MEN.rates * 0 + 1, lambda weights: tm.LeeCarter().fit(MEN, weights=weights)),
        (MEN.rates.loc[60], tm.RandomWalk().fit),
        (MEN.rates.loc[60], tm.LinearTrend().fit),
    ],
    ids=range(8),
)
def test_changing_what_a_result_was_given_leaves_the_result_alone(given, make):
    given, same = given.copy(), given.copy()
    result = make(given)
    assert given.equals(same)
    assert faults(result, lambda: scribble(given)) == []
