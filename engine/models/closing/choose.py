"""Open a set number of sites at the least total of a service table, with a proof."""

import numpy as np

from ...arrays import Floats
from ..program import Program
from .data import SiteRules
from .dual import Dual, Node, first_dual
from .incumbent import Incumbent
from .programs import JUST_PROVE, add_sites, minimise, require_spacing
from .steps import add_steps
from .tree import explore, tighten

ROOT_ROUNDS, ROOT_PATIENCE, ROOT_GAIN = 60, 4, 0.1
"""The first bound gets so many rounds, while the last few close this share of its gap."""

FEW, LARGE = 25, 20_000
"""The tree goes first with so few sites left to choose, or so many rows in the program."""

ENTRIES_PER_NODE, CROWDED_NODES = 10, 100
"""How long the tree may try before the MIP solver takes over. Its bound ignores redundancy."""


def close_gap(best: Incumbent) -> None:
    """Improve `best` and its bound until they meet or the time is up."""
    if best.proven or best.search.expired():
        return
    found = _root(best)
    if found is None:
        best.prove(best.total)
        return
    node, dual = found
    depth = np.maximum(dual.prices, node.service.price(best.is_open, node.service.need + 1))
    if node.missing <= FEW or _rows(node, depth) > LARGE:
        budget = len(node.service.costs) // ENTRIES_PER_NODE
        explore(node, dual, best, budget if best.spaced(dual.is_open) else CROWDED_NODES)
    _solve_program(node, depth, best)


def _root(best: Incumbent) -> tuple[Node, Dual] | None:
    """What is left to decide after the dual bound; None if that is the proof already."""
    service, rules = best.service, best.rules
    none = np.zeros(len(rules), dtype=bool)
    node = Node(service, none, rules.usable, best.count).narrowed(rules.locked_open, none)
    start = first_dual(node, service.price(best.is_open, service.need))
    gaps = [np.inf] * ROOT_PATIENCE
    for rounds, found in enumerate(tighten(node, start, best, root=True), 1):
        best.prove(found[1].bound)
        gaps.append(best.total - found[1].bound)
        stalled = gaps[-1] > (1 - ROOT_GAIN) * gaps[-1 - ROOT_PATIENCE]
        if stalled or rounds >= ROOT_ROUNDS or best.search.expired():
            return found
    return None


def _rows(node: Node, depth: Floats) -> int:
    program = Program()
    add_steps(program, program.variables(len(node.free)), node.service.trimmed(depth))
    return program.row_count


def _solve_program(node: Node, depth: Floats, best: Incumbent) -> None:
    """Hand the rest to the MIP solver, with each point's steps only as deep as seems needed.

    The node holds every plan that beats the best one, but perhaps no plan at all.
    """
    service, rules = node.service, best.rules
    narrowed = SiteRules(node.must_open, ~(node.must_open | node.free), rules.near, rules.rule)
    while not best.proven and not best.search.expired():
        program = Program()
        sites = add_sites(program, narrowed)
        program.row(sites, low=best.count, high=best.count)
        require_spacing(program, sites, narrowed)
        table = service.trimmed(depth)
        steps = add_steps(program, sites, table, best.total)
        program.cost[steps.variables], program.offset = steps.heights, steps.base
        if steps.base >= best.cutoff:
            best.prove(best.total)
            return
        slack = best.slack
        hint = np.append(best.is_open.astype(float), steps.values(best.is_open))
        found = minimise(
            program,
            best.search,
            whole=best.service.whole,
            hint=hint if np.all((program.low <= hint) & (hint <= program.high)) else None,
            gap=0.0 if best.service.whole else slack / best.total,
            highs=JUST_PROVE,
            watch=lambda _, bound: best.prove(-np.inf if bound is None else bound),
        )
        best.prove(found.bound)
        if found.values is None:
            return
        is_open = found.values[sites] > 0.5
        best.offer(is_open, polish=True)
        beyond = service.price(is_open, service.need) > table.cap
        if found.optimal and not beyond.any() and slack <= 5 * best.slack:
            best.prove(best.total)
        depth = np.where(beyond, service.price(is_open, service.need + 1), depth)
