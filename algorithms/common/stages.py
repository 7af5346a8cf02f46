"""The parameters and styles that the algorithms of stages 1 to 3 share."""

from ...engine.stages import looks
from .styles import Categories

STATUSES = Categories("status", looks.STATUSES)
