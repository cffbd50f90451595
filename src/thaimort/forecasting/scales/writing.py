"""A scale to a file that actuarial software opens, and that ``ImprovementScale`` reads back."""

import io
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import pandas as pd

from thaimort.data import output
from thaimort.data.errors import DataError
from thaimort.data.output import printable
from thaimort.data.populations import ByPopulation
from thaimort.forecasting.scales import checks
from thaimort.forecasting.scales.scale import ImprovementScale

Scales = ImprovementScale | ByPopulation[ImprovementScale]
MEANING = "q(x, t) = q(x, t - 1) (1 - rate); the last year's rates continue"
DIGITS = 8


def write_scale(
    scales: Scales,
    path: str | os.PathLike[str],
    *,
    base_table: pd.Series | pd.DataFrame | None = None,
    base_year: int | None = None,
) -> list[Path]:
    """Write one scale or several, in the format that the name ends with. Returns the files made.

    ``.xlsx`` has a sheet for each population: assumptions on top, ages down and years across.
    ``.csv`` is tidy, with the rates alone. ``.xml`` is XTbML, which holds one scale, so several go
    to ``NAME-male.xml`` and so on. A ``base_table`` of ``base_year`` is projected, into more
    sheets or a column ``qx``. If writing fails, the files that were there are left as they were.

    >>> import tempfile
    >>> scale = ImprovementScale(pd.Series({60: 0.016, 61: 0.015}))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     (file,) = write_scale(scale, f"{folder}/scale.xlsx")
    ...     ImprovementScale(file).rates.to_dict()
    {60: 0.016, 61: 0.015}
    """
    file = Path(path)
    kind = file.suffix.lower()
    if kind not in (".csv", ".xlsx", ".xml"):
        raise DataError(f"End the file's name with .csv, .xlsx or .xml, not {file.name!r}.")
    if (base_table is None) != (base_year is None):
        raise DataError("Give base_table and base_year together.")
    if kind == ".xml" and base_table is not None:
        raise DataError("XTbML holds the scale alone. Write a projected table to .xlsx or .csv.")
    members = list(scales.values())
    if kind == ".xml":
        names = [f"{file.stem}-{name}{file.suffix}" for name in _names(members)]
        files = [file] if len(members) == 1 else [file.with_name(name) for name in names]
        output.write(dict(zip(files, map(_xtbml, members), strict=True)))
        return files
    if kind == ".csv":
        output.write({file: csv(scales, base_table, base_year)})
    else:
        output.write({file: _workbook(members, base_table, base_year)})
    return [file]


def csv(scales: Scales, table: Any, base_year: int | None) -> bytes:
    """Any keys, then ``year, age, improvement``, and ``qx`` if there is a base table."""
    frames = []
    for scale in scales.values():
        frame = scale.to_frame().round(DIGITS)
        if base_year is not None:
            q = _projected(scale, table, base_year).T.stack().rename("qx").reset_index()
            on = [axis.name for axis in scale.rates.axes]
            frame = frame.merge(q, how="left" if "year" in on else "right", on=on)
        frames.append(frame)
    return output.csv(pd.concat(frames))


def _projected(scale: ImprovementScale, table: Any, base_year: int) -> pd.DataFrame:
    """The base table at the scale's ages, up to the scale's last year."""
    rates = scale.rates
    q = checks.base_table(table, scale.sex).loc[rates.index[0] if rates.index[0] > 20 else 0 :]
    q = scale.project(q, base_year)
    return q.loc[:, base_year:] if rates.ndim == 1 else q


def _names(scales: list[ImprovementScale]) -> list[str]:
    """A name for each that a file or a sheet may have: short, distinct and plain."""
    names = ["-".join(scale._keys.values()) or "scale" for scale in scales]
    names = [re.sub(r"""[\x00-\x1f\\/*?:\[\]<>|"']""", "_", name)[:24] for name in names]
    distinct = len({name.casefold() for name in names}) == len(names)
    return names if distinct else [f"{name}-{i}" for i, name in enumerate(names, 1)]


def _workbook(scales: list[ImprovementScale], table: Any, base_year: int | None) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)

    def add(name: str, above: Iterable[tuple[str, str]], values: Any, corner: str) -> None:
        sheet = book.create_sheet(name)
        for i, pair in enumerate(above, 1):
            for j, text in enumerate(pair, 1):
                sheet.cell(i, j, printable(text)).data_type = "s"  # never a formula
        top, frame = sheet.max_row + 2, pd.DataFrame(values)
        for j, heading in enumerate([corner, *frame.columns.tolist()], 1):
            sheet.cell(top, j, heading).font = Font(bold=True)
        for i, (age, *row) in enumerate(frame.itertuples(), top + 1):
            sheet.cell(i, 1, age).font = Font(bold=True)
            for j, value in enumerate(row, 2):
                sheet.cell(i, j, value).number_format = "0.00%" if corner == "age" else "0.000000"
        sheet.column_dimensions["A"].width = 22
        sheet.freeze_panes = "B1"

    names = _names(scales)
    for name, scale in zip(names, scales, strict=True):
        about = [*scale.assumptions.items(), ("rates", MEANING)]
        add(name, dict(about).items(), scale.rates.round(DIGITS), "age")
    if base_year is not None:
        for name, scale in zip(names, scales, strict=True):
            about = [*scale._keys.items(), ("base year", str(base_year)), ("scale", name)]
            add(f"q {name}", about, _projected(scale, table, base_year), "qx")
    book.save(content := io.BytesIO())
    return content.getvalue()


def _xtbml(scale: ImprovementScale) -> bytes:
    def fill(parent: Element, **texts: object) -> Element:
        for tag, text in texts.items():
            SubElement(parent, tag).text = str(text)
        return parent

    rates, root = scale.rates, Element("XTbML")
    title = printable(rates.attrs["name"])
    about = SubElement(root, "ContentClassification")
    fill(about, TableIdentity=0, ProviderDomain="none", ProviderName="thaimort")
    fill(about, TableReference=MEANING)
    SubElement(about, "ContentType", tc="22").text = "Projection Scale"
    comments = "\n".join(printable(f"{item}: {text}") for item, text in scale.assumptions.items())
    fill(about, TableName=title, TableDescription=title, Comments=comments)
    fill(about, KeyWord="Projection Scale")
    table = SubElement(root, "Table")
    meta = fill(SubElement(table, "MetaData"), ScalingFactor=0)
    SubElement(meta, "DataType", tc="2").text = "Floating Point"
    fill(meta, Nation="Unknown", TableDescription=title)
    for axis, (code, kind) in zip(rates.axes, (("3", "Age"), ("2", "Ordinal Date")), strict=False):
        definition = SubElement(meta, "AxisDef", id=axis.name.title())
        SubElement(definition, "ScaleType", tc=code).text = kind
        fill(definition, AxisName=axis.name.title(), MinScaleValue=axis[0], MaxScaleValue=axis[-1])
        fill(definition, Increment=1)
    values = SubElement(table, "Values")
    for age, row in rates.iterrows() if rates.ndim == 2 else [(None, rates)]:
        outer = values if age is None else SubElement(values, "Axis", t=str(age))
        line = SubElement(outer, "Axis")
        for label, rate in row.items():
            SubElement(line, "Y", t=str(label)).text = f"{rate:.{DIGITS}f}"
    indent(root)
    # ASCII with character references, so that a reader's code page does not matter.
    return b'<?xml version="1.0" encoding="utf-8"?>\n' + tostring(root) + b"\n"
