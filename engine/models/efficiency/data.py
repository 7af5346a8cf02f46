"""What data envelopment analysis is given, and what it finds for each branch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints

ON_FRONTIER = 1e-7
"""A score this near 1 is 1, and a slack below this share of its value is none."""


@dataclass(frozen=True, eq=False)
class Study:
    """A row per branch. No value is negative, and every branch uses some input."""

    inputs: Floats
    outputs: Floats
    variable_returns: bool = False
    output_oriented: bool = False
    super_efficiency: bool = False

    def __len__(self) -> int:
        return len(self.inputs)

    @cached_property
    def values(self) -> Floats:
        """The inputs, then the outputs. Multipliers, slacks and targets follow this order."""
        return np.hstack([self.inputs, self.outputs])

    @cached_property
    def is_input(self) -> Bools:
        return np.arange(self.values.shape[1]) < self.inputs.shape[1]


@dataclass(frozen=True, eq=False)
class Comparison:
    """One branch against its peers, with the multipliers that prove that no mix does better.

    For every branch that may be a peer, priced outputs + `offset` <= priced inputs.
    """

    factor: float  # theta, or phi; phi is infinite for a branch with no output
    peers: Ints
    weights: Floats
    multipliers: Floats
    offset: float = 0.0  # 0 under constant returns


@dataclass(frozen=True, eq=False)
class Ratings:
    """The scorer's figures. A row is NaN where super-efficiency has no solution."""

    score: Floats  # theta or 1 / phi
    efficient: Bools  # a score of 1 with no slack, or more than 1
    slacks: Floats
    targets: Floats
