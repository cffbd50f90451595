"""The errata, with every figure in them computed or read from the printed tables."""

from functools import cache, partial

import numpy as np
import pandas as pd

from thaimort.actuarial.conversions import m_to_q
from thaimort.actuarial.graduation import regression_spline
from thaimort.data.thailand import sources
from thaimort.forecasting.indexes import RandomWalk
from thaimort.studies.records import Erratum, read
from thaimort.studies.srithongdee_2012.comparison import hold_out, score
from thaimort.studies.srithongdee_2012.inputs import SEXES, STUDY, modelled
from thaimort.studies.srithongdee_2012.models import close, fit_model, risk_factors, thesis_model
from thaimort.studies.srithongdee_2012.scales import BASE_YEAR, thesis_scales
from thaimort.studies.srithongdee_2012.smoothing import LOADING_KNOTS, signed_weights


@cache
def errata() -> tuple[Erratum, ...]:
    """Where Srithongdee (2012) slipped, in the order of the book's chapters.

    >>> errata()[0].chapter
    'projection/data'
    """
    return (*_data(), *_lee_carter(), *_logistic(), *_comparison(), *_scales())


def _data() -> list[Erratum]:
    slip = partial(Erratum, STUDY, chapter="projection/data")
    men = sources("male")
    adjusted, registered = men.adjusted[2007], men.registered[2007]
    added, factor = adjusted - registered, adjusted.sum() / registered.sum()
    complete = read(STUDY, "inputs/registration-completeness")["completeness_percent"][0] / 100
    rates = modelled("male").rates
    ends = m_to_q(close(rates)).loc[95]
    totals = {sex: modelled(sex).exposure[2009].sum() for sex in SEXES}
    return [
        slip(
            "Nearly all the deaths added for under-registration go to children",
            "moderate",
            "Section 3.2.1 and Appendix A",
            "The text describes an even spread of the unregistered deaths over the ages.",
            f"Of {added.sum():,.0f} male deaths added in 2007, "
            f"{added[:10].sum() / added.sum():.0%} are below age 10. Without evidence by age, "
            "divide the deaths at every age by the same completeness.",
            f"Male infant deaths go from {registered[0]:,.0f} to {adjusted[0]:,.0f}, and deaths at "
            f"9 are {adjusted[9] / adjusted[10]:.1f} times those at 10. Models 1-5 carry that "
            "step into their forecasts.",
        ),
        slip(
            "The total is raised by too little",
            "minor",
            "Table 3.2 and Appendix A",
            f"Registered male deaths are multiplied by {factor:.4f}.",
            f"Completeness of {complete:.1%} calls for 1/{complete:.3f} = {1 / complete:.4f}.",
            f"{registered.sum() / complete - adjusted.sum():,.0f} too few male deaths in 2007.",
        ),
        slip(
            "The closure rests on one noisy ratio",
            "moderate",
            "Section 3.3",
            "Every rate from 85 to 104 is extrapolated from the growth between ages 84 and 85.",
            "Average the growth over several ages, or fit a law to them.",
            f"Closed in this way, male q at 95 ranges from {ends.min():.2f} to {ends.max():.2f} "
            "over 1999-2009.",
        ),
        slip(
            "The female population tables repeat the male totals",
            "minor",
            "Appendix B",
            "The total row of the female tables is that of the male tables.",
            f"In 2009 the female ages add to {totals['female']:,.0f} and the male to "
            f"{totals['male']:,.0f}.",
            "None: the totals are not used.",
        ),
    ]


