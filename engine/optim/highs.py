"""HiGHS, for mixed-integer programs and for all linear ones."""

import math
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ..arrays import Floats
from .result import Arrays, SolverError, SolverOptions, SolverResult, Supervisor
from .rows import entry_rows
from .search import Search

NODES_PER_EFFORT = 200
SMALLEST_ENTRY = 2e-9  # of a row's largest; HiGHS drops entries under 1e-9 without a word

_Status = highspy.HighsModelStatus
_NO_SOLUTION = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible, _Status.kObjectiveBound)
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit, _Status.kIterationLimit)
_HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
_JUST_PROVE = {f"mip_heuristic_run_{name}": False for name in _HEURISTICS} | {
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pool_soft_limit": 10,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_effort": 0.0,
}


def solve(arrays: Arrays, options: SolverOptions, search: Search) -> SolverResult:
    scale = _cost_scale(arrays.cost)
    settings: dict[str, Any] = {
        "time_limit": search.remaining() + 0.01,
        "mip_rel_gap": options.gap,
        "mip_abs_gap": options.absolute_gap * scale,
        "objective_bound": options.cutoff * scale,
        "mip_max_nodes": int(min(1 + options.effort * NODES_PER_EFFORT, 2**31 - 1)),
        "presolve": "choose" if options.presolve and not _ill_scaled(arrays.matrix) else "off",
    }
    highs = _highs(settings | ({} if options.heuristics else _JUST_PROVE))
    _add_columns(highs, arrays.cost * scale, arrays.low, arrays.high)
    _add_rows(highs, arrays, 0)
    integers = np.flatnonzero(arrays.integer).astype(np.int32)
    highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), dtype=np.uint8))
    if options.hint is not None:  # HiGHS completes a partial hint, and ignores a bad one
        known = np.flatnonzero(~np.isnan(options.hint)).astype(np.int32)
        highs.setSolution(len(known), known, options.hint[known])
    supervisor = Supervisor(search, options.watch)

    def on_solution(event: Any) -> None:
        supervisor.found(np.array(event.data_out.mip_solution))

    def on_check(event: Any) -> None:
        supervisor.proved(min(event.data_out.mip_dual_bound / scale, options.cutoff))
        event.interrupt(supervisor.stopping)

    def run() -> SolverResult:
        status = _run(highs)
        if status == "infeasible":
            return SolverResult("infeasible", options.cutoff)
        info = highs.getInfo()
        bound = info.mip_dual_bound
        if not len(integers):
            bound = info.objective_function_value if status == "optimal" else -math.inf
        bound = -math.inf if math.isnan(bound) else min(bound / scale, options.cutoff)
        if info.primal_solution_status != highspy.kSolutionStatusFeasible:
            if status == "optimal":
                raise SolverError("HiGHS ended without a solution")
            return SolverResult(status, bound)
        return SolverResult(status, bound, np.array(highs.getSolution().col_value))

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_check)
    return supervisor.run(run, stop=lambda: _abandon(highs))


class Relaxation:
    """A linear program that grows. Each solve starts from the basis of the one before."""

    def __init__(self) -> None:
        self._highs: Any = None
        self._cost_scale = 1.0
        self._row_scale: Floats = np.empty(0)

    def solve(self, arrays: Arrays, search: Search, presolve: bool = True) -> SolverResult:
        try:
            return self._solve(arrays, search, {} if presolve else {"presolve": "off"})
        except SolverError:
            self._highs = None
            return self._solve(arrays, search, {"solver": "ipm"})

    def _solve(self, arrays: Arrays, search: Search, settings: dict[str, Any]) -> SolverResult:
        highs, self._highs = self._highs, None  # kept only if this solve ends
        if highs is None or not 1 / 64 <= _cost_scale(arrays.cost) / self._cost_scale <= 64:
            highs, self._row_scale = _highs(settings), np.empty(0)
            self._cost_scale = _cost_scale(arrays.cost)
        known, cost = highs.getNumCol(), arrays.cost * self._cost_scale
        old = np.arange(known, dtype=np.int32)
        highs.changeColsBounds(known, old, arrays.low[:known], arrays.high[:known])
        highs.changeColsCost(known, old, cost[:known])
        _add_columns(highs, cost[known:], arrays.low[known:], arrays.high[known:])
        added = _add_rows(highs, arrays, len(self._row_scale))
        self._row_scale = np.append(self._row_scale, added)
        highs.setOptionValue("time_limit", highs.getRunTime() + search.remaining() + 0.01)
        result = Supervisor(search).run(
            lambda: SolverResult(_run(highs), -math.inf), abandon=lambda: _abandon(highs)
        )
        status = result.status
        if status == "stopped":
            return SolverResult(status, -math.inf)
        self._highs = highs
        if status == "infeasible":
            return SolverResult(status, math.inf)
        solution = highs.getSolution()
        duals = np.array(solution.row_dual) * self._row_scale / self._cost_scale
        return _with_safe_bound(arrays, np.array(solution.col_value), duals)


