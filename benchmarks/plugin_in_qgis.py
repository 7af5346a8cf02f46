"""The half of the `plugin` benchmark that runs in QGIS's Python. It prints JSON."""

import importlib
import json
import sys
import threading
import time
from pathlib import Path
from typing import Any
from unittest.mock import Mock

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from .. import classFactory


def load() -> dict[str, float]:
    started = time.perf_counter()
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    importlib.import_module("processing")  # which every desktop loads before any other plugin
    between = time.perf_counter()
    plugin = classFactory(Mock(mainWindow=lambda: None))
    plugin.initGui()
    ended = time.perf_counter()
    plugin.unload()
    return {"peer": between - started, "ours": ended - between}


def cancel() -> float:
    plugin = classFactory(None)
    plugin.initProcessing()
    context, feedback, pressed = QgsProcessingContext(), QgsProcessingFeedback(), []

    def run(name: str, parameters: dict[str, Any]) -> Any:
        return plugin.provider.algorithm(name).run(parameters, context, feedback)

    def press() -> None:
        pressed.append(time.perf_counter())
        feedback.cancel()

    names = ("BRANCHES", "CANDIDATES", "DEMAND", "COMPETITORS")
    made, _ = run("sampledata", {"SIZE": 6} | dict.fromkeys(names, "memory:"))
    threading.Timer(6, press).start()
    _, finished = run(
        "restructure", {name: made[name] for name in names} | {"STATUS_FIELD": "status"}
    )
    if finished:
        raise SystemExit("The search ended before it could be cancelled.")
    waited = time.perf_counter() - pressed[0]
    plugin.unload()
    return waited


if __name__ == "__main__":
    application = QgsApplication([], True)
    application.initQgis()
    print(json.dumps({"load": load, "cancel": cancel}[sys.argv[1]]()))
    application.exitQgis()
