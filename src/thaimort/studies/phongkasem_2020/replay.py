"""The study's printed tables, and what can be rebuilt from them. It prints no counts."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from thaimort.data.bundled import load
from thaimort.data.mortality import MortalityData, surface
from thaimort.data.options import choose
from thaimort.models.arima import ARIMA
from thaimort.models.indexes import IndexModel, RandomWalk
from thaimort.studies.records import read

STUDY = "phongkasem-2020"
SEXES = ("male", "female")
HORIZON = 3
# What the study's automatic search chose for the Bayesian index.
FORECASTER = ARIMA((1, 1, 0), constant=False)

RATE_TABLES = {"mle": "table-4-1-mle-forecast", "bayes": "table-4-2-bayes-forecast"}
MAPE_TABLES = {"male": "table-b1-mape-male", "female": "table-b2-mape-female"}
PARAMETER_TABLES = {
    (sex, name): f"table-a{3 * i + j + 1}-bayes-{name}-{sex}"
    for i, sex in enumerate(SEXES)
    for j, name in enumerate(("alpha", "beta", "kappa"))
}


class Printed(NamedTuple):
    """Estimates of Lee-Carter's parameters, such as the posterior means of Appendix A."""

    alpha: pd.Series
    beta: pd.Series
    kappa: pd.Series

    def rates(self, kappa: pd.Series) -> pd.DataFrame:
        """exp(alpha + beta kappa) for any index, age by year."""
        values = np.exp(self.alpha.to_numpy()[:, None] + np.outer(self.beta, kappa))
        return surface(values, self.alpha.index, kappa.index)


def parameters(sex: str, root: Path | None = None) -> Printed:
    """As printed, so the female index is the male one."""
    choose("sex", sex, SEXES)

    def column(name: str, key: str) -> pd.Series:
        return read(STUDY, f"published/{PARAMETER_TABLES[sex, name]}", root).set_index(key)[name]

    return Printed(column("alpha", "age"), column("beta", "age"), column("kappa", "year"))


def printed_forecast(method: str, sex: str, root: Path | None = None) -> pd.DataFrame:
    """Table 4.1 (``"mle"``) or Table 4.2 (``"bayes"``), age by year."""
    table = read(STUDY, f"published/{RATE_TABLES[method]}", root)
    return table[table["sex"] == sex].pivot(index="age", columns="year", values="rate")


def printed_mape(root: Path | None = None) -> pd.DataFrame:
    """Tables B1 and B2 as fractions, age by sex."""
    tables = {sex: read(STUDY, f"published/{name}", root) for sex, name in MAPE_TABLES.items()}
    return pd.DataFrame({sex: table.set_index("age")["mape"] for sex, table in tables.items()})


def printed_mean_mape(root: Path | None = None) -> pd.DataFrame:
    """The means of section 4.4 as fractions, sex by method."""
    table = read(STUDY, "published/section-4-4-mean-mape", root)
    return table.pivot(index="sex", columns="method", values="mean_mape").loc[list(SEXES)]


def setting(name: str, sex: str = "both") -> float:
    """A constant of the study's programs."""
    return float(read(STUDY, "inputs/settings").set_index(["setting", "sex"])["value"][name, sex])


def forecast(
    printed: Printed,
    *,
    index: IndexModel = FORECASTER,
    recycled: bool = False,
    years: Sequence[int] | None = None,
) -> pd.DataFrame:
    """The plug-in forecast from any alpha, beta and kappa, for ``years`` or else the next three.

    ``recycled`` deals the index values down the ages, as the study's R program did.
    """
    estimates = Printed(*printed)
    horizon = HORIZON if years is None else int(max(years) - estimates.kappa.index[-1])
    kappa = index.fit(estimates.kappa).forecast(horizon)
    rates = estimates.rates(kappa if years is None else kappa[years])
    if not recycled:
        return rates
    dealt = np.arange(rates.size).reshape(rates.shape, order="F") % rates.shape[1]
    return surface(np.take_along_axis(rates.to_numpy(), dealt, axis=1), rates.index, rates.columns)


def synthetic(seed: int = 0) -> MortalityData:
    """Poisson deaths drawn from the printed male parameters, for 1997-2016.

    The exposures are the bundled ones, with the last year's repeated after it.
    """
    truth = parameters("male")
    rates = truth.rates(truth.kappa)
    exposure = load("thailand").select(sex="male").exposure.reindex_like(rates).ffill(axis=1)
    deaths = np.random.default_rng(seed).poisson(rates * exposure)
    counts = {"deaths": surface(deaths, rates.index, rates.columns), "exposure": exposure}
    frame = pd.DataFrame({name: table.stack() for name, table in counts.items()})
    return MortalityData.from_frame(
        frame.reset_index().assign(sex="male"),
        name="Synthetic deaths, from the printed male parameters",
    )


def implied_index(printed: Printed, rates: pd.DataFrame) -> pd.Series:
    """The three index values behind a forecast with recycled horizons, by least squares."""
    ages, years = rates.index, rates.columns
    beta = printed.beta[ages].to_numpy()[:, None]
    moved = np.log(rates.to_numpy()) - printed.alpha[ages].to_numpy()[:, None]
    horizon = (ages.to_numpy()[:, None] + len(printed.beta) * np.arange(HORIZON)) % HORIZON
    # Small rates are printed to fewer significant figures, so they weigh less.
    weight = beta * rates.to_numpy() ** 2
    top, bottom = (np.bincount(horizon.ravel(), (weight * v).ravel()) for v in (moved, beta))
    return pd.Series(top / bottom, years, name="kappa")


def index_behind_mle() -> pd.Series:
    """The printed male index, with its last value chosen to bring a random walk to Table 4.1."""
    printed, table = parameters("male"), printed_forecast("mle", "male")
    gap = np.log(table / forecast(printed, index=RandomWalk()).loc[table.index]).to_numpy()
    # The last value moves the starting point, and through the drift each later year too.
    effect = np.outer(
        printed.beta[table.index], 1 + np.arange(1, HORIZON + 1) / (len(printed.kappa) - 1)
    )
    kappa = printed.kappa.copy()
    kappa.iloc[-1] += np.vdot(effect, gap) / np.vdot(effect, effect)
    return kappa
