"""Maximise the likelihood of any age-period-cohort model, from deterministic starts."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from thaimort.models.information import Gauge, Information
from thaimort.models.likelihoods import Likelihood
from thaimort.models.predictor import Blocks, Parameters, Predictor

MOST_ITERATIONS = 200
# A fit has converged when a Newton step promises to lower the deviance by less than this.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Solution:
    """Where a search ended. ``drifting`` marks cells whose fitted rate is heading for a limit."""

    parameters: Parameters
    loss: float
    rank: int
    iterations: int
    converged: bool
    drifting: np.ndarray


def estimate(predictor: Predictor, blank: Parameters, cells: Likelihood, limit: int) -> Solution:
    """Fit from nothing. ``blank`` holds the fixed loadings, and zeros elsewhere."""
    target, precision = cells.empirical()
    if not predictor.bilinear:
        information = Information(predictor, blank, precision)
        step = information.solve(predictor.score(blank, precision * target))
        return maximise(predictor, predictor.moved(blank, step), cells, limit, information)
    period = Predictor(predictor.static, predictor.free)
    start = _leading_terms(period, blank._replace(g=np.empty(0)), target, precision)
    found = maximise(period, start, cells, limit)
    if predictor.cohorts is None:
        return found

    # The likelihood has several maxima, by how the trend is split between years and cohorts.
    fixed = replace(predictor, free_cohort=False)
    searches = []
    for loadings in _loading_starts(found.parameters.b, predictor.free):
        start = _regress(fixed, blank._replace(b=loadings), target, precision)
        searches.append(maximise(fixed, start, cells, limit))
    if predictor.free_cohort:
        searches = [maximise(predictor, s.parameters, cells, limit) for s in searches]
    return min(searches, key=lambda search: search.loss - 1e-3 * search.converged)


def maximise(
    predictor: Predictor,
    p: Parameters,
    cells: Likelihood,
    limit: int,
    first: Information | None = None,
) -> Solution:
    """Newton's method with step halving. ``first`` is an earlier information, for its gauge."""
    # With free loadings and cohorts the likelihood is a curved valley. Stepping in the loadings
    # alone and solving for the rest afresh (variable projection) follows it in a few steps.
    profiled = predictor.bilinear and predictor.cohorts is not None
    noise = 1e-13 * float(np.vdot(cells.weights, cells.deaths)) + 1e-10
    eta = predictor(p)
    response = cells.response(eta)
    loss = cells.loss(eta, response)
    converged, change, iteration = False, np.zeros_like(eta), 0
    while iteration < limit and not converged:
        iteration += 1
        precision, residuals = _working(cells, response)
        if first is None:
            information = first = Information(predictor, p, precision)
            curved = not predictor.bilinear
        else:
            try:
                information, curved = _curvature(predictor, p, precision, residuals, first.gauge)
            except np.linalg.LinAlgError:
                break
        score = predictor.score(p, residuals)
        step = information.solve(score)
        promised = _decrement(score, step)
        for length in 0.5 ** np.arange(30):
            trial = predictor.moved(p, step, length)
            if profiled and promised > TOLERANCE:
                trial = _project(predictor, trial, cells, eta, response)
            trial_eta = predictor(trial)
            trial_response = cells.response(trial_eta)
            trial_loss = cells.loss(trial_eta, trial_response)
            if trial_loss <= loss + noise:
                break
        else:
            break
        # Indices that keep growing while the likelihood barely moves are on a ridge.
        off_ridge = not profiled or np.abs(step.year).max() <= 1e-3 * np.abs(p.k).max()
        converged = bool(promised < TOLERANCE and curved and off_ridge)
        change = trial_eta - eta
        p, eta, response, loss = trial, trial_eta, trial_response, trial_loss
    assert first is not None
    drifting = (np.abs(change) > 0.2 if converged else response < 1e-12) & (cells.weights > 0)
    return Solution(p, loss, first.rank, iteration, converged, drifting)


class Refitter:
    """Refits a converged model to many resampled data sets at once.

    Every replicate is near the original fit, so its information matrix, factorised once, serves
    them all. A replicate that this does not settle gets Newton's method to itself.
    """

    def __init__(self, predictor: Predictor, p: Parameters, cells: Likelihood, limit: int) -> None:
        self._predictor, self._p, self._cells, self._limit = predictor, p, cells, limit
        precision, residuals = _working(cells, cells.response(predictor(p)))
        gauge = Information(predictor, p, precision).gauge
        self._information = _curvature(predictor, p, precision, residuals, gauge)[0]

    def __call__(self, deaths: np.ndarray) -> tuple[Parameters, np.ndarray]:
        """Parameters for each of a stack of death counts, and which of them converged."""
        predictor, cells = self._predictor, self._cells
        p = Parameters(*(np.repeat(v[None], len(deaths), axis=0) for v in self._p))
        observed, size = cells.weights * deaths, cells.weights * cells.size
        previous = np.full(len(deaths), np.inf)
        with np.errstate(all="ignore"):  # a replicate that diverges is refitted below
            for _ in range(40):
                residuals = cells.response(predictor(p))
                residuals *= size
                score = predictor.score(p, np.subtract(observed, residuals, out=residuals))
                step = self._information.solve(score)
                p = predictor.moved(p, step)
                promised = _decrement(score, step)
                converged = promised < TOLERANCE
                if (converged | ~(promised < previous)).all():
                    break
                previous = promised
        for i in np.flatnonzero(~converged):
            alone = maximise(predictor, self._p, replace(cells, deaths=deaths[i]), self._limit)
            converged[i] = alone.converged
            for stack, value in zip(p, alone.parameters, strict=True):
                stack[i] = value
        return p, converged


