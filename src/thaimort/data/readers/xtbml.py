"""XTbML, the XML format of the Society of Actuaries' table library, as a sheet."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import pandas as pd
from defusedxml import ElementTree

from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.readers import files
from thaimort.data.readers.reading import AS_TABLE, KINDS, Exact, NoTable, Reading, Sheet
from thaimort.data.readers.words import IMPROVEMENT, gist

CONTENTS = {"scale": "^projection scale$", "table": "mortality|life|cso"}
AS_SCALE = Remedy("A scale is for {}.", python="ImprovementScale")
BLEND = re.compile(r"(?i)\d ?% ?(fe)?male|unisex|(gender|sex)[- ]blend|male blend")
TAGS = "TableName TableIdentity ContentType TableDescription ProviderName Comments"


def load(source: files.Source, reading: Reading) -> Sheet:
    """A file's mortality table or scale, with ages down and any years across."""
    name, root = source.name, _parse(source)
    title, identity, content, description, provider, comments = (
        (root.findtext(f"ContentClassification/{tag}") or "").strip() for tag in TAGS.split()
    )
    kind = next((k for k, words in CONTENTS.items() if re.search(words, content.lower())), "")
    if kind != reading.kind:
        cause = f"{name} is an XTbML file of {content!r}, not {KINDS[reading.kind]}."
        remedy = {"table": AS_TABLE, "scale": AS_SCALE}.get(kind, "")
        raise NoTable(cause, remedy, code="wrong-table")
    tables = _choose(name, [_table(name, one, reading) for one in root.findall("Table")], reading)
    values = pd.concat(tables).sort_index()
    frame = values.unstack("year") if values.index.nlevels == 2 else values.to_frame("")
    survivors = values.max() >= 100 and (values.diff() < 0).mean() > 0.8
    measure = IMPROVEMENT if kind == "scale" else "lx" if survivors else "qx"
    rows = [["age", *(f"{measure} {year}".strip() for year in frame)]]
    rows += [["" if np.isnan(x) else Exact(x) for x in row] for row in frame.itertuples()]
    texts = [title, *(str(table.name) for table in tables), description]
    said = ["unisex" if BLEND.search(text) else gist(text).get("sex") for text in texts]
    sex = next(filter(None, said), "").replace("total", "unisex")
    stem = Path(name).stem  # which says nothing, unless it is given a label
    sheet = Sheet(name, rows, about=[stem if stem in (reading.labels or ()) else sex])
    sheet.identity = {"name": title, "id": int(identity) if identity.isdecimal() else None}
    sheet.publisher = provider if provider == "thaimort" else ""
    lines = comments.splitlines() if sheet.publisher else [f"name: {title}"]
    sheet.stated = dict(line.split(": ", 1) for line in lines if ": " in line)
    reading.note(f"{name}: the XTbML table {title!r}{identity and f', number {identity}'}.")
    return sheet


def _choose(name: str, tables: list[pd.Series], reading: Reading) -> list[pd.Series]:
    """The tables that together give one rate for each age."""
    numbered = dict(enumerate(tables, 1))
    chosen = {
        i: asked
        for asked in reading.wanted_sheets
        for i, table in numbered.items()
        if asked == str(i) or (not asked.isdecimal() and asked.lower() in str(table.name).lower())
    }
    reading.used.update(chosen.values())
    usable = {i: t for i, t in numbered.items() if i in (chosen or numbered)}
    usable = {i: t for i, t in usable.items() if _shape(t) in ("age", "age by year")}
    durations = any(t.index.nlevels > 1 and t.index[0][1] < 1000 for t in usable.values())
    if durations or len({_shape(table) for table in usable.values()}) != 1:
        cause = f"{name}: a table of {some(dict.fromkeys(map(_shape, tables)))} is not supported."
        raise DataError(cause, "Use the ultimate table that goes with it.", code="wrong-table")

    def overlap() -> bool:
        return pd.concat(usable.values()).index.has_duplicates

    if overlap() and not chosen:  # a select period of one year is a table by age as well
        select = [i for i, t in usable.items() if re.search(r"(?i)\bselect\b", str(t.name))]
        if len(select) == len(usable) - 1:
            usable = {i: table for i, table in usable.items() if i not in select}
    if overlap():
        listed = "; ".join(f"{i} is {str(table.name)[:150]!r}" for i, table in usable.items())
        cause = f"{name} gives more than one value for an age, in {len(usable)} tables: {listed}."
        remedy = Remedy("Choose by number or by words, as in {}.", sheet=str(min(usable)))
        raise DataError(cause, remedy if len(usable) > 1 else "", code="duplicate")
    if chosen:
        reading.note(f"{name}: read as asked: {some(repr(t.name) for t in usable.values())}.")
    elif len(usable) < len(numbered):
        reading.warn(f"{name} is select and ultimate, and only its ultimate rates were read.")
    return list(usable.values())


