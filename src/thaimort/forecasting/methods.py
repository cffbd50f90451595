"""The one way to name a forecast method, for back-tests, chapters and commands alike.

A method is a model such as ``LeeCarter()``, a function of ``(data, horizon)`` for one population,
or a name in ``METHODS``. To add a name, add a line there.
"""

from typing import Any

from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.mortality import MortalityData
from thaimort.data.populations import for_each
from thaimort.data.shocks import Excess
from thaimort.forecasting.recommended import forecast
from thaimort.models.family import APC, CBD, M6, M7, LeeCarter, Plat, RenshawHaberman
from thaimort.models.forecast import Forecast
from thaimort.models.populations import Forecasts
from thaimort.models.protocol import Tidy

RECOMMENDED = "recommended"
METHODS = {
    RECOMMENDED: forecast,
    "lee-carter": LeeCarter(),
    "lee-carter-svd": LeeCarter(method="svd"),
    "apc": APC(),
    "renshaw-haberman": RenshawHaberman(cohort_trend=False),
    "cbd": CBD(),
    "m6": M6(),
    "m7": M7(),
    "plat": Plat(),
}
# These draw a line or a parabola through the ages, which fits neither children nor young adults.
FOR_OLDER_AGES, USUAL_FIRST_AGE, LOWEST_FIRST_AGE = ("cbd", "m6", "m7", "plat"), 50, 40


def resolve(method: Any, data: MortalityData) -> Any:
    """The model or function that ``method`` stands for."""
    if isinstance(method, str):
        name = method.lower()
        if name not in METHODS:
            raise DataError(f"No model {method!r}: choose {some(METHODS, len(METHODS))}.")
        if name in FOR_OLDER_AGES and data.ages[0] < LOWEST_FIRST_AGE:
            ages = (USUAL_FIRST_AGE, int(data.ages[-1]))
            raise DataError(
                f"The model {name} is made for older ages, and the data starts at {data.ages[0]}.",
                Remedy("Choose those with {}.", python=f"data.select(ages={ages})", ages=ages),
            )
        return METHODS[name]
    if isinstance(method, Tidy):
        raise DataError(
            "A back-test or a forecast makes its own fits. Give it the model, fit.model."
        )
    if isinstance(method, type) or not (hasattr(method, "fit") or callable(method)):
        raise DataError(
            'Expected a name such as "lee-carter", a model such as LeeCarter(), with brackets, or '
            f"a function of (data, horizon), not {method!r}."
        )
    return method


def forecast_with(
    model: Any,
    data: MortalityData,
    horizon: int,
    *,
    long_term: Any = None,
    excess: Excess = "fades",
) -> Any:
    """The forecast of any method: a model, a function of ``(data, horizon)``, or a name.

    The names are ``"recommended"``, which is ``thaimort.forecast``, ``"lee-carter"``,
    ``"lee-carter-svd"``, ``"apc"``, ``"renshaw-haberman"``, ``"cbd"``, ``"m6"``, ``"m7"`` and
    ``"plat"``. Only the recommended forecast takes ``long_term`` and ``excess``: a model
    continues its trend, whatever the last year was.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(55, 84), years=(1999, 2009))
    >>> forecast_with("cbd", men, 10).rates.shape
    (30, 10)
    """
    method = resolve(model, data)
    if method is forecast:
        return forecast(data, horizon, long_term=long_term, excess=excess)
    if hasattr(method, "fit"):
        return method.fit(data).forecast(horizon)
    made = for_each(data, lambda one: method(one, horizon))
    if data.n_populations > 1 and all(isinstance(one, Forecast) for one in made.values()):
        return Forecasts(dict(made), data.keys)
    return made
