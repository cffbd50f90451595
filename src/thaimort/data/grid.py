"""Turn a tidy frame into checked arrays of population by age by year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from thaimort.data.errors import DataError, some

POPULATION_KEYS = ("sex", "region")
SEX_LABELS = {
    "m": "male",
    "male": "male",
    "f": "female",
    "female": "female",
    "both": "total",
    "total": "total",
}
MOST_CELLS = 50_000_000


@dataclass(frozen=True)
class Grid:
    """The arrays behind a data set. A missing cell is NaN; without counts there are only rates."""

    keys: tuple[str, ...]
    labels: tuple[tuple[str, ...], ...]
    ages: np.ndarray
    widths: np.ndarray
    years: np.ndarray
    step: int
    values: dict[str, np.ndarray]

    def __post_init__(self) -> None:
        for array in (self.ages, self.widths, self.years, *self.values.values()):
            array.flags.writeable = False


def build(frame: pd.DataFrame, open_ended: bool, step: int | None) -> Grid:
    """Check every row of ``frame`` and place it on a complete calendar."""
    measures = _measures(frame)
    keys = tuple(key for key in POPULATION_KEYS if key in frame)
    tidy = pd.DataFrame({key: _labels(frame[key]) for key in keys}, index=range(len(frame)))
    tidy["year"], tidy["age"] = _whole(frame["year"]), _whole(frame["age"])
    for name in [*measures, *(["width"] if "width" in frame else [])]:
        tidy[name] = _numbers(frame[name])
    _check_cells(tidy, keys, measures)

    ages, row = np.unique(tidy["age"], return_inverse=True)
    present = np.unique(tidy["year"])
    step = int(np.gcd.reduce(np.diff(present)) or 1) if step is None else step
    if step < 1 or step % 1 or ((present - present[0]) % step).any():
        raise DataError(f"The years {some(present)} do not fall on steps of {step}.")
    step = int(step)
    if keys:
        population, found = pd.factorize(pd.MultiIndex.from_frame(tidy[list(keys)]))
        labels = tuple(found)
    else:
        population, labels = np.zeros(len(tidy), int), ((),)
    shape = (len(labels), len(ages), int(present[-1] - present[0]) // step + 1)
    if shape[0] * shape[1] * shape[2] > MOST_CELLS:
        raise DataError(
            f"{shape[0]} populations, {shape[1]} ages and the years {present[0]}-{present[-1]} "
            f"make more than {MOST_CELLS:,} cells. Check the year and age columns."
        )
    years = np.arange(present[0], present[-1] + 1, step)
    values = {name: np.full(shape, np.nan) for name in measures}
    for name, array in values.items():
        array[population, row, np.searchsorted(years, tidy["year"])] = tidy[name]
    return Grid(keys, labels, ages, _widths(tidy, ages, open_ended), years, step, values)


def infer_widths(ages: np.ndarray, remedy: str) -> np.ndarray:
    """Widths of all groups but the last, unless the ages seem to have a gap."""
    if len(found := jumps(ages)):
        low, high = ages[found[0]], ages[found[0] + 1]
        raise DataError(f"Ages jump from {low} to {high}, so some seem to be absent. {remedy}")
    return np.diff(ages).astype(float)


def jumps(ages: np.ndarray) -> np.ndarray:
    """Positions of the groups that look like gaps.

    Groups may widen with age, so a gap shows as a group wider than the next. Just before the last
    age there is no next, and single ages that end on a step of two or three are taken as a gap.
    """
    gaps = np.diff(ages)
    ragged_end = len(gaps) > 1 and gaps[-2] == 1 and gaps[-1] in (2, 3)
    return np.flatnonzero(np.append(np.diff(gaps) < 0, ragged_end))


def _measures(frame: pd.DataFrame) -> list[str]:
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"Expected a pandas DataFrame, not {type(frame).__name__}.")
    if frame.columns.has_duplicates:
        raise DataError(f"Repeated column: {some(frame.columns[frame.columns.duplicated()])}.")
    rates_only = "rate" in frame and not ("deaths" in frame and "exposure" in frame)
    measures = ["rate"] if rates_only else ["deaths", "exposure"]
    absent = [name for name in ["year", "age", *measures] if name not in frame]
    if absent:
        raise DataError(
            f"No column named {some(absent)}; found {some(frame.columns, 12)}. Needed: year, age, "
            "and either deaths and exposure (person-years or mid-year population) or rate."
        )
    if frame.empty:
        raise DataError("The frame has no rows.")
    return measures


def _reject(column: pd.Series, bad: pd.Series, problem: str) -> None:
    if bad.any():
        rows = (f"'{value}' in row {row}" for row, value in column[bad.to_numpy()].items())
        raise DataError(f"Column '{column.name}' {problem}: {some(rows)}.")


def _labels(column: pd.Series) -> np.ndarray:
    text = column.astype(str).str.strip()
    _reject(column, column.isna() | (text == ""), "has empty labels")
    if column.name == "sex":
        text = text.map({label: SEX_LABELS.get(label.lower(), label) for label in text.unique()})
    return text.to_numpy()


def _numbers(column: pd.Series) -> np.ndarray:
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    _reject(column, numbers.isna() & column.notna(), "must hold numbers")
    return numbers.to_numpy()


def _whole(column: pd.Series) -> np.ndarray:
    numbers = _numbers(column)
    good = (numbers == np.round(numbers)) & (numbers >= 0) & (numbers < 1e6)
    _reject(column, pd.Series(~good), "must hold whole numbers, zero or more")
    return numbers.astype(np.int64)


def _check_cells(tidy: pd.DataFrame, keys: tuple[str, ...], measures: list[str]) -> None:
    def reject(bad: pd.Series, problem: str, remedy: str) -> None:
        if bad.any():
            rows = tidy.loc[bad.to_numpy(), [*keys, "age", "year"]].itertuples(index=False)
            cells = (" ".join([*row[:-2], f"age {row[-2]} in {row[-1]}"]) for row in rows)
            raise DataError(f"{problem}: {some(cells)}. {remedy}")

    reject(
        tidy.duplicated([*keys, "year", "age"]),
        "More than one row for a cell",
        "Sum or remove the repeats, or tell them apart with a 'sex' or 'region' column.",
    )
    for name in measures:
        reject(
            (tidy[name] < 0) | np.isinf(tidy[name]),
            f"Negative or infinite {name}",
            "Correct the value, or leave it empty to mark the cell as missing.",
        )
    if "deaths" in measures:
        reject(
            (tidy["deaths"] > 0) & ~(tidy["exposure"] > 0),
            "Deaths without exposure",
            "Supply the exposure, or leave the deaths empty to mark the cell as missing.",
        )


def _widths(tidy: pd.DataFrame, ages: np.ndarray, open_ended: bool) -> np.ndarray:
    if "width" in tidy:
        stated = tidy.groupby("age")["width"].agg(["min", "max"])
        widths = stated["min"].to_numpy(copy=True)
        wrong = (widths != stated["max"].to_numpy()) | ~(widths > 0)
        wrong[:-1] |= widths[:-1] != np.diff(ages)
        if wrong.any():
            raise DataError(f"The width at age {some(ages[wrong])} must reach the next age group.")
    else:
        remedy = "Add them with empty values, or state each group's size in a 'width' column."
        gaps = infer_widths(ages, remedy)
        widths = np.append(gaps, gaps[-1] if len(gaps) else 1.0)
    if open_ended:
        widths[-1] = np.inf
    return widths
