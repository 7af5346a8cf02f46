"""How the classes of stages 1 to 3 are drawn, in layers and in reports."""

from ..palette import BLUE, GREEN, GREY, LIGHT, ORANGE, PURPLE, VERMILION, Look

ROLES = {
    "target": Look("Target", VERMILION, "*"),
    "peer": Look("Peer", BLUE, "o"),
    "other": Look("Not used", LIGHT, "s"),
}

BALANCES = {
    "surplus": Look("Surplus: too many branches", VERMILION, "v"),
    "balanced": Look("Balanced", GREY, "o"),
    "deficit": Look("Deficit: room for more", GREEN, "^"),
}

STATUSES = {
    "stable": Look("Stable", BLUE, "o"),
    "move": Look("May move", ORANGE, "v"),
    "merge": Look("Merges", PURPLE, "s"),
}
