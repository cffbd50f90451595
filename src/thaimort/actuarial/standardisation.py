"""Death rates made comparable by giving every population the same age structure."""

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.data.mortality import MortalityData

__all__ = ["standardised_rates"]


def standardised_rates(
    rates: MortalityData | pd.DataFrame, standard: pd.Series | None = None
) -> pd.DataFrame | pd.Series:
    """The directly standardised rate, sum of w(x) m(x) / sum of w(x), per person-year.

    ``rates`` is a data set, or a table laid out like ``data.rates``, such as a fit's or a
    forecast's. ``standard`` is the population w at each of its ages, in any units. For a data set
    it defaults to the exposure of all its populations and years together. The result has a row for
    each population and a column for each year, or is a Series by year for one population. It is
    NaN where an age has no rate, since leaving that age out would change the standard.

    >>> m = pd.DataFrame({2020: [0.01, 0.05]}, pd.Index([60, 80], name="age"))
    >>> standardised_rates(m, pd.Series({60: 3, 80: 1})).round(4).to_dict()
    {2020: 0.02}
    """
    if standard is None:
        if not isinstance(rates, MortalityData) or not rates.has_counts:
            raise DataError("Rates alone give no age structure. Pass a standard population by age.")
        standard = rates.exposure.sum(axis=1).groupby("age").sum()
    table = rates.rates if isinstance(rates, MortalityData) else rates
    if not isinstance(table, pd.DataFrame) or not isinstance(standard, pd.Series):
        raise DataError("Give the rates as a table of age by year, and the standard as a Series.")
    ages = table.index.get_level_values(-1)
    if standard.index.has_duplicates:
        raise DataError("The standard must have one value for each age.")
    if odd := sorted(set(ages) ^ set(standard.index), key=str):
        raise DataError(f"The standard and the rates must have the same ages, unlike {some(odd)}.")
    if not (np.isfinite(standard) & (standard >= 0)).all() or not standard.any():
        raise DataError("The standard must be zero or more at every age, and not all zero.")
    weights = (standard / standard.sum()).reindex(ages).to_numpy()
    weighted = table.mul(weights, axis=0)[weights > 0]
    if table.index.nlevels == 1:
        return weighted.sum(skipna=False).rename("standardised rate")
    populations = weighted.groupby(level=table.index.names[:-1], sort=False)
    return populations.sum(min_count=int((standard > 0).sum()))
