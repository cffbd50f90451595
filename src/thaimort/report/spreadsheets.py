"""The workbook. Text stays text: a spreadsheet must not run a label as a formula."""

import io
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from thaimort.data.output import FORMULA, printable

MOST_ROWS = 100_000


@dataclass(frozen=True)
class Table:
    """A tidy frame and what it is. In the workbook a ``wide`` one has the years across.

    ``frame.attrs["formulas"]`` may hold, by cell such as ``"C2"``, formulas to replace its values.
    """

    frame: pd.DataFrame
    description: str
    wide: bool = False


def workbook(about: Iterable[tuple[str, str]], tables: Mapping[str, Table]) -> bytes:
    """Any headlines or findings, a sheet on how they were made, and one for each other table."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)

    def add(name: str, header: list[Any], rows: Iterable[Any], widths: Iterable[int]) -> None:
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for i, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(i)].width = width

        def cell(value: Any) -> Any:
            if not isinstance(value, str):
                # A workbook has no infinity, which is the width of an open group.
                return None if pd.isna(value) else str(value) if math.isinf(value) else value
            text = WriteOnlyCell(sheet, printable(value))
            text.data_type = "s"
            if FORMULA.match(value):
                text.quotePrefix = True  # or editing the cell would make it a formula
            return text

        headings = [cell(x) if isinstance(x, str) else WriteOnlyCell(sheet, x) for x in header]
        for heading in headings:
            heading.font = Font(bold=True)
        sheet.append(headings)
        formulas = tables[name].frame.attrs.get("formulas", {}) if name in tables else {}
        for r, row in enumerate(rows, 2):
            cells = enumerate(row, 1)
            sheet.append([formulas.get(f"{get_column_letter(c)}{r}") or cell(x) for c, x in cells])

    kept = {name: table for name, table in tables.items() if len(table.frame) <= MOST_ROWS}
    contents = [
        (name, table.description + f" It is long, so only in {name}.csv." * (name not in kept))
        for name, table in tables.items()
    ]
    add("about", ["item", "value"], [*about, *contents], [30, 140])
    for name, table in kept.items():
        frame = _spread(table.frame) if table.wide else table.frame
        widths = [max(len(str(column)) + 2, 12) for column in frame]
        add(name, list(frame), frame.itertuples(index=False), widths)
    if book.sheetnames[1:2] in (["headlines"], ["findings"]):
        book.move_sheet(book.sheetnames[1], -1)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _spread(frame: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in frame.columns[:-1] if name != "year"]
    years = {int(year): part.iloc[:, -1].to_numpy() for year, part in frame.groupby("year")}
    rows = frame.loc[frame["year"] == min(years), keys].reset_index(drop=True)
    return pd.concat([rows, pd.DataFrame(years)], axis=1)
