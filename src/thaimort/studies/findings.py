"""Whether a study's findings hold on other data."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from thaimort import page
from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData

__all__ = ["Findings", "beyond_noise", "require_own_data"]

VERDICTS = {True: "holds", False: "does not hold", None: "cannot tell"}
FEWEST_GAPS = 3


def beyond_noise(gaps: ArrayLike, *, significance: float = 0.05) -> bool | None:
    """True if the mean gap is above zero, False if below, and None if it is within the noise.

    The test is Student's, two-sided. Give one gap for each unit that errs on its own, such as a
    year, signed so that a positive one favours the finding. Missing gaps are passed over, and
    fewer than three cannot tell.

    >>> beyond_noise([0.9, 1.0, 1.2]), beyond_noise([-1.0, 0.5, 1.0])
    (True, None)
    """
    values = np.ravel(gaps).astype(float)
    values = values[np.isfinite(values)]
    if len(values) < FEWEST_GAPS:
        return None
    noise = stats.t.isf(significance / 2, len(values) - 1) * values.std(ddof=1) / len(values) ** 0.5
    return bool(values.mean() > 0) if abs(values.mean()) > noise else None


class Findings:
    """A study's findings, as it gave them ``then`` and as other data gives them ``now``.

    >>> findings = Findings()
    >>> with findings.ask("The index falls", "male", then="It does") as answer:
    ...     answer("By 0.9 a year", beyond_noise([0.8, 0.9, 1.0]))
    >>> findings.to_frame()["verdict"].tolist()
    ['holds']
    """

    def __init__(self) -> None:
        self._rows: list[tuple[str, str, str, str, str]] = []

    def add(self, finding: str, population: str, then: str, now: str, holds: bool | None) -> None:
        """Record one verdict. ``holds`` is None where the data cannot tell."""
        self._rows.append((finding, population, then, now, VERDICTS[holds]))

    @contextmanager
    def ask(
        self, finding: str, population: str, then: str
    ) -> Iterator[Callable[[str, bool | None], None]]:
        """A block that gives ``answer(now, holds)``. If it is left out, the data cannot tell."""
        with page.attempt(finding, quiet=True) as attempt:
            yield lambda now, holds: self.add(finding, population, then, now, holds)
        if attempt.reason:
            self.add(finding, population, then, attempt.reason, None)

    def to_frame(self) -> pd.DataFrame:
        """The columns ``finding, population, then, now, verdict``."""
        return pd.DataFrame(self._rows, columns=["finding", "population", "then", "now", "verdict"])

    def show(self) -> None:
        """Put the table on the page with a count of the verdicts, and offer ``findings.csv``."""
        frame = self.to_frame()
        counts = frame["verdict"].value_counts()
        tally = "; ".join(f"{verdict}, {counts.get(verdict, 0)}" for verdict in VERDICTS.values())
        page.table(frame, "The study's findings, then and now.", index=False)
        page.say(f"Of {len(frame)} verdicts: {tally}.")
        page.download(frame, "findings.csv", "Whether each of the study's findings holds.")


def require_own_data(data: object, own: MortalityData | pd.DataFrame, study: str) -> None:
    """Stop a reproduction chapter unless ``data`` equals the study's ``own``.

    ``study`` is its name in ``thaimort rerun``.

    >>> import thaimort as tm
    >>> require_own_data(tm.load("thailand"), tm.load("thailand"), "projection")
    """
    wanted = own.to_frame() if isinstance(own, MortalityData) else own
    if not wanted.equals(data.to_frame() if isinstance(data, MortalityData) else data):
        raise DataError(
            "This chapter reproduces the study, so its text and printed tables are true only of "
            'the data that it came with. For other data use "Run it again", the last chapter of '
            f"this part, or the command: thaimort rerun {study} DATA --out DIR"
        )
