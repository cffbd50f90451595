"""A sampled Bayesian Lee-Carter model. In its forecast, each posterior draw gives one path."""

from __future__ import annotations

from dataclasses import astuple, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from tqdm import tqdm

from thaimort.actuarial.surfaces import RateSurface
from thaimort.data.errors import DataError, some
from thaimort.data.mortality import MortalityData, name_cells
from thaimort.data.options import choose, count, tails
from thaimort.models.bayesian.density import Density, NegativeBinomial, draw_deaths
from thaimort.models.bayesian.diagnostics import LEAST_ESS, MOST_R_HAT, export, mixing
from thaimort.models.bayesian.sampler import State, stream
from thaimort.models.extrapolation import check_trend, last_observed
from thaimort.models.forecast import Simulation
from thaimort.models.indexes import IndexModel, future_years, index_model
from thaimort.models.joint import poisson_cells
from thaimort.models.likelihoods import Poisson
from thaimort.models.protocol import Tidy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from thaimort.models.bayesian.model import BayesianLeeCarter

AXES = {"ax": "age", "bx": "age", "kt": "year"}
# NumPy cannot draw a count with a much larger mean. Only a path that has exploded gets here.
LARGEST_MEAN = 1e15


@dataclass(frozen=True, eq=False, repr=False)
class BayesianFit(RateSurface, Tidy):
    """What ``BayesianLeeCarter().fit(data)`` returns: posterior draws and their summaries.

    ``ax``, ``bx`` and ``kt`` are posterior means, laid out as in any other fit. The measures of
    fit are taken at :attr:`rates`, so they compare with those of maximum likelihood. A missing
    year has an index, which the prior supplies. An age with no data at all has NaN.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(60, 84), years=(1999, 2009))
    >>> fit = tm.BayesianLeeCarter(likelihood="negative_binomial").fit(men)
    >>> list(fit.diagnostics.columns), fit.n_parameters
    (['mean', 'sd', 'r_hat', 'ess_bulk'], 60)
    """

    model: BayesianLeeCarter
    data: MortalityData
    seed: int
    _density: Density
    _present: np.ndarray
    _chains: State

    constraints = ("sum(bx[1]) = 1", "sum(kt[1]) = 0")

    @property
    def ax(self) -> pd.Series:
        """The posterior mean of the static age term."""
        return self.draws("ax").mean().rename("ax")

    @property
    def bx(self) -> pd.DataFrame:
        """The posterior mean of the age loading, in the column 1."""
        return self.draws("bx").mean().to_frame(1).rename_axis(columns="term")

    @property
    def kt(self) -> pd.DataFrame:
        """The posterior mean of the period index, in the column 1."""
        return self.draws("kt").mean().to_frame(1).rename_axis(columns="term")

    @property
    def rates(self) -> pd.DataFrame:
        """Fitted central death rates, age by year: exp of the posterior mean of ln m."""
        return self.data._table(np.exp(self._eta))

    def interval(self, level: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Lower and upper credible limits for each fitted rate, laid out like :attr:`rates`."""
        ends = tails(level)
        a, b, k = self._density.split(np.concatenate(self._chains.theta))
        limits = [np.quantile(a + b * year[:, None], ends, axis=0) for year in k.T]
        lower, upper = map(self._all_ages, np.exp(np.stack(limits, axis=2)))
        return self.data._table(lower), self.data._table(upper)

    def draws(self, name: str) -> Any:
        """The draws of one parameter, with a row for each chain and draw.

        ``"ax"``, ``"bx"`` and ``"kt"`` give frames. ``"intercept"`` and ``"slope"`` (the index's
        trend, with t = 1 in the first period), ``"rho"``, ``"sigma_k"``, ``"sigma_b"`` and the
        negative binomial's ``"w"`` give Series.
        """
        if name not in self._named:
            raise DataError(f"No parameter {name!r}; there are {some(self._named, 9)}.")
        values = self._named[name]
        rows = pd.MultiIndex.from_product(map(range, values.shape[:2]), names=["chain", "draw"])
        if name not in AXES:
            return pd.Series(values.ravel(), rows, name=name, copy=True)
        labels = pd.Index(self._labels[AXES[name]], name=AXES[name])
        return pd.DataFrame(values.reshape(len(rows), -1), rows, labels, copy=True)

    @property
    def diagnostics(self) -> pd.DataFrame:
        """Each parameter's posterior mean and SD, with ArviZ's R-hat and bulk ESS."""
        return self._diagnostics.copy()

    @property
    def converged(self) -> bool:
        """Whether every R-hat is at most 1.01 and every bulk ESS at least 400."""
        table = self._diagnostics
        return bool(((table["r_hat"] <= MOST_R_HAT) & (table["ess_bulk"] >= LEAST_ESS)).all())

    def to_arviz(self) -> Any:
        """The draws as ArviZ holds them: ``InferenceData``, or ``DataTree`` from ArviZ 1."""
        groups = {
            "posterior": {name: values.copy() for name, values in self._named.items()},
            "sample_stats": {"acceptance_rate": self._chains.chances["hamiltonian"].copy()},
        }
        return export(groups, coords=self._labels, dims={k: [v] for k, v in AXES.items()})

    @property
    def weights(self) -> pd.DataFrame:
        """1 for each cell that was fitted, and 0 where it is missing or has no exposure."""
        return self.data._table(self._cells.weights.copy())

    @property
    def n_parameters(self) -> int:
        """The likelihood's parameters, net of the constraints. Hyperparameters are not counted."""
        exposure = self._density.exposure
        return 2 * len(exposure) + int(exposure.any(axis=0).sum()) - 2 + (self._extra is not None)

    def summary(self) -> pd.Series:
        """How the fit was made, how well the chains mixed and how well it fits."""
        model, table = self.model, self._diagnostics
        lines = {
            "model": repr(model),
            **self._extent(self.constraints),
            "draws": f"{model.chains} chains of {model.draws:,}, after {model.warmup:,} to warm up",
            "seed": self.seed,
            "converged": self.converged,
            "largest R-hat": table["r_hat"].max(),
            "smallest bulk ESS": int(table["ess_bulk"].fillna(0).min()),
            "cells": self.n_cells,
            "cells without weight": self._eta.size - self.n_cells,
            "parameters": self.n_parameters,
        }
        if self._extra is not None:
            lines["extra variation w"] = self._extra
        lines |= self._measures()
        return pd.Series(lines, name=model.name)

    def forecast(
        self,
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
        if len(unseen := data.ages[~self._present]):
            raise DataError(f"No data at age {some(unseen)}. Leave those ages out.")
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
        method = f"{self.model!r}; period index by {index or 'its trend and AR(1)'}"
        method += f"; from the {jump_off} rates; {len(k):,} posterior draws"
        if noise:
            extra = draws["w"][:, None] if "w" in draws else None
            for rates, size in zip(paths, _exposure(self, exposure, years), strict=True):
                rates[:] = draw_deaths(rng, np.minimum(rates * size, LARGEST_MEAN), extra) / size
            method += "; with the noise of observed deaths"
        return Simulation(data, years, method, paths, seed)

    def plot(self) -> Figure:
        """A panel for each term, with its posterior mean and 95% credible band."""
        from thaimort.plots.fits import posterior

        return posterior(self)

    @cached_property
    def _named(self) -> dict[str, np.ndarray]:
        """Chain by draw, then by age or year if the parameter has one."""
        hyper, extra = self._chains.hyper, self._chains.extra
        a, b, k = self._density.split(self._chains.theta)
        return {
            "ax": self._all_ages(a.T).T,
            "bx": self._all_ages(b.T).T,
            "kt": k,
            "intercept": hyper.trend[..., 0],
            "slope": hyper.trend[..., 1],
            "rho": hyper.rho,
            "sigma_k": np.sqrt(hyper.k_variance),
            "sigma_b": np.sqrt(hyper.b_variance),
            **({} if extra is None else {"w": extra}),
        }

    @cached_property
    def _diagnostics(self) -> pd.DataFrame:
        names = [f"{name}[{label}]" for name, axis in AXES.items() for label in self._labels[axis]]
        names += [name for name in self._named if name not in AXES]
        draws = np.dstack(list(self._named.values()))
        sampled = np.isfinite(draws[0, 0])
        draws = draws[..., sampled]
        r_hat, ess = mixing(draws)
        columns = {"mean": draws.mean(axis=(0, 1)), "sd": draws.std(axis=(0, 1), ddof=1)}
        rows = pd.Index(np.array(names)[sampled], name="parameter")
        return pd.DataFrame({**columns, "r_hat": r_hat, "ess_bulk": ess}, rows)

    @cached_property
    def _eta(self) -> np.ndarray:
        a, b, k = self._density.split(np.concatenate(self._chains.theta))
        return self._all_ages(a.mean(axis=0)[:, None] + b.T @ k / len(k))

    @cached_property
    def _cells(self) -> Poisson:
        deaths, size, weights = (values[0] for values in astuple(poisson_cells(self.data)))
        if self._extra is None:
            return Poisson(deaths, size, weights)
        return NegativeBinomial(deaths, size, weights, self._extra)

    @property
    def _extra(self) -> float | None:
        return None if self._chains.extra is None else float(self._chains.extra.mean())

    @property
    def _labels(self) -> dict[str, np.ndarray]:
        return {"age": self.data.ages, "year": self.data.years}

    def _all_ages(self, values: np.ndarray) -> np.ndarray:
        full = np.full((len(self._present), *values.shape[1:]), np.nan)
        full[self._present] = values
        return full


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
