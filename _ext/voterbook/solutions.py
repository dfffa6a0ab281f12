"""Keep worked solutions out of sight until a reader asks for one."""

import html
import json
import re
from typing import Any

from sphinx.application import Sphinx

from voterbook.cells import Cell, markdown_cell, text_of

_MARKER = re.compile(r"^[ \t]*### (BEGIN|END) SOLUTION[ \t]*$\n?", re.MULTILINE)
_EXERCISE_HEADING = re.compile(r"^## ", re.MULTILINE)
_OPEN_FOLD = '<details class="solution"><summary>Show the solution</summary>'
_CLOSE_FOLD = "</details>"
_END_OF_SENTENCE = re.compile(r"(?<=\.)\s+(?=[A-Z])")
_ADVICE = (
    "Each solution stays folded until you open it. "
    "Try [the exercises]({exercises}) and their hints first."
)


def _is_solutions(page: str) -> bool:
    return page.startswith("solutions/")


def _has_tag(cell: Cell, tag: str) -> bool:
    return tag in cell["metadata"].get("tags", [])


def _begins_an_exercise(cell: Cell) -> bool:
    return cell["cell_type"] != "code" and bool(_EXERCISE_HEADING.search(text_of(cell)))


def _shows_an_answer(cell: Cell, follows_an_answer: bool) -> bool:
    if _has_tag(cell, "solution"):
        return True
    if cell["cell_type"] != "code":
        return False
    # Even code that the student is given may print an answer from earlier in its exercise.
    return follows_an_answer or bool(_MARKER.search(text_of(cell)))


def _with_folds(cells: list[Cell]) -> list[Cell]:
    """The cells, with a fold around each stretch of those that show an answer."""
    result: list[Cell] = []

    def add_html(tag: str) -> None:
        result.append(markdown_cell(tag, f"fold-{len(result)}"))

    is_in_fold = False
    follows_an_answer = False
    for cell in cells:
        if _begins_an_exercise(cell):
            follows_an_answer = False
        shows_an_answer = _shows_an_answer(cell, follows_an_answer)
        if shows_an_answer and not is_in_fold:
            add_html(_OPEN_FOLD)
            is_in_fold = True
        elif is_in_fold and not shows_an_answer:
            add_html(_CLOSE_FOLD)
            is_in_fold = False
        result.append(cell)
        if shows_an_answer:
            follows_an_answer = True
    if is_in_fold:
        add_html(_CLOSE_FOLD)
    return result


def _opening(page: str, text: str) -> str:
    """The first cell, which is written for the exercises, as it should read above their solutions.

    Its first paragraph names the chapter, and then says how to fill in answers. Of that advice
    we keep only a sentence with a formula, since the solutions may rely on it.
    """
    title, _, body = text.partition("\n\n")
    paragraph, *rest = body.split("\n\n")
    naming_the_chapter, *others = _END_OF_SENTENCE.split(paragraph)
    naming_the_chapter = naming_the_chapter.replace("These exercises", "These")
    naming_the_chapter = naming_the_chapter.replace("These", "These worked solutions")
    exercises = page.replace("solutions/", "../exercises/") + ".ipynb"
    with_formulas = [sentence for sentence in others if "$" in sentence]
    sentences = [naming_the_chapter, _ADVICE.format(exercises=exercises), *with_formulas]
    return "\n\n".join([title, " ".join(sentences), *rest])


def _fold(app: Sphinx, page: str, source: list[str]) -> None:
    if not _is_solutions(page):
        return
    notebook = json.loads(source[0])
    first_cell = notebook["cells"][0]
    first_cell["source"] = _opening(page, text_of(first_cell))
    shown = [cell for cell in notebook["cells"] if not _has_tag(cell, "remove-cell")]
    notebook["cells"] = _with_folds(shown)
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell["source"] = _MARKER.sub("", text_of(cell)).rstrip()
    source[0] = json.dumps(notebook)


def _leave_out_of_search(app: Sphinx, doctree: Any) -> None:
    if _is_solutions(app.env.docname):
        app.env.metadata[app.env.docname]["nosearch"] = ""


def _redirect_button(app: Sphinx, context: dict[str, Any], button: str, pages: list[str]) -> None:
    """Point a button at the first of `pages` that holds no solutions, or else remove it."""
    for page in pages:
        if not _is_solutions(page):
            link = context["pathto"](page)
            title = html.escape(app.env.titles[page].astext())
            context[button] = {"link": link, "title": title}
            return
    context[button] = None


def _step_over(app: Sphinx, page: str, _: str, context: dict[str, Any], doctree: Any) -> None:
    """Make the previous and next buttons pass over the solutions."""
    reading_order = list(app.env.collect_relations())
    if page not in reading_order:
        return
    place = reading_order.index(page)
    earlier = list(reversed(reading_order[:place]))
    later = reading_order[place + 1 :]
    if earlier and _is_solutions(earlier[0]):
        _redirect_button(app, context, "prev", earlier)
    if later and _is_solutions(later[0]):
        _redirect_button(app, context, "next", later)


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fold)
    app.connect("doctree-read", _leave_out_of_search)
    app.connect("html-page-context", _step_over)
