"""What an algorithm file is written with."""

from ...i18n import tr
from . import outputs, parameters, shared, styles
from .algorithm import Algorithm, Group

__all__ = ["Algorithm", "Group", "outputs", "parameters", "shared", "styles", "tr"]
