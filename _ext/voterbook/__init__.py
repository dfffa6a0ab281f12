"""What the book needs from Sphinx beyond Jupyter Book's settings."""

from typing import Any

from sphinx.application import Sphinx

from voterbook import (
    answers,
    citations,
    code_folds,
    downloads,
    execution,
    glossary,
    icons,
    launch,
    live,
    loading,
    pdf_offer,
    previews,
    prose,
    publishing,
    search,
    solutions,
)


def setup(app: Sphinx) -> dict[str, Any]:
    for part in (publishing, execution, launch, downloads, prose, solutions, answers, live):
        part.setup(app)
    for part in (code_folds, icons, loading):
        part.setup(app)
    for part in (glossary, citations, previews):
        part.setup(app)
    for part in (search, pdf_offer):
        part.setup(app)
    return {"parallel_read_safe": True}
