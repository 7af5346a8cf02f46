import pytest
from qgis.core import QgsProcessingException, QgsRenderContext

from support.layers import Log, as_layer, case_parameters, memory_layer, qgis_process, rows, run
from support.shared import shared

SAMPLE_COSTS = {
    "OPERATING_COST_FIELD": "operating",
    "CLOSING_COST_FIELD": "closing",
    "CUSTOMERS_FIELD": "customers",
    "ACCOUNT_CAPACITY_FIELD": "accounts",
    "FLOOR_CAPACITY_FIELD": "floor",
    "TRANSFER_COST": 0.01,
    "TRAVEL_COST_FIELD": "travel",
}


def street():
    return {
        "BRANCHES": memory_layer(
            "branches", [(500_000 + x, 4e6) for x in (0, 900, 1800)], id=["a", "b", "c"]
        ),
        "ID_FIELD": "id",
        "DEMAND": memory_layer(
            "homes", [(500_000 + x, 4e6) for x in (0, 1000, 1800, 5000)], people=[10, 1, 20, 2]
        ),
        "WEIGHT_FIELD": "people",
    }


@pytest.mark.parametrize(
    ("algorithm", "settings", "objective"),
    [
        ("setcover", {"ACCESS": 5000}, 8),
        ("maxcover", {"ACCESS": 5000, "COUNT": 4}, 875_247),
        ("pmedian", {"COUNT": 4}, 2_848_268_129.71),
    ],
)
def test_san_francisco_from_the_command_line(algorithm, settings, objective, tmp_path):
    folder = shared("data/san_francisco")
    result = qgis_process(
        algorithm,
        BRANCHES=folder / "sites.csv",
        ID_FIELD="id",
        DEMAND=folder / "demand.csv",
        DEMAND_ID_FIELD="id",
        WEIGHT_FIELD="population",
        DISTANCE="table",
        MATRIX=folder / "matrix.csv",
        OUTPUT=tmp_path / "plan.gpkg",
        **settings,
    )
    assert result["STATUS"] == "optimal"
    assert result["OBJECTIVE"] == pytest.approx(objective, abs=0.01)


def test_close_resize_finds_the_known_optimum():
    algorithm, parameters, results = case_parameters(shared("cases/close_resize"))
    result = run(algorithm, **parameters)
    assert result["STATUS"] == "optimal"
    assert result["OBJECTIVE"] == pytest.approx(results["OBJECTIVE"], abs=0.01)


def test_porto_alegre_closes_ten_by_road():
    city = f"{shared('data/porto_alegre/porto_alegre.gpkg')}|layername="
    layers = {name: city + name.lower() for name in ("BRANCHES", "DEMAND", "ROADS")}
    log = Log()
    result = run("pmedian", log, **layers, WEIGHT_FIELD="population", DISTANCE="network", COUNT=47)
    closed = [row["name"] for row in rows(result["OUTPUT"]) if row["action"] == "close"]
    assert (result["STATUS"], len(closed)) == ("optimal", 10)
    at_one_place = {"MATRIZ", "AGÊNCIA DIGITAL", "AGENCIA EDIFICIO SEDE"}
    assert len(at_one_place & set(closed)) >= 2
    assert any("left out of the goal" in warning for warning in log.warnings)


def test_set_cover_lists_what_it_cannot_cover_or_refuses(tmp_path):
    log, report = Log(), tmp_path / "report.html"
    result = run("setcover", log, **street(), BROKEN_RULES="memory:", REPORT=report)
    assert [row["action"] for row in rows(result["OUTPUT"])] == ["close", "keep", "close"]
    assert (result["OBJECTIVE"], result["VIOLATIONS"]) == (1, 1)
    (broken,) = rows(result["BROKEN_RULES"])
    assert (broken["feature_id"], broken["site_id"]) == ("D4", "b")
    assert any("D4" in warning for warning in log.warnings)
    assert "Uncovered demand point" in report.read_text(encoding="utf-8")
    with pytest.raises(QgsProcessingException, match="ACCESS=3200 would reach it"):
        run("setcover", **street(), RULES="hard")


