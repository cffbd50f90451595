"""The thesis's chapter 7: improvement scales, and their transfer to insured lives."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from thaimort.actuarial.closure import CoaleKisker
from thaimort.actuarial.conversions import m_to_q, q_to_m
from thaimort.data.errors import DataError
from thaimort.forecasting import improvement
from thaimort.studies.srithongdee_2012.inputs import insured_tables
from thaimort.studies.srithongdee_2012.models import CLOSURE, Model, thesis_model
from thaimort.studies.srithongdee_2012.smoothing import LINK_KNOTS, signed_spline

CARRIED_FORWARD = (1, 5)
BASE_YEAR = 2008
INSURED_CLOSURE = CoaleKisker(start=98, end=105, end_rate=2, span=1)


@dataclass(frozen=True, eq=False)
class Scales:
    """Each step for one model and population. Frames are age by year.

    ``population`` is the model's closed path, ``base`` the observed rates of the base year,
    ``insured`` the rates of the insured table in force in each year of the link, and ``h2`` the
    link's smoothed slope. With no insured table, those from ``insured`` on are empty.
    """

    population: pd.DataFrame
    base: pd.Series
    scale: pd.DataFrame
    insured: pd.DataFrame
    link: pd.DataFrame
    h2: pd.Series

    @property
    def table(self) -> pd.Series:
        """q in the latest insured table."""
        return m_to_q(self.insured.iloc[:, -1])

    @property
    def printed_scale(self) -> pd.DataFrame:
        """exp(h2) IS, as the thesis computes it."""
        return _at(self.scale, self.h2.index).mul(np.exp(self.h2), axis=0)

    @property
    def corrected_scale(self) -> pd.DataFrame:
        """IS ** h2, which follows from the same link."""
        return improvement.insured_scale(_at(self.scale, self.h2.index), self.h2)

    def insured_q(self, *, corrected: bool = False) -> pd.DataFrame:
        """The latest insured table, projected by either scale."""
        return improvement.apply_scale(
            self.table, self.corrected_scale if corrected else self.printed_scale
        )


def improvement_scales(
    model: Model, tables: Mapping[int, pd.Series], base_year: int | None = None
) -> Scales:
    """Srithongdee's national and insured scales, from model 1 or 5, to 14 years past its data.

    ``tables`` holds q by age in each insured table, under the year from which it is in force.
    The base year is the latest of those, or else the last year but one that was observed. The link
    runs from the first year to eight years past the base. One table gives it no slope, so h2 is 1.

    >>> import thaimort as tm
    >>> from thaimort.studies.srithongdee_2012.models import fit_model
    >>> model = fit_model(1, tm.load("denmark").select(sex="male", ages=(40, 90)))
    >>> improvement_scales(model, {}).scale.columns[[0, -1]].tolist()
    [2012, 2026]
    """
    observed = model.data.rates.dropna(axis=1, how="all")
    population = model.close(model.rates(model.path(14)))
    year = base_year or max(tables, default=observed.columns[-2])
    if year not in population.columns[:-1]:
        raise DataError(
            f"The base year, {year}, must be one of the model's years from "
            f"{population.columns[0]} to {population.columns[-2]}.",
            code="base-year",
        )
    base = model.close(observed[[year]])[year] if year in observed else population[year]
    scale = improvement.improvement_scale(population.loc[:, year + 1 :], base)
    if not tables:
        return Scales(population, base, scale, pd.DataFrame(), pd.DataFrame(), pd.Series())

    rates = pd.DataFrame({start: _closed(tables[start]) for start in sorted(tables)}).dropna()
    end = np.inf if CLOSURE.end in base.index else model.data.ages[-1] + model.data.widths[-1]
    rates = rates[(rates.index >= base.index[0]) & (rates.index < end)]
    if len(rates) < 2 or (np.diff(rates.index) != 1).any():
        raise DataError("An insured table needs single ages that the data has.", code="table-ages")
    years = population.loc[:, rates.columns[0] : year + 8].columns
    insured = rates.reindex(columns=years, method="ffill")
    if len(tables) == 1:
        return Scales(population, base, scale, rates, pd.DataFrame(), pd.Series(1.0, rates.index))
    moving = insured.loc[: CLOSURE.end - 1]
    link = improvement.brass_link(moving, _at(population, moving.index))
    if CLOSURE.end in insured.index:
        # At this age the national rate is 2 in every year, so there is no slope to estimate.
        link.loc[CLOSURE.end] = [np.log(CLOSURE.end_rate), 0, np.nan]
    knots = LINK_KNOTS[model.number, "female" if model.data.sex == "female" else "male"]
    h2 = _at(signed_spline(link["h2"], knots), insured.index)
    return Scales(population, base, scale, insured, link, h2)


def _closed(q: pd.Series) -> pd.Series:
    """An insured table's rates. One that ends from 98 to 104 is closed as the thesis's are."""
    rates = q_to_m(q.dropna())
    return INSURED_CLOSURE(rates) if 98 <= rates.index.max() < CLOSURE.end else rates


def _at(values: pd.DataFrame | pd.Series, ages: pd.Index) -> pd.DataFrame | pd.Series:
    """Each single age takes the value of its group."""
    return values.reindex(ages, method="ffill")


@cache
def thesis_scales(number: int, sex: str, root: Path | None = None) -> Scales:
    """Chapter 7 on the thesis's own inputs. It is shared between callers: do not alter it."""
    q = insured_tables(sex, root)
    tables = {1997: q["TMO1997"], BASE_YEAR: q["TMO2008"]}
    return improvement_scales(thesis_model(number, sex, root), tables)
