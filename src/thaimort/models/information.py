"""Solve the Newton equations of an age-period-cohort model without a design matrix.

Two parameters of different ages share no cell, so the age block of the information matrix is
block diagonal, and so is the year block. One of them is eliminated, and a Cholesky factor of the
remaining Schur complement gives the step.

These models have directions in which the fitted rates do not change. A pivoted factorisation
finds them once; a penalty along them, the gauge, then makes the system definite without moving
the maximum.
"""

import numpy as np
from scipy.linalg import blas, lapack

from thaimort.models.predictor import Blocks, Parameters, Predictor

# A parameter is aliased if less than this share of its information is its own.
ALIASED = 1e-11


class Information:
    """The factorised information matrix at ``p``, where ``precision`` is each cell's weight.

    With ``residuals`` it is the observed information, and raises ``LinAlgError`` unless that is
    positive definite; without them, the expected. ``gauge`` reuses an earlier one's ``gauge``.
    """

    def __init__(
        self,
        predictor: Predictor,
        p: Parameters,
        precision: np.ndarray,
        residuals: np.ndarray | None = None,
        gauge: np.ndarray | None = None,
    ) -> None:
        age, year, age_year, cohort = _assemble(predictor, p, precision, residuals)
        # With free loadings and cohorts, steps are taken in the loadings, so the gauge must
        # act on them and they are kept. Otherwise the larger block goes.
        profiled = predictor.bilinear and predictor.cohorts is not None
        self._by_age = not profiled and age_year.shape[0] > age_year.shape[1]
        gone, kept = (age, year) if self._by_age else (year, age)
        cross = age_year if self._by_age else age_year.T
        n_kept = cross.shape[1]
        dense = np.zeros((n_kept + p.g.size,) * 2)
        at = np.arange(n_kept).reshape(kept.shape[:2])
        dense[at[:, :, None], at[:, None, :]] = kept
        if cohort is not None:
            with_gone, with_kept = cohort[:2] if self._by_age else cohort[1::-1]
            cross = np.hstack([cross, with_gone])
            dense[:n_kept, n_kept:], dense[n_kept:, :n_kept] = with_kept, with_kept.T
            np.fill_diagonal(dense[n_kept:, n_kept:], cohort[2])

        self._whiten, self.rank = _inverse_roots(gone)
        whitened = self._whiten @ cross.reshape(*gone.shape[:2], len(dense))
        self._cross = whitened.reshape(len(cross), len(dense))
        self._restriction: tuple[np.ndarray, np.ndarray] | None = None
        self.gauge = np.empty((0, 0))
        if len(dense):
            self._factorise(dense, gauge, predictor.restriction)

    def _factorise(
        self, dense: np.ndarray, gauge: np.ndarray | None, restriction: np.ndarray | None
    ) -> None:
        own = dense.diagonal().copy()
        unused = np.flatnonzero(own <= 0)
        dense -= self._cross.T @ self._cross
        dense[unused, unused] = own[unused] = 1
        if restriction is not None:
            r = np.append(np.zeros(len(own) - len(restriction)), restriction)
            dense += np.outer(r, r / (r @ (r / own)))
        self.gauge = _null_directions(dense, own) if gauge is None else gauge
        pull = own[:, None] * self.gauge
        pull /= np.sqrt((pull * self.gauge).sum(axis=0))
        dense += pull @ pull.T
        self._factor, failed = lapack.dpotrf(dense.T, overwrite_a=True, clean=False)
        if failed:
            raise np.linalg.LinAlgError("The information matrix is not positive definite.")
        self.rank += len(own) - len(unused) - self.gauge.shape[1] - (restriction is not None)
        if restriction is not None:
            along = lapack.dpotrs(self._factor, r)[0]
            self._restriction = r, along / (r @ along)

    def solve(self, score: Blocks) -> Blocks:
        """The Newton step for a score, or for a stack of scores."""
        gone, kept = (score.age, score.year) if self._by_age else (score.year, score.age)
        lead = gone.shape[:-2]
        n = lead[0] if lead else 1
        half = self._whiten @ gone.reshape(n, *gone.shape[-2:]).transpose(1, 2, 0)
        rest = np.concatenate([kept.reshape(n, -1), score.cohort.reshape(n, -1)], axis=1).T
        if len(rest):
            rest = lapack.dpotrs(self._factor, rest - self._cross.T @ half.reshape(-1, n))[0]
            if self._restriction is not None:
                rest -= np.outer(self._restriction[1], self._restriction[0] @ rest)
            half -= (self._cross @ rest).reshape(half.shape)
        first = (self._whiten.mT @ half).transpose(2, 0, 1).reshape(gone.shape)
        split = kept.size // n
        second = rest[:split].T.reshape(kept.shape)
        cohort = rest[split:].T.reshape(score.cohort.shape)
        return Blocks(first, second, cohort) if self._by_age else Blocks(second, first, cohort)


