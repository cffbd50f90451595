"""The ledger. Without the study's counts, only the Bayesian forecast can be recomputed."""

from functools import cache
from pathlib import Path

import pandas as pd

from thaimort.studies.phongkasem_2020 import replay
from thaimort.studies.phongkasem_2020.replay import SEXES, STUDY
from thaimort.studies.records import Entry, compare, unavailable

# Half the last printed digit, of the rates and of the parameters alike.
ROUNDING = 5e-7
NO_COUNTS = "The deaths and population of 1997-2016 are not printed"
NO_TEST_RATES = "The observed rates of 2017-2019 are not printed"


@cache
def ledger(root: Path | None = None) -> tuple[Entry, ...]:
    """One entry for each published table."""
    missing = {
        "section-4-4-mean-mape": f"{NO_TEST_RATES}. The two Bayesian figures are the means of "
        "Tables B1 and B2 cut to two decimals, but that is how we identified those tables, so it "
        "is no check.",
        replay.FORECAST_TABLES["mle"]: f"{NO_COUNTS}, nor are the maximum-likelihood parameters. "
        "The female half repeats the male half.",
        **dict.fromkeys(
            replay.PARAMETER_TABLES.values(), f"{NO_COUNTS}. Table 4.2 is replayed from these."
        ),
        replay.PARAMETER_TABLES["female", "kappa"]: f"{NO_COUNTS}. It repeats Table A3, so the "
        "female index is lost.",
        **dict.fromkeys(replay.MAPE_TABLES.values(), f"{NO_TEST_RATES}."),
    }
    entries = [_bayes_forecast(root), *(unavailable(STUDY, *item) for item in missing.items())]
    return tuple(sorted(entries, key=lambda entry: entry.table))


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
        replay.FORECAST_TABLES["bayes"],
        *(pd.concat(table, names=["sex"]) for table in (published, computed, allowed)),
        status="replayed",
        note="From Appendix A by ARIMA(1,1,0) without drift, with the horizons mixed and the male "
        "index used for both sexes, as in the study. Each cell's tolerance is its own rounding "
        "plus what it inherits from the rounding of alpha and beta.",
    )
