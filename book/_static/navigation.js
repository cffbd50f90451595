// On a phone the contents are a drawer, which should close once a heading in it is chosen.
addEventListener("click", event => {
  const link = event.target.closest("dialog[open] a[href^='#']");
  if (!link) return;
  const drawer = link.closest("dialog");
  // The theme then gives the focus back to the drawer's button, which can scroll the page.
  const target = document.getElementById(decodeURIComponent(link.hash.slice(1)));
  drawer.addEventListener("close", () => target?.scrollIntoView(), { once: true });
  drawer.close();
});

// A phone shows no scroll bar, so a table that is wider than its place says so.
document.addEventListener("DOMContentLoaded", () => {
  const watcher = new ResizeObserver(changes => requestAnimationFrame(() => {
    for (const { target } of changes) {
      target.classList.toggle("book-scrolls", target.scrollWidth > target.clientWidth + 4);
    }
  }));
  document.querySelectorAll(".book-table, table.table").forEach(table => watcher.observe(table));
});

// Sphinx's search scores a word in any heading alike, and quotes the first text that holds it.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const words = text => ` ${text.toLowerCase().split(/[\s\-–,:.]+/).join(" ").trim()}`;
  const query = words(new URLSearchParams(location.search).get("q") ?? "");

  // First the chapter that teaches a subject, then others named for it, then the names of `tm`.
  Scorer.score = ([page, title, anchor, kind, score]) => {
    if (/method|property/.test(kind)) return score - 6;
    if (kind) return score + (words(title) === ` thaimort${query}` ? 8 : 0);
    const named = !anchor && words(title).includes(query);
    return score + (named ? 10 : 0) + (page.startsWith("notebooks/course/") ? 2 : 0);
  };

  Scorer.objPrio[0] = 0; // modules, which Sphinx puts above all else

  Search.htmlToText = (html, anchor) => {
    const article = html.slice(html.indexOf("<article"), html.indexOf("</article>"));
    const page = new DOMParser().parseFromString(article, "text/html");
    const notProse = "h1, pre, summary, script, style, .math, .headerlink, .book-downloads";
    page.querySelectorAll(notProse).forEach(node => node.remove());
    return (page.getElementById(anchor.slice(1)) ?? page.body).textContent.replace(/\s+/g, " ");
  };
});
