"""The five algorithms of stages 1 to 3, through Processing."""

import pytest
from qgis.core import QgsProcessingException

from support.layers import Log, as_layer, memory_layer, rows, run


def legend(result):
    layer = as_layer(result)
    return [item.label() for item in layer.renderer().legendSymbolItems()]


def squares(name, **columns):
    wests = range(0, 1000 * len(next(iter(columns.values()))), 1000)
    shapes = [f"Polygon(({x} 0, {x + 1000} 0, {x + 1000} 1000, {x} 1000, {x} 0))" for x in wests]
    return memory_layer(name, shapes, kind="Polygon", crs="EPSG:3857", **columns)


def test_branchcount_finds_the_samples_planted_rule(sample, tmp_path):
    result = run(
        "branchcount",
        COUNTRIES=sample["COUNTRIES"],
        COUNT_FIELD="branches",
        INDICATOR_FIELDS=["population", "gdp_head", "assets_gdp"],
        FORM="loglog",
        COEFFICIENTS="memory:",
        WORKBOOK=tmp_path / "count.xlsx",
    )
    assert result["LOWER"] < 300 < result["UPPER"] < 1.25 * result["LOWER"]
    for row, planted in zip(rows(result["COEFFICIENTS"])[1:], (0.9, 0.3, 0.25), strict=True):
        assert row["lower"] < planted < row["upper"]
    assert [row["role"] for row in rows(result["OUTPUT"])].count("peer") == 20
    assert (tmp_path / "count.xlsx").stat().st_size


def test_provinceshares_reads_a_spreadsheet(tmp_path):
    path = tmp_path / "provinces.csv"
    path.write_text("name;people;gdp\nÅland;1,5;10\nLapland;4,5;30\n", encoding="utf-8")
    result = run(
        "provinceshares", PROVINCES=path, INDICATOR_FIELDS="people;gdp", TOTAL=9, PROVINCE="åland"
    )
    assert [(r["capacity"], r["balance"]) for r in rows(result["OUTPUT"])] == [(2, None), (7, None)]
    assert result["PROVINCE_COUNT"] == 2


def test_areas_are_drawn_by_balance_or_else_by_capacity(tmp_path):
    areas = squares("areas", people=[10, 20, 30], now=[2, 2, 2])
    settings = {"AREAS": areas, "DEMOGRAPHIC_FIELDS": "people"}
    known = run("areapotential", **settings, COUNT_FIELD="now", OUTPUT=tmp_path / "areas.shp")
    assert [row["balance"] for row in rows(known["OUTPUT"])] == ["surplus", "balanced", "deficit"]
    labels = ["Surplus: too many branches", "Balanced", "Deficit: room for more"]
    assert legend(known["OUTPUT"]) == labels
    unknown = run("areapotential", **settings, TOTAL=6)
    assert unknown["OUTPUT"].renderer().classAttribute() == "capacity"


def test_attractiveness_gives_the_values_that_the_sample_holds(sample):
    layers = {name: sample[name] for name in ("BRANCHES", "CANDIDATES", "DEMAND")}
    result = run("attractiveness", **layers, WEIGHT_FIELD="population", OUTPUT_CANDIDATES="memory:")
    sites = rows(result["OUTPUT"]) + rows(result["OUTPUT_CANDIDATES"])
    assert [row["value"] for row in sites] == pytest.approx(
        [r["in_value"] for r in sites], abs=0.051
    )
    assert len(legend(result["OUTPUT_CANDIDATES"])) == 5


def test_branchstatus_learns_the_samples_planted_rule(sample):
    log = Log()
    result = run(
        "branchstatus",
        log,
        BRANCHES=sample["BRANCHES"],
        INDICATOR_FIELDS="profit;deposits;growth;value;overlap",
        LABEL_FIELD="label",
        AREAS=sample["AREAS"],
    )
    assert result["ACCURACY"] > result["BASELINE"] + 0.25
    assert result["MERGE_COUNT"] == 9
    unlabelled = [row for row in rows(result["OUTPUT"]) if row["label"] is None]
    assert sum(row["status"] == row["in_status"] for row in unlabelled) >= 0.75 * len(unlabelled)
    assert legend(result["OUTPUT"]) == ["Stable", "May move", "Merges"]
    assert any("24 labels are few" in warning for warning in log.warnings)


def test_areas_without_geometry_cannot_hold_branches(sample):
    areas = memory_layer("plain", people=[1, 2])
    with pytest.raises(QgsProcessingException, match=r"'plain' \(AREAS\).*geometry"):
        run("areapotential", AREAS=areas, DEMOGRAPHIC_FIELDS="people", BRANCHES=sample["BRANCHES"])
