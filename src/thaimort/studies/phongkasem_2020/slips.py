"""The errata, with their figures computed from the printed tables and the bundled data."""

from functools import cache, partial

import numpy as np
import pandas as pd

from thaimort.data.thailand import load
from thaimort.forecasting.indexes import RandomWalk
from thaimort.models.bayesian.priors import Priors, rho_conditional, truncated_normal
from thaimort.models.family import LeeCarter
from thaimort.studies.phongkasem_2020 import replay
from thaimort.studies.phongkasem_2020.replay import SEXES, STUDY, parameters, printed_forecast
from thaimort.studies.records import Erratum

in_comparison = partial(Erratum, STUDY, chapter="bayes/comparison")
in_sampler = partial(Erratum, STUDY, chapter="bayes/sampler")


@cache
def errata() -> tuple[Erratum, ...]:
    """What the study printed, what is right, and how much it matters."""
    makers = (_forecaster, _female_index, _female_forecast, _horizons, _last_index, _old_ages)
    return tuple(make() for make in (*makers, _dispersion, _program, _text))


def _gap(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    return (one / other - 1).abs().stack().dropna()


def _listed(values: pd.Series) -> str:
    return ", ".join(f"{value:.3f}" for value in values)


def _forecaster() -> Erratum:
    male, means = parameters("male"), replay.printed_mean_mape().loc["male"]
    gap = _gap(replay.forecast(male), replay.forecast(male, index=RandomWalk()))
    bend = np.abs(np.diff(np.log(printed_forecast("mle", "male")), 2)).max()
    return in_comparison(
        title="The comparison changes the forecaster along with the estimator",
        weight="major",
        where="The study's chapters 4 and 5, and Appendix C",
        printed="Both indices are forecast by ARIMA(1,1,0), and for men the Bayesian estimator "
        f"wins by a mean MAPE of {means['bayes']:.2f} to {means['mle']:.2f}.",
        correct="The maximum-likelihood program uses a random walk with drift: the logs of Table "
        f"4.1 are straight lines in time to within {bend:.1e}. Only the Bayesian index is "
        "forecast by ARIMA(1,1,0), and without drift.",
        effect=f"On the same male parameters the two forecasters differ by {gap.mean():.1%} on "
        f"average and by up to {gap.max():.0%}, so the gap in MAPE cannot be credited to the "
        "estimator.",
    )


def _female_index() -> Erratum:
    male, female = map(parameters, SEXES)
    implied = replay.implied_index(female, printed_forecast("bayes", "female"))
    return in_comparison(
        title="The female index is the male one",
        weight="major",
        where="Table A6, and the female half of Table 4.2",
        printed=f"Table A6 equals Table A3 in {(male.kappa == female.kappa).sum()} of "
        f"{len(male.kappa)} years.",
        correct="Each sex has its own index. The female one is lost.",
        effect=f"The female forecast implies an index of {_listed(implied)}, and the male "
        f"forecast is {_listed(replay.FORECASTER.fit(male.kappa).forecast(replay.HORIZON))}. So "
        "the slip reached the results, presumably including the female MAPE and ranking.",
    )


def _female_forecast() -> Erratum:
    male, female = (printed_forecast("mle", sex) for sex in SEXES)
    same = ((male - female).abs() <= 5.000001e-7).to_numpy()
    excess = (female / printed_forecast("bayes", "female")).stack()
    return in_comparison(
        title="The female maximum-likelihood forecast is the male one",
        weight="moderate",
        where="Table 4.1",
        printed=f"{same.sum()} of {same.size} female rates are the male rates to six decimals.",
        correct="The female forecast is not printed and cannot be recovered.",
        effect=f"The female half cannot be used: its rates are a median {excess.median():.1f} "
        f"times, and up to {excess.max():.1f} times, those of Table 4.2.",
    )


def _horizons() -> Erratum:
    male, female = (
        _gap(replay.forecast(printed, recycled=True), replay.forecast(printed))
        for printed in map(parameters, SEXES)
    )
    return in_comparison(
        title="The Bayesian forecast mixes up its three years",
        weight="moderate",
        where="Table 4.2 and Appendix C",
        printed="The three forecast values of the index are dealt down the ages in turn, because "
        "R recycles a short vector along the columns of a matrix.",
        correct="Every age takes the index of the year being forecast: an outer product.",
        effect=f"{(male > 0).sum()} of each sex's {len(male)} rates get another year's index, and "
        f"move by up to {male.max():.1%} (male) and {female.max():.1%} (female).",
    )


def _last_index() -> Erratum:
    male, table = parameters("male"), printed_forecast("mle", "male")
    kappa = replay.index_behind_mle()
    before, after = (
        _gap(table, replay.forecast(printed, index=RandomWalk()))
        for printed in (male, male._replace(kappa=kappa))
    )
    return in_comparison(
        title="The two male fits are further apart than their estimators explain",
        weight="moderate",
        where="Table 4.1 against Tables A1 to A3",
        printed="The two estimators give nearly the same parameters.",
        correct="They should, on the same counts. Yet Table 4.1 fits best with an index of "
        f"{kappa.iloc[-1]:.1f} in {kappa.index[-1]}, where Table A3 has {male.kappa.iloc[-1]:.1f}. "
        "We do not know why.",
        effect=f"Table 4.1 is up to {before.max():.1%} from a random walk on the Bayesian "
        f"parameters, and up to {after.max():.1%} once that one value is changed.",
    )


def _old_ages() -> Erratum:
    mape = replay.printed_mape()["male"]
    young, old = mape.loc[:85], mape.loc[86:]
    male, female = (parameters(sex).alpha.idxmax() for sex in SEXES)
    return in_comparison(
        title="Unreliable old ages weigh heavily in the score",
        weight="moderate",
        where="Section 4.4 and Table B1",
        printed="The methods are ranked by mean MAPE over ages 0 to 100.",
        correct=f"The fitted level falls after age {male} for men and {female} for women, a fault "
        "of the register. The authors notice it, and advise later work to stop at 85.",
        effect=f"Male MAPE is {young.mean():.3f} to age 85 and {old.mean():.3f} above, so "
        f"{len(old)} ages supply {old.sum() / mape.sum():.0%} of the mean.",
    )


def _dispersion() -> Erratum:
    data = load("thailand")
    theirs, ours = (
        LeeCarter().fit(data.select(ages=(0, oldest), years=(first, 2009))).dispersion
        for oldest, first in ((100, 1997), (89, 1999))
    )
    return in_sampler(
        title="Deaths vary far more than the Poisson model allows",
        weight="moderate",
        where="The study's chapter 2",
        printed="Deaths are Poisson about the Lee-Carter surface.",
        correct="On the bundled counts for 1997-2009, Pearson's chi-square per degree of freedom "
        f"is {theirs['male']:.1f} (male) and {theirs['female']:.1f} (female), not 1. From 1999 "
        f"and below age 90 it is still {ours['male']:.1f} and {ours['female']:.1f}.",
        effect=f"Posterior spreads are too narrow, by a factor of roughly {ours.mean() ** 0.5:.0f} "
        f"to {theirs.mean() ** 0.5:.0f}. The study reports only means, but its histograms show "
        "those spreads.",
    )


def _program() -> Erratum:
    male, n = parameters("male"), 20_000
    priors = Priors.centred_on(*(series.to_numpy() for series in male))
    start, rng = priors.start(n), np.random.default_rng(0)
    mean, sd = rho_conditional(male.kappa.to_numpy() - start.trend @ priors.x.T, start.k_variance)
    right, coded = (truncated_normal(rng, mean, spread).std() for spread in (sd, sd**2))
    return in_sampler(
        title="The program departs from the sampler described",
        weight="minor",
        where="Appendix C against the study's chapter 3",
        printed="The program passes rho's variance where a standard deviation is expected, keeps "
        "the first rho when it draws the trend, and starts Metropolis steps from values saved "
        "before renormalising.",
        correct="Each step should use the current values, and the standard deviation.",
        effect=f"Given the printed male index, rho is drawn with a spread of {coded:.2f} instead "
        f"of {right:.2f}. The posterior means, which are all that the study uses, barely move.",
    )


def _text() -> Erratum:
    male, female = (parameters(sex).alpha.idxmin() for sex in SEXES)
    return in_sampler(
        title="Slips in the text",
        weight="minor",
        where="The study's chapters 2 to 5",
        printed="A wider proposal raises acceptance; rho lies in [0, 1]; its prior variance is "
        "estimated; two conditionals run over ages; the ages end at 99 and some captions in 2020; "
        f"the male Bayesian MAPE is {replay.printed_mean_mape().loc['male', 'bayes']:.2f}; the "
        "level is lowest near age 20.",
        correct="A wider proposal lowers acceptance; rho lies in (-1, 1); its prior variance is 1; "
        "the conditionals of alpha and beta run over years; the ages end at 100 and the years in "
        f"2019; Table B1 averages {replay.printed_mape()['male'].mean():.4f}; the level is lowest "
        f"at {male} for men and {female} for women.",
        effect="None on the tables, which come from the program. The OCR could be at fault in the "
        "formulas.",
    )
