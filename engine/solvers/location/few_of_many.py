"""Where few of many options open: the Lagrangian bound, then patches, or a core and a tree."""

import numpy as np

from ...arrays import Bools, Floats
from .explorer import WEAK_BOUND, Explorer
from .lagrangian import Ascent, Lagrangian, Node
from .model import Model
from .patches import by_patches
from .terms.allocation import Allocation
from .terms.term import distinct


def by_lagrangian(run: Explorer, model: Model, plan: Bools) -> tuple[Model | None, Floats | None]:
    entries, tuning, median = model.entries, run.tuning, isinstance(model.objective, Allocation)
    sites = len(distinct(np.flatnonzero(model.free) % -(-len(plan) // tuning.formats)))
    ruled = entries > model.objective.entries + len(plan)  # its multipliers then settle slowly
    enough = tuning.few_of_many * np.sum(plan & model.free) * (2 if ruled else 1)
    counted = model.cardinality.constraint is not None
    for_patches = median and counted and not ruled and not run.depth
    many = sites * (2 if for_patches else 1) >= enough
    if not many or entries < tuning.many_entries or not model.exact:
        return model, None

    def offer(plan: Bools, node: Node, polish: bool) -> None:
        """A search for ties has the best plan already."""
        better = model.objective.as_listed().value(plan) < run.best.value and run.offer(model, plan)
        if (better and not median) or (polish and not run.shortlist):
            run.improve(_part(run, model, node), plan)

    lagrangian = Lagrangian(model, run.best, offer, precise=for_patches)
    found = lagrangian.root(plan)
    if found is None:
        return model, None
    node, ascent = found
    few = np.sum(ascent.plan & node.free) <= tuning.few
    if not run.depth and not few and not run.best.done:
        node, ascent = _patched(run, lagrangian, node, ascent)
    if not run.depth and sites >= enough and not run.best.done:
        before = run.best.value
        if not few or node.free.sum() > tuning.core_among:
            _search_core(run, model, node, ascent)
        if run.best.value < before:
            node, ascent = lagrangian.raised(node, ascent)
        # The tree finds few plans that meet other rules, and a plain sum leaves it only those.
        mends = len(model.constraints) > 1 and run.best.gap > WEAK_BOUND
        if few and model.objective.entries and not mends:
            model = _part(run, model, node)  # `offer` then values the tree's plans on this
            lagrangian.branch(node, ascent, 10 + entries // tuning.entries_per_node)
    return run.narrowed(model, node.opened, node.closed), ascent.mean_plan


def _part(run: Explorer, model: Model, node: Node) -> Model:
    """A large model with the node's options fixed, where that leaves little of it."""
    large = model.entries > run.tuning.large_table
    if large and node.free.sum() < run.tuning.early_restart * model.free.sum():
        return model.restricted(node.opened, node.closed) or model
    return model


def _patched(
    run: Explorer, lagrangian: Lagrangian, node: Node, ascent: Ascent
) -> tuple[Node, Ascent]:
    """Search by patches; first the likeliest options alone, where they are few of the free ones.

    A plan that needs longer lists ends that search, which then starts again with them.
    """
    model, best = lagrangian.model, run.best
    size = run.tuning.core * int(np.sum(ascent.plan & node.free)) + run.tuning.core_spare
    if run.tuning.core_first * size < node.free.sum() and not best.proven:
        core = node.opened | ascent.plan | node.likeliest(ascent.cost, ascent.mean_plan, size)
        by_patches(run, model, node.restricted(node.opened, ~core), ascent, whole=False)
        node = node.narrowed(ascent, best.cutoff)
    while by_patches(run, model, node, ascent, whole=True) and lagrangian.outgrown:
        node, ascent = lagrangian.renewed(node, ascent)
    return node, ascent


def _search_core(run: Explorer, model: Model, node: Node, ascent: Ascent) -> None:
    """Search the likeliest options alone, as their best plan may rule out many others."""
    size = run.tuning.core * int(np.sum(ascent.plan & node.free)) + run.tuning.core_spare
    while run.best.plan is not None and 2 * size < node.free.sum():
        core = run.best.plan | node.opened | node.likeliest(ascent.cost, ascent.mean_plan, size)
        run.explore(model, node.opened, ~core)
        if size > run.tuning.large:
            return
        size *= 2
