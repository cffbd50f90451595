"""The semiparametric bootstrap: redraw each cell's deaths around those observed, and refit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from tqdm import tqdm

from thaimort.data.errors import DataError, warn
from thaimort.data.options import count, seeded
from thaimort.models import svd
from thaimort.models.engine import MOST_ITERATIONS, Refitter
from thaimort.models.extrapolation import Extrapolation, check_trend
from thaimort.models.forecast import Simulation
from thaimort.models.indexes import IndexModel
from thaimort.models.predictor import Parameters

if TYPE_CHECKING:
    from thaimort.models.fit import Fit

__all__ = ["Bootstrap"]

# Replicates are refitted together, as many as keep the working arrays in the processor's cache.
BATCH_CELLS = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """What ``fit.bootstrap`` returns: the parameters refitted to each replicate, one to a row.

    Replicates that did not converge are left out, and counted in ``n_failed``.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(0, 89), years=(1999, 2009))
    >>> replicates = tm.LeeCarter().fit(men).bootstrap(100, seed=1)
    >>> replicates.kt[1].shape, replicates.forecast(20, seed=2).paths.shape
    ((100, 11), (100, 90, 20))
    """

    fit: Fit
    seed: int
    dispersion: float
    n_failed: int
    _stack: Parameters

    def __len__(self) -> int:
        return len(self._stack.a)

    @property
    def ax(self) -> pd.DataFrame | None:
        """Replicate by age."""
        return self._table(self._stack.a, self.fit.ax)

    @property
    def bx(self) -> pd.DataFrame:
        """Replicate by term and age, so that ``bx[1]`` is the first loading."""
        return self._table(self._stack.b.mT, self.fit.bx.unstack())

    @property
    def kt(self) -> pd.DataFrame:
        """Replicate by term and year."""
        return self._table(self._stack.k, self.fit.kt.unstack())

    @property
    def gc(self) -> pd.DataFrame | None:
        """Replicate by year of birth."""
        return self._table(self._stack.g, self.fit.gc)

    def forecast(
        self,
        horizon: int,
        *,
        paths_each: int = 1,
        seed: int | None = None,
        index: IndexModel | None = None,
        cohort_index: IndexModel | None = None,
        jump_off: Literal["fitted", "observed"] = "fitted",
    ) -> Simulation:
        """Refit the index models to every replicate, and simulate ``paths_each`` futures from it.

        The other options are those of ``Fit.forecast``. The seed defaults to one derived from the
        bootstrap's own.
        """
        choices = Extrapolation(self.fit, horizon, index, cohort_index, jump_off)
        seed, rng = seeded(self.seed + 1 if seed is None else seed)
        shape = (len(self.fit.data.ages), len(self), count("paths_each", paths_each), -1)
        paths = np.empty((shape[0], len(self) * paths_each, len(choices.years)))
        for i in tqdm(range(len(self)), desc="Paths", disable=None, delay=1, leave=False):
            replicate = Parameters(*(values[i] for values in self._stack))
            paths.reshape(shape)[:, i] = choices(replicate).draw(paths_each, rng)
        check_trend(choices.weighted, choices.years, np.median(paths[..., -1], axis=1))
        method = f"{choices.method}; {len(self):,} bootstrap replicates"
        return Simulation(self.fit.data, choices.years, method, paths, seed)

    def __repr__(self) -> str:
        return (
            f"Bootstrap of {self.fit.model!r}: {len(self):,} replicates, {self.n_failed} failed, "
            f"dispersion {self.dispersion:.3g}, seed {self.seed}"
        )

    def _table(self, values: np.ndarray, like: pd.Series | None) -> pd.DataFrame | None:
        if like is None:
            return None
        rows = pd.RangeIndex(len(self), name="replicate")
        return pd.DataFrame(values.reshape(len(self), -1), rows, like.index, copy=True)


def resample(fit: Fit, n: int, *, seed: int | None, overdispersed: bool) -> Bootstrap:
    n, cells = count("n", n), fit._cells
    if not fit.converged:
        raise DataError(f"This {fit.model.name} fit did not converge, so cannot be bootstrapped.")
    seed, rng = seeded(seed)
    dispersion = max(fit.dispersion, 1.0) if overdispersed else 1.0
    refit, batch, parts = _refitter(fit), max(1, BATCH_CELLS // cells.deaths.size), []
    with tqdm(total=n, desc="Bootstrap", disable=None, delay=1, leave=False) as progress:
        for done in range(0, n, batch):
            p, converged = refit(cells.resample(rng, min(batch, n - done), dispersion))
            parts.append([values[converged] for values in p])
            progress.update(len(converged))
    stack = Parameters(*map(np.concatenate, zip(*parts, strict=True)))
    failed = n - len(stack.a)
    if failed == n:
        raise DataError("No replicate converged. Group the ages, or fit a smaller model.")
    if failed:
        warn(f"{failed} of {n} replicates did not converge, and are left out.")
    return Bootstrap(fit, seed, dispersion, failed, stack)


def _refitter(fit: Fit) -> Callable[[np.ndarray], tuple[Parameters, np.ndarray]]:
    """From a stack of death counts to constrained parameters, by the fit's own method."""
    estimate, cells = fit._estimate, fit._cells
    rule = estimate.constraints

    def by_svd(deaths: np.ndarray) -> tuple[Parameters, np.ndarray]:
        fits = []
        for rates in deaths / cells.size:
            try:
                p = rule(svd.decompose(fit.data, rates, estimate.weights)[0])
                fits.append(svd.second_stage(p, fit.data, rates, vars(fit.model)["adjust"]))
            except DataError as error:
                raise DataError(f"In a bootstrap replicate: {error}") from error
        return Parameters(*map(np.array, zip(*fits, strict=True))), np.ones(len(fits), bool)

    if fit.variance_explained is not None:
        return by_svd
    start = Parameters(*map(np.nan_to_num, estimate.parameters))
    engine = Refitter(estimate.predictor, start, cells, MOST_ITERATIONS)

    def by_likelihood(deaths: np.ndarray) -> tuple[Parameters, np.ndarray]:
        p, converged = engine(deaths)
        return rule(p), converged

    return by_likelihood
