"""Problems with published answers. Parts for --only: tsplib, usa, p-centre, logit, capacity."""

import csv
import gzip
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from ..engine.domain.assumptions import Assumptions, Retention
from ..engine.domain.network import Receiving
from ..engine.optim.search import Search
from ..engine.solvers.location.goals import ValueGoal
from ..engine.solvers.location.options import Deposits
from ..engine.solvers.location.options import Options as SiteOptions
from ..engine.solvers.location.planner import Planner, Problem
from ..engine.solvers.location.rules import CountRule, ReceiversRule
from . import closing_cases as cases
from .closing_runs import network_plan, orlib
from .harness import SHARED, Options, Row, measure
from .logit_cases import logit_plan, logit_rows
from .matrix_network import matrix_network, plane_network
from .stopwatch import Stopwatch

TSPLIB = SHARED / "data" / "tsplib"
SMALL_GAP = 1e-3


def run(options: Options) -> Iterator[Row]:
    parts = {"tsplib": _tsplib, "usa": _usa, "p-centre": _pcentre, "logit": _logit}
    for name, part in (parts | {"capacity": _capacitated}).items():
        if not SHARED.exists():
            yield Row(name, "skipped: needs ../shared/data")
        elif options.wants(name):
            yield from part(9 if options.quick else 1)


