"""The simplex method in fractions, for the few tiny programs that floating point cannot settle."""

from fractions import Fraction

import numpy as np

from ...arrays import Floats, Objects


def minimise(costs: Floats, matrix: Floats, limits: Floats) -> tuple[Floats, Floats] | None:
    """The values and duals of the cheapest x >= 0 with `matrix @ x <= limits`, if there is one."""
    rows, columns = matrix.shape
    helper = columns + rows  # a variable that eases every row, to find a first solution
    numbers = np.zeros((rows + 2, helper + 2))
    numbers[:rows] = np.column_stack([matrix, np.eye(rows), -np.ones(rows), limits])
    numbers[rows, :columns], numbers[rows + 1, helper] = costs, 1
    tableau = np.array([list(map(Fraction, row)) for row in numbers.tolist()], dtype=object)
    basis = list(range(columns, helper))
    if limits.min() < 0:
        _pivot(tableau, basis, int(limits.argmin()), helper)
        _descend(tableau, basis, rows + 1, helper)
    if helper in basis or not _descend(tableau, basis, rows, helper):
        return None
    values = np.zeros(helper)
    values[basis] = tableau[:rows, -1].astype(float)
    return values[:columns], -tableau[rows, columns:helper].astype(float)


def _descend(tableau: Objects, basis: list[int], goal: int, helper: int) -> bool:
    """Pivot by Bland's rule, which cannot cycle, until row `goal` is least; False if unbounded."""
    while len(gains := np.flatnonzero(tableau[goal, :helper] < 0)):
        column = int(gains[0])
        steps = [
            (tableau[row, -1] / tableau[row, column], variable != helper, variable, row)
            for row, variable in enumerate(basis)
            if tableau[row, column] > 0
        ]
        if not steps:
            return False
        _pivot(tableau, basis, min(steps)[-1], column)
    return True


def _pivot(tableau: Objects, basis: list[int], row: int, column: int) -> None:
    unit = tableau[row] / tableau[row, column]
    tableau -= np.outer(tableau[:, column], unit)
    tableau[row], basis[row] = unit, column
