"""Groups of sites that are all too near one another, so that at most one of them may open."""

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Floats


def cliques(apart: Floats, spacing: float) -> csr_array:
    """Maximal groups (rows) that together hold every pair nearer than `spacing`.

    Each starts from the longest pair that is still left and grows from its middle outwards,
    which on a map gives nearly the whole disc. Such rows bound far better than pairs do.
    """
    near = apart < spacing
    np.fill_diagonal(near, False)
    neighbours = [int.from_bytes(row.tobytes(), "little") for row in _packed(near)]
    left = near.copy()
    members: list[int] = []
    ends = [0]
    for first in range(len(near)):
        around = np.flatnonzero(near[first])
        around = around[np.argsort(-apart[first, around], kind="stable")]
        while (unmet := around[left[first, around]]).size:
            second = int(unmet[0])
            shared = around[near[second, around]]
            middle_first = np.argsort(
                apart[first, shared] ** 2 + apart[second, shared] ** 2, kind="stable"
            )
            group, fits = [first, second], neighbours[first] & neighbours[second]
            for site in shared[middle_first].tolist():
                if fits >> site & 1:
                    group.append(site)
                    fits &= neighbours[site]
            index = np.array(group)
            left[index[:, None], index] = False
            members += group
            ends.append(len(members))
    shape = (len(ends) - 1, len(near))
    return csr_array((np.ones(len(members)), np.array(members, dtype=int), ends), shape=shape)


def _packed(near: np.ndarray) -> np.ndarray:
    return np.packbits(near, axis=1, bitorder="little")
