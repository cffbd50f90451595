"""Hamiltonian Monte Carlo within Gibbs, on the planes sum(bx) = 1 and sum(kt) = 0.

A sweep draws the hyperparameters from their conditionals, moves any extra variation by Metropolis
steps, moves ax, bx and kt together along a Hamiltonian path, and then tries stretching kt against
bx. Each move stays in the planes and leaves the posterior unchanged, so nothing is renormalised.
Tuning ends with the warm-up. The chains advance together, as rows of the same arrays.
"""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from thaimort.data.mortality import MortalityData
from thaimort.models.bayesian.density import LEAST_EXTRA, Density
from thaimort.models.bayesian.priors import Hyper

# A quarter of an orbit, pi / 2, takes a normal target to an independent point.
PATH_LENGTH = 1.7
MOST_LEAPS = 40
# The acceptance rate that each move's step is tuned to.
TARGETS = {"hamiltonian": 0.85, "stretch": 0.44, "extra": 0.44}
# Shares of the warm-up. The geometry is renewed between these stages.
STAGES = (0.15, 0.2, 0.3, 0.35)


class State(NamedTuple):
    """Where the chains are, and the chance that each move's last proposal had."""

    theta: np.ndarray
    hyper: Hyper
    extra: np.ndarray | None
    chances: dict[str, np.ndarray]


@dataclass(frozen=True)
class Tuning:
    """What affects how fast the chains mix, but not what they converge to."""

    directions: np.ndarray
    pivot: np.ndarray
    steps: dict[str, float]


def sweep(rng: np.random.Generator, density: Density, state: State, tuning: Tuning) -> State:
    """Update every parameter."""
    _, b, k = density.split(state.theta)
    state = State(state.theta, density.priors.update(rng, b, k, state.hyper), state.extra, {})
    # A path that runs away overflows, and is then rejected like any other bad proposal.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        state = _vary_extra(rng, density, state, tuning)
        state, value = _hamiltonian(rng, density, state, tuning)
        return _stretch(rng, density, state, tuning, value)


