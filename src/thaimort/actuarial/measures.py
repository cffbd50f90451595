"""The measures of fit that follow from a likelihood."""

from typing import Any, Literal

import numpy as np

Residual = Literal["deviance", "pearson"]
RESIDUALS = ("deviance", "pearson")


class Measures:
    """What every fit with a likelihood shares, a law's as well as a model's."""

    # Each kind of fit supplies these.
    n_cells: Any
    n_parameters: Any
    loglik: Any
    residuals: Any

    @property
    def aic(self) -> float:
        """2 n_parameters - 2 loglik. Lower is better, for one likelihood on the same cells."""
        return 2 * self.n_parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        """n_parameters ln(n_cells) - 2 loglik."""
        return self.n_parameters * float(np.log(self.n_cells)) - 2 * self.loglik

    @property
    def dispersion(self) -> float:
        """Pearson's chi-square per degree of freedom: near 1 if the likelihood is right."""
        squares = np.nansum(self.residuals("pearson").to_numpy() ** 2)
        return float(squares / max(self.n_cells - self.n_parameters, 1))

    def _measures(self) -> dict[str, float]:
        """The last lines of a summary."""
        names = ("deviance", "loglik", "aic", "bic", "dispersion")
        return {name: getattr(self, name) for name in names}
