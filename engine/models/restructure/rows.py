"""Finding the rows of a 0/1 matrix that add nothing to the others."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Bools, Ints

BLOCK_CELLS = 8_000_000  # pairs of rows that are compared at a time


def distinct_rows(matrix: csr_array) -> tuple[Ints, Ints]:
    """The first row of each kind, and the kind of every row."""
    matrix.sort_indices()
    kinds: dict[bytes, int] = {}
    ends, members = matrix.indptr.tolist(), matrix.indices
    kind = np.array(
        [kinds.setdefault(members[a:b].tobytes(), len(kinds)) for a, b in pairwise(ends)],
        dtype=np.int64,
    )
    return np.unique(kind, return_index=True)[1], kind


def containments(matrix: csr_array) -> tuple[Ints, Ints]:
    """Pairs of different rows (inner, outer) where all the members of one are in the other."""
    ones = matrix.astype(np.float32)
    (count, width), sizes = ones.shape, np.diff(ones.indptr)
    dense = ones.toarray() if ones.nnz * 30 > count * width else None
    found = [np.empty((2, 0), dtype=np.int64)]
    step = max(1, BLOCK_CELLS // max(1, count))
    for start in range(0, count, step):
        block = slice(start, start + step)
        if dense is None:
            shared = (ones[block] @ ones.T).tocoo()
            inside = shared.data == sizes[block][shared.row]
            rows, columns = shared.row[inside], shared.col[inside]
        else:
            rows, columns = np.nonzero(dense[block] @ dense.T == sizes[block, None])
        found.append(np.array([rows + start, columns]))
    inner, outer = np.hstack(found)
    return inner[inner != outer], outer[inner != outer]


def tightest_rows(members: Bools | csr_array, room: Ints) -> Ints:
    """Of the rows "at most `room` of these members", those that no other row implies."""
    matrix = csr_array(members)
    sizes = np.diff(matrix.indptr)
    binding = np.flatnonzero(sizes > room)
    binding = binding[np.lexsort((-sizes[binding], room[binding]))]
    inner, outer = containments(matrix[binding])
    return np.sort(np.delete(binding, inner[outer < inner]))