def tsplib_rows() -> list[dict[str, str]]:
    """The published answers."""
    with (TSPLIB / "optima.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def tsplib_plan(name: str, count: int, search: Search) -> dict[str, Any]:
    """From coordinates, so the time includes finding each point's nearest sites."""
    places = np.loadtxt(TSPLIB / f"{name}.csv.gz", delimiter=",", skiprows=1)[:, 1:]
    return network_plan(plane_network(places), count, search)


class _UntilSmallGap(Search):
    """Its time is up once the gap is small, so the plan is still checked and delivered."""

    def elapsed(self) -> float:
        trail = self.progress.trail if isinstance(self.progress, Stopwatch) else []
        return super().elapsed() + 1000.0 * any(gap < SMALL_GAP for *_, gap in trail[-1:])


def until_small_gap(name: str, count: int, seconds: float) -> dict[str, Any]:
    """`seconds` is when the gap became small, and infinite if it never did."""
    watch = Stopwatch()
    found = tsplib_plan(name, count, _UntilSmallGap(seconds, progress=watch))
    return found | {"seconds": watch.until_gap(SMALL_GAP)}


def capacitated(name: str, search: Search) -> dict[str, Any]:
    """A capacitated p-median as `value`: equal deposits, and a loss of 1 per unit of distance."""
    numbers = np.array(
        gzip.decompress((cases.ORLIB / f"{name}.txt.gz").read_bytes()).split(), float
    )
    (size, count, capacity), nodes = numbers[2:5], numbers[5:].reshape(-1, 4)
    distances, every = np.floor(cdist(nodes[:, 1:3], nodes[:, 1:3])), np.ones(int(size))
    limits = Receiving(customers=nodes[:, 3], capacity=capacity * every)
    assumed = Assumptions(1.0, Retention(np.array([0.0, 1024]), np.array([1.0, 0])), horizon=1.0)
    network = replace(
        matrix_network(distances, every),
        deposits=1024 * every,
        receiving=limits,
        assumptions=assumed,
    )
    options = SiteOptions(network, int(count))
    deposits = Deposits(options, limits)
    problem = Problem(
        options,
        ValueGoal(deposits),
        [CountRule(count), ReceiversRule(deposits, limits)],
        deposits,
    )
    choice = Planner(problem).best(search)
    return {**(choice.proof.values() if choice else {}), "seconds": search.elapsed()}


def _proven(result: dict[str, Any], answer: float) -> bool:
    return (result["STATUS"], abs(result["OBJECTIVE"])) == ("optimal", answer)


def _times(seconds: list[float]) -> str:
    return f"in {sum(seconds):.1f} s; slowest {max(seconds):.1f} s"


def _tsplib(step: int) -> Iterator[Row]:
    rows = [row for row in tsplib_rows() if float(row["seconds"] or "inf") <= 60][::step]
    found = [tsplib_plan(row["instance"], int(row["p"]), Search(60)) for row in rows]

    def summary(name: str) -> tuple[str, str, bool]:
        own = [(row, x) for row, x in zip(rows, found) if name in ("", row["instance"])]
        missed = [(row["p"], x["GAP"]) for row, x in own if not _proven(x, int(row["best"]))]
        seconds = [x["seconds"] for _, x in own]
        theirs = sum(float(row["seconds"]) for row, _ in own)
        said = f"{len(own) - len(missed)} of {len(own)} optima proven {_times(seconds)}"
        said += "".join(f"; p = {p} ends at {gap:.3%}" for p, gap in missed if name)
        peer = f"as published, Benders in CPLEX on another machine: {theirs:.0f} s"
        return said, peer, not missed and sum(seconds) <= theirs / 2

    for name in dict.fromkeys(row["instance"] for row in rows):
        yield Row(f"p-median, TSPLIB's {name}", *summary(name)[:2])
    said, peer, met = summary("")
    work = "p-median, every TSPLIB case that the paper proves in 60 s"
    yield Row(work, said, peer, "all proven, in half the time", met)


def _usa(step: int) -> Iterator[Row]:
    rows = [x for x in tsplib_rows() if x["instance"] == "usa13509" and int(x["p"]) >= 100]
    for row in rows[::-step][::-1]:
        run = measure(until_small_gap, "usa13509", int(row["p"]), 120)
        found, best = run.value, int(row["best"])
        sound = found["BOUND"] <= best <= found["OBJECTIVE"]
        when = f"after {found['seconds']:.1f} s" if found["seconds"] <= 120 else "at the limit"
        yield Row(
            f"p-median, TSPLIB's usa13509, p = {int(row['p']):,}",
            f"gap {found['GAP']:.3%} {when}, {run.peak_mb:.0f} MB; "
            + (f"{found['OBJECTIVE'] / best - 1:.3%} above the optimum" if sound else "WRONG"),
            f"as published, to a proof: {float(row['seconds']):,.0f} s",
            "a gap under 0.1 % in 120 s, under 3 GB",
            sound and found["seconds"] <= 120 and run.peak_mb < 3000,
        )


def _pcentre(step: int) -> Iterator[Row]:
    radii = dict(list(cases.pmed_optima("pcentre", "radius").items())[::step])
    found = {name: orlib(name, "worst") for name in radii}
    right, seconds = (
        sum(_proven(found[x], radii[x]) for x in radii),
        [x["seconds"] for x in found.values()],
    )
    said = f"{right} of {len(radii)} radii proven {_times(seconds)}"
    yield Row("p-centre, OR-Library pmed1 to pmed40", said, "", "all proven", right == len(radii))


def _logit(step: int) -> Iterator[Row]:
    rows = logit_rows()[::step]
    found = [logit_plan(row, Search(10)) for row in rows]
    ratio = np.array([x["OBJECTIVE"] / float(row["best"]) for x, row in zip(found, rows)])
    proven = sum(x["STATUS"] == "optimal" for x in found)
    yield Row(
        f"logit share, {len(rows)} problems of 800 points and 25 to 100 sites",
        f"{np.sum(ratio > 1 - 1e-6)} best known values reached, {np.sum(ratio > 1 + 1e-6)} of them "
        f"beaten; {proven} proven; {sum(x['seconds'] for x in found):.0f} s in all",
        f"as published, outer approximation: {sum(float(x['moa_seconds']) for x in rows):,.0f} s",
        "all reached; 300 proven in 10 s each",
        bool(ratio.min() > 1 - 1e-6 and proven >= 300),
    )


def _capacitated(step: int) -> Iterator[Row]:
    optima = dict(list(cases.pmed_optima("pmedcap").items())[::step])
    found = {name: capacitated(name, Search(58)) for name in optima}
    proven = [_proven(found[name], optima[name]) for name in optima]
    excess = max(-found[name]["OBJECTIVE"] / optima[name] - 1 for name in optima)
    yield Row(
        "capacitated p-median as `value`, OR-Library pmedcap01 to pmedcap20",
        f"{sum(proven[:10])} of the first ten and {sum(proven[10:])} of the rest proven; at worst "
        f"{excess:.2%} above the optimum; {sum(x['seconds'] for x in found.values()):.0f} s in all",
        target="the first ten proven, the rest within 1 % in 60 s each",
        met=all(proven[:10]) and excess <= 0.01,
    )
