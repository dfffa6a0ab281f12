"""A search that leads to a paragraph, an equation or a figure, and works from file://.

Sphinx's own search knows only which pages hold a word, and must fetch a page to quote it. Ours
keeps the text of every passage in searchindex.js, which only the search page loads.

    passages.py       cuts a page into passages, and gives each an anchor
    symbols.py        finds the passage that defines each Greek letter
    static/search/    the search page's scripts: words.js, then ranking.js, then results.js
    _static/found.js  on every page: shows the match when a result is opened
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.search.en import SearchEnglish

from voterbook.search.passages import Passage, passages_of
from voterbook.search.symbols import with_symbols_named

_HERE = Path(__file__).parent
_SEARCH_PAGE = "search"
_INDEX = "searchindex.js"
# Sphinx's language_data.js has the stemmer and the stop words. Paths start in the site's _static.
_SCRIPTS = [
    "language_data.js",
    f"../{_INDEX}",
    "search/words.js",
    "search/ranking.js",
    "search/results.js",
]


def _configure(app: Sphinx, config: Config) -> None:
    config.templates_path.append(str(_HERE / "templates"))
    config.html_static_path.append(str(_HERE / "static"))
    config.html_theme_options["search_bar_text"] = "Search the book"
    # Sphinx fills language_data.js with these only when it makes an index of its own.
    config.html_context["search_language_stemming_code"] = SearchEnglish.js_stemmer_code
    config.html_context["search_language_stop_words"] = json.dumps(sorted(SearchEnglish.stopwords))


def _turn_off_sphinx_search(app: Sphinx) -> None:
    app.builder.search = False  # type: ignore[attr-defined]


def _keep_passages(app: Sphinx, doctree: nodes.document) -> None:
    """Sphinx keeps a page's metadata between builds, and forgets it along with the page."""
    page = app.env.docname
    metadata = app.env.metadata[page]
    if "nosearch" not in metadata:
        metadata["search_passages"] = passages_of(page, doctree)


def _passages_by_page(app: Sphinx) -> dict[str, list[Passage]]:
    """In the order of reading, which settles ties between results."""
    found = {}
    for page in app.env.collect_relations():
        passages = app.env.metadata[page].get("search_passages")
        if passages:
            found[page] = passages
    return found


def _write_index(app: Sphinx) -> None:
    """A script, since a page that comes from file:// may not fetch JSON."""
    index = with_symbols_named(_passages_by_page(app))
    data = json.dumps(index, ensure_ascii=False, separators=(",", ":"))
    Path(app.outdir, _INDEX).write_text(f"const searchIndex = {data};", encoding="utf-8")


def _add_search_page(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    _write_index(app)
    # The excerpts have formulas, and Sphinx gives MathJax only to the pages listed here.
    app.env.domaindata["math"]["has_equations"][_SEARCH_PAGE] = True
    yield _SEARCH_PAGE, {"title": "Search"}, "search-page.html"


def _choose_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> str | None:
    """Give the search page its scripts, and spare the other pages. Returns the template to use."""
    scripts = context["script_files"]
    # Sphinx's highlighter would cut into the TeX of a formula before MathJax had read it.
    scripts[:] = [script for script in scripts if "sphinx_highlight" not in str(script.filename)]
    if page == _SEARCH_PAGE:
        app.add_css_file("search/results.css")
        for script in _SCRIPTS:
            app.add_js_file(script, loading_method="defer")
    return "page-without-index.html" if template == "page.html" else None


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _configure)
    app.connect("builder-inited", _turn_off_sphinx_search)
    # This must come after the handlers that add anchors, which have the default priority, 500.
    app.connect("doctree-read", _keep_passages, priority=900)
    app.connect("html-collect-pages", _add_search_page)
    app.connect("html-page-context", _choose_scripts)
