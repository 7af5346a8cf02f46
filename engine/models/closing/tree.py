"""Branch and bound on the dual bound. It beats a MIP solver where few sites are to be chosen."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools
from .dual import FIRST_PACE, Dual, Node, ascend
from .incumbent import Incumbent

NODE_ROUNDS, NODE_GAIN = 8, 0.15
"""A node gets this many rounds at most, while each closes this share of its gap."""

POLISH_EVERY = 3
MOST_PRICES = 10_000_000
"""Once the waiting nodes hold this many prices, the search goes depth first to save memory."""


class Waiting(NamedTuple):
    must_open: Bools
    free: Bools
    dual: Dual


def tighten(
    node: Node, dual: Dual, best: Incumbent, *, root: bool = False
) -> Iterator[tuple[Node, Dual]]:
    """Raise a node's bound and fix its sites, round by round. Ends once the node is done with."""
    rounds = 0
    while not _settle(node, best):
        dual, rounds = ascend(node, dual, best.total, best.cutoff), rounds + 1
        if dual.bound >= best.cutoff:
            return
        likeliest = node.must_open.copy()
        likeliest[np.argsort(np.where(node.free, -dual.share, 1.0))[: node.missing]] = True
        if (root and rounds % POLISH_EVERY == 0) or node.service.total(likeliest) < best.total:
            best.offer(likeliest, polish=True)
        if dual.bound >= best.cutoff:
            return
        opened, closed = dual.decided(node, best.cutoff)
        if opened.any() or closed.any():
            node = node.narrowed(opened, closed)
        yield node, dual


def explore(root: Node, dual: Dual, best: Incumbent, budget: int) -> None:
    """Split up to `budget` nodes, lowest bound first. The plan and the bound are left in `best`."""
    waiting = [Waiting(root.must_open, root.free, dual)]
    for _ in range(budget):
        waiting = [item for item in waiting if item.dual.bound < best.cutoff]
        if not waiting:
            best.prove(best.total)
            return
        bounds = [item.dual.bound for item in waiting]
        best.prove(min(bounds))
        if best.search.expired():
            return
        roomy = len(waiting) * len(root.service) < MOST_PRICES
        must_open, free, dual = waiting.pop(int(np.argmin(bounds)) if roomy else -1)
        if _settle(replace(root, must_open=must_open, free=free), best):
            continue
        site = np.arange(len(free)) == _split_on(free, dual, best)
        rivals = best.conflicts @ site.astype(int) > 0
        for opened, closed in ((must_open, ~free | site), (must_open | site, ~free | rivals)):
            waiting += _bounded(root.narrowed(opened, closed), dual, best)


def _split_on(free: Bools, dual: Dual, best: Incumbent) -> int:
    """The site most in doubt, or one that the bound uses together with a rival."""
    doubt = np.minimum(dual.share, 1 - dual.share)
    clash = np.minimum(dual.share, best.conflicts @ dual.share) * (doubt.max(initial=0) < 0.1)
    return int(np.argmax(np.where(free, doubt + clash, -1.0)))


def _bounded(node: Node, parent: Dual, best: Incumbent) -> list[Waiting]:
    """The node with its bound, once more rounds gain little; nothing if it holds no better plan."""
    bound, start = parent.bound, replace(parent, pace=max(parent.pace, FIRST_PACE))
    for rounds, (narrower, dual) in enumerate(tighten(node, start, best), 1):
        stalled = dual.bound - bound < NODE_GAIN * (best.cutoff - dual.bound)
        bound = max(bound, dual.bound)
        if stalled or rounds >= NODE_ROUNDS or best.search.expired():
            return [Waiting(narrower.must_open, narrower.free, replace(dual, bound=bound))]
    return []


def _settle(node: Node, best: Incumbent) -> bool:
    """Deal with a node that holds one plan or none, and say whether it was one."""
    missing, free = node.missing, int(node.free.sum())
    if missing in (0, free):
        best.offer(node.must_open | (node.free & bool(missing)))
    return not 0 < missing < free or not best.spaced(node.must_open)
