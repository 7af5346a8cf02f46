"""Input layers: read once, sent to the worker as arrays, and kept to copy fields from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsField,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, Qt, QTime, QUrl, QUrlQuery

from ...engine.arrays import objects
from ...engine.data.layer import Layer
from ...engine.errors import InputError, some
from .call import Call, is_null
from .crs import crs_text, whole
from .listener import Listener

LIST_SUFFIXES = (".csv", ".tsv", ".xlsx", ".ods")
_PLACING = ("xField", "yField", "zField", "mField", "wktField", "geomType", "spatialIndex")


class ListFile(NamedTuple):
    """A spreadsheet without geometry, which the worker reads by itself."""

    path: str
    name: str
    sheet: str | None
    id_field: str | None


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

    def layer(self) -> Layer:
        columns = {f.name(): _column(f, cells) for f, cells in zip(self.fields, self.cells)}
        wkb = None
        if self.wkb_type != Qgis.WkbType.NoGeometry:
            plain = self.wkb_type != Qgis.WkbType.Unknown and self.wkb_type == _plain(self.wkb_type)
            wkb = objects(self.shapes if plain else map(_flatten, self.shapes))
        fids = np.array(self.fids, dtype=np.int64)
        return Layer(
            self.parameter, self.name, fids, columns, wkb, crs_text(self.crs), self.id_field
        )


def read_sources(
    call: Call, values: dict[str, Any], listener: Listener
) -> tuple[dict[str, Source], dict[str, ListFile]]:
    id_fields = {
        definition.parentLayerParameterName(): values[definition.name()]
        for definition in call.definitions("field")
        if f"_{definition.name()}".endswith("_ID_FIELD")
    }
    sources, lists = {}, {}
    for name in (definition.name() for definition in call.definitions("source")):
        if call.value(name) is None:
            continue
        source = call.read("Source", name)
        if source is None:
            raise InputError(f"{name}: '{call.value(name)}' cannot be opened. Check its path.")
        if file := _list_file(call, name, id_fields.get(name)):
            lists[name] = file
        else:
            sources[name] = _read(call, name, source, id_fields.get(name), listener)
            _warn_of_lost_lines(call, sources[name], listener)
    return sources, lists


def file_of(layer: Any) -> tuple[Path, str | None] | None:
    """The file that a layer lies in, and its name there if it was given."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if not parts.get("path"):
        return None
    return Path(parts["path"]).absolute(), parts.get("layerName") or None


def _name(call: Call, parameter: str, source: Any) -> str:
    """Processing names a layer after its file, which says little if the file holds several."""
    layer = call.vector_layer(parameter)
    path, inner = (layer is not None and file_of(layer)) or (None, None)
    named_after_file = path is not None and source.sourceName() == path.stem
    return inner if inner and named_after_file else source.sourceName()


def _whole_layer(call: Call, name: str) -> Any:
    """The layer behind a source, or None if a selection, filter or edit sets the two apart."""
    layer, value = call.vector_layer(name), call.value(name)
    if isinstance(value, QgsProcessingFeatureSourceDefinition) and (
        value.selectedFeaturesOnly or value.filterExpression or value.featureLimit != -1
    ):
        return None
    return None if layer is None or layer.subsetString() or layer.isModified() else layer


def _warn_of_lost_lines(call: Call, source: Source, listener: Listener) -> None:
    """Add Delimited Text Layer drops the lines whose coordinates it cannot read."""
    layer = _whole_layer(call, source.parameter)
    if layer is None or layer.providerType() != "delimitedtext" or not layer.isSpatial():
        return
    address = QUrl.fromEncoded(layer.source().encode())
    query = QUrlQuery(address)
    for key in _PLACING:
        query.removeAllQueryItems(key)
    query.addQueryItem("geomType", "none")
    address.setQuery(query)
    table = QgsVectorLayer(address.toEncoded().data().decode(), "", "delimitedtext")
    if lost := sorted(set(table.allFeatureIds()) - set(source.fids)):
        listener.feedback.pushWarning(
            f"Layer '{source.name}' ({source.parameter}) lacks line {some(lost)} of its file, "
            "where QGIS could not read the coordinates. The results do not count them. Correct "
            "the file, or load it with Import a list."
        )


def _list_file(call: Call, name: str, id_field: str | None) -> ListFile | None:
    """Only a whole, unedited file can be read afresh; anything else is taken as QGIS shows it."""
    layer = _whole_layer(call, name)
    if layer is None or layer.isSpatial() or not (found := file_of(layer)):
        return None
    altered = layer.fields().count() != layer.dataProvider().fields().count()
    path, sheet = found
    if altered or layer.providerType() != "ogr" or path.suffix.lower() not in LIST_SUFFIXES:
        return None
    has_sheets = path.suffix.lower() in (".xlsx", ".ods")
    return ListFile(str(path), layer.name(), sheet if has_sheets else None, id_field)


def _read(
    call: Call, parameter: str, source: Any, id_field: str | None, listener: Listener
) -> Source:
    name, value = _name(call, parameter, source), call.value(parameter)
    fields, spatial = list(source.fields()), source.wkbType() != Qgis.WkbType.NoGeometry
    fids: list[int] = []
    cells: list[list[Any]] = [[] for _ in fields]
    shapes: list[bytes | None] = []
    # Invalid polygons are repaired in the engine, not skipped by Processing.
    unchecked = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    features = source.getFeatures(QgsFeatureRequest(), unchecked)
    gdal.ErrorReset()
    if isinstance(value, QgsProcessingFeatureSourceDefinition) and value.selectedFeaturesOnly:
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


def cell_text(cell: Any) -> str | None:
    if is_null(cell):
        return None
    if isinstance(cell, QDate | QDateTime | QTime):
        return cell.toString(Qt.DateFormat.ISODate)
    return str(int(cell) if isinstance(cell, bool) else cell)


def _plain(wkb_type: Any) -> Any:
    return QgsWkbTypes.flatType(QgsWkbTypes.linearType(wkb_type))


def _flatten(wkb: bytes | None) -> bytes | None:
    """Without Z, M or curves, which the engine neither needs nor reads."""
    if wkb is None:
        return None
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):  # also one that holds no arc
        geometry = QgsGeometry(geometry.constGet().segmentize())
    geometry.get().dropZValue()
    geometry.get().dropMValue()
    return geometry.asWkb().data()
