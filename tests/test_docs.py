"""The manual's links lead somewhere, and its self-contained examples run."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("data/**/*.md"))]


def test_local_links_exist():
    pattern = r"\]\((?!https?:|#)([^)#]+)"
    links = [
        (p, link) for p in PAGES for link in re.findall(pattern, p.read_text(encoding="utf-8"))
    ]
    assert links and [link for page, link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("page", ["README.md", "docs/models.md", "docs/accuracy.md"])
def test_examples_run(page):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)
    namespace = {}
    exec("\n".join(blocks), namespace)
    assert namespace["forecast"].rates.gt(0).all(axis=None)
