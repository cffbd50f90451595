"""The thesis's chapter 7: improvement scales, and their transfer to insured lives."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from thaimort.actuarial.closure import CoaleKisker
from thaimort.actuarial.conversions import m_to_q, q_to_m
from thaimort.forecasting.improvement import (
    apply_scale,
    brass_link,
    improvement_scale,
    insured_scale,
)
from thaimort.studies.srithongdee_2012.inputs import insured_tables
from thaimort.studies.srithongdee_2012.models import CLOSURE, close, thesis_model
from thaimort.studies.srithongdee_2012.smoothing import LINK_KNOTS, signed_spline

CARRIED_FORWARD = (1, 5)
BASE_YEAR = 2008
INSURED_CLOSURE = CoaleKisker(start=98, end=105, end_rate=2, span=1)


@dataclass(frozen=True, eq=False)
class Scales:
    """Each step for one model and sex, at ages 0-105. Frames are age by year.

    ``population`` is the model's closed path for 1999-2023, ``base`` the observed rates of 2008,
    ``insured`` the rates of the insured table in force in 1999-2016, and ``h2`` the smoothed slope.
    """

    population: pd.DataFrame
    base: pd.Series
    scale: pd.DataFrame
    insured: pd.DataFrame
    link: pd.DataFrame
    h2: pd.Series

    @property
    def table(self) -> pd.Series:
        """q in TMO 2008."""
        return m_to_q(self.insured[BASE_YEAR])

    @property
    def printed_scale(self) -> pd.DataFrame:
        """exp(h2) IS, as the thesis computes it."""
        return self.scale.mul(np.exp(self.h2), axis=0)

    @property
    def corrected_scale(self) -> pd.DataFrame:
        """IS ** h2, which follows from the same link."""
        return insured_scale(self.scale, self.h2)

    def insured_q(self, *, corrected: bool = False) -> pd.DataFrame:
        """TMO 2008 projected by either scale."""
        return apply_scale(self.table, self.corrected_scale if corrected else self.printed_scale)


@cache
def thesis_scales(number: int, sex: str, root: Path | None = None) -> Scales:
    """Chapter 7 for model 1 or 5. It is shared between callers: do not alter it."""
    model = thesis_model(number, sex, root)
    population = close(model.rates(model.path(14)))
    base = CLOSURE(model.data.rates[BASE_YEAR])
    scale = improvement_scale(population.loc[:, BASE_YEAR + 1 :], base)

    tables = q_to_m(insured_tables(sex, root)).apply(INSURED_CLOSURE)
    in_force = {t: tables["TMO1997" if t < BASE_YEAR else "TMO2008"] for t in range(1999, 2017)}
    insured = pd.DataFrame(in_force).rename_axis(columns="year")
    link = brass_link(insured.drop(CLOSURE.end), population)
    # At the last age both rates are 2 in every year, so there is no slope to estimate.
    link.loc[CLOSURE.end] = [np.log(CLOSURE.end_rate), 0, np.nan]
    h2 = signed_spline(link["h2"], LINK_KNOTS[number, sex])
    return Scales(population, base, scale, insured, link, h2)
