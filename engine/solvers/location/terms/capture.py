"""Market share under the Huff or logit model: the maximum capture problem.

A point gives the bank `f(V) = V / (1 + V)`, where V is the pull of the open options and its
rivals' pull counts 1. This is concave in the plan, so a program bounds it by cuts, summed over
groups of points.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ....arrays import Bools, Floats, Ints
from ....optim.program import Program
from ....optim.rows import entry_rows, row_sizes
from ....optim.search import checkpoint
from ..tuning import DEFAULT, Tuning
from .term import (
    VIOLATION,
    Block,
    Dual,
    Expression,
    Moves,
    Term,
    contact_of,
    ranges,
    sum_pairs,
    totals,
    whole_numbers,
)

LEAST_SHARE, MOST_SHARE = 1e-4, 1 - 1e-6
"""The Lagrangian bound's tangents touch between these. At 0 a multiplier would never move."""


def share(pull: Floats) -> Floats:
    return pull / (1 + pull)


@dataclass(frozen=True, eq=False)
class Capture(Term):
    """The weight that rivals win, beyond what they win with every option open."""

    pull: sparse.csr_array  # a row per point, over its rivals' pull
    weight: Floats
    constant: float = 0.0
    tuning: Tuning = DEFAULT

    @cached_property
    def points(self) -> Ints:
        """The point of each entry of `pull`."""
        return entry_rows(self.pull)

    @cached_property
    def total(self) -> Floats:
        return np.asarray(self.pull @ np.ones(self.pull.shape[1]))

    @property
    def ideal(self) -> float:
        """The weight that the bank wins with every option open."""
        return float(self.weight @ share(self.total))

    def value(self, plan: Bools | Floats) -> float:
        lacking, present = self.pull @ (1.0 - plan), self.pull @ (1.0 * plan)
        return self.constant + float(self.weight @ (lacking / (1 + self.total) / (1 + present)))

    @property
    def least(self) -> float:
        return self.constant

    @property
    def most(self) -> float:
        return self.constant + self.ideal

    @property
    def entries(self) -> int:
        return int(self.pull.nnz)

    @cached_property
    def _is_lean(self) -> bool:
        """Whether every point and every entry counts, so that none could be dropped."""
        return bool(row_sizes(self.pull).all() and (self.weight > 0).all() and self.pull.data.all())

    def restricted(self, opened: Bools, closed: Bools) -> "Capture":
        """What the open options leave of a point is a smaller point with stronger rivals."""
        checkpoint()
        if not (opened | closed).any() and self._is_lean:
            return self
        left = 1 / (1 + self.pull @ (1.0 * opened))
        pull = self.pull.copy()
        pull.data *= left[self.points] * ~(opened | closed)[pull.indices]
        pull.eliminate_zeros()
        kept = (row_sizes(pull) > 0) & (self.weight > 0)
        return Capture(pull[kept], (self.weight * left)[kept], self.value(~closed), self.tuning)

    def strongest(self, among: Bools) -> Ints:
        """Each point's entry with the most pull among the marked entries; -1 if it has none."""
        checkpoint()
        marked = np.flatnonzero(among)
        pull, point = self.pull.data[marked], self.points[marked]
        best = np.zeros(len(self.weight))
        np.maximum.at(best, point, pull)
        found = pull == best[point]
        entry = np.full(len(self.weight), -1)
        entry[point[found]] = marked[found]
        return entry

    def without(self, among: Bools) -> Floats:
        """For each entry, the pull of its point's other marked entries.

        The strongest can swamp the rest, so it is never subtracted.
        """
        marked, top = np.flatnonzero(among), self.strongest(among)
        pull, point = self.pull.data[marked], self.points[marked]
        others = np.repeat(totals(point, pull, len(top)), row_sizes(self.pull))
        others[marked] -= pull
        others[top[top >= 0]] = totals(point, pull * (marked != top[point]), len(top))[top >= 0]
        return others

    def moves(self, plan: Bools) -> Moves:
        """Where points are many, only a point's strongest open option overlaps with the others."""
        size, option, pull, point = len(plan), self.pull.indices, self.pull.data, self.points
        is_open = plan[option]
        others = self.without(is_open)
        worth = self.weight[point] * pull / (1 + others) / (1 + others + pull)
        flip = totals(option, np.where(is_open, worth, -worth), size)
        checkpoint()
        entering = np.flatnonzero(~is_open)
        leaving: Ints = np.flatnonzero(is_open)
        counts = np.bincount(point[entering], minlength=len(self.weight))
        if counts[point[leaving]].sum() > self.tuning.swap_entries:
            leaving = self.strongest(is_open)
            leaving = leaving[leaving >= 0]
        partners = counts[point[leaving]]
        enters = entering[ranges((np.cumsum(counts) - counts)[point[leaving]], partners)]
        leaves = np.repeat(leaving, partners)
        checkpoint()
        rest, gained = 1 + others[leaves], pull[enters]
        overlap = worth[enters] - self.weight[point[enters]] * gained / rest / (rest + gained)
        swaps = sum_pairs(option[enters].astype(np.int64), option[leaves], overlap, size)
        return Moves(self.value(plan), flip, *swaps, self._links)

    @cached_property
    def _links(self) -> Ints:
        """Options with a good part of a point's pull are linked to its strongest."""
        top = self.strongest(np.ones(self.pull.nnz, dtype=bool))[self.points]
        strong = self.pull.data > 0.2 * self.pull.data[top]
        option, size = self.pull.indices.astype(np.int64), self.pull.shape[1]
        return sum_pairs(option[strong], option[top[strong]], np.ones(strong.sum()), size)[0]

    def formulate(self, program: Program, x: Ints, high: float, tuning: Tuning) -> Block:
        return _Cuts(self, program, x, high)

    def duals(self, plan: Bools, high: float) -> list[Dual] | None:
        if np.isfinite(high):
            return None
        pull, start = sparse.csr_array(self.pull.T), share(self.pull @ (1.0 * plan))
        scale = (start + 0.003) / np.maximum(self.weight, 1e-100)
        return [_Tangents(pull, self.weight, self.most, start, 0 * start + MOST_SHARE, scale)]


