"""Branch and bound on the dual bound. It beats a MIP solver where few sites are to be chosen."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from .dual import Dual, Node, ascend
from .incumbent import Incumbent

NODE_PACE, NODE_ROUNDS, NODE_GAIN = 1.0, 6, 0.25


def tighten(
    node: Node, prices: Floats, pace: float, best: Incumbent, *, root: bool = False
) -> Iterator[tuple[Node, Dual]]:
    """Raise a node's bound and fix its sites, round by round. Ends once the node is done with."""
    top: Dual | None = None
    while not _settle(node, best):
        dual = ascend(node, prices, pace, best.total, best.cutoff)
        if root or node.service.total(dual.is_open) < best.total:
            best.offer(dual.is_open, polish=not root or dual.pace < 1.0)
        if dual.bound >= best.cutoff:
            return
        opened, closed = dual.decided(node, best.cutoff)
        if root:  # the best plan stays possible, as a start for the MIP solver
            opened, closed = opened & best.is_open, closed & ~best.is_open
        if opened.any() or closed.any():
            node = node.narrowed(opened, closed)
        top = dual
        prices, pace = top.prices, dual.pace
        yield node, top


def explore(node: Node, dual: Dual, best: Incumbent) -> None:
    """Search depth first, and leave the best plan and the proven bound in `best`."""
    waiting = [(node, dual)]
    while waiting:
        best.prove(min(dual.bound for _, dual in waiting))
        if best.search.expired():
            return
        parent, dual = waiting.pop()
        if dual.bound >= best.cutoff or _settle(parent, best):
            continue
        site = np.zeros(len(parent.free), dtype=bool)
        site[np.argmin(np.where(parent.free, np.abs(dual.share - 0.5), np.inf))] = True
        none = np.zeros_like(site)
        rivals = best.conflicts @ site.astype(int) > 0
        children = [parent.narrowed(none, site), parent.narrowed(site, rivals)]
        bounded = [found for child in children if (found := _bound(child, dual, best))]
        waiting += sorted(bounded, key=lambda found: -found[1].bound)
    best.prove(best.total)


def _bound(node: Node, parent: Dual, best: Incumbent) -> tuple[Node, Dual] | None:
    """The node with its bound, once more rounds gain little; None if it holds no better plan."""
    bound = parent.bound
    for rounds, (narrower, dual) in enumerate(tighten(node, parent.prices, NODE_PACE, best), 1):
        if rounds >= NODE_ROUNDS or dual.bound - bound < NODE_GAIN * (best.cutoff - dual.bound):
            return narrower, replace(dual, bound=max(dual.bound, bound))
        bound = dual.bound
    return None


def _settle(node: Node, best: Incumbent) -> bool:
    """Deal with a node that holds one plan or none, and say whether it was one."""
    missing, free = node.missing, int(node.free.sum())
    if missing in (0, free):
        best.offer(node.must_open | (node.free & bool(missing)))
    return not 0 < missing < free or not best.spaced(node.must_open)
