import pytest
from qgis.core import QgsProcessingException

from branchplan.algorithms.runner.record import read_record
from support.layers import Log, as_layer, memory_layer, rows, run, save
from support.town import BRANCHES, X, Y, town


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_clashing_fields_are_all_written_with_style_and_record(suffix, tmp_path):
    own = {"fid": [7, 7, 7], "ACTION": list("xyz"), "site_id": list("pqr")}
    long = {"description_one": list("def"), "description_two": ["شعبه", "é", None]}
    branches = memory_layer("b", BRANCHES, id=list("abc"), **own, **long)
    path = tmp_path / "طرح ها" / f"план 1{suffix}"
    plan = as_layer(run("maxcover", **town(BRANCHES=branches, OUTPUT=path))["OUTPUT"])
    first = rows(plan)[0]
    assert (first["site_id"], first["action"], first["is_open"]) == ("a", "keep", 1)
    assert (first["in_fid"], first["in_ACTION"], first["in_site_id"]) == (7, "x", "p")
    assert {"d", "شعبه"} <= set(first.values())
    assert [category.label() for category in plan.renderer().categories()] == ["Stays", "Closes"]
    assert read_record(plan)["results"]["OBJECTIVE"] == 80


def test_a_plan_fed_back_gives_a_new_plan(tmp_path):
    first = as_layer(run("maxcover", **town(OUTPUT=tmp_path / "first.gpkg"))["OUTPUT"])
    first.setSubsetString("is_open = 1")
    log, again = Log(), {"ID_FIELD": "site_id", "COUNT": 1, "OUTPUT": tmp_path / "second.gpkg"}
    second = rows(run("maxcover", log, **town(BRANCHES=first, **again))["OUTPUT"])
    assert [(row["site_id"], row["action"], row["in_action"]) for row in second] == [
        ("a", "keep", "keep"),
        ("c", "close", "keep"),
    ]
    assert not any("looks like a plan" in warning for warning in log.warnings)


def test_branches_and_candidates_share_a_field_of_two_types():
    candidates = memory_layer("c", [(X + 3000, Y)], id=[9], code=["x1"])
    branches = memory_layer("b", BRANCHES, id=list("abc"), code=[1, 2, 3])
    given = town(BRANCHES=branches, CANDIDATES=candidates, CANDIDATE_ID_FIELD="id", ACCESS=1200)
    opened = {
        r["site_id"]: r["code"] for r in rows(run("maxcover", **given)["OUTPUT"]) if r["is_open"]
    }
    assert opened == {"a": "1", "9": "x1"}


def test_other_layers_of_a_geopackage_survive_also_the_input(tmp_path):
    path, given = tmp_path / "bank.gpkg", town()
    given["BRANCHES"] = save(given["BRANCHES"], path, "branches")
    held_open = as_layer(save(given["DEMAND"], path, "people"))
    outputs = {
        "OUTPUT": f"ogr:dbname='{path}' table=\"plan\" (geom)",
        "BUFFERS": f"{path}|layername=discs",
    }
    results = run("maxcover", **given | outputs)
    assert len(rows(held_open)) == len(rows(given["BRANCHES"])) == len(rows(results["OUTPUT"])) == 3
    assert len(rows(f"{path}|layername=discs")) == 2


def test_a_plain_path_to_a_geopackage_replaces_only_its_own_layer(tmp_path):
    path = tmp_path / "plan.gpkg"
    save(town()["DEMAND"], path, "people")
    save(town()["DEMAND"], path, "plan")
    results = run("maxcover", **town(OUTPUT=path))
    assert [row["site_id"] for row in rows(results["OUTPUT"])] == ["a", "b", "c"]
    assert [row["people"] for row in rows(f"{path}|layername=people")] == [50, 10, 30]


@pytest.mark.parametrize("output", ["OUTPUT", "REPORT"])
@pytest.mark.parametrize("name", ["b.gpkg", "b.geojson"])
def test_an_output_may_not_be_an_input_under_any_name(output, name, tmp_path):
    source = save(town()["BRANCHES"], tmp_path / name)
    (tmp_path / "link").symlink_to(tmp_path)
    before = (tmp_path / name).read_bytes()
    with pytest.raises(
        QgsProcessingException, match=f"{output} would overwrite the input BRANCHES"
    ):
        run("maxcover", **town(BRANCHES=source) | {output: tmp_path / "link" / name})
    assert (tmp_path / name).read_bytes() == before


def test_two_outputs_may_not_share_a_shapefile(tmp_path):
    with pytest.raises(QgsProcessingException, match="OUTPUT and LINKS would both"):
        run("maxcover", **town(OUTPUT=tmp_path / "a.shp", LINKS=tmp_path / "a.shp"))


def test_text_too_long_for_a_shapefile_gets_a_warning(tmp_path):
    log, branches = Log(), memory_layer("b", BRANCHES, id=list("abc"), note=["é" * 200, "", None])
    run("maxcover", log, **town(BRANCHES=branches, OUTPUT=tmp_path / "plan.shp"))
    assert any("cuts long texts short: note in OUTPUT" in warning for warning in log.warnings)
