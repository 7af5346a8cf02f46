"""Okabe and Ito's colour-blind-safe colours, shared by layer styles and reports."""

from typing import NamedTuple

BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
YELLOW = "#f0e442"
BLACK = "#000000"
GREY = "#7f7f7f"
LIGHT = "#d0d0d0"


class Look(NamedTuple):
    """How one class is drawn. Classes differ in shape too, so that they print in grey."""

    label: str
    colour: str
    marker: str = "o"  # as Matplotlib names it: o s D ^ v X P * p


ACTIONS = {
    "keep": Look("Stays", BLUE, "o"),
    "open": Look("Opens", GREEN, "*"),
    "move": Look("Moves from here", ORANGE, "v"),
    "arrive": Look("Moves to here", GREEN, "^"),
    "merge": Look("Merges into another", PURPLE, "s"),
    "close": Look("Closes", VERMILION, "X"),
}

ACTION_ORDER = ("close", "merge", "move", "arrive", "open", "keep")
"""How lists of sites are sorted: the changes first."""

LINKS = {
    "move": Look("Move", ORANGE),
    "merge": Look("Merger", PURPLE),
    "transfer": Look("Transfer", VERMILION),
}
