"""Lead each citation to its own entry in the references.

A notebook can link only to the whole page, as in `[Glauber (1963)](references.ipynb)`. We find the
entry from the names and the year in the link's words.
"""

import re
from typing import NamedTuple

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

from voterbook.doctrees import add_label, bold_opening, label_name, reread_all_after

_PAGE = "chapters/references"
_YEAR = re.compile(r"\b\d{4}\b")

logger = logging.getLogger(__name__)


class Source(NamedTuple):
    label: str
    year: str
    text: str


def _read_entries(app: Sphinx, doctree: nodes.document) -> None:
    """An entry is a paragraph that begins with its authors and year, in bold."""
    if app.env.docname != _PAGE:
        return
    sources = []
    for paragraph in doctree.findall(nodes.paragraph):
        heading = bold_opening(paragraph)
        year = _YEAR.search(heading)
        if not year:
            continue
        label = label_name("source", heading)
        add_label(app, paragraph, label)
        paragraph["classes"].append("source-entry")
        sources.append(Source(label, year.group(), paragraph.astext()))
    app.env.metadata[_PAGE]["sources"] = sources


def _matching_sources(citation: str, sources: list[Source]) -> list[Source]:
    """The entry with just these words, or else those with the year and each capitalized word."""
    exact = [source for source in sources if source.label == label_name("source", citation)]
    if exact:
        return exact
    names = {word.casefold() for word in re.findall(r"\w+", citation) if word[0].isupper()}
    matching = []
    for source in sources:
        words = re.findall(r"\w+", source.text.casefold())
        if source.year in citation and names.issubset(words):
            matching.append(source)
    return matching


def _lead_to_entries(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if app.builder.name != "html" or _PAGE not in app.env.found_docs:
        return
    address = app.builder.get_relative_uri(page, _PAGE)
    for link in doctree.findall(nodes.reference):
        citation = link.astext()
        if link.get("refuri") != address or not _YEAR.search(citation):
            continue
        sources = _matching_sources(citation, app.env.metadata[_PAGE]["sources"])
        if len(sources) == 1:
            link["refuri"] = f"{address}#{sources[0].label}"
        else:
            message = "The citation %r must fit one entry of the references, but fits %d."
            logger.warning(message, citation, len(sources), location=page)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _read_entries)
    app.connect("doctree-resolved", _lead_to_entries)
    reread_all_after(app, _PAGE)
