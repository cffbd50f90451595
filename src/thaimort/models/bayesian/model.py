"""The specification of the Bayesian Lee-Carter model."""

import warnings
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from thaimort.data.errors import DataError, FitWarning, Remedy, some, warn
from thaimort.data.mortality import MortalityData
from thaimort.data.options import choose, count, seeded
from thaimort.data.populations import for_each
from thaimort.models.bayesian.density import Density
from thaimort.models.bayesian.diagnostics import LEAST_ESS, MOST_R_HAT
from thaimort.models.bayesian.fit import BayesianFit
from thaimort.models.bayesian.priors import Priors
from thaimort.models.bayesian.sampler import sample, stream
from thaimort.models.family import LeeCarter
from thaimort.models.populations import Fits

FEWEST_YEARS = 4


@dataclass(frozen=True, kw_only=True, repr=False)
class BayesianLeeCarter:
    """Lee-Carter, ``ln m = ax + bx kt``, with the priors of Czado, Delwarde and Denuit.

    The index is a straight line plus AR(1) errors, bx is normal and exp(ax) is gamma. As in
    Phongkasem and Khoployklang (2020), the priors are centred on the maximum-likelihood fit.
    Deaths are ``"poisson"``, or ``"negative_binomial"`` with variance mu + (w mu)^2, where w is
    estimated. Choose the second if the Poisson fit's ``dispersion`` is well above 1, as it is for
    most national data: the Poisson intervals are then too narrow.

    Each of the ``chains`` is tuned for ``warmup`` sweeps and then keeps ``draws``. The same
    ``seed`` gives the same fit; with None, one is drawn and recorded.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(60, 84), years=(1999, 2009))
    >>> fit = tm.BayesianLeeCarter().fit(men)
    >>> fit.converged, fit.draws("kt").shape, fit.forecast(10).paths.shape
    (True, (4000, 11), (4000, 25, 10))
    """

    likelihood: Literal["poisson", "negative_binomial"] = "poisson"
    chains: int = 4
    draws: int = 1000
    warmup: int = 400
    seed: int | None = 0

    name: ClassVar[str] = "Bayesian Lee-Carter"

    def __post_init__(self) -> None:
        choose("likelihood", self.likelihood, ("poisson", "negative_binomial"))
        for name, least in {"chains": 2, "draws": 10, "warmup": 0}.items():
            count(name, getattr(self, name), least)
        if self.seed is not None:
            count("seed", self.seed, 0)

    def fit(self, data: MortalityData) -> BayesianFit | Fits[BayesianFit]:
        """Sample the posterior: a ``BayesianFit``, or ``Fits`` for several populations.

        It warns if any R-hat is above 1.01 or any bulk effective sample size is below 400.
        """
        return for_each(data, self._sample, Fits)

    def __repr__(self) -> str:
        kind = "Poisson" if self.likelihood == "poisson" else "negative binomial"
        return f"{self.name} ({kind})"

    def _sample(self, data: MortalityData) -> BayesianFit:
        density, start, present = prepare(data)
        seed = seeded(self.seed)[0]
        chains = sample(
            stream(seed, data, "fit"),
            density,
            start,
            overdispersed=self.likelihood != "poisson",
            chains=self.chains,
            draws=self.draws,
            warmup=self.warmup,
        )
        fit = BayesianFit(self, data, seed, density, present, chains)
        if empty := data.ages[present][~density.deaths.any(axis=1)].tolist():
            warn(
                f"There are no deaths at age {some(empty)}, so the rates there rest on a prior of "
                "half a death. Group or leave out those ages.",
                code="no_deaths",
                ages=empty,
            )
        if not fit.converged:
            r_hat, ess = fit.diagnostics["r_hat"].max(), fit.diagnostics["ess_bulk"].min()
            warn(
                f"The chains have not mixed: the largest R-hat is {r_hat:.3f} (want at most "
                f"{MOST_R_HAT}) and the smallest effective sample size is {ess:.0f} (want "
                f"{LEAST_ESS}). Group sparse ages, or leave out unreliable ages and years.",
                Remedy("Or see fit.diagnostics, and raise {}.", python="draws and warmup"),
                code="not_mixed",
            )
        return fit


def prepare(data: MortalityData) -> tuple[Density, np.ndarray, np.ndarray]:
    """The density, a point to start from, and which ages have any data and so are in both."""
    deaths, exposure = data.to_numpy()
    seen = (exposure > 0) & (deaths >= 0)
    deaths, exposure = np.where(seen, deaths, 0), np.where(seen, exposure, 0)
    present, n_years = np.asarray(seen.any(axis=1)), int(seen.any(axis=0).sum())
    if n_years < FEWEST_YEARS or present.sum() < 2:
        raise DataError(
            f"Bayesian Lee-Carter needs at least 2 ages and {FEWEST_YEARS} years with data, to set "
            f"its priors, and has {present.sum()} and {n_years}."
        )
    if not deaths.any():
        raise DataError("There are no deaths in the cells that have weight.")
    a, b, k = _maximum_likelihood(data, deaths, exposure)
    a, b = a[present], b[present]
    priors = Priors.centred_on(a, b, k)
    # The study's shape is nearly 0, which would put the rate of an age without deaths at 0.
    priors.a_shape[~deaths[present].any(axis=1)] = 0.5
    known = np.flatnonzero(np.isfinite(k))
    start = np.concatenate([a, b, np.interp(np.arange(len(k)), known, k[known])])
    return Density(deaths[present], exposure[present], priors), start, present


def _maximum_likelihood(
    data: MortalityData, deaths: np.ndarray, exposure: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Estimates that are always finite, because empty cells count as up to half a death."""
    pooled = (deaths.sum(axis=1) + 0.5) / np.maximum(exposure.sum(axis=1), 1e-300)
    filled = np.where(deaths > 0, deaths, np.minimum(0.5, exposure * pooled[:, None]))
    frame = data.to_frame()
    frame["deaths"] = frame["deaths"].mask(exposure.T.ravel() > 0, filled.T.ravel())
    with warnings.catch_warnings():
        # This fit only centres the priors. The chains' own diagnostics judge the result.
        warnings.simplefilter("ignore", FitWarning)
        fit = LeeCarter().fit(MortalityData.from_frame(frame))
    return fit.ax.to_numpy(), fit.bx[1].to_numpy(), fit.kt[1].to_numpy()
