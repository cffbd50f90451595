"""The study's own sampler: Metropolis-within-Gibbs, one coordinate at a time.

It returns to sum(bx) = 1 and sum(kt) = 0 after every move, which is not an exact step for the
posterior, so it serves only to explain the study. ``BayesianLeeCarter`` is the one to use.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from tqdm import trange

from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData
from thaimort.data.options import count
from thaimort.models.bayesian.density import Density
from thaimort.models.bayesian.model import prepare
from thaimort.models.bayesian.priors import Hyper, innovations, rho_conditional, truncated_normal
from thaimort.studies.phongkasem_2020.replay import Printed, setting

# The middle of the 20% to 50% that the authors chose their jumps to accept.
ACCEPTANCE = 0.35


@dataclass(frozen=True)
class Chain:
    """A row for each sweep, named as in ``BayesianFit.diagnostics``, and the shares accepted."""

    draws: pd.DataFrame
    acceptance: pd.Series
    means: Printed


@np.errstate(all="ignore")  # a chain that runs away overflows, and is then refused
def run(
    data: MortalityData,
    sweeps: int,
    *,
    burn_in: int = 100,
    as_coded: bool = False,
    tune: bool = False,
    seed: int = 0,
) -> Chain:
    """One chain from the maximum-likelihood fit, for one population.

    The jumps have the sizes that the authors chose for Thai men, or for women. For other data,
    ``tune`` chooses them in the burn-in, by the authors' rule of the share accepted.

    ``as_coded`` follows the program of Appendix C where it departs from chapter 3: rho is drawn
    with its variance as a standard deviation, the trend's step keeps the first rho, and a
    Metropolis step starts from the value that its coordinate had before any renormalising.
    """
    density, start, present = prepare(data)
    priors, rng = density.priors, np.random.default_rng(seed)
    (a, b, k), hyper = density.split(start), priors.start(1)
    k_step = setting("proposal_sd_kappa", "female" if data.sex == "female" else "male")
    b_step = np.sqrt(hyper.b_variance[0] / setting("proposal_variance_beta_divisor"))
    rows, accepted = [], []
    for i in trange(burn_in + count("sweeps", sweeps), disable=None, delay=1, leave=False):
        if as_coded:
            hyper = _coded_hyper(rng, density, b[None], k[None], hyper)
        else:
            hyper = priors.update(rng, b[None], k[None], hyper)
        a, k, k_share = _move_index(rng, density, (a, b, k), hyper, k_step, as_coded)
        b, k, b_share = _move_loadings(rng, density, (a, b, k), hyper, b_step, as_coded)
        rate = priors.a_rate + (density.exposure * np.exp(np.outer(b, k))).sum(axis=1)
        a = np.log(rng.gamma(priors.a_shape + density.deaths.sum(axis=1), 1 / rate))
        rows.append(np.concatenate([a, b, k, hyper.trend[0], hyper.rho, *np.sqrt(hyper[2:])]))
        accepted.append((k_share, b_share))
        if tune and i < burn_in:
            k_step *= np.exp(2 * (k_share - ACCEPTANCE) / np.sqrt(i + 1))
            b_step *= np.exp(2 * (b_share - ACCEPTANCE) / np.sqrt(i + 1))
    ages, years = pd.Index(data.ages[present], name="age"), pd.Index(data.years, name="year")
    names = [f"{name}[{age}]" for name in ("ax", "bx") for age in ages]
    names += [f"kt[{year}]" for year in years]
    draws = np.array(rows[burn_in:])
    means = draws.mean(axis=0)[: len(names)]
    first, last = density.predictor(np.array([start, means]))
    if not np.abs(last - first).mean() < np.log(2):
        raise DataError(
            "The study's sampler ran away from the data, as it can where deaths are few and the "
            "loadings nearly cancel.",
            code="runaway_chain",
        )
    alpha, beta, kappa = map(pd.Series, density.split(means), (ages, ages, years))
    names += ["intercept", "slope", "rho", "sigma_k", "sigma_b"]
    return Chain(
        pd.DataFrame(draws, columns=names).rename_axis("sweep"),
        pd.Series(np.mean(accepted[burn_in:], axis=0), ["kt", "bx"], name="accepted"),
        Printed(alpha.reindex(data.ages), beta.reindex(data.ages), kappa),
    )


def _coded_hyper(
    rng: np.random.Generator, density: Density, b: np.ndarray, k: np.ndarray, old: Hyper
) -> Hyper:
    priors = density.priors
    trend = priors.draw_trend(rng, k, priors.start(1).rho, old.k_variance)
    r = k - trend @ priors.x.T
    b_variance = priors.draw_variance(rng, priors.b_rate, b)
    k_variance = priors.draw_variance(rng, priors.k_rate, innovations(r, old.rho))
    mean, sd = rho_conditional(r, k_variance)
    rho = truncated_normal(rng, mean, sd**2 * old.k_variance / k_variance)
    return Hyper(trend, rho, k_variance, b_variance)


def _move_index(
    rng: np.random.Generator,
    density: Density,
    current: tuple[np.ndarray, np.ndarray, np.ndarray],
    hyper: Hyper,
    step: float,
    as_coded: bool,
) -> tuple[np.ndarray, np.ndarray, float]:
    a, b, saved = current
    k, line, pull = saved.copy(), density.priors.x @ hyper.trend[0], b @ density.deaths
    jumps, thresholds, accepted = rng.normal(0, step, len(k)), -rng.exponential(size=len(k)), 0
    for t in range(len(k)):
        both = np.tile(k, (2, 1))
        both[:, t] = (saved[t] if as_coded else k[t]) + np.array([0, jumps[t]])
        e = innovations(both - line, hyper.rho)
        value = pull[t] * both[:, t] - np.exp(a + b * both[:, t, None]) @ density.exposure[:, t]
        value -= np.vecdot(e, e) / (2 * hyper.k_variance)
        moved = int(value[1] - value[0] > thresholds[t])
        mean = both[moved].mean()
        a, k, accepted = a + b * mean, both[moved] - mean, accepted + moved
    return a, k, accepted / len(k)


def _move_loadings(
    rng: np.random.Generator,
    density: Density,
    current: tuple[np.ndarray, np.ndarray, np.ndarray],
    hyper: Hyper,
    step: float,
    as_coded: bool,
) -> tuple[np.ndarray, np.ndarray, float]:
    a, saved, k = current
    level, pull = density.exposure * np.exp(a)[:, None], (density.deaths @ k).tolist()
    jumps, thresholds = rng.normal(0, step, len(a)).tolist(), -rng.exponential(size=len(a))
    # The rescaling is kept as one number: the loadings stand at b / scale and the index at k scale.
    b, scale, accepted, variance = saved.tolist(), 1.0, 0, hyper.b_variance.item()
    for x, before in enumerate(saved.tolist()):
        old = before if as_coded else before / scale
        new = old + jumps[x]
        gain = (new - old) * scale * pull[x] - (new**2 - old**2) / (2 * variance)
        gain -= level[x] @ (np.exp(new * scale * k) - np.exp(old * scale * k))
        moved = bool(gain > thresholds[x])
        b[x] = (new if moved else old) * scale
        scale, accepted = scale + b[x] - before, accepted + moved
    return np.array(b) / scale, k * scale, accepted / len(a)
