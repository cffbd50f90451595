"""Ratios to a base year: a forecast's trend, in a form that can be put on another table.

A scale here holds such ratios, 0.8 for a fall of 20%. Yearly falls, such as 0.015 in a published
scale, belong in ``thaimort.ImprovementScale``.

Rates and scales are frames, age by year. Ages may be groups and years may be periods. Missing
cells stay missing.
"""

import numpy as np
import pandas as pd

from thaimort.actuarial.inputs import wrong_column
from thaimort.data.errors import DataError, some, warn
from thaimort.data.mortality import name_cells
from thaimort.data.readers.scales import MOST_RATE, MOST_USUAL
from thaimort.forecasting.scales import ImprovementScale
from thaimort.forecasting.scales.checks import labelled, refuse_misnamed

__all__ = ["annual_improvement", "apply_scale", "brass_link", "improvement_scale", "insured_scale"]

RIGHT_CALL = (
    "To put yearly falls on a table, call thaimort.ImprovementScale(rates).project(q, base_year)."
)


def improvement_scale(rates: pd.DataFrame, base: int | pd.Series) -> pd.DataFrame:
    """The ratios m(x, t) / m(x, base), so that 0.8 is a fall of 20% since the base year.

    ``base`` is a year of ``rates``, or a Series of rates by age. Use a fitted or forecast base:
    the noise of an observed one stays in every year of the scale.

    >>> rates = pd.DataFrame({2020: [0.010], 2025: [0.008]}, index=[60])
    >>> improvement_scale(rates, 2020).loc[60].round(2).to_dict()
    {2020: 1.0, 2025: 0.8}
    """
    rates = labelled(rates)
    _refuse_yearly_falls(rates)
    _check(rates, "The rates", zero=True)
    if not isinstance(base, pd.Series):
        base = next((year for year in rates.columns if str(year) == str(base)), base)
        if base not in rates.columns:
            raise DataError(
                f"The base year {base} is not among {some(rates.columns)}. For an earlier year "
                "give its rates by age, such as fit.rates[year]."
            )
        base = rates[base]
    base = _at_ages(base, rates.index, "The base")
    if (bad := ~np.isfinite(base) | (base <= 0)).any():
        raise DataError(
            f"The base rate is missing or not positive at age {some(base.index[bad])}. "
            "Use fitted rates as the base."
        )
    return _marked(rates.div(base, axis=0))


def annual_improvement(rates: pd.DataFrame) -> pd.DataFrame:
    """The yearly fall, 1 - (m(x, t) / m(x, s)) ** (1 / (t - s)), where s is the column before t.

    0.02 is a fall of 2% a year, and a negative value is a rise. The first year has no column. A
    scale of ratios gives the same result as the rates behind it.

    >>> rates = pd.DataFrame({2020: [0.0100], 2022: [0.0081]}, index=[60])
    >>> annual_improvement(rates).loc[60].round(2).to_dict()
    {2022: 0.1}
    """
    rates = labelled(rates)
    _refuse_yearly_falls(rates)
    _check(rates, "The rates")
    if all(str(year).isdigit() for year in rates.columns):
        rates = rates.set_axis(rates.columns.astype(int), axis=1)
    years = rates.columns.to_numpy()
    if years.dtype.kind not in "iu" or len(years) < 2 or (np.diff(years) <= 0).any():
        raise DataError(f"The columns must be two or more increasing years, not {some(years)}.")
    falls = -np.expm1(np.log(rates).diff(axis=1).iloc[:, 1:] / np.diff(years))
    falls.attrs = {"name": "Yearly improvement"}
    return falls


