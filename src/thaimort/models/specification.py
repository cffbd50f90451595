"""The generalised age-period-cohort model, from which every named model is made."""

import pickle
from collections.abc import Callable, Sequence, Sized
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, some, warn
from thaimort.data.mortality import MortalityData, name_cells
from thaimort.data.options import choose
from thaimort.data.populations import for_each
from thaimort.models.constraints import Constraints
from thaimort.models.engine import MOST_ITERATIONS, Solution, estimate
from thaimort.models.fit import Estimate, Fit
from thaimort.models.likelihoods import LINKS, Likelihood
from thaimort.models.populations import Fits
from thaimort.models.predictor import Parameters, Predictor

__all__ = ["AgePeriodCohort"]

Link = Literal["log", "logit"]
Loading: TypeAlias = Literal["free"] | float | pd.Series | Callable[[np.ndarray], np.ndarray]
# Weights this large on average are exposures or deaths, which the likelihood already allows for.
HEAVIEST = 20


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AgePeriodCohort:
    """A model whose predictor is ``ax + sum of bx[j] kt[j] + b0x gc``, with c = t - x.

    The ``log`` link takes deaths as Poisson and predicts ln m. The ``logit`` link takes them as
    binomial out of E + D/2 and predicts logit q. ``static`` includes ax. ``period`` lists the
    loadings bx[j], and ``cohort`` is the loading b0x, or None for no cohort effect. A loading is
    ``"free"`` (estimated), a number, a Series by age, or a function of an array of ages; for a
    wider group the function gets its middle age.

    Free loadings are scaled so that their ``"sum"`` or their ``"squares"`` add to 1, and the other
    constraints are worked out from the terms. ``cohort_trend=False`` forbids a linear trend in
    the cohort effect.

    >>> import thaimort as tm
    >>> m8 = tm.AgePeriodCohort(
    ...     name="M8", link="logit", static=False,
    ...     period=[1, lambda x: x - x.mean()], cohort=lambda x: 110 - x,
    ... )
    >>> m8.fit(tm.load("thailand").select(sex="male", ages=(55, 84))).constraints
    ('sum(gc) = 0',)
    """

    name: str = "Age-period-cohort"
    link: Link = "log"
    static: bool = True
    period: Sequence[Loading] = ("free",)
    cohort: Loading | None = None
    cohort_trend: bool = True
    normalise: Literal["sum", "squares"] = "sum"
    _label: str = field(default="", init=False)

    def __post_init__(self) -> None:
        choose("link", self.link, LINKS)
        choose("normalise", self.normalise, ("sum", "squares"))
        listed = isinstance(self.period, Sized) and not isinstance(self.period, str)
        if not (listed and len(self.period)):
            raise DataError("period must be a list of at least one loading, such as ['free'].")
        object.__setattr__(self, "period", tuple(self.period))
        if self.cohort is False:
            object.__setattr__(self, "cohort", None)

    def fit(
        self,
        data: MortalityData,
        *,
        weights: pd.DataFrame | np.ndarray | None = None,
        clip: int = 0,
    ) -> Fit | Fits[Fit]:
        """Fit by maximum likelihood: a ``Fit``, or ``Fits`` for several populations.

        Every observed cell has weight 1, unless ``weights`` (laid out like ``data.rates``) says
        otherwise. ``clip`` gives no weight to that many of the oldest and of the youngest cohorts.
        """
        return for_each(data, lambda one: self._fit(one, _weights(one, weights, clip)), Fits)

    def __repr__(self) -> str:
        return f"{self.name} ({self.link} link{self._label})"

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle  # pickle alone cannot save a loading that is a lambda

        return _restore, (type(self), cloudpickle.dumps(vars(self)))

    def _fit(self, data: MortalityData, weights: np.ndarray) -> Fit:
        cells = self._cells(data, weights)
        if not cells.deaths.any():
            raise DataError("There are no deaths in the cells that have weight.")
        predictor, blank = self._bind(data, weights)
        try:
            found = estimate(predictor, blank, cells, MOST_ITERATIONS)
        except np.linalg.LinAlgError as error:
            raise DataError(f"{self.name} cannot be identified from these cells.") from error
        check_size(self.name, found.rank, int(np.count_nonzero(weights)))
        self._check_search(data, found)
        finite = predictor.by_cohort(weights * ~found.drifting) > 0
        rule = Constraints(predictor, found.parameters, weights, self.normalise, finite)
        result = Estimate(predictor, rule(found.parameters), weights, rule, finite)
        return Fit(self, data, found.rank, found.converged, found.iterations, rule.stated, result)

    def _cells(self, data: MortalityData, weights: np.ndarray) -> Likelihood:
        deaths, exposure = data.to_numpy()
        deaths, size = np.where(weights > 0, deaths, 0), np.where(weights > 0, exposure, 1)
        if self.link == "logit":
            size += deaths / 2
            if (deaths > size).any():
                raise DataError(
                    "Deaths exceed the initial exposure E + D/2 at "
                    f"{name_cells(deaths > size, data.ages, data.years)}. "
                    "Leave those ages out, give the cells weight 0, or use link='log'."
                )
        return LINKS[self.link](deaths, size, weights)

    def _bind(self, data: MortalityData, weights: np.ndarray) -> tuple[Predictor, Parameters]:
        """This model on the data's grid, with its fixed loadings evaluated."""
        n_ages, n_years = weights.shape
        free = tuple(j for j, loading in enumerate(self.period) if isinstance(loading, str))
        b = np.column_stack([_loading(loading, data) for loading in self.period])
        fixed = np.delete(b, free, axis=1)[weights.any(axis=1)]
        if fixed.size and np.linalg.matrix_rank(fixed) < fixed.shape[1]:
            raise DataError(
                f"The age loadings of {self.name} are linearly dependent on these ages, so its "
                "indices are not identified. Drop a term, or fit more ages."
            )
        if n_years < 2 and (self.static or self.cohort is not None):
            raise DataError(f"{self.name} needs several years, and the data has one.")
        blank = Parameters(
            np.zeros(n_ages), b, np.zeros((b.shape[1], n_years)), np.ones(n_ages), np.empty(0)
        )
        if self.cohort is None:
            return Predictor(self.static, free), blank
        cohorts = _cohorts(data, f"{self.name} has a cohort effect, which")
        restriction = None
        if not self.cohort_trend:
            seen = Predictor.by_cohort(weights) > 0
            restriction = (np.arange(len(seen)) - np.flatnonzero(seen).mean()) * seen
        return (
            Predictor(self.static, free, cohorts, isinstance(self.cohort, str), restriction),
            blank._replace(b0=_loading(self.cohort, data), g=np.zeros(n_ages + n_years - 1)),
        )

    def _check_search(self, data: MortalityData, found: Solution) -> None:
        if not found.converged:
            advice = "Group the ages, or leave out those with very few deaths."
            if found.drifting.any():
                ages = some(data.ages[found.drifting.any(axis=1)])
                advice = f"Some rates run to zero at age {ages}. {advice}"
            elif self.cohort is not None:
                advice = "Try clip=3, cohort_trend=False, or fewer ages."
            warn(f"{self.name} did not converge: the likelihood may have no maximum. {advice}")
        elif found.drifting.any():
            warn(
                f"{self.name} has no finite estimate at "
                f"{name_cells(found.drifting, data.ages, data.years)}: the fitted rate runs to its "
                "limit, as it does where an age or cohort has no deaths. The deviance and the "
                "other rates stand. Clip cohorts, or group or leave out those ages."
            )


