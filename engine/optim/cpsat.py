"""CP-SAT, which computes in whole numbers.

Other numbers are scaled and rounded so that no solution is lost, and the bound allows for it.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from ortools.sat.python import cp_model
from scipy import sparse

from ..arrays import Floats
from .result import Arrays, SolverError, SolverOptions, SolverResult, Supervisor
from .rows import entry_rows
from .search import Search

LARGEST_SUM = 2.0**51  # of whole numbers that floats and CP-SAT both hold exactly
GRID = 2.0**26  # the most steps that a continuous variable takes between its bounds
CUT_SUM = 2.0**40
"""The largest sum in a row that bounds one continuous variable, whose entry needs no rounding.

CP-SAT proves far weaker bounds from such rows at `LARGEST_SUM`.
"""


def solve(arrays: Arrays, options: SolverOptions, search: Search) -> SolverResult:
    if not (np.isfinite(arrays.low).all() and np.isfinite(arrays.high).all()):
        raise SolverError("CP-SAT needs bounds on every variable")
    step, grid = _on_grid(arrays)
    size: Floats = np.maximum(np.abs(grid.low), np.abs(grid.high))
    cost, scale, error = _integer_costs(grid.cost, size, options.absolute_gap / 4)
    error += float(np.abs(grid.cost[~grid.integer]).sum()) / 2
    model, largest = _model(grid)
    if largest > 2**30:  # presolve can then lose the best solution
        options = replace(options, presolve=False)
    reach = float(np.abs(cost) @ size)
    ceiling = math.floor(np.clip((options.cutoff + error) * scale + 1e-6, -reach - 1, reach))
    if ceiling < -reach:
        return SolverResult("infeasible", options.cutoff)
    priced = np.flatnonzero(cost)
    if len(priced):
        model.proto.objective.vars.extend(priced.tolist())
        model.proto.objective.coeffs.extend(cost[priced].astype(np.int64).tolist())
        model.proto.objective.domain.extend([-int(reach), ceiling])
    if options.hint is not None:
        known = np.flatnonzero(~np.isnan(options.hint))
        model.proto.solution_hint.vars.extend(known.tolist())
        hinted = np.round(options.hint / step)[known]
        model.proto.solution_hint.values.extend(hinted.astype(np.int64).tolist())
    solver = _solver(options, search, max(0.0, options.absolute_gap - 2 * error) * scale)
    supervisor = Supervisor(search, options.watch)

    def unscaled(bound: float) -> float:
        return min(bound / scale - error, options.cutoff)

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            supervisor.found(np.array(list(self.response_proto.solution)) * step)

    def run() -> SolverResult:
        status = solver.solve(model, Listener() if options.watch else None)
        if status == cp_model.MODEL_INVALID:
            raise SolverError(f"CP-SAT refused the model: {model.validate()[:200]}")
        if status == cp_model.INFEASIBLE:
            return SolverResult("infeasible", options.cutoff)
        if status == cp_model.UNKNOWN:
            return SolverResult("stopped", supervisor.bound)
        values = np.array(list(solver.response_proto.solution)) * step
        bound = unscaled(solver.best_objective_bound)
        return SolverResult("optimal" if status == cp_model.OPTIMAL else "stopped", bound, values)

    solver.best_bound_callback = lambda bound: supervisor.proved(unscaled(bound))
    return supervisor.run(run, solver.stop_search)


def _on_grid(arrays: Arrays) -> tuple[Floats, Arrays]:
    """Count each continuous variable in small steps. `integer` marks the others."""
    exact = arrays.integer | arrays.implied
    size = np.maximum(np.maximum(np.abs(arrays.low), np.abs(arrays.high)), 1e-200)
    step = np.where(exact, 1.0, 2.0 ** np.ceil(np.log2(size)) / GRID)
    matrix = sparse.csr_array(arrays.matrix.multiply(step))
    blur = abs(matrix) @ (0.5 * ~exact)
    return step, replace(
        arrays,
        cost=arrays.cost * step,
        low=np.round(arrays.low / step),
        high=np.round(arrays.high / step),
        integer=exact,
        matrix=matrix,
        row_low=arrays.row_low - blur,
        row_high=arrays.row_high + blur,
    )


def _integer_costs(cost: Floats, size: Floats, tolerance: float) -> tuple[Floats, float, float]:
    """The costs scaled by a power of ten and rounded; the scale; and the most that this errs.

    The scale is the least that errs within `tolerance`, or else the largest that is safe.
    """
    total = float(np.abs(cost) @ size)
    if total < 1e-280:
        return np.zeros(len(cost)), 1.0, total
    finest = math.floor(math.log10(LARGEST_SUM / total))
    for power in range(min(0, finest), finest + 1):
        scale = 10.0**power
        rounded = np.round(cost * scale)
        error = float(np.abs(rounded / scale - cost) @ size)
        if error <= max(tolerance, 4e-16 * total):
            break
    return rounded, scale, error


def _model(grid: Arrays) -> tuple[Any, float]:
    """The model and its largest entry.

    Rows with fractions are scaled up, rounded, and widened by what the rounding can add.
    """
    matrix, count = grid.matrix, grid.matrix.shape[0]
    row = entry_rows(matrix)
    size = np.maximum(np.maximum(np.abs(grid.low), np.abs(grid.high)), 1.0)[matrix.indices]
    reach = np.maximum(np.bincount(row, np.abs(matrix.data) * size, count), 1e-200)
    fractions = np.bincount(row, matrix.data % 1 != 0, count) > 0
    stepped, halved = ~grid.integer[matrix.indices], np.abs(np.frexp(matrix.data)[0]) == 0.5
    cut = (np.bincount(row, stepped, count) == 1) & (np.bincount(row, stepped & halved, count) == 1)
    finest = 2.0 ** np.floor(np.log2(np.where(cut, CUT_SUM, LARGEST_SUM) / reach))
    scale = np.where(fractions, finest, np.minimum(finest, 1.0))
    data = np.round(matrix.data * scale[row])
    error = np.bincount(row, np.abs(data - matrix.data * scale[row]) * size, count)
    error = error + 16.0 * fractions  # the limit itself is a rounded sum
    lows = np.ceil(np.clip(grid.row_low * scale - error - 1e-9, -(2.0**53), 2.0**53))
    highs = np.floor(np.clip(grid.row_high * scale + error + 1e-9, -(2.0**53), 2.0**53))
    model = cp_model.CpModel()
    for domain in np.column_stack([grid.low, grid.high]).astype(np.int64).tolist():
        model.proto.variables.add().domain.extend(domain)
    ends, variables = matrix.indptr.tolist(), matrix.indices.tolist()
    coefficients = data.astype(np.int64).tolist()
    limits = np.column_stack([lows, highs]).astype(np.int64).tolist()
    for start, end, limit in zip(ends, ends[1:], limits):
        linear = model.proto.constraints.add().linear
        linear.vars.extend(variables[start:end])
        linear.coeffs.extend(coefficients[start:end])
        linear.domain.extend(limit if limit[0] <= limit[1] else [2**53, 2**53])
    return model, float(np.abs(data).max(initial=0.0))


def _solver(options: SolverOptions, search: Search, absolute_gap: float) -> Any:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = 1
    parameters.max_time_in_seconds = search.remaining() + 0.01
    parameters.max_deterministic_time = options.effort
    parameters.absolute_gap_limit = absolute_gap
    parameters.relative_gap_limit = options.gap
    # Location models have tight relaxations, so the search rests on the whole LP.
    parameters.linearization_level = 2
    parameters.add_lp_constraints_lazily = False
    parameters.root_lp_iterations = 100_000
    parameters.cp_model_presolve = options.presolve
    parameters.max_presolve_iterations = 1
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    parameters.catch_sigint_signal = False
    return solver
