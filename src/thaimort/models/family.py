"""The named models, each a choice of terms. Below, z is age minus the mean age."""

from typing import Literal

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, warn
from thaimort.data.mortality import MortalityData
from thaimort.data.options import choose
from thaimort.models import svd
from thaimort.models.constraints import Constraints
from thaimort.models.fit import Estimate, Fit
from thaimort.models.predictor import Predictor
from thaimort.models.specification import AgePeriodCohort, Link, Loading, check_size

__all__ = ["APC", "CBD", "M6", "M7", "LeeCarter", "Logistic", "Plat", "RenshawHaberman"]


def _centred(x: np.ndarray) -> np.ndarray:
    return x - x.mean()


def _squared(x: np.ndarray) -> np.ndarray:
    return _centred(_centred(x) ** 2)


def _below_mean(x: np.ndarray) -> np.ndarray:
    return x.mean() - x


def _young(x: np.ndarray) -> np.ndarray:
    return np.maximum(x.mean() - x, 0)


class LeeCarter(AgePeriodCohort):
    """Lee and Carter's model, ``ax + bx kt``, by Poisson likelihood unless told otherwise.

    ``method="svd"`` is the original least-squares fit to log rates, and works without counts. Its
    second stage ``adjust`` refits each year's index, without centring it again, to match total
    ``"deaths"``, to maximise the ``"poisson"`` likelihood, or to match ``"life_expectancy"`` at
    the first age. That expectancy keeps the last rate for ever, as ``closure="constant"`` does.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(0, 89), years=(1999, 2009))
    >>> original = tm.LeeCarter(method="svd", adjust="deaths").fit(men)
    >>> tm.LeeCarter().fit(men).deviance < original.deviance
    True
    """

    method: str
    adjust: str | None

    def __init__(
        self,
        *,
        link: Link = "log",
        method: Literal["likelihood", "svd"] = "likelihood",
        adjust: Literal["deaths", "poisson", "life_expectancy"] | None = None,
        normalise: Literal["sum", "squares"] = "sum",
    ) -> None:
        choose("method", method, ("likelihood", "svd"))
        choose("adjust", adjust, (None, *svd.SECOND_STAGES))
        if (method == "svd" and link != "log") or (method != "svd" and adjust):
            raise DataError("method='svd' goes with the log link, and adjust with method='svd'.")
        name = "Lee-Carter (SVD)" if method == "svd" else "Lee-Carter"
        super().__init__(name=name, link=link, normalise=normalise)
        label = f", index adjusted to {adjust}" if adjust else ""
        vars(self).update(method=method, adjust=adjust, _label=label)

    def _fit(self, data: MortalityData, weights: np.ndarray) -> Fit:
        return self._fit_svd(data, weights) if self.method == "svd" else super()._fit(data, weights)

    def _fit_svd(self, data: MortalityData, weights: np.ndarray) -> Fit:
        """Fit the years that have data; a wholly missing year keeps its place on the calendar."""
        n_parameters = 2 * len(weights) + int(weights.any(axis=0).sum()) - 2
        predictor, rates, adjust = Predictor(True, (0,)), data.rates.to_numpy(), self.adjust
        p, explained = svd.decompose(data, rates, weights)
        check_size(self.name, n_parameters, int(np.count_nonzero(weights)))
        rule = Constraints(predictor, p, weights, self.normalise)
        p = svd.second_stage(rule(p), data, rates, adjust)
        stated = rule.stated if adjust is None else (rule.stated[0], f"kt[1] refitted to {adjust}")
        estimate = Estimate(predictor, p, weights, rule, np.empty(0, bool))
        return Fit(self, data, n_parameters, True, 0, stated, estimate, explained)


class _ForAdults(AgePeriodCohort):
    """A model with no static term, whose line or parabola in age cannot describe childhood."""

    def _fit(self, data: MortalityData, weights: np.ndarray) -> Fit:
        youngest = data.ages[weights.any(axis=1)][0]
        if youngest < 20:
            warn(
                f"{self.name} is made for older ages, and cannot follow the rates from age "
                f"{youngest}. Select ages from about 50, or use LeeCarter() or Plat(young=True)."
            )
        return super()._fit(data, weights)


class CBD(_ForAdults):
    """The Cairns-Blake-Dowd model for older ages, ``kt[1] + z kt[2]``."""

    def __init__(self, *, link: Link = "logit") -> None:
        super().__init__(name="CBD", link=link, static=False, period=[1, _centred])


class APC(AgePeriodCohort):
    """The age-period-cohort model, ``ax + kt + gc``."""

    def __init__(self, *, link: Link = "log") -> None:
        super().__init__(name="APC", link=link, period=[1], cohort=1)


class RenshawHaberman(AgePeriodCohort):
    """Lee-Carter with a cohort effect, ``ax + bx kt + gc``.

    Its likelihood can have several maxima or none, so the best of four fixed starts is kept.
    ``cohort_trend=False`` is the Hunt-Villegas constraint, sum(c gc) = 0, which steadies it.
    """

    def __init__(self, *, link: Link = "log", cohort_trend: bool = True) -> None:
        super().__init__(name="Renshaw-Haberman", link=link, cohort=1, cohort_trend=cohort_trend)
        vars(self).update(_label="" if cohort_trend else ", no cohort trend")


class M6(_ForAdults):
    """CBD with a cohort effect, ``kt[1] + z kt[2] + gc``."""

    def __init__(self, *, link: Link = "logit") -> None:
        super().__init__(name="M6", link=link, static=False, period=[1, _centred], cohort=1)


class M7(_ForAdults):
    """M6 with curvature, ``kt[1] + z kt[2] + (z^2 - mean z^2) kt[3] + gc``."""

    def __init__(self, *, link: Link = "logit") -> None:
        period: list[Loading] = [1, _centred, _squared]
        super().__init__(name="M7", link=link, static=False, period=period, cohort=1)


class Plat(AgePeriodCohort):
    """Plat's model, ``ax + kt[1] - z kt[2] + gc``; ``young`` adds ``max(-z, 0) kt[3]``."""

    def __init__(self, *, link: Link = "log", young: bool = False) -> None:
        period: list[Loading] = [1, _below_mean, _young]
        super().__init__(name="Plat", link=link, period=period[: 2 + young], cohort=1)
        vars(self).update(_label=", with a term for young ages" if young else "")


class Logistic(AgePeriodCohort):
    """Aro and Pennanen's regression: each year, logit q is a mix of fixed curves over age.

    ``basis`` holds one curve in each column, indexed by age. Those authors model survival, so
    their coefficients are these with the sign changed.

    >>> import thaimort as tm
    >>> men = tm.load("thailand").select(sex="male", ages=(40, 80))
    >>> basis = pd.DataFrame({"young": 80 - men.ages, "old": men.ages - 40}, men.ages) / 40
    >>> tm.Logistic(basis).fit(men).kt.shape
    (14, 2)
    """

    def __init__(self, basis: pd.DataFrame) -> None:
        curves = [curve.copy() for _, curve in pd.DataFrame(basis).items()]
        super().__init__(name="Logistic", link="logit", static=False, period=curves)
