"""Hand a program to a solver, and make up for the solver's tolerances.

Exact reductions come first. They keep one huge number from hiding the small ones.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints
from . import highs
from .race import race
from .result import Arrays, SolverOptions, SolverResult
from .rows import entry_rows
from .search import Search

ROUNDS = 3
NOISE = 1e-13  # of a sum of fractions
WIDEST_RANGE = 1e4
"""A cost this many times all that a solution pays blurs a solver's view of the small ones."""


@dataclass(frozen=True, eq=False)
class Reduced:
    """A program without its fixed variables, which cost `offset` in all."""

    arrays: Arrays
    free: Bools
    fixed_at: Floats
    offset: float

    def expand(self, values: Floats) -> Floats:
        full = self.fixed_at.copy()
        within = np.clip(values, self.arrays.low, self.arrays.high)
        full[self.free] = np.where(self.arrays.integer, np.round(within), within)
        return full


def solve_exactly(
    arrays: Arrays, options: SolverOptions, search: Search, solver: str
) -> SolverResult:
    """Solve again where tolerances let a row be passed, or huge costs hid the small ones."""
    ceiling, best = options.cutoff, None
    while not search.expired():
        reduced = reduce(arrays, ceiling)
        if reduced is None:
            break
        if best is not None and not _sharper(arrays, reduced):
            return best
        result = _solve_reduced(arrays, reduced, options, search, solver)
        if result.values is None:
            return result if best is None else replace(best, status="stopped")
        broken = _broken_rows(arrays, result.values)
        if len(broken):
            arrays = _with_cover_cut(arrays, int(broken[0]), result.values)
        elif best is not None and arrays.cost @ result.values > ceiling:
            return replace(best, status=result.status)
        elif not result.optimal or not _too_wide(reduced.arrays, result.values[reduced.free]):
            return result
        else:
            paid = float(arrays.cost @ result.values)
            best, ceiling = result, paid + 1e-9 * abs(paid)
            options = replace(options, hint=result.values)
            arrays = replace(
                arrays,
                low=reduced.expand(reduced.arrays.low),
                high=reduced.expand(reduced.arrays.high),
            )
    else:
        return SolverResult("stopped", -math.inf, None if best is None else best.values)
    return best or SolverResult("infeasible", options.cutoff)


def _solve_reduced(
    arrays: Arrays, reduced: Reduced, options: SolverOptions, search: Search, solver: str
) -> SolverResult:
    def expanded(result: SolverResult) -> SolverResult:
        values = None if result.values is None else reduced.expand(result.values)
        bound = options.cutoff if result.infeasible else result.bound + reduced.offset
        return SolverResult(result.status, bound, values)

    def watch(result: SolverResult) -> bool | None:
        told = expanded(result)
        if told.values is not None and (
            arrays.cost @ told.values > options.cutoff + 1e-9 * abs(options.cutoff)
            or len(_broken_rows(arrays, told.values))
        ):
            told = replace(told, values=None)
        return options.watch(told) if options.watch else None

    smaller = reduced.arrays
    if not len(smaller.cost):
        return expanded(SolverResult("optimal", 0.0, np.empty(0)))
    hint = None if options.hint is None else options.hint[reduced.free]
    if hint is not None and ((hint < smaller.low - 1e-9) | (hint > smaller.high + 1e-9)).any():
        hint = None
    cutoff = options.cutoff - reduced.offset
    own = replace(options, hint=hint, cutoff=cutoff, watch=options.watch and watch)
    first = partial(_by, solver)
    # A search with an `effort` must end at the same place every time.
    if search.threads > 1 and search.solver == "auto" and options.effort == math.inf:
        second = partial(_by, "highs" if solver == "cpsat" else "cpsat")
        return expanded(race(first, second, smaller, own, search))
    return expanded(first(smaller, own, search))


