"""The update chapters' view of a data set, and the report that is made by running them."""

from thaimort.report.analysis import Analysis

__all__ = ["Analysis"]
