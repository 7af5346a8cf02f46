import pytest
from qgis.core import QgsProcessingException

from support.layers import memory_layer, rows, run


def street():
    line = "MultiLineStringZM ((500000 4000000 9 1, 501100 4000000 80 2))"
    return memory_layer("streets", [line], kind="MultiLineStringZM", highway=["primary"])


def test_points_are_placed_clipped_and_styled():
    west = "Polygon ((50.99 36.1, 51.005 36.1, 51.005 36.2, 50.99 36.2, 50.99 36.1))"
    boundary = memory_layer("west", [west], kind="Polygon", crs="EPSG:4326")
    layer = run("candidates", ROADS=street(), BOUNDARY=boundary)["OUTPUT"]
    eastings = [feature.geometry().asPoint().x() for feature in layer.getFeatures()]
    assert eastings == pytest.approx([500_000, 500_110, 500_220, 500_330, 500_440], abs=1e-6)
    assert rows(layer)[0] == {"id": "C1", "road_class": "main"}
    assert layer.renderer().classAttribute() == "road_class"


def test_a_tiny_spacing_is_refused():
    with pytest.raises(QgsProcessingException, match=r"SPACING 0\.01 is too small.*Raise it"):
        run("candidates", ROADS=street(), SPACING=0.01)
