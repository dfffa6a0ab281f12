"""Leave the site's folder fit to publish as it is."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.errors import ConfigError

import voterlib

_CITING_PAGE = "chapters/closing"

# Without an icon of its own, the page would send browsers to a missing /favicon.ico.
_TOP_PAGE = """<!doctype html>
<meta charset="utf-8">
<link rel="icon" href="_static/favicon.svg">
<meta http-equiv="refresh" content="0; url={front}.html">
"""


def _require_html(app: Sphinx) -> None:
    """The other builders would report success, and lose the figures or the formulas."""
    if app.builder.name not in ("html", "linkcheck"):
        raise ConfigError(
            f"This book does not support the {app.builder.name} builder. "
            "Use `make book` for the site and `make pdf` for paper."
        )


def _write_footer(app: Sphinx, page: str, _: str, context: dict[str, Any], doctree: Any) -> None:
    """The book and its library share one version, which stands at the foot of every page."""
    edition = f"Version {voterlib.__version__} of the book and of voterlib"
    links = ""
    if _CITING_PAGE in app.env.found_docs:
        address = context["pathto"](_CITING_PAGE).removesuffix("#")  # a page's link to itself is #
        links = f'<a href="{address}#how-to-cite">How to cite</a>'
    footer = f'<p class="book-version">{edition}</p><p class="book-links">{links}</p>'
    context["theme_extra_footer"] = footer


def _delete_old_pages(site: Path, current_pages: set[str]) -> None:
    """Sphinx never deletes a page, so one taken out of the book would still be published."""
    sources = site / "_sources"
    for source in sources.rglob("*.*"):
        page = source.relative_to(sources).with_suffix("").as_posix()
        if source.is_file() and page not in current_pages:
            source.unlink()
            (site / f"{page}.html").unlink(missing_ok=True)


def _tidy(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.name != "html":
        return
    site = Path(app.outdir)
    (site / ".nojekyll").touch()  # or GitHub Pages leaves out the folders that begin with _
    top_page = _TOP_PAGE.format(front=app.config.root_doc)
    (site / "index.html").write_text(top_page, encoding="utf-8")
    _delete_old_pages(site, app.env.found_docs)


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _require_html, priority=100)
    # The theme drops a part of the page that it finds empty, at the default priority of 500.
    app.connect("html-page-context", _write_footer, priority=400)
    app.connect("build-finished", _tidy)
