"""What the plugin costs QGIS: its share of the start, and the wait after Cancel."""

import json
import statistics
import subprocess
from collections.abc import Iterator
from typing import Any

from ..about import ROOT
from .harness import Options, Row


def run(options: Options) -> Iterator[Row]:
    repeats = 1 if options.quick else 5
    if options.wants("load"):
        loads = [_in_qgis("load") for _ in range(repeats)]
        ours, peer = (statistics.median(load[key] for load in loads) for key in ("ours", "peer"))
        work = f"loading the plugin, median of {repeats} starts"
        yield Row(
            work, f"{ours:.3f} s", f"Processing's own modules: {peer:.3f} s", "0.2 s", ours < 0.2
        )
    if options.wants("cancel"):
        worst = max(_in_qgis("cancel") for _ in range(repeats))
        work = f"from Cancel in mid-search until the run has ended, worst of {repeats}"
        yield Row(work, f"{worst:.2f} s", "", "2 s", worst <= 2)


def _in_qgis(part: str) -> Any:
    script = 'source "$0"; set_up; in_qgis benchmarks.plugin_in_qgis "$1"'
    return json.loads(
        subprocess.check_output(["bash", "-c", script, ROOT / "scripts" / "lib.sh", part])
    )
