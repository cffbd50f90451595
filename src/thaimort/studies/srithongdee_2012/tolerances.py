"""How far a recomputed cell may be from the printed one. ``tolerances.toml`` has the limits."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from thaimort.data.files import data_dir
from thaimort.studies.srithongdee_2012.inputs import STUDY

LOOSE = 0.01
AFTERWARDS = (
    "Limits wider than the rounding were set after seeing the errors. A cell that is out by more "
    f"than its rounding plus {LOOSE:.0%} of its value counts as not matched."
)


@dataclass(frozen=True)
class Tolerance:
    """A table's printed decimals, the cells that need more than that rounding, and the reason."""

    decimals: int
    wider: Sequence[dict[str, Any]] = ()
    note: str = ""
    derived: bool = False  # The wider limit follows from the arithmetic, not from the errors.

    @property
    def rounding(self) -> float:
        """Half a unit of the last printed digit. Counts and model numbers are exact."""
        return 0.5 * 10.0**-self.decimals if self.decimals else 0.0

    def by_cell(self, printed: pd.Series) -> pd.Series:
        """The tolerance of each printed cell."""
        allowed = np.full(len(printed), self.rounding)
        for rule in self.wider:
            chosen, limit = np.ones(len(printed), bool), rule["most"]
            for key in rule.keys() - {"most", "share"}:
                chosen &= printed.index.get_level_values(key).isin(rule[key])
            if "share" in rule:  # so that a small cell is not excused by the error of a large one
                limit = np.minimum(limit, self.rounding + rule["share"] * printed.abs().to_numpy())
            allowed = np.where(chosen, limit, allowed)
        return pd.Series(allowed, printed.index)


def tolerances() -> dict[str, Tolerance]:
    """Each table's tolerance, under the name of its file."""
    tables = tomllib.loads((data_dir() / STUDY / "tolerances.toml").read_text(encoding="utf-8"))
    reasons = tables.pop("reasons")
    return {
        name: Tolerance(**fields | {"note": fields.get("note", "").format_map(reasons)})
        for name, fields in tables.items()
    }
