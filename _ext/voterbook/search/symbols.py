"""Find where each Greek letter is defined.

The tables of notation give a symbol's chapter, in their last column. That chapter's first passage
to use the symbol is taken to define it.
"""

import copy
import re

from voterbook.search.passages import Claim, Passage

_NOTATION = "chapters/notation"
_COMMAND = re.compile(r"\\[A-Za-z]+")  # such as \rho, in \rho_0
_CHAPTER_COLUMN = re.compile(r"· (\d+)[\d, ]*$")


def _chapters_of_symbols(notation: list[Passage]) -> dict[str, int]:
    chapters: dict[str, int] = {}
    for passage in notation:
        chapter = _CHAPTER_COLUMN.search(passage["text"][-1])
        if passage["kind"] != "row" or not chapter:
            continue
        for formula in passage["names"]:
            if symbol := _COMMAND.match(formula):
                chapters.setdefault(symbol[0], int(chapter[1]))
    return chapters


def _first_use(symbol: str, chapter: int, index: dict[str, list[Passage]]) -> Passage | None:
    for page, passages in index.items():
        if not page.startswith(f"chapters/{chapter:02}_"):
            continue
        for passage in passages:
            formulas = " ".join(passage["text"][1::2])
            if symbol in _COMMAND.findall(formulas):
                return passage
    return None


def with_symbols_named(index: dict[str, list[Passage]]) -> dict[str, list[Passage]]:
    """A copy of each page's passages, in which one that defines a symbol has it as a name."""
    index = copy.deepcopy(index)
    for symbol, chapter in _chapters_of_symbols(index.get(_NOTATION, [])).items():
        definition = _first_use(symbol, chapter, index)
        if definition:
            definition["names"][symbol] = Claim.SYMBOL
    return index
