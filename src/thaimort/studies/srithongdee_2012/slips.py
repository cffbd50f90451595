"""The errata, with every figure in them computed or read from the printed tables."""

from functools import cache, partial

import numpy as np
import pandas as pd

from thaimort.actuarial.closure import CoaleKisker
from thaimort.actuarial.conversions import m_to_q
from thaimort.actuarial.graduation import regression_spline
from thaimort.data.thailand import sources
from thaimort.models.indexes import RandomWalk
from thaimort.studies.records import Erratum, read
from thaimort.studies.srithongdee_2012.comparison import hold_out, score
from thaimort.studies.srithongdee_2012.inputs import SEXES, STUDY, modelled
from thaimort.studies.srithongdee_2012.models import close, fit_model, risk_factors, thesis_model
from thaimort.studies.srithongdee_2012.scales import BASE_YEAR, CARRIED_FORWARD, thesis_scales
from thaimort.studies.srithongdee_2012.smoothing import LOADING_KNOTS, signed_weights


@cache
def errata() -> tuple[Erratum, ...]:
    """Where we differ from Srithongdee (2012), in the order of the book's chapters.

    >>> errata()[0].chapter
    'projection/data'
    """
    return (*_data(), *_lee_carter(), *_logistic(), *_comparison(), *_scales())


def _data() -> list[Erratum]:
    item = partial(Erratum, STUDY, chapter="projection/data")
    men = sources("male")
    adjusted, registered = men.adjusted[2007], men.registered[2007]
    added, factor = adjusted - registered, adjusted.sum() / registered.sum()
    complete = read(STUDY, "inputs/registration-completeness")["completeness_percent"][0] / 100
    forecast = thesis_model(1, "male").forecast(20)[[2010, 2029]]
    theirs = m_to_q(close(forecast)).loc[95]
    ours = m_to_q(forecast.apply(CoaleKisker(end=105, end_rate=2, span=5))).loc[95]
    totals = {sex: modelled(sex).exposure[2009].sum() for sex in SEXES}
    return [
        item(
            "Nearly all the deaths added for under-registration go to children",
            "moderate",
            "Section 3.2.1 and Appendix A",
            "The text spreads the unregistered deaths evenly over the ages. In the appendix the "
            "spread is even only within the bands 0, 1-9, 10-59 and 60+. Against the registered "
            "deaths that Saichonpitak (2010) prints, "
            f"{added[:10].sum() / added.sum():.0%} of the {added.sum():,.0f} male deaths added in "
            "2007 are below age 10.",
            "An even spread over all ages. Without evidence by age, we would divide "
            "the deaths at every age by the same completeness.",
            f"Male infant deaths go from {registered[0]:,.0f} to {adjusted[0]:,.0f}, and deaths at "
            f"9 are {adjusted[9] / adjusted[10]:.1f} times those at 10. Models 1-5 carry that "
            "step into their forecasts.",
            kind="slip",
            disclosed="Section 8.3 warns in general that the adjusted data may hold errors.",
        ),
        item(
            "The total is raised by slightly too little",
            "minor",
            "Tables 3.1-3.2 and Appendix A",
            f"The adjusted male deaths are {factor:.4f} times the registered ones.",
            f"Completeness of {complete:.1%} calls for 1/{complete:.3f} = {1 / complete:.4f}.",
            f"{registered.sum() / complete - adjusted.sum():,.0f} too few male deaths in 2007.",
            kind="slip",
        ),
        item(
            "The closure starts from the growth between two ages",
            "minor",
            "Section 3.3",
            "The rates from 85 to 104 are extrapolated from the growth between ages 84 and 85.",
            "Average the growth over several ages, or fit a law to them.",
            f"In model 1's forecast, male q at 95 runs smoothly from {theirs[2010]:.2f} in 2010 to "
            f"{theirs[2029]:.2f} in 2029. With the mean growth from 80 to 85 it runs from "
            f"{ours[2010]:.2f} to {ours[2029]:.2f}.",
            kind="choice",
            disclosed="Section 8.3 recommends further study of models for the oldest ages.",
        ),
        item(
            "The female population tables repeat the male totals",
            "minor",
            "Appendix B",
            "The total row of the female tables is that of the male tables.",
            f"In 2009 the female ages add to {totals['female']:,.0f} and the male to "
            f"{totals['male']:,.0f}.",
            "None: the totals are not used. We have seen the OCR text only, not the page.",
            kind="slip",
        ),
    ]


