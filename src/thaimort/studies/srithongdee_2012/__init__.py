"""Srithongdee (2012): six models of Thai mortality, their ranking, and improvement scales."""

from thaimort.studies.srithongdee_2012.checks import ledger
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
