import pytest
from qgis.core import QgsProcessingException

from support.layers import as_layer, memory_layer, rows, run


def test_the_papers_chain_runs_on_the_sample_with_no_step_between(sample, tmp_path):
    scored = run(
        "efficiency",
        BRANCHES=sample["BRANCHES"],
        ID_FIELD="id",
        INPUT_FIELDS="staff;expenses;location;claims",
        OUTPUT_FIELDS="deposits;loans;services;rating;income",
        RETURNS="variable",
        SUPER=True,
        OUTPUT=tmp_path / "scores.gpkg",
        PEERS="memory:",
        REPORT=tmp_path / "report.html",
        WORKBOOK=tmp_path / "report.xlsx",
    )
    branches = rows(scored["OUTPUT"])
    assert sum(row["efficient"] for row in branches) == scored["EFFICIENT_COUNT"]
    assert any(row["score"] is None and "no solution" in row["reason"] for row in branches)
    assert as_layer(scored["OUTPUT"]).renderer().classAttribute() == "band"
    assert all(line.geometry().length() > 0 for line in scored["PEERS"].getFeatures())
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    last = max(branches, key=lambda row: row["rank"] or 0)
    assert f"{last['id']}: score {last['score']:.3f}" in report

    fields = {"BRAND_FIELD": "brand", "STAFF_FIELD": "staff", "STAFF_CAPACITY_FIELD": "staff_cap"}
    plan = run("equitableclosure", BRANCHES=scored["OUTPUT"], EFFICIENCY_FIELD="score", **fields)
    assert plan["STATUS"] == "optimal"
    assert plan["EFFICIENCY_SPREAD"] <= 0.1


def test_a_spreadsheets_csv_reads_as_well_as_a_layer(tmp_path):
    path = tmp_path / "филиалы 2.csv"
    lines = ["Code;Employés;Prêts", "007;2;1 000,5", "008;4;4 002", "009;8;6 003", "010;5;2 001"]
    path.write_text("\r\n".join(lines), encoding="cp1252")
    fields = {"ID_FIELD": "Code", "INPUT_FIELDS": "Employés", "OUTPUT_FIELDS": "Prêts"}
    found = rows(run("efficiency", BRANCHES=path, **fields)["OUTPUT"])
    scores = {row["site_id"]: row["score"] for row in found}
    assert scores == pytest.approx({"007": 0.5, "008": 1, "009": 0.75, "010": 0.4})


def test_a_null_in_a_table_is_an_error_that_names_the_branch_and_field():
    table = memory_layer("list", id=["A", "B"], staff=[2, None], loans=[1.0, 2.0])
    with pytest.raises(QgsProcessingException, match=r"id 'B'.*'staff'.*NULL"):
        run(
            "efficiency", BRANCHES=table, ID_FIELD="id", INPUT_FIELDS="staff", OUTPUT_FIELDS="loans"
        )
