"""The one algorithm without a job: it makes the worker able to run the others."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..engine.errors import InputError, some
from ..i18n import tr
from .algorithm import Algorithm
from .runner.call import Call, Completion

AUTOMATIC = "auto"


class SetUpAlgorithm(Algorithm):
    def perform(self, given: Completion, context: Any, feedback: Any) -> dict[str, Any]:
        from ..settings import Settings
        from ..worker.kept import dismiss_all
        from ..worker.packages import CLUSTER, check, requirements
        from .runner.listener import Listener
        from .runner.values import read_settings

        listener, values = Listener(feedback), read_settings(Call(self, given.parameters, context))
        settings = _changed(Settings.load(), values)
        listener.phase(tr("Checking the packages"), 0.0)
        *needs, dask = check(
            settings.worker_python(), [*requirements(), CLUSTER], listener.cancelled
        )
        if values["CLUSTER"] or dask.met:
            needs.append(dask)
        install = values["REINSTALL"] or not all(need.met for need in needs)
        if install and not values["CHECK_ONLY"]:
            wanted = [need.requirement for need in needs]
            dismiss_all()
            _install(settings, wanted, values["WHEELS"], listener)
            needs = check(settings.worker_python(), wanted, listener.cancelled)
        if settings != Settings.load():
            dismiss_all()
            settings.save()
        missing, python = [need for need in needs if not need.met], settings.worker_python()
        listener.finish(
            f"BranchPlan cannot solve yet: {python.executable} lacks {some(missing, 99)}. Run this "
            "again without CHECK_ONLY to install them."
            if missing
            else f"BranchPlan is ready. The solvers run in {python.executable}."
        )
        return {
            "READY": not missing,
            "MISSING": ", ".join(map(str, missing)),
            "WORKER_PYTHON": str(python.executable),
            "PACKAGES_FOLDER": str(python.packages or ""),
        }


def _changed(settings: Any, values: dict[str, Any]) -> Any:
    given = {name: values[name.upper()] for name in ("python", "threads", "cache_folder")}
    changes = {
        name: "" if value == AUTOMATIC else value
        for name, value in given.items()
        if value is not None
    }
    if folder := changes.get("cache_folder"):
        changes["cache_folder"] = str(Path(folder).expanduser().absolute())
        if Path(folder).is_file():
            raise InputError(f"CACHE_FOLDER '{folder}' is a file. Choose a folder.")
    return replace(settings, **changes)


def _install(settings: Any, wanted: list[str], wheels: str | None, listener: Any) -> None:
    from ..worker.install import Installer

    def say(line: str, fraction: float) -> None:
        listener.feedback.pushConsoleInfo(line)
        if line.startswith("Collecting"):
            listener.phase(tr("Downloading the packages"), fraction)
        elif line.startswith("Installing"):
            listener.phase(tr("Unpacking the packages"), 0.75)

    source = Path(wheels) if wheels else None
    installer = Installer(settings.worker_python(), say, listener.cancelled, source)
    installer.install(wanted, settings.packages_folder())
