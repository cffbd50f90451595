"""The ledger. Without the counts, only the Bayesian forecast and two means can be checked."""

from functools import cache
from pathlib import Path

import pandas as pd

from thaimort.studies.phongkasem_2020 import replay
from thaimort.studies.phongkasem_2020.replay import SEXES, STUDY
from thaimort.studies.records import Entry, compare, limits, read, unavailable

# Half the last printed digit, of the rates and of the parameters alike.
ROUNDING = 5e-7


@cache
def ledger(root: Path | None = None) -> tuple[Entry, ...]:
    """One entry for each published table, with its note from ``tolerances.toml``."""
    checks = {"section-4-4-mean-mape": _mean_errors, replay.RATE_TABLES["bayes"]: _bayes_forecast}
    entries = []
    for name, told in sorted(limits(STUDY).items()):
        if name in checks:
            entries.append(checks[name](name, told["note"], root))
        else:
            cells = len(read(STUDY, f"published/{name}", root))
            entries.append(unavailable(STUDY, name, told["note"], left_out=cells))
    return tuple(entries)


def _mean_errors(name: str, note: str, root: Path | None) -> Entry:
    table, by_age = replay.printed_mean_mape(root), replay.printed_mape(root)
    return compare(
        STUDY,
        name,
        table["bayes"],
        by_age.loc[:99].mean(),
        0.005,
        rounding=0.005,
        status="replayed",
        left_out=len(table["mle"]),
        note=note.format(with_100=by_age["male"].mean()),
    )


def _bayes_forecast(name: str, note: str, root: Path | None) -> Entry:
    published, computed, allowed = {}, {}, {}
    for sex in SEXES:
        printed = replay.parameters(sex, root)
        published[sex] = replay.printed_forecast("bayes", sex, root).stack()
        computed[sex] = replay.forecast(printed, recycled=True).stack()
        # ln m = alpha + beta kappa inherits the rounding of alpha once and of beta kappa times.
        inherited = computed[sex].reindex(published[sex].index) * (1 + abs(printed.kappa.iloc[-1]))
        allowed[sex] = ROUNDING * (1 + inherited)
    cells = (pd.concat(table, names=["sex"]) for table in (published, computed, allowed))
    return compare(STUDY, name, *cells, rounding=ROUNDING, status="replayed", note=note)