def _by(solver: str, arrays: Arrays, options: SolverOptions, search: Search) -> SolverResult:
    if solver == "cpsat":
        from . import cpsat  # OR-Tools takes a while to load

        result = cpsat.solve(arrays, options, search)
    else:
        result = highs.solve(arrays, options, search)
    paid, cutoff = (
        -math.inf if result.values is None else arrays.cost @ result.values,
        options.cutoff,
    )
    if result.finished and result.bound >= cutoff and paid > cutoff + 1e-9 * abs(cutoff):
        return SolverResult("infeasible", cutoff)  # the solver handed back a worse solution
    return result


def _too_wide(arrays: Arrays, values: Floats) -> bool:
    paid = float(np.abs(arrays.cost) @ np.abs(values - _cheapest(arrays)))
    return paid > 0 and float(np.abs(arrays.cost).max()) > WIDEST_RANGE * paid


def _cheapest(arrays: Arrays) -> Floats:
    return np.where(arrays.cost == 0, 0.0, np.where(arrays.cost > 0, arrays.low, arrays.high))


def _sharper(arrays: Arrays, reduced: Reduced) -> bool:
    """Whether the reduction took the largest costs away."""
    before = np.abs(arrays.cost[arrays.low < arrays.high]).max(initial=0.0)
    return bool(10 * np.abs(reduced.arrays.cost).max(initial=0.0) < before)


def _broken_rows(arrays: Arrays, values: Floats) -> Ints:
    """The rows of binaries that `values` passes by more than rounding."""
    total, noise = arrays.matrix @ values, row_noise(arrays.matrix, values)
    broken = np.flatnonzero((total > arrays.row_high + noise) | (total < arrays.row_low - noise))
    binary = (arrays.integer & (arrays.low >= 0) & (arrays.high <= 1)) | (arrays.low == arrays.high)
    return broken[abs(arrays.matrix[broken]) @ (1.0 * ~binary) == 0]


def _with_cover_cut(arrays: Arrays, row: int, values: Floats) -> Arrays:
    """Ask that one of the binaries that push a broken row past its limit changes."""
    entry = arrays.matrix[[row]].toarray()[0]
    entry *= (1.0 if entry @ values > arrays.row_high[row] else -1.0) * (arrays.low < arrays.high)
    cut = 1.0 * ((entry > 0) & (values == 1)) - 1.0 * ((entry < 0) & (values == 0))
    return replace(
        arrays,
        matrix=sparse.vstack([arrays.matrix, sparse.csr_array(cut[None])], format="csr"),
        row_low=np.append(arrays.row_low, -np.inf),
        row_high=np.append(arrays.row_high, np.sum(cut > 0) - 1.0),
    )


def reduce(arrays: Arrays, ceiling: float) -> Reduced | None:
    """Fix what one row, or a cost of at most `ceiling`, decides. None if there is no solution."""
    bounds = _propagated(_with_objective_row(arrays, ceiling))
    if bounds is None:
        return None
    low, high = bounds
    free = low < high
    fixed_at = np.where(free, 0.0, low)
    used, matrix = arrays.matrix @ fixed_at, arrays.matrix[:, free]
    noise = row_noise(arrays.matrix, fixed_at)
    broken = (used < arrays.row_low - noise) | (used > arrays.row_high + noise)
    if (broken & (np.diff(matrix.indptr) == 0)).any():  # by what the last round fixed
        return None
    smaller = Arrays(
        arrays.cost[free],
        low[free],
        high[free],
        arrays.integer[free],
        arrays.implied[free],
        matrix,
        arrays.row_low - used - noise * (arrays.row_low < arrays.row_high),
        arrays.row_high - used + noise * (arrays.row_low < arrays.row_high),
    )
    return Reduced(_tightened(smaller), free, fixed_at, float(arrays.cost @ fixed_at))


