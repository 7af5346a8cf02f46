"""The peer of `networkplan`: a plain sparse MIP in HiGHS, as a textbook would write it.

Distance, attendance and deposits take the radius formulation, with a variable for each merged set
of nearest sites, which is far stronger than one per pair. Equal rows are merged. `worst` is a
bisection over the radii, and `share` and the long-run loss take outer approximation: the MIP is
solved again with tangents at each solution. It reads the inputs as we do, and leaves HiGHS's
settings at their defaults.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..engine.api.common.closing import case_of
from ..engine.api.request import Request
from ..engine.domain import rules
from ..engine.domain.estate import Estate
from ..engine.domain.network import Network
from ..engine.domain.presence import Presence, held
from ..engine.domain.value import Prices
from ..engine.frames.layer import Layer, Layers
from ..engine.optim import highs
from ..engine.optim.program import Program, entries
from ..engine.optim.result import SolverOptions, SolverResult
from ..engine.optim.rows import merge_rows
from ..engine.optim.search import Search
from ..engine.parameters.shared import Solving
from ..engine.progress import Progress
from ..engine.proof import relative_gap
from ..engine.read.baseline import read_baseline
from ..engine.solvers.location.ledger import spending
from ..engine.solvers.location.options import Options
from ..engine.solvers.location.terms.allocation import Allocation
from ..engine.solvers.location.terms.cost_table import CostTable
from .plain_mip import Found

ALL_RECEIVERS, RECEIVERS = 400, 12
"""With capacities and more sites than the first, a closure may send only to its nearest few."""

LP_ROUNDS = 15
"""Of tangents to the market share, before the first integer program."""


def _read(layers: dict[str, Layer], settings: dict[str, Any]) -> tuple[Any, Any, Any]:
    request = Request("networkplan", Layers(layers), settings)
    case = case_of(request, Progress())
    places = case.space, case.sites, case.demand
    return request, case, read_baseline(request.layers, request.settings, *places, [1.0])


def textbook(layers: dict[str, Layer], settings: dict[str, Any], gap: float = 1e-4) -> Found:
    """At the time limit it gives its best plan, even where HiGHS goes on."""
    request, case, baseline = _read(layers, settings)
    search, goal = Search(request.settings[Solving.time_limit]), settings.get("GOAL", "distance")
    network, options = baseline.network, Options(baseline.network)
    program, x, reach = _under_rules(options, baseline.rules, settings)
    if goal == "worst":
        return _bisected(lambda: _under_rules(options, baseline.rules, settings), options, search)
    if goal == "share":
        return _most_share(program, x, options, search, gap)
    if goal in ("distance", "attendance"):
        limit = reach if goal == "distance" else np.minimum(reach, case.access)
        pairs = network.space.within(network.demand, network.sites, limit)
        point, option, far = _to_options(options, pairs.rows, pairs.columns, pairs.distances)
        costs, cap = network.weight[point] * far, np.full(len(reach), np.inf)
        if goal == "attendance":
            costs, cap, program.offset = costs / case.access, network.weight, -network.weight.sum()
        _radius_rows(program, x, CostTable(point, option, costs, cap))
    elif goal == "coverage":
        cover, weight = merge_rows(_cover(options, case.access), network.weight)
        covered = _covered(program, x, cover)
        program.cost[covered] = -weight
    else:
        cost = options.cost if goal == "cost" else spending(options, Prices.of(network.assumptions))
        program.cost[x], program.offset = cost.slope, cost.value(options.today & False)
    if goal == "value" or network.receiving is not None:
        _transfers(program, x, options, -Prices.of(network.assumptions).once * (goal == "value"))
    if goal == "value" and network.assumptions.turnover:
        return _over_time(program, x, network, search, gap)
    found = _solve(program, search, gap)
    if found.values is None:
        return Found(None, np.inf, found.infeasible)
    figure = found.objective if goal in ("distance", "cost") else -found.objective
    return Found(figure, relative_gap(found.objective, found.bound), found.optimal)


def _solve(program: Program, search: Search, gap: float) -> SolverResult:
    """With none of the reductions of `Program.solve`. The gap is a share of the whole objective."""
    program.variables(1, low=1, cost=program.offset, kind="continuous")
    program.offset, arrays = 0.0, program.arrays()
    settings = SolverOptions(None, np.inf, gap, 0.0, np.inf, True, True, None)
    found = highs.solve(arrays, settings, search)
    if found.values is None:
        return found
    values = np.where(arrays.integer, found.values.round(), found.values)
    return replace(found, values=values, objective=float(arrays.cost @ values))


def _under_rules(
    options: Options, access_rules: Sequence[Any], settings: dict[str, Any]
) -> tuple[Program, Any, Any]:
    """The program, its plan, and how far each point may have to go."""
    network, program = options.network, Program()
    x = program.variables(options.size)
    program.rows(len(network.sites), (options.site, x, 1.0), high=1)
    if "COUNT" in settings:
        program.row(x, options.staffed, low=settings["COUNT"], high=settings["COUNT"])
    if "BUDGET" in settings:
        program.row(x, options.cost.slope, high=settings["BUDGET"] - options.cost.if_closed.sum())
    if "MAX_OPENINGS" in settings:
        new = options.staffed & ~options.was_open[options.site]
        program.row(x, new, high=settings["MAX_OPENINGS"])
    reach = np.full(len(network.demand), np.inf)
    for rule in access_rules:
        if isinstance(rule, rules.WorseOff):
            reach = network.nearest_today[1] + rule.limit
            _reaching(program, x, options, reach)
        elif isinstance(rule, rules.ShareWithin):
            cover, weight = merge_rows(_cover(options, rule.limit, rule.service), rule.weight)
            program.row(
                _covered(program, x, cover), weight, low=float(weight.sum()) * rule.percent / 100
            )
        else:
            for sites in rule.areas.values():
                wanted = min(rule.count, options.was_open[sites].sum())
                program.row(x[np.isin(options.site, sites) & options.staffed], low=wanted)
    return program, x, reach


def _cover(options: Options, limit: Any, service: str | None = None) -> sparse.csr_array:
    network = options.network
    near = network.space.within(network.demand, network.sites, limit).mask()
    return options.spread(near, options.offering(service))


def _reaching(program: Program, x: Any, options: Options, limit: Any) -> None:
    weight = options.network.weight
    needed = merge_rows(_cover(options, limit)[weight > 0], weight[weight > 0])[0]
    program.rows(needed.shape[0], entries(needed, x), low=1)


def _covered(program: Program, x: Any, cover: sparse.csr_array) -> Any:
    covered = program.variables(cover.shape[0], kind="continuous")
    program.rows(len(covered), entries(cover, x), (np.arange(len(covered)), covered, -1.0), low=0)
    return covered


def _link(program: Program, uses: Any, is_open: Any) -> None:
    each = np.arange(len(uses))
    program.rows(len(uses), (each, uses, 1.0), (each, is_open, -1.0), high=0)


def _to_options(options: Options, origin: Any, site: Any, far: Any) -> tuple[Any, Any, Any]:
    """Pairs with a site as pairs with each of its staffed formats."""
    kinds = np.unique(options.format[options.staffed])
    option = (kinds[:, None] * len(options.was_open) + site).ravel()
    return np.tile(origin, len(kinds)), option, np.tile(far, len(kinds))


def _radius_rows(program: Program, x: Any, pairs: CostTable) -> None:
    """Add what each customer pays for its cheapest open option."""
    order = np.lexsort((pairs.costs, pairs.customers))
    table = CostTable(pairs.customers[order], pairs.options[order], pairs.costs[order], pairs.cap)
    term = Allocation.of_table(table.capped(table.cap), len(x))
    steps = term.formulate(program, x, np.inf, term.source.tuning)
    steps.anticipate(np.zeros(len(x)))
    variables, heights, constant = steps.expression()
    np.add.at(program.cost, variables, heights)
    program.offset += constant


def _transfers(program: Program, x: Any, options: Options, price: float) -> None:
    """Add `price` x the deposits lost, where every branch has the first format today."""
    network: Any = options.network
    curve, limits = network.assumptions.retention, network.receiving
    count = int(options.was_open.sum())
    worth, keeps = price * network.deposits, network.keeps[options.format]
    own = np.flatnonzero(options.staffed & options.was_open[options.site])
    program.cost[x[own]] += worth[options.site[own]] * (1 - keeps[own])
    sender, to, distance = _to_options(options, *_receivers(network, count))
    lost = worth[sender] * (1 - curve(distance) * keeps[to])
    if limits is None:
        far = worth[:count] * (1 - curve.shares[-1] * keeps[own].min())
        pairs = np.append(options.site[own], sender), np.append(own, to), np.append(0.0 * own, lost)
        _radius_rows(program, x, CostTable(*pairs, far))
        return
    share = options.factors([kind.capacity_share for kind in network.formats])
    room = limits.capacity[options.site] * share
    room = (room - (limits.customers * options.was_open)[options.site]) * options.staffed
    fits = limits.customers[sender] <= room[to]
    sender, to = sender[fits], to[fits]
    sends = program.variables(len(to), cost=lost[fits])
    program.rows(count, (options.site[own], x[own], 1.0), (sender, sends, 1.0), low=1, high=1)
    _link(program, sends, x[to])
    takes = (to, sends, limits.customers[sender]), (np.arange(len(x)), x, -room)
    program.rows(len(x), *takes, high=0)


def _receivers(network: Any, count: int) -> tuple[Any, Any, Any]:
    """Without capacities and formats, all receivers past the end of the curve are alike."""
    branches, limits = network.sites.take(slice(count)), network.receiving
    if limits is None or len(network.sites) <= ALL_RECEIVERS:
        end = np.inf if len(network.formats) > 1 else network.assumptions.retention.distances[-1]
        pairs = network.space.within(
            branches, network.sites, limits.max_transfer if limits else end
        )
        sender, site, distance = pairs.rows, pairs.columns, pairs.distances
    else:
        site, distance = network.space.nearest(branches, network.sites, RECEIVERS + 1)
        sender = np.repeat(np.arange(count), RECEIVERS + 1)
        site, distance = site.ravel(), distance.ravel()
    other = (sender != site) & (site >= 0)
    return sender[other], site[other], distance[other]


def _bisected(
    under_rules: Callable[[], tuple[Program, Any, Any]], options: Options, search: Search
) -> Found:
    """The least radius within which a plan can have everybody."""
    network: Network = options.network
    far = network.space.matrix(network.demand.take(network.weight > 0), network.sites)
    radii = np.unique(far[np.isfinite(far) & (far >= far.min(axis=1).max())])
    low, high = 0, len(radii)
    while low < high and not search.expired():
        wider = int(np.searchsorted(radii, 1.5 * radii[low]))  # wide radii make dense rows
        middle = min(wider, (low + high) // 2)
        program, x, _ = under_rules()
        _reaching(program, x, options, radii[middle] * (1 + 1e-12))
        found = _solve(program, search, 0.0)
        if found.values is not None:
            sites = options.site[(found.values[x] > 0.5) & options.staffed]
            high = min(middle, int(np.searchsorted(radii, far[:, sites].min(axis=1).max())))
        elif found.infeasible:
            low = middle + 1
    if high == len(radii):
        return Found(None, np.inf, low == high)
    return Found(radii[high], relative_gap(radii[high], radii[low]), low == high)


def _most_share(program: Program, x: Any, options: Options, search: Search, gap: float) -> Found:
    """The most market share: each point's is under its tangents at all the plans seen."""
    pull, weight = options.capture.pull, options.capture.weight
    won = program.variables(len(weight), cost=-weight, kind="continuous")
    values: Any = np.ones(len(program.cost))
    best, bound = None, np.inf
    for rounds in range(1000):
        at = pull @ values[x]
        share, rate = at / (1 + at), 1 / (1 + at) ** 2
        if rounds > LP_ROUNDS:
            best = max(best or 0.0, float(weight @ share))
        if search.expired() or (best and bound <= best * (1 + gap)):
            break
        over = np.flatnonzero(values[won] > share + gap / 10)
        slopes = entries(sparse.diags_array(rate[over]) @ pull[over], x, -1.0)
        program.rows(
            len(over), (np.arange(len(over)), won[over], 1.0), slopes, high=share[over] ** 2
        )
        found = program.relax(search) if rounds < LP_ROUNDS else _solve(program, search, gap / 2)
        if found.values is None:
            break
        values, bound = found.values, min(bound, -found.bound)
    if best is None:
        return Found(None, np.inf, False)
    return Found(best, relative_gap(best, bound), bound <= best * (1 + gap))


