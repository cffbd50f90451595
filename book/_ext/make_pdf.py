"""Print the built site as one PDF, with contents, bookmarks and links: SITE CHROMIUM FILE.

It reuses the executed pages, so no chapter runs twice, and Chromium sets the maths and the Thai.
"""

import io
import posixpath
import sys
from html import escape
from pathlib import Path
from urllib.parse import urlsplit

import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import Page, sync_playwright
from pypdf import PdfReader, PdfWriter
from pypdf.generic import ArrayObject, NameObject

ROOT = Path(__file__).resolve().parents[2]
SCREEN_ONLY = ("notebooks/explore", "book/library")
NOT_PRINTED = (
    "details.hide > summary, details.hide .cell_input, "
    ".headerlink, .book-downloads, .toctree-wrapper, script, [data-answer]"
)
DOCUMENT = """<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>{title}</title>
<link rel="stylesheet" href="_static/pygments.css"><link rel="stylesheet" href="_static/print.css">
<script>MathJax = {{options: {{processHtmlClass: "math", enableMenu: false}}}}</script>
<script src="_static/mathjax/tex-chtml.js"></script><script src="_static/equations.js"></script>
<body data-theme="light">{body}</body></html>"""


def contents() -> dict[str, str]:
    """Each printed page, in order, and the part that it belongs to."""
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    parts = {c["file"]: part["caption"] for part in toc["parts"] for c in part["chapters"]}
    return {toc["root"]: "", **{k: v for k, v in parts.items() if k not in SCREEN_ONLY}}


def anchor(page: str, fragment: str = "") -> str:
    return "--".join(filter(None, [page.replace("/", "-"), fragment]))


def chapter(site: Path, page: str, printed: dict[str, str]) -> tuple[str, str]:
    """A page's title, and its article with every fold opened and its links made internal."""
    text = (site / f"{page}.html").read_text(encoding="utf-8")
    article = BeautifulSoup(text[text.index("<article") : text.index("</article>")], "html.parser")
    for node in article.select(NOT_PRINTED):
        node.decompose()
    for node in article.select("details.hide"):
        node.unwrap()
    for node in article.select("details"):
        node["open"] = ""
    for node in article.select("[id]"):
        node["id"] = anchor(page, str(node["id"]))

    def resolved(path: str) -> str:
        return posixpath.normpath(posixpath.join(posixpath.dirname(page), path))

    for image in article.select("img"):
        image["src"] = resolved(str(image["src"]))
    for link in article.select("a[href]"):
        address = urlsplit(str(link["href"]))
        target = resolved(address.path).removesuffix(".html") if address.path else page
        if target in printed and not address.scheme:
            link["href"] = f"#{anchor(target, address.fragment)}"
        elif not address.scheme:
            link.unwrap()
    title = article.select("h1")[0].get_text()
    # Chromium records where a target fell only if something links to it.
    mark = f'<a class="part" href="#{anchor(page)}">{escape(printed[page])}</a>'
    return title, f'<div class="chapter" id="{anchor(page)}">{mark}{article}</div>'


def printed_as_pdf(tab: Page, site: Path, title: str, body: str) -> PdfReader:
    source = site / "print.html"
    source.write_text(DOCUMENT.format(title=escape(title), body=body), encoding="utf-8")
    try:
        tab.goto(source.as_uri())
        tab.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(fitEquations)")
        return PdfReader(io.BytesIO(tab.pdf(prefer_css_page_size=True, print_background=True)))
    finally:
        source.unlink()


def front_matter(title: str, parts: dict[str, str], titles: dict[str, str], starts: dict) -> str:
    lines, last = [], ""
    for page, part in parts.items():
        if part != last:
            lines.append(f"<h3>{escape(last := part)}</h3>")
        number = starts[page] + 1
        lines.append(
            f'<a href="page:{starts[page]}"><span>{escape(titles[page])}</span>{number}</a>'
        )
    return (
        f'<div class="cover"><h1>{escape(title)}</h1>'
        "<p>A course, five Chulalongkorn University studies, and an analysis to rerun</p>"
        "<p>The book is model-written, and the studies' authors have not reviewed it. Its site "
        "also has the interactive figures, the plotting code, the downloads and the library "
        f'reference.</p></div><div class="contents"><h1>Contents</h1>{"".join(lines)}</div>'
    )


def link_contents(book: PdfWriter, offset: int) -> None:
    """The contents were printed apart, so each line's address page:N now becomes that page."""
    for page in book.pages[:offset]:
        for link in (annotation.get_object() for annotation in page.annotations or ()):
            number = int(link.pop("/A")["/URI"].removeprefix("page:"))
            target = book.pages[offset + number].indirect_reference
            link[NameObject("/Dest")] = ArrayObject([target, NameObject("/Fit")])


def make(site: Path, chromium: str, name: str) -> None:
    title = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))["title"]
    parts, titles, bodies = contents(), {}, {}
    for page in parts:
        titles[page], bodies[page] = chapter(site, page, parts)
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page()
        tab.set_default_timeout(0)
        body = printed_as_pdf(tab, site, title, "".join(bodies.values()))
        places = body.named_destinations
        starts = {p: body.get_destination_page_number(places[f"/{anchor(p)}"]) or 0 for p in parts}
        front = printed_as_pdf(tab, site, title, front_matter(title, parts, titles, starts))

    book, offset = PdfWriter(), len(front.pages)
    book.append(front)
    book.append(body)
    link_contents(book, offset)
    book.add_metadata({"/Title": title})
    book.set_page_label(0, offset - 1, "/r")  # type: ignore[arg-type]
    book.set_page_label(offset, len(book.pages) - 1, "/D")  # type: ignore[arg-type]
    parents: dict = {"": None}
    for page, part in parts.items():
        first = offset + starts[page]
        if part not in parents:
            parents[part] = book.add_outline_item(title=part, page_number=first)
        book.add_outline_item(title=titles[page], page_number=first, parent=parents[part])
    book.write(site / name)


if __name__ == "__main__":
    make(Path(sys.argv[1]).resolve(), *sys.argv[2:])
