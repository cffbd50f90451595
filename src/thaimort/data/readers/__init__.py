"""Read deaths, population, mortality tables and improvement scales from files.

A file becomes sheets of text (``sheets``), each sheet becomes tables (``layout``), and each number
in a table becomes a record of what it measures, for whom, when, and which cell held it (``cells``).
Totals and unknown ages are settled on those records (``totals``), whatever the format was.
"""

from thaimort.data.readers.deaths import read
from thaimort.data.readers.population import read_population
from thaimort.data.readers.tables import read_table
from thaimort.data.readers.xtbml import read_improvement_scale

__all__ = ["read", "read_improvement_scale", "read_population", "read_table"]
