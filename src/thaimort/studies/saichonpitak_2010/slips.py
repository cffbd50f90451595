"""The figures in the errata, each computed or read from the printed tables."""

from collections.abc import Iterable
from functools import cache

import pandas as pd

from thaimort.actuarial.conversions import m_to_q
from thaimort.studies.records import Erratum, Figures, worded
from thaimort.studies.saichonpitak_2010 import recipe, register, second_look
from thaimort.studies.saichonpitak_2010.register import SEXES, STUDY, table


@cache
def errata() -> tuple[Erratum, ...]:
    """Where we differ from the thesis, and how much it matters, in the order of the chapters."""
    chapters = (_cleaning, _laws, _comparison, _extreme_values, _combined_table)
    return worded(STUDY, {f"old_ages/{one.__name__[1:]}": one() for one in chapters})


def _both(values: Iterable[float], style: str = "") -> str:
    return " and ".join(format(value, style) for value in values)


def _span(values: pd.Series | pd.Index, style: str = "") -> str:
    return f"{values.min():{style}} to {values.max():{style}}"


def _chosen(sex: str) -> tuple[str, str, int]:
    return "inverse_makeham", sex, recipe.last_age("inverse_makeham", sex)


def _corrected(sex: str) -> pd.Series:
    return recipe.refit(*_chosen(sex), initial=True).probabilities()


def _cleaning() -> Figures:
    annual = table("inputs/q-annual-as-printed").set_index(["sex", "age", "year"])["q_printed"]
    excess = annual / m_to_q(register.data().rates).stack() - 1
    copied = excess.index.droplevel("age").isin([("male", 2008)])
    return {
        "excess": _span(excess[~copied], ".0%"),
        "excess_2008": excess[copied].median(),
        "survivors": register.pooled("male")["l"],
    }


def _laws() -> Figures:
    makeham, inverse = (
        pd.Series(
            recipe.errors(recipe.refit(law, sex, last).probabilities(), sex).abs().mean()
            for key, sex, last in recipe.printed()
            if key == "inverse_makeham"
        )
        for law in ("makeham", "inverse_makeham")
    )
    before = [recipe.errors(recipe.printed_q(*_chosen(sex)), sex) for sex in SEXES]
    tabled = table("published/table-4-1").set_index("sex").loc["male"]
    used = recipe.printed_q("kannisto", "male", 74)
    other = recipe.LAWS["kannisto"].probabilities(used.index, a=tabled["B"], b=tabled["mu"])
    return {
        "short": second_look.printed_and_converged().groupby("law")["shortfall"].max(),
        "makeham_wins": (makeham < inverse).sum(),
        "ranges": len(inverse),
        "largest_gap": 100 * (makeham - inverse).abs().max(),
        "reach": _both(second_look.reach("makeham", sex) for sex in SEXES),
        "bias": _both((errors.mean() for errors in before), ".2%"),
        "mape_before": _both((errors.abs().mean() for errors in before), ".2%"),
        "mape_after": _both((recipe.errors(_corrected(s), s).abs().mean() for s in SEXES), ".2%"),
        "tabled": tabled,
        "listed_slope": recipe.printed()["kannisto", "male", 74]["b"],
        "slope_effect": (other - used).abs().max(),
    }


def _comparison() -> Figures:
    means = [recipe.chi_square_terms(_corrected(sex), sex, initial=True) for sex in SEXES]
    return {
        "chi_square": _both((5 * terms.sum() for terms in means), ".0f"),
        "limits": _both((recipe.critical(len(terms) - 3) for terms in means), ".0f"),
    }


def _extreme_values() -> Figures:
    return {
        "last": {sex: [int(recipe.tail(sex, 80, h).end_point) for h in (85, 90)] for sex in SEXES},
        "q": recipe.tail_q(70, **recipe.printed_tail("male", 70)),
    }


def _combined_table() -> Figures:
    q = {sex: recipe.combined(sex)["q_combined"] for sex in SEXES}
    ordinary, pension = (
        {sex: (q[sex] / recipe.standard(name, sex)).dropna() for sex in SEXES}
        for name in ("tmo97", "pension-table-2009")
    )
    return {
        "ordinary": {
            s: _span(ordinary[s].loc[:x], ".0%") for s, x in [("male", 82), ("female", 85)]
        },
        "pension": {s: _span(pension[s].loc[:x], ".0%") for s, x in [("male", 92), ("female", 93)]},
        "growth": q["female"].dropna().pct_change(),
        "crossing": (ordinary["female"] > 1).idxmax(),
        "below": {sex: _span(ratios.index[ratios < 1]) for sex, ratios in pension.items()},
    }
