"""Write and style the outputs, and have QGIS load them. They appear only once all are whole."""

import errno
import shutil
import tempfile
import time
import traceback
import uuid
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsRemappingProxyFeatureSink,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ...engine.errors import BranchPlanError, some
from ...engine.frames.table import Table
from ...engine.parameters.bringing import takes_plan
from ...engine.record import PROPERTY, Record
from ...settings import profile_folder
from ...worker.folders import new_folder
from ...worker.process import CancelledError
from ..looks import style_named
from . import postgis, sqlite
from .call import Call
from .destinations import Destination
from .features import POSTGIS, Features
from .files import check_rows, driver_for, escaped, failure, fill, save_style, write_file
from .layers import WGS84, crs_from
from .listener import Listener
from .record import RUN_PROPERTY
from .sources import Source
from .staging import Staging, stage_dossiers

_waiting: set[Any] = set()
"""The context owns a post-processor, but does not keep its Python half alive."""


def write_outputs(
    call: Call,
    destinations: list[Destination],
    tables: Mapping[str, Table],
    sources: Mapping[str, Source],
    presentation: "Presentation",
    folder: Path,
    listener: Listener,
) -> dict[str, str]:
    """Returns where each output is. One that the job did not make is left out."""
    made = [d for d in destinations if d.name in tables or (folder / d.name).exists()]
    for d in destinations:
        if d not in made and d.path is not None:
            text = f"This run has no {d.name}, so '{d.path}' was not written."
            if _is_there(d, d.path):
                listener.warn(f"{text} What lies there under that name is not of this run.")
            else:
                listener.note(text)
    staging = Staging(folder / "outputs")
    writer = _Writer(call, tables, sources, folder, presentation, listener, staging)
    try:
        results = writer.write(made)
    except Exception as error:
        traceback.clear_frames(error.__traceback__)  # closes the drafts, so that they can go
        if isinstance(error, CancelledError) and not staging.written:
            raise
        if isinstance(error, sqlite.NotUndoneError):
            staging.written.append("that file")
        but = f", but for {some(staging.written)}" if staging.written else ""
        state = f"Existing files and tables are as they were{but}."
        raise BranchPlanError(f"{_reason(error)} {state} {_keep(writer, made)}") from error
    load_on_completion(call, made, results, presentation)
    return results


class Presentation:
    """The styles and the record of one run. It outlives the algorithm's instance."""

    def __init__(self, algorithm: Any, record: Record) -> None:
        self._record, self._run = record, uuid.uuid4().hex
        self.title = record.settings.get("TITLE", "")
        if self.title and takes_plan(algorithm.declared):  # its plan may have the same
            self.title += f" ({algorithm.name()})"
        terms = algorithm.declared(record.settings).terms
        outputs = algorithm.declared.outputs
        self._styles = {each.name: style_named(each.style, terms) for each in outputs if each.style}

    def apply(self, output: str, layer: Any, *, restyle: bool = True) -> bool:
        """Returns whether the layer got anything that is worth saving with it."""
        style = self._styles.get(output) if restyle and layer.isSpatial() else None
        if style is not None:
            style.apply(layer)
        layer.setCustomProperty(RUN_PROPERTY, self._run)
        if output == "OUTPUT":
            layer.setCustomProperty(PROPERTY, self._record.as_json())
        return style is not None or (output == "OUTPUT" and "is_open" in layer.fields().names())


