"""Pick one of the many parameter sets that give the same rates.

The rule is the same for every model, and gives the usual constraints of the named ones:

1. A free age loading is scaled to sum to 1, or to have squares that sum to 1.
2. The cohort effect loses every polynomial trend that the other terms can take over exactly.
3. If there is a static age term, each period index is centred on zero.
"""

import numpy as np

from thaimort.models.predictor import Parameters, Predictor

TRENDS = ("sum(gc) = 0", "sum(c gc) = 0", "sum(c^2 gc) = 0", "sum(c^3 gc) = 0")


class Constraints:
    """The rule for one model on one grid. Calling it changes no fitted rate.

    ``weights`` says which ages, years and cohorts are estimated; the others come back as NaN.
    Cohorts outside ``finite`` have no finite estimate, and are left out of the sums.
    """

    def __init__(
        self,
        predictor: Predictor,
        p: Parameters,
        weights: np.ndarray,
        normalise: str,
        finite: np.ndarray | None = None,
    ) -> None:
        self._predictor = predictor
        self._ages, self._years = weights.sum(axis=1) > 0, weights.sum(axis=0) > 0
        loadings = [(f"bx[{j + 1}]", p.b[:, j]) for j in predictor.free]
        loadings += [("b0x", p.b0)] * predictor.free_cohort
        self._by_sum, stated = [], []
        for name, loading in loadings:
            values = loading[self._ages]
            # Loadings that cancel cannot be scaled to sum to 1.
            by_sum = normalise == "sum" and abs(values.sum()) > 1e-6 * np.abs(values).sum()
            self._by_sum.append(by_sum)
            stated.append(f"sum({name}) = 1" if by_sum else f"sum({name}^2) = 1")
        if predictor.static:
            stated += [f"sum(kt[{j + 1}]) = 0" for j in range(len(p.k))]
        if predictor.cohorts is not None:
            self._cohorts = predictor.by_cohort(weights * (p.b0[:, None] != 0)) > 0
            counted = self._cohorts
            if finite is not None and finite.any():
                counted = counted & finite
            stated += TRENDS[: self._find_trends(p, counted)]
            if predictor.restriction is not None:
                stated.append(f"{TRENDS[1]}, which restricts the model")
        self.stated = tuple(stated)

    def _find_trends(self, p: Parameters, counted: np.ndarray) -> int:
        """Find how many powers of the year of birth the other terms can absorb, and how."""
        predictor = self._predictor
        self._fixed = [j for j in range(len(p.k)) if j not in predictor.free]
        powers = np.vander(np.linspace(-1, 1, len(p.g)), len(TRENDS), increasing=True).T
        left = p.b0[:, None] * powers[:, predictor.cohorts]
        size = np.abs(left).max()
        to_age = left.mean(axis=2) * predictor.static
        left -= to_age[:, :, None]
        fixed = p.b[:, self._fixed]
        to_years = np.linalg.solve(fixed.T @ fixed, fixed.T) @ left
        exact = np.abs(left - fixed @ to_years).max(axis=(1, 2)) < 1e-9 * size
        n = min(int(np.argmin([*exact, False])), int(counted.sum()))
        self._powers, self._to_age, self._to_years = powers[:n], to_age[:n], to_years[:n]
        self._trend = np.linalg.solve(powers[:n] * counted @ powers[:n].T, powers[:n] * counted).T
        return n

    def __call__(self, p: Parameters) -> Parameters:
        predictor = self._predictor
        a, b, k, b0, g = (values.copy() for values in p)
        terms = [(b[..., j], k[..., j, :]) for j in predictor.free]
        terms += [(b0, g)] * predictor.free_cohort
        for (loading, index), by_sum in zip(terms, self._by_sum, strict=True):
            scale = (loading * self._ages).sum(axis=-1, keepdims=True)
            if not by_sum:
                length = np.linalg.norm(loading * self._ages, axis=-1, keepdims=True)
                scale = np.copysign(np.where(length > 0, length, 1), scale)
            loading /= scale
            index *= scale
        if predictor.cohorts is not None:
            trend = g @ self._trend
            g -= trend @ self._powers
            if predictor.free_cohort:  # only the mean can go, and its loading varies by replicate
                a += b0 * trend.sum(axis=-1, keepdims=True)
            else:
                a += trend @ self._to_age
                k[..., self._fixed, :] += np.einsum("...d,djt->...jt", trend, self._to_years)
            g[..., ~self._cohorts] = np.nan
        if predictor.static:
            mean = k @ self._years[:, None] / self._years.sum()
            k -= mean
            a += (b @ mean)[..., 0]
            a[..., ~self._ages] = np.nan
        for loading, _ in terms:
            loading[..., ~self._ages] = np.nan
        k[..., ~self._years] = np.nan
        return Parameters(a, b, k, b0, g)
