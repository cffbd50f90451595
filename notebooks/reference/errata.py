# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Errata
#
# The slips and weaknesses that we found in the studies, with what was printed, what is right and
# the size of the effect. A **major** one changes a conclusion, a **moderate** one changes results,
# and a **minor** one changes neither. Open a line to read it.
#
# We could find them only because the authors published so much. We worked from scanned text, so a
# small slip may be the scanner's and not theirs. The findings and their grading are
# model-labelled, and the authors have not reviewed them.

# %% tags=["hide-input"]
import pandas as pd

from thaimort import page, studies
from thaimort.studies.show import erratum_html

WEIGHTS = ["major", "moderate", "minor"]
errata = studies.errata()


def show(study):
    """A study's errata, weightiest first, each with a link to its chapter."""
    for weight in WEIGHTS:
        found = errata[(errata["study"] == study) & (errata["weight"] == weight)]
        items = [
            erratum_html(
                row, f'<p><a href="../{row.chapter}.html">See the chapter</a></p>'
            )
            for _, row in found.iterrows()
        ]
        if items:
            heading = f"<p class='book-caption'><b>{weight.capitalize()}</b></p>"
            page.html(heading + "".join(items), "\n".join(found["title"]))


counts = pd.crosstab(errata["study"], errata["weight"])[WEIGHTS]
page.table(counts.rename_axis(columns=None), "Errata by study and weight.")
page.download(errata, "errata.csv", "all of them, in full.")

# %% [markdown]
# ## Srithongdee (2012)

# %% tags=["hide-input"]
show("srithongdee-2012")

# %% [markdown]
# ## Saichonpitak (2010)

# %% tags=["hide-input"]
show("saichonpitak-2010")

# %% [markdown]
# ## Chulanutrakul (2018)

# %% tags=["hide-input"]
show("chulanutrakul-2018")

# %% [markdown]
# ## Phongkasem and Khoployklang (2020)

# %% tags=["hide-input"]
show("phongkasem-2020")

# %% [markdown]
# ## The chapter on survival estimators

# %% tags=["hide-input"]
show("survival-estimators")
