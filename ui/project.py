"""Put results into the project, and bring them into view."""

import re
from collections.abc import Collection, Mapping
from itertools import count
from typing import Any

from qgis.core import Qgis, QgsDateTimeRange, QgsProject
from qgis.PyQt.QtCore import QDateTime

from ..algorithms.runner.record import run_of
from ..algorithms.runner.stored import is_plan
from ..i18n import tr
from .land import add_land

RESULT_GROUP = "branchplan/result"
CLOSE_SCALE = 12_000
"""A map scale at which a branch and its neighbours show."""


def add_group(title: str, layers: Mapping[str, Any], hidden: Collection[str] = ()) -> Any:
    """A group on top of the layer tree, with the first layer on top."""
    group = QgsProject.instance().layerTreeRoot().insertGroup(0, title)
    _fill(group, layers, hidden)
    return group


def _fill(group: Any, layers: Mapping[str, Any], hidden: Collection[str]) -> None:
    for name, layer in layers.items():
        QgsProject.instance().addMapLayer(layer, False)
        node = group.addLayer(layer)
        node.setItemVisibilityChecked(name not in hidden)
        node.setExpanded(name in ("OUTPUT", "COVERAGE"))


def add_input(layer: Any, *, ticked: bool = True) -> str:
    """Add a layer under the plans' groups, whichever of them is active. Returns its id."""
    root = QgsProject.instance().layerTreeRoot()
    results = [at for at, node in enumerate(root.children()) if node in _results()]
    QgsProject.instance().addMapLayer(layer, False)
    node = root.insertLayer(max(results, default=-1) + 1, layer)
    node.setItemVisibilityChecked(ticked)
    node.setExpanded(False)
    return str(layer.id())


def add_result(title: str, layers: Mapping[str, Any], hidden: Collection[str] = ()) -> None:
    """Add a run's layers. Earlier results are hidden, since they would lie on the same places."""
    layers["OUTPUT"].setName(title)
    group = add_group(title, layers, hidden)
    group.setCustomProperty(RESULT_GROUP, True)
    _show_only(group)
    add_land(layers["OUTPUT"])


def add_beside(plan: Any, layers: Mapping[str, Any], hidden: Collection[str] = ()) -> None:
    """Add the other layers of a plan's run under it."""
    if (node := QgsProject.instance().layerTreeRoot().findLayer(plan)) is not None:
        _fill(node.parent(), layers, hidden)


def show_result(layer: Any) -> None:
    node = QgsProject.instance().layerTreeRoot().findLayer(layer)
    if node is not None and node.parent() in _results():
        _show_only(node.parent())


def layers_with(plan: Any) -> list[Any]:
    """The layers of the plan's own run, over the visible ones that come from no model's run."""
    root, run = QgsProject.instance().layerTreeRoot(), run_of(plan)
    layers = root.layerOrder()
    results = {run_of(layer) for layer in layers if is_plan(layer)} - {""}
    results |= {
        run_of(node.layer()) for group in _results() for node in group.findLayers() if node.layer()
    }
    own = [layer for layer in layers if layer is not plan and run and run_of(layer) == run]
    base = [
        layer
        for layer in root.checkedLayers()
        if not is_plan(layer) and run_of(layer) not in results - {""}
    ]
    return [layer for layer in (plan, *own, *base) if layer.isSpatial()]


def run_layers(plan: Any) -> list[Any]:
    """The plan's layer, then the project's other layers of its run, from the top down."""
    nodes, run = QgsProject.instance().layerTreeRoot().findLayers(), run_of(plan)
    layers = (node.layer() for node in nodes if node.layer() is not plan)
    return [plan, *(one for one in layers if run and one and one.isValid() and run_of(one) == run)]


def is_ticked(layer: Any) -> bool:
    node = QgsProject.instance().layerTreeRoot().findLayer(layer)
    return node is None or node.itemVisibilityChecked()


def tick(layer: Any, ticked: bool) -> None:
    if (node := QgsProject.instance().layerTreeRoot().findLayer(layer)) is not None:
        node.setItemVisibilityChecked(ticked)


def remove(layers: Collection[Any]) -> None:
    """Take layers out of the project, and the groups that held nothing else."""
    root = QgsProject.instance().layerTreeRoot()
    groups = {node.parent() for layer in layers if (node := root.findLayer(layer)) is not None}
    QgsProject.instance().removeMapLayers([layer.id() for layer in layers])
    for group in groups:
        if group is not root and not group.children():
            group.parent().removeChildNode(group)


def free_name(pattern: str, wanted: str = "") -> str:
    """A name that no layer or group has: `wanted` if it can be, or `pattern` with a {number}."""
    project = QgsProject.instance()
    taken = {layer.name() for layer in project.mapLayers().values()}
    taken |= {group.name() for group in project.layerTreeRoot().findGroups(True)}
    if wanted and wanted not in taken:
        return wanted
    if not wanted or is_numbered(wanted):
        return next(name for n in count(1) if (name := pattern.format(number=n)) not in taken)
    stem = re.sub(r" \(\d+\)$", "", wanted)
    return next(name for n in count(2) if (name := f"{stem} ({n})") not in taken)


def is_numbered(title: str) -> bool:
    """Whether it is a plan's name that the planner did not choose."""
    return re.sub(r"\d+", "{number}", title) == tr("Plan {number}")


def rename(layer: Any, title: str) -> None:
    """A plan's layer, and the group of its run."""
    node = QgsProject.instance().layerTreeRoot().findLayer(layer)
    layer.setName(title)
    if node is not None and node.parent() in _results():
        node.parent().setName(title)


def zoom_to_layer(canvas: Any, layer: Any) -> None:
    if layer.extent().isEmpty():  # a table, or one site
        return
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    canvas.setExtent(extent.scaled(1.1))
    canvas.refresh()


def drop_stale_time(canvas: Any) -> None:
    """After New Project the map keeps an hour of today, which would hide a schedule's changes."""
    clock = canvas.temporalController()
    is_off = clock is not None and clock.navigationMode() == Qgis.TemporalNavigationMode.Disabled
    if is_off and canvas.mapSettings().isTemporal():
        canvas.setTemporalRange(QgsDateTimeRange(QDateTime(), QDateTime()))
        canvas.refresh()


def zoom_to_site(canvas: Any, layer: Any, fid: int) -> None:
    if layer.isSpatial() and layer.getFeature(fid).hasGeometry():
        canvas.panToFeatureIds(layer, [fid])
        canvas.zoomScale(min(canvas.scale(), CLOSE_SCALE))
        canvas.flashFeatureIds(layer, [fid])


def _results() -> list[Any]:
    groups = QgsProject.instance().layerTreeRoot().findGroups(True)
    return [group for group in groups if group.customProperty(RESULT_GROUP) or _one_run(group)]


def _one_run(group: Any) -> bool:
    """Whether it holds a plan's layers and no other, as a group from the Toolbox does."""
    layers = [node.layer() for node in group.findLayers() if node.layer()]
    runs = {run_of(layer) for layer in layers}
    return any(map(is_plan, layers)) and len(runs) == 1 and "" not in runs


def _show_only(shown: Any) -> None:
    for group in _results():
        group.setItemVisibilityChecked(group is shown)
        group.setExpanded(group is shown)
