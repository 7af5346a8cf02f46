"""A Modeler chain in the Toolbox. A plain model's id is its title; here it is the file's name."""

from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm


class Chain(QgsProcessingModelAlgorithm):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        if not self.fromFile(str(path)):
            raise OSError(f"'{path}' is no model that QGIS can read. Install BranchPlan again.")
        self.setSourceFilePath(str(path))

    def name(self) -> str:
        return self._path.stem

    def groupId(self) -> str:
        return "chains"

    def createInstance(self) -> "Chain":
        return Chain(self._path)
