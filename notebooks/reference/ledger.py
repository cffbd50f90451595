# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The ledger
#
# Every table of results that the studies publish has one line here. Each line is recomputed
# whenever the book is built, and `thaimort verify` does the same from a terminal.
#
# | Status | Meaning |
# |---|---|
# | reproduced | Recomputed from the study's input data |
# | replayed | Recomputed from its printed parameters only |
# | unavailable | Cannot be recomputed; the note says what is missing |
#
# Cells that were used to solve for a parameter prove nothing, and are not counted.
# A cell **fails** if it is further from the printed value than its tolerance. The tolerance is the
# printed rounding, or wider for a reason given in the notes. Errors are in the table's own units,
# and where a table's cells have different tolerances the widest is shown. Passing means that we
# can repeat a calculation, slips included. Whether it was the right one is for the {doc}`errata`.

# %% tags=["hide-input"]
import pandas as pd

from thaimort import page, studies
from thaimort.studies.show import show_ledger

ledger = studies.ledger()
assert ledger["failed"].sum() == 0
totals = pd.crosstab(ledger["study"], ledger["status"]).rename_axis(columns=None)
totals = totals[["reproduced", "replayed", "unavailable"]]
totals = totals.join(ledger.groupby("study")[["cells", "failed"]].sum())
totals.loc["all"] = totals.sum()
page.table(totals, "Tables by status, and cells checked.", formats={"cells": ","})
page.download(ledger, "ledger.csv", "every line below, with its note.")

# %% [markdown]
# ## Srithongdee (2012)

# %% tags=["hide-input"]
show_ledger("srithongdee-2012")

# %% [markdown]
# ## Saichonpitak (2010)

# %% tags=["hide-input"]
show_ledger("saichonpitak-2010")

# %% [markdown]
# ## Chulanutrakul (2018)

# %% tags=["hide-input"]
show_ledger("chulanutrakul-2018")

# %% [markdown]
# ## Phongkasem and Khoployklang (2020)

# %% tags=["hide-input"]
show_ledger("phongkasem-2020")

# %% [markdown]
# The fifth study, on survival estimators, prints formulas but no results, so has no lines.
