"""An improvement scale, and the tables and values that follow from it."""

from __future__ import annotations

import os
from collections.abc import Iterable
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from thaimort.actuarial.annuities import annuity, multiplied
from thaimort.actuarial.intervals import CERTAIN_RATE
from thaimort.actuarial.life_tables import life_table
from thaimort.data.errors import DataError, some, warn
from thaimort.data.mortality import surface
from thaimort.data.options import count
from thaimort.data.populations import ByPopulation, OnePopulation
from thaimort.data.readers import read_improvement_scale
from thaimort.forecasting.long_term import TAPER, long_term_rates
from thaimort.forecasting.scales import checks
from thaimort.forecasting.scales.convergence import Convergence, saved_options
from thaimort.forecasting.scales.history import History

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Years of future that a converged scale holds, and that a projection gives: a whole lifetime.
FUTURE = 130
# A scale by age alone has no first year. A projection goes back this far unless asked.
PAST = 30


class ImprovementScale(OnePopulation):
    """Yearly falls in the probability of dying: q(x, t) = q(x, t - 1) (1 - r(x, t)).

    ``rates`` is a frame, age by year; a Series, with one rate for each age; or a file: XTbML, CSV
    or a workbook. ``sex`` and ``region`` choose among the scales of a file, or label a table.
    0.015 is a fall of 1.5% a year, and ``sign=-1`` takes a scale that gives a fall as negative.
    The last year's rates continue for ever. ``options``, such as ``sheet``, are those of
    :func:`~thaimort.data.readers.read_improvement_scale`.

    >>> import thaimort as tm
    >>> scale = tm.ImprovementScale(pd.Series({65: 0.012, 66: 0.012}))
    >>> q = scale.project(pd.Series({65: 0.0183, 66: 0.02}), base_year=2017)
    >>> round(float(q.loc[65, 2030]), 5)
    0.01564
    """

    def __init__(
        self,
        rates: pd.DataFrame | pd.Series | str | os.PathLike[str],
        *,
        sex: str | None = None,
        region: str | None = None,
        sign: int | None = None,
        **options: Any,
    ) -> None:
        keys = {key: label for key, label in (("sex", sex), ("region", region)) if label}
        record: dict[str, str] = {}
        if isinstance(rates, pd.Series) and options:
            rates = rates.rename_axis("age").rename("improvement").reset_index()
        tidy = isinstance(rates, pd.DataFrame) and "improvement" in rates.columns
        if isinstance(rates, str | os.PathLike) or tidy or options:
            options |= keys
            rates, sign = read_improvement_scale(rates, sign=sign, **options), 1
            keys, record = rates.attrs["keys"], rates.attrs["assumptions"]
        elif not isinstance(rates, pd.DataFrame | pd.Series):
            raise DataError(
                "A scale is made from a frame, age by year, a Series by age or a file, not "
                f"{type(rates).__name__}. For one flat rate give pd.Series(0.015, range(121)), "
                "and to estimate a scale from deaths call thaimort.improvement(data)."
            )
        elif "name" in rates.attrs:
            record = {"source": str(rates.attrs["name"])}
        self._rates = checks.improvement_rates(rates, sign)
        self._keys, self._record = keys, record
        self._history: History | None = None

    @property
    def rates(self) -> pd.DataFrame | pd.Series:
        """The yearly falls, age by year; a Series if the scale has one rate for each age."""
        rates = self._rates.copy()
        rates.attrs["name"] = ", ".join(["Improvement scale", *self._keys.values()])
        return rates

    @property
    def sex(self) -> str | None:
        """The sex, if it is known."""
        return self._keys.get("sex")

    @property
    def start(self) -> int | None:
        """The last year of the past, from whose rates the scale converges, if that is known."""
        return self._options.get("start")

    @property
    def assumptions(self) -> pd.Series:
        """How the scale was made, in words, by item."""
        return pd.Series(self._keys | self._record, name="value", dtype=str).rename_axis("item")

    @property
    def actual(self) -> pd.DataFrame:
        """The observed central death rates, laid out like :attr:`fitted`."""
        return self._past().data.rates

    @property
    def fitted(self) -> pd.DataFrame:
        """The smoothed central death rates, by the data's age groups and years.

        Years before the first with weight, or after the last, are missing.
        """
        return self._past().fitted.reindex_like(self.actual)

    def converge(
        self,
        long_term: float | pd.Series,
        *,
        period_years: int | None = None,
        cohort_years: int | None = None,
        cohort_weight: float | None = None,
        cohort_ages: tuple[int, int] | None = None,
        start: int | None = None,
    ) -> ImprovementScale:
        """The same past, and a future that goes from the rates of ``start`` to ``long_term``.

        ``long_term`` is a number, which tapers from age 85 to 0 at 110, or a Series by age. The
        future is a mean of two cubic paths: along each age, over ``period_years``, and along each
        cohort, over ``cohort_years``, with ``cohort_weight``. With ``cohort_ages=(40, 110)`` that
        weight is 0 for people aged 40 or less in ``start``, and at ages of 110 or more.

        A scale that has been converged keeps its own ``start`` and options unless they are given.
        Any other goes on from its last year, by the rule of MP-2020: 10 years, 20 years and 0.5.
        The past of a scale estimated from few deaths leans on ``long_term``, and moves with it.
        """
        past = self._rates.copy()
        if self._history and self._history.credibility < 1:
            own, weight = self._history.rates, self._history.credibility
            goal = long_term_rates(long_term, own.index.to_numpy())[:, None]
            past.loc[:, own.columns] = weight * own + (1 - weight) * goal
        start = self.start if start is None else count("start", start, 1500)
        if past.ndim == 1:
            if start is None:
                raise DataError("The scale has no years. Give start=, the last year of its rates.")
            past = surface(self._years(np.arange(PAST)), past.index, np.arange(1 - PAST, 1) + start)
        first, last = past.columns[[0, -1]]
        if start is None and last - first > FUTURE - 30 and past[last].equals(past[last - 1]):
            warn(f"The scale already runs to {last}. To replace its future, give start=.")
        start = int(last) if start is None else start
        if start not in past.columns:
            raise DataError(f"start must be a year of the scale, {first} to {last}, not {start}.")
        given = (long_term, start, period_years, cohort_years, cohort_weight, cohort_ages)
        chosen = {k: v for k, v in zip(Convergence._fields, given, strict=False) if v is not None}
        options: dict[str, Any] = self._options | {"long_term": long_term} | chosen
        rule = Convergence(**options)
        years = np.arange(1, FUTURE + 1) + start
        future = surface(rule.rates(past[start], FUTURE), past.index, years)
        made = copy(self)
        made._rates = pd.concat([past.loc[:, :start], future], axis=1)
        made._record, made._options = self._record | rule.record(), rule._asdict()
        return made

    def project(
        self, q: pd.Series | pd.DataFrame, base_year: int, *, years: Iterable[int] | None = None
    ) -> pd.DataFrame:
        """Probabilities of dying, age by year, from those of ``base_year``, forwards and back.

        ``q`` is a Series by age, a life table, or a table with a column for the scale's sex. It
        must hold probabilities, not central rates. A probability of 1 stays 1. ``years`` is by
        default from the start of the scale to 130 years after the base year.
        """
        q = checks.base_table(q, self.sex)
        checks.require_ages(q, self._rates)
        return self._project(q, base_year, years)

    def _project(self, q: pd.Series, base_year: int, years: Iterable[int] | None) -> pd.DataFrame:
        base_year = checks.one_year(base_year)
        earliest = self._earliest(base_year)
        if years is None:
            years = range(earliest, max(base_year, self.start or 0) + FUTURE + 1)
        wanted = pd.Index(list(years) if isinstance(years, Iterable) else [years])
        wanted = checks.integers(wanted, "Give Gregorian years", 1500, 2499)
        span = np.arange(min(wanted.min(), base_year), max(wanted.max(), base_year) + 1)
        if self._rates.ndim == 2 and span[0] < self._rates.columns[0] - 1:
            first = self._rates.columns[0]
            warn(
                f"The scale starts in {first}, so that year's rates were also used for "
                f"{span[0] + 1}-{first - 1}. Use a later base table, or a longer scale."
            )
        rows = np.clip(q.index - self._rates.index[0], 0, len(self._rates) - 1)
        # Past the scale's last age its last rate fades, to none at the end of the taper.
        top = self._rates.index[-1]
        share = np.interp(q.index, (top, max(TAPER[1], top + 1)), (1, 0))[:, None]
        logs = np.log1p(-self._years(span)[rows] * share).cumsum(axis=1)
        ratios = np.exp(logs[:, wanted - span[0]] - logs[:, [base_year - span[0]]])
        base = q.to_numpy()[:, None]
        return surface(np.where(base == 1, 1, np.minimum(base * ratios, 1)), q.index, wanted)

    def life_table(
        self,
        q: pd.Series | pd.DataFrame,
        base_year: int,
        *,
        year: int | None = None,
        cohort: int | None = None,
        age: int | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """The period table of a ``year``, or the generational table of a year of birth.

        The ``cohort`` is aged x in the year ``cohort + x``, and its table starts at ``age`` or
        at the first age that the scale's years cover. The base table is closed before it is
        projected. ``options`` are those of ``thaimort.life_table``.
        """
        if (year is None) == (cohort is None):
            raise DataError("Give either year=, for a period table, or cohort=, a year of birth.")
        base = checks.closed_table(q, self.sex, options)
        if year is not None:
            return self._table(base, base_year, age, year, None)
        born = checks.one_year(cohort, "Give a year of birth")
        if age is None and self._rates.ndim == 2:
            base = base.loc[self._earliest(base_year) - born :]
        if base.empty:
            raise DataError(f"Those born in {born} are past the table before the scale starts.")
        return self._table(base, base_year, age, None, born)

    def valuation(
        self,
        q: pd.Series | pd.DataFrame,
        base_year: int,
        *,
        year: int,
        ages: int | Iterable[int],
        interest: Any,
        **options: Any,
    ) -> pd.DataFrame:
        """Cohort life ``expectancy`` and ``annuity`` of people of these ``ages`` in ``year``.

        Each is valued at the start of that year on its own generational table. ``interest`` and
        ``options``, such as ``multiple=0.8``, are those of ``annuity``, and ``closure``.
        """
        base = checks.closed_table(q, self.sex, {"closure": options.pop("closure", None)})
        multiple, rating = options.pop("multiple", 1), options.pop("rating", 0)
        year, rows = checks.one_year(year), {}
        for age in ages if isinstance(ages, Iterable) else [ages]:
            x = age + rating
            table = multiplied(self._table(base, base_year, x, None, year - x), multiple)
            rows[age] = table.loc[x, "ex"], annuity(table, x, interest, **options)
        columns = ["expectancy", "annuity"]
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="age"), columns)

    def to_frame(self) -> pd.DataFrame:
        """One row for each rate: any keys, then ``year, age, improvement``."""
        rates = self._rates if self._rates.ndim == 1 else self._rates.T.stack()
        frame = rates.rename("improvement").reset_index()
        return frame.assign(**self._keys)[[*self._keys, *frame.columns]]

    def plot(self) -> Figure:
        """Past and future in a heat map and at a few ages; and actual against fitted, if known."""
        from thaimort.plots.scales import plot_scale

        return plot_scale(self)

    def __repr__(self) -> str:
        spans = [f"{axis.name}s {axis[0]}-{axis[-1]}" for axis in self._rates.axes]
        lines = [f"  {item}: {text}" for item, text in self.assumptions.items()]
        return "\n".join([f"ImprovementScale: {', '.join(spans)}", *lines])

    @property
    def _alone(self) -> ByPopulation[Self]:
        labels = tuple(self._keys.values())
        return ByPopulation({labels[0] if len(labels) == 1 else labels: self}, tuple(self._keys))

    @cached_property
    def _options(self) -> dict[str, Any]:
        """Those of the last convergence, which a new one keeps."""
        return saved_options(self._record)

    def _past(self) -> History:
        if self._history is None:
            raise DataError("Only a scale estimated by thaimort.improvement has data behind it.")
        return self._history

    def _earliest(self, base_year: int) -> int:
        """The first year of a projection that needs no rate from before the scale's first."""
        if self._rates.ndim == 1:
            return base_year - PAST
        return min(int(self._rates.columns[0]) - 1, base_year)

    def _years(self, years: np.ndarray) -> np.ndarray:
        """The rates in these years, with the first and last years' continuing."""
        table = pd.DataFrame(self._rates).to_numpy()
        first = self._rates.columns[0] if self._rates.ndim == 2 else 0
        return table[:, np.clip(years - first, 0, table.shape[1] - 1)]

    def _table(
        self, base: pd.DataFrame, base_year: int, age: int | None, year: Any, born: int | None
    ) -> pd.DataFrame:
        """A closed ``base`` from ``age`` on, in one ``year`` or as the cohort ``born`` meets it."""
        if age is not None and age not in base.index:
            raise DataError(f"The base table has no age {age}. Its ages are {some(base.index)}.")
        base = base.loc[age:]
        checks.require_ages(base["given"].dropna(), self._rates)
        ages, widths, ax = base.index, np.diff(base.index), base["ax"].copy()
        spans = np.append(widths, 1)
        middles = ages + spans // 2
        years = [year] * len(ages) if born is None else born + middles
        # An open group's q stays 1, so its rate takes the improvement, carried as a small q.
        last = min(base["mx"].iloc[-1] / CERTAIN_RATE, 1)
        # A scale is for one year's q, so a group improves as its middle age does.
        yearly = pd.Series(1 - (1 - np.append(base["qx"].iloc[:-1], last)) ** (1 / spans), middles)
        q = pd.Series(1 - (1 - np.diag(self._project(yearly, base_year, years))) ** spans, ages)
        ax.iloc[-1], q.iloc[-1] = ax.iloc[-1] * last / q.iloc[-1], 1
        table = life_table(qx=q, ax=ax, widths=widths, **base.attrs["options"])
        table.attrs["closure"] = base.attrs["closure"]
        table.attrs |= {} if born is None else {"cohort": born}
        return table
