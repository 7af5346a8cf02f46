"""Input layers: read once, sent to the worker as arrays, and kept to copy fields from."""

import math
from dataclasses import dataclass, replace
from textwrap import shorten
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, Qt, QTime, QUrl, QUrlQuery

from ...engine.arrays import Floats, objects
from ...engine.errors import InputError, some
from ...engine.frames.escaping import unescape
from ...engine.frames.layer import Layer
from ...engine.read.lists.columns import holds_amounts
from ...engine.read.lists.summaries import data_rows
from .call import Call, is_null
from .layers import (
    ListFile,
    crs_text,
    file_of,
    geometry_from,
    list_file,
    lists_customers,
    other_folders,
    public_name,
    ruler_for,
    whole,
)
from .listener import Listener

FILTER_LETTERS = 1000
_ESCAPED = (".csv", ".ods")  # our outputs put an apostrophe before what looks like a formula
_PLACING = ("xField", "yField", "zField", "mField", "wktField", "geomType", "spatialIndex")


@dataclass(frozen=True)
class Source:
    parameter: str
    name: str
    fields: list[Any]
    fids: list[int]
    cells: list[list[Any]]  # per field
    shapes: list[bytes | None]  # WKB as it came; empty for a table
    wkb_type: Any
    crs: Any
    id_field: str | None = None

    @classmethod
    def of_list(cls, layer: Layer) -> "Source":
        """What the worker made of a spreadsheet."""
        fields = [QgsField(name, QMetaType.Type.QString) for name in layer.columns]
        cells = [column.tolist() for column in layer.columns.values()]
        nowhere = (Qgis.WkbType.NoGeometry, QgsCoordinateReferenceSystem())
        return cls(layer.parameter, layer.name, fields, layer.fids.tolist(), cells, [], *nowhere)

    @property
    def label(self) -> str:
        return f"Layer '{self.name}' ({self.parameter})"

    def layer(self) -> Layer:
        columns = {f.name(): _column(f, cells) for f, cells in zip(self.fields, self.cells)}
        wkb = None
        if self.wkb_type != Qgis.WkbType.NoGeometry:
            plain = self.wkb_type != Qgis.WkbType.Unknown and self.wkb_type == _plain(self.wkb_type)
            keep_z = self.parameter == "ROADS"
            wkb = objects(self.shapes if plain else (_flatten(x, keep_z) for x in self.shapes))
        fids = np.array(self.fids, dtype=np.int64)
        return Layer(
            self.parameter, self.name, fids, columns, wkb, crs_text(self.crs), self.id_field
        )


def id_fields(call: Call, values: dict[str, Any]) -> dict[str, str | None]:
    """By the parameter of each layer that may have one."""
    return {
        definition.parentLayerParameterName(): values[definition.name()]
        for definition in call.definitions("field")
        if f"_{definition.name()}".endswith("_ID_FIELD")
    }


def read_sources(
    call: Call, values: dict[str, Any], listener: Listener
) -> tuple[dict[str, Source], dict[str, ListFile]]:
    ids, sources, lists = id_fields(call, values), {}, {}
    for name in call.names("source"):
        if call.value(name) is None:
            continue
        if file := list_file(call, name, ids.get(name)):
            lists[name] = file
            continue
        source = call.read("Source", name)
        if source is None:
            raise InputError(f"{name}: '{call.value(name)}' cannot be opened. Check its path.")
        sources[name] = _read(call, name, source, ids.get(name), listener)
        _check_lines(call, sources[name], listener)
        _note_part(call, sources[name], listener)
        sources[name] = _with_all_folders(call, sources[name], listener)
    return sources, lists


def cell_text(cell: Any) -> str | None:
    if is_null(cell):
        return None
    if isinstance(cell, QDate | QDateTime | QTime):
        return cell.toString(Qt.DateFormat.ISODate)
    return str(int(cell) if isinstance(cell, bool) else cell)


def with_weights(call: Call, text: str, layer: Layer, source: Source, listener: Listener) -> Layer:
    """`layer`, which is `source` as arrays, with a column for the WEIGHT_EXPRESSION `text`."""
    expression = QgsExpression(text)
    if expression.hasParserError():
        why = " ".join(expression.parserErrorString().split())
        raise InputError(
            f"WEIGHT_EXPRESSION '{text}' cannot be read ({why}). Write it like "
            '"residents" + 0.5 * "jobs".'
        )
    progress = listener.progress()
    layer = data_rows(layer, progress)
    as_given = call.read("String", "AS_GIVEN")
    columns = _columns(expression, replace(layer, as_given=as_given, progress=progress))
    weights = _evaluate(call, expression, columns, layer, source, listener)
    advice = 'To count an empty field as 0, write it like coalesce("jobs", 0).'
    layer.reject(np.isnan(weights), None, f"WEIGHT_EXPRESSION gives NULL. {advice}")
    return replace(layer, columns={**layer.columns, text: weights})