def _with_safe_bound(arrays: Arrays, values: Floats, duals: Floats) -> SolverResult:
    """Work the bound out from the duals, so that it holds whatever the solver's tolerances."""
    limit = np.where(duals > 0, arrays.row_low, arrays.row_high)
    duals = np.where(np.isfinite(limit), duals, 0.0)
    reduced = arrays.cost - arrays.matrix.T @ duals
    end = np.where(reduced > 0, arrays.low, arrays.high)
    end = np.where(np.isfinite(end), end, values)
    parts = np.concatenate([duals * np.where(duals != 0, limit, 0.0), reduced * end])
    bound = float(parts.sum() - 1e-13 * np.abs(parts).sum())
    return SolverResult("optimal", bound, values, duals=duals, reduced_costs=reduced)


def _highs(settings: dict[str, Any]) -> Any:
    highs: Any = highspy.Highs()
    for name, value in ({"output_flag": False, "threads": 1} | settings).items():
        highs.setOptionValue(name, value)
    return highs


def _abandon(highs: Any) -> None:
    """HiGHS reads its time limit in presolve and in the simplex method, where no callback runs."""
    highs.setOptionValue("time_limit", 0.0)


def _run(highs: Any) -> Any:
    highs.run()
    status = highs.getModelStatus()
    if status in (_Status.kOptimal, _Status.kModelEmpty):
        return "optimal"
    if status in _NO_SOLUTION:
        return "infeasible"
    if status in _STOPPED:
        return "stopped"
    raise SolverError(f"HiGHS: {highs.modelStatusToString(status).lower()}")


def _cost_scale(cost: Floats) -> float:
    """The power of two that brings the costs into the range that suits the tolerances."""
    sizes = np.abs(cost[cost != 0])
    if not len(sizes):
        return 1.0
    scale = min(max(1.0, 1e3 / float(np.median(sizes))), 1e7 / float(sizes.max()))
    return float(2.0 ** np.round(np.log2(scale)))


def _ill_scaled(matrix: sparse.csr_array) -> bool:
    """Whether a row's entries differ so much that presolve can lose the best solution."""
    sizes, starts = np.abs(matrix.data), matrix.indptr[:-1][np.diff(matrix.indptr) > 0]
    spread = np.maximum.reduceat(sizes, starts) / np.minimum.reduceat(sizes, starts)
    return bool((spread > 1e8).any())


def _add_columns(highs: Any, cost: Floats, low: Floats, high: Floats) -> None:
    none = np.empty(0, dtype=np.int32)
    starts = np.zeros(len(cost), dtype=np.int32)
    _check(highs.addCols(len(cost), cost, low, high, 0, starts, none, np.empty(0)))


def _add_rows(highs: Any, arrays: Arrays, first: int) -> Floats:
    """Pass the rows from `first` on, and return the power of two by which each was scaled.

    An entry too small for HiGHS is left out, and its row is widened to allow for it.
    """
    matrix = arrays.matrix[first:] if first else arrays.matrix
    count = matrix.shape[0]
    row = entry_rows(matrix)
    largest = np.zeros(count)
    np.maximum.at(largest, row, np.abs(matrix.data))
    largest[largest == 0] = 1.0
    scale = 2.0 ** np.round(np.log2(np.clip(largest, 1.0, 1024.0) / largest))
    data = matrix.data * scale[row]
    tiny = np.abs(data) < SMALLEST_ENTRY
    ends = data[tiny] * np.array([arrays.low, arrays.high])[:, matrix.indices[tiny]]
    low = arrays.row_low[first:] * scale - np.bincount(row[tiny], ends.max(axis=0), count)
    high = arrays.row_high[first:] * scale - np.bincount(row[tiny], ends.min(axis=0), count)
    kept = sparse.csr_array((data[~tiny], (row[~tiny], matrix.indices[~tiny])), matrix.shape)
    starts, columns = kept.indptr[:-1].astype(np.int32), kept.indices.astype(np.int32)
    _check(highs.addRows(count, low, high, kept.nnz, starts, columns, kept.data))
    return np.asarray(scale)


def _check(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model")