def sample(
    rng: np.random.Generator,
    density: Density,
    start: np.ndarray,
    *,
    overdispersed: bool,
    chains: int,
    draws: int,
    warmup: int,
) -> State:
    """Chains scattered round ``start``, tuned and run. Each array returned is chain by draw."""
    theta, hyper = np.tile(start, (chains, 1)), density.priors.start(chains)
    extra = _rough_extra(density, theta) if overdispersed else None
    steps = {"hamiltonian": 0.2, "stretch": 0.1, "extra": 0.0 if extra is None else 0.1 * extra[0]}
    tuning = Tuning(*density.geometry(theta, hyper, extra), steps)
    # Starts wider than the posterior are what lets R-hat notice chains that have not met.
    scatter = 1.5 * rng.standard_normal((chains, tuning.directions.shape[1]))
    state = State(theta + scatter @ tuning.directions.T, hyper, extra, {})
    with tqdm(total=warmup + draws, desc="Sampling", disable=None, delay=1, leave=False) as bar:

        def advance(state: State, tuning: Tuning) -> State:
            bar.update()
            return sweep(rng, density, state, tuning)

        lengths = np.diff(np.round(warmup * np.cumsum([0, *STAGES])).astype(int))
        for stage, length in enumerate(lengths, 1):
            state, tuning, visited = _tune(advance, state, tuning, length)
            if stage < len(lengths) and visited:
                recent = visited[len(visited) // 2 :: max(1, len(visited) // 30)]
                tuning = Tuning(*density.geometry(*_join(recent, np.concatenate)[:3]), tuning.steps)
        kept = []
        for _ in range(draws):
            state = advance(state, tuning)
            kept.append(state)
    return _join(kept, lambda arrays: np.stack(arrays, axis=1))


def accept(rng: np.random.Generator, log_ratio: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Metropolis's rule: which chains move, and the chance that each had."""
    chance = np.where(np.isfinite(log_ratio), np.exp(np.minimum(log_ratio, 0)), 0.0)
    return rng.random(len(chance)) < chance, chance


def stretched(
    density: Density, state: State, pivot: np.ndarray, c: np.ndarray
) -> tuple[np.ndarray, Hyper, np.ndarray]:
    """kt times ``c``, bx - ``pivot`` over ``c``, their priors to match, and the log Jacobian.

    The pivot sums to 1, so both constraints hold, and 1 / c undoes the move.
    """
    (a, b, k), old, column = density.split(state.theta), state.hyper, c[:, None]
    theta = np.concatenate([a, pivot + (b - pivot) / column, k * column], axis=1)
    hyper = Hyper(old.trend * column, old.rho, old.k_variance * c**2, old.b_variance / c**2)
    # The two variances cancel, as do the two dimensions lost to constraints. The trend adds 2.
    return theta, hyper, (k.shape[1] - b.shape[1] + 2) * np.log(c)


def _hamiltonian(
    rng: np.random.Generator, density: Density, state: State, tuning: Tuning
) -> tuple[State, np.ndarray]:
    """The new state, and the log density there."""
    theta, directions, given = state.theta, tuning.directions, (state.hyper, state.extra)
    leaps = min(max(round(PATH_LENGTH / tuning.steps["hamiltonian"]), 1), MOST_LEAPS)
    # A varying step avoids paths that return to their start, and frees a chain in a steep place.
    step = tuning.steps["hamiltonian"] * rng.uniform(0.7, 1.2, (len(theta), 1))
    first = rng.standard_normal((len(theta), directions.shape[1]))
    momentum = first + step / 2 * (density.gradient(theta, *given) @ directions)
    for left in reversed(range(leaps)):
        theta = theta + (step * momentum) @ directions.T
        momentum += (step if left else step / 2) * (density.gradient(theta, *given) @ directions)
    old, new = density.value(state.theta, *given), density.value(theta, *given)
    kinetic = (np.vecdot(momentum, momentum) - np.vecdot(first, first)) / 2
    moved, state.chances["hamiltonian"] = accept(rng, new - old - kinetic)
    return state._replace(theta=_pick(moved, theta, state.theta)), _pick(moved, new, old)


def _stretch(
    rng: np.random.Generator, density: Density, state: State, tuning: Tuning, value: np.ndarray
) -> State:
    """Move along the curved ridge that appears where sum(bx) = 1 fixes the scale only weakly."""
    c = np.exp(tuning.steps["stretch"] * rng.standard_normal(len(value)))
    theta, hyper, jacobian = stretched(density, state, tuning.pivot, c)
    ratio = density.value(theta, hyper, state.extra) - value + jacobian
    moved, state.chances["stretch"] = accept(rng, ratio)
    hyper = Hyper(*(_pick(moved, *pair) for pair in zip(hyper, state.hyper, strict=True)))
    return state._replace(theta=_pick(moved, theta, state.theta), hyper=hyper)


def _vary_extra(rng: np.random.Generator, density: Density, state: State, tuning: Tuning) -> State:
    if state.extra is None:
        return state
    mu = density.exposure * np.exp(density.predictor(state.theta))
    extra, value = state.extra, density.of_extra(mu, state.extra)
    for _ in range(2):  # with one step, this would be by far the slowest parameter to mix
        # Reflection at the least value keeps the proposal symmetric.
        jump = tuning.steps["extra"] * rng.standard_normal(len(mu))
        proposal = LEAST_EXTRA + np.abs(extra - LEAST_EXTRA + jump)
        proposed = density.of_extra(mu, proposal)
        moved, state.chances["extra"] = accept(rng, proposed - value)
        extra, value = _pick(moved, proposal, extra), _pick(moved, proposed, value)
    return state._replace(extra=extra)


def _pick(moved: np.ndarray, new: np.ndarray, old: np.ndarray) -> np.ndarray:
    return np.where(moved if new.ndim == 1 else moved[:, None], new, old)


def _tune(
    advance: Callable[[State, Tuning], State], state: State, tuning: Tuning, sweeps: int
) -> tuple[State, Tuning, list[State]]:
    """Steer the steps towards their acceptance rates, by ever smaller corrections."""
    visited = []
    for i in range(sweeps):
        state = advance(state, tuning)
        visited.append(state)
        gain = 2 * (i + 4) ** -0.75
        steps = {
            move: tuning.steps[move] * float(np.exp(gain * (chance.mean() - TARGETS[move])))
            for move, chance in state.chances.items()
        }
        tuning = replace(tuning, steps=steps)
    return state, tuning, visited


def _rough_extra(density: Density, theta: np.ndarray) -> np.ndarray:
    """The likeliest extra variation on a coarse grid, for each chain to start from."""
    grid = np.geomspace(0.003, 2, 30)
    mu = density.exposure * np.exp(density.predictor(theta[:1]))
    return np.full(len(theta), grid[density.of_extra(mu, grid).argmax()])


def _join(states: list[State], how: Callable[..., np.ndarray]) -> State:
    theta, hyper, extra, chances = zip(*states, strict=True)
    return State(
        how(theta),
        Hyper(*map(how, zip(*hyper, strict=True))),
        None if extra[0] is None else how(extra),
        {move: how([each[move] for each in chances]) for move in chances[0]},
    )


def stream(seed: int, data: MortalityData, purpose: str) -> np.random.Generator:
    """Random numbers of a population's own, the same whether it is fitted alone or with others."""
    label = "/".join((purpose, *data.sexes, *data.regions))
    return np.random.default_rng([seed, zlib.crc32(label.encode())])
