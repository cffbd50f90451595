"""How the released notebooks show their steps."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import pandas as pd

from thaimort import page
from thaimort.data.errors import DataError
from thaimort.data.output import inert
from thaimort.report.cells import cautions_shown


class Journal:
    """Steps that may be left out, and what they put on the page."""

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
        page.download(inert(frame), f"{name}.csv", description)
