"""Mortality tables: probabilities of dying by age and sex, with no calendar year."""

from collections.abc import Iterable, Mapping

import pandas as pd

from thaimort.data.errors import DataError, some
from thaimort.data.readers import sheets, xtbml
from thaimort.data.readers.reading import Paths, Reading, as_paths, names, option
from thaimort.data.readers.sources import gather
from thaimort.data.readers.totals import settle


def read_table(
    path: Paths,
    *,
    sheet: str | Iterable[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sex: str | None = None,
    per: float | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Read a mortality table, such as an insured-lives table, from XTbML, CSV or .xlsx files.

    The result holds probabilities q, indexed by age, with a column for each sex: ``"male"``,
    ``"female"``, or ``"total"`` if the file does not say. Where ages are more than a year apart,
    q is for the whole group. Give a list of files to put two XTbML tables side by side. The
    options are those of ``thaimort.read``, and ``attrs["notes"]`` says how the files were read.

    >>> from thaimort.data.files import data_dir
    >>> file = data_dir() / "srithongdee-2012/inputs/insured-tmo.csv"
    >>> print(read_table(file, where={"table": "TMO1997"}).loc[0, "male"].round(7))
    0.0051713
    """
    reading = Reading(sheet, encoding, decimal, None, sex, per, None, columns, where)
    reading.undated = True
    paths, parts = as_paths(path), []
    for file in paths:
        raw = sheets.contents(file)
        if xtbml.is_xtbml(raw):
            parts.append(xtbml.mortality_table(file.name, raw, reading))
        else:
            parts.append(_probabilities(gather([file], reading), reading))
    table = pd.concat(parts, axis=1).sort_index().rename_axis(index="age", columns="sex")
    if table.columns.has_duplicates:
        raise DataError(
            f"{names(paths)}: more than one table is for the same sex. Give one of each."
        )
    if (table.index.diff()[1:] > 1).any():
        reading.warn("Some ages are more than a year apart: the table is abridged or has gaps.")
    if table.isna().any(axis=None):
        reading.warn(
            f"Empty, and so missing, at ages {some(table.index[table.isna().any(axis=1)])}."
        )
    table.attrs["notes"] = reading.finish(names(paths))
    return table


def apply_per(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Divide rates by the ``per`` option, which overrides what the headings say."""
    if reading.per is None:
        return records
    reading.note(f"Values were divided by {reading.per:,.10g}, as asked.")
    return records.assign(value=records["value"] / records["unit"] / reading.per)


def _probabilities(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    places, present = reading.places(records["sheet"]), set(records["measure"])
    measure = next((name for name in ("q", "rate", "") if name in present), None)
    if measure is None:
        raise DataError(
            f"{places} holds {some(sorted(present))}, not probabilities of dying. Head their "
            f"column 'qx', or name it with {option('columns', 'HEADING=qx')}."
        )
    records = settle(records[records["measure"] == measure].assign(measure="q"), reading)
    if records.duplicated(["sex", "low"]).any():
        key = "year" if records["year"].nunique() > 1 else "region"
        raise DataError(
            f"{places} holds several tables ({some(records[key].unique())}). Choose one with "
            f"{option('where', 'HEADING=VALUE')}, {option('sheet')} or "
            f"{option('columns', 'HEADING=ignore')}."
        )
    records = apply_per(records, reading)
    top = records.loc[records["value"].idxmax()]
    if top["value"] == 1000 and top["low"] == records["low"].max() and reading.per is None:
        records = records.assign(value=records["value"] / 1000)
        reading.note(f"{places}: the table closes at 1000, so its values are per 1,000.")
    elif top["value"] > 1 or records["value"][records["low"].between(5, 39)].median() > 0.1:
        raise DataError(
            f"{reading.cell(top)}: {top['value']:g} at age {top['low']} is too high for a "
            f"probability. If the values are per 1,000, give {option('per', '1000')}."
        )
    records = records.assign(sex=records["sex"].replace("", "total"))
    return records.pivot(index="low", columns="sex", values="value")[records["sex"].unique()]
