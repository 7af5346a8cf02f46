"""Inside the worker: read a request, run its job, and save what was asked for."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..engine.api import respond
from ..engine.api.request import Request
from ..engine.api.response import Response
from ..engine.frames.layer import Layer
from ..engine.frames.stamps import named_in, stamps_of
from ..engine.memo import PASSING, Memo
from ..engine.parameters.shared import Titled
from ..engine.progress import Progress
from ..engine.read.lists.summaries import data_rows
from . import wire

SEARCH_BYTES = 256e6
"""The room for distances that have been measured."""


class Jobs:
    """Runs one job after another. Each finds the layers and the work of those before."""

    def __init__(self) -> None:
        self._layers: dict[str, Layer] = {}
        self._lists: dict[str, Layer] = {}
        self._memo = Memo(SEARCH_BYTES)

    def run(self, folder: Path, progress: Progress) -> None:
        message = wire.load(folder / "request")
        # What QGIS has said while it read the layers belongs in the report too.
        progress.notes += message.pop("notes", ())
        progress.warnings += message.pop("warnings", ())
        if path := message.pop("world_map", ""):
            os.environ["BRANCHPLAN_WORLD_MAP"] = path
        lists = _read_lists(message.pop("lists"), progress)
        if message["algorithm"] is None:  # QGIS needs the lists first, for an expression
            wire.save(folder / "response", {"lists": lists})
            return
        message["layers"] = self._with_held(message["layers"], lists, progress)
        wanted, in_turn = set(message.pop("wanted")), message.pop("in_turn", ())
        request: Request = Request(**message, memo=self._memo)
        try:
            response = respond(request, progress)
            progress.phase("Preparing the outputs", 0.9)
            answer = partial(_answer, response, _stamps(request), lists)
            for number, names in enumerate(in_turn):
                wire.save(folder / f"part{number}", answer(set(names)))
                progress.send({"kind": "part", "name": f"part{number}"})
                wanted -= set(names)
            last = answer(wanted)
            _save_files(response, wanted, folder, progress)
            wire.save(folder / "response", last)
        finally:
            self._memo.forget(PASSING)

    def _with_held(
        self, sent: dict[str, Layer | None], lists: dict[str, Layer], progress: Progress
    ) -> dict[str, Layer]:
        """None stands for the layer last sent. The memo knows a layer only as the same object."""
        self._layers |= {name: layer for name, layer in sent.items() if layer is not None}
        self._lists |= {n: x for n, x in lists.items() if not wire.same(x, self._lists.get(n))}
        layers = {}
        for name in sent:
            layer = self._layers[name]
            layers[name] = self._memo.once(
                ("rows", name), layer, progress, partial(data_rows, layer)
            )
        return layers | {name: self._lists[name] for name in lists}


def _stamps(request: Request) -> dict[str, dict[str, int]]:
    planned_from = request.layers if isinstance(request.settings, Titled) else {}
    fields = named_in(request.settings.values)
    return {name: stamps_of(layer, fields) for name, layer in planned_from.items()}


def _answer(
    response: Response, stamps: dict[str, dict[str, int]], lists: dict[str, Layer], wanted: set[str]
) -> dict[str, Any]:
    tables = {name: response.table(name) for name in response.tables if name in wanted}
    carried = {origin.parameter for table in tables.values() for origin in table.origins}
    return {
        "summary": response.summary,
        "values": response.values,
        "goal": (proof.goal, proof.scope.strip()) if (proof := response.proof) else ("", ""),
        "tables": tables,
        "stamps": stamps,
        "lists": {name: layer for name, layer in lists.items() if name in carried},
    }


def _save_files(response: Response, wanted: set[str], folder: Path, progress: Progress) -> None:
    if response.report is not None and wanted & {"REPORT", "WORKBOOK"}:
        progress.phase("Writing the report", 0.92)
        if "REPORT" in wanted:
            response.save_report(folder / "REPORT")
        if "WORKBOOK" in wanted:
            response.save_workbook(folder / "WORKBOOK")
    if "SLIDES" in wanted:
        response.save_slides(folder / "SLIDES")
    if response.dossiers is not None and "DOSSIERS" in wanted:
        response.save_dossiers(folder / "DOSSIERS")


def _read_lists(lists: dict[str, dict[str, Any]], progress: Progress) -> dict[str, Layer]:
    """Spreadsheets are read here, since GDAL misreads many of them without a word."""
    if not lists:
        return {}
    from ..engine.read.lists.tables import read_layer

    return {
        parameter: replace(
            read_layer(file["path"], parameter, file["name"], progress, file["sheet"]),
            id_field=file["id_field"],
        )
        for parameter, file in lists.items()
    }