@dataclass(eq=False)
class _Tangents(Dual):
    """A point's multiplier s is its share where a lifted tangent touches f, at the pull c.

    For any s, its share is at most `s^2` plus, for each open option of pull p,
    `(1 - s)^2 min(p, c) + max(f(p) - s, 0)`. The plain tangent's `(1 - s)^2 p` is never less.
    """

    pull: sparse.csr_array  # a row per option
    weight: Floats
    most: float
    start: Floats
    high: Floats
    scale: Floats
    lifted: Bools | None = None  # the entries that may be lifted, if not all
    first_step = 0.01

    @cached_property
    def _split(self) -> tuple[sparse.csr_array, Ints, Ints, Floats, Floats]:
        """The plain entries, and the lifted ones' options, points, pulls and shares."""
        plain = self.pull.copy()
        entry = np.arange(plain.nnz) if self.lifted is None else np.flatnonzero(self.lifted)
        pull, plain.data[entry] = plain.data[entry], 0.0
        option = np.searchsorted(plain.indptr, entry, side="right") - 1
        return plain, option, plain.indices[entry].astype(np.int64), pull, share(pull)

    def linearise(self, multipliers: Floats) -> tuple[float, Floats]:
        plain, option, point, pull, alone = self._split
        touch = np.maximum(multipliers, LEAST_SHARE)
        rate, at = self.weight * (1 - touch) ** 2, touch[point]
        slope = np.where(alone > at, self.weight[point] * (alone - at * at), rate[point] * pull)
        gain = plain @ rate + totals(option, slope, plain.shape[0])
        return self.most - float(self.weight @ touch**2), -gain

    def subgradient(self, multipliers: Floats, plan: Bools) -> Floats:
        touch, starts = np.maximum(multipliers, LEAST_SHARE), self.pull.indptr
        chosen = np.flatnonzero(plan)
        entry = ranges(starts[chosen], starts[chosen + 1] - starts[chosen])
        point = self.pull.indices[entry]
        reach = np.minimum(touch[point], self.pull.data[entry] * (1 - touch[point]))
        return 2 * self.weight * (totals(point, reach, len(touch)) - touch)

    def near(self, multipliers: Floats) -> "_Tangents":
        """Only the entries with half the pull at the point of contact are lifted."""
        half = multipliers / (1 - multipliers) / 2
        return replace(self, lifted=self.pull.data > half[self.pull.indices])

    def restricted(self, opened: Bools, closed: Bools) -> "_Tangents":
        sizes, pull = row_sizes(self.pull) * ~closed, self.pull
        entry = ranges(pull.indptr[:-1], sizes)
        kept = pull.data[entry], pull.indices[entry], np.append(0, np.cumsum(sizes))
        return replace(self, pull=sparse.csr_array(kept, shape=pull.shape), lifted=None)


