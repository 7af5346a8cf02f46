"""`networkplan` for US banks. Parts: distance, desk, million, value, share, formats, merger."""

import math
from collections.abc import Iterator
from typing import Any

from ..engine.frames.layer import Layer
from . import networkplan_runs as runs
from .harness import Options, Row, measure
from .us_banks import BBT_AND_SUNTRUST, CHASE, DATA, WELLS_FARGO, grown, us_bank

ACCESS = "nobody more than 5 km worse off; the last branch in each county stays"
PEOPLE = {"WEIGHT_FIELD": "population", "FIND_BINDING": False}
DISTANCE = PEOPLE | {"COUNT": 3695, "FOOTPRINT": 16_000, "ACCESS_RULES": ACCESS}
VALUE = PEOPLE | runs.VALUE | {"FOOTPRINT": 16_000, "ACCESS_RULES": f"75% within 5 km; {ACCESS}"}
MARKET = {"PULL_FLOOR": 500, "TRADE_AREA": 10_000, "OUTSIDE_DISTANCE": 10_000}
KNOWN = {"distance": 824_189_923_259.84, "value": 1_108_976_852.09, "texas": 2_599_800.1}


def run(options: Options) -> Iterator[Row]:
    if not DATA.exists():
        yield Row("US banks", "skipped: needs ../shared/data")
        return
    if options.wants("distance"):
        work = "Wells Fargo, 4,619 branches to 3,695 for least distance, two rules"
        yield from _known(work, _alone(us_bank(WELLS_FARGO)), DISTANCE, "distance", 3, 30)
    if options.wants("desk"):
        yield from _desk(runs.on_the_desk(_alone(us_bank(WELLS_FARGO)), DISTANCE))
    if options.wants("million") and not options.quick:
        layers = grown(us_bank(WELLS_FARGO), 1_000_000, 5000)
        work = "the same, with 1,000,000 generated points and 5,000 candidates"
        yield _within(work, layers, DISTANCE | {"TIME_LIMIT": 165}, 0.001, 180, 4000)
    if options.wants("value"):
        work = "Chase, 4,795 branches for value, three rules"
        yield from _known(work, _alone(us_bank(CHASE)), VALUE, "value", 2, 45, "REPORT=plan.html")
    if options.wants("share"):
        share = PEOPLE | MARKET | {"GOAL": "share"}
        found = measure(runs.plan, us_bank(CHASE, state="TX"), share | {"COUNT": 388})
        right = _right(found.value, "texas")
        yield Row(
            "Chase in Texas, closing a fifth for share",
            runs.ours(found),
            "",
            "the known answer",
            right,
        )
        for work, settings in (
            (
                "Chase against 71,000 competitors, closing a fifth for share",
                share | {"COUNT": 3836},
            ),
            (
                "Chase for value, with new business from that market",
                VALUE | MARKET | {"NEW_BUSINESS": 2000},
            ),
        ):
            yield _within(work, us_bank(CHASE), settings, 0, 60, 2000)
    if options.wants("formats") and not options.quick:
        yield _within(*_formats(), 0.01, 180, 3000, beside=True)
    if options.wants("merger") and not options.quick:
        yield _within(*_merger(), 0.01, 60, 2000)


def _desk(took: dict[str, float]) -> Iterator[Row]:
    def shown(part: str) -> str:
        whole = took[f"whole {part}"]
        return f"{took[part]:.1f} s; with its other layers, report and workbook {whole:.1f} s"

    yield Row("Wells Fargo in the plan panel: the first plan", shown("plan"))
    yield Row("Why", f"{took['why']:.1f} s", "", "3 s", took["why"] <= 3)
    yield Row("a lock, until its plan shows", shown("lock"), "", "3 s", took["lock"] <= 3)
    yield Row("the curve", f"{took['curve']:.1f} s", "", "20 s", took["curve"] <= 20)


def long_searches() -> Iterator[tuple[str, dict[str, Layer], dict[str, Any]]]:
    """Cases in which the integer program takes a good part of the time."""
    wells = _alone(us_bank(WELLS_FARGO))
    for count in (2596, 2400):
        yield f"Wells Fargo to {count:,} branches", wells, DISTANCE | {"COUNT": count}
    yield _formats()
    yield _merger()


def _formats() -> tuple[str, dict[str, Layer], dict[str, Any]]:
    work = "Chase for value, with three formats and generated capacities"
    layers = runs.with_formats(_alone(us_bank(CHASE)))
    return work, layers, VALUE | runs.CAPACITIES | {"TIME_LIMIT": 170}


def _merger() -> tuple[str, dict[str, Layer], dict[str, Any]]:
    work = "BB&T with SunTrust in Virginia, for value with generated capacities"
    layers = _alone(runs.with_formats(us_bank(BBT_AND_SUNTRUST, 2018, "VA")))
    return work, layers, VALUE | runs.CAPACITIES | {"ACCESS_RULES": ACCESS, "TIME_LIMIT": 55}


def _alone(layers: dict[str, Layer]) -> dict[str, Layer]:
    return {name: layers[name] for name in ("BRANCHES", "DEMAND")}


def _right(values: dict[str, Any], case: str) -> bool:
    same = math.isclose(values["OBJECTIVE"], KNOWN[case], rel_tol=1e-6)
    return same and values["STATUS"] == "optimal"


def _known(
    work: str,
    layers: dict[str, Layer],
    settings: dict[str, Any],
    case: str,
    times: int,
    seconds: int,
    *outputs: str,
) -> Iterator[Row]:
    found = measure(runs.plan, layers, settings)
    other, said = runs.peer(layers, settings | {"TIME_LIMIT": 120})
    ratio = other.seconds / found.seconds
    met = _right(found.value, case) and ratio >= times
    yield Row(work, f"{runs.ours(found)}; {ratio:.1f} times faster", said, f"{times} times", met)
    whole = runs.through_qgis(layers, settings, "OUTPUT=plan.gpkg", *outputs)
    yield Row(
        f"the same through `qgis_process`, from GeoPackages{', with its report' * bool(outputs)}",
        f"{whole.seconds:.1f} s, {whole.peak_mb:,.0f} MB" if whole.value else "failed",
        target=f"{seconds} s, 1.5 GB",
        met=whole.value and whole.seconds <= seconds and whole.peak_mb <= 1500,
    )


def _within(
    work: str,
    layers: dict[str, Layer],
    settings: dict[str, Any],
    gap: float,
    seconds: int,
    megabytes: int,
    beside: bool = False,
) -> Row:
    found = measure(runs.plan, layers, settings)
    close = found.value["STATUS"] == "optimal" or found.value["GAP"] < gap
    aim = f"a gap under {100 * gap:g} %" if gap else "a proof"
    return Row(
        work,
        runs.ours(found),
        runs.peer(layers, settings)[1] if beside else "",
        f"{aim} in {seconds} s, under {megabytes / 1000:g} GB",
        close and found.seconds <= seconds and found.peak_mb < megabytes,
    )
