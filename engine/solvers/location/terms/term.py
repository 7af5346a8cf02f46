"""What the engine asks of a function of the plan.

An *option* is a site in one format, and a *plan* is a boolean array over the options.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....optim.program import Program
from ....optim.search import checkpoint
from ..tuning import Tuning

NONE: Ints = np.empty(0, dtype=np.int64)
VIOLATION = 1e-6
"""A fractional plan breaks a row if it misses it by more than this."""


@dataclass(frozen=True, eq=False)
class Moves:
    """What each move from one plan does to a term. A move opens or closes an option, or both.

    A pair of options is coded as `first * size + second`, and codes are sorted.
    """

    value: float
    flip: Floats  # the change if one option alone opens or closes
    swaps: Ints = field(default_factory=NONE.copy)  # pairs (opens, closes) that affect each other
    overlap: Floats = field(default_factory=lambda: np.empty(0))  # added to their two flips
    links: Ints = field(default_factory=NONE.copy)
    """Pairs (option, anchor). The changes of moves that share no anchor add up."""

    def change(self, opens: Ints, closes: Ints) -> Floats:
        """Of each move; -1 stands for no option."""
        flip = np.append(self.flip, 0.0)
        gained, lost = flip[opens], flip[closes]
        change = gained + lost
        if len(self.swaps):
            codes = np.where(closes < 0, -1, opens * len(self.flip) + closes)
            at = np.minimum(np.searchsorted(self.swaps, codes), len(self.swaps) - 1)
            change += self.overlap[at] * (self.swaps[at] == codes)
        change[np.abs(change) <= 1e-13 * (np.abs(gained) + np.abs(lost))] = 0.0  # rounding
        return change


class Expression(NamedTuple):
    """A sum over a program's variables, which may repeat."""

    variables: Ints
    coefficients: Floats
    constant: float


class Block(ABC):
    """A term's variables and rows in a program. They are added only as solutions call for them."""

    @abstractmethod
    def expression(self) -> Expression:
        """The term in the program's variables. Its least value is never above the term's."""

    def separate(self, x: Floats, solution: Floats | None) -> bool:
        """Add rows or cuts that the fractional plan `x` breaks, and say whether there were any.

        `solution` is the solver's, for all variables, or None where `x` is not the solver's.
        """
        return False

    def anticipate(self, x: Floats) -> None:
        """Add what plans near `x` will need, since a MIP solver cannot be given rows midway."""
        self.separate(x, None)

    def adopt(self, plan: Bools, solution: Floats) -> None:  # noqa: B027
        """Hear a MIP solver's solution, which may hold decisions beyond the plan."""


@dataclass(frozen=True)
class Complete(Block):
    """A block that has all its rows from the start."""

    total: Expression

    def expression(self) -> Expression:
        return self.total


class Dual(ABC):
    """A term in a Lagrangian relaxation: linear in the plan, given multipliers from 0 to `high`."""

    start: Floats
    high: Floats
    scale: Floats  # how far each multiplier moves in a step, in units of the goal
    first_step = 0.1  # the share of the gap that a search's first step aims to close

    @abstractmethod
    def linearise(self, multipliers: Floats) -> tuple[float, Floats]:
        """The constant, and each option's cost."""

    @abstractmethod
    def subgradient(self, multipliers: Floats, plan: Bools) -> Floats: ...

    def near(self, multipliers: Floats) -> "Dual":
        """A quicker copy, with `high` lowered to a little above these."""
        return self

    def restricted(self, opened: Bools, closed: Bools) -> "Dual":
        """A quicker copy with the same multipliers, once some options are fixed."""
        return self


