"""The command's machinery, on a small chapter of its own. Each study tests its real chapter."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner

from thaimort.cli import main
from thaimort.report import chapters, rerun

CHAPTER = """# %% [markdown]
# # Run it again

# %%
import thaimort as tm
from thaimort import page
from thaimort.data.errors import Remedy
from thaimort.studies.findings import Findings

# %% tags=["parameters"]
source, years, exclude = None, (1900, 1901), [1900]
least = 3

# %% tags=["prepare"]
data = source.exclude(years=list(exclude)).select(years=years)
if len(data.years) < least:
    raise tm.DataError("Too few years.", Remedy("Give more with {}.", years=(2000, 2011)))

# %% [markdown]
# ## The findings

# %% the findings
findings = Findings()
findings.add("Rates fall", "both", "Yes", f"{data.rates.notna().any().sum()} years", True)
with findings.ask("Regions differ", "both", "Yes") as answer:
    raise tm.DataError("There are no regions.")
with page.attempt("Model 5"):
    raise tm.DataError("It has no maximum.")
findings.show()
"""


@pytest.fixture
def invoke(tmp_path, monkeypatch, kannisto):
    (tmp_path / "rerun.py").write_text(CHAPTER)
    monkeypatch.setattr(chapters, "folder", lambda part: tmp_path)
    kannisto().to_csv(tmp_path / "data.csv", index=False)
    start = ["rerun", "old-ages", str(tmp_path / "data.csv"), "--out", str(tmp_path / "out")]
    return lambda *flags: CliRunner().invoke(main, [*start, *flags], catch_exceptions=False)


def test_it_writes_the_page_the_findings_and_what_was_left_out(invoke, tmp_path):
    result = invoke("--years", "2002-2009", "--exclude", "2005")
    assert result.exit_code == 0 and "The findings" in result.stderr
    assert pd.read_csv(tmp_path / "out/findings.csv").to_numpy().tolist() == [
        ["Rates fall", "both", "Yes", "7 years", "holds"],
        ["Regions differ", "both", "Yes", "There are no regions.", "cannot tell"],
    ]
    record = json.loads((tmp_path / "out/record.json").read_text())
    assert record["settings"] == {"ages": None, "years": [2002, 2009], "exclude": [2005]}
    assert [(row["step"], row["reason"]) for row in record["left_out"]] == [
        ("Model 5", "It has no maximum.")
    ]
    page = (tmp_path / "out/index.html").read_text()
    assert 'href="#the-findings"' in page and 'id="the-findings"' in page


def test_data_that_cannot_serve_is_refused_in_flags_and_nothing_is_written(invoke, tmp_path):
    result = invoke("--years", "2002-2003")
    assert result.exit_code == 1 and not (tmp_path / "out").exists()
    assert result.stderr == "Error: Too few years. Give more with --years 2000-2011.\n"


def test_the_tables_alone_take_none_of_the_books_own_settings(invoke, smooth):
    assert rerun.tables("old-ages", smooth)["findings"]["now"][0] == "12 years"