def _note_part(call: Call, source: Source, listener: Listener) -> None:
    """Say what sets the features that were read apart from those that are stored."""
    layer, given = call.vector_layer(source.parameter), call.part(source.parameter)
    if layer is None:
        return
    filters = filter(None, (layer.subsetString(), given.filterExpression))
    ways = [f"the filter “{shorten(text, FILTER_LETTERS)}”" for text in filters]
    if ways and lists_customers(call, source.parameter):
        ways = ["a filter"]
    ways += ["a selection"] * given.selectedFeaturesOnly
    ways += [f"a limit of {given.featureLimit:,}"] * (given.featureLimit != -1)
    if ways:
        total = -1 if layer.subsetString() else layer.featureCount()
        listener.note(
            f"{source.label} is narrowed by {some(ways)}: the results count only "
            f"{len(source.fids):,} of its {f'{total:,} ' * (total >= 0)}features."
        )
    if layer.isModified():
        listener.note(f"{source.label} is read with edits that are not saved.")


def _check_lines(call: Call, source: Source, listener: Listener) -> None:
    """Add Delimited Text Layer drops the lines whose coordinates it cannot read."""
    layer, given = call.vector_layer(source.parameter), call.part(source.parameter)
    if layer is None or layer.providerType() != "delimitedtext" or not layer.isSpatial():
        return
    address = QUrl.fromEncoded(layer.source().encode())
    query = QUrlQuery(address)
    for key in _PLACING:
        query.removeAllQueryItems(key)
    query.addQueryItem("geomType", "none")
    address.setQuery(query)
    table = QgsVectorLayer(address.toEncoded().data().decode(), "", "delimitedtext")
    table.setSubsetString(layer.subsetString())
    wanted = QgsFeatureRequest()
    if given.filterExpression:
        wanted.setFilterExpression(given.filterExpression)
    lost = {row.id() for row in table.getFeatures(wanted)} - set(source.fids)
    if lost:
        lost -= {feature.id() for feature in layer.getFeatures()}  # beyond a selection or limit
    if not lost:
        return
    problem = (
        f"{source.label} lacks line {some(sorted(lost))} of its file, where QGIS could not read "
        "the coordinates. Correct the file, or load it with Import a list."
    )
    if not given.selectedFeaturesOnly:
        raise InputError(f"{problem} To do without such lines, give the layer a filter for that.")
    listener.warn(problem)  # the planner has picked the features, and these are not among them


def _with_all_folders(call: Call, first: Source, listener: Listener) -> Source:
    """A KML file as one layer, with the features of all its folders."""
    folders = other_folders(call, first.parameter)
    if not folders:
        return first
    parts = [first]
    for folder in folders:
        source = QgsProcessingFeatureSource(folder, call.context)
        parts.append(_read(call, first.parameter, source, None, listener))
    listener.warn(
        f"{first.label}: its file has further folders "
        f"({some(folder.name() for folder in folders)}), and all are read as one layer. To take "
        "one alone, add |layername= and its name to the path."
    )
    fields = {field.name(): field for part in parts for field in part.fields}
    cells: dict[str, list[Any]] = {name: [] for name in fields}
    for part in parts:
        own = {field.name(): column for field, column in zip(part.fields, part.cells)}
        for name, column in cells.items():
            column += own.get(name, [None] * len(part.fids))
    shapes = [shape for part in parts for shape in part.shapes]
    kinds = {part.wkb_type for part in parts if part.fids}
    return replace(
        first,
        fields=list(fields.values()),
        fids=list(range(1, len(shapes) + 1)),
        cells=list(cells.values()),
        shapes=shapes,
        wkb_type=kinds.pop() if len(kinds) == 1 else Qgis.WkbType.Unknown,
    )


