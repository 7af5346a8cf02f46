"""Solve a large program part by part, as a nation's plan falls into its cities.

The few rows that span it, such as a count, are priced at their duals. What is left falls apart,
and only the parts where the linear program is not whole need a solver. They share the cores.
"""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Bools, Floats, Ints
from .program import Program
from .result import Arrays, SolverError, SolverOptions, SolverResult
from .rows import row_sizes
from .search import Search, Solver
from .solve import solve_exactly

LARGEST = 0.4
"""With a part of more than this share of the variables, little would be gained."""

EFFORT = 10.0


class _Part(NamedTuple):
    columns: Ints
    rows: Ints
    key: bytes  # changes as it gains rows, variables or costs


class Parts:
    """A program to minimise, with its relaxation's values and duals. It may grow meanwhile."""

    def __init__(self, program: Program, values: Floats, duals: Floats, span: int) -> None:
        """A row of more than `span` entries is priced."""
        self.program, self.span = program, span
        arrays, self.solved = program.arrays(), dict[bytes, SolverResult]()
        self.duals, self._tried = duals, list[tuple[Floats, Floats]]()
        cost, parts = self._split(arrays)
        fractional = arrays.integer & (np.abs(values - values.round()) > 1e-6)
        own = duals * ~self._spanning(arrays)
        rows, reduced = _priced(arrays, own), cost - arrays.matrix.T @ own
        ends = reduced * np.where(reduced > 0, arrays.low, np.where(reduced < 0, arrays.high, 0.0))
        for part in parts:
            if not fractional[part.columns].any():
                bound = float(rows[part.rows].sum() + ends[part.columns].sum())
                self.solved[part.key] = SolverResult("optimal", bound, values[part.columns])

    def solve(self, search: Search, solver: Solver, gap: float) -> SolverResult:
        """A bound, and the parts' solutions side by side, which may break the rows that span them.

        The parts share the absolute `gap`. There are no values where the program is of one piece.
        """
        arrays = self.program.arrays()
        cost, parts = self._split(arrays)
        waiting = [part for part in parts if part.key not in self.solved]
        waiting.sort(key=lambda part: -len(part.columns))
        if waiting and len(waiting[0].columns) > LARGEST * len(cost):
            return SolverResult("stopped", -np.inf)
        size, ended = sum(len(part.columns) for part in waiting), threading.Event()
        name = solver if search.solver == "auto" else search.solver

        def solve(part: _Part) -> SolverResult:
            share = gap * len(part.columns) / size
            options = SolverOptions(
                None, np.inf, 0.0, share, EFFORT, False, True, lambda _: ended.is_set()
            )
            try:
                return solve_exactly(_only(replace(arrays, cost=cost), part), options, search, name)
            except SolverError:
                return SolverResult("stopped", -np.inf)

        with ThreadPoolExecutor(search.threads, "solver") as pool:
            try:
                self.solved.update(zip((part.key for part in waiting), pool.map(solve, waiting)))
            finally:
                ended.set()
        found = [self.solved[part.key] for part in parts]
        bounds = np.append([each.bound for each in found], _priced(arrays, self._prices(arrays)))
        bound = float(bounds.sum() - 1e-12 * np.abs(bounds[np.isfinite(bounds)]).sum())
        bound = -np.inf if np.isnan(bound) else bound + self.program.offset
        values = np.empty(len(cost))
        for part, each in zip(parts, found):
            if each.values is None:
                return SolverResult("stopped", bound)
            values[part.columns] = each.values
        return SolverResult("stopped", bound, values)

    def reprice(self, values: Floats, gain: float) -> bool:
        """Move the prices against what `values` breaks, so far as would lift the bound by `gain`.

        Where an earlier try lies beyond the best prices, go between the two.
        Says whether any moved.
        """
        arrays = self.program.arrays()
        prices, spanning = self._prices(arrays), self._spanning(arrays)
        total = arrays.matrix @ np.pad(values, (0, len(arrays.cost) - len(values)))
        limit = np.where(prices > 0, arrays.row_low, arrays.row_high)
        limit = np.where(prices == 0, np.clip(total, arrays.row_low, arrays.row_high), limit)
        slope = np.where(spanning, limit - total, 0.0)
        scaled = slope / np.maximum(arrays.matrix.power(2).max(axis=1).toarray().ravel(), 1e-300)
        if not 0 < gain < np.inf or scaled @ slope < 1e-12:
            return False
        moved, size = prices + gain / (scaled @ slope) * scaled, len(prices)
        for tried in self._tried:
            before, pull = (np.pad(each, (0, size - len(each))) for each in tried)
            here, there = slope @ (before - prices), pull @ (before - prices)
            if here > 0 > there:
                moved = prices + here / (here - there) * (before - prices)
        self._tried.append((prices, slope))
        lowest = np.where(np.isinf(arrays.row_high), 0.0, -np.inf)
        highest = np.where(np.isinf(arrays.row_low), 0.0, np.inf)
        self.duals = np.clip(moved, lowest, highest)
        return True

    def _spanning(self, arrays: Arrays) -> Bools:
        return row_sizes(arrays.matrix) > self.span

    def _prices(self, arrays: Arrays) -> Floats:
        """Rows that came after the relaxation have none."""
        return np.pad(self.duals, (0, len(arrays.row_low) - len(self.duals))) * self._spanning(
            arrays
        )

    def _split(self, arrays: Arrays) -> tuple[Floats, list[_Part]]:
        """The costs with the prices added, and the parts. Lone variables make one part."""
        cost = arrays.cost - arrays.matrix.T @ self._prices(arrays)
        rows = np.flatnonzero(~self._spanning(arrays) & (row_sizes(arrays.matrix) > 0))
        matrix = arrays.matrix[rows]
        links = sparse.block_array([[None, matrix.T], [matrix, None]])
        label = connected_components(links, directed=False)[1]
        label[np.bincount(label)[label] == 1] = -1
        order, parts = np.argsort(label, kind="stable"), []
        for members in np.split(order, 1 + np.flatnonzero(np.diff(label[order]))):
            columns = members[members < len(cost)]
            own = rows[members[members >= len(cost)] - len(cost)]
            held = columns, own, cost[columns], arrays.low[columns], arrays.high[columns]
            parts.append(_Part(columns, own, b"".join(each.tobytes() for each in held)))
        return cost, parts


def _priced(arrays: Arrays, duals: Floats) -> Floats:
    """Each row's limit at its dual."""
    return duals * np.where(duals > 0, arrays.row_low, np.where(duals < 0, arrays.row_high, 0.0))


def _only(arrays: Arrays, part: _Part) -> Arrays:
    columns, rows = part.columns, part.rows
    return Arrays(
        arrays.cost[columns],
        arrays.low[columns],
        arrays.high[columns],
        arrays.integer[columns],
        arrays.implied[columns],
        arrays.matrix[rows][:, columns],
        arrays.row_low[rows],
        arrays.row_high[rows],
    )
