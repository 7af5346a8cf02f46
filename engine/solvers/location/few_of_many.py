"""Where few of many options open: the Lagrangian bound, the core of likely options, the tree."""

import numpy as np

from ...arrays import Bools, Floats
from .explorer import WEAK_BOUND, AsGood, Explorer
from .lagrangian import Ascent, Lagrangian, Node
from .model import Model


def by_lagrangian(run: Explorer, model: Model, plan: Bools) -> tuple[Model | None, Floats | None]:
    entries = model.entries
    many = model.free.sum() >= run.tuning.few_of_many * np.sum(plan & model.free)
    if not many or entries < run.tuning.many_entries or not model.exact:
        return model, None

    def offer(plan: Bools, node: Node, polish: bool) -> None:
        """A search for ties has the best plan already."""
        if run.offer(model, plan) or (polish and not isinstance(run.best, AsGood)):
            run.improve(_part(run, model, node), plan)

    lagrangian = Lagrangian(model, run.best, offer)
    found = lagrangian.root(plan)
    if found is None:
        return model, None
    node, ascent = found
    if not run.depth:
        before, few = run.best.value, np.sum(ascent.plan & node.free) <= run.tuning.few
        if not few or node.free.sum() > run.tuning.core_among:
            _search_core(run, model, node, ascent)
        if run.best.value < before:
            node, ascent = lagrangian.raised(node, ascent)
        # The tree finds few plans that meet other rules, and a plain sum leaves it only those.
        mends = len(model.constraints) > 1 and run.best.gap > WEAK_BOUND
        if few and model.objective.entries and not mends:
            model = _part(run, model, node)  # `offer` then values the tree's plans on this
            lagrangian.branch(node, ascent, 10 + entries // run.tuning.entries_per_node)
    return run.narrowed(model, node.opened, node.closed), ascent.mean_plan


def _part(run: Explorer, model: Model, node: Node) -> Model:
    """A large model with the node's options fixed, where that leaves little of it."""
    large = model.entries > run.tuning.large_table
    if large and node.free.sum() < run.tuning.early_restart * model.free.sum():
        return model.restricted(node.opened, node.closed) or model
    return model


def _search_core(run: Explorer, model: Model, node: Node, ascent: Ascent) -> None:
    """Search the likeliest options alone, as their best plan may rule out many others."""
    likeliest = np.lexsort((ascent.cost, -ascent.mean_plan.round(2), ~node.free))
    size = run.tuning.core * int(np.sum(ascent.plan & node.free)) + run.tuning.core_spare
    while run.best.plan is not None and 2 * size < node.free.sum():
        core = run.best.plan | node.opened
        core[likeliest[:size]] = True
        run.explore(model, node.opened, ~core)
        if size > run.tuning.large:
            return
        size *= 2