class _Cuts(Block):
    """A variable per group of points: the part of its ideal capture that the plan loses."""

    def __init__(self, term: Capture, program: Program, x: Ints, high: float) -> None:
        self.term, self.program, self.x, self.high = term, program, x, high
        self.group, cells, self.cell = self._groups()
        self.rows, self.columns = np.divmod(cells, len(x))
        count = int(self.group.max(initial=-1)) + 1
        self.ideal = totals(self.group, term.weight * share(term.total), count)
        self.weight = term.weight / np.maximum(self.ideal[self.group], 1e-300)
        self.lost = program.variables(count, kind="continuous")
        self.seen: set[bytes] = set()
        self.others = term.without(np.ones(term.pull.nnz, dtype=bool))
        self.separate(np.ones(len(x)), None)

    def _groups(self) -> tuple[Ints, Ints, Ints]:
        """Points with one strongest option; where that gives too many, one among fewer options.

        Also the different pairs of a group and an option, and each entry's place among them.
        """
        term, size, stride = self.term, len(self.x), 1
        option = term.pull.indices
        rank = np.cumsum(np.bincount(option, minlength=size) > 0)[option]
        entry = term.strongest(rank > 0)
        while True:
            group = np.unique(option[entry], return_inverse=True)[1]
            cells, cell = np.unique(group[term.points] * size + option, return_inverse=True)
            if len(cells) <= term.tuning.cut_entries or stride > size:
                return group, cells, cell
            stride *= max(2, len(cells) // term.tuning.cut_entries)
            fewer = term.strongest(rank % stride == 0)
            entry = np.where(fewer < 0, entry, fewer)

    def expression(self) -> Expression:
        return Expression(self.lost, self.ideal, self.term.constant)

    def separate(self, x: Floats, solution: Floats | None) -> bool:
        if x.tobytes() in self.seen:
            return False
        constant, slope = self._cuts(np.clip(x, 0.0, 1.0))
        count = len(self.lost)
        low = 1 - totals(self.group, self.weight * constant, count)
        slopes = totals(self.cell, self.weight[self.term.points] * slope, len(self.rows))
        lost = low - totals(self.rows, slopes * x[self.columns], count)
        if solution is not None and self.term.constant + self.ideal @ lost <= self.high < np.inf:
            return False
        wanted = np.ones(count, dtype=bool)
        if solution is not None:
            missed = lost - solution[self.lost]
            wanted = missed > (1e-8 if whole_numbers(x) else VIOLATION)
            wanted &= self.ideal * missed >= 1e-3 * (self.ideal * missed).max(initial=0.0)
        self.seen.add(x.tobytes())
        kept, place = wanted[self.rows], np.cumsum(wanted) - 1
        self.program.rows(
            int(wanted.sum()),
            (place[wanted], self.lost[wanted], 1.0),
            (place[self.rows[kept]], self.x[self.columns[kept]], slopes[kept]),
            low=low[wanted],
        )
        return bool(wanted.any())

    def _cuts(self, x: Floats) -> tuple[Floats, Floats]:
        """A constant per point and a slope per entry, whose sum is never under the point's share.

        Each is a tangent of f, lifted for the options whose pull alone reaches past the point of
        contact. Lifting from no option open, from all, or from those in use yields the submodular
        cuts as special cases. Each point takes the one that is lowest at `x`.
        """
        term, point = self.term, self.term.points
        pull, amount, count = term.pull.data, x[term.pull.indices], len(term.weight)
        contact = self._contact(amount)
        constant, rate = share(contact) ** 2, 1 / (1 + contact) ** 2
        slope = np.where(pull > contact[point], share(pull) - constant[point], rate[point] * pull)

        lowest = constant + totals(point, slope * amount, count)
        used = amount > 0.01
        few = np.count_nonzero(used) < len(used) / 20  # lifting from all open then gains nothing
        for among in (used,) if few else (np.ones(len(pull), dtype=bool), used):
            other, other_slope = self._from_above(amount, among)
            at_x = other + totals(point, other_slope * amount, count)
            better = at_x < lowest * (1 - 1e-7)
            lowest, constant = np.where(better, at_x, lowest), np.where(better, other, constant)
            slope = np.where(better[point], other_slope, slope)
        return constant, slope

    def _from_above(self, amount: Floats, among: Bools) -> tuple[Floats, Floats]:
        """The cut that is lifted from the plan with the entries `among` open."""
        term, point, pull = self.term, self.term.points, self.term.pull.data
        others = self.others if among.all() else term.without(among)
        total = totals(point, pull * among, len(term.weight))
        contact = np.maximum(total - self._contact((1 - amount) * among), 0.0)
        checkpoint()
        rate = 1 / (1 + contact) ** 2
        full = share(contact) ** 2 + rate * total
        drop = np.where(others < contact[point], full[point] - share(others), rate[point] * pull)
        constant = full - totals(point, drop * among, len(full))
        return np.where(full < 100, constant, np.inf), np.where(among, drop, share(pull))

    def _contact(self, amount: Floats) -> Floats:
        return contact_of(self.term.points, self.term.pull.data, amount, len(self.term.weight))