def apply_scale(q: pd.Series, scale: pd.DataFrame) -> pd.DataFrame:
    """Project a base table of probabilities: q(x, t) = 1 - (1 - q(x)) ** scale(x, t).

    This multiplies the force of mortality by the scale, so it holds for groups of any width and
    never passes 1. ``scale`` holds ratios to the table's year, at every age of ``q``.

    >>> scale = pd.DataFrame({2030: [0.5, 0.5]}, index=[99, 100])
    >>> apply_scale(pd.Series({99: 0.36, 100: 1.0}), scale)[2030].round(2).tolist()
    [0.2, 1.0]
    """
    if not isinstance(q, pd.Series):
        raise DataError("The base table must be a Series of probabilities by age.")
    if (bad := (q < 0) | (q > 1 + 1e-9)).any():
        raise DataError(
            f"The base table is outside 0 to 1 at age {some(q.index[bad])}. "
            "Divide values per 1,000 by 1,000."
        )
    refuse_misnamed(q)
    if problem := wrong_column(q, False):
        warn(problem)
    scale = labelled(scale)
    if isinstance(scale, pd.DataFrame):
        _at_ages(scale, q.index, "The scale")
    _check_ratios(scale)
    scale = scale.reindex(q.index)
    with np.errstate(divide="ignore"):
        return -np.expm1(scale.mul(np.log1p(-q.clip(upper=1)), axis=0))


def brass_link(insured: pd.DataFrame, population: pd.DataFrame) -> pd.DataFrame:
    """At each age, the least-squares line ln m* = h1 + h2 ln m, over the years of ``insured``.

    m* is the insured rate and m the population's, which must cover the same ages and years. The
    result has ``h1``, ``h2`` and the standard error ``h2_se``, by age. That error takes the years
    as independent observations, and is large where the population's rate hardly moves.

    >>> m = pd.DataFrame([[0.010, 0.009, 0.007]], index=[60], columns=[2001, 2002, 2003])
    >>> brass_link(0.6 * m**1.2, m)["h2"].round(2).tolist()
    [1.2]
    """
    _check(insured, "The insured rates")
    if not isinstance(population, pd.DataFrame):
        raise DataError("The population's rates must be a frame, age by year.")
    if len(absent := insured.columns.difference(population.columns)):
        raise DataError(f"The population has no rates for {some(absent)}.")
    population = _at_ages(population[insured.columns], insured.index, "The population")
    _check(population, "The population's rates")
    both = insured.notna() & population.notna()
    y, x, n = np.log(insured.where(both)), np.log(population.where(both)), both.sum(axis=1)
    if (bad := (n < 3) | (x.max(axis=1) - x.min(axis=1) < 1e-12)).any():
        raise DataError(
            "The link needs at least 3 years, over which the population's rate changes. That "
            f"fails at age {some(bad.index[bad])}: leave those ages out."
        )
    dy, dx = y.sub(y.mean(axis=1), axis=0), x.sub(x.mean(axis=1), axis=0)
    spread = (dx**2).sum(axis=1)
    h2 = (dx * dy).sum(axis=1) / spread
    variance = ((dy - dx.mul(h2, axis=0)) ** 2).sum(axis=1) / (n - 2)
    h1 = y.mean(axis=1) - h2 * x.mean(axis=1)
    return pd.DataFrame({"h1": h1, "h2": h2, "h2_se": np.sqrt(variance / spread)})


def insured_scale(scale: pd.DataFrame, h2: float | pd.Series) -> pd.DataFrame:
    """Carry a population's scale of ratios over to insured lives: scale ** h2.

    It follows from :func:`brass_link`, since h1 cancels in the ratio of two years. ``h2`` is a
    number or a Series by age; at 1 the insured improve as the population does.

    >>> insured_scale(pd.DataFrame({2030: [0.9]}, index=[60]), 2).round(2).loc[60].tolist()
    [0.81]
    """
    if not isinstance(scale, pd.DataFrame):
        raise DataError(f"The scale must be a frame of ratios, age by year. {RIGHT_CALL}")
    scale = labelled(scale)
    h2 = _at_ages(h2, scale.index, "h2") if isinstance(h2, pd.Series) else h2
    power = pd.Series(h2, scale.index, dtype=float)
    if (bad := ~np.isfinite(power)).any():
        raise DataError(f"h2 is missing or infinite at age {some(power.index[bad])}.")
    _check_ratios(scale)
    return _marked(np.exp(np.log(scale).mul(power, axis=0)))


