"""Every page of the built book, in Chromium."""

import functools
import io
from urllib.parse import unquote, urlsplit

import matplotlib.pyplot as plt
import pytest
from bs4 import BeautifulSoup

pytestmark = pytest.mark.site


@functools.cache
def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_page_is_sound_under_a_sub_path(visit, address, name):
    assert visit(f"{address}/{name}.html")[1] == []


@pytest.mark.parametrize("page", ["notebooks/index", "notebooks/explore", "book/notation"])
def test_page_is_sound_as_a_file(visit, site, page):
    assert visit((site / f"{page}.html").as_uri())[1] == []


def test_every_link_leads_somewhere(site, name):
    page, broken = site / f"{name}.html", []
    links = [urlsplit(link["href"]) for link in parse(page).select("a[href]")]
    for link in (link for link in links if not link.scheme):
        target = (page.parent / unquote(link.path)).resolve() if link.path else page
        if not target.is_file() or (link.fragment and not parse(target).find(id=link.fragment)):
            broken.append(link.geturl())
    assert links and not broken


def test_search_finds_kannisto(visit, address):
    tab, faults = visit(f"{address}/notebooks/index.html")
    tab.goto(f"{address}/search.html?q=Kannisto")
    tab.wait_for_selector("#search-results a[href*='old_ages/laws']")
    assert faults == []


def test_thai_is_set_in_the_bundled_font(visit, address):
    tab, _ = visit(f"{address}/book/glossary.html")
    fonts = tab.evaluate(
        "document.fonts.ready.then(all => [...all].map(f => [f.family, f.status]))"
    )
    assert ["BookThai", "loaded"] in fonts


def test_figures_keep_their_contrast_in_the_dark_theme(visit, address):
    tab, _ = visit(f"{address}/notebooks/foundations/life_tables.html", color_scheme="dark")
    assert tab.evaluate("document.documentElement.dataset.theme") == "dark"
    pixels = plt.imread(io.BytesIO(tab.locator("figure img").first.screenshot()))[..., :3]
    assert pixels.mean() > 0.85 and pixels.min() < 0.4


def test_each_interactive_figure_answers_its_controls(visit, site):
    tab, faults = visit((site / "notebooks/explore.html").as_uri())
    figures = tab.locator(".book-explorer").all()
    assert len(figures) == 4
    for figure in figures:
        plot = figure.locator(".plotly-graph-div")
        for control in figure.locator("select").all():
            before = plot.evaluate("div => JSON.stringify(div.data)")
            control.select_option(index=int(control.evaluate("s => s.selectedIndex") == 0))
            assert plot.evaluate("div => JSON.stringify(div.data)") != before
    assert faults == []