def _lee_carter() -> list[Erratum]:
    slip = partial(Erratum, STUDY, chapter="projection/lee_carter")
    men, women = thesis_model(1, "male"), thesis_model(1, "female")
    k = women.indices[1]
    walk = RandomWalk().fit(women.indices).forecast(20)
    observed = m_to_q(women.data.rates.loc[26, 2009])
    falls = [observed / m_to_q(m.loc[26, 2029]) for m in (women.forecast(20), women.rates(walk))]
    b = {sex: thesis_model(1, sex).loadings[1] for sex in SEXES}
    negative = {sex: int((signed_weights(b[sex]) < 0).sum()) for sex in SEXES}
    signed = thesis_model(2, "male").loadings[1]
    plain = regression_spline(b["male"], LOADING_KNOTS["male"])
    misfit = ((signed - b["male"]) ** 2).sum() / ((plain - b["male"]) ** 2).sum()
    rising = {sex: b[sex].index[b[sex] > 0][-1] + 1 for sex in SEXES}
    infants = 1000 * m_to_q(men.forecast(20).loc[0])
    return [
        slip(
            "The AR(1) forecast of the index explodes",
            "moderate",
            "Section 4.4 and Table 4.5",
            f"The female index has an AR(1) slope of "
            f"{women.regression.parameters.loc['slope', 1]:.3f}, and goes from {k[2009]:.1f} in "
            f"2009 to {women.regression.forecast(20).loc[2029, 1]:.1f} in 2029, with no interval.",
            f"A random walk with drift, the standard choice, gives {walk.loc[2029, 1]:.1f}.",
            f"By 2029 female q at 26 falls {falls[0]:.0f}-fold, against {falls[1]:.0f}-fold. Both "
            "smoothed indices of model 2 also have slopes above 1.",
        ),
        slip(
            "The spline's weights can be negative",
            "moderate",
            "Section 2.2 and Tables 4.2-4.3",
            "Loadings, indices and h2 are smoothed with the weights 1/(u(1 - u)).",
            f"Those weights are for probabilities. They are negative for {negative['male']} male "
            f"and {negative['female']} female loadings. Use positive weights.",
            f"The peak of the male loadings drops from {b['male'].max():.3f} to "
            f"{signed.max():.3f}, and the curve has {misfit - 1:.0%} more squared error than an "
            "unweighted spline on the same knots.",
        ),
        slip(
            "Forecast mortality rises at the oldest ages and for some children",
            "moderate",
            "Chapter 4 and Appendix D",
            f"Ages to 101+ enter the fit, though the male rate of 2009 falls from "
            f"{men.data.rates.loc[93, 2009]:.3f} at 93 to {men.data.rates.loc[101, 2009]:.3f} at "
            "101+.",
            "Fit the ages whose data is credible, and close the table above them. Check the sign "
            "of each loading before carrying it forward.",
            f"Loadings are negative from {rising['male']} for men and {rising['female']} for "
            f"women, so before the closure the rates rise there. Male infant q rises from "
            f"{infants[2010]:.1f} to {infants[2029]:.1f} per 1,000 over 2010-2029.",
        ),
    ]


def _logistic() -> list[Erratum]:
    slip = partial(Erratum, STUDY, chapter="projection/logistic")
    first, fifth = ({s: score(thesis_model(n, s)).mean() for s in SEXES} for n in (1, 5))
    right = {s: score(fit_model(5, modelled(s), initial_exposure=True)).mean() for s in SEXES}
    c = thesis_model(4, "male").indices.loc[2009, 1]
    women = thesis_model(6, "female")
    q = m_to_q(women.forecast(20).loc[50, 2029])
    walk = m_to_q(women.rates(RandomWalk().fit(women.indices).forecast(20)).loc[50, 2029])
    tidy = women.loadings.clip(lower=0)
    moved = (risk_factors(tidy, women.data) - women.indices).abs().max(axis=None)
    people = modelled("male").exposure.to_numpy()[:-1]
    grown = int((people[1:, 1:] > people[:-1, :-1]).sum())
    return [
        slip(
            "The logistic models use the wrong exposure",
            "major",
            "Chapter 5",
            "The tables follow from taking the mid-year population E as the number at risk, which "
            "estimates m. The result is then scored against q.",
            "The number at risk is E + D/2. The likelihood as printed, with next year's cohort as "
            f"the survivors, cannot be used either: male cohorts grow in {grown} cells.",
            f"Model 5's MAPE falls from {fifth['male']:.2f} to {right['male']:.2f} for men and "
            f"from {fifth['female']:.2f} to {right['female']:.2f} for women. Model 1 has "
            f"{first['male']:.2f} and {first['female']:.2f}, so the male ranking is reversed.",
        ),
        slip(
            "Model 4 is not identified",
            "minor",
            "Tables 5.1-5.5",
            f"Two coefficients on two equal curves: {(c - 1) / 2:.4f} and {(c + 1) / 2:.4f} for "
            "men in 2009.",
            f"Only their sum, {c:.4f}, can be estimated. Fit one coefficient.",
            "None on the rates. The two printed values have no meaning apart.",
        ),
        slip(
            "Model 6's forecast explodes",
            "moderate",
            "Section 5.4 and Appendix I",
            f"The middle female coefficient has an AR(1) slope of "
            f"{women.regression.parameters.loc['slope', 2]:.3f}.",
            "A random walk with drift keeps the pace of the past.",
            f"Female q at 50 is {1e6 * q:.2f} per million in 2029, against {1e6 * walk:,.0f}. The "
            "thesis itself notes that this forecast is not credible.",
        ),
        slip(
            "Model 6's third curve starts one age early",
            "minor",
            "Table 5.1",
            f"Its value at age 50 is {women.loadings.loc[50, 3]:.4f}.",
            "By the thesis's formula it is 0.",
            f"No female coefficient moves by more than {np.ceil(moved * 1e4) / 1e4:.4f}.",
        ),
    ]


