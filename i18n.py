"""Translation. `pylupdate5` files a bare `tr("...")` under the context `@default`."""

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

TRANSLATIONS = Path(__file__).resolve().parent / "resources" / "i18n"


def tr(text: str) -> str:
    return QCoreApplication.translate("@default", text)


def install_translation(locale: str = "", folder: Path = TRANSLATIONS) -> Any:
    """Load `branchplan_<locale>.qm`, if there is one. The caller keeps the translator alive."""
    translator = QTranslator()
    if not translator.load(f"branchplan_{locale or QgsApplication.locale()}", str(folder)):
        return None
    QCoreApplication.installTranslator(translator)
    return translator
