"""Replace the unreliable oldest rates of a table by an extrapolation.

A closure is called with one year's central rates, indexed by age, and returns the closed rates.
Pass it as ``closure=`` wherever a life table is made, or close every year with
``result.closed_rates(closure=closure)``, or with ``rates.apply(closure)`` for a bare table.
"""

from thaimort.actuarial.closure.extrapolations import CoaleKisker, LawClosure
from thaimort.actuarial.closure.kannisto import KannistoClosure
from thaimort.actuarial.closure.protocol import StopAt
from thaimort.actuarial.closure.rule import closing_age

__all__ = ["CoaleKisker", "KannistoClosure", "LawClosure", "StopAt", "closing_age"]
