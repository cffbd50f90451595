"""Chapters 4 to 7: the thesis's ``steps`` run on its own counts, and its printed parameters."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from thaimort.actuarial.laws import InverseMakeham, Kannisto, Law, LawFit, Makeham
from thaimort.actuarial.pareto import ParetoFit
from thaimort.studies.saichonpitak_2010.register import means, pooled, table
from thaimort.studies.saichonpitak_2010.steps import JOIN, join, tail_q
from thaimort.studies.saichonpitak_2010.steps import critical as critical

LAWS: dict[str, Law] = {
    "kannisto": Kannisto(),
    "makeham": Makeham(),
    "inverse_makeham": InverseMakeham(),
}
# The thesis's names for the parameters, and the library's.
NAMES = {"A": "c", "B": "a", "mu": "b", "D": "D", "m": "m", "sigma": "sigma"}
THRESHOLDS = (70, 75, 80)
CUT_OFF = {"male": 88, "female": 93}

Fitted = tuple[str, str, int]


@cache
def printed(root: Path | None = None) -> dict[Fitted, dict[str, float]]:
    """The twelve fits of Tables E1 to E3, keyed by law, sex and last age fitted."""
    fits = {}
    for number, law in enumerate(LAWS, 1):
        for row in table(f"published/table-e-{number}", root).to_dict("records"):
            values = {ours: row[theirs] for theirs, ours in NAMES.items() if theirs in row}
            fits[law, row["sex"], row["last_fitted_age"]] = values
    # The tables of rates were made with Appendix F's slope, which differs in the eighth figure.
    listing = table("published/appendix-f-optimiser", root).set_index(["listing", "parameter"])
    fits["kannisto", "male", 74]["b"] = listing.loc[(1, "mu"), "estimate"]
    return fits


def last_age(law: str, sex: str, root: Path | None = None) -> int:
    """The end of the range that the thesis chose for a law."""
    return max(last for *key, last in printed(root) if key == [law, sex])


def printed_q(law: str, sex: str, last: int, root: Path | None = None) -> pd.Series:
    """A law's q on ages 60 to ``last``, from its printed parameters."""
    return LAWS[law].probabilities(range(60, last + 1), **printed(root)[law, sex, last])


def refit(
    law: str, sex: str, last: int, *, initial: bool = False, root: Path | None = None
) -> LawFit:
    """The thesis's likelihood, maximised. ``initial`` adds half the deaths to the lives."""
    return means(sex, root).fit(LAWS[law], last, initial=initial)


def negative_loglik(q: pd.Series, sex: str, root: Path | None = None) -> float:
    counts = pooled(sex, root).loc[q.index]
    return binomial_loss(q, counts["mean_deaths"], counts["mean_population"])


def binomial_loss(q: pd.Series, deaths: pd.Series, alive: pd.Series) -> float:
    return float(-(deaths * np.log(q) + (alive - deaths) * np.log1p(-q)).sum())


def chi_square_terms(
    q: pd.Series, sex: str, root: Path | None = None, *, initial: bool = False
) -> pd.Series:
    return means(sex, root).chi_square_terms(q, initial=initial)


def errors(q: pd.Series, sex: str, root: Path | None = None) -> pd.Series:
    """Relative errors against the register's q. The mean of their sizes is the MAPE."""
    return means(sex, root).errors(q)


@cache
def tail(sex: str, threshold: int, cut_off: int, root: Path | None = None) -> ParetoFit:
    """A Pareto tail fitted afresh to the synthetic cohort, censored at ``cut_off + 1``."""
    return means(sex, root).tail(threshold, cut_off)


def printed_tail(sex: str, threshold: int, root: Path | None = None) -> dict[str, float]:
    rows = table(f"published/table-6-{1 if sex == 'male' else 2}", root)
    return rows.set_index("threshold_age").loc[threshold, ["sigma", "xi"]].astype(float).to_dict()


def combined(sex: str, root: Path | None = None) -> pd.DataFrame:
    """Tables 7.1 and 7.2: inverse Makeham to 79, the Pareto tail from 81, their mean at 80."""
    law = printed_q("inverse_makeham", sex, last_age("inverse_makeham", sex, root), root)
    pareto = tail_q(JOIN, **printed_tail(sex, JOIN, root))
    q = join(law, pareto)
    registry = pooled(sex, root).loc[60:100, "q"]
    columns = {"q_registry": registry, "q_inverse_makeham": law, "q_gpd": pareto, "q_combined": q}
    return pd.DataFrame(columns).rename_axis("age")


def standard(name: str, sex: str) -> pd.Series:
    """q of an insurers' table: ``"tmo97"`` or ``"pension-table-2009"``."""
    return table(f"inputs/{name}").set_index(["sex", "age"])["q"].xs(sex)
