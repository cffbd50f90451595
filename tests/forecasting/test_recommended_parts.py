import numpy as np
import pytest
from scipy import sparse, stats
from scipy.linalg import block_diag

from thaimort.forecasting.recommended import kalman
from thaimort.forecasting.recommended.counts import count_quantile, implied_exposure


def test_the_filter_and_smoother_equal_direct_gaussian_conditioning():
    rng, size, seen, periods = np.random.default_rng(1), 4, 3, 5
    transition, loading = rng.normal(0, 0.5, (size, size)), rng.normal(size=(seen, size))
    changes = [np.cov(rng.normal(size=(size, 9))) for _ in range(periods)]
    errors = [np.cov(rng.normal(size=(seen, 9))) for _ in range(periods)]
    observed = rng.normal(size=(periods, seen))
    power = np.linalg.matrix_power
    states = np.block(
        [[power(transition, abs(t - s)) * (s <= t) for s in range(periods)] for t in range(periods)]
    )
    design, prior = np.kron(np.eye(periods), loading) @ states, block_diag(*changes)
    precision = np.linalg.inv(design @ prior @ design.T + block_diag(*errors))
    score, shared = precision @ observed.ravel(), states[-size:] @ prior @ design.T

    matrices = sparse.csr_array(transition), sparse.csr_array(loading)
    mean, variance, updates = kalman.forwards(
        *matrices, observed, changes.__getitem__, errors.__getitem__
    )
    assert np.allclose(mean, shared @ score)
    last = states[-size:] @ prior @ states[-size:].T
    assert np.allclose(variance, last - shared @ precision @ shared.T)
    for t, change, error in kalman.backwards(*matrices, updates):
        columns, rows = design[:, t * size : (t + 1) * size], slice(t * seen, (t + 1) * seen)
        assert np.allclose(change.score, columns.T @ score)
        assert np.allclose(change.information, columns.T @ precision @ columns)
        assert np.allclose(error.score, score[rows])
        assert np.allclose(error.information, precision[rows, rows])


@pytest.mark.parametrize("probability", [0.025, 0.1, 0.9, 0.975])
def test_count_quantiles_have_the_right_limits(probability):
    means = np.array([5.0, 40.0, 3000.0])
    poisson = count_quantile(means, np.zeros(3), probability)
    assert np.array_equal(poisson.round(), stats.poisson.ppf(probability, means))
    lognormal = count_quantile(np.array([1e9]), np.array([0.3]), probability)
    assert lognormal == pytest.approx(stats.lognorm.ppf(probability, 0.3, scale=1e9), rel=1e-4)


@pytest.mark.parametrize("deviation", [0.05, 0.2, 0.5])
def test_count_intervals_hold_95_percent_of_simulated_small_counts(deviation):
    rng, medians = np.random.default_rng(2), np.geomspace(1, 300, 400)
    deaths = rng.poisson(medians * rng.lognormal(0, deviation, (1000, 400)))
    lower, upper = (count_quantile(medians, np.array(deviation), p) for p in (0.025, 0.975))
    assert ((lower <= deaths) & (deaths <= upper)).mean() == pytest.approx(0.95, abs=0.01)


def test_the_exposure_behind_poisson_rates_is_recovered():
    exposure, rates = np.geomspace(1e5, 1e3, 40), np.geomspace(1e-3, 0.1, 40)
    observed = np.random.default_rng(3).poisson(exposure * rates, (30, 40)) / exposure
    assert np.median(implied_exposure(observed) / exposure) == pytest.approx(1, abs=0.25)
