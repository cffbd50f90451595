"""What follows from a cumulative hazard, and what a law must supply to be fitted."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from inspect import signature
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from thaimort.actuarial.laws.cells import Cells, Guess, from_data, from_lives
from thaimort.actuarial.laws.fit import LawFit, fit_cells
from thaimort.data.mortality import MortalityData

# A parameter on the scale on which it is fitted: start, lower bound, upper bound.
Working = tuple[float, float, float]
FREE, POSITIVE = (-np.inf, np.inf), (0.0, np.inf)
# A user's parameters are fitted as asinh(value / TINY): a logarithm that allows either sign.
TINY = 1e-12
SIZES = [-10, -0.1, 1e-10, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.5, 1.1, 3, 10, 80]


@dataclass(frozen=True)
class Law(ABC):
    """What every law can do. Give parameters by name, or as ``**fit.parameters``.

    >>> from thaimort.actuarial.laws import Gompertz
    >>> round(float(Gompertz().hazard(80, a=5e-5, b=0.09)), 5)
    0.06697

    To define a law, subclass this and write ``cumulative_hazard`` for an array of ages. Defaults
    in its signature are where a fit starts; without them the fit searches for a start.

    >>> class Modal(Law):
    ...     def cumulative_hazard(self, x, mode=85, b=0.1):
    ...         return np.exp(b * (x - mode)) - np.exp(-b * mode)
    >>> round(float(Modal().hazard(85, mode=85, b=0.1)), 6)
    0.1
    """

    name: ClassVar[str]
    formula: ClassVar[str] = "given by cumulative_hazard"
    _analytic: ClassVar[bool] = False

    def __init_subclass__(cls, analytic: bool = False) -> None:
        """``analytic=True`` promises that ``cumulative_hazard`` is right for complex ages too."""
        if "cumulative_hazard" in vars(cls):
            cls.name, cls._analytic = vars(cls).get("name", cls.__name__), analytic

    @abstractmethod
    def cumulative_hazard(self, x: Any, *args: Any, **parameters: Any) -> Any:
        """H(x), the integral of the force of mortality up to age ``x``."""

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The parameters, as they appear in ``formula``."""
        return tuple(signature(self.cumulative_hazard).parameters)[1:]

    def hazard(self, x: Any, **parameters: float) -> Any:
        """The force of mortality at exact ages ``x``, per year."""
        # A step along the imaginary axis gives the derivative with no cancellation error, but
        # only of a formula written for it: abs, for one, would make the force 0.
        if not self._analytic:
            with np.errstate(invalid="ignore"):
                past = np.isposinf(self.cumulative_hazard(np.asarray(x, float), **parameters))
                return np.where(past, np.inf, self._slope(np.asarray(x, float), parameters))[()]
        total = self.cumulative_hazard(np.asarray(x) + 1e-30j, **parameters)
        return np.where(np.isposinf(total.real), np.inf, total.imag * 1e30)[()]

    def survival(self, x: Any, **parameters: float) -> Any:
        """The probability of reaching exact ages ``x``."""
        return np.exp(-self.cumulative_hazard(np.asarray(x, float), **parameters))

    def probabilities(self, ages: Any, *, width: Any = 1, **parameters: float) -> pd.Series:
        """The probability q of dying within ``width`` years of each of ``ages``."""
        x = np.atleast_1d(ages)
        return pd.Series(self._q(x, width, parameters), pd.Index(x, name="age"), name="qx")

    def fit(
        self, data: MortalityData, *, likelihood: Literal["poisson", "binomial"] = "poisson"
    ) -> LawFit:
        """Maximum likelihood for one population in one period, with single or grouped ages.

        Deaths are Poisson on the central exposure E, or binomial on E / n + D / 2 lives in a
        group of width n. An open group, a missing cell and a cell without exposure are left out,
        and the fit's ``notes`` say so.

        >>> import thaimort as tm
        >>> from thaimort.actuarial.laws import Gompertz
        >>> men = tm.load("thailand").select(sex="male", ages=(60, 84), years=(2008, 2008))
        >>> round(float(Gompertz().fit(men).parameters["b"]), 2)
        0.08
        """
        return self._fit(from_data(data, likelihood))

    def fit_lives(self, deaths: pd.Series, lives: pd.Series) -> LawFit:
        """The binomial fit where the ``lives`` that began each single year of age are known."""
        return self._fit(from_lives(deaths, lives))

    def _fit(self, cells: Cells) -> LawFit:
        return fit_cells(self, cells, LawFit)

    def _q(self, x: np.ndarray, width: Any, parameters: dict[str, float]) -> np.ndarray:
        start, end = (self.cumulative_hazard(age, **parameters) for age in (x + 0.0, x + width))
        return -np.expm1(np.where(np.isinf(end), 0, start) - end)

    def _usable(self, cells: Cells) -> Cells:
        """The cells that this law describes."""
        return cells

    def _span(self, start: int) -> int:
        """The years of age that a closure fits by default: enough even in five-year groups."""
        return 5 * (len(self.parameter_names) + 1)

    def _starts(self, guess: Guess) -> list[list[Working]]:
        """Places to start from, on a scale where parameters are near 1 and little correlated.

        For a law without a scale of its own they are the defaults of ``cumulative_hazard``, with
        any other parameter at the sizes that come nearest to a line through the log rates.
        """
        given = list(signature(self.cumulative_hazard).parameters.values())[1:]
        rng, ages = np.random.default_rng(0), guess.age + np.array([-8.0, 0, 8])
        sizes = [rng.choice(SIZES if p.default is p.empty else [p.default], 3000) for p in given]
        trials = np.unique(np.transpose(sizes), axis=0)
        line = np.log(guess.level) + guess.slope * (ages - guess.age)
        names = self.parameter_names
        forces = [self.hazard(ages, **dict(zip(names, trial, strict=True))) for trial in trials]
        misfit = np.nan_to_num(((np.log(forces) - line) ** 2).sum(axis=1), nan=np.inf)
        best = trials[np.argsort(misfit, kind="stable")[:8]]
        return [[(np.arcsinh(value / TINY), *FREE) for value in trial] for trial in best]

    def _natural(self, working: np.ndarray, guess: Guess) -> tuple[float, ...]:
        """The formula's parameters, from those on the working scale."""
        return tuple(TINY * np.sinh(working))

    def _slope(self, x: np.ndarray, parameters: dict[str, float]) -> Any:
        """The derivative of H by differences, which look only forwards from age 0."""
        step = np.where(x > 0, np.minimum(x / 100, 0.002), 1e-8)
        near, far = (
            self.cumulative_hazard(x + k * step, **parameters)
            - self.cumulative_hazard(np.maximum(x - k * step, 0), **parameters)
            for k in (1, 2)
        )
        return np.where(x > 0, (8 * near - far) / 12, near) / step
