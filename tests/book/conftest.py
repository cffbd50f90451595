import functools
import http.server
import os
import re
import runpy
import threading
from pathlib import Path

import pytest
import yaml
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
PAGES = re.findall(
    r"(?:root|file): (\S+)", yaml.dump(yaml.safe_load((ROOT / "_toc.yml").read_text()))
)
NOTEBOOKS = [page for page in PAGES if page.startswith("notebooks/")]
OPENINGS = ("/index",)
CHAPTERS = [
    page
    for page in NOTEBOOKS
    if page.count("/") == 2 and not page.endswith(OPENINGS) and "/reference/" not in page
]
LESSONS = [page for page in NOTEBOOKS if "/course/" in page]


def pytest_generate_tests(metafunc):
    lists = {"name": PAGES, "notebook": NOTEBOOKS, "chapter": CHAPTERS, "lesson": LESSONS}
    for argument, pages in lists.items():
        if argument in metafunc.fixturenames:
            metafunc.parametrize(argument, pages)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def site():
    folder = ROOT / "_build" / "html"
    if not (folder / "index.html").exists():
        pytest.skip("the book is not built; run.py test builds it first")
    return folder


@pytest.fixture(scope="session")
def address(site):
    """The site served under a sub-path, as on GitHub Pages."""

    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

        def send_error(self, code, *arguments):
            super().send_error(204 if self.path == "/favicon.ico" else code, *arguments)

    handler = functools.partial(Quiet, directory=site.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    program = runpy.run_path(str(ROOT / "run.py"))["chromium"]()
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        chromium = playwright.chromium.launch(executable_path=program, args=[offline])
        yield chromium
        chromium.close()


@pytest.fixture(scope="module")
def phone(browser):
    """One for all pages, so that the theme and MathJax are fetched and compiled once."""
    return browser.new_context(viewport={"width": 375, "height": 800})


FAULTS = """() => {
  const all = selector => [...document.querySelectorAll(selector)];
  const prose = document.querySelector("article").cloneNode(true);
  prose.querySelectorAll("pre, code, script, mjx-container").forEach(node => node.remove());
  const leftovers = /\\{(eval|doc|eq|cite)[:}]|np\\.(float|int)\\d|\\bnan\\b|\\$\\$/g;
  return [
    ...all("img").filter(i => !i.naturalWidth).map(i => `broken image ${i.src}`),
    ...all("article img, .plotly-graph-div")
      .filter(i => (i.alt || i.closest("[aria-label]")?.ariaLabel || "").length < 20)
      .map(i => `no alt text on ${i.src || i.id}`),
    ...all("mjx-merror, [mathcolor=red]").map(m => `maths error ${m.textContent}`),
    ...all(".math").filter(m => !m.querySelector("mjx-container")).map(m => `raw ${m.textContent}`),
    ...all("div.math mjx-math")
      .filter(m => m.offsetWidth > m.parentNode.clientWidth + 1 || parseInt(m.style.fontSize) < 65)
      .map(m => `too wide: ${m.parentNode.textContent.slice(0, 60)}`),
    ...(prose.textContent.match(leftovers) || []),
    ...(document.documentElement.scrollWidth > innerWidth ? ["scrolls sideways"] : []),
  ];
}"""


@pytest.fixture
def visit(phone):
    """Open a page at phone width. Returns the tab, and everything that is wrong with it."""
    tabs = []

    def open_page(url, **media):
        tabs.append(tab := phone.new_page())
        tab.emulate_media(**media)
        home = "file:" if url.startswith("file:") else "/".join(url.split("/")[:4])
        faults = []
        tab.on("request", lambda r: r.url.startswith(home) or faults.append(f"outside: {r.url}"))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("console", lambda note: note.type == "error" and faults.append(note.text))
        tab.goto(url, timeout=120_000)
        tab.evaluate("async () => { await window.MathJax?.startup?.promise; }")
        tab.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        tab.evaluate("document.querySelectorAll('.toggle-hidden').forEach(d => d.className = '')")
        tab.evaluate("fitEquations()")
        faults += tab.evaluate(FAULTS)
        return tab, faults

    yield open_page
    for tab in tabs:
        tab.close()
