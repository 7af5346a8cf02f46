"""`schedule` on 1,000 generated changes over five years, beside the textbook program."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..engine.api import schedule
from ..engine.api.request import Request
from ..engine.frames.build import make_layer
from ..engine.frames.layer import Layers
from ..engine.optim.program import Program, entries
from ..engine.optim.rows import rows_of
from ..engine.optim.search import Search
from ..engine.proof import relative_gap
from .harness import Options, Row, measure
from .plain_mip import Found, hush
from .stopwatch import Stopwatch

FIRST, YEARS, HORIZON, RATE, MARGIN, KEPT = 2027, 5, 10, 0.08, 0.02, 0.85
WITHIN, SECONDS, TARGET = 1500, 60, 0.005
CORNER = np.array([450_000, 3_900_000])


class Case:
    """A third of the branches close and some sites open, at random. Every yearly limit binds."""

    def __init__(self, changes: int) -> None:
        rng, self.own, new = np.random.default_rng(1), 12 * changes // 5, changes // 5
        count, side = self.own + new, 1500 * self.own**0.5
        self.xy, self.homes = (
            rng.uniform(CORNER, CORNER + side, (size, 2)) for size in (count, 20 * changes)
        )
        self.weight = rng.integers(10, 200, len(self.homes))
        self.opens, self.closes = np.arange(count) >= self.own, np.arange(count) < changes - new
        self.fields = {
            "running": rng.uniform(3e5, 7e5, count).round(),
            "once": (rng.uniform(1e5, 4e5, count) * (1 + 2 * self.opens)).round(),
            "deposits": rng.lognormal(17.5, 0.5, count).round() * ~self.opens,
            "rent": rng.uniform(5e4, 2.5e5, count).round(),
            "lease": rng.integers(FIRST - 1, FIRST + 8, count),
        }
        stays = np.flatnonzero(~self.closes)
        self.receiver = stays[KDTree(self.xy[stays]).query(self.xy)[1]]
        covered = KDTree(self.xy[stays]).query(self.homes)[0] <= WITHIN
        self.percent = np.floor(1000 * self.weight[covered].sum() / self.weight.sum()) / 10
        self.most = changes * 11 // (10 * YEARS)
        self.budget = round(1.1 * self.fields["once"][self.opens | self.closes].sum() / YEARS)

    def request(self, **more: Any) -> Request[Any]:
        ids = np.array([f"S{site}" for site in range(len(self.xy))], dtype=object)
        action = np.where(self.opens, "open", np.where(self.closes, "close", "keep")).tolist()
        sites = make_layer("PLAN", self.xy, {"site_id": ids, "action": action, **self.fields})
        layers = {
            "PLAN": sites,
            "BRANCHES": replace(sites.take(~self.opens), parameter="BRANCHES", id_field="site_id"),
            "DEMAND": make_layer("DEMAND", self.homes, {"people": self.weight}),
        }
        settings = {
            "WEIGHT_FIELD": "people",
            "DEPOSIT_FIELD": "deposits",
            "MARGIN": MARGIN,
            "RETENTION": f"0 m: {KEPT:.0%}",
            "OPERATING_COST_FIELD": "running",
            "CLOSING_COST_FIELD": "once",
            "OPENING_COST_FIELD": "once",
            "HORIZON_YEARS": HORIZON,
            "DISCOUNT_RATE": RATE,
            "TURNOVER": 0,  # as in the peer's model
            "AFTER_HORIZON": "stop",
            "FIRST_YEAR": FIRST,
            "YEARS": YEARS,
            "MAX_CHANGES": self.most,
            "YEARLY_BUDGET": self.budget,
            "LEASE_END_FIELD": "lease",
            "RENT_FIELD": "rent",
            "ACCESS_RULES": f"{self.percent:g}% of people within {WITHIN} m",
            "TIME_LIMIT": SECONDS,
        }
        return Request("schedule", Layers(layers), settings | more)


def _words(watch: Stopwatch, found: Found) -> str:
    first = watch.until_gap(TARGET)
    reached = f"after {first:.1f} s" if first < np.inf else "never"
    return f"{found}; under {TARGET:.1%} {reached}; {time.process_time():.0f} s of CPU"


def run(options: Options) -> Iterator[Row]:
    changes = 100 if options.quick else 1000
    ours, peer = measure(dated, changes), measure(assignment_model, changes, cap=SECONDS + 30)
    yield Row(
        f"{changes:,} generated changes over {YEARS} years, {20 * changes:,} points, with leases, "
        "receivers, a budget, a limit on changes and a share rule",
        f"{ours.value[0]}; {ours.peak_mb:,.0f} MB",
        f"Plain MIP, HiGHS: {peer.value or 'stopped'}",
        f"gap under {TARGET:.1%} in {SECONDS} s",
        ours.value[1] <= SECONDS,
    )


def dated(changes: int, **more: Any) -> tuple[str, float]:
    request, watch = Case(changes).request(**more), Stopwatch()
    return _words(watch, Found.of(schedule.run(request, watch).values)), watch.until_gap(TARGET)


def assignment_model(changes: int, seconds: float = SECONDS) -> str:
    """A variable for each change and its year, and one for each point that a year may uncover."""
    hush()
    case, watch, program = Case(changes), Stopwatch(), Program(maximise=True)
    sites, field, ahead = np.flatnonzero(case.opens | case.closes), case.fields, np.arange(HORIZON)
    gain = np.where(case.opens, -1, 1) * field["running"] - MARGIN * (1 - KEPT) * field["deposits"]
    leased = case.closes[:, None] & (FIRST + ahead <= field["lease"][:, None])
    flow = (gain[:, None] - field["rent"][:, None] * leased) / (1 + RATE) ** (ahead + 1)
    worth = flow[:, ::-1].cumsum(axis=1)[:, ::-1] - field["once"][:, None] / (1 + RATE) ** ahead
    x = program.variables(len(sites) * YEARS, cost=worth[sites, :YEARS].ravel()).reshape(-1, YEARS)
    program.rows(len(sites), (np.arange(len(sites))[:, None], x, 1.0), low=1, high=1)
    program.rows(YEARS, (np.arange(YEARS), x, 1.0), high=case.most)
    program.rows(YEARS, (np.arange(YEARS), x, field["once"][sites, None]), high=case.budget)
    waits = np.flatnonzero(case.closes[sites] & case.opens[case.receiver[sites]])
    awaited, pairs = np.searchsorted(sites, case.receiver[sites[waits]]), np.arange(len(waits))
    near = rows_of(KDTree(case.xy).query_ball_point(case.homes, WITHIN), len(case.xy))
    at_risk = np.flatnonzero(near @ (1.0 * ~(case.opens | case.closes)) == 0)
    near, allowed = near[at_risk], case.weight.sum() * (1 - case.percent / 100)
    step = near[:, sites] * np.where(case.opens[sites], 1.0, -1.0)
    for year in range(1, YEARS):
        ends = (pairs[:, None], x[waits, :year], 1.0), (pairs[:, None], x[awaited, :year], -1.0)
        program.rows(len(waits), *ends, high=0)
        outside = program.variables(len(at_risk), kind="continuous")
        made = [entries(step, x[:, earlier]) for earlier in range(year)]
        lacking = 1 - near @ (1.0 * ~case.opens)
        program.rows(len(at_risk), (np.arange(len(at_risk)), outside, 1.0), *made, low=lacking)
        program.row(outside, case.weight[at_risk], high=allowed)
    best = [np.nan]

    def heard(result: Any) -> None:
        best[0] = best[0] if result.values is None else result.objective
        watch.best(best[0], result.bound)

    found = program.solve(Search(seconds), gap=1e-4, watch=heard)
    heard(found)
    objective = None if found.values is None else found.objective
    return _words(
        watch, Found(objective, relative_gap(found.objective, found.bound), found.optimal)
    )
