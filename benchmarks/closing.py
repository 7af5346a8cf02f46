"""The closing models. Parts for --only: orlib, spopt, national."""

import math
from collections.abc import Iterator
from typing import Any

from . import closing_cases as cases
from . import closing_runs as runs
from .harness import Measured, Options, Row, measure

PEER_CAP = 45.0
PEER_START = 5.0  # seconds that the peer's process gets for its imports, beyond the cap
ACCESS = 1000.0

PEER_CASES = [
    ("pmedian", 500, 50, 10),
    ("pmedian", 2000, 200, 20),
    ("pmedian", 2000, 200, 170),
    ("maxcover", 2000, 200, 20),
    ("maxcover", 2000, 200, 50),
    ("maxcover", 2000, 200, 170),
    ("maxcover", 10_000, 200, 100),
]
NAMES = {"pmedian": "p-median", "maxcover": "max cover", "setcover": "set cover"}


def run(options: Options) -> Iterator[Row]:
    parts = {"orlib": _orlib, "spopt": _spopt, "national": _national}
    for name, part in parts.items():
        if options.wants(name):
            yield from part(options.quick)


def _orlib(quick: bool) -> Iterator[Row]:
    if not cases.ORLIB.exists():
        yield Row("OR-Library pmed1 to pmed40", "skipped: needs ../shared/data/orlib")
        return
    optima = dict(list(cases.pmed_optima().items())[: 6 if quick else None])
    results = {name: runs.orlib(name) for name in optima}
    right = sum(
        (result["STATUS"], result["OBJECTIVE"]) == ("optimal", optima[name])
        for name, result in results.items()
    )
    seconds = {name: result["seconds"] for name, result in results.items()}
    slowest, total = max(seconds, key=seconds.__getitem__), sum(seconds.values())
    yield Row(
        f"OR-Library pmed1 to pmed{len(optima)}",
        f"{right} published optima proven in {total:.1f} s; slowest {slowest}, "
        f"{seconds[slowest]:.1f} s",
        target="all 40, proven, in 10 min",
        met=right == len(optima) and total <= 600,
    )
    for name in ("pmed1",) if quick else ("pmed1", "pmed6"):
        yield _against_peer(f"p-median, {name}", results[name], "pmedian", name, 0)


def _spopt(quick: bool) -> Iterator[Row]:
    for model, points, sites, count in PEER_CASES[::3][:2] if quick else PEER_CASES:
        places = cases.city(points // (5 if quick else 1), sites)
        ours = measure(runs.classic, model, places, {"COUNT": count, "ACCESS": ACCESS}).value
        work = f"{NAMES[model]}, {len(places.demand):,} points x {sites} sites, {count} open"
        yield _against_peer(work, ours, model, places, count)
    for make in (cases.city, cases.country):
        places, counts = make(2000, 200), (20,) if quick else (2, 5, 10, 20, 40, 100, 170)
        results = [runs.classic("pmedian", places, {"COUNT": count}) for count in counts]
        proven = sum(result["STATUS"] == "optimal" for result in results)
        slowest = max(result["seconds"] for result in results)
        yield Row(
            f"p-median, {make.__name__} of 2,000 x 200, {counts[0]} to {counts[-1]} open",
            f"{proven} of {len(counts)} proven; slowest {slowest:.2f} s",
            target="a proof in 10 s",
            met=proven == len(counts) and slowest <= 10,
        )


def _against_peer(
    work: str, ours: dict[str, Any], model: str, case: cases.Places | str, count: int
) -> Row:
    peer = measure(runs.spopt, model, case, count, ACCESS, cap=PEER_CAP + PEER_START)
    seconds = PEER_CAP if peer.stopped else peer.value["seconds"]
    ratio = seconds / ours["seconds"]
    same = peer.stopped or math.isclose(peer.value["OBJECTIVE"], ours["OBJECTIVE"], rel_tol=1e-4)
    said = f"spopt {seconds:.1f} s ({ratio:.0f} x), {'the same' if same else 'ANOTHER'} optimum"
    if peer.stopped:
        said = f"spopt stopped unfinished after {PEER_CAP:.0f} s (over {ratio:.0f} x)"
    measured = f"{ours['STATUS']} in {ours['seconds']:.2f} s"
    if seconds <= 1:
        return Row(work, measured, said)
    met = same and ratio >= 10 and ours["STATUS"] == "optimal"
    return Row(work, measured, said, "10 times faster", met)


def _national(quick: bool) -> Iterator[Row]:
    """Set cover has no count, so each layout has an ACCESS at which it closes 10 to 20 %."""
    for make, access in ((cases.country, 1250.0), (cases.city, 750.0)):
        for model, share in (
            ("setcover", 0.0),
            ("maxcover", 0.8),
            ("pmedian", 0.8),
            ("pmedian", 0.9),
        ):
            found = []
            for points, sites in ((10_000, 50),) if quick else ((10_000, 50), (100_000, 500)):
                settings = {"ACCESS": access} | ({"COUNT": round(share * sites)} if share else {})
                found.append(measure(runs.classic, model, make(points, sites), settings))
            large, closed = found[-1], 1 - found[-1].value["OPEN_COUNT"] / sites
            yield Row(
                f"{NAMES[model]}, {make.__name__} of {points:,} x {sites}, closing {closed:.0%}",
                f"{_result(large)}; at 10,000 x 50: {_result(found[0])}",
                target="gap under 0.1 % in 60 s, under 2 GB",
                met=_gap(large) < 1e-3 and large.seconds <= 60 and large.peak_mb < 2000,
            )


def _gap(found: Measured) -> float:
    return math.inf if found.value["GAP"] is None else float(found.value["GAP"])


def _result(found: Measured) -> str:
    status = "optimal" if found.value["STATUS"] == "optimal" else f"gap {_gap(found):.2%}"
    return f"{status} in {found.value['seconds']:.2f} s, {found.peak_mb:.0f} MB"
