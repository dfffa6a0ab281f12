"""Small tools for reading and changing the tree of nodes that Sphinx makes of a page."""

import re
from collections.abc import Callable

from docutils import nodes
from sphinx.application import Sphinx


def bold_opening(paragraph: nodes.Element) -> str:
    """The words in bold with which a paragraph begins, if any."""
    children = [child for child in paragraph.children if child.astext()]
    if children and isinstance(children[0], nodes.strong):
        return str(children[0].astext())
    return ""


def label_name(kind: str, words: str) -> str:
    """Such as figure-3-2, or term-gamblers-ruin."""
    without_apostrophes = re.sub("['’]", "", words)
    with_hyphens = re.sub(r"\W+", "-", without_apostrophes)
    return str(nodes.make_id(f"{kind}-{with_hyphens}"))


def add_label(app: Sphinx, node: nodes.Element, name: str) -> None:
    """Make a node the place to which links by this name lead."""
    node["ids"].append(name)
    labels = app.env.domaindata["std"]["anonlabels"]
    # An exercise may repeat a chapter's equation, and references then lead to the chapter.
    if name not in labels or app.env.docname.startswith("chapters/"):
        labels[name] = (app.env.docname, name)


def _join_lines(element: nodes.Element) -> None:
    """Each line of Markdown is a node of its own, but a phrase may run from one into the next."""
    joined: list[nodes.Node] = []
    for child in element.children:
        if joined and isinstance(child, nodes.Text) and isinstance(joined[-1], nodes.Text):
            joined[-1] = nodes.Text(str(joined[-1]) + str(child))
        else:
            joined.append(child)
    element[:] = joined


def replace_phrases(
    element: nodes.Element,
    pattern: re.Pattern[str],
    replacement: Callable[[re.Match[str]], list[nodes.Node]],
) -> None:
    """Replace each match in an element's own text, and leave its links, code and formulas."""
    _join_lines(element)
    pieces: list[nodes.Node] = []
    for child in element.children:
        if not isinstance(child, nodes.Text):
            pieces.append(child)
            continue
        end = 0
        for match in pattern.finditer(child):
            pieces.append(nodes.Text(child[end : match.start()]))
            pieces.extend(replacement(match))
            end = match.end()
        pieces.append(nodes.Text(child[end:]))
    element[:] = pieces


def reread_all_after(app: Sphinx, page: str) -> None:
    """Whenever this page changes, so may the links on all the others."""

    def outdated(app: Sphinx, _: object, *added_changed_removed: set[str]) -> list[str]:
        has_changed = any(page in pages for pages in added_changed_removed)
        return list(app.env.found_docs) if has_changed else []

    app.connect("env-get-outdated", outdated)
