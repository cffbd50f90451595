"""The errata, in the order of the book's chapters. Figures are quoted or computed."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from thaimort.actuarial.annuities import annuity
from thaimort.actuarial.conversions import m_to_q, q_to_m
from thaimort.actuarial.life_tables import life_table
from thaimort.actuarial.pareto import GeneralisedPareto
from thaimort.studies.records import Erratum, Weight
from thaimort.studies.saichonpitak_2010 import recipe, register, second_look
from thaimort.studies.saichonpitak_2010.checks import UNEXPLAINED
from thaimort.studies.saichonpitak_2010.register import SEXES, STUDY, table

# Title, weight, where, printed, correct and effect.
Slip = tuple[str, Weight, str, str, str, str]


@cache
def errata() -> tuple[Erratum, ...]:
    """What the thesis printed, what is right, and how much it matters."""
    chapters = {
        "cleaning": _cleaning,
        "laws": _laws,
        "comparison": _comparison,
        "extreme_values": _extreme_values,
        "combined_table": _combined_table,
    }
    return tuple(
        Erratum(STUDY, *slip, f"old_ages/{name}")
        for name, slips in chapters.items()
        for slip in slips()
    )


def _cleaning() -> Iterator[Slip]:
    annual = table("inputs/q-annual-as-printed").set_index(["sex", "age", "year"])["q_printed"]
    excess = annual / m_to_q(register.data().rates).stack() - 1
    copied = excess.index.droplevel("age").isin([("male", 2008)])
    yield (
        "The annual probabilities are one and a half times the rates",
        "moderate",
        "Table 3.3 and Appendix D",
        "q = 1.5 m, which is what m / 1 + m / 2 gives when the brackets are lost.",
        "q = m / (1 + m / 2), as the text says.",
        f"The annual q is {excess[~copied].min():.0%} to {excess[~copied].max():.0%} too high. "
        "The pooled tables are right, so no fit is affected.",
    )
    yield (
        "The male probabilities of 2008 come from 2007",
        "moderate",
        "Table D1",
        "The 2008 column is 1.5 times the 2007 column, and so disagrees with Table 3.3.",
        "It should come from the deaths and population of 2008.",
        f"It is a median {excess[copied].median():.0%} too high. No fit is affected.",
    )
    yield (
        "A worked example repeats a number",
        "minor",
        "Section 3.4",
        "The survivors at age 2 are given as those at age 1.",
        f"There are {register.pooled('male').loc[2, 'l']:,.2f}, as in Table 3.6.",
        "None.",
    )
    yield (
        "Appendices C and D are misdescribed",
        "minor",
        "Section 3.2.3",
        "One appendix for each sex.",
        "Appendix C holds m and Appendix D holds q, each for both sexes.",
        "None.",
    )


def _laws() -> Iterator[Slip]:
    fits = second_look.printed_and_converged().groupby("law").max()
    short, change = fits["shortfall"], fits["largest change in q"]
    yield (
        "The Kannisto and Makeham fits are not maxima",
        "major",
        "Tables 4.1, 4.2, E1 and E2; Appendix F",
        "Maximum-likelihood estimates.",
        "The optimiser stopped with the slope still at its starting value. The log-likelihood "
        f"falls short by up to {short['makeham']:.1f} for Makeham and {short['kannisto']:.1f} for "
        f"Kannisto, but by {short['inverse_makeham']:.2f} at most for inverse Makeham.",
        f"q moves by up to {change['makeham']:.1%} and {change['kannisto']:.1%}, and the ranking "
        "of the laws changes.",
    )
    bias, before, after = [], [], []
    for sex in SEXES:
        fitted = ("inverse_makeham", sex, recipe.last_age("inverse_makeham", sex))
        errors = recipe.errors(recipe.printed_q(*fitted), sex)
        corrected = recipe.errors(recipe.refit(*fitted, initial=True).probabilities(), sex)
        bias.append(f"{errors.mean():.2%}")
        before.append(f"{errors.abs().mean():.2%}")
        after.append(f"{corrected.abs().mean():.2%}")
    yield (
        "The mid-year population is used as the number of lives",
        "moderate",
        "Chapter 4",
        "A binomial likelihood on the mid-year population, so that the fitted q estimates m.",
        "Add half the deaths to the population, or use a Poisson likelihood.",
        f"The chosen fits are too high by {' and '.join(bias)} on average (men and women). "
        f"Correcting it takes their MAPE from {' and '.join(before)} to {' and '.join(after)}.",
    )
    yield (
        "The degrees of freedom are stated one way and used another",
        "minor",
        "Chapter 4",
        "u - 59 in the text, and u - 60 in every table.",
        "u - 59 less the number of parameters.",
        f"On ages 60-85 the limit for three parameters is {recipe.critical(23):.1f}, "
        f"not {recipe.critical(25):.1f}.",
    )
    tabled = table("published/table-4-1").set_index("sex").loc["male"]
    used = recipe.printed_q("kannisto", "male", 74)
    other = recipe.LAWS["kannisto"].probabilities(used.index, a=tabled["B"], b=tabled["mu"])
    yield (
        "The male Kannisto slope is printed in two ways",
        "minor",
        "Tables 4.1 and E1; Appendix F",
        f"{tabled['mu']:.10f} in the tables.",
        f"The rates follow Appendix F's {recipe.printed()['kannisto', 'male', 74]['b']:.10f}.",
        f"At most {(other - used).abs().max():.1e} in q.",
    )
    printed = table("published/table-4-3").set_index("sex")["chi_square"]
    found = pd.Series(
        {
            key[1]: recipe.chi_square_terms(recipe.printed_q(*key), key[1]).sum()
            for key in UNEXPLAINED
        }
    )
    yield (
        "Two chi-square statistics do not follow from their parameters",
        "minor",
        "Tables 4.3 and E3",
        f"{printed['male']:.4f} for men to 85 and {printed['female']:.4f} for women to 83.",
        f"The printed parameters give {found['male']:.4f} and {found['female']:.4f}. We did not "
        "find the cause, and the ledger leaves these cells out.",
        f"At most {(printed - found).abs().max():.4f}; both fits still pass.",
    )


def _comparison() -> Iterator[Slip]:
    def reaches(law: str, years: int = 1) -> str:
        strict = years > 1
        found = (
            second_look.reach(law, s, deduct=strict, initial=strict, years=years) for s in SEXES
        )
        return " and ".join(map(str, found))

    yield (
        "Makeham's law, not its inverse, fits to the highest age",
        "major",
        "Chapters 4, 5 and 8",
        "Inverse Makeham passes the test to 85 for men and 83 for women, and Makeham to 75 and 71.",
        f"Fitted to convergence, Makeham passes the same test to {reaches('makeham')}, and "
        f"inverse Makeham to {reaches('inverse_makeham')}.",
        "By the thesis's own rule, the preferred law changes.",
    )
    yield (
        "The test of fit sees a fifth of the deaths",
        "moderate",
        "Chapter 4",
        "Chi-square on five-year means, which is a fifth of its value on the deaths observed.",
        "Test the five-year totals, and deduct the fitted parameters.",
        f"With the exposure corrected too, Makeham passes to {reaches('makeham', 5)} (men and "
        f"women) and inverse Makeham to {reaches('inverse_makeham', 5)}.",
    )
    exact = recipe.printed()["inverse_makeham", "male", 85]
    short = recipe.LAWS["inverse_makeham"].probabilities(60, **exact | {"sigma": -7.388})[60]
    yield (
        "A worked example shortens a parameter",
        "minor",
        "Section 5.1",
        "sigma = -7.3880, with the result 0.01660718.",
        f"That result needs sigma = {exact['sigma']}; the shorter value gives {short:.8f}.",
        "None: the tables use the full value.",
    )
    yield (
        "Two tables are mislabelled",
        "minor",
        "Tables 5.9 and 5.10",
        "Table 5.9 is headed ages 60-74, and Table 5.10 is captioned male.",
        "They hold women aged 60-71 and 60-75. The OCR could be at fault.",
        "None.",
    )


def _extreme_values() -> Iterator[Slip]:
    ends = {sex: [recipe.tail(sex, 80, h).end_point for h in (85, 99)] for sex in SEXES}
    chosen = {sex: recipe.tail(sex, 80, recipe.CUT_OFF[sex]).end_point for sex in SEXES}
    older = {s: register.pooled(s).loc[int(chosen[s]) + 1 :, "mean_deaths"].sum() for s in SEXES}
    yield (
        "The end of life is set by where the data is cut off",
        "major",
        "Chapters 6 and 7",
        f"Tails that end at {chosen['male']:.1f} for men and {chosen['female']:.1f} for women.",
        "Moving the last age used from 85 to 99 moves the end point from "
        f"{ends['male'][0]:.1f} to {ends['male'][1]:.1f} for men, and from "
        f"{ends['female'][0]:.1f} to {ends['female'][1]:.1f} for women.",
        f"The data does not fix an end point. Each year {older['male']:.0f} men and "
        f"{older['female']:.0f} women are registered as dying after the table has closed.",
    )
    used = recipe.tail("male", 80, 88)
    yield (
        "The likelihood is described with the wrong censoring age",
        "minor",
        "Section 6.1",
        "Survivors are censored at the last age h, which counts the deaths at h twice.",
        "They are censored at h + 1, as in Appendix F and all the tables.",
        f"None on the tables. Followed literally, the text gives xi = "
        f"{_shape_as_described():.2f} for men from 80, not {used.parameters['xi']:.2f}.",
    )
    yield (
        "A worked example has the wrong answer",
        "minor",
        "Section 6.2",
        "q = 0.06984718 for a man of 80, from the threshold 70.",
        f"Its parameters give {recipe.tail_q(70, **recipe.printed_tail('male', 70))[80]:.8f}, "
        "as in Table 6.3.",
        "None.",
    )
    yield (
        "A promised fit is absent",
        "minor",
        "List of tables",
        "Table 6.4 is said to include a fit on ages 85-93.",
        "It has the thresholds 70, 75 and 80 only.",
        "None.",
    )


def _shape_as_described() -> float:
    """xi for men aged 80-88, with the survivors to 88 censored there. The maximum is at a kink."""
    from scipy.optimize import minimize

    cohort = register.pooled("male").loc[80:88]
    counts = np.append(cohort["d"], cohort.loc[88, "l"])

    def loss(values: np.ndarray) -> float:
        alive = GeneralisedPareto(80).survival(np.arange(80, 90), sigma=values[0], xi=values[1])
        return -counts @ np.log(np.maximum(np.append(-np.diff(alive), alive[-2]), 1e-300))

    return minimize(loss, [12, -0.6], method="Nelder-Mead").x[1]


def _combined_table() -> Iterator[Slip]:
    def ratio(name: str, sex: str) -> pd.Series:
        return (recipe.combined(sex)["q_combined"] / recipe.standard(name, sex)).dropna()

    def span(values: pd.Series | pd.Index, style: str = "") -> str:
        return f"{values.min():{style}} to {values.max():{style}}"

    def cost(q: pd.Series) -> str:
        return f"{annuity(life_table(q_to_m(q.dropna())), 60, 0.03):.2f}"

    ordinary = {sex: ratio("tmo97", sex) for sex in SEXES}
    pension = {sex: ratio("pension-table-2009", sex) for sex in SEXES}
    yield (
        "The likeness to the insurers' tables is overstated",
        "moderate",
        "Chapters 7 and 8",
        "Close to TMO 1997 at ages 60-82 (men) and 60-85 (women), and to the pension table.",
        f"There it is {span(ordinary['male'].loc[:82], '.0%')} of TMO 1997 for men and "
        f"{span(ordinary['female'].loc[:85], '.0%')} for women. At 60 it is "
        f"{pension['male'][60]:.2f} and {pension['female'][60]:.2f} times the pension table.",
        "A man's annuity at 60, at 3% interest, costs "
        f"{cost(recipe.combined('male')['q_combined'])} on this table, "
        f"{cost(recipe.standard('tmo97', 'male'))} on TMO 1997 and "
        f"{cost(recipe.standard('pension-table-2009', 'male'))} on the pension table.",
    )
    growth = recipe.combined("female")["q_combined"].pct_change()
    yield (
        "The join at 80 is rough",
        "minor",
        "Section 7.1",
        "The two curves are averaged at one age.",
        "Blend them over several ages, or make them meet.",
        f"Women's q grows by {growth[79]:.1%} into age 79, {growth[80]:.1%} into 80 and "
        f"{growth[82]:.1%} into 82.",
    )
    below = {sex: values.index[values < 1] for sex, values in pension.items()}
    yield (
        "The crossings with the insurers' tables are misplaced",
        "minor",
        "Sections 7.3 and 8.2",
        "Women are above TMO 1997 from 95, and the table is above the pension table at 60-92.",
        f"Women pass TMO 1997 at {(ordinary['female'] > 1).idxmax()}. The table is below the "
        f"pension table at {span(below['male'])} for men and {span(below['female'])} for women.",
        "None on the table.",
    )
    yield (
        "The averaged age is misnamed",
        "minor",
        "Section 7.1, step 2",
        "The mean of the two curves is put at age 88.",
        "It is at 80. The OCR could be at fault.",
        "None.",
    )