def _lee_carter() -> list[Erratum]:
    item = partial(Erratum, STUDY, chapter="projection/lee_carter")
    men, women, sixth = (
        thesis_model(1, "male"),
        thesis_model(1, "female"),
        thesis_model(6, "female"),
    )
    walk = RandomWalk().fit(women.indices).forecast(20)
    observed = m_to_q(women.data.rates.loc[26, 2009])
    falls = [observed / m_to_q(m.loc[26, 2029]) for m in (women.forecast(20), women.rates(walk))]
    b = {sex: thesis_model(1, sex).loadings[1] for sex in SEXES}
    negative = {sex: int((signed_weights(b[sex]) < 0).sum()) for sex in SEXES}
    signed = thesis_model(2, "male").loadings[1]
    plain = regression_spline(b["male"], LOADING_KNOTS["male"])
    rising = {sex: b[sex].index[b[sex] > 0][-1] + 1 for sex in SEXES}
    return [
        item(
            "The indices are forecast by an AR(1), whose slope may exceed 1",
            "moderate",
            "Sections 4.4 and 5.4",
            "Each index of models 1, 2, 5 and 6 is regressed on its value a year before. For women "
            f"the slope is {women.regression.parameters.loc['slope', 1]:.3f} in model 1 and up to "
            f"{sixth.regression.parameters.loc['slope'].max():.3f} in model 6, so the forecast "
            "fall grows every year.",
            "A random walk with drift, which keeps the pace of the past, with an interval.",
            f"Model 1's female index reaches {women.regression.forecast(20).loc[2029, 1]:.1f} in "
            f"2029, against {walk.loc[2029, 1]:.1f}. From 2009, female q at 26 falls "
            f"{falls[0]:.0f}-fold, against {falls[1]:.0f}-fold.",
            kind="choice",
            disclosed="Section 4.4 names Lee and Carter's random walk, and prefers a regression "
            "because there are only eleven years. It drops the AR(1) for model 3, where the index "
            "fell too fast. Section 5.4 says that model 6's female forecast is unrealistic.",
        ),
        item(
            "The spline uses weights meant for probabilities",
            "moderate",
            "Section 2.2, Tables 4.2-4.4 and Appendix K",
            "Section 2.2 gives the weights n/(u(1 - u)). We come closest to the smoothed loadings, "
            "indices and h2 with n = 1 and the sign kept, which is negative for "
            f"{negative['male']} male and {negative['female']} female loadings.",
            "Use equal weights, since these values are not probabilities.",
            f"The smoothed male loadings peak at {signed.max():.3f}, against {plain.max():.3f} "
            "with equal weights on the same knots.",
            kind="choice",
        ),
        item(
            "The rates at the oldest ages are not credible, and their forecasts rise",
            "moderate",
            "Chapters 3 and 4",
            f"The male rate of 2009 falls from {men.data.rates.loc[93, 2009]:.3f} at 93 to "
            f"{men.data.rates.loc[101, 2009]:.3f} at 101+. All these ages enter the fit.",
            "Fit the ages whose data is credible, and close the table above them.",
            f"Model 1's loadings are negative from {rising['male']} for men and "
            f"{rising['female']} for women, which may reflect a change in the register and not in "
            "mortality. The printed forecasts above 85 use only the rates at 84 and 85, so their "
            "rise comes through the closure.",
            kind="data",
            disclosed="Sections 3.2.4 and 8.3 put the falling rates down to incomplete records, "
            "and the forecasts are closed from 85 for that reason. Section 4.3 tries closing "
            "before the fit, and finds the index irregular. Sections 4.4, 7.2 and 8.1 report the "
            "rise over time, which section 4.4 puts down to the closure. Section 7.2 also reports "
            "the rise for male infants and some teenage boys.",
        ),
    ]


def _logistic() -> list[Erratum]:
    item = partial(Erratum, STUDY, chapter="projection/logistic")
    first, fifth = ({s: score(thesis_model(n, s)).mean() for s in SEXES} for n in (1, 5))
    right = {s: score(fit_model(5, modelled(s), initial_exposure=True)).mean() for s in SEXES}
    c = thesis_model(4, "male").indices.loc[2009, 1]
    women = thesis_model(6, "female")
    tidy = women.loadings.clip(lower=0)
    moved = (risk_factors(tidy, women.data) - women.indices).abs().max(axis=None)
    return [
        item(
            "The logistic models take the mid-year population as the number at risk",
            "major",
            "Section 5.3 and Tables 5.2-5.3",
            "The tables are reproduced with the mid-year population E at risk, which estimates m. "
            "The result is then reported, and scored, as q.",
            "Under the thesis's own assumption of uniform deaths, the number at risk is E + D/2.",
            f"Model 5's MAPE falls from {fifth['male']:.2f} to {right['male']:.2f} for men and "
            f"from {fifth['female']:.2f} to {right['female']:.2f} for women. Model 1 has "
            f"{first['male']:.2f} and {first['female']:.2f}, so the close male ranking is reversed "
            "and the female one stands.",
            kind="slip",
        ),
        item(
            "Model 4 enters one curve twice",
            "minor",
            "Section 5.3 and Tables 5.2-5.5",
            f"Two coefficients on two equal curves: {(c - 1) / 2:.4f} and {(c + 1) / 2:.4f} for "
            "men in 2009.",
            f"Fit one coefficient, since only the sum, {c:.4f}, can be estimated.",
            "None on the rates. The two printed values have no separate meaning.",
            kind="choice",
        ),
        item(
            "Model 6's third curve starts one age early",
            "minor",
            "Table 5.1",
            f"Its value at age 50 is {women.loadings.loc[50, 3]:.2f}.",
            "By the thesis's formula it is 0.",
            f"No female coefficient moves by more than {np.ceil(moved * 1e4) / 1e4:.4f}.",
            kind="slip",
        ),
    ]


