import os
from datetime import UTC, datetime
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import thaimort as tm

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],  # the book may be building on the same cores
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]
RAN = []


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for name in {"reference", "site"} & {*item.fixturenames}:
            item.add_marker(name)


def pytest_runtest_makereport(item, call):
    """Add each failure to failures.log, so that one that never comes again can still be read.

    The tests before it are named, since a warning from their garbage fails whichever is running.
    """
    if call.when == "setup":
        RAN.append(item.nodeid)
    if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
        trace = call.excinfo.getrepr(showlocals=True, style="short")
        with (ROOT / "failures.log").open("a", encoding="utf-8") as log:
            print(datetime.now(UTC), item.nodeid, f"after {RAN[-6:-1]}", trace, sep="\n", file=log)


@pytest.fixture(scope="session")
def reference():
    """The folder of reference results. Using it marks a test `reference`."""
    folder = Path(os.environ.get("THAIMORT_REFERENCE", ROOT.parent / "shared" / "reference"))
    if not folder.is_dir():
        pytest.skip("the reference folder is absent; set THAIMORT_REFERENCE")
    return folder


@pytest.fixture(scope="session")
def england(reference):
    """England and Wales males, 1961-2011, ages 0-100."""
    return tm.MortalityData.from_frame(pd.read_csv(reference / "england-wales" / "data.csv"))


@pytest.fixture(scope="session")
def thailand():
    return tm.load("thailand")


@pytest.fixture(scope="session")
def reference_fit(england):
    """Our fit for a reference name such as `m7_logit_55-89_clip3`."""
    models = {"lc": tm.LeeCarter, "cbd": tm.CBD, "apc": tm.APC, "m6": tm.M6, "m7": tm.M7}
    models |= {"plat": tm.Plat, "rh": tm.RenshawHaberman}
    models["rhapprox"] = lambda link: tm.RenshawHaberman(link=link, cohort_trend=False)

    def fit(name):
        model, link, ages, clip = name.split("_")
        data = england.select(ages=tuple(map(int, ages.split("-"))))
        return models[model](link=link).fit(data, clip=int(clip.removeprefix("clip")))

    return fit


@pytest.fixture(scope="session")
def synthetic():
    """Lee-Carter data with k falling by 0.8 a year. Without a seed, deaths are their means."""

    def make(ages=range(60, 76), years=range(2000, 2016), exposure=1e5, seed=1, edit=None):
        x, t = np.array(ages), np.array(years)
        b = 1.5 - (x - x[0]) / len(x) / np.diff(x).max() + 0.3 * np.sin(x)
        k = -0.8 * (t - t.mean()) + np.cos(t) - np.cos(t).mean()
        mean = exposure * np.exp(-9.5 + 0.085 * x[:, None] + np.outer(b / b.sum(), k) / 2)
        deaths = mean if seed is None else np.random.default_rng(seed).poisson(mean)
        frame = pd.DataFrame(
            deaths.astype(float), pd.Index(x, name="age"), pd.Index(t, name="year")
        )
        if edit is not None:
            edit(frame)
        tidy = frame.stack().rename("deaths").reset_index()
        return tm.MortalityData.from_frame(tidy.assign(exposure=exposure))

    return make