def _over_time(program: Program, x: Any, network: Any, search: Search, gap: float) -> Found:
    """For one format and no candidates. Each place starts with tangents at a few presences."""
    presence, recapture = Presence.of(network), network.assumptions.recapture
    worth, each = -Prices.of(network.assumptions).long * network.deposits, np.arange(len(x))
    doors = presence.doors.tocoo()
    stands_in = program.variables(doors.nnz, kind="continuous")
    _link(program, stands_in, x[doors.col])
    program.rows(len(x), (doors.row, stands_in, 1.0), (each, x, 1.0), high=1)
    level = program.variables(len(x), kind="continuous")
    by_doors = presence.weights[:, doors.row] @ sparse.diags_array(doors.data)
    counted = entries(presence.weights, x), entries(by_doors, stands_in)
    program.rows(len(x), *counted, (each, level, -1.0), low=0)
    holds = program.variables(len(x), cost=-worth, kind="continuous")
    program.offset += float(worth.sum())

    def touch(at: Any) -> None:
        slope = (1 - recapture) / (recapture * at + 1 - recapture) ** 2
        terms = (each, holds, 1.0), (each, level, -slope)
        program.rows(len(x), *terms, high=held(at, recapture) - slope * at)

    for at in (0.0, 0.25, 0.5, 1.0):
        touch(np.full(len(x), at))
    best, bound = -np.inf, np.inf
    while not search.expired() and (relative_gap(best, bound) > gap or best == -np.inf):
        found = _solve(program, search, gap / 2)
        if found.values is None:
            break
        plan = Estate.of(network, found.values[x] > 0.5)
        best, bound = max(best, plan.value_gain or 0.0), min(bound, -found.bound)
        touch(presence.under(plan.format))
    if best == -np.inf:
        return Found(None, np.inf, False)
    return Found(best, relative_gap(best, bound), relative_gap(best, bound) <= gap)


