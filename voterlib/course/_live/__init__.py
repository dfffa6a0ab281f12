"""The JavaScript of the live models, joined into one script."""

import json
from importlib.resources import files

from voterlib.course.style import DOWN, UP

# Each file uses only those before it. To learn how the voters move, read the two `-model` files.
_FILES = [
    "controls.js",
    "pixels.js",
    "chart.js",
    "player.js",
    "ring-model.js",
    "ring-pictures.js",
    "ring-tally.js",
    "ring-player.js",
    "ring-race.js",
    "ring-walls.js",
    "ring-closure.js",
    "lattice-model.js",
    "lattice-player.js",
    "mean-field.js",
    "lattice-mean-field.js",
    "lattice-coarsening.js",
    "lattice-ising.js",
    "lattice-minority.js",
]


def _source(name: str) -> str:
    return (files(__name__) / name).read_text(encoding="utf-8")


def script() -> str:
    """The code that defines every model's HTML element. A page may run it more than once."""
    shared = json.dumps({"UP": UP, "DOWN": DOWN, "STYLE": _source("player.css")})
    code = "\n".join(_source(name) for name in _FILES)
    # The outer braces keep our names apart from the page's.
    return f'"use strict";\n{{\nconst {{ UP, DOWN, STYLE }} = {shared};\n\n{code}}}\n'


def script_tag() -> str:
    """The script as HTML, marked so that the book's build can find it."""
    return f"<script data-live-models>{script()}</script>"
