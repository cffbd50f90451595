"""The errata, with their figures computed from the printed tables and the bundled data."""

from functools import cache, partial

import numpy as np
import pandas as pd

from thaimort.data.bundled import load
from thaimort.models.bayesian.priors import Priors, rho_conditional, truncated_normal
from thaimort.models.family import LeeCarter
from thaimort.models.indexes import RandomWalk
from thaimort.studies.phongkasem_2020 import replay
from thaimort.studies.phongkasem_2020.replay import SEXES, STUDY, parameters, printed_forecast
from thaimort.studies.records import Erratum

in_comparison = partial(Erratum, STUDY, chapter="bayes/comparison")
in_sampler = partial(Erratum, STUDY, chapter="bayes/sampler")


@cache
def errata() -> tuple[Erratum, ...]:
    """The study's slips, a choice and a limit of its data, with the effect of each."""
    makers = (_dispersion, _program, _text, _forecaster, _female_index, _female_forecast)
    return tuple(make() for make in (*makers, _horizons, _old_ages))


def _gap(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    return (one / other - 1).abs().stack().dropna()


def _listed(values: pd.Series) -> str:
    return ", ".join(f"{value:.3f}" for value in values)


def _forecaster() -> Erratum:
    male = parameters("male")
    gap = _gap(replay.forecast(male), replay.forecast(male, index=RandomWalk()))
    bend = np.abs(np.diff(np.log(printed_forecast("mle", "male")), 2)).max()
    return in_comparison(
        title="The two fits are forecast by different time-series models",
        kind="slip",
        weight="moderate",
        where="Sections 4.3 and 5.1, against program C4",
        printed="Both indices are forecast by ARIMA(1,1,0).",
        correct="Only the Bayesian index is, and without drift. The maximum-likelihood program "
        "keeps StMoMo's default, a random walk with drift: the logs of Table 4.1 are straight "
        f"lines in time to within {bend:.1e}.",
        effect=f"On the same male parameters the two models' rates differ by {gap.mean():.1%} on "
        "average. So the small gaps in MAPE need not come from the estimators. The study does "
        "not rest on those gaps: it concludes that the two methods do not differ.",
    )


def _female_index() -> Erratum:
    male, female = map(parameters, SEXES)
    implied = replay.implied_index(female, printed_forecast("bayes", "female"))
    return in_comparison(
        title="The table of the female index repeats the male one",
        kind="slip",
        weight="moderate",
        where="Table A6, and the female half of Table 4.2",
        printed=f"Table A6 equals Table A3 in {(male.kappa == female.kappa).sum()} of "
        f"{len(male.kappa)} years.",
        correct="Each sex has its own index. Program C2 estimates the female one and Figure 4.9 "
        "draws it, but our copy has no figures.",
        effect=f"The female forecast implies an index of {_listed(implied)}, and the male "
        f"forecast is {_listed(replay.FORECASTER.fit(male.kappa).forecast(replay.HORIZON))}. So "
        "the slip reached Table 4.2, although program C4 reads a separate file for each sex. We "
        "cannot check whether it reached the female MAPE.",
    )


def _female_forecast() -> Erratum:
    male, female = (printed_forecast("mle", sex) for sex in SEXES)
    same = ((male - female).abs() <= 5.000001e-7).to_numpy()
    excess = (female / printed_forecast("bayes", "female")).stack()
    return in_comparison(
        title="The table of maximum-likelihood forecasts repeats the male rates for women",
        kind="slip",
        weight="moderate",
        where="Table 4.1",
        printed=f"{same.sum()} of {same.size} female rates are the male rates to six decimals.",
        correct="Each sex has its own forecast. Figure 4.20 draws the female one, but our copy has "
        "no figures.",
        effect=f"The female half cannot be used: its rates are a median {excess.median():.1f} "
        f"times, and up to {excess.max():.1f} times, those of Table 4.2. The "
        "program forecasts each sex separately, so this may be a slip in copying alone.",
    )


def _horizons() -> Erratum:
    male, female = (
        _gap(replay.forecast(printed, recycled=True), replay.forecast(printed))
        for printed in map(parameters, SEXES)
    )
    return in_comparison(
        title="The Bayesian forecast mixes up its three years",
        kind="slip",
        weight="moderate",
        where="Table 4.2 and program C4",
        printed="The three forecast values of the index are dealt down the ages in turn, because "
        "R recycles a short vector along the columns of a matrix.",
        correct="Every age takes the index of the year being forecast: an outer product.",
        effect=f"{(male > 0).sum()} of each sex's {len(male)} rates get another year's index, and "
        f"move by up to {male.max():.1%} (male) and {female.max():.1%} (female).",
    )


def _old_ages() -> Erratum:
    mape = replay.printed_mape()["male"]
    young, old = mape.loc[:85], mape.loc[86:]
    male, female = (parameters(sex).alpha.idxmax() for sex in SEXES)
    return in_comparison(
        title="The death rates fall at the oldest ages",
        kind="data",
        weight="moderate",
        disclosed="Sections 4.3 and 5.1 report the large male errors above 85. The last "
        "recommendation of chapter 5 says that the rates there fall when they should rise, and "
        "advises fitting ages 0 to 85 only.",
        where="Tables A1, A4 and B1",
        printed=f"The fitted level falls after age {male} for men and {female} for women, and the "
        "mean MAPE includes those ages.",
        correct="Follow the authors' advice, and model the oldest ages separately.",
        effect=f"The male MAPE is {young.mean():.3f} to age 85 and {old.mean():.3f} above, so "
        f"{len(old)} ages supply {old.sum() / mape.sum():.0%} of the mean.",
    )


def _dispersion() -> Erratum:
    data = load("thailand").select(ages=(0, 85), years=(1999, 2009))
    found = pd.Series(LeeCarter().fit(data).dispersion)
    return in_sampler(
        title="Deaths are taken to be Poisson",
        kind="choice",
        weight="minor",
        where="Sections 3.3.1 and 3.3.2",
        printed="The Poisson likelihood, which is the standard one and that of the paper which "
        "the study follows.",
        correct="Use the negative binomial where intervals matter. We cannot test the study's "
        "counts. On the bundled ones, for 1999-2009 and ages 0 to 85, Pearson's chi-square per "
        f"degree of freedom is {found['male']:.1f} (male) and {found['female']:.1f} (female), "
        "where Poisson deaths would give 1.",
        effect="Little on the posterior means, which are all that the study's forecasts use. On "
        "our counts the posterior spreads would be too narrow by a factor of about "
        f"{found.mean() ** 0.5:.0f}.",
    )


def _program() -> Erratum:
    male, n = parameters("male"), 20_000
    priors = Priors.centred_on(*(series.to_numpy() for series in male))
    start, rng = priors.start(n), np.random.default_rng(0)
    mean, sd = rho_conditional(male.kappa.to_numpy() - start.trend @ priors.x.T, start.k_variance)
    right, coded = (truncated_normal(rng, mean, spread).std() for spread in (sd, sd**2))
    return in_sampler(
        title="The program departs from the sampler described",
        kind="slip",
        weight="minor",
        where="Programs C1 and C2, against section 3.3.2",
        printed="The program passes rho's variance where a standard deviation is expected, keeps "
        "the first rho when it draws the trend, and starts Metropolis steps from values saved "
        "before renormalising.",
        correct="Each step should use the current values, and the standard deviation.",
        effect=f"Given the printed male index, rho is drawn with a spread of {coded:.2f} instead "
        f"of {right:.2f}. On synthetic deaths the posterior means, which are all that the "
        "study's forecasts use, barely move. We read the programs through OCR, which lost some of "
        "their lines.",
    )


def _text() -> Erratum:
    male, female = (parameters(sex).alpha.idxmin() for sex in SEXES)
    return in_sampler(
        title="Small slips in the text",
        kind="slip",
        weight="minor",
        where="The abstract, and the sections named",
        printed="A wider proposal raises acceptance (3.3.2.1-2); rho lies in [0, 1] (2.1.2); its "
        "prior variance is estimated (3.3.2); two conditionals run over ages (3.3.2.2-3); the ages "
        "end at 99 (3.1), and some captions in 2020 (4.3); the level falls until age 20 (5.1).",
        correct="A wider proposal lowers acceptance; rho lies in (-1, 1), as in chapter 3; the "
        "program sets its prior variance to 1; the conditionals of alpha and beta run over years; "
        f"the tables end at age 100 and in 2019; the level is lowest at {male} for men and "
        f"{female} for women.",
        effect="None on the tables, which come from the program. The OCR could be at fault in the "
        "formulas.",
    )
