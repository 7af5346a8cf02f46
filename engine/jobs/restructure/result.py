"""A solved restructuring, for the job and its report."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...models.restructure.alternatives import Alternative
from ...models.restructure.scorer import Score, measure, today
from ...models.restructure.solver import Solution
from ..common.restructuring.inputs import Inputs
from ..common.restructuring.problem import Subproblem


@dataclass(frozen=True, eq=False)
class RestructureResult:
    inputs: Inputs
    subproblem: Subproblem
    solution: Solution
    status_by: str  # field, rank or solver
    others: Sequence[Alternative] = ()

    @cached_property
    def before(self) -> Score:
        """Of today's network."""
        problem = self.subproblem.problem
        return measure(problem, today(problem.sites))