def added_and_swapped(layers: dict[str, Layer], settings: dict[str, Any]) -> float:
    """The gain from adding the best new site in turn, then making the best swap while any pays."""
    network = _read(layers, settings)[2].network
    new, prices = np.flatnonzero(~network.is_branch), Prices.of(network.assumptions)
    sites, costs = network.sites.take(new), network.given_costs
    worth = prices.new * network.forecast[new]
    cost = -prices.new_running * costs.operating[new] - prices.one_off * costs.opening[new]

    def won(distance: Any) -> Any:
        near = np.exp(-distance / network.catchment) * (distance <= 5 * network.catchment)
        return 1 - held(near, network.assumptions.recapture)

    alone, rank = won(network.nearest(sites, network.was_open)[1]), Presence.of(network).rank[new]
    beside = np.where(rank < rank[:, None], won(network.space.matrix(sites, sites)), 1.0)

    def best_with(chosen: list[int]) -> tuple[float, list[int]]:
        share = np.minimum(alone, beside[:, chosen].min(axis=1, initial=1.0))
        gain = worth * share - cost - cost[chosen].sum()
        gain += worth[chosen] @ np.minimum(share[chosen, None], beside[chosen])
        gain[chosen] = -np.inf
        return float(gain.max()), [*chosen, int(gain.argmax())]

    gain, chosen = 0.0, list[int]()
    while True:
        starts = [[site for site in chosen if site != out] for out in chosen]
        tried = [best_with(chosen)] if len(chosen) < settings["MAX_OPENINGS"] else []
        found: tuple[float, list[int]] = max(
            tried if tried and tried[0][0] > gain else map(best_with, starts), default=(0, [])
        )
        if found[0] <= gain * (1 + 1e-12):
            return gain
        gain, chosen = found