@dataclass(frozen=True)
class _Writer:
    call: Call
    tables: Mapping[str, Table]
    sources: Mapping[str, Source]
    folder: Path  # holds the job's files, such as a report
    presentation: Presentation
    listener: Listener
    staging: Staging
    transactions: dict[str, postgis.Transaction] = field(default_factory=dict)

    def write(self, destinations: list[Destination]) -> dict[str, str]:
        at_once = [destination for destination in destinations if _is_final(destination)]
        with self.staging:
            results = {d.name: self._stage(d) for d in destinations if d not in at_once}
            self.listener.check()
            for destination in at_once:
                write = self._append if destination.appends else self._hand_over
                results[destination.name] = write(destination)
            self.staging.commit()
        return {d.name: results[d.name] or _address(d) for d in destinations}

    def _stage(self, destination: Destination) -> str:
        """Returns the output's address, unless that depends on how its file comes out."""
        path = destination.path
        if destination.provider == "postgres":
            self._to_postgis(destination)
        elif path is None:
            return self._to_memory(destination)
        elif (self.folder / destination.name).is_dir():
            if stale := stage_dossiers(self.folder / destination.name, path, self.staging):
                self.listener.note(f"Dossiers of an earlier plan are removed: {some(stale)}.")
        elif not destination.is_layer:
            shutil.copyfile(self.folder / destination.name, self.staging.draft(path))
        elif destination.provider == "spatialite":
            uri = destination.uri
            uri.setDatabase(str(self.staging.draft(path, destination.layer)))
            self._to_sink(destination, f"spatialite://{uri.uri(False)}")
        else:
            layer = destination.layer_name if destination.in_sqlite else None
            self._to_file(destination, self.staging.draft(path, layer))
        return ""

    def _to_memory(self, destination: Destination) -> str:
        given = self.call.value(destination.name) is not None
        address = self._to_sink(destination, None if given else QgsProcessing.TEMPORARY_OUTPUT)
        layer = QgsProcessingUtils.mapLayerFromString(address, self.call.context)
        self.presentation.apply(destination.name, layer)
        return address

    def _to_file(self, destination: Destination, draft: Path) -> None:
        features = self._features(destination, driver_for(destination.suffix))
        transforms = self.call.context.transformContext()
        layer = write_file(destination, features, draft, transforms, self._step)
        has_place = destination.in_package or not destination.layer  # a .qml is for a whole file
        if not (has_place and layer.isValid() and self.presentation.apply(destination.name, layer)):
            return
        if destination.namesake is None:
            save_style(destination, layer, draft)
        elif layer.isSpatial():
            self.listener.warn(
                f"{destination.name} is saved without its style, since '{draft.stem}.qml' would "
                f"also be that of {destination.namesake}. Give it another name to keep the style."
            )

    def _to_postgis(self, destination: Destination) -> None:
        uri, name = destination.uri, destination.name
        features, warn = self._features(destination, POSTGIS), self.listener.warn
        if postgis.takes_geometry(uri, features):
            if features.crs.isValid() and not features.crs.postgisSrid():
                features.reproject(crs_from(WGS84), self.call.context.transformContext())
                self.listener.note(f"{name} is written in WGS 84, since its CRS has no code.")
        elif features.wkb_type != Qgis.WkbType.NoGeometry:
            warn(f"{name} is written without geometry. Add (geom) after the table's name.")
        try:
            if (login := uri.connectionInfo(False)) not in self.transactions:
                transaction = postgis.Transaction(uri, sqlite.WRITE_SECONDS)
                self.transactions[login] = self.staging.open.enter_context(closing(transaction))
                self.staging.on_commit(f"the database of {name}", transaction.commit)
            self.transactions[login].write(uri, features, self.listener.check)
        except CancelledError:
            raise
        except BranchPlanError as error:
            raise BranchPlanError(f"{name} could not be written. {error}") from None

    def _append(self, destination: Destination) -> str:
        """All rows go in one call, which a provider of databases makes one transaction."""
        name, context, source = destination.name, self.call.context, destination.source
        if destination.provider == "ogr":
            inside = f"|layername={destination.layer}" if destination.layer else ""
            source = f"{destination.path}{inside}"
        layer = QgsVectorLayer(source, name, destination.provider)
        if not layer.isValid():
            raise BranchPlanError(f"{name}: the layer to append to cannot be opened.")
        mapping, provider = destination.definition.remappingDefinition(), layer.dataProvider()
        features = self._features(destination)
        check_rows(name, destination.suffix, layer.featureCount() + len(features))
        expressions = QgsExpressionContext(context.expressionContext())
        expressions.appendScope(QgsExpressionContextScope())
        expressions.setFields(features.fields)
        mapping.setSourceCrs(features.crs)
        mapping.setDestinationWkbType(layer.wkbType())
        mapping.setDestinationCrs(layer.crs())
        mapping.setDestinationFields(layer.fields())
        sink = QgsRemappingProxyFeatureSink(mapping, provider)
        sink.setExpressionContext(expressions)
        sink.setTransformContext(context.transformContext())
        rows = [row for one in features for row in sink.remapFeature(one)]
        for row in rows:
            row.setAttributes(escaped(row.attributes(), destination.suffix))
        if not provider.addFeatures(rows)[0]:
            last = (provider.errors() or ["it takes no new rows"])[-1]
            reason = " ".join(last.split()).strip(".")
            raise BranchPlanError(f"{name} could not be appended to its layer: {reason}.")
        self.staging.written.append(name)
        return source if destination.provider == "ogr" else _address(destination)

    def _hand_over(self, destination: Destination) -> str:
        """Processing writes where BranchPlan has no transaction of its own."""
        self.staging.written.append(destination.name)
        return self._to_sink(destination, None)

    def _to_sink(self, destination: Destination, instead: str | None) -> str:
        features = self._features(destination)
        call = replace(self.call, parameters={destination.name: instead}) if instead else self.call
        layout = (features.fields, features.wkb_type, features.crs)
        sink, address = call.read("Sink", destination.name, *layout)
        fill(destination, sink, features, self._step)
        if not sink.flushBuffer():
            raise failure(destination, sink.lastError())
        return address

    def _features(self, destination: Destination, driver: str = "") -> Features:
        table, shape_field = self.tables[destination.name], destination.uri.geometryColumn()
        check_rows(destination.name, destination.suffix, len(table))
        features = Features(table, self.sources, driver, shape_field)
        for field_name, more in features.continued.items():
            self.listener.note(
                f"A Shapefile holds only short texts, so {field_name} of {destination.name} goes "
                f"on in {some(more)}."
            )
        if features.renamed:
            changes = some((f"{old} is {new}" for old, new in features.renamed.items()), 20)
            self.listener.feedback.pushInfo(f"Fields renamed in {destination.name}: {changes}.")
        return features

    def _step(self, _written: int) -> None:
        self.listener.check()


