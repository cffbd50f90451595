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


@dataclass(frozen=True)
class Law(ABC):
    """What every law can do. Give parameters by name, or as ``**fit.parameters``.

    >>> from thaimort.actuarial.laws import Gompertz
    >>> round(float(Gompertz().hazard(80, a=5e-5, b=0.09)), 5)
    0.06697
    """

    name: ClassVar[str]
    formula: ClassVar[str]

    @abstractmethod
    def cumulative_hazard(self, x: Any, *args: Any, **parameters: Any) -> Any:
        """H(x), the integral of the force of mortality up to age ``x``."""

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The parameters, as they appear in ``formula``."""
        return tuple(signature(self.cumulative_hazard).parameters)[1:]

    def hazard(self, x: Any, **parameters: float) -> Any:
        """The force of mortality at exact ages ``x``, per year."""
        # A step along the imaginary axis gives the derivative with no cancellation error.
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

    @abstractmethod
    def _starts(self, guess: Guess) -> list[list[Working]]:
        """Places to start from, on a scale where parameters are near 1 and little correlated."""

    @abstractmethod
    def _natural(self, working: np.ndarray, guess: Guess) -> tuple[float, ...]:
        """The formula's parameters, from those on the working scale."""
