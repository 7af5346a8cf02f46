import pytest
from qgis.core import QgsProcessingException

from support.layers import Log, as_layer, memory_layer, rows, run

LIST = """Agências
Código;Nome;Latitude;Longitude;Depósitos
007;São João;-30,0312;-51,2301;1.234,5
012;Centro;-30,0277;-51,2287;980
013;Sem lugar;0;0;5
014;Azenha;-30,0511;-51,2155;12
015;Glória;-30,0702;-51,1988;
016;Longe;30,0251;-51,2012;7
"""


def test_a_windows_list_becomes_styled_points_and_rejected_rows(tmp_path):
    path, log = tmp_path / "agências 2025.csv", Log()
    path.write_bytes(LIST.encode("cp1252"))
    result = run("importlist", log, INPUT=path, OUTPUT=tmp_path / "a.gpkg", REJECTED="memory:")
    layer, placed = as_layer(result["OUTPUT"]), rows(result["OUTPUT"])
    assert [row["Código"] for row in placed] == ["007", "012", "014", "015", "016"]
    assert [row["Depósitos"] for row in placed] == [1234.5, 980, 12, None, 7]
    assert layer.crs().authid() == "EPSG:4326"
    assert next(layer.getFeatures()).geometry().asWkt(4) == "Point (-51.2301 -30.0312)"
    assert [(row["Nome"], row["list_row"]) for row in rows(result["REJECTED"])] == [
        ("Sem lugar", 5)
    ]
    assert (result["PLACED"], result["REJECTED_COUNT"], result["FAR_COUNT"]) == (5, 1, 1)
    assert "Far from the rest" in [category.label() for category in layer.renderer().categories()]
    assert any("separator is semicolon" in line for line in log.lines)
    assert any("line 8" in line and "wrong sign" in line for line in log.warnings)


def test_a_grid_asks_for_its_crs(tmp_path):
    path = tmp_path / "grid.csv"
    path.write_text("id,x,y\n1,477000,6677000\n")
    with pytest.raises(QgsProcessingException, match="Set CRS"):
        run("importlist", INPUT=path)
    assert run("importlist", INPUT=path, CRS="EPSG:32722")["OUTPUT"].crs().authid() == "EPSG:32722"


def test_a_spreadsheet_given_straight_as_a_matrix(tmp_path):
    path = tmp_path / "costs.csv"
    lines = ["Travel costs", "origin_id;destination_id;total_cost", "1;7,0;1.234,5", "2;007;۲۰"]
    path.write_text("\r\n".join([*lines, "1;8;2 000", "2;8;1.500", "Total;;4.754,5"]), "utf-16")
    layers = {"BRANCHES": memory_layer("b", id=[7, 8]), "DEMAND": memory_layer("d", id=["1", "2"])}
    ids = {"ID_FIELD": "id", "DEMAND_ID_FIELD": "id"}
    result = run("pmedian", **layers, **ids, DISTANCE="table", MATRIX=path, COUNT=1)
    assert result["OBJECTIVE"] == 1254.5


def test_a_spreadsheet_given_straight_as_a_dea_table(tmp_path):
    path = tmp_path / "agências.csv"
    path.write_bytes("Código;Pessoal;Depósitos\n007;2;1.000,5\n012;4;1.000,5\n".encode("cp1252"))
    fields = {"ID_FIELD": "Código", "INPUT_FIELDS": "Pessoal", "OUTPUT_FIELDS": "Depósitos"}
    scored = rows(run("efficiency", BRANCHES=path, **fields)["OUTPUT"])
    assert {row["site_id"]: row["score"] for row in scored} == pytest.approx({"007": 1, "012": 0.5})
