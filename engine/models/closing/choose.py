"""Open a set number of sites at the least total of a service table, with a proof."""

import numpy as np

from ...arrays import Floats
from ...errors import CheckError
from ..program import Program
from .data import SiteRules
from .dual import Dual, Node
from .incumbent import Incumbent
from .programs import add_sites, minimise, require_spacing
from .steps import add_steps
from .tree import explore, tighten

FEW = 25
ROOT_PACE, LEAST_PACE, ROOT_ROUNDS = 2.0, 0.02, 30


def close_gap(best: Incumbent) -> None:
    """Improve `best` and its bound until they meet or the time is up."""
    if best.proven or best.search.expired():
        return
    found = _root(best)
    if found is None:
        best.prove(best.total)
    elif not best.search.expired():
        node, dual = found
        if node.missing <= FEW and best.spaced(dual.is_open):
            explore(node, dual, best)
        else:
            _solve_program(node, dual.prices, best)


def _root(best: Incumbent) -> tuple[Node, Dual] | None:
    """What is left to decide after the dual bound; None if that is the proof already."""
    service, rules = best.service, best.rules
    none = np.zeros(len(rules), dtype=bool)
    node = Node(service, none, rules.usable, best.count).narrowed(rules.locked_open, none)
    prices = service.price(best.is_open, service.need)
    for rounds, found in enumerate(tighten(node, prices, ROOT_PACE, best, root=True), 1):
        best.prove(found[1].bound)
        if rounds >= ROOT_ROUNDS or found[1].pace < LEAST_PACE or best.search.expired():
            return found
    return None


def _solve_program(node: Node, prices: Floats, best: Incumbent) -> None:
    """Hand the rest to the MIP solver, with each point's steps only as deep as seems needed."""
    service, rules = node.service, best.rules
    narrowed = SiteRules(node.must_open, ~(node.must_open | node.free), rules.near, rules.rule)
    depth = np.maximum(
        np.ceil(prices) if best.service.whole else prices,
        service.price(best.is_open, service.need + 1),
    )
    while not best.proven and not best.search.expired():
        program = Program()
        sites = add_sites(program, narrowed)
        program.row(sites, low=best.count, high=best.count)
        require_spacing(program, sites, narrowed)
        steps = add_steps(program, sites, service.capped(depth), best.total)
        program.cost[steps.variables], program.offset = steps.heights, steps.base
        hint = np.concatenate([best.is_open, steps.values(best.is_open)])
        found = minimise(
            program,
            best.search,
            whole=best.service.whole,
            hint=hint,
            gap=0.0 if best.service.whole else best.slack / best.total,
            watch=lambda _, bound: best.prove(-np.inf if bound is None else bound),
        )
        if found.infeasible:
            raise CheckError("The solver found no plan, although it was given one.")
        best.prove(found.bound)
        if found.values is None:
            return
        is_open = found.values[sites] > 0.5
        best.offer(is_open, polish=True)
        beyond = service.price(is_open, service.need) > depth
        if found.optimal and not beyond.any():
            best.prove(best.total)
        depth = np.where(beyond, service.price(is_open, service.need + 1), depth)
