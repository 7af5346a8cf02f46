"""Where each output goes, checked before any work is done."""

import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsVectorFileWriter,
)

from ...engine.errors import InputError
from .call import Call
from .sources import file_of

_PROVIDER = re.compile(r"[a-z0-9]{3,}:", re.IGNORECASE)  # longer than a drive letter


@dataclass(frozen=True)
class Destination:
    name: str
    is_layer: bool
    path: Path | None = None  # None for memory or a database, which Processing writes itself
    layer: str | None = None  # its name inside a GeoPackage, where one was given
    definition: Any = None  # a QgsProcessingOutputLayerDefinition, where one was given

    @property
    def in_package(self) -> bool:
        return self.is_layer and self.path is not None and self.path.suffix.lower() == ".gpkg"

    @property
    def layer_name(self) -> str:
        return self.layer or (self.path.stem if self.path else self.name.lower())


def read_destinations(call: Call) -> list[Destination]:
    destinations: list[Destination] = []
    inputs = _input_files(call)
    for definition in call.definitions("sink", "fileDestination"):
        destination = _destination(call, definition)
        if destination is None:
            continue
        if destination.path is not None:
            destination = _apart(destination, destination.path, destinations)
            _check_not_input(destination, inputs)
            _check_writable(destination.name, destination.path)
        destinations.append(destination)
    return destinations


def _destination(call: Call, parameter: Any) -> Destination | None:
    name, definition = parameter.name(), None
    value = call.value(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        definition = value
        value = value.sink.valueAsString(call.context.expressionContext())[0]
    if not value:
        # A model passes nothing for an output that only its next step reads.
        optional = parameter.flags() & Qgis.ProcessingParameterFlag.Optional
        return Destination(name, True) if parameter.type() == "sink" and not optional else None
    if parameter.type() == "fileDestination":
        return Destination(name, False, Path(call.read("FileOutput", name)).absolute())
    target, layer = str(value), None
    if target.startswith("ogr:"):
        uri = QgsDataSourceUri(target.removeprefix("ogr:"))
        target, layer = uri.database() or target.removeprefix("ogr:"), uri.table() or None
    elif "|layername=" in target:
        target, layer = target.split("|layername=", 1)
    shared_file = layer is not None and not target.lower().endswith(".gpkg")
    appends = definition is not None and definition.useRemapping()
    if (
        target == QgsProcessing.TEMPORARY_OUTPUT
        or _PROVIDER.match(target)
        or appends
        or shared_file
    ):
        return Destination(name, True)
    path = Path(target).absolute()
    if not path.suffix:
        path = path.with_suffix(".gpkg")
    if not QgsVectorFileWriter.driverForExtension(path.suffix):
        raise InputError(f"{name}: QGIS cannot write '{path.suffix}' files. Use .gpkg, for one.")
    return Destination(name, True, path, layer, definition)


def _apart(destination: Destination, path: Path, earlier: list[Destination]) -> Destination:
    """Outputs may share a GeoPackage, each as a layer of its own, but no other file."""
    sharing = [other for other in earlier if other.path and _same_file(other.path, path)]
    if sharing and destination.in_package and destination.layer is None:
        destination = replace(destination, layer=f"{path.stem}_{destination.name.lower()}")
    for other in sharing:
        both_layers = destination.in_package and other.in_package
        if not both_layers or other.layer_name.lower() == destination.layer_name.lower():
            raise InputError(
                f"{other.name} and {destination.name} would both be written to '{path}'. Give "
                "each a name of its own."
            )
    return destination


def _input_files(call: Call) -> dict[str, tuple[Path, str | None]]:
    inputs = {}
    for name in (definition.name() for definition in call.definitions("source")):
        if (layer := call.vector_layer(name)) is not None and (found := file_of(layer)):
            inputs[name] = found
    for name in (definition.name() for definition in call.definitions("file")):
        if call.value(name) is not None:
            inputs[name] = (Path(call.read("File", name)).absolute(), None)
    return inputs


def _check_not_input(destination: Destination, inputs: dict[str, tuple[Path, str | None]]) -> None:
    for name, (path, layer) in inputs.items():
        if destination.path is None or not _same_file(path, destination.path):
            continue
        own_layer = destination.in_package and destination.layer and layer
        if not own_layer or destination.layer_name.lower() == str(layer).lower():
            raise InputError(
                f"{destination.name} would overwrite the input {name} ('{path}'). Choose another "
                "file, or name another layer in the GeoPackage."
            )


def _check_writable(name: str, path: Path | None) -> None:
    if path is None:
        return
    try:
        folder = next(parent for parent in path.parents if parent.exists())
        tempfile.TemporaryFile(dir=folder).close()
        if path.exists():
            path.open("r+b").close()
    except OSError as error:
        raise InputError(
            f"{name} cannot be written to '{path}': {error.strerror}. Choose another place, or "
            "close the program that holds the file."
        ) from None


def _same_file(one: Path, other: Path) -> bool:
    return (
        one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()
    )
