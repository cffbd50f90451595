"""Every page of the built book, in Chromium."""

import functools
import html
import io
import re
import runpy
from urllib.parse import unquote, urlsplit

import matplotlib.pyplot as plt
import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

pytestmark = pytest.mark.site


def parse(path):
    """The article alone, which takes a fraction of the whole page's time."""
    text = path.read_text(encoding="utf-8")
    return BeautifulSoup(text[text.index("<article") : text.index("</article>")], "html.parser")


@functools.cache
def attributes(path, tag, name):
    found = re.findall(rf'<{tag}\b[^>]*?\s{name}="([^"]*)"', path.read_text(encoding="utf-8"))
    return {html.unescape(value) for value in found}


def anchors(path):
    return attributes(path, r"\w+", "id")


def test_page_is_sound_under_a_sub_path(visit, address, name):
    assert visit(f"{address}/{name}.html")[1] == []


@pytest.mark.parametrize("page", ["notebooks/index", "notebooks/explore", "book/notation"])
def test_page_is_sound_as_a_file(visit, site, page):
    assert visit((site / f"{page}.html").as_uri())[1] == []


def test_every_link_leads_somewhere(site, name):
    page, broken = site / f"{name}.html", []
    links = [urlsplit(link) for link in attributes(page, "a", "href")]
    for link in (link for link in links if not link.scheme):
        target = (page.parent / unquote(link.path)).resolve() if link.path else page
        if not target.is_file() or (link.fragment and link.fragment not in anchors(target)):
            broken.append(link.geturl())
    assert links and not broken


def test_a_released_address_leads_to_its_content(root, site, visit):
    for old, new in runpy.run_path(str(root / "book/_ext/moved_pages.py"))["MOVED"].items():
        page = site / f"{old}.html"
        (link,) = attributes(page, "a", "href")
        assert (page.parent / link).resolve() == site / f"{new}.html"
        was, now = (
            [path.read_bytes() for path in sorted(site.glob(f"_sources/{name}*.ipynb"))]
            for name in (old, new)
        )
        assert was == now != []
    tab, _ = visit((site / "book/notation.html").as_uri())
    tab.goto(page.as_uri(), wait_until="commit")
    tab.wait_for_url(f"**/{new}.html")


def test_figures_are_numbered_in_order(site, chapter):
    page = parse(site / f"{chapter}.html")
    number = page.select_one("article h1 .section-number").text.strip()
    labels = [label.text for label in page.select("figcaption > b")]
    assert labels == [f"Figure {number}{i + 1}." for i in range(len(page.select("figure")))]


def test_the_pdf_is_linked_and_has_its_maths_figures_and_thai(site, browser):
    (link,) = parse(site / "notebooks/index.html").select("article a[href$='.pdf']")
    book = PdfReader(site / "notebooks" / link["href"])
    first = book.get_destination_page_number(book.outline[0])
    pages = book.pages[first : first + 15]
    text = "".join(page.extract_text() for page in pages)
    assert len(book.pages) > 200 and sum(len(page.images) for page in pages) >= 3
    assert "ภาษาไทย" in text and "μ" in text and not re.search(r"\\[(\[]|\\frac", text)


def test_each_line_of_the_pdfs_contents_leads_to_its_chapter(site, browser):
    book = PdfReader(next(site.glob("*.pdf")))
    first = book.get_destination_page_number(book.outline[0])
    links = [link.get_object() for page in book.pages[:first] for link in page.annotations or ()]
    chapters = [book.outline[0], *(x for part in book.outline if type(part) is list for x in part)]
    assert [link["/Dest"][0] for link in links] == [c.page.indirect_reference for c in chapters]


def test_the_teaching_guide_links_to_the_pdf(site, browser):
    (link,) = parse(site / "book/teaching.html").select("a[href$='.pdf']")
    assert (site / "book" / link["href"]).is_file()


@pytest.mark.parametrize(
    ("query", "first"),
    [
        ("Lee-Carter", "notebooks/course/lee_carter.html"),
        ("life table", "notebooks/course/life_tables.html"),
        ("life_table", "book/library.html#thaimort.life_table"),
    ],
)
def test_search_leads_with_the_lesson_or_the_function(phone, address, query, first):
    with phone.new_page() as tab:
        tab.add_init_script("fetch = () => new Promise(() => {})")  # no quotations, which are slow
        tab.goto(f"{address}/search.html?q={query}")
        tab.wait_for_selector(".search-summary:has-text('Search finished')")
        assert tab.locator("ul.search a").first.get_attribute("href") == first
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_search_quotes_prose_and_not_code(phone, address):
    with phone.new_page() as tab:
        tab.goto(f"{address}/search.html?q=Kannisto")
        tab.wait_for_selector("ul.search li:has(a[href*='course/old_ages']) p.context")
        tab.wait_for_load_state("networkidle", timeout=120_000)
        quoted = " ".join(tab.locator("ul.search p.context").all_inner_texts())
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert "Kannisto" in quoted and not re.search(r"import \w+ as|from thaimort|Download", quoted)


