"""Turn the worker's answer into outputs. For the plan panel it comes in parts, the plan first."""

import math
from pathlib import Path
from typing import Any

from ...worker import wire
from ...worker.client import Message
from .call import Call
from .destinations import Destination
from .listener import Listener
from .record import describe_run
from .sources import Source
from .writing import Presentation, write_outputs


class Delivery:
    """QGIS writes each part while the worker makes the next."""

    def __init__(
        self,
        call: Call,
        values: dict[str, Any],
        destinations: list[Destination],
        folder: Path,
        listener: Listener,
    ) -> None:
        self._call, self._values, self._folder, self._listener = call, values, folder, listener
        self._waiting = {destination.name: destination for destination in destinations}
        self._presentation: Presentation | None = None
        self._results: dict[str, Any] = {}
        self.sources: dict[str, Source] = {}

    def in_turn(self) -> list[list[str]]:
        """The outputs of each early part. Only temporary layers, since files appear all or none."""
        layers = [name for name, one in self._waiting.items() if one.is_layer]
        temporary = all(self._waiting[name].provider == "memory" for name in layers)
        if self._listener.desk.show_plan is None or "OUTPUT" not in layers or not temporary:
            return []
        return [["OUTPUT"], [name for name in layers if name != "OUTPUT"]]

    def hear(self, event: Message) -> None:
        if event["kind"] != "part":
            self._listener.hear(event)
            return
        part = wire.load(self._folder / event["name"])
        self._write(part, [self._waiting.pop(name) for name in part["tables"]])
        if "OUTPUT" in part["tables"] and (show := self._listener.desk.show_plan):
            layer = self._call.context.takeResultLayer(self._results.pop("OUTPUT"))
            show(layer, part["summary"])

    def finish(self, answer: Message) -> dict[str, Any]:
        """The run's results, but for a plan that has been shown."""
        self._write(answer, list(self._waiting.values()))
        return self._results

    def _write(self, answer: Message, destinations: list[Destination]) -> None:
        call, listener = self._call, self._listener
        self.sources |= {name: Source.of_list(layer) for name, layer in answer["lists"].items()}
        if self._presentation is None:
            self._results = {name: _figure(value) for name, value in answer["values"].items()}
            paths = {d.name: d.path for d in destinations if d.path is not None}
            figures = dict(self._results)
            record = describe_run(call, self._values, figures, answer, paths, listener.warnings)
            self._presentation = Presentation(call.algorithm, record)
        self._results |= write_outputs(
            call,
            destinations,
            answer["tables"],
            self.sources,
            self._presentation,
            self._folder,
            listener,
        )


def _figure(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