def _comparison() -> list[Erratum]:
    item = partial(Erratum, STUDY, chapter="projection/comparison")
    men, women = hold_out()["male"], hold_out()["female"]
    slope = thesis_model(5, "female").regression.parameters.loc["slope", 2]
    return [
        item(
            "The models are ranked by their fit to 1999-2009",
            "moderate",
            "Chapter 6",
            "Each model's MAPE is measured on the years to which it was fitted.",
            "Also score the models on years left out of the fit.",
            f"With 2007-2009 left out, model 5 has the smaller error: {men['Model 5']:.1f}% "
            f"against model 1's {men['Model 1']:.1f}% for men, and {women['Model 5']:.1f}% against "
            f"{women['Model 1']:.1f}% for women. One short test does not settle the order, which "
            "supports the thesis's caution.",
            kind="choice",
            disclosed="Section 6.4 limits the ranking to the data of 1999-2009 and calls the gap "
            "small. Section 8.1 says that the study cannot tell which model will suit the future, "
            "and chapter 7 uses both models.",
        ),
        item(
            "Three numbers in the text differ from the tables",
            "minor",
            "Sections 5.4, 6.3 and 6.4",
            "55.03 for the male MAPE of model 6, 5.21 for the female MAPE of model 5, and 1.006 "
            "for a female slope of model 5.",
            f"{score(thesis_model(6, 'male')).mean():.2f}, "
            f"{score(thesis_model(5, 'female')).mean():.2f} and {slope:.4f}.",
            "None. The OCR could be at fault.",
            kind="slip",
        ),
    ]


def _scales() -> list[Erratum]:
    item = partial(Erratum, STUDY, chapter="projection/improvement_scales")
    men = thesis_scales(1, "male")
    keys = ["model", "year", "sex", "age"]
    table = read(STUDY, "published/table-7-2-7-3-insured-forecast").set_index(keys)["q_per_1000"]
    printed = table.sort_index().loc[1, 2009, "male"]
    base, right = 1000 * men.table, 1000 * men.insured_q(corrected=True)[2009]
    cases = [thesis_scales(n, sex) for n in CARRIED_FORWARD for sex in SEXES]
    adults = [case.insured_q(corrected=True).loc[20:69] for case in cases]
    falling = [(q[2023] < q[2009]).sum() for q in adults]
    slopes = men.link["h2"]
    noise: pd.Series = (men.population[BASE_YEAR] / men.base - 1).loc[:84].abs()
    return [
        item(
            "The insured scale multiplies where it should raise to a power",
            "major",
            "Sections 7.3-7.4, Tables 7.2-7.3 and Appendices L-M",
            "IS* = exp(h2) × IS, which is not 1 even if mortality does not change. The tables "
            "follow this formula, so the OCR is not at fault.",
            "IS* = IS to the power h2, as the thesis's preceding line implies.",
            f"For a man of 50 in 2009, model 1 turns {base[50]:.2f} per 1,000 in TMO 2008 into "
            f"{printed[50]:.2f}, where it should give {right[50]:.2f}. The findings that insured "
            "rates lie above TMO 2008 (section 7.4) and above the national rates (section 8.1) "
            "depend on this. The main finding, that insured rates fall over time, survives at "
            f"{min(falling)} to {max(falling)} of the 50 ages from 20 to 69, by model and sex.",
            kind="slip",
        ),
        item(
            "Two insured tables stand in for eighteen years of experience",
            "moderate",
            "Section 7.4 and Table 7.1",
            f"In each age's regression on {men.insured.shape[1]} years, the insured rate takes "
            f"{men.insured.loc[50].nunique()} distinct values, and "
            f"{(men.insured.columns > 2009).sum()} of the national rates are forecasts.",
            "Use insurers' yearly experience. Without it, show the results for several slopes.",
            f"Where the national rate hardly moves, the slope is unstable: before smoothing it is "
            f"{slopes.min():.0f} for males aged {slopes.idxmin()}.",
            kind="data",
            disclosed="Section 7.4 states the two tables and their years. Section 8.3 notes the "
            "long gap between tables, and recommends using actual insured experience.",
        ),
        item(
            "The scale's base is the observed rate of 2008",
            "moderate",
            "Section 7.2 and Appendix J",
            "IS is the model's rate over the observed rate of 2008.",
            "Divide by the model's own rate for 2008, so that the scale holds the trend alone.",
            f"The misfit of 2008 stays in every projected year. For men below 85 in model 1 it is "
            f"{noise.median():.1%} at the median age and {noise.max():.0%} at {noise.idxmax()}.",
            kind="choice",
            disclosed="Section 7.2 states this definition, and traces some of the scale's values "
            "to the gap between the model's rates and the observed ones.",
        ),
        item(
            "The scale's description can be read as a percentage reduction",
            "minor",
            "Section 7.1",
            "The Thai words can mean the percentage by which a rate falls, or the lowered rate as "
            "a percentage of the old one.",
            "Call IS a ratio of rates, as in the formula and the tables. The reduction is 1 - IS.",
            "None on the results.",
            kind="choice",
        ),
    ]
