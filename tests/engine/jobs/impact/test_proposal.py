import pytest

from branchplan.engine.errors import InputError
from branchplan.engine.progress import Progress
from support.impacts import along, cells, impact

MOVED = [("A", "keep", None), ("B", "move", "N"), ("C", "keep", None), ("N", "arrive", None)]


def plan(places, **columns):
    return along("PLAN", places, id_field=None, **columns)


def moving_b(ids=("A", "B", "C", "N"), **more):
    return plan(
        [0, 1000, 4000, 2400],
        site_id=list(ids),
        is_open=[1, 0, 1, 1],
        action=["keep", "move", "keep", "arrive"],
        target_id=[None, ids[3], None, None],
        **more,
    )


def actions(found):
    return cells(found, "OUTPUT", "site_id", "action", "target_id")


def test_a_move_helps_some_and_hurts_others():
    found = impact(moving_b())
    assert actions(found) == MOVED
    assert cells(found, "GROUPS", "displaced", "nearer", "mean_plan") == [(50, 40, 54_000 / 150)]


def test_a_plan_made_without_the_id_field():
    found = impact(moving_b(("B1", "B2", "B3", "N"), id=["A", "B", "C", None]))
    assert actions(found) == MOVED


def test_feature_ids_that_look_like_the_plans_ids_do_not_mislead():
    today = along("BRANCHES", [0, 1000, 4000], id_field=None, code=["B2", "B3", "B1"])
    found = impact(today, moving_b(("B2", "B3", "B1", "N")))
    assert [action for _, action, _ in actions(found)] == ["keep", "move", "keep", "arrive"]


@pytest.mark.parametrize(
    ("layer", "expected"),
    [
        (plan([0, 4000], site_id=["A", "C"], is_open=[1, 1]), "keep close keep"),
        (plan([0, 4000, 2400]), "keep close keep open"),
        (plan([1000], site_id=["B"], is_open=["false"]), "keep close keep"),
        (plan([2400], site_id=["N"], action=["open"]), "keep keep keep open"),
    ],
)
def test_a_plan_that_leaves_branches_out(layer, expected):
    progress = Progress()
    found = impact(layer, progress=progress)
    assert [action for _, action, _ in actions(found)] == expected.split()
    assert "has no row for" in progress.warnings[0]


def test_a_branch_dragged_on_the_map_moves():
    found = impact(plan([0, 2400, 4000], site_id=list("ABC"), is_open=[1, 1, 1]))
    assert actions(found)[1] == ("B", "move", "B (new)")
    assert found.values["MEAN_AFTER"] == 54_000 / 150


def test_atms_are_no_branches():
    layer = plan([2400, 600], site_id=["N", "M"], action=["open"] * 2, facility=["branch", "atm"])
    assert impact(layer).values["OPENED_COUNT"] == 1


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        (plan([7], site_id=["Z"], action=["close"]), "no such id"),
        (plan([0, 0], site_id=["A", "A"], is_open=[1, 0]), "several plans"),
        (plan([0], site_id=["A"], is_open=[2]), "field 'is_open'"),
        (plan([0], site_id=["A"], is_open=[None]), "is empty"),
    ],
)
def test_a_plan_that_cannot_be_read(layer, message):
    with pytest.raises(InputError, match=message):
        impact(layer)


def test_a_plan_and_a_list_together():
    with pytest.raises(InputError, match="COMPARE_IDS"):
        impact(moving_b(), CLOSE_IDS="A")
