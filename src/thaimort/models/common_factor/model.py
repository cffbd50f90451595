"""The specification of the common factor model, and the search for each of its terms."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from thaimort.data.errors import DataError, some, warn
from thaimort.data.mortality import MortalityData, require_data
from thaimort.models.common_factor.fit import CommonFactorFit, Term
from thaimort.models.constraints import Constraints
from thaimort.models.engine import MOST_ITERATIONS, TOLERANCE, estimate, maximise
from thaimort.models.joint import poisson_cells
from thaimort.models.likelihoods import Poisson
from thaimort.models.predictor import Parameters, Predictor
from thaimort.models.specification import check_size

Tier: TypeAlias = str | tuple[str, ...] | Mapping[str, str]
LEE_CARTER = Predictor(True, (0,))
MOST_ROUNDS = 100
# A term that moves a log rate by more than this is chasing a cell with no deaths.
LARGEST_TERM = 10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CommonFactor:
    """Poisson deaths in several populations p, with ``ln m = ax[p] + sum of bx[g] kt[g]``.

    The sum runs over the groups g that hold p: everyone, and then one group in each of ``tiers``.
    A tier splits the groups above it by ``"sex"``, by ``"region"``, by both as a tuple, or by a
    dict that gives each region a zone. By default there is a tier for sex and then one for region,
    where the data has more than one. One tier is Li and Lee's augmented common factor model, two
    are Chen and Millossovich's, and ``tiers=[]`` leaves the common trend alone.

    Terms are fitted from the top down, so that the common one takes all the trend it can. Each
    maximises the likelihood, along with ax, given those above it. A group's loading is fixed at
    zero at any age with deaths in fewer than half of its years, too few to support a trend. If
    the likelihood still has no maximum, only ages with deaths in every year keep one, and it warns.

    >>> import thaimort as tm
    >>> fit = tm.CommonFactor().fit(tm.load("thailand").select(ages=(0, 89), years=(1999, 2009)))
    >>> sorted(fit.kt.columns), fit.converged
    (['common', 'female', 'male'], True)
    >>> fit.forecast(20)["male"].rates.shape
    (90, 20)
    """

    tiers: Sequence[Tier] | None = None
    name = "Common factor"

    def __post_init__(self) -> None:
        if isinstance(self.tiers, str | Mapping):
            raise DataError("tiers must be a list, such as ['sex', 'region'].")
        if self.tiers is not None:
            copied = tuple(dict(t) if isinstance(t, Mapping) else t for t in self.tiers)
            object.__setattr__(self, "tiers", copied)

    def fit(self, data: MortalityData) -> CommonFactorFit:
        """Fit all the populations together. Missing cells have no weight."""
        cells = _cells(data)
        eta, terms, restricted = np.zeros(cells.deaths.shape), [], []
        for depth, groups in enumerate(self._groups(data)):
            for name, members in groups.items():
                part = Poisson(cells.deaths[members], cells.size[members], cells.weights[members])
                b, k, n_parameters, converged, narrowed = _term(part, eta[members], depth)
                eta[members] += np.nan_to_num(np.outer(b, k))
                terms.append(Term(name, depth, tuple(members), b, k, n_parameters, converged))
                restricted += [name] * narrowed
        levels = _levels(cells, eta)
        fit = CommonFactorFit(self, data, levels, tuple(terms))
        check_size(self.name, fit.n_parameters, fit.n_cells, "fewer tiers")
        advice = "Group the ages, or fit fewer tiers."
        if failed := [term.name for term in terms if not term.converged]:
            warn(f"The term of {some(map(repr, failed))} did not converge and is 0. {advice}")
        if restricted:
            warn(
                f"The term of {some(map(repr, restricted))} has no finite estimate at all ages, "
                f"so it covers only those with deaths in every year. {advice}"
            )
        if len(empty := np.argwhere(np.isneginf(levels))):
            labels = data._grid.labels
            where = some(f"age {data.ages[x]} ({', '.join(labels[p])})" for p, x in empty)
            warn(f"No deaths in any year at {where}, so the rate there is 0. Group the ages.")
        if len(thin := data.ages[terms[0].b == 0]) and not cells.deaths.all():
            warn(f"Deaths are too rare at age {some(thin)} to fit a trend. Group the ages.")
        if "total" in data.sexes and len(data.sexes) > 1:
            warn("The sex 'total' counts people twice. Use select(sex=['female', 'male']).")
        return fit

    def __repr__(self) -> str:
        return self.name if self.tiers is None else f"{self.name} (tiers {list(self.tiers)})"

    def _groups(self, data: MortalityData) -> list[dict[str, list[int]]]:
        """For everyone and then for each tier, the populations in each group."""
        labels = [dict(zip(data.keys, label, strict=True)) for label in data._grid.labels]
        paths: list[tuple[str, ...]] = [()] * len(labels)
        found = [{"common": list(range(len(labels)))}]
        for tier in data.keys if self.tiers is None else self.tiers:
            deeper = [(*path, *_place(tier, p)) for path, p in zip(paths, labels, strict=True)]
            if len(set(deeper)) == len(set(paths)):
                if self.tiers is None:
                    continue
                raise DataError(f"The tier {tier!r} splits none of the groups above it.")
            paths, groups = deeper, dict[str, list[int]]()
            for i, path in enumerate(paths):
                groups.setdefault(", ".join(path), []).append(i)
            if "common" in groups:
                raise DataError("'common' names the shared term. Rename that region or zone.")
            found.append(groups)
        return found


def _place(tier: Tier, population: dict[str, str]) -> list[str]:
    if isinstance(tier, Mapping):
        (region,) = _place("region", population)
        if region not in tier:
            raise DataError(f"The region {region!r} has no zone.")
        return [str(tier[region])]
    keys = tier if isinstance(tier, tuple | list) else [tier]
    if any(key not in population for key in keys):
        raise DataError(f"Cannot make a tier of {tier!r}: the data has {some(population)}.")
    return [population[key] for key in keys]


def _cells(data: MortalityData) -> Poisson:
    require_data(data)
    if data.n_populations < 2:
        raise DataError("CommonFactor needs several sexes or regions. For one, use LeeCarter().")
    cells = poisson_cells(data)
    years = (cells.deaths > 0).any(axis=1).sum(axis=1)
    if (years < 3).any():
        short = some(repr(", ".join(data._grid.labels[p])) for p in np.flatnonzero(years < 3))
        raise DataError(f"Each population needs deaths in at least 3 years, unlike {short}.")
    return cells


def _levels(cells: Poisson, eta: np.ndarray) -> np.ndarray:
    """The best ax of each population, given the rest: -inf without deaths, NaN without data."""
    expected = (cells.weights * cells.size * cells.response(eta)).sum(axis=2)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(cells.deaths.sum(axis=2) / expected)


def _term(
    cells: Poisson, above: np.ndarray, depth: int
) -> tuple[np.ndarray, np.ndarray, int, bool, bool]:
    """A group's loading, index, parameter count, convergence, and whether it was restricted."""
    seen, dying = cells.weights.any(axis=0), cells.deaths.any(axis=0).sum(axis=1)
    b, k = np.zeros(above.shape[1]), np.where(seen.any(axis=0), 0.0, np.nan)
    for share in (0.5, 1.0):
        weights = 1.0 * seen * (dying >= np.maximum(share * seen.sum(axis=1), 3))[:, None]
        if not weights.any():
            return b, k, 0, share < 1, False
        n_parameters = int(weights.any(axis=1).sum() + weights.any(axis=0).sum() - 2)
        with suppress(np.linalg.LinAlgError):
            if (p := _search(cells, above, weights)) is None:
                continue
            if p.b.any():
                # The loadings of a departure have both signs, so their sum is a poor scale.
                p = Constraints(LEE_CARTER, p, weights, "squares" if depth else "sum")(p)
                b, k = np.nan_to_num(p.b[:, 0]), k + np.nan_to_num(p.k[0])
            return b, k, n_parameters, True, share == 1
    return b, k, 0, False, False


