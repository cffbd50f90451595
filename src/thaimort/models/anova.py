"""The factorial analysis of variance of log death rates."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData, require_data
from thaimort.models.joint import reject_cells

__all__ = ["anova"]


def anova(data: MortalityData, *, order: int | None = None) -> pd.DataFrame:
    """Split the variation of ln m among year, age, region, sex and their interactions.

    Interactions of up to ``order`` factors get a row, such as ``"age*sex"``, and higher ones make
    up the ``"error"``. By default only the interaction of all the factors does. The columns are
    ``df``, the sum of squares ``ss``, its ``share`` of the total, ``ms = ss / df``, ``f`` and
    ``p``. The F test assumes equal variance in every cell, which small counts do not have.

    Every cell needs a positive rate, though a year may be wholly missing. The design is then
    balanced, so each effect is a difference of means and no regression is needed.

    >>> import thaimort as tm
    >>> anova(tm.load("thailand").select(ages=(1, 89)))["df"].iloc[:4].to_dict()
    {'year': 13, 'age': 88, 'sex': 1, 'year*age': 1144}
    """
    require_data(data)
    names, logs = _cube(data)
    axes = range(len(names))
    order = len(names) - 1 if order is None else order
    if order not in range(1, len(names)):
        raise DataError(
            f"The data varies by {len(names)} factors, and order must be at least 1 and less than "
            "that, to leave something for the error."
        )
    rows = {}
    for chosen in (c for size in range(1, order + 1) for c in combinations(axes, size)):
        effect = logs.mean(axis=tuple(set(axes) - set(chosen)), keepdims=True)
        for axis in chosen:
            effect = effect - effect.mean(axis=axis, keepdims=True)
        df = np.prod([logs.shape[axis] - 1 for axis in chosen])
        rows["*".join(names[axis] for axis in chosen)] = (df, logs.size * np.mean(effect**2))
    table = pd.DataFrame.from_dict(rows, "index", columns=["df", "ss"])
    total = logs.size * logs.var()
    error_df, error_ss = logs.size - 1 - table["df"].sum(), max(total - table["ss"].sum(), 0)
    table.loc["error"], table.loc["total"] = (error_df, error_ss), (logs.size - 1, total)
    table = table.astype({"df": int}).assign(share=table["ss"] / total)
    table["ms"] = (table["ss"] / table["df"]).drop("total")
    table["f"] = (table["ms"] / table.loc["error", "ms"]).drop("error")
    table["p"] = fdtrc(table["df"], error_df, table["f"])
    return table.rename_axis("source")


def _cube(data: MortalityData) -> tuple[list[str], np.ndarray]:
    """The factors that vary, and the log rates with an axis for each."""
    rates = data._rates()
    years = ~np.isnan(rates).all(axis=(0, 1))
    problem = "The analysis of log rates needs a positive rate in every cell, and has none"
    reject_cells(data, ~(rates > 0) & years, problem, "Group the ages, or leave some out.")
    logs = np.log(data.rates.loc[:, years]).stack()
    sizes = {name: len(logs.index.unique(name)) for name in logs.index.names[::-1]}
    if np.prod(list(sizes.values())) != len(logs):
        raise DataError("Every region must have every sex. Select those that do.")
    cube = logs.reorder_levels(list(sizes)).sort_index().to_numpy().reshape(*sizes.values())
    return [name for name, size in sizes.items() if size > 1], cube.squeeze()
