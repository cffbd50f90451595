"""The figures in the errata, each computed or read from the printed tables."""

from functools import cache

import numpy as np
import pandas as pd

from thaimort.actuarial.closure import CoaleKisker
from thaimort.actuarial.conversions import m_to_q
from thaimort.actuarial.graduation import regression_spline
from thaimort.data.thailand import sources
from thaimort.models.indexes import RandomWalk
from thaimort.studies.records import Erratum, Figures, read, worded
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
    chapters = (_data, _lee_carter, _logistic, _comparison, _improvement_scales)
    return worded(STUDY, {f"projection/{one.__name__[1:]}": one() for one in chapters})


def _data() -> Figures:
    men = sources("male")
    adjusted, registered = men.adjusted[2007], men.registered[2007]
    added = adjusted - registered
    complete = read(STUDY, "inputs/registration-completeness")["completeness_percent"][0] / 100
    forecast = thesis_model(1, "male").forecast(20)[[2010, 2029]]
    return {
        "adjusted": adjusted,
        "registered": registered,
        "added": added.sum(),
        "under_10": added[:10].sum() / added.sum(),
        "step": adjusted[9] / adjusted[10],
        "factor": adjusted.sum() / registered.sum(),
        "complete": complete,
        "inverse": 1 / complete,
        "too_few": registered.sum() / complete - adjusted.sum(),
        "theirs": m_to_q(close(forecast)).loc[95],
        "ours": m_to_q(forecast.apply(CoaleKisker(end=105, end_rate=2, span=5))).loc[95],
        "totals": {sex: modelled(sex).exposure[2009].sum() for sex in SEXES},
    }


def _lee_carter() -> Figures:
    women = thesis_model(1, "female")
    walk = RandomWalk().fit(women.indices).forecast(20)
    observed = m_to_q(women.data.rates.loc[26, 2009])
    b = {sex: thesis_model(1, sex).loadings[1] for sex in SEXES}
    return {
        "slope_1": women.regression.parameters.loc["slope", 1],
        "slope_6": thesis_model(6, "female").regression.parameters.loc["slope"].max(),
        "index": women.regression.forecast(20).loc[2029, 1],
        "walk": walk.loc[2029, 1],
        "falls": [observed / m_to_q(m[2029][26]) for m in (women.forecast(20), women.rates(walk))],
        "negative": {sex: (signed_weights(b[sex]) < 0).sum() for sex in SEXES},
        "signed_peak": thesis_model(2, "male").loadings[1].max(),
        "plain_peak": regression_spline(b["male"], LOADING_KNOTS["male"]).max(),
        "rates": modelled("male").rates[2009],
        "rising": {sex: b[sex].index[b[sex] > 0][-1] + 1 for sex in SEXES},
    }


def _logistic() -> Figures:
    c, women = thesis_model(4, "male").indices.loc[2009, 1], thesis_model(6, "female")
    moved = (risk_factors(women.loadings.clip(lower=0), women.data) - women.indices).abs()
    return {
        "first": {s: score(thesis_model(1, s)).mean() for s in SEXES},
        "fifth": {s: score(thesis_model(5, s)).mean() for s in SEXES},
        "right": {s: score(fit_model(5, modelled(s), initial_exposure=True)).mean() for s in SEXES},
        "c": c,
        "halves": [(c - 1) / 2, (c + 1) / 2],
        "third_curve": women.loadings[3],
        "moved": np.ceil(moved.max(axis=None) * 1e4) / 1e4,
    }


def _comparison() -> Figures:
    return {
        "men": hold_out()["male"],
        "women": hold_out()["female"],
        "sixth": score(thesis_model(6, "male")).mean(),
        "fifth": score(thesis_model(5, "female")).mean(),
        "slope": thesis_model(5, "female").regression.parameters.loc["slope", 2],
    }


def _improvement_scales() -> Figures:
    men = thesis_scales(1, "male")
    table = read(STUDY, "published/table-7-2-7-3-insured-forecast")
    printed = table.query("model == 1 and year == 2009 and sex == 'male'").set_index("age")
    cases = [thesis_scales(n, sex) for n in CARRIED_FORWARD for sex in SEXES]
    adults = [case.insured_q(corrected=True).loc[20:69] for case in cases]
    falling = [(q[2023] < q[2009]).sum() for q in adults]
    misfit: pd.Series = (men.population[BASE_YEAR] / men.base - 1).loc[:84].abs()
    return {
        "base": 1000 * men.table,
        "printed": printed["q_per_1000"],
        "right": 1000 * men.insured_q(corrected=True)[2009],
        "fewest_falling": min(falling),
        "most_falling": max(falling),
        "years": men.insured.shape[1],
        "values": men.insured.loc[50].nunique(),
        "forecasts": (men.insured.columns > 2009).sum(),
        "least_slope": men.link["h2"].min(),
        "least_slope_age": men.link["h2"].idxmin(),
        "median_misfit": misfit.median(),
        "largest_misfit": misfit.max(),
        "largest_misfit_age": misfit.idxmax(),
    }