def row_noise(matrix: sparse.csr_array, values: Floats) -> Floats:
    """How far each row's sum may be off by rounding alone: not at all in whole numbers."""
    terms = matrix.data * values[matrix.indices]
    row, count = entry_rows(matrix), matrix.shape[0]
    size = np.bincount(row, np.abs(terms), count)
    inexact = (np.bincount(row, terms % 1 != 0, count) > 0) | (size > 2.0**53)
    return np.asarray(NOISE * size * inexact)


def _with_objective_row(arrays: Arrays, ceiling: float) -> Arrays:
    if np.isinf(ceiling):
        return arrays
    return replace(
        arrays,
        matrix=sparse.vstack([arrays.matrix, sparse.csr_array(arrays.cost[None])], format="csr"),
        row_low=np.append(arrays.row_low, -np.inf),
        row_high=np.append(arrays.row_high, ceiling),
    )


def _propagated(arrays: Arrays) -> tuple[Floats, Floats] | None:
    """Narrow the whole variables to what each row leaves room for."""
    matrix, count = arrays.matrix, arrays.matrix.shape[0]
    row, column = entry_rows(matrix), matrix.indices
    low, high, exact = arrays.low.copy(), arrays.high.copy(), arrays.integer | arrays.implied
    low[exact], high[exact] = np.ceil(low[exact] - 1e-9), np.floor(high[exact] + 1e-9)
    for _ in range(ROUNDS):
        changed = False
        for sign, limit in ((1.0, arrays.row_high), (-1.0, -arrays.row_low)):
            data = sign * matrix.data
            least = data * np.where(data > 0, low[column], high[column])
            if (low > high).any() or np.isposinf(least).any():
                return None
            with np.errstate(invalid="ignore"):
                room = limit - np.bincount(row, least, count)
            room += NOISE * np.bincount(row, np.abs(least), count) + NOISE * np.abs(limit)
            if (room < 0).any():
                return None
            tight = np.flatnonzero(
                exact[column] & (np.abs(data) * (high - low)[column] > room[row])
            )
            at, steps = column[tight], np.floor(room[row[tight]] / np.abs(data[tight]))
            rising = data[tight] > 0
            ends = np.where(rising, low[at] + steps, high[at] - steps)
            np.minimum.at(high, at[rising], ends[rising])
            np.maximum.at(low, at[~rising], ends[~rising])
            changed |= len(tight) > 0
        if not changed:
            break
    return None if (low > high).any() else (low, high)


def _tightened(arrays: Arrays) -> Arrays:
    """Drop rows that always hold; cut a binary's entry down to what it takes to meet its row."""
    matrix, count = arrays.matrix, arrays.matrix.shape[0]
    row, column = entry_rows(matrix), matrix.indices
    ends = matrix.data * np.array([arrays.low[column], arrays.high[column]])
    with np.errstate(invalid="ignore"):  # a side with no limit is never needed
        short = arrays.row_low - np.bincount(row, ends.min(axis=0), count)
        over = np.bincount(row, ends.max(axis=0), count) - arrays.row_high
    filled = np.diff(matrix.indptr) > 0
    needs_low, needs_high = filled & (short > 0), filled & (over > 0)
    binary = (arrays.integer & (arrays.low == 0) & (arrays.high == 1))[column]
    most = np.where(needs_low & needs_high, np.inf, np.where(needs_low, short, over))[row]
    data = np.where(binary & (np.abs(matrix.data) > 1e3 * most), most, np.abs(matrix.data))
    data = data * np.sign(matrix.data)
    # The limit moves where the entry that was cut helped to make up the row's far end.
    far = np.where(needs_low[row], data < 0, data > 0) & (needs_low | needs_high)[row]
    shift = np.bincount(row, np.where(far, data - matrix.data, 0.0), count)
    kept = needs_low | needs_high
    return replace(
        arrays,
        matrix=sparse.csr_array((data, column, matrix.indptr), shape=matrix.shape)[kept],
        row_low=np.where(needs_low, arrays.row_low + shift, -np.inf)[kept],
        row_high=np.where(needs_high, arrays.row_high + shift, np.inf)[kept],
    )
