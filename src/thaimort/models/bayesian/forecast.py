"""Forecast a Bayesian fit: each posterior draw gives one path."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from tqdm import tqdm

from thaimort.data.errors import DataError, some
from thaimort.data.mortality import name_cells
from thaimort.data.options import choose, count
from thaimort.models.bayesian.density import draw_deaths
from thaimort.models.bayesian.sampler import stream
from thaimort.models.extrapolation import check_trend, last_observed
from thaimort.models.forecast import Simulation
from thaimort.models.indexes import IndexModel, future_years, index_model

if TYPE_CHECKING:
    from thaimort.models.bayesian.fit import BayesianFit

# NumPy cannot draw a count with a much larger mean. Only a path that has exploded gets here.
LARGEST_MEAN = 1e15


def predict(
    self: BayesianFit,
    horizon: int,
    *,
    index: IndexModel | None = None,
    jump_off: Literal["fitted", "observed"] = "fitted",
    noise: bool = False,
    exposure: pd.DataFrame | pd.Series | None = None,
    n: int | None = None,
    seed: int | None = None,
) -> Simulation:
    """Simulate ``horizon`` calendar years from every posterior draw, or ``n`` spread evenly.

    The index follows the model's own trend and AR(1) errors, unless ``index``, such as
    ``RandomWalk()``, is given to be fitted to each draw. An observed ``jump_off`` scales each
    age by its observed over fitted rate in the last year.

    With ``noise`` the paths are rates as they would be observed: deaths are drawn from the
    likelihood and divided by ``exposure`` (by age, or age by year; by default each age's
    latest). The seed defaults to the fit's.
    """
    choose("jump_off", jump_off, ("fitted", "observed"))
    data, years = self.data, future_years(self.data.years[-1], self.data.step, horizon)
    if not self._present.all():
        raise DataError(f"No data at age {some(data.ages[~self._present])}. Leave those ages out.")
    index = None if index is None else index_model(index)
    if exposure is not None and not noise:
        raise DataError("The exposure is used only to add noise. Pass noise=True as well.")
    seed = self.seed if seed is None else count("seed", seed, 0)
    rng, draws = stream(seed, data, "forecast"), _thinned(self, n)
    seen = self._density.exposure.any(axis=0)
    if index is None:
        k = _own_trend(rng, draws, len(years))
    else:
        k = _refitted(rng, index, np.where(seen, draws["kt"], np.nan), data.step, len(years))
    a, b = draws["ax"].T, draws["bx"].T
    if jump_off == "observed":
        a = _from_observed(self, a, b, draws["kt"], int(np.flatnonzero(seen)[-1]))
    paths = b[..., None] * k
    paths += a[..., None]
    np.exp(paths, out=paths)
    check_trend(data, years, np.median(paths[..., -1], axis=1))
    method = f"{self.model!r}; period index by {'its trend and AR(1)' if index is None else index}"
    method += f"; from the {jump_off} rates; {len(k):,} posterior draws"
    if noise:
        extra = draws["w"][:, None] if "w" in draws else None
        for rates, size in zip(paths, _exposure(self, exposure, years), strict=True):
            rates[:] = draw_deaths(rng, np.minimum(rates * size, LARGEST_MEAN), extra) / size
        method += "; with the noise of observed deaths"
    return Simulation(data, years, method, paths, seed)


def _thinned(fit: BayesianFit, n: int | None) -> dict[str, np.ndarray]:
    held = fit.model.chains * fit.model.draws
    n = held if n is None else count("n", n)
    rows = np.arange(n) * held // n
    return {name: np.concatenate(values)[rows] for name, values in fit._named.items()}


def _own_trend(rng: np.random.Generator, draws: dict[str, np.ndarray], steps: int) -> np.ndarray:
    """Path by step."""
    last = draws["kt"].shape[1]
    line = draws["intercept"] + draws["slope"] * np.arange(last, last + steps + 1)[:, None]
    residual, k = draws["kt"][:, -1] - line[0], line[1:]
    for year in k:
        residual = draws["rho"] * residual + draws["sigma_k"] * rng.standard_normal(len(residual))
        year += residual
    return k.T


def _refitted(
    rng: np.random.Generator, index: IndexModel, k: np.ndarray, step: int, steps: int
) -> np.ndarray:
    rows = tqdm(k[:, None], desc="Paths", disable=None, delay=1, leave=False)
    return np.array([index._project(r, step, steps).draw(1, rng)[0, 0] for r in rows])


def _from_observed(
    fit: BayesianFit, a: np.ndarray, b: np.ndarray, k: np.ndarray, last: int
) -> np.ndarray:
    """The levels with which every draw passes through the last observed rates."""
    m = last_observed(fit.data, last)[:, None]
    usable = m > 0
    return np.where(usable, np.log(np.where(usable, m, 1)) - b * k[:, last], a)


def _exposure(
    fit: BayesianFit, given: pd.DataFrame | pd.Series | None, years: np.ndarray
) -> np.ndarray:
    ages = fit.data.ages
    if given is None:
        given = fit.data.exposure.where(fit.weights > 0).ffill(axis=1).iloc[:, -1]
    if isinstance(given, pd.Series):
        given = pd.DataFrame(dict.fromkeys(years, given))
    if not isinstance(given, pd.DataFrame):
        raise DataError("Give the exposure as a Series by age, or a frame of ages by years.")
    values = given.reindex(index=ages, columns=years).to_numpy(float)
    bad = ~(np.isfinite(values) & (values > 0))
    if bad.any():
        cells = name_cells(bad, ages, years)
        raise DataError(f"The exposure is missing or not positive at {cells}.")
    return values