def _marked(ratios: pd.DataFrame) -> pd.DataFrame:
    """Record the least ratio, so that values down to it are never taken for yearly falls."""
    ratios.attrs["least_ratio"] = float(ratios.min(axis=None))
    return ratios


def _check_ratios(scale: pd.DataFrame) -> None:
    if isinstance(scale, ImprovementScale | pd.Series):
        raise DataError(f"The scale must be a frame of ratios, age by year. {RIGHT_CALL}")
    if isinstance(scale, pd.DataFrame) and scale.notna().any(axis=None):
        # The first year is judged, since ratios a century on may be small indeed.
        first = scale.dropna(axis=1, how="all").iloc[:, 0].abs()
        small = scale.max(axis=None) < MOST_RATE and first.median() < MOST_USUAL
        known = scale.min(axis=None) >= scale.attrs.get("least_ratio", np.inf)
        if small and not known:
            raise DataError(
                "The scale's ratios must be to a base year, such as 0.9, and values near "
                f"{first.median():.2g} are yearly falls or death rates. {RIGHT_CALL} "
                "To turn death rates into ratios, call improvement_scale(rates, year)."
            )
        if first.median() > 20:
            raise DataError("The scale's ratios must be such as 0.9. Divide per cents by 100.")
        if (scale < 0).any(axis=None):
            raise DataError(
                "The scale's ratios must be finite and positive. Negative values belong to yearly "
                f"falls, as fractions or per cents. {RIGHT_CALL}"
            )
        # Ratios start near 1 and keep moving. Yearly rates settle, and may never have moved.
        still = scale.eq(scale.iloc[:, -1], axis=0).all()
        falling = not ((scale > 1) | (scale.diff(axis=1) > 0)).any(axis=None)
        based = (falling or (scale - 1).abs().max().min() < MOST_USUAL) and not still.all()
        if still.sum() > 1 and not (based or (scale == 1).all(axis=None) or known):
            warn(
                "The scale's last years are all alike, as yearly rates are, but it is read as "
                f"ratios to a base year: 1.2 is a rise of 20%, and nothing compounds. {RIGHT_CALL}"
            )
    _check(scale, "The scale's ratios")


def _refuse_yearly_falls(rates: pd.DataFrame) -> None:
    if isinstance(rates, ImprovementScale) or isinstance(rates, pd.DataFrame) and _are_falls(rates):
        raise DataError(f"These are yearly falls, and death rates are wanted. {RIGHT_CALL}")


def _are_falls(table: pd.DataFrame) -> bool:
    """Death rates rise with adult age. Over a few ages, only a scale's own name can tell."""
    usual = table.median(axis=1).dropna().sort_index()
    if usual.empty or usual.index.dtype.kind not in "iuf" or usual.max() > MOST_USUAL:
        return False
    adult = usual.loc[40:]
    if len(adult) and adult.index[-1] - adult.index[0] >= 25:
        if adult.iloc[-1] > 4 * abs(adult.iloc[0]) and usual.min() > 0:
            return False
        if adult.iloc[-1] < adult.iloc[0] or table.stack().nunique() == 1:
            return True
    return "name" in table.attrs or bool((usual < 0).any())


def _check(table: pd.DataFrame, subject: str, *, zero: bool = False) -> None:
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise DataError(f"{subject} must be a frame, age by year, such as forecast.rates.")
    values = table.to_numpy(float)
    if (bad := np.isinf(values) | (values < 0 if zero else values <= 0)).any():
        cells = name_cells(bad, table.index.to_numpy(), table.columns.to_numpy())
        wanted = "not negative" if zero else "positive"
        raise DataError(f"{subject} must be finite and {wanted}, which fails at {cells}.")


def _at_ages(values: pd.Series | pd.DataFrame, ages: pd.Index, subject: str) -> pd.DataFrame:
    if values.index.has_duplicates:
        raise DataError(f"{subject} repeats an age. Give one population at a time.")
    if len(absent := ages.difference(values.index)):
        raise DataError(
            f"{subject} has no value at age {some(absent)}. To give each age the value of its "
            "group, or of the last age, use .reindex(ages, method='ffill')."
        )
    return values.reindex(ages)
