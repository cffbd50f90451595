"""The thesis's slips, the choices that we would make otherwise, and a limit of its data."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from thaimort.studies.chulanutrakul_2018 import replay, second_look
from thaimort.studies.chulanutrakul_2018.comparison import equation_4_7
from thaimort.studies.chulanutrakul_2018.periods import recovered
from thaimort.studies.chulanutrakul_2018.printed import (
    FACTOR,
    FITTED,
    MLE,
    STUDY,
    SURFACE,
    SVD,
    TITLES,
    cells,
    printed_errors,
    published,
)
from thaimort.studies.chulanutrakul_2018.simulated import synthetic
from thaimort.studies.records import Erratum, read


def errata() -> list[Erratum]:
    """The thesis's errata, in the order of the book's chapters."""
    return list(_errata())


@cache
def _errata() -> tuple[Erratum, ...]:
    return (*_anova(), *_surface(), *_factor(), *_comparison(), *_forecasts())


def _anova() -> Iterator[Erratum]:
    income = read(STUDY, "inputs/table-1-1-life-insurance-accounts").query("side == 'income'")
    share = income["thousand_baht"].iloc[0] / income["thousand_baht"].sum()
    yield Erratum(
        STUDY,
        title="The share of premiums in insurers' income",
        kind="slip",
        weight="minor",
        where="Section 1.1",
        printed="Premiums are 82.98% of income.",
        correct=f"The items of Table 1.1 give {share:.2%}. The OCR could be at fault.",
        effect="None: the figure is only motivation.",
        chapter="regions/anova",
    )


def _surface() -> Iterator[Erratum]:
    erratum = partial(Erratum, STUDY, chapter="regions/response_surface")
    printed, coefficients = cells("table-d-3"), replay.printed_coefficients()
    error = (replay.surface_rates(coefficients).stack().reindex(printed.index) / printed - 1).abs()
    yield erratum(
        title="The coefficients are printed to four decimals",
        kind="choice",
        weight="minor",
        where="Table 3.3",
        printed="Four decimals, which leaves one or two digits for the square of age in four "
        "bands.",
        correct="Print more digits, or centre age, because its square reaches 9,409.",
        effect="None on the thesis's results. A reader who forecasts from the table misses them "
        f"by {error.mean():.0%} on average and by up to {error.max():.0%}.",
    )
    oldest = {m: cells(name)["female", "Bangkok", 95, 2023] for m, name in replay.FORECASTS.items()}
    own = oldest.pop(SURFACE)
    m = replay.rates(SURFACE, True, None)
    rising = (m[2023] > m[2022]).to_frame("up").query("20 <= age < 60")["up"].mean()
    yield erratum(
        title="A quadratic in time is extrapolated",
        kind="choice",
        weight="moderate",
        disclosed="Section 4.3 reports that this model has the largest errors out of sample. "
        "Chapter 5 reports that its rates rise at working ages, are the lowest above 80, and move "
        "away from the other models' over time.",
        where="Section 3.1 and Table D.3",
        printed="Three of the five regressions keep the square of the year, and are carried seven "
        "years beyond ten years of data.",
        correct="Use the quadratic to describe the years fitted, and a straight line or a random "
        "walk to forecast.",
        effect=f"By 2023, {rising:.0%} of the rates at ages 20-59 are rising. Bangkok women of "
        f"95-99 reach {own:.3f}, against {min(oldest.values()):.3f} to "
        f"{max(oldest.values()):.3f} in the other models.",
    )
    ratio = (printed["male"] / printed["female"]).to_frame("ratio").query("20 <= age < 60")["ratio"]
    yield erratum(
        title="The product of age and sex is read as the effect of sex",
        kind="slip",
        weight="minor",
        where="Section 3.1",
        printed="The negative coefficient of the product shows that men over 20 have lower "
        "mortality than women of the same age.",
        correct="That is true of the product alone, which may be all that was meant. With the "
        "term for sex, it shows a male excess that narrows with age. The thesis's chapters 5 and 6 "
        "have the sexes in the right order.",
        effect=f"None on the forecasts: at 20-59 every male rate is at least {ratio.min():.1f} "
        "times the female one.",
    )
    # No regression estimates a region's gap from Bangkok better than two means of 80 cells do.
    s = published("figure-3-2-to-3-9-summary").set_index("age_band")["s"]["1-19"]
    yield erratum(
        title="Every linear term is called significant",
        kind="slip",
        weight="minor",
        where="Section 3.1, on Table 3.3",
        printed="Every linear term is significant at 5% in every age band.",
        correct="Linear terms are kept whether significant or not. At ages 1-19 the Central "
        f"region's coefficient is {coefficients['1-19', 'x4']:.4f}, and Figure 3.5 implies a "
        f"standard error of at least {s * np.sqrt(2 / 80):.3f}.",
        effect="None. Taken together, the regions do differ.",
    )


def _factor() -> Iterator[Erratum]:
    erratum = partial(Erratum, STUDY, chapter="regions/common_factor")
    lag = np.log(replay.rates(MLE, False, None) / replay.rates(MLE, True, None))[list(FITTED)]
    yield erratum(
        title="The indices are printed as predictions, not as estimates",
        kind="choice",
        weight="minor",
        disclosed="Tables 6.3-6.6 and the first page of Table B.4 call such values forecasts. The "
        "other captions read as 'parameters', but the OCR confuses the two Thai words, even "
        "between the pages of one table.",
        where="Tables A.6, A.7, B.4 and C.4",
        printed="For 2007-2016, the ARIMA models' predictions of k from the year before.",
        correct="Print the estimates too. They can be recovered from the predictions, and sum to "
        "zero as the model requires.",
        effect="None on the forecasts. A reader who takes them as estimates gets fitted rates a "
        f"year late, which moves Poisson Lee-Carter's log rates by "
        f"{np.sqrt((lag**2).mean(axis=None)):.3f}, root mean square.",
    )
    flat = {m: sum(i.model == m and not i.drift for i in recovered(None)) for m in (SVD, MLE)}
    lower = [i for i in recovered(None) if i.model == FACTOR and i.sex != "all"]
    yield erratum(
        title="An ARIMA order is chosen for each index from ten points",
        kind="choice",
        weight="moderate",
        disclosed="Section 6.3.1 warns that ten years make the indices hard to estimate and to "
        "forecast.",
        where="Sections 3.2 and 4.1, and Tables A.5, B.3 and C.3",
        printed="Each of the 45 indices has its own order, read from its plot, ACF and PACF.",
        correct="Keep a drift in each main index, since ten points can hardly detect one, and "
        "allow no trend in the indices below the common one.",
        effect=f"{flat[SVD]} of the 14 SVD forecasts and {flat[MLE]} of the 14 Poisson ones are "
        f"flat. {sum(i.drift or i.order[1] == 2 for i in lower)} of the common factor model's "
        f"{len(lower)} lower indices have a trend, so those populations move apart. That matters "
        "over decades; the thesis forecasts seven years, and does not claim coherence.",
    )


def _comparison() -> Iterator[Erratum]:
    erratum = partial(Erratum, STUDY, chapter="regions/comparison")
    b = cells("table-b-2").dropna().groupby(["sex", "region"]).sum()
    yield erratum(
        title="The SVD's loadings do not sum to 1",
        kind="slip",
        weight="minor",
        where="Section 4.1 and Table B.2",
        printed="The loadings are said to sum to 1.",
        correct=f"Their squares do. Their sums run from {b.min():.2f} to {b.max():.2f}.",
        effect="Rates are unaffected, but the SVD's indices rise as mortality falls.",
    )
    fits = map(equation_4_7, synthetic().split().values())
    misses = [abs((f.rates * f.data.exposure).sum() / f.data.deaths.sum() - 1).max() for f in fits]
    yield erratum(
        title="The SVD's second stage does not match total deaths",
        kind="slip",
        weight="moderate",
        where="Equations 4.6 and 4.7",
        printed="A closed form for k, reached by taking the log of a sum as the sum of the logs. "
        "It also adds the sum of a, which the printed indices show was subtracted; the OCR could "
        "be at fault in that sign.",
        correct="Equation 4.6 has to be solved numerically. The closed form matches each year's "
        "mean log rate instead.",
        effect=f"On synthetic data it misses a year's deaths by up to {max(misses):.1%}.",
    )
    fixed, normal = second_look.normal_criteria(), published("table-4-4")
    own, lead = fixed.loc[SURFACE], fixed.loc[SVD] - fixed.loc[SURFACE]
    yield erratum(
        title="BIC, and it seems the normal log-likelihood, use logarithms to base 10",
        kind="slip",
        weight="moderate",
        where="Tables 4.4 and 4.5",
        printed=f"In sample the response surface leads the SVD by {lead['printed']:.0f} in AIC and "
        f"by {normal['bic'][0] - normal['bic'][1]:,.0f} in BIC.",
        correct="Both need natural logarithms. All eight BICs follow from base 10. For the "
        "log-likelihood it is our inference: the response surface's implies a residual standard "
        f"deviation of {own['sd if ln']:.3f} with natural logarithms and {own['sd if log10']:.3f} "
        f"with base 10, and the thesis's regressions give {second_look.pooled_sd():.3f}.",
        effect=f"If so, the lead in AIC is {lead['converted']:.0f}, or {lead['net']:.0f} once "
        "Lee-Carter's 28 constraints are counted. The lead in BIC is then "
        f"{second_look.bic_lead():,.0f}. Section 2.7 lets BIC decide, so the thesis's choice "
        "stands.",
    )
    yield erratum(
        title="AIC and BIC are also computed out of sample",
        kind="choice",
        weight="moderate",
        where="Tables 4.4 and 4.5",
        printed=f"Criteria for 2015-2016, which charge Lee-Carter for {normal['n_parameters'][2]} "
        "parameters on 560 cells.",
        correct="Compare the log-likelihoods alone, as section 4.3 also does for the Poisson pair. "
        "Nothing was fitted to those years, so there is nothing to penalise.",
        effect="The Poisson pair keeps its order. In the normal pair the SVD moves ahead of the "
        "response surface, as it is by MSE and MAPE.",
    )
    later = printed_errors().loc["out_of_sample"].groupby(["metric", "region"]).mean()
    central, best = later.loc["mse", "Central"], later.idxmin(axis=1) == FACTOR
    yield erratum(
        title="The advice by region rests on the years fitted",
        kind="choice",
        weight="major",
        disclosed="Section 4.3 gives these results as in-sample ones, and for the future prefers "
        "Poisson Lee-Carter, from the years held out. Section 6.3.1 says that those are too few.",
        where="Section 6.1",
        printed="The response surface suits the Central region, and the common factor model suits "
        "Bangkok, the South and the Northeast.",
        correct="Choose each region's model by its errors on the years held out too.",
        effect="In the Central region the response surface's MSE in 2015-2016 is "
        f"{central[SURFACE] / central[MLE]:.1f} times Poisson Lee-Carter's. With the sexes "
        "averaged, the common factor model has the least MAPE in "
        f"{' and the '.join(best['mape'].loc[lambda won: won].index)}, "
        f"and the least MSE in {best['mse'].sum()} of the 7 regions.",
    )


def _forecasts() -> Iterator[Erratum]:
    erratum = partial(Erratum, STUDY, chapter="regions/forecasts")
    by_age, by_region = cells("table-6-4").unstack()["Actual"], cells("table-6-5").unstack()
    table = second_look.ranking(MLE)
    before, after = table["plain mean"].rank(ascending=False), table["e1"].rank()
    yield erratum(
        title="Regions are ranked by an unweighted mean of rates",
        kind="choice",
        weight="major",
        disclosed="Chapter 5 reports that the order depends on age: among women the East is "
        "highest to age 44, and the Northeast from 60.",
        where="Section 6.2 and Table 6.5",
        printed="The mean of the 20 age groups' rates, by which the North is highest, then the "
        "Northeast and the Central region, and the South is lowest.",
        correct="Use life expectancy or a standardised rate. Ages from 80 supply "
        f"{by_age.loc[80:].sum() / by_age.sum():.0%} of the unweighted mean.",
        effect=f"By life expectancy the East moves from place {before['East']:.0f} to place "
        f"{after['East']:.0f}, {table['e1']['North'] - table['e1']['East']:.1f} years below the "
        f"North, and the Northeast from {before['Northeast']:.0f} to {after['Northeast']:.0f}. "
        "By a standardised rate the North stays highest, and by both the South stays lowest.",
    )
    men = np.exp(cells("table-c-1")["male"]).unstack()
    yield erratum(
        title="Registered male death rates fall at the oldest ages",
        kind="data",
        weight="moderate",
        disclosed="Section 1.1 reports that the rates fall from age 100, and chapter 3 leaves "
        "those ages out as too variable. Chapter 5 reports women's rates above men's at 90-99.",
        where="Tables A.1, B.1, C.1 and D.1-D.4",
        printed=f"In {(men[95] < men[90]).sum()} of the 7 regions, men of 95-99 have a lower rate "
        "than men of 90-94. The register probably keeps people who have died.",
        correct="Fit to a lower age, and extend the rates by a law of mortality.",
        effect=f"The rate at 95-99 is {1 - (men[95] / men[90]).mean():.0%} below that at 90-94 on "
        "average, and the forecasts carry the fall forward.",
    )
    ordered = by_region.loc[["East", "Bangkok", "West"], list(TITLES.values())].diff().max() < 0
    years = published("table-d-1")["year"]
    yield erratum(
        title="Small slips in the text",
        kind="slip",
        weight="minor",
        where="Section 6.2, the title of Appendix D, and equation 4.6",
        printed="The East, Bangkok and the West come in that order under all four models; the "
        "appendix covers 2017-2023; a sum runs over 22 age groups.",
        correct=f"Table 6.5 has that order for the actual rates and {ordered.sum()} of the 4 "
        f"models; the appendix lists {years.min()}-{years.max()}; the models use {len(by_age)} "
        "groups, as the next equation does.",
        effect="None. The OCR could be at fault in the numbers.",
    )
