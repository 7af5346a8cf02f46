"""OpenStreetMap's tags, by their effect on a route."""

import pytest
from pytest import approx

from branchplan.engine.geo import tags
from branchplan.engine.progress import Progress
from support.shared import ROOT
from support.streets import SQUARE, along, road_layer

ENDS = [(0, 0), (1000, 0)]
FORWARD, BACKWARD, BOTH, NEITHER = (1000, 3000), (3000, 1000), (1000, 1000), (3000, 3000)


def there_and_back(travel="drive", progress=None, **first_side):
    roads = road_layer(SQUARE, **{key: [value, None] for key, value in first_side.items()})
    matrix = along(roads, ENDS, ENDS, TRAVEL=travel, progress=progress)
    return matrix[0, 1], matrix[1, 0]


@pytest.mark.parametrize(
    ("side", "expected"),
    [
        *(({"oneway": word}, FORWARD) for word in ("yes", "true", "1", 1, " Yes ", "True")),
        *(({"oneway": word}, BACKWARD) for word in ("-1", -1, "reverse")),
        *(({"oneway": word}, BOTH) for word in ("no", "false", "0", 0, None, "", "reversible")),
        ({"junction": "roundabout"}, FORWARD),
        ({"junction": "circular"}, FORWARD),
        ({"junction": "roundabout", "oneway": "no"}, BOTH),
        ({"junction": "roundabout", "oneway": "-1"}, BACKWARD),
        ({"highway": "motorway"}, FORWARD),
        ({"ONEWAY": "yes"}, FORWARD),
        ({"other_tags": '"lanes"=>"2","oneway"=>"-1"'}, BACKWARD),
        ({"other_tags": '"oneway:bicycle"=>"yes"'}, BOTH),
        ({"fclass": "primary", "oneway": "F"}, FORWARD),
        ({"fclass": "primary", "oneway": "T"}, BACKWARD),
        ({"highway": "footway"}, NEITHER),
        ({"highway": "construction"}, NEITHER),
        ({"access": "private"}, NEITHER),
        ({"access": "no", "motorcar": "yes"}, BOTH),
        ({"access": "destination"}, BOTH),
    ],
    ids=str,
)
def test_where_a_car_may_go(side, expected):
    assert there_and_back(**side) == expected


@pytest.mark.parametrize(
    ("side", "expected"),
    [
        ({"highway": "steps", "oneway": "yes"}, BOTH),
        ({"highway": "motorway"}, NEITHER),
        ({"foot": "no"}, NEITHER),
        ({"access": "no", "foot": "yes"}, BOTH),
    ],
    ids=str,
)
def test_where_a_walker_may_go(side, expected):
    assert there_and_back("walk", **side) == expected


@pytest.mark.parametrize(
    ("maxspeed", "highway", "speed"),
    [
        ("70", "residential", 70),
        (70, "residential", 70),
        ("30 mph", "primary", 48.28032),
        ("30mph", "primary", 48.28032),
        ("50;60", "primary", 50),
        ("['60', '50']", "primary", 50),
        ("45 km/h", "primary", 45),
        ("RU:urban", "primary", 50),
        ("DE:zone30", "primary", 30),
        ("walk", "primary", 5),
        *((blank, "primary", 60) for blank in (None, "none", "signals", "0", "-1", "fast")),
        (None, "residential", 30),
        (None, None, 30),
    ],
)
def test_speeds(maxspeed, highway, speed):
    roads = road_layer([ENDS], maxspeed=[maxspeed], highway=[highway])
    assert along(roads, ENDS[:1], ENDS[1:], DISTANCE="time")[0, 0] == approx(60 / speed, abs=1e-6)


def test_walking_ignores_speed_limits():
    roads = road_layer([ENDS], maxspeed=[80])
    assert along(roads, ENDS[:1], ENDS[1:], DISTANCE="time", TRAVEL="walk")[0, 0] == approx(12)


@pytest.mark.parametrize("field", ["oneway", "maxspeed"])
def test_an_unreadable_tag_is_named(field):
    progress = Progress()
    assert there_and_back(progress=progress, **{field: "maybe"}) == BOTH
    assert f"(ROADS), feature 1, field '{field}': cannot read 'maybe'" in progress.warnings[0]


def test_the_manual_states_each_default_speed():
    rows = (ROOT / "docs" / "distances.md").read_text(encoding="utf-8").splitlines()
    for name, speed in tags.SPEEDS.items():
        assert any(f"`{name}`" in row and row.endswith(f"| {speed:g} |") for row in rows), name
