"""Mortality tables: probabilities of dying by age and sex, with no calendar year."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, Remedy, own_advice, some
from thaimort.data.readers.ages import OPEN
from thaimort.data.readers.reading import KINDS, SERIES, Inputs, Reading, as_paths, names
from thaimort.data.readers.sources import gather
from thaimort.data.readers.totals import settle


@own_advice
def read_table(
    path: Inputs,
    *,
    sheet: str | Iterable[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sex: str | None = None,
    per: float | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    labels: Mapping[str, str] | None = None,
    country: str | int | None = None,
) -> pd.DataFrame:
    """Read a mortality table, such as an insured-lives table, from XTbML, text or a workbook.

    The result holds probabilities q, indexed by age, with a column for each sex: ``"male"``,
    ``"female"``, or ``"total"`` for a blend or if the file does not say. Where ages are more than
    a year apart, q is for the whole group. Give a list of files to put two tables side by side.
    The options are those of ``thaimort.read``; ``sheet`` also chooses among the tables of an XTbML
    file, by number or by words of its description. ``attrs["notes"]`` says how the files were
    read, and ``attrs["id"]`` has each XTbML table's number in its library, by sex.

    >>> from thaimort.data.files import data_dir
    >>> file = data_dir() / "srithongdee-2012/inputs/insured-tmo.csv"
    >>> print(read_table(file, where={"table": "TMO1997"}).loc[0, "male"].round(7))
    0.0051713
    """
    reading = Reading(**{k: v for k, v in locals().items() if k != "path"}, kind="table")
    parts, identities = [], {}
    for one in [path] if isinstance(path, pd.DataFrame) else as_paths(path):
        records = gather(one, reading)
        parts.append(_probabilities(records, reading))
        for number, whose in records.groupby("sheet")["sex"].first().items():
            if identity := reading.sheets[number].identity:
                identities[sex or whose or "total"] = identity["id"]
    table = pd.concat(parts, axis=1).sort_index().rename_axis(index="age", columns="sex")
    if table.columns.has_duplicates:
        stems = [] if isinstance(path, pd.DataFrame) else [file.stem for file in as_paths(path)]
        text = "Give one of each, or if the files do not say, give {}."
        cause = f"{names(path)}: more than one table is for the same sex."
        raise DataError(cause, Remedy(text, labels=dict.fromkeys(stems, "SEX")), code="duplicate")
    if (table.index.diff()[1:] > 1).any():
        reading.warn("Some ages are more than a year apart: the table is abridged or has gaps.")
    if len(empty := table.index[table.isna().any(axis=1)]):
        reading.warn(f"Empty, and so missing, at ages {some(empty)}.")
    table.attrs = {"id": identities} if identities else {}
    table.attrs["notes"] = reading.finish(names(path))
    return table


def apply_per(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Divide rates by the ``per`` option, which overrides what the headings say."""
    if reading.per is None:
        return records
    reading.note(f"Values were divided by {reading.per:,.10g}, as asked.")
    return records.assign(value=records["value"] / records["unit"] / reading.per)


def from_survivors(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """q = 1 - l(next age) / l(x). It is 1 in an open group, and unknown at any other last age."""
    records = records[records["value"].notna()].sort_values("low", kind="stable")
    following = records.groupby(SERIES)[["low", "value"]].shift(-1)
    left = following["value"].where(following["low"] == records["high"])
    last_group = (records["high"] == OPEN) | (following["low"].isna() & reading.open_ended)
    q = 1 - left.mask(last_group, 0) / records["value"]
    if len(wrong := records[(q < 0) | q.isna().all()]):
        cause = f"survivors l(x) must fall with age, and do not after age {wrong['low'].iloc[0]}."
        raise reading.refusal("survivors", wrong.iloc[0], cause)
    reading.warn(f"{reading.places(records['sheet'])} holds survivors, so q is 1 - l(next) / l(x).")
    return records.assign(measure="q", value=q, unit=1.0)[q.notna()]


def too_high(records: pd.DataFrame, what: str, reading: Reading) -> DataError:
    """The refusal of rates that cannot be per person, with the units that would fit them."""
    top = records.loc[records["value"].idxmax()]
    cause = f"{top['value']:g} at age {top['low']} is too high for a {what}."
    printed = records["value"] * (reading.per or 1 / records["unit"])
    if np.ptp(records["low"].clip(lower=15)) > 45 and printed.max() < 2 * printed.median():
        hint = "The values hardly rise with age, so they may be factors and not mortality."
        return reading.refusal("too-high", top, cause, hint)
    # Every human population is within a factor of ten of this curve at most ages.
    ratio = (printed / (5e-4 + 5e-5 * np.exp(0.088 * records["low"].clip(upper=100)))).median()
    usual = {1: 1, 100: 40, 1000: 700, 100_000: 70_000}  # per cent is rare, so it needs more proof
    sizes = [size for size in usual if printed.quantile(0.9) <= size] or [100_000]
    per = min(sizes, key=lambda size: abs(np.log(max(ratio, 1e-9) / usual[size])))
    remedy = Remedy(f"The values look like rates per {per:,}: if so, give {{}}.", per=per)
    same = per == (reading.per or round(1 / top["unit"]))
    return reading.refusal("too-high", top, cause, reading.fix(top, "missing") if same else remedy)


def one_measure(records: pd.DataFrame, order: list[str], reading: Reading) -> pd.DataFrame:
    """The records of the first measure in ``order``, or else of one that only a title gave."""
    present = list(records["measure"].unique())
    titled = [name for name in present if name not in (*reading.headed, "m") and len(present) == 1]
    measure = next((name for name in [*order, *titled] if name in present), None)
    if measure is None:
        heading = reading.headed.get("m", [*reading.unread, "HEADING"][0])
        remedy = Remedy("If a column is one, name it, as in {}.", columns={heading: order[0]})
        cause = f"it holds {some(sorted(present))}, not {KINDS[reading.kind]}."
        raise reading.refusal("wrong-table", records, cause, remedy)
    if others := some(name or "unlabelled numbers" for name in present if name != measure):
        reading.note(f"{reading.places(records['sheet'])}: not used: {others}.")
    return records[records["measure"] == measure]


def _probabilities(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    records = one_measure(records, ["q", "rate", "survivors", ""], reading)
    places, survivors = reading.places(records["sheet"]), records["measure"].iloc[0] == "survivors"
    records = records.assign(measure="q")
    if (year := reading.asked(reading.where, "year")) in set(records["year"].astype(str)):
        records = records[records["year"] == int(year)]
    records = settle(records, reading)
    if records.duplicated(["sex", "low"]).any():
        key = "year" if records["year"].nunique() > 1 else "region"
        cause = f"it holds several tables ({some(records[key].unique())})."
        remedy = Remedy("Choose one, as in {}.", where={key: str(records[key].max())})
        raise reading.refusal("duplicate", records, cause, remedy)
    records = (from_survivors if survivors else apply_per)(records, reading)
    top = records.loc[records["value"].idxmax()]
    if top["value"] == 1000 and top["low"] == records["low"].max() and reading.per is None:
        records = records.assign(value=records["value"] / 1000)
        reading.note(f"{places}: the table closes at 1000, so its values are per 1,000.")
    elif top["value"] > 1 or records["value"][records["low"].between(5, 39)].median() > 0.1:
        raise too_high(records, "probability", reading)
    records = records.assign(sex=records["sex"].replace("", "total"))
    return records.pivot(index="low", columns="sex", values="value")[records["sex"].unique()]
