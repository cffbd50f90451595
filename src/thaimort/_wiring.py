"""Give fits the verbs that higher layers supply: see ``models/verbs.py``."""

from typing import Any

from thaimort.forecasting import (  # noqa: F401 (they register themselves)
    bootstrap,
    coherent,
    extrapolation,
    posterior,
    regression,
)
from thaimort.models import verbs
from thaimort.models.bayesian.fit import BayesianFit
from thaimort.models.common_factor.fit import CommonFactorFit
from thaimort.models.fit import Fit


@verbs.plot.register(Fit)
def _plot(fit: Any) -> Any:
    from thaimort.plots.fits import parameters  # matplotlib loads only when it is wanted

    return parameters(fit)


@verbs.plot.register(CommonFactorFit)
def _plot_tiers(fit: Any) -> Any:
    from thaimort.plots.tiers import tiers

    return tiers(fit)


@verbs.plot.register(BayesianFit)
def _plot_posterior(fit: Any) -> Any:
    from thaimort.plots.posterior import parameters

    return parameters(fit)
