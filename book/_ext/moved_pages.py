"""Keep every released address, of a page and of its notebooks, leading to its content."""

import posixpath
import shutil
from pathlib import Path

from sphinx.application import Sphinx

MOVED = {
    "notebooks/foundations/life_tables": "notebooks/course/life_tables",
    "notebooks/foundations/graduation": "notebooks/course/graduation",
    "notebooks/beyond/cohort_models": "notebooks/course/cbd",
    "notebooks/beyond/uncertainty": "notebooks/course/uncertainty",
    "notebooks/foundations/restored_data": "notebooks/thai_data/restored_data",
    "notebooks/foundations/survival_study": "notebooks/estimators/index",
    "notebooks/foundations/withdrawals": "notebooks/estimators/withdrawals",
    "notebooks/foundations/estimators": "notebooks/estimators/comparison",
    "notebooks/beyond/forecast_accuracy": "notebooks/looking_back/forecast_accuracy",
}
PAGE = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>Moved</title>
<script>location.replace("{0}" + location.hash)</script>
<meta http-equiv="refresh" content="0; url={0}">
<p>This chapter has <a href="{0}">a new address</a>.</p></html>
"""


def redirect(app: Sphinx, error: Exception | None) -> None:
    site = Path(app.outdir)
    for old, new in MOVED.items():
        if error or new not in app.env.found_docs:
            continue
        for folder in (site, site / "_sources"):
            (folder / old).parent.mkdir(parents=True, exist_ok=True)
        address = posixpath.relpath(f"{new}.html", posixpath.dirname(old))
        (site / f"{old}.html").write_text(PAGE.format(address), encoding="utf-8")
        for ending in (".py", ".ipynb", "_student.ipynb"):
            if (source := site / "_sources" / f"{new}{ending}").exists():
                shutil.copy(source, site / "_sources" / f"{old}{ending}")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", redirect)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
