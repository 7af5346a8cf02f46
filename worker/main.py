"""The worker's entry point: `python -I main.py OWN_FOLDER [PACKAGES_FOLDER]`.

With `--try=numpy,scipy` in place of its own folder, it tries those packages.
"""

import importlib
import importlib.util
import os
import site
import sys
from pathlib import Path


def register_package() -> None:
    """Make the plugin importable as `branchplan`, whatever its folder is called."""
    source = Path(__file__).resolve().parents[1] / "__init__.py"
    spec = importlib.util.spec_from_file_location("branchplan", source)
    if spec and spec.loader and "branchplan" not in sys.modules:
        sys.modules["branchplan"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["branchplan"])


def register_libraries() -> None:
    """OSGeo4W keeps the C++ runtime in `bin`. Its sitecustomize.py says so, but -S skips that."""
    apps = Path(sys.base_prefix).parent
    if sys.platform == "win32" and apps.name.lower() == "apps" and (apps.parent / "bin").is_dir():
        os.add_dll_directory(str(apps.parent / "bin"))


# Outside the guard below, since a process pool's children need them too.
RUNS_IN_EVERY_PROCESS = True
register_package()
register_libraries()

if __name__ == "__main__":
    for packages in sys.argv[2:]:
        site.addsitedir(packages)
    if sys.argv[1].startswith("--try="):
        names = sys.argv[1].removeprefix("--try=").split(",")
        importlib.import_module("branchplan.worker.trial").try_packages(names)
    else:
        importlib.import_module("branchplan.worker.serve").serve(Path(sys.argv[1]))