def test_the_index_fits_a_phone(visit, address):
    assert visit(f"{address}/genindex.html")[1] == []


def test_the_library_reference_opens_with_its_sections_and_thirty_names(visit, address):
    tab, _ = visit(f"{address}/book/library.html")
    names = tab.locator("article table").first
    assert names.locator("code").count() == names.locator("a code").count() == 30
    targets = [
        link.get_attribute("href") for link in tab.locator("article p").first.locator("a").all()
    ]
    assert all(tab.locator(target).count() == 1 for target in targets)
    assert len(targets) == tab.locator("article h2").count()
    names.get_by_text("tm.forecast").click()
    assert "horizon" in tab.locator(":target").inner_text()


def test_the_drawer_closes_on_the_heading_that_was_tapped(visit, address):
    tab, _ = visit(f"{address}/notebooks/course/life_tables.html")
    tab.locator(".secondary-toggle:visible").click()
    tab.locator("dialog[open] a[href='#summary']").click()
    tab.wait_for_selector("dialog[open]", state="detached")
    tab.wait_for_function("Math.abs(summary.getBoundingClientRect().top - 100) < 150")


BROKEN_WORDS = """selector => {
  const broken = [], range = document.createRange();
  const words = new Intl.Segmenter("th", { granularity: "word" });
  for (const part of document.querySelectorAll(selector)) {
    const texts = document.createTreeWalker(part, NodeFilter.SHOW_TEXT);
    while (texts.nextNode())
      for (const { segment, index, isWordLike } of words.segment(texts.currentNode.data)) {
        range.setStart(texts.currentNode, index);
        range.setEnd(texts.currentNode, index + segment.length);
        const lines = new Set([...range.getClientRects()].map(box => box.top));
        if (isWordLike && lines.size > 1) broken.push(segment);
      }
  }
  return broken;
}"""


def test_on_a_phone_the_verdicts_take_the_width_and_a_wide_table_says_so(visit, address):
    tab, _ = visit(f"{address}/notebooks/index.html")
    verdicts = tab.locator("#what-the-studies-found-and-what-still-holds table")
    assert verdicts.locator("td").last.bounding_box()["width"] > 300
    tab.locator("#do-the-findings-hold-in-other-countries .book-scrolls").wait_for()
    assert "book-scrolls" not in verdicts.get_attribute("class")


def test_the_teaching_guides_tables_break_no_word_on_a_phone(visit, address):
    tab, _ = visit(f"{address}/book/teaching.html")
    assert tab.locator("article table a").count() > 10
    assert tab.evaluate(BROKEN_WORDS, "article table") == []


def test_thai_is_marked_set_in_the_bundled_font_and_broken_between_words(visit, address, site):
    def amount(page):
        return len(re.findall("[\u0e00-\u0e7f]", page.read_text(encoding="utf-8")))

    page = max([*site.glob("book/*.html"), *site.glob("notebooks/**/*.html")], key=amount)
    tab, _ = visit(f"{address}/{page.relative_to(site).as_posix()}")
    fonts = tab.evaluate(
        "document.fonts.ready.then(all => [...all].map(f => [f.family, f.status]))"
    )
    assert ["BookThai", "loaded"] in fonts and tab.locator("article [lang=th]").count() > 20
    assert tab.evaluate(BROKEN_WORDS, "article [lang=th]") == []


def test_figures_keep_their_contrast_in_the_dark_theme(visit, address):
    tab, _ = visit(f"{address}/notebooks/course/life_tables.html", color_scheme="dark")
    assert tab.evaluate("document.documentElement.dataset.theme") == "dark"
    pixels = plt.imread(io.BytesIO(tab.locator("figure img").first.screenshot()))[..., :3]
    assert pixels.mean() > 0.85 and pixels.min() < 0.4


def test_each_interactive_figure_answers_its_controls(visit, site):
    tab, faults = visit((site / "notebooks/explore.html").as_uri())
    figures = tab.locator(".book-explorer").all()
    assert len(figures) == 5
    for figure in figures:
        plot = figure.locator(".plotly-graph-div")
        for control in figure.locator("select").all():
            before = plot.evaluate("div => JSON.stringify(div.data)")
            control.select_option(index=int(control.evaluate("s => s.selectedIndex") == 0))
            assert plot.evaluate("div => JSON.stringify(div.data)") != before
    assert faults == []
