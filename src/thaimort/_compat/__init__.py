"""Import paths and names of earlier releases, which keep working. Nothing else imports this."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from thaimort import report

MOVED = {
    "thaimort.actuarial.kannisto": "thaimort.actuarial.closure.kannisto",
    "thaimort.forecasting.arima": "thaimort.models.arima",
    "thaimort.forecasting.bootstrap": "thaimort.models.bootstrap",
    "thaimort.forecasting.extrapolation": "thaimort.models.extrapolation",
    "thaimort.forecasting.indexes": "thaimort.models.indexes",
    "thaimort.forecasting.results": "thaimort.models.forecast",
    "thaimort.forecasting.workflow": "thaimort.update",
    "thaimort.report.choices": "thaimort._compat.report.names",
    "thaimort.report.ending": "thaimort._compat.report.names",
    "thaimort.report.figures": "thaimort._compat.report.figures",
    "thaimort.report.insured": "thaimort._compat.report.insured",
    "thaimort.report.models": "thaimort._compat.report.names",
}


class _Moved(MetaPathFinder, Loader):
    """Imports the module itself under its earlier name, so that its classes are the same."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def _in_report(name: str) -> Any:
    if name == "Analysis":
        return import_module("thaimort._compat.report.analysis").Analysis
    if f"thaimort.report.{name}" in MOVED:
        return import_module(f"thaimort.report.{name}")
    raise AttributeError(f"module 'thaimort.report' has no attribute {name!r}")


sys.meta_path.append(_Moved())
vars(report)["__getattr__"] = _in_report
for _old, _new in MOVED.items():
    if _new in sys.modules:  # so that it is also an attribute of its earlier package
        import_module(_old)
