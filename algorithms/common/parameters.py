"""Factories for input parameters. Each takes a name, a label and help."""

from collections.abc import Sequence
from typing import Any, Literal

from qgis.core import (
    Qgis,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ...i18n import tr

Parameter = Any  # a QgsProcessingParameterDefinition
Shape = Literal["point", "line", "polygon", "table"]

SHAPES = {
    "point": Qgis.ProcessingSourceType.VectorPoint,
    "line": Qgis.ProcessingSourceType.VectorLine,
    "polygon": Qgis.ProcessingSourceType.VectorPolygon,
    "table": Qgis.ProcessingSourceType.Vector,  # any layer, with geometry or without
}


def layer(
    name: str,
    label: str,
    help: str,
    shapes: Sequence[Shape] = ("table",),
    *,
    optional: bool = False,
) -> Parameter:
    """Reaches the job as `request.layer(name)`, with all its fields."""
    types = [SHAPES[shape] for shape in shapes]
    return _helped(QgsProcessingParameterFeatureSource(name, label, types, None, optional), help)


def field(
    name: str,
    label: str,
    help: str,
    parent: str,
    *,
    optional: bool = False,
    default: str | None = None,
    multiple: bool = False,
) -> Parameter:
    """A field's name, or a list of them. Any type will do, since numbers may be held as text.

    One called ID_FIELD or ..._ID_FIELD becomes its layer's `id_field`.
    """
    made = QgsProcessingParameterField(
        name, label, default, parent, allowMultiple=multiple, optional=optional
    )
    return _helped(made, help)


def number(
    name: str,
    label: str,
    help: str,
    default: float | None = None,
    *,
    minimum: float | None = 0,
    maximum: float | None = None,
    optional: bool = False,
    unit: str = "",
    whole: bool = False,
) -> Parameter:
    kinds = Qgis.ProcessingNumberParameterType
    made = QgsProcessingParameterNumber(
        name,
        f"{label} ({unit})" if unit else label,
        kinds.Integer if whole else kinds.Double,
        default,
        optional,
    )
    if minimum is not None:
        made.setMinimum(minimum)
    if maximum is not None:
        made.setMaximum(maximum)
    return _helped(made, help)


def integer(name: str, label: str, help: str, default: int | None = None, **more: Any) -> Parameter:
    return number(name, label, help, default, whole=True, **more)


def threshold(
    name: str, label: str, help: str, default: float | None = None, *, optional: bool = False
) -> Parameter:
    """A limit on distance; read it with `request.threshold`."""
    return number(name, label, help, default, optional=optional, unit=tr("m; min by travel time"))


def choice(
    name: str,
    label: str,
    help: str,
    options: Sequence[str],
    default: str | None = None,
    *,
    optional: bool = False,
) -> Parameter:
    """Fixed words, never positions in a list. A required one defaults to the first."""
    default = default if optional else default or options[0]
    made = QgsProcessingParameterEnum(name, label, list(options), False, default, optional, True)
    return _helped(made, help)


def flag(name: str, label: str, help: str, default: bool = False) -> Parameter:
    return _helped(QgsProcessingParameterBoolean(name, label, default), help)


def text(
    name: str,
    label: str,
    help: str,
    default: str | None = None,
    *,
    optional: bool = False,
    lines: bool = False,
) -> Parameter:
    return _helped(QgsProcessingParameterString(name, label, default, lines, optional), help)


def grid(
    name: str,
    label: str,
    help: str,
    header: Sequence[str],
    default: Sequence[Any] | None = None,
    *,
    optional: bool = False,
) -> Parameter:
    """A table to type into. `default` is flat; the job gets rows of text, None where empty."""
    cells = None if default is None else list(default)
    made = QgsProcessingParameterMatrix(name, label, 1, False, list(header), cells, optional)
    return _helped(made, help)


def file(name: str, label: str, help: str, kinds: str, *, optional: bool = False) -> Parameter:
    """Reaches the job as an absolute path. `kinds` is a file dialog's filter."""
    made = QgsProcessingParameterFile(name, label, optional=optional, fileFilter=kinds)
    return _helped(made, help)


def folder(name: str, label: str, help: str, *, optional: bool = False) -> Parameter:
    behaviour = Qgis.ProcessingFileParameterBehavior.Folder
    return _helped(QgsProcessingParameterFile(name, label, behaviour, optional=optional), help)


def crs(
    name: str, label: str, help: str, default: str | None = None, *, optional: bool = False
) -> Parameter:
    """Reaches the job as WKT."""
    return _helped(QgsProcessingParameterCrs(name, label, default, optional), help)


def extent(name: str, label: str, help: str, *, optional: bool = False) -> Parameter:
    """Reaches the job as [west, south, east, north] in degrees."""
    return _helped(QgsProcessingParameterExtent(name, label, None, optional), help)


def advanced(*parameters: Parameter) -> list[Parameter]:
    """Put parameters under Advanced."""
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | Qgis.ProcessingParameterFlag.Advanced)
    return list(parameters)


def _helped(parameter: Parameter, help: str) -> Parameter:
    parameter.setHelp(help)
    return parameter
