"""What metadata.txt says of the plugin."""

import configparser
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def plugin_version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
