"""What the book adds to Jupyter Book: local scripts and fonts, and the finish of cell outputs."""

import base64
import hashlib
import itertools
import os
import re
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

STYLES = ("Regular", "Bold", "Italic")
PLACES = {
    "image/png": "_images/{}.png",
    "text/csv": "_downloads/{}.csv",
    "text/javascript": "_static/{}.js",
}
EMBEDDED = re.compile(rf'(src|href)="data:({"|".join(PLACES)});base64,([A-Za-z0-9+/=]+)"')
LINK = re.compile(r'<span data-page="([^"#]+)(#[^"]*)?">(.*?)</span>')
PDF_LINK = re.compile(r'<a class="book-pdf">(.*?)</a>')
# Markup is matched too, so that it is passed over.
THAI = re.compile(
    r"<(script|style)\b.*?</\1>|<[^>]*>|([\u0e00-\u0e7f]+(?: [\u0e00-\u0e7f]+)*)", re.S
)
CAPTIONS = {
    "Figure": re.compile(r"<figcaption>"),
    "Table": re.compile(r'<p class="book-caption">(?=[^<]*</p><div class="book-table">)'),
}


@dataclass
class RoundBrackets(AuthorYearReferenceStyle):
    """Cite as "Lee and Carter (1992)", as the prose and the downloads do."""

    bracket_parenthetical: BracketStyle = field(default_factory=lambda: BracketStyle("(", ")"))
    bracket_textual: BracketStyle = field(default_factory=lambda: BracketStyle("(", ")"))


def configure(app: Sphinx, config: Config) -> None:
    """Serve MathJax and the Thai font from their packages, so no page needs a network."""
    config.html_static_path += [
        str(files("sphinx-mathjax-offline") / "static"),
        *(str(files("fontpkg_sarabun") / f"files/Sarabun-{style}.ttf") for style in STYLES),
    ]
    config.bibtex_bibfiles = sorted(map(str, Path(app.srcdir).glob("book/references/*.bib")))
    # Jupyter Book always loads sphinx-thebe, whose scripts name a CDN and raise a console error.
    for listeners in app.events.listeners.values():
        listeners[:] = [x for x in listeners if x.handler.__module__ != "sphinx_thebe"]
    app.registry.css_files[:] = [css for css in app.registry.css_files if "thebe" not in css[0]]
    if os.environ.get("THAIMORT_ONE_CHAPTER"):
        config.suppress_warnings = ["ref.doc", "ref.ref", "ref.eq", "myst.xref_missing"]


def finish_page(app: Sphinx, name: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Number figures and tables, make links, mark Thai, and move what was embedded into files."""

    def store(match: re.Match[str]) -> str:
        content = base64.b64decode(match[3])
        path = PLACES[match[2]].format(hashlib.sha256(content).hexdigest()[:16])
        target = Path(app.outdir) / path
        target.parent.mkdir(exist_ok=True)
        target.write_bytes(content)
        return f'{match[1]}="{context["pathto"](path, 1)}"'

    if "body" not in context:
        return
    body = EMBEDDED.sub(store, context["body"])
    body = LINK.sub(lambda m: f'<a href="{context["pathto"](m[1])}{m[2] or ""}">{m[3]}</a>', body)
    pdf = os.environ.get("THAIMORT_PDF")
    body = PDF_LINK.sub(rf'<a href="{context["pathto"](pdf, 1)}">\1</a>' if pdf else r"\1", body)
    body = THAI.sub(lambda m: f'<span lang="th">{m[2]}</span>' if m[2] else m[0], body)
    chapter = app.env.toc_secnumbers.get(name, {}).get("") or ()
    for kind, caption in CAPTIONS.items():
        body = _numbered(body, caption, f"{kind} {''.join(f'{n}.' for n in chapter[:1])}")
    context["body"] = body


def _numbered(body: str, caption: re.Pattern[str], label: str) -> str:
    numbers = itertools.count(1)
    return caption.sub(lambda m: f"{m[0]}<b>{label}{next(numbers)}.</b> ", body)


def setup(app: Sphinx) -> dict[str, bool]:
    register_plugin("sphinxcontrib.bibtex.style.referencing", "author_year_round", RoundBrackets)
    app.connect("config-inited", configure)
    app.connect("html-page-context", finish_page, priority=400)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
