"""What the algorithm's declaration and its job share. It imports nothing heavy."""

from ...palette import BLUE, LIGHT, ORANGE, Look

_STEPS = ((0, 1, 3), (1, 3, 5), (3, 5, 7), (5, 7, 9), (7, 9, 10))
_SCALES = (
    ("very low", "low", "medium", "high", "very high"),
    ("very poor", "poor", "fair", "good", "very good"),
)
WORDS = tuple((word, *step) for scale in _SCALES for word, step in zip(scale, _STEPS))

FACILITIES = {"branch": Look("Branch", BLUE, "s"), "atm": Look("ATM", ORANGE, "^")}
UNUSED = Look("Not used", LIGHT)
