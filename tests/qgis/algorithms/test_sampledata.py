from support.layers import as_layer, rows, run


def test_the_default_district_is_styled_and_marked_as_generated(sample):
    counts = {"BRANCHES": 36, "COMPETITORS": 45, "DEMAND": 1200, "CANDIDATES": 770, "AREAS": 6}
    assert {name: as_layer(sample[name]).featureCount() for name in counts} == counts
    assert sample["CAPACITY"] == 27
    for name in sample.keys() - {"CAPACITY"}:
        assert {row["source"] for row in rows(sample[name])} == {"generated"}
    styled = {"BRANCHES": "status", "DEMAND": "population", "ROADS": "highway", "LANDSCAPE": "kind"}
    for name, field in styled.items():
        layer = as_layer(sample[name])
        assert layer.renderer().classAttribute() == field
        assert layer.crs().authid() == "EPSG:32626"


def test_a_count_overrules_the_size():
    counts = {"SIZE": 0.25, "MERGE_COUNT": 4, "COMPETITOR_COUNT": 0}
    result = run("sampledata", **counts, BRANCHES="memory:", COMPETITORS="memory:")
    assert result["BRANCHES"].featureCount() == 9
    assert result["COMPETITORS"].featureCount() == 0
    assert result["CAPACITY"] == 5
