"""A study's errata: the words are in ``data/<study>/errata.toml``, and the figures are computed."""

import tomllib
from collections.abc import Mapping
from typing import Any

from thaimort.data.files import data_dir
from thaimort.studies.records import Erratum

Figures = Mapping[str, Any]


def worded(study: str, figures: Mapping[str, Figures]) -> tuple[Erratum, ...]:
    """The errata in the file's order. ``figures`` fills the braces in each chapter's words."""
    chapters = tomllib.loads((data_dir() / study / "errata.toml").read_text(encoding="utf-8"))
    return tuple(
        Erratum(study, chapter=name, **{k: v.format_map(figures[name]) for k, v in fields.items()})
        for name, errata in chapters.items()
        for fields in errata
    )
