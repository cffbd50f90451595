"""Read deaths, population, mortality tables and improvement scales from files.

A path becomes files (``files``), and a file becomes sheets of text (``sheets``), which options may
relabel (``labels``). A sheet becomes tables (``layout``), and each number in a table becomes a
record of what it measures, for whom, when, and which cell held it (``cells``). Totals and unknown
ages are settled on those records (``totals``), whatever the format was, and deaths meet their
population on one grid (``assembly``). Three rules hold:

1. Nothing that holds people or deaths is dropped without an error or a warning.
2. An option outranks a column, a column outranks a title, and a title outranks a file's name.
3. A refusal quotes what was found, and carries the options that overcome it, each a ``Remedy``.
"""

from thaimort.data.readers.deaths import read
from thaimort.data.readers.population import read_population
from thaimort.data.readers.scales import read_improvement_scale
from thaimort.data.readers.tables import read_table

__all__ = ["read", "read_improvement_scale", "read_population", "read_table"]
