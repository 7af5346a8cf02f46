"""The linear programs of one branch, in units in which its own values are all 1."""

from dataclasses import dataclass

import numpy as np
from ortools.linear_solver import linear_solver_pb2 as lp
from ortools.linear_solver import pywraplp

from ...arrays import Bools, Floats, Ints
from . import exact
from .data import Comparison, Study

_TIGHT = "primal_feasibility_tolerance:1e-11 dual_feasibility_tolerance:1e-11 "
_LOOSE_CHECKS = "change_status_to_imprecise:false max_number_of_iterations:5000 "
EXACT = "fractions"
SETTINGS = (
    _TIGHT + _LOOSE_CHECKS + "use_preprocessing:false use_scaling:false",
    _TIGHT + _LOOSE_CHECKS + "use_preprocessing:false",
    EXACT,
)
"""GLOP's parameters, fastest first. The later ones serve values of wildly different sizes."""


@dataclass(frozen=True, eq=False)
class Envelope:
    """One branch's programs over chosen peers, which use no input that the branch does without."""

    study: Study
    branch: int
    settings: str = SETTINGS[0]

    def radial(self, peers: Ints) -> Comparison | None:
        """Shrink the inputs, or grow the outputs, as far as a mix of `peers` allows."""
        study = self.study
        rows, sign, matrix, size = self._columns(peers)
        moving = study.is_input[rows] != study.output_oriented
        matrix = np.column_stack([matrix, -sign * moving])
        costs = [0.0] * len(peers) + [-1.0 if study.output_oriented else 1.0]
        solved = self._minimise(costs, matrix, sign * ~moving, size)
        if solved is None:
            return None
        values, duals = solved
        multipliers = np.zeros(len(rows))
        multipliers[rows] = np.maximum(-duals[: len(sign)], 0) / study.values[self.branch, rows]
        used = values[:-1] > 0
        offset = float(duals[-1]) if study.variable_returns else 0.0
        weights = (values[:-1] / size)[used]
        return Comparison(float(values[-1]), peers[used], weights, multipliers, offset)

    def most_slack(self, peers: Ints, factor: float, worth: Floats) -> Floats | None:
        """The weights of the mix of `peers` that reaches `factor` with the most slack."""
        study = self.study
        rows, sign, matrix, size = self._columns(peers)
        moving = study.is_input[rows] != study.output_oriented
        costs = study.values[peers] @ np.where(study.is_input, worth, -worth) / size
        costs /= np.abs(costs).max() or 1.0
        solved = self._minimise(costs.tolist(), matrix, sign * np.where(moving, factor, 1), size)
        return None if solved is None else np.maximum(solved[0], 0) / size

    def _columns(self, peers: Ints) -> tuple[Bools, Floats, Floats, Floats]:
        """The fields that bind, their signs, a column per peer, and what each was divided by."""
        study = self.study
        own = study.values[self.branch]
        rows = own > 0
        is_input = study.is_input[rows]
        relative = (study.values[peers][:, rows] / own[rows]).T
        size = relative[is_input].max(axis=0)
        if study.variable_returns:
            size = np.maximum(size, 1.0)
        sign = np.where(is_input, 1.0, -1.0)
        return rows, sign, relative * sign[:, None] / size, size

    def _minimise(
        self, costs: list[float], matrix: Floats, limits: Floats, size: Floats
    ) -> tuple[Floats, Floats] | None:
        """The values and duals of the cheapest x >= 0 with `matrix @ x <= limits`."""
        if self.settings == EXACT:
            return self._minimise_exactly(costs, matrix, limits, size)
        request = lp.MPModelRequest(
            solver_type=lp.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
            solver_specific_parameters=self.settings,
        )
        add_variable, add_row = request.model.variable.add, request.model.constraint.add
        for cost in costs:
            add_variable(lower_bound=0.0, objective_coefficient=cost)
        columns = list(range(len(costs)))
        for row, limit in zip(matrix.tolist(), limits.tolist()):
            add_row(var_index=columns, coefficient=row, upper_bound=limit)
        if self.study.variable_returns:
            ones = (1 / size).tolist()
            add_row(var_index=columns[: len(ones)], coefficient=ones, lower_bound=1, upper_bound=1)
        response = lp.MPSolutionResponse()
        pywraplp.Solver.SolveWithProto(request, response)
        if response.status != lp.MPSOLVER_OPTIMAL:
            return None
        return np.array(response.variable_value[:]), np.array(response.dual_value[:])

    def _minimise_exactly(
        self, costs: list[float], matrix: Floats, limits: Floats, size: Floats
    ) -> tuple[Floats, Floats] | None:
        limits = limits + 1e-14 * np.abs(limits)  # the coefficients were rounded
        if not self.study.variable_returns:
            return exact.minimise(np.array(costs), matrix, limits)
        ones = np.pad(1 / size, (0, len(costs) - len(size)))
        solved = exact.minimise(
            np.array(costs), np.vstack([matrix, ones, -ones]), np.append(limits, [1, -1])
        )
        return solved and (solved[0], np.append(solved[1][:-2], solved[1][-2] - solved[1][-1]))
