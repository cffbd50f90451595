"""Improvement scales: yearly falls in the probability of dying, by age and perhaps by year."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, Remedy, own_advice, some, warn
from thaimort.data.options import choose
from thaimort.data.readers.reading import LOST, WARNING, Inputs, Reading, names
from thaimort.data.readers.repeats import refuse_repeats, unlabelled
from thaimort.data.readers.sources import gather
from thaimort.data.readers.tables import apply_per, one_measure
from thaimort.data.readers.totals import keep_ages
from thaimort.data.readers.words import IMPROVEMENT, parse_sex

Rates = TypeVar("Rates", pd.Series, pd.DataFrame)
# No smoothed scale has a yearly change as large as this, or a usual one as large as that.
MOST_RATE, MOST_USUAL = 0.3, 0.1


@own_advice
def read_improvement_scale(
    path: Inputs,
    *,
    sex: str | None = None,
    region: str | None = None,
    sign: int | None = None,
    sheet: str | Iterable[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    per: float | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    labels: Mapping[str, str] | None = None,
) -> pd.Series | pd.DataFrame:
    """Read yearly rates of mortality improvement from XTbML, text, a workbook or a DataFrame.

    A rate r means that q falls to q (1 - r) in a year. A file in which mortality rises at most
    adult ages needs ``sign``: -1 if it gives a fall as negative, or 1 if the rise is meant.
    ``sex`` and ``region`` choose among its scales, and the other options are ``thaimort.read``'s.

    A scale by age alone, such as Scale AA, is a Series; one by age and year, such as MP-2020, has
    the years as columns. ``attrs`` has its ``name``, its ``id`` in the Society of Actuaries'
    library, its sex and region as ``keys``, its ``assumptions``, and ``notes`` on the reading.

    >>> table = pd.DataFrame({"Age": ["≤ 20", 21], 2035: "1.3%", "Ultimate": "1.2%"})
    >>> read_improvement_scale(table).loc[20].round(4).to_dict()
    {2035: 0.013, 2036: 0.012}
    """
    options = {k: v for k, v in locals().items() if k not in ("path", "sex", "region", "sign")}
    reading, files = Reading(**options, kind="scale"), names(path)
    records = gather(path, reading)
    if "rate" not in reading.headed:  # so no heading sets these numbers apart
        records["measure"] = records["measure"].replace("rate", IMPROVEMENT)
    records = one_measure(records, [IMPROVEMENT, "rate"], reading)
    if rows := some(map(reading.cell, records[records["low"] < 0].to_dict("records")), 3):
        reading.note(f"Not used, as they are for no one age: {rows}.")
    records = records[records["low"] >= 0]
    records, keys = _one_scale(records, {"sex": sex, "region": region}, reading)
    refuse_repeats(records, reading)
    if 0 < (records["year"] == 0).mean() < 1:
        raise unlabelled(records.replace({"year": {0: ""}}), "year", reading)
    records = keep_ages(apply_per(records, reading), reading)
    # "≤ 20" before 21 is age 20, and a period's rate is that of its last year.
    single = (records["high"] == records["low"] + 1).any() or records["low"].nunique() == 2
    age = records["low"].mask((records["low"] == 0) & single, records["high"] - 1)
    records = records.assign(age=age, year=records["last"])
    rates = records.pivot(index="age", columns="year", values="value").dropna(how="all")
    rates = rates[0].rename("improvement") if 0 in rates else rates
    if per is None and records["unit"].min() < 1 and 0 < records["value"].abs().max() < 1e-3:
        remedy = Remedy("If the cells only show per cents, and hold fractions, give {}.", per=1)
        raise reading.refusal("unit", records, "as per cents, no rate reaches 0.1%.", remedy)
    source = reading.sheets[records["sheet"].iloc[0]]
    own = source.publisher == "thaimort"  # whose sign is sure, but whose CSV others may imitate
    rates = signed(rates, sign or (1 if own and source.stated else None), files, stop=not own)
    notes = reading.finish(files)
    for note in reading.notes:
        if note.startswith(WARNING) and note.code != LOST:
            warn(note.cause.removeprefix(WARNING), *note.remedies)
    stated = {item: text for item, text in source.stated.items() if item not in keys}
    rates.attrs = {"name": files, "id": None, **source.identity, "keys": keys, "notes": notes}
    rates.attrs["assumptions"] = {"source": files} | stated
    return rates


def _one_scale(
    records: pd.DataFrame, wanted: dict[str, str | None], reading: Reading
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The only scale whose labels do not contradict those wanted, and its labels."""
    keys = {}
    for key, name in wanted.items():
        held = list(records[key].unique())
        suited = [x for x in held if name in (None, x) or (key == "sex" and parse_sex(name) == x)]
        if len(suited := suited or [""] * (held == [""])) != 1:
            cause = f"it holds the scales of {some(x or 'no label' for x in held)}."
            remedy = Remedy("Choose one with {}.", **{key: max(held)})
            raise reading.refusal("several-scales", records, cause, remedy)
        records = records[records[key] == suited[0]]
        keys[key] = name or suited[0]
    return records, {key: name for key, name in keys.items() if name}


def signed(rates: Rates, sign: int | None, subject: str, stop: bool) -> Rates:
    """Yearly falls as positive fractions, if the values can be those. A doubtful sign may warn."""
    choose("sign", sign, (None, 1, -1))
    usual, sizes = pd.DataFrame(rates).median(axis=1), np.abs(rates.to_numpy())
    if len(usual) > 20 and 0 < 8 * usual.iloc[-41:].iloc[0] < usual.iloc[-1] > 0.04:
        cause = f"{subject}: the values rise with age as mortality does, and are no yearly falls."
        remedy = "Estimate those with thaimort.improvement(data), or give a table to project(q)."
        raise DataError(cause, remedy, code="wrong-table")
    if np.nanmax(sizes) > MOST_RATE or np.nanmedian(sizes) > MOST_USUAL:
        raise DataError(
            f"{subject} reaches {np.nanmax(sizes):.3g}, and a yearly fall of 1.5% is 0.015.",
            Remedy("Divide per cents by 100, with {}.", per=100),
            "Turn ratios to a base year into yearly falls with annual_improvement(ratios), or use "
            "them in apply_scale(q, ratios).",
            code="unit",
        )
    if sign is None and (usual.loc[20:90] < 0).mean() > 0.5:
        problem = DataError(
            f"{subject} has mortality rising at most adult ages, for a fall is positive here.",
            Remedy("If it gives a fall as negative, as Australian tables do, give {}.", sign=-1),
            Remedy("If the rise is meant, give {}.", sign=1),
            code="scale-sign",
        )
        if stop:
            raise problem
        warn(problem.message)
    return 0 - rates if sign == -1 else rates
