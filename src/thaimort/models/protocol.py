"""What every model's fit offers, and the tidy frames that follow from it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from thaimort.actuarial.measures import Measures, Residual
from thaimort.data.mortality import MortalityData
from thaimort.data.options import choose

if TYPE_CHECKING:
    from thaimort.models.forecast import Forecast
    from thaimort.models.populations import Forecasts

__all__ = ["ModelFit"]

Contents = Literal["rates", "parameters", "measures"]


@runtime_checkable
class ModelFit(Protocol):
    """What ``model.fit(data)`` offers, whichever the model and however many the populations.

    A measure is one number for one fit, and a Series by population for separate fits.

    >>> import thaimort as tm
    >>> data = tm.load("thailand").select(ages=(55, 84), years=(1999, 2009))
    >>> fits: list[ModelFit] = [model.fit(data) for model in (tm.APC(), tm.CommonFactor())]
    >>> [fit.forecast(5).rates.shape for fit in fits if fit.converged]
    [(60, 5), (60, 5)]
    """

    @property
    def rates(self) -> pd.DataFrame:
        """Fitted central death rates, laid out like ``data.rates``."""

    @property
    def converged(self) -> Any:
        """True only if the estimates of every population can be relied on."""

    @property
    def n_cells(self) -> Any:
        """How many cells have weight."""

    @property
    def n_parameters(self) -> Any:
        """How many parameters there are, net of the constraints."""

    @property
    def deviance(self) -> Any:
        """Twice the log-likelihood lost against a perfect fit."""

    @property
    def loglik(self) -> Any:
        """The log-likelihood, constants included."""

    @property
    def aic(self) -> Any:
        """2 n_parameters - 2 loglik."""

    @property
    def bic(self) -> Any:
        """n_parameters ln(n_cells) - 2 loglik."""

    @property
    def dispersion(self) -> Any:
        """Pearson's chi-square per degree of freedom."""

    def residuals(self, kind: Residual = "deviance") -> pd.DataFrame:
        """The ``"deviance"`` or ``"pearson"`` residuals, laid out like the rates."""

    def summary(self) -> pd.Series:
        """How the fit was made and how well it fits."""

    def to_frame(self, what: Contents = "rates") -> pd.DataFrame:
        """The ``"rates"``, ``"parameters"`` or ``"measures"`` as a tidy frame."""

    def life_table(self, year: int | None = None, *, cohort: int | None = None) -> pd.DataFrame:
        """The period table of a ``year``, or the table of those born in the year ``cohort``."""

    def life_expectancy(self, age: int | None = None) -> pd.Series:
        """Period life expectancy in each year, at ``age`` or the first age."""

    def forecast(self, horizon: int) -> Forecast | Forecasts[Any]:
        """The model carried ``horizon`` calendar years past the data."""

    def plot(self) -> Any:
        """A figure of the fit, or one for each population."""


class Tidy(Measures):
    """A fit's measures and tidy frames, which are the same for one population or many."""

    # Each kind of fit supplies these. The last two are its likelihood and its linear predictor.
    data: MortalityData
    model: Any
    rates: Any
    converged: Any
    summary: Any
    _cells: Any
    _eta: Any

    @property
    def n_cells(self) -> int:
        """How many cells have weight."""
        return int(np.isfinite(self.data._rates()).sum())

    @property
    def deviance(self) -> float:
        """Twice the log-likelihood lost against a perfect fit. Cells with no deaths count."""
        return float(np.vdot(self._cells.weights, self._cells.deviances(self._response)))

    @property
    def loglik(self) -> float:
        """The log-likelihood, constants included."""
        return float(np.vdot(self._cells.weights, self._cells.log_densities(self._response)))

    def residuals(self, kind: Residual = "deviance") -> pd.DataFrame:
        """Residuals under the fit's likelihood, unscaled by the dispersion; NaN without weight."""
        return self.data._table(self._cells.residuals(self._response, kind))

    def to_frame(self, what: Contents = "rates") -> pd.DataFrame:
        """A tidy frame, which starts with any ``sex`` and ``region``.

        - ``"rates"``: a row for each cell, with ``year, age, rate, observed`` and, from counts,
          the deviance ``residual``.
        - ``"parameters"``: a row for each estimate, with ``parameter``, the labels that it has
          among ``term, age, year, cohort``, and ``value``.
        - ``"measures"``: one row, with the ``model``, its size, convergence and measures of fit.
        """
        choose("what", what, ("rates", "parameters", "measures"))
        data = self.data
        if what == "rates":
            tables = {"rate": self.rates, "observed": data.rates}
            tables |= {"residual": self.residuals("deviance")} if data.has_counts else {}
            shape = (data.n_populations, len(data.ages), len(data.years))
            columns = {
                name: np.reshape(t.to_numpy(), shape).mT.ravel() for name, t in tables.items()
            }
            return data.to_frame()[[*data.keys, "year", "age"]].assign(**columns)
        frame = self._parameter_rows() if what == "parameters" else self._measure_row()
        if data.n_populations == 1:
            frame = frame.assign(**data._population)
        return frame[sorted(frame, key=lambda column: column not in data.keys)]

    def __repr__(self) -> str:
        return "\n".join(
            f"{name:<21} {value:,.3f}" if isinstance(value, float) else f"{name:<21} {value}"
            for name, value in self.summary().items()
        )

    def _extent(self, constraints: tuple[str, ...]) -> dict[str, str]:
        """The lines of a summary that say what was fitted, and under which constraints."""
        ages, years = self.data.ages, self.data.years
        return {
            "ages": f"{ages[0]} to {ages[-1]}{'+' * self.data.open_ended}",
            "years": f"{years[0]} to {years[-1]}",
            "constraints": ", ".join(constraints) or "none",
        }

    @cached_property
    def _response(self) -> np.ndarray:
        return self._cells.response(np.where(self._cells.weights > 0, self._eta, 0))

    def _estimates(self) -> dict[str, pd.Series]:
        """Each kind of parameter, with named labels."""
        found = {name: getattr(self, name, None) for name in ("ax", "bx", "kt", "b0x", "gc")}
        return {
            name: values.unstack() if isinstance(values, pd.DataFrame) else values
            for name, values in found.items()
            if values is not None
        }

    def _parameter_rows(self) -> pd.DataFrame:
        parts = {name: v.rename("value").reset_index() for name, v in self._estimates().items()}
        # Nullable types keep ages and years whole in the rows where other parameters have none.
        frame = pd.concat(
            part.convert_dtypes().assign(parameter=name, value=part["value"])
            for name, part in parts.items()
        )
        order = [*self.data.keys, "parameter", "band", "term", "age", "year", "cohort", "value"]
        return frame[[column for column in order if column in frame]].reset_index(drop=True)

    def _measure_row(self) -> pd.DataFrame:
        row = {
            "model": self.model.name,
            "converged": self.converged,
            "cells": self.n_cells,
            "parameters": self.n_parameters,
        }
        return pd.DataFrame([row | (self._measures() if self.data.has_counts else {})])
