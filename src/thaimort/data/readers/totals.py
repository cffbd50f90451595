"""Make sure that nobody is counted twice or lost: repeats, totals, subtotals and unknown ages."""

import numpy as np
import pandas as pd

from thaimort.data.cleaning import share_unknown
from thaimort.data.errors import DataError, some
from thaimort.data.readers.ages import OPEN, REST, TOTAL, UNKNOWN, name_age
from thaimort.data.readers.cells import RATES
from thaimort.data.readers.reading import SERIES, Reading, option
from thaimort.data.readers.words import WHOLE

AGES = ["low", "high"]
# A total that is further than this from its parts means a misread or incomplete table.
MOST_DIFFERENCE = 0.02


def name_record(record: pd.Series) -> str:
    """Whom a record is about."""
    who = " ".join(filter(None, [record["region"], record["sex"], record["measure"]]))
    age = "all ages" if record["low"] == TOTAL[0] else f"age {name_age(*record[AGES])}"
    when = f" in {record['year']}" if record["year"] else ""
    return f"{who or 'the value'} at {age}{when}"


def settle(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Records of one measure, reduced to age groups and populations that do not overlap."""
    records = _place_rest(records.reset_index(drop=True))
    _refuse_repeats(records, reading)
    records = _sexes(records, reading)
    records = _regions(records, reading)
    records = _subtotals(records, reading)
    total = records["low"] == TOTAL[0]
    _compare(records[total], records[~total], SERIES, "ages", reading)
    if total.all():
        raise DataError(f"{reading.places(records['sheet'])}: there are totals but no ages.")
    counted = records[records["value"].notna()]
    alone = counted[counted.groupby(SERIES)["low"].transform("max") == TOTAL[0]]
    if len(alone):
        reading.warn(
            f"Totals with no ages under them were left out: {len(alone):,}, the first at "
            f"{reading.cell(alone.iloc[0])}."
        )
    return _unknown_ages(records[~total], reading)


def _place_rest(records: pd.DataFrame) -> pd.DataFrame:
    rest = records["low"] == REST[0]
    if rest.any():
        closed = records["high"].where(records["value"].notna() & (records["high"] < OPEN), 0)
        records.loc[rest, "low"] = closed.groupby([records[k] for k in SERIES]).transform("max")
        records.loc[rest, "high"] = OPEN
        records = records[~rest | records["value"].notna() | rest.all()]
    return records


def _refuse_repeats(records: pd.DataFrame, reading: Reading) -> None:
    cell = [*SERIES, *AGES]
    repeated = records.duplicated(cell) & (records["low"] != TOTAL[0])
    if not repeated.any():
        return
    second = records[repeated].iloc[0]
    first = records[(records[cell] == second[cell]).all(axis=1)].iloc[0]
    a, b = (reading.sheets[record["sheet"]] for record in (first, second))
    if a is not b and a.name and b.name:
        remedy = (
            f"Choose a sheet with {option('sheet')}, or name each sheet for what it holds, such "
            "as 'deaths', 'population', 'male' or '2019'. If the sheets are regions, give "
            f"{option('columns', 'sheet=region')}."
        )
    elif first["row"] == second["row"] and a is b:
        remedy = (
            "Say in the headings how the columns differ, or leave one out with "
            f"{option('columns', 'HEADING=ignore')}."
        )
    elif reading.varying and repeated.mean() > 0.2:
        heading, values = min(reading.varying.items(), key=lambda item: len(item[1]))
        remedy = (
            f"The column {heading!r} holds {some(map(repr, values), 4)}: keep one with "
            f"{option('where', repr(f'{heading}={values[0]}'))}, or keep them apart with "
            f"{option('columns', repr(f'{heading}=region'))}."
        )
    else:
        remedy = "Delete or add up the repeats, or tell them apart by year, sex or region."
    raise DataError(
        f"{reading.cell(second)}: a duplicate of {reading.cell(first)}. Both give "
        f"{name_record(second)} (repeated cells: {repeated.sum():,}). {remedy}"
    )


def _compare(
    totals: pd.DataFrame, parts: pd.DataFrame, by: list[str], over: str, reading: Reading
) -> None:
    """Check totals against the sums of their parts, and say what was found."""
    if totals.empty:
        return
    measure = totals["measure"].iloc[0]
    what = f"{reading.places(totals['sheet'])}: totals of {measure} over {over}"
    sums = parts.groupby(by)["value"].agg(parts="sum", n="count", size="size")
    both = totals.dropna(subset="value").join(sums[sums["n"] > 0], on=by, how="inner")
    if totals["measure"].iloc[0] in RATES or both.empty:
        reading.note(f"{what} were not used.")
        return
    gap = (both["value"] - both["parts"]).abs()
    # Each part may have been rounded: to whole units if all are whole, or else to two decimals.
    whole = (parts["value"].dropna() % 1 == 0).all()
    rounding = (both["n"] + 1) * np.where(both["unit"] > 1, both["unit"] / 2, 0 if whole else 0.05)
    wrong = both[gap > rounding + 1e-9 * both["value"]]
    if wrong.empty:
        reading.note(f"{what} agree with their parts ({len(both):,} checked) and were not counted.")
        return
    gap = gap[wrong.index]
    gross = (gap > MOST_DIFFERENCE * wrong["value"]) & (gap > (wrong["n"] + 1) / 2)
    gross &= wrong["n"] == wrong["size"]
    worst = wrong.loc[gap[gross].idxmax() if gross.any() else gap.idxmax()]
    detail = (
        f"{reading.cell(worst)} gives {worst['value']:,.10g} for {name_record(worst)}, "
        f"but the {over} add up to {worst['parts']:,.10g}"
    )
    if gross.any() and over != "regions":
        raise DataError(
            f"{detail}. Look for a mistyped, repeated or absent number. If the total covers more "
            "than the table does, delete it, or add the difference as 'Unknown'."
        )
    reading.warn(
        f"{what} differ from their parts in {len(wrong):,} of {len(both):,} cases, and the parts "
        f"were used: {detail}."
    )


def _sexes(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    present = set(records["sex"])
    if "" in present and (len(present) > 1 or reading.sex):
        if len(present) > 1 and not {"male", "female"} <= present:
            raise DataError(
                f"{reading.cell(records[records['sex'] == ''].iloc[0])}: nothing says which sex "
                "this is for, though other values have one. Label it."
            )
        label = "total" if len(present) > 1 else reading.sex
        records = records.assign(sex=records["sex"].replace("", label))
        _refuse_repeats(records, reading)
    sex = records["sex"]
    if reading.sex and (sex == reading.sex).any():
        if (sex != reading.sex).any():
            reading.note(f"Only the sex {reading.sex!r} was kept, as asked.")
        return records[sex == reading.sex]
    if reading.sex:
        raise DataError(
            f"{reading.places(records['sheet'])}: no values for the sex {reading.sex!r}; "
            f"there are {some(sex.unique())}."
        )
    if {"male", "female"} <= present:
        by = [name for name in [*SERIES, *AGES] if name != "sex"]
        total = sex == "total"
        _compare(records[total], records[~total], by, "sexes", reading)
        if alone := set(records["year"][total]) - set(records["year"][~total]):
            reading.warn(
                f"Years given only for both sexes together were left out: {some(sorted(alone))}."
            )
        records = records[~total]
    unknown = records["sex"] == "unknown"
    if unknown.all():
        raise DataError(f"{reading.places(records['sheet'])}: every row is of unknown sex.")
    if left := records["value"][unknown & (records["low"] != TOTAL[0])].sum():
        reading.warn(f"Of unknown sex, and left out: {left:,.10g} ({records['measure'].iloc[0]}).")
    return records[~unknown]


def _regions(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    sizes = records.groupby("region")["value"].sum()
    if len(sizes) < 2:
        return records
    if "" in sizes:
        raise DataError(
            f"{reading.cell(records[records['region'] == ''].iloc[0])}: nothing says which region "
            "this is for, though other values have one. Label it."
        )
    named = [name for name in sizes.index if WHOLE.fullmatch(name.casefold())]
    # A country listed with its regions is their total, whatever it is called.
    if not named and len(sizes) > 2 and abs(2 * sizes.max() - sizes.sum()) < 1e-6 * sizes.max():
        named = [sizes.idxmax()]
    total = records["region"].isin(named)
    by = [name for name in [*SERIES, *AGES] if name != "region"]
    _compare(records[total], records[~total], by, "regions", reading)
    if named:
        reading.note(f"The region {named[0]!r} is a total and was left out.")
    return records[~total]


def _subtotals(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Take out groups such as 0-4 or 60+ whose ages are also given one by one."""
    real = records[records["low"] >= 0]
    groups = sorted(set(zip(real["low"], real["high"], strict=True)))
    if all(a[1] <= b[0] for a, b in zip(groups, groups[1:], strict=False)):
        return records
    # Where groups overlap, an empty cell only says that the year used other groups.
    records = records[(records["low"] < 0) | records["value"].notna()]
    for low, high in sorted(groups, key=lambda group: group[1] - group[0]):
        if not any(low <= a < high and (a, b) != (low, high) for a, b in groups):
            continue
        own = (records["low"] == low) & (records["high"] == high)
        inside = records["low"].between(low, high - 1) & (records["high"] <= high) & ~own
        parts = records[inside].assign(span=lambda part: part["high"] - part["low"])
        covered = records[own].join(parts.groupby(SERIES)["span"].sum(), on=SERIES)["span"]
        totals = records.loc[covered.index[covered == high - low]]
        _compare(totals, parts, SERIES, f"ages within {name_age(low, high)}", reading)
        records = records.drop(totals.index)
    ordered = records[records["low"] >= 0].sort_values([*SERIES, *AGES])
    clash = (ordered["low"] < ordered.groupby(SERIES)["high"].shift()).to_numpy()
    if clash.any():
        first, second = ordered.iloc[clash.argmax() - 1], ordered.iloc[clash.argmax()]
        raise DataError(
            f"{reading.cell(second)}: the age group {name_age(*second[AGES])} overlaps "
            f"{name_age(*first[AGES])} ({reading.cell(first)}). Correct a label, or delete one."
        )
    return records


def _unknown_ages(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    unknown = records["low"] == UNKNOWN[0]
    known = records[~unknown].reset_index(drop=True)
    shared = records[unknown & (records["value"] > 0)]
    if known.empty:
        raise DataError(f"{reading.places(records['sheet'])}: nobody is of known age.")
    if shared.empty or records["measure"].iloc[0] in RATES:
        return known
    values, rows = known["value"].to_numpy(copy=True), known.groupby(SERIES).indices
    most = 0.0
    for _, record in shared.iterrows():
        at = rows.get(tuple(record[SERIES]), [])
        if not np.nansum(values[at]):
            raise DataError(
                f"{reading.cell(record)}: {name_record(record)} cannot be shared out, because "
                "nobody there is of known age. Delete the row."
            )
        values[at] = share_unknown(pd.Series(values[at]), record["value"])
        most = max(most, record["value"] / np.nansum(values[at]))
    reading.note(
        f"{reading.places(shared['sheet'])}: {shared['value'].sum():,.10g} "
        f"{shared['measure'].iloc[0]} of unknown age were shared out in proportion to the known "
        f"ages (at most {100 * most:.2g}% of a year's total)."
    )
    return known.assign(value=values)