def _restore(kind: type, state: bytes) -> AgePeriodCohort:
    model: AgePeriodCohort = object.__new__(kind)
    vars(model).update(pickle.loads(state))
    return model


def check_size(name: str, n_parameters: int, n_cells: int, fewer: str = "a smaller model") -> None:
    """Refuse a model with a parameter for every cell, and warn of one that comes close."""
    counts = f"{name} has {n_parameters} parameters for {n_cells} cells"
    if n_cells <= n_parameters:
        raise DataError(f"{counts}. Fit more years or ages, or {fewer}.")
    if n_cells < 1.25 * n_parameters:
        warn(f"{counts}, so it mostly fits noise.")


def _loading(loading: Loading, data: MortalityData) -> np.ndarray:
    values: Any = loading
    if isinstance(loading, str):
        choose("A named loading", loading, ("free",))
        values = 1.0
    elif isinstance(loading, pd.Series):
        values = loading.reindex(data.ages)
    elif callable(loading):
        try:
            values = loading(data._middles)
        except (TypeError, ValueError) as error:
            raise DataError(
                "A loading is given all the ages as one array, so write it with NumPy, as in "
                f"lambda x: np.maximum(x - 60, 0). This one failed: {error}"
            ) from error
    values = np.asarray(values, float)
    if values.shape not in ((), data.ages.shape):
        raise DataError(f"A loading has {values.size} values for {len(data.ages)} ages.")
    values = np.full(len(data.ages), values)
    if not np.isfinite(values).all():
        raise DataError(f"A loading has no value at age {some(data.ages[~np.isfinite(values)])}.")
    return values


def _cohorts(data: MortalityData, subject: str) -> np.ndarray:
    n_ages, n_years = len(data.ages), len(data.years)
    if n_ages < 2 or (np.diff(data.ages) != data.step).any():
        raise DataError(
            f"{subject} needs several age groups, each as wide as the step between years "
            f"({data.step}). Use single ages, or five-year periods and groups from age 5."
        )
    return np.arange(n_years) + np.arange(n_ages)[::-1, None]


def _own_cells(table: pd.DataFrame, data: MortalityData) -> pd.DataFrame:
    """One population's ages and years, from a table that may hold several populations."""
    for key, label in data._population.items():
        if key in table.index.names:
            table = table[table.index.get_level_values(key) == label].droplevel(key)
    return table.reindex(index=data.ages, columns=data.years)


def _weights(data: MortalityData, given: pd.DataFrame | np.ndarray | None, clip: int) -> np.ndarray:
    weights = np.isfinite(data._rates()[0]).astype(float)
    if given is not None:
        if isinstance(given, pd.DataFrame):
            given = _own_cells(given, data)
        values = np.asarray(given, float)
        if values.shape != weights.shape:
            raise DataError(f"The weights are {values.shape}; ages by years is {weights.shape}.")
        bad = ~(np.isfinite(values) & (values >= 0))
        if bad.any():
            cells = name_cells(bad, data.ages, data.years)
            raise DataError(f"The weight is missing or negative at {cells}.")
        if values.mean() > HEAVIEST:
            warn(
                f"The weights average {values.mean():,.0f}. A weight of n counts a cell n times, "
                "and the likelihood already allows for its exposure. Use weights from 0 to 1."
            )
        weights *= values
    if not isinstance(clip, int | float | np.number) or clip < 0 or clip % 1:
        raise DataError(f"clip is a number of cohorts, zero or more, not {clip!r}.")
    if clip:
        cohorts = _cohorts(data, "Clipping cohorts")
        weights *= (cohorts >= clip) & (cohorts <= cohorts.max() - clip)
    if not weights.any():
        raise DataError("No cell has weight: all are missing, clipped or without exposure.")
    return weights