def _search(cells: Poisson, above: np.ndarray, weights: np.ndarray) -> Parameters | None:
    """The term that maximises the likelihood at the weighted ages, or None if none is found.

    Given each member's ax, the likelihood is Lee-Carter's for the pooled deaths, with the deaths
    expected so far as the exposure. Given the term, each ax has a closed form. The two alternate.
    """
    deaths, (n_ages, n_years) = cells.deaths.sum(axis=0) * weights, weights.shape

    def pooled(term: np.ndarray) -> Poisson:
        level = np.nan_to_num(np.exp(_levels(cells, above + term)))[:, :, None]
        size = (cells.weights * cells.size * cells.response(above) * level).sum(axis=0) * weights
        return Poisson(deaths, np.where(size > 0, size, 1), 1.0 * (size > 0))

    zeros, term = np.zeros(n_ages), np.zeros_like(deaths)
    blank = Parameters(zeros, zeros[:, None], np.zeros((1, n_years)), zeros, np.empty(0))
    group = pooled(term)
    if np.vdot(group.weights, group.deviances(np.ones_like(deaths))) < TOLERANCE:
        return blank  # the terms above leave nothing to explain
    found = estimate(LEE_CARTER, blank, group, MOST_ITERATIONS)
    for _ in range(MOST_ROUNDS):
        p, before = found.parameters._replace(a=zeros), term
        term = p.b * p.k * weights
        if not found.converged or found.drifting.any() or np.abs(term).max() > LARGEST_TERM:
            break
        if np.vdot(deaths, (term - before) ** 2) < TOLERANCE:
            return p
        found = maximise(LEE_CARTER, p, pooled(term), MOST_ITERATIONS)
    return None
