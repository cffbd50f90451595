"""Make sure that nobody is counted twice or lost: totals, subtotals and unknown ages."""

import numpy as np
import pandas as pd

from thaimort.data.cleaning import share_unknown
from thaimort.data.errors import DataError, Remedy, some
from thaimort.data.readers import repeats
from thaimort.data.readers.ages import OPEN, REST, TOTAL, UNKNOWN, name_age, parse_age
from thaimort.data.readers.cells import RATES, add_up
from thaimort.data.readers.reading import IGNORE, SERIES, Reading, spans
from thaimort.data.readers.words import WHOLE

# A total that is further than this from its parts means a misread or incomplete table.
MOST_DIFFERENCE = 0.02


def settle(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Records of one measure, reduced to age groups and populations that do not overlap."""
    records = _place_rest(records.reset_index(drop=True))
    repeats.refuse_repeats(records, reading)
    records = _sexes(records, reading)
    records = _regions(records, reading)
    records = _subtotals(records, reading)
    total = records["low"] == TOTAL[0]
    _compare(records[total], records[~total], SERIES, "ages", reading)
    if total.all():
        raise reading.refusal("no-ages", records, "there are totals but no ages.")
    counted = records[records["value"].notna()]
    alone = counted[counted.groupby(SERIES)["low"].transform("max") == TOTAL[0]]
    if len(alone):
        cells = f"{len(alone):,}, the first at {reading.cell(alone.iloc[0])}"
        reading.lose(f"Totals with no ages under them were left out: {cells}.")
    return keep_ages(_unknown_ages(records[~total], reading), reading)


def keep_ages(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    if asked := reading.asked(reading.where, "ages"):
        low, high = parse_age(asked) or (0, 0)
        inside = (records["low"] >= low) & (records["high"] <= high)
        if not inside.any():
            raise DataError(f"No age group is within {asked!r}. Write it like 0-84 or 60+.")
        reading.note(f"Only the ages {asked} were kept, as asked.")
        return records[inside]
    return records


def _place_rest(records: pd.DataFrame) -> pd.DataFrame:
    rest = records["low"] == REST[0]
    if rest.any():
        closed = records["high"].where(records["value"].notna() & (records["high"] < OPEN), 0)
        records.loc[rest, "low"] = closed.groupby([records[k] for k in SERIES]).transform("max")
        records.loc[rest, "high"] = OPEN
        records = records[~rest | records["value"].notna() | rest.all()]
    return records


def _compare(
    totals: pd.DataFrame, parts: pd.DataFrame, by: list[str], over: str, reading: Reading
) -> None:
    """Check totals against the sums of their parts, and say what was found."""
    excused = reading.asked(reading.columns, "totals") == "ignore"
    if totals.empty:
        return
    measure = totals["measure"].iloc[0]
    what = f"{reading.places(totals['sheet'])}: totals of {measure} over {over}"
    sums = parts.groupby(by)["value"].agg(parts="sum", n="count", size="size")
    both = totals.dropna(subset="value").join(sums[sums["n"] > 0], on=by, how="inner")
    if measure in RATES or both.empty:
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
        f"{reading.cell(worst)} gives {worst['value']:,.10g} for {repeats.name_record(worst)}, "
        f"but the {over} add up to {worst['parts']:,.10g}"
    )
    if gross.any() and over != "regions" and not excused:
        text = "Look for a mistyped, repeated or absent number. If the total covers more, give {}."
        raise DataError(f"{detail}.", Remedy(text, columns={"totals": IGNORE}), code="totals")
    reading.warn(
        f"{what} differ from their parts in {len(wrong):,} of {len(both):,} cases, and the parts "
        f"were used: {detail}."
    )


def _sexes(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    differs = reading.sex and len(given := set(records["sex"])) == 1 and reading.sex not in given
    if differs and reading.outranks("sex", reading.sex, records["sheet"]):
        records = records.assign(sex=reading.sex)
    present = set(records["sex"])
    both = {"male", "female"} <= present
    if "" in present and (len(present) > 1 or reading.sex):
        if len(present) > 1 and not both:
            raise repeats.unlabelled(records, "sex", reading)
        label = "total" if len(present) > 1 else reading.sex
        records = records.assign(sex=records["sex"].replace("", label))
        repeats.refuse_repeats(records, reading)
    sex = records["sex"]
    if reading.sex and (sex == reading.sex).any():
        if (sex != reading.sex).any():
            reading.note(f"Only the sex {reading.sex!r} was kept, as asked.")
        return records[sex == reading.sex]
    if reading.sex == "total" and both and records["measure"].iloc[0] not in RATES:
        reading.note("The sexes were added up, as asked.")
        return add_up(records[(sex != "unknown") | records["value"].notna()].assign(sex="total"))
    if reading.sex:
        cause = f"no values for the sex {reading.sex!r}; there are {some(sex.unique())}."
        raise reading.refusal("no-sex", records, cause, Remedy("Give {}.", sex=sex.iloc[0]))
    if both:
        records = _without_total(records, sex == "total", "sex", reading)
    unknown = records["sex"] == "unknown"
    if unknown.all():
        raise reading.refusal("no-sex", records, "every row is of unknown sex.")
    if left := records["value"][unknown & (records["low"] != TOTAL[0])].sum():
        reading.lose(f"Of unknown sex, and left out: {left:,.10g} ({records['measure'].iloc[0]}).")
    return records[~unknown]


def _regions(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    sizes = records.groupby("region")["value"].sum()
    if len(sizes) < 2:
        return records
    if "" in sizes:
        raise repeats.unlabelled(records, "region", reading)
    named = [name for name in sizes.index if WHOLE.fullmatch(name.casefold())]
    # A country listed with its regions is their total, whatever it is called.
    if not named and len(sizes) > 2 and abs(2 * sizes.max() - sizes.sum()) < 1e-6 * sizes.max():
        named = [sizes.idxmax()]
    if not named:
        return records
    reading.totals.append(named[0])
    reading.note(f"The region {named[0]!r} is a total and was left out.")
    return _without_total(records, records["region"].isin(named), "region", reading)


def _without_total(
    records: pd.DataFrame, total: pd.Series, key: str, reading: Reading
) -> pd.DataFrame:
    """Take out the total over sexes or regions, once it has been compared with its parts."""
    over, whom = ("sexes", "both sexes") if key == "sex" else ("regions", "all regions")
    by = [name for name in [*SERIES, *repeats.AGES] if name != key]
    _compare(records[total], records[~total], by, over, reading)
    years = records["year"].where(records["value"].notna(), 0)
    if alone := set(years[total]) - set(years[~total]) - {0}:
        name = records[key][total].iloc[0]
        keep = {"sex": name} if key == "sex" else {"where": {"region": name}}
        text = f"Years given only for {whom} together were left out: {spans(alone)}."
        reading.lose(text, Remedy("To read the total in place of its parts, give {}.", **keep))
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
    repeats.refuse_overlaps(records, reading)
    return records


def _unknown_ages(records: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    unknown = records["low"] == UNKNOWN[0]
    known = records[~unknown].reset_index(drop=True)
    shared = records[unknown & (records["value"] > 0)]
    if known.empty:
        raise reading.refusal("no-ages", records, "nobody is of known age.")
    if shared.empty or records["measure"].iloc[0] in RATES:
        return known
    values, rows = known["value"].to_numpy(copy=True), known.groupby(SERIES).indices
    most = 0.0
    for _, record in shared.iterrows():
        at = rows.get(tuple(record[SERIES]), [])
        if not np.nansum(values[at]):
            cause = f"{repeats.name_record(record)} cannot be shared out: nobody is of known age."
            raise reading.refusal("no-ages", record, cause, reading.fix(record, "missing"))
        values[at] = share_unknown(pd.Series(values[at]), record["value"])
        most = max(most, record["value"] / np.nansum(values[at]))
    reading.note(
        f"{reading.places(shared['sheet'])}: {shared['value'].sum():,.10g} "
        f"{shared['measure'].iloc[0]} of unknown age were shared out in proportion to the known "
        f"ages (at most {100 * most:.2g}% of a year's total)."
    )
    return known.assign(value=values)
