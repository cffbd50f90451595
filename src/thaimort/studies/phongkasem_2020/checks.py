"""The ledger. Without the counts, only the Bayesian forecast and two means can be checked."""

from functools import cache
from pathlib import Path

import pandas as pd

from thaimort.studies.phongkasem_2020 import replay
from thaimort.studies.phongkasem_2020.replay import SEXES, STUDY
from thaimort.studies.records import Entry, compare, read, unavailable

# Half the last printed digit, of the rates and of the parameters alike.
ROUNDING = 5e-7
NO_COUNTS = "The deaths and population of 1997-2016 are not printed"
NO_TEST_RATES = "The observed rates of 2017-2019 are only drawn, in figures that our copy lacks"


@cache
def ledger(root: Path | None = None) -> tuple[Entry, ...]:
    """One entry for each published table."""
    missing = {
        replay.RATE_TABLES["mle"]: f"{NO_COUNTS}, and the maximum-likelihood parameters are "
        "only drawn. The female half repeats the male half.",
        **dict.fromkeys(
            replay.PARAMETER_TABLES.values(), f"{NO_COUNTS}. Table 4.2 is replayed from these."
        ),
        replay.PARAMETER_TABLES["female", "kappa"]: f"{NO_COUNTS}. It repeats Table A3.",
        **dict.fromkeys(replay.MAPE_TABLES.values(), f"{NO_TEST_RATES}."),
    }
    entries = [_bayes_forecast(root), _mean_errors(root)]
    for name, note in missing.items():
        cells = len(read(STUDY, f"published/{name}", root))
        entries.append(unavailable(STUDY, name, note, left_out=cells))
    return tuple(sorted(entries, key=lambda entry: entry.table))


def _mean_errors(root: Path | None) -> Entry:
    table, by_age = replay.printed_mean_mape(root), replay.printed_mape(root)
    return compare(
        STUDY,
        "section-4-4-mean-mape",
        table["bayes"],
        by_age.loc[:99].mean(),
        0.005,
        rounding=0.005,
        status="replayed",
        left_out=len(table["mle"]),
        note="The two Bayesian figures, as means of Tables B1 and B2 over ages 0-99, the range "
        "that section 3.1 gives. No printed program takes these means; with age 100, which the "
        f"tables also list, the male one would be {by_age['male'].mean():.4f}. The tables name no "
        "method, but have the pattern by age that section 4.3 describes for Bayes. The errors by "
        "age of maximum likelihood are only drawn.",
    )


def _bayes_forecast(root: Path | None) -> Entry:
    published, computed, allowed = {}, {}, {}
    for sex in SEXES:
        printed = replay.parameters(sex, root)
        published[sex] = replay.printed_forecast("bayes", sex, root).stack()
        computed[sex] = replay.forecast(printed, recycled=True).stack()
        # ln m = alpha + beta kappa inherits the rounding of alpha once and of beta kappa times.
        inherited = computed[sex].reindex(published[sex].index) * (1 + abs(printed.kappa.iloc[-1]))
        allowed[sex] = ROUNDING * (1 + inherited)
    return compare(
        STUDY,
        replay.RATE_TABLES["bayes"],
        *(pd.concat(table, names=["sex"]) for table in (published, computed, allowed)),
        rounding=ROUNDING,
        status="replayed",
        note="From Appendix A by ARIMA(1,1,0) without drift, with the horizons mixed and the male "
        "index used for both sexes, as in the study. Each cell's tolerance is its own rounding "
        "plus what it inherits from the rounding of alpha and beta.",
    )
