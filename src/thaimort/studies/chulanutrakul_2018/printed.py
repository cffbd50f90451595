"""The thesis's tables, read with the book's names for its models and regions."""

from functools import cache
from pathlib import Path

import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.data.files import data_dir
from thaimort.studies.records import read

STUDY = "chulanutrakul-2018"
SVD, MLE, SURFACE, FACTOR = "Lee-Carter (SVD)", "Lee-Carter", "Response surface", "Common factor"
TITLES = {"lc_svd": SVD, "lc_mle": MLE, "nlmr": SURFACE, "two_tacf": FACTOR}
REGIONS = {"bangkok_vicinity": "Bangkok"} | {
    name: name.title() for name in ("central", "east", "north", "northeast", "south", "west")
}
GROUPS = (1, *range(5, 100, 5))
FITTED, CALENDAR = range(2007, 2017), range(2007, 2024)
ROW = ["sex", "region", "age"]
FORECASTS = {SVD: "table-d-1", MLE: "table-d-2", SURFACE: "table-d-3", FACTOR: "table-d-4"}
# The columns that name a cell. Every other column of a published table holds results.
KEY_COLUMNS = [*ROW, "year", "model", "sample", "metric", "index", "source", "var_1", "var_2"]
KEY_COLUMNS += ["figure", "age_band", "selection", "term", "retained", "status"]
# Half a unit in the last place of the rates and parameters.
ROUNDING = 5e-7


def published(name: str, root: Path | None = None) -> pd.DataFrame:
    """A printed table by the start of its file name, with the book's model and region names.

    >>> published("table-6-6").iloc[0].to_dict()
    {'sex': 'female', 'model': 'Actual', 'value': 0.03207698}
    """
    return _table(file_name(name), root).copy()


def file_name(start: str) -> str:
    """The whole name of the one published table that begins so."""
    found = [name for name in file_names() if f"{name}-".startswith(f"{start}-")]
    if len(found) != 1:
        raise DataError(f"{start!r} must name one table of {some(found or file_names())}.")
    return found[0]


@cache
def file_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in (data_dir() / STUDY / "published").glob("*.csv")))


def cells(name: str, root: Path | None = None) -> pd.Series:
    """The values of a table, indexed by its keys."""
    table = published(name, root)
    return table.set_index([key for key in table if key not in ("value", "status")])["value"]


def results(name: str, root: Path | None = None) -> int:
    """How many results a table prints, including those that the OCR text lost."""
    table = published(name, root)
    legible = table.drop(columns=KEY_COLUMNS, errors="ignore").count().sum()
    lost = (table["status"] == "unrecoverable").sum() if "status" in table else 0
    if "sigma2" in table:  # each ARIMA model has a variance, and each coefficient an error
        errors = table[["ar1", "drift"]].count().sum() - table[["ar1_se", "drift_se"]].count().sum()
        lost = table["sigma2"].isna().sum() + errors
    return int(legible + lost)


def printed_errors(root: Path | None = None) -> pd.DataFrame:
    """Tables 4.2 and 4.3 without their overall rows: sample, metric and population by model."""
    tables = {"in_sample": cells("table-4-2", root), "out_of_sample": cells("table-4-3", root)}
    errors = pd.concat(tables, names=["sample"]).unstack("model")
    return errors.drop(index="all", level="sex")[list(TITLES.values())]


@cache
def _table(name: str, root: Path | None) -> pd.DataFrame:
    names = {"model": TITLES | {"actual": "Actual"}, "region": REGIONS}
    return read(STUDY, f"published/{name}", root).replace(names)
