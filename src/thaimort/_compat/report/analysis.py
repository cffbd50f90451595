"""The one object of the released update notebooks."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass

import pandas as pd

from thaimort import page
from thaimort._compat.report.population import Population
from thaimort.data.bundled import load
from thaimort.data.errors import DataError
from thaimort.data.mortality import MortalityData
from thaimort.data.quality.findings import as_table
from thaimort.data.readers import read, read_table
from thaimort.data.readers.reading import Paths
from thaimort.report.cells import cautions_shown
from thaimort.report.settings import Settings
from thaimort.update import abridged
from thaimort.update.choices import name_of
from thaimort.update.prepared import SPARSE

MOST_POPULATIONS_SHOWN = 3


@dataclass(eq=False, repr=False)
class Analysis:
    """A data set and its settings. New work calls ``prepare`` and the library instead."""

    file: Paths | MortalityData | None = None
    _: KW_ONLY
    exposure: Paths | None = None
    ages: tuple[int, int] | None = None
    years: tuple[int, int] | None = None
    exclude: Iterable[int] = ()
    horizon: int = 30
    close_at: int | None = None
    base_table: Paths | pd.DataFrame | None = None
    base_year: int | None = None
    interest: float = 0.03

    def __post_init__(self) -> None:
        self.source, table = self._read(), self.base_table
        self.insured = table if isinstance(table, pd.DataFrame | None) else read_table(table)
        names = ("ages", "years", "exclude", "horizon", "close_at", "base_year", "interest")
        given = {name: getattr(self, name) for name in names}
        settings = Settings(self.source, base_table=self.insured, **given)
        self.exclude, self.base_year = settings.exclude, settings.base_year
        chosen = self._chosen = settings.prepare()
        self.data, self.parts = chosen.recorded, chosen.parts
        self.findings, self.decisions = as_table(chosen._findings), chosen.decisions
        pairs = zip(self.data.split().values(), chosen.data.split().values(), strict=True)
        self.populations = [Population(*two, chosen, self.horizon, self.interest) for two in pairs]
        compared = abridged(chosen.data, SPARSE).split().values()
        self.compared = {name_of(one): one for one in compared}

    @property
    def shown(self) -> list[Population]:
        few = len(self.populations) <= MOST_POPULATIONS_SHOWN
        return self.populations if few else self.populations[:2]

    @property
    def cautions(self) -> list[str]:
        return self._chosen.cautions

    def tidy(
        self,
        table: Callable[[Population], pd.DataFrame],
        populations: Iterable[Population] | None = None,
    ) -> pd.DataFrame:
        frames = []
        for population in self.populations if populations is None else populations:
            frame = table(population)
            frames.append(frame.assign(**population.keys)[[*population.keys, *frame]])
        return pd.concat(frames, ignore_index=True)

    @contextmanager
    def step(self, what: str) -> Iterator[None]:
        """Run a block. If the data cannot support it, say why on the page and go on."""
        with cautions_shown(what), page.attempt(what):
            yield

    def require(self, condition: object, reason: str) -> None:
        """Leave the current step, for this reason, unless the condition holds."""
        if not condition:
            raise DataError(reason)

    def conclude(self, text: str) -> None:
        page.say(text)

    def bullets(self, items: Iterable[str]) -> None:
        page.bullets(items)

    def offer(
        self, frame: pd.DataFrame, name: str, description: str, *, wide: bool = False
    ) -> None:
        page.download(frame, f"{name}.csv", description)

    def __repr__(self) -> str:
        return repr(self._chosen)

    def _read(self) -> MortalityData:
        if self.file is not None and not isinstance(self.file, MortalityData):
            return read(self.file, exposure=self.exposure)
        if self.exposure is not None:
            raise DataError("An exposure file goes with a file of deaths. Give that too.")
        return load("thailand") if self.file is None else self.file
