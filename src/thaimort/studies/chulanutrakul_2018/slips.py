"""Where the thesis slipped, with the size of each effect computed from its own tables."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from thaimort.models.family import LeeCarter
from thaimort.studies.chulanutrakul_2018 import replay, second_look
from thaimort.studies.chulanutrakul_2018.comparison import wins
from thaimort.studies.chulanutrakul_2018.periods import recovered
from thaimort.studies.chulanutrakul_2018.printed import (
    FACTOR,
    FITTED,
    MLE,
    MODELS,
    STUDY,
    SURFACE,
    SVD,
    cells,
    printed_errors,
    published,
)
from thaimort.studies.chulanutrakul_2018.simulated import synthetic
from thaimort.studies.records import Erratum, Weight, read

# A title, weight, place in the thesis, what is printed, what is right, and the effect.
Slips = Iterator[tuple[str, Weight, str, str, str, str]]
PAST = list(FITTED)


def errata() -> list[Erratum]:
    """The thesis's errata, in the order of the book's chapters."""
    return list(_errata())


@cache
def _errata() -> tuple[Erratum, ...]:
    chapters = {
        "anova": _anova,
        "response_surface": _surface,
        "common_factor": _factor,
        "comparison": _comparison,
        "forecasts": _forecasts,
    }
    return tuple(
        Erratum(STUDY, *slip, f"regions/{name}")
        for name, slips in chapters.items()
        for slip in slips()
    )


def _anova() -> Slips:
    income = read(STUDY, "inputs/table-1-1-life-insurance-accounts").query("side == 'income'")
    share = income["thousand_baht"].iloc[0] / income["thousand_baht"].sum()
    yield (
        "The share of premiums in insurers' income",
        "minor",
        "The thesis's text on its Figure 1.1",
        "Premiums are 82.98% of income.",
        f"The items of Table 1.1 give {share:.2%}.",
        "None: the figure is only motivation, and the OCR could be at fault.",
    )


def _surface() -> Slips:
    printed = cells("table-d-3")
    rounded = replay.surface_rates(replay.printed_coefficients()).stack().reindex(printed.index)
    error = (rounded / printed - 1).abs()
    yield (
        "The printed coefficients are too coarse to use",
        "moderate",
        "Table 3.3",
        "Four decimals, which leaves one or two digits for the square of age in four bands.",
        "Age squared reaches 9,409, so it needs more digits, or centring.",
        f"Forecasts made from the table miss the thesis's own by {error.mean():.0%} on average "
        f"and by up to {error.max():.0%}.",
    )
    oldest = {m: cells(name)["female", "Bangkok", 95, 2023] for m, name in replay.FORECASTS.items()}
    own = oldest.pop(SURFACE)
    m = replay.rates(SURFACE, True, None)
    rising = (m[2023] > m[2022]).to_frame("up").query("20 <= age < 60")["up"].mean()
    yield (
        "A quadratic in time is extrapolated",
        "major",
        "Section 3.1 and Table D.3",
        "The regression is carried seven years beyond ten years of data. Its age variable, built "
        "from the deaths, is replaced by the middle of the group without comment.",
        "A quadratic describes the years fitted and no others. The model is also linear in its "
        "coefficients, despite its name, and a regressor should not depend on the response.",
        f"By 2023, {rising:.0%} of the rates at ages 20-59 are rising. Bangkok women of 95-99 "
        f"reach {own:.3f}, against {min(oldest.values()):.3f} to {max(oldest.values()):.3f} in the "
        "other models.",
    )
    ratio = (printed["male"] / printed["female"]).to_frame("ratio").query("20 <= age < 60")["ratio"]
    terms = published("figure-3-2-to-3-9-coefficients").query("figure == 3.3").set_index("term")
    yield (
        "Two coefficients are misread",
        "minor",
        "Section 3.1",
        "The negative product of age and sex is read as lower male mortality above 20, and all "
        "the linear terms are called significant.",
        "The product only narrows the male excess. Linear terms are kept whatever their p-value.",
        f"At 20-59 every male forecast is at least {ratio.min():.1f} times the female one. The "
        f"Central region's term has p = {terms.loc['x4', 'p_value']:.2f} in Figure 3.3.",
    )


def _factor() -> Slips:
    lag = {
        model: np.log(replay.rates(model, False, None) / replay.rates(model, True, None))[PAST]
        for model in (SVD, MLE)
    }
    size = {model: np.sqrt((logs**2).mean(axis=None)) for model, logs in lag.items()}
    yield (
        "Predictions of the index are printed as its estimates",
        "moderate",
        "Tables A.6-A.8, B.4, C.4 and 6.3-6.6",
        "Values of k for 2007-2016, which do not sum to zero.",
        "They are the ARIMA models' predictions from the year before. The estimates can be "
        "recovered from them, and do sum to zero.",
        f"Fitted rates lag by a year, which moves log rates by {size[SVD]:.3f} (SVD) and "
        f"{size[MLE]:.3f} (Poisson), root mean square. The in-sample errors of Table 4.2 probably "
        "include it. Forecasts are not affected.",
    )
    flat = {m: sum(i.model == m and not i.drift for i in recovered(None)) for m in (SVD, MLE)}
    lower = [i for i in recovered(None) if i.model == FACTOR and i.sex != "all"]
    yield (
        "ARIMA orders chosen on ten points give up the trend and the coherence",
        "major",
        "Tables A.5, B.3 and C.3",
        "A separate ARIMA order for each of 45 indices.",
        "Ten points can hardly detect a drift. Keep one in each main index, and make the indices "
        "below the common one stationary.",
        f"{flat[SVD]} of the 14 SVD forecasts and {flat[MLE]} of the 14 Poisson ones are flat. "
        f"{sum(i.order[1] > 0 for i in lower)} of the common factor model's {len(lower)} lower "
        "indices are not stationary, so its populations can drift apart.",
    )


def _comparison() -> Slips:
    b = cells("table-b-2").dropna().groupby(["sex", "region"]).sum()
    yield (
        "The SVD's loadings do not sum to 1",
        "minor",
        "Section 4.1 and Table B.2",
        "The loadings are said to sum to 1.",
        f"Their squares do. Their sums run from {b.min():.2f} to {b.max():.2f}.",
        "Rates are unaffected, but the SVD's indices rise as mortality falls.",
    )
    misses = []
    for fit in LeeCarter(method="svd").fit(synthetic()).values():
        k = np.log(fit.data.rates).sub(fit.ax, axis=0).sum()
        expected = fit.data.exposure * np.exp(fit.ax.to_numpy()[:, None] + np.outer(fit.bx[1], k))
        misses.append((expected.sum() / fit.data.deaths.sum() - 1).abs().max())
    yield (
        "The SVD's second stage does not match total deaths",
        "moderate",
        "Equations 4.6 and 4.7",
        "A closed form for k, reached by taking the log of a sum as the sum of the logs. As "
        "transcribed, it also adds the sum of a where it must subtract it.",
        "It matches the mean log rate instead. Equation 4.6 has to be solved numerically.",
        f"On synthetic data it misses a year's deaths by up to {max(misses):.1%}.",
    )
    normal = published("table-4-4").query("sample == 'in_sample'").set_index("model")
    bic = normal["n_parameters"] * np.log(2240) - 2 * normal["log_likelihood"]
    yield (
        "BIC uses logarithms to base 10",
        "minor",
        "Tables 4.4 and 4.5",
        f"In sample, {normal['bic'][SVD]:,.1f} for the SVD and {normal['bic'][SURFACE]:,.1f} for "
        "the response surface.",
        f"With natural logarithms, {bic[SVD]:,.1f} and {bic[SURFACE]:,.1f}.",
        "No ranking changes.",
    )
    fixed = second_look.normal_criteria()
    own = fixed.loc[SURFACE]
    yield (
        "The normal log-likelihood seems to use base 10 too",
        "moderate",
        "Table 4.4",
        f"The response surface leads the SVD by {-fixed['printed'].diff().iloc[1]:.0f} in AIC.",
        f"Its log-likelihood implies a residual deviation of {own['sd if ln']:.3f} with natural "
        f"logarithms and {own['sd if log10']:.3f} with base 10. The thesis's regressions give "
        f"{second_look.pooled_sd():.3f}. This is an inference.",
        f"Converted, the lead is {-fixed['converted'].diff().iloc[1]:.0f}. With its 28 "
        f"constraints counted, the SVD leads by {fixed['net'].diff().iloc[1]:.0f}.",
    )
    past = synthetic().select(years=(2007, 2014))
    kernel = (past.deaths * (np.log(past.rates) - 1)).sum(axis=None)
    poisson = published("table-4-5").set_index(["sample", "model"]).sort_index()
    yield (
        "The Poisson log-likelihood lacks its constant",
        "minor",
        "Table 4.5",
        f"{poisson.loc[('in_sample', MLE), 'log_likelihood']:,.0f} for 2,240 cells.",
        "Equation 3.8 would give a few units for each cell. The sum of D ln m - E m is the likely "
        f"formula: on synthetic data it is {kernel:,.0f}.",
        "The difference between the two Poisson models stands.",
    )
    yield (
        "AIC and BIC are computed out of sample",
        "moderate",
        "Tables 4.4 and 4.5",
        f"Criteria for 2015-2016, charging Lee-Carter "
        f"{poisson.loc[('out_of_sample', MLE), 'n_parameters']} parameters for 560 cells.",
        "Nothing was fitted to those years, so there is nothing to penalise. Nor can the normal "
        "pair of models be compared with the Poisson pair.",
        "Without the penalty, the SVD beats the response surface out of sample by "
        f"{-published('table-4-4')['log_likelihood'].diff().iloc[3]:.0f} in log-likelihood.",
    )
    errors = printed_errors()
    women = errors.loc["in_sample", "mape", "female"].loc[["North", "Northeast"]]
    changed = int((wins(second_look.swapped_errors()) != wins(errors)).sum(axis=None))
    yield (
        "North and Northeast may be swapped in the Lee-Carter errors",
        "moderate",
        "Tables 4.2 and 4.3",
        "For women in the North and the Northeast, an in-sample MAPE of {:.3f} and {:.3f} by "
        "Poisson Lee-Carter, but {:.3f} and {:.3f} by the common factor model.".format(
            *women[MLE], *women[FACTOR]
        ),
        "The larger Northeast should have the smaller errors under both. This is not proved, and "
        "the book keeps the printed order.",
        f"Swapping them changes {changed} of the 16 counts in Table 6.2, and none of Table 6.1.",
    )
    central = errors.loc["out_of_sample", "mse"].xs("Central", level="region").mean()
    yield (
        "The advice by region rests on the years fitted",
        "moderate",
        "Section 6.1",
        "The response surface is recommended for the Central region.",
        "It has the least MSE there in sample only. Out of sample it has the greatest.",
        f"Its MSE in 2015-2016 is {central[SURFACE] / central[MLE]:.1f} times Lee-Carter's.",
    )


def _forecasts() -> Slips:
    by_age, by_region = cells("table-6-4").unstack()["Actual"], cells("table-6-5").unstack()
    table = second_look.ranking(MLE)
    before, after = table["plain mean"].rank(ascending=False), table["e1"].rank()
    ordered = by_region.loc[["East", "Bangkok", "West"], list(MODELS.values())].diff().max() < 0
    yield (
        "Regions are ranked by an unweighted mean of rates",
        "major",
        "Tables 6.3-6.6",
        "The North has the highest mortality and the Northeast the second highest, and East, "
        "Bangkok and West follow in that order under every model.",
        f"Ages from 80 supply {by_age.loc[80:].sum() / by_age.sum():.0%} of such a mean. Use life "
        "expectancy or a standardised rate. The actual means also cover 10 years, the models' 17.",
        f"By life expectancy the East moves from place {before['East']:.0f} to place "
        f"{after['East']:.0f}, {table['e1']['North'] - table['e1']['East']:.1f} years "
        f"below the North, and the Northeast from {before['Northeast']:.0f} to "
        f"{after['Northeast']:.0f}. The stated order of East, Bangkok and West holds for "
        f"{ordered.sum()} of the 4 models.",
    )
    men = np.exp(cells("table-c-1")["male"]).unstack()
    yield (
        "Male death rates fall at the oldest ages",
        "moderate",
        "Tables A.1, B.1, C.1 and D.1-D.4",
        "Rates to age 99 are modelled as registered.",
        "Mortality does not fall after 90. The register probably keeps people who have died.",
        f"In {(men[95] < men[90]).sum()} of the 7 regions men of 95-99 have a lower rate than men "
        f"of 90-94, by {1 - (men[95] / men[90]).mean():.0%} on average.",
    )
    years = published("table-d-1")["year"]
    yield (
        "Two labels are wrong",
        "minor",
        "Appendix D and equation 4.6",
        "Forecasts for 2017-2023, and a sum over 22 age groups.",
        f"The appendix lists {years.min()}-{years.max()}, and the models use {len(by_age)} groups.",
        "None.",
    )
