"""Converting fuzzy data into crisp scores (Opricovic and Tzeng, 2003)."""

import numpy as np

from ...arrays import Floats


def defuzzify(triangles: Floats) -> Floats:
    """A crisp value for each (low, middle, high) row of one column, relative to its whole range."""
    least = triangles[:, 0].min()
    span = triangles[:, 2].max() - least
    if span == 0:
        return np.full(len(triangles), least)
    low, middle, high = ((triangles - least) / span).T
    left, right = middle / (1 + middle - low), high / (1 + high - middle)
    crisp = least + span * (left * (1 - left) + right * right) / (1 - left + right)
    # The value lies within its triangle. Clipping removes rounding, so a number stays exact.
    return np.clip(crisp, triangles[:, 0], triangles[:, 2])
