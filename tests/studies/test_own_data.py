"""A reproduction chapter never mixes a reader's data with the study's."""

import re
from pathlib import Path

import jupytext
import matplotlib
import pandas as pd
import pytest

import thaimort as tm

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
PARTS = ("projection", "old_ages", "regions", "bayes", "estimators")
CHAPTERS = [
    f"{part}/{path.stem}"
    for part in PARTS
    for path in sorted((NOTEBOOKS / part).glob("*.py"))
    if path.stem != "rerun"
]
DATA_LINE = re.compile(r"^data = |tm\.(load|read)\(", re.MULTILINE)


def code_cells(chapter):
    for cell in jupytext.read(NOTEBOOKS / f"{chapter}.py", fmt="py:percent").cells:
        if cell.source.startswith("## Exercises"):
            return
        if cell.cell_type == "code":
            yield cell


def other(data):
    """The same data a year later, or a table without its last row."""
    if isinstance(data, pd.DataFrame):
        return data.iloc[:-1]
    return tm.MortalityData.from_frame(data.to_frame().assign(year=lambda f: f["year"] + 1))


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_other_data_stops_at_the_next_cell(chapter):
    cells = list(code_cells(chapter))
    tagged = [i for i, cell in enumerate(cells) if "data" in cell.metadata.get("tags", [])]
    if not tagged:
        assert not any(DATA_LINE.search(cell.source) for cell in cells), "a data line is unguarded"
    for i in tagged:
        variables = {}
        with matplotlib.rc_context():
            exec(cells[0].source, variables)  # the imports
        before = set(variables)
        exec(cells[i].source, variables)
        for name in set(variables) - before:
            if isinstance(variables[name], tm.MortalityData | pd.DataFrame):
                variables[name] = other(variables[name])
        with pytest.raises(tm.DataError, match="Run it again"):
            exec(cells[i + 1].source, variables)
