"""The rules and goals of a region as a 0/1 program, with one method for each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from ...arrays import Bools, Floats, Ints
from ..cliques import cliques
from .binary import BinaryProgram, Relaxed, entries
from .choices import Choices
from .pairing import Pairing
from .region import Allowance, Region
from .rows import containments, distinct_rows, tightest_rows

_NONE: Ints = np.empty(0, dtype=np.int64)


class Formulation:
    """Holds every rule but the pairing of merges, which comes with the goal. Give it one goal."""

    def __init__(self, choices: Choices, region: Region, allowances: Sequence[Allowance]) -> None:
        self.choices, self.region = choices, region
        self.program = BinaryProgram()
        self.opens = self.program.variables(len(region.sites))
        self._pairs: tuple[Ints, Ints, Ints] = (_NONE, _NONE, _NONE)
        self._capacity()
        self._cover(allowances)
        self._redundancy_and_spacing()
        self.move_rows = _NONE
        if not choices.moves.unrestricted():
            self.move_rows = self._pairable(choices.moves, choices.moves.stays)

    def for_any_plan(self) -> "Formulation":
        merges = self.choices.merges
        self.merge_rows = _NONE
        if merges.unpaired(_NONE) and not np.isfinite(merges.distance).all():
            self.merge_rows = self._pairable(merges, np.full(len(merges.branches), -1))
        return self

    def for_cover(self, goal: int) -> "Formulation":
        """Gain what is left of one allowance, which then limits the goal in place of a row."""
        self.program.gain[self._misses] = -self._losses[goal]
        self.program.offset = self._left[goal]
        self.program.limit[self._allowance_rows[goal]] = self._losses[goal].sum()
        return self.for_any_plan()

    def for_value(self) -> "Formulation":
        """Gain the objective without its spacing term."""
        self.program.gain[self.opens] = self.choices.gain[self.region.sites]
        self.program.offset = self.choices.offset
        if not self.choices.merges.weight:
            return self.for_any_plan()
        self._merge_distance()
        return self

    def for_objective(self, levels: Floats) -> "Formulation":
        """Gain the objective, with the spacing counted in the steps of `levels`."""
        weight = self.choices.spacing_weight
        self.for_value().program.offset += weight * levels[0]
        reached = self.program.variables(len(levels) - 1, weight * np.diff(levels))
        step = np.arange(len(reached))[1:]
        ladder = (step - 1, reached[step], 1), (step - 1, reached[step - 1], -1)
        self.program.rows(len(step), *ladder, limit=0)

        def stop(distance: Floats, *sites: Ints) -> None:
            above = reached[np.searchsorted(levels, distance, side="right") - 1]
            row = np.arange(len(distance))
            terms = [(row, variables, 1) for variables in (above, *sites)]
            self.program.rows(len(row), *terms, limit=len(sites))

        clearance = self.choices.clearance[self.region.sites]
        tight = np.flatnonzero((clearance >= levels[0]) & (clearance < levels[-1]))
        stop(clearance[tight], self.opens[tight])
        apart = self.choices.apart[np.ix_(self.region.sites, self.region.sites)]
        first, second = np.nonzero(np.triu((apart >= levels[0]) & (apart < levels[-1]), 1))
        stop(apart[first, second], self.opens[first], self.opens[second])
        return self

    def picked(self, values: Bools | Floats) -> Ints:
        """The sites that a solution opens, wholly or in part."""
        return self.region.sites[values[self.opens] > 1e-6]

    def narrowed(self, relaxed: Relaxed, least: float) -> Region:
        """The region without what no plan can use and still gain `least`."""
        useless = relaxed.bound_with < least
        needed = self._needed.copy()
        needed[self._missable[useless[self._misses]]] = True
        merge_pairs = self.region.merge_pairs.copy()
        branch, target, merged = self._pairs
        merge_pairs[branch[useless[merged]], target[useless[merged]]] = False
        sites = self.region.sites[~useless[self.opens]]
        return replace(self.region, sites=sites, needed=needed[self._kind], merge_pairs=merge_pairs)

    def _capacity(self) -> None:
        self.program.rows(1, (0, self.opens, 1), limit=self.choices.count, equal=True)
        if len(kept := self.region.kept):
            self.program.rows(
                1, (0, self.opens[np.isin(self.region.sites, kept)], -1), limit=-len(kept)
            )

    def _cover(self, allowances: Sequence[Allowance]) -> None:
        sets = self.choices.cover[:, self.region.sites]
        first, self._kind = distinct_rows(sets)
        sets, count = sets[first], len(first)
        losses = [np.bincount(self._kind, each.losses, count) for each in allowances]
        empty = np.diff(sets.indptr) == 0
        self._left = [each.most - loss[empty].sum() for each, loss in zip(allowances, losses)]
        # A plan that misses a set misses those inside it; one that covers it covers those around.
        inner, outer = containments(sets)
        inner, outer = inner[~empty[inner]], outer[~empty[inner]]
        needed = np.bincount(self._kind, self.region.needed, count) > 0
        counts = np.zeros(count, dtype=bool)
        for loss, left in zip(losses, self._left):
            needed |= ~empty & (loss + np.bincount(outer, loss[inner], count) > left)
            counts |= loss > 0
        implied = np.bincount(outer, needed[inner], count) > 0
        self._needed = needed | implied
        self._missable = np.flatnonzero(counts & ~self._needed & ~empty)
        self._misses = self.program.variables(len(self._missable))
        self._losses = [loss[self._missable] for loss in losses]
        rows = np.append(self._missable, np.flatnonzero(needed & ~implied))
        missed = (np.arange(len(self._misses)), self._misses, -1)
        self.program.rows(len(rows), entries(sets[rows], self.opens, -1), missed, limit=-1)
        self._allowance_rows = [
            self.program.rows(1, (0, self._misses, loss), limit=left)
            for loss, left in zip(self._losses, self._left)
        ]

    def _redundancy_and_spacing(self) -> None:
        sites = self.region.sites
        groups, room = self.choices.crowd[:, sites], self.choices.room
        if self.region.spacing > 0:
            near = cliques(self.choices.apart[np.ix_(sites, sites)], self.region.spacing)
            groups = vstack([groups, near], format="csr")
            room = np.append(room, np.ones(near.shape[0], dtype=int))
        rows = tightest_rows(groups, room)
        added = self.program.rows(len(rows), entries(groups[rows], self.opens), limit=room[rows])
        around = rows < len(self.choices.room)
        self.crowd_rows, self.crowd_centres = added[around], self.choices.centres[rows[around]]

    def _columns(self, pairing: Pairing) -> Ints:
        return np.append(self.region.sites, np.arange(len(self.choices), len(pairing.targets)))

    def _pairable(self, pairing: Pairing, stays: Ints) -> Ints:
        """Each branch stays or has a target. Targets open to the same branches share variables."""
        allowed = np.isfinite(pairing.distance[:, self._columns(pairing)])
        first, kind = distinct_rows(csr_array(allowed.T))
        branch, group = np.nonzero(allowed[:, first])
        goes, free = self.program.variables(len(branch)), len(self.opens)
        places = pairing.places * np.bincount(kind[free:], minlength=len(first))
        supply = (kind[:free], self.opens, -pairing.places)
        self.program.rows(len(first), (group, goes, 1), supply, limit=places)
        may_stay = np.flatnonzero(np.isin(stays, self.region.sites))
        staying = (may_stay, self.opens[np.searchsorted(self.region.sites, stays[may_stay])], -1)
        return self.program.rows(len(stays), (branch, goes, -1), staying, limit=-1)

    def _merge_distance(self) -> None:
        merges, free = self.choices.merges, len(self.opens)
        columns = self._columns(merges)
        branch, column = np.nonzero(self.region.merge_pairs[:, columns])
        cost = merges.weight * merges.distance[branch, columns[column]]
        merged = self.program.variables(len(branch), -cost)
        self._pairs = (branch, columns[column], merged)
        self.program.rows(len(merges.branches), (branch, merged, 1), limit=1, equal=True)
        used, row = np.unique(column, return_inverse=True)
        supply = (np.flatnonzero(used < free), self.opens[used[used < free]], -merges.places)
        self.program.rows(len(used), (row, merged, 1), supply, limit=merges.places * (used >= free))
        if merges.places > 1:
            pair = np.flatnonzero(column < free)
            row = np.arange(len(pair))
            opened = (row, self.opens[column[pair]], -1)
            self.program.rows(len(pair), (row, merged[pair], 1), opened, limit=0)