def _assemble(
    predictor: Predictor, p: Parameters, precision: np.ndarray, residuals: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray, tuple[np.ndarray, ...] | None]:
    """The age blocks, the year blocks, age by year, and cohorts by age, by year and alone."""
    (n_ages, n_years), n_terms = precision.shape, len(p.k)
    slopes = [1.0] * predictor.static + [p.k[j] for j in predictor.free]
    if predictor.free_cohort:
        slopes.append(p.g[predictor.cohorts])
    by_age = np.empty((n_ages, len(slopes), n_years))
    for i, slope in enumerate(slopes):
        by_age[:, i] = slope
    weighted = by_age * precision[:, None]
    age = weighted @ by_age.mT
    products = (p.b[:, :, None] * p.b[:, None, :]).reshape(n_ages, n_terms**2)
    year = (precision.T @ products).reshape(n_years, n_terms, n_terms)
    age_year = np.empty((*weighted.shape, n_terms))
    for j in range(n_terms):
        np.multiply(weighted, p.b[:, j, None, None], out=age_year[..., j])
    if residuals is not None:
        for i, j in enumerate(predictor.free, predictor.static):
            age_year[:, i, :, j] -= residuals
    age_year = age_year.reshape(n_ages * len(slopes), n_years * n_terms)
    if predictor.cohorts is None:
        return age, year, age_year, None

    loaded = precision * p.b0[:, None]
    cells = by_age * loaded[:, None]
    if residuals is not None and predictor.free_cohort:
        cells[:, -1] -= residuals
    age_cohort = predictor.by_cohort(cells.transpose(1, 0, 2)).transpose(1, 0, 2)
    year_cohort = np.zeros((n_years, n_terms, p.g.size))
    for j in range(n_terms):
        year_cohort[np.arange(n_years), j, predictor.cohorts] = loaded * p.b[:, j, None]
    alone = np.bincount(predictor.cohorts.ravel(), (loaded * p.b0[:, None]).ravel())
    cohort = age_cohort.reshape(-1, p.g.size), year_cohort.reshape(-1, p.g.size), alone
    return age, year, age_year, cohort


def _inverse_roots(blocks: np.ndarray) -> tuple[np.ndarray, int]:
    """For each small block H a matrix U with U'U its inverse, and the sum of their ranks.

    This is Gram-Schmidt on all blocks at once. An aliased parameter gets a row of zeros.
    """
    roots, rank = np.zeros_like(blocks), 0
    for i in range(blocks.shape[1]):
        row, column = roots[:, i], blocks[:, i]
        row[:, i] = 1
        for j in range(i):
            row -= np.vecdot(roots[:, j], column)[:, None] * roots[:, j]
        own = np.vecdot(row, column)
        usable = own > ALIASED * column[:, i]
        row *= (np.where(usable, own, np.inf) ** -0.5)[:, None]
        rank += int(np.count_nonzero(usable))
    return roots, rank


def _null_directions(dense: np.ndarray, own: np.ndarray) -> np.ndarray:
    """A basis of the directions that carry no information, one in each column."""
    scale = own**-0.5
    factor, order, rank, _ = lapack.dpstrf(dense * scale * scale[:, None], tol=ALIASED)
    if rank == len(own):
        return np.empty((rank, 0))
    if factor[0, 0] ** 2 <= ALIASED:  # LAPACK takes its first pivot untested
        return np.diag(scale)
    basis = np.empty((len(own), len(own) - rank))
    basis[order[:rank] - 1] = blas.dtrsm(-1.0, factor[:rank, :rank], factor[:rank, rank:])
    basis[order[rank:] - 1] = np.eye(len(own) - rank)
    return np.linalg.qr(basis)[0] * scale[:, None]
