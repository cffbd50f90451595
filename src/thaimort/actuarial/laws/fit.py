"""Maximum likelihood for a law of mortality, as least squares on the deviance residuals."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
from scipy import special

from thaimort.actuarial.laws.cells import Cells, Guess, central_rates
from thaimort.actuarial.measures import RESIDUALS, Measures, Residual
from thaimort.data.errors import DataError, warn
from thaimort.data.options import choose

if TYPE_CHECKING:
    from thaimort.actuarial.laws.law import Law


@dataclass(frozen=True, eq=False, repr=False)
class LawFit(Measures):
    """A law fitted to deaths by age. ``notes`` say which cells were left out, and why.

    Standard errors come from the expected information. They allow for chance alone: where
    ``dispersion`` is well above 1, multiply them by its square root.

    >>> import thaimort as tm
    >>> from thaimort.actuarial.laws import Makeham
    >>> men = tm.load("thailand").select(sex="male", ages=(60, 84), years=(2008, 2008))
    >>> fit = Makeham().fit(men)
    >>> fit.converged, fit.degrees_of_freedom, fit.summary().index.tolist()
    (True, 22, ['a', 'b', 'c'])
    """

    law: Law
    converged: bool
    notes: tuple[str, ...]
    _cells: Cells
    _values: dict[str, float]
    _errors: np.ndarray

    @property
    def likelihood(self) -> str:
        """``"poisson"`` or ``"binomial"``."""
        return self._cells.likelihood

    @property
    def parameters(self) -> pd.Series:
        """The estimates, for the law's formula at real ages."""
        return pd.Series(self._values, name="estimate")

    @property
    def standard_errors(self) -> pd.Series:
        """Missing for a parameter that lies on its bound, or that the data cannot determine."""
        return pd.Series(self._errors, list(self._values), name="standard error", copy=True)

    @property
    def n_parameters(self) -> int:
        """How many parameters were fitted."""
        return len(self._values)

    @property
    def n_cells(self) -> int:
        """How many age groups were fitted."""
        return len(self._cells.ages)

    @property
    def degrees_of_freedom(self) -> int:
        """The number of ages fitted, less the number of parameters."""
        return self.n_cells - self.n_parameters

    @property
    def deviance(self) -> float:
        """Twice the log-likelihood lost against a fit that passes through every point."""
        return float((self._cells.residuals(self._expected()) ** 2).sum())

    @property
    def loglik(self) -> float:
        """The log-likelihood, with its constant."""
        d, n, expected = self._cells.deaths, self._cells.exposure, self._expected()
        if self.likelihood == "poisson":
            return float((special.xlogy(d, expected) - expected - special.gammaln(d + 1)).sum())
        ways = special.gammaln(n + 1) - special.gammaln(d + 1) - special.gammaln(n - d + 1)
        q = expected / n
        return float((ways + special.xlogy(d, q) + special.xlog1py(n - d, -q)).sum())

    @property
    def chi_square(self) -> float:
        """Pearson's statistic: the sum of the squared ``residuals("pearson")``."""
        return float((self.residuals("pearson") ** 2).sum())

    @property
    def p_value(self) -> float:
        """The chance of so large a chi-square if the law held. It needs some 5 deaths a cell."""
        return float(special.chdtrc(self.degrees_of_freedom, self.chi_square))

    def residuals(self, kind: Residual = "deviance") -> pd.Series:
        """Residuals at the ages fitted, not scaled by the dispersion.

        Pearson's are deaths less expected deaths, in standard deviations.
        """
        choose("kind", kind, RESIDUALS)
        cells, expected = self._cells, self._expected()
        if kind == "deviance":
            values = cells.residuals(expected)
        else:
            values = (cells.deaths - expected) / np.sqrt(cells.variance(expected))
        return pd.Series(values, pd.Index(cells.ages, name="age"), name="residual")

    def rates(self, ages: Any = None, *, width: Any = 1) -> pd.Series:
        """Central rates in the groups fitted, or in groups of ``width`` that start at ``ages``."""
        x, n = self._groups(ages, width)
        rates = central_rates(self.law, x, n, self._values)
        return pd.Series(rates, pd.Index(x, name="age"), name="mx")

    def probabilities(self, ages: Any = None, *, width: Any = 1) -> pd.Series:
        """Probabilities of dying, laid out like :meth:`rates`."""
        x, n = self._groups(ages, width)
        return self.law.probabilities(x, width=n, **self._values)

    def summary(self) -> pd.DataFrame:
        """Each parameter's estimate and standard error."""
        return pd.concat([self.parameters, self.standard_errors], axis=1)

    def __repr__(self) -> str:
        cells = self._cells
        lines = [
            f"{self.law.name}: {self.law.formula}",
            f"  {self.likelihood.title()} fit to ages {cells.ages[0]} to "
            f"{cells.ages[-1] + cells.widths[-1] - 1:.0f}"
            + ("" if self.converged else ", NOT CONVERGED"),
            *(
                f"  {name} = {value:.6g} (standard error {error:.2g})"
                for (name, value), error in zip(self._values.items(), self._errors, strict=True)
            ),
            f"  chi-square {self.chi_square:.1f} on {self.degrees_of_freedom} degrees of freedom "
            f"(p = {self.p_value:.2g}); AIC {self.aic:.1f}",
        ]
        return "\n".join([*lines, *(f"  note: {note}" for note in self.notes)])

    def _expected(self) -> np.ndarray:
        return self._cells.expected(self.law, self._values)

    def _groups(self, ages: Any, width: Any) -> tuple[np.ndarray, np.ndarray]:
        if ages is None:
            return self._cells.ages, self._cells.widths
        x = np.atleast_1d(ages)
        return x, np.broadcast_to(width, x.shape).astype(float)


