"""Run every chapter, and gather the site, the tables and the record of how they were made."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import matplotlib
from threadpoolctl import threadpool_limits

import thaimort
from thaimort.data import output
from thaimort.data.errors import some
from thaimort.report import site, spreadsheets
from thaimort.report.cells import Run
from thaimort.report.chapters import CHAPTERS, Chapter, Section, run_chapter
from thaimort.report.settings import Settings
from thaimort.update import choices

# Raised only if a file, column or key changes its name or meaning. Additions leave it alone.
FORMAT = 1
# Settings that are data, which the record names by their files.
INPUTS = ("source", "lives", "standard", "scale", "base_table", "previous")
# The defaults of life_expectancy_interval and annuity_interval, which the chapters call.
PATHS, SEED = 1000, 1
LEADING = (
    "headlines",
    "findings",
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


@dataclass(frozen=True)
class Request:
    """The files that a command read, its options for reading them, and where to show progress."""

    inputs: list[dict[str, Any]]
    reading: Mapping[str, Any]
    progress: Callable[[str], None]


def report(settings: Settings, request: Request) -> dict[str, bytes]:
    """Every file of the report, by its path. Nothing is written."""
    chosen = settings.prepare()
    run, chapters = Run(vars(settings), chosen), []
    # The matrices are small, so that more threads nearly double the time.
    with matplotlib.rc_context(), threadpool_limits(1):
        for number, (name, doing) in enumerate(CHAPTERS.items(), 1):
            request.progress(f"[{number}/{len(CHAPTERS) + 1}] {doing}")
            chapters.append(run_chapter(name, run))
    request.progress(f"[{number + 1}/{number + 1}] Writing the workbook and pages")
    first = chapters.pop()
    first.sections[0].heading = "Mortality report"
    record = _record(run, request, chapters) | {
        "modelled": {
            "ages": choices.age_span(chosen.data),
            "years": choices.span(chosen.data.years, chosen.data.step),
            "law_from": getattr(chosen.closure, "start", None),
            "paths": PATHS,
            "seed": SEED,
        },
        "decisions": chosen.decisions,
        "cautions": chosen.cautions,
    }
    return _files([first, *chapters], settings.source.name, run, record)


def single(
    chapter: str, settings: Mapping[str, Any], subject: str, request: Request
) -> dict[str, bytes]:
    """Every file of a site that has one chapter, such as ``"bayes/rerun"``, on ``subject``."""
    run = Run(settings)
    page = replace(run_alone(chapter, run, request.progress), name="index")
    page.sections.append(Section("", slot="report-downloads"))
    request.progress("Writing the workbook and the page")
    return _files([page], subject, run, _record(run, request, [page]) | {"chapter": chapter})


def run_alone(chapter: str, run: Run, progress: Callable[[str], None] | None = None) -> Chapter:
    """Execute a chapter that prepares its own data."""
    part, name = chapter.split("/")
    with matplotlib.rc_context(), threadpool_limits(1):
        return run_chapter(name, run, part, progress)


def _files(
    chapters: list[Chapter], subject: str, run: Run, record: Mapping[str, Any]
) -> dict[str, bytes]:
    order = [name for name in LEADING if name in run.tables]
    tables = {name: run.tables[name] for name in (*order, *run.tables)}
    about = _about(record)
    chapters[0].sections.append(Section("", slot="report-record"))
    files = site.pages(chapters, subject, tables, about)
    about += [("Decision", text) for text in record.get("decisions", ())]
    about += [("Caution", text) for text in (*record.get("cautions", ()), *run.warnings)]
    for name, table in tables.items():
        files[f"{name}.csv"] = output.csv(table.frame, 10, for_excel=True)
    files[site.WORKBOOK] = spreadsheets.workbook(about, tables)
    files[site.RECORD] = f"{json.dumps(record, indent=2)}\n".encode()
    return files


def _record(run: Run, request: Request, chapters: list[Chapter]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": thaimort.__version__,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "inputs": request.inputs,
        "reading": dict(request.reading),
        "settings": {name: value for name, value in run.settings.items() if name not in INPUTS},
        "left_out": [
            {"chapter": chapter.name, "step": step, "reason": reason}
            for chapter in chapters
            for step, reason in chapter.left_out
        ],
        "warnings": list(run.warnings),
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
        *(
            (key.capitalize(), listed(record[key]))
            for key in ("settings", "modelled")
            if key in record
        ),
    ]