def _working(cells: Likelihood, response: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's precision, and its weighted observed minus fitted deaths."""
    residuals = cells.weights * (cells.deaths - cells.size * response)
    return cells.weights * cells.variance(response), residuals


def _decrement(score: Blocks, step: Blocks) -> np.ndarray:
    """The fall in deviance that a Newton step would bring if the likelihood were quadratic."""
    by_age, by_year = ((score[i] * step[i]).sum(axis=(-2, -1)) for i in (0, 1))
    return by_age + by_year + np.vecdot(score.cohort, step.cohort)


def _curvature(
    predictor: Predictor,
    p: Parameters,
    precision: np.ndarray,
    residuals: np.ndarray,
    gauge: Gauge,
) -> tuple[Information, bool]:
    """The information to step by, and whether the likelihood curves as it does at a maximum."""
    # Where it does not, move towards the expected information, which cannot be indefinite.
    for share in (1.0, 0.8, 0.4) if predictor.bilinear else ():
        with suppress(np.linalg.LinAlgError):
            return Information(predictor, p, precision, share * residuals, gauge), share == 1
    return Information(predictor, p, precision, gauge=gauge), not predictor.bilinear


def _regress(
    predictor: Predictor, p: Parameters, target: np.ndarray, precision: np.ndarray
) -> Parameters:
    """Weighted least squares for everything but the loadings."""
    linear = predictor.linear()
    p = p._replace(a=0 * p.a, k=0 * p.k, g=0 * p.g)
    step = Information(linear, p, precision).solve(linear.score(p, precision * target))
    return linear.moved(p, step)


def _project(
    predictor: Predictor, p: Parameters, cells: Likelihood, eta: np.ndarray, response: np.ndarray
) -> Parameters:
    """The best remaining parameters for the loadings of ``p``, starting from the fit ``eta``."""
    precision, residuals = _working(cells, response)
    target = eta + np.divide(residuals, precision, out=np.zeros_like(eta), where=precision > 0)
    linear = predictor.linear()
    with suppress(np.linalg.LinAlgError):  # the caller then judges the step as it stands
        p = _regress(predictor, p, target, precision)
        precision, residuals = _working(cells, cells.response(linear(p)))
        p = linear.moved(p, Information(linear, p, precision).solve(linear.score(p, residuals)))
    return p


def _leading_terms(
    predictor: Predictor, p: Parameters, target: np.ndarray, precision: np.ndarray
) -> Parameters:
    """Starting values: each term in turn explains what the earlier ones left."""

    def slope(products: np.ndarray, squares: np.ndarray) -> np.ndarray:
        return products / np.where(squares > 0, squares, np.inf)

    by_age = precision.sum(axis=1)
    a = slope((precision * target).sum(axis=1), by_age) if predictor.static else p.a
    left, b, k = target - a[:, None], p.b.copy(), p.k.copy()
    for j in sorted(range(len(k)), key=lambda j: j in predictor.free):
        weighted = precision * left
        if j in predictor.free:
            scaled, index = np.sqrt(precision) * left, np.linspace(1, -1.1, k.shape[1])
            for _ in range(8):  # power iteration for the first singular vector
                index = scaled @ index @ scaled
                index /= np.sqrt(index @ index) or 1
            b[:, j] = slope(weighted @ index, precision @ index**2)
        k[j] = slope(b[:, j] @ weighted, b[:, j] ** 2 @ precision)
        left = left - b[:, j, None] * k[j]
    return p._replace(a=a, b=b, k=k)


def _loading_starts(b: np.ndarray, free: tuple[int, ...]) -> list[np.ndarray]:
    """The loadings fitted without cohorts, their mirror image, and a rising and a falling line."""
    if not free:
        return [b]
    fitted, line = b[:, free[0]], np.linspace(0.2, 1, len(b))
    starts = [b.copy() for _ in range(4)]
    shapes = [2 * fitted.mean() - fitted, line, line[::-1]]
    for start, shape in zip(starts[1:], shapes, strict=True):
        start[:, free[0]] = shape
    return starts
