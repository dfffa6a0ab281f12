"""What the book needs from Sphinx beyond Jupyter Book's settings."""

from typing import Any

from sphinx.application import Sphinx

from voterbook import (
    answers,
    code_folds,
    downloads,
    execution,
    icons,
    launch,
    loading,
    prose,
    publishing,
    solutions,
)


def setup(app: Sphinx) -> dict[str, Any]:
    for part in (publishing, execution, launch, downloads, prose, solutions, answers):
        part.setup(app)
    for part in (code_folds, icons, loading):
        part.setup(app)
    return {"parallel_read_safe": True}
