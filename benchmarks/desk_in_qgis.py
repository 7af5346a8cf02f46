"""The half of `national --only desk` that drives the plan panel. It prints seconds as JSON."""

import json
import sys
import time
from collections.abc import Callable
from typing import Any
from unittest.mock import MagicMock

from qgis.core import QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtTest import QTest

from ..scripts.headless import provider
from ..ui.desktop import ClosingWatch
from ..ui.panel import PlanPanel
from ..ui.reruns import NETWORK_PLAN


def work(parameters: dict[str, Any]) -> dict[str, float]:
    """Make a plan, ask why a branch closes, draw the curve, and solve with that branch locked."""
    iface = MagicMock(mainWindow=lambda: None, mapCanvas=MagicMock(return_value=QgsMapCanvas()))
    watch = ClosingWatch(iface)
    panel = PlanPanel(iface, watch.keeper, set_up=MagicMock())
    errors: list[str] = []
    panel.task.failed.connect(errors.append)
    panel.task.cut_short.connect(errors.append)
    seconds: dict[str, float] = {}

    def timed(name: str, action: Callable[[], Any]) -> None:
        """Until the answer or the plan shows, and until the panel is free again."""
        started = time.perf_counter()
        action()
        while panel.task.busy and not panel.task.has_shown_plan:
            QTest.qWait(20)
        seconds[name] = time.perf_counter() - started
        while panel.task.busy:
            QTest.qWait(20)
        seconds[f"whole {name}"] = time.perf_counter() - started
        if errors:
            raise SystemExit(errors[0])

    timed("plan", lambda: panel._solve(NETWORK_PLAN, parameters))
    if (plan := panel.plan) is None:
        raise SystemExit("The panel shows no plan.")
    plan.layer.selectByIds([next(site.fid for site in plan.sites if not site.is_open)])
    timed("why", panel.buttons["why"].click)
    print(panel.answer.toPlainText(), file=sys.stderr)
    timed("curve", panel._actions()["curve"])
    print(panel.notice.toPlainText(), file=sys.stderr)
    panel.lock("open")
    timed("lock", panel.buttons["solve"].click)
    panel.shut()
    watch.shut()
    QgsProject.instance().clear()
    return seconds


if __name__ == "__main__":
    with provider():
        print(json.dumps(work(json.loads(sys.argv[1]))), flush=True)
