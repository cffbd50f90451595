"""Run every chapter, and gather the site, the tables and the record of how they were made."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import matplotlib

import thaimort
from thaimort.data.errors import some
from thaimort.report import site, spreadsheets
from thaimort.report.cells import Run
from thaimort.report.chapters import NAMES, Chapter, run_chapter
from thaimort.report.settings import Settings
from thaimort.update import Prepared, choices

# Raised only if a file, column or key changes its name or meaning. Additions leave it alone.
FORMAT = 1
SETTINGS: tuple[str, ...] = (
    "ages",
    "years",
    "exclude",
    "horizon",
    "close_at",
    "base_year",
    "interest",
)
SETTINGS += ("model", "annuity_age", "valuation_year", "long_term")
# The defaults of life_expectancy_interval and annuity_interval, which the chapters call.
PATHS, SEED = 1000, 1
DOING = {
    "check": "Checking the data",
    "fit": "Fitting the models",
    "compare": "Comparing their forecasts",
    "project": "Projecting the rates",
    "old_ages": "Closing the old ages",
    "annuities": "Valuing scales and annuities",
    "regions": "Comparing regions and sexes",
    "index": "Gathering the headlines",
}
LEADING = (
    "projected_rates",
    "projected_life_tables",
    "life_expectancy",
    "improvement_ratios",
    "annual_improvement",
    "smoothed_improvement",
    "annuities",
    "insured_table",
    "insured_annuities",
)


def fingerprint(path: Path, role: str) -> dict[str, Any]:
    """An input's name and checksum. Its folder is left out, since reports are passed around."""
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {"role": role, "name": path.name, "bytes": path.stat().st_size, "sha256": digest}


def build(
    settings: Settings,
    inputs: list[dict[str, Any]],
    reading: Mapping[str, Any],
    progress: Callable[[str], None],
) -> dict[str, bytes]:
    """Every file of the report, by its path. Nothing is written."""
    chosen = settings.prepare()
    run, chapters = Run(vars(settings), chosen), []
    with matplotlib.rc_context(), _one_thread():
        # The first page comes last, so that a warning appears in the chapter that it belongs to.
        for number, name in enumerate((*NAMES[1:], NAMES[0]), 1):
            progress(f"[{number}/{len(NAMES) + 1}] {DOING[name]}")
            chapters.append(run_chapter(name, run))
    progress(f"[{len(NAMES) + 1}/{len(NAMES) + 1}] Writing the workbook and pages")
    order = [name for name in LEADING if name in run.tables]
    tables = {name: run.tables[name] for name in (*order, *run.tables)}
    record = _record(settings, chosen, inputs, reading, chapters[:-1])
    record["warnings"] = list(run.warnings)
    about = _about(record)
    files = site.pages([chapters[-1], *chapters[:-1]], settings.source.name, tables, about)
    about += [("Decision", text) for text in chosen.decisions]
    about += [("Caution", text) for text in (*chosen.cautions, *run.warnings)]
    files |= {f"{name}.csv": spreadsheets.csv(table.frame) for name, table in tables.items()}
    files[site.WORKBOOK] = spreadsheets.workbook(about, tables)
    files[site.RECORD] = f"{json.dumps(record, indent=2)}\n".encode()
    return files


def _one_thread() -> AbstractContextManager[Any]:
    """The matrices are small, so that more threads nearly double the time."""
    try:
        from threadpoolctl import threadpool_limits
    except ImportError:
        return nullcontext()
    return threadpool_limits(1)


def _record(
    settings: Settings,
    chosen: Prepared,
    inputs: list[dict[str, Any]],
    reading: Mapping[str, Any],
    chapters: list[Chapter],
) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": thaimort.__version__,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "inputs": inputs,
        "reading": dict(reading),
        "settings": {name: getattr(settings, name) for name in SETTINGS},
        "modelled": {
            "ages": choices.age_span(chosen.data),
            "years": choices.span(chosen.data.years, chosen.data.step),
            "law_from": getattr(chosen.closure, "start", None),
            "paths": PATHS,
            "seed": SEED,
        },
        "decisions": chosen.decisions,
        "cautions": chosen.cautions,
        "left_out": [
            {"chapter": chapter.name, "step": step, "reason": reason}
            for chapter in chapters
            for step, reason in chapter.left_out
        ],
        "libraries": {name: version(name) for name in ("numpy", "pandas", "scipy", "statsmodels")},
    }


def _about(record: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The record, for people."""

    def listed(values: Mapping[str, Any]) -> str:
        def text(name: str, value: Any) -> str:
            if name in ("ages", "years", "year") and isinstance(value, tuple):
                return f"{value[0]}-{value[1]}"
            if isinstance(value, Mapping):
                return ", ".join(f"{heading}={meaning}" for heading, meaning in value.items())
            if isinstance(value, float):
                return f"{value:g}"
            return some(value, 100) if isinstance(value, tuple) else str(value)

        given = {name: value for name, value in values.items() if value not in (None, ())}
        return "; ".join(f"{k.replace('_', ' ')} {text(k, v)}" for k, v in given.items()) or "none"

    return [
        ("Made by", f"thaimort {record['version']}, report format {record['format']}"),
        ("Made at", record["created"]),
        *(
            (file["role"].capitalize(), f"{file['name']}, SHA-256 {file['sha256']}")
            for file in record["inputs"]
        ),
        ("Reading options", listed(record["reading"])),
        ("Settings", listed(record["settings"])),
        ("Modelled", listed(record["modelled"])),
    ]