def test_a_plan_is_input_for_the_next_model():
    first = run("pmedian", **street(), COUNT=2)["OUTPUT"]
    assert [row["is_open"] for row in rows(first)] == [1, 0, 1]
    first.setSubsetString('"is_open" = 1')
    again = street() | {"BRANCHES": first, "ID_FIELD": "site_id"}
    second = run("maxcover", **again, COUNT=1)
    assert second["OBJECTIVE"] == 21
    plan = [(row["site_id"], row["action"], row["target_id"]) for row in rows(second["OUTPUT"])]
    assert plan == [("a", "close", "c"), ("c", "keep", None)]


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    """A smaller district than the usual one, so that the searches are short."""
    folder, names = tmp_path_factory.mktemp("district"), ("BRANCHES", "DEMAND", "COMPETITORS")
    files = {name: folder / f"{name.lower()}.gpkg" for name in names}
    return run("sampledata", BRANCH_COUNT=14, DEMAND_COUNT=150, COMPETITOR_COUNT=6, **files)


def sample_inputs(sample):
    layers = {name: sample[name] for name in ("BRANCHES", "DEMAND", "COMPETITORS")}
    return layers | SAMPLE_COSTS | {"ID_FIELD": "id", "WEIGHT_FIELD": "walk_ins"}


def test_close_resize_shows_transfers_and_building_work(sample, tmp_path):
    report = tmp_path / "report.html"
    files = {"OUTPUT": tmp_path / "plan.gpkg", "LINKS": "memory:", "WALK_INS": "memory:"}
    result = run("closeresize", **sample_inputs(sample), **files, REPORT=report)
    plan, links = rows(result["OUTPUT"]), rows(result["LINKS"])
    assert result["STATUS"] == "optimal"
    assert sum(row["site_cost"] for row in plan) == pytest.approx(result["OBJECTIVE"])
    assert result["EXPANDED_COUNT"] == sum(row["expanded"] for row in plan) > 0
    for row in plan:
        sent = sum(link["amount"] for link in links if link["from_id"] == row["site_id"])
        assert sent == (0 if row["is_open"] else row["customers"])
    walk_ins = sum(row["walk_ins"] for row in rows(sample["DEMAND"]))
    assert sum(row["amount"] for row in rows(result["WALK_INS"])) == walk_ins
    assert "Where the customers go" in report.read_text(encoding="utf-8")

    layer, context = as_layer(result["OUTPUT"]), QgsRenderContext()
    renderer = layer.renderer()
    renderer.startRender(context, layer.fields())
    labels = {category.uuid(): category.label() for category in renderer.categories()}
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        (label,) = (labels[key] for key in renderer.legendKeysForFeature(feature, context))
        assert label.startswith("Expanded") == bool(feature["expanded"])
        assert (label == "Closes") == (not feature["is_open"])
    renderer.stopRender(context)


def test_compare_models_writes_a_table_and_a_report(sample, tmp_path):
    report = tmp_path / "report.html"
    result = run("comparemodels", **sample_inputs(sample), COUNT=8, SITES="memory:", REPORT=report)
    table = {row["model"]: row for row in rows(result["OUTPUT"])}
    assert list(table) == ["setcover", "maxcover", "pmedian", "closeresize"]
    assert table["closeresize"]["cost"] == result["OBJECTIVE"]
    assert table["pmedian"]["mean_distance"] <= table["maxcover"]["mean_distance"]
    assert table["maxcover"]["covered_share"] >= table["pmedian"]["covered_share"]
    assert sum(row["pmedian"] for row in rows(result["SITES"])) == 8
    assert "Side by side" in report.read_text(encoding="utf-8")
