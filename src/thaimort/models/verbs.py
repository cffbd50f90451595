"""What can be done with a fit, declared here and supplied by the layers above.

A fit offers ``forecast``, ``bootstrap`` and ``plot`` as methods, yet ``models`` may not import
``forecasting`` or ``plots``. Those layers register a function for each kind of fit instead.
"""

from functools import singledispatch
from typing import Any


def _verb(name: str) -> Any:
    @singledispatch
    def verb(fit: Any, *arguments: Any, **options: Any) -> Any:
        raise TypeError(f"A {type(fit).__name__} has no {name}.")

    return verb


forecast, bootstrap, plot = _verb("forecast"), _verb("bootstrap"), _verb("plot")