def load_on_completion(
    call: Call,
    destinations: list[Destination],
    addresses: Mapping[str, str],
    presentation: Presentation,
) -> None:
    """Of the layers that the user asked to see, the first lies on top, and many share a group."""
    context = call.context
    layers = [(d, addresses[d.name]) for d in destinations if d.is_layer and d.name in addresses]
    for destination, address in layers:
        project = destination.definition and destination.definition.destinationProject
        if project and not context.willLoadLayerOnCompletion(address):
            label = call.algorithm.parameterDefinition(destination.name).description()
            details = QgsProcessingContext.LayerDetails(
                destination.definition.destinationName or label,
                project,
                destination.name,
                QgsProcessingUtils.LayerHint.Vector,
            )
            context.addLayerToLoadOnCompletion(address, details)
    loaded = [(d, address) for d, address in layers if context.willLoadLayerOnCompletion(address)]
    _waiting.difference_update(filter(sip.isdeleted, list(_waiting)))
    group = f"{presentation.title or call.algorithm.displayName()} {time.strftime('%H:%M:%S')}"
    for height, (destination, address) in enumerate(reversed(loaded)):
        details = context.layerToLoadOnCompletionDetails(address)
        details.layerSortKey = height
        if destination.name == "OUTPUT" and presentation.title:
            details.name, details.forceName = presentation.title, True
        if len(loaded) > (1 if presentation.title else 2):
            details.groupName = group
        _waiting.add(processor := _AfterLoading(destination.name, presentation))
        details.setPostProcessor(processor)


