import pytest
from qgis.core import QgsProcessingException, QgsProcessingFeatureSourceDefinition, QgsProject

from support.layers import memory_layer, rows, run

X, Y = 500_000, 4_000_000


def street():
    curve = f"CompoundCurve (({X} {Y}, {X + 2000} {Y}))"
    return memory_layer("street", [curve], kind="CompoundCurve", maxspeed=["30 mph"])


def test_selected_and_filtered_features_with_null_for_no_route():
    places = [f"PointZ ({X} {Y + north} 500)" for north in (0, 10, 4000)]
    homes = memory_layer("homes", places, kind="PointZ", id=["007", "skipped", "far"])
    QgsProject.instance().addMapLayer(homes)
    homes.selectByIds([1, 3])
    banks = memory_layer("banks", [(X + 1609.344, Y), None], id=[7, 8])
    banks.setSubsetString('"id" = 7')
    result = run(
        "distances",
        ORIGINS=QgsProcessingFeatureSourceDefinition(homes.id(), selectedFeaturesOnly=True),
        ORIGIN_ID_FIELD="id",
        DESTINATIONS=banks,
        DESTINATION_ID_FIELD="id",
        DISTANCE="time",
        ROADS=street(),
        UNREACHABLE="memory:",
    )
    assert rows(result["OUTPUT"]) == [
        {"origin_id": "007", "destination_id": "7", "total_cost": 2},
        {"origin_id": "far", "destination_id": "7", "total_cost": None},
    ]
    assert rows(result["UNREACHABLE"]) == [{"layer": "ORIGINS", "id": "far"}]


def test_a_model_s_table_as_csv_gives_the_same_cover_sets(tmp_path):
    layers = {
        "BRANCHES": memory_layer("banks", [(X, Y), (X + 300, Y + 50)], id=[1, 2]),
        "DEMAND": memory_layer("homes", [(X + 1200, Y + 20), (X, Y + 900)], id=["1", "02"]),
        "ID_FIELD": "id",
        "DEMAND_ID_FIELD": "id",
    }
    network = {"DISTANCE": "network", "ROADS": street()}
    table = run("distances", **layers, **network, MODE="model", OUTPUT=tmp_path / "m.csv")["OUTPUT"]
    result = run("coversets", **layers, DISTANCE="table", MATRIX=table)
    assert [tuple(row.values()) for row in rows(result["OUTPUT"])] == [
        ("I_k", "1", "2", 970),
        ("I_j", "1", "1", 0),
        ("I_j", "1", "2", 350),
        ("I_j", "2", "1", 350),
        ("I_j", "2", "2", 0),
    ]
    assert result["UNCOVERED_DEMAND"] == 1


def test_a_layer_without_a_crs_is_named():
    homes = memory_layer("homes", [(X, Y)], crs="")
    with pytest.raises(QgsProcessingException, match=r"'homes' \(ORIGINS\) has no CRS"):
        run("distances", ORIGINS=homes, DESTINATIONS=memory_layer("banks", [(X, Y)]))
