"""Give plain Markdown the look and the cross-references of a book.

The notebooks use no MyST syntax, so that they read well in JupyterLab. Captions, questions and
references to equations and figures are recognized by their wording instead.
"""

import re
from functools import partial

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from voterbook.doctrees import add_label, bold_opening, label_name, replace_phrases

NUMBER = r"\d+\.\d+[a-z]?"
CAPTION = re.compile(rf"Figure\s(?P<number>{NUMBER})\.")
TAG = re.compile(rf"\\tag\{{({NUMBER})\}}")
_AND = r"(?:,?\s(?:and|or|to)\s|,\s|–)"
_MENTION = re.compile(
    rf"Figure\s{NUMBER}\b"
    rf"|Figures\s{NUMBER}\b(?:{_AND}{NUMBER}\b)*"
    rf"|(?:Eqs?\.|[Ee]quations?)\s\({NUMBER}\)(?:{_AND}\({NUMBER}\))*"
)
# One number of a mention. The first comes with the word before it, as in "Eqs. (3.1)".
_ONE_NUMBER = re.compile(rf"(?:^\S+\s)?\(?(?P<number>{NUMBER})\)?")


def jupyter_anchor(heading: str) -> str:
    """The anchor that JupyterLab gives a heading, so that one link works in both places."""
    return heading.replace(" ", "-")


def _mark_captions(app: Sphinx, doctree: nodes.document) -> None:
    for paragraph in doctree.findall(nodes.paragraph):
        caption = CAPTION.match(bold_opening(paragraph))
        if not caption:
            continue
        paragraph["classes"].append("figure-caption")
        above = paragraph.previous_sibling()
        follows_a_cell = isinstance(above, nodes.container)
        figure = above if follows_a_cell else paragraph
        add_label(app, figure, label_name("figure", caption["number"]))


def _mark_guesses(app: Sphinx, doctree: nodes.document) -> None:
    for paragraph in doctree.findall(nodes.paragraph):
        is_quoted = isinstance(paragraph.parent, nodes.block_quote)
        if is_quoted and bold_opening(paragraph).startswith("Guess first"):
            paragraph.parent["classes"].append("guess-first")


def _mark_equations(app: Sphinx, doctree: nodes.document) -> None:
    for equation in doctree.findall(nodes.math_block):
        tex = equation.astext()
        for number in TAG.findall(tex):
            add_label(app, equation, label_name("equation", number))
        if not equation.get("nowrap"):
            # Sphinx would put several lines into a split environment, where \tag is an error.
            equation["nowrap"] = True
            equation[:] = [nodes.Text(rf"\[{tex}\]")]


def _link(app: Sphinx, words: str, label: str) -> nodes.Node:
    return addnodes.pending_xref(
        "",
        nodes.inline("", re.sub(r"\s", "\N{NO-BREAK SPACE}", words)),
        refdoc=app.env.docname,
        refdomain="std",
        reftype="ref",
        reftarget=label,
        refexplicit=True,
        refwarn=True,
    )


def _with_links(app: Sphinx, mention: re.Match[str]) -> list[nodes.Node]:
    """A mention such as "Figures 3.1 and 3.2", with a link for each of its numbers."""
    words = mention.group()
    kind = "figure" if words.startswith("Figure") else "equation"
    pieces: list[nodes.Node] = []
    end = 0
    for one in _ONE_NUMBER.finditer(words):
        pieces.append(nodes.Text(words[end : one.start()]))
        pieces.append(_link(app, one.group(), label_name(kind, one["number"])))
        end = one.end()
    return pieces


def _link_mentions(app: Sphinx, doctree: nodes.document) -> None:
    """Turn "Eq. (3.1)" and "Figure 3.2" into links. Sphinx warns if one leads nowhere."""
    for element in [*doctree.findall(nodes.paragraph), *doctree.findall(nodes.emphasis)]:
        replace_phrases(element, _MENTION, partial(_with_links, app))


def setup(app: Sphinx) -> None:
    for step in (_mark_captions, _mark_guesses, _mark_equations, _link_mentions):
        app.connect("doctree-read", step)
