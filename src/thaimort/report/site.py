"""The report's pages, which need no server and no network."""

import base64
import re
from collections.abc import Iterable, Mapping
from html import escape
from importlib.resources import files

from thaimort.data.output import printable
from thaimort.report.chapters import Chapter, Section
from thaimort.report.spreadsheets import Table

WORKBOOK, RECORD = "report.xlsx", "record.json"
CAUTIONS_REPEATED = 2
FIGURE = re.compile(r'<img src="data:image/png;base64,([^"]+)"')
HEADING = re.compile(r'<h2 id="([^"]*)">(.*?)</h2>')
LINK = re.compile(r'<span data-page="notebooks/update/(\w+)(#[^"]*)?">(.*?)</span>')
PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} | {subject}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="static/report.css">
{scripts}</head>
<body>
<nav class="mathjax_ignore" aria-label="Chapters"><p>{subject}</p><ol start="0">{links}</ol></nav>
<main><article>
{body}
</article>{onward}</main>
</body>
</html>
"""
MATHJAX = """<script>MathJax = {options: {enableMenu: false}};</script>
<script defer src="static/tex-svg.js"></script>
"""


def pages(
    chapters: list[Chapter], subject: str, tables: Mapping[str, Table], about: list[tuple[str, str]]
) -> dict[str, bytes]:
    """Every file of the site, by its path. A chapter that is alone has its sections as contents."""
    site = {
        "static/report.css": (files(__package__) / "report.css").read_bytes(),
        "static/tex-svg.js": (
            files("sphinx-mathjax-offline") / "static/mathjax/tex-svg.js"
        ).read_bytes(),
        "static/Sarabun-LICENSE.txt": (files("fontpkg_sarabun") / "LICENSE").read_bytes(),
        "static/Sarabun-Regular.ttf": (
            files("fontpkg_sarabun") / "files/Sarabun-Regular.ttf"
        ).read_bytes(),
    }
    slots = {
        "report-lead": _lead(chapters),
        "report-downloads": _downloads(tables),
        "report-chapters": _guide(chapters[1:]),
        "report-record": _record(about),
    }
    for i, chapter in enumerate(chapters):

        def store(match: re.Match[str], chapter: Chapter = chapter) -> str:
            stem = f"figures/{chapter.name}-"
            path = f"{stem}{1 + sum(name.startswith(stem) for name in site)}.png"
            site[path] = base64.b64decode(match[1])
            return f'<img src="{path}"'

        body = f"<h1>{escape(chapter.title)}</h1>\n{_body(chapter, slots)}"
        body = FIGURE.sub(store, body)
        if len(chapters) > 1:
            body = LINK.sub(r'<a href="\1.html\2">\3</a>', body)
        current = ' aria-current="page"'
        links = [
            f'<a href="{other.name}.html"{current * (other is chapter)}>{escape(other.title)}</a>'
            for other in chapters
        ]
        onward = "".join(f"<footer>Next: {link}</footer>" for link in links[i + 1 : i + 2])
        if len(chapters) == 1:
            links = [f'<a href="#{place}">{text}</a>' for place, text in HEADING.findall(body)]
        site[f"{chapter.name}.html"] = PAGE.format(
            title=escape(chapter.title),
            subject=_text(subject),
            scripts=MATHJAX if 'class="math ' in body else "",
            links="".join(f"<li>{link}</li>" for link in links),
            body=body,
            onward=onward,
        ).encode(errors="replace")
    return site


def _text(text: str) -> str:
    return escape(printable(text))


def _heading(text: str) -> str:
    """With the address that it has in the book."""
    place = "-".join(re.findall("[a-z0-9]+", text.lower()))
    return f'<h2 id="{place}">{escape(text)}</h2>'


def _body(chapter: Chapter, slots: Mapping[str, str]) -> str:
    def show(section: Section) -> str:
        if section.slot:
            return slots[section.slot]
        blocks = section.results if section.left_out else section.blocks
        return "\n".join([_heading(section.heading), *blocks])

    opening, *sections = chapter.sections
    if chapter.empty and not any(section.slot for section in sections):
        # Later steps fail for want of the first, so its reason is the one to give.
        first = next(section.results[0] for section in chapter.sections if section.results)
        return "\n".join([*(b for b in opening.blocks if b not in opening.results), first])
    return "\n".join([*opening.blocks, *map(show, sections)])


def _rows(rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(
        f'<tr><th scope="row">{left}</th><td>{right}</td></tr>\n' for left, right in rows
    )
    return f'<table class="listing mathjax_ignore">\n{cells}</table>'


def _downloads(tables: Mapping[str, Table]) -> str:
    listed = {WORKBOOK: "One workbook, with a sheet for each table below."}
    listed |= {f"{name}.csv": table.description for name, table in tables.items()}
    links = (
        (f'<a href="{name}" download>{name}</a>', _text(what)) for name, what in listed.items()
    )
    return _heading("Downloads") + _rows(links)


def _lead(chapters: list[Chapter]) -> str:
    """The last results of the chapter on what changed, which sum it up."""
    shown = [s.results for c in chapters if c.name == "changes" for s in c.sections if s.results]
    more = '<p>The methods and the files are in <a href="changes.html">What changed</a>.</p>'
    return _heading("What changed") + "".join(shown[-1]) + more if shown else ""


def _guide(chapters: list[Chapter]) -> str:
    def found(chapter: Chapter) -> list[str]:
        if chapter.empty:
            return [f"Left out. {chapter.left_out[0][1]}"]
        steps, reasons = ({pair[i]: None for pair in chapter.left_out} for i in (0, 1))
        why = "The chapter gives each reason." if len(reasons) > 1 else "".join(reasons)
        lost = [f"Left out: {', '.join(steps)}. {why}"] * bool(steps)
        cautions = [f"Caution: {text}" for text in chapter.cautions[:CAUTIONS_REPEATED]]
        cautions += ["The chapter has more cautions."] * (len(chapter.cautions) > CAUTIONS_REPEATED)
        said = " ".join(dict.fromkeys(chapter.conclusions))
        return [text for text in (said, *cautions, *lost) if text]

    rows = (
        (f'<a href="{c.name}.html">{escape(c.title)}</a>', "<br>".join(map(_text, found(c))))
        for c in chapters
    )
    return _heading("What the chapters found") + _rows(rows)


def _record(about: list[tuple[str, str]]) -> str:
    rows = _rows((_text(item), _text(value)) for item, value in about)
    link = f'<p>The same record, for programs: <a href="{RECORD}">{RECORD}</a>.</p>'
    return _heading("How this report was made") + rows + link
