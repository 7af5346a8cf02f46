"""Names and symbols that the closing models' layers and reports share."""

from ... import palette
from ...palette import Look

PARTS = {
    "operating": "Operating",
    "opening": "Opening",
    "closing": "Closing",
    "transfer": "Transfer of customers",
    "travel": "Travel of walk-ins",
    "expansion": "Expansion",
    "refurbish": "Refurbishment",
    "batch": "Batches of floor space",
}

WORKS = (
    Look("Stays as it is", palette.BLUE, "o"),
    Look("Expanded", palette.ORANGE, "^"),
    Look("Refurbished", palette.PURPLE, "s"),
    Look("Expanded and refurbished", palette.BLACK, "D"),
)
"""By 1 for an expansion plus 2 for a refurbishment."""

VIOLATIONS = {
    "demand": Look("Uncovered demand point", palette.BLACK, "P"),
    "competitor": Look("Uncovered competitor", palette.GREY, "D"),
    "redundancy": Look("Open sites too near", palette.ORANGE, "p"),
}
