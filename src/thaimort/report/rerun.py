"""A study's "Run it again" chapter, on any data."""

from typing import Any

import pandas as pd

from thaimort.report.build import run_alone
from thaimort.report.cells import Run

UNSET = {"ages": None, "years": None, "exclude": (), "base_table": None}


def tables(study: str, source: Any, **settings: Any) -> dict[str, pd.DataFrame]:
    """The tables that ``thaimort rerun`` would write, by name. No page or figure is made."""
    run = Run({"source": source, **UNSET, **settings}, figures=False)
    run_alone(f"{study.replace('-', '_')}/rerun", run)
    return {name: table.frame for name, table in run.tables.items()}
