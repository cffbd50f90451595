"""The figures in the errata, computed from the printed tables and the bundled data."""

from functools import cache

import numpy as np
import pandas as pd

from thaimort.data.bundled import load
from thaimort.models.bayesian.priors import Priors, rho_conditional, truncated_normal
from thaimort.models.family import LeeCarter
from thaimort.models.indexes import RandomWalk
from thaimort.studies.phongkasem_2020 import replay
from thaimort.studies.phongkasem_2020.replay import SEXES, STUDY, parameters, printed_forecast
from thaimort.studies.records import Erratum, Figures, worded


@cache
def errata() -> tuple[Erratum, ...]:
    """The study's slips, a choice and a limit of its data, with the effect of each."""
    return worded(STUDY, {"bayes/sampler": _sampler(), "bayes/comparison": _comparison()})


def _sampler() -> Figures:
    data = load("thailand").select(ages=(0, 85), years=(1999, 2009))
    dispersion, male = pd.Series(LeeCarter().fit(data).dispersion), parameters("male")
    priors = Priors.centred_on(*(series.to_numpy() for series in male))
    start, rng = priors.start(20_000), np.random.default_rng(0)
    mean, sd = rho_conditional(male.kappa.to_numpy() - start.trend @ priors.x.T, start.k_variance)
    return {
        "dispersion": dispersion,
        "too_narrow": dispersion.mean() ** 0.5,
        "right": truncated_normal(rng, mean, sd).std(),
        "coded": truncated_normal(rng, mean, sd**2).std(),
        "age": {sex: parameters(sex).alpha.idxmin() for sex in SEXES},
    }


def _comparison() -> Figures:
    printed, mape = {sex: parameters(sex) for sex in SEXES}, replay.printed_mape()["male"]
    male, female = printed.values()
    men, women = (printed_forecast("mle", sex) for sex in SEXES)
    bayes_women = printed_forecast("bayes", "female")
    moved = pd.DataFrame(
        {s: _gap(replay.forecast(p, recycled=True), replay.forecast(p)) for s, p in printed.items()}
    )
    walk = replay.forecast(male, index=RandomWalk())
    return {
        "bend": np.abs(np.diff(np.log(men), 2)).max(),
        "forecasters_gap": _gap(replay.forecast(male), walk).mean(),
        "same_years": (male.kappa == female.kappa).sum(),
        "years": len(male.kappa),
        "implied": _listed(replay.implied_index(female, bayes_women)),
        "male_index": _listed(replay.FORECASTER.fit(male.kappa).forecast(replay.HORIZON)),
        "same_rates": ((men - women).abs() <= 5.000001e-7).to_numpy().sum(),
        "rates": women.size,
        "excess": (women / bayes_women).stack().agg(["median", "max"]),
        "misdealt": (moved["male"] > 0).sum(),
        "forecasts": len(moved),
        "moved": moved.max(),
        "age": {sex: p.alpha.idxmax() for sex, p in printed.items()},
        "young": mape.loc[:85].mean(),
        "old": mape.loc[86:].mean(),
        "old_ages": len(mape.loc[86:]),
        "old_share": mape.loc[86:].sum() / mape.sum(),
    }


def _gap(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    return (one / other - 1).abs().stack()


def _listed(values: pd.Series) -> str:
    return ", ".join(f"{value:.3f}" for value in values)
