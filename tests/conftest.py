"""Registers the clone, whatever its folder is called, as the package `branchplan`."""

import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

if "branchplan" not in sys.modules:
    spec = importlib.util.spec_from_file_location("branchplan", ROOT / "__init__.py")
    sys.modules["branchplan"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["branchplan"])