class Term(ABC):
    """A function of the plan, which a model minimises or limits.

    A new kind of term needs five methods, which must agree: `value` defines it, `least` bounds it,
    `restricted` shrinks it as options are fixed, `moves` serves local search, and `formulate`
    serves the linear and integer programs. The others have safe defaults, and only speed the search
    or sharpen its proof. `linear.Occupied` is a short example, and `capture.Capture` shows how a
    convex term is bounded by cuts. Terms are added with `linear.Total`.

    Leave what every plan pays out of a term, as it would hide the differences between plans.
    """

    @abstractmethod
    def value(self, plan: Bools) -> float: ...

    @property
    @abstractmethod
    def least(self) -> float:
        """No plan's value is lower."""

    @property
    def most(self) -> float:
        """No plan's value is higher."""
        return math.inf

    @property
    def integral(self) -> bool:
        """Whether every value so far is a whole number. Where `most` is finite, all are."""
        return False

    @property
    def entries(self) -> int:
        """About how many entries its rows would have in a program."""
        return 0

    @property
    def exact(self) -> bool:
        """False where `value` may be too high until a solver has worked on that plan."""
        return True

    @abstractmethod
    def restricted(self, opened: Bools, closed: Bools) -> "Term":
        """The same values for the plans with these options fixed, from a smaller term."""

    @abstractmethod
    def moves(self, plan: Bools) -> Moves:
        """What each move from this plan would change. Local search checks the moves it makes."""

    @abstractmethod
    def formulate(self, program: Program, x: Ints, high: float, tuning: Tuning) -> Block:
        """Enter a program whose variables `x` are the plan. `high` is the term's limit, if any.

        The block may start as a relaxation. At a whole plan it must equal `value`, once its
        `separate` finds nothing more to add.
        """

    def forced(self, high: float) -> tuple[Ints, Ints]:
        """The options that must be open, and those that must be closed, to keep within `high`."""
        return NONE, NONE

    def as_listed(self) -> "Term":
        """A copy that measures no more distances, and so may value a poor plan too low."""
        return self

    def stressed(self, plan: Bools) -> "Term | None":
        """A copy with more weight on what `plan` breaks, and the same plans at `least`."""
        return None

    def counted(self) -> tuple[Bools, float] | None:
        """If the term is a constant plus the number of some options that are open: those two."""
        return None

    def duals(self, plan: Bools, high: float) -> list[Dual] | None:
        """The term's Lagrangian form, with multipliers that suit `plan`; None if it has none."""
        return None


def whole_numbers(*arrays: Floats | float) -> bool:
    return all(np.array_equal(values, np.round(values)) for values in arrays)


def totals(index: Ints, values: Floats | Bools, size: int) -> Floats:
    """The sum of `values` at each index."""
    return np.bincount(index, values, size).astype(float, copy=False)


def distinct(codes: Ints) -> Ints:
    codes = np.sort(codes)
    return codes[np.diff(codes, prepend=-1) > 0]


def sum_pairs(first: Ints, second: Ints, values: Floats, size: int) -> tuple[Ints, Floats]:
    """The codes of the different pairs of options, and the sum of `values` for each."""
    used = np.flatnonzero(np.bincount(second, minlength=size))
    if size * len(used) > 8 * len(values) + 1000:
        codes, kind = np.unique(first * size + second, return_inverse=True)
        return codes, totals(kind, values, len(codes))
    column = np.zeros(size, dtype=np.int64)
    column[used] = np.arange(len(used))
    sums = totals(first * len(used) + column[second], values, 0)
    cells = np.flatnonzero(sums)
    row, place = np.divmod(cells, max(len(used), 1))
    return row * size + used[place], sums[cells]


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """`range(start, start + size)` for each of them, one after the other."""
    return np.arange(sizes.sum()) + np.repeat(starts - np.cumsum(sizes) + sizes, sizes)


def contact_of(row: Ints, size: Floats, amount: Floats, count: int) -> Floats:
    """Per row, the greatest V with `V = sum(min(size, V) * amount)` over its entries.

    A concave function of the row's sum has its lowest lifted tangent there.
    """
    checkpoint()
    used = np.flatnonzero(amount > 0)
    row, size, amount = row[used], size[used], amount[used]
    contact = totals(row, size * amount, count)
    for _ in range(3):  # Newton's method; any V gives a true cut
        beyond = size > contact[row]
        if not beyond.any():
            break
        spare = np.maximum(1 - totals(row, amount * beyond, count), 1e-9)
        contact = np.minimum(contact, totals(row, size * amount * ~beyond, count) / spare)
    return contact