def refresh_results(context: Any) -> None:
    """Call it in the main thread, before Processing loads the results.

    It would open a stored one without its style, or take the project's layer of the same source,
    which still shows the earlier run. A style that the user has set for an output comes after ours.
    """
    for address, details in context.layersToLoadOnCompletion().items():
        if isinstance(processor := details.postProcessor(), _AfterLoading):
            processor.refresh(address, context)


class _AfterLoading(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, output: str, presentation: Presentation) -> None:
        super().__init__()
        self._output, self._presentation, self._is_fresh = output, presentation, False

    def refresh(self, address: str, context: Any) -> None:
        if self._is_fresh:  # by an earlier step of a model
            return
        self._is_fresh, kind = True, QgsProcessingUtils.LayerHint.Vector
        layer = QgsProcessingUtils.mapLayerFromString(address, context, True, kind)
        if layer is None or layer.providerType() == "memory" or layer.isEditable():
            return
        layer.reload()
        layer.setDataSource(layer.source(), layer.name(), layer.providerType())  # for new fields
        self._presentation.apply(self._output, layer)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        """The user's style may have replaced the record."""
        self._presentation.apply(self._output, layer, restyle=False)
        layer.triggerRepaint()


def _is_there(destination: Destination, path: Path) -> bool:
    if destination.in_sqlite and sqlite.is_database(path):
        with suppress(BranchPlanError):
            return destination.layer_name in sqlite.layers_of(path)
    return path.is_file()


def _is_final(destination: Destination) -> bool:
    """Whether writing it takes effect at once, so that it has to come after all drafts."""
    staged = destination.provider in ("postgres", "spatialite") or not destination.source
    return destination.provider != "memory" and (destination.appends or not staged)


def _address(destination: Destination) -> str:
    """For a file the plain path, unless it holds other layers too."""
    if destination.provider != "ogr" or destination.path is None:
        return f"{destination.provider}://{destination.source}"
    path = destination.path
    if path.suffix == ".shp" and not path.exists():  # a table without geometry
        return str(path.with_suffix(".dbf"))
    named = f"{path}|layername={destination.layer_name}"
    if destination.layer or not destination.in_sqlite:
        return named if destination.layer else str(path)
    with suppress(BranchPlanError):  # another program has locked it by now
        return str(path) if len(sqlite.layers_of(path)) == 1 else named
    return named


def _reason(error: Exception) -> str:
    if isinstance(error, CancelledError):
        return "Cancelled."
    if isinstance(error, BranchPlanError):
        return str(error)
    if isinstance(error, OSError):
        full = "Free some disk space, or choose another folder."
        held = "Close the program that holds the file, or choose another place."
        advice = full if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) else held
        return f"A file could not be written: {error}. {advice}"
    return f"The outputs could not be written: {error!r}."


def _keep(writer: _Writer, destinations: list[Destination]) -> str:
    """Save a result that could not go where it should, and say where it is."""
    for number, home in enumerate((profile_folder(), Path(tempfile.gettempdir()))):
        folder = None
        try:
            (home := home / "unsaved results").mkdir(parents=True, exist_ok=True)
            folder = new_folder(home, time.strftime("%Y-%m-%d %H.%M.%S "))
            staging = Staging(writer.folder / f"kept{number}")
            replace(writer, staging=staging).write([_moved(d, folder) for d in destinations])
        except Exception as error:
            traceback.clear_frames(error.__traceback__)
            if folder is not None:
                shutil.rmtree(folder, ignore_errors=True)
        else:
            return f"The result is kept in '{folder}'."
    return "The result could not be kept elsewhere."


def _moved(destination: Destination, folder: Path) -> Destination:
    name = destination.name
    if destination.is_layer:
        return Destination(name, True, folder / "result.gpkg", name.lower())
    return Destination(name, False, folder / f"{name.lower()}{destination.suffix}")
