"""The thesis's questions, asked again with converged fits and the deaths observed."""

from pathlib import Path

import pandas as pd

from thaimort.actuarial.closure import LawClosure
from thaimort.actuarial.laws import Kannisto, Perks
from thaimort.actuarial.life_tables import life_table
from thaimort.studies.saichonpitak_2010 import recipe
from thaimort.studies.saichonpitak_2010.register import data, means, table, totals


def reach(
    law: str,
    sex: str,
    *,
    deduct: bool = False,
    initial: bool = False,
    years: int = 1,
    root: Path | None = None,
) -> int:
    """The highest last age, from 93 down, at which a converged fit passes the thesis's test.

    ``deduct`` takes a degree of freedom for each parameter, ``initial`` corrects the exposure, and
    ``years=5`` tests the deaths observed in place of their mean.
    """
    options = {"deduct": deduct, "initial": initial}
    if last := means(sex, root).reach(recipe.LAWS[law], 93, years=years, **options):
        return last
    raise ValueError(f"{law} passes on no range for the sex {sex}.")


def printed_and_converged() -> pd.DataFrame:
    """Each of the twelve printed fits beside the maximum of the same likelihood."""
    rows = {}
    for law, sex, last in recipe.printed():
        old, new = recipe.printed_q(law, sex, last), recipe.refit(law, sex, last).probabilities()
        rows[law, sex, last] = {
            "shortfall": recipe.negative_loglik(old, sex) - recipe.negative_loglik(new, sex),
            "chi-square, printed": recipe.chi_square_terms(old, sex).sum(),
            "chi-square, converged": recipe.chi_square_terms(new, sex).sum(),
            "largest change in q": (old / new - 1).abs().max(),
        }
    return pd.DataFrame(rows).T.rename_axis(["law", "sex", "last age"])


def men_leaving_in_2007(age: int) -> tuple[float, float]:
    """How many men of ``age`` or more left the register in 2007, and their registered deaths."""
    counts = table("inputs/year-end-population-example").set_index("age")
    before, after = counts["population_end_2006"], counts["population_end_2007"]
    deaths = data().select(sex="male").deaths[2007]
    left = before.loc[age:].sum() - after.loc[age + 1 :].sum()
    # About half of those who died at this very age had been younger when the year began.
    return left, deaths.loc[age:].sum() - deaths[age] / 2


def defended(sex: str) -> pd.DataFrame:
    """The life table from 60: Perks's law on ages 60-84, closed by Kannisto's from 85."""
    fit = Perks().fit(totals(sex).select(ages=(60, 84)))
    return life_table(fit.rates(), closure=LawClosure(Kannisto(), start=85))
