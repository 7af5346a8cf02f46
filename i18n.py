"""Translation. `pylupdate5` files a bare `tr("...")` under the context `@default`."""

from qgis.PyQt.QtCore import QCoreApplication


def tr(text: str) -> str:
    return QCoreApplication.translate("@default", text)
