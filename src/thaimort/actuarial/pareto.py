"""The generalised Pareto distribution for ages at death above a threshold.

With z the years past the threshold u, survival is S(z) = (1 + xi z / sigma)^(-1 / xi). If xi < 0
nobody outlives the end point u - sigma / xi. The method follows Saichonpitak (2010), chapter 6.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np
import pandas as pd
from scipy import special

from thaimort.actuarial.laws import log1p_ratio
from thaimort.actuarial.laws.cells import Cells, Guess, from_data, from_lives
from thaimort.actuarial.laws.fit import LawFit, fit_cells
from thaimort.actuarial.laws.law import FREE, Law, Working
from thaimort.data.errors import DataError, some
from thaimort.data.mortality import MortalityData

__all__ = ["GeneralisedPareto", "ParetoFit", "threshold_diagnostics"]


@dataclass(frozen=True)
class GeneralisedPareto(Law, analytic=True):
    """The law mu(x) = 1 / (sigma + xi (x - threshold)), for those who reach the threshold.

    It is fitted and used like any other law, with survival counted from the threshold. Ages
    below the threshold are left out, and whoever outlives the last age fitted is censored there.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(80, 88), years=(2008, 2008))
    >>> fit = GeneralisedPareto(80).fit(men)
    >>> lower, upper = fit.end_point_interval()
    >>> 89 < lower < fit.end_point < upper
    True
    """

    threshold: int
    name, formula = "Generalised Pareto", "mu(x) = 1 / (sigma + xi (x - threshold))"

    def cumulative_hazard(self, x: Any, sigma: float, xi: float) -> Any:
        if np.any(np.real(x) < self.threshold):
            raise DataError(f"The Pareto tail says nothing below its threshold, {self.threshold}.")
        z = (x - self.threshold) / sigma
        alive = 1 + xi * np.real(z) > 0
        return np.where(alive, log1p_ratio(xi, np.where(alive, z, 0)), np.inf)[()]

    def fit(
        self, data: MortalityData, *, likelihood: Literal["poisson", "binomial"] = "poisson"
    ) -> ParetoFit:
        """Maximum likelihood for one population in one period, as for any law."""
        return self._fit(from_data(data, likelihood))

    def fit_cohort(self, deaths: pd.Series, *, survivors: float = 0) -> ParetoFit:
        """Fit a cohort's deaths by single age, with ``survivors`` who outlived the last age h.

        The log-likelihood is the sum of d(x) ln(S(x) - S(x + 1)), plus survivors ln S(h + 1).
        Standard errors mean something only if the counts are of real people, not of a radix.

        >>> deaths = pd.Series([100] * 5, index=range(90, 95))
        >>> round(GeneralisedPareto(90).fit_cohort(deaths, survivors=500).end_point, 3)
        100.0
        """
        if not 0 <= survivors < np.inf:
            raise DataError(f"The survivors must number zero or more, not {survivors}.")
        if deaths.isna().any() or deaths.index.dtype.kind not in "iuf":
            raise DataError("A cohort needs its deaths indexed by age, with none missing.")
        if (gaps := np.diff(deaths.index) != 1).any():
            raise DataError(
                f"The ages must rise by one, not jump to {some(deaths.index[1:][gaps])}."
            )
        return self._fit(from_lives(deaths, deaths[::-1].cumsum()[::-1] + survivors))

    def _fit(self, cells: Cells) -> ParetoFit:
        return fit_cells(self, cells, ParetoFit)

    def _usable(self, cells: Cells) -> Cells:
        return cells.without(cells.ages < self.threshold, "as below the threshold")

    def _span(self, start: int) -> int:
        return start - self.threshold

    def _starts(self, guess: Guess) -> list[list[Working]]:
        # From the exponential distribution, the one start that is sure to have no end point.
        return [[(0.0, *FREE), (0.0, *FREE)]]

    def _natural(self, working: np.ndarray, guess: Guess) -> tuple[float, ...]:
        return np.exp(working[0]) / guess.level, working[1]


class ParetoFit(LawFit):
    """A fitted Pareto tail: a ``LawFit`` that also has an end point."""

    @property
    def end_point(self) -> float:
        """The age that nobody outlives; infinite unless xi is negative."""
        return self._age(-self._values["xi"] / self._values["sigma"])

    def end_point_interval(
        self, level: float = 0.95, *, dispersion: float = 1.0
    ) -> tuple[float, float]:
        """The profile-likelihood interval for the end point. Its upper limit may be infinite.

        It allows for chance, given that the tail is Pareto from this threshold and the data are
        right. Pass the fit's ``dispersion`` to allow for extra scatter. Deaths censored well
        below the end point keep the likelihood regular, whatever the value of xi.
        """
        from scipy.optimize import brentq, minimize_scalar

        if not (0 < level < 1 and dispersion > 0):
            raise DataError("The level must lie between 0 and 1, and the dispersion be positive.")
        cells, sigma = self._cells, self._values["sigma"]
        limit = self.deviance + dispersion * special.chdtri(1, 1 - level)

        def excess(nearness: float) -> float:
            def deviance(log_sigma: float) -> float:
                scale = np.exp(log_sigma)
                expected = cells.expected(self.law, {"sigma": scale, "xi": -nearness * scale})
                return (cells.residuals(expected) ** 2).sum()

            around = np.log(sigma) + np.array([-3, 3])
            return minimize_scalar(deviance, bounds=around, options={"xatol": 1e-8}).fun - limit

        # Nearness, 1 / (end point - threshold), passes smoothly through "no end point" at zero.
        best = -self._values["xi"] / sigma
        nearest = 1 / (cells.ages[cells.deaths > 0][-1] - self._threshold)
        lower = nearest if excess(nearest) < 0 else brentq(excess, best, nearest, xtol=1e-9)
        upper = 0 if best <= 0 or excess(0) < 0 else brentq(excess, 0, best, xtol=1e-9)
        return self._age(lower), self._age(upper)

    def __repr__(self) -> str:
        return (
            f"{super().__repr__()}\n  threshold {self._threshold}, end point {self.end_point:.1f}"
        )

    @property
    def _threshold(self) -> int:
        return cast(GeneralisedPareto, self.law).threshold

    def _age(self, nearness: float) -> float:
        return float(self._threshold + 1 / nearness) if nearness > 0 else np.inf


def threshold_diagnostics(
    data: MortalityData, thresholds: Iterable[int], *, level: float = 0.95
) -> pd.DataFrame:
    """Fit the tail from each threshold, with one row for each.

    Above a threshold at which the tail is truly Pareto, ``xi`` and the ``end_point`` stay level
    within their errors, and ``p_value``, from the chi-square test, is not small. A steady drift
    means that no such threshold has been reached. ``lower`` and ``upper`` bound the end point.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(60, 88), years=(2008, 2008))
    >>> threshold_diagnostics(men, [70, 75, 80])["end_point"].is_monotonic_increasing
    True
    """
    rows = {}
    for threshold in thresholds:
        fit = GeneralisedPareto(threshold).fit(data)
        lower, upper = fit.end_point_interval(level)
        rows[threshold] = {
            **fit.parameters,
            "xi_error": fit.standard_errors["xi"],
            "end_point": fit.end_point,
            "lower": lower,
            "upper": upper,
            "dispersion": fit.dispersion,
            "p_value": fit.p_value,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("threshold")
