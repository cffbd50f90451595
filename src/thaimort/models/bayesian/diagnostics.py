"""R-hat, effective sample size and export, through ArviZ 0.x or 1.x."""

import warnings
from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

MOST_R_HAT, LEAST_ESS = 1.01, 400


def arviz() -> Any:
    """The package, without the notice about its next version that 0.23 gives once a day."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return import_module("arviz")


def mixing(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rank-normalised split R-hat and bulk ESS of an array of chain by draw by parameter."""
    az = arviz()
    data = import_module("xarray").Dataset({"x": (("chain", "draw", "parameter"), draws)})
    with np.errstate(divide="ignore", invalid="ignore"):  # a chain that never moved gives NaN
        return az.rhat(data)["x"].to_numpy(), az.ess(data, method="bulk")["x"].to_numpy()


def export(groups: Mapping[str, Mapping[str, np.ndarray]], **labels: Any) -> Any:
    """ArviZ's own container: ``InferenceData`` before version 1, and ``DataTree`` since."""
    az = arviz()
    if az.__version__.startswith("0."):
        return az.from_dict(**groups, **labels)
    return az.from_dict(groups, **labels)