def _read(
    call: Call, parameter: str, source: Any, id_field: str | None, listener: Listener
) -> Source:
    layer, name = call.vector_layer(parameter), source.sourceName()
    path, inner = (layer is not None and file_of(layer)) or (None, None)
    if path is not None and inner and name == path.stem:  # which says little if it holds several
        name = inner
    name = name if layer is None else public_name(layer, name)
    fields, spatial = list(source.fields()), source.wkbType() != Qgis.WkbType.NoGeometry
    fids: list[int] = []
    cells: list[list[Any]] = [[] for _ in fields]
    shapes: list[bytes | None] = []
    # Invalid polygons are repaired in the engine, not skipped by Processing.
    unchecked = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    features = source.getFeatures(QgsFeatureRequest(), unchecked)
    gdal.ErrorReset()
    if call.part(parameter).selectedFeaturesOnly:
        # A selection comes in another order each time QGIS starts, and order settles ties.
        features = sorted(features, key=lambda feature: feature.id())
    for feature in features:
        if not len(fids) % 5000:
            listener.check()
        fids.append(feature.id())
        for column, cell in zip(cells, feature.attributes()):
            column.append(cell)
        if spatial:
            geometry = feature.geometry()
            shapes.append(None if geometry.isEmpty() else geometry.asWkb().data())
    # At a damaged record QGIS just stops, as if the layer ended there.
    if gdal.GetLastErrorType() >= gdal.CE_Failure:
        where = f"feature {fids[-1]} is the last that could be read" if fids else "none was read"
        raise InputError(
            f"Layer '{name}' ({parameter}) cannot be read whole, so features may be missing: "
            f"{where} ({gdal.GetLastErrorMsg()}). The file looks damaged or cut short. Copy or "
            "export it again."
        )
    if path is not None and (suffix := path.suffix.lower()) in _ESCAPED:
        cells = [[unescape(c, suffix) if type(c) is str else c for c in each] for each in cells]
    crs = whole(source.sourceCrs())
    return Source(parameter, name, fields, fids, cells, shapes, source.wkbType(), crs, id_field)


def _column(field: Any, cells: list[Any]) -> Any:
    if field.isNumeric():
        numbers = np.array(
            [c if isinstance(c, int | float) else np.nan for c in cells], dtype=float
        )
        is_whole = field.type() != QMetaType.Type.Double
        if not (is_whole and np.any(np.abs(numbers) >= 2**53)):  # longer ids would lose digits
            return numbers
    return objects(cell if type(cell) is str else cell_text(cell) for cell in cells)


def _plain(wkb_type: Any) -> Any:
    return QgsWkbTypes.flatType(QgsWkbTypes.linearType(wkb_type))


def _flatten(wkb: bytes | None, keep_z: bool) -> bytes | None:
    """Without M or curves, which the engine does not read. It needs Z only for flyovers."""
    if wkb is None:
        return None
    geometry = geometry_from(wkb)
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):  # also one that holds no arc
        geometry = QgsGeometry(geometry.constGet().segmentize())
    if not keep_z:
        geometry.get().dropZValue()
    geometry.get().dropMValue()
    return geometry.asWkb().data()


def _columns(expression: Any, layer: Layer) -> dict[str, Any]:
    """The fields in use. Numbers held as text become numbers, or + would join them."""
    used = set(expression.referencedColumns())
    columns = dict(layer.columns) if QgsFeatureRequest.ALL_ATTRIBUTES in used else {}
    for name in sorted(used - {QgsFeatureRequest.ALL_ATTRIBUTES}):
        try:
            cells = layer.column(name)
        except InputError as error:
            raise InputError(f"WEIGHT_EXPRESSION: {error}") from None
        if cells.dtype != object or holds_amounts(name, cells):
            cells = layer.numbers(name, minimum=None, null=np.nan)
        columns[name] = cells
    return columns


def _evaluate(
    call: Call,
    expression: Any,
    columns: dict[str, Any],
    layer: Layer,
    source: Source,
    listener: Listener,
) -> Floats:
    fields = QgsFields()
    for name, cells in columns.items():
        kind = QMetaType.Type.QString if cells.dtype == object else QMetaType.Type.Double
        fields.append(QgsField(name, kind))
    context = call.algorithm.createExpressionContext(call.parameters, call.context)
    if (stored := call.vector_layer(layer.parameter)) is not None:
        context.appendScope(QgsExpressionContextUtils.layerScope(stored))
    context.setFields(fields)
    ruler = ruler_for(source.crs, call.context.transformContext(), source.crs.ellipsoidAcronym())
    expression.setGeomCalculator(ruler)
    expression.setAreaUnits(Qgis.AreaUnit.SquareMeters)
    expression.setDistanceUnits(Qgis.DistanceUnit.Meters)
    expression.prepare(context)
    has_shapes = bool(source.shapes) and expression.needsGeometry()
    values = [[cell if cell == cell else None for cell in c.tolist()] for c in columns.values()]
    weights = np.empty(len(layer))
    for row, fid in enumerate(layer.fids.tolist()):
        if not row % 5000:
            listener.check()
        feature = QgsFeature(fields, fid)
        feature.setAttributes([column[row] for column in values])
        if has_shapes and (shape := source.shapes[layer.rows[row]]):
            feature.setGeometry(geometry_from(shape))
        context.setFeature(feature)
        value = expression.evaluate(context)
        if expression.hasEvalError():
            why = expression.evalErrorString()
            raise layer.error(row, None, f"WEIGHT_EXPRESSION fails ({why}). Correct either.")
        if not (is_null(value) or isinstance(value, int | float)):
            problem = f"WEIGHT_EXPRESSION gives '{value}', which is no number. Correct it."
            raise layer.error(row, None, problem)
        weights[row] = math.nan if is_null(value) else value
    return weights
