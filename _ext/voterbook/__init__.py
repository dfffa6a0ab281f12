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

# Handlers of one event and priority run in this order.
_PARTS = [
    publishing,
    execution,
    launch,
    downloads,
    prose,
    solutions,
    answers,
    live,
    code_folds,
    icons,
    loading,
    glossary,
    citations,
    previews,
    search,
    pdf_offer,
]


def setup(app: Sphinx) -> dict[str, Any]:
    for part in _PARTS:
        part.setup(app)
    return {"parallel_read_safe": True}
