"""Shrink a covering matrix (a row per point, a column per site) without changing its optimum."""

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats, Ints

BLOCK = 1024


def prefix_keys(sites: Ints, starts: Ints) -> Ints:
    """For each entry of a ragged list, a key for the set of sites in its row up to that entry.

    A key is a sum of random 64-bit numbers, one per site, so it ignores the order. Among a
    million different sets, two share a key with a chance of 3 in 100 million.
    """
    random = np.random.default_rng(0)
    tags = random.integers(0, 2**64, size=int(sites.max(initial=0)) + 1, dtype=np.uint64)
    sums = np.concatenate([np.zeros(1, dtype=np.uint64), np.cumsum(tags[sites])])
    return sums[1:] - np.repeat(sums[starts[:-1]], np.diff(starts))


def only_columns(cover: sparse.csr_array, kept: Bools) -> sparse.csr_array:
    """The same shape, as whole numbers, with the other columns emptied."""
    data = (kept[cover.indices] & (cover.data != 0)).astype(np.int32)
    cut = sparse.csr_array((data, cover.indices.copy(), cover.indptr.copy()), shape=cover.shape)
    cut.eliminate_zeros()
    return cut


def row_sizes(cover: sparse.csr_array) -> Ints:
    return np.diff(cover.indptr)


def reaches(cover: sparse.csr_array, sites: Bools) -> Bools:
    """The rows that hold at least one of `sites`."""
    return cover @ sites.astype(np.int32) > 0


def row_keys(cover: sparse.csr_array) -> Ints:
    """A key for each row's set of sites; 0 for an empty row."""
    keys = np.zeros(cover.shape[0], dtype=np.uint64)
    filled = row_sizes(cover) > 0
    keys[filled] = prefix_keys(cover.indices, cover.indptr)[cover.indptr[1:][filled] - 1]
    return keys


def merge_rows(cover: sparse.csr_array, weight: Floats) -> tuple[sparse.csr_array, Floats]:
    """One row for each different set of sites, with the summed weight of its points."""
    _, first, group = np.unique(row_keys(cover), return_index=True, return_inverse=True)
    return cover[first].astype(np.int32), np.bincount(group, weight, len(first)).astype(float)


def minimal_rows(cover: sparse.csr_array) -> sparse.csr_array:
    """Where every row must be covered: drop each row that holds all the sites of another."""
    cover, _ = merge_rows(cover, np.ones(cover.shape[0]))
    cover = cover[np.argsort(row_sizes(cover), kind="stable")]
    kept = cover[:0]
    for start in range(0, cover.shape[0], BLOCK):
        block = cover[start : start + BLOCK]
        block = block[_rows_held(block, kept) == 0]
        kept = sparse.vstack([kept, block[_rows_held(block, block) <= 1]], format="csr")
    return kept


def dominated_columns(cover: sparse.csr_array, cost: Floats, stand_ins: Bools) -> Bools:
    """The sites whose rows one of `stand_ins` covers too, at no more cost.

    Of sites that are equal in both, the first stays, so a branch outlasts a candidate.
    """
    columns = sparse.csr_array(cover.T, dtype=np.int32)
    sizes, rivals = row_sizes(columns), only_columns(cover, stand_ins)
    dominated = sizes == 0
    for start in range(0, len(sizes), BLOCK):
        shared = (columns[start : start + BLOCK] @ rivals).tocoo()
        held = shared.data == sizes[shared.row + start]
        site, rival = shared.row[held] + start, shared.col[held]
        better = (sizes[rival] > sizes[site]) | (cost[rival] < cost[site]) | (rival < site)
        dominated[site[better & (cost[rival] <= cost[site])]] = True
    return dominated


def _rows_held(rows: sparse.csr_array, others: sparse.csr_array) -> Ints:
    """For each of `rows`, how many of `others` lie wholly inside it."""
    shared = (rows @ others.T).tocoo()
    inside = shared.data == row_sizes(others)[shared.col]
    return np.bincount(shared.row[inside], minlength=rows.shape[0])