def _parse(source: files.Source) -> Element:
    raw = source.contents().lstrip()
    try:
        root: Element = ElementTree.fromstring(raw)
    except (ParseError, ValueError, LookupError) as error:
        raise _damaged(source.name, f"it is not plain, well-formed XML ({error})") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.find("Table") is None:
        raise _damaged(source.name, "it has no Table element")
    return root


def _damaged(name: str, cause: str) -> DataError:
    return DataError(f"{name}: {cause}.", "Download it again.", code="damaged")


def _table(name: str, table: Element, reading: Reading) -> pd.Series:
    """A table's values, indexed by its axes. An axis that the values do not use is left out."""
    scaling = (table.findtext("MetaData/ScalingFactor") or "0").strip()
    if not re.fullmatch(r"0*\.?0*", scaling) and reading.per is None:
        cause = f"{name}: the values' ScalingFactor of {scaling} has no agreed meaning."
        raise DataError(cause, Remedy("Say what they are per, as in {}.", per=1000), code="unit")
    keys, values = [], []
    for outer in table.findall("Values/Axis"):
        for cell in outer.iter("Y"):
            key = [part for part in (outer.get("t"), cell.get("t", "")) if part is not None]
            try:
                keys.append([np.int32(part) for part in key])
                values.append(float((cell.text or "").strip() or "nan"))
            except (ValueError, OverflowError):
                raise _damaged(name, f"{cell.text!r} at {some(key)} is not a number") from None
    if len({len(key) for key in keys}) != 1:
        raise _damaged(name, "a table has no values, or uneven ones")
    axes = [
        (
            (axis.findtext("AxisName") or axis.get("id", "")).strip().lower(),
            *((axis.findtext(f"{end}ScaleValue") or "").strip() for end in ("Min", "Max")),
        )
        for axis in table.findall("MetaData/AxisDef")
    ]
    levels = np.array(keys, np.int64).T
    if len(axes) > len(levels):
        axes = [axis for axis in axes if not axis[1] or axis[1] != axis[2]]
    elif len(axes) < len(levels):
        levels = levels[1:]
    if len(axes) != len(levels):
        raise DataError(f"{name}: a table by {some(axis[0] for axis in axes)} is not supported.")
    for (axis, low, high), level in zip(axes, levels, strict=True):
        bounded = low.isdecimal() and high.isdecimal()
        if bounded and not int(low) <= min(level) <= max(level) <= int(high):
            reading.warn(
                f"{name}: the {axis} axis is defined from {low} to {high}, but its values, "
                f"which were used, run from {level.min()} to {level.max()}."
            )
    names = [axis[0] for axis in axes]
    if set(names) == {"age", "year"}:
        order = [names.index("age"), names.index("year")]
        swapped = levels[order[0]].min() > 1000  # some files give each axis the other's name
        levels, names = levels[order[:: -1 if swapped else 1]], ["age", "year"]
    index = pd.MultiIndex.from_arrays(levels, names=names)
    description = (table.findtext("MetaData/TableDescription") or "").strip()
    return pd.Series(
        values, index if len(axes) > 1 else index.get_level_values(0), name=description
    )


def _shape(table: pd.Series) -> str:
    return " by ".join(table.index.names)
