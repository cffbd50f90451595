"""XTbML, the XML format of the Society of Actuaries' table library."""

import os
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import ElementTree

from thaimort.data.errors import DataError, some
from thaimort.data.readers import sheets
from thaimort.data.readers.reading import Reading
from thaimort.data.readers.words import gist

SCALE = "projection scale"
MORTALITY = re.compile("mortality|life|cso")


def is_xtbml(raw: bytes) -> bool:
    return b"<XTbML" in raw[:4000].replace(b"\0", b"")


def read_improvement_scale(path: str | os.PathLike[str]) -> pd.Series | pd.DataFrame:
    """Read annual rates of mortality improvement from an XTbML file.

    A rate r means that q falls to q (1 - r) in a year, so a negative one is a rise. A scale by
    age alone, such as Scale AA, is a Series; one by age and year, such as MP-2020, is a DataFrame
    with the years as columns. ``attrs["name"]`` is the scale's name.

    >>> import pathlib, tempfile
    >>> xml = (
    ...     "<XTbML><ContentClassification><ContentType>Projection Scale</ContentType>"
    ...     "</ContentClassification><Table><MetaData><AxisDef id='Age'/></MetaData>"
    ...     "<Values><Axis><Y t='60'>0.016</Y></Axis></Values></Table></XTbML>"
    ... )
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (file := pathlib.Path(folder, "scale.xml")).write_text(xml)
    ...     read_improvement_scale(file).to_dict()
    {60: 0.016}
    """
    file = Path(path)
    title, content, tables = _parse(file.name, sheets.contents(file))
    if content.lower() != SCALE:
        raise DataError(
            f"{file.name} holds {content!r}, not an improvement scale. "
            "A mortality table is read by read_table."
        )
    shapes = {tuple(table.index.names) for table in tables}
    if shapes not in ({("age",)}, {("age", "year")}, {("year", "age")}):
        raise _unsupported(file.name, tables)
    rates = _join(file.name, tables)
    if (rates.abs() >= 1).any():
        raise DataError(f"{file.name}: {rates.abs().max():g} is not an annual rate of improvement.")
    scale = rates.unstack("year") if rates.index.nlevels == 2 else rates.rename("improvement")
    scale.attrs["name"] = title
    return scale


def mortality_table(name: str, raw: bytes, reading: Reading) -> pd.DataFrame:
    """The probabilities in a file, as one column named for the sex."""
    title, content, tables = _parse(name, raw)
    if not MORTALITY.search(content.lower()):
        hint = " Read it with read_improvement_scale." * (content.lower() == SCALE)
        raise DataError(f"{name} holds {content!r}, not a mortality table.{hint}")
    by_age = [table for table in tables if table.index.names == ["age"]]
    select = [table for table in tables if table.index.names == ["age", "duration"]]
    if not by_age or len(by_age) + len(select) < len(tables):
        raise _unsupported(name, tables)
    reading.note(f"{name}: the XTbML table {title!r}.")
    if select:
        reading.warn(f"{name} is select and ultimate, and only its ultimate rates were read.")
    q = _join(name, by_age) / (reading.per or 1)
    if (bad := (q < 0) | (q > 1)).any():
        raise DataError(
            f"{name}: {q[bad].iloc[0]:g} at age {q.index[bad][0]} is not a probability."
        )
    sex = gist(title).get("sex")
    if sex and reading.sex not in (None, sex):
        raise DataError(f"{name} is for the sex {sex!r} ({title}), not {reading.sex!r}.")
    return q.to_frame(sex or reading.sex or "total")


def _parse(name: str, raw: bytes) -> tuple[str, str, list[pd.Series]]:
    if not is_xtbml(raw):
        raise DataError(f"{name} is not an XTbML file. Download the table as XML.")
    try:
        root = ElementTree.fromstring(raw.lstrip())
    except (ParseError, ValueError, LookupError) as error:
        raise DataError(
            f"{name} is not plain, well-formed XML ({error}). Download it again."
        ) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    title, content = (
        (root.findtext(f"ContentClassification/{tag}") or "").strip()
        for tag in ("TableName", "ContentType")
    )
    tables = [_table(name, table) for table in root.findall("Table")]
    if not tables:
        raise DataError(f"{name} has no Table element. Download it again.")
    return title, content, tables


def _table(name: str, table: Element) -> pd.Series:
    """A table's values, indexed by its axes in the order of their definitions."""
    scaling = (table.findtext("MetaData/ScalingFactor") or "0").strip()
    if not re.fullmatch(r"0*\.?0*", scaling):
        raise DataError(
            f"{name}: a ScalingFactor of {scaling} is not supported. Save the rates as CSV."
        )
    definitions = table.findall("MetaData/AxisDef")
    axes = [
        (axis.findtext("AxisName") or axis.get("id", "")).strip().lower() for axis in definitions
    ]
    if len(axes) not in (1, 2):
        raise DataError(f"{name}: a table with {len(axes)} axes ({some(axes)}) is not supported.")
    keys, values = [], []
    for outer in table.findall("Values/Axis"):
        for cell in outer.iter("Y"):
            key = [outer.get("t", ""), cell.get("t", "")][-len(axes) :]
            try:
                keys.append([np.int32(part) for part in key])
                values.append(float((cell.text or "").strip() or "nan"))
            except (ValueError, OverflowError):
                raise DataError(
                    f"{name}: the entry {cell.text!r} at {some(key)} is not a number. Correct it."
                ) from None
    if not keys:
        raise DataError(f"{name}: a table has no values. Download it again.")
    levels = np.array(keys, np.int64).T
    for axis, definition, level in zip(axes, definitions, levels, strict=True):
        stated = [(definition.findtext(f"{end}ScaleValue") or "").strip() for end in ("Min", "Max")]
        if all(map(str.isdecimal, stated)) and (
            level.min() < int(stated[0]) or level.max() > int(stated[1])
        ):
            raise DataError(
                f"{name}: the {axis} axis is defined from {stated[0]} to {stated[1]}, but its "
                f"values run from {level.min()} to {level.max()}. Download it again."
            )
    index = pd.MultiIndex.from_arrays(levels, names=axes)
    return pd.Series(values, index if len(axes) == 2 else index.get_level_values(0))


def _join(name: str, tables: list[pd.Series]) -> pd.Series:
    values = pd.concat(tables).sort_index()
    if values.index.has_duplicates:
        raise DataError(
            f"{name} gives more than one value at {some(values.index[values.index.duplicated()])}, "
            f"in {len(tables)} tables. Keep one Table element, or save the rates as CSV."
        )
    return values


def _unsupported(name: str, tables: list[pd.Series]) -> DataError:
    shapes = some(dict.fromkeys(" by ".join(table.index.names) for table in tables))
    return DataError(f"{name}: a table of {shapes} is not supported. Save the rates by age as CSV.")