def _comparison() -> list[Erratum]:
    slip = partial(Erratum, STUDY, chapter="projection/comparison")
    even = {n: score(thesis_model(n, "male"), estimated=True).mean() for n in (1, 5)}
    men, women = hold_out()["male"], hold_out()["female"]
    slope = thesis_model(5, "female").regression.parameters.loc["slope", 2]
    return [
        slip(
            "The models are ranked on the data that they were fitted to",
            "major",
            "Chapter 6",
            "Model 1 has the lowest MAPE over 1999-2009. Four models are scored one step ahead and "
            "two on a trend line, and the curves of models 4-5 are made from the same years.",
            "Score every model on years that it has not seen.",
            f"With 2007-2009 held out, model 5 beats model 1: MAPE {men['Model 5']:.1f}% against "
            f"{men['Model 1']:.1f}% for men, and {women['Model 5']:.1f}% against "
            f"{women['Model 1']:.1f}% for women. Even in sample, at the estimated indices, it "
            f"wins for men, by {even[5]:.2f}% against {even[1]:.2f}%.",
        ),
        slip(
            "Numbers in the text that differ from the tables",
            "minor",
            "Sections 5.4, 6.3 and 6.4, and the list of figures",
            "55.03 for the male MAPE of model 6, 5.21 for the female MAPE of model 5, and 1.006 "
            "for a female slope of model 5. Figure 7.6 is listed as model 6.",
            f"{score(thesis_model(6, 'male')).mean():.2f}, "
            f"{score(thesis_model(5, 'female')).mean():.2f} and {slope:.4f}. Figure 7.6 is of "
            "model 5.",
            "None. The OCR could be at fault.",
        ),
    ]


def _scales() -> list[Erratum]:
    slip = partial(Erratum, STUDY, chapter="projection/improvement_scales")
    men = thesis_scales(1, "male")
    keys = ["model", "year", "sex", "age"]
    table = read(STUDY, "published/table-7-2-7-3-insured-forecast").set_index(keys)["q_per_1000"]
    printed = table.sort_index().loc[1, 2009, "male"]
    base, right = 1000 * men.table, 1000 * men.insured_q(corrected=True)[2009]
    slopes = men.link["h2"]
    noise: pd.Series = (men.population[BASE_YEAR] / men.base - 1).loc[:84].abs()
    return [
        slip(
            "The insured scale has the wrong algebra",
            "major",
            "Section 7.3, Tables 7.2-7.3 and Appendices L-M",
            "IS* = exp(h2) × IS, which is not 1 even if mortality does not change.",
            "IS* = IS to the power h2, as the thesis's preceding line implies.",
            f"For a man of 50 in 2009, model 1 turns {base[50]:.2f} per 1,000 in TMO 2008 into "
            f"{printed[50]:.2f}, where it should give {right[50]:.2f}. At age 0, {base[0]:.2f} "
            f"becomes {printed[0]:.2f} and not {right[0]:.2f}. The finding that insured mortality "
            "will be above TMO 2008 rests on this.",
        ),
        slip(
            "The link to insured lives has almost no data behind it",
            "moderate",
            "Table 7.1",
            f"A regression at each age on {men.insured.shape[1]} years.",
            f"The insured rates take {men.insured.loc[50].nunique()} distinct values, and "
            f"{(men.insured.columns > 2009).sum()} of the population's rates are forecasts. "
            "Yearly insured experience is needed.",
            f"Where the population's rate hardly moves the slope explodes: it is "
            f"{slopes.min():.0f} for males aged {slopes.idxmin()}.",
        ),
        slip(
            "The scale divides a fitted rate by an observed one",
            "moderate",
            "Sections 7.1-7.2 and Appendix J",
            "IS is the model's rate over the observed rate of 2008, and is called a percentage "
            "reduction.",
            "Divide by the model's own rate for 2008. IS is a ratio: the reduction is 1 - IS.",
            f"The misfit of 2008 stays in every projected year. For men below 85 in model 1 it is "
            f"{noise.median():.1%} at the median age and {noise.max():.0%} at {noise.idxmax()}.",
        ),
    ]
