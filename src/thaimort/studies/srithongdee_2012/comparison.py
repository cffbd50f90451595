"""The ranking of the six models: in sample, as in the thesis's chapter 6, and on held-out years."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from pathlib import Path

import pandas as pd

from thaimort.data.mortality import MortalityData
from thaimort.forecasting.backtests import backtest, last_year
from thaimort.studies.srithongdee_2012.inputs import YEARS, adjusted_data
from thaimort.studies.srithongdee_2012.models import MODELS, Model, fit_model, thesis_model

CONTESTS = {"lee-carter": [1, 2, 3], "logistic": [4, 5, 6], "1-and-5": [1, 5]}


def score(model: Model, *, estimated: bool = False) -> pd.Series:
    """MAPE of q at each age, along the regressions' path or at the ``estimated`` indices."""
    return model.errors(model.data.rates, estimated=estimated).mean(axis=1)


def scores(sex: str, root: Path | None = None, *, estimated: bool = False) -> pd.DataFrame:
    """The thesis's MAPE, age by model."""
    columns = {n: score(thesis_model(n, sex, root), estimated=estimated) for n in MODELS}
    return pd.DataFrame(columns).rename_axis(columns="model")


def forecasters(numbers: Iterable[int] = MODELS) -> dict[str, Callable[..., pd.DataFrame]]:
    """The models as ``thaimort.backtest`` takes them. Each sees only the years it is given."""
    return {f"Model {number}": partial(_forecast, number) for number in numbers}


def _forecast(number: int, data: MortalityData, horizon: int) -> pd.DataFrame:
    return fit_model(number, data).forecast(horizon)


@cache
def hold_out() -> pd.DataFrame:
    """MAPE of m in 2007-2009 after fitting 1999-2006, model by sex, beside 2006 repeated."""
    models = {**forecasters(), "Last year repeated": last_year}
    scored = backtest(models, adjusted_data().select(years=YEARS), 3, origins=[2006], by="origin")
    return scored.pivot(index="model", columns="sex", values="mape").loc[list(models)]
