"""Srithongdee (2012): six models of Thai mortality, their ranking, and improvement scales."""

from thaimort.studies.records import Entry
from thaimort.studies.srithongdee_2012.checks import check, ledger
from thaimort.studies.srithongdee_2012.inputs import adjusted_data
from thaimort.studies.srithongdee_2012.models import forecast_rates
from thaimort.studies.srithongdee_2012.scales import improvement_scales
from thaimort.studies.srithongdee_2012.slips import errata
from thaimort.studies.srithongdee_2012.tables import result_tables

__all__ = [
    "adjusted_data",
    "errata",
    "forecast_rates",
    "improvement_scales",
    "ledger",
    "result_tables",
]


def entries(tables: tuple[str, ...]) -> list[Entry]:
    """The entries whose names start with any of ``tables``, computing no more than those need."""
    return list(ledger()) if "" in tables else check(tables)