Result = TypeVar("Result", bound=LawFit)


@dataclass(frozen=True)
class Optimum:
    """Where the search ended, on the working scale."""

    cells: Cells
    guess: Guess
    working: np.ndarray
    on_bound: np.ndarray
    converged: bool
    parameters: dict[str, float]


def maximise(law: Law, cells: Cells) -> Optimum:
    """The best of the maxima reached from the law's own starting points."""
    from scipy.optimize import least_squares, minimize

    cells, names = law._usable(cells), law.parameter_names
    if len(cells.ages) <= len(names) or (cells.deaths > 0).sum() < len(names):
        raise DataError(
            f"{law.name} has {len(names)} parameters, so it needs more than {len(names)} ages, "
            f"at least {len(names)} of them with deaths. There are {len(cells.ages)}, and "
            f"{(cells.deaths > 0).sum()} with deaths. Widen the ages, or choose a simpler law."
        )
    guess = cells.guess()

    def parameters(working: np.ndarray) -> dict[str, float]:
        return dict(zip(names, map(float, law._natural(working, guess)), strict=True))

    def residuals(working: np.ndarray) -> np.ndarray:
        return cells.residuals(cells.expected(law, parameters(working)))

    def deviance(working: np.ndarray) -> float:
        return (residuals(working) ** 2).sum()

    def climb(start: np.ndarray, low: np.ndarray, high: np.ndarray) -> Optimum:
        options = {"ftol": 1e-13, "xtol": 1e-11, "gtol": None, "max_nfev": 300}
        result = least_squares(residuals, np.clip(start, low, high), bounds=(low, high), **options)
        on_bound = np.minimum(result.x - low, high - result.x) < 1e-6
        # Converged means that one more Gauss-Newton step would gain next to nothing.
        free = result.jac[:, ~on_bound]
        gain = np.sum((free @ np.linalg.lstsq(free, result.fun, rcond=1e-7)[0]) ** 2)
        converged = bool(gain < 1e-4 + 1e-6 * result.cost)
        return Optimum(cells, guess, result.x, on_bound, converged, parameters(result.x))

    # A trial step may overflow; it is then rejected like any other bad step.
    with np.errstate(all="ignore"):
        found = [(climb(*np.transpose(box)), np.array(box)[:, 1:]) for box in law._starts(guess)]
        best, bounds = min(found, key=lambda pair: deviance(pair[0].working))
        if best.converged:
            return best
        # Gauss-Newton crawls where a law fits very badly, and a simplex does not.
        options = {"xatol": 1e-9, "fatol": 1e-9}
        moved = minimize(
            deviance, best.working, method="Nelder-Mead", bounds=bounds, options=options
        )
        return climb(moved.x, *bounds.T)


def fit_cells(law: Law, cells: Cells, result: type[Result]) -> Result:
    """Fit, find the standard errors, and warn of anything doubtful."""
    optimum = maximise(law, cells)
    cells, names = optimum.cells, law.parameter_names
    errors = _standard_errors(law, optimum)
    problems = []
    if not optimum.converged:
        problems.append("The search did not reach a maximum.")
    if np.isnan(errors).all():
        problems.append("The data cannot tell the parameters apart.")
    if len(cells.ages) == len(names) + 1:
        problems.append(f"There are only {len(cells.ages)} ages for {len(names)} parameters.")
    if problems:
        advice = "Widen the ages, or choose a simpler law."
        warn(f"{law.name}: {' '.join(problems)} {advice}")
    bounded = [name for name, at in zip(names, optimum.on_bound, strict=True) if at]
    notes = (*cells.notes, *problems, *(f"{name} lies on its bound." for name in bounded))
    return result(law, optimum.converged, notes, cells, optimum.parameters, errors)


def _standard_errors(law: Law, optimum: Optimum) -> np.ndarray:
    cells, names = optimum.cells, law.parameter_names
    if optimum.on_bound.all():
        return np.full(len(names), np.nan)

    def natural(working: np.ndarray) -> np.ndarray:
        return np.array(law._natural(working, optimum.guess))

    def expected(working: np.ndarray) -> np.ndarray:
        return cells.expected(law, dict(zip(names, natural(working), strict=True)))

    def slopes(function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        at, steps = optimum.working, 1e-6 * np.eye(len(names))[~optimum.on_bound]
        return np.transpose([(function(at + h) - function(at - h)) / 2e-6 for h in steps])

    scores = slopes(expected) / np.sqrt(cells.variance(expected(optimum.working)))[:, None]
    _, singular, directions = np.linalg.svd(scores, full_matrices=False)
    if singular[-1] <= 1e-8 * singular[0]:
        return np.full(len(names), np.nan)
    errors = np.linalg.norm(slopes(natural) @ directions.T / singular, axis=1)
    return np.where(optimum.on_bound, np.nan, errors)
