"""What a job is given: an algorithm's parameters, by their Processing names."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import InputError
from .ids import split_list
from .layer import Layer


@dataclass(frozen=True, eq=False)
class Request:
    """Layers and settings. A parameter that was left empty is None, or absent."""

    algorithm: str
    layers: Mapping[str, Layer]
    settings: Mapping[str, Any]  # JSON values, defaults filled in
    defaults: Mapping[str, Any] = field(default_factory=dict)
    wanted: frozenset[str] = frozenset()  # the outputs that were asked for
    threads: int = 1
    cache_folder: str = ""  # for downloads
    versions: Mapping[str, str] = field(default_factory=dict)  # of QGIS and BranchPlan
    memo: dict[Any, Any] = field(default_factory=dict)
    """Costly work, such as distances, that `changed` requests share."""

    def changed(self, **settings: Any) -> "Request":
        """The same layers with some settings replaced."""
        return replace(self, settings={**self.settings, **settings})

    def layer(self, name: str) -> Layer:
        """A layer that must be there and hold features."""
        layer = self.layers.get(name)
        if layer is None:
            raise InputError(f"{name} is needed for this run. Choose a layer for it.")
        if not len(layer):
            raise InputError(
                f"{layer.label} is empty. Choose a layer with features, or check its filter "
                "and selection."
            )
        return layer

    def optional_layer(self, name: str) -> Layer | None:
        """A layer that may be left out. Given but empty is an error, as it is rarely meant."""
        return self.layer(name) if name in self.layers else None

    def get(self, name: str) -> Any:
        """A setting, or None where it was left empty."""
        return self.settings.get(name)

    def need(self, name: str) -> Any:
        """A setting that must be there."""
        value = self.get(name)
        if value is None:
            raise InputError(f"{name} is needed for this run. Give it a value.")
        return value

    def number(self, name: str) -> float:
        return float(self.need(name))

    def integer(self, name: str) -> int:
        return int(self.need(name))

    def text(self, name: str) -> str:
        """A choice, a field's name or typed text."""
        return str(self.need(name))

    def items(self, name: str) -> list[str]:
        """A setting that was typed as a list."""
        return split_list(str(self.get(name) or ""))

    def flag(self, name: str) -> bool:
        return bool(self.get(name))

    def threshold(self, name: str) -> float:
        """A limit on distance. Its default is in metres, so travel time needs another value."""
        value = self.number(name)
        if self.get("DISTANCE") == "time" and value and value == self.defaults.get(name):
            raise InputError(
                f"{name} is still at its default of {value:g}, which is meant as metres. With "
                f"DISTANCE=time give {name} in minutes."
            )
        return value
