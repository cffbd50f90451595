"""Signs that deaths or population were recorded, adjusted or copied wrongly.

A finding must be both large and more than ``Z`` standard errors from what the neighbouring ages
or years suggest, taking deaths as Poisson, so that ln m has variance 1 / D. It is a reason to look
at the source, not proof of a fault: an epidemic is a break between years, too.
"""

from thaimort.data.quality.findings import check

__all__ = ["check"]
