"""Estimate an improvement scale from data: its smooth past, its future, and any excess left."""

from collections.abc import Iterable, Iterator

import pandas as pd

from thaimort.data.mortality import MortalityData, require_data
from thaimort.data.populations import ByPopulation, for_each
from thaimort.data.shocks import Excess, check_excess, judge_years
from thaimort.forecasting.scales.convergence import Convergence
from thaimort.forecasting.scales.history import smooth_history
from thaimort.forecasting.scales.scale import ImprovementScale


def improvement(
    data: MortalityData,
    long_term: float | pd.Series = 0.015,
    *,
    smoothing: tuple[float, float] = (1, 1),
    exclude: Iterable[int] = (),
    pandemic: bool = False,
    excess: Excess = "fades",
    period_years: int = 10,
    cohort_years: int = 20,
    cohort_weight: float = 0.5,
    cohort_ages: tuple[int, int] | None = (40, 110),
) -> ImprovementScale | ByPopulation[ImprovementScale]:
    """Estimate an ``ImprovementScale`` for each population: a smooth past, then convergence.

    The past comes from P-splines over age and year, at single ages up to 120 whatever the data's
    groups. ``smoothing`` multiplies the default penalties, over (age, year). No weight goes to
    missing or incomplete years, those in ``exclude``, the large shocks that ``thaimort.forecast``
    finds, or 2020-2022 unless ``pandemic`` is true. The past ends two years of data before the
    last, since the edge of a smoother is unsteady. With few deaths it leans on ``long_term``.

    If the data ends in a shock, the scale leaves out an ``excess`` that ``"fades"``. One that
    ``"stays"`` is added to q in the shock's first year, so a base table from before then gets it.

    The future converges to ``long_term``, a yearly fall in q: see ``ImprovementScale.converge``
    for it and the other options. That rate is a judgement, which no data can supply.

    >>> import thaimort as tm
    >>> women = tm.load("thailand").select(sex="female", years=(1999, 2009))
    >>> scale = tm.improvement(women, long_term=0.015)
    >>> scale.start, scale.rates.loc[[60, 100, 110], 2030].round(4).tolist()
    (2007, [0.015, 0.006, 0.0])
    """
    require_data(data)
    check_excess(excess)
    exclude = list(exclude) if isinstance(exclude, Iterator) else exclude  # it is read twice
    judged = judge_years(data.exclude(years=exclude))
    rule = Convergence(long_term, 0, period_years, cohort_years, cohort_weight, cohort_ages)
    rule.rates(pd.Series([0.0]), 1)  # refuses a bad option before any slow work

    def one(part: MortalityData) -> ImprovementScale:
        own = judged[tuple(part._population.values())]
        history = smooth_history(part, own, smoothing, list(exclude), pandemic)
        scale = ImprovementScale(history.rates, sign=1, **part._population)
        scale._record = {"data": part.name or "unnamed", **history.record}
        scale._history, start = history, int(history.rates.columns[-1])
        scale._options = rule._replace(start=start)._asdict()
        if (
            own.unfinished
            and (size := _excess(scale.converge(long_term), own.unfinished.years)) > 0
        ):
            first, last = own.unfinished.years[0], own.unfinished.years[-1]
            fate = "stay" if excess == "stays" else "fade, and is not in the scale"
            scale._record["remaining excess"] = f"{size:.1%} in {last}, taken to {fate}"
            if excess == "stays":
                scale._options |= {"excess": size, "excess_year": max(first, start + 1)}
        return scale.converge(long_term)

    return for_each(data, one)


def _excess(scale: ImprovementScale, years: tuple[int, ...]) -> float:
    """How far the deaths in the last of a shock's years exceed the scale's, if it had no weight."""
    data, fitted = scale._past().data, scale._past().fitted
    falls = scale._rates.loc[data._middles.astype(int), fitted.columns[-1] + 1 : years[-1]]
    if falls.empty:
        return 0.0
    deaths, exposure = (c[:, data.years == years[-1]][:, 0] for c in data._schedule.counts)
    expected = exposure * fitted.iloc[:, -1].to_numpy() @ (1 - falls).prod(axis=1).to_numpy()
    return round(float(deaths.sum() / expected - 1), 3) if expected else 0.0
